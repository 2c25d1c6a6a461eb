/* SPDX-License-Identifier: MIT */
#include "os/input.h"

#include "os/file_notes.h"
#include "os/files.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

bool input_check(const struct input *input, const char *name, struct problem *problem)
{
    return !input->error || file_read_failed(name, input->error, problem);
}

struct input *input_open(const char *path, struct problem *problem)
{
    struct stat facts;
    bool standard = strcmp(path, "-") == 0;
    /* Opening a serial port by mistake would move its control lines. */
    if (!standard && stat(path, &facts) == 0 && strcmp(path, "/dev/null") != 0 &&
        strcmp(path, "/dev/stdin") != 0 && (S_ISDIR(facts.st_mode) || S_ISCHR(facts.st_mode))) {
        problem_set(problem, STATUS_USAGE, _("%s is a folder or a device. Give a file."), path);
        return NULL;
    }
    int descriptor = standard ? dup(STDIN_FILENO) : open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0) {
        file_read_failed(path, errno, problem);
        return NULL;
    }
    struct input *input = allocate(sizeof *input);
    input->name = duplicate(standard ? _("the input") : path);
    input->descriptor = descriptor;
    return input;
}

struct input *input_from_memory(const void *bytes, size_t count)
{
    struct input *input = allocate(sizeof *input);
    input->descriptor = -1;
    input->memory = bytes;
    input->memory_left = count;
    return input;
}

static void note_encoding(const struct input *input)
{
    const char *taken = encoding_name(input->text.encoding);
    struct text note = {0};
    if (input->damaged_line)
        text_add(&note, _("%s:%d: some bytes are not %s, and are read as '?'."), input->name,
                 input->damaged_line, taken);
    else if (input->text.is_guess)
        text_add(&note, _("%s was read as %s, which is a guess."), input->name, taken);
    else
        return;
    if (input->text.runner_up == input->text.encoding) /* its mark leaves no doubt */
        file_note(_("%s Type that text again in an editor."), note.s);
    else
        file_note_encoding(note.s, encoding_name(input->text.runner_up));
}

void input_close(struct input *input)
{
    if (input->name)
        note_encoding(input);
    decoder_close(input->decoder);
    free(input->name);
    if (input->descriptor >= 0)
        close(input->descriptor);
    free(input);
}

static size_t fetch(struct input *input, uint8_t *to, size_t room)
{
    if (input->descriptor < 0) {
        size_t count = MIN(room, input->memory_left);
        if (count) {
            memcpy(to, input->memory, count);
            input->memory += count;
            input->memory_left -= count;
        }
        return count;
    }
    if (input->before_waiting)
        input->before_waiting();
    ssize_t count = read(input->descriptor, to, room);
    if (count < 0)
        input->error = errno;
    if (count <= 0) { /* a terminal would wait again after its end of file */
        close(input->descriptor);
        input->descriptor = -1;
        return 0;
    }
    return (size_t)count;
}

size_t input_peek(struct input *input, size_t wanted, const uint8_t **bytes)
{
    while (input->end - input->start < MIN(wanted, INPUT_BUFFER)) {
        memmove(input->buffer, input->buffer + input->start, input->end - input->start);
        input->end -= input->start;
        input->start = 0;
        size_t count = fetch(input, input->buffer + input->end, INPUT_BUFFER - input->end);
        if (!count)
            break;
        input->end += count;
    }
    *bytes = input->buffer + input->start;
    return input->end - input->start;
}

void input_skip(struct input *input, size_t count)
{
    const uint8_t *bytes;
    for (size_t have; count && (have = input_peek(input, 1, &bytes));) {
        input->start += MIN(have, count);
        count -= MIN(have, count);
    }
}

static bool is_binary(unsigned unit)
{
    return unit < ' ' && (!unit || !strchr("\t\n\f\r\x1A\x1B", (int)unit));
}

/* Without a mark, UTF-16 shows in that most of its units are plain characters. */
static bool looks_like_utf16(const uint8_t *bytes, size_t count, int high)
{
    size_t plain = 0;
    for (size_t i = 0; i + 1 < count; i += 2) {
        unsigned unit = (unsigned)bytes[i + high] << 8 | bytes[i + !high];
        if (is_binary(unit))
            return false;
        plain += unit < 0x7F;
    }
    return count >= 4 && plain * 4 > count;
}

static void take_encoding(struct input *input, struct encoding_choice choice, bool for_good)
{
    decoder_close(input->decoder);
    input->decoder = choice.encoding == ENCODING_UTF8 ? NULL : decoder_open(choice.encoding);
    input->text = choice;
    input->settled = for_good;
}

void input_begin_verbatim(struct input *input)
{
    take_encoding(input, (struct encoding_choice){.encoding = ENCODING_UTF8}, true);
}

/* True if a byte-order mark or the lie of the zeros shows the encoding. */
static bool find_unicode(struct input *input, const uint8_t *bytes, size_t count,
                         enum encoding *encoding)
{
    if (count >= 3 && memcmp(bytes, "\xEF\xBB\xBF", 3) == 0) {
        *encoding = ENCODING_UTF8;
        input->marked = true;
        input->start += 3;
        return true;
    }
    for (int high = 0; high < 2; high++) {
        /* FF FE may as well be stray bytes on a bus, so look at what follows. */
        input->marked = count >= 2 && bytes[high] == 0xFE && bytes[!high] == 0xFF &&
                        (count < 4 || !is_binary(bytes[2 + !high]) || bytes[2 + high] > 0x2F);
        if (input->marked || looks_like_utf16(bytes, count, high)) {
            *encoding = high ? ENCODING_UTF16_LE : ENCODING_UTF16_BE;
            input->start += input->marked ? 2 : 0;
            return true;
        }
    }
    return encoding_told(encoding) && encoding_is_utf16(*encoding) && memchr(bytes, 0, count);
}

bool input_begin_text(struct input *input)
{
    const uint8_t *bytes;
    enum encoding encoding;
    size_t have = input_peek(input, 4, &bytes), count = MIN(have, 4096);
    input->seeks_damage = input->memory != NULL; /* a log is too long for that */
    if (find_unicode(input, bytes, count, &encoding)) {
        take_encoding(input, (struct encoding_choice){.encoding = encoding, .runner_up = encoding},
                      true);
        return input->decoder || encoding == ENCODING_UTF8;
    }
    size_t binary = 0;
    for (size_t i = 0; i < count; i++)
        binary += is_binary(bytes[i]);
    if (binary * 200 > count) /* a log may hold a stray control or two */
        return false;
    if (input->memory)
        take_encoding(input, encoding_choose(input->memory - have, have + input->memory_left),
                      true);
    return true;
}

/* The next byte or UTF-16 unit, or -1. */
static int peek_unit(struct input *input, size_t size)
{
    const uint8_t *bytes = input->buffer + input->start;
    if (input->end - input->start < size && input_peek(input, size, &bytes) < size)
        return -1;
    if (size == 1)
        return bytes[0];
    return input->text.encoding == ENCODING_UTF16_LE ? bytes[1] << 8 | bytes[0]
                                                     : bytes[0] << 8 | bytes[1];
}

/* From the line in hand and the whole lines behind it, without waiting for more. */
static void choose_for_stream(struct input *input, size_t length)
{
    enum { EVIDENCE_ENOUGH = 32 }; /* a stray byte or two must not decide for a long log */
    const uint8_t *ahead = input->buffer + input->start;
    size_t more = input->end - input->start;
    while (more && ahead[more - 1] > '\r')
        more--;
    size_t count = length + 1 + more;
    uint8_t *bytes = allocate(count);
    memcpy(bytes, input->raw, length);
    memcpy(bytes + length + 1, ahead, more);
    for (size_t i = 0; i < count; i++)
        input->evidence += bytes[i] >= 0x80;
    take_encoding(input, encoding_choose(bytes, count), input->evidence >= EVIDENCE_ENOUGH);
    free(bytes);
}

static char *as_utf8(struct input *input, size_t length)
{
    if (input->settled && !input->decoder && !input->seeks_damage)
        return input->raw;
    if (!encoding_is_utf16(input->text.encoding) &&
        encoding_ascii_span((const uint8_t *)input->raw, length) == length)
        return input->raw;
    if (!input->settled)
        choose_for_stream(input, length);
    if (input->text.is_mixed && encoding_is_sound_utf8((const uint8_t *)input->raw, length))
        return input->raw;
    bool whole = input->decoder ? decoder_convert(input->decoder, input->raw, length,
                                                  input->converted, sizeof input->converted)
                                : utf8_valid(input->raw);
    if (!whole && !input->damaged_line && input->seeks_damage && !input->cut)
        input->damaged_line = input->line_count;
    return input->decoder ? input->converted : input->raw;
}

/* Most of a line is simply there in the buffer. */
static size_t take_plain_run(struct input *input)
{
    const uint8_t *bytes = input->buffer + input->start;
    size_t count = 0, most = MIN(input->end - input->start, INPUT_LINE_MAX / 2);
    const uint64_t ones = UINT64_MAX / 0xFF; /* 1 in each byte */
    /* Eight at a time. Only a byte up to CR gains its high bit by the subtraction. */
    for (uint64_t eight; count + sizeof eight <= most; count += sizeof eight) {
        memcpy(&eight, bytes + count, sizeof eight);
        if ((eight - ('\r' + 1) * ones) & ~eight & 0x80 * ones)
            break;
    }
    while (count < most && bytes[count] > '\r')
        count++;
    memmove(input->raw, bytes, count);
    input->start += count;
    return count;
}

char *input_line(struct input *input)
{
    size_t size = encoding_is_utf16(input->text.encoding) ? 2 : 1;
    size_t length = 0;
    int unit;
    input->cut = false;
    if (size == 1)
        length = take_plain_run(input);
    while ((unit = peek_unit(input, size)) >= 0 && !input->cut) {
        if (unit == '\n' || unit == '\r')
            break;

        for (size_t i = 0; i < size; i++, input->start++)
            if (unit)
                input->raw[length++] = (char)input->buffer[input->start];
        /* A long line is best cut between words. */
        input->cut = length >= INPUT_LINE_MAX || (length >= INPUT_LINE_MAX - 64 && unit == ' ');
    }
    if (unit < 0 && !length)
        return NULL;
    input->cut &= unit >= 0;
    input->ended_cr = input->ended_crlf = false;
    if (unit >= 0 && !input->cut) {
        input->start += size;
        input->ended_crlf = unit == '\r' && peek_unit(input, size) == '\n';
        input->ended_cr = unit == '\r' && !input->ended_crlf;
        input->start += input->ended_crlf ? size : 0;
    }
    input->raw[length] = '\0';
    input->line_count += input->seeks_damage;
    return as_utf8(input, length);
}
