/* SPDX-License-Identifier: MIT */
#include "engine/values.h"

#include "profile/channels.h"

#include <assert.h>
#include <stdlib.h>

static int point_count(const struct values *values)
{
    return values->profile ? values->profile->point_count : 0;
}

static enum item item_of(const struct values *values, int point)
{
    return values->profile->points[point].item;
}

static bool is_lamp(const struct values *values, int point)
{
    return BIT(item_of(values, point)) & LAMP_BITS;
}

static bool is_polled(const struct values *values, int point)
{
    return BIT(item_of(values, point)) & POLLED_BITS;
}

int values_sampling_count(const struct profile *profile)
{
    return profile ? profile->channels[ITEM_DI] + profile->channels[ITEM_DO] : 0;
}

int values_sampling_index(const struct profile *profile, enum item item, int channel)
{
    assert(BIT(item) & LAMP_BITS && profile_has_channel(profile, item, channel));
    return item == ITEM_DI ? channel : profile->channels[ITEM_DI] + channel;
}

static struct sampling *sampling_of(const struct values *values, int point)
{
    const struct point *lamp = &values->profile->points[point];
    return &values->samplings[values_sampling_index(values->profile, lamp->item, lamp->channel)];
}

static void update_shown(struct values *values)
{
    values->oldest_polled_at = FOREVER;
    for (int point = 0; point < point_count(values); point++) {
        const struct last_reading *last = &values->last[point];
        struct value *shown = &values->shown[point];
        if (!last->known)
            shown->quality = QUALITY_UNKNOWN;
        else if (last->doubted || !values->trusted)
            shown->quality = QUALITY_STALE;
        else
            shown->quality = QUALITY_GOOD;
        shown->raw = shown->quality == QUALITY_GOOD ? last->raw : 0;
        if (last->known && !last->doubted && is_polled(values, point))
            values->oldest_polled_at = MIN(values->oldest_polled_at, shown->read_at);
    }
}

void values_reset(struct values *values, const struct profile *profile)
{
    free(values->last);
    free(values->shown);
    free(values->samplings);
    *values = (struct values){.profile = profile, .oldest_polled_at = FOREVER};
    if (!profile)
        return;
    values->last = allocate((size_t)profile->point_count * sizeof *values->last);
    values->shown = allocate((size_t)profile->point_count * sizeof *values->shown);
    values->samplings =
        allocate((size_t)values_sampling_count(profile) * sizeof *values->samplings);
}

void values_trust(struct values *values, bool trusted)
{
    if (trusted == values->trusted)
        return;
    values->trusted = trusted;
    update_shown(values);
}

static bool contradicts(const struct values *values, const struct readings *readings, int point)
{
    const struct last_reading *last = &values->last[point];
    return point_set_has(&readings->known, point) && last->known &&
           last->raw != readings->raw[point];
}

void values_sample(struct values *values, const struct readings *readings, struct sample_time time)
{
    for (int point = 0; point < point_count(values); point++)
        if (is_lamp(values, point) && point_set_has(&readings->known, point))
            sampling_take(sampling_of(values, point), readings->raw[point] != 0, time,
                          values->shown[point].quality != QUALITY_GOOD);
}

struct point_set values_commit(struct values *values, const struct readings *readings, usec read_at)
{
    struct point_set edges = {0};
    for (int point = 0; point < point_count(values); point++) {
        struct value *shown = &values->shown[point];
        if (!point_set_has(&readings->known, point))
            continue;
        bool has_changed = is_polled(values, point) && contradicts(values, readings, point);
        if (has_changed)
            shown->changed_at = read_at;
        if (has_changed && is_lamp(values, point)) {
            point_set_add(&edges, point);
            shown->edges++;
        }
        values->last[point] = (struct last_reading){.known = true, .raw = readings->raw[point]};
        shown->read_at = read_at;
    }
    update_shown(values);
    return edges;
}

static void forget_items(struct values *values, unsigned items)
{
    for (int point = 0; point < point_count(values); point++)
        if (items & BIT(item_of(values, point)))
            values->last[point].known = false;
    update_shown(values);
}

unsigned values_doubt(struct values *values, const struct readings *readings)
{
    unsigned items = 0;
    for (int point = 0; point < point_count(values); point++) {
        if (contradicts(values, readings, point)) {
            values->last[point].doubted = true;
            items |= BIT(item_of(values, point));
        }
    }
    /* A lamp keeps its last reading, to count an edge against. */
    forget_items(values, items & ~POLLED_BITS);
    return items;
}

void values_age(struct values *values, usec read_before)
{
    if (values->oldest_polled_at >= read_before)
        return;
    for (int point = 0; point < point_count(values); point++)
        if (is_polled(values, point) && values->shown[point].read_at < read_before)
            values->last[point].doubted = true;
    update_shown(values);
}

void values_forget_stored(struct values *values)
{
    forget_items(values, ~(unsigned)POLLED_BITS);
}

void values_zero_edges(struct values *values)
{
    for (int point = 0; point < point_count(values); point++) {
        values->shown[point].edges = 0;
        if (is_lamp(values, point))
            sampling_of(values, point)->shortest = (struct duration){0};
    }
}

struct mask values_last_mask(const struct values *values, enum item item)
{
    struct mask mask = {0};
    for (int point = 0; point < point_count(values); point++) {
        if (item_of(values, point) != item || !values->last[point].known)
            continue;
        uint64_t bit = CHANNEL_BIT(values->profile->points[point].channel);
        mask.known |= bit;
        if (values->last[point].raw)
            mask.value |= bit;
    }
    return mask;
}
