/* SPDX-License-Identifier: MIT */
/*
 * One device and its state machine. Others read it through its view, and change it only by telling
 * it what has happened. A write needs a permit, which only this gives.
 */
#pragma once

#include "engine/engine.h"
#include "link/request.h"

struct device;

/* What the answers at one address came to. */
struct recognition {
    const struct profile *profile; /* NULL for an unknown device */
    unsigned protocols;
    bool checksum, init, edition_unsure, modbus_unsafe; /* as in its view */
    const struct profile *unfit_profile;                /* as in its view */
    bool by_users_word;
    bool duplicate;
    bool troubled; /* damage got in the way, so it is worth asking again */
};

struct device *device_new(device_id id, int address, struct line line, struct traits traits);
void device_mark_line_unknown(struct device *device);
void device_free(struct device *device);
/* It follows the device. The values' pointer changes with the profile. */
const struct device_view *device_view(const struct device *device);
struct target device_target(const struct device *device, enum protocol protocol);

/* ---- Identity ---- */

/* Does nothing to one that is identified. */
void device_expect(struct device *device, struct expectation expectation);
/* Returns true if that is news: it was not identified, or was taken for another model. */
bool device_recognised(struct device *device, const struct recognition *recognition, usec now);
/* It has answered another master. `model` is taken if it has none, and may be NULL. */
void device_overheard(struct device *device, enum dialect dialect, const struct profile *model);
/* Whatever answers at its address next may be another device. */
void device_doubt_identity(struct device *device);
/* The result of listening for a second device in that protocol. */
void device_found_alone(struct device *device, enum protocol protocol);
void device_found_duplicate(struct device *device);
bool device_is_known_alone(const struct device *device, enum protocol protocol);
/* True if something calls for identifying it again, though it answers. */
bool device_needs_identifying(const struct device *device);

/* The user's word, which counts once its answers fit. NULL takes it back. */
void device_assign(struct device *device, const struct profile *profile);
/* The same with nothing to bear it out, so that it serves for showing and permits no write. */
void device_assign_overheard(struct device *device, const struct profile *profile);
const struct profile *device_assigned_profile(const struct device *device);

/* It came up at address 0 as another entry fell silent. */
void device_found_in_init(struct device *device);
/* Keeps Modbus frames from it, since a module in INIT would hear them too. */
void device_avoid_modbus(struct device *device);
void device_speak(struct device *device, enum protocol protocol);
/* While its settings are being changed, it is not polled and takes no other write. */
void device_reserve(struct device *device, bool reserved);
/* It has left the table. Whoever still holds it gets no permit. */
void device_remove(struct device *device);
bool device_is_removed(const struct device *device);
/* True if it has lamps to poll. */
bool device_is_pollable(const struct device *device);

/* ---- Contact ---- */

void device_heard(struct device *device, usec now);
void device_missed(struct device *device);
void device_lost(struct device *device);
/* It may be reachable again, as when the port is back. */
void device_forget_misses(struct device *device);
/* Visits in a row without a good reply. */
int device_misses(const struct device *device);

/* ---- Values ---- */

/* Polled values among them bring it up. Returns the inputs and outputs that have changed. */
struct point_set device_commit(struct device *device, const struct readings *readings,
                               usec read_at);
/* For a write, or half a read: what it contradicts is stale until it is read again. */
void device_doubt_values(struct device *device, const struct readings *readings);
/* FOREVER makes every lamp stale. */
void device_age_lamps(struct device *device, usec read_before);
/* Times the lamps among the readings. Call it before they are committed. */
void device_sample(struct device *device, const struct readings *readings, struct sample_time time);
void device_zero_edges(struct device *device);
/*
 * An order has written those outputs, which were so before. Any that it was told of, and that read
 * as they did at first, count as switched no more.
 */
void device_note_switched(struct device *device, struct mask before);
/* What was last read, however old: for comparing new readings with, never for showing. */
struct mask device_last_mask(const struct device *device, enum item item);
/* Those with which it has answered. */
void device_set_stop_bits(struct device *device, bool two);
void device_set_stored(struct device *device, struct stored_settings stored);

/* ---- Permits ---- */

enum permit_purpose { PERMIT_CHANNELS, PERMIT_SETTINGS };

/* Leave to write to one device, for as long as nothing changes what is known of it. */
struct permit {
    const struct device *device;
    enum protocol protocol;
    unsigned generation;
};

/* False, with the reason, unless its model is certain and it was found alone in that protocol. */
bool device_permit(const struct device *device, enum protocol protocol, enum permit_purpose purpose,
                   struct permit *permit, struct problem *problem);
bool permit_holds(const struct permit *permit);

/* ---- What other files of the engine keep with a device ---- */

struct traits *device_traits(struct device *device);
struct statistics *device_statistics(struct device *device);
struct pinned_list *device_pinned(struct device *device);

enum { NEXT_PLACES_MAX = 2 };

struct device_notes {
    struct { /* poll.c and refresh.c; 0 means that it is due */
        usec asked_at, refreshed_at;
        /* A late reply to a trial may come until then, and a poll would have to wait for it. */
        usec rests_until;
    } schedule;
    struct shortcut_notes { /* shortcut.c */
        int reads_left;     /* until it is compared again */
        bool just_used;     /* the lamps come from it, so they are nothing to compare it with */
        usec retry_at, retry_wait;
    } shortcut;
    struct sniffer_notes { /* sniffer.c */
        struct mask unconfirmed[ITEM_COUNT];
        int repeats[ITEM_COUNT];
        struct mask written[ITEM_COUNT];
        int silences;
        struct missed_request { /* the last in Modbus that it left unanswered */
            uint8_t bytes[ASKED_MAX];
            size_t length;
            int times;      /* since it last answered that one */
            usec due_until; /* a wall time */
        } missed;
    } sniffer;
    struct announcement { /* table.c: what the listener was last told */
        enum contact contact;
        struct mask lamps[LAMP_ITEMS];
        uint64_t measured; /* a bit for each measurement that was good */
        usec measured_at;  /* the latest change among them */
    } announced;
    struct { /* move.c: where it may come up after a change that was cut short */
        struct settings settings[NEXT_PLACES_MAX];
        int count;
    } next_places;
};

struct device_notes *device_notes(struct device *device);
