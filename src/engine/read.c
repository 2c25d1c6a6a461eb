/* SPDX-License-Identifier: MIT */
#include "engine/read.h"

#include "engine/shortcut.h"
#include "engine/table.h"
#include "profile/planner.h"

/* One read of some items. */
struct reader {
    struct task *task;
    struct device *device;
    const struct profile *profile;
    unsigned items;
    struct policy policy;
    bool confirms_all;
    struct batch batch;
};

void batch_note_reply(struct batch *batch, usec received_at)
{
    if (!batch->read_at)
        batch->read_at = received_at;
    batch->newest_at = received_at;
}

enum outcome read_item_by_modbus(struct task *task, const struct profile *profile, struct target to,
                                 enum item item, struct policy policy, struct batch *batch)
{
    struct readings fresh = {0};
    for (int point = 0; point < profile->point_count; point++) {
        struct operation read;
        struct modbus_reply reply;
        if (profile->points[point].item != item || point_set_has(&fresh.known, point))
            continue;
        if (!plan_modbus_read(profile, point, &read))
            return OUTCOME_REFUSED;
        enum outcome outcome = ask_modbus(task, to, read, policy, &reply);
        if (outcome != OUTCOME_REPLY)
            return outcome;
        if (!plan_take_reply(profile, read, reply.values, &fresh))
            return OUTCOME_REFUSED;
        plan_take_reply(profile, read, reply.values, &batch->readings);
        batch_note_reply(batch, reply.received_at);
    }
    return OUTCOME_REPLY;
}

static enum outcome read_by_modbus(struct reader *reader, enum item item)
{
    if (item == ITEM_DI && reader->items & BIT(ITEM_DO)) {
        enum outcome outcome =
            shortcut_read(reader->task, reader->device, reader->policy, &reader->batch);
        if (outcome != OUTCOME_REFUSED)
            return outcome;
    }
    return read_item_by_modbus(reader->task, reader->profile,
                               device_target(reader->device, PROTOCOL_MODBUS), item, reader->policy,
                               &reader->batch);
}

/* When a device that is up last said all that the reply says. 0 if the reply holds news. */
static usec last_said_at(const struct reader *reader, const struct reply *reply)
{
    const struct device_view *view = device_view(reader->device);
    struct readings readings = {0};
    if (view->contact != CONTACT_UP ||
        !profile_readings(reader->profile, &reply->fields, &readings))
        return 0;
    for (enum item item = 0; item < ITEM_COUNT; item++)
        if (mask_news(device_last_mask(reader->device, item),
                      readings_mask(&readings, reader->profile, item)))
            return 0;
    usec said_at = FOREVER;
    for (int point = 0; point < reader->profile->point_count; point++)
        if (point_set_has(&readings.known, point))
            said_at = MIN(said_at, view->values[point].read_at);
    return said_at;
}

/*
 * These replies carry no address and may carry no check, so news needs more than one. Damage can
 * also turn news into what was read before. After a moment that only delays the news by a poll, but
 * after longer it would pass an old lamp off as new. So then the old reading is just one vote,
 * and none if the device has missed its turn, since this may be the first damage on the bus.
 */
static enum outcome read_by_ascii(struct reader *reader, enum item item)
{
    unsigned fields = reader->items & ~BIT(ITEM_MEASURED);
    const struct command *command = profile_reader(reader->profile, fields);
    if (!command)
        command = profile_reader(reader->profile, BIT(item));
    struct request request = request_ascii(device_target(reader->device, PROTOCOL_ASCII),
                                           command->request, (struct fields){0}, command->reply);
    struct policy policy = reader->policy;
    struct reply reply;
    policy.takes_doubt = !reader->confirms_all;
    enum outcome outcome = ask(reader->task, &request, policy, &reply);
    if (!outcome_answered(outcome))
        return outcome;

    usec said_at = 0;
    if (outcome == OUTCOME_REPLY && !reader->confirms_all)
        said_at = last_said_at(reader, &reply);
    if (!said_at || reply.received_at - said_at > READS_APART_MAX) {
        struct vote vote = {0};
        if (said_at && reply.received_at - said_at <= table_two_rounds(task_engine(reader->task)))
            vote_add(&vote, reply.text);
        if (!reply.doubtful)
            vote_add(&vote, reply.text);
        outcome = ask_until_agreed(reader->task, &request, policy, &vote, &reply);
    }
    if (outcome != OUTCOME_REPLY)
        return outcome;
    if (!profile_readings(reader->profile, &reply.fields, &reader->batch.readings))
        return OUTCOME_DAMAGED;
    batch_note_reply(&reader->batch, reply.received_at);
    return OUTCOME_REPLY;
}

static enum outcome read_item(struct reader *reader, enum item item)
{
    const struct device_view *view = device_view(reader->device);
    if (view->profile != reader->profile) /* the user has changed it meanwhile */
        return OUTCOME_NOT_SENT;
    enum protocol protocol = device_read_protocol(view, item);
    if (protocol == PROTOCOL_MODBUS)
        return read_by_modbus(reader, item);
    return protocol == PROTOCOL_ASCII ? read_by_ascii(reader, item) : OUTCOME_REFUSED;
}

static bool has_read(const struct reader *reader, enum item item)
{
    return readings_items(&reader->batch.readings, reader->profile) & BIT(item);
}

/* Reads again the lamps that were read before a long wait. The batch takes the oldest time left. */
static enum outcome renew_lamps(struct reader *reader, usec outputs_at)
{
    bool outputs_are_old = outputs_at && task_now(reader->task) - outputs_at > READS_APART_MAX;
    reader->batch.read_at = outputs_are_old ? 0 : outputs_at;
    enum outcome outcome = read_item(reader, ITEM_DI);
    if (outcome == OUTCOME_REPLY && outputs_are_old)
        outcome = read_item(reader, ITEM_DO);
    return outcome;
}

static enum outcome read_each_item(struct reader *reader)
{
    struct batch *batch = &reader->batch;
    usec outputs_at = 0;
    /* A model with both protocols has its measurements in Modbus alone. */
    if (!device_read_protocol(device_view(reader->device), ITEM_MEASURED) &&
        reader->items & LAMP_BITS)
        reader->items &= ~BIT(ITEM_MEASURED);
    for (enum item item = 0; item <= ITEM_MEASURED; item++) {
        if (!(reader->items & BIT(item)))
            continue;
        if (has_read(reader, item)) /* came with another */
            continue;
        enum outcome outcome = read_item(reader, item);
        if (outcome != OUTCOME_REPLY)
            return outcome;
        if (!outputs_at && has_read(reader, ITEM_DO))
            outputs_at = batch->newest_at;
    }
    if (!has_read(reader, ITEM_DI) || task_now(reader->task) - batch->read_at <= READS_APART_MAX)
        return OUTCOME_REPLY;
    return renew_lamps(reader, outputs_at);
}

static enum outcome read_and_commit(struct reader *reader)
{
    const struct device_view *view = device_view(reader->device);
    reader->profile = view->profile;
    if (!reader->profile || !reader->items)
        return OUTCOME_REFUSED;
    enum outcome outcome = read_each_item(reader);
    if (view->profile != reader->profile)
        return OUTCOME_NOT_SENT;
    if (outcome == OUTCOME_REPLY)
        table_commit(task_engine(reader->task), reader->device, &reader->batch.readings,
                     reader->batch.read_at);
    else
        device_doubt_values(reader->device, &reader->batch.readings);
    return outcome;
}

enum outcome read_items(struct task *task, struct device *device, unsigned items,
                        struct policy policy)
{
    struct reader reader = {.task = task, .device = device, .items = items, .policy = policy};
    return read_and_commit(&reader);
}

enum outcome read_back(struct task *task, struct device *device, unsigned items)
{
    struct reader reader = {
        .task = task,
        .device = device,
        .items = items,
        .policy = POLICY_READ_BACK,
        .confirms_all = true,
    };
    return read_and_commit(&reader);
}

bool read_lamps_are_stale(const struct device_view *view)
{
    for (enum item item = ITEM_DI; item <= ITEM_DO; item++)
        if (device_read_protocol(view, item) && !device_knows(view, item))
            return true;
    if (!device_read_protocol(view, ITEM_MEASURED))
        return false;
    for (int i = 0; i < view->profile->measurement_count; i++)
        if (device_measured(view, i).quality != QUALITY_GOOD)
            return true;
    return false;
}

enum outcome read_everything(struct task *task, struct device *device)
{
    unsigned readable = 0;
    for (enum item item = 0; item <= ITEM_MEASURED; item++)
        if (device_read_protocol(device_view(device), item))
            readable |= BIT(item);
    if (!readable)
        return OUTCOME_REFUSED;
    enum outcome outcome = OUTCOME_REPLY;
    if (readable & POLLED_BITS)
        outcome = read_items(task, device, readable & POLLED_BITS, POLICY_READ);
    if (outcome == OUTCOME_REPLY && readable & ~POLLED_BITS) {
        task_yield(task);
        outcome = read_items(task, device, readable & ~POLLED_BITS, POLICY_READ);
    }
    return outcome;
}

enum outcome read_setting_registers(struct task *task, const struct profile *profile,
                                    struct target to, struct settings *settings,
                                    struct raw_settings *raw)
{
    for (enum setting which = 0; which < SETTING_COUNT; which++) {
        int number = profile->setting_registers[which].address;
        unsigned word;
        if (number == ABSENT)
            continue;
        task_yield(task);
        enum outcome outcome = ask_register(task, to, number, POLICY_READ, &word);
        if (outcome != OUTCOME_REPLY)
            return outcome;
        if (!setting_from_register(profile, which, word, settings))
            return OUTCOME_REFUSED;
        if (raw)
            raw->registers[which] = word;
    }
    return OUTCOME_REPLY;
}

static enum outcome read_settings_by_ascii(struct task *task, const struct device *device,
                                           const struct device_view *view,
                                           struct stored_settings *stored, struct raw_settings *raw)
{
    const struct profile *profile = view->profile;
    const struct command *command = profile_reader(profile, BIT(FIELD_BAUD));
    struct reply reply;
    if (!command || !device_can_use(view, PROTOCOL_ASCII))
        return OUTCOME_REPLY;
    enum outcome outcome =
        ask_ascii(task, device_target(device, PROTOCOL_ASCII), command, POLICY_READ, &reply);
    if (outcome != OUTCOME_REPLY)
        return outcome;
    if (!settings_from_fields(profile, &reply.fields, &stored->settings))
        return OUTCOME_REFUSED;
    if (raw)
        raw->ascii = reply.fields;
    if (view->init && reply.fields.value[FIELD_ADDR] != INIT_ASCII_ADDRESS) {
        stored->settings.address = (int)reply.fields.value[FIELD_ADDR];
        stored->address_known = true;
    }
    return OUTCOME_REPLY;
}

static enum outcome read_settings_by_modbus(struct task *task, const struct device *device,
                                            const struct device_view *view,
                                            struct stored_settings *stored,
                                            struct raw_settings *raw)
{
    const struct profile *profile = view->profile;
    struct line *line = &stored->settings.line;
    if (!device_can_use(view, PROTOCOL_MODBUS))
        return OUTCOME_REPLY;
    enum outcome outcome = read_setting_registers(
        task, profile, device_target(device, PROTOCOL_MODBUS), &stored->settings, raw);
    if (profile->setting_registers[SETTING_ADDRESS].address != ABSENT)
        stored->address_known = true;
    /* Where the codes are disputed, the parity that it runs with says which this one is. */
    if (profile->parity_codes_disputed && line->parity && view->line.parity)
        line->parity = view->line.parity;
    return outcome;
}

enum outcome read_settings_as(struct task *task, const struct device *device,
                              const struct profile *profile, struct stored_settings *stored,
                              struct raw_settings *raw)
{
    struct device_view view = device_bare_copy(device_view(device));
    view.profile = profile;
    /* In INIT the address that it answers at says nothing of the one that it stores. */
    *stored =
        (struct stored_settings){.address_known = !view.init, .settings = device_settings(&view)};
    if (raw)
        *raw = (struct raw_settings){0};
    task_yield(task);
    if (!profile)
        return OUTCOME_REFUSED;
    enum outcome outcome = read_settings_by_ascii(task, device, &view, stored, raw);
    if (outcome == OUTCOME_REPLY)
        outcome = read_settings_by_modbus(task, device, &view, stored, raw);
    stored->known = outcome == OUTCOME_REPLY;
    return outcome;
}

enum outcome read_settings(struct task *task, struct device *device, struct raw_settings *raw)
{
    const struct profile *profile = device_view(device)->profile;
    struct stored_settings stored;
    enum outcome outcome = read_settings_as(task, device, profile, &stored, raw);
    if (device_view(device)->profile != profile) /* the user has changed it meanwhile */
        return OUTCOME_NOT_SENT;
    device_set_stored(device, stored);
    return outcome;
}
