/* SPDX-License-Identifier: MIT */
/* One request and its reply, and what the bytes around them show. */
#include "link/internal.h"

#include "frame/rtu.h"

enum {
    /* A line without bias gives one stray byte; two that are not 00 or FF are a frame's remains. */
    JUNK_OF_DAMAGE = 2,
    /* Fewer than this could be a stray byte on each side of a reply. */
    JUNK_OF_A_FRAME = 3,
};

static bool is_still_ours(const struct link *link)
{
    return port_is_open(link->port) && !link->masters.yielded;
}

/* How long the next byte may take. A reply has begun once more has come than a stray byte. */
static usec next_byte_within(const struct link *link)
{
    bool has_begun = link->sorter.received_count >= JUNK_OF_A_FRAME && link_holds_news(link);
    return has_begun ? timing_reply_pause(&link->timing) : timing_piece_pause(&link->timing);
}

static void await_reply(struct link *link, usec sent_at, usec timeout, const struct caller *caller)
{
    const struct timing *timing = &link->timing;
    usec deadline = sent_at + timeout + timing_first_byte(timing);
    usec limit = deadline + line_time(timing->line, FRAME_MAX);
    /* A caller in a hurry still waits as long as the manuals allow, and for a reply that has begun.
     */
    usec manuals_timeout = REPLY_TIME_MAX + timing->adapter_delay + SCHEDULING_DELAY;
    usec hurried_deadline = sent_at + MIN(timeout, manuals_timeout) + timing_first_byte(timing);

    while (link->sorter.awaited && is_still_ours(link)) {
        usec now = link_now(link);
        if (now > hurried_deadline &&
            (caller_is_hurried(link, caller) || caller_is_cancelled(caller)))
            deadline = limit = now;
        /* The last look comes after the deadline, in case this thread was delayed. */
        if (link_read_port(link, deadline)) {
            usec next_byte_by = link_now(link) + next_byte_within(link);
            deadline = MIN(MAX(deadline, next_byte_by), limit);
            hurried_deadline = MAX(hurried_deadline, next_byte_by);
        } else if (now >= deadline) {
            return;
        }
        if (now > limit)
            return;
    }
}

/* For a second device at the address, which may be as slow as the manuals allow. */
static void listen_out(struct link *link, const struct caller *caller, struct result *result)
{
    usec until = link_now(link) - result->reply.delay + timing_usual_timeout(&link->timing) +
                 link->timing.network_delay;
    while (link_now(link) < until && !result->interrupted) {
        link_read_port(link, until);
        if (caller_is_hurried(link, caller) || caller_is_cancelled(caller))
            result->interrupted = true;
    }
    sorter_flush(link);
}

static void report_timeout(struct link *link, const struct framed *sent)
{
    struct frame frame;
    frame_init(&frame, dialect_protocol(sent->request.to.dialect), FRAME_TIMEOUT, NULL, 0);
    frame_set_asked(&frame, sent->bytes, sent->length);
    frame.time = link_now(link);
    framer_put(&link->framer, &frame);
}

static enum outcome give_up(struct link *link, struct pending *request, struct policy policy,
                            struct pace pace)
{
    const struct sorter *sorter = &link->sorter;
    enum damage damage = damage_classify(sorter->received, sorter->received_count,
                                         request->sent.bytes, request->sent.length);
    unsigned junk_before = link->heard.junk;
    sorter_flush(link);
    if (damage == DAMAGE_ECHO_CUT) /* it is the adapter's, so nothing has answered */
        link->heard.junk = junk_before;
    else
        sorter->result->damage = damage;
    link->sorter.awaited = NULL;
    if (!is_still_ours(link))
        return OUTCOME_NOT_SENT;
    if (policy.silence_is_answer)
        request->unlikely_after = request->forget_at;
    /* Where a device has been heard, its late reply could pass for the next request's. */
    if (!policy.silence_is_answer || pace.reply_time) {
        usec late_until = request->sent_at + timing_late_window(&link->timing);
        request->forget_at = MAX(request->forget_at, late_until);
    }
    if (link->heard.junk >= JUNK_OF_DAMAGE || sorter->result->damage)
        return OUTCOME_DAMAGED;
    if (!policy.is_trial)
        report_timeout(link, &request->sent);
    return OUTCOME_SILENT;
}

/* True if the bytes are about as many as one reply has: a byte or two may be lost or stray. */
static bool fits_one_reply(const struct framed *sent, struct heard heard)
{
    unsigned expected = (unsigned)framed_reply_length(sent);
    if (!expected || heard.bytes == RTU_EXCEPTION_LENGTH)
        return true;
    return heard.bytes + 2 >= expected && heard.bytes <= expected + 3 && heard.junk <= expected;
}

/* Judges the bytes that came besides the reply, after the request had been sent. */
static void weigh_extra_bytes(struct link *link, const struct pending *request,
                              struct result *result)
{
    struct heard heard = link->heard;
    usec probes_over_at = link->probes_until + timing_usual_timeout(&link->timing);
    bool is_one_damaged_reply = result->damage || (result->outcome == OUTCOME_DAMAGED &&
                                                   fits_one_reply(&request->sent, heard));
    result->collided = heard.junk >= JUNK_OF_A_FRAME && !is_one_damaged_reply;
    result->noisy = heard.junk >= JUNK_OF_DAMAGE && link_now(link) > probes_over_at;
    if (!heard.bytes && outcome_answered(result->outcome))
        sorter_note_clean_reply(link);
}

/* A reply with nothing before it shows that the adapter has no echo, unless it could be one. */
static void learn_echo(struct link *link, const struct pending *request)
{
    if (!request->echoed && !link->heard.bytes && !framed_reply_repeats(&request->sent))
        link->sorter.echo = ECHO_NO;
}

void link_transact(struct link *link, const struct request *request, struct policy policy,
                   struct pace pace, const struct caller *caller, struct result *result)
{
    struct sorter *sorter = &link->sorter;
    *result = (struct result){.outcome = OUTCOME_NOT_SENT};
    link_check_for_master(link, caller);
    /* An order must not run into the replies to a scan's probes. */
    while (caller->is_urgent && link_now(link) < link->probes_until && link_may_send(link, caller))
        link_read_port(link, link->probes_until);

    link_take_heard(link);
    bool replies_were_due = link_replies_due_until(link) > link_now(link);
    usec timeout = timing_timeout(&link->timing, policy.wait, pace);
    usec silence = MAX(pace.silence, policy.long_silence ? LONG_SILENCE : 0);
    if (link->last_reply_from != request->to.address)
        silence = MAX(silence, pace.silence_after_others);
    if (link->transport == TRANSPORT_MODBUS_TCP) {
        modbus_tcp_transact(link, request, policy, silence, caller, result);
        return;
    }
    struct pending *pending = link_send(link, request, silence,
                                        MAX(timeout, timing_usual_timeout(&link->timing)), caller);
    struct heard before = link_take_heard(link);
    result->heard = before;
    if (!pending) {
        if (link_may_send(link, caller)) /* the port cannot take that line */
            result->outcome = OUTCOME_SILENT;
        return;
    }

    result->was_sent = true;
    result->silence_before = pending->silence_before;
    pending->is_probe = policy.late_reply_is_find;
    sorter->awaited = pending;
    sorter->result = result;
    await_reply(link, pending->sent_at, timeout, caller);
    if (result->outcome == OUTCOME_NOT_SENT) /* the sorter has not found its reply */
        result->outcome = give_up(link, pending, policy, pace);
    else
        learn_echo(link, pending);
    if (!policy.is_trial)
        weigh_extra_bytes(link, pending, result);

    /* Another master's request, damaged, may fall between two of ours and harm neither. */
    bool intruded = !replies_were_due && before.junk >= JUNK_OF_A_FRAME;
    bool is_explained = pending->sent_at < link->probes_until || policy.listens_out;
    if ((result->collided || intruded) && !is_explained)
        master_suspect(link);

    if (policy.listens_out && result->outcome != OUTCOME_NOT_SENT)
        listen_out(link, caller, result);
    sorter->result = NULL;
    if (result->outcome == OUTCOME_SILENT && is_still_ours(link))
        gateway_watch_unanswered(link, request->to);
    heard_add(&result->heard, link_take_heard(link));
}
