/* Taylor coefficients a[k] = f^(k)(x) / k! of the elementary functions, for k up to `order`,
 * enclosed for every point of an interval x. Only the real power reads `exponent`.
 *
 * At x = 0, a power between 0 and 1 has no derivative, and a[1] is an arbitrary number. That is
 * sound for composition.h, where a tail of degree 1 is then still monotone on that side, and the
 * higher coefficients are unbounded. */
#ifndef AE_SERIES_H
#define AE_SERIES_H

#include "functions.h"

typedef void ae_series(ae_iv *a, int order, ae_iv x, ae_iv exponent);

/* x^p satisfies x f' = p f, so a[k] = a[k - 1] (p - k + 1) / (k x). */
static inline void ae_series_of_power(ae_iv *a, int order, ae_iv inverse, ae_iv p) {
    for (int k = 1; k <= order; k++) {
        const ae_iv factor = ae_iv_scale(1.0 / k, ae_iv_add(p, ae_iv_constant(1 - k, 1 - k)));
        a[k] = ae_iv_mul(a[k - 1], ae_iv_mul(factor, inverse));
    }
}

AE_ROUTINE void ae_series_real_power(ae_iv *a, int order, ae_iv x, ae_iv exponent) {
    a[0] = ae_iv_real_power(x, exponent);
    ae_series_of_power(a, order, ae_iv_reciprocal(x), exponent);
}

/* For a whole exponent of at most 8, whose binomial coefficients are exact here. */
AE_ROUTINE void ae_series_whole_power(ae_iv *a, int order, ae_iv x, ae_iv exponent) {
    const int p = (int)AE_LANE(exponent.lo, 0);
    double binomial = 1.0;
    for (int k = 0; k <= order; k++) {
        a[k] =
            k < p ? ae_iv_scale(binomial, ae_iv_power(x, p - k)) : ae_iv_constant(k == p, k == p);
        binomial = binomial * (p - k) / (k + 1);
    }
}

AE_ROUTINE void ae_series_sqrt(ae_iv *a, int order, ae_iv x, ae_iv exponent) {
    (void)exponent;
    a[0] = ae_iv_sqrt(x);
    ae_series_of_power(a, order, ae_iv_reciprocal(x), ae_iv_constant(0.5, 0.5));
}

AE_ROUTINE void ae_series_reciprocal(ae_iv *a, int order, ae_iv x, ae_iv exponent) {
    (void)exponent;
    a[0] = ae_iv_reciprocal(x);
    for (int k = 1; k <= order; k++) a[k] = ae_iv_neg(ae_iv_mul(a[k - 1], a[0]));
}

AE_ROUTINE void ae_series_log(ae_iv *a, int order, ae_iv x, ae_iv exponent) {
    a[0] = ae_iv_log(x);
    if (order > 0) ae_series_reciprocal(a + 1, order - 1, x, exponent);
    for (int k = 2; k <= order; k++) a[k] = ae_iv_scale(1.0 / k, a[k]);
}

AE_ROUTINE void ae_series_exp(ae_iv *a, int order, ae_iv x, ae_iv exponent) {
    (void)exponent;
    a[0] = ae_iv_exp(x);
    for (int k = 1; k <= order; k++) a[k] = ae_iv_scale(1.0 / k, a[k - 1]);
}

/* f'' = -f */
static inline void ae_series_of_wave(ae_iv *a, int order) {
    for (int k = 2; k <= order; k++) a[k] = ae_iv_scale(1.0 / (k * (k - 1)), ae_iv_neg(a[k - 2]));
}

AE_ROUTINE void ae_series_sin(ae_iv *a, int order, ae_iv x, ae_iv exponent) {
    (void)exponent;
    a[0] = ae_iv_sin(x);
    a[1] = ae_iv_cos(x);
    ae_series_of_wave(a, order);
}

AE_ROUTINE void ae_series_cos(ae_iv *a, int order, ae_iv x, ae_iv exponent) {
    (void)exponent;
    a[0] = ae_iv_cos(x);
    a[1] = ae_iv_neg(ae_iv_sin(x));
    ae_series_of_wave(a, order);
}

/* f' = 1 + f^2, or 1 - f^2 when `hyperbolic`. */
static inline void ae_series_of_tangent(ae_iv *a, int order, int hyperbolic) {
    for (int k = 0; k < order; k++) {
        ae_iv square = k % 2 ? ae_iv_constant(0, 0) : ae_iv_square(a[k / 2]);
        for (int j = 0; 2 * j < k; j++) {
            square = ae_iv_add(square, ae_iv_scale(2.0, ae_iv_mul(a[j], a[k - j])));
        }
        const ae_iv term = hyperbolic ? ae_iv_neg(square) : square;
        a[k + 1] = k ? ae_iv_scale(1.0 / (k + 1), term) : ae_iv_add(ae_iv_constant(1, 1), term);
    }
}

AE_ROUTINE void ae_series_tan(ae_iv *a, int order, ae_iv x, ae_iv exponent) {
    (void)exponent;
    a[0] = ae_iv_tan(x);
    ae_series_of_tangent(a, order, 0);
}

AE_ROUTINE void ae_series_tanh(ae_iv *a, int order, ae_iv x, ae_iv exponent) {
    (void)exponent;
    a[0] = ae_iv_tanh(x);
    ae_series_of_tangent(a, order, 1);
}

/* The coefficients b of f' = 1 / (1 + x^2) obey (1 + x^2) b[k] = -2 x b[k - 1] - b[k - 2]. */
AE_ROUTINE void ae_series_atan(ae_iv *a, int order, ae_iv x, ae_iv exponent) {
    const ae_iv inverse = ae_iv_reciprocal(ae_iv_add(ae_iv_constant(1, 1), ae_iv_square(x)));
    ae_iv before = ae_iv_constant(0, 0), b = inverse;
    (void)exponent;
    a[0] = ae_iv_atan(x);
    for (int k = 1; k <= order; k++) {
        const ae_iv sum = ae_iv_add(ae_iv_scale(2.0, ae_iv_mul(x, b)), before);
        a[k] = ae_iv_scale(1.0 / k, b);
        before = b;
        b = ae_iv_neg(ae_iv_mul(sum, inverse));
    }
}

#endif
