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

struct hunter {
    struct finder *finder;
    uint64_t seed, draws;
    double *state, *uncertainty;
    struct interval *box;
};

static double draw(struct hunter *hunter) {
    return random_uniform(hunter->seed, hunter->draws++);
}

static void draw_start(struct hunter *hunter, size_t attempt) {
    const struct finder *finder = hunter->finder;
    const double share_absent = attempt % 2 ? draw(hunter) : 0;
    const double reach = DECADES * draw(hunter);
    for (size_t i = 0; i < finder->n; i++) {
        const struct interval side = finder->domain[i];
        const double typical = fabs(finder->dynamics.model->summary.initial[i]);
        double value = (typical > 0 ? typical : 1) * pow(10, reach * (2 * draw(hunter) - 1));
        value = side.lo < 0 && draw(hunter) < 0.5 ? -value : value;
        if (!interval_contains(side, value)) {
            const double inward =
                side.lo > -INFINITY ? side.lo + fabs(value) : side.hi - fabs(value);
            value =
                interval_is_bounded(side) ? side.lo + draw(hunter) * interval_width(side) : inward;
        }
        hunter->state[i] = interval_contains(side, 0) && draw(hunter) < share_absent ? 0 : value;
    }
}

static void restrict_to_face(const struct hunter *hunter, struct newton *newton) {
    const size_t n = hunter->finder->n;
    for (size_t i = 0; i < n; i++) {
        for (size_t j = 0; j < n && hunter->state[i] == 0; j++) {
            newton->jacobian[j * n + i] = newton->jacobian[i * n + j] = i == j;
            newton->residual[i] = 0;
        }
        if (hunter->state[i] != 0) {
            newton->jacobian[i * n + i] -= newton->residual[i] / hunter->state[i];
        }
    }
}

/* No variable changes sign, or changes by more than LARGEST_LEAP. */
static void limit_step(const struct hunter *hunter, struct newton *newton) {
    for (size_t i = 0; i < hunter->finder->n; i++) {
        const double value = hunter->state[i];
        const double ratio = value == 0 ? 1 : 1 - newton->step[i] / value;
        if (value == 0 || ratio < 1 / LARGEST_LEAP || ratio > LARGEST_LEAP) {
            newton->step[i] = value * (1 - lesser(greater(ratio, 1 / LARGEST_LEAP), LARGEST_LEAP));
        }
    }
}

/* Each rate must be small beside the terms that make it up. */
static bool is_at_rest(const struct hunter *hunter, const struct newton *newton) {
    const size_t n = hunter->finder->n;
    for (size_t i = 0; i < n; i++) {
        double terms = 0;
        for (size_t j = 0; j < n; j++) {
            terms +=
                hunter->state[j] == 0 ? 0 : fabs(newton->jacobian[i * n + j] * hunter->state[j]);
        }
        if (!(fabs(newton->residual[i]) <= CONVERGED * terms) ||
            !interval_contains(hunter->finder->domain[i], hunter->state[i])) {
            return false;
        }
    }
    return true;
}

static ecoepi_status iterate(struct hunter *hunter, bool *converged) {
    struct finder *finder = hunter->finder;
    struct newton *newton = &finder->newton;
    const size_t n = finder->n;
    double change = INFINITY;
    *converged = false;
    for (int iteration = 0;
         iteration < ITERATIONS && budget_spend(&finder->budget, 1 + n * n * n / 1500);
         iteration++) {
        TRY(dynamics_rates(&finder->dynamics, 0, hunter->state, newton->residual, finder->error));
        TRY(dynamics_jacobian(&finder->dynamics, 0, hunter->state, newton->jacobian,
                              finder->error));
        if (change < CONVERGED) {
            *converged = is_at_rest(hunter, newton);
            break;
        }
        restrict_to_face(hunter, newton);
        if (!newton_step(newton, n, n, hunter->state)) {
            break;
        }
        limit_step(hunter, newton);
        change = newton_advance(newton, n, hunter->state);
        for (size_t i = 0; i < n; i++) {
            if (fabs(hunter->state[i]) > 1 / NEGLIGIBLE ||
                (hunter->state[i] != 0 && fabs(hunter->state[i]) < NEGLIGIBLE)) {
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

static bool is_known(const struct hunter *hunter) {
    const ecoepi_equilibria *result = hunter->finder->result;
    const size_t n = hunter->finder->n;
    for (size_t k = 0; k < result->equilibria.count; k++) {
        const double *known = result->equilibria.items[k].state;
        size_t matching = 0;
        while (matching < n && interval_contains(hunter->box[matching], known[matching])) {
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

static ecoepi_status record_root(struct hunter *hunter) {
    struct finder *finder = hunter->finder;
    const size_t n = finder->n;
    for (size_t i = 0; i < n; i++) {
        const double margin = SAME_ROOT * fabs(hunter->state[i]);
        hunter->box[i] = (struct interval){hunter->state[i] - margin, hunter->state[i] + margin};
    }
    if (is_known(hunter)) {
        return ECOEPI_OK;
    }
    /* An entry that should be zero is off by the error of the terms that cancel in it. */
    const double *jacobian = finder->newton.jacobian;
    const double relative = greater(dynamics_jacobian_error(&finder->dynamics), CONVERGED);
    for (size_t i = 0; i < n * n; i++) {
        const double coupling = sqrt(fabs(jacobian[i] * jacobian[i % n * n + i / n]));
        hunter->uncertainty[i] = relative * fabs(jacobian[i]);
        hunter->uncertainty[i / n * (n + 1)] += i % n > i / n ? relative * coupling : 0;
    }
    TRY(add_root(finder, (struct root){.state = hunter->state,
                                       .box = hunter->box,
                                       .uncertainty = hunter->uncertainty}));
    merge_continuum(finder->result, n);
    return ECOEPI_OK;
}

ecoepi_status search_from_random_starts(struct finder *finder, uint64_t seed) {
    const size_t n = finder->n;
    struct hunter hunter = {.finder = finder,
                            .seed = seed,
                            .state = NEW(finder->scratch, double, n),
                            .uncertainty = NEW(finder->scratch, double, n *n),
                            .box = NEW(finder->scratch, struct interval, n)};
    if (finder->scratch->failed) {
        return OUT_OF_MEMORY(finder->error);
    }
    for (size_t attempt = 0; attempt < STARTS && finder->budget.status == ECOEPI_OK; attempt++) {
        bool converged = false;
        draw_start(&hunter, attempt);
        TRY(iterate(&hunter, &converged));
        if (converged) {
            TRY(record_root(&hunter));
        }
    }
    return ECOEPI_OK;
}
