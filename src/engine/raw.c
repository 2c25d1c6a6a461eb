/* SPDX-License-Identifier: MIT */
#include "engine/raw.h"

#include "base/face.h"
#include "engine/duplicate.h"
#include "engine/internal.h"
#include "engine/meanwhile.h"
#include "engine/table.h"
#include "frame/ascii.h"
#include "frame/rtu.h"

#include <string.h>

static bool is_broadcast(const struct raw_frame *frame)
{
    if (frame->dialect == DIALECT_MODBUS)
        return frame->address == 0;
    return ascii_address(frame->bytes, frame->length) == NO_ADDRESS;
}

/* The echo of some writes looks like their reply; a read shows whether the adapter echoes. */
static void learn_echo_first(struct task *task, const struct request *request)
{
    struct framed framed = request_frame(request);
    struct target to = {MAX(request->to.address, 1), request->to.line, DIALECT_MODBUS};
    if (framed_reply_repeats(&framed) && task_link_status(task).echo == ECHO_UNKNOWN)
        ask_probe(task, to, policy_with_tries(POLICY_READ, 1));
}

static void tell_of_write(struct task *task, const struct raw_frame *frame)
{
    struct engine *engine = task->engine;
    struct event event = {
        .kind = EVENT_WRITE,
        .time = engine_now(engine) + engine->wall_offset,
        .address = is_broadcast(frame) ? NO_ADDRESS : frame->address,
        .text = _("a frame was sent by hand"),
    };
    engine_deliver(engine, &event);
}

bool raw_send(struct task *task, const struct raw_frame *frame, struct problem *problem)
{
    const struct bus_status *bus = task_bus(task);
    enum protocol protocol = dialect_protocol(frame->dialect);
    if (frame->writes && !task_check_writing(task, problem))
        return false;
    if (!task_check_sending(task, problem) || !bus_check_carries(bus, protocol, problem))
        return false;
    if (bus->transport == TRANSPORT_MODBUS_TCP && !rtu_valid(frame->bytes, frame->length))
        return fail(
            problem, STATUS_USAGE,
            BY_FACE(_("A Modbus TCP gateway takes only whole requests. Give the address and the "
                      "rest without --raw: wjcon adds the header."),
                    _("A Modbus TCP gateway takes only whole requests. Type the address and the "
                      "rest without 'raw': wjcon adds the header.")));
    if (!bus_allows(bus, protocol))
        return fail(problem, STATUS_USAGE,
                    BY_FACE(_("That is %s, which --protocol rules out."),
                            _("That is %s, which this run does not speak. To send it, quit with q "
                              "and start wjcon without --protocol.")),
                    protocol_name(protocol));

    const struct device *device = table_find_any_line(task->engine, frame->address);
    struct request request = {
        .to = {frame->address, device ? device_view(device)->line : bus->line, frame->dialect},
        .writes = frame->writes,
        .is_framed = true,
        .length = frame->length,
    };
    struct result result;
    memcpy(request.pdu, frame->bytes, frame->length);
    learn_echo_first(task, &request);
    ask_raw(task, &request, &result);
    task_pause(task, task_now(task) + TRAILING_TIME);
    task_flush(task);

    if (frame->writes && result.was_sent)
        tell_of_write(task, frame);
    if (result.outcome == OUTCOME_REPLY ||
        (result.outcome == OUTCOME_SILENT && is_broadcast(frame)))
        return true;
    if (result.outcome == OUTCOME_REFUSED)
        return fail(problem, STATUS_BUS,
                    _("%s refused the request. Check it against the module's commands."),
                    address_label(frame->address).s);
    return task_explain(task, frame->address, result.outcome, problem);
}

/* ---- Registers ---- */

enum outcome raw_read(struct task *task, const struct device *device, struct reference first,
                      int count, struct policy policy, struct modbus_reply *reply)
{
    struct target to = device_target(device, PROTOCOL_MODBUS);
    return ask_modbus(task, to, reference_read(first, count), policy, reply);
}

bool device_check_registers(const struct device_view *device, struct problem *problem)
{
    if (device->identity == IDENTITY_CONTESTED || device->traits.damage)
        return device_check_certain(device, problem);
    if (device_can_use(device, PROTOCOL_MODBUS))
        return true;
    return fail(
        problem, STATUS_BUS,
        BY_FACE(_("%s does not answer in Modbus, so it has no registers to show. 'wjcon send' "
                  "asks it in ASCII."),
                _("%s does not answer in Modbus. Ask it in ASCII from the frames screen (F3).")),
        device_label(device).s);
}

bool address_check_register_write(int address, struct problem *problem)
{
    if (address != 0)
        return true;
    return fail(problem, STATUS_USAGE,
                _("In Modbus, address 0 means every device, so no register is written there. Give "
                  "the device an address of its own first."));
}

bool bus_check_register_write(const struct bus_status *bus, const struct device_view *device,
                              struct problem *problem)
{
    if (!bus_check_writing(bus, problem) || !address_check_register_write(device->address, problem))
        return false;
    if (device->being_changed)
        return fail(problem, STATUS_BUS, _("%s is being configured. Wait until that is done."),
                    device_label(device).s);
    if (!device_is_identified(device))
        return device_check_certain(device, problem);
    return device_check_registers(device, problem);
}

static bool check_alone(struct task *task, struct device *device, struct problem *problem)
{
    const struct device_view *view = device_view(device);
    if (!bus_check_register_write(task_bus(task), view, problem))
        return false;
    duplicate_check_in(task, device, PROTOCOL_MODBUS, CARE_USUAL);
    if (!task_check_writing(task, problem) ||
        !bus_check_register_write(task_bus(task), view, problem))
        return false;
    if (device_is_known_alone(device, PROTOCOL_MODBUS) && !device_is_removed(device))
        return true;
    return fail(problem, STATUS_BUS,
                _("It could not be made sure that %s is alone at its address, so nothing is "
                  "written. Try again."),
                device_label(view).s);
}

static bool reads_as_written(const struct register_write *write, const struct raw_reading *reading)
{
    return reading->is_known && number_decode(write->to.format, reading->words) == write->raw;
}

/* Reads until the write shows, or has had its time to. */
static enum outcome read_written(struct task *task, const struct device *device,
                                 const struct register_write *write, struct raw_reading *reading)
{
    usec shows_by = task_now(task) + STORE_TIME_MAX;
    struct policy policy = POLICY_READ_BACK;
    policy.counted = false; /* some registers can only be written */
    for (;;) {
        struct modbus_reply reply;
        bool is_last = task_now(task) >= shows_by;
        enum outcome outcome =
            raw_read(task, device, write->to.at, typed_width(write->to), policy, &reply);
        reading->is_known = outcome == OUTCOME_REPLY;
        memcpy(reading->words, reply.values, sizeof reading->words);
        if (is_last || !reading->is_known || reads_as_written(write, reading))
            return outcome;
        meanwhile_wait(task, device);
    }
}

/* A device that lacks function 6 refuses it, or is silent. Empty for any other write. */
static const char *function_16_advice(const struct register_write *write)
{
    if (register_write_function(write) != WRITE_REGISTER)
        return "";
    return BY_FACE(_("Some devices take only function 16: --function 16 writes with that."),
                   _("Some devices take only function 16: F on the Registers screen writes with "
                     "that."));
}

static bool explain_refusal(const struct register_write *write, int code, const char *what,
                            struct problem *problem)
{
    enum { ILLEGAL_FUNCTION = 1 };
    const char *name = rtu_exception_name(code), *advice = function_16_advice(write);
    if (code != ILLEGAL_FUNCTION || !*advice)
        advice = _("Check the number and the value in the device's manual.");
    return fail(problem, STATUS_BUS, _("%s was refused with exception %d: %s. %s"), what, code,
                name ? name : "?", advice);
}

static bool explain_no_reply(const struct register_write *write, const char *what, const char *held,
                             struct problem *problem)
{
    const char *advice = function_16_advice(write);
    problem_set(problem, STATUS_BUS,
                _("%s got no good reply, and reads back as %s. It was not sent again: look at "
                  "what the device has done before you do."),
                what, held);
    return fail(problem, STATUS_BUS, "%s%s%s", problem->text, *advice ? " " : "", advice);
}

static bool judge_write(struct task *task, struct device *device,
                        const struct register_write *write, const struct result *sent,
                        struct raw_reading *reading, struct problem *result)
{
    struct text what = {0};
    text_add(&what, "%s = %s", reference_label(write->to.at).s,
             typed_label(write->to, write->raw).s);
    /* A doubtful reply may be another request's, so that only reading back tells. */
    enum outcome outcome = sent->reply.doubtful ? OUTCOME_DAMAGED : sent->outcome;
    if (outcome == OUTCOME_REFUSED)
        return explain_refusal(write, sent->reply.pdu[1], what.s, result);
    if (outcome == OUTCOME_BUSY)
        return fail(result, STATUS_BUS,
                    _("%s was turned down: the device is busy. Try again in a moment."), what.s);

    enum outcome read = read_written(task, device, write, reading);
    struct label held = typed_label(write->to, number_decode(write->to.format, reading->words));
    if (reads_as_written(write, reading)) {
        problem_set(result, STATUS_DONE, _("%s: read back"), what.s);
        return true;
    }
    if (reading->is_known && outcome == OUTCOME_REPLY)
        return fail(result, STATUS_BUS,
                    _("%s was acknowledged, but reads back as %s. The device may limit the value, "
                      "or take it as a command: look at what it has done before you write again."),
                    what.s, held.s);
    if (reading->is_known)
        return explain_no_reply(write, what.s, held.s, result);
    if (read == OUTCOME_REFUSED)
        problem_set(result, STATUS_BUS, "%s",
                    _("The device refuses to read it. Look at what it has done before you write "
                      "again."));
    else
        task_explain(task, device_view(device)->address, read, result);
    return fail(result, result->status,
                _("Setting %s could not be read back, so it may or may not have happened. %s"),
                what.s, result->text);
}

bool raw_write_register(struct task *task, struct device *device,
                        const struct register_write *write, struct raw_reading *reading,
                        struct problem *result)
{
    struct request request = {
        .to = device_target(device, PROTOCOL_MODBUS), .writes = true, .is_framed = true};
    struct result sent;
    *reading = (struct raw_reading){0};
    if (!check_alone(task, device, result))
        return false;
    request.length = register_write_frame(write, request.to.address, request.pdu);
    learn_echo_first(task, &request);
    ask_raw(task, &request, &sent);
    if (!sent.was_sent)
        return task_explain(task, request.to.address, sent.outcome, result);

    bool good = judge_write(task, device, write, &sent, reading, result);
    device_notes(device)->schedule.refreshed_at = 0; /* it may have been a stored setting */
    engine_tell(task_engine(task), EVENT_WRITE, device, "%s", result->text);
    problem_set(result, result->status, "%s: %s", device_label(device_view(device)).s,
                result->text);
    return good;
}
