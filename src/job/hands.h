/* SPDX-License-Identifier: MIT */
/* The steps by hand of a change, and how the bus shows that they are done. */
#pragma once

#include "job/guide.h"
#include "job/plan.h"

/* Gives the module in INIT, once it is certain to be the intended one. */
struct module *hands_enter_init(struct bus *bus, const struct change *change,
                                const struct guide *guide, struct problem *problem);
/* Gives the module once it runs with the new settings. Asks for the step only if it is needed. */
struct module *hands_bring_in(struct bus *bus, const struct change *change, enum step step,
                              const struct guide *guide, struct problem *problem);
/* Keeps Modbus frames for address 1 from reaching a module that is about to be in INIT. */
void shield_address_one(struct bus *bus);
