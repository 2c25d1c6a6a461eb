/* SPDX-License-Identifier: MIT */
/* Keeping the other lamps alive while one device is waited for. */
#pragma once

#include "engine/device.h"
#include "engine/task.h"

/*
 * Lets a moment pass, in which the lamps of other devices that are up are read, the oldest first.
 * It does not yield and leaves the table as it is, so an order may call it. `awaited` may be NULL.
 */
void meanwhile_wait(struct task *task, const struct device *awaited);

/*
 * Making out two devices at one address takes seconds. From the first damage between these two
 * calls, meanwhile_keep_lamps() reads those of the other devices that are due. They do not nest.
 */
void meanwhile_begin_examination(struct task *task, int address);
void meanwhile_end_examination(struct task *task);
/* The same from the start, for a job that asks in every way at an address which may be silent. */
void meanwhile_begin_search(struct task *task, int address);
void meanwhile_end_search(struct task *task);
void meanwhile_keep_lamps(struct task *task);
