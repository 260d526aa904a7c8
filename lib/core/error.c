#include "core/error.h"

#include "core/number.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>

const char *ecoepi_status_text(ecoepi_status status) {
#define STATUS_CASE(name, value, text)                                                             \
    case name: return text;
    switch (status) { ECOEPI_STATUS_LIST(STATUS_CASE) }
    return "unknown status";
}

bool ecoepi_status_is_bad_input(ecoepi_status status) {
    return status >= ECOEPI_BAD_ARGUMENT && status <= ECOEPI_STEP_TOO_LARGE;
}

void error_set(ecoepi_error *error, ecoepi_status status, const char *format, ...) {
    if (!error) {
        return;
    }
    /* Built aside, so that the arguments may quote the error being replaced. */
    ecoepi_error fresh = {.status = status, .time = NAN, .cell = -1};
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(fresh.message, sizeof fresh.message, format, arguments);
    va_end(arguments);
    *error = fresh;
}

void error_locate(ecoepi_error *error, double time, const char *variable) {
    if (error) {
        error->time = time;
        (void)snprintf(error->variable, sizeof error->variable, "%s", variable);
    }
}

ecoepi_status require_finite(const double *values, size_t count, const char *what,
                             ecoepi_error *error) {
    for (size_t i = 0; i < count; i++) {
        if (!isfinite(values[i])) {
            return FAIL(error, ECOEPI_BAD_ARGUMENT, "%s must be finite, but entry %zu is %s", what,
                        i, SHOWN(values[i]));
        }
    }
    return ECOEPI_OK;
}

ecoepi_status require_size(double value, const char *what, ecoepi_error *error) {
    if (!(value >= 0) || isinf(value)) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT, "%s is %s; it must be positive and finite", what,
                    SHOWN(value));
    }
    return ECOEPI_OK;
}
