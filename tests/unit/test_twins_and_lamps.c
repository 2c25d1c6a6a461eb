/* SPDX-License-Identifier: MIT */
/* The lamps of healthy modules stay live while two devices at one address are made out. */
#include "support/unit.h"

#include "engine/poll.h"
#include "engine/searcher.h"

enum { HEALTHY = 3, TWINS_AT = 4 };

struct watch {
    bool was_known[HEALTHY + 1];
    int lapses;
    bool are_twins_found;
};

static bool scan_and_watch(struct task *task, void *context, struct problem *problem)
{
    struct watch *watch = context;
    (void)problem;
    while (searcher_is_scanning(task_engine(task))) {
        if (!searcher_take_turn(task))
            poll_tend(task);
        table_age_lamps(task_engine(task));
        for (int i = 0; i < table_count(task_engine(task)); i++) {
            const struct device_view *view = device_view(table_at(task_engine(task), i));
            if (view->address == TWINS_AT)
                watch->are_twins_found = view->identity == IDENTITY_CONTESTED;
            else if (device_knows(view, ITEM_DI))
                watch->was_known[view->address] = true;
            else if (watch->was_known[view->address])
                watch->lapses++;
        }
    }
    return true;
}

TEST(no_lamp_grows_old_while_twins_are_examined)
{
    static const int latencies[] = {7, 9, 12};
    for (int i = 0; i < COUNT(latencies); i++) {
        struct text bus = {0};
        struct watch watch = {0};
        for (int address = 1; address <= TWINS_AT; address++)
            text_add(&bus, "[module %d]|model=WJ70|", address);
        text_add(&bus, "[module twin]|model=WJ70|address=%d|latency=%d", TWINS_AT, latencies[i]);
        struct virtual_bus *world = virtual_open("%s", bus.s);
        engine_scan(world->engine, (struct scan_options){.last = ADDRESSES - 1});
        virtual_run(world, scan_and_watch, &watch);
        assert_true(watch.are_twins_found);
        for (int address = 1; address <= HEALTHY; address++)
            assert_true(watch.was_known[address]);
        assert_int_equal(watch.lapses, 0);
        virtual_close(world);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_lamp_grows_old_while_twins_are_examined),
    };
    return RUN(tests);
}
