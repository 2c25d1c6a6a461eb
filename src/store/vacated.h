/* SPDX-License-Identifier: MIT */
/*
 * Addresses at which a site file gives a profile or names, but whose module may have another
 * address. Whatever answers there next may be any device, so neither may lead to a write.
 * They are kept among the program's state, since only the user changes a site file.
 */
#pragma once

#include "store/site.h"

/* This is of the file, until it is saved. A listing's `has_left` is of the site in memory. */
struct vacated {
    const struct profile *by[SITE_ADDRESSES]; /* NULL where no module has left */
    bool is_certain[SITE_ADDRESSES];          /* else its change was not seen to its end */
};

/* True if the listing holds something that would mislead for another device. */
bool vacated_matters(const struct site_module *listed);
/*
 * For a site that is as its file has it. Forgets each address at which that has been corrected,
 * and adds those of moves without a site that may have been of its modules.
 */
void vacated_load(struct vacated *vacated, struct site *site);
/* A NULL profile forgets the address. The site must have a file. */
bool vacated_put(struct vacated *vacated, struct site *site, int address,
                 const struct profile *profile, bool is_certain, struct problem *problem);
/* A move of a module that no open site file lists. */
bool vacated_put_without_site(int address, const struct profile *profile, struct problem *problem);
