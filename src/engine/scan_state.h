/* SPDX-License-Identifier: MIT */
/* What the files of the scan share. scan.c gives the algorithm. */
#pragma once

#include "engine/scan.h"
#include "engine/sweep_plan.h"

enum level { LEVEL_QUICK, LEVEL_ONE_REPLY, LEVEL_SLOW_REPLY, LEVEL_ALONE, LEVEL_PATIENT };

enum {
    FLIGHT_MAX = 1024,
    /* So many probes, asked alone, fit into the time in which a late reply is reckoned with. */
    UNANSWERED_MAX = 8,
    LINES_MAX = 64,
};

struct probe {
    const struct sweep *sweep;
    int address;
    enum level level;
    usec sent_at;
    bool suspect;
};

struct scan {
    struct task *task;
    struct scan_options options;
    struct sweep_plan plan;
    int at_sweep, at_offset;
    usec started, stage_started;
    usec next_listen; /* for another master, if nothing has answered by then */
    usec pace;        /* the silence that the slowest device found needs */
    usec closest_gap; /* that a paced probe of this stage has had */
    struct line elsewhere;
    bool is_cut_short; /* the line has been found, so the rest of this stage is pointless */
    enum wait wait;
    usec timeout;
    int found;

    struct {
        struct line line;
        bool at[ADDRESSES];
    } answered[LINES_MAX];
    int line_count;

    struct probe flight[FLIGHT_MAX];
    int flight_count;
    struct heard heard;                 /* since this flight began */
    struct probe again[2 * FLIGHT_MAX]; /* to be asked before the plan goes on, last one first */
    int again_count;
    struct probe unanswered[UNANSWERED_MAX]; /* the last that were asked alone, newest first */
};

/* scan_agenda.c */

/* Where it is noted that this scan has had an answer there. */
bool *scan_answered(struct scan *scan, struct line line, int address);
/* The probe that is next, left in its place. False at the end of the stage. */
bool scan_peek_probe(struct scan *scan, struct probe *probe);
void scan_take_probe(struct scan *scan);
void scan_ask_again(struct scan *scan, struct probe probe);
struct target probe_target(const struct probe *probe);
/* For any kind but PROBE_MODEL_REGISTER, which depends on the profiles. */
struct operation probe_read(enum modbus_probe probe);
bool scan_build_probe(struct scan *scan, const struct probe *probe, enum modbus_probe kind,
                      struct request *request);

/* scan_finds.c */

/* True if that found a device which this scan had not found before. */
bool scan_examine(struct scan *scan, struct target to, bool has_answered);
/* Examines the addresses whose replies came whole. True if that found something. */
bool scan_follow_answers(struct scan *scan, struct line line);

/* scan_flight.c */

/* Only while a probe is in flight. */
bool scan_can_join_flight(const struct scan *scan, const struct probe *probe);
void scan_launch_probe(struct scan *scan, struct probe probe);
/* Waits for the last probe in flight. */
void scan_land_flight(struct scan *scan);

/* scan_alone.c */

void scan_ask_alone(struct scan *scan, struct probe probe);

/* scan_listen.c */

bool scan_must_listen(const struct scan *scan);
/* Sends nothing for some seconds, and may end with the bus yielded. No probe may be in flight. */
void scan_listen_for_master(struct scan *scan);
