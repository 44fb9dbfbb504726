/* One step of a form through f by the paper's extensions. With d = x - c,
 *
 *     f(x)  =  f(c)  +  (integral over t in [0, 1] of Df(c + t d)) d.
 *
 * If x is c + L e give or take an error, then c + t d is the same affine form at t e. So with the
 * Jacobian in affine arithmetic, J0 + J1 e +- J2, the integral is J0 + J1 e / 2 +- J2. By the chain
 * rule the new form's linear and quadratic terms are again an affine Jacobian, integrated: that of
 * everything composed so far. Order 2 takes Df(c) and the remainder instead. */
#ifndef AE_EXTENSION_H
#define AE_EXTENSION_H

#include "../methods/core.h"
#if AE_ORDER2
#include "remainder.h"
#endif

typedef struct {
    ae_rows slope[AE_ARGUMENTS]; /* the Jacobian's columns; structural zeros are never written */
    ae_iv segment[AE_ARGUMENTS]; /* holds the argument, its centre, and so the ray between them */
    ae_iv centre[AE_ARGUMENTS];
    ae_iv image[AE_N];
#if AE_CARRIED
    ae_motion motion;
#endif
#if AE_ORDER2
    ae_remainder remainder;
    ae_tm point[AE_ARGUMENTS];
    ae_rows rough_slope[AE_ARGUMENTS];
#endif
} ae_extension;

/* Evaluates f over the box: this checks the domain, and bounds the next states. */
static inline void ae_extension_begin(ae_core *core) {
    AE_UNROLL_ROWS for (int a = 0; a < AE_STATES; a++) core->range[a] = core->box[a];
    ae_model_f(core->box, core->range, &core->fault, &core->temporaries);
}

/* Reads the state, and finds the centres. */
static inline void ae_extension_load(ae_extension *extension, ae_core *core, const ae_form *form) {
    ae_read_affine(core->argument, form);
    AE_UNROLL_ROWS for (int a = 0; a < AE_ARGUMENTS; a++) {
        extension->centre[a] = ae_iv_of(core->argument[a].c[0], core->argument[a].c[0]);
        extension->segment[a] = ae_iv_hull(extension->centre[a], core->range[a]);
    }
}

#if AE_ORDER2

/* The Jacobian at the centre, or over the whole form in the rows that have no remainder. */
static inline void ae_extension_differentiate(ae_extension *extension, ae_core *core) {
    const ae_vec *const rough = &extension->remainder.rough;
    ae_remainder_start(&extension->remainder, core->argument, extension->segment,
                       core->options.rings, &core->temporaries);
    for (int a = 0; a < AE_ARGUMENTS; a++) {
        ae_tm_set(&extension->point[a], ae_ball_of(extension->centre[a].lo, AE_ZERO));
        ae_tm_measure(&extension->point[a]);
    }
    ae_model_jacobian(extension->slope, extension->point, extension->centre, &core->temporaries);
    if (!ae_any(ae_vec_total(rough) != 0.0)) return;
    ae_model_jacobian(extension->rough_slope, core->argument, extension->segment,
                      &core->temporaries);
    for (int a = 0; a < AE_ARGUMENTS; a++) {
        ae_rows *const slope = &extension->slope[a];
        const ae_rows *const other = &extension->rough_slope[a];
        for (int t = 0; t < AE_TERMS; t++) {
            AE_EACH(i)
                slope->c[t].x[i] =
                    ae_select(rough->x[i] == 0.0, slope->c[t].x[i], other->c[t].x[i]);
        }
        AE_EACH(i)
            slope->err.x[i] = ae_select(rough->x[i] == 0.0, slope->err.x[i], other->err.x[i]);
    }
}

#else

static inline void ae_extension_differentiate(ae_extension *extension, ae_core *core) {
    ae_model_jacobian(extension->slope, core->argument, extension->segment, &core->temporaries);
}

#endif

#if AE_CARRIED

/* J0 times all that the affine forms hold as error: the quadratic terms and the zonotope. */
static inline void ae_extension_carry(ae_extension *extension, const ae_core *core, ae_form *form) {
    for (int a = 0; a < AE_ARGUMENTS; a++) {
        const ae_vec *const column = &extension->slope[a].c[0];
        const int k = ae_generator_of[a];
        if (a < AE_STATES) ae_vec_copy(&extension->motion.matrix.column[a], column);
        if (k >= 0)
            AE_EACH(i) extension->motion.fresh[k].x[i] = column->x[i] * core->source[a].rad;
    }
    ae_matrix_prepare(&extension->motion.matrix);
    ae_vec_copy(&extension->motion.absorbed, &form->err);
    for (int t = AE_FIRST_CURVED; t < AE_FORM_TERMS; t++) {
        ae_matrix_move(&extension->motion.matrix, &form->term[t]);
    }
}

#endif

/* The linear and quadratic terms of (J0 + J1 e / 2) L e, added over the arguments. */
static inline void ae_chain_terms(ae_form *form, const ae_rows *slope, const ae_tm *x) {
    AE_UNROLL for (int j = 0; j < AE_VARIABLES; j++) {
        ae_vec sum;
        ae_vec_clear(&sum);
        AE_UNROLL_ROWS for (int a = 0; a < AE_ARGUMENTS; a++)
            ae_vec_add_scaled(&sum, &slope[a].c[0], x[a].c[1 + j]);
        ae_vec_copy(&form->term[1 + j], &sum);
        AE_UNROLL for (int l = j; l < AE_VARIABLES; l++) {
            ae_vec *const term = &form->term[ae_square[j] + l - j];
            ae_vec_clear(&sum);
            AE_UNROLL_ROWS for (int a = 0; a < AE_ARGUMENTS; a++) {
                ae_vec_add_scaled(&sum, &slope[a].c[1 + l], x[a].c[1 + j]);
                if (l > j) ae_vec_add_scaled(&sum, &slope[a].c[1 + j], x[a].c[1 + l]);
            }
            AE_EACH(i) term->x[i] = AE_CARRIED ? term->x[i] + 0.5 * sum.x[i] : 0.5 * sum.x[i];
        }
    }
}

/* Adds to err the rest of that product: J2 L e, (J1 e / 2 +- J2) times the arguments' errors, and
 * J0 times those errors that are not carried. No product in the step, the carried ones included,
 * is rounded more than 2 AE_ARGUMENTS + 2 times. */
static inline void ae_chain_error(ae_form *form, const ae_rows *slope, const ae_core *core) {
    const ae_tm *const x = core->argument;
    ae_vec err, part;
    ae_vec_copy(&err, &form->err);
    AE_UNROLL_ROWS for (int a = 0; a < AE_ARGUMENTS; a++) {
        const ae_real loose = a >= AE_STATES ? core->source[a].err
                              : AE_CARRIED   ? AE_ZERO
                                             : x[a].err;
        const ae_real rounding = ae_rounding(x[a].norm[1] + x[a].err, AE_ARGUMENTS + 2);
        ae_vec_clear(&part);
        AE_UNROLL for (int l = 0; l < AE_VARIABLES; l++) ae_vec_add_abs(&part, &slope[a].c[1 + l]);
        AE_EACH(i) {
            err.x[i] += part.x[i] * (0.5 * x[a].err + rounding) + slope[a].err.x[i] * x[a].err +
                        ae_abs(slope[a].c[0].x[i]) * (loose + rounding);
        }
    }
    AE_UNROLL for (int j = 0; j < AE_VARIABLES; j++) {
        ae_vec_clear(&part);
        AE_UNROLL_ROWS for (int a = 0; a < AE_ARGUMENTS; a++)
            ae_vec_add_scaled(&part, &slope[a].err, ae_abs(x[a].c[1 + j]));
        AE_EACH(i) {
            const ae_real doubt = ae_bound(part.x[i]);
            err.x[i] += doubt;
#if AE_BY_RINGS
            form->doubt[j].x[i] = doubt;
#endif
        }
    }
    AE_EACH(i) form->err.x[i] = ae_bound(err.x[i]);
}

/* Writes a form's next polynomial and error, and the motion, from the image and the slopes. */
AE_PART void ae_extension_apply(ae_extension *extension, ae_core *core, ae_form *form) {
#if AE_CARRIED
    ae_extension_carry(extension, core, form);
#endif
    AE_UNROLL_ROWS for (int i = 0; i < AE_N; i++) {
        const ae_ball centre = ae_iv_ball(extension->image[i]);
        form->term[0].x[i] = centre.mid;
        form->err.x[i] = centre.rad;
    }
    ae_chain_terms(form, extension->slope, core->argument);
    ae_chain_error(form, extension->slope, core);
#if AE_ORDER2
    ae_remainder_add(form, &extension->remainder, core->argument);
#endif
}

#if AE_SWITCHED

/* Slopes say nothing of a row that jumps on the way from the centre, so it falls back on the box.
 */
static inline void ae_forget_torn_rows(ae_form *form, const ae_real *tear) {
    for (int i = 0; i < AE_N; i++)
        form->err.x[i] = ae_select(tear[i] == 0.0, form->err.x[i], AE_INFINITY);
}

#endif

/* Does so for f. The form need only describe states that are truly reachable, all of which lie in
 * core->range. Should the way to the centre leave f's domain, a slope is unbounded and the row
 * falls back on the box. */
AE_PART void ae_extension_expand(ae_extension *extension, ae_core *core, ae_form *form) {
    ae_fault ignored = core->fault;
    ae_extension_load(extension, core, form);
    ae_model_f(extension->image, extension->centre, &ignored, &core->temporaries);
    ae_extension_differentiate(extension, core);
    ae_extension_apply(extension, core, form);
#if AE_SWITCHED
    memset(ignored.tear, 0, sizeof ignored.tear);
    ae_model_f(extension->image, extension->segment, &ignored, &core->temporaries);
    ae_forget_torn_rows(form, ignored.tear);
#endif
}

AE_PART void ae_extension_end(ae_extension *extension, const ae_core *core, ae_form *form) {
#if AE_CARRIED
    ae_form_carry(form, &extension->motion, core->box);
#else
    (void)extension;
    ae_form_settle(form, core->box);
#endif
}

AE_ROUTINE void ae_extension_advance(ae_extension *extension, ae_core *core, ae_form *form) {
    ae_extension_expand(extension, core, form);
#if AE_CARRIED
    extension->motion.idle = !AE_MAP_IS_DRIVEN;
#endif
    ae_extension_end(extension, core, form);
}

#endif
