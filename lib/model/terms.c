#include "model/terms.h"

#include <stdlib.h>

/* A formula that reuses its parts can have more terms than memory has room for. */
enum { MOST_STEPS = 1000000, DEEPEST_DIVISOR = 12, HIGHEST_POWER = 16, LONGEST_QUOTIENT = 64 };
enum { LONG_SUM = 32 };

/* Numbers that differ by less than this, relatively, differ by rounding alone. */
static const double ROUNDING = 1e-14;

struct node_facts {
    bool has_parameter, has_state;
    double value;     /* if it does not vary */
    size_t additions; /* in the plain sum that it is, up to LONG_SUM */
    const struct product *simplified;
};

/* The factors that one term still has to take in. */
struct pending {
    node_id factor;
    const struct pending *next;
};

struct partial_term {
    struct product product;
    const struct pending *pending;
};

struct partial_terms {
    struct partial_term *items;
    size_t count, capacity;
};

static struct node_facts derive_facts(const struct terms *terms, struct node node) {
    const size_t n = terms->model->summary.variable_count;
    if (node.op == OP_CONSTANT) {
        return (struct node_facts){.value = node.value};
    }
    if (node.op == OP_PARAMETER) {
        const bool held = node.index >= terms->model->summary.parameter_count;
        return (struct node_facts){.has_parameter = true,
                                   .value = held ? NAN : terms->model->values[node.index]};
    }
    if (node.op == OP_VARIABLE) {
        return (struct node_facts){
            .has_state = node.index < n || node.index >= n + INPUT_FIRST_DELAY, .value = NAN};
    }
    const struct node_facts a = terms->facts.items[node.operand[0]];
    const struct node_facts b = terms->facts.items[node.operand[1]];
    const struct node_facts c = terms->facts.items[node.operand[2]];
    return (struct node_facts){
        .has_parameter = a.has_parameter || b.has_parameter || c.has_parameter,
        .has_state = a.has_state || b.has_state || c.has_state,
        .value = node.varies ? NAN : op_apply(node.op, a.value, b.value, c.value),
        .additions = node.op == OP_ADD ? size_min(a.additions + b.additions + 1, LONG_SUM) : 0};
}

static struct node_facts facts_of(struct terms *terms, node_id id) {
    while (terms->facts.count <= id) {
        const struct node_facts facts =
            derive_facts(terms, graph_node(terms->graph, (node_id)terms->facts.count));
        if (!PUSH(terms->graph->arena, terms->facts, facts)) {
            return (struct node_facts){0};
        }
    }
    return terms->facts.items[id];
}

int compare_powers(struct product a, struct product b) {
    for (size_t k = 0; k < a.count && k < b.count; k++) {
        if (a.powers[k].base != b.powers[k].base) {
            return a.powers[k].base < b.powers[k].base ? -1 : 1;
        }
        if (a.powers[k].exponent != b.powers[k].exponent) {
            return a.powers[k].exponent < b.powers[k].exponent ? -1 : 1;
        }
    }
    return (a.count > b.count) - (a.count < b.count);
}

int exponent_in(struct product product, node_id base) {
    for (size_t k = 0; k < product.count; k++) {
        if (product.powers[k].base == base) {
            return product.powers[k].exponent;
        }
    }
    return 0;
}

struct product product_multiply(struct terms *terms, struct product a, struct product b,
                                int exponent) {
    struct power *powers = NEW(terms->graph->arena, struct power, a.count + b.count);
    struct product result = {a.number * pow(b.number, exponent), powers, 0};
    for (size_t i = 0, j = 0; powers && result.number != 0 && (i < a.count || j < b.count);) {
        struct power next = {NODE_NONE, 0};
        if (i < a.count && (j == b.count || a.powers[i].base <= b.powers[j].base)) {
            next = a.powers[i++];
        }
        if (j < b.count && (next.base == NODE_NONE || next.base == b.powers[j].base)) {
            next.base = b.powers[j].base;
            next.exponent += exponent * b.powers[j++].exponent;
        }
        if (next.exponent != 0) {
            powers[result.count++] = next;
        }
    }
    return result;
}

static struct product times_factor(struct terms *terms, struct product product, node_id base,
                                   int exponent) {
    const struct power power = {base, 1};
    return product_multiply(terms, product, (struct product){1, &power, 1}, exponent);
}

struct product product_part(struct terms *terms, struct product product, bool varying) {
    struct power *powers = NEW(terms->graph->arena, struct power, product.count);
    struct product part = {varying ? 1 : product.number, powers, 0};
    for (size_t k = 0; powers && k < product.count; k++) {
        if (graph_node(terms->graph, product.powers[k].base).varies == varying) {
            powers[part.count++] = product.powers[k];
        }
    }
    return part;
}

double product_value(struct terms *terms, struct product product) {
    double value = product.number;
    for (size_t k = 0; k < product.count; k++) {
        value *= pow(facts_of(terms, product.powers[k].base).value, product.powers[k].exponent);
    }
    return value;
}

/* NaN unless rounding alone keeps the number from having a dozen digits at most. */
static double short_decimal(double number) {
    double rounded = NAN;
    (void)number_scan(number_format(number, 12).text, &rounded);
    return fabs(rounded - number) <= ROUNDING * number ? rounded : NAN;
}

/* Parameters come first, then variables, then brackets. */
static node_id side_node(struct terms *terms, struct product product, int side, double number) {
    struct graph *graph = terms->graph;
    node_id result = graph_constant(graph, number);
    for (size_t rank = 0; rank < 4; rank++) {
        for (size_t k = 0; k < product.count; k++) {
            const struct power power = product.powers[k];
            const struct node base = graph_node(graph, power.base);
            if (side * power.exponent > 0 && rank == 2U * base.varies + (op_arity(base.op) > 0)) {
                const node_id exponent = graph_constant(graph, side * power.exponent);
                result = graph_multiply(graph, result,
                                        graph_binary(graph, OP_POWER, power.base, exponent));
            }
        }
    }
    return result;
}

node_id product_node(struct terms *terms, struct product product) {
    const double size = fabs(product.number);
    double above = short_decimal(size);
    double below = 1;
    if (isnan(above)) {
        below = short_decimal(1 / size);
        above = 1;
    }
    if (!is_integer(below)) {
        above = size;
        below = 1;
    }
    const node_id quotient = graph_divide(terms->graph, side_node(terms, product, 1, above),
                                          side_node(terms, product, -1, below));
    return product.number < 0 ? graph_negate(terms->graph, quotient) : quotient;
}

static int by_powers(const void *left, const void *right) {
    const struct product *a = left;
    const struct product *b = right;
    const int order = compare_powers(*a, *b);
    return order ? order : compare_doubles(&a->number, &b->number);
}

static struct product_sum collect(struct terms *terms, struct product_sum sum) {
    struct product *items = COPY(terms->graph->arena, struct product, sum.items, sum.count);
    struct product_sum collected = {items, 0, sum.count};
    if (!items) {
        return (struct product_sum){0};
    }
    qsort(items, sum.count, sizeof *items, by_powers);
    for (size_t k = 0; k < sum.count;) {
        struct product total = product_scale(items[k], 0);
        double size = 0;
        for (; k < sum.count && compare_powers(items[k], total) == 0; k++) {
            total.number += items[k].number;
            size += fabs(items[k].number);
        }
        if (!(fabs(total.number) <= ROUNDING * size) || isinf(size)) {
            items[collected.count++] = total;
        }
    }
    return collected;
}

static struct product common_factor(struct terms *terms, struct product_sum sum) {
    const struct product first = sum.items[0];
    struct product common = PRODUCT_ONE;
    bool same_size = true;
    bool all_negative = true;
    double value = 0;
    for (size_t k = 0; k < sum.count; k++) {
        same_size &= fabs(fabs(sum.items[k].number / first.number) - 1) <= ROUNDING;
        all_negative &= sum.items[k].number < 0;
        value += product_value(terms, sum.items[k]);
    }
    for (size_t j = 0; j < first.count; j++) {
        int exponent = first.powers[j].exponent;
        for (size_t k = 1; k < sum.count && exponent != 0; k++) {
            const int other = exponent_in(sum.items[k], first.powers[j].base);
            if ((other > 0) != (exponent > 0)) {
                exponent = 0;
            } else if (abs(other) < abs(exponent)) {
                exponent = other;
            }
        }
        common = times_factor(terms, common, first.powers[j].base, exponent);
    }
    /* What is left should be positive, where that is known. */
    const bool flips = all_negative || value * product_value(terms, common) < 0;
    return product_scale(common, (same_size ? fabs(first.number) : 1) * (flips ? -1 : 1));
}

/* Gains come before losses. */
static node_id sum_node(struct terms *terms, struct product_sum sum) {
    node_id result = NODE_ZERO;
    for (int sign = 1; sign >= -1; sign -= 2) {
        for (size_t k = 0; k < sum.count; k++) {
            if ((sum.items[k].number < 0) == (sign < 0)) {
                result = graph_binary(terms->graph, sign > 0 ? OP_ADD : OP_SUBTRACT, result,
                                      product_node(terms, product_scale(sum.items[k], sign)));
            }
        }
    }
    return result;
}

struct product factorise(struct terms *terms, struct product_sum sum) {
    sum = collect(terms, sum);
    if (sum.count <= 1) {
        return sum.count == 1 ? sum.items[0] : PRODUCT_ZERO;
    }
    const struct product common = common_factor(terms, sum);
    for (size_t k = 0; k < sum.count; k++) {
        sum.items[k] = product_multiply(terms, sum.items[k], common, -1);
    }
    return times_factor(terms, common, sum_node(terms, collect(terms, sum)), 1);
}

struct product product_add(struct terms *terms, struct product a, struct product b) {
    struct product both[] = {a, b};
    return factorise(terms, (struct product_sum){both, 2, 2});
}

static bool is_sum(struct node node) {
    return node.op == OP_ADD || node.op == OP_SUBTRACT;
}

static struct product common_divisor(struct terms *terms, struct product_sum sum) {
    struct product divisor = PRODUCT_ONE;
    for (size_t k = 0; k < sum.count; k++) {
        for (size_t j = 0; j < sum.items[k].count; j++) {
            const struct power power = sum.items[k].powers[j];
            const int missing = -power.exponent - exponent_in(divisor, power.base);
            if (missing > 0) {
                divisor = times_factor(terms, divisor, power.base, missing);
            }
        }
    }
    return divisor;
}

static const struct pending *before(struct terms *terms, node_id factor,
                                    const struct pending *next) {
    const struct pending pending = {factor, next};
    return COPY(terms->graph->arena, struct pending, &pending, 1);
}

static void push_term(struct terms *terms, struct partial_terms *work, struct product product,
                      const struct pending *pending) {
    (void)PUSH(terms->graph->arena, *work, ((struct partial_term){product, pending}));
}

static struct product_sum finish_terms(struct terms *terms, struct partial_terms work);

/* Multiplies every term by the divisor, and opens what that leaves above the line. */
static struct product_sum clear_divisor(struct terms *terms, struct product_sum sum,
                                        struct product divisor) {
    struct partial_terms work = {0};
    for (size_t k = 0; k < sum.count; k++) {
        struct product product = sum.items[k];
        const struct pending *pending = NULL;
        for (const struct power *power = divisor.powers; power < divisor.powers + divisor.count;
             power++) {
            const int own = exponent_in(product, power->base);
            product = times_factor(terms, product, power->base, -own);
            for (int times = 0; times < power->exponent + own; times++) {
                pending = before(terms, power->base, pending);
            }
        }
        push_term(terms, &work, product, pending);
    }
    return finish_terms(terms, work);
}

/* In the lexicographic order, which multiplying by a term keeps. */
static struct product leading_term(struct terms *terms, struct product_sum sum) {
    struct product lead = sum.items[0];
    for (size_t k = 1; k < sum.count; k++) {
        const struct product ratio = product_multiply(terms, sum.items[k], lead, -1);
        if (ratio.count > 0 && ratio.powers[0].exponent > 0) {
            lead = sum.items[k];
        }
    }
    return lead;
}

/* Long division. The sum becomes the quotient, unless there is a remainder. */
static bool divide_exactly(struct terms *terms, struct product_sum *sum, node_id factor) {
    struct arena *arena = terms->graph->arena;
    const struct product_sum divisor = collect(terms, multiply_out(terms, factor));
    struct product_sum rest = collect(terms, *sum);
    struct product_sum quotient = {0};
    while (rest.count > 0 && divisor.count > 1 && quotient.count < LONGEST_QUOTIENT) {
        const struct product next =
            product_multiply(terms, leading_term(terms, rest), leading_term(terms, divisor), -1);
        for (size_t k = 0; k < next.count; k++) {
            if (next.powers[k].exponent < 0) {
                return false;
            }
        }
        for (size_t k = 0; k < divisor.count; k++) {
            (void)PUSH(arena, rest,
                       product_scale(product_multiply(terms, divisor.items[k], next, 1), -1));
        }
        (void)PUSH(arena, quotient, next);
        rest = collect(terms, rest);
    }
    if (rest.count == 0 && quotient.count > 0) {
        *sum = quotient;
    }
    return rest.count == 0 && quotient.count > 0;
}

/* Returns what is left of the divisor. */
static struct product cancel(struct terms *terms, struct product_sum *sum, struct product divisor) {
    struct product left = divisor;
    for (size_t k = 0; k < divisor.count; k++) {
        const node_id base = divisor.powers[k].base;
        while (is_sum(graph_node(terms->graph, base)) && exponent_in(left, base) > 0 &&
               divide_exactly(terms, sum, base)) {
            left = times_factor(terms, left, base, -1);
        }
    }
    return left;
}

struct product simplify(struct terms *terms, node_id formula) {
    const struct product *known = facts_of(terms, formula).simplified;
    if (known) {
        return *known;
    }
    if (terms->depth == DEEPEST_DIVISOR) {
        return times_factor(terms, PRODUCT_ONE, formula, 1);
    }
    terms->depth++;
    struct product_sum sum = collect(terms, multiply_out(terms, formula));
    struct product divisor = common_divisor(terms, sum);
    if (divisor.count > 0) {
        sum = clear_divisor(terms, sum, divisor);
        divisor = cancel(terms, &sum, divisor);
    }
    const struct product result = product_multiply(terms, factorise(terms, sum), divisor, -1);
    terms->depth--;
    if (formula < terms->facts.count) {
        terms->facts.items[formula].simplified =
            COPY(terms->graph->arena, struct product, &result, 1);
    }
    return result;
}

static bool stays_whole(struct terms *terms, node_id id) {
    const struct node node = graph_node(terms->graph, id);
    const bool is_chance = node.op == OP_SUBTRACT && node.operand[0] == NODE_ONE &&
                           graph_node(terms->graph, node.operand[1]).op == OP_EXP;
    const bool branches = is_sum(node) || node.op == OP_SELECT;
    return is_chance || (branches && node.varies && !facts_of(terms, id).has_state);
}

/* A condition on the state may be what keeps a branch defined, so it stays round each term. */
static void open_branch(struct terms *terms, struct partial_terms *work, struct partial_term term,
                        struct node choice, size_t branch) {
    node_id operands[3] = {choice.operand[0], NODE_ZERO, NODE_ZERO};
    const bool of_state = facts_of(terms, choice.operand[0]).has_state;
    struct product one = PRODUCT_ONE;
    terms->depth++;
    const struct product_sum parts =
        of_state ? multiply_out(terms, choice.operand[branch]) : (struct product_sum){&one, 1, 1};
    terms->depth--;
    for (size_t k = 0; k < parts.count; k++) {
        operands[branch] = product_node(terms, product_part(terms, parts.items[k], true));
        const node_id guarded =
            graph_apply(terms->graph, OP_SELECT, operands[0], operands[1], operands[2]);
        const struct product scaled =
            product_multiply(terms, term.product, product_part(terms, parts.items[k], false), 1);
        push_term(terms, work, times_factor(terms, scaled, guarded, 1),
                  of_state ? term.pending : before(terms, choice.operand[branch], term.pending));
    }
}

static bool has_whole_exponent(const struct graph *graph, struct node node) {
    const struct node exponent = graph_node(graph, node.operand[1]);
    return node.op == OP_POWER && exponent.op == OP_CONSTANT && is_integer(exponent.value) &&
           fabs(exponent.value) <= HIGHEST_POWER;
}

static bool is_long_factor(struct terms *terms, struct partial_term term, node_id id) {
    bool has_other = false;
    if (!terms->keeps_long_factors || facts_of(terms, id).additions < LONG_SUM) {
        return false;
    }
    for (size_t k = 0; k < term.product.count; k++) {
        has_other |= facts_of(terms, term.product.powers[k].base).has_state;
    }
    for (const struct pending *next = term.pending; next; next = next->next) {
        has_other |= facts_of(terms, next->factor).has_state;
    }
    return has_other;
}

static void take_in(struct terms *terms, struct partial_terms *work, struct partial_term term,
                    node_id id) {
    const struct node node = graph_node(terms->graph, id);
    const struct node_facts facts = facts_of(terms, id);
    const struct pending *first = before(terms, node.operand[0], term.pending);
    const bool opens =
        terms->steps++ < MOST_STEPS && !stays_whole(terms, id) && !is_long_factor(terms, term, id);
    terms->unfinished |= terms->steps > MOST_STEPS;
    if (!node.varies && !facts.has_parameter) {
        push_term(terms, work, product_scale(term.product, facts.value), term.pending);
    } else if (opens && is_sum(node)) {
        push_term(terms, work, product_scale(term.product, node.op == OP_ADD ? 1 : -1),
                  before(terms, node.operand[1], term.pending));
        push_term(terms, work, term.product, first);
    } else if (opens && node.op == OP_NEGATE) {
        push_term(terms, work, product_scale(term.product, -1), first);
    } else if (opens && node.op == OP_MULTIPLY) {
        push_term(terms, work, term.product, before(terms, node.operand[1], first));
    } else if (opens && node.op == OP_DIVIDE) {
        const struct product divisor = simplify(terms, node.operand[1]);
        push_term(terms, work, product_multiply(terms, term.product, divisor, -1), first);
    } else if (opens && has_whole_exponent(terms->graph, node)) {
        const int exponent = (int)graph_node(terms->graph, node.operand[1]).value;
        const struct product base = simplify(terms, node.operand[0]);
        push_term(terms, work, product_multiply(terms, term.product, base, exponent), term.pending);
    } else if (opens && node.op == OP_SELECT && facts.has_state && terms->depth < DEEPEST_DIVISOR) {
        open_branch(terms, work, term, node, 2);
        open_branch(terms, work, term, node, 1);
    } else {
        push_term(terms, work, times_factor(terms, term.product, id, 1), term.pending);
    }
}

static struct product_sum finish_terms(struct terms *terms, struct partial_terms work) {
    struct arena *arena = terms->graph->arena;
    struct product_sum sum = {0};
    while (work.count > 0 && !arena->failed) {
        const struct partial_term term = work.items[--work.count];
        if (term.product.number == 0) {
            continue;
        }
        if (term.pending) {
            take_in(terms, &work, (struct partial_term){term.product, term.pending->next},
                    term.pending->factor);
        } else {
            (void)PUSH(arena, sum, term.product);
        }
    }
    return sum;
}

struct product_sum multiply_out(struct terms *terms, node_id formula) {
    struct partial_terms work = {0};
    push_term(terms, &work, PRODUCT_ONE, before(terms, formula, NULL));
    return finish_terms(terms, work);
}
