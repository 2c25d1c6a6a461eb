/* SPDX-License-Identifier: MIT */
/*
 * A copy has to be named when it comes, but it is the frame behind it that shows what it was:
 *
 * - A master that has had no reply waits as long again. So even gaps mean retries.
 * - A master that goes on at once has had its reply.
 * - Any other pause leaves a pair: a reply, or a single retry at the end of a cycle. It counts as a
 *   reply if it came in a usual time, or if the address answers other requests.
 *
 * Once two copies more have fallen on one side, the address's next ones are named by that.
 */
#include "frame/copies.h"

#include <assert.h>
#include <stdlib.h>

/* No master gives up so soon. */
#define PROMPT (30 * MS)
/* An adapter passes bytes on in lumps, up to so late. */
#define JITTER (16 * MS)
/* Few give up sooner than this. Below it, a device's delay and a master's pause are often alike. */
#define TIMEOUT_USUAL_MIN (60 * MS)

enum { LEAD_SURE = 2, LEAD_MAX = 3 };
enum proof { PROOF_RETRY = -1, PROOF_NONE, PROOF_REPLY };

static bool are_even(usec a, usec b)
{
    return llabs(a - b) <= JITTER + a / 32;
}

static bool fits_reply_time(usec gap, usec reply_time)
{
    return gap <= reply_time + reply_time / 2 + JITTER;
}

struct copy_verdict copies_judge(const struct copies *copies, int address, usec gap)
{
    assert(address >= 0 && address < COUNT(copies->history));
    const struct copy_history *history = &copies->history[address];
    if (gap >= REPLY_LIMIT)
        return (struct copy_verdict){FRAME_REQUEST, false};
    if (gap <= PROMPT)
        return (struct copy_verdict){FRAME_REPLY, false};
    if (history->lead <= -LEAD_SURE && (gap > history->gap || are_even(history->gap, gap)))
        return (struct copy_verdict){FRAME_REQUEST, false};
    bool is_silent = history->presence == PRESENCE_SILENT;
    if (history->lead >= LEAD_SURE && fits_reply_time(gap, history->gap))
        return (struct copy_verdict){FRAME_REPLY, false};
    if (fits_reply_time(gap, history->reply_time))
        return (struct copy_verdict){FRAME_REPLY, is_silent};
    if (is_silent)
        return (struct copy_verdict){FRAME_REQUEST, false};
    return (struct copy_verdict){gap > LIKELY_REPLY_LIMIT ? FRAME_REQUEST : FRAME_REPLY, true};
}

void copies_note(struct copies *copies, int address, usec gap, usec ended_at)
{
    copies->is_pending = gap > PROMPT && gap < REPLY_LIMIT;
    copies->address = address;
    copies->gap = gap;
    copies->ended_at = ended_at;
}

static enum proof proof_of(const struct copies *copies, const struct frame *next, bool is_same)
{
    const struct copy_history *history = &copies->history[copies->address];
    bool answers_others = history->presence == PRESENCE_ANSWERED;
    bool is_its_pace = answers_others && fits_reply_time(copies->gap, history->reply_time);
    usec after = next->time - copies->ended_at;
    if (are_even(copies->gap, after)) {
        if (copies->gap < TIMEOUT_USUAL_MIN || is_its_pace)
            return PROOF_NONE;
        return is_same || !answers_others ? PROOF_RETRY : PROOF_NONE;
    }
    if (copies->continues_run) /* the last of several tries is no half of a pair */
        return PROOF_NONE;
    if (is_same && after <= PROMPT && (next->kind == FRAME_REPLY || answers_others))
        return is_its_pace ? PROOF_NONE : PROOF_RETRY;
    if (after < MIN(copies->gap, TIMEOUT_USUAL_MIN) || answers_others)
        return PROOF_REPLY;
    bool is_likely = copies->gap <= LIKELY_REPLY_LIMIT && history->presence != PRESENCE_SILENT;
    return is_likely ? PROOF_REPLY : PROOF_NONE;
}

void copies_explain(struct copies *copies, const struct frame *next, bool is_same)
{
    assert(copies->is_pending);
    struct copy_history *history = &copies->history[copies->address];
    enum proof proof = proof_of(copies, next, is_same);
    if (proof != PROOF_NONE && history->lead * proof >= 0)
        history->gap = copies->gap;
    history->lead = MAX(-LEAD_MAX, MIN(history->lead + proof, LEAD_MAX));
    copies->is_pending = false;
    copies->continues_run = is_same && are_even(copies->gap, next->time - copies->ended_at);
}
