#include "model/dynamics.h"

#include "expr/derivative.h"
#include "expr/guards.h"
#include "platform/float_mode.h"

/* Near the cube root of the precision, which is best for a difference of second order. */
static const double DIFFERENCE_STEP = 0x1p-17;
static const double DIFFERENCE_ERROR = 1e-8;

/* Of each variable times its coefficient. NULL if memory ran out. */
static node_id *jacobian_of_products(struct graph *graph, const node_id *coefficients, size_t n) {
    node_id *products = NEW(graph->arena, node_id, n);
    for (size_t i = 0; products && coefficients && i < n; i++) {
        products[i] = graph_multiply(graph, coefficients[i], graph_variable(graph, i));
    }
    return products ? graph_jacobian(graph, products, n, n) : NULL;
}

static node_id derivative_by(struct graph *graph, node_id formula, size_t input) {
    graph_differentiate(graph, &formula, 1, graph_variable(graph, input), &formula);
    return formula;
}

static void record_diffusion(struct dynamics *dynamics, struct graph *graph, struct arena *arena) {
    const struct definition *definition = dynamics->model->definition;
    const size_t n = dynamics->n;
    node_id *entries = jacobian_of_products(graph, definition->cross, n);
    for (size_t i = 0; entries && definition->uneven && i < n; i++) {
        entries[i * (n + 1)] = graph_add(graph, entries[i * (n + 1)], definition->uneven[i]);
    }
    for (size_t k = 0; entries && k < definition->taxis.count; k++) {
        const struct taxis taxis = definition->taxis.items[k];
        const node_id carried =
            graph_multiply(graph, taxis.sensitivity, graph_variable(graph, taxis.variable));
        node_id *row = entries + taxis.variable * n;
        for (size_t j = 0; j < n; j++) {
            row[j] = graph_subtract(
                graph, row[j],
                graph_multiply(graph, carried, derivative_by(graph, taxis.signal, j)));
        }
    }
    if (!graph->arena->failed) {
        dynamics->transport =
            evaluator_create(graph, entries, n * n, dynamics->model->values, arena);
    }
}

/* A signal that varies with the position moves its followers as a flow does. */
static void record_drift(struct dynamics *dynamics, struct graph *graph, size_t axis,
                         struct arena *arena) {
    const struct definition *definition = dynamics->model->definition;
    const size_t n = dynamics->n;
    node_id *velocities = definition->advection[axis]
                              ? COPY(graph->arena, node_id, definition->advection[axis], n)
                              : NEW(graph->arena, node_id, n);
    for (size_t k = 0; velocities && k < definition->taxis.count; k++) {
        const struct taxis taxis = definition->taxis.items[k];
        const node_id slope = derivative_by(graph, taxis.signal, n + INPUT_X + axis);
        velocities[taxis.variable] = graph_add(graph, velocities[taxis.variable],
                                               graph_multiply(graph, taxis.sensitivity, slope));
    }
    const node_id *entries = jacobian_of_products(graph, velocities, n);
    if (!graph->arena->failed) {
        dynamics->drift[axis] =
            evaluator_create(graph, entries, n * n, dynamics->model->values, arena);
    }
}

static void record_transport(struct dynamics *dynamics, struct arena *scratch,
                             struct arena *arena) {
    const struct definition *definition = dynamics->model->definition;
    struct graph graph;
    if (!(definition->cross || definition->uneven || has_drift(definition)) ||
        !graph_clone(&graph, &definition->graph, scratch)) {
        return;
    }
    record_diffusion(dynamics, &graph, arena);
    for (size_t axis = 0; axis < 2 && has_drift(definition); axis++) {
        record_drift(dynamics, &graph, axis, arena);
    }
}

ecoepi_status dynamics_create(struct dynamics *dynamics, const ecoepi_model *model,
                              bool with_jacobian, struct arena *arena, ecoepi_error *error) {
    const size_t n = model->summary.variable_count;
    if (with_jacobian && n > LARGEST_DENSE_MODEL) {
        return FAIL(error, ECOEPI_TOO_LARGE,
                    "this needs the Jacobian, which is limited to %d variables; '%s' has %zu",
                    LARGEST_DENSE_MODEL, model->summary.name, n);
    }
    *dynamics = (struct dynamics){.model = model,
                                  .n = n,
                                  .inputs = NEW(arena, double, n + INPUT_FIRST_DELAY),
                                  .work = NEW(arena, double, 3 * n)};
    SCRATCH_ARENA(scratch);
    struct graph graph;
    if (definition_has_graph(model->definition) && graph_init(&graph, &scratch)) {
        const node_id *rates = definition_steady_rates(model->definition, &graph);
        node_id *entries = rates && with_jacobian ? graph_jacobian(&graph, rates, n, n) : NULL;
        if (entries) {
            face_inward(&graph, entries, n * n, n + INPUT_FIRST_DELAY, n + INPUT_TIME);
        }
        if (!scratch.failed) {
            dynamics->rates = evaluator_create(&graph, rates, n, model->values, arena);
            dynamics->jacobian =
                evaluator_create(&graph, entries, entries ? n * n : 0, model->values, arena);
        }
    }
    if (with_jacobian) {
        record_transport(dynamics, &scratch, arena);
    }
    return arena->failed || scratch.failed ? OUT_OF_MEMORY(error) : ECOEPI_OK;
}

void dynamics_rebind(const struct dynamics *dynamics) {
    evaluator_bind(&dynamics->rates, dynamics->model->values);
    evaluator_bind(&dynamics->jacobian, dynamics->model->values);
    evaluator_bind(&dynamics->transport, dynamics->model->values);
    evaluator_bind(&dynamics->drift[0], dynamics->model->values);
    evaluator_bind(&dynamics->drift[1], dynamics->model->values);
}

ecoepi_status callback_status(int code, double t, ecoepi_error *error) {
    if (code == 0) {
        return ECOEPI_OK;
    }
    error_set(error, ECOEPI_CALLBACK_FAILED, "the model's callback returned %d at t = %s", code,
              SHOWN(t));
    error_locate(error, t, "");
    return ECOEPI_CALLBACK_FAILED;
}

static const double *load_inputs(const struct dynamics *dynamics, double t, const double *state) {
    memcpy(dynamics->inputs, state, dynamics->n * sizeof *state);
    dynamics->inputs[dynamics->n + INPUT_TIME] = t;
    return dynamics->inputs;
}

ecoepi_status dynamics_rates(const struct dynamics *dynamics, double t, const double *state,
                             double *rates, ecoepi_error *error) {
    const ecoepi_callbacks *callbacks = &dynamics->model->definition->callbacks;
    if (callbacks->rates) {
        return callback_status(
            callbacks->rates(t, state, dynamics->model->values, rates, callbacks->user), t, error);
    }
    evaluate(&dynamics->rates, load_inputs(dynamics, t, state), rates);
    return ECOEPI_OK;
}

/* Steps away from zero only, so that a callback never meets a negative population. */
static ecoepi_status differences(const struct dynamics *dynamics, double t, const double *state,
                                 double *jacobian, ecoepi_error *error) {
    const size_t n = dynamics->n;
    double *moved = dynamics->inputs;
    double *here = dynamics->work;
    double *near = here + n;
    double *far = near + n;
    memcpy(moved, state, n * sizeof *state);
    TRY(dynamics_rates(dynamics, t, state, here, error));
    for (size_t j = 0; j < n; j++) {
        const double typical = fabs(dynamics->model->summary.initial[j]);
        const double fallback = typical > 0 ? lesser(typical, 1) : 1;
        const double wanted =
            DIFFERENCE_STEP * (fabs(state[j]) > 0x1p-900 ? state[j] : fallback / 8);
        const double step = (state[j] + wanted) - state[j];
        moved[j] = state[j] + step;
        TRY(dynamics_rates(dynamics, t, moved, near, error));
        moved[j] = state[j] + 2 * step;
        TRY(dynamics_rates(dynamics, t, moved, far, error));
        moved[j] = state[j];
        for (size_t i = 0; i < n; i++) {
            jacobian[i * n + j] = (4 * (near[i] - here[i]) - (far[i] - here[i])) / (2 * step);
        }
    }
    return ECOEPI_OK;
}

ecoepi_status dynamics_jacobian(const struct dynamics *dynamics, double t, const double *state,
                                double *jacobian, ecoepi_error *error) {
    const ecoepi_callbacks *callbacks = &dynamics->model->definition->callbacks;
    if (callbacks->jacobian) {
        memset(jacobian, 0, dynamics->n * dynamics->n * sizeof *jacobian);
        return callback_status(
            callbacks->jacobian(t, state, dynamics->model->values, jacobian, callbacks->user), t,
            error);
    }
    if (callbacks->rates) {
        return differences(dynamics, t, state, jacobian, error);
    }
    evaluate(&dynamics->jacobian, load_inputs(dynamics, t, state), jacobian);
    return ECOEPI_OK;
}

void dynamics_transport(const struct dynamics *dynamics, const double *state, double *matrix) {
    const size_t n = dynamics->n;
    memset(matrix, 0, n * n * sizeof *matrix);
    evaluate(&dynamics->transport, load_inputs(dynamics, 0, state), matrix);
    for (size_t i = 0; i < n; i++) {
        matrix[i * (n + 1)] += diffuses_unevenly(dynamics->model->definition, i)
                                   ? 0
                                   : dynamics->model->summary.diffusion[i];
    }
}

void dynamics_drift(const struct dynamics *dynamics, const double *state, size_t axis,
                    double *matrix) {
    memset(matrix, 0, dynamics->n * dynamics->n * sizeof *matrix);
    evaluate(&dynamics->drift[axis], load_inputs(dynamics, 0, state), matrix);
}

double dynamics_jacobian_error(const struct dynamics *dynamics) {
    const ecoepi_callbacks *callbacks = &dynamics->model->definition->callbacks;
    return callbacks->rates && !callbacks->jacobian ? DIFFERENCE_ERROR : 0;
}

static ecoepi_status evaluate_once(const ecoepi_model *model, bool jacobian, double t,
                                   const double *state, double *result, ecoepi_error *error) {
    DEFAULT_FLOAT_MODE;
    SCRATCH_ARENA(arena);
    struct dynamics dynamics;
    TRY(require_finite(&t, 1, "the time", error));
    TRY(model_admit(model, ANALYSIS_RATES, error));
    TRY(dynamics_create(&dynamics, model, jacobian, &arena, error));
    return (jacobian ? dynamics_jacobian : dynamics_rates)(&dynamics, t, state, result, error);
}

ecoepi_status ecoepi_model_rates(const ecoepi_model *model, double t, const double *state,
                                 double *rates, ecoepi_error *error) {
    REQUIRE(model, error);
    REQUIRE(state, error);
    REQUIRE(rates, error);
    return evaluate_once(model, false, t, state, rates, error);
}

ecoepi_status ecoepi_model_jacobian(const ecoepi_model *model, double t, const double *state,
                                    double *jacobian, ecoepi_error *error) {
    REQUIRE(model, error);
    REQUIRE(state, error);
    REQUIRE(jacobian, error);
    return evaluate_once(model, true, t, state, jacobian, error);
}
