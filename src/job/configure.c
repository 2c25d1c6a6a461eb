/* SPDX-License-Identifier: MIT */
/*
 * A change of settings goes in these steps:
 *
 * 1. Plan it: look hard at the module, choose a route, and make sure that its new place is free.
 * 2. Put it on record, so that a crash cannot lose the module.
 * 3. Store the settings, waiting after each write until the module answers again. If it refuses,
 *    take the next route.
 * 4. Wait until it answers at its new place, asking for hands if it needs them.
 * 5. Read the settings back, and remove the record.
 * 6. Write any power-on values and pull-ups. They come last, so that a power cycle on the way
 *    switches nothing on.
 */
#include "job/configure.h"

#include "engine/table.h"
#include "engine/write.h"
#include "job/change.h"
#include "job/hands.h"
#include "job/review.h"

static struct device *carry_out(struct change *change)
{
    struct text warning = review_line_warning(task_bus(change->task), &change->plan);
    if (warning.length)
        guide_say(change->task, STEP_WARNING, "%s", warning.s);
    if (!change_record(change) || !change_store(change))
        return NULL;
    return hands_bring_in(change->task, &change->plan, change->wait, change->problem);
}

static struct device *attempt(struct change *change, const struct wishes *wishes)
{
    if (!plan_make(change->task, change->original, wishes, &change->plan, change->problem))
        return NULL;
    device_reserve(change->original, true);
    struct device *result = carry_out(change);
    change_release(change, result);
    return result;
}

/* Gives the module at its new settings, which it has read back, or NULL. */
static struct device *change_settings(struct change *change, const struct wishes *wishes)
{
    struct device *result = attempt(change, wishes);
    /* Where the parity codes are disputed, the first try has shown which way they run. */
    if (result && device_view(result)->line.parity != change->plan.after.line.parity) {
        change->original = result;
        result = attempt(change, &(struct wishes){BIT(SETTING_PARITY), change->plan.after});
    }
    if (result && !change_reads_back(change, result)) {
        table_unassign(task_engine(change->task), result);
        return NULL;
    }
    return result;
}

/* Adds to the problem what state the module is left in. */
static void explain_state(const struct change *change)
{
    struct problem *problem = change->problem;
    if (change->written)
        problem_set(problem, problem->status,
                    _("%s The module may have stored %s: with its switch at NORMAL, a power cycle "
                      "brings that in."),
                    problem->text, settings_label(&change->plan.after).s);
    else if (problem->status == STATUS_HANDS || task_is_cancelled(change->task) ||
             change_went_through_init(change))
        problem_set(problem, problem->status,
                    _("%s Nothing was changed. If a switch was moved to INIT, put it back and "
                      "cycle the power."),
                    problem->text);
}

static bool write_values(struct task *task, struct device *device, const struct mask *stored,
                         struct problem *problem)
{
    for (enum item item = ITEM_POWERON; item <= ITEM_PULLUP; item++) {
        struct assignment value = {item, ALL_CHANNELS, stored[item].value};
        if (!stored[item].known)
            continue;
        enum written written = write_assignment(task, device, value, problem);
        if (written == WRITE_FAILED)
            return false;
        guide_say(task, STEP_DONE, "%s",
                  write_result_label(device_view(device)->profile, value, written).s);
    }
    return true;
}

int change_usual_address(const struct device_view *view)
{
    return view->init && view->stored.address_known ? view->stored.settings.address : view->address;
}

bool job_configure(struct task *task, void *context, struct problem *problem)
{
    struct configure_job *job = context;
    struct change change = {.task = task, .port = job->port, .wait = job->wait, .problem = problem};
    change.original = plan_find_device(task, job->request.device, job->request.model, problem);
    if (!change.original)
        return false;
    int old_address = change_usual_address(device_view(change.original));
    guide_say(task, STEP_CHECK, _("Checking %s, and that its new place is free."),
              device_label(device_view(change.original)).s);
    struct device *result = change_settings(&change, &job->request.wishes);
    change_close_record(&change, result != NULL);
    journal_unlock();
    job->written = change.written;
    if (!result) {
        explain_state(&change);
        return false;
    }

    const struct device_view *view = device_view(result);
    job->result = view->id;
    job->old_address = old_address;
    job->new_address = view->address;
    guide_say(task, STEP_DONE, _("The %s now answers at %s, and its settings read back."),
              profile_model(view->profile), settings_label(&view->stored.settings).s);
    if (change.plan.changes & WISH_STOP_BITS && !view->profile->settings_at_once)
        guide_say(task, STEP_WARNING, "%s",
                  _("Whether it runs with its new stop bits already cannot be seen from here. "
                    "Cycle its power to be sure."));
    engine_tell(task_engine(task), EVENT_WRITE, result, _("configured: %s"),
                settings_label(&view->stored.settings).s);
    return write_values(task, result, job->request.stored, problem);
}
