/* An arc is the solution over one integration step: its series in time, a proof that it exists, and
 * a bound on what the series leaves out. Time is counted in `unit` periods from the step's start.
 *
 * The seeds are the arguments of f and, in an extension, the unknowns of the variational equation.
 * Each row of ae_moving names a seed that moves, and the jet of its rate.
 *
 * Every bound here holds as well for any first part of the step, taken as a step of its own with
 * the sources' means over that part: the series holds for all such means, and each rule only
 * shrinks with the length. So an instant within the step is the end of a shorter one. And the
 * existence test needs the means only up to a time by which a solution is known to exist. */
#ifndef AE_ARC_H
#define AE_ARC_H

#include "../methods/core.h"

typedef struct {
    ae_jet jet[AE_JETS]; /* the seeds first; those past AE_ENCLOSED only serve as slopes */
    ae_coefficient coefficients[AE_JET_COEFFICIENTS];
    ae_expansion expansion;
    double unit;                 /* a power of two, so that times in it are exact */
    double power[AE_ORDERS + 1]; /* of the step's end */
    ae_real duration;            /* bounds the step's length, in the model's time */
    ae_iv tube[AE_SEEDS];        /* holds each seed throughout the step */
    /* For each row of ae_moving. The nominal solution is within t^(K + 1) tail of the series. The
     * true one is within `slip` of that, if order 1 stands for the mean of the frozen rate. */
    ae_real tail[AE_MOVING + 1], slip[AE_MOVING + 1];
    ae_fault fault; /* of the domain, on the tube */
} ae_arc;

/* The arc must be zeroed, and must not be moved afterwards. */
static inline void ae_arc_prepare(ae_arc *arc) {
    for (int j = 0; j < AE_JETS; j++) {
        arc->jet[j].order = &arc->coefficients[ae_jet_place[j]];
        arc->jet[j].moves = ae_jet_place[j + 1] - ae_jet_place[j] > 1;
    }
    arc->expansion.zero.degree = AE_DEGREE;
}

/* Gives each moving seed its next coefficient, from its rate's last. */
static inline void ae_arc_integrate(ae_arc *arc) {
    ae_expansion *const expansion = &arc->expansion;
    const int k = expansion->order;
    const ae_ball weight = ae_iv_ball(ae_time_at(arc->unit / (k + 1)));
    for (int m = 0; m < AE_MOVING; m++) {
        const ae_coefficient *const rate = ae_jet_order(&arc->jet[ae_moving[m][1]], k, expansion);
        ae_coefficient_scale(&arc->jet[ae_moving[m][0]].order[k + 1], weight, rate, expansion);
    }
    expansion->order++;
}

/* Starts a step of `length` periods from the seeds `x`, which `range` holds, up to order 1. */
AE_ROUTINE void ae_arc_start(ae_arc *arc, double length, const ae_tm *x, const ae_iv *range,
                             const ae_form *form, ae_temporaries *temporaries) {
    ae_expansion *const expansion = &arc->expansion;
    for (arc->unit = 1.0; arc->unit < length;) arc->unit *= 2.0;
    while (arc->unit >= 2.0 * length) arc->unit *= 0.5;
    arc->power[0] = 1.0;
    for (int k = 1; k <= AE_ORDERS; k++) arc->power[k] = arc->power[k - 1] * (length / arc->unit);
    arc->duration = ae_time_at(length).hi;
    expansion->order = 0;
    expansion->degree = AE_DEGREE;
    expansion->length = length;
    for (int a = 0; a < AE_SEEDS; a++) ae_jet_start(&arc->jet[a], &x[a], range[a]);
    ae_model_start(arc->jet, expansion, x, range, form, temporaries);
    ae_arc_integrate(arc);
}

/* Adds one order, of a degree no higher than the last. */
AE_ROUTINE void ae_arc_extend(ae_arc *arc, int degree) {
    arc->expansion.degree = degree;
    ae_model_series(arc->jet, &arc->expansion);
    ae_arc_integrate(arc);
}

/* Supposes that a moving seed keeps to its `tail` and `slip`, and to the wobble that it has. To the
 * rules its last coefficient is part of the tail. All that it adds to its start has a factor t,
 * the slip too, since w is at most twice its mean bound. So a run from an edge may leave inward. */
static inline void ae_arc_suppose(ae_arc *arc, int m) {
    const int orders = arc->expansion.order, a = ae_moving[m][0];
    ae_jet *const jet = &arc->jet[a];
    const ae_real last = ae_iv_magnitude(ae_scaled_order(jet, orders, arc->power[orders]));
    jet->stray.tail = ae_bound(last + arc->tail[m]);
    const ae_iv rate = ae_iv_widen(jet->travel, ae_bound(jet->stray.tail + 2.0 * arc->slip[m]));
    const ae_iv way = ae_iv_from_zero(rate);
    const ae_iv moved = ae_iv_add(jet->start, way);
    jet->hull = jet->truth = ae_iv_of(ae_select(way.lo == 0.0, jet->start.lo, moved.lo),
                                      ae_select(way.hi == 0.0, jet->start.hi, moved.hi));
    /* A lane that has overflowed fails anyway, but its start may still show the cause. */
    arc->tube[a] = ae_iv_select(ae_finite(moved.hi - moved.lo), jet->truth, jet->start);
}

/* What Picard's operator makes of those suppositions. The integral of s less its mean is at most
 * t (1 - t) swing, whose own mean is a sixth of the swing. */
static inline void ae_arc_deduce(ae_real *tail, ae_real *slip, ae_real *wobble, const ae_arc *arc,
                                 int m) {
    const ae_stray *const rate = &arc->jet[ae_moving[m][1]].stray;
    *tail = ae_bound(arc->duration * rate->tail / (arc->expansion.order + 1));
    *slip = *wobble = AE_ZERO;
    if (!AE_ROUGH) return;
    *slip = ae_bound(arc->duration * rate->wobble);
    *wobble = ae_bound(*slip + arc->duration * (rate->swing / 6.0 + 0.5 * rate->bias));
}

/* Raises a supposition that its deduction has not stayed strictly under, and says where it had. */
static inline ae_mask ae_confirm(ae_real *supposed, ae_real deduced, double growth) {
    const ae_mask holds = deduced < *supposed;
    *supposed = ae_select(holds, *supposed, growth * deduced);
    return holds;
}

#define AE_MOST_SUPPOSITIONS (8 + AE_MOVING)

/* The existence test, which returns the lanes that pass. If Picard's operator takes the supposed
 * bounds strictly inside themselves, and f is defined on the tube, then no solution can be the
 * first to reach them. So every solution exists over the step, and obeys the deduced bounds.
 * `swing` is how much each argument may vary within the step. It tries for the `wanted` lanes. */
AE_ROUTINE ae_mask ae_arc_enclose(ae_arc *arc, const ae_real *swing, ae_mask wanted,
                                  ae_temporaries *temporaries) {
    const int orders = arc->expansion.order;
    ae_mask exists = AE_NO_LANE;
    for (int j = 0; j < AE_ENCLOSED; j++) ae_jet_weigh(&arc->jet[j], orders, arc->power);
    for (int a = 0; a < AE_SEEDS; a++) {
        ae_jet *const jet = &arc->jet[a];
        arc->tube[a] = jet->truth = jet->hull = jet->start;
        jet->stray.swing = swing && a < AE_ARGUMENTS ? swing[a] : AE_ZERO;
    }
    for (int m = 0; m < AE_MOVING; m++) {
        ae_jet *const jet = &arc->jet[ae_moving[m][0]];
        const ae_iv last = ae_scaled_order(jet, orders, arc->power[orders]);
        arc->tail[m] = 0.5 * ae_iv_magnitude(last) + 16.0 * AE_TINY;
        arc->slip[m] = jet->stray.wobble = AE_ZERO;
    }
    for (int round = 0; round < AE_MOST_SUPPOSITIONS; round++) {
        const double growth = round < 4 ? 1.0 + 0.0625 * (round + 1) : 2.0;
        memset(&arc->fault, 0, sizeof arc->fault);
        for (int m = 0; m < AE_MOVING; m++) ae_arc_suppose(arc, m);
        ae_model_stray(arc->jet, &arc->expansion, arc->tube, &arc->fault, temporaries);
        ae_mask hopeful = exists = ae_running(&arc->fault);
        for (int m = 0; m < AE_MOVING; m++) {
            ae_jet *const jet = &arc->jet[ae_moving[m][0]];
            ae_real tail, slip, wobble;
            ae_arc_deduce(&tail, &slip, &wobble, arc, m);
            exists = ae_and(exists, ae_confirm(&arc->tail[m], tail, 2.0));
            if (AE_ROUGH) {
                exists = ae_and(exists, ae_confirm(&arc->slip[m], slip, 2.0));
                exists = ae_and(exists, ae_confirm(&jet->stray.wobble, wobble, growth));
            }
            const ae_real extent = (jet->hull.hi - jet->hull.lo) + tail + wobble;
            hopeful = ae_and(hopeful, ae_finite(extent));
        }
        exists = ae_and(exists, hopeful);
        if (!ae_any(ae_and(wanted, ae_and(hopeful, ae_not(exists))))) break;
    }
    for (int m = 0; m < AE_MOVING; m++) {
        ae_real wobble;
        ae_arc_deduce(&arc->tail[m], &arc->slip[m], &wobble, arc, m);
    }
#if AE_ROUGH
    for (int j = AE_SEEDS; j < AE_ENCLOSED; j++) {
        ae_line *const line = &arc->jet[j].line;
        line->lead = ae_iv_select(exists, line->gone, line->guess);
    }
#endif
    return exists;
}

#if AE_SWITCHED

/* Each row's tear after the arc, if its rows have `before` at its start. A jump within the arc
 * tears every row that rests on that rate: ae_upstream has a 1 where a row rests on another, or is
 * it. */
static inline void ae_arc_tears(ae_real *after, const ae_arc *arc, const ae_real *before) {
    ae_real own[AE_N];
    for (int i = 0; i < AE_N; i++)
        own[i] = ae_max(arc->fault.tear[i], before && i < AE_STATES ? before[i] : AE_ZERO);
    for (int i = 0; i < AE_N; i++) {
        after[i] = AE_ZERO;
        for (int a = 0; a < AE_N; a++) {
            if (ae_upstream[i][a]) after[i] = ae_max(own[a], after[i]);
        }
    }
}

#endif

/* out = the sum of a jet's `orders` first terms at a time in the step, give or take `error`.
 * The start comes last, so that its size is rounded once and not with every term. A power of the
 * time is rounded once for each order, and so is the sum. */
AE_ROUTINE void ae_jet_value(ae_tm *restrict out, const ae_jet *jet, int orders, double time,
                             ae_real error) {
    double power = 1.0;
    ae_clear_terms(out, AE_DEGREE);
    for (int k = 1; k < orders && jet->moves; k++) {
        const ae_coefficient *const x = &jet->order[k];
        power *= time;
        ae_coefficient_add(out, ae_ball_constant(power, 0), x, ae_kept_degree(x->degree));
    }
    const ae_real moved = ae_rounding(out->size, orders + 1);
    ae_coefficient_add(out, ae_ball_constant(1, 0), &jet->order[0], AE_DEGREE);
    out->size = ae_bound(out->size);
    out->err = ae_bound(out->err + error + moved + ae_rounding(out->size, 1));
}

/* The value of any jet, `periods` into a step that exists. A seed has one more coefficient, and the
 * others are read with their sources as they are at that instant. */
static inline void ae_arc_value(ae_tm *out, const ae_arc *arc, int j, double periods) {
    const ae_jet *const jet = &arc->jet[j];
    const int m = j < AE_SEEDS ? ae_moving_row[j] : -1, orders = arc->expansion.order;
    const ae_real error = m >= 0 ? arc->tail[m] + arc->slip[m] : ae_jet_doubt(jet);
    ae_jet_value(out, jet, orders + (m >= 0), periods / arc->unit, error);
}

#endif
