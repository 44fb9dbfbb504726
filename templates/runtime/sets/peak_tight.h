/* Tight bounds on a form's polynomial. A variable in which it is monotone is put at its better
 * end; what remains is bounded term by term, and in Bernstein form where that is loose.
 *
 * No step increases the sum of |coefficients|, and none of them is rounded AE_DEPTH times, so one
 * ae_rounding of that sum covers everything. */
#ifndef AE_PEAK_TIGHT_H
#define AE_PEAK_TIGHT_H

#if AE_GRID
#include "bernstein.h"
#endif
#include "form.h"

typedef struct {
    ae_vec left[AE_FORM_TERMS]; /* the polynomial that is left to bound */
    ae_vec at[AE_VARIABLES];    /* where its peak seems to be */
#if AE_GRID
    ae_vec grid[2 * AE_GRID];
#endif
} ae_bounder;

static inline void ae_bounder_start(ae_bounder *bounder, int rings) {
    (void)bounder;
    (void)rings;
}

/* Sets e_j to `value` where that is -1 or 1, and leaves it free where that is 0. Each row of
 * ae_factor names a term that holds e_j, the same term without e_j, and the power of e_j. */
static inline void ae_substitute(ae_bounder *bounder, int j, const ae_vec *value) {
    AE_UNROLL for (long k = ae_factor_start[j]; k < ae_factor_start[j + 1]; k++) {
        ae_vec *const with = &bounder->left[ae_factor[k][0]];
        ae_vec *const without = &bounder->left[ae_factor[k][1]];
        const int odd = ae_factor[k][2] % 2;
        AE_EACH(i) {
            const ae_real taken = ae_abs(value->x[i]) * with->x[i];
            without->x[i] += odd ? value->x[i] * with->x[i] : taken;
            with->x[i] -= taken;
        }
    }
    AE_EACH(i) bounder->at[j].x[i] += value->x[i];
}

/* The slope in e_j is its linear coefficient, give or take the other terms' derivatives. */
static inline void ae_substitute_if_monotone(ae_bounder *bounder, int j) {
    ae_vec bend, end;
    ae_vec_clear(&bend);
    AE_UNROLL for (long k = ae_factor_start[j] + 1; k < ae_factor_start[j + 1]; k++) {
        const ae_vec *const term = &bounder->left[ae_factor[k][0]];
        const double power = ae_factor[k][2];
        AE_EACH(i) bend.x[i] += power * ae_abs(term->x[i]);
    }
    AE_EACH(i) {
        const ae_real slope = bounder->left[1 + j].x[i];
        end.x[i] = ae_select(ae_abs(slope) >= ae_bound(bend.x[i]), ae_sign(slope), AE_ZERO);
    }
    ae_substitute(bounder, j, &end);
}

static inline int ae_any_curvature_left(const ae_bounder *bounder) {
    ae_vec sum;
    ae_vec_clear(&sum);
    AE_UNROLL for (int t = AE_FIRST_CURVED; t < AE_FORM_TERMS; t++) ae_vec_add_abs(&sum, &bounder->left[t]);
    return ae_any(ae_vec_total(&sum) != 0.0);
}

/* Adds to `top` the exact peak of each variable's own parabola, and a bound on each other term,
 * which is also added to `loose`. */
static inline void ae_add_leftovers(ae_vec *top, ae_vec *loose, ae_bounder *bounder) {
    AE_UNROLL for (int j = 0; j < AE_VARIABLES; j++) {
        AE_EACH(i) {
            const ae_real slope = bounder->left[1 + j].x[i], pull = ae_abs(slope);
            const ae_real square = AE_FORM_DEGREE > 1 ? bounder->left[ae_square[j]].x[i] : AE_ZERO;
            const ae_mask inside = pull < -2.0 * square;
            const ae_real vertex = ae_select(inside, pull / (-2.0 * square), AE_ONE);
            const ae_real at = bounder->at[j].x[i];
            top->x[i] += ae_select(inside, 0.5 * pull * vertex, pull + square);
            bounder->at[j].x[i] = ae_select(at == 0.0, ae_sign(slope) * vertex, at);
        }
    }
    AE_UNROLL for (int t = AE_FIRST_CURVED; t < AE_FORM_TERMS; t++) {
        const ae_vec *const term = &bounder->left[t];
        const int shape = ae_shape[t];
        if (shape == AE_SHAPE_SQUARE) continue;
        AE_EACH(i) {
            top->x[i] += shape == AE_SHAPE_EVEN ? ae_max(term->x[i], AE_ZERO) : ae_abs(term->x[i]);
            loose->x[i] += ae_abs(term->x[i]);
        }
    }
}

/* Bounds side * (polynomial less its centre) from above, where e_j = -side * pin[j]. */
AE_ROUTINE void ae_peak(ae_vec *peak, ae_bounder *bounder, const ae_vec *term, double side,
                        const ae_vec *pin, int thorough) {
    ae_vec size, top, loose;
    ae_vec_clear(&size);
    ae_vec_clear(&loose);
    ae_vec_clear(&bounder->left[0]);
    AE_UNROLL for (int t = 1; t < AE_FORM_TERMS; t++) {
        AE_EACH(i) bounder->left[t].x[i] = side * term[t].x[i];
        ae_vec_add_abs(&size, &term[t]);
    }
    AE_UNROLL for (int j = 0; j < AE_VARIABLES; j++) ae_vec_clear(&bounder->at[j]);
    if (pin) {
        AE_UNROLL for (int j = 0; j < AE_VARIABLES; j++) {
            ae_vec end;
            AE_EACH(i) end.x[i] = -side * pin[j].x[i];
            ae_substitute(bounder, j, &end);
        }
    }
    /* Fixing one variable may make an earlier one monotone. */
    for (int pass = 0; pass < 2; pass++) {
        AE_UNROLL for (int j = 0; j < AE_VARIABLES; j++) ae_substitute_if_monotone(bounder, j);
        if (AE_LANES == 1 && !ae_any_curvature_left(bounder)) break;
    }
    ae_vec_copy(&top, &bounder->left[0]);
    ae_add_leftovers(&top, &loose, bounder);
#if AE_GRID
    ae_vec excess, better;
    AE_EACH(i) excess.x[i] = ae_max(loose.x[i] - 0x1p-10 * size.x[i], AE_ZERO);
    if (thorough && ae_any(ae_vec_total(&excess) > 0.0)) {
        ae_bernstein_peak(&better, bounder->left, bounder->grid);
        AE_EACH(i) top.x[i] = ae_select(excess.x[i] > 0.0, ae_min(better.x[i], top.x[i]), top.x[i]);
    }
#else
    (void)thorough;
#endif
    AE_EACH(i) peak->x[i] = top.x[i] + ae_bound(ae_rounding(size.x[i], AE_DEPTH));
}

/* Bounds the polynomial, less its centre: from above where e_j = -pin[j], and from below where
 * e_j = pin[j]. A pin is -1, 1, or 0 for a variable that is free, as all are without `pin`. */
static inline void ae_peaks(ae_vec *above, ae_vec *below, ae_bounder *bounder, const ae_vec *term,
                            const ae_vec *pin) {
    ae_peak(above, bounder, term, 1.0, pin, pin != 0);
    ae_peak(below, bounder, term, -1.0, pin, pin != 0);
    AE_EACH(i) below->x[i] = -below->x[i];
}

/* The polynomial, less its centre, at the last peak. Each row of ae_parent splits a monomial into
 * an earlier one and a variable. */
static inline void ae_value_at_peak(ae_vec *value, ae_bounder *bounder, const ae_vec *term) {
    ae_vec *const monomial = bounder->left;
    AE_EACH(i) monomial[0].x[i] = AE_ONE;
    ae_vec_clear(value);
    AE_UNROLL for (int t = 1; t < AE_FORM_TERMS; t++) {
        const ae_vec *const parent = &monomial[ae_parent[t][0]], *const at = &bounder->at[ae_parent[t][1]];
        AE_EACH(i) {
            monomial[t].x[i] = parent->x[i] * at->x[i];
            value->x[i] += term[t].x[i] * monomial[t].x[i];
        }
    }
}

/* Bounds the polynomial as ae_peaks does with no pins, and finds values that it reaches: one at or
 * under `low`, and one at or over `high`. The candidates are the two peaks and the centre. */
AE_ROUTINE void ae_extremes(ae_vec *above, ae_vec *below, ae_vec *low, ae_vec *high,
                            ae_bounder *bounder, const ae_form *form) {
    ae_vec first, second;
    ae_peak(above, bounder, form->term, 1.0, 0, 1);
    ae_value_at_peak(&first, bounder, form->term);
    ae_peak(below, bounder, form->term, -1.0, 0, 1);
    ae_value_at_peak(&second, bounder, form->term);
    AE_EACH(i) {
        /* A monomial that underflows loses 2^-1022 of a coefficient, far less than this. */
        const ae_real error = ae_bound(ae_rounding(form->spread.x[i], AE_DEPTH));
        below->x[i] = -below->x[i];
        low->x[i] = ae_min(ae_min(first.x[i], second.x[i]), AE_ZERO) + error;
        high->x[i] = ae_max(ae_max(first.x[i], second.x[i]), AE_ZERO) - error;
    }
}

#endif
