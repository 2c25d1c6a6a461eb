/* SPDX-License-Identifier: MIT */
#include "cli/records.h"
#include "cli/subcommands.h"

#include <stdlib.h>

/* A device may be identified more than once in a scan, and is listed as it was the first time. */
struct listing {
    const struct cli *cli;
    bool owes_line; /* it is being found, and has not been named yet */
    int count;
    struct device_view *devices; /* in order of address, and at one address as found */
};

static void add_in_order(struct listing *listing, const struct device_view *device)
{
    int at = listing->count++;
    listing->devices =
        reallocate(listing->devices, (size_t)listing->count * sizeof *listing->devices);
    for (; at > 0 && listing->devices[at - 1].address > device->address; at--)
        listing->devices[at] = listing->devices[at - 1];
    listing->devices[at] = device_bare_copy(device);
}

static void on_event(void *context, const struct event *event)
{
    struct listing *listing = context;
    if (event->kind == EVENT_STEP)
        print_message("%s", event->text);
    if (event->kind != EVENT_FOUND)
        return;
    if (listing->owes_line)
        cli_tell_line(event->device->line);
    listing->owes_line = false;
    for (int i = 0; i < listing->count; i++)
        if (listing->devices[i].id == event->device->id)
            return;
    add_in_order(listing, event->device);
    if (listing->cli->options.json) /* a program takes each as it is found */
        print_device(listing->cli, event->device);
}

bool run_scan(struct cli *cli)
{
    struct listing listing = {.cli = cli};
    struct scan_progress result;
    struct scan_options options = options_scan(&cli->options);
    if (!cli_open(cli))
        return false;
    /* The scan finds the line on its way, so that it also reaches the unlikely addresses. */
    if (cli->options.auto_baud && options.all_parities)
        options.all_bauds = true;
    else if (cli->options.auto_baud && !options.all_bauds && !cli->snapshot.bus.is_gateway)
        options.finds_line = listing.owes_line = true;
    cli_listen(cli, on_event, &listing);
    bool finished = cli_scan(cli, options, &result);
    cli_listen(cli, NULL, NULL);
    if (!cli->options.json) /* also what a scan had found when it was stopped */
        for (int i = 0; i < listing.count; i++)
            print_device(cli, &listing.devices[i]);
    free(listing.devices);
    if (finished && !result.found)
        return cli_explain_empty_scan(cli, &result);
    return finished;
}
