/* SPDX-License-Identifier: MIT */
#include "profile/pattern.h"

#include "base/parse.h"

#include <string.h>

struct slot {
    enum field field;
    int digits, bits_per_digit;
};

/* Reads the slot that starts at '{'. Returns what follows it, or NULL if it is malformed. */
static const char *read_slot(const char *at, struct slot *slot)
{
    static const char *const names[FIELD_COUNT] = {
        "di",  "do",   "poweron", "pullup", "addr",     "channel",
        "new", "type", "baud",    "format", "protocol", "any",
    };
    if (memcmp(at, "{a", 2) == 0 &&
        strncmp(at, "{addr}", 6) == 0) { /* nearly every layout has it */
        *slot = (struct slot){FIELD_ADDR, 2, 4};
        return at + 6;
    }
    size_t length = strcspn(++at, ":}");
    *slot = (struct slot){FIELD_COUNT, 2, 4};
    for (int i = 0; i < FIELD_COUNT && slot->field == FIELD_COUNT; i++)
        if (at[0] == names[i][0] && strncmp(at, names[i], length) == 0 && !names[i][length])
            slot->field = (enum field)i;
    at += length;
    if (*at == ':') {
        slot->bits_per_digit = *++at == 'b' ? 1 : 4;
        at += *at == 'b';
        for (slot->digits = 0; *at >= '0' && *at <= '9' && slot->digits <= 32; at++)
            slot->digits = slot->digits * 10 + *at - '0';
    }
    bool good = *at == '}' && slot->field != FIELD_COUNT && slot->digits >= 1 &&
                slot->digits * slot->bits_per_digit <= 32;
    return good ? at + 1 : NULL;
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
        if (*at == (optional ? '[' : ']') || *at == '}' || *at < ' ' || *at > '~')
            return fail(problem, STATUS_USAGE, _("The layout cannot be read from '%s' on."), at);
        optional ^= *at == '[' || *at == ']';
        length++;
        at++;
    }
    if (optional || length >= PATTERN_MAX || strlen(pattern) >= PATTERN_MAX)
        return fail(problem, STATUS_USAGE, _("The layout '%s' lacks a ] or is too long."), pattern);
    return true;
}

struct label pattern_fill(const char *pattern, const struct fields *fields, bool with_optional)
{
    struct label text;
    char *to = text.s;
    while (pattern && *pattern) {
        struct slot slot;
        if (*pattern == '{') {
            pattern = read_slot(pattern, &slot);
            for (int digit = slot.digits; pattern && digit--;)
                *to++ =
                    "0123456789ABCDEF"[fields->value[slot.field] >> digit * slot.bits_per_digit &
                                       (BIT(slot.bits_per_digit) - 1)];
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
        int digit = *text >= 'a' ? -1 : hex_digit(*text);
        if (digit < 0 || digit >> slot->bits_per_digit)
            return NULL;
        value = value << slot->bits_per_digit | (uint32_t)digit;
    }
    fields->present |= BIT(slot->field);
    fields->value[slot->field] = value;
    return text;
}

static int walk(const char *pattern, const char *text, struct fields *found, struct span *spans)
{
    const char *start = text;
    int count = 0;
    while (*pattern) {
        struct slot slot;
        if (*pattern == '{') {
            pattern = read_slot(pattern, &slot);
            spans[count++] = (struct span){slot.field, (size_t)(text - start), (size_t)slot.digits};
            if (!pattern || !(text = match_slot(&slot, text, found)))
                return -1;
        } else if (*pattern == '[') {
            size_t length = strcspn(++pattern, "]");
            text += strncmp(pattern, text, length) == 0 ? length : 0;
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
