/* The changes at a jump of the rates or a reset (Hiskens and Pai 2000). Where the surface g is met,
 * the time shifts by s = -dg / g', and the state there by w = v + s f. A reset maps w on, and then
 * v = w - s f, with the new rates f. */
#include "expr/lookup.h"
#include "integrate/variation_parts.h"

/* A surface is met if it would be reached within this share of the time. */
static const double NEARNESS = 1e-10;

/* Two shifts, rates or states that differ by less than this share are the same. */
static const double AGREEMENT = 1e-7;

struct surface_list {
    struct node_list arguments;
    LIST(bool) at_whole_numbers;
};

static void add_surface(struct surface_list *list, node_id argument, bool at_whole_numbers,
                        struct arena *arena) {
    nodes_append(&list->arguments, &argument, 1, arena);
    (void)PUSH(arena, list->at_whole_numbers, at_whole_numbers);
}

/* The locked rates still hold the jumps that depend on time alone. */
static struct surface_list list_surfaces(const struct definition *definition, struct graph *graph,
                                         struct arena *arena) {
    const struct structure *structure = definition->structure;
    struct surface_list list = {0};
    for (size_t k = 0; k < definition->events.count; k++) {
        add_surface(&list, definition->events.items[k].condition, false, arena);
    }
    for (size_t k = 0; k < structure->switches.count; k++) {
        const struct state_switch found = structure->switches.items[k];
        if (found.jumps) {
            add_surface(&list, found.argument, found.kind == SWITCH_FLOOR, arena);
        }
    }
    struct node_list roots = {0};
    nodes_append(&roots, list.arguments.items, list.arguments.count, graph->arena);
    nodes_append(&roots, structure->locked_rates, definition->summary.variable_count, graph->arena);
    const struct node_list order = graph_reachable(graph, roots.items, roots.count, graph->arena);
    for (size_t k = 0; k < order.count; k++) {
        const struct node node = graph_node(graph, order.items[k]);
        if (node.varies && op_jumps(node.op)) {
            const enum op op = node.op == OP_MOD ? OP_DIVIDE : OP_SUBTRACT;
            add_surface(&list, graph_binary(graph, op, node.operand[0], node.operand[1]),
                        !op_is_comparison(node.op), arena);
        } else if (node.varies && node.op == OP_LOOKUP && lookup_of(graph, node)->jumps &&
                   lookup_of(graph, node)->position) {
            add_surface(&list,
                        graph_lookup(graph, lookup_of(graph, node)->position, node.operand[0]),
                        true, arena);
        }
    }
    return list;
}

void jumps_create(struct variations *v, struct graph *graph) {
    const struct definition *definition = v->model->definition;
    const size_t parameter_count = definition->summary.parameter_count;
    const size_t held_count = definition->held.count;
    struct jumps *jumps = &v->jumps;
    struct arena *arena = &v->arena;
    struct node_list assigned = {0};
    for (size_t k = 0; k < definition->events.count; k++) {
        for (size_t j = 0; j < definition->events.items[k].assignment_count; j++) {
            nodes_append(&assigned, &definition->events.items[k].assignments[j].value, 1, arena);
        }
    }
    const struct surface_list list = list_surfaces(definition, graph, arena);
    jumps->at_whole_numbers = list.at_whole_numbers.items;
    jumps->shift = NEW(arena, double, v->width);
    jumps->velocity = NEW(arena, double, v->n);
    jumps->held_changes = NEW(arena, double, held_count * v->width);
    jumps->assigned_changes = NEW(arena, double, parameter_count * v->width);
    jumps->reset_parameters = NEW(arena, double, parameter_count + held_count);
    struct leaf_changes changes = v->changes;
    changes.variables = NEW(arena, double *, v->n + 1);
    changes.parameters = NEW(arena, double *, parameter_count + held_count);
    if (arena->failed) {
        return;
    }
    memcpy(changes.variables, v->changes.variables, v->n * sizeof(double *));
    memcpy(changes.parameters, v->changes.parameters, parameter_count * sizeof(double *));
    changes.variables[changes.variable_count++] = jumps->shift;
    jumps->surfaces =
        gradient_create(graph, list.arguments.items, list.arguments.count, &changes, arena);
    jumps->held = gradient_create(graph, definition->held.items, held_count, &changes, arena);
    for (size_t k = 0; k < held_count; k++) {
        changes.parameters[changes.parameter_count++] = jumps->held_changes + k * v->width;
    }
    jumps->resets = gradient_create(graph, assigned.items, assigned.count, &changes, arena);
}

static double time_scale(const struct variations *v) {
    return greater(fabs(v->t), fabs(v->model->summary.duration));
}

static bool differ(double a, double b, double least) {
    return !(fabs(a - b) <= AGREEMENT * (fabs(a) + fabs(b) + least));
}

static double speed_of_surface(const struct variations *v, size_t surface) {
    const struct gradient *surfaces = &v->jumps.surfaces;
    double speed = 0;
    for (size_t k = surfaces->first[surface]; k < surfaces->first[surface + 1]; k++) {
        const size_t input = surfaces->partials[k].variable;
        if (input <= v->n) {
            speed += partial_value(surfaces, k) * (input < v->n ? v->jumps.velocity[input] : 1);
        }
    }
    return speed;
}

/* Counts the surfaces that are met. False if they would part company. */
static bool find_shift(struct variations *v, size_t *met) {
    struct jumps *jumps = &v->jumps;
    double *shift = variation_row(v, VARIATION_END_CHANGE, 0);
    evaluator_bind(&jumps->surfaces.evaluator, v->parameters);
    evaluate(&jumps->surfaces.evaluator, v->inputs, NULL);
    for (size_t k = 0; k < jumps->surfaces.count; k++) {
        const double value = evaluated(&jumps->surfaces.evaluator, k);
        const double gap = jumps->at_whole_numbers[k] ? value - round(value) : value;
        const double speed = speed_of_surface(v, k);
        if (!(fabs(gap) < NEARNESS * time_scale(v) * fabs(speed))) {
            continue;
        }
        gradient_apply(&jumps->surfaces, k, v->row);
        for (size_t j = 0; j < v->count; j++) {
            if (*met > 0 && differ(shift[j], -v->row[j] / speed, AGREEMENT * time_scale(v))) {
                return false;
            }
            shift[j] = -v->row[j] / speed;
        }
        ++*met;
    }
    if (*met > 0) {
        copy_vector(jumps->shift, shift, v->count);
    }
    return true;
}

static void move_with_jump(struct variations *v, double sign) {
    for (size_t i = 0; i < v->n; i++) {
        double *change = variation_row(v, VARIATION_CHANGE, i);
        for (size_t j = 0; j < v->count; j++) {
            change[j] += sign * evaluated(&v->rates.evaluator, i) * v->jumps.shift[j];
        }
    }
}

static void reset_changes(struct variations *v, size_t index) {
    const struct event *event = &v->model->definition->events.items[index];
    struct jumps *jumps = &v->jumps;
    for (size_t k = 0; k < event->assignment_count; k++) {
        const struct assignment assignment = event->assignments[k];
        const size_t formula = v->guide->resets.first[index] + k;
        evaluate(&jumps->resets.evaluator, v->inputs, NULL);
        gradient_apply(&jumps->resets, formula, v->row);
        if (assignment.to_parameter) {
            copy_vector(jumps->assigned_changes + assignment.index * v->width, v->row, v->width);
        } else {
            copy_vector(variation_row(v, VARIATION_CHANGE, assignment.index), v->row, v->width);
            v->inputs[assignment.index] = evaluated(&jumps->resets.evaluator, formula);
        }
    }
}

/* In the order of resets.c. False if the guide has come to another state. */
static bool follow_resets(struct variations *v) {
    const ecoepi_solver *guide = v->guide;
    const size_t count = v->model->summary.parameter_count;
    double *changes = variation_row(v, VARIATION_PARAMETERS, 0);
    struct jumps *jumps = &v->jumps;
    copy_vector(jumps->reset_parameters, v->parameters, count);
    copy_vector(jumps->assigned_changes, changes, count * v->width);
    v->inputs[v->n + INPUT_TIME] = guide->resets.inputs[v->n + INPUT_TIME];
    evaluator_bind(&jumps->held.evaluator, jumps->reset_parameters);
    evaluate(&jumps->held.evaluator, v->inputs, NULL);
    for (size_t k = 0; k < jumps->held.count; k++) {
        jumps->reset_parameters[count + k] = evaluated(&jumps->held.evaluator, k);
        gradient_apply(&jumps->held, k, jumps->held_changes + k * v->width);
    }
    evaluator_bind(&jumps->resets.evaluator, jumps->reset_parameters);
    for (size_t k = 0; k < guide->summary.event_count; k++) {
        reset_changes(v, guide->summary.events[k].index);
    }
    copy_vector(changes, jumps->assigned_changes, count * v->width);
    follow_changes(v, guide->model, count);
    bool agrees = true;
    for (size_t i = 0; i < v->n; i++) {
        agrees &= !differ(v->inputs[i], run_value(guide, i, SIGNED), DBL_MIN);
    }
    return agrees;
}

static void keep_jump(struct variations *v) {
    struct jumps *jumps = &v->jumps;
    if (RESERVE(&v->arena, jumps->kept, 1 + v->count)) {
        jumps->kept.items[jumps->kept.count] = v->t;
        copy_vector(jumps->kept.items + jumps->kept.count + 1, jumps->shift, v->count);
        jumps->kept.count += 1 + v->count;
    }
}

/* Evaluates the rates as the guide has them now, and tells whether they have jumped. */
static bool adopt_rates(struct variations *v) {
    double largest = 0;
    for (size_t i = 0; i < v->n; i++) {
        v->inputs[i] = run_value(v->guide, i, SIGNED);
        largest = greater(largest, fabs(v->inputs[i]));
    }
    v->inputs[v->n + INPUT_TIME] = v->guide->t;
    copy_vector(v->parameters, v->guide->parameters, v->guide->parameter_count);
    evaluator_bind(&v->rates.evaluator, v->parameters);
    evaluate(&v->rates.evaluator, v->inputs, NULL);
    bool jumped = false;
    for (size_t i = 0; i < v->n; i++) {
        jumped |= differ(v->jumps.velocity[i], evaluated(&v->rates.evaluator, i),
                         largest / time_scale(v));
    }
    return jumped;
}

bool pass_jump(struct variations *v) {
    const ecoepi_solver_summary *guide = &v->guide->summary;
    const bool is_start = guide->work.steps == 0;
    size_t met = 0;
    for (size_t k = 0; k < guide->event_count; k++) {
        if (guide->events[k].kind != ECOEPI_EVENT_RESET) {
            return false;
        }
    }
    v->inputs[v->n + INPUT_TIME] = v->t;
    evaluate(&v->rates.evaluator, v->inputs, NULL);
    for (size_t i = 0; i < v->n; i++) {
        v->jumps.velocity[i] = evaluated(&v->rates.evaluator, i);
    }
    fill_row(v, v->jumps.shift, 0);
    if (!is_start && !find_shift(v, &met)) {
        return false;
    }
    if (met > 0) {
        move_with_jump(v, 1);
    }
    if (guide->event_count > 0 && !follow_resets(v)) {
        return false;
    }
    const bool jumped = adopt_rates(v) || guide->event_count > 0;
    if (met > 0) {
        move_with_jump(v, -1);
    }
    if (met > 0 && v->keeps_jumps) {
        keep_jump(v);
    }
    return is_start || met > 0 || !jumped;
}

const double *variations_of_jump(const struct variations *variations, double t, double within) {
    const struct jumps *jumps = &variations->jumps;
    for (size_t k = 0; variations->was_exact && k < jumps->kept.count; k += 1 + variations->count) {
        if (fabs(jumps->kept.items[k] - t) <= within) {
            return jumps->kept.items + k + 1;
        }
    }
    return NULL;
}
