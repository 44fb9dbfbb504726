/* Bounds on a form's polynomial by the mean-value and quadrature extensions.
 *
 * The quadratic terms are the affine Jacobian J0 + J1 e, integrated along the ray from the centre.
 * Summing its signed enclosures over K rings instead puts J1 e at its bound on each ring k / K,
 * whose mean is (K + 1) / 2K in place of 1 / 2: a weight of (K + 1) / K on those terms. The mean
 * value with input-by-input centring weighs a square by 2 and a cross term by 1. Any weights of at
 * least 1 bound the polynomial, and an input has one sign, that of J0, along the whole ray. */
#ifndef AE_PEAK_RINGS_H
#define AE_PEAK_RINGS_H

#include "form.h"

typedef struct {
    double square, cross; /* the weights */
} ae_bounder;

/* No rings at all selects the mean value. */
static inline void ae_bounder_start(ae_bounder *bounder, int rings) {
    bounder->square = rings ? 1.0 + 1.0 / rings : 2.0;
    bounder->cross = rings ? bounder->square : 1.0;
}

/* The weighted quadratic terms that pair e_j with itself and with later variables. */
static inline void ae_bend(ae_vec *bend, const ae_bounder *bounder, const ae_vec *term, int j) {
    const ae_vec *square = &term[ae_square[j]];
    ae_vec cross;
    ae_vec_clear(&cross);
    AE_UNROLL for (int l = 1; l < AE_VARIABLES - j; l++) ae_vec_add_abs(&cross, &square[l]);
    AE_EACH(i) bend->x[i] = bounder->square * ae_abs(square->x[i]) + bounder->cross * cross.x[i];
}

/* Bounds the polynomial, less its centre: from above where e_j = -pin[j], and from below where
 * e_j = pin[j]. A pin is -1, 1, or 0 for a variable that is free, as all are without `pin`. */
AE_ROUTINE void ae_peaks(ae_vec *above, ae_vec *below, ae_bounder *bounder, const ae_vec *term,
                         const ae_vec *pin) {
    ae_vec top, size, bend;
    ae_vec_clear(&top);
    ae_vec_clear(&size);
    AE_UNROLL for (int j = 0; j < AE_VARIABLES; j++) {
        ae_bend(&bend, bounder, term, j);
        AE_EACH(i) size.x[i] += ae_abs(term[1 + j].x[i]) + bend.x[i];
        if (!pin) continue;
        AE_EACH(i) {
            const ae_real slope = term[1 + j].x[i], at = pin[j].x[i];
            top.x[i] += ae_select(at == 0.0, ae_abs(slope), -at * slope) + bend.x[i];
        }
    }
    AE_EACH(i) {
        above->x[i] = (pin ? top.x[i] : size.x[i]) + ae_bound(ae_rounding(size.x[i], AE_DEPTH));
        below->x[i] = -above->x[i];
    }
}

/* Bounds the polynomial as ae_peaks does with no pins, and finds values that it reaches: one at or
 * under `low`, and one at or over `high`, up to the form's error. An input whose slope is in doubt
 * stays at its centre, where it adds nothing and its share of that error is returned. */
AE_ROUTINE void ae_extremes(ae_vec *above, ae_vec *below, ae_vec *low, ae_vec *high,
                            ae_bounder *bounder, const ae_form *form) {
    ae_vec gain, bend;
    ae_peaks(above, below, bounder, form->term, 0);
    ae_vec_clear(&gain);
    AE_UNROLL for (int j = 0; j < AE_VARIABLES; j++) {
        ae_bend(&bend, bounder, form->term, j);
        AE_EACH(i)
            gain.x[i] += ae_max(ae_abs(form->term[1 + j].x[i]) - bend.x[i], form->doubt[j].x[i]);
    }
    AE_EACH(i) {
        high->x[i] = gain.x[i] - ae_bound(ae_rounding(above->x[i] + gain.x[i], AE_DEPTH));
        low->x[i] = -high->x[i];
    }
}

#endif
