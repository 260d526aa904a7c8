#include "stochastic/plan.h"

#include "kernel/compile.h"
#include "stochastic/generator.h"
#include "stochastic/network.h"

/* Beyond this, one run with a tree of sums is faster than all rates for every event, across lanes.
 */

enum { MOST_JUMPS_IN_LANES = 200 };

static void note(struct simulation_plan *plan, const char *sentence) {
    (void)PUSH(plan->process.arena, plan->process.notes, sentence);
}

static void list_outputs(struct simulation_plan *plan) {
    struct process *process = &plan->process;
    const struct definition *definition = process->model->definition;
    const size_t auxiliary_count = definition->summary.auxiliary_count;
    plan->has_plain_outputs = auxiliary_count == 0;
    for (size_t i = 0; i < process->n; i++) {
        const node_id shown = process->is_clock[i] ? process->inputs[i] : state_node(process, i);
        plan->has_plain_outputs &= !process->is_clock[i];
        (void)PUSH(process->arena, plan->outputs, shown);
    }
    for (size_t k = 0; k < auxiliary_count; k++) {
        const node_id shown = process_show(process, &definition->graph, definition->auxiliaries[k]);
        (void)PUSH(process->arena, plan->outputs, shown);
    }
    if (process->is_sized) {
        note(plan, "Variables, and plain sums of them, are in counts. Any other formula is in the "
                   "model's own units.");
    }
}

static ecoepi_status find_formulas(struct simulation_plan *plan, ecoepi_error *error) {
    struct process *process = &plan->process;
    const bool has_wiener = process->model->summary.noise_count > 0;
    if (plan->options.method == ECOEPI_SIMULATION_AUTO && has_wiener) {
        plan->options.method = ECOEPI_SIMULATION_SDE;
    }
    if (counts_individuals(plan) && has_wiener) {
        return FAIL(error, ECOEPI_UNSUPPORTED,
                    "the method '%s' counts individuals, and would leave out the noise '%s'; use "
                    "sde, and with a size the chance in the flows is added too",
                    ecoepi_simulation_method_name(plan->options.method),
                    process->model->summary.noise_names[0]);
    }
    if (counts_individuals(plan)) {
        TRY(find_jumps(process, error));
        return require_whole(process, error);
    }
    if (process->model->summary.is_map) {
        note(plan, "In each step of the map, each `wiener` is a new standard normal number.");
        return process->is_sized || plan->options.dt > 0
                   ? FAIL(error, ECOEPI_BAD_ARGUMENT, "a map takes neither a size nor a step")
                   : ECOEPI_OK;
    }
    TRY(find_noises(&plan->noises, process, error));
    find_domains(&plan->noises, process);
    return ECOEPI_OK;
}

static bool *find_falling(struct simulation_plan *plan) {
    struct process *process = &plan->process;
    bool *can_fall = NEW(process->arena, bool, process->n);
    for (size_t i = 0; can_fall && i < process->n; i++) {
        can_fall[i] = !process->is_clock[i] &&
                      (!counts_individuals(plan) || process->model->summary.event_count > 0);
    }
    for (size_t k = 0; can_fall && k < process->jumps.count; k++) {
        for (size_t j = 0; j < process->jumps.items[k].change_count; j++) {
            const struct change change = process->jumps.items[k].changes[j];
            can_fall[change.variable] |= change.amount < 0;
        }
    }
    return can_fall;
}

/* Those that a step must follow through time. */
static struct node_list followed_formulas(struct simulation_plan *plan) {
    struct process *process = &plan->process;
    struct node_list formulas = {0};
    if (process->model->summary.is_map) {
        return formulas;
    }
    if (counts_individuals(plan)) {
        const node_id *rates = jump_rates(process);
        nodes_append(&formulas, rates, rates ? process->jumps.count : 0, process->arena);
    } else {
        nodes_append(&formulas, plan->noises.drift, process->n, process->arena);
        nodes_append(&formulas, plan->noises.sizes.items, plan->noises.sizes.count, process->arena);
    }
    for (size_t k = 0; k < plan->meters.count; k++) {
        nodes_append(&formulas, &plan->meters.formulas[k],
                     plan->meters.items[k].kind != MEASURE_FINAL, process->arena);
    }
    return formulas;
}

static void bound_jumps(struct simulation_plan *plan) {
    struct process *process = &plan->process;
    const size_t count = process->jumps.count;
    node_id *rates = jump_rates(process);
    node_id *bounds = NEW(process->arena, node_id, count);
    if (!process->arena->failed) {
        bound_above(&process->graph, rates, count, plan->windows.forcings, bounds);
        guard_empty_divisors(process, rates, count);
        guard_empty_divisors(process, bounds, count);
    }
    plan->jumps.rates = rates;
    plan->jumps.bounds = bounds;
}

static node_id raise_alarms(struct simulation_plan *plan, struct stride stride) {
    struct process *process = &plan->process;
    struct graph *graph = &process->graph;
    const struct node_list watched = plan->triggers.watched;
    node_id *later = NEW(process->arena, node_id, watched.count);
    process_move(process, stride.next, stride.end, watched.items, watched.count, later);
    const node_id wakes = at_most(graph, register_node(process, REGISTER_WAKE), stride.end);
    node_id alarm = choose(graph, wakes, graph_constant(graph, ALARM_WAKE), NODE_ZERO);
    for (size_t k = 0; later && k < watched.count; k++) {
        if (later[k] != watched.items[k]) {
            alarm = choose(graph, equal(graph, later[k], watched.items[k]), alarm,
                           graph_constant(graph, ALARM_WATCH));
        }
    }
    for (size_t k = 0; k < stride.checks.count; k++) {
        alarm = choose(graph, stride.checks.items[k], alarm, graph_constant(graph, ALARM_FAULT));
    }
    return alarm;
}

static void write_scheme(struct simulation_plan *plan) {
    struct process *process = &plan->process;
    const ecoepi_simulation_options *options = &plan->options;
    struct stage last = {0};
    struct stride stride;
    if (process->model->summary.is_map) {
        stride = noisy_map_step(process, &plan->scheme);
    } else if (options->method == ECOEPI_SIMULATION_SDE) {
        stride = platen_step(process, &plan->noises, options->pace, options->dt, plan->jumps.span,
                             &plan->scheme, &last);
    } else if (options->method == ECOEPI_SIMULATION_LEAP && process->jumps.count > 0) {
        stride = leap_step(process, plan->jumps, options->pace, &plan->scheme);
    } else {
        stride = direct_step(process, plan->jumps, &plan->scheme);
    }
    if (process->arena->failed) {
        return;
    }
    stage_set(process, &last, REGISTER_TIME, stride.end);
    for (size_t i = 0; i < process->n; i++) {
        if (stride.next[i] != state_node(process, i)) {
            stage_set(process, &last, FIRST_STATE + i, stride.next[i]);
        }
    }
    stage_set(process, &last, REGISTER_ALARM, raise_alarms(plan, stride));
    add_sightings(process, &plan->meters, stride.end, &last);
    add_meter_updates(process, &plan->meters, stride.reached, stride.end, &last);
    *next_stage(&plan->scheme) = last;
}

/* Stream 0 has the registers before a step, with the scratch, and stream 1 those after it. */
static ecoepi_status compile_scheme(struct simulation_plan *plan, ecoepi_error *error) {
    struct process *process = &plan->process;
    SCRATCH_ARENA(scratch);
    struct place *inputs = NEW(&scratch, struct place, process->register_count);
    struct place *outputs = NEW(&scratch, struct place, process->register_count);
    TRY(scratch.failed || process->arena->failed ? OUT_OF_MEMORY(error) : ECOEPI_OK);
    if (process->graph.nodes.count >= MOST_NODES) {
        return FAIL(error, ECOEPI_TOO_LARGE, "a step of the method '%s' is too large for '%s'",
                    ecoepi_simulation_method_name(plan->options.method),
                    process->model->summary.name);
    }
    for (size_t r = 0; r < process->register_count; r++) {
        inputs[r] = (struct place){0, (int32_t)(r * LANES)};
    }
    for (size_t s = 0; s < plan->scheme.stage_count; s++) {
        struct stage *stage = &plan->scheme.stages[s];
        for (size_t k = 0; k < stage->targets.count; k++) {
            outputs[k] = (struct place){s + 1 == plan->scheme.stage_count,
                                        inputs[stage->targets.items[k]].offset};
        }
        const struct kernel_plan kernel = {.graph = &process->graph,
                                           .roots = stage->values.items,
                                           .root_count = stage->values.count,
                                           .inputs = inputs,
                                           .input_count = process->register_count,
                                           .outputs = outputs,
                                           .stream_count = 2,
                                           .vectors = plan->options.runs > KERNEL_LANES ? 2 : 1};
        TRY(kernel_compile(&kernel, process->model->summary.backend, &stage->kernel, error));
    }
    return ECOEPI_OK;
}

ecoepi_status plan_simulation(struct simulation_plan *plan, ecoepi_error *error) {
    struct process *process = &plan->process;
    plan->jumps.span = plan->until - process->model->summary.start;
    TRY(find_formulas(plan, error));
    list_outputs(plan);
    const bool *can_fall = find_falling(plan);
    plan->meters = meters_create(process, &plan->outcomes, can_fall);
    TRY(process->arena->failed ? OUT_OF_MEMORY(error) : ECOEPI_OK);
    const struct node_list formulas = followed_formulas(plan);
    plan->triggers = find_triggers(process, formulas);
    TRY(windows_create(&plan->windows, process, &plan->triggers, formulas, plan->until, error));
    if (counts_individuals(plan)) {
        plan->jumps.followed = formulas;
        plan->jumps.conditions = plan->triggers.conditions;
        bound_jumps(plan);
    }
    TRY(process->arena->failed ? OUT_OF_MEMORY(error) : forecast(plan, error));
    if (plan->options.method == ECOEPI_SIMULATION_EXACT &&
        process->jumps.count > MOST_JUMPS_IN_LANES) {
        return network_create(plan, error);
    }
    write_scheme(plan);
    return compile_scheme(plan, error);
}

void release_plan(struct simulation_plan *plan) {
    for (size_t s = 0; s < plan->scheme.stage_count; s++) {
        kernel_free(plan->scheme.stages[s].kernel);
    }
}
