/* Taylor models: truncated polynomials with an error bound. Degree 1 is affine arithmetic.
 *
 * A value is  sum c[t] * monomial_t(e)  +  sum c[AE_TERMS + v] * s_v  +  [-err, err],  with every
 * e_j and s_v in [-1, 1]. The noise symbols s_v stay linear: they stand for the state's carried
 * error, for this step's inputs, and last for its shared errors. An overflow shows as an err that
 * is not finite. */
#ifndef AE_TAYLOR_MODEL_H
#define AE_TAYLOR_MODEL_H

#include "interval.h"

typedef struct {
    AE_ALIGNED ae_real c[AE_WIDTH];
    ae_real err;
    ae_real size; /* at least the sum of all |c| */
    /* Set by ae_tm_measure: bounds on the terms of each degree, then on the noise symbols'. */
    ae_real norm[AE_DEGREE + 2];
    int summands; /* of the linear combination that is being built here */
} ae_tm;

/* Measures x as if it had no terms of a degree over `highest`. */
AE_PART void ae_tm_measure_to(ae_tm *x, int highest) {
    ae_real size = x->norm[0] = ae_abs(x->c[0]);
    AE_UNROLL for (int degree = 1; degree <= AE_DEGREE + 1; degree++) {
        const int start = ae_degree_start[degree],
                  skipped = degree > highest && degree <= AE_DEGREE;
        const int end = skipped ? start : ae_degree_start[degree + 1];
        ae_real norm = AE_ZERO;
        AE_UNROLL for (int t = start; t < end; t++) norm += ae_abs(x->c[t]);
        x->norm[degree] = ae_bound(norm);
        size += norm;
    }
    x->size = ae_bound(size);
}

/* Products, ranges and functions need their operands measured. */
AE_KERNEL void ae_tm_measure(ae_tm *x) {
    ae_tm_measure_to(x, AE_DEGREE);
}

/* Replaces x by `other` in the lanes where that is `taken`. */
static inline void ae_tm_take(ae_tm *x, const ae_tm *other, ae_mask taken) {
    for (int t = 0; t < AE_WIDTH; t++) x->c[t] = ae_select(taken, other->c[t], x->c[t]);
    x->size = ae_select(taken, other->size, x->size);
    x->err = ae_select(taken, other->err, x->err);
}

AE_KERNEL void ae_tm_set(ae_tm *out, ae_ball value) {
    memset(out->c, 0, sizeof out->c);
    out->c[0] = value.mid;
    out->size = ae_abs(value.mid);
    out->err = value.rad;
}

/* A linear combination is ae_tm_first, any number of ae_tm_next, then ae_tm_close, which
 * counts all of their rounding. */
AE_KERNEL void ae_tm_first(ae_tm *out, ae_ball weight, const ae_tm *x) {
    AE_INDEPENDENT for (int t = 0; t < AE_WIDTH; t++) out->c[t] = weight.mid * x->c[t];
    out->summands = 1;
    out->size = ae_abs(weight.mid) * x->size;
    out->err = ae_abs(weight.mid) * x->err + weight.rad * (x->size + x->err);
}

AE_KERNEL void ae_tm_next(ae_tm *out, ae_ball weight, const ae_tm *x) {
    AE_INDEPENDENT for (int t = 0; t < AE_WIDTH; t++) out->c[t] =
        AE_MUL_ADD(weight.mid, x->c[t], out->c[t]);
    out->summands++;
    out->size += ae_abs(weight.mid) * x->size;
    out->err += ae_abs(weight.mid) * x->err + weight.rad * (x->size + x->err);
}

/* Adds `offset`. No coefficient has been rounded more than summands + 1 times, each time by at most
 * u; that is (summands + 2) / 2 units of AE_EPS with room to spare. `size` and `err` are sums of
 * the same length, which only the model limits, so they count it beside what ae_bound does. */
AE_KERNEL void ae_tm_close(ae_tm *out, ae_ball offset) {
    const double summands = out->summands;
    const ae_real err = ae_long_bound(out->err + offset.rad, summands);
    if (ae_any(offset.mid != 0.0)) out->c[0] += offset.mid;
    out->size = ae_long_bound(out->size + ae_abs(offset.mid), summands);
    out->err = ae_bound(err + ae_rounding(out->size, 0.5 * (summands + 2)));
}

/* out must differ from x and y. Unless it is null, `high` holds the product of their high parts:
 * the terms past half of AE_DEGREE, and the noise symbols'. */
AE_PART void ae_tm_product(ae_tm *restrict out, const ae_tm *x, const ae_tm *y,
                           const ae_ball *high) {
    const ae_real x0 = x->c[0], y0 = y->c[0];
    AE_INDEPENDENT for (int t = 0; t < AE_WIDTH; t++) out->c[t] =
        AE_MUL_ADD(x0, y->c[t], y0 * x->c[t]);
#if AE_DEGREE > 1
    AE_UNROLL for (long k = 0; k < AE_PRODUCTS; k++) {
        ae_real *const sum = &out->c[ae_product[k][2]];
        *sum = AE_MUL_ADD(x->c[ae_product[k][0]], y->c[ae_product[k][1]], *sum);
    }
#endif
    /* What is dropped: pairs of degrees that add up past AE_DEGREE. Among them is the product of
     * the high parts, which in a square is not negative. */
    ae_real both_high = AE_ZERO, mixed = AE_ZERO;
    AE_UNROLL for (int p = 1; p <= AE_DEGREE + 1; p++) {
        AE_UNROLL for (int q = p > AE_DEGREE ? 1 : AE_DEGREE + 1 - p; q <= AE_DEGREE + 1; q++) {
            if (2 * p > AE_DEGREE && 2 * q > AE_DEGREE) {
                both_high = AE_MUL_ADD(x->norm[p], y->norm[q], both_high);
            } else {
                mixed = AE_MUL_ADD(x->norm[p], y->norm[q], mixed);
            }
        }
    }
    const ae_real shift = high ? high->mid : x == y ? 0.5 * ae_bound(both_high) : AE_ZERO;
    const ae_real dropped = high ? high->rad : x == y ? shift : both_high;
    out->c[0] = x0 * y0 + shift;
    out->size = ae_bound(x->size * y->size + ae_abs(shift));
    /* No coefficient sums more than AE_FACTORISATIONS products. */
    out->err = ae_bound(dropped + mixed + x->err * (y->size + y->err) + y->err * x->size +
                        ae_rounding(out->size, 0.5 * (AE_FACTORISATIONS + 1)));
}

/* Passing one operand twice gives a tighter square. */
AE_KERNEL void ae_tm_mul(ae_tm *restrict out, const ae_tm *x, const ae_tm *y) {
    ae_tm_product(out, x, y, 0);
}

/* x^exponent for exponent >= 2, by squaring. */
AE_ROUTINE void ae_tm_power(ae_tm *out, const ae_tm *x, long exponent, ae_tm *spare) {
    long bit = 1;
    while (bit <= exponent / 2) bit *= 2;
    *out = *x;
    for (bit /= 2; bit > 0; bit /= 2) {
        ae_tm_mul(spare, out, out);
        ae_tm_measure(spare);
        if (exponent & bit) {
            ae_tm_mul(out, spare, x);
            ae_tm_measure(out);
        } else {
            *out = *spare;
        }
    }
}

/* How far x strays from its constant term while its variables stay within `fraction` <= 1. */
static inline ae_real ae_tm_reach(const ae_tm *x, double fraction) {
    ae_real varying = AE_ZERO;
    for (int degree = 1; degree <= AE_DEGREE + 1; degree++) varying += x->norm[degree];
    return ae_bound(fraction * varying + x->err);
}

static inline ae_ball ae_tm_ball(const ae_tm *x, double fraction) {
    return ae_ball_of(x->c[0], ae_tm_reach(x, fraction));
}

/* Narrows an interval that is known to hold the same value as x. */
static inline ae_iv ae_tm_narrow(const ae_tm *x, ae_iv known) {
    return ae_iv_near(known, x->c[0], ae_tm_reach(x, 1.0));
}

#if AE_SYMBOLS

#define AE_FIRST_SYMBOL (AE_TERMS + AE_NOISES - AE_SYMBOLS)

/* Names x's error by an error symbol that nothing holds yet. Whatever reads x then shares that one
 * unknown, where each would have had an error of its own. */
static inline void ae_tm_share(ae_tm *x, int symbol) {
    x->c[AE_FIRST_SYMBOL + symbol] = x->err;
    x->size = ae_bound(x->size + x->err);
    x->err = ae_nan_unless_finite(x->err);
}

#endif

/* Replaces x by `image`, an interval that holds the same value, unless x's error is the smaller.
 * At rounding level x wins, which keeps its slopes. An unbounded image always wins, since it may
 * mean that x was expanded across a singularity. */
AE_ROUTINE void ae_tm_or_interval(ae_tm *x, ae_iv image) {
    const ae_ball ball = ae_iv_ball(image);
    const ae_mask keep = ae_and(x->err <= ball.rad + ae_noise(ball.mid), ae_finite(ball.rad));
    if (!ae_any(ae_not(keep))) return;
    for (int t = 0; t < AE_WIDTH; t++) x->c[t] = ae_select(keep, x->c[t], t ? AE_ZERO : ball.mid);
    x->size = ae_select(keep, x->size, ae_abs(ball.mid));
    x->err = ae_select(keep, x->err, ball.rad);
}

#endif
