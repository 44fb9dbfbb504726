/* A form seen in a frame, y = A^-1 (state - centre), and the skewed boxes that are built there.
 *
 * The doubles returned are certified, not the real numbers behind them. A box mid +- rad in y is
 * returned as centre + A mid and the columns of A times rad, all rounded. That is the exact box in
 * a frame within the tolerance of ae_frame_residual, moved by at most u |centre| plus underflow. */
#ifndef AE_VIEW_H
#define AE_VIEW_H

#include "frame.h"
#include "projection.h"

typedef struct {
    ae_vec centre, generator[AE_SPANNED];
    ae_mask exists;
} ae_set;

typedef struct {
    ae_frame frame;
    ae_vec term[AE_FORM_TERMS]; /* the polynomial in y, less its centre */
    ae_vec rest;                /* bounds all else in y */
    ae_mask sound;              /* whether C is near enough to the inverse to say so */
    ae_vec pin[AE_VARIABLES];
} ae_view;

/* Fills the view from its frame, leaving out each driver whose role is not in `counted`. The caller
 * adds at most 2 to any row. */
AE_KERNEL void ae_view_form(ae_view *view, const ae_form *form, int counted) {
    const ae_vec *const inverse = view->frame.inverse;
    const long drivers = ae_form_drivers(form);
    ae_vec rest, size, seen, box, residual;
    ae_vec_clear(&rest);
    ae_vec_clear(&size);
    AE_UNROLL for (int t = 1; t < AE_FORM_TERMS; t++) {
        if (t < AE_FIRST_CURVED && !ae_driver_is_in(t - 1, counted)) {
            ae_vec_clear(&view->term[t]);
        } else {
            ae_vec_apply(&view->term[t], inverse, AE_SPANNED, &form->term[t]);
            ae_vec_add_abs(&size, &view->term[t]);
        }
    }
    for (long k = AE_VARIABLES; k < drivers; k++) {
        if (!ae_driver_is_in(k, counted)) continue;
        ae_vec_apply(&seen, inverse, AE_SPANNED, ae_form_driver(form, k));
        ae_vec_add_abs(&rest, &seen);
    }
#if AE_CARRIED
    const int errors = form->zonotope.blocks * AE_STATES;
    for (int k = ae_zonotope_first_error(&form->zonotope); k < errors; k++) {
        ae_vec_apply(&seen, inverse, AE_SPANNED, &form->zonotope.error[k]);
        ae_vec_add_abs(&rest, &seen);
    }
#endif
    /* As a box: err, the returned centre's rounding, and that of each product with C and of the
     * sums that tie drivers together, which are all relative to the form's spread. */
    AE_EACH(i) {
        box.x[i] = ae_bound(form->err.x[i] + ae_rounding(ae_abs(form->term[0].x[i]), 1) +
                            ae_rounding(form->spread.x[i], (double)(AE_SPANNED + drivers)));
    }
    ae_vec_add_abs_applied(&rest, inverse, AE_SPANNED, &box);

    /* Let Y bound C (state - centre), also with the weights of peak_rings.h, which are at most 2.
     * With residual R <= 1/4, both y and a box's mid stay under 2 Y, and y differs from its
     * estimate by R times their sum, which is under 4 R Y. */
    ae_frame_residual(&residual, &view->frame);
    AE_EACH(i) size.x[i] = 2.0 * size.x[i] + rest.x[i] + 2.0;
    const ae_real reach = 4.0 * ae_vec_total(&size);
    AE_EACH(i) {
        view->rest.x[i] =
            ae_bound(rest.x[i] + ae_rounding(rest.x[i], (double)drivers) + reach * residual.x[i]);
    }
    view->sound = ae_and(ae_vec_total(&residual) <= 0.25, ae_finite(reach));
}

/* Turns mid +- rad in the view into a set. It exists only if every double in it is finite. */
static inline void ae_view_set(ae_set *set, const ae_view *view, const ae_form *form,
                               const ae_vec *mid, const ae_vec *rad) {
    ae_vec shift, extent;
    ae_vec_apply(&shift, view->frame.axis, AE_SPANNED, mid);
    AE_EACH(i) set->centre.x[i] = extent.x[i] = form->term[0].x[i] + shift.x[i];
    AE_UNROLL_ROWS for (int k = 0; k < AE_SPANNED; k++) {
        const ae_real length = rad->x[k];
        AE_EACH(i) set->generator[k].x[i] = view->frame.axis[k].x[i] * length;
        ae_vec_add_abs(&extent, &set->generator[k]);
    }
    set->exists = ae_and(view->sound, ae_finite(ae_vec_total(&extent)));
}

#endif
