/* SPDX-License-Identifier: MIT */
/*
 * Keeping out of another master's way. Two masters on one pair spoil each other's frames, and a PLC
 * that loses its inputs may stop a machine.
 *
 * 1. Listen before the first request.
 * 2. A whole request that we did not send shows another master: yield, and only listen from then.
 * 3. Its requests may always collide with ours and never come whole. So on bytes that it would
 *    explain, and now and then on retries, stop and listen for longer than it takes between polls.
 * 4. Steady traffic is yielded to even if no request can be made out in it (chatter.c). It is a
 *    master at another baud if it makes requests there, and otherwise likely a swapped pair.
 */
#include "link/internal.h"

#include "frame/rtu.h"
#include "profile/interpret.h"

enum {
    ASCII_REQUEST_LENGTH_MIN = 4, /* lead, address and CR */
    BYTES_OF_TRAFFIC = 2,         /* one byte alone is a glitch */
    FALSE_ALARMS_OF_A_HABIT = 2,
    EXCHANGE_LENGTH = 24,    /* a usual request and its reply */
    PARITY_TRIAL_ROUNDS = 2, /* the first may begin in the middle of an exchange */
};

/* One flipped bit turns an ASCII reply into a request, and noise holds a good CRC now and then. */
static bool is_convincing(const struct link *link, const struct frame *request)
{
    if (request->check == CHECK_BAD)
        return false;
    if (sorter_fits_damaged_reply(link, request)) /* a wrong byte count can give that shape */
        return false;
    if (request->protocol == PROTOCOL_MODBUS)
        return rtu_request_length(request->bytes, request->length) == (int)request->length;
    return request->protocol == PROTOCOL_ASCII && request->length >= ASCII_REQUEST_LENGTH_MIN &&
           link_is_idle(link);
}

/* Bytes whose parity bits would all be 1 read the same without a parity. */
static bool has_both_parity_bits(const struct frame *frame)
{
    for (size_t i = 1; i < frame->length; i++)
        if (__builtin_parity(frame->bytes[i]) != __builtin_parity(frame->bytes[0]))
            return true;
    return false;
}

/* Where lone bursts keep raising false alarms, it takes two signs close together. */
void master_suspect(struct link *link)
{
    struct master_watch *masters = &link->masters;
    usec since = link_now(link) - masters->last_sign_at;
    if (masters->false_alarms >= FALSE_ALARMS_OF_A_HABIT && since < SIGNS_APART)
        return;
    if (masters->false_alarms < FALSE_ALARMS_OF_A_HABIT || since < LONE_BURSTS_APART)
        masters->suspicious = true;
    masters->last_sign_at = link_now(link);
}

static bool hears_steady_bytes(const struct link *link)
{
    const struct master_watch *masters = &link->masters;
    usec now = link_now(link);
    if (masters->request_heard_at && now - masters->request_heard_at <= TRAFFIC_OVER_AFTER)
        return false;
    return chatter_is_steady(&masters->chatter, now);
}

bool master_is_unreadable(const struct link *link)
{
    if (link->options.listen_only)
        return hears_steady_bytes(link);
    return link->masters.yielded && link->masters.yielded_to != YIELDED_TO_REQUESTS;
}

static void yield(struct link *link)
{
    link->masters.yielded = true;
    link->framer.reports_silence = true;
    sorter_forget_all(link); /* from here on, replies are to the other master */
    link_add_event(link, LINK_OTHER_MASTER);
}

void master_expect_reply(struct link *link, enum protocol protocol, uint8_t first_byte)
{
    struct sorter *sorter = &link->sorter;
    const struct timing *timing = &link->timing;
    usec now = link_now(link);
    if (protocol == PROTOCOL_ASCII)
        sorter->foreign_ascii_until = now + timing_usual_timeout(timing) + timing->network_delay;
    else if (protocol == PROTOCOL_MODBUS)
        sorter->foreign_modbus_until[first_byte] = now + timing_late_window(timing);
}

void master_consider(struct link *link, const struct frame *heard)
{
    struct frame request = *heard;
    usec now = link_now(link);
    interpret_check(link->catalog, NULL, &request);
    master_expect_reply(link, request.protocol, request.bytes[0]);
    if (!is_convincing(link, &request)) {
        if (request.check != CHECK_BAD && now > link->probes_until)
            master_suspect(link);
        return;
    }
    link->heard.foreign_requests++;
    link->masters.request_tells_parity = has_both_parity_bits(&request);
    link->masters.request_heard_at = now;
    link->masters.chatter = (struct chatter){0};
    link->masters.yielded_to = YIELDED_TO_REQUESTS;
    if (!link->masters.yielded && !link->options.listen_only && !link->options.force)
        yield(link);
}

static bool must_stop_listening(const struct link *link, const struct caller *caller)
{
    if (caller_is_cancelled(caller) || !port_is_open(link->port))
        return true;
    return caller_is_hurried(link, caller) && link->masters.has_listened;
}

/* Listens until a request is heard, until then, or until `after_noise` after the first bytes. */
static struct heard listen_for_request(struct link *link, usec until, usec after_noise,
                                       const struct caller *caller)
{
    link_take_heard(link);
    while (link_now(link) < until && !must_stop_listening(link, caller)) {
        link_read_port(link, until);
        if (link->heard.foreign_requests)
            return link_take_heard(link);
        if (link->heard.bytes)
            until = MIN(until, link_now(link) + after_noise);
    }
    sorter_flush(link);
    return link_take_heard(link);
}

bool link_find_traffic(struct link *link, enum parity parity, usec until,
                       const struct caller *caller)
{
    for (int i = 0; i < BAUD_COUNT; i++) {
        struct line line = {.baud = bauds_by_likelihood[i], .parity = parity};
        if (link_now(link) >= until || must_stop_listening(link, caller))
            break;
        if (!link_set_line(link, line))
            continue;
        usec limit = MIN(until, link_now(link) + 2 * MASTER_LISTEN);
        usec after_noise = LISTEN_AFTER_NOISE + line_time(line, EXCHANGE_LENGTH);
        if (listen_for_request(link, limit, after_noise, caller).foreign_requests)
            return true;
    }
    return false;
}

enum trial { TRIAL_UNDECIDED, TRIAL_READABLE, TRIAL_DAMAGED };

/* Some drivers count the bytes of a wrong parity, and hand them over all the same. */
static unsigned parity_errors(const struct link *link)
{
    unsigned framing, parity;
    return port_line_errors(link->port, &framing, &parity) ? parity : 0;
}

static enum trial try_parity(struct link *link, enum parity parity, usec until,
                             const struct caller *caller)
{
    struct line line = link->timing.line;
    line.parity = parity;
    if (!link_set_line(link, line))
        return TRIAL_UNDECIDED;
    usec after_noise = LISTEN_AFTER_NOISE + line_time(line, FRAME_MAX);
    unsigned errors = parity_errors(link);
    for (int round = 0; round < PARITY_TRIAL_ROUNDS; round++) {
        usec limit = MIN(until, link_now(link) + 2 * MASTER_LISTEN);
        struct heard heard = listen_for_request(link, limit, after_noise, caller);
        if (heard.foreign_requests && parity_errors(link) - errors >= ASCII_REQUEST_LENGTH_MIN)
            return TRIAL_DAMAGED;
        if (heard.foreign_requests)
            return link->masters.request_tells_parity ? TRIAL_READABLE : TRIAL_UNDECIDED;
        if (heard.bytes < BYTES_OF_TRAFFIC || link_now(link) >= until ||
            must_stop_listening(link, caller))
            return TRIAL_UNDECIDED;
    }
    return TRIAL_DAMAGED;
}

/*
 * A port without parity reads traffic of any parity, and not every adapter checks a parity that it
 * is set to. So only a difference counts: one of even and odd is readable and the other damaged, or
 * both are damaged and the traffic has none.
 */
bool link_tell_parity(struct link *link, usec until, const struct caller *caller)
{
    struct line told = link->timing.line;
    /* A reply that we lose to a wrong parity is no fault of the device. */
    bool reports_silence = link->framer.reports_silence;
    link->framer.reports_silence = false;
    enum trial even = try_parity(link, PARITY_EVEN, until, caller);
    enum trial odd = try_parity(link, PARITY_ODD, until, caller);
    bool is_told = true;
    if (even == TRIAL_READABLE && odd == TRIAL_DAMAGED) {
        told.parity = PARITY_EVEN;
    } else if (even == TRIAL_DAMAGED && odd == TRIAL_READABLE) {
        told.parity = PARITY_ODD;
    } else if (even == TRIAL_DAMAGED && odd == TRIAL_DAMAGED &&
               try_parity(link, PARITY_NONE, until, caller) == TRIAL_READABLE) {
        told.parity = PARITY_NONE;
    } else {
        is_told = false;
    }
    if (!line_same(told, link->timing.line)) {
        is_told &= link_set_line(link, told);
        link->framer.awaiting_reply = false;
    }
    link->framer.reports_silence = reports_silence;
    return is_told;
}

/* True if bytes came within that time, and no request. */
static bool hears_only_noise(struct link *link, usec time, const struct caller *caller)
{
    struct heard heard = listen_for_request(link, link_now(link) + time, FOREVER, caller);
    return !heard.foreign_requests && heard.bytes >= BYTES_OF_TRAFFIC;
}

/* Listens on while the last burst may be part of steady traffic. */
static void hear_out_bursts(struct link *link, const struct caller *caller)
{
    usec limit = link_now(link) + TRAFFIC_OVER_AFTER;
    const struct chatter *chatter = &link->masters.chatter;
    while (!link->masters.yielded && !hears_steady_bytes(link) &&
           !must_stop_listening(link, caller)) {
        /* A request and its reply are worth waiting for the next pair. */
        usec until = chatter->close_bursts ? chatter->heard_at + TRAFFIC_OVER_AFTER
                                           : chatter_undecided_until(chatter);
        if (link_now(link) >= MIN(until, limit))
            return;
        link_read_port(link, until);
    }
}

/* Stops sending, and finds out what it can by listening at the other bauds. */
static void yield_to_bytes(struct link *link, const struct caller *caller)
{
    struct line own = link->timing.line;
    usec until = link_now(link) + TRAFFIC_SEARCH_MAX;
    link->masters.yielded_to = YIELDED_TO_BYTES;
    yield(link);
    if (caller->is_urgent || port_line_is_fixed(link->port) ||
        link_find_traffic(link, own.parity, until, caller))
        return;
    bool tried_all = link_now(link) < until && !must_stop_listening(link, caller);
    if (link_find_traffic(link, own.parity ? PARITY_NONE : PARITY_EVEN, until, caller))
        return;
    link_set_line(link, own);
    if (tried_all)
        link->masters.yielded_to = YIELDED_TO_BYTES_AT_ANY_BAUD;
}

static void listen_first(struct link *link, const struct caller *caller)
{
    if (link->options.force) {
        for (usec until = link_now(link) + GLITCH_TIME; link_now(link) < until;)
            link_read_port(link, until);
        return;
    }
    if (!hears_only_noise(link, FIRST_LISTEN, caller) ||
        !hears_only_noise(link, MASTER_LISTEN, caller))
        return;
    /* Bytes that are no frames, and keep coming, may be a master at another baud. */
    struct line own = link->timing.line;
    hear_out_bursts(link, caller);
    if (link->masters.yielded || hears_steady_bytes(link) || port_line_is_fixed(link->port))
        return;
    if (!link_find_traffic(link, own.parity, link_now(link) + BAUD_SEARCH_MAX, caller))
        link_set_line(link, own);
}

static void listen_on_suspicion(struct link *link, const struct caller *caller)
{
    struct master_watch *masters = &link->masters;
    /* Its requests are only certain once ours are forgotten. */
    usec from =
        MAX(link_now(link) + timing_usual_timeout(&link->timing), link_replies_due_until(link));
    listen_for_request(link, from + MASTER_LISTEN, FOREVER, caller);
    hear_out_bursts(link, caller);
    if (caller_is_hurried(link, caller)) /* it was cut short, so it is still to be done */
        return;
    bool is_soon_again = link_now(link) < masters->next_listen + RETRY_LISTEN_EVERY;
    masters->false_alarms =
        is_soon_again ? MIN(masters->false_alarms + 1, FALSE_ALARMS_OF_A_HABIT) : 1;
    masters->suspicious = false;
    masters->next_listen = link_now(link) + MASTER_LISTEN_EVERY;
}

void link_check_for_master(struct link *link, const struct caller *caller)
{
    struct master_watch *masters = &link->masters;
    if (!link_may_send(link, caller))
        return;
    if (link->transport == TRANSPORT_MODBUS_TCP) { /* the gateway takes turns among its clients */
        masters->has_listened = true;
        return;
    }
    if (!masters->has_listened) {
        listen_first(link, caller);
        masters->has_listened = !caller_is_cancelled(caller);
        masters->suspicious = false;
    }
    if (link->options.force)
        return;
    if (masters->suspicious && link_now(link) >= masters->next_listen && !caller->is_urgent)
        listen_on_suspicion(link, caller);
    if (!masters->yielded && hears_steady_bytes(link))
        yield_to_bytes(link, caller);
}

void link_note_retry(struct link *link)
{
    if (link_now(link) < link->masters.retries_count_from)
        return;
    link->masters.suspicious = true;
    link->masters.retries_count_from = link_now(link) + RETRY_LISTEN_EVERY;
}

void link_try_taking_over(struct link *link, const struct caller *caller)
{
    if (!link->masters.yielded)
        return;
    link->masters.has_listened = false;
    usec until = link_now(link) + 3 * MASTER_LISTEN;
    if (listen_for_request(link, until, FOREVER, caller).foreign_requests)
        return;
    if (must_stop_listening(link, caller) || hears_steady_bytes(link))
        return;
    link->masters.yielded = false;
    link->framer.reports_silence = false;
}
