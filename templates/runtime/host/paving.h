/* The entry for outer bounds from a paving: many small boxes that together hold every state.
 *
 * Each step maps every box by interval arithmetic, and cuts the images along a grid. A cell keeps
 * the hull of the parts that fall in it, so their number stays bounded. Nothing is rounded: the
 * parts of an image cover it whichever cells they go to, as neighbours share their edge.
 *
 * There is one task. `extra` is an interval per row for each step from 0, known to hold its states,
 * then the most parts to make. `results` gets those intervals narrowed, then the parts made. */
#ifndef AE_HOST_PAVING_H
#define AE_HOST_PAVING_H

#include "group.h"
#include "model.h"

#define AE_MOST_CELLS 2048 /* along one axis */

typedef struct {
    ae_iv x[AE_STATES]; /* empty where x[0].lo > x[0].hi */
} ae_tile;

typedef struct {
    ae_temporaries temporaries;
    double edge[AE_STATES][AE_MOST_CELLS + 1];
    double parts;
    ae_tile tiles[]; /* the grid, then the images */
} ae_workspace;

static inline long ae_grid_size(const aegen_job *job) {
    long size = 1;
    for (int i = 0; i < AE_STATES; i++) size *= job->cells;
    return size;
}

static size_t ae_workspace_size(const aegen_job *job) {
    return sizeof(ae_workspace) + 2 * (size_t)ae_grid_size(job) * sizeof(ae_tile);
}

/* Any answer in range is sound, as long as it does not fall as x grows. */
static inline int ae_cell_of(double x, ae_iv extent, int cells) {
    const double place = (x - extent.lo) * (cells / (extent.hi - extent.lo + AE_TINY));
    return place < cells ? (int)place : cells - 1;
}

/* Adds the parts of one image to the grid, counting through their cells like an odometer. */
static inline void ae_spread(ae_workspace *work, const ae_tile *image, const ae_iv *extent,
                             int cells) {
    int first[AE_STATES], last[AE_STATES], at[AE_STATES], axis;
    for (int i = 0; i < AE_STATES; i++) {
        at[i] = first[i] = ae_cell_of(image->x[i].lo, extent[i], cells);
        last[i] = ae_cell_of(image->x[i].hi, extent[i], cells);
        if (last[i] < first[i]) last[i] = first[i];
    }
    do {
        long index = 0;
        for (int i = 0; i < AE_STATES; i++) index = index * cells + at[i];
        for (int i = 0; i < AE_STATES; i++) {
            const ae_iv whole = image->x[i];
            const double lo = at[i] == first[i] ? whole.lo : work->edge[i][at[i]];
            const double hi = at[i] == last[i] ? whole.hi : work->edge[i][at[i] + 1];
            const ae_iv part =
                ae_iv_of(ae_max(ae_min(lo, hi), whole.lo), ae_min(ae_max(lo, hi), whole.hi));
            work->tiles[index].x[i] = ae_iv_hull(work->tiles[index].x[i], part);
        }
        work->parts++;
        for (axis = AE_STATES - 1; axis >= 0 && at[axis] == last[axis]; axis--)
            at[axis] = first[axis];
        if (axis >= 0) at[axis]++;
    } while (axis >= 0);
}

/* Maps and empties every cell. Returns how many images meet `known`, and their hull in `extent`. */
static inline long ae_map_tiles(ae_workspace *work, ae_group *group, const ae_iv *known,
                                ae_iv *extent, ae_fault *fault) {
    const long size = ae_grid_size(group->job);
    long count = 0;
    ae_iv range[AE_ARGUMENTS], image[AE_N];
    for (int a = AE_STATES; a < AE_ARGUMENTS; a++) range[a] = group->ranges[a].outer;
    for (int i = 0; i < AE_N; i++) extent[i] = ae_iv_nothing();
    for (ae_tile *tile = work->tiles; tile < work->tiles + size; tile++) {
        int occupied = 1;
        for (int i = 0; i < AE_STATES; i++) {
            range[i] = tile->x[i];
            occupied &= range[i].lo <= range[i].hi;
            tile->x[i] = ae_iv_nothing();
        }
        if (!occupied) continue;
        ae_model_f(image, range, fault, &work->temporaries);
        for (int i = 0; i < AE_N; i++) {
            image[i] = ae_iv_meet(image[i], known[i]);
            occupied &= image[i].lo <= image[i].hi;
        }
        if (!occupied) continue;
        for (int i = 0; i < AE_N; i++) extent[i] = ae_iv_hull(extent[i], image[i]);
        memcpy(&work->tiles[size + count++], image, sizeof(ae_tile));
    }
    return count;
}

/* One step can take a part for every pair of cells, so limits are heard within it. */
static inline int ae_may_spread(const ae_workspace *work, const ae_group *group) {
    const aegen_job *const job = group->job;
    return !ae_is_cancelled(job) && work->parts <= group->extra[2 * AE_N * (job->steps + 1)];
}

AE_ROUTINE void ae_group_run(ae_group *group, void *memory) {
    ae_workspace *const work = memory;
    const aegen_job *const job = group->job;
    const long size = ae_grid_size(job);
    const ae_iv *known = (const ae_iv *)group->extra;
    ae_iv *extent = (ae_iv *)group->results;
    ae_fault fault;
    long count = 1;
    memset(&fault, 0, sizeof fault);
    memcpy(extent, known, AE_N * sizeof *extent);
    memcpy(&work->tiles[size], known, sizeof(ae_tile));
    work->parts = 0;
    for (long k = 0; k < size; k++) {
        for (int i = 0; i < AE_STATES; i++) work->tiles[k].x[i] = ae_iv_nothing();
    }
    for (long step = 0; ae_group_goes_on(group, &fault, step); step++) {
        for (int i = 0; i < AE_STATES; i++) {
            const double width = (extent[i].hi - extent[i].lo) / job->cells;
            for (int k = 0; k <= job->cells; k++) {
                work->edge[i][k] = ae_normal_above(extent[i].lo + k * width);
            }
        }
        for (long k = 0; k < count && ae_may_spread(work, group); k++)
            ae_spread(work, &work->tiles[size + k], extent, job->cells);
        if (!ae_may_spread(work, group)) break;
        known += AE_N;
        extent += AE_N;
        count = ae_map_tiles(work, group, known, extent, &fault);
        for (int i = 0; i < AE_N; i++) {
            ae_require(&fault, ae_iv_magnitude(extent[i]) <= AE_LARGEST_STATE, AE_DIVERGED, i,
                       extent[i]);
        }
    }
    group->results[2 * AE_N * (job->steps + 1)] = work->parts;
}

#include "call.h"

#endif
