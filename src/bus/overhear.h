/* SPDX-License-Identifier: MIT */
/* Lets the table follow traffic that another master drives. */
#pragma once

#include "bus/bus.h"

void overhear(struct bus *bus, const struct frame *frame);
