/* Each rate is multiplied out into terms. A gain is a transition if it is the flow that another
 * member of the group loses, or is simply proportional to another member, like shedding. Any other
 * gain is a new infection. Terms are compared by their values at a few random points. */
#include "core/random.h"
#include "reproduction/generations.h"

enum { MOST_TERMS = 512, DEEPEST = 2000, POINTS = 4 };

static const double SAME_RATIO = 1e-9;

struct infection_flow {
    node_id node;
    bool negated;
    size_t member;         /* whose rate it is part of */
    double values[POINTS]; /* with its sign */
    uint64_t factors;      /* a bit for each parameter or constant in it */
    uint64_t sources;      /* a bit for each member of the group in it */
    bool foreign;          /* it has a variable outside the group */
    bool linear;           /* proportional to one member */
};

struct flows {
    struct infection_flow *items;
    size_t count, capacity;
};

static void multiply_out(struct graph *graph, node_id id, bool negated, struct flows *flows,
                         size_t depth) {
    const struct node node = graph_node(graph, id);
    const bool opens =
        node.varies && depth < DEEPEST && flows->count < MOST_TERMS * (size_t)MOST_TERMS;
    if (opens && (node.op == OP_ADD || node.op == OP_SUBTRACT || node.op == OP_NEGATE)) {
        multiply_out(graph, node.operand[0], negated != (node.op == OP_NEGATE), flows, depth + 1);
        multiply_out(graph, node.operand[1], negated != (node.op == OP_SUBTRACT), flows, depth + 1);
        return;
    }
    struct flows left = {0};
    struct flows right = {0};
    if (opens && (node.op == OP_MULTIPLY || node.op == OP_DIVIDE)) {
        multiply_out(graph, node.operand[0], negated, &left, depth + 1);
        multiply_out(graph, node.operand[1], false, &right,
                     node.op == OP_DIVIDE ? DEEPEST : depth + 1);
    }
    const size_t products = left.count * right.count <= MOST_TERMS ? left.count * right.count : 0;
    for (size_t k = 0; k < products; k++) {
        const struct infection_flow a = left.items[k / right.count];
        const struct infection_flow b = right.items[k % right.count];
        const struct infection_flow product = {graph_binary(graph, node.op, a.node, b.node),
                                               .negated = a.negated != b.negated};
        (void)PUSH(graph->arena, *flows, product);
    }
    if (products == 0 && id != NODE_ZERO) {
        (void)PUSH(graph->arena, *flows, ((struct infection_flow){id, .negated = negated}));
    }
}

static bool in_proportion(const double *a, const double *b) {
    bool proportional = a[0] != 0 && b[0] != 0;
    for (size_t k = 1; k < POINTS; k++) {
        proportional &= fabs(a[k] * b[0] - a[0] * b[k]) <= SAME_RATIO * fabs(a[k] * b[0]);
    }
    return proportional;
}

/* The group is rare at these points, so a term has the sign that it has near the disease-free
 * state. */
static double sample_value(const struct split *split, size_t point, size_t variable) {
    bool member = false;
    for (size_t k = 0; k < split->count; k++) {
        member |= split->group[k] == variable;
    }
    return (member ? 0.01 : 1) * (0.3 + 0.6 * random_uniform(point, variable));
}

static void examine(const struct split *split, const ecoepi_model *model,
                    struct infection_flow *flow, double *inputs) {
    SCRATCH_ARENA(scratch);
    const struct evaluator evaluator =
        evaluator_create(&split->graph, &flow->node, 1, model->values, &scratch);
    split->graph.arena->failed |= scratch.failed;
    for (size_t point = 0; point < POINTS && !scratch.failed; point++) {
        for (size_t i = 0; i < model->summary.variable_count; i++) {
            inputs[i] = sample_value(split, point, i);
        }
        evaluate(&evaluator, inputs, &flow->values[point]);
        flow->values[point] *= flow->negated ? -1 : 1;
    }
    for (const struct node *step = evaluator.tape.steps;
         step && step < evaluator.tape.steps + evaluator.tape.count; step++) {
        if (step->op == OP_PARAMETER || (step->op == OP_CONSTANT && step->value != 1)) {
            flow->factors |= UINT64_C(1) << random_mix(step->index + bits_of(step->value)) % 64;
        } else if (step->op == OP_VARIABLE) {
            double values[POINTS];
            for (size_t point = 0; point < POINTS; point++) {
                values[point] = sample_value(split, point, step->index);
            }
            const bool member = values[0] < 0.01;
            flow->foreign |= !member;
            flow->sources |= member ? UINT64_C(1) << step->index % 64 : 0;
            flow->linear |= member && in_proportion(flow->values, values);
        }
    }
}

static bool is_infection(const struct split *split, const struct flows *flows,
                         const struct infection_flow *gain) {
    if (!(gain->values[0] > 0)) {
        return false;
    }
    bool lost_elsewhere = false;
    for (const struct infection_flow *other = flows->items; other < flows->items + flows->count;
         other++) {
        const bool loss = other->values[0] < 0;
        lost_elsewhere |=
            loss && other->member != gain->member && in_proportion(gain->values, other->values);

        /* In b*y*(1 - x), the susceptibles are hidden in a second term with the same factors. */
        if (gain->linear && loss && other->member == gain->member && !other->linear &&
            !other->foreign && (gain->factors & ~other->factors) == 0 &&
            (gain->sources & ~other->sources) == 0) {
            return true;
        }
    }
    const bool of_itself = gain->sources == UINT64_C(1) << split->group[gain->member] % 64;
    return gain->linear ? of_itself : !lost_elsewhere;
}

struct split split_rates(const ecoepi_model *model, const size_t *group, size_t count,
                         struct arena *arena) {
    struct split split = {.group = group,
                          .count = count,
                          .infections = NEW(arena, node_id, count),
                          .transitions = NEW(arena, node_id, count)};
    double *inputs = NEW(arena, double, definition_input_count(model->definition));
    struct flows flows = {0};
    if (!graph_clone(&split.graph, &model->definition->graph, arena)) {
        return split;
    }
    for (size_t k = 0, examined = 0; k < count; k++) {
        multiply_out(&split.graph, model->definition->rates[group[k]], false, &flows, 0);
        for (; examined < flows.count; examined++) {
            flows.items[examined].member = k;
            examine(&split, model, &flows.items[examined], inputs);
        }
    }
    for (size_t k = 0; k < flows.count; k++) {
        const struct infection_flow *flow = &flows.items[k];
        node_id *sum = (is_infection(&split, &flows, flow) ? split.infections : split.transitions) +
                       flow->member;
        *sum = graph_binary(&split.graph, flow->negated ? OP_SUBTRACT : OP_ADD, *sum, flow->node);
    }
    return split;
}
