/* SPDX-License-Identifier: MIT */
/*
 * What the files of engine/ share. Nothing outside includes this.
 *
 * The thread that drives the bus holds the engine's lock except while it is inside the link, so
 * other threads never wait for the wire. The link itself belongs to that thread alone.
 */
#pragma once

#include "engine/device.h"
#include "engine/recorder.h"
#include "engine/task.h"
#include "link/codec.h"
#include "link/link.h"
#include "os/thread.h"

enum { ORDERS_MAX = 32 };

/* The time for which a task has been finding out what is at one address. */
struct examination_span {
    bool is_open;
    int address;
    bool is_troubled; /* replies were damaged or came twice, so it will take long */
    bool is_search;   /* it outlasts the examinations that are part of it */
};

struct task {
    struct engine *engine;
    const atomic_bool *cancelled; /* may be NULL */
    job_id job;
    struct heard heard; /* besides the replies to its requests; scan.c empties it */
    usec written_at;    /* when its last write was on the wire; 0 if none was */
    struct examination_span examining;
    /* Only of an order: */
    bool is_order;
    const atomic_bool *withdrawn; /* its write must not go out; its reading back still may */
    usec send_by;
};

/* What is known of an address that has no device on that line, from the time of a scan. */
struct stranger {
    struct line line;
    struct traits traits;
};

/* Late replies from one address. A job may have asked on another line than the scan is on. */
struct probe_answers {
    struct line line;
    unsigned dialects;
};

struct device_table {
    struct device *devices[DEVICES_KNOWN_MAX]; /* by address */
    int count;
    struct device **removed; /* kept until the end, since a job may still hold one */
    int removed_count;
    device_id last_id;
    usec lapses_due_at;
    struct stranger strangers[ADDRESSES];
    struct probe_answers probe_answers[ADDRESSES];
    const struct profile *offered[ADDRESSES];
    bool forgotten[ADDRESSES]; /* by the user: only a scan that the user starts brings it back */
};

struct poller {
    device_id favoured, dedicated;
    int next, polls_since_rare, polls_since_favoured;
    usec read_time; /* what reading one device's lamps takes, on average of late */
    usec round_started, round_time;
    usec last_round; /* round_time is the shorter of this and the one before */
    usec next_refresh;
};

struct sniffer {
    /* Until this wall time, an ASCII reply may be the late one of a device that was given up on. */
    usec late_reply_until;
    int late_address;       /* of that device; NO_ADDRESS if it may be any */
    usec own_replies_until; /* to what we asked before we yielded */
};

struct queued_order {
    struct order order;
    pulse_id pulse; /* if it is one; the order is then only a write in name */
    usec send_by;
};

struct orders {
    struct queued_order queue[ORDERS_MAX];
    int count;
    atomic_bool withdrawn; /* the one in hand */
    usec last_ended_at;    /* 0 before the first */
};

struct pulse_work {
    struct pulse pulse;
    struct label who;
    struct target target;
    usec duration;
    struct mask as_found; /* its output as this run found it, if an order had switched it since */
    usec due_at;          /* of the next try to put it back */
    usec give_up_at;      /* 0 until one has failed */
    bool was_read_back;   /* its first write */
    bool may_be_back;     /* a write that puts it back has left */
};

struct pulses {
    struct pulse_work list[PULSES_KEPT];
    pulse_id last_id;
};

struct queued_job {
    struct queued_job *next;
    job_id id;
    job_function *run;
    void *context;
    size_t context_size;
    atomic_bool cancelled;
};

enum scan_state { SCAN_IDLE, SCAN_WANTED, SCAN_RUNNING };

/* The scans that take turns with the polling. */
struct searcher {
    enum scan_state state;
    struct scan_options options;
    struct scan *scan;
    struct scan_progress progress;
    usec resume_at; /* the wire is the polling's until then */
    bool searched;
    struct line elsewhere; /* by the last whole scan, which the searches behind it leave standing */

    bool looks_behind;
    int first, last;
    bool has_looked_everywhere;
    usec next_look;
};

struct scheduler {
    struct thread *thread;
    atomic_bool stopping;
    struct queued_job *jobs; /* the first may be running */
    job_id last_job;
    device_id link_test;
    usec pins_rest_until;
};

struct engine {
    struct mutex *lock;
    const struct catalog *catalog;
    struct port *port; /* these three are NULL for a recording */
    struct link *link;
    struct codec *codec;
    struct bus_status status;
    event_listener *listener;
    void *listener_context;

    usec wall_offset; /* from the port's clock */
    usec clock_skew;  /* the system's wall clock less its steady one, when last looked at */
    usec last_frame_time;
    usec wary_until;
    usec next_sharer_search;
    atomic_bool hurried; /* an order or a job waits */

    struct device_table table;
    struct poller poller;
    struct sniffer sniffer;
    struct recorder *recorder;
    bool keeps_evidence;
    struct orders orders;
    struct pulses pulses;
    const char *port_advice; /* as it was last told */
    struct searcher searcher;
    struct scheduler scheduler;
};

/* engine.c */
usec engine_now(const struct engine *engine);
/* Gives the event the present time and its device's address, and tells the listener. */
void engine_emit(struct engine *engine, struct event event);
/* The same for one that has its time and address. */
void engine_deliver(struct engine *engine, const struct event *event);
/* For EVENT_RESULT and EVENT_NEWS, which are good or bad. */
void engine_tell_verdict(struct engine *engine, enum event_kind kind, bool good, const char *text);

/* traffic.c: each call into the link that may wait stands between these two. */
struct link *traffic_begin(struct engine *engine);
void traffic_end(struct engine *engine);
/* A frame from the link or from a recording, with its wall time. */
void traffic_take_frame(void *engine, struct frame *frame);
/* Damage has been seen, so one reply or one silence proves less for a while. */
void traffic_note_damage(struct engine *engine);
bool traffic_is_wary(const struct engine *engine);

/* task.c */
struct caller task_caller(const struct task *task);

/* orders.c */
void orders_carry_out(struct engine *engine);
/* True so soon after an order that work which would hold up the next one had better wait. */
bool orders_may_follow(const struct engine *engine);
void orders_drop_all(struct engine *engine);
const char *orders_withdrawn_notice(void);

/* searcher.c */
void searcher_end(struct searcher *searcher);

/* sniffer.c: lets the table follow traffic that another master drives. */
void sniffer_take_frame(struct engine *engine, const struct frame *frame);
/* We have just yielded, and a reply to a request of ours may yet come. */
void sniffer_expect_late_reply(struct engine *engine);
