/* SPDX-License-Identifier: MIT */
/* What a key waits for on its way to the wire, and what the work that made room for it keeps. */
#include "support/unit.h"

#include "engine/ask.h"
#include "engine/poll.h"
#include "engine/refresh.h"
#include "engine/searcher.h"
#include "frame/rtu.h"

#define THREE_MODULES "[module 2]|model=WJ65|[module 3]|model=WJ65|[module 4]|model=WJ65"

enum { KEYED = 2, INPUTS_FIRST = 32, STORED_FIRST = 8, WIDE_COUNT = 40 };

static struct {
    usec next_at, every; /* no key comes if next_at is 0 */
    usec pressed_at;     /* of the key whose write has not left yet */
    usec longest_wait;
    int pressed, overtaking, overtaking_probes;
    int probes, input_reads, stored_reads, wide_reads;
} seen;

static void press_when_due(struct virtual_bus *world)
{
    if (!seen.next_at || world->now < seen.next_at)
        return;
    seen.pressed_at = seen.next_at;
    seen.next_at = seen.every ? seen.next_at + seen.every : 0;
    seen.pressed++;
    engine_order(world->engine, &(struct order){.kind = ORDER_TOGGLE,
                                                .device = virtual_view(world, KEYED)->id,
                                                .value = {ITEM_DO, 0, 0}});
}

/* A request to where nothing is listed counts as a probe. */
static bool note_request(struct virtual_bus *world, const uint8_t *bytes, size_t count)
{
    assert_true(rtu_valid(bytes, count));
    bool is_probe = !virtual_view(world, bytes[0]);
    if (bytes[1] == WRITE_COIL) {
        seen.longest_wait = MAX(seen.longest_wait, world->now - seen.pressed_at);
        seen.pressed_at = 0;
    } else if (seen.pressed_at) {
        seen.overtaking++;
        seen.overtaking_probes += is_probe;
    }
    if (is_probe) {
        seen.probes++;
    } else if (bytes[1] == READ_COILS) {
        seen.input_reads += bytes[0] != KEYED && bytes[3] == INPUTS_FIRST;
        seen.stored_reads += bytes[3] == STORED_FIRST;
        seen.wide_reads += bytes[5] == WIDE_COUNT;
    }
    return true;
}

static struct virtual_bus *start_in(enum protocol protocol, const char *description)
{
    struct virtual_bus *world = virtual_open("%s", description);
    virtual_restart(world, world->sim->faults.master_line,
                    (struct engine_options){.only = protocol});
    for (int i = 0; i < world->sim->device_count; i++)
        virtual_expect(world, world->sim->devices[i].stored.address, NULL);
    virtual_poll(world, 15 * SECOND);
    memset(&seen, 0, sizeof seen);
    world->on_step = press_when_due;
    return world;
}

static struct virtual_bus *start(const char *description)
{
    struct virtual_bus *world = start_in(PROTOCOL_MODBUS, description);
    world->on_send = note_request;
    return world;
}

static void press_every(struct virtual_bus *world, usec period)
{
    seen.next_at = world->now + period;
    seen.every = period;
}

static void finish(struct virtual_bus *world)
{
    seen.next_at = 0;
    virtual_poll(world, SECOND);
    assert_int_equal(virtual_writes(world), seen.pressed);
    assert_int_equal(virtual_snapshot(world)->bus.errors, 0);
    virtual_close(world);
}

static bool background_job(struct task *task, void *context, struct problem *problem)
{
    const usec *until = context;
    (void)problem;
    while (task_now(task) < *until) {
        task_yield(task);
        if (!searcher_take_turn(task))
            poll_tend(task);
        refresh_next(task, false);
    }
    return true;
}

/* What the console's thread does behind the orders. */
static void work_for(struct virtual_bus *world, usec duration)
{
    usec until = world->now + duration;
    virtual_run(world, background_job, &until);
}

TEST(a_key_waits_only_for_the_request_on_the_wire)
{
    static const int bauds[] = {9600, 2400, 115200};
    for (int i = 0; i < COUNT(bauds); i++) {
        struct line line = {.baud = bauds[i]};
        struct text bus = {0};
        text_add(&bus, "[bus]|baud=%d|" THREE_MODULES, line.baud);
        struct virtual_bus *world = start(bus.s);
        press_every(world, 701 * MS + 300);
        virtual_poll(world, 140 * SECOND);
        /* A read of 8 coils and its reply, the time between, and the silence before the write. */
        usec reply_time = virtual_view(world, KEYED)->traits.reply_time;
        usec one_read = line_time(line, 8 + 6) + reply_time + line_gap(line);
        assert_int_equal(seen.overtaking, 0);
        assert_in_range(seen.longest_wait, one_read * 9 / 10, one_read + GAP_JITTER);
        finish(world);
    }
}

static bool press_at_each_read_of_others(struct virtual_bus *world, const uint8_t *bytes,
                                         size_t count)
{
    if (bytes[0] != KEYED && !seen.pressed_at)
        seen.next_at = world->now;
    return note_request(world, bytes, count);
}

TEST(keys_that_interrupt_every_poll_leave_no_lamp_old)
{
    struct virtual_bus *world = start(THREE_MODULES);
    world->on_send = press_at_each_read_of_others;
    virtual_poll(world, 10 * SECOND);
    assert_true(seen.pressed > 50);
    assert_true(lamps_are_known(world, 3));
    assert_true(lamps_are_known(world, 4));
    world->on_send = note_request;
    finish(world);
}

TEST(stepping_aside_does_not_put_the_wide_read_in_doubt)
{
    struct virtual_bus *world = start(TWO_MODULES);
    virtual_poll(world, SECOND);
    for (int i = 0; i < 20; i++) {
        seen.next_at = world->now + MS; /* in the silence before the next poll */
        virtual_poll(world, 100 * MS);
    }
    assert_int_equal(seen.pressed, 20);
    assert_in_range(seen.longest_wait, 1, line_gap(FACTORY_LINE));
    assert_true(seen.wide_reads > 20);
    assert_in_range(seen.input_reads, 0, 1); /* the regular comparison may fall due */
    finish(world);
}

static bool ask_for_all_states(struct task *task, void *context, struct problem *problem)
{
    struct target to = {3, task_bus(task)->line, DIALECT_ASCII};
    struct request request = request_ascii(to, "#{addr}", (struct fields){0}, NULL);
    (void)problem;
    return ask(task, &request, policy_with_wait(POLICY_PROBE, WAIT_FITTED), context) ==
           OUTCOME_REPLY;
}

TEST(a_key_does_not_cut_off_a_reply_that_has_begun)
{
    /* A WJ65's 28 characters end after the time within which they must begin. */
    static const char *const buses[] = {THREE_MODULES, "[bus]|baud=1200|" THREE_MODULES,
                                        "[bus]|baud=4800|usb_delay=16|" THREE_MODULES};
    for (int i = 0; i < COUNT(buses); i++) {
        struct virtual_bus *world = start_in(PROTOCOL_ASCII, buses[i]);
        struct reply reply;
        seen.next_at = world->now;
        assert_true(virtual_run(world, ask_for_all_states, &reply));
        assert_string_equal(reply.text, ">00000000,00000000,00000000");
        finish(world);
    }
}

static void scan_under_keys(bool careful, usec period)
{
    struct virtual_bus *world = start(THREE_MODULES);
    engine_scan(world->engine, (struct scan_options){.last = RTU_LAST_ADDRESS, .careful = careful});
    if (period)
        press_every(world, period);
    while (!virtual_snapshot(world)->searched)
        work_for(world, SECOND);
    finish(world);
}

TEST(no_probe_leaves_while_a_key_waits_and_none_is_left_out)
{
    for (int careful = 0; careful <= 1; careful++) {
        scan_under_keys(careful, 0);
        int undisturbed = seen.probes;
        scan_under_keys(careful, 411 * MS);
        assert_int_equal(seen.overtaking_probes, 0);
        assert_int_equal(seen.probes, undisturbed);
    }
}

TEST(the_search_and_the_rereading_rest_while_keys_keep_coming)
{
    struct virtual_bus *world = start(THREE_MODULES);
    work_for(world, 5 * SECOND);
    assert_int_equal(seen.stored_reads, 3);
    engine_look_behind(world->engine, 1, 247);
    work_for(world, 2 * SECOND);
    assert_true(seen.probes > 0);
    press_every(world, 2 * SECOND);
    work_for(world, 3 * SECOND);

    seen.probes = seen.stored_reads = 0;
    seen.longest_wait = 0;
    work_for(world, 60 * SECOND);
    assert_int_equal(seen.probes, 0);
    assert_int_equal(seen.stored_reads, 0);
    assert_in_range(seen.longest_wait, 1, 24 * MS);

    seen.next_at = 0;
    work_for(world, NEXT_ORDER_WITHIN + 3 * SECOND);
    assert_true(seen.probes > 0);
    assert_int_equal(seen.stored_reads, 3);
    finish(world);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_key_waits_only_for_the_request_on_the_wire),
        cmocka_unit_test(keys_that_interrupt_every_poll_leave_no_lamp_old),
        cmocka_unit_test(stepping_aside_does_not_put_the_wide_read_in_doubt),
        cmocka_unit_test(a_key_does_not_cut_off_a_reply_that_has_begun),
        cmocka_unit_test(no_probe_leaves_while_a_key_waits_and_none_is_left_out),
        cmocka_unit_test(the_search_and_the_rereading_rest_while_keys_keep_coming),
    };
    return RUN(tests);
}
