/* SPDX-License-Identifier: MIT */
#include "profile/interpret.h"

#include "base/parse.h"
#include "frame/rtu.h"
#include "profile/planner.h"

#include <assert.h>
#include <string.h>

static bool is_answer(const struct frame *frame)
{
    return frame->kind == FRAME_REPLY || frame->kind == FRAME_TIMEOUT;
}

/* Finds the command, preferring a model whose reply has the right form too. */
static bool find_command(const struct catalog *catalog, const struct profile *profile,
                         struct ascii_reading *reading)
{
    reading->command = NULL;
    reading->profile = NULL;
    reading->reply_fits = false;
    int candidates = profile ? 1 : catalog->count;
    for (int i = 0; i < candidates; i++) {
        const struct profile *candidate = profile ? profile : catalog->profiles[i];
        assert(candidate);
        struct fields sent, returned = {0};
        const struct command *command = profile_command_for(candidate, reading->request, &sent);
        if (!command)
            continue;
        if (!profile && !profile_fits_fields(candidate, &sent))
            continue;
        bool fits = *reading->reply && pattern_match(command->reply, reading->reply, &returned) &&
                    profile_fits_fields(candidate, &returned);
        /* Any reply fits a model that has inputs alone, so that is the last guess. */
        bool is_last_guess = !profile && !candidate->channels[ITEM_DO];
        if (!reading->command || (fits && !(is_last_guess && reading->reply_fits))) {
            reading->profile = candidate;
            reading->command = command;
            reading->sent = sent;
            reading->returned = returned;
            reading->reply_fits = fits;
        }
        if ((fits && !is_last_guess) || !*reading->reply)
            break;
    }
    return reading->command;
}

static bool ends_in_two_digits(const char *text)
{
    size_t length = strlen(text);
    return length >= 5 && hex_digit(text[length - 1]) >= 0 && hex_digit(text[length - 2]) >= 0;
}

static bool find_without_sum(const struct catalog *catalog, const struct profile *profile,
                             struct ascii_reading *reading)
{
    struct ascii_reading bare = *reading;
    ascii_drop_sum(bare.request);
    ascii_drop_sum(bare.reply);
    if (!find_command(catalog, profile, &bare))
        return false;
    *reading = bare;
    return true;
}

/*
 * Nothing in a frame says whether its last two digits are a checksum. The first that holds wins:
 * 1. They are the right sum, and the rest is a known command.
 * 2. The whole is a known command, so it has no sum.
 * 3. They are the right sum of an unknown command.
 * 4. The rest is a known command, so they are a wrong sum.
 */
static void take_apart(const struct catalog *catalog, const struct profile *profile,
                       struct ascii_reading *reading)
{
    reading->guessed = !profile;
    reading->request_check = CHECK_NONE;
    bool may_have_sum = ends_in_two_digits(reading->request);
    bool sum_holds = may_have_sum && ascii_sum_holds(reading->request);
    if (sum_holds && find_without_sum(catalog, profile, reading)) {
        reading->request_check = CHECK_OK;
    } else if (find_command(catalog, profile, reading)) {
        return;
    } else if (sum_holds) {
        reading->request_check = CHECK_OK;
        ascii_drop_sum(reading->request);
        ascii_drop_sum(reading->reply);
    } else if (may_have_sum && find_without_sum(catalog, profile, reading)) {
        reading->request_check = CHECK_BAD;
    }
}

static void copy_request(const struct frame *frame, struct ascii_reading *reading)
{
    if (is_answer(frame))
        ascii_text(frame->asked, frame->asked_length, reading->request);
    else
        ascii_text(frame->bytes, frame->length, reading->request);
    reading->reply[0] = '\0';
}

void interpret_ascii(const struct catalog *catalog, const struct profile *profile,
                     const struct frame *frame, struct ascii_reading *reading)
{
    copy_request(frame, reading);
    if (is_answer(frame))
        ascii_text(frame->bytes, frame->length, reading->reply);
    take_apart(catalog, profile, reading);
}

/* The reply has no say in this, so it is not looked at. */
static enum check check_of_request(const struct catalog *catalog, const struct profile *profile,
                                   const struct frame *frame)
{
    struct ascii_reading reading;
    copy_request(frame, &reading);
    if (!ends_in_two_digits(reading.request))
        return CHECK_NONE;
    take_apart(catalog, profile, &reading);
    return reading.request_check;
}

static bool is_known_reply(const struct catalog *catalog, const char *text)
{
    struct fields fields = {0};
    for (int i = 0; i < catalog->count; i++)
        for (int k = 0; k < catalog->profiles[i]->command_count; k++)
            if (pattern_match(catalog->profiles[i]->commands[k].reply, text, &fields))
                return true;
    return pattern_match("?{addr}", text, &fields);
}

static enum check check_of_lone_reply(const struct catalog *catalog, char *text)
{
    bool holds = ascii_sum_holds(text), whole_is_known = is_known_reply(catalog, text);
    if (!holds && (whole_is_known || !ends_in_two_digits(text)))
        return CHECK_NONE;
    ascii_drop_sum(text);
    if (is_known_reply(catalog, text))
        return holds ? CHECK_OK : CHECK_BAD;
    if (holds && !whole_is_known)
        return CHECK_OK;
    return CHECK_NONE;
}

void interpret_check(const struct catalog *catalog, const struct profile *profile,
                     struct frame *frame)
{
    if (frame->protocol != PROTOCOL_ASCII || frame->kind == FRAME_TIMEOUT)
        return;
    if (frame->kind != FRAME_REPLY) {
        frame->check = check_of_request(catalog, profile, frame);
        return;
    }
    char text[FRAME_MAX + 1];
    ascii_text(frame->bytes, frame->length, text);
    /* A module with checksum off refuses without one. */
    bool is_bare_refusal = text[0] == '?' && strlen(text) <= 3;
    if (!frame->asked_length)
        frame->check = check_of_lone_reply(catalog, text);
    else if (is_bare_refusal || check_of_request(catalog, profile, frame) == CHECK_NONE)
        frame->check = CHECK_NONE;
    else
        frame->check = ascii_sum_holds(text) ? CHECK_OK : CHECK_BAD;
}

static bool ascii_only_reads(const struct catalog *catalog, const char *text)
{
    char bare[FRAME_MAX + 1];
    COPY(bare, text);
    if (ascii_sum_holds(bare))
        ascii_drop_sum(bare);
    bool reads = false;
    const char *const forms[] = {text, bare}; /* with a checksum it may be another's write */
    for (int i = 0; i < catalog->count; i++) {
        for (int form = 0; form < COUNT(forms); form++) {
            struct fields fields;
            const struct command *command =
                profile_command_for(catalog->profiles[i], forms[form], &fields);
            if (!command)
                continue;
            if (command->kind == COMMAND_WRITE)
                return false;
            reads = true;
        }
    }
    return reads;
}

static bool modbus_only_reads(const uint8_t *bytes, size_t length)
{
    if (length < 2 || !rtu_only_reads(bytes[1]))
        return false;
    /* Anything longer than its function needs could hide a second frame. */
    if (bytes[1] <= READ_INPUT_REGISTERS)
        return length == 8;
    return rtu_request_length(bytes, length) == (int)length;
}

bool interpret_is_read(const struct catalog *catalog, const struct frame *frame)
{
    bool answer = is_answer(frame);
    const uint8_t *bytes = answer ? frame->asked : frame->bytes;
    size_t length = answer ? frame->asked_length : frame->length;
    if (frame->protocol == PROTOCOL_MODBUS)
        return modbus_only_reads(bytes, length);
    if (frame->protocol != PROTOCOL_ASCII)
        return false;
    char text[FRAME_MAX + 1];
    ascii_text(bytes, length, text);
    if (strlen(text) + 1 < length) /* a zero byte hides the rest */
        return false;
    return ascii_only_reads(catalog, text);
}

static void take_bits(const struct profile *profile, struct operation span, const uint8_t *data,
                      struct readings *readings)
{
    uint16_t values[8 * FRAME_MAX];
    assert(span.count <= COUNT(values));
    for (int i = 0; i < span.count; i++)
        values[i] = data[i / 8] >> i % 8 & 1;
    plan_take_reply(profile, span, values, readings);
}

/* Of what is written to a channel's own register, only the two command words are understood. */
static bool is_command(const struct profile *profile, int point, int word)
{
    return profile->points[point].writable && profile->command_on != profile->command_off &&
           (word == profile->command_on || word == profile->command_off);
}

/* A mask with bits for channels that the model lacks is not that model's, and is left out. */
static void take_words(const struct profile *profile, struct operation span, const uint8_t *data,
                       bool written, struct readings *readings)
{
    enum table table =
        span.function == READ_REGISTERS ? TABLE_HOLDING_REGISTERS : TABLE_INPUT_REGISTERS;
    for (int i = 0; i < span.count; i++) {
        int point = profile_point_at(profile, table, span.first + i);
        if (point == ABSENT)
            continue;
        const struct point *first = &profile->points[point];
        int width = MIN(profile_point_width(profile, point), span.count - i);
        uint16_t words[NUMBER_REGISTERS_MAX] = {0};
        for (int k = 0; k < width; k++)
            words[k] = (uint16_t)rtu_word(data + 2 * (size_t)(i + k));
        if (first->places[table].in_mask) {
            if (!(*words & ~profile_mask(profile, first->item)))
                readings_put_mask(readings, profile, first->item, UINT64_MAX, *words);
        } else if (!written || is_command(profile, point, *words)) {
            plan_take_reply(profile, (struct operation){span.function, span.first + i, width, 0},
                            words, readings);
        }
    }
}

static bool is_read_reply(const struct frame *frame)
{
    if (frame->kind != FRAME_REPLY || frame->check != CHECK_OK || frame->asked_length < 6)
        return false;
    if (frame->bytes[1] < READ_COILS || frame->bytes[1] > READ_INPUT_REGISTERS)
        return false;
    return rtu_answers(frame->asked, frame->asked_length, frame->bytes, (int)frame->length);
}

static void take_modbus_reply(const struct profile *profile, const struct frame *frame,
                              struct readings *readings)
{
    if (!is_read_reply(frame))
        return;
    struct operation read = {(enum function)frame->bytes[1], rtu_word(frame->asked + 2),
                             rtu_word(frame->asked + 4), 0};
    if (read.function == READ_COILS || read.function == READ_INPUTS)
        take_bits(profile, read, frame->bytes + 3, readings);
    else
        take_words(profile, read, frame->bytes + 3, false, readings);
}

/* A write is taken as the read that would give the same values back. */
static void take_modbus_write(const struct profile *profile, const struct frame *frame,
                              struct readings *readings)
{
    const uint8_t *bytes = frame->bytes;
    if (frame->length < 8 || rtu_request_length(bytes, frame->length) != (int)frame->length)
        return;
    int first = rtu_word(bytes + 2), second = rtu_word(bytes + 4);
    switch (bytes[1]) {
    case WRITE_COIL:
        if (second == 0xFF00 || second == 0)
            take_bits(profile, (struct operation){READ_COILS, first, 1, 0}, bytes + 4, readings);
        break;
    case WRITE_COILS:
        take_bits(profile, (struct operation){READ_COILS, first, second, 0}, bytes + 7, readings);
        break;
    case WRITE_REGISTER:
        take_words(profile, (struct operation){READ_REGISTERS, first, 1, 0}, bytes + 4, true,
                   readings);
        break;
    case WRITE_REGISTERS:
        take_words(profile, (struct operation){READ_REGISTERS, first, second, 0}, bytes + 7, true,
                   readings);
        break;
    default:
        break;
    }
}

static void take_ascii(const struct catalog *catalog, const struct profile *profile,
                       const struct frame *frame, struct readings *readings)
{
    struct ascii_reading reading;
    interpret_ascii(catalog, profile, frame, &reading);
    if (!reading.command)
        return;
    if (!is_answer(frame) && reading.command->kind == COMMAND_WRITE)
        profile_readings(profile, &reading.sent, readings);
    else if (is_answer(frame) && reading.reply_fits)
        profile_readings(profile, &reading.returned, readings);
}

bool interpret_values(const struct catalog *catalog, const struct profile *profile,
                      const struct frame *frame, struct readings *readings)
{
    readings_clear(readings);
    if (!profile || frame->check == CHECK_BAD || frame->protocol == PROTOCOL_NONE)
        return false;
    if (frame->protocol == PROTOCOL_ASCII)
        take_ascii(catalog, profile, frame, readings);
    else if (is_answer(frame))
        take_modbus_reply(profile, frame, readings);
    else
        take_modbus_write(profile, frame, readings);
    return !point_set_is_empty(&readings->known);
}

static bool gives_name(const struct catalog *catalog, const struct profile *profile,
                       const struct frame *frame)
{
    struct ascii_reading reading;
    interpret_ascii(catalog, profile, frame, &reading);
    return reading.reply_fits && reading.command->kind == COMMAND_IDENTIFY;
}

static bool gives_model_code(const struct profile *profile, const struct frame *frame, int first,
                             int count)
{
    int offset = profile->model_register - first;
    if (profile->model_register == ABSENT || offset < 0 || offset >= count)
        return false;
    return rtu_word(&frame->bytes[3 + 2 * offset]) == profile->model_code;
}

/* Most replies are no model's way to name itself, and this finds that out quickly. */
static bool may_name_a_model(const struct catalog *catalog, const struct frame *frame)
{
    if (frame->kind != FRAME_REPLY || !frame->asked_length || frame->check == CHECK_BAD)
        return false;
    if (frame->protocol == PROTOCOL_MODBUS)
        return is_read_reply(frame) && frame->bytes[1] == READ_REGISTERS;
    return gives_name(catalog, NULL, frame);
}

const struct profile *interpret_model(const struct catalog *catalog, const struct frame *frame)
{
    if (!may_name_a_model(catalog, frame))
        return NULL;
    bool is_modbus = frame->protocol == PROTOCOL_MODBUS;
    int first = is_modbus ? rtu_word(frame->asked + 2) : 0;
    int count = is_modbus ? rtu_word(frame->asked + 4) : 0;
    const struct profile *found = NULL;
    for (int i = 0; i < catalog->count; i++) {
        const struct profile *profile = catalog->profiles[i];
        bool is_named = is_modbus ? gives_model_code(profile, frame, first, count)
                                  : gives_name(catalog, profile, frame);
        if (!is_named)
            continue;
        if (found && !profile_same_model(found, profile))
            return NULL;
        if (!found)
            found = profile;
    }
    return found;
}
