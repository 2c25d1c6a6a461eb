/* SPDX-License-Identifier: MIT */
#include "ui/chrome.h"

#include "os/clock.h"
#include "ui/connect.h"
#include "ui/lamps.h"
#include "ui/output_menus.h"
#include "ui/screens.h"
#include "ui/whole_wire.h"

#include <string.h>

#define RATE_PERIOD (2 * SECOND)
enum { MANY_MODULES = 7, NOTICE_ROWS_MAX = 5 };

struct chrome {
    usec period_began;
    unsigned polls_before;
    int poll_rate; /* a second, over the last period */
};

struct chrome *chrome_new(void)
{
    return allocate(sizeof(struct chrome));
}

static int polls_per_second(struct chrome *chrome, unsigned polls)
{
    usec now = clock_steady();
    if (now - chrome->period_began >= RATE_PERIOD) {
        chrome->poll_rate =
            (int)((polls - chrome->polls_before) * SECOND / (now - chrome->period_began));
        chrome->period_began = now;
        chrome->polls_before = polls;
    }
    return chrome->poll_rate;
}

static const char *mode_name(const struct ui *ui, enum role *role)
{
    const struct bus_status *bus = &ui->snapshot.bus;
    *role = ROLE_BAR;
    if (bus->mode == BUS_RECORDING)
        return _("RECORDING");
    if (bus->mode == BUS_LISTENING)
        return _("LISTENING");
    if (bus->port_lost || bus->mode == BUS_YIELDED || ui->armed)
        *role = ROLE_ARMED;
    if (bus->port_lost)
        return _("PORT LOST");
    if (bus->mode == BUS_YIELDED)
        return bus->unreadable ? _("UNREADABLE TRAFFIC") : _("OTHER MASTER");
    if (bus->read_only)
        return _("READ-ONLY");
    return ui->armed ? _("ARMED") : _("LOCKED");
}

static const char *bus_name(const struct ui *ui)
{
    if (ui->session->demo)
        return _("demo");
    return ui->options.open ? ui->options.open : ui->snapshot.bus.port_name;
}

static struct text bus_facts(struct ui *ui)
{
    const struct bus_status *bus = &ui->snapshot.bus;
    int count = ui->snapshot.device_count;
    bool is_live = bus->mode != BUS_RECORDING;
    struct text facts = {0};
    if (is_live && !bus->is_gateway)
        text_add(&facts, "  %s",
                 bus_line_label(bus, bus->mode == BUS_YIELDED ? bus->port_line : bus->line).s);
    text_append(&facts, "  ");
    text_add(&facts, ngettext("%d module", "%d modules", (unsigned)count), count);
    text_append(&facts, "  ");
    if (is_live)
        text_add(&facts, _("%d polls/s  "), polls_per_second(ui->chrome, bus->polls));
    text_add(&facts, ngettext("%u error", "%u errors", bus->errors), bus->errors);
    return facts;
}

void chrome_draw_top(struct ui *ui, int width)
{
    draw_padded(0, 0, width, ROLE_BAR, " wjcon");
    if (!ui->engine)
        return;
    enum role role;
    const char *mode = mode_name(ui, &role);
    int end = draw_right(0, width, role, label_of(" %s ", mode).s);
    ui_hotspot(ui, (struct area){0, end, 1, width - end},
               binding_for(ui->view, 'a') ? ACTION_ARM : ACTION_NONE, 0, NO_DEVICE);
    struct text facts = bus_facts(ui);
    const char *name = bus_name(ui);
    int room = MAX(12, end - 9 - text_cells(facts.s));
    const char *scheme_end = strstr(name, "://");
    if (scheme_end && text_cells(name) > room) /* a part of it would look like another */
        name = scheme_end + strlen("://");
    const char *cut = text_cells(name) > room ? glyph(GLYPH_CUT) : "";
    while (text_cells(cut) + text_cells(name) > room) /* its end says most */
        utf8_next(&name);
    draw_format(0, 8, end - 9, ROLE_BAR, "%s%s%s", cut, name, facts.s);
}

/* The first screen offers the keys that matter at the moment. The others work too, and F1 has them.
 */
static bool matters_on_panels(const struct ui *ui, enum action action)
{
    int count = ui->snapshot.device_count;
    if (action == ACTION_PROTOCOL || action == ACTION_REPORT)
        return false;
    if (action == ACTION_ADD || action == ACTION_LINE)
        return count == 0;
    if (action == ACTION_GO_TO || action == ACTION_LIST)
        return count >= MANY_MODULES;
    if (action == ACTION_NAME)
        return count > 0 && count < MANY_MODULES;
    if (action == ACTION_SAVE)
        return site_has_changes(ui->session->site);
    return count > 0;
}

/* False for a key that is about something which the chosen module lacks. */
static bool fits_module(const struct ui *ui, enum action action)
{
    const struct device_view *device = ui_chosen(ui);
    if (action == ACTION_TOGGLE_ANY)
        return device && module_outruns_digits(device);
    if (!device || !device->profile)
        return true;
    if (action == ACTION_TOGGLE)
        return module_channels(device, ITEM_DO);
    if (action == ACTION_POWERON)
        return module_channels(device, ITEM_POWERON);
    return action != ACTION_CHECKOUT || device_lamp_items(device);
}

static bool fits_page(const struct ui *ui, enum action action)
{
    const struct screen *screen = screen_of(ui->view);
    return !screen->offers || screen->offers(ui_state(ui, ui->view), action);
}

/* Returns the column after the last key that fitted. */
static int draw_keys(struct ui *ui, int y, int x, int width, unsigned kind)
{
    struct problem ignored;
    for (const struct binding *binding = bindings; binding < bindings + binding_count; binding++) {
        if (!binding->label || !(binding->views & BIT(ui->view)) ||
            (binding->traits & (ON_MAIN_BAR | NEEDS_DEMO)) != kind)
            continue;
        if (ui->view == VIEW_PANELS && !kind && !matters_on_panels(ui, binding->action))
            continue;
        if (!fits_module(ui, binding->action) || !fits_page(ui, binding->action))
            continue;
        struct label key = binding_key(binding);
        const char *label = _(binding->label);
        int cells = text_cells(key.s) + 1 + text_cells(label);
        bool allowed = ui_allows(ui, binding->traits, &ignored);
        /* Another master may leave, so its keys are only dimmed. The main bar keeps its shape. */
        if (!allowed && !kind && ui->snapshot.bus.mode != BUS_YIELDED)
            continue;
        if (x + cells > width)
            break;
        draw_format(y, draw_text(y, x, cells, allowed ? ROLE_KEY : ROLE_DIM, key.s), cells,
                    allowed ? ROLE_PLAIN : ROLE_DIM, " %s", label);
        if (binding->action != ACTION_TOGGLE)
            ui_hotspot(ui, (struct area){y, x, 1, cells}, binding->action, 0, NO_DEVICE);
        x += cells + 2;
    }
    return x;
}

static bool shows_demo_keys(const struct ui *ui)
{
    return ui->session->demo && binding_for(ui->view, 'B');
}

int chrome_bottom_height(const struct ui *ui)
{
    return 3 + shows_demo_keys(ui);
}

const char *chrome_silence_text(const struct ui *ui)
{
    if (ui->may_ask)
        return _("The line is silent: no master is heard. Press Enter to find the baud by asking "
                 "the modules. Until then nothing is sent.");
    return _("The line is silent: no master is heard. Check that it is polling, and the DATA+ and "
             "DATA- wires.");
}

static void draw_search(const struct ui *ui, int y, int width)
{
    const struct snapshot *snapshot = &ui->snapshot;
    const struct scan_progress *scan = &snapshot->scan;
    int seconds = (int)((scan->left + SECOND - 1) / SECOND);
    if (snapshot->scanning) {
        draw_format(y, 1, width, ROLE_DIM, _("%s at %s: %d%%, about %d s left. F5 stops."),
                    scan_stage_name(scan->stage), bus_line_label(&snapshot->bus, scan->line).s,
                    scan->percent, seconds);
        return;
    }
    if (ui->findings.count || ui->view != VIEW_PANELS || snapshot->bus.mode != BUS_ACTIVE)
        return;
    if (snapshot->looking && scan->stage != SCAN_STAGE_QUICK)
        draw_format(y, 1, width, ROLE_DIM,
                    _("Looking for more modules: %d%%, about %d s left. F5 can turn that off."),
                    scan->percent, seconds);
    else if (snapshot->looks_behind)
        draw_text(y, 1, width, ROLE_DIM, _("Watching for new modules. F5 can turn that off."));
}

/* NULL unless something holds the console up until the user acts. */
static const char *standing_notice(const struct ui *ui)
{
    if (ui->snapshot.bus.port_lost)
        return port_waiting_advice(ui->session->port);
    /* Without a module, the panels say it. */
    if (ui->view == VIEW_PANELS && ui->snapshot.device_count && connect_hears_silence(ui))
        return chrome_silence_text(ui);
    return NULL;
}

/* NULL if there is none. */
static const char *notice_to_show(const struct ui *ui, enum role *role)
{
    if (clock_steady() < ui->notice_until) {
        *role = ui->notice_role;
        return ui->notice.s;
    }
    *role = ROLE_WARNING;
    return ui->engine ? standing_notice(ui) : NULL;
}

void chrome_draw_notice(const struct ui *ui, struct area room)
{
    enum role role;
    const char *text = notice_to_show(ui, &role);
    if (!text || !*text)
        return;
    int needed = wrapped_height(room.width - 2, text);
    int rows = MIN(needed, MIN(room.height, NOTICE_ROWS_MAX));
    int status_y = room.y + room.height - chrome_bottom_height(ui);
    struct area area = {MAX(room.y, status_y - rows + 1), 0, rows, room.width};
    draw_blank(area);
    draw_wrapped(inset(area, 0, 1), area.y, role, text);
    if (rows < needed)
        draw_right(area.y + rows - 1, room.width, role, glyph(GLYPH_CUT));
}

static void draw_standing_status(struct ui *ui, int y, int width)
{
    struct text whole_wire = whole_wire_status(ui);
    if (whole_wire.length) {
        draw_text(y, 1, width - 2, ROLE_WARNING, whole_wire.s);
        return;
    }
    if (ui->findings.count && ui->view != VIEW_DOCTOR && ui->view != VIEW_WIZARD) {
        struct label more =
            label_of(ngettext(" F4: %d finding", " F4: %d findings", (unsigned)ui->findings.count),
                     ui->findings.count);
        width = draw_right(y, width - 1, ROLE_WARNING, more.s);
        if (!ui->snapshot.scanning)
            draw_text(y, 1, width - 2, ROLE_WARNING, ui->findings.list[0].message);
    }
    if (!ui->snapshot.job_running && !ui->snapshot.bus.port_lost)
        draw_search(ui, y, width - 1);
}

void chrome_draw_bottom(struct ui *ui, int height, int width)
{
    int y = height - chrome_bottom_height(ui);
    enum role ignored;
    if (ui->engine && !notice_to_show(ui, &ignored))
        draw_standing_status(ui, y, width);
    if (shows_demo_keys(ui))
        draw_keys(ui, y + 1, draw_format(y + 1, 1, width, ROLE_DIM, "%s ", _("Demo:")), width,
                  NEEDS_DEMO);
    draw_keys(ui, height - 2, 1, width, 0);
    draw_keys(ui, height - 1, 1, width, ON_MAIN_BAR);
}
