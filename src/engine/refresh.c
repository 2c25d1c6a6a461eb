/* SPDX-License-Identifier: MIT */
#include "engine/refresh.h"

#include "engine/duplicate.h"
#include "engine/internal.h"
#include "engine/read.h"
#include "engine/table.h"

/* So many devices share one REFRESH_EVERY, which keeps refreshing near 3% of the wire. */
enum { DEVICES_PER_PERIOD = 4 };

void refresh_device(struct task *task, struct device *device)
{
    const struct device_view *view = device_view(device);
    device_notes(device)->schedule.refreshed_at = task_now(task);
    duplicate_check(task, device, CARE_GLANCE);
    if (!view->profile || view->identity == IDENTITY_CONTESTED)
        return;
    task_yield(task);
    if (read_everything(task, device) == OUTCOME_REPLY)
        read_settings(task, device, NULL);
}

static bool is_due(const struct task *task, struct device *device)
{
    const struct device_view *view = device_view(device);
    usec refreshed_at = device_notes(device)->schedule.refreshed_at;
    usec period = REFRESH_EVERY * (1 + table_count(task->engine) / DEVICES_PER_PERIOD);
    if (!device_is_pollable(device) || device_misses(device) ||
        !device_is_known_alone(device, view->speak))
        return false;
    if (!refreshed_at)
        return true;
    return task_now(task) - refreshed_at > period && !orders_may_follow(task->engine);
}

void refresh_next(struct task *task, bool favoured_only)
{
    struct poller *poller = &task->engine->poller;
    if (task_now(task) < poller->next_refresh)
        return;
    for (int i = 0; i < table_count(task->engine); i++) {
        struct device *device = table_at(task->engine, i);
        if (favoured_only && device_view(device)->id != poller->favoured)
            continue;
        if (is_due(task, device)) {
            refresh_device(task, device);
            poller->next_refresh = task_now(task) + REFRESH_PAUSE;
            return;
        }
    }
}
