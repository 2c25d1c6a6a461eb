/* SPDX-License-Identifier: MIT */
/* The bus, its site and its results seen together, as the checkout and the record need them. */
#pragma once

#include "engine/engine.h"
#include "store/results.h"
#include "store/site.h"

struct cabinet {
    const struct snapshot *snapshot;
    const struct site *site;
    struct results *results;
};

struct tally {
    int passed, failed, untested;
};

/* The model whose channels the site has at that address; NULL if it is not listed or not known. */
const struct profile *cabinet_model(const struct cabinet *cabinet, int address);
/* False, with the reason, if the channels of that module cannot be tested at this moment. */
bool cabinet_check_module(const struct cabinet *cabinet, int address, struct problem *problem);
/* Fills in a module's channels in the order of the walk, and returns how many. */
int cabinet_points(const struct cabinet *cabinet, int address,
                   struct io_point points[LAMP_ITEMS * CHANNELS_MAX]);
/* The module must have a model. */
struct channel_result cabinet_result(const struct cabinet *cabinet, struct io_point at);
/* Of one module, or of all for NO_ADDRESS. */
struct tally cabinet_tally(const struct cabinet *cabinet, int address);
/* "DI3 [4] Guard closed", with the module in front unless that is at `seen_from`. */
struct text cabinet_point_text(const struct cabinet *cabinet, struct io_point at, int seen_from);
/* Such texts with commas between them. */
struct text cabinet_points_text(const struct cabinet *cabinet, const struct io_list *list,
                                int seen_from);
/* What is to be said beside the result: the other inputs, that it was skipped, the user's note. */
struct text cabinet_remark(const struct cabinet *cabinet, const struct channel_result *result);
/*
 * True if the module would be new at that address, so that the results there are another's. False
 * too for one that does not tell its address, since it may be the one that was tested.
 */
bool cabinet_is_newcomer(const struct device_view *device, int address);
/* True for a pass at which other inputs moved as crossed or bridged wires would make them. */
bool result_is_in_doubt(const struct channel_result *result);
/* "PASS", "FAIL" or "NOT TESTED" */
const char *result_name(enum result_kind kind);
/* "3 passed, 1 failed, 12 not tested" */
struct label tally_label(struct tally tally);
