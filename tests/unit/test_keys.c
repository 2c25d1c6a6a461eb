/* SPDX-License-Identifier: MIT */
/* No part of an escape sequence becomes a key that acts, however the sequence is cut. */
#include "base/keys.h"
#include "support/unit.h"

#include <locale.h>

static struct keys *keys;
static usec now;
static struct press presses[256];
static int press_count;

static void collect(void)
{
    for (struct press press = keys_take(keys); press.key; press = keys_take(keys)) {
        assert_true(press_count < COUNT(presses));
        presses[press_count++] = press;
    }
}

static void pause_for(usec duration)
{
    now += duration;
    keys_note_silence(keys, now);
    collect();
}

static void send_byte(char byte)
{
    keys_feed(keys, (uint8_t)byte, now);
    collect();
}

static void send_text(const char *text)
{
    while (*text)
        send_byte(*text++);
}

/* Checks the presses since the last check. A doubtful one is in brackets, a pasted one quoted. */
static void expect_presses(const char *wanted)
{
    struct text text = {0};
    for (int i = 0; i < press_count; i++) {
        struct press press = presses[i];
        struct label name = label_of("U+%X", (unsigned)press.key);
        if (press.key == KEY_IS_ESCAPE)
            name = label_of("Esc");
        else if (press.key == KEY_IS_UP)
            name = label_of("Up");
        else if (press.key == KEY_IS_CLICK)
            name = label_of("%d,%d", press.x, press.y);
        else if (press.key > KEY_IS_F0)
            name = label_of("F%d", press.key - KEY_IS_F0);
        else if (press.key > ' ' && press.key <= '~')
            name = label_of("%c", press.key);
        text_separate(&text, " ");
        if (press.pasted)
            text_add(&text, "'%s'", name.s);
        else if (press.doubtful)
            text_add(&text, "(%s)", name.s);
        else
            text_append(&text, name.s);
    }
    press_count = 0;
    assert_string_equal(text.s, wanted);
}

static void expect_decoded(const char *bytes, const char *wanted)
{
    send_text(bytes);
    expect_presses(wanted);
}

static int begin(void **state)
{
    (void)state;
    keys = keys_new();
    press_count = 0;
    return setlocale(LC_CTYPE, "C.UTF-8") ? 0 : -1;
}

static int end(void **state)
{
    (void)state;
    keys_free(keys);
    return 0;
}

TEST(function_keys_of_several_terminals_work)
{
    expect_decoded("\033[11~\033[12~\033[13~\033[14~", "F1 F2 F3 F4");
    expect_decoded("\033OP\033[[B\033[[E\033[21~5", "F1 F2 F5 F10 5");
    expect_decoded("\033[A\033OA\233A\302\233A\217A", "Up Up Up Up Up");
}

TEST(terminfo_outranks_the_grammar)
{
    keys_define(keys, "\033A", KEY_IS_UP);
    keys_define(keys, "\033[M", KEY_IS_F(1));
    keys_define(keys, "\001a\r", KEY_IS_F(2));
    keys_define(keys, "\033?q", KEY_IS_NONE);
    keys_define(keys, "\033[Oq", KEY_IS_NONE);
    expect_decoded("\033A\033[M1\001a\r\033?q\033[Oq2", "Up F1 1 F2 2");
}

TEST(each_form_of_mouse_report_gives_one_click)
{
    expect_decoded("\033[<0;75;12M\033[<0;75;12m", "74,11");
    expect_decoded("\033[M 3,\033[M#3,", "18,11");
    expect_decoded("\033[32;75;12M\033[35;75;12M", "74,11");
    expect_decoded("\033[M \2331", "122,16");
    expect_decoded("\033[M`3,\033[<64;1;1M\033[<2;1;1M\033[<32;1;1M", "Up Up");
    send_text("\033[<0;75");
    pause_for(500 * MS);
    expect_decoded(";12M", "");
}

TEST(no_place_of_a_plain_mouse_report_lets_the_next_report_leak)
{
    static const char *const introducers[] = {"\033[", "\233"};
    for (int i = 0; i < COUNT(introducers); i++) {
        for (int column = '!'; column <= UINT8_MAX; column++) {
            for (int row = '!'; row <= UINT8_MAX; row++) {
                send_text(label_of("%sM %c%c", introducers[i], column, row).s);
                send_text(label_of("%sM#%c%c", introducers[i], column, row).s);
                expect(press_count == 0 || (press_count == 1 && presses[0].key == KEY_IS_CLICK),
                       "column %d, row %d gave a key", column, row);
                press_count = 0;
            }
        }
    }
    expect_decoded("\033[M 5\3127", "7");
    expect_decoded("\033[M \033[A", "Up");
}

TEST(escape_alone_comes_at_once)
{
    expect_decoded("\033", "");
    pause_for(KEYS_STALL);
    expect_presses("Esc");
    expect_decoded("33", "3 3");
    expect_decoded("\033\033", "Esc");
    pause_for(100 * MS);
    expect_decoded("\033[A", "Esc Up");
    send_text("\033");
    pause_for(KEYS_TIMEOUT);
    expect_decoded("q", "Esc q");
}

TEST(a_plain_key_after_the_escape_key_acts_but_not_with_alt)
{
    for (const char *key = "qay07"; *key; key++) {
        send_text("\033");
        pause_for(KEYS_STALL);
        expect_decoded(label_of("%c", *key).s, label_of("Esc %c", *key).s);
        send_text("\033");
        pause_for(10 * MS);
        expect_decoded(label_of("%c", *key).s, label_of("Esc (%c)", *key).s);
    }
}

TEST(what_may_continue_a_sequence_does_not_act_after_the_escape_key)
{
    send_text("\033");
    pause_for(300 * MS);
    expect_decoded("Oq", "Esc");
    send_text("\033");
    pause_for(300 * MS);
    expect_decoded("#3", "Esc (#) (3)");
}

TEST(a_byte_that_is_read_late_still_belongs_to_its_sequence)
{
    send_text("\033[1");
    now += 10 * SECOND;
    expect_decoded("5~", "F5");
}

TEST(what_never_ends_is_given_up)
{
    send_text("\033]0;1");
    pause_for(KEYS_TIMEOUT);
    expect_decoded("1\033[200~2", "1 '2'");
    pause_for(KEYS_TIMEOUT);
    expect_decoded("3", "3");
}

TEST(characters_follow_the_locale)
{
    send_text("\346");
    pause_for(SECOND);
    expect_decoded("\263\265\3611", "U+6CF5 1");
    setlocale(LC_CTYPE, "C");
    expect_decoded("\2335n\033]lx\344\275\2341\033\\2", "2");
}

static void add_random(struct text *text, uint64_t *seed, const char *alphabet, uint32_t most)
{
    for (uint32_t count = 1 + random_below(seed, most); count > 0; count--)
        text_add(text, "%c", alphabet[random_below(seed, (uint32_t)strlen(alphabet))]);
}

/* A sequence that is not F10. In its pattern # is parameters, * text, % a number, & any byte. */
static struct text random_sequence(uint64_t *seed)
{
    static const char *const patterns[] = {
        "\033[?#c",        "\033[%;%R",
        "\033[%;%$y",      "\033[?%;%$y",
        "\033[#u",         "\033[# q",
        "\033[15~",        "\033[23$",
        "\033[11^",        "\033[a",
        "\033Oa",          "\033Oq",
        "\033O5P",         "\033O1;2Q",
        "\033Na",          "\033[[A",
        "\033[M&&&",       "\033[<%;%;%M",
        "\033[<%;%;%m",    "\033[%;%;%M",
        "\033]*\a",        "\033]*作\033\\",
        "\033P*\a*\033\\", "\033_*\033\\",
        "\033^*\033\\",    "\033X*\033\\",
        "\233#n",          "\302\233#t",
        "\217q",           "\220*作*\234",
        "\235*\a",         "\233M&&&",
        "\033\033[15~",    "\033[200~*\033[A*\033[201~",
        "\033/Z",          "\033[M \302\2401",
        "\033?q",          "\033?M",
    };
    struct text text = {0};
    for (const char *at = patterns[random_below(seed, COUNT(patterns))]; *at; at++) {
        if (*at == '#')
            add_random(&text, seed, "0123456789;:", 40);
        else if (*at == '*')
            add_random(&text, seed, "0123456789aqyou ;[\\\r", 40);
        else if (*at == '%')
            text_add(&text, "%u", random_below(seed, 200));
        else if (*at == '&')
            text_add(&text, "%c", (int)(' ' + random_below(seed, 160)));
        else
            text_add(&text, "%c", *at);
    }
    return text;
}

TEST(no_cut_of_any_sequence_gives_a_character_that_acts)
{
    static const usec pauses[] = {0, 0, 0, 0, 10 * MS, 50 * MS, 300 * MS, SECOND};
    uint64_t seed = 1;
    for (int round = 0; round < 20000; round++) {
        struct text sequence = random_sequence(&seed);
        for (size_t i = 0; i < sequence.length; i++) {
            pause_for(pauses[random_below(&seed, COUNT(pauses))]);
            send_byte(sequence.s[i]);
        }
        for (int i = 0; i < press_count; i++) {
            int key = presses[i].key;
            if (presses[i].pasted || presses[i].doubtful || key == KEY_IS_ESCAPE)
                continue;
            expect(key >= KEY_IS_UP && key != KEY_IS_F(10), "round %d gave key %d", round, key);
        }
        press_count = 0;
        if (random_below(&seed, 2))
            expect_decoded("7", "7");
    }
}

TEST(any_bytes_are_survived_and_forgotten)
{
    uint64_t seed = 2;
    for (int round = 0; round < 5000; round++) {
        struct text noise = {0};
        add_random(&noise, &seed, "\033\033[[M<;0O]$~\233\302\344\360\220\234\a", 60);
        send_text(noise.s);
        pause_for(KEYS_TIMEOUT);
        press_count = 0;
        expect_decoded("7", "7");
    }
}

#define KEYS_TEST(name) cmocka_unit_test_setup_teardown(name, begin, end)

int main(void)
{
    const struct CMUnitTest tests[] = {
        KEYS_TEST(function_keys_of_several_terminals_work),
        KEYS_TEST(terminfo_outranks_the_grammar),
        KEYS_TEST(each_form_of_mouse_report_gives_one_click),
        KEYS_TEST(no_place_of_a_plain_mouse_report_lets_the_next_report_leak),
        KEYS_TEST(escape_alone_comes_at_once),
        KEYS_TEST(a_plain_key_after_the_escape_key_acts_but_not_with_alt),
        KEYS_TEST(what_may_continue_a_sequence_does_not_act_after_the_escape_key),
        KEYS_TEST(a_byte_that_is_read_late_still_belongs_to_its_sequence),
        KEYS_TEST(what_never_ends_is_given_up),
        KEYS_TEST(characters_follow_the_locale),
        KEYS_TEST(no_cut_of_any_sequence_gives_a_character_that_acts),
        KEYS_TEST(any_bytes_are_survived_and_forgotten),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
