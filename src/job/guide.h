/* SPDX-License-Identifier: MIT */
/* How a procedure talks to the person who is carrying it out. */
#pragma once

#include "bus/bus.h"

enum step {
    STEP_CHECK,
    STEP_WRITE,
    STEP_WARNING,
    STEP_VERIFY,
    STEP_DONE,
    /* The rest ask for hands. */
    STEP_ENTER_INIT,
    STEP_LEAVE_INIT,
    STEP_RESTART,
    STEP_RESET,
    STEP_CONNECT,
    STEP_PART,
};

struct guide {
    void (*step)(void *context, enum step step, const char *message);
    void *context;
    usec wait;        /* for each step by hand */
    const char *port; /* the name under which changes are recorded; NULL records none */
};

const char *step_key(enum step step);
bool step_needs_hands(enum step step);
void guide_say(const struct guide *guide, enum step step, const char *format, ...) PRINTF(3);

/* Looks again and again until the hands have done their part, or the wait is over. */
bool guide_await(struct bus *bus, const struct guide *guide, bool (*is_done)(void *context),
                 void *context, struct problem *problem);
