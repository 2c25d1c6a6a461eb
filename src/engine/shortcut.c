/* SPDX-License-Identifier: MIT */
#include "engine/shortcut.h"

#include "profile/planner.h"

enum {
    /* A comparison costs two reads more, which this keeps under 2% of the wire. */
    READS_PER_CHECK = 128,
    RETRY_GROWTH = 4,
};

struct lamps {
    struct mask of[LAMP_ITEMS];
};

/* False unless the model has both groups, and one read of coils can cover them. */
static bool plan_wide_read(const struct device_view *device, struct operation *wide)
{
    const struct profile *profile = device->profile;
    if (device_lamp_items(device) != LAMP_BITS || !device_can_use(device, PROTOCOL_MODBUS))
        return false;
    for (int i = 0; i < profile->point_count; i++) {
        const struct point *point = &profile->points[i];
        const struct place *coil = &point->places[TABLE_COILS];
        if (BIT(point->item) & LAMP_BITS && (!coil->exists || coil->is_unread))
            return false;
    }
    return plan_combined_read(profile, wide);
}

static enum outcome read_wide(struct task *task, struct device *device, struct operation wide,
                              struct policy policy, struct batch *batch)
{
    const struct profile *profile = device_view(device)->profile;
    struct traits *traits = device_traits(device);
    struct request request;
    struct modbus_reply reply;
    if (!ask_build_modbus(task, device_target(device, PROTOCOL_MODBUS), wide, &request))
        return OUTCOME_REFUSED;
    request.spans_groups = true;
    enum outcome outcome = ask_modbus_request(task, &request, wide, policy, &reply);
    if (outcome == OUTCOME_REFUSED)
        traits->wide_read = WIDE_READ_REFUSED;
    if (outcome != OUTCOME_REPLY)
        return outcome;
    if (traits->wide_read == WIDE_READ_UNTRIED)
        traits->wide_read = WIDE_READ_ANSWERED;

    /* What lies between the two groups has not been compared, so it is not taken. */
    struct readings all = {0};
    plan_take_reply(profile, wide, reply.values, &all);
    for (enum item item = ITEM_DI; item <= ITEM_DO; item++) {
        struct mask group = readings_mask(&all, profile, item);
        readings_put_mask(&batch->readings, profile, item, group.known, group.value);
    }
    batch_note_reply(batch, reply.received_at);
    return outcome;
}

static enum outcome try_wide(struct task *task, struct device *device, struct operation wide,
                             int tries, struct batch *batch)
{
    struct policy trial = policy_with_tries(POLICY_TRIAL, tries);
    enum outcome outcome = read_wide(task, device, wide, trial, batch);
    if (outcome == OUTCOME_SILENT) {
        struct timing timing = task_link_status(task).timing;
        device_notes(device)->schedule.rests_until = task_now(task) + timing_late_window(&timing);
    }
    return outcome;
}

enum outcome shortcut_read(struct task *task, struct device *device, struct policy policy,
                           struct batch *batch)
{
    struct shortcut_notes *notes = &device_notes(device)->shortcut;
    const struct device_view *view = device_view(device);
    struct operation wide;
    notes->just_used = false;
    if (view->traits.wide_read != WIDE_READ_PROVED || notes->reads_left <= 0 ||
        !plan_wide_read(view, &wide))
        return OUTCOME_REFUSED;
    enum outcome outcome = read_wide(task, device, wide, policy, batch);
    notes->just_used = outcome == OUTCOME_REPLY;
    if (outcome == OUTCOME_REPLY)
        notes->reads_left--;
    else if (outcome != OUTCOME_NOT_SENT) /* giving way to an order is no failure */
        notes->reads_left = 0;
    return outcome;
}

static struct lamps last_lamps(const struct device *device)
{
    return (struct lamps){{device_last_mask(device, ITEM_DI), device_last_mask(device, ITEM_DO)}};
}

/* True if zeros, ones or the first group over again would each differ from the second group. */
static bool could_tell_apart(const struct profile *profile, struct operation wide,
                             const struct lamps *lamps)
{
    int first_point = profile_point_at(profile, TABLE_COILS, wide.first);
    bool inputs_come_first = profile->points[first_point].item == ITEM_DI;
    struct mask first = lamps->of[inputs_come_first ? ITEM_DI : ITEM_DO];
    struct mask second = lamps->of[inputs_come_first ? ITEM_DO : ITEM_DI];
    uint64_t high = second.value & second.known;
    return high != 0 && high != second.known && high != (first.value & second.known);
}

static bool agrees(const struct profile *profile, const struct lamps *plain,
                   const struct batch *at_once)
{
    for (enum item item = ITEM_DI; item <= ITEM_DO; item++)
        if (mask_news(readings_mask(&at_once->readings, profile, item), plain->of[item]))
            return false;
    return true;
}

/* Reads the groups again, and leaves out the channels that have changed since `plain`. */
static void keep_steady_channels(struct task *task, struct device *device, struct lamps *plain)
{
    if (read_items(task, device, LAMP_BITS, policy_with_tries(POLICY_READ, 1)) != OUTCOME_REPLY)
        return;
    for (enum item item = ITEM_DI; item <= ITEM_DO; item++) {
        plain->of[item].known &= ~mask_news(plain->of[item], device_last_mask(device, item));
        plain->of[item].value &= plain->of[item].known;
    }
}

static bool is_check_due(struct task *task, struct device *device, struct operation wide)
{
    const struct device_view *view = device_view(device);
    const struct shortcut_notes *notes = &device_notes(device)->shortcut;
    struct lamps lamps = last_lamps(device);
    if (notes->just_used || view->speak != PROTOCOL_MODBUS || task_is_hurried(task))
        return false;
    if (view->traits.wide_read == WIDE_READ_PROVED)
        return notes->reads_left <= 0;
    if (view->traits.wide_read == WIDE_READ_REFUSED || task_now(task) < notes->retry_at)
        return false;
    return could_tell_apart(view->profile, wide, &lamps);
}

static bool is_borne_out(struct task *task, struct device *device, struct operation wide)
{
    const struct device_view *view = device_view(device);
    const struct profile *profile = view->profile;
    struct lamps plain = last_lamps(device);
    struct batch at_once = {0};
    if (try_wide(task, device, wide, 1, &at_once) != OUTCOME_REPLY)
        return false;
    if (!agrees(profile, &plain, &at_once))
        keep_steady_channels(task, device, &plain);
    if (!agrees(profile, &plain, &at_once))
        return false;
    return view->traits.wide_read == WIDE_READ_PROVED || could_tell_apart(profile, wide, &plain);
}

void shortcut_check(struct task *task, struct device *device)
{
    struct shortcut_notes *notes = &device_notes(device)->shortcut;
    struct traits *traits = device_traits(device);
    struct operation wide;
    if (!plan_wide_read(device_view(device), &wide) || !is_check_due(task, device, wide))
        return;
    if (is_borne_out(task, device, wide)) {
        traits->wide_read = WIDE_READ_PROVED;
        *notes = (struct shortcut_notes){.reads_left = READS_PER_CHECK};
        return;
    }
    if (traits->wide_read == WIDE_READ_PROVED)
        traits->wide_read = WIDE_READ_ANSWERED;
    notes->retry_wait = MAX(RETRY_GROWTH * notes->retry_wait, SHORTCUT_RETRY_FIRST);
    notes->retry_wait = MIN(notes->retry_wait, SHORTCUT_RETRY_LAST);
    notes->retry_at = task_now(task) + notes->retry_wait;
}

enum wide_read shortcut_try(struct task *task, struct device *device)
{
    struct traits *traits = device_traits(device);
    struct operation wide;
    struct batch unused = {0};
    if (traits->wide_read != WIDE_READ_UNTRIED || !plan_wide_read(device_view(device), &wide))
        return traits->wide_read;
    enum outcome outcome = try_wide(task, device, wide, POLICY_READ.tries, &unused);
    if (outcome == OUTCOME_SILENT || outcome == OUTCOME_DAMAGED)
        traits->wide_read = WIDE_READ_REFUSED;
    return traits->wide_read;
}
