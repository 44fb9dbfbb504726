/* A polynomial lies below the largest of its Bernstein coefficients. ae_bernstein takes one
 * variable's powers to those coefficients, on each of a few equal parts of [-1, 1]. */
#ifndef AE_BERNSTEIN_H
#define AE_BERNSTEIN_H

#include "vector.h"

/* No entry of ae_bernstein exceeds 1, so the result's rounding is under AE_DEPTH roundings of the
 * sum of |term|; the caller counts it. `grid` is room for twice AE_GRID strips. */
AE_ROUTINE void ae_bernstein_peak(ae_strip *top, const ae_strip *term, ae_strip *grid) {
    ae_strip *from = grid, *to = grid + AE_GRID;
    int count = 1;
    for (int j = 0; j < AE_VARIABLES; j++) count *= AE_FORM_DEGREE + 1;
    memset(from, 0, (size_t)count * sizeof *from);
    for (int t = 0; t < AE_FORM_TERMS; t++) from[ae_grid_index[t]] = term[t];
    /* Each round converts the fastest axis and makes it the slowest. */
    for (int j = 0; j < AE_VARIABLES; j++) {
        count /= AE_FORM_DEGREE + 1;
        for (int line = 0; line < count; line++) {
            for (int node = 0; node < AE_NODES; node++) {
                const ae_strip *const powers = &from[line * (AE_FORM_DEGREE + 1)];
                ae_strip sum;
                AE_ALONG(i) sum.x[i] = AE_ZERO;
                AE_UNROLL for (int power = 0; power <= AE_FORM_DEGREE; power++) {
                    AE_ALONG(i) sum.x[i] += ae_bernstein[node][power] * powers[power].x[i];
                }
                to[node * count + line] = sum;
            }
        }
        count *= AE_NODES;
        ae_strip *const done = to;
        to = from;
        from = done;
    }
    *top = from[0];
    for (int k = 1; k < count; k++) {
        AE_ALONG(i) top->x[i] = ae_max(from[k].x[i], top->x[i]);
    }
}

#endif
