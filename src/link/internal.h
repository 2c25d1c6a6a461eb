/* SPDX-License-Identifier: MIT */
/* What the files of link/ share. Nothing outside includes this. */
#pragma once

#include "frame/framer.h"
#include "frame/mbap.h"
#include "link/chatter.h"
#include "link/link.h"

enum { PENDING_MAX = 256, RECEIVED_ROOM = 1024, TRANSACTIONS_KEPT = 16 };

/* In the order of how much a late reply is owed to it. */
enum pending_state {
    PENDING_UNANSWERED,
    PENDING_UNSURE, /* the reply that it was given may have been another request's */
    PENDING_ANSWERED,
};

/* A request that has been sent, and whose echo or reply may still come. */
struct pending {
    struct framed sent;
    usec sent_at; /* when its last byte left */
    usec forget_at;
    usec unlikely_after; /* then it is not waited for, until a reply comes that may be its own */
    usec silence_before;
    int zeros; /* that were read just after it */
    enum pending_state state;
    bool echo_due, echoed;
    bool is_probe;
};

/* A receiver that floats while the adapter sends reads the same 00 bytes after each request. */
struct zero_habit {
    int zeros;     /* that are discounted */
    int last, run; /* how many the last unanswered request had, and how many in a row had that */
};

/* What stood before the last reply that had several bytes before it. */
struct preamble {
    uint8_t bytes[FRAME_MAX];
    size_t length;
    uint16_t first_request; /* a digest of the one whose reply had it first */
    bool is_habit;
};

/* A device that sends an exception from its own address after requests for others. */
struct meddler {
    unsigned exceptions; /* 0 if none is known */
    int address, misses;
    struct line line;
    usec delay; /* the longest of late, fading */
    usec asked_at;
    usec due_until; /* 0 unless an exception is on its way */
};

struct sorter {
    uint8_t received[RECEIVED_ROOM];
    usec received_at[RECEIVED_ROOM];
    size_t received_count;
    usec sorted_at;   /* no byte that is still to be read came before this */
    usec ours_until;  /* bytes up to then may be owed to a request that has been forgotten */
    usec released_at; /* when the last byte came that went to the framer */

    struct pending pending[PENDING_MAX]; /* a ring */
    unsigned pending_first, pending_end;

    /* The transaction in hand. `awaited` is NULL again once it has its reply. */
    struct pending *awaited;
    struct result *result;

    bool line_was_used; /* by another sender, as the bytes of this read show */
    struct zero_habit habit;
    struct preamble preamble;
    struct meddler meddler;
    enum echo echo;
    int echoes_to_doubt; /* since the adapter had none before */
    int stray_score;
    /* Until then, a reply may be for another master: any in ASCII, or one from that address. */
    usec foreign_ascii_until;
    usec foreign_modbus_until[UINT8_MAX + 1];
};

struct master_watch {
    bool has_listened, yielded;
    bool suspicious;           /* bytes came that another master would explain */
    bool request_tells_parity; /* the last one has bytes of both parity bits */
    usec next_listen, retries_count_from;
    int false_alarms; /* listenings in a row that found no master */
    usec last_sign_at;

    struct chatter chatter;
    usec request_heard_at; /* 0 if never */
    enum { YIELDED_TO_REQUESTS, YIELDED_TO_BYTES, YIELDED_TO_BYTES_AT_ANY_BAUD } yielded_to;
};

struct gateway_watch {
    enum gateway_trouble trouble;
    usec opened_at;
    bool has_answered; /* on this connection */
    bool has_tried;    /* whether it speaks Modbus TCP */
    int unanswered, first_address;
    usec late_by, late_at;
};

/* A request that has been sent in Modbus TCP. */
struct transaction {
    uint16_t id;
    struct framed sent; /* as RTU; without a length in a slot that is free */
    usec sent_at;
    bool is_answered, is_probe;
};

struct mbap_client {
    uint8_t received[RECEIVED_ROOM];
    size_t received_count;
    uint16_t last_id;
    struct transaction recent[TRANSACTIONS_KEPT];
    int misses;           /* requests in a row to which nothing at all came back */
    bool reports_silence; /* by exception 0Bh */
    usec silence_time;    /* how long it takes to do so */
    usec reply_time;      /* the longest of late, fading */
    usec written_at;      /* the last write; 0 once it or a later request has been answered */
};

struct link {
    struct port *port;
    enum transport transport;
    const struct catalog *catalog;
    struct link_options options;
    struct timing timing;
    struct framer framer;
    struct sorter sorter;
    struct master_watch masters;
    struct gateway_watch gateway;
    struct mbap_client mbap;

    usec busy_until; /* the end of the last byte that was sent or heard */
    usec heard_at;   /* when bytes were last read */
    usec looked_at;  /* when the port was last read, with or without bytes */
    usec probes_until, next_reopen;
    int last_reply_from; /* NO_ADDRESS unless the last bytes on the wire were a reply to us */
    struct heard heard;  /* since link_take_heard() */

    struct link_event *events;
    size_t event_first, event_end, event_room;
};

/* link.c */
usec link_now(const struct link *link);
bool link_may_send(const struct link *link, const struct caller *caller);
struct link_event *link_add_event(struct link *link, enum link_event_kind kind);
struct heard link_take_heard(struct link *link);
/* Closes it, until link_recover() gets it back. */
void link_lose_port(struct link *link);
/* Like link_listen(), but leaves the tally. True if some bytes came. */
bool link_read_port(struct link *link, usec until);
/* Waits for the silence, then sends. A reply is reckoned with for `timeout`. NULL if not sent. */
struct pending *link_send(struct link *link, const struct request *request, usec silence,
                          usec timeout, const struct caller *caller);
bool caller_is_cancelled(const struct caller *caller);
bool caller_is_hurried(const struct link *link, const struct caller *caller);

/* sorter.c */
struct pending *sorter_add_pending(struct link *link, const struct framed *sent, usec sent_at);
/* The latest request is age 0. It may be pending no more. NULL if there is none that old. */
struct pending *sorter_sent_before(struct link *link, unsigned age);
void sorter_sort(struct link *link);
/* Hands the received bytes to the framer, which may keep the start of a frame. */
void sorter_release(struct link *link);
/* The same, and nothing more belongs to them. */
void sorter_flush(struct link *link);
/* No byte is still to come from before that time: forgets the requests that are over. */
void sorter_advance(struct link *link, usec time);
void sorter_forget_all(struct link *link);
/* True if the frame fits a pattern of damage as the reply to a pending request. */
bool sorter_fits_damaged_reply(const struct link *link, const struct frame *frame);
bool sorter_sees_stray_bytes(const struct link *link);
/* A reply came with nothing around it. */
void sorter_note_clean_reply(struct link *link);

/* extras.c */
/* Learns from the bytes before a whole reply. True if they are only stray bytes. */
bool preamble_take(struct preamble *preamble, const uint8_t *bytes, size_t count,
                   const struct framed *sent);
/* True if the bytes before a reply may be another master's read of that device, damaged. */
bool preamble_may_be_request(const struct preamble *preamble, const uint8_t *bytes, size_t count,
                             const struct framed *sent);
/* True if the bytes begin with an exception to that request, from another address. */
bool meddler_fits(const struct framed *sent, const uint8_t *bytes, size_t count);
void meddler_heard(struct meddler *meddler, int address, struct line line, usec delay);
/* That request has just been sent. */
void meddler_expect(struct meddler *meddler, const struct timing *timing,
                    const struct pending *request);
void meddler_missed(struct meddler *meddler);
bool meddler_may_have_begun(const struct meddler *meddler, const uint8_t *bytes, size_t count);
unsigned meddler_proved_exceptions(const struct meddler *meddler);

/* modbus_tcp.c */
void modbus_tcp_begin(struct link *link);
void modbus_tcp_transact(struct link *link, const struct request *request, struct policy policy,
                         usec silence, const struct caller *caller, struct result *result);
void modbus_tcp_receive(struct link *link, const uint8_t *bytes, size_t count);
/* What is no whole frame yet comes out as noise. */
void modbus_tcp_flush(struct link *link);
/* The connection has ended, and its transactions with it. */
void modbus_tcp_forget(struct link *link);

/* gateway_watch.c */
enum gateway_trouble gateway_watch_trouble(const struct link *link);
/* Looks at the bytes of one read. False if they show that the connection is of no use. */
bool gateway_watch_admits(struct link *link, const uint8_t *bytes, size_t count);
void gateway_watch_answered(struct link *link);
/* It may lose the port. */
void gateway_watch_unanswered(struct link *link, struct target to);
void gateway_watch_late(struct link *link, usec delay);
/* Bytes that answer no pending request may be the reply to one that is forgotten. */
void gateway_watch_unclaimed(struct link *link, const uint8_t *bytes, size_t count, usec time);
/* The port has been closed, because its other end was gone. */
void gateway_watch_hung_up(struct link *link);
/* False while the gateway is still in a mode in which nothing can work. */
bool gateway_watch_allows_reopening(struct link *link);
void gateway_watch_reopened(struct link *link);

/* master.c */
/* Bytes came that another master would explain. */
void master_suspect(struct link *link);
bool master_is_unreadable(const struct link *link);
/* A request that may be another master's has come in, so a reply may be for that one. */
void master_expect_reply(struct link *link, enum protocol protocol, uint8_t first_byte);
/* Looks at a request that came in, and stops all sending if it shows another master. */
void master_consider(struct link *link, const struct frame *request);
