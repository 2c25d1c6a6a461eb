/* SPDX-License-Identifier: MIT */
/* The character protocol: lead, address, command, optional checksum, CR. */
#pragma once

#include "frame/frame.h"

enum { ASCII_MAX = 96 };

bool ascii_leads_request(int byte);
bool ascii_leads_reply(int byte);
/* How many bytes form a lead and the characters that may follow it; 0 if there is no lead. */
size_t ascii_span(const uint8_t *bytes, size_t count);
/* True if a request of that span has two hex digits, or **, for an address. */
bool ascii_is_addressed(const uint8_t *bytes, size_t span);
/* The two hex digits after the lead, or NO_ADDRESS. */
int ascii_address(const uint8_t *bytes, size_t length);

uint8_t ascii_sum(const char *text, size_t length);
/* True if the last two characters are the checksum of the rest. */
bool ascii_sum_holds(const char *text);
/* The frame as a string, without its CR. */
void ascii_text(const uint8_t *bytes, size_t length, char text[FRAME_MAX + 1]);
void ascii_drop_sum(char *text);
/* Adds the checksum if asked, and CR. Returns the length. */
size_t ascii_seal(const char *text, bool checksum, uint8_t bytes[FRAME_MAX]);
