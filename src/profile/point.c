/* SPDX-License-Identifier: MIT */
#include "profile/point.h"

#include "profile/profile.h"

#include <assert.h>

bool point_set_has(const struct point_set *set, int point)
{
    assert(point >= 0 && point < POINTS_MAX);
    return set->words[point / 64] >> point % 64 & 1;
}

void point_set_add(struct point_set *set, int point)
{
    assert(point >= 0 && point < POINTS_MAX);
    set->words[point / 64] |= UINT64_C(1) << point % 64;
}

bool point_set_is_empty(const struct point_set *set)
{
    for (int i = 0; i < COUNT(set->words); i++)
        if (set->words[i])
            return false;
    return true;
}

void profile_add_point(struct profile *profile, struct point point)
{
    assert(profile->point_count < POINTS_MAX);
    if (point.item == ITEM_MEASURED) {
        assert(point.channel < profile->measurement_count && !point.writable);
        profile->measurements[point.channel].point = profile->point_count;
        profile->points[profile->point_count++] = point;
        return;
    }
    assert(point.channel >= 0 && point.channel < CHANNELS_MAX);
    assert(profile_point(profile, point.item, point.channel) == ABSENT);
    for (enum table table = 0; table < TABLE_COUNT; table++)
        assert(!point.places[table].in_mask ||
               (table >= TABLE_HOLDING_REGISTERS && point.channel < 16));

    profile->point_indexes[point.item][point.channel] = (uint8_t)profile->point_count;
    profile->points[profile->point_count++] = point;
    profile->masks[point.item] |= CHANNEL_BIT(point.channel);
    profile->channels[point.item] = MAX(profile->channels[point.item], point.channel + 1);
}

int profile_point(const struct profile *profile, enum item item, int channel)
{
    if (channel < 0 || channel >= CHANNELS_MAX)
        return ABSENT;
    if (!(profile->masks[item] & CHANNEL_BIT(channel)))
        return ABSENT;
    return profile->point_indexes[item][channel];
}

int profile_point_width(const struct profile *profile, int point)
{
    const struct point *it = &profile->points[point];
    if (it->item != ITEM_MEASURED)
        return 1;
    return number_registers(profile->measurements[it->channel].format.type);
}

int profile_point_at(const struct profile *profile, enum table table, int address)
{
    for (int point = 0; point < profile->point_count; point++) {
        const struct place *place = &profile->points[point].places[table];
        if (place->exists && address >= place->address &&
            address < place->address + profile_point_width(profile, point))
            return point;
    }
    return ABSENT;
}

unsigned profile_items(const struct profile *profile)
{
    unsigned items = profile->measurement_count ? BIT(ITEM_MEASURED) : 0;
    for (enum item item = 0; item < ITEM_COUNT; item++)
        if (profile->masks[item])
            items |= BIT(item);
    return items;
}

uint64_t profile_mask(const struct profile *profile, enum item item)
{
    return profile->masks[item];
}

void readings_clear(struct readings *readings)
{
    readings->known = (struct point_set){0};
}

void readings_put(struct readings *readings, int point, uint64_t raw)
{
    point_set_add(&readings->known, point);
    readings->raw[point] = raw;
}

void readings_put_mask(struct readings *readings, const struct profile *profile, enum item item,
                       uint64_t channels, uint64_t value)
{
    channels &= profile->masks[item];
    for (int channel = 0; channel < profile->channels[item]; channel++)
        if (channels & CHANNEL_BIT(channel))
            readings_put(readings, profile->point_indexes[item][channel], value >> channel & 1);
}

unsigned readings_items(const struct readings *readings, const struct profile *profile)
{
    unsigned items = 0;
    for (int point = 0; profile && point < profile->point_count; point++)
        if (point_set_has(&readings->known, point))
            items |= BIT(profile->points[point].item);
    return items;
}

struct mask readings_mask(const struct readings *readings, const struct profile *profile,
                          enum item item)
{
    struct mask mask = {0};
    if (!profile)
        return mask;
    for (int channel = 0; channel < profile->channels[item]; channel++) {
        int point = profile_point(profile, item, channel);
        if (point == ABSENT || !point_set_has(&readings->known, point))
            continue;
        mask.known |= CHANNEL_BIT(channel);
        if (readings->raw[point])
            mask.value |= CHANNEL_BIT(channel);
    }
    return mask;
}

void mask_merge(struct mask *mask, struct mask news)
{
    mask->known |= news.known;
    mask->value = (mask->value & ~news.known) | (news.value & news.known);
}

uint64_t mask_news(struct mask mask, struct mask news)
{
    return news.known & (~mask.known | (mask.value ^ news.value));
}

/* A layout may have a field for an item that the model lacks. It then means nothing. */
static bool has_item(const struct profile *profile, const struct fields *fields, enum item item)
{
    return fields->present & BIT(item) && profile->masks[item];
}

bool profile_fits_fields(const struct profile *profile, const struct fields *fields)
{
    for (enum item item = 0; item < ITEM_COUNT; item++) {
        if (!has_item(profile, fields, item))
            continue;
        uint64_t allowed = profile->masks[item];
        if (fields->present & BIT(FIELD_CHANNEL)) {
            uint32_t channel = fields->value[FIELD_CHANNEL];
            if (channel >= CHANNELS_MAX || !(allowed & CHANNEL_BIT(channel)))
                return false;
            allowed = 1;
        }
        if (fields->value[item] & ~allowed)
            return false;
    }
    return true;
}

bool profile_readings(const struct profile *profile, const struct fields *fields,
                      struct readings *readings)
{
    if (!profile_fits_fields(profile, fields))
        return false;
    for (enum item item = 0; item < ITEM_COUNT; item++) {
        if (!has_item(profile, fields, item))
            continue;
        if (fields->present & BIT(FIELD_CHANNEL)) {
            int point = profile_point(profile, item, (int)fields->value[FIELD_CHANNEL]);
            readings_put(readings, point, fields->value[item]);
        } else {
            readings_put_mask(readings, profile, item, profile->masks[item], fields->value[item]);
        }
    }
    return true;
}
