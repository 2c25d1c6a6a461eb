/* SPDX-License-Identifier: MIT */
#include "store/pins.h"

#include "base/parse.h"
#include "os/ini_line.h"

#include <stdlib.h>
#include <string.h>

#define KEY_START "pin"
#define WIDE_COMMA "，"

/* ---- The list ---- */

static bool comes_before(struct reference a, struct reference b)
{
    return a.table != b.table ? a.table < b.table : a.number < b.number;
}

void pins_free(struct pins *pins)
{
    free(pins->list);
    *pins = (struct pins){0};
}

const struct pin *pins_find(const struct pins *pins, struct reference at)
{
    for (int i = 0; i < pins->count; i++)
        if (reference_same(pins->list[i].place.at, at))
            return &pins->list[i];
    return NULL;
}

void pins_remove(struct pins *pins, struct reference at)
{
    int count = pins->count;
    pins->count = 0;
    for (int i = 0; i < count; i++)
        if (!reference_same(pins->list[i].place.at, at))
            pins->list[pins->count++] = pins->list[i];
}

bool pins_put(struct pins *pins, const struct pin *pin, struct problem *problem)
{
    pins_remove(pins, pin->place.at);
    if (pins->count == PINS_MAX)
        return fail(problem, STATUS_USAGE, _("A device can have %d pins. Take one away first."),
                    PINS_MAX);
    int at = pins->count++;
    pins->list = reallocate(pins->list, (size_t)pins->count * sizeof *pins->list);
    for (; at > 0 && comes_before(pin->place.at, pins->list[at - 1].place.at); at--)
        pins->list[at] = pins->list[at - 1];
    pins->list[at] = *pin;
    return true;
}

/* ---- One pin ---- */

static bool looks_like_number(const char *text)
{
    return strpbrk(text, "0123456789") && !text[strspn(text, "0123456789+-.,eE")];
}

static bool set_words(char *to, size_t size, const char *text, struct problem *problem)
{
    if (strchr(text, ',') || strstr(text, WIDE_COMMA))
        return fail(problem, STATUS_USAGE,
                    _("Commas separate the parts of a pin in the site file. Leave the comma out."));
    if (strlen(text) >= size)
        return fail(problem, STATUS_USAGE, _("That is too long: the limit is %d bytes."),
                    (int)size - 1);
    text_copy(to, size, text);
    text_defuse(to);
    return true;
}

bool pin_set_name(struct pin *pin, const char *name, struct problem *problem)
{
    if (!*name)
        return fail(problem, STATUS_USAGE, _("A pin needs a name, such as Voltage."));
    return set_words(pin->name, sizeof pin->name, name, problem);
}

bool pin_set_unit(struct pin *pin, const char *unit, struct problem *problem)
{
    enum word_order order;
    struct label narrowed = label_of("%s", unit);
    ini_line_narrow(narrowed.s); /* a file's scale and order are read in their plain forms */
    const char *plain = text_trim(narrowed.s);
    if (looks_like_number(plain) || number_parse_order(plain, &order, problem))
        return fail(problem, STATUS_USAGE, _("'%s' is not a unit. Give one such as V or kWh."),
                    unit);
    return set_words(pin->unit, sizeof pin->unit, unit, problem);
}

struct label pin_label(const struct pin *pin, uint64_t raw)
{
    return label_of("%s%s%s", typed_label(pin->place, raw).s, *pin->unit ? " " : "", pin->unit);
}

/* ---- In a file ---- */

struct label pin_key(struct reference at)
{
    return label_of(KEY_START "%s", reference_plc_label(at).s);
}

bool pin_parse_key(const char *key, struct reference *at)
{
    struct problem ignored;
    if (!text_same_start(key, KEY_START, strlen(KEY_START)))
        return false;
    key += strlen(KEY_START);
    return reference_parse(key + strspn(key, " _"), at, &ignored);
}

struct text pin_text(const struct pin *pin)
{
    struct number_format format = pin->place.format;
    struct text text = {0};
    text_append(&text, pin->name);
    if (reference_is_bit(pin->place.at))
        return text;
    text_add(&text, ", %s", number_type_name(format.type));
    if (format.order || typed_width(pin->place) > 1)
        text_add(&text, ", %s", number_order_name(format.order));
    if (format.scale != 0)
        text_add(&text, ", %s", number_scale_label(format.scale).s);
    if (*pin->unit)
        text_add(&text, ", %s", pin->unit);
    return text;
}

static bool explain_form(struct problem *problem)
{
    return fail(problem, STATUS_USAGE,
                _("Give a name and a type, then any order, scale and unit, as in: Voltage, "
                  "float32, cdab, 0.1, V"));
}

/* Each is known by its look, and may come once. */
static bool parse_extras(char *list, struct pin *pin, struct problem *problem)
{
    struct number_format *format = &pin->place.format;
    bool has_order = false;
    for (const char *part; (part = parse_list_item(&list));) {
        bool is_repeated;
        if (!*part)
            continue;
        if (number_parse_order(part, &format->order, problem)) {
            is_repeated = has_order;
            has_order = true;
        } else if (looks_like_number(part)) {
            is_repeated = format->scale != 0;
            if (!number_parse_scale(part, &format->scale, problem))
                return false;
        } else {
            is_repeated = *pin->unit;
            if (!pin_set_unit(pin, part, problem))
                return false;
        }
        if (is_repeated)
            return explain_form(problem);
    }
    return true;
}

bool pin_parse(struct reference at, const char *text, struct pin *pin, struct problem *problem)
{
    struct text copy = {0};
    text_append(&copy, text);
    for (char *comma; (comma = strstr(copy.s, WIDE_COMMA));) {
        memset(comma, ' ', strlen(WIDE_COMMA));
        *comma = ',';
    }
    char *list = copy.s;
    const char *name = parse_list_item(&list), *type = parse_list_item(&list);
    *pin = (struct pin){.place.at = at};
    if (!pin_set_name(pin, name ? name : "", problem))
        return false;
    if (type && reference_is_bit(at))
        return fail(problem, STATUS_USAGE, _("%s is one bit, so its pin has only a name."),
                    reference_label(at).s);
    if (type && !number_parse_type(type, &pin->place.format.type, problem))
        return false;
    return parse_extras(list, pin, problem) && typed_check(pin->place, problem);
}
