/* Bounds on all that a truncated jet leaves out, over a step that is scaled to end at 1.
 *
 * The sources are the inputs that vary within the step, and the misses of the lines. With K
 * coefficients known, a subexpression's true value at the time t is
 *
 *     series(t)  +  t^K r(t)  +  s(t)  +  w(t).
 *
 * The first two are its nominal value, and `tail` bounds r. The term s is what the sources do to
 * order[0], with the state frozen at the start. No two of its values, zero among them, differ by
 * more than `swing`. Its mean is within `bias` of zero, if the nominal sources are the means of
 * the true ones. The rest is w, which is under a function whose mean is at most `wobble` and whose
 * peak is at most twice that.
 *
 * Each rule takes these from its operands to its result. Without AE_ROUGH there is only a tail. */
#ifndef AE_STRAY_H
#define AE_STRAY_H

#include "../arithmetic/series.h"
#include "jet.h"

static inline ae_iv ae_iv_widen(ae_iv x, ae_real by) {
    return ae_iv_add(x, ae_iv_of(-by, by));
}

/* Holds order[k] times `power`, which stands for a power of the step's end and is rounded at most
 * k times. */
static inline ae_iv ae_scaled_order(const ae_jet *jet, int k, double power) {
    const ae_real mid = power * jet->order[k].tm.c[0];
    const ae_real reach = power * ae_coefficient_reach(&jet->order[k]);
    const ae_real rad = ae_bound(reach + ae_rounding(ae_abs(mid), k + 2));
    return ae_iv_of(mid - rad, mid + rad);
}

/* Holds t x for each t in [0, 1]. NaN stays NaN. */
static inline ae_iv ae_iv_from_zero(ae_iv x) {
    return ae_iv_of(ae_min(AE_ZERO, x.lo), ae_max(AE_ZERO, x.hi));
}

/* Measures the `orders` first coefficients, given the powers of the step's end. The travel is left
 * short of its last product with t, and its sums are rounded relative to the drift. */
static inline void ae_jet_weigh(ae_jet *jet, int orders, const double *power) {
    ae_iv travel = ae_iv_constant(0, 0);
    ae_real drift = AE_ZERO;
    for (int k = orders - 1; k > 0; k--) {
        const ae_iv term = jet->moves ? ae_scaled_order(jet, k, power[k]) : ae_iv_constant(0, 0);
        travel = ae_iv_from_zero(travel);
        travel = ae_iv_of(travel.lo + term.lo, travel.hi + term.hi);
        jet->size[k] = ae_bound(ae_iv_magnitude(term));
        drift += jet->size[k];
    }
    jet->drift = ae_bound(drift);
    jet->travel = ae_iv_widen(travel, ae_bound(ae_rounding(drift, orders + 2)));
}

static inline ae_iv ae_jet_truth(const ae_jet *jet) {
    return jet->truth;
}

/* How far the true value is from the series. An error symbol in order[0] stands for the mean of a
 * miss, and a signal's symbol for its mean, so neither can stand for the value as well. */
static inline ae_real ae_jet_doubt(const ae_jet *jet) {
    const ae_stray *const stray = &jet->stray;
    return stray->tail + 2.0 * stray->wobble + (AE_SYMBOLS || AE_AHEAD ? stray->swing : AE_ZERO);
}

/* Ends a jet's rules. `image` holds its true values. A NaN is kept, to fail the step. */
AE_KERNEL void ae_stray_close(ae_jet *jet, ae_iv image) {
    ae_stray *const stray = &jet->stray;
    stray->tail = ae_bound(stray->tail);
    if (AE_ROUGH) {
        stray->swing = ae_bound(stray->swing);
        stray->bias = ae_bound(stray->bias);
        stray->wobble = ae_bound(stray->wobble);
    }
    const ae_real beyond = ae_bound(stray->tail + 2.0 * stray->wobble);
    jet->hull = ae_iv_add(jet->start, ae_iv_widen(ae_iv_from_zero(jet->travel), beyond));
    jet->truth = ae_iv_meet(jet->hull, image);
}

/* For a jet that neither moves nor reads a source. */
static inline void ae_stray_none(ae_jet *jet, ae_iv image) {
    jet->hull = jet->start;
    jet->truth = ae_iv_meet(jet->hull, image);
}

/* sum += gain * x, for a gain that may vary within its ball. The model sets the length of such a
 * sum, so each step is rounded up. A lag is rounded twice, and it multiplies a W whose size has a
 * mean of at most 1/3. */
static inline void ae_stray_add(ae_stray *sum, ae_ball gain, const ae_stray *x) {
    const ae_real most = ae_abs(gain.mid) + gain.rad;
    sum->tail = ae_bound(sum->tail + most * x->tail);
    if (!AE_ROUGH) return;
    sum->swing = ae_bound(sum->swing + most * x->swing);
    sum->bias = ae_bound(sum->bias + most * x->bias);
    sum->wobble = ae_bound(sum->wobble + most * x->wobble);
    sum->surplus += most * x->surplus;
#if AE_MOMENTS
    ae_real missed = AE_ZERO;
    for (int k = 0; k < AE_MOMENTS; k++) {
        const ae_real term = gain.mid * x->lag[k];
        sum->lag[k] += term;
        missed += gain.rad * ae_abs(x->lag[k]) + ae_rounding(ae_abs(term) + ae_abs(sum->lag[k]), 1);
    }
    sum->residue = ae_bound(sum->residue + most * x->residue + missed / 3.0);
#endif
}

static inline void ae_stray_scale(ae_stray *out, ae_ball gain, const ae_stray *x) {
    memset(out, 0, sizeof *out);
    ae_stray_add(out, gain, x);
}

/* Adds to w something of which only a bound on its mean is known. */
static inline void ae_stray_shake(ae_stray *stray, ae_real wobble) {
    stray->wobble += wobble;
#if AE_MOMENTS
    stray->residue = ae_bound(stray->residue + wobble);
#endif
}

AE_KERNEL void ae_stray_first(ae_jet *out, ae_ball weight, const ae_jet *x) {
    ae_stray_scale(&out->stray, weight, &x->stray);
}

AE_KERNEL void ae_stray_next(ae_jet *out, ae_ball weight, const ae_jet *x) {
    ae_stray_add(&out->stray, weight, &x->stray);
}

/* A gain that is anywhere in an interval. Its middle matters only to the lags. */
static inline ae_ball ae_gain_in(ae_iv range) {
    return AE_MOMENTS ? ae_iv_ball(range) : ae_ball_of(AE_ZERO, ae_iv_magnitude(range));
}

/* The tail gains the pairs of coefficients whose orders add up to K or more. The sources' own part
 * gains s_a s_b, and the rest gains s_a (b - b[0]) and its mirror image, which grow as t does. */
AE_ROUTINE void ae_stray_mul(ae_jet *out, const ae_jet *a, const ae_jet *b,
                             const ae_expansion *expansion) {
    const int orders = expansion->order;
    ae_stray *const stray = &out->stray;
    ae_real late = AE_ZERO;
    ae_stray_scale(stray, ae_gain_in(b->hull), &a->stray);
    ae_stray_add(stray, ae_gain_in(a->hull), &b->stray);
    for (int j = 1; j < orders; j++) {
        late += b->size[orders - j];
        stray->tail += a->size[j] * late;
    }
    if (!AE_ROUGH) return;
    stray->bias += a->stray.swing * b->stray.swing;
    ae_stray_shake(stray, 0.5 * (a->stray.swing * (b->drift + b->stray.tail) +
                                 b->stray.swing * (a->drift + a->stray.tail)));
}

/* With d = series - order[0], f(series) is the sum of f^(m) / m! d^m up to m = K, where the last
 * derivative is taken on the way. So its tail is at most that sum over the tails of |d|^m. */
static inline ae_real ae_composed_tail(const ae_iv *derivative, const ae_jet *x, int orders) {
    ae_real power[AE_ORDERS], late = AE_ZERO, tail = AE_ZERO;
    for (int k = 1; k < orders; k++) power[k] = x->size[k];
    for (int m = 2; m <= orders; m++) {
        ae_real spilt = AE_ZERO;
        late *= x->drift;
        for (int k = 1; k < orders; k++) {
            spilt += x->size[orders - k];
            if (k >= m - 1) late += power[k] * spilt;
        }
        for (int k = orders - 1; k >= m; k--) {
            ae_real sum = AE_ZERO;
            for (int j = m - 1; j < k; j++) sum += power[j] * x->size[k - j];
            power[k] = ae_bound(sum);
        }
        late = ae_bound(late);
        tail += ae_iv_magnitude(derivative[m]) * late;
    }
    return tail;
}

/* A function that is smooth on the hull of x. Where it is not, a derivative is unbounded. */
AE_ROUTINE void ae_stray_function(ae_jet *out, ae_series *series, ae_iv exponent, const ae_jet *x,
                                  const ae_expansion *expansion) {
    const int orders = x->moves ? expansion->order : 2;
    ae_iv derivative[AE_ORDERS + 1];
    ae_stray *const stray = &out->stray;
    series(derivative, orders, x->hull, exponent);
    ae_stray_scale(stray, ae_gain_in(derivative[1]), &x->stray);
    stray->tail += ae_composed_tail(derivative, x, orders) +
                   ae_nan_unless_finite(ae_iv_magnitude(derivative[0])) +
                   ae_nan_unless_finite(x->hull.hi - x->hull.lo);
    if (!AE_ROUGH) return;
    const ae_real bend = ae_iv_magnitude(derivative[2]) * x->stray.swing;
    stray->bias += bend * x->stray.swing;
    ae_stray_shake(stray, bend * (x->drift + x->stray.tail));
}

#endif
