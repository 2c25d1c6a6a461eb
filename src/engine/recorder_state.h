/* SPDX-License-Identifier: MIT */
/* What the recorder's files share. engine/recorder.c gives the steps. */
#pragma once

#include "engine/exchange.h"
#include "engine/ledger.h"
#include "link/timing.h"

/* What an adapter and a busy laptop can add to any time that is measured. */
#define MEASURING_ERROR (ADAPTER_DELAY + SCHEDULING_DELAY + 3 * MS)
#define LATE_WINDOW (SLOW_REPLY_TIME_MAX + REPLY_TIME_MAX)

enum {
    JUNK_OF_A_REPLY = 2, /* an idle line gives 00, FF and one other byte at the most */
    JUNK_OF_A_BURST = 3,
};

/* The last request that an address left unanswered. */
struct past {
    struct example owed; /* without a request if none is */
    usec owed_since;
    bool serves_private; /* it has answered a function that the standard does not have */
};

struct recorder {
    struct ledger ledger;
    struct exchange exchange;
    struct past pasts[LEDGER_ADDRESSES];
    bool is_held;
    int previous_address;
    usec quiet_since;
    usec disturbed_until;  /* the reply to a request that was missed may still come */
    usec overlapped_until; /* in a file, which does not say so */
    bool asks_in_turn;     /* the master has more than one request */
    struct pieces prefix, burst;
    usec burst_began, last_burst_began;
};

/* recorder.c */
void recorder_take_bytes(struct recorder *recorder, const struct frame *frame,
                         const struct circumstances *circumstances, usec end);

/* recorder_replies.c */
void recorder_take_reply(struct recorder *recorder, const struct frame *reply,
                         const struct circumstances *circumstances, usec end);

/* recorder_signs.c */
void account_note(struct account *account, enum sign sign, const struct example *example);
void account_note_long(struct account *account, enum sign sign, const struct example *example,
                       usec duration);
void account_end_silence(struct account *account);
void account_note_content(struct account *account, struct poll *poll, const struct frame *reply,
                          const struct example *example);
/* That of the exchange's address. */
struct account *recorder_account(struct recorder *recorder);
void recorder_note(struct recorder *recorder, enum bus_sign sign, const struct example *example);
void recorder_note_answer(struct recorder *recorder, const struct frame *reply);
void recorder_note_unsure(struct recorder *recorder, const struct frame *copy);
/* A talker's burst comes before a reply now and then, and a gateway's id before most. */
bool recorder_has_gateway_id(const struct recorder *recorder);
/* `is_complete` says that the master has gone on, so that no reply means silence. */
void recorder_close_exchange(struct recorder *recorder, bool is_complete);
