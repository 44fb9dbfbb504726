/* The rows past the states are functions of them: a system's outputs, and the expressions that a
 * property is about. A step mostly gives them too. This fills them at one instant instead, where
 * there is no step, or where they read the inputs of the step to come. It changes no state. */
#ifndef AE_WATCHER_H
#define AE_WATCHER_H

#include "core.h"

/* Sets one row of each vector to the weighted sum of its states. */
static inline void ae_fill_row(ae_vec *vectors, long count, int row, const ae_real *weight) {
    for (long k = 0; k < count; k++) {
        ae_real sum = AE_ZERO;
        for (int a = 0; a < AE_STATES; a++) sum += weight[a] * vectors[k].x[a];
        vectors[k].x[row] = sum;
    }
}

/* A state's noise symbol stands for all that the form holds beside its polynomial, so each part of
 * that gets the symbol's weight. The weight is rounded once, and a product AE_STATES times more. */
static inline void ae_watcher_write(const ae_watcher *watcher, ae_form *form, int i) {
    const ae_vec *const noise = &watcher->rows.c[AE_TERMS];
    ae_real weight[AE_STATES], moved = AE_ZERO, err = watcher->rows.err.x[i];
    for (int a = 0; a < AE_STATES; a++) {
        weight[a] = noise[a].x[i] / watcher->x[a].c[AE_TERMS + a];
        moved += ae_abs(noise[a].x[i]);
        err += ae_abs(weight[a]) * form->err.x[a];
    }
    form->err.x[i] = ae_bound(err + ae_rounding(moved, AE_STATES + 1));
    for (int t = 0; t < AE_TERMS; t++) form->term[t].x[i] = watcher->rows.c[t].x[i];
    ae_fill_row(form->term + AE_TERMS, AE_FORM_TERMS - AE_TERMS, i, weight);
#if AE_BY_RINGS
    ae_clear_row(form->doubt, AE_VARIABLES, i, AE_NO_LANE);
#endif
#if AE_CARRIED
    ae_zonotope *const zonotope = &form->zonotope;
    const int first = ae_zonotope_first_error(zonotope);
    ae_fill_row(zonotope->error + first, zonotope->blocks * AE_STATES - first, i, weight);
    ae_fill_row(zonotope->input, zonotope->held * AE_VARYING, i, weight);
#endif
#if AE_AHEAD
    form->ahead[0].x[i] = form->ahead[1].x[i] = AE_ZERO;
    for (int k = 0; k < AE_VARYING; k++)
        form->ahead[k >= AE_CONTROLS].x[i] += ae_abs(noise[AE_STATES + k].x[i]);
#endif
}

/* Fills those rows of a measured form, whose states core->box holds, at so many periods after the
 * latest step. watcher->image then holds every row. */
AE_ROUTINE void ae_watch(ae_core *core, ae_form *form, ae_fault *fault, double periods) {
    ae_watcher *const watcher = &core->watcher;
    ae_core_set_clock(core, periods);
    if (AE_CLOCKED) ae_watcher_set_input(watcher, AE_ARGUMENTS - 1, core->source[AE_ARGUMENTS - 1]);
    ae_taylor_read(watcher->x, form);
    for (int a = 0; a < AE_STATES; a++) {
        watcher->image[a] = core->box[a];
        watcher->range[a] = ae_tm_narrow(&watcher->x[a], core->box[a]);
    }
    ae_model_watch(&watcher->rows, watcher->image, watcher->x, watcher->range, form, fault,
                   &core->temporaries);
    for (int i = AE_STATES; i < AE_N; i++) ae_watcher_write(watcher, form, i);
    ae_form_settle(form, watcher->image);
}

/* The same for the form of the whole set, with its box. */
static inline void ae_core_watch(ae_core *core, ae_form *form, double periods) {
    ae_watch(core, form, &core->fault, periods);
    memcpy(core->box, core->watcher.image, sizeof core->box);
}

#endif
