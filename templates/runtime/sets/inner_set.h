/* A skewed box inside the image of a form, by the face test.
 *
 * Each driver that we may choose is tied to one of AE_SPANNED coordinates t_i, as +t_i or -t_i, or
 * held at its centre: the paper's pi. If row i of y is at most a_i on the face t_i = -1 and at
 * least b_i on the face t_i = 1, whatever all else does, then every y with a <= y <= b is reached,
 * by the Poincare-Miranda theorem. Any tie and any frame are sound. */
#ifndef AE_INNER_SET_H
#define AE_INNER_SET_H

#include "view.h"

typedef struct {
    ae_vec column[AE_SPANNED];                     /* the linear part, in t */
    ae_real row[AE_VARIABLES], sign[AE_VARIABLES]; /* e_j = sign[j] * t_row[j] */
} ae_tie;

/* The frame that a run of exchanges starts from: so small that any real driver replaces an axis. */
static inline void ae_frame_start_empty(ae_frame *frame, const ae_form *form) {
    ae_vec length;
    AE_EACH(i) length.x[i] = 0x1p-44 * form->spread.x[i];
    ae_frame_start(frame, &length);
}

/* Ties each driver to the axis along which it pulls most, or to the row that `assigned` gives it
 * (-1 holds it). In a plain frame one that disturbs more than it helps is held. */
AE_ROUTINE void ae_tie_drivers(ae_tie *tie, ae_frame *frame, const ae_form *form, int barred,
                               int precondition, const int *assigned) {
    const long drivers = ae_form_drivers(form);
    if (precondition && !assigned) {
        ae_frame_start_empty(frame, form);
        for (long k = 0; k < drivers; k++) {
            if (!ae_driver_is_in(k, barred)) ae_frame_offer(frame, ae_form_driver(form, k), 0);
        }
    } else {
        ae_frame_start(frame, &form->spread);
    }
    for (int i = 0; i < AE_SPANNED; i++) ae_vec_clear(&tie->column[i]);
    for (long k = 0; k < drivers; k++) {
        const int given = assigned && k < AE_VARIABLES;
        if (ae_driver_is_in(k, barred) || (given && assigned[k] < 0)) continue;
        const ae_vec *const driver = ae_form_driver(form, k);
        ae_vec y, size;
        ae_real row;
        ae_vec_apply(&y, frame->inverse, AE_SPANNED, driver);
        AE_EACH(i) size.x[i] = ae_abs(y.x[i]);
        const ae_real pull = ae_vec_largest(&size, &row);
        if (given) row = ae_number(assigned[k]);
        ae_real sign = ae_sign(ae_vec_pick(&y, row));
        if (!precondition && !given)
            sign = ae_select(2.0 * pull > ae_vec_total(&size), sign, AE_ZERO);
        for (int i = 0; i < AE_SPANNED; i++) {
            const ae_mask own = row == (double)i;
            if (ae_any(own))
                ae_vec_add_scaled(&tie->column[i], driver, ae_select(own, sign, AE_ZERO));
        }
        if (k < AE_VARIABLES) {
            tie->row[k] = row;
            tie->sign[k] = sign;
        }
    }
}

/* With as many drivers as rows, each is a coordinate of its own. */
static inline void ae_tie_one_to_one(ae_tie *tie, const ae_form *form, int barred) {
    int row = 0;
    for (long k = 0; k < ae_form_drivers(form) && row < AE_SPANNED; k++) {
        if (ae_driver_is_in(k, barred)) continue;
        ae_vec_copy(&tie->column[row], ae_form_driver(form, k));
        if (k < AE_VARIABLES) {
            tie->row[k] = ae_number(row);
            tie->sign[k] = AE_ONE;
        }
        row++;
    }
}

/* Makes the tied columns the frame, so that the linear part of y is t itself, in some order.
 * Returns whether they were independent. */
static inline ae_mask ae_frame_from_tie(ae_frame *frame, ae_tie *tie, const ae_form *form) {
    ae_vec slot;
    ae_vec_clear(&slot);
    ae_frame_start_empty(frame, form);
    for (int i = 0; i < AE_SPANNED; i++) slot.x[i] = ae_frame_offer(frame, &tie->column[i], 1);
    for (int j = 0; j < AE_VARIABLES; j++) tie->row[j] = ae_vec_pick(&slot, tie->row[j]);
    return ae_vec_total(&frame->open) == 0.0;
}

/* In a plain frame, how far t_i moves row i against all the other coordinates. No row of C times
 * the columns sums to more than 2, which bounds the rounding. */
static inline void ae_plain_gain(ae_vec *gain, const ae_frame *frame, const ae_tie *tie) {
    ae_vec y;
    AE_EACH(i) gain->x[i] = -ae_rounding(ae_number(2), AE_DEPTH);
    for (int k = 0; k < AE_SPANNED; k++) {
        ae_vec_apply(&y, frame->inverse, AE_SPANNED, &tie->column[k]);
        AE_EACH(i) gain->x[i] += ae_row_number[i] == k ? y.x[i] : -ae_abs(y.x[i]);
    }
}

/* Finds a set that is reached for every value of the drivers whose role is in `opposed`.
 * Those in `kept` are not chosen either: the set moves with their linear terms. */
AE_ROUTINE void ae_inscribe(ae_set *set, ae_view *view, ae_tie *tie, ae_bounder *bounder,
                            const ae_form *form, int kept, int opposed, int precondition,
                            const int *assigned) {
    const int barred = kept | opposed;
    const long drivers = ae_form_drivers(form);
    long available = 0;
    for (long k = 0; k < drivers && available <= AE_SPANNED; k++)
        available += !ae_driver_is_in(k, barred);
    set->exists = AE_NO_LANE;
    if (available < AE_SPANNED) return;

    for (int j = 0; j < AE_VARIABLES; j++) tie->row[j] = tie->sign[j] = AE_ZERO;
    if (available == AE_SPANNED && precondition && !assigned) {
        ae_tie_one_to_one(tie, form, barred);
    } else {
        ae_tie_drivers(tie, &view->frame, form, barred, precondition, assigned);
    }
    ae_vec gain, above, below, mid, rad;
    ae_mask found = AE_EVERY_LANE;
    if (precondition) {
        found = ae_frame_from_tie(&view->frame, tie, form);
        if (!ae_any(found)) return;
        AE_EACH(i) gain.x[i] = AE_ONE;
    } else {
        ae_plain_gain(&gain, &view->frame, tie);
    }
    ae_view_form(view, form, opposed & ~kept);
    for (int j = 0; j < AE_VARIABLES; j++) {
        const ae_real row = tie->row[j], sign = tie->sign[j];
        AE_EACH(i) view->pin[j].x[i] = ae_select(row == ae_row_number[i], sign, AE_ZERO);
    }
    ae_peaks(&above, &below, bounder, view->term, view->pin);
    AE_EACH(i) {
        const ae_real a = ae_upper_end(-gain.x[i], above.x[i], AE_ZERO, view->rest.x[i]);
        const ae_real b = ae_lower_end(gain.x[i], below.x[i], AE_ZERO, view->rest.x[i]);
        mid.x[i] = 0.5 * a + 0.5 * b;
        rad.x[i] = ae_down(ae_min(b - mid.x[i], mid.x[i] - a));
    }
    AE_UNROLL_ROWS for (int i = 0; i < AE_SPANNED; i++) found = ae_and(found, rad.x[i] > 0.0);
    ae_view_set(set, view, form, &mid, &rad);
    set->exists = ae_and(set->exists, found);
}

#endif
