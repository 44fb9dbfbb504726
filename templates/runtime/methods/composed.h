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

/* Reports step 0 of a run that is prepared. */
static inline void ae_run_begin(ae_run *run, const ae_range *ranges, const ae_cell *cells) {
    ae_core_seed(&run->core, &run->form, ranges, cells);
#if AE_WATCHER
    ae_core_watch(&run->core, &run->form, 0.0);
#endif
    if (!AE_STATES) return;
    ae_core_project_start(&run->core, &run->form, ranges, cells);
    ae_core_describe(&run->core, &run->form);
}

/* Starts a run and reports step 0. */
AE_ROUTINE void ae_start(ae_run *run, const ae_options *options, const ae_range *ranges,
                         const ae_cell *cells, ae_vec *storage, int blocks, long window) {
    ae_run_prepare(run, options, ranges, cells, storage, blocks, window);
    ae_run_begin(run, ranges, cells);
}

/* Reports what a stepper leaves out: the robust intervals, and the sets. */
static inline void ae_report_step(ae_run *run) {
    ae_core_project_robust(&run->core, &run->form);
    ae_core_describe(&run->core, &run->form);
}

/* Reports the next step, in the lanes that are still running after it. */
AE_ROUTINE void ae_step(ae_run *run) {
    ae_stepper_step(&run->stepper, &run->core, &run->form);
    run->core.step++;
    ae_report_step(run);
}

#endif
