/* SPDX-License-Identifier: MIT */
/*
 * Asking a device: transactions by a retry policy, each of which teaches the device's traits and
 * statistics. Nothing here yields, unless it says so.
 */
#pragma once

#include "engine/device.h"
#include "engine/task.h"
#include "frame/pdu.h"
#include "link/vote.h"

/* Reads. */

/* One transaction, with all that it saw. */
void ask_once(struct task *task, const struct request *request, struct policy policy,
              struct result *result);
/*
 * As many as the policy allows. A device that says it is busy, or is deaf just after a write, is
 * waited for besides, while the other lamps are kept alive.
 */
enum outcome ask(struct task *task, const struct request *request, struct policy policy,
                 struct reply *reply);
/* True so soon after a write to it that its silence is no fault. */
bool ask_may_be_deaf(const struct task *task, struct target to);
/*
 * An ASCII read, repeated until the vote is won. `reply` holds the last reply so far, or zeros. If
 * that one is doubtful, the replies that are due are waited for first.
 */
enum outcome ask_until_agreed(struct task *task, const struct request *request,
                              struct policy policy, struct vote *vote, struct reply *reply);
/* A profile's command, repeated unless its reply carries both a checksum and an address. */
enum outcome ask_ascii(struct task *task, struct target to, const struct command *command,
                       struct policy policy, struct reply *reply);

struct modbus_reply {
    uint16_t values[OPERATION_MAX];
    int exception; /* of a refusal; 0 if it was a reply cut short */
    usec received_at;
};

/* False for address 0, which would reach every device. */
bool ask_build_modbus(struct task *task, struct target to, struct operation operation,
                      struct request *request);
/* Sends a request that was built for that operation. */
enum outcome ask_modbus_request(struct task *task, const struct request *request,
                                struct operation operation, struct policy policy,
                                struct modbus_reply *reply);
enum outcome ask_modbus(struct task *task, struct target to, struct operation operation,
                        struct policy policy, struct modbus_reply *reply);
enum outcome ask_register(struct task *task, struct target to, int number, struct policy policy,
                          unsigned *value);

/* The register that a Modbus probe reads: the one in which the models that ship name themselves. */
int ask_probe_register(const struct task *task);
/* The read of that register. */
struct operation ask_usual_read(const struct task *task);
/*
 * What a Modbus probe of that device reads. Some are silent where they should refuse, so it is the
 * read that it is known to answer, or else one of the profile that the user has given it.
 */
struct operation ask_probe_read(const struct task *task, struct target to);
/*
 * For such a device without a profile: reads the first two items of each Modbus table, one at a
 * time, and keeps the one that is answered as its probe. Yields.
 */
enum outcome ask_first_items(struct task *task, struct target to, struct policy policy);
/* The ASCII command that nearly every device answers or refuses. */
struct request ask_usual_command(struct target to);
/* A read of the profile that the user has given there, if that lacks the usual command; or NULL. */
const struct command *ask_own_command(const struct task *task, struct target to);
/* A harmless read that any device of that dialect should answer or refuse. False if none may go. */
bool ask_build_probe(struct task *task, struct target to, struct request *request);
enum outcome ask_probe(struct task *task, struct target to, struct policy policy);
/* True if anything at all comes back from so many probes, damage included, or none can be sent. */
bool ask_is_heard(struct task *task, struct target to, int tries);

/* Writes. These are the only two ways to send one. */

/*
 * It is sent again only while the device says that it is busy. OUTCOME_NOT_SENT also if the permit
 * has ended, or the order has expired or been withdrawn.
 */
void ask_write(struct task *task, const struct permit *permit, const struct request *request,
               struct policy policy, struct result *result);
/* A frame that the user has spelt out, which needs no permit. */
void ask_raw(struct task *task, const struct request *request, struct result *result);
