/* SPDX-License-Identifier: MIT */
/* Values, site files and profiles, as people type and save them. */
#include "support/unit.h"

#include "os/ini_file.h"
#include "store/csv.h"
#include "store/recent.h"
#include "store/site.h"

static struct catalog catalog;
static struct problem problem;

static struct site *site_of(const char *text)
{
    if (!catalog.count)
        assert_true(catalog_load(&catalog, &problem));
    struct site *site = site_new(&catalog);
    write_file("site.ini", text, strlen(text));
    if (site_load(site, "site.ini", &problem))
        return site;
    site_free(site);
    return NULL;
}

TEST(addresses_are_read_in_every_spelling)
{
    static const char *const seventeens[] = {"17", "017", "0x11", "0X11", "11h", "11H", "17 (11h)"};
    static const char *const bad[] = {
        "", "256", "-1", "1x", "0x", "h", "1.5", "17 (12h)", "99999999999999999999"};
    int address;
    for (int i = 0; i < COUNT(seventeens); i++)
        expect(parse_address(seventeens[i], &address, &problem) && address == 17, "%s",
               seventeens[i]);
    assert_true(parse_address("0A", &address, &problem) && address == 10);
    assert_true(parse_address("0b", &address, &problem) && address == 11);
    for (int i = 0; i < COUNT(bad); i++)
        expect(!parse_address(bad[i], &address, &problem), "%s", bad[i]);
}

TEST(a_site_reads_the_same_however_it_was_saved)
{
    static const char *const files[] = {
        "[bus]\nbaud = 19200\n\n[module 17]\nmodel = WJ65\nname = 泵房 1\ndo2 = Pump\npoweron = "
        "0x03\n",
        "\xEF\xBB\xBF[BUS]\r\nBaud=19200\r\n[Module 0x11]\r\nMODEL=wj65-485\r\nName=泵房 "
        "1\r\nDO2=Pump\r\nPowerOn=3",
        "  [ bus ]\r    baud : 19200 ; fast\r\t[module11h] ; here\r  name = \"泵房 1\"\r   do 2 = "
        "Pump\r  poweron=03h # two\r model = WJ65\r",
        "[bus]\nbaud=19200\n[module 17]\nmodel=WJ65\nname=\xB1\xC3\xB7\xBF "
        "1\ndo2=Pump\npoweron=0b11\ncolour=red\n[notes]\nx=y\n",
        "；注释\n［bus］\nbaud＝19200\n【module 17】\nmodel＝　WJ65\nname＝泵房 "
        "1\ndo2＝Pump\npoweron＝3\n",
    };
    for (int i = 0; i < COUNT(files); i++) {
        struct site *site = site_of(files[i]);
        expect(site, "file %d: %s", i, problem.text);
        assert_int_equal(site->line.settings.line.baud, 19200);
        assert_int_equal(site_count(site), 1);
        assert_string_equal(site->modules[17]->model->name, "wj65");
        assert_string_equal(site_name(site, 17), "泵房 1");
        assert_string_equal(site_channel_name(site, 17, ITEM_DO, 2), "Pump");
        assert_int_equal(site->modules[17]->stored[ITEM_POWERON].value, 3);
        site_free(site);
    }
}

TEST(names_are_read_in_the_encoding_that_they_have)
{
    static const char *const names[][2] = {
        {"\xB1\xC3\xB7\xBF", "泵房"},
        {"caf\xE9 r\xE9serve", "café réserve"},
        {"B\xC3\xB6n\xC3\xBC \xFF", "Bönü ?"},
        {"Насос żółć ação", "Насос żółć ação"},
        {"Pump # 1", "Pump # 1"},
        {"1#泵", "1#泵"},
    };
    for (int i = 0; i < COUNT(names); i++) {
        struct site *site = site_of(label_of("[module 1]\nname = %s\n", names[i][0]).s);
        assert_string_equal(site_name(site, 1), names[i][1]);
        site_free(site);
    }
}

TEST(a_long_line_is_read_whole_and_a_huge_one_is_refused)
{
    char *text;
    assert_true(asprintf(&text, "; %0900d\n[module 1]\nname = %0900d ; why\n", 0, 7) > 0);
    struct site *site = site_of(text);
    assert_int_equal(strlen(site_name(site, 1)), 900);
    site_free(site);
    free(text);
    assert_true(asprintf(&text, "[module 1]\nname = %090000d\n", 7) > 0);
    assert_null(site_of(text));
    expect_text(problem.text, "site.ini:2: The line is longer");
    free(text);
}

TEST(a_fault_in_a_site_gets_file_line_and_cause)
{
    static const char *const cases[][2] = {
        {"[module 17]\n\n[module 11h]\n",
         "site.ini:3: [module 11h] is address 17 (11h), which line 1"},
        {"[module 300]\n", "site.ini:1: '300' is not an address"},
        {"[module 1]\nmodel = WJ99\n", "site.ini:2: There is no profile for 'WJ99'"},
        {"[module 1]\ndo7 = Horn\nmodel = WJ70\n", "site.ini:2: The WJ70 has outputs 0 to 3"},
        {"[module 1]\nmodel = WJ70\npoweron = 0x1F\n",
         "site.ini:3: The WJ70 has power-on outputs 0 to 3"},
        {"[module 1]\nmodel = WJ70\nparity = odd\n", "site.ini:3: The WJ70"},
        {"[bus]\nbaud = 96o0\n", "site.ini:2: '96o0' is not a baud rate"},
        {"[bus]\nversion = 2\n", "site.ini:2: The file has format version 2"},
        {"[bus]\n\njust words\n[module 1]\n", "site.ini:3: Expected"},
        {"[bus]\n[module 1", "site.ini:2: Expected"},
    };
    for (int i = 0; i < COUNT(cases); i++) {
        assert_null(site_of(cases[i][0]));
        expect_text(problem.text, cases[i][1]);
    }
}

TEST(saving_keeps_comments_spellings_and_unknown_keys)
{
    struct site *site = site_of("; Cabinet 3\r\n[bus]\r\nbaud = 9600\r\n\r\n[module 11h] ; "
                                "left\r\n  MODEL = WJ65-485\r\n  name = Old ; by the door\r\n"
                                "colour = red\r\ndi0 = Gone\r\n\r\n; spare\r\n[module 3]\r\nmodel "
                                "= WJ70\r\n[module 4]\r\nname = Dead\r\n[notes]\r\nby = me\r\n");
    assert_false(site_has_changes(site));
    site_rename(&site->modules[17]->name, "New ; \"one\"");
    site_rename_channel(site->modules[17], ITEM_DI, 0, "");
    site_rename_channel(site->modules[17], ITEM_DO, 1, "Horn");
    site_move(site, 3, 9);
    site_remove(site, 4);
    site_add(site, 5)->model = site->modules[9]->model;
    assert_true(site_has_changes(site));
    assert_true(site_save(site, "site.ini", &problem));
    assert_false(site_has_changes(site));
    struct text saved = read_file("site.ini");
    assert_string_equal(saved.s,
                        "; Cabinet 3\r\n[bus]\r\nbaud = 9600\r\nversion = 1\r\n\r\n[module 11h] ; "
                        "left\r\n  MODEL = WJ65-485\r\n"
                        "  name = \"New ; \"\"one\"\"\" ; by the door\r\ncolour = red\r\ndo1 = "
                        "Horn\r\n\r\n; spare\r\n[module 9]\r\nmodel = WJ70\r\n"
                        "[notes]\r\nby = me\r\n\r\n[module 5]\r\nmodel = WJ70\r\n");
    site_free(site);
    site = site_of(saved.s);
    assert_string_equal(site_name(site, 17), "New ; \"one\"");
    site_free(site);
}

TEST(saving_keeps_what_was_edited_by_hand_meanwhile)
{
    static const char edited[] =
        "[bus]\nversion = 1\n[module 1]\nname = By hand\n[module 2]\nname = Added\n";
    struct site *site = site_of("[module 1]\nname = First\n");
    write_file("site.ini", edited, strlen(edited));
    site_rename_channel(site->modules[1], ITEM_DI, 0, "Door");
    assert_true(site_save(site, "site.ini", &problem));
    assert_string_equal(
        read_file("site.ini").s,
        "[bus]\nversion = 1\n[module 1]\nname = By hand\ndi0 = Door\n[module 2]\nname = Added\n");
    assert_false(site_save(site, "no/such/folder.ini", &problem));
    expect_text(problem.text, "Cannot write no/such/folder.ini");
    site_free(site);
}

TEST(names_stay_text)
{
    struct text row = {0};
    struct site *site = site_of("[module 1]\nname = a\033[2Jb\xC2\x9B\n");
    assert_string_equal(site_name(site, 1), "a?[2Jb?");
    csv_add_text(&row, "=SUM(A1)");
    csv_add_text(&row, "-1,\"2\"");
    assert_string_equal(row.s, "'=SUM(A1)\"'-1,\"\"2\"\"\"");
    text_clear(&row);
    csv_add_text(&row, "＝A1");
    csv_add_text(&row, " @A1");
    assert_string_equal(row.s, "'＝A1' @A1");
    assert_int_equal(text_cells("泵房 1"), 6);
    site_free(site);
}

TEST(a_broken_profile_gets_file_line_and_cause)
{
#define HEAD "[profile]\nmodel = X\ninputs = 2\noutputs = 8\n"
    static const char *const cases[][2] = {
        {"[profile]\nmodle = X\n", "x.ini:2: There is no key 'modle'"},
        {"[profile]\ninputs = 99\n", "x.ini:2: '99' is not a number"},
        {"[profil]\n", "x.ini:1: There is no section"},
        {HEAD, "x.ini:1: A profile needs"},
        {HEAD "[ascii]\nread = ${addr}6\n", "x.ini:6: Give a command as"},
        {HEAD "[ascii]\nread = ${addr}6 -> !{dx:2}\n", "x.ini:6: '{dx:2}' does not start"},
        {HEAD "[ascii]\nread = ${addr}6 -> !{do:1}{di:1}\n", "x.ini:6: A field has too few digits"},
        {HEAD "[ascii]\nidentify = #{addr}{do:2} -> >\n", "x.ini:6: A write must send"},
        {HEAD "[modbus]\nfunctions = 1\ncoil_do = 0\ncoil_di = 4\n",
         "x.ini:5: Two groups of coils overlap"},
    };
    for (int i = 0; i < COUNT(cases); i++) {
        write_file("x.ini", cases[i][0], strlen(cases[i][0]));
        assert_null(profile_load("x.ini", &problem));
        expect_text(problem.text, cases[i][1]);
    }
}

TEST(a_new_model_needs_only_a_profile)
{
    static const char text[] = "[PROFILE]\r\n  Model = Acme-9\r\n  INPUTS=2\r\n  "
                               "outputs=12\r\n[Ascii]\r\nidentify = ${ADDR}m -> !{addr}acme9\r\n"
                               "read = @{addr} -> >{di:1}{do:3}\r\nwrite = @{addr}{do:3} -> >\r\n";
    struct path path = path_config("profiles/acme.ini");
    file_make_folders(path.s);
    write_file(path.s, text, strlen(text));
    struct virtual_bus *world = virtual_open("[module 7]|model=acme 9|di=2|do=0x801");
    virtual_scan(world, (struct scan_options){.last = 9});
    virtual_poll(world, SECOND);
    assert_string_equal(profile_model(virtual_view(world, 7)->profile), "Acme-9");
    assert_int_equal(mask_at(world, 7, ITEM_DO).value, 0x801);
    virtual_close(world);
    remove(path.s);
}

TEST(damaged_settings_are_reported_and_set_aside)
{
    struct recent recent = {"/dev/ttyUSB3", {19200, PARITY_EVEN, false}, {"/a ;b/site.ini"}},
                  loaded = {0};
    assert_true(recent_save(&recent, &problem) && recent_load(&loaded, &problem));
    assert_string_equal(loaded.site.s, recent.site.s);
    assert_true(line_same(loaded.line, recent.line));
    write_file(path_state("settings.ini").s, "[last]\nbaud = fast\n", 19);
    assert_false(recent_load(&loaded, &problem));
    assert_true(path_exists(path_state("settings.ini.damaged").s));
    assert_true(recent_load(&loaded, &problem));
    assert_string_equal(loaded.port, "");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(addresses_are_read_in_every_spelling),
        cmocka_unit_test(a_site_reads_the_same_however_it_was_saved),
        cmocka_unit_test(names_are_read_in_the_encoding_that_they_have),
        cmocka_unit_test(a_long_line_is_read_whole_and_a_huge_one_is_refused),
        cmocka_unit_test(a_fault_in_a_site_gets_file_line_and_cause),
        cmocka_unit_test(saving_keeps_comments_spellings_and_unknown_keys),
        cmocka_unit_test(saving_keeps_what_was_edited_by_hand_meanwhile),
        cmocka_unit_test(names_stay_text),
        cmocka_unit_test(a_broken_profile_gets_file_line_and_cause),
        cmocka_unit_test(a_new_model_needs_only_a_profile),
        cmocka_unit_test(damaged_settings_are_reported_and_set_aside),
    };
    int failed = RUN(tests);
    catalog_free(&catalog);
    return failed;
}
