/* SPDX-License-Identifier: MIT */
/*
 * The layout of an ASCII frame, as a profile gives it: "#{addr}1{channel:1}{do:2}".
 * {field:N} is N hex digits and {field:bN} is N binary ones; [text] may be missing.
 * One pattern serves both to build a frame and to take one apart.
 */
#pragma once

#include "base/text.h"

/* The first four are in the order of `enum item`. */
enum field {
    FIELD_DI,
    FIELD_DO,
    FIELD_POWERON,
    FIELD_PULLUP,
    FIELD_ADDR,
    FIELD_CHANNEL,
    FIELD_NEW,
    FIELD_TYPE,
    FIELD_BAUD,
    FIELD_FORMAT,
    FIELD_PROTOCOL,
    FIELD_ANY,
    FIELD_COUNT
};

struct fields {
    unsigned present; /* a bit for each field */
    uint32_t value[FIELD_COUNT];
};

enum { PATTERN_MAX = 80 };

/* Where a field stands in a frame. */
struct span {
    enum field field;
    size_t start, length;
};

/* Checks the syntax, and finds the fields that it has and the bits that each can hold. */
bool pattern_check(const char *pattern, struct fields *widths, struct problem *problem);
struct label pattern_fill(const char *pattern, const struct fields *fields, bool with_optional);
/* On a match, adds what the text holds to `fields`. */
bool pattern_match(const char *pattern, const char *text, struct fields *fields);
/* Returns the number of fields in the text, or -1 if it does not match. */
int pattern_spans(const char *pattern, const char *text, struct span spans[PATTERN_MAX]);
