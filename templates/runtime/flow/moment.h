/* Takes most of a signal's slip out of the error box, where its parts in different rows could not
 * cancel, and makes it one error generator.
 *
 * Let a signal be its middle plus its radius times v(t), and let W(t) be the integral of v less its
 * mean, up to t. Then |W| is at most 2 t (1 - t), whose mean is 1/3. The mean of W is that of
 * (1/2 - t) v(t), so it is within 1/4 of zero: that is the signal's moment. Beside the bounds of
 * stray.h, each jet's w is the sum of lag[k] W_k and a rest whose size has a mean under `residue`.
 *
 * A first part of the step scales all rows' lags alike, and down, so the same generator serves it.
 * No smooth function of a signal has an error symbol, and a kink's is counted as a swing. */
#ifndef AE_MOMENT_H
#define AE_MOMENT_H

#include "arc.h"

/* Gives a moving seed its lags. Its rate's s is linear in the signals, by the coefficients of
 * order[0], but for what that model's error and error symbols may swing by. The seed's w is then as
 * in ae_arc_deduce, with that swing alone. A product with the length is rounded once. */
static inline void ae_seed_lags(ae_arc *arc, int m, ae_ball length) {
    const ae_jet *const rate = &arc->jet[ae_moving[m][1]];
    const ae_tm *const frozen = &rate->order[0].tm;
    ae_stray *const stray = &arc->jet[ae_moving[m][0]].stray;
    ae_real linear = AE_ZERO;
    for (int k = 0; k < AE_MOMENTS; k++) {
        stray->lag[k] = length.mid * frozen->c[AE_TERMS + AE_STATES + k];
        linear += ae_abs(frozen->c[AE_TERMS + AE_STATES + k]);
    }
    const ae_real swing = ae_min(2.0 * ae_tm_whole_error(frozen), rate->stray.swing + 2.0 * linear);
    stray->residue =
        ae_bound(arc->slip[m] + arc->duration * (swing / 6.0 + 0.5 * rate->stray.bias) +
                 linear * (length.rad + ae_rounding(length.mid, 1)));
}

/* For an arc that exists: writes a generator for each signal's moment, and lowers the slips by what
 * those hold. A row that would gain nothing keeps its slip. */
AE_ROUTINE void ae_arc_take_moments(ae_vec *moment, ae_arc *arc, ae_temporaries *temporaries) {
    const ae_ball length = ae_iv_ball(ae_time_at(arc->expansion.length));
    for (int m = 0; m < AE_MOVING; m++) ae_seed_lags(arc, m, length);
    ae_model_stray(arc->jet, &arc->expansion, arc->tube, &arc->fault, temporaries);
    for (int m = 0; m < AE_MOVING; m++) {
        const int row = ae_moving[m][0];
        const ae_stray *const rate = &arc->jet[ae_moving[m][1]].stray;
        ae_real lags = AE_ZERO;
        if (row >= AE_STATES) continue; /* the clock */
        for (int k = 0; k < AE_MOMENTS; k++) lags += ae_abs(rate->lag[k]);
        const ae_real left = ae_bound(arc->duration * rate->residue +
                                      lags * (length.rad + ae_rounding(length.mid, 1)));
        const ae_mask pays = left + 0.125 * length.mid * lags < arc->slip[m];
        arc->slip[m] = ae_select(pays, left, arc->slip[m]);
        for (int k = 0; k < AE_MOMENTS; k++)
            moment[k].x[row] = ae_select(pays, 0.25 * length.mid * rate->lag[k], AE_ZERO);
    }
}

#endif
