/* From a model's flows to the random events of its process. */
#include "kernel/enclosure.h"
#include "model/inference.h"
#include "model/writer.h"
#include "stochastic/process.h"

enum { MOST_FLOWS_SHOWN = 40, LONGEST_RATE_SHOWN = 160, DEEPEST_FACTOR = 8 };

/* A start such as 0.07 * 100 misses its whole number by a rounding. */
static const double NEARLY_WHOLE = 1e-12;

static bool is_source(struct flow flow) {
    return flow.change_count == 1 && net_change(flow.changes[0]) > 0;
}

/* A class that no rate reads and nothing leaves only counts events. */
static bool *find_counters(struct process *process, struct model_flows flows, struct arena *arena) {
    bool *is_counter = NEW(arena, bool, process->n);
    const struct node_list order =
        graph_reachable(&process->written, process->model->definition->rates, process->n, arena);
    for (size_t i = 0; is_counter && i < process->n; i++) {
        is_counter[i] = true;
    }
    for (size_t k = 0; is_counter && k < order.count; k++) {
        const struct node node = graph_node(&process->written, order.items[k]);
        if (node.op == OP_VARIABLE && node.index < process->n) {
            is_counter[node.index] = false;
        }
    }
    for (size_t k = 0; is_counter && k < flows.count; k++) {
        for (size_t j = 0; j < flows.items[k].flow.change_count; j++) {
            const struct flow_change change = flows.items[k].flow.changes[j];
            is_counter[change.variable] &= change.taken == 0;
        }
    }
    return is_counter;
}

static bool touches(struct flow flow, size_t variable) {
    bool touched = false;
    for (size_t k = 0; k < flow.change_count; k++) {
        touched |= flow.changes[k].variable == variable;
    }
    return touched;
}

static bool has_rate(struct terms *terms, struct model_flow *flow, struct product rate) {
    if (flow->stated && flow->product.number == 0) {
        const struct product_sum sum = multiply_out(terms, flow->flow.rate);
        flow->product = sum.count == 1 ? sum.items[0] : (struct product){NAN, NULL, 0};
    }
    return flow->product.number == rate.number && compare_powers(flow->product, rate) == 0;
}

/* With C' = beta*S*I beside the infections, C counts those very events, and not others that come
 * at the same rate. */
static void attach_counters(struct process *process, struct terms *terms,
                            struct model_flows *flows) {
    struct arena *arena = process->arena;
    const bool *is_counter = find_counters(process, *flows, arena);
    size_t kept = 0;
    for (size_t k = 0; k < flows->count && !arena->failed; k++) {
        struct model_flow *count = &flows->items[k];
        const struct flow_change tick = count->flow.changes[0];
        const bool counts = !count->stated && is_source(count->flow) && is_counter[tick.variable];
        for (size_t j = 0; counts && j < flows->count && count->flow.change_count > 0; j++) {
            struct flow *flow = &flows->items[j].flow;
            if (flow->change_count == 0 || touches(*flow, tick.variable) ||
                !has_rate(terms, &flows->items[j], count->product)) {
                continue;
            }
            struct flow_change *changes = NEW(arena, struct flow_change, flow->change_count + 1);
            if (changes) {
                memcpy(changes, flow->changes, flow->change_count * sizeof *changes);
                changes[flow->change_count++] = tick;
                flow->changes = changes;
                flows->items[j].stated = false;
                count->flow.change_count = 0;
            }
        }
    }
    for (size_t k = 0; k < flows->count; k++) {
        const struct flow flow = flows->items[k].flow;
        if (flow.change_count > 0 && !process->is_clock[flow.changes[0].variable]) {
            flows->items[kept++] = flows->items[k];
        }
    }
    flows->count = kept;
}

/* Whether a factor is a difference of two rates of the time, and falls below zero. */
static bool is_net_rate(struct process *process, struct power factor) {
    const struct node node = graph_node(&process->written, factor.base);
    const size_t input_count = definition_input_count(process->model->definition);
    SCRATCH_ARENA(scratch);
    if (node.op != OP_SUBTRACT || !node.varies || factor.exponent != 1 ||
        graph_uses_variables(&process->written, &factor.base, 1, 0, process->n, &scratch)) {
        process->arena->failed |= scratch.failed;
        return false;
    }
    const node_id roots[] = {factor.base, node.operand[0], node.operand[1]};
    const struct enclosure ranges = enclosure_create(&process->written, roots, COUNT_OF(roots),
                                                     parameter_points(process, &scratch), &scratch);
    struct interval *box = NEW(&scratch, struct interval, input_count);
    process->arena->failed |= scratch.failed;
    if (process->arena->failed) {
        return false;
    }
    box[process->n + INPUT_TIME] = (struct interval){process->model->summary.start, INFINITY};
    enclose(&ranges, box);
    return enclosed(&ranges, 0).lo < -NEARLY_WHOLE * enclosed(&ranges, 2).hi &&
           enclosed(&ranges, 1).lo >= 0 && enclosed(&ranges, 2).lo >= 0;
}

static void set_factor(struct terms *terms, struct model_flow *flow, node_id old,
                       node_id new_factor) {
    const struct power powers[] = {{old, 1}, {new_factor, 1}};
    flow->product = product_multiply(terms, flow->product, (struct product){1, &powers[0], 1}, -1);
    flow->product = product_multiply(terms, flow->product, (struct product){1, &powers[1], 1}, 1);
    flow->flow.rate = product_node(terms, flow->product);
}

/* N*(b(t) - d) is births and deaths. A season such as 1 - a*cos(t) stays one factor. */
static void split_net_rates(struct process *process, struct terms *terms,
                            struct model_flows *flows) {
    for (size_t k = 0; k < flows->count; k++) {
        struct model_flow opposite = flows->items[k];
        const struct product rate = opposite.product;
        size_t j = 0;
        if (opposite.stated || opposite.flow.change_count > 1) {
            continue;
        }
        while (j < rate.count && !is_net_rate(process, rate.powers[j])) {
            j++;
        }
        if (j < rate.count) {
            const struct node net = graph_node(&process->written, rate.powers[j].base);
            const struct flow_change change = opposite.flow.changes[0];
            const struct flow_change reversed = {change.variable, change.given, change.taken};
            opposite.flow.changes = COPY(process->arena, struct flow_change, &reversed, 1);
            set_factor(terms, &flows->items[k], rate.powers[j].base, net.operand[0]);
            set_factor(terms, &opposite, rate.powers[j].base, net.operand[1]);
            (void)(opposite.flow.changes && PUSH(process->arena, *flows, opposite));
        }
    }
}

static void add_side(struct text *text, const struct process *process, struct flow flow,
                     bool given) {
    const char *separator = given ? " " : "";
    for (size_t k = 0; k < flow.change_count; k++) {
        const double number = given ? flow.changes[k].given : flow.changes[k].taken;
        if (number != 0) {
            text_printf(text, "%s%s%s%s", separator, number == 1 ? "" : SHOWN(number),
                        number == 1 ? "" : " ", class_name(process, flow.changes[k].variable));
            separator = " + ";
        }
    }
    text_add(text, !given && *separator ? " " : "");
}

void add_jump_text(struct text *text, const struct process *process, const struct jump *jump) {
    add_side(text, process, jump->flow, false);
    text_add(text, "->");
    add_side(text, process, jump->flow, true);
    const char *rate =
        formula_text(process->model, &process->written, jump->flow.rate, text->arena);
    size_t length = size_min(strlen(rate), LONGEST_RATE_SHOWN);
    while (is_utf8_continuation(rate[length])) {
        length--;
    }
    text_printf(text, ": %.*s%s", (int)length, rate, rate[length] ? " ..." : "");
}

static void note_inferred(struct process *process, struct model_flows flows) {
    SCRATCH_ARENA(scratch);
    struct text note = {.arena = &scratch};
    size_t inferred = 0;
    text_add(&note, "These flows were inferred from the equations. Births minus deaths do not fix "
                    "the noise, so state the flows if they are not what you mean:");
    for (size_t k = 0; k < flows.count; k++) {
        if (!flows.items[k].stated && inferred++ < MOST_FLOWS_SHOWN) {
            text_add(&note, "\n  ");
            add_jump_text(&note, process, &(struct jump){.flow = flows.items[k].flow});
        }
    }
    if (inferred > MOST_FLOWS_SHOWN) {
        text_printf(&note, "\n  and %zu more, which `show --flows` lists",
                    inferred - MOST_FLOWS_SHOWN);
    }
    if (inferred > 0) {
        process_note(process, &note);
    }
    process->arena->failed |= scratch.failed;
}

static struct jump make_jump(struct process *process, struct flow flow) {
    struct change *changes = NEW(process->arena, struct change, flow.change_count);
    struct jump jump = {.changes = changes, .flow = flow};
    for (size_t k = 0; changes && k < flow.change_count; k++) {
        if (net_change(flow.changes[k]) != 0) {
            changes[jump.change_count++] =
                (struct change){flow.changes[k].variable, net_change(flow.changes[k])};
        }
    }
    return jump;
}

/* Dividing is slow. Among a rate's own factors, a rounding can change neither a sign nor a zero. */
static node_id with_reciprocals(struct graph *graph, node_id id, size_t depth) {
    const struct node node = graph_node(graph, id);
    const bool divides = node.op == OP_DIVIDE && !graph_node(graph, node.operand[1]).varies;
    if (!node.varies || depth == 0 || (node.op != OP_MULTIPLY && !divides)) {
        return id;
    }
    const node_id first = with_reciprocals(graph, node.operand[0], depth - 1);
    const node_id second = divides ? graph_divide(graph, NODE_ONE, node.operand[1])
                                   : with_reciprocals(graph, node.operand[1], depth - 1);
    return graph_multiply(graph, first, second);
}

static void translate_rates(struct process *process) {
    SCRATCH_ARENA(scratch);
    const size_t count = process->jumps.count;
    node_id *rates = NEW(process->arena, node_id, count);
    for (size_t k = 0; rates && k < count; k++) {
        rates[k] = process->jumps.items[k].flow.rate;
    }
    process_translate(process, &process->written, rates, count, rates);
    const struct interval *domain = process_domain(process, &scratch);
    const struct enclosure signs = enclosure_create(&process->graph, rates, count,
                                                    parameter_points(process, &scratch), &scratch);
    process->arena->failed |= scratch.failed;
    if (process->arena->failed) {
        return;
    }
    enclose(&signs, domain);
    for (size_t k = 0; k < count; k++) {
        process->jumps.items[k].rate =
            times(&process->graph, process->system_size,
                  with_reciprocals(&process->graph, rates[k], DEEPEST_FACTOR));
        process->jumps.items[k].may_be_negative = !(enclosed(&signs, k).lo >= 0);
    }
}

ecoepi_status find_jumps(struct process *process, ecoepi_error *error) {
    struct terms terms = {
        .model = process->model, .graph = &process->written, .keeps_long_factors = true};
    TRY(process->arena->failed ? OUT_OF_MEMORY(error) : ECOEPI_OK);
    struct model_flows flows = infer_flows(&terms);
    if (terms.unfinished) {
        return FAIL(
            error, ECOEPI_UNSUPPORTED,
            "the equations of '%s' have too many terms to infer flows from; state the flows",
            process->model->summary.name);
    }
    attach_counters(process, &terms, &flows);
    split_net_rates(process, &terms, &flows);
    flows = join_flows(&terms, flows, true);
    note_inferred(process, flows);
    for (size_t k = 0; k < flows.count; k++) {
        const struct jump jump = make_jump(process, flows.items[k].flow);
        (void)(jump.change_count > 0 && PUSH(process->arena, process->jumps, jump));
    }
    translate_rates(process);
    return process->arena->failed ? OUT_OF_MEMORY(error) : ECOEPI_OK;
}

node_id *jump_rates(struct process *process) {
    node_id *rates = NEW(process->arena, node_id, process->jumps.count);
    for (size_t k = 0; rates && k < process->jumps.count; k++) {
        rates[k] = process->jumps.items[k].rate;
    }
    return rates;
}

static ecoepi_status require_whole_start(struct process *process, size_t variable,
                                         ecoepi_error *error) {
    double *start = &process->start.items[FIRST_STATE + variable];
    const char *name = class_name(process, variable);
    const double whole = round(*start);
    const bool is_whole = fabs(*start - whole) <= NEARLY_WHOLE * whole;
    if (*start < 0 || *start > LARGEST_COUNT) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT,
                    "'%s' starts at %s, but a count of individuals lies from 0 to 9e15", name,
                    SHOWN(*start));
    }
    if (!is_whole && !process->is_sized) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT,
                    "'%s' starts at %s, which is not a whole number of individuals; for a model in "
                    "densities, give the size of the system, as in --size 1000",
                    name, number_format(*start, 15).text);
    }
    if (!is_whole && whole == 0) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT,
                    "at this size '%s' starts with %s individuals, which is not a whole number and "
                    "rounds to none; raise the size or the start",
                    name, SHOWN(*start));
    }
    if (!is_whole) {
        struct text note = {.arena = process->arena};
        text_printf(&note, "At this size the start of '%s' is %s, which was rounded to %s.", name,
                    number_format(*start, 15).text, number_format(whole, 16).text);
        process_note(process, &note);
    }
    *start = whole;
    return ECOEPI_OK;
}

ecoepi_status require_whole(struct process *process, ecoepi_error *error) {
    for (size_t i = 0; i < process->n; i++) {
        TRY(process->is_clock[i] ? ECOEPI_OK : require_whole_start(process, i, error));
    }
    for (size_t k = 0; k < process->jumps.count; k++) {
        const struct jump *jump = &process->jumps.items[k];
        for (size_t j = 0; j < jump->change_count; j++) {
            if (!is_integer(jump->changes[j].amount)) {
                struct text text = {.arena = process->arena};
                add_jump_text(&text, process, jump);
                return FAIL(error, ECOEPI_BAD_ARGUMENT,
                            "the flow '%s' changes '%s' by %s, which is not a whole number of "
                            "individuals; split it into flows with whole coefficients",
                            text_string(&text), class_name(process, jump->changes[j].variable),
                            SHOWN(jump->changes[j].amount));
            }
        }
    }
    return ECOEPI_OK;
}
