/* SPDX-License-Identifier: MIT */
#include "frame/damage.h"

#include "frame/ascii.h"
#include "frame/rtu.h"

#include <assert.h>
#include <string.h>

enum {
    REMAINS_MIN = 3,   /* fewer bytes fit a pattern by chance */
    READ_OVERHEAD = 5, /* address, function, count and CRC */
};

struct span {
    const uint8_t *bytes;
    size_t count;
};

static const struct {
    const char *key, *name, *cause;
} patterns[DAMAGE_KINDS] = {
    [DAMAGE_CRC_SWAPPED] = {"crc-swapped", N_("the two CRC bytes are swapped"),
                            N_("Its firmware usually sends the CRC high byte first. Look for a "
                               "CRC order among its settings, or ask its maker.")},
    [DAMAGE_FIRST_LOST] = {"first-lost", N_("the first byte is lost"),
                           N_("It usually answers before the adapter has turned round to listen. "
                              "Give it a reply delay, or try another adapter.")},
    [DAMAGE_LAST_LOST] = {"last-lost", N_("the last byte is lost"),
                          N_("It usually turns its transmitter off too early. Try another baud, "
                             "or ask its maker.")},
    [DAMAGE_WRONG_COUNT] = {"wrong-count", N_("the byte count is wrong"),
                            N_("Its firmware usually counts something other than the data bytes "
                               "asked for. Read one item at a time, or ask its maker.")},
    [DAMAGE_WIDE_COUNT] = {"wide-count", N_("the byte count takes two bytes"),
                           N_("Its firmware usually speaks its maker's own variant of Modbus. Look "
                              "for a standard mode among its settings.")},
    [DAMAGE_ECHO_CUT] = {"echo-cut", N_("a part of the request comes back"),
                         N_("The adapter usually turns its receiver on or off while it is still "
                            "sending. Try another adapter.")},
};

const char *damage_key(enum damage damage)
{
    assert(damage < DAMAGE_KINDS);
    return patterns[damage].key;
}

const char *damage_name(enum damage damage)
{
    return damage_key(damage) ? _(patterns[damage].name) : NULL;
}

const char *damage_cause(enum damage damage)
{
    return damage_key(damage) ? _(patterns[damage].cause) : NULL;
}

static bool is_sound_rtu(const uint8_t *reply, size_t length, struct span request)
{
    if (!rtu_valid(reply, length) || rtu_reply_length(reply, length) != (int)length)
        return false;
    if (!request.count)
        return reply[0] >= 1 && reply[0] <= RTU_LAST_ADDRESS;
    return rtu_answers(request.bytes, request.count, reply, (int)length);
}

static bool has_swapped_crc(struct span came, struct span request)
{
    uint8_t mended[FRAME_MAX];
    memcpy(mended, came.bytes, came.count);
    mended[came.count - 2] = came.bytes[came.count - 1];
    mended[came.count - 1] = came.bytes[came.count - 2];
    return is_sound_rtu(mended, came.count, request);
}

static bool lacks_last_byte(struct span came, struct span request)
{
    uint8_t mended[FRAME_MAX + 1];
    memcpy(mended, came.bytes, came.count);
    size_t length = rtu_seal(mended, came.count - 1);
    return memcmp(mended, came.bytes, came.count) == 0 && is_sound_rtu(mended, length, request);
}

static bool lacks_first_byte(struct span came, struct span request)
{
    uint8_t mended[FRAME_MAX + 1];
    memcpy(mended + 1, came.bytes, came.count);
    int first = request.count ? request.bytes[0] : 1;
    int last = request.count ? request.bytes[0] : RTU_LAST_ADDRESS;
    for (int address = first; address <= last; address++) {
        mended[0] = (uint8_t)address;
        if (is_sound_rtu(mended, came.count + 1, request))
            return true;
    }
    return false;
}

/* The CRC holds, so the reply is as its device meant it. */
static enum damage classify_count(struct span came, struct span request)
{
    const uint8_t *reply = came.bytes;
    if (came.count <= READ_OVERHEAD || reply[1] < READ_COILS || reply[1] > READ_INPUT_REGISTERS)
        return DAMAGE_NONE;
    if (request.count && memcmp(reply, request.bytes, 2) != 0)
        return DAMAGE_NONE;
    size_t data = came.count - READ_OVERHEAD;
    if (reply[2] == data) /* one of another size may be a late reply to another request */
        return DAMAGE_NONE;
    bool may_be_request = rtu_request_length(reply, came.count) == (int)came.count;
    bool is_echo = request.count == came.count && memcmp(reply, request.bytes, came.count) == 0;
    if (is_echo || (may_be_request && !request.count))
        return DAMAGE_NONE;
    size_t expected = (size_t)rtu_expected_length(request.bytes, request.count);
    if ((size_t)rtu_word(reply + 2) == data - 1 && (!expected || came.count == expected + 1))
        return DAMAGE_WIDE_COUNT;
    if (expected && came.count != expected)
        return DAMAGE_NONE;
    /* Any sound frame with 00 after it has a good CRC too. */
    return rtu_valid(reply, came.count - 1) && !expected ? DAMAGE_NONE : DAMAGE_WRONG_COUNT;
}

static enum damage classify_rtu(struct span came, struct span request)
{
    if (lacks_last_byte(came, request))
        return DAMAGE_LAST_LOST;
    if (rtu_valid(came.bytes, came.count))
        return classify_count(came, request);
    if (has_swapped_crc(came, request))
        return DAMAGE_CRC_SWAPPED;
    if (lacks_first_byte(came, request))
        return DAMAGE_FIRST_LOST;
    return DAMAGE_NONE;
}

static enum damage classify_ascii(struct span came)
{
    if (ascii_leads_reply(came.bytes[0]))
        return ascii_span(came.bytes, came.count) == came.count ? DAMAGE_LAST_LOST : DAMAGE_NONE;
    uint8_t mended[FRAME_MAX + 1] = {'!'};
    memcpy(mended + 1, came.bytes, came.count);
    bool is_whole =
        ascii_span(mended, came.count + 1) == came.count && came.bytes[came.count - 1] == '\r';
    return is_whole ? DAMAGE_FIRST_LOST : DAMAGE_NONE;
}

static bool is_part_of(struct span came, struct span request)
{
    if (came.count >= request.count)
        return false;
    return memcmp(came.bytes, request.bytes, came.count) == 0 ||
           memcmp(came.bytes, request.bytes + request.count - came.count, came.count) == 0;
}

static bool is_ascii_request(struct span request)
{
    return request.count && ascii_span(request.bytes, request.count) == request.count - 1 &&
           request.bytes[request.count - 1] == '\r';
}

static enum damage classify_exactly(struct span came, struct span request)
{
    if (came.count < REMAINS_MIN || came.count > FRAME_MAX)
        return DAMAGE_NONE;
    bool is_ascii = is_ascii_request(request);
    enum damage damage = is_ascii ? DAMAGE_NONE : classify_rtu(came, request);
    if (damage == DAMAGE_NONE && is_part_of(came, request))
        damage = DAMAGE_ECHO_CUT;
    if (damage == DAMAGE_NONE && (is_ascii || !request.count))
        damage = classify_ascii(came);
    return damage;
}

static bool is_stray(uint8_t byte)
{
    return byte == 0x00 || byte == 0xFF;
}

enum damage damage_classify(const uint8_t *bytes, size_t count, const uint8_t *request,
                            size_t request_length)
{
    struct span asked = {request, request && request_length >= 2 ? request_length : 0};
    for (size_t before = 0; before <= STRAY_BYTES_MAX && before < count; before++) {
        /* A frame's own bytes may be 00 or FF, so each way to trim them is tried. */
        for (size_t after = 0; after <= STRAY_BYTES_MAX && before + after < count; after++) {
            struct span came = {bytes + before, count - before - after};
            if (is_sound_rtu(came.bytes, came.count, asked))
                return DAMAGE_NONE;
            enum damage damage = classify_exactly(came, asked);
            if (damage != DAMAGE_NONE)
                return damage;
            if (!is_stray(came.bytes[came.count - 1]))
                break;
        }
        if (!is_stray(bytes[before]))
            break;
    }
    return DAMAGE_NONE;
}

/* True if a frame that carries data counts other than the bytes that it has. */
static bool miscounts(const struct frame *frame)
{
    enum { WRITE_OVERHEAD = 9, COUNT_OF_A_WRITE = 6 };
    int function = frame->bytes[1];
    if (frame->kind == FRAME_REPLY)
        return function >= READ_COILS && function <= READ_INPUT_REGISTERS &&
               frame->length > READ_OVERHEAD && frame->bytes[2] != frame->length - READ_OVERHEAD;
    return (function == WRITE_COILS || function == WRITE_REGISTERS) &&
           frame->length > WRITE_OVERHEAD &&
           frame->bytes[COUNT_OF_A_WRITE] != frame->length - WRITE_OVERHEAD;
}

enum damage damage_of_frame(const struct frame *frame, const struct frame *request)
{
    bool is_modbus = frame->protocol == PROTOCOL_MODBUS && frame->length > REMAINS_MIN;
    if (is_modbus ? frame->check == CHECK_OK && !miscounts(frame) : frame->kind != FRAME_NOISE)
        return DAMAGE_NONE;
    bool is_plain = frame->envelope.framing == FRAMING_PLAIN;
    if (is_modbus && is_plain && frame->check == CHECK_BAD &&
        rtu_has_swapped_crc(frame->bytes, frame->length))
        return DAMAGE_CRC_SWAPPED;
    /* Without a request, noise would fit a pattern by chance. */
    enum damage damage = DAMAGE_NONE;
    if (is_plain && request && request->envelope.framing == FRAMING_PLAIN &&
        frame->kind != FRAME_REQUEST)
        damage = damage_classify(frame->bytes, frame->length, request->bytes, request->length);
    if (damage != DAMAGE_NONE || !is_modbus || !miscounts(frame))
        return damage;
    bool is_wide = frame->kind == FRAME_REPLY &&
                   (size_t)rtu_word(frame->bytes + 2) == frame->length - READ_OVERHEAD - 1;
    return is_wide ? DAMAGE_WIDE_COUNT : DAMAGE_WRONG_COUNT;
}
