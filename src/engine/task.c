/* SPDX-License-Identifier: MIT */
#include "engine/internal.h"

#include "base/face.h"
#include "engine/poll.h"
#include "engine/pulse.h"
#include "engine/table.h"

struct engine *task_engine(const struct task *task)
{
    return task->engine;
}

const struct catalog *task_catalog(const struct task *task)
{
    return task->engine->catalog;
}

const struct bus_status *task_bus(const struct task *task)
{
    return &task->engine->status;
}

usec task_now(const struct task *task)
{
    return engine_now(task->engine);
}

struct link_status task_link_status(const struct task *task)
{
    return link_status(task->engine->link);
}

bool task_is_cancelled(const struct task *task)
{
    return task->cancelled && *task->cancelled;
}

bool task_is_hurried(const struct task *task)
{
    if (task->is_order)
        return false;
    return task->engine->hurried || pulses_due_at(task->engine) <= task_now(task);
}

bool task_shares_bus(const struct task *task)
{
    return task->engine->scheduler.thread;
}

bool task_is_wary(const struct task *task)
{
    return traffic_is_wary(task->engine);
}

struct caller task_caller(const struct task *task)
{
    return (struct caller){
        .cancelled = task->cancelled,
        .hurried = task->is_order ? NULL : &task->engine->hurried,
        .hurried_from = task->is_order ? 0 : pulses_due_at(task->engine),
        .is_urgent = task->is_order,
    };
}

bool task_can_send(const struct task *task)
{
    const struct bus_status *bus = task_bus(task);
    return bus->mode == BUS_ACTIVE && !bus->port_lost && !task_is_cancelled(task);
}

bool task_check_sending(const struct task *task, struct problem *problem)
{
    if (!bus_check_sending(task_bus(task), problem))
        return false;
    if (task_is_cancelled(task))
        return fail(problem, STATUS_BUS, _("Stopped before the end."));
    return true;
}

bool task_check_writing(const struct task *task, struct problem *problem)
{
    return bus_check_writing(task_bus(task), problem) && task_check_sending(task, problem);
}

bool task_check_order(const struct task *task, struct problem *problem)
{
    if (task->withdrawn && *task->withdrawn)
        return fail(problem, STATUS_BUS, "%s", orders_withdrawn_notice());
    if (task->is_order && task_now(task) > task->send_by)
        return fail(problem, STATUS_BUS,
                    _("The bus was busy for too long, so that key was dropped. Press it again."));
    return true;
}

bool task_explain(const struct task *task, int address, enum outcome outcome,
                  struct problem *problem)
{
    const struct bus_status *bus = task_bus(task);
    struct label who = address_label(address);
    if (!task_check_sending(task, problem))
        return false;
    if (outcome == OUTCOME_NOT_SENT && !task_check_order(task, problem))
        return false;
    const struct device *device = table_find_any_line(task->engine, address);
    if (outcome == OUTCOME_DAMAGED && device && device_view(device)->traits.damage &&
        !device_check_certain(device_view(device), problem))
        return false;
    if (outcome == OUTCOME_DAMAGED)
        return fail(
            problem, STATUS_BUS,
            BY_FACE(_("The replies from %s are damaged. Two modules may share the address, or the "
                      "line is noisy: 'wjcon doctor' tells which."),
                    _("The replies from %s are damaged. Two modules may share the address, or the "
                      "line is noisy: the doctor (F4) tells which.")),
            who.s);
    if (outcome == OUTCOME_BUSY)
        return fail(problem, STATUS_BUS,
                    _("%s keeps answering that it is busy. Try again in a moment; if it stays so, "
                      "cycle its power."),
                    who.s);
    if (outcome == OUTCOME_REFUSED)
        return fail(problem, STATUS_BUS,
                    _("%s refused the request. Check that its profile is the right one."), who.s);
    if (address == 0 && !bus_check_carries(bus, PROTOCOL_ASCII, problem))
        return false;
    if (address == 0 && !bus_allows(bus, PROTOCOL_ASCII))
        return fail(problem, STATUS_USAGE,
                    BY_FACE(_("In Modbus, address 0 means every module. Reach a module at 0 with "
                              "--protocol ascii."),
                            _("In Modbus, address 0 means every module. To reach a module at 0, "
                              "quit with q and start wjcon without --protocol.")));
    if (bus->meddlers.any_address && bus->transport == TRANSPORT_MODBUS_TCP)
        return fail(problem, STATUS_BUS, "%s", bus_any_address_advice(bus));
    if (bus->meddlers.any_address)
        return fail(problem, STATUS_BUS,
                    _("Nothing at %s can be told from the device that answers under every address. "
                      "Disconnect that device, and try again."),
                    who.s);
    struct text advice = bus_gateway_advice(bus);
    if (advice.length)
        return fail(problem, STATUS_BUS, _("No reply from %s. %s"), who.s, advice.s);
    return fail(
        problem, STATUS_BUS,
        BY_FACE(_("No reply from %s at %s. Check its power and the DATA+ and DATA- wires. 'wjcon "
                  "scan --baud all --parity all' finds a module at other settings."),
                _("No reply from %s at %s. Check its power and the DATA+ and DATA- wires. A scan "
                  "of all bauds and parities (F5) finds a module at other settings.")),
        who.s, line_label(device ? device_view(device)->line : bus->line).s);
}

void task_yield(struct task *task)
{
    if (task_is_hurried(task) && !task_is_cancelled(task))
        orders_carry_out(task->engine);
}

struct heard task_listen(struct task *task, usec until)
{
    struct heard heard = link_listen(traffic_begin(task->engine), until);
    traffic_end(task->engine);
    heard_add(&task->heard, heard);
    return heard;
}

struct heard task_flush(struct task *task)
{
    struct heard heard = link_flush(traffic_begin(task->engine));
    traffic_end(task->engine);
    return heard;
}

void task_pause(struct task *task, usec until)
{
    while (task_now(task) < until && !task_is_cancelled(task)) {
        task_yield(task);
        task_listen(task, until);
    }
}

void task_idle(struct task *task, usec until)
{
    while (task_now(task) < until && !task_is_cancelled(task)) {
        task_yield(task);
        if (task_shares_bus(task) || task_bus(task)->port_lost)
            poll_tend(task);
        else
            task_listen(task, until);
    }
}

bool task_replies_are_due(const struct task *task)
{
    return task_now(task) <= link_replies_due_until(task->engine->link);
}

void task_await_replies(struct task *task)
{
    while (task_replies_are_due(task) && task_can_send(task)) {
        task_yield(task);
        task_listen(task, FOREVER);
    }
    task_listen(task, 0); /* so that they are forgotten */
}

static bool set_line(struct task *task, struct line line)
{
    bool set = link_set_line(traffic_begin(task->engine), line);
    traffic_end(task->engine);
    return set;
}

bool task_set_port_line(struct task *task, struct line line)
{
    /* The port stays where the other master was heard: no request would bring it back there. */
    if (task_bus(task)->mode == BUS_YIELDED)
        return line_same(line, task_bus(task)->port_line);
    return set_line(task, line);
}

bool task_set_bus_line(struct task *task, struct line line, struct problem *problem)
{
    struct bus_status *bus = &task->engine->status;
    if (!set_line(task, line))
        return fail(problem, STATUS_PORT, _("%s cannot be set to %s. Try another adapter."),
                    bus->port_name, line_label(line).s);
    bus->line = line;
    bus->parity_unknown = bus->mode == BUS_YIELDED;
    return true;
}

/* Half of the time that is left stays for the traffic itself. */
static bool take_traffic_line(struct task *task, usec until, struct problem *problem)
{
    struct bus_status *bus = &task->engine->status;
    struct caller caller = {.cancelled = task->cancelled};
    usec limit = until - (until - task_now(task)) / 2;
    bool is_told = link_tell_parity(traffic_begin(task->engine), limit, &caller);
    traffic_end(task->engine);
    if (!task_set_bus_line(task, bus->port_line, problem))
        return false;
    bus->parity_unknown = !is_told;
    return true;
}

bool task_find_traffic(struct task *task, usec until, struct problem *problem)
{
    const struct bus_status *bus = task_bus(task);
    struct caller caller = {.cancelled = task->cancelled};
    if (bus->is_gateway)
        return fail(problem, STATUS_USAGE, "%s", port_fixed_line_advice());
    enum parity parity = bus->line.parity;
    while (task_now(task) < until && !task_is_cancelled(task) && !bus->port_lost) {
        bool found = link_find_traffic(traffic_begin(task->engine), parity, until, &caller);
        traffic_end(task->engine);
        if (found)
            return take_traffic_line(task, until, problem);
        parity = (enum parity)((parity + 1) % PARITY_COUNT);
    }
    set_line(task, bus->line);
    return fail(problem, STATUS_BUS,
                _("No request was made out at any baud. Check that the master is polling, and swap "
                  "DATA+ and DATA-."));
}

void task_tell_step(struct task *task, int step, const char *text)
{
    engine_emit(task->engine,
                (struct event){.kind = EVENT_STEP, .job = task->job, .step = step, .text = text});
}

void task_tell_progress(struct task *task, const char *stage, int percent, usec left)
{
    engine_emit(task->engine, (struct event){.kind = EVENT_PROGRESS,
                                             .job = task->job,
                                             .text = stage,
                                             .percent = percent,
                                             .left = left});
}
