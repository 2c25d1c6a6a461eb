/* SPDX-License-Identifier: MIT */
/* The latest edges, writes, lost modules and troubles, in bounded memory. */
#pragma once

#include "engine/engine.h"

enum { EVENT_LOG_MAX = 10000 };

struct log_entry {
    usec time;
    enum event_kind kind;
    int address;            /* or NO_ADDRESS */
    struct assignment edge; /* for EVENT_EDGE */
    unsigned edge_count;
    struct duration lasted; /* the state that the edge ended */
    char *text;             /* for the others */
};

struct event_log *event_log_new(void);
void event_log_free(struct event_log *log);
void event_log_add(struct event_log *log, const struct event *event);
/* Entries are numbered from 0 as they come: the first that is kept, and one past the last. */
size_t event_log_first(const struct event_log *log);
size_t event_log_end(const struct event_log *log);
const struct log_entry *event_log_get(const struct event_log *log, size_t number);
/* The module's label and a gap, to begin its line. Empty if it has none, or its text begins so. */
struct label log_entry_lead(const struct log_entry *entry, const struct snapshot *snapshot);
