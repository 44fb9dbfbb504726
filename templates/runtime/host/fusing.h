/* a b + c in one rounding, where the processor has that. A module is compiled without contraction
 * and fuses only here, so that its bits are the same however hard the compiler optimises. */
#ifndef AE_HOST_FUSING_H
#define AE_HOST_FUSING_H

#if !defined(__FMA__) && !defined(__ARM_FEATURE_FMA)
#define AE_DOUBLE_MUL_ADD(a, b, c) ((a) * (b) + (c))
#define AE_VECTOR_MUL_ADD(a, b, c) ((a) * (b) + (c))
#else
#define AE_DOUBLE_MUL_ADD(a, b, c) __builtin_fma(a, b, c)
#define AE_VECTOR_BYTES (AE_LANES > 1 ? 8 * AE_LANES : AE_REGISTER_BYTES)
#if !defined(__clang__) && defined(__AVX512F__) && AE_VECTOR_BYTES == 64 && AE_REGISTER_BYTES == 64
#define AE_VECTOR_MUL_ADD(a, b, c) __builtin_ia32_vfmaddpd512_mask(a, b, c, 0xFF, 4)
#elif !defined(__clang__) && defined(__FMA__) && AE_VECTOR_BYTES == 32 && AE_REGISTER_BYTES == 32
#define AE_VECTOR_MUL_ADD(a, b, c) __builtin_ia32_vfmaddpd256(a, b, c)
#else
#define AE_VECTOR_MUL_ADD(a, b, c)                                                                 \
    __extension__({                                                                                \
        __auto_type left_ = (a);                                                                   \
        __auto_type right_ = (b);                                                                  \
        __auto_type sum_ = (c);                                                                    \
        for (unsigned k_ = 0; k_ < sizeof sum_ / 8; k_++)                                          \
            sum_[k_] = __builtin_fma(left_[k_], right_[k_], sum_[k_]);                             \
        sum_;                                                                                      \
    })
#endif
#endif

#if AE_LANES > 1
#define AE_MUL_ADD(a, b, c) AE_VECTOR_MUL_ADD(a, b, c)
#else
#define AE_MUL_ADD(a, b, c) AE_DOUBLE_MUL_ADD(a, b, c)
#endif

#endif
