/* The ways in which a model's formulas are run. */
#ifndef ECOEPI_BACKEND_H
#define ECOEPI_BACKEND_H

#include <ecoepi/error.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef enum ecoepi_backend {
    ECOEPI_BACKEND_AUTO = 0, /* that named by the variable ECOEPI_BACKEND, or else the fastest */
    ECOEPI_BACKEND_PORTABLE = 1, /* an interpreter in plain C */
    ECOEPI_BACKEND_AVX2 = 2,     /* machine code with AVX2 and FMA, made at run time */
    ECOEPI_BACKEND_AVX512 = 3    /* the same with AVX-512 F and DQ */
} ecoepi_backend;

/* "auto", "portable", "avx2" or "avx512". */
const char *ecoepi_backend_name(ecoepi_backend backend);

/* Whether this processor and its operating system can run the back end. */
bool ecoepi_backend_is_available(ecoepi_backend backend);

#ifdef __cplusplus
}
#endif
#endif
