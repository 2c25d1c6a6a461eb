/* SPDX-License-Identifier: MIT */
#include "store/log_reader.h"

#include <string.h>

enum { FULL_ROW = 8, QUOTED_MAX = 60 };

static const char *const retry_stems[] = {"retr", "resen", "again", "attempt", NULL};
static const char *const step_stems[] = {"process", "handl", "check",   "verif",  "valid", "pars",
                                         "decod",   "encod", "extract", "buffer", "raw",   NULL};

/* True if a word before `end` begins with one of the stems. */
static bool says(const struct log_line *line, const char *end, const char *const *stems)
{
    for (int i = 0; i < line->word_count && line->words[i].start < end; i++) {
        const struct log_word *word = &line->words[i];
        for (int k = 0; stems[k] && !word->is_number; k++)
            if ((*word->start | 0x20) == stems[k][0] &&
                text_same_start(word->start, stems[k], strlen(stems[k])))
                return true;
    }
    return false;
}

bool log_is_commentary(const struct log *log)
{
    const struct log_line *line = log->line;
    return log->marks_ways && !line->marker && line->is_wordy && !log->runs.offset_width;
}

struct log_piece log_piece_at(const struct log *log, const char *at, const uint8_t *bytes,
                              size_t count)
{
    const struct log_line *line = log->line;
    struct log_piece piece = {
        .bytes = bytes,
        .count = count,
        .origin = {line->time.clock, WAY_UNKNOWN, !line->continues || log->pieces_of_line},
        .voice = log_line_voice(line, at),
    };
    if (line->marker)
        piece.marker = log_hash(0, line->marker, line->marker_end);
    if (line->is_wordy) {
        piece.is_named = log_line_speaker(line, at) != 0;
        piece.names_step = says(line, at, step_stems);
        piece.is_retry = says(line, at, retry_stems);
    }
    if (piece.origin.time == NO_TIME)
        piece.origin.time = log->heading.time;
    if (log->pieces_of_line) /* a direction holds for the first frame only */
        return piece;
    if (line->marker && line->marker < at) {
        if (!log->has_idle_arrows || !log_line_has_time_arrow(line))
            piece.origin.way = line->way;
    } else if (line->side) {
        piece.side = line->side;
    } else if (!piece.voice) {
        piece.origin.way = log->heading.way;
        piece.side = log->heading_side;
    }
    piece.is_aside = piece.voice && log_is_commentary(log);
    return piece;
}

void log_give(struct log *log, struct log_piece piece)
{
    if (log_line_has_time_arrow(log->line) && log_proof_is_reply(piece.bytes, piece.count)) {
        log->has_idle_arrows = true;
        piece.origin.way = WAY_UNKNOWN;
    }
    if (piece.is_aside && !piece.is_whole)
        piece.is_whole = log_proof_first(piece.bytes, piece.count) == piece.count;
    if (!log_pieces_add(log->pieces, piece) && piece.count >= SHORTEST_FRAME)
        log_note_unread(log);
    log->pieces_of_line++;
    log->has_given = true;
    log->last_label = log->line->label;
    if (log->line->marker && piece.voice)
        log->marks_ways = true;
    /* A heading holds for the rows of one block. */
    if ((piece.is_whole || piece.count < FULL_ROW) && !log->line->had_text_column) {
        log->heading = (struct origin){.time = NO_TIME};
        log->heading_side = 0;
    }
}

void log_note_unread(struct log *log)
{
    if (log->last_unread == log->line->number)
        return;
    log->last_unread = log->line->number;
    if (log->unread_count++)
        return;
    const char *text = log->line->raw + strspn(log->line->raw, " \t");
    char quoted[QUOTED_MAX];
    size_t length = COPY(quoted, text);
    for (char *tab = quoted; (tab = strchr(tab, '\t'));)
        *tab = ' ';
    text_defuse(quoted);
    log->first_unread = log->line->number;
    log->first_unread_text = label_of("%s%s", quoted, text[length] ? "..." : "");
}

static int place_of(const struct lessons *lessons, uint32_t kind)
{
    for (int i = 0; i < lessons->count; i++)
        if (lessons->kinds[i] == kind)
            return i;
    return NOT_KNOWN;
}

long lessons_recall(const struct lessons *lessons, uint32_t kind)
{
    int place = place_of(lessons, kind);
    return place == NOT_KNOWN ? NOT_KNOWN : lessons->values[place];
}

void lessons_learn(struct lessons *lessons, uint32_t kind, long value)
{
    int place = place_of(lessons, kind);
    if (place == NOT_KNOWN) {
        place = lessons->next;
        lessons->next = (place + 1) % LESSONS_MAX;
        lessons->count = MAX(lessons->count, place + 1);
    }
    lessons->kinds[place] = kind;
    lessons->values[place] = value;
}
