/* Domain conditions, and the record of why a run stopped. */
#ifndef AE_DOMAIN_H
#define AE_DOMAIN_H

#include "functions.h"

/* A flow is stalled where no step can be proved, and overworked where a period takes too many.
 * Only a primitive stops for a jump. */
enum { AE_RUNNING, AE_LEFT_DOMAIN, AE_DIVERGED, AE_STALLED, AE_OVERWORKED, AE_JUMPED };

/* The culprit where the set holds no state at all. */
#define AE_NO_STATE (-1)

#if AE_GUARDS

/* A set that is cut along a guard goes on as the states at some levels, and as those at the others;
 * see jumps.h. A guard that is `ignored` tears nothing, which will do where no inner claim is made.
 */
typedef struct {
    ae_iv allowed, level;
    ae_real ignored;
    ae_real c[AE_TERMS + AE_DECLARED], rest; /* its Taylor model, by which a cut is chosen */
} ae_guard;

#endif

/* What the model's routines have met on a set: a reason to stop, and jumps. */
typedef struct {
    ae_real status;
    ae_real culprit; /* the condition that failed, or the variable that diverged */
    ae_iv range;     /* of that condition's argument */
#if AE_SWITCHED
    ae_real tear[AE_N]; /* 0 where a row is continuous on the set; see jumps.h */
#endif
#if AE_GUARDS
    ae_guard *guards; /* null, or one for each of the model's map */
#endif
} ae_fault;

static inline ae_mask ae_running(const ae_fault *fault) {
    return fault->status == (double)AE_RUNNING;
}

/* Stops the `chosen` lanes, if they are running. The first cause is the one kept. */
static inline void ae_stop(ae_fault *fault, ae_mask chosen, ae_real status, ae_real culprit,
                           ae_iv range) {
    const ae_mask stops = ae_and(ae_running(fault), chosen);
    if (!ae_any(stops)) return;
    fault->status = ae_select(stops, status, fault->status);
    fault->culprit = ae_select(stops, culprit, fault->culprit);
    fault->range = ae_iv_select(stops, range, fault->range);
}

static inline void ae_fault_take(ae_fault *fault, const ae_fault *cause, ae_mask chosen) {
    ae_stop(fault, chosen, cause->status, cause->culprit, cause->range);
}

static inline void ae_require(ae_fault *fault, ae_mask holds, int status, int culprit,
                              ae_iv range) {
    ae_stop(fault, ae_not(holds), ae_number(status), ae_number(culprit), range);
}

static inline void ae_require_some_state(ae_fault *fault, ae_mask holds) {
    ae_require(fault, holds, AE_LEFT_DOMAIN, AE_NO_STATE, ae_iv_whole());
}

static inline void ae_require_nonnegative(ae_fault *fault, int condition, ae_iv x) {
    ae_require(fault, x.lo >= 0.0, AE_LEFT_DOMAIN, condition, x);
}

static inline void ae_require_positive(ae_fault *fault, int condition, ae_iv x) {
    ae_require(fault, x.lo > 0.0, AE_LEFT_DOMAIN, condition, x);
}

static inline void ae_require_above_minus_one(ae_fault *fault, int condition, ae_iv x) {
    ae_require(fault, x.lo > -1.0, AE_LEFT_DOMAIN, condition, x);
}

static inline void ae_require_nonzero(ae_fault *fault, int condition, ae_iv x) {
    ae_require(fault, ae_or(x.lo > 0.0, x.hi < 0.0), AE_LEFT_DOMAIN, condition, x);
}

static inline void ae_require_no_pole(ae_fault *fault, int condition, ae_iv x) {
    ae_require(fault, ae_finite(ae_iv_magnitude(ae_iv_tan(x))), AE_LEFT_DOMAIN, condition, x);
}

#endif
