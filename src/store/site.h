/* SPDX-License-Identifier: MIT */
/* Site files: what a bus should look like. doc/wjcon-site.5 describes them. */
#pragma once

#include "os/files.h"
#include "profile/catalog.h"
#include "profile/settings.h"
#include "store/pins.h"

enum { SITE_VERSION = 1, SITE_ADDRESSES = 256, NAMED_ITEMS = ITEM_DO + 1 };

/* What heads the record. */
enum site_detail {
    DETAIL_CUSTOMER,
    DETAIL_SITE,
    DETAIL_CABINET,
    DETAIL_JOB,
    DETAIL_TECHNICIAN,
    DETAIL_COUNT
};
extern const char *const site_detail_keys[DETAIL_COUNT + 1];

/* Those of one item, as far as the highest channel that has had one. */
struct channel_names {
    int count;
    char **list; /* NULL for a channel without a name */
};

struct site_module {
    int address;
    int id; /* stays the same when it is given another address */
    const struct profile *model;
    bool assigned; /* the model is the user's word, for a device that cannot name itself */
    bool has_left; /* the module may be at another address, so its names may mislead: vacated.h */
    char *name;
    struct channel_names channel_names[NAMED_ITEMS];
    struct pins pins;
    struct wishes settings;         /* those that the file gives */
    struct mask stored[ITEM_COUNT]; /* power-on values and pull-ups */
};

/* One key of the file, in its plainest spelling. */
struct site_fact {
    int id; /* of the module, or one of these two */
    char key[16];
    char *value;
};
enum { SITE_BUS = -1, SITE_RECORD = -2 };

struct site_facts {
    struct site_fact *list;
    int count;
};

/* A line of the file that says nothing which wjcon uses. */
struct site_remark {
    int line;
    bool slip;  /* it was probably meant for wjcon; otherwise it is a key of the user's own */
    char *text; /* what to correct, or else the section and the key */
};

struct site {
    char *path; /* NULL until it has been loaded or saved */
    const struct catalog *catalog;
    struct wishes line;
    char *details[DETAIL_COUNT]; /* set them with site_rename() */
    struct site_module *modules[SITE_ADDRESSES];
    int next_id;
    /* As last loaded or saved. A save changes only what differs from this. */
    struct site_facts saved;
    struct site_remark *remarks; /* as loaded */
    int remark_count;
};

struct site *site_new(const struct catalog *catalog);
void site_free(struct site *site);
bool site_read(struct site *site, struct input *input, const char *path, struct problem *problem);
bool site_load(struct site *site, const char *path, struct problem *problem);
/* Keeps the comments, order and unknown keys of the file that it came from. */
bool site_save(struct site *site, const char *path, struct problem *problem);
bool site_has_changes(const struct site *site);

void site_remark(struct site *site, int line, bool slip, const char *text);
int site_slip_count(const struct site *site);
/* "site.ini:7: ..." */
struct text site_remark_text(const struct site *site, const struct site_remark *remark);
/* True if the module was in the file when that was last loaded or saved. */
bool site_has_saved(const struct site *site, const struct site_module *module);
/* The line of the modules that give none of their own. */
struct line site_bus_line(const struct site *site);
/* Changes that line, and leaves each module on the one that it had. */
void site_set_bus_line(struct site *site, struct line line);

int site_count(const struct site *site);
/* The module at that address, made if there is none. */
struct site_module *site_add(struct site *site, int address);
void site_remove(struct site *site, int address);
/* If the new address is listed, both listings stay, and the old one loses an assigned profile. */
void site_move(struct site *site, int from, int to);
/* Sets a name. An empty one takes it away. */
void site_rename(char **name, const char *text);
void site_rename_channel(struct site_module *module, enum item item, int channel, const char *text);
bool site_has_names(const struct site_module *module);
/* These give "" where there is no name. */
const char *site_name(const struct site *site, int address);
const char *site_channel_name(const struct site *site, int address, enum item item, int channel);
/* The same, but empty if they are the names of another model, or of a module that has left. */
const char *site_fitting_name(const struct site *site, int address, const struct profile *found,
                              enum item item, int channel);
const char *site_detail(const struct site *site, enum site_detail detail);
/* "Customer" ... */
const char *site_detail_name(enum site_detail detail);
/* "pumps.record.html" for "pumps.ini" and "record.html". */
struct path site_path_beside(const char *site_path, const char *ending);
/* The file for this site, which must have a path, in that folder of the program's state. */
struct path site_state_path(const struct site *site, const char *folder);
/* The line that the module should be on. */
struct line site_line(const struct site_module *module, struct line bus_line);

struct site_facts site_facts(const struct site *site);
void site_facts_free(struct site_facts *facts);
const char *site_fact(const struct site_facts *facts, int id, const char *key);
/* The spelling that facts use for a key of the file. */
struct label site_plain_key(const char *key);
