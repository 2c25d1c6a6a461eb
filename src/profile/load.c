/* SPDX-License-Identifier: MIT */
/* Reads the keys of a profile's file. */
#include "base/parse.h"
#include "frame/ascii.h"
#include "profile/catalog.h"
#include "profile/draft.h"
#include "profile/planner.h"
#include "profile/settings.h"

#include <stdlib.h>
#include <string.h>

enum { PROFILE_VERSION = 2, NAME_LENGTH_MAX = 40, REGISTER_BITS = 16 };
#define FRAME_GAP_MAX (500 * MS)

enum value_type { AS_TEXT, AS_NUMBER, AS_SWITCH };

#define KEY_SINCE(version, section, key, type, member, most)                                       \
    {                                                                                              \
        section, key, offsetof(struct profile, member), type, most, version                        \
    }
#define KEY(section, key, type, member, most) KEY_SINCE(1, section, key, type, member, most)
#define TEXT_KEY(section, key, which) KEY(section, key, AS_TEXT, texts[which], 0)

static const struct key {
    const char *section, *key;
    size_t offset;
    enum value_type type;
    int most, version;
} keys[] = {
    TEXT_KEY("profile", "model", TEXT_MODEL),
    TEXT_KEY("profile", "edition", TEXT_EDITION),
    TEXT_KEY("profile", "aliases", TEXT_ALIASES),
    TEXT_KEY("profile", "maker", TEXT_MAKER),
    TEXT_KEY("profile", "description", TEXT_DESCRIPTION),
    TEXT_KEY("profile", "evidence", TEXT_EVIDENCE),
    KEY("profile", "relays", AS_SWITCH, relays, 0),
    KEY_SINCE(2, "profile", "outputs_note", AS_TEXT, texts[TEXT_OUTPUTS_NOTE], 0),
    TEXT_KEY("ascii", "blocked_reply", TEXT_BLOCKED_REPLY),
    TEXT_KEY("ascii", "blocked_means", TEXT_BLOCKED_MEANS),
    KEY("ascii", "type", AS_NUMBER, type_code, 0xFF),
    KEY("ascii", "checksum_bit", AS_NUMBER, checksum_bit, 0xFF),
    KEY("ascii", "parity_bits", AS_NUMBER, parity_bits, 0xFF),
    KEY("modbus", "register_model", AS_NUMBER, model_register, 0xFFFF),
    KEY("modbus", "model_code", AS_NUMBER, model_code, 0xFFFF),
    KEY_SINCE(2, "modbus", "register_name", AS_NUMBER, name_register, 0xFFFF),
    KEY_SINCE(2, "modbus", "command_on", AS_NUMBER, command_on, 0xFFFF),
    KEY_SINCE(2, "modbus", "command_off", AS_NUMBER, command_off, 0xFFFF),
    KEY_SINCE(2, "modbus", "mute", AS_SWITCH, is_mute, 0),
    KEY_SINCE(2, "modbus", "beside_ascii", AS_SWITCH, beside_ascii, 0),
    KEY_SINCE(2, "settings", "reset_code", AS_NUMBER, reset_code, 0xFFFF),
    KEY_SINCE(2, "settings", "at_once", AS_SWITCH, settings_at_once, 0),
    KEY("settings", "parities_disputed", AS_SWITCH, parity_codes_disputed, 0),
    KEY("settings", "one_protocol", AS_SWITCH, one_protocol, 0),
    KEY("settings", "line_needs_init", AS_SWITCH, line_needs_init, 0),
    TEXT_KEY("init", "enter", TEXT_INIT_ENTER),
    TEXT_KEY("init", "leave", TEXT_INIT_LEAVE),
    TEXT_KEY("terminals", "data_plus", TEXT_DATA_PLUS),
    TEXT_KEY("terminals", "data_minus", TEXT_DATA_MINUS),
    TEXT_KEY("terminals", "supply_plus", TEXT_SUPPLY_PLUS),
    TEXT_KEY("terminals", "supply_ground", TEXT_SUPPLY_GROUND),
    TEXT_KEY("terminals", "signal_ground", TEXT_SIGNAL_GROUND),
    TEXT_KEY("terminals", "di", TEXT_DI_TERMINALS),
    TEXT_KEY("terminals", "do", TEXT_DO_TERMINALS),
    TEXT_KEY("terminals", "wiring", TEXT_WIRING),
};

static void put_text(char **text, char *value)
{
    text_defuse(value);
    free(*text);
    *text = duplicate(value);
}

/* These are only shown, so they stay as they were typed. The other texts are lists or replies. */
static bool is_prose(const struct key *key)
{
    static const char *const parsed[] = {"aliases", "blocked_reply", "di", "do"};
    for (int i = 0; i < COUNT(parsed); i++)
        if (strcmp(key->key, parsed[i]) == 0)
            return false;
    return key->type == AS_TEXT;
}

static bool read_key(struct draft *draft, const struct key *key, const struct ini_entry *entry,
                     struct problem *problem)
{
    void *member = (char *)&draft->profile + key->offset;
    if (key->version > 1)
        draft_needs_version_2(draft, entry->line);
    if (key->type == AS_NUMBER)
        return parse_number(entry->value, 0, key->most, member, problem);
    if (key->type == AS_SWITCH)
        return parse_switch(entry->value, member, problem);
    put_text(member, is_prose(key) ? entry->text : entry->value);
    return true;
}

/* Modules take upper case only, and field names are lower case. */
static void settle_case(char *pattern)
{
    bool in_field = false;
    for (char *at = pattern; *at; at++) {
        if (*at == '{' || *at == '}')
            in_field = *at == '{';
        else if (in_field && *at >= 'A' && *at <= 'Z')
            *at += 'a' - 'A';
        else if (!in_field && *at >= 'a' && *at <= 'z')
            *at -= 'a' - 'A';
    }
}

static bool read_command(struct draft *draft, enum command_kind kind, const struct ini_entry *entry,
                         struct problem *problem)
{
    struct profile *profile = &draft->profile;
    int at = profile->command_count;
    char *arrow = strstr(entry->value, "->");
    if (at == COMMANDS_MAX)
        return fail(problem, STATUS_USAGE, _("A profile can have %d commands at most."), at);
    if (!arrow)
        return fail(problem, STATUS_USAGE, _("Give a command as: request -> reply"));
    settle_case(entry->value);
    *arrow = '\0';
    const char *request = text_trim(entry->value), *reply = text_trim(arrow + 2);
    struct fields sends, returns;
    if (!pattern_check(request, &sends, problem) || !pattern_check(reply, &returns, problem))
        return false;
    if (!ascii_leads_request(*request) || strncmp(request + 1, "{addr}", 6) != 0 ||
        !ascii_leads_reply(*reply))
        return fail(problem, STATUS_USAGE,
                    _("A request starts with one of $#%%@~ and {addr}, and a reply with ! or >."));
    bool sends_data = sends.present != BIT(FIELD_ADDR);
    if (sends_data != (kind == COMMAND_WRITE))
        return fail(problem, STATUS_USAGE,
                    _("A write must send a field besides {addr}, and a read must not."));
    struct command *command = &profile->commands[profile->command_count++];
    *command = (struct command){.kind = kind, .sends = sends.present, .returns = returns.present};
    COPY(command->request, request);
    COPY(command->reply, reply);
    draft->command_lines[at] = entry->line;
    draft->widths[at] = kind == COMMAND_WRITE ? sends : returns;
    return true;
}

static bool read_functions(struct profile *profile, char *list, struct problem *problem)
{
    int function;
    for (const char *item; (item = parse_list_item(&list));) {
        if (!parse_number(item, 1, 31, &function, problem))
            return false;
        profile->functions |= BIT(function);
    }
    return true;
}

/* ---- Settings ---- */

/* Cuts the first word off the text, and returns the rest. */
static char *cut_word(char *text)
{
    char *rest = text + strcspn(text, " \t");
    if (*rest)
        *rest++ = '\0';
    return text_trim(rest);
}

/* "4-6", or "4" */
static bool read_bits(char *bits, unsigned *mask, struct problem *problem)
{
    char *dash = strchr(bits, '-');
    int first, last;
    if (dash)
        *dash = '\0';
    if (!parse_number(text_trim(bits), 0, REGISTER_BITS - 1, &first, problem) ||
        !parse_number(text_trim(dash ? dash + 1 : bits), first, REGISTER_BITS - 1, &last, problem))
        return false;
    *mask = BIT(last + 1) - BIT(first);
    return true;
}

/* "0x2000", "0x2000 low", "0x2000 high" or "0x2000 bits 4-6" */
static bool read_part(struct draft *draft, enum setting which, const struct ini_entry *entry,
                      struct problem *problem)
{
    enum { LOW, HIGH, SOME_BITS };
    static const char *const kinds[] = {[LOW] = "low", [HIGH] = "high", [SOME_BITS] = "bits", NULL};
    struct register_part *part = &draft->profile.setting_registers[which];
    char *kind = cut_word(entry->value), *bits = cut_word(kind);
    int choice;
    draft->setting_lines[which] = entry->line;
    part->mask = 0xFFFF;
    if (!parse_number(entry->value, 0, 0xFFFF, &part->address, problem))
        return false;
    if (!*kind)
        return true;
    if (!parse_choice(kind, kinds, &choice, problem))
        return false;
    if (choice == SOME_BITS) {
        draft_needs_version_2(draft, entry->line);
        return read_bits(bits, &part->mask, problem);
    }
    part->mask = choice == HIGH ? 0xFF00 : 0x00FF;
    return !*bits || fail(problem, STATUS_USAGE, _("Nothing may follow '%s'."), kind);
}

/* A number, or "none" */
static bool read_write_address(struct draft *draft, enum setting which,
                               const struct ini_entry *entry, struct problem *problem)
{
    int *address = &draft->profile.setting_registers[which].write_address;
    draft_needs_version_2(draft, entry->line);
    draft->has_write_key[which] = true;
    draft->setting_lines[which] = entry->line;
    *address = ABSENT;
    return text_same(entry->value, "none") ||
           parse_number(entry->value, 0, 0xFFFF, address, problem);
}

/* The setting of a key such as "register_baud", or SETTING_COUNT. */
static enum setting setting_after(const char *prefix, const char *key)
{
    static const enum setting in_registers[] = {SETTING_ADDRESS, SETTING_BAUD, SETTING_PARITY,
                                                SETTING_STOP_BITS};
    for (int i = 0; i < COUNT(in_registers); i++)
        if (strcmp(key, label_of("%s%s", prefix, setting_keys[in_registers[i]]).s) == 0)
            return in_registers[i];
    return SETTING_COUNT;
}

/* NULL for a baud that has no code. */
static int *code_for(struct profile *profile, enum setting which, int value)
{
    if (which == SETTING_PARITY)
        return &profile->parity_codes[value];
    if (which == SETTING_STOP_BITS)
        return &profile->stop_bit_codes[value - 1];
    for (int i = 0; i < BAUD_COUNT; i++)
        if (bauds_by_likelihood[i] == value)
            return &profile->baud_codes[i];
    return NULL;
}

/* "2400:4, 4800:5" or "none:0, odd:1". A number without a code is its own. */
static bool read_codes(struct draft *draft, enum setting which, const struct ini_entry *entry,
                       struct problem *problem)
{
    char *list = entry->value;
    for (char *item; (item = parse_list_item(&list));) {
        char *colon = strchr(item, ':');
        struct wishes wish = {0};
        if (colon)
            *colon = '\0';
        if (!parse_wish(setting_keys[which], text_trim(item), &wish, problem))
            return false;
        int value = setting_get(&wish.settings, which);
        int *code = code_for(&draft->profile, which, value);
        if (!code)
            return fail(problem, STATUS_USAGE,
                        _("A profile can give codes for 1200, 2400, 4800, 9600, 19200, 38400, "
                          "57600 and 115200 baud only. Leave out %d."),
                        value);
        if (!colon && (which == SETTING_PARITY || value > 0xFFFF))
            return fail(problem, STATUS_USAGE, _("Give '%s' with its code, as value:code."), item);
        *code = value;
        if (colon && !parse_number(text_trim(colon + 1), 0, 0xFFFF, code, problem))
            return false;
        if (!colon || *code > 0xFF)
            draft_needs_version_2(draft, entry->line);
    }
    return true;
}

/* ---- The keys that no table can hold, by section ---- */

static bool is(const struct ini_entry *entry, const char *key)
{
    return strcmp(entry->key, key) == 0;
}

static bool read_profile_key(struct draft *draft, const struct ini_entry *entry,
                             struct problem *problem)
{
    if (is(entry, "version"))
        return ini_version(entry, PROFILE_VERSION, problem) &&
               parse_number(entry->value, 1, PROFILE_VERSION, &draft->profile.version, problem);
    if (is(entry, "inputs") || is(entry, "outputs"))
        return draft_read_channels(draft, is(entry, "inputs") ? ITEM_DI : ITEM_DO, entry, problem);
    return ini_unknown_key(entry, problem);
}

static bool read_ascii_key(struct draft *draft, const struct ini_entry *entry,
                           struct problem *problem)
{
    static const char *const command_keys[] = {"identify", "read", "write"};
    for (int kind = 0; kind < COUNT(command_keys); kind++)
        if (is(entry, command_keys[kind]))
            return read_command(draft, (enum command_kind)kind, entry, problem);
    return ini_unknown_key(entry, problem);
}

static bool read_name(struct profile *profile, char *name, struct problem *problem)
{
    if (strlen(name) > NAME_LENGTH_MAX)
        return fail(problem, STATUS_USAGE, _("A name can have %d letters at most."),
                    NAME_LENGTH_MAX);
    put_text(&profile->texts[TEXT_NAME], name);
    return true;
}

static bool read_byte_order(struct draft *draft, const char *value, struct problem *problem)
{
    static const char *const orders[] = {"standard", "unsure", NULL};
    int choice;
    if (!parse_choice(value, orders, &choice, problem))
        return false;
    draft->profile.byte_order_unsure = choice;
    draft->says_byte_order = true;
    return true;
}

static bool read_frame_gap(const char *value, usec *gap, struct problem *problem)
{
    if (!parse_duration(value, MS, gap, problem))
        return false;
    return *gap <= FRAME_GAP_MAX ||
           fail(problem, STATUS_USAGE, _("Give the gap in milliseconds, %d at most."),
                (int)(FRAME_GAP_MAX / MS));
}

static bool read_modbus_key(struct draft *draft, const struct ini_entry *entry,
                            struct problem *problem)
{
    struct profile *profile = &draft->profile;
    enum setting read = setting_after("register_", entry->key);
    enum setting written = setting_after("write_", entry->key);
    if (is(entry, "functions"))
        return read_functions(profile, entry->value, problem);
    if (draft_is_spread_key(entry->key))
        return draft_read_spread(draft, entry, problem);
    if (read < SETTING_STOP_BITS)
        return read_part(draft, read, entry, problem);

    draft_needs_version_2(draft, entry->line);
    if (read == SETTING_STOP_BITS)
        return read_part(draft, read, entry, problem);
    if (written != SETTING_COUNT)
        return read_write_address(draft, written, entry, problem);
    if (is(entry, "name"))
        return read_name(profile, entry->value, problem);
    if (is(entry, "name_letters"))
        return parse_number(entry->value, 1, 2, &profile->name_letters, problem);
    if (is(entry, "byte_order"))
        return read_byte_order(draft, entry->value, problem);
    if (is(entry, "frame_gap"))
        return read_frame_gap(entry->value, &profile->frame_gap, problem);
    return ini_unknown_key(entry, problem);
}

static bool read_settings_key(struct draft *draft, const struct ini_entry *entry,
                              struct problem *problem)
{
    if (is(entry, "bauds"))
        return read_codes(draft, SETTING_BAUD, entry, problem);
    if (is(entry, "parities"))
        return read_codes(draft, SETTING_PARITY, entry, problem);
    if (is(entry, "settle"))
        return parse_duration(entry->value, SECOND, &draft->profile.settle, problem);
    if (!is(entry, STOP_BITS_KEY))
        return ini_unknown_key(entry, problem);
    draft_needs_version_2(draft, entry->line);
    return read_codes(draft, SETTING_STOP_BITS, entry, problem);
}

static bool read_init_key(struct draft *draft, const struct ini_entry *entry,
                          struct problem *problem)
{
    static const char *const kinds[] = {"none", "switch", "button", NULL};
    int kind;
    if (!is(entry, "kind"))
        return ini_unknown_key(entry, problem);
    if (!parse_choice(entry->value, kinds, &kind, problem))
        return false;
    draft->profile.init = (enum init_kind)kind;
    return true;
}

static const struct section {
    const char *name;
    bool (*read)(struct draft *draft, const struct ini_entry *entry, struct problem *problem);
} sections[] = {
    {"profile", read_profile_key},   {"ascii", read_ascii_key}, {"modbus", read_modbus_key},
    {"settings", read_settings_key}, {"init", read_init_key},   {"terminals", NULL},
};

static bool visit(void *context, const struct ini_entry *entry, struct problem *problem)
{
    struct draft *draft = context;
    const struct section *section = NULL;
    if (strcmp(entry->section, "measurement") == 0)
        return draft_read_measurement(draft, entry, problem);
    for (int i = 0; i < COUNT(sections); i++)
        if (strcmp(entry->section, sections[i].name) == 0)
            section = &sections[i];
    if (!section)
        return ini_unknown_section(entry, problem);
    if (!entry->key) {
        if (section->read == read_profile_key)
            draft->first_line = entry->line;
        if (section->read == read_modbus_key)
            draft->modbus_line = entry->line;
        return true;
    }
    for (int i = 0; i < COUNT(keys); i++)
        if (strcmp(section->name, keys[i].section) == 0 && is(entry, keys[i].key))
            return read_key(draft, &keys[i], entry, problem);
    return section->read ? section->read(draft, entry, problem) : ini_unknown_key(entry, problem);
}

/* ---- The whole ---- */

static void start_draft(struct draft *draft, const char *path)
{
    struct profile *profile = &draft->profile;
    *draft = (struct draft){.profile.version = 1, .first_line = 1};
    profile->points = draft->room.points;
    profile->measurements = draft->room.measurements;
    profile->commands = draft->room.commands;
    const char *slash = strrchr(path, '/');
    COPY(profile->name, slash ? slash + 1 : path);
    char *dot = strrchr(profile->name, '.');
    if (dot)
        *dot = '\0';
    text_defuse(profile->name);
    profile->path = duplicate(path);
    profile->model_register = profile->model_code = profile->name_register = ABSENT;
    profile->name_letters = 2;
    profile->command_on = 1;
    profile->reset_code = ABSENT;
    for (int i = 0; i < SETTING_COUNT; i++)
        profile->setting_registers[i] = (struct register_part){ABSENT, ABSENT, 0};
    for (int i = 0; i < BAUD_COUNT; i++)
        profile->baud_codes[i] = ABSENT;
    profile->parity_codes[PARITY_ODD] = profile->parity_codes[PARITY_EVEN] = ABSENT;
    profile->stop_bit_codes[0] = profile->stop_bit_codes[1] = ABSENT;
}

/* What the file leaves unsaid, where that depends on its version or on other keys. */
static void fill_in(struct draft *draft)
{
    struct profile *profile = &draft->profile;
    bool is_old = profile->version == 1;
    if (!draft->says_byte_order)
        profile->byte_order_unsure = !is_old;
    for (enum setting which = 0; which < SETTING_COUNT; which++) {
        struct register_part *part = &profile->setting_registers[which];
        if (!draft->has_write_key[which])
            part->write_address = part->address;
        if (!is_old && !plan_can_write_registers(profile))
            part->write_address = ABSENT;
    }
}

static bool read_draft(struct draft *draft, struct input *input, const char *path,
                       struct problem *problem)
{
    int line;
    start_draft(draft, path);
    if (!ini_read(input, path, visit, draft, problem))
        return false;
    fill_in(draft);
    if (!draft_make_points(draft, &line, problem))
        return fail(problem, STATUS_USAGE, "%s:%d: %s", path, line, problem->text);
    const char *fault = draft_fault(draft, &line);
    if (fault)
        return fail(problem, STATUS_USAGE, "%s:%d: %s", path, line, fault);
    return true;
}

struct profile *profile_read(struct input *input, const char *path, struct problem *problem)
{
    struct draft draft;
    bool good = read_draft(&draft, input, path, problem);
    struct profile *profile = copy_of(&draft.profile, sizeof *profile);
    profile->points = copy_of(profile->points, (size_t)profile->point_count * sizeof(struct point));
    profile->measurements = copy_of(profile->measurements, (size_t)profile->measurement_count *
                                                               sizeof(struct measurement));
    profile->commands =
        copy_of(profile->commands, (size_t)profile->command_count * sizeof(struct command));
    if (good)
        return profile;
    profile_free(profile);
    return NULL;
}

struct profile *profile_load(const char *path, struct problem *problem)
{
    struct input *input = input_open(path, problem);
    if (!input)
        return NULL;
    struct profile *profile = profile_read(input, path, problem);
    input_close(input);
    return profile;
}

void profile_free(struct profile *profile)
{
    for (int i = 0; i < TEXT_COUNT; i++)
        free(profile->texts[i]);
    free(profile->points);
    free(profile->measurements);
    free(profile->commands);
    free(profile->path);
    free(profile);
}
