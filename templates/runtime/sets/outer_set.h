/* A skewed box around a form. */
#ifndef AE_OUTER_SET_H
#define AE_OUTER_SET_H

#include "view.h"

/* Replaces the set by `box` in the lanes where `chosen`. */
AE_ROUTINE void ae_set_to_box(ae_set *set, const ae_iv *box, ae_mask chosen) {
    ae_mask finite = chosen;
    for (int i = 0; i < AE_SPANNED; i++) {
        const ae_ball ball = ae_iv_ball(box[i]);
        finite = ae_and(finite, ae_finite(ball.rad));
        set->centre.x[i] = ae_select(chosen, ball.mid, set->centre.x[i]);
        for (int k = 0; k < AE_SPANNED; k++) {
            ae_real *const entry = &set->generator[k].x[i];
            *entry = ae_select(chosen, k == i ? ball.rad : AE_ZERO, *entry);
        }
    }
    set->exists = ae_or(ae_and(set->exists, ae_not(chosen)), finite);
}

/* How thick the drivers must be to replace a coordinate axis. Against a thickness t, an error e
 * stretches a skewed box of length L by L e / t, while a coordinate axis costs about t. A box that
 * is only reported needs the least volume, but one that is stepped on must not be stretched. */
static inline ae_real ae_least_thickness(const ae_form *form, int row) {
    const ae_real spread = form->spread.x[row];
#if AE_ITERATES
    const ae_real thickness = 3.0 * ae_sqrt((form->rest.x[row] + form->curved.x[row]) * spread);
#else
    const ae_real thickness = form->rest.x[row];
#endif
    return ae_max(thickness, 0x1p-24 * spread);
}

/* Encloses the form, less the linear terms of the variables whose role is in `kept`.
 * Where `box`, which holds the whole state, is smaller, that is the result, and its lanes are
 * returned. The frame is made of the drivers that span the most; a coordinate axis stays wherever
 * they are too thin, which is also how a flat set gets a frame. */
AE_ROUTINE ae_mask ae_enclose(ae_set *set, ae_view *view, ae_bounder *bounder, const ae_form *form,
                              const ae_iv *box, int kept, int precondition) {
    const long drivers = precondition ? ae_form_drivers(form) : 0;
    ae_vec length, above, below, mid, rad;
    AE_EACH(i) length.x[i] = ae_least_thickness(form, i);
    ae_frame_start(&view->frame, precondition ? &length : &form->spread);
    for (long k = 0; k < drivers; k++) {
        if (!ae_driver_is_in(k, kept)) ae_frame_offer(&view->frame, ae_form_driver(form, k), 0);
    }
    ae_view_form(view, form, AE_ALL_ROLES & ~kept);
    ae_peaks(&above, &below, bounder, view->term, 0);
    AE_EACH(i) {
        const ae_ball ball = ae_iv_ball(ae_iv_of(below.x[i], above.x[i]));
        mid.x[i] = ball.mid;
        rad.x[i] = ae_bound(ball.rad + view->rest.x[i]);
    }
    ae_view_set(set, view, form, &mid, &rad);

    ae_real share = AE_ONE;
    AE_UNROLL_ROWS for (int i = 0; i < AE_SPANNED; i++) {
        share *= 2.0 * view->frame.pivots.x[i] * rad.x[i] / (box[i].hi - box[i].lo + AE_TINY);
    }
    const ae_mask boxed = ae_not(ae_and(set->exists, share <= 1.0 + 0x1p-20));
    if (ae_any(boxed)) ae_set_to_box(set, box, boxed);
    return boxed;
}

#endif
