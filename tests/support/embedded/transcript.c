/* Calls every function of the export m on the job in job.bin, and writes all that they give to
 * transcript.bin, as doubles. A job is the number of steps, then a box or nothing. */

#include "m.h"

#include <stdio.h>
#include <string.h>

#define RINGS 3

static FILE *out;

static void put(double value) {
    fwrite(&value, sizeof value, 1, out);
}

static void put_set(const m_set *set) {
    put(set->exists);
    fwrite(set->center, sizeof set->center, 1, out);
    fwrite(set->generators, sizeof set->generators, 1, out);
}

static int put_result(m_status status, const void *result, size_t size) {
    put(status);
    if (status == M_OK) fwrite(result, size, 1, out);
    return status == M_OK;
}

static int put_step(m_status status, const m_bounds *bounds, const m_sets *sets) {
    if (!put_result(status, bounds, sizeof *bounds)) return 0;
    put_set(&sets->outer);
    put_set(&sets->inner);
#if ROBUST
    put_set(&sets->robust_inner);
#endif
    return 1;
}

int main(void) {
    static m_workspace work;
    static m_bounds bounds;
    static m_sets sets;
    static m_interval given[M_INPUTS];
    double steps;
    FILE *const job = fopen("job.bin", "rb");
    out = fopen("transcript.bin", "wb");
    if (!job || !out || !fread(&steps, sizeof steps, 1, job)) return 1;
    const m_interval *const box = fread(given, sizeof given, 1, job) ? given : NULL;

    /* Neither needs to be cleared. */
    memset(&work, 0xFF, sizeof work);
#ifdef M_SCRATCH_BYTES
    static m_scratch scratch;
    static m_interval image[M_DIMENSION], jacobian[RINGS][M_DIMENSION][M_INPUTS];
    memset(&scratch, 0xFF, sizeof scratch);
    put_result(m_f(&scratch, box, image), image, sizeof image);
    put_result(m_jacobian(&scratch, box, RINGS, jacobian), jacobian, sizeof jacobian);
    put_result(m_remainder(&scratch, box, RINGS, image), image, sizeof image);
#endif
#if MONITOR
    long last_safe;
    put(m_monitor(&work, box, (long)steps, &last_safe));
    put((double)last_safe);
#endif
#if SYSTEM
    m_status status = m_init(&work, box, &bounds, &sets);
    while (put_step(status, &bounds, &sets) && steps-- > 0) status = m_step(&work, &bounds, &sets);
#else
    put_step(m_image(&work, box, &bounds, &sets), &bounds, &sets);
#endif
    return fclose(job) || fclose(out);
}
