/* SPDX-License-Identifier: MIT */
#include "cli/items.h"

#include "base/parse.h"

static struct text without_spaces(const char *name)
{
    struct text text = {0};
    for (; *name; name++)
        if (*name != ' ')
            text_add(&text, "%c", *name);
    return text;
}

static bool same_name(const char *key, const char *name)
{
    return *name && text_same(without_spaces(key).s, without_spaces(name).s);
}

static bool is_relay_label(const char *key, int channel)
{
    return same_name(key, label_of("relay %d", channel).s) ||
           same_name(key, label_of(_("relay %d"), channel).s);
}

/* Returns how many channels go by that name; `found` is the last of them. */
static int find_channels(const struct site *site, int address, const char *key,
                         struct given_item *found)
{
    int count = 0;
    for (enum item item = ITEM_DI; item <= ITEM_DO; item++) {
        for (int channel = 0; channel < CHANNELS_MAX; channel++) {
            bool is_named = same_name(key, site_channel_name(site, address, item, channel));
            if (!is_named && !(item == ITEM_DO && is_relay_label(key, channel)))
                continue;
            found->assignment = (struct assignment){item, channel, 0};
            found->as = is_named ? GIVEN_AS_NAME : GIVEN_AS_RELAY;
            count++;
        }
    }
    return count;
}

static bool is_marking(const struct catalog *catalog, const char *key)
{
    for (int i = 0; i < catalog->count; i++)
        if (profile_marked_output(catalog->profiles[i], without_spaces(key).s) != ABSENT)
            return true;
    return false;
}

bool item_parse(const struct site *site, const struct catalog *catalog, int address,
                const char *key, const char *value, struct given_item *item,
                struct problem *problem)
{
    bool is_on = false;
    item->as = GIVEN_AS_KEY;
    item->key = key;
    if (parse_assignment(key, value, &item->assignment, problem))
        return true;
    int count = find_channels(site, address, key, item);
    if (!count && !is_marking(catalog, key))
        return false;
    if (!count)
        *item = (struct given_item){{ITEM_DO, CHANNELS_MAX, 0}, GIVEN_AS_MARKING, key};
    if (item->as == GIVEN_AS_NAME && site->modules[address]->has_left)
        return fail(problem, STATUS_BUS,
                    _("'%s' belongs to a module that may have left %s, so nothing is written. "
                      "Correct [module %d] in %s, or give the channel's number."),
                    key, address_label(address).s, address, site->path);
    if (count > 1)
        return fail(problem, STATUS_USAGE,
                    _("'%s' names more than one channel of %s. Give its number, as in do3=on."),
                    key, address_label(address).s);
    if (!parse_switch(value, &is_on, problem))
        return fail(problem, STATUS_USAGE, "%s: %s", key, problem->text);
    item->assignment.value = is_on;
    return true;
}

bool item_find_marking(struct given_item *item, const struct device_view *device,
                       struct problem *problem)
{
    if (item->as != GIVEN_AS_MARKING)
        return true;
    if (!device_check_certain(device, problem))
        return false;
    int channel = profile_marked_output(device->profile, without_spaces(item->key).s);
    if (channel == ABSENT)
        return fail(problem, STATUS_USAGE,
                    _("The profile of %s has no output marked '%s', so nothing is written. Give "
                      "its number, counted from 0, as in do3=on."),
                    device_label(device).s, item->key);
    item->assignment.channel = channel;
    return true;
}

bool item_check_model(const struct given_item *item, const struct site *site,
                      const struct device_view *device, struct problem *problem)
{
    const struct site_module *listed = site->modules[device->address];
    if (item->as == GIVEN_AS_RELAY && !device->profile->relays)
        return fail(problem, STATUS_USAGE,
                    _("%s has no relays, so nothing is written. Check the address, or give do%d."),
                    device_label(device).s, item->assignment.channel);
    if (item->as == GIVEN_AS_NAME && listed->model &&
        !profile_same_model(listed->model, device->profile))
        return fail(problem, STATUS_BUS,
                    _("%s is a %s, not a %s, so nothing is written. Check the address."),
                    address_label(device->address).s, profile_model(device->profile),
                    profile_model(listed->model));
    return true;
}
