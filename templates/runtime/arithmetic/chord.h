/* A smooth function as its chord, give or take the most that it strays from that. Over a wide
 * range, as of a saturation, this beats any series about one point. */
#ifndef AE_CHORD_H
#define AE_CHORD_H

#include "series.h"
#include "taylor_model.h"

#define AE_CHORD_PARTS 8

/* Encloses f(x) - slope x over `part`. */
static inline ae_iv ae_less_line(ae_series *series, ae_iv exponent, ae_iv part, ae_iv slope) {
    ae_iv value[2];
    series(value, 0, part, exponent);
    return ae_iv_sub(value[0], ae_iv_mul(slope, part));
}

/* The same, tightly, over a bounded range. On a part [a, b] a function is the line through its ends
 * less f''/2 (x - a) (b - x), and that product lies between 0 and (b - a)^2 / 4. */
AE_ROUTINE ae_iv ae_chord_miss(ae_series *series, ae_iv exponent, ae_iv range, ae_iv slope) {
    ae_iv left = ae_iv_of(range.lo, range.lo), a[3];
    ae_iv at_left = ae_less_line(series, exponent, left, slope), miss = at_left;
    for (int k = 1; k <= AE_CHORD_PARTS; k++) {
        const ae_real end = ae_part_end(range, left.lo, k, AE_CHORD_PARTS);
        const ae_iv right = ae_iv_of(end, end), part = ae_iv_hull(left, right);
        const ae_iv at_right = ae_less_line(series, exponent, right, slope);
        const ae_iv sag = ae_iv_scale(0.25, ae_iv_square(ae_iv_sub(right, left)));
        series(a, 2, part, exponent);
        const ae_iv curved =
            ae_iv_sub(ae_iv_hull(at_left, at_right), ae_iv_mul(a[2], ae_iv_of(AE_ZERO, sag.hi)));
        miss = ae_iv_hull(miss, ae_iv_meet(curved, ae_iv_sub(a[0], ae_iv_mul(slope, part))));
        left = right;
        at_left = at_right;
    }
    return miss;
}

/* The slope of the chord over a bounded range, or 0 where it has none. */
static inline ae_real ae_chord_slope(ae_series *series, ae_iv exponent, ae_iv range) {
    ae_iv at_lo[2], at_hi[2];
    series(at_lo, 0, ae_iv_of(range.lo, range.lo), exponent);
    series(at_hi, 0, ae_iv_of(range.hi, range.hi), exponent);
    const ae_real chord = (at_hi[0].lo - at_lo[0].lo) / (range.hi - range.lo);
    return ae_select(ae_and(ae_finite(chord), ae_abs(chord) >= DBL_MIN), chord, AE_ZERO);
}

/* In the `wide` lanes, replaces out, which holds f(x), by the chord if its error is smaller. Any
 * slope is sound. */
AE_ROUTINE void ae_tm_or_chord(ae_tm *out, ae_series *series, ae_iv exponent, const ae_tm *x,
                               ae_iv range, ae_mask wide, ae_tm *line) {
    wide = ae_and(wide, ae_finite(range.hi - range.lo));
    range = ae_iv_select(wide, range, ae_iv_constant(1, 1));
    const ae_real slope = ae_chord_slope(series, exponent, range);
    ae_tm_first(line, ae_ball_of(slope, AE_ZERO), x);
    ae_tm_close(line, ae_iv_ball(ae_chord_miss(series, exponent, range, ae_iv_of(slope, slope))));
    const ae_mask better =
        ae_and(ae_and(wide, ae_finite(line->err)), ae_not(out->err <= line->err));
    ae_tm_take(out, line, better);
}

#endif
