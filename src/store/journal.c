/* SPDX-License-Identifier: MIT */
#include "store/journal.h"

#include "base/ini_file.h"

#include <stdio.h>
#include <string.h>

static void add_settings(struct text *text, const char *section, const struct settings *settings)
{
    text_add(text, "\n[%s]\n", section);
    for (enum setting which = 0; which < SETTING_COUNT; which++)
        if (which != SETTING_PROTOCOL || settings->protocol)
            text_add(text, "%s = %s\n", setting_keys[which], setting_value_key(settings, which).s);
}

bool journal_write(struct journal *journal, struct problem *problem)
{
    struct text text = {0};
    unsigned hash = 0;
    for (const char *at = journal->port; *at; at++)
        hash = hash * 31 + (unsigned char)*at;
    journal->path = path_state(
        label_of("changes/%08x-%d-%d.ini", hash, journal->before.address, journal->after.address)
            .s);
    text_add(&text, "[change]\nversion = 1\nport = \"%s\"\nprofile = \"%s\"\n", journal->port,
             journal->profile);
    add_settings(&text, "before", &journal->before);
    add_settings(&text, "after", &journal->after);
    file_make_folders(journal->path.s);
    return file_replace(journal->path.s, text.s, text.length, problem) ||
           fail(problem, problem->status,
                _("The change is not made, because it cannot be recorded first. %s"),
                problem->text);
}

void journal_remove(const struct journal *journal)
{
    remove(journal->path.s);
}

static bool visit(void *context, const struct ini_entry *entry, struct problem *problem)
{
    struct journal *journal = context;
    if (!entry->key)
        return true;
    if (strcmp(entry->section, "change") != 0) {
        struct settings *settings =
            strcmp(entry->section, "before") == 0 ? &journal->before : &journal->after;
        struct wishes wish = {0};
        if (!parse_wish(entry->key, entry->value, &wish, problem))
            return false;
        *settings = wishes_applied(&wish, *settings);
    } else if (strcmp(entry->key, "port") == 0) {
        COPY(journal->port, entry->value);
    } else if (strcmp(entry->key, "profile") == 0) {
        COPY(journal->profile, entry->value);
    }
    return true;
}

struct listing {
    struct journal *journals;
    int count, room;
};

static bool add_file(void *context, const char *path)
{
    struct listing *listing = context;
    struct journal *journal = &listing->journals[listing->count];
    struct problem ignored;
    *journal = (struct journal){
        .before = FACTORY_SETTINGS, .after = FACTORY_SETTINGS, .path = path_of("%s", path)};
    listing->count += ini_read_file(path, visit, journal, &ignored) && *journal->port;
    text_defuse(journal->port);
    text_defuse(journal->profile);
    return listing->count < listing->room;
}

int journal_list(struct journal *journals, int room)
{
    struct listing listing = {journals, 0, room};
    files_each_ini(path_state("changes").s, add_file, &listing);
    return listing.count;
}
