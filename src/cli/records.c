/* SPDX-License-Identifier: MIT */
/* Modules and frames, as text and as JSON. */
#include "cli/cli.h"
#include "profile/meaning.h"

#include <stdlib.h>

json_t *json_text(const char *text)
{
    json_t *string = text ? json_string(text) : json_null();
    if (!string) { /* a file's name need not be UTF-8 */
        char *copy = duplicate(text);
        text_defuse(copy);
        string = json_string(copy);
        free(copy);
    }
    return string;
}

static json_t *item_value(const struct module *module, enum item item)
{
    const struct profile *profile = module->is.profile;
    bool known = profile && !module->is.shared && module->presence == PRESENCE_ONLINE &&
                 module->state.known[item] == profile_mask(profile, item);
    if (!known || (item >= ITEM_POWERON && !profile->channels[item]))
        return json_null();
    return item == ITEM_PULLUP ? json_boolean(module->state.value[item])
                               : json_integer(module->state.value[item]);
}

json_t *module_record(const struct cli *cli, const struct module *module, bool with_state)
{
    const struct profile *profile = module->is.profile;
    const char *name = site_name(cli->session.site, module->address);
    json_t *protocols = json_array();
    for (enum protocol protocol = PROTOCOL_ASCII; protocol <= PROTOCOL_MODBUS; protocol++)
        if (module_answers(module, protocol))
            json_array_append_new(protocols, json_string(protocol_key(protocol)));
    json_t *record = json_pack(
        "{si so si ss sb so sb so sb so}", "address", module->address, "model",
        json_text(profile ? profile_model(profile) : NULL), "baud", module->line.baud, "parity",
        parity_keys[module->line.parity], "checksum", module->is.checksum, "protocols", protocols,
        "init", module->is.init, "profile", json_text(profile ? profile->name : NULL), "duplicate",
        module->is.shared, "name", json_text(*name ? name : NULL));
    if (!with_state)
        return record;
    json_object_set_new(record, "time", json_real((double)bus_wall(cli->session.bus) / SECOND));
    json_object_set_new(record, "online", json_boolean(module->presence == PRESENCE_ONLINE));
    for (enum item item = 0; item < ITEM_COUNT; item++)
        json_object_set_new(record, item_keys[item], item_value(module, item));
    return record;
}

struct label lamps_label(const struct module *module)
{
    struct text text = {0};
    if (module->presence != PRESENCE_ONLINE)
        return label_of("%s", _("no reply"));
    for (enum item item = ITEM_DI; item <= ITEM_DO && !module->is.shared; item++) {
        if (!(module_lamps(module) & BIT(item)))
            continue;
        bool known = module->state.known[item] == profile_mask(module->is.profile, item);
        text_separate(&text, "  ");
        text_add(&text, _("%s on: %s"), item == ITEM_DI ? "DI" : "DO",
                 known ? channel_list(module->state.value[item]).s : "?");
    }
    return label_of("%s", text.s);
}

void print_module(const struct cli *cli, const struct module *module, bool with_state)
{
    if (cli->options.json) {
        print_record(module_record(cli, module, with_state));
        return;
    }
    struct text line = {0};
    text_add_padded(&line, address_label(module->address).s, 10);
    text_add_padded(&line, profile_title(module->is.profile).s, 15);
    text_add(&line, " %s  %s", line_label(module->line).s, module_dialects(module).s);
    if (module->is.init || module->is.shared)
        text_add(&line, "  %s", module->is.shared ? _("two devices answer") : _("it is in INIT"));
    const char *name = site_name(cli->session.site, module->address);
    print_line("%s%s%s", line.s, *name ? "  " : "", name);
}

void print_frame(void *context, const struct frame *frame, const struct profile *profile)
{
    const struct cli *cli = context;
    const struct catalog *catalog = &cli->session.catalog;
    struct text text, hex;
    text_clear(&text);
    text_clear(&hex);
    if (frame->kind == FRAME_TIMEOUT) /* it has no bytes, and the missing reply speaks for itself */
        return;
    if (!cli->options.json) {
        frame_line(catalog, frame, profile, &text);
        print_line("%s", text.s);
        return;
    }
    /* One record is filled again and again, since a recording may have millions of frames. */
    static json_t *record, *time, *address, *strings[5];
    static const char *const keys[] = {"hex", "protocol", "kind", "check", "meaning"};
    if (!record) {
        record = json_pack("{sn sn sn sn sn sn sn}", "time", "hex", "protocol", "kind", "check",
                           "address", "meaning");
        time = json_real(0);
        address = json_integer(0);
        for (int i = 0; i < COUNT(strings); i++)
            strings[i] = json_string("");
    }
    frame_meaning(catalog, profile, frame, &text);
    text_defuse(text.s);
    text_add_hex(&hex, frame->bytes, frame->length, false);
    const char *values[] = {hex.s, protocol_key(frame->protocol), frame_kind_key(frame->kind),
                            check_key(frame->check), text.s};
    for (int i = 0; i < COUNT(strings); i++) {
        json_string_set_nocheck(strings[i], values[i]);
        json_object_set_nocheck(record, keys[i], values[i] ? strings[i] : json_null());
    }
    json_real_set(time, (double)frame->time / SECOND);
    json_integer_set(address, frame->address);
    json_object_set_nocheck(record, "time", frame->time == NO_TIME ? json_null() : time);
    json_object_set_nocheck(record, "address",
                            frame->address == NO_ADDRESS ? json_null() : address);
    print_record(json_incref(record));
}
