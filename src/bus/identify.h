/* SPDX-License-Identifier: MIT */
/* Turns what answers at an address into an entry of the table, minding modules in INIT. */
#pragma once

#include "bus/recognise.h"

/*
 * NULL if nothing answers. Asked for address 1, it gives the module at 0 if that is what answers
 * there: one in INIT.
 */
struct module *bus_identify(struct bus *bus, struct target first, enum care care);
/* Makes sure that a module is alone at its address, as is done once before it is written to. */
void bus_vet_in(struct bus *bus, struct module *module, enum protocol protocol, enum care care);
/* The same in each protocol that it speaks. */
void bus_vet(struct bus *bus, struct module *module, enum care care);
/* The dialect to try first for a module of the table. */
struct target bus_best_target(const struct bus *bus, const struct module *module);
