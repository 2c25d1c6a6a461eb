/* SPDX-License-Identifier: MIT */
/* Following traffic that another master drives, or that a file holds. */
#include "engine/internal.h"

#include "engine/table.h"
#include "engine/traits.h"
#include "frame/rtu.h"
#include "link/vote.h"
#include "profile/meaning.h"
#include "profile/relay_command.h"

#include <string.h>

enum {
    SILENCES_TO_BE_LOST = 3,    /* a PLC retries once or twice */
    LATE_REPLIES_ALIKE_MAX = 2, /* in a row, that are reckoned with */
};

static usec late_window(const struct engine *engine)
{
    return timing_late_window(&(struct timing){.network_delay = engine->status.network_delay});
}

void sniffer_expect_late_reply(struct engine *engine)
{
    engine->sniffer.late_reply_until =
        engine_now(engine) + engine->wall_offset + late_window(engine);
    engine->sniffer.late_address = NO_ADDRESS;
    engine->sniffer.own_replies_until = engine->sniffer.late_reply_until;
}

static bool may_be_anothers_reply(const struct sniffer *sniffer, const struct frame *frame)
{
    return frame->time != NO_TIME && frame->time < sniffer->late_reply_until &&
           frame->address != sniffer->late_address;
}

static bool is_for(const struct missed_request *missed, const struct frame *frame)
{
    return missed->length == frame->asked_length &&
           memcmp(missed->bytes, frame->asked, missed->length) == 0;
}

static void note_missed_request(const struct engine *engine, struct missed_request *missed,
                                const struct frame *timeout)
{
    if (!is_for(missed, timeout)) {
        missed->times = 0;
        missed->length = timeout->asked_length;
        memcpy(missed->bytes, timeout->asked, missed->length);
    }
    /* Some firmware never answers a read of what it lacks, and no reply is late then. */
    if (++missed->times <= SILENCES_TO_BE_LOST)
        missed->due_until = timeout->time + late_window(engine);
}

/* It names its device, but not which of two requests to that device it answers. */
static bool may_be_late_modbus_reply(const struct sniffer *sniffer,
                                     const struct missed_request *missed, const struct frame *frame)
{
    if (frame->time == NO_TIME || frame->envelope.framing == FRAMING_TCP)
        return false;
    if (frame->time < sniffer->own_replies_until)
        return true;
    return frame->time < missed->due_until &&
           rtu_answers(missed->bytes, missed->length, frame->bytes, (int)frame->length);
}

/* After a toggle or a pulse, any output may be the opposite of what was last read. */
static void doubt_outputs(struct device *device)
{
    struct readings opposite;
    readings_clear(&opposite);
    readings_put_mask(&opposite, device_view(device)->profile, ITEM_DO, UINT64_MAX,
                      ~device_last_mask(device, ITEM_DO).value);
    device_doubt_values(device, &opposite);
}

static void note_write(struct engine *engine, struct device *device, const struct frame *frame)
{
    const struct profile *profile = device_view(device)->profile;
    struct sniffer_notes *notes = &device_notes(device)->sniffer;
    struct readings written;
    if (!interpret_values(engine->catalog, profile, frame, &written)) {
        if (profile && relay_command_of(profile, frame) != RELAY_NO_COMMAND)
            doubt_outputs(device);
        return;
    }
    device_doubt_values(device, &written);
    bool is_news = false; /* PLCs write the same values in every cycle */
    for (enum item item = 0; item < ITEM_COUNT; item++) {
        struct mask mask = readings_mask(&written, profile, item);
        if (mask_news(notes->written[item], mask))
            is_news = true;
        mask_merge(&notes->written[item], mask);
    }
    if (is_news) {
        struct text words = {0};
        readings_words(profile, &written, &words);
        engine_tell(engine, EVENT_WRITE, device, _("the other master asks for %s"), words.s);
    }
}

/*
 * An ASCII reply has no address and may have no check, so a value counts when it comes again. So
 * does a Modbus reply that may be a late one. Each item is counted by itself, since a master may
 * ask for them in turn.
 */
static bool is_confirmed(struct engine *engine, struct device *device, const struct frame *frame,
                         const struct readings *readings)
{
    struct sniffer_notes *notes = &device_notes(device)->sniffer;
    bool is_modbus = frame->protocol == PROTOCOL_MODBUS;
    int quorum = is_modbus ? LATE_REPLIES_ALIKE_MAX + 1
                           : vote_quorum(frame->check == CHECK_OK, traffic_is_wary(engine));
    if (is_modbus && !may_be_late_modbus_reply(&engine->sniffer, &notes->missed, frame))
        quorum = 1;
    else if (is_modbus &&
             readings_items(readings, device_view(device)->profile) & BIT(ITEM_MEASURED))
        return false; /* it need never come twice alike */
    bool confirmed = true;
    for (enum item item = 0; item < ITEM_COUNT; item++) {
        struct mask said = readings_mask(readings, device_view(device)->profile, item);
        if (!said.known)
            continue;
        bool is_repeat = !mask_news(notes->unconfirmed[item], said);
        mask_merge(&notes->unconfirmed[item], said);
        notes->repeats[item] = is_repeat ? notes->repeats[item] + 1 : 1;
        if (!is_modbus && may_be_anothers_reply(&engine->sniffer, frame))
            notes->repeats[item] = 0;
        bool is_old_news = is_repeat && !mask_news(device_last_mask(device, item), said);
        if (!is_old_news && notes->repeats[item] < quorum)
            confirmed = false;
    }
    return confirmed;
}

static struct device *meet(struct engine *engine, const struct frame *reply)
{
    struct line line = engine->status.port_line;
    bool is_new = !table_find(engine, reply->address, line);
    struct device *device = table_add(engine, reply->address, line);
    if (!device)
        return NULL;
    const struct profile *model = device_view(device)->profile;
    if (!model) {
        model = table_assigned_profile(engine, reply->address, line);
        device_assign(device, model);
    }
    if (!model)
        model = interpret_model(engine->catalog, reply);
    device_overheard(device, dialect_of(reply->protocol, reply->check == CHECK_OK), model);
    if (is_new)
        engine_emit(engine, (struct event){.kind = EVENT_FOUND, .device = device_view(device)});
    return device;
}

static void note_reply(struct engine *engine, const struct frame *frame)
{
    struct device *device = meet(engine, frame);
    if (!device)
        return;
    const struct device_view *view = device_view(device);
    bool is_unheard = view->contact == CONTACT_UNASKED;
    struct readings readings;
    engine->status.polls++;
    struct sniffer_notes *notes = &device_notes(device)->sniffer;
    notes->silences = 0;
    if (is_for(&notes->missed, frame))
        notes->missed.times = 0;
    if (frame->reply_time != NO_TIME)
        statistics_record(device_statistics(device), SAMPLE_ANSWERED, frame->reply_time, false);

    if (!interpret_values(engine->catalog, view->profile, frame, &readings)) {
        if (!view->profile || is_unheard)
            table_heard(engine, device);
    } else if (is_confirmed(engine, device, frame, &readings)) {
        /* After a pause of the program, the frame may be much older than now. */
        usec read_at = engine->link ? frame->time - engine->wall_offset : engine_now(engine);
        table_commit(engine, device, &readings, read_at);
    } else if (is_unheard && !may_be_anothers_reply(&engine->sniffer, frame)) {
        table_heard(engine, device); /* though its lamps have to wait */
    }
}

static void note_silence(struct engine *engine, struct device *device, const struct frame *frame)
{
    if (frame->protocol == PROTOCOL_ASCII && device_is_online(device_view(device))) {
        engine->sniffer.late_reply_until = frame->time + late_window(engine);
        engine->sniffer.late_address = frame->address;
    }
    if (frame->protocol == PROTOCOL_MODBUS)
        note_missed_request(engine, &device_notes(device)->sniffer.missed, frame);
    statistics_record(device_statistics(device), SAMPLE_TIMEOUT, 0, false);
    if (engine->link) /* a recording shows its last state */
        device_missed(device);
    if (++device_notes(device)->sniffer.silences >= SILENCES_TO_BE_LOST)
        table_lost(engine, device);
}

void sniffer_take_frame(struct engine *engine, const struct frame *frame)
{
    bool is_reply = frame->kind == FRAME_REPLY;
    if (frame->check == CHECK_BAD ||
        (frame->kind == FRAME_NOISE && frame->length > STRAY_BYTES_MAX))
        traffic_note_damage(engine);
    if (frame->unsure) /* it shows neither that a device is there nor that none is */
        return;
    if (frame->address == NO_ADDRESS || (frame->address == 0 && frame->protocol == PROTOCOL_MODBUS))
        return;
    if (is_reply && frame->check != CHECK_BAD) {
        if (frame->asked_length && !frame->late)
            note_reply(engine, frame);
        return;
    }
    if (is_reply || frame->kind == FRAME_TIMEOUT)
        engine->status.errors++;
    struct device *device = table_find(engine, frame->address, engine->status.port_line);
    if (!device)
        return;
    if (is_reply)
        statistics_record(device_statistics(device), SAMPLE_DAMAGED, 0, false);
    else if (frame->kind == FRAME_TIMEOUT)
        note_silence(engine, device, frame);
    else if (frame->kind == FRAME_REQUEST)
        note_write(engine, device, frame);
}
