#include "reproduction/generations.h"

#include "expr/derivative.h"
#include "expr/guards.h"
#include "model/writer.h"
#include "numerics/eigen.h"
#include "numerics/lu.h"
#include "reproduction/growth.h"

/* Within this of 1, rounding decides on which side R0 falls. */
static const double THRESHOLD_DOUBT = 1e-10;

/* An entry is zero if it is below this share of the largest in its row. */
static const double NEGLIGIBLE_ENTRY = 1e-13;

#define NO_ENTRY SIZE_MAX

node_id *linearise(struct split *split) {
    const size_t m = split->count;
    struct graph *graph = &split->graph;
    node_id *entries = NEW(graph->arena, node_id, 2 * m * m);
    node_id *column = NEW(graph->arena, node_id, m);
    if (graph->arena->failed) {
        return NULL;
    }
    for (size_t j = 0; j < m; j++) {
        const node_id variable = graph_variable(graph, split->group[j]);
        graph_differentiate(graph, split->infections, m, variable, column);
        for (size_t i = 0; i < m; i++) {
            entries[i * m + j] = column[i];
        }
        graph_differentiate(graph, split->transitions, m, variable, column);
        for (size_t i = 0; i < m; i++) {
            entries[(m + i) * m + j] = graph_negate(graph, column[i]);
        }
    }
    face_inward(graph, entries, 2 * m * m, definition_input_count(split->model->definition),
                split->model->summary.variable_count + INPUT_TIME);
    return entries;
}

double *evaluate_matrices(const struct split *split, const node_id *entries,
                          const double *parameters, const double *state, struct arena *arena) {
    const size_t n = split->model->summary.variable_count;
    const size_t size = 2 * split->count * split->count;
    SCRATCH_ARENA(scratch);
    double *matrices = NEW(arena, double, size);
    double *inputs = NEW(&scratch, double, definition_input_count(split->model->definition));
    const struct evaluator evaluator =
        evaluator_create(&split->graph, entries, size, parameters, &scratch);
    arena->failed |= scratch.failed;
    if (arena->failed) {
        return NULL;
    }
    memcpy(inputs, state, n * sizeof *inputs);
    inputs[n + INPUT_TIME] = split->model->summary.start;
    evaluate(&evaluator, inputs, matrices);
    return matrices;
}

/* The first entry of `sign` times the matrix that is negative. */
static size_t find_negative(const double *matrix, size_t m, double sign, bool with_diagonal) {
    for (size_t i = 0; i < m; i++) {
        double largest = 0;
        for (size_t j = 0; j < m; j++) {
            largest = greater(largest, fabs(matrix[i * m + j]));
        }
        for (size_t j = 0; j < m; j++) {
            if ((with_diagonal || i != j) &&
                sign * matrix[i * m + j] < -NEGLIGIBLE_ENTRY * largest) {
                return i * m + j;
            }
        }
    }
    return NO_ENTRY;
}

/* "the transitions of I, p*E - g*I, <fault> ..." for an entry of F and V. */
static const char *word_doubt(const struct split *split, size_t entry, const char *fault,
                              struct arena *arena) {
    const size_t m = size_max(split->count, 1);
    const bool is_new = entry < m * m;
    const size_t row = entry / m % m;
    const node_id formula = is_new ? split->infections[row] : split->transitions[row];
    struct text text = {.arena = arena};
    text_printf(&text,
                "the %s of %s, %s, %s %s; give the new infections with --new '%s=FORMULA', or "
                "write infection as a flow from the susceptibles",
                is_new ? "new infections" : "transitions", member_name(split, row),
                formula_text(split->model, &split->graph, formula, arena), fault,
                member_name(split, entry % m), member_name(split, row));
    return text_string(&text);
}

const char *check_entries(const struct split *split, const double *matrices, struct arena *arena) {
    const size_t m = split->count;

    size_t entry = find_negative(matrices, m, 1, true);
    if (entry != NO_ENTRY) {
        return word_doubt(split, entry, "turn negative with a little", arena);
    }
    entry = find_negative(matrices + m * m, m, -1, false);
    if (entry != NO_ENTRY) {
        return word_doubt(split, m * m + entry, "take from it while it is empty, if there is some",
                          arena);
    }

    /* No more than all can survive, so the births are elsewhere. */
    for (size_t j = 0; j < m && split->is_life_cycle; j++) {
        double lost = 0;
        for (size_t i = 0; i < m; i++) {
            lost += matrices[(m + i) * m + j];
        }
        if (lost < -NEGLIGIBLE_ENTRY) {
            return doubt_next_value(split, 0, arena);
        }
    }
    return NULL;
}

static ecoepi_status spectral_radius(struct eigen *eigen, const double *gains,
                                     const double *inverse, double *work, double *radius,
                                     ecoepi_error *error) {
    const size_t m = eigen->n;
    for (size_t i = 0; i < m * m; i++) {
        work[i] = 0;
        for (size_t k = 0; k < m; k++) {
            work[i] += gains[i / m * m + k] * inverse[k * m + i % m];
        }
    }
    TRY(eigen_solve(eigen, work, error));
    *radius = 0;
    for (size_t i = 0; i < m; i++) {
        *radius = greater(*radius, hypot(eigen->values[i].re, eigen->values[i].im));
    }
    return ECOEPI_OK;
}

static ecoepi_status judge(const struct split *split, ecoepi_disease_free *result,
                           const char **doubt, struct arena *arena, ecoepi_error *error) {
    const size_t m = split->count;
    SCRATCH_ARENA(scratch);
    double *inverse = NEW(&scratch, double, m *m);
    double *work = NEW(&scratch, double, m *m);
    struct eigen eigen = eigen_allocate(&scratch, m);
    struct lu lu = lu_allocate(&scratch, m);
    if (scratch.failed) {
        return OUT_OF_MEMORY(error);
    }
    for (size_t i = 0; i < m * m; i++) {
        work[i] = result->new_infections[i] - result->transitions[i];
        lu.factors[i] = result->transitions[i];
    }
    TRY(find_growth(split->model, result->state, split->group, m, work, &result->growth, error));
    *doubt = split->doubt ? split->doubt : check_entries(split, result->new_infections, arena);
    if (*doubt) {
        return ECOEPI_OK;
    }
    if (!lu_factor(&lu)) {
        result->agrees = result->growth > 0;
        result->r0 = result->agrees ? INFINITY : NAN;
        *doubt = result->agrees ? NULL
                                : "some of the infected never leave their class; if they "
                                  "infect nobody, leave that class out of the infected";
        return ECOEPI_OK;
    }
    lu_invert(&lu, inverse);
    const size_t entry = find_negative(inverse, m, 1, true);
    if (entry != NO_ENTRY) {
        *doubt =
            word_doubt(split, m * m + entry, "grow without new infections from a little", arena);
        return ECOEPI_OK;
    }
    TRY(spectral_radius(&eigen, result->new_infections, inverse, work, &result->r0, error));
    result->sound = true;
    result->agrees =
        (result->r0 > 1) == (result->growth > 0) || fabs(result->r0 - 1) < THRESHOLD_DOUBT;
    return ECOEPI_OK;
}

ecoepi_status next_generation(const struct split *split, const double *matrices,
                              ecoepi_disease_free *result, const char **doubt, struct arena *arena,
                              ecoepi_error *error) {
    const size_t size = split->count * split->count;
    result->new_infections = matrices;
    result->transitions = matrices + size;
    result->r0 = result->growth = NAN;
    result->sound = result->agrees = false;
    for (size_t entry = 0; entry < 2 * size; entry++) {
        if (!isfinite(matrices[entry])) {
            struct text text = {.arena = arena};
            text_printf(&text, "the rate of %s has no derivative by %s there",
                        member_name(split, entry / split->count % split->count),
                        member_name(split, entry % split->count));
            *doubt = text_string(&text);
            return ECOEPI_OK;
        }
    }
    return judge(split, result, doubt, arena, error);
}

ecoepi_status doubt_unlisted_class(const struct split *split, const double *state,
                                   const char **doubt, struct arena *arena, ecoepi_error *error) {
    const ecoepi_model_summary *model = &split->model->summary;
    const size_t n = model->variable_count;
    SCRATCH_ARENA(scratch);
    double *jacobian = NEW(&scratch, double, n *n);
    bool *feeds = NEW(&scratch, bool, n *n);
    TRY(scratch.failed ? OUT_OF_MEMORY(error)
                       : ecoepi_model_jacobian(split->model, model->start, state, jacobian, error));
    for (size_t k = 0; k < n * n; k++) {
        feeds[k] = jacobian[k] > 0;
    }
    close_transitively(n, feeds);
    struct text names = {.arena = &scratch};
    for (size_t i = 0; i < n; i++) {
        bool belongs = false;
        for (size_t k = 0; k < split->count && split->members[i] == UNINFECTED; k++) {
            belongs |= feeds[i * n + split->group[k]] && feeds[split->group[k] * n + i];
        }
        if (belongs) {
            text_printf(&names, "%s%s", names.count > 0 ? ", " : "", model->variable_names[i]);
        }
    }
    if (names.count > 0) {
        struct text text = {.arena = arena};
        text_printf(&text, "the infection also passes through %s; add that to the infected",
                    names.items);
        *doubt = text.items;
    }
    return scratch.failed ? OUT_OF_MEMORY(error) : ECOEPI_OK;
}
