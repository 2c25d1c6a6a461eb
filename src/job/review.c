/* SPDX-License-Identifier: MIT */
/* A planned change in words. */
#include "job/review.h"

#include "frame/rtu.h"

struct text review_power_cycle_warning(struct mask power_on)
{
    struct text text = {0};
    if (power_on.known)
        text_add(&text,
                 _("Careful: at power-on its outputs take their power-on values (on: %s), and so "
                   "do those of every module on the same supply."),
                 channel_list(power_on.value).s);
    else
        text_append(&text, _("Careful: at power-on its outputs take their power-on values, and so "
                             "do those of every module on the same supply."));
    return text;
}

struct text review_line_warning(const struct bus_status *bus, const struct plan *plan)
{
    struct text text = {0};
    if (!line_alike(plan->after.line, bus->line) &&
        !line_alike(plan->after.line, plan->running.line))
        text_add(&text,
                 _("It will run at %s while this bus is at %s. A PLC reaches only modules with its "
                   "own line settings."),
                 line_label(plan->after.line).s, line_label(bus->line).s);
    if (plan->after.address > RTU_LAST_ADDRESS && plan->changes & BIT(SETTING_ADDRESS)) {
        text_separate(&text, " ");
        text_append(&text,
                    _("Addresses above 247 are outside Modbus, and many PLCs cannot use them."));
    }
    if (plan->after.address == 0 && plan->changes & BIT(SETTING_ADDRESS) &&
        profile_speaks(plan->profile, PROTOCOL_MODBUS)) {
        text_separate(&text, " ");
        text_append(&text, _("At address 0 it answers in ASCII only: in Modbus, 0 means every "
                             "module, so a Modbus PLC cannot read it there."));
    }
    return text;
}

static const char *hands_for(const struct plan *plan)
{
    const struct device_view *view = device_view(plan->device);
    unsigned waiting = settings_differences(&plan->running, &plan->after);
    if (view->init)
        return _("switch back to NORMAL and cycle the power");
    if (change_needs_address(view))
        return _("if its switch is at INIT, back to NORMAL and cycle the power");
    if (plan->route == ROUTE_INIT)
        return _("switch to INIT and cycle the power; later, back to NORMAL and cycle it again");
    if (plan->route == ROUTE_REGISTERS && plan->profile->settings_at_once)
        return _("nothing");
    if (!waiting && !(plan->changes & WISH_STOP_BITS))
        return _("nothing");
    if (plan->route == ROUTE_COMMAND && waiting == BIT(SETTING_ADDRESS))
        return _("nothing, unless the module turns out to need a power cycle");
    return _("cycle the power once");
}

static struct text frames_of(struct task *task, const struct plan *plan)
{
    struct request requests[PLAN_REQUESTS_MAX];
    struct text text = {0};
    int count = plan_requests(task, plan, plan_target(plan), requests);
    for (int i = 0; i < count; i++) {
        struct framed frame = request_frame(&requests[i]);
        text_separate(&text, " ; ");
        if (requests[i].to.dialect == DIALECT_MODBUS)
            text_add_hex(&text, frame.bytes, frame.length, true);
        else
            text_add_printable(&text, frame.bytes, frame.length - 1);
    }
    if (!count)
        text_append(&text, _("nothing"));
    return text;
}

static struct text describe(struct task *task, const struct plan *plan)
{
    struct text text = {0};
    struct text warning = review_line_warning(task_bus(task), plan);
    text_add(&text, _("To be sent: %s\nBy hand: %s"), frames_of(task, plan).s, hands_for(plan));
    if (warning.length)
        text_add(&text, "\n%s", warning.s);
    return text;
}

static void describe_values(const struct change_request *request, struct review *review)
{
    for (enum item item = ITEM_POWERON; item <= ITEM_PULLUP; item++) {
        struct assignment value = {item, ALL_CHANNELS, request->stored[item].value};
        review->writes |= request->stored[item].known;
        if (request->stored[item].known)
            text_add(&review->text, _("\nThen: set %s"),
                     assignment_label(review->profile, value).s);
        else if (request->replaces && review->profile->channels[item])
            text_add(&review->text,
                     _("\nThe site does not give its %s, so those stay as they are."),
                     item_name(item));
    }
}

bool job_review(struct task *task, void *context, struct problem *problem)
{
    struct review_job *job = context;
    const struct change_request *request = &job->request;
    struct device *device = plan_find_device(task, request->device, request->model, problem);
    struct plan plan;
    if (!device)
        return false;
    guide_say(task, STEP_CHECK, _("Checking %s, and that its new place is free."),
              device_label(device_view(device)).s);
    if (!plan_make(task, device, &request->wishes, &plan, problem))
        return false;
    job->review = (struct review){
        .profile = plan.profile,
        .before = plan.before,
        .after = plan.after,
        .changes = plan.changes,
        .unknown = plan.unknown,
        .writes = plan.route != ROUTE_NONE,
        .text = describe(task, &plan),
    };
    describe_values(request, &job->review);
    return true;
}
