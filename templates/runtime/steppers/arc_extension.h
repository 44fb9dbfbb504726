/* Takes a form along an arc by the paper's extensions. The arc holds the variational equation too,
 * so it gives its own Jacobian in affine arithmetic. Chained over a period, those are the Jacobian
 * of the period's map. A second arc, from the centre alone, gives the centre's image.
 *
 * Each row of ae_tangent names the row and the argument of one derivative. */
#ifndef AE_ARC_EXTENSION_H
#define AE_ARC_EXTENSION_H

#include "../flow/arc.h"
#include "extension.h"

typedef struct {
    ae_extension extension;
    ae_arc central;
    ae_tm seed[AE_SEEDS], value;
    ae_iv range[AE_SEEDS];
} ae_rider;

static inline void ae_rider_mount(ae_rider *rider, ae_core *core, const ae_form *form) {
    ae_extension_load(&rider->extension, core, form);
    for (int a = AE_ARGUMENTS; a < AE_SEEDS; a++) {
        const double own = ae_tangent[a - AE_ARGUMENTS][0] == ae_tangent[a - AE_ARGUMENTS][1];
        ae_tm_set(&rider->seed[a], ae_ball_constant(own, 0));
        ae_tm_measure(&rider->seed[a]);
        rider->range[a] = ae_iv_constant(own, own);
    }
}

static inline void ae_rider_start_arc(ae_rider *rider, ae_arc *arc, ae_core *core, double length) {
    memcpy(rider->seed, core->argument, sizeof core->argument);
    memcpy(rider->range, rider->extension.segment, sizeof rider->extension.segment);
    ae_arc_start(arc, length, rider->seed, rider->range, 0, &core->temporaries);
}

/* Where the centre's own arc does not exist its image is unbounded, and the form becomes a box. */
static inline void ae_rider_find_centre(ae_rider *rider, const ae_arc *arc, ae_core *core) {
    ae_extension *const extension = &rider->extension;
    ae_arc *const central = &rider->central;
    const double length = arc->expansion.length;
    for (int a = 0; a < AE_ARGUMENTS; a++) {
        ae_tm_set(&rider->seed[a], ae_ball_of(extension->centre[a].lo, AE_ZERO));
        ae_tm_measure(&rider->seed[a]);
        rider->range[a] = extension->centre[a];
    }
#if AE_SWITCHED
    /* No slope shows a switch in time move, so the centre's image must hold for the true time. */
    if (AE_CLOCKED) {
        rider->seed[AE_ARGUMENTS - 1] = core->argument[AE_ARGUMENTS - 1];
        rider->range[AE_ARGUMENTS - 1] = extension->segment[AE_ARGUMENTS - 1];
    }
#endif
    ae_arc_start(central, length, rider->seed, rider->range, 0, &core->temporaries);
    while (central->expansion.order < arc->expansion.order) ae_arc_extend(central, AE_DEGREE);
    const ae_mask exists = ae_arc_enclose(central, 0, ae_running(&core->fault), &core->temporaries);
    for (int i = 0; i < AE_STATES; i++) {
        ae_arc_value(&rider->value, central, i, length);
        ae_tm_measure(&rider->value);
        extension->image[i] =
            ae_iv_select(exists, ae_tm_narrow(&rider->value, ae_iv_whole()), ae_iv_whole());
    }
}

/* The extension is of runs whose signals are constant. A run with any other signals, and the one
 * with their means, are each this near to one nominal solution. */
static inline void ae_rider_add_signals(ae_form *form, const ae_arc *arc, ae_mask driven) {
    for (int i = 0; i < AE_STATES; i++) {
        const int m = ae_moving_row[i];
        if (m < 0) continue;
        const ae_real bias = arc->duration * arc->jet[ae_moving[m][1]].stray.bias;
        const ae_real apart = ae_bound(form->err.x[i] + 2.0 * (arc->slip[m] + bias));
        form->err.x[i] = ae_select(driven, apart, form->err.x[i]);
    }
}

/* Makes the form and core->box those of the arc's end, which `periods` must be. */
AE_ROUTINE void ae_rider_move(ae_rider *rider, const ae_arc *arc, ae_core *core, ae_form *form,
                              double periods) {
    ae_extension *const extension = &rider->extension;
    ae_mask driven = AE_NO_LANE;
    ae_rider_find_centre(rider, arc, core);
    for (int i = 0; i < AE_N; i++) {
        ae_arc_value(&rider->value, arc, ae_row_jet[i], periods);
        ae_tm_measure(&rider->value);
        core->box[i] = ae_tm_narrow(&rider->value, arc->jet[ae_row_jet[i]].truth);
        if (i >= AE_STATES) {
            extension->image[i] = core->box[i]; /* it has no slopes */
        } else if (ae_moving_row[i] < 0) {
            extension->slope[i].c[0].x[i] = AE_ONE;
        }
    }
    for (int a = AE_ARGUMENTS; a < AE_SEEDS; a++) {
        const int row = ae_tangent[a - AE_ARGUMENTS][0];
        if (row >= AE_STATES) continue; /* of the clock */
        ae_arc_value(&rider->value, arc, a, periods);
        ae_rows_store(&extension->slope[ae_tangent[a - AE_ARGUMENTS][1]], row, &rider->value);
    }
    ae_extension_apply(extension, core, form);
    for (int a = 0; a < AE_ARGUMENTS; a++) driven = ae_or(driven, arc->jet[a].stray.swing > 0.0);
    ae_rider_add_signals(form, arc, driven);
#if AE_SWITCHED
    ae_real tear[AE_N];
    ae_arc_tears(tear, arc, 0);
    ae_forget_torn_rows(form, tear);
#endif
#if AE_CARRIED
    extension->motion.idle = !AE_SIGNALS;
#endif
    ae_extension_end(extension, core, form);
}

#endif
