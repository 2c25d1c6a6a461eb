/* SPDX-License-Identifier: MIT */
/* The doubtful cases of other tools' logs. tests/e2e/test_log_layouts.py has the plain ones. */
#include "support/unit.h"

#include "store/recording.h"

#define ASK "01 03 00 00 00 01 84 0A"
#define ANSWER "01 03 02 00 03 F8 45"
#define WRITE "01 05 00 00 FF 00 8C 3A"
#define ASKED "request 010300000001840A"
#define ANSWERED "reply 0103020003F845"
#define PAIR ASKED ", " ANSWERED
#define WRITTEN "01050000FF008C3A"
#define HOUR (3600 * SECOND)

static struct problem warning;
static struct frame last;

static void describe(void *context, struct frame *frame)
{
    struct wire wire;
    frame_wire(frame, &wire);
    text_separate(context, ", ");
    text_add(context, "%s ", frame_kind_key(frame->kind));
    text_add_hex(context, wire.bytes, wire.length, false);
    last = *frame;
}

static struct text decoded(const void *bytes, size_t size)
{
    return read_recording(bytes, size, describe, &warning);
}

static void expect_frames(const char *log, const char *wanted)
{
    struct text got = decoded(log, strlen(log));
    expect(strcmp(got.s, wanted) == 0, "%s\ngave: %s", log, got.s);
}

static void expect_log(const char *log, const char *wanted)
{
    expect_frames(log, wanted);
    expect(!warning.status, "%s\nwarned: %s", log, warning.text);
}

static void expect_unread(const char *log, const char *wanted, const char *said)
{
    expect_frames(log, wanted);
    expect(strstr(warning.text, said), "%s\nwarned: %s", log, warning.text);
}

TEST(an_offset_or_a_text_column_is_never_bytes)
{
    /* 00 00 01 B0 has a good CRC. */
    expect_log("000001b0  01 03 00 00 00 01 84 0a  01 03 02 00 03 f8 45     |..............E|\n"
               "000001bf\n",
               PAIR);
    expect_log("kernel: uart: 000001b0: 01 03 00 00 00 01 84 0a  ........\n", ASKED);
    expect_log("0000  01 03 00 00 00 01 84 0A-01 03 02 00 03 F8 45      ..............E\n", PAIR);
    expect_log("00000000h: 01 03 00 00 00 01 84 0A 01 03 02 00 03 F8 45    ; ..............E\n",
               PAIR);
    expect_log("24 30 31 36 0D 21 32 32  $016.!22\n31 31                    11\n"
               "30 30 0D                 00.\n",
               "request 243031360D, reply 213232313130300D");
    expect_log("0103 0000 0001 840A\n", ASKED);
    expect_log("read into 0x7f2732622000\nmmap(0x7f2732616000, 4096) = 0x7f2732616000\n", "");
    expect_log("Rx: 01 03 02 00 03 F8 46  12 ms\n", "reply 0103020003F846");
}

TEST(a_dump_without_a_good_frame_is_noise_and_all_there)
{
    expect_log("0000000 e0fe f8e0 fe80 e0e0 80f8 e0fe f8e0 fe80\n0000010 00e0\n0000011\n",
               "noise FEE0E0F880FEE0E0F880FEE0E0F880FEE0");
}

TEST(strings_are_read_in_each_notation)
{
    expect_log("write(3, \"\\1\\3\\0\\0\\0\\1\\204\\n\", 8) = 8\n"
               "read(3, \"\\1\\3\\2\\0\\3\\370\", 9) = 6\nread(3, \"E\", 9) = 1\n",
               PAIR);
    expect_log("{\"raw\":\"\\u0001\\u0003\\u0002\\u0000\\u0003øE\"}\n", ANSWERED);
    expect_log("Got \\x01\\x03\\x02\\x00\\x03\\xF8E\n", ANSWERED);
    expect_log("asked b'\\x01\\x03\\x00\\x00\\x00\\x01\\x84\\n', got "
               "bytearray(b'\\x01\\x03\\x02\\x00\\x03\\xf8E')\n",
               PAIR);
    expect_log(">>> \"$016\\r\"\n<<< \"!22\"\n<<< \"1100\\r\"\n",
               "request 243031360D, reply 213232313130300D");
    expect_log("It isn't in \"C:\\new\\table\", it's \"gone\\n\"\n", "");
}

TEST(a_frame_that_is_printed_several_times_counts_once)
{
    expect_log("Tx: " ASK "\nRx: " ANSWER " '\\x01\\x03\\x02\\x00\\x03?E'\n", PAIR);
    expect_log("got frame " ASK "\nchecking " ASK "\ngot frame " ANSWER "\nchecking " ANSWER
               "\nbody is 03 02 00 03\n",
               PAIR);
    expect_log("buffer: 01 03\nbuffer: 01 03 02 00\nbuffer: " ANSWER "\n", ANSWERED);
    expect_log("driver: sending " WRITE "\nport: write " WRITE "\nport: read " WRITE
               "\ndriver: received " WRITE "\n",
               "request " WRITTEN ", reply " WRITTEN);
}

TEST(a_frame_that_was_sent_several_times_counts_each_time)
{
    expect_log("Tx: " ASK "\nTx: " ASK "\nRx: " ANSWER "\n", ASKED ", " PAIR);
    expect_log("Tx: " ASK "\nretry 1, Tx: " ASK "\n", ASKED ", " ASKED);
    expect_log("10:00:00.100 poller Tx: " ASK "\n10:00:02.100 watchdog Tx: " ASK "\n",
               ASKED ", " ASKED);
    expect_log("app send " ASK "\nport write " ASK "\napp send " ASK "\nport write " ASK "\n",
               ASKED ", " ASKED);
    expect_log("PLC [01][05][00][00][FF][00][8C][3A]\n"
               "module [01][05][00][00][FF][00][8C][3A]\n",
               "request " WRITTEN ", reply " WRITTEN);
    expect_log("master " WRITE "\nslave " WRITE "\n", "request " WRITTEN ", reply " WRITTEN);
}

TEST(an_end_that_is_logged_late_goes_back_to_its_frame)
{
    expect_log("[uart] >>> " ASK "\n[uart] <<< 01 03 02 00 03 F8\n[uart] >>> " ASK
               "\n[uart] <<< 45 01 03 02 00 03 F8\n[uart] <<< 45\n",
               PAIR ", " PAIR);
    expect_log("Tx: " ASK "\nRx: 01 03 02 00 03\nTx: " ASK "\nRx: F8 45 " ANSWER "\n",
               PAIR ", " PAIR);
    /* What never came is not made up, and nothing changes its place. */
    struct text got = {0};
    text_append(&got, "Tx: " ASK "\nRx: 01 03 02 00\nTx: " ASK "\nRx: " ANSWER "\n");
    expect_text(decoded(got.s, got.length).s, " 01030200, " PAIR);
}

TEST(a_damaged_list_is_read_in_the_radix_of_the_good_ones)
{
    expect_log("Tx: [1, 3, 0, 0, 0, 1, 132, 10]\nRx: [1, 3, 2, 0, 16, 248, 69]\n",
               ASKED ", reply 0103020010F845");
    expect_log("rx 1 3 0 0 0 1 84 A\nrx 1 3 2 0 10 F8 45\n", ASKED ", reply 0103020010F845");
    expect_log("send 1, 3, 0, 0, 0, 1, 132, 10 (8)\nrecv 1, 3, 2, 0, 3, 248, 69 (7)\n"
               "send $016 (5)\nrecv !01 (4)\n",
               PAIR ", request 24303136, reply 213031");
    expect_log("bad frame: ff0103020003f845\n", "noise FF, " ANSWERED);
}

TEST(a_heading_gives_the_rows_below_their_direction_and_time)
{
    expect_log("[10:00:00] Written data\n " WRITE "\n[10:00:00] Written data\n " WRITE "\n",
               "request " WRITTEN ", request " WRITTEN);
    assert_int_equal(last.time, 10 * HOUR);
    expect_log("Started 10:00:00\n" ASK "\n" ANSWER "\n", PAIR);
    assert_int_equal(last.time, NO_TIME);
    /* This file begins with the side that replies. */
    expect_log("> " ANSWER "\n< " WRITE "\n< " WRITE "\n> " WRITE "\n",
               ANSWERED ", request " WRITTEN ", request " WRITTEN ", reply " WRITTEN);
    expect_log("10:00:00.100 -> " ASK "\n10:00:00.120 -> " ANSWER "\n10:00:00.200 -> " WRITE
               "\n10:00:00.220 -> " WRITE "\n",
               PAIR ", request " WRITTEN ", reply " WRITTEN);
}

TEST(times_are_read_in_both_halves_of_the_day)
{
    static const struct {
        const char *text;
        usec time;
    } cases[] = {
        {"11:01:46.381 PM", 23 * HOUR + 106381 * MS},
        {"12:00:01 AM", SECOND},
        {"12:00:01pm", 12 * HOUR + SECOND},
        {"3/9/2031, 1:00:00 p.m.", 13 * HOUR},
        {"1:00:00 PM.250", 13 * HOUR + 250 * MS},
        {"[下午 2:00:00]", 14 * HOUR},
        {"上午12:00:01", SECOND},
        {"RPM 2:00:00", 2 * HOUR},
        {"2:00:00 Amps", 2 * HOUR},
        {"14:00:00.000+08:00", 14 * HOUR},
    };
    for (int i = 0; i < COUNT(cases); i++) {
        expect_log(label_of("%s " ASK, cases[i].text).s, ASKED);
        expect(last.time == cases[i].time, "%s gave %lld", cases[i].text, (long long)last.time);
    }
    expect_log("2031/3/9 下午 02:00:00 " ASK, ASKED);
    assert_string_equal(time_label(last.time, true).s, "2031-03-09 14:00:00.000");
    expect_log("2031年3月10日 下午2:00:00 " ASK, ASKED);
    assert_string_equal(time_label(last.time, true).s, "2031-03-10 14:00:00.000");
}

TEST(an_analysers_seconds_are_the_times)
{
    expect_log("Time [s],Value\n-0.5,1\n-0.499,131\n-0.498,2\n-0.497,192\n-0.496,241\n"
               "1.5,1\n1.501,131\n1.502,2\n1.503,192\n1.504,241\n",
               "reply 018302C0F1, reply 018302C0F1");
    assert_int_equal(last.time, 2 * SECOND);
}

TEST(our_csv_is_read_however_a_spreadsheet_saved_it)
{
    static const char *const tables[] = {
        "time,kind,protocol,address,hex,check,meaning\n"
        "2031-03-09 10:00:00.100,request,modbus,1," ASK ",ok,1 (01h): read registers 0\n"
        "2031-03-09 10:00:00.110,noise,,,00,none,noise\n"
        "2031-03-09 10:00:00.120,reply,modbus,1," ANSWER ",ok,\"values: 10 20 30 40, 5 ms\"\n"
        "2031-03-09 10:00:00.220,timeout,modbus,1,,none,no reply\n",
        "Title\n\n\"Hex\";\"No\";\"Kind\";\"Time\"\n\"" ASK "\";10;\"request\";47916,41\n"
        "0;11;\"noise\";47916,41\n\"" ANSWER "\";12;\"reply\";47916,41\n;;;\n",
        "00:00.1\trequest\tmodbus\t1\t" ASK "\tok\n00:00.1\tnoise\t\t\t0\tnone\n"
        "00:00.1\treply\tmodbus\t1\t" ANSWER "\tok\n",
    };
    for (int i = 0; i < COUNT(tables); i++)
        expect_log(tables[i], ASKED ", noise 00, " ANSWERED);
}

TEST(sorted_rows_are_not_paired_with_a_later_request)
{
    expect_log("time,kind,hex\n10:00:02,request," ASK "\n10:00:01,reply," ANSWER "\n", PAIR);
    assert_int_equal(last.asked_length, 0);
}

TEST(our_text_keeps_its_noise_and_echoes)
{
    expect_log("10:00:00.100 -> " WRITE "         CRC ok  1 (01h): write coil\n"
               "10:00:00.101 <- " WRITE "         CRC ok  the adapter's echo of the request\n"
               "10:00:00.110 <- 00                                      noise\n"
               "10:00:00.111 <- FF                                      noise\n"
               "10:00:00.120 <- " WRITE "         CRC ok  1 (01h): done\n"
               "10:00:00.200 -> 24 30 31 36 0D  $016                    1 (01h): read state\n"
               "10:00:00.300                                            1 (01h): no reply\n",
               "request " WRITTEN ", echo " WRITTEN ", noise 00, noise FF, reply " WRITTEN
               ", request 243031360D");
}

TEST(lines_that_could_not_be_read_are_counted_and_the_first_is_named)
{
    expect_unread("Tx: " ASK "\nnote\nthe meter gave 7 9 300 12 5 1\n", ASKED,
                  "Line 3 looks like data but could not be read, so frames may be missing: 'the "
                  "meter gave 7 9 300 12 5 1'");
    expect_unread(ASK "\nblob 0103020003f84 here\nblob 0103020003f8451 here\n", ASKED,
                  "2 lines look like data but could not be read, so frames may be missing. The "
                  "first is line 2: ");
    expect_unread(ASK "\n01 03 O2 00 03 F8 45\n", ASKED, "Line 2 ");
    expect_unread(ASK "\n*\n", ASKED, "Line 2 ");
    expect_unread("v 200\nv 7\nv 131\nv 9\nv 250\nv 3\nv 144\nv 8\n", "", "8 lines ");
    expect_log("Connected to 192.168.1.20:502 on 2031-03-09, version 3.6.9, 9600 8N1\n" ASK
               "\nRead 12 bytes in 20 ms\n",
               ASKED);
}

TEST(archives_and_documents_are_named)
{
    static const char *const cases[][2] = {
        {"50 4B 03 04 14 00 00 00", "file is in the ZIP format"},
        {"1F 8B 08 00 00 00 00 00", "gzip format, which wjcon does not read. Unpack it"},
        {"D0 CF 11 E0 A1 B1 1A E1", "export it as CSV"},
        {"89 50 4E 47 0D 0A 1A 0A", "PNG"},
        {"1F 8B 08 27 30", "reply 1F8B082730"},
    };
    for (int i = 0; i < COUNT(cases); i++) {
        struct bytes file = frame_of(cases[i][0]);
        expect_text(decoded(file.at, file.count).s, cases[i][1]);
    }
}

TEST(modbus_ascii_and_tcp_are_found_in_text)
{
    expect_log("Tx: :010300000001FB\n", "request 3A30313033303030303030303146420D0A");
    expect_log("Tx:010300000001840A\n", ASKED);
    expect_log("SEND: 0x0 0x7 0x0 0x0 0x0 0x6 0x1 0x3 0x0 0x0 0x0 0x1\n"
               "got [0, 7, 0, 0, 0, 5, 1, 3, 2, 0, 200]\n",
               "request 000700000006010300000001, reply 00070000000501030200C8");
}

TEST(a_request_and_its_reply_may_share_a_line)
{
    expect_log("Tx " ASK " Rx " ANSWER "\n", PAIR);
    expect_log("asked " ASK ", got " ANSWER "\n", PAIR);
    expect_log("010300000001840A gave " ANSWER "\n", PAIR);
    expect_log("010300000001840A reply 0103020003F845\n", PAIR);
    expect_log("sent [1, 3, 0, 0, 0, 1, 132, 10] got [1, 3, 2, 0, 3, 248, 69]\n", PAIR);
    expect_log("0000 " ASK " | 0001 " ANSWER "\n", PAIR);
    expect_log("0000 010300000001840A [8 bytes] 0001 0103020003F845 [7 bytes]\n", PAIR);
    expect_log("8: W " ASK " 9: R " ANSWER "\n", PAIR);
}

TEST(numbers_and_colours_beside_a_frame_are_not_bytes)
{
    /* With the 12, the reply is as long as a request. */
    expect_log("Tx " ASK "  12 ms\nRx " ANSWER "  12 ms\n", PAIR);
    expect_log("\x1B[32mTx: " ASK "\x1B[0m\n\x1B[1;31m" ANSWER "\x1B[0m\n", PAIR);
    expect_log("         00 01 02 03 04 05 06 07 08 09 0A 0B 0C 0D 0E 0F\n\n"
               "00000000 " ASK "  ........\n",
               ASKED);
    expect_log("         |  0  1  2  3  4  5  6  7  8  9  a  b  c  d  e  f |\n+--------+\n"
               "|00000000| " ASK "                         |........        |\n",
               ASKED);
    static const char without_dump[] = "00 01 02 03 04 05 06 07 08\n" ASK "\n";
    assert_non_null(strstr(decoded(without_dump, strlen(without_dump)).s, "060708"));
}

TEST(a_text_column_is_told_from_the_last_byte)
{
    expect_log("E3\t03\t02\t38\t35\t93\t85\n", "reply E3030238359385");
    expect_log(
        "< 00000000 01 03 00 00 00 01 84    # .......\n< 00000007 0a                      # .\n",
        ASKED);
    expect_log("  24 30 31 36 0d 21 32 32 |$016.!22\n  31 31 30 30 0d          |1100.\n",
               "request 243031360D, reply 213232313130300D");
}

TEST(a_number_after_a_hash_is_a_command_unless_it_counts_the_lines)
{
    expect_log("#98 Tx: $016\n#99 Rx: !221100\n", "request 24303136, reply 21323231313030");
    expect_log("#9 $016\n#10 !221100\n", "request 24303136, reply 21323231313030");
    expect_log("#10 Tx: " ASK "\n#11 timeout\n", ASKED);
    expect_log("#01 >+04.0\n#02 >+05.0\n",
               "request 233031, reply 3E2B30342E30, request 233032, reply 3E2B30352E30");
    expect_log("#01 $016\n", "request 233031, request 24303136");
}

TEST(labels_that_differ_in_a_number_are_one_message)
{
    expect_log("worker1 sends " ASK "\nworker2 sends " ASK "\n", ASKED ", " ASKED);
}

TEST(a_direction_may_stand_before_a_byte_of_one_letter)
{
    expect_log("OUT F 6 73 12 55 FD CC B4\nIN F 6 73 12 55 FD CC B4\n",
               "request 0F06731255FDCCB4, reply 0F06731255FDCCB4");
}

TEST(another_tools_table_is_not_taken_for_ours)
{
    expect_log("1,request,01,ok,010300000001840A\n2,reply,01,ok,0103020003F845\n", PAIR);
    expect_log("request;none;17;$016\n", "request 24303136");
    expect_log("time,kind,hex\n1,request,01-03-00-00-00-01-84-0A\n2,reply,0103020003F845\n", PAIR);
}

TEST(a_frame_may_be_spread_over_the_rows_of_a_table)
{
    static const char *const tables[] = {
        "kind,hex\nrequest," ASK "\nreply,01 03 02 00\nreply,03 F8 45\n",
        "No;Hex;Kind\n10;01 03 00;request\n11;00 00 01 84 0A;request\n12;01;reply\n"
        "13;03 02 00 03 F8;reply\n14;45;reply\n",
        "kind,hex\nrequest,01:03:00:00:00\nrequest,01:84:0a\nreply,01:03:02:00:03:f8\nreply,45\n",
        "kind,hex\nrequest,01,03,00,00,00,01,84,0A\nreply,01,03,02,00\nreply,03,F8,45\n",
        "kind,hex\nrequest," ASK " " ANSWER "\n",
    };
    for (int i = 0; i < COUNT(tables); i++)
        expect_log(tables[i], PAIR);
    expect_log("kind,hex\nrequest,24 30 31\nrequest,36 0D\nreply,21 32 32\nreply,31 31 30 30 0D\n",
               "request 243031360D, reply 213232313130300D");
    expect_log("kind,hex\nrequest," ASK "\nreply,01 03 02 00 03 F8 46\nrequest," ASK
               "\nreply," ANSWER "\n",
               ASKED ", reply 0103020003F846, " PAIR);
    /* A verdict says that the row is all of its frame. */
    expect_log("kind,hex,check\nreply,01 03 02 00,bad\nnoise,03 F8 45,none\n",
               "reply 01030200, noise 03F845");
}

TEST(a_frame_may_be_spread_over_numbered_rows_with_remarks)
{
    expect_log("0000 " ASK " | len=8\n0001 01 03 02 00 | len=4\n0002 03 F8 45 | len=3\n", PAIR);
    expect_log("0007 01h 03h 00h OK\n0008 00h 00h 01h OK\n0009 84h 0Ah OK\n", ASKED);
    expect_log("000001 24 30 31\n000002 36 0D\n", "request 243031360D");
}

TEST(equal_frames_of_different_senders_all_count)
{
    expect_log("pump: " ASK "\nvalve: " ASK "\nmixer: " ASK "\n", ASKED ", " ASKED ", " ASKED);
    expect_log("Tx: " ASK "\nsend " ASK "\nCOM3 -> " ASK "\n", ASKED ", " ASKED ", " ASKED);
    expect_log("Tx: $016\nRequest: $016\n", "request 24303136, request 24303136");
    expect_log("Master: 01 03\nSlave: " ANSWER "\nMaster: " WRITE "\nSlave: " WRITE "\n",
               "noise 0103, " ANSWERED ", request " WRITTEN ", reply " WRITTEN);
    expect_log("before " ANSWER "\nafter " ANSWER "\n", ANSWERED ", " ANSWERED);
    expect_log("pump Tx: " ASK "\nvalve Tx: " ASK "\nvalve Rx: " ANSWER "\n", ASKED ", " PAIR);
    expect_log("pump -> 01 03 00 00\npump -> 00 01 84 0A\n"
               "valve -> 01 03 00 00\nvalve -> 00 01 84 0A\n",
               ASKED ", " ASKED);
    expect_log("10:00:00.100 pump Tx " ASK "\n10:00:00.120 pump Rx " ANSWER
               "\n10:00:00.200 valve Tx " ASK "\n10:00:00.220 valve Rx " ANSWER "\n",
               PAIR ", " PAIR);
    expect_log("10:00:00.100 pump Tx " ASK "\n10:00:00.300 valve Tx " ASK "\n", ASKED ", " ASKED);
    expect_log("10:00:00.100 poller Tx " ASK "\n10:00:00.102 uart Tx " ASK "\n", ASKED);
}

TEST(hex_in_quotes_is_hex_after_strings_too)
{
    expect_log("Tx b'$016\\r'\nTx '010300000001840A'\n", "request 243031360D, " ASKED);
}

TEST(a_command_that_was_left_out_is_reported)
{
    expect_unread("Tx: $016\nRx: !221100\nTx: $01m\n", "request 24303136, reply 21323231313030",
                  "Line 3");
    expect_log("Tx: $016\nstill waiting after $016\n", "request 24303136");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_offset_or_a_text_column_is_never_bytes),
        cmocka_unit_test(a_dump_without_a_good_frame_is_noise_and_all_there),
        cmocka_unit_test(strings_are_read_in_each_notation),
        cmocka_unit_test(a_frame_that_is_printed_several_times_counts_once),
        cmocka_unit_test(a_frame_that_was_sent_several_times_counts_each_time),
        cmocka_unit_test(an_end_that_is_logged_late_goes_back_to_its_frame),
        cmocka_unit_test(a_damaged_list_is_read_in_the_radix_of_the_good_ones),
        cmocka_unit_test(a_heading_gives_the_rows_below_their_direction_and_time),
        cmocka_unit_test(times_are_read_in_both_halves_of_the_day),
        cmocka_unit_test(an_analysers_seconds_are_the_times),
        cmocka_unit_test(our_csv_is_read_however_a_spreadsheet_saved_it),
        cmocka_unit_test(sorted_rows_are_not_paired_with_a_later_request),
        cmocka_unit_test(our_text_keeps_its_noise_and_echoes),
        cmocka_unit_test(lines_that_could_not_be_read_are_counted_and_the_first_is_named),
        cmocka_unit_test(archives_and_documents_are_named),
        cmocka_unit_test(modbus_ascii_and_tcp_are_found_in_text),
        cmocka_unit_test(a_request_and_its_reply_may_share_a_line),
        cmocka_unit_test(numbers_and_colours_beside_a_frame_are_not_bytes),
        cmocka_unit_test(a_text_column_is_told_from_the_last_byte),
        cmocka_unit_test(a_number_after_a_hash_is_a_command_unless_it_counts_the_lines),
        cmocka_unit_test(labels_that_differ_in_a_number_are_one_message),
        cmocka_unit_test(a_direction_may_stand_before_a_byte_of_one_letter),
        cmocka_unit_test(another_tools_table_is_not_taken_for_ours),
        cmocka_unit_test(a_frame_may_be_spread_over_the_rows_of_a_table),
        cmocka_unit_test(a_frame_may_be_spread_over_numbered_rows_with_remarks),
        cmocka_unit_test(equal_frames_of_different_senders_all_count),
        cmocka_unit_test(hex_in_quotes_is_hex_after_strings_too),
        cmocka_unit_test(a_command_that_was_left_out_is_reported),
    };
    return RUN(tests);
}
