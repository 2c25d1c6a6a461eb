/* SPDX-License-Identifier: MIT */
/* Masks, slips in site files, and what saving leaves alone. */
#include "store/unsaved.h"
#include "store/watch_log.h"
#include "support/unit.h"

#include <sys/stat.h>
#include <unistd.h>

static struct catalog catalog;
static struct problem problem;

static void put(const char *path, const char *text)
{
    write_file(path, text, strlen(text));
}

static struct site *open_site(const char *text)
{
    if (!catalog.count)
        assert_true(catalog_load(&catalog, &problem));
    struct site *site = site_new(&catalog);
    put("site.ini", text);
    expect(site_load(site, "site.ini", &problem), "%s", problem.text);
    return site;
}

TEST(a_mask_is_read_only_where_it_is_plain)
{
    static const struct {
        const char *text;
        int mask;
    } plain[] = {{"15", 15},   {"0F", 15},      {"0x0F", 15}, {"0Fh", 15},  {"0b11", 3},
                 {"0B", 11},   {"1B", 27},      {"03", 3},    {"0003", 3},  {"10", 10},
                 {"101", 101}, {"00000000", 0}, {"B1", 177},  {"0B1h", 177}};
    static const char *const ambiguous[] = {"0B1",      "0B101", "00000011", "00000001", "0001",
                                            "10000000", "010",   "015",      "11b"};
    uint64_t mask;
    for (int i = 0; i < COUNT(plain); i++) {
        expect(parse_mask(plain[i].text, &mask, &problem), "%s", problem.text);
        assert_int_equal(mask, plain[i].mask);
    }
    for (int i = 0; i < COUNT(ambiguous); i++) {
        expect(!parse_mask(ambiguous[i], &mask, &problem), "%s was read", ambiguous[i]);
        expect_text(problem.text, "more than one way");
    }
}

TEST(a_slip_gets_its_line_and_the_likely_word)
{
    static const char *const cases[][2] = {
        {"power_on = 0", "site.ini:3: 'power_on' was skipped. Did you mean 'poweron'?"},
        {"baudrate = 19200", "'baud'?"},
        {"baudrate = 19200bps", "'baud'?"},
        {"baud_rate = 1920", "'baud'?"},
        {"speed = 19200 Baud", "'baud'?"},
        {"protocoll = rtu", "'protocol'?"},
        {"protokol = Modbus RTU", "'protocol'?"},
        {"modell = WJ56", "'model'?"},
        {"chksum = enable", "'checksum'?"},
        {"poweron3 = off", "'poweron'?"},
        {"poweron12 = an", "'poweron'?"},
        {"power on state = all off", "'poweron'?"},
        {"pull_ups = enabled", "'pullup'?"},
        {"adress = 3", "'[module 3]'?"},
        {"slave_id = 3", "'[module 3]'?"},
        {"[serial]\nbaudrate = 19200bps", "under [bus]"},
        {"Pull-Ups = on", "'pullup'?"},
        {"partiy = even", "'parity'?"},
        {"mode = WJ70", "'model'?"},
        {"波特率 = 9600", "'baud'?"},
        {"d03 = Horn", "'do3'?"},
        {"address = 5", "'[module 5]'?"},
        {"poweron = 00000011", "site.ini:3: poweron: '00000011' can be read"},
        {"[modul 3]\nmodel = WJ70",
         "site.ini:3: '[modul 3]' was skipped. Did you mean '[module 3]'?"},
        {"poweron = 1\npoweron = 0x01\npoweron = 2", "site.ini:5: 'poweron' has another value"},
        {"[bus]\nbaud = 9600\nbaud = 19200", "site.ini:5: 'baud' has another value"},
        {"[module-3]", "'[module 3]'?"},
        {"[3]\nbaud = 9600", "'[module 3]'?"},
        {"[rack 4]\nmodel = WJ70", "site.ini:4: 'model' was skipped here"},
        {"[buss]\nbaud = 19200", "under [bus]"},
        {"[bus]\nbaud_rate = 19200", "'baud'?"},
        {"[bus]\nchecksum = on", "under [module N]"},
    };
    for (int i = 0; i < COUNT(cases); i++) {
        struct site *site = open_site(label_of("[module 2]\nmodel = WJ65\n%s\n", cases[i][0]).s);
        expect(site_slip_count(site) == 1, "%s: %d slips", cases[i][0], site_slip_count(site));
        expect_text(site_remark_text(site, &site->remarks[0]).s, cases[i][1]);
        site_free(site);
    }
}

TEST(the_users_own_keys_are_no_slips)
{
    struct site *site = open_site("[bus]\nname = Hall\nrevision = 3\n[module 2]\nowner = Plant 2\n"
                                  "note = x\ndate = 2024\nmode = auto\npower = 24\naddress = 2\n"
                                  "model_year = 2020\nnameplate = A\n[plc 1]\nmodel = S7\n"
                                  "[spare]\nmodel = WJ65\n[notes]\nby = me\n");
    assert_int_equal(site_slip_count(site), 0);
    assert_int_equal(site->remark_count, 13);
    assert_string_equal(site->remarks[2].text, "[module 2] owner");
    site_free(site);
}

TEST(a_word_in_its_own_right_is_no_slip_though_it_is_near_a_key)
{
    static const char *const lines[] = {
        "modem = 4G",     "band = 868 MHz",   "power_in = 24 V",     "polarity = NPN",
        "type = valve",   "speed = 1450 rpm", "stop = red button",   "party = Acme",
        "pulley = 80 mm", "checked = May",    "adress = 1 High St.", "versions = 2",
    };
    for (int i = 0; i < COUNT(lines); i++) {
        struct site *site = open_site(label_of("[module 2]\nmodel = WJ65\n%s\n", lines[i]).s);
        expect(site->remark_count == 1 && !site_slip_count(site), "%s", lines[i]);
        site_free(site);
    }
}

TEST(a_module_deleted_in_an_editor_stays_deleted)
{
    struct site *site = open_site("[bus]\nversion = 1\n[module 1]\n[module 2]\nname = Old\n");
    put("site.ini", "[bus]\nversion = 1\n[module 1]\n");
    site_rename(&site->modules[1]->name, "Belt");
    for (int i = 0; i < 2; i++) {
        assert_true(site_save(site, "site.ini", &problem));
        assert_string_equal(read_file("site.ini").s,
                            "[bus]\nversion = 1\n[module 1]\nname = Belt\n");
    }
    site_free(site);
}

TEST(replacing_respects_mode_owner_and_links)
{
    struct stat status;
    uid_t owner = getuid() ? getuid() : 1234;
    put("kept", "old");
    assert_int_equal(chown("kept", owner, (gid_t)-1), 0);
    assert_int_equal(chmod("kept", 0440), 0);
    assert_false(file_replace("kept", "new", 3, &problem));
    expect_text(problem.text, "read-only");
    assert_string_equal(read_file("kept").s, "old");
    assert_int_equal(chmod("kept", 0640), 0);
    put("kept", "newer");
    assert_int_equal(stat("kept", &status), 0);
    assert_int_equal(status.st_uid, owner);
    assert_int_equal(status.st_mode & 0777, 0640);
    assert_int_equal(link("kept", "twin"), 0);
    put("kept", "new");
    assert_string_equal(read_file("twin").s, "new");
}

TEST(a_torn_row_is_ended_before_the_next)
{
    static const char *const cases[][2] = {
        {"a\nb,1", "a\nb,1\n"}, {"\"a\"\nb,\"Pump, ", "\"a\"\nb,\"Pump, \"\n"}, {"a\n", "a\n"}};
    struct site *site = open_site("");
    for (int i = 0; i < COUNT(cases); i++) {
        put("log.csv", cases[i][0]);
        record_file_close(watch_log_open("log.csv", site, &(struct watch_columns){0}, &problem));
        assert_string_equal(read_file("log.csv").s, cases[i][1]);
    }
    site_free(site);
}

TEST(unsaved_names_gather_until_they_are_taken)
{
    static const char text[] = "[module 1]\nmodel = WJ65\nname = Saved\n";
    struct text names = {0}, none = {0};
    int count;
    for (int channel = 0; channel < 2; channel++) {
        struct site *site = open_site(text);
        site_rename_channel(site->modules[1], ITEM_DO, channel, channel ? "泵 ；1" : "Horn");
        assert_true(unsaved_keep(site, &count, &problem));
        assert_int_equal(count, 1);
        site_free(site);
    }
    struct site *site = open_site(text), *other = site_new(&catalog);
    assert_true(unsaved_list(other, &none, &problem));
    assert_true(unsaved_list(site, &names, &problem));
    assert_string_equal(names.s, "Horn (module 1), 泵 ；1 (module 1)");
    assert_true(unsaved_restore(site, &problem));
    assert_string_equal(site_channel_name(site, 1, ITEM_DO, 0), "Horn");
    site_free(site);
    site = open_site(text);
    assert_true(unsaved_list(site, &none, &problem));
    assert_string_equal(none.s, "");
    site_free(site);
    site_free(other);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_mask_is_read_only_where_it_is_plain),
        cmocka_unit_test(a_slip_gets_its_line_and_the_likely_word),
        cmocka_unit_test(the_users_own_keys_are_no_slips),
        cmocka_unit_test(a_word_in_its_own_right_is_no_slip_though_it_is_near_a_key),
        cmocka_unit_test(a_module_deleted_in_an_editor_stays_deleted),
        cmocka_unit_test(replacing_respects_mode_owner_and_links),
        cmocka_unit_test(a_torn_row_is_ended_before_the_next),
        cmocka_unit_test(unsaved_names_gather_until_they_are_taken),
    };
    int failures = RUN(tests);
    catalog_free(&catalog);
    return failures;
}
