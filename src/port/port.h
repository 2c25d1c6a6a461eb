/* SPDX-License-Identifier: MIT */
/* One byte stream, whatever carries it: a serial port, a pseudo-terminal or a TCP gateway. */
#pragma once

#include "base/line.h"

/* Who turns the RS-485 driver on for a frame. */
enum direction_control { DIRECTION_AUTO, DIRECTION_KERNEL, DIRECTION_RTS, DIRECTION_RTS_LOW };

struct port_info {
    char name[256];
    char description[128];
    char stable_name[256]; /* under /dev/serial/by-id, if it has one */
    bool usb;
    int vendor, product;
    char serial[64];
    bool has_twin; /* another adapter has the same identity */
};

struct port;

struct port_driver {
    bool (*open)(struct port *port, struct problem *problem);
    void (*close)(struct port *port);
    bool (*set_line)(struct port *port, struct line line); /* NULL if it cannot be set */
    bool (*write)(struct port *port, const uint8_t *bytes, size_t count);
    /* Waits up to the timeout for some bytes. Returns their number, or -1 if the port is gone. */
    int (*read)(struct port *port, uint8_t *bytes, size_t room, usec timeout);
    /* Time belongs to the port, so that a simulated one can run faster than the clock. */
    usec (*now)(struct port *port);
    void (*sleep)(struct port *port, usec duration);
};

struct port {
    const struct port_driver *driver;
    struct port_info info;
    struct line line;
    enum direction_control direction;
    bool is_open;
    usec delay; /* what a network adds to each exchange */
    int descriptor;
    void *handle;
};

bool port_open(struct port *port, const char *name, struct line line,
               enum direction_control direction, struct problem *problem);
void port_close(struct port *port);
/* Looks for a lost port again: a USB adapter by its identity, under any name. */
bool port_reopen(struct port *port);
bool port_set_line(struct port *port, struct line line);
/* True of a gateway, whose baud and parity are its own. */
bool port_line_is_fixed(const struct port *port);
const char *port_fixed_line_advice(void);

enum { PORTS_MAX = 64 };
int port_list(struct port_info ports[PORTS_MAX]);
/* What to say when there are none. */
const char *port_none_advice(void);
