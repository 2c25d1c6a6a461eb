/* SPDX-License-Identifier: MIT */
#include "job/session.h"

#include "base/face.h"
#include "job/session_moves.h"
#include "os/files.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

static bool check_apart(const char *written, const char *used, struct problem *problem)
{
    if (!written || !used || !path_same_file(written, used))
        return true;
    return fail(problem, STATUS_USAGE, _("That would overwrite %s. Give another name."),
                strcmp(used, "-") == 0 ? _("the input") : used);
}

/* Against all that the run uses, but for its site and its capture. */
static bool check_output(const struct session *session, const char *path, struct problem *problem)
{
    if (!path)
        return true;
    if (strcmp(path, "-") == 0)
        return fail(problem, STATUS_USAGE,
                    BY_FACE(_("Give a file name instead of '-'. For a pipe, use --json."),
                            _("Give a file name instead of '-'.")));
    if (path_takes_standard_output(path))
        return fail(problem, STATUS_USAGE,
                    _("Standard output goes to %s already. Give another name."), path);
    for (int i = 0; i < session->catalog.count; i++)
        if (!check_apart(path, session->catalog.profiles[i]->path, problem))
            return false;
    if (session->site->path && !check_apart(path, results_path(session->site->path).s, problem))
        return false;
    return check_apart(path, session->options.port, problem) &&
           check_apart(path, session->recording, problem);
}

bool session_may_save_site(const struct session *session, const char *path, struct problem *problem)
{
    const char *capture = session->engine ? NULL : session->options.capture;
    if (session->capture)
        capture = capture_path(session->capture);
    return check_output(session, path, problem) && check_apart(path, capture, problem);
}

/* A slip of the option must not cost a site file or a profile that this run has not opened. */
static bool check_spares_ini(const char *path, struct problem *problem)
{
    if (!path || !path_has_extension(path, "ini") || !path_exists(path))
        return true;
    return fail(problem, STATUS_USAGE,
                _("%s looks like a site file or a profile, so it is not written to. Give another "
                  "name."),
                path);
}

bool session_may_write(const struct session *session, const char *path, struct problem *problem)
{
    return session_may_save_site(session, path, problem) &&
           check_apart(path, session->site->path, problem) && check_spares_ini(path, problem);
}

bool session_load_results(struct session *session, struct problem *problem)
{
    if (session->options.demo || !session->site->path)
        return true;
    return results_load(&session->results, session->site->path, problem);
}

bool session_open_site(struct session *session, const char *path, struct problem *problem)
{
    struct site *site = site_new(&session->catalog);
    assert(!session->engine);
    if (!site_load(site, path, problem)) {
        site_free(site);
        return false;
    }
    site_free(session->site);
    session->site = site;
    session_load_vacated(session);
    return true;
}

bool session_begin(struct session *session, const struct session_options *options,
                   struct problem *problem)
{
    *session =
        (struct session){.options = *options, .overridden = NO_ADDRESS, .leaving = NO_ADDRESS};
    session->site = site_new(&session->catalog);
    if (!catalog_load(&session->catalog, problem))
        return false;
    if (options->profile &&
        !(session->profile = catalog_find(&session->catalog, options->profile, problem)))
        return false;
    if (options->site && !session_open_site(session, options->site, problem))
        return false;
    return check_output(session, options->capture, problem) &&
           check_apart(options->capture, options->site, problem) &&
           check_spares_ini(options->capture, problem);
}

struct line session_line(const struct session *session)
{
    struct settings settings = wishes_applied(&session->site->line, FACTORY_SETTINGS);
    return wishes_applied(&session->options.line, settings).line;
}

bool session_capture_frame(struct session *session, const struct frame *frame,
                           const struct profile *profile)
{
    if (!session->capture ||
        capture_add(session->capture, frame, profile, &session->capture_failure))
        return true;
    capture_close(session->capture);
    session->capture = NULL;
    return false;
}

static void offer_profiles(struct session *session)
{
    for (int address = 0; address < ADDRESSES; address++) {
        const struct site_module *listed = session->site->modules[address];
        if (session_assignment_holds(session, listed))
            engine_offer_profile(session->engine, address, listed->model);
        else if (!session->options.names_addresses || session->options.named[address])
            engine_offer_profile(session->engine, address, session->profile);
    }
}

static bool make_engine(struct session *session, struct problem *problem)
{
    assert(!session->engine);
    if (session->options.capture && !session->capture) {
        session->capture = capture_open(session->options.capture, &session->catalog, problem);
        if (!session->capture)
            return false;
    }
    session->engine = engine_new(session->port, &session->catalog, session->options.bus, problem);
    if (!session->engine)
        return false;
    offer_profiles(session);
    return true;
}

static bool start_demo(struct session *session, struct problem *problem)
{
    struct sim *sim = sim_new(&session->catalog);
    if (!sim_load(sim, path_shipped("demo-bus.ini").s, problem)) {
        free(sim);
        return false;
    }
    if (!session->site->path && !site_count(session->site)) {
        if (!site_load(session->site, path_shipped("demo-site.ini").s, problem)) {
            free(sim);
            return false;
        }
        free(session->site->path); /* it ships with the program, and is not to be saved over */
        session->site->path = NULL;
    }
    session->demo = sim_adapter_new(sim, NULL);
    return true;
}

static struct port *open_port(struct session *session, struct problem *problem)
{
    const struct session_options *options = &session->options;
    if (options->demo) {
        if (!start_demo(session, problem))
            return NULL;
        return sim_adapter_open(session->demo, _("demo"), session_line(session), problem);
    }
    if (!options->port) {
        problem_set(problem, STATUS_USAGE,
                    _("Give the port with -p, as in -p /dev/ttyUSB0. 'wjcon ports' lists them."));
        return NULL;
    }
    return port_open(options->port, session_line(session), options->direction, problem);
}

bool session_connect(struct session *session, struct problem *problem)
{
    session->port = open_port(session, problem);
    if (!session->port)
        return false;
    if (make_engine(session, problem))
        return true;
    port_free(session->port);
    session->port = NULL;
    return false;
}

bool session_renew_engine(struct session *session, struct problem *problem)
{
    struct engine *old = session->engine;
    session->engine = NULL;
    if (!make_engine(session, problem)) {
        session->engine = old;
        return false;
    }
    engine_free(old);
    return true;
}

device_id session_expect(struct session *session, int address)
{
    const struct site_module *listed = session->site->modules[address];
    struct bus_status bus = engine_bus_status(session->engine);
    struct expectation expectation = {.address = address, .line = bus.line};
    if (listed) {
        expectation.profile = listed->model;
        expectation.checksum = listed->settings.settings.checksum;
        expectation.speak = listed->settings.settings.protocol;
        if (bus.mode == BUS_ACTIVE && !bus.is_gateway)
            expectation.line = site_line(listed, bus.line);
    }
    return engine_expect(session->engine, expectation);
}

void session_expect_site(struct session *session)
{
    for (int address = 0; address < ADDRESSES; address++)
        if (session->site->modules[address])
            session_expect(session, address);
}

void session_forget_devices(struct session *session)
{
    struct snapshot snapshot = {0};
    engine_snapshot(session->engine, &snapshot);
    for (int i = 0; i < snapshot.device_count; i++)
        engine_forget(session->engine, snapshot.devices[i].id);
    snapshot_free(&snapshot);
    offer_profiles(session);
}

bool session_replay(struct session *session, struct replay replay, struct problem *warning,
                    struct problem *problem)
{
    if (!check_apart(session->options.capture, replay.path, problem))
        return false;
    struct input *input = input_open(replay.path, problem);
    if (!input)
        return false;
    session->recording = replay.path;
    input->before_waiting = replay.before_waiting;
    bool good = make_engine(session, problem);
    if (good) {
        session_expect_site(session);
        engine_listen(session->engine, replay.listener, replay.context);
        good = engine_replay(session->engine, input, replay.path, warning, problem);
    }
    input_close(input);
    if (good && !engine_bus_status(session->engine).frames)
        return fail(problem, STATUS_BUS,
                    _("There are no frames in %s. wjcon reads pcap and pcapng captures, raw bytes, "
                      "and text with hex bytes (01 03 00 ...) or ASCII commands ($016)."),
                    strcmp(replay.path, "-") == 0 ? _("the input") : replay.path);
    return good;
}

void session_end(struct session *session)
{
    engine_free(session->engine);
    capture_close(session->capture);
    port_free(session->port);
    sim_adapter_free(session->demo);
    results_free(&session->results);
    site_free(session->site);
    catalog_free(&session->catalog);
}

struct find_line_job session_find_line_job(const struct session *session)
{
    struct find_line_job job = {.last = ADDRESSES - 1};
    for (int address = 0; address < ADDRESSES; address++) {
        const struct site_module *listed = session->site->modules[address];
        job.wanted[address] = listed && !(listed->settings.given & BIT(SETTING_BAUD));
    }
    return job;
}

struct find_job session_find_job(const struct session *session, const struct bus_status *bus,
                                 int address, bool for_writing)
{
    const struct site_module *listed = session->site->modules[address];
    struct find_job job = {
        .address = address,
        .line = bus->line,
        .for_writing = for_writing,
        .expected = session->profile,
    };
    if (listed && !session->options.line.given && !bus->is_gateway)
        job.line = site_line(listed, bus->line);
    if (listed && !job.expected)
        job.expected = listed->model;
    return job;
}
