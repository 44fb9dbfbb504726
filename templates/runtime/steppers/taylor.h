/* One step of a form through f in Taylor models. All that the form holds beside their polynomial
 * enters as one noise symbol per state. Their coefficients in the result are a matrix, which then
 * moves the zonotope, so that the error keeps its shape. No derivative of f is needed. */
#ifndef AE_TAYLOR_H
#define AE_TAYLOR_H

#include "../methods/core.h"

typedef struct {
    ae_rows next;
#if AE_CARRIED
    ae_motion motion;
#endif
} ae_taylor;

/* Writes the form's next polynomial and error, and the motion, from `next`. That is a function of
 * the states `x`, which were read from the form. */
AE_PART void ae_taylor_write(ae_taylor *taylor, ae_form *form, const ae_tm *x) {
    const ae_rows *const next = &taylor->next;
    ae_vec moved;
    (void)x;
    ae_vec_clear(&moved);
#if AE_CARRIED
    ae_motion *const motion = &taylor->motion;
    for (int a = 0; a < AE_STATES; a++) {
        const ae_real scale = 1.0 / x[a].c[AE_TERMS + a];
        AE_EACH(i) motion->matrix.column[a].x[i] = scale * next->c[AE_TERMS + a].x[i];
        ae_vec_add_abs(&moved, &next->c[AE_TERMS + a]);
    }
    for (int k = 0; k < AE_VARYING; k++)
        ae_vec_copy(&motion->fresh[k], &next->c[AE_TERMS + AE_STATES + k]);
#if AE_SYMBOLS
    for (int k = 0; k < AE_SYMBOLS; k++)
        ae_vec_copy(&motion->shared[k], &next->c[AE_FIRST_SYMBOL + k]);
#endif
    ae_matrix_prepare(&motion->matrix);
    ae_vec_copy(&motion->absorbed, &form->err);
    for (int t = AE_TERMS; t < AE_FORM_TERMS; t++) ae_matrix_move(&motion->matrix, &form->term[t]);
#endif
    AE_UNROLL for (int t = 0; t < AE_TERMS; t++) ae_vec_copy(&form->term[t], &next->c[t]);
    /* Two roundings made the matrix, and a product with it has AE_STATES more. */
    AE_EACH(i) form->err.x[i] = ae_bound(next->err.x[i] + ae_rounding(moved.x[i], AE_STATES + 2));
}

/* Does both for `map`. In `x` the inputs past the states are set. core->range holds the arguments,
 * and `image` gets a box around the result. */
AE_KERNEL void ae_taylor_expand(ae_taylor *taylor, ae_core *core, ae_form *form, ae_tm *x,
                                ae_iv *image, ae_map *map) {
    ae_taylor_read(x, form);
    map(&taylor->next, image, x, core->range, form, &core->fault, &core->temporaries);
    ae_taylor_write(taylor, form, x);
}

/* An estimate of the latest step's Jacobian, where every argument but the time is a noise symbol.
 */
static inline void ae_taylor_slopes(ae_vec *column, const ae_taylor *taylor, const ae_tm *x) {
    for (int a = 0; a < AE_NOISES; a++) {
        const ae_real scale = 1.0 / x[a].c[AE_TERMS + a];
        AE_EACH(i) column[a].x[i] = scale * taylor->next.c[AE_TERMS + a].x[i];
    }
}

#if AE_POOL

/* Adds the size of the error that the latest step has made. */
static inline void ae_taylor_add_error(ae_vec *sum, const ae_taylor *taylor) {
    ae_vec_add_abs(sum, &taylor->next.err);
    for (int k = 0; k < AE_SYMBOLS; k++) ae_vec_add_abs(sum, &taylor->motion.shared[k]);
}

#endif

/* Takes the form through `map`, which may be f. It is `idle` if it reads no generator's input. */
AE_KERNEL void ae_taylor_map(ae_taylor *taylor, ae_core *core, ae_form *form, ae_map *map,
                             int idle) {
    for (int a = 0; a < AE_STATES; a++) core->range[a] = core->box[a];
    ae_taylor_expand(taylor, core, form, core->argument, core->box, map);
#if AE_CARRIED
    taylor->motion.idle = idle;
    ae_form_carry(form, &taylor->motion, core->box);
#else
    (void)idle;
    ae_form_settle(form, core->box);
#endif
}

#endif
