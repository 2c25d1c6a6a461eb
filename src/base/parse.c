/* SPDX-License-Identifier: MIT */
#include "base/parse.h"

#include "base/text.h"

#include <string.h>
#include <strings.h>

static bool digits_value(const char *text, size_t length, int base, uint64_t *value)
{
    *value = 0;
    for (size_t i = 0; i < length; i++) {
        int digit = hex_digit(text[i]);
        if (digit < 0 || digit >= base || *value > (UINT64_MAX - (unsigned)digit) / (unsigned)base)
            return false;
        *value = *value * (unsigned)base + (unsigned)digit;
    }
    return length > 0;
}

static bool number_value(const char *text, uint64_t *value)
{
    size_t length = strlen(text);
    if (strncasecmp(text, "0x", 2) == 0)
        return digits_value(text + 2, length - 2, 16, value);
    if (length > 1 && (text[length - 1] | 0x20) == 'h')
        return digits_value(text, length - 1, 16, value);
    if (length > 2 && strncmp(text, "0b", 2) == 0)
        return digits_value(text + 2, length - 2, 2, value);
    return digits_value(text, length, 10, value) || digits_value(text, length, 16, value);
}

bool parse_number(const char *text, int least, int most, int *number, struct problem *problem)
{
    uint64_t value;
    if (!number_value(text, &value) || value > INT32_MAX || (int)value < least || (int)value > most)
        return fail(problem, STATUS_USAGE, _("'%s' is not a number from %d to %d."), text, least,
                    most);
    *number = (int)value;
    return true;
}

static bool consists_of(const char *text, const char *characters)
{
    return text[strspn(text, characters)] == '\0';
}

bool mask_is_ambiguous(const char *text)
{
    size_t length = strlen(text);
    if (length < 3 || consists_of(text, "0"))
        return false;
    if (strncmp(text, "0B", 2) == 0) /* binary, or hex that starts with B */
        return consists_of(text + 2, "01");
    if (strspn(text, "01") == length - 1 && (text[length - 1] | 0x20) == 'b')
        return true; /* the same, with the letter behind */
    /* A row of lamps, to be read from either end. 101 is decimal, as records give it. */
    if (consists_of(text, "01"))
        return text[0] == '0' || length > strlen("65535");
    /* Zeros in front suggest hex or octal, which differ from decimal beyond one digit. */
    return text[0] == '0' && consists_of(text, "0123456789") && length - strspn(text, "0") > 1;
}

bool parse_mask(const char *text, uint64_t *mask, struct problem *problem)
{
    if (mask_is_ambiguous(text))
        return fail(problem, STATUS_USAGE,
                    _("'%s' can be read in more than one way. Write hex as 0x03, binary as 0b11 "
                      "(channel 0 last), or decimal as 3."),
                    text);
    if (!number_value(text, mask))
        return fail(problem, STATUS_USAGE,
                    _("'%s' is not a number with a bit for each of up to 64 channels, such as "
                      "0x0F."),
                    text);
    return true;
}

bool parse_address(const char *text, int *address, struct problem *problem)
{
    /* People copy the form that the program shows. */
    int copied;
    struct label head = label_of("%.*s", (int)strcspn(text, " ("), text);
    if (parse_number(head.s, 0, 255, &copied, problem) &&
        (strcmp(head.s, text) == 0 || text_same(address_label(copied).s, text))) {
        *address = copied;
        return true;
    }
    return fail(problem, STATUS_USAGE,
                _("'%s' is not an address. Give 0 to 255, in decimal (17) or hex (0x11, 11h)."),
                text);
}

bool parse_range(const char *text, int *first, int *last, struct problem *problem)
{
    const char *dash = strchr(text, '-');
    struct label head = label_of("%.*s", (int)strcspn(text, "-"), text);
    if (parse_address(head.s, first, problem) &&
        parse_address(dash ? dash + 1 : text, last, problem) && *first <= *last)
        return true;
    return fail(problem, STATUS_USAGE,
                _("'%s' is not a range of addresses. Give the lower one first, within 0-255."),
                text);
}

bool parse_switch(const char *text, bool *on, struct problem *problem)
{
    static const char *const words[] = {"off",  "on", "0",  "1",  "no", "yes", "false",
                                        "true", "关", "开", "断", "通", NULL};
    int choice;
    if (!parse_choice(text, words, &choice, problem))
        return fail(problem, STATUS_USAGE, _("'%s' is neither on nor off."), text);
    *on = choice % 2;
    return true;
}

bool parse_decimal(const char *text, double most, double *number, struct problem *problem)
{
    const char *at = text;
    double value = 0;
    bool any = false;
    for (; *at >= '0' && *at <= '9'; any = true)
        value = value * 10 + (*at++ - '0');
    if (*at == '.' || *at == ',') {
        double scale = 1;
        for (at++; *at >= '0' && *at <= '9'; any = true) {
            scale /= 10;
            value += scale * (*at++ - '0');
        }
    }
    if (!any || *at || value > most)
        return fail(problem, STATUS_USAGE, _("'%s' is not a number from %d to %d."), text, 0,
                    (int)most);
    *number = value;
    return true;
}

bool parse_duration(const char *text, usec unit, usec *duration, struct problem *problem)
{
    double number;
    if (!parse_decimal(text, 100000000, &number, problem))
        return false;
    *duration = (usec)(number * (double)unit);
    return true;
}

bool parse_choice(const char *text, const char *const *words, int *choice, struct problem *problem)
{
    struct text all = {0};
    for (int i = 0; words[i]; i++) {
        if (text_same(text, words[i])) {
            *choice = i;
            return true;
        }
        text_separate(&all, ", ");
        text_append(&all, words[i]);
    }
    return fail(problem, STATUS_USAGE, _("'%s' is not one of: %s."), text, all.s);
}

bool parse_bytes(const char *text, uint8_t *bytes, size_t room, size_t *count,
                 struct problem *problem)
{
    *count = 0;
    for (const char *at = text; *(at += strspn(at, " \t,:-")); at += 2) {
        if (strncasecmp(at, "0x", 2) == 0)
            at += 2;
        if (hex_digit(at[0]) < 0 || hex_digit(at[1]) < 0)
            return fail(problem, STATUS_USAGE,
                        _("'%s' is not hex bytes. Give two digits for each, as in 01 03 00 D2."),
                        text);
        if (*count == room)
            return fail(problem, STATUS_USAGE, _("That is too long: the limit is %d bytes."),
                        (int)room);
        bytes[(*count)++] = (uint8_t)(hex_digit(at[0]) * 16 + hex_digit(at[1]));
    }
    return true;
}

int parse_suffix(const char *key, const char *prefix)
{
    size_t length = strlen(prefix);
    uint64_t value;
    if (strncasecmp(key, prefix, length) != 0)
        return -1;
    key += length + strspn(key + length, " _");
    return digits_value(key, strlen(key), 10, &value) && value <= UINT16_MAX ? (int)value : -1;
}

char *parse_list_item(char **list)
{
    char *item = *list;
    if (!*item)
        return NULL;
    *list += strcspn(item, ",");
    if (**list)
        *(*list)++ = '\0';
    return text_trim(item);
}
