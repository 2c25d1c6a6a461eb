/* SPDX-License-Identifier: MIT */
/* What every file needs: gettext, time, memory and the way failures are reported. */
#pragma once

#include <libintl.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* gettext() with a memory, since each frame's meaning needs several texts. For static texts only.
 */
const char *translate(const char *text) __attribute__((format_arg(1)));
#define _(text) translate(text)
#define N_(text) text

#define COUNT(array) ((int)(sizeof(array) / sizeof((array)[0])))
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#define BIT(n) (1U << (n))
#define PRINTF(at) __attribute__((format(printf, at, (at) + 1)))

/* A time or a duration, in microseconds. */
typedef int64_t usec;
#define MS ((usec)1000)
#define SECOND ((usec)1000000)
#define FOREVER (INT64_MAX / 2)

/* These are the program's exit statuses too. */
enum status { STATUS_DONE, STATUS_BUS, STATUS_USAGE, STATUS_PORT, STATUS_HANDS };

/* A failure in the user's words: what happened, and what to try next. */
struct problem {
    enum status status;
    char text[1024];
};

/* Fills in the problem, whose old text may be among the arguments. */
void problem_set(struct problem *problem, enum status status, const char *format, ...) PRINTF(3);
/* The same as an expression that is false, for `return fail(...)`. */
#define fail(...) (problem_set(__VA_ARGS__), false)

/* Zeroed memory. These end the program when there is none. */
void *allocate(size_t size);
void *reallocate(void *memory, size_t size);
void *copy_of(const void *data, size_t size); /* NULL for NULL */
char *duplicate(const char *text);

/* A small generator whose results depend on the seed alone. */
uint32_t random_below(uint64_t *seed, uint32_t limit);
