/* SPDX-License-Identifier: MIT */
/*
 * Dumps as hexdump, od, xxd and serial monitors write them: an offset, cells, and perhaps the same
 * bytes as text. A cell may be a word of several bytes in either order, and in octal or decimal,
 * so a trial finds its form. The offsets tell how many rows a * stands for, and where the last
 * word ends.
 */
#include "base/parse.h"
#include "store/log_escapes.h"
#include "store/log_reader.h"

#include <stdlib.h>
#include <string.h>

struct form {
    int radix;  /* 0 for characters */
    int digits; /* 0 for any number of them */
    int size;   /* in bytes; 0 for as many as there are pairs of digits */
    bool low_byte_first;
};

enum { FORM_BYTES, FORM_GROUPS, FORM_WORDS };
static const struct form forms[] = {
    [FORM_BYTES] = {16, 2, 1, false},  /* hexdump -C, od -tx1, xxd -g1 */
    [FORM_GROUPS] = {16, 0, 0, false}, /* xxd */
    [FORM_WORDS] = {16, 0, 0, true},   /* hexdump, od -x, xxd -e */
    {8, 6, 2, true},                   /* od */
    {8, 3, 1, false},                  /* od -b */
    {10, 0, 1, false},                 /* od -tu1, od -td1 */
    {10, 0, 2, true},                  /* od -d, hexdump -d */
    {2, 8, 1, false},                  /* xxd -b */
    {0, 0, 1, false},                  /* od -c, hexdump -c */
};

enum {
    OFFSET_LEAST = 3,
    OFFSET_MOST = 16,
    CHARACTER_CELL = 4,
    REPEATED_MAX = 1 << 20,
    ROWS_AHEAD = 8,
    KIND_ROWS = 0xD0, /* and the width of the offset */
    STRACE_VOICE = 1,
};

struct row {
    const char *offset; /* NULL if it has none */
    int offset_width;
    const char *cells;
};

static int count_digits(const char *at, int radix)
{
    int count = 0;
    while ((unsigned)hex_digit(at[count]) < (unsigned)radix)
        count++;
    return count;
}

/* Without offsets, od begins each row with a blank. */
static struct row row_of(const struct log_line *line, bool with_offset)
{
    struct row row = {.cells = line->raw};
    if (!with_offset)
        return row;
    const char *at = line->raw;
    while (log_is_blank(*at) || *at == '|')
        at++;
    if (at[0] == '0' && at[1] == 'x')
        at += 2;
    int width = count_digits(at, 16);
    const char *end = at + width;
    end += *end == 'h';
    end += *end == ':';
    if (width >= OFFSET_LEAST && width <= OFFSET_MOST && (!*end || log_is_blank(*end)))
        row = (struct row){at, width, end};
    return row;
}

/* Returns how many bytes the cell at *at has, and moves on past it; 0 if there is no such cell. */
static size_t read_cell(const char **at, struct form form, uint8_t *bytes, size_t room)
{
    bool negative = form.radix == 10 && **at == '-';
    const char *start = *at + negative;
    int digits = count_digits(start, form.radix);
    size_t size = form.size ? (size_t)form.size : (size_t)digits / 2;
    const char *end = start + digits;
    if (!digits || size > room || (form.digits && digits != form.digits) ||
        (!form.size && digits % 2))
        return 0;
    if (*end && !log_is_blank(*end) && !(form.digits == 2 && *end == '-'))
        return 0;
    long value = form.radix == 16 ? 0 : strtol(start, NULL, form.radix);
    if (form.radix != 16 && value >> 8 * size)
        return 0;
    unsigned long bits = (unsigned long)(negative ? -value : value);
    for (size_t i = 0; i < size; i++) {
        uint8_t *byte = &bytes[form.low_byte_first ? size - 1 - i : i];
        if (form.radix == 16)
            *byte = (uint8_t)(hex_digit(start[2 * i]) * 16 + hex_digit(start[2 * i + 1]));
        else
            *byte = (uint8_t)(bits >> 8 * (size - 1 - i));
    }
    *at = end + (*end == '-');
    return size;
}

static size_t read_characters(const char *at, uint8_t bytes[FRAME_MAX])
{
    size_t count = 0, cells = MIN(strlen(at) / CHARACTER_CELL, FRAME_MAX);
    for (; count < cells; count++, at += CHARACTER_CELL) {
        const char *escape = at + 2;
        int byte = -1;
        if (at[0] == ' ' && count_digits(at + 1, 8) == 3 && at[1] <= '3')
            byte = (at[1] - '0') << 6 | (at[2] - '0') << 3 | (at[3] - '0');
        else if (strncmp(at, "   ", 3) == 0)
            byte = (uint8_t)at[3];
        else if (strncmp(at, "  \\", 3) == 0)
            byte = log_escape_next(&escape);
        if (byte < 0)
            return 0;
        bytes[count] = (uint8_t)byte;
    }
    return count;
}

/* Sets *is_clean if nothing follows the cells but their text. */
static size_t read_cells(const char *at, struct form form, uint8_t bytes[FRAME_MAX], bool *is_clean)
{
    *is_clean = true;
    if (!form.radix)
        return read_characters(at, bytes);
    size_t count = 0, first_size = 0, first_gap = 0;
    for (;;) {
        size_t gap = 0;
        while (log_is_blank(at[gap]))
            gap++;
        if (!at[gap])
            return count;
        if (count && (gap > 1 || *at == '\t') && text_column_shows(at, bytes, count))
            return count;
        if (count == first_size)
            first_gap = gap;
        /* Only xxd -e sets a short last word off by more, and its text then follows it. */
        bool is_beyond = form.digits && gap > first_gap + 2;
        const char *cell = at + gap;
        size_t size = is_beyond ? 0 : read_cell(&cell, form, bytes + count, FRAME_MAX - count);
        if (!size || (count && size > first_size)) {
            *is_clean = count && text_column_shows(at, bytes, count);
            return count;
        }
        first_size = count ? first_size : size;
        count += size;
        at = cell;
    }
}

/* Offsets are in one of these radixes. A set of them has BIT(radix) for each. */
static const int offset_radixes[] = {16, 8, 10};
#define ANY_RADIX (BIT(16) | BIT(8) | BIT(10))

/* 0 if the second is no number in that radix. */
static uint64_t offset_step(const char *before, const char *after, int radix)
{
    if (count_digits(after, radix) != count_digits(after, 16))
        return 0;
    return strtoull(after, NULL, radix) - strtoull(before, NULL, radix);
}

/* Those of a set of radixes in which the second offset is that many bytes after the first. */
static unsigned radixes_between(const char *before, const char *after, size_t count, unsigned among)
{
    unsigned radixes = 0;
    for (int i = 0; i < COUNT(offset_radixes); i++)
        if (count && among & BIT(offset_radixes[i]) &&
            offset_step(before, after, offset_radixes[i]) == count)
            radixes |= BIT(offset_radixes[i]);
    return radixes;
}

static void narrow_radixes(struct dump *dump, unsigned radixes)
{
    if (dump->radixes & radixes)
        dump->radixes &= radixes;
}

static bool is_repeat_mark(const struct log_line *line)
{
    const char *at = line->raw + strspn(line->raw, " \t");
    return at[0] == '*' && !at[1 + strspn(at + 1, " \t")];
}

bool log_line_is_traced_dump(const struct log_line *line)
{
    return strncmp(line->raw, " | 0", 4) == 0;
}

/* ---- Finding the form ---- */

static enum kinship kinship(const struct log_line *line, uint32_t kind)
{
    int width = (int)kind - KIND_ROWS;
    if (width && row_of(line, true).offset_width == width)
        return KIN_SAME;
    if (!width && line->raw[0] == ' ')
        return KIN_SAME;
    return line->raw[0] == ' ' || is_repeat_mark(line) ? KIN_NONE : KIN_ENDS_TRIAL;
}

static size_t read_line(const struct log_line *line, uint32_t kind, int reading,
                        uint8_t bytes[FRAME_MAX])
{
    bool is_clean;
    struct row row = row_of(line, kind != KIND_ROWS);
    size_t count = read_cells(row.cells, forms[reading], bytes, &is_clean);
    return is_clean || row.offset ? count : 0;
}

/* The offset of the row after the present line, if that is one like it. */
static struct row next_row(struct log *log, int ahead, int offset_width)
{
    const struct log_line *line = log_window_glance(&log->window, ahead);
    struct row row = line ? row_of(line, true) : (struct row){0};
    return row.offset_width == offset_width ? row : (struct row){0};
}

/* Where no check holds, as at a wrong baud, the step of the offsets still shows a dump. */
static int form_by_offsets(struct log *log, struct row row)
{
    struct row next = next_row(log, 1, row.offset_width);
    for (int i = 0; next.offset && i < COUNT(forms); i++) {
        uint8_t bytes[FRAME_MAX];
        bool is_clean;
        size_t count = read_cells(row.cells, forms[i], bytes, &is_clean);
        if (i == FORM_GROUPS && row.cells[-1] != ':') /* only xxd keeps the order */
            continue;
        if (count >= SHORTEST_FRAME && is_clean &&
            radixes_between(row.offset, next.offset, count, ANY_RADIX))
            return i;
    }
    return NOT_KNOWN;
}

static bool begins_at_zero(struct row row)
{
    return row.offset && (int)strspn(row.offset, "0") == row.offset_width;
}

/* Then the number is a counter, and a second frame follows the first. */
static bool has_frame_beyond_cells(const struct log_line *line, struct row row)
{
    size_t most = 0;
    for (int form = FORM_BYTES; form <= FORM_GROUPS; form++) {
        uint8_t bytes[FRAME_MAX];
        bool is_clean;
        size_t count = read_cells(row.cells, forms[form], bytes, &is_clean);
        if (is_clean)
            return false;
        most = MAX(most, count);
    }
    return most >= SHORTEST_FRAME && line->word_count &&
           log_proof_cover(line->bytes, log_run_bytes(line->words, line->word_count)) > most;
}

static int find_form(struct log *log, struct row row)
{
    uint8_t bytes[FRAME_MAX];
    bool is_clean;
    size_t count = read_cells(row.cells, forms[FORM_BYTES], bytes, &is_clean);
    if (count && is_clean && (!row.offset || !begins_at_zero(row)) &&
        log_proof_first(bytes, count) == count)
        return NOT_KNOWN; /* a frame after a counter */
    if (count && is_clean && !row.offset)
        return NOT_KNOWN;
    const struct log_line *line = log->line;
    if (line->word_count && !begins_at_zero(row) &&
        log_proof_is_rtu(line->bytes, log_run_bytes(line->words, line->word_count)))
        return NOT_KNOWN; /* a frame in groups */
    if (begins_at_zero(row) && has_frame_beyond_cells(line, row))
        return NOT_KNOWN;
    bool may_be_bytes = count && begins_at_zero(row) && (is_clean || count >= 8);
    if (may_be_bytes && log_proof_cover(bytes, count))
        return FORM_BYTES;
    bool has_cells = false;
    for (int i = 0; i < COUNT(forms) && !has_cells; i++)
        has_cells = read_line(log->line, KIND_ROWS + row.offset_width, i, bytes) >= SHORTEST_FRAME;
    if (!has_cells)
        return may_be_bytes ? FORM_BYTES : NOT_KNOWN;
    /* A number before bytes is an offset only if it counts them. */
    if (row.offset && !begins_at_zero(row) && form_by_offsets(log, row) == NOT_KNOWN)
        return NOT_KNOWN;
    struct trial trial = {KIND_ROWS + row.offset_width, COUNT(forms), 1, kinship, read_line};
    int form = log_trial(log, &trial);
    if (form == NOT_KNOWN && may_be_bytes)
        return FORM_BYTES;
    return form == NOT_KNOWN && row.offset ? form_by_offsets(log, row) : form;
}

/* ---- Reading rows ---- */

static void give(struct log *log, bool goes_on)
{
    struct log_piece piece = log_piece_at(log, log->line->text, log->dump.row, log->dump.count);
    piece.origin.time = log->heading.time; /* one in the line would be from its text column */
    piece.origin.after_pause = !goes_on;
    piece.voice = log_line_is_traced_dump(log->line) ? STRACE_VOICE : 0;
    piece.is_copy = piece.voice != 0;
    log_give(log, piece);
}

/* The last word is filled up with zeros, and the last row of characters with blanks. */
static size_t without_filling(struct log *log, struct row row, size_t count)
{
    const struct dump *dump = &log->dump;
    if (!row.offset || (!forms[dump->form].low_byte_first && forms[dump->form].radix))
        return count;
    struct row next = next_row(log, 1, row.offset_width);
    if (!next.offset || next.cells[strspn(next.cells, " ")])
        return count;
    size_t least = count;
    while (least > 1 && dump->row[least - 1] == (forms[dump->form].radix ? 0 : ' '))
        least--;
    for (int i = 0; i < COUNT(offset_radixes); i++) {
        uint64_t step = offset_step(row.offset, next.offset, offset_radixes[i]);
        if (dump->radixes & BIT(offset_radixes[i]) && step >= least && step <= count)
            return (size_t)step;
    }
    return count;
}

/* The rows so far may leave the radix open. Those after the * can settle it. */
static int settle_radix(struct log *log, const char *after)
{
    struct dump *dump = &log->dump;
    for (int i = 1; i < ROWS_AHEAD && dump->radixes & (dump->radixes - 1); i++) {
        struct row row = next_row(log, i, dump->offset_width);
        struct row next = next_row(log, i + 1, dump->offset_width);
        if (!row.offset || !next.offset)
            continue;
        uint8_t bytes[FRAME_MAX];
        bool is_clean;
        size_t count = read_cells(row.cells, forms[dump->form], bytes, &is_clean);
        narrow_radixes(dump, radixes_between(row.offset, next.offset, count, ANY_RADIX));
    }
    /* Seven digits are od's, in octal, unless these are the rows of hexdump. */
    bool is_hexdump = dump->form == FORM_WORDS && dump->count == 16;
    if (dump->offset_width == 7 && !is_hexdump && offset_step(dump->offset, after, 8))
        narrow_radixes(dump, BIT(8));
    for (int i = 0; i < COUNT(offset_radixes); i++) {
        int radix = offset_radixes[i];
        uint64_t step = offset_step(dump->offset, after, radix);
        if (dump->radixes & BIT(radix) && step && step % dump->count == 0)
            return radix;
    }
    return 0;
}

static void repeat_row(struct log *log)
{
    struct dump *dump = &log->dump;
    struct row next = dump->offset_width ? next_row(log, 1, dump->offset_width) : (struct row){0};
    int radix = next.offset ? settle_radix(log, next.offset) : 0;
    uint64_t step = radix ? offset_step(dump->offset, next.offset, radix) : 0;
    dump->after_repeat = true;
    if (!step || step > REPEATED_MAX) {
        log_note_unread(log);
        return;
    }
    for (uint64_t done = dump->count; done < step; done += dump->count)
        give(log, true);
}

static bool take_row(struct log *log, struct row row, bool is_first)
{
    struct dump *dump = &log->dump;
    uint8_t bytes[FRAME_MAX];
    bool is_clean;
    size_t count = read_cells(row.cells, forms[dump->form], bytes, &is_clean);
    if (!count || (!is_clean && !row.offset))
        return false;
    bool goes_on = !is_first && (!row.offset || dump->after_repeat);
    if (!is_first && !goes_on) {
        unsigned radixes = radixes_between(dump->offset, row.offset, dump->count, dump->radixes);
        if (!radixes && !is_clean)
            return false;
        narrow_radixes(dump, radixes);
        goes_on = radixes != 0;
    }
    if (goes_on && !is_clean && count < dump->count && next_row(log, 1, row.offset_width).offset)
        log_note_unread(log); /* a cell is spoilt, and those after it are lost */
    if (goes_on && !is_clean)
        count = MIN(count, dump->count);
    memcpy(dump->row, bytes, count);
    dump->count = without_filling(log, row, count);
    dump->after_repeat = false;
    if (row.offset)
        text_copy(dump->offset, (size_t)row.offset_width + 1, row.offset);
    give(log, goes_on);
    return true;
}

/* od prints a row once for each form that it was asked for. */
static bool is_row_again(const struct log *log)
{
    const struct dump *dump = &log->dump;
    const char *at = log->line->raw;
    if (dump->offset_width != 6 && dump->offset_width != 7)
        return false;
    return (int)strspn(at, " ") > dump->offset_width &&
           strlen(at) >= dump->offset_width + 2 * dump->count;
}

static bool continue_dump(struct log *log)
{
    const struct dump *dump = &log->dump;
    if (is_repeat_mark(log->line)) {
        repeat_row(log);
        return true;
    }
    struct row row = row_of(log->line, dump->offset_width > 0);
    if (row.offset_width != dump->offset_width)
        return is_row_again(log);
    if (!row.offset && log->line->raw[0] != ' ')
        return false;
    if (row.offset && !row.cells[strspn(row.cells, " \t")])
        return true; /* the length */
    return !begins_at_zero(row) && take_row(log, row, false);
}

static bool begin_dump(struct log *log, struct row row)
{
    int form = find_form(log, row);
    if (form == NOT_KNOWN)
        return false;
    log->dump = (struct dump){.form = form, .offset_width = row.offset_width, .radixes = ANY_RADIX};
    return take_row(log, row, true);
}

bool log_take_known_dump(struct log *log)
{
    if (log->dump.count && continue_dump(log))
        return true;
    log->dump.count = 0;
    return false;
}

/* The numbers of the columns, from 0 up, shortly above the first row. */
static bool is_ruler(struct log *log)
{
    enum { COLUMNS_LEAST = 8, LINES_BELOW = 2 };
    const struct log_line *line = log->line;
    if (line->number_count < COLUMNS_LEAST || line->had_text_column)
        return false;
    int columns = 0;
    for (int i = 0; i < line->word_count; i++) {
        const struct log_word *word = &line->words[i];
        if (log_word_byte(word, RADIX_SHORT_HEX) == columns)
            columns++;
        else if (word->is_number && columns < COLUMNS_LEAST)
            return false;
    }
    for (int i = 1; i <= LINES_BELOW; i++) {
        const struct log_line *below = log_window_peek(&log->window, i);
        if (below && below->word_count && below->words[0].count > 1 &&
            below->words[0].start + strspn(below->words[0].start, "0") == below->words[0].end)
            return true;
    }
    return false;
}

bool log_take_new_dump(struct log *log)
{
    const struct log_line *line = log->line;
    if (line->raw[0] == '*' && log->has_given && is_repeat_mark(line)) {
        log_note_unread(log); /* without offsets, nothing tells how many rows it stands for */
        return true;
    }
    if (is_ruler(log))
        return true;
    struct row row = row_of(line, true);
    if (row.offset && begin_dump(log, row))
        return true;
    return line->raw[0] == ' ' && begin_dump(log, row_of(line, false));
}
