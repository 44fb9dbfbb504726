/* A form says where a state is as a function of what is uncertain:
 *
 *     state  in  sum term[t] * monomial_t(e)  +  input generators * u  +  error zonotope  +  err.
 *
 * Each e_j and u_k in [-1, 1] stands exactly for the range of one uncertain quantity, so the same
 * form serves outer and inner claims. Every method produces forms, and every claim is read from
 * one. Terms are ordered by degree: the centre, AE_VARIABLES linear ones, then the rest. */
#ifndef AE_FORM_H
#define AE_FORM_H

#if AE_CARRIED
#include "window.h"
#endif
#include "vector.h"

/* Bits of ae_role, which has an entry for each variable e_j. */
enum { AE_ADVERSE = 1, AE_LASTING = 2 };

/* A set of roles, which has bit r for the role r. */
enum {
    AE_NO_ROLES = 0,
    AE_ADVERSE_ROLES = 1 << AE_ADVERSE | 1 << (AE_ADVERSE | AE_LASTING),
    AE_LASTING_ROLES = 1 << AE_LASTING | 1 << (AE_ADVERSE | AE_LASTING),
    AE_ALL_ROLES = 1 | AE_ADVERSE_ROLES | AE_LASTING_ROLES
};

/* States past this size count as diverged. Near or below it, no underflow that a state's error
 * magnifies can exceed AE_TINY. */
#define AE_LARGEST_STATE 0x1p480

#define AE_FIRST_CURVED (1 + AE_VARIABLES)

typedef struct {
    ae_vec term[AE_FORM_TERMS], err;
#if AE_BY_RINGS
    ae_vec doubt[AE_VARIABLES]; /* the part of err that vanishes with e_j */
#endif
#if AE_CARRIED
    ae_zonotope zonotope;
#endif
#if AE_AHEAD
    /* What the controls and the disturbances of the step to come add to the rows past the states.
     */
    ae_vec ahead[2];
#endif
    /* Sums of absolute values, set by ae_form_measure. */
    ae_vec controls, disturbances; /* input generators, as rounded */
    ae_vec rest;                   /* bounds all error, and the rounding of those two sums */
    ae_vec curved;                 /* bounds the terms past degree 1 */
    ae_vec spread;                 /* bounds everything but the centre */
} ae_form;

/* The generators that an input drives: the linear terms, then the time-varying inputs'. */
static inline long ae_form_drivers(const ae_form *form) {
#if AE_VARYING
    return AE_VARIABLES + form->zonotope.held * AE_VARYING;
#else
    (void)form;
    return AE_VARIABLES;
#endif
}

static inline const ae_vec *ae_form_driver(const ae_form *form, long k) {
#if AE_VARYING
    if (k >= AE_VARIABLES) return &form->zonotope.input[k - AE_VARIABLES];
#endif
    return &form->term[1 + k];
}

/* Within a step, the controls' generators come before the disturbances'. */
static inline int ae_driver_role(long k) {
#if AE_VARYING
    if (k >= AE_VARIABLES) return (k - AE_VARIABLES) % AE_VARYING < AE_CONTROLS ? 0 : AE_ADVERSE;
#endif
    return ae_role[k];
}

static inline int ae_driver_is_in(long k, int roles) {
    return roles >> ae_driver_role(k) & 1;
}

AE_ROUTINE void ae_form_measure(ae_form *form) {
    const long drivers = ae_form_drivers(form);
    ae_vec controls, disturbances, rest, linear, curved;
    ae_vec_clear(&controls);
    ae_vec_clear(&disturbances);
    ae_vec_clear(&linear);
    ae_vec_clear(&curved);
    ae_vec_copy(&rest, &form->err);
#if AE_CARRIED
    const int errors = form->zonotope.blocks * AE_STATES;
    for (int k = ae_zonotope_first_error(&form->zonotope); k < errors; k++)
        ae_vec_add_abs(&rest, &form->zonotope.error[k]);
#endif
#if AE_AHEAD
    ae_vec_copy(&controls, &form->ahead[0]);
    ae_vec_copy(&disturbances, &form->ahead[1]);
#endif
    for (long k = AE_VARIABLES; k < drivers; k++) {
        ae_vec_add_abs(ae_driver_role(k) ? &disturbances : &controls, ae_form_driver(form, k));
    }
    AE_UNROLL for (int t = 1; t < AE_FIRST_CURVED; t++) ae_vec_add_abs(&linear, &form->term[t]);
    AE_UNROLL for (int t = AE_FIRST_CURVED; t < AE_FORM_TERMS; t++)
        ae_vec_add_abs(&curved, &form->term[t]);
    AE_EACH(i) {
        const ae_real inputs = controls.x[i] + disturbances.x[i];
        form->controls.x[i] = controls.x[i];
        form->disturbances.x[i] = disturbances.x[i];
        form->rest.x[i] = ae_bound(rest.x[i] + ae_rounding(inputs, (double)drivers + AE_AHEAD));
        form->curved.x[i] = ae_bound(curved.x[i]);
        form->spread.x[i] = ae_bound(linear.x[i] + curved.x[i] + inputs + form->rest.x[i]);
    }
}

static inline void ae_clear_row(ae_vec *vectors, long count, int row, ae_mask keep) {
    for (long k = 0; k < count; k++) {
        vectors[k].x[row] = ae_select(keep, vectors[k].x[row], AE_ZERO);
    }
}

/* Measures a new form. A row that overflowed, met an unbounded slope or is far worse than `box`,
 * which holds the same states, is replaced by that box. */
AE_ROUTINE void ae_form_settle(ae_form *form, const ae_iv *box) {
    int changed = 0;
    ae_form_measure(form);
    for (int i = 0; i < AE_N; i++) {
        const ae_real centre = form->term[0].x[i],
                      spread = form->spread.x[i] + ae_nan_unless_finite(centre);
        const ae_real allowed = 8.0 * (box[i].hi - box[i].lo) + ae_noise(centre);
        const double largest = i < AE_STATES ? 16.0 * AE_LARGEST_STATE : DBL_MAX;
        const ae_mask keep = spread <= ae_min(allowed, ae_number(largest));
        if (!ae_any(ae_not(keep))) continue;
        const ae_ball ball = ae_iv_ball(box[i]);
        ae_clear_row(form->term, AE_FORM_TERMS, i, keep);
        form->term[0].x[i] = ae_select(keep, centre, ball.mid);
        form->err.x[i] = ae_select(keep, form->err.x[i], ball.rad);
#if AE_BY_RINGS
        ae_clear_row(form->doubt, AE_VARIABLES, i, keep);
#endif
#if AE_AHEAD
        ae_clear_row(form->ahead, 2, i, keep);
#endif
#if AE_CARRIED
        const int first = ae_zonotope_first_error(&form->zonotope);
        ae_clear_row(form->zonotope.error + first, form->zonotope.blocks * AE_STATES - first, i,
                     keep);
        ae_clear_row(form->zonotope.input, form->zonotope.held * AE_VARYING, i, keep);
#endif
        changed = 1;
    }
    if (changed) ae_form_measure(form);
}

#if AE_POOL

/* An error counts as large against what the row's spread was before the step. */
static inline ae_real ae_least_large_error(const ae_form *form, int row) {
    return 0x1p-14 * form->spread.x[row] + ae_noise(form->term[0].x[row]);
}

static inline ae_mask ae_is_large_error(const ae_form *form, const ae_vec *error) {
    ae_vec excess;
    AE_EACH(i) excess.x[i] = ae_max(ae_abs(error->x[i]) - ae_least_large_error(form, i), AE_ZERO);
    return ae_vec_total(&excess) > 0.0;
}

/* Pools the step's large errors: each state's own, and each error symbol's. */
AE_ROUTINE void ae_form_pool(ae_form *form, const ae_motion *motion) {
    ae_pool *const pool = &form->zonotope.pool;
    ae_vec extent, least;
    ae_vec_copy(&extent, &form->err);
    for (int k = 0; k < AE_SYMBOLS; k++) ae_vec_add_abs(&extent, &motion->shared[k]);
    /* A NaN in the total hides a large part. Such a lane pools nothing, whatever the others do. */
    const ae_mask large = ae_is_large_error(form, &extent);
    if (ae_any(large)) {
        for (int k = 1; k <= pool->used; k++) ae_vec_add_abs(&extent, &pool->end[-k]);
        ae_pool_weigh(pool, &extent);
        AE_EACH(i) least.x[i] = ae_select(large, ae_least_large_error(form, i), AE_INFINITY);
        ae_pool_add_box(pool, &form->err, &least);
    }
    for (int k = 0; k < AE_SYMBOLS; k++) {
        const ae_vec *const shared = &motion->shared[k];
        ae_pool_add(pool, shared, ae_and(large, ae_is_large_error(form, shared)), &form->err);
    }
}

#endif

#if AE_CARRIED

/* Ends a step, once the new polynomial and error are written. `box` holds the new states. */
static inline void ae_form_carry(ae_form *form, const ae_motion *motion, const ae_iv *box) {
    ae_zonotope_advance(&form->zonotope, motion);
#if AE_AHEAD
    memset(form->ahead, 0, sizeof form->ahead);
#endif
#if AE_POOL
    ae_form_pool(form, motion);
#endif
#if AE_MOMENTS
    ae_zonotope_retire(&form->zonotope, motion->moment, AE_MOMENTS, &form->err, &form->spread);
#endif
#if AE_VARYING
    if (!motion->idle) ae_zonotope_admit(&form->zonotope, motion->fresh, &form->err, &form->spread);
#endif
    ae_form_settle(form, box);
}

/* Copies all but the terms, which come first. `out` has a zonotope that was started likewise. */
AE_ROUTINE void ae_form_copy_rest(ae_form *out, const ae_form *form) {
    ae_vec *const storage = out->zonotope.error - AE_POOL;
    const size_t skipped = sizeof form->term;
    memcpy((char *)out + skipped, (const char *)form + skipped, sizeof *form - skipped);
    ae_zonotope_rehouse(&out->zonotope, storage);
}

#endif

#endif
