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
    double *results, *neurons;
    ae_real last_step;
    ae_fault fault;
    double moves, rounds;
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

#if AE_LANES > 1 && !defined(__clang__)
/* Swaps lanes with rows in a square, by exchanging ever larger blocks across the diagonal. */
static inline void ae_transpose(ae_real *square) {
    AE_UNROLL_LANES for (int level = 0; level < 3; level++) {
        const int size = 1 << level;
        if (size >= AE_LANES) break;
        ae_mask first = {0}, second = {0};
        AE_UNROLL_LANES for (int lane = 0; lane < AE_LANES; lane++) {
            first[lane] = lane & size ? AE_LANES + lane - size : lane;
            second[lane] = first[lane] + size;
        }
        AE_UNROLL_LANES for (int row = 0; row < AE_LANES; row++) {
            if (row & size) continue;
            const ae_real upper = square[row], lower = square[row + size];
            square[row] = __builtin_shuffle(upper, lower, first);
            square[row + size] = __builtin_shuffle(upper, lower, second);
        }
    }
}
#endif

/* Writes `count` values to each lane's task, which has `stride` items in `results`. */
static inline void ae_scatter(const ae_group *group, long stride, long place, const ae_real *values,
                              int count) {
    double *const out = group->results + group->first * stride + place;
    int done = 0;
#if AE_LANES > 1 && !defined(__clang__)
    for (; group->count == AE_LANES && done + AE_LANES <= count; done += AE_LANES) {
        ae_real square[AE_LANES];
        AE_UNROLL_LANES for (int k = 0; k < AE_LANES; k++) square[k] = values[done + k];
        ae_transpose(square);
        AE_UNROLL_LANES for (int lane = 0; lane < AE_LANES; lane++) {
            memcpy(out + lane * stride + done, &square[lane], sizeof *square);
        }
    }
#endif
    for (int k = done; k < count; k++) {
        for (int lane = 0; lane < group->count; lane++)
            out[lane * stride + k] = AE_LANE(values[k], lane);
    }
}

static inline int ae_is_cancelled(const aegen_job *job) {
    return job->cancel && __atomic_load_n(job->cancel, __ATOMIC_RELAXED);
}

/* Notes that the running lanes have reached `step`, and says whether to take another. */
static inline int ae_group_goes_on(ae_group *group, const ae_fault *fault, long step) {
    const aegen_job *const job = group->job;
    group->fault = *fault;
    group->last_step = ae_select(ae_running(fault), ae_number((double)step), group->last_step);
    if (job->step) __atomic_store_n(job->step, step, __ATOMIC_RELAXED);
    return !ae_is_cancelled(job) && step < job->steps && ae_any(ae_running(fault));
}

#endif
