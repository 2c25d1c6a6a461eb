/* SPDX-License-Identifier: MIT */
/* The devices of a bus. Changes that the listener must hear of go through here. */
#pragma once

#include "engine/device.h"

int table_count(const struct engine *engine);
bool table_has_device_up(const struct engine *engine);
/* In order of address. The table may change wherever a task waits for the wire. */
struct device *table_at(const struct engine *engine, int index);
/* These give NULL if there is none. */
struct device *table_by_id(const struct engine *engine, device_id id);
struct device *table_find(const struct engine *engine, int address, struct line line);
/* The bus's own line comes first. */
struct device *table_find_any_line(const struct engine *engine, int address);
/* The device that a request is for. One in INIT answers at two addresses. */
struct device *table_owner(const struct engine *engine, struct target target);

/* The device there, made if there is none. NULL if the table is full. */
struct device *table_add(struct engine *engine, int address, struct line line);
/* The pointer stays good. Being favoured passes to the successor, which may be NULL. */
void table_remove(struct engine *engine, struct device *device, const struct device *successor);

/* Those of the device there; without one, what has been measured at that address of late. */
struct traits *table_traits(struct engine *engine, struct target target);
/* The dialects in which late replies to probes have come from that place, a bit each. */
unsigned table_probe_answers(const struct engine *engine, int address, struct line line);
void table_note_probe_answer(struct engine *engine, struct target from);
void table_clear_probe_answers(struct engine *engine, int address);

/* The user's word for whatever answers there without naming its model. May be NULL. */
const struct profile *table_assigned_profile(const struct engine *engine, int address,
                                             struct line line);
/* Takes back the profile of a device and of its address: what answers there may be another. */
void table_unassign(struct engine *engine, struct device *device);

/* Transitions of device.h, with their events. */
void table_recognised(struct engine *engine, struct device *device,
                      const struct recognition *recognition);
void table_found_duplicate(struct engine *engine, struct device *device);
void table_heard(struct engine *engine, struct device *device);
void table_lost(struct engine *engine, struct device *device);
void table_commit(struct engine *engine, struct device *device, const struct readings *readings,
                  usec read_at);
/* Marks the lamps that have grown old. */
void table_age_lamps(struct engine *engine);
/* Tells the listener of values that have gone unread for long, lest a log show them as steady. */
void table_announce_lapses(struct engine *engine);
/* Another master has the bus: no identity or value holds, and the listener is told so. */
void table_doubt_all(struct engine *engine);
/* Lamps that were read before this are old. */
usec table_stale_before(const struct engine *engine);
/* A device that has not been read for longer than this has missed its turn in the polling. */
usec table_two_rounds(const struct engine *engine);
