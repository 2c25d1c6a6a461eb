/* SPDX-License-Identifier: MIT */
/*
 * A task is one piece of work on the bus, with its own way of being cancelled: a job, an order, or
 * the polling behind them. Everything that sends takes the task that it sends for.
 *
 * Tasks take turns. One is interrupted only where it calls task_yield() or a function that says it
 * yields, and then only by orders, which write values and leave the table as it is.
 */
#pragma once

#include "engine/engine.h"
#include "link/link.h"

struct device;

struct engine *task_engine(const struct task *task);
const struct catalog *task_catalog(const struct task *task);
/* It follows the bus. */
const struct bus_status *task_bus(const struct task *task);
usec task_now(const struct task *task);
struct link_status task_link_status(const struct task *task);
bool task_is_cancelled(const struct task *task);
/* True if an order, a job or the end of a pulse waits for this task to yield or end. */
bool task_is_hurried(const struct task *task);
/* True if devices are polled while this task is idle, as in the console. */
bool task_shares_bus(const struct task *task);
/* True if damage was seen not long ago, so that one reply, or one silence, proves less. */
bool task_is_wary(const struct task *task);

bool task_can_send(const struct task *task);
/* False, with the reason, if it cannot. */
bool task_check_sending(const struct task *task, struct problem *problem);
/* False, with the reason, if it may not write. */
bool task_check_writing(const struct task *task, struct problem *problem);
/* False, with the reason, if it is an order that has expired or been withdrawn. */
bool task_check_order(const struct task *task, struct problem *problem);
/* Says why a device gave no usable reply. Always false. */
bool task_explain(const struct task *task, int address, enum outcome outcome,
                  struct problem *problem);

/* Lets the orders that wait go first. */
void task_yield(struct task *task);
/* Listens until some bytes come, the time is up or a moment has passed. */
struct heard task_listen(struct task *task, usec until);
/* Hands on the bytes that have come and are no whole frame yet. */
struct heard task_flush(struct task *task);
/* Listens until then. Yields. */
void task_pause(struct task *task, usec until);
/* The same for a job with time to spare: the console polls, and a lost port is looked for. */
void task_idle(struct task *task, usec until);
/* True if a request that went unanswered may yet get its reply. */
bool task_replies_are_due(const struct task *task);
/* Waits until no reply is owed any more. Yields. */
void task_await_replies(struct task *task);

/* False if the port cannot take that line, or has to keep that of another master. */
bool task_set_port_line(struct task *task, struct line line);
/* Makes it the bus's own line too. */
bool task_set_bus_line(struct task *task, struct line line, struct problem *problem);
/* Finds the baud and parity of the traffic by listening, and makes that the bus's line. */
bool task_find_traffic(struct task *task, usec until, struct problem *problem);

/* Events. The device may be NULL. */
void engine_tell(struct engine *engine, enum event_kind kind, const struct device *device,
                 const char *format, ...) PRINTF(4);
void task_tell_step(struct task *task, int step, const char *text);
void task_tell_progress(struct task *task, const char *stage, int percent, usec left);
