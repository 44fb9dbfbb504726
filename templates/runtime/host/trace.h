/* The entry for single trajectories: a certified enclosure of each, and the gradient of one track
 * at one step, by which Python steers it. The gradient is only an estimate.
 *
 * A task's `extra` is that step, track and side, the position along each generator of the initial
 * set, then for each slice of each step an interval per input that is not a state. Where rows read
 * the inputs of the step to come, there is one more period of those. Its `results`
 * are for each step from 0 an interval per row, then the gradient in the initial state, and that in
 * those inputs. A flow's step has three more pairs per row: a value that it certainly gets up to
 * since the step before and one that it gets down to, then the instants at which it is highest and
 * lowest, then an interval that holds it all the while. */
#ifndef AE_HOST_TRACE_H
#define AE_HOST_TRACE_H

#include "../methods/compass.h"
#include "run.h"

#define AE_STEP_ITEMS (2 * (1 + 3 * AE_FLOW) * AE_SHOWN)

enum { AE_GOAL_STEP, AE_GOAL_TRACK, AE_GOAL_SIDE, AE_GOAL_ITEMS };

typedef struct {
    ae_run run;
    ae_cell cells[AE_VARIABLES];
#if !AE_FLOW
    ae_compass compass;
#endif
    ae_vec storage[]; /* the run's, then the tape: AE_NOISES columns for the start and each slice */
} ae_workspace;

static size_t ae_workspace_size(const aegen_job *job) {
    const size_t tape = ((size_t)job->steps * (size_t)job->slices + 1) * AE_NOISES;
    return sizeof(ae_workspace) + (ae_run_vectors(job->blocks, 1) + tape) * sizeof(ae_vec);
}

/* The slices that have inputs. */
static inline long ae_driven_slices(const aegen_job *job) {
    return (job->steps + (AE_AHEAD > 0) * job->parts) * job->slices;
}

static inline ae_real ae_extra(const ae_group *group, long place) {
    const aegen_job *const job = group->job;
    const long items = AE_GOAL_ITEMS + AE_SKEWS + 2 * AE_VARYING * ae_driven_slices(job);
    return ae_gather(group, items, place);
}

static inline long ae_result_items(const aegen_job *job) {
    return AE_STEP_ITEMS * (job->steps + 1) + AE_DECLARED + AE_VARYING * ae_driven_slices(job);
}

/* An input's rounding goes into its noise symbol, so that even a point has a slope. It is error as
 * well, because a flow keeps no generator for an input that is constant over an arc. */
static inline ae_source ae_traced_input(const ae_group *group, long slice, int k) {
    const long place = AE_GOAL_ITEMS + AE_SKEWS + 2 * (slice * AE_VARYING + k);
    const ae_real lo = ae_extra(group, place), hi = ae_extra(group, place + 1);
    ae_range range;
    for (int lane = 0; lane < AE_LANES; lane++) {
        ae_range_set(&range, lane, AE_LANE(lo, lane), AE_LANE(hi, lane), 0, 0);
    }
    const ae_ball ball = ae_iv_ball(range.outer);
    const ae_source source = {ball.mid, ball.rad, ball.rad, range.outer};
    return source;
}

static inline void ae_trace_inputs(ae_core *core, const ae_group *group, long slice) {
    for (int k = 0; k < AE_VARYING; k++) {
        ae_core_set_input(core, AE_STATES + k, ae_traced_input(group, slice, k));
#if AE_WATCHER
        ae_watcher_set_input(&core->watcher, AE_STATES + k,
                             ae_traced_input(group, slice + (AE_AHEAD > 0), k));
#endif
    }
}

/* A run that may start outside the initial set is stopped at once. */
static inline void ae_trace_start(ae_workspace *work, const ae_group *group,
                                  const ae_options *options) {
    ae_core *const core = &work->run.core;
    ae_run_prepare(&work->run, options, group->ranges, work->cells, work->storage,
                   group->job->blocks, 1);
#if AE_WATCHER
    for (int k = 0; k < AE_VARYING && ae_driven_slices(group->job); k++)
        ae_watcher_set_input(&core->watcher, AE_STATES + k, ae_traced_input(group, 0, k));
#endif
    ae_run_begin(&work->run, group->ranges, work->cells);
    ae_require_some_state(&core->fault, ae_is_inside(core));
}

static inline void ae_trace_note(const ae_group *group, const ae_core *core,
                                 const ae_compass *compass, long step) {
    ae_real items[AE_STEP_ITEMS];
    ae_real *const rest = ae_show(items, core->box);
#if AE_FLOW
    ae_iv swapped[2][AE_N];
    for (int i = 0; i < AE_N; i++) {
        swapped[0][i] = ae_iv_of(core->report.visited[i].hi, core->report.visited[i].lo);
        swapped[1][i] = ae_iv_of(compass->when[i].hi, compass->when[i].lo);
    }
    ae_show(ae_show(ae_show(rest, swapped[0]), swapped[1]), core->report.between);
#else
    (void)rest;
    (void)compass;
#endif
    ae_scatter(group, ae_result_items(group->job), AE_STEP_ITEMS * step, items, AE_STEP_ITEMS);
}

/* Pulls the seed back through the tape, whose slices end at `last`. */
static inline void ae_trace_back(const ae_group *group, const ae_compass *compass,
                                 const ae_vec *tape, long last) {
    const aegen_job *const job = group->job;
    const long stride = ae_result_items(job), start = AE_STEP_ITEMS * (job->steps + 1);
    const ae_mask arrived = ae_extra(group, AE_GOAL_STEP) <= group->last_step;
    ae_real weight[AE_STATES], pulled[AE_NOISES];
    memset(pulled, 0, sizeof pulled);
    for (long slice = ae_driven_slices(job); slice >= 0; slice--) {
        const ae_mask seeded = ae_and(arrived, compass->seed_slice == (double)slice);
        const ae_mask earlier = ae_and(arrived, compass->seed_slice > (double)slice);
        memcpy(weight, pulled, sizeof weight);
        for (int a = 0; a < AE_NOISES; a++) {
            ae_real sum = AE_ZERO;
            for (int i = 0; i < AE_STATES && slice <= last; i++)
                sum += weight[i] * tape[slice * AE_NOISES + a].x[i];
            pulled[a] = ae_select(seeded, compass->seed[a], ae_select(earlier, sum, AE_ZERO));
        }
#if AE_AHEAD
        const ae_mask next = ae_and(arrived, compass->seed_slice == slice - 1.0);
        for (int k = 0; k < AE_VARYING; k++)
            pulled[AE_STATES + k] = ae_select(next, compass->seed_ahead[k], pulled[AE_STATES + k]);
#endif
        if (slice)
            ae_scatter(group, stride, start + AE_DECLARED + (slice - 1) * AE_VARYING,
                       pulled + AE_STATES, AE_VARYING);
    }
    ae_scatter(group, stride, start, pulled, AE_DECLARED);
}

/* Takes the step that starts at `step`, and returns the last slice on the tape. */
static inline long ae_trace_step(ae_run *run, ae_compass *compass, const ae_group *group,
                                 ae_vec *tape, long step) {
    const int slices = group->job->slices;
    for (int part = 1; part <= slices; part++) {
        const long slice = step * slices + part;
        ae_compass_begin_slice(compass, (double)slice);
#if AE_FLOW
        if (!run->stepper.is_riding) ae_trace_inputs(&run->core, group, slice - 1);
        if (part == 1) ae_report_restart(&run->core.report);
        ae_take_part(run, slice - 1, (long)group->job->parts * slices, AE_NO_ROLES);
#else
        ae_trace_inputs(&run->core, group, slice - 1);
        ae_step(run);
        ae_compass_follow(compass, &run->stepper, &run->core);
#if AE_APART
        ae_compass_watch(compass, &run->core.watcher);
#endif
#endif
        memcpy(&tape[slice * AE_NOISES], compass->settled, sizeof compass->settled);
    }
    return (step + 1) * slices;
}

AE_ROUTINE void ae_group_run(ae_group *group, void *memory) {
    ae_workspace *const workspace = memory;
    ae_run *const run = &workspace->run;
    const aegen_job *const job = group->job;
    const ae_options options = ae_options_of(group);
    const ae_real goal = ae_extra(group, AE_GOAL_STEP), track = ae_extra(group, AE_GOAL_TRACK);
    const ae_mask is_extreme = track >= (double)AE_SHOWN;
    const ae_real shown = ae_select(is_extreme, track - (double)AE_SHOWN, track);
    ae_vec *const tape = workspace->storage + ae_run_vectors(job->blocks, 1);
    long last = 0;
    for (int j = 0; j < AE_VARIABLES; j++) {
        workspace->cells[j].centre = j < AE_SKEWS ? ae_extra(group, AE_GOAL_ITEMS + j) : AE_ZERO;
        workspace->cells[j].half = AE_ZERO;
    }
    ae_trace_start(workspace, group, &options);
#if AE_FLOW
    ae_compass *const compass = &run->stepper.compass;
#else
    ae_compass *const compass = &workspace->compass;
    memset(compass, 0, sizeof *compass);
#endif
    compass->row = ae_select(shown < (double)AE_DECLARED, shown, shown + (double)AE_HIDDEN);
    compass->side = 2.0 * ae_extra(group, AE_GOAL_SIDE) - 1.0;
    ae_compass_begin_slice(compass, 0.0);
    memcpy(compass->latest, compass->settled, sizeof compass->latest);
    memcpy(tape, compass->settled, sizeof compass->settled);
#if AE_WATCHER
    ae_compass_watch(compass, &run->core.watcher);
#endif
    for (long step = 0;; step++) {
        compass->seeking = ae_and(is_extreme, goal == step + 1.0);
        ae_compass_seed(
            compass, ae_or(compass->seeking,
                           ae_and(goal == (double)step, ae_not(ae_and(is_extreme, goal > 0.0)))));
        ae_trace_note(group, &run->core, compass, step);
        if (!ae_run_goes_on(group, run, step)) break;
        memset(compass->when, 0, sizeof compass->when);
        last = ae_trace_step(run, compass, group, tape, step);
    }
    ae_trace_back(group, compass, tape, last);
}

#include "call.h"

#endif
