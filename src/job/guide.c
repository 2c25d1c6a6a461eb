/* SPDX-License-Identifier: MIT */
#include "job/guide.h"

#include "bus/exchange.h"

#define LOOK_EVERY (120 * MS)

const char *step_key(enum step step)
{
    static const char *const keys[] = {"check", "write",      "warning",    "verify",
                                       "done",  "enter-init", "leave-init", "restart",
                                       "reset", "connect",    "part"};
    return keys[step];
}

bool step_needs_hands(enum step step)
{
    return step >= STEP_ENTER_INIT;
}

void guide_say(const struct guide *guide, enum step step, const char *format, ...)
{
    struct text message = {0};
    va_list arguments;
    va_start(arguments, format);
    text_add_list(&message, format, arguments);
    va_end(arguments);
    guide->step(guide->context, step, message.s);
}

bool guide_await(struct bus *bus, const struct guide *guide, bool (*is_done)(void *context),
                 void *context, struct problem *problem)
{
    usec until = bus_now(bus) + guide->wait;
    /* Switching a cabinet off may take the adapter with it, so a lost port is waited for too. */
    while (!bus->stop && bus->mode == BUS_ACTIVE) {
        if (bus_can_send(bus) && is_done(context) && bus_can_send(bus))
            return true;
        if (bus_now(bus) >= until)
            break;
        bus_idle(bus, bus_now(bus) + LOOK_EVERY);
    }
    return bus_check_sending(bus, problem) &&
           fail(problem, STATUS_HANDS, _("The step by hand was not seen on the bus within %d s."),
                (int)(guide->wait / SECOND));
}
