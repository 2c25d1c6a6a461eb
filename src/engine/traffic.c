/* SPDX-License-Identifier: MIT */
/* Going into the link, and taking in what it has seen meanwhile. */
#include "engine/internal.h"

#include "engine/evidence.h"
#include "engine/misfit.h"
#include "engine/table.h"
#include "engine/traits.h"
#include "os/clock.h"
#include "profile/interpret.h"

#include <stdlib.h>

void traffic_note_damage(struct engine *engine)
{
    engine->wary_until = engine_now(engine) + WARY_FOR;
}

bool traffic_is_wary(const struct engine *engine)
{
    return engine_now(engine) < engine->wary_until;
}

static const struct profile *profile_at(const struct engine *engine, int address)
{
    if (address == NO_ADDRESS)
        return NULL;
    const struct device *device = table_find(engine, address, engine->status.port_line);
    if (device && device_view(device)->profile)
        return device_view(device)->profile;
    return engine->table.offered[address];
}

void evidence_take(const struct engine *engine, struct evidence *copy)
{
    recorder_copy(engine->recorder, copy);
}

void evidence_begin_anew(struct engine *engine)
{
    recorder_free(engine->recorder);
    engine->recorder = recorder_new();
}

void evidence_hold(struct engine *engine, bool is_held)
{
    recorder_hold(engine->recorder, is_held);
}

static void record(struct engine *engine, const struct frame *frame)
{
    struct circumstances circumstances = {
        .line = engine->status.port_line,
        .network_delay = engine->status.network_delay,
        .is_live = engine->link,
    };
    if (engine->link)
        circumstances.is_overlapped =
            frame->time - engine->wall_offset < link_status(engine->link).probes_until;
    recorder_take(engine->recorder, frame, &circumstances);
}

/* A wait that is fitted to a device must outlast the pauses in its replies. */
static void allow_for_pause(struct engine *engine, const struct frame *frame)
{
    if (engine->status.mode != BUS_ACTIVE || frame->pause <= ADAPTER_DELAY + SCHEDULING_DELAY ||
        frame->reply_time == NO_TIME || frame->address == NO_ADDRESS)
        return;
    struct target from = {frame->address, engine->status.port_line,
                          dialect_of(frame->protocol, false)};
    traits_note_reply_time(table_traits(engine, from), frame->reply_time + frame->pause);
}

void traffic_take_frame(void *context, struct frame *frame)
{
    struct engine *engine = context;
    engine->last_frame_time = frame->time;
    if (frame->protocol == PROTOCOL_NONE)
        engine->status.noise_bytes += (unsigned)frame->length;
    else if (frame->length)
        engine->status.frames++;
    const struct profile *profile = profile_at(engine, frame->address);
    interpret_check(engine->catalog, profile, frame);
    if (engine->keeps_evidence)
        record(engine, frame);
    allow_for_pause(engine, frame);
    if (engine->status.mode != BUS_ACTIVE) {
        sniffer_take_frame(engine, frame);
        if (!profile) /* this frame may have named it */
            profile = profile_at(engine, frame->address);
    }
    struct event event = {
        .kind = EVENT_FRAME,
        .time = frame->time,
        .address = frame->address,
        .frame = frame,
        .profile = profile,
    };
    engine_deliver(engine, &event);
}

static void tell_why_nothing_is_sent(struct engine *engine)
{
    struct problem reason;
    if (!bus_check_sending(&engine->status, &reason))
        engine_tell(engine, EVENT_TROUBLE, NULL, "%s", reason.text);
}

static void yield_to_master(struct engine *engine)
{
    engine->status.mode = BUS_YIELDED;
    engine->status.parity_unknown = true;
    evidence_begin_anew(engine); /* our own requests ran into its traffic */
    sniffer_expect_late_reply(engine);
    tell_why_nothing_is_sent(engine);
    table_doubt_all(engine);
}

static void lose_port(struct engine *engine)
{
    engine->status.port_lost = true;
    engine->status.port_losses++;
    tell_why_nothing_is_sent(engine);
    for (int i = 0; i < table_count(engine); i++)
        table_lost(engine, table_at(engine, i));
}

static void regain_port(struct engine *engine)
{
    engine->status.port_lost = false;
    COPY(engine->status.port_name, port_info(engine->port)->name);
    engine_tell(engine, EVENT_TROUBLE, NULL, _("The port is back as %s."),
                engine->status.port_name);
    for (int i = 0; i < table_count(engine); i++)
        device_forget_misses(table_at(engine, i));
}

static void tell_of_waiting(struct engine *engine)
{
    const char *advice = engine->status.port_lost ? port_waiting_advice(engine->port) : NULL;
    if (advice && advice != engine->port_advice)
        engine_tell(engine, EVENT_TROUBLE, NULL, "%s", advice);
    engine->port_advice = advice;
}

/* Where the trouble ends the connection, the loss tells of it. */
static void follow_gateway(struct engine *engine, const struct link_status *link)
{
    struct bus_status *bus = &engine->status;
    bool is_news = link->gateway_trouble != bus->gateway_trouble;
    bus->gateway_trouble = link->gateway_trouble;
    bus->gateway_late_by = link->gateway_late_by;
    /* In Modbus TCP each silence takes so long that the failure which explains it comes late. */
    bool is_mute =
        bus->gateway_trouble == GATEWAY_UNHEARD && bus->transport == TRANSPORT_MODBUS_TCP;
    if (!is_news || link->port_lost || !(is_mute || bus_gateway_is_to_blame(bus)))
        return;
    struct text text = bus_gateway_trouble(bus);
    engine_emit(engine, (struct event){.kind = EVENT_TROUBLE, .text = text.s, .is_warning = true});
}

static void take_event(struct engine *engine, struct link_event *event)
{
    switch (event->kind) {
    case LINK_FRAME:
        event->frame.time += engine->wall_offset;
        traffic_take_frame(engine, &event->frame);
        break;
    case LINK_LATE_REPLY:
        if (event->delay != NO_TIME)
            traits_note_reply_time(table_traits(engine, event->from), event->delay);
        break;
    case LINK_SECOND_REPLY:
        table_traits(engine, event->from)->second_replies++;
        break;
    case LINK_PROBE_ANSWERED:
        table_note_probe_answer(engine, event->from);
        break;
    case LINK_OTHER_MASTER:
        yield_to_master(engine);
        break;
    case LINK_PORT_LOST:
        lose_port(engine);
        break;
    case LINK_PORT_BACK:
        regain_port(engine);
        break;
    }
}

/* Keeps wall times right when the system's clock is set. */
static void follow_clock(struct engine *engine)
{
    usec step = clock_wall() - clock_steady() - engine->clock_skew;
    if (llabs(step) < CLOCK_STEP_MIN)
        return;
    engine->clock_skew += step;
    engine->wall_offset += step;
    engine->sniffer.late_reply_until += step;
}

struct link *traffic_begin(struct engine *engine)
{
    mutex_unlock(engine->lock);
    return engine->link;
}

void traffic_end(struct engine *engine)
{
    struct bus_status *bus = &engine->status;
    struct link_status link = link_status(engine->link);
    mutex_lock(engine->lock);
    follow_clock(engine);
    bus->port_line = link.timing.line;
    bus->network_delay = link.timing.network_delay;
    bus->echoes = link.echo == ECHO_YES;
    bus->zero_after_request = link.zero_after_request;
    bus->stray_bytes = link.stray_bytes;
    bus->unreadable = link.unreadable_at_any_baud ? UNREADABLE_ANYWHERE : UNREADABLE_HERE;
    if (!link.unreadable)
        bus->unreadable = UNREADABLE_NOT;
    follow_gateway(engine, &link);
    table_age_lamps(engine);
    for (struct link_event event; link_next_event(engine->link, &event);)
        take_event(engine, &event);
    table_announce_lapses(engine);
    recorder_age(engine->recorder, engine_now(engine) + engine->wall_offset);
    tell_of_waiting(engine);
    if (bus->mode == BUS_YIELDED && !link.yielded) {
        evidence_begin_anew(engine);
        bus->mode = BUS_ACTIVE;
        bus->parity_unknown = false;
    }
    misfit_follow_link(engine, &link);
    if (bus->sharers[0]) /* to see them go */
        misfit_look_for_sharers(engine);
}
