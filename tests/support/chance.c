#include "support/chance.h"

static ecoepi_simulation *last;

ecoepi_status try_simulating(const char *text, double until, ecoepi_simulation_options options) {
    ecoepi_model *model = model_of(text, NULL);
    ecoepi_simulation_free(last);
    options.threads += options.threads == 0;
    const ecoepi_status status = ecoepi_simulation_run(model, until, &options, &last, &error);
    ecoepi_model_free(model);
    return status;
}

const ecoepi_simulation *simulated(const char *text, double until,
                                   ecoepi_simulation_options options) {
    OK(try_simulating(text, until, options));
    return last;
}

const ecoepi_simulation_summary *last_summary(void) {
    return ecoepi_simulation_get_summary(last);
}

const ecoepi_sample *outcome_sample(size_t index) {
    return ecoepi_simulation_get_outcome(last, index);
}

const ecoepi_sample *final_sample(size_t output) {
    return ecoepi_simulation_get(last, last_summary()->time_count - 1, output);
}

bool has_note(const char *part) {
    bool has = false;
    for (size_t k = 0; k < last_summary()->note_count; k++) {
        has |= strstr(last_summary()->notes[k], part) != NULL;
    }
    return has;
}
