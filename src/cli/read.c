/* SPDX-License-Identifier: MIT */
#include "base/parse.h"
#include "cli/records.h"
#include "cli/state.h"
#include "cli/subcommands.h"
#include "profile/channels.h"
#include "profile/meaning.h"

static void print_item(const struct site *site, const struct device_view *device, enum item item)
{
    const struct profile *profile = device->profile;
    struct mask mask = device_mask(device, item);
    struct readings readings = {0};
    struct text words = {0};
    readings_put_mask(&readings, profile, item, mask.known, mask.value);
    readings_words(profile, &readings, &words);
    if (words.length)
        print_line("  %s", words.s);
    for (int channel = 0; channel < profile->channels[item]; channel++) {
        const char *name = site_fitting_name(site, device->address, profile, item, channel);
        struct assignment value = {item, channel, mask.value >> channel & 1};
        if (*name && mask.known & CHANNEL_BIT(channel))
            print_line("    %s  %s", assignment_label(profile, value).s, name);
    }
}

static void print_measurements(const struct device_view *device)
{
    for (int i = 0; i < device->profile->measurement_count; i++)
        print_line("  %s", measured_words(device, i).s);
}

bool run_read(struct cli *cli)
{
    int address;
    if (!parse_address(cli->options.words[0], &address, &cli->problem) || !cli_connect(cli))
        return false;
    struct device_job job = {cli_find(cli, address, false)};
    if (job.device == NO_DEVICE)
        return false;
    bool certain = device_check_certain(snapshot_device(&cli->snapshot, job.device), &cli->problem);
    if (certain && !cli_run(cli, job_read_points, &job))
        return false;

    const struct device_view *device = snapshot_device(&cli->snapshot, job.device);
    if (cli->options.json) {
        print_state_record(cli, device, cli->snapshot.wall_time);
        return certain;
    }
    print_device(cli, device);
    if (!certain)
        return false;
    for (enum item item = 0; item < ITEM_COUNT; item++)
        print_item(cli->session.site, device, item);
    print_measurements(device);
    if (*profile_text(device->profile, TEXT_OUTPUTS_NOTE))
        print_line("  %s", outputs_note(device->profile).s);
    return true;
}
