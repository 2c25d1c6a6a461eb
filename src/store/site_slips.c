/* SPDX-License-Identifier: MIT */
#include "store/site_slips.h"

#include "base/parse.h"

#include <string.h>

/* Each list has its words between spaces. */
struct word {
    const char *text;
    const char *spellings; /* these can mean nothing else */
    const char *synonyms;  /* these can, so a key's value must bear them out */
};

static const struct word module_word = {"module", " 模块 ",
                                        " mod device dev slave unit node station "};
static const struct word bus_word = {"bus", " 总线 ", " line serial port rs485 com comm "};
static const struct word address_word = {"address", " addr adr 地址 站号 ",
                                         " slave slaveid unitid "};
static const struct word keys[] = {
    {"model", "", " type 型号 "},
    {"profile", "", ""},
    {"name", " 名称 ", ""},
    {"baud", " baudrate bitrate bps 波特率 ", " speed "},
    {"parity", " paritybit 校验位 ", ""},
    {"checksum", " chksum cksum 校验和 ", " chk "},
    {"protocol", " proto protokoll 协议 ", ""},
    {"poweron", " pwron poweronvalue poweronstate poweronoutputs powerondo dopoweron 上电输出 ",
     " powerup "},
    {"pullup", " 上拉 ", ""},
    {"version", "", ""},
    {STOP_BITS_KEY, " stopbits stopbit 停止位 ", " stop "},
};
/* A letter or two from a key of ours, but words in their own right. */
static const char other_words[] = " mode modes modem modal motel band bad bud party purity powerin "
                                  "size side suite custom technical ";

static struct label without_punctuation(const char *text)
{
    struct label bare = {0};
    for (size_t length = 0; *text && length < sizeof bare.s - 1; text++)
        if (!strchr(" \t_-.:#", *text))
            bare.s[length++] = *text;
    return bare;
}

/* True if so many letters added, dropped, changed or swapped can turn one into the other. */
/* NOLINTNEXTLINE(misc-no-recursion): it goes no deeper than `edits`. */
static bool within_edits(const char *a, const char *b, int edits)
{
    while (*a && *a == *b) {
        a++;
        b++;
    }
    if (!*a || !*b)
        return strlen(a) + strlen(b) <= (size_t)edits;
    if (!edits)
        return false;
    if (a[0] == b[1] && a[1] == b[0] && within_edits(a + 2, b + 2, edits - 1))
        return true;
    return within_edits(a + 1, b, edits - 1) || within_edits(a, b + 1, edits - 1) ||
           within_edits(a + 1, b + 1, edits - 1);
}

static bool is(const char *text, const char *word)
{
    return strcmp(text, word) == 0;
}

static bool is_among(const char *text, const char *list)
{
    return strstr(list, label_of(" %s ", text).s);
}

static bool resembles(const char *text, const struct word *word)
{
    enum { LONG_WORD = 6 }; /* in shorter ones, two edits give other words: name, date */
    size_t length = strlen(word->text);
    if (is_among(text, word->spellings) || is_among(text, word->synonyms))
        return true;
    return within_edits(text, word->text, MIN(strlen(text), length) >= LONG_WORD ? 2 : 1);
}

/* True if the text can hardly be anything but that word: protocoll, chksum, poweron12. */
static bool spells(const char *text, const struct word *word)
{
    if (is_among(text, word->spellings))
        return true;
    if (is(word->text, "poweron") && parse_suffix(text, word->text) >= 0) /* as `set` has it */
        return true;
    return within_edits(text, word->text, 1) && !is_among(text, other_words);
}

/* "19200" for 19200bps and for 19200 Baud. */
static struct label without_baud_unit(const char *value)
{
    size_t digits = strspn(value, "0123456789");
    struct label rest = label_of("%s", value + digits);
    const char *unit = text_trim(rest.s);
    if (text_same(unit, "bps") || text_same(unit, "baud") || text_same(unit, "bd") ||
        text_same(unit, "bit/s"))
        return label_of("%.*s", (int)digits, value);
    return label_of("%s", value);
}

static bool value_suits(const struct site *site, const char *key, const char *value)
{
    struct problem ignored;
    struct wishes wishes = {0};
    struct assignment assignment;
    if (is(key, "model") || is(key, "profile"))
        return catalog_find(site->catalog, value, &ignored);
    if (is(key, "poweron") || is(key, "pullup"))
        return mask_is_ambiguous(value) || parse_assignment(key, value, &assignment, &ignored);
    if (is_setting_key(key))
        return parse_line_wish(key, without_baud_unit(value).s, &wishes, &ignored);
    return false;
}

/* The key of ours that was probably meant, or NULL. */
static const char *likely_key(const struct site *site, const struct ini_entry *entry)
{
    struct label bare = without_punctuation(entry->key);
    for (const struct word *key = keys; key < keys + COUNT(keys); key++) {
        bool longer = strncmp(bare.s, key->text, strlen(key->text)) == 0;
        if (spells(bare.s, key))
            return key->text;
        if ((longer || resembles(bare.s, key)) &&
            (!*entry->value || value_suits(site, key->text, entry->value)))
            return key->text;
    }
    return NULL;
}

/* "do3" for do-3, d03, out3, output_3 or relay3; otherwise empty. */
static struct label likely_channel(const char *key)
{
    static const char *const forms[][2] = {
        {"di", "di"},    {"dl", "di"},  {"in", "di"},     {"do", "do"},    {"d0", "do"},
        {"input", "di"}, {"out", "do"}, {"output", "do"}, {"relay", "do"}, {"继电器", "do"}};
    for (int i = 0; i < COUNT(forms); i++) {
        int channel = parse_suffix(without_punctuation(key).s, forms[i][0]);
        if (channel >= 0)
            return label_of("%s%d", forms[i][1], channel);
    }
    return (struct label){0};
}

static bool misspelt(const char *found, const char *meant, struct text *advice)
{
    text_add(advice, _("'%s' was skipped. Did you mean '%s'?"), found, meant);
    return true;
}

static bool misplaced(const char *key, const char *section, struct text *advice)
{
    text_add(advice, _("'%s' was skipped here. It belongs under %s."), key, section);
    return true;
}

static bool slip_in_module(const struct site *site, const struct ini_entry *entry,
                           struct text *advice)
{
    struct problem ignored;
    int given, heading;
    const char *key = likely_key(site, entry);
    struct label channel = likely_channel(entry->key);
    if (key && !is(key, "version"))
        return misspelt(entry->key, key, advice);
    if (*channel.s)
        return misspelt(entry->key, channel.s, advice);
    if (!resembles(without_punctuation(entry->key).s, &address_word))
        return false;
    if (!parse_address(entry->value, &given, &ignored) ||
        !parse_address(entry->subject, &heading, &ignored) || given == heading)
        return false;
    return misspelt(entry->key, label_of("[module %d]", given).s, advice);
}

static bool slip_in_bus(const struct site *site, const struct ini_entry *entry, struct text *advice)
{
    const char *key = likely_key(site, entry);
    if (key && (is_line_key(key) || is(key, "version")))
        return misspelt(entry->key, key, advice);
    return key && value_suits(site, key, entry->value) &&
           misplaced(entry->key, "[module N]", advice);
}

/* A longer key, such as customer_no or technician2, is the user's own. */
static bool slip_in_record(const struct ini_entry *entry, struct text *advice)
{
    struct label bare = without_punctuation(entry->key);
    for (const char *const *key = site_detail_keys; *key; key++) {
        bool longer = strncmp(bare.s, *key, strlen(*key)) == 0 && !is(bare.s, *key);
        if (!longer && !is_among(bare.s, other_words) &&
            resembles(bare.s, &(struct word){*key, "", ""}))
            return misspelt(entry->key, *key, advice);
    }
    return false;
}

static struct label heading_of(const struct ini_entry *entry)
{
    bool both = *entry->section && *entry->subject;
    return label_of("[%s%s%s]", entry->section, both ? " " : "", entry->subject);
}

static bool slip_elsewhere(const struct site *site, const struct ini_entry *entry,
                           struct text *advice)
{
    struct problem ignored;
    int address;
    struct label section = without_punctuation(entry->section);
    bool numbered = parse_address(without_punctuation(entry->subject).s, &address, &ignored);
    bool like_module = !*section.s || is(section.s, "model") || resembles(section.s, &module_word);
    if (!entry->key)
        return numbered && like_module &&
               misspelt(heading_of(entry).s, label_of("[module %d]", address).s, advice);
    if (is(entry->section, "record") && !*entry->subject && slip_in_record(entry, advice))
        return true;
    const char *key = likely_key(site, entry);
    if (!key || !value_suits(site, key, entry->value))
        return false;
    if (is_line_key(key))
        return resembles(section.s, &bus_word) && misplaced(entry->key, "[bus]", advice);
    /* With both a number and the likeness, the heading has its remark already. */
    return numbered != like_module && misplaced(entry->key, "[module N]", advice);
}

/* "baud 9600" and "module 5" have lost their punctuation. */
static bool slip_in_title(const struct site *site, const struct ini_entry *entry,
                          struct text *advice)
{
    struct problem ignored;
    int address;
    size_t length = strcspn(entry->title, " \t");
    struct label first = label_of("%.*s", (int)length, entry->title);
    struct label rest = label_of("%s", entry->title + length);
    const char *value = text_trim(rest.s);
    if (text_same(first.s, "module") && parse_address(value, &address, &ignored))
        return misspelt(entry->title, label_of("[module %d]", address).s, advice);
    for (const struct word *key = keys; key < keys + COUNT(keys); key++)
        if (text_same(first.s, key->text) && is_line_key(key->text) &&
            value_suits(site, key->text, value))
            return misspelt(entry->title, label_of("%s = %s", key->text, value).s, advice);
    return false;
}

void site_note_unused(struct site *site, const struct ini_entry *entry)
{
    struct text text = {0};
    bool before_sections = !*entry->section && !*entry->subject;
    bool slip;
    if (entry->title && !entry->key)
        slip = slip_in_title(site, entry, &text);
    else if (is(entry->section, "module"))
        slip = slip_in_module(site, entry, &text);
    else if (before_sections || is(entry->section, "bus"))
        slip = entry->key && slip_in_bus(site, entry, &text);
    else
        slip = slip_elsewhere(site, entry, &text);
    if (!slip && (!entry->key || entry->title))
        return;
    if (!slip && !before_sections)
        text_add(&text, "%s ", heading_of(entry).s);
    if (!slip)
        text_append(&text, entry->key);
    site_remark(site, entry->line, slip, text.s);
}
