/* SPDX-License-Identifier: MIT */
/*
 * The damage and the silence that no earlier finding explains.
 *
 * 1. Count each address's errors, without those that a named cause accounts for.
 * 2. Replies of the right length with wrong bits, again and again, are a noisy line.
 * 3. Replies that fail to come, and that do not come late either, are lost.
 * 4. Whatever else is repeated is unexplained.
 */
#include "base/face.h"
#include "job/diagnosis.h"

enum {
    DAMAGE_PERCENT = 2,
    DAMAGE_PERCENT_AMID_BURSTS = 7,
    LOSS_PERCENT = 5,
    LOSS_COUNT = 5,

    /* About what a request, its reply and a burst that meets them take on the wire. */
    EXPOSED_MS = 100,
    UNEXPLAINED_PER_MILLE = 5,
};

struct errors {
    unsigned asked;
    unsigned damaged, lost;
    unsigned others; /* collisions, second replies, and what may be late replies */
    unsigned absences;
};

static unsigned less(unsigned count, unsigned part)
{
    return count > part ? count - part : 0;
}

static bool is_accounted_for(const struct diagnosis *diagnosis, struct subject subject)
{
    const struct device_view *device = subject.device;
    int address = subject.station->address;
    if (diagnosis_has(diagnosis, FINDING_WRONG_ADDRESS, NO_ADDRESS) ||
        diagnosis_has(diagnosis, FINDING_TWO_MASTERS, NO_ADDRESS) ||
        diagnosis_has(diagnosis, FINDING_DUPLICATE, address) ||
        diagnosis_has(diagnosis, FINDING_NO_REPLY, address))
        return true;
    if (diagnosis->is_overheard)
        return false;
    if (diagnosis_has(diagnosis, FINDING_DUPLICATE, NO_ADDRESS) &&
        diagnosis_hears_second_replies(diagnosis))
        return true;
    if (address <= INIT_MODBUS_ADDRESS && diagnosis_has(diagnosis, FINDING_INIT, NO_ADDRESS))
        return true;
    /* Where no device is, our probes only meet what is left of other frames. */
    return !device || device->contact == CONTACT_DOWN;
}

/* How many of an address's requests the bursts of a device that talks unasked may have met. */
static unsigned spoilt_by_bursts(const struct diagnosis *diagnosis, const struct station *station)
{
    if (!diagnosis_has(diagnosis, FINDING_UNSOLICITED, NO_ADDRESS))
        return 0;
    int exposed_ms = EXPOSED_MS + durations_spread(&station->times).median_ms;
    int gap_ms = MAX(exposed_ms, durations_spread(&diagnosis->evidence->burst_gaps).least_ms);
    return REPEATED + station->signs[SIGN_ASKED].count * (unsigned)exposed_ms / (unsigned)gap_ms;
}

/* Of devices that are named for replies which are only sometimes late, and so not waited for. */
static unsigned late_replies(const struct diagnosis *diagnosis)
{
    unsigned count = 0;
    for (int i = 0; i < diagnosis->evidence->station_count; i++) {
        const struct station *station = &diagnosis->evidence->stations[i];
        unsigned late = station->signs[SIGN_SLOW].count + station->signs[SIGN_LATE].count;
        if (2 * late < station->signs[SIGN_ASKED].count &&
            diagnosis_has(diagnosis, FINDING_SLOW, station->address))
            count += late;
    }
    return count;
}

static struct errors errors_of(const struct diagnosis *diagnosis, struct subject subject)
{
    const struct incidence *signs = subject.station->signs;
    int address = subject.station->address;
    if (is_accounted_for(diagnosis, subject))
        return (struct errors){0};
    struct errors errors = {
        .asked = signs[SIGN_ASKED].count,
        .damaged = signs[SIGN_DAMAGED].count,
        .lost = less(signs[SIGN_MISSED].count, signs[SIGN_LATE].count),
        .others =
            signs[SIGN_COLLIDED].count + signs[SIGN_SECOND].count + signs[SIGN_DISTURBED].count,
        .absences = diagnosis->is_overheard ? signs[SIGN_OUTAGE].count : 0,
    };
    if (!diagnosis_has(diagnosis, FINDING_MALFORMED, address))
        errors.damaged += signs[SIGN_MALFORMED].count;
    else /* what such a device has served, and so what it can miss, is not known for sure */
        errors.lost = 0;
    /* ASCII has no word for busy, and some firmware is silent in Modbus too. */
    if (diagnosis_has(diagnosis, FINDING_NEEDS_SILENCE, address) ||
        diagnosis_has(diagnosis, FINDING_BUSY, address))
        errors.lost = 0;
    if (diagnosis_has(diagnosis, FINDING_SLOW, address))
        errors.lost = errors.absences = 0;
    /* A late or a second reply runs into whatever is asked next, of any address. */
    if (diagnosis_has(diagnosis, FINDING_SLOW, NO_ADDRESS) ||
        diagnosis_has(diagnosis, FINDING_DUPLICATE, NO_ADDRESS))
        errors.others = 0;
    if (errors.damaged && 2 * errors.damaged <= late_replies(diagnosis))
        errors.damaged = 0;
    unsigned spoilt = spoilt_by_bursts(diagnosis, subject.station);
    if (spoilt) {
        errors.others = 0;
        errors.damaged = errors.damaged > spoilt ? errors.damaged : 0;
        errors.lost = errors.lost > spoilt ? errors.lost : 0;
    }
    return errors;
}

static bool is_noisy(struct errors errors)
{
    return errors.damaged >= REPEATED && 100 * errors.damaged > DAMAGE_PERCENT * errors.asked &&
           errors.damaged > errors.others;
}

/* Noise spares some replies to each request. Two devices in step spare none where they differ. */
static bool has_hopeless_poll(const struct station *station)
{
    for (int i = 0; i < station->poll_count; i++) {
        const struct poll *poll = &station->polls[i];
        if (poll->asked >= REPEATED && !poll->served && !poll->refused)
            return true;
    }
    return false;
}

/* Damage is the line's fault, so several modules that suffer make one finding. */
static bool judge_noise(struct diagnosis *diagnosis)
{
    struct errors all = {0}, most = {0};
    struct subject worst = WHOLE_BUS;
    int suffering = 0;
    bool any_is_noisy = false;
    for (int i = 0; i < diagnosis->evidence->station_count; i++) {
        struct subject subject = subject_of_station(diagnosis, &diagnosis->evidence->stations[i]);
        struct errors errors = errors_of(diagnosis, subject);
        all.asked += errors.asked;
        all.damaged += errors.damaged;
        all.others += errors.others;
        suffering += errors.damaged > 0;
        any_is_noisy |= is_noisy(errors);
        if (errors.damaged > most.damaged) {
            worst = subject;
            most = errors;
        }
    }
    if (!worst.station || (!any_is_noisy && !is_noisy(all)))
        return false;
    /* Bursts spoil replies too, and as a rule more of them than are heard alone. */
    if (diagnosis->evidence->signs[BUS_SIGN_BURST].count &&
        100 * all.damaged < DAMAGE_PERCENT_AMID_BURSTS * all.asked)
        return false;
    struct finding *finding = diagnosis_add(
        diagnosis, FINDING_NOISY, suffering == 1 ? worst : WHOLE_BUS,
        _("Put 120 ohms across DATA+ and DATA- at both ends of the cable only. Ground the shield "
          "at one end, join the signal grounds, and keep away from motor cables. On a long line, "
          "try a lower baud."),
        _("%d of the last %d replies were damaged; %s had the most."), (int)all.damaged,
        (int)all.asked, subject_label(worst).s);
    finding->is_provisional = all.damaged < DAMAGE_COUNT_SURE || 2 * most.damaged > most.asked ||
                              REPEATED * all.others > all.damaged ||
                              (suffering == 1 && has_hopeless_poll(worst.station));
    finding_rests_on(finding, &worst.station->signs[SIGN_DAMAGED]);
    finding_rests_on(finding, &worst.station->signs[SIGN_MALFORMED]);
    finding_add_terminals(finding, worst.device ? worst.device->profile : NULL);
    return true;
}

static unsigned disturbances(const struct evidence *evidence)
{
    unsigned count = 0;
    for (int i = 0; i < evidence->station_count; i++)
        count += evidence->stations[i].signs[SIGN_DISTURBED].count;
    return count;
}

static bool judge_loss(struct diagnosis *diagnosis, struct subject subject, struct errors errors,
                       bool line_is_noisy)
{
    /* Replies that come late are missed too, and then spoil what follows. */
    bool may_be_late = !line_is_noisy && REPEATED * disturbances(diagnosis->evidence) > errors.lost;
    /* Noise that damages replies damages about as many requests, and those get no reply. */
    bool may_be_noise = line_is_noisy && errors.lost <= errors.damaged;
    bool is_lossy = errors.lost >= LOSS_COUNT && 100 * errors.lost > LOSS_PERCENT * errors.asked &&
                    !may_be_late && !may_be_noise;
    if (!is_lossy && !errors.absences)
        return false;
    unsigned count = errors.lost + errors.absences;
    struct finding *finding = diagnosis_add(
        diagnosis, FINDING_LOST_REPLIES, subject,
        _("Look for a loose terminal or a weak supply. Run the link test and move the cable."),
        _("%s did not answer %d of its last %d requests."), subject_label(subject).s, (int)count,
        (int)MAX(count, errors.asked));
    /* A longer silence is being tried, and may cure it. */
    finding->is_provisional = subject.device && subject.device->traits.silence &&
                              subject.device->traits.missed < REPEATED;
    finding_rests_on(finding, &subject.station->signs[SIGN_OUTAGE]);
    finding_rests_on(finding, &subject.station->signs[SIGN_MISSED]);
    finding_add_terminals(finding, finding->profile);
    return true;
}

static void add_unexplained(struct diagnosis *diagnosis, struct subject worst, bool is_alone,
                            struct errors left, unsigned bursts)
{
    static const enum sign shown[] = {SIGN_COLLIDED,  SIGN_SECOND,    SIGN_DAMAGED,
                                      SIGN_MALFORMED, SIGN_DISTURBED, SIGN_MISSED};
    const struct incidence *signs = diagnosis->evidence->signs;
    struct finding *finding = diagnosis_add(
        diagnosis, FINDING_UNEXPLAINED, is_alone ? worst : WHOLE_BUS,
        BY_FACE(
            _("wjcon does not know the cause. Look at these frames, examine the bus again, and "
              "disconnect one device at a time to see when the errors stop. --write FILE keeps the "
              "traffic for someone else to look at."),
            _("wjcon does not know the cause. Look at these frames, examine the bus again, and "
              "disconnect one device at a time to see when the errors stop. In the frames (F3), c "
              "saves the traffic for someone else to look at.")),
        _("Errors that fit no known cause, in %u requests: %u without a reply, %u with a damaged "
          "or second reply, and %u bursts of other bytes."),
        left.asked, left.lost, left.damaged + left.others, bursts);
    finding->is_provisional = true;
    for (int i = 0; i < COUNT(shown) && worst.station; i++)
        finding_rests_on(finding, &worst.station->signs[shown[i]]);
    finding_rests_on(finding, &signs[BUS_SIGN_BAD_REQUEST]);
    finding_rests_on(finding, &signs[BUS_SIGN_BURST]);
}

static unsigned unexplained_bursts(const struct diagnosis *diagnosis)
{
    static const enum finding_kind causes[] = {
        FINDING_UNSOLICITED,   FINDING_TWO_MASTERS, FINDING_NOISY, FINDING_DUPLICATE,
        FINDING_WRONG_ADDRESS, FINDING_MALFORMED,   FINDING_SLOW,  FINDING_PAUSES};
    const struct incidence *signs = diagnosis->evidence->signs;
    for (int i = 0; i < COUNT(causes); i++)
        if (diagnosis_has(diagnosis, causes[i], NO_ADDRESS))
            return 0;
    return signs[BUS_SIGN_BURST].count + signs[BUS_SIGN_BAD_REQUEST].count;
}

/* What is too rare for a finding of its own is an error all the same. */
static unsigned rare_faults(const struct diagnosis *diagnosis, struct subject subject)
{
    const struct incidence *signs = subject.station->signs;
    if (is_accounted_for(diagnosis, subject))
        return 0;
    unsigned count = signs[SIGN_LATE].count + signs[SIGN_BUSY].count + signs[SIGN_REFUSED].count;
    if (!diagnosis->is_overheard) /* a module that was gone for a while, and came back */
        return count + signs[SIGN_OUTAGE].count;
    /* Of requests that were never served, or not since. */
    count += less(signs[SIGN_UNANSWERED].count,
                  signs[SIGN_MISSED].count + signs[SIGN_OUTAGE].count + signs[SIGN_LATE].count);
    for (int i = 0; i < subject.station->poll_count; i++)
        if (!subject.station->polls[i].served)
            count += subject.station->polls[i].refused;
    return count;
}

void diagnose_errors(struct diagnosis *diagnosis)
{
    bool line_is_noisy = judge_noise(diagnosis);
    unsigned bursts = unexplained_bursts(diagnosis), most = 0, rare = 0;
    struct errors left = {0};
    struct subject worst = WHOLE_BUS;
    for (int i = 0; i < diagnosis->evidence->station_count; i++) {
        struct subject subject = subject_of_station(diagnosis, &diagnosis->evidence->stations[i]);
        struct errors errors = errors_of(diagnosis, subject);
        if (judge_loss(diagnosis, subject, errors, line_is_noisy) || line_is_noisy)
            errors = (struct errors){.asked = errors.asked};
        left.asked += errors.asked;
        left.damaged += errors.damaged;
        left.lost += errors.lost;
        left.others += errors.others;
        rare += rare_faults(diagnosis, subject);
        if (errors.damaged + errors.lost + errors.others > most) {
            most = errors.damaged + errors.lost + errors.others;
            worst = subject;
        }
    }
    /* A loose wire may be the bus's own, and then each device has its share. */
    if (diagnosis_has(diagnosis, FINDING_LOST_REPLIES, NO_ADDRESS))
        left.lost = 0;
    unsigned count = left.damaged + left.lost + left.others + bursts;
    diagnosis->findings->errors = count + rare;
    diagnosis->findings->requests = MAX(left.asked, count + rare);
    if (count >= diagnosis->repeated && 1000 * count > UNEXPLAINED_PER_MILLE * left.asked)
        add_unexplained(diagnosis, worst, most >= count, left, bursts);
}
