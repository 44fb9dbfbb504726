/* The entry for the last primitive that the model defines, on a single box.
 * `results` gets its intervals. */
#ifndef AE_HOST_PRIMITIVES_H
#define AE_HOST_PRIMITIVES_H

#include "../methods/primitives.h"
#include "group.h"

static size_t ae_workspace_size(const aegen_job *job) {
    (void)job;
    return sizeof(ae_primitives);
}

AE_ROUTINE void ae_group_run(ae_group *group, void *memory) {
    ae_primitives *const work = memory;
    ae_primitive_f(work, group->ranges);
    if (AE_HAS_JACOBIAN) ae_require_no_jump(&work->fault);
    ae_group_goes_on(group, &work->fault, 1);
#if AE_ORDER2
    ae_primitive_remainder(work, group->job->rings);
    memcpy(group->results, work->image, sizeof work->image);
#else
#if AE_HAS_JACOBIAN
    const int rings = group->job->rings;
    ae_iv *out = (ae_iv *)group->results;
    ae_primitive_jacobian(work);
    for (int ring = 1; ring <= rings; ring++) {
        for (int i = 0; i < AE_N; i++) {
            for (int a = 0; a < AE_ARGUMENTS; a++)
                *out++ = ae_primitive_ring(work, i, a, (double)ring / rings);
        }
    }
#else
    memcpy(group->results, work->image, sizeof work->image);
#endif
#endif
}

#include "call.h"

#endif
