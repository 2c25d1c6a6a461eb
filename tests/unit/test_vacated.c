/* SPDX-License-Identifier: MIT */
/* How long a site's profile stays out of use at an address that its module has left. */
#include "support/unit.h"

#include "job/session.h"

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
    return (struct device_view){.address = address,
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
    assert_false(is_in_doubt(AT_TWO));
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

#define LEFT(test) cmocka_unit_test_setup_teardown(test, leave_two, end_run)

int main(void)
{
    const struct CMUnitTest tests[] = {
        LEFT(only_correcting_that_section_of_that_file_ends_it),
        LEFT(another_profile_there_is_a_new_word),
        LEFT(so_is_the_option_for_that_address_alone),
        LEFT(so_is_such_a_module_that_the_user_has_put_there),
    };
    return RUN(tests);
}
