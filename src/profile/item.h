/* SPDX-License-Identifier: MIT */
/* The groups of channels that a module has, and what is known of them. */
#pragma once

#include "base/text.h"

enum item { ITEM_DI, ITEM_DO, ITEM_POWERON, ITEM_PULLUP, ITEM_COUNT };
enum { CHANNELS_MAX = 16, ALL_CHANNELS = -1 };

/* Bit 0 is channel 0. */
struct report {
    uint32_t known[ITEM_COUNT], value[ITEM_COUNT];
};

/* A value for one channel, or for all of an item. */
struct assignment {
    enum item item;
    int channel;
    uint32_t value;
};

extern const char *const item_keys[ITEM_COUNT + 1];

void report_set(struct report *report, enum item item, uint32_t mask, uint32_t value);
bool report_same(const struct report *a, const struct report *b);

/* "inputs", "outputs" ... */
const char *item_name(enum item item);
const char *switch_name(bool on);
/* "0, 4" or "none" */
struct label channel_list(uint32_t bits);
/* Reads "do3" and "on", or "poweron" and "0x03". */
bool parse_assignment(const char *key, const char *value, struct assignment *assignment,
                      struct problem *problem);
