/* SPDX-License-Identifier: MIT */
/* Examining a bus, with reads only, so that findings_collect() has something to go by. */
#pragma once

#include "bus/scan.h"

struct progress {
    void (*tell)(void *context, const char *stage, int percent, usec left);
    void *context;
};

/* Scans to the end; in the console, polling goes on in between. False if it was cut short. */
bool scan_fully(struct bus *bus, struct scan_options options, const char *stage,
                const struct progress *progress, struct scan_progress *result,
                struct problem *problem);
void doctor_examine(struct bus *bus, int first, int last, const struct progress *progress);
/* One request to a module, counted in its link's statistics whether it is alive or not. */
void link_try(struct bus *bus, struct module *module);
