/* What happens to a flow's inputs and rows where one period meets the next. */
#ifndef AE_SAMPLING_H
#define AE_SAMPLING_H

#include "../methods/core.h"

/* The signals: inputs that vary within a period. ae_signal has -1 for any other argument, and else
 * its role. A signal has no single value, so some uses must take it as error. */
typedef struct {
    ae_source declared[AE_ARGUMENTS];
    ae_real swing[AE_ARGUMENTS];
} ae_signals;

/* Makes error of the signals whose role is in `loose`, and gives the others their place again. Only
 * those in `moving` vary. */
static inline void ae_signals_set(ae_signals *signals, ae_core *core, int loose, int moving) {
    for (int a = AE_STATES; AE_SIGNALS && a < AE_ARGUMENTS; a++) {
        if (ae_signal[a] < 0) continue;
        ae_source source = signals->declared[a];
        const ae_real width = ae_bound(source.range.hi - source.range.lo);
        if (loose >> ae_signal[a] & 1) ae_make_error(&source);
        ae_core_set_input(core, a, source);
        signals->swing[a] = moving >> ae_signal[a] & 1 ? width : AE_ZERO;
    }
}

#if AE_JUMPS

static inline void ae_copy_row(ae_vec *vectors, long count, int row, int from) {
    for (long k = 0; k < count; k++) vectors[k].x[row] = vectors[k].x[from];
}

/* Each row of ae_jump names a state variable, and the row that holds its next value. */
static inline void ae_form_jump(ae_form *form, ae_core *core) {
    for (int k = 0; k < AE_JUMPS; k++) {
        const int row = ae_jump[k][0], from = ae_jump[k][1];
        ae_copy_row(form->term, AE_FORM_TERMS, row, from);
        ae_copy_row(&form->err, 1, row, from);
#if AE_BY_RINGS
        ae_copy_row(form->doubt, AE_VARIABLES, row, from);
#endif
#if AE_CARRIED
        const int first = ae_zonotope_first_error(&form->zonotope);
        ae_copy_row(form->zonotope.error + first, form->zonotope.blocks * AE_STATES - first, row,
                    from);
        ae_copy_row(form->zonotope.input, form->zonotope.held * AE_VARYING, row, from);
#endif
        core->box[row] = core->box[from];
#if AE_SWITCHED
        core->fault.tear[row] = core->fault.tear[from];
#endif
    }
    ae_form_measure(form);
}

#endif

#endif
