/* SPDX-License-Identifier: MIT */
/*
 * An exchange is a request and all that comes before the next one.
 *
 * 1. A whole reply to the request is recorded at once: its time, a pause in it, a refusal.
 * 2. Any other whole reply is late if its sender owes one, a second one if its sender has just
 *    answered, and otherwise from a wrong address.
 * 3. Other bytes belong to the exchange while a reply may come. Later they are a burst, unasked.
 * 4. When the exchange ends, its bytes are judged. Beside a reply they are stray, a prefix or a
 *    collision. In place of one they are a reply in pieces, a named pattern, a collision or damage.
 * 5. Silence is a miss only for a request that has been served before, so that our probes and trial
 *    reads are no evidence. Nor is anything that overlapped probes cause.
 * 6. A write whose copy may be its reply or a retry counts as neither.
 */
#include "engine/recorder_state.h"

#include "frame/rtu.h"
#include "link/timing.h"

#include <stdlib.h>
#include <string.h>

struct recorder *recorder_new(void)
{
    struct recorder *recorder = allocate(sizeof *recorder);
    recorder->ledger.bus.first_at = recorder->ledger.bus.last_at = NO_TIME;
    recorder->previous_address = NO_ADDRESS;
    return recorder;
}

void recorder_free(struct recorder *recorder)
{
    ledger_close(&recorder->ledger);
    free(recorder);
}

void recorder_age(struct recorder *recorder, usec now)
{
    if (!recorder->is_held)
        ledger_age(&recorder->ledger, now);
}

void recorder_hold(struct recorder *recorder, bool is_held)
{
    recorder->is_held = is_held;
}

void recorder_copy(const struct recorder *recorder, struct evidence *copy)
{
    ledger_copy(&recorder->ledger, copy);
}

void recorder_finish(struct recorder *recorder)
{
    recorder_close_exchange(recorder, false);
}

static bool is_disturbed(const struct recorder *recorder, usec time)
{
    return time != NO_TIME && time < recorder->disturbed_until;
}

static bool is_same_request(const struct exchange *exchange, const struct frame *request)
{
    return request->length == exchange->request_length &&
           memcmp(request->bytes, exchange->request.asked, exchange->request.asked_length) == 0;
}

/* The master has gone on without a reply: after its timeout, or at once if it scans. */
static void note_wait(struct recorder *recorder, const struct frame *next)
{
    struct exchange *exchange = &recorder->exchange;
    if (exchange->is_ours || next->time == NO_TIME || exchange->before.count)
        return;
    usec wait = next->time - exchange->ended_at;
    if (exchange->was_sent && wait < REPLY_TIME_MAX && !is_same_request(exchange, next)) {
        exchange->circumstances.is_overlapped = true;
        recorder->overlapped_until = next->time + REPLY_TIME_MAX + MEASURING_ERROR;
    } else {
        durations_add(&recorder->ledger.bus.waits, wait);
    }
}

static void begin_exchange(struct recorder *recorder, const struct frame *request,
                           const struct circumstances *circumstances, usec end)
{
    struct exchange *exchange = &recorder->exchange;
    bool is_ours = request->way == WAY_SENT && circumstances->is_live;
    bool is_timed = request->time != NO_TIME;
    bool has_failed = exchange->is_open && !exchange->is_answered && !exchange->is_unsure;
    bool is_repeat = is_same_request(exchange, request);
    if (has_failed)
        note_wait(recorder, request);
    if (exchange->is_open && !is_repeat)
        recorder->asks_in_turn = true;
    recorder_close_exchange(recorder, true);
    if (!is_ours) {
        struct example example = example_of_frame(request);
        recorder_note(recorder, BUS_SIGN_REQUEST, &example);
    }
    if (frame_is_broadcast(request))
        return;

    exchange->is_open = true;
    exchange->request.time = request->time;
    exchange->request.protocol = request->protocol;
    exchange->request.asked_length = (uint8_t)MIN(request->length, ASKED_MAX);
    memcpy(exchange->request.asked, request->bytes, exchange->request.asked_length);
    exchange->request_length = request->length;
    exchange->address = request->address;
    exchange->circumstances = *circumstances;
    exchange->circumstances.is_overlapped |= is_timed && request->time < recorder->overlapped_until;
    exchange->ended_at = end;
    exchange->due_until = is_timed ? end + LATE_WINDOW + circumstances->network_delay : FOREVER;
    exchange->is_ours = is_ours;
    exchange->was_sent = request->way == WAY_SENT;
    exchange->is_retry = !is_ours && has_failed && is_repeat && recorder->asks_in_turn;
    exchange->is_close = !is_ours && is_timed &&
                         request->time - recorder->quiet_since < LONG_SILENCE + ADAPTER_DELAY;
    exchange->is_disturbed = is_disturbed(recorder, request->time);
    exchange->is_answered = exchange->timed_out = false;
    exchange->is_unsure = request->unsure;
    pieces_clear(&exchange->before);
    pieces_clear(&exchange->after);
}

static void take_burst(struct recorder *recorder, const struct frame *frame, usec end)
{
    struct pieces *burst = &recorder->burst;
    if (frame->time == NO_TIME || llabs(frame->time - burst->end) > BURST_PAUSE) {
        pieces_clear(burst);
        recorder->burst_began = frame->time;
    }
    bool is_counted = burst->junk >= JUNK_OF_A_BURST;
    pieces_add(burst, frame, end);
    if (burst->junk < JUNK_OF_A_BURST ||
        (recorder_has_gateway_id(recorder) && pieces_same(burst, &recorder->prefix)))
        return;
    struct example example = {.time = recorder->burst_began};
    example_add(&example, burst->at, burst->count);
    if (is_counted) {
        recorder->ledger.bus.signs[BUS_SIGN_BURST].examples[0] = example;
        return;
    }
    recorder_note(recorder, BUS_SIGN_BURST, &example);
    if (recorder->last_burst_began > 0)
        durations_add(&recorder->ledger.bus.burst_gaps, example.time - recorder->last_burst_began);
    recorder->last_burst_began = example.time;
}

void recorder_take_bytes(struct recorder *recorder, const struct frame *frame,
                         const struct circumstances *circumstances, usec end)
{
    struct exchange *exchange = &recorder->exchange;
    if (exchange->is_open && frame->time <= exchange->due_until)
        pieces_add(exchange->is_answered ? &exchange->after : &exchange->before, frame, end);
    else if (!circumstances->is_overlapped && !is_disturbed(recorder, frame->time))
        take_burst(recorder, frame, end);
}

/* False if it is only damage in the shape of a request, or a device's private frame. */
static bool is_true_request(const struct recorder *recorder, const struct frame *frame)
{
    const struct exchange *exchange = &recorder->exchange;
    bool is_awaiting = exchange->is_open && !exchange->is_answered;
    if (frame->way == WAY_SENT)
        return true;
    if (frame->check == CHECK_BAD)
        return false;
    if (frame->protocol == PROTOCOL_ASCII)
        return !exchange->is_open || !exchange->is_ours || frame->time > exchange->due_until;
    if (!rtu_is_standard(frame->bytes[1]))
        return recorder->pasts[frame->address].serves_private;
    if (!is_awaiting || frame->address != exchange->address)
        return true;
    return damage_classify(frame->bytes, frame->length, exchange->request.asked,
                           exchange->request.asked_length) == DAMAGE_NONE;
}

/* A damaged reply can look like one, but then it comes from the address that was asked. */
static bool is_bad_request(const struct recorder *recorder, const struct frame *frame)
{
    const struct exchange *exchange = &recorder->exchange;
    if (frame->check != CHECK_BAD || !exchange->is_open || exchange->is_ours)
        return false;
    return exchange->is_answered || frame->address != exchange->address;
}

static void take_request(struct recorder *recorder, const struct frame *frame,
                         const struct circumstances *circumstances, usec end)
{
    const struct exchange *exchange = &recorder->exchange;
    if (is_true_request(recorder, frame)) {
        begin_exchange(recorder, frame, circumstances, end);
    } else if (is_bad_request(recorder, frame) &&
               (exchange->is_answered || frame->time - exchange->ended_at > REPLY_TIME_MAX)) {
        struct example example = example_of_frame(frame);
        recorder_note(recorder, BUS_SIGN_BAD_REQUEST, &example);
        recorder_close_exchange(recorder, true);
    } else {
        recorder_take_bytes(recorder, frame, circumstances, end);
    }
}

void recorder_take(struct recorder *recorder, const struct frame *frame,
                   const struct circumstances *circumstances)
{
    struct evidence *bus = &recorder->ledger.bus;
    usec duration = circumstances->is_live ? line_time(circumstances->line, frame->length) : 0;
    usec end = frame->time == NO_TIME ? NO_TIME : frame->time + duration + frame->pause;
    if (bus->first_at == NO_TIME)
        bus->first_at = frame->time;
    bus->last_at = MAX(bus->last_at, end);
    if (frame->kind != FRAME_ECHO)
        bus->wire_time += duration;
    if (frame->unsure)
        recorder_note_unsure(recorder, frame);

    switch (frame->kind) {
    case FRAME_REQUEST:
        take_request(recorder, frame, circumstances, end);
        break;
    case FRAME_REPLY:
        if (!frame->unsure)
            recorder_take_reply(recorder, frame, circumstances, end);
        break;
    case FRAME_ECHO: {
        struct example example = example_with(recorder->exchange.request, frame);
        recorder_note(recorder, BUS_SIGN_ECHO, &example);
        break;
    }
    case FRAME_NOISE:
        recorder_take_bytes(recorder, frame, circumstances, end);
        break;
    case FRAME_TIMEOUT:
        recorder->exchange.timed_out = true;
        return;
    }
    recorder->quiet_since = end;
}
