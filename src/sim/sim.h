/* SPDX-License-Identifier: MIT */
/*
 * A simulated RS-485 pair with modules on it. Bytes take their wire time, frames that overlap
 * collide, and the host's receiver is off while it sends. It has no clock of its own.
 */
#pragma once

#include "profile/catalog.h"
#include "sim/device.h"

enum { DEVICES_MAX = 300, BURSTS_MAX = 256, STRAYS_MAX = 8, MASTER_REQUESTS_MAX = 16 };

struct bytes {
    size_t count;
    uint8_t at[FRAME_MAX + 2 * STRAYS_MAX];
};

struct faults {
    bool echo;
    bool glitch;         /* modules miss what follows too soon after the port is opened */
    bool swapped;        /* the host's A and B */
    bool ignores_parity; /* the adapter hands over bytes whose parity is wrong */
    bool unplugged, locked, forbidden;
    usec usb_delay;
    struct bytes before, after;
    struct bytes turnaround;   /* what the host reads after each of its requests */
    double thief;              /* the share of the received bytes that another program takes */
    double damage, loss, late; /* shares of the replies */
    struct bytes master[MASTER_REQUESTS_MAX];
    int master_count;
    usec master_period;
    usec master_timeout; /* 0: it waits for no reply */
    int master_retries;
    struct line master_line;
    struct bytes master2[MASTER_REQUESTS_MAX];
    int master2_count;
    usec master2_period;
};

/* Bytes that one sender puts on the wire without a pause. */
struct burst {
    int sender; /* a device's index, or below 0 */
    struct line line;
    usec start;
    struct bytes bytes;
    size_t delivered;
    bool heard;          /* every module has dealt with it */
    usec ending_silence; /* after this much, the next modules take it as ended */
    bool is_sound_reply; /* whole, and from the module that was asked */
    size_t turnaround_left;
    usec uart_busy_until; /* when the host reads it inverted */
};

struct sim {
    const struct catalog *catalog;
    struct sim_device devices[DEVICES_MAX];
    int device_count;
    struct faults faults;
    uint64_t seed;

    struct burst bursts[BURSTS_MAX];
    int burst_count;
    usec opened_at, master_at;
    usec written_at; /* when the last write that a module carried out began */
    int master_next;
    usec master_deadline; /* for the reply that it waits for; 0 if there is none */
    usec master_sent_at;
    int master_retries_left;
    usec master2_at;
    int master2_next;
    unsigned host_frames;
    unsigned hasty_frames; /* sent with less than 3.5 characters of silence after the one before */
};

struct sim *sim_new(const struct catalog *catalog);
void sim_host_sends(struct sim *sim, usec now, struct line line, const uint8_t *bytes,
                    size_t count);
/* When the host's last byte will have left. */
usec sim_host_done(const struct sim *sim);
/* Brings the bus up to now, and returns the bytes that reach a host set to that line. */
size_t sim_run(struct sim *sim, usec now, struct line line, uint8_t *bytes, size_t room);
/* When it next has something to do. */
usec sim_next(const struct sim *sim, usec now);

/* doc/simulator.md lists the keys. Others are named in `passed_over`, or refused if that is NULL.
 */
bool sim_read(struct sim *sim, const void *text, size_t size, const char *name,
              struct text *passed_over, struct problem *problem);
/* For a user's file, which may be a site file: keys of their own are passed over, with a note. */
bool sim_load(struct sim *sim, const char *path, struct problem *problem);
/* "NAME key=value ..." or "bus key=value ..." */
bool sim_command(struct sim *sim, const char *command, struct problem *problem);
struct sim_device *sim_find(struct sim *sim, const char *name);
