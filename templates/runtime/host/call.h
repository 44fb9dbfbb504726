/* What every entry shares: the floating-point environment, the workspace and the loop over tasks.
 * An entry includes this last, after its ae_workspace_size and ae_group_run. The latter is never
 * inlined, so that no arithmetic moves across the change of environment. */
#ifndef AE_HOST_CALL_H
#define AE_HOST_CALL_H

#include "../arithmetic/environment.h"
#include "group.h"

#include <stdlib.h>

#ifdef __SSE2__
/* Round to nearest and flush subnormals, which are slow; the bounds allow for flushing. */
static inline unsigned ae_environment_enter(void) {
    const unsigned saved = __builtin_ia32_stmxcsr();
    __builtin_ia32_ldmxcsr(0x9FC0);
    return saved;
}
static inline void ae_environment_leave(unsigned saved) {
    __builtin_ia32_ldmxcsr(saved);
}
#else
#include <fenv.h>
static inline unsigned ae_environment_enter(void) {
    const int saved = fegetround();
    fesetround(FE_TONEAREST);
    return (unsigned)saved;
}
static inline void ae_environment_leave(unsigned saved) {
    fesetround((int)saved);
}
#endif

long aegen_call(const aegen_job *job, long count, const double *ranges, const double *extra,
                double *results, double *endings) {
    const size_t alignment = 64;
#if AE_NETWORKS
    const size_t neurons = ae_network_scratch(job->networks) * sizeof(double);
#else
    const size_t neurons = 0;
#endif
    const size_t size = ae_workspace_size(job);
    char *const memory = malloc(size + neurons + sizeof(ae_group) + 3 * alignment);
    if (!memory) return AEGEN_NO_MEMORY;
    ae_group *const group = (ae_group *)(memory + -(uintptr_t)memory % alignment);
    char *const workspace = (char *)(group + 1) + -sizeof *group % alignment;
    const unsigned environment = ae_environment_enter();
    long stopped = ae_arithmetic_is_sound() ? 0 : AEGEN_BAD_ARITHMETIC;
    group->job = job;
    group->extra = extra;
    group->results = results;
    group->neurons = (double *)(void *)(workspace + size + -size % alignment);
    for (group->first = 0; group->first < count && stopped >= 0; group->first += AE_LANES) {
        group->count = count - group->first < AE_LANES ? (int)(count - group->first) : AE_LANES;
        group->last_step = -AE_ONE;
        group->moves = group->rounds = 0.0;
        memset(group->ranges, 0, sizeof group->ranges);
        for (int lane = 0; lane < AE_LANES; lane++) {
            for (int k = 0; k < AE_INPUTS; k++) {
                const double *const ends = &ranges[4 * (ae_task(group, lane) * AE_INPUTS + k)];
                ae_range *const range = &group->ranges[ae_argument_of(k)];
                ae_range_set(range, lane, ends[0], ends[1], ends[2], ends[3]);
            }
        }
        ae_group_run(group, workspace);
        for (int lane = 0; lane < group->count; lane++) {
            double *const ending = &endings[7 * (group->first + lane)];
            ending[0] = AE_LANE(group->last_step, lane);
            ending[1] = AE_LANE(group->fault.status, lane);
            ending[2] = AE_LANE(group->fault.culprit, lane);
            ending[3] = AE_LANE(group->fault.range.lo, lane);
            ending[4] = AE_LANE(group->fault.range.hi, lane);
            ending[5] = group->moves;
            ending[6] = group->rounds;
            stopped += ending[1] != AE_RUNNING;
        }
    }
    ae_environment_leave(environment);
    free(memory);
    return stopped;
}

double aegen_operations(void) {
    return AE_OPERATIONS;
}

#endif
