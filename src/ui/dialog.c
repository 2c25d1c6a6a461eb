/* SPDX-License-Identifier: MIT */
#include "ui/dialog.h"

#include "ui/help.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

enum { DIALOG_WIDTH = 70, MENU_PAGE = 8 };

enum dialog_kind { MENU, PROMPT, CONFIRM, MESSAGE };

struct dialog {
    enum dialog_kind kind;
    bool drawn;
    struct label title;
    struct text text;
    void *context;
    int row, first_row; /* in a menu, `row` is the value under the cursor */
    bool shows_help;    /* in its place */
    struct help help;

    menu_filler *fill;
    menu_chooser *choose;
    bool has_moved;
    bool types_through;
    const char *search_caption; /* NULL if it has no field */
    int most_rows;              /* so that the box stands still while it is narrowed down */

    struct field_text field;
    const struct field_text *earlier;
    int earlier_count;
    prompt_taker *take;
    bool is_row; /* of a menu that is typed through */
    struct problem problem;

    confirm_answer *yes, *no;
    int yes_key; /* besides y; 0 if none */
};

static void dialog_free(struct dialog *dialog)
{
    if (dialog)
        free(dialog->context);
    free(dialog);
}

static void show_waiting_message(struct ui *ui)
{
    if (ui->dialog || !ui->waiting_message)
        return;
    ui->dialog = ui->waiting_message;
    ui->dialog->drawn = false;
    ui->waiting_message = NULL;
}

/* Takes an open message off the screen, to come back later. */
static void postpone_message(struct ui *ui)
{
    if (!ui->dialog || ui->dialog->kind != MESSAGE)
        return;
    assert(!ui->waiting_message);
    ui->waiting_message = ui->dialog;
    ui->dialog = NULL;
}

void dialog_close(struct ui *ui)
{
    dialog_free(ui->dialog);
    ui->dialog = NULL;
    show_waiting_message(ui);
}

static struct dialog *dialog_new(enum dialog_kind kind, const char *title, const char *text,
                                 struct dialog_context context)
{
    struct dialog *dialog = allocate(sizeof *dialog);
    dialog->kind = kind;
    dialog->title = label_of("%s", title);
    text_append(&dialog->text, text);
    if (context.data)
        dialog->context = memcpy(allocate(context.size), context.data, context.size);
    return dialog;
}

static struct dialog *begin(struct ui *ui, enum dialog_kind kind, const char *title,
                            const char *text, struct dialog_context context)
{
    struct dialog *dialog = dialog_new(kind, title, text, context);
    postpone_message(ui);
    dialog_free(ui->dialog);
    ui->dialog = dialog;
    return dialog;
}

void dialog_menu(struct ui *ui, const char *title, const char *text, menu_filler *fill,
                 menu_chooser *choose, struct dialog_context context)
{
    struct dialog *dialog = begin(ui, MENU, title, text, context);
    dialog->fill = fill;
    dialog->choose = choose;
}

void dialog_add_search(struct ui *ui, const char *caption)
{
    assert(ui->dialog && ui->dialog->kind == MENU);
    ui->dialog->search_caption = caption;
}

void dialog_type_through(struct ui *ui)
{
    assert(ui->dialog && ui->dialog->kind == MENU);
    ui->dialog->types_through = true;
}

void *dialog_menu_context(const struct ui *ui, menu_filler *fill)
{
    return ui->dialog && ui->dialog->fill == fill ? ui->dialog->context : NULL;
}

void dialog_prompt(struct ui *ui, const char *title, const char *text, const char *suggestion,
                   prompt_taker *take, struct dialog_context context)
{
    struct dialog *dialog = begin(ui, PROMPT, title, text, context);
    field_suggest(&dialog->field, suggestion);
    dialog->take = take;
}

void dialog_recall(struct ui *ui, const struct field_text *entries, int count)
{
    assert(ui->dialog && ui->dialog->kind == PROMPT);
    ui->dialog->earlier = entries;
    ui->dialog->earlier_count = count;
}

void dialog_confirm(struct ui *ui, const char *title, const char *text, confirm_answer *yes,
                    confirm_answer *no, struct dialog_context context)
{
    struct dialog *dialog = begin(ui, CONFIRM, title, text, context);
    dialog->yes = yes;
    dialog->no = no;
}

void dialog_add_yes_key(struct ui *ui, int key)
{
    assert(ui->dialog && ui->dialog->kind == CONFIRM);
    ui->dialog->yes_key = key;
}

void dialog_message(struct ui *ui, const char *title, const char *text)
{
    struct text all = {0};
    postpone_message(ui);
    if (ui->waiting_message) /* it may not have been read yet */
        text_add(&all, "%s\n\n", ui->waiting_message->text.s);
    text_append(&all, text);
    dialog_free(ui->waiting_message);
    ui->waiting_message = dialog_new(MESSAGE, title, all.s, NO_CONTEXT);
    show_waiting_message(ui);
}

bool dialog_is_open(const struct ui *ui)
{
    return ui->dialog;
}

bool dialog_is_unseen(const struct ui *ui)
{
    return ui->dialog && !ui->dialog->drawn;
}

/* What stands on a dialog's lower border. A click on it is that key. */
struct answer {
    int key;
    const char *text;
};

enum { ANSWERS_MAX = 4 };

static const struct answer answers[][ANSWERS_MAX] = {
    [MENU] = {{KEY_IS_ENTER, N_("Enter: choose")}, {KEY_IS_ESCAPE, N_("Esc: close")}},
    [PROMPT] = {{KEY_IS_ENTER, N_("Enter: OK")}, {KEY_IS_ESCAPE, N_("Esc: cancel")}},
    [CONFIRM] = {{'y', N_("y: yes")}, {'n', N_("n: no")}, {KEY_IS_ESCAPE, N_("Esc: cancel")}},
    [MESSAGE] = {{KEY_IS_ENTER, N_("Enter: close")}},
};

static const char *const help_texts[] = {
    [MENU] = N_("Up and down choose a row, and Enter or a click takes it. Where a row has a value, "
                "left and right change it. Esc closes the list."),
    [PROMPT] = N_("Typing replaces a marked suggestion. Left, right, Home and End move the cursor; "
                  "Backspace and Delete erase; Ctrl-U empties the field. Enter takes the text, and "
                  "Esc drops it."),
    [CONFIRM] = N_("Only y, or a click on it, says yes: Enter does not. n says no. Esc closes the "
                   "question and does neither."),
    [MESSAGE] = N_("Enter or Esc closes the message."),
};

int dialog_docked_height(const struct ui *ui, int width)
{
    const struct dialog *dialog = ui->dialog;
    int inside = MIN(DIALOG_WIDTH, width - 2) - 4;
    if (!dialog || !dialog->earlier)
        return 0;
    return 4 + wrapped_height(inside, dialog->text.s) +
           wrapped_height(inside, dialog->problem.text);
}

/* Ends just before `end`; returns the column at which it starts. */
static int draw_answer(struct ui *ui, int y, int end, struct answer answer)
{
    int x = draw_right(y, end, ROLE_KEY, label_of(" %s ", _(answer.text)).s);
    ui_hotspot(ui, (struct area){y, x, 1, end - x}, ACTION_NONE, answer.key, NO_DEVICE);
    return x;
}

static void draw_frame(struct ui *ui, struct area box)
{
    const struct dialog *dialog = ui->dialog;
    int bottom = box.y + box.height - 1, end = box.x + box.width - 2;
    draw_box(box, true, ROLE_CHOSEN);
    draw_format(box.y, box.x + 2, box.width - 4, ROLE_STRONG, " %s ", dialog->title.s);
    if (dialog->shows_help) {
        draw_answer(ui, bottom, end, (struct answer){KEY_IS_ESCAPE, N_("Esc: back")});
        return;
    }
    for (int i = ANSWERS_MAX - 1; i >= 0; i--)
        if (answers[dialog->kind][i].key)
            end = draw_answer(ui, bottom, end, answers[dialog->kind][i]) - 1;
    draw_answer(ui, bottom, end, (struct answer){KEY_IS_F(1), N_("F1: help")});
}

static void draw_help(struct ui *ui, struct area area)
{
    struct dialog *dialog = ui->dialog;
    struct text text = {0};
    if (dialog->yes_key)
        text_add(&text, _("y or %c says yes: Enter does not. n or Esc closes the question."),
                 dialog->yes_key);
    else
        text_append(&text, _(help_texts[dialog->kind]));
    if (dialog->earlier)
        text_add(&text, " %s", _("Up and down bring back earlier entries."));
    if (dialog->search_caption)
        text_add(&text, " %s", _("Typing narrows the list down, and Backspace undoes that."));
    draw_blank(area);
    draw_frame(ui, area);
    help_draw_with_legend(&dialog->help, inset(area, 1, 1), text.s);
}

/* Returns the row under the cursor, or NO_CHOICE. */
static int fill_menu(struct ui *ui, struct menu *menu)
{
    struct dialog *dialog = ui->dialog;
    struct field_text typed = dialog->field;
    menu->typed = text_trim(typed.s);
    dialog->fill(ui, dialog->context, menu);
    menu->typed = NULL;
    if (!dialog->has_moved)
        dialog->row = menu->preferred;
    dialog->most_rows = dialog->search_caption ? MAX(dialog->most_rows, menu->count) : menu->count;
    return menu_row_of(menu, dialog->row);
}

/* The rows of a menu's field and remark. */
static int menu_extra_height(const struct dialog *dialog, const struct menu *menu)
{
    return (dialog->search_caption != NULL) + (menu->remark != NULL);
}

static void draw_menu(struct ui *ui, const struct menu *menu, int cursor, struct area area)
{
    struct dialog *dialog = ui->dialog;
    int y = area.y, end = area.x + area.width, bottom = area.y + area.height;
    int visible = area.height - menu_extra_height(dialog, menu);
    if (dialog->search_caption) {
        int x = draw_format(y, area.x, area.width, ROLE_PLAIN, "%s ", dialog->search_caption);
        field_draw(&dialog->field, y++, x, end - x);
    }
    dialog->first_row = scrolled(dialog->first_row, MAX(cursor, 0), menu->count, visible);
    int last = MIN(menu->count, dialog->first_row + visible);
    for (int row = dialog->first_row; row < last; row++)
        draw_row(ui, area, y++, menu->values[row], row == cursor, menu->rows[row].s);
    if (!menu->count && *dialog->field.s)
        draw_text(y, area.x + 2, area.width - 2, ROLE_WARNING, _("Nothing fits that."));
    if (menu->remark)
        draw_text(bottom - 1, area.x, area.width, ROLE_WARNING, menu->remark);
    if (visible < menu->count) /* on the lower border */
        draw_format(bottom, area.x, area.width, ROLE_STRONG, " %s%s %d-%d/%d ", glyph(GLYPH_UP),
                    glyph(GLYPH_DOWN), dialog->first_row + 1, last, menu->count);
}

int dialog_draw(struct ui *ui, struct area area)
{
    struct dialog *dialog = ui->dialog;
    struct menu menu = {0};
    int width = MIN(DIALOG_WIDTH, area.width - 2);
    ui->hotspot_count = 0;
    dialog->drawn = true;
    if (dialog->shows_help) {
        draw_help(ui, area);
        return area.y + area.height;
    }
    int cursor = dialog->kind == MENU ? fill_menu(ui, &menu) : NO_CHOICE;
    int text_height = wrapped_height(width - 4, dialog->text.s);
    if (text_height > 0 && (dialog->kind == MENU || dialog->kind == PROMPT))
        text_height++; /* an empty row above the choices or the field */
    int entry_height =
        dialog->kind == PROMPT ? 1 : dialog->most_rows + menu_extra_height(dialog, &menu);
    int problem_height = wrapped_height(width - 4, dialog->problem.text);
    int height = MIN(area.height, 2 + text_height + entry_height + problem_height);
    int top = (area.height - height) / 3;
    if (dialog->earlier) /* docked */
        top = area.height - height;
    struct area box = {area.y + top, area.x + (area.width - width) / 2, height, width};
    struct area inside = inset(box, 1, 2);
    draw_blank((struct area){box.y, area.x, height, area.width});
    draw_frame(ui, box);
    draw_wrapped(inside, inside.y, ROLE_PLAIN, dialog->text.s);

    int y = inside.y + text_height;
    int visible = inside.height - text_height - problem_height;
    if (dialog->kind == MENU)
        draw_menu(ui, &menu, cursor, (struct area){y, inside.x, visible, inside.width});
    if (dialog->kind == PROMPT)
        field_draw(&dialog->field, y++, inside.x, inside.width);
    draw_wrapped(inside, y, ROLE_BAD, dialog->problem.text);
    return box.y + box.height;
}

/* What a dialog calls may open the next one, so it is taken off the screen first. */
static struct dialog *lift(struct ui *ui)
{
    struct dialog *dialog = ui->dialog;
    ui->dialog = NULL;
    return dialog;
}

static void put_back_unless(struct ui *ui, struct dialog *dialog, bool is_done)
{
    if (is_done || ui->dialog)
        dialog_free(dialog);
    else
        ui->dialog = dialog;
    show_waiting_message(ui);
}

static void choose(struct ui *ui, int step)
{
    struct dialog *dialog = lift(ui);
    if (!step) /* if the menu stays, the next key begins another search */
        dialog->field.fresh = true;
    bool is_done = dialog->choose(ui, dialog->context, dialog->row, step);
    if (dialog->types_through && ui->dialog)
        ui->dialog->is_row = true;
    put_back_unless(ui, dialog, is_done);
}

static void move_in_menu(struct dialog *dialog, const struct menu *menu, int row,
                         enum action action)
{
    if (!menu->count || !ui_move(action, &row, menu->count, MENU_PAGE))
        return;
    dialog->row = menu->values[row];
    dialog->has_moved = true;
}

static void press_in_menu(struct ui *ui, int key)
{
    struct dialog *dialog = ui->dialog;
    struct menu menu = {0};
    const struct binding *binding = binding_for(VIEW_HELP, key);
    int row = fill_menu(ui, &menu);
    if (key == KEY_IS_ENTER && row == NO_CHOICE)
        ui_notify(ui, ROLE_WARNING, "%s", _("No row is chosen. Choose one with the arrow keys."));
    else if (key == KEY_IS_ENTER)
        choose(ui, 0);
    else if (key == KEY_IS_LEFT)
        choose(ui, -1);
    else if (key == KEY_IS_RIGHT)
        choose(ui, 1);
    else if (key == KEY_IS_TAB)
        move_in_menu(dialog, &menu, row, ACTION_DOWN);
    else if (dialog->search_caption && field_type(&dialog->field, key))
        dialog->has_moved = false;
    else if (binding)
        move_in_menu(dialog, &menu, row, binding->action);
}

static void submit_prompt(struct ui *ui)
{
    struct dialog *dialog = lift(ui);
    struct field_text typed = dialog->field;
    bool is_taken = dialog->take(ui, dialog->context, text_trim(typed.s), &dialog->problem);
    field_suggest(&dialog->field, dialog->field.s);
    put_back_unless(ui, dialog, is_taken);
}

/* Row 0 is an empty line, and row 1 the newest entry. */
static void recall_entry(struct dialog *dialog, int step)
{
    dialog->row = MAX(0, MIN(dialog->row + step, dialog->earlier_count));
    field_suggest(&dialog->field, dialog->row ? dialog->earlier[dialog->row - 1].s : "");
    dialog->field.fresh = false;
}

static bool leaves_row(int key)
{
    return key == KEY_IS_ENTER || key == KEY_IS_TAB || key == KEY_IS_DOWN || key == KEY_IS_UP;
}

/* As in a form: the text is taken, and the cursor goes on in the menu that has come back. */
static void leave_row(struct ui *ui, int key)
{
    submit_prompt(ui);
    if (ui->dialog && ui->dialog->types_through)
        press_in_menu(ui, key == KEY_IS_UP ? KEY_IS_UP : KEY_IS_DOWN);
}

static void press_in_prompt(struct ui *ui, struct press press)
{
    struct dialog *dialog = ui->dialog;
    if (dialog->is_row && leaves_row(press.key) && !press.pasted)
        leave_row(ui, press.key);
    else if (press.key == KEY_IS_ENTER && !press.pasted)
        submit_prompt(ui);
    else if (press.key == KEY_IS_UP && dialog->earlier)
        recall_entry(dialog, 1);
    else if (press.key == KEY_IS_DOWN && dialog->earlier)
        recall_entry(dialog, -1);
    else if (!field_type(&dialog->field, press.key) && !field_move(&dialog->field, press.key))
        dialog->field.fresh = false;
}

static void close_with(struct ui *ui, confirm_answer *answer)
{
    struct dialog *dialog = lift(ui);
    if (answer)
        answer(ui, dialog->context);
    put_back_unless(ui, dialog, true);
}

static void press_in_confirm(struct ui *ui, struct press press)
{
    struct dialog *dialog = ui->dialog;
    if (press.doubtful)
        return;
    if (press.key == 'y' || press.key == 'Y' || (dialog->yes_key && press.key == dialog->yes_key))
        close_with(ui, dialog->yes);
    else if (press.key == 'n' || press.key == 'N')
        close_with(ui, dialog->no);
}

static void press_in_help(struct dialog *dialog, int key)
{
    const struct binding *binding = binding_for(VIEW_HELP, key);
    enum action action = binding ? binding->action : ACTION_NONE;
    if (action == ACTION_BACK || action == ACTION_HELP)
        dialog->shows_help = false;
    else
        help_scroll(&dialog->help, action);
}

static bool begins_typing(const struct dialog *dialog, struct press press)
{
    bool is_character = press.key > ' ' && press.key < KEY_IS_UP;
    return dialog->types_through && !dialog->shows_help && is_character &&
           (press.key != '?' || press.pasted);
}

static void type_through(struct ui *ui, struct press press)
{
    choose(ui, 0);
    assert(ui->dialog && ui->dialog->kind == PROMPT);
    /* The keys that follow before the next picture are meant for it, but no click is. */
    ui->dialog->drawn = true;
    ui->hotspot_count = 0;
    press_in_prompt(ui, press);
}

void dialog_press(struct ui *ui, struct press press)
{
    struct dialog *dialog = ui->dialog;
    assert(dialog && dialog->drawn);
    if (begins_typing(dialog, press)) {
        type_through(ui, press);
        return;
    }
    if (press.pasted && (dialog->kind != PROMPT || dialog->shows_help))
        return;
    if (dialog->shows_help)
        press_in_help(dialog, press.key);
    else if (press.key == KEY_IS_F(1) || (press.key == '?' && dialog->kind != PROMPT))
        dialog->shows_help = true;
    else if (press.key == KEY_IS_ESCAPE || (dialog->kind == MESSAGE && press.key == KEY_IS_ENTER))
        dialog_close(ui);
    else if (dialog->kind == PROMPT)
        press_in_prompt(ui, press);
    else if (dialog->kind == MENU)
        press_in_menu(ui, press.key);
    else if (dialog->kind == CONFIRM)
        press_in_confirm(ui, press);
}

void dialog_click(struct ui *ui, const struct hotspot *spot)
{
    struct dialog *dialog = ui->dialog;
    assert(dialog && dialog->drawn);
    if (spot->action != ACTION_CHOOSE) {
        dialog_press(ui, (struct press){.key = spot->argument});
        return;
    }
    assert(dialog->kind == MENU);
    dialog->row = spot->argument;
    dialog->has_moved = true;
    choose(ui, 0);
}
