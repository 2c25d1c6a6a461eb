/* SPDX-License-Identifier: MIT */
/* The results of a checkout, in a file beside the site file. doc/wjcon-checkout.5 describes it. */
#pragma once

#include "os/files.h"
#include "profile/profile.h"

enum { RESULTS_VERSION = 1, OTHERS_MAX = 4 };

/* One input or output on the bus. */
struct io_point {
    int address;
    enum item item;
    int channel;
};

struct io_list {
    struct io_point points[OTHERS_MAX];
    int count;
};

enum result_kind { RESULT_UNTESTED, RESULT_SKIPPED, RESULT_PASS, RESULT_FAIL, RESULT_KINDS };

struct channel_result {
    struct io_point at;
    char model[64]; /* of the module that was tested */
    enum result_kind kind;
    char time[48]; /* local time at the cabinet; it is only ever shown */
    char note[1024];
    /* Inputs that moved in its place if it failed, or in step with it if it passed. */
    struct io_list others;
    struct io_list at_first; /* if it passed: those that moved in its place before it did */
};

struct results {
    struct path path;            /* empty if they are kept in memory only */
    struct channel_result *list; /* by address, item and channel */
    int count;
};

bool io_point_same(struct io_point a, struct io_point b);

/* "site.checkout.ini" for "site.ini". */
struct path results_path(const char *site_path);
/* Replaces what they held with the results of that site, which has none if there is no file. */
bool results_load(struct results *results, const char *site_path, struct problem *problem);
void results_free(struct results *results);
bool results_cover_module(const struct results *results, int address);
/* Untested, with no note, unless that channel has a result from a module of that model. */
struct channel_result results_get(const struct results *results, struct io_point at,
                                  const struct profile *model);

/*
 * These read the file afresh, change it and save it. So they keep what an editor or another wjcon
 * has put there, and never write over a file that they cannot read. If one fails, it has no effect.
 */

bool results_put(struct results *results, const struct channel_result *result,
                 struct problem *problem);
bool results_forget_module(struct results *results, int address, struct problem *problem);
/* A module takes its results to its new address, in place of any that were there. */
bool results_move_module(struct results *results, int from, int to, struct problem *problem);

/* For a site file that is made anew: renames the results that an earlier one has left there. */
bool results_set_aside(const char *site_path, struct problem *problem);
