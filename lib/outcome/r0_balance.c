/* The disease-free state from linear equations, and the derivatives of R0. The state moves by the
 * implicit function theorem, and the leading eigenvalue of F V^-1 by its left and right
 * eigenvectors (Caswell, Matrix Population Models, chapter 9). */
#include "outcome/r0_balance.h"

#include "expr/derivative.h"
#include "numerics/eigen.h"
#include "numerics/eigenvector.h"

/* Terms cancel if this share of them is left. */
static const double CANCELLATION = 1e-13;

/* Two eigenvalues that agree to this share are one, and R0 has a kink there. */
static const double DOUBLE_EIGENVALUE = 1e-8;

/* The second removes what rounding left of a start that was far away. */
enum { LINEAR_SOLVES = 2 };

struct balance balance_create(const struct r0_source *source, const ecoepi_model *at,
                              struct arena *arena) {
    const size_t n = at->summary.variable_count;
    const struct balance balance = {
        .source = source,
        .n = n,
        .evaluator = {source->tape, NEW(arena, double, source->tape.count)},
        .state = NEW(arena, double, definition_input_count(source->taken->definition)),
        .outputs = NEW(arena, double, source->formula_count),
        .lu = lu_allocate(arena, n)};
    if (!arena->failed) {
        evaluator_bind(&balance.evaluator, at->values);
        balance.state[n + INPUT_TIME] = at->summary.start;
    }
    return balance;
}

/* Whether these changes of the rates, at this stride, leave every total as it is. */
static bool keeps_totals(const struct balance *balance, const double *changes, size_t stride) {
    const struct r0_source *source = balance->source;
    bool keeps = true;
    for (size_t k = 0; k < source->states.totals.count; k++) {
        double sum = 0;
        double size = 0;
        for (size_t i = 0; i < balance->n; i++) {
            const double term = source->states.totals.items[k].weights[i] * changes[i * stride];
            sum += term;
            size += fabs(term);
        }
        keeps &= fabs(sum) <= CANCELLATION * size;
    }
    return keeps;
}

/* The Jacobian J is singular along the totals W, and J + weight W'W is not. */
static bool factor_balance(struct balance *balance) {
    const struct r0_source *source = balance->source;
    const size_t n = balance->n;
    const double *jacobian = balance->outputs + n;
    double *matrix = balance->lu.factors;
    bool sound = true;
    balance->weight = 0;
    for (size_t i = 0; i < n; i++) {
        for (size_t j = 0; j < n; j++) {
            const bool counts = is_uninfected(source, i) && is_uninfected(source, j);
            matrix[i * n + j] = counts ? jacobian[i * n + j] : i == j;
            balance->weight = lesser(balance->weight, counts ? -fabs(jacobian[i * n + j]) : 0);
        }
        sound &= !is_uninfected(source, i) || keeps_totals(balance, jacobian + i, n);
    }
    if (balance->weight == 0) {
        balance->weight = -1;
    }
    for (size_t k = 0; k < source->states.totals.count; k++) {
        const double *weights = source->states.totals.items[k].weights;
        for (size_t i = 0; i < n; i++) {
            for (size_t j = 0; j < n; j++) {
                matrix[i * n + j] += balance->weight * weights[i] * weights[j];
            }
        }
    }
    return sound && lu_factor(&balance->lu);
}

/* Replaces changes of the rates by the move that undoes them, and has the totals of `shift`. */
static bool undo_changes(const struct balance *balance, const double *shift, double *changes) {
    const struct r0_source *source = balance->source;
    const size_t n = balance->n;
    bool sound = true;
    for (size_t i = 0; i < n; i++) {
        sound &= is_uninfected(source, i) || changes[i] == 0;
        changes[i] = -changes[i];
    }
    for (size_t k = 0; k < source->states.totals.count; k++) {
        const double *weights = source->states.totals.items[k].weights;
        const double total = dot_product(n, weights, shift);
        for (size_t i = 0; i < n; i++) {
            changes[i] += balance->weight * weights[i] * total;
        }
    }
    lu_solve(&balance->lu, changes);
    return sound;
}

bool balance_solve(struct balance *balance, const ecoepi_model *at, double *work) {
    const size_t n = balance->n;
    double *start = work;
    double *shift = work + n;
    restore_population(&balance->source->population, at->summary.initial, start);
    memcpy(balance->state, start, n * sizeof *start);
    evaluate(&balance->evaluator, balance->state, balance->outputs);
    bool sound = keeps_totals(balance, balance->outputs, 1) && factor_balance(balance);
    for (size_t pass = 0; pass < LINEAR_SOLVES && sound; pass++) {
        for (size_t i = 0; i < n; i++) {
            shift[i] = start[i] - balance->state[i];
        }
        sound = undo_changes(balance, shift, balance->outputs);
        for (size_t i = 0; i < n; i++) {
            balance->state[i] += balance->outputs[i];
        }
        evaluate(&balance->evaluator, balance->state, balance->outputs);
    }
    double size = 0;
    for (size_t i = 0; i < n; i++) {
        size += fabs(balance->state[i]);
    }
    for (size_t i = 0; i < n; i++) {
        sound &= balance->state[i] >= -CANCELLATION * size;
    }
    return sound;
}

/* The derivative of restore_population. */
static void move_population(const struct population *population, const double *initial,
                            const double *changes, double *moves) {
    const size_t n = population->n;
    for (size_t i = 0; i < n; i++) {
        moves[i] = population->emptied[i] ? 0 : changes[i];
    }
    for (size_t i = 0; i < n; i++) {
        const bool *origins = population->origins + i * n;
        double present = 0;
        double change = 0;
        double count = 0;
        for (size_t s = 0; s < n; s++) {
            present += origins[s] ? initial[s] : 0;
            change += origins[s] ? changes[s] : 0;
            count += origins[s];
        }
        for (size_t s = 0; s < n; s++) {
            if (origins[s] && present == 0) {
                moves[s] += changes[i] / count;
            } else if (origins[s]) {
                const double share = initial[s] / present;
                moves[s] +=
                    changes[i] * share + initial[i] * (changes[s] - share * change) / present;
            }
        }
    }
}

/* Weights whose sum with the changes of F and V is the change of R0. NULL if there are none. */
static double *weigh_entries(const double *matrices, size_t m, double r0, struct arena *arena) {
    struct lu losses = lu_allocate(arena, m);
    struct lu shifted = lu_allocate(arena, 2 * m);
    struct eigen eigen = eigen_allocate(arena, m);
    double *generation = NEW(arena, double, m *m);
    double *left = NEW(arena, double, 2 * m);
    double *right = NEW(arena, double, 2 * m);
    double *weights = NEW(arena, double, 2 * m * m);
    if (arena->failed) {
        return NULL;
    }
    memcpy(losses.factors, matrices + m * m, m * m * sizeof *matrices);
    if (!lu_factor(&losses)) {
        return NULL;
    }
    lu_invert(&losses, weights);
    transpose(m, weights);
    for (size_t i = 0; i < m; i++) {
        for (size_t j = 0; j < m; j++) {
            generation[i * m + j] = dot_product(m, matrices + i * m, weights + j * m);
        }
    }
    bool found = eigen_solve(&eigen, generation, NULL) == ECOEPI_OK &&
                 (m == 1 || eigen.values[1].re < r0 * (1 - DOUBLE_EIGENVALUE)) &&
                 inverse_iteration(&shifted, generation, (ecoepi_complex){r0, 0}, NULL, right);
    transpose(m, generation);
    found = found && inverse_iteration(&shifted, generation, (ecoepi_complex){r0, 0}, NULL, left);
    const double overlap = dot_product(m, left, right);
    lu_solve(&losses, right);
    for (size_t i = 0; i < m; i++) {
        for (size_t j = 0; j < m; j++) {
            weights[i * m + j] = left[i] * right[j] / overlap;
            weights[(m + i) * m + j] = -r0 * weights[i * m + j];
        }
    }
    return found ? weights : NULL;
}

/* For each parameter and then each variable, a row of the derivatives of the rates and then of R0,
 * with all else held. */
static double *find_partials(const struct balance *balance, const double *weights,
                             struct arena *arena) {
    const struct r0_source *source = balance->source;
    const size_t n = balance->n;
    const size_t parameters = source->taken->summary.parameter_count;
    const size_t entries = source->formula_count - n - n * n;
    double *partials = NEW(arena, double, (parameters + n) * (n + 1));
    double *values = NEW(arena, double, n + entries);
    node_id *nodes = NEW(arena, node_id, n + entries);
    struct graph graph;
    if (!graph_clone(&graph, &source->split.graph, arena)) {
        return NULL;
    }
    for (size_t j = 0; j < parameters + n && !arena->failed; j++) {
        SCRATCH_ARENA(scratch);
        const node_id leaf =
            j < parameters ? graph_parameter(&graph, j) : graph_variable(&graph, j - parameters);
        graph_differentiate(&graph, source->formulas, n, leaf, nodes);
        graph_differentiate(&graph, source->formulas + n + n * n, entries, leaf, nodes + n);
        const struct evaluator evaluator =
            evaluator_create(&graph, nodes, n + entries, source->taken->values, &scratch);
        arena->failed |= scratch.failed;
        if (!arena->failed) {
            evaluate(&evaluator, balance->state, values);
            values[n] = dot_product(entries, weights, values + n);
            memcpy(partials + j * (n + 1), values, (n + 1) * sizeof *values);
        }
    }
    return arena->failed ? NULL : partials;
}

/* `work` has room for two states and one more. */
static double slope_along(const struct balance *balance, const double *partials,
                          const double *direction, double *work) {
    const struct r0_source *source = balance->source;
    const ecoepi_model_summary *model = &source->taken->summary;
    const size_t n = balance->n;
    double *shift = work;
    double *changes = work + n;
    memset(changes, 0, (n + 1) * sizeof *changes);
    for (size_t p = 0; p < model->parameter_count; p++) {
        for (size_t i = 0; i <= n && direction[p] != 0; i++) {
            changes[i] += direction[p] * partials[p * (n + 1) + i];
        }
    }
    move_population(&source->population, model->initial, direction + model->parameter_count, shift);
    if (!keeps_totals(balance, changes, 1) || !undo_changes(balance, shift, changes)) {
        return NAN;
    }
    double slope = changes[n];
    for (size_t i = 0; i < n; i++) {
        if (is_uninfected(source, i) && changes[i] != 0) {
            slope += changes[i] * partials[(model->parameter_count + i) * (n + 1) + n];
        }
    }
    return slope;
}

ecoepi_status r0_source_slopes(const struct r0_source *source, const double *directions,
                               size_t count, double *slopes, ecoepi_error *error) {
    const size_t n = source->taken->summary.variable_count;
    const size_t width = source->taken->summary.parameter_count + n;
    for (size_t k = 0; k < count; k++) {
        slopes[k] = NAN;
    }
    if (!source->state) {
        return ECOEPI_OK;
    }
    SCRATCH_ARENA(arena);
    struct balance balance = balance_create(source, source->taken, &arena);
    double *work = NEW(&arena, double, 2 * n + 1);
    TRY(arena.failed ? OUT_OF_MEMORY(error) : ECOEPI_OK);
    memcpy(balance.state, source->state, n * sizeof *balance.state);
    evaluate(&balance.evaluator, balance.state, balance.outputs);
    const double *weights =
        weigh_entries(balance.outputs + n + n * n, source->split.count, source->r0, &arena);
    const double *partials =
        weights && factor_balance(&balance) ? find_partials(&balance, weights, &arena) : NULL;
    for (size_t k = 0; partials && k < count; k++) {
        slopes[k] = slope_along(&balance, partials, directions + k * width, work);
    }
    return arena.failed ? OUT_OF_MEMORY(error) : ECOEPI_OK;
}
