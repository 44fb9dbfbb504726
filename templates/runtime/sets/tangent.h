/* A convex quadratic lies above its tangent planes. A tilted ellipsoid has large cross terms, which
 * bounds on a polynomial handle badly, so it is better replaced by the plane that suits one row.
 *
 * For any matrix L and vector w, |L'e|^2 is at least 2 w'L'e - |w|^2. The quadratic terms are
 * |L'e|^2 give or take a residual that is bounded here, so any L and w are sound. */
#ifndef AE_TANGENT_H
#define AE_TANGENT_H

#include "vector.h"

typedef struct {
    ae_real factor[AE_VARIABLES][AE_VARIABLES]; /* L, which is lower triangular */
    ae_real residual;
    ae_mask is_tilted; /* whether it has cross terms, and little residual */
} ae_quadric;

/* Cholesky's factor of g's quadratic terms, with a zero column for a pivot that is not positive. An
 * entry of L L' is a sum of AE_VARIABLES products at most, and is then taken off a coefficient. */
AE_ROUTINE void ae_quadric_set(ae_quadric *quadric, const ae_tm *g) {
    ae_real missed = AE_ZERO, size = AE_ZERO, cross = AE_ZERO;
    memset(quadric, 0, sizeof *quadric);
    for (int j = 0; j < AE_VARIABLES; j++) {
        const ae_real *const own = &g->c[ae_square[j]];
        for (int l = j; l < AE_VARIABLES; l++) {
            ae_real left = l > j ? 0.5 * own[l - j] : own[0], products = AE_ZERO;
            for (int k = 0; k < j; k++) {
                left -= quadric->factor[j][k] * quadric->factor[l][k];
                products += ae_abs(quadric->factor[j][k] * quadric->factor[l][k]);
            }
            const ae_real pivot = quadric->factor[j][j];
            const ae_real entry =
                l > j ? ae_select(pivot > 0.0, left / pivot, AE_ZERO)
                      : ae_sqrt(ae_select(left > 0x1p-30 * own[0], ae_abs(left), AE_ZERO));
            quadric->factor[l][j] = ae_select(ae_abs(entry) > 0x1p-400, entry, AE_ZERO);
            const ae_real last = quadric->factor[l][j] * quadric->factor[j][j];
            missed += (l > j ? 2.0 : 1.0) * ae_abs(left - last);
            size += 2.0 * (ae_abs(own[l - j]) + products + ae_abs(last));
            cross += l > j ? ae_abs(own[l - j]) : AE_ZERO;
        }
    }
    quadric->residual = ae_bound(missed + ae_rounding(size, AE_VARIABLES + 2));
    quadric->is_tilted = quadric->residual < 0.25 * cross;
}

/* Replaces x by the solution y of L y = x. */
static inline void ae_quadric_solve(ae_real *x, const ae_quadric *quadric) {
    for (int j = 0; j < AE_VARIABLES; j++) {
        for (int k = 0; k < j; k++) x[j] -= quadric->factor[j][k] * x[k];
        x[j] = ae_select(quadric->factor[j][j] > 0.0, x[j] / quadric->factor[j][j], AE_ZERO);
    }
}

/* out - out.err is at most g. It touches where the linear terms of one row of `term` are highest on
 * g <= 0. Each new coefficient is a sum of AE_VARIABLES + 1 terms. */
AE_ROUTINE void ae_quadric_tangent(ae_tm *out, const ae_quadric *quadric, const ae_tm *g,
                                   const ae_vec *term, int i) {
    ae_real rise[AE_VARIABLES], shift[AE_VARIABLES], length = AE_ZERO, room = -g->c[0];
    for (int j = 0; j < AE_VARIABLES; j++) {
        rise[j] = term[1 + j].x[i];
        shift[j] = 0.5 * g->c[1 + j];
    }
    ae_quadric_solve(rise, quadric);
    ae_quadric_solve(shift, quadric);
    for (int j = 0; j < AE_VARIABLES; j++) {
        length += rise[j] * rise[j];
        room += shift[j] * shift[j];
    }
    const ae_real scale = ae_sqrt(ae_max(room / (length + AE_TINY), AE_ZERO));
    ae_real size = g->size;
    *out = *g;
    for (int t = ae_degree_start[2]; t < ae_degree_start[3]; t++) out->c[t] = AE_ZERO;
    for (int k = 0; k < AE_VARIABLES; k++) {
        const ae_real guess = scale * rise[k] - shift[k];
        const ae_real w = ae_select(ae_abs(guess) > 0x1p-400, guess, AE_ZERO);
        out->c[0] -= w * w;
        size += w * w;
        for (int j = k; j < AE_VARIABLES; j++) {
            out->c[1 + j] += 2.0 * quadric->factor[j][k] * w;
            size += ae_abs(2.0 * quadric->factor[j][k] * w);
        }
    }
    out->size = ae_bound(size);
    out->err = ae_bound(g->err + quadric->residual + ae_rounding(out->size, AE_VARIABLES + 1));
}

#endif
