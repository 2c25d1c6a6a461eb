/* SPDX-License-Identifier: MIT */
#include "ui/quit.h"

#include "ui/dialog.h"
#include "ui/lamps.h"
#include "ui/outputs.h"
#include "ui/registers.h"
#include "ui/site_actions.h"
#include "ui/wizard.h"

enum { NAMED_AT_MOST = 8 };
enum { ROW_QUIT, ROW_STAY, ROW_PUT_BACK };

struct leftovers {
    struct text text;
    int count;
};

static void add_line(struct leftovers *left, const char *format, ...) PRINTF(2);

static void add_line(struct leftovers *left, const char *format, ...)
{
    if (++left->count > NAMED_AT_MOST)
        return;
    va_list arguments;
    va_start(arguments, format);
    text_separate(&left->text, "\n");
    text_add_list(&left->text, format, arguments);
    va_end(arguments);
}

/* Quitting puts those back by itself. */
static bool is_being_pulsed(const struct ui *ui, const struct device_view *device, int channel)
{
    for (int i = 0; i < PULSES_KEPT; i++) {
        const struct pulse *pulse = &ui->snapshot.pulses[i];
        if (pulse_is_running(pulse) && pulse->device == device->id &&
            pulse->value.channel == channel)
            return true;
    }
    return false;
}

static void add_outputs(const struct ui *ui, const struct device_view *device,
                        struct leftovers *left)
{
    for (int channel = 0; channel < CHANNELS_MAX; channel++) {
        if (!device_is_left_switched(device, channel) || is_being_pulsed(ui, device, channel))
            continue;
        struct value lamp = device_value(device, ITEM_DO, channel);
        struct label label = outputs_label(ui, device, channel);
        if (lamp.quality != QUALITY_GOOD)
            add_line(left, _("%s: %s was switched, and its state is not known."),
                     device_label(device).s, label.s);
        else if (lamp.raw)
            add_line(left, _("%s: %s is left on."), device_label(device).s, label.s);
    }
}

static void add_settings(const struct ui *ui, const struct device_view *device,
                         struct leftovers *left)
{
    /* One that has only just been found is not online until its lamps are read. */
    if (device->contact == CONTACT_DOWN || ui->snapshot.bus.mode != BUS_ACTIVE)
        return;
    if (device->init)
        add_line(left, _("%s is left in INIT. Set it back to NORMAL and cycle its power."),
                 module_heading(ui, device).s);
    else if (device_awaits_restart(device) && !device->being_changed)
        add_line(left,
                 _("%s stores other settings than it runs with: after a power cycle it will be at "
                   "%s."),
                 module_heading(ui, device).s, settings_label(&device->stored.settings).s);
}

static void list_answers(struct ui *ui, void *context, struct menu *menu)
{
    const bool *has_outputs = context;
    (void)ui;
    menu_add(menu, "%s", _("Quit, and leave all as it is"));
    menu_add(menu, "%s", _("Stay"));
    if (*has_outputs)
        menu_add(menu, "%s", _("Stay, and put the outputs back, as U does"));
}

static bool choose_answer(struct ui *ui, void *context, int row, int step)
{
    (void)context;
    if (step)
        return false;
    if (row == ROW_QUIT)
        site_ask_before_quitting(ui);
    else if (row == ROW_PUT_BACK)
        outputs_ask_put_back(ui);
    return true;
}

void quit_ask(struct ui *ui)
{
    const struct snapshot *snapshot = &ui->snapshot;
    struct leftovers left = {0};
    if (wizard_is_changing(ui))
        add_line(&left, "%s", wizard_unfinished_text(ui).s);
    int before_outputs = left.count;
    for (int i = 0; i < snapshot->device_count; i++)
        add_outputs(ui, &snapshot->devices[i], &left);
    bool has_outputs = left.count > before_outputs;
    for (int i = 0; i < snapshot->device_count; i++)
        add_settings(ui, &snapshot->devices[i], &left);
    for (int i = 0; i < registers_write_count(ui); i++) {
        struct text line = registers_leftover(ui, i);
        if (line.length)
            add_line(&left, "%s", line.s);
    }
    if (left.count > NAMED_AT_MOST) {
        text_append(&left.text, "\n");
        text_add(&left.text, _("and %d more"), left.count - NAMED_AT_MOST);
    }
    if (left.count)
        dialog_menu(ui, _("Quit"), left.text.s, list_answers, choose_answer,
                    CONTEXT_OF(has_outputs));
    else
        site_ask_before_quitting(ui);
}
