/* SPDX-License-Identifier: MIT */
/* Standard output and standard error. */
#include "cli/cli.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

static bool holding, progress_showing;

void show_progress(const char *text)
{
    if (text || progress_showing)
        fprintf(stderr, "\r%s\033[K", text ? text : "");
    progress_showing = text;
}

static void put_line(FILE *stream, const char *prefix, const char *format, va_list arguments)
{
    struct text text;
    text_clear(&text);
    text_add_list(&text, format, arguments);
    text_defuse(text.s);
    show_progress(NULL);
    fputs(prefix, stream);
    fputs(text.s, stream);
    fputc('\n', stream);
}

void say(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    flush_output();
    put_line(stderr, "wjcon: ", format, arguments);
    va_end(arguments);
}

void say_events(void *context, const struct event *event)
{
    (void)context;
    if (event->kind == EVENT_TROUBLE)
        say("%s", event->text);
}

void print_line(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    put_line(stdout, "", format, arguments);
    va_end(arguments);
    if (!holding)
        flush_output();
}

void print_record(json_t *record)
{
    char line[8192];
    const size_t flags = JSON_COMPACT | JSON_REAL_PRECISION(16);
    size_t length = json_dumpb(record, line, sizeof line, flags);
    show_progress(NULL);
    if (length <= sizeof line)
        fwrite(line, 1, length, stdout);
    else
        json_dumpf(record, stdout, flags);
    fputc('\n', stdout);
    json_decref(record);
    if (!holding)
        flush_output();
}

void flush_output(void)
{
    fflush(stdout);
}

void hold_output(void)
{
    holding = true;
}

bool output_failed(void)
{
    return ferror(stdout);
}
