/* The observations: which columns, at what times, and whether the error model can have them. */
#include "fit/problem.h"
#include "integrate/solver.h"

#include <stdlib.h>

/* A prediction this far below the least observation is as hopeless as zero. */
static const double HOPELESS = 1e-12;

/* A first interval this many times the usual one is probably not meant. */
static const double LONG_INTERVAL = 1.5;

struct sheet {
    const ecoepi_data *data;
    const ecoepi_data_summary *summary;
    size_t *time_indices; /* per row */
    struct sentences *warnings;
};

static double usual_spacing(const struct problem *problem, struct arena *scratch) {
    const size_t count = problem->time_count - 1;
    double *gaps = NEW(scratch, double, count + 1);
    if (!gaps) {
        return 1;
    }
    for (size_t k = 0; k < count; k++) {
        gaps[k] = problem->times[k + 1] - problem->times[k];
    }
    qsort(gaps, count, sizeof *gaps, compare_doubles);
    return count > 0 ? gaps[(count - 1) / 2] : 1;
}

/* Rows before the start get no time; they are refused if they hold an observation. */
static void list_times(struct problem *problem, const struct sheet *sheet) {
    problem->times[problem->time_count++] = problem->model->summary.start;
    for (size_t row = 0; row < sheet->summary->row_count; row++) {
        if (sheet->summary->times[row] > problem->times[problem->time_count - 1]) {
            problem->times[problem->time_count++] = sheet->summary->times[row];
        }
        sheet->time_indices[row] = problem->time_count - 1;
    }
}

static ecoepi_status check_observation(const struct problem *problem, const struct sheet *sheet,
                                       const char *column, size_t row, double value,
                                       ecoepi_error *error) {
    const char *file = sheet->summary->name;
    const size_t line = sheet->summary->lines[row];
    const double t = sheet->summary->times[row];
    if (t < problem->times[0]) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT,
                    "%s:%zu: the data begin at t = %s, before the start of the model at t = %s; "
                    "give the model an earlier `@ t0`",
                    file, line, SHOWN(t), SHOWN(problem->times[0]));
    }
    if (scatter_counts(problem->scatter) && (value < 0 || !is_integer(value))) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT,
                    "%s:%zu: '%s' is %s, which is %s; the error model %s is for counts, so use "
                    "normal%s",
                    file, line, column, number_format(value, 12).text,
                    value < 0 ? "negative" : "not a whole number",
                    ecoepi_distribution_name(problem->scatter), value < 0 ? "" : " or lognormal");
    }
    if (problem->scatter == ECOEPI_DISTRIBUTION_LOGNORMAL && !(value > 0)) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT,
                    "%s:%zu: '%s' is %s, which has no logarithm; lognormal needs positive values, "
                    "so use normal, or for counts poisson or negbin",
                    file, line, column, value == 0 ? "zero" : SHOWN(value));
    }
    return require_whole_steps(problem->model, t, error);
}

static void summarise(struct series *series, ecoepi_distribution scatter) {
    double largest = 0;
    double squares = 0;
    double least = INFINITY;
    for (size_t k = 0; k < series->count; k++) {
        largest = greater(largest, fabs(series->observed[k]));
    }
    for (size_t k = 0; k < series->count; k++) {
        const double value = series->observed[k];
        squares += (value / largest) * (value / largest);
        least = value > 0 ? lesser(least, value) : least;
        if (scatter_counts(scatter)) {
            series->constant += count_constant(value);
        } else {
            series->constant -=
                LOG_TWO_PI / 2 + (scatter == ECOEPI_DISTRIBUTION_LOGNORMAL ? log(value) : 0);
        }
    }
    series->size = largest > 0 ? largest * sqrt(squares / (double)series->count) : 1;
    series->least = HOPELESS * (isfinite(least) ? least : 1);
}

static ecoepi_status gather(const struct problem *problem, const struct sheet *sheet,
                            const double *values, bool has_rise, struct series *series,
                            ecoepi_error *error) {
    for (size_t row = 0; row < sheet->summary->row_count; row++) {
        if (isnan(values[row])) {
            continue;
        }
        TRY(check_observation(problem, sheet, series->column, row, values[row], error));
        if (has_rise && sheet->time_indices[row] == 0 && values[row] != 0) {
            add_sentence(sheet->warnings,
                         "the value of '%s' on line %zu is left out: it is at the start of the "
                         "run, where nothing has risen yet; to use it, start the model at t0 = %s",
                         series->column, sheet->summary->lines[row],
                         SHOWN(problem->times[0] - problem->spacing));
            continue;
        }
        series->time_indices[series->count] = sheet->time_indices[row];
        series->observed[series->count++] = values[row];
    }
    if (series->count == 0) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT, "the column '%s' of %s has no value to fit",
                    series->column, sheet->summary->name);
    }
    if (has_rise && series->time_indices[0] == 1 && sheet->time_indices[0] == 1 &&
        problem->times[1] - problem->times[0] > LONG_INTERVAL * problem->spacing) {
        add_sentence(sheet->warnings,
                     "the first value of '%s' is taken for the rise from t = %s to %s, though the "
                     "rows are usually %s apart; if it is not, put an empty row before it",
                     series->column, SHOWN(problem->times[0]), SHOWN(problem->times[1]),
                     SHOWN(problem->spacing));
    }
    summarise(series, problem->scatter);
    return ECOEPI_OK;
}

static ecoepi_status add_series(struct problem *problem, const struct sheet *sheet,
                                ecoepi_observable observed, ecoepi_error *error) {
    struct arena *arena = sheet->warnings->arena;
    const double *values = NULL;
    size_t index = 0;
    REQUIRE(observed.column && observed.formula, error);
    TRY(ecoepi_data_find_column(sheet->data, observed.column, &index, error));
    const char *column = sheet->summary->column_names[index];
    if (index == sheet->summary->time_column) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT,
                    "the column '%s' holds the times, so it cannot be fitted", column);
    }
    for (size_t k = 0; k < problem->series_count; k++) {
        if (strcmp(problem->series[k].column, column) == 0) {
            return FAIL(error, ECOEPI_BAD_ARGUMENT, "the column '%s' is observed twice", column);
        }
    }
    TRY(ecoepi_data_column(sheet->data, index, &values, error));
    TRY(observables_add(&problem->observables, problem->model, observed.formula, error));
    struct series series = {.column = arena_string(arena, column, strlen(column)),
                            .formula =
                                arena_string(arena, observed.formula, strlen(observed.formula)),
                            .time_indices = NEW(arena, size_t, sheet->summary->row_count),
                            .observed = NEW(arena, double, sheet->summary->row_count)};
    if (arena->failed) {
        return OUT_OF_MEMORY(error);
    }
    TRY(gather(problem, sheet, values,
               problem->observables.all.items[problem->series_count].has_rise, &series, error));
    problem->series[problem->series_count++] = series;
    problem->observation_count += series.count;
    return ECOEPI_OK;
}

static ecoepi_status add_namesakes(struct problem *problem, const struct sheet *sheet,
                                   ecoepi_error *error) {
    const ecoepi_data_summary *summary = sheet->summary;
    const ecoepi_model *model = problem->model;
    const char *example = NULL;
    for (size_t k = 0; k < summary->column_count; k++) {
        const double *values = NULL;
        if (!example && k != summary->time_column &&
            ecoepi_data_column(sheet->data, k, &values, NULL) == ECOEPI_OK) {
            example = summary->column_names[k];
        }
        const struct symbol *symbol =
            match_best(symbols_match(&model->definition->symbols, summary->column_names[k],
                                     SYMBOL_VARIABLE | SYMBOL_AUXILIARY));
        if (symbol && k != summary->time_column) {
            TRY(add_series(problem, sheet,
                           (ecoepi_observable){summary->column_names[k], symbol->name}, error));
        }
    }
    if (problem->series_count > 0) {
        return ECOEPI_OK;
    }
    return FAIL(error, ECOEPI_BAD_ARGUMENT,
                "no column of %s is named like a variable; say what is observed, as in %.100s=%s",
                summary->name, example ? example : "cases", model->summary.variable_names[0]);
}

/* The rows after the last observation need no run. */
static void drop_idle_times(struct problem *problem) {
    problem->time_count = 1;
    for (const struct series *series = problem->series;
         series < problem->series + problem->series_count; series++) {
        problem->time_count =
            size_max(problem->time_count, series->time_indices[series->count - 1] + 1);
    }
}

ecoepi_status read_series(struct problem *problem, const ecoepi_data *data,
                          const ecoepi_fit_options *options, struct sentences *warnings,
                          ecoepi_error *error) {
    SCRATCH_ARENA(scratch);
    const ecoepi_data_summary *summary = ecoepi_data_get_summary(data);
    const struct sheet sheet = {data, summary, NEW(&scratch, size_t, summary->row_count), warnings};
    problem->times = NEW(warnings->arena, double, summary->row_count + 1);
    problem->series = NEW(warnings->arena, struct series, summary->column_count);
    if (!observables_init(&problem->observables, problem->model, warnings->arena) ||
        scratch.failed) {
        return OUT_OF_MEMORY(error);
    }
    list_times(problem, &sheet);
    problem->spacing = usual_spacing(problem, &scratch);
    for (size_t k = 0; k < options->observed_count; k++) {
        TRY(add_series(problem, &sheet, options->observed[k], error));
    }
    TRY(options->observed_count == 0 ? add_namesakes(problem, &sheet, error) : ECOEPI_OK);
    drop_idle_times(problem);
    return scratch.failed ? OUT_OF_MEMORY(error) : ECOEPI_OK;
}
