/* Where a function is not smooth over a step, it has no series in time. It is then taken as a line
 * plus a miss: a source that may be any measurable signal within its range. That is so for every
 * kink, and for a root near zero. Any line is sound, so it is fitted to where the argument is
 * expected to go, and whatever the true miss exceeds its range by is counted afterwards. */
#ifndef AE_LINE_H
#define AE_LINE_H

#include "../arithmetic/chord.h"
#if AE_SEGMENTS
#include "../arithmetic/piecewise.h"
#endif
#include "stray.h"

static inline ae_iv ae_line_reach(const ae_line *line, ae_iv start, const ae_expansion *expansion) {
    const double ahead = 1.25 * expansion->length;
    return ae_iv_add(start, ae_iv_of(ahead * line->lead.lo, ahead * line->lead.hi));
}

/* Sets the line, and returns an interval that holds it where `range` holds its argument. */
static inline ae_iv ae_line_set(ae_line *line, ae_real slope, ae_iv miss, ae_iv miss_at_start,
                                ae_iv range) {
    line->slope = slope;
    line->miss = ae_iv_ball(miss);
    line->surplus = ae_max(line->miss.rad - ae_iv_ball(miss_at_start).rad, AE_ZERO);
    return ae_iv_add(ae_iv_mul(ae_iv_of(slope, slope), range),
                     ae_iv_near(ae_iv_whole(), line->miss.mid, line->miss.rad));
}

AE_ROUTINE void ae_jet_line(ae_jet *out, const ae_jet *x, const ae_expansion *expansion) {
    const int k = expansion->order;
    ae_coefficient_scale(&out->order[k], ae_ball_of(out->line.slope, AE_ZERO), &x->order[k],
                         expansion);
}

/* Learns from a step how far the argument goes. The tube of one that does not exist means nothing,
 * so then only the first order counts, and the lead is doubled. */
static inline void ae_line_note(ae_line *line, const ae_jet *x, const ae_expansion *expansion) {
    const double length = expansion->length;
    const ae_iv gone =
        ae_iv_of((x->truth.lo - x->start.lo) / length, (x->truth.hi - x->start.hi) / length);
    const ae_real speed = ae_select(ae_finite(x->size[1] / length), x->size[1] / length, AE_ZERO);
    line->gone = ae_iv_select(ae_finite(gone.hi - gone.lo), ae_iv_from_zero(gone), line->lead);
    line->guess = ae_iv_hull(ae_iv_scale(2.0, line->lead), ae_iv_of(-speed, speed));
}

/* `miss` holds the true misses. Since they enter linearly, they add no bias if the nominal miss is
 * their mean. An extension compares two runs with one nominal solution, so there they do. */
static inline void ae_stray_miss(ae_stray *stray, const ae_line *line, ae_iv miss) {
    const ae_real far = ae_max(ae_up(miss.hi - line->miss.mid), ae_up(line->miss.mid - miss.lo));
    stray->swing += 2.0 * line->miss.rad;
    stray->bias += AE_BY_TAYLOR ? AE_ZERO : 2.0 * line->miss.rad;
    ae_stray_shake(stray, ae_max(AE_ZERO, far - line->miss.rad));
    stray->surplus += line->surplus;
}

static inline void ae_stray_line(ae_stray *stray, const ae_line *line, const ae_jet *x,
                                 ae_iv miss) {
    ae_stray_scale(stray, ae_ball_of(line->slope, AE_ZERO), &x->stray);
    ae_stray_miss(stray, line, miss);
}

/* Closes a linear combination with the line's miss, which gets `symbol` unless that is -1. */
static inline void ae_tm_add_miss(ae_tm *out, const ae_line *line, int symbol) {
    ae_tm_close(out, ae_ball_of(line->miss.mid, symbol < 0 ? line->miss.rad : AE_ZERO));
#if AE_SYMBOLS
    if (symbol < 0) return;
    out->c[AE_FIRST_SYMBOL + symbol] = line->miss.rad;
    out->size = ae_bound(out->size + line->miss.rad);
#endif
}

#if AE_SEGMENTS

/* The value of a piecewise linear function at the start. */
AE_ROUTINE ae_iv ae_tm_kink(ae_tm *out, ae_jet *jet, const ae_tm *x, ae_iv range, int first,
                            int count, int symbol, const ae_expansion *expansion) {
    ae_line *const line = &jet->line;
    const ae_iv reach = ae_line_reach(line, range, expansion);
    const ae_real slope = ae_piecewise_chord(reach, first, count);
    const ae_iv at_start =
        ae_piecewise_miss(range, ae_piecewise_chord(range, first, count), first, count);
    const ae_iv image =
        ae_line_set(line, slope, ae_piecewise_miss(reach, slope, first, count), at_start, range);
    ae_tm_first(out, ae_ball_of(slope, AE_ZERO), x);
    ae_tm_add_miss(out, line, symbol);
    return image;
}

AE_ROUTINE void ae_stray_kink(ae_jet *out, const ae_jet *x, int first, int count,
                              const ae_expansion *expansion) {
    ae_line_note(&out->line, x, expansion);
    ae_stray_line(&out->stray, &out->line, x,
                  ae_piecewise_miss(x->truth, out->line.slope, first, count));
}

#endif

/* The part of `range` where a root is defined: from zero up, unless it has two sides. */
static inline ae_iv ae_root_part(int signs, ae_iv range) {
    return signs == AE_SIGNS_BY_SIDE ? range : ae_iv_max(range, ae_iv_constant(0, 0));
}

static inline ae_iv ae_root_miss(ae_series *series, int signs, ae_iv exponent, ae_iv range,
                                 ae_real slope) {
    return ae_chord_miss(series, exponent, ae_root_part(signs, range), ae_iv_of(slope, slope));
}

/* The value of a root at the start. It is a line wherever its argument may come near zero. */
AE_ROUTINE ae_iv ae_tm_root(ae_tm *out, ae_jet *jet, ae_series *series, int signs, ae_iv exponent,
                            const ae_tm *x, ae_iv range, const ae_expansion *expansion,
                            ae_tm *spare) {
    ae_line *const line = &jet->line;
    const ae_iv reach = ae_root_part(signs, ae_line_reach(line, range, expansion));
    const ae_iv size = ae_iv_abs(reach);
    const ae_iv image = ae_tm_compose(out, series, signs, exponent, x, range, spare);
    line->used = ae_not(size.lo > 0.0625 * size.hi + 0x1p-400);
    if (!ae_any(line->used)) return image;
    /* A chord at zero itself would be too steep for any step. */
    const ae_real slope =
        ae_select(size.hi > 0x1p-200, ae_chord_slope(series, exponent, reach), AE_ZERO);
    const ae_iv straight =
        ae_line_set(line, slope, ae_root_miss(series, signs, exponent, reach, slope),
                    ae_root_miss(series, signs, exponent, range, slope), range);
    ae_tm_first(spare, ae_ball_of(slope, AE_ZERO), x);
    ae_tm_close(spare, line->miss);
    ae_tm_take(out, spare, line->used);
    return ae_iv_select(line->used, straight, image);
}

AE_ROUTINE void ae_jet_root(ae_jet *out, const ae_jet *x, const ae_jet *slope,
                            ae_expansion *expansion) {
    ae_coefficient *const own = &out->order[expansion->order];
    ae_jet_function(out, x, slope, expansion);
    if (!ae_any(out->line.used)) return;
    expansion->spare = *own;
    ae_jet_line(out, x, expansion);
    ae_tm_take(&own->tm, &expansion->spare.tm, ae_not(out->line.used));
    ae_tm_measure_to(&own->tm, own->degree);
    ae_coefficient_sum_up(own, own->degree);
}

static inline void ae_stray_take(ae_stray *stray, const ae_stray *other, ae_mask taken) {
    stray->tail = ae_select(taken, other->tail, stray->tail);
    stray->swing = ae_select(taken, other->swing, stray->swing);
    stray->bias = ae_select(taken, other->bias, stray->bias);
    stray->wobble = ae_select(taken, other->wobble, stray->wobble);
    stray->surplus = ae_select(taken, other->surplus, stray->surplus);
#if AE_MOMENTS
    for (int k = 0; k < AE_MOMENTS; k++)
        stray->lag[k] = ae_select(taken, other->lag[k], stray->lag[k]);
    stray->residue = ae_select(taken, other->residue, stray->residue);
#endif
}

/* As a smooth function it needs a hull without zero, since ae_series has no true slope at zero. */
AE_ROUTINE void ae_stray_root(ae_jet *out, ae_series *series, int signs, ae_iv exponent,
                              const ae_jet *x, const ae_expansion *expansion) {
    ae_line *const line = &out->line;
    ae_stray straight;
    ae_line_note(line, x, expansion);
    ae_stray_function(out, series, exponent, x, expansion);
    out->stray.tail =
        ae_select(ae_iv_abs(ae_root_part(signs, x->hull)).lo > 0.0, out->stray.tail, AE_INFINITY);
    if (!ae_any(line->used)) return;
    ae_stray_line(&straight, line, x, ae_root_miss(series, signs, exponent, x->truth, line->slope));
    ae_stray_take(&out->stray, &straight, line->used);
}

#endif
