/* SPDX-License-Identifier: MIT */
/* What one device does wrong, although it is there. Most of it troubles a PLC more than wjcon. */
#include "job/diagnosis.h"

#include "frame/rtu.h"
#include "profile/meaning.h"

enum {
    SLOW_MS = 100,
    SLOW_MARGIN_MS = 3,
    USB_DELAY_MS = 17,
    REQUEST_MS = 10, /* a file's reply times run from the start of the request */
    LATE_PERCENT = 2,
    PAUSED_PERCENT = 25,
    BUSY_COUNT = 2,
    SIGNS_OF_TWO_PERCENT = 15,
    /* To tell a need for silence from chance: the misses, and the requests after a long pause. */
    CLOSE_MISSES = 5,
    SPACED_REQUESTS = 8,
    CLOSE_MISSES_FACTOR = 8,
    /* In a file that holds a scan, a request must be this frequent to be a poll. */
    POLL_AMID_SCAN = 10,
    ABSENT_OF_A_SCAN = 8,
};

static unsigned count_of(struct subject subject, enum sign sign)
{
    return subject.station->signs[sign].count;
}

static void rest_on(struct finding *finding, struct subject subject, enum sign sign)
{
    finding_rests_on(finding, &subject.station->signs[sign]);
}

static int longest_ms(struct subject subject, enum sign sign)
{
    return (int)(subject.station->signs[sign].longest / MS);
}

static const char *wrong_address_advice(void)
{
    return _("Its firmware ignores the address of a request, so its replies collide with those of "
             "others. Give it a port of its own, or ask its maker for other firmware.");
}

static void judge_address(struct diagnosis *diagnosis, struct subject subject)
{
    unsigned count = count_of(subject, SIGN_WRONG_ADDRESS);
    if (count < MAX(diagnosis->repeated, 2))
        return;
    rest_on(diagnosis_add(diagnosis, FINDING_WRONG_ADDRESS, subject, wrong_address_advice(),
                          _("%s answered %u requests that were for other addresses."),
                          subject_label(subject).s, count),
            subject, SIGN_WRONG_ADDRESS);
}

static void judge_pattern(struct diagnosis *diagnosis, struct subject subject)
{
    const struct station *station = subject.station;
    if (station->pattern_run < diagnosis->repeated || !count_of(subject, SIGN_MALFORMED))
        return;
    rest_on(diagnosis_add(diagnosis, FINDING_MALFORMED, subject, damage_cause(station->pattern),
                          _("%s: %u replies in a row were wrong in the same way: %s."),
                          subject_label(subject).s, station->pattern_run,
                          damage_name(station->pattern)),
            subject, SIGN_MALFORMED);
}

static void judge_busy(struct diagnosis *diagnosis, struct subject subject)
{
    unsigned count = count_of(subject, SIGN_BUSY);
    if (count < MIN(diagnosis->repeated, BUSY_COUNT))
        return;
    rest_on(diagnosis_add(diagnosis, FINDING_BUSY, subject,
                          _("The wiring is sound. Have the PLC ask again after such a reply, ask "
                            "less often, and pause after each write."),
                          _("%s said that it was busy (exception 5 or 6) to %u of %u requests."),
                          subject_label(subject).s, count,
                          MAX(count, count_of(subject, SIGN_ASKED))),
            subject, SIGN_BUSY);
}

static void judge_pauses(struct diagnosis *diagnosis, struct subject subject)
{
    unsigned count = count_of(subject, SIGN_PAUSED), replies = count_of(subject, SIGN_ANSWERED);
    if (count < REPEATED || 100 * count < PAUSED_PERCENT * replies)
        return;
    rest_on(diagnosis_add(diagnosis, FINDING_PAUSES, subject,
                          _("wjcon waits for the rest, but a PLC takes such a reply for two "
                            "frames: lengthen its timeout between characters. If every device "
                            "shows this, a converter or radio link in between makes the pauses."),
                          _("%s paused inside %u of %u replies, for up to %d ms."),
                          subject_label(subject).s, count, replies,
                          longest_ms(subject, SIGN_PAUSED)),
            subject, SIGN_PAUSED);
}

/* An adapter delays each reply by a varying time, so the quickest reply says most. */
static bool is_always_slow(const struct diagnosis *diagnosis, struct spread times)
{
    int limit = SLOW_MS + SLOW_MARGIN_MS + (int)(diagnosis->bus->network_delay / MS);
    if (diagnosis->bus->mode == BUS_RECORDING)
        limit += REQUEST_MS + USB_DELAY_MS;
    return times.count >= (int)diagnosis->repeated &&
           (times.least_ms > limit || times.median_ms > limit + USB_DELAY_MS);
}

static void judge_reply_times(struct diagnosis *diagnosis, struct subject subject)
{
    struct spread times = durations_spread(&subject.station->times);
    unsigned late = count_of(subject, SIGN_SLOW) + count_of(subject, SIGN_LATE);
    unsigned asked = MAX(late, count_of(subject, SIGN_ASKED));
    int most_ms = MAX(longest_ms(subject, SIGN_SLOW), longest_ms(subject, SIGN_LATE));
    const char *advice =
        _("wjcon waits for it, but a PLC may not: lengthen the PLC's timeout. Check the "
          "module's supply voltage; a converter or radio link in between is slow too.");
    struct label who = subject_label(subject);
    bool is_often_late = late >= diagnosis->repeated && 100 * late > LATE_PERCENT * asked;
    struct finding *finding;
    if (is_often_late && count_of(subject, SIGN_LATE) && diagnosis->traffic.timeout_ms)
        finding = diagnosis_add(
            diagnosis, FINDING_SLOW, subject, advice,
            _("%s answered %u of %u requests late, after up to %d ms; the master waits %d ms."),
            who.s, late, asked, most_ms, diagnosis->traffic.timeout_ms);
    else if (is_always_slow(diagnosis, times))
        finding = diagnosis_add(diagnosis, FINDING_SLOW, subject, advice,
                                _("%s takes %d ms to reply, where 100 ms is the limit."), who.s,
                                times.median_ms);
    else if (is_often_late)
        finding = diagnosis_add(
            diagnosis, FINDING_SLOW, subject, advice,
            _("%s answered %u of %u requests late, after up to %d ms; 100 ms is the limit."), who.s,
            late, asked, most_ms);
    else
        return;
    rest_on(finding, subject, SIGN_LATE);
    rest_on(finding, subject, SIGN_SLOW);
}

static void judge_overheard_silence(struct diagnosis *diagnosis, struct subject subject)
{
    unsigned close = count_of(subject, SIGN_CLOSE), asked = count_of(subject, SIGN_ASKED);
    unsigned close_misses = count_of(subject, SIGN_CLOSE_MISSED);
    unsigned misses = MAX(close_misses, count_of(subject, SIGN_UNANSWERED));
    if (close_misses < CLOSE_MISSES || 2 * close_misses < close || asked < close + SPACED_REQUESTS)
        return;
    if (CLOSE_MISSES_FACTOR * (misses - close_misses) > asked - close)
        return;
    rest_on(diagnosis_add(diagnosis, FINDING_NEEDS_SILENCE, subject,
                          _("In the PLC, set the delay between requests to 25 ms or more."),
                          _("%s missed %u of %u requests that closely followed another frame, and "
                            "%u of %u that came after a pause."),
                          subject_label(subject).s, close_misses, close, misses - close_misses,
                          asked - close),
            subject, SIGN_CLOSE_MISSED);
}

bool diagnosis_hears_second_replies(const struct diagnosis *diagnosis)
{
    for (int i = 0; i < diagnosis->evidence->station_count; i++)
        if (diagnosis->evidence->stations[i].signs[SIGN_SECOND].count >= REPEATED)
            return true;
    return false;
}

static void judge_measured_silence(struct diagnosis *diagnosis, struct subject subject)
{
    const struct device_view *device = subject.device;
    if (!device || !device_is_identified(device) || !traits_need_silence(&device->traits))
        return;
    if (diagnosis_hears_second_replies(diagnosis))
        return;
    usec silence = MAX(device->traits.silence, device->traits.silence_after_others);
    rest_on(diagnosis_add(diagnosis, FINDING_NEEDS_SILENCE, subject,
                          _("wjcon gives it that pause. In a PLC, set the delay between requests "
                            "at least as long."),
                          _("%s misses requests that closely follow other frames; %d ms of "
                            "silence cures that."),
                          subject_label(subject).s, (int)(silence / MS)),
            subject, SIGN_MISSED);
}

unsigned diagnosis_least_polls(const struct diagnosis *diagnosis)
{
    int absent = 0;
    for (int i = 0; i < diagnosis->evidence->station_count; i++)
        absent += !station_is_present(&diagnosis->evidence->stations[i]);
    bool holds_scan = diagnosis->bus->mode == BUS_RECORDING && absent >= ABSENT_OF_A_SCAN;
    return holds_scan ? POLL_AMID_SCAN : diagnosis->repeated;
}

static struct label refusal_reason(const struct example *refusal)
{
    if (refusal->protocol != PROTOCOL_MODBUS)
        return label_of("%s", _("it does not know the command"));
    int code = refusal->bytes[2];
    const char *name = rtu_exception_name(code);
    return name ? label_of(_("exception %d, %s"), code, name) : label_of(_("exception %d"), code);
}

static const char *refusal_advice(const struct example *refusal)
{
    enum { ILLEGAL_FUNCTION = 1, ILLEGAL_ADDRESS = 2, ILLEGAL_VALUE = 3 };
    if (refusal->protocol != PROTOCOL_MODBUS)
        return _("The wiring is sound. Compare the command, and its checksum setting, with the "
                 "device's manual.");
    switch (refusal->bytes[2]) {
    case ILLEGAL_FUNCTION:
        return _("The wiring is sound, but the device lacks that function. In the PLC, choose the "
                 "table that its manual gives: coils, inputs, holding or input registers.");
    case ILLEGAL_ADDRESS:
        return _("The wiring is sound, but the device lacks some of those items. In the PLC, check "
                 "the first number and the count; numbering from 1 instead of 0 is a usual slip.");
    case ILLEGAL_VALUE:
        return _("The wiring is sound. In the PLC, check the count and the value that is written.");
    default:
        return _("The wiring is sound, and the device reports a failure of its own. Look at its "
                 "lamps and its manual, and cycle its power when that is safe.");
    }
}

static struct text advise_on_refusal(const struct example *refusal)
{
    struct text advice = {0}, hint = {0};
    if (refusal->protocol == PROTOCOL_MODBUS &&
        refusal_add_hint(refusal->asked, refusal->asked_length, refusal->bytes[2], &hint))
        text_add(&advice, _("The wiring is sound. In the PLC, check the first number: %s."),
                 hint.s);
    else
        text_append(&advice, refusal_advice(refusal));
    return advice;
}

/* We ask what a device may not know on purpose, so of ours only what it has served counts. */
static bool is_refused(const struct diagnosis *diagnosis, struct subject subject,
                       const struct poll *poll)
{
    if (poll->served)
        return poll->refused && count_of(subject, SIGN_REFUSED) >= diagnosis->repeated;
    return diagnosis->is_overheard && poll->refused_run >= diagnosis_least_polls(diagnosis);
}

static bool is_ignored(const struct diagnosis *diagnosis, struct subject subject,
                       const struct poll *poll)
{
    unsigned least = MAX(diagnosis_least_polls(diagnosis), OUTAGE_RUN);
    return diagnosis->is_overheard && poll->silent_run >= least &&
           poll->silent_run == poll->asked && count_of(subject, SIGN_ANSWERED) >= REPEATED &&
           subject.station->silent_run < least;
}

static void judge_refusals(struct diagnosis *diagnosis, struct subject subject)
{
    struct finding *finding = NULL;
    for (int i = 0; i < subject.station->poll_count; i++) {
        const struct poll *poll = &subject.station->polls[i];
        if (!is_refused(diagnosis, subject, poll))
            continue;
        if (!finding)
            finding = diagnosis_add(
                diagnosis, FINDING_REFUSED, subject, advise_on_refusal(poll->refusal).s,
                _("%s refused the request %s, %u of %u times: %s."), subject_label(subject).s,
                example_request_label(poll->refusal).s, poll->refused,
                MAX(poll->refused, poll->asked), refusal_reason(poll->refusal).s);
        finding_add_example(finding, poll->refusal);
    }
    for (int i = 0; i < subject.station->poll_count && !finding; i++) {
        const struct poll *poll = &subject.station->polls[i];
        struct example request = poll_example(poll);
        if (!is_ignored(diagnosis, subject, poll))
            continue;
        finding = diagnosis_add(
            diagnosis, FINDING_REFUSED, subject,
            _("Small firmware is often silent where it should refuse: compare that request with "
              "the device's manual. If it is right, set a delay between requests in the PLC."),
            _("%s answers other requests, but never %s, which was sent %u times."),
            subject_label(subject).s, example_request_label(&request).s, poll->asked);
        finding_add_example(finding, &request);
    }
}

static void judge_timing(struct diagnosis *diagnosis, struct subject subject)
{
    judge_pauses(diagnosis, subject);
    judge_reply_times(diagnosis, subject);
    if (diagnosis->is_overheard)
        judge_overheard_silence(diagnosis, subject);
    else
        judge_measured_silence(diagnosis, subject);
}

static bool answers_alone(struct subject subject)
{
    unsigned signs_of_two = count_of(subject, SIGN_SECOND) + station_damage(subject.station);
    return 100 * signs_of_two < SIGNS_OF_TWO_PERCENT * count_of(subject, SIGN_ASKED);
}

static void judge_meddlers(struct diagnosis *diagnosis)
{
    const struct evidence *evidence = diagnosis->evidence;
    for (int i = 0; i < evidence->station_count; i++)
        judge_address(diagnosis, subject_of_station(diagnosis, &evidence->stations[i]));
    if (diagnosis->bus->meddlers.any_address)
        diagnosis_add(diagnosis, FINDING_WRONG_ADDRESS, WHOLE_BUS, wrong_address_advice(), "%s",
                      _("A device answers under whatever address is asked, so its own is not "
                        "known."));
}

void diagnose_habits(struct diagnosis *diagnosis)
{
    judge_meddlers(diagnosis);
    if (diagnosis->bus->meddlers.any_address) /* any reply may be its, whoever was asked */
        return;
    for (int i = 0; i < diagnosis->evidence->station_count; i++) {
        struct subject subject = subject_of_station(diagnosis, &diagnosis->evidence->stations[i]);
        judge_pattern(diagnosis, subject);
        if (subject.device && subject.device->modbus_unsafe) /* some replies are a neighbour's */
            continue;
        if (subject.device && subject.device->identity == IDENTITY_CONTESTED) {
            if (answers_alone(subject)) /* late replies pass for a second device's */
                judge_reply_times(diagnosis, subject);
            continue;
        }
        judge_busy(diagnosis, subject);
        if (!diagnosis_has(diagnosis, FINDING_TWO_MASTERS, NO_ADDRESS))
            judge_timing(diagnosis, subject);
        /* A slow device's refusal of one of our probes can pass for its reply to the next. */
        if (diagnosis->is_overheard ||
            !diagnosis_has(diagnosis, FINDING_SLOW, subject.station->address))
            judge_refusals(diagnosis, subject);
    }
}
