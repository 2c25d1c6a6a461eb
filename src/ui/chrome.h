/* SPDX-License-Identifier: MIT */
/* All that surrounds a screen: the title line, the status line and the key bars. */
#pragma once

#include "ui/ui.h"

/* Free it with free(). */
struct chrome *chrome_new(void);
/* What to say while connect_hears_silence() holds. */
const char *chrome_silence_text(const struct ui *ui);
void chrome_draw_top(struct ui *ui, int width);
void chrome_draw_bottom(struct ui *ui, int height, int width);
/*
 * Drawn last, in the room from below any dialog to the end of the screen. A long notice grows
 * upwards from the status line, and where a dialog is in its way, over the key bars, whose keys
 * rest then.
 */
void chrome_draw_notice(const struct ui *ui, struct area room);
/* The rows that the bottom takes. */
int chrome_bottom_height(const struct ui *ui);
