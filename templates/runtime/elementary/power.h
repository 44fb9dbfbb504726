/* Enclosures of roots and real powers. */
#ifndef AE_ELEMENTARY_POWER_H
#define AE_ELEMENTARY_POWER_H

#include "binary64.h"
#include "exponential.h"
#include "span.h"

/* Encloses sqrt x for x >= 0. IEEE 754 rounds it correctly. A root of 26 bits has an exact
 * square, which shows whether it was rounded at all. */
static inline ae_span ae_root_at(double x) {
    if (ae_double_sign(x) == 0) {
        return ae_span_of(0.0, DBL_MIN);
    }
    if (x > DBL_MAX) {
        return ae_span_of(DBL_MAX, HUGE_VAL);
    }
    const int subnormal = x < DBL_MIN;
    const double normal = subnormal ? ae_double_magnify(x) : x;
    const double root = sqrt(normal);
    const int exact = ae_double_chop(root) == root && root * root == normal;
    return ae_span_around(subnormal ? root * 0x1p-537 : root, exact ? 0 : 1);
}

/* Encloses sqrt over x, with lo >= 0 and hi > 0. The domain is x.lo >= 0. */
static inline ae_span ae_span_sqrt(ae_span x) {
    if (ae_double_sign(x.lo) < 0) {
        return ae_span_whole();
    }
    return ae_span_rising(ae_root_at, x);
}

/* Encloses exp(p log x), given log x from ae_log_twofold.
 *
 * The product is kept in two parts, or its rounding would grow with its size. The first is exact.
 * The second is below 2^-24 of it, so its roundings and the logarithm's 2^-80 stay under 0.001u
 * in all. That leaves 5.7u |p tail| from the logarithm, at most 860u, to be paid for in steps. */
static inline ae_span ae_exp_of_product(double p, ae_twofold logarithm) {
    const double rounded = logarithm.head + logarithm.tail;
    const double estimate = p * rounded;
    if (fabs(estimate) < 0x1p-55) {
        return ae_exp_of_tiny(ae_double_sign(p) * ae_double_sign(rounded));
    }
    if (fabs(estimate) > AE_EXP_LIMIT) {
        return ae_exp_at(estimate);
    }
    const double p_high = ae_double_chop(p);
    const double high = ae_double_chop(rounded);
    const double low = (logarithm.head - high) + logarithm.tail;
    const int32_t steps = (int32_t)(2.95 + 5.7 * fabs(p * logarithm.tail));
    return ae_exp_of_sum(p_high * high, (p - p_high) * high + p * low, steps);
}

/* Encloses x^p over p, for x >= 0 and p of one sign. It rises with p if x > 1, and else falls. */
static inline ae_span ae_pow_at(double x, ae_span p) {
    if (x == 1.0) {
        return ae_span_of(1.0, 1.0);
    }
    if (ae_double_sign(x) == 0) {
        return ae_span_of(0.0, 0.0);
    }
    if (x > DBL_MAX) {
        return ae_span_of(0.0, HUGE_VAL);
    }
    const ae_twofold logarithm = ae_log_twofold(x);
    const ae_span least = ae_exp_of_product(x > 1.0 ? p.lo : p.hi, logarithm);
    if (ae_span_is_point(p)) {
        return least;
    }
    return ae_span_of(least.lo, ae_exp_of_product(x > 1.0 ? p.hi : p.lo, logarithm).hi);
}

/* Encloses x^p, with lo >= 0, for an exponent that is positive or negative throughout (an end
 * rounded to zero is allowed). The domain is x.lo >= 0 if p > 0, and x.lo > 0 if p < 0. */
static inline ae_span ae_span_pow(ae_span x, ae_span p) {
    const int rising = ae_double_sign(p.hi) > 0;
    if (ae_double_sign(x.lo) < (rising ? 0 : 1) || (rising && ae_double_sign(p.lo) < 0)) {
        return ae_span_whole();
    }
    const ae_span first = ae_pow_at(x.lo, p);
    const ae_span last = ae_span_is_point(x) ? first : ae_pow_at(x.hi, p);
    return rising ? ae_span_of(first.lo, last.hi) : ae_span_of(last.lo, first.hi);
}

/* With |x| = m 2^3k and m in [1, 8), this is m^(1/3) 2^k. A root of 17 bits has an exact cube,
 * which shows whether it is the root itself. */
static inline ae_span ae_cbrt_at(double x) {
    const int sign = ae_double_sign(x), subnormal = fabs(x) < DBL_MIN;
    ae_span y = sign ? ae_span_of(DBL_MAX, HUGE_VAL) : ae_span_of(0.0, 0.0);
    if (sign && fabs(x) <= DBL_MAX) {
        const double normal = subnormal ? ae_double_magnify(fabs(x)) : fabs(x);
        const int32_t k = (ae_double_exponent(normal) + 1023) / 3 - 341;
        const int32_t shift = subnormal ? k - 358 : k;
        const double m = ae_double_scale(normal, -3 * k);
        y = ae_pow_at(m, ae_span_of(0x1.5555555555555p-2, 0x1.5555555555556p-2));
        const double brief = ae_double_from_bits(ae_double_bits(y.hi) >> 36 << 36);
        if (brief * brief * brief == m) {
            y = ae_span_of(brief, brief);
        }
        y = ae_span_of(ae_double_scale(y.lo, shift), ae_double_scale(y.hi, shift));
    }
    return sign < 0 ? ae_span_negate(y) : y;
}

/* Encloses the real cube root over x. */
static inline ae_span ae_span_cbrt(ae_span x) {
    return ae_span_rising(ae_cbrt_at, x);
}

#endif
