/* Each case calls one of the routines behind shared errors, on what the test has built. */
#define AE_UNROLLED 0
#define AE_UNROLLED_ROWS 0
#define AE_INLINED 0
#define AE_REGISTER_BYTES 8

#include <math.h>

#include "configuration.h"
#include "runtime/host/tuning.h"

#include "runtime/arithmetic/chord.h"
#include "runtime/arithmetic/composition.h"
#include "runtime/arithmetic/piecewise.h"
#include "runtime/sets/confine.h"
#include "runtime/sets/cut.h"

#include "harness_case.h"

/* These move the case's `in` and `out` past anything that is made of doubles. */
#define TAKE(x, count) (memcpy(x, in, (count) * sizeof *(x)), in += (count) * sizeof *(x) / 8)
#define GIVE(x, count) (memcpy(out, x, (count) * sizeof *(x)), out += (count) * sizeof *(x) / 8)

static ae_form form;
static ae_vec storage[AE_POOL + 2 * AE_STATES + AE_VARYING];

/* The slots in use, the terms, the error, the pool, a block and one step's input generators. */
static const double *start(const double *in) {
    memset(&form, 0, sizeof form);
    memset(storage, 0, sizeof storage);
    ae_zonotope_start(&form.zonotope, storage, 2, 1);
    form.zonotope.pool.used = (int)*in++;
    form.zonotope.blocks = form.zonotope.held = 1;
    TAKE(form.term, AE_FORM_TERMS);
    TAKE(&form.err, 1);
    for (int k = 1; k <= AE_POOL; k++) TAKE(&form.zonotope.pool.end[-k], 1);
    TAKE(form.zonotope.error, AE_STATES);
    TAKE(form.zonotope.input, AE_VARYING);
    ae_form_measure(&form);
    return in;
}

/* The terms, the error, the pool, both blocks and the input generators. */
static double *finish(double *out) {
    GIVE(form.term, AE_FORM_TERMS);
    GIVE(&form.err, 1);
    for (int k = 1; k <= AE_POOL; k++) GIVE(&form.zonotope.pool.end[-k], 1);
    GIVE(form.zonotope.error, 2 * AE_STATES + AE_VARYING);
    return out;
}

CASE(add) {
    ae_vec extent, generator;
    in = start(in);
    TAKE(&extent, 1);
    TAKE(&generator, 1);
    ae_pool_weigh(&form.zonotope.pool, &extent);
    ae_pool_add(&form.zonotope.pool, &generator, in[0] != 0.0, &form.err);
    finish(out);
}

CASE(flatten) {
    start(in);
    ae_zonotope_flatten(&form.zonotope, &form.err, &form.spread);
    memset(form.zonotope.error, 0, AE_STATES * sizeof(ae_vec));
    memset(form.zonotope.input, 0, AE_VARYING * sizeof(ae_vec));
    finish(out);
}

/* After the form come a motion's columns, its input's generator and one error symbol's. */
CASE(carry) {
    static ae_motion motion;
    const ae_iv box[AE_N] = {ae_iv_whole(), ae_iv_whole()};
    in = start(in);
    TAKE(motion.matrix.column, AE_STATES);
    TAKE(motion.fresh, AE_VARYING);
    TAKE(&motion.shared[AE_SYMBOLS - 1], 1);
    ae_form_carry(&form, &motion, box);
    finish(out);
}

/* Gives the form, and then the slope of the old variable in the new one. */
CASE(cut) {
    static ae_cutter cutter;
    ae_cut cut;
    in = start(in);
    TAKE(&cut, 1);
    ae_form_cut(&form, &cut, &cutter);
    const int j = (int)cut.variable;
    *finish(out) = cutter.variable[j].c[1 + j];
}

/* After the form come the coefficients of the states' noise symbols and of the input's. */
CASE(confine) {
    static ae_tm x, state[AE_STATES];
    in = start(in);
    TAKE(&x.c[AE_TERMS], AE_STATES + AE_VARYING);
    for (int a = 0; a < AE_STATES; a++) state[a].c[AE_TERMS + a] = form.spread.x[a];
    ae_tm_measure(&x);
    ae_tm_confine(&x, state, &form);
    GIVE(&form.spread, 1);
    *out = x.norm[AE_DEGREE + 1];
}

/* After the form come two Taylor models, each as its terms, its noise terms and its error. */
#define COEFFICIENTS (AE_TERMS + AE_STATES + AE_VARYING)

static ae_tm factor[2], states[AE_STATES], result;

static const double *get_factors(const double *in) {
    in = start(in);
    for (int a = 0; a < AE_STATES; a++) states[a].c[AE_TERMS + a] = form.spread.x[a];
    for (int k = 0; k < 2; k++) {
        TAKE(factor[k].c, COEFFICIENTS);
        factor[k].err = *in++;
        ae_tm_measure(&factor[k]);
        ae_tm_confine(&factor[k], states, &form);
    }
    return in;
}

CASE(product) {
    get_factors(in);
    ae_tm_mul_confined(&result, &factor[0], &factor[1], states, &form);
    GIVE(&form.spread, 1);
    GIVE(result.c, COEFFICIENTS);
    out[0] = result.err;
    out[1] = result.size;
}

CASE(mix) {
    const double ratio = *get_factors(in);
    GIVE(&form.spread, 1);
    *out = ae_reach_of_mix(&factor[0], &factor[1], ratio, states, &form, &result);
}

/* The rest take a line in one variable, as its centre, slope and error, and give another. */
static ae_tm get_line(const double *in) {
    ae_tm x;
    ae_tm_set(&x, ae_ball_of(in[0], in[2]));
    x.c[1] = in[1];
    ae_tm_measure(&x);
    return x;
}

static void put_line(double *out, const ae_tm *x) {
    out[0] = x->c[0];
    out[1] = x->c[1];
    out[2] = x->err;
}

CASE(share) {
    ae_tm x = get_line(in);
    ae_tm_share(&x, AE_SYMBOLS - 1);
    put_line(out, &x);
    out[3] = x.c[AE_TERMS + AE_NOISES - 1];
    out[4] = x.size;
}

CASE(piecewise) {
    const ae_tm x = get_line(in);
    ae_tm y;
    const ae_iv image = ae_tm_piecewise(&y, &x, ae_iv_of(in[3], in[4]), (int)in[5], (int)in[6]);
    put_line(out, &y);
    out[3] = image.lo;
    out[4] = image.hi;
}

/* Gives the line, and then the coefficient of the square. */
CASE(centred_power) {
    const ae_tm x = get_line(in);
    ae_tm y, spare[3];
    ae_tm_centred_power(&y, &x, ae_iv_of(in[3], in[4]), (int)in[5], spare);
    put_line(out, &y);
    out[3] = y.c[1 + AE_VARIABLES];
}

/* Takes an interval and an exponent, and gives ten coefficients. */
CASE(whole_power) {
    ae_iv a[10];
    ae_series_whole_power(a, 9, ae_iv_of(in[0], in[1]), ae_iv_constant(in[2], in[2]));
    GIVE(a, 10);
}

#define CHORD(name)                                                                                \
    CASE(chord_##name) {                                                                           \
        const ae_tm x = get_line(in);                                                              \
        ae_tm y, line;                                                                             \
        ae_tm_set(&y, ae_ball_constant(0, HUGE_VAL));                                              \
        ae_tm_or_chord(&y, ae_series_##name, ae_iv_constant(1.5, 1.5), &x, ae_iv_of(in[3], in[4]), \
                       1, &line);                                                                  \
        put_line(out, &y);                                                                         \
    }

CHORD(real_power)
CHORD(reciprocal)
CHORD(sqrt)
CHORD(exp)
CHORD(log)
CHORD(sin)
CHORD(cos)
CHORD(tan)
CHORD(atan)
CHORD(tanh)
