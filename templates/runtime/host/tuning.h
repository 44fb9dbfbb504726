/* Hints to GCC and Clang. None of them changes what is computed. */
#ifndef AE_HOST_TUNING_H
#define AE_HOST_TUNING_H

#include "fusing.h"

#ifdef __clang__
#pragma clang diagnostic ignored "-Wpass-failed" /* a loop that it cannot unroll is no fault */
#ifndef __OPTIMIZE__
/* An option against IEEE 754 may not show in a draft's self-test, so this undoes all of them. */
#pragma float_control(precise, on)
#pragma clang fp contract(off)
#endif
#endif

#define AE_ROUTINE static __attribute__((noinline))

#if AE_INLINED
#define AE_KERNEL static inline __attribute__((always_inline))
#else
#define AE_KERNEL AE_ROUTINE
#endif

/* AE_SCRATCH declares a pointer to working memory: a local that can live in registers, since only
 * small polynomials are unrolled, or else the room that the caller has. */
#if AE_UNROLLED
#define AE_UNROLL _Pragma("GCC unroll 160")
#define AE_PART static inline __attribute__((always_inline))
#define AE_SCRATCH(type, name, room) type own_##name, *const name = ((void)(room), &own_##name)
#else
#define AE_UNROLL
#define AE_PART static inline
#define AE_SCRATCH(type, name, room) type *const name = (room)
#endif

#if AE_UNROLLED_ROWS
#define AE_UNROLL_ROWS _Pragma("GCC unroll 12")
#else
#define AE_UNROLL_ROWS
#endif

#define AE_UNROLL_LANES _Pragma("GCC unroll 8")

#if AE_NETWORKS
#define AE_BATCH (AE_REGISTER_BYTES / 8)
#define AE_UNROLL_BLOCK _Pragma("GCC unroll 8")
#define AE_BLOCK_PART static inline __attribute__((always_inline))

/* As many neurons' numbers as fill a register. */
typedef double ae_batch __attribute__((vector_size(AE_REGISTER_BYTES), aligned(8), may_alias));
typedef long long ae_batch_bits __attribute__((vector_size(AE_REGISTER_BYTES)));
typedef double ae_weight;

#define AE_WEIGHTS(place) (*(const ae_batch *)(place))
#define AE_BATCH_MUL_ADD(a, b, c)                                                                  \
    AE_VECTOR_MUL_ADD(a, (b) - (ae_batch){0}, c) /* b may be a double */
#define AE_BATCH_ABS(x) ((ae_batch)((ae_batch_bits)(x)&0x7FFFFFFFFFFFFFFF))
#endif

#if AE_LANES > 1
#define AE_ALIGNED
#define AE_ALIGNED_ROWS
#define AE_INDEPENDENT AE_UNROLL
#define AE_ROW_LOOP AE_UNROLL_ROWS
#else
/* A loop that is unrolled first is no longer vectorised. */
#define AE_ALIGNED_TO(n)                                                                           \
    __attribute__((aligned(8 * (n) < AE_REGISTER_BYTES ? 8 * (n) : AE_REGISTER_BYTES)))
#define AE_ALIGNED AE_ALIGNED_TO(AE_WIDTH)
#define AE_ALIGNED_ROWS AE_ALIGNED_TO(AE_PADDED)
#ifdef __clang__
#define AE_INDEPENDENT
#else
#define AE_INDEPENDENT _Pragma("GCC ivdep")
#endif
#define AE_ROW_LOOP AE_INDEPENDENT
#endif

#endif
