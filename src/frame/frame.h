/* SPDX-License-Identifier: MIT */
/* One frame as it was on the wire. */
#pragma once

#include "base/text.h"

enum protocol { PROTOCOL_NONE, PROTOCOL_ASCII, PROTOCOL_MODBUS };
/* A protocol with its framing. A module understands ASCII either with a checksum or without. */
enum dialect { DIALECT_MODBUS, DIALECT_ASCII, DIALECT_ASCII_SUM, DIALECT_COUNT };
/* A timeout has no bytes: it marks where a reply should have been. */
enum frame_kind { FRAME_REQUEST, FRAME_REPLY, FRAME_ECHO, FRAME_NOISE, FRAME_TIMEOUT };
enum check { CHECK_NONE, CHECK_OK, CHECK_BAD };
enum way { WAY_UNKNOWN, WAY_SENT, WAY_RECEIVED };

/* How bytes are spoilt; frame/damage.h finds that out. */
enum damage {
    DAMAGE_NONE, /* no pattern fits, which is true of a sound reply too */
    DAMAGE_CRC_SWAPPED,
    DAMAGE_FIRST_LOST,
    DAMAGE_LAST_LOST,
    DAMAGE_WRONG_COUNT,
    DAMAGE_WIDE_COUNT,
    DAMAGE_ECHO_CUT, /* the adapter's, and no sign of a device */
    DAMAGE_KINDS,
};

/* The 00 or FF that a line without bias gives on one side of a frame. More is damage. */
enum { STRAY_BYTES_MAX = 2 };
enum { FRAME_MAX = 256, ASKED_MAX = 20, NO_ADDRESS = -1, NO_TIME = -1 };
/* Modbus ASCII spells each byte with two characters. */
enum { WIRE_MAX = 2 * FRAME_MAX + 1 };

/* Plain is Modbus RTU, an ASCII command, or noise. */
enum framing { FRAMING_PLAIN, FRAMING_TCP, FRAMING_MODBUS_ASCII };
/* Modbus ASCII often has 7 data bits. A port with 8 reads a parity or stop bit as the eighth. */
enum eighth_bit { EIGHTH_CLEAR, EIGHTH_EVEN, EIGHTH_ODD, EIGHTH_SET, EIGHTH_KINDS };

/*
 * A Modbus frame is held in the form of RTU, with a CRC, however it travelled. This is what else it
 * takes to give back the bytes that were on the wire.
 */
struct envelope {
    uint16_t transaction; /* of Modbus TCP */
    unsigned framing : 2;
    unsigned eighth_bit : 2; /* this and the rest are of Modbus ASCII */
    bool has_small_letters : 1, has_cr : 1, has_lf : 1;
    uint8_t lrc;
};

struct wire {
    size_t length;
    uint8_t bytes[WIRE_MAX];
};

struct frame {
    usec time;       /* since 1970; since midnight or the start, if that is all a log gives */
    usec reply_time; /* from the end of the request */
    usec pause;      /* the longest between two bytes of a reply, as they were read */
    int address;
    enum protocol protocol;
    enum frame_kind kind;
    enum check check;
    enum way way;
    enum damage damage;
    bool late;   /* it came after the next request; said of noise, a quick scan ran into a reply */
    bool unsure; /* a copy of a write that may be its reply or a retry: its kind is a guess */
    struct envelope envelope;
    size_t asked_length; /* a reply or timeout carries the start of its request */
    uint8_t asked[ASKED_MAX];
    size_t length;
    uint8_t bytes[FRAME_MAX];
};

typedef void frame_sink(void *context, struct frame *frame);

void frame_init(struct frame *frame, enum protocol protocol, enum frame_kind kind,
                const uint8_t *bytes, size_t length);
void frame_set_asked(struct frame *frame, const uint8_t *request, size_t length);
/* Its bytes as they travelled, which are the ones to show and to store. */
void frame_wire(const struct frame *frame, struct wire *wire);
/* The check that travelled with it: Modbus TCP has none. */
enum check frame_wire_check(const struct frame *frame);
/* Its characters without the line's end, if it is a frame of text; otherwise false. */
bool frame_add_characters(const struct frame *frame, struct text *text);
/* True of a request, and of noise that a log gives as sent. */
bool frame_is_outgoing(const struct frame *frame);
/* True of a request that is for every device, and that none answers. */
bool frame_is_broadcast(const struct frame *frame);

/* As protocol_key(), or "modbus-tcp" or "modbus-ascii". */
const char *frame_protocol_key(const struct frame *frame);
/* The words that records and files use; NULL for no protocol. */
const char *protocol_key(enum protocol protocol);
const char *frame_kind_key(enum frame_kind kind);
const char *check_key(enum check check);
/* "ASCII" or "Modbus" */
const char *protocol_name(enum protocol protocol);
/* Modbus for ASCII, and ASCII for any other. */
enum protocol protocol_other(enum protocol protocol);

enum dialect dialect_of(enum protocol protocol, bool checksum);
enum protocol dialect_protocol(enum dialect dialect);
/* "Modbus", "ASCII", "ASCII+sum" */
const char *dialect_name(enum dialect dialect);
