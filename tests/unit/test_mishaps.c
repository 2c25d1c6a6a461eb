/* SPDX-License-Identifier: MIT */
/* The doctor on the demo's bus, with each entry of the menu that breaks it. */
#include "support/unit.h"

#include "job/doctor.h"
#include "job/findings.h"
#include "os/clock.h"
#include "profile/interpret.h"
#include "sim/mishaps.h"

enum { MODULE_AT_HAND = 2 };

static const struct outcome_row {
    const char *name;
    const char *keys;             /* of all findings; empty where wjcon and a PLC both cope */
    const char *message, *advice; /* of the last one */
} rows[] = {
    {"Noise: a loose shield damages replies", "noisy", "were damaged", "120 ohms"},
    {"Stray bytes: the line has no bias", "stray-bytes", "such as 00", "bias resistors"},
    {"The adapter echoes", "echo", "came back", "echo off"},
    {"The adapter hands bytes over every 16 ms", "", "", ""},
    {"Some replies come late", "slow-module", "late", "lengthen the PLC's timeout"},
    {"A PLC polls the bus", "other-master", "Another master", "Only one master"},
    {"The adapter is pulled", "port-lost", "is gone", "Plug the adapter in"},
    {"The module dies", "no-reply@2", "does not answer", "power lamp"},
    {"The module becomes slow", "slow-module@2", "ms", "lengthen the PLC's timeout"},
    {"The module needs long silences", "needs-silence@2", "silence", "delay between requests"},
    {"The module's settings are lost", "other-line-settings@12", "2 (02h) WJ65 is silent",
     "needs no replacing"},
    {"The module is disconnected", "no-reply@2", "does not answer", "DATA wires"},
    {"The module pauses inside its replies", "reply-pauses@2", "paused", "between characters"},
    {"A PLC polls an address where nothing is", "other-master no-reply@20", "never answers",
     "PLC's list"},
    {"A PLC reads a table that a module lacks", "other-master refused-requests@2", "exception 1",
     "choose the table"},
    {"Two masters poll the bus", "other-master two-masters", "Two masters", "disconnect it"},
    {"A PLC polls, and A and B are swapped at the adapter", "unreadable-traffic", "no frames",
     "DATA+ and DATA-"},
    {"A and B are swapped at the adapter", "silent", "Nothing answers", "Swap DATA+"},
    {"The adapter reads 00 after each request", "stray-bytes", "such as 00", "bias resistors"},
    {"Opening the port glitches the line", "", "", ""},
    {"Another program takes bytes from the port", "noisy", "damaged", "First close"},
    {"A gateway puts its id before each packet", "stray-bytes", "The same stray bytes",
     "registration packet"},
    {"A meter swaps its CRC bytes", "malformed-replies@9", "CRC bytes are swapped", "CRC order"},
    {"A meter's replies lose their last byte", "malformed-replies@9", "last byte", "too early"},
    {"A meter's replies lose their first byte", "malformed-replies@9", "first byte", "reply delay"},
    {"A meter sends a byte count of two bytes", "malformed-replies@9", "takes two bytes",
     "standard mode"},
    {"A meter refuses requests that are for others", "wrong-address@9", "other addresses",
     "port of its own"},
    {"A meter answers under any address", "wrong-address", "whatever address", "port of its own"},
    {"A meter is often busy", "busy@9", "busy", "ask again"},
    {"A meter talks unasked", "unsolicited", "without being asked", "automatic reporting"},
    {"A meter needs two stop bits", "other-line-settings@9", "8N2", "A PLC reaches only"},
};

static struct findings findings;

struct demo {
    struct virtual_bus *world;
    struct site *site;
    struct breakage breakage;
};

static void open_demo(struct demo *demo, int seed)
{
    struct problem problem;
    *demo = (struct demo){0};
    demo->world =
        virtual_open("%s|[bus]|seed=%d", read_file(path_shipped("demo-bus.ini").s).s, seed);
    demo->site = site_new(&demo->world->catalog);
    assert_true(site_load(demo->site, path_shipped("demo-site.ini").s, &problem));
    virtual_scan(demo->world, (struct scan_options){.last = 16});
    virtual_poll(demo->world, 2 * SECOND);
}

static void close_demo(struct demo *demo)
{
    site_free(demo->site);
    virtual_close(demo->world);
}

static void bring_on(struct demo *demo, int mishap)
{
    struct sim *sim = demo->world->sim;
    const struct sim_device *module = sim_find(sim, label_of("%d", MODULE_AT_HAND).s);
    assert_true(breakage_add(&demo->breakage, sim, mishap, module));
}

static bool is_said_before(int index)
{
    return index > 0 && findings.list[index - 1].kind == findings.list[index].kind;
}

/* As F4 does it: an examination, or listening where nothing may be sent. Returns the keys. */
static struct text consult_doctor(struct demo *demo, bool with_addresses)
{
    struct text keys = {0};
    virtual_poll(demo->world, 3 * SECOND);
    if (!virtual_run(demo->world, job_examine, &(struct doctor_job){.last = 32}))
        virtual_poll(demo->world, 25 * SECOND);
    findings_collect(virtual_snapshot(demo->world), demo->site, true, &findings);
    for (int i = 0; i < findings.count; i++) {
        if (!with_addresses && is_said_before(i))
            continue;
        text_separate(&keys, " ");
        text_append(&keys, finding_key(findings.list[i].kind));
        if (with_addresses && findings.list[i].address != NO_ADDRESS)
            text_add(&keys, "@%d", findings.list[i].address);
    }
    return keys;
}

static const struct outcome_row *row_for(const struct mishap *mishap)
{
    for (int i = 0; i < COUNT(rows); i++)
        if (strcmp(rows[i].name, mishap->name) == 0)
            return &rows[i];
    fail_msg("the menu's '%s' has no expected finding", mishap->name);
    return NULL;
}

static bool is_diagnosed(int mishap, int seed)
{
    const struct outcome_row *row = row_for(&mishaps[mishap]);
    struct demo demo;
    open_demo(&demo, seed);
    bring_on(&demo, mishap);
    struct text keys = consult_doctor(&demo, strchr(row->keys, '@'));
    const struct finding *last = &findings.list[MAX(0, findings.count - 1)];
    bool is_right = strcmp(keys.s, row->keys) == 0;
    if (is_right && findings.count)
        is_right = strstr(last->message, row->message) && strstr(last->advice, row->advice);
    if (!is_right)
        print_error("%s, seed %d: '%s'. %s %s\n", row->name, seed, keys.s,
                    findings.count ? last->message : "", findings.count ? last->advice : "");
    assert_int_equal(virtual_writes(demo.world), 0);
    close_demo(&demo);
    return is_right;
}

TEST(each_entry_of_the_menu_gets_its_one_finding_and_advice)
{
    int wrong = 0;
    assert_int_equal(COUNT(rows), mishap_count);
    for (int mishap = 0; mishap < mishap_count; mishap++)
        for (int seed = 1; seed <= 3; seed++)
            wrong += !is_diagnosed(mishap, seed);
    assert_int_equal(wrong, 0);
}

static int mishap_named(const char *name)
{
    for (int i = 0; i < mishap_count; i++)
        if (strcmp(mishaps[i].name, name) == 0)
            return i;
    fail_msg("the menu lacks '%s'", name);
    return 0;
}

TEST(a_program_that_takes_bytes_is_not_taken_for_a_second_module)
{
    int thief = mishap_named("Another program takes bytes from the port");
    for (int seed = 1; seed <= 40; seed++)
        assert_true(is_diagnosed(thief, seed));
}

TEST(a_second_module_is_still_named_beside_a_program_that_takes_bytes)
{
    static const char *const twins[] = {"latency=8", "latency=70"};
    int missed = 0;
    for (int seed = 0; seed < 5 * COUNT(twins); seed++) {
        struct demo demo = {0};
        demo.world = virtual_open("[bus]|seed=%d|thief=0.03|[module 2]|model=WJ65|[module 3]|"
                                  "model=WJ65|[module twin]|model=WJ65|address=2|%s",
                                  seed, twins[seed % COUNT(twins)]);
        demo.site = site_new(&demo.world->catalog);
        missed += !strstr(consult_doctor(&demo, true).s, "duplicate-address@2");
        close_demo(&demo);
    }
    assert_int_equal(missed, 0);
}

TEST(mending_one_fault_leaves_another_with_the_same_key)
{
    struct demo demo;
    int gateway = mishap_named("A gateway puts its id before each packet");
    int bias = mishap_named("Stray bytes: the line has no bias");
    open_demo(&demo, 1);
    bring_on(&demo, bias);
    bring_on(&demo, gateway);
    breakage_mend(&demo.breakage, demo.world->sim, gateway);
    assert_string_equal(consult_doctor(&demo, true).s, "stray-bytes");
    expect_text(findings.list[0].message, "such as 00");
    breakage_mend(&demo.breakage, demo.world->sim, bias);
    assert_string_equal(consult_doctor(&demo, true).s, "");
    assert_false(
        breakage_add(&demo.breakage, demo.world->sim, mishap_named("The module dies"), NULL));
    close_demo(&demo);
}

/* Written by the engine's thread, which sets `is_done` last. */
static struct {
    usec began, ended;
    usec read_at[ADDRESSES], longest_gap;
    unsigned reads;
    atomic_bool is_done;
} lamps;

static void count_lamp_reads(struct virtual_bus *world, const struct event *event)
{
    const struct frame *frame = event->frame;
    struct readings readings;
    if (lamps.is_done)
        return;
    if (event->kind == EVENT_JOB_DONE) {
        lamps.ended = world->now;
        lamps.is_done = true;
    }
    if (event->kind != EVENT_FRAME || frame->kind != FRAME_REPLY || !event->profile ||
        !interpret_values(&world->catalog, event->profile, frame, &readings) ||
        !readings_mask(&readings, event->profile, ITEM_DI).known)
        return;
    usec *read_at = &lamps.read_at[frame->address];
    lamps.longest_gap = MAX(lamps.longest_gap, world->now - MAX(*read_at, lamps.began));
    *read_at = world->now;
    lamps.reads++;
}

static bool only_poll(struct task *task, void *context, struct problem *problem)
{
    (void)context;
    task_idle(task, task_now(task) + 20 * SECOND);
    return task_check_sending(task, problem);
}

/* Reads of inputs in a second, while the job runs on the engine's own thread. */
static double lamp_rate_during(job_function *job)
{
    struct demo demo;
    struct doctor_job range = {.last = 247};
    open_demo(&demo, 1);
    memset(&lamps, 0, sizeof lamps);
    lamps.began = demo.world->now;
    demo.world->on_event = count_lamp_reads;
    engine_submit(demo.world->engine, job, &range, sizeof range);
    assert_true(engine_start(demo.world->engine, &demo.world->problem));
    for (usec limit = clock_steady() + 60 * SECOND; !lamps.is_done; clock_sleep(MS))
        assert_true(clock_steady() < limit);
    close_demo(&demo);
    return (double)lamps.reads * SECOND / (double)(lamps.ended - lamps.began);
}

TEST(lamps_keep_half_of_the_wire_during_an_examination)
{
    double alone = lamp_rate_during(only_poll), beside = lamp_rate_during(job_examine);
    expect(alone > 10 && 2 * beside >= alone, "%.1f reads a second of %.1f", beside, alone);
    assert_in_range(lamps.longest_gap, 1, 3 * SECOND);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_entry_of_the_menu_gets_its_one_finding_and_advice),
        cmocka_unit_test(a_program_that_takes_bytes_is_not_taken_for_a_second_module),
        cmocka_unit_test(a_second_module_is_still_named_beside_a_program_that_takes_bytes),
        cmocka_unit_test(mending_one_fault_leaves_another_with_the_same_key),
        cmocka_unit_test(lamps_keep_half_of_the_wire_during_an_examination),
    };
    return RUN(tests);
}
