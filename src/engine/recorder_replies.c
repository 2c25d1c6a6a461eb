/* SPDX-License-Identifier: MIT */
/* Whose a whole reply is: the open request's, an earlier one's, or nobody's. */
#include "engine/recorder_state.h"

#include "frame/rtu.h"
#include "link/timing.h"

#include <ctype.h>
#include <string.h>

enum { EXCEPTION_NO_PATH = 0x0A, EXCEPTION_NO_ANSWER = 0x0B };

static bool is_owed(const struct past *past, const struct frame *reply)
{
    const struct example *owed = &past->owed;
    if (!owed->asked_length || owed->protocol != reply->protocol ||
        reply->time - past->owed_since > OWED_FOR)
        return false;
    return reply->protocol == PROTOCOL_ASCII ||
           rtu_answers(owed->asked, owed->asked_length, reply->bytes, (int)reply->length);
}

static void note_late_reply(struct recorder *recorder, const struct frame *reply, struct line line)
{
    struct past *past = &recorder->pasts[reply->address];
    struct account *account = ledger_open(&recorder->ledger, reply->address, line);
    struct example example = example_with(past->owed, reply);
    struct poll *poll = account_find_poll(account, &past->owed);
    usec delay = reply->time - past->owed_since;
    past->owed.asked_length = 0;
    /* Our own overlapped probes are not waited for, so a quick reply is late for them too. */
    if (recorder->exchange.was_sent && delay <= REPLY_TIME_MAX + MEASURING_ERROR)
        return;
    account_note_long(account, SIGN_LATE, &example, delay);
    account_end_silence(account);
    if (poll)
        account_note_content(account, poll, reply, &example);
}

static bool is_for_another(const struct recorder *recorder, const struct frame *reply)
{
    const struct exchange *exchange = &recorder->exchange;
    if (reply->protocol != PROTOCOL_MODBUS || exchange->request.protocol != PROTOCOL_MODBUS ||
        reply->address == exchange->address || reply->asked_length)
        return false;
    /* Among other bytes may be its own request, damaged. */
    if (exchange->before.junk + exchange->after.junk >= JUNK_OF_A_BURST)
        return false;
    if (reply->address == recorder->previous_address && reply_refusal_code(reply) < 0)
        return false;
    return (reply->bytes[1] & ~EXCEPTION_BIT) == exchange->request.asked[1];
}

/* A device that refuses everyone's requests has not been late with one of its own. */
static bool is_meddlers_refusal(struct recorder *recorder, const struct frame *reply,
                                struct line line)
{
    const struct account *account = ledger_find(&recorder->ledger, reply->address, line);
    return account && account->station.signs[SIGN_WRONG_ADDRESS].count > 1 &&
           reply_refusal_code(reply) >= 0;
}

static void take_other_reply(struct recorder *recorder, const struct frame *reply,
                             const struct circumstances *circumstances, usec end)
{
    const struct exchange *exchange = &recorder->exchange;
    int address = reply->address == NO_ADDRESS ? exchange->address : reply->address;
    struct example example = example_with(exchange->request, reply);
    if (reply->address != NO_ADDRESS && is_owed(&recorder->pasts[address], reply) &&
        !is_meddlers_refusal(recorder, reply, circumstances->line)) {
        note_late_reply(recorder, reply, circumstances->line);
    } else if (exchange->is_open && is_for_another(recorder, reply)) {
        account_note(ledger_open(&recorder->ledger, address, circumstances->line),
                     SIGN_WRONG_ADDRESS, &example);
    } else if (!exchange->is_open || circumstances->is_overlapped) {
        return;
    } else if (reply->late || (exchange->is_answered && address == exchange->address &&
                               reply->time <= exchange->due_until)) {
        account_note(ledger_open(&recorder->ledger, address, circumstances->line), SIGN_SECOND,
                     &example);
    } else if (!reply->asked_length) {
        recorder_take_bytes(recorder, reply, circumstances, end);
    }
}

static bool answers_exchange(const struct exchange *exchange, const struct frame *reply)
{
    return exchange->is_open && !exchange->is_answered && !reply->late &&
           reply->asked_length == exchange->request.asked_length &&
           memcmp(reply->asked, exchange->request.asked, reply->asked_length) == 0;
}

static int character_class(int character)
{
    if (isxdigit(character))
        return '0';
    return character == '-' ? '+' : character;
}

static bool has_same_shape(const struct frame *reply, const uint8_t *other, size_t length)
{
    for (size_t i = 0; i < length && length == reply->length; i++)
        if (character_class(reply->bytes[i]) != character_class(other[i]))
            return false;
    return length == reply->length;
}

/* Without a checksum, damage shows only as a shape that the replies to a request never had. */
static bool is_misshapen(struct recorder *recorder, const struct frame *reply)
{
    if (reply->check != CHECK_NONE || reply_refusal_code(reply) >= 0)
        return false;
    struct account *account = recorder_account(recorder);
    const struct poll *poll = account_find_poll(account, &recorder->exchange.request);
    struct example *odd = &account->odd_reply;
    bool is_odd = poll && poll->served && !has_same_shape(reply, poll->reply, poll->reply_length) &&
                  !has_same_shape(reply, odd->bytes, odd->length); /* twice is a new shape */
    if (is_odd)
        *odd = example_of_frame(reply);
    return is_odd;
}

void recorder_take_reply(struct recorder *recorder, const struct frame *reply,
                         const struct circumstances *circumstances, usec end)
{
    struct exchange *exchange = &recorder->exchange;
    if (reply->check == CHECK_BAD) {
        recorder_take_bytes(recorder, reply, circumstances, end);
        return;
    }
    if (reply->protocol == PROTOCOL_MODBUS && reply->asked_length &&
        !rtu_is_standard(reply->asked[1]))
        recorder->pasts[reply->address].serves_private = true;
    if (!answers_exchange(exchange, reply)) {
        take_other_reply(recorder, reply, circumstances, end);
        return;
    }
    if (is_misshapen(recorder, reply)) {
        recorder_take_bytes(recorder, reply, circumstances, end);
        return;
    }
    int code = reply_refusal_code(reply);
    recorder_note(recorder, BUS_SIGN_REPLY, NULL);
    if (code == EXCEPTION_NO_PATH || code == EXCEPTION_NO_ANSWER) /* a gateway's word for silence */
        exchange->timed_out = true;
    else
        recorder_note_answer(recorder, reply);
}
