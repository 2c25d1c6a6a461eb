/* SPDX-License-Identifier: MIT */
/* Reading, sweeping and writing the registers of a device that has no profile. */
#include "support/unit.h"

#include "engine/pinned.h"
#include "frame/rtu.h"
#include "job/everyday.h"
#include "job/register_map.h"

#define METER "[module 9]|strict_map=on|register0=10|register1=11|register2=12|register5=15|coil3=0"

static struct text told;
static int writes_sent, longest_taken, frames_lost;

static void note_result(struct virtual_bus *world, const struct event *event)
{
    (void)world;
    if (event->kind == EVENT_RESULT)
        text_add(&told, "%s\n", event->text);
}

static bool count_writes(struct virtual_bus *world, const uint8_t *bytes, size_t count)
{
    (void)world;
    writes_sent += rtu_valid(bytes, count) && !rtu_only_reads(bytes[1]);
    return true;
}

static struct virtual_bus *start(const char *description)
{
    struct virtual_bus *world = virtual_open("%s", description);
    struct find_job job = {.address = 9, .line = FACTORY_LINE};
    expect(virtual_run(world, job_find, &job), "%s", world->problem.text);
    world->on_event = note_result;
    world->on_send = count_writes;
    text_clear(&told);
    writes_sent = frames_lost = 0;
    return world;
}

static struct typed_reference place_of(const char *text, enum number_type type)
{
    struct typed_reference place = {.format.type = type};
    struct problem problem;
    expect(reference_parse(text, &place.at, &problem), "%s", problem.text);
    return place;
}

static bool finish_span(struct virtual_bus *world, struct register_span *span)
{
    while (span->done < span->count)
        if (!virtual_run(world, job_read_span, span))
            return false;
    return true;
}

static struct register_span span_at(struct virtual_bus *world, const char *first, int count)
{
    struct typed_reference place = place_of(first, NUMBER_UINT16);
    return (struct register_span){.device = virtual_view(world, 9)->id,
                                  .first = place.at,
                                  .count = count,
                                  .grain = span_grain(place)};
}

/* "10 11 - ~", for values, a refusal and a silence. */
static struct text read_as_text(struct virtual_bus *world, const char *first, int count)
{
    struct register_span span = span_at(world, first, count);
    struct text text = {0};
    expect(finish_span(world, &span), "%s", world->problem.text);
    for (int i = 0; i < count; i++) {
        text_separate(&text, " ");
        if (span.cells[i].state == CELL_READ)
            text_add(&text, "%u", span.cells[i].value);
        else
            text_append(&text, span.cells[i].state == CELL_REFUSED ? "-" : "~");
    }
    return text;
}

TEST(both_spellings_name_the_same_register)
{
    static const char *const same[][2] = {
        {"40001", "holding:0 (40001)"},       {"400001", "holding:0 (40001)"},
        {"Input:0x10", "input:16 (30017)"},   {"00001", "coil:0 (00001)"},
        {"19999", "discrete:9998 (19999)"},   {"holding:9999", "holding:9999 (410000)"},
        {"465536", "holding:65535 (465536)"}, {"holding:40001", "holding:40001 (440002)"},
    };
    static const char *const bad[] = {"5",        "40000",       "465537",     "20001",
                                      "holding:", "holding:1E",  "coil:65536", "40005-40001",
                                      "40001-10", "40001-30002", "holding:0-", ""};
    struct reference first;
    struct problem problem;
    int last;
    for (int i = 0; i < COUNT(same); i++)
        assert_string_equal(reference_label(place_of(same[i][0], NUMBER_UINT16).at).s, same[i][1]);
    for (int i = 0; i < COUNT(bad); i++)
        expect(!reference_parse_range(bad[i], &first, &last, &problem), "%s", bad[i]);
    assert_true(reference_parse_range("holding:10000-30001", &first, &last, &problem));
    assert_int_equal(last, 30001);
    assert_true(reference_parse_range("30002-30005", &first, &last, &problem));
    assert_int_equal(last, 4);
}

TEST(holes_are_told_from_values_by_refusal_or_silence)
{
    struct virtual_bus *world = start(METER);
    assert_string_equal(read_as_text(world, "holding:0", 7).s, "10 11 12 - - 15 -");
    assert_string_equal(read_as_text(world, "coil:2", 3).s, "- 0 -");
    virtual_close(world);
    world = start(METER "|mute=on");
    assert_string_equal(read_as_text(world, "holding:1", 6).s, "11 12 ~ ~ 15 ~");
    assert_int_equal(writes_sent, 0);
    virtual_close(world);
}

TEST(a_dead_device_has_no_holes)
{
    struct virtual_bus *world = start(METER "|mute=on");
    struct register_span span = span_at(world, "holding:0", 6);
    virtual_do(world, "9 power=off");
    assert_false(finish_span(world, &span));
    expect_text(world->problem.text, "No reply");
    assert_int_equal(span.done, 0);
    virtual_close(world);
}

TEST(a_late_reply_is_never_taken_for_the_next_register)
{
    for (int seed = 1; seed <= 40; seed++) {
        struct virtual_bus *world = start(label_of("[bus]|seed=%d|" METER "|mute=on", seed).s);
        struct register_span span = span_at(world, "holding:0", 8);
        virtual_do(world, "9 late=0.3");
        finish_span(world, &span);
        for (int i = 0; i < span.done; i++)
            expect(span.cells[i].state != CELL_READ || span.cells[i].value == 10 + i,
                   "seed %d: register %d reads %d", seed, i, span.cells[i].value);
        virtual_close(world);
    }
}

static bool lose_long_reads(struct virtual_bus *world, const uint8_t *bytes, size_t count)
{
    (void)world;
    (void)count;
    bool is_taken = rtu_word(bytes + 4) <= longest_taken;
    frames_lost += !is_taken;
    return is_taken;
}

TEST(a_limit_on_the_length_is_learnt_once)
{
    struct virtual_bus *world = start("[module 9]|strict_map=off|register123=7");
    struct register_span span = span_at(world, "holding:0", SPAN_MAX);
    longest_taken = 16;
    world->on_send = lose_long_reads;
    assert_true(finish_span(world, &span));
    assert_int_equal(span.cells[123].value, 7);
    assert_in_range(span.habits.limit, 8, 16);
    span.done = frames_lost = 0;
    assert_true(finish_span(world, &span));
    assert_int_equal(frames_lost, 0);
    virtual_close(world);
}

static bool lose_half_values(struct virtual_bus *world, const uint8_t *bytes, size_t count)
{
    (void)world;
    (void)count;
    bool is_probe = rtu_word(bytes + 2) > 100;
    return is_probe || (rtu_word(bytes + 2) % 2 == 0 && rtu_word(bytes + 4) % 2 == 0);
}

TEST(a_meter_that_gives_only_pairs_is_read)
{
    struct virtual_bus *world =
        start("[module 9]|strict_map=on|register0=1|register1=2|register6=3|register7=4");
    world->on_send = lose_half_values;
    assert_string_equal(read_as_text(world, "holding:0", 10).s, "1 2 ~ ~ ~ ~ 3 4 ~ ~");
    virtual_close(world);
}

static void sweep_until(struct virtual_bus *world, struct register_map *map, usec until)
{
    struct register_span span;
    while (world->now < until && register_map_plan_sweep(map, &span)) {
        expect(finish_span(world, &span), "%s", world->problem.text);
        register_map_take(map, &span);
    }
}

TEST(a_sweep_finds_the_likely_blocks_of_a_silent_device_first)
{
    struct virtual_bus *world =
        start(METER "|mute=on|register77=1|register2999=1|register3000=1|register3012=1|"
                    "register16385=1|register40001=1|register777=1");
    struct register_map *map = allocate(sizeof *map);
    register_map_reset(map, virtual_view(world, 9)->id, TABLE_HOLDING_REGISTERS);
    sweep_until(world, map, world->now + 90 * SECOND);
    assert_int_equal(map->found, 10);
    assert_int_equal(map->cells[777].state, CELL_UNASKED);
    sweep_until(world, map, world->now + 300 * SECOND);
    assert_int_equal(map->cells[777].state, CELL_READ);
    assert_int_equal(writes_sent, 0);
    free(map);
    virtual_close(world);
}

TEST(a_sweep_ends)
{
    struct virtual_bus *world = start("[module 9]|strict_map=off|register65535=3");
    struct register_map *map = allocate(sizeof *map);
    register_map_reset(map, virtual_view(world, 9)->id, TABLE_HOLDING_REGISTERS);
    sweep_until(world, map, FOREVER);
    assert_int_equal(map->found, REFERENCE_NUMBERS);
    assert_int_equal(map->cells[65535].value, 3);
    free(map);
    virtual_close(world);
}

TEST(a_map_marks_changes_and_lets_values_grow_old)
{
    struct virtual_bus *world = start(METER);
    struct register_map *map = allocate(sizeof *map);
    struct register_span span;
    register_map_reset(map, virtual_view(world, 9)->id, TABLE_HOLDING_REGISTERS);
    assert_true(register_map_plan_search(map, 0, 8, world->now, &span) &&
                finish_span(world, &span));
    register_map_take(map, &span);
    assert_false(register_map_plan_search(map, 0, 8, world->now, &span));
    virtual_do(world, "9 register1=99");
    assert_true(register_map_plan_refresh(map, 1, 8, &span) && finish_span(world, &span));
    assert_int_equal(span.first.number, 0);
    assert_int_equal(span.count, 3);
    register_map_take(map, &span);
    assert_true(map->changed_at[1] && !map->changed_at[0]);
    assert_true(register_map_is_fresh(map, 1, world->now));
    assert_false(register_map_is_fresh(map, 1, world->now + REGISTER_STALE_AFTER));
    register_map_doubt(map, 1, 1);
    assert_true(!register_map_is_fresh(map, 1, world->now) &&
                register_map_is_fresh(map, 0, world->now));
    assert_true(register_map_plan_search(map, 0, 8, world->now + GAP_RETRY_AFTER, &span));
    free(map);
    virtual_close(world);
}

/* ---- Writes ---- */

static void give_order(struct virtual_bus *world, struct typed_reference place, const char *value)
{
    struct order order = {.kind = ORDER_REGISTER, .device = virtual_view(world, 9)->id};
    assert_true(register_write_parse(place, value, &order.write, &world->problem));
    engine_order(world->engine, &order);
}

static void write_value(struct virtual_bus *world, const char *to, enum number_type type,
                        const char *value)
{
    give_order(world, place_of(to, type), value);
    virtual_poll(world, 1);
}

TEST(a_write_is_read_back_in_its_type_and_order)
{
    struct virtual_bus *world = start(METER "|store_time=600");
    struct typed_reference place = place_of("40002", NUMBER_FLOAT32);
    place.format.order = WORDS_CDAB;
    give_order(world, place, "230.5");
    virtual_poll(world, 1);
    expect_text(told.s, "holding:1 (40002) = 230.5: read back");
    write_value(world, "holding:5", NUMBER_INT16, "-100");
    write_value(world, "00004", NUMBER_UINT16, "on");
    assert_string_equal(read_as_text(world, "holding:0", 6).s, "10 32768 17254 - - 65436");
    assert_string_equal(read_as_text(world, "coil:3", 1).s, "1");
    assert_int_equal(writes_sent, 3);
    virtual_close(world);
}

static bool lose_writes(struct virtual_bus *world, const uint8_t *bytes, size_t count)
{
    count_writes(world, bytes, count);
    return rtu_only_reads(bytes[1]);
}

TEST(a_write_is_never_repeated)
{
    struct virtual_bus *world = start(METER);
    world->on_send = lose_writes;
    write_value(world, "holding:5", NUMBER_UINT16, "7");
    expect_text(told.s, "got no good reply, and reads back as 15");
    world->on_send = count_writes;
    write_value(world, "holding:4", NUMBER_UINT16, "7");
    expect_text(told.s, "could not be read back");
    virtual_do(world, "9 busy=1");
    write_value(world, "holding:5", NUMBER_UINT16, "7");
    expect_text(told.s, "the device is busy");
    assert_int_equal(writes_sent, 3);
    virtual_close(world);
}

static bool lose_function_6(struct virtual_bus *world, const uint8_t *bytes, size_t count)
{
    count_writes(world, bytes, count);
    return bytes[1] != WRITE_REGISTER;
}

TEST(function_16_writes_one_register_only_by_choice)
{
    struct virtual_bus *world = start(METER);
    struct order order = {.kind = ORDER_REGISTER, .device = virtual_view(world, 9)->id};
    world->on_send = lose_function_6;
    write_value(world, "holding:1", NUMBER_UINT16, "7");
    expect_text(told.s, "Some devices take only function 16");
    assert_string_equal(read_as_text(world, "holding:0", 3).s, "10 11 12");
    assert_int_equal(writes_sent, 1);

    assert_true(register_write_parse(place_of("holding:1", NUMBER_UINT16), "7", &order.write,
                                     &world->problem));
    assert_true(register_write_choose(&order.write, WRITE_REGISTERS, &world->problem));
    engine_order(world->engine, &order);
    virtual_poll(world, 1);
    expect_text(told.s, "holding:1 (40002) = 7: read back");
    assert_string_equal(read_as_text(world, "holding:0", 3).s, "10 7 12");
    assert_int_equal(writes_sent, 2);
    virtual_close(world);
}

TEST(no_write_leaves_after_locking_beside_a_master_or_for_two_devices)
{
    struct virtual_bus *world = start(METER);
    give_order(world, place_of("holding:5", NUMBER_UINT16), "7");
    engine_withdraw_writes(world->engine);
    virtual_poll(world, SECOND);
    virtual_do(world, "bus master=050100000023");
    virtual_poll(world, 10 * SECOND);
    write_value(world, "holding:5", NUMBER_UINT16, "7");
    expect_text(told.s, "master");
    assert_int_equal(writes_sent, 0);
    virtual_close(world);

    world = start(METER "|[module twin]|address=9|register5=1|latency=40|connected=no");
    virtual_do(world, "twin connected=yes");
    write_value(world, "holding:5", NUMBER_UINT16, "7");
    expect_text(told.s, "Two devices answer");
    assert_int_equal(writes_sent, 0);
    virtual_close(world);
}

TEST(the_review_warns_where_a_setting_is_written_too)
{
    struct virtual_bus *world = start(METER);
    struct device_view board = {.profile =
                                    catalog_find(&world->catalog, "lc-relay", &world->problem)};
    struct register_write write = {.to = place_of("holding:0x3E9", NUMBER_UINT16)};
    assert_non_null(register_write_warning(&board, &write));
    write.to = place_of("holding:0x3EA", NUMBER_UINT16);
    assert_null(register_write_warning(&board, &write));
    write.to = place_of("holding:0x3E5", NUMBER_UINT64);
    assert_non_null(register_write_warning(&board, &write));
    virtual_close(world);
}

TEST(an_output_that_a_coil_switched_counts_as_left_switched)
{
    struct virtual_bus *world = start("[module 9]|model=WJ65");
    virtual_poll(world, SECOND);
    write_value(world, "coil:2", NUMBER_UINT16, "on");
    assert_true(device_is_left_switched(virtual_view(world, 9), 2));
    virtual_close(world);
}

/* ---- Pins ---- */

static bool read_pins(struct task *task, void *context, struct problem *problem)
{
    (void)context;
    (void)problem;
    pinned_take_turn(task);
    return true;
}

static struct pin_value pin_after(struct virtual_bus *world, usec time, const struct pin *pin)
{
    for (usec until = world->now + time; world->now < until;) {
        virtual_poll(world, 50 * MS);
        virtual_run(world, read_pins, NULL);
    }
    const struct snapshot *snapshot = virtual_snapshot(world);
    return snapshot_pin(snapshot, snapshot_device_at(snapshot, 9), pin->place);
}

TEST(a_pin_is_good_only_while_the_device_gives_it)
{
    struct virtual_bus *world = start(METER);
    struct pin list[] = {{.place = place_of("holding:0", NUMBER_UINT32)},
                         {.place = place_of("holding:3", NUMBER_UINT16)}};
    struct pins pins = {COUNT(list), list};
    engine_pin(world->engine, virtual_view(world, 9)->id, &pins);
    assert_int_equal(pin_after(world, 0, &pins.list[0]).quality, QUALITY_UNKNOWN);
    assert_int_equal(pin_after(world, SECOND, &pins.list[0]).raw, 10 << 16 | 11);
    assert_true(pin_after(world, 0, &pins.list[1]).is_refused);
    virtual_do(world, "9 power=off");
    struct pin_value old = pin_after(world, 2 * SECOND, &pins.list[0]);
    assert_true(old.quality == QUALITY_STALE && old.raw == 0);
    virtual_do(world, "9 register1=12 power=on");
    assert_int_equal(pin_after(world, 10 * SECOND, &pins.list[0]).raw, 10 << 16 | 12);
    virtual_close(world);
}

#define FAR_METER "[module 9]|mute=on|register3000=42"

TEST(a_silent_device_with_a_far_map_is_found_by_a_register_or_a_pin)
{
    struct virtual_bus *world = virtual_open(FAR_METER);
    struct find_job job = {.address = 9, .line = FACTORY_LINE};
    struct pins pins = {1, &(struct pin){.place = place_of("43001", NUMBER_UINT16)}};
    assert_false(virtual_run(world, job_find, &job));
    job.last_resort = reference_read(pins.list[0].place.at, 1);
    assert_true(virtual_run(world, job_find, &job));
    assert_string_equal(read_as_text(world, "holding:2999", 2).s, "~ 42");
    virtual_close(world);

    world = virtual_open(FAR_METER);
    engine_pin(world->engine, virtual_expect(world, 9, NULL), &pins);
    assert_int_equal(pin_after(world, 15 * SECOND, &pins.list[0]).raw, 42);
    virtual_close(world);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(both_spellings_name_the_same_register),
        cmocka_unit_test(holes_are_told_from_values_by_refusal_or_silence),
        cmocka_unit_test(a_dead_device_has_no_holes),
        cmocka_unit_test(a_late_reply_is_never_taken_for_the_next_register),
        cmocka_unit_test(a_limit_on_the_length_is_learnt_once),
        cmocka_unit_test(a_meter_that_gives_only_pairs_is_read),
        cmocka_unit_test(a_sweep_finds_the_likely_blocks_of_a_silent_device_first),
        cmocka_unit_test(a_sweep_ends),
        cmocka_unit_test(a_map_marks_changes_and_lets_values_grow_old),
        cmocka_unit_test(a_write_is_read_back_in_its_type_and_order),
        cmocka_unit_test(a_write_is_never_repeated),
        cmocka_unit_test(function_16_writes_one_register_only_by_choice),
        cmocka_unit_test(no_write_leaves_after_locking_beside_a_master_or_for_two_devices),
        cmocka_unit_test(the_review_warns_where_a_setting_is_written_too),
        cmocka_unit_test(an_output_that_a_coil_switched_counts_as_left_switched),
        cmocka_unit_test(a_pin_is_good_only_while_the_device_gives_it),
        cmocka_unit_test(a_silent_device_with_a_far_map_is_found_by_a_register_or_a_pin),
    };
    return RUN(tests);
}
