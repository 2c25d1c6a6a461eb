/* SPDX-License-Identifier: MIT */
#include "job/suggest.h"

#include "engine/ask.h"
#include "engine/meanwhile.h"
#include "engine/table.h"
#include "profile/planner.h"

enum { TRIES = 2, READS_KEPT = 128 };

/* Profiles share most of their reads, and each that meets silence costs a timeout. */
struct tried_read {
    struct operation read;
    enum outcome outcome;
    struct modbus_reply reply;
};

struct trial {
    struct task *task;
    struct device *device;
    struct tried_read reads[READS_KEPT];
    int read_count;
    bool was_busy, has_answered;
};

static struct policy trial_policy(void)
{
    return policy_with_tries(POLICY_CAREFUL_TRIAL, TRIES);
}

static bool note_outcome(struct trial *trial, enum outcome outcome)
{
    trial->was_busy |= outcome == OUTCOME_BUSY;
    trial->has_answered |= outcome_answered(outcome);
    task_yield(trial->task);
    if (outcome == OUTCOME_SILENT)
        meanwhile_wait(trial->task, trial->device);
    return outcome == OUTCOME_REPLY;
}

/* True if the read is answered with what the model can hold. */
static bool answers_read(struct trial *trial, const struct profile *profile, struct operation read)
{
    struct tried_read *tried = trial->reads, *end = trial->reads + trial->read_count;
    struct readings unused = {0};
    while (tried < end && !plan_is_same_read(tried->read, read))
        tried++;
    if (tried == end) {
        trial->read_count = MIN(trial->read_count + 1, READS_KEPT);
        tried = &trial->reads[trial->read_count - 1];
        tried->read = read;
        tried->outcome = ask_modbus(trial->task, device_target(trial->device, PROTOCOL_MODBUS),
                                    read, trial_policy(), &tried->reply);
        note_outcome(trial, tried->outcome);
    }
    return tried->outcome == OUTCOME_REPLY &&
           plan_take_reply(profile, read, tried->reply.values, &unused);
}

static bool answers_in_modbus(struct trial *trial, const struct profile *profile)
{
    if (!device_can_use(device_view(trial->device), PROTOCOL_MODBUS) ||
        !profile_speaks(profile, PROTOCOL_MODBUS))
        return false;
    for (int point = 0; point < profile->point_count; point++) {
        enum item item = profile->points[point].item;
        struct operation read;
        if (item == ITEM_POWERON || item == ITEM_PULLUP)
            continue;
        if (!plan_modbus_read(profile, point, &read) || !answers_read(trial, profile, read))
            return false;
    }
    return true;
}

static bool answers_in_ascii(struct trial *trial, const struct profile *profile)
{
    struct target to = device_target(trial->device, PROTOCOL_ASCII);
    bool has_read = false;
    if (!device_can_use(device_view(trial->device), PROTOCOL_ASCII))
        return false;
    for (enum item item = ITEM_DI; item <= ITEM_DO; item++) {
        const struct command *command = profile_reader(profile, BIT(item));
        struct reply reply;
        if (!profile->channels[item])
            continue;
        if (!command ||
            !note_outcome(trial, ask_ascii(trial->task, to, command, trial_policy(), &reply)) ||
            !profile_fits_fields(profile, &reply.fields))
            return false;
        has_read = true;
    }
    return has_read;
}

/* That no profile fits means something only if the device was there to be asked. */
static bool check_was_asked(const struct trial *trial, struct problem *problem)
{
    const struct device_view *view = device_view(trial->device);
    enum outcome outcome = trial->was_busy ? OUTCOME_BUSY : OUTCOME_REPLY;
    if (!trial->has_answered)
        outcome = ask_probe(trial->task, device_target(trial->device, view->speak), trial_policy());
    if (!task_check_sending(trial->task, problem))
        return false;
    if (outcome_answered(outcome) && outcome != OUTCOME_BUSY)
        return true;
    return task_explain(trial->task, view->address, outcome, problem);
}

bool job_suggest_profiles(struct task *task, void *context, struct problem *problem)
{
    struct suggest_job *job = context;
    const struct catalog *catalog = task_catalog(task);
    struct trial trial = {.task = task, .device = table_by_id(task_engine(task), job->device)};
    if (!trial.device)
        return fail(problem, STATUS_BUS, _("That module is no longer listed. Scan for it again."));
    for (int i = 0; i < catalog->count && task_can_send(task); i++) {
        const struct profile *profile = catalog->profiles[i];
        task_tell_progress(task, profile->name, 100 * i / catalog->count, 0);
        job->answers[i] = !profile_names_itself(profile) &&
                          (answers_in_modbus(&trial, profile) || answers_in_ascii(&trial, profile));
    }
    return check_was_asked(&trial, problem);
}
