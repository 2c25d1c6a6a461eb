/* SPDX-License-Identifier: MIT */
/* The first minutes on a bus whose line, firmware and adapter are not the usual ones. */
#include "support/unit.h"

#include "engine/poll.h"
#include "engine/searcher.h"
#include "engine/silence.h"

static const struct scan_options everywhere = {.last = ADDRESSES - 1};
static const struct scan_options for_line = {
    .last = ADDRESSES - 1, .finds_line = true, .kind = SCAN_FOR_LINE};

static struct virtual_bus *five_modules(const char *bus, const char *each)
{
    return virtual_open("[bus]|%s|[module 1]|model=WJ65|%s|[module 2]|model=WJ70|checksum=on|%s|"
                        "[module 17]|model=WJ71|%s|[module 64]|model=WJ70|%s|[module 200]|"
                        "model=WJ65|%s",
                        bus, each, each, each, each, each);
}

TEST(modules_that_end_a_frame_by_a_timer_are_all_found_in_good_time)
{
    static const struct {
        const char *firmware;
        usec limit;
    } cases[] = {{"frame_timer=10", 26 * SECOND}, {"frame_timer=20", 36 * SECOND}};
    for (int i = 0; i < COUNT(cases); i++) {
        struct virtual_bus *world = five_modules("usb_delay=16", cases[i].firmware);
        usec took = virtual_scan(world, everywhere);
        expect(table_count(world->engine) == 5, "%s", cases[i].firmware);
        assert_in_range(took, 0, cases[i].limit);
        virtual_close(world);
    }
}

static void wake_late(struct virtual_bus *world)
{
    world->now += 1500;
}

static bool measure_silence(struct task *task, void *device, struct problem *problem)
{
    (void)problem;
    silence_measure(task, device);
    return true;
}

TEST(a_need_for_silence_is_measured_on_a_machine_that_stretches_every_gap)
{
    struct virtual_bus *world = virtual_open("[module 5]|model=WJ65|frame_timer=20|latency=40");
    struct device *device = virtual_find(world, 5);
    world->on_step = wake_late;
    virtual_run(world, measure_silence, device);
    assert_in_range(device_view(device)->traits.silence_after_others, 20 * MS, 2 * LONG_SILENCE);
    virtual_close(world);
}

TEST(a_zero_after_each_request_hardly_slows_the_scan)
{
    struct virtual_bus *plain = five_modules("usb_delay=16", "");
    struct virtual_bus *world = five_modules("usb_delay=16|turnaround=00", "");
    assert_in_range(virtual_scan(world, everywhere), 0, virtual_scan(plain, everywhere) * 3 / 2);
    assert_int_equal(table_count(world->engine), 5);
    virtual_close(plain);
    virtual_close(world);
}

TEST(the_echo_of_a_trial_is_not_taken_for_another_master)
{
    struct virtual_bus *world = five_modules("baud=57600|usb_delay=16|echo=on", "frame_timer=15");
    virtual_scan(world, everywhere);
    assert_int_equal(table_count(world->engine), 5);
    virtual_close(world);
}

TEST(no_module_with_odd_firmware_stays_hidden)
{
    struct miss_count count = {0};
    for (uint64_t seed = 0; seed < 130; seed++)
        virtual_random_misses(seed, true, &count);
    virtual_random_misses(247, true, &count); /* a slow module that is probed twice */
    assert_true(count.modules > 700);
    assert_int_equal(count.after_search, 0);
}

static struct virtual_bus *one_module_at(struct line line)
{
    return virtual_open("[bus]|usb_delay=16|[module 1]|model=WJ65|baud=%d|parity=%s", line.baud,
                        parity_keys[line.parity]);
}

TEST(the_line_of_a_module_at_address_1_is_found_within_five_seconds)
{
    for (int i = 0; i < BAUD_COUNT; i++) {
        for (enum parity parity = 0; parity < PARITY_COUNT; parity++) {
            struct line line = {.baud = bauds_by_likelihood[i], .parity = parity};
            if (line.baud < 2400) /* no WJ module is slower */
                continue;
            struct virtual_bus *world = one_module_at(line);
            usec took = virtual_scan(world, for_line);
            expect(line_same(virtual_snapshot(world)->bus.line, line), "%s", line_label(line).s);
            expect(took < 5 * SECOND, "%s: %.1f s", line_label(line).s, (double)took / SECOND);
            assert_int_equal(virtual_writes(world), 0);
            virtual_close(world);
        }
    }
}

static void note_first_find(struct virtual_bus *world, const struct event *event)
{
    if (event->kind != EVENT_FOUND)
        return;
    *(usec *)world->context = world->now;
    world->cancelled = true;
}

TEST(a_scan_of_all_lines_reaches_the_last_likely_place_soon)
{
    struct virtual_bus *world = virtual_open("[module 16]|model=WJ65|baud=2400|parity=odd");
    usec start = world->now, found_at = FOREVER;
    world->context = &found_at;
    world->on_event = note_first_find;
    virtual_scan(world, (struct scan_options){
                            .last = ADDRESSES - 1, .all_bauds = true, .all_parities = true});
    assert_in_range(found_at - start, 0, 18 * SECOND);
    virtual_close(world);
}

TEST(a_scan_of_one_line_lists_nothing_from_another)
{
    struct virtual_bus *world = one_module_at((struct line){.baud = 38400});
    virtual_scan(world, everywhere);
    assert_int_equal(table_count(world->engine), 0);
    assert_int_equal(virtual_snapshot(world)->bus.line.baud, 9600);
    virtual_close(world);
}

TEST(a_module_that_is_switched_on_during_the_scan_is_not_said_to_be_elsewhere)
{
    struct virtual_bus *world = virtual_open("[module 9]|model=WJ65|power=off");
    virtual_later(world, SECOND, "9 power=on");
    virtual_scan(world, (struct scan_options){.first = 9, .last = 9});
    assert_non_null(virtual_view(world, 9));
    assert_true(line_same(virtual_view(world, 9)->line, FACTORY_LINE));
    virtual_close(world);
}

TEST(a_module_that_ignores_parity_is_listed_once)
{
    struct virtual_bus *world = virtual_open("[module 3]|model=WJ65|parity=even|ignores_parity=on");
    virtual_scan(world, (struct scan_options){.last = 16, .all_parities = true});
    assert_int_equal(table_count(world->engine), 1);
    virtual_close(world);
}

struct watch {
    int address;
    usec limit;
};

/* What the engine's thread does when no job waits, until that address is listed. */
static bool poll_and_search(struct task *task, void *context, struct problem *problem)
{
    const struct watch *watch = context;
    usec until = task_now(task) + watch->limit;
    (void)problem;
    while (task_now(task) < until && !table_find_any_line(task_engine(task), watch->address))
        if (!searcher_take_turn(task))
            poll_tend(task);
    return task_now(task) < until;
}

static bool shows_within(struct virtual_bus *world, int address, usec limit)
{
    return virtual_run(world, poll_and_search, &(struct watch){address, limit});
}

static bool count_polls(struct virtual_bus *world, const uint8_t *bytes, size_t count)
{
    unsigned *polls = world->context;
    *polls += count == 8 && bytes[0] == 1;
    return true;
}

TEST(a_module_that_the_quick_scan_cannot_hear_shows_behind_the_polling)
{
    struct virtual_bus *world = virtual_open("[bus]|usb_delay=16|[module 1]|model=WJ65|[module "
                                             "250]|model=WJ70|checksum=on|frame_timer=20");
    engine_scan(world->engine, (struct scan_options){.last = ADDRESSES - 1, .unasked = true});
    engine_look_behind(world->engine, 0, ADDRESSES - 1);
    assert_true(shows_within(world, 250, 120 * SECOND));
    virtual_close(world);
}

TEST(the_search_behind_the_polling_leaves_it_two_thirds_of_the_wire)
{
    struct virtual_bus *world = virtual_open("[bus]|usb_delay=16|[module 1]|model=WJ65");
    unsigned polls_alone = 0, polls = 0;
    virtual_find(world, 1);
    world->on_send = count_polls;
    world->context = &polls_alone;
    virtual_poll(world, 30 * SECOND);
    world->context = &polls;
    engine_look_behind(world->engine, 0, ADDRESSES - 1);
    assert_false(shows_within(world, 99, 30 * SECOND));
    assert_in_range(polls, polls_alone * 2 / 3, polls_alone * 9 / 10);
    virtual_close(world);
}

TEST(a_new_module_shows_by_itself_unless_the_search_is_off)
{
    struct virtual_bus *world =
        virtual_open("[module 9]|model=WJ65|[module 1]|model=WJ70|connected=off|[module "
                     "2]|model=WJ71|connected=off");
    virtual_find(world, 9);
    engine_look_behind(world->engine, 0, ADDRESSES - 1);
    assert_false(shows_within(world, 1, 200 * SECOND));
    virtual_do(world, "1 connected=on");
    assert_true(shows_within(world, 1, 40 * SECOND));
    engine_stop_looking(world->engine);
    virtual_do(world, "2 connected=on");
    assert_false(shows_within(world, 2, 100 * SECOND));
    virtual_close(world);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(modules_that_end_a_frame_by_a_timer_are_all_found_in_good_time),
        cmocka_unit_test(a_need_for_silence_is_measured_on_a_machine_that_stretches_every_gap),
        cmocka_unit_test(a_zero_after_each_request_hardly_slows_the_scan),
        cmocka_unit_test(the_echo_of_a_trial_is_not_taken_for_another_master),
        cmocka_unit_test(no_module_with_odd_firmware_stays_hidden),
        cmocka_unit_test(the_line_of_a_module_at_address_1_is_found_within_five_seconds),
        cmocka_unit_test(a_scan_of_all_lines_reaches_the_last_likely_place_soon),
        cmocka_unit_test(a_scan_of_one_line_lists_nothing_from_another),
        cmocka_unit_test(a_module_that_is_switched_on_during_the_scan_is_not_said_to_be_elsewhere),
        cmocka_unit_test(a_module_that_ignores_parity_is_listed_once),
        cmocka_unit_test(a_module_that_the_quick_scan_cannot_hear_shows_behind_the_polling),
        cmocka_unit_test(the_search_behind_the_polling_leaves_it_two_thirds_of_the_wire),
        cmocka_unit_test(a_new_module_shows_by_itself_unless_the_search_is_off),
    };
    return RUN(tests);
}
