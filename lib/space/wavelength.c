/* The dominant wavelength: the ring of wavenumbers with the most power, refined to the mean of
 * those near it. Modes are cosines between walls, and Hartley's cos + sin on a periodic axis. */
#include "numerics/fourier.h"
#include "space/strips.h"
#include "turing/dispersion.h"

/* Wavenumbers within this factor of the peak belong to it. */
static const double PEAK_WIDTH = 1.25;

/* Columns are copied out this many at a time, which is a line of the cache. */
enum { BATCH = 8 };

/* What one thread needs to transform lines along an axis. */
struct transform {
    struct fourier fourier;
    const ecoepi_complex *shifts;
    double *lines;
    bool periodic;
};

/* Two real lines make one complex one. The cosine transform is Makhoul's (1980). */
static void transform_two(const struct transform *transform, double *a, double *b) {
    const size_t count = transform->fourier.count;
    ecoepi_complex *values = transform->fourier.values;
    for (size_t k = 0; k < count; k++) {
        const size_t folded = k % 2 ? count - 1 - k / 2 : k / 2;
        values[transform->periodic ? k : folded] = (ecoepi_complex){a[k], b[k]};
    }
    fourier_transform(&transform->fourier);
    for (size_t k = 0; k < count; k++) {
        const ecoepi_complex own = values[k];
        const ecoepi_complex mirrored = values[k > 0 ? count - k : 0];
        const ecoepi_complex shift = transform->shifts[k];
        a[k] = ((own.re + mirrored.re) * shift.re + (own.im - mirrored.im) * shift.im) / 2;
        b[k] = ((own.im + mirrored.im) * shift.re + (mirrored.re - own.re) * shift.im) / 2;
    }
}

static void transform_batch(const ecoepi_space *space, const struct transform *transform,
                            size_t axis, size_t first) {
    const size_t count = transform->fourier.count;
    const size_t lines =
        size_min(BATCH, (axis ? space->summary.columns : space->summary.rows) - first);
    const size_t along = axis ? space->pitch : 1;
    const size_t across = axis ? 1 : space->pitch;
    double *cells = cells_of(space, space->spare, 0, 0) + first * across;
    for (size_t k = 0; k < count; k++) {
        for (size_t j = 0; j < lines; j++) {
            transform->lines[k + j * (count + BATCH)] = cells[k * along + j * across];
        }
    }
    for (size_t j = 0; j < lines; j += 2) {
        double *line = transform->lines + j * (count + BATCH);
        transform_two(transform, line, j + 1 < lines ? line + count + BATCH : line);
    }
    for (size_t k = 0; k < count; k++) {
        for (size_t j = 0; j < lines; j++) {
            cells[k * along + j * across] = transform->lines[k + j * (count + BATCH)];
        }
    }
}

static void transform_axis(const ecoepi_space *space, size_t axis, struct arena *arena) {
    const size_t count = axis == 0 ? space->summary.columns : space->summary.rows;
    const size_t lines = axis == 0 ? space->summary.rows : space->summary.columns;
    const size_t threads = strip_threads(space);
    struct transform *transforms = NEW(arena, struct transform, threads);
    ecoepi_complex *shifts = NEW(arena, ecoepi_complex, count);
    for (size_t k = 0; !arena->failed && k < count; k++) {
        const double angle = PI * (double)k / (double)(2 * count);
        const double size = k == 0 ? 1 : sqrt(2);
        shifts[k] = is_periodic(space, axis)
                        ? (ecoepi_complex){1, -1}
                        : (ecoepi_complex){size * cos(angle), size * sin(angle)};
    }
    for (size_t k = 0; !arena->failed && k < threads; k++) {
        transforms[k] = (struct transform){
            fourier_create(count, arena), shifts,
            NEW(arena, double, size_min(BATCH, lines) * (count + BATCH)), is_periodic(space, axis)};
    }
    if (arena->failed) {
        return;
    }
    const size_t batches = round_up_to(lines, BATCH) / BATCH;
    ON_EACH_THREAD(threads)
    for (size_t thread = 0; thread < threads; thread++) {
        DEFAULT_FLOAT_MODE;
        for (size_t k = batches * thread / threads; k < batches * (thread + 1) / threads; k++) {
            transform_batch(space, &transforms[thread], axis, k * BATCH);
        }
    }
}

/* The square of each mode's wavenumber along an axis, in rings. NULL if memory ran out. */
static const double *squared_wavenumbers(const ecoepi_space *space, size_t axis, double ring,
                                         struct arena *arena) {
    const ecoepi_space_summary *summary = &space->summary;
    const size_t count = axis ? summary->rows : summary->columns;
    double *squares = NEW(arena, double, count);
    for (size_t index = 0; squares && index < count; index++) {
        const size_t halves = is_periodic(space, axis) ? 2 * size_min(index, count - index) : index;
        const double k =
            PI * (double)halves / ((double)count * (axis ? summary->dy : summary->dx)) / ring;
        squares[index] = k * k;
    }
    return squares;
}

static size_t strongest_ring(const ecoepi_space *space, const double *const squares[2],
                             double *powers, size_t ring_count) {
    size_t peak = 1;
    for (size_t row = 0; row < space->summary.rows; row++) {
        const double *modes = cells_of(space, space->spare, 0, row);
        for (size_t k = row == 0; k < space->summary.columns; k++) {
            const double rings = sqrt(squares[0][k] + squares[1][row]);
            powers[(ptrdiff_t)lesser(rings + 0.5, (double)ring_count - 1)] += modes[k] * modes[k];
        }
    }
    for (size_t k = 2; k < ring_count; k++) {
        if (powers[k] > powers[peak]) {
            peak = k;
        }
    }
    return peak;
}

static double mean_ring_near(const ecoepi_space *space, const double *const squares[2],
                             double peak) {
    const double least = pow((peak - 0.5) / PEAK_WIDTH, 2);
    const double most = pow((peak + 0.5) * PEAK_WIDTH, 2);
    double sum = 0;
    double weight = 0;
    for (size_t row = 0; row < space->summary.rows; row++) {
        const double *modes = cells_of(space, space->spare, 0, row);
        for (size_t k = 0; k < space->summary.columns && squares[1][row] <= most; k++) {
            const double square = squares[0][k] + squares[1][row];
            if (square >= least && square <= most) {
                sum += sqrt(square) * modes[k] * modes[k];
                weight += modes[k] * modes[k];
            }
        }
    }
    return sum / weight;
}

static ecoepi_status measure(ecoepi_space *space, size_t variable, const ecoepi_statistics *field,
                             double *wavelength, ecoepi_error *error) {
    const ecoepi_space_summary *summary = &space->summary;
    const size_t ring_count = 2 * size_max(summary->columns, summary->rows);
    const double ring =
        PI / greater((double)summary->columns * summary->dx,
                     summary->dimensions == 2 ? (double)summary->rows * summary->dy : 0);
    SCRATCH_ARENA(arena);
    double *powers = NEW(&arena, double, ring_count);
    const double *const squares[] = {squared_wavenumbers(space, 0, ring, &arena),
                                     squared_wavenumbers(space, 1, ring, &arena)};
    for (size_t row = 0; row < summary->rows; row++) {
        const double *cells = cells_of(space, space->current, variable, row);
        double *scaled = cells_of(space, space->spare, 0, row);
        for (size_t k = 0; k < summary->columns; k++) {
            scaled[k] = (cells[k] - field->mean) / field->std;
        }
    }
    for (size_t axis = 0; axis < summary->dimensions; axis++) {
        transform_axis(space, axis, &arena);
    }
    TRY(arena.failed || !squares[0] || !squares[1] ? OUT_OF_MEMORY(error) : ECOEPI_OK);
    const size_t peak = strongest_ring(space, squares, powers, ring_count);
    *wavelength = 2 * PI / (ring * mean_ring_near(space, squares, (double)peak));
    return ECOEPI_OK;
}

/* A model that has no such analysis has no prediction. */
static ecoepi_status predict(ecoepi_space *space, ecoepi_error *error) {
    const ecoepi_equilibria_options options = {.size = sizeof options, .budget = 100000};
    ecoepi_equilibria *found = NULL;
    ecoepi_turing *turing = NULL;
    ecoepi_status status = ecoepi_equilibria_find(space->model, &options, &found, NULL);
    const ecoepi_equilibrium *at = ecoepi_equilibria_coexistence(found);
    if (status == ECOEPI_OK && at) {
        status =
            ecoepi_turing_at(found, (size_t)(at - ecoepi_equilibria_get(found, 0)), &turing, NULL);
    }
    const ecoepi_turing_summary *summary = ecoepi_turing_get_summary(turing);
    space->predicted_wavelength = status == ECOEPI_NO_MEMORY ? 0 : NAN;
    if (summary && (summary->turing || summary->stationary)) {
        space->predicted_wavelength =
            2 * PI / sqrt((summary->stationary ? summary->stationary : summary->fastest)->k2_peak);
    }
    ecoepi_turing_free(turing);
    ecoepi_equilibria_free(found);
    return status == ECOEPI_NO_MEMORY ? OUT_OF_MEMORY(error) : ECOEPI_OK;
}

ecoepi_status ecoepi_space_wavelength(ecoepi_space *space, size_t variable, double *measured,
                                      double *predicted, ecoepi_error *error) {
    DEFAULT_FLOAT_MODE;
    ecoepi_statistics field;
    TRY(ecoepi_space_statistics(space, variable, &field, error));
    if (measured) {
        *measured = NAN;
        TRY(is_uniform(space, variable, &field)
                ? ECOEPI_OK
                : measure(space, variable, &field, measured, error));
    }
    if (predicted) {
        TRY(space->predicted_wavelength == 0 ? predict(space, error) : ECOEPI_OK);
        *predicted = space->predicted_wavelength;
    }
    return ECOEPI_OK;
}
