/* SPDX-License-Identifier: MIT */
/* The rules of the link, one to a test, on a port that plays back scripted bytes and times. */
#include "support/unit.h"

#include "frame/ascii.h"
#include "frame/rtu.h"
#include "link/codec.h"
#include "link/link.h"
#include "link/vote.h"
#include "port/driver.h"

enum { LUMPS_MAX = 16 };

/* Bytes that the adapter hands over in one read. */
struct lump {
    int after_write; /* its time counts from the end of that request; the first is 1 */
    usec delay;
    usec due_at; /* 0 until that is known */
    struct bytes bytes;
};

static struct catalog catalog;

static struct script {
    struct port *port;
    struct link *link;
    struct caller caller;
    usec now;
    struct lump lumps[LUMPS_MAX];
    int lump_count;
    bool unplugged;
    usec hold_up; /* the read after the next request takes this long */
    bool is_held_up;
    int writes;
    usec written_at, write_ended_at;
    struct bytes written;
} script;

static bool script_write(void *state, const uint8_t *bytes, size_t count)
{
    (void)state;
    script.writes++;
    script.written_at = script.now;
    script.write_ended_at = script.now + line_time(FACTORY_LINE, count);
    script.written.count = count;
    memcpy(script.written.at, bytes, count);
    script.is_held_up = script.hold_up > 0;
    for (int i = 0; i < script.lump_count; i++)
        if (script.lumps[i].after_write == script.writes)
            script.lumps[i].due_at = script.write_ended_at + script.lumps[i].delay;
    return !script.unplugged;
}

static int script_read(void *state, uint8_t *bytes, size_t room, usec timeout)
{
    (void)state;
    if (script.unplugged)
        return -1;
    if (script.is_held_up) {
        script.now += script.hold_up;
        script.is_held_up = false;
    }
    struct lump *next = NULL;
    for (struct lump *lump = script.lumps; lump < script.lumps + script.lump_count; lump++)
        if (lump->due_at && (!next || lump->due_at < next->due_at))
            next = lump;
    if (!next || next->due_at > script.now + timeout) {
        script.now += MAX(timeout, 1);
        return 0;
    }
    assert_true(next->bytes.count <= room);
    script.now = MAX(script.now, next->due_at);
    next->due_at = 0;
    memcpy(bytes, next->bytes.at, next->bytes.count);
    return (int)next->bytes.count;
}

static bool script_open(void *state, struct port_info *info, struct line line,
                        struct problem *problem)
{
    (void)state;
    (void)info;
    (void)line;
    (void)problem;
    return !script.unplugged;
}

static usec script_now(const void *state)
{
    (void)state;
    return script.now;
}

static void script_sleep(void *state, usec duration)
{
    (void)state;
    script.now += duration;
}

static int close_link(void **state)
{
    (void)state;
    link_free(script.link);
    port_free(script.port);
    script = (struct script){0};
    return 0;
}

static void open_link_with(struct link_options options)
{
    static const struct port_driver driver = {.write = script_write,
                                              .read = script_read,
                                              .open = script_open,
                                              .now = script_now,
                                              .sleep = script_sleep};
    struct problem problem;
    close_link(NULL);
    script.now = 1000 * SECOND;
    script.port = port_new(&driver, NULL, "script", FACTORY_LINE, &problem);
    script.link = link_new(script.port, &catalog, options);
}

static int open_link(void **state)
{
    (void)state;
    open_link_with((struct link_options){0});
    return 0;
}

/* Hex bytes, with their CRC. */
static struct bytes rtu(const char *hex)
{
    struct bytes bytes = frame_of(hex);
    bytes.count = rtu_seal(bytes.at, bytes.count);
    return bytes;
}

/* The last of the bytes arrives that long after the end of that request. */
static void after_request(int number, usec delay, struct bytes bytes)
{
    assert_true(script.lump_count < LUMPS_MAX);
    script.lumps[script.lump_count++] =
        (struct lump){.after_write = number, .delay = delay, .bytes = bytes};
}

static void from_now(usec delay, struct bytes bytes)
{
    after_request(0, 0, bytes);
    script.lumps[script.lump_count - 1].due_at = script.now + delay;
}

static struct bytes part_of(struct bytes whole, size_t first, size_t count)
{
    struct bytes part = {.count = count};
    memcpy(part.at, whole.at + first, count);
    return part;
}

static struct request modbus(int address, const char *pdu)
{
    struct bytes bytes = frame_of(pdu);
    struct request request = {.to = {address, FACTORY_LINE, DIALECT_MODBUS},
                              .writes = !rtu_only_reads(bytes.at[0]),
                              .length = bytes.count};
    memcpy(request.pdu, bytes.at, bytes.count);
    return request;
}

static struct request read_coils(int address)
{
    return modbus(address, "01 0000 0008");
}

/* Its reply has no address in it. */
static struct request read_ascii(int address, enum dialect dialect)
{
    struct target to = {address, FACTORY_LINE, dialect};
    return request_ascii(to, "${addr}6", (struct fields){0}, NULL);
}

static struct result ask_with(struct request request, struct policy policy)
{
    struct result result;
    link_transact(script.link, &request, policy, (struct pace){0}, &script.caller, &result);
    return result;
}

static struct result ask(struct request request)
{
    return ask_with(request, POLICY_READ);
}

static void listen_for(usec duration)
{
    for (usec until = script.now + duration; script.now < until;)
        link_listen(script.link, until);
}

/* Takes all events, and gives the last of that kind. */
static bool took_event(enum link_event_kind kind, struct link_event *found)
{
    bool has_found = false;
    for (struct link_event event; link_next_event(script.link, &event);) {
        if (event.kind != kind)
            continue;
        has_found = true;
        if (found)
            *found = event;
    }
    return has_found;
}

#define COILS_OF_2 rtu("02 01 01 5A")
#define REQUEST_TO_2 rtu("02 01 0000 0008")
#define SWITCH_ON "05 0000 FF00"
#define PLC_REQUEST rtu("09 03 0000 0002")

/* ---- Replies ---- */

TEST(a_request_is_framed_and_its_reply_unframed)
{
    after_request(1, 30 * MS, COILS_OF_2);
    struct result result = ask(read_coils(2));
    assert_int_equal(script.written.count, 8);
    assert_memory_equal(script.written.at, "\x02\x01\x00\x00\x00\x08\x3D\xFF", 8);
    assert_int_equal(result.outcome, OUTCOME_REPLY);
    assert_int_equal(result.reply.length, 3);
    assert_memory_equal(result.reply.pdu, "\x01\x01\x5A", 3);
    assert_int_equal(result.reply.delay, 30 * MS - line_time(FACTORY_LINE, 6));
    assert_false(result.reply.doubtful || result.collided || result.noisy);
}

TEST(an_exception_is_a_refusal)
{
    after_request(1, 10 * MS, rtu("02 81 02"));
    assert_int_equal(ask(read_coils(2)).outcome, OUTCOME_REFUSED);
}

TEST(a_reply_as_slow_as_the_manuals_allow_is_waited_for)
{
    after_request(1, REPLY_TIME_MAX + ADAPTER_DELAY + 7 * MS, COILS_OF_2);
    assert_int_equal(ask(read_coils(2)).outcome, OUTCOME_REPLY);
}

TEST(silence_ends_with_the_timeout)
{
    open_link_with((struct link_options){.timeout = 40 * MS});
    struct result result = ask(read_coils(2));
    assert_int_equal(result.outcome, OUTCOME_SILENT);
    assert_true(result.was_sent);
    assert_in_range(script.now - script.write_ended_at, 40 * MS, 43 * MS);
}

TEST(a_reply_from_another_address_is_not_taken)
{
    after_request(1, 10 * MS, rtu("03 01 01 5A"));
    assert_int_equal(ask(read_coils(2)).outcome, OUTCOME_DAMAGED);
}

TEST(a_flipped_bit_is_damage_and_no_collision)
{
    struct bytes reply = COILS_OF_2;
    reply.at[3] ^= 0x10;
    after_request(1, 10 * MS, reply);
    struct result result = ask(read_coils(2));
    assert_int_equal(result.outcome, OUTCOME_DAMAGED);
    assert_true(result.noisy);
    assert_false(result.collided);
}

TEST(a_wrong_ascii_checksum_is_damage)
{
    after_request(1, 15 * MS, frame_of("!01020045"));
    after_request(2, 15 * MS, frame_of("!01020044"));
    assert_int_equal(ask(read_ascii(2, DIALECT_ASCII_SUM)).outcome, OUTCOME_DAMAGED);
    assert_string_equal(ask(read_ascii(2, DIALECT_ASCII_SUM)).reply.text, "!010200");
}

TEST(pieces_are_joined_even_past_the_timeout)
{
    after_request(1, 120 * MS, part_of(COILS_OF_2, 0, 2));
    after_request(1, 136 * MS, part_of(COILS_OF_2, 2, 2));
    after_request(1, 152 * MS, part_of(COILS_OF_2, 4, 2));
    assert_int_equal(ask(read_coils(2)).outcome, OUTCOME_REPLY);
}

TEST(a_reply_that_breaks_off_is_damage)
{
    after_request(1, 10 * MS, part_of(COILS_OF_2, 0, 4));
    assert_int_equal(ask(read_coils(2)).outcome, OUTCOME_DAMAGED);
}

/* ---- Echo ---- */

TEST(an_echo_is_passed_over_and_learnt)
{
    after_request(1, MS, REQUEST_TO_2);
    after_request(1, 15 * MS, COILS_OF_2);
    struct result result = ask(read_coils(2));
    assert_int_equal(result.outcome, OUTCOME_REPLY);
    assert_int_equal(result.heard.bytes, 0);
    assert_int_equal(link_status(script.link).echo, ECHO_YES);
    assert_false(link_status(script.link).yielded);
}

TEST(a_bare_reply_shows_that_there_is_no_echo)
{
    after_request(1, 15 * MS, COILS_OF_2);
    ask(read_coils(2));
    assert_int_equal(link_status(script.link).echo, ECHO_NO);
}

TEST(the_echo_of_a_write_is_not_its_reply)
{
    after_request(1, MS, REQUEST_TO_2);
    after_request(1, 15 * MS, COILS_OF_2);
    after_request(2, MS, rtu("02" SWITCH_ON));
    ask(read_coils(2));
    assert_int_equal(ask_with(modbus(2, SWITCH_ON), POLICY_WRITE).outcome, OUTCOME_SILENT);
}

TEST(without_echo_a_repeated_write_is_its_reply)
{
    after_request(1, 15 * MS, COILS_OF_2);
    after_request(2, 15 * MS, rtu("02" SWITCH_ON));
    ask(read_coils(2));
    assert_int_equal(ask_with(modbus(2, SWITCH_ON), POLICY_WRITE).outcome, OUTCOME_REPLY);
    assert_int_equal(link_status(script.link).echo, ECHO_NO);
}

/* ---- Late, second and doubtful replies ---- */

TEST(a_late_reply_goes_to_its_own_request)
{
    struct link_event late = {0};
    after_request(1, 180 * MS, COILS_OF_2);
    after_request(2, 80 * MS, rtu("03 01 01 33"));
    assert_int_equal(ask(read_coils(2)).outcome, OUTCOME_SILENT);
    struct result result = ask(read_coils(3));
    assert_int_equal(result.reply.pdu[2], 0x33);
    assert_int_equal(result.heard.late_replies, 1);
    assert_false(result.collided);
    assert_true(took_event(LINK_LATE_REPLY, &late));
    assert_int_equal(late.from.address, 2);
    assert_int_equal(late.delay, 180 * MS - line_time(FACTORY_LINE, 6));
}

TEST(an_unanswered_request_is_forgotten_after_the_late_window)
{
    ask(read_coils(2));
    listen_for(SLOW_REPLY_TIME_MAX - 200 * MS);
    assert_false(link_is_idle(script.link));
    listen_for(300 * MS);
    assert_true(link_is_idle(script.link));
}

TEST(a_second_reply_is_told_from_a_late_one)
{
    after_request(1, 15 * MS, COILS_OF_2);
    after_request(1, 95 * MS, COILS_OF_2);
    struct result result = ask_with(read_coils(2), POLICY_DUPLICATE_TEST);
    assert_int_equal(result.outcome, OUTCOME_REPLY);
    assert_int_equal(result.heard.second_replies, 1);
    assert_true(took_event(LINK_SECOND_REPLY, NULL));
}

TEST(a_reply_that_fits_an_unanswered_request_too_is_doubtful)
{
    after_request(1, 180 * MS, frame_of("!110000"));
    ask(read_ascii(2, DIALECT_ASCII));
    struct result result = ask(read_ascii(3, DIALECT_ASCII));
    assert_int_equal(result.outcome, OUTCOME_REPLY);
    assert_true(result.reply.doubtful);
}

TEST(a_reply_to_a_repeated_request_is_not_doubtful)
{
    after_request(2, 15 * MS, frame_of("!110000"));
    ask(read_ascii(2, DIALECT_ASCII));
    struct result result = ask(read_ascii(2, DIALECT_ASCII));
    assert_int_equal(result.outcome, OUTCOME_REPLY);
    assert_false(result.reply.doubtful);
}

TEST(two_late_replies_in_a_row_do_not_pass_for_the_next_one)
{
    after_request(1, 180 * MS, frame_of("!110000"));
    after_request(2, 560 * MS, frame_of("!110000"));
    assert_int_equal(ask(read_ascii(2, DIALECT_ASCII)).outcome, OUTCOME_SILENT);
    assert_int_equal(ask(read_ascii(2, DIALECT_ASCII)).outcome, OUTCOME_REPLY);
    listen_for(450 * MS);
    struct result result = ask(read_ascii(3, DIALECT_ASCII));
    assert_string_equal(result.reply.text, "!110000");
    assert_true(result.reply.doubtful);
}

/* The module takes 180 ms for each, so from the retry on each reply is the previous request's. */
TEST(replies_that_lag_by_one_request_stay_doubtful)
{
    struct request inputs = modbus(2, "01 0020 0008"), outputs = read_coils(2);
    for (int number = 1; number <= 6; number++)
        after_request(number, 185 * MS, COILS_OF_2);
    assert_int_equal(ask(inputs).outcome, OUTCOME_SILENT);
    assert_int_equal(ask(inputs).outcome, OUTCOME_REPLY);
    for (int turn = 0; turn < 4; turn++) {
        struct result result = ask(turn % 2 ? inputs : outputs);
        assert_int_equal(result.outcome, OUTCOME_REPLY);
        expect(result.reply.doubtful, "turn %d", turn);
    }
}

TEST(doubt_ends_once_no_reply_is_due)
{
    after_request(2, 15 * MS, frame_of("!220000"));
    ask(read_ascii(2, DIALECT_ASCII));
    listen_for(link_replies_due_until(script.link) - script.now + WAIT_SLICE);
    struct result result = ask(read_ascii(3, DIALECT_ASCII));
    assert_string_equal(result.reply.text, "!220000");
    assert_false(result.reply.doubtful);
}

TEST(a_reply_to_a_probe_is_reported_though_nobody_waits)
{
    struct request probe = read_coils(2);
    struct link_event answer = {0};
    struct heard heard;
    after_request(1, 60 * MS, COILS_OF_2);
    link_send_probe(script.link, &probe, 0, REPLY_TIME_MAX, &script.caller, &heard);
    listen_for(REPLY_TIME_MAX);
    assert_true(took_event(LINK_PROBE_ANSWERED, &answer));
    assert_int_equal(answer.from.address, 2);
}

/* ---- Stray bytes and collisions ---- */

TEST(a_stray_byte_alone_is_silence)
{
    after_request(1, 2 * MS, frame_of("00"));
    assert_int_equal(ask(read_coils(2)).outcome, OUTCOME_SILENT);
}

TEST(stray_bytes_spoil_no_reply_and_five_are_a_finding)
{
    for (int number = 1; number <= 5; number++) {
        assert_false(link_status(script.link).stray_bytes);
        after_request(number, 5 * MS, frame_of("00"));
        after_request(number, 12 * MS, COILS_OF_2);
        struct result result = ask(read_coils(2));
        assert_int_equal(result.outcome, OUTCOME_REPLY);
        assert_false(result.noisy || result.collided);
    }
    assert_true(link_status(script.link).stray_bytes);
}

TEST(more_bytes_than_one_reply_has_are_a_collision)
{
    after_request(1, 20 * MS, frame_of("02 01 91 C3 7E 12 A5 9C 81 E7 B2"));
    struct result result = ask(read_coils(2));
    assert_int_equal(result.outcome, OUTCOME_DAMAGED);
    assert_true(result.collided);
}

/* ---- Gaps ---- */

TEST(a_request_keeps_the_gap_after_the_last_byte)
{
    after_request(1, 15 * MS, COILS_OF_2);
    after_request(1, 17 * MS, frame_of("FF"));
    ask(read_coils(2));
    usec last_byte_at = script.write_ended_at + 17 * MS;
    ask(read_coils(3));
    usec gap = line_gap(FACTORY_LINE);
    assert_in_range(script.written_at - last_byte_at, gap, gap + MS);
}

TEST(a_device_gets_the_silence_that_it_needs)
{
    struct request request = read_coils(3);
    struct result result;
    after_request(1, 15 * MS, COILS_OF_2);
    ask(read_coils(2));
    usec last_byte_at = script.now;
    link_transact(script.link, &request, POLICY_READ, (struct pace){.silence = MODERATE_SILENCE},
                  &script.caller, &result);
    assert_in_range(script.written_at - last_byte_at, MODERATE_SILENCE, MODERATE_SILENCE + MS);
}

/* ---- Other masters ---- */

TEST(nothing_is_sent_if_a_master_is_heard_first)
{
    from_now(100 * MS, PLC_REQUEST);
    assert_int_equal(ask(read_coils(2)).outcome, OUTCOME_NOT_SENT);
    assert_int_equal(script.writes, 0);
    assert_true(took_event(LINK_OTHER_MASTER, NULL));
}

TEST(a_master_that_comes_later_stops_all_sending)
{
    after_request(1, 60 * MS, PLC_REQUEST);
    assert_int_equal(ask(read_coils(2)).outcome, OUTCOME_NOT_SENT);
    assert_int_equal(ask(read_coils(2)).outcome, OUTCOME_NOT_SENT);
    assert_int_equal(script.writes, 1);
    assert_true(link_status(script.link).yielded);
}

TEST(the_reply_to_a_master_that_has_just_come_is_not_ours)
{
    after_request(1, 40 * MS, rtu("02 01 0020 0008"));
    after_request(1, 55 * MS, COILS_OF_2);
    assert_int_equal(ask(read_coils(2)).outcome, OUTCOME_NOT_SENT);
    assert_true(link_status(script.link).yielded);
}

TEST(a_reply_after_a_damaged_request_is_doubtful)
{
    for (size_t hit = 0; hit < 8; hit++) {
        struct bytes request = rtu("02 01 0020 0008");
        request.at[hit] ^= 0x10;
        open_link(NULL);
        after_request(1, 40 * MS, request);
        after_request(1, 55 * MS, COILS_OF_2);
        assert_true(ask(read_coils(2)).reply.doubtful);
    }
}

TEST(a_copy_of_our_request_may_be_a_masters_and_is_owed_a_reply)
{
    after_request(1, 15 * MS, COILS_OF_2); /* so the adapter does not echo */
    after_request(2, 20 * MS, rtu("02 01 0000 0008"));
    after_request(2, 35 * MS, COILS_OF_2);
    assert_false(ask(read_coils(2)).reply.doubtful);
    assert_true(ask(read_coils(2)).reply.doubtful);
    assert_true(link_replies_due_until(script.link) > script.now + SLOW_REPLY_TIME_MAX);
}

TEST(a_second_echo_is_a_masters_request)
{
    after_request(1, 1 * MS, rtu("02 01 0000 0008"));
    after_request(1, 20 * MS, rtu("02 01 0000 0008"));
    after_request(1, 35 * MS, COILS_OF_2);
    assert_true(ask(read_coils(2)).reply.doubtful);
}

TEST(without_echo_a_lone_byte_like_a_probes_first_is_news_at_once)
{
    struct request probe = read_coils(3);
    struct heard before;
    after_request(1, 15 * MS, COILS_OF_2);
    after_request(2, 6 * MS, frame_of("03"));
    ask(read_coils(2));
    link_send_probe(script.link, &probe, 0, REPLY_TIME_MAX, &script.caller, &before);
    listen_for(20 * MS);
    assert_true(link_holds_news(script.link));
}

TEST(a_damaged_echo_raises_no_doubt)
{
    struct bytes echo = rtu("02 01 0000 0008");
    echo.at[0] ^= 0x80;
    after_request(1, 2 * MS, echo);
    after_request(1, 20 * MS, COILS_OF_2);
    struct result result = ask(read_coils(2));
    assert_int_equal(result.outcome, OUTCOME_REPLY);
    assert_false(result.reply.doubtful);
}

TEST(an_echo_belongs_to_the_retry_if_the_first_one_was_lost)
{
    after_request(2, 2 * MS, rtu("02 01 0000 0008"));
    after_request(2, 20 * MS, COILS_OF_2);
    ask(read_coils(2));
    ask(read_coils(2));
    assert_int_equal(link_status(script.link).echo, ECHO_YES);

    from_now(50 * MS, rtu("02 01 0000 0008")); /* so this is not the first one's */
    listen_for(200 * MS);
    usec heard_at = script.now;
    ask(read_coils(2));
    assert_true(script.written_at - heard_at >= MASTER_LISTEN);
}

TEST(a_slow_echo_raises_no_doubt)
{
    after_request(1, 60 * MS, rtu("02 01 0000 0008"));
    after_request(1, 70 * MS, COILS_OF_2);
    struct result result = ask(read_coils(2));
    assert_int_equal(result.outcome, OUTCOME_REPLY);
    assert_false(result.reply.doubtful);
}

TEST(nothing_is_sent_into_a_request_that_comes_in_two_lumps)
{

    after_request(1, 15 * MS, COILS_OF_2);
    after_request(1, 18 * MS, part_of(PLC_REQUEST, 0, 7));
    after_request(1, 34 * MS, part_of(PLC_REQUEST, 7, 1));
    ask(read_coils(2));
    assert_int_equal(ask(read_coils(2)).outcome, OUTCOME_NOT_SENT);
    assert_int_equal(script.writes, 1);
}

TEST(a_late_refusal_of_a_trial_is_not_the_next_requests)
{
    struct request trial = modbus(2, "01 0000 0028");
    struct result result;
    after_request(2, 15 * MS, rtu("02 81 02"));
    link_transact(script.link, &trial, POLICY_PROBE, (struct pace){.reply_time = 5 * MS},
                  &script.caller, &result);
    script.now += 200 * MS;
    assert_true(link_replies_due_until(script.link) < script.now); /* it holds nothing else up */
    assert_true(ask(read_coils(2)).reply.doubtful);
    assert_true(link_replies_due_until(script.link) > script.now + 200 * MS);
}

TEST(a_collision_makes_it_listen_for_a_master)
{
    after_request(1, 20 * MS, frame_of("02 01 91 C3 7E 12 A5 9C 81 E7 B2"));
    after_request(1, 20 * MS + MASTER_PERIOD_MAX, PLC_REQUEST);
    ask(read_coils(2));
    assert_int_equal(ask(read_coils(2)).outcome, OUTCOME_NOT_SENT);
    assert_int_equal(script.writes, 1);
}

TEST(force_sends_beside_a_master)
{
    open_link_with((struct link_options){.force = true});
    from_now(10 * MS, PLC_REQUEST);
    after_request(1, 15 * MS, COILS_OF_2);
    assert_int_equal(ask(read_coils(2)).outcome, OUTCOME_REPLY);
}

TEST(listening_only_sends_nothing)
{
    open_link_with((struct link_options){.listen_only = true});
    assert_int_equal(ask(read_coils(2)).outcome, OUTCOME_NOT_SENT);
    assert_int_equal(script.writes, 0);
}

TEST(the_bus_is_taken_over_only_once_it_is_quiet)
{
    from_now(100 * MS, PLC_REQUEST);
    from_now(100 * MS + MASTER_PERIOD_MAX, PLC_REQUEST);
    ask(read_coils(2));
    link_try_taking_over(script.link, &script.caller);
    assert_true(link_status(script.link).yielded);
    link_try_taking_over(script.link, &script.caller);
    assert_false(link_status(script.link).yielded);
}

/* ---- The program and the port ---- */

TEST(a_reply_that_waited_while_the_program_was_held_up_is_no_news)
{
    script.hold_up = 5 * SECOND;
    after_request(1, 15 * MS, COILS_OF_2);
    struct result result = ask(read_coils(2));
    assert_false(outcome_answered(result.outcome));
    assert_true(result.interrupted);
}

TEST(a_short_delay_of_the_program_loses_no_reply)
{
    script.hold_up = 300 * MS;
    after_request(1, 15 * MS, COILS_OF_2);
    struct result result = ask(read_coils(2));
    assert_int_equal(result.outcome, OUTCOME_REPLY);
    assert_false(result.interrupted);
}

TEST(a_request_that_misses_its_time_is_not_sent)
{
    script.caller.send_by = script.now + FIRST_LISTEN / 2;
    struct result result = ask_with(modbus(2, SWITCH_ON), POLICY_WRITE);
    assert_int_equal(result.outcome, OUTCOME_NOT_SENT);
    assert_false(result.was_sent);
    assert_int_equal(script.writes, 0);
}

TEST(a_cancelled_caller_sends_nothing)
{
    static const atomic_bool cancelled = true;
    script.caller.cancelled = &cancelled;
    assert_int_equal(ask(read_coils(2)).outcome, OUTCOME_NOT_SENT);
    assert_int_equal(script.writes, 0);
}

TEST(hurry_cuts_a_long_wait_down_to_what_the_manuals_allow)
{
    static const atomic_bool hurried = true;
    script.caller.hurried = &hurried;
    ask_with(read_coils(2), policy_with_wait(POLICY_READ, WAIT_LONG));
    assert_in_range(script.now - script.write_ended_at, REPLY_TIME_MAX, 150 * MS);
}

TEST(a_port_that_comes_back_is_listened_to_afresh)
{
    ask(read_coils(2));
    script.unplugged = true;
    assert_int_equal(ask(read_coils(2)).outcome, OUTCOME_NOT_SENT);
    assert_true(took_event(LINK_PORT_LOST, NULL));
    script.unplugged = false;
    link_recover(script.link);
    assert_true(took_event(LINK_PORT_BACK, NULL));
    assert_false(link_status(script.link).has_listened);
}

/* ---- Retries ---- */

/* How many tries are made if each ends that way. */
static int tries_made(struct policy policy, enum outcome outcome, bool doubtful,
                      enum outcome verdict)
{
    struct retry retry = {0};
    int tries = 1;
    while (retry_next(&retry, policy, outcome, doubtful) != RETRY_DONE)
        assert_true(++tries < 20);
    assert_int_equal(retry.verdict, verdict);
    return tries;
}

TEST(damage_gets_more_tries_than_silence)
{
    assert_int_equal(tries_made(POLICY_READ, OUTCOME_SILENT, false, OUTCOME_SILENT), 3);
    assert_int_equal(tries_made(POLICY_READ, OUTCOME_DAMAGED, false, OUTCOME_DAMAGED), 5);
}

TEST(a_write_is_never_repeated)
{
    assert_int_equal(tries_made(POLICY_WRITE, OUTCOME_SILENT, false, OUTCOME_SILENT), 1);
    assert_int_equal(tries_made(POLICY_WRITE, OUTCOME_DAMAGED, false, OUTCOME_DAMAGED), 1);
    assert_int_equal(tries_made(POLICY_WRITE, OUTCOME_REPLY, true, OUTCOME_REPLY), 1);
}

TEST(what_was_refused_or_not_sent_is_not_tried_again)
{
    assert_int_equal(tries_made(POLICY_READ, OUTCOME_REFUSED, false, OUTCOME_REFUSED), 1);
    assert_int_equal(tries_made(POLICY_READ, OUTCOME_NOT_SENT, false, OUTCOME_NOT_SENT), 1);
}

TEST(a_doubtful_reply_waits_for_quiet_and_is_never_believed)
{
    struct retry retry = {0};
    assert_int_equal(retry_next(&retry, POLICY_POLL, OUTCOME_REPLY, true), RETRY_WHEN_QUIET);
    assert_int_equal(tries_made(POLICY_POLL, OUTCOME_REPLY, true, OUTCOME_DAMAGED), 4);
}

/* ---- Votes ---- */

/* Whether the last of the replies, parted by commas, is believed. */
static bool wins(const char *replies, int quorum)
{
    struct vote vote = {0};
    struct label copy = label_of("%s", replies);
    char *rest = copy.s;
    for (const char *reply; (reply = parse_list_item(&rest));)
        vote_add(&vote, reply);
    return vote_is_won(&vote, quorum);
}

TEST(a_vote_needs_two_alike_and_three_after_damage_without_a_checksum)
{
    assert_false(wins("!11", vote_quorum(false, false)));
    assert_true(wins("!11,!11", vote_quorum(false, false)));
    assert_true(wins("!11,!11", vote_quorum(true, true)));
    assert_false(wins("!11,!11", vote_quorum(false, true)));
    assert_true(wins("!11,!11,!11", vote_quorum(false, true)));
}

TEST(a_contradicted_character_needs_a_vote_more)
{
    assert_false(wins("!10,!11,!11", 2));
    assert_true(wins("!10,!11,!11,!11", 2));
    assert_false(wins("!110,!11,!11", 2));
}

TEST(each_character_is_voted_on_by_itself)
{
    assert_true(wins("!01,!01,!10,!10,!11", 2));
}

/* ---- The codec ---- */

static const struct target MODULE_2 = {2, {.baud = 9600}, DIALECT_MODBUS};

static bool decodes(struct codec *codec, struct operation operation, const char *pdu,
                    uint16_t values[OPERATION_MAX])
{
    struct bytes bytes = frame_of(pdu);
    struct reply reply = {.length = bytes.count};
    memcpy(reply.pdu, bytes.at, bytes.count);
    return codec_reply(codec, operation, &reply, values);
}

TEST(the_codec_builds_what_the_standard_says)
{
    static const struct {
        struct operation operation;
        const char *pdu;
        bool writes;
    } cases[] = {
        {{READ_COILS, 32, 8, 0}, "01 0020 0008", false},
        {{READ_REGISTERS, 200, 2, 0}, "03 00C8 0002", false},
        {{WRITE_COIL, 3, 1, 1}, "05 0003 FF00", true},
        {{WRITE_REGISTER, 200, 1, 17}, "06 00C8 0011", true},
        {{WRITE_COILS, 19, 10, 0x1CD}, "0F 0013 000A 02 CD01", true},
    };
    struct codec *codec = codec_new();
    for (int i = 0; i < COUNT(cases); i++) {
        struct request request;
        struct bytes pdu = frame_of(cases[i].pdu);
        assert_true(codec_request(codec, MODULE_2, cases[i].operation, &request));
        assert_int_equal(request.length, pdu.count);
        assert_memory_equal(request.pdu, pdu.at, pdu.count);
        assert_int_equal(request.writes, cases[i].writes);
    }
    codec_free(codec);
}

TEST(the_codec_builds_no_broadcast)
{
    struct codec *codec = codec_new();
    struct target everyone = {0, FACTORY_LINE, DIALECT_MODBUS};
    struct request request;
    assert_false(codec_request(codec, everyone, (struct operation){WRITE_COIL, 0, 1, 1}, &request));
    codec_free(codec);
}

TEST(a_reply_that_does_not_fit_leaves_the_codec_in_step)
{
    struct codec *codec = codec_new();
    struct operation read = {READ_REGISTERS, 0, 2, 0};
    uint16_t values[OPERATION_MAX];
    assert_false(decodes(codec, read, "03 02 0001", values));
    assert_false(decodes(codec, read, "03 04 0001", values));
    assert_false(decodes(codec, read, "83 02", values));
    assert_true(decodes(codec, read, "03 04 1234 ABCD", values));
    assert_int_equal(values[0], 0x1234);
    assert_int_equal(values[1], 0xABCD);
    codec_free(codec);
}

#define RULE(name) cmocka_unit_test_setup_teardown(name, open_link, close_link)

int main(void)
{
    const struct CMUnitTest tests[] = {
        RULE(a_request_is_framed_and_its_reply_unframed),
        RULE(an_exception_is_a_refusal),
        RULE(a_reply_as_slow_as_the_manuals_allow_is_waited_for),
        RULE(silence_ends_with_the_timeout),
        RULE(a_reply_from_another_address_is_not_taken),
        RULE(a_flipped_bit_is_damage_and_no_collision),
        RULE(a_wrong_ascii_checksum_is_damage),
        RULE(pieces_are_joined_even_past_the_timeout),
        RULE(a_reply_that_breaks_off_is_damage),
        RULE(an_echo_is_passed_over_and_learnt),
        RULE(a_bare_reply_shows_that_there_is_no_echo),
        RULE(the_echo_of_a_write_is_not_its_reply),
        RULE(without_echo_a_repeated_write_is_its_reply),
        RULE(a_late_reply_goes_to_its_own_request),
        RULE(an_unanswered_request_is_forgotten_after_the_late_window),
        RULE(a_second_reply_is_told_from_a_late_one),
        RULE(a_reply_that_fits_an_unanswered_request_too_is_doubtful),
        RULE(a_reply_to_a_repeated_request_is_not_doubtful),
        RULE(two_late_replies_in_a_row_do_not_pass_for_the_next_one),
        RULE(replies_that_lag_by_one_request_stay_doubtful),
        RULE(doubt_ends_once_no_reply_is_due),
        RULE(a_reply_to_a_probe_is_reported_though_nobody_waits),
        RULE(a_stray_byte_alone_is_silence),
        RULE(stray_bytes_spoil_no_reply_and_five_are_a_finding),
        RULE(more_bytes_than_one_reply_has_are_a_collision),
        RULE(a_request_keeps_the_gap_after_the_last_byte),
        RULE(a_device_gets_the_silence_that_it_needs),
        RULE(nothing_is_sent_if_a_master_is_heard_first),
        RULE(a_master_that_comes_later_stops_all_sending),
        RULE(the_reply_to_a_master_that_has_just_come_is_not_ours),
        RULE(a_reply_after_a_damaged_request_is_doubtful),
        RULE(a_copy_of_our_request_may_be_a_masters_and_is_owed_a_reply),
        RULE(a_second_echo_is_a_masters_request),
        RULE(without_echo_a_lone_byte_like_a_probes_first_is_news_at_once),
        RULE(a_damaged_echo_raises_no_doubt),
        RULE(an_echo_belongs_to_the_retry_if_the_first_one_was_lost),
        RULE(a_slow_echo_raises_no_doubt),
        RULE(nothing_is_sent_into_a_request_that_comes_in_two_lumps),
        RULE(a_late_refusal_of_a_trial_is_not_the_next_requests),
        RULE(a_collision_makes_it_listen_for_a_master),
        RULE(force_sends_beside_a_master),
        RULE(listening_only_sends_nothing),
        RULE(the_bus_is_taken_over_only_once_it_is_quiet),
        RULE(a_reply_that_waited_while_the_program_was_held_up_is_no_news),
        RULE(a_short_delay_of_the_program_loses_no_reply),
        RULE(a_request_that_misses_its_time_is_not_sent),
        RULE(a_cancelled_caller_sends_nothing),
        RULE(hurry_cuts_a_long_wait_down_to_what_the_manuals_allow),
        RULE(a_port_that_comes_back_is_listened_to_afresh),
        RULE(damage_gets_more_tries_than_silence),
        RULE(a_write_is_never_repeated),
        RULE(what_was_refused_or_not_sent_is_not_tried_again),
        RULE(a_doubtful_reply_waits_for_quiet_and_is_never_believed),
        RULE(a_vote_needs_two_alike_and_three_after_damage_without_a_checksum),
        RULE(a_contradicted_character_needs_a_vote_more),
        RULE(each_character_is_voted_on_by_itself),
        RULE(the_codec_builds_what_the_standard_says),
        RULE(the_codec_builds_no_broadcast),
        RULE(a_reply_that_does_not_fit_leaves_the_codec_in_step),
    };
    struct problem problem;
    if (!catalog_load(&catalog, &problem))
        return 1;
    int failures = RUN(tests);
    catalog_free(&catalog);
    return failures;
}
