/* SPDX-License-Identifier: MIT */
#include "ui/traffic_table.h"

#include "job/overheard.h"
#include "ui/widgets.h"

enum { NAME_WIDTH = 15, TIMES_WIDTH = 16, HEADING_ROWS = 2, WIDE = 110 };

enum column { EVERY, ASKED, UNANSWERED, LATE, REFUSED, BUSY, DAMAGED, RETRIES, COLUMNS };

static const struct {
    const char *heading;
    enum role role; /* of a number other than 0 */
    bool needs_room;
} columns[COLUMNS] = {
    [EVERY] = {N_("every ms"), ROLE_PLAIN, false},
    [ASKED] = {N_("asked"), ROLE_PLAIN, false},
    [UNANSWERED] = {N_("no reply"), ROLE_BAD, false},
    [LATE] = {N_("late"), ROLE_WARNING, true},
    [REFUSED] = {N_("refused"), ROLE_WARNING, false},
    [BUSY] = {N_("busy"), ROLE_WARNING, true},
    [DAMAGED] = {N_("damaged"), ROLE_BAD, false},
    [RETRIES] = {N_("retried"), ROLE_WARNING, false},
};

static bool is_polled(const struct station *station)
{
    return station->signs[SIGN_ASKED].total > 0;
}

static int summary_height(const struct traffic_summary *traffic, int width)
{
    return wrapped_height(width - 2, overheard_traffic_text(traffic).s);
}

int traffic_table_height(const struct ui *ui, int width)
{
    struct traffic_summary traffic = overheard_traffic(&ui->snapshot.evidence);
    if (!traffic.stations)
        return 0;
    return HEADING_ROWS + summary_height(&traffic, width) + traffic.stations;
}

/* 0 for a column that is left out. */
static int column_width(enum column column, int width)
{
    int least = text_cells(_(columns[column].heading)) + 1;
    if (width >= WIDE)
        return MAX(least, 8) + 1;
    return columns[column].needs_room ? 0 : least;
}

static void draw_headings(int y, int width)
{
    int x = NAME_WIDTH;
    draw_text(y, 1, NAME_WIDTH, ROLE_DIM, _("address"));
    for (enum column column = 0; column < COLUMNS; column++) {
        x += column_width(column, width);
        if (column_width(column, width))
            draw_right(y, x, ROLE_DIM, _(columns[column].heading));
    }
    draw_text(y, x + 2, width - x - 2, ROLE_DIM,
              width >= WIDE ? _("ms: least/median/most") : _("reply in ms"));
}

static struct label station_name(const struct ui *ui, const struct station *station)
{
    const struct device_view *device = snapshot_device_at(&ui->snapshot, station->address);
    return device && device->profile ? device_label(device) : address_label(station->address);
}

/* A reply that takes most of the master's timeout will soon miss it. */
static enum role times_role(const struct station_summary *summary, int timeout_ms)
{
    if (summary->late)
        return ROLE_BAD;
    return timeout_ms && 4 * summary->times.most_ms > 3 * timeout_ms ? ROLE_WARNING : ROLE_PLAIN;
}

static void draw_times(struct area area, const struct station_summary *summary, int timeout_ms)
{
    struct spread times = summary->times;
    enum role role = times_role(summary, timeout_ms);
    if (summary->is_absent) {
        draw_text(area.y, area.x, area.width, ROLE_BAD, _("never answers"));
    } else if (times.count) {
        draw_format(area.y, area.x, area.width, role, "%d/%d/%d", times.least_ms, times.median_ms,
                    times.most_ms);
        if (area.width < 3 * TIMES_WIDTH)
            return;
        if (summary->late) /* those are not among the times */
            draw_text(area.y, area.x + TIMES_WIDTH, area.width - TIMES_WIDTH, role,
                      _("and some too late for the master"));
        else if (timeout_ms)
            draw_format(area.y, area.x + TIMES_WIDTH, area.width - TIMES_WIDTH, role,
                        _("up to %d%% of the master's timeout"), 100 * times.most_ms / timeout_ms);
    } else if (summary->late) {
        draw_text(area.y, area.x, area.width, role, _("always late"));
    } else if (summary->unsure) {
        draw_text(area.y, area.x, area.width, ROLE_WARNING, _("cannot tell"));
    }
}

static void draw_station(const struct ui *ui, int y, int width, const struct station *station,
                         int timeout_ms)
{
    struct station_summary summary = overheard_station(station);
    const unsigned numbers[COLUMNS] = {
        [EVERY] = (unsigned)summary.period_ms, [ASKED] = summary.requests,
        [UNANSWERED] = summary.unanswered,     [LATE] = summary.late,
        [REFUSED] = summary.refused,           [BUSY] = summary.busy,
        [DAMAGED] = summary.damaged,           [RETRIES] = summary.retries,
    };
    int x = NAME_WIDTH;
    draw_text(y, 1, NAME_WIDTH - 1, ROLE_PLAIN, station_name(ui, station).s);
    for (enum column column = 0; column < COLUMNS; column++) {
        unsigned number = numbers[column];
        x += column_width(column, width);
        if (column_width(column, width))
            draw_right(y, x, number ? columns[column].role : ROLE_DIM,
                       column == EVERY && !number ? "?" : label_of("%u", number).s);
    }
    draw_times((struct area){y, x + 2, 1, width - x - 2}, &summary, timeout_ms);
}

void traffic_table_draw(const struct ui *ui, struct traffic_table *table, struct area area)
{
    const struct evidence *evidence = &ui->snapshot.evidence;
    struct traffic_summary traffic = overheard_traffic(evidence);
    if (!traffic.stations)
        return;
    draw_rule(area.y, area.x, area.width, _("What the master asks"));
    int y =
        draw_wrapped(inset(area, 0, 1), area.y + 1, ROLE_PLAIN, overheard_traffic_text(&traffic).s);
    draw_headings(y++, area.width);
    table->rows = traffic.stations;
    table->page = MAX(1, area.y + area.height - y);
    if (table->first >= table->rows || table->page >= table->rows)
        table->first = 0;
    int end = MIN(table->rows, table->first + table->page);
    for (int i = 0, row = 0; i < evidence->station_count && row < end; i++) {
        if (!is_polled(&evidence->stations[i]))
            continue;
        if (row++ >= table->first)
            draw_station(ui, y++, area.width, &evidence->stations[i], traffic.timeout_ms);
    }
    if (table->page < table->rows)
        draw_right(area.y, area.width - 1, ROLE_STRONG,
                   label_of(_(" addresses %d-%d of %d; Tab shows more "), table->first + 1, end,
                            table->rows)
                       .s);
}

void traffic_table_turn(struct traffic_table *table, int step)
{
    if (!table->rows)
        return;
    int pages = (table->rows + table->page - 1) / table->page;
    table->first = step_round(table->first / table->page, pages, step) * table->page;
}
