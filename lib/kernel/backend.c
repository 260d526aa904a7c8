#include "kernel/backend.h"

#include "core/text.h"

#include <stdlib.h>

const char *ecoepi_backend_name(ecoepi_backend backend) {
    static const char *const names[BACKEND_COUNT] = {"auto", "portable", "avx2", "avx512"};
    return (size_t)backend < BACKEND_COUNT ? names[backend] : "unknown";
}

/* The compiler's probe also checks that the system saves the wide registers. */
bool ecoepi_backend_is_available(ecoepi_backend backend) {
#if defined(__x86_64__) && !defined(_WIN32)
    const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    if (backend == ECOEPI_BACKEND_AVX2) {
        return avx2;
    }
    if (backend == ECOEPI_BACKEND_AVX512) {
        return avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq");
    }
#endif
    return backend == ECOEPI_BACKEND_AUTO || backend == ECOEPI_BACKEND_PORTABLE;
}

static ecoepi_status read_environment(ecoepi_backend *backend, ecoepi_error *error) {
    const char *name = getenv("ECOEPI_BACKEND");
    if (!name || !*name) {
        return ECOEPI_OK;
    }
    for (int i = 0; i < BACKEND_COUNT; i++) {
        if (equal_ignoring_case(name, ecoepi_backend_name((ecoepi_backend)i))) {
            *backend = (ecoepi_backend)i;
            return ECOEPI_OK;
        }
    }
    return FAIL(error, ECOEPI_BAD_ARGUMENT, "ECOEPI_BACKEND is '%s'; use portable, avx2 or avx512",
                name);
}

ecoepi_status backend_resolve(ecoepi_backend wanted, ecoepi_backend *backend, ecoepi_error *error) {
    if (wanted == ECOEPI_BACKEND_AUTO) {
        TRY(read_environment(&wanted, error));
    }
    if (!ecoepi_backend_is_available(wanted)) {
        return FAIL(error, ECOEPI_UNSUPPORTED, "this processor cannot run the back end '%s'",
                    ecoepi_backend_name(wanted));
    }
    if (wanted == ECOEPI_BACKEND_AUTO) {
        wanted = ECOEPI_BACKEND_AVX512;
        while (!ecoepi_backend_is_available(wanted)) {
            wanted--;
        }
    }
    *backend = wanted;
    return ECOEPI_OK;
}
