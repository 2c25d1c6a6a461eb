/* SPDX-License-Identifier: MIT */
/* An overheard write that comes twice: its reply, a retry, or not to be told. */
#include "support/unit.h"

#include "frame/framer.h"
#include "job/findings.h"
#include "profile/meaning.h"
#include "store/history.h"

#define WRITE "02 05 00 01 FF 00 DD C9"
#define OTHER_WRITE "02 05 00 01 00 00 9C 39"
#define READ "02 01 00 20 00 08 3C 35"
#define READ_REPLY "02 01 01 00 51 CC"

static struct framer framer;
static struct text heard;
static usec now;

/* Q for a request and A for its answer, in small letters if unsure; - for a timeout. */
static void note(void *context, struct frame *frame)
{
    (void)context;
    assert_int_not_equal(frame->check, CHECK_BAD);
    if (frame->kind == FRAME_TIMEOUT)
        text_append(&heard, "-");
    else if (frame->kind == FRAME_REPLY)
        text_append(&heard, frame->unsure ? "a" : "A");
    else
        text_append(&heard, frame->unsure ? "q" : "Q");
}

static void begin(void)
{
    framer_init(&framer, note, NULL);
    framer.reports_silence = true;
    framer.character_time = MS;
    text_clear(&heard);
}

static void hear(int gap_ms, const char *hex)
{
    struct bytes bytes = frame_of(hex);
    now += gap_ms * MS;
    framer_feed(&framer, bytes.at, bytes.count, (struct origin){now, WAY_RECEIVED, true});
    framer_flush(&framer);
    now += (usec)bytes.count * MS;
}

static void hear_pairs(int count, int pause_ms, int gap_ms)
{
    for (int i = 0; i < count; i++) {
        hear(pause_ms, WRITE);
        hear(gap_ms, WRITE);
    }
}

static void expect_heard(const char *kinds)
{
    assert_string_equal(heard.s, kinds);
    text_clear(&heard);
}

TEST(even_copies_are_retries_until_the_module_answers)
{
    begin();
    hear_pairs(4, 92, 92);
    expect_heard("QaQaQ-Q-Q-Q");
    hear(5, WRITE);
    hear_pairs(1, 80, 5);
    expect_heard("AQA");
}

TEST(the_last_of_three_tries_is_no_reply)
{
    begin();
    for (int cycle = 0; cycle < 4; cycle++) {
        text_clear(&heard);
        hear_pairs(1, 1500, 100);
        hear(100, WRITE);
    }
    expect_heard("-Q-Q-Q");
}

TEST(pairs_in_a_usual_time_are_replies)
{
    begin();
    hear_pairs(4, 300, 90);
    expect_heard("QaQaQAQA");
}

TEST(a_master_that_goes_on_at_once_has_had_its_slow_reply)
{
    begin();
    for (int i = 0; i < 4; i++) {
        hear(10, i % 2 ? WRITE : OTHER_WRITE);
        hear(400, i % 2 ? WRITE : OTHER_WRITE);
    }
    expect_heard("QqQqQAQA");
}

TEST(a_module_may_take_as_long_over_a_write_as_over_a_read)
{
    begin();
    hear(0, READ);
    hear(200, READ_REPLY);
    hear_pairs(2, 200, 200);
    expect_heard("QAQAQA");
}

TEST(one_that_reads_quickly_may_still_write_slowly)
{
    begin();
    for (int i = 0; i < 3; i++) {
        hear(600, READ);
        hear(5, READ_REPLY);
        hear_pairs(1, 600, 200);
    }
    expect_heard("QAQqQAQqQAQA");
}

TEST(a_retry_that_is_answered_teaches_no_slowness)
{
    begin();
    for (int i = 0; i < 3; i++) {
        hear(600, READ);
        hear(5, READ_REPLY);
        hear_pairs(1, 600, 200);
        hear(5, WRITE);
    }
    expect_heard("QAQqAQAQqAQAQ-QA");
}

TEST(an_address_that_ignores_reads_has_not_answered_a_write)
{
    begin();
    hear(0, READ);
    hear_pairs(1, 100, 100);
    expect_heard("Q-Q-Q");
}

TEST(slow_pairs_and_quick_even_copies_stay_untold)
{
    begin();
    hear_pairs(4, 1200, 300);
    expect_heard("QqQqQqQq");
    begin();
    hear_pairs(4, 700, 300);
    expect_heard("Qqqqqqqq");
    begin();
    hear_pairs(4, 42, 42);
    expect_heard("QaQaQaQa");
}

static void expect_doubt_in_words(struct virtual_bus *world, const struct event *event)
{
    if (event->kind != EVENT_FRAME || !event->frame->unsure)
        return;
    struct frame kept;
    struct text meaning = {0};
    struct history *history = world->context;
    history_add(history, event->frame, NULL);
    history_get(history, history_end(history) - 1, &kept);
    frame_meaning(&world->catalog, NULL, &kept, &meaning);
    expect_text(meaning.s, "cannot tell");
}

TEST(the_doctor_says_what_is_known_and_no_more)
{
    static const struct {
        const char *bus, *words;
        int devices;
    } rows[] = {
        {"master=09050001FF00|master_period=100", "never answers", 0},
        {"master=090600010007|master_period=250", "never answers", 0},
        {"master=09050001FF00|master_period=50", "cannot tell", 0},
        {"master=02050001FF00|master_period=300|[module 2]|model=WJ65|latency=80", NULL, 1},
        {"master=02050001FF00,020100200008|master_period=900|master_timeout=400|"
         "[module 2]|model=WJ65|latency=200",
         "200 ms", 1},
    };
    static struct findings findings;
    for (int i = 0; i < COUNT(rows); i++) {
        struct virtual_bus *world = virtual_open("[bus]|%s", rows[i].bus);
        struct site *site = site_new(&world->catalog);
        virtual_restart(world, FACTORY_LINE, (struct engine_options){.listen = true});
        world->context = history_new(&world->catalog);
        world->on_event = expect_doubt_in_words;
        virtual_poll(world, 15 * SECOND);
        const struct snapshot *snapshot = virtual_snapshot(world);
        findings_collect(snapshot, site, true, &findings);
        expect(findings.count == (rows[i].words ? 1 : 0), "%s: %d", rows[i].bus, findings.count);
        if (rows[i].words)
            expect_text(findings.list[0].message, rows[i].words);
        assert_int_equal(snapshot->device_count, rows[i].devices);
        history_free(world->context);
        site_free(site);
        virtual_close(world);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(even_copies_are_retries_until_the_module_answers),
        cmocka_unit_test(the_last_of_three_tries_is_no_reply),
        cmocka_unit_test(pairs_in_a_usual_time_are_replies),
        cmocka_unit_test(a_master_that_goes_on_at_once_has_had_its_slow_reply),
        cmocka_unit_test(a_module_may_take_as_long_over_a_write_as_over_a_read),
        cmocka_unit_test(one_that_reads_quickly_may_still_write_slowly),
        cmocka_unit_test(a_retry_that_is_answered_teaches_no_slowness),
        cmocka_unit_test(an_address_that_ignores_reads_has_not_answered_a_write),
        cmocka_unit_test(slow_pairs_and_quick_even_copies_stay_untold),
        cmocka_unit_test(the_doctor_says_what_is_known_and_no_more),
    };
    return RUN(tests);
}
