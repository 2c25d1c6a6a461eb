/* SPDX-License-Identifier: MIT */
#include "ui/whole_wire.h"

#include "profile/channels.h"

usec sampling_interval(const struct device_view *device)
{
    enum item item = device_lamp_items(device) & BIT(ITEM_DI) ? ITEM_DI : ITEM_DO;
    int channel = profile_channels(device->profile, item).numbers[0];
    struct value value = device_value(device, item, channel);
    return value.quality == QUALITY_GOOD ? device_sampling(device, item, channel).interval : 0;
}

void whole_wire_toggle(struct ui *ui)
{
    const struct device_view *device = ui_chosen(ui);
    struct problem problem;
    if (snapshot_device(&ui->snapshot, ui->snapshot.dedicated)) {
        engine_dedicate(ui->engine, NO_DEVICE);
        ui_notify(ui, ROLE_PLAIN, "%s", _("All modules are polled again."));
    } else if (!bus_check_sending(&ui->snapshot.bus, &problem)) {
        ui_notify(ui, ROLE_BAD, "%s", problem.text);
    } else if (!device || !device_lamp_items(device) || device->contact != CONTACT_UP) {
        ui_notify(ui, ROLE_BAD, "%s", _("Choose a module whose lamps are being read."));
    } else {
        if (ui->snapshot.scanning)
            ui_notify(ui, ROLE_PLAIN, "%s", _("The scan is stopped, to free the wire."));
        engine_stop_scan(ui->engine);
        engine_dedicate(ui->engine, device->id);
    }
}

struct text whole_wire_status(const struct ui *ui)
{
    const struct snapshot *snapshot = &ui->snapshot;
    const struct device_view *device = snapshot_device(snapshot, snapshot->dedicated);
    struct text text = {0};
    if (snapshot->scanning || snapshot->link_test != NO_DEVICE || snapshot->bus.mode != BUS_ACTIVE)
        return text;
    if (device && sampling_interval(device))
        text_add(&text, _("Only %s is polled, every %s. W polls all modules again."),
                 device_label(device).s, length_label(sampling_interval(device)).s);
    return text;
}
