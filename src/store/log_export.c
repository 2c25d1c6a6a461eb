/* SPDX-License-Identifier: MIT */
/*
 * The CSV and text that store/capture.c writes. They say of each frame where it ends and what it
 * is, so noise and damaged frames come back as they were. A spreadsheet may have changed the
 * delimiter, the quotes, the times and the order, and made a number of a single byte.
 *
 * Other tools' tables have a kind and hex too, but a row for each read from the port. So a row
 * without a verdict on its check is a frame of its own only if its bytes prove it.
 */
#include "base/parse.h"
#include "frame/ascii.h"
#include "frame/mbap.h"
#include "frame/mbascii.h"
#include "store/csv.h"
#include "store/log_reader.h"

#include <string.h>

enum { FIELDS_MAX = 24, ROW_MAX = 4096 };
/* The columns of frame_line(). Stored files have them, so they cannot change. */
enum { LINE_BYTES_CELLS = 30, LINE_VERDICT_CELLS = 6 };

struct record {
    usec time;
    enum frame_kind kind;
    bool is_sent; /* by its arrow, which noise has too */
    bool is_command;
    struct wire wire;
};

static void init_frame(struct frame *frame, const struct record *record)
{
    const uint8_t *bytes = record->wire.bytes;
    size_t length = record->wire.length, span = ascii_span(bytes, length);
    bool is_rtu = rtu_valid(bytes, length);
    bool is_too_short = length < SHORTEST_FRAME && !span && !record->is_command;
    if (record->kind == FRAME_NOISE || is_too_short)
        frame_init(frame, PROTOCOL_NONE, FRAME_NOISE, bytes, length);
    else if (!is_rtu && mbap_length(bytes, length) == (int)length)
        mbap_frame_init(frame, record->kind, bytes, length);
    else if (!is_rtu && mbascii_length(bytes, length, true) == (int)length)
        mbascii_frame_init(frame, record->kind, bytes, length);
    else if (record->is_command || length < SHORTEST_FRAME)
        frame_init(frame, PROTOCOL_ASCII, record->kind, bytes, length);
    else
        frame_init(frame, PROTOCOL_MODBUS, record->kind, bytes, length);
}

static void put(struct log *log, const struct record *record)
{
    struct frame frame;
    init_frame(&frame, record);
    frame.time = record->time;
    frame.way = record->kind == FRAME_REQUEST || record->is_sent ? WAY_SENT : WAY_RECEIVED;
    log_pieces_flush(log->pieces);
    /* In rows that were sorted, the request above is not this reply's. */
    if (record->time != NO_TIME && record->time < log->export.last_time) {
        framer_flush(log->framer);
        log->framer->awaiting_reply = false;
    }
    log->export.last_time = record->time;
    log->has_given = log->marks_ways = true;
    framer_put(log->framer, &frame);
}

/* Pairs of hex digits with a space between them. Returns where they end. */
static const char *read_hex(const char *at, struct wire *wire)
{
    wire->length = 0;
    const char *end = at;
    while (wire->length < WIRE_MAX && hex_digit(at[0]) >= 0 && hex_digit(at[1]) >= 0 &&
           (!at[2] || at[2] == ' ')) {
        wire->bytes[wire->length++] = (uint8_t)(hex_digit(at[0]) * 16 + hex_digit(at[1]));
        end = at + 2;
        if (!*end)
            break;
        at += 3;
    }
    return end;
}

/* ---- CSV ---- */

static bool read_hex_field(const char *field, struct wire *wire)
{
    field += *field == '\'' || *field == '=';
    if (hex_digit(field[0]) >= 0 && !field[1]) {
        wire->bytes[0] = (uint8_t)hex_digit(field[0]);
        wire->length = 1;
        return true;
    }
    return !*read_hex(field, wire) && wire->length;
}

/* Without a header, the frame is the longest field of hex. */
static bool find_hex(const struct log *log, char **fields, int count, struct wire *wire)
{
    int column = log->export.hex_column - 1;
    if (column >= 0 && column < count && read_hex_field(fields[column], wire))
        return true;
    int longest = NOT_KNOWN;
    for (int i = 0; i < count; i++)
        if (read_hex_field(fields[i], wire) &&
            (longest == NOT_KNOWN || strlen(fields[i]) >= strlen(fields[longest])))
            longest = i;
    if (longest == NOT_KNOWN || !read_hex_field(fields[longest], wire))
        return false;
    return column < 0 || wire->length >= SHORTEST_FRAME;
}

static int find_field(char **fields, int count, const char *word)
{
    for (int i = 0; i < count; i++)
        if ((fields[i][0] | 0x20) == word[0] && text_same(fields[i], word))
            return i;
    return NOT_KNOWN;
}

static bool find_kind(char **fields, int count, enum frame_kind *kind)
{
    for (*kind = FRAME_REQUEST; *kind <= FRAME_TIMEOUT; ++*kind)
        if (find_field(fields, count, frame_kind_key(*kind)) != NOT_KNOWN)
            return true;
    return false;
}

static bool has_check(char **fields, int count)
{
    for (enum check check = CHECK_NONE; check <= CHECK_BAD; check++)
        if (find_field(fields, count, check_key(check)) != NOT_KNOWN)
            return true;
    return false;
}

/* Other tools write "request" and "ok" too, but not with our word for the protocol as well. */
static bool is_our_row(char **fields, int count, enum frame_kind kind)
{
    static const char *const protocols[] = {"modbus", "ascii", "modbus-tcp", "modbus-ascii"};
    bool has_protocol = kind == FRAME_NOISE;
    for (int i = 0; i < COUNT(protocols) && !has_protocol; i++)
        has_protocol = find_field(fields, count, protocols[i]) != NOT_KNOWN;
    return has_protocol && has_check(fields, count);
}

/* A good frame in a notation that we never write shows that the header was another tool's. */
static bool take_row_without_hex(struct log *log)
{
    const struct log_line *line = log->line;
    size_t count = line->word_count ? log_run_bytes(line->words, line->word_count) : 0;
    if (!log->has_given && (log_proof_cover(line->bytes, count) || log_line_has_command(line)))
        log->export.hex_column = 0;
    if (log->export.hex_column)
        log_note_unread(log);
    return log->export.hex_column > 0;
}

static bool may_be_part(const struct log *log, const struct record *record)
{
    const struct wire *wire = &record->wire;
    if (record->kind == FRAME_NOISE)
        return false;
    return log_proof_first(wire->bytes, wire->length) != wire->length ||
           log_pieces_want_more(log->pieces);
}

static void give_part(struct log *log, const struct record *record)
{
    const struct wire *wire = &record->wire;
    enum way way = record->kind == FRAME_REQUEST ? WAY_SENT : WAY_RECEIVED;
    struct log_piece piece = {
        .bytes = wire->bytes,
        .count = wire->length,
        .origin = {record->time, way, true},
    };
    log_give(log, piece);
}

static bool take_fields(struct log *log, char **fields, int count)
{
    struct record record = {.time = log->line->time.clock};
    if (!find_kind(fields, count, &record.kind)) {
        int column = find_field(fields, count, "hex");
        if (column == NOT_KNOWN || find_field(fields, count, "kind") == NOT_KNOWN)
            return false;
        log->export.hex_column = column + 1;
        log->export.columns = count;
        return true;
    }
    if (!log->export.hex_column && !is_our_row(fields, count, record.kind))
        return false;
    if (record.kind == FRAME_TIMEOUT)
        return true;
    bool has_verdict = has_check(fields, count);
    if (!find_hex(log, fields, count, &record.wire))
        return has_verdict && take_row_without_hex(log);
    if (!has_verdict && may_be_part(log, &record)) {
        if (count > log->export.columns && record.wire.length == 1)
            return false; /* the delimiter stands between the bytes too */
        give_part(log, &record);
        return true;
    }
    const struct wire *wire = &record.wire;
    record.is_command = find_field(fields, count, protocol_key(PROTOCOL_ASCII)) != NOT_KNOWN;
    if (find_field(fields, count, protocol_key(PROTOCOL_MODBUS)) == NOT_KNOWN &&
        ascii_span(wire->bytes, wire->length) + 1 >= wire->length &&
        !rtu_valid(wire->bytes, wire->length))
        record.is_command = true;
    put(log, &record);
    return true;
}

static bool take_csv(struct log *log)
{
    const char *raw = log->line->raw;
    char row[ROW_MAX], *fields[FIELDS_MAX];
    if ((!log->line->is_wordy && !log->line->marker) || !strpbrk(raw, ",;\t"))
        return false;
    bool may_be_ours = log->export.hex_column || strstr(raw, "hex") || strstr(raw, "Hex");
    for (enum check check = CHECK_NONE; check <= CHECK_BAD && !may_be_ours; check++)
        may_be_ours = strstr(raw, check_key(check));
    for (const char *delimiter = ",;\t"; may_be_ours && *delimiter; delimiter++) {
        if (!strchr(raw, *delimiter))
            continue;
        COPY(row, raw);
        if (take_fields(log, fields, csv_split(row, *delimiter, fields, FIELDS_MAX)))
            return true;
    }
    return false;
}

/* ---- Text ---- */

/* The characters of an ASCII frame follow its hex. Returns where they end, or NULL. */
static const char *skip_characters(const char *at, const struct wire *wire)
{
    struct text shown;
    size_t length = wire->length;
    if (!at[0] || !at[1] || at[2] != (char)wire->bytes[0] || at[2] == ' ')
        return NULL;
    while (length > 1 && (wire->bytes[length - 1] == '\r' || wire->bytes[length - 1] == '\n'))
        length--;
    text_clear(&shown);
    text_add_printable(&shown, wire->bytes, length);
    return strncmp(at + 2, shown.s, shown.length) == 0 ? at + 2 + shown.length : NULL;
}

static enum frame_kind kind_received(const struct log *log, const struct record *record,
                                     const char *meaning)
{
    const struct frame *request = &log->framer->request;
    const struct wire *wire = &record->wire;
    if (!log->framer->awaiting_reply || request->length != wire->length ||
        memcmp(request->bytes, wire->bytes, wire->length) != 0)
        return FRAME_REPLY;
    if (record->is_command || !rtu_reply_repeats(wire->bytes[1]))
        return FRAME_ECHO;
    /* The file may be in another language than ours. */
    return strstr(meaning, "echo") || strstr(meaning, "回显") ? FRAME_ECHO : FRAME_REPLY;
}

/* An arrow, the hex, and then a verdict and a meaning that each begin in their own column. */
static bool take_text(struct log *log)
{
    const struct log_line *line = log->line;
    if (!line->marker ||
        (strncmp(line->marker, "-> ", 3) != 0 && strncmp(line->marker, "<- ", 3) != 0))
        return false;
    if (line->word_count && line->words[0].start < line->marker)
        return false;
    struct record record = {.time = line->time.clock, .is_sent = line->way == WAY_SENT};
    const char *start = line->raw + (line->marker - line->text) + 3;
    const char *end = read_hex(start, &record.wire);
    if (!record.wire.length)
        return false;
    const char *characters_end = skip_characters(end, &record.wire);
    record.is_command = characters_end != NULL;
    end = characters_end ? characters_end : end;
    const char *words = end + strspn(end, " ");
    ptrdiff_t verdict_column = MAX(end - start, LINE_BYTES_CELLS) + 2;
    bool has_verdict = words - start == verdict_column;
    if (!*words || (!has_verdict && words - start != verdict_column + LINE_VERDICT_CELLS + 2))
        return false;
    if (has_verdict && !record.is_command && strncmp(words + 1, "RC", 2) != 0)
        return false; /* neither CRC nor LRC: another tool's remark */
    bool is_frame = has_verdict || record.is_command ||
                    mbap_length(record.wire.bytes, record.wire.length) == (int)record.wire.length;
    if (!is_frame && log_proof_first(record.wire.bytes, record.wire.length))
        return false;
    if (!is_frame)
        record.kind = FRAME_NOISE;
    else
        record.kind = record.is_sent ? FRAME_REQUEST : kind_received(log, &record, words);
    put(log, &record);
    return true;
}

bool log_take_export(struct log *log)
{
    return take_text(log) || take_csv(log);
}
