/* SPDX-License-Identifier: MIT */
/* What is said of a review or of a silent module is what has happened, or will. */
#include "support/unit.h"

#include "job/bus_move.h"
#include "job/configure.h"
#include "job/everyday.h"
#include "job/verify.h"

static bool review_writes(struct virtual_bus *world, struct change_request request)
{
    struct review_job job = {.request = request};
    expect(virtual_run(world, job_review, &job), "%s", world->problem.text);
    return job.review.writes;
}

TEST(a_review_tells_whether_anything_is_to_be_written)
{
    struct virtual_bus *world = virtual_open(TWO_MODULES);
    struct change_request request = {device_view(virtual_find(world, 2))->id,
                                     .wishes = {BIT(SETTING_ADDRESS), {.address = 2}}};
    assert_false(review_writes(world, request));
    request.stored[ITEM_POWERON] = (struct mask){.known = 0xFF, .value = 1};
    assert_true(review_writes(world, request));
    request.stored[ITEM_POWERON] = (struct mask){0};
    request.wishes.settings.address = 9;
    assert_true(review_writes(world, request));
    assert_int_equal(virtual_writes(world), 0);
    virtual_close(world);
}

TEST(the_review_of_a_whole_bus_tells_it_too)
{
    static struct bus_move_job job;
    struct virtual_bus *world = virtual_open(TWO_MODULES);
    assert_non_null(virtual_find(world, 2));
    assert_non_null(virtual_find(world, 3));
    bus_move_enlist(&job, virtual_snapshot(world));
    job.line = FACTORY_LINE;
    expect(virtual_run(world, job_review_bus_move, &job), "%s", world->problem.text);
    assert_false(job.writes);
    job.line.baud = 19200;
    expect(virtual_run(world, job_review_bus_move, &job), "%s", world->problem.text);
    assert_true(job.writes);

    world->cancelled = true;
    assert_false(virtual_run(world, job_move_bus, &job));
    assert_false(job.is_past_checks);
    assert_int_equal(virtual_writes(world), 0);

    world->cancelled = false;
    assert_false(virtual_run(world, job_move_bus, &job)); /* nobody cycles the power */
    assert_true(job.is_past_checks);
    assert_true(virtual_writes(world) > 0);
    virtual_close(world);
}

TEST(a_silent_module_takes_no_profile_and_keeps_the_one_that_it_had)
{
    struct virtual_bus *world = virtual_open("[module 4]|model=waveshare-relay-d|" TWO_MODULES);
    const struct profile *own = world->sim->devices[0].profile;
    const struct profile *choices[] = {own, world->sim->devices[1].profile, NULL};
    engine_offer_profile(world->engine, 4, own);
    device_id id = virtual_expect(world, 4, own);
    virtual_do(world, "4 power=off");
    for (int i = 0; i < COUNT(choices); i++) {
        assert_false(virtual_run(world, job_assign_profile, &(struct assign_job){id, choices[i]}));
        expect_text(world->problem.text, "Its profile stays as it was. No reply from 4 (04h)");
    }
    virtual_do(world, "4 power=on");
    virtual_poll(world, 10 * SECOND);
    assert_int_equal(virtual_view(world, 4)->identity, IDENTITY_ASSIGNED);
    assert_ptr_equal(virtual_view(world, 4)->profile, own);
    virtual_close(world);
}

TEST(taking_a_profile_away_succeeds_for_a_module_that_names_itself)
{
    struct virtual_bus *world = virtual_open("[module 4]|model=WJ70");
    device_id id = virtual_expect(world, 4, NULL);
    assert_true(virtual_run(world, job_assign_profile, &(struct assign_job){id, NULL}));
    assert_ptr_equal(virtual_view(world, 4)->profile, world->sim->devices[0].profile);
    virtual_close(world);
}

TEST(completing_a_site_names_the_modules_whose_stored_values_it_lacks)
{
    struct virtual_bus *world = virtual_open("[module 2]|model=WJ70|[module 3]|model=WJ70");
    struct site *site = site_new(&world->catalog);
    for (int address = 2; address <= 3; address++) {
        assert_non_null(virtual_find(world, address));
        assert_int_equal(read_at(world, address, LAMP_BITS, POLICY_READ), OUTCOME_REPLY);
    }
    assert_string_equal(site_complete(site, virtual_snapshot(world)).s, "2, 3");
    struct device_job job = {virtual_view(world, 2)->id};
    assert_true(virtual_run(world, job_read_points, &job));
    assert_string_equal(site_complete(site, virtual_snapshot(world)).s, "3");
    site_free(site);
    virtual_close(world);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_review_tells_whether_anything_is_to_be_written),
        cmocka_unit_test(the_review_of_a_whole_bus_tells_it_too),
        cmocka_unit_test(a_silent_module_takes_no_profile_and_keeps_the_one_that_it_had),
        cmocka_unit_test(taking_a_profile_away_succeeds_for_a_module_that_names_itself),
        cmocka_unit_test(completing_a_site_names_the_modules_whose_stored_values_it_lacks),
    };
    return RUN(tests);
}
