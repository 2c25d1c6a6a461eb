/* SPDX-License-Identifier: MIT */
/* The recorder's view of a request and all that comes before the next one. */
#pragma once

#include "engine/recorder.h"

/* Bytes that are no whole frame, put together as they come. */
struct pieces {
    size_t count, junk; /* junk is any byte but 00 and FF */
    usec end, pause;    /* of the last piece; the longest between two */
    uint8_t at[FRAME_MAX];
};

struct exchange {
    bool is_open;
    struct example request;
    size_t request_length;
    int address;
    struct circumstances circumstances;
    usec ended_at;  /* the request's last byte */
    usec due_until; /* bytes that come later are not its own */
    bool is_ours, was_sent, is_retry, is_close, is_disturbed;
    bool is_answered, timed_out;
    bool is_unsure;              /* a copy of its request came, which may be the reply or a retry */
    struct pieces before, after; /* the reply; without one, all are before */
    struct example reply;
};

void pieces_clear(struct pieces *bytes);
void pieces_add(struct pieces *bytes, const struct frame *frame, usec end);
bool pieces_same(const struct pieces *a, const struct pieces *b);

void example_add(struct example *example, const uint8_t *bytes, size_t count);
struct example example_with(struct example request, const struct frame *frame);
struct example example_of_frame(const struct frame *frame);
struct example exchange_example(const struct exchange *exchange);

/* The code of a Modbus exception, 0 for ASCII's "?", and -1 for a reply that is no refusal. */
int reply_refusal_code(const struct frame *reply);
