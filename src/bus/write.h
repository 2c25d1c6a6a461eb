/* SPDX-License-Identifier: MIT */
/* Writing outputs, power-on values and pull-ups. A write has succeeded once it is read back. */
#pragma once

#include "bus/bus.h"

enum written { WRITE_FAILED, WRITE_READ_BACK, WRITE_ACKNOWLEDGED /* and cannot be read */ };

bool assignment_is_writable(struct assignment assignment, struct problem *problem);
/* False, with the reason, unless it is certain which single device a write would reach. */
bool module_check_certain(const struct module *module, struct problem *problem);
/* False, with the reason, if the write would be refused. Sends nothing. */
bool module_check_write(const struct bus *bus, const struct module *module,
                        struct assignment assignment, struct problem *problem);
enum written module_write(struct bus *bus, struct module *module, struct assignment assignment,
                          struct problem *problem);
/* "relay 2 on: read back" */
struct label written_label(const struct module *module, struct assignment assignment,
                           enum written written);
