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

/* Starts a run and reports step 0. See ae_zonotope_start for the last three arguments. */
AE_ROUTINE void ae_start(ae_run *run, const ae_options *options, const ae_range *ranges,
                         const ae_cell *cells, ae_vec *storage, int blocks, long window) {
    memset(run, 0, sizeof *run);
#if AE_CARRIED
    ae_zonotope_start(&run->form.zonotope, storage, blocks, window);
#else
    (void)storage;
    (void)blocks;
    (void)window;
#endif
    ae_core_start(&run->core, options, ranges, cells);
    ae_form_start(&run->form, run->core.box, ranges, cells);
#if AE_WATCHED
    /* The rows past the states are functions of them, which a property is about. */
    ae_taylor_map(&run->stepper, &run->core, &run->form, ae_model_watch);
#endif
    if (!AE_STATES) return;
    ae_core_project_start(&run->core, &run->form, ranges);
    ae_core_describe(&run->core, &run->form);
}

/* Reports the next step, in the lanes that are still running after it. */
AE_ROUTINE void ae_step(ae_run *run) {
    ae_stepper_step(&run->stepper, &run->core, &run->form);
    ae_core_project(&run->core, &run->form);
    ae_core_describe(&run->core, &run->form);
}

#endif
