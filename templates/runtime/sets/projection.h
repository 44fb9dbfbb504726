/* What a form proves about each variable alone. */
#ifndef AE_PROJECTION_H
#define AE_PROJECTION_H

#if AE_BY_RINGS
#include "peak_rings.h"
#else
#include "peak_tight.h"
#endif

/* Every value lies between the outer ends. Some value is at or under inner_lo, and some is at or
 * over inner_hi; for a continuous row all between are reached.
 * This is the face test in one dimension. */
typedef struct {
    ae_vec outer_lo, outer_hi, inner_lo, inner_hi;
} ae_projection;

static inline ae_iv ae_outer_interval(const ae_projection *ends, int i) {
    return ae_iv_of(ends->outer_lo.x[i], ends->outer_hi.x[i]);
}

/* centre + peak + inputs + form.rest, rounded up. The inner sum's two roundings are relative to
 * its operands, which may cancel. Anything not finite gives NaN or +inf. */
static inline ae_real ae_upper_end(ae_real centre, ae_real peak, ae_real inputs, ae_real rest) {
    const ae_real size = ae_abs(peak) + ae_abs(inputs) + rest;
    return ae_up(centre + ((peak + inputs + rest) + ae_rounding(size, 3)) +
                 ae_nan_unless_finite(centre));
}

static inline ae_real ae_lower_end(ae_real centre, ae_real trough, ae_real inputs, ae_real rest) {
    return -ae_upper_end(-centre, -trough, -inputs, rest);
}

/* Turns the ends of the polynomial, less its centre, into those of the whole form within `box`.
 * `inputs`
 * is what the time-varying inputs add to the upper end. */
static inline void ae_projection_complete(ae_projection *ends, const ae_form *form,
                                          const ae_vec *inputs, const ae_iv *box) {
    ae_vec lo, hi;
    ae_vec_clear(&lo);
    ae_vec_clear(&hi);
    AE_UNROLL_ROWS for (int i = 0; i < AE_N; i++) {
        lo.x[i] = box[i].lo;
        hi.x[i] = box[i].hi;
    }
    AE_EACH(i) {
        const ae_real centre = form->term[0].x[i], rest = form->rest.x[i], gain = inputs->x[i];
        ends->outer_hi.x[i] =
            ae_min(ae_upper_end(centre, ends->outer_hi.x[i], gain, rest), hi.x[i]);
        ends->outer_lo.x[i] =
            ae_max(ae_lower_end(centre, ends->outer_lo.x[i], -gain, rest), lo.x[i]);
        ends->inner_lo.x[i] =
            ae_min(ae_upper_end(centre, ends->inner_lo.x[i], -gain, rest), hi.x[i]);
        ends->inner_hi.x[i] =
            ae_max(ae_lower_end(centre, ends->inner_hi.x[i], gain, rest), lo.x[i]);
    }
}

/* Disturbances count as ordinary inputs. `box` holds every reachable state. */
AE_ROUTINE void ae_project(ae_projection *out, ae_bounder *bounder, const ae_form *form,
                           const ae_iv *box) {
    ae_vec inputs;
    ae_extremes(&out->outer_hi, &out->outer_lo, &out->inner_lo, &out->inner_hi, bounder, form);
    AE_EACH(i) inputs.x[i] = form->controls.x[i] + form->disturbances.x[i];
    ae_projection_complete(out, form, &inputs, box);
}

#if AE_ROBUST

/* Pins each variable whose role is, or is not, `adverse` at the end that raises the row. */
static inline void ae_pin_by_slope(ae_vec *pin, const ae_form *form, int adverse) {
    for (int j = 0; j < AE_VARIABLES; j++) {
        const double chosen = (ae_role[j] & AE_ADVERSE) == adverse;
        AE_EACH(i) pin[j].x[i] = chosen * ae_sign(form->term[1 + j].x[i]);
    }
}

/* What is reached whatever the disturbances do. The inner ends hold for all of them, with the
 * other inputs pinned. The outer ends each come from one fixed, unhelpful sequence, so if they
 * cross, nothing is. `pin` is room for AE_VARIABLES vectors. */
AE_ROUTINE void ae_project_robust(ae_projection *out, ae_bounder *bounder, const ae_form *form,
                                  const ae_iv *box, ae_vec *pin) {
    ae_vec inputs;
    ae_pin_by_slope(pin, form, 0);
    ae_peaks(&out->inner_lo, &out->inner_hi, bounder, form->term, pin);
    ae_pin_by_slope(pin, form, AE_ADVERSE);
    ae_peaks(&out->outer_hi, &out->outer_lo, bounder, form->term, pin);
    AE_EACH(i) inputs.x[i] = form->controls.x[i] - form->disturbances.x[i];
    ae_projection_complete(out, form, &inputs, box);
}

#endif

#endif
