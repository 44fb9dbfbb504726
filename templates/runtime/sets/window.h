/* How a zonotope takes in the generators of its inputs, and makes room once its window is full. */
#ifndef AE_WINDOW_H
#define AE_WINDOW_H

#include "zonotope.h"

#if AE_ARCHIVES

/* Makes one driver of two that stand for the same input at different times, or else retires
 * `later`.
 *
 * With G = g + h, any share a in [0, 1], and r = g - a G, the identity
 *     u g + v h  =  (a u + (1 - a) v) G  +  (u - v) r
 * gives G a variable that takes every value in [-1, 1], and leaves the error generator 2 r. G is
 * rounded once and r twice, which all told misses by at most 7 u (|g| + |h|). An inner claim
 * chooses u = v, which gives that variable any value, continuously, and G keeps the role of both.
 */
static inline void ae_zonotope_join(ae_zonotope *zonotope, ae_vec *earlier, const ae_vec *later,
                                    ae_vec *box, const ae_vec *extent) {
    ae_vec sum, rest;
    ae_real along = AE_ZERO, whole = AE_TINY + AE_ZERO, across = AE_ZERO, own = AE_ZERO;
    AE_EACH(i) sum.x[i] = earlier->x[i] + later->x[i];
    for (int i = 0; i < AE_STATES; i++) {
        const ae_real scaled = sum.x[i] / (extent->x[i] + AE_TINY);
        along += scaled * (earlier->x[i] / (extent->x[i] + AE_TINY));
        whole += scaled * scaled;
    }
    const ae_real share = ae_min(ae_max(along / whole, AE_ZERO), AE_ONE);
    AE_EACH(i) rest.x[i] = 2.0 * (earlier->x[i] - share * sum.x[i]);
    for (int i = 0; i < AE_STATES; i++) {
        across += ae_abs(rest.x[i]) / (extent->x[i] + AE_TINY);
        own += ae_abs(later->x[i]) / (extent->x[i] + AE_TINY);
    }
    const ae_mask joins = across <= 0.5 * own;
    AE_EACH(i) {
        const ae_real size = ae_abs(earlier->x[i]) + ae_abs(later->x[i]);
        box->x[i] = ae_bound(box->x[i] + ae_rounding(size, 4));
        earlier->x[i] = ae_select(joins, sum.x[i], earlier->x[i]);
        rest.x[i] = ae_select(joins, rest.x[i], later->x[i]);
    }
    /* Most rests are far too small to be worth a place in the pool. */
    if (ae_any(across > 0x1p-8 * own)) {
        ae_zonotope_retire(zonotope, &rest, 1, box, extent);
    } else {
        AE_EACH(i) box->x[i] = ae_bound(box->x[i] + ae_abs(rest.x[i]));
    }
}

/* Takes a step's generators into the archive. When that is full, its slots are joined in pairs. */
AE_ROUTINE void ae_zonotope_archive(ae_zonotope *zonotope, const ae_vec *slot, ae_vec *box,
                                    const ae_vec *extent) {
    const long half = ae_archive_slots(zonotope) / 2;
    ae_vec *const input = zonotope->input;
    if (zonotope->filling == 2 * half) {
        for (long k = 0; k < half * AE_VARYING; k++) {
            const long first = k + k / AE_VARYING * AE_VARYING;
            ae_zonotope_join(zonotope, &input[first], &input[first + AE_VARYING], box, extent);
            input[k] = input[first];
        }
        memset(&input[half * AE_VARYING], 0, (size_t)half * AE_VARYING * sizeof *input);
        zonotope->filling = half;
        zonotope->stride *= zonotope->stride < 1L << 30 ? 2 : 1;
    }
    for (int k = 0; k < AE_VARYING; k++)
        ae_zonotope_join(zonotope, &input[zonotope->filling * AE_VARYING + k], &slot[k], box,
                         extent);
    zonotope->taken = (zonotope->taken + 1) % zonotope->stride;
    zonotope->filling += !zonotope->taken;
}

#endif

#if AE_VARYING

/* Takes in one step's input generators. Past the window, the oldest make room. */
static inline void ae_zonotope_admit(ae_zonotope *zonotope, const ae_vec *fresh, ae_vec *box,
                                     const ae_vec *extent) {
    const long archived = ae_archive_slots(zonotope);
    const int full = zonotope->held == zonotope->window;
    ae_vec *const slot =
        &zonotope->input[(full ? archived + zonotope->oldest : zonotope->held++) * AE_VARYING];
    if (full) zonotope->oldest = (zonotope->oldest + 1) % (zonotope->window - archived);
    if (full && !archived) ae_zonotope_retire(zonotope, slot, AE_VARYING, box, extent);
#if AE_ARCHIVES
    if (full && archived) ae_zonotope_archive(zonotope, slot, box, extent);
#endif
    for (int k = 0; k < AE_VARYING; k++) ae_vec_copy(&slot[k], &fresh[k]);
}

#endif

#endif
