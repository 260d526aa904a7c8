#include "expr/expand.h"

#include "core/random.h"

#include <stdlib.h>

/* Higher powers of a sum are better left as they are. */
enum { HIGHEST_EXPANDED_POWER = 12, HIGHEST_POWER = 64 };

struct expander {
    const struct graph *graph;
    const struct interval *ranges;
    struct algebra *algebra;
    struct expansion result;
    struct polynomial *forms; /* per varying node */
    struct exact *numbers;    /* per uniform node */
    double *points;           /* the same, in floating point */
};

static void evaluate_uniform(struct expander *e, node_id id, const struct exact *parameters) {
    const struct node node = graph_node(e->graph, id);
    const struct exact a = e->numbers[node.operand[0]];
    const struct exact b = e->numbers[node.operand[1]];
    const struct exact c = e->numbers[node.operand[2]];
    const double point = op_apply(node.op, e->points[node.operand[0]], e->points[node.operand[1]],
                                  e->points[node.operand[2]]);
    struct exact *number = &e->numbers[id];
    bool rough = false;
    switch (node.op) {
    case OP_CONSTANT: *number = exact_from(node.value); break;
    case OP_PARAMETER: *number = parameters[node.index]; break;
    case OP_NEGATE: *number = exact_negate(a); break;
    case OP_ADD: *number = exact_add(a, b); break;
    case OP_SUBTRACT: *number = exact_add(a, exact_negate(b)); break;
    case OP_MULTIPLY: *number = exact_multiply(a, b); break;
    case OP_DIVIDE: *number = exact_divide(a, b); break;
    case OP_SELECT: *number = e->points[node.operand[0]] != 0 ? b : c; break;
    default:
        if (op_jumps(node.op)) {
            *number = exact_from(point);
        } else if (node.op == OP_POWER && b.range.lo == b.range.hi && is_integer(b.range.lo) &&
                   fabs(b.range.lo) <= HIGHEST_POWER) {
            *number = exact_power(a, (int)b.range.lo);
        } else {
            *number = exact_within(interval_apply(node.op, a.range, b.range, c.range, &rough),
                                   random_bits(random_bits(node.op, a.residue), b.residue));
        }
    }
    e->points[id] = op_arity(node.op) > 0 ? point : interval_middle(number->range);
}

static struct polynomial form_of(const struct expander *e, node_id id) {
    return graph_node(e->graph, id).varies ? e->forms[id]
                                           : polynomial_constant(e->algebra, e->numbers[id]);
}

static bool same_polynomial(struct polynomial a, struct polynomial b) {
    for (size_t i = 0; i < a.count && a.count == b.count; i++) {
        if (a.terms[i].coefficient.residue != b.terms[i].coefficient.residue ||
            monomial_compare(&a.terms[i].monomial, &b.terms[i].monomial) != 0) {
            return false;
        }
    }
    return a.count == b.count && a.count > 0;
}

static struct polynomial atom(struct expander *e, node_id id, struct polynomial expansion) {
    size_t k = 0;
    while (expansion.count > 0 && k < e->result.atoms.count &&
           !same_polynomial(e->result.atoms.items[k].expansion, expansion)) {
        k++;
    }
    if (expansion.count == 0 || k == e->result.atoms.count) {
        k = e->result.atoms.count;
        (void)PUSH(e->algebra->arena, e->result.atoms, ((struct atom){id, expansion}));
    }
    return polynomial_symbol(e->algebra, e->result.variable_count + k, EXPONENT_ONE);
}

static struct polynomial whole_power(struct expander *e, node_id base, int exponent) {
    struct polynomial form = form_of(e, base);
    if (form.count > 1 && exponent < 0) {
        form = atom(e, base, form);
    }
    e->algebra->overflowed |= form.count > 1 && exponent > HIGHEST_EXPANDED_POWER;
    return polynomial_power(e->algebra, form, exponent);
}

/* Sets `overflowed` where there is no polynomial form. */
static struct polynomial power(struct expander *e, node_id base, struct exact exponent) {
    const double units = round(interval_middle(exponent.range) * EXPONENT_ONE);
    const struct exact miss =
        exact_add(exact_multiply(exponent, exact_from(EXPONENT_ONE)), exact_from(-units));
    const struct node variable = graph_node(e->graph, base);
    if (fabs(units) <= HIGHEST_POWER * EXPONENT_ONE && exact_is_zero(miss)) {
        if ((int32_t)units % EXPONENT_ONE == 0) {
            return whole_power(e, base, (int32_t)units / EXPONENT_ONE);
        }
        if (variable.op == OP_VARIABLE && e->ranges[variable.index].lo >= 0) {
            return polynomial_symbol(e->algebra, variable.index, (int32_t)units);
        }
    }
    e->algebra->overflowed = true;
    return (struct polynomial){0};
}

static struct polynomial expand_node(struct expander *e, struct node node) {
    struct algebra *algebra = e->algebra;
    const node_id a = node.operand[0];
    const node_id b = node.operand[1];
    const struct exact minus_one = exact_negate(EXACT_ONE);
    switch (node.op) {
    case OP_VARIABLE: return polynomial_symbol(algebra, node.index, EXPONENT_ONE);
    case OP_NEGATE: return polynomial_scale(algebra, form_of(e, a), minus_one);
    case OP_ADD: return polynomial_add(algebra, form_of(e, a), form_of(e, b));
    case OP_SUBTRACT:
        return polynomial_add(algebra, form_of(e, a),
                              polynomial_scale(algebra, form_of(e, b), minus_one));
    case OP_MULTIPLY: return polynomial_multiply(algebra, form_of(e, a), form_of(e, b));
    case OP_DIVIDE: return polynomial_multiply(algebra, form_of(e, a), whole_power(e, b, -1));
    case OP_SQRT: return power(e, a, exact_from(0.5));
    default: break;
    }
    if (node.op == OP_POWER && !graph_node(e->graph, b).varies) {
        return power(e, a, e->numbers[b]);
    }
    if (node.op == OP_SELECT && !graph_node(e->graph, a).varies) {
        return form_of(e, node.operand[e->points[a] != 0 ? 1 : 2]);
    }
    algebra->overflowed = true;
    return (struct polynomial){0};
}

struct expansion expand(const struct graph *graph, const node_id *roots, size_t count,
                        const struct exact *parameters, const struct interval *ranges,
                        size_t variable_count, struct algebra *algebra) {
    SCRATCH_ARENA(scratch);
    struct expander e = {.graph = graph,
                         .ranges = ranges,
                         .algebra = algebra,
                         .result = {.variable_count = variable_count,
                                    .polynomials = NEW(algebra->arena, struct polynomial, count)},
                         .forms = NEW(&scratch, struct polynomial, graph->nodes.count),
                         .numbers = NEW(&scratch, struct exact, graph->nodes.count),
                         .points = NEW(&scratch, double, graph->nodes.count)};
    const struct node_list order = graph_reachable(graph, roots, count, &scratch);
    algebra->arena->failed |= scratch.failed;
    for (size_t i = 0; i < order.count + count && !algebra->arena->failed; i++) {
        const node_id id = i < order.count ? order.items[i] : roots[i - order.count];
        const struct node node = graph_node(graph, id);
        struct polynomial *form =
            i < order.count ? &e.forms[id] : &e.result.polynomials[i - order.count];
        if (i >= order.count) {
            *form = form_of(&e, id);
        } else if (node.varies) {
            *form = expand_node(&e, node);
        } else {
            evaluate_uniform(&e, id, parameters);
        }
        if (algebra->overflowed) {
            algebra->overflowed = false;
            *form = atom(&e, id, (struct polynomial){0});
        }
    }
    return e.result;
}

static struct polynomial lift(struct algebra *algebra, struct polynomial polynomial,
                              size_t symbol) {
    const int32_t lowest = polynomial_exponents(polynomial, symbol).lowest;
    return lowest >= 0 ? polynomial
                       : polynomial_multiply(algebra, polynomial,
                                             polynomial_symbol(algebra, symbol, -lowest));
}

/* Later atoms are defined by earlier ones, so they go first. One that would make the polynomial
 * too large stays as it is. */
struct polynomial clear_divisors(const struct expansion *expansion, struct polynomial polynomial,
                                 struct algebra *algebra) {
    const struct polynomial one = polynomial_constant(algebra, EXACT_ONE);
    for (size_t symbol = expansion->variable_count + expansion->atoms.count; symbol-- > 0;) {
        const struct polynomial lifted = lift(algebra, polynomial, symbol);
        if (!algebra->overflowed) {
            polynomial = lifted;
        }
        if (symbol >= expansion->variable_count && !algebra->overflowed) {
            const struct polynomial divisor =
                expansion->atoms.items[symbol - expansion->variable_count].expansion;
            const struct polynomial cleared =
                divisor.count > 0 ? polynomial_substitute(algebra, lifted, symbol, divisor, one)
                                  : lifted;
            if (!algebra->overflowed) {
                polynomial = cleared;
            }
        }
        algebra->overflowed = false;
    }
    return polynomial;
}

struct horner {
    const node_id *symbols;
    struct interval_list *parameters;
    struct graph *graph;
};

static node_id raised(const struct horner *horner, uint32_t symbol, int32_t exponent) {
    return graph_binary(horner->graph, OP_POWER, horner->symbols[symbol],
                        graph_constant(horner->graph, (double)exponent / EXPONENT_ONE));
}

/* The terms agree in their first `depth` factors, which are left out. Those that go on with the
 * same symbol are neighbours, by rising exponent. */
static node_id nest(const struct horner *horner, const struct term *terms, size_t count,
                    size_t depth) {
    struct graph *graph = horner->graph;
    node_id sum = NODE_ZERO;
    node_id inner = NODE_ZERO;
    for (size_t end = count; end > 0;) {
        if (terms[end - 1].monomial.count == depth) {
            sum = graph_add(graph, sum, graph_parameter(graph, horner->parameters->count));
            (void)PUSH(graph->arena, *horner->parameters, terms[end - 1].coefficient.range);
            break;
        }
        const struct factor factor = terms[end - 1].monomial.factors[depth];
        struct factor before = factor;
        size_t start = end;
        while (before.symbol == factor.symbol && before.exponent == factor.exponent) {
            start--;
            const bool more = start > 0 && terms[start - 1].monomial.count > depth;
            before =
                more ? terms[start - 1].monomial.factors[depth] : (struct factor){UINT32_MAX, 0};
        }
        const bool chain_goes_on = before.symbol == factor.symbol;
        inner = graph_add(graph, inner, nest(horner, terms + start, end - start, depth + 1));
        inner = graph_multiply(
            graph, inner,
            raised(horner, factor.symbol, factor.exponent - (chain_goes_on ? before.exponent : 0)));
        if (!chain_goes_on) {
            sum = graph_add(graph, sum, inner);
            inner = NODE_ZERO;
        }
        end = start;
    }
    return sum;
}

node_id polynomial_to_graph(struct polynomial polynomial, const node_id *symbols,
                            struct interval_list *parameters, struct graph *graph) {
    const struct horner horner = {symbols, parameters, graph};
    return nest(&horner, polynomial.terms, polynomial.count, 0);
}
