/* A stepper takes a form one step on. Methods, entries and exports use it through two names:
 *
 *     ae_stepper                            its working memory, which starts out zeroed;
 *     ae_stepper_step(stepper, core, form)  the step.
 *
 * Before a step, `form` is measured, `form` and core->box each hold every state, and core->argument
 * has the other inputs. After it the same is true of the next states, with the same variables and
 * drivers as before, in each lane that it has not stopped through core->fault.
 *
 * A stepper writes the new polynomial and error itself, and leaves the zonotope to ae_form_carry.
 * It may do that several times in one step. */
#ifndef AE_STEPPER_H
#define AE_STEPPER_H

#if AE_BY_TAYLOR

#include "taylor.h"

typedef ae_taylor ae_stepper;

static inline void ae_stepper_step(ae_stepper *stepper, ae_core *core, ae_form *form) {
    ae_taylor_map(stepper, core, form, ae_model_taylor);
}

#else
#if AE_HYBRID

#include "hybrid.h"

typedef ae_hybrid ae_stepper;

static inline void ae_stepper_step(ae_stepper *stepper, ae_core *core, ae_form *form) {
    ae_hybrid_step(stepper, core, form);
}

#else

#include "extension.h"

typedef ae_extension ae_stepper;

static inline void ae_stepper_step(ae_stepper *stepper, ae_core *core, ae_form *form) {
    ae_extension_begin(core);
    ae_extension_advance(stepper, core, form);
}

#endif
#endif

#endif
