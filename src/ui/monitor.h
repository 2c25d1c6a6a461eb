/* SPDX-License-Identifier: MIT */
/* What the frames screen, its dialogs and the field view share. */
#pragma once

#include "ui/widgets.h"

struct monitor {
    bool paused;
    long cursor; /* the frame that is chosen */
    long bottom; /* the last one in view */
    struct history_filter filter;
    int page;
};

extern struct monitor monitor;

/* Handles the actions that open a dialog. */
bool monitor_ask(struct ui *ui, enum action action);
