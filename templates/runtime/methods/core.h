/* What every method shares: its options, its working memory, and the report of the latest step. */
#ifndef AE_CORE_H
#define AE_CORE_H

#include "../arithmetic/domain.h"
#include "../sets/inner_set.h"
#include "../sets/outer_set.h"
#include "../sets/reading.h"
#include "model.h"
#include "source.h"

/* How a flow is integrated; see flow/pace.h. */
typedef struct {
    double accuracy;  /* of an arc's series, as a share of the set's width */
    double roughness; /* what a signal may add beside its mean, as a share of what that adds */
    double sag;       /* what the bounds over a period may add to those at its instants, likewise */
    long most_tries;  /* of an arc, in one period */
    long quiet;       /* steps up to which true but loose bounds will do, if there are no sets */
    const volatile int *cancel; /* null, or a flag that another thread may raise */
} ae_pacing;

typedef struct {
    int rings;           /* 0 selects the mean value */
    int precondition;    /* skewed boxes, or plain ones */
    int sets;            /* whether a step also reports sets, which take longer than intervals */
    const int *assigned; /* the row that each variable is to reach, or null to choose */
    long origin;         /* the number of the first step, for a model that reads the time */
#if AE_NETWORKS
    const void *networks; /* their weights */
    double *neurons;      /* room for them to work in */
#endif
#if AE_FLOW
    ae_pacing pacing;
#endif
} ae_options;

typedef struct {
    ae_projection plain;
    ae_set outer, inner;
#if AE_ROBUST
    ae_projection robust;
    ae_set robust_inner;
#endif
#if AE_FLOW
    /* Over the whole period: outer ends, and inner ends that are each reached at some instant. */
    ae_iv between[AE_N], visited[AE_N];
#endif
} ae_report;

#if AE_WATCHER

/* The arguments and the results of the routine for the rows past the states; see watcher.h. */
typedef struct {
    ae_tm x[AE_ARGUMENTS];
    ae_iv range[AE_ARGUMENTS], image[AE_N];
    ae_rows rows;
} ae_watcher;

#endif

typedef struct {
    ae_report report;
    ae_fault fault;
    ae_options options;
    long step;       /* the latest that is reported */
    ae_iv box[AE_N]; /* holds every state of the latest step */
    ae_source source[AE_ARGUMENTS];
    ae_tm argument[AE_ARGUMENTS];
    ae_iv range[AE_ARGUMENTS];
    ae_temporaries temporaries;
    ae_bounder bounder;
    ae_view view;
    ae_tie tie;
#if AE_WATCHER
    ae_watcher watcher;
#endif
#if AE_FENCES
    ae_fence fence;
#endif
} ae_core;

/* A model's routine in Taylor models; see model.h. */
typedef void ae_map(ae_rows *y, ae_iv *image, const ae_tm *x, const ae_iv *range,
                    const ae_form *form, ae_fault *fault, ae_temporaries *temporaries);

/* An argument that is not a state. A time-varying one is a noise symbol, or else error. */
static inline void ae_tm_of_input(ae_tm *x, int a, ae_source source, int as_noise) {
    const int j = ae_variable_of[a], k = ae_generator_of[a];
    const int place = j >= 0 ? 1 + j : k >= 0 && as_noise ? AE_TERMS + AE_STATES + k : 0;
    ae_tm_set(x, ae_ball_of(source.mid, place ? source.err : ae_bound(source.err + source.rad)));
    if (place) x->c[place] = source.rad;
    ae_tm_measure(x);
}

static inline void ae_core_set_input(ae_core *core, int a, ae_source source) {
    core->source[a] = source;
    core->range[a] = source.range;
    ae_tm_of_input(&core->argument[a], a, source, AE_BY_TAYLOR);
}

#if AE_WATCHER

/* An input that is a new variable in each image has been spent on the step, so here it is error. */
static inline void ae_watcher_set_input(ae_watcher *watcher, int a, ae_source source) {
    const int j = ae_variable_of[a];
    if (j >= 0 && !(ae_role[j] & AE_LASTING)) ae_make_error(&source);
    watcher->range[a] = source.range;
    ae_tm_of_input(&watcher->x[a], a, source, 1);
}

#endif

/* Sets the time to so many periods after the latest step. */
static inline void ae_core_set_clock(ae_core *core, double periods) {
#if AE_CLOCKED
    const ae_iv range = ae_time_at((double)core->step + periods);
    const ae_ball ball = ae_iv_ball(range);
    const ae_source source = {ball.mid, AE_ZERO, ball.rad, range};
    ae_core_set_input(core, AE_ARGUMENTS - 1, source);
#else
    (void)core;
    (void)periods;
#endif
}

#if AE_FLOW

/* A period may take long, so a cancelled job stops within it. */
static inline void ae_core_heed(ae_core *core) {
    const volatile int *const cancel = core->options.pacing.cancel;
    if (cancel && *cancel) ae_require(&core->fault, AE_NO_LANE, AE_OVERWORKED, 0, core->box[0]);
}

/* Levels that a row gets down to and up to. A traced run has nothing to choose: its generators are
 * only rounding. */
static inline ae_iv ae_reached_ends(const ae_projection *now, int i) {
    if (AE_TRACED) return ae_iv_of(now->outer_hi.x[i], now->outer_lo.x[i]);
    return ae_iv_of(now->inner_lo.x[i], now->inner_hi.x[i]);
}

/* Begins the bounds of a period with those of the latest instant. */
static inline void ae_report_restart(ae_report *report) {
    for (int i = 0; i < AE_N; i++) {
        report->between[i] = ae_outer_interval(&report->plain, i);
        report->visited[i] = ae_reached_ends(&report->plain, i);
    }
}

static inline void ae_report_extend(ae_report *report) {
    const ae_projection *const now = &report->plain;
    for (int i = 0; i < AE_N; i++) {
        const ae_iv outer = ae_outer_interval(now, i);
        report->between[i] = ae_iv_hull(outer, report->between[i]);
        report->visited[i] = ae_iv_hull(ae_reached_ends(now, i), report->visited[i]);
    }
}

#endif

static inline void ae_core_start(ae_core *core, const ae_options *options, const ae_range *ranges,
                                 const ae_cell *cells) {
    core->options = *options;
#if AE_NETWORKS
    core->temporaries.networks.numbers = options->networks;
    core->temporaries.networks.scratch = options->neurons;
#endif
    ae_bounder_start(&core->bounder, options->rings);
    for (int a = AE_STATES; a < AE_ARGUMENTS; a++) {
        ae_core_set_input(core, a, ae_source_of(ranges, cells, a));
#if AE_WATCHER
        ae_watcher_set_input(&core->watcher, a, core->source[a]);
#endif
    }
    core->step = options->origin;
    ae_core_set_clock(core, 0.0);
}

/* Takes the reported outer intervals as the box, and stops the lanes in which it has diverged. */
static inline void ae_core_accept(ae_core *core) {
    AE_UNROLL_ROWS for (int i = 0; i < AE_N; i++) {
        core->box[i] = ae_outer_interval(&core->report.plain, i);
        const double limit = i < AE_STATES ? AE_LARGEST_STATE : DBL_MAX;
        ae_require(&core->fault, ae_iv_magnitude(core->box[i]) <= limit, AE_DIVERGED, i,
                   core->box[i]);
    }
}

/* Reports the plain intervals of a form that describes the whole reachable set. The caller accepts
 * them, so that the two frames do not add up on a small stack. */
static inline void ae_core_bound(ae_core *core, const ae_form *form) {
    ae_projection *const plain = &core->report.plain;
    ae_project(plain, &core->bounder, form, core->box);
#if AE_FENCES
    if (!AE_ITERATES) ae_fence_narrow(plain, &core->fence, &core->bounder, form);
    for (int i = 0; i < AE_N; i++)
        ae_require_some_state(&core->fault, ae_not(plain->outer_lo.x[i] > plain->outer_hi.x[i]));
#endif
}

/* Whether every point of the cell is in the initial set. If not, its runs attain nothing. */
static inline ae_mask ae_is_inside(const ae_core *core) {
#if AE_FENCES
    return core->fence.inside;
#else
    (void)core;
    return AE_EVERY_LANE;
#endif
}

/* Whether a row is continuous on the cell, so that all between its attained ends is reached. */
static inline ae_mask ae_is_continuous(const ae_core *core, int row) {
#if AE_SWITCHED
    return core->fault.tear[row] == 0.0;
#else
    (void)core, (void)row;
    return AE_EVERY_LANE;
#endif
}

/* Writes the initial set into a zeroed form. The lanes whose cell it does not meet are stopped. */
static inline void ae_core_seed(ae_core *core, ae_form *form, const ae_range *ranges,
                                const ae_cell *cells) {
    ae_form_start(form, core->box, ranges, cells);
#if AE_FENCES
    memcpy(core->range, core->box, AE_STATES * sizeof *core->range);
    ae_read_affine(core->argument, form);
    ae_model_where(&core->fence, core->argument, core->range, &core->fault, &core->temporaries);
    ae_require_some_state(&core->fault, ae_fence_raise(&core->fence));
    memset(core->argument, 0, AE_STATES * sizeof *core->argument);
#endif
}

/* Reports the robust intervals of a form that describes the whole reachable set. */
static inline void ae_core_project_robust(ae_core *core, const ae_form *form) {
#if AE_ROBUST
    ae_project_robust(&core->report.robust, &core->bounder, form, core->box, core->view.pin);
#else
    (void)core;
    (void)form;
#endif
}

/* Reports all the intervals of such a form, where no step has led to it. */
AE_ROUTINE void ae_core_project(ae_core *core, const ae_form *form) {
    ae_core_bound(core, form);
    ae_core_accept(core);
    ae_core_project_robust(core, form);
}

/* The ends of the initial ranges are reached exactly, which rounding in the form would hide. */
static inline void ae_reach_initial_ends(ae_projection *projection, const ae_range *ranges) {
    for (int i = 0; i < AE_STATES; i++) {
        projection->inner_lo.x[i] = ae_min(projection->inner_lo.x[i], ranges[i].inner.lo);
        projection->inner_hi.x[i] = ae_max(projection->inner_hi.x[i], ranges[i].inner.hi);
    }
}

static inline void ae_core_project_start(ae_core *core, const ae_form *form, const ae_range *ranges,
                                         const ae_cell *cells) {
    ae_core_project(core, form);
    /* Those ends lie outside a cell, so they may be cut off. */
    if (!AE_FENCES || !cells) {
        ae_reach_initial_ends(&core->report.plain, ranges);
#if AE_ROBUST
        ae_reach_initial_ends(&core->report.robust, ranges);
#endif
    }
#if AE_FLOW
    ae_report_restart(&core->report);
#endif
}

static inline ae_mask ae_core_enclose(ae_core *core, ae_set *set, const ae_form *form, int kept) {
    return ae_enclose(set, &core->view, &core->bounder, form, core->box, kept,
                      core->options.precondition);
}

static inline void ae_core_inscribe(ae_core *core, ae_set *set, const ae_form *form, int kept,
                                    int opposed) {
    ae_inscribe(set, &core->view, &core->tie, &core->bounder, form, kept, opposed,
                core->options.precondition, core->options.assigned);
#if AE_TEARS
    set->exists = ae_and(set->exists, ae_is_inside(core));
    for (int i = 0; i < AE_SPANNED; i++)
        set->exists = ae_and(set->exists, ae_is_continuous(core, i));
#endif
}

/* Reports the sets of a form that describes the whole reachable set. */
static inline void ae_core_describe(ae_core *core, const ae_form *form) {
    if (!core->options.sets) return;
    ae_core_enclose(core, &core->report.outer, form, AE_NO_ROLES);
    ae_core_inscribe(core, &core->report.inner, form, AE_NO_ROLES, AE_NO_ROLES);
#if AE_ROBUST
    ae_core_inscribe(core, &core->report.robust_inner, form, AE_NO_ROLES, AE_ADVERSE_ROLES);
#endif
}

#endif
