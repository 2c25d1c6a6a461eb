/* SPDX-License-Identifier: MIT */
#include "ui/news.h"

#include "job/session_moves.h"
#include "os/clock.h"
#include "ui/event_log.h"
#include "ui/inbox.h"
#include "ui/outputs.h"
#include "ui/pins.h"
#include "ui/timeline.h"

#define JUDGE_EVERY (500 * MS)

static void take_frame(struct ui *ui, const struct event *event)
{
    history_add(ui->history, event->frame, event->profile);
    if (!session_capture_frame(ui->session, event->frame, event->profile))
        ui_log(ui, EVENT_TROUBLE, NO_ADDRESS, ui->session->capture_failure.text);
}

static void take_event(struct ui *ui, const struct event *event)
{
    switch (event->kind) {
    case EVENT_FRAME:
        take_frame(ui, event);
        break;
    case EVENT_TROUBLE:
        event_log_add(ui->event_log, event);
        ui_notify(ui, ROLE_WARNING, "%s", event->text);
        break;
    case EVENT_EDGE:
        timeline_take_edge(ui, event);
        event_log_add(ui->event_log, event);
        break;
    case EVENT_WRITE:
    case EVENT_PRESENCE:
        event_log_add(ui->event_log, event);
        break;
    case EVENT_RESULT:
        ui_notify(ui, event->good ? ROLE_GOOD : ROLE_BAD, "%s", event->text);
        break;
    case EVENT_NEWS:
        ui_mention(ui, event->good ? ROLE_GOOD : ROLE_BAD, event->text);
        break;
    case EVENT_STEP:
    case EVENT_PROGRESS:
    case EVENT_JOB_DONE:
        ui_pass_on(ui, event);
        break;
    case EVENT_FOUND:
    case EVENT_CHANGED:
        break;
    }
}

void news_replay_listener(void *context, const struct event *event)
{
    struct ui *ui = context;
    if (event->kind == EVENT_FOUND && ui->chosen == NO_DEVICE)
        ui->chosen = event->device->id;
    take_event(ui, event);
}

static void tell_of_losses(struct ui *ui, const struct mail *mail)
{
    struct text text = {0};
    if (!mail->lost_frames && !mail->lost_events)
        return;
    text_add(
        &text,
        _("The screen was held up, so the lists and any capture have a gap. Frames lost: %u. "
          "Events lost: %u. On a slow terminal, quit and capture with 'wjcon listen --write'."),
        mail->lost_frames, mail->lost_events);
    ui_log(ui, EVENT_TROUBLE, NO_ADDRESS, text.s);
}

static void keep_cursor(struct ui *ui)
{
    const struct snapshot *snapshot = &ui->snapshot;
    if (ui_chosen(ui))
        return;
    /* Even a successor is only a module of the same model where this one was expected. */
    if (ui->chosen != NO_DEVICE && ui->armed) {
        outputs_lock(ui);
        ui_notify(ui, ROLE_WARNING, "%s",
                  _("Outputs locked: the chosen module has changed. Check it before you arm."));
    }
    if (snapshot_device(snapshot, snapshot->favoured)) /* it has been given a new id */
        ui->chosen = snapshot->favoured;
    else
        ui_choose(ui, snapshot->device_count ? snapshot->devices[0].id : NO_DEVICE);
}

static void lock_for_lost_port(struct ui *ui)
{
    if (!ui->armed)
        return;
    outputs_lock(ui);
    ui_mention(ui, ROLE_WARNING,
               _("Outputs locked: the port was lost, and may come back on another cabinet. Check "
                 "that before you arm."));
}

/* Ids only grow, so a module that has merely come back is not taken for a new one. */
static void tell_of_newcomers(struct ui *ui, bool was_looking)
{
    const struct snapshot *snapshot = &ui->snapshot;
    bool is_unasked = (was_looking || snapshot->looking) && !snapshot->job_running;
    device_id newest = ui->newest_device;
    for (int i = 0; i < snapshot->device_count; i++) {
        const struct device_view *device = &snapshot->devices[i];
        if (device->id <= newest || (is_unasked && !device_is_identified(device)))
            continue;
        ui->newest_device = MAX(ui->newest_device, device->id);
        if (is_unasked && !ui->session->site->modules[device->address])
            ui_mention(ui, ROLE_GOOD, label_of(_("%s has turned up."), device_label(device).s).s);
    }
}

static void judge(struct ui *ui)
{
    if (ui->snapshot.searched)
        ui->searched = true;
    if (clock_steady() - ui->judged_at <= JUDGE_EVERY)
        return;
    findings_collect(&ui->snapshot, ui->session->site, ui->searched, &ui->findings);
    ui->judged_at = clock_steady();
}

void news_take(struct ui *ui)
{
    if (!ui->engine)
        return;
    bool was_looking = ui->snapshot.looking && !ui->snapshot.job_running;
    unsigned port_losses = ui->snapshot.bus.port_losses;
    /* In this order, so that the snapshot has all that the events speak of. */
    struct mail mail = inbox_take(ui->inbox);
    engine_snapshot(ui->engine, &ui->snapshot);
    session_note_devices(ui->session, &ui->snapshot);
    if (ui->snapshot.bus.mode != BUS_ACTIVE)
        ui->armed = false;
    if (ui->snapshot.bus.port_losses != port_losses)
        lock_for_lost_port(ui);
    keep_cursor(ui);
    tell_of_newcomers(ui, was_looking);
    for (const struct letter *letter = mail.letters; letter; letter = letter->next)
        take_event(ui, &letter->event);
    timeline_take_snapshot(ui);
    pins_tend(ui);
    tell_of_losses(ui, &mail);
    mail_free(&mail);
    judge(ui);
}
