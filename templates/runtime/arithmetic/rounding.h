/* The rounding model. Every operation rounds to nearest, so it is off by at most u = 2^-53 of its
 * result, or by 2^-1022 where it underflows or is flushed to zero. Contracting a product into a
 * sum only removes a rounding. */
#ifndef AE_ROUNDING_H
#define AE_ROUNDING_H

#include "real.h"

#if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__) || defined(__RECIPROCAL_MATH__) ||     \
    (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__)
#error "these bounds need IEEE 754 arithmetic: build without -ffast-math and its parts"
#endif
#if FLT_EVAL_METHOD != 0 && FLT_EVAL_METHOD != 1 && FLT_EVAL_METHOD != 16 && FLT_EVAL_METHOD != 32
#error "these bounds need doubles without excess precision: on x86 use -msse2 -mfpmath=sse"
#endif
#if DBL_MANT_DIG != 53 || DBL_MAX_EXP != 1024
#error "these bounds need 64-bit doubles"
#endif

/* No macro reveals an option that makes constants single, so this fails to compile under one. */
struct ae_assumptions {
    char constants_are_doubles[sizeof 0.1 == sizeof(double) ? 1 : -1];
    char int_has_32_bits[sizeof(int) >= sizeof(int32_t) ? 1 : -1];
};

/* 2u. Charging 2u for each rounding leaves room for all terms of second order in u. */
#define AE_EPS 0x1p-52

/* Outweighs any number of underflows, yet its square is normal: subnormals are slow. */
#define AE_TINY 0x1p-500

/* The error of a sum of products whose absolute values add up to `size`, when no product passes
 * through more than `roundings` roundings. Underflow is left to ae_bound. */
static inline ae_real ae_rounding(ae_real size, double roundings) {
    return size * (roundings * AE_EPS);
}

/* An upper bound on a sum of non-negative products computed as x. AE_DEPTH exceeds the length of
 * every sum of fixed size in this runtime. */
static inline ae_real ae_bound(ae_real x) {
    return AE_MUL_ADD(x, ae_number(1.0 + AE_DEPTH * AE_EPS), ae_number(AE_TINY));
}

/* The same for a sum of any length. */
static inline ae_real ae_long_bound(ae_real x, double summands) {
    return AE_MUL_ADD(x, ae_number(1.0 + (AE_DEPTH + summands) * AE_EPS), ae_number(AE_TINY));
}

/* At least `ulps` doubles above x, because |x| * 2^-52 is at least one ulp. A result that
 * overflowed downwards is finite in truth, hence the clamp. NaN stays NaN. */
static inline ae_real ae_above(ae_real x, double ulps) {
    const ae_real finite = ae_max(ae_number(-DBL_MAX), x);
    return finite + (ae_abs(finite) * (ulps * AE_EPS) + AE_TINY);
}

static inline ae_real ae_below(ae_real x, double ulps) {
    const ae_real finite = ae_min(ae_number(DBL_MAX), x);
    return finite - (ae_abs(finite) * (ulps * AE_EPS) + AE_TINY);
}

/* Above the exact result of the one operation that gave x. */
static inline ae_real ae_up(ae_real x) {
    return ae_above(x, 1);
}

/* Below the exact result of the one operation that gave x. */
static inline ae_real ae_down(ae_real x) {
    return ae_below(x, 1);
}

/* A width that rounding alone may give a value of this size. It steers choices, never a bound. */
static inline ae_real ae_noise(ae_real x) {
    return 0x1p-36 * ae_abs(x) + 0x1p-400;
}

/* A double at or above x that is not subnormal. Some processors read a subnormal as zero, and a
 * later product could magnify that loss, so a caller's numbers pass through here. */
static inline double ae_normal_above(double x) {
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    if ((bits << 1) >> 53) return x;
    return bits << 1 && !(bits >> 63) ? DBL_MIN : 0.0;
}

static inline double ae_normal_below(double x) {
    return 0.0 - ae_normal_above(-x);
}

#endif
