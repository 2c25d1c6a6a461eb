/* SPDX-License-Identifier: MIT */
#include "cli/cli.h"

bool run_send(struct cli *cli)
{
    const struct options *options = &cli->options;
    struct text text = {0};
    struct request request;
    for (int i = 0; i < options->word_count; i++) {
        text_separate(&text, " ");
        text_append(&text, options->words[i]);
    }
    cli->session.observer = (struct bus_observer){.context = cli, .frame = print_frame};
    return send_prepare(text.s, options->sending, &request, &cli->problem) &&
           send_check(&cli->session.catalog, &request, options->armed, &cli->problem) &&
           cli_connect(cli) && send_request(cli->session.bus, &request, &cli->problem);
}
