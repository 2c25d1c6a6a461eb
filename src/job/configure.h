/* SPDX-License-Identifier: MIT */
/* Changing a module's settings: the one procedure behind the wizard and `wjcon config`. */
#pragma once

#include "job/guide.h"

/* What the user asks for. */
struct change_request {
    device_id device;
    const struct profile *model; /* that the user was shown; NULL takes the one that is listed */
    struct wishes wishes;
    bool replaces;                  /* it takes the place of a module of the site */
    struct mask stored[ITEM_COUNT]; /* power-on values and pull-ups to write last, where known */
};

/* A planned change, for the user to agree to. */
struct review {
    const struct profile *profile;
    struct settings before, after; /* what the module stores */
    unsigned changes;              /* the settings to be written, a bit each */
    unsigned unknown;              /* those that could not be read */
    bool writes;                   /* settings, power-on values or pull-ups */
    struct text text;              /* the frames, the steps by hand and the warnings, a line each */
};

struct review_job {
    struct change_request request;
    struct review review;
};
/* Plans the change as job_configure() will, with reads only. */
job_function job_review;

struct configure_job {
    struct change_request request;
    usec wait;      /* for each step by hand */
    char port[256]; /* the name under which the change is recorded; empty records none */

    bool written; /* something may have reached the module, even if the job failed */
    /* These are set once the settings have read back, even if a value then fails. */
    device_id result;
    int old_address, new_address;
};
job_function job_configure;

/* The address under which a site knows it, which in INIT is not the one that it answers at. */
int change_usual_address(const struct device_view *view);
/* True if the user has to name the address, because the module may be in INIT and not tell it. */
bool change_needs_address(const struct device_view *device);
