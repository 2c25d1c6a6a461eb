/* SPDX-License-Identifier: MIT */
#include "link/vote.h"

#include <assert.h>
#include <string.h>

int vote_quorum(bool has_checksum, bool wary)
{
    return wary && !has_checksum ? 3 : 2;
}

void vote_add(struct vote *vote, const char *reply)
{
    assert(vote->count < VOTES_MAX);
    COPY(vote->replies[vote->count].s, reply);
    vote->count++;
}

static int votes_for(const struct vote *vote, size_t at, char character)
{
    int votes = 0;
    for (int i = 0; i < vote->count; i++) {
        const char *reply = vote->replies[i].s;
        if (at <= strlen(reply) && reply[at] == character)
            votes++;
    }
    return votes;
}

/*
 * Each character, and the end, is voted on by itself, so that an input which keeps changing does
 * not hold up the others. One that another reply contradicts needs a vote more.
 */
bool vote_is_won(const struct vote *vote, int quorum)
{
    if (!vote->count)
        return false;
    const char *last = vote->replies[vote->count - 1].s;
    size_t length = strlen(last);
    for (size_t at = 0; at <= length; at++) {
        int votes = votes_for(vote, at, last[at]);
        int needed = votes == vote->count ? quorum : quorum + 1;
        if (votes < needed)
            return false;
    }
    return true;
}
