/* SPDX-License-Identifier: MIT */
/* Keeping out of another master's way. */
#pragma once

#include "bus/bus.h"

/* Looks at a frame that came in, and stops all sending if it shows another master. */
void guard_consider(struct bus *bus, const struct frame *frame);
/* A request had to be repeated: another master may be the cause. */
void guard_note_retry(struct bus *bus);
/* Listens first if the port is new to us, or if something has raised suspicion. */
void guard_before_sending(struct bus *bus);
/* Sends again after yielding, if the bus has become quiet. */
void guard_try_again(struct bus *bus);
/* Finds the baud and parity of the traffic by listening. */
bool guard_find_line(struct bus *bus, usec until, struct problem *problem);
