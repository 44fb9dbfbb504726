/* The declared ranges, as exact affine functions of variables in [-1, 1]. */
#ifndef AE_SOURCE_H
#define AE_SOURCE_H

#include "../arithmetic/sharp.h"
#include "../sets/form.h"

/* A range whose ends need not be doubles: the true low end is in [outer.lo, inner.lo], and the
 * true high end in [inner.hi, outer.hi]. */
typedef struct {
    ae_iv outer, inner;
} ae_range;

/* A part of a variable's [-1, 1]: centre + half * e. */
typedef struct {
    ae_real centre, half;
} ae_cell;

/* The true value at e is within err of mid + rad * e, and inside `range`. */
typedef struct {
    ae_real mid, rad, err;
    ae_iv range;
} ae_source;

static inline void ae_range_set(ae_range *range, int lane, double outer_lo, double outer_hi,
                                double inner_lo, double inner_hi) {
    (void)lane;
    AE_LANE(range->outer.lo, lane) = ae_normal_below(outer_lo);
    AE_LANE(range->outer.hi, lane) = ae_normal_above(outer_hi);
    AE_LANE(range->inner.lo, lane) = ae_normal_above(inner_lo);
    AE_LANE(range->inner.hi, lane) = ae_normal_below(inner_hi);
}

static inline ae_cell ae_whole_cell(void) {
    const ae_cell cell = {AE_ZERO, AE_ONE};
    return cell;
}

/* The true value is a convex combination of the true ends, so their doubt is counted once. mid and
 * rad are each rounded once, and placing them in the cell takes three more roundings. */
static inline ae_source ae_source_in(const ae_range *range, ae_cell cell) {
    const ae_iv outer = range->outer;
    const ae_real mid = 0.5 * outer.lo + 0.5 * outer.hi, rad = 0.5 * outer.hi - 0.5 * outer.lo;
    const ae_real doubt = ae_max(range->inner.lo - outer.lo, outer.hi - range->inner.hi);
    ae_source source;
    source.mid = mid + rad * cell.centre;
    source.rad = rad * cell.half;
    source.err = ae_bound(doubt + ae_rounding(ae_iv_magnitude(outer), 2));
    source.range = ae_iv_near(outer, source.mid, ae_bound(source.rad + source.err));
    return source;
}

static inline void ae_make_error(ae_source *source) {
    source->err = ae_bound(source->err + source->rad);
    source->rad = AE_ZERO;
}

/* The arguments of f are the declared states, the AE_HIDDEN rows that a flow samples, the other
 * inputs, and last any clock. This is the argument for each of the model's inputs. */
static inline int ae_argument_of(int input) {
    return input < AE_DECLARED ? input : input + AE_HIDDEN;
}

/* A caller sees all rows but the hidden ones, which have the same places as those arguments. */
static inline int ae_shown_row(int shown) {
    return ae_argument_of(shown);
}

/* Holds the time after a number of periods, which for a flow may have been rounded once. */
static inline ae_iv ae_time_at(double periods) {
    const ae_iv period = ae_iv_constant(ae_period[0], ae_period[1]);
    if (!AE_FLOW) return ae_sharp_mul(ae_iv_constant(periods, periods), period);
    return ae_iv_max(ae_iv_scale(periods, period), ae_iv_constant(0, 0));
}

/* An argument with no variable or generator of its own is never chosen: it is all error. */
static inline ae_source ae_source_of(const ae_range *ranges, const ae_cell *cells, int argument) {
    const int j = ae_variable_of[argument];
    ae_source source =
        ae_source_in(&ranges[argument], cells && j >= 0 ? cells[j] : ae_whole_cell());
    if (j < 0 && ae_generator_of[argument] < 0) ae_make_error(&source);
    return source;
}

/* Writes the initial set into a zeroed form, and a box around it. Without `cells` it is whole. */
AE_ROUTINE void ae_form_start(ae_form *form, ae_iv *box, const ae_range *ranges,
                              const ae_cell *cells) {
    for (int i = 0; i < AE_STATES; i++) {
        const ae_source source = ae_source_of(ranges, cells, i);
        form->term[0].x[i] = source.mid;
        form->err.x[i] = source.err;
        box[i] = source.range;
        if (ae_variable_of[i] >= 0) form->term[1 + ae_variable_of[i]].x[i] = source.rad;
#if AE_SKEWS
        /* Each row of ae_skew is the range from -g to g, for one entry g >= 0, and its sign. */
        for (int s = 0; s < AE_SKEWS && i < AE_DECLARED; s++) {
            const double *const entry = ae_skew[i * AE_SKEWS + s], sign = entry[2];
            const ae_range range = {ae_iv_constant(-entry[1], entry[1]),
                                    ae_iv_constant(-entry[0], entry[0])};
            const ae_source part =
                ae_source_in(&range, cells ? cells[AE_FIRST_SKEW + s] : ae_whole_cell());
            if (entry[1] == 0.0) continue;
            form->term[0].x[i] += sign * part.mid;
            form->term[1 + AE_FIRST_SKEW + s].x[i] = sign * part.rad;
            form->err.x[i] =
                ae_bound(form->err.x[i] + part.err + ae_rounding(ae_abs(form->term[0].x[i]), 1));
            box[i] = ae_iv_add(box[i], sign > 0 ? part.range : ae_iv_neg(part.range));
        }
#endif
    }
    ae_form_measure(form);
}

#endif
