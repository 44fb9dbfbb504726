/* A piecewise linear function of one argument, such as a clip or a dead zone. Its kinks are relaxed
 * all at once, which leaves one error where a kink at a time would leave their sum.
 *
 * Each row of ae_segment has four intervals: they hold a segment's arguments, its slope, its value
 * at zero, and its values. A function has `count` rows from `first`, which cover all the reals
 * in rising order. Rows may overlap, and where they do the function may be any of their lines. */
#ifndef AE_PIECEWISE_H
#define AE_PIECEWISE_H

#include "sharp.h"
#include "taylor_model.h"

enum { AE_SEGMENT_DOMAIN, AE_SEGMENT_SLOPE, AE_SEGMENT_INTERCEPT, AE_SEGMENT_IMAGE };

static inline ae_iv ae_segment_item(int segment, int item) {
    return ae_iv_constant(ae_segment[segment][2 * item], ae_segment[segment][2 * item + 1]);
}

/* Tables longer than this are searched. */
#define AE_FEW_SEGMENTS 8

/* The first of the rows whose upper end reaches x in some lane or, without `upper`, whose lower end
 * is past x in every lane. A NaN leaves no row out. */
static inline int ae_segment_search(ae_real x, int upper, int first, int count) {
    while (count > 0) {
        const int half = count / 2;
        const ae_iv domain = ae_segment_item(first + half, AE_SEGMENT_DOMAIN);
        const int later = upper ? !ae_any(ae_not(domain.hi < x)) : ae_any(ae_not(domain.lo > x));
        first += later ? half + 1 : 0;
        count = later ? count - half - 1 : half;
    }
    return first;
}

/* Leaves out the rows that meet `range` in no lane. */
static inline void ae_segments_near(ae_iv range, int *first, int *count) {
    if (*count <= AE_FEW_SEGMENTS) return;
    const int end = ae_segment_search(range.hi, 0, *first, *count);
    *first = ae_segment_search(range.lo, 1, *first, *count);
    *count = end - *first;
}

AE_ROUTINE ae_iv ae_iv_piecewise(ae_iv x, int first, int count) {
    ae_iv image = ae_iv_nothing();
    ae_segments_near(x, &first, &count);
    for (int k = first; k < first + count; k++) {
        const ae_iv part = ae_iv_meet(x, ae_segment_item(k, AE_SEGMENT_DOMAIN));
        if (!ae_any(part.lo <= part.hi)) continue;
        const ae_iv line = ae_sharp_add(ae_sharp_mul(ae_segment_item(k, AE_SEGMENT_SLOPE), part),
                                        ae_segment_item(k, AE_SEGMENT_INTERCEPT));
        /* A part that only rounding has let in may give crossed ends, which add nothing false. */
        const ae_iv value = ae_iv_meet(line, ae_segment_item(k, AE_SEGMENT_IMAGE));
        image = ae_iv_select(part.lo <= part.hi, ae_iv_hull(image, value), image);
    }
    return image;
}

/* The slope of the chord over `range`, or 0 if that is unbounded. */
static inline ae_real ae_piecewise_chord(ae_iv range, int first, int count) {
    ae_real rise = AE_ZERO, run = AE_ZERO;
    ae_segments_near(range, &first, &count);
    for (int k = first; k < first + count; k++) {
        const ae_iv part = ae_iv_meet(range, ae_segment_item(k, AE_SEGMENT_DOMAIN));
        const ae_real length = ae_select(part.lo <= part.hi, part.hi - part.lo + AE_TINY, AE_ZERO);
        rise += length * ae_segment_item(k, AE_SEGMENT_SLOPE).lo;
        run += length;
    }
    const ae_real chord = rise / run;
    return ae_select(ae_and(ae_finite(chord), ae_abs(chord) >= DBL_MIN), chord, AE_ZERO);
}

/* Holds f(x) - slope x over `range`. It is linear on each segment, and enclosed there. */
static inline ae_iv ae_piecewise_miss(ae_iv range, ae_real slope, int first, int count) {
    ae_iv miss = ae_iv_nothing();
    ae_segments_near(range, &first, &count);
    for (int k = first; k < first + count; k++) {
        const ae_iv part = ae_iv_meet(range, ae_segment_item(k, AE_SEGMENT_DOMAIN));
        const ae_iv tilt = ae_iv_sub(ae_segment_item(k, AE_SEGMENT_SLOPE), ae_iv_of(slope, slope));
        const ae_iv own =
            ae_iv_add(ae_iv_mul(tilt, part), ae_segment_item(k, AE_SEGMENT_INTERCEPT));
        miss = ae_iv_select(part.lo <= part.hi, ae_iv_hull(miss, own), miss);
    }
    return miss;
}

/* out = f(x), where `range` holds x. Returns an interval that holds f(x). Any slope is sound. */
AE_ROUTINE ae_iv ae_tm_piecewise(ae_tm *out, const ae_tm *x, ae_iv range, int first, int count) {
    const ae_iv image = ae_iv_piecewise(range, first, count);
    const ae_real slope = ae_piecewise_chord(range, first, count);
    ae_tm_first(out, ae_ball_of(slope, AE_ZERO), x);
    ae_tm_close(out, ae_iv_ball(ae_piecewise_miss(range, slope, first, count)));
    ae_tm_or_interval(out, image);
    return image;
}

#endif
