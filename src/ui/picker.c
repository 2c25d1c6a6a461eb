/* SPDX-License-Identifier: MIT */
/* The first screen when no port was given. It opens nothing until one is chosen. */
#include "os/clock.h"
#include "store/recent.h"
#include "ui/connect.h"
#include "ui/dialog.h"
#include "ui/line_dialogs.h"
#include "ui/screens.h"

#include <string.h>

struct picker {
    struct recent recent;
    struct port_info ports[PORTS_MAX];
    int port_count, row, first_row;
    bool moved; /* the user has picked a row */
    usec listed_at;
};

/* The rows are: the last port if there was one, the ports, another port, the demo. */
static int first_port_row(const struct picker *picker)
{
    return *picker->recent.port != '\0';
}

static int row_count(const struct picker *picker)
{
    return first_port_row(picker) + picker->port_count + 2;
}

static bool has_adapter(const struct picker *picker)
{
    return picker->port_count && picker->ports[0].usb;
}

/* A built-in port may be the system's console, so a bare Enter must not open one. */
static int suggested_row(const struct picker *picker)
{
    return *picker->recent.port || has_adapter(picker) ? 0 : row_count(picker) - 1;
}

static void enter(struct ui *ui, void *state)
{
    struct picker *picker = state;
    struct problem problem;
    if (!recent_load(&picker->recent, &problem))
        ui_notify(ui, ROLE_BAD, "%s", problem.text);
    ui->line_is_remembered = !ui->session->options.line.given && !ui->session->site->line.given;
    if (ui->line_is_remembered)
        ui->session->options.line = (struct wishes){WHOLE_LINE, {.line = picker->recent.line}};
}

static struct text row_text(const struct ui *ui, const struct picker *picker, int row)
{
    struct text text = {0};
    int port = row - first_port_row(picker);
    if (port < 0) {
        const char *slash = strrchr(picker->recent.site.s, '/');
        text_add(&text, _("As last time: %s"), picker->recent.port);
        if (slash && !ui->session->site->path)
            text_add(&text, _(", with %s"), slash + 1);
    } else if (port < picker->port_count) {
        text_add(&text, "%-14s %s", picker->ports[port].name, picker->ports[port].description);
    } else {
        text_append(&text, port == picker->port_count
                               ? _("Another port, or a gateway on the network")
                               : _("Demo: a simulated bus to try things on"));
    }
    return text;
}

static void draw(struct ui *ui, void *state, struct area area)
{
    struct picker *picker = state;
    if (clock_steady() - picker->listed_at > SECOND) {
        picker->port_count = port_list(picker->ports);
        picker->listed_at = clock_steady();
    }
    area = inset(area, 1, 2);
    int visible = MIN(row_count(picker), area.height - 2), y = area.y + 2;
    picker->row = picker->moved ? MIN(picker->row, row_count(picker) - 1) : suggested_row(picker);
    picker->first_row = scrolled(picker->first_row, picker->row, row_count(picker), visible);
    draw_format(area.y, area.x, area.width, ROLE_STRONG,
                _("Where is the bus? It will be opened at %s."),
                line_label(session_line(ui->session)).s);
    for (int row = picker->first_row; row < picker->first_row + visible; row++)
        draw_row(ui, area, y++, row, row == picker->row, row_text(ui, picker, row).s);
    if (!has_adapter(picker))
        draw_wrapped(area, y + 1, ROLE_DIM, port_none_advice());
}

static bool open_port(struct ui *ui, void *context, const char *name, struct problem *problem)
{
    (void)context;
    COPY(ui->port_name, name);
    ui->session->options.port = ui->port_name;
    return connect_bus(ui, problem);
}

static void load_last_site(struct ui *ui, const struct picker *picker)
{
    struct session *session = ui->session;
    struct problem problem;
    if (session->site->path || !*picker->recent.site.s)
        return;
    if (!session_open_site(session, picker->recent.site.s, &problem))
        dialog_message(ui, _("The last site file was not opened"), problem.text);
}

static void open_row(struct ui *ui, const struct picker *picker)
{
    struct problem problem;
    int port = picker->row - first_port_row(picker);
    bool good = true;
    if (port == picker->port_count) {
        dialog_prompt(ui, _("Port"),
                      _("A device such as /dev/ttyUSB0, or a gateway by its mode:\n"
                        "tcp://HOST:PORT if it is transparent, or if you do not know\n"
                        "modbus-tcp://HOST if it converts to Modbus TCP\n"
                        "rfc2217://HOST:PORT if wjcon may set its baud"),
                      "", open_port, NO_CONTEXT);
    } else if (port > picker->port_count) {
        ui->session->options.demo = true;
        ui->session->options.line.given = 0;
        good = connect_bus(ui, &problem);
    } else {
        if (port < 0)
            load_last_site(ui, picker);
        good = open_port(ui, NULL, port < 0 ? picker->recent.port : picker->ports[port].name,
                         &problem);
    }
    if (!good)
        ui_notify(ui, ROLE_BAD, "%s", problem.text);
}

static bool act(struct ui *ui, void *state, enum action action, int argument)
{
    struct picker *picker = state;
    if (action == ACTION_LINE) {
        line_ask_settings(ui);
    } else if (action == ACTION_ENTER || action == ACTION_LISTEN || action == ACTION_CHOOSE) {
        picker->row = action == ACTION_CHOOSE ? argument : picker->row;
        picker->moved = true;
        ui->session->options.bus.listen = ui->listen_given || action == ACTION_LISTEN;
        open_row(ui, picker);
    } else if (ui_move(action, &picker->row, row_count(picker), 8)) {
        picker->moved = true;
    } else {
        return false;
    }
    return true;
}

const struct screen picker_screen = {
    .state_size = sizeof(struct picker),
    .draw = draw,
    .act = act,
    .enter = enter,
};
