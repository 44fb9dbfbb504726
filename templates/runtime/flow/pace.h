/* Step control: the length, order and degrees of each arc. No bound rests on anything here.
 *
 * Each row's error is measured against that row's own scale, and the shares are added up. The
 * series may leave out a small part of the error that its first order has in any case. All lanes
 * take the same steps, which the most demanding one sets. */
#ifndef AE_PACE_H
#define AE_PACE_H

#include "arc.h"

#define AE_TICK 0x1p-32    /* every step is a whole number of these periods */
#define AE_FINEST 0x1p-25  /* that accuracy asks for; existence may need shorter ones */
#define AE_LONGEST 256.0   /* periods */
#define AE_NOTCH 1.1892071 /* by which a step's length changes */
#define AE_CROSSING 64 /* tries in a row at a state's switch, after which it counts as a slide */
#define AE_PACED (AE_MOVING + AE_WATCHED)

typedef struct {
    double wish; /* the length of the next step */
    int caution; /* steps for which it grows slowly, after one that could not be proved */
    long tries;  /* since the period began */
#if AE_SWITCHED
    long torn_tries; /* rises with each at a state's switch, and is halved by any other */
#endif
    ae_real blame;        /* how many of them each lane has held back */
    double moves, rounds; /* the work so far: moves of the form, and evaluations of f */
    ae_real weight[AE_PACED + 1];
    ae_real allowed, ratio; /* the error of the series, and the square of its rate of decay */
    int most_orders;
} ae_pace;

static inline const ae_jet *ae_paced_jet(const ae_arc *arc, int p) {
    return &arc->jet[p < AE_MOVING ? ae_moving[p][0] : ae_row_jet[AE_STATES + p - AE_MOVING]];
}

/* The error that a moving seed makes at first order, with the size of its error symbols. */
static inline ae_real ae_own_error(const ae_arc *arc, int m) {
    return arc->power[1] * ae_tm_whole_error(&ae_paced_jet(arc, m)->order[1].tm);
}

/* A row's scale is its width, but no less than a part of its size. A row that starts from zero
 * borrows from the largest. A watched row's error does not add up, so it counts for less. */
static inline void ae_pace_weigh(ae_pace *pace, const ae_arc *arc, const ae_pacing *pacing,
                                 ae_mask running) {
    ae_real size[AE_PACED + 1], largest = AE_ZERO, own = AE_ZERO, whole = AE_ZERO;
    for (int p = 0; p < AE_PACED; p++) {
        size[p] = pace->weight[p] = AE_ZERO;
        for (int k = 0; k <= 1 + (p < AE_MOVING); k++) {
            const ae_coefficient *const x = ae_jet_order(ae_paced_jet(arc, p), k, &arc->expansion);
            size[p] += arc->power[k] * x->tm.size;
            pace->weight[p] += arc->power[k] * ae_coefficient_reach(x);
        }
        largest = ae_max(size[p], largest);
    }
    for (int p = 0; p < AE_PACED; p++) {
        const ae_real scale = pace->weight[p] + 0x1p-18 * size[p] + 0x1p-50 * largest + 0x1p-400;
        pace->weight[p] = (p < AE_MOVING ? 1.0 : 0x1p-6) / scale;
        if (p < AE_MOVING) own += pace->weight[p] * ae_own_error(arc, p);
        whole += pace->weight[p] * size[p];
    }
    pace->allowed =
        pacing->accuracy + ae_min((AE_BY_TAYLOR ? 0.125 : 0x1p-8) * own, ae_number(0x1p-9));
    pace->most_orders = AE_ORDERS < 5 ? AE_ORDERS : 5;
    for (ae_real left = 0x1p-8 * whole;
         pace->most_orders < AE_ORDERS && ae_any(ae_and(running, left > pace->allowed));
         left *= 0x1p-5) {
        pace->most_orders++;
    }
}

/* The weighed size of the moving seeds' coefficient k: all of it for -1, or else one degree. */
static inline ae_real ae_pace_measure(const ae_pace *pace, const ae_arc *arc, int k, int degree) {
    ae_real sum = AE_ZERO;
    for (int m = 0; m < AE_MOVING; m++) {
        const ae_tm *const x = &ae_paced_jet(arc, m)->order[k].tm;
        sum += pace->weight[m] * (degree < 0 ? x->size : x->norm[degree]);
    }
    return arc->power[k] * sum;
}

static inline void ae_pace_extend(ae_pace *pace, ae_arc *arc, int degree) {
    const double terms = ae_degree_start[degree + 1] + AE_NOISES;
    const double share = terms / (AE_TERMS + AE_NOISES);
    pace->rounds += (0.5 * arc->expansion.order + 1.5) * share;
    ae_arc_extend(arc, degree);
}

/* Takes a started arc to the order at which its series has converged, or to the most that pays. */
AE_ROUTINE void ae_pace_expand(ae_pace *pace, ae_arc *arc, const ae_pacing *pacing,
                               ae_mask running) {
    int degree = AE_DEGREE;
    pace->rounds += 2.0;
    ae_pace_extend(pace, arc, degree);
    ae_pace_weigh(pace, arc, pacing, running);
    ae_real earlier = AE_INFINITY, before = ae_pace_measure(pace, arc, 1, -1);
    for (int k = 2;; k++) {
        const ae_real last = ae_pace_measure(pace, arc, k, -1);
        const ae_mask converged =
            ae_and(last <= 4.0 * pace->allowed, before <= 0x1p10 * pace->allowed);
        const ae_mask open = ae_and(ae_and(running, ae_finite(last)), ae_not(converged));
        pace->ratio = last / (earlier + AE_TINY);
        if (k == pace->most_orders || (k > 2 + AE_WATCHED && !ae_any(open))) return;
        while (
            AE_TAPERED && degree > 1 &&
            !ae_any(ae_and(running, ae_pace_measure(pace, arc, k, degree) > 4.0 * pace->allowed)))
            degree--;
        ae_pace_extend(pace, arc, degree);
        earlier = before;
        before = last;
    }
}

/* An arc's errors, as multiples of what is allowed. */
typedef struct {
    ae_real smooth, rough;
} ae_load;

static inline ae_load ae_pace_load(const ae_pace *pace, const ae_arc *arc, const ae_pacing *pacing,
                                   ae_mask driven) {
    const double length = arc->expansion.length;
    const double least = 0x1p-6 * pacing->roughness * pacing->roughness;
    ae_real smooth = AE_ZERO, rough = AE_ZERO;
    ae_real allowed = ae_number(0x1p10 * pacing->accuracy + least * (length < 1 ? length : 1));
    for (int p = 0; p < AE_PACED; p++) {
        const ae_real weight = pace->weight[p];
        if (p >= AE_MOVING) {
            const ae_jet *const jet = ae_paced_jet(arc, p);
            smooth += weight * jet->stray.tail;
            rough += weight * (jet->stray.surplus + 2.0 * jet->stray.wobble);
            allowed += weight * ae_max(jet->order[0].tm.err - jet->stray.surplus, AE_ZERO);
            continue;
        }
        smooth += weight * arc->tail[p];
        if (!AE_ROUGH) continue;
        const ae_stray *const rate = &arc->jet[ae_moving[p][1]].stray;
        const ae_real surplus = arc->duration * rate->surplus;
        rough += weight * (arc->slip[p] + surplus);
        allowed += weight * (pacing->roughness * 0.5 * arc->duration * rate->swing +
                             0.4 * ae_max(ae_own_error(arc, p) - surplus, AE_ZERO));
    }
    /* From a single point, no step is short enough for what an input adds to be first order. */
    const ae_mask futile = ae_and(driven, ae_number(length) <= 0.125 * pacing->roughness);
    ae_load load = {smooth / pace->allowed,
                    ae_select(futile, ae_min(rough / allowed, AE_ONE), rough / allowed)};
#if AE_SWITCHED
    /* A crossing is over after some tries. In a slide, short steps gain nothing but go on for ever.
     */
    const ae_real patient = ae_min(load.rough, ae_number(length / (0.5 * pacing->roughness)));
    for (int i = 0; i < AE_STATES && pace->torn_tries > AE_CROSSING; i++)
        load.rough = ae_select(arc->fault.tear[i] > 0.0, patient, load.rough);
#endif
    return load;
}

/* The lanes for which a step `factor` times as long would be too long, at the highest order. */
static inline ae_mask ae_is_overloaded(const ae_pace *pace, ae_load load, int orders,
                                       double factor) {
    const ae_real decay = ae_sqrt(ae_min(pace->ratio, AE_ONE));
    ae_real smooth = load.smooth;
    for (int k = 0; k < pace->most_orders; k++)
        smooth *= k < orders ? factor + AE_ZERO : factor * decay;
    return ae_or(smooth > 1.0, load.rough * factor > 1.0);
}

/* Sets the next wish from an arc that exists in the `running` lanes. */
static inline void ae_pace_adapt(ae_pace *pace, const ae_arc *arc, ae_load load, ae_mask running) {
    const double most = pace->caution ? 1.2 : 4.0;
    double factor = 1.0;
    ae_mask held = ae_and(running, ae_is_overloaded(pace, load, arc->expansion.order, factor));
    if (ae_any(held)) {
        do factor /= AE_NOTCH;
        while (factor > 0x1p-4 &&
               ae_any(ae_and(held, ae_is_overloaded(pace, load, arc->expansion.order, factor))));
    }
    while (!ae_any(held) && factor * AE_NOTCH <= most) {
        held =
            ae_and(running, ae_is_overloaded(pace, load, arc->expansion.order, factor * AE_NOTCH));
        factor *= ae_any(held) ? 1.0 : AE_NOTCH;
    }
    pace->blame += ae_select(held, AE_ONE, AE_ZERO);
    pace->wish = factor * arc->expansion.length;
    pace->caution -= pace->caution > 0;
}

/* The next step, with `left` periods to go. They are divided evenly, into no more than is wished. A
 * step that `glides` may go on to the end of a later period. */
static inline double ae_pace_length(const ae_pace *pace, double left, int glides) {
    const double wish = pace->wish < AE_LONGEST ? pace->wish : AE_LONGEST;
    if (wish >= left) return left + (glides ? (long)(wish - left) : 0);
    const int64_t all = (int64_t)(left / AE_TICK), most = (int64_t)(wish / AE_TICK);
    if (most <= 1) return AE_TICK;
    const int64_t parts = (all + most - 1) / most;
    return (double)((all + parts - 1) / parts) * AE_TICK;
}

/* A cause that names the row which moves fastest. */
static inline ae_fault ae_fastest(const ae_arc *arc, int status) {
    ae_real fastest = -AE_ONE;
    ae_fault cause = {.status = ae_number(status)};
    for (int i = 0; i < AE_DECLARED; i++) {
        const ae_jet *const jet = &arc->jet[i];
        const ae_real speed = ae_min(jet->size[1], AE_INFINITY);
        cause.culprit = ae_select(speed > fastest, ae_number(i), cause.culprit);
        cause.range = ae_iv_select(speed > fastest, jet->start, cause.range);
        fastest = ae_max(speed, fastest);
    }
    return cause;
}

/* Stops lanes in which no step exists: for the domain, or else for that row. */
static inline void ae_stall(ae_fault *fault, const ae_arc *arc, ae_mask failing) {
    const ae_fault cause = ae_fastest(arc, AE_STALLED);
    ae_fault_take(fault, &arc->fault, ae_and(failing, ae_not(ae_running(&arc->fault))));
    ae_fault_take(fault, &cause, failing);
}

/* Counts a try. Past the limit it stops the lanes that held back most, and the others go on. */
static inline void ae_pace_count(ae_pace *pace, const ae_arc *arc, ae_core *core) {
    if (pace->tries++ < core->options.pacing.most_tries) return;
    const ae_real blame = ae_select(ae_running(&core->fault), pace->blame, AE_ZERO);
    double most = 0.0;
    for (int lane = 0; lane < AE_LANES; lane++)
        most = AE_LANE(blame, lane) > most ? AE_LANE(blame, lane) : most;
    const ae_fault cause = ae_fastest(arc, AE_OVERWORKED);
    ae_fault_take(&core->fault, &cause, ae_not(blame < 0.5 * most));
    pace->tries = 0;
    pace->blame = AE_ZERO;
}

#if AE_SWITCHED

static inline void ae_pace_count_torn(ae_pace *pace, const ae_arc *arc, ae_mask running) {
    ae_mask torn = AE_NO_LANE;
    for (int i = 0; i < AE_STATES; i++) torn = ae_or(torn, arc->fault.tear[i] > 0.0);
    if (ae_any(ae_and(torn, running))) {
        pace->torn_tries += pace->torn_tries < 2 * AE_CROSSING;
    } else {
        pace->torn_tries /= 2;
    }
}

#endif

/* Tries one arc of a length from ae_pace_length, and says whether it is to be taken. If not, the
 * wish is shorter. Lanes that not even the shortest step gets past are stopped. Accuracy gives way
 * when the period's tries run low. */
AE_ROUTINE int ae_pace_judge(ae_pace *pace, ae_arc *arc, ae_core *core, const ae_real *swing,
                             double left) {
    const ae_pacing *const pacing = &core->options.pacing;
    const double length = arc->expansion.length;
    ae_mask driven = AE_NO_LANE;
    ae_pace_expand(pace, arc, pacing, ae_running(&core->fault));
    const ae_mask exists = ae_arc_enclose(arc, swing, ae_running(&core->fault), &core->temporaries);
    const ae_mask failing = ae_and(ae_running(&core->fault), ae_not(exists));
    if (ae_any(failing) && length > AE_TICK) {
        const ae_real last = ae_pace_measure(pace, arc, arc->expansion.order, -1);
        pace->blame += ae_select(failing, AE_ONE, AE_ZERO);
        pace->wish = length * (ae_any(ae_and(failing, ae_not(last < 1.0))) ? 0.125 : 0.5);
        pace->caution = 4;
        return 0;
    }
    if (ae_any(failing)) ae_stall(&core->fault, arc, failing);
    for (int a = 0; swing && a < AE_ARGUMENTS; a++)
        driven = ae_or(driven, swing[a] > ae_noise(arc->tube[a].hi));
    const ae_mask running = ae_running(&core->fault);
#if AE_SWITCHED
    ae_pace_count_torn(pace, arc, running);
#endif
    const ae_load load = ae_pace_load(pace, arc, pacing, driven);
    const double spare = (double)(pacing->most_tries - pace->tries + 1);
    const double shortest = 8 * pace->tries < pacing->most_tries ? 0.0 : 2.0 * left / spare;
    const ae_mask poor = ae_and(running, ae_or(load.smooth > 16.0, load.rough > 2.0));
    ae_pace_adapt(pace, arc, load, running);
    if (!ae_any(poor) || length <= shortest || length <= AE_FINEST) {
        const double least = shortest > AE_FINEST ? shortest : AE_FINEST;
        if (pace->wish < least && !pace->caution) pace->wish = least;
        return 1;
    }
    if (pace->wish < AE_FINEST) pace->wish = AE_FINEST;
    if (pace->wish > 0.7 * length) pace->wish = 0.7 * length;
    return 0;
}

#endif
