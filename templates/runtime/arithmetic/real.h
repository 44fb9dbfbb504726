/* The number type: one double, or one double per SIMD lane. Each lane is an analysis of its own,
 * so the runtime chooses with ae_select, and branches on ae_any only to skip work that would
 * change no lane whose numbers are finite. */
#ifndef AE_REAL_H
#define AE_REAL_H

#include <float.h>
#include <math.h>
#include <stdint.h>
#include <string.h>

#if AE_LANES > 1

typedef double ae_real __attribute__((vector_size(8 * AE_LANES)));

typedef int64_t ae_mask __attribute__((vector_size(8 * AE_LANES)));

#define AE_LANE(x, lane) ((x)[lane])

static inline ae_real ae_number(double x) {
    const ae_real zero = {0};
    return x - zero;
}

static inline ae_real ae_select(ae_mask when, ae_real then, ae_real otherwise) {
    return (ae_real)(((ae_mask)then & when) | ((ae_mask)otherwise & ~when));
}

/* Clang finds these x86 instructions itself, and GCC does not. They mean just what the last do. */
#if !defined(__clang__) && defined(__AVX512DQ__) && AE_LANES == 8
#define AE_LANEWISE_MIN(a, b) __builtin_ia32_minpd512_mask(a, b, a, 0xFF, 4)
#define AE_LANEWISE_MAX(a, b) __builtin_ia32_maxpd512_mask(a, b, a, 0xFF, 4)
#define AE_LANE_SIGNS(mask)                                                                        \
    __builtin_ia32_cvtq2mask512((long long __attribute__((vector_size(64))))(mask))
#elif !defined(__clang__) && defined(__AVX__) && AE_LANES == 4
#define AE_LANEWISE_MIN(a, b) __builtin_ia32_minpd256(a, b)
#define AE_LANEWISE_MAX(a, b) __builtin_ia32_maxpd256(a, b)
#define AE_LANE_SIGNS(mask) __builtin_ia32_movmskpd256((ae_real)(mask))
#else
#define AE_LANEWISE_MIN(a, b) ae_select((a) < (b), a, b)
#define AE_LANEWISE_MAX(a, b) ae_select((a) > (b), a, b)
#endif

static inline ae_mask ae_not(ae_mask mask) {
    return ~mask;
}

static inline int ae_any(ae_mask mask) {
#ifdef AE_LANE_SIGNS
    return AE_LANE_SIGNS(mask) != 0;
#else
    int64_t any = 0;
    for (int lane = 0; lane < AE_LANES; lane++) any |= mask[lane];
    return any != 0;
#endif
}

static inline ae_mask ae_bits_clear(ae_real x, int64_t bits) {
    return ((ae_mask)x & bits) == 0;
}

static inline ae_real ae_abs(ae_real x) {
    return (ae_real)((ae_mask)x & INT64_MAX);
}

#else

typedef double ae_real;

typedef int ae_mask;

#define AE_LANE(x, lane) (x)

static inline ae_real ae_number(double x) {
    return x;
}

static inline ae_real ae_select(ae_mask when, ae_real then, ae_real otherwise) {
    return when ? then : otherwise;
}

static inline ae_mask ae_not(ae_mask mask) {
    return !mask;
}

static inline int ae_any(ae_mask mask) {
    return mask;
}

static inline ae_mask ae_bits_clear(ae_real x, int64_t bits) {
    int64_t pattern;
    memcpy(&pattern, &x, sizeof pattern);
    return (pattern & bits) == 0;
}

static inline ae_real ae_abs(ae_real x) {
    return fabs(x);
}

#endif

#define AE_ZERO ae_number(0.0)

#define AE_ONE ae_number(1.0)

#define AE_INFINITY ae_number(HUGE_VAL)

static inline ae_mask ae_and(ae_mask a, ae_mask b) {
    return a & b;
}

static inline ae_mask ae_or(ae_mask a, ae_mask b) {
    return a | b;
}

/* Gives b when either is NaN, so the trusted operand goes second. */
static inline ae_real ae_min(ae_real a, ae_real b) {
#if AE_LANES > 1
    return AE_LANEWISE_MIN(a, b);
#else
    return a < b ? a : b;
#endif
}

/* Gives b when either is NaN, so the trusted operand goes second. */
static inline ae_real ae_max(ae_real a, ae_real b) {
#if AE_LANES > 1
    return AE_LANEWISE_MAX(a, b);
#else
    return a > b ? a : b;
#endif
}

static inline ae_real ae_sqrt(ae_real x) {
    for (int lane = 0; lane < AE_LANES; lane++) AE_LANE(x, lane) = sqrt(AE_LANE(x, lane));
    return x;
}

/* -1 or 1, never 0. */
static inline ae_real ae_sign(ae_real x) {
    return ae_select(x < 0.0, -AE_ONE, AE_ONE);
}

static inline ae_mask ae_finite(ae_real x) {
    return ae_abs(x) <= DBL_MAX;
}

/* Zero, or NaN where x is not finite. Adding it makes a result fail whenever x has. */
static inline ae_real ae_nan_unless_finite(ae_real x) {
    return 0.0 * x;
}

static inline ae_mask ae_is_number(ae_real x) {
    return x == x;
}

#define AE_EVERY_LANE (AE_ZERO == 0.0)

#define AE_NO_LANE (AE_ZERO != 0.0)

#endif
