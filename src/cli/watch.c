/* SPDX-License-Identifier: MIT */
#include "base/parse.h"
#include "cli/output.h"
#include "cli/state.h"
#include "cli/subcommands.h"
#include "job/line.h"
#include "job/measured.h"
#include "profile/meaning.h"
#include "store/watch_log.h"

enum { NAMED_LIST_MAX = 600 }; /* bytes, so that the rest of the line has room */

struct watch {
    struct cli *cli;
    bool wanted[ADDRESSES];
    unsigned reported_sight[ADDRESSES];
    bool any_online;
    struct record_file *csv;
    struct watch_columns columns;
    bool told_of_columns[ADDRESSES];
    struct problem csv_failure; /* its status is 0 if there was none */
};

static void tell_of_missing_column(struct watch *watch, const struct device_view *device)
{
    const char *missing = watch_columns_lack(&watch->columns, device->profile);
    if (!missing || watch->told_of_columns[device->address])
        return;
    watch->told_of_columns[device->address] = true;
    print_message(_("%s has no column '%s' for %s. A new file gets one if --site or --profile "
                    "gives the model."),
                  watch->cli->options.csv, missing, device_label(device).s);
}

static void log_row(struct watch *watch, const struct device_view *device, usec time)
{
    struct mask state[ITEM_COUNT] = {0};
    for (enum item item = ITEM_DI; item <= ITEM_DO; item++)
        if (device_knows(device, item))
            state[item] = device_mask(device, item);
    struct readings measured = {0};
    for (int i = 0; i < measured_count(device); i++) {
        struct value value = device_measured(device, i);
        if (value.quality == QUALITY_GOOD)
            readings_put(&measured, device->profile->measurements[i].point, value.raw);
    }
    struct watch_row row = {
        .time = time,
        .address = device->address,
        .profile = device->profile,
        .name = site_name(watch->cli->session.site, device->address),
        .online = device_is_online(device),
        .state = state,
        .measured = &measured,
    };
    tell_of_missing_column(watch, device);
    watch_log_add(watch->csv, &watch->columns, &row, &watch->csv_failure);
}

static const char *channel_name(const struct watch *watch, const struct device_view *device,
                                enum item item, int channel)
{
    return site_fitting_name(watch->cli->session.site, device->address, device->profile, item,
                             channel);
}

/* "0,4", or "0 (Guard closed), 4" if any of them has a name and there is room. */
static void add_channels_on(const struct watch *watch, const struct device_view *device,
                            enum item item, struct text *text)
{
    uint64_t bits = device_mask(device, item).value;
    struct text named = {0};
    bool has_name = false;
    for (int channel = 0; channel < device->profile->channels[item]; channel++) {
        const char *name = channel_name(watch, device, item, channel);
        if (!(bits & CHANNEL_BIT(channel)))
            continue;
        text_separate(&named, ", ");
        text_add(&named, "%d", channel);
        if (*name) {
            text_add(&named, " (%s)", name);
            has_name = true;
        }
    }
    text_append(text, has_name && named.length <= NAMED_LIST_MAX ? named.s : channel_list(bits).s);
}

static struct text state_words(const struct watch *watch, const struct device_view *device)
{
    struct text text = {0};
    if (device->identity == IDENTITY_CONTESTED || !device_is_online(device)) {
        text_append(&text, device->identity == IDENTITY_CONTESTED ? _("two devices answer")
                                                                  : _("no reply"));
        return text;
    }
    for (enum item item = ITEM_DI; item <= ITEM_DO; item++) {
        struct text channels = {0};
        if (!(device_lamp_items(device) & BIT(item)))
            continue;
        if (device_knows(device, item))
            add_channels_on(watch, device, item, &channels);
        else
            text_append(&channels, "?");
        text_separate(&text, "  ");
        text_add(&text, _("%s on: %s"), item == ITEM_DI ? "DI" : "DO", channels.s);
    }
    for (int i = 0; i < measured_count(device); i++) {
        text_separate(&text, "  ");
        text_append(&text, measured_words(device, i).s);
    }
    return text;
}

static bool is_watched(const struct watch *watch, const struct device_view *device)
{
    return !watch->cli->options.word_count || watch->wanted[device->address] || device->init;
}

/* What every line begins with: the time and the module. */
static struct text heading(const struct watch *watch, const struct device_view *device, usec time)
{
    const char *name = site_name(watch->cli->session.site, device->address);
    struct text text = {0};
    text_add(&text, "%s  %s%s%s", time_label(time, false).s, device_label(device).s,
             *name ? " " : "", name);
    return text;
}

/* A bit for each item whose edges can be seen, and one for being online. */
static unsigned sight_of(const struct device_view *device)
{
    if (!device_is_online(device))
        return 0;
    unsigned sight = BIT(ITEM_COUNT);
    for (enum item item = ITEM_DI; item <= ITEM_DO; item++)
        if (device_knows(device, item))
            sight |= BIT(item);
    return sight;
}

static void print_change(struct watch *watch, const struct device_view *device, usec time)
{
    const struct cli *cli = watch->cli;
    bool is_online = device_is_online(device);
    if (is_online)
        watch->any_online = true;
    if (cli->options.edges) {
        /* Without this, a dead module or an unread input would pass for a quiet one. */
        if (!is_online || sight_of(device) != watch->reported_sight[device->address])
            print_message("%s  %s", heading(watch, device, time).s, state_words(watch, device).s);
        watch->reported_sight[device->address] = sight_of(device);
    } else if (cli->options.json) {
        print_state_record(cli, device, time);
    } else {
        print_line("%s  %s", heading(watch, device, time).s, state_words(watch, device).s);
    }
    if (watch->csv && !watch->csv_failure.status)
        log_row(watch, device, time);
}

static json_t *json_seconds(usec length)
{
    return length ? json_real((double)length / SECOND) : json_null();
}

static void print_edge(const struct watch *watch, const struct event *event)
{
    const struct device_view *device = event->device;
    struct assignment edge = event->edge;
    struct duration lasted = event->sampling.lasted;
    const char *name = channel_name(watch, device, edge.item, edge.channel);
    if (watch->cli->options.json) {
        print_record(json_pack("{sf si ss so sb so so}", "time", (double)event->time / SECOND,
                               "address", device->address, "channel",
                               label_of("%s%d", item_keys[edge.item], edge.channel).s, "name",
                               json_text(*name ? name : NULL), "state", edge.value != 0, "lasted",
                               json_seconds(lasted.length), "within", json_seconds(lasted.within)));
        return;
    }
    struct text line = heading(watch, device, event->time);
    text_add(&line, "  %s", assignment_label(device->profile, edge).s);
    if (*name)
        text_add(&line, "  %s", name);
    if (lasted.length)
        text_add(&line, "  %s", lasted_label(!edge.value, lasted).s);
    print_line("%s", line.s);
}

static void print_shortest_pulses(const struct watch *watch, const struct device_view *device)
{
    for (enum item item = ITEM_DI; item <= ITEM_DO; item++) {
        for (int channel = 0; channel < device->profile->channels[item]; channel++) {
            struct sampling sampling = device_sampling(device, item, channel);
            const char *name = channel_name(watch, device, item, channel);
            struct text pulse = {0};
            if (!sampling.shortest.length)
                continue;
            text_add(&pulse, _("Shortest pulse: %s for %s"), switch_name(sampling.shortest_state),
                     duration_label(sampling.shortest).s);
            print_message("%s  %s%s%s  %s", device_label(device).s,
                          channel_label(device->profile, item, channel).s, *name ? "  " : "", name,
                          pulse.s);
        }
    }
}

static void on_event(void *context, const struct event *event)
{
    struct watch *watch = context;
    if (event->kind == EVENT_EDGE && watch->cli->options.edges && is_watched(watch, event->device))
        print_edge(watch, event);
    if (event->kind == EVENT_CHANGED && is_watched(watch, event->device))
        print_change(watch, event->device, event->time);
    if (event->kind == EVENT_TROUBLE || event->kind == EVENT_STEP)
        print_message("%s", event->text);
    if (output_failed() || watch->csv_failure.status)
        watch->cli->cancelled = true;
}

static void expect_devices(const struct watch *watch)
{
    struct cli *cli = watch->cli;
    if (!cli->options.word_count)
        session_expect_site(&cli->session);
    for (int address = 0; address < ADDRESSES; address++)
        if (watch->wanted[address])
            session_expect(&cli->session, address);
    cli_take_snapshot(cli);
}

static bool follow(struct watch *watch)
{
    struct cli *cli = watch->cli;
    const struct snapshot *snapshot = &cli->snapshot;
    expect_devices(watch);
    struct follow_job job = {.duration = cli->options.duration, .scans = !snapshot->device_count};
    cli_run(cli, job_follow, &job);
    for (int i = 0; cli->options.edges && i < snapshot->device_count; i++)
        if (snapshot->devices[i].profile && is_watched(watch, &snapshot->devices[i]))
            print_shortest_pulses(watch, &snapshot->devices[i]);
    if (watch->any_online || snapshot->bus.mode == BUS_YIELDED)
        return true;
    cli->cancelled = false; /* Ctrl-C is the usual end, and not why nothing answered */
    if (snapshot->device_count)
        return cli_run(cli, job_explain_silence, &(struct device_job){snapshot->devices[0].id});
    if (!bus_check_sending(&snapshot->bus, &cli->problem))
        return false;
    return cli_explain_empty_scan(cli, &job.result);
}

static bool open_log(struct watch *watch, const char *path)
{
    struct cli *cli = watch->cli;
    const struct site *site = cli->session.site;
    watch_columns_add(&watch->columns, cli->session.profile);
    for (int address = 0; address < ADDRESSES; address++)
        if (site->modules[address] && (watch->wanted[address] || !cli->options.word_count))
            watch_columns_add(&watch->columns, site->modules[address]->model);
    watch->csv = watch_log_open(path, site, &watch->columns, &cli->problem);
    return watch->csv;
}

bool run_watch(struct cli *cli)
{
    struct watch watch = {.cli = cli};
    const char *path = cli->options.csv;
    for (int i = 0, address; i < cli->options.word_count; i++) {
        if (!parse_address(cli->options.words[i], &address, &cli->problem))
            return false;
        watch.wanted[address] = true;
    }
    if (!session_may_write(&cli->session, path, &cli->problem) || !cli_connect(cli))
        return false;
    if (path && !open_log(&watch, path))
        return false;
    cli_listen(cli, on_event, &watch);
    bool good = follow(&watch);
    cli_listen(cli, NULL, NULL);
    record_file_close(watch.csv);
    if (watch.csv_failure.status)
        cli->problem = watch.csv_failure;
    return good && !watch.csv_failure.status;
}
