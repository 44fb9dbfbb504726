/* A step's linear part, which moves many generators. A large one is mostly zeros as a rule, since
 * each state reads only its neighbours, so its other entries are listed first. */
#ifndef AE_MATRIX_H
#define AE_MATRIX_H

#include "vector.h"

#define AE_MOST_ENTRIES (AE_N * (AE_N / 16))

typedef struct {
    ae_vec column[AE_N];
#if AE_LARGE
    ae_real entry[AE_MOST_ENTRIES];
    int row_of[AE_MOST_ENTRIES], column_of[AE_MOST_ENTRIES];
    long entries; /* past AE_MOST_ENTRIES, the list is cut short and not used */
#endif
} ae_matrix;

/* Call this once the columns are written. */
static inline void ae_matrix_prepare(ae_matrix *matrix) {
#if AE_LARGE
    matrix->entries = 0;
    for (int k = 0; k < AE_STATES; k++) {
        for (int i = 0; i < AE_N; i++) {
            if (!ae_any(matrix->column[k].x[i] != 0.0)) continue;
            const long place = matrix->entries++;
            if (place == AE_MOST_ENTRIES) return;
            matrix->entry[place] = matrix->column[k].x[i];
            matrix->row_of[place] = i;
            matrix->column_of[place] = k;
        }
    }
#else
    (void)matrix;
#endif
}

/* v = matrix v. Either way, a row adds up its products in the order of the columns. */
static inline void ae_matrix_move(const ae_matrix *matrix, ae_vec *v) {
#if AE_LARGE
    if (matrix->entries <= AE_MOST_ENTRIES) {
        ae_vec sum;
        ae_vec_clear(&sum);
        for (long k = 0; k < matrix->entries; k++) {
            ae_real *const row = &sum.x[matrix->row_of[k]];
            *row = AE_MUL_ADD(matrix->entry[k], v->x[matrix->column_of[k]], *row);
        }
        ae_vec_copy(v, &sum);
        return;
    }
#endif
    ae_vec_apply(v, matrix->column, AE_STATES, v);
}

#endif
