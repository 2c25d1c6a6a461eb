/* SPDX-License-Identifier: MIT */
/* The simulator's firmware habits and bus faults, in bytes and times. */
#include "base/parse.h"
#include "frame/rtu.h"
#include "sim/wire.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#undef fail
#include <cmocka.h>

#define READ "010300000001"
#define REPLY "0103020003F845"

static struct catalog catalog;
static struct problem problem;
static struct sim *sim;
static struct line line;
static usec now, first_byte_at, last_byte_at;
static struct bytes got;

static void command(const char *text)
{
    if (!sim_command(sim, text, &problem))
        fail_msg("%s", problem.text);
}

static void start(const char *commands)
{
    static const char file[] = "[module 1]\nmodel=WJ65\ndo=3\n[module 2]\nregister0=7\n";
    free(sim);
    sim = sim_new(&catalog);
    line = FACTORY_LINE;
    now = SECOND;
    assert_true(sim_read(sim, file, strlen(file), "bus.ini", NULL, &problem));
    command(commands);
}

/* Steps only when the simulator asks to, so that a forgotten event shows. */
static void listen_for(int ms)
{
    usec until = now + ms * MS;
    got.count = 0;
    for (;;) {
        size_t count = sim_run(sim, now, line, got.at + got.count, sizeof got.at - got.count);
        if (count && !got.count)
            first_byte_at = now;
        if (count)
            last_byte_at = now;
        got.count += count;
        if (now == until)
            return;
        usec next = sim_next(sim, now + 1);
        now = MIN(next, until);
    }
}

static struct bytes hex(const char *text)
{
    struct bytes bytes;
    assert_true(parse_bytes(text, bytes.at, FRAME_MAX, &bytes.count, &problem));
    return bytes;
}

static void ask(const char *request, int ms)
{
    struct bytes bytes = {0};
    if (*request == '$') {
        bytes_append(&bytes, (const uint8_t *)request, strlen(request));
    } else {
        bytes = hex(request);
        bytes.count = rtu_seal(bytes.at, bytes.count);
    }
    sim_host_sends(sim, now, line, bytes.at, bytes.count);
    listen_for(ms);
}

static void expect(const char *text)
{
    struct bytes bytes = hex(text);
    assert_int_equal(got.count, bytes.count);
    assert_memory_equal(got.at, bytes.at, bytes.count);
}

/* The reply is given without its CRC; empty for silence. */
static void exchange(const char *request, const char *reply)
{
    ask(request, 50);
    if (*reply) {
        assert_true(rtu_valid(got.at, got.count));
        got.count -= 2;
    }
    expect(reply);
}

static void each_fault_changes_the_reply(void **state)
{
    (void)state;
    static const char *const rows[][2] = {
        {"1 malformed=off", REPLY},
        {"1 malformed=crc-swapped", "010302000345F8"},
        {"1 malformed=last-lost", "0103020003F8"},
        {"1 malformed=first-lost", "03020003F845"},
        {"bus turnaround=00FF", "00FF" REPLY},
        {"bus swapped=on", ""},
        {"bus thief=1", ""},
    };
    for (int i = 0; i < COUNT(rows); i++) {
        start(rows[i][0]);
        ask(READ, 50);
        expect(rows[i][1]);
    }
    start("1 malformed=wide-count");
    exchange(READ, "010300020003");
    start("bus turnaround=00");
    ask("090300000001", 50);
    expect("00");
}

static void a_frame_timer_needs_silence_on_both_sides(void **state)
{
    (void)state;
    start("1 frame_timer=20");
    ask(READ, 38);
    expect(REPLY);
    assert_in_range(first_byte_at - SECOND, 29 * MS, 31 * MS);
    exchange(READ, "0103020003"); /* right after its own reply */
    ask("020300000001", 30);
    exchange(READ, "");
    ask(READ, 20);
    exchange("090300000001", "");
    exchange(READ, "0103020003");
}

static void a_mute_module_refuses_nothing(void **state)
{
    (void)state;
    start("2 mute=on");
    exchange("020300090001", "");
    exchange("020300000001", "0203020007");
    ask("$01Z\r", 50);
    expect("3F30310D");
    command("1 mute=on");
    exchange("$01Z\r", "");
}

static void writes_take_time(void **state)
{
    (void)state;
    start("1 output_lag=150");
    exchange("01050002FF00", "01050002FF00");
    exchange("01050003FF00", "01050003FF00");
    exchange(READ, "0103020003");
    listen_for(50);
    exchange(READ, "010302000F");

    start("1 store_time=500");
    exchange("010600000001", "010600000001");
    exchange("010600080001", "010600080001");
    listen_for(400);
    exchange(READ, "");
    listen_for(20);
    exchange(READ, "0103020001");

    start("1 busy_after_write=100");
    exchange("010600000001", "010600000001");
    exchange("010600000002", "018606");
    listen_for(20);
    exchange(READ, "0103020001");
}

static void only_exception_5_carries_a_write_out(void **state)
{
    (void)state;
    start("1 busy=1");
    exchange("010600000001", "018606");
    assert_int_equal(sim->devices[0].values[ITEM_DO], 3);
    command("1 busy_exception=5");
    exchange("010600000001", "018605");
    assert_int_equal(sim->devices[0].values[ITEM_DO], 1);
}

static void booting_and_parity(void **state)
{
    (void)state;
    start("1 boot_time=2000");
    exchange(READ, "0103020003");
    command("1 power=cycle");
    listen_for(1950);
    exchange(READ, "");
    exchange(READ, "0103020000");
    line.parity = PARITY_EVEN;
    exchange(READ, "");
    command("1 ignores_parity=on");
    exchange(READ, "0103020000");
}

static void a_device_answers_for_others(void **state)
{
    (void)state;
    start("2 answers_for_others=exception");
    exchange("090300000001", "028302");
    command("2 answers_for_others=any-address");
    exchange("090300000001", "0903020007");
}

static void replies_pause_or_come_late_or_unasked(void **state)
{
    (void)state;
    start("1 pause=45");
    ask(READ, 50);
    expect("010302");
    listen_for(50);
    expect("0003F845");
    assert_in_range(first_byte_at - SECOND, 62 * MS, 64 * MS);

    start("1 late=1");
    exchange("020300000001", "0203020007");
    ask(READ, 130);
    expect("");
    listen_for(350);
    expect(REPLY);

    start("2 unsolicited=2000");
    listen_for(4500);
    assert_int_equal(got.count, 14);
    assert_in_range(last_byte_at - first_byte_at, 2000 * MS, 2010 * MS);
}

static void tables_and_wiring(void **state)
{
    (void)state;
    start("2 input_register0=9 coil0=1 coil1=0 discrete_input4=1 register0=8");
    exchange("020300000001", "0203020008");
    exchange("020400000001", "0204020009");
    exchange("020200040001", "02020101");
    exchange("020200000001", "028202");
    exchange("02050001FF00", "02050001FF00");
    exchange("020100000002", "02010103");
    exchange("020F00000FFF0100", "028F03");
    command("1 di=0x11 crossed=0x05");
    exchange("010300200001", "0103020014");
    command("1 crossed=0 loopback=0x12");
    exchange("010100200008", "01010103");
}

static void a_swapped_pair_reads_the_inverted_line(void **state)
{
    (void)state;
    start("bus swapped=on master=" READ " master_period=1000");
    listen_for(100);
    assert_memory_equal(got.at, "\x7F\x7E", 2);
    assert_int_equal(sim->devices[0].replies, 1);
}

static void masters_retry_and_share_the_line(void **state)
{
    (void)state;
    start("bus master=" READ " master_period=1000 master_timeout=100 master_retries=2");
    listen_for(900);
    expect(READ "840A" REPLY);
    command("1 connected=off");
    listen_for(1000);
    expect(READ "840A" READ "840A" READ "840A");
    command("1 connected=on malformed=crc-swapped");
    listen_for(1000);
    assert_int_equal(got.count, 3 * (8 + 7));

    start("bus master=" READ " master_period=1000 master2=020300000001 master2_period=400");
    listen_for(900);
    assert_int_equal(sim->devices[0].replies, 1);
    assert_int_equal(sim->devices[1].replies, 2);
}

static void bad_values_are_refused(void **state)
{
    (void)state;
    static const char *const commands[] = {"1 malformed=odd",         "1 busy=2",
                                           "1 busy_exception=4",      "2 coil0=2",
                                           "2 answers_for_others=on", "bus turnaround=0"};
    start("bus");
    for (int i = 0; i < COUNT(commands); i++)
        assert_false(sim_command(sim, commands[i], &problem));
    for (int i = 0; i < FOREIGN_REGISTERS; i++)
        command(label_of("2 register%d=1", i).s);
    assert_false(sim_command(sim, "2 coil0=1", &problem));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_fault_changes_the_reply),
        cmocka_unit_test(a_frame_timer_needs_silence_on_both_sides),
        cmocka_unit_test(a_mute_module_refuses_nothing),
        cmocka_unit_test(writes_take_time),
        cmocka_unit_test(only_exception_5_carries_a_write_out),
        cmocka_unit_test(booting_and_parity),
        cmocka_unit_test(a_device_answers_for_others),
        cmocka_unit_test(replies_pause_or_come_late_or_unasked),
        cmocka_unit_test(tables_and_wiring),
        cmocka_unit_test(a_swapped_pair_reads_the_inverted_line),
        cmocka_unit_test(masters_retry_and_share_the_line),
        cmocka_unit_test(bad_values_are_refused),
    };
    setenv("XDG_CONFIG_HOME", "/nonexistent", 1); /* only the profiles that ship */
    if (!catalog_load(&catalog, &problem))
        return EXIT_FAILURE;
    int failed = cmocka_run_group_tests(tests, NULL, NULL);
    free(sim);
    catalog_free(&catalog);
    return failed;
}
