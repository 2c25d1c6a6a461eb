/* SPDX-License-Identifier: MIT */
#include "cli/cli.h"

#include "cli/output.h"
#include "job/line.h"
#include "job/resume.h"
#include "job/session_moves.h"
#include "os/clock.h"
#include "os/signals.h"
#include "os/streams.h"

#include <string.h>

/* Where standard error is a file or a pipe. */
#define PROGRESS_LINE_EVERY (10 * SECOND)

static void tell_progress(struct cli *cli, const struct event *event)
{
    struct text text = {0};
    text_add(&text, _("%s: %d%%, about %d s left"), event->text, event->percent,
             (int)((event->left + SECOND - 1) / SECOND));
    if (stream_is_terminal(stderr)) {
        print_progress(text.s);
    } else if (clock_steady() - cli->progress_shown_at > PROGRESS_LINE_EVERY) {
        print_message("%s", text.s);
        cli->progress_shown_at = clock_steady();
    }
}

static void pass_on(const struct cli *cli, const struct event *event)
{
    if (cli->listener)
        cli->listener(cli->listener_context, event);
}

static void on_event(void *context, const struct event *event)
{
    struct cli *cli = context;
    if (event->kind == EVENT_PROGRESS)
        tell_progress(cli, event);
    if (event->kind == EVENT_TROUBLE && event->is_warning) {
        print_message("%s", event->text);
        return;
    }
    if (event->kind == EVENT_FRAME &&
        !session_capture_frame(&cli->session, event->frame, event->profile))
        pass_on(cli, &(struct event){.kind = EVENT_TROUBLE,
                                     .time = event->time,
                                     .address = NO_ADDRESS,
                                     .text = cli->session.capture_failure.text});
    pass_on(cli, event);
}

void cli_listen(struct cli *cli, event_listener *listener, void *context)
{
    cli->listener = listener;
    cli->listener_context = context;
}

static void print_steps(void *context, const struct event *event)
{
    (void)context;
    if (event->kind == EVENT_STEP)
        print_message("%s", event->text);
}

/* The search for such a module is no part of what was asked for, and leaves nothing behind. */
static void resume_changes(struct cli *cli)
{
    event_listener *listener = cli->listener;
    struct resume_job job = {0};
    COPY(job.port, cli->session.options.port);
    cli->listener = print_steps;
    cli_run(cli, job_resume, &job);
    cli->listener = listener;
    struct problem problem;
    if (!session_note_moves(&cli->session, &job, &problem))
        print_message("%s", problem.text);
    if (job.count)
        session_forget_devices(&cli->session);
}

bool cli_open(struct cli *cli)
{
    struct session *session = &cli->session;
    if (!session_connect(session, &cli->problem))
        return false;
    engine_listen(session->engine, on_event, cli);
    signals_raise(&cli->cancelled);
    bool asks_for_line = cli->options.auto_baud && !session->options.bus.listen;
    if (port_line_is_fixed(session->port) && (cli->options.session.line.given || asks_for_line))
        print_message("%s", port_fixed_line_advice());
    if (!session->demo)
        resume_changes(cli);
    struct text vacated = session_vacated_text(session);
    if (vacated.length)
        print_message("%s", vacated.s);
    cli_take_snapshot(cli);
    return true;
}

void cli_tell_line(struct line line)
{
    print_message(_("The bus is at %s."), line_label(line).s);
}

static bool explain_no_line(struct cli *cli, const struct find_line_job *job)
{
    struct text asked = {0};
    for (int address = 0; address < ADDRESSES; address++) {
        if (!job->wanted[address])
            continue;
        text_separate(&asked, ", ");
        text_append(&asked, address_label(address).s);
    }
    return fail(&cli->problem, STATUS_BUS,
                _("No reply from %s at any usual baud or parity. Check the power, and swap "
                  "DATA+ and DATA-. 'wjcon scan -b auto' looks at other addresses."),
                asked.s);
}

bool cli_find_line(struct cli *cli, struct find_line_job job, bool must)
{
    event_listener *listener = cli->listener;
    if (!cli->options.auto_baud || cli->session.options.bus.listen)
        return true;
    if (cli->snapshot.bus.is_gateway) /* its line is its own */
        return true;
    cli->listener = print_steps;
    bool finished = cli_run(cli, job_find_line, &job);
    cli->listener = listener;
    if (!finished)
        return false;
    if (!job.found && must)
        return explain_no_line(cli, &job);
    if (!job.found) {
        print_message(_("No likely address answers at any usual baud or parity. Going on at %s."),
                      line_label(cli->snapshot.bus.line).s);
        return true;
    }
    cli_tell_line(cli->snapshot.bus.line);
    /* The subcommand begins as it would have if that line had been given. */
    cli->session.options.line.given = WHOLE_LINE;
    cli->session.options.line.settings.line = cli->snapshot.bus.line;
    session_forget_devices(&cli->session);
    cli_take_snapshot(cli);
    return true;
}

bool cli_connect(struct cli *cli)
{
    const struct options *options = &cli->options;
    struct find_line_job job = session_find_line_job(&cli->session);
    job.first = options->first;
    job.last = options->last;
    bool names_modules = options->session.names_addresses && !options->has_range;
    if (names_modules)
        memcpy(job.wanted, options->session.named, sizeof job.wanted);
    return cli_open(cli) && cli_find_line(cli, job, names_modules);
}

bool cli_replay(struct cli *cli, const char *path, struct problem *warning)
{
    struct replay replay = {path, on_event, cli, output_flush};
    return session_replay(&cli->session, replay, warning, &cli->problem);
}

void cli_take_snapshot(struct cli *cli)
{
    engine_snapshot(cli->session.engine, &cli->snapshot);
    session_note_devices(&cli->session, &cli->snapshot);
}

bool cli_run(struct cli *cli, job_function *job, void *context)
{
    cli->progress_shown_at = clock_steady();
    bool good = engine_run(cli->session.engine, job, context, &cli->cancelled, &cli->problem);
    print_progress(NULL);
    cli_take_snapshot(cli);
    return good;
}

device_id cli_find(struct cli *cli, int address, bool for_writing)
{
    struct find_job job = session_find_job(&cli->session, &cli->snapshot.bus, address, for_writing);
    return cli_run(cli, job_find, &job) ? job.found : NO_DEVICE;
}

bool cli_scan(struct cli *cli, struct scan_options options, struct scan_progress *result)
{
    struct scan_job job = {.options = options, .advises = true};
    if (!cli_run(cli, job_scan, &job))
        return false;
    if (job.result.overlapped)
        print_message("%s", scan_caveat());
    *result = job.result;
    return true;
}

bool cli_explain_empty_scan(struct cli *cli, const struct scan_progress *result)
{
    struct text text = scan_empty_text(&cli->snapshot.bus, result), options = {0};
    struct line line = result->elsewhere;
    if (line.baud) {
        text_add(&options, "-b %d", line.baud);
        if (line.parity != cli->snapshot.bus.line.parity)
            text_add(&options, " --parity %s", parity_keys[line.parity]);
        if (line.two_stop_bits)
            text_append(&options, " --stop-bits 2");
        text_append(&text, " ");
        text_add(&text, _("Run this again with %s, or with -b auto."), options.s);
    }
    return fail(&cli->problem, STATUS_BUS, "%s", text.s);
}

bool cli_split(struct cli *cli, char *word, const char **value)
{
    char *equals = strchr(word, '=');
    if (!equals)
        return fail(&cli->problem, STATUS_USAGE, _("'%s' is not of the form key=value."), word);
    *equals = '\0';
    *value = equals + 1;
    return true;
}
