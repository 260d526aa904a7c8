#include "model/dynamics.h"

#include "expr/derivative.h"
#include "expr/guards.h"
#include "platform/float_mode.h"

/* Near the cube root of the precision, which is best for a difference of second order. */
static const double DIFFERENCE_STEP = 0x1p-17;
static const double DIFFERENCE_ERROR = 1e-8;

static void record_transport(struct dynamics *dynamics, struct arena *scratch,
                             struct arena *arena) {
    const struct definition *definition = dynamics->model->definition;
    const size_t n = dynamics->n;
    struct graph graph;
    node_id *potentials = NEW(scratch, node_id, n);
    if (!graph_clone(&graph, &definition->graph, scratch)) {
        return;
    }
    for (size_t i = 0; i < n; i++) {
        const node_id mobility =
            graph_add(&graph, definition->uneven ? definition->uneven[i] : NODE_ZERO,
                      definition->cross ? definition->cross[i] : NODE_ZERO);
        potentials[i] = graph_multiply(&graph, mobility, graph_variable(&graph, i));
    }
    const node_id *entries = graph_jacobian(&graph, potentials, n, n);
    if (!scratch->failed) {
        dynamics->transport =
            evaluator_create(&graph, entries, n * n, dynamics->model->values, arena);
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
    if (with_jacobian && (model->definition->cross || model->definition->uneven)) {
        record_transport(dynamics, &scratch, arena);
    }
    return arena->failed || scratch.failed ? OUT_OF_MEMORY(error) : ECOEPI_OK;
}

void dynamics_rebind(const struct dynamics *dynamics) {
    evaluator_bind(&dynamics->rates, dynamics->model->values);
    evaluator_bind(&dynamics->jacobian, dynamics->model->values);
    evaluator_bind(&dynamics->transport, dynamics->model->values);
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
