/* An outcome moves with the parameters, with R0, and with its measures, by the chain rule. A smooth
 * peak of F moves as F does at that fixed time, since F' is zero there, and its time moves by
 * -dF'/F''. A peak at a reset or a jump moves with the time of that too.
 *
 * What has no exact derivative gets central differences, with one step of Richardson's
 * extrapolation. */
#include "outcome/slopes.h"

#include "expr/derivative.h"
#include "integrate/variations.h"

/* As shares of the value. The first is near the fifth root of the error of a run; the others are
 * for outcomes that bend sharply. */
static const double DIFFERENCE_STEPS[] = {0x1p-11, 0x1p-15, 0x1p-19};
enum { POINTS = 4 };

/* A difference counts if its doubt is this share of it, or would be this much of an elasticity.
 * Noise shows about ten times as much in the doubt as in the slope. */
static const double SMOOTH_SHARE = 1e-3;
static const double NOISE_SHARE = 1e-5;

/* The two sides of a jump are this share of the run away from it. */
static const double BESIDE_JUMP = 1e-10;

/* For each measure, the variational equations give these. */
enum { FORMULA, RATE, ACCELERATION, FORMULAS_OF_MEASURE };

struct chain {
    const struct outcome_task *task;
    struct outcome_slopes *result;
    struct outcome_evaluator *evaluator;
    size_t width;       /* the parameters and the starts */
    double *directions; /* [varied * width + entry]: how the model's values move */
    double *inputs;     /* [input * count + varied]: how r0 and each measure move; or NaN */
    struct arena *arena;
    ecoepi_error *error;
};

/* Entry [parameter * count + root]. NULL if memory ran out. */
static double *partials_by_parameters(const struct graph *graph, const node_id *roots, size_t count,
                                      const double *parameters, size_t parameter_count,
                                      struct arena *arena) {
    struct graph own;
    double *partials = NEW(arena, double, parameter_count *count);
    node_id *nodes = NEW(arena, node_id, parameter_count * count);
    if (!graph_clone(&own, graph, arena)) {
        return NULL;
    }
    for (size_t p = 0; p < parameter_count; p++) {
        graph_differentiate(&own, roots, count, graph_parameter(&own, p), nodes + p * count);
    }
    const struct evaluator evaluator =
        evaluator_create(&own, nodes, parameter_count * count, parameters, arena);
    if (arena->failed) {
        return NULL;
    }
    evaluate(&evaluator, NULL, partials);
    return partials;
}

/* Zero times anything is zero here: what does not move passes nothing on. */
static double weighted_sum(size_t count, const double *a, size_t a_stride, const double *b,
                           size_t b_stride) {
    double sum = 0;
    for (size_t k = 0; k < count; k++) {
        if (a[k * a_stride] != 0 && b[k * b_stride] != 0) {
            sum += a[k * a_stride] * b[k * b_stride];
        }
    }
    return sum;
}

/* Values that are not set follow their formulas. */
static void find_directions(const struct chain *chain) {
    const ecoepi_model *model = chain->task->model;
    const struct definition *definition = model->definition;
    const size_t parameters = model->summary.parameter_count;
    const double *partials =
        partials_by_parameters(&definition->graph, definition->values, chain->width, model->values,
                               parameters, chain->arena);
    for (size_t j = 0; partials && j < chain->result->count; j++) {
        double *direction = chain->directions + j * chain->width;
        direction[chain->result->varied[j]] = 1;
        for (size_t step = 0; step < definition->default_passes * chain->width; step++) {
            const size_t i = step % chain->width;
            if (!model->is_set[i]) {
                direction[i] = weighted_sum(parameters, partials + i, chain->width, direction, 1);
            }
        }
    }
}

static bool has_variational_equations(const struct outcome_task *task) {
    const ecoepi_model *model = task->model;
    const ecoepi_solve_options *options = &task->measured.options;
    return definition_has_graph(model->definition) && model->summary.delay_count == 0 &&
           options->dt == 0 && !options->backward && options->watch_count == 0 &&
           options->extinct_below == 0;
}

/* FORMULAS_OF_MEASURE nodes for each measure. NULL if memory ran out. */
static node_id *list_formulas(const struct measured *measured, struct graph *graph,
                              struct arena *arena) {
    const struct definition *definition = measured->model->definition;
    const size_t n = definition->summary.variable_count;
    node_id *formulas = NEW(arena, node_id, FORMULAS_OF_MEASURE * measured->count);
    node_id *velocities = NEW(arena, node_id, definition_input_count(definition));
    if (!graph_clone(graph, &definition->graph, arena)) {
        return NULL;
    }
    memcpy(velocities, definition->rates, n * sizeof *velocities);
    velocities[n + INPUT_TIME] = NODE_ONE;
    for (size_t k = 0; k < measured->count; k++) {
        const struct carrier carrier = measured->carriers[k];
        node_id *own = formulas + FORMULAS_OF_MEASURE * k;
        own[FORMULA] = carrier.kind == MEASURE_INTEGRAL
                           ? graph_variable(graph, carrier.variable)
                           : definition->auxiliaries[carrier.auxiliary];
        if (is_extremum_measure(carrier.kind)) {
            graph_rates_of_change(graph, &own[FORMULA], 1, velocities, &own[RATE]);
        }
        if (carrier.kind == MEASURE_PEAK_TIME) {
            graph_rates_of_change(graph, &own[RATE], 1, velocities, &own[ACCELERATION]);
        }
    }
    return arena->failed ? NULL : formulas;
}

/* From the row of a measure's formulas at its time, and the row of their derivatives. */
static double slope_of_measure(enum measure_kind kind, enum peak_place place, const double *values,
                               const double *slopes, size_t stride, double shift) {
    if (!is_extremum_measure(kind)) {
        return slopes[FORMULA * stride];
    }
    if (kind == MEASURE_PEAK_TIME) {
        return place == PEAK_SMOOTH ? -slopes[RATE * stride] / values[ACCELERATION] : shift;
    }
    return slopes[FORMULA * stride] + (shift == 0 ? 0 : values[RATE] * shift);
}

static ecoepi_status vary_measure(const struct chain *chain, struct variations *variations,
                                  struct variation_request request, size_t measure) {
    const struct outcome_task *task = chain->task;
    const size_t count = chain->result->count;
    const struct reading reading = outcome_readings(chain->evaluator)[measure];
    const double start = task->model->summary.start;
    const double gap = BESIDE_JUMP * greater(task->until - start, fabs(reading.time));
    const int side = (reading.place == PEAK_AFTER_BREAK) - (reading.place == PEAK_BEFORE_BREAK);
    const double times[] = {greater(reading.time + side * gap, start), reading.time + 2 * gap};
    const bool needs_acceleration =
        task->measured.carriers[measure].kind == MEASURE_PEAK_TIME && reading.place == PEAK_SMOOTH;
    if (needs_acceleration && outcome_run(chain->evaluator)->work.stiff_steps > 0) {
        return ECOEPI_OK; /* F'' has the state's error times the square of the fastest rate */
    }
    request.times = times;
    request.time_count = side == 0 ? 1 : 2;
    const ecoepi_status status = variations_run(variations, &request, NULL);
    if (status == ECOEPI_NO_MEMORY) {
        return OUT_OF_MEMORY(chain->error);
    }
    const double *jump = side == 0 ? NULL : variations_of_jump(variations, reading.time, gap);
    if (status != ECOEPI_OK || !variations_were_exact(variations) || (side != 0 && !jump)) {
        return ECOEPI_OK;
    }
    const size_t first = FORMULAS_OF_MEASURE * measure;
    for (size_t j = 0; j < count; j++) {
        chain->inputs[(1 + measure) * count + j] =
            slope_of_measure(task->measured.carriers[measure].kind, reading.place,
                             request.results + first, request.slopes + first * count + j, count,
                             jump ? jump[j] : 0) /
            request.units[j];
    }
    return ECOEPI_OK;
}

static double unit_of(double value) {
    return value == 0 ? 1 : fabs(value);
}

static ecoepi_status vary_measures(const struct chain *chain) {
    const struct measured *measured = &chain->task->measured;
    const size_t count = chain->result->count;
    const size_t formula_count = FORMULAS_OF_MEASURE * measured->count;
    struct graph graph;
    const struct variation_plan plan = {chain->result->varied,
                                        count,
                                        &graph,
                                        list_formulas(measured, &graph, chain->arena),
                                        formula_count,
                                        &measured->options,
                                        true};
    double *values = NEW(chain->arena, double, 2 * count);
    const struct variation_request request = {
        .values = values,
        .units = values ? values + count : NULL,
        .rtol = measured->options.rtol,
        .results = NEW(chain->arena, double, 2 * formula_count),
        .slopes = NEW(chain->arena, double, 2 * formula_count * count)};
    TRY(chain->arena->failed ? OUT_OF_MEMORY(chain->error) : ECOEPI_OK);
    for (size_t j = 0; j < count; j++) {
        values[j] = measured->model->values[plan.varied[j]];
        values[count + j] = unit_of(values[j]);
    }
    struct variations *variations = NULL;
    ecoepi_status status = variations_create(measured->model, &plan, &variations, chain->error);
    for (size_t k = 0; k < measured->count && status == ECOEPI_OK; k++) {
        status = vary_measure(chain, variations, request, k);
    }
    variations_free(variations);
    return status;
}

static ecoepi_status apply_chain_rule(const struct chain *chain) {
    const struct outcome_task *task = chain->task;
    const struct outcome_formulas *formulas = &task->formulas;
    const size_t parameters = formulas->parameter_count;
    const size_t count = chain->result->count;
    double *inputs = NEW(chain->arena, double, outcome_input_count(formulas));
    TRY(inputs ? ECOEPI_OK : OUT_OF_MEMORY(chain->error));
    memcpy(inputs, task->model->values, parameters * sizeof *inputs);
    if (task->r0) {
        TRY(r0_source_value(task->r0, task->model, &inputs[parameters], chain->error));
        TRY(r0_source_slopes(task->r0, chain->directions, count, chain->inputs, chain->error));
    }
    for (size_t k = 0; k < formulas->measures.count; k++) {
        inputs[parameters + 1 + k] = outcome_readings(chain->evaluator)[k].value;
    }
    const double *partials =
        partials_by_parameters(&formulas->graph, formulas->nodes, formulas->count, inputs,
                               outcome_input_count(formulas), chain->arena);
    TRY(partials ? ECOEPI_OK : OUT_OF_MEMORY(chain->error));
    for (size_t k = 0; k < formulas->count; k++) {
        for (size_t j = 0; j < count; j++) {
            chain->result->slopes[k * count + j] =
                weighted_sum(parameters, partials + k, formulas->count,
                             chain->directions + j * chain->width, 1) +
                weighted_sum(1 + formulas->measures.count,
                             partials + parameters * formulas->count + k, formulas->count,
                             chain->inputs + j, count);
        }
    }
    return ECOEPI_OK;
}

/* Of the outcomes at -2, -1, 1 and 2 steps, less the one between. NaN if their third and fourth
 * differences show a kink, a jump or noise. */
static double central_difference(const double changes[POINTS], double step, double scale) {
    const double slope = (8 * (changes[2] - changes[1]) - (changes[3] - changes[0])) / (12 * step);
    const double third = (changes[3] - changes[0]) - 2 * (changes[2] - changes[1]);
    const double fourth = (changes[3] + changes[0]) - 4 * (changes[2] + changes[1]);
    const double doubt = (fabs(third) + fabs(fourth)) / step;
    return doubt <= SMOOTH_SHARE * fabs(slope) + NOISE_SHARE * scale ? slope : NAN;
}

/* `work` has room for POINTS rows of outcomes. */
static ecoepi_status take_differences(const struct chain *chain, size_t j, double share,
                                      ecoepi_model *trial, double *work) {
    static const double steps[POINTS] = {-2, -1, 1, 2};
    const struct outcome_slopes *result = chain->result;
    const size_t outcomes = chain->task->formulas.count;
    const double value = chain->task->model->values[result->varied[j]];
    for (size_t point = 0; point < POINTS; point++) {
        model_copy_values(trial, chain->task->model);
        if (model_set_value(trial, result->varied[j], value + steps[point] * share * fabs(value),
                            NULL) != ECOEPI_OK) {
            return ECOEPI_OK;
        }
        if (outcome_evaluate(chain->evaluator, trial, work + point * outcomes, NULL) ==
            ECOEPI_NO_MEMORY) {
            return OUT_OF_MEMORY(chain->error);
        }
    }
    for (size_t k = 0; k < outcomes; k++) {
        double *slope = &result->slopes[k * result->count + j];
        double changes[POINTS];
        for (size_t point = 0; point < POINTS; point++) {
            changes[point] = work[point * outcomes + k] - result->outcomes[k];
        }
        if (isnan(*slope)) {
            *slope =
                central_difference(changes, share * fabs(value), fabs(result->outcomes[k] / value));
        }
    }
    return ECOEPI_OK;
}

/* A value of zero gives a step no scale, and may be at the edge of what the model allows. */
static bool needs_differences(const struct chain *chain, size_t j) {
    const struct outcome_slopes *result = chain->result;
    bool has_gap = false;
    for (size_t k = 0; k < chain->task->formulas.count; k++) {
        has_gap |= isnan(result->slopes[k * result->count + j]) != 0;
    }
    return has_gap && chain->task->model->values[result->varied[j]] != 0;
}

static ecoepi_status fill_gaps(const struct chain *chain) {
    struct outcome_slopes *result = chain->result;
    const size_t outcomes = chain->task->formulas.count;
    double *work = NEW(chain->arena, double, POINTS *outcomes);
    ecoepi_model *trial = NULL;
    ecoepi_status status = work ? ecoepi_model_copy(chain->task->model, &trial, chain->error)
                                : OUT_OF_MEMORY(chain->error);
    result->exact = true;
    for (size_t attempt = 0; attempt < COUNT_OF(DIFFERENCE_STEPS); attempt++) {
        for (size_t j = 0; j < result->count && status == ECOEPI_OK; j++) {
            if (needs_differences(chain, j)) {
                result->exact = false;
                status = take_differences(chain, j, DIFFERENCE_STEPS[attempt], trial, work);
            }
        }
    }
    ecoepi_model_free(trial);
    return status;
}

static ecoepi_status follow_chain(const struct chain *chain) {
    const struct outcome_task *task = chain->task;
    TRY(outcome_evaluate(chain->evaluator, task->model, chain->result->outcomes, chain->error));
    if (chain->result->count == 0) {
        return ECOEPI_OK;
    }
    for (size_t k = 0; k < (1 + task->measured.count) * chain->result->count; k++) {
        chain->inputs[k] = NAN;
    }
    find_directions(chain);
    TRY(task->measured.model && has_variational_equations(task) ? vary_measures(chain) : ECOEPI_OK);
    TRY(apply_chain_rule(chain));
    return fill_gaps(chain);
}

ecoepi_status find_outcome_slopes(const struct outcome_task *task, struct outcome_slopes *result,
                                  ecoepi_error *error) {
    SCRATCH_ARENA(arena);
    const size_t width = task->model->summary.parameter_count + task->model->summary.variable_count;
    struct chain chain = {.task = task,
                          .result = result,
                          .width = width,
                          .directions = NEW(&arena, double, result->count *width),
                          .inputs = NEW(&arena, double, (1 + task->measured.count) * result->count),
                          .arena = &arena,
                          .error = error};
    TRY(arena.failed ? OUT_OF_MEMORY(error)
                     : outcome_evaluator_create(task, &chain.evaluator, error));
    const ecoepi_status status = follow_chain(&chain);
    outcome_evaluator_free(chain.evaluator);
    return status;
}
