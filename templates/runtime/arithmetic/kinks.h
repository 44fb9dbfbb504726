/* abs, min and max of polynomials, by a linear enclosure that needs no derivative. Each takes
 * intervals that hold its operands, and returns one that holds its result. */
#ifndef AE_KINKS_H
#define AE_KINKS_H

#include "taylor_model.h"

/* out = share * a + (1 - share) * flip * b + side * excess, where a leads flip * b by `lead`.
 * For any share in [0, 1] the excess, max(lead, 0) - share * lead, is convex and zero at zero, so
 * it lies between zero and its values at the ends. The chord's share makes those equal. */
AE_ROUTINE void ae_tm_blend(ae_tm *out, const ae_tm *a, const ae_tm *b, double flip, ae_iv lead,
                            double side) {
    const ae_real ahead = ae_max(lead.hi, AE_ZERO), behind = ae_max(-lead.lo, AE_ZERO);
    const ae_real share = ae_select(behind > 0.0, ahead / (ahead + behind), AE_ONE);
    /* The rounding of 1 - share is relative, which both ae_bound and its ball allow for. */
    const ae_real rest = 1.0 - share;
    const ae_real excess = 0.5 * ae_bound(ae_max(rest * ahead, share * behind));
    ae_tm_first(out, ae_ball_of(share, AE_ZERO), a);
    ae_tm_next(out, ae_ball_of(flip * rest, ae_rounding(rest, 1)), b);
    ae_tm_close(out, ae_ball_of(side * excess, excess));
}

/* Encloses a - b, keeping what the two have in common. */
AE_ROUTINE ae_iv ae_tm_lead(const ae_tm *a, ae_iv a_range, const ae_tm *b, ae_iv b_range,
                            ae_tm *spare) {
    ae_tm_first(spare, ae_ball_constant(1, 0), a);
    ae_tm_next(spare, ae_ball_constant(-1, 0), b);
    ae_tm_close(spare, ae_ball_constant(0, 0));
    ae_tm_measure(spare);
    return ae_tm_narrow(spare, ae_iv_sub(a_range, b_range));
}

AE_ROUTINE ae_iv ae_tm_max(ae_tm *out, const ae_tm *a, ae_iv a_range, const ae_tm *b,
                           ae_iv b_range) {
    const ae_iv image = ae_iv_max(a_range, b_range);
    ae_tm_blend(out, a, b, 1.0, ae_tm_lead(a, a_range, b, b_range, out), 1.0);
    ae_tm_or_interval(out, image);
    return image;
}

AE_ROUTINE ae_iv ae_tm_min(ae_tm *out, const ae_tm *a, ae_iv a_range, const ae_tm *b,
                           ae_iv b_range) {
    const ae_iv image = ae_iv_min(a_range, b_range);
    ae_tm_blend(out, a, b, 1.0, ae_tm_lead(b, b_range, a, a_range, out), -1.0);
    ae_tm_or_interval(out, image);
    return image;
}

AE_ROUTINE ae_iv ae_tm_abs(ae_tm *out, const ae_tm *x, ae_iv range) {
    const ae_iv image = ae_iv_abs(range);
    ae_tm_blend(out, x, x, -1.0, ae_iv_scale(2.0, range), 1.0);
    ae_tm_or_interval(out, image);
    return image;
}

#endif
