/* Lyapunov's direct method. The function and its rate of change both touch zero at the
 * equilibrium, so that is the anchor of each inequality. */
#include "equilibria/equilibria.h"
#include "model/formula.h"
#include "proof/checks.h"
#include "proof/constants.h"
#include "proof/theorems.h"

/* The formula's x_eq are the parameters that follow the model's own. */
static void move_to(struct prover *prover, const ecoepi_equilibrium *equilibrium,
                    struct exact *anchor) {
    const size_t first = prover->proof->model->summary.parameter_count;
    for (size_t i = 0; i < prover->n; i++) {
        const struct interval range = {equilibrium->low[i], equilibrium->high[i]};
        anchor[i] = equilibrium->state[i] == 0 ? EXACT_ZERO : exact_within(range, i);
        prover->parameters.items[first + i] = anchor[i];
    }
}

/* The equilibrium at which the function is least; if it follows x_eq, the best-placed stable one.
 */
static const ecoepi_equilibrium *choose(struct prover *prover, const ecoepi_equilibria *found,
                                        node_id function, bool follows, struct exact *anchor) {
    const ecoepi_equilibrium *best = NULL;
    struct interval *at = copy_box(prover, prover->box);
    double least = INFINITY;
    for (const ecoepi_equilibrium *e = found->equilibria.items;
         e && e < found->equilibria.items + found->equilibria.count; e++) {
        move_to(prover, e, anchor);
        for (size_t i = 0; i < prover->n; i++) {
            at[i] = anchor[i].range;
        }
        const double value = interval_middle(range_on(prover, function, at));
        const double rank = follows ? (double)(2 * (e->unstable > 0) + !e->positive) : value;
        if (e->dimension == 0 && isfinite(value) && rank < least) {
            best = e;
            least = rank;
        }
    }
    return best;
}

static void check_decrease(struct prover *prover, node_id fall, const struct exact *anchor) {
    struct interval *box = copy_box(prover, prover->box);
    const struct decision weak =
        decide(prover, (struct inequality){fall, NOT_BELOW_ZERO, box, anchor});
    const size_t budget = prover->budget;
    prover->budget /= 4;
    const bool strict =
        weak.verdict == ECOEPI_VERDICT_PROVED && !weak.identically_zero &&
        decide(prover, (struct inequality){fall, ABOVE_ZERO, box, anchor}).verdict ==
            ECOEPI_VERDICT_PROVED;
    prover->budget = budget;
    const char *statement = weak.identically_zero ? "dV/dt = 0" : "dV/dt <= 0";
    add_check(prover, strict ? "dV/dt < 0 except at the equilibrium" : statement, box, weak);
    prover->proof->summary.conclusion =
        strict ? "the equilibrium is asymptotically stable, and attracts every orbit that stays in "
                 "a bounded part of the box"
               : "the equilibrium is stable; an orbit that stays in a bounded part of the box "
                 "tends to an invariant set where dV/dt = 0";
}

/* Where the equilibrium lies on the box's edge, orbits near it could leave, and V says nothing
 * about them outside. */
static void check_edges(struct prover *prover, const ecoepi_equilibrium *equilibrium) {
    bool on_edge = false;
    for (size_t i = 0; i < prover->n; i++) {
        const bool at_bottom = equilibrium->low[i] <= prover->box[i].lo;
        const bool at_top = equilibrium->high[i] >= prover->box[i].hi;
        if (at_bottom) {
            (void)check_face(prover, i, false);
        }
        if (at_top) {
            (void)check_face(prover, i, true);
        }
        on_edge |= at_bottom || at_top;
    }
    if (on_edge) {
        struct text text = {.arena = &prover->proof->arena};
        text_printf(&text, "for starts in the box, %s", prover->proof->summary.conclusion);
        prover->proof->summary.conclusion = text_string(&text);
    }
}

static ecoepi_status check_candidate(struct prover *prover, const ecoepi_equilibria *found,
                                     node_id function, struct exact *anchor) {
    const size_t first = prover->proof->model->summary.parameter_count;
    const struct node_list order = graph_reachable(&prover->graph, &function, 1, prover->arena);
    bool follows = false;
    for (size_t k = 0; k < order.count; k++) {
        const struct node node = graph_node(&prover->graph, order.items[k]);
        follows |= node.op == OP_PARAMETER && node.index >= first;
    }
    const ecoepi_equilibrium *equilibrium = choose(prover, found, function, follows, anchor);
    if (!equilibrium) {
        return FAIL(prover->error, ECOEPI_BAD_ARGUMENT,
                    "the box holds no isolated equilibrium at which the function is defined");
    }
    move_to(prover, equilibrium, anchor);
    prover->proof->summary.equilibrium =
        COPY(&prover->proof->arena, double, equilibrium->state, prover->n);
    TRY(settle_constants(prover, &function, 1));
    node_id lowest = function;
    for (size_t i = 0; i < prover->n; i++) {
        lowest = substituted(prover, lowest, i, graph_parameter(&prover->graph, first + i));
    }
    const struct decision smooth =
        decide(prover, (struct inequality){function, CONTINUOUS, prover->box, NULL});
    for (size_t i = 0; i < prover->n; i++) {
        if (equilibrium->state[i] == 0) {
            prover->box[i].lo = lesser(prover->box[i].lo, 0);
        }
    }
    add_check(prover, "V is continuous", prover->box, smooth);
    (void)check_continuous(prover, "the rates are continuous", prover->rates, prover->n,
                           prover->box);
    (void)check(prover, "V is least at the equilibrium alone",
                (struct inequality){graph_subtract(&prover->graph, function, lowest), ABOVE_ZERO,
                                    prover->box, anchor});
    check_decrease(prover, graph_negate(&prover->graph, rate_of_change(prover, function)), anchor);
    check_edges(prover, equilibrium);
    return ECOEPI_OK;
}

ecoepi_status prove_lyapunov(struct prover *prover, const char *formula) {
    const ecoepi_model *model = prover->proof->model;
    ecoepi_equilibria_options options = {.size = sizeof options, .all_totals = true};
    struct exact *anchor = NEW(prover->arena, struct exact, prover->n);
    node_id function = NODE_ZERO;
    TRY(parse_loose_formula(model->definition, formula, NAMES_OF_EQUILIBRIUM, &prover->graph,
                            prover->arena, &function, prover->error));
    if (graph_uses_variables(&prover->graph, &function, 1, prover->n, SIZE_MAX, prover->arena)) {
        return FAIL(prover->error, ECOEPI_BAD_ARGUMENT, "'%.200s' may not depend on t", formula);
    }
    for (size_t i = 0; i < prover->n; i++) {
        (void)bring_in(prover, EXACT_ZERO);
    }
    split_box(prover->box, prover->n, &options.low, &options.high, prover->arena);
    ecoepi_equilibria *found = NULL;
    ecoepi_status status = prover->arena->failed
                               ? OUT_OF_MEMORY(prover->error)
                               : ecoepi_equilibria_find(model, &options, &found, prover->error);
    if (found) {
        status = check_candidate(prover, found, function, anchor);
    }
    ecoepi_equilibria_free(found);
    return status;
}
