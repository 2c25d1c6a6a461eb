/* SPDX-License-Identifier: MIT */
#include "store/unsaved.h"

#include "os/files.h"

#include <stdio.h>
#include <string.h>

/* A module's names are numbered: those of its channels, and then its own. */
enum { OWN_NAME = NAMED_ITEMS * CHANNELS_MAX, NAMES };

static void set_name(struct site *site, int address, int index, const char *name)
{
    struct site_module *module = site_add(site, address);
    if (index == OWN_NAME)
        site_rename(&module->name, name);
    else
        site_rename_channel(module, (enum item)(index / CHANNELS_MAX), index % CHANNELS_MAX, name);
}

static struct label name_key(int index)
{
    if (index == OWN_NAME)
        return label_of("name");
    return label_of("%s%d", item_keys[index / CHANNELS_MAX], index % CHANNELS_MAX);
}

static const char *name_in(const struct site *site, int address, int index)
{
    if (index == OWN_NAME)
        return site_name(site, address);
    return site_channel_name(site, address, (enum item)(index / CHANNELS_MAX),
                             index % CHANNELS_MAX);
}

static struct path waiting_path(const struct site *site)
{
    if (!site->path)
        return path_state("unsaved/no-site.ini");
    return site_state_path(site, "unsaved");
}

static struct site *load_waiting(const struct site *site, struct problem *problem)
{
    struct path path = waiting_path(site);
    struct site *waiting = site_new(site->catalog);
    if (!path_exists(path.s) || site_load(waiting, path.s, problem))
        return waiting;
    site_free(waiting);
    return NULL;
}

static bool is_unsaved(const struct site *site, int address, int index)
{
    const char *name = name_in(site, address, index);
    if (!*name)
        return false;
    const char *saved = site_fact(&site->saved, site->modules[address]->id, name_key(index).s);
    return !saved || strcmp(name, saved) != 0;
}

static const struct pins *pins_in(const struct site *site, int address)
{
    static const struct pins none;
    return site->modules[address] ? &site->modules[address]->pins : &none;
}

/* Returns how many. */
static int keep_pins(const struct site *site, struct site *waiting, int address)
{
    const struct pins *pins = pins_in(site, address);
    struct problem ignored;
    int count = 0;
    for (int i = 0; i < pins->count; i++) {
        const struct pin *pin = &pins->list[i];
        const char *saved =
            site_fact(&site->saved, site->modules[address]->id, pin_key(pin->place.at).s);
        if (!saved || strcmp(saved, pin_text(pin).s) != 0)
            count += pins_put(&site_add(waiting, address)->pins, pin, &ignored);
    }
    return count;
}

bool unsaved_keep(const struct site *site, int *count, struct problem *problem)
{
    struct site *waiting = load_waiting(site, problem);
    if (!waiting) /* the new names matter more than a file that cannot be read */
        waiting = site_new(site->catalog);
    *count = 0;
    for (int address = 0; address < SITE_ADDRESSES; address++)
        for (int index = 0; index < NAMES; index++)
            if (is_unsaved(site, address, index)) {
                set_name(waiting, address, index, name_in(site, address, index));
                ++*count;
            }
    for (int address = 0; address < SITE_ADDRESSES; address++)
        *count += keep_pins(site, waiting, address);
    bool good = true;
    if (*count) {
        struct path path = waiting_path(site);
        file_make_folders(path.s);
        good = site_save(waiting, path.s, problem);
    }
    site_free(waiting);
    return good;
}

/* The waiting name, if the site lacks it and has such a channel. */
static const char *offered(const struct site *site, const struct site *waiting, int address,
                           int index)
{
    const struct site_module *listed = site->modules[address];
    const char *name = name_in(waiting, address, index), *present = name_in(site, address, index);
    if (!*name || strcmp(name, present) == 0)
        return NULL;
    if (index == OWN_NAME || !listed || !listed->model)
        return name;
    struct problem ignored;
    struct assignment use = {(enum item)(index / CHANNELS_MAX), index % CHANNELS_MAX, 0};
    return profile_allows(listed->model, use, &ignored) ? name : NULL;
}

/* The same for the name of a waiting pin. */
static const char *offered_pin(const struct site *site, int address, const struct pin *pin)
{
    const struct pin *present = pins_find(pins_in(site, address), pin->place.at);
    return present && strcmp(pin_text(present).s, pin_text(pin).s) == 0 ? NULL : pin->name;
}

/* False if there is a name, and no room for it. */
static bool list_name(struct text *names, const char *name, int address)
{
    enum { LISTED_BYTES = 200 };
    if (!name)
        return true;
    if (names->length > LISTED_BYTES)
        return false;
    text_separate(names, ", ");
    text_add(names, _("%s (module %d)"), name, address);
    return true;
}

bool unsaved_list(const struct site *site, struct text *names, struct problem *problem)
{
    struct site *waiting = load_waiting(site, problem);
    if (!waiting)
        return false;
    bool cut = false;
    for (int address = 0; address < SITE_ADDRESSES; address++) {
        const struct pins *pins = pins_in(waiting, address);
        for (int index = 0; index < NAMES; index++)
            cut |= !list_name(names, offered(site, waiting, address, index), address);
        for (int i = 0; i < pins->count; i++)
            cut |= !list_name(names, offered_pin(site, address, &pins->list[i]), address);
    }
    if (cut)
        text_append(names, ", ...");
    site_free(waiting);
    return true;
}

bool unsaved_restore(struct site *site, struct problem *problem)
{
    struct site *waiting = load_waiting(site, problem);
    if (!waiting)
        return false;
    for (int address = 0; address < SITE_ADDRESSES; address++)
        for (int index = 0; index < NAMES; index++) {
            const char *name = offered(site, waiting, address, index);
            if (name)
                set_name(site, address, index, name);
        }
    bool good = true;
    for (int address = 0; address < SITE_ADDRESSES; address++) {
        const struct pins *pins = pins_in(waiting, address);
        for (int i = 0; i < pins->count; i++)
            good &= pins_put(&site_add(site, address)->pins, &pins->list[i], problem);
    }
    site_free(waiting);
    unsaved_discard(site);
    return good;
}

void unsaved_discard(const struct site *site)
{
    remove(waiting_path(site).s);
}
