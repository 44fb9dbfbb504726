/* Enclosures of functions whose plain formulas cancel or overflow far from zero. Most are a formula
 * that does neither, in interval arithmetic. */
#ifndef AE_ELEMENTARY_TAILS_H
#define AE_ELEMENTARY_TAILS_H

#include "near_one.h"
#include "positive.h"
#include "power.h"
#include "trigonometric.h"

/* In 1 / (1 + exp -x), exp carries 2.43u and the sum u more. Past 40, the result is within u of 1.
 * Below -700 it is within 2^-1000 of exp x, relatively, for which that enclosure has room. */
static inline ae_span ae_sigmoid_at(double x) {
    if (x < -700.0 || x > 40.0) {
        return x < 0.0 ? ae_exp_at(x) : ae_span_of(1.0 - 0x1p-53, 1.0);
    }
    int32_t k;
    const double mantissa = ae_exp_mantissa(fabs(x) < 0x1p-64 ? 0.0 : -x, 0.0, &k);
    return ae_span_within(ae_span_around(1.0 / (1.0 + ae_double_scale(mantissa, k)), 4), 0.0, 1.0);
}

/* Encloses 1 / (1 + exp -x) over x, within [0, 1]. */
static inline ae_span ae_span_sigmoid(ae_span x) {
    return ae_span_rising(ae_sigmoid_at, x);
}

/* From 1 up it is x + log(1 + exp -x). */
static inline ae_span ae_softplus_at(double x) {
    if (x < 1.0) {
        return ae_span_log1p(ae_exp_at(x));
    }
    return ae_positive_shifted(ae_span_log1p(ae_exp_at(-x)), x);
}

/* Encloses log(1 + exp x) over x, from 0 up. */
static inline ae_span ae_span_softplus(ae_span x) {
    return ae_span_rising(ae_softplus_at, x);
}

/* With e = exp -|x|, it is 2e / (1 + e^2). */
static inline ae_span ae_sech_at(double x) {
    const ae_span e = ae_exp_at(-fabs(x));
    const ae_span bottom = ae_positive_shifted(ae_positive_product(e, e), 1.0);
    return ae_positive_quotient(ae_span_of(2.0 * e.lo, 2.0 * e.hi), bottom);
}

/* Encloses sech over x, within [0, 1]. It is even, and falls from its peak at zero. */
static inline ae_span ae_span_sech(ae_span x) {
    const ae_span first = ae_sech_at(x.lo);
    const ae_span last = ae_span_is_point(x) ? first : ae_sech_at(x.hi);
    const double hi = x.lo <= 0.0 && x.hi >= 0.0 ? 1.0 : first.hi > last.hi ? first.hi : last.hi;
    return ae_span_within(ae_span_of(first.lo < last.lo ? first.lo : last.lo, hi), 0.0, 1.0);
}

/* Encloses csch |x| for x other than zero. With e = exp -|x|, it is 2e / (1 - e^2). */
static inline ae_span ae_csch_of_size(double x) {
    if (fabs(x) < DBL_MIN) {
        return ae_span_of(0x1p1021, HUGE_VAL);
    }
    const ae_span e = ae_exp_at(-fabs(x));
    const ae_span bottom = ae_span_negate(ae_expm1_at(-2.0 * fabs(x)));
    return ae_positive_quotient(ae_span_of(2.0 * e.lo, 2.0 * e.hi), bottom);
}

/* Encloses csch over x. It is odd, and falls on each side of its pole at zero. */
static inline ae_span ae_span_csch(ae_span x) {
    const int side = ae_double_sign(x.lo);
    if (side == 0 || side != ae_double_sign(x.hi)) {
        return ae_span_whole();
    }
    const ae_span first = ae_csch_of_size(x.lo);
    const ae_span last = ae_span_is_point(x) ? first : ae_csch_of_size(x.hi);
    return side > 0 ? ae_span_of(last.lo, first.hi) : ae_span_of(-last.hi, -first.lo);
}

/* It is odd, and within |x|^3 / 6 of a small x. For s = |x| it is the logarithm of
 * 1 + s + s^2 / (1 + sqrt(1 + s^2)). From 2^27 that is log s + log 2 and less than 2^-56 more,
 * which stays under the double above log 2. */
static inline ae_span ae_asinh_at(double x) {
    const ae_span size = ae_span_of(fabs(x), fabs(x));
    ae_span y;
    if (size.lo < AE_SMALL_ARGUMENT) {
        return ae_span_nearly(x);
    }
    if (size.lo < 0x1p27) {
        const ae_span square = ae_positive_product(size, size);
        const ae_span root = ae_span_sqrt(ae_positive_shifted(square, 1.0));
        const ae_span excess = ae_positive_quotient(square, ae_positive_shifted(root, 1.0));
        y = ae_span_log1p(ae_positive_sum(size, excess));
    } else {
        const ae_span ln2 = ae_span_of(0x1.62e42fefa39efp-1, 0x1.62e42fefa39f0p-1);
        y = ae_positive_sum(ae_log_at(size.lo), ln2);
    }
    return x < 0.0 ? ae_span_negate(y) : y;
}

/* Encloses asinh over x. */
static inline ae_span ae_span_asinh(ae_span x) {
    return ae_span_rising(ae_asinh_at, x);
}

/* pi/2 + atan x, which rises. Below -1 it is atan(1 / |x|). */
static inline ae_span ae_bearing_mirrored_at(double x) {
    const ae_span quarter = ae_span_of(0x1.921fb54442d18p+0, 0x1.921fb54442d19p+0);
    if (x < -1.0) {
        return ae_span_atan(ae_positive_quotient(ae_span_of(1.0, 1.0), ae_span_of(-x, -x)));
    }
    const ae_span angle = ae_atan_at(x);
    return ae_positive_rounded(quarter.lo + angle.lo, quarter.hi + angle.hi);
}

/* Encloses pi/2 - atan x over x, from 0 up. */
static inline ae_span ae_span_bearing(ae_span x) {
    return ae_span_rising(ae_bearing_mirrored_at, ae_span_negate(x));
}

#endif
