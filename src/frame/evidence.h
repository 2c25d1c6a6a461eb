/* SPDX-License-Identifier: MIT */
/*
 * What the frames of a bus have shown, in counts and examples, and with no verdict. It is the same
 * for a bus that we drive, one that is overheard, and a file. engine/recorder.c fills it in.
 */
#pragma once

#include "base/line.h"
#include "frame/damage.h"

enum {
    EXAMPLES_KEPT = 2,
    EXAMPLE_BYTES = 48,
    DURATIONS_KEPT = 31,
    POLLS_KEPT = 16,
    /* So many requests in a row without a reply are an absence, and no lost replies. */
    OUTAGE_RUN = 5,
};

/* A request, what came after it, or both. Long ones are cut off. */
struct example {
    usec time; /* as a frame's */
    enum protocol protocol;
    uint8_t asked_length, length;
    uint8_t asked[ASKED_MAX], bytes[EXAMPLE_BYTES];
};

/* How often one thing has been seen. On a live bus all but `total` is forgotten in time. */
struct incidence {
    unsigned count, total;
    unsigned older;           /* the part of the count that is forgotten next */
    usec longest;             /* of a delay or a pause */
    struct example *examples; /* EXAMPLES_KEPT, newest first; NULL until there is one */
};

/* The last few. */
struct durations {
    unsigned count;
    int ms[DURATIONS_KEPT];
};

struct spread {
    int count; /* the rest is 0 if this is */
    int least_ms, median_ms, most_ms;
};

/* One request that is sent again and again. Writes to the same place count as one. */
struct poll {
    enum protocol protocol;
    size_t length, reply_length;
    uint8_t request[ASKED_MAX]; /* the latest */
    uint8_t *reply;             /* the latest that was no refusal */
    usec asked_at, replied_at;
    unsigned asked, served, refused;
    unsigned refused_run, silent_run; /* in a row, up to now */
    struct example *refusal;          /* the latest; NULL until there is one */
    struct durations intervals;       /* without retries */
};

/* What can be seen at one address. */
enum sign {
    SIGN_ASKED,         /* of our own requests, not the probes that are rightly met with silence */
    SIGN_ANSWERED,      /* in time and undamaged, if only with a refusal */
    SIGN_UNANSWERED,    /* nothing came in time */
    SIGN_MISSED,        /* the same, for a request that it serves at other times */
    SIGN_OUTAGE,        /* it came back after an absence; counts the requests of that */
    SIGN_RETRY,         /* by another master */
    SIGN_CLOSE,         /* another master asked it soon after a frame */
    SIGN_CLOSE_MISSED,  /* ... and nothing came */
    SIGN_SLOW,          /* it took longer than the manuals allow */
    SIGN_LATE,          /* its reply came when the master had gone on */
    SIGN_SECOND,        /* a request got a second reply */
    SIGN_BUSY,          /* exception 5 or 6 */
    SIGN_REFUSED,       /* a request that it serves at other times */
    SIGN_PAUSED,        /* inside a reply, for longer than an adapter's lumps explain */
    SIGN_WRONG_ADDRESS, /* it answered a request for another address */
    SIGN_MALFORMED,     /* damage that fits a named pattern */
    SIGN_COLLIDED,      /* more bytes came than one reply has */
    SIGN_DAMAGED,       /* any other damage */
    SIGN_DISTURBED,     /* damage while an earlier request's reply could still come */
    SIGN_UNSURE,        /* a write came twice, and the second may be its reply or a retry */
    SIGNS,
};

/* One address on one line, whether or not a device is there. */
struct station {
    int address;
    struct line line;
    struct incidence signs[SIGNS];
    enum damage pattern;    /* that most of its malformed replies fit */
    unsigned pattern_run;   /* how many in a row did, in the protocol of the last one */
    unsigned silent_run;    /* requests without a reply, up to now */
    struct durations times; /* of its replies */
    int poll_count;
    struct poll *polls;
};

/* What belongs to no address. */
enum bus_sign {
    BUS_SIGN_REQUEST, /* from another master */
    BUS_SIGN_REPLY,   /* undamaged, from anyone */
    BUS_SIGN_ECHO,
    BUS_SIGN_STRAY,       /* a byte or two beside a reply */
    BUS_SIGN_PREFIX,      /* the same bytes before one reply after another */
    BUS_SIGN_BURST,       /* bytes that nobody asked for, and that nothing answers */
    BUS_SIGN_BAD_REQUEST, /* another master's, damaged */
    BUS_SIGNS,
};

struct evidence {
    struct incidence signs[BUS_SIGNS];
    struct durations burst_gaps;
    struct durations waits; /* from another master's unanswered request to its next */
    usec first_at, last_at; /* NO_TIME without frames, or if they have no times */
    usec wire_time;         /* that all the bytes took; 0 if the baud is not known */
    int station_count;
    /* By address. In a copy, all else that is pointed to lies in the same block of memory. */
    struct station *stations;
};

/* The owner of the incidence frees its examples. */
void incidence_add(struct incidence *incidence, const struct example *example);
int incidence_example_count(const struct incidence *incidence);
/* Forgets what was there at the last call. */
void incidence_age(struct incidence *incidence);

void durations_add(struct durations *durations, usec duration);
struct spread durations_spread(const struct durations *durations);
/* The median, if most lie close to it; otherwise 0. */
int durations_steady_ms(const struct durations *durations);

/* "02 03 00 00 00 01 84 39", or "$022" for ASCII. Empty if it has no such part. */
struct label example_request_label(const struct example *example);
struct label example_bytes_label(const struct example *example);

/* Its request alone. */
struct example poll_example(const struct poll *poll);

/* Whatever the stop bits. NULL if nothing has been seen there. */
const struct station *evidence_station(const struct evidence *evidence, int address,
                                       struct line line);
/* True if a device has shown itself there, if only by late or malformed replies. */
bool station_is_present(const struct station *station);
/* Replies that came damaged in any way, of late. */
unsigned station_damage(const struct station *station);
