/* SPDX-License-Identifier: MIT */
/* What the wizard's pages show. */
#include "base/parse.h"
#include "ui/connect.h"
#include "ui/lamps.h"
#include "ui/wizard_state.h"

void wizard_turn(struct wizard *wizard, enum wizard_page page)
{
    wizard->page = page;
    wizard->row = wizard->first_row = 0;
}

static void add(struct wizard *wizard, struct wizard_choice choice)
{
    if (wizard->choice_count < COUNT(wizard->choices))
        wizard->choices[wizard->choice_count++] = choice;
}

static void add_text(struct wizard *wizard, const char *text, int number)
{
    add(wizard, (struct wizard_choice){.text = label_of("%s", text), .number = number});
}

static void list_modules(const struct ui *ui, struct wizard *wizard, bool dead)
{
    for (int i = 0; i < ui->snapshot.device_count; i++) {
        const struct device_view *device = &ui->snapshot.devices[i];
        const struct site_module *listed = ui->session->site->modules[device->address];
        const struct profile *model = device->profile;
        enum role ignored;
        if (dead != (device->contact == CONTACT_DOWN))
            continue;
        if (dead && listed && listed->model)
            model = listed->model;
        if (!model && device->identity != IDENTITY_CONTESTED)
            continue;
        struct label text =
            label_of("%s  %s", module_heading(ui, device).s, module_status(ui, device, &ignored).s);
        add(wizard, (struct wizard_choice){text, device->id, model, device->address});
    }
}

static void list_models(const struct catalog *catalog, struct wizard *wizard)
{
    for (int i = 0; i < catalog->count; i++) {
        const struct profile *profile = catalog->profiles[i];
        if (profile->init != (wizard->by_reset ? INIT_BUTTON : INIT_SWITCH))
            continue;
        if (i > 0 && profile_same_model(profile, catalog->profiles[i - 1])) /* another edition */
            continue;
        struct label text =
            label_of("%s %s", profile_text(profile, TEXT_MAKER), profile_model(profile));
        add(wizard, (struct wizard_choice){.text = text, .model = profile});
    }
}

/* What can follow a change that is done. There are no rows if only the panels can. */
static void list_sequels(struct wizard *wizard)
{
    const char *to_panels = _("Return to the panels, where S saves the site");
    if (wizard->was_parted) {
        add_text(wizard,
                 label_of(_("Go on to the next module that was at %s"),
                          address_label(wizard->device.address).s)
                     .s,
                 ROW_NEXT);
        add_text(wizard, to_panels, ROW_PANELS);
    } else if (wizard->path == PATH_RECOVER) {
        add_text(wizard, to_panels, ROW_PANELS);
        add_text(wizard, _("Recover another module"), ROW_NEXT);
    }
}

void wizard_list_choices(const struct ui *ui, struct wizard *wizard)
{
    wizard->choice_count = 0;
    if (wizard->page == PAGE_START) {
        add_text(wizard, _("Change one module: its address, baud, parity, checksum or protocol"),
                 PATH_CHANGE);
        add_text(wizard, _("Add new modules, one after another"), PATH_ADD);
        add_text(wizard, _("Recover a module whose settings are not known"), PATH_RECOVER);
        add_text(wizard, _("Replace a dead module"), PATH_REPLACE);
        add_text(wizard, _("Move the whole bus to a new baud or parity"), PATH_BUS);
    } else if (wizard->page == PAGE_RECOVER) {
        add_text(wizard, _("Search all bauds and parities: up to 3 minutes, no hands"), INIT_NONE);
        add_text(wizard, _("Use its INIT switch: shows what is stored, erases nothing"),
                 INIT_SWITCH);
        add_text(wizard, _("Reset it with its INIT button: erases all its settings"), INIT_BUTTON);
    } else if (wizard->page == PAGE_MODULE || wizard->page == PAGE_DEAD) {
        list_modules(ui, wizard, wizard->page == PAGE_DEAD);
    } else if (wizard->page == PAGE_MODEL) {
        list_models(&ui->session->catalog, wizard);
    } else if (wizard->page == PAGE_NEW) {
        add_text(wizard, _("name"), ROW_NAME);
        add_text(wizard, setting_name(SETTING_ADDRESS), SETTING_ADDRESS);
    } else if (wizard->page == PAGE_FORM) {
        for (enum setting which = 0; which < SETTING_COUNT; which++)
            if (which == SETTING_ADDRESS || profile_can_change(wizard->model, which))
                add_text(wizard, setting_name(which), (int)which);
        if (wizard->by_search && !wizard->was_parted)
            add_text(wizard, _("Leave it as it is, and search for the next"), ROW_NEXT);
    } else if (wizard->page == PAGE_BUS) {
        add_text(wizard, setting_name(SETTING_BAUD), SETTING_BAUD);
        add_text(wizard, setting_name(SETTING_PARITY), SETTING_PARITY);
    } else if (wizard->page == PAGE_RESULT && !wizard->failed) {
        list_sequels(wizard);
    }
    wizard->row = MAX(0, MIN(wizard->row, wizard->choice_count - 1));
}

static void draw_list(struct ui *ui, struct wizard *wizard, struct area area)
{
    static const struct {
        const char *question, *if_empty;
    } pages[] = {
        [PAGE_START] = {N_("What do you want to do?"), NULL},
        [PAGE_MODULE] = {N_("Which module?"), N_("No module that can be configured answers. Go "
                                                 "back and recover one, or scan with F5.")},
        [PAGE_RECOVER] = {N_("How shall it be found?"), NULL},
        [PAGE_MODEL] = {N_("Which model is it? Read its label."), NULL},
        [PAGE_DEAD] =
            {N_("Which module is dead? Take it off the bus first."),
             N_("No module has been found dead so far. To replace one that was dead before wjcon "
                "started, quit and start it with its site file: wjcon --site FILE.")},
    };
    int visible = MIN(wizard->choice_count, area.height - 2);
    draw_text(area.y, area.x, area.width, ROLE_STRONG, _(pages[wizard->page].question));
    wizard->first_row = scrolled(wizard->first_row, wizard->row, wizard->choice_count, visible);
    for (int row = wizard->first_row; row < wizard->first_row + visible; row++)
        draw_row(ui, area, area.y + 2 + row - wizard->first_row, row, row == wizard->row,
                 wizard->choices[row].text.s);
    if (!wizard->choice_count && pages[wizard->page].if_empty)
        draw_wrapped(area, area.y + 2, ROLE_PLAIN, _(pages[wizard->page].if_empty));
}

/* Of what answers at the module's address, so that a swap shows. */
static struct label heading(const struct ui *ui, const struct wizard *wizard)
{
    const struct device_view *device = snapshot_device(&ui->snapshot, wizard->device.id);
    return module_heading(ui, device ? device : &wizard->device);
}

static const char *newness_warning(const struct wizard *wizard)
{
    bool taken_for_new = wizard->path == PATH_ADD || wizard->path == PATH_REPLACE;
    if (!taken_for_new || wizard->device.found_at >= wizard->path_began)
        return "";
    return _("It was at address 1 before you began. If it is in service there, press Esc: a "
             "new address would take it from its PLC.");
}

static struct label stored_label(const struct device_view *device, enum setting which)
{
    if ((which == SETTING_ADDRESS && change_needs_address(device)) ||
        (which == SETTING_PROTOCOL && device->address == INIT_ASCII_ADDRESS))
        return label_of("%s", _("not told in INIT"));
    return setting_label(&device->stored.settings, which);
}

void wizard_draw_stepped(const struct wizard *wizard, const struct settings *from, int y, int x,
                         enum setting which)
{
    bool differs = setting_get(&wizard->form, which) != setting_get(from, which);
    struct label value = setting_label(&wizard->form, which);
    if (which == SETTING_PROTOCOL && !wizard->form.protocol)
        value = label_of("%s", _("unchanged"));
    draw_format(y, x, 20, differs ? ROLE_WARNING : ROLE_PLAIN, "< %s >", value.s);
}

static void draw_typed(const struct field_text *field, bool chosen, int y, int x, int width)
{
    if (chosen)
        field_draw(field, y, x, width);
    else if (*field->s)
        draw_text(y, x, width, ROLE_PLAIN, field->s);
    else
        draw_text(y, x, width, ROLE_DIM, "____");
}

static void draw_field(struct ui *ui, const struct wizard *wizard, struct area area, int y, int row)
{
    int number = wizard->choices[row].number;
    int x = area.x + (wizard->page == PAGE_FORM ? 36 : 16), address;
    bool chosen = row == wizard->row;
    struct problem ignored;
    if (number == ROW_NEXT) {
        draw_row(ui, area, y, row, chosen, wizard->choices[row].text.s);
        return;
    }
    draw_row(ui, (struct area){y, area.x, 1, 14}, y, row, chosen, wizard->choices[row].text.s);
    if (wizard->page == PAGE_FORM)
        draw_text(y, area.x + 16, 19, ROLE_PLAIN,
                  stored_label(&wizard->device, (enum setting)number).s);
    if (number == ROW_NAME) {
        draw_typed(&wizard->name, chosen, y, x, area.width - 16);
    } else if (number == SETTING_ADDRESS) {
        draw_typed(&wizard->address, chosen, y, x, 7);
        if (parse_address(wizard->address.s, &address, &ignored))
            draw_format(y, x + 7, 14, ROLE_DIM, "= %s", address_label(address).s);
    } else {
        wizard_draw_stepped(wizard, &wizard->device.stored.settings, y, x, (enum setting)number);
    }
}

/* What a recovery has come upon. */
static struct text finding(const struct ui *ui, const struct wizard *wizard)
{
    const struct device_view *device = &wizard->device;
    struct text text = {0};
    if (device->init || change_needs_address(device))
        text_add(&text, _("Found: a %s in INIT. What it stores is shown below."),
                 profile_model(wizard->model));
    else if (line_alike(device->line, ui->snapshot.bus.line))
        text_add(&text, _("Found: a %s at address %s, on this bus's line."),
                 profile_model(wizard->model), address_label(device->address).s);
    else
        text_add(&text, _("Found: a %s at address %s and %s, while this bus is at %s."),
                 profile_model(wizard->model), address_label(device->address).s,
                 bus_line_label(&ui->snapshot.bus, device->line).s,
                 bus_line_label(&ui->snapshot.bus, ui->snapshot.bus.line).s);
    return text;
}

static bool can_join_bus(const struct ui *ui, const struct wizard *wizard)
{
    struct line own = wizard->device.stored.settings.line, bus = ui->snapshot.bus.line;
    return line_alike(commission_nearest_line(wizard->model, own, bus), bus);
}

/* Nobody has given the baud, and no module of the site has borne it out. */
static bool is_baud_a_guess(const struct ui *ui)
{
    const struct site *site = ui->session->site;
    if (connect_baud_is_given(ui) || ui->snapshot.bus.is_gateway)
        return false;
    for (int i = 0; i < ui->snapshot.device_count; i++) {
        const struct device_view *device = &ui->snapshot.devices[i];
        if (site->modules[device->address] && device->heard_at)
            return false;
    }
    return site_count(site) > 0;
}

static void draw_form(struct ui *ui, const struct wizard *wizard, struct area area)
{
    struct text text = {0};
    if (wizard->path == PATH_RECOVER) {
        int below = draw_wrapped(area, area.y, ROLE_GOOD, finding(ui, wizard).s);
        area.height -= below - area.y;
        area.y = below;
    }
    int y = area.y + 2;
    int free_address = commission_free_address(&ui->snapshot, ui->session->site, 1, 1);
    if (wizard->page == PAGE_NEW) {
        draw_format(area.y, area.x, area.width, ROLE_STRONG, _("A new %s is on the bus."),
                    profile_title(wizard->model).s);
        text_add(&text,
                 _("Enter gives it this address and the line settings %s. Type a name first if you "
                   "like."),
                 line_label(wizard->form.line).s);
    } else {
        draw_format(area.y, area.x, area.width, ROLE_STRONG, "%s%s", heading(ui, wizard).s,
                    wizard->device.init ? "  INIT" : "");
        draw_text(y, area.x + 16, 19, ROLE_DIM, _("stored"));
        draw_text(y++, area.x + 36, 19, ROLE_DIM, _("new"));
        if (free_address != NO_ADDRESS)
            text_add(&text, _("The next free address is %s. "), address_label(free_address).s);
        text_append(&text, _("Type an address; left and right change a row. Enter shows a review "
                             "before anything is written."));
        if (change_needs_address(&wizard->device))
            text_append(&text, _("\nIf its switch is at INIT, it does not tell its stored address: "
                                 "choose the one that it is to have."));
    }
    for (int row = 0; row < wizard->choice_count; row++)
        draw_field(ui, wizard, area, y++, row);
    y = draw_wrapped(area, y + 1, ROLE_PLAIN, text.s);
    y = draw_wrapped(area, y, ROLE_WARNING, newness_warning(wizard));
    if (is_baud_a_guess(ui))
        y = draw_wrapped(area, y, ROLE_WARNING,
                         _("None of the site's modules has answered, so the bus's baud is not "
                           "known. Make sure that this one is the PLC's."));
    if (can_join_bus(ui, wizard))
        return;
    text_clear(&text);
    text_add(&text, _("A %s cannot run at this bus's %s, so a PLC on that line will not reach it."),
             profile_model(wizard->model),
             bus_line_label(&ui->snapshot.bus, ui->snapshot.bus.line).s);
    draw_wrapped(area, y, ROLE_WARNING, text.s);
}

const char *wizard_review_keys(bool writes)
{
    if (writes)
        return _("Enter makes the change. Esc goes back.");
    return _("Nothing needs to be written. Enter goes on without writing. Esc goes back.");
}

static void draw_review(const struct ui *ui, const struct wizard *wizard, struct area area)
{
    const struct review *review = &wizard->review;
    int y = area.y;
    draw_format(y++, area.x, area.width, ROLE_STRONG, _("Review: %s"), heading(ui, wizard).s);
    draw_text(y, area.x + 16, 19, ROLE_DIM, _("before"));
    draw_text(y++, area.x + 36, 19, ROLE_DIM, _("after"));
    for (enum setting which = 0; which < SETTING_COUNT; which++) {
        bool changes = review->changes & BIT(which);
        if (!changes && !profile_can_change(review->profile, which))
            continue;
        draw_text(y, area.x + 2, 13, ROLE_PLAIN, setting_name(which));
        draw_text(y, area.x + 16, 19, ROLE_PLAIN,
                  review->unknown & BIT(which) ? "?" : setting_label(&review->before, which).s);
        draw_text(y++, area.x + 36, 30, changes ? ROLE_WARNING : ROLE_DIM,
                  changes ? setting_label(&review->after, which).s : _("unchanged"));
    }
    y = draw_wrapped(area, y + 1, ROLE_PLAIN, review->text.s);
    y = draw_wrapped(area, y, ROLE_WARNING, newness_warning(wizard));
    draw_wrapped(area, y + 1, ROLE_KEY, wizard_review_keys(review->writes));
}

static int draw_picture(enum step step, struct area area, int y)
{
    static const char *const pictures[][4] = {
        [STEP_ENTER_INIT] = {" INIT     NORMAL", "+---------------+", "| [###] <<<     |",
                             "+---------------+"},
        [STEP_LEAVE_INIT] = {" INIT     NORMAL", "+---------------+", "|     >>> [###] |",
                             "+---------------+"},
        [STEP_RESTART] = {"   0 V           8-32 V", "+-------+       +-------+",
                          "|   O   |  >>>  |   I   |", "+-------+       +-------+"},
        [STEP_RESET] = {"     INIT", "  +-------+", "  |  (O)  | <<< 2 s", "  +-------+"},
        [STEP_CONNECT] = {"DATA+ ---+-------+", "DATA- ---|       |", "PW+   ---|       |",
                          "GND   ---+-------+"},
        [STEP_PART] = {"DATA ==+======+====", "       |      x", "     +---+  +---+",
                       "     +---+  +---+"},
    };
    for (int row = 0; row < 4 && y < area.y + area.height; row++)
        draw_text(y++, area.x + 4, area.width - 4, ROLE_CHOSEN, pictures[step][row]);
    return y;
}

static const char *running_keys(const struct wizard *wizard)
{
    if (step_needs_hands(wizard->step))
        return _("wjcon sees on the bus when that is done, and goes on by itself. Esc stops.");
    if (wizard->work == WORK_CONFIGURE || wizard->work == WORK_MOVE_BUS)
        return _("It goes on by itself. Esc stops.");
    return _("This step only reads, and goes on by itself. Esc stops.");
}

static void draw_running(const struct ui *ui, const struct wizard *wizard, struct area area)
{
    int seconds = (int)((ui->snapshot.now - wizard->working_since) / SECOND);
    struct label working = label_of(_("Working: %d s so far"), seconds);
    bool hands = step_needs_hands(wizard->step);
    int y = draw_wrapped(area, area.y, ROLE_GOOD,
                         wizard->step == STEP_CONNECT ? wizard->last_done.s : "");
    y = draw_wrapped(area, y, ROLE_STRONG, hands ? _("Your turn") : working.s);
    y = draw_wrapped(area, y + 1, ROLE_PLAIN, wizard->message.s);
    y = draw_wrapped(area, y, ROLE_WARNING, wizard->warning.s);
    if (hands)
        y = draw_picture(wizard->step, area, y + 1);
    draw_wrapped(area, y + 1, ROLE_DIM, running_keys(wizard));
}

static void draw_result(struct ui *ui, const struct wizard *wizard, struct area area)
{
    int y = draw_wrapped(area, area.y, wizard->failed ? ROLE_BAD : ROLE_GOOD,
                         wizard->failed ? _("Not done") : _("Done"));
    y = draw_wrapped(area, y + 1, ROLE_PLAIN,
                     wizard->failed ? wizard->problem.text : wizard->message.s);
    for (int row = 0; row < wizard->choice_count && y + 1 + row < area.y + area.height; row++)
        draw_row(ui, area, y + 1 + row, row, row == wizard->row, wizard->choices[row].text.s);
    if (wizard->choice_count)
        return;
    draw_wrapped(area, y + 1, ROLE_KEY,
                 wizard->failed ? _("Enter goes back.")
                                : _("Enter returns to the panels, where S saves the site."));
}

void wizard_draw(struct ui *ui, void *state, struct area area)
{
    struct wizard *wizard = state;
    wizard_list_choices(ui, wizard);
    draw_rule(area.y, area.x, area.width, _("Wizard"));
    area = (struct area){area.y + 2, 2, area.height - 2, area.width - 4};
    if (wizard->page == PAGE_FORM || wizard->page == PAGE_NEW)
        draw_form(ui, wizard, area);
    else if (wizard->page == PAGE_REVIEW)
        draw_review(ui, wizard, area);
    else if (wizard->page == PAGE_RUNNING)
        draw_running(ui, wizard, area);
    else if (wizard->page == PAGE_RESULT)
        draw_result(ui, wizard, area);
    else if (wizard->page == PAGE_BUS)
        wizard_draw_bus(ui, wizard, area);
    else if (wizard->page == PAGE_BUS_REVIEW)
        wizard_draw_bus_review(ui, wizard, area);
    else
        draw_list(ui, wizard, area);
}
