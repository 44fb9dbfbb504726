/* Interval arithmetic on numbers that are not negative. Unlike that of arithmetic/interval.h, its
 * errors stay relative down to the least normal double. No operand has a subnormal end. */
#ifndef AE_ELEMENTARY_POSITIVE_H
#define AE_ELEMENTARY_POSITIVE_H

#include "span.h"

/* Encloses the exact results of the two operations that gave lo and hi. Either may have overflowed
 * or been flushed. Only their bits are read, so they cannot be fused with what follows. */
static inline ae_span ae_positive_rounded(double lo, double hi) {
    const double below = lo > DBL_MAX ? DBL_MAX : lo > DBL_MIN ? ae_span_around(lo, 1).lo : 0.0;
    const double above = hi < DBL_MIN   ? DBL_MIN
                         : hi < DBL_MAX ? ae_span_around(hi, 1).hi
                                        : HUGE_VAL;
    return ae_span_of(below, above);
}

static inline ae_span ae_positive_sum(ae_span a, ae_span b) {
    return ae_positive_rounded(a.lo + b.lo, a.hi + b.hi);
}

static inline ae_span ae_positive_shifted(ae_span a, double by) {
    return ae_positive_rounded(a.lo + by, a.hi + by);
}

/* 1 - a, for a at most 1. */
static inline ae_span ae_positive_complement(ae_span a) {
    return ae_span_within(ae_positive_rounded(1.0 - a.hi, 1.0 - a.lo), 0.0, 1.0);
}

/* Both are finite. */
static inline ae_span ae_positive_product(ae_span a, ae_span b) {
    return ae_positive_rounded(a.lo * b.lo, a.hi * b.hi);
}

/* b.lo is positive. */
static inline ae_span ae_positive_quotient(ae_span a, ae_span b) {
    return ae_positive_rounded(a.lo / b.hi, a.hi / b.lo);
}

#endif
