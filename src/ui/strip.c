/* SPDX-License-Identifier: MIT */
#include "ui/strip.h"

#include "ui/event_log.h"
#include "ui/frames.h"
#include "ui/lamps.h"

enum { CHANGES_MAX = 64, FRAMES_HEIGHT = 5, TIME_WIDTH = 12 };

/* "DI3 on, Guard closed" */
static void add_edge(struct text *text, const struct ui *ui, const struct device_view *device,
                     struct assignment edge)
{
    if (!device || !device->profile) {
        text_add(text, "%s%d %s", edge.item == ITEM_DI ? "DI" : "DO", edge.channel,
                 switch_name(edge.value));
        return;
    }
    struct label change = assignment_label(device->profile, edge);
    const char *name = module_channel_name(ui, device, edge.item, edge.channel);
    if (*name)
        text_add(text, _("%s, %s"), change.s, name);
    else
        text_append(text, change.s);
}

static void draw_change(const struct ui *ui, int y, int width, const struct log_entry *entry)
{
    struct text text = {0};
    text_append(&text, log_entry_lead(entry, &ui->snapshot).s);
    if (entry->kind == EVENT_EDGE)
        add_edge(&text, ui, snapshot_device_at(&ui->snapshot, entry->address), entry->edge);
    else
        text_append(&text, entry->text);
    if (entry->time != NO_TIME)
        draw_text(y, 1, TIME_WIDTH, ROLE_DIM, time_label(entry->time, false).s);
    draw_text(y, TIME_WIDTH + 3, width - TIME_WIDTH - 3,
              entry->kind == EVENT_WRITE ? ROLE_STRONG : ROLE_PLAIN, text.s);
}

/* Troubles are left to the status line, which has room for their advice. */
static void draw_changes(const struct ui *ui, struct area area)
{
    const struct log_entry *newest_first[CHANGES_MAX];
    int count = 0, room = MIN(area.height - 1, CHANGES_MAX);
    size_t first = event_log_first(ui->event_log);
    for (size_t end = event_log_end(ui->event_log); end > first && count < room; end--) {
        const struct log_entry *entry = event_log_get(ui->event_log, end - 1);
        if (entry->kind != EVENT_TROUBLE)
            newest_first[count++] = entry;
    }
    draw_rule(area.y, area.x, area.width, _("What changed"));
    for (int row = 0; row < count; row++)
        draw_change(ui, area.y + 1 + row, area.width, newest_first[count - 1 - row]);
}

void strip_draw(struct ui *ui, struct area area)
{
    if (area.height >= 2 * FRAMES_HEIGHT) {
        struct area frames = {area.y + area.height - FRAMES_HEIGHT, area.x, FRAMES_HEIGHT,
                              area.width};
        if (frames_draw_strip(ui, frames))
            area.height -= FRAMES_HEIGHT;
    }
    draw_changes(ui, area);
}
