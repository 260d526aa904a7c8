/* The graph's derivatives are arranged for speed, and read badly. Here the product rule is applied
 * to powers of factors, and like terms are collected. */
#include "report/by_hand.h"

#include "expr/derivative.h"

/* A derivative that needs more is printed as the graph has it. */
enum { MOST_FACTORS = 16, MOST_TERMS = 32, MOST_VISITS = 2000 };

struct factor {
    node_id node;
    double power;
};

struct term {
    double above, below; /* its coefficient */
    struct factor factors[MOST_FACTORS];
    size_t count;
};

struct sum {
    struct graph *graph;
    node_id leaf;
    struct term terms[MOST_TERMS];
    size_t count, visits;
    bool too_long;
};

static struct node visit(struct sum *sum, node_id id) {
    sum->too_long |= ++sum->visits > MOST_VISITS;
    return sum->graph->nodes.items[sum->too_long ? NODE_ZERO : id];
}

/* Parameters come first, then variables, each in the model's order; then all else. */
static bool precedes(const struct graph *graph, node_id first, node_id second) {
    const struct node a = graph->nodes.items[first];
    const struct node b = graph->nodes.items[second];
    return a.op <= OP_VARIABLE && (a.op != b.op ? a.op < b.op : a.index < b.index);
}

static void include_factor(struct sum *sum, struct term *term, struct factor factor) {
    for (size_t k = 0; k < term->count; k++) {
        if (term->factors[k].node == factor.node) {
            term->factors[k].power += factor.power;
            return;
        }
    }
    sum->too_long |= term->count == MOST_FACTORS;
    if (!sum->too_long) {
        size_t place = term->count++;
        for (; place > 0 && precedes(sum->graph, factor.node, term->factors[place - 1].node);
             place--) {
            term->factors[place] = term->factors[place - 1];
        }
        term->factors[place] = factor;
    }
}

/* Multiplies the term by a node, or with a `sign` of -1 divides it. */
static void multiply(struct sum *sum, struct term *term, node_id id, double sign) {
    const struct node node = visit(sum, id);
    const struct node second = sum->graph->nodes.items[node.operand[1]];
    if (node.op == OP_CONSTANT && node.value != PI) {
        term->above *= sign > 0 ? node.value : 1;
        term->below *= sign > 0 ? 1 : node.value;
    } else if (node.op == OP_NEGATE) {
        term->above = -term->above;
        multiply(sum, term, node.operand[0], sign);
    } else if (node.op == OP_MULTIPLY || node.op == OP_DIVIDE) {
        multiply(sum, term, node.operand[0], sign);
        multiply(sum, term, node.operand[1], node.op == OP_DIVIDE ? -sign : sign);
    } else if (node.op == OP_POWER && second.op == OP_CONSTANT) {
        include_factor(sum, term, (struct factor){node.operand[0], sign * second.value});
    } else {
        include_factor(sum, term, (struct factor){id, sign});
    }
}

static bool has_factors_of(const struct term *a, const struct term *b) {
    for (size_t k = 0; k < b->count; k++) {
        bool found = b->factors[k].power == 0;
        for (size_t j = 0; j < a->count; j++) {
            found |= a->factors[j].node == b->factors[k].node &&
                     a->factors[j].power == b->factors[k].power;
        }
        if (!found) {
            return false;
        }
    }
    return true;
}

static void add_term(struct sum *sum, const struct term *term);

/* A bracket with no other factor is opened, so that its terms meet their like. */
static bool open_bracket(struct sum *sum, const struct term *term) {
    const struct factor *only = NULL;
    size_t count = 0;
    for (const struct factor *at = term->factors; at < term->factors + term->count; at++) {
        if (at->power != 0) {
            only = at;
            count++;
        }
    }
    const struct node node = visit(sum, count == 1 && only->power == 1 ? only->node : NODE_ZERO);
    if (node.op != OP_ADD && node.op != OP_SUBTRACT) {
        return false;
    }
    for (size_t side = 0; side < 2; side++) {
        const bool is_taken = side == 1 && node.op == OP_SUBTRACT;
        struct term part = {.above = is_taken ? -term->above : term->above, .below = term->below};
        multiply(sum, &part, node.operand[side], 1);
        add_term(sum, &part);
    }
    return true;
}

static void add_term(struct sum *sum, const struct term *term) {
    if (open_bracket(sum, term)) {
        return;
    }
    for (struct term *like = sum->terms; like < sum->terms + sum->count; like++) {
        if (like->below == term->below && has_factors_of(like, term) &&
            has_factors_of(term, like)) {
            like->above += term->above;
            return;
        }
    }
    sum->too_long |= sum->count == MOST_TERMS;
    if (!sum->too_long) {
        sum->terms[sum->count++] = *term;
    }
}

static void add_derivative(struct sum *sum, struct term outer, node_id id);

static void add_product_rule(struct sum *sum, const struct term *outer, node_id id) {
    struct term product = {.above = 1, .below = 1};
    multiply(sum, &product, id, 1);
    for (size_t k = 0; k < product.count && !sum->too_long; k++) {
        struct term term = *outer;
        term.above *= product.above * product.factors[k].power;
        term.below *= product.below;
        for (size_t j = 0; j < product.count; j++) {
            include_factor(
                sum, &term,
                (struct factor){product.factors[j].node, product.factors[j].power - (j == k)});
        }
        add_derivative(sum, term, product.factors[k].node);
    }
}

/* Adds `outer` times the node's derivative. */
static void add_derivative(struct sum *sum, struct term outer, node_id id) {
    const struct node node = visit(sum, id);
    const bool has_fixed_power =
        node.op == OP_POWER && sum->graph->nodes.items[node.operand[1]].op == OP_CONSTANT;
    if (id == sum->leaf) {
        add_term(sum, &outer);
    } else if (!node.varies || node.op == OP_VARIABLE) {
        return;
    } else if (node.op == OP_ADD || node.op == OP_SUBTRACT) {
        add_derivative(sum, outer, node.operand[0]);
        outer.above *= node.op == OP_ADD ? 1 : -1;
        add_derivative(sum, outer, node.operand[1]);
    } else if (node.op == OP_NEGATE || node.op == OP_MULTIPLY || node.op == OP_DIVIDE ||
               has_fixed_power) {
        add_product_rule(sum, &outer, id);
    } else {
        node_id derivative = NODE_ZERO;
        graph_differentiate(sum->graph, &id, 1, sum->leaf, &derivative);
        if (derivative != NODE_ZERO) {
            multiply(sum, &outer, derivative, 1);
            add_term(sum, &outer);
        }
    }
}

static const char *text_of(struct hand *hand, node_id id) {
    struct graph *graph = hand->graph;
    while (hand->texts.count <= id) {
        if (!PUSH(graph->arena, hand->texts, NULL)) {
            return "";
        }
    }
    if (!hand->texts.items[id]) {
        print_expressions(graph->nodes.items, id + 1, &id, 1, hand->spelling,
                          &hand->texts.items[id], graph->arena);
    }
    return hand->texts.items[id];
}

/* The numerator, or with a `sign` of -1 the denominator; "" for 1. */
static const char *side_of(struct hand *hand, const struct term *term, double sign) {
    const double number = fabs(sign > 0 ? term->above : term->below);
    struct text text = {.arena = hand->graph->arena};
    text_add(&text, number == 1 ? "" : number_format(number, 15).text);
    for (const struct factor *at = term->factors; at < term->factors + term->count; at++) {
        const double power = sign * at->power;
        if (power > 0) {
            text_printf(&text, "%s(%s)", text.count > 0 ? "*" : "", text_of(hand, at->node));
        }
        if (power > 0 && power != 1) {
            text_printf(&text, "^%s", number_format(power, 15).text);
        }
    }
    return text_string(&text);
}

const char *derivative_by_hand(struct hand *hand, node_id formula, node_id leaf) {
    struct sum sum = {.graph = hand->graph, .leaf = leaf};
    struct text text = {.arena = hand->graph->arena};
    add_derivative(&sum, (struct term){.above = 1, .below = 1}, formula);
    if (sum.too_long) {
        node_id derivative = NODE_ZERO;
        graph_differentiate(hand->graph, &formula, 1, leaf, &derivative);
        return text_of(hand, derivative);
    }
    for (const struct term *term = sum.terms; term < sum.terms + sum.count; term++) {
        if (term->above != 0) {
            const char *above = side_of(hand, term, 1);
            const char *below = side_of(hand, term, -1);
            const bool is_negative = (term->above < 0) != (term->below < 0);
            text_add(&text, is_negative ? "-" : (text.count > 0 ? "+" : ""));
            text_printf(&text, *below ? "((%s)/(%s))" : "%s%s", *above ? above : "1", below);
        }
    }
    return text.count > 0 ? text_string(&text) : "0";
}
