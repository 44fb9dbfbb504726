/* Each case calls one routine of a generated module, on a form that the test has built. */
#include "module.c"

#include "harness_case.h"

#define WINDOW 1024

/* These move the case's `in` and `out` past anything that is made of doubles. */
#define TAKE(x, count) (memcpy(x, in, (count) * sizeof *(x)), in += (count) * sizeof *(x) / 8)
#define GIVE(x, count) (memcpy(out, x, (count) * sizeof *(x)), out += (count) * sizeof *(x) / 8)

static ae_core core;
static ae_form form;
static ae_vec storage[AE_POOL + AE_STATES + WINDOW * AE_VARYING];

/* A number of steps, the terms, the error, and those steps' input generators. */
static const double *start(const double *in) {
    memset(&core, 0, sizeof core);
    memset(&form, 0, sizeof form);
    for (int i = 0; i < AE_N; i++) core.box[i] = ae_iv_of(-HUGE_VAL, HUGE_VAL);
    ae_bounder_start(&core.bounder, 10);
    ae_zonotope_start(&form.zonotope, storage, 1, WINDOW);
    form.zonotope.held = (long)*in++;
    TAKE(form.term, AE_FORM_TERMS);
    TAKE(&form.err, 1);
    TAKE(form.zonotope.input, form.zonotope.held * AE_VARYING);
    ae_form_measure(&form);
    return in;
}

static void put_set(double *out, const ae_set *set) {
    GIVE(&set->centre, 1);
    GIVE(set->generator, AE_N);
    out[0] = out[1] = set->exists;
}

CASE(measure) {
    start(in);
    GIVE(&form.controls, 1);
    GIVE(&form.disturbances, 1);
    GIVE(&form.rest, 1);
    GIVE(&form.curved, 1);
    GIVE(&form.spread, 1);
}

CASE(upper_end) {
    for (int i = 0; i < AE_N; i++) out[i] = ae_upper_end(in[i], in[2 + i], in[4 + i], in[6 + i]);
}

CASE(peaks) {
    ae_vec ends[2];
    in = start(in);
    TAKE(core.view.pin, AE_VARIABLES);
    ae_peaks(&ends[0], &ends[1], &core.bounder, form.term, core.view.pin);
    GIVE(ends, 2);
}

CASE(extremes) {
    ae_vec ends[4];
    start(in);
    ae_extremes(&ends[0], &ends[1], &ends[2], &ends[3], &core.bounder, &form);
    GIVE(ends, 4);
}

static const double *take_frame(const double *in) {
    TAKE(core.view.frame.axis, AE_N);
    TAKE(core.view.frame.inverse, AE_N);
    return in;
}

CASE(residual) {
    ae_vec residual;
    take_frame(in);
    ae_frame_residual(&residual, &core.view.frame);
    GIVE(&residual, 1);
}

CASE(plain_gain) {
    ae_vec gain;
    in = take_frame(in);
    TAKE(core.tie.column, AE_N);
    ae_plain_gain(&gain, &core.view.frame, &core.tie);
    GIVE(&gain, 1);
}

CASE(view) {
    take_frame(start(in));
    ae_view_form(&core.view, &form, AE_ALL_ROLES);
    GIVE(&core.view.term[1], AE_FORM_TERMS - 1);
    GIVE(&core.view.rest, 1);
    out[0] = out[1] = core.view.sound;
}

CASE(enclose) {
    const int precondition = (int)*start(in);
    ae_enclose(&core.report.outer, &core.view, &core.bounder, &form, core.box, AE_NO_ROLES, precondition);
    put_set(out, &core.report.outer);
}

CASE(inscribe) {
    core.options.precondition = (int)*start(in);
    ae_core_inscribe(&core, &core.report.inner, &form, AE_NO_ROLES, AE_NO_ROLES);
    put_set(out, &core.report.inner);
}

#if AE_BY_TAYLOR

/* (x + y, x - y), with no error at all while the polynomials hold only their noise symbols. */
static void turn(ae_rows *y, ae_iv *image, const ae_tm *x, const ae_iv *range,
                 const ae_form *read, ae_fault *fault, ae_temporaries *temporaries) {
    (void)image, (void)range, (void)read, (void)fault, (void)temporaries;
    memset(y, 0, sizeof *y);
    for (int t = 0; t < AE_TERMS + AE_NOISES; t++) {
        y->c[t].x[0] = x[0].c[t] + x[1].c[t];
        y->c[t].x[1] = x[0].c[t] - x[1].c[t];
    }
}

CASE(turn) {
    ae_stepper stepper;
    start(in);
    const long inputs = form.zonotope.held * AE_VARYING;
    ae_taylor_map(&stepper, &core, &form, turn, 0);
    GIVE(form.zonotope.input, inputs);
    GIVE(&form.err, 1);
}

#endif

#if AE_ORDER2

/* After the form come each state's slopes, and the Hessian's entries as balls. */
CASE(remainder) {
    ae_remainder remainder;
    in = start(in);
    for (int a = 0; a < AE_STATES; a++) {
        TAKE(&core.argument[a].c[1], AE_VARIABLES);
        ae_tm_measure(&core.argument[a]);
    }
    TAKE(remainder.hessian, AE_CURVATURES);
    ae_vec_clear(&remainder.rough);
    ae_remainder_add(&form, &remainder, core.argument);
    GIVE(form.term, AE_FORM_TERMS);
    GIVE(&form.err, 1);
}

#endif
