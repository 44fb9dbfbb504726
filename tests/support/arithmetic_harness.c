/* Each case maps one operation of the runtime over rows of doubles. */
#define AE_UNROLLED 0
#define AE_UNROLLED_ROWS 0
#define AE_INLINED 0
#define AE_REGISTER_BYTES 8

#include "configuration.h"
#include "runtime/host/tuning.h"

#include "runtime/arithmetic/composition.h"
#include "runtime/arithmetic/kinks.h"
#include "runtime/arithmetic/sharp.h"

#include "harness_case.h"

#define IV(k) ae_iv_of(in[k], in[(k) + 1])
#define BALL(k) ae_ball_of(in[k], in[(k) + 1])
#define POLY (AE_WIDTH + 1) /* the coefficients, then the error */

static void put(double *out, ae_iv x) {
    out[0] = x.lo;
    out[1] = x.hi;
}

static ae_tm get_poly(const double *in) {
    ae_tm x;
    memcpy(x.c, in, sizeof x.c);
    x.err = in[AE_WIDTH];
    ae_tm_measure(&x);
    return x;
}

static void put_poly(double *out, const ae_tm *x) {
    memcpy(out, x->c, sizeof x->c);
    out[AE_WIDTH] = x->err;
    out[POLY] = x->size;
}

#define INTERVAL(name, call)                                                                       \
    CASE(name) {                                                                                   \
        put(out, call);                                                                            \
    }

INTERVAL(add, ae_iv_add(IV(0), IV(2)))
INTERVAL(sub, ae_iv_sub(IV(0), IV(2)))
INTERVAL(mul, ae_iv_mul(IV(0), IV(2)))
INTERVAL(min, ae_iv_min(IV(0), IV(2)))
INTERVAL(max, ae_iv_max(IV(0), IV(2)))
INTERVAL(sharp_add, ae_sharp_add(IV(0), IV(2)))
INTERVAL(sharp_mul, ae_sharp_mul(IV(0), IV(2)))
INTERVAL(abs, ae_iv_abs(IV(0)))
INTERVAL(square, ae_iv_square(IV(0)))
INTERVAL(reciprocal, ae_iv_reciprocal(IV(0)))
INTERVAL(power, ae_iv_power(IV(0), (long)in[2]))
INTERVAL(sharp_power, ae_sharp_power(IV(0), (long)in[2]))
INTERVAL(scale, ae_iv_scale(in[2], IV(0)))
INTERVAL(near, ae_iv_near(ae_iv_whole(), in[0], in[1]))
INTERVAL(ball, ae_iv_of(ae_iv_ball(IV(0)).mid, ae_iv_ball(IV(0)).rad))
INTERVAL(normal, ae_iv_of(ae_normal_below(in[0]), ae_normal_above(in[0])))

/* The rest take two polynomials, and then what else they need. */
#define POLYNOMIAL(name, statements)                                                               \
    CASE(poly_##name) {                                                                            \
        const ae_tm x = get_poly(in), y = get_poly(in + POLY);                                   \
        ae_tm z, spare[3];                                                                       \
        in += 2 * POLY;                                                                            \
        statements;                                                                                \
        put_poly(out, &z);                                                                         \
    }
#define RANGE(x) ae_tm_narrow(&x, ae_iv_whole())

POLYNOMIAL(combine, ae_tm_first(&z, BALL(0), &x); ae_tm_next(&z, BALL(2), &y);
           ae_tm_close(&z, BALL(4)))
POLYNOMIAL(mul, ae_tm_mul(&z, &x, &y))
POLYNOMIAL(square, ae_tm_mul(&z, &x, &x))
POLYNOMIAL(power, ae_tm_power(&z, &x, (long)in[0], spare))
POLYNOMIAL(abs, ae_tm_abs(&z, &x, RANGE(x)))
POLYNOMIAL(min, ae_tm_min(&z, &x, RANGE(x), &y, RANGE(y)))
POLYNOMIAL(max, ae_tm_max(&z, &x, RANGE(x), &y, RANGE(y)))

CASE(poly_range) {
    const ae_tm x = get_poly(in);
    put(out, RANGE(x));
}

CASE(poly_reach) {
    const ae_tm x = get_poly(in);
    out[0] = ae_tm_reach(&x, in[POLY]);
}

/* With Lagrange's tail, about a point of a given range, for any exponent in an interval. */
POLYNOMIAL(power_within,
           ae_tm_compose(&z, ae_series_real_power, AE_SIGNS_VARY, IV(0), &x, IV(2), spare))

#define FUNCTION(name, signs)                                                                      \
    POLYNOMIAL(name, ae_tm_compose(&z, ae_series_##name, signs, IV(0), &x, RANGE(x), spare))     \
    CASE(series_##name) {                                                                          \
        ae_iv a[8];                                                                                \
        ae_series_##name(a, 7, IV(0), IV(2));                                                      \
        for (int k = 0; k < 8; k++) put(out + 2 * k, a[k]);                                        \
    }

FUNCTION(real_power, AE_SIGNS_KEPT)
FUNCTION(reciprocal, AE_SIGNS_KEPT)
FUNCTION(sqrt, AE_SIGNS_KEPT)
FUNCTION(exp, AE_SIGNS_KEPT)
FUNCTION(log, AE_SIGNS_KEPT)
FUNCTION(sin, AE_SIGNS_VARY)
FUNCTION(cos, AE_SIGNS_VARY)
FUNCTION(tan, AE_SIGNS_VARY)
FUNCTION(atan, AE_SIGNS_VARY)
FUNCTION(tanh, AE_SIGNS_VARY)
FUNCTION(log1p, AE_SIGNS_KEPT)
FUNCTION(expm1, AE_SIGNS_KEPT)
FUNCTION(cbrt, AE_SIGNS_BY_SIDE)
FUNCTION(sigmoid, AE_SIGNS_VARY)
FUNCTION(softplus, AE_SIGNS_CHECKED)
FUNCTION(sech, AE_SIGNS_CHECKED)
FUNCTION(asinh, AE_SIGNS_CHECKED)
FUNCTION(bearing, AE_SIGNS_CHECKED)
FUNCTION(csch, AE_SIGNS_KEPT)
FUNCTION(erf, AE_SIGNS_CHECKED)
FUNCTION(erfc, AE_SIGNS_CHECKED)
