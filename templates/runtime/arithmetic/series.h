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

/* Whether a function's derivatives each keep one sign wherever it is defined and bounded, or do so
 * on each side of zero. If not, they may be worth checking on each range. */
enum { AE_SIGNS_VARY, AE_SIGNS_KEPT, AE_SIGNS_BY_SIDE, AE_SIGNS_CHECKED };

/* The end of the k-th of nearly equal parts of a bounded range, where that part begins at `from`.
 */
static inline ae_real ae_part_end(ae_iv range, ae_real from, int k, int parts) {
    const double share = (double)k / parts;
    const ae_real guess = ae_up((1.0 - share) * range.lo + share * range.hi);
    const ae_real normal = ae_select(ae_abs(guess) < DBL_MIN, AE_ZERO, guess);
    return k < parts ? ae_min(ae_max(normal, from), range.hi) : range.hi;
}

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

/* No derivative is bounded where x holds zero. */
AE_ROUTINE void ae_series_cbrt(ae_iv *a, int order, ae_iv x, ae_iv exponent) {
    const ae_mask smooth = ae_or(x.lo > 0.0, x.hi < 0.0);
    (void)exponent;
    a[0] = ae_iv_cbrt(x);
    ae_series_of_power(a, order, ae_iv_reciprocal(x), ae_iv_scale(1.0 / 3, ae_iv_constant(1, 1)));
    for (int k = 1; k <= order; k++) a[k] = ae_iv_select(smooth, a[k], ae_iv_whole());
}

AE_ROUTINE void ae_series_reciprocal(ae_iv *a, int order, ae_iv x, ae_iv exponent) {
    (void)exponent;
    a[0] = ae_iv_reciprocal(x);
    for (int k = 1; k <= order; k++) a[k] = ae_iv_neg(ae_iv_mul(a[k - 1], a[0]));
}

/* The coefficients past the first, of a function whose derivative has the series `slope`. */
static inline void ae_series_of_integral(ae_iv *a, int order, ae_series *slope, ae_iv x,
                                         ae_iv exponent) {
    if (order > 0) slope(a + 1, order - 1, x, exponent);
    for (int k = 2; k <= order; k++) a[k] = ae_iv_scale(1.0 / k, a[k]);
}

AE_ROUTINE void ae_series_log(ae_iv *a, int order, ae_iv x, ae_iv exponent) {
    a[0] = ae_iv_log(x);
    ae_series_of_integral(a, order, ae_series_reciprocal, x, exponent);
}

AE_ROUTINE void ae_series_log1p(ae_iv *a, int order, ae_iv x, ae_iv exponent) {
    const ae_iv shifted = ae_iv_add(ae_iv_constant(1, 1), x);
    a[0] = ae_iv_log1p(x);
    ae_series_of_integral(a, order, ae_series_reciprocal, shifted, exponent);
}

AE_ROUTINE void ae_series_exp(ae_iv *a, int order, ae_iv x, ae_iv exponent) {
    (void)exponent;
    a[0] = ae_iv_exp(x);
    for (int k = 1; k <= order; k++) a[k] = ae_iv_scale(1.0 / k, a[k - 1]);
}

AE_ROUTINE void ae_series_expm1(ae_iv *a, int order, ae_iv x, ae_iv exponent) {
    (void)exponent;
    a[0] = ae_iv_expm1(x);
    if (order > 0) a[1] = ae_iv_add(ae_iv_constant(1, 1), a[0]);
    for (int k = 2; k <= order; k++) a[k] = ae_iv_scale(1.0 / k, a[k - 1]);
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

/* Coefficient k of f^2. */
static inline ae_iv ae_series_square(const ae_iv *a, int k) {
    ae_iv square = k % 2 ? ae_iv_constant(0, 0) : ae_iv_square(a[k / 2]);
    for (int j = 0; 2 * j < k; j++) {
        square = ae_iv_add(square, ae_iv_scale(2.0, ae_iv_mul(a[j], a[k - j])));
    }
    return square;
}

/* f' = 1 + f^2, or 1 - f^2 when `hyperbolic`. */
static inline void ae_series_of_tangent(ae_iv *a, int order, int hyperbolic) {
    for (int k = 0; k < order; k++) {
        const ae_iv square = ae_series_square(a, k);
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

AE_ROUTINE void ae_series_bearing(ae_iv *a, int order, ae_iv x, ae_iv exponent) {
    if (order > 0) ae_series_atan(a, order, ae_iv_neg(x), exponent);
    for (int k = 1; k <= order; k += 2) a[k] = ae_iv_neg(a[k]);
    a[0] = ae_iv_bearing(x);
}

/* With g = f - 1/2, f' = 1/4 - g^2. That is f (1 - f) too, which does not cancel where f is small.
 */
AE_ROUTINE void ae_series_sigmoid(ae_iv *a, int order, ae_iv x, ae_iv exponent) {
    const ae_iv f = ae_iv_sigmoid(x), half = ae_iv_constant(0.5, 0.5);
    (void)exponent;
    if (order > 0) {
        a[0] = ae_iv_sub(f, half);
        a[1] = ae_iv_meet(ae_iv_sub(ae_iv_constant(0.25, 0.25), ae_iv_square(a[0])),
                          ae_iv_mul(f, ae_iv_sub(ae_iv_constant(1, 1), f)));
    }
    for (int k = 1; k < order; k++)
        a[k + 1] = ae_iv_scale(1.0 / (k + 1), ae_iv_neg(ae_series_square(a, k)));
    a[0] = f;
}

AE_ROUTINE void ae_series_softplus(ae_iv *a, int order, ae_iv x, ae_iv exponent) {
    a[0] = ae_iv_softplus(x);
    ae_series_of_integral(a, order, ae_series_sigmoid, x, exponent);
}

/* f = 1 / g, where g'' = g and `ratio` is g' / g. As g(x + d) / g(x) = cosh d + ratio sinh d, the
 * sum of a[k - j] w / j! over j is zero, where w is 1 for an even j and the ratio for an odd one.
 */
static inline void ae_series_of_secant(ae_iv *a, int order, ae_iv ratio) {
    for (int k = 1; k <= order; k++) {
        ae_iv sum = ae_iv_constant(0, 0);
        for (int j = k; j > 0; j--) {
            const ae_iv term = j % 2 ? ae_iv_mul(ratio, a[k - j]) : a[k - j];
            sum = ae_iv_scale(1.0 / j, ae_iv_add(sum, term));
        }
        a[k] = ae_iv_neg(sum);
    }
}

AE_ROUTINE void ae_series_sech(ae_iv *a, int order, ae_iv x, ae_iv exponent) {
    (void)exponent;
    a[0] = ae_iv_sech(x);
    if (order > 0) ae_series_of_secant(a, order, ae_iv_tanh(x));
}

/* Above zero it is twice the sum of exp(-n x) over odd n, so each derivative keeps its sign. */
AE_ROUTINE void ae_series_csch(ae_iv *a, int order, ae_iv x, ae_iv exponent) {
    (void)exponent;
    a[0] = ae_iv_csch(x);
    if (order > 0) ae_series_of_secant(a, order, ae_iv_reciprocal(ae_iv_tanh(x)));
}

/* With r = 1 / sqrt(1 + x^2), a[k] is r^k P(-x r) / k for Legendre's polynomial P of degree k - 1,
 * which is within [-1, 1]. As r = sech asinh x and x r = tanh asinh x, nothing overflows. */
AE_ROUTINE void ae_series_asinh(ae_iv *a, int order, ae_iv x, ae_iv exponent) {
    (void)exponent;
    a[0] = ae_iv_asinh(x);
    if (order == 0) return;
    const ae_iv r = ae_iv_sech(a[0]), t = ae_iv_neg(ae_iv_tanh(a[0]));
    ae_iv power = r, before = ae_iv_constant(0, 0), p = ae_iv_constant(1, 1);
    for (int k = 1; k <= order; k++) {
        const ae_iv lead = ae_iv_scale((2.0 * k - 1.0) / k, ae_iv_mul(t, p));
        const ae_iv next = k > 1 ? ae_iv_sub(lead, ae_iv_scale((k - 1.0) / k, before)) : lead;
        a[k] = ae_iv_scale(1.0 / k, ae_iv_mul(power, p));
        power = ae_iv_mul(power, r);
        before = p;
        p = ae_iv_meet(next, ae_iv_constant(-1, 1));
    }
}

/* The derivative of erf. It has f' = -2 x f, so k a[k] = -2 (x a[k - 1] + a[k - 2]). */
static inline void ae_series_bell(ae_iv *a, int order, ae_iv x, ae_iv exponent) {
    (void)exponent;
    a[0] = ae_iv_scale(AE_ERF_SLOPE, ae_iv_exp(ae_iv_neg(ae_iv_square(x))));
    for (int k = 1; k <= order; k++) {
        const ae_iv sum =
            ae_iv_add(ae_iv_mul(x, a[k - 1]), k > 1 ? a[k - 2] : ae_iv_constant(0, 0));
        a[k] = ae_iv_scale(2.0 / k, ae_iv_neg(sum));
    }
}

AE_ROUTINE void ae_series_erf(ae_iv *a, int order, ae_iv x, ae_iv exponent) {
    a[0] = ae_iv_erf(x);
    ae_series_of_integral(a, order, ae_series_bell, x, exponent);
}

AE_ROUTINE void ae_series_erfc(ae_iv *a, int order, ae_iv x, ae_iv exponent) {
    a[0] = ae_iv_erfc(x);
    ae_series_of_integral(a, order, ae_series_bell, x, exponent);
    for (int k = 1; k <= order; k++) a[k] = ae_iv_neg(a[k]);
}

#endif
