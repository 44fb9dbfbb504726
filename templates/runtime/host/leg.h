/* The entry for a leg: some steps of a piece that was saved in mid-run, after a cut.
 *
 * A task's `extra` is an ae_saved and an ae_cut, as doubles in order. Without `extra` it starts
 * from the initial set. Its `results` are the ae_saved of its last step, the error that the leg has
 * made in each row, then an outer interval per track for each step after the first. Hidden rows
 * are left out, since each period fills them anew.
 *
 * With switches, `extra` ends with an ae_permit for each guard, which applies to the first step.
 * `results` then ends with an ae_meeting. */
#ifndef AE_HOST_LEG_H
#define AE_HOST_LEG_H

#include "../sets/cut.h"
#include "run.h"

typedef struct {
    ae_real term[AE_TERMS][AE_SHOWN], generator[AE_POOL][AE_SHOWN], err[AE_SHOWN];
    ae_iv box[AE_SHOWN];
    ae_cell cells[AE_VARIABLES]; /* only those of parameters are read */
} ae_saved;

#if AE_GUARDS

typedef struct {
    ae_iv allowed;
    ae_real ignored;
} ae_permit;

/* The first step on which a state is torn, or else the number of steps; and the guard at fault. */
typedef struct {
    ae_real step, number;
    ae_iv level;
    ae_real c[AE_TERMS + AE_DECLARED], rest;
} ae_meeting;

#endif

typedef struct {
    ae_saved saved;
    ae_cut cut;
#if AE_GUARDS
    ae_permit permit[AE_GUARDS];
#endif
} ae_order;

#define AE_ITEMS(type) ((long)(sizeof(type) / sizeof(ae_real)))

typedef struct {
    ae_run run;
    ae_order order;
    ae_cutter cutter;
    ae_vec made;
#if AE_GUARDS
    ae_guard guards[AE_GUARDS];
    ae_meeting meeting;
#endif
    ae_vec storage[];
} ae_workspace;

static size_t ae_workspace_size(const aegen_job *job) {
    return sizeof(ae_workspace) + ae_run_vectors(job->blocks, job->window) * sizeof(ae_vec);
}

static inline void ae_row_load(ae_vec *v, const ae_real *entries) {
    ae_vec_clear(v);
    for (int r = 0; r < AE_SHOWN; r++) v->x[ae_shown_row(r)] = entries[r];
}

static inline void ae_row_save(ae_real *entries, const ae_vec *v) {
    for (int r = 0; r < AE_SHOWN; r++) entries[r] = v->x[ae_shown_row(r)];
}

/* The slots past the last that holds anything are left unused, which saves moving them. */
static inline void ae_form_load(ae_form *form, const ae_saved *saved, const ae_cut *cut) {
    ae_pool *const pool = &form->zonotope.pool;
    for (int t = 0; t < AE_TERMS; t++) ae_row_load(&form->term[t], saved->term[t]);
    ae_row_load(&form->err, saved->err);
    for (int k = 0; k < AE_POOL; k++) {
        ae_row_load(&pool->end[-1 - k], saved->generator[k]);
        for (int i = 0; i < AE_SHOWN; i++) {
            if (ae_any(ae_or(saved->generator[k][i] != 0.0, cut->share[k] != 0.0)))
                pool->used = k + 1;
        }
    }
}

static inline void ae_form_save(ae_saved *saved, ae_form *form) {
    const ae_pool *const pool = &form->zonotope.pool;
    ae_zonotope_flatten(&form->zonotope, &form->err, &form->spread);
    memset(saved->generator, 0, sizeof saved->generator);
    for (int t = 0; t < AE_TERMS; t++) ae_row_save(saved->term[t], &form->term[t]);
    for (int k = 0; k < pool->used; k++) ae_row_save(saved->generator[k], &pool->end[-1 - k]);
    ae_row_save(saved->err, &form->err);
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
    ae_run_prepare(run, options, group->ranges, order->saved.cells, work->storage,
                   group->job->blocks, group->job->window);
    ae_form_load(&run->form, &order->saved, &order->cut);
    ae_form_cut(&run->form, &order->cut, &work->cutter);
    for (int r = 0; r < AE_SHOWN; r++) {
        const int i = ae_shown_row(r);
        work->made.x[i] = run->form.err.x[i] - order->saved.err[r];
        run->core.box[i] = order->saved.box[r];
    }
    ae_settle_cut(&run->form, run->core.box);
#if AE_WATCHER
    /* These rows are wide after a merge, and were saved without the inputs to come. */
    ae_project(&run->core.report.plain, &run->core.bounder, &run->form, run->core.box);
    for (int i = 0; i < AE_STATES; i++)
        run->core.box[i] = ae_outer_interval(&run->core.report.plain, i);
    ae_core_watch(&run->core, &run->form, 0.0);
#endif
    ae_core_project(&run->core, &run->form);
}

#if AE_GUARDS

/* No inner claim is read from a leg, so each step's tears are its own. */
static inline void ae_permit_step(ae_workspace *work, int is_ordered, long step) {
    ae_fault *const fault = &work->run.core.fault;
    memset(fault->tear, 0, sizeof fault->tear);
    fault->guards = work->guards;
    for (int k = 0; k < AE_GUARDS; k++) {
        const ae_permit *const permit = &work->order.permit[k];
        work->guards[k].allowed = is_ordered && !step ? permit->allowed : ae_iv_whole();
        work->guards[k].ignored = is_ordered ? permit->ignored : AE_ZERO;
    }
}

static inline void ae_note_meeting(ae_workspace *work, long step) {
    ae_meeting *const meeting = &work->meeting;
    ae_real number = AE_ZERO;
    for (int i = 0; i < AE_STATES; i++) number = ae_max(work->run.core.fault.tear[i], number);
    for (int k = 0; k < AE_GUARDS; k++) {
        const ae_guard *const guard = &work->guards[k];
        const ae_mask met = ae_and(number == (double)(AE_FIRST_GUARD + k), meeting->number == 0.0);
        if (!ae_any(met)) continue;
        meeting->step = ae_select(met, ae_number((double)step), meeting->step);
        meeting->number = ae_select(met, number, meeting->number);
        meeting->level = ae_iv_select(met, guard->level, meeting->level);
        meeting->rest = ae_select(met, guard->rest, meeting->rest);
        for (int t = 0; t < AE_TERMS + AE_DECLARED; t++)
            meeting->c[t] = ae_select(met, guard->c[t], meeting->c[t]);
    }
}

#define AE_MEETING_ITEMS AE_ITEMS(ae_meeting)

#else

#define AE_MEETING_ITEMS 0

#endif

AE_ROUTINE void ae_group_run(ae_group *group, void *memory) {
    ae_workspace *const work = memory;
    ae_run *const run = &work->run;
    ae_saved *const saved = &work->order.saved;
    const aegen_job *const job = group->job;
    const ae_options options = ae_options_of(group);
    const long intervals = AE_ITEMS(ae_saved) + AE_SHOWN;
    const long stride = intervals + 2 * AE_TRACKS * job->steps + AE_MEETING_ITEMS;
    ae_real items[2 * AE_TRACKS];
    ae_vec_clear(&work->made);
    if (group->extra) {
        ae_resume(work, group, &options);
    } else {
        for (int j = 0; j < AE_VARIABLES; j++) saved->cells[j] = ae_whole_cell();
        ae_start(run, &options, group->ranges, 0, work->storage, job->blocks, job->window);
    }
#if AE_GUARDS
    memset(&work->meeting, 0, sizeof work->meeting);
    work->meeting.step = ae_number((double)job->steps);
#endif
    for (long step = 0; ae_run_goes_on(group, run, step); step++) {
#if AE_GUARDS
        ae_permit_step(work, group->extra != 0, step);
        ae_step(run);
        ae_note_meeting(work, step);
#else
        ae_step(run);
#endif
        ae_show(items, run->core.box);
#if AE_FLOW
        ae_show(items + 2 * AE_SHOWN, run->core.report.between);
#else
        ae_taylor_add_error(&work->made, &run->stepper);
#endif
        ae_scatter(group, stride, intervals + 2 * AE_TRACKS * step, items, 2 * AE_TRACKS);
    }
#if AE_FLOW
    ae_vec_add_abs(&work->made, &run->stepper.made);
#endif
    ae_form_save(saved, &run->form);
    for (int r = 0; r < AE_SHOWN; r++) saved->box[r] = run->core.box[ae_shown_row(r)];
    ae_scatter(group, stride, 0, (const ae_real *)saved, AE_ITEMS(ae_saved));
    ae_row_save(items, &work->made);
    ae_scatter(group, stride, AE_ITEMS(ae_saved), items, AE_SHOWN);
#if AE_GUARDS
    ae_scatter(group, stride, stride - AE_MEETING_ITEMS, (const ae_real *)&work->meeting,
               AE_MEETING_ITEMS);
#endif
}

#include "call.h"

#endif
