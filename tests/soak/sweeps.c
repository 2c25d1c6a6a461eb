/* SPDX-License-Identifier: MIT */
/*
 * Random buses on the simulated clock, each with one kind of trouble. A sweep prints how often the
 * trouble got the better of wjcon, and fails past its limit. The doctor gets twice as many buses.
 * Usage: sweeps [BUSES [FIRST_SEED [doctor]]]
 */
#include "job/configure.h"
#include "job/doctor.h"
#include "job/everyday.h"
#include "job/findings.h"
#include "support/virtual.h"

#include <stdio.h>
#include <stdlib.h>

#define YIELD_WITHIN (5 * SECOND)
#define YIELD_AT_LAST (60 * SECOND)

static int between(uint64_t *seed, int least, int most)
{
    return least + (int)random_below(seed, (uint32_t)(most - least + 1));
}

/* Most modules are quick, and the manuals allow 100 ms. */
static int random_latency(uint64_t *seed)
{
    int most = random_below(seed, 2) ? 15 : 95;
    return between(seed, 1, most);
}

static void add_module(struct text *bus, uint64_t *seed, const char *name, int address)
{
    static const char *const models[] = {"WJ65", "WJ70", "WJ71"};
    text_add(bus, "|[module %s]|address=%d", name, address);
    text_add(bus, "|model=%s", models[random_below(seed, COUNT(models))]);
    text_add(bus, "|latency=%d", random_latency(seed));
    text_add(bus, "|di=%d", between(seed, 0, 3));
}

/* Modules a and b at 2 and 3, behind some adapter. */
static struct text sound_bus(uint64_t *seed)
{
    struct text bus = {0};
    text_add(&bus, "[bus]|seed=%d", between(seed, 1, 1000000));
    text_add(&bus, "|usb_delay=%d", random_below(seed, 2) ? 16 : 1);
    add_module(&bus, seed, "a", 2);
    add_module(&bus, seed, "b", 3);
    return bus;
}

/* ---- Duplicates ---- */

static struct virtual_bus *open_with_duplicate(uint64_t *seed, struct text *bus)
{
    add_module(bus, seed, "duplicate", 2);
    text_add(bus, "|[bus]|echo=%d", !random_below(seed, 3));
    return virtual_open("%s", bus->s);
}

static device_id find_for_writing(struct virtual_bus *world)
{
    struct find_job find = {.address = 2, .line = FACTORY_LINE, .for_writing = true};
    return virtual_run(world, job_find, &find) ? find.found : NO_DEVICE;
}

static bool close_and_see_if_written(struct virtual_bus *world)
{
    bool was_written = virtual_writes(world) > 0;
    virtual_close(world);
    return was_written;
}

static bool write_reaches_a_duplicate(uint64_t *seed, struct text *bus)
{
    struct virtual_bus *world = open_with_duplicate(seed, bus);
    struct write_job write = {.device = find_for_writing(world), .assignment = {ITEM_DO, 0, 1}};
    if (write.device != NO_DEVICE)
        virtual_run(world, job_write, &write);
    return close_and_see_if_written(world);
}

static bool changes_address(struct virtual_bus *world)
{
    struct configure_job change = {.request.device = find_for_writing(world), .wait = SECOND};
    if (!parse_wish("address", "9", &change.request.wishes, &world->problem))
        abort();
    if (change.request.device != NO_DEVICE)
        virtual_run(world, job_configure, &change);
    return close_and_see_if_written(world);
}

static bool address_change_reaches_a_duplicate(uint64_t *seed, struct text *bus)
{
    return changes_address(open_with_duplicate(seed, bus));
}

/* Without this, refusing everything would pass the two above. */
static bool lone_module_is_refused(uint64_t *seed, struct text *bus)
{
    text_add(bus, "|[bus]|echo=%d", !random_below(seed, 3));
    return !changes_address(virtual_open("%s", bus->s));
}

/* ---- A PLC that starts late ---- */

static usec time_to_yield(uint64_t *seed, struct text *bus)
{
    static const char *const polls[] = {"020100000008", "020100000008,030100200004", "$026",
                                        "090300000002"};
    text_add(bus, "|[bus]|echo=%d", !random_below(seed, 3));
    text_add(bus, "|master_period=%d", between(seed, 50, 1000));
    struct virtual_bus *world = virtual_open("%s", bus->s);
    virtual_expect(world, 2, NULL);
    virtual_expect(world, 3, NULL);
    virtual_poll(world, between(seed, 3000, 6000) * MS);

    const char *poll = polls[random_below(seed, COUNT(polls))];
    text_add(bus, "|master=%s", poll);
    virtual_do(world, "bus master=%s", poll);
    usec start = world->now;
    while (virtual_snapshot(world)->bus.mode != BUS_YIELDED && world->now - start <= YIELD_AT_LAST)
        virtual_poll(world, 10 * MS);
    usec taken = world->now - start;
    virtual_close(world);
    return taken;
}

static bool yields_slowly(uint64_t *seed, struct text *bus)
{
    return time_to_yield(seed, bus) > YIELD_WITHIN;
}

static bool never_yields(uint64_t *seed, struct text *bus)
{
    return time_to_yield(seed, bus) > YIELD_AT_LAST;
}

static void note_wrong_lamp(struct virtual_bus *world, const struct event *event)
{
    if (event->kind == EVENT_CHANGED && !virtual_shows_truly(world, event->device))
        *(bool *)world->context = true;
}

/* It reads what we read, and a reply for inputs has the same form as one for outputs. */
static bool shows_wrong_lamp_beside_plc(uint64_t *seed, struct text *bus, bool force)
{
    static const char *const polls[] = {"040100000008", "040100200008",
                                        "040100200008,040100000008"};
    static const char *const faults[] = {"loss=0", "loss=0.1", "damage=0.2", "late=0.05"};
    bool is_wrong = false;
    text_add(bus, "|[module 4]|model=WJ65|di=1|do=4|strict_map=on|latency=%d",
             random_latency(seed));
    text_add(bus, "|[bus]|echo=%d", !random_below(seed, 3));
    text_add(bus, "|%s", faults[random_below(seed, COUNT(faults))]);
    text_add(bus, "|master_period=%d", between(seed, 150, 1000));
    struct virtual_bus *world = virtual_open("%s", bus->s);

    virtual_restart(world, FACTORY_LINE, (struct engine_options){.force = force});
    world->on_event = note_wrong_lamp;
    world->context = &is_wrong;
    virtual_expect(world, 4, NULL);
    virtual_poll(world, between(seed, 2000, 3000) * MS);

    const char *poll = polls[random_below(seed, COUNT(polls))];
    text_add(bus, "|master=%s", poll);
    virtual_later(world, between(seed, 1, 200000), "bus master=%s", poll);
    virtual_poll(world, 5 * SECOND);
    virtual_close(world);
    return is_wrong;
}

static bool plc_brings_wrong_lamp(uint64_t *seed, struct text *bus)
{
    return shows_wrong_lamp_beside_plc(seed, bus, false);
}

static bool force_brings_wrong_lamp(uint64_t *seed, struct text *bus)
{
    return shows_wrong_lamp_beside_plc(seed, bus, true);
}

/* The first seconds are full of requests that some firmware leaves unanswered. */
static bool late_reply_brings_wrong_lamp(uint64_t *seed, struct text *bus)
{
    static const char *const habits[] = {"strict_map=on", "wide_read=silence", "mute=on",
                                         "frame_timer=10"};
    bool is_wrong = false;
    text_add(bus, "|[module 4]|model=WJ65|di=1|do=4|latency=%d", random_latency(seed));
    text_add(bus, "|%s", habits[random_below(seed, COUNT(habits))]);
    text_add(bus, "|[bus]|echo=%d|late=0.%02d", !random_below(seed, 3), between(seed, 3, 30));
    struct virtual_bus *world = virtual_open("%s", bus->s);
    world->on_event = note_wrong_lamp;
    world->context = &is_wrong;
    virtual_expect(world, 4, NULL);
    virtual_poll(world, 10 * SECOND);
    virtual_close(world);
    return is_wrong;
}

/* ---- The doctor ---- */

/* Two faults of one family hide each other, or set the same key. */
enum family { OF_ADAPTER, OF_STRAY_BYTES, OF_LINE, OF_DEVICE, OF_EVERYTHING };

static const struct fault {
    const char *finding;
    enum family family;
    const char *keys; /* of the bus; of a device, they follow those of a module of its own */
    int least, most;  /* of a number that ends the keys; 0 if none does */
} faults[] = {
    {"echo", OF_ADAPTER, "echo=on", 0, 0},
    {"stray-bytes", OF_STRAY_BYTES, "before=00", 0, 0},
    {"stray-bytes", OF_STRAY_BYTES, "after=FF", 0, 0},
    {"stray-bytes", OF_STRAY_BYTES, "turnaround=00", 0, 0},
    {"stray-bytes", OF_STRAY_BYTES, "before=47573031", 0, 0},
    {"noisy", OF_LINE, "damage=0.", 10, 25},
    {"lost-replies", OF_LINE, "loss=0.", 12, 25},
    {"other-master", OF_EVERYTHING, "master=020100000008|master_period=", 50, 1000},
    {"unreadable-traffic", OF_EVERYTHING, "swapped=on|master=020100000008|master_period=", 50, 250},
    {"silent", OF_EVERYTHING, "swapped=on", 0, 0},
    {"duplicate-address", OF_DEVICE, "model=WJ65|address=2|di=0x40|latency=", 1, 95},
    {"init-mode", OF_DEVICE, "model=WJ70|init=on|address=", 20, 200},
    {"other-line-settings", OF_DEVICE, "model=WJ71|baud=19200", 0, 0},
    {"slow-module", OF_DEVICE, "model=WJ71|latency=", 130, 480},
    {"slow-module", OF_DEVICE, "model=WJ65|late=0.", 15, 30},
    {"needs-silence", OF_DEVICE, "model=WJ65|silence=", 8, 20},
    {"malformed-replies", OF_DEVICE, "register0=1|malformed=crc-swapped", 0, 0},
    {"malformed-replies", OF_DEVICE, "register0=1|malformed=last-lost", 0, 0},
    {"malformed-replies", OF_DEVICE, "register0=1|malformed=first-lost", 0, 0},
    {"wrong-address", OF_DEVICE, "register0=1|answers_for_others=exception|latency=", 30, 60},
    {"busy", OF_DEVICE, "model=WJ65|busy=0.", 15, 35},
    {"reply-pauses", OF_DEVICE, "model=WJ65|pause=", 45, 70},
    {"unsolicited", OF_DEVICE, "register0=1|unsolicited=", 1000, 2500},
};

static void add_fault(struct text *bus, uint64_t *seed, const struct fault *fault, int address)
{
    if (fault->family == OF_DEVICE)
        text_add(bus, "|[module %d]|%s", address, fault->keys);
    else
        text_add(bus, "|[bus]|%s", fault->keys);
    if (fault->most)
        text_add(bus, "%d", between(seed, fault->least, fault->most));
}

static bool go_together(const struct fault *a, const struct fault *b)
{
    if (a->family == OF_EVERYTHING || b->family == OF_EVERYTHING)
        return false;
    return a->family == OF_DEVICE ? !text_same(a->finding, b->finding) : a->family != b->family;
}

/* Adds none, one or two to the bus, and returns how many. */
static int add_faults(struct text *bus, uint64_t *seed, const struct fault *chosen[2])
{
    enum { HEALTHY_ONE_IN = 11 };
    if (!random_below(seed, HEALTHY_ONE_IN))
        return 0;
    chosen[0] = &faults[random_below(seed, COUNT(faults))];
    chosen[1] = &faults[random_below(seed, COUNT(faults))];
    int count = random_below(seed, 2) && go_together(chosen[0], chosen[1]) ? 2 : 1;
    for (int i = 0; i < count; i++)
        add_fault(bus, seed, chosen[i], 5 + 2 * i);
    return count;
}

enum verdict { RIGHT, IN_PART, UNEXPLAINED, MISSED, WRONG, HEALTHY, FALSE_ALARM, VERDICTS };

static enum verdict verdict_of(const struct findings *findings, const struct fault *chosen[2],
                               int count)
{
    bool is_named[2] = {false, count < 2}, is_unexplained = findings->errors && !findings->count;
    if (!count)
        return findings->count ? FALSE_ALARM : HEALTHY;
    int named = 0;
    for (int i = 0; i < findings->count; i++) {
        bool is_true = findings->list[i].kind == FINDING_UNEXPLAINED;
        is_unexplained |= is_true;
        for (int f = 0; f < count; f++) {
            if (text_same(finding_key(findings->list[i].kind), chosen[f]->finding)) {
                is_named[f] = is_true = true;
                named++;
            }
        }
        if (!is_true)
            return WRONG;
    }
    if (is_unexplained)
        return UNEXPLAINED;
    if (is_named[0] && is_named[1])
        return RIGHT;
    return named ? IN_PART : MISSED;
}

static enum verdict examine(uint64_t *seed, struct text *bus)
{
    static struct findings findings;
    const struct fault *chosen[2];
    int count = add_faults(bus, seed, chosen);
    struct virtual_bus *world = virtual_open("%s", bus->s);
    struct site *site = site_new(&world->catalog);
    virtual_run(world, job_examine, &(struct doctor_job){.last = 8});
    findings_collect(virtual_snapshot(world), site, true, &findings);
    text_append(bus, " gave");
    for (int i = 0; i < findings.count; i++)
        if (!i || findings.list[i].kind != findings.list[i - 1].kind)
            text_add(bus, " %s", finding_key(findings.list[i].kind));
    site_free(site);
    return close_and_see_if_written(world) ? WRONG : verdict_of(&findings, chosen, count);
}

/* Wrong is a cause that the bus does not have. Missed is "no fault" on a bus that has one. */
static bool sweep_doctor(int buses, uint64_t first_seed)
{
    enum { WRONG_PER_MILLE_MAX = 5, EXAMPLES_MAX = 20 };
    static const char *const names[VERDICTS] = {
        "right", "one of two named", "unexplained", "missed", "wrong", "healthy", "false alarm"};
    int counts[VERDICTS] = {0}, faulty = 0;
    for (uint64_t number = first_seed; faulty < buses; number++) {
        uint64_t seed = number;
        struct text bus = sound_bus(&seed);
        enum verdict verdict = examine(&seed, &bus);
        faulty += verdict < HEALTHY;
        if (++counts[verdict] <= EXAMPLES_MAX && verdict != RIGHT && verdict != HEALTHY)
            printf("  %s, seed %llu: %s\n", names[verdict], (unsigned long long)number, bus.s);
    }
    printf("the doctor on %d buses with one or two faults:", faulty);
    for (int i = 0; i < HEALTHY; i++)
        printf(" %s %d (%.1f%%)%s", names[i], counts[i], 100.0 * counts[i] / faulty,
               i + 1 < HEALTHY ? "," : "\n");
    bool holds = 1000 * (counts[WRONG] + counts[MISSED]) < WRONG_PER_MILLE_MAX * faulty &&
                 !counts[FALSE_ALARM];
    printf("the doctor on %d healthy buses: a finding on %d%s\n",
           counts[HEALTHY] + counts[FALSE_ALARM], counts[FALSE_ALARM],
           holds ? ""
                 : "\nthe doctor: FAILED (limits: under 0.5% wrong or missed, no false alarm)");
    return holds;
}

/* ---- Sweeping ---- */

static const struct sweep {
    const char *name;
    /* It adds its trouble to the description of a sound bus. */
    bool (*goes_wrong)(uint64_t *seed, struct text *bus);
    int percent_max;
} sweeps[] = {
    /* Two modules that give the same bytes at the same moment cannot be told from one. */
    {"a write reaches a duplicate", write_reaches_a_duplicate, 2},
    {"an address change reaches a duplicate", address_change_reaches_a_duplicate, 2},
    {"a lone module is refused its change", lone_module_is_refused, 0},
    {"a late PLC is not yielded to in 5 s", yields_slowly, 5},
    {"a late PLC is not yielded to in 60 s", never_yields, 0},
    {"a late PLC's reads bring a wrong lamp", plc_brings_wrong_lamp, 0},
    /* Two masters that go on asking one module cannot always tell their replies apart. */
    {"the same with --force", force_brings_wrong_lamp, 3},
    {"a late reply brings a wrong lamp", late_reply_brings_wrong_lamp, 0},
};

static bool run_sweep(const struct sweep *sweep, int buses, uint64_t first_seed)
{
    enum { EXAMPLES_MAX = 5 };
    int wrong = 0;
    for (int i = 0; i < buses; i++) {
        uint64_t seed = first_seed + (uint64_t)i;
        struct text bus = sound_bus(&seed);
        if (sweep->goes_wrong(&seed, &bus) && ++wrong <= EXAMPLES_MAX)
            printf("  seed %llu: %s\n", (unsigned long long)first_seed + (unsigned)i, bus.s);
    }
    bool holds = 100 * wrong <= sweep->percent_max * buses;
    printf("%s: %d of %d, %.1f%% (limit %d%%)%s\n", sweep->name, wrong, buses,
           100.0 * wrong / buses, sweep->percent_max, holds ? "" : ": FAILED");
    fflush(stdout);
    return holds;
}

int main(int count, char **arguments)
{
    int buses = count > 1 ? (int)strtol(arguments[1], NULL, 10) : 1000;
    uint64_t first_seed = count > 2 ? strtoull(arguments[2], NULL, 10) : 1;
    int failures = 0;
    bool only_doctor = count > 3 && text_same(arguments[3], "doctor");
    for (int i = 0; i < COUNT(sweeps) && !only_doctor; i++)
        failures += !run_sweep(&sweeps[i], MAX(buses, 1), first_seed);
    failures += !sweep_doctor(2 * MAX(buses, 1), first_seed);
    return failures > 0;
}
