/* Interval arithmetic. In a result no end is NaN or subnormal, lo is not +inf, hi is not -inf. */
#ifndef AE_INTERVAL_H
#define AE_INTERVAL_H

#include "rounding.h"

typedef struct {
    ae_real lo, hi;
} ae_iv;

/* The reals within rad of mid. It is unbounded when rad is not finite. */
typedef struct {
    ae_real mid, rad;
} ae_ball;

static inline ae_iv ae_iv_of(ae_real lo, ae_real hi) {
    const ae_iv x = {lo, hi};
    return x;
}

static inline ae_iv ae_iv_constant(double lo, double hi) {
    return ae_iv_of(ae_number(lo), ae_number(hi));
}

static inline ae_ball ae_ball_of(ae_real mid, ae_real rad) {
    const ae_ball x = {mid, rad};
    return x;
}

static inline ae_ball ae_ball_constant(double mid, double rad) {
    return ae_ball_of(ae_number(mid), ae_number(rad));
}

/* Any mid will do, since rad is measured from it. */
static inline ae_ball ae_iv_ball(ae_iv x) {
    const ae_real mid = 0.5 * x.lo + 0.5 * x.hi;
    return ae_ball_of(mid, ae_bound(ae_max(x.hi - mid, mid - x.lo)));
}

/* The part of x within rad of mid. A mid or rad that is not finite tells nothing. */
static inline ae_iv ae_iv_near(ae_iv x, ae_real mid, ae_real rad) {
    const ae_real reach = rad + ae_nan_unless_finite(mid);
    return ae_iv_of(ae_max(ae_down(mid - reach), x.lo), ae_min(ae_up(mid + reach), x.hi));
}

static inline ae_iv ae_iv_whole(void) {
    return ae_iv_constant(-HUGE_VAL, HUGE_VAL);
}

static inline ae_iv ae_iv_hull(ae_iv a, ae_iv b) {
    return ae_iv_of(ae_min(a.lo, b.lo), ae_max(a.hi, b.hi));
}

/* Its ends cross where the two have nothing in common. */
static inline ae_iv ae_iv_meet(ae_iv a, ae_iv b) {
    return ae_iv_of(ae_max(a.lo, b.lo), ae_min(a.hi, b.hi));
}

static inline ae_iv ae_iv_select(ae_mask when, ae_iv then, ae_iv otherwise) {
    return ae_iv_of(ae_select(when, then.lo, otherwise.lo), ae_select(when, then.hi, otherwise.hi));
}

/* What a hull starts from. */
static inline ae_iv ae_iv_nothing(void) {
    return ae_iv_constant(HUGE_VAL, -HUGE_VAL);
}

static inline ae_real ae_iv_magnitude(ae_iv x) {
    return ae_max(-x.lo, x.hi);
}

static inline ae_iv ae_iv_neg(ae_iv x) {
    return ae_iv_of(-x.hi, -x.lo);
}

static inline ae_iv ae_iv_add(ae_iv a, ae_iv b) {
    return ae_iv_of(ae_down(a.lo + b.lo), ae_up(a.hi + b.hi));
}

static inline ae_iv ae_iv_sub(ae_iv a, ae_iv b) {
    return ae_iv_add(a, ae_iv_neg(b));
}

/* x times a positive real whose nearest double is `weight`, a normal one. The weight's error is
 * under one ulp of the product and the product's is half an ulp. */
static inline ae_iv ae_iv_scale(double weight, ae_iv x) {
    return ae_iv_of(ae_below(weight * x.lo, 2), ae_above(weight * x.hi, 2));
}

/* An infinite end stands for finite values, so zero times it is zero. */
static inline ae_real ae_end_product(ae_real a, ae_real b) {
    const ae_real product = a * b;
    return ae_select(ae_is_number(product), product, AE_ZERO);
}

static inline ae_iv ae_iv_mul(ae_iv a, ae_iv b) {
    const ae_real p = ae_end_product(a.lo, b.lo), q = ae_end_product(a.lo, b.hi);
    const ae_real r = ae_end_product(a.hi, b.lo), s = ae_end_product(a.hi, b.hi);
    return ae_iv_of(ae_down(ae_min(ae_min(p, q), ae_min(r, s))),
                    ae_up(ae_max(ae_max(p, q), ae_max(r, s))));
}

static inline ae_iv ae_iv_abs(ae_iv x) {
    return ae_iv_of(ae_max(ae_max(x.lo, -x.hi), AE_ZERO), ae_iv_magnitude(x));
}

static inline ae_iv ae_iv_square(ae_iv x) {
    const ae_iv size = ae_iv_abs(x);
    return ae_iv_of(ae_max(ae_down(size.lo * size.lo), AE_ZERO), ae_up(size.hi * size.hi));
}

/* x^exponent for exponent >= 1, by squaring, with the given product. Both an odd power and an
 * even power of |x| are increasing, so each end is raised alone. */
static inline ae_iv ae_iv_power_by(ae_iv (*product)(ae_iv, ae_iv), ae_iv x, long exponent) {
    const ae_iv base = exponent % 2 ? x : ae_iv_abs(x);
    const ae_iv first_end = ae_iv_of(base.lo, ae_max(base.lo, ae_number(-DBL_MAX)));
    const ae_iv last_end = ae_iv_of(ae_min(base.hi, ae_number(DBL_MAX)), base.hi);
    ae_iv lower = first_end, upper = last_end;
    long bit = 1;
    while (bit <= exponent / 2) bit *= 2;
    for (bit /= 2; bit > 0; bit /= 2) {
        lower = product(lower, lower);
        upper = product(upper, upper);
        if (exponent & bit) {
            lower = product(lower, first_end);
            upper = product(upper, last_end);
        }
    }
    return ae_iv_of(ae_select(base.lo >= 0.0, ae_max(lower.lo, AE_ZERO), lower.lo), upper.hi);
}

static inline ae_iv ae_iv_power(ae_iv x, long exponent) {
    return ae_iv_power_by(ae_iv_mul, x, exponent);
}

/* The whole line where x holds zero. The sign of x is kept. */
static inline ae_iv ae_iv_reciprocal(ae_iv x) {
    const ae_mask positive = x.lo > 0.0, negative = x.hi < 0.0;
    const ae_real lo = ae_down(1.0 / x.hi), hi = ae_up(1.0 / x.lo);
    return ae_iv_of(ae_select(positive, ae_max(lo, AE_ZERO), ae_select(negative, lo, -AE_INFINITY)),
                    ae_select(negative, ae_min(hi, AE_ZERO), ae_select(positive, hi, AE_INFINITY)));
}

static inline ae_iv ae_iv_min(ae_iv a, ae_iv b) {
    return ae_iv_of(ae_min(a.lo, b.lo), ae_min(a.hi, b.hi));
}

static inline ae_iv ae_iv_max(ae_iv a, ae_iv b) {
    return ae_iv_of(ae_max(a.lo, b.lo), ae_max(a.hi, b.hi));
}

/* The slopes of max(x, 0): at the kink, all of [0, 1]. */
static inline ae_iv ae_iv_step(ae_iv x) {
    return ae_iv_of(ae_select(x.lo > 0.0, AE_ONE, AE_ZERO), ae_select(x.hi < 0.0, AE_ZERO, AE_ONE));
}

/* The second derivative of max(x, 0), which no number bounds at the kink. */
static inline ae_iv ae_iv_spike(ae_iv x) {
    const ae_real size = ae_select(ae_or(x.lo > 0.0, x.hi < 0.0), AE_ZERO, AE_INFINITY);
    return ae_iv_of(-size, size);
}

#endif
