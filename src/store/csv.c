/* SPDX-License-Identifier: MIT */
#include "store/csv.h"

#include <string.h>

void csv_add_text(struct text *row, const char *field)
{
    enum { FIELD_MAX = 400 }; /* so that the row keeps its closing quote */
    char clean[FIELD_MAX];
    COPY(clean, field);
    text_defuse(clean);
    bool quoted = strpbrk(clean, ",;\"");
    text_append(row, quoted ? "\"" : "");
    text_append(row, *clean && strchr("=+-@", clean[0]) ? "'" : "");
    for (const char *at = clean; *at; at++)
        text_add(row, *at == '"' ? "%c\"" : "%c", *at);
    text_append(row, quoted ? "\"" : "");
}
