/* SPDX-License-Identifier: MIT */
#include "ui/outputs.h"

#include "job/outputs.h"
#include "os/clock.h"
#include "os/signals.h"
#include "ui/alarm.h"
#include "ui/dialog.h"
#include "ui/lamps.h"
#include "ui/output_menus.h"

enum { NAMED_AT_MOST = 8, USUAL_PULSE = 2 };

static const int pulse_times_ms[] = {200, 500, 1000, 2000, 5000, 10000};

struct outputs {
    usec last_key_at;
    int pulse_time; /* an index into pulse_times_ms */
    job_id put_back;
};

struct outputs *outputs_new(void)
{
    struct outputs *outputs = allocate(sizeof *outputs);
    *outputs = (struct outputs){.last_key_at = clock_steady(), .pulse_time = USUAL_PULSE};
    return outputs;
}

struct label outputs_label(const struct ui *ui, const struct device_view *device, int channel)
{
    struct label label = channel_label(device->profile, ITEM_DO, channel);
    const char *name = module_channel_name(ui, device, ITEM_DO, channel);
    return *name ? label_of(_("%s (%s)"), label.s, name) : label;
}

/* ---- The lock ---- */

static const char *armed_notice(struct ui *ui)
{
    const struct device_view *chosen = ui_chosen(ui);
    if (ui->view == VIEW_REGISTERS)
        return _("Armed: Enter writes a register, after a review. On the panels, the digit keys "
                 "switch real outputs. Press a to lock again.");
    if (ui->view == VIEW_CHECKOUT)
        return _("Armed: Space now switches a real output. Press a to lock the outputs again.");
    if (chosen && module_outruns_digits(chosen))
        return _("Armed: each digit key switches an output at once, so 1 then 2 is not 12. "
                 "For outputs above 9, press c first. Press a to lock them again.");
    return _("Armed: the digit keys now switch real outputs. Press a to lock them again.");
}

void outputs_arm(struct ui *ui)
{
    struct problem problem;
    /* The port would come back armed, on whatever bus. */
    if (!bus_check_writing(&ui->snapshot.bus, &problem)) {
        ui_notify(ui, ROLE_BAD, _("The outputs stay locked. %s"), problem.text);
        return;
    }
    ui->armed = true;
    ui_notify(ui, ROLE_WARNING, "%s", armed_notice(ui));
}

static void arm(struct ui *ui, void *context)
{
    (void)context;
    outputs_arm(ui);
}

void outputs_lock(struct ui *ui)
{
    ui->armed = false;
    engine_cancel(ui->engine, ui->outputs->put_back);
    engine_withdraw_writes(ui->engine);
}

void outputs_arm_or_lock(struct ui *ui)
{
    if (ui->armed)
        outputs_lock(ui);
    else
        outputs_arm(ui);
}

bool outputs_check_armed(struct ui *ui)
{
    if (ui->armed)
        return true;
    dialog_confirm(
        ui, _("The outputs are locked"),
        ui->view == VIEW_REGISTERS
            ? _("Nothing was written. The same lock guards the registers, which "
                "may drive a machine. Arm both? Press a or y, and then your key again.")
            : _("Nothing was switched. Arm the outputs? They may drive a machine. Press a or y "
                "to arm them, and then your key again."),
        arm, NULL, NO_CONTEXT);
    dialog_add_yes_key(ui, 'a');
    return false;
}

void outputs_note_key(struct ui *ui)
{
    ui->outputs->last_key_at = clock_steady();
}

static void lock_if_idle(struct ui *ui)
{
    usec limit = ui->options.lock_after;
    struct text text = {0};
    if (!ui->armed || !limit || clock_steady() - ui->outputs->last_key_at < limit)
        return;
    outputs_lock(ui);
    text_add(&text,
             _("No key came for %g s, so the outputs are locked. They stay as they are. Press a to "
               "arm them."),
             (double)limit / SECOND);
    ui_log(ui, EVENT_TROUBLE, NO_ADDRESS, text.s);
    ui->notice_until = FOREVER; /* it is for someone who is away */
}

bool outputs_are_pulsing(const struct ui *ui)
{
    for (int i = 0; i < PULSES_KEPT; i++)
        if (pulse_is_running(&ui->snapshot.pulses[i]))
            return true;
    return false;
}

void outputs_tend(struct ui *ui)
{
    if (!ui->engine)
        return;
    lock_if_idle(ui);
    alarm_look(ui);
    if (!outputs_are_pulsing(ui))
        signals_let_through(!alarm_is_raised(ui));
    else if (signals_are_waiting())
        engine_withdraw_writes(ui->engine);
}

/* ---- Toggles and pulses ---- */

bool outputs_may_write(struct ui *ui, const struct device_view *device, struct assignment value)
{
    struct problem problem;
    if (bus_check_write(&ui->snapshot.bus, device, value, &problem))
        return outputs_check_armed(ui);
    /* The loss is on the screen already, so by itself it would not look like an answer. */
    ui_notify(ui, ROLE_BAD, ui->snapshot.bus.port_lost ? _("Nothing was switched. %s") : "%s",
              problem.text);
    return false;
}

void outputs_toggle(struct ui *ui, const struct device_view *device, enum item item, int channel)
{
    struct order order = {
        .kind = ORDER_TOGGLE,
        .device = device->id,
        .value = {item, item == ITEM_PULLUP ? ALL_CHANNELS : channel, 0},
    };
    if (outputs_may_write(ui, device, order.value))
        engine_order(ui->engine, &order);
}

pulse_id outputs_pulse(struct ui *ui, const struct device_view *device, int channel)
{
    struct value lamp = device_value(device, ITEM_DO, channel);
    struct assignment value = {ITEM_DO, channel, !lamp.raw};
    if (!outputs_may_write(ui, device, value))
        return NO_PULSE;
    if (lamp.quality != QUALITY_GOOD) {
        const struct device_view *dedicated =
            snapshot_device(&ui->snapshot, ui->snapshot.dedicated);
        ui_notify(
            ui, ROLE_BAD,
            dedicated && dedicated != device
                ? _("Another module has the whole wire, so the state of %s is not known and it "
                    "is not toggled. W polls all modules again.")
                : _("The state of %s is not known, so it is not toggled. Wait for its lamp."),
            outputs_label(ui, device, channel).s);
        return NO_PULSE;
    }
    signals_put_off();
    return engine_pulse(ui->engine, device->id, value, outputs_pulse_time(ui));
}

usec outputs_pulse_time(const struct ui *ui)
{
    return pulse_times_ms[ui->outputs->pulse_time] * MS;
}

void outputs_step_pulse_time(struct ui *ui, int step)
{
    int *time = &ui->outputs->pulse_time;
    *time = MAX(0, MIN(*time + step, COUNT(pulse_times_ms) - 1));
}

/* ---- Putting back ---- */

static void hear_put_back(struct ui *ui, const struct event *event)
{
    if (event->kind != EVENT_JOB_DONE)
        return;
    const struct put_back_job *job = event->context;
    if (event->good)
        ui_notify(ui, ROLE_GOOD,
                  ngettext("%d output is put back: read back", "%d outputs are put back: read back",
                           (unsigned)job->count),
                  job->count);
    else
        ui_notify(ui, ROLE_BAD, _("Not all outputs are put back; U lists the rest. %s"),
                  event->problem->text);
}

static void put_back(struct ui *ui, void *context)
{
    struct put_back_job job = {0};
    (void)context;
    /* Behind a long job, the writes would come when they are no longer expected. */
    if (ui->snapshot.job_running)
        ui_notify(ui, ROLE_BAD, "%s",
                  _("The bus is busy with other work, so nothing was put back. Try again."));
    else if (outputs_check_armed(ui)) /* the question may have stood for long */
        ui->outputs->put_back = ui_submit(ui, job_put_back, &job, sizeof job, hear_put_back);
}

void outputs_ask_put_back(struct ui *ui)
{
    struct text text = {0};
    int count = 0;
    text_append(&text, _("Put back what this run has switched?"));
    for (int i = 0; i < ui->snapshot.device_count; i++) {
        const struct device_view *device = &ui->snapshot.devices[i];
        for (int channel = 0; channel < CHANNELS_MAX; channel++) {
            if (!device_is_left_switched(device, channel) || ++count > NAMED_AT_MOST)
                continue;
            text_append(&text, "\n");
            text_add(&text, _("%s: %s goes %s"), device_label(device).s,
                     outputs_label(ui, device, channel).s,
                     switch_name(device->switched.value >> channel & 1));
        }
    }
    if (count > NAMED_AT_MOST) {
        text_append(&text, "\n");
        text_add(&text, _("and %d more"), count - NAMED_AT_MOST);
    }
    if (!count)
        ui_notify(ui, ROLE_PLAIN, "%s", _("Every output is as this run found it."));
    else if (outputs_check_armed(ui))
        dialog_confirm(ui, _("Put back"), text.s, put_back, NULL, NO_CONTEXT);
}
