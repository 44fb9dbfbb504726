/* A form's states as the arguments of the model's routines. */
#ifndef AE_READING_H
#define AE_READING_H

#include "form.h"

/* Reads them as Taylor models. All but their polynomial is one noise symbol for each. */
AE_PART void ae_taylor_read(ae_tm *x, const ae_form *form) {
    ae_vec stray;
    AE_EACH(i) {
        const ae_real curved = AE_FORM_TERMS > AE_TERMS ? form->curved.x[i] : AE_ZERO;
        stray.x[i] =
            ae_bound(form->rest.x[i] + form->controls.x[i] + form->disturbances.x[i] + curved);
    }
    for (int a = 0; a < AE_STATES; a++) {
        AE_UNROLL for (int t = 0; t < AE_TERMS; t++) x[a].c[t] = form->term[t].x[a];
        x[a].c[AE_TERMS + a] = stray.x[a];
        ae_tm_measure(&x[a]);
    }
}

/* Reads them as affine forms, with no noise symbol. */
static inline void ae_read_affine(ae_tm *state, const ae_form *form) {
    AE_UNROLL_ROWS for (int a = 0; a < AE_STATES; a++) {
        ae_tm *const x = &state[a];
        AE_UNROLL for (int t = 0; t < AE_TERMS; t++) x->c[t] = form->term[t].x[a];
        x->err = ae_bound(form->curved.x[a] + form->rest.x[a] + form->controls.x[a] +
                          form->disturbances.x[a]);
        ae_tm_measure(x);
    }
}

#endif
