/* Steps of the state and its changes together, by DOP853 in one kernel. The error of a change is
 * measured against the change or the variable, whichever is larger. */
#include "expr/derivative.h"
#include "integrate/variation_parts.h"
#include "kernel/compile.h"

static const double SAFETY = 0.8;

/* A change may have this many times the error of the state. */
static const double CHANGE_SLACK = 30;

/* A step that falls short of the end by this share is stretched to reach it. */
static const double STRETCH = 0.05;

struct draft {
    struct graph graph;
    size_t n;
    node_id *rates;  /* of the state, then of the change; their inputs are those and then t */
    node_id *stages; /* 2n for each */
};

static node_id block_entry(struct draft *draft, enum variation_vector vector, size_t i) {
    return graph_variable(&draft->graph, variation_offset(draft->n, vector) + i);
}

/* The inputs of the rates are the block's own rows. */
static void draft_rates(struct draft *draft, const struct definition *definition,
                        const uint8_t *moves) {
    struct graph *g = &draft->graph;
    const size_t n = draft->n;
    node_id *inputs = NEW(g->arena, node_id, n + INPUT_FIRST_DELAY);
    node_id *slopes = NEW(g->arena, node_id, n);
    if (g->arena->failed) {
        return;
    }
    for (size_t i = 0; i < n; i++) {
        inputs[i] = block_entry(draft, VARIATION_STATE, i);
    }
    inputs[n + INPUT_TIME] = graph_variable(g, VARIATION_TIME);
    graph_import(g, &definition->graph, definition->structure->locked_rates, n, inputs,
                 draft->rates);
    for (size_t leaf = 0; leaf < n + definition->summary.parameter_count; leaf++) {
        if (leaf >= n && !moves[leaf - n]) {
            continue;
        }
        const node_id change = leaf < n ? block_entry(draft, VARIATION_CHANGE, leaf)
                                        : block_entry(draft, VARIATION_PARAMETERS, leaf - n);
        graph_differentiate(g, draft->rates, n,
                            leaf < n ? inputs[leaf] : graph_parameter(g, leaf - n), slopes);
        for (size_t i = 0; i < n; i++) {
            draft->rates[n + i] =
                graph_add(g, draft->rates[n + i], graph_multiply(g, slopes[i], change));
        }
    }
}

/* The step's length times a weighted sum of the stages of one of the 2n unknowns. */
static node_id weigh_stages(struct draft *draft, size_t unknown, const double *weights,
                            size_t count) {
    struct graph *g = &draft->graph;
    node_id sum = NODE_ZERO;
    for (size_t s = 0; s < count; s++) {
        const node_id stage = draft->stages[2 * draft->n * s + unknown];
        sum = graph_add(g, sum, graph_multiply(g, graph_constant(g, weights[s]), stage));
    }
    return graph_multiply(g, graph_variable(g, VARIATION_LENGTH), sum);
}

/* The newest stage enters last, so that it waits for one operation alone. */
static node_id stage_point(struct draft *draft, size_t unknown, const double *weights,
                           size_t count) {
    struct graph *g = &draft->graph;
    const node_id start = block_entry(draft, VARIATION_STATE, unknown);
    if (count == 0) {
        return start;
    }
    const node_id weight = graph_multiply(g, graph_constant(g, weights[count - 1]),
                                          graph_variable(g, VARIATION_LENGTH));
    return graph_apply(g, OP_MULTIPLY_ADD, weight,
                       draft->stages[2 * draft->n * (count - 1) + unknown],
                       graph_add(g, start, weigh_stages(draft, unknown, weights, count - 1)));
}

/* Leaves the end of the step in `inputs`, in place of its start. */
static void draft_stages(struct draft *draft, const struct tableau *tableau, node_id *inputs) {
    struct graph *g = &draft->graph;
    const size_t unknowns = 2 * draft->n;
    node_id *point = inputs + variation_offset(draft->n, VARIATION_STATE);
    for (size_t s = 0; s <= tableau->stages; s++) {
        for (size_t i = 0; i < unknowns; i++) {
            point[i] = stage_point(draft, i, tableau->a[s], s);
        }
        const node_id elapsed = graph_multiply(g, graph_constant(g, tableau->c[s]),
                                               graph_variable(g, VARIATION_LENGTH));
        inputs[VARIATION_TIME] = graph_add(g, graph_variable(g, VARIATION_TIME), elapsed);
        if (s < tableau->stages) {
            graph_import(g, g, draft->rates, unknowns, inputs, draft->stages + s * unknowns);
        }
    }
}

static node_id larger_size(struct graph *g, node_id least, node_id a, node_id b) {
    const node_id size =
        graph_binary(g, OP_MAX, graph_unary(g, OP_ABS, a), graph_unary(g, OP_ABS, b));
    return graph_binary(g, OP_MAX, least, size);
}

static void draft_errors(struct draft *draft, const struct tableau *tableau, const node_id *end,
                         node_id sums[2]) {
    struct graph *g = &draft->graph;
    const double *weights[] = {tableau->error, tableau->coarse_error};
    for (size_t i = 0; i < draft->n; i++) {
        node_id size = graph_apply(g, OP_SELECT, block_entry(draft, VARIATION_STATE, i),
                                   block_entry(draft, VARIATION_FLOORS, i),
                                   graph_variable(g, VARIATION_BIRTH));
        for (size_t unknown = i; unknown < 2 * draft->n; unknown += draft->n) {
            size = larger_size(g, size, block_entry(draft, VARIATION_STATE, unknown), end[unknown]);
            const node_id weight =
                graph_divide(g, graph_constant(g, unknown == i ? 1 : 1 / CHANGE_SLACK), size);
            for (size_t k = 0; k < COUNT_OF(weights); k++) {
                const node_id error = weigh_stages(draft, unknown, weights[k], tableau->stages);

                /* The absolute value keeps the optimiser from squaring a size, which may be tiny.
                 */
                const node_id relative = graph_unary(g, OP_ABS, graph_multiply(g, weight, error));
                sums[k] = graph_add(g, sums[k], graph_multiply(g, relative, relative));
            }
        }
    }
}

/* The key's details are the width, and then a byte for each parameter: whether it moves. */
static ecoepi_status build(const struct definition *definition, const struct kernel_key *key,
                           struct kernel **kernel, ecoepi_error *error) {
    const struct tableau *tableau = METHODS[ECOEPI_METHOD_DOP853].tableau;
    const size_t n = definition->summary.variable_count;
    const size_t rows =
        variation_offset(n, VARIATION_PARAMETERS) + definition->summary.parameter_count;
    size_t width = 0;
    memcpy(&width, key->details, sizeof width);
    SCRATCH_ARENA(arena);
    struct draft draft = {.n = n,
                          .rates = NEW(&arena, node_id, 2 * n),
                          .stages = NEW(&arena, node_id, 2 * n * tableau->stages)};
    node_id *inputs = NEW(&arena, node_id, rows);
    node_id *roots = NEW(&arena, node_id, 2 * n + 2);
    struct place *places = NEW(&arena, struct place, rows + 2 * n + 2);
    if (!graph_init(&draft.graph, &arena)) {
        return OUT_OF_MEMORY(error);
    }
    for (size_t i = 0; i < rows; i++) {
        inputs[i] = graph_variable(&draft.graph, i);
        places[i].offset = (int32_t)(i * width);
    }
    draft_rates(&draft, definition, key->details + sizeof width);
    draft_stages(&draft, tableau, inputs);
    memcpy(roots, inputs + variation_offset(n, VARIATION_STATE), 2 * n * sizeof *roots);
    draft_errors(&draft, tableau, roots, roots + 2 * n);
    memcpy(places + rows, places + variation_offset(n, VARIATION_END_STATE),
           2 * n * sizeof *places);
    memcpy(places + rows + 2 * n, places + VARIATION_FINE, 2 * sizeof *places);
    const struct kernel_plan plan = {.graph = &draft.graph,
                                     .roots = roots,
                                     .root_count = 2 * n + 2,
                                     .inputs = places,
                                     .input_count = rows,
                                     .outputs = places + rows,
                                     .stream_count = 1};
    return arena.failed ? OUT_OF_MEMORY(error) : kernel_compile(&plan, key->backend, kernel, error);
}

ecoepi_status borrow_variation_kernel(struct variations *v, ecoepi_error *error) {
    const size_t parameter_count = v->model->summary.parameter_count;
    uint8_t *details = NEW(&v->arena, uint8_t, sizeof v->width + parameter_count);
    if (!details) {
        return OUT_OF_MEMORY(error);
    }
    memcpy(details, &v->width, sizeof v->width);
    for (size_t p = 0; p < parameter_count; p++) {
        details[sizeof v->width + p] = v->moves[p];
    }
    const struct kernel_key key = {KERNEL_SOLVER + ROUTINE_COUNT, v->model->summary.backend,
                                   details, sizeof v->width + parameter_count};
    TRY(borrow_kernel(v->model->definition, &key, build, &v->loan, error));
    v->frame = frame_create(v->loan.kernel, &v->arena);
    return v->arena.failed ? OUT_OF_MEMORY(error) : ECOEPI_OK;
}

/* Returns the square of the relative error in the worst direction, or NaN. */
static double attempt_explicitly(struct variations *v, double length) {
    fill_row(v, v->block + VARIATION_TIME * v->width, v->t);
    fill_row(v, v->block + VARIATION_LENGTH * v->width, length);
    (void)kernel_run(&v->frame, &v->block, v->width);
    const double *fine = v->block + VARIATION_FINE * v->width;
    const double *coarse = v->block + VARIATION_COARSE * v->width;
    double worst[2] = {0, 0};
    double total = 0;
    for (size_t j = 0; j < v->count; j++) {
        worst[0] = greater(fine[j], worst[0]);
        worst[1] = greater(coarse[j], worst[1]);
        total += fine[j];
    }
    return isfinite(total) ? worst[0] * worst[0] / (DBL_MIN + worst[0] + 0.01 * worst[1]) : NAN;
}

/* For an error, in units of the tolerance, that goes with the eighth power of the length. Each step
 * waits for this, so the root is taken on the bits, which are nearly a logarithm. */
static double step_factor(double squared_error, double most) {
    enum { ROOT = 16 };
    if (isnan(squared_error)) {
        return MOST_SHRINKING;
    }
    const double factor =
        double_of(bits_of(SAFETY) + bits_of(1) / ROOT - bits_of(squared_error) / ROOT);
    return lesser(greater(factor, MOST_SHRINKING), most);
}

bool advance_variations(struct variations *v, double end, double rtol, bool implicit) {
    const double weight = 1 / (rtol * rtol);
    for (bool rejected = false; v->t < end; v->attempts_left--) {
        const bool is_last = v->t + (1 + STRETCH) * v->proposed >= end;
        const double next = is_last ? end : v->t + lesser(v->proposed, (end - v->t) / 2);
        const double length = next - v->t;
        if (v->attempts_left == 0 || !(length > 0)) {
            return false;
        }
        const double squared =
            weight * (implicit ? attempt_collocation : attempt_explicitly)(v, length);
        const double wanted = length * step_factor(squared, growth_limit(rejected, MOST_GROWTH));
        rejected = !step_is_accepted(squared);

        /* A step that the end has cut short says little about the next. */
        v->proposed =
            is_last && !rejected && wanted > length ? greater(wanted, v->proposed) : wanted;
        if (!rejected) {
            v->t = next;
            memcpy(variation_row(v, VARIATION_STATE, 0), variation_row(v, VARIATION_END_STATE, 0),
                   2 * v->n * v->width * sizeof *v->block);
        }
    }
    return true;
}
