/* SPDX-License-Identifier: MIT */
/*
 * Splits one mixed stream into ASCII commands, Modbus frames and noise, and pairs replies with
 * requests. Every byte comes out once, in order, however the stream was cut into reads.
 *
 * First it looks for anchors: standard RTU frames with a good CRC, ASCII commands with their CR,
 * and frames of Modbus ASCII or Modbus TCP. Only the stretch between two anchors is searched for
 * what is less certain (unknown functions, damaged frames, a missing CR), so a wrong guess can
 * never swallow a good frame.
 *
 * Modbus TCP has no check. Its header and its PDU must agree on the length, and the first frame
 * must also stand alone between pauses, or have a second one behind it.
 */
#pragma once

#include "frame/copies.h"

enum { FRAMER_ROOM = 2048, OPEN_REQUESTS_KEPT = 32 };

/* What is known about where some bytes came from. */
struct origin {
    usec time;
    enum way way;
    bool after_pause; /* silence or a new line came before them: only a hint */
};

/* A request of Modbus TCP that has no reply yet. A client may have several. */
struct open_request {
    usec time;
    uint16_t transaction;
    uint8_t length; /* 0 for none */
    uint8_t bytes[ASKED_MAX];
};

/* What the sound frames of a log have shown of the program that wrote it. */
struct habits {
    bool sends_requests, sends_replies, receives_requests;
    bool echo_is_known, echoes;
};

struct framer {
    frame_sink *sink;
    void *context;
    usec character_time;  /* 0 if the baud is not known */
    bool reports_silence; /* a request that follows an unanswered one brings a timeout frame */
    bool follows_ways;    /* of a log. On a live bus, all that another master sends is received */

    bool awaiting_reply, is_echoed;
    struct frame request;
    struct habits habits;
    struct copies copies;
    bool is_tcp; /* the last sound Modbus frame was */
    unsigned open_count;
    struct open_request open[OPEN_REQUESTS_KEPT];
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
/* The same for one whole frame of Modbus TCP, where the way tells a request from a reply. */
void framer_put_mbap(struct framer *framer, const uint8_t *bytes, size_t length,
                     struct origin origin);
/* The same for one ASCII command or reply, or one frame of Modbus ASCII, with or without its end.
 */
void framer_put_ascii(struct framer *framer, const uint8_t *bytes, size_t length,
                      struct origin origin);
