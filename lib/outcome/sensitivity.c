/* The public call: slopes at the model's values, and then the runs for the global indices. */
#include "core/options.h"
#include "core/random.h"
#include "outcome/batch.h"
#include "outcome/indices.h"
#include "outcome/slopes.h"
#include "platform/float_mode.h"

#include <float.h>
#include <stdlib.h>

enum { DEFAULT_SAMPLES = 2048, MOST_RANGES = 200, RUNS_AT_ONCE = 2048 };
static const double MOST_RUNS = 3e7;

/* A smaller elasticity is what terms that cancel leave. */
static const double ROUNDING = 1e-13;

/* Failures point at a range if they keep to this share of it, and fill at least this many samples.
 */
static const double TELLING_SHARE = 0.7;
enum { TELLING_FAILURES = 15 };

struct ecoepi_sensitivity {
    struct arena arena;
    ecoepi_model *model;
    ecoepi_sensitivity_summary summary;
    ecoepi_influence *influences;
    struct sentences warnings;
};

struct study {
    ecoepi_sensitivity *result;
    const char *outcome;
    double until;
    ecoepi_sensitivity_options options;
    ecoepi_outcome_options outcome_options;
    ecoepi_solve_options solve;
    size_t *varied;
    const char **names;
    struct design design;
    const double *hypercubes, *lattices;
    double *outcomes;        /* those of the hypercubes, and then those for Sobol's indices */
    struct interval *failed; /* per range: the values at which runs have failed */
    struct tally tally;
    ecoepi_error local_failure;
    struct arena *scratch;
    ecoepi_error *error;
};

static void add_warning(ecoepi_sensitivity *result, const char *warning) {
    (void)PUSH(&result->arena, result->warnings, warning);
    result->summary.warnings = result->warnings.items;
    result->summary.warning_count = result->warnings.count;
}

static ecoepi_status read_ranges(const struct study *study, const ecoepi_range *ranges) {
    const ecoepi_sensitivity *result = study->result;
    for (size_t j = 0; j < result->summary.count; j++) {
        study->names[j] = ranges[j].name;
    }
    TRY(model_find_values(result->model, study->names, result->summary.count, study->varied,
                          study->error));
    for (size_t j = 0; j < result->summary.count; j++) {
        TRY(model_require_free(result->model, study->varied[j], study->error));
        if (!(ranges[j].low < ranges[j].high) || !isfinite(ranges[j].high - ranges[j].low)) {
            return FAIL(study->error, ECOEPI_BAD_ARGUMENT,
                        "the range of '%s' from %s to %s is empty or too large; it must rise",
                        ranges[j].name, SHOWN(ranges[j].low), SHOWN(ranges[j].high));
        }
    }
    return ECOEPI_OK;
}

/* Those that follow no other parameter, and that the formulas hold for any value of. */
static size_t list_free_parameters(const ecoepi_model *model, size_t *varied, struct arena *arena) {
    const struct definition *definition = model->definition;
    size_t count = 0;
    for (size_t p = 0; p < model->summary.parameter_count; p++) {
        const struct node_list parts =
            graph_reachable(&definition->graph, &definition->values[p], 1, arena);
        bool follows = false;
        for (size_t k = 0; k < parts.count && !model->is_set[p]; k++) {
            follows |= graph_node(&definition->graph, parts.items[k]).op == OP_PARAMETER;
        }
        if (!follows && model_require_free(model, p, NULL) == ECOEPI_OK) {
            varied[count++] = p;
        }
    }
    return count;
}

static ecoepi_status list_inputs(struct study *study, const ecoepi_range *ranges, size_t count) {
    ecoepi_sensitivity *result = study->result;
    ecoepi_model *model = result->model;
    const size_t room = count > 0 ? count : model->summary.parameter_count;
    study->varied = NEW(study->scratch, size_t, room);
    study->names = NEW(study->scratch, const char *, room);
    result->influences = NEW(&result->arena, ecoepi_influence, room);
    TRY(study->scratch->failed || result->arena.failed ? OUT_OF_MEMORY(study->error) : ECOEPI_OK);
    result->summary.count =
        count > 0 ? count : list_free_parameters(model, study->varied, study->scratch);
    TRY(count > 0 ? read_ranges(study, ranges) : ECOEPI_OK);
    if (result->summary.count == 0) {
        return FAIL(study->error, ECOEPI_BAD_ARGUMENT,
                    "'%s' has no parameter; give a start a range, as in --vary %s=1:2",
                    model->summary.name, model->summary.variable_names[0]);
    }
    for (size_t j = 0; j < result->summary.count; j++) {
        const size_t entry = study->varied[j];
        study->names[j] = model_value_name(model, entry);
        model->is_set[entry] = true;
        result->influences[j] = (ecoepi_influence){study->names[j],
                                                   model->values[entry],
                                                   NAN,
                                                   NAN,
                                                   count > 0 ? ranges[j].low : NAN,
                                                   count > 0 ? ranges[j].high : NAN,
                                                   NAN,
                                                   NAN,
                                                   NAN,
                                                   NAN,
                                                   NAN,
                                                   NAN};
    }
    return ECOEPI_OK;
}

/* Without ranges, the doubts of the one run are all that there are. */
static ecoepi_status warn_of_local_run(const struct study *study, const struct outcome_task *task) {
    struct tally tally = tally_create(task, &study->result->arena);
    ecoepi_outcome_row row;
    TRY(outcome_batch(&tally, NULL, &row, study->scratch, study->error));
    const struct sentences warnings = tally_warnings(&tally);
    for (size_t k = 0; k < warnings.count; k++) {
        add_warning(study->result, warnings.items[k]);
    }
    return ECOEPI_OK;
}

static ecoepi_status find_elasticities(struct study *study, const struct outcome_task *task) {
    ecoepi_sensitivity *result = study->result;
    ecoepi_sensitivity_summary *summary = &result->summary;
    const char *name = task->formulas.names[0];
    struct outcome_slopes local = {study->varied, summary->count, &summary->value,
                                   NEW(study->scratch, double, summary->count), false};
    summary->outcome = arena_string(&result->arena, name, strlen(name));
    TRY(local.slopes ? ECOEPI_OK : OUT_OF_MEMORY(study->error));
    const ecoepi_status status = find_outcome_slopes(task, &local, &study->local_failure);
    study->local_failure.status = status;
    if (status != ECOEPI_OK) {
        return status == ECOEPI_NO_MEMORY || summary->samples == 0
                   ? FAIL(study->error, status, "%s", study->local_failure.message)
                   : ECOEPI_OK;
    }
    summary->exact = local.exact;
    for (size_t j = 0; j < summary->count; j++) {
        ecoepi_influence *influence = &result->influences[j];
        const double elasticity = local.slopes[j] * influence->value / summary->value;
        influence->slope = local.slopes[j] + 0.0;
        influence->elasticity = isfinite(elasticity) ? elasticity : NAN;
        if (fabs(elasticity) < ROUNDING || (influence->value == 0 && summary->value != 0)) {
            influence->elasticity = 0;
        }
        if (isnan(influence->elasticity) && summary->value != 0) {
            struct text text = {.arena = &result->arena};
            text_printf(&text,
                        "there is no elasticity by %s: the outcome has a kink or a jump at %s, or "
                        "is too irregular there",
                        influence->name, SHOWN(influence->value));
            add_warning(result, text_string(&text));
        }
    }
    return summary->samples == 0 ? warn_of_local_run(study, task) : ECOEPI_OK;
}

static void place_run(const struct study *study, size_t run, double *values) {
    const size_t d = study->design.dimensions;
    const size_t samples = study->result->summary.samples;
    for (size_t j = 0; j < d; j++) {
        const ecoepi_influence *range = &study->result->influences[j];
        double share = 0;
        if (run < samples) {
            share = study->hypercubes[run * d + j];
        } else {
            const size_t sample = (run - samples) / (AT_FIRST_MIXTURE + d);
            const size_t point = (run - samples) % (AT_FIRST_MIXTURE + d);
            const bool from_b = point == AT_B || point == AT_FIRST_MIXTURE + j;
            share = study->lattices[2 * (sample * d + j) + from_b];
        }
        values[j] = range->low + share * (range->high - range->low);
    }
}

static ecoepi_status run_some(struct study *study, size_t first, size_t count) {
    const size_t d = study->design.dimensions;
    SCRATCH_ARENA(arena);
    double *values = NEW(&arena, double, count *d);
    ecoepi_outcome_row *rows = NEW(&arena, ecoepi_outcome_row, count);
    const ecoepi_members members = {sizeof members, study->names, d,
                                    values,         count,        study->options.threads};
    TRY(arena.failed ? OUT_OF_MEMORY(study->error) : ECOEPI_OK);
    for (size_t k = 0; k < count; k++) {
        place_run(study, first + k, values + k * d);
    }
    TRY(outcome_batch(&study->tally, &members, rows, &arena, study->error));
    for (size_t k = 0; k < count; k++) {
        const bool failed = rows[k].status != ECOEPI_OK;
        study->outcomes[first + k] = failed ? NAN : rows[k].outcomes[0];
        for (size_t j = 0; j < d && failed; j++) {
            study->failed[j] = interval_hull(study->failed[j], interval_point(values[k * d + j]));
        }
    }
    return ECOEPI_OK;
}

static double quantile(const double *sorted, size_t count, double share) {
    const double place = share * (double)(count - 1);
    const size_t below = (size_t)place;
    return sorted[below] +
           (place - (double)below) * (sorted[size_min(below + 1, count - 1)] - sorted[below]);
}

/* From the hypercubes, and the points A and B: all those are uniform. */
static void describe_spread(const struct study *study) {
    ecoepi_sensitivity_summary *summary = &study->result->summary;
    const size_t width = AT_FIRST_MIXTURE + study->design.dimensions;
    double *known = NEW(study->scratch, double, summary->runs);
    size_t count = 0;
    for (size_t k = 0; known && k < summary->runs; k++) {
        const bool is_mixture = k >= summary->samples && (k - summary->samples) % width > AT_B;
        if (!is_mixture && !isnan(study->outcomes[k])) {
            known[count++] = study->outcomes[k];
        }
    }
    if (count < 2) {
        return;
    }
    qsort(known, count, sizeof *known, compare_doubles);
    const double size = greater(greater(-known[0], known[count - 1]), DBL_MIN);
    double mean = 0;
    double squares = 0;
    for (size_t k = 0; k < count; k++) {
        const double change = known[k] / size - mean;
        mean += change / (double)(k + 1);
        squares += change * (known[k] / size - mean);
    }
    summary->mean = mean * size;
    summary->deviation = sqrt(squares / (double)(count - 1)) * size;
    summary->q025 = quantile(known, count, 0.025);
    summary->median = quantile(known, count, 0.5);
    summary->q975 = quantile(known, count, 0.975);
    summary->is_constant =
        known[count - 1] - known[0] <= size * measured_resolution(&study->tally.task->measured);
}

static ecoepi_status find_indices(struct study *study, const struct outcome_task *task) {
    ecoepi_sensitivity *result = study->result;
    ecoepi_sensitivity_summary *summary = &result->summary;
    const struct design design = study->design;
    const uint64_t seed = study->options.seed;
    struct arena *scratch = study->scratch;
    study->hypercubes =
        latin_hypercubes(design.size, design.dimensions, random_bits(seed, 0), scratch);
    study->lattices =
        shifted_lattices(design.size, 2 * design.dimensions, random_bits(seed, 1), scratch);
    study->outcomes = NEW(scratch, double, summary->runs);
    study->failed = NEW(scratch, struct interval, design.dimensions);
    study->tally = tally_create(task, &result->arena);
    TRY(scratch->failed || result->arena.failed ? OUT_OF_MEMORY(study->error) : ECOEPI_OK);
    for (size_t j = 0; j < design.dimensions; j++) {
        study->failed[j] = INTERVAL_EMPTY;
    }
    for (size_t first = 0; first < summary->runs; first += RUNS_AT_ONCE) {
        TRY(run_some(study, first, size_min(RUNS_AT_ONCE, summary->runs - first)));
        if (study->options.progress &&
            study->options.progress((double)study->tally.count / (double)summary->runs,
                                    study->options.user)) {
            return FAIL(study->error, ECOEPI_CANCELLED, "the analysis was cancelled");
        }
    }
    summary->failures = study->tally.failures;
    describe_spread(study);
    if (!summary->is_constant) {
        summary->prcc_samples =
            find_prcc(design, study->hypercubes, study->outcomes, result->influences, scratch);
        summary->sobol_samples =
            find_sobol(design, study->outcomes + summary->samples, result->influences);
    }
    const struct sentences warnings = tally_warnings(&study->tally);
    for (size_t k = 0; k < warnings.count; k++) {
        add_warning(result, warnings.items[k]);
    }
    return ECOEPI_OK;
}

static void warn_of_ranges(const struct study *study) {
    ecoepi_sensitivity *result = study->result;
    for (size_t j = 0; j < study->design.dimensions; j++) {
        const ecoepi_influence *range = &result->influences[j];
        const struct interval failed = study->failed[j];
        if (range->value < range->low || range->value > range->high) {
            struct text text = {.arena = &result->arena};
            text_printf(&text, "the elasticities are taken at %s = %s, which is outside its range",
                        range->name, SHOWN(range->value));
            add_warning(result, text_string(&text));
        }
        if (result->summary.failures >=
                TELLING_FAILURES * (AT_FIRST_MIXTURE + study->design.dimensions) &&
            interval_width(failed) < TELLING_SHARE * (range->high - range->low)) {
            struct text text = {.arena = &result->arena};
            text_printf(&text, "every run that failed has %s from %s to %s", range->name,
                        SHOWN(failed.lo), SHOWN(failed.hi));
            add_warning(result, text_string(&text));
        }
    }
}

static ecoepi_status read_options(struct study *study, const ecoepi_sensitivity_options *options,
                                  size_t count) {
    ecoepi_sensitivity_summary *summary = &study->result->summary;
    TRY(READ_OPTIONS(&study->options, options, study->error));
    TRY(READ_OPTIONS(&study->outcome_options, study->options.outcome, study->error));
    TRY(READ_OPTIONS(&study->solve, study->outcome_options.solve, study->error));
    study->solve.size = sizeof study->solve;
    study->solve.progress = NULL;
    study->outcome_options.size = sizeof study->outcome_options;
    study->outcome_options.solve = &study->solve;
    const size_t samples = study->options.samples ? study->options.samples : DEFAULT_SAMPLES;
    const size_t least = size_max(REPLICATES, 4 * count);
    if (count > MOST_RANGES || (double)samples * (double)(count + 3) > MOST_RUNS) {
        return FAIL(study->error, ECOEPI_TOO_LARGE,
                    "%zu samples of %zu ranges are past the limits of %s runs and %d ranges",
                    samples, count, SHOWN(MOST_RUNS), MOST_RANGES);
    }
    if (samples < least) {
        return FAIL(study->error, ECOEPI_BAD_ARGUMENT, "%zu samples are too few; take at least %zu",
                    samples, least);
    }
    study->design = (struct design){round_up_to(samples, REPLICATES) / REPLICATES, count};
    summary->samples = count > 0 ? REPLICATES * study->design.size : 0;
    summary->runs = summary->samples * (1 + AT_FIRST_MIXTURE + count);
    summary->mean = summary->deviation = summary->q025 = summary->median = summary->q975 = NAN;
    return ECOEPI_OK;
}

/* Lends a task to one part of the study. */
static ecoepi_status with_task(struct study *study,
                               ecoepi_status (*part)(struct study *, const struct outcome_task *)) {
    struct outcome_task *task = NULL;
    TRY(outcome_task_create(study->result->model, &study->outcome, 1, study->until,
                            &study->outcome_options, &task, study->error));
    const ecoepi_status status = part(study, task);
    outcome_task_free(task);
    return status;
}

static ecoepi_status conduct(struct study *study, const ecoepi_range *ranges, size_t count) {
    const double rtol = study->solve.rtol;
    TRY(require_size(rtol, "rtol", study->error));
    TRY(list_inputs(study, ranges, count));
    study->solve.rtol = rtol > 0 ? lesser(rtol, SLOPE_RTOL) : SLOPE_RTOL;
    TRY(with_task(study, find_elasticities));
    study->solve.rtol = rtol;
    TRY(count > 0 ? with_task(study, find_indices) : ECOEPI_OK);
    warn_of_ranges(study);
    return study->scratch->failed || study->result->arena.failed ? OUT_OF_MEMORY(study->error)
                                                                 : ECOEPI_OK;
}

static ecoepi_status tell_failures(const struct study *study) {
    const struct tally *tally = &study->tally;
    if (tally->failures > 0) {
        return FAIL(study->error, ECOEPI_NO_CONVERGENCE,
                    "%zu of %zu runs failed, so the indices do not stand for the whole ranges; the "
                    "first was %.800s",
                    tally->failures, tally->count, tally->first_failure.message);
    }
    if (study->local_failure.status != ECOEPI_OK) {
        return FAIL(study->error, ECOEPI_NO_CONVERGENCE,
                    "there are no elasticities, since at the model's own values %.800s",
                    study->local_failure.message);
    }
    return ECOEPI_OK;
}

ecoepi_status ecoepi_sensitivity_find(const ecoepi_model *model, const char *outcome,
                                      const ecoepi_range *ranges, size_t count, double until,
                                      const ecoepi_sensitivity_options *options,
                                      ecoepi_sensitivity **sensitivity, ecoepi_error *error) {
    REQUIRE(sensitivity, error);
    *sensitivity = NULL;
    REQUIRE(model, error);
    REQUIRE(outcome, error);
    REQUIRE(ranges || count == 0, error);
    DEFAULT_FLOAT_MODE;
    SCRATCH_ARENA(scratch);
    ecoepi_sensitivity *made = NEW_HANDLE(ecoepi_sensitivity);
    struct study study = {
        .result = made, .outcome = outcome, .until = until, .scratch = &scratch, .error = error};
    ecoepi_status status = made ? read_options(&study, options, count) : OUT_OF_MEMORY(error);
    if (status == ECOEPI_OK) {
        status = ecoepi_model_copy(model, &made->model, error);
        made->summary.model = made->model;
    }
    if (status == ECOEPI_OK) {
        status = conduct(&study, ranges, count);
    }
    if (status != ECOEPI_OK) {
        ecoepi_sensitivity_free(made);
        return status;
    }
    *sensitivity = made;
    return tell_failures(&study);
}

const ecoepi_sensitivity_summary *
ecoepi_sensitivity_get_summary(const ecoepi_sensitivity *sensitivity) {
    return sensitivity ? &sensitivity->summary : NULL;
}

const ecoepi_influence *ecoepi_sensitivity_get(const ecoepi_sensitivity *sensitivity,
                                               size_t index) {
    return sensitivity && index < sensitivity->summary.count ? &sensitivity->influences[index]
                                                             : NULL;
}

void ecoepi_sensitivity_free(ecoepi_sensitivity *sensitivity) {
    if (sensitivity) {
        ecoepi_model_free(sensitivity->model);
        arena_free(sensitivity->arena);
    }
}
