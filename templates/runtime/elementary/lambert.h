/* Lambert's continued fraction x / (1 + z / (3 + z / (5 + ...))), which is tanh x for z = x^2
 * and tan x for z = -x^2. */
#ifndef AE_ELEMENTARY_LAMBERT_H
#define AE_ELEMENTARY_LAMBERT_H

#include "binary64.h"

/* The convergent that ends at 17 is x - x z N(z) / Q(z). These are N's exact coefficients. */
static const double ae_lambert_numerator[4] = {11486475.0, 810810.0, 12870.0, 44.0};

/* Q's exact coefficients. */
static const double ae_lambert_denominator[5] = {34459425.0, 16216200.0, 945945.0, 13860.0, 45.0};

/* x minus the fraction, for |x| <= 0.786 and z rounded once.
 *
 * Truncation: the convergent is off by |x|^19 / (Q (w Q + z Q')), where w = 19 + z / (21 + ...)
 * exceeds 18, Q exceeds 2.4e7, and the previous denominator Q' is below Q. That is 0.02u |x|.
 * Rounding, relative to the result: u each for z, two products and the quotient. Horner's rule
 * adds 1.2u for N and 1.8u for Q if z > 0, and 1.3u and 3.2u if z < 0. In all, 7u or 8.5u. */
static inline double ae_lambert_excess(double x, double z) {
    return x * z * ae_horner(ae_lambert_numerator, 4, z) / ae_horner(ae_lambert_denominator, 5, z);
}

#endif
