/* Vectors with one entry per row, that is, per state variable or output. Sets are stored as arrays
 * of them, so that loops over the rows are what a compiler vectorises. Rows past AE_N are padding:
 * they are computed with the others and never read. */
#ifndef AE_VECTOR_H
#define AE_VECTOR_H

#include "../arithmetic/taylor_model.h"

typedef struct {
    AE_ALIGNED_ROWS ae_real x[AE_PADDED];
} ae_vec;

/* A loop in which no row depends on another. */
#define AE_EACH(i) AE_ROW_LOOP for (int i = 0; i < AE_PADDED; i++)

/* A strip is as many rows as are worked on at once: all of them, unless the lanes already fill the
 * vector registers. Long work on one strip after another then stays in those registers. */
#if AE_LANES > 1
#define AE_STRIP 1
#else
#define AE_STRIP AE_PADDED
#endif

typedef struct {
    AE_ALIGNED_ROWS ae_real x[AE_STRIP];
} ae_strip;

#define AE_ALONG(i) AE_ROW_LOOP for (int i = 0; i < AE_STRIP; i++)

/* Whether any entry of a row that is not padding differs from zero. */
static inline int ae_strip_any(const ae_strip *strip) {
    ae_mask any = strip->x[0] != 0.0;
    const int rows = AE_STRIP > 1 ? AE_N : 1;
    AE_UNROLL_ROWS for (int i = 1; i < rows; i++) any = ae_or(any, strip->x[i] != 0.0);
    return ae_any(any);
}

static inline void ae_vec_clear(ae_vec *v) {
    AE_EACH(i) v->x[i] = AE_ZERO;
}

static inline void ae_vec_copy(ae_vec *out, const ae_vec *v) {
    AE_EACH(i) out->x[i] = v->x[i];
}

static inline void ae_vec_add_abs(ae_vec *sum, const ae_vec *v) {
    AE_EACH(i) sum->x[i] += ae_abs(v->x[i]);
}

static inline void ae_vec_add_scaled(ae_vec *sum, const ae_vec *v, ae_real factor) {
    AE_EACH(i) sum->x[i] = AE_MUL_ADD(factor, v->x[i], sum->x[i]);
}

/* The product of a matrix, given by its columns, and v. out may be v. */
static inline void ae_vec_apply(ae_vec *out, const ae_vec *matrix, int columns, const ae_vec *v) {
    ae_vec sum;
    AE_EACH(i) sum.x[i] = matrix[0].x[i] * v->x[0];
    AE_UNROLL_ROWS for (int k = 1; k < columns; k++) {
        if (!AE_LARGE || ae_any(v->x[k] != 0.0)) ae_vec_add_scaled(&sum, &matrix[k], v->x[k]);
    }
    ae_vec_copy(out, &sum);
}

/* sum += |matrix| v */
static inline void ae_vec_add_abs_applied(ae_vec *sum, const ae_vec *matrix, int columns,
                                          const ae_vec *v) {
    AE_UNROLL_ROWS for (int k = 0; k < columns; k++) {
        const ae_real factor = v->x[k];
        AE_EACH(i) sum->x[i] = AE_MUL_ADD(factor, ae_abs(matrix[k].x[i]), sum->x[i]);
    }
}

/* The entry in a row that may differ from lane to lane. */
static inline ae_real ae_vec_pick(const ae_vec *v, ae_real row) {
#if AE_LANES > 1
    ae_real entry = v->x[0];
    AE_UNROLL_ROWS for (int i = 1; i < AE_N; i++) entry =
        ae_select(row == ae_row_number[i], v->x[i], entry);
    return entry;
#else
    return v->x[(int)row];
#endif
}

/* The largest entry if that is positive, else zero, and the first row that has it. */
static inline ae_real ae_vec_largest(const ae_vec *v, ae_real *row) {
    ae_real largest = AE_ZERO, where = AE_ZERO;
    AE_UNROLL_ROWS for (int i = 0; i < AE_N; i++) {
        where = ae_select(v->x[i] > largest, ae_number(i), where);
        largest = ae_max(v->x[i], largest);
    }
    *row = where;
    return largest;
}

/* The sum of the entries. Unlike a maximum, it never drops a NaN. */
static inline ae_real ae_vec_total(const ae_vec *v) {
    ae_real total = v->x[0];
    AE_UNROLL_ROWS for (int i = 1; i < AE_N; i++) total += v->x[i];
    return total;
}

/* One Taylor model per row. */
typedef struct {
    ae_vec c[AE_TERMS + AE_NOISES], err;
} ae_rows;

AE_KERNEL void ae_rows_store(ae_rows *rows, int row, const ae_tm *x) {
    AE_UNROLL for (int t = 0; t < AE_TERMS + AE_NOISES; t++) rows->c[t].x[row] = x->c[t];
    rows->err.x[row] = x->err;
}

#endif
