/* SPDX-License-Identifier: MIT */
#include "frame/pairing.h"

#include "frame/damage.h"
#include "frame/rtu.h"

#include <string.h>

#define ECHO_LIMIT (250 * MS)

enum { DIAGNOSTICS = 8, EITHER_KIND = BIT(FRAME_REQUEST) | BIT(FRAME_REPLY) };

bool pairing_awaits(const struct framer *framer, enum protocol protocol)
{
    return framer->awaiting_reply && framer->request.protocol == protocol;
}

bool pairing_answers(const struct framer *framer, const uint8_t *bytes, int length)
{
    return pairing_awaits(framer, PROTOCOL_MODBUS) &&
           rtu_answers(framer->request.bytes, framer->request.length, bytes, length);
}

static bool is_last_request(const struct framer *framer, const uint8_t *bytes, size_t length)
{
    return framer->request.length == length && memcmp(framer->request.bytes, bytes, length) == 0;
}

static bool is_tcp(const struct frame *frame)
{
    return frame->envelope.framing == FRAMING_TCP;
}

/* The place of the latest open request that a frame of Modbus TCP would answer, or -1. */
static int find_open(const struct framer *framer, const struct frame *reply)
{
    for (unsigned age = 1; age <= OPEN_REQUESTS_KEPT; age++) {
        unsigned at = (framer->open_count - age) % OPEN_REQUESTS_KEPT;
        const struct open_request *open = &framer->open[at];
        if (open->length && open->transaction == reply->envelope.transaction &&
            open->bytes[0] == reply->bytes[0] &&
            open->bytes[1] == (reply->bytes[1] & ~EXCEPTION_BIT))
            return (int)at;
    }
    return -1;
}

static usec sending_time(const struct framer *framer, const struct frame *frame)
{
    bool is_spelt = frame->envelope.framing == FRAMING_MODBUS_ASCII;
    return (usec)(is_spelt ? 2 * frame->length + 1 : frame->length) * framer->character_time;
}

static usec gap_after_request(const struct framer *framer, usec time)
{
    return time - framer->request.time - sending_time(framer, &framer->request);
}

/* ---- Kinds, by shape and time ---- */

enum frame_kind pairing_kind_of_request(const struct framer *framer, const uint8_t *bytes,
                                        int length, const struct origin *origin,
                                        bool reply_looks_alike)
{
    const struct frame *request = &framer->request;
    if (!framer->awaiting_reply || !is_last_request(framer, bytes, (size_t)length))
        return FRAME_REQUEST;
    bool turned = origin->way != request->way;
    usec after = origin->time == NO_TIME ? 0 : origin->time - request->time;
    if (!reply_looks_alike)
        return turned && origin->way == WAY_RECEIVED && after < ECHO_LIMIT ? FRAME_ECHO
                                                                           : FRAME_REQUEST;
    if (turned)
        return FRAME_REPLY;
    if (origin->way == WAY_SENT)
        return FRAME_REQUEST;
    if (origin->way == WAY_RECEIVED && origin->time != NO_TIME)
        return copies_judge(&framer->copies, bytes[0], gap_after_request(framer, origin->time))
            .kind;
    return after > REPLY_LIMIT ? FRAME_REQUEST : FRAME_REPLY;
}

enum frame_kind pairing_kind_of_whole(const struct framer *framer, const struct frame *frame)
{
    const uint8_t *bytes = frame->bytes;
    int length = (int)frame->length;
    unsigned kinds = rtu_kinds(bytes, frame->length);
    if (kinds == BIT(FRAME_REPLY) || bytes[1] & EXCEPTION_BIT)
        return FRAME_REPLY;
    bool alike = rtu_reply_repeats(bytes[1]);
    if (is_tcp(frame)) {
        int at = kinds == BIT(FRAME_REQUEST) ? -1 : find_open(framer, frame);
        if (at < 0)
            return FRAME_REQUEST;
        /* Some clients give every request the same id. */
        bool is_same = memcmp(framer->open[at].bytes, bytes, framer->open[at].length) == 0;
        bool may_differ = bytes[1] == DIAGNOSTICS;
        return is_same == alike || may_differ ? FRAME_REPLY : FRAME_REQUEST;
    }
    bool may_differ = !alike || bytes[1] == DIAGNOSTICS;
    if (kinds != BIT(FRAME_REQUEST) && may_differ && pairing_answers(framer, bytes, length) &&
        !is_last_request(framer, bytes, frame->length))
        return FRAME_REPLY;
    return pairing_kind_of_request(framer, bytes, length,
                                   &(struct origin){frame->time, frame->way, true}, alike);
}

/* ---- Kinds, by the direction in a log ---- */

/* True if its own bytes say whether it asks or answers. */
static bool shows_its_kind(const struct frame *frame)
{
    if (frame->protocol != PROTOCOL_MODBUS)
        return true;
    unsigned kinds = rtu_kinds(frame->bytes, frame->length);
    return frame->check == CHECK_OK && kinds && kinds != EITHER_KIND;
}

/* True if it is the request that was sent, coming back. */
static bool comes_back(const struct framer *framer, const struct frame *frame)
{
    const struct frame *request = &framer->request;
    if (frame->way != WAY_RECEIVED || request->way != WAY_SENT || is_tcp(frame))
        return false;
    return is_last_request(framer, frame->bytes, frame->length) &&
           (framer->awaiting_reply || frame_is_broadcast(request));
}

static bool may_be_its_reply(const struct framer *framer, const struct frame *frame)
{
    return framer->awaiting_reply && frame->protocol == PROTOCOL_MODBUS &&
           rtu_reply_repeats(frame->bytes[1]);
}

static bool knows_the_writer(const struct habits *habits)
{
    return habits->sends_requests || habits->sends_replies || habits->receives_requests;
}

bool pairing_looks_ahead(const struct framer *framer, const struct frame *frame)
{
    const struct habits *habits = &framer->habits;
    if (frame->way != WAY_RECEIVED || frame->protocol != PROTOCOL_MODBUS ||
        !rtu_reply_repeats(frame->bytes[1]))
        return false;
    if (comes_back(framer, frame))
        return !framer->is_echoed && (habits->echoes || !habits->echo_is_known);
    return !knows_the_writer(habits);
}

static enum frame_kind kind_of_comeback(const struct framer *framer, const struct frame *frame,
                                        const struct origin *repeat)
{
    if (!may_be_its_reply(framer, frame))
        return FRAME_ECHO;
    if (framer->is_echoed)
        return FRAME_REPLY;
    bool reply_follows = repeat && repeat->way == WAY_RECEIVED;
    return reply_follows || framer->habits.echoes ? FRAME_ECHO : FRAME_REPLY;
}

/* A master's log is taken for granted, until frames show it to be a device's or a sniffer's. */
static enum frame_kind kind_by_way(struct framer *framer, const struct frame *frame,
                                   const struct origin *repeat)
{
    struct habits *habits = &framer->habits;
    if (repeat && repeat->way == WAY_RECEIVED) {
        habits->receives_requests = true;
    } else if (repeat && repeat->way == WAY_SENT) { /* a device answers at once */
        habits->sends_replies = repeat->time - frame->time < LIKELY_REPLY_LIMIT;
    }
    if (habits->sends_replies)
        return frame->way == WAY_SENT ? FRAME_REPLY : FRAME_REQUEST;
    if (habits->receives_requests)
        return frame->kind;
    if (frame->way == WAY_SENT) {
        habits->sends_requests = true;
        return FRAME_REQUEST;
    }
    return frame->check == CHECK_OK || habits->sends_requests ? FRAME_REPLY : frame->kind;
}

static void learn_habits(struct framer *framer, const struct frame *frame)
{
    struct habits *habits = &framer->habits;
    bool asks = frame->kind == FRAME_REQUEST;
    if (frame->way == WAY_SENT) {
        habits->sends_requests = asks;
        habits->sends_replies = !asks;
        if (asks)
            habits->receives_requests = false;
    } else if (asks) {
        habits->receives_requests = true;
    } else if (framer->awaiting_reply && framer->request.way == WAY_SENT) {
        habits->echo_is_known = true;
        habits->echoes = framer->is_echoed;
    }
}

void pairing_follow_way(struct framer *framer, struct frame *frame, const struct origin *repeat)
{
    if (frame->way == WAY_UNKNOWN || frame->kind == FRAME_NOISE)
        return;
    if (comes_back(framer, frame))
        frame->kind = kind_of_comeback(framer, frame, repeat);
    else if (shows_its_kind(frame))
        learn_habits(framer, frame);
    else
        frame->kind = kind_by_way(framer, frame, repeat);
}

/* ---- What tells an overheard reply from a retry ---- */

/* The request that was awaited has this reply, or none. */
static void note_presence(struct framer *framer, const struct frame *reply)
{
    const struct frame *request = &framer->request;
    if (request->protocol != PROTOCOL_MODBUS || request->check != CHECK_OK)
        return;
    bool is_refusal = reply && reply->bytes[1] & EXCEPTION_BIT;
    if (!is_refusal && rtu_reply_repeats(request->bytes[1]))
        return;
    struct copy_history *history = &framer->copies.history[request->bytes[0]];
    history->presence = reply ? PRESENCE_ANSWERED : PRESENCE_SILENT;
    if (reply && reply->reply_time != NO_TIME)
        history->reply_time = reply->reply_time;
}

static bool is_overheard_copy(const struct framer *framer, const struct frame *frame)
{
    const struct frame *request = &framer->request;
    return frame->length == request->length && frame->way == WAY_RECEIVED &&
           request->way == WAY_RECEIVED && pairing_awaits(framer, PROTOCOL_MODBUS) &&
           rtu_reply_repeats(request->bytes[1]) && frame->time != NO_TIME && !is_tcp(frame) &&
           is_last_request(framer, frame->bytes, frame->length);
}

/* This is apart from naming the kind, so that a capture, which stores only that, has the doubt too.
 */
static void follow_copies(struct framer *framer, struct frame *frame)
{
    struct copies *copies = &framer->copies;
    if (frame->kind != FRAME_REQUEST && frame->kind != FRAME_REPLY)
        return;
    bool is_copy = is_overheard_copy(framer, frame);
    usec gap = is_copy ? gap_after_request(framer, frame->time) : 0;
    if (is_copy)
        frame->unsure = copies_judge(copies, frame->bytes[0], gap).is_unsure;
    if (copies->is_pending)
        copies_explain(copies, frame, is_last_request(framer, frame->bytes, frame->length));
    if (is_copy)
        copies_note(copies, frame->bytes[0], gap, frame->time + sending_time(framer, frame));
}

/* ---- Pairs ---- */

static void report_silence(struct framer *framer, usec time)
{
    struct frame silence;
    frame_init(&silence, framer->request.protocol, FRAME_TIMEOUT, NULL, 0);
    frame_set_asked(&silence, framer->request.bytes, framer->request.length);
    silence.envelope = framer->request.envelope;
    silence.time = time;
    framer->sink(framer->context, &silence);
}

static void take_request(struct framer *framer, const struct frame *request)
{
    /* A client of Modbus TCP need not wait for a reply. */
    bool is_pipelined = is_tcp(request) && request->time != NO_TIME &&
                        request->time - framer->request.time < LIKELY_REPLY_LIMIT;
    if (framer->awaiting_reply && !is_pipelined && !request->unsure && !framer->request.unsure) {
        note_presence(framer, NULL);
        if (framer->reports_silence)
            report_silence(framer, request->time);
    }
    memcpy(&framer->request, request, offsetof(struct frame, bytes) + request->length);
    framer->awaiting_reply = !frame_is_broadcast(request);
    framer->is_echoed = false;
    if (!is_tcp(request))
        return;
    struct open_request *open = &framer->open[framer->open_count++ % OPEN_REQUESTS_KEPT];
    open->time = request->time;
    open->transaction = request->envelope.transaction;
    open->length = (uint8_t)MIN(request->length, ASKED_MAX);
    memcpy(open->bytes, request->bytes, open->length);
}

static void pair(struct frame *reply, const uint8_t *request, size_t length, usec asked_at,
                 usec asking_time)
{
    frame_set_asked(reply, request, length);
    if (reply->time != NO_TIME && asked_at != NO_TIME && reply->time >= asked_at)
        reply->reply_time = MAX(0, reply->time - asked_at - asking_time);
}

static void take_tcp_reply(struct framer *framer, struct frame *reply)
{
    int at = find_open(framer, reply);
    if (at < 0)
        return;
    struct open_request *open = &framer->open[at];
    pair(reply, open->bytes, open->length, open->time, 0);
    open->length = 0;
    if (reply->envelope.transaction == framer->request.envelope.transaction)
        framer->awaiting_reply = false;
}

static bool belongs_to_request(const struct framer *framer, const struct frame *reply)
{
    const struct frame *request = &framer->request;
    if (!pairing_awaits(framer, reply->protocol))
        return false;
    if (reply->protocol == PROTOCOL_ASCII)
        return reply->address == NO_ADDRESS || reply->address == request->address;
    if (reply->check == CHECK_BAD)
        return reply->bytes[0] == request->bytes[0] || reply->bytes[1] == request->bytes[1];
    return pairing_answers(framer, reply->bytes, (int)reply->length);
}

static void take_reply(struct framer *framer, struct frame *reply)
{
    const struct frame *request = &framer->request;
    if (reply->late)
        return;
    if (reply->asked_length) {
        framer->awaiting_reply = false;
    } else if (is_tcp(reply)) {
        take_tcp_reply(framer, reply);
    } else if (belongs_to_request(framer, reply)) {
        pair(reply, request->bytes, request->length, request->time, sending_time(framer, request));
        note_presence(framer, reply);
        framer->awaiting_reply = false;
    }
}

/* A part of the request may have the length of its reply, which is then still to come. */
static void demote_to_noise(struct frame *frame)
{
    frame->protocol = PROTOCOL_NONE;
    frame->kind = FRAME_NOISE;
    frame->check = CHECK_NONE;
    frame->address = NO_ADDRESS;
}

void pairing_pass(struct framer *framer, struct frame *frame)
{
    frame->damage = damage_of_frame(frame, framer->awaiting_reply ? &framer->request : NULL);
    if (frame->damage == DAMAGE_ECHO_CUT && !frame->asked_length)
        demote_to_noise(frame);
    if (frame->check == CHECK_OK && frame->protocol == PROTOCOL_MODBUS)
        framer->is_tcp = is_tcp(frame);
    follow_copies(framer, frame);
    if (frame->kind == FRAME_REQUEST)
        take_request(framer, frame);
    else if (frame->kind == FRAME_REPLY)
        take_reply(framer, frame);
    else if (frame->kind == FRAME_ECHO)
        framer->is_echoed = true;
    else if (frame->kind == FRAME_TIMEOUT)
        framer->awaiting_reply = false;
    framer->sink(framer->context, frame);
}
