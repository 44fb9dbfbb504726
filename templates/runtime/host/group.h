/* Tasks that run side by side, one in each lane, and their places in the caller's arrays. */
#ifndef AE_HOST_GROUP_H
#define AE_HOST_GROUP_H

#include "../arithmetic/domain.h"
#include "../methods/source.h"
#include "abi.h"

/* Spare lanes repeat the last task. */
typedef struct {
    const aegen_job *job;
    long first;
    int count;
    ae_range ranges[AE_ARGUMENTS];
    const double *extra;
    double *results;
    ae_real last_step;
    ae_fault fault;
} ae_group;

static inline long ae_task(const ae_group *group, int lane) {
    return group->first + (lane < group->count ? lane : group->count - 1);
}

/* Item `place` of each lane's task, which has `stride` items in `extra`. */
static inline ae_real ae_gather(const ae_group *group, long stride, long place) {
    ae_real value = AE_ZERO;
    for (int lane = 0; lane < AE_LANES; lane++) {
        AE_LANE(value, lane) = group->extra[ae_task(group, lane) * stride + place];
    }
    return value;
}

/* Writes `count` values to each lane's task, which has `stride` items in `results`. */
static inline void ae_scatter(const ae_group *group, long stride, long place, const ae_real *values,
                              int count) {
    for (int lane = 0; lane < group->count; lane++) {
        double *const out = group->results + (group->first + lane) * stride + place;
        for (int k = 0; k < count; k++) out[k] = AE_LANE(values[k], lane);
        /* The processor does not foresee the next writes to so many places at once. */
        for (int k = 0; k < count; k += 8) __builtin_prefetch(out + count + k, 1, 2);
    }
}

/* Notes that the running lanes have reached `step`, and says whether to take another. */
static inline int ae_group_goes_on(ae_group *group, const ae_fault *fault, long step) {
    const aegen_job *const job = group->job;
    group->fault = *fault;
    group->last_step = ae_select(ae_running(fault), ae_number((double)step), group->last_step);
    if (job->cancel && __atomic_load_n(job->cancel, __ATOMIC_RELAXED)) return 0;
    return step < job->steps && ae_any(ae_running(fault));
}

#endif
