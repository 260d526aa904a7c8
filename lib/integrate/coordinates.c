/* The rate of log x is f / x, but both may be far below the smallest double. So each expression is
 * split into a product of powers of the logarithmic variables and a cofactor of ordinary size.
 * Powers cancel exactly, and a quotient that is left is the exponential of a sum of logarithms. */
#include "integrate/coordinates.h"

enum { MOST_POWERS = 6, DEEPEST_DISTRIBUTION = 400, DISTRIBUTIONS_PER_NODE = 50, SERIES_TERMS = 8 };

/* A sum of more than this many operations that more than this many terms use is *bulky*, as the
 * total over all patches is. It is scaled once, in parts of that size, and not for each use. */
enum { BULKY_SIZE = 32, BULKY_USES = 8 };

/* Within this, the series of (exp(z) - 1) / z and log(1 + z) / z are exact to rounding. */
static const double SERIES_REACH = 0.01;

/* Keeps an inflow per head finite, so that it is zero while it is switched off. */
static const double LARGEST_LOGARITHM = 690;

/* The product of input[k]^exponent[k], times exp(logarithm). */
struct powers {
    size_t count;
    uint32_t input[MOST_POWERS];
    double exponent[MOST_POWERS];
    node_id logarithm;
};

struct form {
    struct powers powers;
    node_id cofactor;
    node_id size; /* if the cofactor can vanish with the variables: about its logarithm */
    bool sealed;  /* powers are not multiplied into it */
};

struct rewriter {
    const struct graph *source;
    struct graph *graph;
    struct form *forms;
    size_t distributions_left;
    bool *bulky;
    uint8_t *sizes; /* of each node as a tree, down to those that are sealed */
};

static const struct powers NO_POWERS = {0};

static node_id scaled(struct graph *g, double factor, node_id a) {
    return graph_multiply(g, graph_constant(g, factor), a);
}

static node_id logarithm_of(struct graph *g, const struct powers *powers) {
    node_id sum = powers->logarithm;
    for (size_t k = 0; k < powers->count; k++) {
        const node_id term =
            scaled(g, fabs(powers->exponent[k]), graph_variable(g, powers->input[k]));
        sum = graph_binary(g, powers->exponent[k] < 0 ? OP_SUBTRACT : OP_ADD, sum, term);
    }
    return sum;
}

static size_t find_input(const struct powers *powers, uint32_t input) {
    size_t k = 0;
    while (k < powers->count && powers->input[k] != input) {
        k++;
    }
    return k;
}

/* a * b^exponent */
static struct powers combine(struct graph *g, struct powers a, const struct powers *b,
                             double exponent) {
    a.logarithm = graph_add(g, a.logarithm, scaled(g, exponent, b->logarithm));
    for (size_t j = 0; j < b->count; j++) {
        const size_t k = find_input(&a, b->input[j]);
        const double added = exponent * b->exponent[j];
        if (k == MOST_POWERS) {
            a.logarithm =
                graph_add(g, a.logarithm, scaled(g, added, graph_variable(g, b->input[j])));
        } else if (k == a.count) {
            a.input[a.count] = b->input[j];
            a.exponent[a.count++] = added;
        } else if ((a.exponent[k] += added) == 0) {
            a.input[k] = a.input[--a.count];
            a.exponent[k] = a.exponent[a.count];
        }
    }
    return a;
}

static struct powers common_powers(const struct powers *a, const struct powers *b) {
    struct powers common = NO_POWERS;
    for (size_t j = 0; j < a->count; j++) {
        const size_t k = find_input(b, a->input[j]);
        if (k < b->count && a->exponent[j] > 0 && b->exponent[k] > 0) {
            common.input[common.count] = a->input[j];
            common.exponent[common.count++] = lesser(a->exponent[j], b->exponent[k]);
        }
    }
    return common;
}

/* Such a product underflows only where it is negligible. */
static bool is_polynomial(const struct powers *powers) {
    bool polynomial = powers->logarithm == NODE_ZERO;
    for (size_t k = 0; k < powers->count; k++) {
        polynomial &= powers->exponent[k] > 0 && is_integer(powers->exponent[k]);
    }
    return polynomial;
}

static node_id value_of(struct graph *g, const struct powers *powers) {
    if (!is_polynomial(powers)) {
        return graph_unary(
            g, OP_EXP,
            graph_binary(g, OP_MIN, graph_constant(g, LARGEST_LOGARITHM), logarithm_of(g, powers)));
    }
    node_id product = NODE_ONE;
    for (size_t k = 0; k < powers->count; k++) {
        const node_id base = graph_unary(g, OP_EXP, graph_variable(g, powers->input[k]));
        product = graph_multiply(
            g, product, graph_binary(g, OP_POWER, base, graph_constant(g, powers->exponent[k])));
    }
    return product;
}

static struct form normalised(struct rewriter *r, node_id id);

/* A node times some powers, which are multiplied into each term of a sum. */
static node_id times(struct rewriter *r, node_id id, struct powers by, size_t depth) {
    struct graph *g = r->graph;
    const struct node node = graph_node(r->source, id);
    const struct powers all = combine(g, by, &r->forms[id].powers, 1);
    const node_id a = node.operand[0];
    const node_id b = node.operand[1];
    const bool distributes = node.varies && !r->forms[id].sealed && !is_polynomial(&all) &&
                             depth < DEEPEST_DISTRIBUTION && r->distributions_left > 0;
    r->distributions_left -= distributes;
    switch (distributes ? node.op : OP_COUNT) {
    case OP_NEGATE:
    case OP_ABS: return graph_unary(g, node.op, times(r, a, by, depth + 1));
    case OP_ADD:
    case OP_SUBTRACT:
    case OP_MIN:
    case OP_MAX:
        if (r->forms[id].powers.count == 0 || r->forms[id].size != NODE_ZERO) {
            const node_id left = times(r, a, by, depth + 1);
            return graph_binary(g, node.op, left, times(r, b, by, depth + 1));
        }
        break;
    case OP_SELECT: {
        const node_id condition = times(r, a, NO_POWERS, depth + 1);
        const node_id then = times(r, b, by, depth + 1);
        return graph_apply(g, OP_SELECT, condition, then, times(r, node.operand[2], by, depth + 1));
    }
    case OP_MULTIPLY:
    case OP_DIVIDE:
        if (r->forms[id].size != NODE_ZERO) {
            const bool into_first = r->forms[a].size != NODE_ZERO;
            const struct form other = normalised(r, into_first ? b : a);
            by = combine(g, by, &other.powers, node.op == OP_DIVIDE ? -1 : 1);
            return graph_binary(g, node.op, times(r, into_first ? a : b, by, depth + 1),
                                other.cofactor);
        }
        break;
    default: break;
    }
    return graph_multiply(g, r->forms[id].cofactor, value_of(g, &all));
}

/* The same value, with a cofactor that cannot vanish. */
static struct form normalised(struct rewriter *r, node_id id) {
    struct form form = r->forms[id];
    if (form.size != NODE_ZERO) {
        form.powers.logarithm = graph_add(r->graph, form.powers.logarithm, form.size);
        form.cofactor = times(r, id, combine(r->graph, NO_POWERS, &form.powers, -1), 0);
        form.size = NODE_ZERO;
    }
    return form;
}

static bool can_vanish(const struct form *form) {
    return form->powers.count > 0 || form->powers.logarithm != NODE_ZERO || form->size != NODE_ZERO;
}

/* (exp(z) - 1) / z, log(1 + z) / z, or op(z) / z for an odd function with slope 1. */
static node_id slope_from_zero(struct graph *g, enum op op, node_id z) {
    const bool odd = op != OP_EXP && op != OP_LOG;
    node_id series = NODE_ONE;
    for (size_t k = SERIES_TERMS; k > 1 && !odd; k--) {
        const double ratio = (op == OP_EXP ? 1 : 1 - (double)k) / (double)k;
        series = graph_add(g, NODE_ONE, graph_multiply(g, scaled(g, ratio, z), series));
    }
    node_id rise = graph_unary(g, op, op == OP_LOG ? graph_add(g, NODE_ONE, z) : z);
    if (op == OP_EXP) {
        rise = graph_subtract(g, rise, NODE_ONE);
    }
    const node_id reach = graph_constant(g, odd ? 0x1p-27 : SERIES_REACH);
    const node_id near = graph_binary(g, OP_LESS, graph_unary(g, OP_ABS, z), reach);
    return graph_apply(g, OP_SELECT, near, series, graph_divide(g, rise, z));
}

/* A function that vanishes with its argument z is z times a slope. Written as it stands, Ivlev's
 * 1 - exp(-z) would be exactly zero for any small prey. */
static struct form proportional_form(struct rewriter *r, enum op op, node_id z, double sign) {
    struct form form = normalised(r, z);
    form.sealed = false;
    const node_id slope = slope_from_zero(r->graph, op, times(r, z, NO_POWERS, 0));
    form.cofactor = graph_multiply(r->graph, form.cofactor, scaled(r->graph, sign, slope));
    return form;
}

/* The z of exp(z), if it can vanish; otherwise NODE_NONE. */
static node_id small_exponent(const struct rewriter *r, node_id id) {
    const struct node node = graph_node(r->source, id);
    return node.op == OP_EXP && can_vanish(&r->forms[node.operand[0]]) ? node.operand[0]
                                                                       : NODE_NONE;
}

/* For a sum, a minimum, a maximum, or the branches of a choice. */
static struct form either_form(struct rewriter *r, enum op op, node_id condition, node_id a,
                               node_id b, bool bulky) {
    struct graph *g = r->graph;
    const node_id operands[2] = {a, b};
    const bool first_absent = r->forms[a].cofactor == NODE_ZERO;
    const bool second_absent = r->forms[b].cofactor == NODE_ZERO;
    struct form form = {common_powers(&r->forms[first_absent ? b : a].powers,
                                      &r->forms[second_absent ? a : b].powers),
                        NODE_ZERO, NODE_ZERO, false};
    const struct powers inverse = combine(g, NO_POWERS, &form.powers, -1);
    node_id values[2];
    node_id sizes[2];
    for (size_t k = 0; k < 2; k++) {
        const struct powers rest = combine(g, inverse, &r->forms[operands[k]].powers, 1);
        values[k] = times(r, operands[k], inverse, 0);
        sizes[k] = graph_add(g, logarithm_of(g, &rest), r->forms[operands[k]].size);
    }
    if (first_absent || second_absent) {
        form.size = first_absent && second_absent ? NODE_ZERO : sizes[first_absent];
    } else if (sizes[0] != NODE_ZERO && sizes[1] != NODE_ZERO) {
        form.size = graph_binary(g, OP_MAX, sizes[0], sizes[1]);
    } else if (bulky && sizes[0] != sizes[1]) {
        /* The ordinary term may be zero, and will not be looked at again. */
        const size_t ordinary = sizes[1] == NODE_ZERO;
        form.size = graph_binary(g, OP_MAX, sizes[!ordinary],
                                 graph_unary(g, OP_LOG, graph_unary(g, OP_ABS, values[ordinary])));
    }
    form.cofactor = op == OP_SELECT ? graph_apply(g, op, condition, values[0], values[1])
                                    : graph_binary(g, op, values[0], values[1]);
    return form;
}

static struct form product_form(struct rewriter *r, struct node node) {
    struct graph *g = r->graph;
    const bool divides = node.op == OP_DIVIDE;
    const struct form a = r->forms[node.operand[0]];
    const struct form b = divides ? normalised(r, node.operand[1]) : r->forms[node.operand[1]];
    if (a.cofactor == NODE_ZERO || (!divides && b.cofactor == NODE_ZERO)) {
        return (struct form){NO_POWERS, NODE_ZERO, NODE_ZERO, false};
    }
    return (struct form){combine(g, a.powers, &b.powers, divides ? -1 : 1),
                         graph_binary(g, node.op, a.cofactor, b.cofactor),
                         graph_add(g, a.size, b.size), false};
}

static struct form power_form(struct rewriter *r, struct node node) {
    struct graph *g = r->graph;
    const struct form base = normalised(r, node.operand[0]);
    const node_id exponent =
        node.op == OP_SQRT ? graph_constant(g, 0.5) : times(r, node.operand[1], NO_POWERS, 0);
    const struct node fixed = graph_node(g, exponent);
    struct form form = {NO_POWERS, base.cofactor, NODE_ZERO, false};
    if (fixed.op == OP_CONSTANT) {
        form.powers = combine(g, NO_POWERS, &base.powers, fixed.value);
    } else {
        form.powers.logarithm = graph_multiply(g, exponent, logarithm_of(g, &base.powers));
    }
    if (base.cofactor != NODE_ONE && !(base.cofactor == NODE_ZERO && fixed.value > 0)) {
        form.cofactor = graph_binary(g, OP_POWER, base.cofactor, exponent);
    }
    return form;
}

static struct form logarithm_form(struct rewriter *r, struct node node) {
    struct graph *g = r->graph;
    const struct node sum = graph_node(r->source, node.operand[0]);
    if (sum.op == OP_ADD && sum.operand[0] == NODE_ONE && can_vanish(&r->forms[sum.operand[1]])) {
        return proportional_form(r, OP_LOG, sum.operand[1], 1);
    }
    const struct form inner = normalised(r, node.operand[0]);
    return (struct form){
        NO_POWERS,
        graph_add(g, graph_unary(g, OP_LOG, inner.cofactor), logarithm_of(g, &inner.powers)),
        NODE_ZERO, false};
}

static struct form opaque_form(struct rewriter *r, struct node node) {
    node_id operands[3] = {0};
    for (size_t k = 0; k < op_arity(node.op); k++) {
        /* A comparison with zero needs only the sign. */
        const bool sign_only = op_is_comparison(node.op) && node.operand[1 - k] == NODE_ZERO;
        operands[k] = sign_only ? normalised(r, node.operand[k]).cofactor
                                : times(r, node.operand[k], NO_POWERS, 0);
    }
    return (struct form){NO_POWERS,
                         graph_apply(r->graph, node.op, operands[0], operands[1], operands[2]),
                         NODE_ZERO, false};
}

static struct form form_of(struct rewriter *r, node_id id) {
    const struct node node = graph_node(r->source, id);
    const node_id a = node.operand[0];
    const node_id b = node.operand[1];
    struct form form = r->forms[a];
    if (node.op == OP_SUBTRACT && (a == NODE_ONE || b == NODE_ONE)) {
        const node_id z = small_exponent(r, a == NODE_ONE ? b : a);
        if (z != NODE_NONE) {
            return proportional_form(r, OP_EXP, z, a == NODE_ONE ? -1 : 1);
        }
    }
    switch (node.op) {
    case OP_NEGATE:
    case OP_ABS:
        form.cofactor = graph_unary(r->graph, node.op, form.cofactor);
        form.sealed = false;
        return form;
    case OP_ADD:
    case OP_SUBTRACT:
    case OP_MIN:
    case OP_MAX: return either_form(r, node.op, NODE_NONE, a, b, r->bulky[id]);
    case OP_SELECT:
        return either_form(r, node.op, times(r, a, NO_POWERS, 0), b, node.operand[2], false);
    case OP_MULTIPLY:
    case OP_DIVIDE: return product_form(r, node);
    case OP_SQRT:
    case OP_POWER: return power_form(r, node);
    case OP_LOG: return logarithm_form(r, node);
    case OP_SIN:
    case OP_TAN:
    case OP_ASIN:
    case OP_ATAN:
    case OP_SINH:
    case OP_TANH:
        return can_vanish(&form) ? proportional_form(r, node.op, a, 1) : opaque_form(r, node);
    default: return opaque_form(r, node);
    }
}

static struct form input_form(const struct definition *definition, const uint8_t *kinds, node_id id,
                              uint32_t input) {
    const size_t n = definition->summary.variable_count;
    uint8_t kind = input < n ? kinds[input] : SIGNED;
    if (input >= n + INPUT_FIRST_DELAY) {
        /* What is absent now may have been present then. */
        kind = kinds[definition->delays.items[input - n - INPUT_FIRST_DELAY].variable];
        if (kind == ABSENT) {
            kind = SIGNED;
        }
    }
    if (kind == LOGARITHMIC) {
        return (struct form){{1, {input}, {1}, NODE_ZERO}, NODE_ONE, NODE_ZERO, false};
    }
    return (struct form){NO_POWERS, kind == ABSENT ? NODE_ZERO : id, NODE_ZERO, false};
}

static uint8_t tree_size(const struct rewriter *r, struct node node) {
    size_t size = node.varies;
    for (size_t k = 0; k < op_arity(node.op); k++) {
        size += r->sizes[node.operand[k]];
    }
    return (uint8_t)size_min(size, BULKY_SIZE + 1);
}

static void find_bulky_sums(struct rewriter *r, struct node_list order, const node_id *roots,
                            size_t count, uint8_t *uses) {
    for (size_t k = 0; k < order.count; k++) {
        r->sizes[order.items[k]] = tree_size(r, graph_node(r->source, order.items[k]));
    }
    for (size_t i = 0; i < count; i++) {
        uses[roots[i]] = (uint8_t)size_min(uses[roots[i]] + 1U, BULKY_USES + 1);
    }
    for (size_t k = order.count; k-- > 0;) {
        const node_id id = order.items[k];
        const struct node node = graph_node(r->source, id);
        const bool is_sum = node.op == OP_ADD || node.op == OP_SUBTRACT;
        r->bulky[id] =
            is_sum && (r->bulky[id] || (uses[id] > BULKY_USES && r->sizes[id] > BULKY_SIZE));
        for (size_t j = 0; j < op_arity(node.op); j++) {
            uses[node.operand[j]] =
                (uint8_t)size_min((size_t)uses[node.operand[j]] + uses[id], BULKY_USES + 1);
            r->bulky[node.operand[j]] |= r->bulky[id];
        }
    }
}

static void seal_if_bulky(struct rewriter *r, node_id id) {
    r->sizes[id] = tree_size(r, graph_node(r->source, id));
    if (r->bulky[id] && r->sizes[id] > BULKY_SIZE) {
        r->forms[id] = normalised(r, id);
        r->forms[id].sealed = true;
        r->sizes[id] = 1;
    }
}

node_id *rates_in_coordinates(const struct definition *definition, const node_id *plain_rates,
                              const uint8_t *kinds, struct graph *graph, struct arena *arena) {
    const size_t n = definition->summary.variable_count;
    const struct graph *source = &definition->graph;
    SCRATCH_ARENA(scratch);
    struct rewriter r = {source,
                         graph,
                         NEW(&scratch, struct form, source->nodes.count),
                         DISTRIBUTIONS_PER_NODE * source->nodes.count,
                         NEW(&scratch, bool, source->nodes.count),
                         NEW(&scratch, uint8_t, source->nodes.count)};
    uint8_t *uses = NEW(&scratch, uint8_t, source->nodes.count);
    const struct node_list order = graph_reachable(source, plain_rates, n, &scratch);
    node_id *rates = NEW(arena, node_id, n);
    arena->failed |= scratch.failed;
    if (!graph_clone(graph, source, arena)) {
        return NULL;
    }
    find_bulky_sums(&r, order, plain_rates, n, uses);
    for (size_t k = 0; k < order.count; k++) {
        const node_id id = order.items[k];
        const struct node node = graph_node(source, id);
        if (node.op == OP_VARIABLE) {
            r.forms[id] = input_form(definition, kinds, id, node.index);
        } else {
            r.forms[id] =
                node.varies ? form_of(&r, id) : (struct form){NO_POWERS, id, NODE_ZERO, false};
        }
        seal_if_bulky(&r, id);
    }
    for (uint32_t i = 0; i < n; i++) {
        const struct powers per_head = {kinds[i] == LOGARITHMIC, {i}, {-1}, NODE_ZERO};
        rates[i] = kinds[i] == ABSENT ? NODE_ZERO : times(&r, plain_rates[i], per_head, 0);
    }
    return arena->failed ? NULL : rates;
}
