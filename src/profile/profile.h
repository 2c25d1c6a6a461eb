/* SPDX-License-Identifier: MIT */
/* What a model is. doc/profiles.md describes the files that these come from. */
#pragma once

#include "base/line.h"
#include "frame/frame.h"
#include "profile/measurement.h"
#include "profile/point.h"

enum { COMMANDS_MAX = 24 };

enum command_kind { COMMAND_IDENTIFY, COMMAND_READ, COMMAND_WRITE };

struct command {
    enum command_kind kind;
    char request[PATTERN_MAX], reply[PATTERN_MAX];
    unsigned sends, returns; /* a bit for each field */
};

enum setting {
    SETTING_ADDRESS,
    SETTING_BAUD,
    SETTING_PARITY,
    SETTING_CHECKSUM,
    SETTING_PROTOCOL,
    SETTING_STOP_BITS,
    SETTING_COUNT
};

/* The bits of a register that hold one setting. */
struct register_part {
    int address;       /* where it is read; ABSENT if the model has none */
    int write_address; /* ABSENT if it can only be read */
    unsigned mask;
};

enum init_kind { INIT_NONE, INIT_SWITCH, INIT_BUTTON };

enum profile_text {
    TEXT_MODEL,
    TEXT_EDITION,
    TEXT_ALIASES,
    TEXT_MAKER,
    TEXT_DESCRIPTION,
    TEXT_EVIDENCE,
    TEXT_NAME, /* as its registers hold it */
    TEXT_BLOCKED_REPLY,
    TEXT_BLOCKED_MEANS,
    TEXT_INIT_ENTER,
    TEXT_INIT_LEAVE,
    TEXT_DATA_PLUS,
    TEXT_DATA_MINUS,
    TEXT_SUPPLY_PLUS,
    TEXT_SUPPLY_GROUND,
    TEXT_SIGNAL_GROUND,
    TEXT_DI_TERMINALS,
    TEXT_DO_TERMINALS,
    TEXT_WIRING,
    TEXT_OUTPUTS_NOTE, /* to be shown with the outputs: "its inputs drive its relays" */
    TEXT_COUNT
};

struct profile {
    char name[64];
    char *path;
    bool users_own;
    int version;             /* of its file's format */
    char *texts[TEXT_COUNT]; /* read them with profile_text() */
    bool relays;

    struct point *points;
    int point_count;
    /* profile_add_point() derives these three from the points. */
    int channels[ITEM_COUNT]; /* the highest channel + 1; where there are gaps, see the mask */
    uint64_t masks[ITEM_COUNT];
    uint8_t point_indexes[ITEM_COUNT][CHANNELS_MAX];
    /* A model may have these alone, and no channels at all. */
    struct measurement *measurements;
    int measurement_count;

    struct command *commands;
    int command_count;

    uint32_t functions; /* a bit for each Modbus function; 0 if it has no Modbus */
    int model_register, model_code;
    int name_register, name_letters; /* where TEXT_NAME begins, and how many a register holds */
    int command_on, command_off;     /* what is written to a channel's own register */
    bool byte_order_unsure;          /* of the bits in one frame, so no frame has more than 8 */
    bool is_mute;                    /* silent where it should refuse */
    bool beside_ascii;               /* it answers ASCII commands too, though it has none here */
    usec frame_gap;                  /* the silence that it needs before each request */
    struct register_part setting_registers[SETTING_COUNT];

    int baud_codes[BAUD_COUNT]; /* in the order of bauds_by_likelihood */
    int parity_codes[PARITY_COUNT];
    int stop_bit_codes[2]; /* for one, and for two */
    bool parity_codes_disputed;
    int reset_code;        /* never written as a setting; ABSENT if there is none such */
    bool settings_at_once; /* each holds as soon as its register is written */
    int type_code;
    int checksum_bit, parity_bits; /* in the ASCII format byte */
    bool one_protocol;             /* it speaks ASCII or Modbus, by a setting */
    bool line_needs_init;
    usec settle; /* how long it must be left alone after a change */
    enum init_kind init;
};

/* Never NULL. Descriptive texts come translated. */
const char *profile_text(const struct profile *profile, enum profile_text which);
const char *profile_model(const struct profile *profile);
/* The model with its edition; "unknown device" for NULL. */
struct label profile_title(const struct profile *profile);
/* "WAYJUN WJ65: 8 inputs, 8 outputs" */
struct text profile_summary(const struct profile *profile);
bool profile_same_model(const struct profile *a, const struct profile *b);
bool profile_speaks(const struct profile *profile, enum protocol protocol);
/* True if something on the wire names the model. */
bool profile_names_itself(const struct profile *profile);

/* How many registers its name in text takes; 0 if it has none. */
int profile_name_registers(const struct profile *profile);
/* What one of those holds. Past the name's end there are zeros. */
uint16_t profile_name_word(const struct profile *profile, int index);
/* True if the word may stand at that index of its name, which zeros or spaces fill up. */
bool profile_name_fits(const struct profile *profile, int index, uint16_t word);

/* The first command that reports all of those fields, or NULL. */
const struct command *profile_reader(const struct profile *profile, unsigned fields);
/* The first command that writes the field, for one channel or for all. */
const struct command *profile_writer(const struct profile *profile, enum field field, bool one);
/* The command that a request is, with its fields; NULL if none. */
const struct command *profile_command_for(const struct profile *profile, const char *request,
                                          struct fields *fields);

/* "DI3", "relay 2", "relay 19 [CH20]", "DO1 at power-on" */
struct label channel_label(const struct profile *profile, enum item item, int channel);
/* "relay 2 on", "outputs 0x03" */
struct label assignment_label(const struct profile *profile, struct assignment assignment);
/* False, with the reason, if the model has no such channel or cannot hold the value. */
bool profile_allows(const struct profile *profile, struct assignment assignment,
                    struct problem *problem);
/* Where power and data go, as a sentence. Empty if the profile is NULL or does not say. */
struct text profile_terminals(const struct profile *profile);
/* The terminal numbers of a channel; empty if the profile has none. */
struct label profile_terminal(const struct profile *profile, enum item item, int channel);
/* What the board calls an output, such as CH20; empty where its terminals only have numbers. */
struct label profile_marking(const struct profile *profile, int channel);
/* The output with that marking, in any letter case; or ABSENT. */
int profile_marked_output(const struct profile *profile, const char *marking);
