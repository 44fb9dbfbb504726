/* The interval type of the elementary functions, and their outward rounding. */
#ifndef AE_ELEMENTARY_SPAN_H
#define AE_ELEMENTARY_SPAN_H

#include <float.h>
#include <math.h>
#include <stdint.h>

#include "binary64.h"

/* The reals from lo to hi. Ends may be infinite but never NaN. In a result no end is subnormal,
 * lo <= DBL_MAX and hi >= -DBL_MAX. An argument that leaves the domain gives the whole line. */
typedef struct {
    double lo, hi;
} ae_span;

static inline ae_span ae_span_of(double lo, double hi) {
    ae_span span;
    span.lo = lo;
    span.hi = hi;
    return span;
}

static inline ae_span ae_span_whole(void) {
    return ae_span_of(-HUGE_VAL, HUGE_VAL);
}

/* Compares bits, because distinct subnormals may compare equal. */
static inline int ae_span_is_point(ae_span x) {
    return ae_double_bits(x.lo) == ae_double_bits(x.hi);
}

static inline ae_span ae_span_negate(ae_span x) {
    return ae_span_of(-x.hi, -x.lo);
}

/* Encloses a rising function over x, given what encloses it at a point. */
static inline ae_span ae_span_rising(ae_span (*at)(double), ae_span x) {
    const ae_span first = at(x.lo);
    return ae_span_is_point(x) ? first : ae_span_of(first.lo, at(x.hi).hi);
}

/* The part of y within [lo, hi], for a value known to lie in both. */
static inline ae_span ae_span_within(ae_span y, double lo, double hi) {
    return ae_span_of(y.lo > lo ? y.lo : lo, y.hi < hi ? y.hi : hi);
}

/* From `steps` doubles below v to as many above, all of them normal. The gaps there average at
 * least u |v|, and rounding to v used at most half of the first. So this encloses a value if v
 * is the rounding of something within (steps - 1/2) u of it, relatively. */
static inline ae_span ae_span_around(double v, int32_t steps) {
    const double inner = ae_double_from_bits(ae_double_bits(v) - (uint64_t)steps);
    const double outer = ae_double_from_bits(ae_double_bits(v) + (uint64_t)steps);
    return v < 0.0 ? ae_span_of(outer, inner) : ae_span_of(inner, outer);
}

/* Below this, sin, tan, atan and tanh are within |x|^3 / 2.9 < u |x| / 2 of x. */
#define AE_SMALL_ARGUMENT 0x1p-27

/* Encloses sin, tan, atan and tanh for |x| < AE_SMALL_ARGUMENT, and keeps the sign. */
static inline ae_span ae_span_nearly(double x) {
    if (fabs(x) > DBL_MIN) {
        return ae_span_around(x, 1);
    }
    const int sign = ae_double_sign(x);
    return ae_span_of(sign < 0 ? -2.0 * DBL_MIN : 0.0, sign > 0 ? 2.0 * DBL_MIN : 0.0);
}

#endif
