#include "outcome/measured.h"

#include "integrate/run.h"
#include "model/formula.h"

/* A run gathers about this many errors of a step. A loose tolerance must still not merge values
 * that a reader would call different. Where nothing is integrated, only rounding counts. */
static const double RUN_ERRORS = 100;
static const double COARSEST_RESOLUTION = 1e-6;
static const double ROUNDING = 1e-13;

struct additions {
    LIST(const char *) names;
    struct node_list formulas;
};

static size_t add_formula(struct additions *list, const char *name, node_id formula,
                          struct arena *arena) {
    for (size_t k = 0; k < list->formulas.count; k++) {
        if (list->formulas.items[k] == formula) {
            return k;
        }
    }
    (void)PUSH(arena, list->names, name);
    nodes_append(&list->formulas, &formula, 1, arena);
    return list->formulas.count - 1;
}

static struct named_formulas as_named(const struct additions *list) {
    return (struct named_formulas){list->names.items, list->formulas.items, list->formulas.count};
}

static bool is_linear(const struct graph *graph, node_id formula, size_t n, struct arena *arena) {
    const struct node_list order = graph_reachable(graph, &formula, 1, arena);
    bool linear = true;
    for (size_t k = 0; k < order.count; k++) {
        const struct node node = graph_node(graph, order.items[k]);
        const bool left_varies = graph_node(graph, node.operand[0]).varies;
        const bool right_varies = graph_node(graph, node.operand[1]).varies;
        switch (node.op) {
        case OP_VARIABLE: linear &= node.index < n; break;
        case OP_NEGATE:
        case OP_ADD:
        case OP_SUBTRACT: break;
        case OP_MULTIPLY: linear &= !left_varies || !right_varies; break;
        case OP_DIVIDE: linear &= !right_varies; break;
        default: linear &= !node.varies;
        }
    }
    return linear;
}

/* A callback fills the rates of its own variables, and this adds the others. */
struct completion {
    ecoepi_callbacks own;
    struct tape rates;
    size_t first, input_count;
};

static int complete_rates(double t, const double *state, const double *parameters, double *rates,
                          void *user) {
    const struct completion *completion = user;
    const size_t n = completion->first + completion->rates.output_count;
    SCRATCH_ARENA(arena);
    double *inputs = NEW(&arena, double, completion->input_count + completion->rates.count);
    if (!inputs) {
        return ECOEPI_NO_MEMORY;
    }
    double *values = inputs + completion->input_count;
    memcpy(inputs, state, n * sizeof *state);
    inputs[n + INPUT_TIME] = t;
    tape_bind(&completion->rates, parameters, values);
    tape_run(&completion->rates, inputs, values, rates + completion->first);
    return completion->own.rates(t, state, parameters, rates, completion->own.user);
}

/* Nobody shares the definition yet. */
static ecoepi_status complete_callback(struct definition *definition, size_t first,
                                       ecoepi_error *error) {
    const struct completion completion = {definition->callbacks,
                                          tape_record(&definition->graph, definition->rates + first,
                                                      definition->summary.variable_count - first,
                                                      &definition->arena),
                                          first, definition_input_count(definition)};
    definition->callbacks.rates = complete_rates;
    definition->callbacks.user = COPY(&definition->arena, struct completion, &completion, 1);
    return definition->arena.failed ? OUT_OF_MEMORY(error) : ECOEPI_OK;
}

/* The new model knows no fixed quantities or functions by name, so each watch gets an auxiliary. */
static ecoepi_status carry_watches(struct measured *measured, const ecoepi_model *model,
                                   struct graph *graph, struct additions *auxiliaries,
                                   struct arena *arena, ecoepi_error *error) {
    ecoepi_solve_options *options = &measured->options;
    ecoepi_watch *watches = COPY(arena, ecoepi_watch, options->watches, options->watch_count);
    for (size_t k = 0; k < options->watch_count && !arena->failed; k++) {
        struct graph own;
        node_id formula = NODE_ZERO;
        struct text name = {.arena = arena};
        REQUIRE(watches[k].what, error);
        TRY(parse_loose_formula(model->definition, watches[k].what, NAMES_OF_MODEL, &own,
                                graph->arena, &formula, error));
        graph_import(graph, &own, &formula, 1, NULL, &formula);
        const struct node node = graph_node(graph, formula);
        if (node.op == OP_VARIABLE && node.index < model->summary.variable_count) {
            watches[k].what = model->summary.variable_names[node.index];
            continue;
        }
        text_printf(&name, "formula_of_watch_%zu", k + 1);
        watches[k].what = text_string(&name);
        (void)PUSH(graph->arena, auxiliaries->names, watches[k].what);
        nodes_append(&auxiliaries->formulas, &formula, 1, graph->arena);
    }
    options->watches = watches;
    return arena->failed ? OUT_OF_MEMORY(error) : ECOEPI_OK;
}

static ecoepi_status read_options(struct measured *measured, const ecoepi_model *model,
                                  double until, const ecoepi_solve_options *given,
                                  struct arena *arena, ecoepi_error *error) {
    ecoepi_solve_options *options = &measured->options;
    const double start = model->summary.start;
    TRY(read_run_options(model, until, given, options, error));
    TRY(options->backward ? require_forward(model, until, start, error)
                          : require_forward(model, start, until, error));
    options->stops = COPY(arena, double, options->stops, options->stop_count);
    options->every = 0;
    options->times = NULL;
    options->time_count = 0;
    options->smooth = options->keep_curve = false;
    options->observe = NULL;
    return ECOEPI_OK;
}

ecoepi_status measured_create(struct measured *measured, const ecoepi_model *model,
                              const struct outcome_formulas *formulas, double until,
                              const ecoepi_solve_options *options, struct arena *arena,
                              ecoepi_error *error) {
    const ecoepi_model_summary *about = &model->summary;
    SCRATCH_ARENA(scratch);
    struct graph graph;
    struct additions variables = {0};
    struct additions auxiliaries = {0};
    *measured = (struct measured){.carriers = NEW(arena, struct carrier, formulas->measures.count),
                                  .count = formulas->measures.count};
    TRY(read_options(measured, model, until, options, arena, error));
    if (arena->failed || !graph_clone(&graph, &formulas->graph, &scratch)) {
        return OUT_OF_MEMORY(error);
    }
    for (size_t k = 0; k < measured->count; k++) {
        const struct measure measure = formulas->measures.items[k];
        struct carrier *carrier = &measured->carriers[k];
        if (measure.kind == MEASURE_EXTINCTION_TIME) {
            return FAIL(
                error, ECOEPI_UNSUPPORTED,
                "%.200s is a matter of chance, so `simulate` finds it; for the time at which "
                "one run falls to a level, use `solve --stop falling=FORMULA`",
                measure.name);
        }
        *carrier = (struct carrier){measure.kind, about->auxiliary_count, NO_VARIABLE};
        carrier->auxiliary += add_formula(&auxiliaries, measure.name, measure.formula, &scratch);
        if (measure.kind == MEASURE_INTEGRAL ||
            (is_extremum_measure(measure.kind) && !about->is_map &&
             !is_linear(&graph, measure.formula, about->variable_count, &scratch))) {
            carrier->variable = about->variable_count +
                                add_formula(&variables, measure.name, measure.formula, &scratch);
        }
    }
    TRY(carry_watches(measured, model, &graph, &auxiliaries, arena, error));
    TRY(scratch.failed ? OUT_OF_MEMORY(error) : ECOEPI_OK);
    TRY(model_extend(model, &graph, as_named(&variables), as_named(&auxiliaries), &measured->model,
                     error));
    measured_adopt(measured->model, model);
    return definition_has_graph(model->definition)
               ? ECOEPI_OK
               : complete_callback(measured->model->definition, about->variable_count, error);
}

void measured_adopt(ecoepi_model *copy, const ecoepi_model *original) {
    const size_t count = original->summary.parameter_count + original->summary.variable_count;
    memcpy(copy->values, original->values, count * sizeof *copy->values);
    memcpy(copy->is_set, original->is_set, count * sizeof *copy->is_set);
}

double measured_resolution(const struct measured *measured) {
    return measured->model && !measured->model->summary.is_map
               ? lesser(RUN_ERRORS * measured->options.rtol, COARSEST_RESOLUTION)
               : ROUNDING;
}
