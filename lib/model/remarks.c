#include "model/remarks.h"

static void review_histories(const struct definition *definition, struct diagnostics *diagnostics,
                             const uint8_t *starts) {
    const node_id *start = definition->values + definition->summary.parameter_count;
    for (size_t k = 0; k < definition->delays.count; k++) {
        const size_t i = definition->delays.items[k].variable;
        const struct symbol *variable = symbols_ranked(&definition->symbols, SYMBOL_VARIABLE, i);
        if (!(starts[i] & GIVEN_HISTORY) && start[i] != NODE_ZERO) {
            report_warning(diagnostics, variable->where,
                           "as in XPPAUT, '%s' is 0 before the start and then jumps, because "
                           "'init' sets no history; for a constant history write %s(0)=value",
                           variable->name, variable->name);
        } else if (starts[i] & GIVEN_JUMP) {
            report_caution(diagnostics, variable->where,
                           "'%s' jumps at the start, from its history %s(0)=... to its 'init' "
                           "value; if that is not meant, drop the 'init'",
                           variable->name, variable->name);
        }
    }
    if (definition->delays.count > 0 && !(definition->run.longest_lag > 0)) {
        report_note(diagnostics, (struct position){&definition->source, 0},
                    "the delays are used, but XPPAUT would ignore them without '@ delay='");
    }
}

/* The variable that a name such as S0 or S_0 seems to be the start of, or NULL. */
static const struct symbol *started_variable(const struct symbols *symbols, const char *name,
                                             struct arena *arena) {
    size_t length = strlen(name);
    if (length < 2 || name[--length] != '0') {
        return NULL;
    }
    length -= name[length - 1] == '_';
    const char *stem = arena_string(arena, name, length);
    return stem ? match_best(symbols_match(symbols, stem, SYMBOL_VARIABLE)) : NULL;
}

static void review_symbol(const struct definition *definition, struct outline *outline,
                          const struct symbol *symbol, const uint8_t *starts) {
    struct diagnostics *diagnostics = &outline->diagnostics;
    if (symbol->is_missing && symbol->kind == SYMBOL_PARAMETER && symbol->is_used) {
        report_error(diagnostics, ECOEPI_BAD_SYNTAX, symbol->where,
                     "'%s' is used, so it needs a finite value", symbol->name);
    } else if (symbol->is_missing && symbol->kind == SYMBOL_PARAMETER) {
        report_note(diagnostics, symbol->where,
                    "'%s' has no finite value, but no formula uses it; it is listed as 0",
                    symbol->name);
    }
    if (!(symbol->kind & (SYMBOL_PARAMETER | SYMBOL_FIXED | SYMBOL_DERIVED)) ||
        (symbol->is_used && outline->starts.count > 0)) {
        return;
    }
    const struct symbol *variable =
        started_variable(&definition->symbols, symbol->name, diagnostics->arena);
    if (variable && starts[variable->index] == 0) {
        report_warning(diagnostics, symbol->where,
                       "'%s' is a %s, so '%s' starts at 0; to start it there, add 'init %s=%s'",
                       symbol->name, symbol_kind_name(symbol->kind), variable->name, variable->name,
                       symbol->name);
    }
}

static bool uses_parameter(const struct graph *graph, node_id formula, size_t parameter,
                           struct arena *arena) {
    const struct node_list order = graph_reachable(graph, &formula, 1, arena);
    for (size_t k = 0; k < order.count; k++) {
        const struct node node = graph_node(graph, order.items[k]);
        if (node.op == OP_PARAMETER && node.index == parameter) {
            return true;
        }
    }
    return false;
}

static void review_assignments(const struct definition *definition, struct outline *outline,
                               size_t index) {
    const struct event *event = &definition->events.items[index];
    const struct setting *settings = outline->events.items[index].assignments.items;
    for (size_t set = 0; set < event->assignment_count; set++) {
        for (size_t later = set + 1;
             event->assignments[set].to_parameter && later < event->assignment_count; later++) {
            SCRATCH_ARENA(scratch);
            if (uses_parameter(&definition->graph, event->assignments[later].value,
                               event->assignments[set].index, &scratch)) {
                report_warning(
                    &outline->diagnostics, settings[later].where,
                    "as in XPPAUT, '%s' gets the old value of '%s', since parameters change when "
                    "the event ends; for the new one, repeat its formula here",
                    settings[later].name, settings[set].name);
            }
            outline->diagnostics.arena->failed |= scratch.failed;
        }
    }
}

/* Each value is an event's number plus one, 0 for none, or SIZE_MAX for several. */
static size_t either_event(size_t a, size_t b) {
    if (a == 0 || b == 0 || a == b) {
        return size_max(a, b);
    }
    return SIZE_MAX;
}

static void review_chains(const struct definition *definition, struct outline *outline) {
    const struct graph *graph = &definition->graph;
    const size_t n = definition->summary.variable_count;
    const size_t parameters = definition->summary.parameter_count;
    SCRATCH_ARENA(scratch);
    size_t *setters = NEW(&scratch, size_t, parameters + n);
    size_t *movers = NEW(&scratch, size_t, graph->nodes.count);
    if (scratch.failed) {
        outline->diagnostics.arena->failed = true;
        return;
    }
    for (size_t k = 0; k < definition->events.count; k++) {
        for (size_t j = 0; j < definition->events.items[k].assignment_count; j++) {
            const struct assignment to = definition->events.items[k].assignments[j];
            size_t *setter = &setters[to.to_parameter ? to.index : parameters + to.index];
            *setter = either_event(*setter, k + 1);
        }
    }
    for (node_id id = 0; id < graph->nodes.count; id++) {
        const struct node node = graph_node(graph, id);
        if (node.op == OP_PARAMETER && node.index < parameters) {
            movers[id] = setters[node.index];
        } else if (node.op == OP_VARIABLE && node.index < n) {
            movers[id] = setters[parameters + node.index];
        } else {
            movers[id] =
                either_event(either_event(movers[node.operand[0]], movers[node.operand[1]]),
                             movers[node.operand[2]]);
        }
    }
    for (size_t k = 0; k < definition->events.count; k++) {
        if (either_event(movers[definition->events.items[k].condition], k + 1) != k + 1) {
            report_note(&outline->diagnostics, outline->events.items[k].condition.tokens->where,
                        "another event may carry this condition across zero; that does not set "
                        "this one off, though it would in XPPAUT");
            return;
        }
    }
}

void review_text(const struct definition *definition, struct outline *outline,
                 const uint8_t *starts) {
    review_histories(definition, &outline->diagnostics, starts);
    for (size_t i = 0; i < definition->symbols.all.count; i++) {
        review_symbol(definition, outline, definition->symbols.all.items[i], starts);
    }
    for (size_t k = 0; k < definition->events.count; k++) {
        review_assignments(definition, outline, k);
    }
    if (definition->events.count > 1) {
        review_chains(definition, outline);
    }
}
