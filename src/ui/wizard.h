/* SPDX-License-Identifier: MIT */
/* What the wizard's pages, its flow and its jobs share. */
#pragma once

#include "job/commission.h"
#include "ui/widgets.h"

enum wizard_page {
    PAGE_START,
    PAGE_MODULE, /* which to change */
    PAGE_FORM,   /* its new settings */
    PAGE_REVIEW,
    PAGE_RUNNING, /* a job runs, and may ask for hands */
    PAGE_RESULT,
    PAGE_NEW,     /* a new module has been noticed */
    PAGE_RECOVER, /* by which means */
    PAGE_MODEL,   /* which model is to be recovered */
    PAGE_DEAD,    /* which to replace */
};

enum wizard_path { PATH_CHANGE, PATH_ADD, PATH_RECOVER, PATH_REPLACE };

struct wizard {
    struct ui *ui;
    enum wizard_page page, page_before_job;
    enum wizard_path path;
    int row, first_row;

    struct module *module;
    const struct profile *model;
    bool by_reset, suggests_bus_line;
    int dead_address;
    struct settings form;
    struct field_text address, name;
    usec path_began;
    int last_given; /* the address that the last new module got */
    struct wishes wishes;
    struct change change;
    struct text review, last_done;

    job_function *job;
    enum step step;
    struct text message, warning;
    bool failed;
    struct problem problem;
};

extern struct wizard wizard;

/* wizard_pages.c */
void wizard_draw(struct ui *ui, struct area area);

/* The rows of a page that is a list, and what stands behind each. */
struct choices {
    int count;
    struct {
        struct label text;
        struct module *module;
        const struct profile *model;
        int number;
    } rows[MODULES_MAX];
};
const struct choices *wizard_choices(struct ui *ui);

/* wizard_jobs.c. Each ends by turning to the next page. */
void wizard_turn(enum wizard_page page);
void wizard_start(job_function *job);
job_function wizard_read_module, wizard_plan, wizard_apply, wizard_await_new, wizard_add_new,
    wizard_search, wizard_recover, wizard_await_replacement, wizard_replace;
