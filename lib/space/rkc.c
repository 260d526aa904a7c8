/* The Runge-Kutta-Chebyshev method of second order (Sommeijer, Shampine and Verwer 1997). */
#include "core/pair.h"
#include "space/adaptive.h"

enum { MOST_STAGES = 400, CHEBYSHEV_TERMS = 3 };

/* s stages are stable up to a step of `reach` times s^2 - 1, over the spectral radius. */
struct damping {
    double size, reach;
    size_t fewest_stages;
};

/* Drift takes eigenvalues off the real axis. More damping widens the stable region to hold them
 * (Verwer, Sommeijer and Hundsdorfer 2004). */
static const struct damping LIGHT_DAMPING = {2.0 / 13, 0.65, 2};
static const struct damping HEAVY_DAMPING = {10, 0.34, 3};

/* T_j at one point, and its first two derivatives. */
struct chebyshev {
    double value, slope, bend;
};

static struct chebyshev next_chebyshev(double at, struct chebyshev last, struct chebyshev before) {
    return (struct chebyshev){2 * at * last.value - before.value,
                              2 * at * last.slope - before.slope + 2 * last.value,
                              2 * at * last.bend - before.bend + 4 * last.slope};
}

static struct chebyshev chebyshev_at(double at, size_t degree) {
    struct chebyshev last[2] = {{1, 0, 0}, {at, 1, 0}};
    for (size_t j = 2; j <= degree; j++) {
        last[j % 2] = next_chebyshev(at, last[(j + 1) % 2], last[j % 2]);
    }
    return last[degree % 2];
}

static struct damping damping_of(const ecoepi_space *space) {
    return space->pace.drift_step > 0 ? HEAVY_DAMPING : LIGHT_DAMPING;
}

/* The second stage finds the origin in its output, as the one before the last. */
static void take_first_stage(const ecoepi_space *space, double step) {
    const size_t count = space->n * space->plane;
    const double *origin = space->current;
    const double *slope = space->slope;
    double *first = space->spare;
    double *older = space->stage;
    for (size_t k = 0; k < count; k += 2) {
        *(pair *)(older + k) = pair_at(origin + k);
        *(pair *)(first + k) = pair_at(origin + k) + step * pair_at(slope + k);
    }
    set_ghosts(space, first, 0, space->summary.rows);
}

/* Each stage overwrites the one before the last, so two buffers do for any number of them. */
ecoepi_status rkc_try_step(ecoepi_space *space, struct trial *trial, ecoepi_error *error) {
    const double step = trial->step;
    const struct damping damping = damping_of(space);
    const size_t count = size_max((size_t)ceil(sqrt(1 + step * space->pace.radius / damping.reach)),
                                  damping.fewest_stages);
    const double w0 = 1 + damping.size / (double)(count * count);
    const struct chebyshev top = chebyshev_at(w0, count);
    const double w1 = top.slope / top.bend;
    struct chebyshev before = {1, 0, 0};
    struct chebyshev last = {w0, 1, 0};
    double b[CHEBYSHEV_TERMS] = {0, 1 / (4 * w0 * w0),
                                 1 / (4 * w0 * w0)}; /* at j, j - 1 and j - 2 */
    double reached = w1 * b[1];
    struct pass pass = {FORM_STAGE, .input = space->spare, .output = space->stage};
    take_first_stage(space, step * reached);
    for (size_t j = 2; j <= count; j++) {
        const struct chebyshev now = next_chebyshev(w0, last, before);
        double checksum = 0;
        b[0] = now.bend / (now.slope * now.slope);
        pass.weights[WEIGHT_TIME] = space->pace.time + step * reached;
        pass.weights[WEIGHT_STEP] = step * 2 * w1 * b[0] / b[1];
        pass.weights[WEIGHT_OLDER] = -b[0] / b[2];
        pass.weights[WEIGHT_ORIGIN] = 1 - 2 * w0 * b[0] / b[1] + b[0] / b[2];
        pass.weights[WEIGHT_SLOPE] = (b[1] * last.value - 1) * pass.weights[WEIGHT_STEP];
        bind_pass(space, &pass);
        TRY(run_pass(space, &pass, &checksum, error));
        double *older = pass.input;
        pass.input = pass.output;
        pass.output = older;
        reached = w1 * now.bend / now.slope;
        before = last;
        last = now;
        b[2] = b[1];
        b[1] = b[0];
    }
    trial->fields = pass.input;
    trial->slope = pass.output;
    return find_rates(space, trial->fields, trial->end, trial->slope, error);
}

double rkc_longest_step(const ecoepi_space *space) {
    const double longest = damping_of(space).reach * MOST_STAGES * MOST_STAGES / space->pace.radius;
    return space->pace.drift_step > 0 ? lesser(longest, space->pace.drift_step) : longest;
}
