/* SPDX-License-Identifier: MIT */
/* What is overheard, what waited through a pause, and times after the clock is set. */
#include "support/unit.h"

#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

static time_t clock_set_by;

/* Takes the place of the C library's, since a test cannot set the real clock. */
int clock_gettime(clockid_t clock, struct timespec *time) /* NOLINT(readability-inconsistent-*) */
{
    int result = (int)syscall(SYS_clock_gettime, clock, time);
    if (clock == CLOCK_REALTIME)
        time->tv_sec += clock_set_by;
    return result;
}

static int kinds[FRAME_TIMEOUT + 1];
static usec last_time;

static void note_frame(struct virtual_bus *world, const struct event *event)
{
    (void)world;
    if (event->kind != EVENT_FRAME)
        return;
    kinds[event->frame->kind]++;
    last_time = event->frame->time;
}

static struct virtual_bus *listening(const char *requests, int period)
{
    struct virtual_bus *world =
        virtual_open("[bus]|master=%s|master_period=%d|" TWO_MODULES, requests, period);
    virtual_restart(world, FACTORY_LINE, (struct engine_options){.listen = true});
    virtual_expect(world, 2, world->sim->devices[0].profile);
    world->on_event = note_frame;
    memset(kinds, 0, sizeof kinds);
    return world;
}

TEST(an_overheard_write_is_paired_with_its_reply)
{
    static const char *const writes[] = {"02050001FF00", "020600000003",
                                         "02050001FF00,020500010000"};
    for (int i = 0; i < COUNT(writes); i++) {
        struct virtual_bus *world = listening(writes[i], 300);
        virtual_poll(world, 6 * SECOND);
        assert_in_range(kinds[FRAME_REPLY], MAX(10, kinds[FRAME_REQUEST] - 1),
                        kinds[FRAME_REQUEST]);
        assert_int_equal(kinds[FRAME_TIMEOUT], 0);
        virtual_close(world);
    }
}

static void insist_on_true_lamps(struct virtual_bus *world, const struct event *event)
{
    if (event->kind == EVENT_CHANGED)
        assert_true(virtual_shows_truly(world, event->device));
}

/* The reply for the outputs then follows the PLC's request for the inputs. */
TEST(our_last_reply_is_not_taken_for_the_plcs)
{
    for (int start = 1; start < 200; start += 2) {
        struct virtual_bus *world =
            watching("[module 2]|model=WJ65|di=1|do=4|strict_map=on|latency=40", PROTOCOL_NONE);
        virtual_later(world, start * MS, "bus master=020100200008 master_period=400");
        virtual_poll(world, 5 * SECOND);
        assert_int_equal(mask_at(world, 2, ITEM_DI).value, 1);
        virtual_close(world);
    }
}

TEST(an_overheard_late_reply_is_not_the_next_requests)
{
    for (int start = 0; start < 400; start += 50) {
        struct virtual_bus *world = listening("020100200008,020100000008", 200);
        virtual_do(world, "2 di=1 do=4");
        virtual_poll(world, 3 * SECOND + start * MS);
        world->invariant = insist_on_true_lamps;
        virtual_do(world, "2 latency=230");
        virtual_later(world, 400 * MS, "2 latency=5");
        virtual_poll(world, 3 * SECOND);
        assert_int_equal(mask_at(world, 2, ITEM_DO).value, 4);
        virtual_close(world);
    }
}

TEST(a_read_that_is_never_answered_holds_up_no_other)
{
    static const char *const unanswered[] = {"020327100001", "020101000008"};
    for (int i = 0; i < COUNT(unanswered); i++) {
        struct virtual_bus *world = listening(label_of("%s,020100200008", unanswered[i]).s, 200);
        virtual_do(world, "2 mute=on di=1");
        virtual_poll(world, 3 * SECOND);
        virtual_do(world, "2 di=3");
        virtual_poll(world, 450 * MS); /* one round */
        assert_int_equal(mask_at(world, 2, ITEM_DI).value, 3);
        virtual_close(world);
    }
}

TEST(a_write_that_is_repeated_to_a_dead_module_is_no_reply)
{
    struct virtual_bus *world = listening("09050001FF00", 300);
    virtual_poll(world, 6 * SECOND);
    assert_true(kinds[FRAME_TIMEOUT] > 10);
    assert_int_equal(kinds[FRAME_REPLY], 0);
    assert_null(virtual_view(world, 9));
    virtual_close(world);
}

TEST(a_module_is_heard_before_its_ascii_lamps_are_confirmed)
{
    struct virtual_bus *world = listening("$026", 2000);
    while (!kinds[FRAME_REPLY])
        virtual_poll(world, MS);
    assert_true(device_is_online(virtual_view(world, 2)));
    assert_false(lamps_are_known(world, 2));
    virtual_poll(world, 5 * SECOND);
    assert_true(lamps_are_known(world, 2));
    assert_int_equal(mask_at(world, 2, ITEM_DI).value, 0x11);
    virtual_close(world);
}

static bool lose_frame(struct virtual_bus *world, const uint8_t *bytes, size_t count)
{
    (void)world;
    (void)bytes;
    (void)count;
    return false;
}

/* The reply to this request waits in the buffer, and is the last that the module gives. */
static void fall_asleep(struct virtual_bus *world)
{
    world->on_send = lose_frame;
    world->sim->faults.master_count = 0;
    world->now += 60 * SECOND;
}

static void sleep_at_overheard_request(struct virtual_bus *world, const struct event *event)
{
    note_frame(world, event);
    if (event->kind == EVENT_FRAME && event->frame->kind == FRAME_REQUEST && !world->on_send)
        fall_asleep(world);
}

static void sleep_once_sent(struct virtual_bus *world)
{
    const unsigned *sent_before = world->context;
    if (world->sim->host_frames == *sent_before)
        return;
    world->on_step = NULL;
    fall_asleep(world);
}

static void poll_until_asleep(struct virtual_bus *world)
{
    memset(kinds, 0, sizeof kinds);
    while (!world->on_send)
        virtual_poll(world, 1);
}

TEST(a_reply_that_waited_through_a_sleep_lights_no_lamp)
{
    for (enum protocol protocol = PROTOCOL_ASCII; protocol <= PROTOCOL_MODBUS; protocol++) {
        struct virtual_bus *world = watching("[module 2]|model=WJ65|di=0x11", protocol);
        unsigned sent_before = world->sim->host_frames;
        world->context = &sent_before;
        world->on_step = sleep_once_sent;
        world->on_event = note_frame;
        poll_until_asleep(world);
        assert_int_equal(kinds[FRAME_REPLY], 1);
        assert_false(mask_at(world, 2, ITEM_DI).known & CHANNEL_BIT(0));
        virtual_close(world);
    }
}

TEST(nor_does_an_overheard_one)
{
    struct virtual_bus *world = listening("020100200008", 500);
    while (!(mask_at(world, 2, ITEM_DI).known & CHANNEL_BIT(0)))
        virtual_poll(world, 100 * MS);
    usec before = virtual_snapshot(world)->wall_time;
    world->on_event = sleep_at_overheard_request;
    poll_until_asleep(world);
    virtual_poll(world, 100 * MS);
    assert_int_equal(kinds[FRAME_REPLY], 1);
    assert_in_range(last_time, before, before + SECOND);
    assert_false(mask_at(world, 2, ITEM_DI).known & CHANNEL_BIT(0));
    virtual_close(world);
}

static void sleep_at_counted_reply(struct virtual_bus *world, const struct event *event)
{
    int *replies_left = world->context;
    if (event->kind != EVENT_FRAME || event->frame->kind != FRAME_REPLY || --*replies_left != 0)
        return;
    world->now += 60 * SECOND;
    virtual_do(world, "2 do=0x0F di=0x22");
}

TEST(lamps_that_were_read_before_a_sleep_are_all_read_again)
{
    for (int reply = 1; reply <= 2; reply++) {
        struct virtual_bus *world =
            watching("[module 2]|model=WJ65|di=0x11|wide_read=refused", PROTOCOL_MODBUS);
        int replies_left = reply;
        world->invariant = NULL;
        world->context = &replies_left;
        world->on_event = sleep_at_counted_reply;
        assert_int_equal(read_at(world, 2, BIT(ITEM_DI) | BIT(ITEM_DO), POLICY_READ_BACK),
                         OUTCOME_REPLY);
        assert_int_equal(mask_at(world, 2, ITEM_DI).value, 0x22);
        assert_int_equal(mask_at(world, 2, ITEM_DO).value, 0x0F);
        virtual_close(world);
    }
}

TEST(times_follow_the_system_clock)
{
    static const time_t steps[] = {3600, -86400, 2};
    struct virtual_bus *world = watching(TWO_MODULES, PROTOCOL_NONE);
    world->on_event = note_frame;
    for (int i = 0; i < COUNT(steps); i++) {
        usec expected = virtual_snapshot(world)->wall_time + (steps[i] + 1) * SECOND;
        last_time = 0;
        clock_set_by += steps[i];
        virtual_poll(world, SECOND);
        assert_in_range(last_time, expected - 300 * MS, expected + 300 * MS);
        assert_true(lamps_are_known(world, 2));
    }
    virtual_close(world);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_overheard_write_is_paired_with_its_reply),
        cmocka_unit_test(our_last_reply_is_not_taken_for_the_plcs),
        cmocka_unit_test(an_overheard_late_reply_is_not_the_next_requests),
        cmocka_unit_test(a_read_that_is_never_answered_holds_up_no_other),
        cmocka_unit_test(a_write_that_is_repeated_to_a_dead_module_is_no_reply),
        cmocka_unit_test(a_module_is_heard_before_its_ascii_lamps_are_confirmed),
        cmocka_unit_test(a_reply_that_waited_through_a_sleep_lights_no_lamp),
        cmocka_unit_test(nor_does_an_overheard_one),
        cmocka_unit_test(lamps_that_were_read_before_a_sleep_are_all_read_again),
        cmocka_unit_test(times_follow_the_system_clock),
    };
    return RUN(tests);
}
