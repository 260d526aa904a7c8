/* The linear-noise approximation (van Kampen 1961). Near a stable equilibrium the deviations follow
 * dx = J x dt + noise whose covariance grows at the rate D, so theirs solves J C + C J' + D = 0. */
#include "core/options.h"
#include "equilibria/equilibria.h"
#include "numerics/lyapunov.h"
#include "numerics/minimum.h"
#include "platform/float_mode.h"
#include "stochastic/direct.h"
#include "stochastic/noise.h"

#include <ecoepi/simulate.h>

enum { LARGEST_WITH_SPECTRA = 30, SCANNED_FREQUENCIES = 120 };

/* The scan reaches this factor beyond the slowest and the fastest eigenvalue. */
static const double SCAN_MARGIN = 30;
static const double FREQUENCY_TOLERANCE = 1e-8;

/* Noise in a total below this share of all noise is rounding. */
static const double NO_NOISE = 1e-12;

struct ecoepi_fluctuations {
    struct arena arena;
    ecoepi_equilibria *found;
    ecoepi_fluctuations_summary summary;
    LIST(ecoepi_scatter) scatters;
};

struct linear_noise {
    size_t n;
    double *drift, *diffusion; /* J and D */
    struct lu lu;
    double *row;
};

/* Row i of (i w - J)^-1, as its real and then its imaginary part, and D between it and itself. */
static double spectrum_at(struct linear_noise *noise, size_t variable, double frequency) {
    const size_t n = noise->n;
    double *matrix = noise->lu.factors;
    double power = 0;
    memset(matrix, 0, 4 * n * n * sizeof *matrix);
    for (size_t i = 0; i < n; i++) {
        for (size_t j = 0; j < n; j++) {
            matrix[i * 2 * n + j] = matrix[(n + i) * 2 * n + n + j] = -noise->drift[j * n + i];
        }
        matrix[i * 2 * n + n + i] = -frequency;
        matrix[(n + i) * 2 * n + i] = frequency;
        noise->row[i] = i == variable;
        noise->row[n + i] = 0;
    }
    if (!lu_factor(&noise->lu)) {
        return NAN;
    }
    lu_solve(&noise->lu, noise->row);
    for (size_t i = 0; i < n; i++) {
        const double *diffusion = noise->diffusion + i * n;
        power += noise->row[i] * dot_product(n, diffusion, noise->row) +
                 noise->row[n + i] * dot_product(n, diffusion, noise->row + n);
    }
    return power;
}

/* A sharp peak lies at an eigenvalue's imaginary part, which a scan could miss. */
static double peak_frequency(struct linear_noise *noise, const ecoepi_equilibrium *at,
                             size_t variable) {
    struct interval sizes = {INFINITY, 0};
    for (size_t k = 0; k < at->eigenvalue_count; k++) {
        sizes = interval_hull(sizes,
                              interval_point(hypot(at->eigenvalues[k].re, at->eigenvalues[k].im)));
    }
    const double ratio =
        pow(SCAN_MARGIN * SCAN_MARGIN * sizes.hi / sizes.lo, 1.0 / SCANNED_FREQUENCIES);
    struct evaluation best = {0, -spectrum_at(noise, variable, 0)};
    for (size_t k = 0; k < SCANNED_FREQUENCIES + at->eigenvalue_count; k++) {
        const double frequency = k < SCANNED_FREQUENCIES
                                     ? sizes.lo / SCAN_MARGIN * pow(ratio, (double)k)
                                     : fabs(at->eigenvalues[k - SCANNED_FREQUENCIES].im);
        const double value = -spectrum_at(noise, variable, frequency);
        if (value < best.value) {
            best = (struct evaluation){frequency, value};
        }
    }
    if (best.at == 0) {
        return 0;
    }
    struct minimum_search search =
        minimum_search_begin(best.at / ratio, best, best.at * ratio, FREQUENCY_TOLERANCE * best.at);
    while (minimum_search_is_open(&search)) {
        minimum_search_tell(&search, -spectrum_at(noise, variable, search.trial));
    }
    return search.best.at;
}

/* Deviations keep every total, so letting the totals decay changes nothing, and makes J stable. */
static const char *hold_totals(struct linear_noise *noise, const ecoepi_equilibria *found,
                               double *basis) {
    const size_t n = noise->n;
    const double rate = fastest_rate(noise->drift, n);
    for (size_t k = 0; k < found->conserved.count; k++) {
        double *weights =
            memcpy(basis + k * n, found->conserved.items[k].weights, n * sizeof *basis);
        double variance = 0;
        double scale = 0;
        (void)orthonormalise_against(n, basis, k, weights, NULL, 0);
        for (size_t entry = 0; entry < n * n; entry++) {
            const double product = weights[entry / n] * weights[entry % n];
            variance += product * noise->diffusion[entry];
            scale += fabs(product * noise->diffusion[entry]);
            noise->drift[entry] -= (rate > 0 ? rate : 1) * product;
        }
        if (variance > NO_NOISE * scale) {
            return "a total that the equations conserve wanders by chance, as when births only "
                   "equal "
                   "deaths on average; make the births a constant";
        }
    }
    return NULL;
}

/* `values` has the sizes of the noises, and then the rates of the jumps. */
static const char *add_diffusion(struct linear_noise *noise, const struct noises *noises,
                                 const double *values, size_t jump_count) {
    const double *rates = values + noises->sizes.count;
    double total = 0;
    for (size_t k = 0; k < noises->count; k++) {
        for (size_t a = noises->first.items[k]; a < noises->first.items[k + 1]; a++) {
            for (size_t b = noises->first.items[k]; b < noises->first.items[k + 1]; b++) {
                noise->diffusion[noises->variables.items[a] * noise->n +
                                 noises->variables.items[b]] += values[a] * values[b];
            }
        }
    }
    for (size_t k = 0; k < jump_count; k++) {
        total += fabs(rates[k]);
    }
    for (size_t k = 0; k < jump_count; k++) {
        if (rates[k] < -NEGATIVE_SHARE * total) {
            return "a flow has a negative rate there; write births and deaths as separate flows";
        }
    }
    return require_finite(noise->diffusion, noise->n * noise->n, "", NULL)
               ? "the noise is undefined there"
               : NULL;
}

static ecoepi_scatter find_scatter(ecoepi_fluctuations *result, size_t index,
                                   struct process *process, const struct noises *noises,
                                   const struct evaluator *sizes) {
    const ecoepi_equilibrium *at = ecoepi_equilibria_get(result->found, index);
    const size_t n = process->n;
    SCRATCH_ARENA(scratch);
    struct linear_noise noise = {
        n, COPY(&scratch, double, at->jacobian, n *n), NEW(&scratch, double, n *n),
        lu_allocate(&scratch, 2 * size_min(n, LARGEST_WITH_SPECTRA)), NEW(&scratch, double, 2 * n)};
    double *values = NEW(&scratch, double, sizes->tape.output_count);
    double *mean = NEW(&result->arena, double, n);
    double *covariance = NEW(&result->arena, double, n *n);
    double *frequencies = NEW(&result->arena, double, n);
    ecoepi_scatter scatter = {index, mean, NULL, frequencies, NULL};
    result->arena.failed |= scratch.failed;
    if (result->arena.failed) {
        return scatter;
    }
    for (size_t i = 0; i < n; i++) {
        mean[i] = at->state[i] * (process->is_clock[i] ? 1 : process->system_size);
        process->start.items[FIRST_STATE + i] = mean[i];
        frequencies[i] = NAN;
    }
    evaluate(sizes, process->start.items, values);
    scatter.doubt = at->dimension > 0
                        ? "it is one point of a continuum, along which chance moves it"
                        : add_diffusion(&noise, noises, values, process->jumps.count);
    if (!scatter.doubt) {
        scatter.doubt = hold_totals(&noise, result->found, covariance);
    }
    if (!scatter.doubt && !solve_lyapunov(n, noise.drift, noise.diffusion, covariance, &scratch)) {
        scatter.doubt = "it is not stable in the linear approximation";
    }
    for (size_t i = 0; i < n && n <= LARGEST_WITH_SPECTRA && !scatter.doubt; i++) {
        frequencies[i] = covariance[i * n + i] > 0 ? peak_frequency(&noise, at, i) : NAN;
    }
    result->arena.failed |= scratch.failed;
    scatter.covariance = scatter.doubt ? NULL : covariance;
    return scatter;
}

static ecoepi_status analyse(ecoepi_fluctuations *result, double system_size, ecoepi_error *error) {
    const ecoepi_model *model = result->found->model;
    SCRATCH_ARENA(scratch);
    struct process process;
    struct noises noises;
    struct node_list roots = {0};
    process_create(&process, model, system_size, &scratch);
    TRY(scratch.failed ? OUT_OF_MEMORY(error) : find_noises(&noises, &process, error));
    if (graph_uses_variables(&process.graph, noises.sizes.items, noises.sizes.count, REGISTER_TIME,
                             REGISTER_TIME + 1, &scratch)) {
        return FAIL(error, ECOEPI_UNSUPPORTED,
                    "the linear-noise approximation is not possible for '%s', whose noise keeps "
                    "changing with the time t",
                    model->summary.name);
    }
    nodes_append(&roots, noises.sizes.items, noises.sizes.count, &scratch);
    for (size_t k = 0; k < process.jumps.count; k++) {
        (void)PUSH(&scratch, roots, process.jumps.items[k].rate);
    }
    const struct evaluator sizes =
        evaluator_create(&process.graph, roots.items, roots.count, model->values, &scratch);
    for (size_t k = 0; k < ecoepi_equilibria_count(result->found) && !scratch.failed; k++) {
        if (ecoepi_equilibria_get(result->found, k)->stable) {
            const ecoepi_scatter scatter = find_scatter(result, k, &process, &noises, &sizes);
            (void)PUSH(&result->arena, result->scatters, scatter);
        }
    }
    result->summary = (ecoepi_fluctuations_summary){
        result->found, result->scatters.count, process.notes.count,
        copy_texts(&result->arena, process.notes.items, scratch.failed ? 0 : process.notes.count)};
    return scratch.failed || result->arena.failed ? OUT_OF_MEMORY(error) : ECOEPI_OK;
}

static ecoepi_status search(ecoepi_fluctuations *result, const ecoepi_model *model,
                            const ecoepi_fluctuations_options *options, ecoepi_error *error) {
    TRY(ecoepi_equilibria_find(model, options->search, &result->found, error));
    TRY(model_admit(result->found->model, ANALYSIS_LINEAR_NOISE, error));
    return analyse(result, options->system_size, error);
}

ecoepi_status ecoepi_fluctuations_find(const ecoepi_model *model,
                                       const ecoepi_fluctuations_options *options,
                                       ecoepi_fluctuations **fluctuations, ecoepi_error *error) {
    REQUIRE(fluctuations, error);
    *fluctuations = NULL;
    REQUIRE(model, error);
    DEFAULT_FLOAT_MODE;
    ecoepi_fluctuations_options given;
    TRY(READ_OPTIONS(&given, options, error));
    TRY(require_size(given.system_size, "the size of the system", error));
    ecoepi_fluctuations *made = NEW_HANDLE(ecoepi_fluctuations);
    const ecoepi_status status = made ? search(made, model, &given, error) : OUT_OF_MEMORY(error);
    if (status != ECOEPI_OK) {
        ecoepi_fluctuations_free(made);
        return status;
    }
    *fluctuations = made;
    return ECOEPI_OK;
}

const ecoepi_fluctuations_summary *
ecoepi_fluctuations_get_summary(const ecoepi_fluctuations *fluctuations) {
    return fluctuations ? &fluctuations->summary : NULL;
}

const ecoepi_scatter *ecoepi_fluctuations_get(const ecoepi_fluctuations *fluctuations,
                                              size_t index) {
    return fluctuations && index < fluctuations->scatters.count
               ? &fluctuations->scatters.items[index]
               : NULL;
}

void ecoepi_fluctuations_free(ecoepi_fluctuations *fluctuations) {
    if (fluctuations) {
        ecoepi_equilibria_free(fluctuations->found);
        arena_free(fluctuations->arena);
    }
}
