/* SPDX-License-Identifier: MIT */
/* Starting and ending curses, and what the user presses. */
#pragma once

#include "base/base.h"

/* Keys that are no characters lie above all of Unicode. */
enum key {
    KEY_IS_NONE = 0,
    KEY_IS_TAB = '\t',
    KEY_IS_ENTER = '\n',
    KEY_IS_ESCAPE = 27,
    KEY_IS_UP = 0x200000,
    KEY_IS_DOWN,
    KEY_IS_LEFT,
    KEY_IS_RIGHT,
    KEY_IS_PAGE_UP,
    KEY_IS_PAGE_DOWN,
    KEY_IS_HOME,
    KEY_IS_END,
    KEY_IS_BACK_TAB,
    KEY_IS_BACKSPACE,
    KEY_IS_DELETE,
    KEY_IS_CLICK,
    KEY_IS_HANG_UP,
    KEY_IS_F0,
};
#define KEY_IS_F(n) (KEY_IS_F0 + (n))

struct press {
    int key;
    int y, x;    /* of a click */
    bool pasted; /* such text may be typed into a field, but never acts as keys */
};

bool terminal_start(struct problem *problem);
void terminal_end(void);
struct press terminal_read(usec timeout);
/* Begins a new picture, and gives the terminal's size. */
void terminal_begin(int *height, int *width);
/* Sends what differs from the last picture. */
void terminal_show(void);
