/* SPDX-License-Identifier: MIT */
#include "ui/profile_menu.h"

#include "job/everyday.h"
#include "job/suggest.h"
#include "job/verify.h"
#include "ui/dialog.h"
#include "ui/site_actions.h"

#include <string.h>

enum { NAME_WIDTH_MAX = 26 };

enum trial { TRIAL_NONE, TRIAL_RUNNING, TRIAL_FAILED, TRIAL_DONE };

struct profile_menu {
    enum trial trial;
    job_id job;
    struct suggest_job found;
};

/* ---- The list ---- */

/* Labels, shops and manuals do not agree on the spaces and dashes in a name. */
static struct text without_separators(const char *name)
{
    struct text text = {0};
    for (; *name; name++)
        if (!strchr(" -_", *name))
            text_add(&text, "%c", *name);
    return text;
}

static bool has_part(const struct profile *profile, const char *part)
{
    struct label title = profile_title(profile);
    const char *texts[] = {profile->name, title.s, profile_text(profile, TEXT_MAKER),
                           profile_text(profile, TEXT_ALIASES),
                           profile_text(profile, TEXT_DESCRIPTION)};
    for (int i = 0; i < COUNT(texts); i++)
        if (search_fits(without_separators(texts[i]).s, without_separators(part).s))
            return true;
    return false;
}

static bool has_each_word(const struct profile *profile, const char *typed)
{
    while (*typed) {
        int length = (int)strcspn(typed, " ");
        if (!has_part(profile, label_of("%.*s", length, typed).s))
            return false;
        typed += length + strspn(typed + length, " ");
    }
    return true;
}

/* The words are taken one by one only if no profile has them together, as in "wave 16". */
static void search_profiles(const struct catalog *catalog, const char *typed, bool *fitting)
{
    int count = 0;
    for (int i = 0; i < catalog->count; i++) {
        fitting[i] = has_part(catalog->profiles[i], typed);
        count += fitting[i];
    }
    for (int i = 0; !count && i < catalog->count; i++)
        fitting[i] = has_each_word(catalog->profiles[i], typed);
}

static int name_width(const struct catalog *catalog)
{
    int width = 0;
    for (int i = 0; i < catalog->count; i++)
        width = MAX(width, text_cells(profile_title(catalog->profiles[i]).s));
    return MIN(width, NAME_WIDTH_MAX);
}

/* A row's value is the profile's place in the catalog, so the cursor stays on it as rows move. */
static void add_profile(struct menu *menu, const struct catalog *catalog, int index, bool suggested)
{
    const struct profile *profile = catalog->profiles[index];
    struct text row = {0};
    text_append(&row, suggested ? "* " : "  ");
    text_add_padded(&row, profile_title(profile).s, name_width(catalog));
    text_add(&row, " %s", profile_text(profile, TEXT_DESCRIPTION));
    menu_add_value(menu, index, row.s);
}

static const char *remark_on(const struct profile_menu *asked)
{
    if (asked->trial == TRIAL_NONE)
        return NULL;
    if (asked->trial == TRIAL_RUNNING)
        return _("Trying the profiles' reads on it. Nothing is written.");
    if (asked->trial == TRIAL_FAILED)
        return _("The profiles' reads could not be tried, so none is suggested.");
    for (int i = 0; i < PROFILES_MAX; i++)
        if (asked->found.answers[i])
            return _("* It answers this profile's reads. That is a hint, and no proof.");
    return _("It answers the reads of no profile. i shows its registers.");
}

static void list_profiles(struct ui *ui, void *context, struct menu *menu)
{
    const struct profile_menu *asked = context;
    const struct catalog *catalog = &ui->session->catalog;
    bool fitting[PROFILES_MAX] = {0};
    search_profiles(catalog, menu->typed, fitting);
    /* A board of 32 relays answers the reads of one with 8 too, so the largest come first. */
    for (int points = POINTS_MAX; points > 0; points--)
        for (int i = 0; i < catalog->count; i++)
            if (fitting[i] && asked->found.answers[i] &&
                catalog->profiles[i]->point_count == points)
                add_profile(menu, catalog, i, true);
    for (int i = 0; i < catalog->count; i++)
        if (fitting[i] && !asked->found.answers[i])
            add_profile(menu, catalog, i, false);
    if (!*menu->typed)
        menu_add_value(menu, catalog->count, label_of("  %s", _("No profile")).s);
    /* A suggestion is not to be taken by an Enter in haste. */
    menu->preferred = menu->count == 1 ? menu->values[0] : NO_CHOICE;
    menu->remark = remark_on(asked);
}

static void hear_of_trial(struct ui *ui, const struct event *event)
{
    struct profile_menu *asked = dialog_menu_context(ui, list_profiles);
    if (!asked || asked->job != event->job) {
        if (event->kind != EVENT_JOB_DONE) /* the list is closed, so the lamps may go on */
            engine_cancel(ui->engine, event->job);
        return;
    }
    if (event->kind != EVENT_JOB_DONE)
        return;
    asked->trial = event->good ? TRIAL_DONE : TRIAL_FAILED;
    if (event->good)
        asked->found = *(const struct suggest_job *)event->context;
    else if (!event->cancelled)
        ui_notify(ui, ROLE_BAD, "%s", event->problem->text);
}

/* ---- The choice ---- */

static void hear_of_profile(struct ui *ui, const struct event *event)
{
    if (event->kind != EVENT_JOB_DONE)
        return;
    const struct assign_job *job = event->context;
    const struct device_view *device = snapshot_device(&ui->snapshot, job->device);
    if (!event->good)
        ui_notify(ui, ROLE_BAD, "%s", event->problem->text);
    else if (device)
        site_accept(ui, device);
}

static void assign_overheard(struct ui *ui, const struct assign_job *job)
{
    engine_assign_overheard(ui->engine, job->device, job->profile);
    engine_snapshot(ui->engine, &ui->snapshot);
    const struct device_view *device = snapshot_device(&ui->snapshot, job->device);
    if (device)
        site_adopt(ui->session->site, &ui->snapshot.bus, device);
}

static bool choose_profile(struct ui *ui, void *context, int index, int step)
{
    const struct profile_menu *asked = context;
    const struct catalog *catalog = &ui->session->catalog;
    if (step)
        return false;
    struct assign_job job = {asked->found.device,
                             index < catalog->count ? catalog->profiles[index] : NULL};
    engine_cancel(ui->engine, asked->job);
    if (ui->snapshot.bus.mode != BUS_ACTIVE) {
        assign_overheard(ui, &job);
        return true;
    }
    const struct device_view *device = snapshot_device(&ui->snapshot, job.device);
    if (device)
        ui_notify(ui, ROLE_PLAIN, _("Asking %s."), address_label(device->address).s);
    ui_submit(ui, job_assign_profile, &job, sizeof job, hear_of_profile);
    return true;
}

void profile_menu_open(struct ui *ui, const struct device_view *device)
{
    struct profile_menu asked = {.found = {.device = device->id}};
    if (device_is_identified(device) && device->profile && !device->is_assigned) {
        ui_notify(ui, ROLE_PLAIN, _("%s has named its model itself."), device_label(device).s);
        return;
    }
    /* Who comes back to the list doubts the first choice, and needs the hints most. */
    bool may_try =
        device->identity == IDENTITY_UNKNOWN ||
        (device->is_assigned && device_is_identified(device) && device_is_online(device));
    if (ui->snapshot.bus.mode == BUS_ACTIVE && may_try) {
        asked.trial = TRIAL_RUNNING;
        asked.job =
            ui_submit(ui, job_suggest_profiles, &asked.found, sizeof asked.found, hear_of_trial);
    }
    dialog_menu(ui, _("Which model is it?"),
                _("Read it off the label. With the wrong profile, a toggle may switch the wrong "
                  "thing."),
                list_profiles, choose_profile, CONTEXT_OF(asked));
    dialog_add_search(ui, _("Part of its name:"));
}
