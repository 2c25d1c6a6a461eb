/* SPDX-License-Identifier: MIT */
/* Lamps stay live while the rest of a large bus is still being found. */
#include "support/unit.h"

#include "engine/poll.h"
#include "engine/searcher.h"

enum { MODULES = 60 };

struct watch {
    bool was_known[MODULES + 1];
    int known, lapses;
    usec oldest; /* the age of the oldest lamp that was shown */
};

static struct virtual_bus *large_bus(const char *adapter)
{
    struct text modules = {0};
    for (int address = 1; address <= MODULES; address++)
        text_add(&modules, "|[module %d]|model=WJ7%d", address, address % 2);
    return virtual_open("[bus]|%s%s", adapter, modules.s);
}

static void look_at_lamps(struct task *task, struct watch *watch)
{
    table_age_lamps(task_engine(task));
    for (int i = 0; i < table_count(task_engine(task)); i++) {
        const struct device_view *view = device_view(table_at(task_engine(task), i));
        if (!device_knows(view, ITEM_DI)) {
            watch->lapses += watch->was_known[view->address];
            continue;
        }
        watch->known += !watch->was_known[view->address];
        watch->was_known[view->address] = true;
        usec age = task_now(task) - device_value(view, ITEM_DI, 0).read_at;
        watch->oldest = MAX(watch->oldest, age);
    }
}

static bool bring_all_up(struct task *task, void *context, struct problem *problem)
{
    struct watch *watch = context;
    usec until = task_now(task) + 70 * SECOND;
    (void)problem;
    while (task_now(task) < until && watch->known < MODULES) {
        if (!searcher_take_turn(task))
            poll_tend(task);
        look_at_lamps(task, watch);
    }
    return true;
}

static void expect_live_lamps(struct virtual_bus *world)
{
    struct watch watch = {0};
    virtual_run(world, bring_all_up, &watch);
    assert_int_equal(watch.known, MODULES);
    assert_int_equal(watch.lapses, 0);
    assert_in_range(watch.oldest, 0, 12 * SECOND);
    virtual_close(world);
}

static const char *const adapters[] = {"usb_delay=1", "usb_delay=16", "usb_delay=16|echo=on"};

TEST(no_lamp_grows_old_while_a_scan_finds_sixty_modules)
{
    for (int i = 0; i < COUNT(adapters); i++) {
        struct virtual_bus *world = large_bus(adapters[i]);
        engine_scan(world->engine, (struct scan_options){.last = ADDRESSES - 1});
        expect_live_lamps(world);
    }
}

TEST(no_lamp_grows_old_while_sixty_listed_modules_are_first_asked)
{
    for (int i = 0; i < COUNT(adapters); i++) {
        struct virtual_bus *world = large_bus(adapters[i]);
        for (int address = 1; address <= MODULES; address++)
            virtual_expect(world, address, NULL);
        expect_live_lamps(world);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_lamp_grows_old_while_a_scan_finds_sixty_modules),
        cmocka_unit_test(no_lamp_grows_old_while_sixty_listed_modules_are_first_asked),
    };
    return RUN(tests);
}
