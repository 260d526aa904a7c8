/* The public call, and the claims that are one or a few inequalities. */
#include "core/options.h"
#include "integrate/era.h"
#include "model/formula.h"
#include "platform/float_mode.h"
#include "proof/checks.h"
#include "proof/constants.h"
#include "proof/theorems.h"

enum { DEFAULT_BUDGET = 200000, LARGEST_PROOF = 50 };

const char *ecoepi_verdict_name(ecoepi_verdict verdict) {
    static const char *const names[] = {"undecided", "proved", "refuted"};
    return (size_t)verdict < COUNT_OF(names) ? names[verdict] : "unknown";
}

static ecoepi_status read_formula(struct prover *prover, const char *formula, size_t length,
                                  node_id *node) {
    struct graph own;
    const char *text = arena_string(prover->arena, formula, length);
    TRY(text ? parse_loose_formula(prover->proof->model->definition, text, NAMES_OF_MODEL, &own,
                                   prover->arena, node, prover->error)
             : OUT_OF_MEMORY(prover->error));
    if (graph_uses_variables(&own, node, 1, prover->n, SIZE_MAX, prover->arena)) {
        return FAIL(prover->error, ECOEPI_BAD_ARGUMENT, "'%.200s' may not depend on t", text);
    }
    graph_import(&prover->graph, &own, node, 1, NULL, node);
    return settle_constants(prover, node, 1);
}

/* Tries first the sign that the expression has in the middle of the box. */
static bool check_one_sign(struct prover *prover, const char *subject, node_id node,
                           struct interval *box) {
    struct interval *middle = copy_box(prover, box);
    for (size_t i = 0; i < prover->n; i++) {
        middle[i] = interval_point(can_split(box[i]) ? split_point(box[i]) : box[i].lo);
    }
    const bool negative = range_on(prover, node, middle).hi < 0;
    struct text statement = {.arena = prover->arena};
    text_printf(&statement, "%s %s 0", subject, negative ? "<" : ">");
    return check(prover, text_string(&statement),
                 (struct inequality){negative ? graph_negate(&prover->graph, node) : node,
                                     ABOVE_ZERO, box, NULL});
}

/* The place of the first of these characters outside all brackets, or else the text's length. */
static size_t find_outside_brackets(const char *text, const char *characters) {
    size_t at = 0;
    for (int depth = 0; text[at] && (depth > 0 || !strchr(characters, text[at])); at++) {
        depth += (text[at] == '(') - (text[at] == ')');
    }
    return at;
}

static ecoepi_status prove_sign(struct prover *prover, const char *formula) {
    const size_t at = find_outside_brackets(formula, "<>=");
    node_id left = NODE_ZERO;
    node_id right = NODE_ZERO;
    TRY(read_formula(prover, formula, at, &left));
    prover->proof->summary.conclusion = "it holds at every point of the box";
    if (!formula[at]) {
        (void)check_one_sign(prover, formula, left, prover->box);
        return ECOEPI_OK;
    }
    const bool or_equal = formula[at + 1] == '=';
    const char *rest = formula + at + 1 + or_equal;
    if (rest[find_outside_brackets(rest, "<>=")] || formula[find_outside_brackets(formula, "&|")]) {
        return FAIL(prover->error, ECOEPI_BAD_ARGUMENT,
                    "'%.200s' has two relations; prove one at a time", formula);
    }
    TRY(read_formula(prover, rest, strlen(rest), &right));
    const node_id excess = formula[at] == '<' ? graph_subtract(&prover->graph, right, left)
                                              : graph_subtract(&prover->graph, left, right);
    const enum relation unequal = or_equal ? NOT_BELOW_ZERO : ABOVE_ZERO;
    (void)check(
        prover, formula,
        (struct inequality){excess, formula[at] == '=' ? ZERO : unequal, prover->box, NULL});
    return ECOEPI_OK;
}

static ecoepi_status prove_integral(struct prover *prover, const char *formula) {
    node_id integral = NODE_ZERO;
    TRY(read_formula(prover, formula, strlen(formula), &integral));
    if (!graph_node(&prover->graph, integral).varies) {
        return FAIL(prover->error, ECOEPI_BAD_ARGUMENT, "'%.200s' has no variable in it", formula);
    }
    prover->proof->summary.conclusion =
        "H is a first integral: it is constant along every orbit in the box";
    const struct decision smooth =
        decide(prover, (struct inequality){integral, CONTINUOUS, prover->box, NULL});
    add_check(prover, "H is continuous", prover->box, smooth);
    (void)check(prover, "dH/dt = 0",
                (struct inequality){rate_of_change(prover, integral), ZERO, prover->box, NULL});
    return ECOEPI_OK;
}

static bool check_multiplier(struct prover *prover, node_id multiplier, const char *name) {
    struct graph *graph = &prover->graph;
    struct interval *box = opened_box(prover, prover->box);
    const node_id flux[] = {graph_multiply(graph, multiplier, prover->rates[0]),
                            graph_multiply(graph, multiplier, prover->rates[1])};
    struct text subject = {.arena = prover->arena};
    text_printf(&subject, "with B = %s, div(B f)", name);
    prover->proof->checks.count = 0;
    const bool smooth = check_continuous(prover, "B f is continuous", flux, 2, box);
    return check_one_sign(prover, text_string(&subject),
                          graph_add(graph, derivative_by(prover, flux[0], 0),
                                    derivative_by(prover, flux[1], 1)),
                          box) &&
           smooth;
}

static ecoepi_status prove_dulac(struct prover *prover, const char *formula) {
    const char *const *names = prover->proof->model->summary.variable_names;
    prover->proof->summary.conclusion = "no cycle lies wholly in the box";
    for (unsigned factors = 0; factors < (formula ? 1 : 4); factors++) {
        struct text usual = {.arena = prover->arena};
        node_id multiplier = NODE_ZERO;
        text_printf(&usual, factors == 3 ? "1/(%s*%s)" : "1%s%s",
                    factors == 3 ? names[0] : &"/"[factors == 0],
                    factors == 0 ? "" : names[factors > 1]);
        const char *text = formula ? formula : text_string(&usual);
        TRY(read_formula(prover, text, strlen(text), &multiplier));
        if (check_multiplier(prover, multiplier, text)) {
            break;
        }
    }
    return ECOEPI_OK;
}

/* A face at infinity needs no check. */
static ecoepi_status prove_trapping(struct prover *prover) {
    prover->proof->summary.conclusion = "an orbit that starts in the box stays in it";
    for (size_t i = 0; i < prover->n; i++) {
        if (isfinite(prover->box[i].lo)) {
            (void)check_face(prover, i, false);
        }
        if (isfinite(prover->box[i].hi)) {
            (void)check_face(prover, i, true);
        }
    }
    return ECOEPI_OK;
}

static ecoepi_status prove_claim(struct prover *prover, ecoepi_claim claim, const char *formula) {
    if (claim <= ECOEPI_CLAIM_INTEGRAL && !formula) {
        return FAIL(prover->error, ECOEPI_BAD_ARGUMENT, "this claim needs a formula");
    }
    if (prover->n != 2 && (claim == ECOEPI_CLAIM_DULAC || claim == ECOEPI_CLAIM_GAUSE ||
                           claim == ECOEPI_CLAIM_KOLMOGOROV)) {
        return FAIL(prover->error, ECOEPI_BAD_ARGUMENT,
                    "this theorem is about two variables, but '%s' has %zu; fix the others",
                    prover->proof->model->summary.name, prover->n);
    }
    node_id *rates = COPY(prover->arena, node_id, prover->rates, prover->n);
    TRY(rates ? settle_constants(prover, rates, claim == ECOEPI_CLAIM_SIGN ? 0 : prover->n)
              : OUT_OF_MEMORY(prover->error));
    prover->rates = rates;
    switch (claim) {
    case ECOEPI_CLAIM_SIGN: return prove_sign(prover, formula);
    case ECOEPI_CLAIM_LYAPUNOV: return prove_lyapunov(prover, formula);
    case ECOEPI_CLAIM_INTEGRAL: return prove_integral(prover, formula);
    case ECOEPI_CLAIM_DULAC: return prove_dulac(prover, formula);
    case ECOEPI_CLAIM_TRAPPING: return prove_trapping(prover);
    case ECOEPI_CLAIM_GAUSE: return prove_gause(prover);
    case ECOEPI_CLAIM_KOLMOGOROV: return prove_kolmogorov(prover);
    }
    return FAIL(prover->error, ECOEPI_BAD_ARGUMENT, "there is no claim number %d", (int)claim);
}

static ecoepi_status run(ecoepi_proof *proof, ecoepi_claim claim, const char *formula,
                         const ecoepi_proof_options *options, ecoepi_error *error) {
    const ecoepi_model *model = proof->model;
    SCRATCH_ARENA(arena);
    struct prover prover = {.proof = proof,
                            .n = model->summary.variable_count,
                            .budget = options->budget ? options->budget : DEFAULT_BUDGET,
                            .rates = model->definition->rates,
                            .box = NEW(&arena, struct interval, model->summary.variable_count),
                            .arena = &arena,
                            .error = error};
    for (size_t i = 0; i < model->summary.parameter_count; i++) {
        (void)PUSH(&arena, prover.parameters, exact_from(model->values[i]));
    }
    TRY(graph_clone(&prover.graph, &model->definition->graph, &arena)
            ? read_box(model, options->low, options->high, prover.box, error)
            : OUT_OF_MEMORY(error));
    const ecoepi_status status = prove_claim(&prover, claim, formula);
    TRY(arena.failed || proof->arena.failed ? OUT_OF_MEMORY(error) : status);
    ecoepi_proof_summary *summary = &proof->summary;
    summary->model = model;
    summary->checks = proof->checks.items;
    summary->check_count = proof->checks.count;
    summary->verdict = ECOEPI_VERDICT_PROVED;
    for (size_t k = 0; k < summary->check_count && summary->verdict != ECOEPI_VERDICT_REFUTED;
         k++) {
        if (summary->checks[k].verdict != ECOEPI_VERDICT_PROVED) {
            summary->verdict = summary->checks[k].verdict;
        }
    }
    return ECOEPI_OK;
}

ecoepi_status ecoepi_proof_find(const ecoepi_model *model, ecoepi_claim claim, const char *formula,
                                const ecoepi_proof_options *options, ecoepi_proof **proof,
                                ecoepi_error *error) {
    REQUIRE(proof, error);
    *proof = NULL;
    REQUIRE(model, error);
    DEFAULT_FLOAT_MODE;
    ecoepi_proof_options given;
    TRY(READ_OPTIONS(&given, options, error));

    if (model->summary.variable_count > LARGEST_PROOF) {
        return FAIL(error, ECOEPI_TOO_LARGE, "a proof is limited to %d variables; '%s' has %zu",
                    LARGEST_PROOF, model->summary.name, model->summary.variable_count);
    }
    ecoepi_proof *made = NEW_HANDLE(ecoepi_proof);
    ecoepi_status status =
        made ? model_take(model, ANALYSIS_PROOF, &made->model, error) : OUT_OF_MEMORY(error);
    if (status == ECOEPI_OK) {
        status = run(made, claim, formula, &given, error);
    }
    if (status != ECOEPI_OK) {
        ecoepi_proof_free(made);
        return status;
    }
    *proof = made;
    return ECOEPI_OK;
}

const ecoepi_proof_summary *ecoepi_proof_get_summary(const ecoepi_proof *proof) {
    return proof ? &proof->summary : NULL;
}

void ecoepi_proof_free(ecoepi_proof *proof) {
    if (proof) {
        ecoepi_model_free(proof->model);
        arena_free(proof->arena);
    }
}
