/* SPDX-License-Identifier: MIT */
/* The console without a terminal, for what happens between a picture and the next key. */
#include "support/unit.h"

#include "engine/poll.h"
#include "engine/table.h"
#include "engine/task.h"
#include "ui/dialog.h"
#include "ui/event_log.h"
#include "ui/inbox.h"
#include "ui/input.h"
#include "ui/news.h"
#include "ui/outputs.h"
#include "ui/wizard_state.h"

static const struct area BODY = {1, 0, 20, 80};
static const struct press ENTER = {.key = KEY_IS_ENTER};

static struct session session;
static struct ui *ui;
static device_id first, second, third;
static int answers, chosen_row;

/* The engine has no thread, so nothing happens but what a test does. */
static int open_console(void **state)
{
    struct problem problem;
    (void)state;
    assert_true(session_begin(&session, &(struct session_options){.demo = true}, &problem));
    assert_true(session_connect(&session, &problem));
    ui = ui_new(&session, &(struct console_options){.armed = true});
    ui->engine = session.engine;
    ui->view = VIEW_PANELS;
    first = engine_expect(ui->engine, (struct expectation){.address = 2, .line = FACTORY_LINE});
    second = engine_expect(ui->engine, (struct expectation){.address = 3, .line = FACTORY_LINE});
    third = engine_expect(ui->engine, (struct expectation){.address = 4, .line = FACTORY_LINE});
    news_take(ui);
    answers = 0;
    return 0;
}

static int close_console(void **state)
{
    (void)state;
    ui_free(ui);
    session_end(&session);
    return 0;
}

static void take(struct press press)
{
    input_take(ui, press, input_focus(ui));
}

static struct area menu_row(int row)
{
    for (int i = 0; i < ui->hotspot_count; i++)
        if (ui->hotspots[i].action == ACTION_CHOOSE && ui->hotspots[i].argument == row)
            return ui->hotspots[i].area;
    return (struct area){0};
}

static void count_answer(struct ui *console, void *context)
{
    (void)console;
    answers += *(int *)context;
}

static void list_rows(struct ui *console, void *context, struct menu *menu)
{
    (void)console;
    (void)context;
    menu_add(menu, "one");
    menu_add(menu, "two");
}

static bool note_row(struct ui *console, void *context, int row, int step)
{
    (void)console;
    (void)context;
    (void)step;
    answers++;
    chosen_row = row;
    return true;
}

TEST(a_question_takes_no_answer_until_it_is_drawn)
{
    int weight = 7;
    dialog_confirm(ui, "Title", "Sure?", count_answer, NULL, CONTEXT_OF(weight));
    take((struct press){.key = 'y'});
    take((struct press){.key = KEY_IS_ESCAPE});
    take((struct press){.key = KEY_IS_F(10)});
    assert_int_equal(answers, 0);
    assert_true(dialog_is_open(ui));
    assert_false(ui->quitting);
    dialog_draw(ui, BODY);
    take((struct press){.key = 'y'});
    assert_int_equal(answers, 7);
    assert_false(dialog_is_open(ui));
}

TEST(a_message_waits_for_the_open_dialog_and_is_not_closed_unread)
{
    dialog_menu(ui, "Title", "", list_rows, note_row, NO_CONTEXT);
    dialog_draw(ui, BODY);
    struct area row = menu_row(1);
    dialog_message(ui, "News", "Read this.");
    dialog_message(ui, "News", "And this.");
    take(ENTER);
    assert_int_equal(answers, 1);
    take(ENTER);
    take((struct press){.key = KEY_IS_CLICK, .y = row.y, .x = row.x});
    assert_true(dialog_is_open(ui));
    assert_int_equal(answers, 1);
    dialog_draw(ui, BODY);
    take(ENTER);
    assert_false(dialog_is_open(ui));
}

TEST(a_message_comes_back_after_a_question_that_covered_it)
{
    int weight = 7;
    dialog_message(ui, "News", "Read this.");
    dialog_draw(ui, BODY);
    dialog_confirm(ui, "Title", "Sure?", count_answer, NULL, CONTEXT_OF(weight));
    dialog_draw(ui, BODY);
    take((struct press){.key = 'y'});
    assert_int_equal(answers, 7);
    assert_true(dialog_is_unseen(ui));
}

TEST(a_late_press_can_lock_and_nothing_else)
{
    int weight = 7;
    ui_hotspot(ui, BODY, ACTION_TOGGLE, 1, second);
    take((struct press){.key = KEY_IS_CLICK, .y = 5, .x = 5, .late = true});
    assert_int_equal(ui->chosen, first);
    expect_text(ui->notice.s, "held up");
    for (int i = 0; i < 2; i++) {
        take((struct press){.key = 'a', .late = true});
        assert_false(ui->armed);
        assert_false(dialog_is_open(ui));
    }
    dialog_confirm(ui, "Title", "Sure?", count_answer, NULL, CONTEXT_OF(weight));
    dialog_draw(ui, BODY);
    take((struct press){.key = 'y', .late = true});
    assert_int_equal(answers, 0);
}

TEST(a_click_on_the_screen_below_does_not_reach_an_undrawn_menu)
{
    ui_hotspot(ui, BODY, ACTION_TOGGLE, 9, second);
    dialog_menu(ui, "Title", "", list_rows, note_row, NO_CONTEXT);
    take((struct press){.key = KEY_IS_CLICK, .y = 5, .x = 5});
    assert_int_equal(answers, 0);
    assert_int_equal(ui->chosen, first);
    dialog_draw(ui, BODY);
    struct area row = menu_row(1);
    take((struct press){.key = KEY_IS_CLICK, .y = row.y, .x = row.x});
    assert_int_equal(answers, 1);
    assert_int_equal(chosen_row, 1);
}

static bool move_second_to_third(struct task *task, void *context, struct problem *problem)
{
    struct engine *engine = task_engine(task);
    (void)context;
    (void)problem;
    table_remove(engine, table_by_id(engine, second), table_by_id(engine, third));
    return true;
}

TEST(the_cursor_follows_a_module_to_its_new_id_and_locks)
{
    atomic_bool cancelled = false;
    struct problem problem;
    ui_choose(ui, second);
    assert_true(engine_run(ui->engine, move_second_to_third, NULL, &cancelled, &problem));
    news_take(ui);
    assert_int_equal(ui->chosen, third);
    assert_false(ui->armed);
    expect_text(ui->notice.s, "Outputs locked: the chosen module has changed");
}

/* Closing the console has to survive it. */
TEST(a_job_that_comes_after_the_stop_is_never_run)
{
    engine_stop(ui->engine);
    ui_submit(ui, move_second_to_third, &second, sizeof second, NULL);
    news_take(ui);
    assert_non_null(snapshot_device(&ui->snapshot, second));
}

TEST(the_outputs_lock_when_the_chosen_module_vanishes)
{
    ui_choose(ui, second);
    engine_forget(ui->engine, third);
    news_take(ui);
    assert_true(ui->armed);
    struct focus shown = input_focus(ui);
    engine_forget(ui->engine, second);
    news_take(ui);
    assert_int_equal(ui->chosen, first);
    assert_false(ui->armed);
    input_take(ui, (struct press){.key = '1'}, shown);
    expect_text(ui->notice.s, "the chosen module has just changed");
}

static void plug(bool is_in)
{
    sim_adapter_lock(session.demo)->faults.unplugged = !is_in;
    sim_adapter_unlock(session.demo);
}

static bool pull_and_replug(struct task *task, void *context, struct problem *problem)
{
    (void)context;
    (void)problem;
    plug(false);
    while (!task_bus(task)->port_lost)
        task_listen(task, FOREVER);
    plug(true);
    while (task_bus(task)->port_lost)
        poll_tend(task);
    return true;
}

TEST(the_outputs_lock_for_a_port_that_was_lost_between_two_pictures)
{
    atomic_bool cancelled = false;
    struct problem problem;
    assert_true(engine_run(ui->engine, pull_and_replug, NULL, &cancelled, &problem));
    news_take(ui);
    ui_show_mention_if_free(ui);
    assert_false(ui->armed);
    expect_text(ui->notice.s, "Outputs locked: the port was lost");
    take((struct press){.key = 'a'});
    news_take(ui);
    assert_true(ui->armed);
}

TEST(a_full_inbox_says_what_it_lost_and_keeps_the_end_of_a_job)
{
    struct frame frame = {.kind = FRAME_TIMEOUT, .address = 2};
    for (int i = 0; i < INBOX_FRAMES_MAX + 3; i++)
        inbox_listener(ui->inbox, &(struct event){.kind = EVENT_FRAME, .frame = &frame});
    for (int i = 0; i < INBOX_OTHERS_MAX + 2; i++)
        inbox_listener(ui->inbox, &(struct event){.kind = EVENT_EDGE});
    assert_false(inbox_has_answer(ui->inbox));
    inbox_listener(ui->inbox, &(struct event){.kind = EVENT_JOB_DONE, .job = 99});
    assert_true(inbox_has_answer(ui->inbox));
    news_take(ui);
    assert_int_equal(history_end(ui->history), INBOX_FRAMES_MAX);
    expect_text(ui->notice.s, "Frames lost: 3. Events lost: 2.");
    expect_text(event_log_get(ui->event_log, event_log_end(ui->event_log) - 1)->text, "a gap");

    inbox_listener(ui->inbox, &(struct event){.kind = EVENT_FRAME, .frame = &frame});
    news_take(ui);
    assert_int_equal(history_end(ui->history), INBOX_FRAMES_MAX + 1);
}

TEST(the_end_of_a_scan_waits_until_a_refusal_has_been_seen)
{
    inbox_listener(ui->inbox, &(struct event){.kind = EVENT_RESULT, .text = "not written"});
    inbox_listener(ui->inbox, &(struct event){.kind = EVENT_NEWS, .text = "found 1", .good = true});
    news_take(ui);
    ui_show_mention_if_free(ui);
    assert_string_equal(ui->notice.s, "not written");
    ui->notice_until = 0;
    ui_show_mention_if_free(ui);
    assert_string_equal(ui->notice.s, "found 1");
    assert_int_equal(ui->notice_role, ROLE_GOOD);
}

static const char *line_of(struct virtual_bus *world, int address, const char *text)
{
    static struct text line;
    struct log_entry entry = {.address = address, .text = (char *)text};
    text_clear(&line);
    text_add(&line, "%s%s", log_entry_lead(&entry, virtual_snapshot(world)).s, text);
    return line.s;
}

TEST(an_event_names_its_module_once)
{
    struct virtual_bus *world = virtual_open(TWO_MODULES);
    assert_non_null(virtual_find(world, 2));
    assert_string_equal(line_of(world, 2, "back"), "2 (02h) WJ65  back");
    assert_string_equal(line_of(world, 2, "2 (02h) WJ65: DO3"), "2 (02h) WJ65: DO3");
    assert_string_equal(line_of(world, 2, "2 (02h) WJ65 refused"), "2 (02h) WJ65 refused");
    assert_string_equal(line_of(world, 2, "3 (03h) is near"), "2 (02h) WJ65  3 (03h) is near");
    assert_string_equal(line_of(world, 7, "7 (07h) WJ70: relay 3"), "7 (07h) WJ70: relay 3");
    assert_string_equal(line_of(world, 7, "back"), "7 (07h)  back");
    assert_string_equal(line_of(world, NO_ADDRESS, "The port is back"), "The port is back");
    virtual_close(world);
}

TEST(the_arm_key_answers_only_the_question_whether_to_arm)
{
    int weight = 7;
    outputs_lock(ui);
    assert_false(outputs_check_armed(ui));
    dialog_draw(ui, BODY);
    take((struct press){.key = 'a', .doubtful = true});
    take((struct press){.key = 'a', .pasted = true});
    take((struct press){.key = 'a', .late = true});
    assert_false(ui->armed);
    take((struct press){.key = 'a'});
    assert_true(ui->armed);
    assert_false(dialog_is_open(ui));

    dialog_confirm(ui, "Title", "Sure?", count_answer, NULL, CONTEXT_OF(weight));
    dialog_draw(ui, BODY);
    take((struct press){.key = 'a'});
    assert_int_equal(answers, 0);
    assert_true(dialog_is_open(ui));
}

static bool stop_claims_no_write(enum wizard_work work, const void *context)
{
    struct wizard *wizard = ui_state(ui, VIEW_WIZARD);
    struct problem problem = {.status = STATUS_BUS};
    wizard->job = 99;
    wizard->work = work;
    text_clear(&ui->notice);
    wizard_hear(ui, wizard,
                &(struct event){.kind = EVENT_JOB_DONE,
                                .job = 99,
                                .cancelled = true,
                                .problem = &problem,
                                .context = context});
    return strstr(ui->notice.s, "Nothing was written");
}

TEST(a_stopped_step_of_the_wizard_says_that_it_wrote_nothing_only_if_so)
{
    static struct bus_move_job move;
    assert_true(stop_claims_no_write(WORK_FIND, &(struct commission_job){0}));
    assert_true(stop_claims_no_write(WORK_REVIEW, &(struct review_job){0}));
    assert_true(stop_claims_no_write(WORK_REVIEW_BUS, &move));
    assert_true(stop_claims_no_write(WORK_MOVE_BUS, &move));
    assert_true(stop_claims_no_write(WORK_CONFIGURE, &(struct configure_job){0}));
    move.is_past_checks = true;
    assert_false(stop_claims_no_write(WORK_MOVE_BUS, &move));
    assert_false(stop_claims_no_write(WORK_CONFIGURE, &(struct configure_job){.written = true}));
    assert_false(stop_claims_no_write(WORK_CONFIGURE, &(struct configure_job){.result = first}));
}

#define CONSOLE_TEST(name) cmocka_unit_test_setup_teardown(name, open_console, close_console)

int main(void)
{
    const struct CMUnitTest tests[] = {
        CONSOLE_TEST(a_question_takes_no_answer_until_it_is_drawn),
        CONSOLE_TEST(a_message_waits_for_the_open_dialog_and_is_not_closed_unread),
        CONSOLE_TEST(a_message_comes_back_after_a_question_that_covered_it),
        CONSOLE_TEST(a_late_press_can_lock_and_nothing_else),
        CONSOLE_TEST(a_job_that_comes_after_the_stop_is_never_run),
        CONSOLE_TEST(a_click_on_the_screen_below_does_not_reach_an_undrawn_menu),
        CONSOLE_TEST(the_cursor_follows_a_module_to_its_new_id_and_locks),
        CONSOLE_TEST(the_outputs_lock_when_the_chosen_module_vanishes),
        CONSOLE_TEST(the_outputs_lock_for_a_port_that_was_lost_between_two_pictures),
        CONSOLE_TEST(a_full_inbox_says_what_it_lost_and_keeps_the_end_of_a_job),
        CONSOLE_TEST(the_end_of_a_scan_waits_until_a_refusal_has_been_seen),
        cmocka_unit_test(an_event_names_its_module_once),
        CONSOLE_TEST(the_arm_key_answers_only_the_question_whether_to_arm),
        CONSOLE_TEST(a_stopped_step_of_the_wizard_says_that_it_wrote_nothing_only_if_so),
    };
    return RUN(tests);
}
