/* SPDX-License-Identifier: MIT */
/* The recorder's store: stations and their polls, in bounded memory, and how they age. */
#pragma once

#include "frame/evidence.h"

enum { LEDGER_ADDRESSES = 256, LINES_AT_ONE_ADDRESS = 3 };

/* A station, with what is only needed to record it. */
struct account {
    struct station station;
    usec aged_at; /* 0 until it has been looked at */
    int pattern_lead;
    enum protocol pattern_protocol;
    unsigned missed_run; /* lost replies or an outage, which only its end will tell */
    struct example last_miss;
    struct example odd_reply; /* the last in ASCII that had another shape than those before */
};

struct ledger {
    struct evidence bus; /* without its stations */
    struct account *accounts[LEDGER_ADDRESSES][LINES_AT_ONE_ADDRESS];
    usec looked_at, aged_at;
};

/* NULL if there is none. */
struct account *ledger_find(const struct ledger *ledger, int address, struct line line);
/* Opens one if there is none, if need be in place of the address's least used. */
struct account *ledger_open(struct ledger *ledger, int address, struct line line);
void ledger_age(struct ledger *ledger, usec now);
void ledger_copy(const struct ledger *ledger, struct evidence *copy);
void ledger_close(struct ledger *ledger);

/* NULL if that has not been asked of it. */
struct poll *account_find_poll(struct account *account, const struct example *request);
/* Adds one if there is none, if need be in place of the least asked. The others may move. */
struct poll *account_poll(struct account *account, const struct example *request);
void poll_keep_reply(struct poll *poll, const struct frame *reply);
void poll_keep_refusal(struct poll *poll, const struct example *refusal);
