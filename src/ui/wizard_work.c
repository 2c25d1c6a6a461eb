/* SPDX-License-Identifier: MIT */
/* Submitting the wizard's jobs, and taking their steps and results to the pages and the site. */
#include "job/session_moves.h"
#include "job/verify.h"
#include "ui/demo.h"
#include "ui/dialog.h"
#include "ui/lamps.h"
#include "ui/paperwork.h"
#include "ui/wizard_state.h"

#include <assert.h>

/* Esc is what ends a wait. */
#define WAIT_FOR_HANDS (FOREVER / 2)

static void submit(struct ui *ui, struct wizard *wizard, enum wizard_work work, job_function *job,
                   const void *context, size_t size)
{
    assert(wizard->job == NO_JOB);
    if (wizard->page != PAGE_RUNNING) /* else one job leads on to the next */
        wizard->page_before_job = wizard->page;
    wizard->page = PAGE_RUNNING;
    wizard->work = work;
    wizard->step = STEP_CHECK;
    wizard->working_since = ui->snapshot.now;
    wizard->failed = false;
    text_clear(&wizard->message);
    text_clear(&wizard->warning);
    /* Unlike other work it does not end that search, or it would give a module the wrong baud. */
    if (ui->line_search != NO_JOB)
        text_append(&wizard->message, _("Waiting until the baud of the site's modules is found. If "
                                        "you know it, b on the panels sets it."));
    else
        text_append(&wizard->message, _("Waiting for its turn on the bus."));
    wizard->job = engine_submit(ui->engine, job, context, size);
}

void wizard_find(struct ui *ui, struct wizard *wizard, job_function *job, device_id device)
{
    struct commission_job context = {
        .device = device,
        .model = wizard->model,
        .wait = WAIT_FOR_HANDS,
        .vacated = {.address = wizard->device.address, .line = wizard->device.line},
        .others_after = wizard->others_after,
        .others_until = wizard->others_until,
    };
    submit(ui, wizard, WORK_FIND, job, &context, sizeof context);
}

void wizard_await_new(struct ui *ui, struct wizard *wizard)
{
    wizard->model = NULL;
    demo_focus(ui, NULL, NULL);
    wizard_turn(wizard, PAGE_START);
    wizard_find(ui, wizard, job_await_new, NO_DEVICE);
}

void wizard_review(struct ui *ui, struct wizard *wizard)
{
    struct review_job context = {.request = wizard->request};
    submit(ui, wizard, WORK_REVIEW, job_review, &context, sizeof context);
}

/* NO_ADDRESS unless the module is to take the place of one that is gone. */
static int address_taken_over(const struct ui *ui, const struct wizard *wizard)
{
    const struct wishes *wishes = &wizard->request.wishes;
    if (wizard->path == PATH_REPLACE)
        return wizard->dead_address;
    if (!(wishes->given & BIT(SETTING_ADDRESS)))
        return NO_ADDRESS;
    int address = wishes->settings.address;
    const struct device_view *holder = snapshot_device_at(&ui->snapshot, address);
    if (holder && device_is_online(holder)) /* the job will refuse that */
        return NO_ADDRESS;
    return cabinet_is_newcomer(&wizard->device, address) ? address : NO_ADDRESS;
}

void wizard_configure(struct ui *ui, struct wizard *wizard)
{
    struct configure_job context = {.request = wizard->request, .wait = WAIT_FOR_HANDS};
    if (!ui->session->demo)
        COPY(context.port, ui->session->options.port);
    int taken_over = address_taken_over(ui, wizard);
    if (taken_over != NO_ADDRESS) /* first, since the job may be cut short */
        paperwork_forget_module(ui, taken_over);
    submit(ui, wizard, WORK_CONFIGURE, job_configure, &context, sizeof context);
}

void wizard_review_bus(struct ui *ui, struct wizard *wizard)
{
    submit(ui, wizard, WORK_REVIEW_BUS, job_review_bus_move, &wizard->move, sizeof wizard->move);
}

void wizard_move_bus(struct ui *ui, struct wizard *wizard)
{
    wizard->move.wait = WAIT_FOR_HANDS;
    if (!ui->session->demo)
        COPY(wizard->move.port, ui->session->options.port);
    submit(ui, wizard, WORK_MOVE_BUS, job_move_bus, &wizard->move, sizeof wizard->move);
}

/* ---- A module has been found ---- */

/* Alone in ASCII at 0, it is most likely the edition that has to be told its protocol. */
static const struct profile *likely_edition(const struct catalog *catalog,
                                            const struct device_view *device)
{
    if (!device->edition_unsure || device->address != INIT_ASCII_ADDRESS)
        return device->profile;
    for (int i = catalog->count - 1; i >= 0; i--) {
        const struct profile *edition = catalog->profiles[i];
        if (profile_same_model(edition, device->profile) && edition->one_protocol)
            return edition;
    }
    return device->profile;
}

static void suggest_line(struct wizard *wizard, struct line wanted)
{
    wizard->form.line = commission_nearest_line(wizard->model, wizard->form.line, wanted);
}

static void open_form(struct ui *ui, struct wizard *wizard)
{
    struct device_view *device = &wizard->device;
    int address = NO_ADDRESS;
    if (device->address == FACTORY_SETTINGS.address || change_needs_address(device))
        address = commission_free_address(&ui->snapshot, ui->session->site, 1, 1);
    if (address == NO_ADDRESS)
        address = device->stored.settings.address;
    if (device->address == INIT_ASCII_ADDRESS) /* INIT does not tell it */
        device->stored.settings.protocol = PROTOCOL_NONE;
    wizard->model = likely_edition(&ui->session->catalog, device);
    wizard->form = device->stored.settings;
    if (wizard->suggests_place)
        suggest_line(wizard, wizard->suggested_line);
    if (wizard->suggests_place && wizard->suggested_address != NO_ADDRESS)
        address = wizard->suggested_address;
    if (wizard->keeps_running_settings) {
        wizard->form = device_settings(device);
        address = device->address;
    }
    field_suggest(&wizard->address, label_of("%d", address).s);
    demo_focus(ui, device, NULL);
    wizard_turn(wizard, PAGE_FORM);
}

static void offer_new(struct ui *ui, struct wizard *wizard)
{
    int address = commission_free_address(&ui->snapshot, ui->session->site, wizard->last_given, 1);
    wizard->form = wizard->device.stored.settings;
    suggest_line(wizard, ui->snapshot.bus.line);
    field_suggest(&wizard->address, address == NO_ADDRESS ? "" : label_of("%d", address).s);
    /* A name that the site has not taken is offered again. */
    field_suggest(&wizard->name, wizard->early_name.is_listed ? "" : wizard->name.s);
    wizard->early_name = (struct early_name){.stored_address = NO_ADDRESS};
    demo_focus(ui, &wizard->device, NULL);
    wizard_turn(wizard, PAGE_NEW);
}

/* A dead module that no site file lists is known by what it last reported. */
static const struct site_module *dead_listing(struct ui *ui, int address)
{
    struct site *site = ui->session->site;
    const struct device_view *dead = snapshot_device_at(&ui->snapshot, address);
    if (dead && !site->modules[address])
        return site_adopt(site, &ui->snapshot.bus, dead);
    return site_add(site, address);
}

static void review_replacement(struct ui *ui, struct wizard *wizard)
{
    const struct site_module *listed = dead_listing(ui, wizard->dead_address);
    wizard->request = commission_replacement(&wizard->device, listed, ui->snapshot.bus.line);
    demo_focus(ui, &wizard->device, wizard->model);
    wizard_review(ui, wizard);
}

static void take_found(struct ui *ui, struct wizard *wizard, const struct commission_job *job)
{
    wizard->device = job->found;
    wizard->model = job->found.profile;
    wizard->others_after = job->others_after;
    wizard->others_until = job->others_until;
    if (wizard->path == PATH_ADD)
        offer_new(ui, wizard);
    else if (wizard->path == PATH_REPLACE)
        review_replacement(ui, wizard);
    else
        open_form(ui, wizard);
}

/* ---- A module is being written to ---- */

/* NULL unless the site lists that model there. */
static const struct site_module *own_listing(const struct site *site, int address,
                                             const struct profile *model)
{
    const struct site_module *listed = site->modules[address];
    return listed && profile_same_model(listed->model, model) ? listed : NULL;
}

/* Leaves the site as the user had it. */
static void unlist_name(struct site *site, struct early_name *early)
{
    if (early->is_listed && early->made_listing)
        site_remove(site, early->address);
    else if (early->is_listed && site->modules[early->address])
        site_rename(&site->modules[early->address]->name, "");
    early->is_listed = false;
}

/* It takes no other name's place. NO_ADDRESS if there is no room for it. */
static int place_for_name(const struct site *site, const struct wizard *wizard, int to)
{
    int from = change_usual_address(&wizard->device);
    /* A listing of its own follows it, but only to an address that is not listed. */
    if (own_listing(site, from, wizard->model) && !*site_name(site, from))
        return from;
    if (!*site_name(site, to))
        return to;
    return site->modules[from] ? NO_ADDRESS : from;
}

/* The module may go there even if its change is stopped, so the name is listed at once. */
static void list_name(struct site *site, struct wizard *wizard, int to)
{
    struct early_name *early = &wizard->early_name;
    unlist_name(site, early);
    if (!*wizard->name.s || to == NO_ADDRESS)
        return;
    early->address = place_for_name(site, wizard, to);
    if (early->address == NO_ADDRESS)
        return;
    early->is_listed = true;
    early->made_listing = !site->modules[early->address];
    struct site_module *listed = site_add(site, early->address);
    site_rename(&listed->name, wizard->name.s);
    /* A model that cannot name itself would be the user's word for whatever comes there. */
    if (early->made_listing && wizard->model && profile_names_itself(wizard->model))
        listed->model = wizard->model;
}

/* After a try that wrote nothing, the name goes back to where an earlier one left it. */
static void keep_name(struct site *site, struct wizard *wizard, const struct configure_job *job)
{
    if (job->written)
        wizard->early_name.stored_address = job->request.wishes.settings.address;
    list_name(site, wizard, wizard->early_name.stored_address);
}

static void take_first_write(struct ui *ui, struct wizard *wizard)
{
    struct problem problem;
    if (!session_note_leaving(ui->session, &wizard->device, &wizard->request.wishes, &problem))
        dialog_message(ui, _("The site file is out of date"), problem.text);
    if (wizard->path == PATH_ADD)
        list_name(ui->session->site, wizard, wizard->request.wishes.settings.address);
}

/* ---- A module has been changed ---- */

/* Names and an assigned profile follow the module to its new address. */
static void move_listing(struct ui *ui, const struct configure_job *job)
{
    struct site *site = ui->session->site;
    const struct site_module *old = own_listing(site, job->old_address, job->request.model);
    if (old)
        site_move(site, job->old_address, job->new_address);
    if (old && old->address != job->old_address)
        paperwork_move_module(ui, job->old_address, job->new_address);
    else if (job->old_address != job->new_address && job->old_address != INIT_ASCII_ADDRESS)
        paperwork_forget_module(ui, job->new_address);

    const struct device_view *device = snapshot_device(&ui->snapshot, job->result);
    if (device && site_count(site))
        site_adopt_settings(site, &ui->snapshot.bus, device);
}

static void list_added(struct ui *ui, struct wizard *wizard, const struct configure_job *job)
{
    struct site *site = ui->session->site;
    const struct device_view *device = snapshot_device(&ui->snapshot, job->result);
    struct site_module *listed = site_add(site, job->new_address);
    if (*wizard->name.s)
        site_rename(&listed->name, wizard->name.s);
    field_suggest(&wizard->name, "");
    wizard->last_given = job->new_address;
    text_clear(&wizard->last_done);
    if (!device)
        return;
    site_adopt(site, &ui->snapshot.bus, device);
    text_add(&wizard->last_done, _("Added and verified: %s. Esc ends, when that was the last."),
             module_heading(ui, device).s);
}

static void end_configure(struct ui *ui, struct wizard *wizard, const struct event *event)
{
    const struct configure_job *job = event->context;
    struct problem problem;
    if (job->result != NO_DEVICE)
        ui_choose(ui, job->result);
    if (!session_note_outcome(ui->session, job, &ui->snapshot, &problem))
        dialog_message(ui, _("The site file is out of date"), problem.text);
    struct text vacated = session_vacated_text(ui->session);
    if (!event->good && vacated.length)
        ui_log(ui, EVENT_TROUBLE, NO_ADDRESS, vacated.s);
    if (wizard->path == PATH_ADD && event->good) /* it would stand in the way of move_listing() */
        unlist_name(ui->session->site, &wizard->early_name);
    else if (wizard->path == PATH_ADD)
        keep_name(ui->session->site, wizard, job);
    if (event->good && job->new_address == job->old_address) /* there is no room for the next */
        wizard->was_parted = false;
    if (event->good && wizard->path != PATH_REPLACE)
        move_listing(ui, job);
    if (!event->good || wizard->path != PATH_ADD) {
        wizard_turn(wizard, PAGE_RESULT);
        return;
    }
    list_added(ui, wizard, job);
    if (event->cancelled)
        wizard_turn(wizard, PAGE_START);
    else
        wizard_await_new(ui, wizard);
}

/* ---- Events ---- */

static bool may_have_written(const struct wizard *wizard, const struct event *event)
{
    if (wizard->work == WORK_CONFIGURE) {
        const struct configure_job *job = event->context;
        return job->written || job->result != NO_DEVICE; /* power-on values follow the result */
    }
    if (wizard->work == WORK_MOVE_BUS)
        return ((const struct bus_move_job *)event->context)->is_past_checks;
    return false;
}

static void end_job(struct ui *ui, struct wizard *wizard, const struct event *event)
{
    wizard->job = NO_JOB;
    wizard->failed = !event->good;
    if (wizard->failed)
        wizard->problem = *event->problem;
    if (event->cancelled && !may_have_written(wizard, event))
        ui_notify(ui, ROLE_PLAIN, "%s", _("Stopped. Nothing was written in that step."));

    if (wizard->work == WORK_CONFIGURE) {
        end_configure(ui, wizard, event);
    } else if (wizard->work == WORK_MOVE_BUS) {
        if (event->good)
            wizard_list_bus_moved(ui, event->context);
        wizard_turn(wizard, PAGE_RESULT);
    } else if (event->cancelled) { /* during a job that only reads, Esc is a step back */
        wizard_turn(wizard, wizard->page_before_job);
    } else if (wizard->failed) {
        wizard_turn(wizard, PAGE_RESULT);
    } else if (wizard->work == WORK_FIND) {
        take_found(ui, wizard, event->context);
    } else if (wizard->work == WORK_REVIEW_BUS) {
        wizard->move = *(const struct bus_move_job *)event->context;
        wizard_turn(wizard, PAGE_BUS_REVIEW);
    } else {
        const struct review_job *job = event->context;
        wizard->review = job->review;
        wizard_turn(wizard, PAGE_REVIEW);
    }
}

static void take_step(struct wizard *wizard, enum step step, const char *message)
{
    if (step == STEP_PART)
        wizard->was_parted = true;
    if (step == STEP_MENDED) {
        text_clear(&wizard->warning);
        return;
    }
    if (step == STEP_WARNING) {
        text_clear(&wizard->warning);
        text_append(&wizard->warning, message);
        return;
    }
    if (step_needs_hands(wizard->step))
        text_clear(&wizard->warning);
    if (step != STEP_DONE || wizard->step != STEP_DONE) /* all that was done stays in view */
        text_clear(&wizard->message);
    text_separate(&wizard->message, "\n");
    text_append(&wizard->message, message);
    wizard->step = step;
}

void wizard_hear(struct ui *ui, void *state, const struct event *event)
{
    struct wizard *wizard = state;
    if (wizard->job == NO_JOB || event->job != wizard->job)
        return;
    if (event->kind == EVENT_STEP) {
        if (event->step == STEP_WRITE && wizard->work == WORK_CONFIGURE)
            take_first_write(ui, wizard);
        if (step_needs_hands(wizard->step))
            wizard->working_since = ui->snapshot.now;
        take_step(wizard, (enum step)event->step, event->text);
    } else if (event->kind == EVENT_PROGRESS) {
        text_clear(&wizard->message);
        text_add(&wizard->message, _("%s: %d%%, about %d s left"), event->text, event->percent,
                 (int)(event->left / SECOND));
    } else if (event->kind == EVENT_JOB_DONE) {
        end_job(ui, wizard, event);
    }
}
