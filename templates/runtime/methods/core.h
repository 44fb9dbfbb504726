/* What every method shares: its options, its working memory, and the report of the latest step. */
#ifndef AE_CORE_H
#define AE_CORE_H

#include "../arithmetic/domain.h"
#include "../sets/inner_set.h"
#include "../sets/outer_set.h"
#include "model.h"
#include "source.h"

typedef struct {
    int rings;           /* 0 selects the mean value */
    int precondition;    /* skewed boxes, or plain ones */
    int sets;            /* whether a step also reports sets, which take longer than intervals */
    const int *assigned; /* the row that each variable is to reach, or null to choose */
} ae_options;

typedef struct {
    ae_projection plain;
    ae_set outer, inner;
#if AE_ROBUST
    ae_projection robust;
    ae_set robust_inner;
#endif
} ae_report;

typedef struct {
    ae_report report;
    ae_fault fault;
    ae_options options;
    ae_iv box[AE_N]; /* holds every state of the latest step */
    ae_source source[AE_ARGUMENTS];
    ae_tm argument[AE_ARGUMENTS];
    ae_iv range[AE_ARGUMENTS];
    ae_temporaries temporaries;
    ae_bounder bounder;
    ae_view view;
    ae_tie tie;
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

static inline void ae_core_start(ae_core *core, const ae_options *options, const ae_range *ranges,
                                 const ae_cell *cells) {
    core->options = *options;
    ae_bounder_start(&core->bounder, options->rings);
    for (int a = AE_STATES; a < AE_ARGUMENTS; a++) {
        ae_core_set_input(core, a, ae_source_of(ranges, cells, a));
    }
}

/* Takes the reported outer intervals as the box, and stops the lanes in which it has diverged. */
static inline void ae_core_accept(ae_core *core) {
    AE_UNROLL_ROWS for (int i = 0; i < AE_N; i++) {
        core->box[i] = ae_iv_of(core->report.plain.outer_lo.x[i], core->report.plain.outer_hi.x[i]);
        const double limit = i < AE_STATES ? AE_LARGEST_STATE : DBL_MAX;
        ae_require(&core->fault, ae_iv_magnitude(core->box[i]) <= limit, AE_DIVERGED, i,
                   core->box[i]);
    }
}

/* Reports the intervals of a form that describes the whole reachable set. */
AE_ROUTINE void ae_core_project(ae_core *core, const ae_form *form) {
    ae_project(&core->report.plain, &core->bounder, form, core->box);
    ae_core_accept(core);
#if AE_ROBUST
    ae_project_robust(&core->report.robust, &core->bounder, form, core->box, core->view.pin);
#endif
}

/* The ends of the initial ranges are reached exactly, which rounding in the form would hide. */
static inline void ae_reach_initial_ends(ae_projection *projection, const ae_range *ranges) {
    for (int i = 0; i < AE_STATES; i++) {
        projection->inner_lo.x[i] = ae_min(projection->inner_lo.x[i], ranges[i].inner.lo);
        projection->inner_hi.x[i] = ae_max(projection->inner_hi.x[i], ranges[i].inner.hi);
    }
}

static inline void ae_core_project_start(ae_core *core, const ae_form *form,
                                         const ae_range *ranges) {
    ae_core_project(core, form);
    ae_reach_initial_ends(&core->report.plain, ranges);
#if AE_ROBUST
    ae_reach_initial_ends(&core->report.robust, ranges);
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
