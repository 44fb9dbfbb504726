/* A stepper takes a form one step on. Methods, entries and exports use it through these names:
 *
 *     ae_stepper                            its working memory, which starts out zeroed;
 *     ae_stepper_start(stepper, ...)        gives it room for AE_ZONOTOPES - 1 zonotopes;
 *     ae_stepper_step(stepper, core, form)  the step, with the outer and inner intervals after it;
 *     ae_stepper_follow(stepper, core, form, free)  the same step for another form, in `iterate`.
 *
 * Before a step, `form` is measured, `form` and core->box each hold every state, and core->argument
 * has the other inputs. After it the same is true of the next states, with the same variables and
 * drivers as before, in each lane that it has not stopped through core->fault. A form that follows
 * holds only states that are reached, and it must allow for any signal whose role is in `free`.
 *
 * It keeps core->fault.tear, which says where each row may have jumped.
 *
 * A stepper writes the new polynomial and error itself, and leaves the zonotope to ae_form_carry.
 * It may do that several times in one step. */
#ifndef AE_STEPPER_H
#define AE_STEPPER_H

#if AE_WATCHER
#include "../methods/watcher.h"
#endif

#if AE_FLOW

#include "flow.h"

typedef ae_flow ae_stepper;

static inline void ae_stepper_start(ae_stepper *stepper, ae_vec *storage, int blocks, long window) {
    ae_flow_start(stepper, storage, blocks, window);
}

static inline void ae_stepper_step(ae_stepper *stepper, ae_core *core, ae_form *form) {
    ae_flow_step(stepper, core, form);
}

#if AE_ITERATES

static inline void ae_stepper_follow(ae_stepper *stepper, ae_core *core, ae_form *form, int free) {
    ae_flow_follow(stepper, core, form, free);
}

#endif

#else

#include "map.h"

typedef ae_mapper ae_stepper;

static inline void ae_stepper_start(ae_stepper *stepper, ae_vec *storage, int blocks, long window) {
    (void)stepper, (void)storage, (void)blocks, (void)window;
}

static inline void ae_stepper_step(ae_stepper *stepper, ae_core *core, ae_form *form) {
    ae_core_set_clock(core, 0.0);
    ae_map_step(stepper, core, form);
#if AE_APART
    ae_core_watch(core, form, 1.0);
#endif
    ae_core_bound(core, form);
    ae_core_accept(core);
}

#if AE_ITERATES

static inline void ae_stepper_follow(ae_stepper *stepper, ae_core *core, ae_form *form, int free) {
    (void)free;
    ae_core_set_clock(core, 0.0);
    ae_extension_advance(stepper, core, form);
#if AE_APART
    ae_fault ignored = core->fault;
    ae_watch(core, form, &ignored, 1.0);
#endif
}

#endif

#endif

#endif
