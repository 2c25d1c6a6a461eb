/* SPDX-License-Identifier: MIT */
#include "ui/alarm.h"

#include "os/language.h"
#include "os/terminal.h"
#include "ui/lamps.h"

#include <stdio.h>
#include <stdlib.h>

/* How near wjcon can get to an output. */
enum reach { REACH_NOTHING, REACH_BUS, REACH_MODULE };

struct stranding {
    struct stranding *next;
    struct pulse pulse;
    enum reach least_reach; /* since it was stranded */
    bool was_shown, is_acknowledged, is_back, has_cause_passed;
};

struct alarm {
    struct stranding *first; /* the oldest */
};

struct alarm *alarm_new(void)
{
    return allocate(sizeof(struct alarm));
}

void alarm_free(struct alarm *alarm)
{
    while (alarm->first) {
        struct stranding *next = alarm->first->next;
        free(alarm->first);
        alarm->first = next;
    }
    free(alarm);
}

static void add_once(struct ui *ui, const struct pulse *pulse)
{
    struct stranding **end = &ui->alarm->first;
    for (; *end; end = &(*end)->next)
        if ((*end)->pulse.id == pulse->id)
            return;
    *end = allocate(sizeof **end);
    (*end)->pulse = *pulse;
    (*end)->least_reach = REACH_MODULE;

    const struct device_view *device = snapshot_device(&ui->snapshot, pulse->device);
    const char *name = device ? module_channel_name(ui, device, ITEM_DO, pulse->value.channel) : "";
    struct text prefix = {0};
    if (*name)
        text_add(&prefix, "[%s] ", name);
    problem_set(&(*end)->pulse.problem, STATUS_BUS, "%s%s", prefix.s, pulse->problem.text);
    (*end)->pulse.cause_at += prefix.length;
    ui->notice_until = 0; /* it would say the same */
    tty_write("\a");
}

static bool is_seen_back(const struct ui *ui, const struct pulse *pulse)
{
    const struct device_view *device = snapshot_device(&ui->snapshot, pulse->device);
    if (!device)
        return false;
    struct value lamp = device_value(device, ITEM_DO, pulse->value.channel);
    return lamp.quality == QUALITY_GOOD && lamp.raw != pulse->value.value;
}

static enum reach reach_of(const struct ui *ui, const struct pulse *pulse)
{
    const struct device_view *device = snapshot_device(&ui->snapshot, pulse->device);
    struct problem ignored;
    if (!bus_check_sending(&ui->snapshot.bus, &ignored))
        return REACH_NOTHING;
    return device && device_is_online(device) ? REACH_MODULE : REACH_BUS;
}

/* Once the port or the module is back, the cause and its advice are old news. The events keep them.
 */
static void drop_passed_cause(const struct ui *ui, struct stranding *stranding)
{
    struct pulse *pulse = &stranding->pulse;
    enum reach reach = reach_of(ui, pulse);
    stranding->least_reach = MIN(stranding->least_reach, reach);
    if (reach == stranding->least_reach)
        return;
    stranding->has_cause_passed = true;
    pulse->problem.text[MIN(pulse->cause_at, sizeof pulse->problem.text - 1)] = '\0';
}

void alarm_look(struct ui *ui)
{
    for (int i = 0; i < PULSES_KEPT; i++)
        if (ui->snapshot.pulses[i].state == PULSE_STRANDED)
            add_once(ui, &ui->snapshot.pulses[i]);
    for (struct stranding *each = ui->alarm->first; each; each = each->next) {
        if (is_seen_back(ui, &each->pulse))
            each->is_back = true;
        drop_passed_cause(ui, each);
    }
}

/* One is shown at a time. NULL if all are acknowledged. */
static struct stranding *first_unacknowledged(const struct ui *ui)
{
    struct stranding *each = ui->alarm->first;
    while (each && each->is_acknowledged)
        each = each->next;
    return each;
}

bool alarm_is_raised(const struct ui *ui)
{
    return first_unacknowledged(ui);
}

void alarm_acknowledge(struct ui *ui)
{
    struct stranding *shown = first_unacknowledged(ui);
    if (shown && shown->was_shown)
        shown->is_acknowledged = true;
}

static const char *next_step(const struct ui *ui, const struct stranding *stranding)
{
    if (stranding->is_back)
        return _("Press ! to acknowledge.");
    if (stranding->has_cause_passed && reach_of(ui, &stranding->pulse) == REACH_MODULE)
        return _("Press ! to acknowledge. It answers again: U on the panels puts it back.");
    return _("Press ! to acknowledge. Once it can be reached, U on the panels puts it back.");
}

struct area alarm_draw(struct ui *ui, struct area area)
{
    struct stranding *shown = first_unacknowledged(ui);
    struct text text = {0};
    if (!shown)
        return area;
    if (shown->is_back)
        text_add(&text, "%s\n", _("It has been seen back since, but this was said of it:"));
    text_append(&text, shown->pulse.problem.text);
    int rows = MIN(wrapped_height(area.width - 2, text.s), area.height / 2);
    for (int row = 0; row <= rows; row++)
        draw_padded(area.y + row, area.x, area.width, ROLE_ARMED, "");
    draw_wrapped((struct area){area.y, area.x + 1, rows, area.width - 2}, area.y, ROLE_ARMED,
                 text.s);
    draw_text(area.y + rows, area.x + 1, area.width - 2, ROLE_ARMED, next_step(ui, shown));
    ui_hotspot(ui, (struct area){area.y + rows, area.x, 1, area.width}, ACTION_ACKNOWLEDGE, 0,
               NO_DEVICE);
    shown->was_shown = true;
    return (struct area){area.y + rows + 1, area.x, area.height - rows - 1, area.width};
}

bool alarm_check_all_back(struct ui *ui, struct problem *problem)
{
    const struct stranding *last = NULL;
    alarm_look(ui);
    for (const struct stranding *each = ui->alarm->first; each; each = each->next) {
        if (each->is_back)
            continue;
        if (last)
            language_print(stderr, "wjcon: %s\n", last->pulse.problem.text);
        last = each;
    }
    if (last)
        *problem = last->pulse.problem;
    return !last;
}
