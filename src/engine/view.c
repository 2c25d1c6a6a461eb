/* SPDX-License-Identifier: MIT */
/* What follows from a device's view, a bus's status or a snapshot. Nothing here changes any. */
#include "engine/engine.h"

#include "base/face.h"
#include "engine/values.h"
#include "profile/channels.h"
#include "profile/planner.h"

#include <assert.h>
#include <stdlib.h>

bool device_answers(const struct device_view *device, enum protocol protocol)
{
    return device->protocols & BIT(protocol);
}

bool device_can_use(const struct device_view *device, enum protocol protocol)
{
    if (!device_answers(device, protocol))
        return false;
    if (protocol == PROTOCOL_MODBUS && device->modbus_unsafe)
        return false;
    return !device->profile || profile_speaks(device->profile, protocol);
}

enum dialect device_dialect(const struct device_view *device, enum protocol protocol)
{
    return dialect_of(protocol, device->checksum);
}

static bool can_read(const struct device_view *device, enum protocol protocol, enum item item)
{
    const struct profile *profile = device->profile;
    if (!profile || !(profile_items(profile) & BIT(item)) || !device_can_use(device, protocol))
        return false;
    if (protocol == PROTOCOL_ASCII)
        return item != ITEM_MEASURED && profile_reader(profile, BIT(item));
    return plan_can_read_item(profile, item);
}

enum protocol device_read_protocol(const struct device_view *device, enum item item)
{
    enum protocol other = protocol_other(device->speak);
    if (can_read(device, device->speak, item))
        return device->speak;
    return can_read(device, other, item) ? other : PROTOCOL_NONE;
}

struct settings device_settings(const struct device_view *device)
{
    struct settings settings = {device->address, device->line, device->checksum, PROTOCOL_NONE};
    if (device->line_unknown && device->stored.known) /* nothing speaks against that one */
        settings.line = device->stored.settings.line;
    if (device->profile && device->profile->one_protocol)
        settings.protocol =
            device_answers(device, PROTOCOL_MODBUS) ? PROTOCOL_MODBUS : PROTOCOL_ASCII;
    return settings;
}

bool device_awaits_restart(const struct device_view *device)
{
    struct settings running = device_settings(device);
    return device->stored.known && !device->init &&
           settings_differences(&running, &device->stored.settings);
}

unsigned device_polled_items(const struct device_view *device)
{
    return device->profile ? profile_items(device->profile) & POLLED_BITS : 0;
}

unsigned device_lamp_items(const struct device_view *device)
{
    return device_polled_items(device) & LAMP_BITS;
}

struct value device_value(const struct device_view *device, enum item item, int channel)
{
    int point = device->profile ? profile_point(device->profile, item, channel) : ABSENT;
    return point == ABSENT ? (struct value){.quality = QUALITY_UNKNOWN} : device->values[point];
}

struct sampling device_sampling(const struct device_view *device, enum item item, int channel)
{
    if (!profile_has_channel(device->profile, item, channel))
        return (struct sampling){0};
    return device->samplings[values_sampling_index(device->profile, item, channel)];
}

struct device_view device_bare_copy(const struct device_view *device)
{
    struct device_view copy = *device;
    copy.pinned = (struct pinned_list){0};
    copy.values = NULL;
    copy.samplings = NULL;
    return copy;
}

struct mask device_mask(const struct device_view *device, enum item item)
{
    const struct profile *profile = device->profile;
    struct mask mask = {0};
    for (int point = 0; profile && point < profile->point_count; point++) {
        if (profile->points[point].item != item || device->values[point].quality != QUALITY_GOOD)
            continue;
        uint64_t bit = CHANNEL_BIT(profile->points[point].channel);
        mask.known |= bit;
        if (device->values[point].raw)
            mask.value |= bit;
    }
    return mask;
}

bool device_knows(const struct device_view *device, enum item item)
{
    uint64_t known = device_mask(device, item).known;
    return known && known == profile_mask(device->profile, item);
}

struct value device_measured(const struct device_view *device, int index)
{
    assert(device->profile && index >= 0 && index < device->profile->measurement_count);
    return device->values[device->profile->measurements[index].point];
}

struct label device_dialects_label(const struct device_view *device)
{
    struct text text = {0};
    if (device_answers(device, PROTOCOL_MODBUS))
        text_append(&text, dialect_name(DIALECT_MODBUS));
    if (device_answers(device, PROTOCOL_ASCII)) {
        text_separate(&text, ", ");
        text_append(&text, dialect_name(device_dialect(device, PROTOCOL_ASCII)));
    }
    return label_of("%s", text.s);
}

struct label device_label(const struct device_view *device)
{
    return label_of("%s %s", address_label(device->address).s,
                    device->profile ? profile_model(device->profile) : _("unknown device"));
}

bool bus_allows(const struct bus_status *bus, enum protocol protocol)
{
    return bus->only == PROTOCOL_NONE || bus->only == protocol;
}

struct label bus_traffic_label(const struct bus_status *bus)
{
    struct line line = bus->port_line;
    if (bus->is_gateway)
        return label_of("%s", _("the gateway's baud"));
    if (bus->parity_unknown)
        return label_of(_("%d baud (parity unknown)"), line.baud);
    return label_of(_("%d baud with %s"), line.baud, parity_name(line.parity));
}

struct label bus_line_label(const struct bus_status *bus, struct line line)
{
    if (!bus_knows_line(bus))
        return bus_traffic_label(bus);
    if (bus->parity_unknown && line_alike(line, bus->port_line))
        return label_of("%d 8?%d", line.baud, line_stop_bits(line));
    return line_label(line);
}

const char *bus_any_address_advice(const struct bus_status *bus)
{
    if (bus->transport == TRANSPORT_MODBUS_TCP)
        return _("This server answers under whatever address is asked. If it is the device itself, "
                 "use address 255, which stands for that. If it is a gateway, disconnect other "
                 "makers' devices one at a time to find the one that does it.");
    return _("A device answers Modbus requests under whatever address is asked, so no Modbus reply "
             "can be trusted, and only modules that speak ASCII are used. Disconnect other makers' "
             "devices one at a time to find it.");
}

static bool explain_unreadable(const struct bus_status *bus, struct problem *problem)
{
    if (bus->unreadable == UNREADABLE_ANYWHERE)
        return fail(
            problem, STATUS_BUS,
            BY_FACE(_("There is steady traffic on this bus that makes no frames at any baud, so "
                      "nothing is sent. Most likely a PLC is running and the pair is swapped: swap "
                      "DATA+ and DATA- at the adapter. --force sends anyway."),
                    _("There is steady traffic on this bus that makes no frames at any baud, so "
                      "nothing is sent. Most likely a PLC is running and the pair is swapped: swap "
                      "DATA+ and DATA- at the adapter. Then press F5.")));
    return fail(
        problem, STATUS_BUS,
        BY_FACE(
            _("There is steady traffic on this bus that cannot be read at %s, so nothing is "
              "sent. Check the baud and parity, or swap DATA+ and DATA-. --force sends anyway."),
            _("There is steady traffic on this bus that cannot be read at %s, so nothing is sent. "
              "Check the baud and parity (b on the panels), or swap DATA+ and DATA-.")),
        line_label(bus->port_line).s);
}

bool bus_check_sending(const struct bus_status *bus, struct problem *problem)
{
    if (bus->port_lost && bus->transport != TRANSPORT_LOCAL)
        return fail(problem, STATUS_PORT, "%s", bus_gateway_loss(bus).s);
    if (bus->port_lost)
        return fail(problem, STATUS_PORT, _("%s is gone. Plug the adapter in again."),
                    bus->port_name);
    if (bus->mode == BUS_YIELDED && bus->unreadable)
        return explain_unreadable(bus, problem);
    if (bus->mode == BUS_YIELDED)
        return fail(
            problem, STATUS_BUS,
            BY_FACE(_("Another master, such as a PLC, is using this bus at %s, so nothing is sent. "
                      "Watch "
                      "it with 'wjcon listen', or disconnect it first. --force sends anyway."),
                    _("Another master, such as a PLC, is using this bus at %s, so nothing is sent. "
                      "F3 shows its frames. To take over, disconnect it and press F5.")),
            bus_traffic_label(bus).s);
    if (bus->mode != BUS_ACTIVE)
        return fail(
            problem, STATUS_USAGE,
            BY_FACE(_("wjcon is only listening, so nothing is sent. Start it on a port without "
                      "--listen to take part."),
                    _("wjcon is only listening, so nothing is sent. To take part, quit with q "
                      "and start wjcon without --listen.")));
    return true;
}

bool bus_check_writing(const struct bus_status *bus, struct problem *problem)
{
    if (bus->read_only)
        return fail(problem, STATUS_USAGE,
                    BY_FACE(_("Nothing is written under --read-only. Start wjcon without it."),
                            _("This run is read-only, so nothing is written. To write, quit with q "
                              "and start wjcon without --read-only.")));
    return bus_check_sending(bus, problem);
}

const struct device_view *snapshot_device(const struct snapshot *snapshot, device_id id)
{
    for (int i = 0; i < snapshot->device_count; i++)
        if (snapshot->devices[i].id == id)
            return &snapshot->devices[i];
    return NULL;
}

const struct device_view *snapshot_device_at(const struct snapshot *snapshot, int address)
{
    const struct device_view *found = NULL;
    for (int i = 0; i < snapshot->device_count; i++) {
        const struct device_view *device = &snapshot->devices[i];
        if (device->address == address && (!found || line_alike(device->line, snapshot->bus.line)))
            found = device;
    }
    return found;
}

void snapshot_free(struct snapshot *snapshot)
{
    free(snapshot->devices);
    free(snapshot->pins);
    free(snapshot->values);
    free(snapshot->samplings);
    free(snapshot->evidence.stations);
    *snapshot = (struct snapshot){0};
}
