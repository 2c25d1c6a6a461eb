/* SPDX-License-Identifier: MIT */
#include "store/site.h"

#include <assert.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

const char *const site_detail_keys[DETAIL_COUNT + 1] = {
    [DETAIL_CUSTOMER] = "customer",     [DETAIL_SITE] = "site",
    [DETAIL_CABINET] = "cabinet",       [DETAIL_JOB] = "job",
    [DETAIL_TECHNICIAN] = "technician",
};

struct site *site_new(const struct catalog *catalog)
{
    struct site *site = allocate(sizeof *site);
    site->catalog = catalog;
    return site;
}

void site_free(struct site *site)
{
    if (!site)
        return;
    for (int address = 0; address < SITE_ADDRESSES; address++)
        site_remove(site, address);
    for (enum site_detail detail = 0; detail < DETAIL_COUNT; detail++)
        free(site->details[detail]);
    site_facts_free(&site->saved);
    for (int i = 0; i < site->remark_count; i++)
        free(site->remarks[i].text);
    free(site->remarks);
    free(site->path);
    free(site);
}

int site_count(const struct site *site)
{
    int count = 0;
    for (int address = 0; address < SITE_ADDRESSES; address++)
        count += site->modules[address] != NULL;
    return count;
}

struct site_module *site_add(struct site *site, int address)
{
    if (!site->modules[address]) {
        site->modules[address] = allocate(sizeof(struct site_module));
        site->modules[address]->address = address;
        site->modules[address]->id = site->next_id++;
    }
    return site->modules[address];
}

void site_remove(struct site *site, int address)
{
    struct site_module *module = site->modules[address];
    if (!module)
        return;
    for (int item = 0; item < NAMED_ITEMS; item++) {
        struct channel_names *names = &module->channel_names[item];
        for (int channel = 0; channel < names->count; channel++)
            free(names->list[channel]);
        free(names->list);
    }
    pins_free(&module->pins);
    free(module->name);
    free(module);
    site->modules[address] = NULL;
}

void site_move(struct site *site, int from, int to)
{
    struct site_module *old = site->modules[from];
    if (from == to || !old)
        return;
    if (site->modules[to]) {
        if (old->assigned) /* else the next device at that address would be taken for it */
            old->model = NULL;
        old->assigned = false;
        return;
    }
    site->modules[to] = old;
    site->modules[to]->address = to;
    site->modules[to]->has_left = false;
    site->modules[from] = NULL;
}

void site_rename(char **name, const char *text)
{
    char *copy = duplicate(text);
    text_defuse(copy);
    const char *trimmed = text_trim(copy);
    free(*name);
    *name = *trimmed ? duplicate(trimmed) : NULL;
    free(copy);
}

void site_rename_channel(struct site_module *module, enum item item, int channel, const char *text)
{
    assert(item <= ITEM_DO && channel >= 0 && channel < CHANNELS_MAX);
    struct channel_names *names = &module->channel_names[item];
    if (channel >= names->count) {
        if (!*text)
            return;
        names->list = reallocate(names->list, (size_t)(channel + 1) * sizeof *names->list);
        while (names->count <= channel)
            names->list[names->count++] = NULL;
    }
    site_rename(&names->list[channel], text);
}

bool site_has_names(const struct site_module *module)
{
    for (int item = 0; item < NAMED_ITEMS; item++)
        for (int channel = 0; channel < module->channel_names[item].count; channel++)
            if (module->channel_names[item].list[channel])
                return true;
    return module->name;
}

const char *site_name(const struct site *site, int address)
{
    const struct site_module *module = address < 0 ? NULL : site->modules[address];
    return module && module->name ? module->name : "";
}

const char *site_fitting_name(const struct site *site, int address, const struct profile *found,
                              enum item item, int channel)
{
    const struct site_module *listed = site->modules[address];
    if (listed && listed->model && (listed->has_left || !profile_same_model(listed->model, found)))
        return "";
    return site_channel_name(site, address, item, channel);
}

const char *site_channel_name(const struct site *site, int address, enum item item, int channel)
{
    const struct site_module *module = site->modules[address];
    if (!module || item > ITEM_DO || channel < 0 || channel >= module->channel_names[item].count)
        return "";
    const char *name = module->channel_names[item].list[channel];
    return name ? name : "";
}

const char *site_detail(const struct site *site, enum site_detail detail)
{
    return site->details[detail] ? site->details[detail] : "";
}

const char *site_detail_name(enum site_detail detail)
{
    static const char *const names[DETAIL_COUNT] = {
        [DETAIL_CUSTOMER] = N_("Customer"),     [DETAIL_SITE] = N_("Site"),
        [DETAIL_CABINET] = N_("Cabinet"),       [DETAIL_JOB] = N_("Job"),
        [DETAIL_TECHNICIAN] = N_("Technician"),
    };
    return _(names[detail]);
}

struct path site_state_path(const struct site *site, const char *folder)
{
    struct path absolute = path_absolute(site->path);
    uint32_t hash = 2166136261U; /* FNV-1a */
    for (const char *at = absolute.s; *at; at++)
        hash = (hash ^ (uint8_t)*at) * 16777619U;
    return path_state(label_of("%s/%08" PRIx32 ".ini", folder, hash).s);
}

struct path site_path_beside(const char *site_path, const char *ending)
{
    size_t length = strlen(site_path);
    if (path_has_extension(site_path, "ini"))
        length -= strlen(".ini");
    return path_of("%.*s.%s", (int)length, site_path, ending);
}

struct line site_line(const struct site_module *module, struct line bus_line)
{
    return wishes_applied(&module->settings, (struct settings){.line = bus_line}).line;
}

struct line site_bus_line(const struct site *site)
{
    return wishes_applied(&site->line, FACTORY_SETTINGS).line;
}

void site_set_bus_line(struct site *site, struct line line)
{
    for (int address = 0; address < SITE_ADDRESSES; address++) {
        if (!site->modules[address])
            continue;
        struct wishes *own = &site->modules[address]->settings;
        if (!site->path && !own->settings.line.baud) /* it has names, and has had no line yet */
            continue;
        own->settings.line = site_line(site->modules[address], site_bus_line(site));
        struct settings usual = own->settings;
        usual.line = line;
        own->given &= ~WHOLE_LINE;
        own->given |= wishes_differences(&own->settings, &usual);
    }
    struct settings plain = site->line.settings;
    plain.line = FACTORY_LINE;
    site->line.settings.line = line;
    site->line.given = BIT(SETTING_BAUD) | wishes_differences(&site->line.settings, &plain);
}

bool site_has_saved(const struct site *site, const struct site_module *module)
{
    return site_fact(&site->saved, module->id, "[");
}

void site_remark(struct site *site, int line, bool slip, const char *text)
{
    enum { STEP = 64 };
    if (site->remark_count % STEP == 0)
        site->remarks =
            reallocate(site->remarks, (size_t)(site->remark_count + STEP) * sizeof *site->remarks);
    struct site_remark *remark = &site->remarks[site->remark_count++];
    *remark = (struct site_remark){line, slip, duplicate(text)};
    text_defuse(remark->text);
}

int site_slip_count(const struct site *site)
{
    int count = 0;
    for (int i = 0; i < site->remark_count; i++)
        count += site->remarks[i].slip;
    return count;
}

struct text site_remark_text(const struct site *site, const struct site_remark *remark)
{
    struct text text = {0};
    text_add(&text, "%s:%d: ", site->path, remark->line);
    text_add(&text, remark->slip ? "%s" : _("%s is your own key, and is not compared."),
             remark->text);
    return text;
}
