/* SPDX-License-Identifier: MIT */
#include "store/log_time.h"

#include "base/parse.h"
#include "base/text.h"
#include "frame/frame.h"

#include <stdlib.h>
#include <string.h>
#include <time.h>

#define HOUR (3600 * SECOND)

static const struct {
    const char *word;
    bool is_afternoon;
} halves[] = {{"AM", false},  {"PM", true},    {"a.m.", false}, {"p.m.", true},  {"上午", false},
              {"下午", true}, {"凌晨", false}, {"晚上", true},  {"午前", false}, {"午後", true}};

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
    bool has_point = rest[6] == '.' || rest[6] == ',' || rest[6] == ':';
    int digits = has_point ? count_digits(rest + 7) : 0;
    const char *after = rest[6] ? rest + 7 + digits : rest + 6;
    bool more_bytes = rest[6] == ':' && digits <= 2 && hex_digit(rest[7]) >= 0 &&
                      (!*after || *after == ':' || hex_digit(*after) >= 0);
    if (rest[6] == ',' && digits != 3) /* the next column of a table */
        digits = 0;
    if (hour > 23 || rest[1] > '5' || rest[4] > '5' || more_bytes)
        return 0;
    /* socat pads its microseconds to nine digits. */
    int padding =
        digits == 9 && strncmp(rest + 7, "000", 3) == 0 && strstr(after, " length=") ? 3 : 0;
    *time = (hour * 3600 + two_digits(rest + 1) * 60 + two_digits(rest + 4)) * SECOND +
            (digits ? fraction(rest + 7 + padding, digits - padding) : 0);
    return hours + 6 + (digits ? 1 + digits : 0);
}

static usec in_half(usec time, int half)
{
    if (time >= 13 * HOUR)
        return time;
    return time % (12 * HOUR) + (halves[half].is_afternoon ? 12 * HOUR : 0);
}

/* Blanks an AM or PM after the clock, and applies it. A fraction may follow even that. */
static void take_half_after(char *end, usec *time)
{
    if (strncmp(end, "\u202F", 3) == 0) /* the narrow space of recent systems */
        memset(end, ' ', 3);
    char *at = end;
    while (*at == ' ' && at < end + 3)
        at++;
    if (!(*at & 0x80) && (*at | 0x20) != 'a' && (*at | 0x20) != 'p')
        return;
    for (int i = 0; i < COUNT(halves); i++) {
        size_t length = strlen(halves[i].word);
        if (!text_same_start(at, halves[i].word, length) || (at[length] | 0x20) >= 'a')
            continue;
        int digits = at[length] == '.' ? count_digits(at + length + 1) : 0;
        *time = in_half(*time, i) + (digits ? fraction(at + length + 1, digits) : 0);
        memset(at, ' ', length + (digits ? 1 + (size_t)digits : 0));
        return;
    }
}

/* The same before the clock. Returns where the two begin. */
static char *take_half_before(const char *line, char *start, usec *time)
{
    char *end = start > line && start[-1] == ' ' ? start - 1 : start;
    if (end == line || (!(end[-1] & 0x80) && end[-1] != 'M'))
        return start;
    for (int i = 0; i < COUNT(halves); i++) {
        size_t length = strlen(halves[i].word);
        if ((size_t)(end - line) < length || strncmp(end - length, halves[i].word, length) != 0)
            continue;
        char *word = end - length;
        if (!(*word & 0x80) && word > line && word[-1] >= 'A' && word[-1] != '[')
            continue; /* the end of a name, such as RPM */
        *time = in_half(*time, i);
        return memset(word, ' ', length);
    }
    return start;
}

/* Blanks the +08:00 after a clock. */
static void take_zone(char *at)
{
    if (at[0] == '+' && count_digits(at + 1) == 2 && at[3] == ':' && count_digits(at + 4) == 2)
        memset(at, ' ', 6);
}

/* Writes 2024年3月1日, if it ends at `end`, as 2024-3-1. Returns its new end. */
static char *respell_chinese_date(const char *line, char *end)
{
    enum { SIGN = 3, LONGEST = 8 + 3 * SIGN };
    if (end - line < SIGN || strncmp(end - SIGN, "日", SIGN) != 0)
        return end;
    char *year = strstr(end - MIN(end - line, LONGEST), "年");
    if (!year || year > end)
        return end;
    char *to = year;
    for (const char *from = year; from < end - SIGN; from += is_digit(*from) ? 1 : SIGN)
        *to++ = is_digit(*from) ? *from : '-';
    memset(to, ' ', (size_t)(end - to));
    return to;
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
static int decimal_length(const char *at)
{
    int whole = count_digits(at);
    int digits = at[whole] == '.' ? count_digits(at + whole + 1) : 0;
    const char *after = at + whole + 1 + digits;
    if (digits && (*after | 0x20) == 'e' && after[1] == '-' && count_digits(after + 2) == 2)
        return whole + 1 + digits + 4;
    if (!digits || hex_digit(*after) >= 0 || (*after == '.' && hex_digit(after[1]) >= 0))
        return 0;
    return whole + 1 + digits;
}

static int take_decimal(const char *line, const char *at, struct log_time *found)
{
    int length = decimal_length(at), whole = count_digits(at);
    if (!length || whole > 10)
        return length;
    int digits = count_digits(at + whole + 1);
    usec number = strtoll(at, NULL, 10) * SECOND + fraction(at + whole + 1, digits);
    for (int power = whole + 1 + digits < length ? two_digits(at + length - 2) : 0; power; power--)
        number /= 10;
    if (whole == 10 && found->clock == NO_TIME) /* seconds since 1970 */
        found->clock = number;
    if (!found->has_number)
        found->number = at > line && at[-1] == '-' ? -number : number;
    found->has_number = true;
    return length;
}

static int take_clock(const char *line, char *at, struct log_time *found)
{
    usec time;
    int length = clock_length(at, &time);
    if (!length)
        return 0;
    take_zone(at + length);
    take_half_after(at + length, &time);
    char *start = take_half_before(line, at, &time);
    char *end = start;
    if (start > line && (start[-1] == ' ' || start[-1] == 'T' || start[-1] == '_'))
        end--;
    if (end < start && end - line > 1 && end[-1] == ',' && is_digit(end[-2]))
        end--;
    if (end > line && (end < at || end[-1] & 0x80)) {
        memset(end, ' ', (size_t)(start - end));
        time += take_date(line, respell_chinese_date(line, end));
    }
    if (found->clock == NO_TIME)
        found->clock = time;
    return length;
}

static bool begins_a_number(const char *line, const char *at)
{
    if (at == line)
        return true;
    char before = at[-1];
    if (before == ':' || before == '.') /* as between bytes */
        return at - line < 2 || hex_digit(at[-2]) < 0;
    return hex_digit(before) < 0 && before != '+' && before != '!' && before != '>';
}

struct log_time log_time_take(char *line)
{
    struct log_time found = {.clock = NO_TIME};
    for (char *mark = line; (mark = strpbrk(mark, ":.")); mark++) {
        char *at = mark;
        while (at > line && is_digit(at[-1]))
            at--;
        if (at == mark || !begins_a_number(line, at))
            continue;
        int length = *mark == ':' ? take_clock(line, at, &found) : take_decimal(line, at, &found);
        memset(at, ' ', (size_t)length);
        if (length)
            mark = at + length - 1;
    }
    return found;
}
