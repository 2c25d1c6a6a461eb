/* SPDX-License-Identifier: MIT */
/* The checkout's picture: the module's channels on the left, what to do and the mark on the right.
 */
#include "ui/checkout_state.h"
#include "ui/lamps.h"
#include "ui/outputs.h"
#include "ui/paperwork.h"

enum { MARK_ROWS = 7, MARK_COLUMNS = 9, LIST_WIDTH_MAX = 64 };

/* They differ in shape as well as in colour. */
/* clang-format off */
static const struct {
    enum role role;
    const char *rows[MARK_ROWS];
} marks[] = {
    [MARK_CHANGED] = {ROLE_CHOSEN, {"..#####..",
                                    ".#######.",
                                    "#########",
                                    "#########",
                                    "#########",
                                    ".#######.",
                                    "..#####.."}},
    [MARK_PASS] = {ROLE_ON,        {"........#",
                                    ".......##",
                                    "......##.",
                                    "#....##..",
                                    "##..##...",
                                    ".####....",
                                    "..##....."}},
    [MARK_FAIL] = {ROLE_BAD,       {"##.....##",
                                    ".##...##.",
                                    "..##.##..",
                                    "...###...",
                                    "..##.##..",
                                    ".##...##.",
                                    "##.....##"}},
    [MARK_OTHER] = {ROLE_WARNING,  {"..#####..",
                                    ".##...##.",
                                    "......##.",
                                    "....###..",
                                    "....#....",
                                    ".........",
                                    "....#...."}},
    [MARK_UNSAVED] = {ROLE_BAD,    {"...###...",
                                    "...###...",
                                    "...###...",
                                    "...###...",
                                    "...###...",
                                    ".........",
                                    "...###..."}},
};
/* clang-format on */

static enum role result_role(enum result_kind kind)
{
    if (kind == RESULT_PASS)
        return ROLE_GOOD;
    return kind == RESULT_FAIL ? ROLE_BAD : ROLE_DIM;
}

static void draw_channels(struct ui *ui, struct checkout_view *view, struct area area)
{
    struct cabinet cabinet = paperwork_cabinet(ui);
    struct io_point at = view->walk.at, points[LAMP_ITEMS * CHANNELS_MAX];
    const struct device_view *device = snapshot_device_at(&ui->snapshot, at.address);
    int count = cabinet_points(&cabinet, at.address, points), cursor = 0;
    bool has_lamps =
        device && profile_same_model(device->profile, cabinet_model(&cabinet, at.address));
    for (int i = 0; i < count; i++)
        if (io_point_same(points[i], at))
            cursor = i;
    view->first_row = scrolled(view->first_row, cursor, count, area.height);
    for (int i = view->first_row; i < MIN(count, view->first_row + area.height); i++) {
        struct channel_result result = cabinet_result(&cabinet, points[i]);
        int y = area.y + i - view->first_row;
        bool chosen = i == cursor && !view->walk.finished;
        struct text row = {0};
        struct label word = label_of("%s%s", *result.note ? "* " : "", result_name(result.kind));
        int end = draw_right(y, area.x + area.width, result_role(result.kind), word.s);
        text_add(&row, "%s %s", chosen ? ">" : " ",
                 cabinet_point_text(&cabinet, points[i], at.address).s);
        draw_padded(y, area.x + 2, end - area.x - 3, chosen ? ROLE_CURSOR : ROLE_PLAIN, row.s);
        if (has_lamps)
            lamp_draw(ui, y, area.x, device, points[i].item, points[i].channel);
        /* Over the lamp's own, since a click must not switch an output here. */
        ui_hotspot(ui, (struct area){y, area.x, 1, area.width}, ACTION_CHOOSE, i, NO_DEVICE);
    }
}

static struct text output_instruction(const struct ui *ui, const struct checkout_view *view,
                                      const struct cabinet *cabinet)
{
    const struct checkout *walk = &view->walk;
    const struct device_view *device = snapshot_device_at(&ui->snapshot, walk->at.address);
    struct value value = device_value(device, ITEM_DO, walk->at.channel);
    struct text text = {0};
    if (view->pulse != NO_PULSE)
        text_append(&text, _("Pulsing. Watch what moves."));
    else if (outputs_are_pulsing(ui))
        text_append(&text, _("Wait until the pulsed output is back."));
    else if (walk->pulsed)
        text_append(&text, _("Did the right thing move? y: yes. f: no. Space: pulse it again."));
    else if (!ui->armed)
        text_append(&text, _("Make sure that it is safe to move. Then a arms the outputs, and "
                             "Space pulses this one."));
    else if (value.quality != QUALITY_GOOD)
        text_append(&text, _("Its state is not known at the moment, so it cannot be pulsed."));
    else if (value.raw)
        text_append(&text, _("It is on. Space switches it OFF for a moment, then on again."));
    else
        text_append(&text, _("Space switches it on for a moment, then off again."));
    if (module_note(device).length)
        text_add(&text, "\n%s", module_note(device).s);
    if (walk->pulsed && walk->others.count) {
        text_append(&text, "\n");
        text_add(&text, _("Inputs that moved meanwhile: %s."),
                 cabinet_points_text(cabinet, &walk->others, walk->at.address).s);
    }
    return text;
}

static int draw_end(const struct cabinet *cabinet, struct area area)
{
    struct tally tally = cabinet_tally(cabinet, NO_ADDRESS);
    int y = draw_wrapped(area, area.y, ROLE_STRONG,
                         tally.untested ? _("That was the last that can be tested for now.")
                                        : _("Every channel has its result."));
    return draw_wrapped(area, y, ROLE_PLAIN,
                        _("j enters customer and job. R writes the record. The arrow keys go back "
                          "to a channel, to test it again."));
}

/* Returns the row after it. */
static int draw_instruction(struct ui *ui, const struct checkout_view *view, struct area area)
{
    struct cabinet cabinet = paperwork_cabinet(ui);
    struct io_point at = view->walk.at;
    struct problem problem;
    if (view->walk.finished)
        return draw_end(&cabinet, area);
    int y = draw_wrapped(area, area.y, ROLE_STRONG, cabinet_point_text(&cabinet, at, at.address).s);
    if (!cabinet_check_module(&cabinet, at.address, &problem))
        return draw_wrapped(area, y, ROLE_BAD, problem.text);
    if (at.item == ITEM_DO)
        y = draw_wrapped(area, y, ROLE_PLAIN, output_instruction(ui, view, &cabinet).s);
    else if (view->walk.marks[at.address].device == NO_DEVICE)
        y = draw_wrapped(area, y, ROLE_WARNING, _("Wait: its state is not known yet."));
    else
        y = draw_wrapped(area, y, ROLE_PLAIN,
                         _("Operate its sensor, and let it go back. The bell rings when it has "
                           "passed."));
    struct channel_result result = cabinet_result(&cabinet, at);
    struct text remark = cabinet_remark(&cabinet, &result);
    if (result.kind >= RESULT_PASS)
        y = draw_wrapped(area, y, ROLE_DIM,
                         label_of("%s %s", result_name(result.kind), result.time).s);
    return remark.length ? draw_wrapped(area, y, ROLE_DIM, remark.s) : y;
}

/* As large as there is room for. Its caption comes first where there is none. */
static void draw_mark(const struct checkout_view *view, struct area area)
{
    enum role role = marks[view->mark].role;
    int room = area.height - wrapped_height(area.width, view->caption.s);
    int scale = MAX(0, MIN(room / MARK_ROWS, area.width / (2 * MARK_COLUMNS)));
    int left = area.x + (area.width - 2 * MARK_COLUMNS * scale) / 2;
    for (int row = 0; row < MARK_ROWS * scale; row++)
        for (int cell = 0; cell < 2 * MARK_COLUMNS * scale; cell++)
            if (marks[view->mark].rows[row / scale][cell / (2 * scale)] == '#')
                draw_text(area.y + row, left + cell, 1, role, spark(1, 1));
    draw_wrapped(area, area.y + MARK_ROWS * scale, role, view->caption.s);
}

void checkout_draw(struct ui *ui, struct checkout_view *view, struct area area)
{
    struct cabinet cabinet = paperwork_cabinet(ui);
    const struct device_view *device = snapshot_device_at(&ui->snapshot, view->walk.at.address);
    area = inset(area, 0, 1);
    int end = draw_right(area.y, area.x + area.width, ROLE_PLAIN,
                         tally_label(cabinet_tally(&cabinet, NO_ADDRESS)).s);
    draw_format(area.y, area.x, end - area.x - 1, ROLE_STRONG, "%s  %s", _("Checkout"),
                device ? module_heading(ui, device).s : "");
    draw_rule(area.y + 1, area.x, area.width, _("Channel [terminals]"));

    int list_width = MIN(area.width * 11 / 20, LIST_WIDTH_MAX);
    struct area list = {area.y + 2, area.x, area.height - 2, list_width};
    struct area side = {list.y, area.x + list_width + 2, list.height, area.width - list_width - 2};
    draw_channels(ui, view, list);
    int y = draw_instruction(ui, view, side) + 1;
    if (view->mark != MARK_NONE)
        draw_mark(view, (struct area){y, side.x, side.y + side.height - y, side.width});
}
