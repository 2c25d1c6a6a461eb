/* SPDX-License-Identifier: MIT */
/* The user's orders: toggles, writes, pulses and frames sent by hand. */
#include "engine/internal.h"

#include "engine/pulse.h"
#include "engine/raw.h"
#include "engine/read.h"
#include "engine/table.h"
#include "engine/write.h"

#include <string.h>

const char *orders_withdrawn_notice(void)
{
    return _("The outputs were locked, so the keys that were still waiting were dropped.");
}

static bool queue_order(struct engine *engine, const struct order *order, pulse_id pulse,
                        struct problem *problem)
{
    struct orders *orders = &engine->orders;
    if (!bus_check_sending(&engine->status, problem))
        return false;
    if (orders->count == ORDERS_MAX)
        return fail(problem, STATUS_BUS,
                    _("Too many keys are waiting, so that one was dropped. Wait for the lamps, "
                      "then press it again."));
    orders->queue[orders->count++] = (struct queued_order){
        .order = *order, .pulse = pulse, .send_by = engine_now(engine) + ORDER_LIFE};
    engine->hurried = true;
    return true;
}

void engine_order(struct engine *engine, const struct order *order)
{
    struct problem problem;
    mutex_lock(engine->lock);
    if (!queue_order(engine, order, NO_PULSE, &problem))
        engine_tell_verdict(engine, EVENT_RESULT, false, problem.text);
    mutex_unlock(engine->lock);
}

pulse_id engine_pulse(struct engine *engine, device_id id, struct assignment value, usec duration)
{
    struct order order = {.kind = ORDER_WRITE, .device = id, .value = value};
    struct problem problem;
    mutex_lock(engine->lock);
    pulse_id pulse = pulse_add(engine, id, value, duration, &problem);
    if (pulse != NO_PULSE && !queue_order(engine, &order, pulse, &problem)) {
        pulse_drop(engine, pulse, problem.text);
        pulse = NO_PULSE;
    }
    if (pulse == NO_PULSE)
        engine_tell_verdict(engine, EVENT_RESULT, false, problem.text);
    mutex_unlock(engine->lock);
    return pulse;
}

/* Only reads stay in the queue. Returns how many orders were dropped. */
static int withdraw_writes(struct engine *engine)
{
    struct orders *orders = &engine->orders;
    int waiting = orders->count;
    orders->count = 0;
    for (int i = 0; i < waiting; i++) {
        const struct queued_order *queued = &orders->queue[i];
        if (queued->order.kind == ORDER_SEND && !queued->order.frame.writes)
            orders->queue[orders->count++] = *queued;
        else if (queued->pulse != NO_PULSE)
            pulse_drop(engine, queued->pulse, orders_withdrawn_notice());
    }
    orders->withdrawn = true;
    pulses_cut_short(engine);
    return waiting - orders->count;
}

void orders_drop_all(struct engine *engine)
{
    withdraw_writes(engine);
    engine->orders.count = 0;
}

void engine_withdraw_writes(struct engine *engine)
{
    mutex_lock(engine->lock);
    if (withdraw_writes(engine))
        engine_tell_verdict(engine, EVENT_RESULT, false, orders_withdrawn_notice());
    mutex_unlock(engine->lock);
}

static bool toggled_value(const struct engine *engine, const struct device_view *device,
                          struct assignment *value, struct problem *problem)
{
    int channel = MAX(value->channel, 0);
    struct value lamp = device_value(device, value->item, channel);
    const struct device *dedicated = table_by_id(engine, engine->poller.dedicated);
    if (lamp.quality != QUALITY_GOOD && dedicated && device_view(dedicated) != device)
        return fail(problem, STATUS_BUS,
                    _("Another module has the whole wire, so the state of %s is not known and it "
                      "is not toggled. W polls all modules again."),
                    channel_label(device->profile, value->item, channel).s);
    if (lamp.quality != QUALITY_GOOD)
        return fail(problem, STATUS_BUS,
                    _("The state of %s is not known, so it is not toggled. Wait for its lamp."),
                    channel_label(device->profile, value->item, channel).s);
    value->value = !lamp.raw;
    return true;
}

/* The result's text says how it went, either way. */
static bool write_value(struct task *task, const struct order *order, struct problem *result)
{
    struct device *device = table_by_id(task->engine, order->device);
    if (!device)
        return fail(result, STATUS_BUS,
                    _("That module is no longer listed, so nothing is written."));
    const struct device_view *view = device_view(device);
    const struct profile *profile = view->profile;
    struct assignment value = order->value;
    if (!bus_check_write(task_bus(task), view, value, result))
        return false;
    if (order->kind == ORDER_TOGGLE && !toggled_value(task->engine, view, &value, result))
        return false;
    struct mask before = device_mask(view, ITEM_DO);
    if (value.channel != ALL_CHANNELS)
        before.known &= CHANNEL_BIT(value.channel);
    enum written written = write_assignment(task, device, value, result);
    if (task->written_at && value.item == ITEM_DO)
        device_note_switched(device, before);
    if (written == WRITE_FAILED)
        return false;
    problem_set(result, STATUS_DONE, "%s: %s", device_label(view).s,
                write_result_label(profile, value, written).s);
    return true;
}

/* What a frame has switched shows only in the outputs, before and after. */
static struct mask outputs_before(const struct device *device)
{
    if (!device || !device_is_pollable(device))
        return (struct mask){0};
    return device_mask(device_view(device), ITEM_DO);
}

static void note_switched(struct task *task, struct device *device, struct mask before)
{
    if (task->written_at && before.known &&
        read_back(task, device, device_lamp_items(device_view(device))) == OUTCOME_REPLY)
        device_note_switched(device, before);
}

static bool send_frame(struct task *task, const struct raw_frame *frame, struct problem *result)
{
    struct device *device = table_find_any_line(task->engine, frame->address);
    struct mask before = outputs_before(device);
    bool good = raw_send(task, frame, result);
    note_switched(task, device, before);
    return good;
}

static bool write_register(struct task *task, const struct order *order, struct problem *result)
{
    struct device *device = table_by_id(task->engine, order->device);
    struct mask before = outputs_before(device);
    struct raw_reading reading;
    if (!device)
        return fail(result, STATUS_BUS,
                    _("That module is no longer listed, so nothing is written."));
    bool good = raw_write_register(task, device, &order->write, &reading, result);
    note_switched(task, device, before);
    return good;
}

static bool carry_out(struct task *task, const struct order *order, struct problem *result)
{
    if (!task_check_order(task, result))
        return false;
    if (order->kind == ORDER_REGISTER)
        return write_register(task, order, result);
    if (order->kind != ORDER_SEND)
        return write_value(task, order, result);
    if (!send_frame(task, &order->frame, result))
        return false;
    problem_set(result, STATUS_DONE, "%s", _("Sent."));
    return true;
}

bool orders_may_follow(const struct engine *engine)
{
    usec last = engine->orders.last_ended_at;
    return last && engine_now(engine) - last < NEXT_ORDER_WITHIN;
}

void orders_carry_out(struct engine *engine)
{
    struct orders *orders = &engine->orders;
    for (pulses_put_back_due(engine); orders->count; pulses_put_back_due(engine)) {
        struct queued_order next = orders->queue[0];
        struct task task = {
            .engine = engine,
            .cancelled = &engine->scheduler.stopping,
            .is_order = true,
            .withdrawn = &orders->withdrawn,
            .send_by = next.send_by,
        };
        struct problem result = {0};
        orders->count--;
        memmove(orders->queue, orders->queue + 1, (size_t)orders->count * sizeof *orders->queue);
        orders->withdrawn = false;
        table_age_lamps(engine);
        if (next.pulse != NO_PULSE) {
            pulse_begin(&task, next.pulse);
        } else {
            bool good = carry_out(&task, &next.order, &result);
            engine_tell_verdict(engine, EVENT_RESULT, good, result.text);
        }
        orders->last_ended_at = engine_now(engine);
    }
    engine->hurried = false;
}
