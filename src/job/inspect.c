/* SPDX-License-Identifier: MIT */
#include "job/inspect.h"

/* False if the window has been moved. */
static bool read_part(struct bus *bus, struct window *window, struct operation read, int offset,
                      enum outcome *outcome)
{
    uint16_t values[OPERATION_MAX] = {0};
    const struct module *module = window->module;
    *outcome = bus_ask_modbus(bus, module_target(module, PROTOCOL_MODBUS), read,
                              (struct manner){.tries = 2}, values);
    if (window->module != module || window->function != read.function ||
        window->first != read.first - offset)
        return false;
    if (*outcome == OUTCOME_REFUSED && read.count > 1 &&
        values[0] != 1) /* 1: it lacks the function */
        return true;
    for (int i = 0; i < read.count; i++) {
        window->cells[offset + i].outcome = *outcome;
        window->cells[offset + i].value = values[i];
        window->cells[offset + i].at = bus_now(bus);
    }
    *outcome = read.count > 1 ? OUTCOME_REPLY : *outcome;
    return true;
}

void window_read(struct bus *bus, struct window *window)
{
    struct operation read = {window->function, window->first, WINDOW_SIZE, 0};
    enum outcome outcome;
    if (!read_part(bus, window, read, 0, &outcome) || outcome != OUTCOME_REFUSED)
        return;
    /* One missing number spoils a whole read, so ask for each by itself. */
    read.count = 1;
    for (int i = 0;
         i < WINDOW_SIZE && bus_can_send(bus) && read_part(bus, window, read, i, &outcome);
         i++, read.first++)
        if (i % 8 == 7)
            bus_idle(bus, bus_now(bus) + 60 * MS);
}
