/* SPDX-License-Identifier: MIT */
/* A site as a flat list of keys, so that two states of it can be compared. */
#include "base/parse.h"
#include "store/site.h"

#include <stdlib.h>
#include <string.h>

static void add(struct site_facts *facts, int id, const char *key, const char *value)
{
    if (!value)
        return;
    if (facts->count % 64 == 0)
        facts->list = reallocate(facts->list, (size_t)(facts->count + 64) * sizeof *facts->list);
    struct site_fact *fact = &facts->list[facts->count++];
    fact->id = id;
    COPY(fact->key, key);
    fact->value = duplicate(value);
}

static void add_settings(struct site_facts *facts, int id, const struct wishes *wishes)
{
    for (enum setting which = 0; which < SETTING_COUNT; which++)
        if (wishes->given & BIT(which))
            add(facts, id, setting_keys[which], setting_value_key(&wishes->settings, which).s);
}

static void add_module(struct site_facts *facts, const struct site_module *module)
{
    int id = module->id;
    add(facts, id, "[", label_of("%d", module->address).s);
    add(facts, id, "model", module->model ? profile_model(module->model) : "unknown");
    add(facts, id, "profile", module->model && module->assigned ? module->model->name : NULL);
    add(facts, id, "name", module->name);
    add_settings(facts, id, &module->settings);
    if (module->stored[ITEM_POWERON].known)
        add(facts, id, "poweron",
            label_of("0x%02llX", (unsigned long long)module->stored[ITEM_POWERON].value).s);
    if (module->stored[ITEM_PULLUP].known)
        add(facts, id, "pullup", module->stored[ITEM_PULLUP].value ? "on" : "off");
    for (int item = 0; item < NAMED_ITEMS; item++) {
        const struct channel_names *names = &module->channel_names[item];
        for (int channel = 0; channel < names->count; channel++)
            if (names->list[channel])
                add(facts, id, label_of("%s%d", item_keys[item], channel).s, names->list[channel]);
    }
    for (int i = 0; i < module->pins.count; i++) {
        const struct pin *pin = &module->pins.list[i];
        add(facts, id, pin_key(pin->place.at).s, pin_text(pin).s);
    }
}

struct site_facts site_facts(const struct site *site)
{
    struct site_facts facts = {0};
    add_settings(&facts, SITE_BUS, &site->line);
    for (enum site_detail detail = 0; detail < DETAIL_COUNT; detail++)
        add(&facts, SITE_RECORD, site_detail_keys[detail], site->details[detail]);
    for (int address = 0; address < SITE_ADDRESSES; address++)
        if (site->modules[address])
            add_module(&facts, site->modules[address]);
    return facts;
}

void site_facts_free(struct site_facts *facts)
{
    while (facts->count)
        free(facts->list[--facts->count].value);
    free(facts->list);
    facts->list = NULL;
}

const char *site_fact(const struct site_facts *facts, int id, const char *key)
{
    for (int i = 0; i < facts->count; i++)
        if (facts->list[i].id == id && strcmp(facts->list[i].key, key) == 0)
            return facts->list[i].value;
    return NULL;
}

struct label site_plain_key(const char *key)
{
    struct reference pinned;
    if (pin_parse_key(key, &pinned))
        return pin_key(pinned);
    for (enum item item = ITEM_DI; item <= ITEM_DO; item++)
        if (parse_suffix(key, item_keys[item]) >= 0)
            return label_of("%s%d", item_keys[item], parse_suffix(key, item_keys[item]));
    return label_of("%s", key);
}

bool site_has_changes(const struct site *site)
{
    struct site_facts now = site_facts(site);
    bool changed = now.count != site->saved.count;
    for (int i = 0; i < now.count && !changed; i++)
        changed = strcmp(now.list[i].key, site->saved.list[i].key) != 0 ||
                  strcmp(now.list[i].value, site->saved.list[i].value) != 0;
    site_facts_free(&now);
    return changed;
}
