/* Bounds on expressions of the latest step's state. They are evaluated on the form, not on the box
 * around it, so that what is known about how the states vary together is kept. */
#ifndef AE_EXPORT_MONITOR_H
#define AE_EXPORT_MONITOR_H

#if AE_BY_TAYLOR

typedef struct {
    ae_form form;
    ae_vec storage[AE_STORAGE];
    ae_projection ends;
    ae_iv value[AE_N];
} ae_observer;

/* Takes a copy of the form through `map`, as a step would through f, and fills `value`. Returns
 * whether the expressions are defined for every state. The run is left as it was. */
AE_ROUTINE int ae_observe(ae_observer *seen, ae_run *run, ae_map *map) {
    ae_core *const core = &run->core;
    const ae_fault before = core->fault;
    ae_zonotope_start(&seen->form.zonotope, seen->storage, AE_BLOCKS, AE_WINDOW);
    ae_form_copy_rest(&seen->form, &run->form);
    memcpy(seen->form.term, run->form.term, sizeof run->form.term);
    ae_core_set_clock(core, 0.0);
    memcpy(seen->value, core->box, sizeof core->box);
    ae_taylor_map(&run->stepper, core, &seen->form, map, 1);
    ae_project(&seen->ends, &core->bounder, &seen->form, core->box);
    const int defined = ae_running(&core->fault);
    core->fault = before;
    memcpy(core->box, seen->value, sizeof core->box);
    for (int i = 0; i < AE_N; i++)
        seen->value[i] = ae_iv_of(seen->ends.outer_lo.x[i], seen->ends.outer_hi.x[i]);
    return defined;
}

#else

typedef struct {
    ae_rows rows;
    ae_iv value[AE_N];
} ae_observer;

/* Evaluates `map` on the affine forms that the next step would read, and fills `value`. Returns
 * whether the expressions are defined for every state. The run is left as it was. */
AE_ROUTINE int ae_observe(ae_observer *seen, ae_run *run, ae_map *map) {
    ae_core *const core = &run->core;
    ae_fault fault = core->fault;
    memset(seen, 0, sizeof *seen);
    ae_core_set_clock(core, 0.0);
    memcpy(core->range, core->box, sizeof core->box);
#if AE_ITERATES
    const ae_form *const form = &run->outer.form;
#else
    const ae_form *const form = &run->form;
#endif
    ae_read_affine(core->argument, form);
    map(&seen->rows, seen->value, core->argument, core->range, form, &fault, &core->temporaries);
    for (int i = 0; i < AE_N; i++) {
        ae_real reach = seen->rows.err.x[i];
        for (int t = 1; t < AE_TERMS; t++) reach += ae_abs(seen->rows.c[t].x[i]);
        seen->value[i] = ae_iv_near(seen->value[i], seen->rows.c[0].x[i], ae_bound(reach));
    }
    return ae_running(&fault);
}

#endif

#endif
