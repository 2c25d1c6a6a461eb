/* SPDX-License-Identifier: MIT */
#pragma once

#include "base/base.h"

/* Blanks out the times and dates in a line of a log, and returns the first; NO_TIME if none. */
usec log_take_time(char *line);
