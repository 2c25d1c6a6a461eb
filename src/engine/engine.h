/* SPDX-License-Identifier: MIT */
/*
 * The engine: one bus, the devices on it, and the one thread that talks to them. This is all that
 * the console and the subcommands see of it.
 *
 * - They give it commands: orders, which are short and go first; jobs, which are procedures of
 *   job/; and a few that only change what it does by itself.
 * - They read snapshots, which are copies and stay as they are.
 * - They are told of events.
 *
 * They know a device by its id. Any thread may call these functions, but not from a listener.
 */
#pragma once

#include "frame/damage.h"
#include "frame/evidence.h"
#include "frame/pdu.h"
#include "os/input.h"
#include "port/port.h"
#include "profile/catalog.h"
#include "profile/settings.h"
#include "store/pins.h"
#include "store/sampling.h"

#include <stdatomic.h>

enum { ADDRESSES = 256, DEVICES_KNOWN_MAX = 1024 };

/* ---- A device, as a snapshot has it ---- */

/* Never used twice. A device that is given another address or line gets a new one. */
typedef int device_id;
enum { NO_DEVICE = 0 };

/* What the device is. engine/device.c has the transitions. */
enum identity {
    IDENTITY_EXPECTED,  /* listed, asked for, or known before: its profile is only a guess */
    IDENTITY_OVERHEARD, /* it answers another master */
    IDENTITY_UNKNOWN,   /* it answers us, and names no model that has a profile */
    IDENTITY_CONTESTED, /* more than one device answers at its address */
    IDENTITY_PROVED,    /* its answers prove its model */
    IDENTITY_ASSIGNED,  /* the user has given its model, and its answers fit */
};

/* Whether it answers. */
enum contact {
    CONTACT_UNASKED,
    CONTACT_UP,
    CONTACT_SUSPECT, /* it has just missed a poll */
    CONTACT_DOWN,
};

enum quality {
    QUALITY_UNKNOWN, /* never read */
    QUALITY_STALE,   /* too old, contradicted, or from a device that is in doubt */
    QUALITY_GOOD,
};

/* What is known of one point. */
struct value {
    enum quality quality;
    unsigned edges; /* of an input or an output */
    uint64_t raw;   /* 0 unless the quality is good, so that an old value cannot be shown */
    usec read_at;
    usec changed_at; /* 0 if it has not been seen to change */
};

/* How the device takes one read that runs from its outputs' coils on to its inputs'. */
enum wide_read {
    WIDE_READ_UNTRIED,
    WIDE_READ_ANSWERED, /* in full, rightly or not */
    WIDE_READ_PROVED,
    WIDE_READ_REFUSED, /* by an exception, by silence or by a reply cut short */
};

/* How steadily a device's replies in one protocol have fitted a pattern of damage. */
struct damage_fits {
    enum damage pattern;
    int score;
};

/* What has been measured of a device's firmware. */
struct traits {
    usec reply_time;           /* the longest of late, fading */
    usec silence_after_others; /* what it needs after another's frame; 0 if 3.5 characters do */
    bool silence_is_measured;  /* until then it is given enough for any firmware */
    usec silence; /* what it is given before every request, because it has missed some */
    int miss_score;
    int heard, missed; /* first tries, since the silence was last lengthened */
    unsigned second_replies;
    enum wide_read wide_read;
    /* The read that shows it is there, if it is silent at the usual one. The count is 0 if not. */
    struct operation probe;
    const struct command *ascii_probe; /* the same in ASCII, or NULL */
    usec met_master_at;       /* when another master last sent during a request to it; 0 if never */
    usec deaf_until;          /* it was written to, and may be storing that */
    usec busy_since, busy_at; /* the first and last "busy" in a row; 0 after any other answer */
    struct damage_fits fits[PROTOCOL_MODBUS + 1];
    enum damage damage; /* the pattern that its replies fit each time, if they do */
};

enum { SAMPLES_KEPT = 200 };
enum sample_kind { SAMPLE_ANSWERED, SAMPLE_TIMEOUT, SAMPLE_DAMAGED };

/* One counted request. */
struct sample {
    uint8_t kind;  /* an enum sample_kind */
    bool collided; /* more bytes came than one reply has */
    uint16_t ms;
};

struct statistics {
    unsigned requests, timeouts, damaged, retries;
    unsigned busy; /* of the requests, those that it answered by saying so */
    struct {
        unsigned requests, timeouts, damaged, retries, busy;
    } before_test; /* the counts when the doctor last began; samples are kept from there on */
    struct sample samples[SAMPLES_KEPT]; /* read them with statistics_sample() */
};

/* Over the samples that are kept. */
struct statistics_summary {
    int count, replies, timeouts, damaged, collided;
    int least_ms, median_ms, most_ms;
};

/* What a device keeps in its EEPROM, and will run with after a power cycle. */
struct stored_settings {
    bool known;
    bool address_known; /* in INIT, not every model tells it */
    struct settings settings;
};

/* The registers of one pin, as they were last read. Show them through snapshot_pin(). */
struct pinned {
    struct reference at;
    int width;
    uint16_t words[NUMBER_REGISTERS_MAX];
    usec read_at; /* 0 if never */
    usec due_at;
    bool has_failed, is_refused; /* when it was last asked for */
};

struct pinned_list {
    int count;
    struct pinned *list;
};

struct device_view {
    device_id id;
    int address;
    struct line line;
    bool line_unknown; /* behind a Modbus TCP gateway: the line only stands for the real one */
    enum identity identity;
    enum contact contact;
    const struct profile *profile; /* NULL for an unknown device */
    bool is_assigned;              /* the profile is the user's word */
    const struct profile
        *unfit_profile; /* one that the user gave, whose reads it does not answer */

    unsigned protocols;  /* a bit for each that was seen to answer */
    enum protocol speak; /* the one that it is polled in */
    bool checksum;
    bool init;
    bool edition_unsure; /* another edition of the model would have answered alike */
    bool modbus_unsafe;  /* a module in INIT may hear Modbus frames meant for this one */
    bool being_changed;

    usec found_at; /* when it was identified after not being so */
    usec heard_at; /* 0 if never */
    struct stored_settings stored;
    struct traits traits;
    struct statistics statistics;
    struct mask switched; /* the outputs that orders have switched, as each was before */

    /* A copy of the view does not own what these point to. */
    struct pinned_list pinned;
    const struct value *values;       /* one for each point of the profile */
    const struct sampling *samplings; /* read them with device_sampling() */
};

enum { LAMP_ITEMS = ITEM_DO + 1, LAMP_BITS = BIT(ITEM_DI) | BIT(ITEM_DO) };

/* What polling reads, and what grows old without it. */
enum { POLLED_BITS = LAMP_BITS | BIT(ITEM_MEASURED) };

/* True if its identity comes from its answers to us, and it has not been lost since. */
bool device_is_identified(const struct device_view *device);
/* True if it is up or only suspect. */
bool device_is_online(const struct device_view *device);
bool device_answers(const struct device_view *device, enum protocol protocol);
/* True if it answers in that protocol, and frames in it reach this device alone. */
bool device_can_use(const struct device_view *device, enum protocol protocol);
enum dialect device_dialect(const struct device_view *device, enum protocol protocol);
/* The protocol in which the item can be read from it; PROTOCOL_NONE if in none. */
enum protocol device_read_protocol(const struct device_view *device, enum item item);
/* The settings that it runs with. */
struct settings device_settings(const struct device_view *device);
/* True if settings are stored that only a power cycle will bring in. */
bool device_awaits_restart(const struct device_view *device);
/* Of inputs and outputs, those that its model has: a bit for each item. */
unsigned device_lamp_items(const struct device_view *device);
/* The same, with ITEM_MEASURED if it has measurements. */
unsigned device_polled_items(const struct device_view *device);
/* Of unknown quality if the model has no such channel. */
struct value device_value(const struct device_view *device, enum item item, int channel);
/* The past of an input or an output, whatever its quality. All zero if there is no such channel. */
struct sampling device_sampling(const struct device_view *device, enum item item, int channel);
/* A copy without pins and values, which can be kept when the view is gone. */
struct device_view device_bare_copy(const struct device_view *device);
/* Only channels of good quality are known. */
struct mask device_mask(const struct device_view *device, enum item item);
/* True if the model has the item, and all its channels are of good quality. */
bool device_knows(const struct device_view *device, enum item item);
/*
 * That of the profile's measurement with that index. If it is good, measurement_is_number(),
 * measurement_label() and number_value() say what its raw value means.
 */
struct value device_measured(const struct device_view *device, int index);
/* True if an order has switched that output, and it is not known to be as it was before. */
bool device_is_left_switched(const struct device_view *device, int channel);
/* "Modbus, ASCII+sum" */
struct label device_dialects_label(const struct device_view *device);
/* "17 (11h) WJ71" */
struct label device_label(const struct device_view *device);
/* False, with the reason, unless it is certain which single device a write would reach. */
bool device_check_certain(const struct device_view *device, struct problem *problem);
/* False, with the reason, if its registers cannot be read, or might be another device's. */
bool device_check_registers(const struct device_view *device, struct problem *problem);
/* True if those are the pins that the engine reads for it. */
bool device_has_pins(const struct device_view *device, const struct pins *pins);

/* The latest is age 0. NULL if there is none that old. */
const struct sample *statistics_sample(const struct statistics *statistics, int age);
struct statistics_summary statistics_summarise(const struct statistics *statistics);
/* True if it was measured to need a longer silence, or if one has cured its missed requests. */
bool traits_need_silence(const struct traits *traits);

/* ---- The bus, as a snapshot has it ---- */

enum bus_mode {
    BUS_ACTIVE,
    BUS_LISTENING,
    BUS_YIELDED,   /* to another master, or to traffic that cannot be read */
    BUS_RECORDING, /* its frames have come from a file */
};

/* What listening has shown of steady traffic that makes no frames. */
enum unreadable {
    UNREADABLE_NOT,
    UNREADABLE_HERE,     /* on this line; the other bauds have not all been tried */
    UNREADABLE_ANYWHERE, /* at any baud, so a swapped pair is likely */
};

/* A device that answers Modbus requests which are meant for others. */
struct meddlers {
    unsigned exceptions; /* from another address than was asked; 0 if there is no such device */
    int address;         /* of those */
    bool any_address;    /* one replies under whatever address is asked, so its own is not known */
    struct line line;    /* of that one */
};

struct bus_status {
    enum bus_mode mode;
    bool read_only;
    enum protocol only; /* PROTOCOL_NONE allows both */

    char port_name[256];
    bool port_lost;
    unsigned port_losses; /* so that one between two snapshots is not missed */
    bool forced;          /* it sends although another master is heard */
    enum transport transport;
    bool is_gateway; /* whose baud and parity are its own, which is not so in RFC 2217 */
    enum gateway_trouble gateway_trouble;
    usec gateway_late_by;
    usec network_delay;
    struct line line;      /* the bus's own, where scans and new addresses are tried */
    struct line port_line; /* what the port is set to at this moment */
    bool parity_unknown; /* traffic is overheard on that line, and nothing has checked its parity */

    bool echoes;
    bool zero_after_request; /* the adapter reads 00 each time it has sent */
    bool stray_bytes;
    enum unreadable unreadable; /* if it is, the mode is BUS_YIELDED or BUS_LISTENING */
    struct meddlers meddlers;
    char sharers[256]; /* other programs that have the port open, once replies have been spoilt */
    unsigned polls, errors;
    unsigned frames;      /* requests and replies, good or damaged */
    unsigned noise_bytes; /* that were no part of a frame */
};

/* The line of the overheard traffic in words, as far as it is known. */
struct label bus_traffic_label(const struct bus_status *bus);
/* False where nothing tells the line, so that the one in the status must not be shown. */
bool bus_knows_line(const struct bus_status *bus);
/* Like line_label(), with "8?1" for traffic whose parity is unknown, or words for no known line. */
struct label bus_line_label(const struct bus_status *bus, struct line line);
const char *bus_any_address_advice(const struct bus_status *bus);
bool bus_allows(const struct bus_status *bus, enum protocol protocol);
/* False, with the reason, if the port cannot carry that protocol, whatever the user allows. */
bool bus_check_carries(const struct bus_status *bus, enum protocol protocol,
                       struct problem *problem);
/* What is known to be wrong with the gateway, and what to do; or empty. */
struct text bus_gateway_trouble(const struct bus_status *bus);
/* True if that explains silence by itself. */
bool bus_gateway_is_to_blame(const struct bus_status *bus);
/* What to check when nothing answers. Empty where the advice for an adapter holds. */
struct text bus_gateway_advice(const struct bus_status *bus);
/* What to say when the connection has ended. */
struct text bus_gateway_loss(const struct bus_status *bus);
/* False, with the reason, if nothing can be sent. */
bool bus_check_sending(const struct bus_status *bus, struct problem *problem);
/* False, with the reason, if nothing may be written. */
bool bus_check_writing(const struct bus_status *bus, struct problem *problem);
/* False, with the reason, if the write would be refused. */
bool bus_check_write(const struct bus_status *bus, const struct device_view *device,
                     struct assignment assignment, struct problem *problem);
/* The same for a register or coil that the user has spelt out, which needs no known model. */
bool bus_check_register_write(const struct bus_status *bus, const struct device_view *device,
                              struct problem *problem);
bool address_check_register_write(int address, struct problem *problem);
bool assignment_is_writable(struct assignment assignment, struct problem *problem);

enum scan_kind {
    SCAN_WHOLE,         /* every address of the range */
    SCAN_FOR_LINE,      /* the likely addresses, until one answers */
    SCAN_FOR_UNHEARD,   /* with wide gaps, for devices that a quick scan cannot hear */
    SCAN_FOR_NEWCOMERS, /* the likely addresses */
};

struct scan_options {
    int first, last;
    bool all_bauds, all_parities;
    bool careful;
    bool no_second_look; /* do not go over it again, whatever the quick scan finds */
    bool skip_own_line;
    bool waits_long; /* for slow devices */
    bool finds_line; /* if only another line answers, make that the bus's own */
    bool unasked;    /* the user did not start it, so it must leave most of the wire to polling */
    enum scan_kind kind;
};

enum scan_stage {
    SCAN_STAGE_QUICK,
    SCAN_STAGE_OTHER_LINES,
    SCAN_STAGE_WIDE_GAPS,
    SCAN_STAGE_CAREFUL,
};

struct scan_progress {
    enum scan_stage stage;
    int percent; /* of this stage; whether another follows depends on what it finds */
    usec left;
    struct line line;
    int found;
    bool overlapped;       /* some of the range was only scanned the quick way */
    bool calls_for_advice; /* nothing has answered for so long that the user should look */
    bool is_drowned;       /* by a device that answers under any address */
    struct line elsewhere; /* where something answers, if only there; its baud is 0 otherwise */
};

/* "Scanning", "Trying other bauds and parities" ... */
const char *scan_stage_name(enum scan_stage stage);
/* What to say of a scan that has found nothing. */
struct text scan_empty_text(const struct bus_status *bus, const struct scan_progress *result);
/* What a quick scan cannot promise. */
const char *scan_caveat(void);
const char *scan_empty_advice(void);

typedef int pulse_id; /* never used twice */
enum { NO_PULSE = 0, PULSES_KEPT = 16 };

enum pulse_state {
    PULSE_NONE,
    PULSE_WAITING,
    PULSE_HELD,
    PULSE_RETURNING,
    PULSE_DONE,     /* switched and put back, and both were read back */
    PULSE_FAILED,   /* not switched, or not for certain; the output is as it was */
    PULSE_STRANDED, /* it could not be put back, and is not tried again */
};

struct pulse {
    pulse_id id;
    enum pulse_state state;
    device_id device;
    int address;
    const struct profile *profile;
    struct assignment value; /* while it is held */
    bool cut_short;
    struct problem problem; /* once it is over, how it went, either way */
    size_t cause_at;        /* in the text of a stranded one: the cause, which may pass */
};

bool pulse_is_running(const struct pulse *pulse);

struct snapshot {
    usec now;       /* on the clock of the devices' and values' times */
    usec wall_time; /* since 1970 */
    struct bus_status bus;

    bool scanning; /* by engine_scan() */
    struct scan_progress scan;
    bool looking;      /* by engine_look_behind(), at this moment */
    bool looks_behind; /* ... or now and then */
    bool searched;     /* a scan has run to its end */
    bool job_running;
    device_id link_test;
    device_id dedicated; /* by engine_dedicate() */
    device_id favoured;  /* which passes to the new id of a device that is given one */

    struct evidence evidence;         /* its times are those of frames */
    struct pulse pulses[PULSES_KEPT]; /* the latest, in no order */

    int device_count;
    struct device_view *devices; /* by address */
    /* What the devices point into: */
    struct pinned *pins;
    struct value *values;
    struct sampling *samplings;
};

/* NULL if it is gone. */
const struct device_view *snapshot_device(const struct snapshot *snapshot, device_id id);
/* On any line; the bus's own comes first. NULL if there is none. */
const struct device_view *snapshot_device_at(const struct snapshot *snapshot, int address);
/* NULL if it is not among the latest. */
const struct pulse *snapshot_pulse(const struct snapshot *snapshot, pulse_id id);
void snapshot_free(struct snapshot *snapshot);

struct pin_value {
    enum quality quality;
    uint64_t raw; /* 0 unless the quality is good */
    bool is_refused;
};

struct pin_value snapshot_pin(const struct snapshot *snapshot, const struct device_view *device,
                              struct typed_reference place);

/* ---- Events ---- */

typedef int job_id;
enum { NO_JOB = 0 };

enum event_kind {
    EVENT_FRAME,   /* frame, profile */
    EVENT_FOUND,   /* device: it has been identified, or overheard for the first time */
    EVENT_CHANGED, /* device: a polled value is new, lapsed or known again, or it came or went */
    EVENT_EDGE,    /* device, edge, edge_count, sampling */

    /* These have a text, and a device if they concern one. */
    EVENT_WRITE,
    EVENT_PRESENCE,
    EVENT_TROUBLE,
    EVENT_RESULT, /* text, good: how an order went */
    EVENT_NEWS,   /* text, good: what a scan has come to, whatever the user is doing by then */

    /* These come from a job. */
    EVENT_STEP,     /* text, step */
    EVENT_PROGRESS, /* text, percent, left */
    EVENT_JOB_DONE, /* good, cancelled, problem, context; only for a job that was submitted */
};

/* What it points to lasts only while the listener runs; profiles last as long as the catalog. */
struct event {
    enum event_kind kind;
    usec time;   /* since 1970; NO_TIME in a recording that has none */
    int address; /* or NO_ADDRESS */
    const struct device_view *device;
    const char *text;
    bool good;
    bool is_warning; /* trouble that stops nothing, so that no failure will tell of it */

    const struct frame *frame;
    const struct profile *profile;
    struct assignment edge;
    unsigned edge_count;
    struct sampling sampling;

    job_id job;
    int step; /* an enum step of job/guide.h */
    int percent;
    usec left;
    bool cancelled;
    const struct problem *problem;
    const void *context; /* with the job's results in it */
    size_t context_size;
};

/* Runs on the thread that drives the bus, or that gave a command. It must not take long. */
typedef void event_listener(void *context, const struct event *event);

/* ---- Starting and ending ---- */

struct engine;

struct engine_options {
    enum protocol only; /* PROTOCOL_NONE allows both */
    usec timeout;       /* 0 for the usual */
    bool force, read_only, listen;
    bool no_evidence; /* no findings will be asked for, so frames need not be counted for them */
};

/* It borrows the port and the catalog. Without a port, it is for engine_replay(). */
struct engine *engine_new(struct port *port, const struct catalog *catalog,
                          struct engine_options options, struct problem *problem);
/* Stops its thread first. */
void engine_free(struct engine *engine);
/* There is one listener; NULL takes it away. */
void engine_listen(struct engine *engine, event_listener *listener, void *context);
/* Gives the engine a thread, which polls, scans, and carries out orders and submitted jobs. */
bool engine_start(struct engine *engine, struct problem *problem);
/* Drops what waits, cancels the job that runs, puts pulsed outputs back, and ends the thread. */
void engine_stop(struct engine *engine);
/* Plays a capture or a log into an engine that has no port. One cut short sets *warning. */
bool engine_replay(struct engine *engine, struct input *input, const char *name,
                   struct problem *warning, struct problem *problem);

/* Replaces what the snapshot held, which is all zero at first. Never waits for the wire. */
void engine_snapshot(struct engine *engine, struct snapshot *snapshot);
/* That part of a snapshot alone. */
struct bus_status engine_bus_status(struct engine *engine);

/* ---- Commands: what the engine knows, and does by itself ---- */

/* A device that should be there. */
struct expectation {
    int address;
    struct line line;
    const struct profile *profile; /* may be NULL */
    bool checksum;
    enum protocol speak; /* may be PROTOCOL_NONE */
};

/* It will be asked for. One that is identified already stays as it is. NO_DEVICE if no room. */
device_id engine_expect(struct engine *engine, struct expectation expectation);
/* The user's word for a device at that address that cannot name its model. NULL takes it back. */
void engine_offer_profile(struct engine *engine, int address, const struct profile *profile);
/* The same for one device, at once. For a bus that is only overheard: nothing bears it out. */
void engine_assign_overheard(struct engine *engine, device_id id, const struct profile *profile);
/* Takes it out of the table, with its assigned profile. */
void engine_forget(struct engine *engine, device_id id);
/* The device that is polled more often than the others, or NO_DEVICE. */
void engine_favour(struct engine *engine, device_id id);
/*
 * Polls that device alone, for as long as it answers, so that the others' lamps are old. Orders,
 * jobs, scans and link tests still go first. NO_DEVICE ends it.
 */
void engine_dedicate(struct engine *engine, device_id id);
/* The registers of that device to be read behind the polling, in place of any others. */
void engine_pin(struct engine *engine, device_id id, const struct pins *pins);
/* Has what it stores read afresh soon. */
void engine_refresh(struct engine *engine, device_id id);
/* Forgets its shortest pulses too. */
void engine_zero_edges(struct engine *engine, device_id id);
/* Gives most of the wire to counted requests to that device, dead or alive. NO_DEVICE ends it. */
void engine_test_link(struct engine *engine, device_id id);
/* Scans between the polls, in place of any scan that runs. */
void engine_scan(struct engine *engine, struct scan_options options);
void engine_stop_scan(struct engine *engine);
/*
 * Whenever no scan runs, looks for further devices in that range behind the polling: once at every
 * address with wide gaps, then at the likely ones now and then.
 */
void engine_look_behind(struct engine *engine, int first, int last);
void engine_stop_looking(struct engine *engine);

/* ---- Commands: orders ---- */

/* A frame that the user has spelt out. */
struct raw_frame {
    int address;
    enum dialect dialect;
    bool writes; /* or may */
    size_t length;
    uint8_t bytes[FRAME_MAX];
};

enum order_kind { ORDER_TOGGLE, ORDER_WRITE, ORDER_SEND, ORDER_REGISTER };

struct order {
    enum order_kind kind;
    device_id device;
    struct assignment value; /* a toggle takes its value from the lamp */
    struct raw_frame frame;
    struct register_write write;
};

/*
 * It goes before all else, and is dropped if it cannot be sent within 2 s. An EVENT_RESULT says
 * how it went.
 */
void engine_order(struct engine *engine, const struct order *order);
/*
 * An order to set one output for a time. Putting it back goes before all else, does not expire, and
 * is tried again. A submitted job cuts it short. Snapshots and EVENT_RESULTs say how it goes.
 * NO_PULSE if it is refused at once.
 */
pulse_id engine_pulse(struct engine *engine, device_id id, struct assignment value, usec duration);
/*
 * For locking: no order that was given so far writes any more, not even the one in hand. Pulsed
 * outputs are put back at once.
 */
void engine_withdraw_writes(struct engine *engine);

/* ---- Commands: jobs ---- */

struct task;
/* The context holds what the job is to do, and takes its results. It holds ids and values only. */
typedef bool job_function(struct task *task, void *context, struct problem *problem);

/* Runs a job on this thread, for an engine that has none. Setting the flag cancels it. */
bool engine_run(struct engine *engine, job_function *job, void *context,
                const atomic_bool *cancelled, struct problem *problem);
/* Queues a job with a copy of its context. Each ends in an EVENT_JOB_DONE, cancelled or not. */
job_id engine_submit(struct engine *engine, job_function *job, const void *context, size_t size);
/* One that waits behind another ends at once. Does nothing if the job is over. */
void engine_cancel(struct engine *engine, job_id job);
