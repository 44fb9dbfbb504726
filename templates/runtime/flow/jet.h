/* A jet is one subexpression's Taylor series in time over an integration step, with a Taylor model
 * for each coefficient. It follows the nominal solution, on which every input and the miss of every
 * line (see line.h) is constant. This file has the recurrences that give the next coefficient.
 *
 * A late coefficient is small, so it may have a lower degree. Its other terms are then stale. */
#ifndef AE_JET_H
#define AE_JET_H

#include "../arithmetic/taylor_model.h"

typedef struct {
    ae_tm tm;
    ae_real past[AE_DEGREE + 1]; /* past[p] bounds err and the terms of degree over p */
    int degree;
} ae_coefficient;

/* What separates a true value from its truncated series; see stray.h. */
typedef struct {
    ae_real tail, swing, bias, wobble;
    ae_real surplus; /* the error that a shorter step would save; it only steers */
#if AE_MOMENTS
    ae_real lag[AE_MOMENTS], residue; /* see moment.h */
#endif
} ae_stray;

/* A function taken as slope * argument + miss. */
typedef struct {
    ae_real slope, surplus;
    ae_ball miss;
    ae_iv lead;        /* how far the argument is expected to go in a period */
    ae_iv gone, guess; /* the next lead, if the arc exists and if it does not */
    ae_mask used;
#if AE_SWITCHED
    ae_real share;     /* of a switch's first branch; see switch.h */
    ae_mask straddled; /* whether its guard was undecided at the last start */
#endif
} ae_line;

typedef struct {
    ae_coefficient *order; /* only order[0] unless it moves */
    int moves;
    ae_iv start; /* holds order[0], for any values of the inputs and misses */
    /* The rest is of a step that is scaled to end at 1. */
    ae_real size[AE_ORDERS + 1]; /* bounds each coefficient */
    ae_real drift;               /* and the sum of those past the first */
    ae_iv travel;                /* holds what they add */
    ae_iv hull;                  /* holds the series, the nominal value and the true one */
    ae_iv truth;                 /* holds the last */
    ae_stray stray;
#if AE_ROUGH
    ae_line line;
#endif
} ae_jet;

typedef struct {
    int order;     /* of the next coefficients; so many are known */
    int degree;    /* that they get */
    double length; /* of the step, in periods */
    double weight[AE_ORDERS + 1];
    ae_coefficient zero, spare;
} ae_expansion;

static inline const ae_coefficient *ae_jet_order(const ae_jet *jet, int k,
                                                 const ae_expansion *expansion) {
    return k && !jet->moves ? &expansion->zero : &jet->order[k];
}

/* Small polynomials keep their degree, so that their loops are unrolled. */
static inline int ae_kept_degree(int degree) {
    return AE_TAPERED ? degree : AE_DEGREE;
}

/* out += weight x, in the terms up to a degree and the noise symbols. Nothing else is updated. */
AE_PART void ae_add_terms(ae_tm *restrict out, ae_real weight, const ae_tm *x, int degree) {
    const int kept = AE_TAPERED ? ae_degree_start[degree + 1] : AE_WIDTH;
    AE_INDEPENDENT for (int t = 0; t < kept; t++) out->c[t] =
        AE_MUL_ADD(weight, x->c[t], out->c[t]);
    if (!AE_TAPERED) return;
    AE_INDEPENDENT for (int t = AE_TERMS; t < AE_WIDTH; t++) out->c[t] =
        AE_MUL_ADD(weight, x->c[t], out->c[t]);
}

AE_PART void ae_clear_terms(ae_tm *out, int degree) {
    const int kept = AE_TAPERED ? ae_degree_start[degree + 1] : AE_WIDTH;
    AE_INDEPENDENT for (int t = 0; t < kept; t++) out->c[t] = AE_ZERO;
    AE_INDEPENDENT for (int t = AE_TERMS; AE_TAPERED && t < AE_WIDTH; t++) out->c[t] = AE_ZERO;
    out->size = out->err = AE_ZERO;
    out->summands = 0;
}

/* Sets `past` from a measured model. Each reader's ae_bound covers the rounding of these sums. */
AE_PART void ae_coefficient_sum_up(ae_coefficient *x, int degree) {
    ae_real past = x->tm.err;
    AE_UNROLL for (int p = AE_DEGREE; p >= 0; p--) {
        x->past[p] = past;
        past += x->tm.norm[p];
    }
    x->degree = degree;
}

/* Ends a sum of products of at most `roundings` roundings each, whose sizes add up to tm.size. */
AE_PART void ae_coefficient_close(ae_coefficient *x, int degree, double roundings) {
    x->tm.err = ae_long_bound(x->tm.err + ae_rounding(x->tm.size, 0.5 * roundings + 1), roundings);
    ae_tm_measure_to(&x->tm, degree);
    ae_coefficient_sum_up(x, degree);
}

/* How far a coefficient strays from its constant term. */
static inline ae_real ae_coefficient_reach(const ae_coefficient *x) {
    return x->past[0] + x->tm.norm[AE_DEGREE + 1];
}

/* The error with the size of the error symbols. The reader's ae_bound covers the sum's rounding. */
static inline ae_real ae_tm_whole_error(const ae_tm *x) {
    ae_real error = x->err;
    for (int t = AE_TERMS + AE_NOISES - AE_SYMBOLS; t < AE_TERMS + AE_NOISES; t++)
        error += ae_abs(x->c[t]);
    return error;
}

/* Takes a measured Taylor model, and an interval that holds it, as the value at the start. */
AE_ROUTINE void ae_jet_start(ae_jet *jet, const ae_tm *x, ae_iv range) {
    jet->order[0].tm = *x;
    ae_coefficient_sum_up(&jet->order[0], AE_DEGREE);
    jet->start = range;
}

AE_PART void ae_coefficient_add(ae_tm *restrict sum, ae_ball weight, const ae_coefficient *x,
                                int degree) {
    ae_add_terms(sum, weight.mid, &x->tm, degree);
    sum->summands++;
    sum->size += ae_abs(weight.mid) * x->tm.size;
    sum->err += ae_abs(weight.mid) * x->past[degree] + weight.rad * (x->tm.size + x->tm.err);
}

AE_ROUTINE void ae_coefficient_scale(ae_coefficient *restrict out, ae_ball weight,
                                     const ae_coefficient *x, const ae_expansion *expansion) {
    const int degree = ae_kept_degree(expansion->degree);
    ae_clear_terms(&out->tm, degree);
    ae_coefficient_add(&out->tm, weight, x, degree);
    ae_coefficient_close(out, degree, 1);
}

/* A linear combination of moving jets is ae_jet_first, any number of ae_jet_next, ae_jet_close. */
AE_KERNEL void ae_jet_next(ae_jet *out, ae_ball weight, const ae_jet *x,
                           const ae_expansion *expansion) {
    const int k = expansion->order;
    ae_coefficient_add(&out->order[k].tm, weight, &x->order[k], ae_kept_degree(expansion->degree));
}

AE_KERNEL void ae_jet_first(ae_jet *out, ae_ball weight, const ae_jet *x,
                            const ae_expansion *expansion) {
    ae_clear_terms(&out->order[expansion->order].tm, ae_kept_degree(expansion->degree));
    ae_jet_next(out, weight, x, expansion);
}

AE_ROUTINE void ae_jet_close(ae_jet *out, const ae_expansion *expansion) {
    ae_coefficient *const sum = &out->order[expansion->order];
    ae_coefficient_close(sum, ae_kept_degree(expansion->degree), sum->tm.summands);
}

/* What a product of this degree drops: the pairs of terms past it, all that a noise symbol makes
 * with anything but a constant term, and the errors. */
AE_PART ae_real ae_dropped(const ae_coefficient *a, const ae_coefficient *b, int degree) {
    const ae_real a_noise = a->tm.norm[AE_DEGREE + 1], b_noise = b->tm.norm[AE_DEGREE + 1];
    ae_real dropped = a->tm.norm[0] * b->past[degree] + b->tm.norm[0] * a->past[degree] +
                      (a->past[degree] + a_noise) * (b->past[0] + b_noise);
    AE_UNROLL for (int p = 1; p <= degree; p++) dropped +=
        a->tm.norm[p] * (b->past[degree - p] + b_noise);
    return dropped;
}

/* out += weight a b, less the products with a constant term. In ae_product each left term has a run
 * of right ones by rising degree, so a lower degree takes the first part of each run. */
AE_PART void ae_add_cross_terms(ae_real *restrict out, double weight, const ae_tm *a,
                                const ae_tm *b, int degree) {
#if AE_DEGREE > 1
#if AE_TAPERED
    long run = 0;
    for (int p = 1; p < degree; p++) {
        const int rights = ae_degree_start[degree - p + 1];
        for (int l = ae_degree_start[p]; l < ae_degree_start[p + 1]; l++) {
            const ae_real left = weight * a->c[l];
            for (int r = 1; r < rights; r++) {
                ae_real *const sum = &out[ae_product[run + r - 1][2]];
                *sum = AE_MUL_ADD(left, b->c[r], *sum);
            }
            run += ae_degree_start[AE_DEGREE - p + 1] - 1;
        }
    }
#else
    (void)degree;
    AE_UNROLL for (long k = 0; k < AE_PRODUCTS; k++) {
        ae_real *const sum = &out[ae_product[k][2]];
        *sum = AE_MUL_ADD(weight * a->c[ae_product[k][0]], b->c[ae_product[k][1]], *sum);
    }
#endif
#else
    (void)out, (void)weight, (void)a, (void)b, (void)degree;
#endif
}

/* out = the sum of weight[j] a[j] b[k - j], for j from `first` to `last`. A weight is positive, and
 * may have been rounded once. It is rounded again into one factor, and no coefficient sums more
 * than AE_FACTORISATIONS products for each j. */
AE_ROUTINE void ae_convolve(ae_coefficient *restrict out, const ae_coefficient *a,
                            const ae_coefficient *b, int first, int last,
                            const ae_expansion *expansion) {
    const int k = expansion->order, degree = ae_kept_degree(expansion->degree);
    ae_real centre = AE_ZERO, size = AE_ZERO, err = AE_ZERO;
    ae_clear_terms(&out->tm, degree);
    for (int j = first; j <= last; j++) {
        const ae_tm *const x = &a[j].tm, *const y = &b[k - j].tm;
        const double weight = expansion->weight[j];
        ae_add_terms(&out->tm, weight * x->c[0], y, degree);
        ae_add_terms(&out->tm, weight * y->c[0], x, degree);
        centre += weight * x->c[0] * y->c[0];
        size += weight * x->size * y->size;
        err += weight * ae_dropped(&a[j], &b[k - j], degree);
    }
    for (int j = first; j <= last; j++)
        ae_add_cross_terms(out->tm.c, expansion->weight[j], &a[j].tm, &b[k - j].tm, degree);
    out->tm.c[0] = centre;
    out->tm.size = size;
    out->tm.err = err;
    ae_coefficient_close(out, degree, (last - first + 1.0) * AE_FACTORISATIONS + 3);
}

/* At least one of the two moves. */
AE_ROUTINE void ae_jet_mul(ae_jet *out, const ae_jet *a, const ae_jet *b, ae_expansion *expansion) {
    const int k = expansion->order, first = b->moves ? 0 : k;
    const int last = a == b ? k / 2 : a->moves ? k : 0;
    for (int j = first; j <= last; j++) expansion->weight[j] = a == b && 2 * j < k ? 2.0 : 1.0;
    ae_convolve(&out->order[k], a->order, b->order, first, last, expansion);
}

/* out = f(x), by out' = slope x', where `slope` is the jet of f'(x). */
AE_ROUTINE void ae_jet_function(ae_jet *out, const ae_jet *x, const ae_jet *slope,
                                ae_expansion *expansion) {
    const int k = expansion->order;
    for (int j = 1; j <= k; j++) expansion->weight[j] = (double)j / k;
    ae_convolve(&out->order[k], x->order, slope->order, slope->moves ? 1 : k, k, expansion);
}

#endif
