/* SPDX-License-Identifier: MIT */
/*
 * A whole bus moves in these steps:
 *
 * 1. Plan the change of each module. If one cannot follow without INIT, stop: nothing is written.
 * 2. Put all the changes on record, so that after a crash it is known which modules lack theirs.
 * 3. Store the line in each, and read it back. They go on running as they were.
 * 4. Ask for one power cycle, and wait until each answers on the new line.
 * 5. Read the settings back there, and remove the records.
 *
 * A module that stores the line or runs on it already is not written to. So the same move finishes
 * one that was cut short at any step, and a move to the old line takes it back.
 */
#include "job/bus_move.h"

#include "engine/move.h"
#include "engine/table.h"
#include "job/change.h"
#include "job/hands.h"
#include "job/review.h"

#include <stdlib.h>

struct mover {
    struct change change;
    bool stores_line, is_verified;
    struct device *arrived;
};

struct bus_move {
    struct task *task;
    const struct bus_move_job *job;
    struct problem *problem;
    struct mover *movers; /* those that are planned, and reserved */
    int count;

    struct init_lookout init;
    int missing;        /* at the last look */
    usec first_arrival; /* of those that have come since the user was last told; 0 if none has */
};

static struct bus_member member_of(const struct device_view *view)
{
    return (struct bus_member){view->id, view->address, view->profile};
}

void bus_move_enlist(struct bus_move_job *job, const struct snapshot *snapshot)
{
    job->count = snapshot->device_count;
    for (int i = 0; i < job->count; i++)
        job->members[i] = member_of(&snapshot->devices[i]);
}

static bool stores_line(const struct mover *mover)
{
    return mover->stores_line;
}

static bool lacks_line(const struct mover *mover)
{
    return !mover->stores_line;
}

static bool is_missing(const struct mover *mover)
{
    return !mover->arrived;
}

static bool needs_restart(const struct mover *mover)
{
    return !line_alike(mover->change.plan.running.line, mover->change.plan.after.line);
}

static struct text addresses_of(const struct bus_move *move, bool (*is_meant)(const struct mover *))
{
    bool meant[ADDRESSES] = {0};
    for (int i = 0; i < move->count; i++)
        if (is_meant(&move->movers[i]))
            meant[move->movers[i].change.plan.after.address] = true;
    return guide_address_list(meant);
}

/* ---- Planning ---- */

/* A move that was cut short may have taken it to the new line, where it has another entry. */
static struct device *find_member(const struct bus_move *move, const struct bus_member *member)
{
    struct task *task = move->task;
    struct device *listed = plan_find_device(task, member->device, member->model, move->problem);
    if (!listed)
        return NULL;
    const struct device_view *view = device_view(listed);
    if (identify_again(task, listed, CARE_USUAL) || line_alike(view->line, move->job->line))
        return listed;
    struct target there = identify_first_target(task, member->address, move->job->line);
    struct device *moved = move_identify(task, listed, there, CARE_USUAL);
    if (!moved ||
        (member->model && !profile_same_model(device_view(moved)->profile, member->model)))
        return listed;
    table_remove(task_engine(task), listed, moved);
    return moved;
}

static const struct mover *mover_at(const struct bus_move *move, int address)
{
    for (int i = 0; i < move->count; i++)
        if (move->movers[i].change.plan.after.address == address)
            return &move->movers[i];
    return NULL;
}

static bool check_follows(const struct plan *plan, struct problem *problem)
{
    if (plan->after.address != plan->running.address)
        return fail(problem, STATUS_BUS,
                    _("It stores address %s, which the power cycle would bring in. Finish that "
                      "change first."),
                    address_label(plan->after.address).s);
    if (plan->route == ROUTE_INIT)
        return fail(problem, STATUS_BUS,
                    _("It takes a new baud or parity only in INIT. Change that one module first."));
    if (plan->profile->parity_codes_disputed && plan->changes & BIT(SETTING_PARITY) &&
        plan->after.line.parity)
        return fail(problem, STATUS_BUS,
                    _("Which parity it comes up with is not certain, so it may need a second "
                      "power cycle. Change it by itself first."));
    return true;
}

static bool plan_member(struct bus_move *move, const struct bus_member *member)
{
    struct problem *problem = move->problem;
    struct device *device = find_member(move, member);
    if (!device || !plan_find_device(move->task, device_view(device)->id, member->model, problem))
        return false;
    const struct mover *earlier = mover_at(move, member->address);
    if (earlier && earlier->change.original == device) /* it was listed on both lines */
        return true;
    if (earlier)
        return fail(problem, STATUS_BUS,
                    _("A module on another line has the same address. Give one of them a free "
                      "address first."));
    if (device_view(device)->init || change_needs_address(device_view(device)))
        return fail(problem, STATUS_BUS,
                    _("It answers where a module in INIT does. Set its switch to NORMAL and cycle "
                      "its power, or give it another address."));

    struct mover *mover = &move->movers[move->count];
    struct plan *plan = &mover->change.plan;
    struct wishes wishes = {BUS_MOVE_SETTINGS, {.line = move->job->line}};
    mover->change = (struct change){.task = move->task,
                                    .problem = problem,
                                    .port = move->job->port,
                                    .original = device,
                                    .journal.whole_bus = true};
    if (!plan_make(move->task, device, &wishes, plan, problem) || !check_follows(plan, problem))
        return false;
    mover->stores_line = !plan->changes;
    device_reserve(device, true);
    move->count++;
    return true;
}

static struct label member_label(const struct bus_member *member)
{
    if (!member->model)
        return address_label(member->address);
    return label_of("%s %s", address_label(member->address).s, profile_model(member->model));
}

static bool check_port(struct task *task, struct line line, struct problem *problem)
{
    const struct bus_status *bus = task_bus(task);
    if (!task_check_writing(task, problem))
        return false;
    if (bus->is_gateway)
        return fail(problem, STATUS_USAGE,
                    _("At other line settings the module could not be reached from here. %s"),
                    port_fixed_line_advice());
    if (!task_set_port_line(task, line))
        return fail(problem, STATUS_PORT, _("%s cannot be set to %s. Try another adapter."),
                    bus->port_name, line_label(line).s);
    return true;
}

static bool plan_all(struct bus_move *move)
{
    const struct bus_move_job *job = move->job;
    struct problem *problem = move->problem;
    if (!job->count)
        return fail(problem, STATUS_BUS, _("No module is known, so there is nothing to move."));
    if (!check_port(move->task, job->line, problem))
        return false;
    move->movers = allocate((size_t)job->count * sizeof *move->movers);
    for (int i = 0; i < job->count; i++) {
        struct label who = member_label(&job->members[i]);
        guide_say(move->task, STEP_CHECK, _("Checking that %s can follow (%d of %d)."), who.s,
                  i + 1, job->count);
        if (plan_member(move, &job->members[i]))
            continue;
        if (!task_check_sending(move->task, problem))
            return false;
        return fail(problem, problem->status, _("%s cannot follow, so no module is changed. %s"),
                    who.s, problem->text);
    }
    return true;
}

/* For a move that ends before anything is written. */
static void abandon(struct bus_move *move)
{
    for (int i = 0; i < move->count; i++) {
        device_reserve(move->movers[i].change.original, false);
        journal_remove(&move->movers[i].change.journal);
    }
    journal_unlock();
    free(move->movers);
}

static struct text describe(const struct bus_move *move)
{
    struct text text = {0};
    struct text to_write = addresses_of(move, lacks_line), ready = addresses_of(move, stores_line);
    text_add(&text, _("To be written to: %s"), to_write.length ? to_write.s : _("nothing"));
    if (ready.length)
        text_add(&text, _("\nStored already in: %s"), ready.s);
    if (addresses_of(move, needs_restart).length)
        text_add(&text, _("\nBy hand: one power cycle for all. %s"),
                 review_power_cycle_warning((struct mask){0}).s);
    return text;
}

/* Planning has found out their models, and which of them have another entry. */
static void enlist_movers(struct bus_move_job *job, const struct bus_move *move)
{
    job->count = move->count;
    for (int i = 0; i < move->count; i++)
        job->members[i] = member_of(device_view(move->movers[i].change.original));
}

bool job_review_bus_move(struct task *task, void *context, struct problem *problem)
{
    struct bus_move_job *job = context;
    struct bus_move move = {.task = task, .job = job, .problem = problem};
    bool can_move = plan_all(&move);
    if (can_move) {
        job->review = describe(&move);
        job->writes = addresses_of(&move, lacks_line).length > 0;
        enlist_movers(job, &move);
    }
    abandon(&move);
    return can_move;
}

/* ---- Storing ---- */

static bool record_all(struct bus_move *move)
{
    for (int i = 0; i < move->count; i++)
        if (!change_record(&move->movers[i].change))
            return false;
    return true;
}

/* Some models take a line at once. The others must show it before the power is cycled. */
static bool store_line(struct bus_move *move, struct mover *mover)
{
    struct change *change = &mover->change;
    if (!change_store(change))
        return false;
    mover->arrived = hands_find_arrived(move->task, &change->plan);
    if (!mover->stores_line &&
        !change_reads_back(change, mover->arrived ? mover->arrived : change->original))
        return false;
    mover->stores_line = true;
    return true;
}

static bool store_all(struct bus_move *move)
{
    for (int i = 0; i < move->count; i++) {
        struct label who = device_label(device_view(move->movers[i].change.original));
        if (store_line(move, &move->movers[i]))
            continue;
        if (!task_check_sending(move->task, move->problem))
            return false;
        return fail(move->problem, move->problem->status, "%s: %s", who.s, move->problem->text);
    }
    return true;
}

/* ---- The power cycle ---- */

static int count_missing(const struct bus_move *move)
{
    int missing = 0;
    for (int i = 0; i < move->count; i++)
        missing += is_missing(&move->movers[i]);
    return missing;
}

/* Those on the same supply as one that has come get their time to start before they are named. */
static void name_stragglers(struct bus_move *move, usec look_began)
{
    int missing = count_missing(move);
    if (missing < move->missing && !move->first_arrival)
        move->first_arrival = task_now(move->task);
    move->missing = missing;
    if (!move->first_arrival || look_began < move->first_arrival + BOOT_TIME_MAX)
        return;
    move->first_arrival = 0;
    guide_say(move->task, STEP_WARNING,
              _("Not on the new line yet: %s. If they have another supply, cycle that too."),
              addresses_of(move, is_missing).s);
}

static bool have_all_arrived(void *context)
{
    struct bus_move *move = context;
    usec began = task_now(move->task);
    for (int i = 0; i < move->count; i++) {
        struct mover *mover = &move->movers[i];
        if (!mover->arrived)
            mover->arrived = hands_find_arrived(move->task, &mover->change.plan);
    }
    if (!count_missing(move))
        return true;
    hands_notice_init(move->task, &move->init);
    if (!move->init.is_heard)
        name_stragglers(move, began);
    return false;
}

static bool bring_all_in(struct bus_move *move)
{
    /* One that runs on the line already may have missed a single probe. */
    if (!addresses_of(move, needs_restart).length)
        guide_await(move->task, BOOT_TIME_MAX, have_all_arrived, move, move->problem);
    move->missing = count_missing(move);
    if (!move->missing)
        return true;
    move->init = hands_init_lookout(move->task);
    for (int i = 0; i < move->count; i++)
        hands_init_lookout_spare(&move->init, move->movers[i].change.plan.after);
    if (!task_check_sending(move->task, move->problem))
        return false;
    guide_say(move->task, STEP_RESTART,
              _("Every module stores %s. Switch the power of all of them off, then on. %s"),
              line_label(move->job->line).s, review_power_cycle_warning((struct mask){0}).s);
    return guide_await(move->task, move->job->wait, have_all_arrived, move, move->problem);
}

static bool verify_all(struct bus_move *move)
{
    for (int i = 0; i < move->count; i++) {
        struct mover *mover = &move->movers[i];
        mover->is_verified = change_reads_back(&mover->change, mover->arrived);
        if (!mover->is_verified)
            return false;
    }
    return true;
}

/* ---- The end ---- */

static bool is_touched(const struct mover *mover)
{
    return mover->change.written || (mover->stores_line && needs_restart(mover));
}

/* Adds to the problem what state the bus is left in. */
static void explain_state(const struct bus_move *move)
{
    struct problem *problem = move->problem;
    struct text lacking = addresses_of(move, lacks_line), missing = addresses_of(move, is_missing);
    struct label line = line_label(move->job->line);
    if (!addresses_of(move, is_touched).length)
        problem_set(problem, problem->status, _("%s Nothing was changed."), problem->text);
    else if (lacking.length)
        problem_set(problem, problem->status,
                    _("%s Only some modules store %s, so a power cycle would split the bus. These "
                      "may lack it: %s. Repeat the move to finish it, or move to the old line to "
                      "take it back."),
                    problem->text, line.s, lacking.s);
    else if (missing.length)
        problem_set(problem, problem->status,
                    _("%s Every module stores %s. These have not been seen there, and need a power "
                      "cycle with their switches at NORMAL: %s."),
                    problem->text, line.s, missing.s);
}

static void finish(struct bus_move *move)
{
    bool is_under_way = addresses_of(move, is_touched).length;
    for (int i = 0; i < move->count; i++) {
        struct mover *mover = &move->movers[i];
        /* The record of one that was never reached stays too: it tells that the bus is split. */
        mover->change.written = is_under_way;
        change_release(&mover->change, mover->arrived);
        change_close_record(&mover->change, mover->is_verified);
    }
    journal_unlock();
    free(move->movers);
}

bool job_move_bus(struct task *task, void *context, struct problem *problem)
{
    struct bus_move_job *job = context;
    struct bus_move move = {.task = task, .job = job, .problem = problem};
    if (!plan_all(&move) || !record_all(&move)) {
        abandon(&move);
        return false;
    }
    job->is_past_checks = true;
    bool has_moved = store_all(&move) && bring_all_in(&move) && verify_all(&move);
    struct text moved = addresses_of(&move, stores_line);
    if (!has_moved)
        explain_state(&move);
    finish(&move);
    if (!has_moved || !task_set_bus_line(task, job->line, problem))
        return false;
    guide_say(task, STEP_DONE,
              _("These modules now answer at %s, and their settings read back: %s. Set the PLC to "
                "the same line."),
              line_label(job->line).s, moved.s);
    engine_tell(task_engine(task), EVENT_WRITE, NULL, _("the bus was moved to %s"),
                line_label(job->line).s);
    return true;
}
