/* The model computes both sides of a branch, and the side not taken may divide by zero. That must
   not stop a host that traps floating-point exceptions. */
#ifndef CT_TRAPS_H
#define CT_TRAPS_H

#if defined(__x86_64__) || defined(_M_X64)
#include <xmmintrin.h>
#define WITHOUT_TRAPS(statements)                                  \
    do {                                                           \
        const unsigned hosts = _mm_getcsr();                       \
        const int traps = (hosts & _MM_MASK_MASK) != _MM_MASK_MASK; \
        if (traps) _mm_setcsr(hosts | _MM_MASK_MASK);              \
        statements;                                                \
        if (traps) _mm_setcsr(hosts);                              \
    } while (0)
#else
#include <fenv.h>
#define WITHOUT_TRAPS(statements) \
    do {                          \
        fenv_t hosts;             \
        feholdexcept(&hosts);     \
        statements;               \
        fesetenv(&hosts);         \
    } while (0)
#endif

#endif
