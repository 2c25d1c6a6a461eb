/* SPDX-License-Identifier: MIT */
/*
 * Lists of small numbers that could as well be something else: decimal bytes, hex without its
 * leading zeros, and pieces of frames in lines full of words. A valid check proves a list to be
 * bytes, and so are all the lists that stand after the same label, in the same radix.
 */
#include "frame/ascii.h"
#include "store/log_reader.h"

#include <string.h>

enum { LIST_MAX = 4 * FRAME_MAX, COUNTERS_MAX = 3 };

struct list {
    int from, length;
};

static bool is_small(const struct log_word *word)
{
    return word->is_number && (word->prefixed ? word->count == 1 : word->end - word->start <= 3);
}

/* Java's bytes are signed. A dash alone between two numbers is their separator. */
static bool is_negative(const struct log_line *line, const struct log_word *word)
{
    if (word->start - line->text < 2 || word->start[-1] != '-' || word->prefixed)
        return false;
    return strchr(" ,[;", word->start[-2]) != NULL;
}

static uint64_t separator_after(const struct log_line *line, const struct log_word *word)
{
    return log_word_separator(word) >> (is_negative(line, word + 1) ? 8 : 0);
}

/* A word of many hex digits is a list by itself. */
static struct list list_at(const struct log_line *line, int from)
{
    const struct log_word *first = &line->words[from];
    if (!is_small(first) || from + 1 == line->word_count)
        return (struct list){from, is_small(first) || first->count};
    uint64_t separator = separator_after(line, first);
    int length = 1;
    for (; from + length < line->word_count; length++) {
        const struct log_word *word = first + length;
        if (!is_small(word) || word->prefixed != first->prefixed)
            break;
        if (line->marker && word[-1].start < line->marker && line->marker < word->start)
            break;
        if (separator_after(line, word - 1) != separator)
            break;
    }
    return (struct list){from, length};
}

static int size_of(const struct log_line *line, struct list list)
{
    return list.length == 1 ? MAX(line->words[list.from].count, 1) : list.length;
}

/* Of two that are as long, the later. */
static struct list longest_list(const struct log_line *line)
{
    struct list longest = {0, 0};
    for (int from = 0; from < line->word_count;) {
        struct list list = list_at(line, from);
        if (list.length && size_of(line, list) >= size_of(line, longest))
            longest = list;
        from += MAX(1, list.length - (from + list.length < line->word_count));
    }
    return longest;
}

/* Returns how many bytes it has; 0 if one of its numbers is no byte in that radix. */
static size_t read_list(const struct log_line *line, struct list list, enum radix radix,
                        uint8_t *bytes, size_t room)
{
    const struct log_word *words = &line->words[list.from];
    size_t count = (size_t)size_of(line, list);
    if (!list.length || count > room || (words->prefixed && words->count > 1))
        return 0;
    if (words->count > 1) {
        memcpy(bytes, line->bytes + words->first, count);
        return radix == RADIX_HEX ? count : 0;
    }
    for (size_t i = 0; i < count; i++) {
        int byte = log_word_byte(&words[i], radix);
        if (byte < 0)
            return 0;
        bytes[i] = (uint8_t)(radix == RADIX_DECIMAL && is_negative(line, &words[i]) ? -byte : byte);
    }
    return count;
}

/* The nearest word before the list, how many numbers stand between, and whether it has 0x. */
static uint32_t label_of_list(const struct log_line *line, int from)
{
    const char *start = line->marker, *end = line->marker_end;
    if (start && start > line->words[from].start)
        start = end = NULL;
    int at = from;
    for (; at > 0 && (!start || line->words[at - 1].start > start); at--) {
        if (!line->words[at - 1].is_number) {
            start = line->words[at - 1].start;
            end = line->words[at - 1].end;
            break;
        }
    }
    uint32_t place = (uint32_t)(from - at) << 1 | line->words[from].prefixed;
    return start ? log_hash(place + 1, start, end) : place;
}

static long radix_at(const struct log *log, int word)
{
    return lessons_recall(&log->lists.radixes, label_of_list(log->line, word));
}

static bool has_words_before(const struct log_line *line, int from)
{
    for (int i = 0; i < from; i++)
        if (!line->words[i].is_number)
            return true;
    return line->marker != NULL;
}

void log_learn_label(struct log *log, int word, enum radix radix)
{
    uint32_t label = label_of_list(log->line, word);
    long known = lessons_recall(&log->lists.radixes, label);
    if (known == RADIX_SHORT_HEX && radix == RADIX_HEX)
        return; /* this frame had no byte below 10h */
    if (known != radix)
        lessons_learn(&log->lists.radixes, label, radix);
    log->lists.last_radix = radix;
}

bool log_knows_label(const struct log *log, int word)
{
    return has_words_before(log->line, word) && radix_at(log, word) != NOT_KNOWN;
}

bool log_line_has_list(const struct log_line *line)
{
    if (line->number_count < SHORTEST_FRAME)
        return false;
    struct list list = longest_list(line);
    if (list.length != SHORTEST_FRAME)
        return list.length > SHORTEST_FRAME;
    /* Four numbers with points between them are a network address. */
    return line->words[list.from].end[0] != '.' && log_line_run(line, list.from) == list.length;
}

static void give(struct log *log, struct list list, const uint8_t *bytes, size_t count)
{
    struct log_piece piece = log_piece_at(log, log->line->words[list.from].start, bytes, count);
    piece.is_whole = log_proof_first(bytes, count) == count;
    log_give(log, piece);
}

/* As in "12 ms" and "7 bytes". */
static bool ends_in_quantity(const struct log_line *line, struct list list)
{
    int after = list.from + list.length;
    if (after == line->word_count || line->words[after].is_number ||
        line->words[after - 1].prefixed)
        return false;
    return line->words[after].start == line->words[after - 1].end + 1 &&
           line->words[after - 1].end[0] == ' ';
}

static bool take_if_proven(struct log *log, struct list list, enum radix radix)
{
    const struct log_line *line = log->line;
    uint8_t bytes[LIST_MAX];
    for (int counters = 0; counters <= COUNTERS_MAX; counters++) {
        struct list rest = {list.from + counters, list.length - counters};
        if (rest.length < SHORTEST_FRAME)
            break;
        size_t count = read_list(line, rest, radix, bytes, sizeof bytes);
        size_t length = log_proof_first(bytes, count);
        if (!length)
            continue;
        if (length + 1 == count && ends_in_quantity(line, rest))
            count--;
        log_learn_label(log, rest.from, radix);
        give(log, rest, bytes, count);
        return true;
    }
    return false;
}

static bool take_as(struct log *log, struct list list, long radix)
{
    uint8_t bytes[LIST_MAX];
    if (radix == NOT_KNOWN)
        return false;
    size_t count = read_list(log->line, list, (enum radix)radix, bytes, sizeof bytes);
    if (count > SHORTEST_FRAME && ends_in_quantity(log->line, list) &&
        !log_proof_has_length(bytes, count) && log_proof_has_length(bytes, count - 1))
        count--;
    if (!count)
        return false;
    if (radix == RADIX_HEX && !has_words_before(log->line, list.from))
        log_learn_offset(log, list.from);
    give(log, list, bytes, count);
    return true;
}

static enum kinship kinship(const struct log_line *line, uint32_t kind)
{
    for (int from = 0; from < line->word_count; from++)
        if (line->words[from].is_number && label_of_list(line, from) == kind)
            return KIN_SAME;
    return KIN_NONE;
}

static size_t read_line(const struct log_line *line, uint32_t kind, int reading,
                        uint8_t bytes[FRAME_MAX])
{
    for (int from = 0; from < line->word_count; from++)
        if (line->words[from].is_number && label_of_list(line, from) == kind)
            return read_list(line, list_at(line, from), (enum radix)reading, bytes, FRAME_MAX);
    return 0;
}

static long try_radixes(struct log *log, struct list list)
{
    struct trial trial = {label_of_list(log->line, list.from), RADIX_COUNT, 2, kinship, read_line};
    int radix = log_trial(log, &trial);
    if (radix != NOT_KNOWN)
        log_learn_label(log, list.from, (enum radix)radix);
    return radix;
}

static bool is_decimal_frame(const struct log_line *line, struct list list)
{
    uint8_t bytes[LIST_MAX];
    return list.length >= SHORTEST_FRAME &&
           log_proof_first(bytes, read_list(line, list, RADIX_DECIMAL, bytes, sizeof bytes));
}

/* A request and its reply may share a line. */
static bool take_several(struct log *log)
{
    enum { LISTS_MAX = 64 };
    const struct log_line *line = log->line;
    struct list lists[LISTS_MAX];
    int count = 0;
    for (int from = 0; from < line->word_count && count < LISTS_MAX;) {
        struct list list = list_at(line, from);
        from += list.length < SHORTEST_FRAME ? 1 : list.length;
        if (is_decimal_frame(line, list))
            lists[count++] = list;
    }
    if (count < 2)
        return false;
    for (int i = 0; i < count; i++)
        take_as(log, lists[i], RADIX_DECIMAL);
    if (count == LISTS_MAX)
        log_note_unread(log);
    return true;
}

/* As in "$016 (5)". */
static bool begins_in_command(const struct log_line *line, struct list list)
{
    const char *start = line->words[list.from].start;
    return list.length < SHORTEST_FRAME && start > line->text &&
           ascii_span((const uint8_t *)start - 1, 1) && log_line_has_command(line);
}

bool log_take_numbers(struct log *log)
{
    const struct log_line *line = log->line;
    if (line->number_count < 2)
        return false;
    struct list list = longest_list(line);
    if (list.length < 2 || line->words[list.from].prefixed || begins_in_command(line, list))
        return false;
    const struct log_word *first = &line->words[list.from];
    int hex_length = MIN(log_line_run(line, list.from), list.length);
    bool may_be_hex = hex_length >= list.length - 1; /* its last number may be no byte */
    if (may_be_hex && log_proof_first(line->bytes + first->first, (size_t)hex_length))
        return false;
    if (line->number_count >= list.length + SHORTEST_FRAME && take_several(log))
        return true;
    long radix = radix_at(log, list.from);
    if (radix > RADIX_HEX && has_words_before(line, list.from) && !ends_in_quantity(line, list) &&
        take_as(log, list, radix))
        return true;
    if (list.length < SHORTEST_FRAME)
        return false;
    if (take_if_proven(log, list, RADIX_DECIMAL))
        return true;
    /* A counter before ordinary hex, or a quantity after it, makes no short hex of it. */
    bool is_hex =
        log_line_run(line, list.from + 1) >= list.length - 1 - ends_in_quantity(line, list);
    if (!is_hex && take_if_proven(log, list, RADIX_SHORT_HEX))
        return true;
    /* It is damaged or a piece, so its kin must tell. */
    if (radix == NOT_KNOWN && line->marker && log->lists.last_radix != RADIX_HEX) {
        radix = log->lists.last_radix;
        log_learn_label(log, list.from, log->lists.last_radix);
    }
    if (radix == NOT_KNOWN && !is_hex && !log_is_commentary(log))
        radix = try_radixes(log, list);
    return radix > RADIX_HEX && take_as(log, list, radix);
}

/* The list after a label that is known, unless the line has a much longer one. */
static bool take_after_known_label(struct log *log, int longest)
{
    const struct log_line *line = log->line;
    for (int from = 0; from < line->word_count; from++) {
        if (!line->words[from].is_number)
            continue;
        struct list list = list_at(line, from);
        long radix = radix_at(log, from);
        if (!list.length || size_of(line, list) + SHORTEST_FRAME <= longest)
            continue;
        if (list.length <= 2 && ends_in_quantity(line, list))
            continue;
        /* Without a label, only a line that is nothing else counts. */
        if (!has_words_before(line, from) &&
            (radix == RADIX_HEX || from + list.length < line->word_count ||
             strstr(line->text, "]:")))
            continue;
        if (take_as(log, list, radix))
            return true;
    }
    return false;
}

bool log_take_labelled(struct log *log)
{
    const struct log_line *line = log->line;
    if (!line->number_count)
        return false;
    struct list list = longest_list(line);
    if (!list.length)
        return false;
    if (log->lists.radixes.count && take_after_known_label(log, size_of(line, list)))
        return true;
    if (size_of(line, list) < 2 || log_is_commentary(log) || radix_at(log, list.from) != NOT_KNOWN)
        return false;
    if (!line->is_wordy && log_line_run(line, list.from) == list.length)
        return false; /* it is plain hex, and needs no proof */
    return take_as(log, list, try_radixes(log, list));
}

bool log_take_leftover(struct log *log)
{
    const struct log_line *line = log->line;
    if (!log_line_has_list(line))
        return false;
    struct list list = longest_list(line);
    uint8_t bytes[LIST_MAX];
    size_t count = read_list(line, list, log->lists.last_radix, bytes, sizeof bytes);
    if (!count || !log_pieces_has_passed(log->pieces, bytes, count))
        log_note_unread(log);
    return true;
}
