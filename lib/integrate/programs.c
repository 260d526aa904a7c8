#include "integrate/programs.h"

#include "expr/derivative.h"
#include "integrate/routine_lanes.h"
#include "integrate/sparsity.h"
#include "kernel/compile.h"
#include "model/structure.h"

/* Beyond this, a fused step takes long to generate and outgrows the instruction cache. */
enum { MOST_FUSED_NODES = 600 };

struct draft {
    struct graph graph;
    size_t n, lags;
    bool reads_time;
    const node_id *rates;
    struct node_list roots;
    LIST(struct place) outputs;
};

/* The kernel of a sparse Jacobian brings its plan, so that all runs of a model share that too. */
struct planned_kernel {
    struct kernel kernel;
    struct sparse_plan plan;
};

bool steps_are_fused(const ecoepi_model *model, ecoepi_method method) {
    const struct definition *definition = model->definition;
    return METHODS[method].tableau && definition_has_graph(definition) &&
           definition->structure->formula_size <= MOST_FUSED_NODES;
}

static void add_output(struct draft *draft, node_id root, uint32_t stream, size_t offset) {
    (void)PUSH(draft->graph.arena, draft->roots, root);
    (void)PUSH(draft->graph.arena, draft->outputs, ((struct place){stream, (int32_t)offset}));
}

static void draft_jacobian(struct draft *draft) {
    const size_t n = draft->n;
    const node_id *entries = graph_jacobian(&draft->graph, draft->rates, n, n + 1);
    for (size_t i = 0; entries && i < n * (n + 1); i++) {
        if (entries[i] != NODE_ZERO || i == 0) {
            add_output(draft, entries[i], 1, i);
        }
    }
}

/* The plan lives in an arena of its own. */
static struct sparse_plan draft_sparse_jacobian(struct draft *draft, size_t input_count,
                                                struct arena *arena) {
    const struct sparse_jacobian jacobian =
        find_sparse_jacobian(&draft->graph, draft->rates, draft->n, input_count);
    const size_t count = jacobian.entries.count;
    arena->failed |= draft->graph.arena->failed;
    struct sparse_entry *entries = COPY(arena, struct sparse_entry, jacobian.entries.items, count);
    const struct sparse_plan plan =
        plan_elimination(draft->n, jacobian.size, entries, count, arena);
    draft->graph.arena->failed |= arena->failed;
    for (size_t k = 0; k < count && !arena->failed; k++) {
        add_output(draft, jacobian.formulas.items[k], 1, entries[k].slot);
    }
    if (count == 0) {
        add_output(draft, NODE_ZERO, 1, 0);
    }
    return plan;
}

static ecoepi_status attach_plan(struct kernel **kernel, struct sparse_plan plan,
                                 struct arena *arena, ecoepi_error *error) {
    struct planned_kernel *planned = NEW(arena, struct planned_kernel, 1);
    if (!planned) {
        kernel_free(*kernel);
        return OUT_OF_MEMORY(error);
    }
    *planned = (struct planned_kernel){**kernel, plan};
    arena_adopt(&planned->kernel.arena, arena);
    *kernel = &planned->kernel;
    return ECOEPI_OK;
}

/* The step's length times a weighted sum of one variable's stages. */
static node_id increment(struct draft *draft, const node_id *stages, const double *weights,
                         size_t count) {
    struct graph *g = &draft->graph;
    node_id sum = NODE_ZERO;
    for (size_t s = 0; s < count; s++) {
        sum = graph_add(g, sum,
                        graph_multiply(g, graph_constant(g, weights[s]), stages[s * draft->n]));
    }
    return graph_multiply(g, graph_variable(g, STEP_LENGTH), sum);
}

/* Fills the point of stage s, and its rates. */
static void draft_stage(struct draft *draft, const struct tableau *tableau, size_t s,
                        node_id *stages, node_id *point) {
    struct graph *g = &draft->graph;
    const size_t n = draft->n;
    const node_id length = graph_variable(g, STEP_LENGTH);
    for (size_t i = 0; i < n; i++) {
        const node_id start = graph_variable(g, step_offset(n, STEP_START) + i);

        /* The newest stage enters last, so that it waits for one operation alone. */
        const node_id weight = graph_multiply(g, graph_constant(g, tableau->a[s][s - 1]), length);
        point[i] =
            graph_apply(g, OP_MULTIPLY_ADD, weight, stages[(s - 1) * n + i],
                        graph_add(g, start, increment(draft, stages + i, tableau->a[s], s - 1)));
    }
    const node_id elapsed = graph_multiply(g, graph_constant(g, tableau->c[s]), length);
    point[n + INPUT_TIME] = graph_add(g, graph_variable(g, STEP_TIME), elapsed);
    for (size_t k = 0; k < draft->lags; k++) {
        point[n + INPUT_FIRST_DELAY + k] =
            graph_variable(g, step_offset(n, STEP_DELAYED) + k * MOST_STAGES + s);
    }
    graph_import(g, g, draft->rates, n, point, stages + s * n);
}

/* A delay model needs the dense output of every step. `point` is the step's end. */
static void draft_dense_terms(struct draft *draft, const struct method *method, node_id *stages,
                              node_id *point, size_t lanes) {
    struct graph *g = &draft->graph;
    const struct tableau *tableau = method->tableau;
    const size_t n = draft->n;
    const size_t count = tableau->stages + 1 + tableau->dense_stages;
    const node_id length = graph_variable(g, STEP_LENGTH);
    for (size_t i = 0; i < n; i++) {
        const node_id change =
            graph_subtract(g, point[i], graph_variable(g, step_offset(n, STEP_START) + i));
        const node_id early = graph_subtract(g, graph_multiply(g, length, stages[i]), change);
        const node_id late =
            graph_subtract(g, change, graph_multiply(g, length, stages[tableau->stages * n + i]));
        add_output(draft, early, 0, (step_offset(n, STEP_DENSE + 2) + i) * lanes);
        add_output(draft, graph_subtract(g, late, early), 0,
                   (step_offset(n, STEP_DENSE + 3) + i) * lanes);
    }
    for (size_t s = tableau->stages + 1; s < count; s++) {
        draft_stage(draft, tableau, s, stages, point);
    }
    for (size_t k = HERMITE_TERMS; k < method->dense_terms; k++) {
        for (size_t i = 0; i < n; i++) {
            add_output(draft,
                       increment(draft, stages + i, tableau->dense[k - HERMITE_TERMS], count), 0,
                       (step_offset(n, STEP_DENSE + k + 1) + i) * lanes);
        }
    }
}

/* The graph's variables become the entries of the block. */
static void draft_step(struct draft *draft, const struct method *method, size_t lanes) {
    struct graph *g = &draft->graph;
    const struct tableau *tableau = method->tableau;
    const size_t n = draft->n;
    const size_t last = tableau->stages;
    node_id *stages = NEW(g->arena, node_id, MOST_STAGES * n);
    node_id *point = NEW(g->arena, node_id, n + INPUT_FIRST_DELAY + draft->lags);
    node_id *previous = NEW(g->arena, node_id, n);
    for (size_t i = 0; i < n && !g->arena->failed; i++) {
        stages[i] = graph_variable(g, step_offset(n, STEP_STAGES) + i);
        point[i] = graph_variable(g, step_offset(n, STEP_START) + i);
    }
    for (size_t s = 1; s <= last && !g->arena->failed; s++) {
        memcpy(previous, point, n * sizeof *point);
        draft_stage(draft, tableau, s, stages, point);
        for (size_t i = 0; i < n && s < last; i++) {
            add_output(draft, stages[s * n + i], 0, (step_offset(n, STEP_STAGES + s) + i) * lanes);
        }
    }
    for (size_t i = 0; i < n && !g->arena->failed; i++) {
        node_id results[STEP_VECTORS] = {
            [STEP_END] = point[i], [STEP_END_RATES] = stages[last * n + i]};
        results[STEP_ERROR] = increment(draft, stages + i, tableau->error, last + 1);
        results[STEP_COARSE_ERROR] = increment(draft, stages + i, tableau->coarse_error, last + 1);
        results[STEP_PROBE] = graph_subtract(g, point[i], previous[i]);
        results[STEP_PROBE_RATES] =
            graph_subtract(g, stages[last * n + i], stages[(last - 1) * n + i]);
        for (size_t vector = STEP_END; vector <= STEP_PROBE_RATES; vector++) {
            add_output(draft, results[vector], 0, (step_offset(n, vector) + i) * lanes);
        }
    }
    if (draft->lags > 0 && !g->arena->failed) {
        draft_dense_terms(draft, method, stages, point, lanes);
    }
}

/* The assessment of an attempt, or the routine step that follows it. */
static void draft_verdict(struct draft *draft, enum routine routine, const uint8_t *key,
                          size_t lanes) {
    const size_t count = lane_offset(draft->n, LANE_SCALARS);
    node_id *results = NEW(draft->graph.arena, node_id, count);
    if (!results) {
        return;
    }
    if (routine == ROUTINE_ADVANCE_LANES) {
        build_routine_step(&draft->graph, draft->n, results);
    } else {
        build_assessment(&draft->graph, draft->n, key, (ecoepi_method)key[draft->n],
                         draft->reads_time, results);
    }
    for (size_t i = 0; i < count; i++) {
        if (results[i] != NODE_ZERO) {
            add_output(draft, results[i], 0, i * lanes);
        }
    }
}

static size_t count_inputs(const struct definition *definition, enum routine routine) {
    const size_t n = definition->summary.variable_count;
    const size_t block = lane_size(n, definition->delays.count);
    return size_max(definition_input_count(definition), routine < ROUTINE_STEP ? 0 : block);
}

static ecoepi_status build(const struct definition *definition, const struct kernel_key *key,
                           struct kernel **kernel, ecoepi_error *error) {
    const size_t n = definition->summary.variable_count;
    const enum routine routine = (enum routine)(key->use - KERNEL_SOLVER);
    const size_t point_lanes = routine == ROUTINE_RATES_LANES ? KERNEL_LANES : 1;
    const size_t lanes = routine >= ROUTINE_STEP_LANES ? key->details[n + 1] : point_lanes;
    const size_t input_count = count_inputs(definition, routine);
    SCRATCH_ARENA(arena);
    SCRATCH_ARENA(plan_arena);
    struct sparse_plan sparse = {0};
    struct place *inputs = NEW(&arena, struct place, input_count);
    struct draft draft = {.n = n,
                          .lags = definition->delays.count,
                          .reads_time =
                              definition->delays.count > 0 || definition->summary.depends_on_time};
    draft.rates = rates_in_coordinates(
        definition,
        routine == ROUTINE_LITERAL_RATES ? definition->rates : definition->structure->locked_rates,
        key->details, &draft.graph, &arena);
    if (!draft.rates) {
        return OUT_OF_MEMORY(error);
    }
    for (size_t i = 0; i < input_count; i++) {
        inputs[i].offset = (int32_t)(i * lanes);
    }
    if (routine == ROUTINE_RATES || routine == ROUTINE_LITERAL_RATES ||
        routine == ROUTINE_RATES_LANES) {
        for (size_t i = 0; i < n; i++) {
            add_output(&draft, draft.rates[i], 1, i * lanes);
        }
    } else if (routine == ROUTINE_JACOBIAN) {
        draft_jacobian(&draft);
    } else if (routine == ROUTINE_SPARSE_JACOBIAN) {
        sparse = draft_sparse_jacobian(&draft, input_count, &plan_arena);
    } else if (routine != ROUTINE_STEP && routine != ROUTINE_STEP_LANES) {
        draft_verdict(&draft, routine, key->details, lanes);
    } else {
        draft_step(&draft, &METHODS[key->details[n]], lanes);
    }
    const struct kernel_plan plan = {
        .graph = &draft.graph,
        .roots = draft.roots.items,
        .root_count = draft.roots.count,
        .inputs = inputs,
        .input_count = input_count,
        .outputs = draft.outputs.items,
        .stream_count = routine < ROUTINE_STEP ? 2 : 1,
        .scalar = lanes == 1,
        .vectors = routine >= ROUTINE_STEP_LANES ? lanes / backend_lanes(key->backend) : 1,
        .lanes_differ = routine == ROUTINE_STEP_LANES};
    TRY(arena.failed ? OUT_OF_MEMORY(error) : kernel_compile(&plan, key->backend, kernel, error));
    return routine == ROUTINE_SPARSE_JACOBIAN ? attach_plan(kernel, sparse, &plan_arena, error)
                                              : ECOEPI_OK;
}

ecoepi_status program_prepare(struct program *program, const ecoepi_model *model,
                              enum routine routine, ecoepi_error *error) {
    struct kernel_loan *loan = &program->loans[routine];
    if (!loan->kernel) {
        const struct kernel_key key = {KERNEL_SOLVER + (unsigned)routine, model->summary.backend,
                                       program->key,
                                       model->summary.variable_count + (routine >= ROUTINE_STEP) +
                                           (routine >= ROUTINE_STEP_LANES)};
        TRY(borrow_kernel(model->definition, &key, build, loan, error));
        program->frames[routine] = frame_create(loan->kernel, &program->arena);
        if (routine == ROUTINE_SPARSE_JACOBIAN) {
            const struct planned_kernel *planned = (const struct planned_kernel *)loan->kernel;
            program->system = sparse_allocate(&planned->plan, &program->arena);
        }
    }
    return program->arena.failed ? OUT_OF_MEMORY(error) : ECOEPI_OK;
}

void program_release(struct program *program) {
    for (size_t routine = 0; routine < ROUTINE_COUNT; routine++) {
        return_kernel(program->loans[routine]);
    }
    arena_free(program->arena);
    *program = (struct program){0};
}
