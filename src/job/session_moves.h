/* SPDX-License-Identifier: MIT */
/* What a site gives at an address holds until its module leaves. */
#pragma once

#include "job/configure.h"
#include "job/resume.h"
#include "job/session.h"

/* Once the site is loaded. */
void session_load_vacated(struct session *session);
/* True if the listing gives a profile, and no change has moved its module. It may be NULL. */
bool session_assignment_holds(const struct session *session, const struct site_module *listed);

/* A face calls this when a change begins to write, since the change may be cut short. */
bool session_note_leaving(struct session *session, const struct device_view *device,
                          const struct wishes *wishes, struct problem *problem);
/* This when the change has ended, well or not. */
bool session_note_outcome(struct session *session, const struct configure_job *job,
                          const struct snapshot *snapshot, struct problem *problem);
/* And this after job_resume(), whose changes may have been made without the site. */
bool session_note_moves(struct session *session, const struct resume_job *job,
                        struct problem *problem);
/* The user has said that the device has its profile. That counts if it answers, and fits. */
void session_note_settled(struct session *session, const struct device_view *device);
/* A face shows its snapshots to this, which waits for the device that --profile speaks of. */
void session_note_devices(struct session *session, const struct snapshot *snapshot);
/* The file now says where the listings have moved to. */
void session_note_saved(struct session *session);
/* Says where the site's profile is not used, and what to do. Empty if it is used everywhere. */
struct text session_vacated_text(const struct session *session);
