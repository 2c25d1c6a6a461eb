/* SPDX-License-Identifier: MIT */
/* What the parts of the log reader share. store/log_read.c describes the whole. */
#pragma once

#include "base/text.h"
#include "store/log_pieces.h"
#include "store/log_proof.h"
#include "store/log_window.h"

enum { LESSONS_MAX = 32, NOT_KNOWN = -1, READINGS_MAX = 48, TRIAL_ROOM = 4 * FRAME_MAX };

/* What has been learnt about each kind of line. The oldest lesson gives way. */
struct lessons {
    int count, next;
    uint32_t kinds[LESSONS_MAX];
    long values[LESSONS_MAX];
};

/* The rows that began with an offset. */
struct dump {
    int form; /* of their cells, in the table of store/log_dump.c */
    int offset_width;
    unsigned radixes; /* those that the offsets may still be in */
    char offset[20];  /* of the last row */
    bool after_repeat;
    size_t count; /* 0 outside a dump */
    uint8_t row[FRAME_MAX];
};

struct log {
    struct framer *framer;
    struct log_pieces *pieces;
    struct log_window window;
    const struct log_line *line; /* the one that is being read */
    int pieces_of_line;
    uint32_t last_label; /* of the last line that had bytes */
    long counter;        /* the number that began that line, or -1 */
    bool has_given;      /* any line has had bytes */

    struct origin heading; /* what a line without bytes said of those below it */
    char heading_side;
    bool has_idle_arrows; /* one has stood before a reply, so they give no direction */
    bool marks_ways;      /* lines have said Tx or Rx, so those that do not are commentary */
    long unread_count, first_unread, last_unread;
    struct label first_unread_text;

    struct lessons failed_trials; /* the line up to which a kind is not tried again */
    uint8_t trial_bytes[READINGS_MAX][TRIAL_ROOM];

    /* Each of the rest belongs to one reader. */
    struct {
        int hex_column; /* counted from 1; 0 until a header has named it */
        int columns;    /* of that header */
        usec last_time;
    } export;
    struct dump dump;
    struct {
        struct lessons readings;
        bool counts_seconds; /* the header gave the unit of the times */
        usec zero, last_time, shortest_gap;
        long last_line;
        enum way last_way;
        char last_side;
    } column;
    struct lessons string_sources;
    struct {
        struct lessons radixes;
        enum radix last_radix;
    } lists;
    struct {
        int offset_width; /* of the number that began the line before */
        bool has_angle_brackets;
    } runs;
};

/* ---- Handing over: store/log_reader.c ---- */

/* Bytes that stand at `at` in the line's text, with all that the log says about them. */
struct log_piece log_piece_at(const struct log *log, const char *at, const uint8_t *bytes,
                              size_t count);
void log_give(struct log *log, struct log_piece piece);
/* True of a line without a direction, in a log that marks its traffic with one. */
bool log_is_commentary(const struct log *log);
/* Counts the line among those that looked like data and could not be read. */
void log_note_unread(struct log *log);

/* NOT_KNOWN if there is none. */
long lessons_recall(const struct lessons *lessons, uint32_t kind);
void lessons_learn(struct lessons *lessons, uint32_t kind, long value);

/* ---- Settling doubt: store/log_trial.c ---- */

enum kinship { KIN_NONE, KIN_SAME, KIN_ENDS_TRIAL };

/* Several ways to read one kind of line, the likeliest first. */
struct trial {
    uint32_t kind;
    int readings;
    int least_lines;
    enum kinship (*kinship)(const struct log_line *line, uint32_t kind);
    /* Returns how many bytes the line has in that reading. */
    size_t (*read)(const struct log_line *line, uint32_t kind, int reading,
                   uint8_t bytes[FRAME_MAX]);
};

/* The reading by which this line and its kin after it give valid checks, or NOT_KNOWN. */
int log_trial(struct log *log, const struct trial *trial);

/* ---- The readers. Each returns true if the line was its own. ---- */

/* The CSV and text that wjcon writes. */
bool log_take_export(struct log *log);
/* Rows that begin with an offset, or hold words of several bytes: a later row, and a first. */
bool log_take_known_dump(struct log *log);
bool log_take_new_dump(struct log *log);
/* One byte a line. The first reads a kind of line that is known, the second tries a new one. */
bool log_take_known_column(struct log *log);
bool log_take_new_column(struct log *log);
/* "\x01\3\n" */
bool log_take_string(struct log *log);
/* Hex bytes that end the line and are one good frame. */
bool log_take_frame(struct log *log);
/* Other runs of hex bytes, and then those too short to be a frame. */
bool log_take_runs(struct log *log);
bool log_take_short_run(struct log *log);
/* Lists of numbers: in decimal or short hex, and then those that only their label makes bytes. */
bool log_take_numbers(struct log *log);
bool log_take_labelled(struct log *log);
/* A list that is left over: part of a frame printed again, or else unread. */
bool log_take_leftover(struct log *log);
/* ASCII commands and Modbus ASCII frames, as characters. */
bool log_take_commands(struct log *log);
bool log_take_modbus_ascii(struct log *log);

/* Says that hex bytes begin at this word, so that a long number before it numbers the rows. */
void log_learn_offset(struct log *log, int word);
/* Says that good frames stand where this word does. */
void log_learn_label(struct log *log, int word, enum radix radix);
bool log_knows_label(const struct log *log, int word);
/* True if it has a list of numbers that is long enough for a frame. */
bool log_line_has_list(const struct log_line *line);
/* True of a row that strace prints below a string, with the same bytes. */
bool log_line_is_traced_dump(const struct log_line *line);
bool log_line_has_command(const struct log_line *line);
/* True of a line that no reader took, if it has what looks like a command that has not passed. */
bool log_has_lost_command(const struct log *log);
/* True of one in a column of bytes that gave no valid check in any reading. */
bool log_is_unreadable_column(const struct log *log);
