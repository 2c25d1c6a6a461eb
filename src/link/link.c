/* SPDX-License-Identifier: MIT */
/* The port's side of the link: reading, sending, changing the line, and a port that is lost. */
#include "link/internal.h"

#include "frame/rtu.h"

#include <assert.h>
#include <stdlib.h>

/* A reply that began in time is reckoned with for this many characters more. */
enum { USUAL_REPLY_LENGTH_MAX = 32 };

usec link_now(const struct link *link)
{
    return port_now(link->port);
}

bool caller_is_cancelled(const struct caller *caller)
{
    return caller->cancelled && *caller->cancelled;
}

bool caller_is_hurried(const struct link *link, const struct caller *caller)
{
    if (caller->hurried_from && link_now(link) >= caller->hurried_from)
        return true;
    return caller->hurried && *caller->hurried;
}

static bool is_active(const struct link *link)
{
    return !link->options.listen_only && !link->masters.yielded;
}

static bool must_step_aside(const struct link *link, const struct caller *caller)
{
    return caller->steps_aside && caller_is_hurried(link, caller);
}

bool link_may_send(const struct link *link, const struct caller *caller)
{
    if (must_step_aside(link, caller) || (caller->send_by && link_now(link) > caller->send_by))
        return false;
    return is_active(link) && port_is_open(link->port) && !caller_is_cancelled(caller);
}

struct link_event *link_add_event(struct link *link, enum link_event_kind kind)
{
    if (link->event_end == link->event_room) {
        link->event_room = MAX(16, 2 * link->event_room);
        link->events = reallocate(link->events, link->event_room * sizeof *link->events);
    }
    struct link_event *event = &link->events[link->event_end++];
    *event = (struct link_event){.kind = kind};
    return event;
}

bool link_next_event(struct link *link, struct link_event *event)
{
    if (link->event_first == link->event_end) {
        link->event_first = link->event_end = 0;
        return false;
    }
    *event = link->events[link->event_first++];
    return true;
}

static void take_frame(void *context, struct frame *frame)
{
    struct link *link = context;
    if (frame->kind == FRAME_NOISE) /* a quick scan runs into replies on purpose */
        frame->late |= frame->time < link->probes_until;
    if (frame->kind == FRAME_REQUEST && frame->way != WAY_SENT)
        master_consider(link, frame);
    /* Beside a master that is always there, a reply between our transactions has to end the doubt.
     */
    bool is_modbus_reply = frame->kind == FRAME_REPLY && frame->protocol == PROTOCOL_MODBUS;
    if (link->options.force && !link->sorter.result && is_modbus_reply && frame->check == CHECK_OK)
        link->sorter.foreign_modbus_until[frame->bytes[0]] = 0;
    link_add_event(link, LINK_FRAME)->frame = *frame;
}

static void take_port_facts(struct link *link)
{
    link->timing.line = port_line(link->port);
    link->timing.network_delay = port_network_delay(link->port);
    link->framer.character_time = line_time(link->timing.line, 1);
}

struct link *link_new(struct port *port, const struct catalog *catalog, struct link_options options)
{
    struct link *link = allocate(sizeof *link);
    link->port = port;
    link->transport = port_transport(port);
    link->catalog = catalog;
    link->options = options;
    if (link->transport == TRANSPORT_MODBUS_TCP)
        modbus_tcp_begin(link);
    link->timing.adapter_delay = ADAPTER_DELAY;
    link->timing.user_timeout = options.timeout;
    link->looked_at = link_now(link);
    link->last_reply_from = NO_ADDRESS;
    framer_init(&link->framer, take_frame, link);
    link->framer.reports_silence = options.listen_only;
    take_port_facts(link);
    return link;
}

void link_free(struct link *link)
{
    if (!link)
        return;
    free(link->events);
    free(link);
}

struct link_status link_status(const struct link *link)
{
    return (struct link_status){
        .timing = link->timing,
        .port_lost = !port_is_open(link->port),
        .gateway_trouble = gateway_watch_trouble(link),
        .gateway_late_by = link->gateway.late_by,
        .yielded = link->masters.yielded,
        .has_listened = link->masters.has_listened,
        .unreadable = master_is_unreadable(link),
        .unreadable_at_any_baud = link->masters.yielded_to == YIELDED_TO_BYTES_AT_ANY_BAUD,
        .meddler_address = link->sorter.meddler.address,
        .meddler_sightings = link->sorter.meddler.exceptions,
        .meddler_exceptions = meddler_proved_exceptions(&link->sorter.meddler),
        .echo = link->sorter.echo,
        .zero_after_request = link->sorter.habit.zeros > 0,
        .stray_bytes = sorter_sees_stray_bytes(link),
        .probes_until = link->probes_until,
    };
}

void heard_add(struct heard *sum, struct heard more)
{
    sum->bytes += more.bytes;
    sum->junk += more.junk;
    sum->late_replies += more.late_replies;
    sum->second_replies += more.second_replies;
    sum->foreign_requests += more.foreign_requests;
}

struct heard link_take_heard(struct link *link)
{
    struct heard heard = link->heard;
    link->heard = (struct heard){0};
    return heard;
}

void link_lose_port(struct link *link)
{
    sorter_flush(link);
    modbus_tcp_forget(link);
    port_close(link->port); /* or the adapter would come back under another name */
    link_add_event(link, LINK_PORT_LOST);
}

void link_recover(struct link *link)
{
    assert(!port_is_open(link->port));
    port_sleep(link->port, WAIT_SLICE);
    if (link_now(link) < link->next_reopen)
        return;
    if (!gateway_watch_allows_reopening(link)) {
        link->next_reopen = link_now(link) + GATEWAY_MODE_CHECK_EVERY;
        return;
    }
    bool back = port_reopen(link->port);
    link->next_reopen = link_now(link) + REOPEN_EVERY;
    if (!back)
        return;
    link->masters.has_listened = false;
    gateway_watch_reopened(link);
    if (link->transport != TRANSPORT_MODBUS_TCP)
        link->sorter.echo = ECHO_UNKNOWN;
    link->sorter.habit = (struct zero_habit){0};
    link->looked_at = link_now(link);
    take_port_facts(link);
    link_add_event(link, LINK_PORT_BACK);
}

/* Bytes that come in one read were on the wire one after another, up to `end`. */
static void receive(struct link *link, const uint8_t *bytes, int count, usec end)
{
    struct sorter *sorter = &link->sorter;
    if (link->transport == TRANSPORT_MODBUS_TCP) {
        link->heard_at = end;
        modbus_tcp_receive(link, bytes, (size_t)count);
        return;
    }
    assert(sorter->received_count + (size_t)count <= RECEIVED_ROOM);
    usec earliest = link->heard_at - link->framer.character_time;
    for (int i = 0; i < count; i++) {
        usec start = end - line_time(link->timing.line, (size_t)(count - i));
        sorter->received[sorter->received_count] = bytes[i];
        sorter->received_at[sorter->received_count] = MAX(start, earliest);
        sorter->received_count++;
    }
    link->heard_at = end;
    sorter_sort(link);
}

/*
 * The program was stopped, or the laptop slept. Whatever has waited in the buffer may be as old as
 * the last look, so that is its time, and it is no news for the transaction in hand.
 */
static void receive_backlog(struct link *link, uint8_t *bytes, size_t room, int count)
{
    struct sorter *sorter = &link->sorter;
    if (sorter->result)
        sorter->result->interrupted = true;
    sorter->awaited = NULL;
    for (; count > 0; count = port_read(link->port, bytes, room, 0))
        receive(link, bytes, count, link->looked_at);
    sorter_flush(link);
}

bool link_read_port(struct link *link, usec until)
{
    usec started = link_now(link);
    usec wait = MAX(0, MIN(until - started, WAIT_SLICE));
    if (!port_is_open(link->port)) {
        port_sleep(link->port, wait);
        return false;
    }
    uint8_t bytes[RECEIVED_ROOM / 2];
    int count = port_read(link->port, bytes, sizeof bytes, wait);
    usec now = link_now(link);
    if (count < 0 || (count && !gateway_watch_admits(link, bytes, (size_t)count))) {
        link_lose_port(link);
        gateway_watch_hung_up(link);
        return false;
    }
    if (now - link->looked_at > HELD_UP_AFTER)
        receive_backlog(link, bytes, sizeof bytes, count);
    else if (count)
        receive(link, bytes, count, now);
    else if (!link->sorter.awaited && started - link->heard_at > timing_reply_pause(&link->timing))
        sorter_flush(link);
    /* What the adapter hands back of our own sending was never a frame on the wire. */
    if (count && (link->sorter.line_was_used || link_holds_news(link)))
        link->busy_until = MAX(link->busy_until, now);
    link->sorter.line_was_used = false;
    link->looked_at = now;
    /* If this thread was delayed, bytes are judged by when they may have come, not by now. */
    sorter_advance(link, started);
    return count > 0;
}

struct heard link_listen(struct link *link, usec until)
{
    link_take_heard(link);
    link_read_port(link, until);
    return link_take_heard(link);
}

struct heard link_flush(struct link *link)
{
    link_take_heard(link);
    sorter_flush(link);
    return link_take_heard(link);
}

struct heard link_hear_out(struct link *link, bool has_whole_reply)
{
    enum { PROBE_REPLY_LENGTH_MAX = 40 };
    usec pause = timing_reply_end(&link->timing);
    usec limit = link_now(link) + pause + line_time(link->timing.line, PROBE_REPLY_LENGTH_MAX);
    link_take_heard(link);
    while (link_now(link) < MIN(link->busy_until + pause, limit)) {
        has_whole_reply |= link->heard.late_replies > 0;
        if (has_whole_reply && !link->sorter.received_count)
            break;
        link_read_port(link, link->busy_until + pause);
    }
    return link_take_heard(link);
}

static void await_meddler(struct link *link)
{
    struct meddler *meddler = &link->sorter.meddler;
    while (link_now(link) < meddler->due_until)
        link_read_port(link, meddler->due_until);
    link_read_port(link, 0);
    /* Other bytes may be what a collision has left of its exception. */
    if (meddler->due_until && link->sorter.released_at < meddler->asked_at &&
        !link->sorter.received_count)
        meddler_missed(meddler);
    meddler->due_until = 0;
}

/* They may begin another master's request, whose rest the adapter has not handed over yet. */
static bool holds_start_of_frame(const struct link *link)
{
    if (!link_holds_news(link) || sorter_sees_stray_bytes(link))
        return false;
    return link->sorter.received[0] != 0x00 && link->sorter.received[0] != 0xFF;
}

static usec silent_at(const struct link *link, usec silence)
{
    if (holds_start_of_frame(link))
        silence = MAX(silence, timing_reply_end(&link->timing));
    return link->busy_until + silence;
}

static void await_silence(struct link *link, usec silence, const struct caller *caller)
{
    if (link->sorter.meddler.due_until)
        await_meddler(link);
    usec limit = link_now(link) + timing_silence_limit(&link->timing);
    /* The last look finds nothing, however late it comes. */
    for (bool busy = true; busy && link_now(link) < limit && !must_step_aside(link, caller);) {
        bool bytes_came = link_read_port(link, silent_at(link, silence));
        busy = bytes_came || link_now(link) < silent_at(link, silence);
    }
}

bool link_set_line(struct link *link, struct line line)
{
    /* Behind a Modbus TCP gateway, any line that a device is said to have may be the one. */
    if (line_same(line, link->timing.line) || link->transport == TRANSPORT_MODBUS_TCP)
        return true;
    if (port_line_is_fixed(link->port))
        return false;
    bool was_active = is_active(link);
    if (was_active)
        await_silence(link, line_gap(link->timing.line), &(struct caller){0});
    sorter_flush(link);
    if (was_active && !is_active(link)) /* another master has just been heard on this line */
        return false;
    if (!port_set_line(link->port, line))
        return false;
    take_port_facts(link);
    return true;
}

static void report_sent(struct link *link, const struct framed *sent, usec start)
{
    enum protocol protocol = dialect_protocol(sent->request.to.dialect);
    if (protocol == PROTOCOL_MODBUS && sent->length < 4) /* raw bytes, too few for a frame */
        protocol = PROTOCOL_NONE;
    struct frame frame;
    frame_init(&frame, protocol, FRAME_REQUEST, sent->bytes, sent->length);
    frame.time = start;
    frame.way = WAY_SENT;
    framer_put(&link->framer, &frame);
}

struct pending *link_send(struct link *link, const struct request *request, usec silence,
                          usec timeout, const struct caller *caller)
{
    if (!link_may_send(link, caller) || !link_set_line(link, request->to.line))
        return NULL;
    struct line line = link->timing.line;
    struct framed sent = request_frame(request);
    await_silence(link, MAX(silence, line_gap(line)), caller);
    if (must_step_aside(link, caller)) /* the line may not be silent, so its bytes are left alone */
        return NULL;
    if (link_holds_news(link))
        sorter_release(link);
    framer_flush(&link->framer); /* it may hold another master's request */
    if (!link_may_send(link, caller))
        return NULL;

    usec start = link_now(link), silence_before = start - link->busy_until;
    link->last_reply_from = NO_ADDRESS;
    if (!port_write(link->port, sent.bytes, sent.length)) {
        link_lose_port(link);
        gateway_watch_hung_up(link);
        return NULL;
    }
    usec duration = line_time(line, sent.length);
    if (port_write_drains(link->port)) {
        link->busy_until = MAX(start + duration, link_now(link));
        link->looked_at += duration; /* no reply can have come while the frame was leaving */
    } else {
        link->busy_until = link_now(link) + duration;
    }

    struct pending *pending = sorter_add_pending(link, &sent, link->busy_until);
    pending->silence_before = silence_before;
    /* Its echo would pass for another master's request if it came when this is forgotten. */
    usec kept = MAX(timeout, timing_frame_pause(&link->timing));
    pending->forget_at = pending->sent_at + kept + link->timing.network_delay +
                         line_time(line, USUAL_REPLY_LENGTH_MAX);
    meddler_expect(&link->sorter.meddler, &link->timing, pending);
    report_sent(link, &sent, start);
    return pending;
}

usec link_send_probe(struct link *link, const struct request *request, usec silence, usec timeout,
                     const struct caller *caller, struct heard *heard)
{
    assert(!request->writes && link->transport != TRANSPORT_MODBUS_TCP);
    link_take_heard(link);
    struct pending *pending = link_send(link, request, silence, timeout, caller);
    *heard = link_take_heard(link);
    if (!pending)
        return NO_TIME;
    pending->is_probe = true;
    usec reply_within = MIN(timeout, timing_usual_timeout(&link->timing));
    link->probes_until =
        MAX(link->probes_until, pending->sent_at + reply_within + timing_first_byte(&link->timing));
    return pending->sent_at;
}
