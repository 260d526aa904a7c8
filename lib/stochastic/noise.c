#include "stochastic/noise.h"

#include "expr/derivative.h"
#include "kernel/enclosure.h"
#include "stochastic/variates.h"

node_id normal_number(struct process *process, size_t first, size_t k) {
    const size_t pair = first + k - k % 2;
    const struct normal_pair normals = normal_variates(
        &process->graph, register_node(process, pair), register_node(process, pair + 1));
    return k % 2 ? normals.second : normals.first;
}

void require_finite_state(struct process *process, struct stride *stride) {
    struct graph *graph = &process->graph;
    node_id size = NODE_ZERO;
    for (size_t i = 0; i < process->n && !process->arena->failed; i++) {
        size = graph_add(graph, size, magnitude(graph, stride->next[i]));
    }
    stride_require(process, stride, less(graph, size, graph_constant(graph, INFINITY)));
}

static void add_term(struct noises *noises, struct arena *arena, size_t variable, node_id size) {
    if (size != NODE_ZERO) {
        (void)PUSH(arena, noises->variables, variable);
        (void)PUSH(arena, noises->sizes, size);
    }
}

/* A noise that no rate has is left out. */
static void end_noise(struct noises *noises, struct arena *arena) {
    if (!arena->failed && noises->sizes.count > noises->first.items[noises->count]) {
        noises->count += PUSH(arena, noises->first, noises->sizes.count);
    }
}

static bool holds_noise(struct process *process, node_id formula) {
    SCRATCH_ARENA(scratch);
    const struct node_list order = graph_reachable(&process->written, &formula, 1, &scratch);
    bool holds = false;
    for (size_t k = 0; k < order.count; k++) {
        const struct node node = graph_node(&process->written, order.items[k]);
        holds |= node.op == OP_PARAMETER && node.index >= process->model->summary.parameter_count;
    }
    process->arena->failed |= scratch.failed;
    return holds;
}

/* A step of noise has no derivative to show it, so the noise must not reach one at all. */
static bool switches_on_noise(struct process *process, node_id rate) {
    SCRATCH_ARENA(scratch);
    const struct node_list order = graph_reachable(&process->written, &rate, 1, &scratch);
    bool switches = false;
    for (size_t k = 0; k < order.count; k++) {
        switches |= op_jumps(graph_node(&process->written, order.items[k]).op) &&
                    holds_noise(process, order.items[k]);
    }
    process->arena->failed |= scratch.failed;
    return switches;
}

static ecoepi_status refuse_nonlinear(const struct process *process, size_t variable,
                                      ecoepi_error *error) {
    return FAIL(error, ECOEPI_UNSUPPORTED,
                "white noise has no meaning inside a function, a power or a switch, as in the rate "
                "of '%s'; use it as a factor, as in s*%s*%s, or let it drive a variable, as in "
                "z'=-z+%s, and put that in the function",
                class_name(process, variable), class_name(process, variable),
                process->model->summary.noise_names[0], process->model->summary.noise_names[0]);
}

static ecoepi_status add_wiener_noises(struct noises *noises, struct process *process,
                                       ecoepi_error *error) {
    const ecoepi_model_summary *model = &process->model->summary;
    const node_id *rates = process->model->definition->noisy_rates;
    struct arena *arena = process->arena;
    node_id *slopes = NEW(arena, node_id, process->n);
    for (size_t i = 0; rates && i < process->n; i++) {
        TRY(switches_on_noise(process, rates[i]) ? refuse_nonlinear(process, i, error) : ECOEPI_OK);
    }
    for (size_t k = 0; rates && k < model->noise_count && !arena->failed; k++) {
        graph_differentiate(&process->written, rates, process->n,
                            graph_parameter(&process->written, model->parameter_count + k), slopes);
        for (size_t i = 0; i < process->n; i++) {
            if (slopes[i] != NODE_ZERO && holds_noise(process, slopes[i])) {
                return refuse_nonlinear(process, i, error);
            }
            add_term(noises, arena, i, slopes[i]);
        }
        end_noise(noises, arena);
    }
    process_translate(process, &process->written, noises->sizes.items, noises->sizes.count,
                      noises->sizes.items);
    for (size_t k = 0; k < noises->sizes.count; k++) {
        noises->sizes.items[k] =
            times(&process->graph, process->system_size, noises->sizes.items[k]);
    }
    return ECOEPI_OK;
}

/* A step may pass an edge such as that of sqrt(x*(1 - x)), beyond which there is no noise. */
static void truncate_roots(struct graph *graph, struct node_list sizes) {
    struct rewrite pass = rewrite_begin(graph, graph, sizes.items, sizes.count);
    for (size_t k = 0; k < pass.order.count; k++) {
        const struct node node = graph_node(graph, pass.order.items[k]);
        pass.image[pass.order.items[k]] =
            node.op == OP_SQRT && node.varies
                ? graph_unary(graph, OP_SQRT,
                              maximum(graph, NODE_ZERO, pass.image[node.operand[0]]))
                : rewrite_copy(&pass, node);
    }
    rewrite_end(&pass, sizes.items, sizes.count, sizes.items);
}

static ecoepi_status choose_sources(struct process *process, ecoepi_error *error) {
    if (process->model->summary.noise_count > 0 && !process->is_sized) {
        (void)PUSH(process->arena, process->notes,
                   "The noise is that of `wiener`, in Itô's sense. Amounts are continuous, and the "
                   "chance in single births and deaths is left out unless a size is given.");
        return ECOEPI_OK;
    }
    (void)PUSH(process->arena, process->notes,
               "Each flow has white noise with the variance of its rate. That is right for large "
               "counts, and poor near extinction.");
    return find_jumps(process, error);
}

ecoepi_status find_noises(struct noises *noises, struct process *process, ecoepi_error *error) {
    const struct definition *definition = process->model->definition;
    struct arena *arena = process->arena;
    struct graph *graph = &process->graph;
    *noises = (struct noises){.drift = NEW(arena, node_id, process->n)};
    TRY(PUSH(arena, noises->first, 0) && !arena->failed ? ECOEPI_OK : OUT_OF_MEMORY(error));
    TRY(choose_sources(process, error));
    process_translate(process, &definition->graph, definition->rates, process->n, noises->drift);
    for (size_t i = 0; i < process->n; i++) {
        noises->drift[i] =
            process->is_clock[i] ? NODE_ZERO : times(graph, process->system_size, noises->drift[i]);
    }
    TRY(add_wiener_noises(noises, process, error));
    for (size_t k = 0; k < process->jumps.count; k++) {
        const struct jump *jump = &process->jumps.items[k];
        for (size_t j = 0; j < jump->change_count; j++) {
            add_term(
                noises, arena, jump->changes[j].variable,
                times(graph, jump->changes[j].amount, graph_unary(graph, OP_SQRT, jump->rate)));
        }
        end_noise(noises, arena);
    }
    TRY(arena->failed ? OUT_OF_MEMORY(error) : ECOEPI_OK);
    truncate_roots(graph, noises->sizes);
    return arena->failed ? OUT_OF_MEMORY(error) : ECOEPI_OK;
}

/* The drifts, then the sizes, then each size's slope in its own variable. */
struct faces {
    struct enclosure enclosure;
    struct slice slice;
    struct interval *box;
};

static struct interval on_face(struct faces *faces, size_t variable, struct interval side,
                               size_t output) {
    const struct interval kept = faces->box[FIRST_STATE + variable];
    faces->box[FIRST_STATE + variable] = side;
    const struct interval range = enclose_one(&faces->enclosure, &faces->slice, faces->box, output);
    faces->box[FIRST_STATE + variable] = kept;
    return range;
}

static void set_signed(struct noises *noises, struct faces *faces, size_t variable) {
    noises->domains[variable] = DOMAIN_SIGNED;
    faces->box[FIRST_STATE + variable] = INTERVAL_ENTIRE;
}

/* Returns whether it found another variable that can cross zero. */
static bool find_crossings(struct noises *noises, struct process *process, struct faces *faces) {
    const struct interval zero = interval_point(0);
    bool found = false;
    for (size_t i = 0; i < process->n; i++) {
        if (noises->domains[i] != DOMAIN_SIGNED && !(on_face(faces, i, zero, i).lo >= 0)) {
            set_signed(noises, faces, i);
            found = true;
        }
    }
    for (size_t k = 0; k < noises->sizes.count; k++) {
        const size_t i = noises->variables.items[k];
        if (noises->domains[i] != DOMAIN_SIGNED &&
            !interval_is_zero(on_face(faces, i, zero, process->n + k))) {
            struct text note = {.arena = process->arena};
            text_printf(&note, "The noise of '%s' does not vanish at zero, so it can go below.",
                        class_name(process, i));
            process_note(process, &note);
            set_signed(noises, faces, i);
            found = true;
        }
    }
    return found;
}

static struct faces faces_create(const struct noises *noises, struct process *process,
                                 struct arena *arena) {
    struct node_list roots = {0};
    nodes_append(&roots, noises->drift, process->n, arena);
    nodes_append(&roots, noises->sizes.items, noises->sizes.count, arena);
    for (size_t k = 0; k < noises->sizes.count; k++) {
        node_id slope = NODE_ZERO;
        graph_differentiate(&process->graph, &noises->sizes.items[k], 1,
                            state_node(process, noises->variables.items[k]), &slope);
        (void)PUSH(arena, roots, slope);
    }
    struct faces faces = {enclosure_create(&process->graph, roots.items, roots.count,
                                           parameter_points(process, arena), arena),
                          .box = process_domain(process, arena)};
    faces.slice = slice_allocate(&faces.enclosure.tape, arena);
    faces.enclosure.zero_absorbs = true;
    return faces;
}

/* Whether noise fades with its variable is asked where the rest of the state is near 1, since a
 * slope that is unbounded there is so because of the variable alone. */
static void find_attainable_zeros(struct noises *noises, struct process *process,
                                  struct faces *faces) {
    const struct interval near_zero = {0, 0x1p-100};
    for (size_t r = 0; r < process->register_count; r++) {
        faces->box[r] = (struct interval){0.5, 0.75};
    }
    for (size_t k = 0; k < noises->sizes.count; k++) {
        const size_t i = noises->variables.items[k];
        const size_t slope = process->n + noises->sizes.count + k;
        if (noises->domains[i] == DOMAIN_POSITIVE &&
            !interval_is_bounded(on_face(faces, i, near_zero, slope))) {
            noises->domains[i] = DOMAIN_NON_NEGATIVE;
        }
    }
}

void find_domains(struct noises *noises, struct process *process) {
    const bool is_counted = process->jumps.count > 0;
    SCRATCH_ARENA(scratch);
    noises->domains = NEW(process->arena, enum variable_domain, process->n);
    struct faces faces = faces_create(noises, process, &scratch);
    process->arena->failed |= scratch.failed;
    if (process->arena->failed) {
        return;
    }
    for (size_t i = 0; i < process->n; i++) {
        noises->domains[i] = is_counted ? DOMAIN_NON_NEGATIVE : DOMAIN_POSITIVE;
        if (process->is_clock[i] || process->start.items[FIRST_STATE + i] < 0) {
            set_signed(noises, &faces, i);
        }
    }
    for (bool is_open = !is_counted; is_open;) {
        is_open = find_crossings(noises, process, &faces);
    }
    find_attainable_zeros(noises, process, &faces);
}
