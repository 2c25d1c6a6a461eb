/* SPDX-License-Identifier: MIT */
#include "base/text.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <time.h>
#include <wchar.h>

#define UNDATED_TIME_MAX (SECOND * 86400 * 365)

static const char digit_signs[] = "0123456789ABCDEF";

void text_clear(struct text *text)
{
    text->length = 0;
    text->s[0] = '\0';
}

static void add_bytes(struct text *text, const char *bytes, size_t count)
{
    char *to = text->s + text->length;
    count = MIN(count, sizeof text->s - 1 - text->length);
    text->length += count;
    to[count] = '\0';
    memmove(to, bytes, count);
}

static void add_byte(struct text *text, unsigned byte)
{
    if (text->length + 1 < sizeof text->s) {
        text->s[text->length++] = (char)byte;
        text->s[text->length] = '\0';
    }
}

static void add_string(struct text *text, const char *string)
{
    if (!string)
        string = "(null)"; /* as printf has it */
    add_bytes(text, string, strlen(string));
}

static void add_integer(struct text *text, int64_t number)
{
    if (number < 0)
        add_byte(text, '-');
    text_add_number(text, (uint64_t)(number < 0 ? -number : number), 1);
}

/*
 * Most formats have only %s and %d, and vsnprintf() takes longer to start than these take to fill
 * in. It is given the rest of the format from the first conversion of another kind.
 */
void text_add_list(struct text *text, const char *format, va_list arguments)
{
    const char *mark;
    while ((mark = strchr(format, '%')) && (mark[1] == 's' || mark[1] == 'd')) {
        add_bytes(text, format, (size_t)(mark - format));
        if (mark[1] == 's')
            add_string(text, va_arg(arguments, const char *));
        else
            add_integer(text, va_arg(arguments, int));
        format = mark + 2;
    }
    if (!mark) {
        add_string(text, format);
        return;
    }
    size_t room = sizeof text->s - text->length;
    int wanted = vsnprintf(text->s + text->length, room, format, arguments);
    if (wanted > 0)
        text->length += MIN((size_t)wanted, room - 1);
}

void text_add(struct text *text, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    text_add_list(text, format, arguments);
    va_end(arguments);
}

/* Most pieces are a few characters, which are sooner copied one by one than measured first. */
void text_append(struct text *text, const char *more)
{
    char *to = text->s + text->length;
    size_t room = sizeof text->s - text->length;
    for (size_t length = 0; length < room; length++) {
        to[length] = more[length];
        if (!to[length]) {
            text->length += length;
            return;
        }
    }
    text->length += text_copy(to, room, more);
}

void text_separate(struct text *text, const char *separator)
{
    if (text->length)
        text_append(text, separator);
}

void text_add_number(struct text *text, uint64_t number, int least_digits)
{
    char digits[sizeof "18446744073709551615"];
    char *end = digits + sizeof digits, *start = end;
    do {
        *--start = (char)('0' + number % 10);
        number /= 10;
    } while (number);
    for (ptrdiff_t zeros = least_digits - (end - start); zeros > 0; zeros--)
        add_byte(text, '0');
    add_bytes(text, start, (size_t)(end - start));
}

void text_add_hex(struct text *text, const uint8_t *bytes, size_t count, bool spaced)
{
    char *to = text->s + text->length;
    count = MIN(count, (sizeof text->s - 1 - text->length) / (spaced ? 3 : 2));
    for (size_t i = 0; i < count; i++) {
        if (i && spaced)
            *to++ = ' ';
        *to++ = digit_signs[bytes[i] >> 4];
        *to++ = digit_signs[bytes[i] & 15];
    }
    *to = '\0';
    text->length = (size_t)(to - text->s);
}

void text_add_printable(struct text *text, const uint8_t *bytes, size_t count)
{
    for (size_t i = 0; i < count; i++)
        add_byte(text, bytes[i] >= ' ' && bytes[i] <= '~' ? bytes[i] : '.');
}

void text_add_padded(struct text *text, const char *more, int cells)
{
    text_append(text, more);
    int missing = cells - text_cells(more);
    if (missing <= 0)
        return;
    size_t count = MIN((size_t)missing, sizeof text->s - 1 - text->length);
    memset(text->s + text->length, ' ', count);
    text->length += count;
    text->s[text->length] = '\0';
}

struct label label_of(const char *format, ...)
{
    struct label label;
    struct text whole;
    text_clear(&whole);
    va_list arguments;
    va_start(arguments, format);
    text_add_list(&whole, format, arguments);
    va_end(arguments);
    COPY(label.s, whole.s);
    return label;
}

struct label address_label(int address)
{
    if (address < 0 || address > UINT8_MAX)
        return label_of("%d (%02Xh)", address, (unsigned)address);
    /* Each frame's meaning has one, so it is spelt without a format. */
    struct label label;
    char *to = label.s;
    if (address >= 100)
        *to++ = digit_signs[address / 100];
    if (address >= 10)
        *to++ = digit_signs[address / 10 % 10];
    *to++ = digit_signs[address % 10];
    memcpy(to, " (00h)", sizeof " (00h)");
    to[2] = digit_signs[address >> 4];
    to[3] = digit_signs[address & 15];
    return label;
}

struct label time_label(usec wall_time, bool with_date)
{
    /* Frames come by the thousand in one second, and the calendar is slow. */
    static _Thread_local time_t known = -1;
    static _Thread_local char date[32];
    time_t seconds = (time_t)(wall_time / SECOND);
    if (seconds != known) {
        struct tm parts = {0};
        /* A small time counts from midnight or from the start of a log, in no time zone. */
        (wall_time < UNDATED_TIME_MAX ? gmtime_r : localtime_r)(&seconds, &parts);
        strftime(date, sizeof date, "%Y-%m-%d %H:%M:%S", &parts);
        known = seconds;
    }
    const char *clock = strchr(date, ' ');
    const char *shown = (with_date && wall_time >= UNDATED_TIME_MAX) || !clock ? date : clock + 1;
    unsigned milliseconds = (unsigned)(MAX(wall_time, 0) % SECOND / MS);
    struct label label;
    size_t length = strlen(shown);
    memcpy(label.s, shown, length);
    char *to = label.s + length;
    *to++ = '.';
    *to++ = digit_signs[milliseconds / 100];
    *to++ = digit_signs[milliseconds / 10 % 10];
    *to++ = digit_signs[milliseconds % 10];
    *to = '\0';
    return label;
}

size_t text_copy(char *to, size_t size, const char *from)
{
    size_t length = strnlen(from, size - 1);
    while (length && (from[length] & 0xC0) == 0x80)
        length--;
    memmove(to, from, length);
    to[length] = '\0';
    return length;
}

/* Chinese keyboards and pasted web pages bring spaces of their own. */
static size_t space_length(const char *text)
{
    if (strncmp(text, "\xE3\x80\x80", 3) == 0)
        return 3;
    if (strncmp(text, "\xC2\xA0", 2) == 0)
        return 2;
    return *text == ' ' || (*text >= '\t' && *text <= '\r') || *text == '\x1A';
}

char *text_trim(char *text)
{
    while (space_length(text))
        text += space_length(text);
    char *end = text;
    for (char *at = text; *at;) {
        size_t space = space_length(at);
        at += space ? space : 1;
        if (!space)
            end = at;
    }
    *end = '\0';
    return text;
}

bool text_same(const char *a, const char *b)
{
    return strcasecmp(a, b) == 0;
}

bool text_same_start(const char *a, const char *b, size_t length)
{
    return strncasecmp(a, b, length) == 0;
}

static bool is_control(uint32_t character)
{
    bool turns_direction = (character >= 0x202A && character <= 0x202E) ||
                           (character >= 0x2066 && character <= 0x2069);
    return character < ' ' || (character >= 0x7F && character < 0xA0) || turns_direction;
}

size_t text_plain_length(const char *text)
{
    const uint64_t ones = UINT64_MAX / 0xFF; /* 1 in each byte */
    size_t length = strlen(text), at = 0;
    /* Eight at a time. Of a byte below ' ' the difference has its high bit set, above '~' the sum.
     */
    for (uint64_t bytes; at + sizeof bytes <= length; at += sizeof bytes) {
        memcpy(&bytes, text + at, sizeof bytes);
        if (((bytes - ' ' * ones) | (bytes + ones)) & 0x80 * ones)
            break;
    }
    while (text[at] >= ' ' && text[at] <= '~')
        at++;
    return at;
}

void text_defuse(char *text)
{
    text += text_plain_length(text);
    const char *from = text;
    while (*from) {
        if (*from >= ' ' && *from <= '~') {
            *text++ = *from++;
            continue;
        }
        const char *start = from;
        uint32_t character = utf8_next(&from);
        if (character == UTF8_INVALID || is_control(character))
            *text++ = character == '\t' ? ' ' : '?';
        else
            while (start < from)
                *text++ = *start++;
    }
    *text = '\0';
}

uint32_t utf8_next(const char **text)
{
    static const uint32_t smallest[] = {0, 0x80, 0x800, 0x10000};
    const uint8_t *at = (const uint8_t *)(*text)++;
    if (at[0] < 0x80)
        return at[0];
    if (at[0] < 0xC2 || at[0] > 0xF4)
        return UTF8_INVALID;
    int more = 1 + (at[0] >= 0xE0) + (at[0] >= 0xF0);
    uint32_t character = at[0] & (0x3FU >> more);
    for (int i = 1; i <= more; i++) {
        if ((at[i] & 0xC0) != 0x80)
            return UTF8_INVALID;
        character = character << 6 | (at[i] & 0x3FU);
    }
    if (character < smallest[more] || character > 0x10FFFF || character >> 11 == 0x1B)
        return UTF8_INVALID;
    *text += more;
    return character;
}

void text_add_character(struct text *text, uint32_t character)
{
    static const unsigned leads[] = {0, 0xC0, 0xE0, 0xF0};
    int more = (character >= 0x80) + (character >= 0x800) + (character >= 0x10000);
    add_byte(text, leads[more] | character >> 6 * more);
    while (more--)
        add_byte(text, 0x80 | (character >> 6 * more & 0x3F));
}

bool utf8_valid(const char *text)
{
    while (*text)
        if (!(*text & 0x80))
            text++;
        else if (utf8_next(&text) == UTF8_INVALID)
            return false;
    return true;
}

int character_cells(uint32_t character)
{
    if (character == UTF8_INVALID || is_control(character))
        return -1;
    return character < 0x7F ? 1 : wcwidth((wchar_t)character);
}

int text_cells(const char *text)
{
    int cells = 0;
    for (; *text >= ' ' && *text <= '~'; text++)
        cells++;
    while (*text) {
        int width = character_cells(utf8_next(&text));
        cells += width < 0 ? 1 : width;
    }
    return cells;
}
