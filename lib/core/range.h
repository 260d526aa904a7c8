/* A range whose values may be listed, in place of evenly spaced ones. */
#ifndef CORE_RANGE_H
#define CORE_RANGE_H

#include "core/error.h"

#include <ecoepi/range.h>

/* Gives the range the ends of its list, unless that is NULL. */
ecoepi_status range_span_list(ecoepi_range *range, const double *list, ecoepi_error *error);

static inline double range_value(const ecoepi_range *range, const double *list, size_t index) {
    return list ? list[index] : ecoepi_range_value(range, index);
}

#endif
