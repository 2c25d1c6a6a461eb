/* SPDX-License-Identifier: MIT */
/*
 * Who has the wire. The engine's thread goes round one loop, and each time does the first of these
 * that is wanted: the orders, the next job, the link test, a turn of the scan, a poll.
 */
#include "engine/internal.h"

#include "engine/pinned.h"
#include "engine/poll.h"
#include "engine/pulse.h"
#include "engine/refresh.h"
#include "engine/searcher.h"
#include "engine/table.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

enum { LINK_TESTS_PER_POLL = 3 };

/* ---- Jobs ---- */

bool engine_run(struct engine *engine, job_function *job, void *context,
                const atomic_bool *cancelled, struct problem *problem)
{
    struct task task = {.engine = engine, .cancelled = cancelled};
    assert(engine->link && !engine->scheduler.thread);
    mutex_lock(engine->lock);
    bool good = job(&task, context, problem);
    mutex_unlock(engine->lock);
    return good;
}

job_id engine_submit(struct engine *engine, job_function *job, const void *context, size_t size)
{
    struct scheduler *scheduler = &engine->scheduler;
    struct queued_job *queued = allocate(sizeof *queued);
    assert(engine->link);
    queued->run = job;
    queued->context = allocate(size);
    queued->context_size = size;
    if (size)
        memcpy(queued->context, context, size);

    mutex_lock(engine->lock);
    job_id id = queued->id = ++scheduler->last_job;
    struct queued_job **end = &scheduler->jobs;
    while (*end)
        end = &(*end)->next;
    *end = queued;
    engine->hurried = true;
    mutex_unlock(engine->lock);
    return id;
}

/* Runs it unless it is cancelled, and takes it out of the queue. */
static void finish_job(struct engine *engine, struct queued_job **place)
{
    struct queued_job *job = *place;
    struct task task = {.engine = engine, .cancelled = &job->cancelled, .job = job->id};
    struct problem problem = {0};
    bool good = false;
    if (job->cancelled)
        task_check_sending(&task, &problem);
    else
        good = job->run(&task, job->context, &problem);
    *place = job->next;
    engine_emit(engine, (struct event){.kind = EVENT_JOB_DONE,
                                       .job = job->id,
                                       .good = good,
                                       .cancelled = job->cancelled,
                                       .problem = &problem,
                                       .context = job->context,
                                       .context_size = job->context_size});
    free(job->context);
    free(job);
}

void engine_cancel(struct engine *engine, job_id job)
{
    mutex_lock(engine->lock);
    struct queued_job **place = &engine->scheduler.jobs;
    while (*place && (*place)->id != job)
        place = &(*place)->next;
    if (*place)
        (*place)->cancelled = true;
    if (*place && place != &engine->scheduler.jobs) /* the first may be running, and ends itself */
        finish_job(engine, place);
    mutex_unlock(engine->lock);
}

static void run_next_job(struct engine *engine)
{
    pulses_finish(engine); /* the job may change the line, or the module's address */
    finish_job(engine, &engine->scheduler.jobs);
}

/* ---- The loop ---- */

void engine_test_link(struct engine *engine, device_id id)
{
    mutex_lock(engine->lock);
    engine->scheduler.link_test = id;
    mutex_unlock(engine->lock);
}

static void test_link(struct task *task)
{
    for (int i = 0; i < LINK_TESTS_PER_POLL; i++) {
        struct device *device = table_by_id(task->engine, task->engine->scheduler.link_test);
        if (device)
            poll_test_link(task, device, WAIT_USUAL);
    }
    poll_tend(task);
}

static void do_background_work(struct task *task)
{
    struct scheduler *scheduler = &task->engine->scheduler;
    bool wire_is_wanted = scheduler->link_test != NO_DEVICE || searcher_is_scanning(task->engine);
    if (!wire_is_wanted && poll_dedicated(task))
        return;
    if (scheduler->link_test != NO_DEVICE && task_can_send(task))
        test_link(task);
    else if (!searcher_take_turn(task))
        poll_tend(task);
    pinned_take_turn(task);
    if (task_can_send(task) && !scheduler->jobs && !poll_has_newcomers(task))
        refresh_next(task, searcher_is_scanning(task->engine));
}

static void run_thread(void *context)
{
    struct engine *engine = context;
    struct scheduler *scheduler = &engine->scheduler;
    struct task background = {.engine = engine, .cancelled = &scheduler->stopping};
    mutex_lock(engine->lock);
    /* Jobs that were cancelled at the end still have their events to come. */
    while (!scheduler->stopping || scheduler->jobs) {
        orders_carry_out(engine);
        if (scheduler->jobs)
            run_next_job(engine);
        else
            do_background_work(&background);
    }
    pulses_finish(engine);
    searcher_end(&engine->searcher);
    mutex_unlock(engine->lock);
}

bool engine_start(struct engine *engine, struct problem *problem)
{
    assert(engine->link && !engine->scheduler.thread);
    mutex_lock(engine->lock);
    engine->scheduler.stopping = false;
    engine->scheduler.thread = thread_start(run_thread, engine, problem);
    mutex_unlock(engine->lock);
    return engine->scheduler.thread;
}

void engine_stop(struct engine *engine)
{
    struct scheduler *scheduler = &engine->scheduler;
    if (!scheduler->thread)
        return;
    mutex_lock(engine->lock);
    scheduler->stopping = true;
    orders_drop_all(engine);
    for (struct queued_job *job = scheduler->jobs; job; job = job->next)
        job->cancelled = true;
    mutex_unlock(engine->lock);
    thread_join(scheduler->thread);
    scheduler->thread = NULL;
}
