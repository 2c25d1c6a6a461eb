/* SPDX-License-Identifier: MIT */
#include "job/change.h"

#include "engine/move.h"
#include "engine/poll.h"
#include "engine/table.h"
#include "job/hands.h"

#include <stdlib.h>
#include <string.h>

enum { WRITE_TRIES = 3, LOCATE_TRIES = 3 };

enum stored { STORED, REFUSED, FAILED };

bool change_record(struct change *change)
{
    if (!*change->port)
        return true;
    COPY(change->journal.port, change->port);
    COPY(change->journal.profile, change->plan.profile->name);
    change->journal.before = change->plan.running;
    change->journal.after = change->plan.after;
    return journal_write(&change->journal, change->problem);
}

/* Tries both addresses on that line. In INIT, a module stays where it is. */
static bool locate_on(struct change *change, struct line line, int tries, struct target *to)
{
    bool stays = device_view(change->plan.device)->init;
    struct policy policy = policy_with_tries(POLICY_PROBE, tries);
    const int addresses[] = {to->address, change->plan.after.address};
    if (stays && !line_alike(line, to->line))
        return false;
    for (int i = 0; i < (stays ? 1 : COUNT(addresses)); i++) {
        struct target place = {addresses[i], line, to->dialect};
        plan_expect_at(change->task, &change->plan, place);
        if (outcome_answered(ask_probe(change->task, place, policy))) {
            *to = place;
            return true;
        }
    }
    return false;
}

/* Some settings hold at once, so after a write the module is at the old place or at a new one. */
static bool locate_anywhere(struct change *change, int index, int tries, struct target *to)
{
    const struct plan *plan = &change->plan;
    struct line new =
        plan->profile->settings_at_once ? plan_line_after(plan, index + 1) : plan->after.line;
    struct line swapped = new;
    swapped.parity = parity_opposite(new.parity);
    if (locate_on(change, to->line, tries, to))
        return true;
    if (!line_same(new, to->line) && locate_on(change, new, tries, to))
        return true;
    return plan->profile->parity_codes_disputed && locate_on(change, swapped, tries, to);
}

/* Only silence that outlasts the writing of its EEPROM counts. */
static bool locate(struct change *change, int index, usec written_at, struct target *to)
{
    while (task_now(change->task) < written_at + STORE_TIME_MAX && task_can_send(change->task)) {
        if (locate_anywhere(change, index, 1, to))
            return true;
        poll_between_steps(change->task);
    }
    return locate_anywhere(change, index, LOCATE_TRIES, to);
}

static bool get_permit(struct change *change, struct target to, struct permit *permit)
{
    struct device *device = change->plan.device;
    enum protocol protocol = dialect_protocol(to.dialect);
    /* Polling may have named it anew, along with a neighbour at address 0 or 1. */
    duplicate_check_in(change->task, device, protocol, CARE_UTMOST);
    /* An acknowledgement names no sender, so no other reply may be due. */
    task_await_replies(change->task);
    return task_check_writing(change->task, change->problem) &&
           device_permit(device, protocol, PERMIT_SETTINGS, permit, change->problem);
}

static enum outcome write_once(struct change *change, const struct permit *permit, int index,
                               struct target to)
{
    struct request requests[PLAN_REQUESTS_MAX];
    struct policy policy =
        POLICY_SPECIAL_WRITE; /* a module that moves at once may not acknowledge */
    struct result result;
    policy.long_silence = true;
    if (index >= plan_requests(change->task, &change->plan, to, requests))
        return OUTCOME_NOT_SENT;
    ask_write(change->task, permit, &requests[index], policy, &result);
    enum outcome outcome = result.outcome;
    if (outcome_answered(outcome) && result.reply.doubtful)
        outcome = OUTCOME_DAMAGED;
    if (result.was_sent && outcome != OUTCOME_REFUSED && outcome != OUTCOME_BUSY)
        change->written = true;
    return outcome;
}

/* For a write whose acknowledgement was lost. False also if it cannot be told. */
static bool shows_as_stored(struct change *change, int index, struct target to)
{
    const struct plan *plan = &change->plan;
    struct request requests[PLAN_REQUESTS_MAX];
    if (index >= plan_requests(change->task, plan, to, requests))
        return false;
    if (to.dialect == DIALECT_MODBUS) {
        struct register_step steps[PLAN_REQUESTS_MAX];
        unsigned word;
        plan_register_steps(plan, steps);
        return ask_register(change->task, to, steps[index].read_address, POLICY_READ, &word) ==
                   OUTCOME_REPLY &&
               word == steps[index].word;
    }
    struct stored_settings stored;
    if (plan->changes & (plan->unknown | BIT(SETTING_PROTOCOL)) ||
        read_settings_as(change->task, plan->device, plan->profile, &stored, NULL) != OUTCOME_REPLY)
        return false;
    return stored.address_known &&
           !(settings_differences(&stored.settings, &plan->after) & plan->changes);
}

/* `to` follows the module if the write moves it. */
static enum stored store_one(struct change *change, int index, struct target *to)
{
    for (int i = 0; i < WRITE_TRIES; i++) {
        struct target was = *to;
        struct permit permit;
        if (!get_permit(change, *to, &permit))
            return FAILED;
        enum outcome outcome = write_once(change, &permit, index, *to);
        if (outcome == OUTCOME_REFUSED)
            return REFUSED;
        if (outcome == OUTCOME_BUSY) {
            task_explain(change->task, to->address, outcome, change->problem);
            return FAILED;
        }
        usec written_at = task_now(change->task);
        task_idle(change->task, written_at + change->plan.profile->settle);
        bool located = locate(change, index, written_at, to);
        bool moved = to->address != was.address || !line_alike(to->line, was.line);
        if (outcome == OUTCOME_REPLY || moved)
            return STORED;
        if (!located) {
            task_explain(change->task, to->address, OUTCOME_SILENT, change->problem);
            return FAILED;
        }
        if (shows_as_stored(change, index, *to))
            return STORED;
    }
    return REFUSED; /* it is there, and does not take the command */
}

static bool enter_init(struct change *change)
{
    struct plan *plan = &change->plan;
    struct device *device = hands_enter_init(change->task, plan, change->wait, change->problem);
    if (!device)
        return false;
    const struct device_view *view = device_view(device);
    device_reserve(device, true);
    plan->device = device;
    enum outcome outcome = read_settings(change->task, device, &plan->raw);
    if (outcome != OUTCOME_REPLY)
        return task_explain(change->task, view->address, outcome, change->problem);
    if (device_can_use(view, PROTOCOL_ASCII)) {
        /* What only INIT can tell stays as it is, unless it was mentioned. */
        if (plan->unknown & ~plan->wishes.given & BIT(SETTING_CHECKSUM))
            plan->after.checksum = view->stored.settings.checksum;
        plan->unknown &= ~BIT(SETTING_CHECKSUM);
        return change_record(change);
    }
    plan->route = ROUTE_COMMAND; /* it answers in Modbus only, so registers are what is left */
    return plan_reroute(change->task, plan, change->problem);
}

/* A module that is left on a line between the old and the new one must be found there. */
static bool record_way(struct change *change, struct line line)
{
    const struct plan *plan = &change->plan;
    if (!*change->port || !plan->profile->settings_at_once ||
        line_alike(line, change->journal.before.line) || line_alike(line, plan->after.line))
        return true;
    change->journal.before.line = line;
    return journal_write(&change->journal, change->problem);
}

static enum stored store(struct change *change)
{
    struct plan *plan = &change->plan;
    struct request requests[PLAN_REQUESTS_MAX];
    if (plan->route == ROUTE_INIT && !enter_init(change))
        return FAILED;
    struct target to = plan_target(plan);
    enum stored stored = STORED;
    int count = plan_requests(change->task, plan, to, requests);
    if (count)
        guide_say(change->task, STEP_WRITE, _("Storing %s."), settings_label(&plan->after).s);
    for (int i = 0; i < count && stored == STORED; i++)
        stored = record_way(change, to.line) ? store_one(change, i, &to) : FAILED;
    return stored;
}

/* Those that cannot be compared with what was to be stored, a bit each. */
static unsigned unseen_settings(const struct plan *plan, const struct device_view *view)
{
    unsigned unseen = plan->unknown & ~plan->wishes.given;
    if (!device_can_use(view, PROTOCOL_ASCII))
        unseen |= BIT(SETTING_CHECKSUM);
    if (!view->profile->one_protocol || !plan->after.protocol)
        unseen |= BIT(SETTING_PROTOCOL);
    if (!(plan->changes & WISH_STOP_BITS))
        unseen |= WISH_STOP_BITS;
    return unseen;
}

bool change_reads_back(struct change *change, struct device *device)
{
    const struct plan *plan = &change->plan;
    const struct device_view *view = device_view(device);
    guide_say(change->task, STEP_VERIFY, _("Reading the settings back from %s."),
              device_label(view).s);
    if (view->identity == IDENTITY_CONTESTED || !profile_same_model(view->profile, plan->profile))
        return fail(
            change->problem, STATUS_BUS,
            _("What answers at %s is not the %s alone. Look for a second device at that address."),
            address_label(view->address).s, profile_model(plan->profile));
    enum outcome outcome = read_settings(change->task, device, NULL);
    if (outcome != OUTCOME_REPLY)
        return task_explain(change->task, view->address, outcome, change->problem);
    if (wishes_differences(&view->stored.settings, &plan->after) & ~unseen_settings(plan, view))
        return fail(change->problem, STATUS_BUS,
                    _("The module reads back %s, not %s. Run the change again."),
                    settings_label(&view->stored.settings).s, settings_label(&plan->after).s);
    return true;
}

bool change_store(struct change *change)
{
    enum stored stored;
    while ((stored = store(change)) == REFUSED) {
        if (!plan_reroute(change->task, &change->plan, change->problem))
            return false;
        if (change->journal.whole_bus && change->plan.route == ROUTE_INIT)
            return fail(
                change->problem, STATUS_BUS,
                _("It takes a new baud or parity only in INIT. Change that one module first."));
        guide_say(change->task, STEP_CHECK, "%s",
                  _("The module refused that, so another route is taken."));
    }
    return stored == STORED;
}

/* Frees an entry that the module has had, and takes it out if the module is now at another. */
static void release(struct change *change, struct device *used, const struct device *result)
{
    device_reserve(used, false);
    if (result && used != result)
        table_remove(task_engine(change->task), used, result);
}

/* The module may be at its old place, in INIT, or at its new place. */
static void doubt_places(struct change *change)
{
    const struct plan *plan = &change->plan;
    struct device *original = change->original, *in_init = plan->device;
    device_doubt_identity(original);
    move_expect_nothing(original);
    if (change->written)
        move_expect(original, plan->after);
    if (change->written && plan->after.address != device_view(original)->address)
        table_unassign(task_engine(change->task), original);
    if (in_init == original)
        return;
    device_doubt_identity(in_init);
    device_assign(in_init, NULL);
    move_expect_nothing(in_init);
    move_expect(in_init, plan->running);
    if (change->written)
        move_expect(in_init, plan->after);
}

/* A move of the whole bus takes the place of an earlier one from there, wherever that was to go. */
static bool is_overtaken(const struct journal *earlier, const struct journal *own)
{
    if (!earlier->whole_bus || !own->whole_bus || !journal_has_port(earlier, own->port))
        return false;
    return strcmp(earlier->profile, own->profile) == 0 &&
           !settings_differences(&earlier->before, &own->before);
}

/* The module showed what an earlier run had stored in it, and has been given something else. */
static bool is_overwritten(const struct journal *earlier, const struct change *change)
{
    const struct journal *own = &change->journal;
    if (!journal_has_port(earlier, own->port) || strcmp(earlier->profile, own->profile) != 0)
        return false;
    return settings_differences(&change->plan.running, &change->plan.before) &&
           !settings_differences(&earlier->after, &change->plan.before);
}

/* This run takes the place of earlier ones that were to give the same model the same settings. */
static void settle_earlier_runs(const struct change *change, bool finished)
{
    const struct journal *own = &change->journal;
    struct journal *journals = allocate(JOURNALS_MAX * sizeof *journals);
    int count = journal_list(journals, JOURNALS_MAX);
    for (const struct journal *other = journals; other < journals + count; other++) {
        struct problem ignored;
        const struct profile *profile =
            catalog_find(task_catalog(change->task), other->profile, &ignored);
        bool is_shown = finished && profile_same_model(profile, change->plan.profile) &&
                        !settings_differences(&other->after, &own->after);
        if (strcmp(other->path.s, own->path.s) == 0)
            continue;
        if (is_shown || journal_same_change(own, other) || is_overtaken(other, own) ||
            (finished && is_overwritten(other, change)))
            journal_remove(other);
    }
    free(journals);
}

void change_release(struct change *change, const struct device *result)
{
    if (!result)
        doubt_places(change);
    else if (device_view(result)->address != device_view(change->original)->address)
        table_unassign(task_engine(change->task), change->original);
    release(change, change->original, result);
    release(change, change->plan.device, result);
}

bool change_went_through_init(const struct change *change)
{
    return change->plan.device != change->original;
}

void change_close_record(struct change *change, bool finished)
{
    if (finished || !(change->written || change_went_through_init(change)))
        journal_remove(&change->journal);
    if (*change->journal.path.s && (finished || change->written))
        settle_earlier_runs(change, finished);
}
