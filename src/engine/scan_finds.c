/* SPDX-License-Identifier: MIT */
/* What a scan does with an address that has answered: on which line it is listed, and as what. */
#include "engine/scan_state.h"

#include "engine/ask.h"
#include "engine/identify.h"
#include "engine/internal.h"
#include "engine/silence.h"
#include "engine/table.h"

#include <string.h>

static bool is_settled(const struct device *device, enum dialect dialect)
{
    struct problem ignored;
    return device && device_check_certain(device_view(device), &ignored) &&
           device_answers(device_view(device), dialect_protocol(dialect));
}

static bool probe_gets(struct task *task, struct target to, struct reply *reply)
{
    struct request request;
    return ask_build_probe(task, to, &request) &&
           outcome_answered(ask(task, &request, policy_with_tries(POLICY_PROBE, 2), reply));
}

/* Probes go with two stop bits where they can, but a device is listed with one if it takes that. */
static struct line plainest_line(struct scan *scan, struct target to)
{
    struct line own = task_bus(scan->task)->line;
    struct target plain = to;
    struct reply unused;
    plain.line.two_stop_bits = false;
    if (!to.line.two_stop_bits || line_same(to.line, own))
        return to.line;
    return probe_gets(scan->task, plain, &unused) ? plain.line : to.line;
}

static bool is_same_reply(const struct reply *a, const struct reply *b)
{
    return strcmp(a->text, b->text) == 0 && a->length == b->length &&
           memcmp(a->pdu, b->pdu, a->length) == 0;
}

/* Firmware or an adapter that does not check parity answers on two lines, and alike on both. */
static bool is_known_at_other_parity(struct scan *scan, struct target to)
{
    struct task *task = scan->task;
    for (enum parity parity = 0; parity < PARITY_COUNT; parity++) {
        struct line line = {.baud = to.line.baud, .parity = parity};
        const struct device *known = table_find(task->engine, to.address, line);
        if (parity == to.line.parity || !known || !device_is_identified(device_view(known)))
            continue;
        /* The ASCII probe's reply holds the stored parity, which tells two of one model apart. */
        bool has_ascii = device_answers(device_view(known), PROTOCOL_ASCII);
        struct target there = device_target(known, has_ascii ? PROTOCOL_ASCII : PROTOCOL_MODBUS);
        struct target here = {there.address, to.line, there.dialect};
        struct reply first, second;
        if (probe_gets(task, here, &first) && probe_gets(task, there, &second) &&
            is_same_reply(&first, &second))
            return true;
    }
    return false;
}

/* Something has answered on a line that was only tried. True if it is to be identified there. */
static bool take_other_line(struct scan *scan, struct target to)
{
    struct problem ignored;
    struct reply unused;
    if (!probe_gets(scan->task, to, &unused))
        return false;
    scan->is_cut_short = true;
    if (scan->options.finds_line)
        return task_set_bus_line(scan->task, to.line, &ignored);
    scan->elsewhere = to.line;
    return false;
}

static void keep_pace_with(struct scan *scan, struct device *device)
{
    if (scan->options.careful || scan->options.kind != SCAN_WHOLE)
        return;
    silence_measure(scan->task, device);
    scan->pace = MAX(scan->pace, device_view(device)->traits.silence_after_others);
}

bool scan_examine(struct scan *scan, struct target to, bool has_answered)
{
    bool is_wide = scan->options.all_bauds || scan->options.all_parities;
    if (*scan_answered(scan, to.line, to.address) || scan->is_cut_short)
        return false;
    to.line = plainest_line(scan, to);
    /* A probe with two stop bits can find a device of the own line that the first look missed. */
    bool is_elsewhere = scan->plan.stage == SCAN_STAGE_OTHER_LINES && !is_wide &&
                        !line_same(to.line, task_bus(scan->task)->line);
    if (is_elsewhere && !take_other_line(scan, to))
        return false;
    struct device *device = table_find(scan->task->engine, to.address, to.line);
    if (!device && is_known_at_other_parity(scan, to)) {
        *scan_answered(scan, to.line, to.address) = true;
        return true;
    }
    if (!is_settled(device, to.dialect))
        device = has_answered ? identify_answering(scan->task, to)
                              : identify(scan->task, to, CARE_GLANCE);
    if (!device)
        return false;
    bool *own_place = scan_answered(scan, device_view(device)->line, device_view(device)->address);
    if (!*own_place)
        scan->found++;
    *own_place = true;
    *scan_answered(scan, to.line, to.address) = true; /* in INIT it has two */
    keep_pace_with(scan, device);
    if (scan->options.kind == SCAN_FOR_LINE)
        scan->is_cut_short = true;
    return true;
}

/* Any reply would fit a probe of address 0, where a module may name another address. */
static bool is_anothers_reply(const struct engine *engine, struct line line,
                              unsigned dialects_at_zero)
{
    for (int address = 1; address < ADDRESSES; address++)
        if (table_probe_answers(engine, address, line) == dialects_at_zero)
            return true;
    return false;
}

bool scan_follow_answers(struct scan *scan, struct line line)
{
    struct engine *engine = scan->task->engine;
    bool found = false;
    for (int address = 0; address < ADDRESSES; address++) {
        unsigned dialects = table_probe_answers(engine, address, line);
        table_clear_probe_answers(engine, address);
        if (!dialects || (address == 0 && is_anothers_reply(engine, line, dialects)))
            continue;
        if (scan_examine(
                scan, (struct target){address, line, (enum dialect)__builtin_ctz(dialects)}, true))
            found = true;
    }
    return found;
}
