/* SPDX-License-Identifier: MIT */
#include "job/plan.h"

#include "base/face.h"
#include "engine/identify.h"
#include "engine/table.h"
#include "profile/planner.h"

#include <assert.h>

/* Of probes in each dialect. A module that is passed over would end up sharing its address. */
enum { PROBE_ROUNDS = 3, PROBE_ROUNDS_WARY = 5 };

/* A device that is set to one stop bit takes two as well, so two reach both kinds. */
static struct line line_for_all_stop_bits(struct task *task, struct line line)
{
    struct line wider = line;
    wider.two_stop_bits = true;
    return !task_bus(task)->is_gateway && task_set_port_line(task, wider) ? wider : line;
}

static bool answers_a_probe(struct task *task, int address, struct line line, struct line wider)
{
    /* The first, in Modbus, gets the long wait: a short reply could pass unheard under the next. */
    struct policy policy = policy_with_wait(POLICY_SEARCH, WAIT_LONG);
    for (int round = 0; round < (task_is_wary(task) ? PROBE_ROUNDS_WARY : PROBE_ROUNDS); round++) {
        for (enum dialect dialect = 0; dialect < DIALECT_COUNT; dialect++) {
            struct target to = {address, round % 2 ? wider : line, dialect};
            task_yield(task);
            if (ask_probe(task, to, policy) != OUTCOME_SILENT)
                return true;
            policy = POLICY_SEARCH;
        }
    }
    return false;
}

bool plan_address_is_held(struct task *task, int address, struct line line)
{
    task_await_replies(task);
    table_clear_probe_answers(task_engine(task), address);
    struct target wider = {address, line_for_all_stop_bits(task, line), DIALECT_MODBUS};
    bool is_held = answers_a_probe(task, address, line, wider.line) ||
                   ask_first_items(task, wider, POLICY_SEARCH) != OUTCOME_SILENT;
    if (!is_held)
        task_await_replies(task);
    task_set_port_line(task, line);
    return is_held || table_probe_answers(task_engine(task), address, line);
}

void plan_expect_at(struct task *task, const struct plan *plan, struct target place)
{
    struct operation probe = device_view(plan->device)->traits.probe;
    if (probe.count)
        table_traits(task_engine(task), place)->probe = probe;
}

bool plan_looks_like_init(struct settings settings)
{
    return settings.address == INIT_ASCII_ADDRESS && line_alike(settings.line, FACTORY_LINE) &&
           !settings.checksum;
}

bool change_needs_address(const struct device_view *device)
{
    if (device->init)
        return !device->stored.address_known;
    if (!device->profile || device->profile->init == INIT_NONE)
        return false;
    return plan_looks_like_init(device_settings(device));
}

struct device *plan_find_device(struct task *task, device_id id, const struct profile *model,
                                struct problem *problem)
{
    struct device *device = table_by_id(task_engine(task), id);
    if (!device) {
        problem_set(problem, STATUS_BUS,
                    _("That module is no longer listed, so nothing is written."));
        return NULL;
    }
    /* The bus is polled while the user thinks, so the module may have become another. */
    const struct device_view *view = device_view(device);
    if (!model || profile_same_model(view->profile, model))
        return device;
    if (view->identity == IDENTITY_CONTESTED)
        device_check_certain(view, problem);
    else
        problem_set(problem, STATUS_BUS,
                    _("What answers at %s is not the %s that was there, so nothing is written. "
                      "Connect that module alone, and begin again."),
                    address_label(view->address).s, profile_model(model));
    return NULL;
}

/* Where the edition could not be told, the one that can do what is wished is the one to try. */
static const struct profile *edition_for(const struct catalog *catalog,
                                         const struct device_view *view,
                                         const struct wishes *wishes)
{
    struct problem ignored;
    if (!view->edition_unsure || profile_accepts(view->profile, wishes, &ignored))
        return view->profile;
    for (int i = 0; i < catalog->count; i++) {
        const struct profile *edition = catalog->profiles[i];
        if (profile_same_model(edition, view->profile) &&
            profile_accepts(edition, wishes, &ignored))
            return edition;
    }
    return view->profile;
}

static bool has_settings_command(const struct bus_status *bus, const struct plan *plan)
{
    if (plan->changes & WISH_STOP_BITS) /* the command has no field for them */
        return false;
    return profile_writer(plan->profile, FIELD_NEW, false) && bus_allows(bus, PROTOCOL_ASCII);
}

static bool can_go_by_command(const struct bus_status *bus, const struct plan *plan)
{
    const struct device_view *view = device_view(plan->device);
    if (!has_settings_command(bus, plan) || !device_can_use(view, PROTOCOL_ASCII))
        return false;
    if (view->init || change_needs_address(view))
        return true;
    if (plan->changes & BIT(SETTING_PROTOCOL))
        return false;
    return !(plan->changes & LINE_SETTINGS && plan->profile->line_needs_init);
}

static bool can_go_by_registers(const struct plan *plan)
{
    const struct register_part *parts = plan->profile->setting_registers;
    for (enum setting which = 0; which < SETTING_COUNT; which++)
        if (plan->changes & BIT(which) && parts[which].write_address == ABSENT)
            return false;
    return device_can_use(device_view(plan->device), PROTOCOL_MODBUS);
}

static bool can_go_by_init(const struct bus_status *bus, const struct plan *plan)
{
    if (!has_settings_command(bus, plan) || plan->profile->init != INIT_SWITCH)
        return false;
    if (bus->is_gateway && !line_alike(bus->line, FACTORY_LINE))
        return false;
    return !device_view(plan->device)->init;
}

static enum route next_route(const struct bus_status *bus, const struct plan *plan)
{
    if (plan->route < ROUTE_COMMAND && can_go_by_command(bus, plan))
        return ROUTE_COMMAND;
    if (plan->route < ROUTE_REGISTERS && can_go_by_registers(plan))
        return ROUTE_REGISTERS;
    if (plan->route < ROUTE_INIT && can_go_by_init(bus, plan))
        return ROUTE_INIT;
    return ROUTE_NONE;
}

bool plan_reroute(const struct task *task, struct plan *plan, struct problem *problem)
{
    const struct bus_status *bus = task_bus(task);
    const struct profile *profile = plan->profile;
    bool refused = plan->route != ROUTE_NONE;
    enum route route = next_route(bus, plan);
    if (route != ROUTE_NONE) {
        plan->route = route;
        return true;
    }
    if (refused && profile->init == INIT_BUTTON && plan->changes & BIT(SETTING_CHECKSUM))
        return fail(problem, STATUS_BUS,
                    _("This %s refuses a new checksum setting, and its INIT button only resets it, "
                      "so its checksum cannot be changed. If your unit has an INIT switch instead, "
                      "power it up in INIT and configure address 0."),
                    profile_model(profile));
    if (!bus_check_carries(bus, PROTOCOL_ASCII, problem))
        return false;
    if (bus->only)
        return fail(problem, refused ? STATUS_BUS : STATUS_USAGE,
                    BY_FACE(_("The %s cannot be changed so in %s alone. Leave out --protocol."),
                            _("The %s cannot be changed so in %s alone. Quit with q and start "
                              "wjcon without --protocol.")),
                    profile_model(profile), protocol_name(bus->only));
    return fail(problem, STATUS_BUS,
                _("The %s does not take that change by any route that is open. Change one setting "
                  "at a time, with no other module in INIT or at address 1."),
                profile_model(profile));
}

static bool check_sense(const struct bus_status *bus, const struct plan *plan,
                        struct problem *problem)
{
    const struct settings *after = &plan->after;
    bool modbus_only = after->protocol == PROTOCOL_MODBUS ||
                       !profile_speaks(plan->profile, PROTOCOL_ASCII) ||
                       !bus_allows(bus, PROTOCOL_ASCII);
    if (plan->unknown & ~plan->wishes.given & BIT(SETTING_ADDRESS))
        return fail(problem, STATUS_USAGE,
                    _("The module at 0 may be in INIT, where it does not tell its stored address, "
                      "and every change stores one. Give the address that it is to have."));
    if (after->address == 0 && modbus_only)
        return fail(problem, STATUS_USAGE,
                    _("In Modbus, address 0 means every module, so it could not be reached there. "
                      "Choose 1 to 247."));
    if (!bus_check_carries(bus, after->protocol, problem))
        return false;
    if (after->protocol && !bus_allows(bus, after->protocol))
        return fail(problem, STATUS_USAGE,
                    BY_FACE(_("The %s cannot be changed so in %s alone. Leave out --protocol."),
                            _("The %s cannot be changed so in %s alone. Quit with q and start "
                              "wjcon without --protocol.")),
                    profile_model(plan->profile), protocol_name(bus->only));
    if (bus->is_gateway && !line_same(after->line, plan->before.line))
        return fail(problem, STATUS_USAGE,
                    _("At other line settings the module could not be reached from here. %s"),
                    port_fixed_line_advice());
    for (enum setting which = 0; which < SETTING_COUNT; which++)
        if (plan->changes & BIT(which) && !profile_can_change(plan->profile, which))
            return fail(problem, STATUS_USAGE,
                        _("The profile of the %s gives no way to change its %s."),
                        profile_model(plan->profile), setting_name(which));
    return true;
}

/*
 * In some families the address and the baud trade registers between models that look alike, and
 * one baud code is a factory reset.
 */
static bool check_no_reset(const struct plan *plan, struct problem *problem)
{
    const struct profile *profile = plan->profile;
    if (plan->changes & BIT(SETTING_ADDRESS) && plan->after.address == profile->reset_code)
        return fail(problem, STATUS_USAGE,
                    _("The %s is not given address %d: on boards that look like it, the same write "
                      "is a factory reset. Choose another address."),
                    profile_model(profile), profile->reset_code);
    return true;
}

/*
 * Many devices answer the few reads of a model that cannot name itself. What shows a register to be
 * a setting is that it holds what the device runs with. Version 1 does not ask for that.
 */
static bool check_are_settings(const struct plan *plan, struct problem *problem)
{
    const struct device_view *view = device_view(plan->device);
    const struct profile *profile = plan->profile;
    bool may_be_another = view->is_assigned || profile->reset_code != ABSENT;
    if (!may_be_another || profile->version == 1 || view->init ||
        !device_can_use(view, PROTOCOL_MODBUS))
        return true;
    if (plan->changes & settings_differences(&plan->running, &plan->before))
        return fail(problem, STATUS_BUS,
                    _("Its registers give %s, but it answers at %s, so nothing is written. Check "
                      "that it is a %s. If it was changed just now, cycle its power first."),
                    settings_label(&plan->before).s, settings_label(&plan->running).s,
                    profile_model(profile));
    return true;
}

static bool is_listed_elsewhere(const struct engine *engine, const struct plan *plan)
{
    for (int i = 0; i < table_count(engine); i++) {
        const struct device_view *other = device_view(table_at(engine, i));
        const struct stored_settings *stored = &other->stored;
        if (table_at(engine, i) == plan->device || !device_is_identified(other))
            continue;
        if (other->address == plan->after.address)
            return true;
        if (stored->known && stored->address_known &&
            stored->settings.address == plan->after.address)
            return true;
    }
    return false;
}

static bool is_held_on(struct task *task, const struct plan *plan, struct line line)
{
    int address = plan->after.address;
    if (line_alike(line, plan->running.line)) {
        if (address == plan->running.address)
            return false;
        /* In INIT it answers at Modbus 1 itself; another module there was found with it. */
        if (device_view(plan->device)->init && address == INIT_MODBUS_ADDRESS)
            return false;
    }
    return task_set_port_line(task, line) && plan_address_is_held(task, address, line);
}

/* A new address must be free on the module's new line, on its old one and on the bus's own. */
static bool is_new_place_taken(struct task *task, const struct plan *plan)
{
    struct line new = plan->after.line, old = plan->running.line, own = task_bus(task)->line;
    if (plan->after.address == plan->running.address)
        return is_held_on(task, plan, new);
    if (is_listed_elsewhere(task_engine(task), plan) || is_held_on(task, plan, new))
        return true;
    if (!line_same(old, new) && is_held_on(task, plan, old))
        return true;
    return !line_same(own, new) && !line_same(own, old) && is_held_on(task, plan, own);
}

/* A module whose settings hold at once gets its later writes on lines between the two. */
static bool is_way_taken(struct task *task, const struct plan *plan)
{
    struct register_step steps[PLAN_REQUESTS_MAX];
    if (plan->route != ROUTE_REGISTERS || !plan->profile->settings_at_once)
        return false;
    for (int done = 1, count = plan_register_steps(plan, steps); done < count; done++) {
        struct line line = plan_line_after(plan, done);
        if (!line_alike(line, plan->running.line) && !line_alike(line, plan->after.line) &&
            is_held_on(task, plan, line))
            return true;
    }
    return false;
}

static bool check_place_free(struct task *task, const struct plan *plan, struct problem *problem)
{
    bool taken = is_new_place_taken(task, plan) || is_way_taken(task, plan);
    if (!task_check_sending(task, problem))
        return false;
    if (taken)
        return fail(
            problem, STATUS_BUS,
            _("Another device has address %s, so nothing is changed. Choose a free address."),
            address_label(plan->after.address).s);
    return true;
}

/* Looks at it afresh and hard: a change that reached two modules would lose both. */
static bool examine(struct task *task, struct plan *plan, struct problem *problem)
{
    struct device *device = plan->device;
    const struct device_view *view = device_view(device);
    const struct profile *expected = view->profile;
    if (!identify_again(task, device, CARE_UTMOST))
        return task_explain(task, view->address, OUTCOME_SILENT, problem);
    if (!view->profile && view->traits.busy_since)
        return task_explain(task, view->address, OUTCOME_BUSY, problem);
    duplicate_check(task, device, CARE_UTMOST);
    if (!device_check_certain(view, problem))
        return false;
    if (expected && !profile_same_model(expected, view->profile))
        return fail(problem, STATUS_BUS,
                    _("%s is a %s, not a %s, so nothing is written. Check the address."),
                    address_label(view->address).s, profile_model(view->profile),
                    profile_model(expected));
    enum outcome outcome = read_everything(task, device);
    plan->power_on = device_mask(view, ITEM_POWERON);
    if (outcome == OUTCOME_REPLY)
        outcome = read_settings(task, device, &plan->raw);
    if (outcome != OUTCOME_REPLY)
        return task_explain(task, view->address, outcome, problem);
    return true;
}

static bool has_swapped_parity_codes(const struct plan *plan)
{
    struct settings coded = plan->running;
    if (!plan->profile->parity_codes_disputed)
        return false;
    setting_from_register(plan->profile, SETTING_PARITY, plan->raw.registers[SETTING_PARITY],
                          &coded);
    return coded.line.parity && coded.line.parity == parity_opposite(plan->running.line.parity);
}

static unsigned unreadable_settings(const struct device_view *view, const struct profile *profile)
{
    unsigned unknown = 0;
    if (!device_can_use(view, PROTOCOL_ASCII) && profile->checksum_bit)
        unknown |= BIT(SETTING_CHECKSUM);
    if (change_needs_address(view))
        unknown |= BIT(SETTING_ADDRESS);
    if (view->init || change_needs_address(view))
        unknown |= BIT(SETTING_PROTOCOL);
    return unknown;
}

static bool choose_edition(const struct task *task, struct plan *plan, struct problem *problem)
{
    plan->profile = edition_for(task_catalog(task), device_view(plan->device), &plan->wishes);
    return profile_accepts(plan->profile, &plan->wishes, problem);
}

bool plan_make(struct task *task, struct device *device, const struct wishes *wishes,
               struct plan *plan, struct problem *problem)
{
    const struct device_view *view = device_view(device);
    *plan = (struct plan){.device = device, .wishes = *wishes};
    if (!task_check_writing(task, problem))
        return false;
    if (view->profile && !choose_edition(task, plan, problem)) /* before any time is spent */
        return false;
    if (!examine(task, plan, problem) || !choose_edition(task, plan, problem))
        return false;

    plan->running = device_settings(view);
    plan->before = view->stored.settings;
    plan->parity_swapped = has_swapped_parity_codes(plan);
    plan->unknown = unreadable_settings(view, plan->profile);
    if (task_bus(task)->is_gateway) /* whatever it stores, it is reached on the gateway's line */
        plan->before.line.two_stop_bits = plan->running.line.two_stop_bits;
    plan->after = wishes_applied(wishes, plan->before);
    plan->changes =
        wishes_differences(&plan->before, &plan->after) | (plan->unknown & wishes->given);
    if (!profile_tells(plan->profile, SETTING_STOP_BITS)) /* they only say how to talk to it */
        plan->changes &= ~WISH_STOP_BITS;
    if (plan->unknown & ~wishes->given & BIT(SETTING_PROTOCOL))
        plan->after.protocol = PROTOCOL_NONE;

    if (!check_are_settings(plan, problem) || !check_sense(task_bus(task), plan, problem) ||
        !check_no_reset(plan, problem))
        return false;
    if (plan->changes && !plan_reroute(task, plan, problem))
        return false;
    return check_place_free(task, plan, problem);
}

struct target plan_target(const struct plan *plan)
{
    if (plan->route == ROUTE_INIT)
        return (struct target){INIT_ASCII_ADDRESS, FACTORY_LINE, DIALECT_ASCII};
    return device_target(plan->device,
                         plan->route == ROUTE_REGISTERS ? PROTOCOL_MODBUS : PROTOCOL_ASCII);
}

int plan_register_steps(const struct plan *plan, struct register_step steps[PLAN_REQUESTS_MAX])
{
    const struct register_part *parts = plan->profile->setting_registers;
    struct settings after = plan->after;
    unsigned left = plan->changes;
    int count = 0;
    if (plan->parity_swapped)
        after.line.parity = parity_opposite(after.line.parity);
    for (enum setting first = 0; first < SETTING_COUNT; first++) {
        if (!(left & BIT(first)))
            continue;
        struct register_step *step = &steps[count++];
        *step = (struct register_step){0, parts[first].address, parts[first].write_address,
                                       plan->raw.registers[first]};
        for (enum setting which = first; which < SETTING_COUNT; which++) /* two may share one */
            if (left & BIT(which) && parts[which].write_address == step->write_address) {
                step->word = setting_to_register(plan->profile, which, &after, step->word);
                step->settings |= BIT(which);
            }
        left &= ~step->settings;
    }
    return count;
}

struct line plan_line_after(const struct plan *plan, int count)
{
    struct register_step steps[PLAN_REQUESTS_MAX];
    struct wishes done = {0, plan->after};
    if (plan->route != ROUTE_REGISTERS || count >= plan_register_steps(plan, steps))
        return plan->after.line;
    for (int i = 0; i < count; i++)
        done.given |= steps[i].settings;
    return wishes_applied(&done, plan->running).line;
}

static int register_requests(struct task *task, const struct plan *plan, struct target to,
                             struct request *requests)
{
    struct register_step steps[PLAN_REQUESTS_MAX];
    int count = plan_register_steps(plan, steps);
    for (int i = 0; i < count; i++) {
        struct operation write =
            plan_register_write(plan->profile, steps[i].write_address, steps[i].word);
        if (!ask_build_modbus(task, to, write, &requests[i]))
            return 0;
    }
    return count;
}

static struct request command_request(const struct plan *plan, struct target to, enum field field)
{
    const struct command *command = profile_writer(plan->profile, field, false);
    struct fields fields = plan->raw.ascii;
    assert(command);
    settings_to_fields(plan->profile, &plan->after, &fields);
    struct request request = request_ascii(to, command->request, fields, command->reply);
    request.writes = true;
    return request;
}

int plan_requests(struct task *task, const struct plan *plan, struct target to,
                  struct request requests[PLAN_REQUESTS_MAX])
{
    int count = 0;
    if (plan->route == ROUTE_NONE)
        return 0;
    if (plan->route == ROUTE_REGISTERS)
        return register_requests(task, plan, to, requests);
    /* The protocol goes first: it is refused outside INIT, and then nothing has changed yet. */
    if (plan->changes & BIT(SETTING_PROTOCOL))
        requests[count++] = command_request(plan, to, FIELD_PROTOCOL);
    requests[count++] = command_request(plan, to, FIELD_NEW);
    return count;
}
