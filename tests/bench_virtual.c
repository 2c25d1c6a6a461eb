/* SPDX-License-Identifier: MIT */
/* The rows of the benchmark that need more buses than real time allows. */
#include "support/virtual.h"

#include <stdio.h>

int main(void)
{
    enum { BUSES = 200 };
    int modules = 0, misses = 0;
    for (uint64_t seed = 0; seed < BUSES; seed++)
        misses += virtual_random_misses(seed, &modules);
    printf("%d of %d modules missed on %d random buses\n", misses, modules, BUSES);
    return misses != 0;
}
