/* SPDX-License-Identifier: MIT */
#include "engine/table.h"

#include "engine/internal.h"

#include <assert.h>

/* Not after every frame, since it looks at each value of each device. */
#define LAPSE_CHECK_EVERY (250 * MS)

int table_count(const struct engine *engine)
{
    return engine->table.count;
}

struct device *table_at(const struct engine *engine, int index)
{
    assert(index >= 0 && index < engine->table.count);
    return engine->table.devices[index];
}

struct device *table_by_id(const struct engine *engine, device_id id)
{
    for (int i = 0; i < table_count(engine); i++)
        if (device_view(table_at(engine, i))->id == id)
            return table_at(engine, i);
    return NULL;
}

/* Where the line is not known, there is only one, whatever a device has stored. */
static struct line listed_line(const struct engine *engine, struct line line)
{
    return bus_knows_line(&engine->status) ? line : engine->status.line;
}

/* The devices are in the order of their addresses. */
static int first_at_or_above(const struct device_table *table, int address)
{
    int low = 0, high = table->count;
    while (low < high) {
        int middle = (low + high) / 2;
        if (device_view(table->devices[middle])->address < address)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

struct device *table_find(const struct engine *engine, int address, struct line line)
{
    line = listed_line(engine, line);
    const struct device_table *table = &engine->table;
    for (int i = first_at_or_above(table, address); i < table->count; i++) {
        const struct device_view *view = device_view(table->devices[i]);
        if (view->address != address)
            break;
        if (line_alike(view->line, line))
            return table->devices[i];
    }
    return NULL;
}

struct device *table_find_any_line(const struct engine *engine, int address)
{
    struct device *found = table_find(engine, address, engine->status.line);
    for (int i = 0; i < table_count(engine) && !found; i++)
        if (device_view(table_at(engine, i))->address == address)
            found = table_at(engine, i);
    return found;
}

bool table_has_device_up(const struct engine *engine)
{
    for (int i = 0; i < table_count(engine); i++)
        if (device_is_online(device_view(table_at(engine, i))))
            return true;
    return false;
}

struct device *table_owner(const struct engine *engine, struct target target)
{
    struct device *device = table_find(engine, target.address, target.line);
    if (target.dialect != DIALECT_MODBUS || target.address != INIT_MODBUS_ADDRESS)
        return device;
    if (device && device_is_identified(device_view(device)))
        return device;
    struct device *at_zero = table_find(engine, INIT_ASCII_ADDRESS, target.line);
    return at_zero && device_view(at_zero)->init ? at_zero : device;
}

/* Like a listed device, it is the same one whatever stop bits it is asked with. */
static struct stranger *stranger_at(struct engine *engine, int address, struct line line)
{
    struct stranger *stranger = &engine->table.strangers[address];
    line = listed_line(engine, line);
    if (!line_alike(stranger->line, line))
        *stranger = (struct stranger){.line = line};
    return stranger;
}

struct device *table_add(struct engine *engine, int address, struct line line)
{
    struct device_table *table = &engine->table;
    struct device *device = table_find(engine, address, line);
    if (device || table->count == DEVICES_KNOWN_MAX)
        return device;
    struct stranger *stranger = stranger_at(engine, address, line);
    device = device_new(++table->last_id, address, listed_line(engine, line), stranger->traits);
    if (!bus_knows_line(&engine->status))
        device_mark_line_unknown(device);
    stranger->traits = (struct traits){0};
    int at = table->count++;
    for (; at > 0 && device_view(table->devices[at - 1])->address > address; at--)
        table->devices[at] = table->devices[at - 1];
    table->devices[at] = device;
    return device;
}

void table_remove(struct engine *engine, struct device *device, const struct device *successor)
{
    struct device_table *table = &engine->table;
    if (device_is_removed(device))
        return;
    int kept = 0;
    for (int i = 0; i < table->count; i++)
        if (table->devices[i] != device)
            table->devices[kept++] = table->devices[i];
    table->count = kept;
    device_remove(device);
    table->removed =
        reallocate(table->removed, (size_t)(table->removed_count + 1) * sizeof(struct device *));
    table->removed[table->removed_count++] = device;

    device_id id = device_view(device)->id;
    if (engine->poller.favoured == id)
        engine->poller.favoured = successor ? device_view(successor)->id : NO_DEVICE;
    if (engine->scheduler.link_test == id)
        engine->scheduler.link_test = NO_DEVICE;
}

struct traits *table_traits(struct engine *engine, struct target target)
{
    struct device *device = table_owner(engine, target);
    if (device)
        return device_traits(device);
    return &stranger_at(engine, target.address, target.line)->traits;
}

unsigned table_probe_answers(const struct engine *engine, int address, struct line line)
{
    const struct probe_answers *answers = &engine->table.probe_answers[address];
    return line_alike(answers->line, listed_line(engine, line)) ? answers->dialects : 0;
}

void table_note_probe_answer(struct engine *engine, struct target from)
{
    unsigned dialects = table_probe_answers(engine, from.address, from.line) | BIT(from.dialect);
    engine->table.probe_answers[from.address] =
        (struct probe_answers){listed_line(engine, from.line), dialects};
}

void table_clear_probe_answers(struct engine *engine, int address)
{
    engine->table.probe_answers[address].dialects = 0;
}

const struct profile *table_assigned_profile(const struct engine *engine, int address,
                                             struct line line)
{
    const struct device *device = table_find(engine, address, line);
    if (device && device_assigned_profile(device))
        return device_assigned_profile(device);
    return engine->table.offered[address];
}

void table_unassign(struct engine *engine, struct device *device)
{
    engine->table.offered[device_view(device)->address] = NULL;
    device_assign(device, NULL);
}

static struct announcement announcement_of(const struct device_view *view)
{
    struct announcement state = {.contact = device_is_online(view) ? CONTACT_UP : view->contact};
    for (enum item item = ITEM_DI; item <= ITEM_DO; item++)
        state.lamps[item] = device_mask(view, item);
    for (int i = 0; view->profile && i < view->profile->measurement_count; i++) {
        struct value value = device_measured(view, i);
        if (value.quality == QUALITY_GOOD)
            state.measured |= CHANNEL_BIT(i);
        state.measured_at = MAX(state.measured_at, value.changed_at);
    }
    return state;
}

static void tell_state(struct engine *engine, struct device *device, struct announcement state)
{
    enum contact before = device_notes(device)->announced.contact;
    if (device_is_removed(device))
        return;
    device_notes(device)->announced = state;
    if (before == CONTACT_UP && state.contact == CONTACT_DOWN)
        engine_tell(engine, EVENT_PRESENCE, device, "%s", _("lost: no reply"));
    if (before == CONTACT_DOWN && state.contact == CONTACT_UP)
        engine_tell(engine, EVENT_PRESENCE, device, "%s", _("back"));
    engine_emit(engine, (struct event){.kind = EVENT_CHANGED, .device = device_view(device)});
}

/* Tells the listener of what it does not know yet. A value in doubt for a moment is no news. */
static void announce(struct engine *engine, struct device *device)
{
    const struct announcement *told = &device_notes(device)->announced;
    struct announcement state = announcement_of(device_view(device));
    bool is_news = state.contact != told->contact || state.measured & ~told->measured ||
                   state.measured_at > told->measured_at;
    for (enum item item = ITEM_DI; item <= ITEM_DO; item++)
        if (mask_news(told->lamps[item], state.lamps[item]))
            is_news = true;
    if (is_news)
        tell_state(engine, device, state);
}

static bool is_lapsed(struct value value, usec read_before)
{
    return value.quality != QUALITY_GOOD && value.read_at < read_before;
}

/* True if the listener still believes in a value that has not been read since that time. */
static bool has_lapse(struct device *device, usec read_before)
{
    const struct device_view *view = device_view(device);
    const struct announcement *told = &device_notes(device)->announced;
    if (!view->profile)
        return false;
    for (enum item item = ITEM_DI; item <= ITEM_DO; item++) {
        uint64_t doubted = told->lamps[item].known & profile_mask(view->profile, item) &
                           ~device_mask(view, item).known;
        for (; doubted; doubted &= doubted - 1)
            if (is_lapsed(device_value(view, item, __builtin_ctzll(doubted)), read_before))
                return true;
    }
    for (int i = 0; i < view->profile->measurement_count; i++)
        if (told->measured & CHANNEL_BIT(i) && is_lapsed(device_measured(view, i), read_before))
            return true;
    return false;
}

static void announce_lapses(struct engine *engine, usec read_before)
{
    for (int i = 0; i < table_count(engine); i++) {
        struct device *device = table_at(engine, i);
        if (has_lapse(device, read_before))
            tell_state(engine, device, announcement_of(device_view(device)));
    }
}

void table_announce_lapses(struct engine *engine)
{
    usec now = engine_now(engine);
    if (now < engine->table.lapses_due_at)
        return;
    engine->table.lapses_due_at = now + LAPSE_CHECK_EVERY;
    announce_lapses(engine, MIN(table_stale_before(engine), now - OVERHEARD_STALE_AFTER));
}

void table_doubt_all(struct engine *engine)
{
    for (int i = 0; i < table_count(engine); i++) {
        device_doubt_identity(table_at(engine, i));
        device_age_lamps(table_at(engine, i), FOREVER);
    }
    announce_lapses(engine, FOREVER);
}

void table_recognised(struct engine *engine, struct device *device,
                      const struct recognition *recognition)
{
    bool is_news = device_recognised(device, recognition, engine_now(engine));
    announce(engine, device);
    if (is_news)
        engine_emit(engine, (struct event){.kind = EVENT_FOUND, .device = device_view(device)});
}

void table_found_duplicate(struct engine *engine, struct device *device)
{
    device_found_duplicate(device);
    table_heard(engine, device);
}

void table_heard(struct engine *engine, struct device *device)
{
    device_heard(device, engine_now(engine));
    announce(engine, device);
}

void table_lost(struct engine *engine, struct device *device)
{
    device_lost(device);
    announce(engine, device);
}

usec table_two_rounds(const struct engine *engine)
{
    return MIN(2 * engine->poller.round_time, STALE_ROUNDS_MAX);
}

usec table_stale_before(const struct engine *engine)
{
    if (engine->status.mode == BUS_RECORDING) /* it shows its last state */
        return -FOREVER;
    if (engine->status.mode != BUS_ACTIVE)
        return engine_now(engine) - OVERHEARD_STALE_AFTER;
    return engine_now(engine) - STALE_AFTER - table_two_rounds(engine);
}

static struct sample_time sample_time_of(const struct engine *engine,
                                         const struct device_view *view, usec read_at)
{
    if (!engine->link)
        return (struct sample_time){engine->last_frame_time, view->traits.reply_time,
                                    OVERHEARD_STALE_AFTER};
    return (struct sample_time){read_at + engine->wall_offset, view->traits.reply_time,
                                engine_now(engine) - table_stale_before(engine)};
}

static void tell_edge(struct engine *engine, const struct device_view *view, int point,
                      uint64_t raw, usec time)
{
    const struct point *changed = &view->profile->points[point];
    struct event event = {
        .kind = EVENT_EDGE,
        .time = time,
        .address = view->address,
        .device = view,
        .edge = {changed->item, changed->channel, raw},
        .edge_count = view->values[point].edges,
        .sampling = device_sampling(view, changed->item, changed->channel),
    };
    engine_deliver(engine, &event);
}

void table_commit(struct engine *engine, struct device *device, const struct readings *readings,
                  usec read_at)
{
    const struct device_view *view = device_view(device);
    struct sample_time time = sample_time_of(engine, view, read_at);
    if (time.at != NO_TIME)
        device_sample(device, readings, time);
    struct point_set edges = device_commit(device, readings, read_at);
    device_note_switched(device, (struct mask){0}); /* one that is seen back is no longer ours */
    device_age_lamps(device, table_stale_before(engine));
    for (int point = 0; view->profile && point < view->profile->point_count; point++)
        if (point_set_has(&edges, point))
            tell_edge(engine, view, point, readings->raw[point], time.at);
    announce(engine, device);
}

void table_age_lamps(struct engine *engine)
{
    usec read_before = table_stale_before(engine);
    for (int i = 0; i < table_count(engine); i++)
        device_age_lamps(table_at(engine, i), read_before);
}
