/* SPDX-License-Identifier: MIT */
#include "link/policy.h"

#include <assert.h>

/* Each of these waits until no other reply is due, so doubt that lasts has another cause. */
enum { DOUBT_TRIES = 3 };
/* A device that is only busy now and then takes one of these. */
enum { BUSY_TRIES = 3 };

const struct policy POLICY_POLL = {
    .tries = 2, .counted = true, .gives_way = true, .comes_back = true};
const struct policy POLICY_READ = {.tries = 3};
const struct policy POLICY_READ_BACK = {.tries = 4, .counted = true};
const struct policy POLICY_WRITE = {.tries = 1, .counted = true, .takes_doubt = true};
const struct policy POLICY_SPECIAL_WRITE = {.tries = 1, .takes_doubt = true};
const struct policy POLICY_PROBE = {.tries = 1, .silence_is_answer = true};
const struct policy POLICY_TRIAL = {
    .tries = 1, .wait = WAIT_FITTED, .silence_is_answer = true, .is_trial = true};
const struct policy POLICY_CAREFUL_TRIAL = {
    .tries = 3, .silence_is_answer = true, .long_silence = true, .is_trial = true};
const struct policy POLICY_SEARCH = {.tries = 1, .late_reply_is_find = true, .long_silence = true};
const struct policy POLICY_DUPLICATE_TEST = {
    .tries = 1, .silence_is_answer = true, .long_silence = true, .listens_out = true};

struct policy policy_with_tries(struct policy policy, int tries)
{
    assert(tries >= 1);
    policy.tries = tries;
    return policy;
}

struct policy policy_with_wait(struct policy policy, enum wait wait)
{
    policy.wait = wait;
    return policy;
}

static enum retry_step conclude(struct retry *retry, enum outcome verdict)
{
    retry->verdict = verdict;
    return RETRY_DONE;
}

enum retry_step retry_next(struct retry *retry, struct policy policy, enum outcome outcome,
                           bool doubtful)
{
    assert(policy.tries >= 1);
    if (outcome == OUTCOME_NOT_SENT)
        return conclude(retry, outcome);
    if (outcome == OUTCOME_BUSY)
        return ++retry->busy_replies < BUSY_TRIES ? RETRY_NOW : conclude(retry, outcome);
    if (outcome_answered(outcome)) {
        if (!doubtful || policy.takes_doubt)
            return conclude(retry, outcome);
        if (++retry->doubts > DOUBT_TRIES)
            return conclude(retry, OUTCOME_DAMAGED);
        return RETRY_WHEN_QUIET;
    }
    if (outcome == OUTCOME_SILENT)
        retry->silences++;
    else
        retry->damages++;
    if (retry->silences < policy.tries && retry->damages < 2 * policy.tries - 1)
        return RETRY_NOW;
    return conclude(retry, retry->damages >= retry->silences ? OUTCOME_DAMAGED : OUTCOME_SILENT);
}
