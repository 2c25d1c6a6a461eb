/* SPDX-License-Identifier: MIT */
/* Everything that one run of the program has open. It belongs to the thread of the face. */
#pragma once

#include "job/everyday.h"
#include "job/line.h"
#include "sim/adapter.h"
#include "store/capture.h"
#include "store/results.h"
#include "store/vacated.h"

struct session_options {
    const char *port, *site, *capture, *profile;
    struct wishes line; /* baud and parity, where the user gave them */
    enum direction_control direction;
    struct engine_options bus;
    bool demo;
    /* The addresses that the command names. If it names any, `profile` holds for those alone. */
    bool names_addresses, named[ADDRESSES];
};

struct session {
    struct session_options options;
    struct catalog catalog;
    const struct profile *profile; /* from --profile */
    struct site *site;
    struct results results; /* of its checkout, once session_load_results() has read them */
    struct vacated vacated;
    int overridden; /* the vacated address for which --profile speaks, or NO_ADDRESS */
    int leaving;    /* the one that the running change has put in doubt, or NO_ADDRESS */
    struct sim_adapter *demo;
    struct port *port;
    struct engine *engine;
    const char *recording; /* the file that was replayed */
    struct capture *capture;
    struct problem capture_failure; /* its status is 0 if there was none */
};

/* Loads the profiles and the site. Whatever the result, session_end() must follow. */
bool session_begin(struct session *session, const struct session_options *options,
                   struct problem *problem);
/* In place of the site so far, which stays if this fails. There must be no engine yet. */
bool session_open_site(struct session *session, const char *path, struct problem *problem);
/* Opens the port or the demo, and makes an engine that has no listener and no thread yet. */
bool session_connect(struct session *session, struct problem *problem);

/* Puts such an engine in the place of one that was stopped, by the options as they are by then. */
bool session_renew_engine(struct session *session, struct problem *problem);

struct replay {
    const char *path;
    event_listener *listener; /* runs on the caller's thread, and stays the engine's listener */
    void *context;
    void (*before_waiting)(void); /* for more input; may be NULL */
};
/* Makes an engine without a port, and plays a recording into it. */
bool session_replay(struct session *session, struct replay replay, struct problem *warning,
                    struct problem *problem);
void session_end(struct session *session);

/*
 * A face gives each EVENT_FRAME to this, which saves it if there is a capture. False for the one
 * frame at which the capture fails: it is then closed, and capture_failure says why.
 */
bool session_capture_frame(struct session *session, const struct frame *frame,
                           const struct profile *profile);

/* Reads them afresh. The demo's stay in memory, so that they never pass for a real cabinet's. */
bool session_load_results(struct session *session, struct problem *problem);

/* False, with the reason, if writing that file would harm another that the run reads or writes. */
bool session_may_write(const struct session *session, const char *path, struct problem *problem);
/* The same for the site, which may replace its own file. */
bool session_may_save_site(const struct session *session, const char *path,
                           struct problem *problem);

/* The line that the options, else the site, else the factory asks for. */
struct line session_line(const struct session *session);
/* Has the engine expect a device there, as the site lists it if it does. */
device_id session_expect(struct session *session, int address);
/* The same for each of the site's modules. */
void session_expect_site(struct session *session);
/* Leaves the engine knowing no device, and with the profiles that the site and options offer. */
void session_forget_devices(struct session *session);
/* What job_find_line() needs to ask for those of the site's modules that share the bus's line. */
struct find_line_job session_find_line_job(const struct session *session);
/* What job_find() needs to look for an address where the site and the options put it. */
struct find_job session_find_job(const struct session *session, const struct bus_status *bus,
                                 int address, bool for_writing);
