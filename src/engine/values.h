/* SPDX-License-Identifier: MIT */
/* The values of one device's points, and the one place that decides their quality. */
#pragma once

#include "engine/engine.h"

/* What was last read, whatever has become of it. */
struct last_reading {
    bool known;
    bool doubted;
    uint64_t raw;
};

struct values {
    const struct profile *profile;
    bool trusted; /* the device is up, and alone at its address */
    usec oldest_polled_at;
    struct last_reading *last;
    struct value *shown;
    struct sampling *samplings;
};

/* Only inputs and outputs have a sampling. The profile may be NULL. */
int values_sampling_count(const struct profile *profile);
int values_sampling_index(const struct profile *profile, enum item item, int channel);

/* Forgets everything, and makes room for that model's points. NULL frees them. */
void values_reset(struct values *values, const struct profile *profile);
void values_trust(struct values *values, bool trusted);
/* Times the inputs and outputs among the readings, which are committed next. */
void values_sample(struct values *values, const struct readings *readings, struct sample_time time);
/* Returns the inputs and outputs that have changed. */
struct point_set values_commit(struct values *values, const struct readings *readings,
                               usec read_at);
/* What the readings contradict is stale until it is read again. Returns those items, a bit each. */
unsigned values_doubt(struct values *values, const struct readings *readings);
/* What is polled and was read before that time is stale. Stored values do not age. */
void values_age(struct values *values, usec read_before);
void values_forget_stored(struct values *values);
void values_zero_edges(struct values *values);
/* For comparing new readings with, never for showing. */
struct mask values_last_mask(const struct values *values, enum item item);
