/* The search on a text model. Algebra gives candidate boxes that cover every equilibrium; each is
 * then settled on the equations as they were written, so that a proof never rests on the expanded
 * form, and roots that clearing a divisor introduced are thrown out. */
#include "core/random.h"
#include "equilibria/equilibria.h"
#include "equilibria/problem.h"
#include "expr/derivative.h"

enum { APPROACHES = 16 };

/* A cluster wider than this share of its size, or of 1 near zero, is no single point. */
static const double WIDEST_POINT = 0.05;

/* Near a point where they are undefined, rates below this count as tending to zero. */
static const double VANISHING_RATE = 1e-6;

/* How far a point may be from a continuum, relatively, and still be part of it. */
static const double MEMBERSHIP_MARGIN = 1e-9;

/* A kink this near, relatively, is at the state. A slope that jumps by less than the second share
 * of its row's largest is continuous. */
static const double KINK_MARGIN = 1e-12;
static const double LEAST_JUMP = 1e-7;

/* A root that is known less well than this, relatively, has no digits to vouch for. */
static const double WIDEST_PROVED = 1e-5;

struct prover {
    struct finder *finder;
    struct problem problem;
    struct system system;
    struct enclosure slopes; /* the Jacobian of the rates themselves */
    struct findings settled;
    double *state, *backup, *uncertainty;
    bool *kinked;
    struct interval *box; /* per symbol */
    struct interval *nearby;
};

static void record_laws(struct prover *prover) {
    const struct problem *problem = &prover->problem;
    ecoepi_equilibria *result = prover->finder->result;
    result->conserved.pivots = NEW(&result->arena, size_t, problem->laws.count);
    for (size_t k = 0; k < problem->laws.count && !result->arena.failed; k++) {
        const struct law *law = &problem->laws.items[k];
        double *weights = NEW(&result->arena, double, problem->n);
        for (size_t j = 0; weights && j < problem->n; j++) {
            weights[j] = interval_middle(law->weights[j].range) + 0.0;
        }
        result->conserved.pivots[k] = law->pivot;
        (void)PUSH(&result->arena, result->conserved,
                   ((ecoepi_conserved){weights, interval_middle(law->total.range)}));
    }
    problem->arena->failed |= result->arena.failed;
}

static void prepare_system(struct prover *prover) {
    struct problem *problem = &prover->problem;
    const size_t n = problem->n;
    const struct system shape = {.sides = n, .unknowns = n, .equations = n};
    prover->system =
        system_create(&problem->graph, problem->equations, n, shape, problem->parameter_ranges);
    prover->slopes = prover->system.jacobian;
    const node_id *entries =
        problem->laws.count > 0 ? graph_jacobian(&problem->graph, problem->rates, n, n) : NULL;
    if (entries) {
        prover->slopes = enclosure_create(&problem->graph, entries, n * n,
                                          problem->parameter_ranges, problem->arena);
    }
    prover->state = NEW(problem->arena, double, n);
    prover->backup = NEW(problem->arena, double, n);
    prover->uncertainty = NEW(problem->arena, double, n *n);
    prover->kinked = NEW(problem->arena, bool, n *n);
    prover->nearby = NEW(problem->arena, struct interval, n);
    prover->box = NEW(problem->arena, struct interval, symbol_count(problem));
}

/* What was found before the budget ran out is still settled, on an allowance of its own. */
static void settle_candidate(struct prover *prover, struct finding candidate,
                             struct budget *budget) {
    struct problem *problem = &prover->problem;
    const size_t n = problem->n;
    memcpy(prover->box, candidate.box, n * sizeof *prover->box);
    if (!system_narrow(&prover->system, prover->box)) {
        /* Nothing but a point where the rates are undefined can still be of interest. */
        enclose(&prover->system.values, candidate.box);
        if (box_relative_width(candidate.box, n) < MEMBERSHIP_MARGIN &&
            !enclosure_is_continuous(&prover->system.values, n)) {
            findings_add(&prover->settled, FOUND_CLUSTER, candidate.box, n, problem->arena);
        }
        return;
    }
    if (candidate.kind > FOUND_CLUSTER) {
        findings_add(&prover->settled, candidate.kind, prover->box, n, problem->arena);
        return;
    }
    SCRATCH_ARENA(scratch);
    const struct findings findings = box_search(&prover->system, prover->box, budget, &scratch);
    for (size_t i = 0; i < findings.count; i++) {
        if (boxes_overlap(findings.items[i].box, problem->domain, n)) {
            findings_add(&prover->settled, findings.items[i].kind, findings.items[i].box, n,
                         problem->arena);
        }
    }
    problem->arena->failed |= scratch.failed;
}

/* The middle of the box, improved by Newton's method if that stays inside. */
static ecoepi_status choose_state(struct prover *prover, const struct interval *box) {
    struct finder *finder = prover->finder;
    for (size_t i = 0; i < finder->n; i++) {
        const struct interval side = interval_intersect(box[i], finder->domain[i]);
        prover->backup[i] = interval_is_bounded(side) ? interval_middle(side) : split_point(side);
        prover->state[i] = prover->backup[i] = interval_contains(side, 0) ? 0 : prover->backup[i];
    }
    double change = 0;
    TRY(polish_root(&finder->dynamics, &finder->result->conserved, &finder->newton, prover->state,
                    &change, finder->error));
    for (size_t i = 0; i < finder->n; i++) {
        if (!interval_contains(box[i], prover->state[i])) {
            memcpy(prover->state, prover->backup, finder->n * sizeof *prover->state);
            break;
        }
    }
    return ECOEPI_OK;
}

/* Marks the entries of the Jacobian that jump beside the state, within the domain. */
static void find_kinks(struct prover *prover) {
    const size_t n = prover->problem.n;
    for (size_t i = 0; i < n; i++) {
        const double margin = KINK_MARGIN * fabs(prover->state[i]) + SMALLEST_MAGNITUDE;
        prover->nearby[i] = interval_intersect(
            (struct interval){prover->state[i] - margin, prover->state[i] + margin},
            prover->problem.domain[i]);
    }
    enclose(&prover->slopes, prover->nearby);
    for (size_t row = 0; row < n * n; row += n) {
        double largest = 0;
        for (size_t k = row; k < row + n; k++) {
            largest = fmax(largest, interval_magnitude(enclosed(&prover->slopes, k)));
        }
        for (size_t k = row; k < row + n; k++) {
            prover->kinked[k] = is_rough(&prover->slopes, k) &&
                                interval_width(enclosed(&prover->slopes, k)) > LEAST_JUMP * largest;
        }
    }
}

static ecoepi_status report(struct prover *prover, const struct interval *around,
                            struct root root) {
    enclose(&prover->slopes, around);
    for (size_t i = 0; i < prover->problem.n * prover->problem.n; i++) {
        prover->uncertainty[i] = interval_width(enclosed(&prover->slopes, i)) / 2;
    }
    root.state = prover->state;
    root.uncertainty = prover->uncertainty;
    find_kinks(prover);
    root.kinked = prover->kinked;
    return add_root(prover->finder, root);
}

/* Sets to exactly zero the sides that may be. */
static struct interval *collapse(struct prover *prover, const struct interval *box) {
    for (size_t i = 0; i < prover->problem.n; i++) {
        prover->box[i] = interval_contains(box[i], 0) ? interval_point(0) : box[i];
    }
    return prover->box;
}

static bool lies_on_continuum(struct prover *prover, const struct interval *box,
                              size_t above_dimension) {
    const struct problem *problem = &prover->problem;
    for (size_t i = 0; i < problem->n; i++) {
        const double margin = MEMBERSHIP_MARGIN * interval_magnitude(box[i]);
        prover->box[i] = (struct interval){box[i].lo - margin, box[i].hi + margin};
    }
    enclose_atoms(problem, prover->box);
    for (size_t k = 0; k < problem->continua.count; k++) {
        const struct continuum *continuum = &problem->continua.items[k];
        bool member = continuum->dimension > above_dimension &&
                      boxes_overlap(prover->box, continuum->box, problem->n);
        for (size_t i = 0; i < continuum->equation_count && member; i++) {
            member = interval_contains(polynomial_range(continuum->equations[i], prover->box), 0);
        }
        if (member) {
            return true;
        }
    }
    return false;
}

/* Approaches the state along paths on which its zero variables shrink at different speeds, and
 * counts those along which the rates tend to zero. */
static size_t count_resting_approaches(struct prover *prover) {
    static const double nearness[] = {1e-15, 1e-40, 1e-100};
    struct finder *finder = prover->finder;
    double *rates = finder->newton.residual;
    size_t resting = 0;
    for (uint64_t path = 0; path < APPROACHES; path++) {
        for (size_t i = 0; i < finder->n; i++) {
            const double offset = nearness[random_bits(path, i) % COUNT_OF(nearness)];
            prover->backup[i] = prover->state[i] == 0 ? offset : prover->state[i];
        }
        (void)dynamics_rates(&finder->dynamics, 0, prover->backup, rates, NULL);
        bool at_rest = true;
        for (size_t i = 0; i < finder->n; i++) {
            at_rest &= fabs(rates[i]) < VANISHING_RATE;
        }
        resting += at_rest;
    }
    return resting;
}

enum rest { AT_REST, AT_REST_ON_A_PLATEAU, MOVING, UNDEFINED };

static enum rest examine_state(struct prover *prover) {
    const size_t n = prover->problem.n;
    for (size_t i = 0; i < n; i++) {
        prover->box[i] = interval_point(prover->state[i]);
    }
    enclose(&prover->system.values, prover->box);
    enclose(&prover->slopes, prover->box);
    enum rest rest = AT_REST;
    for (size_t i = 0; i < n; i++) {
        const struct interval rate = enclosed(&prover->system.values, i);
        bool level = interval_is_zero(rate);
        for (size_t j = 0; j < n; j++) {
            level &= interval_is_zero(enclosed(&prover->slopes, i * n + j));
        }
        const bool jumps = prover->system.values.rough[prover->system.values.tape.outputs[i]];
        if (interval_is_empty(rate)) {
            return UNDEFINED;
        }
        if (!interval_contains(rate, 0) || (jumps && !interval_is_zero(rate))) {
            rest = MOVING;
        } else if (level && rest == AT_REST) {
            rest = AT_REST_ON_A_PLATEAU;
        }
    }
    return rest;
}

static size_t count_wide_sides(const struct interval *box, size_t n) {
    size_t wide = 0;
    for (size_t i = 0; i < n; i++) {
        const double size = interval_contains(box[i], 0) ? 1 : interval_mignitude(box[i]);
        wide += interval_width(box[i]) > WIDEST_POINT * size;
    }
    return wide;
}

static ecoepi_status report_wide_cluster(struct prover *prover, const struct interval *box,
                                         size_t wide) {
    for (size_t i = 0; i < prover->problem.n; i++) {
        prover->state[i] =
            interval_is_bounded(box[i]) ? interval_middle(box[i]) : split_point(box[i]);
    }
    if (examine_state(prover) == AT_REST_ON_A_PLATEAU) {
        return report(prover, prover->box, (struct root){.box = box, .dimension = wide});
    }
    add_region(prover->finder, box, ECOEPI_DOUBT_FLAT);
    return ECOEPI_OK;
}

static ecoepi_status report_cluster(struct prover *prover, const struct interval *box) {
    const size_t n = prover->problem.n;
    const size_t wide = count_wide_sides(box, n);
    if (wide > 0) {
        return report_wide_cluster(prover, box, wide);
    }
    TRY(choose_state(prover, box));
    enclose(&prover->system.values, box);
    const bool continuous = enclosure_is_continuous(&prover->system.values, n);
    if (box_relative_width(box, n) < MEMBERSHIP_MARGIN &&
        test_box(&prover->system, collapse(prover, box)) == ONE_ROOT) {
        return report(prover, prover->box, (struct root){.box = prover->box, .proved = true});
    }
    const enum rest rest = continuous ? AT_REST : examine_state(prover);
    const size_t resting = rest == UNDEFINED ? count_resting_approaches(prover) : APPROACHES;
    if (resting == 0 && box_relative_width(box, n) == 0) {
        return ECOEPI_OK; /* one point, outside the model's domain and far from rest */
    }
    if (rest == MOVING || resting < APPROACHES) {
        add_region(prover->finder, box, ECOEPI_DOUBT_SINGULAR);
        return ECOEPI_OK;
    }
    return report(prover, box, (struct root){.box = box, .multiple = true});
}

/* A root at the edge of a cluster is the multiple root that the cluster stands for. */
static bool touches_cluster(const struct prover *prover, const struct interval *box) {
    for (size_t i = 0; i < prover->settled.count; i++) {
        const struct finding other = prover->settled.items[i];
        if (other.kind == FOUND_CLUSTER && boxes_overlap(other.box, box, prover->problem.n) &&
            count_wide_sides(other.box, prover->problem.n) == 0) {
            return true;
        }
    }
    return false;
}

static ecoepi_status report_root(struct prover *prover, const struct interval *box) {
    TRY(choose_state(prover, box));
    const bool sharp = box_relative_width(collapse(prover, box), prover->problem.n) < WIDEST_PROVED;
    return report(prover, box, (struct root){.box = box, .proved = sharp});
}

static ecoepi_status report_finding(struct prover *prover, struct finding finding) {
    const bool point = count_wide_sides(finding.box, prover->problem.n) == 0;
    if (point && finding.kind == FOUND_REMOTE && touches_cluster(prover, finding.box)) {
        return ECOEPI_OK;
    }
    if (finding.kind > FOUND_CLUSTER) {
        add_region(prover->finder, finding.box,
                   finding.kind == FOUND_REMOTE ? ECOEPI_DOUBT_REMOTE : ECOEPI_DOUBT_UNFINISHED);
        return ECOEPI_OK;
    }
    if (point && lies_on_continuum(prover, finding.box, 0)) {
        return ECOEPI_OK;
    }
    if (finding.kind == FOUND_CLUSTER) {
        return report_cluster(prover, finding.box);
    }
    if (touches_cluster(prover, finding.box)) {
        return ECOEPI_OK;
    }
    if (!point) {
        add_region(prover->finder, finding.box, ECOEPI_DOUBT_FLAT);
        return ECOEPI_OK;
    }
    return report_root(prover, finding.box);
}

static ecoepi_status report_continuum(struct prover *prover, const struct continuum *continuum) {
    if (lies_on_continuum(prover, continuum->point, continuum->dimension)) {
        return ECOEPI_OK;
    }
    for (size_t i = 0; i < prover->problem.n; i++) {
        prover->state[i] = interval_middle(continuum->point[i]) + 0.0;
    }
    if (examine_state(prover) == UNDEFINED && count_resting_approaches(prover) < APPROACHES) {
        add_region(prover->finder, continuum->box, ECOEPI_DOUBT_SINGULAR);
        return ECOEPI_OK;
    }
    return report(prover, continuum->point,
                  (struct root){.box = continuum->box, .dimension = continuum->dimension});
}

static ecoepi_status check_constants(const struct prover *prover) {
    const struct enclosure *values = &prover->system.values;
    enclose(values, prover->problem.domain);
    for (size_t i = 0; i < prover->problem.n; i++) {
        if (interval_is_empty(enclosed(values, i))) {
            return FAIL(prover->finder->error, ECOEPI_BAD_ARGUMENT,
                        "the rate of '%s' is undefined everywhere in the box; look for a parameter "
                        "that makes a divisor zero, or a root or a logarithm of a negative number",
                        prover->finder->result->model->summary.variable_names[i]);
        }
    }
    return ECOEPI_OK;
}

static bool needs_guesses(const struct finder *finder) {
    bool unfinished = false;
    for (size_t k = 0; k < finder->result->regions.count; k++) {
        unfinished |= finder->result->regions.items[k].doubt == ECOEPI_DOUBT_UNFINISHED;
    }
    /* In one or two variables, a finished search leaves doubt only where no guess could help. */
    return finder->budget.status != ECOEPI_CANCELLED && finder->result->regions.count > 0 &&
           (unfinished || finder->n > 2);
}

/* What stays in doubt is searched without proof, and each find is then proved by itself. */
static ecoepi_status report_guesses(struct prover *prover) {
    struct finder *finder = prover->finder;
    struct findings guesses = {0};
    TRY(guess_equilibria(finder, &guesses));
    for (size_t k = 0; k < guesses.count; k++) {
        struct interval *box = guesses.items[k].box;
        if (!is_listed(finder, box) && !lies_on_continuum(prover, box, 0) &&
            test_box(&prover->system, box) == ONE_ROOT) {
            TRY(report_root(prover, box));
        }
    }
    return ECOEPI_OK;
}

ecoepi_status search_with_proof(struct finder *finder, bool all_totals) {
    struct arena *arena = finder->scratch;
    struct prover prover = {
        .finder = finder,
        .problem = {
            .n = finder->n, .arena = arena, .domain = finder->domain, .budget = finder->budget}};
    struct problem *problem = &prover.problem;
    if (graph_init(&problem->graph, arena)) {
        find_candidates(problem, finder->result->model, all_totals);
        record_laws(&prover);
    }
    if (!arena->failed) {
        prepare_system(&prover);
    }
    finder->budget.boxes = problem->budget.boxes;
    finder->budget.progress = NULL;
    for (size_t i = 0; i < problem->candidates.count && !arena->failed; i++) {
        settle_candidate(&prover, problem->candidates.items[i], &finder->budget);
    }
    if (arena->failed) {
        return OUT_OF_MEMORY(finder->error);
    }
    TRY(check_constants(&prover));
    if (problem->budget.status) {
        finder->budget.status = problem->budget.status;
    }
    finder->result->summary.branches = problem->branches;
    for (size_t i = 0; i < prover.settled.count; i++) {
        TRY(report_finding(&prover, prover.settled.items[i]));
    }
    for (size_t i = 0; i < problem->continua.count; i++) {
        TRY(report_continuum(&prover, &problem->continua.items[i]));
    }
    return needs_guesses(finder) ? report_guesses(&prover) : ECOEPI_OK;
}
