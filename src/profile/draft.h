/* SPDX-License-Identifier: MIT */
/*
 * A profile while its file is read. load.c takes the keys, draft_points.c makes the points, and
 * draft_check.c refuses what could lead to a wrong write.
 */
#pragma once

#include "os/ini_file.h"
#include "profile/profile.h"

/* Where the channels of an item are in one table. */
struct spread {
    int count; /* 0: not in this table; 1: the first, which the others follow; else one each */
    int addresses[CHANNELS_MAX];
    bool is_mask; /* they are the bits of one register */
    int line;
};

/* A file gives an item as a whole. */
struct group {
    uint64_t channels;
    struct spread spreads[TABLE_COUNT];
};

/* The keys of a section may come in any order, so what depends on the type waits for its end. */
struct measurement_draft {
    int line;
    enum table table;
    int address;
    struct label no_sensor;
    int no_sensor_line;
};

struct draft {
    struct profile profile;
    struct { /* for its lists, until their lengths are known */
        struct point points[POINTS_MAX];
        struct measurement measurements[MEASUREMENTS_MAX];
        struct command commands[COMMANDS_MAX];
    } room;
    int version_2_line; /* of the first thing that version 1 does not have; 0 if none */
    int first_line, modbus_line;
    struct group groups[ITEM_COUNT];
    struct measurement_draft measurements[MEASUREMENTS_MAX];
    int command_lines[COMMANDS_MAX];
    struct fields widths[COMMANDS_MAX];
    int setting_lines[SETTING_COUNT];
    bool has_write_key[SETTING_COUNT];
    bool says_byte_order;
};

void draft_needs_version_2(struct draft *draft, int line);

/* ---- draft_points.c ---- */

/* "8" for channels 0 to 7, or a list such as "1-6, 8". */
bool draft_read_channels(struct draft *draft, enum item item, const struct ini_entry *entry,
                         struct problem *problem);
/* True of such as coil_do and register_each_di. */
bool draft_is_spread_key(const char *key);
bool draft_read_spread(struct draft *draft, const struct ini_entry *entry, struct problem *problem);
/* The line of a [measurement] section, or one of its keys. */
bool draft_read_measurement(struct draft *draft, const struct ini_entry *entry,
                            struct problem *problem);
/* False, with the line and the reason, if the places do not fit the channels. */
bool draft_make_points(struct draft *draft, int *line, struct problem *problem);

/* ---- draft_check.c ---- */

/* What is wrong with the whole, and on which line; NULL if nothing is. */
const char *draft_fault(const struct draft *draft, int *line);
