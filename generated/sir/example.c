/* Prints the outer bounds after 60 steps from the declared ranges. */

#include "sir.h"

#include <stdio.h>

static const char *const names[SIR_OUTPUTS] = {
    "S", "I", "R",
};

int main(void) {
    static sir_workspace work;
    static sir_bounds bounds;
    const long steps = 60;

    long last_safe;
    if (sir_monitor(&work, NULL, steps, &last_safe) == SIR_OK) {
        fprintf(stderr, "the property is proved up to step %ld\n", last_safe);
    } else {
        fprintf(stderr, "the property is not proved at step %ld\n", last_safe + 1);
    }

    /* Pass a box in place of the first NULL to start from other ranges. */
    sir_status status = sir_init(&work, NULL, &bounds, NULL);
    long step = 0;
    for (; status == SIR_OK && step < steps; step++) status = sir_step(&work, &bounds, NULL);
    if (status != SIR_OK) {
        fprintf(stderr, "stopped at step %ld with status %d; see sir.h\n", step, (int)status);
        return 3;
    }
    for (int i = 0; i < SIR_OUTPUTS; i++) {
        printf("%s %.17g %.17g\n", names[i], bounds.outer[i].lo, bounds.outer[i].hi);
    }
    return 0;
}

/* Written by aegen export. Checksum 9998883ef7292e78 */
