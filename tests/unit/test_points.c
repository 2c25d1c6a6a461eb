/* SPDX-License-Identifier: MIT */
/* Points, their view as masks, and the Modbus operations that the planner makes of them. */
#include "support/unit.h"

#include "profile/meaning.h"
#include "profile/planner.h"

static void add(struct profile *profile, enum item item, int channel, enum table table, int address)
{
    struct point point = {.item = item, .channel = channel, .writable = item != ITEM_DI};
    point.places[table] = (struct place){.exists = true, .address = address};
    profile_add_point(profile, point);
}

static struct point room[POINTS_MAX];

/* Inputs 1-6 are at 0-5 and input 0 is at 7. There are 64 outputs, at coils 100-163. */
static struct profile wide_board(void)
{
    struct profile profile = {.points = room, .functions = BIT(WRITE_COIL) | BIT(WRITE_COILS)};
    for (int channel = 1; channel <= 6; channel++)
        add(&profile, ITEM_DI, channel, TABLE_DISCRETE_INPUTS, channel - 1);
    add(&profile, ITEM_DI, 0, TABLE_DISCRETE_INPUTS, 7);
    for (int channel = 0; channel < 64; channel++)
        add(&profile, ITEM_DO, channel, TABLE_COILS, 100 + channel);
    return profile;
}

static struct profile *loaded(const char *text, struct problem *problem)
{
    write_file("model.ini", text, strlen(text));
    return profile_load("model.ini", problem);
}

static void expect_operation(struct operation got, struct operation wanted)
{
    assert_int_equal(got.function, wanted.function);
    assert_int_equal(got.first, wanted.first);
    assert_int_equal(got.count, wanted.count);
    assert_int_equal(got.value, wanted.value);
}

static void expect_read(const struct profile *profile, enum item item, int channel,
                        struct operation wanted)
{
    struct operation read;
    assert_true(plan_modbus_read(profile, profile_point(profile, item, channel), &read));
    expect_operation(read, wanted);
}

static void expect_write(const struct profile *profile, struct assignment assignment,
                         struct operation wanted)
{
    struct operation write;
    assert_true(plan_modbus_write(profile, assignment, &write));
    expect_operation(write, wanted);
}

static bool can_write(const struct profile *profile, enum item item, int channel)
{
    struct operation write;
    return plan_modbus_write(profile, (struct assignment){item, channel, 1}, &write);
}

static void expect_mask(const struct readings *readings, const struct profile *profile,
                        enum item item, uint64_t known, uint64_t value)
{
    struct mask mask = readings_mask(readings, profile, item);
    assert_int_equal(mask.known, known);
    assert_int_equal(mask.value, value);
}

TEST(a_set_holds_only_what_was_added)
{
    struct point_set set = {0};
    assert_true(point_set_is_empty(&set));
    point_set_add(&set, POINTS_MAX - 1);
    assert_false(point_set_is_empty(&set));
    point_set_add(&set, 63);
    point_set_add(&set, 64);
    for (int point = 0; point < POINTS_MAX; point++)
        assert_int_equal(point_set_has(&set, point),
                         point == 63 || point == 64 || point == POINTS_MAX - 1);
}

TEST(points_are_found_by_channel_item_and_address)
{
    struct profile board = wide_board();
    assert_int_equal(board.channels[ITEM_DI], 7);
    assert_int_equal(profile_mask(&board, ITEM_DO), UINT64_MAX);
    assert_int_equal(profile_point(&board, ITEM_DI, 0), 6);
    assert_int_equal(profile_point(&board, ITEM_DO, 63), 70);
    assert_int_equal(profile_point(&board, ITEM_DO, 64), ABSENT);
    assert_int_equal(profile_point(&board, ITEM_DO, ALL_CHANNELS), ABSENT);
    assert_int_equal(profile_point(&board, ITEM_PULLUP, 0), ABSENT);
    assert_int_equal(profile_point_at(&board, TABLE_DISCRETE_INPUTS, 6), ABSENT);
    assert_int_equal(profile_point_at(&board, TABLE_COILS, 163), 70);
}

TEST(a_mask_is_a_view_of_readings)
{
    struct profile board = wide_board();
    struct readings readings = {0};
    readings_put_mask(&readings, &board, ITEM_DI, UINT64_MAX, 0x181);
    readings_put(&readings, profile_point(&board, ITEM_DO, 63), 1);
    readings_put(&readings, profile_point(&board, ITEM_DO, 20), 0);
    expect_mask(&readings, &board, ITEM_DI, 0x7F, 0x01);
    expect_mask(&readings, &board, ITEM_DO, CHANNEL_BIT(63) | CHANNEL_BIT(20), CHANNEL_BIT(63));
    expect_mask(&readings, NULL, ITEM_DO, 0, 0);
    struct text words = {0};
    readings_words(&board, &readings, &words);
    assert_string_equal(words.s, "inputs on: 0; outputs on: 63 (of 20,63)");
    readings_clear(&readings);
    expect_mask(&readings, &board, ITEM_DI, 0, 0);
}

TEST(masks_merge_and_tell_what_is_new)
{
    struct mask mask = {0x0F, 0x05}, news = {0x1C, 0x0C};
    assert_int_equal(mask_news(mask, news), 0x18);
    mask_merge(&mask, news);
    assert_int_equal(mask.known, 0x1F);
    assert_int_equal(mask.value, 0x0D);
    assert_int_equal(mask_news(mask, news), 0);
}

TEST(long_lists_of_channels_are_shortened)
{
    assert_string_equal(channel_list(0x800F).s, "0,1,2,3,15");
    assert_string_equal(channel_list(UINT64_MAX).s, "0-63");
    assert_string_equal(channel_list(0x10000001B7).s, "0-2,4,5,7,8,36");
    expect_text(channel_list(0xB6DB6DB6DB6DB6DB).s, ",57,58,60,61,63"); /* the longest kind */
}

TEST(a_read_never_crosses_a_gap)
{
    struct profile board = wide_board();
    expect_read(&board, ITEM_DI, 3, (struct operation){READ_INPUTS, 0, 6, 0});
    expect_read(&board, ITEM_DI, 0, (struct operation){READ_INPUTS, 7, 1, 0});
    expect_read(&board, ITEM_DO, 40, (struct operation){READ_COILS, 100, 64, 0});
}

TEST(a_reply_gives_the_points_that_it_covers)
{
    struct profile board = wide_board();
    struct readings readings = {0};
    const uint16_t bits[] = {1, 0, 1, 1};
    plan_take_reply(&board, (struct operation){READ_INPUTS, 4, 4, 0}, bits, &readings);
    expect_mask(&readings, &board, ITEM_DI, 0x61, 0x21);
    expect_mask(&readings, &board, ITEM_DO, 0, 0);
    plan_take_reply(&board, (struct operation){READ_COILS, 162, 4, 0}, bits, &readings);
    expect_mask(&readings, &board, ITEM_DO, CHANNEL_BIT(62) | CHANNEL_BIT(63), CHANNEL_BIT(62));
}

TEST(writes_reach_the_last_channel_and_no_input)
{
    struct profile board = wide_board();
    uint64_t ends = CHANNEL_BIT(63) | 1;
    expect_write(&board, (struct assignment){ITEM_DO, 63, 1},
                 (struct operation){WRITE_COIL, 163, 1, 1});
    expect_write(&board, (struct assignment){ITEM_DO, ALL_CHANNELS, ends},
                 (struct operation){WRITE_COILS, 100, 64, ends});
    assert_false(can_write(&board, ITEM_DO, 64));
    assert_false(can_write(&board, ITEM_DI, 1));
    assert_false(can_write(&board, ITEM_POWERON, ALL_CHANNELS));
    board.functions = BIT(WRITE_COIL);
    assert_false(can_write(&board, ITEM_DO, ALL_CHANNELS));
}

TEST(a_gap_is_never_written)
{
    struct profile board = {.points = room, .functions = BIT(WRITE_COIL) | BIT(WRITE_COILS)};
    struct problem problem;
    add(&board, ITEM_DO, 1, TABLE_COILS, 0);
    add(&board, ITEM_DO, 2, TABLE_COILS, 1);
    expect_write(&board, (struct assignment){ITEM_DO, ALL_CHANNELS, 0x4},
                 (struct operation){WRITE_COILS, 0, 2, 0x2});
    add(&board, ITEM_DO, 20, TABLE_COILS, 3);
    assert_false(can_write(&board, ITEM_DO, ALL_CHANNELS));
    assert_false(can_write(&board, ITEM_DO, 0));
    assert_true(profile_allows(&board, (struct assignment){ITEM_DO, 20, 1}, &problem));
    assert_false(profile_allows(&board, (struct assignment){ITEM_DO, 3, 1}, &problem));
    assert_false(profile_allows(&board, (struct assignment){ITEM_DO, ALL_CHANNELS, 0x8}, &problem));

    struct fields fields = {.present = BIT(FIELD_DO) | BIT(FIELD_CHANNEL),
                            .value = {[FIELD_DO] = 1, [FIELD_CHANNEL] = 3}};
    struct readings readings = {0};
    assert_false(profile_readings(&board, &fields, &readings));
    fields.value[FIELD_CHANNEL] = 20;
    assert_true(profile_readings(&board, &fields, &readings));
    expect_mask(&readings, &board, ITEM_DO, CHANNEL_BIT(20), CHANNEL_BIT(20));
}

static bool interpreted(const struct profile *profile, const char *request, const char *reply,
                        struct readings *readings)
{
    struct bytes asked = frame_of(request), bytes = frame_of(reply ? reply : request);
    struct frame frame;
    frame_init(&frame, PROTOCOL_MODBUS, reply ? FRAME_REPLY : FRAME_REQUEST, bytes.at, bytes.count);
    assert_int_equal(frame.check, CHECK_OK);
    if (reply)
        frame_set_asked(&frame, asked.at, asked.count);
    return interpret_values(&(struct catalog){0}, profile, &frame, readings);
}

/* The frames are from the manual of the Eletechsup R413D08. */
TEST(a_channel_may_have_a_register_of_its_own)
{
    struct profile board = {.points = room, .functions = BIT(READ_REGISTERS) | BIT(WRITE_REGISTER)};
    for (int channel = 0; channel < 8; channel++)
        add(&board, ITEM_DO, channel, TABLE_HOLDING_REGISTERS, 1 + channel);
    expect_read(&board, ITEM_DO, 5, (struct operation){READ_REGISTERS, 1, 8, 0});
    assert_int_equal(profile_mask_register(&board, ITEM_DO), ABSENT);
    assert_false(can_write(&board, ITEM_DO, ALL_CHANNELS));
    struct readings readings;
    assert_true(
        interpreted(&board, "01 03 00 01 00 02 95 CB", "01 03 04 00 01 00 00 AB F3", &readings));
    expect_mask(&readings, &board, ITEM_DO, 0x3, 0x1);
    /* 0200h switches it off, so it must not be taken for "on". */
    assert_false(interpreted(&board, "01 06 00 01 02 00 D9 6A", NULL, &readings));
}

TEST(a_version_1_file_becomes_points)
{
    struct problem problem;
    struct profile *profile =
        loaded("[profile]\nmodel=X\ninputs=3\noutputs=10\n[modbus]\n"
               "functions=1,2,3,5,6,15\ncoil_do=0\ncoil_poweron=10\ncoil_di=61\n"
               "discrete_di=4\nregister_do=7\nregister_pullup=8\n",
               &problem);
    expect(profile, "%s", problem.text);
    assert_int_equal(profile->point_count, 24);
    expect_read(profile, ITEM_DI, 2, (struct operation){READ_INPUTS, 4, 3, 0});
    expect_read(profile, ITEM_DO, 9, (struct operation){READ_COILS, 0, 10, 0});
    expect_read(profile, ITEM_POWERON, 0, (struct operation){READ_COILS, 10, 10, 0});
    expect_read(profile, ITEM_PULLUP, 0, (struct operation){READ_REGISTERS, 8, 1, 0});
    expect_write(profile, (struct assignment){ITEM_DO, ALL_CHANNELS, 0x201},
                 (struct operation){WRITE_REGISTER, 7, 1, 0x201});
    expect_write(profile, (struct assignment){ITEM_POWERON, ALL_CHANNELS, 0x201},
                 (struct operation){WRITE_COILS, 10, 10, 0x201});
    assert_false(can_write(profile, ITEM_DI, 0));
    assert_int_equal(profile_mask_register(profile, ITEM_DO), 7);
    assert_int_equal(profile_mask_register(profile, ITEM_DI), ABSENT);
    assert_int_equal(profile_register_item(profile, 8), ITEM_PULLUP);

    struct operation read;
    assert_true(plan_combined_read(profile, &read));
    expect_operation(read, (struct operation){READ_COILS, 0, 64, 0});
    struct readings readings = {0};
    plan_take_reply(profile, (struct operation){READ_REGISTERS, 7, 2, 0}, (uint16_t[]){0x204, 1},
                    &readings);
    expect_mask(&readings, profile, ITEM_DO, 0x3FF, 0x204);
    expect_mask(&readings, profile, ITEM_PULLUP, 1, 1);
    profile_free(profile);
}

TEST(coils_are_combined_only_if_several_items_lie_close)
{
    struct profile board = {.points = room};
    struct operation read;
    assert_false(plan_combined_read(&board, &read));
    add(&board, ITEM_DO, 0, TABLE_COILS, 0);
    add(&board, ITEM_DO, 1, TABLE_COILS, 1);
    assert_false(plan_combined_read(&board, &read));
    add(&board, ITEM_DI, 0, TABLE_COILS, 64);
    assert_false(plan_combined_read(&board, &read));
}

TEST(version_1_keeps_its_limits)
{
    struct problem problem;
    assert_null(
        loaded("[profile]\nmodel=X\noutputs=17\n[modbus]\nfunctions=1\ncoil_do=0\n", &problem));
    expect_text(problem.text, "model.ini:3:");
    assert_null(loaded("[profile]\nmodel=X\ninputs=1\noutputs=4\n[modbus]\nfunctions=1\n"
                       "coil_do=0\ncoil_di=3\n",
                       &problem));
    expect_text(problem.text, "overlap");

    struct profile *profile =
        loaded("[profile]\nmodel=X\ninputs=16\n[ascii]\nread=${addr}6 -> !{di:4}\n", &problem);
    expect(profile, "%s", problem.text);
    struct operation read;
    assert_int_equal(profile_mask(profile, ITEM_DI), 0xFFFF);
    assert_false(plan_modbus_read(profile, profile_point(profile, ITEM_DI, 15), &read));
    assert_false(plan_modbus_read(profile, ABSENT, &read));
    profile_free(profile);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_set_holds_only_what_was_added),
        cmocka_unit_test(points_are_found_by_channel_item_and_address),
        cmocka_unit_test(a_mask_is_a_view_of_readings),
        cmocka_unit_test(masks_merge_and_tell_what_is_new),
        cmocka_unit_test(long_lists_of_channels_are_shortened),
        cmocka_unit_test(a_read_never_crosses_a_gap),
        cmocka_unit_test(a_reply_gives_the_points_that_it_covers),
        cmocka_unit_test(writes_reach_the_last_channel_and_no_input),
        cmocka_unit_test(a_gap_is_never_written),
        cmocka_unit_test(a_channel_may_have_a_register_of_its_own),
        cmocka_unit_test(a_version_1_file_becomes_points),
        cmocka_unit_test(coils_are_combined_only_if_several_items_lie_close),
        cmocka_unit_test(version_1_keeps_its_limits),
    };
    return RUN(tests);
}
