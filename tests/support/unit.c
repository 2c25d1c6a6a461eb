/* SPDX-License-Identifier: MIT */
#include "support/unit.h"

#include "frame/ascii.h"

#include <ftw.h>
#include <locale.h>
#include <unistd.h>

static char scratch[] = "/tmp/wjcon-test-XXXXXX";

int enter_scratch(void **state)
{
    (void)state;
    setlocale(LC_CTYPE, "C.UTF-8");
    return !mkdtemp(scratch) || chdir(scratch) || setenv("XDG_STATE_HOME", scratch, 1) ||
           setenv("XDG_CONFIG_HOME", scratch, 1);
}

static int remove_entry(const char *path, const struct stat *facts, int kind, struct FTW *place)
{
    (void)facts;
    (void)kind;
    (void)place;
    return remove(path);
}

int leave_scratch(void **state)
{
    (void)state;
    return chdir("/") || nftw(scratch, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

void write_file(const char *path, const void *bytes, size_t size)
{
    struct problem problem;
    expect(file_replace(path, bytes, size, &problem), "%s", problem.text);
}

struct text read_file(const char *path)
{
    struct text text = {0};
    FILE *file = fopen(path, "re");
    assert_non_null(file);
    text.length = fread(text.s, 1, sizeof text.s - 1, file);
    fclose(file);
    return text;
}

struct bytes frame_of(const char *text)
{
    struct bytes bytes = {0};
    struct problem problem;
    if (ascii_span((const uint8_t *)text, 1))
        bytes.count = ascii_seal(text, false, bytes.at);
    else
        expect(parse_bytes(text, bytes.at, FRAME_MAX, &bytes.count, &problem), "%s", problem.text);
    return bytes;
}
