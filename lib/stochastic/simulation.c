/* The public calls of a simulation. */
#include "stochastic/simulation.h"

#include "core/options.h"
#include "integrate/run.h"
#include "outcome/r0_source.h"
#include "platform/float_mode.h"

enum { DEFAULT_BUDGET = 100000000, MOST_ROW_VALUES = 1 << 26 };

/* A sketch counts in 32 bits. */
#define MOST_RUNS 4000000000U

/* The error of a rate of growth is about a sixth of the square of this. */
static const double DEFAULT_PACE = 0.05;
static const double GREATEST_PACE = 0.25;

static const char *const METHOD_NAMES[] = {"auto", "exact", "leap", "sde"};

const char *ecoepi_simulation_method_name(ecoepi_simulation_method method) {
    return (size_t)method < COUNT_OF(METHOD_NAMES) ? METHOD_NAMES[method] : "unknown";
}

ecoepi_status ecoepi_simulation_method_find(const char *name, ecoepi_simulation_method *method,
                                            ecoepi_error *error) {
    REQUIRE(name, error);
    REQUIRE(method, error);
    for (size_t k = 0; k < COUNT_OF(METHOD_NAMES); k++) {
        if (equal_ignoring_case(name, METHOD_NAMES[k])) {
            *method = (ecoepi_simulation_method)k;
            return ECOEPI_OK;
        }
    }
    return FAIL(error, ECOEPI_UNKNOWN_NAME, "unknown method '%s'; use auto, exact, leap or sde",
                name);
}

static ecoepi_status read_options(ecoepi_simulation_options *options,
                                  const ecoepi_simulation_options *given, ecoepi_error *error) {
    TRY(READ_OPTIONS(options, given, error));
    TRY(require_size(options->system_size, "the size of the system", error));
    TRY(require_size(options->every, "the interval between rows", error));
    TRY(require_size(options->pace, "the pace", error));
    TRY(require_size(options->dt, "the step", error));
    options->runs += options->runs == 0;
    options->shards += options->shards == 0;
    options->shard += options->shard == 0;
    options->budget = options->budget > 0 ? options->budget : DEFAULT_BUDGET;
    options->pace = options->pace > 0 ? options->pace : DEFAULT_PACE;
    if ((size_t)options->method >= COUNT_OF(METHOD_NAMES)) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT, "there is no method %d", (int)options->method);
    }
    if (options->pace > GREATEST_PACE) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT, "a pace of %s is too rough; the most is %s",
                    SHOWN(options->pace), SHOWN(GREATEST_PACE));
    }
    if (options->runs > MOST_RUNS) {
        return FAIL(error, ECOEPI_TOO_LARGE, "%zu runs are more than the limit of 4e9",
                    options->runs);
    }
    if (options->shard > options->shards || options->shards > options->runs) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT, "there is no shard %zu of %zu among %zu runs",
                    options->shard, options->shards, options->runs);
    }
    if ((options->outcome_count > 0 && !options->outcomes) ||
        (options->time_count > 0 && !options->times)) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT,
                    "the outcomes or the times have a count, but are NULL");
    }
    return ECOEPI_OK;
}

static ecoepi_status list_times(struct simulation_plan *plan, const ecoepi_model *model,
                                struct arena *arena, ecoepi_error *error) {
    const ecoepi_simulation_options *options = &plan->options;
    const ecoepi_solve_options rows = {.size = sizeof rows,
                                       .every = options->every,
                                       .times = options->times,
                                       .time_count = options->time_count};
    const size_t outputs = model->summary.variable_count + model->summary.auxiliary_count;
    if (!(plan->until > model->summary.start && isfinite(plan->until))) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT,
                    "random runs must end at a finite time after their start, %s, and not at %s",
                    SHOWN(model->summary.start), SHOWN(plan->until));
    }
    ecoepi_solve_options checked;
    TRY(read_run_options(model, plan->until, &rows, &checked, error));
    TRY(list_row_times(model, plan->until, &checked, MOST_ROW_VALUES / outputs, &plan->times,
                       &plan->time_count, arena, error));
    const bool wants_rows = options->summarise || options->keep > 0 || options->observe;
    plan->first_recorded = wants_rows ? 0 : plan->time_count - 1;
    return ECOEPI_OK;
}

static ecoepi_status find_r0(const struct simulation_plan *plan, double *r0, ecoepi_error *error) {
    const ecoepi_outcome_options defaults = {.size = sizeof defaults};
    struct r0_source *source = NULL;
    TRY(r0_source_create(plan->process.model, &defaults, &source, error));
    const ecoepi_status status = r0_source_value(source, plan->process.model, r0, error);
    r0_source_free(source);
    return status;
}

static void publish_notes(ecoepi_simulation *simulation, const struct process *process) {
    simulation->summary.note_count = process->notes.count;
    simulation->summary.notes =
        copy_texts(&simulation->arena, process->notes.items, process->notes.count);
}

/* All that an observer may ask for is there before the runs begin. */
static void describe_runs(ecoepi_simulation *simulation, const struct simulation_plan *plan) {
    const ecoepi_simulation_options *options = &plan->options;
    const ecoepi_model_summary *model = &simulation->model->summary;
    struct arena *arena = &simulation->arena;
    const size_t first = (size_t)((uint64_t)options->runs * (options->shard - 1) / options->shards);
    const size_t runs =
        (size_t)((uint64_t)options->runs * options->shard / options->shards) - first;
    const size_t row_values = plan->time_count * plan->outputs.count;
    const size_t kept = size_min(options->keep, runs);
    const char **names = NEW(arena, const char *, plan->outputs.count);
    for (size_t i = 0; names && i < plan->outputs.count; i++) {
        names[i] = i < model->variable_count ? model->variable_names[i]
                                             : model->auxiliary_names[i - model->variable_count];
    }
    simulation->outcomes = arena_allocate(arena, runs, plan->outcomes.count * sizeof(double));
    simulation->kept = arena_allocate(arena, kept, row_values * sizeof(double));
    simulation->summary = (ecoepi_simulation_summary){
        .model = simulation->model,
        .method = options->method,
        .first = first + 1,
        .runs = runs,
        .system_size = plan->process.system_size,
        .time_count = plan->time_count,
        .output_count = plan->outputs.count,
        .outcome_count = plan->outcomes.count,
        .times = COPY(arena, double, plan->times, plan->time_count),
        .output_names = names,
        .outcome_names = copy_texts(arena, plan->outcomes.names, plan->outcomes.count),
        .outcomes = simulation->outcomes,
        .kept = {first + 1, kept, simulation->kept},
        .summarised = options->summarise,
        .deterministic =
            plan->deterministic ? COPY(arena, double, plan->deterministic, row_values) : NULL};
    publish_notes(simulation, &plan->process);
}

static ecoepi_status simulate(ecoepi_simulation *simulation, struct simulation_plan *plan,
                              struct arena *scratch, ecoepi_error *error) {
    const ecoepi_simulation_options *options = &plan->options;
    double r0 = NAN;
    TRY(list_times(plan, simulation->model, scratch, error));
    TRY(options->outcome_count == 0
            ? ECOEPI_OK
            : outcome_formulas_read(&plan->outcomes, simulation->model, options->outcomes,
                                    options->outcome_count, scratch, error));
    process_create(&plan->process, simulation->model, options->system_size, scratch);
    TRY(scratch->failed ? OUT_OF_MEMORY(error) : plan_simulation(plan, error));
    if (options->dt > 0 && counts_individuals(plan)) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT,
                    "only an SDE takes a fixed step, and the method here is %s",
                    ecoepi_simulation_method_name(options->method));
    }
    TRY(plan->outcomes.uses_r0 ? find_r0(plan, &r0, error) : ECOEPI_OK);
    describe_runs(simulation, plan);
    TRY(simulation->arena.failed ? OUT_OF_MEMORY(error) : run_batches(simulation, plan, r0, error));
    publish_notes(simulation, &plan->process);
    return simulation->arena.failed ? OUT_OF_MEMORY(error) : ECOEPI_OK;
}

ecoepi_status ecoepi_simulation_run(const ecoepi_model *model, double until,
                                    const ecoepi_simulation_options *options,
                                    ecoepi_simulation **simulation, ecoepi_error *error) {
    REQUIRE(simulation, error);
    *simulation = NULL;
    REQUIRE(model, error);
    DEFAULT_FLOAT_MODE;
    SCRATCH_ARENA(scratch);
    struct simulation_plan plan = {.until = until};
    TRY(read_options(&plan.options, options, error));
    const bool is_noisy_map = model->summary.is_map && model->summary.noise_count > 0;
    TRY(model_admit(model, is_noisy_map ? ANALYSIS_NOISY_MAP : ANALYSIS_SIMULATION, error));
    ecoepi_simulation *made = NEW_HANDLE(ecoepi_simulation);
    ecoepi_status status =
        made ? ecoepi_model_copy(model, &made->model, error) : OUT_OF_MEMORY(error);
    if (status == ECOEPI_OK) {
        status = simulate(made, &plan, &scratch, error);
    }
    release_plan(&plan);
    if (status != ECOEPI_OK) {
        ecoepi_simulation_free(made);
        return status;
    }
    *simulation = made;
    return ECOEPI_OK;
}

const ecoepi_simulation_summary *
ecoepi_simulation_get_summary(const ecoepi_simulation *simulation) {
    return simulation ? &simulation->summary : NULL;
}

const ecoepi_sample *ecoepi_simulation_get_outcome(const ecoepi_simulation *simulation,
                                                   size_t index) {
    return simulation && index < simulation->summary.outcome_count ? &simulation->samples[index]
                                                                   : NULL;
}

const ecoepi_sample *ecoepi_simulation_get_extinction(const ecoepi_simulation *simulation,
                                                      size_t variable) {
    return simulation && variable < simulation->model->summary.variable_count
               ? &simulation->samples[simulation->summary.outcome_count + variable]
               : NULL;
}

const ecoepi_sample *ecoepi_simulation_get(const ecoepi_simulation *simulation, size_t row,
                                           size_t index) {
    const ecoepi_simulation_summary *summary = ecoepi_simulation_get_summary(simulation);
    if (!summary || row >= summary->time_count || index >= summary->output_count ||
        (!summary->summarised && row + 1 < summary->time_count)) {
        return NULL;
    }
    const size_t first = summary->outcome_count + simulation->model->summary.variable_count;
    return &simulation
                ->samples[first + (summary->summarised ? row * summary->output_count : 0) + index];
}

void ecoepi_simulation_free(ecoepi_simulation *simulation) {
    if (simulation) {
        ecoepi_model_free(simulation->model);
        arena_free(simulation->arena);
    }
}
