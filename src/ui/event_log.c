/* SPDX-License-Identifier: MIT */
#include "ui/event_log.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

struct event_log {
    struct log_entry ring[EVENT_LOG_MAX];
    size_t end;
};

struct event_log *event_log_new(void)
{
    return allocate(sizeof(struct event_log));
}

void event_log_free(struct event_log *log)
{
    for (size_t i = 0; i < MIN(log->end, EVENT_LOG_MAX); i++)
        free(log->ring[i].text);
    free(log);
}

void event_log_add(struct event_log *log, const struct event *event)
{
    struct log_entry *entry = &log->ring[log->end++ % EVENT_LOG_MAX];
    free(entry->text);
    *entry = (struct log_entry){
        .time = event->time,
        .kind = event->kind,
        .address = event->address,
        .edge = event->edge,
        .edge_count = event->edge_count,
        .lasted = event->sampling.lasted,
    };
    if (event->text) {
        size_t size = strlen(event->text) + 1;
        entry->text = memcpy(allocate(size), event->text, size);
    }
}

size_t event_log_first(const struct event_log *log)
{
    return log->end - MIN(log->end, EVENT_LOG_MAX);
}

size_t event_log_end(const struct event_log *log)
{
    return log->end;
}

const struct log_entry *event_log_get(const struct event_log *log, size_t number)
{
    assert(number >= event_log_first(log) && number < log->end);
    return &log->ring[number % EVENT_LOG_MAX];
}

struct label log_entry_lead(const struct log_entry *entry, const struct snapshot *snapshot)
{
    if (entry->address == NO_ADDRESS)
        return (struct label){0};
    struct label address = address_label(entry->address);
    if (entry->text && strncmp(entry->text, address.s, strlen(address.s)) == 0)
        return (struct label){0};
    const struct device_view *device = snapshot_device_at(snapshot, entry->address);
    return label_of("%s  ", device ? device_label(device).s : address.s);
}
