/* SPDX-License-Identifier: MIT */
#include "engine/meanwhile.h"

#include "engine/internal.h"
#include "engine/read.h"
#include "engine/searcher.h"
#include "engine/table.h"

/* NULL once each has been asked since then. */
static struct device *next_to_read(const struct task *task, const struct device *awaited,
                                   usec since)
{
    const struct engine *engine = task_engine(task);
    struct device *next = NULL;
    usec oldest = since;
    for (int i = 0; i < table_count(engine); i++) {
        struct device *device = table_at(engine, i);
        usec asked_at = device_notes(device)->schedule.asked_at;
        if (device == awaited || !device_is_pollable(device) ||
            device_view(device)->contact != CONTACT_UP)
            continue;
        if (asked_at < oldest) {
            next = device;
            oldest = asked_at;
        }
    }
    return next;
}

static void read_lamps(struct task *task, struct device *device)
{
    unsigned items = device_polled_items(device_view(device));
    enum outcome outcome = read_items(task, device, items, POLICY_POLL);
    device_notes(device)->schedule.asked_at = task_now(task);
    if (outcome == OUTCOME_SILENT || outcome == OUTCOME_DAMAGED)
        device_missed(device); /* the polling decides whether it is lost */
}

void meanwhile_wait(struct task *task, const struct device *awaited)
{
    usec began = task_now(task), until = began + ASK_AGAIN_AFTER;
    while (task_now(task) < until && task_can_send(task)) {
        struct device *other = next_to_read(task, awaited, began);
        if (other)
            read_lamps(task, other);
        else
            task_listen(task, until);
    }
}

void meanwhile_begin_examination(struct task *task, int address)
{
    /* An order is in a hurry, and a job decides for itself when the others may be asked. */
    bool polls = task_shares_bus(task) || searcher_is_scanning(task->engine);
    if (polls && !task->is_order && task->job == NO_JOB)
        task->examining = (struct examination_span){.is_open = true, .address = address};
}

void meanwhile_end_examination(struct task *task)
{
    if (!task->examining.is_search)
        task->examining.is_open = false;
}

void meanwhile_begin_search(struct task *task, int address)
{
    if (task_shares_bus(task))
        task->examining = (struct examination_span){
            .is_open = true, .address = address, .is_troubled = true, .is_search = true};
}

void meanwhile_end_search(struct task *task)
{
    task->examining = (struct examination_span){0};
}

static bool may_be_examined(const struct task *task, const struct device_view *view)
{
    int address = task->examining.address;
    if (address <= INIT_MODBUS_ADDRESS) /* a module in INIT answers at both */
        return view->address <= INIT_MODBUS_ADDRESS;
    return view->address == address;
}

void meanwhile_keep_lamps(struct task *task)
{
    struct engine *engine = task->engine;
    if (!task->examining.is_open || !task->examining.is_troubled)
        return;
    usec bare_round = engine->poller.read_time * table_count(engine);
    usec due_before = task_now(task) - POLL_TURN - 2 * bare_round;
    task->examining.is_open = false; /* these reads are no part of it */
    for (int i = 0; i < table_count(engine) && task_can_send(task); i++) {
        struct device *device = table_at(engine, i);
        const struct device_view *view = device_view(device);
        if (!device_is_pollable(device) || view->contact != CONTACT_UP ||
            may_be_examined(task, view) || device_notes(device)->schedule.asked_at > due_before)
            continue;
        read_lamps(task, device);
        if (view->contact == CONTACT_UP)
            engine->status.polls++;
    }
    task->examining.is_open = true;
}
