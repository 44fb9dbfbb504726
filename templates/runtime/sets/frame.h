/* The frame of a skewed box: a matrix A with a floating-point inverse C. Any choice is sound,
 * because ae_frame_residual measures how far C is from the true inverse. It spans the first
 * AE_SPANNED rows, and C is zero in the others. */
#ifndef AE_FRAME_H
#define AE_FRAME_H

#include "vector.h"

typedef struct {
    ae_vec axis[AE_SPANNED], inverse[AE_SPANNED]; /* the columns of A and of C */
    ae_vec open;   /* 1 where the axis is still a coordinate axis, else 0 */
    ae_vec pivots; /* their product is the determinant, up to sign */
} ae_frame;

/* The coordinate axes, with the given positive lengths. */
static inline void ae_frame_start(ae_frame *frame, const ae_vec *length) {
    ae_vec reciprocal;
    AE_EACH(i) {
        reciprocal.x[i] = 1.0 / length->x[i];
        frame->pivots.x[i] = length->x[i];
        frame->open.x[i] = ae_number(ae_row_number[i] < AE_SPANNED);
    }
    AE_UNROLL_ROWS for (int k = 0; k < AE_SPANNED; k++) {
        AE_EACH(i) {
            const ae_mask own = ae_number(ae_row_number[i]) == (double)k;
            frame->axis[k].x[i] = ae_select(own, length->x[i], AE_ZERO);
            frame->inverse[k].x[i] = ae_select(own, reciprocal.x[i], AE_ZERO);
        }
    }
}

/* One column's part in a Gauss-Jordan step on the row `slot`. */
static inline void ae_eliminate(ae_vec *column, const ae_vec *y, ae_real entry, ae_real slot) {
    AE_EACH(i) {
        const ae_real eliminated = column->x[i] - entry * y->x[i];
        column->x[i] = ae_select(slot == ae_row_number[i], entry, eliminated);
    }
}

/* Exchanges an axis for `column` if that enlarges the determinant, by one Gauss-Jordan step.
 * Only coordinate axes may go if `once`. Returns the axis that went, or -1. */
AE_KERNEL ae_real ae_frame_offer(ae_frame *frame, const ae_vec *column, int once) {
    ae_vec y, size;
    ae_real row;
    ae_vec_apply(&y, frame->inverse, AE_SPANNED, column);
    AE_EACH(i) size.x[i] = once ? frame->open.x[i] * ae_abs(y.x[i]) : ae_abs(y.x[i]);
    const ae_real growth = ae_vec_largest(&size, &row);
    const ae_mask taken = growth > 1.0;
    if (!ae_any(taken)) return -AE_ONE;
    const ae_real scale = 1.0 / ae_vec_pick(&y, row), slot = ae_select(taken, row, -AE_ONE);
    AE_UNROLL_ROWS for (int k = 0; k < AE_SPANNED; k++) {
        const ae_real entry =
            ae_select(taken, scale * ae_vec_pick(&frame->inverse[k], row), AE_ZERO);
        if (!AE_LARGE || ae_any(entry != 0.0)) ae_eliminate(&frame->inverse[k], &y, entry, slot);
        if (ae_any(slot == (double)k)) {
            AE_EACH(i)
                frame->axis[k].x[i] =
                    ae_select(slot == (double)k, column->x[i], frame->axis[k].x[i]);
        }
    }
    AE_EACH(i) {
        const ae_mask here = slot == ae_row_number[i];
        frame->open.x[i] = ae_select(here, AE_ZERO, frame->open.x[i]);
        frame->pivots.x[i] *= ae_select(here, growth, AE_ONE);
    }
    return slot;
}

/* Bounds the row sums of |I - C B|, for every B within (AE_SPANNED + 3) u of A, entry by entry and
 * relatively. Those of C A as computed are off by at most AE_SPANNED u |C| |A| more. */
static inline void ae_frame_residual(ae_vec *residual, const ae_frame *frame) {
    ae_vec column, extent, magnified;
    ae_vec_clear(residual);
    ae_vec_clear(&extent);
    ae_vec_clear(&magnified);
    AE_UNROLL_ROWS for (int k = 0; k < AE_SPANNED; k++) {
        ae_vec_apply(&column, frame->inverse, AE_SPANNED, &frame->axis[k]);
        AE_EACH(i) residual->x[i] += ae_abs(column.x[i] - (ae_row_number[i] == k ? 1.0 : 0.0));
        ae_vec_add_abs(&extent, &frame->axis[k]);
    }
    ae_vec_add_abs_applied(&magnified, frame->inverse, AE_SPANNED, &extent);
    AE_EACH(i)
        residual->x[i] = ae_bound(residual->x[i] + ae_rounding(magnified.x[i], AE_SPANNED + 2));
}

#endif
