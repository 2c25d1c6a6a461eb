/* SPDX-License-Identifier: MIT */
/* Setting up a simulated bus, from a file or by commands while it runs. */
#include "base/parse.h"
#include "os/file_notes.h"
#include "sim/setup.h"
#include "store/pins.h"

#include <stdlib.h>
#include <string.h>

struct sim_device *sim_find(struct sim *sim, const char *name)
{
    for (int i = 0; i < sim->device_count; i++)
        if (text_same(sim->devices[i].name, name))
            return &sim->devices[i];
    return NULL;
}

static bool begin_device(struct sim *sim, const struct ini_entry *entry, struct problem *problem)
{
    if (sim->device_count == DEVICES_MAX)
        return fail(problem, STATUS_USAGE, _("A simulated bus can have %d modules at most."),
                    DEVICES_MAX);
    if (!*entry->subject || sim_find(sim, entry->subject))
        return fail(problem, STATUS_USAGE,
                    _("Each module needs a name of its own, as in [module 17] or [module spare]."));
    struct sim_device *device = &sim->devices[sim->device_count++];
    sim_device_init(device, NULL);
    COPY(device->name, entry->subject);
    text_defuse(device->name);
    return true;
}

/* A file is read twice, since the other keys depend on the model and the bus wherever those stand.
 */
struct loading {
    struct sim *sim;
    bool second_pass;
    struct text *passed_over; /* the user's own keys and sections; NULL refuses them */
    struct sim_device *device;
    int next_device;
    bool gives_outputs[DEVICES_MAX]; /* the others start with their power-on values */
};

static bool take_model(struct loading *loading, const struct ini_entry *entry,
                       struct problem *problem)
{
    struct sim_device *device = &loading->sim->devices[loading->sim->device_count - 1];
    struct label name = label_of("%s", device->name);
    const struct profile *profile = NULL;
    if (!text_same(entry->value, "unknown") &&
        !(profile = catalog_find_entry(loading->sim->catalog, entry, problem)))
        return false;
    sim_device_init(device, profile);
    COPY(device->name, name.s);
    return true;
}

static void place(struct sim_device *device, struct line line)
{
    struct problem ignored;
    parse_address(device->name, &device->stored.address, &ignored);
    device->stored.line = line;
}

static bool pass_over(struct loading *loading, const struct ini_entry *entry)
{
    if (!loading->passed_over)
        return false;
    if (entry->title)
        return true;
    struct label heading =
        label_of("[%s%s%s]", entry->section, *entry->subject ? " " : "", entry->subject);
    text_separate(loading->passed_over, ", ");
    text_add(loading->passed_over, _("%s (line %d)"), entry->key ? entry->key : heading.s,
             entry->line);
    return true;
}

static bool take_bus_key(struct loading *loading, const struct ini_entry *entry,
                         struct problem *problem)
{
    bool is_foreign;
    if (!entry->key || loading->second_pass || !*entry->value)
        return true;
    return setup_bus_key(loading->sim, entry, &is_foreign, problem) ||
           (is_foreign && pass_over(loading, entry));
}

static bool take_module_key(struct loading *loading, const struct ini_entry *entry,
                            struct problem *problem)
{
    const char *key = entry->key;
    bool is_foreign;
    if (text_same(key, "model") || text_same(key, "profile"))
        return loading->second_pass || !*entry->value || take_model(loading, entry, problem);
    /* The names and the blanks of a site file say nothing about the module. */
    struct reference pinned;
    bool is_name = text_same(key, "name") || parse_suffix(key, "di") >= 0 ||
                   parse_suffix(key, "do") >= 0 || pin_parse_key(key, &pinned);
    if (!loading->second_pass || is_name || !*entry->value)
        return true;
    if (text_same(key, item_keys[ITEM_DO]))
        loading->gives_outputs[loading->device - loading->sim->devices] = true;
    return setup_device_key(loading->device, entry, &is_foreign, problem) ||
           (is_foreign && pass_over(loading, entry));
}

static bool visit(void *context, const struct ini_entry *entry, struct problem *problem)
{
    struct loading *loading = context;
    struct sim *sim = loading->sim;
    if (strcmp(entry->section, "bus") == 0 || (!*entry->section && !*entry->subject))
        return take_bus_key(loading, entry, problem);
    if (strcmp(entry->section, "module") != 0) {
        if (entry->key || loading->second_pass || strcmp(entry->section, "record") == 0)
            return true;
        return pass_over(loading, entry) || ini_unknown_section(entry, problem);
    }
    if (entry->key)
        return take_module_key(loading, entry, problem);
    if (!loading->second_pass)
        return begin_device(sim, entry, problem);
    loading->device = &sim->devices[loading->next_device++];
    place(loading->device, sim->faults.master_line);
    return true;
}

bool sim_read(struct sim *sim, const void *text, size_t size, const char *name,
              struct text *passed_over, struct problem *problem)
{
    struct loading loading = {.sim = sim, .passed_over = passed_over};
    bool good = true;
    for (int pass = 0; pass < 2 && good; pass++) {
        struct input *input = input_from_memory(text, size);
        loading.second_pass = pass;
        good = ini_read(input, name, visit, &loading, problem);
        input_close(input);
    }
    for (struct sim_device *device = sim->devices; device < sim->devices + sim->device_count;
         device++) {
        uint64_t outputs = device->values[ITEM_DO];
        sim_device_power(device, device->powered);
        device->deaf_until = 0; /* the modules of a file have long been running */
        if (loading.gives_outputs[device - sim->devices])
            device->values[ITEM_DO] = outputs;
    }
    return good;
}

bool sim_load(struct sim *sim, const char *path, struct problem *problem)
{
    size_t size;
    char *text = ini_slurp(path, &size, problem);
    struct text passed_over = {0};
    bool good = text && sim_read(sim, text, size, path, &passed_over, problem);
    free(text);
    if (good && passed_over.length)
        file_note(_("%s: the simulator has no use for %s. If one is meant for it, check its "
                    "spelling and its value."),
                  path, passed_over.s);
    return good;
}

bool sim_command(struct sim *sim, const char *command, struct problem *problem)
{
    char copy[1024], *rest;
    COPY(copy, command);
    const char *name = strtok_r(copy, " \t", &rest);
    struct sim_device *device = name ? sim_find(sim, name) : NULL;
    if (!name || (!device && !text_same(name, "bus")))
        return fail(problem, STATUS_USAGE, _("Give a module's name or 'bus', then key=value."));
    for (char *key; (key = strtok_r(NULL, " \t", &rest));) {
        struct ini_entry entry = {.section = name, .key = key, .value = strchr(key, '=')};
        if (!entry.value)
            return fail(problem, STATUS_USAGE, _("'%s' is not of the form key=value."), key);
        *entry.value++ = '\0';
        entry.text = entry.value;
        bool is_foreign;
        if (!(device ? setup_device_key(device, &entry, &is_foreign, problem)
                     : setup_bus_key(sim, &entry, &is_foreign, problem)))
            return false;
    }
    return true;
}
