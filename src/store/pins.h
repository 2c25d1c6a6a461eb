/* SPDX-License-Identifier: MIT */
/*
 * A pin is a register or bit that the user has named, for a device's panel. A site file has a line
 * for each, under its module:
 *
 *     pin40001 = Voltage, float32, cdab, 0.1, V
 */
#pragma once

#include "profile/reference.h"

enum { PINS_MAX = 16 };

struct pin {
    struct typed_reference place;
    char name[96], unit[32];
};

/* By table and number. All zero is an empty list. */
struct pins {
    int count;
    struct pin *list;
};

void pins_free(struct pins *pins);
/* NULL if there is none there. */
const struct pin *pins_find(const struct pins *pins, struct reference at);
/* It takes the place of one at the same reference. False if there is no room. */
bool pins_put(struct pins *pins, const struct pin *pin, struct problem *problem);
void pins_remove(struct pins *pins, struct reference at);

/* These refuse what would not come back the same from a file. */
bool pin_set_name(struct pin *pin, const char *name, struct problem *problem);
bool pin_set_unit(struct pin *pin, const char *unit, struct problem *problem);
/* "230.5 V" */
struct label pin_label(const struct pin *pin, uint64_t raw);

/* "pin40001" */
struct label pin_key(struct reference at);
/* False if the key is no pin's. */
bool pin_parse_key(const char *key, struct reference *at);
/* What follows the key. */
struct text pin_text(const struct pin *pin);
bool pin_parse(struct reference at, const char *text, struct pin *pin, struct problem *problem);
