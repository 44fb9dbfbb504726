/* The entry for outer bounds from a paving: many small boxes that together hold every state.
 *
 * Each step maps every box by interval arithmetic, and cuts the images along a grid. A cell keeps
 * the hull of the parts that fall in it, so their number stays bounded. Nothing is rounded: the
 * edges never fall, neighbours share theirs, and the first and the last hold every image.
 *
 * There is one task. `extra` is an interval per row for each step from 0, known to hold its states,
 * then the most parts to make. `results` gets those intervals narrowed, then the parts made. */
#ifndef AE_HOST_PAVING_H
#define AE_HOST_PAVING_H

#include "group.h"
#include "model.h"

#define AE_MOST_CELLS 2048 /* along one axis */
#define AE_GLANCE 0.125    /* the share of a part's work that a full cell takes */

typedef struct {
    ae_iv x[AE_STATES]; /* empty where x[0].lo > x[0].hi */
} ae_tile;

typedef struct {
    ae_temporaries temporaries;
    double edge[AE_STATES][AE_MOST_CELLS + 1];
    double parts;
    unsigned char *full; /* for each cell, whether its tile fills it */
    ae_tile tiles[];     /* the grid, then the images, then `full` */
} ae_workspace;

static inline long ae_grid_size(const aegen_job *job) {
    long size = 1;
    for (int i = 0; i < AE_STATES; i++) size *= job->cells;
    return size;
}

static size_t ae_workspace_size(const aegen_job *job) {
    return sizeof(ae_workspace) + (size_t)ae_grid_size(job) * (2 * sizeof(ae_tile) + 1);
}

/* The first cell whose high edge is not under x, or the last. It is guessed, then stepped to. */
static inline int ae_cell_of(double x, const double *edge, int cells) {
    const double guess = (x - edge[0]) * (cells / (edge[cells] - edge[0] + AE_TINY));
    int cell = guess < cells ? (int)guess : cells - 1;
    while (cell > 0 && edge[cell] >= x) cell--;
    while (cell < cells - 1 && edge[cell + 1] < x) cell++;
    return cell;
}

static inline void ae_add_part(ae_workspace *work, const ae_tile *image, const int *at,
                               long index) {
    ae_tile *const tile = &work->tiles[index];
    int full = 1;
    for (int i = 0; i < AE_STATES; i++) {
        const ae_iv cell = ae_iv_of(work->edge[i][at[i]], work->edge[i][at[i] + 1]);
        tile->x[i] = ae_iv_hull(tile->x[i], ae_iv_meet(image->x[i], cell));
        full &= tile->x[i].lo == cell.lo && tile->x[i].hi == cell.hi;
    }
    work->full[index] = (unsigned char)full;
}

/* Adds the parts of one image to the grid, counting through their cells like an odometer. */
static inline void ae_spread(ae_workspace *work, const ae_tile *image, int cells) {
    int first[AE_STATES], last[AE_STATES], at[AE_STATES], axis;
    long seen = 0, added = 0;
    for (int i = 0; i < AE_STATES; i++) {
        at[i] = first[i] = ae_cell_of(image->x[i].lo, work->edge[i], cells);
        last[i] = ae_cell_of(image->x[i].hi, work->edge[i], cells);
    }
    do {
        long index = 0;
        for (int i = 0; i < AE_STATES; i++) index = index * cells + at[i];
        seen++;
        if (!work->full[index]) {
            ae_add_part(work, image, at, index);
            added++;
        }
        for (axis = AE_STATES - 1; axis >= 0 && at[axis] == last[axis]; axis--)
            at[axis] = first[axis];
        if (axis >= 0) at[axis]++;
    } while (axis >= 0);
    work->parts += (double)added + AE_GLANCE * (double)seen;
}

/* Maps and empties every cell. Returns how many images meet `known`, and their hull in `extent`. */
static inline long ae_map_tiles(ae_workspace *work, ae_group *group, const ae_iv *known,
                                ae_iv *extent, ae_fault *fault, long step) {
    const long size = ae_grid_size(group->job);
    long count = 0;
    ae_iv range[AE_ARGUMENTS], image[AE_N];
    for (int a = AE_STATES; a < AE_ARGUMENTS; a++) range[a] = group->ranges[a].outer;
#if AE_CLOCKED
    range[AE_ARGUMENTS - 1] = ae_time_at((double)step);
#else
    (void)step;
#endif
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
    work->full = (unsigned char *)&work->tiles[2 * size];
    for (long k = 0; k < size; k++) {
        for (int i = 0; i < AE_STATES; i++) work->tiles[k].x[i] = ae_iv_nothing();
    }
    for (long step = 0; ae_group_goes_on(group, &fault, step); step++) {
        for (int i = 0; i < AE_STATES; i++) {
            const double width = (extent[i].hi - extent[i].lo) / job->cells;
            work->edge[i][0] = extent[i].lo;
            for (int k = 1; k < job->cells; k++) {
                work->edge[i][k] = ae_min(ae_normal_above(extent[i].lo + k * width), extent[i].hi);
            }
            work->edge[i][job->cells] = extent[i].hi;
        }
        memset(work->full, 0, (size_t)size);
        for (long k = 0; k < count && ae_may_spread(work, group); k++)
            ae_spread(work, &work->tiles[size + k], job->cells);
        if (!ae_may_spread(work, group)) break;
        known += AE_N;
        extent += AE_N;
        count = ae_map_tiles(work, group, known, extent, &fault, step);
        for (int i = 0; i < AE_N; i++) {
            ae_require(&fault, ae_iv_magnitude(extent[i]) <= AE_LARGEST_STATE, AE_DIVERGED, i,
                       extent[i]);
        }
    }
    group->results[2 * AE_N * (job->steps + 1)] = work->parts;
}

#include "call.h"

#endif
