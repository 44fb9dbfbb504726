/* The zonotope that a form carries beside its polynomial: generators for the error, and one
 * generator for each past value of each time-varying input. Both move by the step's linear part
 * alone, so they do not wrap the way a box would. */
#ifndef AE_ZONOTOPE_H
#define AE_ZONOTOPE_H

#include "matrix.h"
#if AE_POOL
#include "pool.h"
#endif

typedef struct {
    ae_vec *error; /* `blocks` groups of AE_STATES generators, each born as a box */
    int blocks, capacity;
    unsigned char boxings[AE_MOST_BLOCKS]; /* how often each block's content has been boxed */
    ae_vec *input;                         /* AE_VARYING generators per step, controls first */
    long held, window, oldest;             /* steps held, room for them, and the next to go */
#if AE_ARCHIVES
    long filling, taken, stride; /* the archive's open slot, the steps in it, and in a full one */
#endif
#if AE_POOL
    ae_pool pool; /* its generators come just before `error` */
#endif
} ae_zonotope;

/* How one step moves a zonotope. The stepper counts the rounding of the products with `matrix`. */
typedef struct {
    ae_vec absorbed;              /* the radii of the error box before the step */
    ae_matrix matrix;             /* prepared */
    ae_vec fresh[AE_VARYING + 1]; /* the generators of this step's inputs; one is spare */
    int idle;                     /* whether those are all zero, and so need no room */
#if AE_POOL
    ae_vec shared[AE_SYMBOLS + 1]; /* and of its error symbols, likewise */
#endif
#if AE_MOMENTS
    ae_vec moment[AE_MOMENTS]; /* error generators of a flow's signals */
#endif
} ae_motion;

static inline size_t ae_zonotope_vectors(int capacity, long window) {
    return AE_POOL + (size_t)capacity * AE_STATES + (size_t)window * AE_VARYING;
}

/* A flow may take a vast number of steps, whose old generators are nearly parallel. So this many
 * first slots of its full window are an archive, each of them for equally many steps. */
static inline long ae_archive_slots(const ae_zonotope *zonotope) {
    return AE_ARCHIVES ? zonotope->window * 3 / 8 * 2 : 0;
}

static inline void ae_zonotope_forget(ae_zonotope *zonotope) {
    zonotope->blocks = 0;
    zonotope->held = zonotope->oldest = 0;
#if AE_ARCHIVES
    zonotope->filling = ae_archive_slots(zonotope);
    zonotope->taken = 0;
    zonotope->stride = 1;
#endif
}

/* `storage` holds that many vectors. */
static inline void ae_zonotope_start(ae_zonotope *zonotope, ae_vec *storage, int capacity,
                                     long window) {
    zonotope->error = storage + AE_POOL;
    zonotope->input = zonotope->error + capacity * AE_STATES;
#if AE_POOL
    zonotope->pool.end = zonotope->error;
    zonotope->pool.used = 0;
#endif
    zonotope->capacity = capacity < AE_MOST_BLOCKS ? capacity : AE_MOST_BLOCKS; /* see AE_DEPTH */
    zonotope->window = window;
    ae_zonotope_forget(zonotope);
}

/* The error's generators are error[k], from this k up to the end of the blocks. */
static inline int ae_zonotope_first_error(const ae_zonotope *zonotope) {
#if AE_POOL
    return -zonotope->pool.used;
#else
    (void)zonotope;
    return 0;
#endif
}

/* Gives a copy of a zonotope generators of its own, in other storage of the same size. */
static inline void ae_zonotope_rehouse(ae_zonotope *zonotope, ae_vec *storage) {
    const ae_vec *const error = zonotope->error, *const input = zonotope->input;
    const int first = ae_zonotope_first_error(zonotope);
    zonotope->error = storage + AE_POOL;
    zonotope->input = zonotope->error + (input - error);
#if AE_POOL
    zonotope->pool.end = zonotope->error;
#endif
    memcpy(zonotope->error + first, error + first,
           (size_t)(zonotope->blocks * AE_STATES - first) * sizeof *error);
    memcpy(zonotope->input, input, (size_t)zonotope->held * AE_VARYING * sizeof *input);
}

/* Frees a block, if need be, by adding to `box` the newest blocks that have been boxed equally
 * often. With b blocks no error is boxed more than r times in (b + r choose r) steps, so that
 * wrapping grows more slowly than any exponential. Returns the count for the block to come. */
static inline int ae_zonotope_make_room(ae_zonotope *zonotope, ae_vec *box) {
    if (zonotope->blocks < zonotope->capacity) return 0;
    const int boxings = zonotope->boxings[zonotope->blocks - 1];
    while (zonotope->blocks > 0 && zonotope->boxings[zonotope->blocks - 1] == boxings) {
        const ae_vec *block = &zonotope->error[--zonotope->blocks * AE_STATES];
        for (int k = 0; k < AE_STATES; k++) ae_vec_add_abs(box, &block[k]);
    }
    return boxings < 255 ? boxings + 1 : boxings;
}

/* Turns generators into error, which is sound for every claim. `extent` is the size of the set. */
static inline void ae_zonotope_retire(ae_zonotope *zonotope, const ae_vec *generator, long count,
                                      ae_vec *box, const ae_vec *extent) {
#if AE_POOL
    ae_pool_weigh(&zonotope->pool, extent);
    for (long k = 0; k < count; k++)
        ae_pool_add(&zonotope->pool, &generator[k], AE_EVERY_LANE, box);
#else
    (void)zonotope;
    (void)extent;
    for (long k = 0; k < count; k++) ae_vec_add_abs(box, &generator[k]);
    AE_EACH(i) box->x[i] = ae_bound(box->x[i]);
#endif
}

#if AE_POOL

/* Leaves nothing but the pool, and in `box` what does not fit there. */
static inline void ae_zonotope_flatten(ae_zonotope *zonotope, ae_vec *box, const ae_vec *extent) {
    ae_pool_weigh(&zonotope->pool, extent);
    ae_vec nothing;
    ae_vec_clear(&nothing);
    ae_pool_add_box(&zonotope->pool, box, &nothing);
    ae_zonotope_retire(zonotope, zonotope->input, zonotope->held * AE_VARYING, box, extent);
    ae_zonotope_retire(zonotope, zonotope->error, zonotope->blocks * AE_STATES, box, extent);
    ae_zonotope_forget(zonotope);
}

#endif

/* The stepper counts the rounding of this against the form's measures, so nothing may enlarge the
 * generators between ae_form_measure and here, as a fold in the pool would. */
AE_ROUTINE void ae_zonotope_advance(ae_zonotope *zonotope, const ae_motion *motion) {
    const ae_matrix *const matrix = &motion->matrix;
    ae_vec box;
    ae_vec_copy(&box, &motion->absorbed);
    const int boxings = ae_zonotope_make_room(zonotope, &box);
    const int errors = zonotope->blocks * AE_STATES;
    ae_vec *const error = zonotope->error, *const input = zonotope->input;
    for (int k = ae_zonotope_first_error(zonotope); k < errors; k++)
        ae_matrix_move(matrix, &error[k]);
    for (int k = 0; k < AE_STATES; k++) {
        const ae_real radius = ae_bound(box.x[k]);
        AE_EACH(i) error[errors + k].x[i] = matrix->column[k].x[i] * radius;
    }
    zonotope->boxings[zonotope->blocks++] = (unsigned char)boxings;

    const long inputs = zonotope->held * AE_VARYING;
    for (long k = 0; k < inputs; k++) ae_matrix_move(matrix, &input[k]);
}

#endif
