/* SPDX-License-Identifier: MIT */
/*
 * The engine and a user, on a bus whose faults keep changing. It fails on a lamp that no module
 * showed, on a write that nobody ordered, and if lamps are unknown for too much of the time.
 *
 * The user acts on the simulated clock, so a seed gives the same run each time. With "racing" the
 * user has a thread of their own instead, as the console has: that is for the thread sanitizer.
 * Usage: soak [TRANSACTIONS [SEED [racing]]]
 */
#include "frame/rtu.h"
#include "job/everyday.h"
#include "os/clock.h"
#include "os/thread.h"
#include "profile/interpret.h"
#include "support/virtual.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MODULES = 6, FIRST_ADDRESS = 2, TRUTHS = 256, RECENT = 40 };
/* Of the time in which the bus is ours to poll. These faults and scans alone cost 20 to 30%. */
enum { UNKNOWN_PERCENT_MAX = 33 };
/* A reply may be this old when it has been confirmed. */
#define CONFIRMING_TIME (1500 * MS)
/* A lamp is wrong after the first of these, and counts as unknown after the second. */
#define LAMP_AGE_MAX (STALE_AFTER + STALE_ROUNDS_MAX)
#define USEFUL_LAMP_AGE (5 * SECOND)
#define WEATHER_LASTS (15 * SECOND)
#define USER_PAUSE_MAX (80 * MS)

/* What a module's lamps were for a time. */
struct truth {
    usec from, until;
    uint64_t values[LAMP_ITEMS];
};

static struct soak {
    struct virtual_bus *world;
    const struct profile *models[MODULES];

    /* The engine's thread alone. */
    uint64_t seed;
    usec next_weather;

    /* The user alone. */
    uint64_t user_seed;
    usec next_turn, sampled_at, lamp_time, unknown_time;

    struct mutex *lock; /* for the rest; never held while the engine is called */
    struct truth truths[MODULES][TRUTHS];
    int latest[MODULES];
    struct frame recent[RECENT];
    unsigned seen;
    struct {
        int address, channel;
        usec expires_at;
    } order;
    unsigned lamps, writes, wrong_lamps, unrequested_writes;

    atomic_uint transactions;
} soak;

static bool one_in(uint64_t *seed, uint32_t count)
{
    return !random_below(seed, count);
}

/* ---- The judge ---- */

/* At each step of the simulator, so that it is known before a reply that shows it has arrived. */
static void note_truths(struct virtual_bus *world)
{
    usec now = world->now;
    mutex_lock(soak.lock);
    for (int i = 0; i < MODULES; i++) {
        const uint64_t *values = world->sim->devices[i].values;
        struct truth *last = &soak.truths[i][soak.latest[i]];
        if (values[ITEM_DI] == last->values[ITEM_DI] && values[ITEM_DO] == last->values[ITEM_DO])
            continue;
        last->until = now;
        soak.latest[i] = (soak.latest[i] + 1) % TRUTHS;
        soak.truths[i][soak.latest[i]] = (struct truth){
            now, FOREVER, {[ITEM_DI] = values[ITEM_DI], [ITEM_DO] = values[ITEM_DO]}};
    }
    mutex_unlock(soak.lock);
}

/* A racing run cannot be repeated, so a failure has to bring its own evidence. */
static void print_recent_frames(void)
{
    for (unsigned i = MAX(soak.seen, RECENT) - RECENT; i < soak.seen; i++) {
        const struct frame *frame = &soak.recent[i % RECENT];
        struct text bytes = {0};
        text_add_hex(&bytes, frame->bytes, frame->length, false);
        text_append(&bytes, " ");
        text_add_printable(&bytes, frame->bytes, frame->length);
        printf("  %s %-7s %s\n", time_label(frame->time, false).s, frame_kind_key(frame->kind),
               bytes.s);
    }
}

static bool was_true(const struct device_view *device, enum item item, int channel, usec now)
{
    int index = device->address - FIRST_ADDRESS;
    struct value lamp = device_value(device, item, channel);
    if (index < 0 || index >= MODULES || !profile_same_model(device->profile, soak.models[index]))
        return false;
    if (now - lamp.read_at > LAMP_AGE_MAX)
        return false;
    for (int age = 0; age < TRUTHS; age++) {
        const struct truth *truth =
            &soak.truths[index][(soak.latest[index] + TRUTHS - age) % TRUTHS];
        if (truth->until < lamp.read_at - CONFIRMING_TIME)
            break;
        if (truth->from <= now && (truth->values[item] >> channel & 1) == lamp.raw)
            return true;
    }
    return false;
}

static void judge_lamps(const struct device_view *device, usec now)
{
    for (enum item item = ITEM_DI; item <= ITEM_DO; item++) {
        struct mask mask = device_mask(device, item);
        for (int channel = 0; mask.known >> channel; channel++) {
            if (!(mask.known >> channel & 1))
                continue;
            soak.lamps++;
            if (was_true(device, item, channel, now) || soak.wrong_lamps++)
                continue;
            printf("wrong lamp: %s, %s %X, channel %d, read %d ms ago\n", device_label(device).s,
                   item_keys[item], (unsigned)mask.value, channel,
                   (int)((now - device_value(device, item, channel).read_at) / MS));
            print_recent_frames();
        }
    }
}

static void on_event(struct virtual_bus *world, const struct event *event)
{
    mutex_lock(soak.lock);
    if (event->kind == EVENT_FRAME) {
        soak.recent[soak.seen++ % RECENT] = *event->frame;
    } else if (event->kind == EVENT_CHANGED) {
        judge_lamps(event->device, world->now);
    }
    mutex_unlock(soak.lock);
}

static bool shows_all_lamps(const struct device_view *device, usec now)
{
    if (!device || !device->profile)
        return false;
    for (enum item item = ITEM_DI; item <= ITEM_DO; item++) {
        if (!(device_lamp_items(device) & BIT(item)))
            continue;
        usec age = now - device_value(device, item, 0).read_at;
        if (!device_knows(device, item) || age > USEFUL_LAMP_AGE)
            return false;
    }
    return true;
}

static void judge_snapshot(const struct snapshot *snapshot)
{
    mutex_lock(soak.lock);
    for (int i = 0; i < snapshot->device_count; i++)
        judge_lamps(&snapshot->devices[i], snapshot->now);
    mutex_unlock(soak.lock);

    usec elapsed = snapshot->now - soak.sampled_at;
    soak.sampled_at = snapshot->now;
    if (snapshot->bus.mode != BUS_ACTIVE || snapshot->bus.port_lost)
        return;
    for (int i = 0; i < MODULES; i++) {
        soak.lamp_time += elapsed;
        if (!shows_all_lamps(snapshot_device_at(snapshot, FIRST_ADDRESS + i), snapshot->now))
            soak.unknown_time += elapsed;
    }
}

static bool was_ordered(struct virtual_bus *world, const struct frame *write)
{
    if (write->address != soak.order.address || world->now > soak.order.expires_at)
        return false;
    const struct profile *model = soak.models[write->address - FIRST_ADDRESS];
    struct readings written;
    if (!interpret_values(&world->catalog, model, write, &written))
        return false;
    return readings_mask(&written, model, ITEM_DO).known == BIT(soak.order.channel);
}

static void judge_request(struct virtual_bus *world, const uint8_t *bytes, size_t count)
{
    struct frame frame;
    frame_init(&frame, rtu_valid(bytes, count) ? PROTOCOL_MODBUS : PROTOCOL_ASCII, FRAME_REQUEST,
               bytes, count);
    if (interpret_is_read(&world->catalog, &frame))
        return;
    soak.writes++;
    if (was_ordered(world, &frame) || soak.unrequested_writes++)
        return;
    printf("unrequested write to %d\n", frame.address);
    print_recent_frames();
}

/* ---- The bus ---- */

static void change_weather(struct virtual_bus *world, uint64_t *seed)
{
    int module = FIRST_ADDRESS + (int)random_below(seed, MODULES);
    virtual_do(world, "bus glitch=on damage=%s", one_in(seed, 2) ? "0.1" : "0");
    virtual_do(world, "bus loss=%s", one_in(seed, 2) ? "0.05" : "0");
    virtual_do(world, "bus late=%s", one_in(seed, 3) ? "0.03" : "0");
    virtual_do(world, "bus before=%s", one_in(seed, 3) ? "00" : "");
    virtual_do(world, "bus after=%s", one_in(seed, 3) ? "00FF" : "");
    virtual_do(world, "bus usb_delay=%d", one_in(seed, 2) ? 16 : 1);
    virtual_do(world, "%d silence=%d", module, one_in(seed, 4) ? 10 : 0);
    virtual_do(world, "%d latency=%d", module,
               one_in(seed, 8) ? 180 : 2 + (int)random_below(seed, 20));
    if (one_in(seed, 5)) {
        virtual_do(world, "%d power=off", module);
        virtual_later(world, 6 * SECOND, "%d power=on", module);
    }
    if (one_in(seed, 8)) { /* and another adapter is plugged in */
        virtual_later(world, 17 * MS, "bus unplugged=on");
        virtual_later(world, 2 * SECOND, "bus unplugged=off echo=%d", one_in(seed, 2));
    } else if (one_in(seed, 12)) {
        virtual_do(world, "bus master=020100000028,$056 master_period=300");
        virtual_later(world, 8 * SECOND, "bus master=");
    }
}

static bool on_send(struct virtual_bus *world, const uint8_t *bytes, size_t count)
{
    mutex_lock(soak.lock);
    judge_request(world, bytes, count);
    mutex_unlock(soak.lock);
    soak.transactions++;
    if (world->now >= soak.next_weather) {
        change_weather(world, &soak.seed);
        soak.next_weather = world->now + WEATHER_LASTS;
    }
    return true;
}

/* ---- The user ---- */

static void toggle(const struct device_view *device, int channel)
{
    struct order order = {
        .kind = ORDER_TOGGLE, .device = device->id, .value = {ITEM_DO, channel, 0}};
    mutex_lock(soak.lock);
    soak.order.address = device->address;
    soak.order.channel = channel;
    soak.order.expires_at = FOREVER;
    mutex_unlock(soak.lock);
    engine_order(soak.world->engine, &order);
    mutex_lock(soak.lock);
    soak.order.expires_at = soak.world->now + ORDER_LIFE;
    mutex_unlock(soak.lock);
}

static void play_user(const struct snapshot *snapshot, uint64_t *seed)
{
    struct engine *engine = soak.world->engine;
    bool has_yielded = snapshot->bus.mode == BUS_YIELDED;
    if (snapshot->now <= soak.order.expires_at)
        return;
    if (!snapshot->scanning && (has_yielded || one_in(seed, 40)))
        engine_scan(engine, (struct scan_options){.last = 20, .no_second_look = true});
    const struct device_view *device =
        snapshot_device_at(snapshot, FIRST_ADDRESS + (int)random_below(seed, MODULES));
    if (!device || has_yielded)
        return;
    engine_favour(engine, device->id);
    if (!snapshot->job_running && one_in(seed, 4)) {
        struct device_job job = {device->id};
        engine_submit(engine, job_switch_protocol, &job, sizeof job);
    }
    toggle(device, (int)random_below(seed, 4));
}

static void take_users_turn(struct virtual_bus *world)
{
    const struct snapshot *snapshot = virtual_snapshot(world);
    judge_snapshot(snapshot);
    play_user(snapshot, &soak.user_seed);
}

/* The engine's lock is free whenever the port is used. */
static void step_with_user(struct virtual_bus *world)
{
    note_truths(world);
    if (world->now < soak.next_turn)
        return;
    soak.next_turn = world->now + random_below(&soak.user_seed, USER_PAUSE_MAX);
    take_users_turn(world);
}

static struct virtual_bus *open_bus(void)
{
    struct virtual_bus *world =
        virtual_open("[bus]|seed=%d|"
                     "[module 2]|model=WJ65|move=3000|"
                     "[module 3]|model=WJ70|checksum=on|move=5000|"
                     "[module 4]|model=WJ71|move=4000|strict_map=on|"
                     "[module 5]|model=wj70-early|move=3000|"
                     "[module 6]|model=wj70-early|protocol=modbus|move=6000|"
                     "[module 7]|model=ADAM-4050|move=4000",
                     (int)soak.seed);
    for (int i = 0; i < MODULES; i++) {
        soak.models[i] = world->sim->devices[i].profile;
        soak.truths[i][0].until = FOREVER;
        virtual_expect(world, FIRST_ADDRESS + i, NULL);
    }
    world->on_send = on_send;

    world->on_event = on_event;
    return world;
}

int main(int count, char **arguments)
{
    unsigned wanted = count > 1 ? (unsigned)strtoul(arguments[1], NULL, 10) : 200000;
    soak.user_seed = soak.seed = count > 2 ? strtoull(arguments[2], NULL, 10) : 1;
    bool is_racing = count > 3 && strcmp(arguments[3], "racing") == 0;
    soak.lock = mutex_new();
    struct virtual_bus *world = soak.world = open_bus();
    world->on_step = is_racing ? note_truths : step_with_user;
    soak.sampled_at = world->now;
    if (!engine_start(world->engine, &world->problem))
        return 1;
    do {
        clock_sleep(is_racing ? 100 : MS);
        if (is_racing)
            take_users_turn(world);
    } while (soak.transactions < wanted);
    engine_stop(world->engine);

    double unknown_percent = 100.0 * (double)soak.unknown_time / (double)soak.lamp_time;
    printf("%u transactions, %u errors survived\n", soak.transactions,
           virtual_snapshot(world)->bus.errors);
    printf("%u of %u lamps wrong, %u of %u writes unrequested\n", soak.wrong_lamps, soak.lamps,
           soak.unrequested_writes, soak.writes);
    printf("lamps unknown for %.1f%% of the time (limit %d%%)\n", unknown_percent,
           UNKNOWN_PERCENT_MAX);
    virtual_close(world);
    mutex_free(soak.lock);
    return soak.wrong_lamps || soak.unrequested_writes || !soak.writes ||
           unknown_percent > UNKNOWN_PERCENT_MAX;
}
