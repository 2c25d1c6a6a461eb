/* SPDX-License-Identifier: MIT */
/* Hex bytes in a line of any tool: a run of words that are all written alike. */
#include "frame/ascii.h"
#include "frame/rtu.h"
#include "store/log_reader.h"

#include <stdlib.h>
#include <string.h>

struct run {
    int from, length;
    const struct log_word *first;
    const uint8_t *bytes;
    size_t count;
};

static struct run run_of(const struct log_line *line, int from, int length)
{
    const struct log_word *first = &line->words[from];
    return (struct run){from, length, first, line->bytes + first->first,
                        log_run_bytes(first, length)};
}

static bool is_separated_by(struct run run, const char pair[3])
{
    return run.length > 1 && log_word_separator(run.first) == (uint64_t)(pair[0] << 8 | pair[1]);
}

void log_learn_offset(struct log *log, int word)
{
    int width = log->line->words[0].count;
    log->runs.offset_width = word == 1 && width >= 2 ? width : 0;
}

static void give(struct log *log, struct run run, bool is_whole)
{
    const struct log_line *line = log->line;
    struct log_piece piece = log_piece_at(log, run.first->start, run.bytes, run.count);
    piece.is_whole = is_whole;
    /* libmodbus tells the direction by the kind of bracket. Other tools know only one kind. */
    if (!line->marker && is_separated_by(run, "><")) {
        piece.origin.way = WAY_RECEIVED;
        log->runs.has_angle_brackets = true;
    } else if (!line->marker && is_separated_by(run, "][") &&
               (log->runs.has_angle_brackets || !piece.voice)) {
        piece.origin.way = WAY_SENT;
    }
    if (piece.origin.way)
        piece.is_aside = false;
    if (!log->pieces_of_line && (run.count >= SHORTEST_FRAME || run.from == 1)) {
        log_learn_offset(log, run.from);
        log->counter = run.from ? log_word_decimal(line->words) : -1;
    }
    if (is_whole)
        log_learn_label(log, run.from, RADIX_HEX);
    log_give(log, piece);
}

/* As where a request and its reply share a line. */
static bool has_bytes_before(const struct log_line *line, struct run run)
{
    if (run.first->first < SHORTEST_FRAME)
        return false;
    for (int i = 0; i < run.from; i++) {
        const struct log_word *word = &line->words[i];
        if (line->marker && word->start < line->marker)
            continue;
        if (log_word_is_frame(line, word) ||
            MIN(log_line_run(line, i), run.from - i) >= SHORTEST_FRAME)
            return true;
    }
    return false;
}

bool log_take_frame(struct log *log)
{
    const struct log_line *line = log->line;
    int from = line->word_count;
    while (from > 0 && line->words[from - 1].count &&
           (!line->marker || line->words[from - 1].start > line->marker))
        from--;
    if (line->word_count - from < 2)
        return false;
    struct run run = run_of(line, from, line->word_count - from);
    if (has_bytes_before(line, run))
        return false;
    /* A longer number before single bytes is most likely a counter. */
    if (run.length > SHORTEST_FRAME && run.first->count > 1 && run.first[1].count == 1) {
        struct run rest = run_of(line, from + 1, run.length - 1);
        if (log_proof_first(rest.bytes, rest.count) == rest.count) {
            give(log, rest, true);
            return true;
        }
    }
    /* However its bytes are grouped, a good frame is that frame. */
    if (!log_proof_is_rtu(run.bytes, run.count) || (run.first->count != 1 && line->is_wordy))
        return false;
    /* A good frame and the 00 after it have a good CRC too. */
    give(log, run, log_proof_has_length(run.bytes, run.count) || run.bytes[run.count - 1]);
    return true;
}

static bool begins_with_counter(const struct log *log, struct run run)
{
    const struct log_word *first = run.first;
    long lead = log_word_decimal(first);
    if (lead < 0 || log_proof_begins(run.bytes, run.count))
        return false;
    if (run.from == 0 && lead == log->counter + 1 && lead > 1)
        return true;
    if (first[1].start - first->end != first[2].start - first[1].end ||
        first->end[0] != first[1].end[0])
        return true;
    /* Where whole frames have stood, or the last one is unfinished, it is a byte. */
    if (log_knows_label(log, run.from) || log_pieces_want_more(log->pieces))
        return false;
    return lead > 0 && log_proof_begins(run.bytes + 1, run.count - 1);
}

/* A two-digit counter or reply time beside a frame is written just like its bytes. */
static struct run trim_numbers(const struct log *log, struct run run)
{
    const struct log_line *line = log->line;
    if (run.first->count != 1 || run.first->prefixed || run.length <= SHORTEST_FRAME ||
        rtu_valid(run.bytes, run.count))
        return run;
    if (begins_with_counter(log, run))
        run = run_of(line, run.from + 1, run.length - 1);
    const struct log_word *last = run.first + run.length - 1;
    bool is_apart = last->start - last[-1].end > last[-1].start - last[-2].end;
    bool followed = is_apart || run.from + run.length < line->word_count;
    if (!followed || line->had_text_column || log_word_decimal(last) < 0 ||
        rtu_valid(run.bytes, run.count))
        return run;
    /* The reply with one small value and a number after it are as long as a request. */
    if (log_proof_has_length(run.bytes, run.count) &&
        log_proof_first(run.bytes, run.count) != run.count - 1)
        return run;
    if ((is_apart && log_proof_has_length(run.bytes, run.count - 1)) ||
        rtu_valid(run.bytes, run.count - 1) || run.bytes[run.count - 2] == '\r')
        return run_of(line, run.from, run.length - 1);
    return run;
}

/* A single long number may be anything. */
static bool is_word_of_bytes(const struct log *log, struct run run)
{
    const struct log_line *line = log->line;
    if (log_proof_has_length(run.bytes, run.count))
        return true;
    if (run.from != line->word_count - 1 || run.count == (size_t)log->runs.offset_width)
        return false;
    return line->marker || line->continues || (line->word_count == 1 && run.count > 8);
}

static bool is_worth_taking(const struct log *log, struct run run)
{
    const struct log_line *line = log->line;
    const char *start = run.first->start;
    bool ends_line = run.from + run.length == line->word_count;
    if (line->had_text_column)
        return ends_line;
    if (run.count < SHORTEST_FRAME)
        return run.length > 1 && log_proof_begins(run.bytes, run.count);
    if (run.length == 1 && start > line->text && ascii_span((const uint8_t *)start - 1, 1))
        return rtu_valid(run.bytes, run.count); /* else it is the body of a command */
    if (log_proof_begins(run.bytes, run.count) ||
        2 * log_proof_cover(run.bytes, run.count) > run.count)
        return true;
    if (log->pieces_of_line || (run.first->prefixed && run.first->count > 2))
        return false; /* 0x7FFE3E70 is an address in memory */
    if (run.length == 1)
        return is_word_of_bytes(log, run);
    if (run.first->count > 1 && log_line_has_command(line))
        return false;
    return line->marker || !line->is_wordy || log->runs.offset_width ||
           log_proof_has_length(run.bytes, run.count) || run.length >= line->word_count - 1;
}

/* Such as 0O, 3 or 0003. */
static bool is_mistyped_byte(const struct log_word *word)
{
    ptrdiff_t length = word->end - word->start;
    if (word->count == 1 || length > 4 || word->end[0] != ' ')
        return false;
    return word->is_number || (length == 2 && (word->start[0] <= '9' || word->start[1] <= '9'));
}

/* True if the bytes go on beyond a mistyped one. */
static bool is_broken_off(const struct log_line *line, struct run run)
{
    const struct log_word *first = run.first, *after = first + run.length;
    if (first->count != 1 || run.length < 2)
        return false;
    if (run.from + run.length + 1 < line->word_count && is_mistyped_byte(after) &&
        after[1].count == 1)
        return true;
    if (run.from < 2 || (line->marker && first[-2].start < line->marker))
        return false;
    return is_mistyped_byte(first - 1) && first[-2].count == 1 && first[-2].end[0] == ' ';
}

bool log_take_runs(struct log *log)
{
    const struct log_line *line = log->line;
    for (int from = 0; from < line->word_count;) {
        int length = log_line_run(line, from);
        if (!length || (line->marker && line->words[from].start < line->marker)) {
            from++;
            continue;
        }
        struct run run = trim_numbers(log, run_of(line, from, length));
        if (!is_worth_taking(log, run)) {
            from = run.from + MAX(1, run.length - 1);
            continue;
        }
        bool is_whole = log_proof_first(run.bytes, run.count) == run.count;
        if (!is_whole && is_broken_off(line, run))
            log_note_unread(log);
        give(log, run, is_whole);
        from = run.from + run.length;
    }
    return log->pieces_of_line > 0;
}

/* The end of a frame that was wrapped, or a piece of one as it arrived. */
bool log_take_short_run(struct log *log)
{
    const struct log_line *line = log->line;
    int from = 0, offset_width = log->runs.offset_width;
    while (from < line->word_count && line->marker &&
           (line->words[from].start < line->marker || !line->words[from].count))
        from++;
    bool after_offset =
        from < line->word_count && offset_width && line->words[from].count == offset_width;
    from += after_offset;
    int length = from < line->word_count ? log_line_run(line, from) : 0;
    if (!length)
        return false;
    struct run run = run_of(line, from, length);
    /* Words around it must be those of the last line with bytes, and none may follow the marker. */
    bool is_like_last = line->marker && log->has_given && line->label == log->last_label &&
                        (!from || line->words[from - 1].start < line->marker);
    if (!after_offset && ((line->is_wordy && !is_like_last) || from + length < line->word_count))
        return false;
    if (!after_offset && run.first->count > 1 && !log_pieces_want_more(log->pieces))
        return false;
    /* mbpoll prints values as [10]: 25 */
    if (is_separated_by(run, "]:") || (length == 1 && run.first->end[0] == ':'))
        return false;
    if (length == 1 && !line->marker && strchr(line->text, '[') && line->word_count > 1)
        return false;
    give(log, run, false);
    return true;
}
