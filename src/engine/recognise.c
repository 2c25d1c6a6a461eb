/* SPDX-License-Identifier: MIT */
/*
 * 1. Probe in each dialect until one is heard, then in the other protocol.
 * 2. Name the model in each protocol that answered (naming.c).
 * 3. If both protocols answer and name different models, there are two devices.
 * 4. If neither names one, try the profile that the user has given.
 */
#include "engine/recognise.h"

#include "engine/meanwhile.h"
#include "engine/misfit.h"
#include "engine/naming.h"
#include "engine/read.h"
#include "engine/table.h"
#include "frame/rtu.h"
#include "profile/planner.h"

enum { TRIES_AFTER_DAMAGE = 4 };

bool sighting_heard(const struct sighting *sighting)
{
    return sighting->is.protocols || sighting->garbled;
}

bool sighting_answers(const struct sighting *sighting, enum protocol protocol)
{
    return sighting->is.protocols & BIT(protocol);
}

bool sighting_heard_in(const struct sighting *sighting, enum protocol protocol)
{
    return (sighting->is.protocols | sighting->garbled) & BIT(protocol);
}

struct target sighting_modbus_target(const struct sighting *sighting)
{
    return (struct target){sighting->at.address, sighting->at.line, DIALECT_MODBUS};
}

void sighting_note_busy(struct sighting *sighting, enum outcome outcome)
{
    if (outcome == OUTCOME_BUSY)
        sighting->is.troubled = true;
}

struct policy sighting_policy(void)
{
    return policy_with_wait(policy_with_tries(POLICY_PROBE, 2), WAIT_FITTED);
}

static enum outcome probe(struct task *task, const struct request *request, struct policy policy,
                          struct reply *reply)
{
    task_yield(task);
    enum outcome outcome = ask(task, request, policy, reply);
    if (outcome == OUTCOME_DAMAGED)
        outcome = ask(task, request, policy_with_tries(policy, TRIES_AFTER_DAMAGE), reply);
    return outcome;
}

/* The usual read is asked in any case, since a model may name itself by it. */
static enum outcome probe_by_modbus(struct task *task, struct policy policy,
                                    struct sighting *sighting)
{
    struct target to = sighting_modbus_target(sighting);
    struct operation usual = ask_usual_read(task), own = ask_probe_read(task, to);
    struct request request;
    struct reply reply;
    enum outcome by_own = OUTCOME_SILENT;
    if (!plan_is_same_read(own, usual) && ask_build_modbus(task, to, own, &request))
        by_own = probe(task, &request, policy, &reply);
    if (outcome_answered(by_own)) {
        table_traits(task_engine(task), to)->probe = own;
        policy = policy_with_tries(sighting_policy(), POLICY_READ.tries);
    }
    if (!ask_build_modbus(task, to, usual, &request))
        return OUTCOME_SILENT;
    enum outcome outcome = probe(task, &request, policy, &reply);
    if (outcome_answered(outcome))
        table_traits(task_engine(task), to)->probe = (struct operation){0};
    if (outcome == OUTCOME_REPLY)
        sighting->probe_word = rtu_word(reply.pdu + 2);
    return outcome == OUTCOME_SILENT ? by_own : outcome;
}

/* The profile's own read comes second, since its reply need not name the address. */
static enum outcome probe_by_ascii(struct task *task, struct target to, struct policy policy,
                                   const struct sighting *sighting)
{
    struct request request = ask_usual_command(to);
    struct reply reply;
    const struct command *own = NULL;
    enum outcome outcome = probe(task, &request, policy, &reply);
    if (outcome == OUTCOME_SILENT && !sighting_heard(sighting))
        own = ask_own_command(task, to);
    if (own) {
        request = request_ascii(to, own->request, (struct fields){0}, own->reply);
        outcome = probe(task, &request, policy, &reply);
    }
    if (outcome_answered(outcome))
        table_traits(task_engine(task), to)->ascii_probe = own;
    return outcome;
}

static void try_dialect(struct task *task, enum dialect dialect, struct policy policy,
                        struct sighting *sighting)
{
    struct target to = {sighting->at.address, sighting->at.line, dialect};
    enum protocol protocol = dialect_protocol(dialect);
    struct request unused;
    if (!ask_build_probe(task, to, &unused))
        return;
    enum outcome outcome = protocol == PROTOCOL_MODBUS ? probe_by_modbus(task, policy, sighting)
                                                       : probe_by_ascii(task, to, policy, sighting);
    sighting_note_busy(sighting, outcome);

    bool is_first_damage = outcome == OUTCOME_DAMAGED && !(sighting->garbled & BIT(protocol));
    if (is_first_damage)
        sighting->garbled |= BIT(protocol);
    else if (outcome_answered(outcome))
        sighting->is.protocols |= BIT(protocol);
    else
        return;
    if (protocol == PROTOCOL_ASCII)
        sighting->at.dialect = dialect;
}

static void try_each_dialect(struct task *task, enum dialect first, enum wait wait,
                             struct sighting *sighting)
{
    struct policy policy = policy_with_wait(policy_with_tries(POLICY_READ, 1), wait);
    for (unsigned i = 0; i < DIALECT_COUNT && !sighting_heard(sighting); i++)
        try_dialect(task, (enum dialect)((first + i) % DIALECT_COUNT), policy, sighting);
}

static struct policy policy_for_other_protocol(struct task *task, enum dialect first,
                                               enum care care, const struct sighting *sighting)
{
    struct policy policy = sighting_policy();
    bool is_in_scan = task_now(task) < task_link_status(task).probes_until + SCANNED_LATELY;
    if (care == CARE_UTMOST)
        policy = policy_with_tries(POLICY_PROBE, 3);
    else if (!sighting->is.protocols) /* only damage came, so its reply time is not known */
        policy = policy_with_tries(POLICY_PROBE, 2);
    else if (care == CARE_GLANCE && first == DIALECT_MODBUS && is_in_scan)
        policy.tries = 1; /* the scan has been here in ASCII already */
    if (task_is_wary(task))
        policy.tries++;
    return policy;
}

static void find_dialects(struct task *task, enum dialect first, enum care care,
                          struct sighting *sighting)
{
    try_each_dialect(task, first, WAIT_USUAL, sighting);
    if (care != CARE_GLANCE) {
        try_each_dialect(task, first, WAIT_LONG, sighting);
        try_each_dialect(task, first, WAIT_USUAL, sighting);
    }
    if (!sighting_heard(sighting))
        return;
    for (enum dialect dialect = 0; dialect < DIALECT_COUNT; dialect++)
        if (!sighting_heard_in(sighting, dialect_protocol(dialect)))
            try_dialect(task, dialect, policy_for_other_protocol(task, first, care, sighting),
                        sighting);
    sighting->is.checksum = sighting->at.dialect == DIALECT_ASCII_SUM;
    if (care == CARE_UTMOST && sighting_answers(sighting, PROTOCOL_ASCII))
        sighting->is.duplicate = duplicate_has_other_checksum(task, sighting->at);
}

static bool has_other_edition(const struct catalog *catalog, const struct profile *profile)
{
    for (int i = 0; i < catalog->count; i++)
        if (catalog->profiles[i] != profile && profile_same_model(catalog->profiles[i], profile))
            return true;
    return false;
}

static bool both_protocols_are_one_device(struct task *task, struct sighting *sighting)
{
    const struct profile *ascii = sighting->by_ascii;
    if (!ascii)
        return sighting->by_modbus->beside_ascii;
    bool is_nameless_in_modbus = profile_speaks(ascii, PROTOCOL_MODBUS) &&
                                 ascii->model_register == ABSENT && !profile_name_registers(ascii);
    if (!profile_same_model(ascii, sighting->by_modbus) && !is_nameless_in_modbus)
        return false;
    if (!has_other_edition(task_catalog(task), ascii))
        return true;
    /* Two modules of a one-protocol edition could pass for one that speaks both. */
    return naming_holds_settings(task, ascii, sighting) || sighting->is.troubled;
}

static bool answers_reads_of(struct task *task, const struct profile *profile, enum item item,
                             struct sighting *sighting)
{
    if (sighting_answers(sighting, PROTOCOL_MODBUS) && plan_can_read_item(profile, item)) {
        struct batch unused = {0};
        enum outcome outcome = read_item_by_modbus(task, profile, sighting_modbus_target(sighting),
                                                   item, POLICY_READ, &unused);
        sighting_note_busy(sighting, outcome);
        return outcome == OUTCOME_REPLY;
    }
    if (item == ITEM_MEASURED) /* lamps that answer in ASCII will do */
        return profile_items(profile) & LAMP_BITS;
    const struct command *command = profile_reader(profile, BIT(item));
    struct reply reply;
    if (!command || !sighting_answers(sighting, PROTOCOL_ASCII))
        return false;
    return ask_ascii(task, sighting->at, command, POLICY_READ, &reply) == OUTCOME_REPLY &&
           profile_fits_fields(profile, &reply.fields);
}

/* The user's word counts only for a device that names no other model and has the right reads. */
static void try_assigned_profile(struct task *task, struct sighting *sighting)
{
    const struct profile *profile =
        table_assigned_profile(task_engine(task), sighting->at.address, sighting->at.line);
    if (!profile || !sighting->is.protocols || sighting->garbled || sighting->is.troubled)
        return;
    for (enum item item = 0; item <= ITEM_MEASURED; item++) {
        if (!(profile_items(profile) & POLLED_BITS & BIT(item)))
            continue;
        task_yield(task);
        if (!answers_reads_of(task, profile, item, sighting)) {
            sighting->is.unfit_profile = sighting->is.troubled ? NULL : profile;
            return;
        }
    }
    sighting->is.profile = profile;
    sighting->is.by_users_word = true;
}

static void conclude(struct task *task, struct sighting *sighting)
{
    struct recognition *is = &sighting->is;
    bool speaks_both =
        sighting_answers(sighting, PROTOCOL_ASCII) && sighting_answers(sighting, PROTOCOL_MODBUS);
    is->profile = sighting->by_ascii ? sighting->by_ascii : sighting->by_modbus;
    if (is->profile && speaks_both && !both_protocols_are_one_device(task, sighting)) {
        if (!is->troubled)
            is->duplicate = true;
        else if (!is->duplicate) /* damage may have kept one of them from naming it */
            is->profile = NULL;
    }
    if (!is->profile)
        try_assigned_profile(task, sighting);
    if (!is->profile || !has_other_edition(task_catalog(task), is->profile))
        is->edition_unsure = false;
    if (sighting->garbled)
        is->troubled = true;
}

static struct sighting blank_sighting(const struct task *task, struct target at)
{
    struct sighting sighting = {.at = {at.address, at.line, DIALECT_ASCII}, .probe_word = ABSENT};
    /* Editions differ in whether they speak both protocols, which only Modbus can show. */
    sighting.is.edition_unsure = at.address == 0 || !bus_allows(task_bus(task), PROTOCOL_MODBUS);
    return sighting;
}

static void forget_modbus(struct sighting *sighting)
{
    sighting->is.protocols &= ~BIT(PROTOCOL_MODBUS);
    sighting->garbled &= ~BIT(PROTOCOL_MODBUS);
    sighting->is.edition_unsure = true;
    sighting->by_modbus = NULL;
    sighting->probe_word = ABSENT;
}

/* What came in Modbus may be the work of a device that answers for others. */
static void discount_meddlers(struct task *task, struct sighting *sighting)
{
    struct target to = sighting_modbus_target(sighting);
    const struct traits *traits = table_traits(task_engine(task), to);
    if (!sighting_heard_in(sighting, PROTOCOL_MODBUS) ||
        misfit_is_server_itself(task_engine(task), to.address))
        return;
    /* One model that names itself alike in both protocols is at this address. */
    if (sighting->by_modbus && !misfit_answers_any_address(task, to.line))
        return;
    bool collides = sighting->garbled & BIT(PROTOCOL_MODBUS) & ~misfit_malformed_protocols(traits);
    misfit_look_for_meddlers(task, to.line, collides ? 0 : traits->reply_time);
    bool is_drowned = collides && task_bus(task)->meddlers.exceptions &&
                      sighting_answers(sighting, PROTOCOL_ASCII);
    if (is_drowned || misfit_answers_any_address(task, to.line))
        forget_modbus(sighting);
}

static void complete(struct task *task, enum dialect first, enum care care,
                     struct sighting *sighting)
{
    meanwhile_begin_examination(task, sighting->at.address);
    find_dialects(task, first, care, sighting);
    if (sighting_answers(sighting, PROTOCOL_ASCII))
        naming_by_ascii(task, sighting);
    discount_meddlers(task, sighting);
    if (sighting_answers(sighting, PROTOCOL_MODBUS) && !sighting->by_modbus)
        naming_by_modbus(task, sighting);
    conclude(task, sighting);
    meanwhile_end_examination(task);
}

void recognise(struct task *task, struct target first, enum care care, struct sighting *sighting)
{
    *sighting = blank_sighting(task, first);
    complete(task, first.dialect, care, sighting);
}

void recognise_answering(struct task *task, struct target answered, struct sighting *sighting)
{
    *sighting = blank_sighting(task, answered);
    sighting->at.dialect = answered.dialect;
    sighting->is.protocols = BIT(PROTOCOL_ASCII);
    complete(task, answered.dialect, CARE_GLANCE, sighting);
}
