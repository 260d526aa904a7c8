#include "stochastic/process.h"

#include "kernel/enclosure.h"

size_t process_keep(struct process *process, double start) {
    (void)PUSH(process->arena, process->start, start);
    return process->register_count++;
}

size_t process_scratch(struct process *process, size_t count) {
    process->register_count += count;
    return process->register_count - count;
}

node_id *state_nodes(struct process *process) {
    node_id *nodes = NEW(process->arena, node_id, process->state_count);
    for (size_t i = 0; nodes && i < process->state_count; i++) {
        nodes[i] = state_node(process, i);
    }
    return nodes;
}

void process_note(struct process *process, const struct text *text) {
    const char *note = arena_string(process->arena, text_string(text), text->count);
    (void)PUSH(process->arena, process->notes, note);
    process->arena->failed |= text->arena->failed;
}

const char *const *copy_texts(struct arena *arena, const char *const *texts, size_t count) {
    const char **copies = NEW(arena, const char *, count);
    for (size_t k = 0; copies && k < count; k++) {
        copies[k] = arena_string(arena, texts[k], strlen(texts[k]));
    }
    return copies;
}

void process_translate(struct process *process, const struct graph *source, const node_id *roots,
                       size_t count, node_id *images) {
    if (process->arena->failed) {
        return;
    }
    struct rewrite pass = rewrite_begin(&process->graph, source, roots, count);
    for (size_t k = 0; k < pass.order.count; k++) {
        const struct node node = graph_node(source, pass.order.items[k]);
        node_id *image = &pass.image[pass.order.items[k]];
        if (node.op == OP_VARIABLE) {
            *image = process->inputs[node.index];
        } else if (node.op == OP_PARAMETER) {
            *image = process->parameters[node.index];
        } else {
            *image = rewrite_copy(&pass, node);
        }
    }
    rewrite_end(&pass, roots, count, images);
}

/* The formula in counts, if it is a sum of variables; otherwise NODE_NONE. Sums lean to the left,
 * and may be long, so only their other side is a recursion. */
static node_id sum_of_counts(const struct process *process, const struct graph *source,
                             node_id root, struct graph *target) {
    node_id sum = NODE_ZERO;
    struct node node = graph_node(source, root);
    while (node.op == OP_ADD || node.op == OP_SUBTRACT) {
        const bool swapped =
            node.op == OP_ADD && graph_node(source, node.operand[0]).op == OP_VARIABLE;
        const node_id part = sum_of_counts(process, source, node.operand[!swapped], target);
        if (part == NODE_NONE) {
            return NODE_NONE;
        }
        sum = target ? graph_binary(target, node.op, sum, part) : sum;
        node = graph_node(source, node.operand[swapped]);
    }
    if (node.op != OP_VARIABLE || node.index >= process->n || process->is_clock[node.index]) {
        return NODE_NONE;
    }
    return target ? graph_add(target, sum, graph_variable(target, FIRST_STATE + node.index)) : sum;
}

double shown_scale(const struct process *process, const struct graph *source, node_id root) {
    return sum_of_counts(process, source, root, NULL) == NODE_NONE ? 1 : process->system_size;
}

node_id process_show(struct process *process, const struct graph *source, node_id root) {
    if (process->arena->failed) {
        return NODE_ZERO;
    }
    if (shown_scale(process, source, root) != 1) {
        return sum_of_counts(process, source, root, &process->graph);
    }
    node_id image = NODE_ZERO;
    process_translate(process, source, &root, 1, &image);
    guard_empty_divisors(process, &image, 1);
    return image;
}

void process_move(struct process *process, const node_id *state, node_id time, const node_id *roots,
                  size_t count, node_id *moved) {
    if (process->arena->failed) {
        return;
    }
    struct rewrite pass = rewrite_begin(&process->graph, &process->graph, roots, count);
    for (size_t k = 0; k < pass.order.count; k++) {
        const node_id id = pass.order.items[k];
        const struct node node = graph_node(&process->graph, id);
        if (node.op != OP_VARIABLE || node.index >= FIRST_STATE + process->state_count) {
            pass.image[id] = rewrite_copy(&pass, node);
        } else if (node.index >= FIRST_STATE) {
            pass.image[id] = state[node.index - FIRST_STATE];
        } else {
            pass.image[id] = node.index == REGISTER_TIME ? time : id;
        }
    }
    rewrite_end(&pass, roots, count, moved);
}

uint8_t *find_uses(const struct process *process, struct arena *arena) {
    const struct graph *graph = &process->graph;
    uint8_t *uses = process->arena->failed ? NULL : NEW(arena, uint8_t, graph->nodes.count);
    for (node_id id = 0; uses && id < graph->nodes.count; id++) {
        const struct node node = graph_node(graph, id);
        const size_t i = (size_t)node.index - FIRST_STATE;
        if (node.op == OP_VARIABLE && node.index == REGISTER_TIME) {
            uses[id] = USES_TIME;
        } else if (node.op == OP_VARIABLE) {
            uses[id] = i < process->n && !process->is_clock[i] ? USES_COUNT : USES_OTHER_STATE;
        }
        for (size_t k = 0; k < op_arity(node.op); k++) {
            uses[id] |= uses[node.operand[k]];
        }
    }
    process->arena->failed |= !uses;
    return uses;
}

struct interval *process_domain(const struct process *process, struct arena *arena) {
    struct interval *box = NEW(arena, struct interval, process->register_count);
    for (size_t r = 0; box && r < process->register_count; r++) {
        const size_t i = r - FIRST_STATE;
        box[r] = i < process->n && !process->is_clock[i] ? INTERVAL_NON_NEGATIVE : INTERVAL_ENTIRE;
    }
    return box;
}

struct interval *parameter_points(const struct process *process, struct arena *arena) {
    const size_t count = process->model->summary.parameter_count;
    struct interval *points = NEW(arena, struct interval, count);
    for (size_t p = 0; points && p < count; p++) {
        points[p] = interval_point(process->model->values[p]);
    }
    return points;
}

/* The image of a node is the truth that one of its divisors is zero. */
void guard_empty_divisors(struct process *process, node_id *roots, size_t count) {
    SCRATCH_ARENA(scratch);
    struct graph *graph = &process->graph;
    const uint8_t *uses = find_uses(process, &scratch);
    node_id *empty = NEW(&scratch, node_id, count);
    if (!uses || !empty) {
        process->arena->failed = true;
        return;
    }
    struct rewrite pass = rewrite_begin(graph, graph, roots, count);
    for (size_t k = 0; k < pass.order.count; k++) {
        const struct node node = graph_node(graph, pass.order.items[k]);
        node_id truth = NODE_ZERO;
        for (size_t j = 0; j < op_arity(node.op); j++) {
            truth = either(graph, truth, pass.image[node.operand[j]]);
        }
        const unsigned divisor_uses = node.op == OP_DIVIDE ? uses[node.operand[1]] : 0;
        if (divisor_uses != 0 && !(divisor_uses & USES_TIME)) {
            truth = either(graph, truth, equal(graph, node.operand[1], NODE_ZERO));
        }
        pass.image[pass.order.items[k]] = truth;
    }
    rewrite_end(&pass, roots, count, empty);
    for (size_t k = 0; k < count; k++) {
        const node_id defined =
            choose(graph, equal(graph, roots[k], roots[k]), roots[k], NODE_ZERO);
        roots[k] = choose(graph, empty[k], defined, roots[k]);
    }
}

static void find_clocks(struct process *process) {
    const struct definition *definition = process->model->definition;
    const node_id *rates = definition->noisy_rates ? definition->noisy_rates : definition->rates;
    SCRATCH_ARENA(scratch);
    node_id *speeds = NEW(&scratch, node_id, process->n);
    process->arena->failed |= scratch.failed;
    process_translate(process, &definition->graph, definition->rates, process->n, speeds);
    if (process->arena->failed) {
        return;
    }
    for (size_t i = 0; i < process->n; i++) {
        process->is_clock[i] =
            rates[i] == definition->rates[i] && !graph_node(&process->graph, speeds[i]).varies;
    }
    for (size_t k = 0; k < definition->flows.count; k++) {
        for (size_t j = 0; j < definition->flows.items[k].change_count; j++) {
            process->is_clock[definition->flows.items[k].changes[j].variable] = false;
        }
    }
    for (size_t i = 0; i < process->n; i++) {
        speeds[i] = process->is_clock[i] ? speeds[i] : NODE_ZERO;
    }
    const struct evaluator evaluator =
        evaluator_create(&process->graph, speeds, process->n, process->model->values, &scratch);
    process->arena->failed |= scratch.failed;
    if (!scratch.failed) {
        evaluate(&evaluator, NULL, process->speeds);
    }
}

/* A parameter that an event sets joins the state, and those defined by it follow it. */
static void promote_parameters(struct process *process, bool *is_reset) {
    const ecoepi_model *model = process->model;
    const struct definition *definition = model->definition;
    const size_t count = model->summary.parameter_count;
    for (size_t k = 0; k < definition->events.count; k++) {
        for (size_t j = 0; j < definition->events.items[k].assignment_count; j++) {
            const struct assignment assignment = definition->events.items[k].assignments[j];
            const size_t index = assignment.index;
            if (!assignment.to_parameter) {
                is_reset[index] = true;
            } else if (process->parameter_registers[index] == 0) {
                process->parameter_registers[index] = process_keep(process, model->values[index]);
                process->parameters[index] = state_node(process, process->state_count++);
            }
        }
    }
    node_id *derived = NEW(process->arena, node_id, count);
    for (size_t pass = 0; process->state_count > process->n && pass <= definition->default_passes;
         pass++) {
        process_translate(process, &definition->graph, definition->values, count, derived);
        for (size_t p = 0; p < count && !process->arena->failed; p++) {
            if (!model->is_set[p] && process->parameter_registers[p] == 0 &&
                graph_node(&process->graph, derived[p]).varies) {
                process->parameters[p] = derived[p];
            }
        }
    }
}

static void place_variables(struct process *process, const bool *is_reset) {
    struct graph *graph = &process->graph;
    const ecoepi_model_summary *model = &process->model->summary;
    for (size_t i = 0; i < process->n; i++) {
        double *start = &process->start.items[FIRST_STATE + i];
        if (!process->is_clock[i]) {
            *start = model->initial[i] * process->system_size;
            process->inputs[i] = graph_divide(graph, state_node(process, i),
                                              graph_constant(graph, process->system_size));
            continue;
        }
        *start = model->initial[i] - process->speeds[i] * model->start;
        const node_id offset = is_reset[i] ? state_node(process, i) : graph_constant(graph, *start);
        process->inputs[i] =
            add_multiple(graph, offset, process->speeds[i], register_node(process, REGISTER_TIME));
        if (process->speeds[i] != 0) {
            struct text note = {.arena = process->arena};
            text_printf(&note,
                        "'%s' has a constant rate, so it is taken for a clock, without chance. For "
                        "random arrivals, write the flow -> %s: %s.",
                        class_name(process, i), class_name(process, i),
                        SHOWN(fabs(process->speeds[i])));
            process_note(process, &note);
        }
    }
}

void process_create(struct process *process, const ecoepi_model *model, double system_size,
                    struct arena *arena) {
    const struct definition *definition = model->definition;
    const size_t n = model->summary.variable_count;
    const size_t parameter_count = model->summary.parameter_count;
    const size_t extra = size_max(definition->held.count, model->summary.noise_count);
    *process = (struct process){.arena = arena,
                                .model = model,
                                .n = n,
                                .state_count = n,
                                .system_size = system_size > 0 ? system_size : 1,
                                .is_sized = system_size > 0,
                                .is_clock = NEW(arena, bool, n),
                                .speeds = NEW(arena, double, n),
                                .parameter_registers = NEW(arena, size_t, parameter_count),
                                .inputs = NEW(arena, node_id, definition_input_count(definition)),
                                .parameters = NEW(arena, node_id, parameter_count + extra)};
    bool *is_reset = NEW(arena, bool, n);
    for (size_t r = 0; r < FIRST_STATE + n; r++) {
        (void)process_keep(process, r == REGISTER_TIME ? model->summary.start : 0);
    }
    if (!graph_init(&process->graph, arena) ||
        !graph_clone(&process->written, &definition->graph, arena)) {
        return;
    }
    for (size_t p = 0; p < parameter_count; p++) {
        process->parameters[p] = graph_parameter(&process->graph, p);
    }
    for (size_t i = 0; i < n; i++) {
        process->inputs[i] = state_node(process, i);
    }
    process->inputs[n + INPUT_TIME] = register_node(process, REGISTER_TIME);
    promote_parameters(process, is_reset);
    find_clocks(process);
    if (!arena->failed) {
        place_variables(process, is_reset);
    }
}
