/* Prints the outer bounds after 60 steps from the declared ranges. */

#include "sir_flat.h"

#include <stdio.h>

static const char *const names[SIR_FLAT_OUTPUTS] = {
    "S", "I", "R",
};

int main(void) {
    static sir_flat_workspace work;
    static sir_flat_bounds bounds;
    const long steps = 60;

    /* Pass a box in place of the first NULL to start from other ranges. */
    sir_flat_status status = sir_flat_init(&work, NULL, &bounds, NULL);
    long step = 0;
    for (; status == SIR_FLAT_OK && step < steps; step++) status = sir_flat_step(&work, &bounds, NULL);
    if (status != SIR_FLAT_OK) {
        fprintf(stderr, "stopped at step %ld with status %d; see sir_flat.h\n", step, (int)status);
        return 3;
    }
    for (int i = 0; i < SIR_FLAT_OUTPUTS; i++) {
        printf("%s %.17g %.17g\n", names[i], bounds.outer[i].lo, bounds.outer[i].hi);
    }
    return 0;
}

/* Written by aegen export. Checksum bc907933d7df0ac0 */
