/* SPDX-License-Identifier: MIT */
/* The chosen module's channels, and the marked ones of any module, as traces against time. */
#include "ui/timeline.h"

#include "profile/channels.h"
#include "store/vcd.h"
#include "ui/file_dialog.h"
#include "ui/lamps.h"
#include "ui/screens.h"
#include "ui/trace_draw.h"
#include "ui/whole_wire.h"

#include <stdlib.h>

enum { ROWS_MAX = 512, SHORTEST_WIDTH = 11, ROWS_BELOW = 3, FIRST_ZOOM = 5 };

/* The time for each cell. The last puts a day on the narrowest screen. */
static const usec zooms[] = {
    5 * MS,      10 * MS,      25 * MS,      50 * MS,      100 * MS,      250 * MS,
    500 * MS,    1 * SECOND,   3 * SECOND,   6 * SECOND,   15 * SECOND,   30 * SECOND,
    60 * SECOND, 180 * SECOND, 360 * SECOND, 900 * SECOND, 1800 * SECOND, 3600 * SECOND,
};

struct row {
    device_id device;
    struct channel_id id;
};

struct timeline {
    uint64_t marks[ADDRESSES][LAMP_ITEMS];
    bool only_marked;
    struct row rows[ROWS_MAX];
    int row_count, row, first_row;
    int zoom;
    struct time_window window; /* without a cursor it follows the present */
    usec followed_at;          /* the time of the snapshot that the traces last took */
};

/* ---- Keeping the traces ---- */

void timeline_take_edge(struct ui *ui, const struct event *event)
{
    struct channel_id id = {event->address, event->edge.item, event->edge.channel};
    traces_take(ui->traces, id, &event->sampling);
}

/* Of devices that share an address on different lines, only one has traces. */
static bool is_traced(const struct ui *ui, const struct device_view *device)
{
    return device->profile && device == snapshot_device_at(&ui->snapshot, device->address);
}

static void follow_device(struct ui *ui, const struct device_view *device, usec followed_at)
{
    for (enum item item = ITEM_DI; item <= ITEM_DO; item++) {
        struct channels channels = profile_channels(device->profile, item);
        for (int i = 0; i < channels.count; i++) {
            int channel = channels.numbers[i];
            struct sampling sampling = device_sampling(device, item, channel);
            struct channel_id id = {device->address, item, channel};
            /* The event of so recent an edge may be on its way, behind those of earlier ones. */
            if (!sampling.step || sampling.since < followed_at)
                traces_take(ui->traces, id, &sampling);
        }
    }
}

void timeline_take_snapshot(struct ui *ui)
{
    struct timeline *timeline = ui_state(ui, VIEW_TIMELINE);
    const struct snapshot *snapshot = &ui->snapshot;
    bool is_live = snapshot->bus.mode != BUS_RECORDING;
    if (is_live && snapshot->wall_time < timeline->followed_at)
        traces_cut(ui->traces, snapshot->wall_time - SECOND);
    for (int i = 0; i < snapshot->device_count; i++)
        if (is_traced(ui, &snapshot->devices[i]))
            follow_device(ui, &snapshot->devices[i], is_live ? timeline->followed_at : FOREVER);
    timeline->followed_at = snapshot->wall_time;
}

/* ---- The rows ---- */

static bool is_marked(const struct timeline *timeline, struct channel_id id)
{
    return timeline->marks[id.address][id.item] & CHANNEL_BIT(id.channel);
}

static void list_device(struct timeline *timeline, const struct device_view *device, bool whole)
{
    for (enum item item = ITEM_DI; item <= ITEM_DO; item++) {
        struct channels channels = profile_channels(device->profile, item);
        for (int i = 0; i < channels.count; i++) {
            struct row row = {device->id, {device->address, item, channels.numbers[i]}};
            if ((whole || is_marked(timeline, row.id)) && timeline->row_count < ROWS_MAX)
                timeline->rows[timeline->row_count++] = row;
        }
    }
}

/* Rows hold only for the snapshot that they were listed from. */
static void list_rows(const struct ui *ui, struct timeline *timeline)
{
    timeline->row_count = 0;
    for (int i = 0; i < ui->snapshot.device_count; i++) {
        const struct device_view *device = &ui->snapshot.devices[i];
        if (is_traced(ui, device))
            list_device(timeline, device, device->id == ui->chosen && !timeline->only_marked);
    }
    timeline->row = MAX(0, MIN(timeline->row, timeline->row_count - 1));
}

static const struct trace *trace_of(const struct ui *ui, const struct timeline *timeline, int row)
{
    return traces_get(ui->traces, timeline->rows[row].id);
}

/* ---- Time ---- */

static usec earliest(const struct ui *ui, const struct timeline *timeline)
{
    usec time = timeline->window.now;
    for (int row = 0; row < timeline->row_count; row++)
        if (trace_of(ui, timeline, row)->count)
            time = MIN(time, trace_of(ui, timeline, row)->points[0].time);
    return time;
}

/* The end of a recording stands for the present. */
static usec present(const struct ui *ui, const struct timeline *timeline)
{
    usec time = 0;
    if (ui->snapshot.bus.mode != BUS_RECORDING)
        return ui->snapshot.wall_time;
    for (int row = 0; row < timeline->row_count; row++)
        time = MAX(time, trace_of(ui, timeline, row)->until);
    return time;
}

/* Cells begin at multiples of their length, so that a trace keeps its shape as it moves. */
static void place_window(struct timeline *timeline)
{
    struct time_window *window = &timeline->window;
    usec cell = zooms[timeline->zoom];
    usec last_start = (window->now / cell - window->width + 1) * cell;
    bool shows_cursor = window->cursor >= window->start &&
                        window->cursor < window->start + window->width * window->cell;
    if (window->cursor == FOREVER)
        window->start = last_start;
    else if (cell != window->cell || !shows_cursor)
        window->start = MIN(last_start, (window->cursor / cell - window->width / 2) * cell);
    window->cell = cell;
}

/* ---- Drawing ---- */

static void draw_title(const struct ui *ui, const struct timeline *timeline, struct area area)
{
    const struct device_view *device = ui_chosen(ui);
    struct text title = {0};
    if (timeline->row_count && timeline->only_marked)
        device = snapshot_device(&ui->snapshot, timeline->rows[timeline->row].device);
    if (device) {
        text_append(&title, module_heading(ui, device).s);
        if (sampling_interval(device))
            text_add(&title, _(", sampled every %s"), length_label(sampling_interval(device)).s);
    }
    draw_rule(area.y, area.x, area.width, "");
    int end =
        draw_right(area.y, area.x + area.width, ROLE_STRONG, label_of(" %s ", _("Shortest")).s);
    draw_rule(area.y, area.x, end - area.x, title.s);
}

static void draw_channel(struct ui *ui, const struct timeline *timeline, int row, struct area area)
{
    const struct time_window *window = &timeline->window;
    const struct device_view *device = snapshot_device(&ui->snapshot, timeline->rows[row].device);
    struct channel_id id = timeline->rows[row].id;
    struct value value = device_value(device, id.item, id.channel);
    struct text label = {0};
    text_add(&label, "%c%c%d %s %s", row == timeline->row ? '>' : ' ',
             is_marked(timeline, id) ? '*' : ' ', id.address,
             channel_label(device->profile, id.item, id.channel).s,
             module_channel_name(ui, device, id.item, id.channel));
    draw_padded(area.y, area.x, window->x - area.x - 1,
                row == timeline->row ? ROLE_CURSOR : ROLE_PLAIN, label.s);
    trace_draw(window, area.y, trace_of(ui, timeline, row), value.quality == QUALITY_GOOD);
    struct duration shortest = device_sampling(device, id.item, id.channel).shortest;
    if (shortest.length)
        draw_right(area.y, area.x + area.width - 1, ROLE_PLAIN, length_label(shortest.length).s);
    ui_hotspot(ui, area, ACTION_CHOOSE, row, NO_DEVICE);
}

/* The state that the cursor stands on. */
static struct text cursor_words(const struct trace *trace, usec cursor)
{
    struct text text = {0};
    enum level level = trace_level(trace, cursor);
    text_add(&text, "%s  ", time_label(cursor, true).s);
    if (level == LEVEL_UNKNOWN) {
        text_append(&text, _("not known"));
        return text;
    }
    int at = trace_find(trace, cursor);
    bool has_ended = at + 1 < trace->count;
    usec length = (has_ended ? trace->points[at + 1].time : trace->until) - trace->points[at].time;
    usec within = has_ended ? trace->points[at + 1].within : 0;
    const char *state = switch_name(level == LEVEL_ON);
    if (within)
        text_add(&text, _("%s for %s"), state, duration_label((struct duration){length, within}).s);
    else
        text_add(&text, _("seen %s for %s; it may have been longer"), state,
                 length_label(length).s);
    return text;
}

static void draw_reading(const struct ui *ui, const struct timeline *timeline, struct area area)
{
    const struct row *row = &timeline->rows[timeline->row];
    const struct device_view *device = snapshot_device(&ui->snapshot, row->device);
    struct sampling sampling = device_sampling(device, row->id.item, row->id.channel);
    if (timeline->window.cursor != FOREVER)
        draw_text(area.y, area.x, area.width, ROLE_STRONG,
                  cursor_words(trace_of(ui, timeline, timeline->row), timeline->window.cursor).s);
    else if (sampling.shortest.length)
        draw_format(area.y, area.x, area.width, ROLE_PLAIN, _("Shortest pulse: %s for %s"),
                    switch_name(sampling.shortest_state), duration_label(sampling.shortest).s);
    else
        draw_text(area.y, area.x, area.width, ROLE_DIM,
                  _("No whole pulse yet. One that is shorter than the sampling can be missed."));
}

static void draw(struct ui *ui, void *state, struct area area)
{
    struct timeline *timeline = state;
    struct time_window *window = &timeline->window;
    list_rows(ui, timeline);
    draw_title(ui, timeline, area);
    if (!timeline->row_count) {
        draw_wrapped(inset(area, 1, 1), area.y + 2, ROLE_DIM,
                     timeline->only_marked
                         ? _("No channel is marked. f shows them all, and Space marks one.")
                         : _("There are no channels to show. Tab chooses another module."));
        return;
    }
    window->x = area.x + MIN(area.width / 4 + 2, 36);
    window->width = area.x + area.width - SHORTEST_WIDTH - window->x;
    window->now = present(ui, timeline);
    place_window(timeline);

    int visible = MAX(1, MIN(timeline->row_count, area.height - 1 - ROWS_BELOW));
    int y = area.y + 1;
    timeline->first_row =
        scrolled(timeline->first_row, timeline->row, timeline->row_count, visible);
    for (int i = 0; i < visible; i++)
        draw_channel(ui, timeline, timeline->first_row + i,
                     (struct area){y++, area.x, 1, area.width});
    if (timeline->first_row + visible < timeline->row_count)
        draw_format(y, area.x + 2, window->x - area.x - 2, ROLE_KEY, _("%s more"),
                    glyph(GLYPH_DOWN));
    trace_draw_axis(window, y++);
    draw_reading(ui, timeline, (struct area){y++, area.x + 1, 1, area.width - 2});
    int x = trace_draw_legend(y, area.x + 1, area.width - 2);
    draw_format(y, x, area.x + area.width - x, ROLE_DIM,
                window->cursor == FOREVER ? _("%s a cell; arrows: cursor")
                                          : _("%s a cell; End resumes"),
                length_label(window->cell).s);
}

/* ---- Keys ---- */

static bool save_traces(struct ui *ui, const char *path, struct problem *problem)
{
    struct timeline *timeline = ui_state(ui, VIEW_TIMELINE);
    if (!session_may_write(ui->session, path, problem))
        return false;
    list_rows(ui, timeline);
    struct vcd_wire *wires = allocate(ROWS_MAX * sizeof *wires);
    for (int row = 0; row < timeline->row_count; row++) {
        const struct device_view *device =
            snapshot_device(&ui->snapshot, timeline->rows[row].device);
        struct channel_id id = timeline->rows[row].id;
        wires[row] = (struct vcd_wire){id, module_channel_name(ui, device, id.item, id.channel),
                                       trace_of(ui, timeline, row)};
    }
    bool good = vcd_save(path, wires, timeline->row_count, problem);
    free(wires);
    if (good)
        ui_notify(ui, ROLE_GOOD, _("The traces are saved in %s."), path);
    return good;
}

static void move_cursor(const struct ui *ui, struct timeline *timeline, int cells)
{
    struct time_window *window = &timeline->window;
    usec time = MIN(window->cursor, window->now) + cells * window->cell;
    window->cursor = time > window->now ? FOREVER : MAX(time, earliest(ui, timeline));
}

static void jump_to_change(struct ui *ui, struct timeline *timeline, bool forwards)
{
    const struct trace *trace = trace_of(ui, timeline, timeline->row);
    usec cursor = timeline->window.cursor;
    int at = forwards ? trace_find(trace, cursor) + 1 : trace_find(trace, cursor - 1);
    if (at >= 0 && at < trace->count)
        timeline->window.cursor = trace->points[at].time;
    else
        ui_notify(ui, ROLE_PLAIN, "%s", _("This channel has no further change that way."));
}

static bool act_on_rows(struct ui *ui, struct timeline *timeline, enum action action, int argument)
{
    struct channel_id id = timeline->rows[timeline->row].id;
    switch (action) {
    case ACTION_CHOOSE:
        timeline->row = argument;
        return true;
    case ACTION_MARK:
        timeline->marks[id.address][id.item] ^= CHANNEL_BIT(id.channel);
        return true;
    case ACTION_LEFT:
    case ACTION_RIGHT:
        move_cursor(ui, timeline, action == ACTION_LEFT ? -1 : 1);
        return true;
    case ACTION_PAGE_UP:
    case ACTION_PAGE_DOWN:
        move_cursor(ui, timeline, (action == ACTION_PAGE_UP ? -1 : 1) * timeline->window.width);
        return true;
    case ACTION_FIRST:
    case ACTION_LAST:
        timeline->window.cursor = action == ACTION_FIRST ? earliest(ui, timeline) : FOREVER;
        return true;
    case ACTION_EARLIER_EDGE:
    case ACTION_LATER_EDGE:
        jump_to_change(ui, timeline, action == ACTION_LATER_EDGE);
        return true;
    case ACTION_ZERO:
        for (int row = 0; row < timeline->row_count; row++)
            engine_zero_edges(ui->engine, timeline->rows[row].device);
        return true;
    case ACTION_RECORD:
        file_dialog_open(ui, _("Save the traces"),
                         _("The channels on this screen, as VCD for PulseView or sigrok-cli:"),
                         "traces.vcd", NULL, save_traces);
        return true;
    default:
        return ui_move(action, &timeline->row, timeline->row_count, 1);
    }
}

static bool act(struct ui *ui, void *state, enum action action, int argument)
{
    struct timeline *timeline = state;
    list_rows(ui, timeline);
    if (action == ACTION_NEXT || action == ACTION_PREVIOUS) {
        ui_choose_next(ui, action == ACTION_NEXT ? 1 : -1);
        timeline->only_marked = false;
    } else if (action == ACTION_FILTER) {
        timeline->only_marked = !timeline->only_marked;
    } else if (action == ACTION_ZOOM_IN) {
        timeline->zoom = MAX(timeline->zoom - 1, 0);
    } else if (action == ACTION_ZOOM_OUT) {
        timeline->zoom = MIN(timeline->zoom + 1, COUNT(zooms) - 1);
    } else {
        return timeline->row_count && act_on_rows(ui, timeline, action, argument);
    }
    return true;
}

static void init(struct ui *ui, void *state)
{
    struct timeline *timeline = state;
    (void)ui;
    timeline->zoom = FIRST_ZOOM;
    timeline->window.cursor = FOREVER;
}

const struct screen timeline_screen = {
    .state_size = sizeof(struct timeline),
    .init = init,
    .draw = draw,
    .act = act,
};
