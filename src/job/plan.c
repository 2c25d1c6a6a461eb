/* SPDX-License-Identifier: MIT */
#include "job/plan.h"

#include "bus/identify.h"
#include "bus/write.h"

struct target settings_target(const struct settings *settings, enum protocol protocol)
{
    enum dialect ascii = settings->checksum ? DIALECT_ASCII_SUM : DIALECT_ASCII;
    return (struct target){settings->address, settings->line,
                           protocol == PROTOCOL_MODBUS ? DIALECT_MODBUS : ascii};
}

bool address_is_held(struct bus *bus, int address, struct line line)
{
    /* The first, in Modbus, gets the long wait: a short reply could pass unheard under the next. */
    struct manner manner = {.tries = 1, .patience = bus_long_patience(bus), .probe = true};
    struct reply reply;
    bus_settle(bus);
    bus->wire.probe_answers[address] = 0;
    for (int i = 0; i < (wire_is_wary(bus) ? 5 : 3) * DIALECT_COUNT; i++) {
        if (bus_probe(bus, (struct target){address, line, (enum dialect)(i % DIALECT_COUNT)},
                      manner, &reply) != OUTCOME_SILENT)
            return true;
        manner.patience = bus_patience(bus);
    }
    bus_settle(bus);
    return bus->wire.probe_answers[address];
}

bool must_choose_address(const struct module *module)
{
    if (module->is.init)
        return !module->stored_address_known;
    return module->address == INIT_ASCII_ADDRESS && line_same(module->line, FACTORY_LINE) &&
           !module->is.checksum && module->is.profile && module->is.profile->init != INIT_NONE;
}

/* Where the edition could not be told, the one that can do what is wished is the one to try. */
static const struct profile *edition_for(const struct bus *bus, const struct module *module,
                                         const struct wishes *wishes)
{
    struct problem ignored;
    for (int i = 0;
         module->is.edition_unsure && !profile_accepts(module->is.profile, wishes, &ignored) &&
         i < bus->catalog->count;
         i++)
        if (profile_same_model(bus->catalog->profiles[i], module->is.profile) &&
            profile_accepts(bus->catalog->profiles[i], wishes, &ignored))
            return bus->catalog->profiles[i];
    return module->is.profile;
}

static bool can_go_by(const struct bus *bus, const struct change *change, enum route route)
{
    const struct profile *profile = change->profile;
    const struct module *module = change->module;
    bool has_command = profile_writer(profile, FIELD_NEW, false) && bus_allows(bus, PROTOCOL_ASCII);
    if (route == ROUTE_REGISTERS) {
        for (enum setting which = 0; which < SETTING_COUNT; which++)
            if (change->changes & BIT(which) && profile->setting_registers[which].address == ABSENT)
                return false;
        return module_can_use(module, PROTOCOL_MODBUS);
    }
    if (route == ROUTE_INIT)
        return has_command && profile->init == INIT_SWITCH && !module->is.init &&
               (!port_line_is_fixed(bus->port) || line_same(bus->line, FACTORY_LINE));
    bool needs_init = change->changes & BIT(SETTING_PROTOCOL) ||
                      (change->changes & LINE_SETTINGS && profile->line_needs_init);
    return has_command && module_can_use(module, PROTOCOL_ASCII) &&
           (!needs_init || module->is.init || must_choose_address(module));
}

bool change_reroute(const struct bus *bus, struct change *change, struct problem *problem)
{
    const struct profile *profile = change->profile;
    bool refused = change->route != ROUTE_NONE;
    /* The routes are in the order of how many steps by hand they take. */
    for (enum route route = change->route + 1; route <= ROUTE_INIT; route++)
        if (can_go_by(bus, change, route)) {
            change->route = route;
            return true;
        }
    if (refused && profile->init == INIT_BUTTON && change->changes & BIT(SETTING_CHECKSUM))
        return fail(problem, STATUS_BUS,
                    _("This %s refuses a new checksum setting, and its INIT button only resets it, "
                      "so its checksum cannot be changed. If your unit has an INIT switch instead, "
                      "power it up in INIT and configure address 0."),
                    profile_model(profile));
    if (bus->options.only)
        return fail(problem, refused ? STATUS_BUS : STATUS_USAGE,
                    _("The %s cannot be changed so in %s alone. Leave out --protocol."),
                    profile_model(profile), protocol_name(bus->options.only));
    return fail(problem, STATUS_BUS,
                _("The %s does not take that change by any route that is open. Change one setting "
                  "at a time, with no other module in INIT or at address 1."),
                profile_model(profile));
}

static bool check_sense(const struct bus *bus, const struct change *change, struct problem *problem)
{
    const struct settings *after = &change->after;
    bool modbus_only =
        after->protocol == PROTOCOL_MODBUS || !profile_speaks(change->profile, PROTOCOL_ASCII);
    if (must_choose_address(change->module) && !(change->wishes.given & BIT(SETTING_ADDRESS)))
        return fail(problem, STATUS_USAGE,
                    _("The module at 0 may be in INIT, where it does not tell its stored address, "
                      "and every change stores one. Give the address that it is to have."));
    if (after->address == 0 && (modbus_only || !bus_allows(bus, PROTOCOL_ASCII)))
        return fail(problem, STATUS_USAGE,
                    _("In Modbus, address 0 means every module, so it could not be reached there. "
                      "Choose 1 to 247."));
    if (after->protocol && !bus_allows(bus, after->protocol))
        return fail(problem, STATUS_USAGE,
                    _("The %s cannot be changed so in %s alone. Leave out --protocol."),
                    profile_model(change->profile), protocol_name(bus->options.only));
    if (port_line_is_fixed(bus->port) && !line_same(after->line, change->before.line))
        return fail(problem, STATUS_USAGE,
                    _("At other line settings the module could not be reached from here. %s"),
                    port_fixed_line_advice());
    for (enum setting which = 0; which < SETTING_COUNT; which++)
        if (change->changes & BIT(which) && !profile_can_change(change->profile, which))
            return fail(problem, STATUS_USAGE,
                        _("The profile of the %s gives no way to change its %s."),
                        profile_model(change->profile), setting_name(which));
    return true;
}

static bool is_listed_elsewhere(const struct bus *bus, const struct change *change)
{
    for (int i = 0; i < bus->module_count; i++) {
        const struct module *other = bus->modules[i];
        bool stores_it = other->stored_known && other->stored_address_known &&
                         other->stored.address == change->after.address;
        if (other != change->module && other->identified &&
            (other->address == change->after.address || stores_it))
            return true;
    }
    return false;
}

static bool check_address_free(struct bus *bus, const struct change *change,
                               struct problem *problem)
{
    const struct module *module = change->module;
    int address = change->after.address;
    const struct line lines[] = {change->after.line, change->running.line, bus->line};
    bool moves = address != change->running.address;
    bool held = moves && is_listed_elsewhere(bus, change);
    for (int i = 0; i < (moves ? COUNT(lines) : 1) && !held; i++) {
        bool asked =
            (i > 0 && line_same(lines[i], lines[0])) || (i > 1 && line_same(lines[i], lines[1]));
        bool own_line = line_same(lines[i], change->running.line);
        /* In INIT it answers at Modbus 1 itself; another module there was found with it. */
        bool itself = own_line && (!moves || (module->is.init && address == INIT_MODBUS_ADDRESS));
        held = !asked && !itself && wire_set_line(bus, lines[i]) &&
               address_is_held(bus, address, lines[i]);
    }
    return bus_check_sending(bus, problem) &&
           (!held ||
            fail(problem, STATUS_BUS,
                 _("Another device has address %s, so nothing is changed. Choose a free address."),
                 address_label(address).s));
}

/* Looks at it afresh and hard: a change that reached two modules would lose both. */
static bool examine(struct bus *bus, struct change *change, struct problem *problem)
{
    struct module *module = change->module;
    const struct profile *expected = module->is.profile;
    if (bus_identify(bus, bus_best_target(bus, module), CARE_UTMOST) != module)
        return bus_explain(bus, module->address, OUTCOME_SILENT, problem);
    bus_vet(bus, module, CARE_UTMOST);
    if (!module_check_certain(module, problem))
        return false;
    if (expected && !profile_same_model(expected, module->is.profile))
        return fail(problem, STATUS_BUS,
                    _("%s is a %s, not a %s, so nothing is written. Check the address."),
                    address_label(module->address).s, profile_model(module->is.profile),
                    profile_model(expected));
    enum outcome outcome = module_read_all(bus, module);
    if (outcome == OUTCOME_REPLY)
        outcome = module_read_settings(bus, module, &change->raw);
    return outcome == OUTCOME_REPLY || bus_explain(bus, module->address, outcome, problem);
}

bool change_plan(struct bus *bus, struct module *module, const struct wishes *wishes,
                 struct change *change, struct problem *problem)
{
    *change = (struct change){.module = module, .wishes = *wishes};
    if (!bus_check_writing(bus, problem) ||
        (module->is.profile &&
         !profile_accepts(edition_for(bus, module, wishes), wishes, problem)) ||
        !examine(bus, change, problem))
        return false;
    change->profile = edition_for(bus, module, wishes);
    if (!profile_accepts(change->profile, wishes, problem))
        return false;
    change->running = module_settings(module);
    change->before = module->stored;
    struct settings coded = change->running;
    if (change->profile->parity_codes_disputed)
        setting_from_register(change->profile, SETTING_PARITY,
                              change->raw.registers[SETTING_PARITY], &coded);
    change->parity_swapped =
        coded.line.parity && coded.line.parity == parity_opposite(change->running.line.parity);
    if (!module_can_use(module, PROTOCOL_ASCII) && change->profile->checksum_bit)
        change->unknown |= BIT(SETTING_CHECKSUM);
    if (must_choose_address(module))
        change->unknown |= BIT(SETTING_ADDRESS);
    if (module->address == INIT_ASCII_ADDRESS && (module->is.init || must_choose_address(module)))
        change->unknown |= BIT(SETTING_PROTOCOL);
    change->after = wishes_applied(wishes, change->before);
    change->changes =
        settings_differences(&change->before, &change->after) | (change->unknown & wishes->given);
    if (change->unknown & ~wishes->given & BIT(SETTING_PROTOCOL))
        change->after.protocol = PROTOCOL_NONE;
    return check_sense(bus, change, problem) &&
           (!change->changes || change_reroute(bus, change, problem)) &&
           check_address_free(bus, change, problem);
}

struct target change_target(const struct change *change)
{
    if (change->route == ROUTE_INIT)
        return (struct target){INIT_ASCII_ADDRESS, FACTORY_LINE, DIALECT_ASCII};
    return module_target(change->module,
                         change->route == ROUTE_REGISTERS ? PROTOCOL_MODBUS : PROTOCOL_ASCII);
}

static int register_requests(struct bus *bus, const struct change *change, struct target to,
                             struct request *requests)
{
    const struct register_part *parts = change->profile->setting_registers;
    struct settings after = change->after;
    unsigned left = change->changes;
    int count = 0;
    if (change->parity_swapped)
        after.line.parity = parity_opposite(after.line.parity);
    for (enum setting first = 0; first < SETTING_COUNT; first++) {
        if (!(left & BIT(first)))
            continue;
        unsigned word = change->raw.registers[first];
        for (enum setting which = first; which < SETTING_COUNT; which++) /* two may share one */
            if (left & BIT(which) && parts[which].address == parts[first].address) {
                word = setting_to_register(change->profile, which, &after, word);
                left &= ~BIT(which);
            }
        count += codec_request(bus->codec, to,
                               (struct operation){WRITE_REGISTER, parts[first].address, 1, word},
                               &requests[count]);
    }
    return count;
}

int change_requests(struct bus *bus, const struct change *change, struct target to,
                    struct request requests[CHANGE_FRAMES_MAX])
{
    if (change->route == ROUTE_REGISTERS)
        return register_requests(bus, change, to, requests);
    struct fields fields = change->raw.ascii;
    int count = 0;
    settings_to_fields(change->profile, &change->after, &fields);
    /* The protocol goes first: it is refused outside INIT, and then nothing has changed yet. */
    const enum field written[] = {FIELD_PROTOCOL, FIELD_NEW};
    for (int i = !(change->changes & BIT(SETTING_PROTOCOL)); i < COUNT(written) && change->route;
         i++) {
        const struct command *command = profile_writer(change->profile, written[i], false);
        request_ascii(&requests[count], to, command->request, fields, command->reply);
        requests[count++].writes = true;
    }
    return count;
}
