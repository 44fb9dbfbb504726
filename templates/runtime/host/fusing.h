/* a b + c in one rounding, where the processor has that. A module is compiled without contraction
 * and fuses only here, so that its bits are the same however hard the compiler optimises. */
#ifndef AE_HOST_FUSING_H
#define AE_HOST_FUSING_H

#if !defined(__FMA__) && !defined(__ARM_FEATURE_FMA)
#define AE_DOUBLE_MUL_ADD(a, b, c) ((a) * (b) + (c))
#define AE_VECTOR_MUL_ADD(a, b, c) ((a) * (b) + (c))
#else
#define AE_DOUBLE_MUL_ADD(a, b, c) __builtin_fma(a, b, c)
#if !defined(__clang__) && defined(__AVX512F__) && AE_REGISTER_BYTES == 64
#define AE_VECTOR_MUL_ADD(a, b, c) __builtin_ia32_vfmaddpd512_mask(a, b, c, 0xFF, 4)
#elif !defined(__clang__) && defined(__FMA__) && AE_REGISTER_BYTES == 32
#define AE_VECTOR_MUL_ADD(a, b, c) __builtin_ia32_vfmaddpd256(a, b, c)
#else
typedef double ae_register __attribute__((vector_size(AE_REGISTER_BYTES)));
static inline __attribute__((always_inline, unused)) ae_register
ae_register_mul_add(ae_register a, ae_register b, ae_register c) {
    _Pragma("GCC unroll 8") for (int k = 0; k < AE_REGISTER_BYTES / 8; k++) c[k] =
        __builtin_fma(a[k], b[k], c[k]);
    return c;
}
#define AE_VECTOR_MUL_ADD(a, b, c) ae_register_mul_add(a, b, c)
#endif
#endif

#if AE_LANES > 1
#define AE_MUL_ADD(a, b, c) AE_VECTOR_MUL_ADD(a, b, c)
#else
#define AE_MUL_ADD(a, b, c) AE_DOUBLE_MUL_ADD(a, b, c)
#endif

#endif
