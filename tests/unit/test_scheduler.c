/* SPDX-License-Identifier: MIT */
/* The engine on its own thread: jobs, orders and the scan, as the console drives them. */
#include "support/unit.h"

#include "os/clock.h"

enum { JOBS_MAX = 4 };

/* The engine's thread writes each entry before it counts it. */
static struct {
    atomic_int steps, results, good_results, jobs_done;
    struct {
        job_id id;
        bool good, cancelled;
        int runs;
    } jobs[JOBS_MAX];
} heard;

static void note_event(struct virtual_bus *world, const struct event *event)
{
    (void)world;
    if (event->kind == EVENT_STEP)
        heard.steps++;
    if (event->kind == EVENT_RESULT || event->kind == EVENT_NEWS) {
        heard.good_results += event->good;
        heard.results++;
    }
    if (event->kind != EVENT_JOB_DONE)
        return;
    int at = heard.jobs_done;
    heard.jobs[at].id = event->job;
    heard.jobs[at].good = event->good;
    heard.jobs[at].cancelled = event->cancelled;
    heard.jobs[at].runs = *(const int *)event->context;
    heard.jobs_done++;
}

static struct virtual_bus *started(struct virtual_bus *world)
{
    memset(&heard, 0, sizeof heard);
    world->invariant = NULL; /* cmocka cannot fail a test from another thread */
    world->on_event = note_event;
    assert_true(engine_start(world->engine, &world->problem));
    return world;
}

static void await_count(const atomic_int *counter, int count)
{
    usec limit = clock_steady() + 60 * SECOND;
    while (*counter < count) {
        assert_true(clock_steady() < limit);
        clock_sleep(MS);
    }
}

static bool count_run(struct task *task, void *context, struct problem *problem)
{
    int *runs = context;
    ++*runs;
    return task_check_sending(task, problem);
}

static bool idle_until_cancelled(struct task *task, void *context, struct problem *problem)
{
    task_tell_step(task, 0, "idle");
    task_idle(task, FOREVER);
    return count_run(task, context, problem);
}

static job_id submit(struct virtual_bus *world, job_function *job)
{
    int runs = 0;
    return engine_submit(world->engine, job, &runs, sizeof runs);
}

static void expect_job(int at, job_id id, bool cancelled, int runs)
{
    assert_int_equal(heard.jobs[at].id, id);
    assert_int_equal(heard.jobs[at].cancelled, cancelled);
    assert_int_equal(heard.jobs[at].good, !cancelled);
    assert_int_equal(heard.jobs[at].runs, runs);
}

TEST(jobs_end_in_order_and_one_cancelled_in_the_queue_ends_at_once)
{
    struct virtual_bus *world = started(watching(TWO_MODULES, PROTOCOL_NONE));
    job_id first = submit(world, idle_until_cancelled);
    job_id second = submit(world, count_run);
    job_id third = submit(world, count_run);
    await_count(&heard.steps, 1);
    assert_true(virtual_snapshot(world)->job_running);
    engine_cancel(world->engine, second);
    assert_int_equal(heard.jobs_done, 1);
    engine_cancel(world->engine, first);
    await_count(&heard.jobs_done, 3);
    expect_job(0, second, true, 0);
    expect_job(1, first, true, 1);
    expect_job(2, third, false, 1);
    assert_false(virtual_snapshot(world)->job_running);
    virtual_close(world);
}

TEST(an_order_gets_through_a_job_that_waits_and_stopping_ends_the_job)
{
    struct virtual_bus *world = started(watching(TWO_MODULES, PROTOCOL_NONE));
    struct order toggle = {
        .kind = ORDER_TOGGLE,
        .device = snapshot_device_at(virtual_snapshot(world), 3)->id,
        .value = {ITEM_DO, 2, 0},
    };
    job_id job = submit(world, idle_until_cancelled);
    await_count(&heard.steps, 1);
    engine_order(world->engine, &toggle);
    await_count(&heard.results, 1);
    assert_int_equal(heard.good_results, 1);
    assert_int_equal(mask_at(world, 3, ITEM_DO).value, 4);
    assert_int_equal(heard.jobs_done, 0);
    engine_stop(world->engine);
    expect_job(0, job, true, 1);
    assert_int_equal(virtual_writes(world), 1);
    virtual_close(world);
}

TEST(the_scan_between_the_polls_finds_the_reference_bus)
{
    struct virtual_bus *world = started(virtual_reference(9600));
    engine_scan(world->engine, (struct scan_options){.last = ADDRESSES - 1});
    await_count(&heard.results, 1);
    const struct snapshot *snapshot = virtual_snapshot(world);
    assert_true(snapshot->searched);
    assert_false(snapshot->scanning);
    assert_int_equal(snapshot->device_count, 7);
    assert_true(lamps_are_known(world, 1));
    engine_stop(world->engine);
    assert_int_equal(virtual_writes(world), 0);
    virtual_close(world);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(jobs_end_in_order_and_one_cancelled_in_the_queue_ends_at_once),
        cmocka_unit_test(an_order_gets_through_a_job_that_waits_and_stopping_ends_the_job),
        cmocka_unit_test(the_scan_between_the_polls_finds_the_reference_bus),
    };
    return RUN(tests);
}
