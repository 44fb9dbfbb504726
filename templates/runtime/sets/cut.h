/* Cuts a form in mid-run, across a direction that need not be one of its variables.
 *
 * With s_k the noise symbols of the pool, a new variable t in [-1, 1] is defined by
 *
 *     length t  =  e_j + sum along[m] monomial_m(e) + sum share[k] s_k,
 *
 * where no monomial holds e_j. Then e_j is replaced by what this makes of it, with t in one cell.
 * That is an identity at every state, whatever the weights, so the cells of t cover the form. What
 * the others added along e_j's direction is then part of the polynomial, and is cut with it. The
 * new variables range over more than the old ones did, and error is among them: no inner claim may
 * be read from the result. */
#ifndef AE_CUT_H
#define AE_CUT_H

#include "../methods/source.h"

typedef struct {
    ae_real variable; /* j */
    ae_real fresh;    /* unless 0, e_j's terms are boxed, and it starts anew as a zero in `axis` */
    ae_cell cell;
    ae_real axis[AE_SHOWN], along[AE_TERMS], share[AE_POOL];
} ae_cut;

typedef struct {
    ae_cut cut;
    ae_tm variable[AE_VARIABLES], monomial[AE_TERMS], row;
} ae_cutter;

/* Every later step reads a parameter's variable as that parameter, so it can only be cut as it is:
 * its weights are ignored. */
static inline void ae_spare_parameters(ae_cut *cut) {
    ae_mask plain = AE_NO_LANE;
    for (int j = 0; j < AE_VARIABLES; j++) {
        if (ae_role[j]) plain = ae_or(plain, cut->variable == (double)j);
    }
    cut->fresh = ae_select(plain, AE_ZERO, cut->fresh);
    for (int t = 0; t < AE_TERMS; t++) cut->along[t] = ae_select(plain, AE_ZERO, cut->along[t]);
    for (int k = 0; k < AE_POOL; k++) cut->share[k] = ae_select(plain, AE_ZERO, cut->share[k]);
}

static inline void ae_renew_variable(ae_form *form, const ae_cut *cut, int j, ae_mask renewed) {
    for (long k = ae_factor_start[j]; k < ae_factor_start[j + 1]; k++) {
        ae_vec *const term = &form->term[ae_factor[k][0]];
        AE_EACH(i) {
            form->err.x[i] =
                ae_select(renewed, ae_bound(form->err.x[i] + ae_abs(term->x[i])), form->err.x[i]);
            term->x[i] = ae_select(renewed, AE_ZERO, term->x[i]);
        }
    }
    for (int r = 0; r < AE_SHOWN; r++) {
        ae_real *const entry = &form->term[1 + j].x[ae_shown_row(r)];
        *entry = ae_select(renewed, cut->axis[r], *entry);
    }
}

/* Each old variable in the new ones. The first noise symbol stands for the pool's part, divided by
 * the bound on it that is returned. With no weights the length is exactly 1, as a parameter needs:
 * its variable must keep the meaning that its cell gives it. */
static inline ae_real ae_express_variables(ae_tm *variable, const ae_cut *cut) {
    ae_real pooled = AE_ZERO;
    for (int k = 0; k < AE_POOL; k++) pooled += ae_abs(cut->share[k]);
    const ae_real own = ae_select(cut->fresh == 0.0, AE_ONE, AE_ZERO), reach = ae_bound(pooled);
    for (int j = 0; j < AE_VARIABLES; j++) {
        const ae_mask replaced = cut->variable == (double)j;
        ae_tm *const x = &variable[j];
        ae_real others = AE_ZERO;
        ae_tm_set(x, ae_ball_constant(0, 0));
        for (int t = 1; t < AE_TERMS; t++) x->c[t] = ae_select(replaced, -cut->along[t], AE_ZERO);
        for (long k = ae_factor_start[j]; k < ae_factor_start[j + 1]; k++)
            x->c[ae_factor[k][0]] = AE_ZERO;
        for (int t = 1; t < AE_TERMS; t++) others += ae_abs(x->c[t]);
        const ae_real length =
            ae_select(pooled + others == 0.0, own, ae_bound(own + others + reach));
        x->c[0] = ae_select(replaced, length * cut->cell.centre, AE_ZERO);
        x->c[1 + j] = ae_select(replaced, length * cut->cell.half, AE_ONE);
        x->c[AE_TERMS] = ae_select(replaced, -reach, AE_ZERO);
        const ae_real rounding = ae_rounding(ae_abs(x->c[0]) + ae_abs(x->c[1 + j]), 1);
        x->err = ae_select(replaced, ae_bound(rounding), AE_ZERO);
        ae_tm_measure(x);
    }
    return reach;
}

/* All of the form's generators must be in its pool, and every slot that has a share in use. The
 * form is left to be measured, and large weights may have made it overflow. */
AE_ROUTINE void ae_form_cut(ae_form *form, const ae_cut *asked, ae_cutter *cutter) {
    ae_cut *const cut = &cutter->cut;
    ae_pool *const pool = &form->zonotope.pool;
    ae_tm *const monomial = cutter->monomial, *const row = &cutter->row;
    *cut = *asked;
    ae_spare_parameters(cut);
    for (int j = 0; j < AE_VARIABLES; j++) {
        ae_renew_variable(form, cut, j, ae_and(cut->variable == (double)j, cut->fresh != 0.0));
    }
    const ae_real reach = ae_express_variables(cutter->variable, cut);
    ae_tm_set(&monomial[0], ae_ball_constant(1, 0));
    ae_tm_measure(&monomial[0]);
    for (int t = 1; t < AE_TERMS; t++) {
        ae_tm_mul(&monomial[t], &monomial[ae_parent[t][0]], &cutter->variable[ae_parent[t][1]]);
        ae_tm_measure(&monomial[t]);
    }
    for (int i = 0; i < AE_N; i++) {
        /* The centre comes last, so that its size is rounded once and not with every term. */
        ae_tm_first(row, ae_ball_of(form->term[1].x[i], AE_ZERO), &monomial[1]);
        for (int t = 2; t < AE_TERMS; t++)
            ae_tm_next(row, ae_ball_of(form->term[t].x[i], AE_ZERO), &monomial[t]);
        ae_tm_close(row, ae_ball_constant(0, 0));
        for (int t = 1; t < AE_TERMS; t++) form->term[t].x[i] = row->c[t];
        form->term[0].x[i] += row->c[0];
        /* A generator's part of the noise term is rounded twice, and its sum once. */
        ae_real size = ae_abs(row->c[AE_TERMS]) + ae_abs(form->term[0].x[i]);
        for (int k = 0; k < pool->used; k++) {
            ae_real *const entry = &pool->end[-1 - k].x[i];
            *entry += row->c[AE_TERMS] * (cut->share[k] / reach);
            size += ae_abs(*entry);
        }
        form->err.x[i] = ae_bound(form->err.x[i] + row->err + ae_rounding(size, 1));
    }
}

#endif
