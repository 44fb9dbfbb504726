/* The three generated primitives, applied to one box. Every input must be a variable. */
#ifndef AE_PRIMITIVES_H
#define AE_PRIMITIVES_H

#include "model.h"
#include "source.h"
#if AE_ORDER2
#include "../sets/projection.h"
#include "../steppers/remainder.h"
#endif

typedef struct {
    ae_fault fault;
    ae_iv range[AE_ARGUMENTS], image[AE_N];
    ae_tm x[AE_ARGUMENTS];
    ae_rows slope[AE_ARGUMENTS];
    ae_temporaries temporaries;
#if AE_ORDER2
    ae_remainder remainder;
    ae_form form;
    ae_bounder bounder;
#endif
} ae_primitives;

/* Fills `image`, and checks the domain for the other two, which must follow it. */
static inline void ae_primitive_f(ae_primitives *work, const ae_range *ranges) {
    memset(work, 0, sizeof *work);
    for (int a = 0; a < AE_ARGUMENTS; a++) {
        const ae_source source = ae_source_in(&ranges[a], ae_whole_cell());
        /* Twice the error also covers an offset from the true centre. */
        ae_tm_set(&work->x[a], ae_ball_of(source.mid, 2.0 * source.err));
        work->x[a].c[1 + a] = source.rad;
        ae_tm_measure(&work->x[a]);
        work->range[a] = ranges[a].outer;
    }
    ae_model_f(work->image, work->range, &work->fault, &work->temporaries);
}

/* Derivatives have no meaning across a jump. */
static inline void ae_require_no_jump(ae_fault *fault) {
#if AE_SWITCHED
    for (int i = 0; i < AE_N; i++)
        ae_require(fault, fault->tear[i] == 0.0, AE_JUMPED, i, ae_iv_whole());
#else
    (void)fault;
#endif
}

#if AE_HAS_JACOBIAN

static inline void ae_primitive_jacobian(ae_primitives *work) {
    ae_model_jacobian(work->slope, work->x, work->range, &work->temporaries);
}

#endif

/* An entry of that Jacobian, over the box shrunk about its centre to `fraction`, rounded once. */
static inline ae_iv ae_primitive_ring(const ae_primitives *work, int row, int a, double fraction) {
    const ae_rows *const slope = &work->slope[a];
    ae_real varying = AE_ZERO;
    for (int j = 0; j < AE_VARIABLES; j++) varying += ae_abs(slope->c[1 + j].x[row]);
    const ae_real centre = slope->c[0].x[row], reach = fraction * varying + slope->err.x[row];
    /* Every operation leaves some error, so with none the entry is an exact constant. */
    const ae_iv ring = ae_iv_near(ae_iv_whole(), centre, ae_bound(reach));
    const ae_mask exact = ae_and(varying == 0.0, slope->err.x[row] == 0.0);
    return ae_iv_of(ae_select(exact, centre, ring.lo), ae_select(exact, centre, ring.hi));
}

#if AE_ORDER2

/* Replaces `image` by an enclosure of f(x) - f(c) - Df(c) (x - c). Across a kink that is
 * (J - Df(c)) (x - c) for two members of the Jacobian's enclosure. */
static inline void ae_primitive_remainder(ae_primitives *work, int rings) {
    ae_vec above, below;
    ae_primitive_jacobian(work);
    ae_remainder_start(&work->remainder, work->x, work->range, rings, &work->temporaries);
    ae_remainder_add(&work->form, &work->remainder, work->x);
    ae_peaks(&above, &below, &work->bounder, work->form.term, 0);
    for (int i = 0; i < AE_N; i++) {
        const ae_real centre = work->form.term[0].x[i], err = work->form.err.x[i];
        const ae_real rough = work->remainder.rough.x[i];
        ae_real reach = AE_ZERO;
        for (int a = 0; a < AE_ARGUMENTS; a++) {
            const ae_iv slope = ae_primitive_ring(work, i, a, 1.0);
            reach += (slope.hi - slope.lo) * ae_tm_reach(&work->x[a], 1.0);
        }
        const ae_iv coarse = ae_iv_near(ae_iv_whole(), AE_ZERO, ae_bound(reach));
        work->image[i].lo =
            ae_max(rough + ae_lower_end(centre, below.x[i], AE_ZERO, err), coarse.lo);
        work->image[i].hi =
            ae_min(rough + ae_upper_end(centre, above.x[i], AE_ZERO, err), coarse.hi);
    }
}

#endif

#endif
