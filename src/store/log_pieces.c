/* SPDX-License-Identifier: MIT */
#include "store/log_pieces.h"

#include "frame/rtu.h"
#include "store/log_proof.h"

#include <string.h>

enum { BURST_ROOM = 1024, BURSTS = 3, REPEATERS = 16, HELD_MAX = 16 };
/* A program prints its copies together. The same bytes after this long were sent again. */
#define REPEAT_LIMIT (500 * MS)
/* No master gives up on a reply so soon, so the same bytes within this time are a copy. */
#define RESEND_LEAST (20 * MS)

/* Bytes that came one after the other, in one direction and one voice. */
struct burst {
    long serial;
    enum way way;
    uint32_t voice, marker;
    usec time;
    bool is_named, names_step, is_whole;
    size_t count;
    uint8_t bytes[BURST_ROOM];
};

/* A voice that has repeated another, and how far it has got in which burst. */
struct repeater {
    uint32_t voice;
    long serial;
    size_t reached;
};

/* An unfinished frame, and the pieces of the other direction that wait for its end. */
struct hold {
    enum way way; /* unknown while nothing waits */
    size_t unfinished_count;
    uint8_t unfinished[2 * FRAME_MAX];
    int count;
    struct log_piece pieces[HELD_MAX];
    uint8_t bytes[HELD_MAX][FRAME_MAX];
};

struct log_pieces {
    struct framer *framer;
    char sending_side;
    long serial;
    struct burst bursts[BURSTS];
    struct burst *by_age[BURSTS]; /* the latest first */
    struct repeater repeaters[REPEATERS];
    int repeater_count;
    struct hold hold;
};

struct log_pieces *log_pieces_new(struct framer *framer)
{
    struct log_pieces *pieces = allocate(sizeof *pieces);
    pieces->framer = framer;
    for (int age = 0; age < BURSTS; age++)
        pieces->by_age[age] = &pieces->bursts[age];
    return pieces;
}

static void drop_start(struct log_piece *piece, size_t count)
{
    piece->bytes += count;
    piece->count -= count;
    piece->is_whole = piece->is_command = false;
}

/* ---- Sides ---- */

/* The side that speaks first is taken for the master, until it is seen to give a reply. */
static enum way way_of_side(struct log_pieces *pieces, const struct log_piece *piece)
{
    struct burst *last = pieces->by_age[0];
    if (!pieces->sending_side)
        pieces->sending_side = piece->side;
    if (piece->side == pieces->sending_side) {
        if (!log_proof_is_reply(piece->bytes, piece->count))
            return WAY_SENT;
        pieces->sending_side = piece->side == '<' ? '>' : '<';
        return WAY_RECEIVED;
    }
    if (last->way != WAY_SENT || !log_proof_is_reply(last->bytes, last->count))
        return WAY_RECEIVED;
    last->way = WAY_RECEIVED;
    pieces->sending_side = piece->side;
    return WAY_SENT;
}

/* ---- Repeats ---- */

static struct repeater *find_repeater(struct log_pieces *pieces, uint32_t voice)
{
    for (int i = 0; i < MIN(pieces->repeater_count, REPEATERS); i++)
        if (pieces->repeaters[i].voice == voice)
            return &pieces->repeaters[i];
    return NULL;
}

/* Where the piece ends in the burst, looking from `from` on; 0 if it is not there. */
static size_t end_within(const struct burst *burst, size_t from, const struct log_piece *piece)
{
    for (size_t at = from; at + piece->count <= burst->count; at++) {
        if (burst->bytes[at] == piece->bytes[0] &&
            memcmp(burst->bytes + at, piece->bytes, piece->count) == 0)
            return at + piece->count;
        if (piece->count < SHORTEST_FRAME && !piece->is_aside)
            break; /* so few bytes would be found anywhere */
    }
    return 0;
}

/*
 * "app send" and "port write" are layers of one program, each with its own words, whereas "pump Tx"
 * and "valve Tx" are two senders. Untimed, a bare "Tx" and "send" may be pasted from two tools.
 */
static bool is_other_layer(const struct burst *burst, const struct log_piece *piece, bool timed)
{
    if (piece->names_step || burst->names_step || piece->is_whole != burst->is_whole)
        return true;
    return piece->marker != burst->marker && (timed || (piece->is_named && burst->is_named));
}

static bool may_repeat(const struct burst *burst, int age, const struct log_piece *piece,
                       bool has_repeated)
{
    enum way way = piece->origin.way;
    if (burst->voice == piece->voice || (way && burst->way && way != burst->way))
        return false;
    bool timed = piece->origin.time != NO_TIME && burst->time != NO_TIME;
    usec after = piece->origin.time - burst->time;
    if (age > 0 && (!timed || after > REPEAT_LIMIT))
        return false;
    if (has_repeated || piece->is_copy)
        return true;
    /* The reply to such a write is the same bytes, and has another label too. */
    if (!way && piece->count > 1 && rtu_reply_repeats(piece->bytes[1]))
        return false;
    if (!is_other_layer(burst, piece, timed))
        return timed && age == 0 && after <= RESEND_LEAST;
    return !timed || after <= REPEAT_LIMIT || after == SECOND; /* a clock of whole seconds */
}

/* How many of the piece's first bytes the burst has already. */
static size_t repeated_of(struct log_pieces *pieces, int age, const struct log_piece *piece)
{
    struct burst *burst = pieces->by_age[age];
    struct repeater *repeater = find_repeater(pieces, piece->voice);
    if (!burst->count || !may_repeat(burst, age, piece, repeater))
        return 0;
    size_t from = repeater && repeater->serial == burst->serial ? repeater->reached : 0;
    size_t end = end_within(burst, from, piece), repeated = piece->count;
    if (!end) { /* the first copy may have been cut short */
        repeated = burst->count - MIN(from, burst->count);
        bool goes_on = from > 0 && repeated > 0;
        /* A reply begins with the same two bytes as its request. */
        size_t least = piece->origin.way || repeater ? 2 : 3;
        if (age > 0 || burst->is_whole || (repeated < least && !goes_on) ||
            repeated > piece->count || memcmp(burst->bytes + from, piece->bytes, repeated) != 0)
            return 0;
        end = from + piece->count;
    }
    if (!repeater)
        repeater = &pieces->repeaters[pieces->repeater_count++ % REPEATERS];
    *repeater = (struct repeater){piece->voice, burst->serial, end};
    if (!burst->way)
        burst->way = piece->origin.way;
    return repeated;
}

/* Some programs print their whole buffer each time that it has grown. */
static size_t regrown_of(const struct burst *burst, const struct log_piece *piece)
{
    if (piece->origin.way || burst->voice != piece->voice || burst->is_whole)
        return 0;
    if (burst->count < 2 || burst->count >= piece->count ||
        memcmp(burst->bytes, piece->bytes, burst->count) != 0)
        return 0;
    return log_proof_cover(burst->bytes, burst->count) ? 0 : burst->count;
}

/* Takes off the piece what has been passed on before. True if it took anything. */
static bool drop_repeat(struct log_pieces *pieces, struct log_piece *piece)
{
    if (!piece->voice || piece->is_retry)
        return false;
    size_t repeated = regrown_of(pieces->by_age[0], piece);
    for (int age = 0; age < BURSTS && !repeated; age++) {
        const struct burst *burst = pieces->by_age[age];
        if (piece->is_aside && burst->voice != piece->voice && end_within(burst, 0, piece))
            repeated = piece->count;
        else if (burst->voice != piece->voice &&
                 (!burst->way || !piece->origin.way || burst->way == piece->origin.way))
            repeated = repeated_of(pieces, age, piece);
    }
    if (repeated) {
        drop_start(piece, repeated);
        piece->origin.after_pause = false;
    }
    return repeated > 0;
}

/* ---- Late ends ---- */

static void pass_on(struct log_pieces *pieces, const struct log_piece *piece)
{
    if (piece->is_command)
        framer_put_ascii(pieces->framer, piece->bytes, piece->count, piece->origin);
    else
        framer_feed(pieces->framer, piece->bytes, piece->count, piece->origin);
}

void log_pieces_flush(struct log_pieces *pieces)
{
    struct hold *hold = &pieces->hold;
    for (int i = 0; i < hold->count; i++)
        pass_on(pieces, &hold->pieces[i]);
    hold->count = 0;
    hold->way = WAY_UNKNOWN;
}

static void hold_if_unfinished(struct hold *hold, const struct burst *burst)
{
    size_t start = log_proof_unfinished(burst->bytes, burst->count);
    hold->unfinished_count = burst->count - start;
    if (!hold->unfinished_count || hold->unfinished_count >= FRAME_MAX)
        return;
    memcpy(hold->unfinished, burst->bytes + start, hold->unfinished_count);
    hold->way = burst->way;
}

/* If the piece begins with what makes the CRC hold, that goes ahead of the pieces that wait. */
static void end_hold(struct log_pieces *pieces, struct log_piece *piece)
{
    struct hold *hold = &pieces->hold;
    size_t have = hold->unfinished_count, more = MIN(piece->count, FRAME_MAX);
    memcpy(hold->unfinished + have, piece->bytes, more);
    size_t length = log_proof_first(hold->unfinished, have + more);
    if (length > have && !piece->is_whole) {
        struct origin origin = {NO_TIME, hold->way, false};
        framer_feed(pieces->framer, piece->bytes, length - have, origin);
        drop_start(piece, length - have);
    }
    log_pieces_flush(pieces);
}

static void hold_or_pass_on(struct log_pieces *pieces, const struct log_piece *piece)
{
    struct hold *hold = &pieces->hold;
    if (hold->count == HELD_MAX || piece->count > FRAME_MAX)
        log_pieces_flush(pieces);
    if (!hold->way) {
        pass_on(pieces, piece);
        return;
    }
    hold->pieces[hold->count] = *piece;
    hold->pieces[hold->count].bytes = memcpy(hold->bytes[hold->count], piece->bytes, piece->count);
    hold->count++;
}

/* ---- Bursts ---- */

static bool continues_burst(const struct burst *burst, const struct log_piece *piece)
{
    if (burst->is_whole || piece->is_whole)
        return false;
    if (piece->voice && piece->voice != burst->voice)
        return false;
    return !piece->origin.way || piece->origin.way == burst->way;
}

static void begin_burst(struct log_pieces *pieces, const struct log_piece *piece)
{
    const struct burst *last = pieces->by_age[0];
    bool turns = last->way && piece->origin.way && last->way != piece->origin.way;
    if (turns && !last->is_whole && !pieces->hold.way)
        hold_if_unfinished(&pieces->hold, last);
    struct burst *burst = pieces->by_age[BURSTS - 1];
    for (int age = BURSTS - 1; age > 0; age--)
        pieces->by_age[age] = pieces->by_age[age - 1];
    pieces->by_age[0] = burst;
    burst->serial = ++pieces->serial;
    burst->way = piece->origin.way;
    burst->voice = piece->voice;
    burst->marker = piece->marker;
    burst->is_named = piece->is_named;
    burst->names_step = piece->names_step;
    burst->is_whole = piece->is_whole;
    burst->count = 0;
}

/* A burst that outgrows its room keeps its end. */
static void extend_burst(struct burst *burst, const struct log_piece *piece)
{
    size_t count = MIN(piece->count, BURST_ROOM / 2);
    if (burst->count + count > BURST_ROOM) {
        size_t kept = count < piece->count ? 0 : BURST_ROOM / 2;
        memmove(burst->bytes, burst->bytes + burst->count - kept, kept);
        burst->count = kept;
    }
    memmove(burst->bytes + burst->count, piece->bytes + piece->count - count, count);
    burst->count += count;
    burst->time = piece->origin.time;
}

bool log_pieces_add(struct log_pieces *pieces, struct log_piece piece)
{
    if (piece.side && !piece.origin.way)
        piece.origin.way = way_of_side(pieces, &piece);
    bool goes_on = drop_repeat(pieces, &piece);
    if (!piece.count)
        return true;
    if (piece.is_aside && !piece.is_whole && !goes_on)
        return false;
    if (pieces->hold.way && piece.origin.way == pieces->hold.way)
        end_hold(pieces, &piece);
    if (!piece.count)
        return true;
    if (!goes_on && !continues_burst(pieces->by_age[0], &piece))
        begin_burst(pieces, &piece);
    extend_burst(pieces->by_age[0], &piece);
    hold_or_pass_on(pieces, &piece);
    return true;
}

bool log_pieces_has_passed(const struct log_pieces *pieces, const uint8_t *bytes, size_t count)
{
    struct log_piece piece = {.bytes = bytes, .count = count};
    for (int i = 0; i < BURSTS; i++)
        if (end_within(&pieces->bursts[i], 0, &piece))
            return true;
    return false;
}

bool log_pieces_want_more(const struct log_pieces *pieces)
{
    const struct burst *burst = pieces->by_age[0];
    if (!burst->count || burst->is_whole)
        return false;
    for (size_t length = 2; length <= MIN(burst->count, FRAME_MAX); length++)
        if (log_proof_first(burst->bytes + burst->count - length, length) == length)
            return false;
    return true;
}
