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

/* The first term of a Taylor model's high part; see ae_tm_product. */
#define AE_FIRST_HIGH ae_degree_start[AE_DEGREE / 2 + 1]

static inline ae_real ae_tm_high_reach(const ae_tm *x) {
    ae_real reach = AE_ZERO;
    for (int degree = AE_DEGREE / 2 + 1; degree <= AE_DEGREE + 1; degree++)
        reach += x->norm[degree];
    return ae_bound(reach);
}

/* Bounds the high part of x + ratio y. Each coefficient is rounded twice. */
static inline ae_real ae_reach_of_mix(const ae_tm *x, const ae_tm *y, ae_real ratio,
                                      const ae_tm *state, const ae_form *form, ae_tm *mix) {
    ae_real size = AE_ZERO;
    ae_tm_set(mix, ae_ball_constant(0, 0));
    for (int t = AE_FIRST_HIGH; t < AE_TERMS + AE_NOISES; t++) {
        mix->c[t] = x->c[t] + ratio * y->c[t];
        size += ae_abs(x->c[t]) + ae_abs(ratio * y->c[t]);
    }
    ae_tm_measure(mix);
    ae_tm_confine(mix, state, form);
    return ae_bound(ae_tm_high_reach(mix) + ae_rounding(size, 2));
}

/* A product whose high parts X and Y move together is mostly of one sign, and otherwise they are
 * seldom both large. For any r > 0, 4 r X Y = (X + r Y)^2 - (X - r Y)^2 shows either. */
AE_ROUTINE void ae_tm_mul_confined(ae_tm *restrict out, const ae_tm *x, const ae_tm *y,
                                   const ae_tm *state, const ae_form *form) {
    const ae_real a = ae_tm_high_reach(x), b = ae_tm_high_reach(y), ratio = a / b;
    const ae_real varying = (x->size - x->norm[0]) * (y->size - y->norm[0]);
    const ae_mask moderate = ae_and(ratio > 0x1p-200, ratio < 0x1p200);
    const ae_mask worth = ae_and(moderate, a * b > 0x1p-5 * varying + ae_noise(x->size * y->size));
    ae_ball high = ae_ball_of(AE_ZERO, ae_bound(a * b));
    if (ae_any(worth)) {
        const ae_real with = ae_reach_of_mix(x, y, ratio, state, form, out);
        const ae_real against = ae_reach_of_mix(x, y, -ratio, state, form, out);
        const ae_real above = ae_min(ae_bound(ae_bound(with * with) * (0.25 / ratio)), high.rad);
        const ae_real below =
            ae_min(ae_bound(ae_bound(against * against) * (0.25 / ratio)), high.rad);
        const ae_ball both = ae_iv_ball(ae_iv_of(-below, above));
        high =
            ae_ball_of(ae_select(worth, both.mid, AE_ZERO), ae_select(worth, both.rad, high.rad));
    }
    ae_tm_product(out, x, y, &high);
}

#endif
