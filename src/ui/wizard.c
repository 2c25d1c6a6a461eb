/* SPDX-License-Identifier: MIT */
/* The wizard's flow: what each key does on each page. */
#include "ui/wizard.h"

#include "base/parse.h"
#include "ui/demo.h"
#include "ui/screens.h"
#include "ui/wizard_state.h"

#include <string.h>

enum { PAGE_ROWS = 8 };

static void enter(struct ui *ui, void *state)
{
    struct wizard *wizard = state;
    if (wizard->job != NO_JOB)
        return;
    memset(wizard, 0, sizeof *wizard);
    demo_focus(ui, ui_chosen(ui), NULL);
}

static bool leave(struct ui *ui, void *state)
{
    const struct wizard *wizard = state;
    if (wizard->page != PAGE_RUNNING)
        return true;
    ui_notify(ui, ROLE_PLAIN, "%s",
              _("The wizard is in the middle of a step. Finish it, or stop it with Esc."));
    return false;
}

static void take_device(struct ui *ui, struct wizard *wizard, device_id id)
{
    wizard->was_parted = false;
    ui_choose(ui, id);
    demo_focus(ui, snapshot_device(&ui->snapshot, id), NULL);
    wizard_find(ui, wizard, job_await_alone, id);
}

static void take_path(struct ui *ui, struct wizard *wizard, enum wizard_path path)
{
    wizard->path = path;
    wizard->was_parted = false;
    wizard->path_began = ui->snapshot.now;
    wizard->model = NULL;
    wizard->suggests_place = wizard->keeps_running_settings = wizard->by_search = false;
    text_clear(&wizard->last_done);
    switch (path) {
    case PATH_CHANGE:
        wizard_turn(wizard, PAGE_MODULE);
        wizard_list_choices(ui, wizard);
        for (int row = 0; row < wizard->choice_count; row++)
            if (wizard->choices[row].device == ui->chosen)
                wizard->row = row;
        break;
    case PATH_ADD:
        wizard_await_new(ui, wizard);
        break;
    case PATH_RECOVER:
        wizard_turn(wizard, PAGE_RECOVER);
        break;
    case PATH_REPLACE:
        wizard_turn(wizard, PAGE_DEAD);
        break;
    case PATH_BUS:
        wizard_open_bus(ui, wizard);
        break;
    }
}

void wizard_mend(struct ui *ui, const struct finding *finding)
{
    struct wizard *wizard = ui_state(ui, VIEW_WIZARD);
    device_id device = finding->device;
    enum finding_kind kind = finding->kind;
    ui_show(ui, VIEW_WIZARD);
    if (kind == FINDING_SILENT) {
        wizard->row = PATH_RECOVER;
    } else if (kind == FINDING_NO_REPLY) {
        wizard->row = PATH_REPLACE;
    } else if (snapshot_device(&ui->snapshot, device)) {
        wizard->page = PAGE_MODULE;
        wizard->keeps_running_settings = kind == FINDING_PENDING_RESTART;
        wizard->suggests_place = finding->belongs.address != NO_ADDRESS;
        wizard->suggested_address = finding->belongs.address;
        wizard->suggested_line = finding->belongs.line;
        take_device(ui, wizard, device);
    }
}

bool wizard_is_changing(const struct ui *ui)
{
    const struct wizard *wizard = ui_state(ui, VIEW_WIZARD);
    return wizard->job != NO_JOB &&
           (wizard->work == WORK_CONFIGURE || wizard->work == WORK_MOVE_BUS);
}

struct text wizard_unfinished_text(const struct ui *ui)
{
    const struct wizard *wizard = ui_state(ui, VIEW_WIZARD);
    struct settings after = wishes_applied(&wizard->request.wishes, wizard->device.stored.settings);
    struct text text = {0};
    if (wizard->work == WORK_MOVE_BUS)
        text_add(&text, _("The move of the bus to %s is not finished."),
                 line_label(wizard->move.line).s);
    else
        text_add(&text, _("The change of %s to %s is not finished."),
                 device_label(&wizard->device).s, settings_label(&after).s);
    text_add(&text, " %s", _("What is stored by then takes effect at the next power cycle."));
    return text;
}

static bool parse_typed_address(struct ui *ui, struct wizard *wizard)
{
    struct problem problem;
    if (parse_address(text_trim(wizard->address.s), &wizard->form.address, &problem))
        return true;
    ui_notify(ui, ROLE_BAD, "%s", problem.text);
    wizard->address.fresh = true;
    return false;
}

static void request_form(struct wizard *wizard, unsigned given)
{
    wizard->request = (struct change_request){
        .device = wizard->device.id,
        .model = wizard->model,
        .wishes = {given | BIT(SETTING_ADDRESS), wizard->form},
    };
}

/* Only what differs from what is stored counts as mentioned. */
static void submit_form(struct ui *ui, struct wizard *wizard)
{
    if (!parse_typed_address(ui, wizard))
        return;
    unsigned given = wishes_differences(&wizard->form, &wizard->device.stored.settings);
    given &= ~BIT(SETTING_PROTOCOL);
    if (wizard->form.protocol)
        given |= BIT(SETTING_PROTOCOL);
    request_form(wizard, given);
    wizard_review(ui, wizard);
}

static void submit_new(struct ui *ui, struct wizard *wizard)
{
    if (!parse_typed_address(ui, wizard))
        return;
    request_form(wizard, BIT(SETTING_BAUD) | BIT(SETTING_PARITY));
    wizard_configure(ui, wizard);
}

static void step_address(struct ui *ui, struct wizard *wizard, int step)
{
    struct problem ignored;
    int address = wizard->form.address;
    parse_address(wizard->address.s, &address, &ignored);
    int next = commission_free_address(&ui->snapshot, ui->session->site, address, step);
    field_suggest(&wizard->address, label_of("%d", next == NO_ADDRESS ? address : next).s);
}

static int next_value(enum setting which, int value, int step)
{
    if (which == SETTING_BAUD)
        return step_baud(value, step);
    return step_round(value, which == SETTING_CHECKSUM ? 2 : 3, step);
}

static bool can_have(const struct ui *ui, const struct wizard *wizard, enum setting which,
                     int value)
{
    if (wizard->page == PAGE_BUS)
        return !wizard_bus_holdout(ui, which, value);
    return profile_takes(wizard->model, which, value);
}

/* To the next value that the model takes. */
static void step_setting(const struct ui *ui, struct wizard *wizard, enum setting which, int step)
{
    int value = setting_get(&wizard->form, which);
    for (int i = 0; i < BAUD_COUNT; i++) {
        value = next_value(which, value, step);
        if (can_have(ui, wizard, which, value)) {
            setting_put(&wizard->form, which, value);
            return;
        }
    }
}

/* That of a module which has gone missing, else one that this bus has. */
static void suggest_model(struct ui *ui, struct wizard *wizard)
{
    bool missing = false;
    wizard_list_choices(ui, wizard);
    for (int i = 0; i < ui->snapshot.device_count && !missing; i++) {
        const struct device_view *device = &ui->snapshot.devices[i];
        for (int row = 0; row < wizard->choice_count; row++)
            if (profile_same_model(wizard->choices[row].model, device->profile)) {
                wizard->row = row;
                missing = device->contact == CONTACT_DOWN;
            }
    }
}

static void take_means(struct ui *ui, struct wizard *wizard, int means)
{
    wizard->by_reset = means == INIT_BUTTON;
    wizard->suggests_place = means != INIT_SWITCH;
    wizard->suggested_address = NO_ADDRESS;
    wizard->suggested_line = ui->snapshot.bus.line;
    wizard->was_parted = false;
    wizard->by_search = means == INIT_NONE;
    wizard->others_after = wizard->others_until = 0;
    if (wizard->by_search) {
        wizard_find(ui, wizard, job_recover_by_search, NO_DEVICE);
        return;
    }
    wizard_turn(wizard, PAGE_MODEL);
    suggest_model(ui, wizard);
}

static void take_choice(struct ui *ui, struct wizard *wizard)
{
    if (wizard->row >= wizard->choice_count)
        return;
    struct wizard_choice choice = wizard->choices[wizard->row];
    wizard->model = choice.model;
    if (wizard->page == PAGE_START) {
        take_path(ui, wizard, (enum wizard_path)choice.number);
    } else if (wizard->page == PAGE_MODULE) {
        take_device(ui, wizard, choice.device);
    } else if (wizard->page == PAGE_RECOVER) {
        take_means(ui, wizard, choice.number);
    } else if (wizard->page == PAGE_MODEL) {
        demo_focus(ui, NULL, wizard->model);
        wizard_find(ui, wizard, wizard->by_reset ? job_recover_by_reset : job_recover_by_init,
                    NO_DEVICE);
    } else {
        wizard->dead_address = choice.number;
        demo_focus(ui, NULL, wizard->model);
        wizard_find(ui, wizard, job_await_new, NO_DEVICE);
    }
}

static bool address_is_anothers(const struct ui *ui, const struct wizard *wizard)
{
    const struct device_view *holder = snapshot_device_at(&ui->snapshot, wizard->form.address);
    return holder && holder->id != wizard->device.id;
}

static void leave_failure(const struct ui *ui, struct wizard *wizard)
{
    enum wizard_page before = wizard->page_before_job;
    wizard_turn(wizard, before == PAGE_REVIEW || before == PAGE_BUS_REVIEW ? PAGE_START : before);
    if (wizard->page != PAGE_NEW || !address_is_anothers(ui, wizard))
        return;
    wizard_list_choices(ui, wizard);
    for (int row = 0; row < wizard->choice_count; row++)
        if (wizard->choices[row].number == SETTING_ADDRESS)
            wizard->row = row;
    wizard->address.fresh = true;
}

/* To the next of the modules that shared an address, or that are lost. */
static void go_to_next(struct ui *ui, struct wizard *wizard)
{
    wizard->model = NULL;
    if (wizard->was_parted) {
        demo_focus(ui, NULL, NULL);
        wizard_turn(wizard, PAGE_START);
        wizard_find(ui, wizard, job_await_next, NO_DEVICE);
        return;
    }
    wizard_turn(wizard, PAGE_RECOVER);
    if (wizard->by_search)
        wizard_find(ui, wizard, job_recover_by_search, NO_DEVICE);
}

static bool next_is_chosen(const struct wizard *wizard)
{
    if (wizard->page != PAGE_FORM && wizard->page != PAGE_RESULT)
        return false;
    return wizard->row < wizard->choice_count && wizard->choices[wizard->row].number == ROW_NEXT;
}

static void go_on(struct ui *ui, struct wizard *wizard)
{
    if (next_is_chosen(wizard))
        go_to_next(ui, wizard);
    else if (wizard->page == PAGE_FORM)
        submit_form(ui, wizard);
    else if (wizard->page == PAGE_BUS)
        wizard_submit_bus(ui, wizard);
    else if (wizard->page == PAGE_BUS_REVIEW)
        wizard_move_bus(ui, wizard);
    else if (wizard->page == PAGE_NEW)
        submit_new(ui, wizard);
    else if (wizard->page == PAGE_REVIEW)
        wizard_configure(ui, wizard);
    else if (wizard->page == PAGE_RESULT && wizard->failed)
        leave_failure(ui, wizard);
    else if (wizard->page == PAGE_RESULT)
        ui_show(ui, VIEW_PANELS);
    else if (wizard->page != PAGE_RUNNING)
        take_choice(ui, wizard);
}

static void go_back(struct ui *ui, struct wizard *wizard)
{
    if (wizard->page == PAGE_START)
        ui_show(ui, VIEW_PANELS);
    else if (wizard->page == PAGE_RUNNING)
        engine_cancel(ui->engine, wizard->job);
    else if (wizard->page == PAGE_RESULT && wizard->failed)
        leave_failure(ui, wizard);
    else if (wizard->page == PAGE_REVIEW)
        wizard_turn(wizard, wizard->path == PATH_REPLACE ? PAGE_DEAD : PAGE_FORM);
    else if (wizard->page == PAGE_BUS_REVIEW)
        wizard_turn(wizard, PAGE_BUS);
    else if (wizard->page == PAGE_FORM && wizard->path == PATH_CHANGE)
        take_path(ui, wizard, PATH_CHANGE);
    else
        wizard_turn(wizard, wizard->page == PAGE_MODEL ? PAGE_RECOVER : PAGE_START);
}

static bool has_fields(const struct wizard *wizard)
{
    return wizard->page == PAGE_FORM || wizard->page == PAGE_NEW || wizard->page == PAGE_BUS;
}

/* False if the row has no values to step through. */
static bool step_field(struct ui *ui, struct wizard *wizard, int step)
{
    int number = wizard->choices[wizard->row].number;
    if (!has_fields(wizard) || number >= SETTING_COUNT)
        return false;
    if (number == SETTING_ADDRESS)
        step_address(ui, wizard, step);
    else
        step_setting(ui, wizard, (enum setting)number, step);
    return true;
}

static bool act(struct ui *ui, void *state, enum action action, int argument)
{
    struct wizard *wizard = state;
    wizard_list_choices(ui, wizard);
    if (action == ACTION_CHOOSE)
        wizard->row = argument;
    bool is_button = !has_fields(wizard) || next_is_chosen(wizard);
    if (action == ACTION_ENTER || (action == ACTION_CHOOSE && is_button)) {
        go_on(ui, wizard);
        return true;
    }
    if (action == ACTION_BACK) {
        go_back(ui, wizard);
        return true;
    }
    if ((action == ACTION_LEFT || action == ACTION_RIGHT) &&
        step_field(ui, wizard, action == ACTION_LEFT ? -1 : 1))
        return true;
    if ((action == ACTION_NEXT || action == ACTION_PREVIOUS) && wizard->choice_count) {
        wizard->row = step_round(wizard->row, wizard->choice_count, action == ACTION_NEXT ? 1 : -1);
        return true;
    }
    return ui_move(action, &wizard->row, wizard->choice_count, PAGE_ROWS);
}

/* Other letters keep their meaning as keys. */
static bool fits_address(int key)
{
    if (key < ' ' || key > '~')
        return true;
    return hex_digit(key) >= 0 || strchr("xXhH", key);
}

static bool type(struct ui *ui, void *state, int key)
{
    struct wizard *wizard = state;
    if (!has_fields(wizard))
        return false;
    wizard_list_choices(ui, wizard);
    int number = wizard->choices[wizard->row].number;
    if (number == ROW_NAME)
        return field_type(&wizard->name, key) ||
               (*wizard->name.s && field_move(&wizard->name, key));
    return number == SETTING_ADDRESS && fits_address(key) && field_type(&wizard->address, key);
}

static int page(const void *state)
{
    const struct wizard *wizard = state;
    return (int)wizard->page;
}

static bool offers(const void *state, enum action action)
{
    const struct wizard *wizard = state;
    if (action != ACTION_ENTER)
        return true;
    if (wizard->page == PAGE_MODULE || wizard->page == PAGE_DEAD)
        return wizard->choice_count > 0;
    return wizard->page != PAGE_RUNNING;
}

const struct screen wizard_screen = {
    .state_size = sizeof(struct wizard),
    .draw = wizard_draw,
    .act = act,
    .type = type,
    .enter = enter,
    .leave = leave,
    .hear = wizard_hear,
    .page = page,
    .offers = offers,
};
