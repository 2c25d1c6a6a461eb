/* SPDX-License-Identifier: MIT */
#include "store/vacated.h"

#include "base/parse.h"
#include "os/ini_file.h"

#include <assert.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static struct path vacated_path(const struct site *site)
{
    assert(site->path);
    return site_state_path(site, "vacated");
}

/* Returns how many. */
static int write_addresses(FILE *out, const struct vacated *vacated, bool certain)
{
    int count = 0;
    for (int address = 0; address < SITE_ADDRESSES; address++) {
        if (!vacated->by[address] || vacated->is_certain[address] != certain)
            continue;
        fprintf(out, "%d = \"%s\"\n", address, vacated->by[address]->name);
        count++;
    }
    return count;
}

static bool save(const struct vacated *vacated, const struct site *site, struct problem *problem)
{
    struct path path = vacated_path(site);
    char *content = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&content, &size);
    if (!out)
        return file_write_failed(path.s, problem);
    fputs("[vacated]\nversion = 1\n", out);
    int count = write_addresses(out, vacated, true);
    fputs("[perhaps]\n", out);
    count += write_addresses(out, vacated, false);
    bool good = fclose(out) == 0 || file_write_failed(path.s, problem);
    if (good && count) {
        file_make_folders(path.s);
        good = file_replace(path.s, content, size, problem);
    } else if (good) {
        remove(path.s);
    }
    free(content);
    return good;
}

bool vacated_matters(const struct site_module *listed)
{
    return listed->model && (listed->assigned || site_has_names(listed));
}

struct reading {
    struct vacated *vacated;
    struct site *site;
    bool has_forgotten;
};

static bool visit(void *context, const struct ini_entry *entry, struct problem *problem)
{
    struct reading *reading = context;
    int address;
    if (!entry->key || !parse_address(entry->key, &address, problem))
        return true;
    reading->vacated->is_certain[address] = strcmp(entry->section, "vacated") == 0;
    struct site_module *listed = reading->site->modules[address];
    if (listed && vacated_matters(listed) && strcmp(listed->model->name, entry->text) == 0) {
        reading->vacated->by[address] = listed->model;
        listed->has_left = true;
    } else {
        reading->has_forgotten = true;
    }
    return true;
}

/*
 * A move without a site has a folder of empty files. One has the time of the move, and there is one
 * for each site that has been told of it.
 */
static struct label move_folder(int address, const struct profile *profile)
{
    return label_of("vacated/%s-at-%d", profile->name, address);
}

static struct path move_path(struct label folder)
{
    return path_state(path_of("%s/moved", folder.s).s);
}

static bool remove_file(void *context, const char *path)
{
    (void)context;
    remove(path);
    return true;
}

bool vacated_put_without_site(int address, const struct profile *profile, struct problem *problem)
{
    struct label folder = move_folder(address, profile);
    struct path moved = move_path(folder);
    file_make_folders(moved.s);
    files_each_ini(path_state(folder.s).s, remove_file, NULL);
    return file_replace(moved.s, "", 0, problem);
}

/* A site file that was written after a move tells of the bus as it was by then. */
static void hear_of_moves_without_site(struct vacated *vacated, struct site *site)
{
    for (int address = 0; address < SITE_ADDRESSES; address++) {
        const struct site_module *listed = site->modules[address];
        struct problem ignored; /* it is then told again at the next start */
        if (!listed || !listed->model || !listed->assigned)
            continue;
        struct label folder = move_folder(address, listed->model);
        struct path moved = move_path(folder), told = site_state_path(site, folder.s);
        if (!path_exists(moved.s) || path_exists(told.s) || path_is_newer(site->path, moved.s))
            continue;
        if (listed->has_left || vacated_put(vacated, site, address, listed->model, false, &ignored))
            file_replace(told.s, "", 0, &ignored);
    }
}

void vacated_load(struct vacated *vacated, struct site *site)
{
    struct reading reading = {.vacated = vacated, .site = site};
    struct path path = vacated_path(site);
    struct problem ignored;
    *vacated = (struct vacated){0};
    if (path_exists(path.s) && ini_read_state(path.s, visit, &reading, &ignored) &&
        reading.has_forgotten)
        save(vacated, site, &ignored);
    hear_of_moves_without_site(vacated, site);
}

bool vacated_put(struct vacated *vacated, struct site *site, int address,
                 const struct profile *profile, bool is_certain, struct problem *problem)
{
    if (site->modules[address])
        site->modules[address]->has_left = profile;
    if (vacated->by[address] == profile && vacated->is_certain[address] == is_certain)
        return true;
    vacated->by[address] = profile;
    vacated->is_certain[address] = is_certain;
    return save(vacated, site, problem);
}
