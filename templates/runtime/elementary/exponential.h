/* Enclosures of exp, log and tanh. */
#ifndef AE_ELEMENTARY_EXPONENTIAL_H
#define AE_ELEMENTARY_EXPONENTIAL_H

#include "binary64.h"
#include "lambert.h"
#include "span.h"

/* log 2 cut after 32 bits, so that its product with any exponent is exact. */
#define AE_LN2_HEAD 0x1.62e42feep-1

/* The rest of log 2, rounded. */
#define AE_LN2_TAIL 0x1.a39ef35793c76p-33

#define AE_INVERSE_LN2 0x1.71547652b82fep+0

/* Beyond this, exp is outside the range of doubles. */
#define AE_EXP_LIMIT 750.0

/* P(r) = (exp r - 1 - r) / r^2. */
static const double ae_exp_series[12] = {1.0 / 2.0,        1.0 / 6.0,         1.0 / 24.0,
                                         1.0 / 120.0,      1.0 / 720.0,       1.0 / 5040.0,
                                         1.0 / 40320.0,    1.0 / 362880.0,    1.0 / 3628800.0,
                                         1.0 / 39916800.0, 1.0 / 479001600.0, 1.0 / 6227020800.0};

/* exp(head + tail) / 2^k, rounded from within 1.43u, for |head| < 751 and |tail| < 2^-14.
 *
 * The argument is k log 2 + r with |r| < 0.347. `high` is exact: unless k = 0 it is a multiple of
 * 2^-54 below 1/2. `low` is within 2^-66 of the rest of r. The term r^2 P(r) < 0.068 carries 3u
 * from r^2, 3u from P, and u each from the product and from adding `low`: 0.545u. Adding `high`
 * costs 0.415u and the series' remainder 1.03 r^14 / 14! < 0.04u. Divide by exp r > 0.706. */
static inline double ae_exp_mantissa(double head, double tail, int32_t *k) {
    *k = ae_double_round(head * AE_INVERSE_LN2);
    const double high = head - (double)*k * AE_LN2_HEAD;
    const double low = tail - (double)*k * AE_LN2_TAIL;
    const double r = high + low;
    return 1.0 + (high + (low + r * r * ae_horner(ae_exp_series, 12, r)));
}

/* Encloses x 2^k for a normal x > 0: exactly, unless it overflows or underflows. */
static inline ae_span ae_span_scaled(double x, int32_t k) {
    const int32_t exponent = ae_double_exponent(x) + k;
    if (exponent > 1023) {
        return ae_span_of(DBL_MAX, HUGE_VAL);
    }
    if (exponent < -1022) {
        return ae_span_of(0.0, DBL_MIN);
    }
    return ae_span_of(ae_double_scale(x, k), ae_double_scale(x, k));
}

/* Encloses exp y for |y| < 2^-54, given the sign of y. */
static inline ae_span ae_exp_of_tiny(int sign) {
    return ae_span_of(sign < 0 ? 1.0 - 0x1p-53 : 1.0, sign > 0 ? 1.0 + 0x1p-52 : 1.0);
}

/* Encloses exp y, if y has the sign of head and is within (steps - 1.94) u of head + tail. */
static inline ae_span ae_exp_of_sum(double head, double tail, int32_t steps) {
    int32_t k;
    const ae_span mantissa = ae_span_around(ae_exp_mantissa(head, tail, &k), steps);
    const ae_span y =
        ae_span_of(ae_span_scaled(mantissa.lo, k).lo, ae_span_scaled(mantissa.hi, k).hi);
    return head < 0.0 ? ae_span_within(y, 0.0, 1.0) : ae_span_within(y, 1.0, HUGE_VAL);
}

static inline ae_span ae_exp_at(double x) {
    if (fabs(x) < 0x1p-54) {
        return ae_exp_of_tiny(ae_double_sign(x));
    }
    if (fabs(x) > AE_EXP_LIMIT) {
        return x < 0.0 ? ae_span_of(0.0, DBL_MIN) : ae_span_of(DBL_MAX, HUGE_VAL);
    }
    return ae_exp_of_sum(x, 0.0, 2);
}

/* Encloses exp over x. The lower end is positive unless it underflows. */
static inline ae_span ae_span_exp(ae_span x) {
    return ae_span_rising(ae_exp_at, x);
}

/* L(z), where log((1 + s) / (1 - s)) = 2s + s z L(z) and z = s^2. */
static const double ae_log_series[10] = {2.0 / 3.0,  2.0 / 5.0,  2.0 / 7.0,  2.0 / 9.0,
                                         2.0 / 11.0, 2.0 / 13.0, 2.0 / 15.0, 2.0 / 17.0,
                                         2.0 / 19.0, 2.0 / 21.0};

/* log x within 5.7u |tail| + 2^-80 |log x|, with |tail| < 0.2 |log x|, for finite x > 0.
 *
 * Write x = 2^e (1 + f) exactly, with 0.707 < 1 + f < 1.415, and s = f / (2 + f). As 2s = f - s f,
 * log(1 + f) = f - c with c = s (f - z L(z)), and c < 0.196 |log x|. Relative errors: 2u in s, 5u
 * in z, 2.2u in L, so 8.2u in z L, which is at most 0.065 of the difference. With the difference,
 * the product and the series' remainder (0.05u), c carries 4.6u. Forming the tail adds u. */
static inline ae_twofold ae_log_twofold(double x) {
    const int subnormal = x < DBL_MIN;
    const double normal = subnormal ? ae_double_magnify(x) : x;
    const int32_t binade = ae_double_exponent(normal);
    const int32_t shift = binade + (ae_double_scale(normal, -binade) > 1.4142);
    const double e = (double)(subnormal ? shift - 1074 : shift);
    const double f = ae_double_scale(normal, -shift) - 1.0;
    const double s = f / (2.0 + f);
    const double z = s * s;
    ae_twofold y = ae_twofold_sum(e * AE_LN2_HEAD, f);
    y.tail = (y.tail + e * AE_LN2_TAIL) - s * (f - z * ae_horner(ae_log_series, 10, z));
    return y;
}

/* Encloses log x for x > 0. The sum is within 5.7u * 0.2 < 1.5u before it is rounded. */
static inline ae_span ae_log_at(double x) {
    if (x == 1.0) {
        return ae_span_of(0.0, 0.0);
    }
    if (x > DBL_MAX) {
        return ae_span_of(DBL_MAX, HUGE_VAL);
    }
    const ae_twofold y = ae_log_twofold(x);
    return ae_span_around(y.head + y.tail, 2);
}

/* Encloses log over x. The domain is x.lo > 0. */
static inline ae_span ae_span_log(ae_span x) {
    if (ae_double_sign(x.lo) <= 0) {
        return ae_span_whole();
    }
    return ae_span_rising(ae_log_at, x);
}

/* Below 3/4, the excess is at most 0.181 |tanh x| and carries 7u: 1.3u with its truncation.
 * From there, tanh |x| = 1 - w with w = 2 / (exp |2x| + 1) < 0.575 tanh |x|. exp carries 2.43u,
 * of which w sees 0.82 at the largest w, and two more roundings: 4u * 0.575 = 2.3u.
 * Past 19, w < u. */
static inline ae_span ae_tanh_at(double x) {
    const double size = fabs(x);
    if (size < AE_SMALL_ARGUMENT) {
        return ae_span_nearly(x);
    }
    if (size < 0.75) {
        return ae_span_around(x - ae_lambert_excess(x, x * x), 2);
    }
    ae_span y = ae_span_of(1.0 - 0x1p-53, 1.0);
    if (size < 19.0) {
        int32_t k;
        const double mantissa = ae_exp_mantissa(2.0 * size, 0.0, &k);
        const double w = 2.0 / (ae_double_scale(mantissa, k) + 1.0);
        y = ae_span_within(ae_span_around(1.0 - w, 3), 0.0, 1.0);
    }
    return x < 0.0 ? ae_span_negate(y) : y;
}

/* Encloses tanh over x, within [-1, 1]. */
static inline ae_span ae_span_tanh(ae_span x) {
    return ae_span_rising(ae_tanh_at, x);
}

#endif
