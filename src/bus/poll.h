/* SPDX-License-Identifier: MIT */
/* Keeping the table up to date. */
#pragma once

#include "bus/bus.h"

/* Visits the module whose turn it is. False if there was none, and nothing was sent. */
bool bus_poll(struct bus *bus);
/* True while some module is waiting for its first lamps. */
bool bus_has_newcomers(const struct bus *bus);
/* Visits each live module once, or as many as the time allows. */
void bus_poll_round(struct bus *bus, usec until);
/* Does whatever keeps the table true for a moment: polls, listens, or looks for a lost port. */
void bus_tend(struct bus *bus);
