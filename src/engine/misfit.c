/* SPDX-License-Identifier: MIT */
#include "engine/misfit.h"

#include "engine/ask.h"
#include "engine/internal.h"
#include "engine/table.h"
#include "engine/traits.h"

#include <string.h>

/* Each fit counts 1 and other damage takes 2 away, so noise beside the fault does not hide it. */
enum { FITS_OF_A_PATTERN = 3, FITS_MAX = 8, MISFIT_WEIGHT = 2 };

/* The first is outside the standard's range, and no maker's universal address that is known. */
static const int unlikely_addresses[] = {251, 233, 149};

static void warn(struct engine *engine, const char *text)
{
    engine_emit(engine, (struct event){.kind = EVENT_TROUBLE, .text = text, .is_warning = true});
}

/* ---- Replies that are always wrong in one way ---- */

unsigned misfit_malformed_protocols(const struct traits *traits)
{
    unsigned protocols = 0;
    for (enum protocol protocol = PROTOCOL_ASCII; protocol <= PROTOCOL_MODBUS; protocol++)
        if (traits->fits[protocol].score >= FITS_OF_A_PATTERN)
            protocols |= BIT(protocol);
    return protocols;
}

void misfit_keep_malformed(struct traits *traits, unsigned protocols)
{
    traits->damage = DAMAGE_NONE;
    for (enum protocol protocol = PROTOCOL_ASCII; protocol <= PROTOCOL_MODBUS; protocol++) {
        if (!(protocols & BIT(protocol)))
            traits->fits[protocol].score = 0;
        if (misfit_malformed_protocols(traits) & BIT(protocol))
            traits->damage = traits->fits[protocol].pattern;
    }
}

void misfit_note_result(struct traits *traits, enum protocol protocol, const struct result *result)
{
    struct damage_fits *fits = &traits->fits[protocol];
    if (result->outcome == OUTCOME_REPLY) /* an exception has no byte count to get wrong */
        fits->score = 0;
    else if (result->outcome != OUTCOME_DAMAGED)
        return;
    else if (result->damage && (!fits->score || result->damage == fits->pattern))
        *fits = (struct damage_fits){result->damage, MIN(fits->score + 1, FITS_MAX)};
    else
        fits->score = MAX(0, fits->score - MISFIT_WEIGHT);
    misfit_keep_malformed(traits, BIT(PROTOCOL_ASCII) | BIT(PROTOCOL_MODBUS));
}

/* ---- A device that answers for others ---- */

void misfit_follow_link(struct engine *engine, const struct link_status *link)
{
    struct meddlers *meddlers = &engine->status.meddlers;
    bool is_news = link->meddler_exceptions && !meddlers->exceptions;
    meddlers->exceptions = link->meddler_exceptions;
    meddlers->address = link->meddler_address;
    if (!is_news)
        return;
    struct text text = {0};
    text_add(&text,
             _("The device at %s answers Modbus requests that are meant for others. Disconnect it, "
               "or ask its maker for other firmware."),
             address_label(meddlers->address).s);
    warn(engine, text.s);
}

bool misfit_answers_any_address(const struct task *task, struct line line)
{
    const struct meddlers *meddlers = &task_bus(task)->meddlers;
    return meddlers->any_address && line_alike(line, meddlers->line);
}

bool misfit_is_server_itself(const struct engine *engine, int address)
{
    enum { SERVERS_OWN_UNIT = 255 };
    return engine->status.transport == TRANSPORT_MODBUS_TCP && address == SERVERS_OWN_UNIT;
}

static void distrust_modbus(struct engine *engine, struct line line)
{
    for (int i = 0; i < table_count(engine); i++) {
        struct device *device = table_at(engine, i);
        const struct device_view *view = device_view(device);
        if (!line_same(view->line, line) || !device_answers(view, PROTOCOL_MODBUS) ||
            misfit_is_server_itself(engine, view->address))
            continue;
        if (device_answers(view, PROTOCOL_ASCII))
            device_avoid_modbus(device);
        else
            table_lost(engine, device);
    }
}

void misfit_look_for_meddlers(struct task *task, struct line line, usec reply_time)
{
    struct meddlers *meddlers = &task->engine->status.meddlers;
    bool was_known = misfit_answers_any_address(task, line);
    struct policy policy = policy_with_tries(POLICY_TRIAL, was_known ? 2 : 1);
    bool all_answer = true;
    if (!reply_time || was_known)
        policy.wait = WAIT_USUAL;
    for (int i = 0; i < COUNT(unlikely_addresses); i++) {
        struct target to = {unlikely_addresses[i], line, DIALECT_MODBUS};
        unsigned exceptions = task_link_status(task).meddler_sightings;
        traits_note_reply_time(table_traits(task->engine, to), reply_time);
        enum outcome outcome = ask_probe(task, to, policy);
        if (outcome == OUTCOME_DAMAGED)
            outcome = ask_probe(task, to, policy_with_tries(policy, 2));
        if (outcome == OUTCOME_NOT_SENT)
            return;
        all_answer = all_answer && outcome_answered(outcome);
        if (!all_answer && task_link_status(task).meddler_sightings <= exceptions)
            break;
    }
    if (all_answer == was_known)
        return;
    meddlers->any_address = all_answer;
    meddlers->line = line;
    if (all_answer) {
        distrust_modbus(task->engine, line);
        warn(task->engine, bus_any_address_advice(task_bus(task)));
    }
}

/* ---- A program that shares the port ---- */

void misfit_look_for_sharers(struct engine *engine)
{
    struct bus_status *bus = &engine->status;
    if (engine_now(engine) < engine->next_sharer_search)
        return;
    engine->next_sharer_search = engine_now(engine) + SHARER_SEARCH_EVERY;
    mutex_unlock(engine->lock); /* a snapshot must not wait for the search */
    struct text sharers = port_sharers(engine->port);
    mutex_lock(engine->lock);
    bool is_news = strncmp(sharers.s, bus->sharers, sizeof bus->sharers / 2) != 0;
    COPY(bus->sharers, sharers.s);
    if (!is_news || !bus->sharers[0])
        return;
    struct text text = {0};
    text_add(&text,
             _("Replies are missing or damaged, and %s is also open in %s, which may be taking "
               "them. Close that program."),
             bus->port_name, bus->sharers);
    warn(engine, text.s);
}
