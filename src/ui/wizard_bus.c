/* SPDX-License-Identifier: MIT */
/* The wizard's pages for moving the whole bus to a new line. */
#include "ui/demo.h"
#include "ui/wizard_state.h"

void wizard_open_bus(struct ui *ui, struct wizard *wizard)
{
    if (ui->snapshot.bus.is_gateway) {
        ui_notify(ui, ROLE_BAD, "%s", port_fixed_line_advice());
        return;
    }
    wizard->form = (struct settings){.line = ui->snapshot.bus.line};
    demo_focus_all(ui);
    wizard_turn(wizard, PAGE_BUS);
}

const struct device_view *wizard_bus_holdout(const struct ui *ui, enum setting which, int value)
{
    for (int i = 0; i < ui->snapshot.device_count; i++) {
        const struct device_view *device = &ui->snapshot.devices[i];
        if (device->profile && !profile_takes(device->profile, which, value))
            return device;
    }
    return NULL;
}

void wizard_submit_bus(struct ui *ui, struct wizard *wizard)
{
    if (ui->snapshot.scanning) {
        ui_notify(ui, ROLE_PLAIN, "%s",
                  _("Wait until the scan is over, so that no module is left behind."));
        return;
    }
    wizard->move.line = wizard->form.line;
    bus_move_enlist(&wizard->move, &ui->snapshot);
    wizard_review_bus(ui, wizard);
}

static struct text known_modules(const struct snapshot *snapshot)
{
    bool known[ADDRESSES] = {0};
    struct text text = {0};
    for (int i = 0; i < snapshot->device_count; i++)
        known[snapshot->devices[i].address] = true;
    text_add(&text, _("These modules move: %s. Any other stays behind; F5 scans for others."),
             snapshot->device_count ? guide_address_list(known).s : "-");
    return text;
}

void wizard_draw_bus(struct ui *ui, const struct wizard *wizard, struct area area)
{
    struct settings present = {.line = ui->snapshot.bus.line};
    int y = area.y + 2;
    draw_text(area.y, area.x, area.width, ROLE_STRONG, _("Which line is the whole bus to have?"));
    draw_text(y, area.x + 16, 19, ROLE_DIM, _("before"));
    draw_text(y++, area.x + 36, 19, ROLE_DIM, _("after"));
    for (int row = 0; row < wizard->choice_count; row++, y++) {
        enum setting which = (enum setting)wizard->choices[row].number;
        draw_row(ui, (struct area){y, area.x, 1, 14}, y, row, row == wizard->row,
                 wizard->choices[row].text.s);
        draw_text(y, area.x + 16, 19, ROLE_PLAIN, setting_label(&present, which).s);
        wizard_draw_stepped(wizard, &present, y, area.x + 36, which);
    }
    y = draw_wrapped(area, y + 1, ROLE_PLAIN, known_modules(&ui->snapshot).s);
    draw_wrapped(area, y, ROLE_PLAIN,
                 _("Left and right offer what all their models can have. Enter checks each module "
                   "and shows a review before anything is written."));
}

void wizard_draw_bus_review(const struct ui *ui, const struct wizard *wizard, struct area area)
{
    draw_format(area.y, area.x, area.width, ROLE_STRONG, _("Review: the whole bus, from %s to %s"),
                line_label(ui->snapshot.bus.line).s, line_label(wizard->move.line).s);
    int y = draw_wrapped(area, area.y + 2, ROLE_GOOD, _("Every module can follow."));
    y = draw_wrapped(area, y, ROLE_PLAIN, wizard->move.review.s);
    y = draw_wrapped(area, y, ROLE_WARNING,
                     _("A PLC reaches them afterwards only if it is set to the same line."));
    draw_wrapped(area, y + 1, ROLE_KEY, wizard_review_keys(wizard->move.writes));
}

void wizard_list_bus_moved(struct ui *ui, const struct bus_move_job *job)
{
    struct site *site = ui->session->site;
    if (!site_count(site))
        return;
    site_set_bus_line(site, job->line);
    for (int i = 0; i < job->count; i++) {
        struct site_module *listed = site->modules[job->members[i].address];
        if (listed)
            listed->settings.given &= ~BUS_MOVE_SETTINGS;
    }
}
