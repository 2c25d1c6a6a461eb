/* SPDX-License-Identifier: MIT */
#include "job/checkout.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

/* For so long after it has passed, an input that moves is not taken for a crossed wire. */
#define SETTLING_TIME (2 * SECOND)
/* Inputs that change within this of each other may be on one wire. */
#define IN_STEP_WITHIN (250 * MS)

/* ---- Moving ---- */

/* Every channel of the site, in the order of the walk. */
struct route {
    struct io_point *points;
    int count;
};

static struct route route_of(const struct cabinet *cabinet)
{
    size_t room = (size_t)(site_count(cabinet->site) + 1) * LAMP_ITEMS * CHANNELS_MAX;
    struct route route = {.points = allocate(room * sizeof *route.points)};
    for (int address = 0; address < ADDRESSES; address++)
        route.count += cabinet_points(cabinet, address, route.points + route.count);
    return route;
}

/* Of that channel; if the route lacks it, of the first of its module or of the next. */
static int route_index(struct route route, struct io_point at)
{
    for (int i = 0; i < route.count; i++)
        if (io_point_same(route.points[i], at))
            return i;
    for (int i = 0; i < route.count; i++)
        if (route.points[i].address >= at.address)
            return i;
    return 0;
}

static bool is_watchable(const struct device_view *device)
{
    return device && device->profile && device_is_identified(device) && device_is_online(device) &&
           device->identity != IDENTITY_CONTESTED;
}

static void mark_edges(struct edge_marks *marks, const struct device_view *device)
{
    *marks = (struct edge_marks){.device = NO_DEVICE};
    /* The first reading after a gap may count an edge that nobody saw. */
    if (!is_watchable(device) || !device_knows(device, ITEM_DI))
        return;
    marks->device = device->id;
    marks->found_at = device->found_at;
    for (int channel = 0; channel < device->profile->channels[ITEM_DI]; channel++)
        marks->edges[channel] = device_value(device, ITEM_DI, channel).edges;
}

static struct value value_at(const struct cabinet *cabinet, struct io_point at)
{
    const struct device_view *device = snapshot_device_at(cabinet->snapshot, at.address);
    return device ? device_value(device, at.item, at.channel) : (struct value){0};
}

void checkout_go_to(struct checkout *checkout, const struct cabinet *cabinet, struct io_point at)
{
    checkout->at = at;
    checkout->finished = false;
    checkout->changed = false;
    checkout->pulsed = false;
    checkout->output_edges = value_at(cabinet, at).edges;
    checkout->has_bounced = false;
    checkout->others.count = checkout->instead.count = 0;
    for (int address = 0; address < ADDRESSES; address++)
        mark_edges(&checkout->marks[address], snapshot_device_at(cabinet->snapshot, address));
}

static bool is_untested(const struct cabinet *cabinet, struct io_point at)
{
    return cabinet_result(cabinet, at).kind <= RESULT_SKIPPED;
}

/* By itself the walk passes over what was skipped, and over other modules that cannot be tested. */
static void move_on(struct checkout *checkout, const struct cabinet *cabinet)
{
    struct route route = route_of(cabinet);
    struct problem ignored;
    int start = route_index(route, checkout->at);
    checkout->finished = true;
    for (int i = 1; i < route.count && checkout->finished; i++) {
        struct io_point next = route.points[(start + i) % route.count];
        if (cabinet_result(cabinet, next).kind != RESULT_UNTESTED)
            continue;
        if (next.address == checkout->at.address ||
            cabinet_check_module(cabinet, next.address, &ignored))
            checkout_go_to(checkout, cabinet, next);
    }
    free(route.points);
}

bool checkout_begin(struct checkout *checkout, const struct cabinet *cabinet, int address)
{
    struct route route = route_of(cabinet);
    int start = route_index(route, (struct io_point){address, ITEM_DI, 0});
    if (route.count)
        checkout->at = route.points[start];
    checkout->finished = true;
    checkout->settling_until = 0;
    for (int i = 0; i < route.count && checkout->finished; i++) {
        struct io_point next = route.points[(start + i) % route.count];
        if (is_untested(cabinet, next))
            checkout_go_to(checkout, cabinet, next);
    }
    free(route.points);
    return route.count > 0;
}

void checkout_step(struct checkout *checkout, const struct cabinet *cabinet, int channels)
{
    struct route route = route_of(cabinet);
    int wanted = route_index(route, checkout->at) + channels;
    if (route.count)
        checkout_go_to(checkout, cabinet, route.points[MAX(0, MIN(wanted, route.count - 1))]);
    free(route.points);
}

void checkout_turn(struct checkout *checkout, const struct cabinet *cabinet, int step)
{
    struct io_point points[LAMP_ITEMS * CHANNELS_MAX];
    assert(step == 1 || step == -1);
    for (int i = 1; i <= ADDRESSES; i++) {
        int address = (checkout->at.address + i * step + ADDRESSES) % ADDRESSES;
        int count = cabinet_points(cabinet, address, points), first = 0;
        if (!count)
            continue;
        while (first < count && !is_untested(cabinet, points[first]))
            first++;
        checkout_go_to(checkout, cabinet, points[first % count]);
        return;
    }
}

/* ---- Results ---- */

static bool save_and_move_on(struct checkout *checkout, const struct cabinet *cabinet,
                             enum result_kind kind, struct problem *problem)
{
    struct channel_result result = cabinet_result(cabinet, checkout->at);
    struct label now = time_label(cabinet->snapshot->wall_time, true);
    now.s[strcspn(now.s, ".")] = '\0';
    COPY(result.time, now.s);
    result.kind = kind;
    result.others.count = result.at_first.count = 0;
    if (checkout->at.item == ITEM_DI && kind != RESULT_SKIPPED)
        result.others = checkout->others;
    if (checkout->at.item == ITEM_DI && kind == RESULT_PASS)
        result.at_first = checkout->instead;
    if (!results_put(cabinet->results, &result, problem))
        return fail(problem, problem->status, _("The result was not saved. %s"), problem->text);
    move_on(checkout, cabinet);
    return true;
}

bool checkout_judge(struct checkout *checkout, const struct cabinet *cabinet, enum result_kind kind,
                    struct problem *problem)
{
    assert(kind != RESULT_UNTESTED);
    if (checkout->finished || !cabinet_model(cabinet, checkout->at.address))
        return fail(problem, STATUS_USAGE, _("First choose a channel with the arrow keys."));
    if (kind == RESULT_PASS && checkout->at.item == ITEM_DI)
        return fail(problem, STATUS_USAGE,
                    _("An input passes by itself, once it is seen to change and change back."));
    if (kind == RESULT_PASS && !checkout->pulsed)
        return fail(problem, STATUS_USAGE,
                    _("This output has not been pulsed yet. Space does that."));
    if (kind == RESULT_SKIPPED && !is_untested(cabinet, checkout->at)) {
        move_on(checkout, cabinet);
        return true;
    }
    return save_and_move_on(checkout, cabinet, kind, problem);
}

bool checkout_note(const struct cabinet *cabinet, struct io_point at, const char *note,
                   struct problem *problem)
{
    if (!cabinet_model(cabinet, at.address))
        return fail(problem, STATUS_USAGE, _("First choose a channel with the arrow keys."));
    struct channel_result result = cabinet_result(cabinet, at);
    COPY(result.note, note);
    return results_put(cabinet->results, &result, problem);
}

/* ---- Watching ---- */

void checkout_take_pulse(struct checkout *checkout, const struct cabinet *cabinet,
                         enum pulse_state outcome)
{
    /* A pulse that finds the output in the wanted state is done without having moved it. */
    checkout->pulsed = outcome == PULSE_DONE &&
                       value_at(cabinet, checkout->at).edges >= checkout->output_edges + 2;
}

/* Puts it first, and returns true if it was not among them. */
static bool note_other(struct checkout *checkout, struct io_point other)
{
    struct io_list *others = &checkout->others;
    int place = 0;
    while (place < others->count && !io_point_same(others->points[place], other))
        place++;
    bool is_new = place == others->count;
    if (is_new && others->count < OTHERS_MAX)
        others->count++;
    for (place = MIN(place, OTHERS_MAX - 1); place > 0; place--)
        others->points[place] = others->points[place - 1];
    others->points[0] = other;
    return is_new;
}

/* True if one of its inputs has moved for the first time in this wait. */
static bool watch_others(struct checkout *checkout, const struct device_view *device, usec now)
{
    struct edge_marks *marks = &checkout->marks[device->address];
    bool has_news = false;
    for (int channel = 0; channel < device->profile->channels[ITEM_DI]; channel++) {
        struct io_point point = {device->address, ITEM_DI, channel};
        unsigned edges = device_value(device, ITEM_DI, channel).edges;
        if (io_point_same(point, checkout->at))
            continue;
        bool has_moved = edges > marks->edges[channel];
        bool is_settling =
            now < checkout->settling_until && io_point_same(point, checkout->settling);
        marks->edges[channel] = edges;
        if (has_moved && is_settling)
            checkout->has_bounced = true;
        else if (has_moved && note_other(checkout, point))
            has_news = true;
    }
    return has_news;
}

/* An input of another module may not have been polled since this one went back. */
static bool is_in_step(const struct checkout *checkout, const struct cabinet *cabinet,
                       struct io_point other)
{
    struct value own = value_at(cabinet, checkout->at), others = value_at(cabinet, other);
    if (llabs(others.changed_at - own.changed_at) <= IN_STEP_WITHIN)
        return true;
    return checkout->changed && others.read_at < own.changed_at &&
           llabs(others.changed_at - checkout->first_changed_at) <= IN_STEP_WITHIN;
}

/* Those that are in step with the input in hand, or those that are not. */
static struct io_list sifted(const struct checkout *checkout, const struct cabinet *cabinet,
                             const struct io_list *list, bool in_step)
{
    struct io_list kept = {0};
    for (int i = 0; i < list->count; i++)
        if (is_in_step(checkout, cabinet, list->points[i]) == in_step)
            kept.points[kept.count++] = list->points[i];
    return kept;
}

static enum sighting pass_input(struct checkout *checkout, const struct cabinet *cabinet,
                                struct problem *problem)
{
    if (checkout->has_bounced) /* if it did so in step, its sensor may have passed this one too */
        note_other(checkout, checkout->settling);
    checkout->others = sifted(checkout, cabinet, &checkout->others, true);
    checkout->instead = sifted(checkout, cabinet, &checkout->instead, false);
    checkout->settling = checkout->at;
    checkout->settling_until = cabinet->snapshot->now + SETTLING_TIME;
    if (save_and_move_on(checkout, cabinet, RESULT_PASS, problem))
        return SEEN_PASS;
    checkout_go_to(checkout, cabinet, checkout->at);
    return SEEN_UNSAVED;
}

/* Of the input that is waited for, since the wait began. */
static unsigned own_edges(struct checkout *checkout, const struct cabinet *cabinet)
{
    struct edge_marks *marks = &checkout->marks[checkout->at.address];
    struct problem ignored;
    if (marks->device == NO_DEVICE ||
        !cabinet_check_module(cabinet, checkout->at.address, &ignored))
        return 0;
    unsigned edges = value_at(cabinet, checkout->at).edges;
    unsigned *mark = &marks->edges[checkout->at.channel];
    *mark = MIN(*mark, edges); /* the counts may have been set to zero */
    return edges - *mark;
}

enum sighting checkout_watch(struct checkout *checkout, const struct cabinet *cabinet,
                             struct problem *problem)
{
    bool other_has_moved = false;
    if (checkout->finished)
        return SEEN_NOTHING;
    for (int address = 0; address < ADDRESSES; address++) {
        const struct device_view *device = snapshot_device_at(cabinet->snapshot, address);
        struct edge_marks *marks = &checkout->marks[address];
        if (!is_watchable(device) || marks->device != device->id ||
            marks->found_at != device->found_at)
            mark_edges(marks, device);
        else if (watch_others(checkout, device, cabinet->snapshot->now))
            other_has_moved = true;
    }
    if (checkout->at.item != ITEM_DI)
        return SEEN_NOTHING;

    unsigned edges = own_edges(checkout, cabinet);
    bool is_good = value_at(cabinet, checkout->at).quality == QUALITY_GOOD;
    bool had_changed = checkout->changed;
    if (edges >= 2 && edges % 2 == 0 && is_good)
        return pass_input(checkout, cabinet, problem);
    checkout->changed = edges > 0;
    if (!checkout->changed) {
        checkout->instead = checkout->others;
        return other_has_moved ? SEEN_OTHER : SEEN_NOTHING;
    }
    if (had_changed)
        return SEEN_NOTHING;
    checkout->first_changed_at = value_at(cabinet, checkout->at).changed_at;
    return SEEN_CHANGE;
}
