/* SPDX-License-Identifier: MIT */
/* Edges, writes and lost modules, with the channels that change most. */
#include "ui/event_filter.h"
#include "ui/file_dialog.h"
#include "ui/lamps.h"
#include "ui/screens.h"

enum { BUSIEST = 3 };
/* An older event is shown with its date, even on a narrow screen. */
#define UNDATED_AGE_MAX (SECOND * 12 * 3600)

struct event_view {
    size_t frozen_at; /* one past the last event shown; 0 follows the newest */
    int page;
    struct event_filter filter;
};

struct busy_channel {
    const struct device_view *device;
    struct assignment edge;
    unsigned edges;
};

static struct text channel_words(const struct ui *ui, const struct device_view *device,
                                 struct label words, struct assignment edge)
{
    struct text text = {0};
    const char *name = module_channel_name(ui, device, edge.item, edge.channel);
    text_add(&text, "%s%s%s", words.s, *name ? "  " : "", name);
    return text;
}

/* The last place takes the one that drops out. */
static void rank_channel(struct busy_channel top[BUSIEST + 1], struct busy_channel channel)
{
    for (int at = BUSIEST; at > 0 && channel.edges > top[at - 1].edges; at--) {
        top[at] = top[at - 1];
        top[at - 1] = channel;
    }
}

static void rank_device(struct busy_channel top[BUSIEST + 1], const struct device_view *device)
{
    if (!device->profile)
        return;
    for (enum item item = ITEM_DI; item <= ITEM_DO; item++) {
        for (int channel = 0; channel < device->profile->channels[item]; channel++) {
            unsigned edges = device_value(device, item, channel).edges;
            rank_channel(top, (struct busy_channel){device, {item, channel, 0}, edges});
        }
    }
}

static int draw_busiest(const struct ui *ui, struct area area)
{
    struct busy_channel top[BUSIEST + 1] = {0};
    for (int i = 0; i < ui->snapshot.device_count; i++)
        rank_device(top, &ui->snapshot.devices[i]);
    draw_rule(area.y, area.x, area.width, _("Most edges"));
    for (int i = 0; i < BUSIEST && top[i].device; i++) {
        const struct device_view *device = top[i].device;
        struct label channel =
            channel_label(device->profile, top[i].edge.item, top[i].edge.channel);
        struct duration shortest =
            device_sampling(device, top[i].edge.item, top[i].edge.channel).shortest;
        struct text words = channel_words(ui, device, channel, top[i].edge);
        if (shortest.length)
            text_add(&words, _("  (shortest %s)"), duration_label(shortest).s);
        draw_format(area.y + 1 + i, area.x + 1, area.width - 1, ROLE_PLAIN, "%6u  %s  %s",
                    top[i].edges, device_label(device).s, words.s);
    }
    return area.y + 1 + BUSIEST;
}

static struct text event_words(const struct ui *ui, const struct log_entry *event)
{
    struct text text = {0};
    const struct device_view *device =
        event->address == NO_ADDRESS ? NULL : snapshot_device_at(&ui->snapshot, event->address);
    text_append(&text, log_entry_lead(event, &ui->snapshot).s);
    if (event->kind != EVENT_EDGE)
        text_append(&text, event->text);
    else if (device && device->profile)
        text_append(&text, channel_words(ui, device, assignment_label(device->profile, event->edge),
                                         event->edge)
                               .s);
    else
        text_add(&text, "%s%d %s", event->edge.item == ITEM_DI ? "DI" : "DO", event->edge.channel,
                 switch_name(event->edge.value));
    if (event->kind == EVENT_EDGE)
        text_add(&text, _("  (edge %u)"), event->edge_count);
    if (event->lasted.length)
        text_add(&text, "  %s", lasted_label(!event->edge.value, event->lasted).s);
    return text;
}

static enum role role_of(enum event_kind kind)
{
    if (kind == EVENT_WRITE)
        return ROLE_STRONG;
    if (kind == EVENT_PRESENCE)
        return ROLE_WARNING;
    return kind == EVENT_TROUBLE ? ROLE_BAD : ROLE_PLAIN;
}

static struct label list_title(const struct event_view *view)
{
    const char *title =
        view->frozen_at ? _("Events, newest first: paused") : _("Events, newest first");
    return label_of("%s%s", title, event_filter_is_set(&view->filter) ? _(" (filtered)") : "");
}

static void draw(struct ui *ui, void *state, struct area area)
{
    struct event_view *view = state;
    const struct event_log *log = ui->event_log;
    int top = draw_busiest(ui, area);
    draw_rule(top++, area.x, area.width, list_title(view).s);
    size_t dropped = event_log_first(log);
    size_t end = view->frozen_at ? MAX(view->frozen_at, dropped + 1) : event_log_end(log);
    bool dated = area.width >= 100;
    if (end > dropped &&
        ui->snapshot.wall_time - event_log_get(log, end - 1)->time > UNDATED_AGE_MAX)
        dated = true;
    int indent = dated ? 26 : 15;
    struct area words = {top, area.x + indent, area.y + area.height - top, area.width - indent};
    view->page = words.height;
    int y = top;
    while (end > dropped && y < area.y + area.height) {
        const struct log_entry *event = event_log_get(log, --end);
        if (!event_filter_passes(&view->filter, event))
            continue;
        draw_text(y, area.x + 1, indent, ROLE_DIM,
                  event->time == NO_TIME ? "" : time_label(event->time, dated).s);
        y = draw_wrapped(words, y, role_of(event->kind), event_words(ui, event).s);
    }
    if (y == top)
        draw_text(top, area.x + 1, area.width, ROLE_DIM,
                  event_log_end(log) ? _("No event passes the filter. f changes it.")
                                     : _("Nothing has changed yet."));
}

/* How many of the events from that one on are listed. */
static int count_listed(const struct event_log *log, const struct event_filter *filter, size_t from)
{
    int count = 0;
    for (size_t number = MAX(from, event_log_first(log)); number < event_log_end(log); number++)
        count += event_filter_passes(filter, event_log_get(log, number));
    return count;
}

static bool scroll_list(const struct event_log *log, struct event_view *view, enum action action)
{
    int age = view->frozen_at ? count_listed(log, &view->filter, view->frozen_at) : 0;
    if (!ui_move(action, &age, count_listed(log, &view->filter, 0), view->page))
        return false;
    view->frozen_at = age ? event_log_end(log) : 0;
    while (age)
        age -= event_filter_passes(&view->filter, event_log_get(log, --view->frozen_at));
    return true;
}

static bool save_events(struct ui *ui, const char *path, struct problem *problem)
{
    const struct event_view *view = ui_state(ui, VIEW_EVENTS);
    if (!session_may_write(ui->session, path, problem) ||
        !event_filter_save(ui, &view->filter, path, problem))
        return false;
    if (event_log_first(ui->event_log))
        ui_notify(ui, ROLE_WARNING, _("The events are saved in %s. Only the last %d were kept."),
                  path, EVENT_LOG_MAX);
    else
        ui_notify(ui, ROLE_GOOD, _("The events are saved in %s."), path);
    return true;
}

static bool act(struct ui *ui, void *state, enum action action, int argument)
{
    struct event_view *view = state;
    const struct event_log *log = ui->event_log;
    (void)argument;
    if (action == ACTION_PAUSE) {
        view->frozen_at = view->frozen_at ? 0 : event_log_end(log);
    } else if (action == ACTION_ZERO) {
        for (int i = 0; i < ui->snapshot.device_count; i++)
            engine_zero_edges(ui->engine, ui->snapshot.devices[i].id);
    } else if (action == ACTION_FILTER) {
        view->frozen_at = 0;
        event_filter_ask(ui, &view->filter);
    } else if (action == ACTION_RECORD) {
        file_dialog_open(ui, _("Save the events"), _("The events that pass the filter, as CSV:"),
                         "events.csv", NULL, save_events);
    } else {
        return scroll_list(log, view, action);
    }
    return true;
}

const struct screen events_screen = {
    .state_size = sizeof(struct event_view),
    .draw = draw,
    .act = act,
};
