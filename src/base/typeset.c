/* SPDX-License-Identifier: MIT */
#include "base/typeset.h"

#include "base/text.h"

/* From an ASCII mark to its full-width form. */
enum { FULL_WIDTH_OFFSET = 0xFEE0 };

static bool uses_full_width, avoids_ambiguous;

void typeset_use_full_width(bool wanted)
{
    uses_full_width = wanted;
}

void typeset_avoid_ambiguous(bool wanted)
{
    avoids_ambiguous = wanted;
}

static bool is_chinese(uint32_t character)
{
    bool is_ideograph = character >= 0x4E00 && character <= 0x9FFF;
    return is_ideograph || character == 0xFF09; /* or the bracket that closes some */
}

static uint32_t unambiguous(uint32_t character)
{
    static const uint32_t likes[][2] = {
        {0x00B7, '.'},  {0x00D7, 'x'}, {0x2013, '-'}, {0x2014, '-'}, {0x2018, '\''},
        {0x2019, '\''}, {0x201C, '"'}, {0x201D, '"'}, {0x2026, '~'},
    };
    for (int i = 0; i < COUNT(likes); i++)
        if (likes[i][0] == character && character_cells(character) == 1)
            return likes[i][1];
    return character;
}

static bool is_mark(uint32_t character)
{
    return character == ',' || character == ':' || character == ';';
}

size_t typeset_kept_length(const char *text, size_t most)
{
    const uint8_t *bytes = (const uint8_t *)text;
    size_t length = 0;
    while (length < most && bytes[length] < 0x80 && !is_mark(bytes[length]))
        length++;
    return length;
}

uint32_t typeset_next(const char **text, const char *end, uint32_t previous)
{
    uint32_t character = utf8_next(text);
    if (character >= 0x80)
        return avoids_ambiguous ? unambiguous(character) : character;
    if (!is_mark(character) || !uses_full_width || *text >= end || **text != ' ')
        return character;
    const char *after_space = *text + 1;
    if (!is_chinese(previous) && !is_chinese(utf8_next(&after_space)))
        return character;
    ++*text;
    return character + FULL_WIDTH_OFFSET;
}
