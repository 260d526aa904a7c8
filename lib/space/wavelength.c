/* The dominant wavelength: the ring of wavenumbers with the most power, refined to the mean of
 * those near it. Modes are cosines between walls, and Hartley's cos + sin on a periodic axis. */
#include "numerics/fourier.h"
#include "platform/float_mode.h"
#include "space/space.h"
#include "turing/dispersion.h"

/* Wavenumbers within this factor of the peak belong to it. */
static const double PEAK_WIDTH = 1.25;

/* In place. The cosine transform is Makhoul's (1980). */
static void transform_line(const struct fourier *fourier, const ecoepi_complex *shifts,
                           double *line, size_t stride, bool periodic) {
    const size_t count = fourier->count;
    for (size_t k = 0; k < count; k++) {
        const size_t folded = k % 2 ? count - 1 - k / 2 : k / 2;
        fourier->values[periodic ? k : folded] = (ecoepi_complex){line[k * stride], 0};
    }
    fourier_transform(fourier);
    for (size_t k = 0; k < count; k++) {
        line[k * stride] =
            fourier->values[k].re * shifts[k].re + fourier->values[k].im * shifts[k].im;
    }
}

static void transform_axis(const ecoepi_space *space, size_t axis, struct arena *arena) {
    const size_t count = axis == 0 ? space->summary.columns : space->summary.rows;
    const size_t lines = axis == 0 ? space->summary.rows : space->summary.columns;
    const size_t along = axis == 0 ? 1 : space->pitch;
    const size_t across = axis == 0 ? space->pitch : 1;
    const struct fourier fourier = fourier_create(count, arena);
    ecoepi_complex *shifts = NEW(arena, ecoepi_complex, count);
    for (size_t k = 0; !arena->failed && k < count; k++) {
        const double angle = PI * (double)k / (double)(2 * count);
        const double size = k == 0 ? 1 : sqrt(2);
        shifts[k] = is_periodic(space, axis)
                        ? (ecoepi_complex){1, -1}
                        : (ecoepi_complex){size * cos(angle), size * sin(angle)};
    }
    for (size_t k = 0; !arena->failed && k < lines; k++) {
        transform_line(&fourier, shifts, cells_of(space, space->spare, 0, 0) + k * across, along,
                       is_periodic(space, axis));
    }
}

static double wavenumber_of(const ecoepi_space *space, size_t cell) {
    const ecoepi_space_summary *summary = &space->summary;
    double square = 0;
    for (size_t axis = 0; axis < summary->dimensions; axis++) {
        const size_t count = axis ? summary->rows : summary->columns;
        const size_t index = axis ? cell / summary->columns : cell % summary->columns;
        const size_t halves = is_periodic(space, axis) ? 2 * size_min(index, count - index) : index;
        const double k = PI * (double)halves / ((double)count * (axis ? summary->dy : summary->dx));
        square += k * k;
    }
    return sqrt(square);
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
    for (size_t cell = 0; cell < cell_count(space); cell++) {
        *cell_at(space, space->spare, 0, cell) =
            (*cell_at(space, space->current, variable, cell) - field->mean) / field->std;
    }
    for (size_t axis = 0; axis < summary->dimensions; axis++) {
        transform_axis(space, axis, &arena);
    }
    TRY(arena.failed ? OUT_OF_MEMORY(error) : ECOEPI_OK);
    size_t peak = 1;
    for (size_t cell = 1; cell < cell_count(space); cell++) {
        const size_t at =
            (size_t)lesser(wavenumber_of(space, cell) / ring + 0.5, (double)ring_count - 1);
        powers[at] += pow(*cell_at(space, space->spare, 0, cell), 2);
        if (powers[at] > powers[peak]) {
            peak = at;
        }
    }
    double sum = 0;
    double weight = 0;
    for (size_t cell = 1; cell < cell_count(space); cell++) {
        const double rings = wavenumber_of(space, cell) / ring;
        if (rings * PEAK_WIDTH + 0.5 >= (double)peak && rings / PEAK_WIDTH - 0.5 <= (double)peak) {
            sum += rings * pow(*cell_at(space, space->spare, 0, cell), 2);
            weight += pow(*cell_at(space, space->spare, 0, cell), 2);
        }
    }
    *wavelength = 2 * PI * weight / (sum * ring);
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
