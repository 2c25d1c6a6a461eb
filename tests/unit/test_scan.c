/* SPDX-License-Identifier: MIT */
#include "support/unit.h"

#include "frame/rtu.h"
#include "profile/interpret.h"

static const struct scan_options everywhere = {.last = ADDRESSES - 1};

static struct text listing(const struct snapshot *snapshot)
{
    struct text text = {0};
    for (int i = 0; i < snapshot->device_count; i++) {
        const struct device_view *device = &snapshot->devices[i];
        text_separate(&text, " ");
        text_add(&text, "%d:%s", device->address,
                 device->profile ? profile_model(device->profile) : "?");
        if (device->identity == IDENTITY_CONTESTED)
            text_append(&text, "+");
        else if (device->init)
            text_append(&text, "*");
    }
    return text;
}

static bool insist_on_reads(struct virtual_bus *world, const uint8_t *bytes, size_t count)
{
    struct frame frame;
    frame_init(&frame, rtu_valid(bytes, count) ? PROTOCOL_MODBUS : PROTOCOL_ASCII, FRAME_REQUEST,
               bytes, count);
    assert_true(interpret_is_read(&world->catalog, &frame));
    assert_true(bus_allows(&world->snapshot.bus, frame.protocol));
    assert_false(frame.protocol == PROTOCOL_MODBUS && frame.address == 0);
    return true;
}

static void expect_scan(struct virtual_bus *world, struct scan_options options, const char *wanted)
{
    virtual_snapshot(world); /* for the protocols that it allows */
    world->on_send = insist_on_reads;
    virtual_scan(world, options);
    assert_string_equal(listing(virtual_snapshot(world)).s, wanted);
    virtual_close(world);
}

TEST(the_reference_bus_is_found_at_every_baud_both_ways)
{
    for (int i = 0; i < 2 * (BAUD_COUNT - 1); i++)
        expect_scan(virtual_reference(bauds_by_likelihood[i / 2]),
                    (struct scan_options){.last = 255, .careful = i % 2},
                    "1:WJ65 2:WJ70 17:WJ71 64:WJ70 100:? 130:WJ65 200:WJ70");
}

TEST(no_wj_module_is_missed_on_random_buses)
{
    /* The last three once lost modules, to an echo taken for a master or a reply taken for an echo.
     */
    static const int more[] = {733, 900, 1479};
    struct miss_count count = {0};
    for (int i = 0; i < 200 + COUNT(more); i++) {
        uint64_t seed = (uint64_t)(i < 200 ? i : more[i - 200]);
        expect(!virtual_random_misses(seed, false, &count), "bus %d", i);
    }
    assert_true(count.modules > 1000);
}

static void insist_on_whole_replies(struct virtual_bus *world, const struct event *event)
{
    (void)world;
    if (event->kind != EVENT_FRAME || event->frame->way != WAY_RECEIVED || !event->frame->length)
        return;
    assert_int_equal(event->frame->kind, FRAME_REPLY);
    assert_int_not_equal(event->frame->check, CHECK_BAD);
    assert_int_not_equal(event->frame->asked_length, 0);
}

TEST(a_careful_scan_never_overlaps)
{
    struct virtual_bus *world = virtual_reference(9600);
    world->on_event = insist_on_whole_replies;
    virtual_scan(world, (struct scan_options){.last = 255, .careful = true});
    assert_int_equal(world->sim->hasty_frames, 0);
    assert_int_equal(virtual_snapshot(world)->bus.noise_bytes, 0);
    virtual_close(world);
}

TEST(the_careful_scan_takes_over_when_the_quick_one_finds_nothing)
{
    expect_scan(virtual_open("[module 77]|model=WJ71|silence=10"), everywhere, "77:WJ71");
}

TEST(a_careful_scan_finds_what_a_quick_one_may_miss)
{
    expect_scan(virtual_open("[module 2]|model=WJ65|[module 3]|model=wj70-early|silence=20|[module "
                             "4]|latency=15|[module 5]|latency=300"),
                (struct scan_options){.last = 12, .careful = true}, "2:WJ65 3:WJ70 4:? 5:?");
}

TEST(a_careful_scan_finds_a_slow_module_whose_reply_a_later_probe_runs_into)
{
    for (int latency = 110; latency <= 500; latency += 5)
        for (int address = 3; address <= 8; address += 5)
            expect_scan(virtual_open("[module %d]|model=wj70-early|checksum=on|latency=%d", address,
                                     latency),
                        (struct scan_options){.last = 8, .careful = true},
                        label_of("%d:WJ70", address).s);
}

TEST(a_low_address_that_needs_silence_is_found_beside_a_neighbour)
{
    expect_scan(virtual_open("[module 1]|model=WJ65|[module 9]|model=WJ70|silence=10"), everywhere,
                "1:WJ65 9:WJ70");
}

TEST(the_chosen_module_is_polled_most)
{
    struct virtual_bus *world = virtual_reference(9600);
    virtual_scan(world, everywhere);
    engine_favour(world->engine, virtual_view(world, 17)->id);
    virtual_poll(world, 20 * SECOND);
    assert_true(virtual_view(world, 17)->statistics.requests >
                2 * virtual_view(world, 2)->statistics.requests);
    virtual_close(world);
}

TEST(a_modbus_only_module_with_short_replies_is_found_at_any_latency)
{
    for (int latency = 2; latency <= 100; latency += 7)
        expect_scan(virtual_open("[module 1]|model=WJ65|strict_map=on|[module "
                                 "90]|model=wj70-early|protocol=modbus|strict_map=on|latency=%d",
                                 latency),
                    (struct scan_options){.last = 110}, "1:WJ65 90:WJ70");
}

TEST(a_module_in_init_is_listed_once)
{
    static const char *const readings[] = {"", "init_tells_address=on", "init_ascii=off",
                                           "init_modbus=off|baud=19200"};
    for (int i = 0; i < COUNT(readings); i++)
        expect_scan(virtual_open("[module 7]|model=WJ70|init=on|%s", readings[i]),
                    (struct scan_options){.last = 20}, "0:WJ70*");
    expect_scan(virtual_open("[module 7]|model=WJ65|init=on|[module 1]|model=WJ71|latency=8"),
                (struct scan_options){.last = 20}, "0:WJ65* 1:WJ71");
    /* Nothing shows that this one is not simply stored at 0. */
    expect_scan(virtual_open("[module 7]|model=wj70-early|init=on"),
                (struct scan_options){.last = 20}, "0:WJ70");
}

TEST(a_protocol_limits_every_frame)
{
    for (enum protocol only = PROTOCOL_ASCII; only <= PROTOCOL_MODBUS; only++) {
        struct virtual_bus *world = virtual_reference(9600);
        virtual_restart(world, FACTORY_LINE, (struct engine_options){.only = only});
        expect_scan(world, everywhere,
                    only == PROTOCOL_ASCII ? "1:WJ65 2:WJ70 17:WJ71 64:WJ70 130:WJ65"
                                           : "1:WJ65 2:WJ70 17:WJ71 100:? 130:WJ65 200:WJ70");
    }
}

TEST(a_scan_works_through_an_adapters_faults)
{
    static const char *const faults[] = {
        "echo=on",    "before=00", "before=00|after=00FF", "echo=on|before=FF|usb_delay=16",
        "damage=0.1", "glitch=on"};
    for (int i = 0; i < COUNT(faults); i++)
        expect_scan(
            virtual_open("[bus]|%s|[module 1]|model=WJ65|[module 2]|model=WJ70|checksum=on|[module "
                         "50]|model=WJ71|[module 51]|model=ADAM-4060",
                         faults[i]),
            everywhere, "1:WJ65 2:WJ70 50:WJ71 51:ADAM-4060");
    expect_scan(virtual_open("[bus]|echo=on"), (struct scan_options){.last = 8}, "");
}

TEST(a_wide_scan_finds_a_module_on_every_line)
{
    struct virtual_bus *world = virtual_open("[bus]");
    for (int i = 0; i < (BAUD_COUNT - 1) * PARITY_COUNT; i++) {
        struct sim_device *device = &world->sim->devices[world->sim->device_count++];
        sim_device_init(device, catalog_find(&world->catalog, "WJ65", &world->problem));
        device->stored = (struct settings){
            .address = 3 + 12 * i,
            .line = {.baud = bauds_by_likelihood[i / PARITY_COUNT], .parity = i % PARITY_COUNT}};
        sim_device_power(device, true);
    }
    virtual_scan(world, (struct scan_options){0, 255, true, true, .careful = false});
    assert_int_equal(virtual_snapshot(world)->device_count, world->sim->device_count);
    virtual_poll(world, 10 * SECOND);
    for (int i = 0; i < world->sim->device_count; i++) {
        struct settings real = world->sim->devices[i].active;
        assert_true(line_same(virtual_view(world, real.address)->line, real.line));
        assert_true(lamps_are_known(world, real.address));
    }
    virtual_close(world);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_reference_bus_is_found_at_every_baud_both_ways),
        cmocka_unit_test(no_wj_module_is_missed_on_random_buses),
        cmocka_unit_test(a_careful_scan_never_overlaps),
        cmocka_unit_test(the_careful_scan_takes_over_when_the_quick_one_finds_nothing),
        cmocka_unit_test(a_careful_scan_finds_what_a_quick_one_may_miss),
        cmocka_unit_test(a_careful_scan_finds_a_slow_module_whose_reply_a_later_probe_runs_into),
        cmocka_unit_test(a_low_address_that_needs_silence_is_found_beside_a_neighbour),
        cmocka_unit_test(the_chosen_module_is_polled_most),
        cmocka_unit_test(a_modbus_only_module_with_short_replies_is_found_at_any_latency),
        cmocka_unit_test(a_module_in_init_is_listed_once),
        cmocka_unit_test(a_protocol_limits_every_frame),
        cmocka_unit_test(a_scan_works_through_an_adapters_faults),
        cmocka_unit_test(a_wide_scan_finds_a_module_on_every_line),
    };
    return RUN(tests);
}
