#include "core/range.h"

#include "core/number.h"
#include "platform/float_mode.h"

#include <math.h>

static const double DECIMAL_UNIT = 1e9;

double ecoepi_range_value(const ecoepi_range *range, size_t index) {
    if (!range || index >= range->count) {
        return NAN;
    }
    if (index == 0 || index + 1 == range->count) {
        return index == 0 ? range->low : range->high;
    }
    DEFAULT_FLOAT_MODE;
    const double step = (range->high - range->low) / (double)(range->count - 1);
    const double decimal = round(step * DECIMAL_UNIT) / DECIMAL_UNIT;
    return decimal_multiple(range->low, fabs(decimal - step) <= 1e-14 * fabs(step) ? decimal : step,
                            index);
}

ecoepi_status range_span_list(ecoepi_range *range, const double *list, ecoepi_error *error) {
    if (!list || range->count == 0) {
        return ECOEPI_OK;
    }
    TRY(require_finite(list, range->count, "the listed values", error));
    range->low = range->high = list[0];
    for (size_t k = 1; k < range->count; k++) {
        range->low = fmin(range->low, list[k]);
        range->high = fmax(range->high, list[k]);
    }
    return ECOEPI_OK;
}
