/* SPDX-License-Identifier: MIT */
#include "job/doctor.h"
#include "cli/output.h"
#include "cli/subcommands.h"
#include "job/findings.h"
#include "job/line.h"
#include "job/overheard.h"

#include <stdlib.h>

/* Long enough to hear a master that polls once a second repeat itself. */
#define LISTEN_TURN (15 * SECOND)

enum { STATIONS_SHOWN_MAX = 64 };

struct report {
    struct cli *cli;
    struct findings findings; /* the latest */
    int printed_count;
    struct {
        enum finding_kind kind;
        int address;
    } printed[4 * FINDINGS_MAX];
};

static json_t *json_bytes(const uint8_t *bytes, size_t count)
{
    struct text hex = {0};
    text_add_hex(&hex, bytes, count, false);
    return json_text(count ? hex.s : NULL);
}

static json_t *json_example(const struct example *example)
{
    json_t *time =
        example->time == NO_TIME ? json_null() : json_real((double)example->time / SECOND);
    return json_pack("{so so so}", "time", time, "request",
                     json_bytes(example->asked, example->asked_length), "received",
                     json_bytes(example->bytes, example->length));
}

static void print_finding(const struct cli *cli, const struct finding *finding)
{
    if (!cli->options.json) {
        print_line("%s: %s", finding_key(finding->kind), finding->message);
        print_line("  %s", finding->advice);
        for (int i = 0; i < finding->example_count; i++)
            print_line("    %s", finding_example_text(&finding->examples[i]).s);
        return;
    }
    json_t *record = json_pack("{ss so so}", "finding", finding_key(finding->kind), "message",
                               json_text(finding->message), "advice", json_text(finding->advice));
    if (finding->address != NO_ADDRESS)
        json_object_set_new(record, "address", json_integer(finding->address));
    json_t *frames = json_array();
    for (int i = 0; i < finding->example_count; i++)
        json_array_append_new(frames, json_example(&finding->examples[i]));
    json_object_set_new(record, "frames", frames);
    print_record(record);
}

static bool is_printed(const struct report *report, const struct finding *finding)
{
    for (int i = 0; i < report->printed_count; i++) {
        /* Noise is one finding, however many modules it has reached by now. */
        bool is_same_place =
            report->printed[i].address == finding->address || finding->kind == FINDING_NOISY;
        if (report->printed[i].kind == finding->kind && is_same_place)
            return true;
    }
    return false;
}

/* Prints the findings that are new. Until the end, only those that are sure. */
static void print_news(struct report *report, bool is_final)
{
    struct cli *cli = report->cli;
    findings_collect(&cli->snapshot, cli->session.site, true, &report->findings);
    for (int i = 0; i < report->findings.count; i++) {
        const struct finding *finding = &report->findings.list[i];
        if ((finding->is_provisional && !is_final) || is_printed(report, finding) ||
            report->printed_count == COUNT(report->printed))
            continue;
        report->printed[report->printed_count].kind = finding->kind;
        report->printed[report->printed_count++].address = finding->address;
        print_finding(cli, finding);
    }
}

static void print_link_test(const struct cli *cli, const struct device_view *device)
{
    const struct statistics *all = &device->statistics;
    struct statistics_summary summary = statistics_summarise(all);
    if (!summary.count)
        return;
    print_remark(cli->options.json,
                 _("%s: %u requests, %u timeouts, %u damaged, %u retries; reply in %d / %d / %d ms "
                   "(least, median, most)"),
                 device_label(device).s, all->requests - all->before_test.requests,
                 all->timeouts - all->before_test.timeouts, all->damaged - all->before_test.damaged,
                 all->retries - all->before_test.retries, summary.least_ms, summary.median_ms,
                 summary.most_ms);
}

static void print_traffic(const struct cli *cli)
{
    const struct evidence *evidence = &cli->snapshot.evidence;
    struct traffic_summary traffic = overheard_traffic(evidence);
    if (!traffic.requests)
        return;
    print_remark(cli->options.json, "%s", overheard_traffic_text(&traffic).s);
    for (int i = 0; i < evidence->station_count; i++) {
        struct station_summary summary = overheard_station(&evidence->stations[i]);
        if ((summary.requests || summary.unsure) &&
            (!summary.is_absent || traffic.stations <= STATIONS_SHOWN_MAX))
            print_remark(cli->options.json, "%s: %s",
                         address_label(evidence->stations[i].address).s,
                         overheard_station_text(&summary).s);
    }
}

static bool examine(struct report *report)
{
    struct cli *cli = report->cli;
    struct examination examination = {.range = {cli->options.first, cli->options.last}};
    if (!cli_connect(cli))
        return false;
    session_expect_site(&cli->session);
    while (cli_run(cli, job_examine_step, &examination) && !examination.is_done)
        print_news(report, false);
    /* Another master cuts the examination short too, but is a finding. */
    if (cli->cancelled || cli->snapshot.bus.port_lost)
        return false;
    print_news(report, true);
    for (int i = 0; i < cli->snapshot.device_count; i++)
        print_link_test(cli, &cli->snapshot.devices[i]);
    return true;
}

static bool conclude_from_traffic(struct report *report, const char *if_no_requests)
{
    struct cli *cli = report->cli;
    print_news(report, true);
    print_traffic(cli);
    if (report->printed_count || cli->snapshot.evidence.signs[BUS_SIGN_REQUEST].total)
        return true;
    return fail(&cli->problem, STATUS_BUS, "%s", if_no_requests);
}

static bool overhear(struct report *report)
{
    struct cli *cli = report->cli;
    usec duration = cli->options.duration == FOREVER ? LISTEN_TURN : cli->options.duration;
    if (!cli_connect(cli))
        return false;
    session_expect_site(&cli->session);
    cli_run(cli, job_keep_evidence, NULL);
    usec until = cli->snapshot.now + duration;
    while (cli->snapshot.now < until && !cli->cancelled) {
        struct follow_job job = {.duration = MIN(LISTEN_TURN, until - cli->snapshot.now)};
        print_news(report, false);
        cli_run(cli, job_follow, &job);
    }
    return conclude_from_traffic(
        report, _("No request was heard. Check that the master is polling, and the DATA+ and "
                  "DATA- wires. Without --listen, wjcon asks the modules itself."));
}

static bool read_recording(struct report *report)
{
    struct cli *cli = report->cli;
    struct problem warning = {0};
    if (!cli_replay(cli, cli->options.open, &warning))
        return false;
    if (warning.status)
        print_message("%s", warning.text);
    cli_take_snapshot(cli);
    return conclude_from_traffic(report, _("The file holds no request, so there is nothing to "
                                           "judge. 'wjcon decode' shows what is in it."));
}

static bool gather(struct report *report)
{
    struct cli *cli = report->cli;
    bool listens = cli->session.options.bus.listen;
    if (cli->options.duration != FOREVER && !listens)
        return fail(&cli->problem, STATUS_USAGE, _("--duration goes with --listen."));
    if (cli->options.open && listens)
        return fail(&cli->problem, STATUS_USAGE, _("Give either --listen or --open."));
    if (cli->options.open)
        return read_recording(report);
    return listens ? overhear(report) : examine(report);
}

bool run_doctor(struct cli *cli)
{
    struct report *report = allocate(sizeof *report);
    report->cli = cli;
    bool good = gather(report);
    if (good && report->printed_count)
        good = fail(&cli->problem, STATUS_BUS, "%s", "");
    else if (good)
        print_message("%s", findings_verdict(&report->findings, true).s);
    free(report);
    return good;
}
