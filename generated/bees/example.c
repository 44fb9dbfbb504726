/* Prints the outer bounds after 1500 steps from the declared ranges. */

#include "bees.h"

#include <stdio.h>

static const char *const names[BEES_OUTPUTS] = {
    "x1", "x2", "x3", "x4", "x5",
};

int main(void) {
    static bees_workspace work;
    static bees_bounds bounds;
    const long steps = 1500;

    /* Pass a box in place of the first NULL to start from other ranges. */
    bees_status status = bees_init(&work, NULL, &bounds, NULL);
    long step = 0;
    for (; status == BEES_OK && step < steps; step++) status = bees_step(&work, &bounds, NULL);
    if (status != BEES_OK) {
        fprintf(stderr, "stopped at step %ld with status %d; see bees.h\n", step, (int)status);
        return 3;
    }
    for (int i = 0; i < BEES_OUTPUTS; i++) {
        printf("%s %.17g %.17g\n", names[i], bounds.outer[i].lo, bounds.outer[i].hi);
    }
    return 0;
}

/* Written by aegen export. Checksum c50b9b648319f6fe */
