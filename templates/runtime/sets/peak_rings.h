/* Bounds on a form's polynomial by the mean-value and quadrature extensions.
 *
 * The quadratic terms are the affine Jacobian J0 + J1 e, integrated along the ray from the centre.
 * Summing its signed enclosures over K rings instead puts J1 e at its bound on each ring k / K,
 * whose mean is (K + 1) / 2K in place of 1 / 2: a weight of (K + 1) / K on those terms. The mean
 * value with input-by-input centring weighs a square by 2 and a cross term by 1. Any weights of at
 * least 1 bound the polynomial, and an input has one sign, that of J0, along the whole ray.
 *
 * A square keeps its sign along every ray, so quadrature counts it on that side alone. */
#ifndef AE_PEAK_RINGS_H
#define AE_PEAK_RINGS_H

#include "form.h"

typedef struct {
    double square, opposed_square, cross; /* the weights */
} ae_bounder;

/* No rings at all selects the mean value. */
static inline void ae_bounder_start(ae_bounder *bounder, int rings) {
    bounder->square = rings ? 1.0 + 1.0 / rings : 2.0;
    bounder->opposed_square = rings ? 0.0 : 2.0;
    bounder->cross = rings ? bounder->square : 1.0;
}

/* How far up and down the weighted terms that pair e_j with itself and with later variables go. */
static inline void ae_bend(ae_vec *up, ae_vec *down, const ae_bounder *bounder, const ae_vec *term,
                           int j) {
    const ae_vec *square = &term[ae_square[j]];
    ae_vec_clear(up);
    AE_UNROLL for (int l = 1; l < AE_VARIABLES - j; l++) ae_vec_add_abs(up, &square[l]);
    AE_EACH(i) {
        const ae_real cross = bounder->cross * up->x[i];
        const ae_real own = bounder->square * square->x[i],
                      opposed = bounder->opposed_square * square->x[i];
        up->x[i] = cross + ae_max(own, -opposed);
        down->x[i] = cross + ae_max(-own, opposed);
    }
}

/* Bounds the polynomial, less its centre: from above where e_j = -pin[j], and from below where
 * e_j = pin[j]. A pin is -1, 1, or 0 for a variable that is free, as all are without `pin`. */
AE_ROUTINE void ae_peaks(ae_vec *restrict above, ae_vec *restrict below, ae_bounder *bounder,
                         const ae_vec *term, const ae_vec *pin) {
    ae_vec size, up, down;
    ae_vec_clear(above);
    ae_vec_clear(below);
    ae_vec_clear(&size);
    AE_UNROLL for (int j = 0; j < AE_VARIABLES; j++) {
        const ae_vec *const slope = &term[1 + j];
        ae_bend(&up, &down, bounder, term, j);
        AE_EACH(i) size.x[i] += ae_abs(slope->x[i]) + up.x[i] + down.x[i];
        if (pin) {
            AE_EACH(i) {
                const ae_real at = pin[j].x[i], pull = ae_abs(slope->x[i]);
                const ae_real linear = ae_select(at == 0.0, pull, -at * slope->x[i]);
                above->x[i] += linear + up.x[i];
                below->x[i] -= linear + down.x[i];
            }
        } else {
            AE_EACH(i) above->x[i] += ae_abs(slope->x[i]) + up.x[i];
            AE_EACH(i) below->x[i] -= ae_abs(slope->x[i]) + down.x[i];
        }
    }
    AE_EACH(i) {
        const ae_real error = ae_bound(ae_rounding(size.x[i], AE_DEPTH));
        above->x[i] += error;
        below->x[i] -= error;
    }
}

/* Bounds the polynomial as ae_peaks does with no pins, and finds values that it reaches: one at or
 * under `inner_lo`, and one at or over `inner_hi`, up to the form's error. An input whose slope is
 * in doubt stays at its centre, where it adds nothing and its share of that error is returned. */
AE_ROUTINE void ae_extremes(ae_vec *restrict above, ae_vec *restrict below,
                            ae_vec *restrict inner_lo, ae_vec *restrict inner_hi,
                            ae_bounder *bounder, const ae_form *form) {
    ae_vec up, down;
    ae_peaks(above, below, bounder, form->term, 0);
    ae_vec_clear(inner_hi);
    ae_vec_clear(inner_lo);
    AE_UNROLL for (int j = 0; j < AE_VARIABLES; j++) {
        ae_bend(&up, &down, bounder, form->term, j);
        AE_EACH(i) {
            const ae_real pull = ae_abs(form->term[1 + j].x[i]), doubt = form->doubt[j].x[i];
            inner_hi->x[i] += ae_max(pull - down.x[i], doubt);
            inner_lo->x[i] -= ae_max(pull - up.x[i], doubt);
        }
    }
    AE_EACH(i) {
        const ae_real size = above->x[i] - below->x[i] + inner_hi->x[i] - inner_lo->x[i];
        const ae_real error = ae_bound(ae_rounding(size, AE_DEPTH));
        inner_hi->x[i] -= error;
        inner_lo->x[i] += error;
    }
}

#endif
