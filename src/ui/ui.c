/* SPDX-License-Identifier: MIT */
#include "ui/ui.h"

#include "os/clock.h"
#include "store/traces.h"
#include "ui/alarm.h"
#include "ui/chrome.h"
#include "ui/demo.h"
#include "ui/dialog.h"
#include "ui/event_log.h"
#include "ui/inbox.h"
#include "ui/outputs.h"
#include "ui/screens.h"

#include <stdlib.h>

#define NOTICE_TIME (5 * SECOND)
#define FAILURE_NOTICE_TIME (15 * SECOND)

struct awaited_job {
    struct awaited_job *next;
    job_id job;
    job_hearer *hear;
};

struct ui *ui_new(struct session *session, const struct console_options *options)
{
    struct ui *ui = allocate(sizeof *ui);
    ui->session = session;
    ui->options = *options;
    ui->armed = options->armed;
    ui->listen_given = session->options.bus.listen;
    ui->inbox = inbox_new();
    ui->history = history_new(&session->catalog);
    ui->event_log = event_log_new();
    ui->traces = traces_new();
    ui->chrome = chrome_new();
    ui->outputs = outputs_new();
    ui->alarm = alarm_new();
    ui->hands = demo_hands_new();
    for (enum view view = 0; view < VIEW_COUNT; view++) {
        const struct screen *screen = screen_of(view);
        ui->states[view] = allocate(screen->state_size);
        if (screen->init)
            screen->init(ui, ui->states[view]);
    }
    return ui;
}

void ui_free(struct ui *ui)
{
    if (ui->session->engine) /* it outlives the console */
        engine_listen(ui->session->engine, NULL, NULL);
    while (ui->awaited) {
        struct awaited_job *next = ui->awaited->next;
        free(ui->awaited);
        ui->awaited = next;
    }
    while (dialog_is_open(ui))
        dialog_close(ui);
    for (enum view view = 0; view < VIEW_COUNT; view++)
        free(ui->states[view]);
    free(ui->hands);
    free(ui->chrome);
    free(ui->outputs);
    alarm_free(ui->alarm);
    event_log_free(ui->event_log);
    traces_free(ui->traces);
    history_free(ui->history);
    inbox_free(ui->inbox);
    snapshot_free(&ui->snapshot);
    free(ui);
}

void *ui_state(const struct ui *ui, enum view view)
{
    return ui->states[view];
}

void ui_show(struct ui *ui, enum view view)
{
    if (ui->view == VIEW_HELP) /* it lies over a screen, which has not been left */
        ui->view = ui->before_help;
    ui->before_help = ui->view;
    if (view == ui->view)
        return;
    const struct screen *from = screen_of(ui->view);
    if (view != VIEW_HELP && from->leave && !from->leave(ui, ui_state(ui, ui->view)))
        return;
    ui->view = view;
    if (screen_of(view)->enter)
        screen_of(view)->enter(ui, ui_state(ui, view));
}

void ui_notify(struct ui *ui, enum role role, const char *format, ...)
{
    va_list arguments;
    text_clear(&ui->notice);
    va_start(arguments, format);
    text_add_list(&ui->notice, format, arguments);
    va_end(arguments);
    ui->notice_role = role;
    ui->notice_until = clock_steady() + (role == ROLE_BAD ? FAILURE_NOTICE_TIME : NOTICE_TIME);
}

void ui_mention(struct ui *ui, enum role role, const char *text)
{
    text_clear(&ui->mention);
    text_add(&ui->mention, "%s", text);
    ui->mention_role = role;
}

void ui_show_mention_if_free(struct ui *ui)
{
    if (!ui->mention.length || clock_steady() < ui->notice_until)
        return;
    ui_notify(ui, ui->mention_role, "%s", ui->mention.s);
    text_clear(&ui->mention);
}

void ui_log(struct ui *ui, enum event_kind kind, int address, const char *text)
{
    struct event event = {.kind = kind, .time = NO_TIME, .address = address, .text = text};
    if (!ui->options.open)
        event.time = ui->snapshot.wall_time;
    event_log_add(ui->event_log, &event);
    if (kind == EVENT_TROUBLE)
        ui_notify(ui, ROLE_WARNING, "%s", text);
}

void ui_hotspot(struct ui *ui, struct area area, enum action action, int argument, device_id device)
{
    if (ui->hotspot_count < HOTSPOTS_MAX)
        ui->hotspots[ui->hotspot_count++] = (struct hotspot){area, action, argument, device};
}

/* The way out depends on the way in. */
static bool explain_listening(const struct ui *ui, struct problem *problem)
{
    if (ui->listen_given)
        return bus_check_sending(&ui->snapshot.bus, problem);
    if (ui->may_ask)
        return fail(problem, STATUS_USAGE,
                    _("wjcon is only listening, so nothing is sent. To take part, quit with q and "
                      "start wjcon without --baud auto."));
    return fail(problem, STATUS_USAGE,
                _("wjcon is only listening, so nothing is sent. To take part, quit with q, "
                  "start wjcon again and open the port with Enter."));
}

bool ui_allows(const struct ui *ui, unsigned traits, struct problem *problem)
{
    const struct bus_status *bus = &ui->snapshot.bus;
    if (traits & NEEDS_DEMO && !ui->session->demo)
        return fail(problem, STATUS_USAGE,
                    _("That key is for the demo, and does nothing on a real bus."));
    if (!(traits & (NEEDS_BUS | NEEDS_SENDING | NEEDS_WRITING)))
        return true;
    if (!ui->engine)
        return fail(problem, STATUS_USAGE, _("Choose a port first."));
    if (traits & NEEDS_WRITING && (bus->read_only || bus->mode == BUS_YIELDED))
        return bus_check_writing(bus, problem);
    /* A bus that was yielded, or a port that was lost, may be had again. */
    if (traits & (NEEDS_SENDING | NEEDS_WRITING) &&
        (bus->mode == BUS_LISTENING || bus->mode == BUS_RECORDING))
        return explain_listening(ui, problem);
    return true;
}

bool ui_move(enum action action, int *index, int count, int page)
{
    int wanted = *index;
    if (action == ACTION_UP)
        wanted--;
    else if (action == ACTION_DOWN)
        wanted++;
    else if (action == ACTION_PAGE_UP)
        wanted -= page;
    else if (action == ACTION_PAGE_DOWN)
        wanted += page;
    else if (action == ACTION_FIRST)
        wanted = 0;
    else if (action == ACTION_LAST)
        wanted = count - 1;
    else if (action != ACTION_LEFT && action != ACTION_RIGHT)
        return false;
    *index = MAX(0, MIN(wanted, count - 1));
    return true;
}

/* ---- The cursor ---- */

const struct device_view *ui_chosen(const struct ui *ui)
{
    return snapshot_device(&ui->snapshot, ui->chosen);
}

int ui_chosen_index(const struct ui *ui)
{
    const struct device_view *chosen = ui_chosen(ui);
    return chosen ? (int)(chosen - ui->snapshot.devices) : 0;
}

void ui_choose(struct ui *ui, device_id id)
{
    if (id == ui->chosen) /* the engine may know its successor already */
        return;
    ui->chosen = id;
    engine_favour(ui->engine, id);
}

void ui_choose_next(struct ui *ui, int step)
{
    int count = ui->snapshot.device_count;
    if (count)
        ui_choose(ui, ui->snapshot.devices[step_round(ui_chosen_index(ui), count, step)].id);
}

/* ---- Jobs ---- */

job_id ui_submit(struct ui *ui, job_function *job, const void *context, size_t size,
                 job_hearer *hear)
{
    engine_cancel(ui->engine, ui->line_search);
    job_id id = engine_submit(ui->engine, job, context, size);
    if (hear) {
        struct awaited_job *awaited = allocate(sizeof *awaited);
        *awaited = (struct awaited_job){ui->awaited, id, hear};
        ui->awaited = awaited;
    }
    return id;
}

/* NULL if the job has none. */
static job_hearer *take_hearer(struct ui *ui, const struct event *event)
{
    for (struct awaited_job **link = &ui->awaited; *link; link = &(*link)->next) {
        struct awaited_job *awaited = *link;
        job_hearer *hear = awaited->hear;
        if (awaited->job != event->job)
            continue;
        if (event->kind == EVENT_JOB_DONE) {
            *link = awaited->next;
            free(awaited);
            if (event->job == ui->line_search)
                ui->line_search = NO_JOB;
        }
        return hear;
    }
    return NULL;
}

void ui_pass_on(struct ui *ui, const struct event *event)
{
    job_hearer *hear = take_hearer(ui, event);
    if (hear)
        hear(ui, event);
    for (enum view view = 0; view < VIEW_COUNT; view++)
        if (screen_of(view)->hear)
            screen_of(view)->hear(ui, ui_state(ui, view), event);
}
