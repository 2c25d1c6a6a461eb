/* SPDX-License-Identifier: MIT */
/*
 * A point is one value that a model has, such as an input or a relay. A profile lists its points,
 * and a point is known by its index in that list. Masks, in which bit 0 is channel 0, are a view
 * of the points of one item.
 */
#pragma once

#include "profile/item.h"
#include "profile/pattern.h"

enum { POINTS_MAX = 256, CHANNELS_MAX = 64, ABSENT = -1 };

#define CHANNEL_BIT(channel) (UINT64_C(1) << (channel))

/* The Modbus tables, in the order in which they are preferred for reading a point. */
enum table {
    TABLE_DISCRETE_INPUTS,
    TABLE_COILS,
    TABLE_HOLDING_REGISTERS,
    TABLE_INPUT_REGISTERS,
    TABLE_COUNT
};

/* Where a point lives in one table. */
struct place {
    bool exists;
    bool in_mask;   /* it is the bit of that register that has its channel's number */
    bool is_unread; /* the model lacks the function that reads this table */
    int address;
};

struct point {
    enum item item;
    int channel; /* of a measurement, its index */
    bool writable;
    /* A model may offer one point in several tables. ASCII commands name it by its item. */
    struct place places[TABLE_COUNT];
};

struct point_set {
    uint64_t words[POINTS_MAX / 64];
};

bool point_set_has(const struct point_set *set, int point);
void point_set_add(struct point_set *set, int point);
bool point_set_is_empty(const struct point_set *set);

struct profile;

/* The only way to give a profile a point. It must have room for POINTS_MAX, and not have that
 * channel yet. */
void profile_add_point(struct profile *profile, struct point point);
/* The index of a channel's point, or ABSENT. */
int profile_point(const struct profile *profile, enum item item, int channel);
/* How many addresses it takes in a table: 1, but for a long measurement. */
int profile_point_width(const struct profile *profile, int point);
/* The first point that takes an address of a table, or ABSENT. */
int profile_point_at(const struct profile *profile, enum table table, int address);
/* The items that it has, a bit for each, ITEM_MEASURED among them. */
unsigned profile_items(const struct profile *profile);
/* The channels that an item has. */
uint64_t profile_mask(const struct profile *profile, enum item item);

/* What a frame said. */
struct readings {
    struct point_set known;
    uint64_t raw[POINTS_MAX]; /* undefined for a point that is not known */
};

/* The channels of one item. Only known ones can be set in `value`. */
struct mask {
    uint64_t known, value;
};

/* Makes every point unknown. Quicker than zeroing the whole, for code that runs for each frame. */
void readings_clear(struct readings *readings);
void readings_put(struct readings *readings, int point, uint64_t raw);
/* Puts in those of the channels that the model has. */
void readings_put_mask(struct readings *readings, const struct profile *profile, enum item item,
                       uint64_t channels, uint64_t value);
/* The items of which they know a point, a bit for each. */
unsigned readings_items(const struct readings *readings, const struct profile *profile);
/* Nothing is known of an unknown device, whose profile is NULL. */
struct mask readings_mask(const struct readings *readings, const struct profile *profile,
                          enum item item);

/* Lays what `news` knows over the mask. */
void mask_merge(struct mask *mask, struct mask news);
/* The channels that `news` knows, and the mask knows otherwise or not at all. */
uint64_t mask_news(struct mask mask, struct mask news);

/* False if the fields of an ASCII frame name a channel that the model lacks. */
bool profile_fits_fields(const struct profile *profile, const struct fields *fields);
/* Adds the points that the fields hold. False, with nothing added, if they do not fit. */
bool profile_readings(const struct profile *profile, const struct fields *fields,
                      struct readings *readings);
