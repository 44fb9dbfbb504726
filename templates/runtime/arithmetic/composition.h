/* A smooth function of a Taylor model: its series about the model's constant term. */
#ifndef AE_COMPOSITION_H
#define AE_COMPOSITION_H

#if AE_POOL
#include "chord.h"
#endif
#include "series.h"
#include "taylor_model.h"

/* f(end) minus the series about `point`. */
static inline ae_iv ae_tail_at(ae_series *series, const ae_iv *a, ae_iv point, ae_real end,
                               ae_iv exponent) {
    const ae_iv at = ae_iv_of(end, end), offset = ae_iv_sub(at, point);
    ae_iv value[2], sum = a[AE_DEGREE];
    series(value, 0, at, exponent);
    for (int k = AE_DEGREE - 1; k >= 0; k--) sum = ae_iv_add(ae_iv_mul(sum, offset), a[k]);
    return ae_iv_sub(value[0], sum);
}

/* Where the next derivative keeps its sign, the tail is monotone on each side of the point, at
 * which it is zero. This holds up to a singular edge, where Lagrange's form is useless. */
static inline ae_iv ae_monotone_tail(ae_series *series, const ae_iv *a, ae_iv point, ae_iv range,
                                     ae_iv exponent) {
    const ae_iv ends = ae_iv_hull(ae_tail_at(series, a, point, range.lo, exponent),
                                  ae_tail_at(series, a, point, range.hi, exponent));
    return ae_iv_hull(ends, ae_iv_constant(0, 0));
}

#define AE_TAIL_PARTS 8

/* Narrows a `tail` that is wide beside the function's `image`, by enclosing the next derivative
 * part by part. The function is smooth everywhere, and reads no exponent. */
static inline ae_iv ae_checked_tail(ae_series *series, const ae_iv *a, ae_iv point, ae_iv range,
                                    ae_iv tail, ae_iv image) {
    const ae_mask wide = tail.hi - tail.lo > 0x1p-8 * (image.hi - image.lo) + ae_noise(image.hi);
    if (!ae_any(wide)) return tail;
    ae_iv over[AE_DEGREE + 2], next = ae_iv_nothing();
    ae_real from = range.lo;
    for (int k = 1; k <= AE_TAIL_PARTS; k++) {
        const ae_real to = ae_part_end(range, from, k, AE_TAIL_PARTS);
        series(over, AE_DEGREE + 1, ae_iv_of(from, to), point);
        next = ae_iv_hull(next, over[AE_DEGREE + 1]);
        from = to;
    }
    const ae_mask bounded = ae_and(wide, ae_finite(range.hi - range.lo));
    const ae_iv narrower = ae_iv_select(
        ae_or(next.lo >= 0.0, next.hi <= 0.0), ae_monotone_tail(series, a, point, range, point),
        ae_iv_mul(next, ae_iv_power(ae_iv_sub(range, point), AE_DEGREE + 1)));
    return ae_iv_select(bounded, ae_iv_meet(narrower, tail), tail);
}

/* out = f(x), where `range` holds x. Returns an interval that holds f(x). Needs three spares. */
AE_ROUTINE ae_iv ae_tm_compose(ae_tm *out, ae_series *series, int signs, ae_iv exponent,
                               const ae_tm *x, ae_iv range, ae_tm *spare) {
    const ae_real inside = ae_min(ae_max(x->c[0], range.lo), range.hi);
    const ae_real centre = ae_select(ae_abs(inside) < DBL_MIN, AE_ZERO, inside);
    const ae_iv point = ae_iv_of(centre, centre);
    ae_iv a[AE_DEGREE + 1], over[AE_DEGREE + 2], tail;
    series(a, AE_DEGREE, point, exponent);
    if (signs == AE_SIGNS_KEPT || signs == AE_SIGNS_BY_SIDE) {
        series(over, 0, range, exponent);
        tail = ae_monotone_tail(series, a, point, range, exponent);
        if (signs == AE_SIGNS_BY_SIDE)
            tail = ae_iv_select(ae_or(range.lo >= 0.0, range.hi <= 0.0), tail, ae_iv_whole());
    } else {
        series(over, AE_DEGREE + 1, range, exponent);
        tail = ae_iv_mul(over[AE_DEGREE + 1], ae_iv_power(ae_iv_sub(range, point), AE_DEGREE + 1));
        if (signs == AE_SIGNS_CHECKED)
            tail = ae_checked_tail(series, a, point, range, tail, over[0]);
    }

    /* One subtraction, so its error is relative to its own result. */
    ae_tm *const offset = &spare[0];
    *offset = *x;
    offset->c[0] -= centre;
    offset->err = ae_bound(offset->err + ae_rounding(ae_abs(offset->c[0]), 1));
    ae_tm_measure(offset);
    offset->norm[AE_DEGREE + 1] = x->norm[AE_DEGREE + 1];
    ae_tm_first(out, ae_iv_ball(a[1]), offset);
    const ae_tm *power = offset;
    for (int k = 2; k <= AE_DEGREE; k++) {
        ae_tm *const next = &spare[1 + k % 2];
        ae_tm_mul(next, power, offset);
        ae_tm_measure(next);
        ae_tm_next(out, ae_iv_ball(a[k]), next);
        power = next;
    }
    ae_tm_close(out, ae_iv_ball(ae_iv_add(a[0], tail)));
#if AE_POOL
    const ae_mask wide = out->err - ae_abs(a[1].lo) * x->err >
                         0x1p-6 * (over[0].hi - over[0].lo) + ae_noise(over[0].hi);
    const ae_mask worth = ae_or(wide, ae_not(ae_finite(out->err)));
    if (ae_any(worth)) ae_tm_or_chord(out, series, exponent, x, range, worth, spare);
#endif
    ae_tm_or_interval(out, over[0]);
    return over[0];
}

/* A power as a series, which unlike repeated products knows the sign of its square term. */
static inline void ae_tm_centred_power(ae_tm *out, const ae_tm *x, ae_iv range, int exponent,
                                       ae_tm *spare) {
    ae_tm_compose(out, ae_series_whole_power, AE_SIGNS_VARY, ae_iv_constant(exponent, exponent), x,
                  range, spare);
}

#endif
