/* SPDX-License-Identifier: MIT */
#include "ui/paperwork.h"

#include "job/line.h"
#include "job/report.h"
#include "job/verify.h"
#include "ui/dialog.h"
#include "ui/file_dialog.h"
#include "ui/site_actions.h"

#include <string.h>

struct cabinet paperwork_cabinet(struct ui *ui)
{
    return (struct cabinet){&ui->snapshot, ui->session->site, &ui->session->results};
}

static bool has_site_file(const struct ui *ui)
{
    return ui->session->site->path && !ui->session->demo;
}

static bool load_results(struct ui *ui)
{
    struct problem problem;
    if (session_load_results(ui->session, &problem))
        return true;
    dialog_message(ui, _("The results cannot be read"), problem.text);
    return false;
}

void paperwork_forget_module(struct ui *ui, int address)
{
    struct problem problem;
    if (!session_load_results(ui->session, &problem) ||
        !results_forget_module(&ui->session->results, address, &problem))
        dialog_message(ui, _("The module's old results still stand"), problem.text);
}

void paperwork_move_module(struct ui *ui, int from, int to)
{
    struct problem problem;
    if (!session_load_results(ui->session, &problem) ||
        !results_move_module(&ui->session->results, from, to, &problem))
        dialog_message(ui, _("The results are still under the old address"), problem.text);
}

/* ---- The job's details ---- */

static void open_details(struct ui *ui, enum site_detail first);

static bool take_detail(struct ui *ui, void *context, const char *text, struct problem *problem)
{
    enum site_detail detail = *(enum site_detail *)context;
    struct site *site = ui->session->site;
    site_rename(&site->details[detail], text);
    if (has_site_file(ui) && !site_save(site, site->path, problem))
        return false;
    if (has_site_file(ui))
        ui_notify(ui, ROLE_GOOD, _("Saved in %s."), site->path);
    open_details(ui, detail);
    return true;
}

static void list_details(struct ui *ui, void *context, struct menu *menu)
{
    menu->preferred = (int)*(enum site_detail *)context;
    for (enum site_detail detail = 0; detail < DETAIL_COUNT; detail++) {
        struct text row = {0};
        text_add_padded(&row, site_detail_name(detail), 12);
        menu_add(menu, "%s %s", row.s, site_detail(ui->session->site, detail));
    }
}

static bool choose_detail(struct ui *ui, void *context, int row, int step)
{
    enum site_detail detail = (enum site_detail)row;
    (void)context;
    if (!step)
        dialog_prompt(ui, site_detail_name(detail), _("As it is to stand on the record:"),
                      site_detail(ui->session->site, detail), take_detail, CONTEXT_OF(detail));
    return !step;
}

static void open_details(struct ui *ui, enum site_detail first)
{
    dialog_menu(
        ui, _("Job details"),
        _("These head the record, and are kept in the site file. Type to fill in the chosen row."),
        list_details, choose_detail, CONTEXT_OF(first));
    dialog_type_through(ui);
}

/* ---- The record ---- */

static void hear_of_refresh(struct ui *ui, const struct event *event)
{
    if (event->kind != EVENT_JOB_DONE || event->cancelled)
        return;
    const struct path *path = event->context;
    struct cabinet cabinet = paperwork_cabinet(ui);
    struct problem problem = {0};
    if (!event->good)
        problem = *event->problem;
    if (!event->good || !session_load_results(ui->session, &problem) ||
        !report_write(path->s, &cabinet, ui->session->demo, &problem))
        ui_notify(ui, ROLE_BAD, _("The record was not written. %s"), problem.text);
    else
        ui_notify(ui, ROLE_GOOD, _("Wrote %s (%s). Open it in a browser, and print it from there."),
                  path->s, tally_label(cabinet_tally(&cabinet, NO_ADDRESS)).s);
}

/* What the modules store is read afresh first. The job only carries the path to its end. */
static bool refresh_for_record(struct ui *ui, const char *path, struct problem *problem)
{
    struct path carried = path_of("%s", path);
    if (!session_may_write(ui->session, path, problem))
        return false;
    if (!strchr(path_name(path), '.') && !path_exists(path))
        return fail(problem, STATUS_USAGE, _("A browser needs the ending: type %s.html"),
                    path_name(path));
    ui_notify(ui, ROLE_PLAIN, "%s", _("Reading the modules for the record."));
    ui_submit(ui, job_refresh_all, &carried, sizeof carried, hear_of_refresh);
    return true;
}

static void open_record(struct ui *ui)
{
    const struct site *site = ui->session->site;
    struct text text = {0};
    struct path path = path_of("demo-record.html");
    if (site_slip_count(site)) {
        ui_notify(ui, ROLE_BAD,
                  _("%s has lines that were not understood, so the record could be wrong. F6 lists "
                    "them. Correct them, and start wjcon again."),
                  site->path);
        return;
    }
    if (has_site_file(ui))
        path = site_path_beside(site->path, "record.html");
    if (!site->details[DETAIL_CUSTOMER] || !site->details[DETAIL_TECHNICIAN])
        text_add(&text, "%s\n", _("The customer or the technician is not named yet: Esc, then j."));
    text_append(&text, _("The record goes into this file:"));
    if (load_results(ui))
        file_dialog_open(ui, _("Commissioning record"), text.s, path.s, NULL, refresh_for_record);
}

/* ---- A site to work from ---- */

static void open_checkout(struct ui *ui)
{
    const struct device_view *chosen = ui_chosen(ui);
    struct cabinet cabinet = paperwork_cabinet(ui);
    struct io_point points[LAMP_ITEMS * CHANNELS_MAX];
    if (!chosen)
        ui_notify(ui, ROLE_BAD, "%s", _("There is no module to check out. F5 scans for them."));
    else if (!cabinet_points(&cabinet, chosen->address, points))
        ui_notify(ui, ROLE_BAD,
                  _("%s has no known inputs or outputs to check. Choose another module, or give "
                    "this one a profile with t."),
                  device_label(chosen).s);
    else if (load_results(ui))
        ui_show(ui, VIEW_CHECKOUT);
}

static bool save_for_checkout(struct ui *ui, const char *path, struct problem *problem)
{
    if (!site_save_as(ui, path, problem))
        return false;
    open_checkout(ui);
    return true;
}

static bool save_for_details(struct ui *ui, const char *path, struct problem *problem)
{
    if (!site_save_as(ui, path, problem))
        return false;
    open_details(ui, DETAIL_CUSTOMER);
    return true;
}

static bool save_for_record(struct ui *ui, const char *path, struct problem *problem)
{
    if (!site_save_as(ui, path, problem))
        return false;
    open_record(ui);
    return true;
}

/* True if there is a site file, or no need of one. Otherwise it offers to make one. */
static bool check_site_file(struct ui *ui, file_writer *save)
{
    if (ui->session->demo || ui->session->site->path)
        return true;
    file_dialog_open(ui, _("First, a site file"),
                     _("The checkout and the record work from a site file, which lists the modules "
                       "of this cabinet and their names. Results are kept beside it. If there is "
                       "one already, quit and open it with wjcon --site FILE. Otherwise the "
                       "modules that answer go into this new file:"),
                     "site.ini", NULL, save);
    return false;
}

/* Results belong to modules that the file lists, or the record would leave them out. */
static bool check_chosen_is_listed(struct ui *ui)
{
    const struct device_view *chosen = ui_chosen(ui);
    struct site *site = ui->session->site;
    struct problem problem;
    struct text text = {0};
    if (!chosen || !chosen->profile)
        return true;
    const struct site_module *listed = site->modules[chosen->address];
    if (listed && (ui->session->demo || site_has_saved(site, listed)))
        return true;
    if (!device_check_certain(chosen, &problem)) {
        ui_notify(ui, ROLE_BAD, "%s", problem.text);
        return false;
    }
    if (chosen->init) {
        ui_notify(ui, ROLE_BAD, "%s",
                  _("A module in INIT cannot be checked out. Take it out of INIT first."));
        return false;
    }
    if (ui->session->demo) {
        site_adopt(site, &ui->snapshot.bus, chosen);
        return true;
    }
    text_add(&text,
             _("The site file does not list %s yet. The modules that answer go into this file:"),
             device_label(chosen).s);
    file_dialog_open(ui, _("Save the site"), text.s, site->path, site->path, save_for_checkout);
    return false;
}

bool paperwork_act(struct ui *ui, enum action action)
{
    if (action == ACTION_CHECKOUT) {
        if (!ui_chosen(ui) ||
            (check_site_file(ui, save_for_checkout) && check_chosen_is_listed(ui)))
            open_checkout(ui);
    } else if (action == ACTION_JOB_DETAILS) {
        if (check_site_file(ui, save_for_details))
            open_details(ui, DETAIL_CUSTOMER);
    } else if (action == ACTION_REPORT) {
        if (check_site_file(ui, save_for_record))
            open_record(ui);
    } else {
        return false;
    }
    return true;
}
