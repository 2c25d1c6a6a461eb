/* SPDX-License-Identifier: MIT */
#include "store/history.h"

#include "frame/rtu.h"
#include "profile/interpret.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

enum { REQUESTS_KNOWN = 16384, CONTENTS_KNOWN = 16384 };

/* Contents go by numbers from 1, which take less of an entry than pointers. */
enum { NO_CONTENT = 0, CONTENTS_MAX = HISTORY_FRAMES + CONTENTS_KNOWN };

/* What a frame is, apart from its time and its transaction id. */
struct facts {
    const struct profile *profile;
    struct envelope envelope;
    int16_t address;
    uint16_t length;
    uint8_t asked_length, protocol, kind, check, way, late, unsure, damage;
};

/* A bus that is polled says the same again and again, so equal frames share one of these. */
struct content {
    struct facts facts;
    uint32_t users;  /* entries, and its place among the known contents */
    uint8_t bytes[]; /* the start of the request, then the frame */
};

struct entry {
    usec time;
    int32_t reply_time;
    unsigned content : 24, tags : 8;
};

struct history {
    const struct catalog *catalog;
    long end;
    struct entry entries[HISTORY_FRAMES];
    uint16_t *transactions; /* one for each entry; NULL until a frame has had one */

    struct content *contents[1 + CONTENTS_MAX];
    unsigned highest_number;
    unsigned spare_numbers[CONTENTS_MAX]; /* of contents that are gone */
    int spare_count;
    unsigned known[CONTENTS_KNOWN]; /* the latest content with each hash */

    struct seen {
        uint32_t request, reply;
    } seen[REQUESTS_KNOWN];
    uint32_t wanted; /* the request that the user has just sent */
};

struct history *history_new(const struct catalog *catalog)
{
    struct history *history = allocate(sizeof *history);
    history->catalog = catalog;
    return history;
}

static uint32_t hash(const uint8_t *bytes, size_t count)
{
    uint32_t value = 2166136261U; /* FNV-1a */
    while (count--)
        value = (value ^ *bytes++) * 16777619U;
    return value;
}

void history_expect_news(struct history *history, const uint8_t *request, size_t length)
{
    history->wanted = hash(request, MIN(length, ASKED_MAX));
}

static bool is_routine(struct history *history, const struct frame *frame)
{
    bool asks = frame->kind == FRAME_REQUEST || frame->kind == FRAME_ECHO;
    uint32_t key = asks ? hash(frame->bytes, MIN(frame->length, ASKED_MAX))
                        : hash(frame->asked, frame->asked_length);
    bool wanted = key == history->wanted;
    if (asks)
        return !wanted;
    if (wanted)
        history->wanted = 0;
    if (frame->check == CHECK_BAD || frame->late)
        return false;
    struct seen *seen = &history->seen[(key ^ key >> 15) % REQUESTS_KNOWN];
    uint32_t before = seen->request == key ? seen->reply : 0;
    *seen = (struct seen){key, frame->length ? hash(frame->bytes, frame->length) : 0};
    return seen->reply == before && !wanted;
}

static unsigned tags_of(struct history *history, const struct frame *frame)
{
    if (frame->kind == FRAME_NOISE && frame->late) /* a quick scan does that on purpose */
        return TAG_ROUTINE;
    bool reply = frame->kind == FRAME_REPLY;
    bool refusal = reply && (frame->protocol == PROTOCOL_MODBUS ? frame->bytes[1] > EXCEPTION_BIT
                                                                : frame->bytes[0] == '?');
    bool error = refusal || frame->late || frame->check == CHECK_BAD || frame->damage ||
                 frame->kind >= FRAME_NOISE;
    bool lone = (reply && !frame->asked_length) || frame->protocol == PROTOCOL_NONE;
    if (!lone && !interpret_is_read(history->catalog, frame))
        return TAG_WRITE | (error ? TAG_ERROR : 0);
    return (error ? TAG_ERROR : 0) | (!lone && is_routine(history, frame) ? TAG_ROUTINE : 0);
}

long history_step(const struct history *history, const struct history_filter *filter, long from,
                  int step)
{
    long first = history_first(history);
    for (long at = step > 0 ? MAX(from + 1, first) : from - 1; at >= first && at < history->end;
         at += step) {
        const struct entry *entry = &history->entries[at % HISTORY_FRAMES];
        unsigned tags = entry->tags;
        if (!(filter->hides_routine && tags & TAG_ROUTINE) &&
            (!filter->only || tags & filter->only) &&
            (filter->address == NO_ADDRESS ||
             filter->address == history->contents[entry->content]->facts.address))
            return at;
    }
    return -1;
}

unsigned history_tags(const struct history *history, long number)
{
    return history->entries[number % HISTORY_FRAMES].tags;
}

void history_free(struct history *history)
{
    if (!history)
        return;
    for (unsigned number = 1; number <= history->highest_number; number++)
        free(history->contents[number]);
    free(history->transactions);
    free(history);
}

static size_t size_of(const struct content *content)
{
    return content->facts.asked_length + content->facts.length;
}

static struct content *content_new(const struct frame *frame, const struct profile *profile)
{
    struct content *content = allocate(sizeof *content + frame->asked_length + frame->length);
    struct facts *facts = &content->facts;
    facts->profile = profile;
    facts->envelope = frame->envelope;
    facts->envelope.transaction = 0;
    facts->address = (int16_t)frame->address;
    facts->length = (uint16_t)frame->length;
    facts->asked_length = (uint8_t)frame->asked_length;
    facts->protocol = (uint8_t)frame->protocol;
    facts->kind = (uint8_t)frame->kind;
    facts->check = (uint8_t)frame->check;
    facts->way = (uint8_t)frame->way;
    facts->late = frame->late;
    facts->unsure = frame->unsure;
    facts->damage = (uint8_t)frame->damage;
    memcpy(content->bytes, frame->asked, frame->asked_length);
    memcpy(content->bytes + frame->asked_length, frame->bytes, frame->length);
    return content;
}

static bool is_same(const struct content *a, const struct content *b)
{
    /* Padding that differs would only cost the sharing. */
    return memcmp((const char *)a, (const char *)b, sizeof a->facts) == 0 &&
           memcmp(a->bytes, b->bytes, size_of(a)) == 0;
}

/* Takes over the content, for one user, and returns its number. */
static unsigned keep(struct history *history, struct content *content)
{
    unsigned number = history->spare_count ? history->spare_numbers[--history->spare_count]
                                           : ++history->highest_number;
    assert(number <= CONTENTS_MAX);
    content->users = 1;
    history->contents[number] = content;
    return number;
}

static void release(struct history *history, unsigned number)
{
    if (number == NO_CONTENT || --history->contents[number]->users)
        return;
    free(history->contents[number]);
    history->contents[number] = NULL;
    history->spare_numbers[history->spare_count++] = number;
}

/* Takes over the content, and returns its number or that of an equal one that is kept already. */
static unsigned share(struct history *history, struct content *content)
{
    uint32_t key = hash(content->bytes, size_of(content)) + content->facts.kind;
    unsigned *known = &history->known[(key ^ key >> 15) % CONTENTS_KNOWN];
    if (*known != NO_CONTENT && is_same(history->contents[*known], content)) {
        free(content);
    } else {
        release(history, *known);
        *known = keep(history, content);
    }
    history->contents[*known]->users++;
    return *known;
}

void history_add(struct history *history, const struct frame *frame, const struct profile *profile)
{
    long at = history->end++ % HISTORY_FRAMES;
    release(history, history->entries[at].content);
    history->entries[at] = (struct entry){
        .time = frame->time,
        .reply_time = (int32_t)MIN(frame->reply_time, INT32_MAX),
        .content = share(history, content_new(frame, profile)),
        .tags = tags_of(history, frame),
    };
    if (frame->envelope.transaction && !history->transactions)
        history->transactions = allocate(HISTORY_FRAMES * sizeof *history->transactions);
    if (history->transactions)
        history->transactions[at] = frame->envelope.transaction;
}

long history_first(const struct history *history)
{
    return MAX(0, history->end - HISTORY_FRAMES);
}

long history_end(const struct history *history)
{
    return history->end;
}

const struct profile *history_get(const struct history *history, long number, struct frame *frame)
{
    const struct entry *entry = &history->entries[number % HISTORY_FRAMES];
    const struct content *content = history->contents[entry->content];
    const struct facts *facts = &content->facts;
    frame_init(frame, facts->protocol, facts->kind, NULL, 0);
    frame->time = entry->time;
    frame->reply_time = entry->reply_time;
    frame->address = facts->address;
    frame->check = facts->check;
    frame->way = facts->way;
    frame->late = facts->late;
    frame->unsure = facts->unsure;
    frame->damage = facts->damage;
    frame->envelope = facts->envelope;
    if (history->transactions)
        frame->envelope.transaction = history->transactions[number % HISTORY_FRAMES];
    frame->asked_length = facts->asked_length;
    frame->length = facts->length;
    memcpy(frame->asked, content->bytes, facts->asked_length);
    memcpy(frame->bytes, content->bytes + facts->asked_length, facts->length);
    return facts->profile;
}
