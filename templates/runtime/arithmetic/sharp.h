/* Interval operations that leave an exact end where it is, and a known sign as it is. They are
 * slower, and serve where an argument may touch the edge of its domain: sqrt(1 - x^2) on [-1, 1].
 */
#ifndef AE_SHARP_H
#define AE_SHARP_H

#include "interval.h"

/* At or below the exact result that was rounded to x. A tiny x may have lost bits to underflow. */
static inline ae_real ae_sharp_down(ae_real x, ae_mask exact, ae_mask nonnegative) {
    const ae_real lower = ae_select(nonnegative, ae_max(ae_down(x), AE_ZERO), ae_down(x));
    return ae_select(ae_and(exact, ae_and(ae_abs(x) >= AE_TINY, ae_finite(x))), x, lower);
}

/* Subtracting the larger operand from a rounded sum is exact, so both tests hold only for an
 * exact sum. */
static inline ae_real ae_sharp_sum_down(ae_real a, ae_real b) {
    const ae_real sum = a + b;
    return ae_sharp_down(sum, ae_and(sum - a == b, sum - b == a), a >= -b);
}

/* A product is exact when one factor is a power of two, or both have at most 26 bits. */
static inline ae_real ae_sharp_product_down(ae_real a, ae_real b) {
    const int64_t all_bits = (INT64_C(1) << 52) - 1, low_bits = (INT64_C(1) << 27) - 1;
    const ae_mask shifts = ae_or(ae_bits_clear(a, all_bits), ae_bits_clear(b, all_bits));
    const ae_mask fits = ae_and(ae_bits_clear(a, low_bits), ae_bits_clear(b, low_bits));
    const ae_mask nonnegative = ae_or(ae_and(a >= 0.0, b >= 0.0), ae_and(a <= 0.0, b <= 0.0));
    return ae_sharp_down(ae_end_product(a, b), ae_or(shifts, fits), nonnegative);
}

static inline ae_iv ae_sharp_add(ae_iv a, ae_iv b) {
    return ae_iv_of(ae_sharp_sum_down(a.lo, b.lo), -ae_sharp_sum_down(-a.hi, -b.hi));
}

static inline ae_real ae_sharp_least_product(ae_iv a, ae_iv b) {
    return ae_min(ae_min(ae_sharp_product_down(a.lo, b.lo), ae_sharp_product_down(a.lo, b.hi)),
                  ae_min(ae_sharp_product_down(a.hi, b.lo), ae_sharp_product_down(a.hi, b.hi)));
}

static inline ae_iv ae_sharp_mul(ae_iv a, ae_iv b) {
    return ae_iv_of(ae_sharp_least_product(a, b), -ae_sharp_least_product(ae_iv_neg(a), b));
}

static inline ae_iv ae_sharp_power(ae_iv x, long exponent) {
    return ae_iv_power_by(ae_sharp_mul, x, exponent);
}

#endif
