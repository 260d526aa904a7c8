/* The relation is sampled on a logarithmic grid, and each peak and each zero is then refined. A
 * stationary band ends where det(J - k2 D) = 0, that is at the reciprocals of the eigenvalues of
 * J^-1 D; a sample between each two of those keeps a band from slipping through however narrow. */
#include "turing/dispersion.h"

#include "core/error.h"
#include "core/number.h"
#include "numerics/lu.h"
#include "numerics/minimum.h"
#include "numerics/root.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

enum { SAMPLES_PER_DECADE = 16 };

/* The grid reaches this far past the slowest and the fastest natural scale of k2. */
static const double GRID_MARGIN = 1e4;
static const double PEAK_TOLERANCE = 1e-9;

/* Wide enough that rounding does not matter, narrow enough that the cubic term does not. */
static const double PARABOLA_WIDTH = 1e-4;
static const double DISTINCT = 1e-3;
static const double ROUNDING_MULTIPLE = 4;

struct sample {
    double k2;
    struct eigenvalue lead;
};

struct scan {
    struct dispersion dispersion;
    struct arena *arena;
    LIST(double) grid;
    LIST(double) crossings; /* of the determinant */
    LIST(struct sample) samples;
};

struct dispersion dispersion_create(const ecoepi_turing *turing, struct arena *arena,
                                    ecoepi_error *error) {
    const size_t size = turing->drift ? 2 * turing->n : turing->n;
    struct dispersion dispersion = {.turing = turing,
                                    .eigen = eigen_allocate(arena, size),
                                    .matrix = NEW(arena, double, size *size),
                                    .error = error};
    dispersion.status = arena->failed ? OUT_OF_MEMORY(error) : ECOEPI_OK;
    return dispersion;
}

static struct eigenvalue leading_eigenvalue(struct dispersion *dispersion) {
    if (dispersion->status == ECOEPI_OK) {
        dispersion->status = eigen_solve(&dispersion->eigen, dispersion->matrix, dispersion->error);
    }
    return dispersion->status ? (struct eigenvalue){NAN, NAN, NAN} : dispersion->eigen.values[0];
}

/* The complex J - k2 D - i (k A - shift), as a real matrix of twice the size. That has its
 * eigenvalues and their conjugates. */
static struct eigenvalue drifting_eigenvalue(struct dispersion *dispersion, double k2,
                                             double shift) {
    const ecoepi_turing *turing = dispersion->turing;
    const size_t n = turing->n;
    for (size_t i = 0; i < n * n && dispersion->status == ECOEPI_OK; i++) {
        double *upper = dispersion->matrix + i / n * 2 * n + i % n;
        double *lower = upper + 2 * n * n;
        upper[0] = lower[n] = turing->jacobian[i] - k2 * turing->diffusion[i];
        upper[n] = sqrt(k2) * turing->drift[i] - (i % (n + 1) == 0 ? shift : 0);
        lower[0] = -upper[n];
    }
    return leading_eigenvalue(dispersion);
}

/* A shift by the imaginary part's size either doubles that part or cancels it. */
struct eigenvalue signed_dispersion_at(struct dispersion *dispersion, double k2) {
    struct eigenvalue lead = dispersion_at(dispersion, k2);
    if (dispersion->turing->drift && lead.im != 0) {
        const double size = fabs(lead.im);
        lead.im = fabs(drifting_eigenvalue(dispersion, k2, size).im) < size ? -size : size;
    }
    return lead;
}

struct eigenvalue dispersion_at(struct dispersion *dispersion, double k2) {
    const ecoepi_turing *turing = dispersion->turing;
    const size_t n = turing->n;
    if (turing->drift) {
        return drifting_eigenvalue(dispersion, k2, 0);
    }
    for (size_t i = 0; i < n * n && dispersion->status == ECOEPI_OK; i++) {
        const bool mobile =
            turing->diffusion[i / n * (n + 1)] > 0 || turing->diffusion[i % n * (n + 1)] > 0;
        if (isinf(k2) && mobile) {
            /* In the limit only the immobile species are left. */
            dispersion->matrix[i] = i % (n + 1) == 0 ? -DBL_MAX / 4 : 0;
        } else {
            dispersion->matrix[i] =
                turing->jacobian[i] - (turing->diffusion[i] != 0 ? k2 * turing->diffusion[i] : 0);
        }
    }
    return leading_eigenvalue(dispersion);
}

static struct sample sample_at(struct scan *scan, double k2) {
    return (struct sample){k2, dispersion_at(&scan->dispersion, k2)};
}

static bool grows(struct sample sample) {
    return sample.lead.re > ROUNDING_MULTIPLE * sample.lead.rounding;
}

static bool exceeds(struct sample a, struct sample b) {
    return a.lead.re >
           b.lead.re + ROUNDING_MULTIPLE * fmin(a.lead.rounding + b.lead.rounding, DBL_MAX);
}

static void lay_grid(struct scan *scan) {
    const ecoepi_turing *turing = scan->dispersion.turing;
    const size_t n = turing->n;
    double slowest = INFINITY;
    double fastest = 0;
    double least = INFINITY;
    double most = 0;
    (void)dispersion_at(&scan->dispersion, 0);
    for (size_t i = 0; i < scan->dispersion.eigen.n && scan->dispersion.status == ECOEPI_OK; i++) {
        const struct eigenvalue value = scan->dispersion.eigen.values[i];
        const double rate = hypot(value.re, value.im);
        if (rate > ROUNDING_MULTIPLE * value.rounding) {
            slowest = fmin(slowest, rate);
        }
        fastest = fmax(fastest, fmax(rate, fabs(turing->jacobian[i % n * (n + 1)])));
    }
    for (size_t i = 0; i < n * n; i++) {
        if (turing->diffusion[i] != 0) {
            least = fmin(least, fabs(turing->diffusion[i]));
        }
        most = fmax(most, fabs(turing->diffusion[i]));

        /* Over a time T, a velocity v reaches as far as a diffusion of v^2 T. */
        if (turing->drift && turing->drift[i] != 0 && fastest > 0) {
            const double square = turing->drift[i] * turing->drift[i];
            least = fmin(least, square / fastest);
            most = fmax(most, square / fmin(slowest, fastest));
        }
    }
    (void)PUSH(scan->arena, scan->grid, 0);
    const double first = fmax(log10(fmin(slowest, fastest) / most / GRID_MARGIN), DBL_MIN_10_EXP);
    const double last = fmin(log10(fastest / least * GRID_MARGIN), DBL_MAX_10_EXP / 2.0);
    for (int k = 0; most > 0 && first + (double)k / SAMPLES_PER_DECADE <= last; k++) {
        (void)PUSH(scan->arena, scan->grid, pow(10, first + (double)k / SAMPLES_PER_DECADE));
    }
}

static void add_determinant_samples(struct scan *scan) {
    const ecoepi_turing *turing = scan->dispersion.turing;
    const size_t n = turing->n;
    struct lu lu = lu_allocate(scan->arena, n);
    double *matrix = scan->dispersion.matrix;
    if (scan->arena->failed) {
        return;
    }
    memcpy(lu.factors, turing->jacobian, n * n * sizeof *matrix);
    if (!lu_factor(&lu)) {
        return;
    }
    memcpy(matrix, turing->diffusion, n * n * sizeof *matrix);
    transpose(n, matrix);
    for (size_t i = 0; i < n; i++) {
        lu_solve(&lu, matrix + i * n);
    }
    transpose(n, matrix);
    const struct eigenvalue *values = scan->dispersion.eigen.values;
    const bool solved = eigen_solve(&scan->dispersion.eigen, matrix, NULL) == ECOEPI_OK;
    for (size_t i = 0; solved && i < n && values[i].re > values[i].rounding; i++) {
        (void)PUSH(scan->arena, scan->grid, 1 / values[i].re);
        if (i > 0) {
            (void)PUSH(scan->arena, scan->grid, 1 / (sqrt(values[i - 1].re) * sqrt(values[i].re)));
        }
        if (values[i].im == 0) {
            (void)PUSH(scan->arena, scan->crossings, 1 / values[i].re);
        }
    }
}

/* A peak is too flat to locate by comparing values, so a wider parabola has the last word. */
static struct sample refine_peak(struct scan *scan, double low, struct sample best, double high) {
    struct minimum_search search = minimum_search_begin(
        low, (struct evaluation){best.k2, -best.lead.re}, high, PEAK_TOLERANCE * best.k2);
    while (minimum_search_is_open(&search)) {
        minimum_search_tell(&search, -sample_at(scan, search.trial).lead.re);
    }
    best = sample_at(scan, search.best.at);
    const double width = PARABOLA_WIDTH * best.k2;
    const double left = sample_at(scan, best.k2 - width).lead.re - best.lead.re;
    const double right = sample_at(scan, best.k2 + width).lead.re - best.lead.re;
    if (!(left < 0 && right < 0)) {
        return best;
    }
    const struct sample vertex =
        sample_at(scan, best.k2 + width * (left - right) / (2 * (left + right)));
    return exceeds(best, vertex) ? best : vertex;
}

/* The nearest sample to one side that is far enough away to be told apart. */
static struct sample neighbour(const struct scan *scan, size_t index, size_t count,
                               bool rightward) {
    const struct sample *samples = scan->samples.items;
    size_t at = index;
    while (fabs(samples[at].k2 - samples[index].k2) < DISTINCT * samples[index].k2 && at > 0 &&
           at + 1 < count) {
        at = rightward ? at + 1 : at - 1;
    }
    return samples[at];
}

static void take_samples(struct scan *scan) {
    const size_t count = scan->grid.count;
    qsort(scan->grid.items, count, sizeof(double), compare_doubles);
    if (!RESERVE(scan->arena, scan->samples, 2 * count)) {
        return;
    }
    struct sample *samples = scan->samples.items;
    for (size_t i = 0; i < count; i++) {
        samples[scan->samples.count++] = sample_at(scan, scan->grid.items[i]);
    }
    for (size_t i = 1; i + 1 < count; i++) {
        const struct sample left = neighbour(scan, i, count, false);
        const struct sample right = neighbour(scan, i, count, true);
        if (samples[i].lead.re >= fmax(left.lead.re, right.lead.re) &&
            (exceeds(samples[i], left) || exceeds(samples[i], right))) {
            samples[scan->samples.count++] = refine_peak(scan, left.k2, samples[i], right.k2);
        }
    }

    /* With cross-diffusion or drift the limit has no simple form, and the last sample stands for
     * it. */
    samples[scan->samples.count++] =
        scan->dispersion.turing->crossed || scan->dispersion.turing->drift
            ? (struct sample){INFINITY, samples[count - 1].lead}
            : sample_at(scan, INFINITY);
    qsort(samples, scan->samples.count, sizeof *samples,
          compare_doubles); /* by their first member */
}

static double locate_zero(struct scan *scan, double decaying, double growing) {
    if (isinf(decaying) || isinf(growing)) {
        return fmin(decaying, growing);
    }
    const double least = ldexp(scan->samples.items[1].k2, -DBL_MANT_DIG / 2);
    struct root_search search = root_search_begin(
        (struct evaluation){growing, sample_at(scan, growing).lead.re},
        (struct evaluation){decaying, fmin(sample_at(scan, decaying).lead.re, 0)}, 0);
    while (root_search_is_open(&search) && search.before.at > least) {
        root_search_tell(&search, sample_at(scan, search.trial).lead.re);
    }
    return search.before.at > least ? search.before.at : 0;
}

/* Of samples that rounding cannot tell apart, the first wins; so a flat relation peaks at zero. */
static ecoepi_band peak_between(const struct scan *scan, double low, double high) {
    const struct sample *best = NULL;
    for (size_t i = 0; i < scan->samples.count; i++) {
        const struct sample *sample = &scan->samples.items[i];
        if (sample->k2 >= low && sample->k2 <= high &&
            (!best ||
             (best->k2 == 0 ? exceeds(*sample, *best) : sample->lead.re > best->lead.re))) {
            best = sample;
        }
    }
    return best ? (ecoepi_band){low, high, best->k2, best->lead.re, fabs(best->lead.im)}
                : (ecoepi_band){low, high, NAN, NAN, NAN};
}

static void collect_bands(struct scan *scan, ecoepi_turing *turing) {
    const struct sample *samples = scan->samples.items;
    turing->fastest = peak_between(scan, 0, INFINITY);
    turing->fastest.k2_low = turing->fastest.k2_high = NAN;
    for (size_t start = 0, end = 0; start < scan->samples.count; start = size_max(end, start + 1)) {
        for (end = start; end < scan->samples.count && grows(samples[end]);) {
            end++;
        }
        if (end == start) {
            continue;
        }
        const double low =
            start == 0 ? 0 : locate_zero(scan, samples[start - 1].k2, samples[start].k2);
        const double high = end == scan->samples.count
                                ? INFINITY
                                : locate_zero(scan, samples[end].k2, samples[end - 1].k2);
        const ecoepi_band band = peak_between(scan, low, high);
        (void)PUSH(&turing->arena, turing->bands, band);
        if (band.k2_peak == turing->fastest.k2_peak) {
            turing->fastest = band;
        }
    }
}

/* Between the first two zeros of the determinant, one more real eigenvalue is positive. */
static void find_stationary_band(struct scan *scan, ecoepi_turing *turing) {
    turing->stationary.growth = NAN;
    if (scan->crossings.count == 0) {
        return;
    }
    const double low = scan->crossings.items[0];
    const double high = scan->crossings.count > 1 ? scan->crossings.items[1] : INFINITY;
    turing->stationary = peak_between(scan, low, high);
}

ecoepi_status find_bands(ecoepi_turing *turing, ecoepi_error *error) {
    SCRATCH_ARENA(arena);
    struct scan scan = {.dispersion = dispersion_create(turing, &arena, error), .arena = &arena};
    lay_grid(&scan);
    turing->bands.count = 0;
    if (!turing->drift) {
        add_determinant_samples(&scan);
    }
    if (!arena.failed) {
        take_samples(&scan);
    }
    if (!arena.failed) {
        collect_bands(&scan, turing);
        find_stationary_band(&scan, turing);
    }
    return arena.failed || turing->arena.failed ? OUT_OF_MEMORY(error) : scan.dispersion.status;
}
