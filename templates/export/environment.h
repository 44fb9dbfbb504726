/* What the bounds assume and the preprocessor cannot see. An export never changes the
 * floating-point environment, so it checks it. */
#ifndef AE_EXPORT_ENVIRONMENT_H
#define AE_EXPORT_ENVIRONMENT_H

#include "../runtime/arithmetic/rounding.h"

/* Fails to compile under -fsingle-precision-constant. */
struct ae_assumptions {
    char constants_are_doubles[sizeof 0.1 == sizeof(double) ? 1 : -1];
    char int_has_32_bits[sizeof(int) >= sizeof(int32_t) ? 1 : -1];
};

/* Whether sums round to nearest and are taken as written, and NaN is honoured. Clang has options
 * that drop the last two without defining a macro. */
static int ae_arithmetic_is_sound(void) {
    const volatile double unseen_one = 1.0, tiny = 0x1p-60, infinity = HUGE_VAL;
    const double one = unseen_one, poison = 0.0 * infinity;
    const volatile double above = one + tiny, below = one - tiny, lost = (one + tiny) - one;
    return above == 1.0 && below == 1.0 && lost == 0.0 && poison != poison;
}

#endif
