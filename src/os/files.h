/* SPDX-License-Identifier: MIT */
/* Where the program's files live, and how to replace one safely. */
#pragma once

#include "base/base.h"

struct path {
    char s[4096];
};

struct path path_of(const char *format, ...) PRINTF(1);
/* A file that ships with the program, in the build tree or installed. */
struct path path_shipped(const char *name);
struct path path_locales(void);
/* Under the user's XDG folders. */
struct path path_config(const char *name);
struct path path_state(const char *name);
struct path path_absolute(const char *path);
struct path path_folder(const char *path);
const char *path_name(const char *path);
/* The file that opening the path would reach, or make. */
struct path path_link_target(const char *path);
bool path_exists(const char *path);
/* Not a folder, a pipe or a device. */
bool path_is_file(const char *path);
/* True if both exist, and the first was written later. */
bool path_is_newer(const char *path, const char *other);
/* By identity, through links of both kinds, and before they exist too. "-" is standard input. */
bool path_same_file(const char *a, const char *b);
/* True for the file that standard output is redirected to. */
bool path_takes_standard_output(const char *path);
bool path_has_extension(const char *path, const char *extension);

/*
 * Visits the .ini files of a folder in the order of their names, until one visit fails. A folder
 * that cannot be read gets a note (os/file_notes.h), unless it merely does not exist.
 */
bool files_each_ini(const char *folder, bool (*visit)(void *context, const char *path),
                    void *context);
/*
 * After a crash or a flat battery the file holds all of the old content or all of the new. One
 * whose owner or hard links a new file would lose is overwritten instead, once a whole copy lies
 * beside it. A read-only file is refused. Drafts that killed runs left in the folder are removed.
 */
bool file_replace(const char *path, const char *content, size_t size, struct problem *problem);
/*
 * Puts what a file holds beside it, as NAME.ENDING or, if that holds something else, NAME.ENDING2
 * and so on. A file that file_replace() would refuse is refused here too.
 */
bool file_keep_copy(const char *path, const char *ending, const char *content, size_t size,
                    struct path *copy, struct problem *problem);
/* Makes the folders that the file is to be in. If that fails, writing the file says why. */
void file_make_folders(const char *path);
/* These say why, and name the folder if the fault is there. The first takes errno's reason. */
bool file_write_failed(const char *path, struct problem *problem);
bool file_read_failed(const char *path, int error, struct problem *problem);
bool file_check_readable(const char *path, struct problem *problem);
