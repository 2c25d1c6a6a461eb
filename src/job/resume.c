/* SPDX-License-Identifier: MIT */
/* Finding a module whose change was cut short. */
#include "bus/identify.h"
#include "job/configure.h"
#include "store/journal.h"

#include <stdlib.h>
#include <string.h>

enum { JOURNALS_MAX = 8 };

static struct module *search(struct bus *bus, const struct journal *journal,
                             const struct profile *profile)
{
    const struct settings *before = &journal->before, *after = &journal->after;
    const struct target places[] = {
        {after->address, after->line, DIALECT_ASCII},
        {after->address, before->line,
         DIALECT_ASCII}, /* the address holds at once, the rest later */
        {before->address, before->line, DIALECT_ASCII},
        {INIT_ASCII_ADDRESS, FACTORY_LINE, DIALECT_ASCII},
        /* A change by registers may have got only so far, and then had its power cycle. */
        {after->address, {after->line.baud, before->line.parity}, DIALECT_ASCII},
        {after->address, {after->line.baud, parity_opposite(after->line.parity)}, DIALECT_ASCII},
    };
    for (int i = 0; i < 2 * COUNT(places); i++) {
        struct target place = places[i % COUNT(places)];
        bool asked = false;
        for (int k = 0; k < i % COUNT(places); k++)
            asked |= places[k].address == place.address && line_same(places[k].line, place.line);
        if (asked || !wire_set_line(bus, place.line))
            continue;
        if (profile && !profile_names_itself(profile) && !bus->assigned[place.address])
            bus->assigned[place.address] = profile;
        struct module *module = bus_identify(bus, place, CARE_GLANCE);
        if (module && (!profile || profile_same_model(module->is.profile, profile)))
            return module;
    }
    return NULL;
}

/* Returns true if nothing is left to do. */
static bool describe(struct bus *bus, const struct journal *journal, struct module *module,
                     struct text *text)
{
    struct raw_settings raw;
    struct settings running = module_settings(module);
    module_read_settings(bus, module, &raw);
    if (module->is.init ||
        (module->address == 0 && journal->before.address != 0 && journal->after.address != 0)) {
        text_append(text, _("It is in INIT, at address 0. Configure it there, or set its switch to "
                            "NORMAL and cycle its power."));
        return false;
    }
    unsigned unseen = BIT(SETTING_PROTOCOL) * !(running.protocol && journal->after.protocol) |
                      BIT(SETTING_CHECKSUM) * !module_answers(module, PROTOCOL_ASCII);
    if (module_awaits_restart(module))
        text_add(text, _("It answers at %s, and after a power cycle at %s."),
                 settings_label(&running).s, settings_label(&module->stored).s);
    else if (!(settings_differences(&running, &journal->after) & ~unseen))
        text_add(text, _("It answers at %s: the change is complete."), settings_label(&running).s);
    else
        text_add(text, _("It answers at %s: the change is not complete. Run it again."),
                 settings_label(&running).s);
    /* Without registers, a new address that waits for a power cycle cannot be seen. */
    bool may_hide =
        running.address != journal->after.address && !module_can_use(module, PROTOCOL_MODBUS);
    return module->stored_known && !module_awaits_restart(module) && !may_hide;
}

int resume_changes(struct bus *bus, const char *port,
                   void (*say)(void *context, const char *message), void *context)
{
    struct journal *journals = allocate(JOURNALS_MAX * sizeof *journals);
    int count = journal_list(journals, JOURNALS_MAX);
    for (const struct journal *journal = journals; journal < journals + count; journal++) {
        struct problem ignored;
        struct text text = {0};
        const struct profile *profile = catalog_find(bus->catalog, journal->profile, &ignored);
        text_add(&text, _("The change of a %s on %s from %s to %s was not finished."),
                 profile ? profile_model(profile) : journal->profile, journal->port,
                 settings_label(&journal->before).s, settings_label(&journal->after).s);
        text_append(&text, " ");
        /* After a restart of the laptop, the adapter may have another name. */
        bool here = strcmp(journal->port, port) == 0 ||
                    (journal->port[0] == '/' && !path_exists(journal->port));
        struct module *module = here && bus_can_send(bus) ? search(bus, journal, profile) : NULL;
        if (!module)
            text_add(&text,
                     _("It was not found here. Once it is connected and has power, start wjcon "
                       "again; or remove %s to forget the change."),
                     journal->path.s);
        else if (describe(bus, journal, module, &text))
            journal_remove(journal);
        say(context, text.s);
    }
    free(journals);
    return count;
}
