/* A polynomial lies below the largest of its Bernstein coefficients. ae_bernstein takes one
 * variable's powers to those coefficients, on each of a few equal parts of [-1, 1]. */
#ifndef AE_BERNSTEIN_H
#define AE_BERNSTEIN_H

#include "vector.h"

/* No entry of ae_bernstein exceeds 1, so the result's rounding is under AE_DEPTH roundings of the
 * sum of |term|; the caller counts it. `grid` is room for twice AE_GRID vectors. */
AE_ROUTINE void ae_bernstein_peak(ae_vec *top, const ae_vec *term, ae_vec *grid) {
    ae_vec *from = grid, *to = grid + AE_GRID;
    int count = 1;
    for (int j = 0; j < AE_VARIABLES; j++) count *= AE_FORM_DEGREE + 1;
    memset(from, 0, (size_t)count * sizeof *from);
    for (int t = 0; t < AE_FORM_TERMS; t++) ae_vec_copy(&from[ae_grid_index[t]], &term[t]);
    /* Each round converts the fastest axis and makes it the slowest. */
    for (int j = 0; j < AE_VARIABLES; j++) {
        count /= AE_FORM_DEGREE + 1;
        for (int line = 0; line < count; line++) {
            for (int node = 0; node < AE_NODES; node++) {
                ae_vec sum;
                ae_vec_clear(&sum);
                AE_UNROLL for (int power = 0; power <= AE_FORM_DEGREE; power++) {
                    ae_vec_add_scaled(&sum, &from[line * (AE_FORM_DEGREE + 1) + power],
                                      ae_number(ae_bernstein[node][power]));
                }
                ae_vec_copy(&to[node * count + line], &sum);
            }
        }
        count *= AE_NODES;
        ae_vec *const done = to;
        to = from;
        from = done;
    }
    ae_vec_copy(top, &from[0]);
    for (int k = 1; k < count; k++) {
        AE_EACH(i) top->x[i] = ae_max(from[k].x[i], top->x[i]);
    }
}

#endif
