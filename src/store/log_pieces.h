/* SPDX-License-Identifier: MIT */
/*
 * Turns what the lines of a log hold back into what was on the wire. It drops bytes that the log
 * prints a second time, and moves the end of a frame that was logged late back to its start.
 */
#pragma once

#include "frame/framer.h"

struct log_piece {
    const uint8_t *bytes;
    size_t count;
    struct origin origin;
    char side;
    uint32_t voice;  /* which of the program's messages printed it; 0 for bare bytes */
    uint32_t marker; /* the word or sign by which that message gives the way, as it is spelt */
    bool is_named;   /* the message has words besides that marker */
    bool names_step; /* the message tells of a step in the work on a frame, as "checking" does */
    bool is_whole;   /* it is known to be one good frame */
    bool is_command; /* it is one ASCII frame, which may lack its CR */
    bool is_aside;   /* it has no direction, in a log that marks its traffic with one */
    bool is_copy;    /* its layout is known to repeat the line above */
    bool is_retry;   /* the line says that it was sent again */
};

struct log_pieces;

struct log_pieces *log_pieces_new(struct framer *framer);
/* False for an aside that is neither a repeat nor a good frame, and so was left out. */
bool log_pieces_add(struct log_pieces *pieces, struct log_piece piece);
/* True if these bytes are among the latest. */
bool log_pieces_has_passed(const struct log_pieces *pieces, const uint8_t *bytes, size_t count);
/* True if the bytes so far end in the middle of a frame. */
bool log_pieces_want_more(const struct log_pieces *pieces);
/* Passes on what is held back. */
void log_pieces_flush(struct log_pieces *pieces);
