/* SPDX-License-Identifier: MIT */
/* The port's own rules, the simulator as a port, and the socket pair. */
#include "support/unit.h"

#include "os/socket.h"
#include "os/thread.h"
#include "port/driver.h"

static const struct line FAST = {.baud = 115200};

struct script {
    bool missing;
    int opened, closed, freed, lines_set, written;
    struct line line;
};

static bool script_open(void *state, struct port_info *info, struct line line,
                        struct problem *problem)
{
    struct script *script = state;
    COPY(info->name, label_of("try %d", ++script->opened).s);
    script->line = line;
    return !script->missing || fail(problem, STATUS_PORT, "missing");
}

static void script_close(void *state)
{
    ((struct script *)state)->closed++;
}

static void script_free(void *state)
{
    ((struct script *)state)->freed++;
}

static bool script_set_line(void *state, struct line line)
{
    ((struct script *)state)->lines_set++;
    return line.parity == PARITY_NONE;
}

static bool script_write(void *state, const uint8_t *bytes, size_t count)
{
    (void)bytes;
    ((struct script *)state)->written += (int)count;
    return true;
}

static int script_read(void *state, uint8_t *bytes, size_t room, usec timeout)
{
    (void)state;
    (void)timeout;
    memset(bytes, 'x', room);
    return (int)room;
}

static const struct port_driver scripted = {
    .write = script_write,
    .read = script_read,
    .open = script_open,
    .close = script_close,
    .free = script_free,
    .set_line = script_set_line,
};

TEST(a_port_that_fails_to_open_frees_its_state)
{
    struct script script = {.missing = true};
    struct problem problem;
    assert_null(port_new(&scripted, &script, "port", FACTORY_LINE, &problem));
    assert_string_equal(problem.text, "missing");
    assert_int_equal(script.closed, 0);
    assert_int_equal(script.freed, 1);
}

TEST(a_closed_port_spares_its_driver_and_remembers_the_line)
{
    struct script script = {0};
    struct problem problem;
    uint8_t byte = 0;
    struct port *port = port_new(&scripted, &script, "port", FACTORY_LINE, &problem);
    assert_false(port_set_line(port, (struct line){.baud = 9600, .parity = PARITY_ODD}));
    assert_true(line_same(port_line(port), FACTORY_LINE));

    port_close(port);
    port_close(port);
    assert_int_equal(script.closed, 1);
    assert_false(port_write(port, &byte, 1));
    assert_int_equal(port_read(port, &byte, 1, 0), -1);
    assert_true(port_set_line(port, FAST));
    assert_int_equal(script.written, 0);
    assert_int_equal(script.lines_set, 1);

    script.missing = true;
    assert_false(port_reopen(port));
    assert_string_equal(port_info(port)->name, "try 1");
    script.missing = false;
    assert_true(port_reopen(port));
    assert_string_equal(port_info(port)->name, "try 3");
    assert_true(line_same(script.line, FAST));
    port_free(port);
    assert_int_equal(script.closed, 2);
}

static void ask_for_settings(struct port *port)
{
    assert_true(port_write(port, (const uint8_t *)"$012\r", 5));
}

static void expect_settings(struct port *port)
{
    char reply[32] = "";
    for (size_t length = 0; !strchr(reply, '\r');) {
        int count = port_read(port, (uint8_t *)reply + length, sizeof reply - 1 - length, SECOND);
        assert_true(count > 0);
        length += (size_t)count;
    }
    assert_string_equal(reply, "!01000600\r");
}

TEST(a_reply_outlasts_a_sleep_but_not_a_close)
{
    struct virtual_bus *world = virtual_open("[module 1]|model=WJ65");
    uint8_t byte;
    ask_for_settings(world->port);
    port_sleep(world->port, SECOND);
    expect_settings(world->port);

    port_sleep(world->port, SECOND);
    ask_for_settings(world->port);
    port_close(world->port);
    port_sleep(world->port, SECOND);
    assert_true(port_reopen(world->port));
    assert_int_equal(port_read(world->port, &byte, 1, SECOND), 0);
    virtual_close(world);
}

static void unplug(void *context)
{
    sim_adapter_lock(context)->faults.unplugged = true;
    sim_adapter_unlock(context);
}

TEST(on_the_real_clock_another_thread_can_pull_the_adapter)
{
    struct catalog catalog = {0};
    struct problem problem;
    const char description[] = "[module 1]\nmodel=WJ65\n";
    uint8_t byte;
    assert_true(catalog_load(&catalog, &problem));
    struct sim *sim = sim_new(&catalog);
    assert_true(sim_read(sim, description, strlen(description), "bus", NULL, &problem));
    struct sim_adapter *adapter = sim_adapter_new(sim, NULL);
    struct port *port = sim_adapter_open(adapter, "demo", FACTORY_LINE, &problem);
    ask_for_settings(port);
    expect_settings(port);

    struct thread *hand = thread_start(unplug, adapter, &problem);
    assert_int_equal(port_read(port, &byte, 1, 60 * SECOND), -1);
    thread_join(hand);
    port_close(port);
    assert_false(port_reopen(port));
    port_free(port);
    sim_adapter_free(adapter);
    catalog_free(&catalog);
}

TEST(a_socket_pair_never_waits)
{
    struct socket_pair pair;
    uint8_t bytes[8];
    assert_true(socket_pair_open(&pair));
    assert_int_equal(socket_receive(pair.theirs, bytes, sizeof bytes), -1);
    assert_int_equal(socket_send(pair.ours, (const uint8_t *)"abc", 3), 3);
    assert_int_equal(socket_receive(pair.theirs, bytes, sizeof bytes), 3);
    assert_memory_equal(bytes, "abc", 3);
    socket_pair_close(&pair);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_port_that_fails_to_open_frees_its_state),
        cmocka_unit_test(a_closed_port_spares_its_driver_and_remembers_the_line),
        cmocka_unit_test(a_reply_outlasts_a_sleep_but_not_a_close),
        cmocka_unit_test(on_the_real_clock_another_thread_can_pull_the_adapter),
        cmocka_unit_test(a_socket_pair_never_waits),
    };
    return RUN(tests);
}
