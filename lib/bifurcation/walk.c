/* Walking along a branch by pseudo-arclength steps (Keller 1977; Kuznetsov, Elements of Applied
 * Bifurcation Theory, chapter 10). Whenever a test changes sign the step is shortened first, so
 * that two nearby points are told apart; each is then located as the root of its test along the
 * branch. */
#include "bifurcation/hopf.h"
#include "bifurcation/tracer.h"
#include "numerics/root.h"
#include "turing/dispersion.h"

#include <float.h>

enum { MOST_STEPS = 20000, EASY_ITERATIONS = 4 };

static const double LONGEST_STEP = 0.01;
static const double EVENT_STEP = 2e-4;
static const double SHORTEST_STEP = 1e-10;
static const double KINK_STEP = 1e-6;
static const double LEAST_COSINE = 0.997;

/* A point is located to this share of the step, or of its test. */
static const double LOCATED = 1e-10;

/* A variable this many times its typical size has run off to infinity. */
static const double UNBOUNDED = 1e6;

/* At a fold the parameter's share of the unit tangent is below this. */
static const double TURNING = 1e-4;
static const double NEAR_THE_END = 1e-6;

struct walk {
    struct tracer tracer;
    struct findings_along *findings;
    struct solution start, here, next, found;
    struct branch_points *points;
    double *normal;
    const char *failure;
    bool ended, closed;
};

static void keep_point(struct walk *walk, const struct solution *solution) {
    struct family *family = walk->tracer.family;
    struct arena *arena =
        walk->findings->for_diagram ? &family->diagram->arena : walk->findings->arena;
    const double *state = COPY(arena, double, solution->place, family->n);
    const ecoepi_diagram_point point = {
        {solution->place[family->n], solution->place[family->n + 1]},
        state,
        state,
        NAN,
        .unstable = solution->unstable};
    (void)(state && PUSH(walk->findings->arena, *walk->points, point));
}

static bool changes_sign(const struct walk *walk, size_t test) {
    const double before = test_value(&walk->tracer, &walk->here, test, &walk->here);
    const double after = test_value(&walk->tracer, &walk->next, test, &walk->here);
    const bool in_noise = test == TEST_LYAPUNOV && fabs(before) < walk->here.lyapunov_error &&
                          fabs(after) < walk->next.lyapunov_error &&
                          fabs(walk->start.tests[test]) < walk->start.lyapunov_error;
    return (before > 0) != (after > 0) && !isnan(before + after) && !in_noise;
}

static size_t test_count(const struct walk *walk) {
    return TEST_EIGENVALUE + (walk->tracer.kind == ECOEPI_BRANCH_EQUILIBRIA
                                  ? size_max(walk->here.unstable, walk->next.unstable)
                                  : 0);
}

static void interpolate(struct walk *walk, double share) {
    solution_copy(&walk->tracer, &walk->found, share < 0.5 ? &walk->here : &walk->next);
    for (size_t i = 0; i < walk->tracer.family->n + 2; i++) {
        walk->found.place[i] =
            walk->here.place[i] + share * (walk->next.place[i] - walk->here.place[i]);
    }
}

/* An eigenvalue counts as unstable only beyond its error, but the point is where its real part is
 * zero. Returns what to add to the test for that, if the step holds that point. */
static double neutral_margin(const struct walk *walk, size_t test) {
    const size_t index = test - TEST_EIGENVALUE;
    if (test < TEST_EIGENVALUE ||
        index >= size_min(walk->here.spectrum_count, walk->next.spectrum_count)) {
        return 0;
    }
    const double before = walk->here.spectrum[index].re;
    const double after = walk->next.spectrum[index].re;
    return before * after < 0 ? before - test_value(&walk->tracer, &walk->here, test, &walk->here)
                              : 0;
}

/* Where two branches cross, Newton's method fails close to the point, and the chord must do. False
 * if the test has a pole there, not a root. */
static bool locate(struct walk *walk, size_t test) {
    struct tracer *tracer = &walk->tracer;
    const double margin = neutral_margin(walk, test);
    const struct evaluation here = {0, margin + test_value(tracer, &walk->here, test, &walk->here)};
    const struct evaluation next = {1, margin + test_value(tracer, &walk->next, test, &walk->here)};
    const double size = fabs(here.value) + fabs(next.value);
    struct root_search search = here.value > 0 ? root_search_begin(here, next, LOCATED)
                                               : root_search_begin(next, here, LOCATED);
    double value = INFINITY;
    while (root_search_is_open(&search) && !(fabs(value) < LOCATED * size)) {
        interpolate(walk, search.trial);
        if (test == TEST_BORDERED || !correct(tracer, &walk->found, walk->here.tangent) ||
            !examine_solution(tracer, &walk->found)) {
            interpolate(walk, search.trial);
            return test != TEST_LYAPUNOV;
        }
        value = margin + test_value(tracer, &walk->found, test, &walk->here);
        root_search_tell(&search, value);
    }
    return !(fabs(value) > size);
}

/* A curve that runs into a singular corner of the ranges has tests that are all noise there. */
static bool is_made_of_rounding(const struct family *family, const double *place) {
    bool on_edge = false;
    for (size_t k = 0; k < 2 && family->diagram->summary.range_count == 2; k++) {
        const struct interval range = family->ranges[k];
        const double value = place[family->n + k];
        on_edge |= lesser(value - range.lo, range.hi - value) <
                   DBL_EPSILON * parameter_scale(family, k, value);
    }
    return on_edge;
}

static void announce_point(struct walk *walk, ecoepi_bifurcation_kind kind, double frequency) {
    struct family *family = walk->tracer.family;
    const double *place = walk->found.place;
    ecoepi_bifurcation point = {kind,
                                {place[family->n], place[family->n + 1]},
                                place,
                                frequency > 0 ? 2 * PI / frequency : NAN,
                                NAN};
    if (kind == ECOEPI_BIFURCATION_HOPF && walk->findings->for_diagram) {
        double error = 0;
        family_move(family, point.parameters);
        const double coefficient = first_lyapunov_coefficient(family, place, frequency, &error);
        point.lyapunov_coefficient = fabs(coefficient) > 2 * error ? coefficient : NAN;
    }
    if (walk->findings->for_diagram && !is_made_of_rounding(family, place)) {
        add_bifurcation(family, point);
    }
    keep_point(walk, &walk->found);
}

static void leave_seed(struct walk *walk, ecoepi_branch_kind kind, double frequency) {
    const struct seed seed = {
        kind, COPY(walk->findings->arena, double, walk->found.place, walk->tracer.family->n + 2),
        frequency};
    (void)(seed.place && PUSH(walk->findings->arena, walk->findings->seeds, seed));
}

static void handle_crossing(struct walk *walk, size_t index) {
    const struct tracer *tracer = &walk->tracer;
    const size_t parameter = tracer->unknowns[tracer->size - 1];
    const double frequency =
        index < walk->found.spectrum_count ? walk->found.spectrum[index].im : 0;
    if (frequency > 0) {
        announce_point(walk, ECOEPI_BIFURCATION_HOPF, frequency);
        leave_seed(walk, ECOEPI_BRANCH_HOPF_POINTS, frequency);
    } else if (frequency == 0 && !changes_sign(walk, TEST_BORDERED)) {
        const bool turns =
            (walk->here.tangent[parameter] > 0) != (walk->next.tangent[parameter] > 0) &&
            fabs(walk->found.tangent[parameter]) < TURNING * tracer->scale[parameter];
        if (turns || tracer->free_count < tracer->family->n) {
            announce_point(walk, turns ? ECOEPI_BIFURCATION_FOLD : ECOEPI_BIFURCATION_BRANCH_POINT,
                           0);
            leave_seed(walk, turns ? ECOEPI_BRANCH_FOLDS : ECOEPI_BRANCH_BRANCH_POINTS, 0);
        }
    }
}

static void handle_event(struct walk *walk, size_t test) {
    if (!locate(walk, test)) {
        return;
    }
    switch (test) {
    case TEST_BORDERED:
        announce_point(walk, ECOEPI_BIFURCATION_BRANCH_POINT, 0);
        leave_seed(walk, ECOEPI_BRANCH_EQUILIBRIA, 0);
        break;
    case TEST_TURING: leave_seed(walk, ECOEPI_BRANCH_TURING_POINTS, 0); break;
    case TEST_TAKENS:
        announce_point(walk, ECOEPI_BIFURCATION_BOGDANOV_TAKENS, 0);
        walk->ended = walk->tracer.kind == ECOEPI_BRANCH_HOPF_POINTS;
        break;
    case TEST_LYAPUNOV:
        announce_point(walk, ECOEPI_BIFURCATION_GENERALISED_HOPF,
                       sqrt(walk->found.squared_frequency));
        break;
    case TEST_CUSP: announce_point(walk, ECOEPI_BIFURCATION_CUSP, 0); break;
    default: handle_crossing(walk, test - TEST_EIGENVALUE);
    }
}

/* The share of the step after which it leaves the box, or else infinity. */
static double exit_share(const struct walk *walk, size_t *variable) {
    const struct family *family = walk->tracer.family;
    double first = INFINITY;
    for (size_t i = 0; i < family->n; i++) {
        const double to = walk->next.place[i];
        const double wall = lesser(greater(to, family->box[i].lo), family->box[i].hi);
        const double share = (wall - walk->here.place[i]) / (to - walk->here.place[i]);
        if (fabs(to - wall) > 1e-13 * walk->tracer.scale[i] && share < first) {
            first = share;
            *variable = i;
        }
    }
    return first;
}

/* Lands on the end of a parameter's range if the step would pass it. Returns the iterations. */
static size_t try_step(struct walk *walk, double length, bool *landed) {
    struct tracer *tracer = &walk->tracer;
    const size_t n = tracer->family->n;
    size_t held = 0;
    double end = 0;
    for (size_t i = n; i < n + 2; i++) {
        const struct interval range = tracer->family->ranges[i - n];
        const double wall = walk->here.tangent[i] > 0 ? range.hi : range.lo;
        if (walk->here.tangent[i] != 0 &&
            (wall - walk->here.place[i]) / walk->here.tangent[i] < length) {
            length = (wall - walk->here.place[i]) / walk->here.tangent[i];
            held = i;
            end = wall;
        }
    }
    for (size_t i = 0; i < n + 2; i++) {
        walk->next.place[i] =
            held && i == held ? end : walk->here.place[i] + length * walk->here.tangent[i];
        walk->normal[i] = held && i != held ? 0 : walk->here.tangent[i];
    }
    *landed = held > 0;
    walk->ended = held > 0 && length < SHORTEST_STEP;
    tracer->squared_frequency = walk->here.squared_frequency;
    const size_t iterations = walk->ended ? 0 : correct(tracer, &walk->next, walk->normal);
    const double cosine = scaled_product(tracer, walk->here.tangent, walk->next.tangent) /
                          sqrt(scaled_product(tracer, walk->here.tangent, walk->here.tangent));
    bool inside = true;
    for (size_t i = n; i < n + 2; i++) {
        if (held && i == held) {
            walk->next.place[i] = end;
        }
        inside &= interval_contains(tracer->family->ranges[i - n], walk->next.place[i]);
    }
    return iterations > 0 && inside && cosine > LEAST_COSINE &&
                   examine_solution(tracer, &walk->next)
               ? iterations
               : 0;
}

static bool has_event(const struct walk *walk) {
    size_t variable = 0;
    bool any = exit_share(walk, &variable) <= 1;
    for (size_t test = 0; test < test_count(walk); test++) {
        any |= changes_sign(walk, test);
    }
    return any;
}

static bool passes_start(const struct walk *walk) {
    const struct tracer *tracer = &walk->tracer;
    double *before = tracer->step;
    double *after = tracer->moved_residual;
    for (size_t i = 0; i < tracer->family->n + 2; i++) {
        before[i] = walk->start.place[i] - walk->here.place[i];
        after[i] = walk->next.place[i] - walk->start.place[i];
    }
    const double lengths =
        sqrt(scaled_product(tracer, before, before) * scaled_product(tracer, after, after));
    return walk->points->count > 8 &&
           scaled_product(tracer, before, after) > LEAST_COSINE * lengths &&
           scaled_product(tracer, walk->start.tangent, walk->next.tangent) > 0;
}

static void take_next(struct walk *walk) {
    const struct family *family = walk->tracer.family;
    size_t variable = 0;
    const double exit = exit_share(walk, &variable);
    if (exit <= 1) {
        interpolate(walk, greater(exit, 0));
        walk->found.place[variable] =
            lesser(greater(walk->next.place[variable], family->box[variable].lo),
                   family->box[variable].hi);
        walk->found.unstable = walk->here.unstable;
        keep_point(walk, &walk->found);
        leave_seed(walk, ECOEPI_BRANCH_EQUILIBRIA, 0);
        walk->ended = true;
        return;
    }
    for (size_t test = 0; test < test_count(walk) && !walk->ended; test++) {
        if (changes_sign(walk, test)) {
            handle_event(walk, test);
        }
    }
    if (!walk->ended) {
        walk->ended = walk->closed = passes_start(walk);
        keep_point(walk, &walk->next);
    }
    for (size_t i = 0; i < family->n; i++) {
        walk->ended |= fabs(walk->next.place[i]) >
                       UNBOUNDED * greater(family->typical[i], fabs(walk->start.place[i]));
    }
    solution_copy(&walk->tracer, &walk->here, &walk->next);
}

/* Some curves end by themselves: at a singular edge of the range or the box, or a Turing curve on a
 * fold. */
static void give_up(struct walk *walk, const char *reason) {
    struct family *family = walk->tracer.family;
    const double *place = walk->here.place;
    bool natural = walk->tracer.kind == ECOEPI_BRANCH_TURING_POINTS;
    for (size_t k = 0; k < walk->tracer.size; k++) {
        const size_t i = walk->tracer.unknowns[k];
        const struct interval side = i < family->n ? family->box[i] : family->ranges[i - family->n];
        natural |= lesser(place[i] - side.lo, side.hi - place[i]) <
                   sqrt(NEAR_THE_END) * walk->tracer.scale[i];
    }
    if (!natural) {
        walk->failure = failure_at(family, place + family->n, reason);
    }
}

static double cosine_of(const struct tracer *tracer, const double *a, const double *b) {
    return scaled_product(tracer, a, b) /
           sqrt(scaled_product(tracer, a, a) * scaled_product(tracer, b, b));
}

/* Just beyond a kink the Jacobian gives the line of the other side. Of its two directions, only one
 * stays on that side. */
static bool step_past_kink(struct walk *walk) {
    struct tracer *tracer = &walk->tracer;
    const size_t size = tracer->family->n + 2;
    for (size_t i = 0; i < size; i++) {
        walk->found.place[i] = walk->here.place[i] + KINK_STEP * walk->here.tangent[i];
    }
    if (!find_direction(tracer, &walk->found, walk->here.tangent) ||
        fabs(cosine_of(tracer, walk->found.tangent, walk->here.tangent)) > LEAST_COSINE) {
        return false;
    }
    for (int sign = 1; sign >= -1; sign -= 2) {
        for (size_t i = 0; i < size; i++) {
            walk->normal[i] = sign * walk->found.tangent[i];
            walk->next.place[i] = walk->here.place[i] + KINK_STEP * walk->normal[i];
        }
        if (!correct(tracer, &walk->next, walk->normal) || !examine_solution(tracer, &walk->next)) {
            continue;
        }
        for (size_t i = 0; i < size; i++) {
            tracer->step[i] = walk->next.place[i] - walk->here.place[i];
        }
        if (cosine_of(tracer, tracer->step, walk->normal) > LEAST_COSINE &&
            cosine_of(tracer, walk->next.tangent, walk->normal) > LEAST_COSINE) {
            return true;
        }
    }
    return false;
}

/* No test passes zero at a kink, since each jumps there. */
static bool pass_kink(struct walk *walk) {
    struct family *family = walk->tracer.family;
    const size_t parameter = walk->tracer.unknowns[walk->tracer.size - 1];
    size_t variable = 0;
    if (walk->tracer.kind != ECOEPI_BRANCH_EQUILIBRIA || !step_past_kink(walk) ||
        exit_share(walk, &variable) <= 1) {
        return false;
    }
    solution_copy(&walk->tracer, &walk->found, &walk->here);
    if ((walk->here.tangent[parameter] > 0) != (walk->next.tangent[parameter] > 0)) {
        announce_point(walk, ECOEPI_BIFURCATION_FOLD, 0);
    } else if (walk->here.unstable != walk->next.unstable && walk->findings->for_diagram) {
        add_warning(
            family, "%s",
            failure_at(
                family, walk->here.place + family->n,
                "the eigenvalues jump across the axis at a kink, which is not listed as a point"));
    }
    keep_point(walk, &walk->next);
    solution_copy(&walk->tracer, &walk->here, &walk->next);
    return true;
}

static void walk_one_way(struct walk *walk) {
    double length = LONGEST_STEP / 4;
    bool near_event = false;
    walk->ended = false;
    for (size_t step = 0;
         !walk->ended && !family_has_failed(walk->tracer.family) && !walk->findings->arena->failed;
         step++) {
        bool landed = false;
        if (length < SHORTEST_STEP && pass_kink(walk)) {
            length = KINK_STEP;
        }
        if (length < SHORTEST_STEP || step == MOST_STEPS) {
            give_up(walk, step == MOST_STEPS ? "it has too many steps"
                                             : "Newton's method fails however short the step; the "
                                               "rates may have a kink or a pole there");
            return;
        }
        set_scale(&walk->tracer, walk->here.place);
        const size_t iterations = try_step(walk, length, &landed);
        if (iterations == 0 || (length > EVENT_STEP && has_event(walk))) {
            near_event = true;
            length /= 2;
            continue;
        }
        take_next(walk);
        walk->ended |= landed;
        if (iterations <= EASY_ITERATIONS && !near_event) {
            length = lesser(1.5 * length, LONGEST_STEP);
        }
        near_event = false;
    }
}

/* The first plane is one that the branch is unlikely to lie in. */
static bool find_start(struct walk *walk, struct seed seed) {
    struct tracer *tracer = &walk->tracer;
    const size_t n = tracer->family->n;
    tracer->squared_frequency = seed.frequency * seed.frequency;
    for (size_t attempt = 0; attempt < 2; attempt++) {
        for (size_t i = 0; i < n + 2; i++) {
            walk->start.place[i] = seed.place[i];
            walk->normal[i] = attempt
                                  ? tracer->scale[i] / (1.7 + (double)i)
                                  : tracer->scale[i] * (i == tracer->unknowns[tracer->size - 1]);
        }
        if (correct(tracer, &walk->start, walk->normal) && examine_solution(tracer, &walk->start)) {
            return true;
        }
    }
    return false;
}

void trace_branch(struct family *family, struct seed start, size_t which,
                  struct findings_along *findings) {
    SCRATCH_ARENA(arena);
    struct walk walk = {tracer_create(family, start.kind, which, start.place, &arena), findings,
                        .normal = NEW(&arena, double, family->n + 2)};
    struct branch_points walks[2] = {{0}, {0}};
    struct solution *const solutions[] = {&walk.start, &walk.here, &walk.next, &walk.found,
                                          &walk.tracer.scratch};
    for (size_t k = 0; k < COUNT_OF(solutions); k++) {
        *solutions[k] = solution_create(&walk.tracer);
    }
    family->arena->failed |= arena.failed;
    walk.tracer.roots_wanted = family->n + 2;
    walk.tracer.seeks_turing = !findings->for_diagram && !family->model->summary.has_advection &&
                               model_admit(family->model, ANALYSIS_TURING, NULL) == ECOEPI_OK &&
                               walk.tracer.free_count == family->n &&
                               family->totals->conserved.count == 0;
    if (family_has_failed(family) || !find_start(&walk, start)) {
        return;
    }
    for (size_t side = 2; side-- > 0 && !walk.closed;) {
        walk.points = &walks[side];
        solution_copy(&walk.tracer, &walk.here, &walk.start);
        for (size_t i = 0; i < family->n + 2 && side == 0; i++) {
            walk.start.tangent[i] = walk.here.tangent[i] = -walk.here.tangent[i];
        }
        walk.here.tests[TEST_BORDERED] *= side ? 1 : -1;
        if (side == 1) {
            keep_point(&walk, &walk.start);
        }
        walk_one_way(&walk);
    }
    const ecoepi_branch branch =
        join_walks(start.kind, walks, walk.failure,
                   findings->for_diagram ? &family->diagram->arena : findings->arena);
    family->arena->failed |= findings->arena->failed;
    if (!family_has_failed(family)) {
        (void)PUSH(findings->arena, findings->branches, branch);
    }
    if (findings->for_diagram) {
        add_branch(family, branch);
    }
}
