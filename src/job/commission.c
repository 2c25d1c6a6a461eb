/* SPDX-License-Identifier: MIT */
#include "job/commission.h"

#include "engine/identify.h"
#include "engine/poll.h"
#include "engine/scan.h"
#include "engine/table.h"
#include "frame/rtu.h"
#include "job/hands.h"
#include "job/review.h"

#include <string.h>

/* 1 stays free for the next new module. */
enum { FIRST_GIVEN = 2, LAST_GIVEN = RTU_LAST_ADDRESS };

struct lookout {
    struct task *task;
    const struct profile *model;
    int address;
    const char *warning; /* the last one given */
    struct device *found;
};

/* How each of the jobs ends. */
static bool hand_over(struct task *task, struct device *device, struct commission_job *job,
                      struct problem *problem)
{
    guide_say(task, STEP_CHECK, _("Reading what %s stores."), device_label(device_view(device)).s);
    enum outcome outcome = read_settings(task, device, NULL);
    if (outcome != OUTCOME_REPLY)
        return task_explain(task, device_view(device)->address, outcome, problem);
    job->found = device_bare_copy(device_view(device));
    return true;
}

static const char *objection(const struct lookout *lookout, const struct device_view *view)
{
    if (view->identity == IDENTITY_CONTESTED)
        return _("Two modules answer at the same address. Disconnect all but one; the others can "
                 "follow one at a time.");
    if (!view->profile)
        return _("The device that answers is not a model that wjcon recognises. Disconnect it, or "
                 "give it a profile.");
    if (view->address != lookout->address)
        return _("A module is in INIT. Set its switch to NORMAL and cycle its power.");
    if (lookout->model && !profile_same_model(lookout->model, view->profile))
        return _(
            "The module that answers is another model. Disconnect it, and connect the right one.");
    return NULL;
}

static struct device *look_at(struct task *task, int address, enum dialect dialect)
{
    struct target at = {address, FACTORY_LINE, dialect};
    return ask_is_heard(task, at, 1) ? identify(task, at, CARE_USUAL) : NULL;
}

static bool has_appeared(void *context)
{
    struct lookout *lookout = context;
    struct device *device = look_at(lookout->task, lookout->address, DIALECT_ASCII);
    if (!device)
        device = look_at(lookout->task, INIT_MODBUS_ADDRESS, DIALECT_MODBUS);
    if (!device) {
        if (lookout->warning)
            guide_say(lookout->task, STEP_MENDED, "%s", _("Nothing answers there any more."));
        lookout->warning = NULL;
        return false;
    }
    const struct device_view *view = device_view(device);
    if (lookout->address == INIT_ASCII_ADDRESS && view->address != INIT_ASCII_ADDRESS)
        return false;
    duplicate_check(lookout->task, device, CARE_UTMOST);
    const char *warning = objection(lookout, view);
    if (warning && warning != lookout->warning)
        guide_say(lookout->task, STEP_WARNING, "%s", warning);
    lookout->warning = warning;
    lookout->found = device;
    return !warning;
}

/* Where the gateway does not tell its line, what the modules behind it have stored does. */
static bool may_reach_factory_line(const struct task *task)
{
    const struct engine *engine = task_engine(task);
    for (int i = 0; i < table_count(engine); i++) {
        const struct device_view *view = device_view(table_at(engine, i));
        if (view->line_unknown && !line_alike(device_settings(view).line, FACTORY_LINE))
            return false;
    }
    return !task_bus(task)->is_gateway || line_alike(task_bus(task)->line, FACTORY_LINE);
}

static bool await_module(struct task *task, int address, struct commission_job *job,
                         struct problem *problem)
{
    struct lookout lookout = {.task = task, .model = job->model, .address = address};
    if (!may_reach_factory_line(task))
        return fail(problem, STATUS_USAGE, _("This needs the line at 9600 8N1. %s"),
                    port_fixed_line_advice());
    if (!guide_await(task, job->wait, has_appeared, &lookout, problem))
        return false;
    return hand_over(task, lookout.found, job, problem);
}

static bool is_alone(void *context)
{
    struct lookout *lookout = context;
    if (!identify_again(lookout->task, lookout->found, CARE_UTMOST))
        return false;
    duplicate_check(lookout->task, lookout->found, CARE_UTMOST);
    return device_view(lookout->found)->identity != IDENTITY_CONTESTED;
}

static bool await_alone(struct task *task, struct device *device, struct commission_job *job,
                        struct problem *problem)
{
    const struct device_view *view = device_view(device);
    struct lookout lookout = {.task = task, .found = device};
    guide_say(task, STEP_CHECK, _("Making sure that only one module answers at %s."),
              address_label(view->address).s);
    if (!is_alone(&lookout) && view->identity == IDENTITY_CONTESTED) {
        guide_say(task, STEP_PART,
                  _("Two devices answer at %s, so neither can be changed. Take the DATA wires or "
                    "the power off all but one of them. That one gets a new address here; then "
                    "connect the next."),
                  address_label(view->address).s);
        if (!guide_await(task, job->wait, is_alone, &lookout, problem))
            return false;
    }
    if (!task_check_sending(task, problem) || !device_check_certain(view, problem))
        return false;
    return hand_over(task, device, job, problem);
}

bool job_await_alone(struct task *task, void *context, struct problem *problem)
{
    struct commission_job *job = context;
    struct device *device = plan_find_device(task, job->device, NULL, problem);
    return device && await_alone(task, device, job, problem);
}

struct vacancy {
    struct task *task;
    struct target place;
    struct device *found;
};

static bool is_filled(void *context)
{
    struct vacancy *vacancy = context;
    vacancy->found = identify(vacancy->task, vacancy->place, CARE_GLANCE);
    return vacancy->found;
}

bool job_await_next(struct task *task, void *context, struct problem *problem)
{
    struct commission_job *job = context;
    struct vacancy vacancy = {
        .task = task,
        .place = identify_first_target(task, job->vacated.address, job->vacated.line)};
    guide_say(task, STEP_CONNECT, _("Connect the next module that was at %s, and give it power."),
              address_label(job->vacated.address).s);
    return guide_await(task, job->wait, is_filled, &vacancy, problem) &&
           await_alone(task, vacancy.found, job, problem);
}

bool job_await_new(struct task *task, void *context, struct problem *problem)
{
    struct commission_job *job = context;
    guide_say(task, STEP_CONNECT,
              _("Connect one new module (%s) and give it power. Only one at a time: they all start "
                "at address 1."),
              job->model ? profile_model(job->model) : _("any model"));
    return await_module(task, FACTORY_SETTINGS.address, job, problem);
}

/* The first that was found after one time, and not after the other. */
static struct device *found_between(const struct engine *engine, usec after, usec until)
{
    struct device *first = NULL;
    for (int i = 0; i < table_count(engine); i++) {
        const struct device_view *view = device_view(table_at(engine, i));
        if (!device_is_identified(view) || !view->profile)
            continue;
        if (view->found_at > after && view->found_at <= until) {
            first = table_at(engine, i);
            until = view->found_at;
        }
    }
    return first;
}

static bool search_everywhere(struct task *task, usec began, struct problem *problem)
{
    struct scan_options everywhere = {
        .last = ADDRESSES - 1, .all_bauds = true, .all_parities = true, .no_second_look = true};
    struct scan *scan = scan_new(task, everywhere, problem);
    if (!scan)
        return false;
    while (scan_step(scan, task_shares_bus(task)) &&
           !found_between(task_engine(task), began, FOREVER)) {
        struct scan_progress progress = scan_progress(scan, false);
        struct text stage = {0};
        text_add(&stage, _("Searching all bauds and parities, now %s"),
                 line_label(progress.line).s);
        task_tell_progress(task, stage.s, progress.percent, progress.left);
        task_yield(task);
        if (task_shares_bus(task))
            poll_take_turn(task);
    }
    scan_free(scan);
    return task_check_sending(task, problem);
}

bool job_recover_by_search(struct task *task, void *context, struct problem *problem)
{
    struct commission_job *job = context;
    const struct engine *engine = task_engine(task);
    if (!found_between(engine, job->others_after, job->others_until)) {
        job->others_after = task_now(task);
        if (!search_everywhere(task, job->others_after, problem))
            return false;
        job->others_until = task_now(task);
    }
    struct device *device = found_between(engine, job->others_after, job->others_until);
    if (!device)
        return fail(
            problem, STATUS_BUS,
            _("No further module was found. Check its power and wiring, or recover it by INIT."));
    job->others_after = device_view(device)->found_at;
    return await_alone(task, device, job, problem);
}

bool job_recover_by_init(struct task *task, void *context, struct problem *problem)
{
    struct commission_job *job = context;
    if (!bus_check_carries(task_bus(task), PROTOCOL_ASCII, problem))
        return false;
    hands_shield_address_one(task);
    guide_say(task, STEP_ENTER_INIT, "%s %s", profile_text(job->model, TEXT_INIT_ENTER),
              review_power_cycle_warning((struct mask){0}).s);
    return await_module(task, INIT_ASCII_ADDRESS, job, problem);
}

bool job_recover_by_reset(struct task *task, void *context, struct problem *problem)
{
    struct commission_job *job = context;
    bool held = plan_address_is_held(task, FACTORY_SETTINGS.address, FACTORY_LINE);
    if (!task_check_sending(task, problem))
        return false;
    if (held)
        return fail(problem, STATUS_BUS,
                    _("A reset puts the module at address 1, where a device answers already. "
                      "Give that one another address first."));
    guide_say(task, STEP_RESET, "%s %s", profile_text(job->model, TEXT_INIT_ENTER),
              _("Careful: this erases its address, its line settings and its power-on values, and "
                "its outputs may drop."));
    return await_module(task, FACTORY_SETTINGS.address, job, problem);
}

int commission_free_address(const struct snapshot *snapshot, const struct site *site, int from,
                            int step)
{
    int address = from;
    for (int tried = 0; tried <= LAST_GIVEN - FIRST_GIVEN; tried++) {
        address += step;
        if (address < FIRST_GIVEN || address > LAST_GIVEN)
            address = step > 0 ? FIRST_GIVEN : LAST_GIVEN;
        if (!snapshot_device_at(snapshot, address) && !site->modules[address])
            return address;
    }
    return NO_ADDRESS;
}

struct line commission_nearest_line(const struct profile *model, struct line own,
                                    struct line wanted)
{
    if (!profile_can_change(model, SETTING_BAUD) ||
        !profile_takes(model, SETTING_BAUD, wanted.baud))
        wanted.baud = own.baud;
    if (!profile_can_change(model, SETTING_PARITY) ||
        !profile_takes(model, SETTING_PARITY, (int)wanted.parity))
        wanted.parity = own.parity;
    return wanted;
}

struct change_request commission_replacement(const struct device_view *device,
                                             const struct site_module *listed, struct line bus_line)
{
    struct change_request request = {device->id, device->profile, listed->settings,
                                     .replaces = true};
    struct wishes *wishes = &request.wishes;
    wishes->given |= BIT(SETTING_ADDRESS) | BIT(SETTING_BAUD) | BIT(SETTING_PARITY);
    wishes->settings.address = listed->address;
    wishes->settings.line = site_line(listed, bus_line);
    if (!device->profile->one_protocol) /* a later edition speaks both */
        wishes->given &= ~BIT(SETTING_PROTOCOL);
    memcpy(request.stored, listed->stored, sizeof request.stored);
    return request;
}
