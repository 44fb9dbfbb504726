/* The paper's Algorithm 1: each step takes the image of the last step's skewed box.
 *
 * A chain is such a box, as a form whose first AE_N variables span it. Inputs that change at every
 * step are variables too, new in each image. Lasting ones are not: choosing a parameter afresh at
 * each step would claim states that no single value reaches. So they keep their linear terms, and
 * a chain is a family of boxes, one for each of their values. */
#ifndef AE_ITERATE_H
#define AE_ITERATE_H

#include "extension.h"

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
    ae_set next;
#endif
    ae_projection projection;
} ae_run;

/* Room for a chain's next box. With nothing lasting, that is the very set which is reported. */
static inline ae_set *ae_next_set(ae_run *run, ae_set *shown) {
#if AE_ANY_LASTING
    (void)shown;
    return &run->next;
#else
    (void)run;
    return shown;
#endif
}

/* Makes `set` the chain's box. Variables with a bit of `apart` keep their terms, unless `boxed`. */
AE_ROUTINE void ae_chain_rebase(ae_chain *chain, const ae_set *set, int apart, ae_mask boxed) {
    ae_form *const form = &chain->form;
    ae_vec_copy(&form->term[0], &set->centre);
    AE_UNROLL_ROWS for (int j = 0; j < AE_N; j++)
        ae_vec_copy(&form->term[1 + j], &set->generator[j]);
    for (int j = AE_N; j < AE_VARIABLES; j++) {
        ae_vec *const term = &form->term[1 + j];
        AE_EACH(i)
            term->x[i] = ae_role[j] & apart ? ae_select(boxed, AE_ZERO, term->x[i]) : AE_ZERO;
    }
    /* These are all that the stepper reads beside the centre and the linear terms. */
    ae_vec_clear(&form->curved);
    ae_vec_clear(&form->rest);
    chain->alive = ae_and(chain->alive, set->exists);
}

/* Encloses the image in the chain's form, reports that in `shown`, and makes it the next box. */
static inline void ae_chain_enclose(ae_run *run, ae_chain *chain, ae_set *shown, int apart) {
    ae_core *const core = &run->core;
    ae_set *const next = ae_next_set(run, shown);
    if (next != shown && core->options.sets && chain == &run->outer)
        ae_core_enclose(core, shown, &chain->form, 0);
    ae_chain_rebase(chain, next, apart, ae_core_enclose(core, next, &chain->form, apart));
}

/* Moves an inner chain on, and reports its intervals' ends in `ends` and its set in `shown`. Once
 * its box is empty it stays so. */
static inline void ae_chain_inscribe(ae_run *run, ae_chain *chain, ae_projection *ends,
                                     ae_set *shown, int against) {
    ae_core *const core = &run->core;
    const ae_mask alive = chain->alive;
    if (ae_any(alive)) {
        ae_set *const next = ae_next_set(run, shown);
        ae_stepper_advance(&run->stepper, core, &chain->form);
        if (!against) ae_project(&run->projection, &core->bounder, &chain->form, core->box);
#if AE_ROBUST
        if (against)
            ae_project_robust(&run->projection, &core->bounder, &chain->form, core->box,
                              core->view.pin);
#endif
        if (next != shown && core->options.sets)
            ae_core_inscribe(core, shown, &chain->form, 0, against);
        ae_core_inscribe(core, next, &chain->form, AE_LASTING, against);
        ae_chain_rebase(chain, next, AE_LASTING, AE_ZERO != 0.0);
    }
    shown->exists = ae_and(shown->exists, alive);
    AE_EACH(i) {
        ends->low.x[i] = ae_select(alive, run->projection.low.x[i], core->report.plain.hi.x[i]);
        ends->high.x[i] = ae_select(alive, run->projection.high.x[i], core->report.plain.lo.x[i]);
    }
}

/* Starts a run and reports step 0. This method has no trail, so it needs no storage. */
AE_ROUTINE void ae_start(ae_run *run, const ae_options *options, const ae_range *ranges,
                         const ae_cell *cells, ae_vec *storage, int blocks, long window) {
    (void)storage;
    (void)blocks;
    (void)window;
    memset(run, 0, sizeof *run);
    ae_core_start(&run->core, options, ranges, cells);
    ae_form_start(&run->outer.form, run->core.box, ranges, cells);
    ae_core_project_start(&run->core, &run->outer.form, ranges);
    ae_core_describe(&run->core, &run->outer.form);
    run->outer.alive = AE_ZERO == 0.0;
    run->inner = run->outer;
#if AE_ROBUST
    run->held = run->robust = run->outer;
#endif
}

/* Reports the next step, in the lanes that are still running after it. */
AE_ROUTINE void ae_step(ae_run *run) {
    ae_core *const core = &run->core;
    ae_report *const report = &core->report;
    ae_stepper_step(&run->stepper, core, &run->outer.form);
    ae_project(&report->plain, &core->bounder, &run->outer.form, core->box);
    ae_core_accept(core);
    ae_chain_enclose(run, &run->outer, &report->outer, AE_LASTING);
    ae_chain_inscribe(run, &run->inner, &report->plain, &report->inner, 0);
#if AE_ROBUST
    ae_stepper_advance(&run->stepper, core, &run->held.form);
    ae_project_robust(&report->robust, &core->bounder, &run->held.form, core->box, core->view.pin);
    /* The robust inner set is not yet reported, so its room is free. */
    ae_chain_enclose(run, &run->held, &report->robust_inner, AE_LASTING | AE_ADVERSE);
    ae_chain_inscribe(run, &run->robust, &report->robust, &report->robust_inner, AE_ADVERSE);
#endif
}

#endif
