/* The public calls, and the order of the stages. */
#include "core/options.h"
#include "expr/interval.h"
#include "fit/fitting.h"
#include "platform/float_mode.h"

enum { USUAL_STARTS = 64, MOST_STARTS = 100000, MOST_OUTCOMES = 100, MOST_ROUNDS = 5 };

/* The ends of all starts are kept, each with its information. */
static const double MOST_KEPT_VALUES = 0x1p28;

static ecoepi_status read_fit_options(ecoepi_fit_options *options, const ecoepi_fit_options *given,
                                      ecoepi_error *error) {
    TRY(READ_OPTIONS(options, given, error));
    REQUIRE(options->outcomes || options->outcome_count == 0, error);
    TRY(require_finite(options->until, options->until != NULL, "the end of the predictions",
                       error));
    if (options->starts > MOST_STARTS || options->outcome_count > MOST_OUTCOMES) {
        return FAIL(error, ECOEPI_TOO_LARGE, "a fit may have %d starts and %d outcomes",
                    MOST_STARTS, MOST_OUTCOMES);
    }
    if ((size_t)options->uncertainty > ECOEPI_UNCERTAINTY_NONE) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT, "there is no kind of uncertainty number %d",
                    (int)options->uncertainty);
    }
    options->starts = options->starts > 0 ? options->starts : USUAL_STARTS;
    options->seed += options->seed == 0;
    return ECOEPI_OK;
}

static ecoepi_status prepare_outcomes(struct fitting *fitting, ecoepi_error *error) {
    const ecoepi_fit_options *options = &fitting->options;
    const struct problem *problem = fitting->problem;
    const ecoepi_model_summary *model = &problem->model->summary;
    const double last = problem->times[problem->time_count - 1];
    const double until =
        options->until ? *options->until : greater(last, model->start + model->duration);
    if (until < model->start) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT,
                    "the predictions cannot end at t = %s, before the start", SHOWN(until));
    }
    fitting->fit->until = options->until ? until : last;
    fitting->tasks = NEW(&fitting->arena, struct outcome_task *, options->outcome_count);
    if (!fitting->tasks) {
        return OUT_OF_MEMORY(error);
    }
    for (size_t k = 0; k < options->outcome_count; k++) {
        TRY(outcome_task_create(problem->model, &options->outcomes[k], 1, until,
                                options->outcome_options, &fitting->tasks[k], error));
    }
    return ECOEPI_OK;
}

static bool explore_dips(struct fitting *fitting) {
    bool found = false;
    for (size_t k = 0; fitting->walks && k < 2 * fitting->quantities.count; k++) {
        if (fitting->walks[k].dip_fall < LIMIT_FALL) {
            found |= add_optimum_near(fitting, fitting->walks[k].dip);
        }
    }
    return found;
}

/* A profile may come upon an optimum that the search has missed, and all is then done again. */
static ecoepi_status examine_best(struct fitting *fitting, ecoepi_error *error) {
    ecoepi_fit *fit = fitting->fit;
    const size_t earlier_warnings = fit->warnings.count;
    for (size_t round = 0;; round++) {
        fit->warnings.count = earlier_warnings;
        fit->findings.count = 0;
        TRY(find_information(fitting, error));
        TRY(list_quantities(fitting, error));
        TRY(wants_limits(fitting) ? walk_profiles(fitting, error) : ECOEPI_OK);
        if (round == MOST_ROUNDS) {
            add_sentence(&fit->warnings,
                         "the profiles kept finding further optima, so the limits may be too "
                         "narrow; try more starts, or fewer estimates");
        }
        if (round == MOST_ROUNDS || !explore_dips(fitting)) {
            return ECOEPI_OK;
        }
    }
}

static void keep_names(ecoepi_fit *fit, const ecoepi_data_summary *data) {
    struct text time = {.arena = &fit->arena};
    text_printf(&time, data->origin ? "days from %s" : "%s",
                data->origin ? data->origin : data->column_names[data->time_column]);
    fit->summary.time_name = text_string(&time);
    fit->summary.data_name = arena_string(&fit->arena, data->name, strlen(data->name));
}

static ecoepi_status run_stages(struct fitting *fitting, const ecoepi_model *model,
                                const ecoepi_data *data, ecoepi_error *error) {
    ecoepi_fit *fit = fitting->fit;
    fit->findings.arena = fit->warnings.arena = &fit->arena;
    keep_names(fit, ecoepi_data_get_summary(data));
    fitting->problem = &fit->problem;
    TRY(problem_read(&fit->problem, model, data, &fitting->options, &fit->warnings, error));
    const double size = (double)fit->problem.size;
    if (size * (size * (double)fitting->options.starts + (double)fit->problem.observation_count) >
        MOST_KEPT_VALUES) {
        return FAIL(error, ECOEPI_TOO_LARGE, "this fit would not stay within the limit of 2 GiB");
    }
    TRY(prepare_outcomes(fitting, error));
    TRY(workers_create(fitting, error));
    TRY(search_optima(fitting, error));
    TRY(examine_best(fitting, error));
    return publish_fit(fitting, error);
}

ecoepi_status ecoepi_fit_find(const ecoepi_model *model, const ecoepi_data *data,
                              const ecoepi_fit_options *options, ecoepi_fit **fit,
                              ecoepi_error *error) {
    REQUIRE(fit, error);
    *fit = NULL;
    REQUIRE(model, error);
    REQUIRE(data, error);
    DEFAULT_FLOAT_MODE;
    struct fitting fitting = {0};
    TRY(read_fit_options(&fitting.options, options, error));
    fitting.fit = NEW_HANDLE(ecoepi_fit);
    const ecoepi_status status =
        fitting.fit ? run_stages(&fitting, model, data, error) : OUT_OF_MEMORY(error);
    workers_free(&fitting);
    for (size_t k = 0; fitting.tasks && k < fitting.options.outcome_count; k++) {
        outcome_task_free(fitting.tasks[k]);
    }
    arena_free(fitting.arena);
    if (status != ECOEPI_OK) {
        ecoepi_fit_free(fitting.fit);
        return status;
    }
    *fit = fitting.fit;
    return ECOEPI_OK;
}

const ecoepi_fit_summary *ecoepi_fit_get_summary(const ecoepi_fit *fit) {
    return fit ? &fit->summary : NULL;
}

const ecoepi_estimate *ecoepi_fit_get(const ecoepi_fit *fit, size_t index) {
    return fit && index < fit->summary.estimate_count ? &fit->estimates[index] : NULL;
}

const ecoepi_fit_series *ecoepi_fit_get_series(const ecoepi_fit *fit, size_t index) {
    return fit && index < fit->summary.series_count ? &fit->series[index] : NULL;
}

const ecoepi_optimum *ecoepi_fit_get_optimum(const ecoepi_fit *fit, size_t index) {
    return fit && index < fit->summary.optimum_count ? &fit->shown_optima[index] : NULL;
}

void ecoepi_fit_free(ecoepi_fit *fit) {
    if (fit) {
        ecoepi_model_free(fit->model);
        ecoepi_model_free(fit->problem.model);
        arena_free(fit->arena);
    }
}
