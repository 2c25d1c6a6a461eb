/* SPDX-License-Identifier: MIT */
/* Values as people type them. Each function says what is wrong with a bad one. */
#pragma once

#include "base/base.h"

/* 0-15, or -1. Inline and by table, since decoding a log asks it of nearly every character. */
static inline int hex_digit(int character)
{
    /* The value plus one, so that all other characters have 0. */
    static const uint8_t ranks[UINT8_MAX + 1] = {
        ['0'] = 1,  ['1'] = 2,  ['2'] = 3,  ['3'] = 4,  ['4'] = 5,  ['5'] = 6,
        ['6'] = 7,  ['7'] = 8,  ['8'] = 9,  ['9'] = 10, ['A'] = 11, ['B'] = 12,
        ['C'] = 13, ['D'] = 14, ['E'] = 15, ['F'] = 16, ['a'] = 11, ['b'] = 12,
        ['c'] = 13, ['d'] = 14, ['e'] = 15, ['f'] = 16,
    };
    return (unsigned)character <= UINT8_MAX ? ranks[character] - 1 : -1;
}

/* Decimal, or hex as 0x11, 11h or 0A; binary as 0b101. A leading zero is not octal. */
bool parse_number(const char *text, int least, int most, int *number, struct problem *problem);
/* True for such as 0B1, 11b, 010 and 00000011, by which people mean different things. */
bool mask_is_ambiguous(const char *text);
/* A bit for each of up to 64 channels: a number that is not ambiguous. */
bool parse_mask(const char *text, uint64_t *mask, struct problem *problem);
bool parse_address(const char *text, int *address, struct problem *problem);
/* "A-B", or one address. */
bool parse_range(const char *text, int *first, int *last, struct problem *problem);
bool parse_switch(const char *text, bool *on, struct problem *problem);
/* A number with a decimal point or comma, from 0 to `most`. */
bool parse_decimal(const char *text, double most, double *number, struct problem *problem);
bool parse_duration(const char *text, usec unit, usec *duration, struct problem *problem);
/* One of the words, which end with NULL. */
bool parse_choice(const char *text, const char *const *words, int *choice, struct problem *problem);
/* Pairs of hex digits, with or without separators. */
bool parse_bytes(const char *text, uint8_t *bytes, size_t room, size_t *count,
                 struct problem *problem);
/* The number in a key such as "do3", or -1 if the key is not the prefix and a number. */
int parse_suffix(const char *key, const char *prefix);
/* Cuts the next item off a list that commas separate; NULL at its end. */
char *parse_list_item(char **list);
