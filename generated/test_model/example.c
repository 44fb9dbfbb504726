/* Prints the outer bounds after 25 steps from the declared ranges. */

#include "test_model.h"

#include <stdio.h>

static const char *const names[TEST_MODEL_OUTPUTS] = {
    "x1", "x2",
};

int main(void) {
    static test_model_workspace work;
    static test_model_bounds bounds;
    const long steps = 25;

    /* Pass a box in place of the first NULL to start from other ranges. */
    test_model_status status = test_model_init(&work, NULL, &bounds, NULL);
    long step = 0;
    for (; status == TEST_MODEL_OK && step < steps; step++) status = test_model_step(&work, &bounds, NULL);
    if (status != TEST_MODEL_OK) {
        fprintf(stderr, "stopped at step %ld with status %d; see test_model.h\n", step, (int)status);
        return 3;
    }
    for (int i = 0; i < TEST_MODEL_OUTPUTS; i++) {
        printf("%s %.17g %.17g\n", names[i], bounds.outer[i].lo, bounds.outer[i].hi);
    }
    return 0;
}

/* Written by aegen export. Checksum 604f95501d011e7a */
