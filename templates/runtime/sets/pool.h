/* The pool: a fixed number of generators for the errors that are too large to be boxed by their
 * age. It is reduced by what a generator matters. The shortest one is folded into the one most
 * nearly parallel to it, and only what is left across that is boxed.
 *
 * The slots run down from `end`, and `used` of them are in use in some lane. An empty one is zero,
 * so no lane's choices or sums depend on the others. */
#ifndef AE_POOL_H
#define AE_POOL_H

#include "vector.h"

typedef struct {
    ae_vec *end;
    int used;
    ae_vec scale;            /* in which all rows count alike; any is sound */
    ae_real length[AE_POOL]; /* squared, in that scale */
} ae_pool;

static inline ae_real ae_pool_dot(const ae_pool *pool, const ae_vec *a, const ae_vec *b) {
    ae_vec product;
    AE_EACH(i) product.x[i] = (a->x[i] * pool->scale.x[i]) * (b->x[i] * pool->scale.x[i]);
    return ae_vec_total(&product);
}

/* Call this before adding generators, whenever the pool has moved. */
static inline void ae_pool_weigh(ae_pool *pool, const ae_vec *extent) {
    AE_EACH(i) pool->scale.x[i] = 1.0 / (extent->x[i] + AE_TINY);
    for (int k = 0; k < pool->used; k++) {
        pool->length[k] = ae_pool_dot(pool, &pool->end[-1 - k], &pool->end[-1 - k]);
    }
}

/* Exchanges `generator` for the shortest one in the pool, if that is shorter. */
static inline void ae_pool_exchange(ae_pool *pool, ae_vec *generator) {
    const ae_real length = ae_pool_dot(pool, generator, generator);
    ae_real least = length, slot = -AE_ONE;
    for (int k = 0; k < pool->used; k++) {
        slot = ae_select(pool->length[k] < least, ae_number(k), slot);
        least = ae_min(pool->length[k], least);
    }
    if (pool->used < AE_POOL && ae_any(least > 0.0)) {
        slot = ae_select(least > 0.0, ae_number(pool->used), slot);
        pool->length[pool->used] = AE_ZERO;
        ae_vec_clear(&pool->end[-1 - pool->used++]);
    }
    for (int k = 0; k < pool->used; k++) {
        const ae_mask here = slot == (double)k;
        if (!ae_any(here)) continue;
        ae_vec *const held = &pool->end[-1 - k];
        AE_EACH(i) {
            const ae_real taken = held->x[i];
            held->x[i] = ae_select(here, generator->x[i], taken);
            generator->x[i] = ae_select(here, taken, generator->x[i]);
        }
        pool->length[k] = ae_select(here, length, pool->length[k]);
    }
}

/* With g = share h + rest, the segments of g and h lie in those of (1 + |share|) h and of rest. Any
 * share is sound. Each of those two is rounded twice, by at most u (|g| + the new |h|), and may
 * underflow to a rest of zero. */
static inline void ae_pool_fold(ae_pool *pool, const ae_vec *generator, ae_vec *box) {
    ae_real best = AE_ZERO, share = AE_ZERO, slot = -AE_ONE;
    ae_vec rest;
    for (int k = 0; k < pool->used; k++) {
        const ae_real dot = ae_pool_dot(pool, generator, &pool->end[-1 - k]);
        const ae_real ratio = dot / (pool->length[k] + AE_TINY);
        const ae_mask nearer = ae_and(dot * ratio > best, ae_abs(ratio) <= 2.0);
        slot = ae_select(nearer, ae_number(k), slot);
        share = ae_select(nearer, ratio, share);
        best = ae_select(nearer, dot * ratio, best);
    }
    AE_EACH(i) rest.x[i] = ae_abs(generator->x[i]);
    for (int k = 0; k < pool->used; k++) {
        const ae_mask here = slot == (double)k;
        if (!ae_any(here)) continue;
        ae_vec *const held = &pool->end[-1 - k];
        const ae_real growth = ae_select(here, 1.0 + ae_abs(share), AE_ONE);
        AE_EACH(i) {
            const ae_real left = ae_abs(generator->x[i] - share * held->x[i]);
            held->x[i] *= growth;
            const ae_real size = ae_abs(generator->x[i]) + ae_abs(held->x[i]);
            rest.x[i] = ae_select(here, left + ae_rounding(size, 2) + AE_TINY, rest.x[i]);
        }
        pool->length[k] *= growth * growth;
    }
    AE_EACH(i) box->x[i] = ae_select(rest.x[i] == 0.0, box->x[i], ae_bound(box->x[i] + rest.x[i]));
}

/* Takes in a generator in the `chosen` lanes, and boxes it in the others. */
AE_ROUTINE void ae_pool_add(ae_pool *pool, const ae_vec *generator, ae_mask chosen, ae_vec *box) {
    ae_vec spare, size;
    AE_EACH(i) {
        const ae_real boxed = ae_select(chosen, AE_ZERO, ae_abs(generator->x[i]));
        box->x[i] = ae_select(boxed == 0.0, box->x[i], ae_bound(box->x[i] + boxed));
        spare.x[i] = ae_select(chosen, generator->x[i], AE_ZERO);
    }
    if (!ae_any(chosen)) return;
    ae_pool_exchange(pool, &spare);
    AE_EACH(i) size.x[i] = ae_abs(spare.x[i]);
    if (ae_any(ae_vec_total(&size) != 0.0)) ae_pool_fold(pool, &spare, box);
}

/* Takes in each of a box's radii that is over `least`. */
AE_ROUTINE void ae_pool_add_box(ae_pool *pool, ae_vec *box, const ae_vec *least) {
    ae_vec taken, axis;
    AE_EACH(i) {
        const ae_mask large = box->x[i] > least->x[i];
        taken.x[i] = ae_select(large, box->x[i], AE_ZERO);
        box->x[i] = ae_select(large, AE_ZERO, box->x[i]);
    }
    ae_vec_clear(&axis);
    for (int i = 0; i < AE_N; i++) {
        axis.x[i] = taken.x[i];
        if (ae_any(taken.x[i] > 0.0)) ae_pool_add(pool, &axis, taken.x[i] > 0.0, box);
        axis.x[i] = AE_ZERO;
    }
}

#endif
