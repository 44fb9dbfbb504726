/* What the bounds assume of the arithmetic, and the preprocessor cannot see. */
#ifndef AE_ENVIRONMENT_H
#define AE_ENVIRONMENT_H

#include "rounding.h"

/* Whether sums round to nearest and are taken as written, quotients are not turned into products,
 * and NaN and infinity are honoured. Clang has options that drop each of these without defining a
 * macro, and a wrapper can pass them unseen. */
static int ae_arithmetic_is_sound(void) {
    const volatile double unseen_one = 1.0, five = 5.0, tiny = 0x1p-60, unseen_infinity = HUGE_VAL;
    const double one = unseen_one, infinity = unseen_infinity, nan = 0.0 * infinity;
    const volatile double above = one + tiny, below = one - tiny, lost = (one + tiny) - one;
    const volatile double thirds = five / 3.0;
    return above == 1.0 && below == 1.0 && lost == 0.0 && thirds == 0x1.aaaaaaaaaaaabp0 &&
           nan != nan && isinf(infinity) && !(fabs(infinity) <= DBL_MAX);
}

#endif
