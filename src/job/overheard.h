/* SPDX-License-Identifier: MIT */
/* What another master does on a bus, going by the evidence. No verdict: findings.h has those. */
#pragma once

#include "engine/engine.h"

struct traffic_summary {
    unsigned requests, retries;
    int stations;     /* addresses that are polled */
    usec duration;    /* 0 if the frames have no times */
    int load_percent; /* of the line's time; -1 if that is not known */
    int timeout_ms;   /* after which the master goes on without a reply; 0 if it never had to */
    bool two_masters;
    int periods_ms[2]; /* of two polls that are out of step, with two masters */
};

/* Since the start, whatever has been mended meanwhile. */
struct station_summary {
    unsigned requests, replies, unanswered, late, damaged, refused, busy, retries;
    unsigned unsure; /* writes left out of the requests, since their outcome cannot be told */
    int period_ms;   /* of its most frequent request; 0 if that is not known */
    struct spread times;
    bool is_absent; /* it is polled, and has never answered */
};

struct traffic_summary overheard_traffic(const struct evidence *evidence);
struct station_summary overheard_station(const struct station *station);
/* "Heard 240 requests to 3 addresses in 12 s. ..." */
struct text overheard_traffic_text(const struct traffic_summary *summary);
/* "asked 60 times, every 200 ms; 58 replies in 5 / 6 / 9 ms ..." */
struct text overheard_station_text(const struct station_summary *summary);

/* One bit or register that the master reads. */
struct polled_item {
    enum function table; /* the function that reads it */
    int number;          /* from 0, as on the wire */
    uint16_t value;
    usec read_at;          /* as a frame's time; the caller must show an old value as old */
    usec period;           /* of the request that reads it; 0 if that is not known */
    bool has_failed_since; /* that request was refused, or got no reply */
};

/* By table and number, each once. Returns how many, and no more than `room`. */
int overheard_items(const struct station *station, struct polled_item *items, int room);
