/* SPDX-License-Identifier: MIT */
/* The scans that take turns with the polling: the one that was asked for, and the search behind. */
#pragma once

#include "engine/task.h"

/* Takes a turn of the scan, or of the search behind the polling. False if none is due. */
bool searcher_take_turn(struct task *task);
/* True unless only the search behind the polling runs, or nothing. */
bool searcher_is_scanning(const struct engine *engine);
