/* SPDX-License-Identifier: MIT */
/* Devices that ignore the usual probes, and searches beside a master that seldom speaks. */
#include "support/unit.h"

#include "engine/poll.h"
#include "engine/searcher.h"
#include "job/verify.h"

TEST(a_careful_scan_of_all_lines_finds_a_device_that_refuses_nothing)
{
    static const char *const devices[] = {"register0=7", "coil0=1|baud=19200",
                                          "register0=7|parity=even"};
    for (int i = 0; i < COUNT(devices); i++) {
        struct virtual_bus *world = virtual_open("[module 5]|model=unknown|mute=on|%s", devices[i]);
        virtual_scan(
            world,
            (struct scan_options){
                .first = 5, .last = 5, .careful = true, .all_bauds = true, .all_parities = true});
        expect(table_count(world->engine) == 1, "%s", devices[i]);
        expect(!virtual_view(world, 5)->line.two_stop_bits, "%s", devices[i]);
        virtual_close(world);
    }
}

static struct virtual_bus *terse_module(const char *keys, const struct profile **profile)
{
    static const char text[] = "[profile]\nversion = 1\nmodel = Terse\ninputs = 8\noutputs = 8\n"
                               "[ascii]\nread = ${addr}6 -> !{do:2}{di:2}00\n"
                               "write = #{addr}1{channel:1}{do:2} -> >\n";
    struct path path = path_config("profiles/terse.ini");
    file_make_folders(path.s);
    write_file(path.s, text, strlen(text));
    struct virtual_bus *world = virtual_open("[module 5]|mute=on|di=0x21|%s", keys);
    assert_int_equal(remove(path.s), 0);
    *profile = catalog_find(&world->catalog, "terse", &world->problem);
    assert_non_null(*profile);
    return world;
}

TEST(an_ascii_device_that_ignores_the_probe_is_reached_by_its_profile)
{
    const struct profile *profile;
    struct virtual_bus *world = terse_module("model=terse", &profile);
    assert_null(virtual_find(world, 5));
    engine_offer_profile(world->engine, 5, profile);
    assert_non_null(virtual_find(world, 5));
    virtual_poll(world, 2 * SECOND);
    assert_int_equal(mask_at(world, 5, ITEM_DI).value, 0x21);
    assert_int_equal(write_at(world, 5, (struct assignment){ITEM_DO, 3, 1}), WRITE_READ_BACK);
    assert_int_equal(virtual_writes(world), 1);
    virtual_close(world);
}

TEST(it_shows_whenever_it_is_connected)
{
    const struct profile *profile;
    struct virtual_bus *world = terse_module("model=terse|connected=off", &profile);
    engine_offer_profile(world->engine, 5, profile);
    virtual_expect(world, 5, profile);
    for (int round = 0; round < 2; round++) {
        virtual_poll(world, 20 * SECOND);
        assert_int_equal(virtual_view(world, 5)->contact, CONTACT_DOWN);
        virtual_do(world, "5 connected=on");
        virtual_poll(world, 10 * SECOND);
        assert_true(lamps_are_known(world, 5));
        virtual_do(world, "5 connected=off");
    }
    virtual_close(world);
}

TEST(a_module_that_names_itself_is_not_taken_for_that_profile)
{
    const struct profile *profile;
    struct virtual_bus *world = terse_module("model=adam-4055", &profile);
    engine_offer_profile(world->engine, 5, profile);
    assert_non_null(virtual_find(world, 5));
    assert_string_equal(profile_model(virtual_view(world, 5)->profile), "ADAM-4055");
    virtual_close(world);
}

/* What the engine's thread does when no job waits. */
static bool poll_and_search(struct task *task, void *context, struct problem *problem)
{
    usec until = task_now(task) + *(const usec *)context;
    (void)problem;
    while (task_now(task) < until)
        if (!searcher_take_turn(task))
            poll_tend(task);
    return true;
}

static void run_console(struct virtual_bus *world, usec duration)
{
    virtual_run(world, poll_and_search, &duration);
}

static bool note_time(struct virtual_bus *world, const uint8_t *bytes, size_t count)
{
    (void)bytes;
    (void)count;
    *(usec *)world->context = world->now;
    return true;
}

static struct virtual_bus *yielded_to_master(void)
{
    struct virtual_bus *world =
        virtual_open("[bus]|parity=even|master=020100000008|master_period=100|" TWO_MODULES);
    virtual_restart(world, FACTORY_LINE, (struct engine_options){0});
    assert_null(virtual_find(world, 3));
    assert_int_equal(virtual_snapshot(world)->bus.mode, BUS_YIELDED);
    return world;
}

TEST(only_a_scan_that_the_user_starts_takes_the_bus_over)
{
    struct virtual_bus *world = yielded_to_master();
    usec sent_at = 0;
    world->on_send = note_time;
    world->context = &sent_at;
    virtual_do(world, "bus master_period=20000");
    run_console(world, SECOND);
    engine_scan(world->engine, (struct scan_options){.last = 16, .unasked = true});
    engine_look_behind(world->engine, 0, 16);
    run_console(world, 10 * SECOND);
    assert_int_equal(sent_at, 0);
    engine_scan(world->engine, (struct scan_options){.last = 16});
    run_console(world, 5 * SECOND);
    assert_int_not_equal(sent_at, 0);
    virtual_close(world);
}

TEST(the_search_for_the_line_soon_yields_to_a_master_on_any_line)
{
    static const int bauds[] = {2400, 4800, 9600, 19200, 38400, 115200};
    for (int i = 0; i < 4 * COUNT(bauds); i++) {
        int baud = bauds[i / 4];
        struct virtual_bus *world =
            virtual_open("[bus]|baud=%d|usb_delay=16|[module 40]|model=WJ65", baud);
        usec sent_at = 0;
        virtual_restart(world, FACTORY_LINE, (struct engine_options){0});
        usec began = world->now;
        /* It begins after the first listening. */
        virtual_later(world, (300 + 370 * (i % 4)) * MS, "bus master=280100000008 master_period=%d",
                      i % 2 ? 500 : 1000);
        world->on_send = note_time;
        world->context = &sent_at;
        engine_scan(world->engine, (struct scan_options){
                                       .last = ADDRESSES - 1, .finds_line = true, .unasked = true});
        engine_look_behind(world->engine, 0, ADDRESSES - 1);
        run_console(world, 60 * SECOND);
        expect(virtual_snapshot(world)->bus.mode == BUS_YIELDED, "%d baud", baud);
        expect(sent_at - began < 6 * SECOND, "%d baud: sent for %.1f s", baud,
               (double)(sent_at - began) / SECOND);
        virtual_close(world);
    }
}

TEST(a_parity_that_is_unknown_does_not_replace_the_sites)
{
    static const char text[] = "[bus]\nbaud = 9600\nparity = even\n[module 2]\nmodel = WJ65\n";
    struct virtual_bus *world = yielded_to_master();
    struct site *site = site_new(&world->catalog);
    write_file("site.ini", text, strlen(text));
    assert_true(site_load(site, "site.ini", &world->problem));
    struct bus_status bus = virtual_snapshot(world)->bus;
    virtual_expect(world, 2, site->modules[2]->model);
    struct device_view device = *virtual_view(world, 2);
    assert_int_equal(site_line(site_adopt(site, &bus, &device), site_bus_line(site)).parity,
                     PARITY_EVEN);
    bus.parity_unknown = false;
    assert_int_equal(site_line(site_adopt(site, &bus, &device), site_bus_line(site)).parity,
                     PARITY_NONE);
    site_free(site);
    virtual_close(world);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_careful_scan_of_all_lines_finds_a_device_that_refuses_nothing),
        cmocka_unit_test(an_ascii_device_that_ignores_the_probe_is_reached_by_its_profile),
        cmocka_unit_test(it_shows_whenever_it_is_connected),
        cmocka_unit_test(a_module_that_names_itself_is_not_taken_for_that_profile),
        cmocka_unit_test(only_a_scan_that_the_user_starts_takes_the_bus_over),
        cmocka_unit_test(the_search_for_the_line_soon_yields_to_a_master_on_any_line),
        cmocka_unit_test(a_parity_that_is_unknown_does_not_replace_the_sites),
    };
    return RUN(tests);
}
