/* SPDX-License-Identifier: MIT */
/*
 * Bytes that come beside the replies by habit. They must not pass for a second device at the
 * address that was asked.
 *
 * - A preamble stands before each reply: a gateway's id, or what is left of an echo.
 * - A meddler sends an exception from its own address after each Modbus request for another. The
 *   next request waits for that, or it would run into it.
 */
#include "link/internal.h"

#include "frame/rtu.h"

#include <string.h>

enum {
    /* One or two can be very late replies. */
    EXCEPTIONS_OF_A_MEDDLER = 3,
    MISSES_OF_A_MEDDLER_GONE = 12,
    READ_LENGTH = 8,
};

static bool is_same(const uint8_t *a, size_t a_length, const uint8_t *b, size_t b_length)
{
    return a_length == b_length && memcmp(a, b, a_length) == 0;
}

bool preamble_take(struct preamble *preamble, const uint8_t *bytes, size_t count,
                   const struct framed *sent)
{
    if (count < 2 || count > sizeof preamble->bytes)
        return false;
    enum damage damage = damage_classify(bytes, count, sent->bytes, sent->length);
    if (damage != DAMAGE_NONE) /* any other pattern is a quicker device's reply */
        return damage == DAMAGE_ECHO_CUT;
    uint16_t request = rtu_crc(RTU_CRC_START, sent->bytes, sent->length - 1);
    if (is_same(bytes, count, preamble->bytes, preamble->length)) {
        /* Another device's reply would change with the request. */
        preamble->is_habit |= request != preamble->first_request;
        return preamble->is_habit;
    }
    *preamble = (struct preamble){.length = count, .first_request = request};
    memcpy(preamble->bytes, bytes, count);
    return false;
}

static bool is_nearly(const uint8_t *bytes, const struct framed *sent)
{
    int differences = 0;
    for (size_t i = 0; i < READ_LENGTH; i++)
        differences += bytes[i] != sent->bytes[i];
    return differences <= 1;
}

/* The device may have heard whole what came to us damaged. One hit spares one of the two bytes. */
bool preamble_may_be_request(const struct preamble *preamble, const uint8_t *bytes, size_t count,
                             const struct framed *sent)
{
    if (sent->request.to.dialect != DIALECT_MODBUS || count < READ_LENGTH ||
        count > READ_LENGTH + STRAY_BYTES_MAX)
        return false;
    if (is_same(bytes, count, preamble->bytes, preamble->length) ||
        damage_classify(bytes, count, sent->bytes, sent->length))
        return false;
    for (const uint8_t *start = bytes; start + READ_LENGTH <= bytes + count; start++) {
        if (rtu_valid(start, READ_LENGTH) || is_nearly(start, sent)) /* whole, or our own echo */
            return false;
    }
    for (const uint8_t *start = bytes; start + READ_LENGTH <= bytes + count; start++) {
        if (start[0] == sent->bytes[0] || start[1] == sent->bytes[1])
            return true;
    }
    return false;
}

bool meddler_fits(const struct framed *sent, const uint8_t *bytes, size_t count)
{
    if (sent->request.to.dialect != DIALECT_MODBUS || count < RTU_EXCEPTION_LENGTH)
        return false;
    return bytes[0] != sent->bytes[0] && bytes[1] == (sent->bytes[1] | EXCEPTION_BIT) &&
           rtu_valid(bytes, RTU_EXCEPTION_LENGTH);
}

void meddler_heard(struct meddler *meddler, int address, struct line line, usec delay)
{
    if (address != meddler->address || !line_same(line, meddler->line))
        *meddler = (struct meddler){.address = address, .line = line};
    meddler->exceptions++;
    meddler->delay = timing_fade(meddler->delay, delay);
    meddler->misses = 0;
    meddler->due_until = 0;
}

void meddler_expect(struct meddler *meddler, const struct timing *timing,
                    const struct pending *request)
{
    struct target to = request->sent.request.to;
    meddler->due_until = 0;
    if (!meddler->exceptions || to.dialect != DIALECT_MODBUS || to.address == meddler->address ||
        !line_same(to.line, meddler->line))
        return;
    meddler->asked_at = request->sent_at;
    meddler->due_until = request->sent_at + meddler->delay +
                         line_time(to.line, RTU_EXCEPTION_LENGTH) + timing_piece_pause(timing);
}

void meddler_missed(struct meddler *meddler)
{
    if (++meddler->misses >= MISSES_OF_A_MEDDLER_GONE)
        *meddler = (struct meddler){0};
}

bool meddler_may_have_begun(const struct meddler *meddler, const uint8_t *bytes, size_t count)
{
    return meddler->due_until && count < RTU_EXCEPTION_LENGTH && bytes[0] == meddler->address;
}

unsigned meddler_proved_exceptions(const struct meddler *meddler)
{
    return meddler->exceptions >= EXCEPTIONS_OF_A_MEDDLER ? meddler->exceptions : 0;
}
