/* SPDX-License-Identifier: MIT */
/*
 * New modules all start at address 1, so two devices at one address are common, and a write would
 * reach both. They give themselves away by a second reply or by replies that collide. Noise looks
 * like a collision too, but only now and then. So:
 *
 * 1. Send a harmless read after a long silence, and listen for the whole timeout, since the second
 *    device may be much slower than the first.
 * 2. Score the try. A second whole reply counts SECOND_REPLY_WEIGHT; damage or extra bytes count 1.
 * 3. It is alone once there are as many clean tries as the care calls for, and they outweigh half
 *    of the score. There are two once the score reaches SCORE_OF_TWO.
 *
 * Two that answer in step with the same bytes pass. Only a read on which they differ shows them.
 */
#include "engine/duplicate.h"

#include "engine/ask.h"
#include "engine/internal.h"
#include "engine/meanwhile.h"
#include "engine/misfit.h"
#include "engine/table.h"

enum {
    /* With one reply in five damaged, noise gets there first in under one test of 1,000. */
    SCORE_OF_TWO = 7,
    /* Noise hardly makes a second whole reply, so two of those settle it. */
    SECOND_REPLY_WEIGHT = 4,
    TRIES_MAX = 3 * SCORE_OF_TWO,
    /* So many tries without a sign of two, and then silence: it has gone, and cannot be told. */
    TRIES_OF_SILENT = 4,
    /* A line without bias adds one stray byte. */
    JUNK_OF_COLLISION = 2,
    /* For a module with the other checksum setting: two quiet tries show that there is none. */
    QUIET_TRIES_NEEDED = 2,
    CHECKSUM_TRIES_MAX = 12,
};

/* A second device may miss one request. */
static const int clean_tries_needed[] = {[CARE_GLANCE] = 1, [CARE_USUAL] = 2, [CARE_UTMOST] = 3};

/* Waits until no reply but the next request's can come. */
static void await_idle_link(struct task *task)
{
    while (!link_is_idle(task->engine->link) && task_can_send(task)) {
        task_yield(task);
        task_listen(task, FOREVER);
    }
}

static int score_of(const struct result *result)
{
    if (result->heard.second_replies)
        return SECOND_REPLY_WEIGHT;
    return result->outcome == OUTCOME_DAMAGED || result->heard.late_replies ||
           result->heard.junk >= JUNK_OF_COLLISION;
}

static bool seems_alone(struct task *task, const struct request *request, enum care care)
{
    int clean = 0, score = 0;
    for (int tries = 0; tries < TRIES_MAX && score < SCORE_OF_TWO;) {
        struct result result;
        task_yield(task);
        task_pause(task, task_link_status(task).probes_until);
        if (score || table_traits(task->engine, request->to)->second_replies)
            await_idle_link(task);
        ask_once(task, request, POLICY_DUPLICATE_TEST, &result);
        if (result.outcome == OUTCOME_NOT_SENT)
            break;
        if (result.interrupted) {
            await_idle_link(task); /* a second reply must not pass for the next one's */
            continue;
        }
        tries++;
        if (result.damage && result.damage == table_traits(task->engine, request->to)->damage)
            return true; /* one faulty device */
        if (result.outcome == OUTCOME_SILENT && tries >= TRIES_OF_SILENT && !score)
            break;
        score += score_of(&result);
        if (score_of(&result) || result.outcome == OUTCOME_SILENT)
            continue;
        clean++;
        if (clean >= clean_tries_needed[care] && 2 * clean > score)
            return true;
    }
    return score < SCORE_OF_TWO;
}

bool duplicate_test_passes(struct task *task, const struct request *request, enum care care)
{
    meanwhile_begin_examination(task, request->to.address);
    bool passes = seems_alone(task, request, care);
    meanwhile_end_examination(task);
    return passes;
}

/* The known module refuses such a probe, and the other's reply may follow or hit that refusal. */
bool duplicate_has_other_checksum(struct task *task, struct target known)
{
    struct target to = known;
    struct policy policy = POLICY_SEARCH;
    int quiet = 0;
    to.dialect = known.dialect == DIALECT_ASCII ? DIALECT_ASCII_SUM : DIALECT_ASCII;
    policy.silence_is_answer = true;
    table_clear_probe_answers(task->engine, to.address);
    for (int i = 0; i < CHECKSUM_TRIES_MAX && quiet < QUIET_TRIES_NEEDED; i++) {
        task_yield(task);
        enum outcome outcome = ask_probe(task, to, policy);
        if (outcome_answered(outcome))
            return true;
        if (outcome != OUTCOME_DAMAGED) /* noise spares some refusals, a collision none */
            quiet++;
    }
    struct timing timing = task_link_status(task).timing;
    task_pause(task, task_now(task) + timing_usual_timeout(&timing));
    return quiet < QUIET_TRIES_NEEDED ||
           table_probe_answers(task->engine, to.address, to.line) & BIT(to.dialect);
}

void duplicate_check_in(struct task *task, struct device *device, enum protocol protocol,
                        enum care care)
{
    const struct device_view *view = device_view(device);
    struct request request;
    if (device_is_known_alone(device, protocol) || view->identity == IDENTITY_CONTESTED)
        return;
    if (!device_can_use(view, protocol) ||
        !ask_build_probe(task, device_target(device, protocol), &request))
        return;
    if (duplicate_test_passes(task, &request, care)) {
        if (task_can_send(task) && !(misfit_malformed_protocols(&view->traits) & BIT(protocol)))
            device_found_alone(device, protocol);
        return;
    }
    if (protocol == PROTOCOL_MODBUS)
        misfit_look_for_meddlers(task, view->line, 0);
    if (protocol != PROTOCOL_MODBUS || !misfit_answers_any_address(task, view->line))
        table_found_duplicate(task->engine, device);
}

void duplicate_check(struct task *task, struct device *device, enum care care)
{
    duplicate_check_in(task, device, PROTOCOL_MODBUS, care);
    duplicate_check_in(task, device, PROTOCOL_ASCII, care);
}
