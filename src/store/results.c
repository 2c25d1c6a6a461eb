/* SPDX-License-Identifier: MIT */
#include "store/results.h"

#include "base/parse.h"
#include "os/ini_file.h"
#include "store/site.h"

#include <assert.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char *const kind_keys[RESULT_KINDS + 1] = {
    [RESULT_UNTESTED] = "untested",
    [RESULT_SKIPPED] = "skipped",
    [RESULT_PASS] = "pass",
    [RESULT_FAIL] = "fail",
};

static int rank(struct io_point point)
{
    return (point.address * ITEM_COUNT + (int)point.item) * CHANNELS_MAX + point.channel;
}

bool io_point_same(struct io_point a, struct io_point b)
{
    return rank(a) == rank(b);
}

static int compare(const void *a, const void *b)
{
    return rank(((const struct channel_result *)a)->at) -
           rank(((const struct channel_result *)b)->at);
}

static void sort(struct results *results)
{
    if (results->count)
        qsort(results->list, (size_t)results->count, sizeof *results->list, compare);
}

/* The list must be sorted. */
static struct channel_result *find(const struct results *results, struct io_point at)
{
    struct channel_result wanted = {.at = at};
    if (!results->count)
        return NULL;
    return bsearch(&wanted, results->list, (size_t)results->count, sizeof wanted, compare);
}

/* Keeps the list sorted, which costs nothing for a file that is in order. */
static struct channel_result *add(struct results *results, struct io_point at)
{
    enum { STEP = 64 };
    if (results->count % STEP == 0)
        results->list =
            reallocate(results->list, (size_t)(results->count + STEP) * sizeof *results->list);
    struct channel_result *place = &results->list[results->count++];
    for (; place > results->list && rank(place[-1].at) > rank(at); place--)
        *place = place[-1];
    *place = (struct channel_result){.at = at};
    return place;
}

void results_free(struct results *results)
{
    free(results->list);
    *results = (struct results){0};
}

bool results_cover_module(const struct results *results, int address)
{
    for (int i = 0; i < results->count; i++)
        if (results->list[i].at.address == address)
            return true;
    return false;
}

struct channel_result results_get(const struct results *results, struct io_point at,
                                  const struct profile *model)
{
    const struct channel_result *found = find(results, at);
    struct channel_result result = {.at = at};
    if (found && (!*found->model || text_same(found->model, profile_model(model))))
        result = *found;
    COPY(result.model, profile_model(model));
    return result;
}

struct path results_path(const char *site_path)
{
    return site_path_beside(site_path, "checkout.ini");
}

/* ---- Reading ---- */

struct reading {
    struct results *results;
    struct channel_result *result; /* of the section in hand */
    unsigned keys_seen;
};

static bool parse_point(const char *text, struct io_point *point, struct problem *problem)
{
    struct label address = label_of("%.*s", (int)strcspn(text, " \t"), text);
    struct label rest = label_of("%s", text + strlen(address.s));
    const char *channel = text_trim(rest.s);
    for (point->item = ITEM_DI; point->item <= ITEM_DO; point->item++) {
        point->channel = parse_suffix(channel, item_keys[point->item]);
        if (point->channel >= 0 && point->channel < CHANNELS_MAX)
            return parse_address(address.s, &point->address, problem);
    }
    return fail(problem, STATUS_USAGE,
                _("'%s' is no channel. Give an address and a channel, as in 17 di0."), text);
}

static bool begin_channel(struct reading *reading, const char *subject, struct problem *problem)
{
    struct io_point at;
    if (!parse_point(subject, &at, problem))
        return false;
    if (find(reading->results, at))
        return fail(problem, STATUS_USAGE, _("'%s' stands here twice. Keep one of them."), subject);
    reading->result = add(reading->results, at);
    reading->keys_seen = 0;
    return true;
}

static bool read_text(char *to, size_t size, const char *value, struct problem *problem)
{
    if (text_copy(to, size, value) < strlen(value))
        return fail(problem, STATUS_USAGE, _("The value is longer than %d bytes. Shorten it."),
                    (int)size - 1);
    text_defuse(to);
    return true;
}

static bool read_points(struct io_list *list, char *text, struct problem *problem)
{
    for (const char *item; (item = parse_list_item(&text));) {
        if (list->count == OTHERS_MAX)
            return fail(problem, STATUS_USAGE, _("List at most %d inputs here."), OTHERS_MAX);
        if (!parse_point(item, &list->points[list->count++], problem))
            return false;
    }
    return true;
}

static bool read_channel_key(struct reading *reading, const struct ini_entry *entry,
                             struct problem *problem)
{
    enum { MODEL, RESULT, TIME, NOTE, OTHERS, AT_FIRST };
    static const char *const keys[] = {"model",  "result",   "time", "note",
                                       "others", "at_first", NULL};
    struct channel_result *result = reading->result;
    int key, kind;
    if (!parse_choice(entry->key, keys, &key, problem))
        return ini_unknown_key(entry, problem);
    if (reading->keys_seen & BIT(key))
        return fail(problem, STATUS_USAGE, _("'%s' stands here twice. Keep one of them."),
                    entry->key);
    reading->keys_seen |= BIT(key);
    if (!*entry->text)
        return true;
    if (key == MODEL)
        return read_text(result->model, sizeof result->model, entry->text, problem);
    if (key == TIME)
        return read_text(result->time, sizeof result->time, entry->value, problem);
    if (key == NOTE)
        return read_text(result->note, sizeof result->note, entry->text, problem);
    if (key == OTHERS)
        return read_points(&result->others, entry->value, problem);
    if (key == AT_FIRST)
        return read_points(&result->at_first, entry->value, problem);
    if (!parse_choice(entry->value, kind_keys, &kind, problem))
        return false;
    result->kind = (enum result_kind)kind;
    return true;
}

static bool visit(void *context, const struct ini_entry *entry, struct problem *problem)
{
    struct reading *reading = context;
    if (strcmp(entry->section, "channel") == 0) {
        if (entry->key)
            return read_channel_key(reading, entry, problem);
        return begin_channel(reading, entry->subject, problem);
    }
    if (strcmp(entry->section, "checkout") != 0)
        return ini_unknown_section(entry, problem);
    if (!entry->key)
        return true;
    if (strcmp(entry->key, "version") != 0)
        return ini_unknown_key(entry, problem);
    return ini_version(entry, RESULTS_VERSION, problem);
}

/* Fills an empty list from its file, and leaves it empty if that fails. */
static bool read_file(struct results *results, struct problem *problem)
{
    struct reading reading = {.results = results};
    assert(!results->count);
    if (!path_exists(results->path.s) || ini_read_file(results->path.s, visit, &reading, problem))
        return true;
    results_free(results);
    return fail(problem, STATUS_USAGE,
                _("%s These are the checkout's results, and the file is left as it is. To start "
                  "without them, move it away."),
                problem->text);
}

bool results_load(struct results *results, const char *site_path, struct problem *problem)
{
    results_free(results);
    results->path = results_path(site_path);
    return read_file(results, problem);
}

/* ---- Saving ---- */

static struct label point_key(struct io_point point)
{
    return label_of("%d %s%d", point.address, item_keys[point.item], point.channel);
}

static void put_key(FILE *out, const char *key, const char *value)
{
    if (!*value)
        return;
    fprintf(out, "%s = ", key);
    ini_put_value(out, value);
    fputc('\n', out);
}

static void put_points(FILE *out, const char *key, const struct io_list *list)
{
    struct text text = {0};
    for (int i = 0; i < list->count; i++) {
        text_separate(&text, ", ");
        text_append(&text, point_key(list->points[i]).s);
    }
    put_key(out, key, text.s);
}

static void put_result(FILE *out, const struct channel_result *result)
{
    fprintf(out, "\n[channel %s]\n", point_key(result->at).s);
    put_key(out, "model", result->model);
    put_key(out, "result", kind_keys[result->kind]);
    put_key(out, "time", result->time);
    put_points(out, "others", &result->others);
    put_points(out, "at_first", &result->at_first);
    put_key(out, "note", result->note);
}

static bool write_file(const struct results *results, struct problem *problem)
{
    char *content = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&content, &size);
    if (!out)
        return file_write_failed(results->path.s, problem);
    fprintf(out, "; Written by wjcon: see wjcon-checkout(5).\n[checkout]\nversion = %d\n",
            RESULTS_VERSION);
    for (int i = 0; i < results->count; i++)
        put_result(out, &results->list[i]);
    bool good = fclose(out) == 0 ? ini_replace(results->path.s, content, size, problem)
                                 : file_write_failed(results->path.s, problem);
    free(content);
    return good;
}

/* ---- Changing: on a draft, which takes the place of the results once it is saved ---- */

static bool begin_change(const struct results *results, struct results *draft,
                         struct problem *problem)
{
    *draft = (struct results){.path = results->path};
    if (*results->path.s)
        return read_file(draft, problem);
    for (int i = 0; i < results->count; i++)
        *add(draft, results->list[i].at) = results->list[i];
    return true;
}

static bool end_change(struct results *results, struct results *draft, struct problem *problem)
{
    const char *path = draft->path.s;
    bool needs_file = *path && (draft->count || path_exists(path));
    if (needs_file && !write_file(draft, problem)) {
        results_free(draft);
        return false;
    }
    results_free(results);
    *results = *draft;
    return true;
}

bool results_put(struct results *results, const struct channel_result *result,
                 struct problem *problem)
{
    struct results draft;
    if (!begin_change(results, &draft, problem))
        return false;
    struct channel_result *place = find(&draft, result->at);
    if (!place)
        place = add(&draft, result->at);
    *place = *result;
    text_defuse(place->note);
    return end_change(results, &draft, problem);
}

static void drop_module(struct results *results, int address)
{
    int kept = 0;
    for (int i = 0; i < results->count; i++)
        if (results->list[i].at.address != address)
            results->list[kept++] = results->list[i];
    results->count = kept;
}

bool results_forget_module(struct results *results, int address, struct problem *problem)
{
    struct results draft;
    if (!begin_change(results, &draft, problem))
        return false;
    drop_module(&draft, address);
    return end_change(results, &draft, problem);
}

static void move_points(struct io_list *list, int from, int to)
{
    for (int i = 0; i < list->count; i++)
        if (list->points[i].address == from)
            list->points[i].address = to;
}

bool results_move_module(struct results *results, int from, int to, struct problem *problem)
{
    struct results draft;
    if (from == to)
        return true;
    if (!begin_change(results, &draft, problem))
        return false;
    drop_module(&draft, to);
    for (int i = 0; i < draft.count; i++) {
        struct channel_result *result = &draft.list[i];
        if (result->at.address == from)
            result->at.address = to;
        move_points(&result->others, from, to);
        move_points(&result->at_first, from, to);
    }
    sort(&draft);
    return end_change(results, &draft, problem);
}

bool results_set_aside(const char *site_path, struct problem *problem)
{
    struct path path = results_path(site_path), aside;
    int number = 0;
    if (!path_exists(path.s))
        return true;
    do
        aside = path_of("%s.old%d", path.s, ++number);
    while (path_exists(aside.s));
    return rename(path.s, aside.s) == 0 || file_write_failed(aside.s, problem);
}
