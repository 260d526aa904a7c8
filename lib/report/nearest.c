/* Suggestions for a caller's own names. */
#include "core/text.h"

#include <ecoepi/report.h>

const char *ecoepi_nearest_name(const char *wanted, const char *const *names, size_t count) {
    struct suggestion suggestion = {.wanted = wanted};
    for (size_t k = 0; wanted && names && k < count; k++) {
        if (names[k]) {
            suggestion_offer(&suggestion, names[k]);
        }
    }
    return suggestion.best;
}
