/* SPDX-License-Identifier: MIT */
/* The console's loop: take the engine's news, draw, take a key, act. */
#include "ui/console.h"

#include "base/face.h"
#include "os/clock.h"
#include "os/file_notes.h"
#include "os/signals.h"
#include "ui/alarm.h"
#include "ui/chrome.h"
#include "ui/connect.h"
#include "ui/dialog.h"
#include "ui/inbox.h"
#include "ui/input.h"
#include "ui/news.h"
#include "ui/outputs.h"
#include "ui/screens.h"
#include "ui/site_actions.h"
#include "ui/terminal.h"

enum { LEAST_HEIGHT = 16, LEAST_WIDTH = 60 };
#define REDRAW_EVERY (80 * MS)
/* The longest that the answer to a key lies in the inbox. */
#define LOOK_FOR_ANSWER_EVERY (10 * MS)
/* Waking so often costs processor time, so it is done only during a job, and this long after a key.
 */
#define ANSWER_LIKELY_FOR (2 * SECOND)

static void draw(struct ui *ui)
{
    int height, width;
    terminal_begin(&height, &width);
    ui->hotspot_count = 0;
    ui->too_small = height < LEAST_HEIGHT || width < LEAST_WIDTH;
    if (ui->too_small) {
        struct text text = {0};
        text_add(&text, _("This terminal is too small: make it at least %dx%d, or quit with q."),
                 LEAST_WIDTH, LEAST_HEIGHT);
        struct area rest = alarm_draw(ui, (struct area){0, 0, height, width});
        draw_wrapped(rest, rest.y, ROLE_STRONG, text.s);
        return;
    }
    struct area body = {1, 0, height - 1 - chrome_bottom_height(ui), width};
    body = alarm_draw(ui, body);
    struct area free_part = body;
    free_part.height = MAX(3, body.height - dialog_docked_height(ui, width));
    screen_of(ui->view)->draw(ui, ui_state(ui, ui->view), free_part);
    chrome_draw_top(ui, width);
    chrome_draw_bottom(ui, height, width);
    int top = dialog_is_open(ui) ? dialog_draw(ui, body) : body.y;
    chrome_draw_notice(ui, (struct area){top, 0, height - top, width});
}

/* KEY_IS_NONE if it is time for the next picture. */
static struct press await_press(struct ui *ui, usec pressed_at)
{
    usec until = clock_steady() + REDRAW_EVERY;
    if (!ui->snapshot.job_running && clock_steady() - pressed_at > ANSWER_LIKELY_FOR)
        return terminal_read(REDRAW_EVERY);
    for (;;) {
        struct press press = terminal_read(LOOK_FOR_ANSWER_EVERY);
        if (press.key || inbox_has_answer(ui->inbox) || clock_steady() >= until)
            return press;
    }
}

/* They go among the events too, which have no time until a bus is open. */
static void show_file_notes(struct ui *ui)
{
    for (struct text note; ui->engine && file_note_take(&note);)
        ui_log(ui, EVENT_TROUBLE, NO_ADDRESS, note.s);
}

static void run(struct ui *ui)
{
    usec pressed_at = clock_steady();
    face_choose_console();
    while (!ui->quitting) {
        news_take(ui);
        show_file_notes(ui);
        outputs_tend(ui);
        ui_show_mention_if_free(ui);
        draw(ui);
        terminal_show();
        struct focus shown = input_focus(ui);
        struct press press = await_press(ui, pressed_at);
        if (press.key == KEY_IS_HANG_UP || signals_came()) {
            ui->quitting = true;
        } else if (press.key) {
            pressed_at = clock_steady();
            ui->notice_until = 0; /* it has been seen, unlike one that the news may bring */
            news_take(ui);
            outputs_tend(ui);
            outputs_note_key(ui);
            input_take(ui, press, shown);
        }
    }
}

/* Without a port or the demo to open, the user picks one. */
static bool begin(struct ui *ui, struct problem *problem)
{
    const struct session_options *options = &ui->session->options;
    if (ui->engine)
        return true;
    if (options->port || options->demo)
        return connect_bus(ui, problem);
    picker_screen.enter(ui, ui_state(ui, VIEW_PICKER));
    return true;
}

static bool run_on_terminal(struct ui *ui, struct problem *problem)
{
    if (!terminal_start(problem))
        return false;
    bool good = begin(ui, problem);
    if (good)
        run(ui);
    connect_end(ui);
    signals_let_through(false);
    terminal_end();
    site_keep_unsaved_names(ui);
    return good && alarm_check_all_back(ui, problem);
}

bool console_run(struct session *session, const struct console_options *options,
                 struct problem *problem)
{
    struct ui *ui = ui_new(session, options);
    signals_raise(NULL);
    bool good = !options->open || connect_recording(ui, problem);
    if (good)
        good = run_on_terminal(ui, problem);
    ui_free(ui);
    return good;
}
