/* SPDX-License-Identifier: MIT */
/* What an exchange comes to: an answer, silence or damage, as signs in the ledger. */
#include "engine/recorder_state.h"

#include "frame/ascii.h"
#include "frame/rtu.h"

#include <string.h>

enum { PATTERN_LEAD_MAX = 8 };
enum { EXCEPTION_ACKNOWLEDGE = 5, EXCEPTION_BUSY = 6 };

void account_note(struct account *account, enum sign sign, const struct example *example)
{
    incidence_add(&account->station.signs[sign], example);
}

void account_note_long(struct account *account, enum sign sign, const struct example *example,
                       usec duration)
{
    struct incidence *incidence = &account->station.signs[sign];
    incidence_add(incidence, example);
    incidence->longest = MAX(incidence->longest, duration);
}

void recorder_note(struct recorder *recorder, enum bus_sign sign, const struct example *example)
{
    incidence_add(&recorder->ledger.bus.signs[sign], example);
}

struct account *recorder_account(struct recorder *recorder)
{
    const struct exchange *exchange = &recorder->exchange;
    return ledger_open(&recorder->ledger, exchange->address, exchange->circumstances.line);
}

/* Once for each exchange that is evidence. */
static struct poll *count_request(const struct exchange *exchange, struct account *account)
{
    struct poll *poll = account_poll(account, &exchange->request);
    usec time = exchange->request.time;
    account_note(account, SIGN_ASKED, NULL);
    poll->asked++;
    if (exchange->is_close)
        account_note(account, SIGN_CLOSE, NULL);
    if (exchange->is_retry) {
        account_note(account, SIGN_RETRY, NULL);
        return poll;
    }
    if (time != NO_TIME && poll->asked_at != NO_TIME)
        durations_add(&poll->intervals, time - poll->asked_at);
    poll->asked_at = time;
    return poll;
}

void account_end_silence(struct account *account)
{
    enum sign sign = account->missed_run >= OUTAGE_RUN ? SIGN_OUTAGE : SIGN_MISSED;
    for (unsigned i = 0; i < account->missed_run; i++)
        account_note(account, sign, i ? NULL : &account->last_miss);
    account->missed_run = account->station.silent_run = 0;
}

void account_note_content(struct account *account, struct poll *poll, const struct frame *reply,
                          const struct example *example)
{
    int code = reply_refusal_code(reply);
    poll->silent_run = 0;
    if (code == EXCEPTION_ACKNOWLEDGE || code == EXCEPTION_BUSY) {
        account_note(account, SIGN_BUSY, example);
    } else if (code >= 0) {
        poll->refused++;
        poll->refused_run++;
        poll_keep_refusal(poll, example);
        if (poll->served)
            account_note(account, SIGN_REFUSED, example);
    } else {
        poll->served++;
        poll->refused_run = 0;
        poll_keep_reply(poll, reply);
    }
}

static void note_timing(const struct exchange *exchange, struct account *account,
                        const struct frame *reply)
{
    const struct circumstances *circumstances = &exchange->circumstances;
    usec error = MEASURING_ERROR + circumstances->network_delay;
    if (reply->pause > error)
        account_note_long(account, SIGN_PAUSED, &exchange->reply, reply->pause);
    /* A log that gives whole seconds says nothing of reply times. */
    if (reply->reply_time == NO_TIME || (!circumstances->is_live && reply->time % SECOND == 0))
        return;
    durations_add(&account->station.times, reply->reply_time);
    if (reply->reply_time > REPLY_TIME_MAX + error)
        account_note_long(account, SIGN_SLOW, &exchange->reply, reply->reply_time);
}

void recorder_note_answer(struct recorder *recorder, const struct frame *reply)
{
    struct exchange *exchange = &recorder->exchange;
    struct account *account = recorder_account(recorder);
    exchange->is_answered = true;
    exchange->reply = example_with(exchange->request, reply);
    if (reply->time != NO_TIME) /* a second device may be as slow as the manuals allow */
        exchange->due_until =
            MAX(exchange->ended_at + REPLY_TIME_MAX, reply->time) + MEASURING_ERROR;
    account_note(account, SIGN_ANSWERED, NULL);
    account_end_silence(account);
    if (reply->protocol == account->pattern_protocol && reply_refusal_code(reply) < 0)
        account->station.pattern_run = 0;
    account_note_content(account, count_request(exchange, account), reply, &exchange->reply);
    note_timing(exchange, account, reply);
}

void recorder_note_unsure(struct recorder *recorder, const struct frame *copy)
{
    struct exchange *exchange = &recorder->exchange;
    if (!exchange->is_open || exchange->address != copy->address)
        return;
    struct example example = example_with(exchange->request, copy);
    exchange->is_unsure = true;
    account_note(recorder_account(recorder), SIGN_UNSURE, &example);
}

static void note_silence(struct recorder *recorder)
{
    const struct exchange *exchange = &recorder->exchange;
    struct account *account =
        ledger_find(&recorder->ledger, exchange->address, exchange->circumstances.line);
    const struct poll *known = account ? account_find_poll(account, &exchange->request) : NULL;
    bool is_miss = known && known->served;
    if (exchange->is_ours && (!is_miss || !exchange->timed_out))
        return;
    account = recorder_account(recorder);
    count_request(exchange, account)->silent_run++;
    account->station.silent_run++;
    account_note(account, SIGN_UNANSWERED, &exchange->request);
    if (!is_miss)
        return;
    account->missed_run++;
    account->last_miss = exchange->request;
    if (exchange->is_close)
        account_note(account, SIGN_CLOSE_MISSED, &exchange->request);
    if (account->missed_run < OUTAGE_RUN && exchange->ended_at != NO_TIME)
        recorder->disturbed_until = exchange->ended_at + LATE_WINDOW;
}

/* The pattern that leads by a majority of late is the station's. */
static void note_pattern(struct account *account, enum damage pattern, enum protocol protocol)
{
    struct station *station = &account->station;
    if (!account->pattern_lead) {
        station->pattern = pattern;
        station->pattern_run = 0;
    }
    if (pattern != station->pattern) {
        account->pattern_lead--;
        return;
    }
    account->pattern_lead = MIN(account->pattern_lead + 1, PATTERN_LEAD_MAX);
    account->pattern_protocol = protocol;
    station->pattern_run++;
}

static bool is_overlong(const struct exchange *exchange, const struct poll *poll)
{
    size_t expected = poll->reply_length;
    if (exchange->request.protocol == PROTOCOL_MODBUS)
        expected = (size_t)rtu_expected_length(exchange->request.asked, exchange->request_length);
    return expected && (exchange->before.junk > expected ||
                        exchange->before.count > expected + 2 * (size_t)STRAY_BYTES_MAX);
}

bool recorder_has_gateway_id(const struct recorder *recorder)
{
    const struct incidence *signs = recorder->ledger.bus.signs;
    return 2 * signs[BUS_SIGN_PREFIX].count > signs[BUS_SIGN_REPLY].count;
}

static void drop_gateway_id(const struct recorder *recorder, struct pieces *bytes)
{
    const struct pieces *id = &recorder->prefix;
    if (!recorder_has_gateway_id(recorder) || bytes->count <= id->count ||
        memcmp(bytes->at, id->at, id->count) != 0)
        return;
    bytes->count -= id->count;
    bytes->junk -= id->junk;
    memmove(bytes->at, bytes->at + id->count, bytes->count);
}

static void note_damage(struct recorder *recorder)
{
    struct exchange *exchange = &recorder->exchange;
    const struct example *request = &exchange->request;
    struct example example = exchange_example(exchange);
    drop_gateway_id(recorder, &exchange->before);
    enum damage pattern = damage_classify(exchange->before.at, exchange->before.count,
                                          request->asked, request->asked_length);
    if (pattern == DAMAGE_ECHO_CUT) {
        recorder_note(recorder, BUS_SIGN_ECHO, &example);
        note_silence(recorder);
        return;
    }
    struct account *account = recorder_account(recorder);
    struct poll *poll = count_request(exchange, account);
    if (pattern != DAMAGE_NONE) {
        note_pattern(account, pattern, request->protocol);
        account_note(account, SIGN_MALFORMED, &example);
        account_end_silence(account);
        poll->silent_run = 0;
    } else if (exchange->is_disturbed) {
        account_note(account, SIGN_DISTURBED, &example);
    } else {
        account_note(account, is_overlong(exchange, poll) ? SIGN_COLLIDED : SIGN_DAMAGED, &example);
        if (account->station.pattern_run) /* among many collisions, a few fit a pattern by chance */
            account->station.pattern_run--;
    }
}

/* A listener gives up on a frame that pauses, and so hears it as pieces. */
static bool take_reply_in_pieces(struct recorder *recorder)
{
    struct exchange *exchange = &recorder->exchange;
    const struct example *request = &exchange->request;
    struct pieces *came = &exchange->before;
    struct frame reply;
    if (came->pause <= MEASURING_ERROR)
        return false;
    frame_init(&reply, request->protocol, FRAME_REPLY, came->at, came->count);
    if (request->protocol == PROTOCOL_MODBUS) {
        if (reply.check != CHECK_OK ||
            !rtu_answers(request->asked, request->asked_length, came->at, (int)came->count))
            return false;
    } else if (!ascii_leads_reply(came->at[0]) || came->at[came->count - 1] != '\r' ||
               ascii_span(came->at, came->count) != came->count - 1) {
        return false;
    }
    reply.time = came->end;
    reply.pause = came->pause;
    pieces_clear(came);
    recorder_note_answer(recorder, &reply);
    return true;
}

static void judge_extra_bytes(struct recorder *recorder)
{
    const struct exchange *exchange = &recorder->exchange;
    const struct pieces *before = &exchange->before, *after = &exchange->after;
    if (!before->count && !after->count)
        return;
    struct example example = exchange_example(exchange);
    bool is_prefix = before->junk >= JUNK_OF_A_REPLY && pieces_same(before, &recorder->prefix);
    if (before->junk >= JUNK_OF_A_REPLY)
        recorder->prefix = *before;
    if (is_prefix)
        recorder_note(recorder, BUS_SIGN_PREFIX, &example);
    else if (MAX(before->junk, after->junk) < JUNK_OF_A_BURST)
        recorder_note(recorder, BUS_SIGN_STRAY, &example);
    else
        account_note(recorder_account(recorder),
                     exchange->is_disturbed ? SIGN_DISTURBED : SIGN_COLLIDED, &example);
}

void recorder_close_exchange(struct recorder *recorder, bool is_complete)
{
    struct exchange *exchange = &recorder->exchange;
    if (!exchange->is_open)
        return;
    exchange->is_open = false;
    recorder->previous_address = exchange->address;
    if (exchange->is_unsure && !exchange->is_answered)
        return;
    if (!exchange->is_answered && !take_reply_in_pieces(recorder)) {
        struct past *past = &recorder->pasts[exchange->address];
        past->owed = exchange->request;
        past->owed_since = exchange->ended_at;
    }
    if (exchange->circumstances.is_overlapped)
        return;
    if (exchange->is_answered)
        judge_extra_bytes(recorder);
    else if (exchange->before.junk >= JUNK_OF_A_REPLY)
        note_damage(recorder);
    else if (is_complete)
        note_silence(recorder);
}
