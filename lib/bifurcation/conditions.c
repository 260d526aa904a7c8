/* What defines each kind of point: functions of the Jacobian that vanish there. */
#include "bifurcation/hopf.h"
#include "bifurcation/tracer.h"
#include "numerics/minimum.h"
#include "stability/delay_roots.h"

enum { TURING_SAMPLES = 48 };

/* The squared wavenumbers tried reach this far in e-folds beyond the ratios of rate to diffusion.
 */
static const double TURING_REACH = 5;

/* Of the logarithm of the wavenumber; the determinant is then good to its square. */
static const double TURING_TOLERANCE = 1e-7;

/* A real part below this many times the Jacobian's relative error, of the eigenvalue, is zero. */
static const double NEUTRAL = 100;

static bool find_spectrum(struct family *family, const double *place, size_t wanted,
                          struct solution *solution) {
    SCRATCH_ARENA(arena);
    struct roots roots = {0};
    family_move(family, place + family->n);
    family_jacobian(family, place, family->jacobian);
    if (family->model->summary.delay_count > 0) {
        const ecoepi_status status = find_delay_roots(&family->totals->conserved, family->model, 0,
                                                      place, wanted, &roots, &arena, NULL);
        family->arena->failed |= status == ECOEPI_NO_MEMORY;
        if (status != ECOEPI_OK || roots.count > solution->spectrum_room) {
            return false;
        }
    }
    if (roots.count == 0 && eigen_solve(&family->eigen, family->jacobian, NULL) != ECOEPI_OK) {
        return false;
    }
    solution->spectrum_count = roots.count ? roots.count : family->n;
    for (size_t i = 0; i < solution->spectrum_count; i++) {
        solution->spectrum[i] =
            roots.count ? roots.items[i]
                        : (ecoepi_complex){family->eigen.values[i].re, family->eigen.values[i].im};
    }
    return true;
}

/* Of the free variables' block of k2 D - J, or of the pinned ones'. */
static double block_determinant(struct tracer *tracer, bool pinned, double k2) {
    struct family *family = tracer->family;
    const size_t n = family->n;
    size_t count = 0;
    for (size_t k = 0; k < n * n; k++) {
        if (tracer->pinned[k / n] == pinned && tracer->pinned[k % n] == pinned) {
            family->lu.factors[count++] =
                (k2 > 0 ? k2 * family->transport[k] : 0) - family->jacobian[k];
        }
    }
    family->lu.n = pinned ? n - tracer->free_count : tracer->free_count;
    return lu_factor(&family->lu) ? lu_determinant(&family->lu) : 0;
}

/* The least det(k2 D - J) over all wavenumbers, relative to the uniform one. */
static double turing_condition(struct tracer *tracer, const double *place) {
    const struct family *family = tracer->family;
    dynamics_transport(&family->dynamics, place, family->transport);
    const double uniform = block_determinant(tracer, false, 0);
    struct interval span = INTERVAL_EMPTY;
    for (size_t i = 0; i < family->n; i++) {
        const double ratio =
            log(pow(fabs(uniform), 1 / (double)family->n) / family->transport[i * (family->n + 1)]);
        if (isfinite(ratio)) {
            span =
                interval_hull(span, (struct interval){ratio - TURING_REACH, ratio + TURING_REACH});
        }
    }
    if (!(uniform > 0) || interval_is_empty(span)) {
        return NAN;
    }
    const double spacing = interval_width(span) / TURING_SAMPLES;
    struct evaluation least = {span.lo, uniform};
    for (size_t k = 0; k <= TURING_SAMPLES; k++) {
        const double at = span.lo + (double)k * spacing;
        const double value = block_determinant(tracer, false, exp(at));
        if (value < least.value) {
            least = (struct evaluation){at, value};
        }
    }
    struct minimum_search search =
        minimum_search_begin(least.at - spacing, least, least.at + spacing, TURING_TOLERANCE);
    while (least.value < uniform && minimum_search_is_open(&search)) {
        minimum_search_tell(&search, block_determinant(tracer, false, exp(search.trial)));
    }
    return search.best.value / uniform;
}

/* Of the pairs that are conjugate or real, the one nearest to a pure rotation at the frequency last
 * seen. Returns its sum, which stays smooth as the pair turns real. */
static double hopf_condition(const struct tracer *tracer, struct solution *solution) {
    const ecoepi_complex *values = solution->spectrum;
    double least = INFINITY;
    double chosen = NAN;
    for (size_t i = 0; i < solution->spectrum_count; i++) {
        for (size_t j = i + 1; j < solution->spectrum_count; j++) {
            const double sum = values[i].re + values[j].re;
            const double product = values[i].re * values[j].re - values[i].im * values[j].im;
            const double distance = sum * sum + fabs(product - tracer->squared_frequency);
            if (values[i].im == -values[j].im && (values[i].im == 0 || j == i + 1) &&
                distance < least) {
                least = distance;
                chosen = sum;
                solution->squared_frequency = product;
            }
        }
    }
    return chosen;
}

double curve_condition(struct tracer *tracer, const double *place) {
    struct family *family = tracer->family;
    if (tracer->kind == ECOEPI_BRANCH_HOPF_POINTS) {
        return find_spectrum(family, place, tracer->roots_wanted, &tracer->scratch)
                   ? hopf_condition(tracer, &tracer->scratch)
                   : NAN;
    }
    family_jacobian(family, place, family->jacobian);
    if (tracer->kind == ECOEPI_BRANCH_TURING_POINTS) {
        return turing_condition(tracer, place);
    }
    return block_determinant(tracer, tracer->kind == ECOEPI_BRANCH_BRANCH_POINTS, 0);
}

/* On a curve of folds: the sum of the products of all eigenvalues but one, within the face. */
static double second_zero_test(struct tracer *tracer) {
    struct family *family = tracer->family;
    double sum = 0;
    tracer->free_count--;
    for (size_t k = 0; k <= tracer->free_count; k++) {
        tracer->pinned[tracer->unknowns[k]] = true;
        sum += block_determinant(tracer, false, 0);
        tracer->pinned[tracer->unknowns[k]] = false;
    }
    tracer->free_count++;
    return family->model->summary.delay_count > 0 ? NAN : sum;
}

static double excess(const struct family *family, ecoepi_complex value) {
    return value.re - NEUTRAL * family->accuracy * fabs(value.im);
}

bool examine_solution(struct tracer *tracer, struct solution *solution) {
    struct family *family = tracer->family;
    for (size_t test = TEST_TURING; test < TEST_EIGENVALUE; test++) {
        solution->tests[test] = NAN;
    }
    if (!find_spectrum(family, solution->place, tracer->roots_wanted, solution)) {
        return false;
    }
    solution->unstable = 0;
    for (size_t i = 0; i < solution->spectrum_count; i++) {
        solution->unstable += excess(family, solution->spectrum[i]) > 0;
    }
    tracer->roots_wanted = solution->unstable + 2;
    if (tracer->kind == ECOEPI_BRANCH_EQUILIBRIA) {
        solution->tests[TEST_TURING] =
            tracer->seeks_turing ? turing_condition(tracer, solution->place) : NAN;
        return true;
    }
    solution->tests[TEST_BORDERED] = NAN;
    if (tracer->kind == ECOEPI_BRANCH_FOLDS) {
        solution->tests[TEST_TAKENS] = second_zero_test(tracer);
    } else if (tracer->kind == ECOEPI_BRANCH_HOPF_POINTS) {
        (void)hopf_condition(tracer, solution);
        solution->tests[TEST_TAKENS] = solution->squared_frequency;
        if (solution->squared_frequency > 0) {
            solution->tests[TEST_LYAPUNOV] = first_lyapunov_coefficient(
                family, solution->place, sqrt(solution->squared_frequency),
                &solution->lyapunov_error);
        }
    }
    return true;
}

/* At a cusp both parameters turn back, so the test is their motion along that at `from`. */
double test_value(const struct tracer *tracer, const struct solution *solution, size_t test,
                  const struct solution *from) {
    const size_t n = tracer->family->n;
    if (test >= TEST_EIGENVALUE) {
        const size_t index = test - TEST_EIGENVALUE;
        return index < solution->spectrum_count ? excess(tracer->family, solution->spectrum[index])
                                                : -1;
    }
    if (test == TEST_CUSP && tracer->kind == ECOEPI_BRANCH_FOLDS) {
        return solution->tangent[n] * from->tangent[n] / (tracer->scale[n] * tracer->scale[n]) +
               solution->tangent[n + 1] * from->tangent[n + 1] /
                   (tracer->scale[n + 1] * tracer->scale[n + 1]);
    }
    return solution->tests[test];
}
