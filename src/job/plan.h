/* SPDX-License-Identifier: MIT */
/* Deciding whether and how a module's settings can be changed. Reads only. */
#pragma once

#include "bus/read.h"

enum route {
    ROUTE_NONE,      /* what is stored is right already */
    ROUTE_COMMAND,   /* the ASCII settings command */
    ROUTE_REGISTERS, /* Modbus registers, then a power cycle */
    ROUTE_INIT,      /* the ASCII command, with the module in INIT */
};

struct change {
    struct module *module;
    const struct profile *profile;
    struct wishes wishes;
    struct settings running;       /* where it answers now */
    struct settings before, after; /* what it stores */
    unsigned changes;              /* the settings to be written, a bit each */
    unsigned unknown;              /* those that could not be read */
    struct raw_settings raw;
    enum route route;
    bool parity_swapped; /* its codes for odd and even are the other way round */
};

bool change_plan(struct bus *bus, struct module *module, const struct wishes *wishes,
                 struct change *change, struct problem *problem);
/* Takes the next route after a refusal. False, with the reason, if there is none. */
bool change_reroute(const struct bus *bus, struct change *change, struct problem *problem);
/* The frames that the route sends, in order; returns their number. */
enum { CHANGE_FRAMES_MAX = SETTING_COUNT };
int change_requests(struct bus *bus, const struct change *change, struct target to,
                    struct request requests[CHANGE_FRAMES_MAX]);
/* Where those frames go. */
struct target change_target(const struct change *change);
/* The frames, the steps by hand and the warnings, one to a line. */
void change_describe(struct bus *bus, const struct change *change, struct text *text);
/* Empty if the module will be on the bus's line afterwards. */
struct text change_line_warning(const struct bus *bus, const struct change *change);
/* What a power cycle will do to the outputs. */
struct text power_cycle_warning(const struct module *module);

/* Where a module with those settings answers, in that protocol. */
struct target settings_target(const struct settings *settings, enum protocol protocol);
/* True if anything at all answers there, in any dialect, however slowly. */
bool address_is_held(struct bus *bus, int address, struct line line);
/* True if the user has to name the address, because the module may be in INIT and not tell it. */
bool must_choose_address(const struct module *module);
