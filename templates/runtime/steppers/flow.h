/* One period of a flow. A map first fills the rows that are sampled. The form then rides along
 * arcs, whose lengths need not match the period, and last the variables in [next] take their new
 * values. Each look at an instant reports it, and extends the bounds on the whole period. */
#ifndef AE_FLOW_H
#define AE_FLOW_H

#include "../flow/between.h"
#include "../flow/pace.h"
#include "../flow/sampling.h"
#if AE_MOMENTS
#include "../flow/moment.h"
#endif
#include "map.h"
#if AE_BY_TAYLOR
#include "arc_taylor.h"
#else
#include "arc_extension.h"
#endif
#if AE_TRACED
#include "../methods/compass.h"
#endif

#define AE_MOST_HALVINGS 10 /* of a stretch between two looks */
#define AE_MOST_LOOKS 24    /* that one stretch gets in all */

typedef struct {
#if AE_SAMPLED
    ae_mapper mapper;
#endif
    ae_rider rider;
    ae_arc arc;
    ae_pace pace;
    ae_signals signals;
    double now;       /* in periods, since this one began */
    double arc_start; /* likewise, and so perhaps negative */
    int is_riding;    /* whether that arc reaches past now */
    ae_look from, ahead[AE_MOST_HALVINGS + 1];
    ae_vec made; /* the errors of all the arcs */
#if AE_ITERATES
    ae_iv first_box[AE_N]; /* of the period */
#endif
#if AE_TRACED
    ae_compass compass;
#endif
} ae_flow;

/* The flow must be zeroed. `storage` is for a second zonotope like the form's. */
static inline void ae_flow_start(ae_flow *flow, ae_vec *storage, int blocks, long window) {
    ae_arc_prepare(&flow->arc);
    flow->pace.wish = 1.0;
#if AE_BY_TAYLOR
    ae_zonotope_start(&flow->rider.start.zonotope, storage, blocks, window);
#else
    ae_arc_prepare(&flow->rider.central);
    (void)storage, (void)blocks, (void)window;
#endif
}

/* Reports the form as that of the instant `time`, in periods since this one began. */
static inline void ae_flow_report(ae_flow *flow, ae_core *core, const ae_form *form, double time) {
    ae_core_bound(core, form);
    ae_core_accept(core);
#if AE_TRACED
    ae_compass_note(&flow->compass, core, time);
#else
    (void)time;
#endif
    ae_report_extend(&core->report);
    flow->pace.moves++;
}

static inline void ae_flow_look(ae_flow *flow, ae_core *core, ae_form *form, ae_look *look,
                                double time) {
    ae_rider_move(&flow->rider, &flow->arc, core, form, time);
#if AE_TRACED
    ae_compass_look(&flow->compass, &flow->rider.taylor, core);
#endif
    ae_flow_report(flow, core, form, flow->arc_start + time);
    look->time = time;
    memcpy(look->box, core->box, sizeof look->box);
}

/* Whether bounds stick out past what the looks have shown by more than is worth another look. */
static inline int ae_is_loose(const ae_iv *bounds, const ae_core *core, const ae_form *form) {
    ae_mask loose = AE_NO_LANE;
    for (int r = 0; r < AE_SHOWN; r++) {
        const int i = ae_shown_row(r);
        const ae_iv seen = core->report.between[i];
        const ae_real slack = core->options.pacing.sag * (seen.hi - seen.lo) +
                              0.5 * form->rest.x[i] + ae_noise(ae_iv_magnitude(seen));
        loose = ae_or(loose, ae_or(bounds[i].hi > seen.hi + slack, bounds[i].lo < seen.lo - slack));
    }
    return ae_any(ae_and(loose, ae_running(&core->fault)));
}

/* Rides the arc on to `time`, and bounds the stretch. Where that is loose it is halved, as long as
 * a half sticks out most; the form is then put back at its end. */
AE_ROUTINE void ae_flow_ride(ae_flow *flow, ae_core *core, ae_form *form, double time) {
    ae_iv bounds[AE_N], hull[AE_N];
    int pending = 0, looks = 0;
    ae_flow_look(flow, core, form, &flow->ahead[0], time);
    memcpy(hull, core->box, sizeof hull);
    while (pending >= 0) {
        const ae_look *const to = &flow->ahead[pending];
        for (int i = 0; i < AE_N; i++) bounds[i] = ae_arc_between(&flow->arc, i, &flow->from, to);
        const int may_halve = AE_BY_TAYLOR && pending < AE_MOST_HALVINGS && looks < AE_MOST_LOOKS;
        if (may_halve && ae_is_loose(bounds, core, form)) {
            const double middle = 0.5 * flow->from.time + 0.5 * to->time;
            ae_flow_look(flow, core, form, &flow->ahead[++pending], middle);
            looks++;
            continue;
        }
        for (int i = 0; i < AE_N; i++) hull[i] = ae_iv_hull(hull[i], bounds[i]);
        flow->from = flow->ahead[pending--];
    }
    if (looks) ae_flow_look(flow, core, form, &flow->from, time);
    for (int i = 0; i < AE_N; i++)
        core->report.between[i] = ae_iv_hull(core->report.between[i], hull[i]);
}

/* Reports the arc's whole tube for an instant within it, and leaves the form behind. */
static inline void ae_flow_coast(ae_flow *flow, ae_core *core, double time) {
    ae_projection *const plain = &core->report.plain;
    for (int i = 0; i < AE_N; i++) {
        flow->from.box[i] = flow->arc.jet[ae_row_jet[i]].truth;
        plain->outer_lo.x[i] = plain->inner_hi.x[i] = flow->from.box[i].lo;
        plain->outer_hi.x[i] = plain->inner_lo.x[i] = flow->from.box[i].hi;
    }
    flow->from.time = time;
    ae_core_accept(core);
    ae_report_extend(&core->report);
}

/* Finds an arc from now. Returns 0 if no lane is left, or the job is cancelled. */
AE_ROUTINE int ae_flow_find_arc(ae_flow *flow, ae_core *core, const ae_form *form, double until) {
    const double left = until - flow->now;
    memcpy(core->range, core->box, AE_STATES * sizeof *core->range);
    ae_core_set_clock(core, flow->now);
    ae_rider_mount(&flow->rider, core, form);
    flow->arc_start = flow->now;
    flow->from.time = 0.0;
    memcpy(flow->from.box, core->box, sizeof core->box);
    do {
        ae_pace_count(&flow->pace, &flow->arc, core);
        ae_core_heed(core);
        if (!ae_any(ae_running(&core->fault))) return 0;
        const double length = ae_pace_length(&flow->pace, left, AE_GLIDES);
        ae_rider_start_arc(&flow->rider, &flow->arc, core, length);
    } while (!ae_pace_judge(&flow->pace, &flow->arc, core, flow->signals.swing, left));
#if AE_SWITCHED
    ae_arc_tears(core->fault.tear, &flow->arc, core->fault.tear);
#endif
#if AE_MOMENTS
    ae_arc_take_moments(flow->rider.taylor.motion.moment, &flow->arc, &core->temporaries);
#endif
    return ae_any(ae_running(&core->fault));
}

/* Takes the form on to the instant `until` of this period. */
AE_ROUTINE void ae_flow_advance(ae_flow *flow, ae_core *core, ae_form *form, double until) {
    while (flow->now < until) {
        if (!flow->is_riding && !ae_flow_find_arc(flow, core, form, until)) return;
        const double end = flow->arc_start + flow->arc.expansion.length;
        flow->is_riding = end > until;
        flow->now = flow->is_riding ? until : end;
        /* Robust bounds, sets and the watcher's rows are read from the form after every step. */
        const int is_quiet = !AE_ROBUST && !AE_APART && !core->options.sets &&
                             core->step - core->options.origin < core->options.pacing.quiet;
        if (flow->is_riding && is_quiet) {
            ae_flow_coast(flow, core, flow->now - flow->arc_start);
            return;
        }
        ae_flow_ride(flow, core, form, flow->now - flow->arc_start);
        if (flow->is_riding) return;
#if AE_POOL
        ae_taylor_add_error(&flow->made, &flow->rider.taylor);
#endif
#if AE_TRACED
        ae_compass_settle(&flow->compass);
#endif
    }
}

/* Begins a period. Signals whose role is in `loose` are error, and those in `moving` may vary. A
 * hold reads a signal at one instant, which no mean stands for, so there they all are error. */
static inline void ae_flow_open(ae_flow *flow, ae_core *core, ae_form *form, int loose,
                                int moving) {
    flow->arc_start -= flow->now;
    flow->now = 0.0;
    flow->pace.tries = 0;
    flow->pace.blame = AE_ZERO;
    memcpy(flow->signals.declared, core->source, sizeof core->source);
    ae_report_restart(&core->report);
#if AE_SAMPLED
    ae_signals_set(&flow->signals, core, AE_ALL_ROLES, AE_NO_ROLES);
    ae_core_set_clock(core, 0.0);
    ae_map_step(&flow->mapper, core, form);
    flow->pace.moves++;
#if AE_POOL
    ae_taylor_add_error(&flow->made, &flow->mapper);
#endif
#if AE_TRACED
    ae_compass_follow(&flow->compass, &flow->mapper, core);
#endif
    ae_core_bound(core, form);
    ae_core_accept(core);
#else
    (void)form;
#endif
    ae_signals_set(&flow->signals, core, loose, moving);
}

static inline void ae_flow_close(ae_flow *flow, ae_core *core, ae_form *form) {
    ae_signals_set(&flow->signals, core, AE_NO_ROLES, AE_NO_ROLES);
#if AE_JUMPS
    ae_form_jump(form, core);
#if AE_TRACED
    ae_compass_jump(&flow->compass);
#endif
#endif
#if AE_APART
    ae_core_watch(core, form, 1.0);
#if AE_TRACED
    ae_compass_watch(&flow->compass, &core->watcher);
#endif
#endif
    if (AE_JUMPS || AE_APART) ae_flow_report(flow, core, form, 1.0);
}

/* Goes on to the instant `until` of a period, which begins now if it `opens`. */
static inline void ae_flow_stretch(ae_flow *flow, ae_core *core, ae_form *form, int opens,
                                   double until, int loose, int moving) {
    if (opens) ae_flow_open(flow, core, form, loose, moving);
    ae_flow_advance(flow, core, form, until);
    if (until == 1.0) ae_flow_close(flow, core, form);
}

static inline void ae_flow_period(ae_flow *flow, ae_core *core, ae_form *form, int loose,
                                  int moving) {
    ae_flow_stretch(flow, core, form, 1, 1.0, loose, moving);
}

#if AE_ITERATES

/* Here an input is one variable for the whole period. So a signal that must be free to vary is
 * error, and the others are constant. */
static inline void ae_flow_step(ae_flow *flow, ae_core *core, ae_form *form) {
    memcpy(flow->first_box, core->box, sizeof core->box);
    ae_flow_period(flow, core, form, AE_ALL_ROLES, AE_ALL_ROLES);
}

/* Takes another form of reachable states through the same period, and leaves the core as it was.
 * Where its integration fails, it becomes the box. */
AE_ROUTINE void ae_flow_follow(ae_flow *flow, ae_core *core, ae_form *form, int free) {
    const ae_fault fault = core->fault;
    const ae_projection plain = core->report.plain;
    ae_iv box[AE_N], between[AE_N], visited[AE_N];
    memcpy(box, core->box, sizeof box);
    memcpy(between, core->report.between, sizeof between);
    memcpy(visited, core->report.visited, sizeof visited);
    ae_read_affine(core->argument, form);
    for (int i = 0; i < AE_STATES; i++) {
        const ae_iv first = flow->first_box[i], own = ae_tm_narrow(&core->argument[i], first);
        core->box[i] = ae_iv_select(i < AE_DECLARED ? own.lo <= own.hi : AE_NO_LANE, own, first);
    }
    ae_flow_period(flow, core, form, free, free);
    AE_EACH(i) form->err.x[i] = ae_select(ae_running(&core->fault), form->err.x[i], AE_INFINITY);
    core->fault = fault;
    core->report.plain = plain;
    memcpy(core->box, box, sizeof box);
    memcpy(core->report.between, between, sizeof between);
    memcpy(core->report.visited, visited, sizeof visited);
    ae_form_settle(form, box);
}

#else

static inline void ae_flow_step(ae_flow *flow, ae_core *core, ae_form *form) {
    ae_flow_period(flow, core, form, AE_NO_ROLES, AE_ALL_ROLES);
}

#endif

#endif
