/* SPDX-License-Identifier: MIT */
/* Another master on the bus: hearing it, yielding to it, and following it. */
#include "support/unit.h"

#include "job/everyday.h"

TEST(nothing_is_sent_beside_a_master_that_is_there_first)
{
    static const char *const masters[] = {"master=020100000028", "master=$026",
                                          "master=020100000028|baud=38400",
                                          "master=020100000028|baud=2400"};
    for (int i = 0; i < COUNT(masters); i++) {
        struct virtual_bus *world = virtual_open("[bus]|%s|" TWO_MODULES, masters[i]);
        virtual_restart(world, FACTORY_LINE, (struct engine_options){0});
        assert_null(virtual_find(world, 2));
        expect(virtual_snapshot(world)->bus.mode == BUS_YIELDED && !world->sim->host_frames, "%s",
               masters[i]);
        virtual_close(world);
    }
}

TEST(a_master_that_comes_later_is_yielded_to_within_4_s_and_followed)
{
    static const char *const masters[] = {"020100000028,030100000028", "$026,$036"};
    for (int i = 0; i < 120; i++) {
        struct virtual_bus *world =
            watching(TWO_MODULES, i % 4 < 2 ? PROTOCOL_NONE : PROTOCOL_ASCII);
        virtual_later(world, 1 + i * 3 * MS, "bus master=%s master_period=%d", masters[i % 2],
                      i < 20   ? 100
                      : i < 40 ? 500
                               : 1000);
        virtual_poll(world, 4 * SECOND);
        expect(virtual_snapshot(world)->bus.mode == BUS_YIELDED, "case %d", i);
        unsigned sent = world->sim->host_frames;
        virtual_do(world, "3 di=0x44");
        virtual_poll(world, 10 * SECOND);
        assert_int_equal(mask_at(world, 3, ITEM_DI).value, 0x44);
        assert_int_equal(world->sim->host_frames, sent);
        virtual_close(world);
    }
}

TEST(a_master_whose_requests_fall_between_ours_is_heard)
{
    /* It keeps step with our rounds, and a stray byte damages each of its requests. */
    for (int i = 0; i < 20; i++) {
        struct virtual_bus *world =
            virtual_open("[bus]|baud=19200|after=00|[module 2]|model=ADAM-4050|[module "
                         "3]|model=WJ71|strict_map=on|latency=30");
        virtual_expect(world, 2, NULL);
        virtual_expect(world, 3, NULL);
        virtual_poll(world, 8 * SECOND);
        if (i % 2)
            virtual_poll(world, 1);
        virtual_do(world, "bus master=090300000002 master_period=100 seed=%d", i);
        virtual_poll(world, 4 * SECOND);
        expect(virtual_snapshot(world)->bus.mode == BUS_YIELDED, "case %d", i);
        assert_false(mask_at(world, 2, ITEM_DI).known & CHANNEL_BIT(0));
        virtual_close(world);
    }
}

struct pauses {
    usec last_frame_at, longest;
};

static void note_frame_time(struct virtual_bus *world, const struct event *event)
{
    struct pauses *pauses = world->context;
    if (event->kind == EVENT_FRAME && event->frame->length)
        pauses->last_frame_at = world->now;
}

static bool keep_longest_pause(struct virtual_bus *world, const uint8_t *bytes, size_t count)
{
    struct pauses *pauses = world->context;
    (void)bytes;
    (void)count;
    pauses->longest = MAX(pauses->longest, world->now - pauses->last_frame_at);
    return true;
}

TEST(a_line_that_stays_lossy_is_still_listened_to)
{
    struct virtual_bus *world = watching("[bus]|loss=0.05|" TWO_MODULES, PROTOCOL_NONE);
    struct pauses pauses = {0};
    world->context = &pauses;
    world->on_event = note_frame_time;
    virtual_poll(world, 30 * SECOND);
    world->on_send = keep_longest_pause;
    virtual_poll(world, 25 * SECOND);
    assert_true(pauses.longest > SECOND);
    virtual_close(world);
}

/* Our request is lost, and the other master asks its own module. */
static bool let_a_master_ask_instead(struct virtual_bus *world, const uint8_t *bytes, size_t count)
{
    (void)bytes;
    (void)count;
    world->sim->master_at = world->now + 20 * MS;
    return false;
}

TEST(the_reply_to_another_master_is_not_ours)
{
    for (int i = 0; i < 4; i++) {
        struct virtual_bus *world =
            watching_with(i % 2 ? "[bus]|echo=on|" TWO_MODULES : TWO_MODULES,
                          (struct engine_options){.only = PROTOCOL_ASCII, .force = i / 2});
        virtual_do(world, "bus master=$036 master_period=10000");
        world->on_send = let_a_master_ask_instead;
        assert_int_not_equal(read_at(world, 2, LAMP_BITS, POLICY_READ), OUTCOME_REPLY);
        assert_int_equal(device_last_mask(table_find_any_line(world->engine, 2), ITEM_DI).value,
                         0x11);
        virtual_close(world);
    }
}

TEST(one_overheard_reply_does_not_bring_back_an_old_lamp)
{
    struct virtual_bus *world = watching(TWO_MODULES, PROTOCOL_ASCII);
    world->invariant = NULL;
    virtual_do(world, "bus master=030100000028");
    virtual_poll(world, 5 * SECOND);
    const char *const inputs[] = {"0x10", "0x11"}; /* the second stands for a damaged first */
    for (int i = 0; i < COUNT(inputs); i++) {
        virtual_do(world, "2 di=%s", inputs[i]);
        virtual_do(world, "bus master=$026 master_period=10000");
        world->sim->master_at = world->now;
        virtual_poll(world, SECOND);
    }
    assert_int_equal(
        device_notes(table_find_any_line(world->engine, 2))->sniffer.unconfirmed[ITEM_DI].value,
        0x11);
    assert_false(mask_at(world, 2, ITEM_DI).known & CHANNEL_BIT(0));
    virtual_close(world);
}

TEST(force_sends_beside_a_master)
{
    struct virtual_bus *world =
        virtual_open("[bus]|master=030100000028|master_period=900|" TWO_MODULES);
    virtual_restart(world, FACTORY_LINE, (struct engine_options){.force = true});
    assert_non_null(virtual_find(world, 2));
    virtual_poll(world, 5 * SECOND);
    assert_int_equal(virtual_snapshot(world)->bus.mode, BUS_ACTIVE);
    virtual_close(world);
}

static bool find_traffic(struct task *task, void *context, struct problem *problem)
{
    (void)context;
    return task_find_traffic(task, task_now(task) + 20 * SECOND, problem);
}

TEST(the_line_is_found_by_listening)
{
    for (int i = 0; i < BAUD_COUNT - 1; i++) {
        struct line line = {.baud = bauds_by_likelihood[i], .parity = i % PARITY_COUNT};
        struct virtual_bus *world = virtual_open(
            "[bus]|master=020100000028|master_period=200|baud=%d|parity=%s|" TWO_MODULES, line.baud,
            parity_keys[line.parity]);
        virtual_restart(world, FACTORY_LINE, (struct engine_options){.listen = true});
        assert_true(virtual_run(world, find_traffic, NULL));
        assert_true(line_same(virtual_snapshot(world)->bus.line, line));
        assert_int_equal(world->sim->host_frames, 0);
        virtual_close(world);
    }
}

TEST(a_busy_master_is_not_called_a_second_device)
{
    for (int address = 1; address <= 2; address++) {
        struct virtual_bus *world =
            virtual_open("[bus]|master=%02X0100200008|master_period=100|[module %d]|model=WJ65",
                         address, address);
        struct find_job find = {.address = address, .line = FACTORY_LINE, .for_writing = true};
        virtual_restart(world, FACTORY_LINE, (struct engine_options){.force = true});
        if (virtual_run(world, job_find, &find)) {
            struct write_job write = {.device = find.found, .assignment = {ITEM_DO, 1, 1}};
            assert_false(virtual_run(world, job_write, &write));
        }
        assert_non_null(strstr(world->problem.text, "Stop that master"));
        assert_int_equal(virtual_writes(world), 0);
        virtual_close(world);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(nothing_is_sent_beside_a_master_that_is_there_first),
        cmocka_unit_test(a_master_that_comes_later_is_yielded_to_within_4_s_and_followed),
        cmocka_unit_test(a_master_whose_requests_fall_between_ours_is_heard),
        cmocka_unit_test(a_line_that_stays_lossy_is_still_listened_to),
        cmocka_unit_test(the_reply_to_another_master_is_not_ours),
        cmocka_unit_test(one_overheard_reply_does_not_bring_back_an_old_lamp),
        cmocka_unit_test(force_sends_beside_a_master),
        cmocka_unit_test(the_line_is_found_by_listening),
        cmocka_unit_test(a_busy_master_is_not_called_a_second_device),
    };
    return RUN(tests);
}
