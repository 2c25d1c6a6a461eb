/* SPDX-License-Identifier: MIT */
/* A frame that the user has typed. */
#pragma once

#include "bus/bus.h"

struct sending {
    bool hex, raw, checksum;
};

bool send_prepare(const char *text, struct sending how, struct request *request,
                  struct problem *problem);
/* False, with the reason, if it may change something and the outputs are not armed. */
bool send_check(const struct catalog *catalog, struct request *request, bool armed,
                struct problem *problem);
/* Sends it once. False unless a good reply came, or none was due. */
bool send_request(struct bus *bus, struct request *request, struct problem *problem);
