/* SPDX-License-Identifier: MIT */
/*
 * Silence is a finding here, so it must not come from a module that has gone: a trial that meets
 * none is repeated, and counts only if the module then answers a request that it is known to take.
 */
#include "job/survey.h"

#include "engine/read.h"
#include "engine/silence.h"
#include "engine/table.h"
#include "frame/rtu.h"
#include "job/everyday.h"
#include "profile/planner.h"

#include <string.h>

enum {
    REPLY_SAMPLES = 7,
    MISSING_REGISTER = 9999, /* far from those of any known model */
};

struct surveyor {
    struct task *task;
    struct device *device;
    const struct device_view *view;
    struct survey *survey;
    struct problem *problem;
};

static bool check_answered(const struct surveyor *surveyor, enum outcome outcome)
{
    if (outcome_answered(outcome))
        return true;
    return task_explain(surveyor->task, surveyor->view->address, outcome, surveyor->problem);
}

/* False, with the reason, if the outcome of a trial says nothing about the firmware. */
static bool check_trial(const struct surveyor *surveyor, struct target to, enum outcome outcome)
{
    if (outcome == OUTCOME_SILENT) {
        task_await_replies(surveyor->task);
        outcome = ask_probe(surveyor->task, to, POLICY_READ);
    }
    return check_answered(surveyor, outcome);
}

static enum reaction reaction_of(enum outcome outcome)
{
    if (outcome == OUTCOME_REPLY)
        return REACTION_ANSWERED;
    return outcome == OUTCOME_REFUSED ? REACTION_REFUSED : REACTION_SILENCE;
}

static bool can_speak(const struct surveyor *surveyor, enum protocol protocol)
{
    return device_can_use(surveyor->view, protocol) &&
           bus_allows(task_bus(surveyor->task), protocol);
}

static void note_value(const struct surveyor *surveyor, enum item item)
{
    surveyor->survey->values[item] = device_last_mask(surveyor->device, item);
}

static bool read_state(const struct surveyor *surveyor)
{
    if (!surveyor->view->profile)
        return true;
    if (!check_answered(surveyor, read_everything(surveyor->task, surveyor->device)) ||
        !check_answered(surveyor, read_settings(surveyor->task, surveyor->device, NULL)))
        return false;
    for (enum item item = 0; item < ITEM_COUNT; item++)
        note_value(surveyor, item);
    return true;
}

/* ---- Times ---- */

/* The quickest reply has least of the adapter's and the computer's delays in it. */
static bool time_replies(const struct surveyor *surveyor)
{
    struct target to = device_target(surveyor->device, surveyor->view->speak);
    struct request request;
    usec least = FOREVER;
    if (!ask_build_probe(surveyor->task, to, &request))
        return true;
    for (int i = 0; i < REPLY_SAMPLES; i++) {
        struct reply reply;
        if (!check_answered(surveyor, ask(surveyor->task, &request, POLICY_READ, &reply)))
            return false;
        least = MIN(least, reply.delay);
    }
    surveyor->survey->reply_ms = (int)(MAX(least, 0) / MS);
    return true;
}

static bool time_silence(const struct surveyor *surveyor)
{
    if (task_bus(surveyor->task)->transport != TRANSPORT_LOCAL) /* a network keeps no gaps */
        return true;
    silence_measure(surveyor->task, surveyor->device);
    /* The trait has a margin for polling, which is no part of the firmware. */
    usec silence = surveyor->view->traits.silence_after_others - 2 * GAP_JITTER;
    surveyor->survey->silence_ms = (int)(MAX(silence, 0) / MS);
    return task_check_sending(surveyor->task, surveyor->problem);
}

/* ---- Modbus ---- */

static bool has_coils(const struct profile *profile, enum item item)
{
    for (int i = 0; i < profile->point_count; i++)
        if (profile->points[i].item == item && profile->points[i].places[TABLE_COILS].exists)
            return true;
    return false;
}

/* Reads each group by itself. `steady` loses the channels that differ from the read before. */
static bool read_groups(const struct surveyor *surveyor, uint64_t steady[LAMP_ITEMS])
{
    const struct profile *profile = surveyor->view->profile;
    struct target to = device_target(surveyor->device, PROTOCOL_MODBUS);
    for (enum item item = ITEM_DI; item <= ITEM_DO; item++) {
        struct batch batch = {0};
        struct mask *value = &surveyor->survey->values[item];
        enum outcome outcome =
            read_item_by_modbus(surveyor->task, profile, to, item, POLICY_READ, &batch);
        if (outcome != OUTCOME_REPLY)
            return task_explain(surveyor->task, to.address, outcome, surveyor->problem);
        struct mask now = readings_mask(&batch.readings, profile, item);
        steady[item] = now.known & ~(now.value ^ value->value);
        *value = now;
    }
    return true;
}

/* True if every coil that the model does not have reads as 1. */
static bool fills_with_ones(const struct profile *profile, struct operation wide,
                            const uint16_t *values)
{
    for (int i = 0; i < wide.count; i++)
        if (!values[i] && profile_point_at(profile, TABLE_COILS, wide.first + i) == ABSENT)
            return false;
    return true;
}

static enum wide_result judge_wide_read(const struct surveyor *surveyor, struct operation wide,
                                        const uint16_t *values, const uint64_t steady[LAMP_ITEMS])
{
    const struct profile *profile = surveyor->view->profile;
    const struct mask *plain = surveyor->survey->values;
    struct readings readings = {0};
    plan_take_reply(profile, wide, values, &readings);
    uint64_t inputs = readings_mask(&readings, profile, ITEM_DI).value & steady[ITEM_DI];
    uint64_t outputs = readings_mask(&readings, profile, ITEM_DO).value & steady[ITEM_DO];
    bool could_be_ones = inputs == steady[ITEM_DI] && fills_with_ones(profile, wide, values);
    if (outputs != (plain[ITEM_DO].value & steady[ITEM_DO]))
        return WIDE_DIFFERS;
    bool agrees = inputs == (plain[ITEM_DI].value & steady[ITEM_DI]);
    if (!inputs)
        return agrees ? WIDE_ALL_LOW : WIDE_ZEROS;
    if (could_be_ones)
        return agrees ? WIDE_ALL_HIGH : WIDE_ONES;
    return agrees ? WIDE_AGREES : WIDE_DIFFERS;
}

static bool try_wide_read(const struct surveyor *surveyor)
{
    const struct profile *profile = surveyor->view->profile;
    enum wide_result *result = &surveyor->survey->wide_read;
    struct operation wide;
    struct request request;
    struct modbus_reply reply;
    uint64_t steady[LAMP_ITEMS] = {0};
    if (!profile || !can_speak(surveyor, PROTOCOL_MODBUS))
        return true;
    if (!has_coils(profile, ITEM_DI) || !has_coils(profile, ITEM_DO))
        return true;
    struct target to = device_target(surveyor->device, PROTOCOL_MODBUS);
    if (!plan_combined_read(profile, &wide) ||
        !ask_build_modbus(surveyor->task, to, wide, &request))
        return true;
    request.spans_groups = true;

    if (!read_groups(surveyor, steady))
        return false;
    enum outcome outcome =
        ask_modbus_request(surveyor->task, &request, wide, POLICY_CAREFUL_TRIAL, &reply);
    if (!check_trial(surveyor, to, outcome) || !read_groups(surveyor, steady))
        return false;
    if (outcome == OUTCOME_REPLY)
        *result = judge_wide_read(surveyor, wide, reply.values, steady);
    else if (outcome == OUTCOME_REFUSED)
        *result = reply.exception ? WIDE_REFUSED : WIDE_SHORT;
    else
        *result = WIDE_SILENCE;
    return true;
}

static bool try_missing_register(const struct surveyor *surveyor)
{
    const struct profile *profile = surveyor->view->profile;
    unsigned unused;
    if (!can_speak(surveyor, PROTOCOL_MODBUS))
        return true;
    if (profile && !(profile->functions & BIT(READ_REGISTERS)))
        return true;
    struct target to = device_target(surveyor->device, PROTOCOL_MODBUS);
    enum outcome outcome =
        ask_register(surveyor->task, to, MISSING_REGISTER, POLICY_CAREFUL_TRIAL, &unused);
    surveyor->survey->missing_register = reaction_of(outcome);
    return check_trial(surveyor, to, outcome);
}

/* ---- ASCII ---- */

static bool has_commands(const struct surveyor *surveyor)
{
    return surveyor->view->profile && can_speak(surveyor, PROTOCOL_ASCII);
}

static bool read_command(const struct surveyor *surveyor, const struct command *command,
                         struct reply *reply)
{
    struct target to = device_target(surveyor->device, PROTOCOL_ASCII);
    enum outcome outcome = ask_ascii(surveyor->task, to, command, POLICY_READ, reply);
    if (outcome == OUTCOME_REPLY)
        return true;
    return task_explain(surveyor->task, to.address, outcome, surveyor->problem);
}

static bool read_type(const struct surveyor *surveyor)
{
    struct reply reply;
    if (!has_commands(surveyor))
        return true;
    const struct command *command = profile_reader(surveyor->view->profile, BIT(FIELD_TYPE));
    if (!command)
        return true;
    if (!read_command(surveyor, command, &reply))
        return false;
    surveyor->survey->type = (int)reply.fields.value[FIELD_TYPE];
    if (surveyor->view->init)
        surveyor->survey->init_tells_address = reply.fields.value[FIELD_ADDR] != INIT_ASCII_ADDRESS;
    return true;
}

static bool look_for_commas(const struct surveyor *surveyor)
{
    const struct profile *profile = surveyor->view->profile;
    if (!has_commands(surveyor))
        return true;
    for (int i = 0; i < profile->command_count; i++) {
        const struct command *command = &profile->commands[i];
        struct reply reply;
        if (command->kind == COMMAND_WRITE || !strstr(command->reply, "[,]"))
            continue;
        if (!read_command(surveyor, command, &reply))
            return false;
        surveyor->survey->commas = strchr(reply.text, ',') != NULL;
        break;
    }
    return true;
}

/* A made-up command might be a write on some model. These read a name and a version, or nothing. */
static bool try_unknown_command(const struct surveyor *surveyor)
{
    static const char *const reads[] = {"${addr}M", "${addr}F"};
    if (!has_commands(surveyor))
        return true;
    struct target to = device_target(surveyor->device, PROTOCOL_ASCII);
    for (int i = 0; i < COUNT(reads); i++) {
        struct request request = request_ascii(to, reads[i], (struct fields){0}, NULL);
        struct fields unused;
        struct reply reply;
        if (profile_command_for(surveyor->view->profile, (const char *)request.pdu, &unused))
            continue;
        enum outcome outcome = ask(surveyor->task, &request, POLICY_CAREFUL_TRIAL, &reply);
        if (!check_trial(surveyor, to, outcome))
            return false;
        if (outcome != OUTCOME_REPLY)
            surveyor->survey->unknown_command = reaction_of(outcome);
    }
    return true;
}

static bool try_without_cr(const struct surveyor *surveyor)
{
    struct request request;
    struct reply reply;
    if (!has_commands(surveyor))
        return true;
    struct target to = device_target(surveyor->device, PROTOCOL_ASCII);
    if (!ask_build_probe(surveyor->task, to, &request))
        return true;
    struct framed whole = request_frame(&request);
    request.is_framed = true;
    request.length = whole.length - 1;
    memcpy(request.pdu, whole.bytes, request.length);
    enum outcome outcome = ask(surveyor->task, &request, POLICY_CAREFUL_TRIAL, &reply);
    surveyor->survey->needs_cr = outcome != OUTCOME_REPLY;
    /* Any module on the bus may still be waiting for the CR, which this request brings. */
    if (outcome_answered(outcome))
        outcome = ask_probe(surveyor->task, to, POLICY_READ);
    return check_trial(surveyor, to, outcome);
}

static bool try_one_stop_bit(const struct surveyor *surveyor)
{
    struct target to = device_target(surveyor->device, surveyor->view->speak), plain = to;
    if (!to.line.two_stop_bits || task_bus(surveyor->task)->is_gateway)
        return true;
    plain.line.two_stop_bits = false;
    enum outcome outcome = ask_probe(surveyor->task, plain, POLICY_CAREFUL_TRIAL);
    surveyor->survey->needs_two_stop_bits = outcome == OUTCOME_SILENT;
    return check_trial(surveyor, to, outcome);
}

bool job_survey(struct task *task, void *context, struct problem *problem)
{
    static bool (*const steps[])(const struct surveyor *surveyor) = {
        read_state, time_replies,    time_silence,        try_wide_read,  try_missing_register,
        read_type,  look_for_commas, try_unknown_command, try_without_cr, try_one_stop_bit,
    };
    struct survey *survey = context;
    struct device_job subject = {survey->device};
    *survey = (struct survey){
        .device = subject.device,
        .commas = ABSENT,
        .needs_cr = ABSENT,
        .needs_two_stop_bits = ABSENT,
        .init_tells_address = ABSENT,
        .type = ABSENT,
        .reply_ms = ABSENT,
        .silence_ms = ABSENT,
    };
    if (!job_identify(task, &subject, problem))
        return false;
    struct device *device = table_by_id(task_engine(task), subject.device);
    struct surveyor surveyor = {task, device, device_view(device), survey, problem};
    if (surveyor.view->identity == IDENTITY_CONTESTED)
        return device_check_certain(surveyor.view, problem);
    for (int i = 0; i < COUNT(steps); i++) {
        task_yield(task);
        if (!steps[i](&surveyor))
            return false;
    }
    return true;
}
