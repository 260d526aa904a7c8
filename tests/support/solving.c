#include "support/solving.h"

struct ending try_model(const ecoepi_model *model, double until,
                        const ecoepi_solve_options *options) {
    ecoepi_trajectory *trajectory = NULL;
    struct ending ending = {
        .status = ecoepi_trajectory_solve(model, until, options, &trajectory, &error)};
    const ecoepi_trajectory_summary *summary = ecoepi_trajectory_get_summary(trajectory);
    if (summary) {
        const size_t n = ecoepi_model_get_summary(model)->variable_count;
        const size_t last = summary->rows.count - 1;
        assert_true(summary->rows.count > 0 && n <= MOST_TEST_VARIABLES);
        ending.t = summary->rows.times[last];
        memcpy(ending.state, summary->rows.states + last * n, n * sizeof(double));
        memcpy(ending.log10, summary->rows.log10 + last * n, n * sizeof(double));
        ending.rows = summary->rows.count;
        ending.events = summary->at_events.count;
        ending.work = summary->work;
    }
    ecoepi_trajectory_free(trajectory);
    return ending;
}

struct ending try_text(const char *text, double until, const ecoepi_solve_options *options) {
    ecoepi_model *model = model_of(text, NULL);
    const struct ending ending = try_model(model, until, options);
    ecoepi_model_free(model);
    return ending;
}

struct ending end_of(const char *text, double until, const ecoepi_solve_options *options) {
    const struct ending ending = try_text(text, until, options);
    CHECK(ending.status == ECOEPI_OK, "%s: %s", text, error.message);
    return ending;
}
