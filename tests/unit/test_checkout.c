/* SPDX-License-Identifier: MIT */
/* The checkout's walk on made-up snapshots, its results file, and the record. */
#include "job/checkout.h"
#include "job/report.h"
#include "job/verify.h"
#include "support/unit.h"

enum { GATE = 1, PUMPS = 5 };
static const char SITE[] = "[module 1]\nmodel = WJ70\ndi0 = Gate closed\ndi1 = Gate open\n"
                           "[module 5]\nmodel = WJ71\ndi2 = Float\n";

static struct catalog catalog;
static struct problem problem;
static struct value values[2][POINTS_MAX];
static struct device_view devices[2];
static struct snapshot snapshot;
static struct results results;
static struct site *site;
static struct cabinet cabinet;
static struct checkout walk;

static struct io_point input(int address, int channel)
{
    return (struct io_point){address, ITEM_DI, channel};
}

static struct io_point output(int address, int channel)
{
    return (struct io_point){address, ITEM_DO, channel};
}

static void put(const char *path, const char *text)
{
    write_file(path, text, strlen(text));
}

static int open_cabinet(void **state)
{
    (void)state;
    assert_true(catalog_load(&catalog, &problem));
    put("site.ini", SITE);
    remove("site.checkout.ini");
    site = site_new(&catalog);
    assert_true(site_load(site, "site.ini", &problem));
    assert_true(results_load(&results, "site.ini", &problem));
    for (int i = 0; i < COUNT(devices); i++) {
        int address = i ? PUMPS : GATE;
        devices[i] = (struct device_view){.id = i + 1,
                                          .address = address,
                                          .line = FACTORY_LINE,
                                          .identity = IDENTITY_PROVED,
                                          .contact = CONTACT_UP,
                                          .profile = site->modules[address]->model,
                                          .values = values[i]};
        for (int point = 0; point < POINTS_MAX; point++)
            values[i][point] = (struct value){.quality = QUALITY_GOOD};
    }
    snapshot = (struct snapshot){.wall_time = 1772448127 * SECOND,
                                 .bus.line = FACTORY_LINE,
                                 .device_count = COUNT(devices),
                                 .devices = devices};
    cabinet = (struct cabinet){&snapshot, site, &results};
    assert_true(checkout_begin(&walk, &cabinet, GATE));
    return 0;
}

static int close_cabinet(void **state)
{
    (void)state;
    results_free(&results);
    site_free(site);
    catalog_free(&catalog);
    catalog = (struct catalog){0};
    return 0;
}

static void flip(struct io_point at)
{
    int i = at.address == PUMPS;
    struct value *value = &values[i][devices[i].profile->point_indexes[at.item][at.channel]];
    value->raw = !value->raw;
    value->edges++;
    value->changed_at = value->read_at = snapshot.now;
}

static enum sighting look(void)
{
    enum sighting sighting = checkout_watch(&walk, &cabinet, &problem);
    snapshot.now += SECOND;
    return sighting;
}

static enum sighting operate(struct io_point at)
{
    flip(at);
    look();
    flip(at);
    return look();
}

/* As another run would find it. */
static struct channel_result saved(struct io_point at)
{
    struct results read = {0};
    expect(results_load(&read, "site.ini", &problem), "%s", problem.text);
    struct channel_result result = results_get(&read, at, cabinet_model(&cabinet, at.address));
    results_free(&read);
    return result;
}

static struct text saved_remark(struct io_point at)
{
    struct channel_result result = saved(at);
    return cabinet_remark(&cabinet, &result);
}

TEST(an_input_passes_when_it_has_changed_and_changed_back)
{
    assert_int_equal(look(), SEEN_NOTHING);
    flip(input(GATE, 0));
    assert_int_equal(look(), SEEN_CHANGE);
    assert_int_equal(look(), SEEN_NOTHING);
    assert_int_equal(saved(input(GATE, 0)).kind, RESULT_UNTESTED);
    flip(input(GATE, 0));
    assert_int_equal(look(), SEEN_PASS);
    assert_int_equal(saved(input(GATE, 0)).kind, RESULT_PASS);
    expect_text(saved(input(GATE, 0)).time, "2026-03-0");
    assert_true(io_point_same(walk.at, input(GATE, 1)));

    flip(input(GATE, 1)); /* both edges between two snapshots */
    flip(input(GATE, 1));
    assert_int_equal(look(), SEEN_PASS);
}

TEST(edges_from_before_the_wait_prove_nothing)
{
    operate(input(GATE, 1));
    assert_int_equal(operate(input(GATE, 0)), SEEN_PASS);
    assert_int_equal(look(), SEEN_NOTHING);
    assert_int_equal(saved(input(GATE, 0)).others.count, 0);
    assert_int_equal(saved(input(GATE, 1)).kind, RESULT_UNTESTED);
}

TEST(a_crossed_wire_is_named_on_any_module)
{
    flip(input(PUMPS, 2));
    assert_int_equal(look(), SEEN_OTHER);
    flip(input(GATE, 1));
    assert_int_equal(look(), SEEN_OTHER);
    assert_true(checkout_judge(&walk, &cabinet, RESULT_FAIL, &problem));
    assert_int_equal(saved(input(GATE, 0)).kind, RESULT_FAIL);
    expect_text(saved_remark(input(GATE, 0)).s, "Moved instead: DI1");
    expect_text(saved_remark(input(GATE, 0)).s, "Gate open, module 5 (05h) DI2");

    checkout_go_to(&walk, &cabinet, input(GATE, 0));
    assert_int_equal(operate(input(GATE, 0)), SEEN_PASS);
    assert_string_equal(saved_remark(input(GATE, 0)).s, "");
}

TEST(a_bridged_input_is_named_beside_the_pass)
{
    for (int edge = 0; edge < 2; edge++) {
        flip(input(GATE, 0));
        flip(input(GATE, 3));
        look();
    }
    assert_int_equal(saved(input(GATE, 0)).kind, RESULT_PASS);
    expect_text(saved_remark(input(GATE, 0)).s, "in step with it: DI3");
}

TEST(a_bridge_to_a_module_that_is_polled_later_is_named)
{
    flip(input(GATE, 0));
    flip(input(PUMPS, 2));
    look();
    flip(input(GATE, 0));
    assert_int_equal(look(), SEEN_PASS);
    expect_text(saved_remark(input(GATE, 0)).s, "in step with it: module 5 (05h) DI2");
}

TEST(a_bridge_to_the_input_that_has_just_passed_is_named)
{
    for (int edge = 0; edge < 4; edge++) {
        flip(input(GATE, 0));
        flip(input(GATE, 1));
        look();
        snapshot.now -= SECOND / 2;
    }
    expect_text(saved_remark(input(GATE, 0)).s, "in step with it: DI1");
    expect_text(saved_remark(input(GATE, 1)).s, "in step with it: DI0");

    flip(input(GATE, 1)); /* a bounce by itself */
    look();
    assert_int_equal(operate(input(GATE, 2)), SEEN_PASS);
    assert_string_equal(saved_remark(input(GATE, 2)).s, "");
}

TEST(a_pulse_counts_only_if_the_output_went_and_came_back)
{
    checkout_go_to(&walk, &cabinet, output(GATE, 0));
    flip(output(GATE, 0)); /* by something else, so the pulse has nothing to do */
    checkout_take_pulse(&walk, &cabinet, PULSE_DONE);
    assert_false(checkout_judge(&walk, &cabinet, RESULT_PASS, &problem));
    flip(output(GATE, 0));
    checkout_take_pulse(&walk, &cabinet, PULSE_STRANDED);
    assert_false(checkout_judge(&walk, &cabinet, RESULT_PASS, &problem));
    checkout_take_pulse(&walk, &cabinet, PULSE_DONE);
    assert_true(checkout_judge(&walk, &cabinet, RESULT_PASS, &problem));
}

TEST(the_input_that_has_just_passed_may_bounce)
{
    operate(input(GATE, 0));
    flip(input(GATE, 0));
    assert_int_equal(look(), SEEN_NOTHING);
    flip(input(GATE, 0));
    assert_int_equal(look(), SEEN_OTHER);
}

TEST(a_power_cut_passes_nothing)
{
    flip(input(GATE, 0));
    assert_int_equal(look(), SEEN_CHANGE);
    devices[0].found_at = snapshot.now; /* lost and found between two snapshots */
    flip(input(GATE, 0));
    assert_int_equal(look(), SEEN_NOTHING);
    assert_false(walk.changed);
    assert_int_equal(operate(input(GATE, 0)), SEEN_PASS);
}

TEST(only_a_pulsed_output_passes_on_the_users_word)
{
    assert_false(checkout_judge(&walk, &cabinet, RESULT_PASS, &problem));
    checkout_go_to(&walk, &cabinet, output(GATE, 0));
    assert_false(checkout_judge(&walk, &cabinet, RESULT_PASS, &problem));
    walk.pulsed = true;
    assert_true(checkout_judge(&walk, &cabinet, RESULT_PASS, &problem));
    assert_int_equal(saved(output(GATE, 0)).kind, RESULT_PASS);
    assert_false(checkout_judge(&walk, &cabinet, RESULT_PASS, &problem));
}

TEST(the_walk_ends_and_resumes_at_what_was_skipped)
{
    int steps = 0;
    operate(input(GATE, 0));
    for (; !walk.finished; steps++)
        assert_true(
            checkout_judge(&walk, &cabinet, steps == 2 ? RESULT_SKIPPED : RESULT_FAIL, &problem));
    assert_string_equal(tally_label(cabinet_tally(&cabinet, NO_ADDRESS)).s,
                        "1 passed, 19 failed, 1 not tested");
    assert_true(checkout_begin(&walk, &cabinet, PUMPS));
    assert_true(io_point_same(walk.at, input(GATE, 3)));

    checkout_go_to(&walk, &cabinet, input(GATE, 0));
    assert_true(checkout_judge(&walk, &cabinet, RESULT_SKIPPED, &problem));
    assert_int_equal(saved(input(GATE, 0)).kind, RESULT_PASS);
}

TEST(the_walk_passes_over_a_dead_module)
{
    devices[1].contact = CONTACT_DOWN;
    while (!walk.finished)
        assert_true(checkout_judge(&walk, &cabinet, RESULT_FAIL, &problem));
    assert_int_equal(cabinet_tally(&cabinet, GATE).untested, 0);
    assert_int_equal(cabinet_tally(&cabinet, PUMPS).failed, 0);
}

TEST(a_module_that_cannot_be_asked_is_not_blamed)
{
    devices[1].identity = IDENTITY_EXPECTED; /* as after a PLC has had the bus */
    assert_false(cabinet_check_module(&cabinet, PUMPS, &problem));
    expect_text(problem.text, "has yet to be identified");
    assert_false(device_check_certain(&devices[1], &problem));
    expect_text(problem.text, "has yet to be identified");
    devices[1].contact = CONTACT_DOWN;
    assert_false(cabinet_check_module(&cabinet, PUMPS, &problem));
    expect_text(problem.text, "Check its power");
    snapshot.bus.mode = BUS_YIELDED;
    assert_false(cabinet_check_module(&cabinet, PUMPS, &problem));
    expect_text(problem.text, "Another master");
    assert_true(cabinet_check_module(&cabinet, GATE, &problem)); /* it is overheard */
    snapshot.bus.port_lost = true;
    assert_false(cabinet_check_module(&cabinet, PUMPS, &problem));
    expect_text(problem.text, "Plug the adapter in");
}

TEST(results_follow_their_module_and_no_other)
{
    const struct profile *wj70 = devices[0].profile;
    operate(input(GATE, 0));
    devices[0].profile = devices[1].profile;
    assert_int_equal(cabinet_tally(&cabinet, GATE).passed, 0);
    assert_int_equal(results_get(&results, input(GATE, 0), devices[1].profile).kind,
                     RESULT_UNTESTED);
    assert_true(results_move_module(&results, GATE, 9, &problem));
    assert_int_equal(results_get(&results, input(GATE, 0), wj70).kind, RESULT_UNTESTED);
    assert_int_equal(results_get(&results, input(9, 0), wj70).kind, RESULT_PASS);
    assert_true(results_forget_module(&results, 9, &problem));
    assert_null(strstr(read_file("site.checkout.ini").s, "[channel"));
}

TEST(notes_read_back_and_edits_by_others_stay)
{
    static const char *const notes[] = {"a ; b # c", "\"quoted\"", "端子松动 ；已紧固", "x = [y]"};
    put("site.checkout.ini", "\xEF\xBB\xBF[Channel 05h DI2]\r\n  Result: PASS ; by hand\r\n");
    for (int i = 0; i < COUNT(notes); i++) {
        assert_true(checkout_note(&cabinet, input(GATE, i), notes[i], &problem));
        assert_string_equal(saved(input(GATE, i)).note, notes[i]);
    }
    assert_int_equal(saved(input(PUMPS, 2)).kind, RESULT_PASS);
}

TEST(a_file_that_is_not_understood_is_left_alone)
{
    static const char *const files[][2] = {
        {"[checkout]\nversion = 2\n", "format version 2"},
        {"[channel 1 di0]\nresult = maybe\n", "site.checkout.ini:2:"},
        {"[channel 1 di0]\nphoto = a.jpg\n", "no key 'photo'"},
        {"[channel 1 di0]\nresult = pass\nresult = fail\n", "twice"},
        {"[channel 1 di0]\n[channel 01h di0]\n", "twice"},
        {"[channel 1 di999]\n", "no channel"},
    };
    for (int i = 0; i < COUNT(files); i++) {
        put("site.checkout.ini", files[i][0]);
        assert_int_equal(operate(input(GATE, 0)), SEEN_UNSAVED);
        expect_text(problem.text, files[i][1]);
        assert_string_equal(read_file("site.checkout.ini").s, files[i][0]);
        assert_int_equal(cabinet_tally(&cabinet, NO_ADDRESS).passed, 0);
    }
}

TEST(details_are_saved_in_the_site_file)
{
    site_rename(&site->details[DETAIL_CUSTOMER], "Mill ; North");
    site_rename(&site->details[DETAIL_JOB], "7");
    assert_true(site_save(site, "site.ini", &problem));
    site_rename(&site->details[DETAIL_JOB], "");
    site_rename(&site->details[DETAIL_TECHNICIAN], "Li");
    assert_true(site_save(site, "site.ini", &problem));
    expect_text(read_file("site.ini").s,
                "[record]\ncustomer = \"Mill ; North\"\ntechnician = Li\n");
    struct site *again = site_new(&catalog);
    assert_true(site_load(again, "site.ini", &problem));
    assert_string_equal(site_detail(again, DETAIL_CUSTOMER), "Mill ; North");
    assert_int_equal(again->remark_count, 0);
    site_free(again);
}

static bool record_has(const char *words)
{
    static char page[1 << 16];
    assert_true(report_write("record.html", &cabinet, false, &problem));
    FILE *file = fopen("record.html", "r");
    assert_non_null(file);
    page[fread(page, 1, sizeof page - 1, file)] = '\0';
    fclose(file);
    return strstr(page, words);
}

TEST(the_record_is_complete_only_when_all_has_passed)
{
    site_rename(&site->details[DETAIL_CUSTOMER], "<script>");
    assert_true(record_has("&#60;script&#62;"));
    while (!walk.finished) {
        assert_true(record_has("Not complete"));
        walk.pulsed = true;
        if (walk.at.item == ITEM_DI)
            operate(walk.at);
        else
            assert_true(checkout_judge(&walk, &cabinet, RESULT_PASS, &problem));
    }
    assert_true(record_has("Complete: every channel has passed"));
    devices[1].contact = CONTACT_DOWN;
    assert_true(record_has("Not complete"));
    assert_true(record_has("missing (it is listed, but did not answer)"));
}

static void pass_the_rest(void)
{
    while (!walk.finished) {
        walk.pulsed = true;
        if (walk.at.item == ITEM_DI)
            operate(walk.at);
        else
            assert_true(checkout_judge(&walk, &cabinet, RESULT_PASS, &problem));
    }
}

TEST(a_module_that_the_plc_cannot_reach_keeps_the_record_incomplete)
{
    static const struct line lines[] = {
        {.baud = 19200}, {.baud = 2400}, {.baud = 9600, .parity = PARITY_EVEN}};
    pass_the_rest();
    for (int i = 0; i < COUNT(lines); i++) {
        devices[1].line = lines[i];
        site_adopt(site, &snapshot.bus, &devices[1]);
        assert_true(record_has("2 of 2 modules are as listed"));
        assert_true(record_has("does not reach it"));
        assert_true(record_has("Not complete"));
    }
    devices[1].line = FACTORY_LINE;
    site_adopt(site, &snapshot.bus, &devices[1]);
    assert_true(record_has("Complete: every channel has passed"));
}

TEST(a_pass_after_another_input_moved_instead_says_so)
{
    operate(input(PUMPS, 2));
    operate(input(GATE, 1));
    assert_int_equal(operate(input(GATE, 0)), SEEN_PASS);
    expect_text(saved_remark(input(GATE, 0)).s, "Moved instead at first: DI1");
    expect_text(saved_remark(input(GATE, 0)).s, "Gate open, module 5 (05h) DI2");
    assert_true(record_has("Gate closed passed, but its wiring is in doubt. Moved instead at"));

    assert_true(results_move_module(&results, PUMPS, 9, &problem));
    expect_text(saved_remark(input(GATE, 0)).s, "Gate open, module 9 (09h) di2");

    checkout_go_to(&walk, &cabinet, input(GATE, 0));
    assert_int_equal(operate(input(GATE, 0)), SEEN_PASS);
    assert_false(record_has("in doubt"));
}

TEST(only_what_moved_before_the_input_has_moved_instead)
{
    flip(input(GATE, 0));
    look();
    operate(input(GATE, 3));
    flip(input(GATE, 0));
    assert_int_equal(look(), SEEN_PASS);
    assert_string_equal(saved_remark(input(GATE, 0)).s, "");

    flip(input(PUMPS, 2)); /* a bridge, whose module is polled first */
    assert_int_equal(look(), SEEN_OTHER);
    flip(input(GATE, 1));
    look();
    flip(input(PUMPS, 2));
    flip(input(GATE, 1));
    assert_int_equal(look(), SEEN_PASS);
    assert_null(strstr(saved_remark(input(GATE, 1)).s, "instead"));
    assert_true(record_has("Gate open passed, but its wiring is in doubt. Moved in step"));
}

#define WALK(test) cmocka_unit_test_setup_teardown(test, open_cabinet, close_cabinet)

int main(void)
{
    const struct CMUnitTest tests[] = {
        WALK(an_input_passes_when_it_has_changed_and_changed_back),
        WALK(edges_from_before_the_wait_prove_nothing),
        WALK(a_crossed_wire_is_named_on_any_module),
        WALK(a_bridged_input_is_named_beside_the_pass),
        WALK(a_bridge_to_a_module_that_is_polled_later_is_named),
        WALK(a_bridge_to_the_input_that_has_just_passed_is_named),
        WALK(a_pulse_counts_only_if_the_output_went_and_came_back),
        WALK(the_input_that_has_just_passed_may_bounce),
        WALK(a_power_cut_passes_nothing),
        WALK(only_a_pulsed_output_passes_on_the_users_word),
        WALK(the_walk_ends_and_resumes_at_what_was_skipped),
        WALK(the_walk_passes_over_a_dead_module),
        WALK(a_module_that_cannot_be_asked_is_not_blamed),
        WALK(results_follow_their_module_and_no_other),
        WALK(notes_read_back_and_edits_by_others_stay),
        WALK(a_file_that_is_not_understood_is_left_alone),
        WALK(details_are_saved_in_the_site_file),
        WALK(the_record_is_complete_only_when_all_has_passed),
        WALK(a_module_that_the_plc_cannot_reach_keeps_the_record_incomplete),
        WALK(a_pass_after_another_input_moved_instead_says_so),
        WALK(only_what_moved_before_the_input_has_moved_instead),
    };
    return RUN(tests);
}
