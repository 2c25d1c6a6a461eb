/* SPDX-License-Identifier: MIT */
/*
 * Waiting 100 ms at each address is what makes a scan slow, so the quick scan does not wait.
 *
 * 1. Send the probes of the plan (sweep_plan.c) one after another, and listen in the gaps. Those of
 * the last timeout are "in flight". Replies collide with probes on purpose: a probe is chosen so
 *    that its reply is longer than any probe, and so some of it falls into a gap.
 * 2. When anything is heard, stop sending and let it end.
 *    a. If a whole reply came, identify its sender. Ask the rest of the flight again, since the
 *       reply may have spoilt their probes.
 *    b. If not, every probe in flight is a suspect. Ask them again, newest first, one level up.
 * 3. Each level has wider gaps. At the last, each is asked alone and waited for, as a careful scan
 *    does from the start.
 * 4. Bytes that fit no probe asked alone may be a slow device's reply, which the next probe ran
 *    into. Ask the last few again with the long wait.
 * 5. Measure how much silence each find needs (silence.c), and give every later probe that much.
 * 6. While nothing answers, stop now and then to listen for another master (scan_listen.c).
 */
#include "engine/scan.h"

#include "engine/internal.h"
#include "engine/misfit.h"
#include "engine/scan_state.h"
#include "engine/table.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

static bool begin_next_stage(struct scan *scan)
{
    struct sweep_outcome outcome = {scan->found > 0, scan->pace > scan->closest_gap};
    outcome.found_any |= task_bus(scan->task)->meddlers.any_address;
    assert(!scan->flight_count && !scan->again_count);
    memset(scan->unanswered, 0, sizeof scan->unanswered); /* they point into the plan */
    scan->at_sweep = scan->at_offset = 0;
    scan->closest_gap = FOREVER;
    scan->stage_started = task_now(scan->task);
    return sweep_plan_next(scan->task, &scan->options, outcome, &scan->plan);
}

struct scan *scan_new(struct task *task, struct scan_options options, struct problem *problem)
{
    if (task_bus(task)->is_gateway && (options.all_bauds || options.all_parities)) {
        problem_set(problem, STATUS_USAGE, "%s", port_fixed_line_advice());
        return NULL;
    }
    struct scan *scan = allocate(sizeof *scan);
    struct timing timing = task_link_status(task).timing;
    scan->task = task;
    scan->options = options;
    scan->wait = options.waits_long ? WAIT_LONG : WAIT_USUAL;
    scan->timeout = timing_timeout(&timing, scan->wait, (struct pace){0});
    /* The network delays replies, and can bring two probes closer than they were sent. */
    if (!task_bus(task)->is_gateway) {
        scan->timeout += timing.network_delay;
        scan->pace = timing.network_delay / 2;
    }
    scan->started = task_now(task);
    scan->next_listen = scan->started + EMPTY_SCAN_LISTENS_AFTER;
    for (int i = 0; i < table_count(task->engine); i++)
        scan->pace =
            MAX(scan->pace, device_view(table_at(task->engine, i))->traits.silence_after_others);
    for (int address = 0; address < ADDRESSES; address++)
        table_clear_probe_answers(task->engine, address);
    const struct meddlers *meddlers = &task_bus(task)->meddlers;
    if (meddlers->any_address) /* it may have been taken off the bus */
        misfit_look_for_meddlers(task, meddlers->line, 0);
    begin_next_stage(scan);
    return scan;
}

void scan_free(struct scan *scan)
{
    free(scan);
}

static bool must_go_alone(struct scan *scan, const struct probe *probe)
{
    const struct sweep *sweep = probe->sweep;
    if (probe->level >= LEVEL_ALONE)
        return true;
    if (scan->flight_count || probe->address < 2 || sweep->dialect != scan->plan.sweeps[0].dialect)
        return false;
    /* Modules at consecutive addresses would answer into each other's probes. */
    return *scan_answered(scan, sweep->line, probe->address - 1) &&
           *scan_answered(scan, sweep->line, probe->address - 2);
}

/* Until the turn is over, something is found, or an order waits. */
static void probe_for_a_turn(struct scan *scan)
{
    struct task *task = scan->task;
    usec until = task_now(task) + SCAN_TURN;
    int found_before = scan->found;
    struct probe probe;
    while (scan->found == found_before && scan_peek_probe(scan, &probe)) {
        if (!task_can_send(task) || task_is_hurried(task) || task_now(task) >= until)
            return;
        if (scan->flight_count && !scan_can_join_flight(scan, &probe)) {
            scan_land_flight(scan);
            continue;
        }
        bool alone = must_go_alone(scan, &probe);
        scan_take_probe(scan);
        if (alone)
            scan_ask_alone(scan, probe);
        else
            scan_launch_probe(scan, probe);
    }
}

static bool go_on_to_next_stage(struct scan *scan)
{
    if (scan->elsewhere.baud)
        return false;
    if (scan->is_cut_short) { /* the bus has a new line, on which all begins again */
        scan->is_cut_short = false;
        scan->again_count = 0;
        scan->plan.next_step = 0;
        scan->options.finds_line = false;
    }
    return begin_next_stage(scan);
}

bool scan_step(struct scan *scan, bool shared)
{
    struct task *task = scan->task;
    struct caller caller = task_caller(task);
    struct probe next;
    task_yield(task);
    link_check_for_master(traffic_begin(task->engine), &caller);
    traffic_end(task->engine);
    probe_for_a_turn(scan);
    if (!scan->found && !table_count(task->engine))
        misfit_look_for_sharers(task->engine);
    if (shared || scan_must_listen(scan) || !scan_peek_probe(scan, &next))
        scan_land_flight(scan);
    if (!scan->flight_count && scan_must_listen(scan))
        scan_listen_for_master(scan);
    while (task_can_send(task) && !scan_peek_probe(scan, &next))
        if (!go_on_to_next_stage(scan))
            return false;
    return task_can_send(task);
}
