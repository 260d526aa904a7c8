/* The search on a callback model, which offers nothing to prove with: Newton's method from random
 * starts on each face. A positive variable's rate is taken per head, so that the iteration is not
 * drawn to the roots on smaller faces. */
#include "core/random.h"
#include "equilibria/equilibria.h"

enum { STARTS = 4096, ITERATIONS = 80, SINGULAR_ROOTS_IN_A_CONTINUUM = 4 };

/* Starts reach this many powers of ten to each side of the initial value; most stay nearer. */
static const double DECADES = 8;
static const double LARGEST_LEAP = 8;
static const double CONVERGED = 1e-11;
static const double SAME_ROOT = 1e-7;
static const double NEGLIGIBLE = 1e-30;

struct multistart {
    struct finder *finder;
    uint64_t seed, draws;
    double *state, *uncertainty;
    struct interval *box;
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
    struct newton *newton = &finder->newton;
    const size_t n = finder->n;
    double change = INFINITY;
    *converged = false;
    for (int iteration = 0;
         iteration < ITERATIONS && budget_spend(&finder->budget, 1 + n * n * n / 1500);
         iteration++) {
        TRY(dynamics_rates(&finder->dynamics, 0, search->state, newton->residual, finder->error));
        TRY(dynamics_jacobian(&finder->dynamics, 0, search->state, newton->jacobian,
                              finder->error));
        if (change < CONVERGED) {
            *converged = is_at_rest(search, newton);
            break;
        }
        restrict_to_face(search, newton);
        if (!newton_step(newton, n, n, search->state)) {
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

static bool is_known(const struct multistart *search) {
    const ecoepi_equilibria *result = search->finder->result;
    const size_t n = search->finder->n;
    for (size_t k = 0; k < result->equilibria.count; k++) {
        const double *known = result->equilibria.items[k].state;
        size_t matching = 0;
        while (matching < n && interval_contains(search->box[matching], known[matching])) {
            matching++;
        }
        if (matching == n) {
            return true;
        }
    }
    return false;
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
    for (size_t i = 0; i < n; i++) {
        const double margin = SAME_ROOT * fabs(search->state[i]);
        search->box[i] = (struct interval){search->state[i] - margin, search->state[i] + margin};
    }
    if (is_known(search)) {
        return ECOEPI_OK;
    }
    /* An entry that should be zero is off by the error of the terms that cancel in it. */
    const double *jacobian = finder->newton.jacobian;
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

ecoepi_status search_from_random_starts(struct finder *finder, uint64_t seed) {
    const size_t n = finder->n;
    struct multistart search = {.finder = finder,
                                .seed = seed,
                                .state = NEW(finder->scratch, double, n),
                                .uncertainty = NEW(finder->scratch, double, n *n),
                                .box = NEW(finder->scratch, struct interval, n)};
    if (finder->scratch->failed) {
        return OUT_OF_MEMORY(finder->error);
    }
    for (size_t attempt = 0; attempt < STARTS && finder->budget.status == ECOEPI_OK; attempt++) {
        bool converged = false;
        draw_start(&search, attempt);
        TRY(iterate(&search, &converged));
        if (converged) {
            TRY(record_root(&search));
        }
    }
    return ECOEPI_OK;
}
