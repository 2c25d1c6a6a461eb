/* SPDX-License-Identifier: MIT */
/* Frames that are text on the wire, and so stand in a log as they are. */
#include "base/parse.h"
#include "frame/ascii.h"
#include "frame/mbascii.h"
#include "store/log_reader.h"

#include <string.h>

enum { COMMAND_LEAST = 3, MBASCII_LEAST = 7 };

static const char leads[] = "$#%@~!>?";

static bool spells_cr(const char *at)
{
    return text_same_start(at, "<cr>", 4) || strncmp(at, "\\r", 2) == 0;
}

static bool is_in_command(char character)
{
    if (character >= '*' && character <= '9') /* the digits, and * + , - . / */
        return character != '/';
    return character >= 'A' && character <= 'Z';
}

/* 1 for a lead that stands alone, and 0 for what is no frame. */
static size_t command_length(const char *at)
{
    size_t length = 1;
    while (is_in_command(at[length]))
        length++;
    if (log_is_word_character(at[length]))
        return 0;
    while (length > 1 && strchr(",.-", at[length - 1]))
        length--;
    if (ascii_leads_request(*at) || *at == '?')
        return ascii_is_addressed((const uint8_t *)at, length) ? length : 0;
    if (length == 1)
        return 1;
    if (length < COMMAND_LEAST)
        return 0;
    return hex_digit(at[1]) >= 0 || strchr("+-", at[1]) ? length : 0;
}

/* A lone > is an acknowledgement only where nothing else on the line can be meant. */
static bool acknowledges(const struct log *log, const char *at)
{
    const char *rest = at + 1 + strspn(at + 1, " \t\"'");
    if (*rest && !(*rest & 0x80) && !spells_cr(rest))
        return false;
    if (at > log->line->text && (log_is_word_character(at[-1]) || strchr("->=!", at[-1])))
        return false;
    if (log->line->side && log->line->time.clock != NO_TIME)
        return false;
    return log->framer->awaiting_reply && log->framer->request.protocol == PROTOCOL_ASCII;
}

/* The first command or reply from `at` on, or NULL. */
static const char *find_command(const struct log_line *line, const char *at)
{
    for (; (at = strpbrk(at, leads)); at++)
        if ((at == line->text || !log_is_word_character(at[-1])) &&
            command_length(at) >= COMMAND_LEAST)
            return at;
    return NULL;
}

bool log_line_has_command(const struct log_line *line)
{
    return find_command(line, line->text);
}

bool log_has_lost_command(const struct log *log)
{
    const struct log_line *line = log->line;
    for (int i = 0; i < line->word_count; i++) {
        const char *lead = line->words[i].start - 1;
        /* The other leads stand before numbers in prose too. */
        if (lead < line->text || !strchr("$!", *lead) ||
            (lead > line->text && log_is_word_character(lead[-1])))
            continue;
        size_t length = (size_t)(line->words[i].end - lead);
        if (length > COMMAND_LEAST && ascii_is_addressed((const uint8_t *)lead, length) &&
            !log_pieces_has_passed(log->pieces, (const uint8_t *)lead, length))
            return true;
    }
    return false;
}

/* The 98 of a line that begins with #98 and has more after it, or -1. */
static long number_after_hash(const struct log_line *line)
{
    if (!line || line->word_count < 2 || line->words[0].start == line->text ||
        line->words[0].start[-1] != '#' || (line->marker && line->marker < line->words[0].start))
        return -1;
    return log_word_decimal(line->words);
}

/*
 * #98 is a command to module 98h too. It numbers the line if the lines count up, and the first of
 * them has a request of its own. Returns where the rest of the line begins.
 */
static const char *skip_counter(struct log *log)
{
    const struct log_line *line = log->line;
    long number = number_after_hash(line);
    if (number < 0)
        return line->text;
    if (log->counter < 0 || number != log->counter + 1) {
        const char *command = find_command(line, line->words[0].end);
        if (!command || !ascii_leads_request(*command) ||
            number_after_hash(log_window_peek(&log->window, 1)) != number + 1)
            return line->text;
    }
    log->counter = number;
    return line->words[0].end;
}

bool log_take_commands(struct log *log)
{
    const struct log_line *line = log->line;
    const char *start = skip_counter(log);
    const char *free_from = line->text; /* a command may directly follow another */
    const char *first = NULL;
    if (log_is_commentary(log) && !strchr(leads, line->text[strspn(line->text, " \t")]))
        return false;
    for (const char *at = start; (at = strpbrk(at, leads));) {
        size_t length = at == free_from || !log_is_word_character(at[-1]) ? command_length(at) : 0;
        if (!length || length > ASCII_MAX || (length == 1 && !acknowledges(log, at))) {
            at++;
            continue;
        }
        uint8_t bytes[ASCII_MAX + 1];
        memcpy(bytes, at, length);
        bytes[length] = '\r';
        first = first ? first : at;
        at += length;
        bool has_cr = *at ? spells_cr(at) : line->ended_cr;
        free_from = at + (has_cr && *at == '\\' ? 2 : 0);
        struct log_piece piece = log_piece_at(log, first, bytes, length + has_cr);
        piece.is_command = piece.is_whole = true;
        piece.is_aside = false;
        log_give(log, piece);
    }
    return first != NULL;
}

/* In "Tx:0103..." the colon ends a label, unless the LRC says otherwise. */
static bool is_mbascii(const struct log_line *line, const struct log_word *word)
{
    const char *lead = word->start - 1;
    if (word->start == line->text || *lead != MBASCII_LEAD || word->prefixed ||
        word->end - lead < MBASCII_LEAST || word->end - lead > WIRE_MAX - 2)
        return false;
    const uint8_t *bytes = line->bytes + word->first;
    if (rtu_valid(bytes, (size_t)word->count))
        return false;
    uint8_t sum = 0;
    for (int i = 0; i < word->count; i++)
        sum += bytes[i];
    if (lead == line->text || strchr(" \t\"'", lead[-1])) {
        uint8_t rtu[FRAME_MAX + 1] = {0}; /* which has two bytes for the LRC's one */
        memcpy(rtu, bytes, (size_t)word->count);
        return !sum || log_proof_has_length(rtu, (size_t)word->count + 1);
    }
    return !sum && rtu_is_standard(bytes[1] & ~EXCEPTION_BIT) &&
           !log_proof_cover(bytes, (size_t)word->count);
}

bool log_take_modbus_ascii(struct log *log)
{
    const struct log_line *line = log->line;
    for (int i = 0; i < line->word_count; i++) {
        const struct log_word *word = &line->words[i];
        if (word->count < 3 || !is_mbascii(line, word))
            continue;
        uint8_t bytes[WIRE_MAX];
        size_t length = (size_t)(word->end - word->start) + 1;
        memcpy(bytes, word->start - 1, length);
        bytes[length++] = '\r';
        bytes[length++] = '\n';
        struct log_piece piece = log_piece_at(log, word->start, bytes, length);
        piece.is_whole = true;
        log_give(log, piece);
    }
    return log->pieces_of_line > 0;
}
