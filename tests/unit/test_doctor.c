/* SPDX-License-Identifier: MIT */
/* The doctor names the fault that a bus has, and no other. */
#include "support/unit.h"

#include "job/doctor.h"
#include "job/findings.h"

static void ignore_progress(void *context, const char *stage, int percent, usec left)
{
    (void)context;
    (void)stage;
    (void)left;
    assert_in_range(percent, 0, 100);
}

TEST(the_doctor_names_each_fault_and_no_other)
{
    static const char *const cases[][3] = {
        {"", "[bus]|usb_delay=16|" TWO_MODULES
             "|latency=95|[module 4]|model=wj70-early|[module 5]|register0=1"},
        {"silent", "[bus]"},
        {"echo", "[bus]|echo=on|" TWO_MODULES},
        {"stray-bytes", "[bus]|before=00|" TWO_MODULES},
        {"stray-bytes", "[bus]|after=FF|usb_delay=16|" TWO_MODULES},
        {"noisy", "[bus]|damage=0.2|" TWO_MODULES},
        {"noisy", "[bus]|damage=0.08|[module 4]|model=wj70-early"},
        {"lost-replies", "[bus]|loss=0.15|[module 2]|model=WJ65"},
        {"duplicate-address", TWO_MODULES "|[module twin]|model=WJ65|address=2|latency=8"},
        {"duplicate-address", TWO_MODULES "|[module twin]|model=WJ65|address=2|latency=70"},
        {"duplicate-address", TWO_MODULES "|[module twin]|model=WJ65|address=2|di=0x40"},
        {"duplicate-address",
         "[module 2]|model=WJ70|silent=on|[module twin]|model=wj70-early|address=2|checksum=on"},
        {"other-master", "[bus]|master=020100000028|" TWO_MODULES},
        {"init-mode", "[module 7]|model=WJ70|init=on|baud=19200"},
        {"init-mode", "[module 7]|model=WJ70|init=on|[module 1]|model=WJ71|latency=9"},
        {"init-mode", "[bus]|usb_delay=16|[module 1]|model=WJ70|latency=95|[module "
                      "8]|model=WJ65|silent=on|init=on"},
        {"pending-restart", TWO_MODULES, "3 baud=19200"},
        {"pending-restart", TWO_MODULES, "3 address=9"},
        {"slow-module", TWO_MODULES "|latency=180"},
        {"slow-module", "[module 40]|model=WJ71|latency=480"},
        {"slow-module", TWO_MODULES "|latency=130"},
        {"needs-silence", TWO_MODULES "|silence=10"},
        {"other-line-settings", "[module 1]|model=WJ65|baud=19200|parity=odd"},
        {"other-line-settings", TWO_MODULES "|baud=2400"},
    };
    static struct findings findings;
    for (int i = 0; i < 3 * COUNT(cases); i++) {
        const char *const *one = cases[i / 3];
        struct virtual_bus *world = virtual_open("%s|[bus]|seed=%d", one[1], i);
        struct site *site = site_new(&world->catalog);
        struct text keys = {0};
        if (one[2])
            virtual_do(world, "%s", one[2]);
        doctor_examine(world->bus, 0, 50, &(struct progress){ignore_progress, NULL});
        findings_collect(world->bus, site, true, &findings);
        for (int k = 0; k < findings.count; k++) {
            text_separate(&keys, " ");
            text_append(&keys, finding_key(findings.list[k].kind));
            assert_true(strlen(findings.list[k].advice) > 40);
        }
        expect(strcmp(keys.s, one[0]) == 0, "'%s' for %s", keys.s, one[1]);
        assert_int_equal(virtual_writes(world), 0);
        site_free(site);
        virtual_close(world);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_doctor_names_each_fault_and_no_other),
    };
    return RUN(tests);
}
