/* Branch and bound on the sign of one expression. A box passes by its plain enclosure, by the mean
 * value form, or by the local argument; along a side where the expression is monotonic, only the
 * lower face is kept. Boxes are taken breadth first, so that a counterexample is met early. */
#include "proof/decide.h"

#include "core/random.h"
#include "expr/derivative.h"
#include "proof/algebra.h"
#include "proof/touch.h"

enum { SIGN_SAMPLES = 32, FIRST_TRY_SHARE = 20 };

struct search {
    struct prover *prover;
    const struct inequality *inequality;
    size_t n;
    struct enclosure original; /* a witness is always checked on this */
    struct enclosure form;     /* the expression, or its numerator */
    struct enclosure slopes;
    struct touch touch;
    struct interval *box, *point, *doubtful;
    struct decision decision;
};

/* Unlike a jump, a pole or the edge of a function's domain leaves no value to compare. */
static bool is_defined(const struct enclosure *enclosure) {
    const struct tape *tape = &enclosure->tape;
    if (enclosure_is_continuous(enclosure, 1)) {
        return !interval_is_empty(enclosed(enclosure, 0));
    }
    bool *undefined = enclosure->narrowed;
    memset(undefined, 0, tape->count * sizeof *undefined);
    for (size_t i = tape->uniform_count; i < tape->count; i++) {
        const struct node *step = &tape->steps[i];
        const struct interval *value = enclosure->values;
        const bool chooses = step->op == OP_SELECT;
        if (!op_jumps(step->op) && !chooses && step->op != OP_VARIABLE) {
            (void)interval_apply(step->op, value[step->operand[0]], value[step->operand[1]],
                                 value[step->operand[2]], &undefined[i]);
        }
        for (size_t k = 0; k < op_arity(step->op); k++) {
            const bool skipped = chooses && k > 0 &&
                                 (k == 1 ? interval_is_zero(value[step->operand[0]])
                                         : !interval_contains(value[step->operand[0]], 0));
            undefined[i] |= !skipped && undefined[step->operand[k]];
        }
    }
    return !undefined[tape->outputs[0]] && !interval_is_empty(enclosed(enclosure, 0));
}

static bool satisfies(enum relation relation, struct interval value) {
    return relation == ZERO ? interval_is_zero(value)
                            : value.lo > 0 || (relation == NOT_BELOW_ZERO && value.lo == 0);
}

static bool is_anchor(const struct search *search) {
    bool same = search->inequality->anchor != NULL;
    for (size_t i = 0; i < search->n && same; i++) {
        same = interval_overlaps(search->point[i], search->inequality->anchor[i].range);
    }
    return same;
}

static bool refutes(struct search *search) {
    enclose(&search->original, search->point);
    const struct interval value = enclosed(&search->original, 0);
    const enum relation relation = search->inequality->relation;
    const bool wrong =
        value.hi < 0 || (relation == ZERO && value.lo > 0) ||
        (relation == ABOVE_ZERO && value.hi == 0 && value.lo == 0 && !is_anchor(search));
    if (interval_is_empty(value) || (wrong && relation != CONTINUOUS)) {
        search->decision =
            (struct decision){ECOEPI_VERDICT_REFUTED, NEW(search->prover->arena, double, search->n),
                              interval_middle(value), false};
        for (size_t i = 0; search->decision.witness && i < search->n; i++) {
            search->decision.witness[i] = search->point[i].lo;
        }
    }
    return search->decision.verdict == ECOEPI_VERDICT_REFUTED;
}

static bool try_points(struct search *search, const struct interval *box) {
    for (size_t i = 0; i < search->n; i++) {
        search->point[i] = interval_point(isfinite(box[i].lo) && box[i].lo != SMALLEST_MAGNITUDE
                                              ? box[i].lo
                                              : split_point(box[i]));
    }
    if (refutes(search)) {
        return true;
    }
    for (size_t i = 0; i < search->n; i++) {
        search->point[i] = interval_point(can_split(box[i]) ? split_point(box[i])
                                                            : interval_mignitude(box[i]) *
                                                                  (box[i].hi < 0 ? -1 : 1));
    }
    return refutes(search);
}

static bool keep_lower_faces(const struct search *search, struct interval *box) {
    const bool strictly = search->inequality->anchor && search->inequality->relation == ABOVE_ZERO;
    bool shrunk = false;
    for (size_t i = 0; i < search->n; i++) {
        const struct interval slope = enclosed(&search->slopes, i);
        const bool rises = slope.lo > 0 || (slope.lo == 0 && !strictly);
        const bool falls = slope.hi < 0 || (slope.hi == 0 && !strictly);
        double face = rises ? box[i].lo : box[i].hi;
        if (rises && falls && isinf(face)) {
            face = split_point(box[i]);
        }
        if ((rises || falls) && isfinite(face) && box[i].lo < box[i].hi) {
            box[i] = interval_point(face);
            shrunk = true;
        }
    }
    return shrunk;
}

static struct interval mean_value_form(const struct search *search, const struct interval *box) {
    for (size_t i = 0; i < search->n; i++) {
        search->point[i] = interval_point(interval_middle(box[i]));
    }
    enclose(&search->form, search->point);
    struct interval value = enclosed(&search->form, 0);
    for (size_t i = 0; i < search->n; i++) {
        value = interval_add(value, interval_multiply(enclosed(&search->slopes, i),
                                                      interval_subtract(box[i], search->point[i])));
    }
    return value;
}

/* May shrink the box to where the least value lies. */
static bool passes(const struct search *search, struct interval *box) {
    const enum relation relation = search->inequality->relation;
    do {
        enclose(&search->form, box);
        const bool continuous = enclosure_is_continuous(&search->form, 1);
        if (relation == CONTINUOUS || !is_defined(&search->form)) {
            return continuous && !interval_is_empty(enclosed(&search->form, 0));
        }
        if (satisfies(relation, enclosed(&search->form, 0))) {
            return true;
        }
        if (!continuous || relation == ZERO) {
            return false;
        }
        if (touch_covers(&search->touch, box, search->n)) {
            return true;
        }
        enclose(&search->slopes, box);
    } while (keep_lower_faces(search, box));
    return box_is_bounded(box, search->n) && satisfies(relation, mean_value_form(search, box));
}

static size_t side_to_split(const struct search *search, const struct interval *box) {
    size_t chosen = search->n;
    double most = 0;
    for (size_t i = 0; i < search->n; i++) {
        const double vagueness =
            search->slopes.tape.steps[search->slopes.tape.outputs[i]].op == OP_CONSTANT &&
                    interval_is_zero(enclosed(&search->slopes, i)) &&
                    enclosure_is_continuous(&search->form, 1)
                ? 0
                : side_vagueness(box[i]);
        if (vagueness > most) {
            chosen = i;
        }
        most = greater(most, vagueness);
    }
    return chosen;
}

/* Leaves in `doubtful` the last box that could not be settled. */
static void explore(struct search *search, node_id node, const struct exact *touching, bool rounded,
                    size_t budget) {
    struct prover *prover = search->prover;
    const size_t n = search->n;
    search->form = enclosure_of(prover, &node, 1);
    search->slopes = enclosure_of(prover, graph_jacobian(&prover->graph, &node, 1, n), n);
    search->touch = touching ? touch_at(prover, node, search->inequality, touching, rounded)
                             : (struct touch){0};
    SCRATCH_ARENA(scratch);
    struct box_stack queue = {0};
    bool settled = true;
    box_push(&queue, search->inequality->box, n, &scratch);
    for (size_t taken = 0; taken < queue.count && !scratch.failed && !prover->arena->failed;
         taken += n) {
        memcpy(search->box, queue.items + taken, n * sizeof *search->box);
        prover->proof->summary.boxes++;
        if (passes(search, search->box)) {
            continue;
        }
        if (try_points(search, search->box)) {
            return;
        }
        const size_t side = side_to_split(search, search->box);
        if (side < n && queue.count < budget * n) {
            box_push_halves(&queue, search->box, n, side, &scratch);
        } else {
            memcpy(search->doubtful, search->box, n * sizeof *search->box);
            settled = false;
        }
    }
    prover->arena->failed |= scratch.failed;
    search->decision.verdict =
        settled && !prover->arena->failed ? ECOEPI_VERDICT_PROVED : ECOEPI_VERDICT_UNDECIDED;
}

/* Without an anchor, a point where the expression touches zero must be found, and be exact. */
static void explore_form(struct search *search, node_id node, node_id exact_node) {
    const struct inequality *inequality = search->inequality;
    const size_t budget = search->prover->budget;
    if (inequality->anchor || inequality->relation > NOT_BELOW_ZERO) {
        explore(search, node, inequality->anchor, true, budget);
        return;
    }
    explore(search, node, NULL, false, budget / FIRST_TRY_SHARE);
    if (search->decision.verdict == ECOEPI_VERDICT_UNDECIDED) {
        const struct exact *point = guess_touch(search->prover, exact_node, search->doubtful);
        const bool exact =
            point && touch_at(search->prover, exact_node, inequality, point, false).point;
        explore(search, node, exact ? point : NULL, true, budget);
    }
}

/* The divisors that were cleared keep their sign on the box, so one point tells it. */
static double sign_of_divisors(struct search *search, node_id numerator) {
    const struct enclosure top = enclosure_of(search->prover, &numerator, 1);
    for (uint64_t sample = 0; sample < SIGN_SAMPLES && !search->prover->arena->failed; sample++) {
        for (size_t i = 0; i < search->n; i++) {
            const struct interval side = search->inequality->box[i];
            const double from = isfinite(side.lo) ? side.lo : lesser(side.hi, 1) - 2;
            const double to = lesser(side.hi, from + 2 + fabs(from));
            search->point[i] =
                interval_point(lesser(from + random_uniform(sample, i) * (to - from), to));
        }
        enclose(&top, search->point);
        enclose(&search->original, search->point);
        const struct interval ratio =
            interval_divide(enclosed(&top, 0), enclosed(&search->original, 0));
        if (ratio.lo > 0 || ratio.hi < 0) {
            return ratio.lo > 0 ? 1 : -1;
        }
    }
    return 0;
}

static void use_algebra(struct search *search) {
    struct prover *prover = search->prover;
    const struct inequality *inequality = search->inequality;
    struct numerator numerator =
        numerator_of(prover, inequality->node, inequality->box, inequality->anchor != NULL);
    if (numerator.polynomial.count == 0) {
        search->decision.identically_zero = true;
        search->decision.verdict =
            inequality->relation == ABOVE_ZERO ? ECOEPI_VERDICT_UNDECIDED : ECOEPI_VERDICT_PROVED;
        return;
    }
    const double sign = inequality->relation == ZERO
                            ? 0
                            : sign_of_divisors(search, numerator_node(prover, &numerator));
    if (sign == 0) {
        return;
    }
    struct algebra algebra = {.arena = prover->arena};
    numerator.polynomial = polynomial_scale(&algebra, numerator.polynomial, exact_from(sign));
    const enum termwise termwise =
        algebra.overflowed ? TERMS_DIFFER : sign_of_terms(prover, &numerator, inequality);
    if (termwise == TERMS_POSITIVE ||
        (termwise == TERMS_NOT_NEGATIVE && inequality->relation == NOT_BELOW_ZERO)) {
        search->decision.verdict = ECOEPI_VERDICT_PROVED;
    } else if (!algebra.overflowed) {
        explore_form(search, numerator_node(prover, &numerator), inequality->node);
    }
}

struct decision decide(struct prover *prover, struct inequality inequality) {
    struct search search = {prover,
                            &inequality,
                            prover->n,
                            enclosure_of(prover, &inequality.node, 1),
                            .box = copy_box(prover, inequality.box),
                            .point = copy_box(prover, inequality.box),
                            .doubtful = copy_box(prover, inequality.box)};
    if (prover->arena->failed) {
        return search.decision;
    }
    enclose(&search.original, inequality.box);
    if (!is_defined(&search.original)) {
        memcpy(inequality.box, opened_box(prover, inequality.box),
               prover->n * sizeof *inequality.box);
        enclose(&search.original, inequality.box);
    }
    bool continuous = enclosure_is_continuous(&search.original, 1) && is_defined(&search.original);
    if (!continuous && inequality.relation != CONTINUOUS) {
        struct inequality smooth = {inequality.node, CONTINUOUS, inequality.box, NULL};
        search.inequality = &smooth;
        explore(&search, inequality.node, NULL, false, prover->budget / FIRST_TRY_SHARE);
        continuous = search.decision.verdict == ECOEPI_VERDICT_PROVED;
        if (continuous) {
            search.decision.verdict = ECOEPI_VERDICT_UNDECIDED;
        }
        search.inequality = &inequality;
    }
    if (continuous && inequality.relation != CONTINUOUS) {
        use_algebra(&search);
    }
    if (search.decision.verdict == ECOEPI_VERDICT_UNDECIDED) {
        explore_form(&search, inequality.node, inequality.node);
    }
    return search.decision;
}
