/* SPDX-License-Identifier: MIT */
/*
 * A site file's profile and names for an address are meant for one module. Once that has moved,
 * any device may answer there.
 *
 * 1. Before a change of address writes, the old address is put in doubt (store/vacated.h).
 * 2. If nothing was written, that doubt ends. If the move reads back, it is certain.
 * 3. A nameless module may be moved without its site file. Any older one may then be its own.
 * 4. While an address is in doubt, its profile is not offered and its names are not used.
 * 5. The doubt ends when the file is corrected, or when the user says that such a module is there
 *    and it answers.
 */
#include "job/session_moves.h"

#include "base/face.h"
#include "engine/sweep.h"

static bool keeps_vacated(const struct session *session)
{
    return session->site->path && !session->options.demo;
}

static void forget_vacated(struct session *session, int address)
{
    struct problem ignored; /* the address then stays in doubt, which is safe */
    if (address == session->overridden)
        session->overridden = NO_ADDRESS;
    if (keeps_vacated(session))
        vacated_put(&session->vacated, session->site, address, NULL, false, &ignored);
}

/* NO_ADDRESS unless the command names just one. */
static int only_named_address(const struct session_options *options)
{
    int named = NO_ADDRESS, count = 0;
    for (int address = 0; options->names_addresses && address < ADDRESSES; address++)
        if (options->named[address]) {
            named = address;
            count++;
        }
    return count == 1 ? named : NO_ADDRESS;
}

/* --profile for one address is the user's word for this run. */
void session_load_vacated(struct session *session)
{
    if (!keeps_vacated(session))
        return;
    vacated_load(&session->vacated, session->site);
    int address = only_named_address(&session->options);
    if (address != NO_ADDRESS && session->profile &&
        session->vacated.by[address] == session->profile) {
        session->overridden = address;
        session->site->modules[address]->has_left = false;
    }
}

static bool vacate(struct session *session, int from, int to, const struct profile *profile,
                   bool is_certain, struct problem *problem)
{
    const struct site_module *listed = session->site->modules[from];
    if (session->options.demo)
        return true;
    if (!session->site->path || !listed || !profile_same_model(listed->model, profile)) {
        bool is_new_to_this_site = session->site->path && from == FACTORY_ADDRESS;
        if (!is_certain || is_new_to_this_site || profile_names_itself(profile))
            return true;
        return vacated_put_without_site(from, profile, problem);
    }
    if (!vacated_matters(listed))
        return true;
    /* Where a site lists both, this is a new module on its way to its place. */
    if (!listed->assigned && !listed->has_left && session->site->modules[to])
        return true;
    return vacated_put(&session->vacated, session->site, from, listed->model, is_certain, problem);
}

bool session_note_moves(struct session *session, const struct resume_job *job,
                        struct problem *problem)
{
    bool good = true;
    for (const struct finished_move *move = job->moves; move < job->moves + job->move_count; move++)
        if (move->from != move->to &&
            !vacate(session, move->from, move->to, move->profile, true, problem))
            good = false;
    return good;
}

bool session_note_leaving(struct session *session, const struct device_view *device,
                          const struct wishes *wishes, struct problem *problem)
{
    int from = change_usual_address(device);
    bool leaves = wishes->given & BIT(SETTING_ADDRESS) && wishes->settings.address != from;
    if (!leaves || session->vacated.by[from]) /* an earlier doubt is not this change's to end */
        return true;
    session->leaving = from;
    return vacate(session, from, wishes->settings.address, device->profile, false, problem);
}

bool session_note_outcome(struct session *session, const struct configure_job *job,
                          const struct snapshot *snapshot, struct problem *problem)
{
    const struct device_view *result = snapshot_device(snapshot, job->result);
    if (session->leaving != NO_ADDRESS && !job->written)
        forget_vacated(session, session->leaving);
    session->leaving = NO_ADDRESS;
    if (!result)
        return true;
    session_note_settled(session, result);
    return job->new_address == job->old_address ||
           vacate(session, job->old_address, job->new_address, result->profile, true, problem);
}

void session_note_settled(struct session *session, const struct device_view *device)
{
    const struct profile *left = session->vacated.by[device->address];
    struct problem ignored;
    if (left && profile_same_model(left, device->profile) && device_is_online(device) &&
        device_check_certain(device, &ignored))
        forget_vacated(session, device->address);
}

void session_note_devices(struct session *session, const struct snapshot *snapshot)
{
    /* What is only overheard has not been tried against the profile. */
    if (session->overridden == NO_ADDRESS || !session->port || snapshot->bus.mode != BUS_ACTIVE)
        return;
    const struct device_view *device = snapshot_device_at(snapshot, session->overridden);
    if (device)
        session_note_settled(session, device);
}

void session_note_saved(struct session *session)
{
    for (int address = 0; address < ADDRESSES; address++) {
        const struct site_module *listed = session->site->modules[address];
        if (session->vacated.by[address] && !(listed && listed->has_left))
            forget_vacated(session, address);
    }
}

struct text session_vacated_text(const struct session *session)
{
    struct text text = {0};
    for (int address = 0; address < ADDRESSES; address++) {
        const struct site_module *listed = session->site->modules[address];
        const struct profile *left = session->vacated.by[address];
        if (!left || !listed || !listed->has_left || address == session->overridden)
            continue;
        text_separate(&text, "\n");
        text_add(&text,
                 session->vacated.is_certain[address]
                     ? _("The %s that %s lists at %s has been given another address, so its "
                         "profile and names are not given to a device there. Correct [module %d] "
                         "in that file.")
                     : _("The %s that %s lists at %s may have been given another address, so its "
                         "profile and names are not given to a device there. If it has, correct "
                         "[module %d] in that file."),
                 profile_model(left), session->site->path, address_label(address).s, address);
        text_append(&text, " ");
        text_add(
            &text,
            BY_FACE(_("If that model is there again, give its address with --profile %s once."),
                    _("If that model is there again, press t on it and choose %s.")),
            left->name);
    }
    return text;
}

bool session_assignment_holds(const struct session *session, const struct site_module *listed)
{
    if (!listed || !listed->assigned)
        return false;
    if (!session->port || session->demo)
        return true;
    if (session->vacated.by[listed->address] == listed->model)
        return false;
    return !resume_may_have_left(&session->catalog, session->options.port, listed->model,
                                 listed->address);
}
