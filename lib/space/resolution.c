/* Whether the grid is too coarse. The number of cells per wavelength does not tell, because an edge
 * can be far thinner than the pattern. Two things do: a kink from one cell to the next, and a rare
 * population that grows faster than it crosses a cell, which makes its front too fast. */
#include "core/pair.h"
#include "space/strips.h"

/* The largest second difference, as a share of the field's range. */
static const double SHARPEST_KINK = 0.55;

/* A range below this share of the field's size counts as that share. */
static const double FAINT_RANGE = 0.05;
static const double RARE = 1e-3;

/* A rough start is smooth after this many times dx^2 / D. */
static const double SMOOTHING_TIME = 3;

/* The spacing to try, in units of sqrt(D / rate). */
static const double GOOD_SPACING = 1;

struct kink {
    double size;
    size_t cell;
};

static inline pair kinks_at(const double *at, size_t stride) {
    const pair twice = 2 * pair_at(at);
    return pair_greater(pair_abs(pair_at(at - 1) + pair_at(at + 1) - twice),
                        pair_abs(pair_at(at - stride) + pair_at(at + stride) - twice));
}

/* A row is searched for its cell only if it holds a sharper kink. */
static struct kink kink_in(const ecoepi_space *space, size_t variable, struct strip strip) {
    const size_t columns = space->summary.columns;
    struct kink sharpest = {0, 0};
    for (size_t row = strip.first; row < strip.end && columns > 2; row++) {
        const double *cells = cells_of(space, space->current, variable, row);
        const size_t stride = row > 0 && row + 1 < space->summary.rows ? space->pitch : 0;
        pair most = pair_of(kinks_at(cells + columns - 2, stride)[0]);
        for (size_t k = 1; k + 2 < columns; k += 2) {
            most = pair_greater(most, kinks_at(cells + k, stride));
        }
        for (size_t k = 1; k + 1 < columns && greater(most[0], most[1]) > sharpest.size; k++) {
            const double size = kinks_at(cells + k, stride)[0];
            if (size > sharpest.size) {
                sharpest = (struct kink){size, row * columns + k};
            }
        }
    }
    return sharpest;
}

static double sharpest_kink(const ecoepi_space *space, size_t variable, size_t *cell) {
    struct kink parts[MOST_STRIPS];
    double sharpest = 0;
    IN_PARALLEL(strip_threads(space))
    for (size_t k = 0; k < strip_count(space); k++) {
        DEFAULT_FLOAT_MODE;
        parts[k] = kink_in(space, variable, strip_of(space, k));
    }
    for (size_t k = 0; k < strip_count(space); k++) {
        if (parts[k].size > sharpest) {
            sharpest = parts[k].size;
            *cell = parts[k].cell;
        }
    }
    return sharpest;
}

struct locality {
    double diffusion, speed, growth;
};

static ecoepi_status examine(ecoepi_space *space, size_t variable, size_t cell,
                             struct locality *found, ecoepi_error *error) {
    double *state = review_vectors(space);
    double *transport = space->review_work + space->n * space->n;
    visit_cell(space, space->current, cell, state);
    dynamics_transport(&space->dynamics, state, transport);
    TRY(reaction_speed(space, state, &found->speed, error));
    found->diffusion = transport[variable * (space->n + 1)];
    found->growth = space->review_work[variable * (space->n + 1)];
    return ECOEPI_OK;
}

static void keep_worst(const ecoepi_space *space, size_t variable, double excess,
                       struct locality at, struct coarseness *worst) {
    const double spacing =
        greater(space->summary.dx, space->summary.dimensions == 2 ? space->summary.dy : 0);
    if (excess > worst->excess && at.diffusion > 0) {
        const double halvings =
            ceil(log2(spacing / (GOOD_SPACING * sqrt(at.diffusion / at.speed))));
        *worst = (struct coarseness){excess, space->pace.time, spacing / exp2(greater(halvings, 1)),
                                     variable};
    }
}

/* While the start may still be rough, a kink counts only if it is asked about `now`. */
static ecoepi_status check_variable(ecoepi_space *space, size_t variable, bool now,
                                    struct coarseness *worst, ecoepi_error *error) {
    const struct extremes extremes = space->extremes[variable];
    const double area =
        pow(greater(space->summary.dx, space->summary.dimensions == 2 ? space->summary.dy : 0), 2);
    const double range =
        greater(extremes.highest - extremes.lowest,
                FAINT_RANGE * greater(magnitude_of(extremes), space->largest_seen[variable]));
    struct locality at;
    const struct definition *definition = space->model->definition;
    const double age = (space->pace.time - space->edited_at) / area;
    if (now || definition->cross || needs_fluxes(definition) ||
        age * space->fastest_diffusion[variable] > SMOOTHING_TIME) {
        size_t cell = 0;
        const double kink = sharpest_kink(space, variable, &cell) / range;
        TRY(examine(space, variable, cell, &at, error));
        if (age * at.diffusion > SMOOTHING_TIME || (now && at.speed * area > at.diffusion)) {
            keep_worst(space, variable, kink / SHARPEST_KINK, at, worst);
        }
    }
    if (extremes.lowest >= 0 && extremes.lowest < RARE * extremes.highest) {
        TRY(examine(space, variable, extremes.lowest_cell, &at, error));
        if (diffuses_by_density(definition, variable)) {
            /* Its front is pushed from where it is dense. */
            at.diffusion = space->fastest_diffusion[variable];
        }
        keep_worst(space, variable, at.growth * area / at.diffusion, at, worst);
    }
    return ECOEPI_OK;
}

ecoepi_status watch_resolution(ecoepi_space *space, ecoepi_error *error) {
    for (size_t i = 0; i < space->n && space->pace.time > space->edited_at;
         i += 1 + space->n / 12) {
        TRY(check_variable(space, i, false, &space->coarseness, error));
    }
    return ECOEPI_OK;
}

ecoepi_status ecoepi_space_resolution(ecoepi_space *space, ecoepi_resolution *resolution,
                                      ecoepi_error *error) {
    REQUIRE(space, error);
    REQUIRE(resolution, error);
    DEFAULT_FLOAT_MODE;
    struct coarseness worst = space->coarseness;
    for (size_t i = 0; i < space->n && !space->edited && space->pace.time > space->edited_at; i++) {
        space->extremes[i] = find_extremes(space, space->current, i);
        TRY(check_variable(space, i, true, &worst, error));
    }

    *resolution = worst.excess > 1
                      ? (ecoepi_resolution){true, worst.variable, worst.time, worst.spacing}
                      : (ecoepi_resolution){false, 0, NAN, NAN};
    return ECOEPI_OK;
}
