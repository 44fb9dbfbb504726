/* The pool: a fixed number of generators for the errors that are too large to be boxed by their
 * age. It is reduced by what a generator matters. The shortest one is folded into two that
 * are nearly parallel to it, and only what is left across those is boxed.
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

/* A generator's multiple in the pool: `share` times the one in `slot`, or none where that is -1. */
typedef struct {
    ae_real slot, share;
} ae_multiple;

/* The multiple that is nearest to a generator. `chosen` gets the pool's generator, or zero. */
static inline ae_multiple ae_pool_nearest(const ae_pool *pool, const ae_vec *generator,
                                          ae_vec *chosen) {
    ae_multiple nearest = {-AE_ONE, AE_ZERO};
    ae_real best = AE_ZERO;
    ae_vec_clear(chosen);
    for (int k = 0; k < pool->used; k++) {
        const ae_vec *const held = &pool->end[-1 - k];
        const ae_real dot = ae_pool_dot(pool, generator, held),
                      ratio = dot / (pool->length[k] + AE_TINY);
        const ae_mask nearer = ae_and(dot * ratio > best, ae_abs(ratio) <= 2.0);
        if (!ae_any(nearer)) continue;
        nearest.slot = ae_select(nearer, ae_number(k), nearest.slot);
        nearest.share = ae_select(nearer, ratio, nearest.share);
        best = ae_select(nearer, dot * ratio, best);
        AE_EACH(i) chosen->x[i] = ae_select(nearer, held->x[i], chosen->x[i]);
    }
    return nearest;
}

/* Finds the second multiple, and corrects the first, for which the three parts of the generator g
 * are shortest together. Between two neighbours that is hardly longer than g. `h` is the first's.
 */
static inline ae_multiple ae_pool_partner(const ae_pool *pool, const ae_vec *g, const ae_vec *h,
                                          ae_multiple *first) {
    const double boxing = 2.0; /* about what a box adds to the length of what it holds */
    const ae_real hh = ae_pool_dot(pool, h, h), alone = first->share, h_length = ae_sqrt(hh);
    const ae_real left = ae_max(ae_pool_dot(pool, g, g) - alone * alone * hh, AE_ZERO);
    ae_real least = ae_abs(alone) * h_length + boxing * ae_sqrt(left);
    const ae_mask leans = left > 0x1p-40 * alone * alone * hh; /* or else `left` is all rounding */
    ae_multiple second = {-AE_ONE, AE_ZERO};
    if (!ae_any(leans)) return second;
    for (int k = 0; k < pool->used; k++) {
        const ae_vec *const held = &pool->end[-1 - k];
        const ae_real hk = ae_pool_dot(pool, h, held), across = pool->length[k] - hk * hk / hh;
        const ae_real reach = ae_pool_dot(pool, g, held) - alone * hk;
        const ae_real share = reach / across, own = alone - share * hk / hh;
        const ae_real total = ae_abs(own) * h_length + ae_sqrt(share * share * pool->length[k]) +
                              boxing * ae_sqrt(ae_max(left - share * reach, AE_ZERO));
        const ae_mask apart = ae_and(across > 0x1p-30 * pool->length[k], first->slot != (double)k);
        const ae_mask better = ae_and(ae_and(leans, apart), total < least);
        second.slot = ae_select(better, ae_number(k), second.slot);
        second.share = ae_select(better, share, second.share);
        first->share = ae_select(better, own, first->share);
        least = ae_select(better, total, least);
    }
    return second;
}

/* With g = share h + rest, the segments of g and h lie in those of (1 + |share|) h and of rest. Any
 * share is sound. Takes g to its rest, and adds the new |h| to `size`. */
static inline void ae_pool_lean(ae_pool *pool, ae_multiple multiple, ae_vec *rest, ae_vec *size) {
    for (int k = 0; k < pool->used; k++) {
        const ae_mask here = multiple.slot == (double)k;
        if (!ae_any(here)) continue;
        ae_vec *const held = &pool->end[-1 - k];
        const ae_real growth = ae_select(here, 1.0 + ae_abs(multiple.share), AE_ONE);
        AE_EACH(i) {
            rest->x[i] = ae_select(here, rest->x[i] - multiple.share * held->x[i], rest->x[i]);
            held->x[i] *= growth;
            size->x[i] = ae_select(here, size->x[i] + ae_abs(held->x[i]), size->x[i]);
        }
        pool->length[k] *= growth * growth;
    }
}

/* The rest is rounded four times and each h twice, all by at most u (|g| + the new |h| of both).
 * The rest may underflow to zero. */
static inline void ae_pool_fold(ae_pool *pool, const ae_vec *generator, ae_vec *box) {
    ae_vec chosen, rest, size;
    ae_multiple first = ae_pool_nearest(pool, generator, &chosen);
    const ae_multiple second = ae_pool_partner(pool, generator, &chosen, &first);
    ae_vec_copy(&rest, generator);
    AE_EACH(i) size.x[i] = ae_abs(generator->x[i]);
    ae_pool_lean(pool, first, &rest, &size);
    ae_pool_lean(pool, second, &rest, &size);
    AE_EACH(i) {
        const ae_real left = ae_abs(rest.x[i]) + ae_rounding(size.x[i], 4);
        box->x[i] = ae_select(size.x[i] == 0.0, box->x[i], ae_bound(box->x[i] + left));
    }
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
