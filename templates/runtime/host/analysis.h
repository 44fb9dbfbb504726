/* The entry for reachability and images. `extra` is null, or has each task's cell: a centre and a
 * half-width per variable, then per slot of the job. `results` gets the records of
 * aegen/bounds/records.py; those after a task's last certified step mean nothing. Any shadow
 * follows them. */
#ifndef AE_HOST_ANALYSIS_H
#define AE_HOST_ANALYSIS_H

#include "run.h"
#include "shadow.h"

#define AE_INTERVAL_ITEMS                                                                          \
    ((4 * (1 + AE_ROBUST + AE_FLOW) + (3 + 2 * AE_ROBUST) * AE_TEARS) * AE_SHOWN)
#define AE_SET_ITEMS (AE_SPANNED * (AE_SPANNED + 1))

typedef struct {
    ae_run run;
    ae_cell cells[AE_VARIABLES];
#if AE_LANES > 1
    ae_real record[AE_INTERVAL_ITEMS + (2 + AE_ROBUST) * AE_SET_ITEMS];
#endif
    ae_vec storage[];
} ae_workspace;

static size_t ae_workspace_size(const aegen_job *job) {
    return sizeof(ae_workspace) + ae_run_vectors(job->blocks, job->window) * sizeof(ae_vec);
}

/* Adding this to a number blanks it out in a record, unless it `exists`. */
static inline ae_real ae_nan_unless(ae_mask exists) {
    return ae_select(exists, AE_ZERO, ae_number(NAN));
}

static inline ae_real *ae_record_intervals(ae_real *restrict out, const ae_vec *lo,
                                           const ae_vec *hi, int raw) {
    AE_UNROLL_ROWS for (int r = 0; r < AE_SHOWN; r++) {
        const int i = ae_shown_row(r);
        const ae_real blank = raw ? AE_ZERO : ae_nan_unless(lo->x[i] <= hi->x[i]);
        *out++ = lo->x[i] + blank;
        *out++ = hi->x[i] + blank;
    }
    return out;
}

/* Inner ends, of a cell that is inside the initial set. They are blank where a row is torn, if they
 * are to be `joined` into an interval that is all reached. */
static inline ae_real *ae_record_inner(ae_real *restrict out, const ae_projection *ends,
                                       const ae_core *core, int joined, int raw) {
    ae_real *const next = ae_record_intervals(out, &ends->inner_lo, &ends->inner_hi, raw);
    for (int k = 0; AE_TEARS && k < 2 * AE_SHOWN; k++) {
        const ae_mask whole = joined ? ae_is_continuous(core, ae_shown_row(k / 2)) : AE_EVERY_LANE;
        out[k] += ae_nan_unless(ae_and(whole, ae_is_inside(core)));
    }
    return next;
}

static inline ae_real *ae_record_set(ae_real *restrict out, const ae_set *set) {
    const ae_real blank = ae_nan_unless(set->exists);
    AE_UNROLL_ROWS for (int i = 0; i < AE_SPANNED; i++) *out++ = set->centre.x[i] + blank;
    AE_UNROLL_ROWS for (int i = 0; i < AE_SPANNED; i++) {
        AE_UNROLL_ROWS for (int k = 0; k < AE_SPANNED; k++) *out++ = set->generator[k].x[i] + blank;
    }
    return out;
}

static inline void ae_record(const ae_group *group, ae_workspace *workspace, long step) {
    const aegen_job *const job = group->job;
    const ae_core *const core = &workspace->run.core;
    const ae_report *const report = &core->report;
    const int items =
        AE_INTERVAL_ITEMS + (job->sets == 2 ? 2 + AE_ROBUST : job->sets) * AE_SET_ITEMS;
    const long stride = (job->steps - job->first + 1) * items + ae_shadow_items(job);
    const long place = (step - job->first) * items;
#if AE_LANES > 1
    ae_real *out = workspace->record;
#else
    ae_real *out = group->results + group->first * stride + place;
#endif
    out = ae_record_intervals(out, &report->plain.outer_lo, &report->plain.outer_hi, 1);
    out = ae_record_inner(out, &report->plain, core, 1, job->raw);
#if AE_TEARS
    out = ae_record_inner(out, &report->plain, core, 0, job->raw);
#endif
#if AE_ROBUST
    out = ae_record_intervals(out, &report->robust.outer_lo, &report->robust.outer_hi, job->raw);
    out = ae_record_inner(out, &report->robust, core, 1, job->raw);
#endif
#if AE_FLOW
    out = ae_show(ae_show(out, report->between), report->visited);
    for (int k = 1; AE_TEARS && k <= 2 * AE_SHOWN; k++)
        out[-k] += ae_nan_unless(ae_is_inside(core));
#endif
#if AE_TEARS
#if AE_ROBUST
    out = ae_record_inner(out, &report->robust, core, 0, job->raw);
#endif
    for (int r = 0; r < AE_SHOWN; r++)
        *out++ = ae_select(ae_is_continuous(core, ae_shown_row(r)), AE_ZERO, AE_ONE);
#endif
    if (job->sets) out = ae_record_set(out, &report->outer);
    if (job->sets == 2) {
        out = ae_record_set(out, &report->inner);
#if AE_ROBUST
        out = ae_record_set(out, &report->robust_inner);
#endif
    }
#if AE_LANES > 1
    ae_scatter(group, stride, place, workspace->record, items);
#endif
#if AE_BY_TAYLOR
    if (job->shadow_errors && step == job->steps)
        ae_record_shadow(group, &workspace->run.form, stride, place + items);
#endif
}

static inline ae_cell ae_gather_cell(const ae_group *group, long cell) {
    const long stride = 2 * (AE_VARIABLES + group->job->slots);
    const ae_cell gathered = {ae_gather(group, stride, 2 * cell),
                              ae_gather(group, stride, 2 * cell + 1)};
    return gathered;
}

/* Puts each time-varying input in its cell for the step that starts at `step`. */
static inline void ae_time_inputs(ae_core *core, const ae_group *group, long step) {
    const aegen_job *const job = group->job;
    for (int a = AE_STATES; a < AE_ARGUMENTS; a++) {
        const long place = step * AE_VARYING + ae_generator_of[a];
        if (ae_generator_of[a] < 0 || place >= job->timed + AE_VARYING) continue;
        const int slot = place < job->timed ? job->slot_of[place] : -1;
        const ae_cell cell =
            slot < 0 ? ae_whole_cell() : ae_gather_cell(group, AE_VARIABLES + slot);
        ae_core_set_input(core, a, ae_source_in(&group->ranges[a], cell));
    }
}

#if AE_FLOW
/* Only a form that is carried on can stop within a period. */
AE_ROUTINE void ae_step_part(ae_run *run, long step, long parts) {
#if AE_ITERATES
    (void)step, (void)parts;
    ae_step(run);
#else
    ae_report_restart(&run->core.report);
    ae_take_part(run, step, parts, AE_ALL_ROLES);
    ae_report_step(run);
#endif
}
#endif

AE_ROUTINE void ae_group_run(ae_group *group, void *memory) {
    ae_workspace *const workspace = memory;
    ae_run *const run = &workspace->run;
    const aegen_job *const job = group->job;
    const ae_options options = ae_options_of(group);
    for (int j = 0; group->extra && j < AE_VARIABLES; j++)
        workspace->cells[j] = ae_gather_cell(group, j);
    ae_start(run, &options, group->ranges, group->extra ? workspace->cells : 0, workspace->storage,
             job->blocks, job->window);
    for (long step = 0;; step++) {
        if (step >= job->first) ae_record(group, workspace, step);
        if (!ae_run_goes_on(group, run, step)) return;
        run->core.options.sets = job->sets && step + 1 >= job->first;
        if (AE_VARYING && job->timed && step % job->parts == 0)
            ae_time_inputs(&run->core, group, step / job->parts);
#if AE_FLOW
        ae_step_part(run, step, job->parts);
#else
        ae_step(run);
#endif
    }
}

#include "call.h"

#endif
