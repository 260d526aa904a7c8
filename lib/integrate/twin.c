#include "integrate/solver.h"

enum { SAMPLES_OF_THE_PAST = 8 };

static double past_value(const ecoepi_solver *run, size_t variable, uint8_t form, double t) {
    const struct past *past = &run->past;
    size_t low = past->first;
    size_t high = past->end;
    while (high - low > 1) {
        const size_t middle = low + (high - low) / 2;
        *(past->ring[middle & (past->capacity - 1)].start <= t ? &low : &high) = middle;
    }
    return piece_value(&past->ring[low & (past->capacity - 1)], run->n, variable, form, t);
}

/* The twin's own coordinate changes when it is moved, so it does not count. */
static uint8_t common_form(const ecoepi_solver *run, const ecoepi_solver *twin, size_t variable) {
    const double sum =
        run_value(run, variable, LOGARITHMIC) + run_value(twin, variable, LOGARITHMIC);
    return run->kinds[variable] != SIGNED && isfinite(sum) ? LOGARITHMIC : SIGNED;
}

double run_distance(const ecoepi_solver *run, const ecoepi_solver *twin, const bool *counts,
                    const double *sizes) {
    const size_t samples =
        run->past.count > 0 && isfinite(run->past.reach) ? SAMPLES_OF_THE_PAST : 0;
    double distance = 0;
    for (size_t i = 0; i < run->n; i++) {
        if (!counts[i]) {
            continue;
        }
        const uint8_t form = common_form(run, twin, i);
        const double unit = form == LOGARITHMIC ? 1 : greater(sizes[i], DBL_MIN);
        distance = fmax(distance, fabs(run_value(run, i, form) - run_value(twin, i, form)) / unit);
        for (size_t k = 0; k < samples; k++) {
            const double t = run->t - run->past.reach * ((double)k + 0.5) / SAMPLES_OF_THE_PAST;
            distance = fmax(
                distance, fabs(past_value(run, i, form, t) - past_value(twin, i, form, t)) / unit);
        }
    }
    return distance;
}

static double blend(double anchor, double value, double factor) {
    return value == anchor ? value : anchor + factor * (value - anchor);
}

/* The new piece passes through the blended values at Chebyshev's points of the stretch. */
static void pull_piece(const ecoepi_solver *run, struct piece *piece, struct interval stretch,
                       double factor, struct lu *lu) {
    const size_t count = lu->n = piece->terms + 1;
    double times[MOST_DENSE_TERMS + 1];
    double values[MOST_DENSE_TERMS + 1];
    for (size_t row = 0; row < count; row++) {
        const double share = (1 - cos(PI * ((double)row + 0.5) / (double)count)) / 2;
        times[row] = stretch.lo + share * interval_width(stretch);
        lu->factors[row * count] = 1;
        for (size_t k = 1; k < count; k++) {
            lu->factors[row * count + k] =
                lu->factors[row * count + k - 1] * (k % 2 ? share : 1 - share);
        }
    }
    (void)lu_factor(lu);
    for (size_t i = 0; i < run->n; i++) {
        const uint8_t form = piece->kinds[i];
        for (size_t row = 0; row < count; row++) {
            values[row] = blend(past_value(run, i, form, times[row]),
                                piece_value(piece, run->n, i, form, times[row]), factor);
        }
        lu_solve(lu, values);
        for (size_t k = 0; k < count; k++) {
            piece->values[k * run->n + i] = values[k];
        }
    }
    piece->start = stretch.lo;
    piece->length = interval_width(stretch);
}

static void pull_past(const ecoepi_solver *run, ecoepi_solver *twin, double factor) {
    struct past *past = &twin->past;
    SCRATCH_ARENA(scratch);
    struct lu lu = lu_allocate(&scratch, MOST_DENSE_TERMS + 1);
    const double oldest = run->past.ring[run->past.first & (run->past.capacity - 1)].start;
    double end = twin->t;
    for (size_t k = past->end; k-- > past->first && end > oldest && !scratch.failed;) {
        struct piece *piece = &past->ring[k & (past->capacity - 1)];
        const struct interval stretch = {greater(piece->start, oldest), end};
        end = piece->start;
        if (stretch.hi > stretch.lo) {
            pull_piece(run, piece, stretch, factor, &lu);
        }
    }
    twin->arena.failed |= scratch.failed;
    solver_check_memory(twin);
}

bool run_pull(const ecoepi_solver *run, ecoepi_solver *twin, double factor) {
    if (twin->past.count > 0 && isinf(twin->past.reach)) {
        return false;
    }
    if (twin->past.count > 0) {
        pull_past(run, twin, factor);
    }
    for (size_t i = 0; i < run->n; i++) {
        const uint8_t form = common_form(run, twin, i);
        const double value = blend(run_value(run, i, form), run_value(twin, i, form), factor);
        if (form == LOGARITHMIC && twin->kinds[i] == LOGARITHMIC) {
            run_set_logarithm(twin, i, value);
        } else if (run_value(run, i, form) != run_value(twin, i, form)) {
            run_set_value(twin, i, plain_value(form, value));
        }
    }
    return true;
}
