#include "platform/float_mode.h"

#ifdef __x86_64__
#include <xmmintrin.h>
#endif

fenv_t float_mode_enter(void) {
    fenv_t saved;
    (void)fegetenv(&saved);
    (void)fesetenv(FE_DFL_ENV);
    return saved;
}

void float_mode_leave(const fenv_t *saved) {
    (void)fesetenv(saved);
}

void float_mode_flush_subnormals(bool flush) {
#ifdef __x86_64__
    const unsigned flush_results_and_operands = 0x8040U;
    const unsigned others = _mm_getcsr() & ~flush_results_and_operands;
    _mm_setcsr(flush ? others | flush_results_and_operands : others);
#else
    (void)flush;
#endif
}
