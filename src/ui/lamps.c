/* SPDX-License-Identifier: MIT */
#include "ui/lamps.h"

#include "job/measured.h"
#include "job/verify.h"
#include "profile/channels.h"

#define STANDS_OUT_FOR SECOND
#define STAYS_BUSY_AFTER (2 * SECOND)
enum { NO_NEWS_SECONDS = 3, PACE_SAMPLES = 32 };

const char *lamp_tag(enum item item)
{
    return item == ITEM_DI ? "DI" : "DO";
}

bool lamp_has_just_changed(const struct ui *ui, const struct device_view *device, enum item item,
                           int channel)
{
    struct value value = device_value(device, item, channel);
    if (item > ITEM_DO || value.quality != QUALITY_GOOD || !value.changed_at)
        return false;
    return ui->snapshot.now - value.changed_at < STANDS_OUT_FOR;
}

void lamp_draw(struct ui *ui, int y, int x, const struct device_view *device, enum item item,
               int channel)
{
    struct value value = device_value(device, item, channel);
    if (!profile_has_channel(device->profile, item, channel))
        return;
    if (value.quality != QUALITY_GOOD) {
        draw_text(y, x, 1, ROLE_WARNING, "?");
        return;
    }
    enum role role = value.raw ? ROLE_ON : ROLE_PLAIN;
    if (lamp_has_just_changed(ui, device, item, channel))
        role = value.raw ? ROLE_JUST_ON : ROLE_JUST_OFF;
    draw_text(y, x, 1, role, glyph(value.raw ? GLYPH_ON : GLYPH_OFF));
    if (item == ITEM_DO)
        ui_hotspot(ui, (struct area){y, x, 1, 1}, ACTION_TOGGLE, channel, device->id);
}

int lamps_draw(struct ui *ui, int y, int x, const struct device_view *device, enum item item,
               int spacing)
{
    int count = module_channels(device, item);
    for (int channel = 0; channel < count; channel++)
        lamp_draw(ui, y, x + spacing * channel, device, item, channel);
    return x + spacing * count;
}

int module_channels(const struct device_view *device, enum item item)
{
    return device->profile ? device->profile->channels[item] : 0;
}

int module_most_channels(const struct device_view *device)
{
    return MAX(module_channels(device, ITEM_DI), module_channels(device, ITEM_DO));
}

struct text module_note(const struct device_view *device)
{
    return outputs_note(device ? device->profile : NULL);
}

const char *module_nameless_advice(const struct device_view *device)
{
    if (device->identity == IDENTITY_CONTESTED)
        return _("Nothing is written here. The wizard (F2) gives each its own address.");
    return _("Its model is not known. t gives it a profile; i shows its registers.");
}

bool module_stays_busy(const struct device_view *device)
{
    const struct traits *traits = &device->traits;
    if (!traits->busy_since || device->contact == CONTACT_DOWN)
        return false;
    return traits->busy_at - traits->busy_since >= STAYS_BUSY_AFTER;
}

bool module_has_fault(const struct device_view *device)
{
    if (device->being_changed)
        return false;
    return device->contact == CONTACT_DOWN || device->identity == IDENTITY_CONTESTED ||
           module_stays_busy(device);
}

static bool has_unknown_lamps(const struct device_view *device)
{
    if (!device->profile)
        return false;
    for (enum item item = ITEM_DI; item <= ITEM_DO; item++)
        if (device_lamp_items(device) & BIT(item) && !device_knows(device, item))
            return true;
    return !measured_are_known(device);
}

static enum verdict verdict_of(const struct ui *ui, const struct device_view *device)
{
    const struct site *site = ui->session->site;
    struct text detail = {0};
    if (!site->saved.count)
        return VERDICT_AS_LISTED;
    return site_judge(&ui->snapshot.bus, site, device, &detail);
}

struct label module_status(const struct ui *ui, const struct device_view *device, enum role *role)
{
    enum bus_mode mode = ui->snapshot.bus.mode;
    int silent_for = (int)((ui->snapshot.now - device->heard_at) / SECOND);
    *role = ROLE_BAD;
    if (device->being_changed)
        return label_of("%s", _("being changed"));
    if (device->contact == CONTACT_DOWN && device->heard_at && mode != BUS_RECORDING)
        return label_of(_("no reply for %d s"), silent_for);
    if (device->contact == CONTACT_DOWN)
        return label_of("%s", verdict_name(VERDICT_MISSING));
    if (device->identity == IDENTITY_CONTESTED)
        return label_of("%s", _("two devices answer"));
    if (module_stays_busy(device))
        return label_of(_("busy for %d s"),
                        (int)((ui->snapshot.now - device->traits.busy_since) / SECOND));
    *role = ROLE_WARNING;
    if (device->init)
        return label_of("INIT");
    if (device->contact == CONTACT_UNASKED)
        return label_of("%s", mode == BUS_ACTIVE ? _("asking") : _("not heard yet"));
    if (silent_for >= NO_NEWS_SECONDS && has_unknown_lamps(device))
        return label_of(_("no news for %d s"), silent_for);
    enum verdict verdict = verdict_of(ui, device);
    if (verdict == VERDICT_EXTRA || verdict == VERDICT_DIFFERENT)
        return label_of("%s", verdict_name(verdict));
    return label_of("%s", device_awaits_restart(device) ? _("awaits restart") : "");
}

struct label module_pace(const struct device_view *device)
{
    if (!device->speak || !device_is_online(device))
        return (struct label){""};
    const char *dialect = dialect_name(device_dialect(device, device->speak));
    /* The least of several is steady, and leaves out what an adapter adds. */
    int least = INT32_MAX;
    for (int age = 0; age < PACE_SAMPLES; age++) {
        const struct sample *sample = statistics_sample(&device->statistics, age);
        if (sample && sample->kind == SAMPLE_ANSWERED)
            least = MIN(least, sample->ms);
    }
    if (least == INT32_MAX)
        return label_of("%s", dialect);
    return label_of(_("%s, reply %d ms"), dialect, least);
}

struct label module_heading(const struct ui *ui, const struct device_view *device)
{
    const struct site_module *listed = ui->session->site->modules[device->address];
    const char *name = site_name(ui->session->site, device->address);
    if (*name && listed->has_left)
        return label_of(_("%s  %s moved?"), device_label(device).s, name);
    return label_of("%s%s%s", device_label(device).s, *name ? "  " : "", name);
}

const char *module_channel_name(const struct ui *ui, const struct device_view *device,
                                enum item item, int channel)
{
    return site_fitting_name(ui->session->site, device->address, device->profile, item, channel);
}
