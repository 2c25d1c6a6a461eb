/* SPDX-License-Identifier: MIT */
/* A window on a device's coils or registers. Reads only. */
#pragma once

#include "bus/exchange.h"

enum { WINDOW_SIZE = 48 };

struct window {
    struct module *module;
    enum function function;
    int first;
    struct {
        enum outcome outcome;
        uint16_t value;
        usec at; /* 0 until it has been asked */
    } cells[WINDOW_SIZE];
};

/* Reads the window once. It gives up if the window is moved meanwhile. */
void window_read(struct bus *bus, struct window *window);
