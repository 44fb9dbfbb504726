/* Bounds over a stretch of time, from the bounds at its two ends.
 *
 * A run strays from its own chord by at most 4 q (1 - q) times a bulge, where q is the share of the
 * stretch that has passed. And its chord lies under the chord of the bounds. */
#ifndef AE_BETWEEN_H
#define AE_BETWEEN_H

#include "arc.h"

/* The bounds of every row at one instant, in periods from the start of the arc. */
typedef struct {
    double time;
    ae_iv box[AE_N];
} ae_look;

/* Holds the second derivative of the `orders` first terms, for times in [from, to]. */
static inline ae_iv ae_jet_bend(const ae_jet *jet, int orders, double from, double to) {
    ae_real mid = AE_ZERO, rad = AE_ZERO, size = AE_ZERO;
    const double centre = 0.5 * from + 0.5 * to, half = 0.5 * to - 0.5 * from; /* both exact */
    for (int k = orders - 1; k >= 2 && jet->moves; k--) {
        const ae_coefficient *const x = &jet->order[k];
        const double factor = k * (k - 1);
        rad = to * rad + half * ae_abs(mid) + factor * ae_coefficient_reach(x);
        mid = centre * mid + factor * x->tm.c[0];
        size = to * size + factor * x->tm.norm[0];
    }
    return ae_iv_near(ae_iv_whole(), mid, ae_bound(rad + ae_rounding(size, 2 * orders)));
}

/* How far a jet may rise above its chord, in hi, and fall under it, in -lo.
 *
 * The series bulges by an eighth of its bend times the square of the length. What a seed has beside
 * its series has a slope, whose range has a half-width h, so it bulges by h / 2 times the length.
 * Any other jet's may jump, so it adds twice its size, which is returned in `step`. */
static inline ae_iv ae_arc_bulge(ae_real *step, const ae_arc *arc, int j, double from, double to) {
    const ae_jet *const jet = &arc->jet[j];
    const int m = j < AE_SEEDS ? ae_moving_row[j] : -1, orders = arc->expansion.order;
    const double length = (to - from) / arc->unit;
    const ae_iv bend = ae_jet_bend(jet, orders + (m >= 0), from / arc->unit, to / arc->unit);
    ae_real rough = AE_ZERO;
    *step = m < 0 ? 2.0 * (jet->stray.tail + 2.0 * jet->stray.wobble) + jet->stray.swing : AE_ZERO;
    if (m >= 0) {
        const ae_stray *const rate = &arc->jet[ae_moving[m][1]].stray;
        const ae_real slope = rate->tail + 0.5 * rate->swing + 2.0 * rate->wobble;
        rough = 0.5 * arc->duration * slope * ((to - from) / arc->expansion.length);
    }
    const double sag = 0.125 * length * length;
    return ae_iv_of(-ae_bound(sag * ae_max(AE_ZERO, bend.hi) + rough),
                    ae_bound(sag * ae_max(AE_ZERO, -bend.lo) + rough));
}

/* Bounds the peak of (1 - q) a + q b + 4 q (1 - q) bulge. It is (4 bulge - |b - a|)^2 / (16 bulge)
 * above the higher end, if that difference is positive. With no excess the end stays as it is. */
static inline ae_real ae_arch(ae_real a, ae_real b, ae_real bulge, ae_real step) {
    const ae_real top = ae_max(a, b), rise = ae_down(ae_abs(b - a));
    const ae_real room = ae_max(AE_ZERO, 4.0 * bulge - rise);
    const ae_real excess = room * (room / (16.0 * bulge)) + step;
    return ae_select(room + step == 0.0, top, ae_up(top + ae_bound(excess)));
}

/* Holds row i between two looks. */
static inline ae_iv ae_arc_between(const ae_arc *arc, int i, const ae_look *from,
                                   const ae_look *to) {
    ae_real step;
    const ae_iv a = from->box[i], b = to->box[i], tube = arc->jet[ae_row_jet[i]].truth;
    const ae_iv bulge = ae_arc_bulge(&step, arc, ae_row_jet[i], from->time, to->time);
    const ae_iv arches =
        ae_iv_of(-ae_arch(-a.lo, -b.lo, -bulge.lo, step), ae_arch(a.hi, b.hi, bulge.hi, step));
    return ae_iv_meet(arches, tube);
}

#endif
