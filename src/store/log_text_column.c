/* SPDX-License-Identifier: MIT */
#include "store/log_text_column.h"

#include "base/parse.h"
#include "frame/rtu.h"

#include <string.h>

enum { ROW_MAX = 64, FULL_ROW_LEAST = 8 };

/* Tools differ in what they show for the other bytes: a dot, a blank, a letter of a code page. */
static bool shows_as_itself(int byte)
{
    return byte > ' ' && byte < 0x7F && byte != '.';
}

static bool spells(const char *at, const char *end, const uint8_t *bytes, size_t count)
{
    size_t next = 0, characters = 0;
    for (; at < end; at++) {
        characters += (*at & 0xC0) != 0x80;
        if (!shows_as_itself(*at))
            continue;
        while (next < count && !shows_as_itself(bytes[next]))
            next++;
        if (next == count || bytes[next++] != (uint8_t)*at)
            return false;
    }
    while (next < count && !shows_as_itself(bytes[next]))
        next++;
    return next == count && characters <= count + count / 8;
}

bool text_column_shows(const char *text, const uint8_t *bytes, size_t count)
{
    text += strspn(text, " \t");
    const char *end = text + strlen(text);
    while (end > text && log_is_blank(end[-1]))
        end--;
    if (end == text)
        return false;
    if (spells(text, end, bytes, count))
        return true;
    if (!strchr("|>;[*#", *text))
        return false;
    if (end - text >= 2 && strchr("|<]*", end[-1]) && spells(text + 1, end - 1, bytes, count))
        return true;
    return spells(text + 1 + (end - text > 1 && text[1] == ' '), end, bytes, count);
}

static bool is_byte(const char *at)
{
    return hex_digit(at[0]) >= 0 && hex_digit(at[1]) >= 0 && (!at[2] || log_is_blank(at[2]));
}

/* After 38 35, a last byte 85 spells the row too. */
static bool ends_frame(const char *at, const uint8_t *bytes, size_t count)
{
    if (!is_byte(at) || at[2 + strspn(at + 2, " \t")])
        return false;
    uint8_t last = (uint8_t)(hex_digit(at[0]) * 16 + hex_digit(at[1]));
    return rtu_crc(rtu_crc(RTU_CRC_START, bytes, count), &last, 1) == 0;
}

/* The rows before settle it where a code page or the clipboard has spoilt the characters. */
static bool is_in_place(const struct text_column *column, size_t bytes_at, size_t text_at)
{
    return column->text_at && column->bytes_at == bytes_at && column->text_at == text_at;
}

/* Follows the row that begins at *from, and leaves *from behind it. */
static bool cut_row(struct text_column *column, const char *line, char **from)
{
    uint8_t bytes[ROW_MAX];
    size_t bytes_at = (size_t)(*from - line);
    for (size_t count = 0; count < ROW_MAX && is_byte(*from);) {
        char *end = *from + 2;
        bytes[count++] = (uint8_t)(hex_digit(end[-2]) * 16 + hex_digit(end[-1]));
        *from = end;
        while (log_is_blank(**from))
            ++*from;
        bool is_at_bar = **from == '|' && count >= FULL_ROW_LEAST;
        if ((*from - end < 2 && *end != '\t' && !is_at_bar) || ends_frame(*from, bytes, count))
            continue;
        size_t text_at = (size_t)(*from - line);
        bool shown = text_column_shows(*from, bytes, count);
        if (shown || (is_in_place(column, bytes_at, text_at) && strlen(*from) <= 4 * count)) {
            *column = (struct text_column){bytes_at, text_at};
            *end = '\0';
            return true;
        }
    }
    return false;
}

bool text_column_cut(struct text_column *column, char *line)
{
    if (!strstr(line, "  ") && !strchr(line, '\t'))
        return false;
    for (char *at = line + strspn(line, " \t"); *at;) {
        if (!is_byte(at)) {
            at += strcspn(at, " \t");
            at += strspn(at, " \t");
        } else if (cut_row(column, line, &at)) {
            return true;
        }
    }
    return false;
}
