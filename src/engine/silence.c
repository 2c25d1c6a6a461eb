/* SPDX-License-Identifier: MIT */
/*
 * Small firmware often ends a frame after a fixed time, whatever the baud. A request that follows
 * another frame sooner than that is taken for the rest of it, and gets no reply.
 *
 * 1. A trial is a probe to an address where nothing is, a gap, and a probe to the device.
 * 2. Try the least gap that Modbus allows, then longer ones, until the device answers.
 * 3. A reply can also be lost, so try the next shorter gap once more, and go on down while that
 *    works.
 */
#include "engine/silence.h"

#include "engine/ask.h"
#include "engine/internal.h"
#include "engine/table.h"
#include "frame/rtu.h"

static const usec gaps[] = {0, SILENCES_TO_TRY};

/* A trial that the adapter or the machine disturbed is made again, so often at the most. */
enum { TRIAL_TRIES = 6 };

enum trial {
    TRIAL_HEARD,
    TRIAL_MISSED,
    TRIAL_STRETCHED, /* it was heard, but a busy machine made the gap longer than was meant */
    TRIAL_SPOILT,
};

struct meter {
    struct task *task;
    struct device *device;
    struct target to;
    int empty_address;
};

static enum trial make_trial(struct meter *meter, usec gap)
{
    struct task *task = meter->task;
    struct target nobody = meter->to;
    struct caller caller = task_caller(task);
    struct request decoy, request;
    struct heard before;
    struct result result;
    while (meter->empty_address > 1 && table_find_any_line(task->engine, meter->empty_address))
        meter->empty_address--;
    nobody.address = meter->empty_address;
    task_yield(task);
    if (!ask_build_probe(task, nobody, &decoy) || !ask_build_probe(task, meter->to, &request))
        return TRIAL_SPOILT;

    struct pace pace = {.reply_time = device_view(meter->device)->traits.reply_time,
                        .silence = gap};

    struct link *link = traffic_begin(task->engine);
    link_send_probe(link, &decoy, 0, 0, &caller, &before);
    link_transact(link, &request, POLICY_TRIAL, pace, &caller, &result);
    traffic_end(task->engine);

    heard_add(&task->heard, before);
    heard_add(&task->heard, result.heard);
    if (result.outcome == OUTCOME_DAMAGED || result.heard.late_replies) {
        meter->empty_address = MAX(1, meter->empty_address - 1); /* something may be there */
        return TRIAL_SPOILT;
    }
    if (result.outcome == OUTCOME_NOT_SENT || result.interrupted)
        return TRIAL_SPOILT;
    if (result.outcome == OUTCOME_SILENT)
        return TRIAL_MISSED;
    bool was_stretched = result.silence_before > MAX(gap, line_gap(nobody.line)) + GAP_JITTER;
    return was_stretched ? TRIAL_STRETCHED : TRIAL_HEARD;
}

static enum trial try_gap(struct meter *meter, usec gap)
{
    enum trial trial = TRIAL_SPOILT;
    for (int i = 0; i < TRIAL_TRIES && task_can_send(meter->task); i++) {
        trial = make_trial(meter, gap);
        if (trial == TRIAL_HEARD || trial == TRIAL_MISSED)
            break;
    }
    return trial;
}

/* 0 if it needs no more than Modbus gives, and also if that could not be found out. */
static usec find_silence(struct meter *meter)
{
    int step = 0;
    enum trial trial = try_gap(meter, gaps[step]);
    if (trial != TRIAL_MISSED)
        return 0;
    /* It has missed a request, so a gap that is not proved to be enough counts as too short. */
    while ((trial == TRIAL_MISSED || trial == TRIAL_STRETCHED) && step + 1 < COUNT(gaps))
        trial = try_gap(meter, gaps[++step]);
    if (trial == TRIAL_SPOILT)
        return 0;
    if (trial == TRIAL_MISSED) /* it has just answered after a long silence, or has gone since */
        return ask_is_heard(meter->task, meter->to, 1) ? 2 * LONG_SILENCE : 0;
    while (step > 0 && try_gap(meter, gaps[step - 1]) == TRIAL_HEARD)
        step--;
    return gaps[step] > line_gap(meter->to.line) ? gaps[step] + 2 * GAP_JITTER : 0;
}

void silence_measure(struct task *task, struct device *device)
{
    const struct device_view *view = device_view(device);
    struct traits *traits = device_traits(device);
    if (traits->silence_is_measured || !device_is_identified(view))
        return;
    struct meter meter = {task, device, device_target(device, view->speak), RTU_LAST_ADDRESS - 1};
    /* A gateway spaces the frames itself, and the replies of two devices tell nothing. */
    bool can_measure =
        task_bus(task)->transport == TRANSPORT_LOCAL && view->identity != IDENTITY_CONTESTED;
    if (view->profile && view->profile->frame_gap) /* no shorter gap is to be tried */
        can_measure = false;
    usec silence = can_measure ? find_silence(&meter) : 0;
    if (!task_can_send(task))
        return;
    traits->silence_after_others = silence;
    traits->silence_is_measured = true;
}
