/* SPDX-License-Identifier: MIT */
/* What a job that asks at one address does to the polling, and to the search behind that. */
#include "support/unit.h"

#include "engine/scan.h"
#include "job/everyday.h"
#include "job/plan.h"
#include "os/clock.h"

enum { ASKED = 9, POLLED = 2 };

static bool ask_during_search(struct task *task, void *context, struct problem *problem)
{
    struct scan_options options = {.first = 10, .last = 200, .kind = SCAN_FOR_UNHEARD};
    struct scan *scan = scan_new(task, options, problem);
    assert_true(scan_step(scan, true));
    assert_true(plan_address_is_held(task, ASKED, *(const struct line *)context));
    while (scan_step(scan, true))
        continue;
    scan_free(scan);
    return true;
}

TEST(a_late_reply_on_another_line_lists_no_device_on_this_one)
{
    for (int latency = 20; latency < 500; latency += 35) {
        struct virtual_bus *world =
            virtual_open("[module 9]|model=wj70-early|protocol=ascii|baud=19200|latency=%d|[module "
                         "190]|model=WJ65",
                         latency);
        assert_true(virtual_run(world, ask_during_search, &(struct line){.baud = 19200}));
        expect(!table_find(world->engine, ASKED, FACTORY_LINE), "a phantom at %d ms", latency);
        assert_non_null(virtual_view(world, 190));
        virtual_close(world);
    }
}

static struct {
    usec polled_at, longest_gap;
    bool is_found;
    atomic_bool is_done;
} adding;

static void note_gap(const struct virtual_bus *world)
{
    if (!adding.is_done)
        adding.longest_gap = MAX(adding.longest_gap, world->now - adding.polled_at);
}

static bool note_poll(struct virtual_bus *world, const uint8_t *bytes, size_t count)
{
    note_gap(world);
    if (count > 3 && (bytes[0] == POLLED || memcmp(bytes + 1, "02", 2) == 0))
        adding.polled_at = world->now;
    return true;
}

static void note_end(struct virtual_bus *world, const struct event *event)
{
    if (event->kind != EVENT_JOB_DONE)
        return;
    note_gap(world);
    adding.is_found = event->good;
    adding.is_done = true;
}

/* As the console's + does. */
static bool add_while_polling(const char *board, enum protocol protocol)
{
    struct virtual_bus *world = virtual_open(TWO_MODULES "|[module 9]|%s", board);
    struct find_job job = {.address = ASKED, .line = FACTORY_LINE};
    virtual_restart(world, FACTORY_LINE, (struct engine_options){.only = protocol});
    virtual_expect(world, POLLED, NULL);
    virtual_expect(world, POLLED + 1, NULL);
    virtual_poll(world, 3 * SECOND);
    adding.polled_at = world->now;
    adding.longest_gap = 0;
    adding.is_done = false;
    world->on_send = note_poll;
    world->on_event = note_end;
    engine_submit(world->engine, job_find, &job, sizeof job);
    assert_true(engine_start(world->engine, &world->problem));
    for (usec limit = clock_steady() + 60 * SECOND; !adding.is_done; clock_sleep(MS))
        assert_true(clock_steady() < limit);
    engine_stop(world->engine);
    virtual_close(world);
    return adding.is_found;
}

TEST(the_lamps_stay_fresh_while_a_silent_address_is_asked)
{
    static const struct {
        const char *board;
        enum protocol protocol;
        bool is_found;
    } rows[] = {
        {"model=WJ65|connected=no", PROTOCOL_NONE, false},
        {"model=WJ65|connected=no", PROTOCOL_ASCII, false},
        {"register3000=1|mute=on", PROTOCOL_NONE, false},
        {"coil1=1|mute=on", PROTOCOL_NONE, true},
    };
    for (int i = 0; i < COUNT(rows); i++) {
        assert_int_equal(add_while_polling(rows[i].board, rows[i].protocol), rows[i].is_found);
        expect(adding.longest_gap < STALE_AFTER / 2, "no poll for %d ms beside %s",
               (int)(adding.longest_gap / MS), rows[i].board);
    }
}

TEST(the_polls_in_between_hide_no_awkward_board)
{
    static const char *const boards[] = {
        "register0=1|mute=on|silence=20",
        "register0=1|frame_timer=20",
        "model=WJ70|checksum=on|silence=20",
        "model=wj70-early|protocol=ascii|checksum=on|silence=20",
        "model=WJ65|latency=150",
        "model=WJ65|latency=300",
        "model=wj70-early|protocol=ascii|latency=300",
        "register0=1|latency=450",
    };
    for (int i = 0; i < COUNT(boards); i++)
        expect(add_while_polling(boards[i], PROTOCOL_NONE), "not found: %s", boards[i]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_late_reply_on_another_line_lists_no_device_on_this_one),
        cmocka_unit_test(the_lamps_stay_fresh_while_a_silent_address_is_asked),
        cmocka_unit_test(the_polls_in_between_hide_no_awkward_board),
    };
    return RUN(tests);
}
