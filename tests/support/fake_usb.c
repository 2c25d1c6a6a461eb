/* SPDX-License-Identifier: MIT */
/*
 * Preloaded by the tests, so that the real libserialport takes a pseudo-terminal for a USB adapter.
 * /dev/ttyUSB*, /dev/serial and /sys/class/tty are looked up under $FAKE_USB instead, and what is
 * done to RTS and to the RS-485 mode is logged to $FAKE_USB/log.
 */
#undef _FORTIFY_SOURCE
#include <dirent.h>
#include <dlfcn.h>
#include <fcntl.h>
#include <limits.h>
#include <linux/serial.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <termios.h>
#include <unistd.h>

struct place {
    char path[PATH_MAX];
};

static bool starts(const char *text, const char *prefix)
{
    return strncmp(text, prefix, strlen(prefix)) == 0;
}

static struct place inside(const char *path)
{
    struct place place;
    bool faked = starts(path, "/dev/ttyUSB") || starts(path, "/dev/serial") ||
                 starts(path, "/sys/class/tty");
    snprintf(place.path, sizeof place.path, "%s%s", faked ? getenv("FAKE_USB") : "", path);
    return place;
}

static void note(const char *word)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/log", getenv("FAKE_USB"));
    FILE *log = fopen(path, "ae");
    if (log) {
        fprintf(log, "%s\n", word);
        fclose(log);
    }
}

int open(const char *path, int flags, ...)
{
    va_list arguments;
    va_start(arguments, flags);
    mode_t mode = flags & O_CREAT ? va_arg(arguments, mode_t) : 0;
    va_end(arguments);
    return openat(AT_FDCWD, inside(path).path, flags, mode);
}

int fortified_open(const char *path, int flags) __asm__("__open_2");
int fortified_open(const char *path, int flags)
{
    return open(path, flags);
}

FILE *fopen(const char *path, const char *mode)
{
    FILE *(*real)(const char *, const char *) = dlsym(RTLD_NEXT, "fopen");
    return real(inside(path).path, mode);
}

DIR *opendir(const char *path)
{
    int folder = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    return folder < 0 ? NULL : fdopendir(folder);
}

int access(const char *path, int mode)
{
    return faccessat(AT_FDCWD, inside(path).path, mode, 0);
}

int stat(const char *path, struct stat *facts)
{
    return fstatat(AT_FDCWD, inside(path).path, facts, 0);
}

int lstat(const char *path, struct stat *facts)
{
    return fstatat(AT_FDCWD, inside(path).path, facts, AT_SYMLINK_NOFOLLOW);
}

int old_lstat(int version, const char *path, struct stat *facts) __asm__("__lxstat");
int old_lstat(int version, const char *path, struct stat *facts)
{
    (void)version;
    return lstat(path, facts);
}

ssize_t readlink(const char *path, char *target, size_t size)
{
    return readlinkat(AT_FDCWD, inside(path).path, target, size);
}

/* Links are followed as far as the adapter's own name. */
char *realpath(const char *path, char *resolved)
{
    char *(*real)(const char *, char *) = dlsym(RTLD_NEXT, "realpath");
    char target[NAME_MAX] = "";
    if (starts(path, "/dev/serial/by-id/usb") && readlink(path, target, sizeof target - 1) > 0) {
        snprintf(resolved, PATH_MAX, "/dev%s", strrchr(target, '/'));
        return resolved;
    }
    if (!starts(path, "/dev/ttyUSB") || access(path, F_OK) != 0)
        return real(path, resolved ? resolved : malloc(PATH_MAX));
    snprintf(resolved, PATH_MAX, "%s", path);
    return resolved;
}

char *fortified_realpath(const char *path, char *resolved, size_t size) __asm__("__realpath_chk");
char *fortified_realpath(const char *path, char *resolved, size_t size)
{
    (void)size;
    return realpath(path, resolved);
}

int ioctl(int descriptor, unsigned long request, ...)
{
    int (*real)(int, unsigned long, void *) = dlsym(RTLD_NEXT, "ioctl");
    va_list arguments;
    va_start(arguments, request);
    void *argument = va_arg(arguments, void *);
    va_end(arguments);
    if (request == TIOCMGET)
        *(int *)argument = 0;
    else if (request == TIOCGRS485)
        memset(argument, 0, sizeof(struct serial_rs485));
    else if (request == TIOCSRS485)
        note(((struct serial_rs485 *)argument)->flags & SER_RS485_ENABLED ? "rs485-on"
                                                                          : "rs485-off");
    else if (request != TIOCMBIS && request != TIOCMBIC)
        return real(descriptor, request, argument);
    else if (*(int *)argument & TIOCM_RTS)
        note(request == TIOCMBIS ? "rts-on" : "rts-off");
    return 0;
}

/* A pseudo-terminal has no parity bit, and the simulator looks at INPCK instead. */
int tcsetattr(int descriptor, int when, const struct termios *settings)
{
    int (*real)(int, int, const struct termios *) = dlsym(RTLD_NEXT, "tcsetattr");
    struct termios changed = *settings;
    changed.c_iflag &= ~(tcflag_t)INPCK;
    if (changed.c_cflag & PARENB) {
        changed.c_cflag ^= PARENB;
        changed.c_iflag |= INPCK;
    }
    return real(descriptor, when, &changed);
}
