/* SPDX-License-Identifier: MIT */
#include "base/parse.h"
#include "os/ini_file.h"
#include "store/site_pins.h"
#include "store/site_slips.h"

#include <stdlib.h>
#include <string.h>

struct reading {
    struct site *site;
    struct site_module *module;
    int section_lines[SITE_ADDRESSES];
    /* For checks that have to wait until the model is known. */
    int value_lines[SITE_ADDRESSES][ITEM_COUNT], setting_lines[SITE_ADDRESSES][SETTING_COUNT];
    int name_lines[SITE_ADDRESSES][NAMED_ITEMS][CHANNELS_MAX];
};

static bool begin_module(struct reading *reading, const struct ini_entry *entry,
                         struct problem *problem)
{
    int address;
    if (!parse_address(entry->subject, &address, problem))
        return false;
    if (reading->section_lines[address])
        return fail(problem, STATUS_USAGE,
                    _("[module %s] is address %s, which line %d already has. Keep one of them."),
                    entry->subject, address_label(address).s, reading->section_lines[address]);
    reading->section_lines[address] = entry->line;
    reading->module = site_add(reading->site, address);
    return true;
}

static bool read_model(struct reading *reading, const struct ini_entry *entry,
                       struct problem *problem)
{
    struct site_module *module = reading->module;
    bool assigning = strcmp(entry->key, "profile") == 0;
    if (!*entry->value || text_same(entry->value, "unknown"))
        return true;
    const struct profile *profile = catalog_find_entry(reading->site->catalog, entry, problem);
    if (!profile)
        return false;
    if (module->model && !profile_same_model(module->model, profile))
        return fail(problem, STATUS_USAGE,
                    _("This module was given as a %s above. Keep one of them."),
                    profile_model(module->model));
    if (assigning || !module->model)
        module->model = profile;
    module->assigned |= assigning || !profile_names_itself(profile);
    return true;
}

static bool read_channel_name(struct reading *reading, enum item item, int channel,
                              const struct ini_entry *entry, struct problem *problem)
{
    int address = reading->module->address;
    if (channel >= CHANNELS_MAX)
        return fail(problem, STATUS_USAGE, _("No module has a channel %d. They count from 0."),
                    channel);
    site_rename_channel(reading->module, item, channel, entry->text);
    reading->name_lines[address][item][channel] = *entry->text ? entry->line : 0;
    return true;
}

static void note_contradiction(struct site *site, const struct ini_entry *entry)
{
    struct text text = {0};
    text_add(&text, _("'%s' has another value above, which was skipped. Keep one of them."),
             entry->key);
    site_remark(site, entry->line, true, text.s);
}

static bool read_setting(struct site *site, struct wishes *wishes, const struct ini_entry *entry,
                         struct problem *problem)
{
    struct wishes before = *wishes;
    if (!parse_line_wish(entry->key, entry->value, wishes, problem))
        return false;
    if (wishes_differences(&before.settings, &wishes->settings) & before.given)
        note_contradiction(site, entry);
    return true;
}

static bool read_module_key(struct reading *reading, const struct ini_entry *entry,
                            struct problem *problem)
{
    struct site_module *module = reading->module;
    const char *key = entry->key;
    struct assignment value;
    int which;
    if (strcmp(key, "model") == 0 || strcmp(key, "profile") == 0)
        return read_model(reading, entry, problem);
    if (site_read_pin(reading->site, module, entry))
        return true;
    if (strcmp(key, "name") == 0) {
        site_rename(&module->name, entry->text);
        return true;
    }
    for (enum item item = ITEM_DI; item <= ITEM_DO; item++)
        if (parse_suffix(key, item_keys[item]) >= 0)
            return read_channel_name(reading, item, parse_suffix(key, item_keys[item]), entry,
                                     problem);
    bool is_setting = parse_choice(key, setting_keys, &which, problem) && which != SETTING_ADDRESS;
    if (!is_setting && strcmp(key, "poweron") != 0 && strcmp(key, "pullup") != 0) {
        site_note_unused(reading->site, entry);
        return true;
    }
    if (!*entry->value)
        return true;
    if (is_setting) {
        int *lines = reading->setting_lines[module->address];
        if (!read_setting(reading->site, &module->settings, entry, problem))
            return false;
        lines[which] = entry->line;
        if (module->settings.given & BIT(SETTING_PARITY) && !lines[SETTING_PARITY])
            lines[SETTING_PARITY] = entry->line; /* it came with the baud */
        return true;
    }
    if (!parse_assignment(key, entry->value, &value, problem)) {
        if (strcmp(key, "poweron") != 0 || !mask_is_ambiguous(entry->value))
            return false;
        /* Version 1 allows such a mask, so the file has to open. */
        site_remark(reading->site, entry->line, true, problem->text);
        return true;
    }
    if (module->stored[value.item].known && module->stored[value.item].value != value.value)
        note_contradiction(reading->site, entry);
    module->stored[value.item] = (struct mask){UINT64_MAX, value.value};
    reading->value_lines[module->address][value.item] = entry->line;
    return true;
}

/* False if the entry is none of them. */
static bool read_detail(struct site *site, const struct ini_entry *entry)
{
    struct problem ignored;
    int detail;
    if (strcmp(entry->section, "record") != 0 || *entry->subject || !entry->key ||
        !parse_choice(entry->key, site_detail_keys, &detail, &ignored))
        return false;
    site_rename(&site->details[detail], entry->text);
    return true;
}

static bool visit(void *context, const struct ini_entry *entry, struct problem *problem)
{
    struct reading *reading = context;
    if (strcmp(entry->section, "module") == 0)
        return (entry->key ? read_module_key : begin_module)(reading, entry, problem);
    if (read_detail(reading->site, entry))
        return true;
    bool in_bus = strcmp(entry->section, "bus") == 0 || (!*entry->section && !*entry->subject);
    const char *key = in_bus && entry->key ? entry->key : "";
    if (strcmp(key, "version") == 0)
        return !*entry->value || ini_version(entry, SITE_VERSION, problem);
    if (is_line_key(key))
        return !*entry->value || read_setting(reading->site, &reading->site->line, entry, problem);
    site_note_unused(reading->site, entry);
    return true;
}

/* Editions of a model differ in their settings, and the file need not say which it is. */
static bool some_edition_accepts(const struct site *site, struct site_module *module,
                                 struct wishes wish, struct problem *problem)
{
    for (int i = 0; i < site->catalog->count; i++)
        if (profile_same_model(site->catalog->profiles[i], module->model) &&
            profile_accepts(site->catalog->profiles[i], &wish, problem))
            return true;
    return false;
}

/* Returns the line of a key that the model cannot have, or 0. */
static int misfit_line(const struct reading *reading, struct site_module *module,
                       struct problem *problem)
{
    int address = module->address;
    for (enum item item = ITEM_DI; item <= ITEM_DO; item++) {
        for (int channel = CHANNELS_MAX - 1; channel >= 0; channel--) {
            int line = reading->name_lines[address][item][channel];
            if (line &&
                !profile_allows(module->model, (struct assignment){item, channel, 0}, problem))
                return line;
        }
    }
    for (enum item item = ITEM_POWERON; item < ITEM_COUNT; item++) {
        struct assignment use = {item, ALL_CHANNELS, module->stored[item].value};
        if (reading->value_lines[address][item] && !profile_allows(module->model, use, problem))
            return reading->value_lines[address][item];
    }
    for (enum setting which = 0; which < SETTING_COUNT; which++)
        if (reading->setting_lines[address][which] &&
            !some_edition_accepts(reading->site, module,
                                  (struct wishes){BIT(which), module->settings.settings}, problem))
            return reading->setting_lines[address][which];
    return 0;
}

bool site_read(struct site *site, struct input *input, const char *path, struct problem *problem)
{
    struct reading *reading = allocate(sizeof *reading);
    reading->site = site;
    bool good = ini_read(input, path, visit, reading, problem);
    for (int address = 0; good && address < SITE_ADDRESSES; address++) {
        struct site_module *module = site->modules[address];
        int line = module && module->model ? misfit_line(reading, module, problem) : 0;
        good = !line || fail(problem, STATUS_USAGE, "%s:%d: %s", path, line, problem->text);
    }
    free(reading);
    if (good) {
        site->path = duplicate(path);
        site->saved = site_facts(site);
    }
    return good;
}

bool site_load(struct site *site, const char *path, struct problem *problem)
{
    struct input *input = input_open(path, problem);
    if (!input)
        return false;
    bool good = site_read(site, input, path, problem);
    input_close(input);
    return good;
}
