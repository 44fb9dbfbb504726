/* What a run carries from step to step beside its polynomial: a zonotope for the error, and one
 * generator for each past value of each time-varying input. Both move by the step's linear part
 * alone, so they do not wrap the way a box would. */
#ifndef AE_TRAIL_H
#define AE_TRAIL_H

#include "vector.h"

typedef struct {
    ae_vec *error; /* `blocks` groups of AE_STATES generators, each born as a box */
    int blocks, capacity;
    unsigned char boxings[AE_MOST_BLOCKS]; /* how often each block's content has been boxed */
    ae_vec *input;                         /* AE_VARYING generators per step, controls first */
    long held, window, oldest;             /* steps held, room for them, and the next to go */
} ae_trail;

/* `storage` holds capacity * AE_STATES + window * AE_VARYING vectors. */
static inline void ae_trail_start(ae_trail *trail, ae_vec *storage, int capacity, long window) {
    trail->error = storage;
    trail->input = storage + capacity * AE_STATES;
    trail->capacity = capacity;
    trail->window = window;
    trail->blocks = 0;
    trail->held = trail->oldest = 0;
}

/* Frees a block, if need be, by adding to `box` the newest blocks that have been boxed equally
 * often. With b blocks no error is boxed more than r times in (b + r choose r) steps, so that
 * wrapping grows more slowly than any exponential. Returns the count for the block to come. */
static inline int ae_trail_make_room(ae_trail *trail, ae_vec *box) {
    if (trail->blocks < trail->capacity) return 0;
    const int boxings = trail->boxings[trail->blocks - 1];
    while (trail->blocks > 0 && trail->boxings[trail->blocks - 1] == boxings) {
        const ae_vec *block = &trail->error[--trail->blocks * AE_STATES];
        for (int k = 0; k < AE_STATES; k++) ae_vec_add_abs(box, &block[k]);
    }
    return boxings < 255 ? boxings + 1 : boxings;
}

/* Absorbs the box with radii `err`, moves all generators by `matrix`, and appends `fresh`, this
 * step's input generators. Past the window an input's generator becomes error, which is sound for
 * every claim. The caller counts the rounding of the products. */
AE_ROUTINE void ae_trail_advance(ae_trail *trail, const ae_vec *matrix, const ae_vec *err,
                                 const ae_vec *fresh) {
    ae_vec box, *slot = &trail->input[trail->held * AE_VARYING];
    ae_vec_copy(&box, err);
    const int boxings = ae_trail_make_room(trail, &box);
    if (AE_VARYING && trail->held == trail->window) {
        slot = &trail->input[trail->oldest * AE_VARYING];
        trail->oldest = (trail->oldest + 1) % trail->window;
        for (int k = 0; k < AE_VARYING; k++) ae_vec_add_abs(&box, &slot[k]);
    }
    const int errors = trail->blocks * AE_STATES;
    ae_vec *const error = trail->error, *const input = trail->input;
    for (int k = 0; k < errors; k++) ae_vec_apply(&error[k], matrix, AE_STATES, &error[k]);
    for (int k = 0; k < AE_STATES; k++) {
        const ae_real radius = ae_bound(box.x[k]);
        AE_EACH(i) error[errors + k].x[i] = matrix[k].x[i] * radius;
    }
    trail->boxings[trail->blocks++] = (unsigned char)boxings;

    const long inputs = trail->held * AE_VARYING;
    for (long k = 0; k < inputs; k++) ae_vec_apply(&input[k], matrix, AE_STATES, &input[k]);
    for (int k = 0; k < AE_VARYING; k++) ae_vec_copy(&slot[k], &fresh[k]);
    if (AE_VARYING && trail->held < trail->window) trail->held++;
}

#endif
