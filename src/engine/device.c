/* SPDX-License-Identifier: MIT */
/*
 * A device has two states. doc/architecture.md draws them.
 *
 * Identity
 *   any -> UNKNOWN, CONTESTED, PROVED or ASSIGNED   by device_recognised()
 *   all but CONTESTED -> OVERHEARD                  by device_overheard()
 *   any -> CONTESTED                                by device_found_duplicate()
 *   all but CONTESTED -> EXPECTED                   by device_doubt_identity(), and when it is lost
 * Only being recognised anew ends CONTESTED: silence does not show that one of the two has gone.
 *
 * Contact
 *   any -> UP        when it reports inputs or outputs, or answers at all if it has none to report
 *   UP -> SUSPECT    by device_missed()
 *   any -> DOWN      by device_lost()
 *
 * Every change of identity ends the permits that were given, and the knowledge that it is alone.
 */
#include "engine/device.h"

#include "base/face.h"
#include "engine/values.h"
#include "link/timing.h"

#include <assert.h>
#include <stdlib.h>

struct device {
    struct device_view view;
    struct values values;
    struct device_notes notes;
    const struct profile *assigned;
    unsigned generation;
    unsigned alone_in;            /* a bit for each protocol */
    unsigned second_replies_seen; /* its count when it was found alone */
    int misses;
    bool troubled;
    bool removed;
};

static bool has_certain_model(const struct device_view *view)
{
    return view->identity == IDENTITY_PROVED || view->identity == IDENTITY_ASSIGNED;
}

static bool is_sound(const struct device *device)
{
    const struct device_view *view = &device->view;
    if (view->profile != device->values.profile || view->values != device->values.shown)
        return false;
    if (has_certain_model(view) && (!view->profile || !view->protocols))
        return false;
    if (view->identity == IDENTITY_UNKNOWN && view->profile)
        return false;
    if (view->identity == IDENTITY_ASSIGNED && view->profile != device->assigned)
        return false;
    if (device->alone_in && (view->identity == IDENTITY_CONTESTED || !device_is_identified(view)))
        return false;
    if (view->contact == CONTACT_UP && device->misses)
        return false;
    return view->contact != CONTACT_SUSPECT || device->misses;
}

/* Every transition ends here. */
static void settle(struct device *device)
{
    struct device_view *view = &device->view;
    view->is_assigned =
        view->profile && view->profile == device->assigned && view->identity != IDENTITY_PROVED;
    values_trust(&device->values,
                 view->contact == CONTACT_UP && view->identity != IDENTITY_CONTESTED);
    assert(is_sound(device));
}

static void set_identity(struct device *device, enum identity identity)
{
    device->view.identity = identity;
    device->alone_in = 0;
    device->generation++;
}

static void set_profile(struct device *device, const struct profile *profile)
{
    if (profile == device->view.profile)
        return;
    values_reset(&device->values, profile);
    device->view.profile = profile;
    device->view.switched = (struct mask){0};
    device->view.values = device->values.shown;
    device->view.samplings = device->values.samplings;
    device->notes.sniffer = (struct sniffer_notes){0};
}

struct device *device_new(device_id id, int address, struct line line, struct traits traits)
{
    assert(id != NO_DEVICE && address >= 0 && address < ADDRESSES);
    struct device *device = allocate(sizeof *device);
    device->view =
        (struct device_view){.id = id, .address = address, .line = line, .traits = traits};
    values_reset(&device->values, NULL);
    settle(device);
    return device;
}

void device_mark_line_unknown(struct device *device)
{
    device->view.line_unknown = true;
}

void device_free(struct device *device)
{
    values_reset(&device->values, NULL);
    free(device->view.pinned.list);
    free(device);
}

const struct device_view *device_view(const struct device *device)
{
    return &device->view;
}

struct target device_target(const struct device *device, enum protocol protocol)
{
    const struct device_view *view = &device->view;
    struct target target = {view->address, view->line, device_dialect(view, protocol)};
    if (protocol == PROTOCOL_MODBUS && view->init)
        target.address = INIT_MODBUS_ADDRESS;
    return target;
}

struct traits *device_traits(struct device *device)
{
    return &device->view.traits;
}

struct statistics *device_statistics(struct device *device)
{
    return &device->view.statistics;
}

struct pinned_list *device_pinned(struct device *device)
{
    return &device->view.pinned;
}

struct device_notes *device_notes(struct device *device)
{
    return &device->notes;
}

/* ---- Identity ---- */

bool device_is_identified(const struct device_view *device)
{
    if (device->identity == IDENTITY_CONTESTED)
        return device->contact != CONTACT_DOWN;
    return device->identity == IDENTITY_UNKNOWN || has_certain_model(device);
}

void device_expect(struct device *device, struct expectation expectation)
{
    if (device_is_identified(&device->view))
        return;
    set_profile(device, expectation.profile);
    device->view.checksum = expectation.checksum;
    device->view.speak = expectation.speak;
    if (expectation.profile && !profile_speaks(expectation.profile, PROTOCOL_MODBUS))
        device->view.speak = PROTOCOL_ASCII;
    settle(device);
}

static enum identity identity_of(const struct recognition *recognition)
{
    if (recognition->duplicate)
        return IDENTITY_CONTESTED;
    if (!recognition->profile)
        return IDENTITY_UNKNOWN;
    return recognition->by_users_word ? IDENTITY_ASSIGNED : IDENTITY_PROVED;
}

static enum protocol protocol_to_speak(const struct device_view *view)
{
    bool has_ascii = device_answers(view, PROTOCOL_ASCII);
    if (view->init && has_ascii) /* its Modbus address is 1, which any new module would share */
        return PROTOCOL_ASCII;
    if (device_can_use(view, view->speak))
        return view->speak;
    return has_ascii && !device_can_use(view, PROTOCOL_MODBUS) ? PROTOCOL_ASCII : PROTOCOL_MODBUS;
}

bool device_recognised(struct device *device, const struct recognition *recognition, usec now)
{
    struct device_view *view = &device->view;
    bool is_news = !device_is_identified(view) || view->profile != recognition->profile;
    if (is_news) { /* it may be a spare with other firmware */
        view->found_at = now;
        view->traits.wide_read = WIDE_READ_UNTRIED;
        view->traits.silence_is_measured = false;
        device->notes.shortcut = (struct shortcut_notes){0};
    }
    set_identity(device, identity_of(recognition));
    set_profile(device, recognition->profile);
    if (recognition->by_users_word)
        device->assigned = recognition->profile;
    view->unfit_profile = recognition->unfit_profile;
    view->protocols = recognition->protocols;
    view->checksum = recognition->checksum;
    view->init = recognition->init;
    view->edition_unsure = recognition->edition_unsure;
    view->modbus_unsafe = recognition->modbus_unsafe;
    view->speak = protocol_to_speak(view);
    view->stored.known = false;
    view->heard_at = now;
    device->troubled = recognition->troubled;
    device->notes.schedule.asked_at = now;
    device->notes.schedule.refreshed_at = 0;

    /* One with a certain model is up once it has reported its lamps. */
    device->misses = 0;
    if (!has_certain_model(view) || view->contact == CONTACT_SUSPECT) {
        values_age(&device->values, FOREVER);
        view->contact = CONTACT_UP;
    }
    settle(device);
    return is_news;
}

void device_overheard(struct device *device, enum dialect dialect, const struct profile *model)
{
    struct device_view *view = &device->view;
    enum protocol protocol = dialect_protocol(dialect);
    if (view->identity != IDENTITY_OVERHEARD && view->identity != IDENTITY_CONTESTED)
        set_identity(device, IDENTITY_OVERHEARD);
    if (!view->profile)
        set_profile(device, model);
    view->protocols |= BIT(protocol);
    view->speak = protocol;
    if (protocol == PROTOCOL_ASCII)
        view->checksum = dialect == DIALECT_ASCII_SUM;
    settle(device);
}

void device_doubt_identity(struct device *device)
{
    bool is_contested = device->view.identity == IDENTITY_CONTESTED;
    set_identity(device, is_contested ? IDENTITY_CONTESTED : IDENTITY_EXPECTED);
    settle(device);
}

void device_found_alone(struct device *device, enum protocol protocol)
{
    if (!device_is_identified(&device->view) || device->view.identity == IDENTITY_CONTESTED)
        return;
    device->alone_in |= BIT(protocol);
    device->second_replies_seen = device->view.traits.second_replies;
    settle(device);
}

void device_found_duplicate(struct device *device)
{
    set_identity(device, IDENTITY_CONTESTED);
    device->view.contact = CONTACT_UP;
    device->misses = 0;
    settle(device);
}

bool device_is_known_alone(const struct device *device, enum protocol protocol)
{
    return device->alone_in & BIT(protocol);
}

bool device_needs_identifying(const struct device *device)
{
    const struct device_view *view = &device->view;
    if (!device_is_identified(view) || view->identity == IDENTITY_CONTESTED)
        return true;
    if (view->identity == IDENTITY_UNKNOWN)
        return device->troubled;
    /* One second reply can be a late one to a repeated request. More mean a new neighbour. */
    return device->alone_in && view->traits.second_replies > device->second_replies_seen + 1;
}

void device_assign(struct device *device, const struct profile *profile)
{
    if (device->view.identity == IDENTITY_ASSIGNED && profile != device->assigned)
        set_identity(device, IDENTITY_EXPECTED);
    device->assigned = profile;
    settle(device);
}

void device_assign_overheard(struct device *device, const struct profile *profile)
{
    device_doubt_identity(device);
    set_profile(device, profile);
    device_assign(device, profile);
}

const struct profile *device_assigned_profile(const struct device *device)
{
    return device->assigned;
}

void device_found_in_init(struct device *device)
{
    assert(device->view.address == INIT_ASCII_ADDRESS);
    device->view.init = true;
}

void device_avoid_modbus(struct device *device)
{
    if (!device_answers(&device->view, PROTOCOL_ASCII))
        return;
    device->view.modbus_unsafe = true;
    device->view.speak = PROTOCOL_ASCII;
}

void device_speak(struct device *device, enum protocol protocol)
{
    assert(device_can_use(&device->view, protocol));
    device->view.speak = protocol;
}

void device_reserve(struct device *device, bool reserved)
{
    device->view.being_changed = reserved;
}

void device_remove(struct device *device)
{
    device->removed = true;
    device_doubt_identity(device);
}

bool device_is_removed(const struct device *device)
{
    return device->removed;
}

bool device_is_pollable(const struct device *device)
{
    return has_certain_model(&device->view) && !device->view.being_changed && !device->removed;
}

/* ---- Contact ---- */

bool device_is_online(const struct device_view *device)
{
    return device->contact == CONTACT_UP || device->contact == CONTACT_SUSPECT;
}

void device_heard(struct device *device, usec now)
{
    device->view.contact = CONTACT_UP;
    device->view.heard_at = now;
    device->misses = 0;
    settle(device);
}

void device_missed(struct device *device)
{
    device->misses++;
    if (device->view.contact == CONTACT_UP)
        device->view.contact = CONTACT_SUSPECT;
    settle(device);
}

void device_lost(struct device *device)
{
    device->view.contact = CONTACT_DOWN;
    device->view.stored.known = false;
    values_forget_stored(&device->values);
    values_age(&device->values, FOREVER);
    device_doubt_identity(device);
}

void device_forget_misses(struct device *device)
{
    if (device->view.contact == CONTACT_DOWN)
        device->misses = 0;
    device->notes.schedule.asked_at = 0;
}

int device_misses(const struct device *device)
{
    return device->misses;
}

/* ---- Values ---- */

struct point_set device_commit(struct device *device, const struct readings *readings, usec read_at)
{
    const struct profile *profile = device->view.profile;
    struct point_set edges = values_commit(&device->values, readings, read_at);
    device->view.heard_at = read_at;
    if (readings_items(readings, profile) & POLLED_BITS)
        device_heard(device, read_at);
    return edges;
}

void device_sample(struct device *device, const struct readings *readings, struct sample_time time)
{
    values_sample(&device->values, readings, time);
}

void device_doubt_values(struct device *device, const struct readings *readings)
{
    if (values_doubt(&device->values, readings) & ~POLLED_BITS)
        device->notes.schedule.refreshed_at = 0;
}

void device_age_lamps(struct device *device, usec read_before)
{
    values_age(&device->values, read_before);
}

void device_zero_edges(struct device *device)
{
    values_zero_edges(&device->values);
}

void device_note_switched(struct device *device, struct mask before)
{
    struct mask *switched = &device->view.switched;
    struct mask now = device_mask(&device->view, ITEM_DO);
    uint64_t added = before.known & ~switched->known;
    switched->value = (switched->value & switched->known) | (before.value & added);
    switched->known |= added;
    switched->known &= ~(now.known & ~(now.value ^ switched->value));
}

bool device_is_left_switched(const struct device_view *device, int channel)
{
    if (!(device->switched.known & CHANNEL_BIT(channel)))
        return false;
    struct value lamp = device_value(device, ITEM_DO, channel);
    return lamp.quality != QUALITY_GOOD || lamp.raw != (device->switched.value >> channel & 1);
}

struct mask device_last_mask(const struct device *device, enum item item)
{
    return values_last_mask(&device->values, item);
}

void device_set_stop_bits(struct device *device, bool two)
{
    device->view.line.two_stop_bits = two;
}

void device_set_stored(struct device *device, struct stored_settings stored)
{
    device->view.stored = stored;
}

/* ---- Permits ---- */

static bool device_explain_damage(const struct device_view *device, struct problem *problem)
{
    enum damage damage = device->traits.damage;
    return fail(problem, STATUS_BUS,
                _("In the replies from %s, %s each time, so they are not used and nothing is "
                  "written there. %s"),
                address_label(device->address).s, damage_name(damage), damage_cause(damage));
}

bool device_check_certain(const struct device_view *device, struct problem *problem)
{
    struct label who = address_label(device->address);
    if (device->traits.damage && device->identity != IDENTITY_CONTESTED &&
        device_is_identified(device))
        return device_explain_damage(device, problem);
    if (has_certain_model(device))
        return true;
    usec met_master_at = device->traits.met_master_at;
    if (device->identity == IDENTITY_CONTESTED && met_master_at &&
        device->heard_at - met_master_at < WARY_FOR)
        return fail(
            problem, STATUS_BUS,
            _("Amid another master's traffic, wjcon cannot tell whether one device answers "
              "at %s or two, so nothing is written there. Stop that master, and try again."),
            who.s);
    if (device->identity == IDENTITY_CONTESTED && device->modbus_unsafe)
        return fail(problem, STATUS_BUS,
                    _("A module in INIT also answers at %s, so nothing is written there. Set its "
                      "switch back to NORMAL and cycle its power."),
                    who.s);
    if (device->identity == IDENTITY_CONTESTED)
        return fail(problem, STATUS_BUS,
                    _("Two devices answer at %s, so nothing is written there. Disconnect all but "
                      "one, give that one a new address, then connect the next."),
                    who.s);
    if (device->identity == IDENTITY_UNKNOWN && device->unfit_profile)
        return fail(problem, STATUS_BUS,
                    _("The device at %s does not answer the reads of a %s, so that profile does "
                      "not fit and nothing is written. Check the address and the model."),
                    who.s, profile_model(device->unfit_profile));
    if (device->identity == IDENTITY_UNKNOWN)
        return fail(
            problem, STATUS_BUS,
            BY_FACE(
                _("The device at %s is not a model that wjcon recognises, so its channels are left "
                  "alone. If you know the model, give it a profile: 'wjcon profiles' lists them. "
                  "'wjcon registers' reads a Modbus device without one."),
                _("The device at %s is not a model that wjcon recognises, so its channels are left "
                  "alone. If you know the model, press t on its panel to give it a profile.")),
            who.s);
    if (device->contact == CONTACT_UP || device->contact == CONTACT_UNASKED)
        return fail(problem, STATUS_BUS,
                    _("%s has yet to be identified, so nothing is written. Try again in a moment."),
                    who.s);
    return fail(problem, STATUS_BUS,
                _("%s is not answering, so nothing is written. Check its power and wiring."),
                who.s);
}

bool device_permit(const struct device *device, enum protocol protocol, enum permit_purpose purpose,
                   struct permit *permit, struct problem *problem)
{
    const struct device_view *view = &device->view;
    assert(is_sound(device));
    if (!device_check_certain(view, problem))
        return false;
    if (device->removed)
        return fail(problem, STATUS_BUS,
                    _("That module is no longer listed, so nothing is written."));
    if (view->being_changed && purpose != PERMIT_SETTINGS)
        return fail(problem, STATUS_BUS, _("%s is being configured. Wait until that is done."),
                    device_label(view).s);
    if (!device_can_use(view, protocol) || !device_is_known_alone(device, protocol))
        return fail(problem, STATUS_BUS,
                    _("It could not be made sure that %s is alone at its address, so nothing is "
                      "written. Try again."),
                    device_label(view).s);
    *permit = (struct permit){device, protocol, device->generation};
    return true;
}

bool permit_holds(const struct permit *permit)
{
    const struct device *device = permit->device;
    return permit->generation == device->generation && !device->view.traits.damage &&
           device_can_use(&device->view, permit->protocol);
}
