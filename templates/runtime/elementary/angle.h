/* Reduction of any finite angle by multiples of pi/2. */
#ifndef AE_ELEMENTARY_ANGLE_H
#define AE_ELEMENTARY_ANGLE_H

#include <math.h>
#include <stdint.h>

#include "binary64.h"

/* The angle quarters * pi/2 + rest, with quarters known modulo 8. The rest is below 0.786 in size
 * and has a relative error under 2^-63. Its tail is at most 1.001u of its head. */
typedef struct {
    uint32_t quarters;
    ae_twofold rest;
} ae_angle;

/* A rest below this is the angle itself: no reduction leaves so little. */
#define AE_LEAST_REST 0x1p-62

/* pi/2 cut after 2^-26: 27 bits. */
#define AE_HALF_PI_HEAD 0x1.921fb54p+0

/* The next 27 bits of pi/2, down to 2^-53. */
#define AE_HALF_PI_MIDDLE 0x1.10b46p-30

/* The rest of pi/2, rounded. */
#define AE_HALF_PI_TAIL 0x1.1a62633145c07p-54

#define AE_INVERSE_HALF_PI 0x1.45f306dc9c883p-1

/* The bits of 2/pi, after 64 zeros that stand before the binary point. */
static const uint32_t ae_inverse_half_pi_words[39] = {
    0x00000000, 0x00000000, 0xa2f9836e, 0x4e441529, 0xfc2757d1, 0xf534ddc0, 0xdb629599, 0x3c439041,
    0xfe5163ab, 0xdebbc561, 0xb7246e3a, 0x424dd2e0, 0x06492eea, 0x09d1921c, 0xfe1deb1c, 0xb129a73e,
    0xe88235f5, 0x2ebb4484, 0xe99c7026, 0xb45f7e41, 0x3991d639, 0x835339f4, 0x9c845f8b, 0xbdf9283b,
    0x1ff897ff, 0xde05980f, 0xef2f118b, 0x5a0a6d1f, 0x6d367ecf, 0x27cb09b7, 0x4f463f66, 0x9e5fea2d,
    0x7527bac7, 0xebe5f17b, 0x3d0739f7, 0x8a5292ea, 0x6bfb5fb1, 0x1f8d5d08, 0x56033046};

/* |x| 2/pi modulo 8, for |x| >= 1/2, in units of 2^-189, most significant word first (Payne and
 * Hanek). With |x| = m 2^e and m an integer, the bits of 2/pi before the 192 used here add
 * multiples of 8. Those after them add less than m units, or 2^-136. */
static inline void ae_angle_in_quarters(double x, uint32_t product[6]) {
    const uint64_t bits = ae_double_bits(x);
    const uint64_t m_low = bits & 0xffffffff;
    const uint64_t m_high = (bits >> 32 & 0xfffff) | 0x100000;
    const int32_t first_bit = ae_double_exponent(x) + 9;
    const uint32_t *words = ae_inverse_half_pi_words + first_bit / 32;
    uint64_t carry = 0;
    for (int i = 5; i >= 0; i--) {
        const uint64_t pair = (uint64_t)words[i] << 32 | words[i + 1];
        const uint64_t word = pair >> (32 - first_bit % 32) & 0xffffffff;
        const uint64_t low = m_low * word + (carry & 0xffffffff);
        product[i] = (uint32_t)low;
        carry = m_high * word + (carry >> 32) + (low >> 32);
    }
}

/* Reduces any finite |x| >= 1/2.
 *
 * No such double is within 2^-62 quarter turns of a multiple of pi/2, as the continued fraction
 * of 2^e 2/pi shows for each e. So the fraction has a relative error under 2^-74. Its words add
 * up exactly while they cancel, and then only the tail is rounded. In the product with pi/2, the
 * part that is rounded is under 2^-24 of the whole, which costs less than 2^-72. */
static inline ae_angle ae_angle_reduce_slowly(double x) {
    uint32_t product[6];
    ae_angle_in_quarters(x, product);
    const uint32_t shifted = product[0] + 0x10000000;
    double unit = x < 0.0 ? -0x1p-29 : 0x1p-29;
    double head = ((double)(shifted & 0x1fffffff) - 0x1p28) * unit;
    double tail = 0.0;
    for (int i = 1; i < 6; i++) {
        unit *= 0x1p-32;
        const ae_twofold sum = ae_twofold_sum(head, (double)product[i] * unit);
        head = sum.head;
        tail += sum.tail;
    }
    const double high = ae_double_chop(head);
    const double low =
        ((head - high) + tail) * AE_HALF_PI_HEAD + head * (AE_HALF_PI_MIDDLE + AE_HALF_PI_TAIL);
    ae_angle angle;
    angle.quarters = x < 0.0 ? 8 - (shifted >> 29) : shifted >> 29;
    angle.rest = ae_twofold_sum(high * AE_HALF_PI_HEAD, low);
    return angle;
}

/* Reduces any finite x.
 *
 * Below 2^20, `high` is exact: both products are, and both differences are multiples of 2^-53
 * below 1. The third product is below 2^-33 and within 2^-85 of the truth, fused or not. That is
 * accurate enough unless the rest is tiny. */
static inline ae_angle ae_angle_reduce(double x) {
    ae_angle angle;
    if (fabs(x) < 0.785) {
        angle.quarters = 0;
        angle.rest.head = x;
        angle.rest.tail = 0.0;
        return angle;
    }
    if (fabs(x) < 0x1p20) {
        const int32_t k = ae_double_round(x * AE_INVERSE_HALF_PI);
        const double high = (x - (double)k * AE_HALF_PI_HEAD) - (double)k * AE_HALF_PI_MIDDLE;
        if (fabs(high) > 0x1p-20) {
            angle.quarters = (uint32_t)k;
            angle.rest = ae_twofold_sum(high, (double)-k * AE_HALF_PI_TAIL);
            return angle;
        }
    }
    return ae_angle_reduce_slowly(x);
}

/* The greatest n with n pi/2 <= angle, modulo 8. */
static inline uint32_t ae_angle_floor(ae_angle angle) {
    return angle.quarters - (ae_double_sign(angle.rest.head) < 0 ? 1u : 0u);
}

/* Bit n is set if some (4j + n) pi/2 lies in (from, to], for angles less than 7 pi/2 apart. */
static inline uint32_t ae_angle_crossings(ae_angle from, ae_angle to) {
    const uint32_t first = ae_angle_floor(from) + 1;
    const uint32_t count = (ae_angle_floor(to) + 1 - first) % 8;
    const uint32_t run = (((uint32_t)1 << count) - 1) << first % 4;
    return (run | run >> 4) & 0xf;
}

#endif
