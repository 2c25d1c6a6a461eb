/* SPDX-License-Identifier: MIT */
/* What real buses do: each fault is survived. */
#include "support/unit.h"

#include "frame/rtu.h"
#include "job/send.h"

TEST(no_fault_lights_a_wrong_lamp_or_stops_a_write)
{
    static const char *const faults[] = {"echo=on",
                                         "before=00",
                                         "before=00|after=00FF",
                                         "usb_delay=16",
                                         "glitch=on",
                                         "damage=0.1|loss=0.05",
                                         "late=0.05",
                                         "echo=on|before=FF|usb_delay=16|damage=0.05|late=0.02"};
    for (int i = 0; i < 2 * COUNT(faults); i++) {
        struct virtual_bus *world = watching(label_of("[bus]|%s|" TWO_MODULES, faults[i / 2]).s,
                                             i % 2 ? PROTOCOL_ASCII : PROTOCOL_MODBUS);
        virtual_poll(world, 100 * SECOND);
        while (!lamps_are_known(world, 2))
            virtual_poll(world, MS);
        expect(write_at(world, 2, (struct assignment){ITEM_DO, 3, 1}) == WRITE_READ_BACK, "%s: %s",
               faults[i / 2], world->problem.text);
        assert_int_equal(world->sim->devices[0].values[ITEM_DO], 8);
        assert_int_equal(world->sim->devices[1].writes, 0);
        assert_int_equal(virtual_snapshot(world)->bus.mode, BUS_ACTIVE);
        virtual_close(world);
    }
}

TEST(a_gateways_id_of_a_requests_length_does_not_keep_replies_in_doubt)
{
    static const char *const ids[] = {"8601234567890ABC", "0232333435363738", "0201333435363738"};
    for (int i = 0; i < COUNT(ids); i++) {
        struct virtual_bus *world =
            watching(label_of("[bus]|before=%s|" TWO_MODULES, ids[i]).s, PROTOCOL_MODBUS);
        virtual_poll(world, 3 * SECOND);
        assert_true(lamps_are_known(world, 2));
        assert_int_equal(write_at(world, 2, (struct assignment){ITEM_DO, 3, 1}), WRITE_READ_BACK);
        virtual_close(world);
    }
}

TEST(a_late_reply_is_never_the_next_modules)
{
    for (int latency = 110; latency < 620; latency += 9) {
        struct virtual_bus *world = watching(TWO_MODULES "|latency=90", PROTOCOL_ASCII);
        virtual_do(world, "2 latency=%d", latency);
        virtual_poll(world, 20 * SECOND);
        assert_int_equal(device_value(virtual_view(world, 3), ITEM_DI, 0).edges, 0);
        expect(latency > 500 || device_is_online(virtual_view(world, 2)), "lost at %d ms", latency);
        virtual_close(world);
    }
}

static bool lose_acknowledgements(struct virtual_bus *world, const uint8_t *bytes, size_t count)
{
    uint8_t unheard[FRAME_MAX];
    if (bytes[1] != WRITE_COIL)
        return true;
    sim_device_hear(world->sim->devices, bytes, count, unheard);
    return false;
}

static bool lose_writes(struct virtual_bus *world, const uint8_t *bytes, size_t count)
{
    (void)count;
    *(int *)world->context += bytes[1] == WRITE_COIL;
    return bytes[1] != WRITE_COIL;
}

TEST(a_lost_acknowledgement_is_settled_by_reading_back)
{
    struct virtual_bus *world = watching(TWO_MODULES, PROTOCOL_NONE);
    int tries = 0;
    world->on_send = lose_acknowledgements;
    assert_int_equal(write_at(world, 2, (struct assignment){ITEM_DO, 0, 1}), WRITE_READ_BACK);
    assert_int_equal(virtual_writes(world), 1);
    world->on_send = lose_writes;
    world->context = &tries;
    assert_int_equal(write_at(world, 2, (struct assignment){ITEM_DO, 1, 1}), WRITE_FAILED);
    assert_int_equal(tries, 3);
    virtual_close(world);
}

TEST(an_echo_is_no_acknowledgement)
{
    struct virtual_bus *world = virtual_open("[bus]|echo=on|[module 2]|model=WJ65");
    for (int address = 1; address <= 2; address++) {
        struct raw_frame request;
        assert_true(send_prepare(label_of("%02X 05 00 00 FF 00", address).s,
                                 (struct sending){.hex = true}, &request, &world->problem));
        assert_true(send_check(&world->catalog, &request, true, &world->problem));
        assert_int_equal(virtual_run(world, job_send, &request), address == 2);
    }
    virtual_close(world);
}

TEST(only_the_module_that_needs_silence_gets_it)
{
    struct virtual_bus *world = watching(TWO_MODULES "|silence=10", PROTOCOL_NONE);
    virtual_poll(world, 10 * SECOND);
    unsigned errors = virtual_snapshot(world)->bus.errors;
    virtual_poll(world, 10 * SECOND);
    assert_int_equal(virtual_snapshot(world)->bus.errors, errors);
    assert_int_equal(errors, 0);
    assert_false(traits_need_silence(&virtual_view(world, 2)->traits));
    assert_in_range(virtual_view(world, 3)->traits.silence_after_others, 10 * MS, 13 * MS);
    virtual_close(world);
}

static bool lose_the_read_of_outputs(struct virtual_bus *world, const uint8_t *bytes, size_t count)
{
    (void)count;
    if (bytes[1] != READ_COILS || rtu_word(bytes + 2) != 0)
        return true;
    world->on_send = NULL;
    world->now += 800 * MS; /* too short to count as a sleep of the laptop */
    virtual_do(world, "2 di=0x44");
    return false;
}

TEST(inputs_read_before_a_long_wait_are_not_shown_as_new)
{
    struct virtual_bus *world =
        watching("[module 2]|model=WJ65|di=0x11|strict_map=on", PROTOCOL_NONE);
    world->on_send = lose_the_read_of_outputs;
    virtual_poll(world, 1);
    assert_int_equal(mask_at(world, 2, ITEM_DI).value, 0x44);
    virtual_close(world);
}

struct tune {
    unsigned count;
    int inputs[5];
};

/* Sets the inputs before each request, from a list that goes round. */
static bool play_inputs(struct virtual_bus *world, const uint8_t *bytes, size_t count)
{
    const struct tune *tune = world->context;
    (void)bytes;
    (void)count;
    world->sim->devices[0].values[ITEM_DI] = tune->inputs[world->sim->host_frames % tune->count];
    return true;
}

static void play(struct virtual_bus *world, struct tune *tune)
{
    world->context = tune;
    world->sim->host_frames = 0;
    world->on_send = play_inputs;
}

TEST(two_alike_do_not_outvote_an_unchecked_reply_that_differs)
{
    struct tune tune = {4, {0x7, 0x6, 0x6, 0x7}};
    struct virtual_bus *world = watching("[module 2]|model=WJ70", PROTOCOL_ASCII);
    play(world, &tune);
    virtual_poll(world, 1);
    assert_int_equal(mask_at(world, 2, ITEM_DI).value, 0x7);
    virtual_close(world);
}

/* As if the same bit of its name were damaged in the first two replies that carry it. */
static bool misname_twice(struct virtual_bus *world, const uint8_t *bytes, size_t count)
{
    int *asked = world->context;
    bool is_wrong = count == 5 && memcmp(bytes, "$07M\r", count) == 0 && ++*asked <= 2;
    world->sim->devices[1].profile =
        catalog_find(&world->catalog, is_wrong ? "ADAM-4051" : "ADAM-4050", &world->problem);
    return true;
}

TEST(the_same_damage_twice_names_no_model_on_a_noisy_bus)
{
    int asked = 0;
    struct virtual_bus *world =
        virtual_open("[module 2]|model=WJ65|[module 7]|model=ADAM-4050|[bus]|damage=0.3");
    virtual_expect(world, 2, NULL);
    virtual_poll(world, 5 * SECOND);
    virtual_do(world, "bus damage=0");
    world->context = &asked;
    world->on_send = misname_twice;
    assert_non_null(virtual_find(world, 7));
    assert_string_equal(profile_model(virtual_view(world, 7)->profile), "ADAM-4050");
    virtual_close(world);
}

TEST(a_reply_damaged_into_the_old_value_does_not_renew_an_old_lamp)
{
    static const struct {
        bool was_noisy, is_slow_round;
        usec pause;
        int shown, requests;
    } cases[] = {
        {true, false, 900 * MS, 0x4, 5},
        {true, false, 0, 0x0, 1},         /* the next poll is a moment away */
        {false, false, 900 * MS, 0x4, 4}, /* it may be the first damage */
        {false, true, 900 * MS, 0x0, 1},  /* it has missed no turn, and nothing speaks of damage */
    };
    for (int i = 0; i < COUNT(cases); i++) {
        struct tune tune = {5, {0x0, 0x4, 0x4, 0x4, 0x4}};
        struct text bus = {0};
        for (int address = 2; address <= (cases[i].is_slow_round ? 9 : 2); address++)
            text_add(&bus, "|[module %d]|model=WJ70|latency=%d", address, address > 2 ? 90 : 5);
        struct virtual_bus *world = watching(bus.s, PROTOCOL_ASCII);
        if (cases[i].is_slow_round) {
            virtual_poll(world, 20 * SECOND);
            assert_int_equal(read_at(world, 2, LAMP_BITS, POLICY_POLL), OUTCOME_REPLY);
        }
        if (cases[i].was_noisy) {
            virtual_do(world, "bus damage=0.3");
            virtual_poll(world, SECOND);
            virtual_do(world, "bus damage=0");
            virtual_poll(world, 5 * SECOND);
        }
        play(world, &tune);
        world->now += cases[i].pause;
        assert_int_equal(read_at(world, 2, LAMP_BITS, POLICY_POLL), OUTCOME_REPLY);
        assert_int_equal(mask_at(world, 2, ITEM_DI).value, cases[i].shown);
        assert_int_equal(world->sim->host_frames, cases[i].requests);
        virtual_close(world);
    }
}

TEST(an_input_that_never_rests_does_not_hold_up_the_others)
{
    struct tune tune = {4, {0x8, 0x9, 0x8, 0x9}};
    struct virtual_bus *world = watching("[module 2]|model=WJ70", PROTOCOL_ASCII);
    play(world, &tune);
    virtual_poll(world, 1);
    assert_true(lamps_are_known(world, 2));
    assert_int_equal(mask_at(world, 2, ITEM_DI).value & 0xE, 0x8);
    virtual_close(world);
}

static bool lose_reads_of_outputs(struct virtual_bus *world, const uint8_t *bytes, size_t count)
{
    (void)world;
    (void)count;
    return bytes[1] != READ_COILS || rtu_word(bytes + 2) != 0;
}

TEST(half_a_read_puts_the_lamps_that_it_contradicts_in_doubt)
{
    struct virtual_bus *world =
        watching("[module 2]|model=WJ65|di=0x11|strict_map=on", PROTOCOL_NONE);
    virtual_do(world, "2 di=0x13");
    world->on_send = lose_reads_of_outputs;
    assert_int_equal(read_at(world, 2, LAMP_BITS, policy_with_tries(POLICY_READ, 1)),
                     OUTCOME_SILENT);
    assert_true(mask_at(world, 2, ITEM_DI).known & CHANNEL_BIT(0));
    assert_false(mask_at(world, 2, ITEM_DI).known & CHANNEL_BIT(1));
    world->on_send = NULL;
    virtual_poll(world, SECOND);
    assert_true(lamps_are_known(world, 2));
    virtual_close(world);
}

static bool lose_reads(struct virtual_bus *world, const uint8_t *bytes, size_t count)
{
    (void)world;
    (void)count;
    return bytes[1] == WRITE_COIL;
}

TEST(a_stored_value_that_was_written_and_not_read_back_stays_in_doubt)
{
    struct virtual_bus *world = watching("[module 2]|model=WJ65|strict_map=on", PROTOCOL_NONE);
    assert_int_equal(read_everything_at(world, 2), OUTCOME_REPLY);
    world->on_send = lose_reads;
    assert_int_equal(write_at(world, 2, (struct assignment){ITEM_POWERON, 3, 1}), WRITE_FAILED);
    world->on_send = NULL;
    virtual_poll(world, SECOND);
    assert_true(lamps_are_known(world, 2));
    assert_false(mask_at(world, 2, ITEM_POWERON).known & CHANNEL_BIT(3));
    virtual_close(world);
}

TEST(a_dead_module_goes_stale_and_is_seen_again_within_5_s)
{
    for (int phase = 0; phase < 20; phase++) {
        struct virtual_bus *world =
            watching(TWO_MODULES, phase % 2 ? PROTOCOL_ASCII : PROTOCOL_NONE);
        virtual_do(world, "2 power=off");
        virtual_poll(world, SECOND / 2);
        assert_false(mask_at(world, 2, ITEM_DI).known & CHANNEL_BIT(0));
        virtual_poll(world, 5 * SECOND + phase * 900 * MS);
        assert_int_equal(virtual_view(world, 2)->contact, CONTACT_DOWN);
        assert_false(bus_check_write(&virtual_snapshot(world)->bus, virtual_view(world, 2),
                                     (struct assignment){ITEM_DO, 0, 1}, &world->problem));
        virtual_do(world, "2 power=on");
        virtual_poll(world, 5 * SECOND);
        assert_true(lamps_are_known(world, 2));
        virtual_close(world);
    }
}

TEST(a_module_that_comes_back_as_another_model_is_named_afresh)
{
    struct virtual_bus *world =
        virtual_open("[module 2]|model=WJ70|[module other]|model=WJ71|address=2|connected=no");
    assert_non_null(virtual_find(world, 2));
    virtual_poll(world, SECOND);
    virtual_do(world, "2 connected=no");
    virtual_later(world, 2 * SECOND, "other connected=yes");
    virtual_poll(world, 8 * SECOND);
    assert_string_equal(profile_model(virtual_view(world, 2)->profile), "WJ71");
    virtual_close(world);
}

TEST(a_pulled_adapter_is_picked_up_again_and_nothing_is_replayed)
{
    struct virtual_bus *world = watching(TWO_MODULES, PROTOCOL_NONE);
    virtual_do(world, "bus unplugged=on");
    assert_int_equal(write_at(world, 2, (struct assignment){ITEM_DO, 0, 1}), WRITE_FAILED);
    assert_int_equal(world->problem.status, STATUS_PORT);
    assert_false(port_is_open(world->port));
    assert_false(lamps_are_known(world, 3));
    virtual_later(world, SECOND, "bus unplugged=off");
    virtual_poll(world, 3 * SECOND);
    assert_true(lamps_are_known(world, 3));
    assert_int_equal(virtual_writes(world), 0);
    virtual_close(world);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_fault_lights_a_wrong_lamp_or_stops_a_write),
        cmocka_unit_test(a_gateways_id_of_a_requests_length_does_not_keep_replies_in_doubt),
        cmocka_unit_test(a_late_reply_is_never_the_next_modules),
        cmocka_unit_test(a_lost_acknowledgement_is_settled_by_reading_back),
        cmocka_unit_test(an_echo_is_no_acknowledgement),
        cmocka_unit_test(only_the_module_that_needs_silence_gets_it),
        cmocka_unit_test(inputs_read_before_a_long_wait_are_not_shown_as_new),
        cmocka_unit_test(two_alike_do_not_outvote_an_unchecked_reply_that_differs),
        cmocka_unit_test(a_reply_damaged_into_the_old_value_does_not_renew_an_old_lamp),
        cmocka_unit_test(an_input_that_never_rests_does_not_hold_up_the_others),
        cmocka_unit_test(half_a_read_puts_the_lamps_that_it_contradicts_in_doubt),
        cmocka_unit_test(a_stored_value_that_was_written_and_not_read_back_stays_in_doubt),
        cmocka_unit_test(a_dead_module_goes_stale_and_is_seen_again_within_5_s),
        cmocka_unit_test(a_module_that_comes_back_as_another_model_is_named_afresh),
        cmocka_unit_test(a_pulled_adapter_is_picked_up_again_and_nothing_is_replayed),
        cmocka_unit_test(the_same_damage_twice_names_no_model_on_a_noisy_bus),
    };
    return RUN(tests);
}
