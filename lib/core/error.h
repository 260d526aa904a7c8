/* Filling a caller's ecoepi_error. */
#ifndef CORE_ERROR_H
#define CORE_ERROR_H

#include <ecoepi/error.h>

#define PRINTF_LIKE(format_index) __attribute__((format(printf, format_index, (format_index) + 1)))

/* Returns from the enclosing function if the call fails. */
#define TRY(call)                                                                                  \
    do {                                                                                           \
        const ecoepi_status tried = (call);                                                        \
        if (tried != ECOEPI_OK) {                                                                  \
            return tried;                                                                          \
        }                                                                                          \
    } while (0)

/* Fills `error` and evaluates to `status`. Print reals with %s and SHOWN, never with %g, which
 * follows the locale. These are macros so that static analysis sees the status. */
#define FAIL(error, status, ...) (error_set(error, status, __VA_ARGS__), (ecoepi_status)(status))
#define OUT_OF_MEMORY(error) FAIL(error, ECOEPI_NO_MEMORY, "out of memory")

/* Returns from a public function if a pointer argument is NULL. */
#define REQUIRE(pointer, error)                                                                    \
    do {                                                                                           \
        if (!(pointer)) {                                                                          \
            return FAIL(error, ECOEPI_BAD_ARGUMENT, "%s: '%s' is NULL", __func__, #pointer);       \
        }                                                                                          \
    } while (0)

void error_set(ecoepi_error *error, ecoepi_status status, const char *format, ...) PRINTF_LIKE(3);

/* Adds the time and the variable to an error that was just set. */
void error_locate(ecoepi_error *error, double time, const char *variable);

/* Refuses an array with a value that is not finite; `what` names it in the message. */
ecoepi_status require_finite(const double *values, size_t count, const char *what,
                             ecoepi_error *error);

/* Refuses an option that is negative or not finite; zero stands for its default. */
ecoepi_status require_size(double value, const char *what, ecoepi_error *error);

#endif
