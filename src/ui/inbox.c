/* SPDX-License-Identifier: MIT */
#include "ui/inbox.h"

#include "os/thread.h"

#include <stdlib.h>
#include <string.h>

struct inbox {
    struct mutex *lock;
    struct mail mail;
    struct letter **end;
    int frames, others;
    bool has_answer;
};

struct inbox *inbox_new(void)
{
    struct inbox *inbox = allocate(sizeof *inbox);
    inbox->lock = mutex_new();
    inbox->end = &inbox->mail.letters;
    return inbox;
}

void inbox_free(struct inbox *inbox)
{
    mail_free(&inbox->mail);
    mutex_free(inbox->lock);
    free(inbox);
}

static struct letter *letter_new(const struct event *event)
{
    struct letter *letter = allocate(sizeof *letter);
    letter->event = *event;
    letter->event.device = NULL;
    letter->event.frame = copy_of(event->frame, sizeof *event->frame);
    letter->event.problem = copy_of(event->problem, sizeof *event->problem);
    letter->event.context = copy_of(event->context, event->context_size);
    if (event->text)
        letter->event.text = copy_of(event->text, strlen(event->text) + 1);
    return letter;
}

static void letter_free(struct letter *letter)
{
    free((void *)letter->event.frame);
    free((void *)letter->event.problem);
    free((void *)letter->event.context);
    free((void *)letter->event.text);
    free(letter);
}

/* Counts the event, as kept or as lost. */
static bool make_room(struct inbox *inbox, enum event_kind kind)
{
    if (kind == EVENT_JOB_DONE) /* there are only as many as the console has asked for */
        return true;
    if (kind == EVENT_FRAME && inbox->frames == INBOX_FRAMES_MAX) {
        inbox->mail.lost_frames++;
        return false;
    }
    if (kind != EVENT_FRAME && inbox->others == INBOX_OTHERS_MAX) {
        inbox->mail.lost_events++;
        return false;
    }
    if (kind == EVENT_FRAME)
        inbox->frames++;
    else
        inbox->others++;
    return true;
}

void inbox_listener(void *context, const struct event *event)
{
    struct inbox *inbox = context;
    enum event_kind kind = event->kind;
    if (kind == EVENT_FOUND || kind == EVENT_CHANGED) /* the next snapshot shows these */
        return;
    mutex_lock(inbox->lock);
    if (make_room(inbox, kind)) {
        *inbox->end = letter_new(event);
        inbox->end = &(*inbox->end)->next;
    }
    if (kind == EVENT_RESULT || kind == EVENT_STEP || kind == EVENT_JOB_DONE)
        inbox->has_answer = true;
    mutex_unlock(inbox->lock);
}

bool inbox_has_answer(struct inbox *inbox)
{
    mutex_lock(inbox->lock);
    bool has_answer = inbox->has_answer;
    mutex_unlock(inbox->lock);
    return has_answer;
}

struct mail inbox_take(struct inbox *inbox)
{
    mutex_lock(inbox->lock);
    struct mail mail = inbox->mail;
    inbox->mail = (struct mail){0};
    inbox->end = &inbox->mail.letters;
    inbox->frames = 0;
    inbox->others = 0;
    inbox->has_answer = false;
    mutex_unlock(inbox->lock);
    return mail;
}

void mail_free(struct mail *mail)
{
    while (mail->letters) {
        struct letter *next = mail->letters->next;
        letter_free(mail->letters);
        mail->letters = next;
    }
}
