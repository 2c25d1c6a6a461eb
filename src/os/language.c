/* SPDX-License-Identifier: MIT */
/*
 * 1. Take the user's locale. If it was never generated, as is usual over ssh, borrow the character
 *    tables of any UTF-8 locale that there is.
 * 2. Choose Chinese if --lang says so, or else the locale's name, or else LANGUAGE. A Chinese
 * locale outranks LANGUAGE, which desktops set to en_US without their users' knowing.
 * 3. Have gettext translate into UTF-8. Text is converted only as it leaves for the terminal.
 */
#include "os/language.h"

#include "base/text.h"
#include "base/typeset.h"
#include "os/files.h"

#include <langinfo.h>
#include <limits.h>
#include <locale.h>
#include <stdlib.h>
#include <string.h>
#include <wchar.h>

enum { AN_IDEOGRAPH = 0x4E2D };

static bool shows_chinese, converts;

/* True of "zh" for "zh", "zh_CN.GBK" or "zh:en". */
static bool is_named(const char *name, const char *start)
{
    size_t length = strlen(start);
    return text_same_start(name, start, length) && strchr("_-.@:", name[length]);
}

bool language_from_name(const char *name, enum language *language)
{
    if (is_named(name, "zh"))
        *language = LANGUAGE_CHINESE;
    else if (is_named(name, "en"))
        *language = LANGUAGE_ENGLISH;
    else
        return false;
    return true;
}

/* The locale that the environment names for a category, generated or not. */
static const char *locale_name(const char *category)
{
    const char *names[] = {getenv("LC_ALL"), getenv(category), getenv("LANG")};
    for (int i = 0; i < COUNT(names); i++)
        if (names[i] && *names[i])
            return names[i];
    return "C";
}

static bool is_plain(const char *locale)
{
    return strcmp(locale, "C") == 0 || strcmp(locale, "POSIX") == 0;
}

static bool is_simplified_chinese(const char *name)
{
    return is_named(name, "zh") && !is_named(name, "zh_TW") && !is_named(name, "zh_HK");
}

static bool environment_asks_for_chinese(void)
{
    const char *locale = locale_name("LC_MESSAGES");
    const char *preferred = getenv("LANGUAGE");
    if (is_simplified_chinese(locale))
        return true;
    return preferred && is_simplified_chinese(preferred) && !is_plain(locale);
}

/*
 * glibc does not translate in the locale C, nor from 2.39 in one whose name begins with "C.". A
 * name that begins with a slash is a path in its locale folder, and reaches the same tables.
 */
static bool borrow_locale(int category)
{
    static const char *const names[] = {"zh_CN.UTF-8", "en_US.UTF-8", "/C.utf8", "/C.UTF-8",
                                        "C.UTF-8"};
    for (int i = 0; i < COUNT(names); i++)
        if (setlocale(category, names[i]))
            return true;
    return false;
}

static void choose_encoding(bool wants_chinese)
{
    const char *locale = locale_name("LC_CTYPE");
    bool is_generated = setlocale(LC_CTYPE, "") && !is_plain(locale);
    bool names_encoding = strchr(locale, '.');
    if (is_generated)
        converts = strcmp(nl_langinfo(CODESET), "UTF-8") != 0;
    else if (strcasestr(locale, "utf") || (wants_chinese && !names_encoding))
        borrow_locale(LC_CTYPE);
}

/* Returns the number of bytes: none if the terminal's encoding lacks the character. */
static size_t encode(uint32_t character, char bytes[MB_LEN_MAX])
{
    mbstate_t shift = {0};
    size_t length = wcrtomb(bytes, (wchar_t)character, &shift);
    return length == (size_t)-1 ? 0 : length;
}

static bool start_chinese(void)
{
    char bytes[MB_LEN_MAX];
    if (!encode(AN_IDEOGRAPH, bytes))
        return false;
    setenv("LANGUAGE", "zh_CN", 1);
    borrow_locale(LC_MESSAGES);
    const char *header = ""; /* every catalog translates it */
    return *gettext(header) != '\0';
}

bool language_begin(enum language wanted)
{
    bool wants_chinese = wanted == LANGUAGE_CHINESE;
    if (wanted == LANGUAGE_OF_LOCALE)
        wants_chinese = environment_asks_for_chinese();
    setlocale(LC_ALL, "");
    setlocale(LC_NUMERIC, "C");
    choose_encoding(wants_chinese);

    bindtextdomain(PACKAGE, path_locales().s);
    bind_textdomain_codeset(PACKAGE, "UTF-8");
    bind_textdomain_codeset("libc", "UTF-8"); /* for strerror() */
    textdomain(PACKAGE);
    shows_chinese = wants_chinese && start_chinese();
    if (wanted == LANGUAGE_ENGLISH || wants_chinese != shows_chinese)
        setlocale(LC_MESSAGES, "C");
    typeset_use_full_width(shows_chinese);
    return shows_chinese || wanted != LANGUAGE_CHINESE;
}

void language_use_for_records(void)
{
    setlocale(LC_MESSAGES, "C");
    typeset_use_full_width(false);
    shows_chinese = false;
    converts = false;
}

bool language_is_east_asian(void)
{
    const char *locale = locale_name("LC_CTYPE");
    return shows_chinese || is_named(locale, "zh") || is_named(locale, "ja") ||
           is_named(locale, "ko");
}

/* For a text with room for it. What the terminal's encoding lacks becomes '?'. */
static void add_encoded(struct text *piece, uint32_t character)
{
    if (!converts) {
        text_add_character(piece, character == UTF8_INVALID ? '?' : character);
        return;
    }
    size_t added = encode(character, piece->s + piece->length);
    if (added)
        piece->length += added;
    else
        text_add_character(piece, '?');
}

void language_put(FILE *stream, const char *text)
{
    enum { PIECE_ENOUGH = 1000 };
    if (!shows_chinese && !converts) {
        fputs(text, stream);
        return;
    }
    /* In pieces, since standard error has no buffer of its own. */
    struct text piece;
    text_clear(&piece);
    const char *end = text + strlen(text);
    for (uint32_t character = 0; text < end;) {
        /* ASCII is the same in every locale's encoding. */
        size_t kept = typeset_kept_length(text, (size_t)MIN(end - text, PIECE_ENOUGH));
        if (kept) {
            memcpy(piece.s + piece.length, text, kept);
            piece.length += kept;
            text += kept;
            character = (uint8_t)text[-1];
        } else {
            character = typeset_next(&text, end, character);
            add_encoded(&piece, character);
        }
        if (text == end || piece.length >= PIECE_ENOUGH) {
            fwrite(piece.s, 1, piece.length, stream);
            piece.length = 0;
        }
    }
}

void language_print(FILE *stream, const char *format, ...)
{
    char text[2 * sizeof(struct text)]; /* a whole text, and what stands around it */
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    language_put(stream, text);
}
