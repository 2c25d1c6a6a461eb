/* SPDX-License-Identifier: MIT */
/*
 * The one point that every byte passes: a request goes out, and a result comes back with what was
 * seen on the way. The link knows frames and times, and no devices. It calls nothing above it:
 * what else happens on the wire waits in a queue of events, for the caller to take after each call.
 * Only one thread uses a link.
 */
#pragma once

#include "frame/damage.h"
#include "link/policy.h"
#include "link/request.h"
#include "port/port.h"
#include "profile/catalog.h"

#include <stdatomic.h>

struct link;

struct link_options {
    usec timeout;     /* 0 for the usual */
    bool force;       /* send although another master is heard */
    bool listen_only; /* never send */
};

/* What can cut a wait short. Other threads set the flags, and either may be NULL. */
struct caller {
    const atomic_bool *cancelled; /* send nothing more */
    const atomic_bool *hurried;   /* something urgent waits: give up waits that can be spared */
    usec hurried_from;            /* the same from that time on; 0: never */
    bool steps_aside;             /* once hurried, a request that has not left is not sent */
    bool is_urgent;               /* this is that urgent thing */
    usec send_by;                 /* a request that cannot leave by then is not sent; 0: no limit */
};

/* What came in besides echoes and the reply to the request in hand. */
struct heard {
    unsigned bytes;          /* that were no reply to any request of ours */
    unsigned junk;           /* those among them that an idle line without bias would not give */
    unsigned late_replies;   /* to earlier requests, second ones included */
    unsigned second_replies; /* from the address that was asked last */
    unsigned foreign_requests;
};

struct result {
    enum outcome outcome;
    struct reply reply;
    struct heard heard;
    enum damage damage;  /* the pattern that a damaged reply fits */
    usec silence_before; /* the request */
    bool was_sent;    /* even with OUTCOME_NOT_SENT, if the port or the bus was lost afterwards */
    bool collided;    /* more bytes came than one reply has */
    bool noisy;       /* there was damage that no probe of ours explains */
    bool interrupted; /* the caller was hurried or the program held up, so it proves nothing */
};

enum echo { ECHO_UNKNOWN, ECHO_NO, ECHO_YES };

struct link_status {
    struct timing timing;
    bool port_lost;
    enum gateway_trouble gateway_trouble;
    usec gateway_late_by; /* how long a reply took, if the trouble is GATEWAY_SLOW */
    bool yielded;         /* to another master */
    bool has_listened;    /* for another master, since the port was opened */
    bool unreadable;      /* steady traffic makes no frames; that is yielded to as well */
    bool unreadable_at_any_baud;
    int meddler_address; /* which sends exceptions after requests for others */
    unsigned meddler_sightings;
    unsigned meddler_exceptions; /* the same, but 0 until they are too many for chance */
    enum echo echo;
    bool zero_after_request; /* the adapter reads 00 each time it has sent */
    bool stray_bytes;        /* single bytes keep coming beside the replies */
    usec probes_until;       /* until then, replies to probes that were not waited for may come */
};

enum link_event_kind {
    LINK_FRAME,
    LINK_LATE_REPLY,     /* to a request that is no longer waited for */
    LINK_SECOND_REPLY,   /* to a request that has had its reply */
    LINK_PROBE_ANSWERED, /* a late reply fits a request whose late reply is a find */
    LINK_OTHER_MASTER,
    LINK_PORT_LOST,
    LINK_PORT_BACK,
};

struct link_event {
    enum link_event_kind kind;
    struct frame frame; /* LINK_FRAME; its time is on the port's clock */
    struct target from; /* of a reply */
    usec delay;         /* of a late reply; NO_TIME if it is not sure which request it is for */
};

/* The link borrows the port and the catalog. */
struct link *link_new(struct port *port, const struct catalog *catalog,
                      struct link_options options);
void link_free(struct link *link);
struct link_status link_status(const struct link *link);
/* Takes the oldest event. False if there is none. */
bool link_next_event(struct link *link, struct link_event *event);

/* Waits for silence, sends the request once, and waits for its reply. */
void link_transact(struct link *link, const struct request *request, struct policy policy,
                   struct pace pace, const struct caller *caller, struct result *result);
/* Sends a read and does not wait for its reply. Returns when it will have left, or NO_TIME. */
usec link_send_probe(struct link *link, const struct request *request, usec silence, usec timeout,
                     const struct caller *caller, struct heard *heard);
/* Waits until some bytes come, the time is up or one WAIT_SLICE is over. */
struct heard link_listen(struct link *link, usec until);
/* Something has begun to answer a probe: listens until it has ended. */
struct heard link_hear_out(struct link *link, bool has_whole_reply);
/* Gives up on received bytes that are no whole reply yet, so that they come out as frames. */
struct heard link_flush(struct link *link);
/* False if the port cannot take that line. */
bool link_set_line(struct link *link, struct line line);
/* Tries now and then to get a lost port back, and lets a little time pass. */
void link_recover(struct link *link);

/* True if bytes have come that are not, or not yet known to be, part of an echo. */
bool link_holds_news(const struct link *link);
/* When the oldest byte came that is still to be sorted; FOREVER if there is none. */
usec link_unsorted_since(const struct link *link);
/* When the last reply that is still owed can no longer come; in the past if none is. */
usec link_replies_due_until(const struct link *link);
/* True if no echo of ours and no reply to us can come any more, not even a second one. */
bool link_is_idle(const struct link *link);

/* Listens first if the port is new to us, or if something has raised suspicion. */
void link_check_for_master(struct link *link, const struct caller *caller);
/* A request had to be repeated: another master may be the cause. */
void link_note_retry(struct link *link);
/* Sends again after yielding, if the bus has become quiet. */
void link_try_taking_over(struct link *link, const struct caller *caller);
/* Listens at each baud in turn, and stays at one where a request is made out. */
bool link_find_traffic(struct link *link, enum parity parity, usec until,
                       const struct caller *caller);

/*
 * Once traffic is made out: listens with each parity, and stays at the one that it has. False, with
 * the line as it was, if that cannot be told.
 */
bool link_tell_parity(struct link *link, usec until, const struct caller *caller);

void heard_add(struct heard *sum, struct heard more);
