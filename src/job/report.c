/* SPDX-License-Identifier: MIT */
#include "job/report.h"

#include "job/measured.h"
#include "job/verify.h"
#include "profile/channels.h"

#include <stdio.h>
#include <stdlib.h>

/* No result is told by its colour alone: the page is often printed in black. */
static const char style[] =
    "@page{size:A4;margin:15mm 15mm 18mm;"
    "@bottom-right{content:counter(page) ' / ' counter(pages);font:8pt sans-serif}}\n"
    "body{font:9.5pt/1.3 sans-serif;color:#000;background:#fff;max-width:180mm;margin:0 auto}\n"
    "@media screen{body{padding:10mm}}\n"
    "h1{font-size:18pt;margin:0 0 3mm}\n"
    "h2{font-size:11.5pt;margin:6mm 0 1.5mm;break-after:avoid}\n"
    "p,ul{margin:1.5mm 0}ul{padding-left:5mm}\n"
    "table{border-collapse:collapse;width:100%;table-layout:fixed;margin:1.5mm 0}\n"
    "td,th{border:.5pt solid #777;padding:.6mm 1.5mm;text-align:left;vertical-align:top}\n"
    "td,th,li,h2,p{overflow-wrap:anywhere}\n"
    "th{background:#eee;print-color-adjust:exact}\n"
    "tr,section,.sign{break-inside:avoid}\n"
    ".facts th{width:32mm}\n"
    ".channels{font-size:8pt}.channels th{font-size:7.5pt}\n"
    ".summary{border:1.5pt solid #000;padding:1mm 3mm;margin:4mm 0}.summary h2{margin-top:1.5mm}\n"
    ".good{color:#060;font-weight:bold}.bad{color:#b00;font-weight:bold}\n"
    ".open{font-style:italic}.open:lang(zh){font-style:normal}\n"
    ".small{font-size:8pt;color:#333}\n"
    ".sign{margin-top:6mm}.sign td{height:13mm;vertical-align:middle}\n";

enum { UNTESTED_NAMED_MAX = 20 };

struct page {
    FILE *out;
    const struct cabinet *cabinet;
};

static void put_text(FILE *out, const char *text)
{
    for (; *text; text++)
        if (*text == '<' || *text == '>' || *text == '&' || *text == '"' || *text == '\'')
            fprintf(out, "&#%d;", *text);
        else
            fputc((unsigned char)*text < ' ' ? '?' : *text, out);
}

/* The class may be NULL. */
static void put_element(FILE *out, const char *tag, const char *class, const char *text)
{
    fprintf(out, "<%s", tag);
    if (class)
        fprintf(out, " class=\"%s\"", class);
    fputc('>', out);
    put_text(out, text);
    fprintf(out, "</%s>", tag);
}

static void put_fact(FILE *out, const char *name, const char *class, const char *value)
{
    fputs("<tr>", out);
    put_element(out, "th", NULL, name);
    put_element(out, "td", class, value);
    fputs("</tr>\n", out);
}

/* ---- A module in words ---- */

static struct text module_title(const struct cabinet *cabinet, const struct device_view *device)
{
    const struct profile *model = cabinet_model(cabinet, device->address);
    struct text title = {0};
    text_add(&title, _("Module %s"), address_label(device->address).s);
    text_add(&title, " %s", profile_title(model ? model : device->profile).s);
    if (*site_name(cabinet->site, device->address))
        text_add(&title, " %s", site_name(cabinet->site, device->address));
    return title;
}

static enum verdict judge(const struct cabinet *cabinet, const struct device_view *device,
                          struct text *words)
{
    struct text detail = {0};
    enum verdict verdict = site_judge(&cabinet->snapshot->bus, cabinet->site, device, &detail);
    if (verdict == VERDICT_MISSING && !detail.length)
        text_append(&detail, _("it is listed, but did not answer"));
    else if (verdict == VERDICT_EXTRA)
        text_append(&detail, _("the site file does not list it, so it was not tested"));
    if (detail.length)
        text_add(words, _("%s (%s)"), verdict_name(verdict), detail.s);
    else
        text_append(words, verdict_name(verdict));
    return verdict;
}

static struct text settings_words(const struct bus_status *bus, const struct device_view *device)
{
    struct text words = {0};
    struct mask pullup = device_mask(device, ITEM_PULLUP);
    if (bus->is_gateway)
        text_append(&words, _("Baud and parity are those of the gateway."));
    else
        text_add(&words, _("%d baud, %s (%s)."), device->line.baud,
                 bus->parity_unknown ? _("parity unknown") : parity_name(device->line.parity),
                 bus_line_label(bus, device->line).s);
    if (device_answers(device, PROTOCOL_MODBUS))
        text_add(&words, " %s", _("Answers in Modbus."));
    if (device_answers(device, PROTOCOL_ASCII))
        text_add(&words, " %s",
                 device->checksum ? _("Answers ASCII commands with a checksum.")
                                  : _("Answers ASCII commands without a checksum."));
    if (pullup.known)
        text_add(&words, " %s", pullup.value ? _("Pull-ups are on.") : _("Pull-ups are off."));
    return words;
}

static bool has_lost_replies(const struct device_view *device)
{
    return device->statistics.timeouts || device->statistics.damaged;
}

static struct text link_words(const struct device_view *device)
{
    const struct statistics *counts = &device->statistics;
    struct statistics_summary summary = statistics_summarise(counts);
    struct text words = {0};
    if (!counts->requests) {
        text_append(&words, _("not measured"));
        return words;
    }
    text_add(&words, _("Requests: %u, unanswered: %u, damaged: %u."), counts->requests,
             counts->timeouts, counts->damaged);
    if (summary.replies) {
        text_append(&words, " ");
        text_add(&words, _("Replies took %d ms as a rule, and %d ms at most."), summary.median_ms,
                 summary.most_ms);
    }
    return words;
}

/* ---- The summary ---- */

static void put_open_point(const struct page *page, const struct device_view *device,
                           const char *class, const char *text)
{
    fputs("<li>", page->out);
    put_text(page->out, module_title(page->cabinet, device).s);
    put_text(page->out, _(": "));
    put_element(page->out, "span", class, text);
    fputs("</li>\n", page->out);
}

static void put_failures_and_doubts(const struct page *page, const struct device_view *device)
{
    struct io_point points[LAMP_ITEMS * CHANNELS_MAX];
    int count = cabinet_points(page->cabinet, device->address, points);
    for (int i = 0; i < count; i++) {
        struct channel_result result = cabinet_result(page->cabinet, points[i]);
        struct text text = {0};
        bool has_failed = result.kind == RESULT_FAIL;
        if (!has_failed && !result_is_in_doubt(&result))
            continue;
        text_add(&text, has_failed ? _("%s failed.") : _("%s passed, but its wiring is in doubt."),
                 cabinet_point_text(page->cabinet, points[i], device->address).s);
        text_add(&text, " %s", cabinet_remark(page->cabinet, &result).s);
        put_open_point(page, device, has_failed ? "bad" : "open", text.s);
    }
}

/* "inputs 0-20,40; outputs 3-63" */
static struct text channel_ranges(const uint64_t masks[LAMP_ITEMS])
{
    struct text text = {0};
    for (enum item item = ITEM_DI; item <= ITEM_DO; item++) {
        if (!masks[item])
            continue;
        text_separate(&text, "; ");
        text_add(&text, "%s %s", item_name(item), channel_list(masks[item]).s);
    }
    return text;
}

static void put_untested(const struct page *page, const struct device_view *device)
{
    const struct profile *model = cabinet_model(page->cabinet, device->address);
    struct io_point points[LAMP_ITEMS * CHANNELS_MAX];
    struct text channels = {0}, text = {0};
    uint64_t masks[LAMP_ITEMS] = {0};
    int count = cabinet_points(page->cabinet, device->address, points), untested = 0;
    for (int i = 0; i < count; i++) {
        if (cabinet_result(page->cabinet, points[i]).kind > RESULT_SKIPPED)
            continue;
        text_separate(&channels, _(", "));
        text_append(&channels, channel_label(model, points[i].item, points[i].channel).s);
        masks[points[i].item] |= CHANNEL_BIT(points[i].channel);
        untested++;
    }
    if (untested > UNTESTED_NAMED_MAX)
        channels = channel_ranges(masks);
    if (!model && page->cabinet->site->modules[device->address])
        text_append(&text, _("its model is not known, so no channel was tested"));
    else if (untested && untested == count)
        text_append(&text, _("no channel was tested"));
    else if (untested)
        text_add(&text, _("not tested: %s"), channels.s);
    if (text.length)
        put_open_point(page, device, "open", text.s);
}

/* The site file may list it so, since it is saved from the bus as it is. */
static bool is_on_other_line(const struct bus_status *bus, const struct device_view *device)
{
    return bus_knows_line(bus) && !bus->parity_unknown && !line_alike(device->line, bus->line);
}

static void put_other_line(const struct page *page, const struct device_view *device)
{
    const struct bus_status *bus = &page->cabinet->snapshot->bus;
    struct text text = {0};
    if (!is_on_other_line(bus, device))
        return;
    text_add(&text, _("it runs at %s, so a PLC at the bus's %s does not reach it"),
             line_label(device->line).s, line_label(bus->line).s);
    put_open_point(page, device, "bad", text.s);
}

static void put_open_points(const struct page *page)
{
    const struct snapshot *snapshot = page->cabinet->snapshot;
    fputs("<ul>\n", page->out);
    for (int i = 0; i < snapshot->device_count; i++) {
        const struct device_view *device = &snapshot->devices[i];
        struct text verdict = {0};
        if (judge(page->cabinet, device, &verdict) != VERDICT_AS_LISTED)
            put_open_point(page, device, "bad", verdict.s);
        else
            put_other_line(page, device);
        put_failures_and_doubts(page, device);
        put_untested(page, device);
        if (device_is_online(device) && has_lost_replies(device))
            put_open_point(page, device, "open", link_words(device).s);
    }
    fputs("</ul>", page->out);
}

static void put_summary(const struct page *page)
{
    const struct snapshot *snapshot = page->cabinet->snapshot;
    struct tally tally = cabinet_tally(page->cabinet, NO_ADDRESS);
    struct text counts = {0};
    int as_listed = 0;
    bool modules_are_right = true;
    for (int i = 0; i < snapshot->device_count; i++) {
        const struct device_view *device = &snapshot->devices[i];
        struct text ignored = {0};
        bool is_as_listed = judge(page->cabinet, device, &ignored) == VERDICT_AS_LISTED;
        if (is_as_listed)
            as_listed++;
        if (!is_as_listed || !cabinet_model(page->cabinet, device->address) ||
            is_on_other_line(&snapshot->bus, device))
            modules_are_right = false;
    }
    fputs("<div class=\"summary\">", page->out);
    if (modules_are_right && tally.passed && !tally.failed && !tally.untested)
        put_element(page->out, "h2", "good", _("Complete: every channel has passed"));
    else
        put_element(page->out, "h2", "bad", _("Not complete"));
    text_add(&counts, _("%d of %d modules are as listed."), as_listed, snapshot->device_count);
    text_append(&counts, " ");
    text_add(&counts, _("Channels: %s."), tally_label(tally).s);
    put_element(page->out, "p", NULL, counts.s);
    put_open_points(page);
    fputs("</div>\n", page->out);
}

/* ---- The modules ---- */

static const char *poweron_word(const struct device_view *device, const struct profile *model,
                                struct io_point at)
{
    if (at.item != ITEM_DO || !profile_has_channel(model, ITEM_POWERON, at.channel))
        return "";
    struct value value = device_value(device, ITEM_POWERON, at.channel);
    if (value.quality != QUALITY_GOOD || !profile_same_model(model, device->profile))
        return _("not read");
    return switch_name(value.raw);
}

static void put_channel(const struct page *page, const struct device_view *device,
                        struct io_point at)
{
    static const char *const classes[RESULT_KINDS] = {[RESULT_UNTESTED] = "open",
                                                      [RESULT_SKIPPED] = "open",
                                                      [RESULT_PASS] = "good",
                                                      [RESULT_FAIL] = "bad"};
    const struct cabinet *cabinet = page->cabinet;
    const struct profile *model = cabinet_model(cabinet, at.address);
    struct channel_result result = cabinet_result(cabinet, at);
    FILE *out = page->out;
    fputs("<tr>", out);
    put_element(out, "td", NULL, channel_label(model, at.item, at.channel).s);
    put_element(out, "td", NULL, profile_terminal(model, at.item, at.channel).s);
    put_element(out, "td", NULL, site_channel_name(cabinet->site, at.address, at.item, at.channel));
    put_element(out, "td", NULL, poweron_word(device, model, at));
    put_element(out, "td", classes[result.kind], result_name(result.kind));
    put_element(out, "td", NULL, result.time);
    put_element(out, "td", NULL, cabinet_remark(cabinet, &result).s);
    fputs("</tr>\n", out);
}

static void put_channels(const struct page *page, const struct device_view *device)
{
    static const struct {
        const char *heading;
        int percent;
    } columns[] = {{N_("Channel"), 9},   {N_("Terminals"), 11}, {N_("Channel name"), 18},
                   {N_("Power-on"), 10}, {N_("Result"), 12},    {N_("Time"), 19},
                   {N_("Note"), 21}};
    struct io_point points[LAMP_ITEMS * CHANNELS_MAX];
    int count = cabinet_points(page->cabinet, device->address, points);
    if (!count)
        return;
    fputs("<table class=\"channels\"><colgroup>", page->out);
    for (int i = 0; i < COUNT(columns); i++)
        fprintf(page->out, "<col style=\"width:%d%%\">", columns[i].percent);
    fputs("</colgroup>\n<thead><tr>", page->out);
    for (int i = 0; i < COUNT(columns); i++)
        put_element(page->out, "th", NULL, _(columns[i].heading));
    fputs("</tr></thead>\n<tbody>\n", page->out);
    for (int i = 0; i < count; i++)
        put_channel(page, device, points[i]);
    fputs("</tbody></table>\n", page->out);
}

static void put_measurements(FILE *out, const struct device_view *device)
{
    if (!device->profile)
        return;
    for (int i = 0; i < measured_count(device); i++) {
        const char *name = device->profile->measurements[i].name;
        if (device_measured(device, i).quality == QUALITY_GOOD)
            put_fact(out, name, NULL, measured_label(device, i).s);
        else
            put_fact(out, name, "open", _("not read"));
    }
}

static void put_module(const struct page *page, const struct device_view *device)
{
    FILE *out = page->out;
    struct text verdict = {0};
    bool is_right = judge(page->cabinet, device, &verdict) == VERDICT_AS_LISTED;
    fputs("<section>", out);
    put_element(out, "h2", NULL, module_title(page->cabinet, device).s);
    fputs("\n<table class=\"facts\">\n", out);
    put_fact(out, _("Against the list"), is_right ? NULL : "bad", verdict.s);
    if (device_is_identified(device)) {
        put_fact(out, _("Settings"), NULL, settings_words(&page->cabinet->snapshot->bus, device).s);
        put_fact(out, _("Link quality"), NULL, link_words(device).s);
    }
    if (device->profile && *profile_text(device->profile, TEXT_OUTPUTS_NOTE))
        put_fact(out, _("Note"), NULL, profile_text(device->profile, TEXT_OUTPUTS_NOTE));
    put_measurements(out, device);
    fputs("</table>\n", out);
    put_channels(page, device);
    fputs("</section>\n", out);
}

/* ---- The page ---- */

static void put_head(const struct page *page)
{
    const struct site *site = page->cabinet->site;
    struct text title = {0};
    text_append(&title, _("Commissioning record"));
    for (enum site_detail detail = DETAIL_SITE; detail <= DETAIL_CABINET; detail++)
        if (site->details[detail])
            text_add(&title, " - %s", site->details[detail]);
    /* TRANSLATORS: the language's own tag goes here, by which a browser chooses its fonts. */
    fprintf(page->out, "<!DOCTYPE html>\n<html %s><head>", _("lang=\"en\""));
    fputs("<meta charset=\"utf-8\"><meta name=\"viewport\" content=\"width=device-width\">\n",
          page->out);
    put_element(page->out, "title", NULL, title.s);
    fprintf(page->out, "\n<style>\n%s</style></head>\n", style);
}

static void put_details(const struct page *page)
{
    const struct cabinet *cabinet = page->cabinet;
    fputs("<table class=\"facts\">\n", page->out);
    for (enum site_detail detail = 0; detail < DETAIL_COUNT; detail++)
        put_fact(page->out, site_detail_name(detail), NULL, site_detail(cabinet->site, detail));
    put_fact(page->out, _("Date"), NULL,
             label_of("%.16s", time_label(cabinet->snapshot->wall_time, true).s).s);
    fputs("</table>\n", page->out);
}

static void put_small_print(const struct page *page)
{
    const struct snapshot *snapshot = page->cabinet->snapshot;
    const struct site *site = page->cabinet->site;
    struct text source = {0};
    put_element(page->out, "p", "small",
                _("An input has passed if it was seen to change and change back while its sensor "
                  "was asked for. An output has passed if it was switched and put back, and the "
                  "technician confirmed that the right thing moved. Settings and link quality are "
                  "those of the date above."));
    text_add(&source, _("Site file %s, checked on %.16s through %s at %s with wjcon %s."),
             site->path ? site->path : "-", time_label(snapshot->wall_time, true).s,
             snapshot->bus.port_name, bus_line_label(&snapshot->bus, snapshot->bus.line).s,
             PACKAGE_VERSION);
    put_element(page->out, "p", "small", source.s);
    if (!site->remark_count)
        return;
    fputs("<p class=\"small\">", page->out);
    put_text(page->out, _("In the site file, but not compared:"));
    for (int i = 0; i < site->remark_count; i++) {
        put_text(page->out, i ? _(", ") : " ");
        put_text(page->out, site->remarks[i].text);
    }
    fputs("</p>\n", page->out);
}

static void put_signer(FILE *out, const char *role, const char *name)
{
    fputs("<tr>", out);
    put_element(out, "td", NULL, role);
    put_element(out, "td", NULL, name);
    fputs("<td></td><td></td></tr>\n", out);
}

static void put_signatures(const struct page *page)
{
    FILE *out = page->out;
    fputs("<table class=\"sign\"><tr><th style=\"width:18%\"></th>", out);
    put_element(out, "th", NULL, _("Full name"));
    put_element(out, "th", NULL, _("Signature"));
    put_element(out, "th", NULL, _("Date"));
    fputs("</tr>\n", out);
    put_signer(out, _("Checked by"), site_detail(page->cabinet->site, DETAIL_TECHNICIAN));
    put_signer(out, _("Accepted by"), "");
    fputs("</table>\n", out);
}

static void put_page(const struct page *page, bool is_simulated)
{
    const struct snapshot *snapshot = page->cabinet->snapshot;
    put_head(page);
    fputs("<body>", page->out);
    put_element(page->out, "h1", NULL, _("Commissioning record"));
    if (is_simulated)
        put_element(page->out, "p", "bad", _("This is a rehearsal: the modules are simulated."));
    put_details(page);
    put_summary(page);
    for (int i = 0; i < snapshot->device_count; i++)
        put_module(page, &snapshot->devices[i]);
    fputs("<section>", page->out);
    put_element(page->out, "h2", NULL, _("Acceptance"));
    put_small_print(page);
    put_signatures(page);
    fputs("</section></body></html>\n", page->out);
}

bool report_write(const char *path, const struct cabinet *cabinet, bool is_simulated,
                  struct problem *problem)
{
    char *content = NULL;
    size_t size = 0;
    struct page page = {open_memstream(&content, &size), cabinet};
    if (!page.out)
        return file_write_failed(path, problem);
    put_page(&page, is_simulated);
    bool good = fclose(page.out) == 0 ? file_replace(path, content, size, problem)
                                      : file_write_failed(path, problem);
    free(content);
    return good;
}
