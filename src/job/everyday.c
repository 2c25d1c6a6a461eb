/* SPDX-License-Identifier: MIT */
#include "job/everyday.h"

#include "engine/identify.h"
#include "engine/meanwhile.h"
#include "engine/read.h"
#include "engine/table.h"
#include "engine/write.h"

static struct device *get_device(struct task *task, device_id id, struct problem *problem)
{
    struct device *device = table_by_id(task_engine(task), id);
    if (!device)
        problem_set(problem, STATUS_BUS, _("That module is no longer listed. Scan for it again."));
    return device;
}

static bool check_reply(const struct task *task, const struct device *device, enum outcome outcome,
                        struct problem *problem)
{
    if (outcome == OUTCOME_REPLY)
        return true;
    return task_explain(task, device_view(device)->address, outcome, problem);
}

/* One that stayed busy could not be named, which is not to say that its model is unknown. */
static bool check_not_busy(const struct task *task, const struct device *device,
                           struct problem *problem)
{
    const struct device_view *view = device_view(device);
    if (view->profile || !view->traits.busy_since)
        return true;
    return check_reply(task, device, OUTCOME_BUSY, problem);
}

static bool check_is_the_one(const struct find_job *job, const struct device_view *found,
                             struct problem *problem)
{
    if (found->address != job->address)
        return fail(problem, STATUS_BUS,
                    _("What answers at %s is a %s in INIT, whose address is 0 until its switch is "
                      "back at NORMAL. Give address 0 if you mean that module."),
                    address_label(job->address).s, profile_title(found->profile).s);
    if (job->expected && found->profile && !profile_same_model(job->expected, found->profile))
        return fail(problem, STATUS_BUS,
                    _("%s is a %s, not a %s, so nothing is written. Check the address."),
                    address_label(job->address).s, profile_model(found->profile),
                    profile_model(job->expected));
    return device_check_certain(found, problem);
}

/* If it is answered, it becomes the device's probe. */
static bool answers_read(struct task *task, struct target to, struct operation read)
{
    struct modbus_reply reply;
    to.dialect = DIALECT_MODBUS;
    if (!read.count || !outcome_answered(ask_modbus(task, to, read, POLICY_READ, &reply)))
        return false;
    table_traits(task_engine(task), to)->probe = read;
    return true;
}

/* NULL if nothing answers. */
static struct device *ask_in_every_way(struct task *task, const struct find_job *job)
{
    struct target first = identify_first_target(task, job->address, job->line);
    struct device *device = identify(task, first, CARE_USUAL);
    if (!device && outcome_answered(ask_first_items(task, first, POLICY_SEARCH)))
        device = identify(task, first, CARE_USUAL);
    if (!device && answers_read(task, first, job->last_resort))
        device = identify(task, first, CARE_USUAL);
    return device;
}

bool job_find(struct task *task, void *context, struct problem *problem)
{
    struct find_job *job = context;
    job->found = NO_DEVICE;
    meanwhile_begin_search(task, job->address);
    struct device *device = ask_in_every_way(task, job);
    meanwhile_end_search(task);
    if (!device)
        return task_explain(task, job->address, OUTCOME_SILENT, problem);
    if (!check_not_busy(task, device, problem))
        return false;
    if (job->for_writing) {
        duplicate_check(task, device, CARE_USUAL);
        if (!check_is_the_one(job, device_view(device), problem))
            return false;
    }
    job->found = device_view(device)->id;
    return true;
}

bool job_read_points(struct task *task, void *context, struct problem *problem)
{
    const struct device_job *job = context;
    struct device *device = get_device(task, job->device, problem);
    if (!device)
        return false;
    const struct device_view *view = device_view(device);
    enum outcome outcome = read_everything(task, device);
    /* On a slow line, the lamps grow old while the stored values are read. */
    if (outcome == OUTCOME_REPLY && read_lamps_are_stale(view))
        outcome = read_items(task, device, device_polled_items(view), POLICY_READ);
    return check_reply(task, device, outcome, problem);
}

bool job_read_lamps(struct task *task, void *context, struct problem *problem)
{
    const struct device_job *job = context;
    struct device *device = get_device(task, job->device, problem);
    if (!device)
        return false;
    unsigned items = device_polled_items(device_view(device));
    enum outcome outcome = read_items(task, device, items, POLICY_READ);
    if (outcome != OUTCOME_REPLY)
        device_age_lamps(device, FOREVER);
    if (outcome == OUTCOME_SILENT)
        table_lost(task_engine(task), device);
    return check_reply(task, device, outcome, problem);
}

bool job_read_settings(struct task *task, void *context, struct problem *problem)
{
    const struct device_job *job = context;
    struct device *device = get_device(task, job->device, problem);
    return device && check_reply(task, device, read_settings(task, device, NULL), problem);
}

bool job_identify(struct task *task, void *context, struct problem *problem)
{
    const struct device_job *job = context;
    struct device *device = get_device(task, job->device, problem);
    if (!device)
        return false;
    if (identify_again(task, device, CARE_USUAL))
        return true;
    if (task_can_send(task))
        table_lost(task_engine(task), device);
    return check_reply(task, device, OUTCOME_SILENT, problem);
}

bool job_explain_silence(struct task *task, void *context, struct problem *problem)
{
    const struct device_job *job = context;
    struct device *device = get_device(task, job->device, problem);
    return device && check_reply(task, device, OUTCOME_SILENT, problem);
}

bool job_switch_protocol(struct task *task, void *context, struct problem *problem)
{
    const struct device_job *job = context;
    struct device *device = get_device(task, job->device, problem);
    if (!device)
        return false;
    const struct device_view *view = device_view(device);
    enum protocol wanted = view->speak == PROTOCOL_ASCII ? PROTOCOL_MODBUS : PROTOCOL_ASCII;
    if (!bus_check_carries(task_bus(task), wanted, problem))
        return false;
    /* Its checksum may have changed since it last spoke ASCII, and a write depends on that. */
    if (!bus_allows(task_bus(task), wanted) || !identify_again(task, device, CARE_GLANCE) ||
        !device_can_use(view, wanted))
        return fail(problem, STATUS_BUS, _("%s cannot be reached in %s, so it stays as it is."),
                    device_label(view).s, protocol_name(wanted));
    device_speak(device, wanted);
    return true;
}

bool job_write(struct task *task, void *context, struct problem *problem)
{
    struct write_job *job = context;
    struct device *device = get_device(task, job->device, problem);
    if (!device)
        return false;
    enum written written = write_assignment(task, device, job->assignment, problem);
    if (written == WRITE_FAILED)
        return false;
    job->result = write_result_label(device_view(device)->profile, job->assignment, written);
    return true;
}

bool job_assign_profile(struct task *task, void *context, struct problem *problem)
{
    const struct assign_job *job = context;
    struct device *device = get_device(task, job->device, problem);
    if (!device)
        return false;
    const struct device_view *view = device_view(device);
    const struct profile *former =
        table_assigned_profile(task_engine(task), view->address, view->line);
    table_unassign(task_engine(task), device);
    device_assign(device, job->profile);
    /* The profile of a silent one is only what was expected, and bears nothing out. */
    if (!identify_again(task, device, CARE_USUAL)) {
        device_assign(device, former);
        check_reply(task, device, OUTCOME_SILENT, problem);
        return fail(problem, problem->status, _("Its profile stays as it was. %s"), problem->text);
    }
    if (!job->profile || view->profile == job->profile) /* without one, it may name itself */
        return true;
    device_assign(device, NULL);
    if (!check_not_busy(task, device, problem))
        return false;
    return fail(problem, STATUS_BUS,
                _("The device does not answer as a %s does. Choose another profile."),
                profile_title(job->profile).s);
}
