/* Each state enters a step with one noise symbol, as if what it stands for were a box. It is a
 * zonotope, and along a feedback gain that may be far thinner. */
#ifndef AE_CONFINE_H
#define AE_CONFINE_H

#include "form.h"

/* The sum of |weight . generator| over `count` generators. */
static inline ae_real ae_reach_along(const ae_real *weight, const ae_vec *generator, long count) {
    ae_real reach = AE_ZERO;
    for (long k = 0; k < count; k++) {
        ae_real dot = weight[0] * generator[k].x[0];
        AE_UNROLL_ROWS for (int a = 1; a < AE_STATES; a++) dot += weight[a] * generator[k].x[a];
        reach += ae_abs(dot);
    }
    return reach;
}

/* Lowers the bound on a measured x's noise terms to what the form allows. `state` holds the Taylor
 * models that were read from that form. A weight and a product with it are rounded AE_STATES + 1
 * times, and the products' sizes add up to no more than `boxed`. */
AE_ROUTINE void ae_tm_confine(ae_tm *x, const ae_tm *state, const ae_form *form) {
    const ae_zonotope *const zonotope = &form->zonotope;
    ae_real weight[AE_STATES], boxed = AE_ZERO, largest = AE_ZERO, reach = AE_ZERO;
    AE_UNROLL_ROWS for (int a = 0; a < AE_STATES; a++) {
        boxed += ae_abs(x->c[AE_TERMS + a]);
        largest = ae_max(ae_abs(x->c[AE_TERMS + a]), largest);
    }
    /* Nothing can cancel against one state that outweighs the others. */
    const ae_mask worth = boxed - largest > 0x1p-6 * (x->size - x->norm[0]);
    if (!ae_any(worth)) return;
    AE_UNROLL_ROWS for (int a = 0; a < AE_STATES; a++) {
        weight[a] = x->c[AE_TERMS + a] / state[a].c[AE_TERMS + a];
        reach += ae_abs(weight[a]) * form->err.x[a];
    }
    for (int v = AE_STATES; v < AE_NOISES; v++) reach += ae_abs(x->c[AE_TERMS + v]);
    const int first = ae_zonotope_first_error(zonotope);
    const long inputs = zonotope->held * AE_VARYING;
    reach += ae_reach_along(weight, zonotope->error + first, zonotope->blocks * AE_STATES - first);
    reach += ae_reach_along(weight, zonotope->input, inputs);
    reach += ae_reach_along(weight, form->term + AE_TERMS, AE_FORM_TERMS - AE_TERMS);
    reach = ae_long_bound(reach + ae_rounding(boxed, AE_STATES + 1), (double)inputs);
    x->norm[AE_DEGREE + 1] =
        ae_select(worth, ae_min(reach, x->norm[AE_DEGREE + 1]), x->norm[AE_DEGREE + 1]);
}

#endif
