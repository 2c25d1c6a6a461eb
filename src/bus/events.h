/* SPDX-License-Identifier: MIT */
/* What happened on the bus, newest last. */
#pragma once

#include "profile/item.h"

enum { EVENTS_MAX = 10000 };

enum event_kind { EVENT_EDGE, EVENT_WRITE, EVENT_PRESENCE, EVENT_TROUBLE };

struct event {
    usec time;
    enum event_kind kind;
    int address;            /* or NO_ADDRESS */
    struct assignment edge; /* for EVENT_EDGE */
    unsigned edge_count;
    char *text; /* for the others */
};

struct events {
    struct event ring[EVENTS_MAX];
    size_t total;
};

/* Takes over the text. */
void events_add(struct events *events, struct event event);
size_t events_kept(const struct events *events);
/* 0 is the oldest that is kept. */
const struct event *events_at(const struct events *events, size_t index);
void events_clear(struct events *events);
