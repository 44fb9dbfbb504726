/* What the entries that run a method share. */
#ifndef AE_HOST_RUN_H
#define AE_HOST_RUN_H

#if AE_ITERATES
#include "../methods/iterate.h"
#else
#include "../methods/composed.h"
#endif
#include "group.h"

/* The vectors that ae_start needs. */
static inline size_t ae_run_vectors(int blocks, long window) {
#if AE_CARRIED
    return AE_ZONOTOPES * ae_zonotope_vectors(blocks, window);
#else
    (void)blocks;
    (void)window;
    return 0;
#endif
}

static inline ae_options ae_options_of(const ae_group *group) {
    const aegen_job *const job = group->job;
    const ae_options options = {
        .rings = job->rings,
        .precondition = job->precondition,
        .sets = job->sets && !job->first,
        .assigned = job->assigned,
        .origin = job->origin,
#if AE_NETWORKS
        .networks = job->networks,
        .neurons = group->neurons,
#endif
#if AE_FLOW
        .pacing = {job->accuracy, job->roughness, job->sag, job->most_tries, job->quiet,
                   job->cancel},
#endif
    };
    return options;
}

/* As ae_group_goes_on, and notes a flow's work. */
static inline int ae_run_goes_on(ae_group *group, const ae_run *run, long step) {
#if AE_FLOW
    group->moves = run->stepper.pace.moves;
    group->rounds = run->stepper.pace.rounds;
#endif
    return ae_group_goes_on(group, &run->core.fault, step);
}

#if AE_FLOW
#if !AE_ITERATES
/* Takes a flow through the one of a period's `parts` that starts at the job's `step`. */
static inline void ae_take_part(ae_run *run, long step, long parts, int moving) {
    const long part = step % parts + 1;
    ae_flow_stretch(&run->stepper, &run->core, &run->form, part == 1, (double)part / (double)parts,
                    AE_NO_ROLES, moving);
    run->core.step += part == parts;
}
#endif
#endif

/* Writes the intervals of the rows that are shown, and returns the place after them. */
static inline ae_real *ae_show(ae_real *restrict out, const ae_iv *intervals) {
    AE_UNROLL_ROWS for (int r = 0; r < AE_SHOWN; r++) {
        *out++ = intervals[ae_shown_row(r)].lo;
        *out++ = intervals[ae_shown_row(r)].hi;
    }
    return out;
}

#endif
