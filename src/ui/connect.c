/* SPDX-License-Identifier: MIT */
#include "ui/connect.h"

#include "job/resume.h"
#include "job/session_moves.h"
#include "job/verify.h"
#include "store/recent.h"
#include "ui/dialog.h"
#include "ui/inbox.h"
#include "ui/line_dialogs.h"
#include "ui/news.h"
#include "ui/site_actions.h"
#include "ui/terminal.h"

#include <assert.h>

#define SILENT_AFTER (4 * SECOND)
enum { GLITCH_BYTES_MAX = 2 };

/* It looks at the port, so the engine's thread must not be running. */
static void remember(const struct ui *ui)
{
    const struct session *session = ui->session;
    const char *stable_name = port_info(session->port)->stable_name;
    struct recent recent = {.line = ui->snapshot.bus.line};
    struct problem ignored; /* a home that cannot be written to is no reason to stop */
    COPY(recent.port, *stable_name ? stable_name : session->options.port);
    if (session->site->path)
        recent.site = path_absolute(session->site->path);
    recent_save(&recent, &ignored);
}

/* As after the wizard, a listing follows its module. */
static void follow_move(struct ui *ui, const struct finished_move *move)
{
    struct site *site = ui->session->site;
    const struct site_module *old = site->modules[move->from];
    const struct device_view *moved = snapshot_device(&ui->snapshot, move->device);
    if (!old || (old->model && !profile_same_model(old->model, move->profile)))
        return;
    /* The listing may be that of another module, but an assigned profile must not stay behind. */
    bool is_its_own = moved && move->is_vacated && !site->modules[move->to];
    if (is_its_own || old->assigned)
        site_move(site, move->from, move->to);
    if (!is_its_own)
        return;
    if (moved->profile)
        site_adopt_settings(site, &ui->snapshot.bus, moved);
    const struct device_view *missing = snapshot_device_at(&ui->snapshot, move->from);
    if (missing && !device_is_online(missing))
        engine_forget(ui->engine, missing->id);
    ui_notify(ui, ROLE_PLAIN, _("Its names have followed it from %s to %s. S saves that."),
              address_label(move->from).s, address_label(move->to).s);
}

static void follow_moves(struct ui *ui, const struct resume_job *job)
{
    struct problem problem;
    if (!session_note_moves(ui->session, job, &problem))
        dialog_message(ui, _("The site file is out of date"), problem.text);
    for (int i = 0; i < job->move_count; i++)
        follow_move(ui, &job->moves[i]);
}

static void hear_of_change(struct ui *ui, const struct event *event)
{
    if (event->kind == EVENT_JOB_DONE)
        follow_moves(ui, event->context);
    if (event->kind != EVENT_STEP)
        return;
    ui_log(ui, EVENT_WRITE, NO_ADDRESS, event->text);
    dialog_message(ui, _("A change was cut short"), event->text);
}

static void resume_changes(struct ui *ui)
{
    struct resume_job job = {0};
    COPY(job.port, ui->session->options.port);
    ui_submit(ui, job_resume, &job, sizeof job, hear_of_change);
}

bool connect_baud_is_given(const struct ui *ui)
{
    const struct session *session = ui->session;
    if (ui->line_is_chosen)
        return true;
    if (ui->options.auto_baud)
        return false;
    if (session->site->line.given & BIT(SETTING_BAUD))
        return true;
    return session->options.line.given & BIT(SETTING_BAUD) && !ui->line_is_remembered;
}

/* Most other work on the bus ends the search. A scan or a chosen line takes its place. */
static void tell_of_stopped_search(struct ui *ui)
{
    const struct snapshot *snapshot = &ui->snapshot;
    struct text text = {0};
    if (snapshot->scanning || ui->line_is_chosen)
        return;
    for (int i = 0; i < snapshot->device_count; i++)
        if (device_is_online(&snapshot->devices[i]))
            return;
    text_add(&text,
             _("The search for the bus's baud is stopped, and the port stays at %s. F5 can scan "
               "all bauds."),
             line_label(snapshot->bus.line).s);
    ui_mention(ui, ROLE_WARNING, text.s);
}

/* The site's modules are expected on the line that the search began with. */
static void hear_of_site_line(struct ui *ui, const struct event *event)
{
    const struct snapshot *snapshot = &ui->snapshot;
    struct line first_line = session_line(ui->session);
    if (event->kind == EVENT_JOB_DONE && event->cancelled)
        tell_of_stopped_search(ui);
    if (event->kind != EVENT_JOB_DONE || line_same(first_line, snapshot->bus.line))
        return;
    session_expect_site(ui->session);
    for (int i = 0; i < snapshot->device_count; i++) {
        const struct device_view *device = &snapshot->devices[i];
        const struct site_module *listed = ui->session->site->modules[device->address];
        if (listed && !line_same(device->line, site_line(listed, snapshot->bus.line)))
            engine_forget(ui->engine, device->id);
    }
    if (!ui->line_is_chosen)
        ui_notify(ui, ROLE_GOOD, _("The bus is at %s."), line_label(snapshot->bus.line).s);
}

static void find_modules(struct ui *ui)
{
    const struct session *session = ui->session;
    struct scan_options scan = ui->options.scan;
    scan.finds_line = !connect_baud_is_given(ui) && !ui->snapshot.bus.is_gateway;
    scan.unasked = !scan.careful && !scan.all_bauds && !scan.all_parities;
    if (!site_count(session->site) || session->demo) {
        engine_scan(ui->engine, scan);
    } else {
        struct find_line_job job = session_find_line_job(session);
        if (scan.finds_line)
            ui->line_search = ui_submit(ui, job_find_line, &job, sizeof job, hear_of_site_line);
        ui_notify(ui, ROLE_PLAIN, "%s",
                  _("These are the site's modules. F5 scans for any others."));
    }
    if (!ui->options.no_search)
        engine_look_behind(ui->engine, scan.first, scan.last);
}

static void begin_work(struct ui *ui)
{
    const struct session *session = ui->session;
    if (!session->demo)
        resume_changes(ui);
    struct text vacated = session_vacated_text(session);
    if (vacated.length)
        dialog_message(ui, _("The site file is out of date"), vacated.s);
    if (ui->snapshot.bus.mode == BUS_ACTIVE)
        find_modules(ui);
    else if (ui->options.auto_baud)
        line_find(ui);
}

static bool start_engine(struct ui *ui, struct problem *problem)
{
    struct session *session = ui->session;
    ui->engine = session->engine;
    ui->view = VIEW_PANELS;
    engine_listen(ui->engine, inbox_listener, ui->inbox);
    session_expect_site(session);
    news_take(ui);
    if (!session->demo)
        remember(ui);
    if (!engine_start(ui->engine, problem)) {
        ui->quitting = true;
        return false;
    }
    ui->connected_at = ui->snapshot.now;
    begin_work(ui);
    return true;
}

/* A gateway may take seconds to answer, and nothing else is drawn meanwhile. */
static void show_connecting(const char *port)
{
    struct area area = {0};
    struct text text = {0};
    terminal_begin(&area.height, &area.width);
    text_add(&text, _("Connecting to %s. This can take some seconds."), port);
    area = inset(area, 1, 2);
    draw_wrapped(area, area.y, ROLE_STRONG, text.s);
    terminal_show();
}

bool connect_bus(struct ui *ui, struct problem *problem)
{
    struct session *session = ui->session;
    bool *listens = &session->options.bus.listen;
    const char *port = session->options.demo ? NULL : session->options.port;
    bool can_listen = !port || port_transport_of(port) != TRANSPORT_MODBUS_TCP;
    ui->may_ask = ui->options.auto_baud && !*listens && can_listen;
    if (ui->may_ask)
        *listens = true;
    if (port && port_transport_of(port) != TRANSPORT_LOCAL)
        show_connecting(port);
    if (!session_connect(session, problem)) {
        if (ui->may_ask) /* the picker may try another port */
            *listens = false;
        return false;
    }
    if (!start_engine(ui, problem))
        return false;
    if (ui->options.auto_baud && !can_listen)
        ui_notify(ui, ROLE_WARNING, "%s", port_fixed_line_advice());
    site_greet(ui);
    return true;
}

bool connect_hears_silence(const struct ui *ui)
{
    const struct bus_status *bus = &ui->snapshot.bus;
    if (!ui->options.auto_baud || bus->mode != BUS_LISTENING || bus->port_lost)
        return false;
    if (bus->frames || bus->noise_bytes > GLITCH_BYTES_MAX)
        return false;
    return ui->snapshot.now - ui->connected_at >= SILENT_AFTER;
}

/* An engine that was made to listen can never send, so another takes its place. */
void connect_by_asking(struct ui *ui)
{
    struct problem problem;
    assert(ui->may_ask);
    engine_stop(ui->engine);
    news_take(ui);
    ui->may_ask = ui->session->options.bus.listen = false;
    ui->line_search = NO_JOB;
    ui->chosen = ui->newest_device = NO_DEVICE;
    if (!session_renew_engine(ui->session, &problem) || !start_engine(ui, &problem))
        ui_notify(ui, ROLE_BAD, "%s", problem.text);
}

bool connect_recording(struct ui *ui, struct problem *problem)
{
    struct replay replay = {
        .path = ui->options.open, .listener = news_replay_listener, .context = ui};
    struct problem warning = {0};
    if (!session_replay(ui->session, replay, &warning, problem))
        return false;
    ui->engine = ui->session->engine;
    ui->view = VIEW_FRAMES;
    if (warning.status)
        ui_notify(ui, ROLE_WARNING, "%s", warning.text);
    else if (history_first(ui->history))
        ui_notify(
            ui, ROLE_WARNING,
            _("Only the last %d frames are shown. After you quit, 'wjcon decode' prints them all."),
            HISTORY_FRAMES);
    return true;
}

void connect_end(struct ui *ui)
{
    if (!ui->session->port)
        return;
    engine_stop(ui->engine);
    news_take(ui);
    if (!ui->session->demo)
        remember(ui);
}
