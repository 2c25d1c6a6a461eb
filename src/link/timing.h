/* SPDX-License-Identifier: MIT */
/*
 * Every wait on the bus, derived from five facts: the character time, the adapter's delay, the
 * network's delay, a device's reply time, and the silence that it needs before a request.
 */
#pragma once

#include "base/line.h"

/* What the sources say. */

/* The manuals: a module replies within this. */
#define REPLY_TIME_MAX (100 * MS)
/* Bug reports on other makers' devices: the slowest reply that is waited for unasked. */
#define SLOW_REPLY_TIME_MAX (500 * MS)
/* Most devices begin a reply within this. */
#define QUICK_REPLY_TIME (5500)
/* An FTDI adapter hands bytes over this seldom, and other adapters are quicker. */
#define ADAPTER_DELAY (16 * MS)
/* What a busy laptop may add before this program runs again. */
#define SCHEDULING_DELAY (9 * MS)
/* Small firmware ends a frame after a fixed 5 to 20 ms. This much silence suits all of it. */
#define LONG_SILENCE (24 * MS)
/* Just over the timers that such firmware is written with: 5, 10, 15 and 20 ms. */
#define SILENCES_TO_TRY (6 * MS), (11 * MS), (16 * MS), (22 * MS)
/* Bug reports: a request 5 ms after a neighbour's reply is missed, and one 10 ms after is heard. */
#define MODERATE_SILENCE (11 * MS)
/* Bug reports: a device stops for 45 ms inside its reply. */
#define REPLY_PAUSE_MAX (50 * MS)
/* USB sends once a millisecond, so a gap on the wire can differ by this from the one meant. */
#define GAP_JITTER MS
/* Opening a port glitches the line; mbpoll waits this long. */
#define GLITCH_TIME (20 * MS)
/* The slowest PLC that is reckoned with polls once a second. */
#define MASTER_PERIOD_MAX SECOND

/* Small firmware may show an output 150 ms after it was written. */
#define OUTPUT_LAG_MAX (250 * MS)
/* It may be deaf for a second while it writes its EEPROM. */
#define STORE_TIME_MAX (1250 * MS)
/* The manual of WAYJUN's WJ28: it answers this long after power comes on in INIT. */
#define BOOT_TIME_MAX (5 * SECOND)

/* The facts of one port. */
struct timing {
    struct line line;
    usec adapter_delay;
    usec network_delay; /* what a gateway adds to each transaction */
    usec user_timeout;  /* from --timeout; 0 if there is none */
};

/* The facts of one device, as far as they have been learnt. */
struct pace {
    usec reply_time; /* the longest of late, fading */
    usec silence;    /* what it needs before any request, if that is more than 3.5 characters */
    usec silence_after_others; /* the same, unless the last frame was its own reply */
};

enum wait {
    WAIT_USUAL,  /* what the manuals allow, or what this device has needed if that is more */
    WAIT_FITTED, /* what this device has needed */
    WAIT_LONG,   /* what a slow device may need */
};

/* The longest of late: a longer time counts at once, and an old one fades by a sixteenth. */
usec timing_fade(usec longest, usec latest);
/* How long after a request's end its reply may begin. */
usec timing_timeout(const struct timing *timing, enum wait wait, struct pace pace);
/* The same for a device of which nothing is known. */
usec timing_usual_timeout(const struct timing *timing);
/* How long after its start a reply's first byte has reached the program, beyond the timeout. */
usec timing_first_byte(const struct timing *timing);
/* Once a reply has begun, its next piece comes within this. */
usec timing_piece_pause(const struct timing *timing);
/* The same from a device that pauses inside its reply. */
usec timing_reply_pause(const struct timing *timing);
/* After this long without a byte, no frame is still on its way through the adapter. */
usec timing_frame_pause(const struct timing *timing);
/* After this long without a byte, a reply that a scan heard has ended. */
usec timing_reply_end(const struct timing *timing);
/* How long a reply that did not come in time is still reckoned with. */
usec timing_late_window(const struct timing *timing);
/* A line that never falls silent must not hold a request back for longer than this. */
usec timing_silence_limit(const struct timing *timing);

/* Waiting for the port. */

/* Waits are cut into slices, so that orders and signals are noticed. */
#define WAIT_SLICE (10 * MS)
/* No load delays the program this long: it was stopped, or the laptop slept. */
#define HELD_UP_AFTER SECOND
#define REOPEN_EVERY (300 * MS)
/* After a frame sent by hand, time for whatever trails its reply. */
#define TRAILING_TIME (ADAPTER_DELAY + SCHEDULING_DELAY + 5 * MS)

/* A smaller step of the system's clock may be only the time between reading two clocks. */
#define CLOCK_STEP_MIN (100 * MS)

/* Gateways. */

/* Masters commonly wait a second, mbpoll among them, so a gateway is set to answer within that. */
#define GATEWAY_TIMEOUT (1200 * MS)
/* No reply is reckoned with for longer, unless --timeout asks for it. */
#define GATEWAY_LATE_MAX (8 * SECOND)
/* After a late reply, slowness is the likeliest cause of silence for this long. */
#define GATEWAY_SLOW_FOR (60 * SECOND)
/* One that is in the wrong mode is asked this often whether it still is. */
#define GATEWAY_MODE_CHECK_EVERY (3 * SECOND)

/* Other masters. */

/* Before the first request. It hears a PLC that is busy, and costs every subcommand little. */
#define FIRST_LISTEN (250 * MS)
#define MASTER_LISTEN (MASTER_PERIOD_MAX + REPLY_TIME_MAX)
/* On suspicion. With the listening itself, that yields to a master within 4 s. */
#define MASTER_LISTEN_EVERY (2 * MASTER_LISTEN)
/* On retries alone, since a master that keeps step with our polls looks like a lossy line. */
#define RETRY_LISTEN_EVERY (20 * SECOND)
/* A scan that has found nothing. A module at the factory's address is found sooner, on any line. */
#define EMPTY_SCAN_LISTENS_AFTER (5 * SECOND)
/* After bytes that make no sense at one baud, time for a whole request and reply. */
#define LISTEN_AFTER_NOISE (180 * MS)
/* The most that is spent on other bauds before the first request. */
#define BAUD_SEARCH_MAX (4 * SECOND)
/* The same once steady traffic has been heard, so that nothing will be sent anyway. */
#define TRAFFIC_SEARCH_MAX (12 * SECOND)
/* Bursts that begin a second apart are no steady traffic. The rest is for the adapter's delay. */
#define LONE_BURSTS_APART (950 * MS)
#define TRAFFIC_OVER_AFTER (2500 * MS)
/* Signs of a master that lie closer than this can come from one burst. */
#define SIGNS_APART (300 * MS)
/* Looking for other programs that have the port open takes some milliseconds. */
#define SHARER_SEARCH_EVERY (5 * SECOND)

/* Values and orders. */

/* A lamp is old after this, and after two more rounds of polling on a large bus. */
#define STALE_AFTER (2 * SECOND)
#define STALE_ROUNDS_MAX (20 * SECOND)
/* Another master polls at its own pace. */
#define OVERHEARD_STALE_AFTER (5 * SECOND)
/* The reads that make up one state lie at most this far apart. */
#define READS_APART_MAX (700 * MS)
/* After damage anywhere on the bus, one reply or one silence proves less for this long. */
#define WARY_FOR (60 * SECOND)
/* A key that could not be acted on at once must not switch something later. */
#define ORDER_LIFE (2 * SECOND)
/* Someone who is switching outputs mostly presses the next key within this. */
#define NEXT_ORDER_WITHIN (3 * SECOND)
/* A pulsed output that will not go back is tried this often and this long. A USB reset fits in. */
#define PUT_BACK_PAUSE (100 * MS)
#define PUT_BACK_PATIENCE (4 * SECOND)

/* No source bounds it. A device that has said "busy" for this long is not waited for any more. */
#define BUSY_TIME_MAX (3 * SECOND)
/* If it was not asked for this long, it may have been free in between. */
#define BUSY_FORGOTTEN_AFTER (10 * SECOND)
/* Between requests to a device that is waited for. */
#define ASK_AGAIN_AFTER (40 * MS)

/* Sharing the wire. */

/* Dead and unknown devices are asked this often, so that one which returns is seen within 5 s. */
#define RARE_POLL_EVERY (3500 * MS)
/* Replies that keep coming damaged count as none after this. */
#define DAMAGE_LIMIT (3 * SECOND)
/* While devices are being watched, scanning and polling take turns of about this length. */
#define SCAN_TURN (600 * MS)
#define POLL_TURN (300 * MS)
/* Searching waits while a lamp is this near to being old: a turn, and identifying one find. */
#define STALE_MARGIN (SCAN_TURN + 600 * MS)
/* Once a device is up, a search that the user did not start rests for this many times its turn. */
#define SEARCH_REST_FACTOR 2.1
/* The likely addresses take 2 s at 9600, so this leaves nine tenths of the wire to polling. */
#define LOOK_FOR_NEWCOMERS_EVERY (20 * SECOND)
/* An address that is identified this soon after a probe is one that the scan has just asked. */
#define SCANNED_LATELY SECOND
/* A scan that has heard nothing for this long says what to check, and goes on. */
#define ADVISE_AFTER (10 * SECOND)
/* Stored settings are read this seldom on a small bus, one device at a time. */
#define REFRESH_EVERY (30 * SECOND)
#define REFRESH_PAUSE (500 * MS)

/* Pinned registers are read this often, in turns of this length. */
#define PIN_EVERY SECOND
#define PINS_TURN (200 * MS)
/* A register that is shown without a profile is old after this. */
#define REGISTER_STALE_AFTER (5 * SECOND)
/* A number that seemed to be missing may have met noise, so one is tried again this often. */
#define GAP_RETRY_AFTER (10 * SECOND)

/* A read of all coils at once that was not borne out is tried again this soon, then more seldom. */
#define SHORTCUT_RETRY_FIRST SECOND
#define SHORTCUT_RETRY_LAST (256 * SECOND)

/* The doctor. */

/* Bytes that follow each other within this are one burst. */
#define BURST_PAUSE (100 * MS)
/* A whole reply names its sender, so it is known for a late one for longer than damage is. */
#define OWED_FOR (3 * SECOND)
#define LINK_TEST_TIME (3500 * MS)
#define LINK_TEST_TIME_IN_DOUBT (20 * SECOND)
/* A link test stops this often, so that a finding can be told as soon as it is sure. */
#define REPORT_EVERY POLL_TURN
/* Time for three bursts of a device that talks every 2 s, in turns that leave no lamp old. */
#define BURST_LISTEN (7 * SECOND)
#define BURST_LISTEN_TURN (1300 * MS)
/* About what it takes to identify a device with the utmost care. Only for showing progress. */
#define UTMOST_IDENTIFY_TIME (600 * MS)

/* Steps by hand. */

#define LOOK_FOR_HANDS_EVERY (120 * MS)
/* After a power cycle of the whole cabinet, one module may start this much later than another. */
#define START_UP_SPREAD (700 * MS)
/* A module that was heard this long before a step by hand was still in service then. */
#define HEARD_LATELY (10 * SECOND)
