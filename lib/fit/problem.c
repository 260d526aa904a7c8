#include "fit/problem.h"

#include "core/options.h"

#include <stdarg.h>

enum { LONGEST_SENTENCE = 1200 };

void add_sentence(struct sentences *sentences, const char *format, ...) {
    char sentence[LONGEST_SENTENCE];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(sentence, sizeof sentence, format, arguments);
    va_end(arguments);
    const char *kept = arena_string(sentences->arena, sentence, strlen(sentence));
    (void)PUSH(sentences->arena, *sentences, kept);
}

static ecoepi_status read_solve(struct problem *problem, const ecoepi_fit_options *options,
                                struct arena *arena, ecoepi_error *error) {
    ecoepi_outcome_options outcome;
    ecoepi_solve_options *solve = &problem->solve;
    TRY(READ_OPTIONS(&outcome, options->outcome_options, error));
    TRY(READ_OPTIONS(solve, outcome.solve, error));
    REQUIRE(solve->stops || solve->stop_count == 0, error);
    *solve = (ecoepi_solve_options){.size = sizeof *solve,
                                    .method = solve->method,
                                    .dt = solve->dt,
                                    .atol = solve->atol,
                                    .extinct_below = solve->extinct_below,
                                    .budget = solve->budget,
                                    .max_step = solve->max_step,
                                    .stops = COPY(arena, double, solve->stops, solve->stop_count),
                                    .stop_count = solve->stop_count};
    return arena->failed ? OUT_OF_MEMORY(error) : ECOEPI_OK;
}

size_t scatter_parameter_count(const struct problem *problem) {
    if (problem->scatter == ECOEPI_DISTRIBUTION_POISSON) {
        return 0;
    }
    return problem->scatter == ECOEPI_DISTRIBUTION_POOLED ? 1 : problem->series_count;
}

static ecoepi_status require_enough(const struct problem *problem, ecoepi_error *error) {
    const size_t more = scatter_parameter_count(problem);
    if (problem->observation_count >= problem->unknown_count + more) {
        return ECOEPI_OK;
    }
    return FAIL(error, ECOEPI_BAD_ARGUMENT,
                "there are fewer points than estimates: %zu observation%s for %zu, of which %zu "
                "describe%s the scatter; estimate fewer values",
                problem->observation_count, problem->observation_count == 1 ? "" : "s",
                problem->unknown_count + more, more, more == 1 ? "s" : "");
}

ecoepi_status problem_read(struct problem *problem, const ecoepi_model *model,
                           const ecoepi_data *data, const ecoepi_fit_options *options,
                           struct sentences *warnings, ecoepi_error *error) {
    REQUIRE(options->observed || options->observed_count == 0, error);
    REQUIRE(options->unknowns || options->unknown_count == 0, error);
    if ((size_t)options->distribution > ECOEPI_DISTRIBUTION_NEGBIN) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT, "there is no error model number %d",
                    (int)options->distribution);
    }
    problem->scatter = options->distribution;
    TRY(model_admit(model, ANALYSIS_RUN, error));
    TRY(ecoepi_model_copy(model, &problem->model, error));
    TRY(read_series(problem, data, options, warnings, error));
    TRY(read_unknowns(problem, options, warnings->arena, error));
    TRY(require_enough(problem, error));
    return read_solve(problem, options, warnings->arena, error);
}

ecoepi_status set_unknowns(const struct problem *problem, const double *point, ecoepi_model *model,
                           ecoepi_error *error) {
    model_copy_values(model, problem->model);
    for (size_t j = 0; j < problem->unknown_count; j++) {
        model->values[problem->varied[j]] = value_at(&problem->scalings[j], point[j]);
        model->is_set[problem->varied[j]] = true;
    }
    return model_set_value(model, problem->varied[0], model->values[problem->varied[0]], error);
}
