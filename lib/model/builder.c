#include "model/builder.h"

#include "model/structure.h"

enum { XPPAUT_DURATION = 20 };

struct definition *builder_begin(const char *name) {
    struct definition *definition = NEW_HANDLE(struct definition);
    if (!definition) {
        return NULL;
    }
    atomic_init(&definition->references, 1);
    definition->summary.name = arena_string(&definition->arena, name, strlen(name));
    definition->summary.description = "";
    definition->run = (struct run_defaults){NAN, NAN, NAN, NAN, NAN};
    if (!graph_init(&definition->graph, &definition->arena)) {
        definition_release(definition);
        return NULL;
    }
    return definition;
}

static size_t *count_of_kind(ecoepi_model_summary *summary, enum symbol_kind kind) {
    switch (kind) {
    case SYMBOL_VARIABLE: return &summary->variable_count;
    case SYMBOL_PARAMETER: return &summary->parameter_count;
    case SYMBOL_NOISE: return &summary->noise_count;
    default: return &summary->auxiliary_count;
    }
}

void builder_declare(struct definition *definition, enum symbol_kind kind, const char *name) {
    const struct symbol symbol = {.name = arena_string(&definition->arena, name, strlen(name)),
                                  .kind = kind,
                                  .index = (*count_of_kind(&definition->summary, kind))++,
                                  .node = NODE_NONE};
    (void)symbols_add(&definition->symbols, symbol, &definition->arena);
}

/* Also sets the count of that kind. */
static const char *const *list_names(struct definition *definition, enum symbol_kind kind) {
    const struct symbols *symbols = &definition->symbols;
    LIST(const char *) names = {0};
    (void)RESERVE(&definition->arena, names, 1);
    for (size_t i = 0; i < symbols->all.count; i++) {
        if (symbols->all.items[i]->kind == kind) {
            (void)PUSH(&definition->arena, names, symbols->all.items[i]->name);
        }
    }
    *count_of_kind(&definition->summary, kind) = names.count;
    return names.items;
}

bool builder_lay_out(struct definition *definition) {
    struct arena *arena = &definition->arena;
    ecoepi_model_summary *summary = &definition->summary;
    summary->variable_names = list_names(definition, SYMBOL_VARIABLE);
    summary->parameter_names = list_names(definition, SYMBOL_PARAMETER);
    summary->auxiliary_names = list_names(definition, SYMBOL_AUXILIARY);
    summary->noise_names = list_names(definition, SYMBOL_NOISE);
    const size_t n = summary->variable_count;
    definition->rates = NEW(arena, node_id, n);
    definition->noisy_rates = summary->noise_count > 0 ? NEW(arena, node_id, n) : NULL;
    definition->history = NEW(arena, node_id, n);
    definition->auxiliaries = NEW(arena, node_id, summary->auxiliary_count);
    definition->values = NEW(arena, node_id, summary->parameter_count + 2 * n);
    for (size_t i = 0; i < definition->symbols.all.count; i++) {
        struct symbol *symbol = definition->symbols.all.items[i];
        if (symbol->kind == SYMBOL_VARIABLE) {
            symbol->node = graph_variable(&definition->graph, symbol->index);
        } else if (symbol->kind == SYMBOL_PARAMETER) {
            symbol->node = graph_parameter(&definition->graph, symbol->index);
        } else if (symbol->kind == SYMBOL_NOISE) {
            symbol->node = NODE_ZERO;
            symbol->is_noisy = true;
        }
    }
    return !arena->failed;
}

void add_flow_terms(struct graph *graph, struct flow flow, node_id rate, node_id *rates) {
    for (size_t k = 0; k < flow.change_count; k++) {
        const double net = flow.changes[k].given - flow.changes[k].taken;
        node_id *sum = &rates[flow.changes[k].variable];
        *sum = graph_binary(graph, net < 0 ? OP_SUBTRACT : OP_ADD, *sum,
                            graph_multiply(graph, graph_constant(graph, fabs(net)), rate));
    }
}

void builder_add_flow(struct definition *definition, struct flow flow) {
    add_flow_terms(&definition->graph, flow, flow.rate, definition->rates);
    (void)PUSH(&definition->arena, definition->flows, flow);
}

void builder_set_diffusion(struct definition *definition, size_t variable, node_id coefficient) {
    const size_t n = definition->summary.variable_count;
    definition->diffusion = definition->values + definition->summary.parameter_count + n;
    if (!graph_node(&definition->graph, coefficient).varies) {
        definition->diffusion[variable] = coefficient;
        return;
    }
    definition->diffusion[variable] = graph_constant(&definition->graph, NAN);
    if (!definition->uneven) {
        definition->uneven = NEW(&definition->arena, node_id, n);
    }
    if (definition->uneven) {
        definition->uneven[variable] = coefficient;
    }
    if (!graph_uses_variables(&definition->graph, &coefficient, 1, 0, n, &definition->arena)) {
        return;
    }
    if (!definition->follows_density) {
        definition->follows_density = NEW(&definition->arena, bool, n);
    }
    if (definition->follows_density) {
        definition->follows_density[variable] = true;
    }
}

void builder_make_map(struct definition *definition) {
    struct graph *graph = &definition->graph;
    const size_t n = definition->summary.variable_count;
    definition->updates = COPY(&definition->arena, node_id, definition->rates, n);
    for (size_t i = 0; i < n; i++) {
        definition->rates[i] =
            graph_subtract(graph, definition->rates[i], graph_variable(graph, i));
    }
    definition->run.interval = 1;
}

/* Gives each step its depth: the number of passes over the tape that settle its value. */
static bool deepen(const struct tape *tape, size_t *depth) {
    bool changed = false;
    for (size_t i = 0; i < tape->count; i++) {
        const struct node *step = &tape->steps[i];
        size_t deepest = step->op == OP_PARAMETER ? depth[tape->outputs[step->index]] + 1 : 0;
        for (size_t k = 0; k < op_arity(step->op); k++) {
            deepest = size_max(deepest, depth[step->operand[k]]);
        }
        changed |= deepest > depth[i];
        depth[i] = deepest;
    }
    return changed;
}

const struct symbol *builder_record_defaults(struct definition *definition) {
    const size_t count = definition->summary.parameter_count;
    const struct tape *tape = &definition->defaults;
    definition->defaults =
        tape_record(&definition->graph, definition->values,
                    count + 2 * definition->summary.variable_count, &definition->arena);
    size_t *depth = NEW(&definition->arena, size_t, tape->count);
    if (definition->arena.failed) {
        return NULL;
    }
    bool changed = true;
    for (size_t pass = 0; pass <= LONGEST_CHAIN + 1 && changed; pass++) {
        changed = deepen(tape, depth);
    }
    for (size_t i = 0; i < tape->output_count; i++) {
        if (i < count && depth[tape->outputs[i]] > LONGEST_CHAIN) {
            return symbols_ranked(&definition->symbols, SYMBOL_PARAMETER, i);
        }
        definition->default_passes =
            size_max(definition->default_passes, depth[tape->outputs[i]] + 1);
    }
    return NULL;
}

static bool uses_inputs(struct definition *definition, struct node_list roots,
                        enum extra_input first, enum extra_input end) {
    const size_t n = definition->summary.variable_count;
    return graph_uses_variables(&definition->graph, roots.items, roots.count, n + first, n + end,
                                &definition->arena);
}

static void note_time_and_position(struct definition *definition) {
    ecoepi_model_summary *summary = &definition->summary;
    SCRATCH_ARENA(scratch);
    struct node_list roots = {0};
    nodes_append(&roots, definition->rates, summary->variable_count, &scratch);
    for (size_t k = 0; k < definition->delays.count; k++) {
        nodes_append(&roots, &definition->delays.items[k].lag, 1, &scratch);
    }
    summary->depends_on_time = uses_inputs(definition, roots, INPUT_TIME, INPUT_X);
    nodes_append(&roots, definition->auxiliaries, summary->auxiliary_count, &scratch);
    for (size_t k = 0; k < definition->events.count; k++) {
        const struct event *event = &definition->events.items[k];
        nodes_append(&roots, &event->condition, 1, &scratch);
        for (size_t j = 0; j < event->assignment_count; j++) {
            nodes_append(&roots, &event->assignments[j].value, 1, &scratch);
        }
    }
    nodes_append(&roots, definition->held.items, definition->held.count, &scratch);
    summary->depends_on_position = uses_inputs(definition, roots, INPUT_X, INPUT_FIRST_DELAY);
    definition->arena.failed |= scratch.failed;
}

ecoepi_status builder_finish(struct definition *definition, ecoepi_error *error) {
    if (definition->arena.failed) {
        return OUT_OF_MEMORY(error);
    }
    ecoepi_model_summary *summary = &definition->summary;
    summary->delay_count = definition->delays.count;
    summary->event_count = definition->events.count;
    summary->has_flows = definition->flows.count > 0;
    summary->is_map = definition->updates != NULL;
    summary->has_cross_diffusion = definition->cross != NULL;
    summary->has_advection = definition->advection[0] || definition->advection[1];
    summary->has_taxis = definition->taxis.count > 0;
    summary->start = isnan(definition->run.start) ? 0 : definition->run.start;
    summary->duration = isnan(definition->run.total) ? XPPAUT_DURATION : definition->run.total;
    if (definition->run.interval < 0) {
        summary->duration = -fabs(summary->duration);
    }
    note_time_and_position(definition);
    return derive_structure(definition, error);
}
