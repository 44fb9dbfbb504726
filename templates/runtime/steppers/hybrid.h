/* An extension that gives way to affine arithmetic where a saturation bends. There the Jacobian is
 * only an interval, and each row would get an error of its own. A Taylor model has one, which the
 * rows share. Each lane takes the step with the smaller error. */
#ifndef AE_HYBRID_H
#define AE_HYBRID_H

#include "extension.h"
#include "taylor.h"

typedef struct {
    ae_extension extension;
    ae_taylor taylor;
    ae_form form; /* its zonotope is the run's own, and is only read */
    ae_tm argument[AE_ARGUMENTS];
    ae_iv image[AE_N];
} ae_hybrid;

static inline void ae_vectors_select(ae_vec *held, const ae_vec *offered, int count,
                                     ae_mask taken) {
    for (int k = 0; k < count; k++) {
        AE_EACH(i) held[k].x[i] = ae_select(taken, offered[k].x[i], held[k].x[i]);
    }
}

/* Whether the Taylor models' error is the smaller, as a share of the two together. */
static inline ae_mask ae_hybrid_prefers_taylor(const ae_hybrid *hybrid, const ae_form *form) {
    ae_vec error, lead;
    ae_vec_clear(&error);
    ae_taylor_add_error(&error, &hybrid->taylor);
    AE_EACH(i) {
        const ae_real own = ae_min(form->err.x[i], ae_number(AE_LARGEST_STATE));
        lead.x[i] = (own - error.x[i]) / (own + error.x[i] + ae_least_large_error(form, i));
    }
    return ae_vec_total(&lead) > 0.0;
}

/* The interval evaluation of f has checked the domain, which the Taylor models cannot then leave.
 */
AE_ROUTINE void ae_hybrid_reconsider(ae_hybrid *hybrid, ae_core *core, ae_form *form,
                                     ae_mask bent) {
    ae_motion *const motion = &hybrid->extension.motion;
    const ae_motion *const other = &hybrid->taylor.motion;
    const ae_fault fault = core->fault;
    for (int a = AE_STATES; a < AE_ARGUMENTS; a++)
        ae_tm_of_input(&hybrid->argument[a], a, core->source[a], 1);
    ae_taylor_expand(&hybrid->taylor, core, &hybrid->form, hybrid->argument, hybrid->image,
                     ae_model_taylor);
    core->fault = fault;

    const ae_mask taken = ae_and(bent, ae_hybrid_prefers_taylor(hybrid, form));
    ae_vectors_select(form->term, hybrid->form.term, AE_FORM_TERMS, taken);
    ae_vectors_select(&form->err, &hybrid->form.err, 1, taken);
    ae_vectors_select(motion->matrix.column, other->matrix.column, AE_STATES, taken);
    ae_vectors_select(motion->fresh, other->fresh, AE_VARYING, taken);
    ae_vectors_select(motion->shared, other->shared, AE_SYMBOLS, taken);
    ae_matrix_prepare(&motion->matrix);
    for (int i = 0; i < AE_N; i++) {
#if AE_BY_RINGS
        ae_clear_row(form->doubt, AE_VARIABLES, i, ae_not(taken));
#endif
        core->box[i] =
            ae_iv_select(taken, ae_iv_meet(core->box[i], hybrid->image[i]), core->box[i]);
    }
}

static inline void ae_hybrid_step(ae_hybrid *hybrid, ae_core *core, ae_form *form) {
    ae_motion *const motion = &hybrid->extension.motion;
    hybrid->form = *form;
    ae_extension_begin(core);
    ae_extension_expand(&hybrid->extension, core, form);
    for (int k = 0; k < AE_SYMBOLS; k++) ae_vec_clear(&motion->shared[k]);
    const ae_mask lost = ae_not(ae_finite(ae_vec_total(&form->err)));
    const ae_mask bent = ae_or(ae_is_large_error(form, &form->err), lost);
    if (ae_any(bent)) ae_hybrid_reconsider(hybrid, core, form, bent);
    ae_form_carry(form, motion, core->box);
}

#endif
