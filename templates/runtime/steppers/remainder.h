/* The order-2 remainder. With d = x - c,
 *
 *     f(x) - f(c) - Df(c) d  =  integral over t in [0, 1] of (1 - t) d' D2f(c + t d) d,
 *
 * which is half of d' H d for a weighted mean H of the Hessian along the ray. */
#ifndef AE_REMAINDER_H
#define AE_REMAINDER_H

#include "../sets/form.h"
#include "model.h"

typedef struct {
    ae_ball hessian[AE_CURVATURES + 1]; /* for each row {output, a, b} of ae_curvature, a <= b */
    ae_vec rough; /* NaN in rows that a kink or a singularity crosses, else 0 */
    ae_vec square_doubt[AE_VARIABLES];
} ae_remainder;

/* Encloses H. Under the weight 2 (1 - t), the mean radius of the ring that holds t is
 * (K + 1) (2 K + 1) / 6 K^2: one for a single ring, and a third in the limit. */
static inline void ae_remainder_start(ae_remainder *remainder, const ae_tm *x, const ae_iv *range,
                                      int rings, ae_temporaries *temporaries) {
    const double fraction = (rings + 1.0) * (2.0 * rings + 1.0) / (6.0 * rings * rings);
    ae_model_remainder(remainder->hessian, fraction, x, range, temporaries);
    ae_vec_clear(&remainder->rough);
    for (long k = 0; k < AE_CURVATURES; k++) {
        const ae_ball h = remainder->hessian[k];
        remainder->rough.x[ae_curvature[k][0]] +=
            ae_nan_unless_finite(h.mid) + ae_nan_unless_finite(h.rad);
    }
}

/* Adds h (x_a - c_a) (x_b - c_b) to a row. Only the product of the linear parts is kept as terms.
 */
static inline void ae_add_curvature(ae_form *form, ae_remainder *remainder, int row, ae_ball h,
                                    const ae_tm *a, const ae_tm *b) {
    ae_real cross = AE_ZERO;
    for (int j = 0; j < AE_VARIABLES; j++) {
        ae_vec *const term = &form->term[ae_square[j]];
        const ae_real square = a->c[1 + j] * b->c[1 + j];
        term[0].x[row] += h.mid * square;
        remainder->square_doubt[j].x[row] += h.rad * ae_abs(square);
        for (int l = j + 1; l < AE_VARIABLES; l++) {
            const ae_real product = a->c[1 + j] * b->c[1 + l] + a->c[1 + l] * b->c[1 + j];
            term[l - j].x[row] += h.mid * product;
            cross += ae_abs(product);
        }
    }
    /* The products above may underflow before h magnifies them: ae_bound covers that. */
    const ae_real stray = a->err * (b->norm[1] + b->err) + b->err * a->norm[1];
    const ae_real rounding = ae_rounding(a->norm[1] * b->norm[1], AE_DEPTH);
    form->err.x[row] += h.rad * cross + (ae_abs(h.mid) + h.rad) * ae_bound(stray + rounding);
}

/* Adds the remainder to the form's smooth rows. */
AE_ROUTINE void ae_remainder_add(ae_form *form, ae_remainder *remainder, const ae_tm *x) {
    ae_vec before;
    ae_vec_clear(&before);
    for (int t = AE_FIRST_CURVED; t < AE_FORM_TERMS; t++) ae_vec_add_abs(&before, &form->term[t]);
    for (int j = 0; j < AE_VARIABLES; j++) ae_vec_clear(&remainder->square_doubt[j]);
    for (long k = 0; k < AE_CURVATURES; k++) {
        const int row = ae_curvature[k][0], a = ae_curvature[k][1], b = ae_curvature[k][2];
        const ae_mask smooth = remainder->rough.x[row] == 0.0;
        const ae_ball h = remainder->hessian[k];
        const double share = a == b ? 0.5 : 1.0;
        ae_add_curvature(form, remainder, row,
                         ae_ball_of(ae_select(smooth, share * h.mid, AE_ZERO),
                                    ae_select(smooth, share * h.rad, AE_ZERO)),
                         &x[a], &x[b]);
    }
    /* A square lies in [0, 1], so (q +- doubt) e^2 is (q - s) e^2 + s +- doubt for any |s| <=
     * doubt. Shrinking q towards zero this way bounds the product exactly. */
    for (int j = 0; j < AE_VARIABLES; j++) {
        AE_EACH(i) {
            const ae_real q = form->term[ae_square[j]].x[i];
            const ae_real doubt = ae_bound(remainder->square_doubt[j].x[i]);
            const ae_real shift = ae_sign(q) * ae_min(ae_abs(q), doubt);
            form->term[ae_square[j]].x[i] = q - shift;
            form->term[0].x[i] += shift;
            form->err.x[i] += doubt + ae_rounding(ae_abs(q) + ae_abs(form->term[0].x[i]), 1);
        }
    }
    /* Each sum above also rounds what the terms held before. */
    AE_EACH(i) form->err.x[i] = ae_bound(form->err.x[i] + ae_rounding(before.x[i], AE_DEPTH));
}

#endif
