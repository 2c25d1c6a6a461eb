/* SPDX-License-Identifier: MIT */
/* INI files as people type them: names, comments, full-width characters, titles and own keys. */
#include "support/unit.h"

#include "os/file_notes.h"
#include "store/recent.h"
#include "store/site.h"

static struct catalog catalog;
static struct problem problem;

static struct site *reopened(void)
{
    struct site *site = site_new(&catalog);
    if (site_load(site, "site.ini", &problem))
        return site;
    site_free(site);
    return NULL;
}

static struct site *site_of(const char *text)
{
    if (!catalog.count)
        assert_true(catalog_load(&catalog, &problem));
    write_file("site.ini", text, strlen(text));
    return reopened();
}

TEST(a_name_is_cut_only_at_what_is_plainly_a_comment)
{
    static const char *const cases[][2] = {
        {"24V #B feed", "24V #B feed"},
        {"泵 ；备用", "泵 ；备用"},
        {"泵；备用", "泵；备用"},
        {"Pump # 2", "Pump # 2"},
        {"a;b", "a;b"},
        {"１号泵（备用）：Ａ＝１，“左”", "１号泵（备用）：Ａ＝１，“左”"},
        {"12\" pipe ; note", "12\" pipe"},
        {"Pump # spare", "Pump"},
        {"泵 ； 备用", "泵"},
        {"泵 ；　备用", "泵"},
        {"泵 ；", "泵"},
        {"\"泵\" ；备用", "泵"},
        {"；备用", ""},
        {"\"a ; \"\"b\"\"\" ; note", "a ; \"b\""},
    };
    for (int i = 0; i < COUNT(cases); i++) {
        struct site *site = site_of(label_of("[module 1]\nname = %s\n", cases[i][0]).s);
        assert_string_equal(site_name(site, 1), cases[i][1]);
        site_free(site);
    }
}

static struct text random_name(uint64_t *seed)
{
    static const char *const pieces[] = {
        " ",  " ", " ",  "\"", "\"\"", ";",  "#",  "；", "＃", "=",  "＝",     ":",
        "：", "[", "]",  "】", "\\",   "//", "　", "“",  "”",  "'",  "%s",     "1",
        "２", "B", "泵", "é",  "24V",  "µΩ", "ģ",  "ʽ",  "🚨",  "，", "\u00A0", "\uFEFF"};
    struct text name = {0};
    uint32_t count = 1 + random_below(seed, random_below(seed, 8) ? 6 : 250);
    while (count--)
        text_append(&name, pieces[random_below(seed, COUNT(pieces))]);
    return name;
}

TEST(each_name_that_can_be_typed_comes_back_the_same)
{
    /* A name may take the place of one that has a comment of any kind. */
    static const char *const old_values[] = {
        "x",      "x ; note", "x # note", "x ； note", "\"x\" ；note",
        "1 #x y", "x ；y",    "；note",   "\"x;\" ;y", "x\t;note"};
    enum { ROUNDS = 60, MODULES = 12 };
    uint64_t seed = 16;
    for (int round = 0; round < ROUNDS; round++) {
        struct text file = {0};
        for (int address = 1; address <= MODULES; address++)
            text_add(&file, "[module %d]\nname%s%s\n", address, address % 2 ? " = " : "＝ ",
                     old_values[random_below(&seed, COUNT(old_values))]);
        struct site *site = site_of(file.s);
        site_rename(&site->details[DETAIL_CUSTOMER], random_name(&seed).s);
        for (int address = 1; address <= MODULES; address++) {
            struct text name = random_name(&seed);
            site_rename(&site->modules[address]->name, name.s);
            site_rename_channel(site->modules[address], ITEM_DO, 0, random_name(&seed).s);
            if (!strstr(name.s, "\uFEFF")) /* which is made harmless as it is typed */
                assert_string_equal(site_name(site, address), text_trim(name.s));
        }
        assert_true(site_save(site, "site.ini", &problem));
        struct site *again = reopened();
        expect(again, "round %d: %s", round, problem.text);
        assert_string_equal(site_detail(again, DETAIL_CUSTOMER),
                            site_detail(site, DETAIL_CUSTOMER));
        for (int address = 1; address <= MODULES; address++) {
            assert_string_equal(site_name(again, address), site_name(site, address));
            assert_string_equal(site_channel_name(again, address, ITEM_DO, 0),
                                site_channel_name(site, address, ITEM_DO, 0));
        }
        site_free(site);
        site_free(again);
    }
}

TEST(full_width_characters_are_plain_outside_names)
{
    struct site *site =
        site_of("＃注释\n［ｂｕｓ］\nｂａｕｄ：１９２００，８Ｎ２；快\n"
                "【module　１１ｈ】；左\nmodel＝“ＷＪ７０”　；注\nｄｏ２：１号：泵\n"
                "poweron＝０ｘ０３ #two\nchecksum = 1 #on\n");
    expect(site, "%s", problem.text);
    assert_int_equal(site->remark_count, 0);
    assert_string_equal(line_label(site_bus_line(site)).s, "19200 8N2");
    assert_string_equal(site->modules[17]->model->name, "wj70");
    assert_string_equal(site_channel_name(site, 17, ITEM_DO, 2), "１号：泵");
    assert_int_equal(site->modules[17]->stored[ITEM_POWERON].value, 3);

    site->modules[17]->settings.settings.checksum = false;
    site_move(site, 17, 4);
    assert_true(site_save(site, "site.ini", &problem));
    expect_text(read_file("site.ini").s, "[module 4]；左\n");
    expect_text(read_file("site.ini").s, "checksum = off ; #on\n");
    site_free(site);
}

TEST(a_pin_has_a_plain_format_between_its_name_and_its_unit)
{
    struct site *site = site_of(
        "[module 1]\nｐｉｎ４０００１＝１号（Ａ、Ｂ） #C，ｉｎｔ３２，ｃｄａｂ，０．５，％\n");
    assert_int_equal(site->remark_count, 0);
    assert_string_equal(pin_text(&site->modules[1]->pins.list[0]).s,
                        "１号（Ａ、Ｂ） #C, int32, cdab, 0.5, ％");
    site_free(site);
}

TEST(a_profile_may_have_a_title_and_full_width_characters)
{
    static const char text[] = "继电器板：四路\n========\n[profile]\nmodel＝板（４路）\n"
                               "description＝四路，常开 #B\ninputs＝４\noutputs＝４\n[ascii]\n"
                               "read＝￥｛addr｝６ －》 ！｛do：２｝｛di：２｝００\n";
    struct path path = path_config("profiles/board.ini");
    file_make_folders(path.s);
    write_file(path.s, text, strlen(text));
    catalog_free(&catalog);
    struct site *site = site_of("[module 1]\nmodel = 板（４路）\n");
    expect(site, "%s", problem.text);
    assert_int_equal(site->modules[1]->model->channels[ITEM_DO], 4);
    assert_string_equal(profile_text(site->modules[1]->model, TEXT_DESCRIPTION), "四路，常开 #B");
    site_free(site);
    remove(path.s);
}

TEST(a_title_is_passed_over_and_kept)
{
    static const char *const titles[] = {"Pump station 2", "一号泵房：控制柜",
                                         "Plant\n=====\n\nHall B", "Cabinet [left]", "Module list"};
    for (int i = 0; i < COUNT(titles); i++) {
        struct label text = label_of("%s\n[bus]\nversion = 1\n[module 1]\n", titles[i]);
        struct site *site = site_of(text.s);
        expect(site && !site->remark_count && site_count(site) == 1, "%s", titles[i]);
        assert_true(site_save(site, "site.ini", &problem));
        assert_string_equal(read_file("site.ini").s, text.s);
        site_free(site);
    }
}

TEST(a_broken_line_does_not_pass_for_a_title)
{
    static const char *const slips[][2] = {{"Baud 19200\n[module 1]\n", "'baud = 19200'?"},
                                           {"module 5\n[module 1]\n", "'[module 5]'?"}};
    static const char *const faults[] = {"Dear Sir,\nthank you.\n", "[bus\n[module 1]\n",
                                         "module 5]\n[module 1]\n"};
    for (int i = 0; i < COUNT(slips); i++) {
        struct site *site = site_of(slips[i][0]);
        assert_int_equal(site_slip_count(site), 1);
        expect_text(site->remarks[0].text, slips[i][1]);
        site_free(site);
    }
    for (int i = 0; i < COUNT(faults); i++) {
        assert_null(site_of(faults[i]));
        expect_text(problem.text, "site.ini:1: Expected");
    }
}

TEST(a_site_with_own_keys_can_be_simulated)
{
    static const char text[] = "Hall: B\nbaud = 19200\n[bus]\nmaster = S7-1200\n[record]\njob = 7\n"
                               "[module 2]\nmodel = WJ65\nprofile =\nparity =\nowner = Plant 2\n"
                               "power = 24 V\npoweron = 3\n[plc 1]\nmodel = S7\n";
    struct text note;
    site_free(site_of(text));
    while (file_note_take(&note))
        continue;
    struct sim *sim = sim_new(&catalog);
    expect(sim_load(sim, "site.ini", &problem), "%s", problem.text);
    assert_int_equal(sim->device_count, 1);
    assert_int_equal(sim->faults.master_count, 0);
    assert_true(sim->devices[0].powered);
    assert_string_equal(sim->devices[0].profile->name, "wj65");
    assert_int_equal(sim->devices[0].stored.line.baud, 19200);
    assert_int_equal(sim->devices[0].values[ITEM_POWERON], 3);
    assert_true(file_note_take(&note));
    expect_text(note.s, "master (line 4), [plc 1] (line 14), owner (line 11), power (line 12).");
    free(sim);

    site_free(site_of("[module 2]\nlatency = slow\n"));
    sim = sim_new(&catalog);
    assert_false(sim_load(sim, "site.ini", &problem));
    expect_text(problem.text, "site.ini:2: 'slow'");
    free(sim);
}

TEST(remembered_paths_come_back_byte_for_byte)
{
    static const char *const paths[] = {"/home/\xB1\xC3\xB7\xBF/site.ini", "/泵房（１）/site.ini"};
    for (int i = 0; i < COUNT(paths); i++) {
        struct recent recent = {"/dev/ttyUSB0", FACTORY_LINE, path_of("%s", paths[i])}, loaded;
        assert_true(recent_save(&recent, &problem) && recent_load(&loaded, &problem));
        assert_string_equal(loaded.site.s, paths[i]);
    }
}

TEST(a_title_may_have_a_comment)
{
    static const char *const titles[] = {"Cabinet 3 ; built: 2020", "Cabinet 3\t; baud = 300",
                                         "一号柜 ；日期：五月"};
    for (int i = 0; i < COUNT(titles); i++) {
        struct site *site = site_of(label_of("%s\n[module 1]\nname = Pump\n", titles[i]).s);
        expect(site && !site->remark_count, "%s", titles[i]);
        assert_string_equal(site_name(site, 1), "Pump");
        site_free(site);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_name_is_cut_only_at_what_is_plainly_a_comment),
        cmocka_unit_test(each_name_that_can_be_typed_comes_back_the_same),
        cmocka_unit_test(a_title_may_have_a_comment),
        cmocka_unit_test(full_width_characters_are_plain_outside_names),
        cmocka_unit_test(a_pin_has_a_plain_format_between_its_name_and_its_unit),
        cmocka_unit_test(a_profile_may_have_a_title_and_full_width_characters),
        cmocka_unit_test(a_title_is_passed_over_and_kept),
        cmocka_unit_test(a_broken_line_does_not_pass_for_a_title),
        cmocka_unit_test(a_site_with_own_keys_can_be_simulated),
        cmocka_unit_test(remembered_paths_come_back_byte_for_byte),
    };
    int failed = RUN(tests);
    catalog_free(&catalog);
    return failed;
}
