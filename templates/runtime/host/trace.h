/* The entry for single trajectories: a certified enclosure of each, and the gradient of one row at
 * one step, by which Python steers it. The gradient is only an estimate.
 *
 * A task's `extra` is that step and row, the position along each generator of the initial set, then
 * for each step an interval per input that is not a state. Its `results` are an interval per row
 * for each step from 0, the gradient in the initial state, then that in those inputs. */
#ifndef AE_HOST_TRACE_H
#define AE_HOST_TRACE_H

#include "../methods/composed.h"
#include "group.h"

typedef struct {
    ae_run run;
    ae_cell cells[AE_VARIABLES];
    ae_vec storage[]; /* the zonotope, then each step's Jacobian as AE_ARGUMENTS columns */
} ae_workspace;

static size_t ae_workspace_size(const aegen_job *job) {
    const size_t vectors =
        ae_zonotope_vectors(job->blocks, 1) + ((size_t)job->steps + 1) * AE_ARGUMENTS;
    return sizeof(ae_workspace) + vectors * sizeof(ae_vec);
}

static inline long ae_extra_items(const aegen_job *job) {
    return 2 + AE_SKEWS + 2 * AE_VARYING * job->steps;
}

static inline long ae_result_items(const aegen_job *job) {
    return 2 * AE_N * (job->steps + 1) + AE_STATES + AE_VARYING * job->steps;
}

/* An input's rounding goes into its noise symbol, so that even a point has a slope. */
static inline void ae_trace_inputs(ae_core *core, const ae_group *group, long step) {
    for (int k = 0; k < AE_VARYING; k++) {
        const long place = 2 + AE_SKEWS + 2 * (step * AE_VARYING + k);
        const ae_real lo = ae_gather(group, ae_extra_items(group->job), place);
        const ae_real hi = ae_gather(group, ae_extra_items(group->job), place + 1);
        ae_range range;
        for (int lane = 0; lane < AE_LANES; lane++) {
            ae_range_set(&range, lane, AE_LANE(lo, lane), AE_LANE(hi, lane), 0, 0);
        }
        const ae_ball ball = ae_iv_ball(range.outer);
        const ae_source source = {ball.mid, ball.rad, AE_ZERO, range.outer};
        ae_core_set_input(core, AE_STATES + k, source);
    }
}

static inline void ae_trace_note(const ae_group *group, const ae_run *run, ae_vec *jacobian,
                                 long step) {
    ae_real ends[2 * AE_N];
    for (int i = 0; i < AE_N; i++) {
        ends[2 * i] = run->core.box[i].lo;
        ends[2 * i + 1] = run->core.box[i].hi;
    }
    ae_scatter(group, ae_result_items(group->job), 2 * AE_N * step, ends, 2 * AE_N);
    for (int a = 0; a < AE_ARGUMENTS; a++) {
        const ae_real scale = 1.0 / run->core.argument[a].c[AE_TERMS + a];
        AE_EACH(i) jacobian[a].x[i] = scale * run->stepper.next.c[AE_TERMS + a].x[i];
    }
}

/* Pulls the goal's row back through the Jacobians of the steps from `last` down. */
static inline void ae_trace_back(const ae_group *group, const ae_vec *tape, long last) {
    const aegen_job *const job = group->job;
    const long stride = ae_result_items(job), start = 2 * AE_N * (job->steps + 1);
    const ae_real goal = ae_gather(group, ae_extra_items(job), 0);
    const ae_real row = ae_gather(group, ae_extra_items(job), 1);
    ae_real weight[AE_N], pulled[AE_ARGUMENTS];
    memset(pulled, 0, sizeof pulled);
    for (long step = job->steps; step >= 0; step--) {
        for (int i = 0; i < AE_N; i++) {
            const ae_real seed = ae_select(row == (double)i, AE_ONE, AE_ZERO);
            weight[i] = ae_select(goal == (double)step, seed, i < AE_STATES ? pulled[i] : AE_ZERO);
        }
        for (int a = 0; a < AE_ARGUMENTS; a++) {
            ae_real sum = AE_ZERO;
            if (step == 0 && !AE_WATCHED) {
                sum = a < AE_STATES ? weight[a] : AE_ZERO;
            } else if (step <= last) {
                for (int i = 0; i < AE_N; i++)
                    sum += weight[i] * tape[step * AE_ARGUMENTS + a].x[i];
            }
            pulled[a] =
                ae_select(ae_and(goal >= (double)step, goal <= group->last_step), sum, AE_ZERO);
        }
        if (step)
            ae_scatter(group, stride, start + AE_STATES + (step - 1) * AE_VARYING,
                       pulled + AE_STATES, AE_VARYING);
    }
    ae_scatter(group, stride, start, pulled, AE_STATES);
}

AE_ROUTINE void ae_group_run(ae_group *group, void *memory) {
    ae_workspace *const workspace = memory;
    ae_run *const run = &workspace->run;
    const aegen_job *const job = group->job;
    const ae_options options = {0, 0, 0, 0};
    ae_vec *const tape = workspace->storage + ae_zonotope_vectors(job->blocks, 1);
    long step = 0;
    for (int j = 0; j < AE_VARIABLES; j++) {
        workspace->cells[j].centre =
            j < AE_SKEWS ? ae_gather(group, ae_extra_items(job), 2 + j) : AE_ZERO;
        workspace->cells[j].half = AE_ZERO;
    }
    ae_start(run, &options, group->ranges, workspace->cells, workspace->storage, job->blocks, 1);
    for (;; step++) {
        ae_trace_note(group, run, &tape[step * AE_ARGUMENTS], step);
        if (!ae_group_goes_on(group, &run->core.fault, step)) break;
        ae_trace_inputs(&run->core, group, step);
        ae_step(run);
    }
    ae_trace_back(group, tape, step);
}

#include "call.h"

#endif
