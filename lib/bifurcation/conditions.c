/* What defines each kind of point: functions of the Jacobian that vanish there. */
#include "bifurcation/hopf.h"
#include "bifurcation/tracer.h"
#include "stability/delay_roots.h"

enum { TURING_SAMPLES = 48, GOLDEN_STEPS = 40 };

/* The squared wavenumbers tried reach this far in e-folds beyond the ratios of rate to diffusion.
 */
static const double TURING_REACH = 5;

/* A real part below this many times the Jacobian's relative error, of the eigenvalue, is zero. */
static const double NEUTRAL = 100;

static bool find_spectrum(struct family *family, const double *place, size_t wanted,
                          struct station *station) {
    SCRATCH_ARENA(arena);
    struct roots roots = {0};
    family_move(family, place + family->n);
    family_jacobian(family, place, family->jacobian);
    if (family->model->summary.delay_count > 0) {
        const ecoepi_status status =
            find_delay_roots(family->totals, family->model, place, wanted, &roots, &arena, NULL);
        family->arena->failed |= status == ECOEPI_NO_MEMORY;
        if (status != ECOEPI_OK || roots.count > station->spectrum_room) {
            return false;
        }
    }
    if (roots.count == 0 && eigen_solve(&family->eigen, family->jacobian, NULL) != ECOEPI_OK) {
        return false;
    }
    station->spectrum_count = roots.count ? roots.count : family->n;
    for (size_t i = 0; i < station->spectrum_count; i++) {
        station->spectrum[i] =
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
        span =
            isfinite(ratio)
                ? interval_hull(span, (struct interval){ratio - TURING_REACH, ratio + TURING_REACH})
                : span;
    }
    if (!(uniform > 0) || interval_is_empty(span)) {
        return NAN;
    }
    const double spacing = interval_width(span) / TURING_SAMPLES;
    double least = uniform;
    double best = span.lo;
    for (size_t k = 0; k <= TURING_SAMPLES; k++) {
        const double value = block_determinant(tracer, false, exp(span.lo + (double)k * spacing));
        best = value < least ? span.lo + (double)k * spacing : best;
        least = lesser(least, value);
    }
    double step = spacing / 2;
    for (size_t k = 0; k < GOLDEN_STEPS && least < uniform; k++) {
        const double value = block_determinant(tracer, false, exp(best + step));
        best += value < least ? step : 0;
        step *= k % 2 ? -0.5 : -1;
        least = lesser(least, value);
    }
    return least / uniform;
}

/* Of the pairs that are conjugate or real, the one nearest to a pure rotation at the frequency last
 * seen. Returns its sum, which stays smooth as the pair turns real. */
static double hopf_condition(const struct tracer *tracer, struct station *station) {
    const ecoepi_complex *values = station->spectrum;
    double least = INFINITY;
    double chosen = NAN;
    for (size_t i = 0; i < station->spectrum_count; i++) {
        for (size_t j = i + 1; j < station->spectrum_count; j++) {
            const double sum = values[i].re + values[j].re;
            const double product = values[i].re * values[j].re - values[i].im * values[j].im;
            const double distance = sum * sum + fabs(product - tracer->squared_frequency);
            if (values[i].im == -values[j].im && (values[i].im == 0 || j == i + 1) &&
                distance < least) {
                least = distance;
                chosen = sum;
                station->squared_frequency = product;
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

bool examine_station(struct tracer *tracer, struct station *station) {
    struct family *family = tracer->family;
    for (size_t test = TEST_TURING; test < TEST_EIGENVALUE; test++) {
        station->tests[test] = NAN;
    }
    if (!find_spectrum(family, station->place, tracer->roots_wanted, station)) {
        return false;
    }
    station->unstable = 0;
    for (size_t i = 0; i < station->spectrum_count; i++) {
        station->unstable += excess(family, station->spectrum[i]) > 0;
    }
    tracer->roots_wanted = station->unstable + 2;
    if (tracer->kind == ECOEPI_BRANCH_EQUILIBRIA) {
        station->tests[TEST_TURING] =
            tracer->seeks_turing ? turing_condition(tracer, station->place) : NAN;
        return true;
    }
    station->tests[TEST_BORDERED] = NAN;
    if (tracer->kind == ECOEPI_BRANCH_FOLDS) {
        station->tests[TEST_TAKENS] = second_zero_test(tracer);
    } else if (tracer->kind == ECOEPI_BRANCH_HOPF_POINTS) {
        (void)hopf_condition(tracer, station);
        station->tests[TEST_TAKENS] = station->squared_frequency;
        if (station->squared_frequency > 0 && family->model->summary.delay_count == 0) {
            station->tests[TEST_LYAPUNOV] = first_lyapunov_coefficient(
                family, station->place, sqrt(station->squared_frequency), &station->lyapunov_error);
        }
    }
    return true;
}

/* At a cusp both parameters turn back, so the test is their motion along that at `from`. */
double test_value(const struct tracer *tracer, const struct station *station, size_t test,
                  const struct station *from) {
    const size_t n = tracer->family->n;
    if (test >= TEST_EIGENVALUE) {
        const size_t index = test - TEST_EIGENVALUE;
        return index < station->spectrum_count ? excess(tracer->family, station->spectrum[index])
                                               : -1;
    }
    if (test == TEST_CUSP && tracer->kind == ECOEPI_BRANCH_FOLDS) {
        return station->tangent[n] * from->tangent[n] / (tracer->scale[n] * tracer->scale[n]) +
               station->tangent[n + 1] * from->tangent[n + 1] /
                   (tracer->scale[n + 1] * tracer->scale[n + 1]);
    }
    return station->tests[test];
}
