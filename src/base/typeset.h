/* SPDX-License-Identifier: MIT */
/*
 * The punctuation of text on its way to a terminal. Every mark is replaced by one of the same
 * width, so text is measured and wrapped as it stands. Files and records never come this way.
 */
#pragma once

#include "base/base.h"

/* The ", ", ": " and "; " that join translated pieces become full-width beside Chinese. */
void typeset_use_full_width(bool wanted);
/* Marks that some terminals give two cells, such as curly quotes, become their ASCII likes. */
void typeset_avoid_ambiguous(bool wanted);

/* Takes the next character to show from before `end`. `previous` is the last one, or 0. */
uint32_t typeset_next(const char **text, const char *end, uint32_t previous);
/* How many of its first `most` bytes are ASCII that typeset_next() is sure to leave alone. */
size_t typeset_kept_length(const char *text, size_t most);
