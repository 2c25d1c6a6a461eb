/* SPDX-License-Identifier: MIT */
#include "ui/site_actions.h"

#include "job/session_moves.h"
#include "job/verify.h"
#include "os/files.h"
#include "os/language.h"
#include "store/unsaved.h"
#include "ui/dialog.h"
#include "ui/file_dialog.h"
#include "ui/lamps.h"
#include "ui/paperwork.h"

#include <stdio.h>

/* What is being named. */
struct subject {
    device_id device;
    enum item item;
    int channel;
    name_sequel *sequel; /* may be NULL */
};

static bool take_name(struct ui *ui, void *context, const char *text, struct problem *problem)
{
    const struct subject *subject = context;
    const struct device_view *device = snapshot_device(&ui->snapshot, subject->device);
    struct site *site = ui->session->site;
    if (!device)
        return fail(problem, STATUS_BUS,
                    _("That module is no longer listed, so nothing is written."));
    struct site_module *listed = site->modules[device->address];
    if (!listed)
        listed = site_adopt(site, &ui->snapshot.bus, device);
    if (subject->channel == ALL_CHANNELS)
        site_rename(&listed->name, text);
    else
        site_rename_channel(listed, subject->item, subject->channel, text);
    ui_notify(ui, ROLE_PLAIN, "%s", _("S saves the names in a site file."));
    if (subject->sequel && device->id == ui->chosen)
        subject->sequel(ui, device);
    return true;
}

void site_ask_name_then(struct ui *ui, const struct device_view *device, enum item item,
                        int channel, name_sequel *sequel)
{
    const struct site *site = ui->session->site;
    const struct site_module *listed = site->modules[device->address];
    struct subject subject = {device->id, item, channel, sequel};
    const char *name = site_name(site, device->address);
    struct text text = {0};
    text_add(&text, "%s ", device_label(device).s);
    if (channel != ALL_CHANNELS) {
        if (listed && listed->model && !profile_same_model(listed->model, device->profile)) {
            ui_notify(ui, ROLE_BAD, "%s",
                      _("The site lists another model here. Press = first, to list this one."));
            return;
        }
        text_append(&text, channel_label(device->profile, item, channel).s);
        name = site_channel_name(site, device->address, item, channel);
    }
    if (sequel)
        text_add(&text, "\n%s", _("Enter goes on to the next channel. Esc stops here."));
    dialog_prompt(ui, _("Name"), text.s, name, take_name, CONTEXT_OF(subject));
}

void site_ask_name(struct ui *ui, const struct device_view *device, enum item item, int channel)
{
    site_ask_name_then(ui, device, item, channel, NULL);
}

bool site_save_as(struct ui *ui, const char *path, struct problem *problem)
{
    struct site *site = ui->session->site;
    const char *given = ui->session->options.site;
    if (ui->session->demo && given && path_same_file(path, given))
        return fail(problem, STATUS_USAGE,
                    _("The demo's modules are not real, so they stay out of %s. Give another "
                      "name."),
                    given);
    if (!session_may_save_site(ui->session, path, problem))
        return false;
    bool is_new_file = !site->path || !path_same_file(path, site->path);
    if (is_new_file && !results_set_aside(path, problem))
        return false;
    struct text unread = site_complete(site, &ui->snapshot);
    if (!site_save(site, path, problem))
        return false;
    session_note_saved(ui->session);
    if (is_new_file && !session_load_results(ui->session, problem))
        return false;
    if (ui->snapshot.bus.parity_unknown && !ui->snapshot.bus.is_gateway)
        ui_notify(ui, ROLE_WARNING,
                  _("Saved, but the parity is unknown. Look it up in the PLC, and give it as "
                    "parity under [bus] in %s."),
                  path);
    else if (unread.length)
        ui_notify(ui, ROLE_WARNING,
                  _("Saved. Power-on values or pull-ups have not been read yet at %s, so the file "
                    "lacks them. To add them later, press = on each, and save again."),
                  unread.s);
    else
        ui_notify(ui, ROLE_GOOD, _("Saved. After you quit, open it with: wjcon --site %s"), path);
    return true;
}

static bool save_as_and_quit(struct ui *ui, const char *path, struct problem *problem)
{
    if (!site_save_as(ui, path, problem))
        return false;
    ui->quitting = true;
    return true;
}

static void ask_path(struct ui *ui, file_writer *save)
{
    const char *path = ui->session->site->path;
    const char *suggestion = path ? path : "site.ini";
    if (ui->session->demo && (!path || ui->session->options.site))
        suggestion = "demo-site.ini";
    file_dialog_open(
        ui, _("Save the site"),
        _("The modules that answer, their names and their settings go into this file:"), suggestion,
        path, save);
}

static void forget(struct ui *ui, void *context)
{
    const device_id *id = context;
    const struct device_view *device = snapshot_device(&ui->snapshot, *id);
    if (device) {
        paperwork_forget_module(ui, device->address);
        site_remove(ui->session->site, device->address);
        engine_forget(ui->engine, device->id);
    }
    ui_show(ui, VIEW_PANELS);
}

void site_accept(struct ui *ui, const struct device_view *device)
{
    site_adopt(ui->session->site, &ui->snapshot.bus, device);
    session_note_settled(ui->session, device);
    ui_notify(ui, ROLE_GOOD, _("It is now %s. S saves that in the site file."),
              device_label(device).s);
}

bool site_act(struct ui *ui, enum action action)
{
    const struct device_view *device = ui_chosen(ui);
    if (action == ACTION_SAVE)
        ask_path(ui, site_save_as);
    else if (action == ACTION_FORGET && device)
        dialog_confirm(ui, module_heading(ui, device).s,
                       _("Take it off the screen and out of the site, with its names? The module "
                         "itself is not touched."),
                       forget, NULL, CONTEXT_OF(device->id));
    else if (action == ACTION_ACCEPT && device && device_is_online(device))
        site_accept(ui, device);
    else
        return paperwork_act(ui, action);
    return true;
}

static void quit_unsaved(struct ui *ui, void *context)
{
    (void)context;
    ui->declined_to_save = true;
    ui->quitting = true;
}

static void save_and_quit(struct ui *ui, void *context)
{
    (void)context;
    ask_path(ui, save_as_and_quit);
}

void site_ask_before_quitting(struct ui *ui)
{
    if (ui->engine && !ui->session->demo && site_has_changes(ui->session->site))
        dialog_confirm(ui, _("Quit"), _("Save the names and settings in a site file first?"),
                       save_and_quit, quit_unsaved, NO_CONTEXT);
    else
        ui->quitting = true;
}

static void restore_names(struct ui *ui, void *context)
{
    (void)context;
    struct problem problem;
    if (unsaved_restore(ui->session->site, &problem))
        ui_notify(ui, ROLE_PLAIN, "%s", _("S saves the names in a site file."));
    else
        ui_notify(ui, ROLE_BAD, "%s", problem.text);
}

static void discard_names(struct ui *ui, void *context)
{
    (void)context;
    unsaved_discard(ui->session->site);
}

void site_greet(struct ui *ui)
{
    const struct site *site = ui->session->site;
    struct text names = {0}, question = {0};
    struct problem problem;
    for (int i = 0; i < site->remark_count; i++)
        if (site->remarks[i].slip)
            ui_log(ui, EVENT_TROUBLE, NO_ADDRESS, site_remark_text(site, &site->remarks[i]).s);
    if (ui->session->demo)
        return;
    if (!unsaved_list(site, &names, &problem))
        ui_notify(ui, ROLE_WARNING, "%s", problem.text);
    if (!names.length)
        return;
    text_add(&question,
             _("These names were not saved when wjcon last ended: %s. Use them on this bus? n "
               "discards them, and Esc keeps them for another time."),
             names.s);
    dialog_confirm(ui, _("Unsaved names"), question.s, restore_names, discard_names, NO_CONTEXT);
}

void site_keep_unsaved_names(struct ui *ui)
{
    struct problem problem;
    int count;
    if (!ui->engine || ui->session->demo || ui->declined_to_save)
        return;
    if (!unsaved_keep(ui->session->site, &count, &problem))
        language_print(stderr, "wjcon: %s %s\n", _("The unsaved names are lost."), problem.text);
    else if (count)
        language_print(stderr, "wjcon: %s\n",
                       _("The unsaved names are kept, and will be offered at the next start."));
}
