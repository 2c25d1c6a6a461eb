/* SPDX-License-Identifier: MIT */
/*
 * 1. Read the output, so that it is known what to put back.
 * 2. Write it. Once that frame has left, the put-back is owed, whatever came of it.
 * 3. When the time is up, hurry whatever task runs, as an order does, and put the output back.
 * 4. Try again until that is read back. After PUT_BACK_PATIENCE, or as soon as another master has
 *    the bus, give up for good: a machine must not move long after the user has stopped looking.
 */
#include "engine/pulse.h"

#include "engine/identify.h"
#include "engine/internal.h"
#include "engine/poll.h"
#include "engine/read.h"
#include "engine/table.h"
#include "engine/write.h"

#include <assert.h>
#include <string.h>

bool pulse_is_running(const struct pulse *pulse)
{
    return pulse->state == PULSE_WAITING || pulse->state == PULSE_HELD ||
           pulse->state == PULSE_RETURNING;
}

const struct pulse *snapshot_pulse(const struct snapshot *snapshot, pulse_id id)
{
    for (int i = 0; i < PULSES_KEPT && id != NO_PULSE; i++)
        if (snapshot->pulses[i].id == id)
            return &snapshot->pulses[i];
    return NULL;
}

static struct pulse_work *work_by_id(struct engine *engine, pulse_id id)
{
    for (int i = 0; i < PULSES_KEPT && id != NO_PULSE; i++)
        if (engine->pulses.list[i].pulse.id == id)
            return &engine->pulses.list[i];
    return NULL;
}

const struct pulse *pulse_by_id(struct engine *engine, pulse_id id)
{
    const struct pulse_work *work = work_by_id(engine, id);
    return work ? &work->pulse : NULL;
}

static struct label output_label(const struct pulse *pulse)
{
    return channel_label(pulse->profile, ITEM_DO, pulse->value.channel);
}

static void end_pulse(struct engine *engine, struct pulse *pulse, enum pulse_state state)
{
    pulse->state = state;
    engine_tell_verdict(engine, EVENT_RESULT, state == PULSE_DONE, pulse->problem.text);
}

/* ---- Beginning ---- */

/* The place of the oldest that is over. NULL if all are running. */
static struct pulse_work *free_place(struct pulses *pulses)
{
    struct pulse_work *oldest = NULL;
    for (struct pulse_work *work = pulses->list; work < pulses->list + PULSES_KEPT; work++)
        if (!pulse_is_running(&work->pulse) && (!oldest || work->pulse.id < oldest->pulse.id))
            oldest = work;
    return oldest;
}

pulse_id pulse_add(struct engine *engine, device_id id, struct assignment value, usec duration,
                   struct problem *problem)
{
    struct pulses *pulses = &engine->pulses;
    const struct device *device = table_by_id(engine, id);
    assert(value.item == ITEM_DO && value.channel != ALL_CHANNELS);
    if (!device) {
        problem_set(problem, STATUS_BUS,
                    _("That module is no longer listed, so nothing is written."));
        return NO_PULSE;
    }
    const struct device_view *view = device_view(device);
    if (!bus_check_write(&engine->status, view, value, problem))
        return NO_PULSE;
    /* A second pulse would take the first one's state for the one to put back. */
    for (int i = 0; i < PULSES_KEPT; i++) {
        const struct pulse *other = &pulses->list[i].pulse;
        if (pulse_is_running(other) && other->device == id &&
            other->value.channel == value.channel) {
            problem_set(problem, STATUS_BUS,
                        _("%s is being pulsed already. Wait until it is back."),
                        output_label(other).s);
            return NO_PULSE;
        }
    }
    struct pulse_work *work = free_place(pulses);
    if (!work) {
        problem_set(problem, STATUS_USAGE, _("At most %d outputs can be pulsed at a time."),
                    PULSES_KEPT);
        return NO_PULSE;
    }
    *work = (struct pulse_work){
        .pulse = {.id = ++pulses->last_id,
                  .state = PULSE_WAITING,
                  .device = id,
                  .address = view->address,
                  .profile = view->profile,
                  .value = value},
        .who = device_label(view),
        .target = device_target(device, view->speak),
        .duration = duration,
    };
    return work->pulse.id;
}

void pulse_drop(struct engine *engine, pulse_id id, const char *reason)
{
    struct pulse_work *work = work_by_id(engine, id);
    assert(work && work->pulse.state == PULSE_WAITING);
    problem_set(&work->pulse.problem, STATUS_BUS, "%s", reason);
    work->pulse.state = PULSE_FAILED;
}

/* False, with the reason, unless the output has been read afresh. */
static bool read_output(struct task *task, struct device *device, int channel, bool *is_on,
                        struct problem *problem)
{
    const struct device_view *view = device_view(device);
    if (!device_read_protocol(view, ITEM_DO))
        return fail(problem, STATUS_USAGE,
                    _("The outputs of %s cannot be read, so it is not known what to put back. Try "
                      "the other protocol."),
                    device_label(view).s);
    enum outcome outcome = read_back(task, device, device_lamp_items(view));
    struct value lamp = device_value(view, ITEM_DO, channel);
    if (outcome != OUTCOME_REPLY || lamp.quality != QUALITY_GOOD)
        return task_explain(task, view->address, outcome, problem);
    *is_on = lamp.raw;
    return true;
}

/* NULL, with the reason, if the pulse is not to begin. */
static struct device *prepare(struct task *task, struct pulse *pulse, bool *is_on)
{
    struct device *device = table_by_id(task->engine, pulse->device);
    struct problem *problem = &pulse->problem;
    if (!device) {
        problem_set(problem, STATUS_BUS,
                    _("That module is no longer listed, so nothing is written."));
        return NULL;
    }
    if (!task_check_order(task, problem) ||
        !bus_check_write(task_bus(task), device_view(device), pulse->value, problem) ||
        !read_output(task, device, pulse->value.channel, is_on, problem))
        return NULL;
    return device;
}

void pulse_begin(struct task *task, pulse_id id)
{
    struct engine *engine = task->engine;
    struct pulse_work *work = work_by_id(engine, id);
    assert(work && work->pulse.state == PULSE_WAITING);
    struct pulse *pulse = &work->pulse;
    bool is_on = false;
    struct device *device = prepare(task, pulse, &is_on);
    if (!device) {
        end_pulse(engine, pulse, PULSE_FAILED);
        return;
    }
    if (is_on == (bool)pulse->value.value) {
        problem_set(&pulse->problem, STATUS_DONE, _("%s: %s is %s already, and stays so"),
                    work->who.s, output_label(pulse).s, switch_name(is_on));
        end_pulse(engine, pulse, PULSE_DONE);
        return;
    }

    struct mask before = device_mask(device_view(device), ITEM_DO);
    work->as_found = device_view(device)->switched;
    work->as_found.known &= CHANNEL_BIT(pulse->value.channel);
    task->written_at = 0;
    work->was_read_back =
        write_assignment(task, device, pulse->value, &pulse->problem) == WRITE_READ_BACK;
    if (!task->written_at) {
        end_pulse(engine, pulse, PULSE_FAILED);
        return;
    }
    before.known &= CHANNEL_BIT(pulse->value.channel);
    device_note_switched(device, before);
    pulse->state = PULSE_HELD;
    work->due_at = task->written_at;
    if (!work->was_read_back)
        return;
    work->due_at += work->duration;
    if (pulse->cut_short)
        return;
    struct text text = {0};
    text_add(&text, _("%s: %s for %d ms"), work->who.s,
             assignment_label(pulse->profile, pulse->value).s, (int)(work->duration / MS));
    engine_tell_verdict(engine, EVENT_RESULT, true, text.s);
}

/* ---- Putting back ---- */

static usec due_at(const struct engine *engine, const struct pulse_work *work)
{
    const struct bus_status *bus = &engine->status;
    if (work->pulse.state == PULSE_RETURNING)
        return work->due_at;
    if (work->pulse.state != PULSE_HELD)
        return FOREVER;
    /* The user must hear of a bus that is lost now, not at the end of a long pulse. */
    if (work->pulse.cut_short || bus->port_lost || bus->mode != BUS_ACTIVE)
        return MIN(work->due_at, engine_now(engine));
    return work->due_at;
}

usec pulses_due_at(const struct engine *engine)
{
    usec first = FOREVER;
    for (int i = 0; i < PULSES_KEPT; i++)
        first = MIN(first, due_at(engine, &engine->pulses.list[i]));
    return first;
}

/* One that was lost meanwhile has to prove its model again. NULL, with the reason, if it fails. */
static struct device *find_device(struct task *task, const struct pulse_work *work,
                                  struct problem *problem)
{
    const struct pulse *pulse = &work->pulse;
    if (task_bus(task)->port_lost)
        poll_tend(task); /* which looks for the port */
    if (!task_check_writing(task, problem))
        return NULL;
    struct device *device = table_by_id(task->engine, pulse->device);
    if (!device || !device_check_certain(device_view(device), problem))
        device = identify(task, work->target, CARE_GLANCE);
    if (!device) {
        task_explain(task, pulse->address, OUTCOME_SILENT, problem);
        return NULL;
    }
    const struct device_view *view = device_view(device);
    if (view->address != pulse->address || !view->profile ||
        !profile_same_model(view->profile, pulse->profile)) {
        problem_set(problem, STATUS_BUS, _("Another device answers at %s."),
                    address_label(pulse->address).s);
        return NULL;
    }
    return device;
}

static bool try_putting_back(struct task *task, const struct pulse_work *work,
                             struct problem *problem)
{
    struct assignment back = work->pulse.value;
    struct device *device = find_device(task, work, problem);
    struct problem unread;
    bool is_on = false;
    back.value = !back.value;
    if (!device)
        return false;
    bool is_back = write_assignment(task, device, back, problem) == WRITE_READ_BACK;
    /* A module that refuses this write may have refused the first one too. */
    if (!is_back && device_is_online(device_view(device)) && !device_misses(device))
        is_back = read_output(task, device, back.channel, &is_on, &unread) && is_on == back.value;
    device_note_switched(device, work->as_found);
    return is_back;
}

static void end_put_back(struct engine *engine, struct pulse_work *work)
{
    struct pulse *pulse = &work->pulse;
    const char *before = switch_name(!pulse->value.value);
    if (!work->was_read_back) {
        problem_set(&pulse->problem, pulse->problem.status,
                    _("The pulse failed, and %s is %s as before: read back. %s"),
                    output_label(pulse).s, before, pulse->problem.text);
        end_pulse(engine, pulse, PULSE_FAILED);
        return;
    }
    problem_set(&pulse->problem, STATUS_DONE,
                pulse->cut_short ? _("%s: the pulse was cut short, and %s is %s again: read back")
                                 : _("%s: %s was pulsed, and is %s again: read back"),
                work->who.s, output_label(pulse).s, before);
    end_pulse(engine, pulse, PULSE_DONE);
}

static void strand(struct engine *engine, struct pulse_work *work, const struct problem *cause)
{
    struct pulse *pulse = &work->pulse;
    const char *state = pulse->value.value ? _("ON") : _("OFF");
    problem_set(&pulse->problem, STATUS_BUS,
                work->was_read_back && !work->may_be_back
                    ? _("%s: %s IS LEFT %s. The pulse could not put it back, so make the machine "
                        "safe by other means.")
                    : _("%s: %s MAY BE LEFT %s. The pulse could not make sure that it is back, so "
                        "make the machine safe by other means."),
                work->who.s, output_label(pulse).s, state);
    pulse->cause_at = strlen(pulse->problem.text);
    problem_set(&pulse->problem, STATUS_BUS, "%s %s", pulse->problem.text, cause->text);
    engine_tell(engine, EVENT_TROUBLE, table_by_id(engine, pulse->device), "%s",
                pulse->problem.text);
    end_pulse(engine, pulse, PULSE_STRANDED);
}

/* It goes first as an order does, but cannot be cancelled or withdrawn, and does not expire. */
static struct task put_back_task(struct engine *engine)
{
    return (struct task){.engine = engine, .is_order = true, .send_by = FOREVER};
}

static void put_back(struct engine *engine, struct pulse_work *work)
{
    struct task task = put_back_task(engine);
    struct problem cause = {0};
    if (work->pulse.state == PULSE_HELD) {
        work->pulse.state = PULSE_RETURNING;
        work->pulse.cut_short = engine_now(engine) < work->due_at;
    }
    if (try_putting_back(&task, work, &cause)) {
        end_put_back(engine, work);
        return;
    }
    usec now = engine_now(engine);
    if (task.written_at)
        work->may_be_back = true;
    if (!work->give_up_at)
        work->give_up_at = now + PUT_BACK_PATIENCE;
    work->due_at = now + PUT_BACK_PAUSE;
    if (now >= work->give_up_at || engine->status.mode != BUS_ACTIVE)
        strand(engine, work, &cause);
}

void pulses_put_back_due(struct engine *engine)
{
    for (int i = 0; i < PULSES_KEPT; i++) {
        struct pulse_work *work = &engine->pulses.list[i];
        if (due_at(engine, work) <= engine_now(engine))
            put_back(engine, work);
    }
}

void pulses_cut_short(struct engine *engine)
{
    for (int i = 0; i < PULSES_KEPT; i++) {
        struct pulse *pulse = &engine->pulses.list[i].pulse;
        if (pulse->state == PULSE_WAITING || pulse->state == PULSE_HELD) {
            pulse->cut_short = true;
            engine->hurried = true;
        }
    }
}

void pulses_finish(struct engine *engine)
{
    struct task task = put_back_task(engine);
    while (pulses_due_at(engine) != FOREVER) {
        for (int i = 0; i < PULSES_KEPT; i++)
            if (engine->pulses.list[i].pulse.state == PULSE_HELD)
                engine->pulses.list[i].pulse.cut_short = true;
        pulses_put_back_due(engine);
        if (pulses_due_at(engine) != FOREVER)
            task_listen(&task, pulses_due_at(engine));
    }
}
