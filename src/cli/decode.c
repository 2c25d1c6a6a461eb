/* SPDX-License-Identifier: MIT */
#include "cli/records.h"
#include "cli/subcommands.h"

#include <stdio.h>

bool run_decode(struct cli *cli)
{
    static char buffer[1 << 16];
    struct problem warning = {0};
    setvbuf(stdout, buffer, _IOFBF, sizeof buffer);
    output_hold();
    cli->session.options.bus.no_evidence = true;
    cli_listen(cli, print_frames, cli);
    bool good = cli_replay(cli, cli->options.words[0], &warning);
    output_flush();
    if (warning.status)
        print_message("%s", warning.text);
    return good;
}
