/* SPDX-License-Identifier: MIT */
#include "profile/meaning.h"

#include "frame/contents.h"
#include "frame/damage.h"
#include "frame/mbascii.h"
#include "profile/planner.h"
#include "profile/relay_command.h"
#include "profile/settings.h"

#include <string.h>

enum { ITEM_FIELDS = BIT(ITEM_COUNT) - 1 };
/* More would not fit on one line beside the frame's bytes. A frame's fields have them all. */
enum { BITS_SHOWN = 800 };

void readings_words(const struct profile *profile, const struct readings *readings,
                    struct text *text)
{
    const char *separator = "";
    for (enum item item = 0; item < ITEM_COUNT; item++) {
        struct mask mask = readings_mask(readings, profile, item);
        uint64_t known = mask.known, value = mask.value;
        if (!known)
            continue;
        text_append(text, separator);
        separator = "; ";
        bool one_channel = (known & (known - 1)) == 0;
        if (one_channel) {
            struct assignment one = {item, __builtin_ctzll(known), value != 0};
            text_append(text, assignment_label(profile, one).s);
        } else if (known == profile_mask(profile, item)) {
            text_add(text, _("%s on: %s"), item_name(item), channel_list(value).s);
        } else {
            text_add(text, _("%s on: %s (of %s)"), item_name(item), channel_list(value).s,
                     channel_list(known).s);
        }
    }
    for (int i = 0; i < profile->measurement_count; i++) {
        const struct measurement *measurement = &profile->measurements[i];
        if (!point_set_has(&readings->known, measurement->point))
            continue;
        text_add(text, "%s%s %s", separator, measurement->name,
                 measurement_label(measurement, readings->raw[measurement->point]).s);
        separator = "; ";
    }
}

static void add_setting_of(const struct profile *profile, const struct fields *fields,
                           struct text *text)
{
    struct settings settings = FACTORY_SETTINGS;
    if (!settings_from_fields(profile, fields, &settings)) {
        text_add(text, _("baud code %02X, format %02X"), fields->value[FIELD_BAUD],
                 fields->value[FIELD_FORMAT]);
        return;
    }
    text_add(text, _("%s, checksum %s"), line_label(settings.line).s,
             option_name(settings.checksum));
}

/* With the model unknown, take one that can have the settings in the frame. */
static const struct profile *for_settings(const struct catalog *catalog,
                                          const struct ascii_reading *reading,
                                          const struct fields *fields)
{
    if (!reading->guessed)
        return reading->profile;
    for (int i = 0; i < catalog->count; i++) {
        const struct profile *profile = catalog->profiles[i];
        unsigned named_bits = (unsigned)(profile->checksum_bit | profile->parity_bits);
        if (!profile->command_count || fields->value[FIELD_FORMAT] & ~named_bits)
            continue;
        struct settings settings;
        if (settings_from_fields(profile, fields, &settings))
            return profile;
    }
    return reading->profile;
}

static const char *read_words(const struct command *command)
{
    if (command->returns & BIT(FIELD_BAUD))
        return _("read settings");
    if (command->returns & ITEM_FIELDS)
        return _("read state");
    return _("read name");
}

static void ascii_request_words(const struct catalog *catalog, const struct ascii_reading *reading,
                                struct text *text)
{
    const struct command *command = reading->command;
    struct readings values;
    readings_clear(&values);
    if (!command) {
        text_append(text, _("unknown command"));
    } else if (command->kind != COMMAND_WRITE) {
        text_append(text, read_words(command));
    } else if (command->sends & BIT(FIELD_NEW)) {
        text_add(text, _("store address %s, "),
                 address_label((int)reading->sent.value[FIELD_NEW]).s);
        add_setting_of(for_settings(catalog, reading, &reading->sent), &reading->sent, text);
    } else if (command->sends & BIT(FIELD_PROTOCOL)) {
        text_add(
            text, _("store protocol %s"),
            protocol_name(reading->sent.value[FIELD_PROTOCOL] ? PROTOCOL_MODBUS : PROTOCOL_ASCII));
    } else if (profile_readings(reading->profile, &reading->sent, &values)) {
        text_append(text, _("set "));
        readings_words(reading->profile, &values, text);
        if (reading->guessed)
            text_append(text, _(" (model not known)"));
    } else {
        text_append(text, _("a write beyond the last channel"));
    }
}

/* True of the reply with which a model says that it will not take a write just now. */
static bool is_blocked(const struct ascii_reading *reading)
{
    if (!reading->command || reading->guessed || reading->command->kind != COMMAND_WRITE)
        return false;
    return strcmp(reading->reply, profile_text(reading->profile, TEXT_BLOCKED_REPLY)) == 0;
}

static void ascii_reply_words(const struct catalog *catalog, const struct ascii_reading *reading,
                              struct text *text)
{
    const struct command *command = reading->command;
    if (reading->reply[0] == '?') {
        text_append(text, _("refused"));
    } else if (is_blocked(reading)) {
        text_append(text, profile_text(reading->profile, TEXT_BLOCKED_MEANS));
    } else if (!command || !reading->reply_fits) {
        text_add(text, command && !reading->guessed ? _("unexpected reply %s") : _("reply %s"),
                 reading->reply);
    } else if (command->kind == COMMAND_WRITE) {
        text_append(text, _("done"));
    } else if (command->returns & BIT(FIELD_BAUD)) {
        add_setting_of(for_settings(catalog, reading, &reading->returned), &reading->returned,
                       text);
    } else if (command->returns & ITEM_FIELDS) {
        /* Any model's layout will do for a guess, but not its number of channels. */
        struct readings values;
        readings_clear(&values);
        for (enum item item = 0; item < ITEM_COUNT; item++)
            if (reading->returned.present & BIT(item))
                readings_put_mask(&values, reading->profile, item, UINT64_MAX,
                                  reading->returned.value[item]);
        readings_words(reading->profile, &values, text);
    } else {
        text_add(text, _("is a %s"), profile_model(reading->profile));
    }
}

static const char *register_name(const struct profile *profile, int address)
{
    if (!profile)
        return NULL;
    for (enum setting which = 0; which < SETTING_COUNT; which++)
        if (profile->setting_registers[which].address == address)
            return setting_name(which);
    enum item item = profile_register_item(profile, address);
    if (item != ITEM_COUNT)
        return item_name(item);
    return address == profile->model_register ? _("model") : NULL;
}

static void add_contents(const struct contents *contents, struct text *text)
{
    for (int i = 0; i < MIN(contents->count, BITS_SHOWN); i++) {
        if (!contents->are_bits || i % 8 == 0)
            text_append(text, " ");
        text_add_number(text, (uint64_t)contents_value(contents, i), 1);
    }
    if (contents->count > BITS_SHOWN)
        text_append(text, " ...");
}

static void add_written_value(const struct profile *profile, const struct frame *frame,
                              struct text *text)
{
    static const char *const names[] = {
        [RELAY_TOGGLE] = N_("a toggle"),
        [RELAY_PULSE] = N_("a pulse"),
        [RELAY_INTERLOCK] = N_("this output on and the others off"),
    };
    int value = rtu_word(frame->bytes + 4);
    text_append(text, " = ");
    if (frame->bytes[1] == WRITE_COIL && (value == 0xFF00 || !value)) {
        text_append(text, switch_name(value));
        return;
    }
    enum relay_command command = relay_command_of(profile, frame);
    if (command == RELAY_NO_COMMAND)
        text_add_number(text, (uint64_t)value, 1);
    else
        text_add(text, _("%d, %s on some relay boards (%04Xh)"), value, _(names[command]),
                 (unsigned)value);
}

static void add_function(int function, struct text *text)
{
    const char *name = rtu_function_name(function);
    if (name)
        text_append(text, name);
    else
        text_add(text, _("function %d"), function);
}

static void modbus_request_words(const struct profile *profile, const struct frame *frame,
                                 struct text *text)
{
    const uint8_t *bytes = frame->bytes;
    int function = bytes[1];
    add_function(function, text);
    bool many = function == WRITE_COILS || function == WRITE_REGISTERS;
    bool names_target = many || (function >= READ_COILS && function <= WRITE_REGISTER);
    if (frame->length < 8 || !names_target)
        return;
    int first = rtu_word(bytes + 2), second = rtu_word(bytes + 4);
    bool one = function == WRITE_COIL || function == WRITE_REGISTER || second == 1;
    bool registers =
        function == READ_REGISTERS || function == WRITE_REGISTER || function == WRITE_REGISTERS;
    const char *name = one && registers ? register_name(profile, first) : NULL;
    text_append(text, " ");
    text_add_number(text, (uint64_t)first, 1);
    if (!one) {
        text_append(text, "-");
        text_add_number(text, (uint64_t)MAX(0, first + second - 1), 1);
    }
    if (name)
        text_add(text, " (%s)", name);
    if (function == WRITE_COIL || function == WRITE_REGISTER)
        add_written_value(profile, frame, text);
    struct contents contents = contents_of(frame);
    if (contents.count) {
        text_append(text, " =");
        add_contents(&contents, text);
    }
}

bool refusal_add_hint(const uint8_t *request, size_t length, int code, struct text *text)
{
    enum { NO_SUCH_ADDRESS = 2, ITEMS_IN_A_TABLE = 9999, ADDRESS_END = 4 };
    int base;
    if (code != NO_SUCH_ADDRESS || length < ADDRESS_END)
        return false;
    if (request[1] == READ_INPUTS)
        base = 10001;
    else if (request[1] == READ_INPUT_REGISTERS)
        base = 30001;
    else if (request[1] == READ_REGISTERS || request[1] == WRITE_REGISTER ||
             request[1] == WRITE_REGISTERS)
        base = 40001;
    else
        return false;
    int asked = rtu_word(request + 2);
    if (asked < base || asked >= base + ITEMS_IN_A_TABLE)
        return false;
    text_add(text, _("a manual's %d is usually sent as %d"), asked, asked - base);
    return true;
}

static void modbus_reply_words(const struct frame *frame, struct text *text)
{
    const uint8_t *bytes = frame->bytes;
    int function = bytes[1];
    struct contents contents = contents_of(frame);
    if (function > EXCEPTION_BIT) {
        text_add(text, _("exception %d: %s"), bytes[2], rtu_exception_name(bytes[2]));
        struct text hint = {0};
        if (refusal_add_hint(frame->asked, frame->asked_length, bytes[2], &hint))
            text_add(text, " (%s)", hint.s);
    } else if (contents.count) {
        text_append(text, contents.are_bits ? _("bits, first one first:") : _("values:"));
        add_contents(&contents, text);
    } else if (rtu_is_standard(function) && !rtu_only_reads(function)) {
        text_append(text, _("done"));
    } else {
        text_append(text, _("reply to "));
        add_function(function, text);
    }
}

static void add_body(const struct catalog *catalog, const struct profile *profile,
                     const struct frame *frame, struct text *text)
{
    bool reply = frame->kind == FRAME_REPLY;
    struct readings values;
    if (frame->kind == FRAME_TIMEOUT) {
        text_append(text, _("no reply"));
    } else if (frame->kind == FRAME_ECHO) {
        text_append(text, _("the adapter's echo of the request"));
    } else if (frame->check == CHECK_BAD) {
        text_append(text, reply ? _("damaged reply") : _("damaged request"));
    } else if (frame->protocol == PROTOCOL_ASCII) {
        struct ascii_reading reading;
        interpret_ascii(catalog, profile, frame, &reading);
        if (reply)
            ascii_reply_words(catalog, &reading, text);
        else
            ascii_request_words(catalog, &reading, text);
    } else if (interpret_values(catalog, profile, frame, &values)) {
        if (!reply)
            text_append(text, _("set "));
        readings_words(profile, &values, text);
    } else if (reply) {
        modbus_reply_words(frame, text);
    } else {
        modbus_request_words(profile, frame, text);
    }
}

static void add_damage(const struct frame *frame, struct text *text)
{
    if (frame->damage == DAMAGE_ECHO_CUT)
        text_add(text, " (%s)", _("an echo of the request, cut short"));
    else if (frame->damage != DAMAGE_NONE)
        text_add(text, " (%s)", damage_name(frame->damage));
}

/* A serial terminal sends what is typed, and adds no CRC unless it is told to. */
static void add_missing_crc(const struct frame *frame, struct text *text)
{
    enum { CRC_LENGTH = 2 };
    size_t length = frame->length;
    uint8_t sealed[FRAME_MAX + CRC_LENGTH];
    if (frame->way != WAY_SENT)
        return;
    memcpy(sealed, frame->bytes, length);
    size_t whole = rtu_seal(sealed, length);
    if (rtu_request_length(sealed, whole) == (int)whole)
        text_add(text, _(" (a Modbus request without its CRC, which is %02X %02X)"), sealed[length],
                 sealed[length + 1]);
}

void frame_meaning(const struct catalog *catalog, const struct profile *profile,
                   const struct frame *frame, struct text *text)
{
    if (frame->protocol == PROTOCOL_NONE && frame->late) {
        text_append(text, _("part of a reply that the quick scan ran into"));
        return;
    }
    if (frame->protocol == PROTOCOL_NONE) {
        text_add(text,
                 ngettext("%d byte that is no frame", "%d bytes that are no frame", frame->length),
                 (int)frame->length);
        add_damage(frame, text);
        add_missing_crc(frame, text);
        return;
    }
    if (frame_is_broadcast(frame)) {
        profile = NULL;
        text_append(text, _("to all modules: "));
    } else if (frame->address != NO_ADDRESS) {
        text_append(text, address_label(frame->address).s);
        if (profile) {
            text_append(text, " ");
            text_append(text, profile_model(profile));
        }
        text_append(text, ": ");
    }
    if (frame->unsure) {
        text_append(text, _("the same bytes again: cannot tell a reply from a retry"));
        return;
    }
    add_body(catalog, profile, frame, text);
    add_damage(frame, text);
    if (frame->kind == FRAME_REPLY && frame->reply_time != NO_TIME)
        text_add(text, frame->late ? _(", late: %d ms") : _(", %d ms"),
                 (int)((frame->reply_time + MS / 2) / MS));
}

static struct label plain_label(const char *text)
{
    struct label label;
    COPY(label.s, text);
    return label;
}

struct label frame_verdict(const struct frame *frame)
{
    bool modbus = frame->protocol == PROTOCOL_MODBUS;
    if (frame->length && frame->envelope.framing == FRAMING_TCP)
        return label_of(_("TCP id %u"), frame->envelope.transaction);
    if (frame->length && frame->envelope.framing == FRAMING_MODBUS_ASCII) {
        if (frame->check == CHECK_OK)
            return plain_label(_("LRC ok"));
        return label_of(_("LRC BAD: %02X, expected %02X"), frame->envelope.lrc, mbascii_lrc(frame));
    }
    if (frame->check == CHECK_OK)
        return plain_label(modbus ? _("CRC ok") : _("sum ok"));
    if (frame->check != CHECK_BAD || frame->length < 3)
        return plain_label("");
    if (modbus) {
        const uint8_t *sent = frame->bytes + frame->length - 2;
        unsigned crc = rtu_crc(RTU_CRC_START, frame->bytes, frame->length - 2);
        return label_of(_("CRC BAD: %02X %02X, expected %02X %02X"), sent[0], sent[1], crc & 0xFF,
                        crc >> 8);
    }
    char text[FRAME_MAX + 1];
    ascii_text(frame->bytes, frame->length, text);
    size_t body = MAX(strlen(text), 2) - 2;
    return label_of(_("sum BAD: %s, expected %02X"), text + body, ascii_sum(text, body));
}
