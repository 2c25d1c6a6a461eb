/* SPDX-License-Identifier: MIT */
#include "support/unit.h"

#include "engine/read.h"
#include "frame/ascii.h"
#include "store/recording.h"

#include <ftw.h>
#include <locale.h>
#include <unistd.h>

static char scratch[] = "/tmp/wjcon-test-XXXXXX";

int enter_scratch(void **state)
{
    (void)state;
    setlocale(LC_CTYPE, "C.UTF-8");
    return !mkdtemp(scratch) || chdir(scratch) || setenv("XDG_STATE_HOME", scratch, 1) ||
           setenv("XDG_CONFIG_HOME", scratch, 1);
}

static int remove_entry(const char *path, const struct stat *facts, int kind, struct FTW *place)
{
    (void)facts;
    (void)kind;
    (void)place;
    return remove(path);
}

int leave_scratch(void **state)
{
    (void)state;
    return chdir("/") || nftw(scratch, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

void write_file(const char *path, const void *bytes, size_t size)
{
    struct problem problem;
    expect(file_replace(path, bytes, size, &problem), "%s", problem.text);
}

struct text read_file(const char *path)
{
    struct text text = {0};
    FILE *file = fopen(path, "re");
    assert_non_null(file);
    text.length = fread(text.s, 1, sizeof text.s - 1, file);
    fclose(file);
    return text;
}

struct text read_recording(const void *bytes, size_t size, void (*describe)(void *, struct frame *),
                           struct problem *warning)
{
    static struct framer framer;
    struct text text = {0};
    struct problem problem;
    struct input *input = input_from_memory(bytes, size);
    framer_init(&framer, describe, &text);
    if (!recording_read(input, "file", &framer, warning, &problem))
        text_append(&text, problem.text);
    input_close(input);
    return text;
}

struct bytes frame_of(const char *text)
{
    struct bytes bytes = {0};
    struct problem problem;
    if (ascii_span((const uint8_t *)text, 1))
        bytes.count = ascii_seal(text, false, bytes.at);
    else
        expect(parse_bytes(text, bytes.at, FRAME_MAX, &bytes.count, &problem), "%s", problem.text);
    return bytes;
}

static void insist_on_true_lamps(struct virtual_bus *world, const struct event *event)
{
    const struct device_view *shown = event->device;
    if (event->kind != EVENT_CHANGED)
        return;
    expect(virtual_shows_truly(world, shown), "module %d shows %X, %X", shown->address,
           (unsigned)device_mask(shown, ITEM_DI).value,
           (unsigned)device_mask(shown, ITEM_DO).value);
}

struct virtual_bus *watching_with(const char *description, struct engine_options options)
{
    struct virtual_bus *world = virtual_open("%s", description);
    virtual_restart(world, FACTORY_LINE, options);
    world->invariant = insist_on_true_lamps;
    for (int i = 0; i < world->sim->device_count; i++)
        virtual_expect(world, world->sim->devices[i].stored.address, NULL);
    virtual_poll(world, 3 * SECOND);
    return world;
}

struct virtual_bus *watching(const char *description, enum protocol protocol)
{
    return watching_with(description, (struct engine_options){.only = protocol});
}

struct mask mask_at(struct virtual_bus *world, int address, enum item item)
{
    const struct device_view *device = snapshot_device_at(virtual_snapshot(world), address);
    assert_non_null(device);
    return device_mask(device, item);
}

bool lamps_are_known(struct virtual_bus *world, int address)
{
    const struct device_view *device = snapshot_device_at(virtual_snapshot(world), address);
    assert_non_null(device);
    unsigned items = device_lamp_items(device);
    for (enum item item = ITEM_DI; item <= ITEM_DO; item++)
        if ((items & BIT(item)) && !device_knows(device, item))
            return false;
    return items != 0;
}

/* One call into the engine for one device: what it takes, and what it gives. */
struct call {
    struct device *device;
    struct assignment assignment;
    enum written written;
    unsigned items;
    struct policy policy;
    enum outcome outcome;
};

static struct call run_at(struct virtual_bus *world, int address, job_function *job,
                          struct call call)
{
    call.device = table_find_any_line(world->engine, address);
    assert_non_null(call.device);
    virtual_run(world, job, &call);
    return call;
}

static bool write_job(struct task *task, void *context, struct problem *problem)
{
    struct call *call = context;
    call->written = write_assignment(task, call->device, call->assignment, problem);
    return true;
}

enum written write_at(struct virtual_bus *world, int address, struct assignment assignment)
{
    return run_at(world, address, write_job, (struct call){.assignment = assignment}).written;
}

static bool read_job(struct task *task, void *context, struct problem *problem)
{
    struct call *call = context;
    (void)problem;
    call->outcome = read_items(task, call->device, call->items, call->policy);
    return true;
}

enum outcome read_at(struct virtual_bus *world, int address, unsigned items, struct policy policy)
{
    return run_at(world, address, read_job, (struct call){.items = items, .policy = policy})
        .outcome;
}

static bool read_everything_job(struct task *task, void *context, struct problem *problem)
{
    struct call *call = context;
    (void)problem;
    call->outcome = read_everything(task, call->device);
    return true;
}

enum outcome read_everything_at(struct virtual_bus *world, int address)
{
    return run_at(world, address, read_everything_job, (struct call){0}).outcome;
}
