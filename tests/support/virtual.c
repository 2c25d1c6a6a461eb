/* SPDX-License-Identifier: MIT */
#include "support/virtual.h"

#include "engine/identify.h"
#include "engine/poll.h"
#include "engine/scan.h"
#include "os/files.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void insist(bool good, const struct problem *problem)
{
    if (!good) {
        fprintf(stderr, "%s\n", problem->text);
        abort();
    }
}

static void before_step(void *context)
{
    struct virtual_bus *world = context;
    if (world->on_step)
        world->on_step(world);
    for (int i = 0; i < CUES_MAX; i++)
        if (world->cues[i].at && world->cues[i].at <= world->now) {
            world->cues[i].at = 0;
            virtual_do(world, "%s", world->cues[i].command);
        }
}

static bool pass_on(void *context, const uint8_t *bytes, size_t count)
{
    struct virtual_bus *world = context;
    return !world->on_send || world->on_send(world, bytes, count);
}

static usec read_clock(void *context)
{
    const struct virtual_bus *world = context;
    return world->now;
}

static void advance_clock(void *context, usec duration)
{
    struct virtual_bus *world = context;
    world->now += duration;
}

static void plug_in(struct virtual_bus *world)
{
    struct sim_hooks hooks = {
        .context = world,
        .now = read_clock,
        .sleep = advance_clock,
        .before_step = before_step,
        .on_send = pass_on,
        .read_time = 40, /* about what a thread takes to wake */
    };
    world->adapter = sim_adapter_new(world->sim, &hooks);
}

static void pass_event_on(void *context, const struct event *event)
{
    struct virtual_bus *world = context;
    if (world->invariant)
        world->invariant(world, event);
    if (world->on_event)
        world->on_event(world, event);
}

void virtual_restart(struct virtual_bus *world, struct line line, struct engine_options options)
{
    engine_free(world->engine);
    port_free(world->port);
    world->now += SECOND;
    world->port = sim_adapter_open(world->adapter, "virtual", line, &world->problem);
    insist(world->port, &world->problem);
    world->engine = engine_new(world->port, &world->catalog, options, &world->problem);
    insist(world->engine, &world->problem);
    engine_listen(world->engine, pass_event_on, world);
}

struct virtual_bus *virtual_open(const char *format, ...)
{
    struct virtual_bus *world = allocate(sizeof *world);
    char *text;
    va_list arguments;
    va_start(arguments, format);
    insist(vasprintf(&text, format, arguments) >= 0, &world->problem);
    va_end(arguments);
    for (char *bar; (bar = strchr(text, '|'));)
        *bar = '\n';
    insist(catalog_load(&world->catalog, &world->problem), &world->problem);
    world->sim = sim_new(&world->catalog);
    insist(sim_read(world->sim, text, strlen(text), "bus", NULL, &world->problem), &world->problem);
    free(text);
    world->now = 1000 * SECOND;
    plug_in(world);
    virtual_restart(world, world->sim->faults.master_line, (struct engine_options){0});
    return world;
}

void virtual_close(struct virtual_bus *world)
{
    engine_free(world->engine);
    snapshot_free(&world->snapshot);
    port_free(world->port);
    sim_adapter_free(world->adapter);
    catalog_free(&world->catalog);
    free(world);
}

void virtual_do(struct virtual_bus *world, const char *format, ...)
{
    struct text command = {0};
    struct problem problem;
    va_list arguments;
    va_start(arguments, format);
    text_add_list(&command, format, arguments);
    va_end(arguments);
    insist(sim_command(world->sim, command.s, &problem), &problem);
}

void virtual_later(struct virtual_bus *world, usec delay, const char *format, ...)
{
    int at = 0;
    while (at < CUES_MAX - 1 && world->cues[at].at)
        at++;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(world->cues[at].command, sizeof world->cues[at].command, format, arguments);
    va_end(arguments);
    world->cues[at].at = world->now + delay;
}

const struct snapshot *virtual_snapshot(struct virtual_bus *world)
{
    engine_snapshot(world->engine, &world->snapshot);
    return &world->snapshot;
}

bool virtual_run(struct virtual_bus *world, job_function *job, void *context)
{
    return engine_run(world->engine, job, context, &world->cancelled, &world->problem);
}

struct search {
    int address;
    struct device *found;
};

static bool find_job(struct task *task, void *context, struct problem *problem)
{
    struct search *search = context;
    struct target first = {search->address, task_bus(task)->line, DIALECT_MODBUS};
    (void)problem;
    search->found = identify(task, first, CARE_USUAL);
    return search->found;
}

struct device *virtual_find(struct virtual_bus *world, int address)
{
    struct search search = {.address = address};
    virtual_run(world, find_job, &search);
    return search.found;
}

device_id virtual_expect(struct virtual_bus *world, int address, const struct profile *profile)
{
    struct line line = virtual_snapshot(world)->bus.line;
    return engine_expect(
        world->engine, (struct expectation){.address = address, .line = line, .profile = profile});
}

const struct device_view *virtual_view(const struct virtual_bus *world, int address)
{
    const struct device *device = table_find_any_line(world->engine, address);
    return device ? device_view(device) : NULL;
}

bool virtual_shows_truly(struct virtual_bus *world, const struct device_view *shown)
{
    if (!device_is_online(shown) || shown->identity == IDENTITY_CONTESTED)
        return true;
    const struct sim_device *device = sim_find(world->sim, label_of("%d", shown->address).s);
    for (enum item item = ITEM_DI; item <= ITEM_DO; item++) {
        struct mask mask = device_mask(shown, item);
        if (mask.value != ((uint64_t)device->values[item] & mask.known))
            return false;
    }
    return shown->profile == device->profile;
}

static bool poll_job(struct task *task, void *context, struct problem *problem)
{
    const usec *until = context;
    (void)problem;
    while (task_now(task) < *until && !task_is_cancelled(task)) {
        task_yield(task);
        poll_tend(task);
    }
    table_age_lamps(task_engine(task));
    return true;
}

void virtual_poll(struct virtual_bus *world, usec duration)
{
    usec until = world->now + duration;
    virtual_run(world, poll_job, &until);
}

static bool scan_job(struct task *task, void *context, struct problem *problem)
{
    const struct scan_options *options = context;
    struct scan *scan = scan_new(task, *options, problem);
    if (!scan)
        return false;
    while (scan_step(scan, false))
        continue;
    scan_free(scan);
    return true;
}

usec virtual_scan(struct virtual_bus *world, struct scan_options options)
{
    usec start = world->now;
    insist(virtual_run(world, scan_job, &options), &world->problem);
    return world->now - start;
}

unsigned virtual_writes(const struct virtual_bus *world)
{
    unsigned writes = 0;
    for (int i = 0; i < world->sim->device_count; i++)
        writes += world->sim->devices[i].writes;
    return writes;
}

struct virtual_bus *virtual_reference(int baud)
{
    bool early = baud <= 38400;
    return virtual_open(
        "[bus]|baud=%d|usb_delay=16|[module 1]|model=WJ65|[module 2]|model=WJ70|checksum=on|"
        "[module 17]|model=WJ71|latency=20|[module 64]|model=%s|[module 100]|register0=2301|"
        "[module 130]|model=WJ65|latency=95|[module 200]|%s",
        baud, early ? "wj70-early" : "WJ70",
        early ? "model=wj70-early|protocol=modbus" : "model=WJ70");
}

static void add_random_module(struct virtual_bus *world, uint64_t *seed, int address, bool strict)
{
    static const char *const models[] = {"wj65", "wj70", "wj71", "wj70-early"};
    struct line line = world->sim->faults.master_line;
    uint32_t kinds = line.parity ? 1 : line.baud > 38400 ? 3 : 4;
    struct sim_device *device = &world->sim->devices[world->sim->device_count++];
    sim_device_init(
        device, catalog_find(&world->catalog, models[random_below(seed, kinds)], &world->problem));
    device->stored.address = address;
    device->stored.line = line;
    device->stored.checksum = device->profile->checksum_bit && random_below(seed, 2);
    if (device->profile->one_protocol && address && random_below(seed, 2))
        device->stored.protocol = PROTOCOL_MODBUS;
    device->latency = MS + random_below(seed, random_below(seed, 2) ? 15000 : 99000);
    device->quirks.strict_map = strict;
    device->quirks.silent = random_below(seed, 2);
    device->quirks.commas = random_below(seed, 2);
    sim_device_power(device, true);
}

static struct virtual_bus *random_bus(uint64_t seed)
{
    int baud = bauds_by_likelihood[random_below(&seed, BAUD_COUNT - 1)];
    bool parity = !random_below(&seed, 8), slow_usb = random_below(&seed, 2),
         echo = !random_below(&seed, 3);
    bool strict = !random_below(&seed, 4), taken[ADDRESSES] = {0};
    struct virtual_bus *world = virtual_open("[bus]|baud=%d|parity=%s|usb_delay=%d|echo=%d", baud,
                                             parity ? "even" : "none", slow_usb ? 16 : 1, echo);
    for (uint32_t count = 1 + random_below(&seed, 12), address = random_below(&seed, ADDRESSES);
         count--;) {
        if (!taken[address])
            add_random_module(world, &seed, (int)address, strict);
        taken[address] = true;
        address =
            random_below(&seed, 2) ? (address + 1) % ADDRESSES : random_below(&seed, ADDRESSES);
    }
    return world;
}

/* The modules of one bus share their firmware's habits, being one maker's. */
static void add_random_habits(struct virtual_bus *world, uint64_t seed)
{
    static const char *const adapters[] = {"turnaround=00", "before=00", "after=00", "after=FF"};
    seed = ~seed;
    bool has_frame_timer = random_below(&seed, 2), mute = !random_below(&seed, 4);
    usec frame_timer = has_frame_timer ? 5 * MS + random_below(&seed, 15001) : 0;
    enum sim_wide_read wide_read = (enum sim_wide_read)random_below(&seed, SIM_WIDE_READ_ONES + 1);
    for (int i = 0; i < world->sim->device_count; i++) {
        struct sim_device *device = &world->sim->devices[i];
        device->frame_timer = frame_timer;
        device->quirks.mute = mute;
        device->quirks.wide_read = wide_read;
        device->quirks.strict_map = false;
    }
    if (random_below(&seed, 2))
        virtual_do(world, "bus %s", adapters[random_below(&seed, COUNT(adapters))]);
}

/* Missed, misnamed, invented or written to. */
static int count_misses(struct virtual_bus *world)
{
    int misses =
        (int)virtual_writes(world) + MAX(0, table_count(world->engine) - world->sim->device_count);
    for (int i = 0; i < world->sim->device_count; i++) {
        const struct sim_device *device = &world->sim->devices[i];
        const struct device_view *found = virtual_view(world, device->stored.address);
        misses += !found || found->identity == IDENTITY_CONTESTED ||
                  !profile_same_model(found->profile, device->profile);
    }
    return misses;
}

int virtual_random_misses(uint64_t seed, bool with_habits, struct miss_count *count)
{
    struct virtual_bus *world = random_bus(seed);
    if (with_habits)
        add_random_habits(world, seed);
    virtual_scan(world, (struct scan_options){.last = ADDRESSES - 1});
    int misses = count_misses(world);
    count->modules += world->sim->device_count;
    count->after_scan += misses;
    if (misses) {
        virtual_scan(world, (struct scan_options){.last = ADDRESSES - 1, .kind = SCAN_FOR_UNHEARD});
        count->after_search += count_misses(world);
    }
    virtual_close(world);
    return misses;
}
