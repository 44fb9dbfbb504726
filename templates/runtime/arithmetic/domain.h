/* Domain conditions, and the record of why a run stopped. */
#ifndef AE_DOMAIN_H
#define AE_DOMAIN_H

#include "functions.h"

enum { AE_RUNNING, AE_LEFT_DOMAIN, AE_DIVERGED };

typedef struct {
    ae_real status;
    ae_real culprit; /* the condition that failed, or the variable that diverged */
    ae_iv range;     /* of that condition's argument */
} ae_fault;

static inline ae_mask ae_running(const ae_fault *fault) {
    return fault->status == (double)AE_RUNNING;
}

/* Stops each running lane where `holds` fails. The first cause is the one kept. */
static inline void ae_require(ae_fault *fault, ae_mask holds, int status, int culprit,
                              ae_iv range) {
    const ae_mask stops = ae_and(ae_running(fault), ae_not(holds));
    if (!ae_any(stops)) return;
    fault->status = ae_select(stops, ae_number(status), fault->status);
    fault->culprit = ae_select(stops, ae_number(culprit), fault->culprit);
    fault->range.lo = ae_select(stops, range.lo, fault->range.lo);
    fault->range.hi = ae_select(stops, range.hi, fault->range.hi);
}

static inline void ae_require_nonnegative(ae_fault *fault, int condition, ae_iv x) {
    ae_require(fault, x.lo >= 0.0, AE_LEFT_DOMAIN, condition, x);
}

static inline void ae_require_positive(ae_fault *fault, int condition, ae_iv x) {
    ae_require(fault, x.lo > 0.0, AE_LEFT_DOMAIN, condition, x);
}

static inline void ae_require_nonzero(ae_fault *fault, int condition, ae_iv x) {
    ae_require(fault, ae_or(x.lo > 0.0, x.hi < 0.0), AE_LEFT_DOMAIN, condition, x);
}

static inline void ae_require_no_pole(ae_fault *fault, int condition, ae_iv x) {
    ae_require(fault, ae_finite(ae_iv_magnitude(ae_iv_tan(x))), AE_LEFT_DOMAIN, condition, x);
}

#endif
