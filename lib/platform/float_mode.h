/* The library computes with rounding to nearest, gradual underflow and no traps, whatever the
 * caller has set, and hands the caller's mode back on return. */
#ifndef PLATFORM_FLOAT_MODE_H
#define PLATFORM_FLOAT_MODE_H

#include <fenv.h>
#include <stdbool.h>

/* Sets the default mode until the end of the enclosing scope. */
#define DEFAULT_FLOAT_MODE                                                                         \
    __attribute__((cleanup(float_mode_leave), unused)) const fenv_t callers_mode =                 \
        float_mode_enter()

fenv_t float_mode_enter(void);
void float_mode_leave(const fenv_t *saved);

#ifdef __x86_64__
#define FLOAT_MODE_CAN_FLUSH true
#else
#define FLOAT_MODE_CAN_FLUSH false
#endif

/* Treats subnormal numbers as zero on processors where they are slow. */
void float_mode_flush_subnormals(bool flush);

#endif
