/* Whatever is read as data has finite times in order, and columns that are numbers or say why not.
 */
#include "fuzz.h"

#include <math.h>

static void use(const ecoepi_data *data) {
    const ecoepi_data_summary *summary = ecoepi_data_get_summary(data);
    insist(summary->row_count > 0 && summary->time_column < summary->column_count);
    for (size_t r = 0; r < summary->row_count; r++) {
        insist(isfinite(summary->times[r]) && summary->lines[r] > 0);
        insist(r == 0 || summary->times[r - 1] <= summary->times[r]);
    }
    for (size_t k = 0; k < summary->column_count; k++) {
        ecoepi_error error = {0};
        const double *values = NULL;
        size_t found = 0;
        if (accepted(ecoepi_data_find_column(data, summary->column_names[k], &found, &error),
                     &error)) {
            insist(found == k);
        }
        const bool is_numeric = accepted(ecoepi_data_column(data, k, &values, &error), &error);
        for (size_t r = 0; is_numeric && r < summary->row_count; r++) {
            insist(!isinf(values[r]));
        }
    }
}

/* The length picks the options, so that a corpus of plain files reaches them all. */
int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length) {
    SCRATCH_ARENA(arena);
    const ecoepi_data_options options = {.size = sizeof options,
                                         .decimal = length % 7 == 0 ? ',' : 0,
                                         .header = length % 11 == 0,
                                         .dates = (ecoepi_date_order)(length % 5 % 4)};
    FILE *stream = fmemopen(copy_of(bytes, length, &arena).items, length, "rb");
    ecoepi_data *data = NULL;
    ecoepi_error error = {0};
    if (stream && accepted(ecoepi_data_read(stream, "fuzz", &options, &data, &error), &error)) {
        use(data);
    }
    ecoepi_data_free(data);
    (void)(stream && fclose(stream));
    return 0;
}
