/* SPDX-License-Identifier: MIT */
/* What answers at one address, and which model the answers prove it to be. Reads only. */
#pragma once

#include "bus/exchange.h"

enum care {
    CARE_GLANCE, /* one try in each dialect */
    CARE_USUAL,  /* waits for a slow module too */
    CARE_UTMOST, /* also looks for a second device in the dialects that the first leaves free */
};

struct sighting {
    struct target at; /* with the ASCII dialect that answered */
    struct identity is;
    unsigned garbled; /* a bit for each protocol in which only damage came */
    const struct profile *by_ascii, *by_modbus;

    int probe_word; /* the reply to the Modbus probe, or ABSENT */
};

/* Tries `first` first. */
void recognise(struct bus *bus, struct target first, enum care care, struct sighting *sighting);
bool sighting_heard(const struct sighting *sighting);
/*
 * Asks and then listens for the full time: false if more than one device answers. With more care
 * it asks more often, since a twin may miss one request.
 */
bool answers_alone(struct bus *bus, const struct request *request, enum care care);
