/* SPDX-License-Identifier: MIT */
/*
 * libFuzzer's entry. FUZZ_TARGET names the reader: framer, recording, site, profile, simulator,
 * telnet, modbus-tcp or sim-gateway.
 */
#include "link/link.h"
#include "port/driver.h"
#include "port/telnet.h"
#include "profile/meaning.h"
#include "sim/gateway.h"
#include "store/recording.h"
#include "store/site.h"

#include <stdlib.h>
#include <string.h>

static struct catalog catalog;
static struct problem problem;
static size_t bytes_out;

static void add_field(void *context, const char *bytes, const char *words)
{
    text_add(context, "%s %s", bytes, words);
}

static void explain(void *context, struct frame *frame)
{
    struct text text;
    const struct profile *profile =
        frame->length % 2 ? catalog.profiles[bytes_out % (size_t)catalog.count] : NULL;
    (void)context;
    text_clear(&text);
    interpret_check(&catalog, profile, frame);
    interpret_model(&catalog, frame);
    interpret_is_read(&catalog, frame);
    frame_meaning(&catalog, profile, frame, &text);
    frame_fields(&catalog, profile, frame, add_field, &text);
    struct wire wire;
    frame_wire(frame, &wire);
    bytes_out += wire.length;
}

static void fuzz_framer(struct framer *framer, const uint8_t *data, size_t size)
{
    for (size_t at = 0, count; at < size; at += count) {
        count = MIN(1U + data[at] % 32, size - at);
        framer_feed(framer, data + at, count,
                    (struct origin){(usec)at * MS, data[at] % 3, data[at] & 4});
    }
    framer_flush(framer);
    if (bytes_out != size)
        abort();
}

/* What is saved must load again. */
static void fuzz_site(struct input *input)
{
    struct site *site = site_new(&catalog), *again = site_new(&catalog);
    if (site_read(site, input, "/nonexistent", &problem)) {
        site_facts_free(&site->saved);
        if (!site_save(site, "fuzzed-site.ini", &problem) ||
            !site_load(again, "fuzzed-site.ini", &problem))
            abort();
    }
    site_free(site);
    site_free(again);
}

static void fuzz_profile(struct input *input)
{
    struct profile *profile = profile_read(input, "x.ini", &problem);
    struct sim_device device;
    if (!profile)
        return;
    sim_device_init(&device, profile);
    for (int i = 0; i < profile->command_count; i++) {
        uint8_t request[FRAME_MAX], reply[FRAME_MAX];
        struct fields fields = {.value[FIELD_ADDR] = 1};
        sim_device_hear(
            &device, request,
            ascii_seal(pattern_fill(profile->commands[i].request, &fields, true).s, false, request),
            reply);
    }
    profile_free(profile);
}

/* How the stream is cut must not matter, and what is sent must come back as it was. */
static void fuzz_telnet(const uint8_t *data, size_t size)
{
    static struct telnet whole, pieces, sender, receiver;
    uint8_t at_once[TELNET_PIECE_MAX], back[2 * TELNET_PIECE_MAX];
    whole = pieces = sender = receiver = (struct telnet){0};
    size = MIN(size, TELNET_PIECE_MAX);
    memcpy(at_once, data, size);
    size_t length = telnet_receive(&whole, at_once, size), matched = 0;
    for (size_t i = 0; i < size; i++) {
        uint8_t byte = data[i];
        if (telnet_receive(&pieces, &byte, 1) && (matched == length || byte != at_once[matched++]))
            abort();
    }
    if (matched != length || whole.out_length != pieces.out_length ||
        memcmp(whole.out, pieces.out, whole.out_length) != 0)
        abort();

    size_t count = 0;
    telnet_send(&sender, data, size);
    for (size_t i = 0; i < sender.out_length; i++) {
        back[count] = sender.out[i];
        count += telnet_receive(&receiver, back + count, 1);
    }
    if (count != size || memcmp(back, data, size) != 0 || telnet_greeting_length(data, size) > size)
        abort();

    char name[256] = "modbus-tcp://";
    memcpy(name + strlen(name), data, MIN(size, 200));
    port_respell(name, TRANSPORT_TCP);
}

/* A gateway's side of a connection: pieces, each after a byte with its length. 0 is a pause. */
struct script {
    const uint8_t *data;
    size_t size;
    usec now;
};

static bool script_write(void *state, const uint8_t *bytes, size_t count)
{
    (void)state, (void)bytes, (void)count;
    return true;
}

static int script_read(void *state, uint8_t *bytes, size_t room, usec timeout)
{
    struct script *script = state;
    script->now += timeout + MS;
    if (!script->size)
        return -1;
    size_t count = MIN(MIN((size_t)script->data[0] * 2, room), script->size - 1);
    memcpy(bytes, script->data + 1, count);
    script->data += 1 + count;
    script->size -= 1 + count;
    script->now += count ? 0 : 300 * MS;
    bytes_out += count;
    return (int)count;
}

static usec script_now(const void *state)
{
    return ((const struct script *)state)->now;
}

static void script_sleep(void *state, usec duration)
{
    ((struct script *)state)->now += duration;
}

/* Every byte must come out as a frame or as noise, and only a reply of the right shape count. */
static void fuzz_modbus_tcp(const uint8_t *data, size_t size)
{
    static const struct port_driver driver = {
        .write = script_write, .read = script_read, .now = script_now, .sleep = script_sleep};
    struct script script = {data, size, 0}; /* so that transaction ids count from 1 */
    struct port *port = port_new(&driver, &script, "modbus-tcp://x", FACTORY_LINE, &problem);
    struct link *link = link_new(port, &catalog, (struct link_options){0});
    struct request request = {
        .to = {1, FACTORY_LINE, DIALECT_MODBUS}, .length = 5, .pdu = {READ_REGISTERS, 0, 0, 0, 2}};
    size_t shown = 0;
    while (port_is_open(port)) {
        struct result result;
        struct wire wire;
        link_transact(link, &request, POLICY_SEARCH, (struct pace){0}, &(struct caller){0},
                      &result);
        if (result.outcome == OUTCOME_REPLY &&
            (result.reply.length != 6 || result.reply.pdu[1] != 4))
            abort();
        for (struct link_event event; link_next_event(link, &event);) {
            if (event.kind != LINK_FRAME || event.frame.way != WAY_RECEIVED)
                continue;
            size_t read = bytes_out;
            explain(NULL, &event.frame);
            bytes_out = read;
            frame_wire(&event.frame, &wire);
            shown += wire.length;
        }
    }
    if (shown != bytes_out)
        abort();
    link_free(link);
    port_free(port);
}

/* Whatever a client asks, it gets one whole frame with its own id, or nothing for a broadcast. */
static void fuzz_sim_gateway(const uint8_t *data, size_t size)
{
    static const char bus[] = "[module 1]\nmodel=WJ65\n[module 2]\nregister0=1\n";
    struct sim *sim = sim_new(&catalog);
    struct sim_gateway gateway = {0};
    usec now = SECOND;
    sim_read(sim, bus, strlen(bus), "x", NULL, &problem);
    for (int length; (length = mbap_length(data, size)) > 0 && (size_t)length <= size;) {
        uint8_t answer[MBAP_MAX];
        size_t count = 0;
        sim_gateway_ask(&gateway, sim, now, data, (size_t)length);
        for (; gateway.is_busy; now += 20 * MS)
            count = sim_gateway_run(&gateway, sim, now, answer);
        if (data[MBAP_PREFIX] && (mbap_length(answer, count) != (int)count ||
                                  mbap_transaction(answer) != mbap_transaction(data)))
            abort();
        data += length;
        size -= (size_t)length;
    }
    free(sim);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static struct framer framer;
    const char *target = getenv("FUZZ_TARGET");
    if (!target || (!catalog.count && !catalog_load(&catalog, &problem)))
        abort();
    struct input *input = input_from_memory(data, size);
    struct problem warning;
    framer_init(&framer, explain, NULL);
    framer.reports_silence = true;
    bytes_out = 0;
    if (strcmp(target, "framer") == 0) {
        fuzz_framer(&framer, data, size);
    } else if (strcmp(target, "recording") == 0) {
        recording_read(input, "x", &framer, &warning, &problem);
    } else if (strcmp(target, "site") == 0) {
        fuzz_site(input);
    } else if (strcmp(target, "profile") == 0) {
        fuzz_profile(input);
    } else if (strcmp(target, "telnet") == 0) {
        fuzz_telnet(data, size);
    } else if (strcmp(target, "modbus-tcp") == 0) {
        fuzz_modbus_tcp(data, size);
    } else if (strcmp(target, "sim-gateway") == 0) {
        fuzz_sim_gateway(data, size);
    } else {
        struct sim *sim = sim_new(&catalog);
        sim_read(sim, data, size, "x", NULL, &problem);
        free(sim);
    }
    input_close(input);
    return 0;
}
