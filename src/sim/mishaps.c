/* SPDX-License-Identifier: MIT */
#include "sim/mishaps.h"

#include <assert.h>

#define METER_NAME "meter"
#define PLC "master=020100000028,050100000028"

const struct mishap mishaps[] = {
    {N_("Noise: a loose shield damages replies"), MISHAP_ON_BUS, "damage=0.15 loss=0.01",
     "damage=0 loss=0"},
    {N_("Stray bytes: the line has no bias"), MISHAP_ON_BUS, "before=00", "before="},
    {N_("The adapter echoes"), MISHAP_ON_BUS, "echo=on", "echo=off"},
    {N_("The adapter hands bytes over every 16 ms"), MISHAP_ON_BUS, "usb_delay=16", "usb_delay=1"},
    {N_("Some replies come late"), MISHAP_ON_BUS, "late=0.05", "late=0"},
    {N_("A PLC polls the bus"), MISHAP_ON_BUS, PLC, "master="},
    {N_("The adapter is pulled"), MISHAP_ON_BUS, "unplugged=on", "unplugged=off"},
    {N_("The module dies"), MISHAP_IN_MODULE, "power=off", "power=on"},
    {N_("The module becomes slow"), MISHAP_IN_MODULE, "latency=180", "latency=5"},
    {N_("The module needs long silences"), MISHAP_IN_MODULE, "silence=10", "silence=0"},
    {N_("The module's settings are lost"), MISHAP_IN_MODULE, "address=12 baud=19200 power=cycle",
     NULL},
    {N_("The module is disconnected"), MISHAP_IN_MODULE, "connected=off", "connected=on"},
    {N_("The module pauses inside its replies"), MISHAP_IN_MODULE, "pause=45", "pause=0"},

    {N_("A PLC polls an address where nothing is"), MISHAP_ON_BUS,
     PLC ",140300000002 master_timeout=150 master_retries=1",
     "master= master_timeout=0 master_retries=0"},
    {N_("A PLC reads a table that a module lacks"), MISHAP_ON_BUS, PLC ",020400000001", "master="},
    {N_("Two masters poll the bus"), MISHAP_ON_BUS, PLC " master2=010100000004",
     "master= master2="},
    {N_("A PLC polls, and A and B are swapped at the adapter"), MISHAP_ON_BUS, PLC " swapped=on",
     "master= swapped=off"},
    {N_("A and B are swapped at the adapter"), MISHAP_ON_BUS, "swapped=on", "swapped=off"},
    {N_("The adapter reads 00 after each request"), MISHAP_ON_BUS, "turnaround=00", "turnaround="},
    {N_("Opening the port glitches the line"), MISHAP_ON_BUS, "glitch=on", "glitch=off"},
    {N_("Another program takes bytes from the port"), MISHAP_ON_BUS, "thief=0.03", "thief=0"},
    {N_("A gateway puts its id before each packet"), MISHAP_ON_BUS, "before=47573031", "before="},

    {N_("A meter swaps its CRC bytes"), MISHAP_IN_METER, "malformed=crc-swapped", "malformed=off"},
    {N_("A meter's replies lose their last byte"), MISHAP_IN_METER, "malformed=last-lost",
     "malformed=off"},
    {N_("A meter's replies lose their first byte"), MISHAP_IN_METER, "malformed=first-lost",
     "malformed=off"},
    {N_("A meter sends a byte count of two bytes"), MISHAP_IN_METER, "malformed=wide-count",
     "malformed=off"},
    {N_("A meter refuses requests that are for others"), MISHAP_IN_METER,
     "answers_for_others=exception latency=30", "answers_for_others=off latency=5"},
    {N_("A meter answers under any address"), MISHAP_IN_METER,
     "answers_for_others=any-address latency=30", "answers_for_others=off latency=5"},
    {N_("A meter is often busy"), MISHAP_IN_METER, "busy=0.2", "busy=0"},
    {N_("A meter talks unasked"), MISHAP_IN_METER, "unsolicited=2000", "unsolicited=0"},
    {N_("A meter needs two stop bits"), MISHAP_IN_METER, "needs_two_stop_bits=on",
     "needs_two_stop_bits=off"},
};
const int mishap_count = COUNT(mishaps);
static_assert(COUNT(mishaps) <= MISHAPS_MAX, "a breakage has room for each");

static void give_keys(struct sim *sim, const char *name, const char *keys)
{
    struct text command = {0};
    struct problem problem = {0};
    text_add(&command, "%s %s", name, keys);
    sim_command(sim, command.s, &problem); /* a model that lacks a setting stays as it is */
}

/* False if the bus is full. */
static bool connect_meter(struct sim *sim)
{
    if (sim_find(sim, METER_NAME))
        return true;
    if (sim->device_count == DEVICES_MAX)
        return false;
    struct sim_device *meter = &sim->devices[sim->device_count++];
    sim_device_init(meter, NULL);
    COPY(meter->name, METER_NAME);
    give_keys(sim, METER_NAME,
              label_of("address=%d register0=2301 register1=4998 power=cycle", METER_ADDRESS).s);
    return true;
}

/* NULL if there is none. */
static const char *victim_of(struct sim *sim, enum mishap_place place,
                             const struct sim_device *module)
{
    if (place == MISHAP_IN_MODULE)
        return module ? module->name : NULL;
    if (place == MISHAP_IN_METER)
        return connect_meter(sim) ? METER_NAME : NULL;
    return "bus";
}

bool breakage_has(const struct breakage *breakage, int mishap)
{
    assert(mishap >= 0 && mishap < mishap_count);
    return *breakage->victims[mishap].s;
}

bool breakage_add(struct breakage *breakage, struct sim *sim, int mishap,
                  const struct sim_device *module)
{
    assert(!breakage_has(breakage, mishap));
    const char *victim = victim_of(sim, mishaps[mishap].place, module);
    if (!victim)
        return false;
    give_keys(sim, victim, mishaps[mishap].on);
    if (mishaps[mishap].off)
        breakage->victims[mishap] = label_of("%s", victim);
    return true;
}

void breakage_mend(struct breakage *breakage, struct sim *sim, int mishap)
{
    assert(breakage_has(breakage, mishap));
    give_keys(sim, breakage->victims[mishap].s, mishaps[mishap].off);
    breakage->victims[mishap] = (struct label){""};
    for (int other = 0; other < mishap_count; other++) /* it may share a key with this one */
        if (breakage_has(breakage, other))
            give_keys(sim, breakage->victims[other].s, mishaps[other].on);
}
