/* Relaxes one neuron, with none of the allowances that a pass through a network adds. */
#define AE_UNROLLED 0
#define AE_UNROLLED_ROWS 0
#define AE_INLINED 0
#define AE_REGISTER_BYTES 16

#include "configuration.h"

#undef AE_NETWORKS
#undef AE_NET_COLUMNS
#undef AE_NET_GROUP
#define AE_NETWORKS 1
#define AE_NET_COLUMNS 4
#define AE_NET_GROUP 4

#include "runtime/host/tuning.h"

#include "runtime/network/neuron.h"

#include "harness_case.h"

/* The kind, a ramp's ends and leak, a divisor, then the centre and the reach. */
CASE(relax) {
    const ae_layer layer = {
        .kind = (int)in[0], .lo = in[1], .hi = in[2], .leak = in[3], .divisor = in + 4};
    const ae_relaxed own = ae_relax(&layer, 0, in[5], in[6]);
    memcpy(out, &own, sizeof own);
}
