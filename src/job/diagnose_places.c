/* SPDX-License-Identifier: MIT */
/* Who is missing, who is at the wrong settings, and who is not alone at an address. */
#include "base/face.h"
#include "job/diagnosis.h"

enum { SECOND_REPLY_PERCENT = 30, COLLIDED_PERCENT = 50, SPOILT_PERCENT = 90, SPOILT_COUNT = 5 };

static const struct site_module *listing(const struct diagnosis *diagnosis,
                                         const struct device_view *device)
{
    return diagnosis->site->modules[device->address];
}

static struct line rightful_line(const struct diagnosis *diagnosis,
                                 const struct device_view *device)
{
    const struct site_module *listed = listing(diagnosis, device);
    return listed ? site_line(listed, diagnosis->bus->line) : diagnosis->bus->line;
}

/* ---- Two at one address ---- */

static void add_duplicate(struct diagnosis *diagnosis, struct subject subject)
{
    const char *advice = _("New modules all start at address 1. Disconnect all but one of them, "
                           "give that one a free address, then connect the next.");
    const struct station *station = subject.station;
    struct label where = address_label(station ? station->address : subject.device->address);
    unsigned seconds = station ? station->signs[SIGN_SECOND].count : 0;
    unsigned spoilt = station ? station_damage(station) : 0;
    if (!seconds && !spoilt) {
        diagnosis_add(diagnosis, FINDING_DUPLICATE, subject, advice,
                      _("Two devices answer at %s: their replies collide or come twice."), where.s)
            ->is_provisional = true;
        return;
    }
    unsigned asked = MAX(station->signs[SIGN_ASKED].count, MAX(seconds, spoilt));
    struct finding *finding = diagnosis_add(
        diagnosis, FINDING_DUPLICATE, subject, advice,
        _("Two devices answer at %s: of %u requests, %u got replies that collided and %u got two."),
        where.s, asked, spoilt, seconds);
    finding->is_provisional = seconds < REPEATED && !diagnosis->is_overheard;
    finding_rests_on(finding, &station->signs[SIGN_SECOND]);
    finding_rests_on(finding, &station->signs[SIGN_COLLIDED]);
    finding_rests_on(finding, &station->signs[SIGN_DAMAGED]);
}

static bool has_clean_neighbour(const struct evidence *evidence)
{
    for (int i = 0; i < evidence->station_count; i++) {
        const struct station *station = &evidence->stations[i];
        if (station->signs[SIGN_ANSWERED].count >= SPOILT_COUNT && !station_damage(station))
            return true;
    }
    return false;
}

static bool sounds_like_two(const struct diagnosis *diagnosis, const struct station *station)
{
    unsigned asked = station->signs[SIGN_ASKED].count, spoilt = station_damage(station);
    unsigned seconds = station->signs[SIGN_SECOND].count;
    if (seconds >= MAX(diagnosis->repeated, 2) && 100 * seconds >= SECOND_REPLY_PERCENT * asked)
        return true;
    if (spoilt < SPOILT_COUNT)
        return false;
    if (100 * station->signs[SIGN_COLLIDED].count >= COLLIDED_PERCENT * asked)
        return true;
    return 100 * spoilt >= SPOILT_PERCENT * asked && has_clean_neighbour(diagnosis->evidence);
}

/*
 * A program that takes bytes spoils some replies at every address. Now and then, what it leaves of
 * one looks like a collision, and rarely like a second reply.
 */
static bool is_robbed_like_others(const struct diagnosis *diagnosis, const struct station *station)
{
    const struct evidence *evidence = diagnosis->evidence;
    if (!diagnosis->bus->sharers[0] || !station || station->signs[SIGN_SECOND].count > 1 ||
        sounds_like_two(diagnosis, station) ||
        station_damage(station) > station->signs[SIGN_ANSWERED].count)
        return false;
    for (int i = 0; i < evidence->station_count; i++)
        if (&evidence->stations[i] != station && station_damage(&evidence->stations[i]) >= REPEATED)
            return true;
    return false;
}

/* Something else makes the replies at that address collide, or look as if they did. */
static bool has_other_cause_of_collisions(const struct diagnosis *diagnosis, int address)
{
    const struct incidence *signs = diagnosis->evidence->signs;
    const struct station *station =
        evidence_station(diagnosis->evidence, address, diagnosis->bus->line);
    bool has_prefix = 2 * signs[BUS_SIGN_PREFIX].count > signs[BUS_SIGN_REPLY].count;
    if (has_prefix && station &&
        station->signs[SIGN_SECOND].count + station->signs[SIGN_COLLIDED].count < REPEATED)
        return true;
    return is_robbed_like_others(diagnosis, station) ||
           diagnosis_has(diagnosis, FINDING_MALFORMED, address) ||
           diagnosis_has(diagnosis, FINDING_SLOW, address) ||
           diagnosis_has(diagnosis, FINDING_WRONG_ADDRESS, NO_ADDRESS) ||
           diagnosis_has(diagnosis, FINDING_TWO_MASTERS, NO_ADDRESS);
}

/* ---- A bus that another master drives ---- */

static bool is_absent(const struct diagnosis *diagnosis, const struct station *station)
{
    const struct incidence *signs = station->signs;
    if (!signs[SIGN_UNANSWERED].count)
        return false;
    if (station_is_present(station))
        return station->silent_run >= MAX(diagnosis_least_polls(diagnosis), OUTAGE_RUN);
    if (2 * signs[SIGN_UNANSWERED].count <= signs[SIGN_ASKED].count)
        return false;
    for (int i = 0; i < station->poll_count; i++)
        if (station->polls[i].silent_run >= diagnosis_least_polls(diagnosis))
            return true;
    return false;
}

/* The first few copies are unsure at any address, until their spacing has told. */
static bool cannot_be_told(const struct station *station)
{
    const struct incidence *signs = station->signs;
    return signs[SIGN_UNSURE].count >= OUTAGE_RUN &&
           signs[SIGN_UNSURE].count > signs[SIGN_ASKED].count;
}

static void add_untold(struct diagnosis *diagnosis, struct subject subject)
{
    const struct incidence *copies = &subject.station->signs[SIGN_UNSURE];
    struct finding *finding = diagnosis_add(
        diagnosis, FINDING_UNEXPLAINED, subject,
        _("The reply to such a write is the same bytes as the master's next try. See whether the "
          "output follows, or look at the PLC's error counter. A read of that address in the PLC's "
          "list would settle it."),
        _("wjcon cannot tell whether %s answers: %u writes to it came twice, with a reply or a "
          "retry as the second."),
        subject_label(subject).s, copies->count);
    finding_rests_on(finding, copies);
}

static void judge_polled(struct diagnosis *diagnosis, struct subject subject)
{
    const struct station *station = subject.station;
    if (is_absent(diagnosis, station)) {
        struct finding *finding = diagnosis_add(
            diagnosis, FINDING_NO_REPLY, subject,
            _("Check its power lamp and its DATA wires, and that its address, baud and parity are "
              "those in the PLC. If it was taken out, take it out of the PLC's list too: each "
              "request to it costs a timeout."),
            station_is_present(station)
                ? _("%s has stopped answering: the last %u requests got no reply.")
                : _("%s is polled but never answers: %u requests got no reply."),
            subject_label(subject).s, station->silent_run);
        finding_rests_on(finding, &station->signs[SIGN_UNANSWERED]);
        finding_add_terminals(finding, finding->profile);
    } else if (cannot_be_told(station)) {
        add_untold(diagnosis, subject);
    } else if (sounds_like_two(diagnosis, station) &&
               !has_other_cause_of_collisions(diagnosis, station->address)) {
        add_duplicate(diagnosis, subject);
    }
}

/* ---- A bus that we drive ---- */

static void add_silent(struct diagnosis *diagnosis)
{
    const struct bus_status *bus = diagnosis->bus;
    const struct catalog *catalog = diagnosis->site->catalog;
    struct text advice = bus_gateway_advice(bus);
    if (!advice.length)
        text_append(
            &advice,
            _("Check that the modules have 8-32 V and that this is the right port. Swap DATA+ "
              "and DATA-: makers disagree about A and B. Then scan all bauds and parities: unless "
              "asked to, wjcon tries the others only at the likely addresses."));
    struct finding *finding = diagnosis_add(
        diagnosis, FINDING_SILENT, WHOLE_BUS, advice.s,
        bus->zero_after_request
            ? _("Nothing answers on %s at %s. The adapter reads 00 after each request, as it may "
                "with a swapped pair.")
            : _("Nothing answers on %s at %s."),
        bus->port_name, bus_line_label(bus, bus->line).s);
    finding->is_provisional = true;
    for (int i = 0; i < catalog->count; i++)
        if (!i || !profile_same_model(catalog->profiles[i], catalog->profiles[i - 1]))
            finding_add_terminals(finding, catalog->profiles[i]);
}

static bool is_silent(const struct diagnosis *diagnosis, bool searched)
{
    const struct snapshot *snapshot = diagnosis->snapshot;
    for (int i = 0; i < snapshot->device_count; i++)
        if (snapshot->devices[i].contact != CONTACT_DOWN)
            return false;
    if (diagnosis_has(diagnosis, FINDING_MALFORMED, NO_ADDRESS) ||
        diagnosis_has(diagnosis, FINDING_WRONG_ADDRESS, NO_ADDRESS))
        return false;
    return searched || snapshot->device_count;
}

/* True if the device that was found can be the one that is missing. */
static bool may_be(const struct diagnosis *diagnosis, const struct device_view *missing,
                   const struct device_view *found)
{
    if (missing->contact != CONTACT_DOWN || found->contact == CONTACT_DOWN ||
        !device_is_identified(found) || found->identity == IDENTITY_CONTESTED)
        return false;
    bool is_same_model =
        missing->profile && found->profile && profile_same_model(missing->profile, found->profile);
    if (found->init && found->stored.address_known)
        return is_same_model && found->stored.settings.address == missing->address;
    if (found->address == missing->address)
        return is_same_model || !missing->profile;
    /* At another address, only the site tells a stranger from a module in its rightful place. */
    return is_same_model && listing(diagnosis, missing) && !listing(diagnosis, found);
}

/* Of the devices, the one that pairs with this. One at the same address comes first. */
static const struct device_view *only_match(const struct diagnosis *diagnosis,
                                            const struct device_view *device)
{
    const struct device_view *match = NULL;
    int count = 0;
    for (int i = 0; i < diagnosis->snapshot->device_count; i++) {
        const struct device_view *other = &diagnosis->snapshot->devices[i];
        if (!may_be(diagnosis, device, other) && !may_be(diagnosis, other, device))
            continue;
        if (other->address == device->address)
            return other;
        match = other;
        count++;
    }
    return count == 1 ? match : NULL;
}

/* For a missing module the one that was found in its stead, and the other way round; or NULL. */
static const struct device_view *counterpart(const struct diagnosis *diagnosis,
                                             const struct device_view *device)
{
    const struct device_view *match = only_match(diagnosis, device);
    return match && only_match(diagnosis, match) == device ? match : NULL;
}

static struct finding *judge_line(struct diagnosis *diagnosis, struct subject subject,
                                  const struct device_view *missing)
{
    const struct device_view *device = subject.device;
    if (device->init)
        return diagnosis_add(
            diagnosis, FINDING_INIT, subject,
            _("Set its switch to NORMAL and cycle its power. Until then it also answers at Modbus "
              "address 1, and disturbs a module there."),
            _("A %s is in INIT: it answers at address 0 and 9600 baud, whatever it stores."),
            profile_title(device->profile).s);
    if (missing)
        return diagnosis_add(
            diagnosis, FINDING_OTHER_LINE, subject,
            BY_FACE(
                _("It is probably the same module, with its settings changed or reset. Change them "
                  "back with the wizard or 'wjcon config'; it needs no replacing."),
                _("It is probably the same module, with its settings changed or reset. Change them "
                  "back with the wizard (F2); it needs no replacing.")),
            _("%s is silent at %s, but %s answers at %s."), device_label(missing).s,
            line_label(missing->line).s, device_label(device).s, line_label(device->line).s);
    if (line_reaches(rightful_line(diagnosis, device), device->line))
        return NULL;
    return diagnosis_add(
        diagnosis, FINDING_OTHER_LINE, subject,
        BY_FACE(
            _("A PLC reaches only modules with its own baud and parity. Change the module with the "
              "wizard or 'wjcon config', or work at its settings."),
            _("A PLC reaches only modules with its own baud and parity. Change the module with the "
              "wizard (F2), or work at its settings (b on the panels).")),
        _("%s answers at %s, not at %s."), device_label(device).s, line_label(device->line).s,
        line_label(rightful_line(diagnosis, device)).s);
}

static void judge_settings(struct diagnosis *diagnosis, struct subject subject)
{
    const struct device_view *device = subject.device, *missing = counterpart(diagnosis, device);
    struct finding *finding = judge_line(diagnosis, subject, missing);
    if (finding && (missing || !device->init)) {
        finding->belongs.address = missing ? missing->address : device->address;
        finding->belongs.line = missing ? missing->line : rightful_line(diagnosis, device);
    }
    if (device_awaits_restart(device))
        diagnosis_add(
            diagnosis, FINDING_PENDING_RESTART, subject,
            _("Cycle its power when that is safe, or store the present settings again. Otherwise "
              "the next power cut will move it."),
            _("%s stores other settings than it runs with: after a power cycle it will be at %s."),
            device_label(device).s, settings_label(&device->stored.settings).s);
}

static void judge_missing(struct diagnosis *diagnosis, struct subject subject)
{
    const struct device_view *device = subject.device;
    if (counterpart(diagnosis, device) ||
        diagnosis_has(diagnosis, FINDING_MALFORMED, device->address))
        return;
    struct finding *finding = diagnosis_add(
        diagnosis, FINDING_NO_REPLY, subject,
        _("Check its power lamp and its DATA wires. If it is dead, the wizard sets up a "
          "replacement; if its settings were changed, it recovers the module."),
        _("%s does not answer at %s."), device_label(device).s,
        bus_line_label(diagnosis->bus, device->line).s);
    finding->is_provisional = true;
    if (subject.station)
        finding_rests_on(finding, &subject.station->signs[SIGN_UNANSWERED]);
    finding_add_terminals(finding, device->profile);
}

static void judge_device(struct diagnosis *diagnosis, struct subject subject)
{
    const struct device_view *device = subject.device;
    if (device->contact == CONTACT_DOWN) {
        judge_missing(diagnosis, subject);
    } else if (device->identity == IDENTITY_CONTESTED) {
        if (!device->modbus_unsafe && !has_other_cause_of_collisions(diagnosis, device->address))
            add_duplicate(diagnosis, subject);
    } else if (device_is_identified(device)) {
        judge_settings(diagnosis, subject);
    }
}

void diagnose_places(struct diagnosis *diagnosis, bool searched)
{
    const struct snapshot *snapshot = diagnosis->snapshot;
    if (diagnosis->is_overheard) {
        for (int i = 0; i < diagnosis->evidence->station_count; i++)
            judge_polled(diagnosis,
                         subject_of_station(diagnosis, &diagnosis->evidence->stations[i]));
    } else if (is_silent(diagnosis, searched)) {
        add_silent(diagnosis);
    } else {
        for (int i = 0; i < snapshot->device_count; i++)
            judge_device(diagnosis, subject_of_device(diagnosis, &snapshot->devices[i]));
    }
}
