/* An error estimate sees only the times at which the rates were evaluated, so a long step can pass
 * over a short harvest. Enclosures over the whole step cannot. */
#include "integrate/solver.h"

enum { ON_TIME = 1, ON_STATE = 2 };
enum { MOST_BISECTIONS = 4000, PULSE_SAMPLES = 5, MOST_PULSE_HALVINGS = 12 };

/* A doubtful stretch of up to this many roundings is one switch, and is skipped. */
static const double WIDEST_GAP = 64;

/* Steps below this share of the run are not checked for pulses. */
static const double SHORT_STEP = 1e-3;

/* An enclosure this many times as wide as the samples suggests a pulse between them. */
static const double HIDDEN_RANGE = 4;

struct survey {
    struct graph graph;
    uint8_t *depends;
    bool *sharp; /* may be flat for long, and then have a pulse */
    struct node_list switches, terms;
};

/* Sums of sines and of low powers are never flat, and switches are found on their own. */
static bool can_sharpen(const struct graph *graph, struct node node) {
    const struct node second = graph_node(graph, node.operand[1]);
    switch (node.op) {
    case OP_DIVIDE: return second.varies;
    case OP_POWER: return second.op != OP_CONSTANT || !(second.value > 0 && second.value <= 4);
    case OP_EXP:
    case OP_TANH:
    case OP_ATAN:
    case OP_ERF:
    case OP_ERFC: return true;
    default: return false;
    }
}

static void survey_node(struct survey *survey, node_id id, size_t time) {
    struct graph *graph = &survey->graph;
    const struct node node = graph_node(graph, id);
    uint8_t *depends = survey->depends;
    if (node.op == OP_VARIABLE) {
        depends[id] = node.index == time ? ON_TIME : ON_STATE;
        return;
    }
    depends[id] = depends[node.operand[0]] | depends[node.operand[1]] | depends[node.operand[2]];
    survey->sharp[id] = node.varies && can_sharpen(graph, node);
    for (size_t k = 0; k < op_arity(node.op); k++) {
        survey->sharp[id] |= survey->sharp[node.operand[k]] && !op_is_comparison(node.op);
        if (depends[id] != ON_TIME && depends[node.operand[k]] == ON_TIME &&
            survey->sharp[node.operand[k]]) {
            (void)PUSH(graph->arena, survey->terms, node.operand[k]);
        }
    }
    if (depends[id] == ON_TIME && op_jumps(node.op)) {
        (void)PUSH(graph->arena, survey->switches, id);
    } else if (depends[id] == ON_TIME &&
               (node.op == OP_ABS || node.op == OP_MIN || node.op == OP_MAX)) {
        const node_id side = graph_binary(graph, OP_LESS, node.operand[0], node.operand[1]);
        (void)PUSH(graph->arena, survey->switches, side);
    }
}

void forcing_create(ecoepi_solver *solver) {
    const struct definition *definition = solver->model->definition;
    if (!definition->summary.depends_on_time && definition->events.count == 0) {
        return;
    }
    SCRATCH_ARENA(scratch);
    struct node_list roots = {0};
    for (size_t i = 0; i < solver->n + definition->events.count; i++) {
        (void)PUSH(&scratch, roots,
                   i < solver->n ? definition->rates[i]
                                 : definition->events.items[i - solver->n].condition);
    }
    struct survey survey = {.depends = NEW(&scratch, uint8_t, definition->graph.nodes.count),
                            .sharp = NEW(&scratch, bool, definition->graph.nodes.count)};
    if (graph_clone(&survey.graph, &definition->graph, &scratch)) {
        const struct node_list order =
            graph_reachable(&survey.graph, roots.items, roots.count, &scratch);
        for (size_t k = 0; k < order.count; k++) {
            survey_node(&survey, order.items[k], solver->n + INPUT_TIME);
        }
        for (size_t i = 0; i < roots.count; i++) {
            if (survey.depends[roots.items[i]] == ON_TIME && i < solver->n) {
                (void)(survey.sharp[roots.items[i]] &&
                       PUSH(&scratch, survey.terms, roots.items[i]));
            } else if (survey.depends[roots.items[i]] == ON_TIME) {
                const node_id side =
                    graph_binary(&survey.graph, OP_LESS, roots.items[i], NODE_ZERO);
                (void)PUSH(&scratch, survey.switches, side);
            }
        }
        struct forcing *forcing = &solver->forcing;
        forcing->switches =
            enclosure_create(&survey.graph, survey.switches.items, survey.switches.count,
                             solver->signs.parameters, &solver->arena);
        forcing->terms = enclosure_create(&survey.graph, survey.terms.items, survey.terms.count,
                                          solver->signs.parameters, &solver->arena);
        forcing->sampled = NEW(&solver->arena, struct interval, survey.terms.count);
    }
    solver->arena.failed |= scratch.failed;
}

void forcing_rebind(ecoepi_solver *solver) {
    struct forcing *forcing = &solver->forcing;
    enclosure_bind(&forcing->switches, solver->signs.parameters);
    enclosure_bind(&forcing->terms, solver->signs.parameters);
    forcing->before = forcing->after = INFINITY;
    forcing->searched = forcing->switches.tape.output_count > 0 ? -INFINITY : INFINITY;
}

static void enclose_times(ecoepi_solver *solver, const struct enclosure *enclosure, double from,
                          double to) {
    solver->signs.box[solver->n + INPUT_TIME] = (struct interval){from, to};
    enclose(enclosure, solver->signs.box);
}

static bool is_smooth(ecoepi_solver *solver, double from, double to) {
    const struct enclosure *switches = &solver->forcing.switches;
    enclose_times(solver, switches, from, to);
    return enclosure_is_continuous(switches, switches->tape.output_count);
}

static void bracket_switch(ecoepi_solver *solver, double from, double rounding) {
    struct forcing *forcing = &solver->forcing;
    double gap = rounding;
    while (from + gap < solver->limit + WIDEST_GAP * rounding &&
           !is_smooth(solver, from + gap, from + gap + rounding)) {
        gap *= 2;
    }
    forcing->after = from + gap + rounding;
    forcing->before = gap <= WIDEST_GAP * rounding ? from - rounding : forcing->after;
}

void find_next_switch(ecoepi_solver *solver) {
    struct forcing *forcing = &solver->forcing;
    const double least_size = SHORT_STEP * (solver->limit - solver->model->summary.start);
    const double horizon = solver->limit + WIDEST_GAP * shortest_step(solver->limit);
    double from = solver->t;
    double width = horizon - from;
    forcing->searched = INFINITY;
    for (size_t k = 0; k < MOST_BISECTIONS && from < horizon; k++) {
        const double rounding = 4 * DBL_EPSILON * greater(fabs(from), least_size);
        if (is_smooth(solver, from, from + width)) {
            from += width;
            width *= 2;
        } else if (width > rounding) {
            width /= 2;
        } else {
            bracket_switch(solver, from, rounding);
            return;
        }
    }
    forcing->before = forcing->after = from < horizon ? from : INFINITY;
    forcing->searched = from < horizon ? INFINITY : solver->limit;
}

static bool may_hide_pulse(ecoepi_solver *solver, double step) {
    const struct forcing *forcing = &solver->forcing;
    const size_t count = forcing->terms.tape.output_count;
    for (size_t sample = 0; sample < PULSE_SAMPLES; sample++) {
        const double t = solver->t + step * (double)sample / (PULSE_SAMPLES - 1);
        enclose_times(solver, &forcing->terms, t, t);
        for (size_t k = 0; k < count; k++) {
            forcing->sampled[k] = interval_hull(sample ? forcing->sampled[k] : INTERVAL_EMPTY,
                                                enclosed(&forcing->terms, k));
        }
    }
    enclose_times(solver, &forcing->terms, solver->t, solver->t + step);
    for (size_t k = 0; k < count; k++) {
        if (interval_width(enclosed(&forcing->terms, k)) >
            HIDDEN_RANGE * interval_width(forcing->sampled[k])) {
            return true;
        }
    }
    return false;
}

double resolve_pulses(ecoepi_solver *solver, double step) {
    const double run = solver->limit - solver->model->summary.start;
    if (step > SHORT_STEP * run) {
        for (size_t k = 0; k < MOST_PULSE_HALVINGS && may_hide_pulse(solver, step); k++) {
            step /= 2;
        }
    }
    return step;
}
