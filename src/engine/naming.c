/* SPDX-License-Identifier: MIT */
#include "engine/naming.h"

#include "engine/read.h"
#include "link/vote.h"
#include "profile/planner.h"

#include <string.h>

enum {
    /* On a clean line two rounds settle it; the rest are for damage. */
    ROUNDS_MAX = 10,
    ANSWERS_MAX = 16,
    /* Each is all the tries of a read. */
    SILENCES_OF_REFUSAL = 2,
    /* The other parts of a model's map are its items. */
    PART_SETTINGS = ITEM_MEASURED + 1,
};

/* The replies of one round, so that a command which several models share is sent once. */
struct round {
    struct policy policy;
    int count;
    bool garbled;
    struct answer {
        const char *request;
        char text[PATTERN_MAX]; /* empty if there was no reply */
    } answers[ANSWERS_MAX];
};

static const char *answer_to(struct task *task, struct target to, const char *pattern,
                             struct round *round)
{
    for (int i = 0; i < round->count; i++)
        if (strcmp(round->answers[i].request, pattern) == 0)
            return round->answers[i].text;
    struct request request = request_ascii(to, pattern, (struct fields){0}, NULL);
    struct reply reply;
    task_yield(task);
    enum outcome outcome = ask(task, &request, round->policy, &reply);
    if (outcome == OUTCOME_DAMAGED)
        round->garbled = true;
    if (round->count < ANSWERS_MAX)
        round->count++;
    struct answer *answer = &round->answers[round->count - 1];
    answer->request = pattern;
    COPY(answer->text, outcome == OUTCOME_REPLY ? reply.text : "");
    return answer->text;
}

static bool names_itself_as(struct task *task, const struct profile *profile, struct target to,
                            struct round *round)
{
    bool any = false;
    for (int i = 0; i < profile->command_count; i++) {
        const struct command *command = &profile->commands[i];
        struct fields fields = {.value[FIELD_ADDR] = (uint32_t)to.address};
        if (command->kind != COMMAND_IDENTIFY)
            continue;
        if (!pattern_match(command->reply, answer_to(task, to, command->request, round), &fields))
            return false;
        /* In INIT a module may name its stored address. */
        if (to.address != INIT_ASCII_ADDRESS && (int)fields.value[FIELD_ADDR] != to.address)
            return false;
        any = true;
    }
    return any;
}

static bool has_identify_command(const struct profile *profile)
{
    for (int i = 0; i < profile->command_count; i++)
        if (profile->commands[i].kind == COMMAND_IDENTIFY)
            return true;
    return false;
}

/* The last read of a name, so that one which several models share is sent once. */
struct name_read {
    struct operation read;
    enum outcome outcome;
    struct modbus_reply reply;
};

/* The probe has read one register already, which may rule the name out at no cost. */
static bool probe_allows_name(const struct task *task, const struct profile *profile,
                              const struct sighting *sighting)
{
    int index = ask_probe_register(task) - profile->name_register;
    if (sighting->probe_word == ABSENT || index < 0 || index > profile_name_registers(profile))
        return true;
    return profile_name_fits(profile, index, (uint16_t)sighting->probe_word);
}

/* Another model's name may begin with this one. Some keep no register after its last letter. */
static bool name_ends(struct task *task, const struct profile *profile, struct sighting *sighting)
{
    int count = profile_name_registers(profile);
    unsigned word;
    if (strlen(profile_text(profile, TEXT_NAME)) % (size_t)profile->name_letters)
        return true;
    task_yield(task);
    enum outcome outcome = ask_register(task, sighting_modbus_target(sighting),
                                        profile->name_register + count, POLICY_READ, &word);
    if (outcome == OUTCOME_REPLY)
        return profile_name_fits(profile, count, (uint16_t)word);
    if (outcome == OUTCOME_REFUSED || (outcome == OUTCOME_SILENT && profile->is_mute))
        return true;
    sighting->is.troubled = true;
    return false;
}

static bool holds_name(struct task *task, const struct profile *profile, struct sighting *sighting,
                       struct name_read *last)
{
    int count = profile_name_registers(profile);
    if (!count || !probe_allows_name(task, profile, sighting))
        return false;
    if (last->read.first != profile->name_register || last->read.count != count) {
        last->read = (struct operation){READ_REGISTERS, profile->name_register, count, 0};
        task_yield(task);
        last->outcome = ask_modbus(task, sighting_modbus_target(sighting), last->read,
                                   sighting_policy(), &last->reply);
        if (last->outcome == OUTCOME_BUSY || last->outcome == OUTCOME_DAMAGED)
            sighting->is.troubled = true;
    }
    if (last->outcome != OUTCOME_REPLY)
        return false;
    for (int i = 0; i < count; i++)
        if (!profile_name_fits(profile, i, last->reply.values[i]))
            return false;
    return name_ends(task, profile, sighting);
}

static bool holds_model_code(struct task *task, const struct profile *profile,
                             struct sighting *sighting)
{
    unsigned word;
    if (profile->model_register == ABSENT || !sighting_answers(sighting, PROTOCOL_MODBUS))
        return false;
    if (profile->model_register == ask_probe_register(task))
        return profile->model_code == sighting->probe_word;
    task_yield(task);
    enum outcome outcome = ask_register(task, sighting_modbus_target(sighting),
                                        profile->model_register, POLICY_READ, &word);
    sighting_note_busy(sighting, outcome);
    return outcome == OUTCOME_REPLY && (int)word == profile->model_code;
}

/* Of two profiles that both fit, the one to take; NULL if they are different models. */
static const struct profile *better_profile(const struct profile *a, const struct profile *b,
                                            bool one_protocol)
{
    if (a->users_own != b->users_own)
        return a->users_own ? a : b;
    if (!profile_same_model(a, b))
        return NULL;
    return a->one_protocol != one_protocol && b->one_protocol == one_protocol ? b : a;
}

static bool have_same_answers(const struct round *a, const struct round *b)
{
    if (a->count != b->count || a->garbled || b->garbled)
        return false;
    for (int i = 0; i < a->count; i++)
        if (strcmp(a->answers[i].text, b->answers[i].text) != 0)
            return false;
    return true;
}

/* The one model whose commands it answers, among those with its Modbus code if `by_code`. */
static const struct profile *name_in_round(struct task *task, struct sighting *sighting,
                                           bool by_code, struct round *round)
{
    const struct catalog *catalog = task_catalog(task);
    bool speaks_ascii_alone = !sighting_answers(sighting, PROTOCOL_MODBUS) && !sighting->garbled &&
                              !sighting->is.edition_unsure;
    const struct profile *found = NULL;
    for (int i = 0; i < catalog->count; i++) {
        const struct profile *profile = catalog->profiles[i];
        if (!has_identify_command(profile) ||
            (by_code && !holds_model_code(task, profile, sighting)))
            continue;
        if (!names_itself_as(task, profile, sighting->at, round))
            continue;
        found = found ? better_profile(found, profile, speaks_ascii_alone) : profile;
        if (!found)
            return NULL;
    }
    return found;
}

/*
 * One damaged digit can turn one model's name into another's. So a name needs a second witness: the
 * model's code in Modbus, a checksum, or the same name in the next round. The same damage can come
 * twice, so on a bus that has had any of late, it takes a third round, as it does for a lamp.
 */
void naming_by_ascii(struct task *task, struct sighting *sighting)
{
    struct round before = {.policy = sighting_policy()};
    if (sighting_answers(sighting, PROTOCOL_MODBUS)) {
        sighting->by_ascii = sighting->by_modbus = name_in_round(task, sighting, true, &before);
        if (sighting->by_ascii)
            return;
    }
    const struct profile *candidate = NULL;
    int votes = 0;
    for (int i = 0; i < ROUNDS_MAX; i++) {
        struct round round = {.policy = sighting_policy()};
        const struct profile *named;
        if (i > 0 && !candidate) /* it may be slower with these commands than with the probe */
            round.policy.wait = WAIT_USUAL;
        if (candidate)
            named = names_itself_as(task, candidate, sighting->at, &round) ? candidate : NULL;
        else
            named = name_in_round(task, sighting, false, &round);

        votes = named ? votes + 1 : 0;
        if (named && (sighting->is.checksum || votes >= vote_quorum(false, task_is_wary(task)))) {
            sighting->by_ascii = named;
            return;
        }
        if (!named && i > 0 && have_same_answers(&before, &round))
            return; /* no model that has a profile */
        if (!named && i > 0 && round.garbled && before.garbled) {
            sighting->garbled |= BIT(PROTOCOL_ASCII);
            return;
        }
        before = round;
        candidate = named;
    }
    sighting->is.troubled = true;
}

static enum outcome read_part_once(struct task *task, const struct profile *profile, int part,
                                   struct target to)
{
    struct settings settings = FACTORY_SETTINGS;
    if (part == PART_SETTINGS)
        return read_setting_registers(task, profile, to, &settings, NULL);
    enum item item = (enum item)part;
    int mask_register = profile_mask_register(profile, item);
    struct batch unused = {0};
    unsigned mask = 0;
    task_yield(task);
    enum outcome outcome = read_item_by_modbus(task, profile, to, item, POLICY_READ, &unused);
    if (outcome == OUTCOME_REPLY && mask_register != ABSENT)
        outcome = ask_register(task, to, mask_register, POLICY_READ, &mask);
    if (outcome == OUTCOME_REPLY && mask_register != ABSENT && mask & ~profile_mask(profile, item))
        return OUTCOME_REFUSED;
    return outcome;
}

/* Silence is a refusal if it comes each time, from a device that answers probes in between. */
static enum outcome read_part(struct task *task, const struct profile *profile, int part,
                              struct sighting *sighting)
{
    struct target to = sighting_modbus_target(sighting);
    for (int i = 0; i < SILENCES_OF_REFUSAL; i++) {
        enum outcome outcome = read_part_once(task, profile, part, to);
        if (outcome == OUTCOME_SILENT && ask_probe(task, to, POLICY_PROBE) == OUTCOME_REPLY)
            continue;
        if (outcome != OUTCOME_REPLY && outcome != OUTCOME_REFUSED)
            sighting->is.troubled = true;
        return outcome;
    }
    return OUTCOME_REFUSED;
}

bool naming_holds_settings(struct task *task, const struct profile *profile,
                           struct sighting *sighting)
{
    enum outcome outcome = read_part(task, profile, PART_SETTINGS, sighting);
    if (outcome == OUTCOME_DAMAGED)
        sighting->garbled |= BIT(PROTOCOL_MODBUS);
    return outcome == OUTCOME_REPLY;
}

/* Any device may hold the code by chance; it will not also have the whole map. */
static bool has_the_map(struct task *task, const struct profile *profile, struct sighting *sighting)
{
    if (!naming_holds_settings(task, profile, sighting))
        return false;
    for (enum item item = 0; item <= ITEM_MEASURED; item++)
        if (plan_can_read_item(profile, item) &&
            read_part(task, profile, (int)item, sighting) != OUTCOME_REPLY)
            return false;
    return true;
}

/* A model that has both a code and a name must show both. */
static bool names_itself_in_modbus(struct task *task, const struct profile *profile,
                                   struct sighting *sighting, struct name_read *last)
{
    if (profile->model_register == ABSENT)
        return holds_name(task, profile, sighting, last);
    if (!holds_model_code(task, profile, sighting))
        return false;
    return !profile_name_registers(profile) || holds_name(task, profile, sighting, last);
}

/*
 * Models with a code come first: the probe has read it. A name costs a read, so one that ships is
 * asked for only if no code has fitted.
 */
void naming_by_modbus(struct task *task, struct sighting *sighting)
{
    const struct catalog *catalog = task_catalog(task);
    const struct profile *found = NULL;
    struct name_read last = {0};
    bool lost_a_reply = false, has_a_code = false;
    for (int i = 0; i < 2 * catalog->count; i++) {
        const struct profile *profile = catalog->profiles[i % catalog->count];
        bool by_code = i < catalog->count;
        if (by_code != (profile->model_register != ABSENT))
            continue;
        if (!by_code && has_a_code && !profile->users_own)
            continue;
        if (found && better_profile(found, profile, false) == found)
            continue;
        if (!names_itself_in_modbus(task, profile, sighting, &last))
            continue;
        has_a_code |= by_code;
        if (!has_the_map(task, profile, sighting)) {
            lost_a_reply = sighting->is.troubled;
            continue;
        }
        found = found ? better_profile(found, profile, false) : profile;
        if (!found)
            return;
    }
    /* A lost reply must not make one edition pass for another. */
    if (!lost_a_reply)
        sighting->by_modbus = found;
}
