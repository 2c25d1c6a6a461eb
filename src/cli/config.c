/* SPDX-License-Identifier: MIT */
#include "base/parse.h"
#include "cli/records.h"
#include "cli/subcommands.h"
#include "job/bus_move.h"
#include "job/cabinet.h"
#include "job/configure.h"
#include "job/resume.h"
#include "job/session_moves.h"

static void print_step(const struct cli *cli, enum step step, const char *message)
{
    if (cli->options.json)
        print_record(json_pack("{ss so}", "step", step_key(step), "message", json_text(message)));
    else
        print_line("%s%s", step_needs_hands(step) ? _("BY HAND: ") : "", message);
}

static void print_steps(void *cli, const struct event *event)
{
    if (event->kind == EVENT_STEP)
        print_step(cli, (enum step)event->step, event->text);
}

static void print_settings_record(const struct cli *cli, const struct device_view *device)
{
    const struct settings *stored = &device->stored.settings;
    struct settings running = device_settings(device);
    json_t *address = device->stored.address_known ? json_integer(stored->address) : json_null();
    json_t *record = device_record(cli, device);
    bool has_stop_bits = device->profile && profile_tells(device->profile, SETTING_STOP_BITS);
    json_object_set_new(record, "stored",
                        json_pack("{so si ss sb so}", "address", address, "baud", stored->line.baud,
                                  "parity", parity_keys[stored->line.parity], "checksum",
                                  stored->checksum, "protocol",
                                  json_text(protocol_key(stored->protocol))));
    json_object_set_new(json_object_get(record, "stored"), STOP_BITS_KEY,
                        has_stop_bits ? json_integer(line_stop_bits(stored->line)) : json_null());
    print_record(record);
    print_step(cli, STEP_DONE, settings_label(&running).s);
}

static void print_settings(const struct cli *cli, const struct device_view *device)
{
    const struct settings *stored = &device->stored.settings;
    struct settings running = device_settings(device);
    print_device(cli, device);
    for (enum setting which = 0; which < SETTING_COUNT; which++) {
        struct text line = {0};
        if (!profile_tells(device->profile, which))
            continue;
        text_add_padded(&line, setting_name(which), 10);
        if (which == SETTING_ADDRESS && !device->stored.address_known)
            text_append(&line, _("not told in INIT"));
        else
            text_append(&line, setting_label(stored, which).s);
        if (!device->init && settings_differences(stored, &running) & BIT(which))
            text_add(&line, _(" after a power cycle; now %s"), setting_label(&running, which).s);
        print_line("  %s", line.s);
    }
}

static bool show(struct cli *cli, device_id id)
{
    if (!cli_run(cli, job_read_settings, &(struct device_job){id}))
        return false;
    const struct device_view *device = snapshot_device(&cli->snapshot, id);
    if (cli->options.json)
        print_settings_record(cli, device);
    else
        print_settings(cli, device);
    return true;
}

/* Before the change, which may be cut short, but only once the address is known to be free. */
static bool forget_old_results(struct cli *cli, const struct change_request *request)
{
    struct session *session = &cli->session;
    int address = request->wishes.settings.address;
    if (!(request->wishes.given & BIT(SETTING_ADDRESS)))
        return true;
    if (!session_load_results(session, &cli->problem))
        return false;
    if (!results_cover_module(&session->results, address))
        return true;
    if (!cli_run(cli, job_review, &(struct review_job){.request = *request}))
        return false;
    const struct device_view *device = snapshot_device(&cli->snapshot, request->device);
    if (!device || !cabinet_is_newcomer(device, address))
        return true;
    if (!results_forget_module(&session->results, address, &cli->problem))
        return false;
    print_message(_("The checkout's results for %s are deleted, since another module takes its "
                    "place."),
                  address_label(address).s);
    return true;
}

/* The site file is the user's, so it stays as it is. */
static void tell_of_old_listing(const struct session *session, int from, int to)
{
    const struct site *site = session->site;
    const struct site_module *listed = site->modules[from];
    if (!site->path || !listed)
        return;
    if (site->modules[to])
        print_message(
            _("%s still lists a module at %s. If that was this one, take out [module %d]."),
            site->path, address_label(from).s, from);
    else
        print_message(_("%s still lists it at %s. Change [module %d] to [module %d] there."),
                      site->path, address_label(from).s, from, to);
    if (listed->assigned && listed->model)
        print_message(
            _("Until then, 'profile = %s' stays at %s, but is not used for what answers there."),
            listed->model->name, address_label(from).s);
}

struct followed_change {
    struct cli *cli;
    struct device_view device; /* as it was before */
    const struct wishes *wishes;
};

static void follow_change(void *context, const struct event *event)
{
    const struct followed_change *change = context;
    struct problem problem;
    if (event->kind == EVENT_STEP && event->step == STEP_WRITE &&
        !session_note_leaving(&change->cli->session, &change->device, change->wishes, &problem))
        print_message("%s", problem.text);
    print_steps(change->cli, event);
}

static bool change(struct cli *cli, device_id id, const struct wishes *wishes)
{
    struct configure_job job = {.request = {.device = id, .wishes = *wishes},
                                .wait = cli->options.wait};
    if (!cli->session.demo)
        COPY(job.port, cli->session.options.port);
    if (!forget_old_results(cli, &job.request))
        return false;
    struct followed_change followed = {cli, device_bare_copy(snapshot_device(&cli->snapshot, id)),
                                       wishes};
    cli_listen(cli, follow_change, &followed);
    bool good = cli_run(cli, job_configure, &job);
    cli_listen(cli, NULL, NULL);
    struct problem problem;
    if (!session_note_outcome(&cli->session, &job, &cli->snapshot, &problem))
        print_message("%s", problem.text);
    if (job.result != NO_DEVICE && job.new_address != job.old_address)
        tell_of_old_listing(&cli->session, job.old_address, job.new_address);
    return good;
}

/* NO_ADDRESS stands for the whole bus. */
static bool forget(struct cli *cli, int address, const struct wishes *wishes)
{
    const struct session *session = &cli->session;
    if (session->options.demo)
        return fail(&cli->problem, STATUS_USAGE,
                    _("%s and %s contradict each other. Leave one out."), "--demo", "--forget");
    const char *port = session->options.port;
    bool is_forgotten = address == NO_ADDRESS ? resume_forget_bus(port, wishes, &cli->problem)
                                              : resume_forget(&session->catalog, port, address,
                                                              wishes, &cli->problem);
    if (!is_forgotten)
        return false;
    print_step(cli, STEP_DONE, _("The change is forgotten. No module was touched."));
    return true;
}

/* Those of the site if it lists any, else those that a scan finds. */
static bool find_modules(struct cli *cli)
{
    struct session *session = &cli->session;
    struct scan_progress result;
    if (!site_count(session->site) || session->demo) {
        if (!cli_scan(cli, options_scan(&cli->options), &result))
            return false;
        return result.found || fail(&cli->problem, STATUS_BUS, "%s",
                                    scan_empty_text(&cli->snapshot.bus, &result).s);
    }
    for (int address = cli->options.first; address <= cli->options.last; address++)
        if (session->site->modules[address])
            session_expect(session, address);
    cli_take_snapshot(cli);
    return true;
}

static bool change_all(struct cli *cli, const struct wishes *wishes)
{
    const struct session *session = &cli->session;
    if (!wishes->given || wishes->given & ~BUS_MOVE_SETTINGS)
        return fail(&cli->problem, STATUS_USAGE,
                    _("'config all' takes a baud, a parity or both, as in: wjcon config all "
                      "baud=19200"));
    if (!cli_connect(cli) || !bus_check_writing(&cli->snapshot.bus, &cli->problem) ||
        !find_modules(cli))
        return false;
    struct bus_move_job job = {
        .line = wishes_applied(wishes, (struct settings){.line = cli->snapshot.bus.line}).line,
        .wait = cli->options.wait,
    };
    bus_move_enlist(&job, &cli->snapshot);
    if (!session->demo)
        COPY(job.port, session->options.port);
    cli_listen(cli, print_steps, cli);
    if (!cli_run(cli, job_move_bus, &job))
        return false;
    if (session->site->path && !line_alike(site_bus_line(session->site), job.line))
        print_message(_("%s still gives %s. Put the new line into its [bus] section."),
                      session->site->path, line_label(site_bus_line(session->site)).s);
    return true;
}

bool run_config(struct cli *cli)
{
    struct problem *problem = &cli->problem;
    struct wishes wishes = {0};
    bool is_for_all = text_same(cli->options.words[0], "all");
    int address = NO_ADDRESS;
    if (!is_for_all && !parse_address(cli->options.words[0], &address, problem))
        return false;
    if (!is_for_all && (cli->options.first > 0 || cli->options.last < ADDRESSES - 1))
        return fail(problem, STATUS_USAGE, _("%s and %s contradict each other. Leave one out."),
                    cli->options.words[0], "--range");
    for (int i = 1; i < cli->options.word_count; i++) {
        const char *value;
        unsigned before = wishes.given;
        if (!cli_split(cli, cli->options.words[i], &value) ||
            !parse_wish(cli->options.words[i], value, &wishes, problem))
            return false;
        if (wishes.given == before)
            return fail(problem, STATUS_USAGE, _("%s is given twice. Leave one out."),
                        cli->options.words[i]);
    }
    if (cli->options.forget)
        return forget(cli, address, &wishes);
    if (is_for_all)
        return change_all(cli, &wishes);
    if (!cli_connect(cli))
        return false;
    if (wishes.given && !bus_check_writing(&cli->snapshot.bus, problem))
        return false;
    device_id id = cli_find(cli, address, true);
    if (id == NO_DEVICE)
        return false;
    const struct profile *profile = snapshot_device(&cli->snapshot, id)->profile;
    if (wishes.given & WISH_STOP_BITS && profile && !profile_tells(profile, SETTING_STOP_BITS))
        return fail(problem, STATUS_USAGE,
                    _("The profile of the %s gives no way to change its %s."),
                    profile_model(profile), setting_name(SETTING_STOP_BITS));
    return wishes.given ? change(cli, id, &wishes) : show(cli, id);
}
