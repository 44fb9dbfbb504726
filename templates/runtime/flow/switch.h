/* Jumps within an integration step. Like a kink, each is a line plus a miss; see line.h.
 *
 * A guard `slides` if it reads the moving state or a signal. A solution may then stay on its edge,
 * where Filippov's rule allows any mix of both sides. The miss is a measurable signal within an
 * interval, so it holds every such mix. */
#ifndef AE_SWITCH_H
#define AE_SWITCH_H

#include "../arithmetic/jumps.h"
#include "line.h"

/* The interval from which a guard's levels are read. */
static inline ae_iv ae_guard_range(ae_iv x, int slides) {
    return slides ? ae_iv_of(ae_down(x.lo), ae_up(x.hi)) : x;
}

/* Where a guard is expected to go. One that does not move stays exactly where it is. A set that has
 * just cleared the edge is expected to stay clear: the mix of both sides would only hold it there.
 */
static inline ae_iv ae_guard_reach(ae_line *line, ae_iv start, int moves, int slides,
                                   const ae_expansion *expansion) {
    const ae_iv level = ae_iv_level(ae_guard_range(start, slides));
    const ae_mask has_cleared = ae_and(line->straddled, level.lo == level.hi);
    line->straddled = level.lo < level.hi;
    return moves ? ae_iv_select(has_cleared, start, ae_line_reach(line, start, expansion)) : start;
}

/* A shorter step saves the share of a jump's miss for which the guard's own travel is to blame. */
static inline void ae_line_weigh_jump(ae_line *line, ae_iv start, ae_iv reach) {
    const ae_real kept = (start.hi - start.lo) / (reach.hi - reach.lo);
    line->surplus = line->miss.rad * (1.0 - ae_min(kept, AE_ONE));
}

/* The first step has no lead to go by, and may start on an edge, as mod(t, 1) does. */
static inline void ae_line_weigh_first_jump(ae_line *line, const ae_jet *guard) {
    const ae_real expected = line->surplus;
    ae_line_weigh_jump(line, guard->start, guard->truth);
    line->surplus = ae_select(line->lead.lo == line->lead.hi, line->surplus, expected);
}

/* It saves as large a share again as it would of the guard's own range, such as that of stairs. */
static inline void ae_inherit_surplus(ae_jet *out, const ae_jet *guard) {
    const ae_real share =
        2.0 * guard->stray.surplus / (guard->truth.hi - guard->truth.lo + AE_TINY);
    const ae_real left = out->line.miss.rad - out->line.surplus;
    out->stray.surplus += left * ae_min(ae_max(share, AE_ZERO), AE_ONE);
}

/* Holds the switch less share a + (1 - share) b + slope u, where `lead` holds a - b. */
static inline ae_iv ae_switch_miss(const ae_line *line, ae_iv u, ae_iv level, ae_iv lead) {
    const ae_iv zero = ae_iv_constant(0, 0), slope = ae_iv_of(line->slope, line->slope);
    const ae_iv rest = ae_iv_of(1.0 - line->share, 1.0 - line->share); /* exact */
    const ae_iv above = ae_iv_sub(ae_iv_mul(rest, lead), ae_iv_mul(slope, ae_iv_max(u, zero)));
    const ae_iv below = ae_iv_neg(ae_iv_add(ae_iv_mul(ae_iv_of(line->share, line->share), lead),
                                            ae_iv_mul(slope, ae_iv_min(u, zero))));
    return ae_iv_switch(level, above, below);
}

/* The value at the start. Near its guard's edge, a switch is the mean of its branches. It gets the
 * steepest slope that costs no more miss, so that a set which slides is drawn to the edge. */
AE_ROUTINE ae_iv ae_tm_moving_switch(ae_tm *out, ae_jet *jet, const ae_tm *u, ae_iv u_range,
                                     const ae_tm *a, ae_iv a_range, const ae_tm *b, ae_iv b_range,
                                     int moves, int slides, int symbol,
                                     const ae_expansion *expansion) {
    ae_line *const line = &jet->line;
    const ae_iv reach = ae_guard_reach(line, u_range, moves, slides, expansion);
    const ae_iv level = ae_iv_level(ae_guard_range(reach, slides));
    const ae_iv lead = ae_tm_lead(a, a_range, b, b_range, out);
    const ae_real slope = 0.5 * (lead.lo + lead.hi) / ae_iv_magnitude(reach);
    const ae_mask moderate = ae_and(ae_abs(slope) > 0x1p-400, ae_abs(slope) < 0x1p400);
    line->used = level.lo < level.hi;
    line->share = 0.5 * (level.lo + level.hi);
    line->slope = slides ? ae_select(ae_and(line->used, moderate), slope, AE_ZERO) : AE_ZERO;
    const ae_iv miss = ae_switch_miss(line, reach, level, lead);
    const ae_iv tilt = ae_line_set(line, line->slope, miss, miss, u_range);
    line->miss = ae_ball_of(ae_select(line->used, line->miss.mid, AE_ZERO),
                            ae_select(line->used, line->miss.rad, AE_ZERO));
    ae_line_weigh_jump(line, u_range, reach);
    ae_tm_first(out, ae_ball_constant(0.5, 0), a);
    ae_tm_next(out, ae_ball_constant(0.5, 0), b);
    ae_tm_next(out, ae_ball_of(line->slope, AE_ZERO), u);
    ae_tm_add_miss(out, line, symbol);
    ae_tm_take(out, a, line->share == 1.0);
    ae_tm_take(out, b, line->share == 0.0);
    const ae_iv mixed = ae_iv_add(ae_iv_scale(0.5, ae_iv_add(a_range, b_range)), tilt);
    return ae_iv_select(line->used, mixed, ae_iv_switch(level, a_range, b_range));
}

/* sum += weight x, but in the lanes where the weight is zero x may hold anything. */
static inline void ae_add_if_weighed(ae_tm *sum, ae_real weight, const ae_jet *x,
                                     ae_expansion *expansion) {
    if (!x->moves || !ae_any(weight != 0.0)) return;
    const ae_tm before = *sum;
    ae_coefficient_add(sum, ae_ball_of(weight, AE_ZERO), &x->order[expansion->order],
                       ae_kept_degree(expansion->degree));
    ae_tm_take(sum, &before, weight == 0.0);
}

AE_ROUTINE void ae_jet_switch(ae_jet *out, const ae_jet *u, const ae_jet *a, const ae_jet *b,
                              ae_expansion *expansion) {
    ae_tm *const sum = &out->order[expansion->order].tm;
    ae_clear_terms(sum, ae_kept_degree(expansion->degree));
    ae_add_if_weighed(sum, out->line.share, a, expansion);
    ae_add_if_weighed(sum, 1.0 - out->line.share, b, expansion);
    ae_add_if_weighed(sum, out->line.slope, u, expansion);
    ae_jet_close(out, expansion);
}

static inline void ae_stray_add_if_weighed(ae_stray *sum, ae_real weight, const ae_stray *x) {
    const ae_stray before = *sum;
    ae_stray_add(sum, ae_ball_of(weight, AE_ZERO), x);
    ae_stray_take(sum, &before, weight == 0.0);
}

/* `level` holds the levels over the step. Where they are the one that was expected, nothing is
 * missed. */
AE_ROUTINE void ae_stray_switch(ae_jet *out, ae_iv level, const ae_jet *u, const ae_jet *a,
                                const ae_jet *b, const ae_expansion *expansion) {
    ae_line *const line = &out->line;
    const ae_mask expected = ae_and(level.lo == line->share, level.hi == line->share);
    const ae_iv miss = ae_switch_miss(line, u->truth, level, ae_iv_sub(a->truth, b->truth));
    ae_line_weigh_first_jump(line, u);
    ae_line_note(line, u, expansion);
    memset(&out->stray, 0, sizeof out->stray);
    ae_stray_add_if_weighed(&out->stray, line->share, &a->stray);
    ae_stray_add_if_weighed(&out->stray, 1.0 - line->share, &b->stray);
    ae_stray_add_if_weighed(&out->stray, line->slope, &u->stray);
    ae_stray_miss(&out->stray, line, ae_iv_select(expected, ae_iv_constant(0, 0), miss));
    ae_inherit_surplus(out, u);
}

/* Holds stairs less slope x, for a slope of 0 or 1. */
static inline ae_iv ae_stairs_miss(ae_iv level, ae_real slope, double shift) {
    return ae_iv_select(slope == 0.0, level, ae_iv_constant(shift - 0.5, shift + 0.5));
}

/* The value of stairs at the start. They are level unless two of their steps are expected. */
AE_ROUTINE ae_iv ae_tm_moving_stairs(ae_tm *out, ae_jet *jet, const ae_tm *x, ae_iv range,
                                     double shift, int slides, int symbol,
                                     const ae_expansion *expansion) {
    ae_line *const line = &jet->line;
    const ae_iv reach = ae_guard_range(ae_line_reach(line, range, expansion), slides);
    const ae_iv level = shift < 0.0 ? ae_iv_floor(reach) : ae_iv_round(reach);
    const ae_real slope = ae_select(level.hi - level.lo <= 1.0, AE_ZERO, AE_ONE);
    const ae_iv miss = ae_stairs_miss(level, slope, shift);
    const ae_iv image = ae_line_set(line, slope, miss, miss, range);
    ae_line_weigh_jump(line, range, reach);
    ae_tm_first(out, ae_ball_of(slope, AE_ZERO), x);
    ae_tm_add_miss(out, line, symbol);
    return image;
}

AE_ROUTINE void ae_stray_stairs(ae_jet *out, ae_iv level, const ae_jet *x, double shift,
                                const ae_expansion *expansion) {
    ae_line_weigh_first_jump(&out->line, x);
    ae_line_note(&out->line, x, expansion);
    ae_stray_line(&out->stray, &out->line, x, ae_stairs_miss(level, out->line.slope, shift));
    ae_inherit_surplus(out, x);
}

#endif
