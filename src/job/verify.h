/* SPDX-License-Identifier: MIT */
/* A bus against its site file. Sends nothing: job_refresh_all() does the reading. */
#pragma once

#include "engine/engine.h"
#include "store/site.h"

enum verdict {
    VERDICT_UNASKED,
    VERDICT_AS_LISTED,
    VERDICT_MISSING,
    VERDICT_EXTRA,
    VERDICT_DIFFERENT
};

const char *verdict_key(enum verdict verdict);
const char *verdict_name(enum verdict verdict);
/* Says how the device differs, and what could not be read. */
enum verdict site_judge(const struct bus_status *bus, const struct site *site,
                        const struct device_view *device, struct text *detail);
/* Writes what a device reported into the site; names stay. */
struct site_module *site_adopt(struct site *site, const struct bus_status *bus,
                               const struct device_view *device);
/* The same, but the power-on values and pull-ups that the site expects stay as they are. */
void site_adopt_settings(struct site *site, const struct bus_status *bus,
                         const struct device_view *device);
/*
 * Adopts the devices that the site's file lacks. A new site gets the bus's line too. Returns the
 * addresses of those whose power-on values or pull-ups have not been read yet.
 */
struct text site_complete(struct site *site, const struct snapshot *snapshot);
