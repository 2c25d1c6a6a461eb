/* SPDX-License-Identifier: MIT */
/* How long a site's profile stays out of use at an address that its module has left. */
#include "support/unit.h"

#include "job/session_moves.h"

#define RELAY "waveshare-relay-d"
#define AT_TWO "[module 2]\nprofile = " RELAY "\n"

static struct session session;
static struct problem problem;

/* A new run with that site file. True if it keeps a profile out of use. */
static bool starts_in_doubt(const char *site, struct session_options options)
{
    if (session.site)
        session_end(&session);
    if (!options.site)
        options.site = "site.ini";
    write_file(options.site, site, strlen(site));
    expect(session_begin(&session, &options, &problem), "%s", problem.text);
    return session_vacated_text(&session).length;
}

static bool is_in_doubt(const char *site)
{
    return starts_in_doubt(site, (struct session_options){0});
}

static struct device_view board_at(int address)
{
    return (struct device_view){.id = 1,
                                .address = address,
                                .contact = CONTACT_UP,
                                .identity = IDENTITY_ASSIGNED,
                                .profile = catalog_find(&session.catalog, RELAY, &problem)};
}

static void change(unsigned given, int address)
{
    struct device_view board = board_at(2);
    struct wishes wishes = {given, {.address = address}};
    assert_true(session_note_leaving(&session, &board, &wishes, &problem));
}

static int leave_two(void **state)
{
    (void)state;
    assert_false(is_in_doubt(""));
    assert_false(is_in_doubt(AT_TWO));
    change(BIT(SETTING_BAUD), 9);
    change(BIT(SETTING_ADDRESS), 2);
    assert_false(is_in_doubt(AT_TWO));
    change(BIT(SETTING_ADDRESS), 9);
    assert_true(is_in_doubt(AT_TWO));
    return 0;
}

static int end_run(void **state)
{
    (void)state;
    session_end(&session);
    session.site = NULL;
    return 0;
}

TEST(only_correcting_that_section_of_that_file_ends_it)
{
    assert_false(starts_in_doubt(AT_TWO, (struct session_options){.site = "other.ini"}));
    assert_true(is_in_doubt(AT_TWO "name = Pumps\n[module 9]\nprofile = " RELAY "\n"));
    assert_false(is_in_doubt("[module 9]\nprofile = " RELAY "\n"));
    assert_false(is_in_doubt(AT_TWO));
}

TEST(another_profile_there_is_a_new_word)
{
    assert_false(is_in_doubt("[module 2]\nprofile = xy-md02\n"));
}

TEST(so_is_the_option_for_that_address_alone)
{
    struct session_options options = {.profile = RELAY};
    assert_true(starts_in_doubt(AT_TWO, options));
    options.names_addresses = options.named[2] = options.named[3] = true;
    assert_true(starts_in_doubt(AT_TWO, options));
    options.named[3] = false;
    options.profile = "xy-md02";
    assert_true(starts_in_doubt(AT_TWO, options));
    options.profile = RELAY;
    assert_false(starts_in_doubt(AT_TWO, options));
    assert_true(is_in_doubt(AT_TWO)); /* no device has answered */
}

TEST(so_is_such_a_module_that_the_user_has_put_there)
{
    struct device_view board = board_at(9), unknown = {.address = 2};
    session_note_settled(&session, &board);
    session_note_settled(&session, &unknown);
    assert_true(is_in_doubt(AT_TWO));
    board = board_at(2);
    session_note_settled(&session, &board);
    assert_false(is_in_doubt(AT_TWO));
}

TEST(a_module_that_is_silent_or_untried_is_no_proof)
{
    struct device_view silent = board_at(2), untried = board_at(2);
    silent.contact = CONTACT_DOWN;
    untried.identity = IDENTITY_EXPECTED;
    session_note_settled(&session, &silent);
    session_note_settled(&session, &untried);
    assert_true(is_in_doubt(AT_TWO));
}

static void end_change(bool written, device_id result)
{
    struct device_view board = board_at(9);
    struct snapshot snapshot = {.devices = &board, .device_count = 1};
    struct configure_job job = {
        .written = written, .result = result, .old_address = 2, .new_address = 9};
    assert_true(session_note_outcome(&session, &job, &snapshot, &problem));
}

static bool next_run_says(const char *words)
{
    return is_in_doubt(AT_TWO) && strstr(session_vacated_text(&session).s, words);
}

TEST(a_refusal_ends_the_doubt_of_its_own_change_alone)
{
    change(BIT(SETTING_ADDRESS), 9);
    end_change(false, NO_DEVICE);
    assert_true(is_in_doubt(AT_TWO));
    assert_false(is_in_doubt(""));
    assert_false(is_in_doubt(AT_TWO));
    change(BIT(SETTING_ADDRESS), 9);
    change(BIT(SETTING_ADDRESS), 9); /* by another route */
    end_change(false, NO_DEVICE);
    assert_false(is_in_doubt(AT_TWO));
}

TEST(a_move_is_told_as_certain_once_it_has_read_back)
{
    assert_true(next_run_says("may have been given"));
    end_change(true, NO_DEVICE);
    assert_true(next_run_says("may have been given"));
    end_change(true, board_at(9).id);
    assert_true(next_run_says("has been given"));
}

#define LEFT(test) cmocka_unit_test_setup_teardown(test, leave_two, end_run)

int main(void)
{
    const struct CMUnitTest tests[] = {
        LEFT(only_correcting_that_section_of_that_file_ends_it),
        LEFT(another_profile_there_is_a_new_word),
        LEFT(so_is_the_option_for_that_address_alone),
        LEFT(so_is_such_a_module_that_the_user_has_put_there),
        LEFT(a_module_that_is_silent_or_untried_is_no_proof),
        LEFT(a_refusal_ends_the_doubt_of_its_own_change_alone),
        LEFT(a_move_is_told_as_certain_once_it_has_read_back),
    };
    return RUN(tests);
}
