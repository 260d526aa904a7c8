#include "proof/checks.h"

/* How far a slab reaches past a face: relatively, and past a face at zero. */
static const double SLAB = 1e-12;
static const double SLAB_AT_ZERO = 1e-200;

void add_check(struct prover *prover, const char *statement, const struct interval *box,
               struct decision decision) {
    struct arena *arena = &prover->proof->arena;
    ecoepi_check made = {
        .statement = arena_string(arena, statement, strlen(statement)),
        .verdict = decision.verdict,
        .witness = decision.witness ? COPY(arena, double, decision.witness, prover->n) : NULL,
        .value = decision.witness ? decision.value : NAN};
    split_box(box, prover->n, &made.low, &made.high, arena);
    (void)PUSH(arena, prover->proof->checks, made);
}

bool check(struct prover *prover, const char *statement, struct inequality inequality) {
    inequality.box = copy_box(prover, inequality.box);
    const struct decision decision = decide(prover, inequality);
    add_check(prover, statement, inequality.box, decision);
    return decision.verdict == ECOEPI_VERDICT_PROVED;
}

bool check_continuous(struct prover *prover, const char *statement, const node_id *nodes,
                      size_t count, struct interval *box) {
    node_id all = NODE_ZERO;
    for (size_t k = 0; k < count; k++) {
        all = graph_binary(&prover->graph, OP_MAX, all, nodes[k]);
    }
    return check(prover, statement, (struct inequality){all, CONTINUOUS, box, NULL});
}

static bool holds(struct prover *prover, node_id node, enum relation relation,
                  const struct interval *box) {
    return decide(prover, (struct inequality){node, relation, copy_box(prover, box), NULL})
               .verdict == ECOEPI_VERDICT_PROVED;
}

/* An orbit that runs along a face cannot turn outward if the rate is Lipschitz across the face; nor
 * if the rate just outside points back, or is undefined. */
static bool cannot_slip_out(struct prover *prover, node_id inward, const struct interval *face,
                            size_t variable, bool upper) {
    const double level = face[variable].lo;
    const double depth = greater(SLAB * fabs(level), SLAB_AT_ZERO);
    const node_id steepness =
        graph_unary(&prover->graph, OP_ABS, derivative_by(prover, inward, variable));
    struct interval *slab = copy_box(prover, face);
    slab[variable] = (struct interval){level - depth, level + depth};
    if (holds(prover, inward, CONTINUOUS, slab) && holds(prover, steepness, NOT_BELOW_ZERO, slab)) {
        return true;
    }
    slab[variable] = upper ? (struct interval){nextafter(level, INFINITY), level + depth}
                           : (struct interval){level - depth, nextafter(level, -INFINITY)};
    return interval_is_empty(range_on(prover, inward, slab)) ||
           holds(prover, inward, NOT_BELOW_ZERO, slab);
}

/* Nagumo's theorem: a box is invariant if the rates point inward, or along, on each face, and
 * orbits are unique. A face at zero on which the rate is undefined is moved just inside. */
bool check_face(struct prover *prover, size_t variable, bool upper) {
    const char *name = prover->proof->model->summary.variable_names[variable];
    const node_id rate = prover->rates[variable];
    const node_id inward = upper ? graph_negate(&prover->graph, rate) : rate;
    struct interval *face = copy_box(prover, prover->box);
    double level = upper ? face[variable].hi : face[variable].lo;
    face[variable] = interval_point(level);
    if (level == 0 && !upper && interval_is_empty(range_on(prover, inward, face))) {
        level = SMALLEST_MAGNITUDE;
        face[variable] = interval_point(level);
    }
    struct text statement = {.arena = prover->arena};
    text_printf(&statement, "%s' %s 0 where %s = %s", name, upper ? "<=" : ">=", name,
                SHOWN(level));
    const node_id on_face =
        substituted(prover, inward, variable, bring_in(prover, exact_from(level)));
    if (!check(prover, text_string(&statement),
               (struct inequality){on_face, NOT_BELOW_ZERO, face, NULL})) {
        return false;
    }
    if (cannot_slip_out(prover, inward, face, variable, upper)) {
        return true;
    }
    statement = (struct text){.arena = prover->arena};
    text_printf(&statement, "orbits are unique where %s = %s", name, SHOWN(level));
    add_check(prover, text_string(&statement), face,
              (struct decision){ECOEPI_VERDICT_UNDECIDED, NULL, NAN, false});
    return false;
}
