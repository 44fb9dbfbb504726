/* Prints the outer bounds on the image of the declared ranges. */

#include "rings.h"

#include <stdio.h>

static const char *const names[RINGS_OUTPUTS] = {
    "y1", "y2",
};

int main(void) {
    static rings_workspace work;
    static rings_bounds bounds;

    /* Pass a box in place of the first NULL to use other ranges. */
    const rings_status status = rings_image(&work, NULL, &bounds, NULL);
    if (status != RINGS_OK) {
        fprintf(stderr, "stopped with status %d; see rings.h\n", (int)status);
        return 3;
    }
    for (int i = 0; i < RINGS_OUTPUTS; i++) {
        printf("%s %.17g %.17g\n", names[i], bounds.outer[i].lo, bounds.outer[i].hi);
    }
    return 0;
}

/* Written by aegen export. Checksum b7a71122032218ee */
