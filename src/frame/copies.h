/* SPDX-License-Identifier: MIT */
/*
 * The reply to a write of one coil or register is a copy of its request. So is the master's next
 * try. Where both sides are overheard, this tells them apart by what each address has shown.
 * Every gap runs from the end of one frame to the start of the next.
 */
#pragma once

#include "frame/frame.h"

/* With nothing else to go by, a master's retry is likelier than a reply that takes longer. */
#define LIKELY_REPLY_LIMIT (150 * MS)
/* The same write again after this long is a new request, not the reply. */
#define REPLY_LIMIT SECOND

/* What came of the last request whose reply is no copy. */
enum presence { PRESENCE_UNKNOWN, PRESENCE_ANSWERED, PRESENCE_SILENT };

struct copy_history {
    enum presence presence;
    usec reply_time; /* of the last reply that was no copy; 0 without one */
    int lead;        /* of the copies that proved to be replies over those that were retries */
    usec gap;        /* before the last copy on the leading side */
};

struct copies {
    struct copy_history history[UINT8_MAX + 1];
    /* The last frame, if it was a copy that the next frame may explain. */
    bool is_pending, continues_run;
    int address;
    usec gap, ended_at;
};

struct copy_verdict {
    enum frame_kind kind;
    bool is_unsure;
};

struct copy_verdict copies_judge(const struct copies *copies, int address, usec gap);
/* Notes a copy, after copies_explain() has had it as the frame behind the one before. */
void copies_note(struct copies *copies, int address, usec gap, usec ended_at);
/* Learns from the frame behind a pending copy. `is_same` says that it has those bytes once more. */
void copies_explain(struct copies *copies, const struct frame *next, bool is_same);
