/* SPDX-License-Identifier: MIT */
/*
 * Finding a module whose change was cut short.
 *
 * The next cabinet has the same port, and may have the same model at the same address. So:
 * 1. Ask at each place where the module could be, and keep the best evidence.
 * 2. Only a module that shows the new settings is taken to be the one. Of any other, say that it
 *    may be, and do not expect it at the new place.
 * 3. Remove the record once the module both stores the new settings and runs with them.
 */
#include "job/resume.h"

#include "base/face.h"
#include "engine/move.h"
#include "engine/read.h"
#include "job/guide.h"

#include <stdlib.h>

/* From the weakest to the strongest. */
enum trace { NOT_ASKED, NOT_FOUND, SAME_MODEL, IN_INIT, STORES_NEW, RUNS_NEW };

struct candidate {
    enum trace evidence;
    struct device *device;
    struct settings running;
};

static bool shows_new(const struct journal *journal, const struct device_view *view,
                      const struct settings *shown)
{
    unsigned changed = settings_differences(&journal->before, &journal->after);
    unsigned visible = ~0U;
    if (!shown->protocol || !journal->after.protocol)
        visible &= ~BIT(SETTING_PROTOCOL);
    if (!device_answers(view, PROTOCOL_ASCII))
        visible &= ~BIT(SETTING_CHECKSUM);
    if (changed && !(changed & visible))
        return false;
    return !(settings_differences(shown, &journal->after) & visible);
}

static bool is_in_init(const struct journal *journal, const struct device_view *view)
{
    return view->init || (view->address == INIT_ASCII_ADDRESS && journal->before.address != 0 &&
                          journal->after.address != 0);
}

static struct candidate examine(struct task *task, const struct journal *journal,
                                const struct profile *profile, struct device *device)
{
    /* The record's profile goes into a copy of the view, so that it can never permit a write. */
    struct device_view view = device_bare_copy(device_view(device));
    bool nameless = !view.profile || view.is_assigned;
    if (profile && (view.is_assigned || (nameless && !profile_names_itself(profile))))
        view.profile = profile;
    if (!profile_same_model(view.profile, profile))
        return (struct candidate){.evidence = NOT_FOUND};

    struct candidate found = {SAME_MODEL, device, device_settings(&view)};
    struct stored_settings stored = {0};
    if (view.identity != IDENTITY_CONTESTED)
        read_settings_as(task, device, view.profile, &stored, NULL);
    if (nameless && !stored.known)
        found.evidence = NOT_FOUND;
    else if (is_in_init(journal, &view))
        found.evidence = IN_INIT;
    else if (stored.known && shows_new(journal, &view, &stored.settings))
        found.evidence = shows_new(journal, &view, &found.running) ? RUNS_NEW : STORES_NEW;
    return found;
}

static bool is_repeated(const struct target *places, int index)
{
    for (int i = 0; i < index; i++)
        if (places[i].address == places[index].address &&
            line_same(places[i].line, places[index].line))
            return true;
    return false;
}

static struct candidate search(struct task *task, const struct journal *journal,
                               const struct profile *profile)
{
    const struct settings *before = &journal->before, *after = &journal->after;
    const struct target places[] = {
        {after->address, after->line, DIALECT_ASCII},
        /* The address holds at once, the rest later. */
        {after->address, before->line, DIALECT_ASCII},
        {before->address, before->line, DIALECT_ASCII},
        {INIT_ASCII_ADDRESS, FACTORY_LINE, DIALECT_ASCII},
        /* A change by registers may have got only so far, and then had its power cycle. */
        {after->address, {.baud = after->line.baud, .parity = before->line.parity}, DIALECT_ASCII},
        {after->address,
         {.baud = after->line.baud, .parity = parity_opposite(after->line.parity)},
         DIALECT_ASCII},
    };
    struct candidate best = {.evidence = NOT_FOUND};
    for (int i = 0; i < COUNT(places) && best.evidence < STORES_NEW && task_can_send(task); i++) {
        if (is_repeated(places, i) || !task_set_port_line(task, places[i].line))
            continue;
        struct device *device = identify(task, places[i], CARE_GLANCE);
        if (!device)
            continue;
        struct candidate found = examine(task, journal, profile, device);
        if (found.evidence > best.evidence)
            best = found;
    }
    return best;
}

static void advise(const struct journal *journal, const struct candidate *found, struct text *text)
{
    switch (found->evidence) {
    case RUNS_NEW:
        text_add(text, _("It answers at %s: the change is complete."),
                 settings_label(&found->running).s);
        return;
    case STORES_NEW:
        text_add(text, _("It answers at %s, and after a power cycle at %s."),
                 settings_label(&found->running).s, settings_label(&journal->after).s);
        return;
    case IN_INIT:
        text_append(text, _("A module of that model is in INIT, at address 0. Set its switch back "
                            "to NORMAL and cycle its power."));
        break;
    case SAME_MODEL:
        text_add(text,
                 _("A module at %s does not show the new settings, and may be another one. Only if "
                   "you know that it is the same, cycle its power, and repeat the change if that "
                   "does not finish it."),
                 settings_label(&found->running).s);
        break;
    case NOT_FOUND:
        text_append(text, _("It was not found here. Once it is connected and has power, start "
                            "wjcon again."));
        break;
    case NOT_ASKED:
        text_append(text, _("It could not be looked for, since nothing could be sent. Start wjcon "
                            "again when it can be the master of this bus."));
        break;
    }
    text_append(text, " ");
    if (face_is_console())
        text_append(text, _("To forget the change, press F on the panels."));
    else
        text_add(text, _("To forget the change, run: wjcon config %d --forget"),
                 journal->before.address);
}

struct text resume_headline(const struct catalog *catalog, const struct journal *journal)
{
    struct problem ignored;
    struct text text = {0};
    const struct profile *profile = catalog_find(catalog, journal->profile, &ignored);
    text_add(&text, _("The change of a %s on %s from %s to %s was not finished."),
             profile ? profile_model(profile) : journal->profile, journal->port,
             settings_label(&journal->before).s, settings_label(&journal->after).s);
    return text;
}

static bool may_be_on(const struct journal *journal, const char *port)
{
    /* After a restart of the laptop, the adapter may have another name. */
    bool port_is_gone = journal->port[0] == '/' && !path_exists(journal->port);
    return port_is_gone || journal_has_port(journal, port);
}

bool resume_may_have_left(const struct catalog *catalog, const char *port,
                          const struct profile *profile, int address)
{
    struct journal *journals = allocate(JOURNALS_MAX * sizeof *journals);
    int count = journal_list(journals, JOURNALS_MAX);
    bool may_have_left = false;
    for (const struct journal *journal = journals; journal < journals + count; journal++) {
        struct problem ignored;
        bool leaves = journal->before.address == address && journal->after.address != address;
        if (leaves && may_be_on(journal, port) &&
            profile_same_model(catalog_find(catalog, journal->profile, &ignored), profile))
            may_have_left = true;
    }
    free(journals);
    return may_have_left;
}

static void note_move(struct task *task, struct resume_job *job, const struct journal *journal,
                      const struct profile *profile, const struct device *device)
{
    struct target old = {journal->before.address, journal->before.line, DIALECT_ASCII};
    struct finished_move *move = &job->moves[job->move_count++];
    *move = (struct finished_move){profile, old.address, journal->after.address,
                                   device_view(device)->id, false};
    if (move->from != move->to && task_set_port_line(task, old.line))
        move->is_vacated = !identify(task, old, CARE_GLANCE) && task_can_send(task);
}

static struct candidate follow_up(struct task *task, struct resume_job *job,
                                  const struct journal *journal)
{
    struct problem ignored;
    struct candidate found = {.evidence = NOT_FOUND};
    const struct profile *profile = catalog_find(task_catalog(task), journal->profile, &ignored);
    if (may_be_on(journal, job->port)) {
        for (int round = 0; round < 2 && found.evidence == NOT_FOUND; round++)
            found = search(task, journal, profile);
        if (found.evidence == NOT_FOUND && !task_can_send(task))
            found.evidence = NOT_ASKED;
    }

    if (found.evidence == RUNS_NEW)
        journal_remove(journal);
    if (found.evidence >= STORES_NEW && found.running.address == journal->after.address)
        note_move(task, job, journal, profile, found.device);
    if (found.evidence == IN_INIT)
        move_expect(found.device, journal->before);
    if (found.evidence == IN_INIT || found.evidence == STORES_NEW)
        move_expect(found.device, journal->after);
    return found;
}

static struct text resume_one(struct task *task, struct resume_job *job,
                              const struct journal *journal)
{
    struct candidate found = follow_up(task, job, journal);
    struct text text = resume_headline(task_catalog(task), journal);
    text_append(&text, " ");
    advise(journal, &found, &text);
    return text;
}

static bool is_same_bus_move(const struct journal *a, const struct journal *b)
{
    return a->whole_bus && b->whole_bus && journal_has_port(a, b->port) &&
           line_alike(a->after.line, b->after.line);
}

static void advise_on_bus(const struct journal *journal, bool places[][ADDRESSES],
                          struct text *text)
{
    static const char *const headings[] = {
        [NOT_ASKED] = N_("Not looked for, since nothing could be sent"),
        [NOT_FOUND] = N_("Not found"),
        [SAME_MODEL] = N_("Without the new line"),
        [IN_INIT] = N_("Perhaps in INIT"),
        [STORES_NEW] = N_("Waiting for a power cycle"),
        [RUNS_NEW] = N_("On the new line"),
    };
    const struct settings *after = &journal->after;
    bool is_complete = true;
    for (int evidence = RUNS_NEW; evidence >= NOT_ASKED; evidence--) {
        struct text addresses = guide_address_list(places[evidence]);
        if (!addresses.length)
            continue;
        text_add(text, _(" %s: %s."), _(headings[evidence]), addresses.s);
        if (evidence != RUNS_NEW)
            is_complete = false;
    }
    if (is_complete) {
        text_add(text, _(" The move is complete, so use the bus at %s."),
                 line_label(after->line).s);
        return;
    }
    if (face_is_console()) {
        text_append(text, _(" To finish it, repeat the move in the wizard (F2). To forget it, "
                            "press F on the panels."));
        return;
    }
    text_add(text,
             _(" To finish it, run: wjcon config all baud=%d parity=%s -b %d --parity %s. To "
               "forget it, run: wjcon config all --forget"),
             after->line.baud, parity_keys[after->line.parity], journal->before.line.baud,
             parity_keys[journal->before.line.parity]);
}

/* Follows up the first record and the others of its move, and marks them as told. */
static struct text resume_bus(struct task *task, struct resume_job *job,
                              const struct journal *journals, int first, bool *told)
{
    bool places[RUNS_NEW + 1][ADDRESSES] = {0};
    const struct journal *left_behind = &journals[first];
    struct text text = {0};
    for (int i = first; i < job->count; i++) {
        if (!is_same_bus_move(&journals[first], &journals[i]))
            continue;
        struct candidate found = follow_up(task, job, &journals[i]);
        places[found.evidence][journals[i].after.address] = true;
        if (found.evidence != RUNS_NEW)
            left_behind = &journals[i];
        told[i] = true;
    }
    text_add(&text, _("The move of the bus on %s to %s was not finished."), left_behind->port,
             line_label(left_behind->after.line).s);
    advise_on_bus(left_behind, places, &text);
    return text;
}

bool job_resume(struct task *task, void *context, struct problem *problem)
{
    struct resume_job *job = context;
    struct journal *journals = allocate(JOURNALS_MAX * sizeof *journals);
    (void)problem;
    job->move_count = 0;
    job->count = journal_list(journals, JOURNALS_MAX);
    bool told[JOURNALS_MAX] = {0};
    for (int i = 0; i < job->count; i++) {
        if (!journals[i].whole_bus)
            guide_say(task, STEP_WARNING, "%s", resume_one(task, job, &journals[i]).s);
        else if (!told[i])
            guide_say(task, STEP_WARNING, "%s", resume_bus(task, job, journals, i, told).s);
    }
    free(journals);
    return true;
}

static bool is_meant(const struct journal *journal, const char *port, int address,
                     const struct wishes *wishes)
{
    if (journal->before.address != address || (port && !journal_has_port(journal, port)))
        return false;
    return !(settings_differences(&journal->after, &wishes->settings) & wishes->given);
}

bool resume_forget_bus(const char *port, const struct wishes *wishes, struct problem *problem)
{
    struct journal *journals = allocate(JOURNALS_MAX * sizeof *journals);
    int count = journal_list(journals, JOURNALS_MAX), meant_count = 0;
    bool several = false;
    for (int i = 0; i < count; i++)
        if (journals[i].whole_bus &&
            is_meant(&journals[i], port, journals[i].before.address, wishes))
            journals[meant_count++] = journals[i];
    for (int i = 1; i < meant_count; i++)
        if (!is_same_bus_move(&journals[0], &journals[i]))
            several = true;
    for (int i = 0; i < meant_count && !several; i++)
        journal_remove(&journals[i]);
    free(journals);
    if (several)
        return fail(problem, STATUS_USAGE,
                    _("More than one move fits, so none is forgotten. Add the new line of the one "
                      "you mean, as in baud=19200, or its port with -p."));
    return meant_count || fail(problem, STATUS_USAGE, _("No unfinished move of a whole bus fits."));
}

bool resume_forget(const struct catalog *catalog, const char *port, int address,
                   const struct wishes *wishes, struct problem *problem)
{
    struct journal *journals = allocate(JOURNALS_MAX * sizeof *journals);
    int count = journal_list(journals, JOURNALS_MAX);
    const struct journal *meant = NULL;
    struct text headlines = {0};
    bool several = false;
    for (int i = 0; i < count; i++) {
        if (!is_meant(&journals[i], port, address, wishes))
            continue;
        if (meant && !journal_same_change(meant, &journals[i]))
            several = true;
        meant = &journals[i];
        text_add(&headlines, "\n%s", resume_headline(catalog, meant).s);
    }
    bool forgets = meant && !several;
    if (forgets)
        journal_forget(meant);
    else if (several)
        problem_set(problem, STATUS_USAGE,
                    _("More than one change fits, so none is forgotten. Add the new settings of "
                      "the one you mean, as in address=7, or its port with -p.%s"),
                    headlines.s);
    else
        problem_set(problem, STATUS_USAGE,
                    _("No unfinished change from address %s fits. Give the address that the module "
                      "had before the change, and leave out the rest."),
                    address_label(address).s);
    free(journals);
    return forgets;
}
