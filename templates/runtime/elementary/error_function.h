/* Enclosures of erf, and of erfc = 1 - erf with its relative accuracy in the tail. */
#ifndef AE_ELEMENTARY_ERROR_FUNCTION_H
#define AE_ELEMENTARY_ERROR_FUNCTION_H

#include "exponential.h"
#include "positive.h"

/* 2 / sqrt pi, rounded. */
#define AE_ERF_SLOPE 0x1.20dd750429b6dp+0

/* E(z), where erf x = 2 / sqrt pi (x + x z E(z)) and z = x^2. */
static const double ae_erf_series[17] = {-1.0 / 3.0,
                                         1.0 / 10.0,
                                         -1.0 / 42.0,
                                         1.0 / 216.0,
                                         -1.0 / 1320.0,
                                         1.0 / 9360.0,
                                         -1.0 / 75600.0,
                                         1.0 / 685440.0,
                                         -1.0 / 6894720.0,
                                         1.0 / 76204800.0,
                                         -1.0 / 918086400.0,
                                         1.0 / 11975040000.0,
                                         -1.0 / 168129561600.0,
                                         1.0 / 2528170444800.0,
                                         -1.0 / 40537905408000.0,
                                         1.0 / 690452066304000.0,
                                         -1.0 / 12449059983360000.0};

/* Encloses erf x for 0 <= x < 1.
 *
 * Term i of z E(z) is under 1 / (i! (2i + 1)) and carries (3i + 1) u: 2.35u in all. The
 * series alternates, and what it leaves out is under 1 / (18! 37) < 0.04u. Divided by
 * 1 + z E(z) > 0.746 that is 3.3u. The sum and the constant add u each, and one product u more. */
static inline ae_span ae_erf_of_small(double x) {
    if (x <= DBL_MIN) {
        return ae_span_of(0.0, ae_double_sign(x) ? 2.0 * DBL_MIN : 0.0);
    }
    const double z = x < 0x1p-40 ? 0.0 : x * x;
    return ae_span_around(x * (AE_ERF_SLOPE * (1.0 + z * ae_horner(ae_erf_series, 17, z))), 7);
}

/* Encloses erfc x for x >= 1, as exp(-x^2) / (t_1 sqrt pi) with t_k = x + (k / 2) / t_(k+1), which
 * is Laplace's continued fraction. Every t_k is over x, so it may start at any depth. Each step
 * shrinks the interval, and this depth leaves no more than rounding.
 *
 * The square is that of 26 bits, which is exact, and a rest under 2^-14 with two roundings. Past
 * 27, erfc is under the least normal double. */
static inline ae_span ae_erfc_of_large(double x) {
    if (x > 27.0) {
        return ae_span_of(0.0, DBL_MIN);
    }
    ae_span t = ae_span_of(x, HUGE_VAL);
    for (int32_t k = (int32_t)(7.0 + (28.0 + 170.0 / x) / x); k > 0; k--) {
        t = ae_positive_shifted(ae_positive_quotient(ae_span_of(0.5 * k, 0.5 * k), t), x);
    }
    const double high = ae_double_chop(x);
    const ae_span bell = ae_exp_of_sum(-high * high, (high - x) * (high + x), 2);
    const ae_span factor = ae_positive_quotient(ae_span_around(0.5 * AE_ERF_SLOPE, 1), t);
    return ae_positive_product(factor, bell);
}

static inline ae_span ae_erf_at(double x) {
    const double size = fabs(x);
    const ae_span y =
        size < 1.0 ? ae_erf_of_small(size) : ae_positive_complement(ae_erfc_of_large(size));
    return ae_double_sign(x) < 0 ? ae_span_negate(y) : y;
}

/* Encloses erf over x, within [-1, 1]. */
static inline ae_span ae_span_erf(ae_span x) {
    return ae_span_rising(ae_erf_at, x);
}

/* Encloses erfc -x = 1 + erf x, which rises. */
static inline ae_span ae_erfc_mirrored_at(double x) {
    if (x <= -1.0) {
        return ae_erfc_of_large(-x);
    }
    const ae_span y = ae_erf_at(fabs(x));
    return ae_double_sign(x) < 0 ? ae_positive_complement(y)
                                 : ae_span_within(ae_positive_shifted(y, 1.0), 1.0, 2.0);
}

/* Encloses erfc over x, within [0, 2]. */
static inline ae_span ae_span_erfc(ae_span x) {
    return ae_span_rising(ae_erfc_mirrored_at, ae_span_negate(x));
}

#endif
