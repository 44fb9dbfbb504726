/* Switches and stairs. Each has a guard, whose level is a whole number: 1 or 0 as the guard is
 * positive or not, or else its floor or its rounding. Over a set that is an interval of levels.
 *
 * Where that is not a single level, the value is torn: it may jump within the set. A tear is the
 * number of a guard that is at fault, and is 0 for a continuous value. */
#ifndef AE_JUMPS_H
#define AE_JUMPS_H

#include "domain.h"
#include "kinks.h"

static inline ae_iv ae_iv_level(ae_iv guard) {
    return ae_iv_of(ae_select(guard.lo > 0.0, AE_ONE, AE_ZERO),
                    ae_select(guard.hi <= 0.0, AE_ZERO, AE_ONE));
}

/* Doubles from 2^52 on are whole. So adding that rounds a smaller size, a half to the even side,
 * and taking it off again is exact. */
static inline ae_real ae_round(ae_real x) {
    const ae_real size = ae_abs(x);
    return ae_select(size < 0x1p52, ae_sign(x) * ((size + 0x1p52) - 0x1p52) + 0.0, x);
}

static inline ae_real ae_floor(ae_real x) {
    const ae_real nearest = ae_round(x);
    return ae_select(nearest > x, nearest - 1.0, nearest);
}

static inline ae_iv ae_iv_round(ae_iv x) {
    return ae_iv_of(ae_round(x.lo), ae_round(x.hi));
}

static inline ae_iv ae_iv_floor(ae_iv x) {
    return ae_iv_of(ae_floor(x.lo), ae_floor(x.hi));
}

/* An interval with the floors and roundings of (p x + r) / q, which `own` holds. For a counter x it
 * is a point, so that mod(x, 3) is exact. As p, r and q are whole and at most 2^20, the numerator
 * is exact and under 2^51. The quotient is then a multiple of a half, or is at least 1 / (2 q) from
 * one, which is more than it is rounded by. */
static inline ae_iv ae_ratio_if_whole(ae_iv own, ae_iv x, double p, double r, double q) {
    const ae_mask is_whole = ae_and(x.lo == x.hi, ae_round(x.lo) == x.lo);
    const ae_real ratio = (p * x.lo + r) / q;
    return ae_iv_select(ae_and(is_whole, ae_abs(x.lo) <= 0x1p30), ae_iv_of(ratio, ratio), own);
}

/* a at the level 1, and b at 0. The branch that is not taken may hold anything. */
static inline ae_iv ae_iv_switch(ae_iv level, ae_iv a, ae_iv b) {
    return ae_iv_select(level.lo > 0.0, a, ae_iv_select(level.hi > 0.0, ae_iv_hull(a, b), b));
}

/* The same on polynomials. Either branch is within half their difference of their mean. */
AE_ROUTINE ae_iv ae_tm_switch(ae_tm *out, ae_iv level, const ae_tm *a, ae_iv a_range,
                              const ae_tm *b, ae_iv b_range) {
    const ae_iv image = ae_iv_switch(level, a_range, b_range);
    if (ae_any(level.lo < level.hi)) {
        const ae_real apart = ae_iv_magnitude(ae_tm_lead(a, a_range, b, b_range, out));
        ae_tm_first(out, ae_ball_constant(0.5, 0), a);
        ae_tm_next(out, ae_ball_constant(0.5, 0), b);
        ae_tm_close(out, ae_ball_of(AE_ZERO, 0.5 * apart));
        ae_tm_or_interval(out, image);
        ae_tm_take(out, b, level.hi == 0.0);
    } else {
        *out = *b;
    }
    ae_tm_take(out, a, level.lo > 0.0);
    return image;
}

/* Stairs stay within a half of x + shift, and `level` holds them. */
AE_ROUTINE ae_iv ae_tm_stairs(ae_tm *out, ae_iv level, const ae_tm *x, double shift) {
    ae_tm_first(out, ae_ball_constant(1, 0), x);
    ae_tm_close(out, ae_ball_constant(shift, 0.5));
    ae_tm_or_interval(out, level);
    return level;
}

/* The tear of a level, whose guard has the tear `own`. An earlier cause is the one kept. */
static inline ae_real ae_tear_of_level(ae_iv level, int number, ae_real own) {
    return ae_select(level.lo < level.hi, ae_select(own > 0.0, own, ae_number(number)), AE_ZERO);
}

/* A switch whose image is a single value is continuous, whatever its level. */
static inline ae_real ae_tear_of_switch(ae_iv level, ae_iv image, ae_real cause, ae_real a,
                                        ae_real b) {
    const ae_real both = ae_select(cause > 0.0, cause, ae_max(a, b));
    const ae_real tear = ae_select(level.lo > 0.0, a, ae_select(level.hi > 0.0, both, b));
    return ae_select(image.lo == image.hi, AE_ZERO, tear);
}

#if AE_GUARDS

#define AE_FIRST_GUARD 2 /* those along which no set can be cut have the number 1 */

/* The levels of the states that this set stands for. */
AE_ROUTINE ae_iv ae_allowed_levels(ae_fault *fault, int number, ae_iv level, const ae_tm *x) {
    if (!fault->guards) return level;
    ae_guard *const guard = &fault->guards[number - AE_FIRST_GUARD];
    guard->level = ae_iv_meet(level, guard->allowed);
    memcpy(guard->c, x->c, sizeof guard->c);
    guard->rest = x->err;
    for (int t = AE_TERMS + AE_DECLARED; t < AE_TERMS + AE_NOISES; t++)
        guard->rest += ae_abs(x->c[t]);
    ae_require_some_state(fault,
                          ae_not(ae_or(level.hi<guard->allowed.lo, level.lo> guard->allowed.hi)));
    return guard->level;
}

static inline ae_real ae_unless_ignored(const ae_fault *fault, int number, ae_real tear) {
    if (!fault->guards) return tear;
    return ae_select(fault->guards[number - AE_FIRST_GUARD].ignored == 0.0, tear, AE_ZERO);
}

#endif

#endif
