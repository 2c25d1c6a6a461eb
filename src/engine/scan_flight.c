/* SPDX-License-Identifier: MIT */
/* Probes that follow each other without waiting for replies: steps 1 and 2 of scan.c. */
#include "engine/scan_state.h"

#include "engine/internal.h"

#include <assert.h>
#include <string.h>

/* The wider gaps, in characters: one that holds a quick reply whole, and one 2.5 times that. */
static const size_t extra_gaps[LEVEL_ALONE] = {[LEVEL_ONE_REPLY] = 28, [LEVEL_SLOW_REPLY] = 70};

enum {
    /* A reply that begins under the longest probe shows one character after it. */
    HIDDEN_CHARACTERS_MAX = 9,
};

bool scan_can_join_flight(const struct scan *scan, const struct probe *probe)
{
    const struct probe *last = &scan->flight[scan->flight_count - 1];
    if (probe->level >= LEVEL_ALONE || scan->flight_count == FLIGHT_MAX)
        return false;
    if (last->suspect && !probe->suspect) /* a slow suspect's reply should find the line clear */
        return false;
    return line_same(probe->sweep->line, last->sweep->line);
}

static void clear_suspicion(struct probe *probe)
{
    probe->level = LEVEL_QUICK;
    probe->suspect = false;
}

/* The reply was whole, and so was all that followed: only its neighbours can have been spoilt. */
static void ask_neighbours_again(struct scan *scan, usec heard_at)
{
    struct timing timing = task_link_status(scan->task).timing;
    usec reach = timing_piece_pause(&timing) + line_time(timing.line, 2 * HIDDEN_CHARACTERS_MAX) +
                 scan->pace;
    while (scan->flight_count && scan->flight[scan->flight_count - 1].sent_at > heard_at - reach)
        scan_ask_again(scan, scan->flight[--scan->flight_count]);
}

/* Most modules are quick, so the newest are asked first. */
static void suspect_flight(struct scan *scan, usec heard_at)
{
    struct line line = scan->flight[0].sweep->line;
    /* No reply begins within a gap of its probe's end, so the last probes only were spoilt. */
    usec too_late = heard_at - line_gap(line) - line_time(line, 1) + GAP_JITTER;
    while (scan->flight_count > 1 && scan->flight[scan->flight_count - 1].sent_at > too_late)
        scan_ask_again(scan, scan->flight[--scan->flight_count]);
    for (int i = 0; i < scan->flight_count; i++) {
        scan->flight[i].level++;
        scan->flight[i].suspect = true;
        scan_ask_again(scan, scan->flight[i]);
    }
    scan->flight_count = 0;
}

/* Something answered one of the probes in flight, and may have spoilt the others. */
static void resolve_flight(struct scan *scan)
{
    struct task *task = scan->task;
    usec heard_at = task_now(task);
    heard_add(&scan->heard,
              link_hear_out(traffic_begin(task->engine), scan->heard.late_replies > 0));
    traffic_end(task->engine);
    bool was_whole = !scan->heard.bytes && !link_holds_news(task->engine->link);
    task->heard = (struct heard){0};
    if (!scan_follow_answers(scan, scan->flight[0].sweep->line)) {
        suspect_flight(scan, heard_at);
        return;
    }
    for (int i = 0; i < scan->again_count; i++)
        clear_suspicion(&scan->again[i]);
    for (int i = 0; i < scan->flight_count; i++)
        clear_suspicion(&scan->flight[i]);
    bool stayed_clean = was_whole && !task->heard.bytes && !task->heard.late_replies &&
                        !task_shares_bus(task); /* where orders may have come between */
    ask_neighbours_again(scan, stayed_clean ? heard_at : -FOREVER);
    scan->heard = (struct heard){0};
}

/* Nothing has been heard up to that time: the probes whose timeout was over by then are done. */
static void retire_probes(struct scan *scan, usec silent_until)
{
    usec window = scan->timeout + line_time(scan->flight[0].sweep->line, HIDDEN_CHARACTERS_MAX);
    int done = 0;
    while (done < scan->flight_count && scan->flight[done].sent_at + window <= silent_until)
        done++;
    scan->flight_count -= done;
    memmove(scan->flight, scan->flight + done, (size_t)scan->flight_count * sizeof *scan->flight);
}

/* Listens until then. False if it was cut short because something was heard. */
static bool watch_flight(struct scan *scan, usec until)
{
    struct task *task = scan->task;
    const struct link *link = task->engine->link;
    usec looked_at;
    do {
        looked_at = task_now(task);
        heard_add(&scan->heard, task_listen(task, until));
        if (scan->heard.bytes || scan->heard.late_replies || link_holds_news(link)) {
            resolve_flight(scan);
            return false;
        }
    } while (task_now(task) < until && task_can_send(task));
    /* What is still unsorted is the start of an echo, or of a reply that looks like one. */
    retire_probes(scan, MIN(looked_at, link_unsorted_since(link)));
    return true;
}

void scan_land_flight(struct scan *scan)
{
    if (!scan->flight_count)
        return;
    const struct probe *last = &scan->flight[scan->flight_count - 1];
    usec until = last->sent_at + scan->timeout + line_time(last->sweep->line, 1);
    while (!watch_flight(scan, until) && scan->flight_count)
        continue;
    scan->flight_count = 0;
}

void scan_launch_probe(struct scan *scan, struct probe probe)
{
    struct task *task = scan->task;
    struct line line = probe.sweep->line;
    struct caller caller = task_caller(task);
    struct request request;
    struct heard before;
    assert(probe.level < LEVEL_ALONE && scan->flight_count < FLIGHT_MAX);
    usec gap = sweep_gap(probe.sweep, probe.address, scan->pace);
    if (!scan_build_probe(scan, &probe, probe.sweep->probe, &request) ||
        !task_set_port_line(task, line))
        return;
    if (!scan->flight_count)
        task_flush(task);
    caller.steps_aside = true; /* or the order would wait a whole timeout for this probe's reply */
    probe.sent_at = link_send_probe(traffic_begin(task->engine), &request, gap, scan->timeout,
                                    &caller, &before);
    traffic_end(task->engine);
    if (scan->flight_count)
        heard_add(&scan->heard, before);
    else
        scan->heard = (struct heard){0};
    if (probe.sent_at == NO_TIME) {
        if (task_is_hurried(task))
            scan_ask_again(scan, probe);
        return;
    }
    scan->flight[scan->flight_count++] = probe;
    if (probe.sweep->spacing != SPACING_WIDE)
        scan->closest_gap = MIN(scan->closest_gap, gap);
    usec reply_room = line_gap(line) + line_time(line, extra_gaps[probe.level]);
    watch_flight(scan, probe.sent_at + MAX(gap, reply_room));
}
