/* SPDX-License-Identifier: MIT */
#include "store/log_time.h"

#include "base/parse.h"
#include "frame/frame.h"

#include <stdlib.h>
#include <string.h>
#include <time.h>

static bool is_digit(char character)
{
    return character >= '0' && character <= '9';
}

static int count_digits(const char *at)
{
    int count = 0;
    while (is_digit(at[count]))
        count++;
    return count;
}

static int two_digits(const char *at)
{
    return (at[0] - '0') * 10 + at[1] - '0';
}

static usec fraction(const char *at, int digits)
{
    usec value = 0;
    for (int i = 0; i < 6; i++)
        value = value * 10 + (i < digits ? at[i] - '0' : 0);
    return value;
}

/* H:MM:SS with or without a fraction. Returns its length, or 0: hex bytes have colons too. */
static int clock_length(const char *at, usec *time)
{
    int hours = count_digits(at);
    const char *rest = at + hours;
    if (hours > 2 || rest[0] != ':' || count_digits(rest + 1) != 2 || rest[3] != ':' ||
        count_digits(rest + 4) != 2 || hex_digit(rest[6]) >= 0)
        return 0;
    int hour = hours == 2 ? two_digits(at) : *at - '0';
    int digits = rest[6] && strchr(".,:", rest[6]) ? count_digits(rest + 7) : 0;
    const char *after = rest + 7 + digits;
    bool more_bytes = rest[6] == ':' && digits <= 2 && hex_digit(rest[7]) >= 0 &&
                      (!*after || *after == ':' || hex_digit(*after) >= 0);
    if (rest[6] == ',' && digits != 3) /* the next column of a table */
        digits = 0;
    if (hour > 23 || rest[1] > '5' || rest[4] > '5' || more_bytes)
        return 0;
    *time = (hour * 3600 + two_digits(rest + 1) * 60 + two_digits(rest + 4)) * SECOND +
            (digits ? fraction(rest + 7, digits) : 0);
    return hours + 6 + (digits ? 1 + digits : 0);
}

/* Blanks a date that ends at `end`. Returns its midnight if its order is certain, else 0. */
static usec take_date(const char *line, char *end)
{
    char *start = end;
    while (start > line && (is_digit(start[-1]) || strchr("-/.", start[-1])))
        start--;
    int length = (int)(end - start);
    if (length < 5 || length > 10 || !is_digit(*start) || count_digits(start) == length)
        return 0;
    /* A log has few dates and many lines. */
    static _Thread_local char known[12];
    static _Thread_local usec midnight;
    if (strncmp(known, start, (size_t)length) != 0 || known[length]) {
        memcpy(known, start, (size_t)length);
        known[length] = '\0';
        char *at = known;
        struct tm day = {.tm_isdst = -1, .tm_hour = 12};
        day.tm_year = (int)strtol(at, &at, 10) - 1900;
        day.tm_mon = (*at ? (int)strtol(at + 1, &at, 10) : 0) - 1;
        day.tm_mday = *at ? (int)strtol(at + 1, &at, 10) : 0;
        bool certain = count_digits(known) == 4 && day.tm_year > 71 && day.tm_mday > 0;
        midnight = certain ? (mktime(&day) - 43200) * SECOND : 0;
    }
    memset(start, ' ', (size_t)length);
    return midnight;
}

/* 31.127: a number with one point in it. Dotted hex bytes have more. */
static int decimal_length(const char *at, usec *time)
{
    int whole = count_digits(at);
    int digits = at[whole] == '.' ? count_digits(at + whole + 1) : 0;
    const char *after = at + whole + 1 + digits;
    if (!digits || hex_digit(*after) >= 0 || (*after == '.' && hex_digit(after[1]) >= 0))
        return 0;
    if (whole == 10) /* seconds since 1970; the unit of a smaller number cannot be known */
        *time = strtoll(at, NULL, 10) * SECOND + fraction(at + whole + 1, digits);
    return whole + 1 + digits;
}

static bool begins_a_number(const char *line, const char *at)
{
    if (at == line)
        return true;
    bool within_bytes = strchr(":.", at[-1]) && at - line >= 2 && hex_digit(at[-2]) >= 0;
    return hex_digit(at[-1]) < 0 && !within_bytes && !strchr("+!>", at[-1]);
}

usec log_take_time(char *line)
{
    usec first = NO_TIME;
    for (char *mark = line; (mark = strpbrk(mark, ":.")); mark++) {
        char *at = mark;
        while (at > line && is_digit(at[-1]))
            at--;
        if (at == mark || !begins_a_number(line, at))
            continue;
        usec time = NO_TIME;
        int length = *mark == ':' ? clock_length(at, &time) : decimal_length(at, &time);
        if (length && *mark == ':' && at > line && strchr(" T_", at[-1])) {
            time += take_date(line, at - 1);
            at[-1] = ' ';
        }
        memset(at, ' ', (size_t)length);
        if (first == NO_TIME)
            first = time;
    }
    return first;
}
