/* One step of a form through f in Taylor models. All that the form holds beside its
 * polynomial enters as one noise symbol per state. Their coefficients in the result are a matrix,
 * which then moves the zonotope, so that the error keeps its shape. No derivative of f is needed.
 */
#ifndef AE_TAYLOR_H
#define AE_TAYLOR_H

#include "../methods/core.h"

typedef struct {
    ae_rows next;
#if AE_CARRIED
    ae_motion motion;
#endif
} ae_stepper;

typedef void ae_map(ae_rows *y, ae_iv *image, const ae_tm *x, const ae_iv *range, ae_fault *fault,
                    ae_temporaries *temporaries);

AE_KERNEL void ae_stepper_map(ae_stepper *stepper, ae_core *core, ae_form *form, ae_map *map) {
    const ae_rows *const next = &stepper->next;
    ae_vec stray, moved;
    AE_EACH(i)
        stray.x[i] = ae_bound(form->rest.x[i] + form->controls.x[i] + form->disturbances.x[i]);
    for (int a = 0; a < AE_STATES; a++) {
        ae_tm *const x = &core->argument[a];
        AE_UNROLL for (int t = 0; t < AE_TERMS; t++) x->c[t] = form->term[t].x[a];
        x->c[AE_TERMS + a] = stray.x[a];
        core->range[a] = core->box[a];
        ae_tm_measure(x);
    }
    map(&stepper->next, core->box, core->argument, core->range, &core->fault, &core->temporaries);

    ae_vec_clear(&moved);
#if AE_CARRIED
    for (int a = 0; a < AE_STATES; a++) {
        const ae_real scale = 1.0 / stray.x[a];
        AE_EACH(i) stepper->motion.matrix.column[a].x[i] = scale * next->c[AE_TERMS + a].x[i];
        ae_vec_add_abs(&moved, &next->c[AE_TERMS + a]);
    }
    for (int k = 0; k < AE_VARYING; k++)
        ae_vec_copy(&stepper->motion.fresh[k], &next->c[AE_TERMS + AE_STATES + k]);
    ae_matrix_prepare(&stepper->motion.matrix);
    ae_vec_copy(&stepper->motion.absorbed, &form->err);
#endif
    AE_UNROLL for (int t = 0; t < AE_TERMS; t++) ae_vec_copy(&form->term[t], &next->c[t]);
    /* Two roundings made the matrix, and a product with it has AE_STATES more. */
    AE_EACH(i) form->err.x[i] = ae_bound(next->err.x[i] + ae_rounding(moved.x[i], AE_STATES + 2));
#if AE_CARRIED
    ae_form_carry(form, &stepper->motion, core->box);
#else
    ae_form_settle(form, core->box);
#endif
}

static inline void ae_stepper_step(ae_stepper *stepper, ae_core *core, ae_form *form) {
    ae_stepper_map(stepper, core, form, ae_model_taylor);
}

#endif
