/* Enclosures of sin, cos, tan and atan. */
#ifndef AE_ELEMENTARY_TRIGONOMETRIC_H
#define AE_ELEMENTARY_TRIGONOMETRIC_H

#include "angle.h"
#include "binary64.h"
#include "lambert.h"
#include "span.h"

/* S(z) = (sin h - h) / h^3, with z = h^2. */
static const double ae_sin_series[8] = {
    -1.0 / 6.0,        1.0 / 120.0,        -1.0 / 5040.0,          1.0 / 362880.0,
    -1.0 / 39916800.0, 1.0 / 6227020800.0, -1.0 / 1307674368000.0, 1.0 / 355687428096000.0};

/* Encloses sin(h + t) for the rest of an angle.
 *
 * The term h z S(z) is at most 0.112 |sin h|. It carries 2.3u from S and u each from z, two
 * products and adding t: 0.71u. Taking t for t cos h costs 0.33u, and the series' remainder
 * |h|^19 / 19! and the reduction 0.01u. The sum is under 1.5u. */
static inline ae_span ae_sin_of_rest(ae_twofold rest) {
    const double h = rest.head;
    if (fabs(h) < AE_LEAST_REST) {
        return ae_span_nearly(h);
    }
    const double z = h * h;
    return ae_span_around(h + (rest.tail + h * z * ae_horner(ae_sin_series, 8, z)), 2);
}

/* C(z) = (cos h - 1 + z / 2) / z^2, with z = h^2. */
static const double ae_cos_series[7] = {
    1.0 / 24.0,        -1.0 / 720.0,         1.0 / 40320.0,         -1.0 / 3628800.0,
    1.0 / 479001600.0, -1.0 / 87178291200.0, 1.0 / 20922789888000.0};

/* Encloses cos(h + t) for the rest of an angle.
 *
 * Absolute errors: 0.31u in z / 2; 7.2u of z^2 C(z) < 0.016, or 0.12u; 0.07u for taking t h for
 * t sin h; 0.3u in the difference; 0.03u for the remainder h^18 / 18! and the reduction.
 * Divided by cos h > 0.706, that is 1.2u. For a small h, 1 - cos is below u. */
static inline ae_span ae_cos_of_rest(ae_twofold rest) {
    const double h = rest.head;
    if (fabs(h) < AE_SMALL_ARGUMENT) {
        return ae_span_of(ae_double_sign(h) == 0 ? 1.0 : 1.0 - 0x1p-53, 1.0);
    }
    const double z = h * h;
    const double drop = 0.5 * z - (z * z * ae_horner(ae_cos_series, 7, z) - h * rest.tail);
    return ae_span_within(ae_span_around(1.0 - drop, 2), 0.0, 1.0);
}

static inline ae_span ae_sin_at(ae_angle angle) {
    const ae_span y = angle.quarters & 1 ? ae_cos_of_rest(angle.rest) : ae_sin_of_rest(angle.rest);
    return angle.quarters & 2 ? ae_span_negate(y) : y;
}

/* Encloses sin(x + quarters pi/2): the hull of both ends and of the extrema between them. */
static inline ae_span ae_span_wave(ae_span x, uint32_t quarters) {
    if (!(x.hi - x.lo < 7.0)) {
        return ae_span_of(-1.0, 1.0);
    }
    ae_angle from = ae_angle_reduce(x.lo);
    from.quarters += quarters;
    const ae_span first = ae_sin_at(from);
    if (ae_span_is_point(x)) {
        return first;
    }
    ae_angle to = ae_angle_reduce(x.hi);
    to.quarters += quarters;
    const ae_span last = ae_sin_at(to);
    const uint32_t crossings = ae_angle_crossings(from, to);
    const double lo = first.lo < last.lo ? first.lo : last.lo;
    const double hi = first.hi > last.hi ? first.hi : last.hi;
    return ae_span_of(crossings & 8 ? -1.0 : lo, crossings & 2 ? 1.0 : hi);
}

/* Encloses sin over x, within [-1, 1]. */
static inline ae_span ae_span_sin(ae_span x) {
    return ae_span_wave(x, 0);
}

/* Encloses cos over x, within [-1, 1]. */
static inline ae_span ae_span_cos(ae_span x) {
    return ae_span_wave(x, 1);
}

/* Encloses tan of an angle whose rest is h + t.
 *
 * The excess is at most 0.216 |tan h| and carries 8.5u, and u from the difference: 2.06u. Taking
 * t (1 + h^2) for t (1 + tan^2 h) costs 0.31u, and truncation and reduction 0.03u: 2.4u in all.
 * In odd quarters tan is -1 / tan(h + t), which takes one more rounding. */
static inline ae_span ae_tan_at(ae_angle angle) {
    const double h = angle.rest.head;
    if (fabs(h) < AE_LEAST_REST) {
        return ae_span_nearly(h);
    }
    const double z = h * h;
    const double y = h + (angle.rest.tail * (1.0 + z) - ae_lambert_excess(h, -z));
    return angle.quarters & 1 ? ae_span_around(-1.0 / y, 4) : ae_span_around(y, 3);
}

/* Encloses tan over x. The result is the whole line if x holds a pole, and finite otherwise. */
static inline ae_span ae_span_tan(ae_span x) {
    if (!(x.hi - x.lo < 4.0)) {
        return ae_span_whole();
    }
    const ae_angle from = ae_angle_reduce(x.lo);
    const ae_span first = ae_tan_at(from);
    if (ae_span_is_point(x)) {
        return first;
    }
    const ae_angle to = ae_angle_reduce(x.hi);
    if (ae_angle_crossings(from, to) & (2 | 8)) {
        return ae_span_whole();
    }
    return ae_span_of(first.lo, ae_tan_at(to).hi);
}

/* A(z) = (atan t - t) / t^3, with z = t^2. */
static const double ae_atan_series[11] = {-1.0 / 3.0,  1.0 / 5.0,  -1.0 / 7.0,  1.0 / 9.0,
                                          -1.0 / 11.0, 1.0 / 13.0, -1.0 / 15.0, 1.0 / 17.0,
                                          -1.0 / 19.0, 1.0 / 21.0, -1.0 / 23.0};

/* atan c for c = 0, 1/4, 1/2, 1, 2, 4 and infinity. */
static const ae_twofold ae_atan_anchors[7] = {{0.0, 0.0},
                                              {0x1.f5b75f92c80ddp-3, 0x1.8ab6e3cf7afbdp-57},
                                              {0x1.dac670561bb4fp-2, 0x1.a2b7f222f65e2p-56},
                                              {0x1.921fb54442d18p-1, 0x1.1a62633145c07p-55},
                                              {0x1.1b6e192ebbe44p+0, 0x1.b1b466a88828ep-54},
                                              {0x1.5368c951e9cfdp+0, -0x1.96f47948a99f1p-54},
                                              {0x1.921fb54442d18p+0, 0x1.1a62633145c07p-54}};

/* atan |x| = atan c + atan t, with t = (|x| - c) / (1 + |x| c) and |t| <= 0.2.
 *
 * The term t z A(z) < 0.014 |t| carries 6.2u, and the series' remainder is |t|^25 / 25: together
 * 0.1u |t|. If c = 0, t is exact and adding it is the last rounding. Otherwise t is -1 / |x|, or
 * c is a power of two with 3/4 <= |x| / c < 3/2, so t carries at most 2u, and adding it costs u.
 * Then |t| < 0.33 atan |x|, and 3.1u * 0.33 < 1.5u. */
static inline ae_span ae_atan_at(double x) {
    const double size = fabs(x);
    if (size < AE_SMALL_ARGUMENT) {
        return ae_span_nearly(x);
    }
    int32_t anchor = 0;
    double t = size;
    if (size >= 6.0) {
        anchor = 6;
        t = -1.0 / size;
    } else if (size >= 0.1875) {
        const double c = ae_double_from_bits(((ae_double_bits(size) >> 51) + 1) >> 1 << 52);
        anchor = ae_double_exponent(c) + 3;
        t = (size - c) / (1.0 + size * c);
    }
    const ae_twofold base = ae_atan_anchors[anchor];
    const double z = t * t;
    const double y = base.head + (t + (base.tail + t * z * ae_horner(ae_atan_series, 11, z)));
    return ae_span_around(x < 0.0 ? -y : y, 2);
}

/* Encloses atan over x. */
static inline ae_span ae_span_atan(ae_span x) {
    return ae_span_rising(ae_atan_at, x);
}

#endif
