/* SPDX-License-Identifier: MIT */
#include "job/overheard.h"

#include "frame/rtu.h"

#include <stdlib.h>
#include <string.h>

enum {
    CLASHES_OF_TWO_MASTERS = 3,
    PERIODS_MAX = 64,
    IN_STEP_WITHIN_MS = 25,
    READ_REQUEST_LENGTH = 8,
    READ_DATA_AT = 3,
};

static bool are_in_step(int a_ms, int b_ms)
{
    int shorter = MIN(a_ms, b_ms), rest = MAX(a_ms, b_ms) % shorter;
    return MIN(rest, shorter - rest) <= IN_STEP_WITHIN_MS * (MAX(a_ms, b_ms) / shorter);
}

static bool find_periods_out_of_step(const struct evidence *evidence, int found[2])
{
    int periods[PERIODS_MAX], count = 0;
    for (int i = 0; i < evidence->station_count; i++) {
        const struct station *station = &evidence->stations[i];
        for (int p = 0; p < station->poll_count && count < PERIODS_MAX; p++) {
            periods[count] = durations_steady_ms(&station->polls[p].intervals);
            if (!periods[count])
                continue;
            for (int other = 0; other < count; other++) {
                if (are_in_step(periods[other], periods[count]))
                    continue;
                found[0] = MIN(periods[other], periods[count]);
                found[1] = MAX(periods[other], periods[count]);
                return true;
            }
            count++;
        }
    }
    return false;
}

/*
 * One master may poll at several rates too, but it waits its turn. Two run into each other: their
 * requests come damaged, or in place of replies from more than one address.
 */
static bool requests_clash(const struct evidence *evidence)
{
    unsigned of_requests =
        evidence->signs[BUS_SIGN_BAD_REQUEST].count + evidence->signs[BUS_SIGN_BURST].count;
    unsigned of_replies = 0;
    if (durations_spread(&evidence->burst_gaps).count && durations_steady_ms(&evidence->burst_gaps))
        of_requests -= evidence->signs[BUS_SIGN_BURST].count; /* one device that talks unasked */
    int places = of_requests > 0;
    for (int i = 0; i < evidence->station_count; i++) {
        const struct incidence *signs = evidence->stations[i].signs;
        unsigned count = signs[SIGN_COLLIDED].count;
        if (of_requests) /* by themselves, late replies are a slow device's */
            count += signs[SIGN_LATE].count;
        of_replies += count;
        places += count > 0;
    }
    return of_requests + of_replies >= CLASHES_OF_TWO_MASTERS && places > 1;
}

struct traffic_summary overheard_traffic(const struct evidence *evidence)
{
    struct traffic_summary summary = {
        .requests = evidence->signs[BUS_SIGN_REQUEST].total,
        .duration = evidence->first_at == NO_TIME ? 0 : evidence->last_at - evidence->first_at,
        .load_percent = -1,
        .timeout_ms = durations_spread(&evidence->waits).median_ms,
    };
    for (int i = 0; i < evidence->station_count; i++) {
        summary.stations += evidence->stations[i].signs[SIGN_ASKED].total > 0;
        summary.retries += evidence->stations[i].signs[SIGN_RETRY].total;
    }
    if (evidence->wire_time && summary.duration >= SECOND)
        summary.load_percent = (int)MIN(100, 100 * evidence->wire_time / summary.duration);
    summary.two_masters =
        requests_clash(evidence) && find_periods_out_of_step(evidence, summary.periods_ms);
    return summary;
}

struct station_summary overheard_station(const struct station *station)
{
    const struct incidence *signs = station->signs;
    struct station_summary summary = {
        .requests = signs[SIGN_ASKED].total,
        .replies = signs[SIGN_ANSWERED].total,
        .unanswered = signs[SIGN_UNANSWERED].total,
        .late = signs[SIGN_LATE].total,
        .damaged = signs[SIGN_MALFORMED].total + signs[SIGN_COLLIDED].total +
                   signs[SIGN_DAMAGED].total + signs[SIGN_DISTURBED].total,
        .busy = signs[SIGN_BUSY].total,
        .retries = signs[SIGN_RETRY].total,
        .unsure = signs[SIGN_UNSURE].total,
        .times = durations_spread(&station->times),
    };
    unsigned most = 0;
    for (int i = 0; i < station->poll_count; i++) {
        const struct poll *poll = &station->polls[i];
        summary.refused += poll->refused;
        if (poll->asked > most)
            summary.period_ms = durations_spread(&poll->intervals).median_ms;
        most = MAX(most, poll->asked);
    }
    summary.is_absent = !station_is_present(station) && 2 * summary.unanswered > summary.requests;
    return summary;
}

struct text overheard_traffic_text(const struct traffic_summary *summary)
{
    struct text text = {0};
    text_add(&text, _("Requests: %u, to %d addresses"), summary->requests, summary->stations);
    if (summary->duration)
        text_add(&text, _(", in %.1f s"), (double)summary->duration / SECOND);
    if (summary->load_percent >= 0)
        text_add(&text, _("; the line is %d%% busy"), summary->load_percent);
    if (summary->timeout_ms)
        text_add(&text, _("; without a reply the master goes on after %d ms"), summary->timeout_ms);
    if (summary->retries)
        text_add(&text, _("; retries: %u"), summary->retries);
    return text;
}

struct text overheard_station_text(const struct station_summary *summary)
{
    const struct {
        unsigned count;
        const char *name;
    } troubles[] = {
        {summary->unanswered, _("unanswered")},
        {summary->late, _("late")},
        {summary->damaged, _("damaged")},
        {summary->refused, _("refused")},
        {summary->busy, _("busy")},
        {summary->retries, _("retried")},
        {summary->unsure, _("cannot tell")},
    };
    struct text text = {0};
    text_add(&text, _("requests %u"), summary->requests);
    if (summary->period_ms)
        text_add(&text, _(", every %d ms"), summary->period_ms);
    text_add(&text, _("; replies %u"), summary->replies);
    if (summary->times.count)
        text_add(&text, _(", in %d / %d / %d ms (least, median, most)"), summary->times.least_ms,
                 summary->times.median_ms, summary->times.most_ms);
    for (int i = 0; i < COUNT(troubles); i++)
        if (troubles[i].count)
            text_add(&text, _("; %s %u"), troubles[i].name, troubles[i].count);
    return text;
}

static int by_place(const struct polled_item *a, const struct polled_item *b)
{
    return a->table != b->table ? (int)a->table - (int)b->table : a->number - b->number;
}

/* Keeps the list in order. Where two polls read one item, the later value stands. */
static int insert_item(struct polled_item *items, int count, int room, struct polled_item item)
{
    int at = count;
    while (at > 0 && by_place(&items[at - 1], &item) > 0)
        at--;
    if (at > 0 && by_place(&items[at - 1], &item) == 0) {
        if (item.read_at >= items[at - 1].read_at)
            items[at - 1] = item;
        return count;
    }
    if (at == room)
        return count;
    count = MIN(count + 1, room);
    memmove(items + at + 1, items + at, (size_t)(count - 1 - at) * sizeof *items);
    items[at] = item;
    return count;
}

static bool is_served_read(const struct poll *poll)
{
    return poll->protocol == PROTOCOL_MODBUS && poll->length == READ_REQUEST_LENGTH &&
           poll->request[1] >= READ_COILS && poll->request[1] <= READ_INPUT_REGISTERS &&
           rtu_expected_length(poll->request, poll->length) == (int)poll->reply_length;
}

int overheard_items(const struct station *station, struct polled_item *items, int room)
{
    int count = 0;
    for (int p = 0; p < station->poll_count; p++) {
        const struct poll *poll = &station->polls[p];
        if (!poll->served || !is_served_read(poll))
            continue;
        enum function table = poll->request[1];
        const uint8_t *data = poll->reply + READ_DATA_AT;
        int first = rtu_word(poll->request + 2), quantity = rtu_word(poll->request + 4);
        struct polled_item item = {
            .table = table,
            .read_at = poll->replied_at,
            .period = durations_spread(&poll->intervals).median_ms * MS,
            .has_failed_since = poll->silent_run || poll->refused_run,
        };
        for (int i = 0; i < quantity; i++) {
            int value =
                table <= READ_INPUTS ? data[i / 8] >> i % 8 & 1 : rtu_word(data + 2 * (size_t)i);
            item.number = first + i;
            item.value = (uint16_t)value;
            count = insert_item(items, count, room, item);
        }
    }
    return count;
}
