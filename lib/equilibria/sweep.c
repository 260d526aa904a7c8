/* Natural continuation in steps of a few percent, then bisection wherever the regime differs
 * between two steps. Bisection goes on into both halves, so a thin regime between two others is
 * found. */
#include "equilibria/sweep.h"

#include "platform/float_mode.h"

static const double LONGEST_STEP = 0.04;
static const double SHORTEST_STEP = 1e-9;
static const double REACH = 13.82; /* the logarithm of a million */
static const double RESOLUTION = 1e-13;
static const double CONVERGED = 1e-8;
static const double EXTREME = 1e280;

/* A larger change in one step means that Newton's method has jumped to another equilibrium. */
static const double LARGEST_CHANGE = 0.1;

struct sweep {
    const ecoepi_equilibria *found;
    ecoepi_model *model;
    size_t parameter;
    double start;
    regime_test test;
    struct dynamics dynamics;
    struct newton newton;
    struct arena *arena;
    ecoepi_error *error;
};

struct solution {
    double distance; /* the logarithm of the parameter's ratio to its start */
    double *state;
    enum regime regime;
};

/* From zero there is no ratio, so the steps grow from a millionth to a million. */
static double value_at(const struct sweep *sweep, double distance) {
    return sweep->start != 0 ? sweep->start * exp(distance) : 2 * sinh(2 * distance) * exp(-REACH);
}

static ecoepi_status visit(struct sweep *sweep, const double *guess, struct solution *solution) {
    const size_t n = sweep->dynamics.n;
    solution->regime = REGIME_LOST;
    solution->state = COPY(sweep->arena, double, guess, n);
    if (!solution->state) {
        return OUT_OF_MEMORY(sweep->error);
    }
    if (model_set_value(sweep->model, sweep->parameter, value_at(sweep, solution->distance),
                        NULL)) {
        return ECOEPI_OK;
    }
    dynamics_rebind(&sweep->dynamics);
    double change = 0;
    TRY(polish_root(&sweep->dynamics, &sweep->found->conserved, &sweep->newton, solution->state,
                    &change, sweep->error));
    for (size_t i = 0; i < n; i++) {
        if (!(change < CONVERGED &&
              fabs(solution->state[i] - guess[i]) <= LARGEST_CHANGE * fabs(guess[i]))) {
            return ECOEPI_OK;
        }
    }
    return sweep->test(sweep->found, &sweep->dynamics, solution->state, &solution->regime,
                       sweep->error);
}

/* Where a coefficient such as exp(-g*tau) underflows or overflows, a change is the arithmetic's. */
static bool has_left_the_doubles(const struct evaluator *jacobian) {
    for (size_t i = 0; i < jacobian->tape.uniform_count; i++) {
        const double size = fabs(jacobian->values[i]);
        const bool may_be_zero = jacobian->tape.steps[i].op != OP_EXP;
        if (size > EXTREME || (size < 1 / EXTREME && !(size == 0 && may_be_zero))) {
            return true;
        }
    }
    return false;
}

static ecoepi_status bisect(struct sweep *sweep, struct solution near, struct solution far,
                            double *critical) {
    if (near.regime == far.regime || near.regime == REGIME_LOST || far.regime == REGIME_LOST ||
        !isnan(*critical)) {
        return ECOEPI_OK;
    }
    struct solution middle = {.distance = near.distance / 2 + far.distance / 2};
    if (fabs(far.distance - near.distance) < RESOLUTION) {
        const bool sought = near.regime != REGIME_OTHER && far.regime != REGIME_OTHER &&
                            !has_left_the_doubles(&sweep->dynamics.jacobian);
        *critical = sought ? value_at(sweep, middle.distance) : NAN;
        return ECOEPI_OK;
    }
    TRY(visit(sweep, near.state, &middle));
    TRY(bisect(sweep, near, middle, critical));
    return bisect(sweep, middle, far, critical);
}

static ecoepi_status walk(struct sweep *sweep, struct solution here, double direction,
                          double *critical) {
    double step = LONGEST_STEP;
    while (here.regime != REGIME_LOST && step > SHORTEST_STEP && fabs(here.distance) < REACH &&
           isnan(*critical)) {
        struct solution next = {.distance = here.distance + direction * step};
        TRY(visit(sweep, here.state, &next));
        if (next.regime == REGIME_LOST) {
            step /= 4;
            continue;
        }
        TRY(bisect(sweep, here, next, critical));
        here = next;
        step = lesser(2 * step, LONGEST_STEP);
    }
    return ECOEPI_OK;
}

static ecoepi_status walk_both_ways(struct sweep *sweep, const double *state, double *critical) {
    sweep->start = sweep->model->values[sweep->parameter];
    sweep->newton = newton_allocate(sweep->arena, sweep->model->summary.variable_count);
    TRY(dynamics_create(&sweep->dynamics, sweep->model, true, sweep->arena, sweep->error));
    struct solution start = {0};
    double above = NAN;
    double below = NAN;
    TRY(visit(sweep, state, &start));
    TRY(walk(sweep, start, 1, &above));
    TRY(walk(sweep, start, -1, &below));
    *critical =
        isnan(below) || fabs(above - sweep->start) < fabs(below - sweep->start) ? above : below;
    return ECOEPI_OK;
}

ecoepi_status classify_state(const ecoepi_equilibria *found, const struct dynamics *dynamics,
                             const double *state, double *jacobian, ecoepi_type *type,
                             size_t *unstable, bool *defined, ecoepi_error *error) {
    const size_t n = dynamics->n;
    SCRATCH_ARENA(arena);
    double *full = jacobian ? jacobian : NEW(&arena, double, n *n);
    double *reduced = NEW(&arena, double, n *n);
    if (arena.failed) {
        return OUT_OF_MEMORY(error);
    }
    TRY(dynamics_jacobian(dynamics, 0, state, full, error));
    *defined = !require_finite(full, n * n, "", NULL);
    reduce_matrix(&found->conserved, n, full, false, reduced);
    return *defined
               ? ecoepi_matrix_classify(n - found->conserved.count, reduced, type, unstable, error)
               : ECOEPI_OK;
}

ecoepi_status sweep_to_change(const ecoepi_equilibria *found, size_t index, const char *parameter,
                              regime_test test, double *critical, ecoepi_error *error) {
    DEFAULT_FLOAT_MODE;
    SCRATCH_ARENA(arena);
    struct sweep sweep = {.found = found, .test = test, .arena = &arena, .error = error};
    *critical = NAN;
    TRY(require_equilibrium(found, index, error));
    TRY(ecoepi_model_find_parameter(found->model, parameter, &sweep.parameter, error));
    TRY(model_require_free(found->model, sweep.parameter, error));
    TRY(ecoepi_model_copy(found->model, &sweep.model, error));
    const ecoepi_status status =
        walk_both_ways(&sweep, found->equilibria.items[index].state, critical);
    ecoepi_model_free(sweep.model);
    return status;
}
