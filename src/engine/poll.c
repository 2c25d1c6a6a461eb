/* SPDX-License-Identifier: MIT */
/*
 * A device with lamps to read is live, and is polled in turn. The others are dead, unknown,
 * contested or not yet asked: each of those is visited rarely, and never at the cost of more than
 * one visit in four.
 */
#include "engine/poll.h"

#include "engine/identify.h"
#include "engine/internal.h"
#include "engine/move.h"
#include "engine/shortcut.h"
#include "engine/silence.h"
#include "engine/table.h"
#include "engine/traits.h"

enum {
    FAVOURED_EVERY = 4,
    LIVE_PER_RARE = 3,
    READS_AVERAGED = 16,
    /*
     * The full wait at every visit to a dead device would cost the live ones a third of the wire.
     * These keep that under a fifth, and still find one that returns slower or speaking otherwise.
     */
    FULL_WAIT_EVERY = 8,
    LONG_WAIT_EVERY = 18,
    ALL_DIALECTS_EVERY = 4,
};

static void note_asked(const struct task *task, struct device *device)
{
    device_notes(device)->schedule.asked_at = task_now(task);
}

/* One miss puts a device in doubt, and the second loses it. */
static void note_miss(struct task *task, struct device *device, enum outcome outcome)
{
    device_missed(device);
    if (device_misses(device) < 2)
        return;
    /* Damage shows that something is still there. */
    usec silent_for = task_now(task) - device_view(device)->heard_at;
    if (outcome != OUTCOME_DAMAGED || silent_for > DAMAGE_LIMIT)
        table_lost(task->engine, device);
}

static void note_read_time(struct poller *poller, usec taken)
{
    if (!poller->read_time)
        poller->read_time = taken;
    poller->read_time += (taken - poller->read_time) / READS_AVERAGED;
}

/* False if it gave way to an order, and has read nothing. */
static bool poll_lamps(struct task *task, struct device *device, bool steps_aside)
{
    const struct device_view *view = device_view(device);
    task_yield(task);
    if (!device_is_pollable(device))
        return true;
    struct policy policy = POLICY_POLL;
    policy.steps_aside = steps_aside;
    bool may_be_deaf = ask_may_be_deaf(task, device_target(device, view->speak));
    if (device_misses(device) && !may_be_deaf) /* the last chance, for one that has become slow */
        policy = policy_with_wait(policy_with_tries(policy, 1), WAIT_LONG);
    usec started = task_now(task);
    enum outcome outcome = read_items(task, device, device_polled_items(view), policy);
    note_asked(task, device);
    if (outcome == OUTCOME_REPLY) {
        note_read_time(&task->engine->poller, task_now(task) - started);
        task->engine->status.polls++;
        shortcut_check(task, device);
        silence_measure(task, device);
    } else if (outcome == OUTCOME_BUSY) { /* it is there, and its lamps grow old by themselves */
        if (view->contact == CONTACT_UNASKED && !device_misses(device))
            device_missed(device); /* or it would keep the first place in every round */
    } else if (outcome == OUTCOME_SILENT && may_be_deaf) {
        if (!device_misses(device))
            device_missed(device);
    } else if (outcome != OUTCOME_NOT_SENT && device_is_identified(view)) {
        note_miss(task, device, outcome);
    }
    return outcome != OUTCOME_NOT_SENT || !task_is_hurried(task);
}

/*
 * An order waits only for the request that is on the wire. The poll then begins again, since the
 * order may have changed what it had read, and goes on to its end, or keys could keep lamps old.
 */
static void visit_live(struct task *task, struct device *device)
{
    if (device_needs_identifying(device))
        identify_again(task, device, CARE_GLANCE);
    duplicate_check_in(task, device, device_view(device)->speak, CARE_GLANCE);
    if (!poll_lamps(task, device, true))
        poll_lamps(task, device, false);
}

/* Counts a dead device's visits so that neighbours do not all take long at once. */
static int turn_of(const struct device *device)
{
    return device_misses(device) + device_view(device)->address;
}

static struct policy policy_for_rare_visit(const struct device *device)
{
    if (device_view(device)->contact != CONTACT_DOWN || !device_misses(device))
        return policy_with_tries(POLICY_READ, 2);
    struct policy policy = policy_with_tries(POLICY_READ, 1);
    if (turn_of(device) % LONG_WAIT_EVERY == 0 && device_misses(device) > FULL_WAIT_EVERY)
        policy.wait = WAIT_LONG;
    else if (turn_of(device) % FULL_WAIT_EVERY != 0)
        policy.wait = WAIT_FITTED;
    policy.long_silence = policy.wait != WAIT_FITTED; /* a spare may have other firmware */
    return policy;
}

/* It may come back speaking otherwise: replaced, or configured elsewhere. */
static bool shows_life(struct task *task, struct device *device, struct target *to)
{
    const struct device_view *view = device_view(device);
    bool in_all_dialects = !view->protocols || turn_of(device) % ALL_DIALECTS_EVERY == 2;
    if (view->init && !device_answers(view, PROTOCOL_ASCII))
        *to = device_target(device, PROTOCOL_MODBUS);
    if (!view->traits.reply_time) /* never heard, so there is nothing to fit the wait to */
        traits_note_reply_time(device_traits(device), QUICK_REPLY_TIME);
    for (int i = 0; i < (in_all_dialects ? DIALECT_COUNT : 1); i++) {
        task_yield(task);
        if (ask_probe(task, *to, policy_for_rare_visit(device)) != OUTCOME_SILENT)
            return true;
        to->dialect = (to->dialect + 1) % DIALECT_COUNT;
    }
    return false;
}

static bool is_still_there(struct task *task, struct device *device)
{
    const struct device_view *view = device_view(device);
    struct target to = identify_target(task, device);
    if (view->contact == CONTACT_UNASKED) /* a glance first, so that the others come up soon */
        return identify(task, to, device_misses(device) ? CARE_USUAL : CARE_GLANCE) == device;
    if (!shows_life(task, device, &to))
        return false;
    if (!device_needs_identifying(device))
        return true;
    enum care care = view->identity == IDENTITY_CONTESTED ? CARE_UTMOST : CARE_GLANCE;
    return identify(task, to, care) == device;
}

static void visit_rare(struct task *task, struct device *device)
{
    bool is_there = is_still_there(task, device);
    if (!task_can_send(task))
        return;
    if (!is_there) {
        note_miss(task, device, OUTCOME_SILENT);
        move_follow(task, device);
    } else if (device_is_pollable(device)) {
        visit_live(task, device);
    } else {
        table_heard(task->engine, device);
    }
    note_asked(task, device);
}

static usec asked_at(struct device *device)
{
    return device_notes(device)->schedule.asked_at;
}

static struct device *rare_one_due(const struct task *task)
{
    struct device *due = NULL;
    usec now = task_now(task);
    for (int i = 0; i < table_count(task->engine); i++) {
        struct device *device = table_at(task->engine, i);
        const struct device_view *view = device_view(device);
        if (device_is_pollable(device) || view->being_changed)
            continue;
        bool is_resting = asked_at(device) && now - asked_at(device) < RARE_POLL_EVERY;
        if (is_resting && view->contact != CONTACT_UNASKED)
            continue;
        if (!due || asked_at(device) < asked_at(due))
            due = device;
    }
    return due;
}

static bool is_newcomer(const struct device *device)
{
    const struct device_view *view = device_view(device);
    return view->contact == CONTACT_UNASKED && !device_misses(device) && !view->being_changed;
}

bool poll_has_newcomers(const struct task *task)
{
    if (!task_can_send(task))
        return false;
    for (int i = 0; i < table_count(task->engine); i++)
        if (is_newcomer(table_at(task->engine, i)))
            return true;
    return false;
}

/* FOREVER if it shows none, or if polling would not renew them. */
static usec lamps_read_at(const struct device *device)
{
    const struct device_view *view = device_view(device);
    usec oldest = FOREVER;
    if (!device_is_pollable(device) || view->traits.busy_since)
        return oldest;
    for (int point = 0; point < view->profile->point_count; point++) {
        const struct value *value = &view->values[point];
        if (BIT(view->profile->points[point].item) & POLLED_BITS && value->quality == QUALITY_GOOD)
            oldest = MIN(oldest, value->read_at);
    }
    return oldest;
}

bool poll_is_behind(const struct task *task)
{
    const struct engine *engine = task->engine;
    usec oldest = FOREVER;
    int live = 0;
    for (int i = 0; i < table_count(engine); i++) {
        usec read_at = lamps_read_at(table_at(engine, i));
        if (read_at != FOREVER)
            live++;
        oldest = MIN(oldest, read_at);
    }
    /* It may take a whole round, with nothing else on the wire, to come to the oldest. */
    usec bare_round = engine->poller.read_time * (live + live / (FAVOURED_EVERY - 1));
    if (oldest < table_stale_before(engine) + STALE_MARGIN + bare_round)
        return true;
    /* Lamps may be older where rounds are longer, so searching must not stretch those at will. */
    return oldest < task_now(task) - STALE_AFTER - 2 * bare_round;
}

/* One long round was held up by something else, and must not make old lamps pass for fresh. */
static void begin_round(struct poller *poller, usec now)
{
    usec taken = poller->round_started ? now - poller->round_started : 0;
    poller->round_time = poller->last_round ? MIN(taken, poller->last_round) : taken;
    poller->last_round = taken;
    poller->round_started = now;
    poller->next = 0;
}

static bool takes_its_turn(const struct engine *engine, struct device *device)
{
    return device_is_pollable(device) &&
           engine_now(engine) >= device_notes(device)->schedule.rests_until;
}

static struct device *next_in_round(struct engine *engine)
{
    struct poller *poller = &engine->poller;
    for (int i = 0; i < table_count(engine); i++) {
        if (poller->next >= table_count(engine))
            begin_round(poller, engine_now(engine));
        struct device *device = table_at(engine, poller->next++);
        if (takes_its_turn(engine, device))
            return device;
    }
    poller->round_started = 0;
    return NULL;
}

/* A round that took in every device as it came up might not get back to its first in time. */
static void skip_those_just_read(struct engine *engine)
{
    struct poller *poller = &engine->poller;
    for (; poller->next < table_count(engine); poller->next++) {
        struct device *device = table_at(engine, poller->next);
        if (device_is_pollable(device) && asked_at(device) <= poller->round_started)
            return;
    }
}

static struct device *next_live(struct engine *engine, bool is_behind)
{
    struct poller *poller = &engine->poller;
    for (int i = 0; i < table_count(engine); i++) { /* new ones have no lamps yet */
        struct device *device = table_at(engine, i);
        if (device_is_pollable(device) && is_newcomer(device))
            return device;
    }
    struct device *favoured = table_by_id(engine, poller->favoured);
    if (favoured && takes_its_turn(engine, favoured) && !device_misses(favoured) &&
        ++poller->polls_since_favoured >= FAVOURED_EVERY) {
        poller->polls_since_favoured = 0;
        return favoured;
    }
    if (is_behind)
        skip_those_just_read(engine);
    return next_in_round(engine);
}

/* Visits the device whose turn it is. False if there was none, and nothing was sent. */
static bool visit_next(struct task *task)
{
    struct poller *poller = &task->engine->poller;
    task_yield(task);
    if (!task_can_send(task))
        return false;
    struct device *rare = rare_one_due(task);
    bool rare_goes_first = rare && (poller->polls_since_rare >= LIVE_PER_RARE || !asked_at(rare));
    bool is_behind = poll_is_behind(task);
    if (is_behind && rare && is_newcomer(rare))
        rare_goes_first = false;
    struct device *live = rare_goes_first ? NULL : next_live(task->engine, is_behind);
    if (live) {
        poller->polls_since_rare++;
        visit_live(task, live);
    } else if (rare) {
        poller->polls_since_rare = 0;
        visit_rare(task, rare);
    }
    return live || rare;
}

void poll_take_turn(struct task *task)
{
    usec until = task_now(task) + POLL_TURN;
    int count = table_count(task->engine);
    int visits = count + count / (FAVOURED_EVERY - 1);
    while (visits > 0 && task_now(task) < until && visit_next(task))
        visits--;
}

void poll_between_steps(struct task *task)
{
    task_yield(task);
    if (task_shares_bus(task))
        poll_take_turn(task);
}

void poll_tend(struct task *task)
{
    if (task_bus(task)->port_lost) {
        link_recover(traffic_begin(task->engine));
        traffic_end(task->engine);
    } else if (!visit_next(task)) {
        task_listen(task, FOREVER);
    }
}

bool poll_dedicated(struct task *task)
{
    struct engine *engine = task->engine;
    struct device *device = table_by_id(engine, engine->poller.dedicated);
    if (!device || !device_is_pollable(device) || !task_can_send(task))
        return false;
    for (int i = 0; i < table_count(engine); i++)
        if (table_at(engine, i) != device)
            device_age_lamps(table_at(engine, i), FOREVER);
    engine->poller.round_started = 0; /* this is no part of a round */
    visit_live(task, device);
    return true;
}

void poll_test_link(struct task *task, struct device *device, enum wait wait)
{
    struct policy policy = policy_with_wait(POLICY_POLL, wait);
    task_yield(task);
    if (!device_is_pollable(device)) {
        ask_probe(task, identify_target(task, device), policy);
        return;
    }
    enum outcome outcome =
        read_items(task, device, device_polled_items(device_view(device)), policy);
    if (outcome != OUTCOME_REPLY && outcome != OUTCOME_NOT_SENT)
        device_missed(device);
}
