/* SPDX-License-Identifier: MIT */
#include "job/verify.h"

#include "profile/channels.h"

#include <string.h>

static const struct {
    const char *key, *name;
} verdicts[] = {
    [VERDICT_UNASKED] = {"unasked", N_("not asked yet")},
    [VERDICT_AS_LISTED] = {"ok", N_("as listed")},
    [VERDICT_MISSING] = {"missing", N_("missing")},
    [VERDICT_EXTRA] = {"extra", N_("extra")},
    [VERDICT_DIFFERENT] = {"different", N_("different")},
};

const char *verdict_key(enum verdict verdict)
{
    return verdicts[verdict].key;
}

const char *verdict_name(enum verdict verdict)
{
    return _(verdicts[verdict].name);
}

static void add_difference(struct text *detail, const char *what, const char *found,
                           const char *listed)
{
    text_separate(detail, "; ");
    text_add(detail, _("%s is %s, listed as %s"), what, found, listed);
}

static void compare_settings(const struct bus_status *bus, const struct site_module *listed,
                             const struct device_view *device, struct text *detail)
{
    struct settings running = device_settings(device), expected = running;
    expected.line = bus->line;
    expected = wishes_applied(&listed->settings, expected);
    unsigned differences = settings_differences(&running, &expected);
    if (!device_answers(device, PROTOCOL_ASCII))
        differences &= ~BIT(SETTING_CHECKSUM);
    if (device_answers(device, expected.protocol))
        differences &= ~BIT(SETTING_PROTOCOL);
    if (bus->is_gateway)
        differences &= ~(BIT(SETTING_BAUD) | BIT(SETTING_PARITY));
    for (enum setting which = 0; which < SETTING_COUNT; which++)
        if (differences & BIT(which))
            add_difference(detail, setting_name(which), setting_label(&running, which).s,
                           setting_label(&expected, which).s);
    if (device_awaits_restart(device)) {
        text_separate(detail, "; ");
        text_add(detail, _("after a power cycle it will be at %s"),
                 settings_label(&device->stored.settings).s);
    }
}

static struct label stored_label(enum item item, uint64_t value)
{
    return item == ITEM_PULLUP ? label_of("%s", switch_name(value)) : mask_label(value);
}

static bool is_usual_baud(int baud)
{
    for (int i = 0; i < BAUD_COUNT; i++)
        if (bauds_by_likelihood[i] == baud)
            return true;
    return false;
}

enum verdict site_judge(const struct bus_status *bus, const struct site *site,
                        const struct device_view *device, struct text *detail)
{
    const struct site_module *listed = site->modules[device->address];
    if (!listed)
        return VERDICT_EXTRA;
    if (device->contact == CONTACT_DOWN) {
        if (!bus->is_gateway && !is_usual_baud(device->line.baud))
            text_add(detail, _("it was asked at %d baud, which is unusual and may be mistyped"),
                     device->line.baud);
        return VERDICT_MISSING;
    }
    if (!device_is_identified(device))
        return VERDICT_UNASKED;
    if (device->identity == IDENTITY_CONTESTED)
        text_append(detail, _("two devices answer"));
    else if (device->init)
        text_append(detail, _("it is in INIT"));
    else if (listed->model && !profile_same_model(listed->model, device->profile))
        add_difference(detail, _("model"), profile_title(device->profile).s,
                       profile_model(listed->model));
    if (detail->length)
        return VERDICT_DIFFERENT;
    compare_settings(bus, listed, device, detail);
    unsigned unread = 0;
    for (enum item item = ITEM_POWERON; item <= ITEM_PULLUP; item++) {
        uint64_t value = device_mask(device, item).value;
        if (listed->stored[item].known && !device_knows(device, item))
            unread |= BIT(item);
        else if (listed->stored[item].known && value != listed->stored[item].value)
            add_difference(detail, item_name(item), stored_label(item, value).s,
                           stored_label(item, listed->stored[item].value).s);
    }
    enum verdict verdict = detail->length ? VERDICT_DIFFERENT : VERDICT_AS_LISTED;
    for (enum item item = ITEM_POWERON; item <= ITEM_PULLUP; item++)
        if (unread & BIT(item)) {
            text_separate(detail, "; ");
            text_add(detail, _("%s could not be read, so not compared"), item_name(item));
        }
    return verdict;
}

static void take_stored(struct site_module *listed, const struct device_view *device,
                        bool overwrite)
{
    for (enum item item = ITEM_POWERON; item <= ITEM_PULLUP; item++)
        if (device_knows(device, item) && (overwrite || !listed->stored[item].known))
            listed->stored[item] = (struct mask){UINT64_MAX, device_mask(device, item).value};
}

struct site_module *site_adopt(struct site *site, const struct bus_status *bus,
                               const struct device_view *device)
{
    struct site_module *listed = site_add(site, device->address);
    const struct profile *profile = device->profile;
    struct settings running = device_settings(device);
    struct settings usual = {device->address, site_bus_line(site), false, PROTOCOL_NONE};
    if (bus->is_gateway) /* the line behind a gateway is not known */
        running.line = site_line(listed, usual.line);
    if (bus->parity_unknown && site_has_saved(site, listed))
        running.line.parity = site_line(listed, usual.line).parity;
    if (!profile_same_model(listed->model, profile)) {
        memset(listed->stored, 0, sizeof listed->stored);
        for (enum item item = ITEM_DI; profile && item <= ITEM_DO; item++)
            for (int channel = 0; channel < CHANNELS_MAX; channel++)
                if (!profile_has_channel(profile, item, channel))
                    site_rename_channel(listed, item, channel, "");
    }
    listed->model = profile;
    listed->assigned = device->is_assigned;
    if (!running.protocol)
        listed->settings.given &= ~BIT(SETTING_PROTOCOL);
    listed->settings.given |= wishes_differences(&running, &usual);
    listed->settings.settings = running;
    take_stored(listed, device, true);
    return listed;
}

void site_adopt_settings(struct site *site, const struct bus_status *bus,
                         const struct device_view *device)
{
    const struct site_module *listed = site->modules[device->address];
    struct mask expected[ITEM_COUNT] = {0};
    if (listed)
        memcpy(expected, listed->stored, sizeof expected);
    memcpy(site_adopt(site, bus, device)->stored, expected, sizeof expected);
}

/* A line that the port does not know is taken from what a module has stored, or left out. */
static void take_bus_line(struct site *site, const struct snapshot *snapshot)
{
    if (bus_knows_line(&snapshot->bus)) {
        site_set_bus_line(site, snapshot->bus.line);
        return;
    }
    for (int i = 0; i < snapshot->device_count; i++) {
        if (snapshot->devices[i].stored.known) {
            site_set_bus_line(site, snapshot->devices[i].stored.settings.line);
            return;
        }
    }
}

static bool lacks_stored(const struct site_module *listed, const struct device_view *device)
{
    for (enum item item = ITEM_POWERON; item <= ITEM_PULLUP; item++)
        if (device_read_protocol(device, item) && !listed->stored[item].known)
            return true;
    return false;
}

struct text site_complete(struct site *site, const struct snapshot *snapshot)
{
    const struct bus_status *bus = &snapshot->bus;
    struct text unread = {0};
    if (!site->path || !site_count(site))
        take_bus_line(site, snapshot);
    for (int i = 0; i < snapshot->device_count; i++) {
        const struct device_view *device = &snapshot->devices[i];
        struct site_module *listed = site->modules[device->address];
        if (device->init || device->identity == IDENTITY_CONTESTED || !device_is_online(device))
            continue;
        if (listed && site_has_saved(site, listed))
            continue;
        if (!listed || (!listed->model && device->profile))
            listed = site_adopt(site, bus, device);
        else if (profile_same_model(listed->model, device->profile))
            take_stored(listed, device, false);
        if (bus->mode == BUS_ACTIVE && lacks_stored(listed, device)) {
            text_separate(&unread, ", ");
            text_add(&unread, "%d", device->address);
        }
    }
    return unread;
}
