/* SPDX-License-Identifier: MIT */
#include "frame/rtu.h"

#include <assert.h>
#include <string.h>

/* A frame is `fixed` bytes long, plus the value of the byte at `count_at` if that is not 0. */
struct shape {
    int fixed, count_at;
};

enum { READ_FIFO = 24, IDENTIFY = 43 };
/* Of the uses of function 43, only this one has a known shape. */
enum { MEI_DEVICE_ID = 0x0E };
/* The most data that the standard lets one frame carry: 125 registers, or 2000 bits. */
enum { DATA_MAX = 250 };

static const struct {
    const char *name;
    struct shape request, reply;
    bool reads, repeats;
} functions[] = {
    [1] = {N_("read coils"), {8, 0}, {5, 2}, true, false},
    [2] = {N_("read discrete inputs"), {8, 0}, {5, 2}, true, false},
    [3] = {N_("read registers"), {8, 0}, {5, 2}, true, false},
    [4] = {N_("read input registers"), {8, 0}, {5, 2}, true, false},
    [5] = {N_("write coil"), {8, 0}, {8, 0}, false, true},
    [6] = {N_("write register"), {8, 0}, {8, 0}, false, true},
    [7] = {N_("read exception status"), {4, 0}, {5, 0}, true, false},
    [8] = {N_("diagnostics"), {8, 0}, {8, 0}, false, true},
    [11] = {N_("read event counter"), {4, 0}, {8, 0}, true, false},
    [12] = {N_("read event log"), {4, 0}, {5, 2}, true, false},
    [15] = {N_("write coils"), {9, 6}, {8, 0}, false, false},
    [16] = {N_("write registers"), {9, 6}, {8, 0}, false, false},
    [17] = {N_("report server ID"), {4, 0}, {5, 2}, true, false},
    [20] = {N_("read file record"), {5, 2}, {5, 2}, true, false},
    [21] = {N_("write file record"), {5, 2}, {5, 2}, false, true},
    [22] = {N_("mask register"), {10, 0}, {10, 0}, false, true},
    [23] = {N_("write and read registers"), {13, 10}, {5, 2}, false, false},
    [24] = {N_("read FIFO queue"), {6, 0}, {6, 3}, true, false},
    [43] = {N_("read device identification"), {7, 0}, {0, 0}, true, false},
};

/* Eight rounds of the polynomial A001h at once, for each value of the low byte, and sixteen. */
#define CRC_EIGHT(low)                                                                             \
    ((low) << 6 ^ (low) << 7 ^ (0x6996 >> ((low) / 16 ^ (low) % 16) & 1) * 0xC001)
#define CRC_SIXTEEN(low) (CRC_EIGHT(low) >> 8 ^ CRC_EIGHT(CRC_EIGHT(low) & 0xFF))
#define FOR_4(of, low) of(low), of((low) + 1), of((low) + 2), of((low) + 3)
#define FOR_16(of, low)                                                                            \
    FOR_4(of, low), FOR_4(of, (low) + 4), FOR_4(of, (low) + 8), FOR_4(of, (low) + 12)
#define FOR_64(of, low)                                                                            \
    FOR_16(of, low), FOR_16(of, (low) + 16), FOR_16(of, (low) + 32), FOR_16(of, (low) + 48)
#define FOR_256(of) FOR_64(of, 0), FOR_64(of, 64), FOR_64(of, 128), FOR_64(of, 192)
static const uint16_t eight_rounds[] = {FOR_256(CRC_EIGHT)};
static const uint16_t sixteen_rounds[] = {FOR_256(CRC_SIXTEEN)};

/* Two bytes at a time, since each step must wait for the one before. */
uint16_t rtu_crc(uint16_t crc, const uint8_t *bytes, size_t count)
{
    for (; count >= 2; count -= 2, bytes += 2) {
        unsigned both = crc ^ (bytes[0] | (unsigned)bytes[1] << 8);
        crc = sixteen_rounds[both & 0xFF] ^ eight_rounds[both >> 8];
    }
    if (count)
        crc = crc >> 8 ^ eight_rounds[(crc ^ *bytes) & 0xFF];
    return crc;
}

bool rtu_valid(const uint8_t *bytes, size_t length)
{
    return length >= 4 && rtu_crc(RTU_CRC_START, bytes, length) == 0;
}

size_t rtu_length_by_crc(const uint8_t *bytes, size_t count)
{
    for (size_t length = 1; length <= MIN(count, FRAME_MAX); length++)
        if (rtu_valid(bytes, length))
            return length;
    return 0;
}

bool rtu_has_swapped_crc(const uint8_t *bytes, size_t length)
{
    return length >= 4 && rtu_crc(RTU_CRC_START, bytes, length - 2) == rtu_word(bytes + length - 2);
}

size_t rtu_seal(uint8_t *bytes, size_t length)
{
    uint16_t crc = rtu_crc(RTU_CRC_START, bytes, length);
    bytes[length] = crc & 0xFF;
    bytes[length + 1] = crc >> 8;
    return length + 2;
}

int rtu_word(const uint8_t *bytes)
{
    return bytes[0] << 8 | bytes[1];
}

bool rtu_is_standard(int function)
{
    assert(function >= 0);
    return function < COUNT(functions) && functions[function].name;
}

bool rtu_only_reads(int function)
{
    return rtu_is_standard(function) && functions[function].reads;
}

bool rtu_reply_repeats(int function)
{
    return rtu_is_standard(function) && functions[function].repeats;
}

const char *rtu_function_name(int function)
{
    return rtu_is_standard(function) ? _(functions[function].name) : NULL;
}

const char *rtu_exception_name(int code)
{
    static const char *const names[] = {
        [1] = N_("no such function"),     [2] = N_("no such address"),
        [3] = N_("value not allowed"),    [4] = N_("device failure"),
        [5] = N_("accepted, still busy"), [6] = N_("device busy"),
        [7] = N_("cannot do that now"),   [8] = N_("memory error"),
        [10] = N_("gateway has no path"), [11] = N_("no reply behind the gateway"),
    };
    assert(code >= 0);
    if (code < COUNT(names) && names[code])
        return _(names[code]);
    return _("not a standard code");
}

static int length_of(struct shape shape, const uint8_t *bytes, size_t count)
{
    if ((size_t)shape.count_at >= count)
        return RTU_NEEDS_MORE;
    int length = shape.fixed;
    if (shape.count_at)
        length += bytes[shape.count_at];
    return length <= FRAME_MAX ? length : RTU_IMPOSSIBLE;
}

static int data_bytes(int function, int quantity)
{
    bool bits = function == READ_COILS || function == READ_INPUTS || function == WRITE_COILS;
    return bits ? (quantity + 7) / 8 : 2 * quantity;
}

int rtu_request_length(const uint8_t *bytes, size_t count)
{
    if (count < 2)
        return RTU_NEEDS_MORE;
    int function = bytes[1];
    if (!rtu_is_standard(function))
        return RTU_IMPOSSIBLE;
    bool writes_many = function == WRITE_COILS || function == WRITE_REGISTERS;
    if (function <= READ_INPUT_REGISTERS || writes_many) {
        if (count < 7)
            return RTU_NEEDS_MORE;
        int size = data_bytes(function, rtu_word(bytes + 4));
        if (size < 1 || size > DATA_MAX)
            return RTU_IMPOSSIBLE;
        if (writes_many && size != bytes[6])
            return RTU_IMPOSSIBLE;
    }
    if (function == IDENTIFY && count > 2 && bytes[2] != MEI_DEVICE_ID)
        return RTU_IMPOSSIBLE;
    return length_of(functions[function].request, bytes, count);
}

/* Byte 7 counts the objects. Each is its number, its length, and that many bytes. */
static int identification_length(const uint8_t *bytes, size_t count)
{
    if (count > 2 && bytes[2] != MEI_DEVICE_ID)
        return RTU_IMPOSSIBLE;
    if (count < 8)
        return RTU_NEEDS_MORE;
    size_t at = 8;
    for (int objects = bytes[7]; objects && at + 2 <= FRAME_MAX; objects--) {
        if (at + 1 >= count)
            return RTU_NEEDS_MORE;
        at += 2U + bytes[at + 1];
    }
    return at + 2 <= FRAME_MAX ? (int)at + 2 : RTU_IMPOSSIBLE;
}

int rtu_reply_length(const uint8_t *bytes, size_t count)
{
    if (count < 2)
        return RTU_NEEDS_MORE;
    int function = bytes[1];
    if (function <= EXCEPTION_BIT && !rtu_is_standard(function))
        return RTU_IMPOSSIBLE;
    if (count < 3)
        return RTU_NEEDS_MORE;
    if (function > EXCEPTION_BIT) {
        if (function == 0xFF || !bytes[2]) /* what an idle line and a break look like */
            return RTU_IMPOSSIBLE;
        return RTU_EXCEPTION_LENGTH;
    }
    if (function == IDENTIFY)
        return identification_length(bytes, count);
    struct shape shape = functions[function].reply;
    bool words = function == READ_REGISTERS || function == READ_INPUT_REGISTERS ||
                 function == READ_WRITE_REGISTERS;
    if (shape.count_at == 2 && !bytes[2])
        return RTU_IMPOSSIBLE;
    if (words && bytes[2] % 2)
        return RTU_IMPOSSIBLE;
    if (function == READ_FIFO && bytes[2]) /* the high byte of its count */
        return RTU_IMPOSSIBLE;
    return length_of(shape, bytes, count);
}

unsigned rtu_kinds(const uint8_t *bytes, size_t length)
{
    unsigned kinds = 0;
    if (rtu_request_length(bytes, length) == (int)length)
        kinds |= BIT(FRAME_REQUEST);
    if (rtu_reply_length(bytes, length) == (int)length)
        kinds |= BIT(FRAME_REPLY);
    return kinds;
}

int rtu_expected_length(const uint8_t *request, size_t length)
{
    if (length < 2 || !rtu_is_standard(request[1]))
        return RTU_IMPOSSIBLE;
    int function = request[1];
    bool gives_quantity = function <= READ_INPUT_REGISTERS || function == READ_WRITE_REGISTERS;
    if (gives_quantity && length >= 6)
        return 5 + data_bytes(function, rtu_word(request + 4));
    return functions[function].reply.count_at ? RTU_IMPOSSIBLE : functions[function].reply.fixed;
}

bool rtu_answers(const uint8_t *request, size_t request_length, const uint8_t *reply, int length)
{
    if (request_length < 2 || length < 4)
        return false;
    if (reply[0] != request[0] || request[0] == 0) /* nobody answers a broadcast */
        return false;
    if (reply[1] == (request[1] | EXCEPTION_BIT))
        return length == RTU_EXCEPTION_LENGTH;
    if (reply[1] != request[1])
        return false;
    int expected = rtu_expected_length(request, request_length);
    return expected == RTU_IMPOSSIBLE || expected == length;
}

bool rtu_confirms(const uint8_t *request, const uint8_t *reply)
{
    int function = reply[1];
    bool names_target = function == WRITE_COIL || function == WRITE_REGISTER ||
                        function == WRITE_COILS || function == WRITE_REGISTERS;
    return !names_target || memcmp(request + 2, reply + 2, 4) == 0;
}
