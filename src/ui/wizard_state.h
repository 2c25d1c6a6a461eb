/* SPDX-License-Identifier: MIT */
/* What the wizard's keys, its pages and its work share. */
#pragma once

#include "job/bus_move.h"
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
    PAGE_BUS,     /* the new line for all */
    PAGE_BUS_REVIEW,
};

enum wizard_path { PATH_CHANGE, PATH_ADD, PATH_RECOVER, PATH_REPLACE, PATH_BUS };

/* The job that runs, and so the type of its context. */
enum wizard_work { WORK_FIND, WORK_REVIEW, WORK_CONFIGURE, WORK_REVIEW_BUS, WORK_MOVE_BUS };

/* The rows of a form are settings, and these. */
enum { ROW_NAME = SETTING_COUNT, ROW_NEXT, ROW_PANELS };

/* A row of a page, and what stands behind it. */
struct wizard_choice {
    struct label text;
    device_id device;
    const struct profile *model;
    int number;
};

/* A new module's name, put into the site before its change has ended. */
struct early_name {
    bool is_listed, made_listing;
    int address;        /* of the listing that has it */
    int stored_address; /* that a stopped change may have left in the module, or NO_ADDRESS */
};

struct wizard {
    enum wizard_page page, page_before_job;
    enum wizard_path path;
    usec path_began;
    struct wizard_choice choices[DEVICES_KNOWN_MAX];
    int choice_count, row, first_row;

    struct device_view device; /* as it was found, without its values */
    const struct profile *model;
    bool by_reset, by_search;
    bool keeps_running_settings; /* they are to replace others that it stores */
    bool suggests_place;         /* for a module that is not where it belongs */
    int suggested_address;       /* or NO_ADDRESS */
    struct line suggested_line;
    bool was_parted;                 /* the module shared its address with others */
    usec others_after, others_until; /* as the last search left them */
    int dead_address;
    int last_given; /* the address that the last new module got */
    struct settings form;
    struct field_text address, name;
    struct early_name early_name;
    struct change_request request;
    struct review review;
    struct bus_move_job move;

    job_id job;
    enum wizard_work work;
    enum step step;
    usec working_since; /* the job began, or went on after a step by hand */
    struct text message, warning, last_done;
    bool failed;
    struct problem problem;
};

/* wizard_pages.c */

void wizard_turn(struct wizard *wizard, enum wizard_page page);
/* Renews the rows of the page from the snapshot. */
void wizard_list_choices(const struct ui *ui, struct wizard *wizard);
void wizard_draw(struct ui *ui, void *state, struct area area);
/* A row whose value is stepped through, marked where it is not the value of `from`. */
void wizard_draw_stepped(const struct wizard *wizard, const struct settings *from, int y, int x,
                         enum setting which);
/* What the keys do on a review. */
const char *wizard_review_keys(bool writes);

/* wizard_bus.c */

void wizard_open_bus(struct ui *ui, struct wizard *wizard);
/* A module whose model cannot have that baud or parity. NULL if there is none. */
const struct device_view *wizard_bus_holdout(const struct ui *ui, enum setting which, int value);
void wizard_submit_bus(struct ui *ui, struct wizard *wizard);
void wizard_draw_bus(struct ui *ui, const struct wizard *wizard, struct area area);
void wizard_draw_bus_review(const struct ui *ui, const struct wizard *wizard, struct area area);
/* Gives the site the line that its modules have moved to. */
void wizard_list_bus_moved(struct ui *ui, const struct bus_move_job *job);

/* wizard_work.c. These submit a job, whose end turns the page. */

/* The job is one of job/commission.h. The device may be NO_DEVICE. */
void wizard_find(struct ui *ui, struct wizard *wizard, job_function *job, device_id device);
void wizard_await_new(struct ui *ui, struct wizard *wizard);
void wizard_review(struct ui *ui, struct wizard *wizard);
void wizard_configure(struct ui *ui, struct wizard *wizard);
void wizard_review_bus(struct ui *ui, struct wizard *wizard);
void wizard_move_bus(struct ui *ui, struct wizard *wizard);
void wizard_hear(struct ui *ui, void *state, const struct event *event);
