/* SPDX-License-Identifier: MIT */
/*
 * 1. Refuse what the model cannot take.
 * 2. Make sure that the device is alone at its address, and get its permit.
 * 3. Send the write once; again only while the device says that it is busy.
 * 4. Read the value back, whatever came of the write, until it shows or has had its time to.
 * 5. Send it again only if it was not acknowledged and has not taken effect.
 *
 * A mask for which the model has no one write, or none whose order of bytes is sure, is written
 * channel by channel: those that differ, the ones to be switched off first.
 */
#include "engine/write.h"

#include "engine/duplicate.h"
#include "engine/internal.h"
#include "engine/meanwhile.h"
#include "engine/read.h"
#include "frame/rtu.h"
#include "profile/planner.h"

#include <string.h>

enum { WRITE_TRIES = 3 };

struct writer {
    struct task *task;
    struct device *device;
    const struct profile *profile;
    struct assignment assignment;
    struct label what;
    struct permit permit;
    bool is_step; /* of a mask, which is read back as a whole once it has been acknowledged */
    struct problem *problem;
};

bool assignment_is_writable(struct assignment assignment, struct problem *problem)
{
    if (assignment.item == ITEM_DI)
        return fail(problem, STATUS_USAGE, _("Inputs can only be read. Set an output: do0=on."));
    return true;
}

static const struct command *ascii_writer(const struct profile *profile,
                                          struct assignment assignment)
{
    return profile_writer(profile, (enum field)assignment.item, assignment.channel != ALL_CHANNELS);
}

static bool can_write(const struct device_view *device, enum protocol protocol,
                      struct assignment assignment)
{
    struct operation unused;
    if (!device_can_use(device, protocol))
        return false;
    if (protocol == PROTOCOL_ASCII)
        return ascii_writer(device->profile, assignment);
    /* In INIT its Modbus address is 1, which any new module would share. */
    if (device->init && device_answers(device, PROTOCOL_ASCII))
        return false;
    return plan_modbus_write(device->profile, assignment, &unused);
}

static enum protocol write_protocol(const struct device_view *device, struct assignment assignment)
{
    enum protocol other = protocol_other(device->speak);
    if (can_write(device, device->speak, assignment))
        return device->speak;
    return can_write(device, other, assignment) ? other : PROTOCOL_NONE;
}

/* The protocol that takes one channel as part of a mask, or a mask channel by channel. */
static enum protocol roundabout_protocol(const struct device_view *device,
                                         struct assignment assignment)
{
    struct assignment other = {assignment.item, ALL_CHANNELS, 0};
    if (assignment.channel == ALL_CHANNELS)
        other.channel = __builtin_ctzll(profile_mask(device->profile, assignment.item));
    return write_protocol(device, other);
}

bool bus_check_write(const struct bus_status *bus, const struct device_view *device,
                     struct assignment assignment, struct problem *problem)
{
    if (!assignment_is_writable(assignment, problem) || !bus_check_writing(bus, problem))
        return false;
    if (!device_check_certain(device, problem) ||
        !profile_allows(device->profile, assignment, problem))
        return false;
    if (device->being_changed)
        return fail(problem, STATUS_BUS, _("%s is being configured. Wait until that is done."),
                    device_label(device).s);
    if (write_protocol(device, assignment))
        return true;

    const char *protocol = protocol_name(device->speak), *model = profile_model(device->profile);
    bool is_readable = device_read_protocol(device, assignment.item);
    if (!roundabout_protocol(device, assignment) ||
        (!is_readable && assignment.channel == ALL_CHANNELS))
        return fail(problem, STATUS_USAGE,
                    _("In %s, the %s's %s cannot be set. Try the other protocol."), protocol, model,
                    item_name(assignment.item));
    if (!is_readable)
        return fail(problem, STATUS_USAGE,
                    _("In %s, the %s's %s can only be set all at once, and cannot be read to keep "
                      "the others. Give them all, as in poweron=0x03."),
                    protocol, model, item_name(assignment.item));
    return true;
}

static bool explain(const struct writer *writer, enum outcome outcome)
{
    const struct device_view *view = device_view(writer->device);
    if (outcome == OUTCOME_NOT_SENT && task_can_send(writer->task) &&
        !device_check_certain(view, writer->problem))
        return false;
    return task_explain(writer->task, view->address, outcome, writer->problem);
}

static bool get_permit(struct writer *writer)
{
    const struct device_view *view = device_view(writer->device);
    enum protocol protocol = write_protocol(view, writer->assignment);
    if (!protocol)
        protocol = roundabout_protocol(view, writer->assignment);
    duplicate_check_in(writer->task, writer->device, protocol, CARE_USUAL);
    if (!task_check_writing(writer->task, writer->problem) ||
        !device_permit(writer->device, protocol, PERMIT_CHANNELS, &writer->permit, writer->problem))
        return false;
    if (device_is_online(view))
        return true;
    /* Two devices that are in step answer as one, except where their inputs or outputs differ. */
    enum outcome outcome = read_back(writer->task, writer->device, device_lamp_items(view));
    return outcome_answered(outcome) || explain(writer, outcome);
}

/* Turns the write of one channel into one of all, with the others as they are read now. */
static bool widen(struct writer *writer)
{
    struct assignment *assignment = &writer->assignment;
    enum outcome outcome = read_back(writer->task, writer->device, BIT(assignment->item));
    if (outcome != OUTCOME_REPLY)
        return explain(writer, outcome);
    uint64_t bit = CHANNEL_BIT(MAX(assignment->channel, 0));
    uint64_t others = device_last_mask(writer->device, assignment->item).value & ~bit;
    assignment->value = assignment->value ? others | bit : others;
    assignment->channel = ALL_CHANNELS;
    return true;
}

static bool build_request(const struct writer *writer, struct request *request)
{
    struct assignment assignment = writer->assignment;
    struct target to = device_target(writer->device, writer->permit.protocol);
    if (to.dialect == DIALECT_MODBUS) {
        struct operation operation;
        return plan_modbus_write(writer->profile, assignment, &operation) &&
               ask_build_modbus(writer->task, to, operation, request);
    }
    const struct command *command = ascii_writer(writer->profile, assignment);
    struct fields fields = {0};
    fields.value[assignment.item] = (uint32_t)assignment.value;
    fields.value[FIELD_CHANNEL] = (uint32_t)MAX(assignment.channel, 0);
    *request = request_ascii(to, command->request, fields, command->reply);
    request->writes = true;
    return true;
}

static void explain_refusal(const struct writer *writer, const struct reply *reply)
{
    struct text reason = {0};
    if (writer->permit.protocol == PROTOCOL_MODBUS)
        text_add(&reason,
                 _("It answered with exception %d: %s. Check that its profile is the right one."),
                 reply->pdu[1], rtu_exception_name(reply->pdu[1]));
    else if (strcmp(reply->text, profile_text(writer->profile, TEXT_BLOCKED_REPLY)) == 0)
        text_append(&reason, profile_text(writer->profile, TEXT_BLOCKED_MEANS));
    else
        text_append(&reason, _("Check that its profile is the right one."));
    problem_set(writer->problem, STATUS_BUS, _("%s refused to set %s. %s"),
                device_label(device_view(writer->device)).s,
                assignment_label(writer->profile, writer->assignment).s, reason.s);
}

static void send_write(struct writer *writer, bool is_first, struct result *result)
{
    struct policy policy = POLICY_WRITE;
    struct request request;
    *result = (struct result){.outcome = OUTCOME_NOT_SENT};
    policy.long_silence = !is_first;
    if (!build_request(writer, &request))
        return;
    ask_write(writer->task, &writer->permit, &request, policy, result);
    if (request.to.dialect == DIALECT_MODBUS || !outcome_answered(result->outcome))
        return;
    /* It may be another module's, or a '>' with one bit wrong: reading back settles it. */
    bool is_bare = request.to.dialect == DIALECT_ASCII && strcmp(result->reply.text, "?") == 0;
    if (result->reply.doubtful || (is_first && is_bare))
        result->outcome = OUTCOME_DAMAGED;
}

static struct readings written_readings(const struct writer *writer)
{
    struct assignment assignment = writer->assignment;
    struct readings written = {0};
    if (assignment.channel == ALL_CHANNELS)
        readings_put_mask(&written, writer->profile, assignment.item, UINT64_MAX, assignment.value);
    else
        readings_put_mask(&written, writer->profile, assignment.item,
                          CHANNEL_BIT(assignment.channel), assignment.value << assignment.channel);
    return written;
}

static bool has_taken_effect(const struct writer *writer)
{
    struct readings written = written_readings(writer);
    enum item item = writer->assignment.item;
    return !mask_news(device_last_mask(writer->device, item),
                      readings_mask(&written, writer->profile, item));
}

/* Reads until the write shows, or a read that began after `shows_by` has not shown it. */
static enum outcome read_written_item(struct writer *writer, usec shows_by)
{
    struct task *task = writer->task;
    unsigned items = BIT(writer->assignment.item);
    if (writer->assignment.item == ITEM_DO)
        items |= device_lamp_items(device_view(writer->device));
    while (task_now(task) < shows_by) {
        enum outcome outcome = read_back(task, writer->device, items);
        if (outcome != OUTCOME_REPLY || has_taken_effect(writer))
            return outcome;
        meanwhile_wait(task, writer->device);
    }
    enum outcome outcome = read_back(task, writer->device, items);
    if (outcome != OUTCOME_REPLY || has_taken_effect(writer) || !task_replies_are_due(task))
        return outcome;
    task_await_replies(task); /* that may have been a late reply from before the write */
    return read_back(task, writer->device, items);
}

/* This also waits until the device attends to requests again. */
static void read_lamps(struct writer *writer)
{
    read_back(writer->task, writer->device, device_polled_items(device_view(writer->device)));
}

static enum written give_up_unsure(struct writer *writer, enum outcome read)
{
    struct readings written = written_readings(writer);
    struct problem *problem = writer->problem;
    device_missed(writer->device);
    if (device_view(writer->device)->profile == writer->profile)
        device_doubt_values(writer->device, &written);
    explain(writer, read);
    problem_set(problem, problem->status,
                _("Setting %s could not be read back, so it may or may not have happened. %s"),
                writer->what.s, problem->text);
    return WRITE_FAILED;
}

static enum written fail_as_read_otherwise(const struct writer *writer)
{
    problem_set(writer->problem, STATUS_BUS,
                _("%s acknowledged %s, but reads back otherwise. Something else may be driving "
                  "it, or the module is faulty."),
                device_label(device_view(writer->device)).s, writer->what.s);
    return WRITE_FAILED;
}

static enum written write_and_read_back(struct writer *writer)
{
    const struct device_view *view = device_view(writer->device);
    bool is_readable = device_read_protocol(view, writer->assignment.item);
    enum outcome sent = OUTCOME_NOT_SENT;
    for (int i = 0; i < WRITE_TRIES && sent != OUTCOME_REPLY; i++) {
        struct result result;
        send_write(writer, i == 0, &result);
        if (!result.was_sent) {
            /* An earlier try that cannot be read may have worked, so that was not dropped. */
            if (i == 0 || is_readable)
                sent = result.outcome;
            break;
        }
        sent = result.outcome;
        if (sent == OUTCOME_REFUSED) {
            explain_refusal(writer, &result.reply);
            return WRITE_FAILED;
        }
        if (sent == OUTCOME_BUSY)
            break;
        if (sent == OUTCOME_REPLY && writer->is_step)
            return WRITE_ACKNOWLEDGED;
        if (!is_readable) {
            read_lamps(writer);
            continue;
        }
        usec allowed = sent == OUTCOME_REPLY ? STORE_TIME_MAX : OUTPUT_LAG_MAX;
        enum outcome read = read_written_item(writer, task_now(writer->task) + allowed);
        if (read != OUTCOME_REPLY)
            return give_up_unsure(writer, read);
        if (has_taken_effect(writer))
            return WRITE_READ_BACK;
    }
    if (sent != OUTCOME_REPLY) {
        explain(writer, sent);
        return WRITE_FAILED;
    }
    if (!is_readable)
        return WRITE_ACKNOWLEDGED;
    return fail_as_read_otherwise(writer);
}

/* False if a step fails. *begun says whether an earlier one was taken. */
static bool write_steps(struct writer *writer, uint64_t channels, bool on, bool *begun)
{
    for (int channel = 0; channel < CHANNELS_MAX; channel++) {
        if (!(channels & CHANNEL_BIT(channel)))
            continue;
        struct writer step = *writer;
        step.is_step = true;
        step.assignment = (struct assignment){writer->assignment.item, channel, on};
        step.what = assignment_label(writer->profile, step.assignment);
        if (write_and_read_back(&step) == WRITE_FAILED)
            return false;
        struct readings written = written_readings(&step);
        device_doubt_values(writer->device, &written);
        *begun = true;
        if (writer->task->send_by) /* an order that has begun is not dropped for its age */
            writer->task->send_by = FOREVER;
    }
    return true;
}

static enum written write_by_channels(struct writer *writer)
{
    struct problem *problem = writer->problem;
    enum item item = writer->assignment.item;
    uint64_t wanted = writer->assignment.value;
    enum outcome read = read_back(writer->task, writer->device, BIT(item));
    if (read != OUTCOME_REPLY) {
        explain(writer, read);
        return WRITE_FAILED;
    }
    uint64_t before = device_last_mask(writer->device, item).value;
    bool begun = false;
    if (!write_steps(writer, before & ~wanted, false, &begun) ||
        !write_steps(writer, wanted & ~before, true, &begun)) {
        if (begun)
            problem_set(problem, problem->status,
                        _("%s Setting %s goes channel by channel, and stopped there: some have "
                          "been switched."),
                        problem->text, writer->what.s);
        return WRITE_FAILED;
    }
    read = read_written_item(writer, task_now(writer->task) + STORE_TIME_MAX);
    if (read != OUTCOME_REPLY)
        return give_up_unsure(writer, read);
    return has_taken_effect(writer) ? WRITE_READ_BACK : fail_as_read_otherwise(writer);
}

struct label write_result_label(const struct profile *profile, struct assignment assignment,
                                enum written written)
{
    struct label what = assignment_label(profile, assignment);
    if (written == WRITE_READ_BACK)
        return label_of(_("%s: read back"), what.s);
    return label_of(_("%s: acknowledged, not read back"), what.s);
}

enum written write_assignment(struct task *task, struct device *device,
                              struct assignment assignment, struct problem *problem)
{
    const struct device_view *view = device_view(device);
    if (!bus_check_write(task_bus(task), view, assignment, problem))
        return WRITE_FAILED;
    struct writer writer = {
        .task = task,
        .device = device,
        .profile = view->profile,
        .assignment = assignment,
        .what = assignment_label(view->profile, assignment),
        .problem = problem,
    };
    if (!get_permit(&writer))
        return WRITE_FAILED;
    bool had_lamps = !read_lamps_are_stale(view);
    enum written written = WRITE_FAILED;
    bool is_direct = can_write(view, writer.permit.protocol, assignment);
    if (!is_direct && assignment.channel == ALL_CHANNELS)
        written = write_by_channels(&writer);
    else if (is_direct || widen(&writer))
        written = write_and_read_back(&writer);
    /* They grow old while the device is waited for, and the next key may need them. */
    if (written == WRITE_READ_BACK && had_lamps && read_lamps_are_stale(view))
        read_lamps(&writer);
    if (written == WRITE_FAILED)
        engine_tell(task_engine(task), EVENT_WRITE, device, "%s", problem->text);
    else
        engine_tell(task_engine(task), EVENT_WRITE, device, _("set %s"),
                    write_result_label(writer.profile, assignment, written).s);
    return written;
}
