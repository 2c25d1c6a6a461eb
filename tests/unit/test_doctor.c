/* SPDX-License-Identifier: MIT */
/* The doctor names the fault that a bus has, and no other. */
#include "support/unit.h"

#include "job/doctor.h"
#include "job/findings.h"

static void check_progress(struct virtual_bus *world, const struct event *event)
{
    (void)world;
    if (event->kind == EVENT_PROGRESS)
        assert_in_range(event->percent, 0, 100);
}

/* Returns the keys of the findings. */
static struct text examine(struct virtual_bus *world)
{
    static struct findings findings;
    struct site *site = site_new(&world->catalog);
    struct text keys = {0};
    world->invariant = check_progress;
    virtual_run(world, job_examine, &(struct doctor_job){.last = 50});
    findings_collect(virtual_snapshot(world), site, true, &findings);
    for (int i = 0; i < findings.count; i++) {
        text_separate(&keys, " ");
        text_append(&keys, finding_key(findings.list[i].kind));
        assert_true(strlen(findings.list[i].advice) > 40);
    }
    assert_int_equal(virtual_writes(world), 0);
    site_free(site);
    return keys;
}

TEST(the_doctor_names_each_fault_and_no_other)
{
    static const struct {
        const char *findings, *bus, *command;
    } cases[] = {
        {"",
         "[bus]|usb_delay=16|" TWO_MODULES
         "|latency=95|[module 4]|model=wj70-early|[module 5]|register0=1",
         NULL},
        {"silent", "[bus]", NULL},
        {"echo", "[bus]|echo=on|" TWO_MODULES, NULL},
        {"stray-bytes", "[bus]|before=00|" TWO_MODULES, NULL},
        {"stray-bytes", "[bus]|after=FF|usb_delay=16|" TWO_MODULES, NULL},
        {"noisy", "[bus]|damage=0.2|" TWO_MODULES, NULL},
        {"noisy", "[bus]|damage=0.08|[module 4]|model=wj70-early", NULL},
        {"lost-replies", "[bus]|loss=0.15|[module 2]|model=WJ65", NULL},
        {"duplicate-address", TWO_MODULES "|[module twin]|model=WJ65|address=2|latency=8", NULL},
        {"duplicate-address", TWO_MODULES "|[module twin]|model=WJ65|address=2|latency=70", NULL},
        {"duplicate-address", TWO_MODULES "|[module twin]|model=WJ65|address=2|di=0x40", NULL},
        {"duplicate-address",
         "[module 2]|model=WJ70|silent=on|[module twin]|model=wj70-early|address=2|checksum=on",
         NULL},
        {"other-master", "[bus]|master=020100000028|" TWO_MODULES, NULL},
        {"init-mode", "[module 7]|model=WJ70|init=on|baud=19200", NULL},
        {"init-mode", "[module 7]|model=WJ70|init=on|[module 1]|model=WJ71|latency=9", NULL},
        {"init-mode",
         "[bus]|usb_delay=16|[module 1]|model=WJ70|latency=95|[module "
         "8]|model=WJ65|silent=on|init=on",
         NULL},
        {"pending-restart", TWO_MODULES, "3 baud=19200"},
        {"pending-restart", TWO_MODULES, "3 address=9"},
        {"slow-module", TWO_MODULES "|latency=180", NULL},
        {"slow-module", "[module 40]|model=WJ71|latency=480", NULL},
        {"slow-module", TWO_MODULES "|latency=130", NULL},
        {"needs-silence", TWO_MODULES "|silence=10", NULL},
        {"other-line-settings", "[module 1]|model=WJ65|baud=19200|parity=odd", NULL},
        {"other-line-settings", TWO_MODULES "|baud=2400", NULL},
        {"noisy", "[bus]|damage=0.25|loss=0.07|[module 2]|model=WJ65", NULL},
        {"noisy lost-replies lost-replies", "[bus]|damage=0.12|loss=0.25|" TWO_MODULES, NULL},
    };
    for (int i = 0; i < COUNT(cases); i++) {
        for (int seed = 3 * i; seed < 3 * i + 3; seed++) {
            struct virtual_bus *world = virtual_open("%s|[bus]|seed=%d", cases[i].bus, seed);
            if (cases[i].command)
                virtual_do(world, "%s", cases[i].command);
            struct text keys = examine(world);
            expect(strcmp(keys.s, cases[i].findings) == 0, "'%s' for %s", keys.s, cases[i].bus);
            virtual_close(world);
        }
    }
}

static void check_counters(struct virtual_bus *world, const struct event *event)
{
    struct statistics *before = world->context;
    const struct statistics *now = &virtual_view(world, 2)->statistics;
    (void)event;
    assert_true(now->requests >= before->requests && now->timeouts >= before->timeouts);
    assert_true(now->damaged >= before->damaged && now->retries >= before->retries);
    *before = *now;
}

TEST(a_mended_fault_is_no_finding_and_no_counter_goes_back)
{
    static const char *const faults[] = {"damage", "loss"};
    for (int i = 0; i < COUNT(faults); i++) {
        struct virtual_bus *world = virtual_open(TWO_MODULES);
        assert_non_null(virtual_find(world, 2));
        assert_non_null(virtual_find(world, 3));
        virtual_do(world, "bus %s=0.2", faults[i]);
        virtual_poll(world, 20 * SECOND);
        virtual_do(world, "bus %s=0", faults[i]);
        struct statistics seen = virtual_view(world, 2)->statistics;
        unsigned requests = seen.requests;
        assert_true(seen.timeouts + seen.damaged > 10);
        world->context = &seen;
        world->on_event = check_counters;
        struct text keys = examine(world);
        expect(!strstr(keys.s, "noisy") && !strstr(keys.s, "lost-replies"), "'%s'", keys.s);
        assert_true(seen.requests > requests);
        virtual_close(world);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_doctor_names_each_fault_and_no_other),
        cmocka_unit_test(a_mended_fault_is_no_finding_and_no_counter_goes_back),
    };
    return RUN(tests);
}
