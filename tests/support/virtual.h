/* SPDX-License-Identifier: MIT */
/* A bus on a simulated port with a simulated clock: minutes of traffic take milliseconds. */
#pragma once

#include "engine/table.h"
#include "engine/task.h"
#include "sim/adapter.h"

enum { CUES_MAX = 32 };

struct virtual_bus {
    struct port *port;
    struct catalog catalog;
    struct sim *sim;
    struct sim_adapter *adapter;
    struct engine *engine;
    struct snapshot snapshot; /* the latest from virtual_snapshot() */
    atomic_bool cancelled;    /* of whatever virtual_run() runs */
    _Atomic usec now;
    struct problem problem;
    struct {
        usec at;
        char command[128];
    } cues[CUES_MAX];
    /* Called with each frame that is sent; false loses it on the way. */
    bool (*on_send)(struct virtual_bus *world, const uint8_t *bytes, size_t count);
    /* Called whenever the port is used, before the simulated wire moves on. */
    void (*on_step)(struct virtual_bus *world);
    /* Called with each event, as a listener is: it must not call the engine. */
    void (*on_event)(struct virtual_bus *world, const struct event *event);
    /* The same, for a check that holds throughout a test. */
    void (*invariant)(struct virtual_bus *world, const struct event *event);
    void *context;
};

/* The text is that of a simulator file, with | for a line end. Anything wrong aborts. */
struct virtual_bus *virtual_open(const char *format, ...) PRINTF(1);
void virtual_close(struct virtual_bus *world);
/* Starts the program anew on the same wires. */
void virtual_restart(struct virtual_bus *world, struct line line, struct engine_options options);
/* A simulator command, now or after a delay. */
void virtual_do(struct virtual_bus *world, const char *format, ...) PRINTF(2);
void virtual_later(struct virtual_bus *world, usec delay, const char *format, ...) PRINTF(3);

/* It lasts until the next one is taken. */
const struct snapshot *virtual_snapshot(struct virtual_bus *world);

/* The rest drives the bus from the test's own thread, so the engine must not be started. */

/* Gives a function a task. What went wrong is in world->problem. */
bool virtual_run(struct virtual_bus *world, job_function *job, void *context);
/* Identifies what answers there on the bus's line. NULL if nothing does. */
struct device *virtual_find(struct virtual_bus *world, int address);
/* Lists a device on the bus's line, for polling to find. The profile may be NULL. */
device_id virtual_expect(struct virtual_bus *world, int address, const struct profile *profile);
/* The device listed there, on any line, or NULL. It follows the device, unlike a snapshot. */
const struct device_view *virtual_view(const struct virtual_bus *world, int address);
/* False if its model or a good lamp differs from the simulated module of that address. */
bool virtual_shows_truly(struct virtual_bus *world, const struct device_view *shown);
/* Polls, and carries out what engine_order() was given. */
void virtual_poll(struct virtual_bus *world, usec duration);
/* Returns how long it took. */
usec virtual_scan(struct virtual_bus *world, struct scan_options options);
unsigned virtual_writes(const struct virtual_bus *world);

/* Seven devices of all kinds behind a slow USB adapter. */
struct virtual_bus *virtual_reference(int baud);
struct miss_count {
    int modules;
    int after_scan;
    int after_search; /* the one that the console makes behind its polling */
};

/*
 * A seeded bus of WJ modules, with or without habits of firmware and adapter that no manual rules
 * out. Returns how many of them a whole scan missed or misnamed, and adds that to the count.
 */
int virtual_random_misses(uint64_t seed, bool with_habits, struct miss_count *count);
