/* SPDX-License-Identifier: MIT */
#include "profile/pattern.h"

#include "base/parse.h"

#include <assert.h>
#include <string.h>

enum { SLOT_BITS_MAX = 32 };

struct slot {
    enum field field;
    int digits, bits_per_digit;
};

/* What follows the name, if a slot's text begins with it; else NULL. */
static const char *after_name(const char *at, const char *name)
{
    for (; *name; name++, at++)
        if (*at != *name)
            return NULL;
    return *at == ':' || *at == '}' ? at : NULL;
}

/* Reads the slot that starts at '{'. Returns what follows it, or NULL if it is malformed. */
static const char *read_slot(const char *start, struct slot *slot)
{
    static const char names[FIELD_COUNT][sizeof "protocol"] = {
        "di",  "do",   "poweron", "pullup", "addr",     "channel",
        "new", "type", "baud",    "format", "protocol", "any",
    };
    assert(*start == '{');
    *slot = (struct slot){.digits = 2, .bits_per_digit = 4};
    const char *at;
    while (!(at = after_name(start + 1, names[slot->field])))
        if (++slot->field == FIELD_COUNT)
            return NULL;
    if (*at == ':') {
        at++;
        if (*at == 'b') {
            slot->bits_per_digit = 1;
            at++;
        }
        slot->digits = 0;
        for (; *at >= '0' && *at <= '9' && slot->digits <= SLOT_BITS_MAX; at++)
            slot->digits = slot->digits * 10 + *at - '0';
    }
    if (*at != '}' || slot->digits < 1 || slot->digits * slot->bits_per_digit > SLOT_BITS_MAX)
        return NULL;
    return at + 1;
}

bool pattern_check(const char *pattern, struct fields *widths, struct problem *problem)
{
    size_t length = 0;
    bool optional = false;
    *widths = (struct fields){0};
    for (const char *at = pattern; *at;) {
        struct slot slot;
        if (*at == '{') {
            const char *after = optional ? NULL : read_slot(at, &slot);
            if (!after)
                return fail(
                    problem, STATUS_USAGE,
                    _("'%s' does not start with a field such as {addr}, {do:2} or {di:b8}."), at);
            widths->present |= BIT(slot.field);
            widths->value[slot.field] = (uint32_t)(slot.digits * slot.bits_per_digit);
            length += (size_t)slot.digits;
            at = after;
            continue;
        }
        bool misplaced = *at == '}' || *at == (optional ? '[' : ']');
        if (misplaced || *at < ' ' || *at > '~')
            return fail(problem, STATUS_USAGE, _("The layout cannot be read from '%s' on."), at);
        if (*at == '[' || *at == ']')
            optional = *at == '[';
        length++;
        at++;
    }
    if (optional || length >= PATTERN_MAX || strlen(pattern) >= PATTERN_MAX)
        return fail(problem, STATUS_USAGE, _("The layout '%s' lacks a ] or is too long."), pattern);
    return true;
}

static char *fill_slot(const struct slot *slot, uint32_t value, char *to)
{
    for (int digit = slot->digits - 1; digit >= 0; digit--) {
        uint32_t shifted = value >> (digit * slot->bits_per_digit);
        *to++ = "0123456789ABCDEF"[shifted & (BIT(slot->bits_per_digit) - 1)];
    }
    return to;
}

struct label pattern_fill(const char *pattern, const struct fields *fields, bool with_optional)
{
    struct label text;
    char *to = text.s;
    while (pattern && *pattern) {
        struct slot slot;
        if (*pattern == '{') {
            pattern = read_slot(pattern, &slot);
            assert(pattern); /* it has passed pattern_check() */
            to = fill_slot(&slot, fields->value[slot.field], to);
        } else if (*pattern == '[' && !with_optional) {
            pattern += strcspn(pattern, "]");
        } else if (*pattern == '[' || *pattern == ']') {
            pattern++;
        } else {
            *to++ = *pattern++;
        }
    }
    *to = '\0';
    return text;
}

static const char *match_slot(const struct slot *slot, const char *text, struct fields *fields)
{
    uint32_t value = 0;
    for (int i = 0; i < slot->digits; i++, text++) {
        int digit = *text < 'a' ? hex_digit(*text) : -1; /* a module knows no small letters */
        if (digit < 0 || digit >> slot->bits_per_digit)
            return NULL;
        value = value << slot->bits_per_digit | (uint32_t)digit;
    }
    fields->present |= BIT(slot->field);
    fields->value[slot->field] = value;
    return text;
}

/* As read_slot(), in a layout that has passed pattern_check(). Nearly every one has {addr}. */
static const char *next_slot(const char *at, struct slot *slot)
{
    if (at[1] != 'a' || at[2] != 'd' || at[5] != '}')
        return read_slot(at, slot);
    *slot = (struct slot){.field = FIELD_ADDR, .digits = 2, .bits_per_digit = 4};
    return at + strlen("{addr}");
}

static int walk(const char *pattern, const char *text, struct fields *found, struct span *spans)
{
    const char *start = text;
    int count = 0;
    while (*pattern) {
        struct slot slot;
        if (*pattern == '{') {
            pattern = next_slot(pattern, &slot);
            assert(pattern && count < PATTERN_MAX);
            spans[count++] = (struct span){slot.field, (size_t)(text - start), (size_t)slot.digits};
            text = match_slot(&slot, text, found);
            if (!text)
                return -1;
        } else if (*pattern == '[') {
            size_t length = strcspn(++pattern, "]");
            if (strncmp(pattern, text, length) == 0)
                text += length;
            pattern += length + 1;
        } else if (*pattern++ != *text++) {
            return -1;
        }
    }
    return *text ? -1 : count;
}

bool pattern_match(const char *pattern, const char *text, struct fields *fields)
{
    if (*pattern != *text)
        return false;
    struct fields found = *fields;
    struct span spans[PATTERN_MAX];
    if (walk(pattern, text, &found, spans) < 0)
        return false;
    *fields = found;
    return true;
}

int pattern_spans(const char *pattern, const char *text, struct span spans[PATTERN_MAX])
{
    struct fields found = {0};
    return walk(pattern, text, &found, spans);
}
