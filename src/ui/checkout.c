/* SPDX-License-Identifier: MIT */
/* The checkout's screen: its keys, and the bell and mark for one who stands at the sensor. */
#include "ui/checkout_state.h"
#include "ui/dialog.h"
#include "ui/lamps.h"
#include "ui/outputs.h"
#include "ui/paperwork.h"
#include "ui/screens.h"
#include "ui/site_actions.h"
#include "ui/terminal.h"

enum { PAGE_CHANNELS = 8 };

static void set_mark(struct checkout_view *view, enum mark mark, const char *caption)
{
    view->mark = mark;
    text_clear(&view->caption);
    text_append(&view->caption, caption);
}

/* The module in hand is the chosen one, and so is polled most often. */
static void follow_walk(struct ui *ui, const struct checkout_view *view)
{
    const struct device_view *device = snapshot_device_at(&ui->snapshot, view->walk.at.address);
    if (device)
        ui_choose(ui, device->id);
}

static void show_result(struct ui *ui, struct checkout_view *view, struct io_point at)
{
    struct cabinet cabinet = paperwork_cabinet(ui);
    struct channel_result result = cabinet_result(&cabinet, at);
    struct text caption = {0};
    text_add(&caption, "%s  %s\n%s", result_name(result.kind),
             cabinet_point_text(&cabinet, at, view->walk.at.address).s,
             cabinet_remark(&cabinet, &result).s);
    if (result_is_in_doubt(&result))
        text_add(&caption, " %s", _("The record will say so, unless you test it again."));
    set_mark(view, result.kind == RESULT_PASS ? MARK_PASS : MARK_FAIL, caption.s);
}

static void show_others(struct ui *ui, struct checkout_view *view)
{
    struct cabinet cabinet = paperwork_cabinet(ui);
    const struct checkout *walk = &view->walk;
    struct text caption = {0};
    text_add(&caption, _("Moved instead: %s."),
             cabinet_points_text(&cabinet, &walk->others, walk->at.address).s);
    text_add(&caption, " %s",
             _("If you operated the right sensor, the wires are crossed: f records it."));
    set_mark(view, MARK_OTHER, caption.s);
}

static void take_pulse_outcome(struct ui *ui, struct checkout_view *view)
{
    const struct pulse *pulse = snapshot_pulse(&ui->snapshot, view->pulse);
    if (!pulse || pulse_is_running(pulse))
        return;
    struct cabinet cabinet = paperwork_cabinet(ui);
    checkout_take_pulse(&view->walk, &cabinet, pulse->state);
    view->pulse = NO_PULSE;
}

static void watch(struct ui *ui, struct checkout_view *view)
{
    struct cabinet cabinet = paperwork_cabinet(ui);
    struct io_point at = view->walk.at;
    struct problem problem;
    if (ui->snapshot.dedicated != NO_DEVICE) /* a crossed wire may move another module's input */
        engine_dedicate(ui->engine, NO_DEVICE);
    rehearsal_tick(ui, &view->rehearsal);
    take_pulse_outcome(ui, view);
    enum sighting sighting = checkout_watch(&view->walk, &cabinet, &problem);
    if (sighting == SEEN_CHANGE) {
        set_mark(view, MARK_CHANGED, _("It has changed. Now let it go back."));
    } else if (sighting == SEEN_OTHER) {
        show_others(ui, view);
    } else if (sighting == SEEN_UNSAVED) {
        set_mark(view, MARK_UNSAVED, problem.text);
    } else if (sighting == SEEN_PASS) {
        show_result(ui, view, at);
        terminal_bell(); /* for this alone, so that it can be trusted out of sight of the screen */
    } else if (view->mark == MARK_CHANGED && !view->walk.changed) {
        set_mark(view, MARK_NONE, "");
    }
    follow_walk(ui, view);
}

/* Between two pictures the walk stands still, so a key always means the channel that is shown. */
static void draw(struct ui *ui, void *state, struct area area)
{
    watch(ui, state);
    checkout_draw(ui, state, area);
}

static void judge(struct ui *ui, struct checkout_view *view, enum result_kind kind)
{
    struct cabinet cabinet = paperwork_cabinet(ui);
    struct io_point at = view->walk.at;
    struct problem problem;
    if (!checkout_judge(&view->walk, &cabinet, kind, &problem))
        ui_notify(ui, ROLE_BAD, "%s", problem.text);
    else if (kind == RESULT_SKIPPED)
        set_mark(view, MARK_NONE, "");
    else
        show_result(ui, view, at);
}

static void pulse_output(struct ui *ui, struct checkout_view *view)
{
    struct cabinet cabinet = paperwork_cabinet(ui);
    struct io_point at = view->walk.at;
    struct problem problem;
    if (view->walk.finished || at.item != ITEM_DO) {
        ui_notify(ui, ROLE_PLAIN, "%s", _("First choose an output with the arrow keys."));
    } else if (!cabinet_check_module(&cabinet, at.address, &problem)) {
        ui_notify(ui, ROLE_BAD, "%s", problem.text);
    } else {
        checkout_go_to(&view->walk, &cabinet, at);
        set_mark(view, MARK_NONE, "");
        view->pulse = outputs_pulse(ui, snapshot_device_at(&ui->snapshot, at.address), at.channel);
    }
}

static bool take_note(struct ui *ui, void *context, const char *text, struct problem *problem)
{
    struct cabinet cabinet = paperwork_cabinet(ui);
    return checkout_note(&cabinet, *(const struct io_point *)context, text, problem);
}

static void ask_note(struct ui *ui, struct io_point at)
{
    struct cabinet cabinet = paperwork_cabinet(ui);
    if (cabinet_model(&cabinet, at.address))
        dialog_prompt(ui, _("Note"), cabinet_point_text(&cabinet, at, NO_ADDRESS).s,
                      cabinet_result(&cabinet, at).note, take_note, CONTEXT_OF(at));
}

static void start_at(struct ui *ui, struct checkout_view *view, int address)
{
    struct cabinet cabinet = paperwork_cabinet(ui);
    checkout_begin(&view->walk, &cabinet, address);
    view->pulse = NO_PULSE;
    set_mark(view, MARK_NONE, "");
    follow_walk(ui, view);
}

static void start_module_again(struct ui *ui, void *context)
{
    int address = *(const int *)context;
    paperwork_forget_module(ui, address);
    start_at(ui, ui_state(ui, VIEW_CHECKOUT), address);
}

static bool move(struct ui *ui, struct checkout_view *view, enum action action, int argument)
{
    struct cabinet cabinet = paperwork_cabinet(ui);
    struct checkout *walk = &view->walk;
    struct io_point points[LAMP_ITEMS * CHANNELS_MAX];
    int count = cabinet_points(&cabinet, walk->at.address, points);
    if (action == ACTION_UP || action == ACTION_DOWN)
        checkout_step(walk, &cabinet, action == ACTION_UP ? -1 : 1);
    else if (action == ACTION_PAGE_UP || action == ACTION_PAGE_DOWN)
        checkout_step(walk, &cabinet, action == ACTION_PAGE_UP ? -PAGE_CHANNELS : PAGE_CHANNELS);
    else if (action == ACTION_NEXT || action == ACTION_RIGHT)
        checkout_turn(walk, &cabinet, 1);
    else if (action == ACTION_PREVIOUS || action == ACTION_LEFT)
        checkout_turn(walk, &cabinet, -1);
    else if (action == ACTION_FIRST && count)
        checkout_go_to(walk, &cabinet, points[0]);
    else if (action == ACTION_LAST && count)
        checkout_go_to(walk, &cabinet, points[count - 1]);
    else if (action == ACTION_CHOOSE && argument < count)
        checkout_go_to(walk, &cabinet, points[argument]);
    else
        return false;
    view->pulse = NO_PULSE; /* it ends by itself, and proves nothing of this channel */
    set_mark(view, MARK_NONE, "");
    return true;
}

/* The keys that must wait until every output is back, so that only one thing moves at a time. */
static bool judge_or_pulse(struct ui *ui, struct checkout_view *view, enum action action)
{
    if (action < ACTION_CHECKOUT_PULSE || action > ACTION_CHECKOUT_SKIP)
        return false;
    take_pulse_outcome(ui, view);
    if (outputs_are_pulsing(ui))
        ui_notify(ui, ROLE_WARNING, "%s", _("Wait until the output is back, and press it again."));
    else if (action == ACTION_CHECKOUT_PULSE)
        pulse_output(ui, view);
    else if (action == ACTION_CHECKOUT_PASS)
        judge(ui, view, RESULT_PASS);
    else if (action == ACTION_CHECKOUT_FAIL)
        judge(ui, view, RESULT_FAIL);
    else
        judge(ui, view, RESULT_SKIPPED);
    return true;
}

static bool act(struct ui *ui, void *state, enum action action, int argument)
{
    struct checkout_view *view = state;
    struct io_point at = view->walk.at;
    const struct device_view *device = snapshot_device_at(&ui->snapshot, at.address);
    if (action == ACTION_ARM)
        outputs_arm_or_lock(ui);
    else if (action == ACTION_CHECKOUT_NOTE)
        ask_note(ui, at);
    else if (action == ACTION_NAME && device && device->profile)
        site_ask_name(ui, device, at.item, at.channel);
    else if (action == ACTION_CHECKOUT_AGAIN && device)
        dialog_confirm(ui, module_heading(ui, device).s,
                       _("Delete the results and notes of this module, and test it again?"),
                       start_module_again, NULL, CONTEXT_OF(at.address));
    else if (action == ACTION_DEMO_OPERATE)
        rehearsal_operate(ui, &view->rehearsal, at);
    else if (action == ACTION_DEMO_REWIRE)
        rehearsal_rewire(ui, &view->rehearsal, at);
    else if (!judge_or_pulse(ui, view, action) && !move(ui, view, action, argument))
        return site_act(ui, action);
    follow_walk(ui, view);
    return true;
}

static void enter(struct ui *ui, void *state)
{
    const struct device_view *chosen = ui_chosen(ui);
    if (ui->snapshot.scanning) {
        engine_stop_scan(ui->engine);
        ui_notify(ui, ROLE_PLAIN, "%s",
                  _("The scan is stopped, so that no short change is missed."));
    }
    rehearsal_begin(ui);
    start_at(ui, state, chosen ? chosen->address : 0);
}

static bool leave(struct ui *ui, void *state)
{
    struct checkout_view *view = state;
    rehearsal_end(ui, &view->rehearsal);
    return true;
}

const struct screen checkout_screen = {
    .state_size = sizeof(struct checkout_view),
    .draw = draw,
    .act = act,
    .enter = enter,
    .leave = leave,
};
