/* SPDX-License-Identifier: MIT */
/* A listener is told when a value goes unread, so that its log does not show it as steady. */
#include "support/unit.h"

#define PLC_ASKS(request) "bus master_period=200 master=" request

/* What the listener was last told of module 2. */
static struct {
    int count;
    bool is_online;
    struct mask lamps[LAMP_ITEMS];
} told;

static void remember(struct virtual_bus *world, const struct event *event)
{
    (void)world;
    if (event->kind != EVENT_CHANGED || event->device->address != 2)
        return;
    told.count++;
    told.is_online = device_is_online(event->device);
    for (enum item item = ITEM_DI; item <= ITEM_DO; item++)
        told.lamps[item] = device_mask(event->device, item);
}

static struct virtual_bus *watch_two_modules(void)
{
    struct virtual_bus *world = watching(TWO_MODULES, PROTOCOL_MODBUS);
    memset(&told, 0, sizeof told);
    world->on_event = remember;
    return world;
}

TEST(yielding_to_a_plc_that_polls_another_module_is_told_once)
{
    struct virtual_bus *world = watch_two_modules();
    virtual_do(world, PLC_ASKS("030100000008"));
    virtual_poll(world, 20 * SECOND);
    assert_int_equal(virtual_snapshot(world)->bus.mode, BUS_YIELDED);
    assert_int_equal(told.count, 1);
    assert_true(told.is_online);
    assert_int_equal(told.lamps[ITEM_DI].known | told.lamps[ITEM_DO].known, 0);
    virtual_close(world);
}

TEST(only_what_the_plc_reads_is_known_again)
{
    struct virtual_bus *world = watch_two_modules();
    virtual_do(world, PLC_ASKS("020100000008"));
    virtual_poll(world, 20 * SECOND);
    assert_int_equal(told.count, 2);
    assert_int_equal(told.lamps[ITEM_DI].known, 0);
    assert_int_equal(told.lamps[ITEM_DO].known, 0xFF);
    virtual_close(world);
}

TEST(a_value_that_the_plc_stops_reading_lapses)
{
    struct virtual_bus *world = watch_two_modules();
    virtual_do(world, PLC_ASKS("020100200008"));
    virtual_poll(world, 10 * SECOND);
    assert_int_equal(told.lamps[ITEM_DI].value, 0x11);
    virtual_do(world, PLC_ASKS("030100200008"));
    virtual_poll(world, 4 * SECOND);
    assert_int_equal(told.lamps[ITEM_DI].known, 0xFF);
    virtual_poll(world, 2 * SECOND);
    assert_int_equal(told.lamps[ITEM_DI].known, 0);
    virtual_close(world);
}

TEST(a_lost_reply_now_and_then_is_no_news)
{
    struct virtual_bus *world = watch_two_modules();
    virtual_do(world, "bus loss=0.02");
    virtual_poll(world, 20 * SECOND);
    assert_true(virtual_view(world, 2)->statistics.timeouts > 0);
    assert_int_equal(told.count, 0);
    virtual_close(world);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(yielding_to_a_plc_that_polls_another_module_is_told_once),
        cmocka_unit_test(only_what_the_plc_reads_is_known_again),
        cmocka_unit_test(a_value_that_the_plc_stops_reading_lapses),
        cmocka_unit_test(a_lost_reply_now_and_then_is_no_news),
    };
    return RUN(tests);
}
