/* The elementary functions on intervals, lane by lane. Outside its domain each gives the whole
 * line; whether that is an error is for domain.h to say. */
#ifndef AE_FUNCTIONS_H
#define AE_FUNCTIONS_H

#include "../elementary/error_function.h"
#include "../elementary/exponential.h"
#include "../elementary/near_one.h"
#include "../elementary/power.h"
#include "../elementary/tails.h"
#include "../elementary/trigonometric.h"
#include "interval.h"

/* A lane that has already failed may hold anything, so the ends are checked. */
static inline ae_span ae_lane_span(ae_iv x, int lane) {
    const ae_span span = {AE_LANE(x.lo, lane), AE_LANE(x.hi, lane)}, whole = {-HUGE_VAL, HUGE_VAL};
    (void)lane;
    return span.lo <= span.hi && span.lo <= DBL_MAX && span.hi >= -DBL_MAX ? span : whole;
}

static inline ae_iv ae_iv_map(ae_span (*function)(ae_span), ae_iv x) {
    for (int lane = 0; lane < AE_LANES; lane++) {
        const ae_span image = function(ae_lane_span(x, lane));
        AE_LANE(x.lo, lane) = image.lo;
        AE_LANE(x.hi, lane) = image.hi;
    }
    return x;
}

static inline ae_iv ae_iv_real_power(ae_iv x, ae_iv exponent) {
    for (int lane = 0; lane < AE_LANES; lane++) {
        const ae_span image = ae_span_pow(ae_lane_span(x, lane), ae_lane_span(exponent, lane));
        AE_LANE(x.lo, lane) = image.lo;
        AE_LANE(x.hi, lane) = image.hi;
    }
    return x;
}

static inline ae_iv ae_iv_sqrt(ae_iv x) {
    return ae_iv_map(ae_span_sqrt, x);
}

static inline ae_iv ae_iv_exp(ae_iv x) {
    return ae_iv_map(ae_span_exp, x);
}

static inline ae_iv ae_iv_log(ae_iv x) {
    return ae_iv_map(ae_span_log, x);
}

static inline ae_iv ae_iv_sin(ae_iv x) {
    return ae_iv_map(ae_span_sin, x);
}

static inline ae_iv ae_iv_cos(ae_iv x) {
    return ae_iv_map(ae_span_cos, x);
}

static inline ae_iv ae_iv_tan(ae_iv x) {
    return ae_iv_map(ae_span_tan, x);
}

static inline ae_iv ae_iv_atan(ae_iv x) {
    return ae_iv_map(ae_span_atan, x);
}

static inline ae_iv ae_iv_tanh(ae_iv x) {
    return ae_iv_map(ae_span_tanh, x);
}

static inline ae_iv ae_iv_cbrt(ae_iv x) {
    return ae_iv_map(ae_span_cbrt, x);
}

static inline ae_iv ae_iv_log1p(ae_iv x) {
    return ae_iv_map(ae_span_log1p, x);
}

static inline ae_iv ae_iv_expm1(ae_iv x) {
    return ae_iv_map(ae_span_expm1, x);
}

static inline ae_iv ae_iv_erf(ae_iv x) {
    return ae_iv_map(ae_span_erf, x);
}

static inline ae_iv ae_iv_erfc(ae_iv x) {
    return ae_iv_map(ae_span_erfc, x);
}

static inline ae_iv ae_iv_sigmoid(ae_iv x) {
    return ae_iv_map(ae_span_sigmoid, x);
}

static inline ae_iv ae_iv_softplus(ae_iv x) {
    return ae_iv_map(ae_span_softplus, x);
}

static inline ae_iv ae_iv_sech(ae_iv x) {
    return ae_iv_map(ae_span_sech, x);
}

static inline ae_iv ae_iv_csch(ae_iv x) {
    return ae_iv_map(ae_span_csch, x);
}

static inline ae_iv ae_iv_asinh(ae_iv x) {
    return ae_iv_map(ae_span_asinh, x);
}

static inline ae_iv ae_iv_bearing(ae_iv x) {
    return ae_iv_map(ae_span_bearing, x);
}

#endif
