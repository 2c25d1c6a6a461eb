/* SPDX-License-Identifier: MIT */
#include "engine/ledger.h"

#include "frame/pdu.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

/* A sign is forgotten after one to two periods. A station that is asked much has short ones. */
#define PERIOD_LEAST (10 * SECOND)
#define PERIOD_MOST (60 * SECOND)
#define BUS_PERIOD (30 * SECOND)
enum { REQUESTS_OF_A_PERIOD = 150 };

struct account *ledger_find(const struct ledger *ledger, int address, struct line line)
{
    assert(address >= 0 && address < LEDGER_ADDRESSES);
    for (int i = 0; i < LINES_AT_ONE_ADDRESS; i++) {
        struct account *account = ledger->accounts[address][i];
        if (account && account->station.line.baud == line.baud &&
            account->station.line.parity == line.parity)
            return account;
    }
    return NULL;
}

static void free_examples(struct incidence *signs, int count)
{
    for (int i = 0; i < count; i++)
        free(signs[i].examples);
}

static void free_poll(struct poll *poll)
{
    free(poll->reply);
    free(poll->refusal);
}

static void free_account(struct account *account)
{
    if (!account)
        return;
    free_examples(account->station.signs, SIGNS);
    for (int i = 0; i < account->station.poll_count; i++)
        free_poll(&account->station.polls[i]);
    free(account->station.polls);
    free(account);
}

static unsigned use_of(const struct account *account)
{
    return account ? 1 + account->station.signs[SIGN_ANSWERED].total : 0;
}

struct account *ledger_open(struct ledger *ledger, int address, struct line line)
{
    struct account *found = ledger_find(ledger, address, line);
    if (found)
        return found;
    struct account **place = &ledger->accounts[address][0];
    for (int i = 1; i < LINES_AT_ONE_ADDRESS; i++)
        if (use_of(ledger->accounts[address][i]) < use_of(*place))
            place = &ledger->accounts[address][i];
    free_account(*place);
    *place = allocate(sizeof **place);
    (*place)->station.address = address;
    (*place)->station.line = (struct line){.baud = line.baud, .parity = line.parity};
    return *place;
}

/* Walks the accounts by address. `walked` starts at 0. */
static struct account *next_account(const struct ledger *ledger, int *walked)
{
    while (*walked < LEDGER_ADDRESSES * LINES_AT_ONE_ADDRESS) {
        int at = (*walked)++;
        struct account *account =
            ledger->accounts[at / LINES_AT_ONE_ADDRESS][at % LINES_AT_ONE_ADDRESS];
        if (account)
            return account;
    }
    return NULL;
}

static void age_all(struct incidence *signs, int count)
{
    for (int i = 0; i < count; i++)
        incidence_age(&signs[i]);
}

static void drop_old_polls(struct station *station, usec now)
{
    int kept = 0;
    for (int i = 0; i < station->poll_count; i++) {
        if (now - station->polls[i].asked_at < 2 * PERIOD_MOST)
            station->polls[kept++] = station->polls[i];
        else
            free_poll(&station->polls[i]);
    }
    station->poll_count = kept;
}

static void age_account(struct account *account, usec now)
{
    const struct incidence *asked = &account->station.signs[SIGN_ASKED];
    bool is_asked_much = asked->count - asked->older >= REQUESTS_OF_A_PERIOD;
    if (!account->aged_at || account->aged_at > now)
        account->aged_at = now;
    if (now - account->aged_at < (is_asked_much ? PERIOD_LEAST : PERIOD_MOST))
        return;
    account->aged_at = now;
    age_all(account->station.signs, SIGNS);
    drop_old_polls(&account->station, now);
}

void ledger_age(struct ledger *ledger, usec now)
{
    if (llabs(now - ledger->looked_at) < SECOND)
        return;
    ledger->looked_at = now;
    if (llabs(now - ledger->aged_at) >= BUS_PERIOD) {
        ledger->aged_at = now;
        age_all(ledger->bus.signs, BUS_SIGNS);
    }
    int walked = 0;
    for (struct account *account; (account = next_account(ledger, &walked));)
        age_account(account, now);
}

/* One block of memory that is filled piece by piece. Without memory it only measures. */
struct block {
    char *memory;
    size_t used;
};

static void *block_add(struct block *block, const void *piece, size_t size)
{
    if (!piece)
        return NULL;
    void *place = block->memory ? memcpy(block->memory + block->used, piece, size) : NULL;
    block->used += (size + sizeof(usec) - 1) / sizeof(usec) * sizeof(usec);
    return place;
}

static void copy_examples(struct block *block, struct incidence *signs, int count)
{
    for (int i = 0; i < count; i++)
        signs[i].examples =
            block_add(block, signs[i].examples, EXAMPLES_KEPT * sizeof *signs[i].examples);
}

static struct station copy_station(struct block *block, const struct station *station)
{
    struct station copy = *station;
    copy_examples(block, copy.signs, SIGNS);
    copy.polls = block_add(block, station->polls, (size_t)station->poll_count * sizeof *copy.polls);
    for (int i = 0; i < station->poll_count; i++) {
        struct poll poll = station->polls[i];
        poll.reply = block_add(block, poll.reply, poll.reply_length);
        poll.refusal = block_add(block, poll.refusal, sizeof *poll.refusal);
        if (copy.polls)
            copy.polls[i] = poll;
    }
    return copy;
}

/* Returns the size of the block, which begins with the stations. */
static size_t copy_into(const struct ledger *ledger, struct station *stations,
                        struct evidence *copy)
{
    struct block block = {(char *)stations, 0};
    for (int walked = 0; next_account(ledger, &walked);)
        block.used += sizeof *stations;
    *copy = ledger->bus;
    copy->stations = stations;
    copy_examples(&block, copy->signs, BUS_SIGNS);
    int walked = 0;
    for (const struct account *account; (account = next_account(ledger, &walked));) {
        struct station station = copy_station(&block, &account->station);
        if (stations)
            stations[copy->station_count++] = station;
    }
    return block.used;
}

void ledger_copy(const struct ledger *ledger, struct evidence *copy)
{
    struct station *memory = copy->stations;
    size_t size = copy_into(ledger, NULL, copy), room = 1;
    while (room < size) /* a block that grew a little each time would leave a trail of holes */
        room *= 2;
    copy_into(ledger, reallocate(memory, room), copy);
}

void ledger_close(struct ledger *ledger)
{
    int walked = 0;
    for (struct account *account; (account = next_account(ledger, &walked));)
        free_account(account);
    free_examples(ledger->bus.signs, BUS_SIGNS);
}

/* How much of a request says what is asked for, and not which value is written. */
static size_t key_length(const struct example *request)
{
    enum { UP_TO_NUMBER = 4, UP_TO_QUANTITY = 6 };
    size_t length = request->asked_length;
    if (request->protocol != PROTOCOL_MODBUS)
        return length;
    int function = request->asked[1];
    bool writes_one = function == WRITE_COIL || function == WRITE_REGISTER;
    return MIN(length, (size_t)(writes_one ? UP_TO_NUMBER : UP_TO_QUANTITY));
}

struct poll *account_find_poll(struct account *account, const struct example *request)
{
    size_t key = key_length(request);
    for (int i = 0; i < account->station.poll_count; i++) {
        struct poll *poll = &account->station.polls[i];
        if (poll->protocol == request->protocol && poll->length == request->asked_length &&
            memcmp(poll->request, request->asked, key) == 0)
            return poll;
    }
    return NULL;
}

static struct poll *place_for_poll(struct station *station)
{
    if (station->poll_count < POLLS_KEPT) {
        size_t count = (size_t)++station->poll_count;
        station->polls = reallocate(station->polls, count * sizeof *station->polls);
        return &station->polls[count - 1];
    }
    struct poll *least = station->polls;
    for (int i = 1; i < POLLS_KEPT; i++)
        if (station->polls[i].asked < least->asked)
            least = &station->polls[i];
    free_poll(least);
    return least;
}

struct poll *account_poll(struct account *account, const struct example *request)
{
    struct poll *poll = account_find_poll(account, request);
    if (!poll) {
        poll = place_for_poll(&account->station);
        *poll = (struct poll){
            .protocol = request->protocol,
            .length = request->asked_length,
            .asked_at = NO_TIME,
        };
    }
    memcpy(poll->request, request->asked, request->asked_length);
    return poll;
}

void poll_keep_reply(struct poll *poll, const struct frame *reply)
{
    assert(reply->length > 0);
    if (reply->length != poll->reply_length)
        poll->reply = reallocate(poll->reply, reply->length);
    memcpy(poll->reply, reply->bytes, reply->length);
    poll->reply_length = reply->length;
    poll->replied_at = reply->time;
}

void poll_keep_refusal(struct poll *poll, const struct example *refusal)
{
    if (!poll->refusal)
        poll->refusal = allocate(sizeof *poll->refusal);
    *poll->refusal = *refusal;
}
