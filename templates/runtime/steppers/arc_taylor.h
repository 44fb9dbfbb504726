/* Takes a form along an arc in Taylor models. The arc's value at any instant is a step of taylor.h
 * from the form at its start, which is kept so that one arc serves many instants. */
#ifndef AE_ARC_TAYLOR_H
#define AE_ARC_TAYLOR_H

#include "../flow/arc.h"
#include "taylor.h"

typedef struct {
    ae_taylor taylor;
    ae_form start; /* without its terms, which the arc has */
    ae_tm value;
    int has_left; /* whether the run's form is no longer the start */
} ae_rider;

/* Reads the form as the seeds of the next arcs. */
static inline void ae_rider_mount(ae_rider *rider, ae_core *core, const ae_form *form) {
    ae_form_copy_rest(&rider->start, form);
    ae_taylor_read(core->argument, form);
    rider->has_left = 0;
}

static inline void ae_rider_start_arc(ae_rider *rider, ae_arc *arc, ae_core *core, double length) {
    ae_arc_start(arc, length, core->argument, core->range, &rider->start, &core->temporaries);
}

/* Makes the form and core->box those of the instant `periods` into the arc. */
AE_ROUTINE void ae_rider_move(ae_rider *rider, const ae_arc *arc, ae_core *core, ae_form *form,
                              double periods) {
    if (rider->has_left) ae_form_copy_rest(form, &rider->start);
    rider->has_left = 1;
    for (int i = 0; i < AE_N; i++) {
        ae_arc_value(&rider->value, arc, ae_row_jet[i], periods);
        ae_rows_store(&rider->taylor.next, i, &rider->value);
        core->box[i] = arc->jet[ae_row_jet[i]].truth;
    }
    ae_taylor_write(&rider->taylor, form, core->argument);
    rider->taylor.motion.idle = !AE_SIGNALS;
    ae_form_carry(form, &rider->taylor.motion, core->box);
}

#endif
