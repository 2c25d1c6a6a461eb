/* SPDX-License-Identifier: MIT */
#include "os/files.h"

#include "os/file_notes.h"

#include <dirent.h>
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

struct path path_of(const char *format, ...)
{
    struct path path;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(path.s, sizeof path.s, format, arguments);
    va_end(arguments);
    return path;
}

bool path_exists(const char *path)
{
    return access(path, F_OK) == 0;
}

bool path_is_file(const char *path)
{
    struct stat facts;
    return stat(path, &facts) == 0 && S_ISREG(facts.st_mode);
}

bool path_is_newer(const char *path, const char *other)
{
    struct stat first, second;
    if (stat(path, &first) != 0 || stat(other, &second) != 0)
        return false;
    if (first.st_mtim.tv_sec != second.st_mtim.tv_sec)
        return first.st_mtim.tv_sec > second.st_mtim.tv_sec;
    return first.st_mtim.tv_nsec > second.st_mtim.tv_nsec;
}

bool path_has_extension(const char *path, const char *extension)
{
    const char *dot = strrchr(path, '.');
    return dot && text_same(dot + 1, extension);
}

struct path path_folder(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? path_of("%.*s", (int)MAX(slash - path, 1), path) : path_of(".");
}

struct path path_link_target(const char *path)
{
    enum { LINKS_MAX = 40 };
    struct path target = path_of("%s", path);
    for (int i = 0; i < LINKS_MAX; i++) {
        struct path next = {0};
        if (readlink(target.s, next.s, sizeof next.s - 1) <= 0)
            break;
        target = next.s[0] == '/' ? next : path_of("%s/%s", path_folder(target.s).s, next.s);
    }
    return target;
}

const char *path_name(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

static bool same_node(const struct stat *a, const struct stat *b)
{
    return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

static bool examine(const char *path, struct stat *status)
{
    if (strcmp(path, "-") == 0)
        return fstat(STDIN_FILENO, status) == 0;
    return stat(path, status) == 0;
}

bool path_same_file(const char *a, const char *b)
{
    struct stat first, second, null;
    if (examine(a, &first) && examine(b, &second)) {
        bool discards = stat("/dev/null", &null) == 0 && same_node(&first, &null);
        return same_node(&first, &second) && !discards;
    }
    /* Files that are yet to be made are one if they get the same name in the same folder. */
    struct path one = path_link_target(a), other = path_link_target(b);
    if (strcmp(path_name(one.s), path_name(other.s)) != 0)
        return false;
    return stat(path_folder(one.s).s, &first) == 0 && stat(path_folder(other.s).s, &second) == 0 &&
           same_node(&first, &second);
}

bool path_takes_standard_output(const char *path)
{
    struct stat file, output;
    return stat(path, &file) == 0 && S_ISREG(file.st_mode) && fstat(STDOUT_FILENO, &output) == 0 &&
           same_node(&file, &output);
}

struct path path_absolute(const char *path)
{
    struct path absolute;
    return realpath(path, absolute.s) ? absolute : path_of("%s", path);
}

/* Looks beside the program first, so that a build tree or a moved installation works. */
static struct path find_folder(const char *in_tree, const char *in_prefix, const char *installed)
{
    struct path top = path_folder(path_folder(path_absolute("/proc/self/exe").s).s);
    if (path_exists(path_of("%s/data/profiles", top.s).s))
        return path_of("%s/%s", top.s, in_tree);
    if (path_exists(path_of("%s/share/wjcon/profiles", top.s).s))
        return path_of("%s/%s", top.s, in_prefix);
    return path_of("%s", installed);
}

struct path path_shipped(const char *name)
{
    return path_of("%s/%s", find_folder("data", "share/wjcon", PKGDATADIR).s, name);
}

struct path path_locales(void)
{
    return find_folder("po/locale", "share/locale", LOCALEDIR);
}

static struct path user_path(const char *variable, const char *usual, const char *name)
{
    const char *folder = getenv(variable);
    const char *home = getenv("HOME");
    if (folder && folder[0] == '/')
        return path_of("%s/wjcon/%s", folder, name);
    return path_of("%s/%s/wjcon/%s", home ? home : "", usual, name);
}

struct path path_config(const char *name)
{
    return user_path("XDG_CONFIG_HOME", ".config", name);
}

struct path path_state(const char *name)
{
    return user_path("XDG_STATE_HOME", ".local/state", name);
}

/* The last of the folders on the way to a file that can be seen to exist. */
static struct path last_folder_seen(const char *path, struct stat *facts)
{
    struct path folder = path_folder(path);
    *facts = (struct stat){.st_mode = S_IFDIR};
    while (stat(folder.s, facts) != 0 && strcmp(folder.s, path_folder(folder.s).s) != 0)
        folder = path_folder(folder.s);
    return folder;
}

static bool is_disk_full(const char *folder)
{
    struct statvfs disk;
    return statvfs(folder, &disk) == 0 && disk.f_blocks && !disk.f_bavail;
}

static struct text advice_of(const char *format, ...) PRINTF(1);
static struct text advice_of(const char *format, ...)
{
    struct text text = {0};
    va_list arguments;
    va_start(arguments, format);
    text_add_list(&text, format, arguments);
    va_end(arguments);
    return text;
}

/*
 * Finds what stands in the way of a path. The error alone misleads: a folder that could not be made
 * gives "No such file", and a closed folder the same error as a closed file. So it may be changed.
 */
static struct text find_obstacle(const char *path, bool writing, int *error)
{
    struct stat facts;
    struct path target = path_link_target(path), seen = last_folder_seen(target.s, &facts);
    struct path shown = path_absolute(seen.s), own = path_folder(target.s);
    bool reached = strcmp(seen.s, own.s) == 0;
    if (!S_ISDIR(facts.st_mode))
        return advice_of(_("%s is a file, where a folder is needed. Move it away."), shown.s);
    if (access(seen.s, X_OK) != 0)
        return advice_of(_("You may not open the folder %s. Check its owner and permissions."),
                         shown.s);
    if (path_exists(path) && access(path, writing ? W_OK : R_OK) != 0 && errno == EACCES)
        return advice_of(_("Check the owner and permissions of %s."), path);
    if (writing && access(seen.s, W_OK) != 0) {
        *error = errno;
        if (*error == EROFS)
            return advice_of(_("The disk of %s is mounted read-only. Use another."), shown.s);
        return advice_of(_("You may not write in the folder %s. Use another, or check its owner "
                           "and permissions."),
                         shown.s);
    }
    if (writing && !reached && is_disk_full(seen.s))
        *error = ENOSPC;
    else if (!reached)
        return advice_of(_("There is no folder %s. Check the name."), own.s);
    return (struct text){0};
}

static struct text advice_on(const char *path, bool writing, int *error)
{
    struct text advice = {0};
    if (*error == ENOENT || *error == ENOTDIR || *error == EACCES || *error == EROFS)
        advice = find_obstacle(path, writing, error);
    if (advice.length)
        return advice;
    if (*error == ENOSPC || *error == EDQUOT)
        return advice_of("%s", _("Make room on that disk, or use another."));
    if (*error == EIO)
        return advice_of("%s", _("Check that the disk is still plugged in."));
    return advice_of("%s", _("Check the name and the folder."));
}

bool file_write_failed(const char *path, struct problem *problem)
{
    int error = errno;
    struct text advice = advice_on(path, true, &error);
    return fail(problem, STATUS_USAGE, _("Cannot write %s: %s. %s"), path, strerror(error),
                advice.s);
}

bool file_read_failed(const char *path, int error, struct problem *problem)
{
    struct text advice = advice_on(path, false, &error);
    return fail(problem, STATUS_USAGE, _("Cannot read %s: %s. %s"), path, strerror(error),
                advice.s);
}

bool file_check_readable(const char *path, struct problem *problem)
{
    return access(path, R_OK) == 0 || file_read_failed(path, errno, problem);
}

static void note_unread_folder(const char *folder, int error)
{
    struct problem problem;
    file_read_failed(folder, error, &problem);
    file_note(_("%s wjcon goes on without the files in it."), problem.text);
}

bool files_each_ini(const char *folder, bool (*visit)(void *context, const char *path),
                    void *context)
{
    struct dirent **entries = NULL;
    int count = scandir(folder, &entries, NULL, alphasort);
    if (count < 0 && errno != ENOENT)
        note_unread_folder(folder, errno);
    bool good = true;
    for (int i = 0; i < count; i++) {
        const char *name = entries[i]->d_name;
        if (good && name[0] != '.' && path_has_extension(name, "ini"))
            good = visit(context, path_of("%s/%s", folder, name).s);
        free(entries[i]);
    }
    free(entries);
    return good;
}

void file_make_folders(const char *path)
{
    for (const char *slash = path; (slash = strchr(slash + 1, '/'));)
        mkdir(path_of("%.*s", (int)(slash - path), path).s, 0700);
}
