/* SPDX-License-Identifier: MIT */
/* The engine's life, its events and snapshots, and the commands that only change its table. */
#include "engine/internal.h"

#include "engine/searcher.h"
#include "engine/table.h"
#include "engine/values.h"
#include "frame/framer.h"
#include "os/clock.h"
#include "store/recording.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

usec engine_now(const struct engine *engine)
{
    return engine->port ? port_now(engine->port) : clock_steady();
}

static bool attach_port(struct engine *engine, struct port *port, struct engine_options options,
                        struct problem *problem)
{
    struct bus_status *bus = &engine->status;
    COPY(bus->port_name, port_info(port)->name);
    bus->transport = port_transport(port);
    if (!bus_check_carries(bus, options.only, problem))
        return false;
    if (bus->transport == TRANSPORT_MODBUS_TCP && options.listen)
        return fail(problem, STATUS_USAGE,
                    _("A Modbus TCP gateway passes on only the replies to our own requests, so "
                      "there is nothing to listen to. Put an adapter on the bus for that."));
    if (bus->transport == TRANSPORT_MODBUS_TCP)
        bus->only = PROTOCOL_MODBUS;
    engine->codec = codec_new();
    if (!engine->codec)
        return fail(problem, STATUS_PORT, _("libmodbus did not start. Close other programs."));
    engine->port = port;
    engine->link = link_new(port, engine->catalog,
                            (struct link_options){options.timeout, options.force, options.listen});
    bus->mode = options.listen ? BUS_LISTENING : BUS_ACTIVE;
    bus->line = bus->port_line = port_line(port);
    bus->forced = options.force;
    bus->is_gateway = port_line_is_fixed(port);
    bus->network_delay = port_network_delay(port);
    return true;
}

struct engine *engine_new(struct port *port, const struct catalog *catalog,
                          struct engine_options options, struct problem *problem)
{
    struct engine *engine = allocate(sizeof *engine);
    engine->catalog = catalog;
    engine->status = (struct bus_status){
        .mode = BUS_RECORDING,
        .read_only = options.read_only,
        .only = options.only,
        .line = FACTORY_LINE,
        .port_line = FACTORY_LINE,
    };
    if (port && !attach_port(engine, port, options, problem)) {
        free(engine);
        return NULL;
    }
    engine->lock = mutex_new();
    engine->recorder = recorder_new();
    engine->keeps_evidence = !options.no_evidence;
    engine->wall_offset = clock_wall() - engine_now(engine);
    engine->clock_skew = clock_wall() - clock_steady();
    return engine;
}

void engine_free(struct engine *engine)
{
    if (!engine)
        return;
    struct device_table *table = &engine->table;
    engine_stop(engine);
    searcher_end(&engine->searcher);
    while (engine->scheduler.jobs) { /* submitted after the thread had stopped */
        struct queued_job *job = engine->scheduler.jobs;
        engine->scheduler.jobs = job->next;
        free(job->context);
        free(job);
    }
    for (int i = 0; i < table->count; i++)
        device_free(table->devices[i]);
    for (int i = 0; i < table->removed_count; i++)
        device_free(table->removed[i]);
    free(table->removed);
    link_free(engine->link);
    codec_free(engine->codec);
    recorder_free(engine->recorder);
    mutex_free(engine->lock);
    free(engine);
}

bool engine_replay(struct engine *engine, struct input *input, const char *name,
                   struct problem *warning, struct problem *problem)
{
    struct framer *framer = allocate(sizeof *framer);
    assert(!engine->link);
    framer_init(framer, traffic_take_frame, engine);
    framer->reports_silence = true;
    mutex_lock(engine->lock);
    bool good = recording_read(input, name, framer, warning, problem);
    recorder_finish(engine->recorder);
    mutex_unlock(engine->lock);
    free(framer);
    return good;
}

/* ---- Events ---- */

void engine_listen(struct engine *engine, event_listener *listener, void *context)
{
    mutex_lock(engine->lock);
    engine->listener = listener;
    engine->listener_context = context;
    mutex_unlock(engine->lock);
}

void engine_deliver(struct engine *engine, const struct event *event)
{
    if (engine->listener)
        engine->listener(engine->listener_context, event);
}

void engine_emit(struct engine *engine, struct event event)
{
    event.time = engine->link ? engine_now(engine) + engine->wall_offset : engine->last_frame_time;
    event.address = event.device ? event.device->address : NO_ADDRESS;
    engine_deliver(engine, &event);
}

void engine_tell(struct engine *engine, enum event_kind kind, const struct device *device,
                 const char *format, ...)
{
    struct text text = {0};
    va_list arguments;
    va_start(arguments, format);
    text_add_list(&text, format, arguments);
    va_end(arguments);
    const struct device_view *view = device ? device_view(device) : NULL;
    engine_emit(engine, (struct event){.kind = kind, .device = view, .text = text.s});
}

void engine_tell_verdict(struct engine *engine, enum event_kind kind, bool good, const char *text)
{
    engine_emit(engine, (struct event){.kind = kind, .good = good, .text = text});
}

/* ---- Snapshots ---- */

static size_t value_count(const struct device_view *device)
{
    return device->profile ? (size_t)device->profile->point_count : 0;
}

static void make_room(const struct engine *engine, struct snapshot *snapshot)
{
    size_t devices = (size_t)table_count(engine), pins = 0, values = 0, samplings = 0;
    for (int i = 0; i < table_count(engine); i++) {
        const struct device_view *device = device_view(table_at(engine, i));
        pins += (size_t)device->pinned.count;
        values += value_count(device);
        samplings += (size_t)values_sampling_count(device->profile);
    }
    snapshot->devices = reallocate(snapshot->devices, devices * sizeof *snapshot->devices);
    snapshot->pins = reallocate(snapshot->pins, pins * sizeof *snapshot->pins);
    snapshot->values = reallocate(snapshot->values, values * sizeof *snapshot->values);
    snapshot->samplings = reallocate(snapshot->samplings, samplings * sizeof *snapshot->samplings);
}

static void copy_devices(const struct engine *engine, struct snapshot *snapshot)
{
    make_room(engine, snapshot);
    struct pinned *pin = snapshot->pins;
    struct value *value = snapshot->values;
    struct sampling *sampling = snapshot->samplings;
    snapshot->device_count = table_count(engine);
    for (int i = 0; i < snapshot->device_count; i++) {
        const struct device_view *device = device_view(table_at(engine, i));
        struct device_view *copy = &snapshot->devices[i];
        *copy = *device;
        copy->pinned.list = pin;
        copy->values = value;
        copy->samplings = sampling;
        for (int k = 0; k < device->pinned.count; k++)
            *pin++ = device->pinned.list[k];
        for (size_t k = 0; k < value_count(device); k++)
            *value++ = device->values[k];
        for (int k = 0; k < values_sampling_count(device->profile); k++)
            *sampling++ = device->samplings[k];
    }
}

void engine_snapshot(struct engine *engine, struct snapshot *snapshot)
{
    const struct scheduler *scheduler = &engine->scheduler;
    const struct searcher *searcher = &engine->searcher;
    mutex_lock(engine->lock);
    table_age_lamps(engine); /* the engine's thread may be held up in the port */
    snapshot->now = engine_now(engine);
    snapshot->wall_time = snapshot->now + engine->wall_offset;
    snapshot->bus = engine->status;
    snapshot->scanning = searcher_is_scanning(engine);
    snapshot->looking = searcher->state != SCAN_IDLE && !snapshot->scanning;
    snapshot->looks_behind = searcher->looks_behind;
    snapshot->scan = searcher->progress;
    snapshot->scan.elsewhere = searcher->elsewhere;
    snapshot->searched = searcher->searched;
    snapshot->job_running = scheduler->jobs;
    snapshot->link_test = scheduler->link_test;
    snapshot->favoured = engine->poller.favoured;
    snapshot->dedicated = engine->poller.dedicated;
    recorder_copy(engine->recorder, &snapshot->evidence);
    for (int i = 0; i < PULSES_KEPT; i++)
        snapshot->pulses[i] = engine->pulses.list[i].pulse;
    copy_devices(engine, snapshot);
    mutex_unlock(engine->lock);
}

struct bus_status engine_bus_status(struct engine *engine)
{
    mutex_lock(engine->lock);
    struct bus_status bus = engine->status;
    mutex_unlock(engine->lock);
    return bus;
}

/* ---- Commands ---- */

device_id engine_expect(struct engine *engine, struct expectation expectation)
{
    device_id id = NO_DEVICE;
    mutex_lock(engine->lock);
    struct device *device = table_add(engine, expectation.address, expectation.line);
    if (device) {
        device_expect(device, expectation);
        id = device_view(device)->id;
    }
    mutex_unlock(engine->lock);
    return id;
}

void engine_offer_profile(struct engine *engine, int address, const struct profile *profile)
{
    assert(address >= 0 && address < ADDRESSES);
    mutex_lock(engine->lock);
    engine->table.offered[address] = profile;
    mutex_unlock(engine->lock);
}

void engine_assign_overheard(struct engine *engine, device_id id, const struct profile *profile)
{
    mutex_lock(engine->lock);
    struct device *device = table_by_id(engine, id);
    if (device) {
        table_unassign(engine, device);
        device_assign_overheard(device, profile);
    }
    mutex_unlock(engine->lock);
}

void engine_forget(struct engine *engine, device_id id)
{
    mutex_lock(engine->lock);
    struct device *device = table_by_id(engine, id);
    if (device) {
        table_unassign(engine, device);
        table_remove(engine, device, NULL);
        engine->table.forgotten[device_view(device)->address] = true;
    }
    mutex_unlock(engine->lock);
}

void engine_favour(struct engine *engine, device_id id)
{
    mutex_lock(engine->lock);
    engine->poller.favoured = id;
    mutex_unlock(engine->lock);
}

void engine_dedicate(struct engine *engine, device_id id)
{
    mutex_lock(engine->lock);
    engine->poller.dedicated = id;
    mutex_unlock(engine->lock);
}

void engine_refresh(struct engine *engine, device_id id)
{
    mutex_lock(engine->lock);
    struct device *device = table_by_id(engine, id);
    if (device)
        device_notes(device)->schedule.refreshed_at = 0;
    mutex_unlock(engine->lock);
}

void engine_zero_edges(struct engine *engine, device_id id)
{
    mutex_lock(engine->lock);
    struct device *device = table_by_id(engine, id);
    if (device)
        device_zero_edges(device);
    mutex_unlock(engine->lock);
}
