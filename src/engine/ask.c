/* SPDX-License-Identifier: MIT */
#include "engine/ask.h"

#include "engine/internal.h"
#include "engine/meanwhile.h"
#include "engine/misfit.h"
#include "engine/table.h"
#include "engine/traits.h"
#include "frame/rtu.h"

#include "profile/planner.h"

#include <assert.h>

/* Makers count from 0 or from 1. */
enum { FIRST_ITEMS = 2 };

static enum sample_kind sample_kind_of(enum outcome outcome)
{
    if (outcome_answered(outcome))
        return SAMPLE_ANSWERED;
    return outcome == OUTCOME_SILENT ? SAMPLE_TIMEOUT : SAMPLE_DAMAGED;
}

static void learn(struct engine *engine, const struct request *request, struct policy policy,
                  const struct result *result)
{
    struct target to = request->to;
    struct traits *traits = table_traits(engine, to);
    bool was_turned_down = result->outcome == OUTCOME_REFUSED || result->outcome == OUTCOME_BUSY;
    if (request->writes && result->was_sent && !was_turned_down)
        traits_note_write(traits, engine_now(engine));
    if (result->heard.foreign_requests && engine->status.forced)
        traits->met_master_at = engine_now(engine);
    if (result->noisy)
        traffic_note_damage(engine);
    if (result->outcome == OUTCOME_NOT_SENT || !result->was_sent)
        return;
    bool reply_was_owed = !policy.silence_is_answer && !policy.late_reply_is_find;
    if (result->noisy || (result->outcome == OUTCOME_SILENT && reply_was_owed))
        misfit_look_for_sharers(engine);
    if (!policy.is_trial)
        misfit_note_result(traits, dialect_protocol(to.dialect), result);
    if (result->reply.received_at)
        traits_note_reply_time(traits, result->reply.delay);
    if (to.dialect == DIALECT_MODBUS && outcome_answered(result->outcome))
        traits_note_busy(traits, result->outcome == OUTCOME_BUSY, engine_now(engine));
    if (!policy.counted || result->interrupted)
        return;
    struct device *device = table_owner(engine, to);
    if (device)
        statistics_record(device_statistics(device), sample_kind_of(result->outcome),
                          result->reply.delay, result->collided);
    if (device && result->outcome == OUTCOME_BUSY)
        device_statistics(device)->busy++;
    if (!outcome_answered(result->outcome))
        engine->status.errors++;
}

bool ask_may_be_deaf(const struct task *task, struct target to)
{
    return traits_may_be_deaf(table_traits(task->engine, to), task_now(task));
}

/* What has been measured of the device, and what its profile asks for besides. */
static struct pace pace_for(struct engine *engine, struct target to)
{
    struct pace pace = traits_pace(table_traits(engine, to));
    const struct device *device = table_owner(engine, to);
    const struct profile *profile = device ? device_view(device)->profile : NULL;
    if (!profile)
        profile = table_assigned_profile(engine, to.address, to.line);
    if (profile)
        pace.silence = MAX(pace.silence, profile->frame_gap);
    return pace;
}

static void transact(struct task *task, const struct request *request, struct policy policy,
                     const struct caller *caller, struct result *result)
{
    struct engine *engine = task->engine;
    if (!task_can_send(task) ||
        !bus_allows(task_bus(task), dialect_protocol(request->to.dialect))) {
        *result = (struct result){.outcome = OUTCOME_NOT_SENT};
        return;
    }
    struct pace pace = pace_for(engine, request->to);
    bool may_be_deaf = ask_may_be_deaf(task, request->to);
    link_transact(traffic_begin(engine), request, policy, pace, caller, result);
    traffic_end(engine);
    if (request->writes && result->was_sent)
        task->written_at = task_now(task);
    heard_add(&task->heard, result->heard);
    if (may_be_deaf && result->outcome == OUTCOME_SILENT) /* no fault of the line */
        policy.counted = false;
    learn(engine, request, policy, result);
}

void ask_once(struct task *task, const struct request *request, struct policy policy,
              struct result *result)
{
    assert(!request->writes);
    meanwhile_keep_lamps(task);
    struct caller caller = task_caller(task);
    caller.steps_aside = policy.steps_aside;
    transact(task, request, policy, &caller, result);
    if (task->examining.is_open &&
        (result->outcome == OUTCOME_DAMAGED || result->heard.second_replies))
        task->examining.is_troubled = true;
}

static bool is_worth_waiting_for(const struct task *task, struct target to, struct policy policy)
{
    bool holds_up_the_user = task->job == NO_JOB && task_is_hurried(task);
    return !policy.comes_back && !holds_up_the_user &&
           traits_may_soon_be_free(table_traits(task->engine, to), task_now(task));
}

/* Its own lamps cannot be read meanwhile, and a write may have changed them. */
static void wait_for(struct task *task, struct target to)
{
    struct device *device = table_owner(task->engine, to);
    if (device)
        device_age_lamps(device, FOREVER);
    meanwhile_wait(task, device);
}

/* Only what an order itself sends can expire or be withdrawn: its reading back must go on. */
static void transact_for_order(struct task *task, const struct request *request,
                               struct policy policy, struct result *result)
{
    struct caller caller = task_caller(task);
    assert(!request->writes || !task_bus(task)->read_only);
    caller.send_by = task->send_by;
    if (task->withdrawn && request->writes)
        caller.cancelled = task->withdrawn;
    transact(task, request, policy, &caller, result);
}

void ask_write(struct task *task, const struct permit *permit, const struct request *request,
               struct policy policy, struct result *result)
{
    assert(request->writes && dialect_protocol(request->to.dialect) == permit->protocol);
    struct retry retry = {0};
    while (permit_holds(permit)) {
        transact_for_order(task, request, policy, result);
        if (result->outcome != OUTCOME_BUSY)
            return;
        if (result->reply.doubtful) { /* another request's, so this one may have been taken */
            result->outcome = OUTCOME_DAMAGED;
            return;
        }
        if (retry_next(&retry, policy, OUTCOME_BUSY, false) == RETRY_DONE &&
            !is_worth_waiting_for(task, request->to, policy))
            return;
        meanwhile_wait(task, permit->device);
    }
    *result = (struct result){.outcome = OUTCOME_NOT_SENT};
}

void ask_raw(struct task *task, const struct request *request, struct result *result)
{
    assert(request->is_framed);
    transact_for_order(task, request, POLICY_SPECIAL_WRITE, result);
}

static bool must_give_way(const struct task *task, struct policy policy)
{
    return policy.gives_way && task_is_hurried(task);
}

/* Like task_await_replies(), but without yielding. False if it gave way to an order. */
static bool await_quiet(struct task *task, struct target to, struct policy policy)
{
    /* Each request that a deaf device has missed is due, which would freeze the other lamps. */
    if (!policy.comes_back && ask_may_be_deaf(task, to)) {
        usec until = link_replies_due_until(task->engine->link);
        while (task_now(task) < until && task_can_send(task))
            wait_for(task, to);
    }
    while (task_replies_are_due(task) && task_can_send(task)) {
        if (must_give_way(task, policy))
            return false;
        meanwhile_keep_lamps(task);
        task_listen(task, FOREVER);
    }
    task_listen(task, 0); /* so that they are forgotten */
    return true;
}

/* A reply has come at last: what do the tries before it say? */
static void learn_from_tries(struct task *task, struct target to, struct policy policy,
                             const struct retry *retry)
{
    /* The timeout was itself a long silence, so a second try that works points at a need for one.
     */
    if (policy.tries > 1 && !retry->damages && retry->silences <= 1)
        traits_note_first_try(table_traits(task->engine, to), !retry->silences);
    if (retry->damages || retry->silences)
        link_note_retry(task->engine->link);
}

enum outcome ask(struct task *task, const struct request *request, struct policy policy,
                 struct reply *reply)
{
    struct retry retry = {0};
    bool was_deaf = false;
    for (;;) {
        struct result result;
        bool may_be_deaf = ask_may_be_deaf(task, request->to);
        ask_once(task, request, policy, &result);
        if (result.interrupted && result.outcome != OUTCOME_NOT_SENT)
            continue; /* it tells of the time before the program was held up */
        *reply = result.reply;
        if (may_be_deaf && result.outcome == OUTCOME_SILENT) {
            was_deaf = true;
            if (!policy.comes_back && !policy.silence_is_answer) {
                wait_for(task, request->to);
                continue;
            }
        }
        if (policy.counted && outcome_answered(result.outcome) && !was_deaf && !retry.busy_replies)
            learn_from_tries(task, request->to, policy, &retry);

        enum retry_step step = retry_next(&retry, policy, result.outcome, reply->doubtful);
        if (step == RETRY_DONE) {
            if (retry.verdict != OUTCOME_BUSY || !is_worth_waiting_for(task, request->to, policy))
                return retry.verdict;
            wait_for(task, request->to);
        }
        if (must_give_way(task, policy) ||
            (step == RETRY_WHEN_QUIET && !await_quiet(task, request->to, policy)))
            return OUTCOME_NOT_SENT;
        struct device *device = table_owner(task->engine, request->to);
        if (policy.counted && device && result.outcome != OUTCOME_BUSY && !was_deaf)
            device_statistics(device)->retries++;
    }
}

enum outcome ask_until_agreed(struct task *task, const struct request *request,
                              struct policy policy, struct vote *vote, struct reply *reply)
{
    bool has_checksum = request->to.dialect == DIALECT_ASCII_SUM;
    enum outcome outcome = OUTCOME_REPLY;
    if (reply->doubtful && !await_quiet(task, request->to, policy))
        return OUTCOME_NOT_SENT;
    policy.takes_doubt = false;
    policy.tries = MAX(policy.tries, 2);
    while (!vote_is_won(vote, vote_quorum(has_checksum, task_is_wary(task)))) {
        if (vote->count == VOTES_MAX)
            return OUTCOME_DAMAGED;
        outcome = ask(task, request, policy, reply);
        if (!outcome_answered(outcome))
            break;
        vote_add(vote, reply->text);
    }
    return outcome;
}

enum outcome ask_ascii(struct task *task, struct target to, const struct command *command,
                       struct policy policy, struct reply *reply)
{
    assert(command->kind != COMMAND_WRITE);
    struct request request =
        request_ascii(to, command->request, (struct fields){0}, command->reply);
    if (to.dialect == DIALECT_ASCII_SUM && command->returns & BIT(FIELD_ADDR))
        return ask(task, &request, policy, reply);
    struct vote vote = {0};
    *reply = (struct reply){0};
    return ask_until_agreed(task, &request, policy, &vote, reply);
}

bool ask_build_modbus(struct task *task, struct target to, struct operation operation,
                      struct request *request)
{
    return codec_request(task->engine->codec, to, operation, request);
}

enum outcome ask_modbus_request(struct task *task, const struct request *request,
                                struct operation operation, struct policy policy,
                                struct modbus_reply *reply)
{
    struct reply received = {0};
    enum outcome outcome = ask(task, request, policy, &received);
    *reply = (struct modbus_reply){.received_at = received.received_at};
    if (outcome == OUTCOME_REFUSED && received.pdu[0] & EXCEPTION_BIT)
        reply->exception = received.pdu[1];
    if (outcome == OUTCOME_REPLY &&
        !codec_reply(task->engine->codec, operation, &received, reply->values))
        return OUTCOME_DAMAGED;
    return outcome;
}

enum outcome ask_modbus(struct task *task, struct target to, struct operation operation,
                        struct policy policy, struct modbus_reply *reply)
{
    struct request request;
    if (ask_build_modbus(task, to, operation, &request))
        return ask_modbus_request(task, &request, operation, policy, reply);
    *reply = (struct modbus_reply){0};
    return OUTCOME_SILENT;
}

enum outcome ask_register(struct task *task, struct target to, int number, struct policy policy,
                          unsigned *value)
{
    struct modbus_reply reply;
    struct operation read = {.function = READ_REGISTERS, .first = number, .count = 1};
    enum outcome outcome = ask_modbus(task, to, read, policy, &reply);
    *value = reply.values[0];
    return outcome;
}

int ask_probe_register(const struct task *task)
{
    const struct catalog *catalog = task_catalog(task);
    for (int i = catalog->count - 1; i >= 0; i--)
        if (catalog->profiles[i]->model_register != ABSENT && !catalog->profiles[i]->users_own)
            return catalog->profiles[i]->model_register;
    return 0;
}

struct operation ask_usual_read(const struct task *task)
{
    return (struct operation){
        .function = READ_REGISTERS, .first = ask_probe_register(task), .count = 1};
}

/* False if the model has no read in Modbus. */
static bool plan_own_read(const struct profile *profile, struct operation *read)
{
    *read = (struct operation){
        .function = READ_REGISTERS, .first = profile->model_register, .count = 1};
    if (profile->model_register != ABSENT)
        return true;
    for (int point = 0; point < profile->point_count; point++)
        if (plan_modbus_read(profile, point, read))
            return true;
    return false;
}

struct operation ask_probe_read(const struct task *task, struct target to)
{
    const struct traits *traits = table_traits(task->engine, to);
    const struct device *device = table_owner(task->engine, to);
    const struct profile *assigned = table_assigned_profile(task->engine, to.address, to.line);
    struct operation own;
    if (traits->probe.count)
        return traits->probe;
    if (device && device_is_identified(device_view(device))) /* it has answered the usual one */
        return ask_usual_read(task);
    return assigned && plan_own_read(assigned, &own) ? own : ask_usual_read(task);
}

enum outcome ask_first_items(struct task *task, struct target to, struct policy policy)
{
    static const enum function tables[] = {READ_REGISTERS, READ_COILS, READ_INPUT_REGISTERS,
                                           READ_INPUTS};
    enum outcome heard = OUTCOME_SILENT;
    if (!bus_allows(task_bus(task), PROTOCOL_MODBUS))
        return heard;
    to.dialect = DIALECT_MODBUS;
    for (int item = 0; item < FIRST_ITEMS; item++) {
        for (int i = 0; i < COUNT(tables); i++) {
            struct operation read = {.function = tables[i], .first = item, .count = 1};
            struct modbus_reply reply;
            task_yield(task);
            enum outcome outcome = ask_modbus(task, to, read, policy, &reply);
            if (outcome == OUTCOME_DAMAGED)
                heard = outcome;
            if (outcome == OUTCOME_SILENT || outcome == OUTCOME_DAMAGED)
                continue;
            if (outcome_answered(outcome))
                table_traits(task->engine, to)->probe = read;
            return outcome;
        }
    }
    return heard;
}

struct request ask_usual_command(struct target to)
{
    return request_ascii(to, "${addr}2", (struct fields){0}, "!{addr}{type}{baud}{format}");
}

const struct command *ask_own_command(const struct task *task, struct target to)
{
    const struct profile *assigned = table_assigned_profile(task->engine, to.address, to.line);
    struct request usual = ask_usual_command(to);
    struct fields unused;
    if (!assigned || profile_command_for(assigned, (const char *)usual.pdu, &unused))
        return NULL;
    return profile_reader(assigned, 0);
}

static struct request ascii_probe(const struct task *task, struct target to)
{
    const struct device *device = table_owner(task->engine, to);
    const struct command *own = table_traits(task->engine, to)->ascii_probe;
    if (!own && device && !device_view(device)->protocols) /* listed, and never heard */
        own = ask_own_command(task, to);
    if (!own)
        return ask_usual_command(to);
    return request_ascii(to, own->request, (struct fields){0}, own->reply);
}

bool ask_build_probe(struct task *task, struct target to, struct request *request)
{
    if (!bus_allows(task_bus(task), dialect_protocol(to.dialect)))
        return false;
    if (to.dialect == DIALECT_MODBUS)
        return ask_build_modbus(task, to, ask_probe_read(task, to), request);
    *request = ascii_probe(task, to);
    return true;
}

enum outcome ask_probe(struct task *task, struct target to, struct policy policy)
{
    struct request request;
    struct reply reply;
    if (!ask_build_probe(task, to, &request))
        return OUTCOME_SILENT;
    return ask(task, &request, policy, &reply);
}

bool ask_is_heard(struct task *task, struct target to, int tries)
{
    return ask_probe(task, to, policy_with_tries(POLICY_PROBE, tries)) != OUTCOME_SILENT;
}
