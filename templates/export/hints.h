/* The runtime's hints to a compiler, in plain C99. */
#ifndef AE_EXPORT_HINTS_H
#define AE_EXPORT_HINTS_H

#define AE_ROUTINE static
#define AE_KERNEL static
#define AE_PART static
#define AE_SCRATCH(type, name, room) type *const name = (room)
#define AE_UNROLL
#define AE_UNROLL_ROWS
#define AE_ALIGNED
#define AE_ALIGNED_ROWS
#define AE_INDEPENDENT
#define AE_ROW_LOOP
#define AE_MUL_ADD(a, b, c) ((a) * (b) + (c))

#if AE_NETWORKS
#define AE_BATCH 1
#define AE_BLOCK_PART static
#define AE_UNROLL_BLOCK

typedef double ae_batch;

#define AE_WEIGHTS(place) ((double)*(place))
#define AE_BATCH_MUL_ADD(a, b, c) ((a) * (b) + (c))
#define AE_BATCH_ABS(x) fabs(x)
#endif

#endif
