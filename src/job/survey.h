/* SPDX-License-Identifier: MIT */
/* Finding out, with reads only, what a module's firmware does where the manuals leave it open. */
#pragma once

#include "engine/engine.h"

/* What comes of a request that no manual promises an answer to. */
enum reaction { REACTION_UNTRIED, REACTION_ANSWERED, REACTION_REFUSED, REACTION_SILENCE };

/* What comes of one read that runs from the outputs' coils on to the inputs'. */
enum wide_result {
    WIDE_UNTRIED,
    WIDE_AGREES,
    WIDE_ALL_LOW,  /* it agrees, but so would padding with zeros */
    WIDE_ALL_HIGH, /* ... or with ones */
    WIDE_ZEROS,
    WIDE_ONES,
    WIDE_SHORT,
    WIDE_DIFFERS,
    WIDE_REFUSED,
    WIDE_SILENCE,
};

/* Each number is ABSENT where it does not apply. */
struct survey {
    device_id device;
    struct mask values[ITEM_COUNT]; /* as they were during the trials */
    enum wide_result wide_read;
    enum reaction missing_register, unknown_command;
    int commas, needs_cr, needs_two_stop_bits, init_tells_address; /* 1 for yes */
    int type;
    int reply_ms;
    int silence_ms; /* the least that sufficed after another's frame; 0 if 3.5 characters do */
};
/* Takes a struct survey that names the device, and fills in the rest. */
job_function job_survey;
