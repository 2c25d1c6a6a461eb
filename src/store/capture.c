/* SPDX-License-Identifier: MIT */
#include "store/capture.h"

#include "frame/mbap.h"
#include "os/files.h"
#include "os/record_file.h"
#include "profile/meaning.h"
#include "store/csv.h"
#include "store/pcap.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum format { FORMAT_PCAPNG, FORMAT_CSV, FORMAT_TEXT };

struct capture {
    struct record_file *file;
    const struct catalog *catalog;
    enum format format;
    bool begun; /* until then the file holds what an earlier run left */
};

struct block {
    size_t size;
    uint8_t bytes[WIRE_MAX + 256];
};

static void put_bytes(struct block *block, const void *bytes, size_t count)
{
    memcpy(block->bytes + block->size, bytes, count);
    block->size += count;
}

static void pad(struct block *block)
{
    while (block->size % 4)
        block->bytes[block->size++] = 0;
}

static void put16(struct block *block, uint16_t value)
{
    put_bytes(block, &value, sizeof value);
}

static void put32(struct block *block, uint32_t value)
{
    put_bytes(block, &value, sizeof value);
}

/* The tags of an exported PDU are big-endian, and their length includes the padding. */
static void put_tag(struct block *block, uint8_t tag, const void *value, size_t length)
{
    uint8_t head[] = {0, tag, 0, (uint8_t)((length + 3) / 4 * 4)};
    put_bytes(block, head, sizeof head);
    put_bytes(block, value, length);
    pad(block);
}

static void put_option(struct block *block, uint16_t code, const void *value, size_t length)
{
    put16(block, code);
    put16(block, (uint16_t)length);
    put_bytes(block, value, length);
    pad(block);
}

static size_t begin_block(struct block *block, uint32_t type)
{
    put32(block, type);
    put32(block, 0);
    return block->size - 8;
}

static void end_block(struct block *block, size_t start)
{
    uint32_t length = (uint32_t)(block->size - start + 4);
    memcpy(block->bytes + start + 4, &length, sizeof length);
    put32(block, length);
}

static void put_head(struct block *block)
{
    size_t start = begin_block(block, BLOCK_SECTION);
    put32(block, BYTE_ORDER_MAGIC);
    put16(block, 1);
    put16(block, 0);
    put32(block, UINT32_MAX); /* the section's length is not known */
    put32(block, UINT32_MAX);
    end_block(block, start);
    start = begin_block(block, BLOCK_INTERFACE);
    put16(block, LINK_EXPORTED_PDU);
    put16(block, 0);
    put32(block, 0);
    end_block(block, start);
}

static void put_number_tag(struct block *block, uint8_t tag, uint16_t number)
{
    const uint8_t value[] = {0, 0, number >> 8, number & 0xFF};
    put_tag(block, tag, value, sizeof value);
}

static void put_text_tag(struct block *block, uint8_t tag, const char *text)
{
    put_tag(block, tag, text, strlen(text));
}

/* Wireshark tells a Modbus request from a reply by which of its ports is the server's. */
static void put_ports(struct block *packet, bool is_from_server)
{
    enum { CLIENT_PORT = 49152 };
    put_number_tag(packet, TAG_PORT_TYPE, PORT_TYPE_TCP);
    put_number_tag(packet, TAG_SOURCE_PORT, is_from_server ? MBAP_PORT : CLIENT_PORT);
    put_number_tag(packet, TAG_DESTINATION_PORT, is_from_server ? CLIENT_PORT : MBAP_PORT);
}

static void put_tags(struct block *packet, const struct frame *frame)
{
    enum framing framing = frame->envelope.framing;
    if (frame->protocol == PROTOCOL_NONE) {
        put_text_tag(packet, TAG_DISSECTOR, DISSECTOR_NOISE);
    } else if (frame->protocol == PROTOCOL_ASCII || framing == FRAMING_MODBUS_ASCII) {
        put_text_tag(packet, TAG_DISSECTOR, DISSECTOR_ASCII); /* which leaves the column empty */
        put_text_tag(packet, TAG_PROTOCOL_COLUMN,
                     frame->protocol == PROTOCOL_ASCII ? "ASCII" : "Modbus ASCII");
    } else {
        put_text_tag(packet, TAG_DISSECTOR,
                     framing == FRAMING_TCP ? DISSECTOR_MODBUS_TCP : DISSECTOR_MODBUS);
        put_ports(packet, frame->kind == FRAME_REPLY);
    }
    put_number_tag(packet, TAG_DIRECTION, frame->kind != FRAME_REQUEST);
    put_tag(packet, 0, "", 0);
}

static void put_packet(struct block *block, const struct frame *frame)
{
    struct block packet = {0};
    struct wire wire;
    frame_wire(frame, &wire);
    put_tags(&packet, frame);
    put_bytes(&packet, wire.bytes, wire.length);

    size_t start = begin_block(block, BLOCK_PACKET);
    uint64_t time = (uint64_t)MAX(frame->time, 0);
    uint32_t flags = frame->way == WAY_SENT ? FLAG_OUTBOUND : frame->way ? FLAG_INBOUND : 0;
    const char *kind =
        frame->late && frame->kind == FRAME_REPLY ? COMMENT_LATE : frame_kind_key(frame->kind);
    put32(block, 0);
    put32(block, (uint32_t)(time >> 32));
    put32(block, (uint32_t)time);
    put32(block, (uint32_t)packet.size);
    put32(block, (uint32_t)packet.size);
    put_bytes(block, packet.bytes, packet.size);
    pad(block);
    put_option(block, OPTION_FLAGS, &flags, sizeof flags);
    put_option(block, OPTION_COMMENT, kind, strlen(kind));
    put32(block, 0);
    end_block(block, start);
}

static bool begin(struct capture *capture, struct problem *problem)
{
    static const char columns[] = CSV_MARK "time,kind,protocol,address,hex,check,meaning\n";
    struct block head = {0};
    if (capture->format == FORMAT_CSV)
        put_bytes(&head, columns, strlen(columns));
    else if (capture->format == FORMAT_PCAPNG)
        put_head(&head);
    capture->begun = true;
    return record_file_clear(capture->file, problem) &&
           record_file_add(capture->file, head.bytes, head.size, problem);
}

static bool store(struct capture *capture, const void *bytes, size_t size, struct problem *problem)
{
    if (!size)
        return true;
    if (!capture->begun && !begin(capture, problem))
        return false;
    if (record_file_add(capture->file, bytes, size, problem))
        return true;
    if (!record_file_is_empty(capture->file))
        problem_set(problem, problem->status, _("%s The capture ends with its last whole frame."),
                    problem->text);
    return false;
}

struct capture *capture_open(const char *path, const struct catalog *catalog,
                             struct problem *problem)
{
    struct capture *capture = allocate(sizeof *capture);
    capture->catalog = catalog;
    if (path_has_extension(path, "csv"))
        capture->format = FORMAT_CSV;
    else if (path_has_extension(path, "txt") || path_has_extension(path, "log"))
        capture->format = FORMAT_TEXT;
    capture->file = record_file_open(path, problem);
    if (capture->file && (!record_file_is_empty(capture->file) || begin(capture, problem)))
        return capture;
    capture_close(capture);
    return NULL;
}

void frame_line(const struct catalog *catalog, const struct frame *frame,
                const struct profile *profile, struct text *line)
{
    enum { BYTES_CELLS = 30, GAP_CELLS = 2 };
    if (frame->time != NO_TIME) {
        text_append(line, time_label(frame->time, false).s);
        text_append(line, " ");
    }
    text_append(line, frame_is_outgoing(frame)       ? "-> "
                      : frame->kind == FRAME_TIMEOUT ? "   "
                                                     : "<- ");
    size_t start = line->length;
    struct wire wire;
    frame_wire(frame, &wire);
    if (frame->envelope.framing != FRAMING_MODBUS_ASCII) /* whose characters are hex already */
        text_add_hex(line, wire.bytes, wire.length, true);
    if (frame->protocol == PROTOCOL_ASCII && frame->length)
        text_append(line, "  ");
    frame_add_characters(frame, line);
    text_add_padded(line, "", MAX(BYTES_CELLS - (int)(line->length - start), 0) + GAP_CELLS);
    text_add_padded(line, frame_verdict(frame).s, 6);
    text_append(line, "  ");
    frame_meaning(catalog, profile, frame, line);
}

/* All columns but the last, which is the meaning. */
static void add_columns(const struct frame *frame, struct text *row)
{
    struct wire wire;
    frame_wire(frame, &wire);
    text_add(row, "%s,%s,%s,%s,", frame->time == NO_TIME ? "" : time_label(frame->time, true).s,
             frame_kind_key(frame->kind), frame->protocol ? frame_protocol_key(frame) : "",
             frame->address == NO_ADDRESS ? "" : label_of("%d", frame->address).s);
    text_add_hex(row, wire.bytes, wire.length, true);
    text_add(row, ",%s,", check_key(frame_wire_check(frame)));
}

bool capture_add(struct capture *capture, const struct frame *frame, const struct profile *profile,
                 struct problem *problem)
{
    if (capture->format == FORMAT_PCAPNG) {
        struct block block = {0};
        if (frame->length)
            put_packet(&block, frame);
        return store(capture, block.bytes, block.size, problem);
    }
    /* The longest frame and its meaning are more than one text holds. */
    struct text start = {0}, end = {0};
    if (capture->format == FORMAT_CSV) {
        struct text meaning = {0};
        add_columns(frame, &start);
        frame_meaning(capture->catalog, profile, frame, &meaning);
        csv_add_text(&end, meaning.s);
    } else {
        frame_line(capture->catalog, frame, profile, &start);
    }
    char line[sizeof start.s + sizeof end.s];
    return store(capture, line, (size_t)snprintf(line, sizeof line, "%s%s\n", start.s, end.s),
                 problem);
}

const char *capture_path(const struct capture *capture)
{
    return record_file_path(capture->file);
}

void capture_close(struct capture *capture)
{
    if (!capture)
        return;
    record_file_close(capture->file);
    free(capture);
}
