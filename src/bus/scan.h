/* SPDX-License-Identifier: MIT */
/*
 * Finding the modules, with reads only. A scan goes in steps, so that polling can go between.
 * doc/performance.md explains the quick method and what it can miss.
 */
#pragma once

#include "bus/exchange.h"

/* While modules are being watched, scanning and polling take turns of about this length. */
#define SCAN_TURN (600 * MS)
#define POLL_TURN (300 * MS)

struct scan_options {
    int first, last;
    bool all_bauds, all_parities;
    bool careful;
    bool no_second_look; /* do not go over it carefully, whatever the quick scan finds */
    bool skip_own_line;
    usec patience; /* 0 for the usual */
};

struct scan_progress {
    int percent, found;
    usec left;
    struct line line;
    bool careful;
    bool overlapped; /* some of the range was only scanned the quick way */
};

struct scan;

/* NULL, with the reason, if the port cannot do it. */
struct scan *scan_new(struct bus *bus, struct scan_options options, struct problem *problem);
void scan_free(struct scan *scan);
/* Works for one turn, then lets the line clear if it is shared. False when the scan is over. */
bool scan_step(struct scan *scan, bool shared);
struct scan_progress scan_progress(const struct scan *scan);
/* What a quick scan cannot promise. */
const char *scan_caveat(void);
const char *scan_empty_advice(void);
