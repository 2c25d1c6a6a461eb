/* SPDX-License-Identifier: MIT */
#include "cli/output.h"

#include "os/file_notes.h"
#include "os/files.h"
#include "os/language.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static bool holding, progress_showing;
static int output_error; /* errno of the first write that failed */
/* Lines that are held go out in blocks: each call to the stream costs as much as a short line. */
static char block[1 << 12];
static size_t block_length;

static void note_failure(void)
{
    if (!output_error && ferror(stdout))
        output_error = errno;
}

static void put_block(void)
{
    if (!block_length)
        return;
    block[block_length] = '\0';
    language_put(stdout, block);
    block_length = 0;
    note_failure();
}

static void hold_line(const char *text, size_t length)
{
    if (block_length + length + 1 >= sizeof block)
        put_block();
    memcpy(block + block_length, text, length);
    block_length += length;
    block[block_length++] = '\n';
}

void print_progress(const char *text)
{
    if (text || progress_showing)
        language_print(stderr, "\r%s\033[K", text ? text : "");
    progress_showing = text;
}

void print_message(const char *format, ...)
{
    struct text text = {0};
    va_list arguments;
    va_start(arguments, format);
    text_add_list(&text, format, arguments);
    va_end(arguments);
    text_defuse(text.s);
    output_flush();
    print_progress(NULL);
    language_print(stderr, "wjcon: %s\n", text.s);
}

void print_file_notes(void)
{
    for (struct text note; file_note_take(&note);)
        print_message("%s", note.s);
}

void print_text(char *text)
{
    size_t length = text_plain_length(text);
    if (text[length]) {
        text_defuse(text + length);
        length = strlen(text);
    }
    print_progress(NULL);
    if (holding && length + 1 < sizeof block) {
        hold_line(text, length);
        return;
    }
    put_block();
    language_put(stdout, text);
    putchar('\n');
    note_failure();
    if (!holding)
        output_flush();
}

void print_line(const char *format, ...)
{
    struct text text = {0};
    va_list arguments;
    va_start(arguments, format);
    text_add_list(&text, format, arguments);
    va_end(arguments);
    print_text(text.s);
}

void print_remark(bool json, const char *format, ...)
{
    struct text text = {0};
    va_list arguments;
    va_start(arguments, format);
    text_add_list(&text, format, arguments);
    va_end(arguments);
    if (json)
        print_message("%s", text.s);
    else
        print_text(text.s);
}

json_t *json_text(const char *text)
{
    json_t *string = text ? json_string(text) : json_null();
    if (!string) { /* a file's name need not be UTF-8 */
        char *copy = duplicate(text);
        text_defuse(copy);
        string = json_string(copy);
        free(copy);
    }
    return string;
}

void print_record(json_t *record)
{
    char *line = json_dumps(record, JSON_COMPACT | JSON_REAL_PRECISION(16));
    if (line)
        print_text(line);
    free(line);
    json_decref(record);
}

void output_flush(void)
{
    put_block();
    fflush(stdout);
    note_failure();
}

void output_hold(void)
{
    holding = true;
}

bool output_failed(void)
{
    return ferror(stdout);
}

bool output_finish(struct problem *problem)
{
    output_flush();
    if (!output_failed() || output_error == EPIPE) /* a reader such as head has seen enough */
        return true;
    errno = output_error;
    return file_write_failed(_("the output"), problem);
}
