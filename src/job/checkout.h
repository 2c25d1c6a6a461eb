/* SPDX-License-Identifier: MIT */
/*
 * The checkout: a walk over the channels of the site's modules, inputs first, that proves each
 * wire. It looks at snapshots and keeps results; it sends nothing.
 *
 * 1. On coming to a channel it notes the edge count of every input on the bus.
 * 2. An input passes once its own count has risen by two and it is back in its first state. Counts
 *    miss no edge that polling saw, however seldom a snapshot is taken.
 * 3. Other inputs whose counts rise are named. They fail nothing by themselves, since a running
 *    machine moves inputs too. They stay beside a pass, which the wrong sensor may have given.
 * 4. The counting starts again for a module that was lost meanwhile, so a power cut proves nothing.
 * 5. An output passes on the user's word, which counts only once a pulse was seen to switch it
 *    and switch it back.
 */
#pragma once

#include "job/cabinet.h"

/* What a module's inputs had counted when the wait began. */
struct edge_marks {
    device_id device; /* NO_DEVICE until it has been seen to answer */
    usec found_at;
    unsigned edges[CHANNELS_MAX];
};

struct checkout {
    struct io_point at;
    bool finished;          /* no channel is waited for, and `at` is the last one */
    bool changed;           /* the input has left its first state */
    bool pulsed;            /* the output has been switched and put back */
    struct io_list others;  /* inputs that have moved meanwhile, the latest first */
    struct io_list instead; /* those that did so while the input in hand stood still */

    struct edge_marks marks[ADDRESSES];
    unsigned output_edges;    /* of the output in hand, when the wait began */
    usec first_changed_at;    /* when the input left its first state */
    struct io_point settling; /* the input that passed last: it may bounce for a while */
    usec settling_until;
    bool has_bounced; /* it has moved again in this wait */
};

enum sighting {
    SEEN_NOTHING,
    SEEN_CHANGE, /* the input has changed, and has yet to change back */
    SEEN_OTHER,  /* another input has moved */
    SEEN_PASS,   /* saved, and the walk has moved on */
    SEEN_UNSAVED /* it has passed, but that could not be saved: see the problem */
};

/*
 * Goes to the module's first untested channel, or to the next module's if it has none. False if
 * the site has no channel at all.
 */
bool checkout_begin(struct checkout *checkout, const struct cabinet *cabinet, int address);
/* Waits at that channel, whatever result it has. */
void checkout_go_to(struct checkout *checkout, const struct cabinet *cabinet, struct io_point at);
/* Goes so many channels on or back, across modules, and stops at the ends. */
void checkout_step(struct checkout *checkout, const struct cabinet *cabinet, int channels);
/* Goes to the next module (1) or the one before (-1), going round. */
void checkout_turn(struct checkout *checkout, const struct cabinet *cabinet, int step);
/* Call it with each new snapshot. */
enum sighting checkout_watch(struct checkout *checkout, const struct cabinet *cabinet,
                             struct problem *problem);
/* Takes the outcome of a pulse of the output in hand, which must have begun in this wait. */
void checkout_take_pulse(struct checkout *checkout, const struct cabinet *cabinet,
                         enum pulse_state outcome);
/* Saves the user's word on the channel and moves on. Skipping leaves a result that it has. */
bool checkout_judge(struct checkout *checkout, const struct cabinet *cabinet, enum result_kind kind,
                    struct problem *problem);
bool checkout_note(const struct cabinet *cabinet, struct io_point at, const char *note,
                   struct problem *problem);
