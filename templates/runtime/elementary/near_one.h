/* Enclosures of log(1 + x) and exp(x) - 1, which keep their relative accuracy near zero. */
#ifndef AE_ELEMENTARY_NEAR_ONE_H
#define AE_ELEMENTARY_NEAR_ONE_H

#include "exponential.h"
#include "positive.h"

/* Encloses log(1 + x) for x > -1.
 *
 * Below 2^-54 it is within u |x| / 2 of x, and below 2^-27 within |x|^3 / 2.9 < 0.2u |x| of
 * x - x^2 / 2. Otherwise 1 + x is w + t exactly, and log(1 + t / w) is within 2u^2 of the rounded
 * t / w, which is under 2^-23 u of the result. The logarithm's tail carries 5.7u * 0.2, and adding
 * to it 0.2u more: under 1.5u in all. */
static inline ae_span ae_log1p_at(double x) {
    if (fabs(x) < AE_SMALL_ARGUMENT) {
        return fabs(x) < 0x1p-54 ? ae_span_nearly(x) : ae_span_around(x - 0.5 * x * x, 1);
    }
    if (x > DBL_MAX) {
        return ae_log_at(x);
    }
    const ae_twofold w = x > 1.0 ? ae_twofold_sum(x, 1.0) : ae_twofold_sum(1.0, x);
    const ae_twofold y = ae_log_twofold(w.head);
    return ae_span_around(y.head + (y.tail + w.tail / w.head), 2);
}

/* Encloses log(1 + x) over x. The domain is x.lo > -1. */
static inline ae_span ae_span_log1p(ae_span x) {
    return x.lo > -1.0 ? ae_span_rising(ae_log1p_at, x) : ae_span_whole();
}

/* Below 2^-54 it is within u |x| / 2 of x. Below 0.34, the term x^2 P(x) is at most 0.18 of the
 * result, and carries 3u from P and u from each product: 0.9u. The series' remainder
 * 1.03 x^14 / 14! adds 0.1u. */
static inline ae_span ae_expm1_at(double x) {
    if (fabs(x) < 0x1p-54) {
        return ae_span_nearly(x);
    }
    if (fabs(x) < 0.34) {
        return ae_span_around(x + x * x * ae_horner(ae_exp_series, 12, x), 2);
    }
    const ae_span power = ae_exp_at(x);
    return x < 0.0 ? ae_span_negate(ae_positive_complement(power))
                   : ae_positive_shifted(power, -1.0);
}

/* Encloses exp(x) - 1 over x, from -1 up. */
static inline ae_span ae_span_expm1(ae_span x) {
    return ae_span_rising(ae_expm1_at, x);
}

#endif
