/* The entry for a leg: some steps of a piece that was saved in mid-run, after a cut.
 *
 * A task's `extra` is an ae_saved and an ae_cut, as doubles in order. Without `extra` it starts
 * from the initial set. Its `results` are the ae_saved of its last step, the error that the leg has
 * made in each row, then an outer interval per row for each step after the first. */
#ifndef AE_HOST_LEG_H
#define AE_HOST_LEG_H

#include "../methods/composed.h"
#include "../sets/cut.h"
#include "group.h"

typedef struct {
    ae_real term[AE_TERMS][AE_N], generator[AE_POOL][AE_N], err[AE_N];
    ae_iv box[AE_N];
    ae_cell cells[AE_VARIABLES]; /* only those of parameters are read */
} ae_saved;

typedef struct {
    ae_saved saved;
    ae_cut cut;
} ae_order;

#define AE_ITEMS(type) ((long)(sizeof(type) / sizeof(ae_real)))

typedef struct {
    ae_run run;
    ae_order order;
    ae_cutter cutter;
    ae_vec made;
    ae_vec storage[];
} ae_workspace;

static size_t ae_workspace_size(const aegen_job *job) {
    return sizeof(ae_workspace) + ae_zonotope_vectors(job->blocks, job->window) * sizeof(ae_vec);
}

static inline void ae_row_load(ae_vec *v, const ae_real *entries) {
    ae_vec_clear(v);
    memcpy(v->x, entries, AE_N * sizeof *entries);
}

/* The slots past the last that holds anything are left unused, which saves moving them. */
static inline void ae_form_load(ae_form *form, const ae_saved *saved, const ae_cut *cut) {
    ae_pool *const pool = &form->zonotope.pool;
    for (int t = 0; t < AE_TERMS; t++) ae_row_load(&form->term[t], saved->term[t]);
    ae_row_load(&form->err, saved->err);
    for (int k = 0; k < AE_POOL; k++) {
        ae_row_load(&pool->end[-1 - k], saved->generator[k]);
        for (int i = 0; i < AE_N; i++) {
            if (ae_any(ae_or(saved->generator[k][i] != 0.0, cut->share[k] != 0.0)))
                pool->used = k + 1;
        }
    }
}

static inline void ae_form_save(ae_saved *saved, ae_form *form) {
    const ae_pool *const pool = &form->zonotope.pool;
    ae_zonotope_flatten(&form->zonotope, &form->err, &form->spread);
    memset(saved->generator, 0, sizeof saved->generator);
    for (int t = 0; t < AE_TERMS; t++) memcpy(saved->term[t], form->term[t].x, sizeof saved->err);
    for (int k = 0; k < pool->used; k++)
        memcpy(saved->generator[k], pool->end[-1 - k].x, sizeof saved->err);
    memcpy(saved->err, form->err.x, sizeof saved->err);
}

/* Measures a form that has been cut. A stepper's bounds on underflow need one of moderate size, so
 * any other row falls back on `box`. Being far wider than that box is no fault here. */
static inline void ae_settle_cut(ae_form *form, const ae_iv *box) {
    ae_iv fallback[AE_N];
    ae_form_measure(form);
    for (int i = 0; i < AE_N; i++) {
        const ae_real size = ae_abs(form->term[0].x[i]) + form->spread.x[i];
        fallback[i] = ae_iv_select(size <= AE_LARGEST_STATE, ae_iv_whole(), box[i]);
    }
    ae_form_settle(form, fallback);
}

static inline void ae_resume(ae_workspace *work, const ae_group *group, const ae_options *options) {
    ae_run *const run = &work->run;
    ae_order *const order = &work->order;
    for (long k = 0; k < AE_ITEMS(ae_order); k++) {
        const ae_real item = ae_gather(group, AE_ITEMS(ae_order), k);
        memcpy((char *)order + k * sizeof item, &item, sizeof item);
    }
    memset(run, 0, sizeof *run);
    ae_zonotope_start(&run->form.zonotope, work->storage, group->job->blocks, group->job->window);
    ae_core_start(&run->core, options, group->ranges, order->saved.cells);
    ae_form_load(&run->form, &order->saved, &order->cut);
    ae_form_cut(&run->form, &order->cut, &work->cutter);
    for (int i = 0; i < AE_N; i++) work->made.x[i] = run->form.err.x[i] - order->saved.err[i];
    ae_settle_cut(&run->form, order->saved.box);
    memcpy(run->core.box, order->saved.box, sizeof run->core.box);
    ae_core_project(&run->core, &run->form);
}

AE_ROUTINE void ae_group_run(ae_group *group, void *memory) {
    ae_workspace *const work = memory;
    ae_run *const run = &work->run;
    ae_saved *const saved = &work->order.saved;
    const aegen_job *const job = group->job;
    const ae_options options = {0, 0, 0, 0};
    const long intervals = AE_ITEMS(ae_saved) + AE_N, stride = intervals + 2 * AE_N * job->steps;
    ae_vec_clear(&work->made);
    if (group->extra) {
        ae_resume(work, group, &options);
    } else {
        for (int j = 0; j < AE_VARIABLES; j++) saved->cells[j] = ae_whole_cell();
        ae_start(run, &options, group->ranges, 0, work->storage, job->blocks, job->window);
    }
    for (long step = 0; ae_group_goes_on(group, &run->core.fault, step); step++) {
        ae_step(run);
        ae_taylor_add_error(&work->made, &run->stepper);
        ae_scatter(group, stride, intervals + 2 * AE_N * step, (const ae_real *)run->core.box,
                   2 * AE_N);
    }
    ae_form_save(saved, &run->form);
    memcpy(saved->box, run->core.box, sizeof saved->box);
    ae_scatter(group, stride, 0, (const ae_real *)saved, AE_ITEMS(ae_saved));
    ae_scatter(group, stride, AE_ITEMS(ae_saved), work->made.x, AE_N);
}

#include "call.h"

#endif
