/* SPDX-License-Identifier: MIT */
#include "job/cabinet.h"

#include "job/configure.h"

#include <assert.h>

const struct profile *cabinet_model(const struct cabinet *cabinet, int address)
{
    const struct site_module *listed = cabinet->site->modules[address];
    if (!listed)
        return NULL;
    const struct device_view *device = snapshot_device_at(cabinet->snapshot, address);
    const struct profile *found = device ? device->profile : NULL;
    /* The device knows its edition, which the site need not give. */
    if (!listed->model || (found && profile_same_model(listed->model, found)))
        return found;
    return listed->model;
}

bool cabinet_check_module(const struct cabinet *cabinet, int address, struct problem *problem)
{
    const struct device_view *device = snapshot_device_at(cabinet->snapshot, address);
    const struct profile *model = cabinet_model(cabinet, address);
    if (!device || !device_is_identified(device) || !device_is_online(device)) {
        if (!bus_check_sending(&cabinet->snapshot->bus, problem)) /* it has not been asked */
            return false;
        if (device && device->contact != CONTACT_DOWN)
            return fail(problem, STATUS_BUS, _("Wait: module %s has yet to be identified."),
                        address_label(address).s);
        return fail(problem, STATUS_BUS,
                    _("Module %s does not answer, so it cannot be tested. Check its power and "
                      "wiring."),
                    address_label(address).s);
    }
    if (!device_check_certain(device, problem))
        return false;
    if (!model || !profile_same_model(model, device->profile))
        return fail(problem, STATUS_BUS,
                    _("%s is not the model that the site lists. Fit the right one, or list this "
                      "one with = on the panels."),
                    device_label(device).s);
    return true;
}

int cabinet_points(const struct cabinet *cabinet, int address,
                   struct io_point points[LAMP_ITEMS * CHANNELS_MAX])
{
    const struct profile *model = cabinet_model(cabinet, address);
    int count = 0;
    for (enum item item = ITEM_DI; model && item <= ITEM_DO; item++)
        for (int channel = 0; channel < model->channels[item]; channel++)
            if (profile_mask(model, item) & CHANNEL_BIT(channel))
                points[count++] = (struct io_point){address, item, channel};
    return count;
}

struct channel_result cabinet_result(const struct cabinet *cabinet, struct io_point at)
{
    const struct profile *model = cabinet_model(cabinet, at.address);
    const struct device_view *device = snapshot_device_at(cabinet->snapshot, at.address);
    assert(model);
    /* Another model in its place has been put there since, and is untested. */
    if (device && device_is_identified(device) && device->profile &&
        !profile_same_model(model, device->profile))
        return results_get(&(struct results){0}, at, model);
    return results_get(cabinet->results, at, model);
}

static void add_to_tally(const struct cabinet *cabinet, int address, struct tally *tally)
{
    struct io_point points[LAMP_ITEMS * CHANNELS_MAX];
    int count = cabinet_points(cabinet, address, points);
    for (int i = 0; i < count; i++) {
        enum result_kind kind = cabinet_result(cabinet, points[i]).kind;
        if (kind == RESULT_PASS)
            tally->passed++;
        else if (kind == RESULT_FAIL)
            tally->failed++;
        else
            tally->untested++;
    }
}

struct tally cabinet_tally(const struct cabinet *cabinet, int address)
{
    struct tally tally = {0};
    for (int each = 0; each < ADDRESSES; each++)
        if (address == NO_ADDRESS || each == address)
            add_to_tally(cabinet, each, &tally);
    return tally;
}

struct text cabinet_point_text(const struct cabinet *cabinet, struct io_point at, int seen_from)
{
    const struct profile *model = cabinet_model(cabinet, at.address);
    const struct device_view *device = snapshot_device_at(cabinet->snapshot, at.address);
    const char *name = site_channel_name(cabinet->site, at.address, at.item, at.channel);
    struct text text = {0};
    if (!model && device)
        model = device->profile;
    if (at.address != seen_from)
        text_add(&text, _("module %s "), address_label(at.address).s);
    if (model) {
        struct label terminal = profile_terminal(model, at.item, at.channel);
        text_append(&text, channel_label(model, at.item, at.channel).s);
        if (*terminal.s)
            text_add(&text, " [%s]", terminal.s);
    } else {
        text_add(&text, "%s%d", item_keys[at.item], at.channel);
    }
    if (*name)
        text_add(&text, " %s", name);
    return text;
}

struct text cabinet_points_text(const struct cabinet *cabinet, const struct io_list *list,
                                int seen_from)
{
    struct text text = {0};
    for (int i = 0; i < list->count; i++) {
        text_separate(&text, _(", "));
        text_append(&text, cabinet_point_text(cabinet, list->points[i], seen_from).s);
    }
    return text;
}

struct text cabinet_remark(const struct cabinet *cabinet, const struct channel_result *result)
{
    struct text remark = {0};
    struct text others = cabinet_points_text(cabinet, &result->others, result->at.address);
    if (result->kind == RESULT_SKIPPED)
        text_append(&remark, _("Skipped."));
    else if (others.length && result->kind == RESULT_PASS)
        text_add(&remark, _("Moved in step with it: %s."), others.s);
    else if (others.length)
        text_add(&remark, _("Moved instead: %s."), others.s);
    if (result->at_first.count) {
        text_separate(&remark, " ");
        text_add(&remark, _("Moved instead at first: %s."),
                 cabinet_points_text(cabinet, &result->at_first, result->at.address).s);
    }
    if (*result->note) {
        text_separate(&remark, " ");
        text_append(&remark, result->note);
    }
    return remark;
}

bool result_is_in_doubt(const struct channel_result *result)
{
    return result->kind == RESULT_PASS && (result->others.count || result->at_first.count);
}

bool cabinet_is_newcomer(const struct device_view *device, int address)
{
    if (change_needs_address(device))
        return false;
    return address != (device->init ? device->stored.settings.address : device->address);
}

const char *result_name(enum result_kind kind)
{
    if (kind == RESULT_PASS)
        return _("PASS");
    return kind == RESULT_FAIL ? _("FAIL") : _("NOT TESTED");
}

struct label tally_label(struct tally tally)
{
    return label_of(_("%d passed, %d failed, %d not tested"), tally.passed, tally.failed,
                    tally.untested);
}
