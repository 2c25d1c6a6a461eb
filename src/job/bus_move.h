/* SPDX-License-Identifier: MIT */
/* Moving every module of a bus to a new baud or parity, with one power cycle. */
#pragma once

#include "job/guide.h"

#define BUS_MOVE_SETTINGS (BIT(SETTING_BAUD) | BIT(SETTING_PARITY))

struct bus_move_job {
    struct line line;
    usec wait;      /* for the power cycle */
    char port[256]; /* the name under which the move is recorded; empty records none */
    int count;
    struct bus_member {
        device_id device;
        int address;
        const struct profile *model; /* any other is turned away; may be NULL */
    } members[DEVICES_KNOWN_MAX];

    /* From job_review_bus_move(): */
    struct text review;
    bool writes; /* some member does not store the line yet */

    bool is_past_checks; /* from job_move_bus(), which has written nothing until then */
};

/* Makes every device of the snapshot a member. */
void bus_move_enlist(struct bus_move_job *job, const struct snapshot *snapshot);

/* Makes sure that each member can follow, as job_move_bus() will, with reads only. */
job_function job_review_bus_move;
/* Once all have moved, their line is the bus's own. */
job_function job_move_bus;
