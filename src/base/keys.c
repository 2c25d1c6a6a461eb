/* SPDX-License-Identifier: MIT */
#include "base/keys.h"

#include <assert.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <wchar.h>

enum { BEL = 0x07, ESC = 0x1B, DEL = 0x7F, C1_FIRST = 0x80, C1_LAST = 0x9F, ST = 0x9C };
/* An 8-bit control stands for ESC and the character that is so much lower. */
enum { C1_OFFSET = 0x40 };
enum { SEQUENCE_MAX = 32, QUEUE_MAX = MB_LEN_MAX + 2 };
/* In a mouse report. The old forms add 32 to keep their numbers printable. */
enum { MOUSE_OFFSET = 32, MOUSE_LEFT = 0, MOUSE_WHEEL_UP = 64, MOUSE_WHEEL_DOWN = 65 };
enum { MOUSE_MODIFIERS = 4 | 8 | 16 };

enum state {
    GROUND,
    ESCAPE,       /* after ESC */
    INTERMEDIATE, /* after ESC and punctuation, as in a VT52's ESC / Z and its keypad's ESC ? q */
    CSI,          /* ESC [, parameters, a final character */
    SHIFT,        /* ESC O, ESC N or the Linux console's ESC [ [, then much the same */
    STRING,       /* OSC, DCS, APC, PM or SOS, up to its terminator */
    MOUSE,        /* ESC [ M, then button, column and row as bytes */
    DEFINED,      /* fits no grammar, but begins a defined sequence */
};

struct definition {
    char sequence[SEQUENCE_MAX];
    int key;
};

struct keys {
    struct definition *definitions;
    int definition_count;

    char bytes[MB_LEN_MAX]; /* of an unfinished character */
    size_t byte_count;
    usec last_byte_at;

    enum state state;
    char sequence[SEQUENCE_MAX]; /* its beginning, in the 7-bit form */
    size_t length;
    bool eight_bit, stalled, escape_reported;
    int mouse[3], mouse_count;
    bool pasting;

    struct press queue[QUEUE_MAX];
    int queued;
};

/* What most terminals send, whatever TERM says. */
static const struct definition usual[] = {
    {"\033[A", KEY_IS_UP},         {"\033OA", KEY_IS_UP},       {"\033[B", KEY_IS_DOWN},
    {"\033OB", KEY_IS_DOWN},       {"\033[C", KEY_IS_RIGHT},    {"\033OC", KEY_IS_RIGHT},
    {"\033[D", KEY_IS_LEFT},       {"\033OD", KEY_IS_LEFT},     {"\033[H", KEY_IS_HOME},
    {"\033OH", KEY_IS_HOME},       {"\033[1~", KEY_IS_HOME},    {"\033[7~", KEY_IS_HOME},
    {"\033[F", KEY_IS_END},        {"\033OF", KEY_IS_END},      {"\033[4~", KEY_IS_END},
    {"\033[8~", KEY_IS_END},       {"\033[3~", KEY_IS_DELETE},  {"\033[5~", KEY_IS_PAGE_UP},
    {"\033[6~", KEY_IS_PAGE_DOWN}, {"\033[Z", KEY_IS_BACK_TAB}, {"\033OM", KEY_IS_ENTER},
    {"\033OP", KEY_IS_F(1)},       {"\033OQ", KEY_IS_F(2)},     {"\033OR", KEY_IS_F(3)},
    {"\033OS", KEY_IS_F(4)},       {"\033[[A", KEY_IS_F(1)},    {"\033[[B", KEY_IS_F(2)},
    {"\033[[C", KEY_IS_F(3)},      {"\033[[D", KEY_IS_F(4)},    {"\033[[E", KEY_IS_F(5)},
    {"\033[11~", KEY_IS_F(1)},     {"\033[12~", KEY_IS_F(2)},   {"\033[13~", KEY_IS_F(3)},
    {"\033[14~", KEY_IS_F(4)},     {"\033[15~", KEY_IS_F(5)},   {"\033[17~", KEY_IS_F(6)},
    {"\033[18~", KEY_IS_F(7)},     {"\033[19~", KEY_IS_F(8)},   {"\033[20~", KEY_IS_F(9)},
    {"\033[21~", KEY_IS_F(10)},    {"\033[23~", KEY_IS_F(11)},  {"\033[24~", KEY_IS_F(12)},
};

static bool is_c1(int character)
{
    return character >= C1_FIRST && character <= C1_LAST;
}

static bool is_one_of(int character, const char *set)
{
    return character > 0 && character < DEL && strchr(set, character);
}

struct keys *keys_new(void)
{
    struct keys *keys = allocate(sizeof *keys);
    for (int i = 0; i < COUNT(usual); i++)
        keys_define(keys, usual[i].sequence, usual[i].key);
    return keys;
}

void keys_free(struct keys *keys)
{
    free(keys->definitions);
    free(keys);
}

void keys_define(struct keys *keys, const char *sequence, int key)
{
    struct definition definition = {.key = key};
    int first = (uint8_t)sequence[0];
    size_t length = 0;
    if (is_c1(first)) {
        definition.sequence[length++] = ESC;
        definition.sequence[length++] = (char)(first - C1_OFFSET);
        sequence++;
    } else if (first == 0 || first >= ' ' || is_one_of(first, "\b\t\n\r")) {
        return; /* these keep their plain meaning */
    }
    if (length + strlen(sequence) >= SEQUENCE_MAX - 1)
        return;
    memcpy(definition.sequence + length, sequence, strlen(sequence) + 1);
    size_t count = (size_t)keys->definition_count + 1;
    keys->definitions = reallocate(keys->definitions, count * sizeof definition);
    keys->definitions[keys->definition_count++] = definition;
}

/* The key that the sequence is. A later definition outranks an earlier one. */
static int defined_key(const struct keys *keys)
{
    for (int i = keys->definition_count - 1; i >= 0; i--) {
        const struct definition *definition = &keys->definitions[i];
        if (definition->key && strcmp(definition->sequence, keys->sequence) == 0)
            return definition->key;
    }
    return KEY_IS_NONE;
}

enum match { MATCH_NONE, MATCH_BEGINNING, MATCH_WHOLE };

static enum match match_definitions(const struct keys *keys)
{
    enum match match = MATCH_NONE;
    for (int i = 0; i < keys->definition_count; i++) {
        const char *sequence = keys->definitions[i].sequence;
        if (strncmp(sequence, keys->sequence, keys->length) != 0)
            continue;
        if (sequence[keys->length] == '\0')
            return MATCH_WHOLE;
        match = MATCH_BEGINNING;
    }
    return match;
}

static void report(struct keys *keys, struct press press)
{
    assert(keys->queued < QUEUE_MAX);
    keys->queue[keys->queued++] = press;
}

static void report_character(struct keys *keys, int character, bool doubtful)
{
    struct press press = {.key = character, .pasted = keys->pasting, .doubtful = doubtful};
    if (character == '\r')
        press.key = KEY_IS_ENTER;
    else if (character == DEL || character == '\b')
        press.key = KEY_IS_BACKSPACE;
    if (press.key)
        report(keys, press);
}

static void report_escape(struct keys *keys)
{
    if (!keys->escape_reported && !keys->pasting)
        report(keys, (struct press){.key = KEY_IS_ESCAPE});
    keys->escape_reported = true;
}

static void begin_sequence(struct keys *keys, enum state state)
{
    keys->state = state;
    keys->length = 0;
    keys->mouse_count = 0;
    keys->eight_bit = false;
    keys->stalled = false;
    keys->escape_reported = false;
}

static void extend_sequence(struct keys *keys, int character)
{
    if (keys->length == SEQUENCE_MAX - 1)
        return;
    if (character == 0 || character > DEL) /* no definition or report has these */
        character = DEL;
    keys->sequence[keys->length++] = (char)character;
    keys->sequence[keys->length] = '\0';
}

static void end_sequence(struct keys *keys, struct press press)
{
    keys->state = GROUND;
    press.doubtful = keys->stalled;
    if (press.key && !keys->escape_reported && !keys->pasting)
        report(keys, press);
}

/* Terminals count columns and rows from 1. A stalled click was aimed at an older picture. */
static void end_mouse_report(struct keys *keys, int button, int column, int row)
{
    struct press press = {0};
    button &= ~MOUSE_MODIFIERS;
    if (button == MOUSE_WHEEL_UP)
        press.key = KEY_IS_UP;
    else if (button == MOUSE_WHEEL_DOWN)
        press.key = KEY_IS_DOWN;
    else if (button == MOUSE_LEFT && !keys->stalled)
        press = (struct press){.key = KEY_IS_CLICK, .y = row - 1, .x = column - 1};
    end_sequence(keys, press);
}

/* In xterm's mode 1005 a large number is a UTF-8 pair. Such a report is only swallowed. */
static bool mouse_pair_is_open(const struct keys *keys)
{
    if (keys->mouse_count == 0 || keys->eight_bit)
        return false;
    int last = keys->mouse[keys->mouse_count - 1];
    return last >= 0xC2 && last <= 0xDF;
}

static bool ends_mouse_pair(const struct keys *keys, int byte)
{
    return mouse_pair_is_open(keys) && (byte & 0xC0) == 0x80;
}

/* A large number of the plain form looks like half a pair, so a report may be over already. */
static bool belongs_to_mouse_report(const struct keys *keys, int byte)
{
    if (byte == ESC)
        return false;
    return keys->mouse_count < COUNT(keys->mouse) || ends_mouse_pair(keys, byte);
}

static void take_mouse_byte(struct keys *keys, int byte)
{
    int *numbers = keys->mouse;
    if (ends_mouse_pair(keys, byte))
        numbers[keys->mouse_count - 1] = 0;
    else
        numbers[keys->mouse_count++] = byte;
    if (keys->mouse_count < COUNT(keys->mouse) || mouse_pair_is_open(keys))
        return;
    if (numbers[1] <= MOUSE_OFFSET || numbers[2] <= MOUSE_OFFSET)
        end_sequence(keys, (struct press){0});
    else
        end_mouse_report(keys, numbers[0] - MOUSE_OFFSET, numbers[1] - MOUSE_OFFSET,
                         numbers[2] - MOUSE_OFFSET);
}

/* Reads "0;75;12M", which is a press. A release ends in m. */
static bool parse_mouse_press(const char *text, int numbers[3])
{
    for (int i = 0; i < 3; i++) {
        size_t digits = strspn(text, "0123456789");
        if (digits == 0 || digits > 4 || text[digits] != ";;M"[i])
            return false;
        numbers[i] = (int)strtol(text, NULL, 10);
        text += digits + 1;
    }
    return true;
}

static void end_csi(struct keys *keys)
{
    const char *body = keys->sequence + 2;
    int numbers[3];
    if (strcmp(body, "M") == 0) {
        keys->state = MOUSE;
    } else if (strcmp(body, "[") == 0) {
        keys->state = SHIFT;
    } else if (body[0] == '<' && parse_mouse_press(body + 1, numbers)) { /* SGR */
        end_mouse_report(keys, numbers[0], numbers[1], numbers[2]);
    } else if (parse_mouse_press(body, numbers)) { /* urxvt */
        end_mouse_report(keys, numbers[0] - MOUSE_OFFSET, numbers[1], numbers[2]);
    } else {
        if (strcmp(body, "200~") == 0)
            keys->pasting = true;
        else if (strcmp(body, "201~") == 0)
            keys->pasting = false;
        keys->state = GROUND;
    }
}

static bool ends_csi(const struct keys *keys, int character)
{
    /* rxvt ends a shifted key with $, as in ESC [ 2 3 $. A mode report goes on: ESC [ 4 ; 2 $ y. */
    if (character == '$')
        return keys->length > 3 && strspn(keys->sequence + 2, "0123456789") == keys->length - 3;
    return character >= '@' && character < DEL;
}

/* ESC \ ends a string too, as any ESC does. */
static bool ends_string(const struct keys *keys, int character)
{
    if (character == BEL)
        return keys->sequence[1] == ']';
    return character == ST && keys->eight_bit; /* elsewhere it may be a byte of UTF-8 text */
}

/* The state that this character leads to after an ESC; GROUND if it begins no sequence. */
static enum state introduced_by(int character)
{
    if (character == '[')
        return CSI;
    if (is_one_of(character, "ON"))
        return SHIFT;
    if (is_one_of(character, "]P_^X"))
        return STRING;
    return GROUND;
}

static void take_after_escape(struct keys *keys, int character, enum match match)
{
    keys->state = introduced_by(character);
    if (keys->state != GROUND || character == '\\' || keys->eight_bit)
        return;
    if (match == MATCH_BEGINNING) {
        keys->state = DEFINED;
        return;
    }
    bool is_intermediate = (character >= ' ' && character < '0') || character == '?';
    bool is_in_one_piece = !keys->escape_reported;
    report_escape(keys);
    report_character(keys, character, is_in_one_piece || is_intermediate);
    if (is_intermediate)
        keys->state = INTERMEDIATE;
}

static void take_in_sequence(struct keys *keys, int character)
{
    extend_sequence(keys, character);
    enum match match = match_definitions(keys);
    if (match == MATCH_WHOLE) {
        end_sequence(keys, (struct press){.key = defined_key(keys)});
        return;
    }
    switch (keys->state) {
    case ESCAPE:
        take_after_escape(keys, character, match);
        return;
    case CSI:
        if (ends_csi(keys, character))
            end_csi(keys);
        break;
    case SHIFT:
        if (!is_one_of(character, "0123456789;"))
            keys->state = GROUND;
        break;
    case STRING:
        if (ends_string(keys, character))
            keys->state = GROUND;
        break;
    default:
        assert(keys->state == DEFINED);
        keys->state = GROUND;
    }
    if (keys->state == GROUND && match == MATCH_BEGINNING)
        keys->state = DEFINED;
}

/* Some terminals' keys begin with a control character other than ESC. */
static void take_plain(struct keys *keys, int character)
{
    bool doubtful = keys->state == INTERMEDIATE;
    begin_sequence(keys, GROUND);
    extend_sequence(keys, character);
    enum match match = match_definitions(keys);
    if (match == MATCH_WHOLE)
        end_sequence(keys, (struct press){.key = defined_key(keys)});
    else if (match == MATCH_BEGINNING)
        keys->state = DEFINED;
    else
        report_character(keys, character, doubtful);
}

static void take_character(struct keys *keys, int character)
{
    bool is_control = is_c1(character) && keys->state != STRING;
    if (character == ESC || is_control) {
        if (keys->state == ESCAPE)
            report_escape(keys);
        begin_sequence(keys, ESCAPE);
        extend_sequence(keys, ESC);
        keys->eight_bit = is_control;
        if (is_control)
            take_in_sequence(keys, character - C1_OFFSET);
    } else if (keys->state == GROUND || keys->state == INTERMEDIATE) {
        take_plain(keys, character);
    } else {
        take_in_sequence(keys, character);
    }
}

/* Returns how many of the waiting bytes it has used: none if their character is unfinished. */
static size_t take_bytes(struct keys *keys)
{
    int first = (uint8_t)keys->bytes[0];
    if (keys->state == MOUSE) {
        if (belongs_to_mouse_report(keys, first)) {
            take_mouse_byte(keys, first);
            return 1;
        }
        keys->state = GROUND;
    }
    mbstate_t shift = {0};
    wchar_t character;
    size_t used = mbrtowc(&character, keys->bytes, keys->byte_count, &shift);
    if (used == (size_t)-2 && keys->byte_count < sizeof keys->bytes)
        return 0;
    bool valid = used <= keys->byte_count;
    if (valid && used > 1) {
        take_character(keys, (int)character);
        return used;
    }
    if (first <= C1_LAST)
        take_character(keys, first);
    else if (valid)
        take_character(keys, (int)character);
    return 1;
}

void keys_feed(struct keys *keys, uint8_t byte, usec now)
{
    assert(keys->byte_count < sizeof keys->bytes);
    keys->last_byte_at = now;
    keys->bytes[keys->byte_count++] = (char)byte;
    while (keys->byte_count > 0) {
        size_t used = take_bytes(keys);
        if (used == 0)
            break;
        keys->byte_count -= used;
        memmove(keys->bytes, keys->bytes + used, keys->byte_count);
    }
}

void keys_note_silence(struct keys *keys, usec now)
{
    usec silence = now - keys->last_byte_at;
    if (silence >= KEYS_STALL) {
        keys->stalled = true;
        if (keys->state == ESCAPE)
            report_escape(keys);
    }
    if (silence >= KEYS_TIMEOUT) {
        keys->state = GROUND;
        keys->byte_count = 0;
        keys->pasting = false;
    }
}

bool keys_await_more(const struct keys *keys)
{
    return keys->state != GROUND || keys->byte_count > 0 || keys->pasting;
}

struct press keys_take(struct keys *keys)
{
    if (keys->queued == 0)
        return (struct press){0};
    struct press press = keys->queue[0];
    keys->queued--;
    memmove(keys->queue, keys->queue + 1, (size_t)keys->queued * sizeof press);
    return press;
}
