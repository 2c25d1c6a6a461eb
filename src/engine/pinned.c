/* SPDX-License-Identifier: MIT */
#include "engine/pinned.h"

#include "engine/internal.h"
#include "engine/poll.h"
#include "engine/raw.h"
#include "engine/table.h"

#include <assert.h>
#include <stdlib.h>

/* ABSENT if it is not pinned. */
static int index_of(const struct pinned_list *pins, struct reference at, int width)
{
    for (int i = 0; i < pins->count; i++)
        if (reference_same(pins->list[i].at, at) && pins->list[i].width == width)
            return i;
    return ABSENT;
}

/* NULL if it is not pinned. */
static const struct pinned *find(const struct pinned_list *pins, struct typed_reference place)
{
    int index = index_of(pins, place.at, typed_width(place));
    return index == ABSENT ? NULL : &pins->list[index];
}

bool device_has_pins(const struct device_view *device, const struct pins *pins)
{
    for (int i = 0; i < pins->count; i++)
        if (!find(&device->pinned, pins->list[i].place))
            return false;
    return pins->count == device->pinned.count;
}

/* One that is silent outside its map may answer nothing else that it would be asked. */
static void offer_probe(struct device *device)
{
    const struct device_view *view = device_view(device);
    const struct pinned *first = view->pinned.list;
    if (view->pinned.count && !view->protocols && !view->profile)
        device_traits(device)->probe = reference_read(first->at, first->width);
}

/* One that stays keeps what was read of it. */
static void replace(struct pinned_list *pinned, const struct pins *pins)
{
    struct pinned *list = allocate((size_t)pins->count * sizeof *list);
    for (int i = 0; i < pins->count; i++) {
        struct typed_reference place = pins->list[i].place;
        const struct pinned *known = find(pinned, place);
        list[i] = known ? *known : (struct pinned){place.at, .width = typed_width(place)};
    }
    free(pinned->list);
    *pinned = (struct pinned_list){pins->count, list};
}

void engine_pin(struct engine *engine, device_id id, const struct pins *pins)
{
    mutex_lock(engine->lock);
    struct device *device = table_by_id(engine, id);
    if (device) {
        replace(device_pinned(device), pins);
        offer_probe(device);
    }
    mutex_unlock(engine->lock);
}

static bool can_be_read(const struct device_view *device)
{
    return device->contact == CONTACT_UP && device->identity != IDENTITY_CONTESTED &&
           device_can_use(device, PROTOCOL_MODBUS) && !device->being_changed;
}

struct pin_value snapshot_pin(const struct snapshot *snapshot, const struct device_view *device,
                              struct typed_reference place)
{
    const struct pinned *pinned = find(&device->pinned, place);
    if (!pinned)
        return (struct pin_value){.quality = QUALITY_UNKNOWN};
    struct pin_value value = {.quality = QUALITY_STALE, .is_refused = pinned->is_refused};
    bool is_fresh = !pinned->has_failed && snapshot->now - pinned->read_at < REGISTER_STALE_AFTER;
    bool is_asked = snapshot->bus.mode == BUS_ACTIVE && !snapshot->bus.port_lost;
    if (!pinned->read_at) {
        value.quality = QUALITY_UNKNOWN;
    } else if (is_fresh && is_asked && can_be_read(device)) {
        value.quality = QUALITY_GOOD;
        value.raw = number_decode(place.format, pinned->words);
    }
    return value;
}

/* The one that has waited longest. NULL if none is due. */
static struct pinned *next_due(const struct task *task, struct device **owner)
{
    struct pinned *due = NULL;
    for (int i = 0; i < table_count(task->engine); i++) {
        struct device *device = table_at(task->engine, i);
        struct pinned_list *pins = device_pinned(device);
        if (!pins->count || !can_be_read(device_view(device)))
            continue;
        for (struct pinned *pin = pins->list; pin < pins->list + pins->count; pin++) {
            if (pin->due_at > task_now(task) || (due && due->due_at <= pin->due_at))
                continue;
            due = pin;
            *owner = device;
        }
    }
    return due;
}

/* The user may change the pins while the wire is waited for, so this works on a copy. */
static void read_pin(struct task *task, struct device *device, struct pinned pin)
{
    struct policy policy = POLICY_POLL;
    struct modbus_reply reply;
    policy.counted = false; /* it may well be silent on a number that it lacks */
    policy.is_trial = true;
    enum outcome outcome = raw_read(task, device, pin.at, pin.width, policy, &reply);
    if (outcome == OUTCOME_NOT_SENT)
        return;
    bool has_failed_before = pin.has_failed;
    pin.has_failed = outcome != OUTCOME_REPLY;
    pin.is_refused = outcome == OUTCOME_REFUSED;
    pin.due_at =
        task_now(task) + (pin.has_failed && has_failed_before ? RARE_POLL_EVERY : PIN_EVERY);
    if (!pin.has_failed) {
        assert(pin.width <= COUNT(pin.words));
        pin.read_at = reply.received_at;
        for (int i = 0; i < pin.width; i++)
            pin.words[i] = reply.values[i];
    }
    struct pinned_list *pins = device_pinned(device);
    int index = index_of(pins, pin.at, pin.width);
    if (index != ABSENT)
        pins->list[index] = pin;
}

void pinned_take_turn(struct task *task)
{
    struct scheduler *scheduler = &task->engine->scheduler;
    usec started = task_now(task);
    struct device *device = NULL;
    if (started < scheduler->pins_rest_until)
        return;
    while (task_now(task) < started + PINS_TURN && task_can_send(task) && !scheduler->jobs) {
        task_yield(task);
        const struct pinned *pin = next_due(task, &device);
        if (!pin || poll_is_behind(task))
            break;
        read_pin(task, device, *pin);
    }
    /* The lamps keep at least half of the wire. */
    scheduler->pins_rest_until = task_now(task) + (task_now(task) - started);
}
