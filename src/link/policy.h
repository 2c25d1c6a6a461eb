/* SPDX-License-Identifier: MIT */
/* The ways of asking, and the rule by which a request is tried again. */
#pragma once

#include "link/request.h"
#include "link/timing.h"

struct policy {
    int tries; /* on silence; damage shows that something is there, and gets nearly twice as many */
    enum wait wait;
    bool counted;           /* in the device's statistics */
    bool silence_is_answer; /* so no late reply is reckoned with, unless a device is known there */
    bool late_reply_is_find;
    bool long_silence; /* before the request, for a device that may need it */
    bool listens_out;  /* the whole timeout, for a second reply or a collision */
    bool takes_doubt;  /* the caller deals with a reply that may be another request's */
    bool is_trial;     /* no manual shows the request, so nothing that comes of it is a fault */
    bool gives_way;    /* no more tries once an order waits */
    bool steps_aside;  /* nor a first one, if the order comes before it has left */
    bool comes_back;   /* the caller will ask again, so a busy or deaf device is not waited for */
};

/* Keeping lamps up to date. */
extern const struct policy POLICY_POLL;
/* Something that is needed once, from a device that is known to be there. */
extern const struct policy POLICY_READ;
/* What a write is judged by. */
extern const struct policy POLICY_READ_BACK;
/* Sent once: only its caller can tell whether it may be repeated. */
extern const struct policy POLICY_WRITE;
/* The same for a raw frame or new settings, where silence need not be a fault. */
extern const struct policy POLICY_SPECIAL_WRITE;
/* Is anything there? */
extern const struct policy POLICY_PROBE;
/* The same for a device of which nothing is known, and which may be slow or need silence. */
extern const struct policy POLICY_SEARCH;
/* Does a device whose reply time is known take this request? It may well not. */
extern const struct policy POLICY_TRIAL;
/* The same where the answer goes on record, so that a lost reply must not decide it. */
extern const struct policy POLICY_CAREFUL_TRIAL;
/* Does more than one device answer? */
extern const struct policy POLICY_DUPLICATE_TEST;

struct policy policy_with_tries(struct policy policy, int tries);
struct policy policy_with_wait(struct policy policy, enum wait wait);

/* How the tries of one request have gone. It starts as all zero. */
struct retry {
    int silences, damages, doubts, busy_replies;
    enum outcome verdict; /* once there is RETRY_DONE */
};

enum retry_step {
    RETRY_DONE,
    RETRY_NOW,
    RETRY_WHEN_QUIET, /* once no other reply is due */
};

enum retry_step retry_next(struct retry *retry, struct policy policy, enum outcome outcome,
                           bool doubtful);
