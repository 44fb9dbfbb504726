/* The gradient of a single trajectory, by which it is steered. It is only an estimate.
 *
 * A flow's period is cut into slices with constant inputs, and a map's step is one slice.
 * Columns are derivatives of
 * the rows: in the states at the start of the slice, then in the inputs. While one arc spans
 * several slices, the states are still those at its start. */
#ifndef AE_COMPASS_H
#define AE_COMPASS_H

#if AE_JUMPS
#include "../flow/sampling.h"
#endif
#include "../steppers/taylor.h"
#if AE_WATCHER
#include "watcher.h"
#endif

typedef struct {
    ae_vec settled[AE_NOISES], latest[AE_NOISES]; /* at the arc's start, and at the last look */
    ae_real row, side;                            /* of the goal; the side is -1 or 1 */
    ae_mask seeking; /* the lanes whose goal is that row's extreme over this period */
    double slice;    /* counted from the start of the run */
    ae_real seed[AE_NOISES], seed_slice; /* the gradient of the goal */
#if AE_AHEAD
    /* The rows' derivatives in the inputs of the slice to come, and the goal's. */
    ae_vec ahead[AE_VARYING];
    ae_real seed_ahead[AE_VARYING];
#endif
    ae_iv when[AE_N]; /* the instants of the period at which each row's visited ends were seen */
} ae_compass;

static inline void ae_compass_begin_slice(ae_compass *compass, double slice) {
    compass->slice = slice;
    for (int a = 0; a < AE_NOISES; a++) {
        AE_EACH(i) compass->settled[a].x[i] = ae_number(i == a && a < AE_STATES);
    }
}

/* Follows the move that `taylor` has just made. */
static inline void ae_compass_look(ae_compass *compass, const ae_taylor *taylor,
                                   const ae_core *core) {
    ae_vec slope[AE_NOISES];
    ae_taylor_slopes(slope, taylor, core->argument);
#if AE_AHEAD
    memset(compass->ahead, 0, sizeof compass->ahead);
#endif
    for (int a = 0; a < AE_NOISES; a++) {
        ae_vec_apply(&compass->latest[a], slope, AE_STATES, &compass->settled[a]);
        if (a >= AE_STATES) ae_vec_add_scaled(&compass->latest[a], &slope[a], AE_ONE);
    }
}

static inline void ae_compass_settle(ae_compass *compass) {
    memcpy(compass->settled, compass->latest, sizeof compass->settled);
}

static inline void ae_compass_follow(ae_compass *compass, const ae_taylor *taylor,
                                     const ae_core *core) {
    ae_compass_look(compass, taylor, core);
    ae_compass_settle(compass);
}

#if AE_WATCHER

/* Follows the rows that the watcher has just filled. */
static inline void ae_compass_watch(ae_compass *compass, const ae_watcher *watcher) {
    for (int i = AE_STATES; i < AE_N; i++) {
        ae_real slope[AE_NOISES];
        for (int a = 0; a < AE_NOISES; a++)
            slope[a] = watcher->rows.c[AE_TERMS + a].x[i] / watcher->x[a].c[AE_TERMS + a];
        ae_fill_row(compass->latest, AE_NOISES, i, slope);
        for (int k = 0; k < AE_VARYING; k++) {
#if AE_AHEAD
            compass->ahead[k].x[i] = slope[AE_STATES + k];
#else
            compass->latest[AE_STATES + k].x[i] += slope[AE_STATES + k];
#endif
        }
    }
}

#endif

#if AE_JUMPS

static inline void ae_compass_jump(ae_compass *compass) {
    for (int k = 0; k < AE_JUMPS; k++)
        ae_copy_row(compass->latest, AE_NOISES, ae_jump[k][0], ae_jump[k][1]);
    ae_compass_settle(compass);
}

#endif

static inline void ae_compass_seed(ae_compass *compass, ae_mask chosen) {
    if (!ae_any(chosen)) return;
    compass->seed_slice = ae_select(chosen, ae_number(compass->slice), compass->seed_slice);
    for (int a = 0; a < AE_NOISES; a++) {
        const ae_real entry = ae_vec_pick(&compass->latest[a], compass->row);
        compass->seed[a] = ae_select(chosen, entry, compass->seed[a]);
    }
#if AE_AHEAD
    for (int k = 0; k < AE_VARYING; k++) {
        const ae_real entry = ae_vec_pick(&compass->ahead[k], compass->row);
        compass->seed_ahead[k] = ae_select(chosen, entry, compass->seed_ahead[k]);
    }
#endif
}

#if AE_FLOW

/* Sees a report before it extends those of the period. */
static inline void ae_compass_note(ae_compass *compass, const ae_core *core, double time) {
    const ae_report *const report = &core->report;
    ae_mask further = AE_NO_LANE;
    for (int i = 0; i < AE_N; i++) {
        const ae_iv now = ae_reached_ends(&report->plain, i);
        const ae_mask lower = now.lo < report->visited[i].lo;
        const ae_mask higher = now.hi > report->visited[i].hi;
        const ae_mask own =
            ae_or(ae_and(lower, compass->side < 0.0), ae_and(higher, compass->side > 0.0));
        compass->when[i].lo = ae_select(lower, ae_number(time), compass->when[i].lo);
        compass->when[i].hi = ae_select(higher, ae_number(time), compass->when[i].hi);
        further = ae_or(further, ae_and(own, compass->row == (double)i));
    }
    ae_compass_seed(compass, ae_and(further, compass->seeking));
}

#endif

#endif
