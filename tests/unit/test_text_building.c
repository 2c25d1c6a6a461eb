/* SPDX-License-Identifier: MIT */
/* The quick ways to build a text or a CRC give what the plain ways give. */
#include "support/unit.h"

#include "frame/rtu.h"

#include <limits.h>
#include <stdio.h>
#include <string.h>

static void expect_as_printf(size_t room, const char *format, ...) PRINTF(2);

static void expect_as_printf(size_t room, const char *format, ...)
{
    struct text text = {0};
    char wanted[sizeof text.s];
    size_t start = sizeof text.s - room;
    text_add_padded(&text, "", (int)start);
    va_list arguments, again;
    va_start(arguments, format);
    va_copy(again, arguments);
    text_add_list(&text, format, arguments);
    vsnprintf(wanted, room, format, again);
    va_end(again);
    va_end(arguments);
    assert_string_equal(text.s + start, wanted);
    assert_int_equal(text.length, start + strlen(wanted));
}

TEST(a_format_is_filled_in_and_cut_off_as_printf_does)
{
    for (size_t room = 1; room < 60; room++) {
        expect_as_printf(room, "no conversion");
        expect_as_printf(room, "%s%s, %d ms", "继电器", "", 0);
        expect_as_printf(room, "%d %d %d", INT_MIN, -1, INT_MAX);
        expect_as_printf(room, "%s %d (%02Xh) %s %.1f", "at", 17, 17U, "is", 2.5);
        expect_as_printf(room, "%d%%s of %s", 50, "100%d");
    }
}

TEST(appending_cuts_between_characters)
{
    static const char *const kept[] = {"", "a", "a", "a", "a通", "a通b", "a通b"};
    for (int room = 0; room < COUNT(kept); room++) {
        struct text text = {0};
        size_t start = sizeof text.s - 1 - (size_t)room;
        text_add_padded(&text, "", (int)start);
        text_append(&text, "a通b");
        assert_string_equal(text.s + start, kept[room]);
        assert_int_equal(text.length, start + strlen(kept[room]));
    }
}

TEST(each_address_is_given_in_decimal_and_hex)
{
    for (int address = -1; address <= 256; address++) {
        char wanted[32];
        snprintf(wanted, sizeof wanted, "%d (%02Xh)", address, (unsigned)address);
        assert_string_equal(address_label(address).s, wanted);
    }
}

TEST(the_crc_is_that_of_the_standard_bit_by_bit)
{
    uint64_t seed = 1;
    uint8_t bytes[4096] = {0};
    uint16_t wanted = RTU_CRC_START;
    for (size_t count = 0; count < sizeof bytes; count++) {
        assert_int_equal(rtu_crc(RTU_CRC_START, bytes, count), wanted);
        bytes[count] = (uint8_t)random_below(&seed, 256);
        wanted ^= bytes[count];
        for (int bit = 0; bit < 8; bit++)
            wanted = wanted >> 1 ^ (wanted & 1 ? 0xA001 : 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_format_is_filled_in_and_cut_off_as_printf_does),
        cmocka_unit_test(appending_cuts_between_characters),
        cmocka_unit_test(each_address_is_given_in_decimal_and_hex),
        cmocka_unit_test(the_crc_is_that_of_the_standard_bit_by_bit),
    };
    return RUN(tests);
}
