/* The paper's Algorithm 1: each step takes the image of the last step's skewed box.
 *
 * A chain is such a box, as a form whose first AE_SPANNED variables span it. Inputs that change at
 * every step are variables too, new in each image. Lasting ones are not: choosing a parameter
 * afresh at each step would claim states that no single value reaches. So they keep their linear
 * terms, and a chain is a family of boxes, one for each of their values. */
#ifndef AE_ITERATE_H
#define AE_ITERATE_H

#include "../steppers/stepper.h"

typedef struct {
    ae_form form;
    ae_mask alive;
} ae_chain;

typedef struct {
    ae_core core;
    ae_stepper stepper;
    ae_chain outer, inner;
#if AE_ROBUST
    /* Robust outer sets cannot be chained. `held` is the outer chain of disturbances that stay the
     * same at every step: each is one fixed sequence, so what is robustly reached is in them all.
     */
    ae_chain held, robust;
#endif
#if AE_ANY_LASTING
    ae_set
        box; /* a chain's next box; with nothing lasting, that is the very set which is reported */
#endif
#if AE_ROBUST
    ae_set held_box;
#endif
    ae_projection ends; /* of an inner chain's image */
} ae_run;

/* Makes `box` the chain's box. Variables whose role is in `kept` keep their terms, but in the
 * lanes where that is a plain box around everything. */
AE_ROUTINE void ae_chain_rebase(ae_chain *chain, const ae_set *box, int kept, ae_mask boxed) {
    ae_form *const form = &chain->form;
    ae_vec_copy(&form->term[0], &box->centre);
    AE_UNROLL_ROWS for (int j = 0; j < AE_SPANNED; j++)
        ae_vec_copy(&form->term[1 + j], &box->generator[j]);
    for (int j = AE_SPANNED; j < AE_VARIABLES; j++) {
        ae_vec *const term = &form->term[1 + j];
        AE_EACH(i)
            term->x[i] = ae_driver_is_in(j, kept) ? ae_select(boxed, AE_ZERO, term->x[i]) : AE_ZERO;
    }
    /* These are all that the stepper reads beside the centre and the linear terms. */
    ae_vec_clear(&form->curved);
    ae_vec_clear(&form->rest);
    chain->alive = ae_and(chain->alive, box->exists);
}

/* Encloses the image in the chain's form by `box`, and makes that its next one. */
static inline void ae_chain_enclose(ae_chain *chain, ae_set *box, ae_core *core, int kept) {
    ae_chain_rebase(chain, box, kept, ae_core_enclose(core, box, &chain->form, kept));
}

/* The same for a box within that image. */
static inline void ae_chain_inscribe(ae_chain *chain, ae_set *box, ae_core *core, int opposed) {
    ae_core_inscribe(core, box, &chain->form, AE_LASTING_ROLES, opposed);
    ae_chain_rebase(chain, box, AE_LASTING_ROLES, AE_NO_LANE);
}

/* Moves the outer chain on, and reports its intervals and its set. */
static inline void ae_step_outer(ae_run *run) {
    ae_core *const core = &run->core;
    ae_stepper_step(&run->stepper, core, &run->outer.form);
#if AE_ANY_LASTING
    if (core->options.sets)
        ae_core_enclose(core, &core->report.outer, &run->outer.form, AE_NO_ROLES);
    ae_chain_enclose(&run->outer, &run->box, core, AE_LASTING_ROLES);
#else
    ae_chain_enclose(&run->outer, &core->report.outer, core, AE_NO_ROLES);
#endif
}

/* Moves an inner chain on, and writes its inner ends to `reported` and its set to `reported_set`.
 * Once its box is empty it stays so. */
static inline void ae_step_inner(ae_run *run, ae_chain *chain, int opposed, ae_projection *reported,
                                 ae_set *reported_set) {
    ae_core *const core = &run->core;
    const ae_projection *const plain = &core->report.plain;
    const ae_mask alive = chain->alive;
    if (ae_any(alive)) {
        ae_stepper_follow(&run->stepper, core, &chain->form, opposed);
        if (!opposed) ae_project(&run->ends, &core->bounder, &chain->form, core->box);
#if AE_ROBUST
        if (opposed)
            ae_project_robust(&run->ends, &core->bounder, &chain->form, core->box, core->view.pin);
#endif
#if AE_ANY_LASTING
        if (core->options.sets)
            ae_core_inscribe(core, reported_set, &chain->form, AE_NO_ROLES, opposed);
        ae_chain_inscribe(chain, &run->box, core, opposed);
#else
        ae_chain_inscribe(chain, reported_set, core, opposed);
#endif
    }
    reported_set->exists = ae_and(reported_set->exists, alive);
    AE_EACH(i) {
        reported->inner_lo.x[i] = ae_select(alive, run->ends.inner_lo.x[i], plain->outer_hi.x[i]);
        reported->inner_hi.x[i] = ae_select(alive, run->ends.inner_hi.x[i], plain->outer_lo.x[i]);
    }
}

/* Starts a run and reports step 0. This method has no zonotope, so it needs no storage. */
AE_ROUTINE void ae_start(ae_run *run, const ae_options *options, const ae_range *ranges,
                         const ae_cell *cells, ae_vec *storage, int blocks, long window) {
    memset(run, 0, sizeof *run);
    ae_stepper_start(&run->stepper, storage, blocks, window);
    ae_core_start(&run->core, options, ranges, cells);
    ae_core_seed(&run->core, &run->outer.form, ranges, cells);
#if AE_WATCHER
    ae_core_watch(&run->core, &run->outer.form, 0.0);
#endif
    ae_core_project_start(&run->core, &run->outer.form, ranges, cells);
    ae_core_describe(&run->core, &run->outer.form);
    run->outer.alive = AE_EVERY_LANE;
    run->inner = run->outer;
#if AE_ROBUST
    run->held = run->robust = run->outer;
#endif
}

/* Reports the next step, in the lanes that are still running after it. */
AE_ROUTINE void ae_step(ae_run *run) {
    ae_report *const report = &run->core.report;
    ae_step_outer(run);
    ae_step_inner(run, &run->inner, AE_NO_ROLES, &report->plain, &report->inner);
#if AE_ROBUST
    ae_core *const core = &run->core;
    ae_stepper_follow(&run->stepper, core, &run->held.form, AE_ALL_ROLES & ~AE_ADVERSE_ROLES);
    ae_project_robust(&report->robust, &core->bounder, &run->held.form, core->box, core->view.pin);
    ae_chain_enclose(&run->held, &run->held_box, core, AE_LASTING_ROLES | AE_ADVERSE_ROLES);
    ae_step_inner(run, &run->robust, AE_ADVERSE_ROLES, &report->robust, &report->robust_inner);
#endif
    run->core.step++;
}

#endif
