/* SPDX-License-Identifier: MIT */
#include "profile/interpret.h"

#include "base/parse.h"
#include "frame/rtu.h"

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
    for (int i = 0; i < (profile ? 1 : catalog->count); i++) {
        const struct profile *candidate = profile ? profile : catalog->profiles[i];
        struct fields sent, returned = {0};
        struct report values = {0};
        const struct command *command = profile_command_for(candidate, reading->request, &sent);
        if (!command || (!profile && !profile_report(candidate, &sent, &values)))
            continue;
        bool fits = pattern_match(command->reply, reading->reply, &returned) &&
                    profile_report(candidate, &returned, &values);
        if (fits || !reading->command) {
            reading->profile = candidate;
            reading->command = command;
            reading->sent = sent;
            reading->returned = returned;
            reading->reply_fits = fits;
        }
        if (fits || !*reading->reply)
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

void interpret_ascii(const struct catalog *catalog, const struct profile *profile,
                     const struct frame *frame, struct ascii_reading *reading)
{
    bool answer = is_answer(frame);
    ascii_text(answer ? frame->asked : frame->bytes, answer ? frame->asked_length : frame->length,
               reading->request);
    ascii_text(frame->bytes, answer ? frame->length : 0, reading->reply);
    reading->guessed = !profile;
    reading->request_check = CHECK_NONE;
    bool sum_holds = strlen(reading->request) >= 5 && ascii_sum_holds(reading->request);
    if (sum_holds && find_without_sum(catalog, profile, reading)) {
        reading->request_check = CHECK_OK;
    } else if (find_command(catalog, profile, reading)) {
        return;
    } else if (sum_holds) {
        reading->request_check = CHECK_OK;
        ascii_drop_sum(reading->request);
        ascii_drop_sum(reading->reply);
    } else if (ends_in_two_digits(reading->request) &&
               find_without_sum(catalog, profile, reading)) {
        reading->request_check = CHECK_BAD;
    }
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
    if (!is_known_reply(catalog, text))
        return holds && !whole_is_known ? CHECK_OK : CHECK_NONE;
    return holds ? CHECK_OK : CHECK_BAD;
}

void interpret_check(const struct catalog *catalog, const struct profile *profile,
                     struct frame *frame)
{
    if (frame->protocol != PROTOCOL_ASCII || frame->kind == FRAME_TIMEOUT)
        return;
    struct ascii_reading reading;
    char text[FRAME_MAX + 1];
    ascii_text(frame->bytes, frame->length, text);
    if (frame->kind == FRAME_REPLY && !frame->asked_length) {
        frame->check = check_of_lone_reply(catalog, text);
        return;
    }
    interpret_ascii(catalog, profile, frame, &reading);
    if (frame->kind != FRAME_REPLY)
        frame->check = reading.request_check;
    else if (reading.request_check == CHECK_NONE || (text[0] == '?' && strlen(text) <= 3))
        frame->check = CHECK_NONE; /* a module with checksum off refuses without one */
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
    for (int i = 0; i < 2 * catalog->count; i++) { /* with a checksum it may be another's write */
        struct fields fields;
        const struct command *command =
            profile_command_for(catalog->profiles[i / 2], i % 2 ? bare : text, &fields);
        if (command && command->kind == COMMAND_WRITE)
            return false;
        reads |= command != NULL;
    }
    return reads;
}

bool interpret_is_read(const struct catalog *catalog, const struct frame *frame)
{
    bool answer = is_answer(frame);
    const uint8_t *bytes = answer ? frame->asked : frame->bytes;
    size_t length = answer ? frame->asked_length : frame->length;
    char text[FRAME_MAX + 1];
    if (frame->protocol == PROTOCOL_MODBUS) {
        /* Anything longer than its function needs could hide a second frame. */
        int expected =
            length >= 2 && bytes[1] <= READ_INPUT_REGISTERS ? 8 : rtu_request_length(bytes, length);
        return length >= 2 && rtu_only_reads(bytes[1]) && expected == (int)length;
    }
    ascii_text(bytes, length, text);
    return frame->protocol == PROTOCOL_ASCII && strlen(text) + 1 >= length &&
           ascii_only_reads(catalog, text);
}

static void take_bits(const struct profile *profile, bool discrete, int first, int count,
                      const uint8_t *data, struct report *report)
{
    for (int i = 0; i < count; i++) {
        enum item item;
        int channel;
        if (profile_bit_at(profile, discrete, first + i, &item, &channel))
            report_set(report, item, BIT(channel), (data[i / 8] >> i % 8 & 1U) << channel);
    }
}

static void take_words(const struct profile *profile, int first, int count, const uint8_t *data,
                       struct report *report)
{
    for (int i = 0; i < count; i++, data += 2) {
        enum item item = profile_register_item(profile, first + i);
        if (item != ITEM_COUNT && (uint32_t)rtu_word(data) <= profile_mask(profile, item))
            report_set(report, item, profile_mask(profile, item), (uint32_t)rtu_word(data));
    }
}

static bool is_read_reply(const struct frame *frame)
{
    return frame->kind == FRAME_REPLY && frame->asked_length >= 6 && frame->check == CHECK_OK &&
           frame->bytes[1] >= READ_COILS && frame->bytes[1] <= READ_REGISTERS &&
           rtu_answers(frame->asked, frame->asked_length, frame->bytes, (int)frame->length);
}

static void modbus_values(const struct profile *profile, const struct frame *frame,
                          struct report *report)
{
    const uint8_t *bytes = frame->bytes;
    if (is_read_reply(frame)) {
        int first = rtu_word(frame->asked + 2), count = rtu_word(frame->asked + 4);
        if (bytes[1] == READ_REGISTERS)
            take_words(profile, first, count, bytes + 3, report);
        else
            take_bits(profile, bytes[1] == READ_INPUTS, first, count, bytes + 3, report);
    }
    if (is_answer(frame) || rtu_request_length(bytes, frame->length) != (int)frame->length)
        return;
    if (bytes[1] == WRITE_COIL && (rtu_word(bytes + 4) == 0xFF00 || !rtu_word(bytes + 4)))
        take_bits(profile, false, rtu_word(bytes + 2), 1, bytes + 4, report);
    else if (bytes[1] == WRITE_REGISTER)
        take_words(profile, rtu_word(bytes + 2), 1, bytes + 4, report);
    else if (bytes[1] == WRITE_COILS)
        take_bits(profile, false, rtu_word(bytes + 2), rtu_word(bytes + 4), bytes + 7, report);
    else if (bytes[1] == WRITE_REGISTERS)
        take_words(profile, rtu_word(bytes + 2), rtu_word(bytes + 4), bytes + 7, report);
}

bool interpret_values(const struct catalog *catalog, const struct profile *profile,
                      const struct frame *frame, struct report *report)
{
    const struct report nothing = {0};
    *report = nothing;
    if (!profile || frame->check == CHECK_BAD)
        return false;
    if (frame->protocol == PROTOCOL_MODBUS) {
        modbus_values(profile, frame, report);
    } else if (frame->protocol == PROTOCOL_ASCII) {
        struct ascii_reading reading;
        interpret_ascii(catalog, profile, frame, &reading);
        if (!reading.command || (is_answer(frame) && !reading.reply_fits) ||
            !profile_report(profile, is_answer(frame) ? &reading.returned : &reading.sent, report))
            return false;
    }
    return !report_same(report, &nothing);
}

static bool names_model(const struct catalog *catalog, const struct profile *profile,
                        const struct frame *frame)
{
    if (frame->protocol == PROTOCOL_MODBUS) {
        int offset = profile->model_register - rtu_word(frame->asked + 2);
        return profile->model_register != ABSENT && offset >= 0 &&
               offset < rtu_word(frame->asked + 4) &&
               rtu_word(&frame->bytes[3 + 2 * offset]) == profile->model_code;
    }
    struct ascii_reading reading;
    interpret_ascii(catalog, profile, frame, &reading);
    return reading.reply_fits && reading.command->kind == COMMAND_IDENTIFY;
}

const struct profile *interpret_model(const struct catalog *catalog, const struct frame *frame)
{
    if (frame->kind != FRAME_REPLY || !frame->asked_length || frame->check == CHECK_BAD ||
        (frame->protocol == PROTOCOL_MODBUS &&
         (!is_read_reply(frame) || frame->bytes[1] != READ_REGISTERS)))
        return NULL;
    struct ascii_reading reading;
    if (frame->protocol == PROTOCOL_ASCII) { /* most replies are no model's way to name itself */
        interpret_ascii(catalog, NULL, frame, &reading);
        if (!reading.reply_fits || reading.command->kind != COMMAND_IDENTIFY)
            return NULL;
    }
    const struct profile *found = NULL;
    for (int i = 0; i < catalog->count; i++) {
        const struct profile *profile = catalog->profiles[i];
        if (!names_model(catalog, profile, frame))
            continue;
        if (found && !profile_same_model(found, profile))
            return NULL;
        found = found ? found : profile;
    }
    return found;
}
