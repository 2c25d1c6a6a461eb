/* SPDX-License-Identifier: MIT */
#include "store/log_line.h"

#include "base/parse.h"
#include "base/text.h"
#include "store/log_proof.h"

#include <stdlib.h>
#include <string.h>

enum { ROOM_LEAST = 160, LONG_WORD = 4 };

struct marker {
    const char *text;
    enum way way;
};

static const struct marker marker_words[] = {
    {"tx", WAY_SENT},          {"rx", WAY_RECEIVED},        {"txd", WAY_SENT},
    {"rxd", WAY_RECEIVED},     {"send", WAY_SENT},          {"recv", WAY_RECEIVED},
    {"sent", WAY_SENT},        {"received", WAY_RECEIVED},  {"sending", WAY_SENT},
    {"receive", WAY_RECEIVED}, {"receiving", WAY_RECEIVED}, {"rcvd", WAY_RECEIVED},
    {"request", WAY_SENT},     {"response", WAY_RECEIVED},  {"query", WAY_SENT},
    {"reply", WAY_RECEIVED},   {"req", WAY_SENT},           {"resp", WAY_RECEIVED},
    {"write", WAY_SENT},       {"read", WAY_RECEIVED},      {"writing", WAY_SENT},
    {"written", WAY_SENT},     {"wrote", WAY_SENT},         {"transmit", WAY_SENT},
    {"out", WAY_SENT},         {"in", WAY_RECEIVED},        {"cmd", WAY_SENT},
    {"rsp", WAY_RECEIVED},     {"command", WAY_SENT},       {"answer", WAY_RECEIVED},
};

static const struct marker marker_signs[] = {
    {"发", WAY_SENT},     {"發", WAY_SENT}, {"收", WAY_RECEIVED}, {"→", WAY_SENT},
    {"←", WAY_RECEIVED},  {"->", WAY_SENT}, {"<-", WAY_RECEIVED}, {">>", WAY_SENT},
    {"<<", WAY_RECEIVED}, {"=>", WAY_SENT}, {"<=", WAY_RECEIVED},
};

/* A logic analyser adds these to some of its rows, which are of one kind with the others. */
static const char *const remarks[] = {"comma", "space", "error", "framing", "parity"};

uint32_t log_hash(uint32_t hash, const char *start, const char *end)
{
    for (const char *at = start; at < end; at++)
        hash = hash * 31 + (uint8_t)*at;
    return hash;
}

/* `small` is in small letters. */
static bool word_is(const struct log_word *word, const char *small)
{
    const char *at = word->start;
    while (at < word->end && (*at | 0x20) == *small) {
        at++;
        small++;
    }
    return at == word->end && !*small;
}

/* As in "in buffer" and "out of range". */
static bool is_preposition(const struct log_word *word)
{
    if (!word_is(word, "in") && !word_is(word, "out"))
        return false;
    const char *next = word->end + 1;
    if (word->end[0] != ' ' || !log_is_word_character(*next) || *next <= '9')
        return false;
    if (hex_digit(next[0]) < 0)
        return true;
    if (next[1] == ' ') /* "IN F 6" is hex without leading zeros */
        return next[2] < '0' || next[2] > '9';
    return hex_digit(next[1]) < 0;
}

static void mark(struct log_line *line, enum way way, const char *start, const char *end)
{
    line->way = way;
    line->marker = start;
    line->marker_end = end;
}

/* Such as TxData and SerialReceived, where it is a label. */
static bool take_compound_marker(struct log_line *line, const struct log_word *word)
{
    static const struct marker endings[] = {
        {"Send", WAY_SENT}, {"Sent", WAY_SENT}, {"Received", WAY_RECEIVED}};
    const char *start = word->start;
    size_t length = (size_t)(word->end - start);
    if (length < 5 || !*word->end || !strchr(":=\"", *word->end))
        return false;
    if (strchr("TtRr", start[0]) && (start[1] | 0x20) == 'x')
        mark(line, (start[0] | 0x20) == 't' ? WAY_SENT : WAY_RECEIVED, start, word->end);
    for (int i = 0; i < COUNT(endings); i++) {
        size_t size = strlen(endings[i].text);
        if (length > size && strncmp(word->end - size, endings[i].text, size) == 0)
            mark(line, endings[i].way, start, word->end);
    }
    return line->marker == start;
}

static bool take_marker_word(struct log_line *line, const struct log_word *word)
{
    char initial = (char)(*word->start | 0x20);
    for (int i = 0; i < COUNT(marker_words); i++) {
        if (marker_words[i].text[0] != initial || !word_is(word, marker_words[i].text))
            continue;
        if (is_preposition(word))
            return false;
        mark(line, marker_words[i].way, word->start, word->end);
        return true;
    }
    return take_compound_marker(line, word);
}

static void take_marker_sign(struct log_line *line, const char *at)
{
    if (!(*at & 0x80) && *at != '-' && (*at < '<' || *at > '>'))
        return;
    for (int i = 0; i < COUNT(marker_signs) && !line->marker; i++) {
        const char *sign = marker_signs[i].text;
        if (at[0] == sign[0] && at[1] == sign[1] && strncmp(at, sign, strlen(sign)) == 0)
            mark(line, marker_signs[i].way, at, at + strlen(sign));
    }
}

/* Of a digit or a letter: more than 15 if it is no hex digit. */
static int digit_value(char character)
{
    return character <= '9' ? character - '0' : (character | 0x20) - 'a' + 10;
}

static void read_word(struct log_line *line, struct log_word *word)
{
    const char *at = word->start, *end = word->end;
    ptrdiff_t length = end - at;
    if (length > 2 && at[0] == '0' && (at[1] | 0x20) == 'x')
        at += 2;
    else if (length == 3 && at[0] == 'x' && at > line->text && at[-1] == '\\')
        at++;
    else if (length == 3 && (at[2] | 0x20) == 'h')
        end--;
    word->prefixed = end - at != length;
    uint8_t *bytes = line->bytes + word->first;
    int digits = 0, value = 0;
    for (; at < end; at++) {
        int digit = digit_value(*at);
        if (digit > 0xF)
            return;
        value = (value << 4 | digit) & 0xFF;
        bytes[digits++ / 2] = (uint8_t)value;
    }
    word->is_number = true;
    if (digits % 2 == 0 || (word->prefixed && digits == 1))
        word->count = (digits + 1) / 2;
}

static void add_to_label(struct log_line *line, const struct log_word *word)
{
    if (word->end - word->start < LONG_WORD || *word->start <= '9')
        return;
    for (int i = 0; i < COUNT(remarks); i++)
        if (word_is(word, remarks[i]))
            return;
    line->label = log_hash(line->label, word->start, word->end);
}

bool log_line_has_time_arrow(const struct log_line *line)
{
    enum { TIME_WIDTH = 13 };
    return line->marker == line->text + TIME_WIDTH && *line->marker == '-' &&
           line->time.clock != NO_TIME;
}

/* Returns where the word ends. */
static const char *take_word(struct log_line *line, const char *at, int first, bool may_mark)
{
    struct log_word *word = &line->words[line->word_count];
    *word = (struct log_word){.start = at, .first = first};
    while (log_is_word_character(*at))
        at++;
    word->end = at;
    read_word(line, word);
    if (!word->is_number && may_mark && take_marker_word(line, word))
        return at;
    if (!word->is_number)
        add_to_label(line, word);
    if (!word->count && (!line->marker || *word->start > '9'))
        line->is_wordy = true;
    line->number_count += word->is_number;
    line->word_count++;
    return at;
}

/* The value of a word that is two hex digits, or -1. */
static int byte_word_at(const char *at)
{
    int high = hex_digit(at[0]);
    int low = high < 0 ? -1 : hex_digit(at[1]);
    if (low < 0 || (at[2] != ' ' && log_is_word_character(at[2])))
        return -1;
    return high << 4 | low;
}

/* Most words of most logs are one byte in hex, so these go the short way. Returns how many. */
static int take_byte_words(struct log_line *line, const char **text, int first)
{
    struct log_word *words = line->words + line->word_count;
    uint8_t *bytes = line->bytes + first;
    const char *at = *text;
    int count = 0;
    for (int byte; (byte = byte_word_at(at)) >= 0; count++) {
        bytes[count] = (uint8_t)byte;
        words[count] = (struct log_word){at, at + 2, first + count, 1, false, true};
        at += at[2] == ' ' ? 3 : 2;
    }
    line->word_count += count;
    line->number_count += count;
    *text = at;
    return count;
}

static void cut_into_words(struct log_line *line)
{
    int first = 0, sure_bytes = 0; /* a direction comes before the bytes */
    for (const char *at = line->text;;) {
        while (*at == ' ')
            at++;
        if (!*at)
            break;
        bool in_word = log_is_word_character(*at);
        int bytes = in_word ? take_byte_words(line, &at, first) : 0;
        if (bytes) {
            first += bytes;
            sure_bytes += bytes;
            continue;
        }
        bool may_mark = sure_bytes < SHORTEST_FRAME &&
                        (!line->marker || (!first && log_line_has_time_arrow(line)));
        if (!in_word) {
            if (may_mark)
                take_marker_sign(line, at);
            at++;
            continue;
        }
        const struct log_word *word = &line->words[line->word_count];
        at = take_word(line, at, first, may_mark);
        if (word->count == 1 || (may_mark && log_word_is_frame(line, word)))
            sure_bytes += word->count;
        first += word->count;
    }
}

void log_line_free(struct log_line *line)
{
    free(line->words);
    line->words = NULL;
    line->room = 0;
}

/* One block holds the words, the bytes and both texts. */
static void make_room(struct log_line *line, size_t length)
{
    if (line->words && length <= line->room)
        return;
    log_line_free(line);
    line->room = MAX(length, ROOM_LEAST);
    size_t most = line->room / 2 + 1;
    line->words = allocate(most * sizeof *line->words + most + 2 * (line->room + 1));
    line->bytes = (uint8_t *)(line->words + most);
    line->raw = (char *)line->bytes + most;
    line->text = line->raw + line->room + 1;
}

void log_line_set(struct log_line *line, const char *raw)
{
    size_t length = strlen(raw);
    make_room(line, length);
    memcpy(line->raw, raw, length + 1);
    memcpy(line->text, raw, length + 1);
    line->is_parsed = line->had_text_column = line->is_wordy = false;
    line->time = (struct log_time){.clock = NO_TIME};
    mark(line, WAY_UNKNOWN, NULL, NULL);
    line->side = 0;
    line->label = 0;
    line->word_count = line->number_count = 0;
}

/* The codes that colour a terminal, such as ESC [1;32m, would be part of the word after them. */
static void blank_colours(char *text)
{
    for (char *at = text; (at = strchr(at, '\x1B')); at++) {
        size_t length = at[1] == '[' ? 2 + strspn(at + 2, "0123456789;") : 0;
        if (at[length] == 'm' || at[length] == 'K')
            memset(at, ' ', length + 1);
    }
}

void log_line_parse(struct log_line *line, struct text_column *column)
{
    const char *raw = line->raw;
    line->is_parsed = true;
    blank_colours(line->text);
    line->had_text_column = text_column_cut(column, line->text);
    line->time = log_time_take(line->text);
    cut_into_words(line);
    if ((raw[0] == '<' || raw[0] == '>') && (raw[1] == ' ' || raw[1] == '\t'))
        line->side = raw[0];
}

uint32_t log_line_speaker(const struct log_line *line, const char *end)
{
    uint32_t hash = 0;
    for (int i = 0; i < line->word_count && line->words[i].end <= end; i++) {
        const struct log_word *word = &line->words[i];
        if (word->is_number || *word->start <= '9' || word->end - word->start == 1)
            continue;
        const char *stem_end = word->end; /* COM3 and COM4 print the same message */
        while (stem_end[-1] <= '9')
            stem_end--;
        hash = log_hash(hash, word->start, stem_end);
    }
    return hash;
}

uint32_t log_line_voice(const struct log_line *line, const char *end)
{
    uint32_t speaker = log_line_speaker(line, end);
    if (!line->marker || line->marker >= end)
        return speaker;
    return log_hash(speaker, line->marker, line->marker_end);
}

long log_word_decimal(const struct log_word *word)
{
    long value = 0;
    if (word->end - word->start > 9)
        return -1;
    for (const char *at = word->start; at < word->end; at++) {
        if (*at > '9')
            return -1;
        value = value * 10 + *at - '0';
    }
    return value;
}

static int decimal_byte(const struct log_word *word)
{
    long value = word->end - word->start > 3 ? -1 : log_word_decimal(word);
    return value <= UINT8_MAX ? (int)value : -1;
}

bool log_word_is_frame(const struct log_line *line, const struct log_word *word)
{
    return word->count >= SHORTEST_FRAME &&
           log_proof_begins(line->bytes + word->first, (size_t)word->count);
}

bool log_line_has_frame_word(const struct log_line *line)
{
    for (int i = 0; i < line->word_count; i++)
        if (log_word_is_frame(line, &line->words[i]))
            return true;
    return false;
}

int log_word_byte(const struct log_word *word, enum radix radix)
{
    if (!word->is_number)
        return -1;
    if (radix == RADIX_DECIMAL)
        return decimal_byte(word);
    if (word->prefixed) {
        long value = strtol(word->start + (*word->start == 'x'), NULL, 16);
        return value <= UINT8_MAX ? (int)value : -1;
    }
    if (word->end - word->start == 2)
        return hex_digit(word->start[0]) * 16 + hex_digit(word->start[1]);
    return word->end - word->start == 1 && radix == RADIX_SHORT_HEX ? hex_digit(*word->start) : -1;
}

uint64_t log_word_separator(const struct log_word *word)
{
    uint64_t packed = 0;
    for (const char *at = word->end; at < word[1].start; at++)
        if (*at != ' ' && *at != '\t')
            packed = packed << 8 | (uint8_t)*at;
    return packed;
}

int log_line_run(const struct log_line *line, int from)
{
    const struct log_word *first = &line->words[from];
    if (!first->count || from + 1 == line->word_count)
        return first->count > 0;
    uint64_t separator = log_word_separator(first);
    int length = 1;
    for (; from + length < line->word_count; length++) {
        const struct log_word *word = first + length;
        bool last_of_groups = length >= 2 && word->count && word->count < first->count;
        if (word[-1].count != first->count || (word->count != first->count && !last_of_groups))
            break;
        if (first->count > 1 && length >= 2 && word->start - word[-1].end > 1)
            break; /* a text column follows the groups */
        if (word->prefixed != first->prefixed || log_word_separator(word - 1) != separator)
            break;
    }
    return length;
}

size_t log_run_bytes(const struct log_word *first, int length)
{
    return (size_t)(first[length - 1].first + first[length - 1].count - first->first);
}
