/* SPDX-License-Identifier: MIT */
/* What is sized to its contents, or shared, gives back all that was put into it. */
#include "support/unit.h"

#include "store/history.h"
#include "store/site.h"

/* Every third frame is one of a few, and no other comes twice. Transaction ids begin late. */
static struct frame numbered_frame(long number)
{
    uint32_t word = (uint32_t)(number % 3 ? number : number % 5);
    struct frame frame;
    frame_init(&frame, PROTOCOL_NONE, FRAME_NOISE, (const uint8_t *)&word, sizeof word);
    frame.time = number * MS;
    frame.reply_time = number % 2 ? number : NO_TIME;
    frame.envelope.transaction = number > 5 * HISTORY_FRAMES / 2 ? (uint16_t)number : 0;
    return frame;
}

TEST(the_history_gives_back_each_frame_after_many_have_been_dropped)
{
    struct catalog catalog = {0};
    struct history *history = history_new(&catalog);
    for (long number = 0; number < 3L * HISTORY_FRAMES; number++) {
        struct frame frame = numbered_frame(number);
        history_add(history, &frame, NULL);
    }
    assert_int_equal(history_end(history) - history_first(history), HISTORY_FRAMES);
    for (long number = history_first(history); number < history_end(history); number++) {
        struct frame given = numbered_frame(number), kept;
        history_get(history, number, &kept);
        assert_int_equal(kept.time, given.time);
        assert_int_equal(kept.reply_time, given.reply_time);
        assert_int_equal(kept.envelope.transaction, given.envelope.transaction);
        assert_int_equal(kept.length, given.length);
        assert_memory_equal(kept.bytes, given.bytes, given.length);
        assert_int_equal(history_tags(history, number), TAG_ERROR);
    }
    history_free(history);
}

TEST(channels_can_be_named_in_any_order)
{
    struct site *site = site_new(NULL);
    struct site_module *module = site_add(site, 1);
    site_rename_channel(module, ITEM_DI, 3, "Door");
    site_rename_channel(module, ITEM_DI, CHANNELS_MAX - 1, "Last");
    site_rename_channel(module, ITEM_DI, 0, "First");
    site_rename_channel(module, ITEM_DO, 9, "");
    assert_string_equal(site_channel_name(site, 1, ITEM_DI, 0), "First");
    assert_string_equal(site_channel_name(site, 1, ITEM_DI, 3), "Door");
    assert_string_equal(site_channel_name(site, 1, ITEM_DI, 4), "");
    assert_string_equal(site_channel_name(site, 1, ITEM_DI, CHANNELS_MAX - 1), "Last");
    assert_string_equal(site_channel_name(site, 1, ITEM_DO, 3), "");
    site_rename_channel(module, ITEM_DI, 3, "");
    assert_string_equal(site_channel_name(site, 1, ITEM_DI, 3), "");
    site_free(site);
}

static void expect_states(const struct device_view *device, enum item item, unsigned states)
{
    for (int channel = 0; channel < 8; channel++) {
        struct sampling sampling = device_sampling(device, item, channel);
        assert_true(sampling.sampled);
        assert_int_equal(sampling.state, states >> channel & 1);
    }
    assert_false(device_sampling(device, item, 8).sampled);
}

TEST(each_channel_of_a_snapshot_has_its_own_sampling)
{
    struct virtual_bus *world = watching(TWO_MODULES "|do=0x84", PROTOCOL_MODBUS);
    const struct snapshot *snapshot = virtual_snapshot(world);
    expect_states(snapshot_device_at(snapshot, 2), ITEM_DI, 0x11);
    expect_states(snapshot_device_at(snapshot, 2), ITEM_DO, 0);
    expect_states(snapshot_device_at(snapshot, 3), ITEM_DI, 0x22);
    expect_states(snapshot_device_at(snapshot, 3), ITEM_DO, 0x84);
    virtual_close(world);
}

TEST(a_snapshot_keeps_its_pins_when_the_engine_is_given_others)
{
    struct virtual_bus *world = watching(TWO_MODULES, PROTOCOL_MODBUS);
    struct pin list[3] = {0};
    for (int i = 0; i < COUNT(list); i++)
        list[i].place.at = (struct reference){.table = TABLE_HOLDING_REGISTERS, .number = i};
    struct pins two = {2, list}, one = {1, list + 2};
    engine_pin(world->engine, virtual_view(world, 2)->id, &two);
    engine_pin(world->engine, virtual_view(world, 3)->id, &one);
    struct snapshot snapshot = {0};
    engine_snapshot(world->engine, &snapshot);
    engine_pin(world->engine, virtual_view(world, 2)->id, &one);
    assert_true(device_has_pins(virtual_view(world, 2), &one));
    virtual_close(world);
    assert_true(device_has_pins(snapshot_device_at(&snapshot, 2), &two));
    assert_true(device_has_pins(snapshot_device_at(&snapshot, 3), &one));
    snapshot_free(&snapshot);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_history_gives_back_each_frame_after_many_have_been_dropped),
        cmocka_unit_test(channels_can_be_named_in_any_order),
        cmocka_unit_test(each_channel_of_a_snapshot_has_its_own_sampling),
        cmocka_unit_test(a_snapshot_keeps_its_pins_when_the_engine_is_given_others),
    };
    return RUN(tests);
}
