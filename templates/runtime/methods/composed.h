/* Reachability on the iterated function: one form, from the initial set to the latest step. With
 * an extension as the stepper this is the paper's Algorithm 2. A function's image is one step of a
 * system that has no state. */
#ifndef AE_COMPOSED_H
#define AE_COMPOSED_H

#include "../steppers/stepper.h"

typedef struct {
    ae_core core;
    ae_stepper stepper;
    ae_form form;
} ae_run;

/* Prepares all but the form's content. `storage` is for AE_ZONOTOPES; see ae_zonotope_start. */
static inline void ae_run_prepare(ae_run *run, const ae_options *options, const ae_range *ranges,
                                  const ae_cell *cells, ae_vec *storage, int blocks, long window) {
    memset(run, 0, sizeof *run);
#if AE_CARRIED
    ae_zonotope_start(&run->form.zonotope, storage, blocks, window);
    storage += ae_zonotope_vectors(blocks, window);
#endif
    ae_stepper_start(&run->stepper, storage, blocks, window);
    ae_core_start(&run->core, options, ranges, cells);
}

/* The Taylor models of the latest map. */
#if AE_FLOW
#define AE_LATEST_MAP(run) (&(run)->stepper.rider.taylor)
#else
#define AE_LATEST_MAP(run) (&(run)->stepper)
#endif

/* Starts a run and reports step 0. */
AE_ROUTINE void ae_start(ae_run *run, const ae_options *options, const ae_range *ranges,
                         const ae_cell *cells, ae_vec *storage, int blocks, long window) {
    ae_run_prepare(run, options, ranges, cells, storage, blocks, window);
    ae_form_start(&run->form, run->core.box, ranges, cells);
#if AE_WATCHED
    /* The rows past the states are functions of them, which a property is about. */
    ae_taylor_map(AE_LATEST_MAP(run), &run->core, &run->form, ae_model_watch, 1);
#endif
    if (!AE_STATES) return;
    ae_core_project_start(&run->core, &run->form, ranges);
    ae_core_describe(&run->core, &run->form);
}

/* Reports the next step, in the lanes that are still running after it. */
AE_ROUTINE void ae_step(ae_run *run) {
    ae_stepper_step(&run->stepper, &run->core, &run->form);
    run->core.step++;
    ae_core_project_robust(&run->core, &run->form);
    ae_core_describe(&run->core, &run->form);
}

#endif
