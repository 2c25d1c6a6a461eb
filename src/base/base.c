/* SPDX-License-Identifier: MIT */
#include "base/base.h"

#include "base/text.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

const char *translate(const char *text)
{
    static _Thread_local const char *known[251][2];
    const char **entry = known[(uintptr_t)text % COUNT(known)];
    if (entry[0] != text) {
        entry[0] = text;
        entry[1] = gettext(text);
    }
    return entry[1];
}

void problem_set(struct problem *problem, enum status status, const char *format, ...)
{
    struct text text = {0};
    va_list arguments;
    va_start(arguments, format);
    text_add_list(&text, format, arguments);
    va_end(arguments);
    problem->status = status;
    COPY(problem->text, text.s);
}

static void *checked(void *memory)
{
    if (!memory) {
        fputs(_("wjcon: out of memory. Close other programs and start again.\n"), stderr);
        abort();
    }
    return memory;
}

void *allocate(size_t size)
{
    return checked(calloc(1, MAX(size, 1)));
}

void *reallocate(void *memory, size_t size)
{
    return checked(realloc(memory, MAX(size, 1)));
}

void *copy_of(const void *data, size_t size)
{
    if (!data)
        return NULL;
    return memcpy(allocate(size), data, size);
}

char *duplicate(const char *text)
{
    return checked(strdup(text));
}

uint32_t random_below(uint64_t *seed, uint32_t limit)
{
    uint64_t mixed = *seed += 0x9E3779B97F4A7C15U; /* SplitMix64 */
    mixed = (mixed ^ mixed >> 30) * 0xBF58476D1CE4E5B9U;
    mixed = (mixed ^ mixed >> 27) * 0x94D049BB133111EBU;
    return (uint32_t)((mixed ^ mixed >> 31) % limit);
}
