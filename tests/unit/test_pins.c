/* SPDX-License-Identifier: MIT */
/* Pins in site files. */
#include "support/unit.h"

#include "store/site_pins.h"
#include "store/unsaved.h"

static const struct catalog no_models;

static struct site *load(const char *text)
{
    struct site *site = site_new(&no_models);
    struct problem problem;
    write_file("site.ini", text, strlen(text));
    expect(site_load(site, "site.ini", &problem), "%s", problem.text);
    return site;
}

static struct text saved(struct site *site)
{
    struct problem problem;
    expect(site_save(site, "site.ini", &problem), "%s", problem.text);
    site_free(site);
    return read_file("site.ini");
}

TEST(a_pin_may_be_written_in_several_ways)
{
    static const char *const ways[][2] = {
        {"pin40001 = Speed", "Speed, uint16"},
        {"PIN 400001=Volts,REAL,V,0.1,CDAB", "Volts, float32, cdab, 0.1, V"},
        {"pin30001 = 温度，int16，0.1，°C", "温度, int16, 0.1, °C"},
        {"pin40001 = Speed, uint32, , 1/min", "Speed, uint32, abcd, 1/min"},
        {"pin00004 = Fan", "Fan"},
    };
    for (int i = 0; i < COUNT(ways); i++) {
        struct site *site = load(label_of("[module 9]\n%s\n", ways[i][0]).s);
        assert_int_equal(site->remark_count, 0);
        assert_int_equal(site->modules[9]->pins.count, 1);
        assert_string_equal(pin_text(&site->modules[9]->pins.list[0]).s, ways[i][1]);
        expect_text(saved(site).s, ways[i][0]);
    }
}

TEST(a_pin_that_makes_no_sense_is_a_slip_and_stays_in_the_file)
{
    static const char *const bad[] = {
        "pin40001 = Volts, flaot32",     "pin40001 = Volts, int16, 2,5",
        "pin40001 = Volts, int16, 0",    "pin40001 = , int16",
        "pin465536 = Last, float32",     "pin00001 = Fan, int16",
        "pin40001 = Volts, int16, V, A",
    };
    for (int i = 0; i < COUNT(bad); i++) {
        struct site *site = load(label_of("[module 9]\n%s\n", bad[i]).s);
        expect(site_slip_count(site) == 1 && site->remarks[0].line == 2, "%s", bad[i]);
        assert_int_equal(site->modules[9]->pins.count, 0);
        expect_text(saved(site).s, bad[i]);
    }
}

TEST(keys_that_only_look_like_pins_stay_the_users_own)
{
    struct site *site = load("[module 9]\npin1 = brown wire\npin = 4711\n");
    assert_int_equal(site->remark_count, 2);
    assert_int_equal(site_slip_count(site), 0);
    site_free(site);
}

TEST(saving_changes_only_the_pins_that_changed)
{
    struct site *site = load("[bus]\nversion = 1\n[module 9]\npin400001 = Old ; row 1\n"
                             "pin40002 = Gone\npin40003=Kept\n");
    struct pins *pins = &site->modules[9]->pins;
    struct pin changed = pins->list[0], added = {.place.at = {TABLE_COILS, 0}};
    struct problem problem;
    assert_false(site_has_changes(site));
    assert_false(pin_set_name(&changed, "a, b", &problem));
    assert_false(pin_set_unit(&changed, "10", &problem));
    assert_true(pin_set_name(&changed, "New", &problem) && pins_put(pins, &changed, &problem));
    assert_true(pin_set_name(&added, "Fan ; 2", &problem) && pins_put(pins, &added, &problem));
    pins_remove(pins, (struct reference){TABLE_HOLDING_REGISTERS, 1});
    assert_true(site_has_changes(site));
    assert_string_equal(saved(site).s,
                        "[bus]\nversion = 1\n[module 9]\npin40001 = New, uint16 ; row 1\n"
                        "pin40003=Kept\npin00001 = \"Fan ; 2\"\n");
}

TEST(a_full_list_takes_a_change_but_no_more)
{
    struct pins pins = {0};
    struct problem problem;
    for (int i = PINS_MAX; i > 0; i--)
        assert_true(pins_put(&pins, &(struct pin){.place.at.number = i}, &problem));
    assert_int_equal(pins.list[0].place.at.number, 1);
    assert_true(pins_put(&pins, &(struct pin){.place.at.number = 3}, &problem));
    assert_false(pins_put(&pins, &(struct pin){.place.at.number = 0}, &problem));
    assert_int_equal(pins.count, PINS_MAX);
    pins_free(&pins);
}

TEST(an_unsaved_pin_waits_for_the_next_run)
{
    const char *file = "[module 9]\npin40001 = Saved\n";
    struct site *site = load(file);
    struct reference at = {TABLE_INPUT_REGISTERS, 4};
    struct text names = {0};
    struct problem problem;
    struct pin pin;
    int count;
    assert_true(pin_parse(at, "Room, int16, 0.1, K", &pin, &problem));
    assert_true(pins_put(&site->modules[9]->pins, &pin, &problem));
    assert_true(unsaved_keep(site, &count, &problem));
    site_free(site);

    site = load(file);
    assert_true(unsaved_list(site, &names, &problem));
    assert_string_equal(names.s, "Room (module 9)");
    assert_true(unsaved_restore(site, &problem));
    expect_text(saved(site).s, "pin30005 = Room, int16, 0.1, K");
}

TEST(a_unit_never_comes_back_as_a_scale_or_an_order)
{
    static const char *const refused[] = {"１０", "0。1", "ｃｄａｂ", "1、5"};
    static const char *const kept[] = {"ｋＷ", "１０Ｖ", "转／分", "%"};
    struct pin pin = {.place.at = {TABLE_HOLDING_REGISTERS, 0}, .name = "Load"};
    struct problem problem;
    for (int i = 0; i < COUNT(refused); i++)
        expect(!pin_set_unit(&pin, refused[i], &problem), "%s", refused[i]);
    for (int i = 0; i < COUNT(kept); i++) {
        struct site *site = load("[module 9]\n");
        assert_true(pin_set_unit(&pin, kept[i], &problem));
        assert_true(pins_put(&site->modules[9]->pins, &pin, &problem));
        site = load(saved(site).s);
        assert_string_equal(pin_label(&site->modules[9]->pins.list[0], 7).s,
                            label_of("7 %s", kept[i]).s);
        site_free(site);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_pin_may_be_written_in_several_ways),
        cmocka_unit_test(a_pin_that_makes_no_sense_is_a_slip_and_stays_in_the_file),
        cmocka_unit_test(keys_that_only_look_like_pins_stay_the_users_own),
        cmocka_unit_test(saving_changes_only_the_pins_that_changed),
        cmocka_unit_test(a_full_list_takes_a_change_but_no_more),
        cmocka_unit_test(an_unsaved_pin_waits_for_the_next_run),
        cmocka_unit_test(a_unit_never_comes_back_as_a_scale_or_an_order),
    };
    return RUN(tests);
}
