/* The search where nothing can be proved: Newton's method from random starts on each face. A
 * positive variable's rate is taken per head, so that the iteration is not drawn to the roots on
 * smaller faces. */
#include "core/random.h"
#include "equilibria/equilibria.h"

#include <ecoepi/solve.h>

/* Beside a search with proof, fewer starts are tried, and some of them are run first. */
enum { GUESSES = 400, RUNS = 6, STEPS_OF_A_RUN = 3000 };
enum { STARTS = 4096, ITERATIONS = 80, SINGULAR_ROOTS_IN_A_CONTINUUM = 4 };

/* Starts reach this many powers of ten to each side of the initial value; most stay nearer. */
static const double DECADES = 8;
static const double LARGEST_LEAP = 8;
static const double CONVERGED = 1e-11;
static const double SAME_ROOT = 1e-7;
static const double NEGLIGIBLE = 1e-30;

/* A run need only come near. It lasts this many of the model's totals, or until its steps are
 * spent. */
static const double RUN_TOLERANCE = 1e-5;
static const double RUN_LENGTH = 1e6;

struct multistart {
    struct finder *finder;
    uint64_t seed, draws;
    double *state, *uncertainty;
    struct interval *box;
    struct newton newton; /* with a further row for each conserved total */
    struct budget *budget;
};

static double draw(struct multistart *search) {
    return random_uniform(search->seed, search->draws++);
}

static void draw_start(struct multistart *search, size_t attempt) {
    const struct finder *finder = search->finder;
    const double share_absent = attempt % 2 ? draw(search) : 0;
    const double reach = DECADES * draw(search);
    for (size_t i = 0; i < finder->n; i++) {
        const struct interval side = finder->domain[i];
        const double typical = fabs(finder->dynamics.model->summary.initial[i]);
        double value = (typical > 0 ? typical : 1) * pow(10, reach * (2 * draw(search) - 1));
        if (side.lo < 0 && draw(search) < 0.5) {
            value = -value;
        }
        if (!interval_contains(side, value)) {
            const double inward =
                side.lo > -INFINITY ? side.lo + fabs(value) : side.hi - fabs(value);
            value =
                interval_is_bounded(side) ? side.lo + draw(search) * interval_width(side) : inward;
        }
        search->state[i] = interval_contains(side, 0) && draw(search) < share_absent ? 0 : value;
    }
}

/* What is absent but has an inflow is put in, so that the start lies on an invariant face. */
static ecoepi_status fill_face(struct multistart *search) {
    const struct finder *finder = search->finder;
    double *rates = search->newton.residual;
    for (bool changed = true; changed;) {
        double largest = 0;
        TRY(dynamics_rates(&finder->dynamics, 0, search->state, rates, finder->error));
        for (size_t i = 0; i < finder->n; i++) {
            largest = greater(largest, fabs(search->state[i]));
        }
        changed = false;
        for (size_t i = 0; i < finder->n; i++) {
            if (search->state[i] == 0 && rates[i] > 0) {
                search->state[i] = (largest > 0 ? largest : 1) * (1 + draw(search)) / 2;
                changed = true;
            }
        }
    }
    return ECOEPI_OK;
}

/* Fills the rows after the rates, and returns whether every total has its value. */
static bool hold_totals(struct multistart *search) {
    const size_t n = search->finder->n;
    const struct totals *totals = &search->finder->result->conserved;
    bool held = true;
    for (size_t k = 0; k < totals->count; k++) {
        double excess = -totals->items[k].total;
        double terms = 0;
        for (size_t j = 0; j < n; j++) {
            const double weight = search->state[j] == 0 ? 0 : totals->items[k].weights[j];
            search->newton.jacobian[(n + k) * n + j] = weight;
            excess += weight * search->state[j];
            terms += fabs(weight * search->state[j]);
        }
        search->newton.residual[n + k] = excess;
        held &= fabs(excess) <= CONVERGED * terms;
    }
    return held;
}

static void restrict_to_face(const struct multistart *search, struct newton *newton) {
    const size_t n = search->finder->n;
    for (size_t i = 0; i < n; i++) {
        for (size_t j = 0; j < n && search->state[i] == 0; j++) {
            newton->jacobian[j * n + i] = newton->jacobian[i * n + j] = i == j;
            newton->residual[i] = 0;
        }
        if (search->state[i] != 0) {
            newton->jacobian[i * n + i] -= newton->residual[i] / search->state[i];
        }
    }
}

/* No variable changes sign, or changes by more than LARGEST_LEAP. */
static void limit_step(const struct multistart *search, struct newton *newton) {
    for (size_t i = 0; i < search->finder->n; i++) {
        const double value = search->state[i];
        const double ratio = value == 0 ? 1 : 1 - newton->step[i] / value;
        if (value == 0 || ratio < 1 / LARGEST_LEAP || ratio > LARGEST_LEAP) {
            newton->step[i] = value * (1 - lesser(greater(ratio, 1 / LARGEST_LEAP), LARGEST_LEAP));
        }
    }
}

/* Each rate must be small beside the terms that make it up. */
static bool is_at_rest(const struct multistart *search, const struct newton *newton) {
    const size_t n = search->finder->n;
    for (size_t i = 0; i < n; i++) {
        double terms = 0;
        for (size_t j = 0; j < n; j++) {
            terms +=
                search->state[j] == 0 ? 0 : fabs(newton->jacobian[i * n + j] * search->state[j]);
        }
        if (!(fabs(newton->residual[i]) <= CONVERGED * terms) ||
            !interval_contains(search->finder->domain[i], search->state[i])) {
            return false;
        }
    }
    return true;
}

static ecoepi_status iterate(struct multistart *search, bool *converged) {
    struct finder *finder = search->finder;
    struct newton *newton = &search->newton;
    const size_t n = finder->n;
    double change = INFINITY;
    *converged = false;
    for (int iteration = 0;
         iteration < ITERATIONS && budget_spend(search->budget, 1 + n * n * n / 1500);
         iteration++) {
        TRY(dynamics_rates(&finder->dynamics, 0, search->state, newton->residual, finder->error));
        TRY(dynamics_jacobian(&finder->dynamics, 0, search->state, newton->jacobian,
                              finder->error));
        const bool held = hold_totals(search);
        if (change < CONVERGED) {
            *converged = held && is_at_rest(search, newton);
            break;
        }
        restrict_to_face(search, newton);
        if (!newton_step(newton, n + finder->result->conserved.count, n, search->state)) {
            break;
        }
        limit_step(search, newton);
        change = newton_advance(newton, n, search->state);
        for (size_t i = 0; i < n; i++) {
            if (fabs(search->state[i]) > 1 / NEGLIGIBLE ||
                (search->state[i] != 0 && fabs(search->state[i]) < NEGLIGIBLE)) {
                return ECOEPI_OK;
            }
        }
    }
    return ECOEPI_OK;
}

static bool on_same_face(const double *a, const double *b, size_t n) {
    for (size_t i = 0; i < n; i++) {
        if ((a[i] == 0) != (b[i] == 0)) {
            return false;
        }
    }
    return true;
}

bool is_listed(const struct finder *finder, const struct interval *box) {
    const ecoepi_equilibria *result = finder->result;
    for (size_t k = 0; k < result->equilibria.count; k++) {
        const double *known = result->equilibria.items[k].state;
        size_t matching = 0;
        while (matching < finder->n && interval_contains(box[matching], known[matching])) {
            matching++;
        }
        if (matching == finder->n) {
            return true;
        }
    }
    return false;
}

static const struct interval *surround_state(const struct multistart *search) {
    for (size_t i = 0; i < search->finder->n; i++) {
        const double margin = SAME_ROOT * fabs(search->state[i]);
        search->box[i] = (struct interval){search->state[i] - margin, search->state[i] + margin};
    }
    return search->box;
}

/* Many degenerate roots on one face are samples of a continuum; the first then stands for all. */
static void merge_continuum(ecoepi_equilibria *result, size_t n) {
    ecoepi_equilibrium *items = result->equilibria.items;
    const ecoepi_equilibrium newest = items[result->equilibria.count - 1];
    size_t samples = 0;
    for (int pass = 0; pass < 2 && newest.type == ECOEPI_TYPE_DEGENERATE; pass++) {
        size_t kept = 0;
        bool represented = false;
        for (size_t k = 0; k < result->equilibria.count; k++) {
            const bool sample = items[k].type >= ECOEPI_TYPE_DEGENERATE &&
                                on_same_face(items[k].state, newest.state, n);
            const bool merges = sample && pass == 1 && samples >= SINGULAR_ROOTS_IN_A_CONTINUUM;
            if (sample && pass == 0) {
                samples += items[k].dimension > 0 ? SINGULAR_ROOTS_IN_A_CONTINUUM : 1;
            }
            if (merges) {
                items[k].type = ECOEPI_TYPE_CONTINUUM;
                items[k].dimension = 1;
            }
            if (!(merges && represented)) {
                items[kept++] = items[k];
            }
            represented |= merges;
        }
        result->equilibria.count = kept;
    }
}

static ecoepi_status record_root(struct multistart *search) {
    struct finder *finder = search->finder;
    const size_t n = finder->n;
    if (is_listed(finder, surround_state(search))) {
        return ECOEPI_OK;
    }
    /* An entry that should be zero is off by the error of the terms that cancel in it. */
    const double *jacobian = search->newton.jacobian;
    const double relative = greater(dynamics_jacobian_error(&finder->dynamics), CONVERGED);
    for (size_t i = 0; i < n * n; i++) {
        const double coupling = sqrt(fabs(jacobian[i] * jacobian[i % n * n + i / n]));
        search->uncertainty[i] = relative * fabs(jacobian[i]);
        search->uncertainty[i / n * (n + 1)] += i % n > i / n ? relative * coupling : 0;
    }
    TRY(add_root(finder, (struct root){.state = search->state,
                                       .box = search->box,
                                       .uncertainty = search->uncertainty}));
    merge_continuum(finder->result, n);
    return ECOEPI_OK;
}

static struct multistart multistart_create(struct finder *finder, struct budget *budget,
                                           uint64_t seed) {
    const size_t n = finder->n;
    return (struct multistart){
        .finder = finder,
        .seed = seed,
        .state = NEW(finder->scratch, double, n),
        .uncertainty = NEW(finder->scratch, double, n *n),
        .box = NEW(finder->scratch, struct interval, n),
        .newton = newton_allocate(finder->scratch, n + finder->result->conserved.count),
        .budget = budget};
}

ecoepi_status search_from_random_starts(struct finder *finder, uint64_t seed) {
    struct multistart search = multistart_create(finder, &finder->budget, seed);
    if (finder->scratch->failed) {
        return OUT_OF_MEMORY(finder->error);
    }
    for (size_t attempt = 0; attempt < STARTS && finder->budget.status == ECOEPI_OK; attempt++) {
        bool converged = false;
        draw_start(&search, attempt);
        TRY(fill_face(&search));
        TRY(iterate(&search, &converged));
        if (converged) {
            TRY(record_root(&search));
        }
    }
    return ECOEPI_OK;
}

/* Moves the state along its orbit. However a run ends, its last state will do as a start. */
static ecoepi_status follow_run(struct multistart *search) {
    const struct finder *finder = search->finder;
    const ecoepi_model_summary *about = &finder->result->model->summary;
    const double length = RUN_LENGTH * greater(fabs(about->duration), 1);
    const ecoepi_solve_options options = {.size = sizeof options, .rtol = RUN_TOLERANCE};
    ecoepi_model *model = NULL;
    ecoepi_solver *run = NULL;
    TRY(ecoepi_model_copy(finder->result->model, &model, finder->error));
    model_set_start(model, search->state);
    ecoepi_status status = ecoepi_solver_create(model, &options, &run, NULL);
    for (size_t step = 0; step < STEPS_OF_A_RUN && status == ECOEPI_OK; step++) {
        status = ecoepi_solver_step(run, about->start + length, NULL);
        const ecoepi_solver_summary *now = ecoepi_solver_get_summary(run);
        for (size_t i = 0; i < finder->n && status == ECOEPI_OK; i++) {
            search->state[i] = fabs(now->state[i]) < NEGLIGIBLE ? 0 : now->state[i];
        }
        if (now->time >= about->start + length) {
            break;
        }
    }
    ecoepi_solver_free(run);
    ecoepi_model_free(model);
    return status == ECOEPI_NO_MEMORY ? OUT_OF_MEMORY(finder->error) : ECOEPI_OK;
}

ecoepi_status guess_equilibria(struct finder *finder, struct findings *guesses) {
    struct budget budget = {.limit = finder->budget.limit};
    struct multistart search = multistart_create(finder, &budget, 0);
    for (size_t attempt = 0;
         attempt < GUESSES && !finder->scratch->failed && budget.status == ECOEPI_OK; attempt++) {
        bool converged = false;
        draw_start(&search, attempt);
        if (attempt == 0) {
            memcpy(search.state, finder->result->model->summary.initial,
                   finder->n * sizeof *search.state);
        }
        TRY(fill_face(&search));
        TRY(attempt < RUNS ? follow_run(&search) : ECOEPI_OK);
        TRY(iterate(&search, &converged));
        if (converged) {
            findings_add(guesses, FOUND_ROOT, surround_state(&search), finder->n, finder->scratch);
        }
    }
    return finder->scratch->failed ? OUT_OF_MEMORY(finder->error) : ECOEPI_OK;
}
