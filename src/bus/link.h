/* SPDX-License-Identifier: MIT */
/* How the exchanges with one address have gone, and what that module turned out to need. */
#pragma once

#include "bus/request.h"

enum { LINK_SAMPLES = 200 };

struct sample {
    uint8_t outcome;
    bool collided; /* more bytes came than one reply has */
    uint16_t ms;
};

struct link {
    unsigned requests, timeouts, damaged, retries;
    unsigned doubles;                    /* second replies to one request */
    struct sample samples[LINK_SAMPLES]; /* the latest, at requests % LINK_SAMPLES */
    usec reply_time;                     /* the longest of late, fading */
    usec silence;                        /* it needs this much before a request */
    int missed_score;
    int heard, missed; /* since the silence was last lengthened */
};

/* Over the latest samples. */
struct link_summary {
    int count, replies, timeouts, damaged, collided;
    int least_ms, median_ms, most_ms;
};

void link_record(struct link *link, enum outcome outcome, usec time, bool collided);
void link_saw_reply_time(struct link *link, usec time);
/* Learns from whether a request sent in haste was heard, or only its patient repeat. */
void link_heard_at_once(struct link *link, bool at_once);
/* True if a longer silence has cured its missed requests. */
bool link_needs_silence(const struct link *link);
/* Forgets the counts, and keeps what was learnt. */
void link_reset(struct link *link);
struct link_summary link_summarise(const struct link *link);
/* The latest is age 0. NULL if there is none that old. */
const struct sample *link_sample(const struct link *link, int age);
