/* One step of a form through the model's map, by the layout's method. */
#ifndef AE_MAP_H
#define AE_MAP_H

#if AE_BY_TAYLOR

#include "taylor.h"

typedef ae_taylor ae_mapper;

static inline void ae_map_step(ae_mapper *mapper, ae_core *core, ae_form *form) {
    ae_taylor_map(mapper, core, form, ae_model_taylor, !AE_MAP_IS_DRIVEN);
}

#else
#if AE_HYBRID

#include "hybrid.h"

typedef ae_hybrid ae_mapper;

static inline void ae_map_step(ae_mapper *mapper, ae_core *core, ae_form *form) {
    ae_hybrid_step(mapper, core, form);
}

#else

#include "extension.h"

typedef ae_extension ae_mapper;

static inline void ae_map_step(ae_mapper *mapper, ae_core *core, ae_form *form) {
    ae_extension_begin(core);
    ae_extension_advance(mapper, core, form);
}

#endif
#endif

#endif
