/* CASE(name) defines run_name, which maps the body that follows over rows of doubles. */
#ifdef FLUSH
#include <xmmintrin.h>
#define ENTER _mm_setcsr(_mm_getcsr() | 0x8040)
#define LEAVE _mm_setcsr(_mm_getcsr() & ~0x8040u)
#else
#define ENTER
#define LEAVE
#endif

#define CASE(name)                                                                                 \
    AE_ROUTINE void case_##name(const double *in, double *out);                                    \
    void run_##name(int count, const double *in, int step, double *out, int gap) {                 \
        ENTER;                                                                                     \
        for (int k = 0; k < count; k++) case_##name(in + k * step, out + k * gap);                 \
        LEAVE;                                                                                     \
    }                                                                                              \
    AE_ROUTINE void case_##name(const double *in, double *out)
