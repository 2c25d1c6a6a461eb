/* SPDX-License-Identifier: MIT */
/* New modules, lost ones, and replacements for dead ones. */
#pragma once

#include "job/configure.h"
#include "store/site.h"

/* The next address up (step 1) or down (-1) that neither the table nor the site has; never 0 or 1.
 */
int next_free_address(const struct bus *bus, const struct site *site, int from, int step);

/* Reads what a module stores. If two share its address, first guides the user to part them. */
struct module *await_alone(struct bus *bus, struct module *module, const struct guide *guide,
                           struct problem *problem);

/* Waits for one module at factory settings. With a model, any other is turned away. */
struct module *await_new_module(struct bus *bus, const struct profile *model,
                                const struct guide *guide, struct problem *problem);
/* Waits for a module in INIT, and reads what it stores. */
struct module *recover_by_init(struct bus *bus, const struct profile *model,
                               const struct guide *guide, struct problem *problem);
struct module *recover_by_reset(struct bus *bus, const struct profile *model,
                                const struct guide *guide, struct problem *problem);

/* The settings that the site has for a module, as far as that model can have them. */
struct wishes wishes_from_site(const struct bus *bus, const struct site_module *listed,
                               const struct profile *profile);
/* Gives a new module the settings, power-on values and pull-ups of a listed one. */
struct module *replace_module(struct bus *bus, struct module *module,
                              const struct site_module *listed, const struct guide *guide,
                              struct problem *problem);
