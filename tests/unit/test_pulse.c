/* SPDX-License-Identifier: MIT */
/* Pulses: whatever happens meanwhile, the output goes back, or the user is told that it has not. */
#include "support/unit.h"

#include "job/outputs.h"

enum { BEFORE = 0x01, PULSED = 0x05 };

static usec went_on, went_off;

static int outputs(const struct virtual_bus *world)
{
    return (int)world->sim->devices[0].values[ITEM_DO];
}

static void time_the_output(struct virtual_bus *world)
{
    if (outputs(world) & 4 && !went_on)
        went_on = world->now;
    if (!(outputs(world) & 4) && went_on && !went_off)
        went_off = world->now;
}

static struct virtual_bus *start(enum protocol protocol)
{
    struct virtual_bus *world = virtual_open("[module 2]|model=WJ65|do=1|[module 3]|model=WJ65");
    virtual_restart(world, FACTORY_LINE, (struct engine_options){.only = protocol});
    assert_non_null(virtual_find(world, 2));
    assert_non_null(virtual_find(world, 3));
    virtual_poll(world, 2 * SECOND);
    world->on_step = time_the_output;
    went_on = went_off = 0;
    return world;
}

static pulse_id order_pulse(struct virtual_bus *world, usec duration)
{
    return engine_pulse(world->engine, virtual_view(world, 2)->id,
                        (struct assignment){ITEM_DO, 2, 1}, duration);
}

static pulse_id hold(struct virtual_bus *world, usec duration)
{
    pulse_id id = order_pulse(world, duration);
    virtual_poll(world, 1);
    assert_int_equal(outputs(world), PULSED);
    return id;
}

static const struct pulse *expect_state(struct virtual_bus *world, pulse_id id,
                                        enum pulse_state state)
{
    const struct pulse *pulse = snapshot_pulse(virtual_snapshot(world), id);
    assert_non_null(pulse);
    expect(pulse->state == state, "state %d, not %d: %s", pulse->state, state, pulse->problem.text);
    return pulse;
}

static void finish(struct virtual_bus *world, int wanted)
{
    assert_int_equal(outputs(world), wanted);
    virtual_close(world);
}

TEST(a_pulse_lasts_its_time_though_that_is_longer_than_an_order_lives)
{
    for (enum protocol protocol = PROTOCOL_ASCII; protocol <= PROTOCOL_MODBUS; protocol++) {
        struct virtual_bus *world = start(protocol);
        pulse_id id = hold(world, 5 * SECOND);
        assert_int_equal(order_pulse(world, SECOND), NO_PULSE);
        virtual_poll(world, 6 * SECOND);
        assert_false(expect_state(world, id, PULSE_DONE)->cut_short);
        assert_in_range(went_off - went_on, 5 * SECOND, 5 * SECOND + 150 * MS);
        assert_int_equal(virtual_writes(world), 2);
        assert_int_equal(virtual_view(world, 2)->switched.known, 0);
        finish(world, BEFORE);
    }
}

TEST(an_output_that_is_in_that_state_already_is_not_written)
{
    struct virtual_bus *world = start(PROTOCOL_NONE);
    virtual_do(world, "2 do=5"); /* since the last poll */
    pulse_id id = order_pulse(world, SECOND);
    virtual_poll(world, 2 * SECOND);
    expect_text(expect_state(world, id, PULSE_DONE)->problem.text, "already");
    assert_int_equal(virtual_writes(world), 0);
    finish(world, PULSED);
}

TEST(locking_drops_a_pulse_that_waits_and_puts_back_one_that_is_held)
{
    struct virtual_bus *world = start(PROTOCOL_NONE);
    pulse_id id = order_pulse(world, SECOND);
    engine_withdraw_writes(world->engine);
    virtual_poll(world, 2 * SECOND);
    expect_state(world, id, PULSE_FAILED);
    assert_int_equal(virtual_writes(world), 0);

    id = hold(world, 60 * SECOND);
    engine_withdraw_writes(world->engine);
    virtual_poll(world, 1);
    assert_true(expect_state(world, id, PULSE_DONE)->cut_short);
    finish(world, BEFORE);
}

static bool lock_once_on(struct virtual_bus *world, const uint8_t *bytes, size_t count)
{
    (void)bytes;
    (void)count;
    if (outputs(world) == PULSED)
        engine_withdraw_writes(world->engine);
    return true;
}

TEST(a_pulse_that_is_ended_while_it_is_read_back_is_told_as_cut_short)
{
    for (enum protocol protocol = PROTOCOL_ASCII; protocol <= PROTOCOL_MODBUS; protocol++) {
        struct virtual_bus *world = start(protocol);
        world->on_send = lock_once_on;
        pulse_id id = order_pulse(world, 60 * SECOND);
        virtual_poll(world, SECOND);
        expect_text(expect_state(world, id, PULSE_DONE)->problem.text, "cut short");
        finish(world, BEFORE);
    }
}

static int frames_to_lose;

static bool lose_frames_while_on(struct virtual_bus *world, const uint8_t *bytes, size_t count)
{
    (void)bytes;
    (void)count;
    if (outputs(world) != PULSED || !frames_to_lose)
        return true;
    frames_to_lose--;
    return false;
}

TEST(a_first_write_of_unknown_outcome_is_put_back)
{
    for (enum protocol protocol = PROTOCOL_ASCII; protocol <= PROTOCOL_MODBUS; protocol++) {
        int unsure = 0;
        for (int lost = 1; lost < 14; lost++) {
            struct virtual_bus *world = start(protocol);
            frames_to_lose = lost;
            world->on_send = lose_frames_while_on;
            pulse_id id = order_pulse(world, 300 * MS);
            virtual_poll(world, 10 * SECOND);
            enum pulse_state end = snapshot_pulse(virtual_snapshot(world), id)->state;
            assert_true(went_on && (end == PULSE_DONE || end == PULSE_FAILED));
            unsure += end == PULSE_FAILED;
            finish(world, BEFORE);
        }
        assert_true(unsure > 0);
    }
}

TEST(a_module_or_a_port_that_is_away_for_a_moment_is_put_back)
{
    static const char *const faults[][2] = {{"2 connected=off", "2 connected=on"},
                                            {"bus unplugged=on", "bus unplugged=off"}};
    for (enum protocol protocol = PROTOCOL_ASCII; protocol <= PROTOCOL_MODBUS; protocol++) {
        for (int i = 0; i < COUNT(faults); i++) {
            struct virtual_bus *world = start(protocol);
            pulse_id id = hold(world, 2 * SECOND);
            virtual_do(world, "%s", faults[i][0]);
            virtual_later(world, 3 * SECOND, "%s", faults[i][1]);
            virtual_poll(world, 8 * SECOND);
            expect_state(world, id, PULSE_DONE);
            finish(world, BEFORE);
        }
    }
}

TEST(a_module_that_was_taken_off_the_list_is_put_back)
{
    struct virtual_bus *world = start(PROTOCOL_NONE);
    pulse_id id = hold(world, SECOND);
    engine_forget(world->engine, virtual_view(world, 2)->id);
    virtual_poll(world, 3 * SECOND);
    expect_state(world, id, PULSE_DONE);
    finish(world, BEFORE);
}

TEST(a_scan_does_not_hold_the_put_back_up)
{
    for (int careful = 0; careful < 2; careful++) {
        struct virtual_bus *world = start(PROTOCOL_NONE);
        pulse_id id = hold(world, SECOND);
        virtual_scan(world, (struct scan_options){.last = ADDRESSES - 1, .careful = careful});
        expect_state(world, id, PULSE_DONE);
        assert_in_range(went_off - went_on, SECOND, SECOND + 400 * MS);
        finish(world, BEFORE);
    }
}

TEST(a_lost_bus_is_told_of_long_before_the_end_and_nothing_is_written_later)
{
    static const char *const faults[][2] = {
        {"bus unplugged=on", "bus unplugged=off"},
        {"bus master=030100000008 master_period=200", "bus master_period=100000"}};
    for (int i = 0; i < COUNT(faults); i++) {
        struct virtual_bus *world = start(PROTOCOL_NONE);
        pulse_id id = hold(world, 30 * SECOND);
        virtual_do(world, "%s", faults[i][0]);
        virtual_poll(world, 6 * SECOND);
        expect_text(expect_state(world, id, PULSE_STRANDED)->problem.text, "DO2 IS LEFT ON");
        virtual_do(world, "%s", faults[i][1]);
        virtual_poll(world, 40 * SECOND);
        assert_int_equal(virtual_writes(world), 1);
        assert_true(device_is_left_switched(virtual_view(world, 2), 2));
        finish(world, PULSED);
    }
}

TEST(lost_replies_never_strand_an_output_in_silence)
{
    for (int seed = 1; seed <= 40; seed++) {
        struct virtual_bus *world = start(seed % 2 ? PROTOCOL_ASCII : PROTOCOL_MODBUS);
        virtual_do(world, "bus loss=0.3 seed=%d", seed);
        pulse_id id = order_pulse(world, 500 * MS);
        virtual_poll(world, 15 * SECOND);
        const struct pulse *pulse = snapshot_pulse(virtual_snapshot(world), id);
        expect(!pulse || !pulse_is_running(pulse), "seed %d: still running", seed);
        finish(world, BEFORE);
    }
}

static void cancel_once_on(struct virtual_bus *world)
{
    if (outputs(world) & 4)
        world->cancelled = true;
}

TEST(a_job_that_is_cancelled_as_its_write_lands_puts_all_back)
{
    for (enum protocol protocol = PROTOCOL_ASCII; protocol <= PROTOCOL_MODBUS; protocol++) {
        struct virtual_bus *world = start(protocol);
        struct pulse_job job = {.device = virtual_view(world, 2)->id,
                                .values = {{ITEM_DO, 0, 0}, {ITEM_DO, 2, 1}, {ITEM_DO, 3, 1}},
                                .count = 3,
                                .duration = 60 * SECOND};
        usec began = world->now;
        world->on_step = cancel_once_on;
        virtual_run(world, job_pulse, &job);
        assert_true(world->now - began < 2 * SECOND);
        assert_int_equal(virtual_writes(world), 4);
        finish(world, BEFORE);
    }
}

static bool note_outputs(struct task *task, void *context, struct problem *problem)
{
    struct virtual_bus *const *world = context;
    (void)task;
    (void)problem;
    *(atomic_int *)(*world)->context = outputs(*world);
    return true;
}

TEST(a_submitted_job_and_the_engines_end_come_after_the_put_back)
{
    for (int submits = 0; submits < 2; submits++) {
        struct virtual_bus *world = start(PROTOCOL_NONE);
        atomic_int seen = -1;
        world->context = &seen;
        pulse_id id = hold(world, 100000 * SECOND);
        assert_true(engine_start(world->engine, &world->problem));
        if (submits)
            engine_submit(world->engine, note_outputs, &world, sizeof(struct virtual_bus *));
        while (submits && seen < 0)
            virtual_snapshot(world);
        engine_stop(world->engine);
        assert_int_equal(seen, submits ? BEFORE : -1);
        assert_true(expect_state(world, id, PULSE_DONE)->cut_short);
        finish(world, BEFORE);
    }
}

static void toggle(struct virtual_bus *world, int address, int channel)
{
    engine_order(world->engine, &(struct order){.kind = ORDER_TOGGLE,
                                                .device = virtual_view(world, address)->id,
                                                .value = {ITEM_DO, channel, 0}});
    virtual_poll(world, 200 * MS);
}

TEST(putting_all_back_touches_only_what_orders_have_switched)
{
    struct virtual_bus *world = start(PROTOCOL_NONE);
    struct put_back_job job = {0};
    toggle(world, 2, 0);
    toggle(world, 2, 1);
    toggle(world, 2, 4);
    toggle(world, 2, 4);
    toggle(world, 3, 7);
    virtual_do(world, "2 do=0x32"); /* something else switches 4 and 5 */
    virtual_poll(world, SECOND);
    assert_true(virtual_run(world, job_put_back, &job));
    assert_int_equal(job.count, 3);
    assert_int_equal(world->sim->devices[1].values[ITEM_DO], 0);
    finish(world, 0x31);
}

TEST(an_output_stays_ours_through_a_pulse)
{
    struct virtual_bus *world = start(PROTOCOL_NONE);
    struct put_back_job job = {0};
    toggle(world, 2, 2);
    pulse_id id = engine_pulse(world->engine, virtual_view(world, 2)->id,
                               (struct assignment){ITEM_DO, 2, 0}, SECOND);
    virtual_poll(world, 3 * SECOND);
    expect_state(world, id, PULSE_DONE);
    assert_int_equal(outputs(world), PULSED);
    assert_true(virtual_run(world, job_put_back, &job));
    assert_int_equal(job.count, 1);
    finish(world, BEFORE);
}

TEST(an_output_that_was_seen_back_belongs_to_whoever_switches_it_next)
{
    struct virtual_bus *world = start(PROTOCOL_NONE);
    struct put_back_job job = {0};
    toggle(world, 2, 2);
    virtual_do(world, "2 do=%d", BEFORE);
    virtual_poll(world, SECOND);
    virtual_do(world, "2 do=%d", PULSED);
    virtual_poll(world, SECOND);
    assert_true(virtual_run(world, job_put_back, &job));
    assert_int_equal(job.count, 0);
    finish(world, PULSED);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_pulse_lasts_its_time_though_that_is_longer_than_an_order_lives),
        cmocka_unit_test(an_output_that_is_in_that_state_already_is_not_written),
        cmocka_unit_test(locking_drops_a_pulse_that_waits_and_puts_back_one_that_is_held),
        cmocka_unit_test(a_pulse_that_is_ended_while_it_is_read_back_is_told_as_cut_short),
        cmocka_unit_test(a_first_write_of_unknown_outcome_is_put_back),
        cmocka_unit_test(a_module_or_a_port_that_is_away_for_a_moment_is_put_back),
        cmocka_unit_test(a_module_that_was_taken_off_the_list_is_put_back),
        cmocka_unit_test(a_scan_does_not_hold_the_put_back_up),
        cmocka_unit_test(a_lost_bus_is_told_of_long_before_the_end_and_nothing_is_written_later),
        cmocka_unit_test(lost_replies_never_strand_an_output_in_silence),
        cmocka_unit_test(a_job_that_is_cancelled_as_its_write_lands_puts_all_back),
        cmocka_unit_test(a_submitted_job_and_the_engines_end_come_after_the_put_back),
        cmocka_unit_test(putting_all_back_touches_only_what_orders_have_switched),
        cmocka_unit_test(an_output_stays_ours_through_a_pulse),
        cmocka_unit_test(an_output_that_was_seen_back_belongs_to_whoever_switches_it_next),
    };
    return RUN(tests);
}
