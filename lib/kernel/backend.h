/* Choosing a back end. */
#ifndef KERNEL_BACKEND_H
#define KERNEL_BACKEND_H

#include <ecoepi/backend.h>

enum { BACKEND_COUNT = ECOEPI_BACKEND_AVX512 + 1 };

/* Never gives ECOEPI_BACKEND_AUTO. Refuses a back end that cannot run here. */
ecoepi_status backend_resolve(ecoepi_backend wanted, ecoepi_backend *backend, ecoepi_error *error);

#endif
