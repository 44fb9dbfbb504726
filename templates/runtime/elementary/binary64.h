/* Exact operations on doubles, and the rounding model of every proof in this folder.
 *
 * u is 2^-53. An operation rounds to nearest, with a relative error of at most u. Contraction
 * into a fused multiply-add only removes a rounding, and no step called exact depends on how a
 * product rounds. Tiny arguments are set aside first, so an underflow, flushed or not, can only
 * touch a term far below the slack in the stated bounds. That slack also covers terms in u^2. */
#ifndef AE_ELEMENTARY_BINARY64_H
#define AE_ELEMENTARY_BINARY64_H

#include <stdint.h>
#include <string.h>

/* A number carried as the unevaluated sum head + tail. */
typedef struct {
    double head, tail;
} ae_twofold;

static inline uint64_t ae_double_bits(double x) {
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    return bits;
}

static inline double ae_double_from_bits(uint64_t bits) {
    double x;
    memcpy(&x, &bits, sizeof x);
    return x;
}

/* -1, 0 or 1, also where the processor compares subnormals equal to zero. The volatile keeps
 * the compiler from turning the test of the bits back into such a comparison. */
static inline int ae_double_sign(double x) {
    if (x == 0.0) {
        const volatile uint64_t stored = ae_double_bits(x);
        const uint64_t bits = stored;
        if (bits << 1 == 0) {
            return 0;
        }
        return bits >> 63 ? -1 : 1;
    }
    return x < 0.0 ? -1 : 1;
}

/* The e with 2^e <= |x| < 2^(e+1), for a normal x. */
static inline int32_t ae_double_exponent(double x) {
    return (int32_t)(ae_double_bits(x) >> 52 & 0x7ff) - 1023;
}

/* x 2^n, where both it and x are normal. */
static inline double ae_double_scale(double x, int32_t n) {
    return ae_double_from_bits(ae_double_bits(x) + ((uint64_t)n << 52));
}

/* x 2^1074 for a positive subnormal x, with no arithmetic on x. */
static inline double ae_double_magnify(double x) {
    return (double)(int64_t)ae_double_bits(x);
}

/* The leading 26 bits of x. Their product with a number of 27 bits is exact. */
static inline double ae_double_chop(double x) {
    return ae_double_from_bits(ae_double_bits(x) >> 27 << 27);
}

/* An integer within 1/2 + 2^-32 of x, for |x| < 2^20. */
static inline int32_t ae_double_round(double x) {
    return (int32_t)(x + (x < 0.0 ? -0.5 : 0.5));
}

/* a + b and its rounding error (Dekker). Exact if |a| >= |b| or a is a multiple of ulp(b). */
static inline ae_twofold ae_twofold_sum(double a, double b) {
    ae_twofold sum;
    sum.head = a + b;
    sum.tail = (a - sum.head) + b;
    return sum;
}

/* The sum of c[i] x^i over i < count. Term i meets at most 2i + 1 roundings. With rounded
 * coefficients and a relative error of a u in x, it is off by at most (2i + 2 + a i) u of itself.
 */
static inline double ae_horner(const double *c, int count, double x) {
    double sum = c[count - 1];
    for (int i = count - 2; i >= 0; i--) {
#ifdef AE_DOUBLE_MUL_ADD
        sum = AE_DOUBLE_MUL_ADD(sum, x, c[i]);
#else
        sum = sum * x + c[i];
#endif
    }
    return sum;
}

#endif
