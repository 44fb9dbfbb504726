/* The inequalities that cut the initial set, each as g <= 0 for a polynomial in a form's variables.
 *
 * Wherever they hold, a row is at most itself less any positive multiples of the g. So bounds on
 * that difference over the whole cell are bounds on the cut set. Any multipliers are sound. */
#ifndef AE_FENCE_H
#define AE_FENCE_H

#include "projection.h"

#define AE_FENCE_HALVINGS 16

typedef struct {
    ae_tm g[AE_FENCES];
    ae_iv range[AE_FENCES];
    ae_mask crosses[AE_FENCES]; /* where it may fail somewhere in the cell */
    ae_mask inside;             /* where none does */
    ae_vec term[AE_FORM_TERMS];
} ae_fence;

/* Turns each expression, which the model has left in g and `range`, into its g. A row of
 * ae_fence_limit has the sign that makes the inequality an upper bound, the last double that meets
 * that bound, and one at or past it. Returns the lanes in which some point may meet them all. */
AE_ROUTINE ae_mask ae_fence_raise(ae_fence *fence) {
    ae_mask meets = fence->inside = AE_EVERY_LANE;
    for (int k = 0; k < AE_FENCES; k++) {
        const double *const limit = ae_fence_limit[k];
        ae_tm x = fence->g[k];
        ae_tm_measure(&x);
        const ae_iv own = ae_tm_narrow(&x, fence->range[k]);
        const ae_iv side = limit[0] > 0.0 ? own : ae_iv_neg(own);
        ae_tm_first(&fence->g[k], ae_ball_constant(limit[0], 0), &x);
        ae_tm_close(&fence->g[k], ae_ball_constant(-limit[2], 0));
        fence->crosses[k] = ae_not(side.hi <= limit[1]);
        fence->inside = ae_and(fence->inside, ae_not(fence->crosses[k]));
        meets = ae_and(meets, ae_not(side.lo > limit[2]));
    }
    return meets;
}

/* The value of g where one row of `term`, less `multiplier` times g, seems highest. Only each
 * variable's own parabola is looked at. */
static inline ae_real ae_fence_at_peak(const ae_vec *term, int i, const ae_tm *g,
                                       ae_real multiplier) {
    ae_real value = g->c[0] - g->err;
    for (int j = 0; j < AE_VARIABLES; j++) {
        const ae_real own = AE_DEGREE > 1 ? g->c[ae_square[j]] : AE_ZERO;
        const ae_real slope = term[1 + j].x[i] - multiplier * g->c[1 + j];
        const ae_real bend = AE_DEGREE > 1 ? multiplier * own - term[ae_square[j]].x[i] : AE_ZERO;
        const ae_real e =
            ae_select(ae_abs(slope) < 2.0 * bend, slope / (2.0 * bend), ae_sign(slope));
        value += (g->c[1 + j] + own * e) * e;
    }
    return value;
}

/* The bound is least for the multiplier at which that value passes through zero. */
static inline ae_real ae_fence_multiplier(const ae_vec *term, int i, const ae_tm *g) {
    ae_real rise = AE_ZERO, run = AE_ZERO, share = AE_ZERO;
    for (int t = 1; t < AE_TERMS; t++) {
        rise += ae_abs(term[t].x[i]);
        run += ae_abs(g->c[t]);
    }
    double step = 0.5;
    for (int k = 0; k < AE_FENCE_HALVINGS; k++, step *= 0.5) {
        const ae_real trial = share + step;
        const ae_real value = ae_fence_at_peak(term, i, g, rise * trial / (run * (1.0 - trial)));
        share = ae_select(value > 0.0, trial, share);
    }
    const ae_real multiplier = rise * share / (run * (1.0 - share));
    return ae_select(ae_and(multiplier >= DBL_MIN, ae_finite(multiplier)), multiplier, AE_ZERO);
}

/* Writes to fence->term `side` times each row's polynomial, less the multiples of the g. Returns in
 * `rest` what their errors add, with the rounding: each term is a sum of AE_FENCES + 1 products. */
static inline void ae_fence_subtract(ae_fence *fence, ae_vec *rest, const ae_form *form,
                                     double side) {
    for (int t = 0; t < AE_FORM_TERMS; t++)
        AE_EACH(i) fence->term[t].x[i] = side * form->term[t].x[i];
    ae_vec_copy(rest, &form->rest);
    for (int i = 0; i < AE_N; i++) {
        ae_real err = form->rest.x[i], size = ae_abs(form->term[0].x[i]) + form->spread.x[i];
        for (int k = 0; k < AE_FENCES; k++) {
            const ae_tm *const g = &fence->g[k];
            const ae_mask used = ae_and(fence->crosses[k], ae_finite(g->size + g->err));
            if (!ae_any(used)) continue;
            const ae_real multiplier = ae_fence_multiplier(fence->term, i, g);
            for (int t = 0; t < AE_TERMS; t++)
                fence->term[t].x[i] -= ae_select(used, multiplier * g->c[t], AE_ZERO);
            err += ae_select(used, multiplier * g->err, AE_ZERO);
            size += ae_select(used, multiplier * g->size, AE_ZERO);
        }
        rest->x[i] = ae_long_bound(err + ae_rounding(size, AE_FENCES + 1), AE_FENCES);
    }
}

/* Lowers the outer ends of a form in the initial set's own variables. */
AE_ROUTINE void ae_fence_narrow(ae_projection *ends, ae_fence *fence, ae_bounder *bounder,
                                const ae_form *form) {
    ae_vec rest, above, below;
    for (int side = -1; side <= 1 && ae_any(ae_not(fence->inside)); side += 2) {
        ae_vec *const end = side > 0 ? &ends->outer_hi : &ends->outer_lo;
        ae_fence_subtract(fence, &rest, form, side);
        ae_peaks(&above, &below, bounder, fence->term, 0);
        for (int i = 0; i < AE_N; i++) {
            const ae_real inputs = form->controls.x[i] + form->disturbances.x[i];
            const ae_real top = ae_upper_end(fence->term[0].x[i], above.x[i], inputs, rest.x[i]);
            end->x[i] = (double)side * ae_min(top, (double)side * end->x[i]);
        }
    }
}

#endif
