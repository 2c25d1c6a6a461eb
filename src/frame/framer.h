/* SPDX-License-Identifier: MIT */
/*
 * Splits one mixed stream into ASCII frames, RTU frames and noise, and pairs replies with
 * requests. Every byte comes out once, in order, however the stream was cut into reads.
 *
 * First it looks for anchors: standard RTU frames with a good CRC, and ASCII frames with their CR.
 * Only the stretch between two anchors is searched for what is less certain (unknown functions,
 * damaged frames, a missing CR), so a wrong guess can never swallow a good frame.
 */
#pragma once

#include "frame/frame.h"

enum { FRAMER_ROOM = 2048 };

/* What is known about where some bytes came from. */
struct origin {
    usec time;
    enum way way;
    bool after_pause; /* silence or a new line came before them: only a hint */
};

struct framer {
    frame_sink *sink;
    void *context;
    usec character_time;  /* 0 if the baud is not known */
    bool reports_silence; /* a request that follows an unanswered one brings a timeout frame */

    bool awaiting_reply;
    struct frame request;
    size_t start, cursor, end; /* no anchor begins between start and cursor */
    uint8_t bytes[FRAMER_ROOM];
    struct origin origins[FRAMER_ROOM];
};

void framer_init(struct framer *framer, frame_sink *sink, void *context);
void framer_feed(struct framer *framer, const uint8_t *bytes, size_t count, struct origin origin);
/* Nothing more belongs to the bytes so far: the line went quiet, or the input ended. */
void framer_flush(struct framer *framer);
/* Passes on a frame whose bounds are known, after everything fed before it. */
void framer_put(struct framer *framer, struct frame *frame);
/* The same for bytes that are known to be one ASCII frame, with or without its CR. */
void framer_put_ascii(struct framer *framer, const uint8_t *bytes, size_t length,
                      struct origin origin);
