/* SPDX-License-Identifier: MIT */
#include "engine/searcher.h"

#include "engine/internal.h"

#include "engine/poll.h"
#include "engine/scan.h"
#include "engine/table.h"

#include <string.h>

bool searcher_is_scanning(const struct engine *engine)
{
    const struct searcher *searcher = &engine->searcher;
    return searcher->state != SCAN_IDLE && searcher->options.kind == SCAN_WHOLE;
}

static void want_scan(struct engine *engine, struct scan_options options)
{
    struct searcher *searcher = &engine->searcher;
    searcher->options = options;
    searcher->state = SCAN_WANTED;
    searcher->progress = (struct scan_progress){.line = engine->status.line};
}

void engine_scan(struct engine *engine, struct scan_options options)
{
    mutex_lock(engine->lock);
    want_scan(engine, options);
    engine->searcher.resume_at = 0;
    engine->searcher.elsewhere = (struct line){0};
    engine->searcher.has_looked_everywhere = false;
    memset(engine->table.forgotten, 0, sizeof engine->table.forgotten);
    mutex_unlock(engine->lock);
}

void engine_stop_scan(struct engine *engine)
{
    mutex_lock(engine->lock);
    if (searcher_is_scanning(engine))
        engine->searcher.state = SCAN_IDLE;
    mutex_unlock(engine->lock);
}

void engine_look_behind(struct engine *engine, int first, int last)
{
    struct searcher *searcher = &engine->searcher;
    mutex_lock(engine->lock);
    searcher->looks_behind = true;
    searcher->first = first;
    searcher->last = last;
    mutex_unlock(engine->lock);
}

void engine_stop_looking(struct engine *engine)
{
    struct searcher *searcher = &engine->searcher;
    mutex_lock(engine->lock);
    searcher->looks_behind = false;
    if (!searcher_is_scanning(engine))
        searcher->state = SCAN_IDLE;
    mutex_unlock(engine->lock);
}

void searcher_end(struct searcher *searcher)
{
    scan_free(searcher->scan);
    searcher->scan = NULL;
    searcher->state = SCAN_IDLE;
}

static void begin_scan(struct task *task)
{
    struct engine *engine = task->engine;
    struct searcher *searcher = &engine->searcher;
    struct caller caller = task_caller(task);
    struct problem problem;
    searcher->state = SCAN_RUNNING;
    if (searcher_is_scanning(engine) && !searcher->options.unasked) {
        link_try_taking_over(traffic_begin(engine), &caller);
        traffic_end(engine);
    }
    if (searcher->state != SCAN_RUNNING) /* it was stopped, or asked for anew, meanwhile */
        return;
    scan_free(searcher->scan);
    searcher->scan = NULL;
    if (task_check_sending(task, &problem))
        searcher->scan = scan_new(task, searcher->options, &problem);
    if (searcher->scan)
        return;
    if (searcher_is_scanning(engine))
        engine_tell_verdict(engine, EVENT_RESULT, false, problem.text);
    searcher->state = engine->status.port_lost ? SCAN_WANTED : SCAN_IDLE;
}

static void tell_of_scan(struct engine *engine, struct scan_progress result)
{
    struct text text = {0};
    if (result.elsewhere.baud) {
        text = scan_empty_text(&engine->status, &result);
        text_add(&text, " %s", _("b sets the baud and parity."));
    } else if (result.is_drowned && !result.found) {
        text = scan_empty_text(&engine->status, &result);
    } else {
        text_add(&text,
                 ngettext("The scan found %d device. %s", "The scan found %d devices. %s",
                          (unsigned)result.found),
                 result.found,
                 result.overlapped ? _("A careful scan (F5) may find more, of other makers.") : "");
    }
    engine_tell_verdict(engine, EVENT_NEWS, !result.elsewhere.baud && !result.is_drowned, text.s);
}

static void finish_scan(struct task *task)
{
    struct engine *engine = task->engine;
    struct searcher *searcher = &engine->searcher;
    /* One that lost its port begins again when that is back. */
    searcher->state = engine->status.port_lost ? SCAN_WANTED : SCAN_IDLE;
    if (!task_can_send(task))
        return;
    searcher->next_look = task_now(task) + LOOK_FOR_NEWCOMERS_EVERY;
    if (searcher->options.kind == SCAN_FOR_UNHEARD || searcher->options.careful)
        searcher->has_looked_everywhere = true;
    if (searcher->options.kind == SCAN_WHOLE) {
        searcher->searched = true;
        searcher->elsewhere = searcher->progress.elsewhere;
        tell_of_scan(engine, searcher->progress);
    }
}

/* The first quick scan is worth two thirds of the wire, and so is one that the user asked for. */
static bool must_hold_back(const struct engine *engine)
{
    const struct searcher *searcher = &engine->searcher;
    bool is_first_look =
        searcher->options.kind == SCAN_WHOLE && searcher->progress.stage == SCAN_STAGE_QUICK;
    return searcher->options.unasked && !is_first_look && table_has_device_up(engine);
}

static void advance_scan(struct task *task)
{
    struct engine *engine = task->engine;
    struct searcher *searcher = &engine->searcher;
    struct line line = engine->status.line;
    usec started = task_now(task);
    bool has_more = scan_step(searcher->scan, true);
    if (!line_same(line, engine->status.line))
        engine_tell_verdict(engine, EVENT_NEWS, true,
                            label_of(_("The bus is at %s."), line_label(engine->status.line).s).s);
    if (searcher->state != SCAN_RUNNING)
        return;
    searcher->progress = scan_progress(searcher->scan, must_hold_back(engine));
    if (must_hold_back(engine)) {
        usec now = task_now(task);
        searcher->resume_at = now + (usec)(SEARCH_REST_FACTOR * (double)(now - started));
    } else if (has_more) {
        poll_take_turn(task);
    }
    if (!has_more)
        finish_scan(task);
}

static void want_look_if_due(struct task *task)
{
    struct searcher *searcher = &task->engine->searcher;
    struct scan_options options = {
        .first = searcher->first,
        .last = searcher->last,
        .unasked = true,
        .kind = searcher->has_looked_everywhere ? SCAN_FOR_NEWCOMERS : SCAN_FOR_UNHEARD,
    };
    if (!searcher->looks_behind || !task_can_send(task))
        return;
    if (options.kind == SCAN_FOR_UNHEARD || task_now(task) >= searcher->next_look)
        want_scan(task->engine, options);
}

bool searcher_take_turn(struct task *task)
{
    struct searcher *searcher = &task->engine->searcher;
    if (task_bus(task)->port_lost || poll_has_newcomers(task) ||
        task_now(task) < searcher->resume_at)
        return false;
    /* A write has to wait until the last probe can no longer be answered. */
    if (!searcher_is_scanning(task->engine) && orders_may_follow(task->engine))
        return false;
    if (poll_is_behind(task))
        return false;
    if (searcher->state == SCAN_IDLE)
        want_look_if_due(task);
    if (searcher->state == SCAN_WANTED)
        begin_scan(task);
    else if (searcher->state == SCAN_RUNNING)
        advance_scan(task);
    else
        return false;
    return true;
}
