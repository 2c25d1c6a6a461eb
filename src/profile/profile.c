/* SPDX-License-Identifier: MIT */
#include "profile/profile.h"

#include "base/parse.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

const char *profile_text(const struct profile *profile, enum profile_text which)
{
    static const unsigned translated =
        BIT(TEXT_EDITION) | BIT(TEXT_DESCRIPTION) | BIT(TEXT_EVIDENCE) | BIT(TEXT_BLOCKED_MEANS) |
        BIT(TEXT_INIT_ENTER) | BIT(TEXT_INIT_LEAVE) | BIT(TEXT_WIRING) | BIT(TEXT_OUTPUTS_NOTE);
    const char *text = profile->texts[which];
    if (!text || !*text)
        return "";
    return translated & BIT(which) ? gettext(text) : text;
}

const char *profile_model(const struct profile *profile)
{
    return profile_text(profile, TEXT_MODEL);
}

struct label profile_title(const struct profile *profile)
{
    if (!profile)
        return label_of("%s", _("unknown device"));
    const char *edition = profile_text(profile, TEXT_EDITION);
    if (*edition)
        return label_of("%s (%s)", profile_model(profile), edition);
    return label_of("%s", profile_model(profile));
}

struct text profile_summary(const struct profile *profile)
{
    const char *maker = profile_text(profile, TEXT_MAKER);
    struct text text = {0};
    if (!text_same_start(profile_model(profile), maker, strlen(maker)))
        text_add(&text, "%s ", maker);
    text_append(&text, profile_title(profile).s);
    if (*profile_text(profile, TEXT_DESCRIPTION))
        text_add(&text, ": %s", profile_text(profile, TEXT_DESCRIPTION));
    return text;
}

bool profile_same_model(const struct profile *a, const struct profile *b)
{
    return a && b && text_same(profile_model(a), profile_model(b));
}

bool profile_speaks(const struct profile *profile, enum protocol protocol)
{
    return protocol == PROTOCOL_MODBUS ? profile->functions != 0 : profile->command_count > 0;
}

bool profile_names_itself(const struct profile *profile)
{
    for (int i = 0; i < profile->command_count; i++)
        if (profile->commands[i].kind == COMMAND_IDENTIFY)
            return true;
    return profile->model_register != ABSENT || profile_name_registers(profile);
}

int profile_name_registers(const struct profile *profile)
{
    int length = (int)strlen(profile_text(profile, TEXT_NAME));
    return length ? (length + profile->name_letters - 1) / profile->name_letters : 0;
}

static uint16_t name_word(const struct profile *profile, int index, char filler)
{
    const char *name = profile_text(profile, TEXT_NAME);
    size_t length = strlen(name), letters = (size_t)profile->name_letters;
    unsigned word = 0;
    for (size_t i = 0; i < letters; i++) {
        size_t at = (size_t)index * letters + i;
        word = word << 8 | (uint8_t)(at < length ? name[at] : filler);
    }
    return (uint16_t)word;
}

uint16_t profile_name_word(const struct profile *profile, int index)
{
    return name_word(profile, index, '\0');
}

bool profile_name_fits(const struct profile *profile, int index, uint16_t word)
{
    return word == name_word(profile, index, '\0') || word == name_word(profile, index, ' ');
}

const struct command *profile_reader(const struct profile *profile, unsigned fields)
{
    for (int i = 0; i < profile->command_count; i++) {
        const struct command *command = &profile->commands[i];
        if (command->kind != COMMAND_WRITE && (command->returns & fields) == fields)
            return command;
    }
    return NULL;
}

const struct command *profile_writer(const struct profile *profile, enum field field, bool one)
{
    for (int i = 0; i < profile->command_count; i++) {
        const struct command *command = &profile->commands[i];
        if (command->kind != COMMAND_WRITE || !(command->sends & BIT(field)))
            continue;
        bool names_channel = command->sends & BIT(FIELD_CHANNEL);
        if (names_channel == one)
            return command;
    }
    return NULL;
}

/* A request starts with a lead and an address. The character after them tells most apart. */
static bool may_be_command(const struct command *command, const char *request)
{
    if (command->request[0] != request[0])
        return false;
    char next = command->request[strlen("${addr}")];
    return next == request[strlen("$01")] || next == '{' || next == '[';
}

const struct command *profile_command_for(const struct profile *profile, const char *request,
                                          struct fields *fields)
{
    *fields = (struct fields){0};
    if (!request[0] || !request[1] || !request[2])
        return NULL;
    for (int i = 0; i < profile->command_count; i++) {
        const struct command *command = &profile->commands[i];
        if (may_be_command(command, request) && pattern_match(command->request, request, fields))
            return command;
    }
    return NULL;
}

struct label channel_label(const struct profile *profile, enum item item, int channel)
{
    if (item == ITEM_PULLUP || channel == ALL_CHANNELS)
        return label_of("%s", item_name(item));
    if (item == ITEM_DI)
        return label_of("DI%d", channel);
    struct label output =
        profile->relays ? label_of(_("relay %d"), channel) : label_of("DO%d", channel);
    /* Boards count from 1, so the number alone would point at the neighbour. */
    struct label marking = profile_marking(profile, channel);
    if (*marking.s && !text_same(marking.s, output.s))
        output = label_of("%s [%s]", output.s, marking.s);
    return item == ITEM_DO ? output : label_of(_("%s at power-on"), output.s);
}

struct label assignment_label(const struct profile *profile, struct assignment assignment)
{
    struct label what = channel_label(profile, assignment.item, assignment.channel);
    if (assignment.channel == ALL_CHANNELS && assignment.item != ITEM_PULLUP)
        return label_of("%s 0x%02llX", what.s, (unsigned long long)assignment.value);
    return label_of("%s %s", what.s, switch_name(assignment.value));
}

bool profile_allows(const struct profile *profile, struct assignment assignment,
                    struct problem *problem)
{
    enum item item = assignment.item;
    const char *model = profile_model(profile);
    if (!profile->channels[item])
        return fail(problem, STATUS_USAGE, _("The %s has no %s."), model, item_name(item));
    uint64_t all = profile_mask(profile, item);
    int channel = assignment.channel;
    if (channel == ALL_CHANNELS ? !(assignment.value & ~all)
                                : profile_point(profile, item, channel) != ABSENT)
        return true;
    bool has_gaps = all & (all + 1);
    if (has_gaps)
        return fail(problem, STATUS_USAGE, _("The %s has %s %s, so there is no channel %d."), model,
                    item_name(item), channel_list(all).s,
                    channel == ALL_CHANNELS ? __builtin_ctzll(assignment.value & ~all) : channel);
    if (channel != ALL_CHANNELS)
        return fail(problem, STATUS_USAGE, _("The %s has %s 0 to %d, so there is no channel %d."),
                    model, item_name(item), profile->channels[item] - 1, channel);
    return fail(problem, STATUS_USAGE,
                _("The %s has %s 0 to %d, so the highest value is 0x%02llX."), model,
                item_name(item), profile->channels[item] - 1, (unsigned long long)all);
}

struct text profile_terminals(const struct profile *profile)
{
    struct text text = {0};
    if (profile && *profile_text(profile, TEXT_DATA_PLUS))
        text_add(&text, _("%s terminals: PW+ %s, GND %s; DATA+ %s, DATA- %s; signal ground %s."),
                 profile_model(profile), profile_text(profile, TEXT_SUPPLY_PLUS),
                 profile_text(profile, TEXT_SUPPLY_GROUND), profile_text(profile, TEXT_DATA_PLUS),
                 profile_text(profile, TEXT_DATA_MINUS), profile_text(profile, TEXT_SIGNAL_GROUND));
    return text;
}

struct label profile_terminal(const struct profile *profile, enum item item, int channel)
{
    if (profile_point(profile, item, channel) == ABSENT)
        return (struct label){""};
    enum profile_text which = item == ITEM_DI ? TEXT_DI_TERMINALS : TEXT_DO_TERMINALS;
    char *copy = duplicate(profile_text(profile, which)), *list = copy;
    const char *terminal = parse_list_item(&list);
    for (int i = 0; terminal && i < channel; i++)
        if (profile_point(profile, item, i) != ABSENT) /* the list has no gaps */
            terminal = parse_list_item(&list);
    struct label label = label_of("%s", terminal ? terminal : "");
    free(copy);
    return label;
}

struct label profile_marking(const struct profile *profile, int channel)
{
    struct label terminal = profile_terminal(profile, ITEM_DO, channel);
    bool is_name = isalpha((unsigned char)*terminal.s) && !strchr(terminal.s, '/');
    return is_name ? terminal : (struct label){""};
}

int profile_marked_output(const struct profile *profile, const char *marking)
{
    for (int channel = 0; *marking && channel < profile->channels[ITEM_DO]; channel++)
        if (text_same(profile_marking(profile, channel).s, marking))
            return channel;
    return ABSENT;
}
