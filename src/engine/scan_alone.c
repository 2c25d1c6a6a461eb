/* SPDX-License-Identifier: MIT */
/* Probes that are waited for, one at a time: steps 3 and 4 of scan.c. */
#include "engine/scan_state.h"

#include "engine/ask.h"
#include "engine/internal.h"
#include "engine/table.h"

#include <string.h>

static void suspect_slow_device(struct scan *scan, usec heard_after)
{
    struct timing timing = task_link_status(scan->task).timing;
    for (int i = 0; i < UNANSWERED_MAX; i++) {
        struct probe *probe = &scan->unanswered[i];
        probe->level = LEVEL_PATIENT;
        if (probe->sweep && heard_after - probe->sent_at <= timing_late_window(&timing))
            scan_ask_again(scan, *probe);
        probe->sweep = NULL;
    }
}

static enum outcome probe_alone(struct scan *scan, struct probe probe)
{
    struct task *task = scan->task;
    enum wait wait = probe.level == LEVEL_PATIENT ? WAIT_LONG : scan->wait;
    struct request request;
    struct result result;
    /* What is waited for needs no long reply. */
    enum modbus_probe kind =
        probe.sweep->probe == PROBE_MANY_COILS ? PROBE_MODEL_REGISTER : probe.sweep->probe;
    if (!scan_build_probe(scan, &probe, kind, &request))
        return OUTCOME_SILENT;
    task_pause(task, task_link_status(task).probes_until);
    if (probe.level == LEVEL_PATIENT)
        task_await_replies(task);
    probe.sent_at = task_now(task);
    struct policy policy = policy_with_wait(POLICY_SEARCH, wait);
    policy.steps_aside = true;
    ask_once(task, &request, policy, &result);
    if (!result.was_sent && task_is_hurried(task)) {
        scan_ask_again(scan, probe);
        return OUTCOME_NOT_SENT;
    }
    if (result.interrupted)
        scan_ask_again(scan, probe);
    if (kind != PROBE_MODEL_REGISTER && outcome_answered(result.outcome))
        table_traits(task->engine, request.to)->probe = probe_read(kind);
    if (wait == WAIT_LONG || task_link_status(task).timing.user_timeout)
        return result.outcome;
    if (!outcome_answered(result.outcome)) {
        memmove(scan->unanswered + 1, scan->unanswered, sizeof scan->unanswered - sizeof probe);
        scan->unanswered[0] = probe;
    }
    if (result.heard.junk)
        suspect_slow_device(scan, probe.sent_at);
    return result.outcome;
}

void scan_ask_alone(struct scan *scan, struct probe probe)
{
    struct target to = probe_target(&probe);
    enum outcome outcome = probe_alone(scan, probe);
    if (outcome == OUTCOME_DAMAGED) {
        scan_examine(scan, to, false);
    } else if (outcome_answered(outcome) && !scan_examine(scan, to, false) && !scan->is_cut_short) {
        /* It answered after a long silence, and not after a short one. */
        table_traits(scan->task->engine, to)->silence = LONG_SILENCE;
        scan_examine(scan, to, false);
    }
    struct probe next;
    bool line_is_done = !scan_peek_probe(scan, &next) || !line_same(next.sweep->line, to.line);
    /* The last chance for a slow device on this line. */
    if (probe.sweep->spacing == SPACING_ALONE && line_is_done)
        task_await_replies(scan->task);
    scan_follow_answers(scan, to.line);
}
