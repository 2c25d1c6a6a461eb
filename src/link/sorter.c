/* SPDX-License-Identifier: MIT */
/*
 * Sorting received bytes. Arrival gaps cannot frame them, since adapters hand bytes over in lumps,
 * so they are matched against the requests that are pending: those sent so lately that an echo or a
 * reply may still come.
 *
 * 1. If no request is pending, all bytes go to the framer.
 * 2. Otherwise look at each position in turn for, in this order:
 *    a. the echo of a pending request. A reply that repeats its request (functions 5 and 6) counts
 *       as an echo only on an adapter that has been seen to echo;
 *    b. a whole reply to the request in hand. If it would also fit another pending request that has
 *       had no reply, it is doubtful. So it is if another master may have asked that device: by a
 *       whole request, by one that is damaged, or by a copy of ours that an echo does not explain;
 *    c. a whole reply to an earlier request. It goes to the newest that is still owed one, and is a
 *       second reply if none is.
 *    d. an exception from another address than was asked (extras.c).
 *    Before all these, a 00 just after a request is dropped if the adapter is known to read one
 *    there. That is learnt from requests that nobody answers.
 * 3. On a match, the bytes before it go to the framer, the match is passed on as a frame, and the
 *    search begins again.
 * 4. What matches nothing stays, since its rest may be on the way, until the line falls silent or
 *    the next request is sent.
 */
#include "link/internal.h"

#include "frame/rtu.h"

#include <assert.h>
#include <string.h>

/*
 * A lone stray byte adds STRAY_WEIGHT and a clean reply takes 1 away, so the score rises if more
 * than one reply in ten has one. Five in short order are a finding, which 105 clean replies clear.
 */
enum { STRAY_WEIGHT = 10, STRAY_SCORE_FINDING = 45, STRAY_SCORE_MAX = 150 };

/* Two are what a swapped pair reads. Three requests alike, since one or two may be chance. */
enum { HABIT_ZEROS_MAX = 2, HABIT_RUN = 3 };

/* A PLC can copy so many of our requests in a row. More come from an adapter that echoes. */
enum { ECHOES_OF_CHANCE = 3 };

struct pending *sorter_add_pending(struct link *link, const struct framed *sent, usec sent_at)
{
    struct sorter *sorter = &link->sorter;
    assert(!sorter->awaited);
    if (sorter->pending_end - sorter->pending_first == PENDING_MAX)
        sorter->pending_first++;
    struct pending *pending = &sorter->pending[sorter->pending_end++ % PENDING_MAX];
    *pending = (struct pending){
        .sent = *sent,
        .sent_at = sent_at,
        .unlikely_after = FOREVER,
        .echo_due = sorter->echo == ECHO_YES || !framed_reply_repeats(sent),
    };
    return pending;
}

struct pending *sorter_sent_before(struct link *link, unsigned age)
{
    struct sorter *sorter = &link->sorter;
    if (age >= MIN(sorter->pending_end, PENDING_MAX))
        return NULL;
    return &sorter->pending[(sorter->pending_end - 1 - age) % PENDING_MAX];
}

static bool is_pending(const struct sorter *sorter, const struct pending *request)
{
    return request->forget_at >= sorter->sorted_at || request == sorter->awaited;
}

/* Walks the pending requests, oldest first. `walked` starts at 0. */
static struct pending *next_pending(const struct sorter *sorter, unsigned *walked)
{
    while (*walked < sorter->pending_end - sorter->pending_first) {
        unsigned index = (sorter->pending_first + (*walked)++) % PENDING_MAX;
        if (is_pending(sorter, &sorter->pending[index]))
            return (struct pending *)&sorter->pending[index];
    }
    return NULL;
}

static void learn_habit(struct zero_habit *habit, const struct pending *request)
{
    if (request->state != PENDING_UNANSWERED)
        return;
    habit->run = request->zeros == habit->last ? habit->run + 1 : 1;
    habit->last = request->zeros;
    if (habit->run >= HABIT_RUN && request->zeros <= HABIT_ZEROS_MAX)
        habit->zeros = request->zeros;
}

void sorter_advance(struct link *link, usec time)
{
    struct sorter *sorter = &link->sorter;
    sorter->sorted_at = time;
    for (; sorter->pending_first != sorter->pending_end; sorter->pending_first++) {
        const struct pending *oldest = &sorter->pending[sorter->pending_first % PENDING_MAX];
        if (is_pending(sorter, oldest))
            break;
        learn_habit(&sorter->habit, oldest);
        sorter->ours_until = MAX(sorter->ours_until, oldest->forget_at);
    }
}

/* Of the requests that had just ended when a 00 came, the one that has had the fewest. */
static struct pending *request_before_zero(const struct link *link, usec zero_at)
{
    struct pending *found = NULL;
    unsigned walked = 0;
    for (struct pending *request; (request = next_pending(&link->sorter, &walked));) {
        usec after = zero_at - request->sent_at;
        if (after < -line_time(link->timing.line, HABIT_ZEROS_MAX) ||
            after > timing_frame_pause(&link->timing))
            continue;
        if (!found || request->zeros < found->zeros)
            found = request;
    }
    return found;
}

void sorter_forget_all(struct link *link)
{
    link->sorter.pending_first = link->sorter.pending_end;
}

static void drop_received(struct sorter *sorter, size_t count)
{
    assert(count <= sorter->received_count);
    sorter->received_count -= count;
    memmove(sorter->received, sorter->received + count, sorter->received_count);
    memmove(sorter->received_at, sorter->received_at + count,
            sorter->received_count * sizeof *sorter->received_at);
}

bool sorter_sees_stray_bytes(const struct link *link)
{
    return link->sorter.stray_score >= STRAY_SCORE_FINDING;
}

void sorter_note_clean_reply(struct link *link)
{
    link->sorter.stray_score = MAX(0, link->sorter.stray_score - 1);
}

/* Hands the first bytes to the framer. Returns how many an idle line would not have given. */
static unsigned feed_framer(struct link *link, size_t count)
{
    struct sorter *sorter = &link->sorter;
    bool may_be_ours = !link_is_idle(link);
    unsigned junk = 0;
    for (size_t i = 0; i < count; i++) {
        usec time = sorter->received_at[i];
        bool after_pause = time - sorter->released_at > line_gap(link->timing.line);
        sorter->released_at = time;
        struct pending *request = sorter->received[i] ? NULL : request_before_zero(link, time);
        if (request)
            request->zeros++;
        if (sorter->received[i] != 0x00 && sorter->received[i] != 0xFF)
            junk++;
        if (!may_be_ours && time > sorter->ours_until)
            chatter_hear(&link->masters.chatter, &link->timing, sorter->received[i], time,
                         after_pause);
        framer_feed(&link->framer, sorter->received + i, 1,
                    (struct origin){time, WAY_RECEIVED, after_pause});
    }
    sorter->line_was_used = true;
    link->last_reply_from = NO_ADDRESS;
    return junk;
}

/* The same, and they are tallied: as stray bytes, or as whatever they look like. */
static void release(struct link *link, size_t count, bool are_stray)
{
    struct sorter *sorter = &link->sorter;
    if (!count)
        return;
    gateway_watch_unclaimed(link, sorter->received, count, sorter->received_at[0]);
    unsigned junk = feed_framer(link, count);
    if (are_stray)
        junk = 0;
    link->heard.bytes += (unsigned)count;
    link->heard.junk += junk;
    bool is_our_bus = !link->options.listen_only && !link->masters.yielded;
    if (junk <= 1 && is_our_bus && sorter->received_at[0] > link->probes_until)
        sorter->stray_score = MIN(sorter->stray_score + STRAY_WEIGHT, STRAY_SCORE_MAX);
    drop_received(sorter, count);
}

void sorter_release(struct link *link)
{
    release(link, link->sorter.received_count, false);
}

void sorter_flush(struct link *link)
{
    sorter_release(link);
    framer_flush(&link->framer);
}

/* Takes the bytes at `at` out as one frame, after handing those before them to the framer. */
static struct frame cut_frame(struct link *link, size_t at, size_t length, enum frame_kind kind,
                              const struct pending *request)
{
    struct sorter *sorter = &link->sorter;
    const struct framed *sent = &request->sent;
    struct frame frame;
    release(link, at,
            kind == FRAME_REPLY && preamble_take(&sorter->preamble, sorter->received, at, sent));
    frame_init(&frame, dialect_protocol(sent->request.to.dialect), kind, sorter->received, length);
    frame.time = sorter->received_at[0];
    frame.way = WAY_RECEIVED;
    if (kind == FRAME_REPLY) {
        frame_set_asked(&frame, sent->bytes, sent->length);
        frame.reply_time = MAX(0, frame.time - request->sent_at);
        for (size_t i = 1; i < length; i++) {
            usec step = sorter->received_at[i] - sorter->received_at[i - 1];
            frame.pause = MAX(frame.pause, step - link->framer.character_time);
        }
        sorter->line_was_used = true;
        link->last_reply_from = sent->request.to.address;
    }
    drop_received(sorter, length);
    return frame;
}

static bool take_habitual_zero(struct link *link)
{
    struct sorter *sorter = &link->sorter;
    if (sorter->received[0] != 0x00 || !sorter->habit.zeros)
        return false;
    struct pending *request = request_before_zero(link, sorter->received_at[0]);
    if (!request || request->zeros >= sorter->habit.zeros)
        return false;
    if (request->echo_due && sorter->echo == ECHO_YES && request->sent.bytes[0] == 0x00)
        return false; /* the start of a broadcast's echo */
    struct frame frame;
    frame_init(&frame, PROTOCOL_NONE, FRAME_NOISE, sorter->received, 1);
    frame.time = sorter->received_at[0];
    frame.way = WAY_RECEIVED;
    frame.late = true; /* no news for the monitor */
    request->zeros++;
    drop_received(sorter, 1);
    framer_put(&link->framer, &frame);
    return true;
}

/* The newest that fits: an older one of the same bytes has lost its echo, in a collision. */
static struct pending *echoed_request(const struct sorter *sorter, size_t at)
{
    struct pending *found = NULL;
    unsigned walked = 0;
    for (struct pending *request; (request = next_pending(sorter, &walked));) {
        const struct framed *sent = &request->sent;
        bool may_come_twice = request == sorter->awaited && !framed_reply_repeats(sent);
        if (!(request->echo_due || may_come_twice) || sent->length > sorter->received_count - at)
            continue;
        if (memcmp(sorter->received + at, sent->bytes, sent->length) == 0)
            found = request;
    }
    return found;
}

static bool take_echo(struct link *link, size_t at)
{
    struct sorter *sorter = &link->sorter;
    struct pending *request = echoed_request(sorter, at);
    if (!request)
        return false;
    struct frame frame = cut_frame(link, at, request->sent.length, FRAME_ECHO, request);
    if (sorter->echo == ECHO_NO)
        sorter->echoes_to_doubt = ECHOES_OF_CHANCE;
    if (sorter->echoes_to_doubt || request->echoed) { /* a PLC may send the very same request */
        sorter->echoes_to_doubt = MAX(0, sorter->echoes_to_doubt - 1);
        master_suspect(link);
        master_expect_reply(link, frame.protocol, request->sent.bytes[0]);
    }
    unsigned walked = 0;
    for (struct pending *older; (older = next_pending(sorter, &walked)) && older != request;)
        older->echo_due = false; /* echoes come in order */
    request->echo_due = false;
    request->echoed = true;
    sorter->echo = ECHO_YES;
    framer_put(&link->framer, &frame);
    return true;
}

static enum outcome match_at(const struct sorter *sorter, const struct pending *request, size_t at,
                             struct reply *reply, size_t *length)
{
    return framed_match(&request->sent, sorter->received + at, sorter->received_count - at, reply,
                        length);
}

static bool is_same_request(const struct pending *a, const struct pending *b)
{
    return a->sent.length == b->sent.length &&
           memcmp(a->sent.bytes, b->sent.bytes, a->sent.length) == 0;
}

/*
 * A request that was sent twice has had one reply, which may be to either. If it was the older
 * one's, the newer one is unanswered, and its reply may be as late as the older one's was allowed.
 */
static void keep_repeats_pending(struct link *link, const struct pending *answered)
{
    unsigned walked = 0;
    for (struct pending *request; (request = next_pending(&link->sorter, &walked));) {
        if (request->state != PENDING_UNANSWERED || !is_same_request(request, answered))
            continue;
        usec allowed =
            MIN(request->forget_at - request->sent_at, timing_late_window(&link->timing));
        usec until = MAX(answered->forget_at, answered->sent_at + allowed);
        request->forget_at = MAX(request->forget_at, until);
    }
}

/*
 * How long the device may have taken. A reply to a request that was sent twice within the usual
 * timeout may be the older one's, and a wait that is fitted to the shorter time would miss the
 * next.
 */
static usec longest_delay(const struct link *link, const struct pending *answered, usec reply_at)
{
    usec longest = MAX(0, reply_at - answered->sent_at);
    unsigned walked = 0;
    for (struct pending *request; (request = next_pending(&link->sorter, &walked));) {
        usec delay = reply_at - request->sent_at;
        if (request->is_probe && request->state == PENDING_UNANSWERED &&
            is_same_request(request, answered) && delay <= timing_usual_timeout(&link->timing))
            longest = MAX(longest, delay);
    }
    return longest;
}

/*
 * The reply that a request was given may be its rival's, so its own may be still to come: as late
 * as that one, if both are for one device. In Modbus this passes on from one request to the next,
 * until the line is left quiet. ASCII polls go on in doubt, so there it would never end.
 */
static void keep_unsure(const struct link *link, struct pending *given, const struct pending *rival)
{
    struct target to = given->sent.request.to;
    if (rival->state != PENDING_UNANSWERED && to.dialect != DIALECT_MODBUS)
        return;
    given->state = PENDING_UNSURE;
    if (rival->sent.request.to.address == to.address)
        given->forget_at =
            MAX(given->forget_at, given->sent_at + timing_late_window(&link->timing));
}

/* Marks the reply as doubtful if another request that may be owed one would take it too. */
static void weigh_rivals(struct link *link, size_t at, struct reply *reply)
{
    struct sorter *sorter = &link->sorter;
    struct pending *awaited = sorter->awaited;
    unsigned walked = 0;
    for (struct pending *rival; (rival = next_pending(sorter, &walked));) {
        struct reply unused;
        size_t length;
        if (rival->state == PENDING_ANSWERED || is_same_request(rival, awaited))
            continue;
        /* Any address fits a request to 0, but a reply that names the one asked is that one's. */
        if (rival->sent.request.to.address == 0 && reply->fields.present & BIT(FIELD_ADDR))
            continue;
        if (match_at(sorter, rival, at, &unused, &length) == OUTCOME_DAMAGED)
            continue;
        reply->doubtful = true;
        rival->unlikely_after = FOREVER;
        keep_unsure(link, awaited, rival);
    }
}

/* Marks the reply as doubtful if it may be for another master. Ours may then be still to come. */
static void weigh_masters(struct sorter *sorter, struct pending *answered, struct reply *reply)
{
    struct target to = answered->sent.request.to;
    usec until = 0;
    if (to.dialect == DIALECT_MODBUS)
        until = sorter->foreign_modbus_until[answered->sent.bytes[0]];
    else if (!reply_names_sender(reply, to.dialect))
        until = sorter->foreign_ascii_until;
    if (sorter->sorted_at >= until)
        return;
    reply->doubtful = true;
    answered->state = PENDING_UNSURE;
    answered->forget_at = MAX(answered->forget_at, until);
}

static bool take_awaited_reply(struct link *link, size_t at)
{
    struct sorter *sorter = &link->sorter;
    struct pending *awaited = sorter->awaited;
    if (!awaited)
        return false;
    struct reply *reply = &sorter->result->reply;
    size_t length;
    enum outcome outcome = match_at(sorter, awaited, at, reply, &length);
    if (outcome == OUTCOME_DAMAGED)
        return false;

    awaited->state = PENDING_ANSWERED;
    if (sorter->echo != ECHO_YES) /* otherwise a late reply may have overtaken the echo */
        awaited->echo_due = false;
    weigh_rivals(link, at, reply);
    keep_repeats_pending(link, awaited);
    sorter->awaited = NULL;
    bool was_our_bus = !link->masters.yielded;
    if (preamble_may_be_request(&sorter->preamble, sorter->received, at, &awaited->sent))
        master_expect_reply(link, PROTOCOL_MODBUS, awaited->sent.bytes[0]);
    struct frame frame = cut_frame(link, at, length, FRAME_REPLY, awaited);
    framer_flush(&link->framer);
    if (was_our_bus && link->masters.yielded) { /* it follows that master's request */
        framer_feed(&link->framer, frame.bytes, frame.length,
                    (struct origin){frame.time, WAY_RECEIVED, true});
        return true;
    }
    sorter->result->outcome = outcome;
    reply->delay = longest_delay(link, awaited, frame.time);
    reply->received_at = frame.time;
    framer_put(&link->framer, &frame);

    /* Only now has the framer seen what came before it, which may be another master's request. */
    weigh_masters(sorter, awaited, reply);
    return true;
}

/* Of two requests that a reply fits, whether the newer has the better claim. */
static bool has_better_claim(const struct pending *newer, const struct pending *older)
{
    /* Any address fits a request to 0, so that comes last. */
    if (older->sent.request.to.address == 0)
        return true;
    return newer->sent.request.to.address != 0 && newer->state <= older->state;
}

static void report_late_reply(struct link *link, const struct pending *owner, usec delay)
{
    const struct sorter *sorter = &link->sorter;
    const struct pending *newest = &sorter->pending[(sorter->pending_end - 1) % PENDING_MAX];
    struct target from = owner->sent.request.to;
    bool is_second = owner->state == PENDING_ANSWERED;
    struct link_event *event =
        link_add_event(link, is_second ? LINK_SECOND_REPLY : LINK_LATE_REPLY);
    event->from = from;
    event->delay = owner->state == PENDING_UNANSWERED && from.address != 0 ? delay : NO_TIME;
    link->heard.late_replies++;
    if (is_second && from.address == newest->sent.request.to.address)
        link->heard.second_replies++;
}

/* Every probe that the reply fits is worth following up, whichever request it is given to. */
static void report_probe_answer(struct link *link, const struct pending *probe)
{
    struct link_event *event = link_add_event(link, LINK_PROBE_ANSWERED);
    event->from = probe->sent.request.to;
}

static bool take_earlier_reply(struct link *link, size_t at)
{
    struct sorter *sorter = &link->sorter;
    struct pending *owner = NULL;
    size_t owner_length = 0;
    bool names_owner = false;
    unsigned walked = 0;
    for (struct pending *request; (request = next_pending(sorter, &walked));) {
        struct reply reply;
        size_t length;
        enum outcome outcome = match_at(sorter, request, at, &reply, &length);
        if (outcome == OUTCOME_DAMAGED)
            continue;
        if (request->is_probe && outcome_answered(outcome))
            report_probe_answer(link, request);
        if (owner && !has_better_claim(request, owner))
            continue;
        struct target to = request->sent.request.to;
        owner = request;
        owner_length = length;
        names_owner = to.address != 0 && reply_names_sender(&reply, to.dialect);
    }
    if (!owner)
        return false;
    report_late_reply(link, owner, longest_delay(link, owner, sorter->received_at[at]));
    if (names_owner)
        owner->state = PENDING_ANSWERED;
    keep_repeats_pending(link, owner);
    struct frame frame = cut_frame(link, at, owner_length, FRAME_REPLY, owner);
    frame.late = !owner->is_probe;
    framer_put(&link->framer, &frame);
    return true;
}

static bool take_meddling(struct link *link, size_t at, bool only_if_due)
{
    struct sorter *sorter = &link->sorter;
    struct meddler *meddler = &sorter->meddler;
    int from = sorter->received[at];
    if (only_if_due && (!meddler->due_until || from != meddler->address))
        return false;
    const struct pending *cause = NULL;
    unsigned walked = 0;
    for (const struct pending *request; (request = next_pending(sorter, &walked));)
        if (meddler_fits(&request->sent, sorter->received + at, sorter->received_count - at))
            cause = request;
    if (!cause)
        return false;
    usec delay = MAX(0, sorter->received_at[at] - cause->sent_at);
    release(link, at, preamble_take(&sorter->preamble, sorter->received, at, &cause->sent));
    meddler_heard(meddler, from, link->timing.line, delay);
    framer_flush(&link->framer);
    feed_framer(link, RTU_EXCEPTION_LENGTH);
    framer_flush(&link->framer);
    drop_received(sorter, RTU_EXCEPTION_LENGTH);
    return true;
}

static bool take_frame_at(struct link *link, size_t at)
{
    /* An exception that was due is no second reply to an earlier request for its sender. */
    return take_echo(link, at) || take_awaited_reply(link, at) || take_meddling(link, at, true) ||
           take_earlier_reply(link, at) || take_meddling(link, at, false);
}

void sorter_sort(struct link *link)
{
    struct sorter *sorter = &link->sorter;
    if (link_is_idle(link)) {
        sorter_release(link);
        return;
    }
    for (size_t at = 0; at < sorter->received_count;) {
        if (at == 0 && take_habitual_zero(link))
            continue;
        if (take_frame_at(link, at))
            at = 0;
        else
            at++;
    }
    /* No frame is longer, and the next read needs room. */
    if (sorter->received_count > RECEIVED_ROOM / 2)
        release(link, sorter->received_count - FRAME_MAX, false);
}

bool sorter_fits_damaged_reply(const struct link *link, const struct frame *frame)
{
    unsigned walked = 0;
    for (const struct pending *request; (request = next_pending(&link->sorter, &walked));)
        if (damage_classify(frame->bytes, frame->length, request->sent.bytes, request->sent.length))
            return true;
    return false;
}

bool link_is_idle(const struct link *link)
{
    unsigned walked = 0;
    return !next_pending(&link->sorter, &walked);
}

static bool may_be_start_of_echo(const struct link *link, const struct pending *request)
{
    const struct sorter *sorter = &link->sorter;
    if (sorter->echo == ECHO_NO || !request->echo_due ||
        sorter->received_count >= request->sent.length)
        return false;
    if (sorter->received_at[0] >= request->sent_at + timing_frame_pause(&link->timing))
        return false;
    return memcmp(sorter->received, request->sent.bytes, sorter->received_count) == 0;
}

bool link_holds_news(const struct link *link)
{
    const struct sorter *sorter = &link->sorter;
    if (!sorter->received_count ||
        meddler_may_have_begun(&sorter->meddler, sorter->received, sorter->received_count))
        return false;
    unsigned walked = 0;
    for (const struct pending *request; (request = next_pending(&link->sorter, &walked));)
        if (may_be_start_of_echo(link, request))
            return false;
    return true;
}

usec link_unsorted_since(const struct link *link)
{
    return link->sorter.received_count ? link->sorter.received_at[0] : FOREVER;
}

usec link_replies_due_until(const struct link *link)
{
    usec until = link->sorter.foreign_ascii_until;
    unsigned walked = 0;
    for (const struct pending *request; (request = next_pending(&link->sorter, &walked));)
        if (request->state != PENDING_ANSWERED)
            until = MAX(until, MIN(request->forget_at, request->unlikely_after));
    return until;
}
