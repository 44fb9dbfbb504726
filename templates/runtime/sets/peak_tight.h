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

/* A polynomial that is left to bound, and where its peak seems to be. */
typedef struct {
    ae_strip left[AE_FORM_TERMS], at[AE_VARIABLES];
} ae_descent;

typedef struct {
    ae_descent descent;
#if AE_GRID
    ae_strip grid[2 * AE_GRID];
#endif
} ae_bounder;

static inline void ae_bounder_start(ae_bounder *bounder, int rings) {
    (void)bounder;
    (void)rings;
}

static inline int ae_is_set(const ae_descent *descent, int j) {
    ae_strip open;
    AE_ALONG(i) open.x[i] = 1.0 - ae_abs(descent->at[j].x[i]);
    return !ae_strip_any(&open);
}

/* The end of e_j's factors that may not be zero. Those that hold an earlier variable come last, and
 * are all zero once it is set. Looking for that pays only in a large polynomial. */
AE_PART long ae_live_factors_end(const ae_descent *descent, int j) {
#if AE_PRUNED
    int set = 0;
    while (set < j && ae_is_set(descent, set)) set++;
    return ae_factor_end[j * AE_VARIABLES + set];
#else
    (void)descent;
    return ae_factor_start[j + 1];
#endif
}

/* Sets e_j to `value` where that is -1 or 1, and leaves it free where that is 0. Each row of
 * ae_factor names a term that holds e_j, the same term without e_j, and the power of e_j. */
AE_PART void ae_substitute(ae_descent *descent, int j, const ae_strip *value) {
    const long live = ae_live_factors_end(descent, j);
    AE_UNROLL for (long k = ae_factor_start[j]; k < live; k++) {
        ae_strip *const with = &descent->left[ae_factor[k][0]];
        ae_strip *const without = &descent->left[ae_factor[k][1]];
        const int odd = ae_factor[k][2] % 2;
        AE_ALONG(i) {
            const ae_real taken = ae_abs(value->x[i]);
            without->x[i] += (odd ? value->x[i] : taken) * with->x[i];
            with->x[i] *= 1.0 - taken;
        }
    }
    AE_ALONG(i) descent->at[j].x[i] += value->x[i];
}

/* The slope in e_j is its linear coefficient, give or take the other terms' derivatives. */
AE_PART void ae_substitute_if_monotone(ae_descent *descent, int j) {
    ae_strip bend, end;
    if (AE_PRUNED && ae_is_set(descent, j)) return;
    const long live = ae_live_factors_end(descent, j);
    AE_ALONG(i) bend.x[i] = AE_ZERO;
    AE_UNROLL for (long k = ae_factor_start[j] + 1; k < live; k++) {
        const ae_strip *const term = &descent->left[ae_factor[k][0]];
        const double power = ae_factor[k][2];
        AE_ALONG(i) bend.x[i] += power * ae_abs(term->x[i]);
    }
    AE_ALONG(i) {
        const ae_real slope = descent->left[1 + j].x[i];
        end.x[i] = ae_select(ae_abs(slope) >= ae_bound(bend.x[i]), ae_sign(slope), AE_ZERO);
    }
    if ((AE_STRIP > 1 && !AE_PRUNED) || ae_strip_any(&end)) ae_substitute(descent, j, &end);
}

/* Sets `open` to 1 in the rows that have a variable left, else 0, and says whether any has. In
 * the others, the steps that remain change nothing. */
AE_PART int ae_find_open(ae_strip *open, const ae_descent *descent) {
    AE_ALONG(i) open->x[i] = descent->at[0].x[i];
    AE_UNROLL for (int j = 1; j < AE_VARIABLES; j++) AE_ALONG(i) open->x[i] *= descent->at[j].x[i];
    AE_ALONG(i) open->x[i] = 1.0 - ae_abs(open->x[i]);
    return ae_strip_any(open);
}

/* Adds to `top` the exact peak of each variable's own parabola, and a bound on each other term,
 * whose sizes add up to `loose`. */
AE_PART void ae_add_leftovers(ae_strip *top, ae_strip *loose, ae_descent *descent) {
    AE_UNROLL for (int j = 0; j < AE_VARIABLES; j++) {
        AE_ALONG(i) {
            const ae_real slope = descent->left[1 + j].x[i], pull = ae_abs(slope);
            const ae_real square = AE_FORM_DEGREE > 1 ? descent->left[ae_square[j]].x[i] : AE_ZERO;
            /* Doubling the square could overflow, which a division would then hide. */
            const ae_mask inside = 0.5 * pull < -square;
            const ae_real vertex = ae_select(inside, 0.5 * pull / -square, AE_ONE);
            const ae_real at = descent->at[j].x[i];
            top->x[i] += ae_select(inside, 0.5 * pull * vertex, pull + square);
            descent->at[j].x[i] = ae_select(at == 0.0, ae_sign(slope) * vertex, at);
        }
    }
    AE_ALONG(i) loose->x[i] = AE_ZERO;
    AE_UNROLL for (int t = AE_FIRST_CURVED; t < AE_FORM_TERMS; t++) {
        const ae_strip *const term = &descent->left[t];
        const int shape = ae_shape[t];
        if (shape == AE_SHAPE_SQUARE) continue;
        AE_ALONG(i) {
            top->x[i] += shape == AE_SHAPE_EVEN ? ae_max(term->x[i], AE_ZERO) : ae_abs(term->x[i]);
            loose->x[i] += ae_abs(term->x[i]);
        }
    }
}

/* The polynomial, less its centre, at the peak of each open row of the strip that starts at the
 * row `first`. Each row of ae_parent splits a
 * monomial into an earlier one and a variable. The descent's polynomial is overwritten. */
AE_PART void ae_value_at_peak(ae_vec *value, ae_descent *descent, const ae_strip *open,
                              const ae_vec *term, int first) {
    ae_strip sum, *const monomial = descent->left;
    AE_ALONG(i) {
        monomial[0].x[i] = AE_ONE;
        sum.x[i] = AE_ZERO;
    }
    AE_UNROLL for (int t = 1; t < AE_FORM_TERMS; t++) {
        const ae_strip *const parent = &monomial[ae_parent[t][0]];
        const ae_strip *const at = &descent->at[ae_parent[t][1]];
        AE_ALONG(i) {
            monomial[t].x[i] = parent->x[i] * at->x[i];
            sum.x[i] += term[t].x[first + i] * monomial[t].x[i];
        }
    }
    AE_ALONG(i) value->x[first + i] = ae_select(open->x[i] != 0.0, sum.x[i], value->x[first + i]);
}

/* Bounds side * (polynomial less its centre) from above in `peak`, where e_j = -side * pin[j].
 * Unless it is null, `value` gets a value of the polynomial near that peak. Only a peak that has
 * pins or a value is worth a second pass, and Bernstein's form only where it could gain more than
 * a fraction of `slack`, which the caller's bound has in any case. `pin` and `slack` may be null.
 */
AE_ROUTINE void ae_peak(ae_vec *peak, ae_vec *value, ae_bounder *bounder, const ae_vec *term,
                        double side, const ae_vec *pin, const ae_vec *slack) {
    const int thorough = pin || value;
    (void)slack; /* unless there is a grid */
    AE_SCRATCH(ae_descent, descent, &bounder->descent);
    for (int first = 0; first < AE_N; first += AE_STRIP) {
        ae_strip size, top, loose, open;
        AE_ALONG(i) descent->left[0].x[i] = size.x[i] = AE_ZERO;
        AE_UNROLL for (int t = 1; t < AE_FORM_TERMS; t++) {
            AE_ALONG(i) {
                descent->left[t].x[i] = side * term[t].x[first + i];
                size.x[i] += ae_abs(term[t].x[first + i]);
            }
        }
        AE_UNROLL for (int j = 0; j < AE_VARIABLES; j++) {
            ae_strip end;
            AE_ALONG(i) descent->at[j].x[i] = AE_ZERO;
            if (!pin) continue;
            AE_ALONG(i) end.x[i] = -side * pin[j].x[first + i];
            ae_substitute(descent, j, &end);
        }
        /* Fixing one variable may make an earlier one monotone. */
        int unfinished = 1;
        for (int pass = 0; pass < 1 + thorough && unfinished; pass++) {
            AE_UNROLL for (int j = 0; j < AE_VARIABLES; j++) ae_substitute_if_monotone(descent, j);
            unfinished = ae_find_open(&open, descent);
        }
        AE_ALONG(i) top.x[i] = descent->left[0].x[i];
        if (unfinished) ae_add_leftovers(&top, &loose, descent);
#if AE_GRID
        if (unfinished && thorough) {
            ae_strip excess, better;
            AE_ALONG(i) excess.x[i] = ae_max(loose.x[i] - 0x1p-10 * size.x[i], AE_ZERO);
            if (slack) {
                AE_ALONG(i)
                    excess.x[i] = ae_max(excess.x[i] - 0.125 * slack->x[first + i], AE_ZERO);
            }
            if (ae_strip_any(&excess)) {
                ae_strip *const copy = bounder->descent.left;
                AE_UNROLL for (int t = 0; t < AE_FORM_TERMS; t++) {
                    AE_ALONG(i) copy[t].x[i] = descent->left[t].x[i];
                }
                ae_bernstein_peak(&better, copy, bounder->grid);
                AE_ALONG(i) {
                    top.x[i] =
                        ae_select(excess.x[i] > 0.0, ae_min(better.x[i], top.x[i]), top.x[i]);
                }
            }
        }
#endif
        AE_ALONG(i) peak->x[first + i] = top.x[i] + ae_bound(ae_rounding(size.x[i], AE_DEPTH));
        if (!value) continue;
        AE_ALONG(i) value->x[first + i] = side * descent->left[0].x[i];
        if (unfinished) ae_value_at_peak(value, descent, &open, term, first);
    }
}

/* Bounds the polynomial, less its centre: from above where e_j = -pin[j], and from below where
 * e_j = pin[j]. A pin is -1, 1, or 0 for a variable that is free, as all are without `pin`. */
static inline void ae_peaks(ae_vec *above, ae_vec *below, ae_bounder *bounder, const ae_vec *term,
                            const ae_vec *pin) {
    ae_peak(above, 0, bounder, term, 1.0, pin, 0);
    ae_peak(below, 0, bounder, term, -1.0, pin, 0);
    AE_EACH(i) below->x[i] = -below->x[i];
}

/* Bounds the polynomial as ae_peaks does with no pins, and finds values that it reaches: one at or
 * under `inner_lo`, and one at or over `inner_hi`. The candidates are the two peaks and the centre.
 */
AE_ROUTINE void ae_extremes(ae_vec *above, ae_vec *below, ae_vec *inner_lo, ae_vec *inner_hi,
                            ae_bounder *bounder, const ae_form *form) {
    ae_vec at_peak, at_trough;
    ae_peak(above, &at_peak, bounder, form->term, 1.0, 0, &form->rest);
    ae_peak(below, &at_trough, bounder, form->term, -1.0, 0, &form->rest);
    AE_EACH(i) {
        /* A monomial that underflows loses 2^-1022 of a coefficient, far less than this. */
        const ae_real error = ae_bound(ae_rounding(form->spread.x[i], AE_DEPTH));
        below->x[i] = -below->x[i];
        inner_lo->x[i] = ae_min(ae_min(at_peak.x[i], at_trough.x[i]), AE_ZERO) + error;
        inner_hi->x[i] = ae_max(ae_max(at_peak.x[i], at_trough.x[i]), AE_ZERO) - error;
    }
}

#endif
