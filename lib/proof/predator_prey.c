/* Two theorems of Cheng, Hsu and Lin (1981) on the global stability of a prey x and a predator y.
 */
#include "numerics/root.h"
#include "proof/checks.h"
#include "proof/theorems.h"

enum { PREY, PREDATOR };

/* A crossing is bracketed this widely for the proof that it is the only one. */
static const double BRACKET = 1e-4;

static struct interval *on_axis(const struct prover *prover, size_t variable,
                                struct interval side) {
    struct interval *box = copy_box(prover, prover->box);
    box[variable] = side;
    box[1 - variable] = interval_point(0);
    return box;
}

static struct interval value_at(const struct enclosure *function, size_t variable, double at) {
    struct interval point[2] = {{0, 0}, {0, 0}};
    point[variable] = interval_point(at);
    enclose(function, point);
    return enclosed(function, 0);
}

/* Encloses a point where a function of one variable turns from positive to negative. */
static struct interval find_crossing(struct prover *prover, node_id node, size_t variable) {
    const struct enclosure function = enclosure_of(prover, &node, 1);
    struct interval bracket = {1e-12, 1e-12};
    if (prover->arena->failed || !(value_at(&function, variable, bracket.lo).lo > 0)) {
        return INTERVAL_EMPTY;
    }
    while (!(value_at(&function, variable, bracket.hi).hi < 0)) {
        bracket.hi *= 2;
        if (bracket.hi > LARGEST_MAGNITUDE) {
            return INTERVAL_EMPTY;
        }
    }
    const struct evaluation positive = {bracket.lo, 1};
    const struct evaluation negative = {bracket.hi, 1};
    struct root_search from_below =
        root_search_begin(positive, (struct evaluation){bracket.hi, -1}, 0);
    while (root_search_is_open(&from_below)) {
        root_search_tell(&from_below, value_at(&function, variable, from_below.trial).lo);
    }
    struct root_search from_above =
        root_search_begin(negative, (struct evaluation){bracket.lo, -1}, 0);
    while (root_search_is_open(&from_above)) {
        root_search_tell(&from_above, -value_at(&function, variable, from_above.trial).hi);
    }
    return (struct interval){from_below.before.at, from_above.before.at};
}

/* Positive up to one point, and with `beyond` negative ever after. Empty unless that is proved. */
static struct interval check_crossing(struct prover *prover, const char *statement, node_id node,
                                      size_t variable, bool beyond) {
    const struct interval root = find_crossing(prover, node, variable);
    const struct interval near = {root.lo * (1 - BRACKET), root.hi * (1 + BRACKET)};
    const struct interval whole = {SMALLEST_MAGNITUDE,
                                   beyond || interval_is_empty(root) ? INFINITY : root.hi};
    const node_id negated = graph_negate(&prover->graph, node);
    struct decision decision = {0};
    if (interval_is_empty(root)) {
        const struct interval low =
            range_on(prover, node, on_axis(prover, variable, interval_point(1e-12)));
        const bool never =
            low.hi <= 0 ||
            decide(prover,
                   (struct inequality){node, ABOVE_ZERO, on_axis(prover, variable, whole), NULL})
                    .verdict == ECOEPI_VERDICT_PROVED;
        decision.verdict = never ? ECOEPI_VERDICT_REFUTED : ECOEPI_VERDICT_UNDECIDED;
    } else {
        const struct inequality parts[] = {
            {node, ABOVE_ZERO, on_axis(prover, variable, (struct interval){whole.lo, near.lo}),
             NULL},
            {derivative_by(prover, negated, variable), ABOVE_ZERO, on_axis(prover, variable, near),
             NULL},
            {negated, ABOVE_ZERO, on_axis(prover, variable, (struct interval){near.hi, INFINITY}),
             NULL}};
        decision.verdict = ECOEPI_VERDICT_PROVED;
        for (size_t k = 0; k < 2U + beyond && decision.verdict == ECOEPI_VERDICT_PROVED; k++) {
            decision = decide(prover, parts[k]);
        }
    }
    add_check(prover, statement, on_axis(prover, variable, whole), decision);
    return decision.verdict == ECOEPI_VERDICT_PROVED ? root : INTERVAL_EMPTY;
}

static bool check_negative(struct prover *prover, const char *statement, node_id node,
                           struct interval *box) {
    return check(prover, statement,
                 (struct inequality){graph_negate(&prover->graph, node), ABOVE_ZERO, box, NULL});
}

static bool check_order(struct prover *prover, const char *statement, struct interval lower,
                        struct interval higher) {
    struct decision decision = {.verdict = lower.hi < higher.lo ? ECOEPI_VERDICT_PROVED
                                                                : ECOEPI_VERDICT_UNDECIDED};
    if (lower.lo > higher.hi) {
        decision.verdict = ECOEPI_VERDICT_REFUTED;
    }
    if (!interval_is_empty(lower) && !interval_is_empty(higher)) {
        add_check(prover, statement, on_axis(prover, PREY, interval_hull(lower, higher)), decision);
    }
    return decision.verdict == ECOEPI_VERDICT_PROVED;
}

/* Both theorems are about the open quadrant, and rates with continuous slopes. */
static bool check_quadrant(struct prover *prover) {
    prover->box[PREY] = prover->box[PREDATOR] = (struct interval){SMALLEST_MAGNITUDE, INFINITY};
    prover->proof->summary.conclusion =
        "the one coexistence equilibrium attracts every orbit with both populations present";
    node_id nodes[2 + 4] = {prover->rates[PREY], prover->rates[PREDATOR]};
    for (size_t k = 0; k < 4; k++) {
        nodes[2 + k] = derivative_by(prover, prover->rates[k / 2], k % 2);
    }
    return check_continuous(prover, "the rates and their slopes are continuous", nodes,
                            COUNT_OF(nodes), prover->box);
}

/* With F = (x g)' - p' x g / p, the secant (F - F*) / (p - p*) must not rise. Any multiple of p
 * will do. */
static void check_secant(struct prover *prover, node_id growth, node_id response,
                         struct interval rest, struct interval capacity) {
    struct graph *g = &prover->graph;
    const struct exact anchor[2] = {exact_within(rest, 0), EXACT_ZERO};
    const node_id at_rest = bring_in(prover, anchor[PREY]);
    const node_id slope = derivative_by(prover, response, PREY);
    const node_id f = graph_subtract(g, derivative_by(prover, growth, PREY),
                                     graph_divide(g, graph_multiply(g, slope, growth), response));
    (void)check_negative(prover, "F(x*) < 0, where F = (x g)' - x g p'/p", f,
                         on_axis(prover, PREY, rest));
    const node_id f_change = graph_subtract(g, f, substituted(prover, f, PREY, at_rest));
    const node_id p_change =
        graph_subtract(g, response, substituted(prover, response, PREY, at_rest));
    const node_id fall =
        graph_subtract(g, graph_multiply(g, f_change, slope),
                       graph_multiply(g, derivative_by(prover, f, PREY), p_change));
    (void)check(prover, "(F(x) - F(x*)) / (p(x) - p(x*)) does not rise up to K",
                (struct inequality){
                    fall, NOT_BELOW_ZERO,
                    on_axis(prover, PREY, (struct interval){SMALLEST_MAGNITUDE, capacity.hi}),
                    anchor});
}

ecoepi_status prove_gause(struct prover *prover) {
    struct graph *g = &prover->graph;
    const node_id y = graph_variable(g, PREDATOR);
    const node_id growth = substituted(prover, prover->rates[PREY], PREDATOR, NODE_ZERO);
    const node_id eaten =
        graph_negate(g, substituted(prover, derivative_by(prover, prover->rates[PREY], PREDATOR),
                                    PREDATOR, NODE_ONE));
    const node_id gain = substituted(prover, prover->rates[PREDATOR], PREDATOR, NODE_ONE);
    const node_id response = graph_subtract(g, gain, at_zero(prover, gain, PREY));
    const node_id unit = substituted(prover, graph_divide(g, eaten, response), PREY, NODE_ONE);
    const node_id prey_form =
        graph_subtract(g, growth, graph_multiply(g, graph_multiply(g, unit, response), y));
    bool fits = check_quadrant(prover);
    fits &= check(prover, "x' = x g(x) - c p(x) y, with p(0) = 0",
                  (struct inequality){graph_subtract(g, prover->rates[PREY], prey_form), ZERO,
                                      prover->box, NULL});
    fits &= check(
        prover, "y' = (p(x) - d) y",
        (struct inequality){graph_subtract(g, prover->rates[PREDATOR], graph_multiply(g, gain, y)),
                            ZERO, prover->box, NULL});
    if (!fits ||
        !check(prover, "c > 0", (struct inequality){unit, ABOVE_ZERO, prover->box, NULL})) {
        return ECOEPI_OK;
    }
    (void)check(prover, "x g(x) = 0 at x = 0",
                (struct inequality){at_zero(prover, growth, PREY), ZERO, prover->box, NULL});
    (void)check(prover, "g(0) > 0",
                (struct inequality){at_zero(prover, derivative_by(prover, growth, PREY), PREY),
                                    ABOVE_ZERO, prover->box, NULL});
    const node_id per_head = graph_divide(g, growth, graph_variable(g, PREY));
    const struct interval capacity =
        check_crossing(prover, "g > 0 up to a capacity K, and g < 0 beyond", per_head, PREY, true);
    (void)check(prover, "p > 0", (struct inequality){response, ABOVE_ZERO, prover->box, NULL});
    const struct interval rest = check_crossing(
        prover, "p(x) < d up to a point x*, where p(x*) = d", graph_negate(g, gain), PREY, false);
    if (check_order(prover, "x* < K", rest, capacity) &&
        check(prover, "p' > 0 up to K",
              (struct inequality){derivative_by(prover, response, PREY), ABOVE_ZERO,
                                  on_axis(prover, PREY, (struct interval){0, capacity.hi}),
                                  NULL})) {
        check_secant(prover, growth, eaten, rest, capacity);
    }
    return ECOEPI_OK;
}

/* The limit of rate / variable as the variable, or the other one, goes to zero. */
static node_id per_head_on_axis(struct prover *prover, size_t species, size_t axis) {
    const node_id rate = prover->rates[species];
    const node_id per_head = species == axis ? graph_divide(&prover->graph, rate,
                                                            graph_variable(&prover->graph, species))
                                             : derivative_by(prover, rate, species);
    return at_zero(prover, per_head, 1 - axis);
}

ecoepi_status prove_kolmogorov(struct prover *prover) {
    struct graph *g = &prover->graph;
    node_id slopes[2][2]; /* of f and g, each times its variable */
    bool fits = check_quadrant(prover);
    for (size_t k = 0; k < 4; k++) {
        const node_id per_head = graph_divide(g, prover->rates[k / 2], graph_variable(g, k / 2));
        slopes[k / 2][k % 2] =
            graph_multiply(g, graph_variable(g, k % 2), derivative_by(prover, per_head, k % 2));
    }
    fits &= check(
        prover, "x' = x f(x,y)",
        (struct inequality){at_zero(prover, prover->rates[PREY], PREY), ZERO, prover->box, NULL});
    fits &= check(prover, "y' = y g(x,y)",
                  (struct inequality){at_zero(prover, prover->rates[PREDATOR], PREDATOR), ZERO,
                                      prover->box, NULL});
    if (!fits) {
        return ECOEPI_OK;
    }
    const struct interval capacity =
        check_crossing(prover, "f(x,0) turns negative at one point K",
                       per_head_on_axis(prover, PREY, PREY), PREY, true);
    (void)check_crossing(prover, "f(0,y) turns negative at one point",
                         per_head_on_axis(prover, PREY, PREDATOR), PREDATOR, true);
    (void)check_negative(prover, "df/dy < 0", slopes[PREY][PREDATOR], prover->box);
    (void)check_negative(prover, "x df/dx + y df/dy < 0",
                         graph_add(g, slopes[PREY][PREY], slopes[PREY][PREDATOR]), prover->box);
    const struct interval least =
        check_crossing(prover, "g(x,0) turns positive at one point L",
                       graph_negate(g, per_head_on_axis(prover, PREDATOR, PREY)), PREY, true);
    (void)check_negative(prover, "dg/dy < 0", slopes[PREDATOR][PREDATOR], prover->box);
    (void)check(
        prover, "x dg/dx + y dg/dy > 0",
        (struct inequality){graph_add(g, slopes[PREDATOR][PREY], slopes[PREDATOR][PREDATOR]),
                            ABOVE_ZERO, prover->box, NULL});
    if (check_order(prover, "L < K", least, capacity)) {
        prover->box[PREY].hi = capacity.hi;
        (void)check_negative(prover, "x df/dx + y dg/dy < 0 up to K",
                             graph_add(g, slopes[PREY][PREY], slopes[PREDATOR][PREDATOR]),
                             prover->box);
    }
    return ECOEPI_OK;
}
