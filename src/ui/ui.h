/* SPDX-License-Identifier: MIT */
/*
 * What the console's screens share. All of it belongs to the console's thread. A screen draws from
 * the snapshot, gives the engine commands, and hears how they went; it never waits for the bus.
 */
#pragma once

#include "base/keys.h"
#include "job/findings.h"
#include "store/history.h"
#include "ui/actions.h"
#include "ui/console.h"
#include "ui/draw.h"

enum { HOTSPOTS_MAX = 2048 };

/* Something that can be clicked. */
struct hotspot {
    struct area area;
    enum action action;
    int argument;
    device_id device; /* which the click chooses first, or NO_DEVICE */
};

struct ui {
    struct session *session;
    struct console_options options;

    struct engine *engine;    /* NULL until a port is chosen */
    struct snapshot snapshot; /* renewed between keys, so keep ids and no pointers into it */
    struct inbox *inbox;
    struct awaited_job *awaited;
    struct history *history;
    struct event_log *event_log;
    struct traces *traces;
    struct findings findings;
    usec judged_at;
    bool searched; /* a scan or the doctor has been over the bus */

    device_id chosen; /* set it with ui_choose() */
    bool armed;
    bool quitting, declined_to_save;
    job_id line_search;      /* NO_JOB unless it runs */
    bool line_is_remembered; /* from the last run, so it is only where the search begins */
    bool line_is_chosen;     /* with b, on an open port */
    bool listen_given;       /* as --listen, and not with l in the list of ports */
    bool may_ask;            /* it listens because of --baud auto alone */
    usec connected_at;
    device_id newest_device; /* that the user knows of */
    char port_name[512];     /* as picked; the session points at it */

    enum view view, before_help;
    void *states[VIEW_COUNT];
    struct dialog *dialog;
    struct dialog *waiting_message; /* until that dialog is closed */
    struct chrome *chrome;
    struct outputs *outputs;
    struct alarm *alarm;
    struct demo_hands *hands;
    bool too_small;

    struct text notice;
    enum role notice_role;
    usec notice_until;
    struct text mention; /* the notice that waits for its turn */
    enum role mention_role;

    struct hotspot hotspots[HOTSPOTS_MAX];
    int hotspot_count;
    struct press last_click;
    usec last_click_at;
};

/* Its state is all zero at first, and lasts as long as the console. Any but `draw` may be NULL. */
struct screen {
    size_t state_size;
    void (*init)(struct ui *ui, void *state); /* once, before there is a bus */
    void (*draw)(struct ui *ui, void *state, struct area area);
    /* False if the action is not its own. */
    bool (*act)(struct ui *ui, void *state, enum action action, int argument);
    /* True if it took the key as text. */
    bool (*type)(struct ui *ui, void *state, int key);
    void (*enter)(struct ui *ui, void *state);
    /* False if it cannot be left yet. */
    bool (*leave)(struct ui *ui, void *state);
    /*
     * The steps, progress and end of every job, whether the screen is shown or not. The snapshot is
     * at least as new as the event, whose `device` is NULL. Jobs that the console's end cuts short
     * are heard of too.
     */
    void (*hear)(struct ui *ui, void *state, const struct event *event);
    /* Which of its pages is shown. A key that was meant for an earlier one is dropped. */
    int (*page)(const void *state);
    /* False for an action that does nothing on that page, which keeps it off the key bar. */
    bool (*offers)(const void *state, enum action action);
};

/* There is no bus yet, and no screen has been entered. */
struct ui *ui_new(struct session *session, const struct console_options *options);
void ui_free(struct ui *ui);

void ui_show(struct ui *ui, enum view view);
/* A screen's state, for its functions that others call. */
void *ui_state(const struct ui *ui, enum view view);
/* A message on the status line, for a while. */
void ui_notify(struct ui *ui, enum role role, const char *format, ...) PRINTF(3);
/* The same for news that answers no key. It waits until the status line is free. */
void ui_mention(struct ui *ui, enum role role, const char *text);
void ui_show_mention_if_free(struct ui *ui);
/* Adds to the list of events. The address may be NO_ADDRESS. Trouble is also notified. */
void ui_log(struct ui *ui, enum event_kind kind, int address, const char *text);
void ui_hotspot(struct ui *ui, struct area area, enum action action, int argument,
                device_id device);
/* False, with the reason, if an action with those traits is ruled out here. */
bool ui_allows(const struct ui *ui, unsigned traits, struct problem *problem);
/* Moves an index by the arrow and page keys. False for any other action. */
bool ui_move(enum action action, int *index, int count, int page);

/* The cursor. NULL if no device is chosen. */
const struct device_view *ui_chosen(const struct ui *ui);
int ui_chosen_index(const struct ui *ui);
void ui_choose(struct ui *ui, device_id id);
void ui_choose_next(struct ui *ui, int step);

/* Gets each event of one job, as a screen's `hear` does. The last is EVENT_JOB_DONE. */
typedef void job_hearer(struct ui *ui, const struct event *event);
/* engine_submit(), but not behind an endless search for the line. `hear` may be NULL. */
job_id ui_submit(struct ui *ui, job_function *job, const void *context, size_t size,
                 job_hearer *hear);
/* Hands an event of a job to its hearer and to the screens. */
void ui_pass_on(struct ui *ui, const struct event *event);
