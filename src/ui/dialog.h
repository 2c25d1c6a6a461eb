/* SPDX-License-Identifier: MIT */
/* Dialogs lie over the screen, one at a time. Esc closes them. */
#pragma once

#include "base/keys.h"
#include "ui/widgets.h"

/* What a dialog is about. It keeps a copy, which its functions get and may change. */
struct dialog_context {
    const void *data;
    size_t size;
};
#define CONTEXT_OF(variable) ((struct dialog_context){&(variable), sizeof(variable)})
#define NO_CONTEXT ((struct dialog_context){NULL, 0})

/* Any of these may open the next dialog. */

/* Called for each picture. */
typedef void menu_filler(struct ui *ui, void *context, struct menu *menu);
/* `row` is the row's value. `step` is 0 for Enter, else left or right. True closes the menu. */
typedef bool menu_chooser(struct ui *ui, void *context, int row, int step);
/* False keeps the prompt open and shows the problem. */
typedef bool prompt_taker(struct ui *ui, void *context, const char *text, struct problem *problem);
typedef void confirm_answer(struct ui *ui, void *context);

void dialog_menu(struct ui *ui, const char *title, const char *text, menu_filler *fill,
                 menu_chooser *choose, struct dialog_context context);
/* Gives the open menu a field with that caption. Its filler gets what is typed there. */
void dialog_add_search(struct ui *ui, const char *caption);
/*
 * For the open menu, whose rows each open a prompt: typing takes the row, and goes on in there.
 * The prompt is to open the menu again at its row. Enter, Tab, up and down then go on from that.
 */
void dialog_type_through(struct ui *ui);
/* The context of the open dialog if that is a menu with this filler, else NULL. */
void *dialog_menu_context(const struct ui *ui, menu_filler *fill);
void dialog_prompt(struct ui *ui, const char *title, const char *text, const char *suggestion,
                   prompt_taker *take, struct dialog_context context);
/* Lends the open prompt earlier entries for the up and down keys, newest first. */
void dialog_recall(struct ui *ui, const struct field_text *entries, int count);
/* Only `y` says yes, so that no key pressed in haste does. `no` may be NULL. */
void dialog_confirm(struct ui *ui, const char *title, const char *text, confirm_answer *yes,
                    confirm_answer *no, struct dialog_context context);
/* For an open question that asks no more than what this key is for: the key says yes too. */
void dialog_add_yes_key(struct ui *ui, int key);
/* It waits until any other kind of dialog is closed. */
void dialog_message(struct ui *ui, const char *title, const char *text);
void dialog_close(struct ui *ui);

bool dialog_is_open(const struct ui *ui);
/* True from when one opens until it is drawn. An event may open one at any time. */
bool dialog_is_unseen(const struct ui *ui);
/* A prompt with earlier entries is a command line: it takes so many rows below the screen. */
int dialog_docked_height(const struct ui *ui, int width);
/* Returns the row below it. */
int dialog_draw(struct ui *ui, struct area area);
void dialog_press(struct ui *ui, struct press press);
/* On one of its rows or answers. */
void dialog_click(struct ui *ui, const struct hotspot *spot);
