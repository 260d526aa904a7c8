/* Naming a pattern. Every test is a ratio without units, so none depends on the model.
 *
 * The field is cut at half its range. The phase that falls into more pieces is the figure, and the
 * other is the ground. A piece is a spot if it is nearly as compact as a disc, once it has been
 * mirrored in the walls that it touches. */
#include "platform/float_mode.h"
#include "space/space.h"

enum { FORECAST_STEPS = 20000 };

static const double FAINT_SWING = 1e-3;

/* The mean squared difference between neighbours, over the variance: 2 for noise, and above this
 * for waves shorter than five cells. */
static const double GRID_SCALE_ROUGHNESS = 0.85;

/* The field's speed of change, relative to its contrast and to the speed of the reactions. */
static const double RESTLESS = 0.03;

/* The moment of inertia over a disc's, for an ellipse about 3.5 times as long as wide. */
static const double ELONGATED = 1.9;
static const double MOSTLY = 0.7;

static const double FORECAST_STEP = 0.2; /* in units of the reactions' time scale */
static const double SUSTAINED = 0.7;

const char *ecoepi_pattern_name(ecoepi_pattern pattern) {
    static const char *const names[] = {"uniform", "oscillating", "hot-spots", "cold-spots",
                                        "stripes", "mixed",       "irregular", "unresolved"};
    return (size_t)pattern < COUNT_OF(names) ? names[pattern] : "unknown";
}

struct view {
    ecoepi_space *space;
    size_t variable;
    ecoepi_statistics statistics;
    ecoepi_error *error;
};

static double value_at(const struct view *view, size_t cell) {
    return *cell_at(view->space, view->space->current, view->variable, cell);
}

/* One step of the midpoint rule for the reactions alone. */
static ecoepi_status react(const struct view *view, double t, double dt, double *state,
                           double *work) {
    const ecoepi_space *space = view->space;
    double *middle = work + space->n;
    TRY(dynamics_rates(&space->dynamics, t, state, work, view->error));
    for (size_t i = 0; i < space->n; i++) {
        middle[i] = state[i] + dt / 2 * work[i];
    }
    TRY(dynamics_rates(&space->dynamics, t + dt / 2, middle, work, view->error));
    for (size_t i = 0; i < space->n; i++) {
        state[i] += dt * work[i];
    }
    return ECOEPI_OK;
}

/* A uniform field follows the reactions alone, so its future is cheap to look at. It oscillates if
 * it keeps turning, by swings that do not die away. */
static ecoepi_status forecast_oscillation(const struct view *view, bool *oscillates) {
    ecoepi_space *space = view->space;
    double *state = review_vectors(space);
    visit_cell(space, space->current, 0, state);
    double t = space->summary.time;
    double dt = space->pace.step > 0 ? space->pace.step : 1;
    double turning_value = state[view->variable];
    double direction = 0;
    double swings[4] = {0};
    size_t turns = 0;
    for (size_t step = 0;
         step < FORECAST_STEPS && turns < 2 * COUNT_OF(swings) && isfinite(state[view->variable]);
         step++) {
        double speed = 0;
        TRY(reaction_speed(space, state, &speed, view->error));
        if (!space->model->summary.depends_on_time) {
            dt = lesser(FORECAST_STEP / speed, 2 * dt);
        }
        const double before = state[view->variable];
        TRY(react(view, t, dt, state, state + space->n));
        t += dt;
        const double change = state[view->variable] - before;
        if (change * direction < 0) {
            swings[turns++ % COUNT_OF(swings)] = fabs(before - turning_value);
            turning_value = before;
        }
        if (change == 0 && direction == 0 && !space->model->summary.depends_on_time) {
            break;
        }
        direction = change;
    }
    const double latest = swings[(turns + COUNT_OF(swings) - 1) % COUNT_OF(swings)];
    const double earlier = swings[(turns + COUNT_OF(swings) - 3) % COUNT_OF(swings)];
    *oscillates = turns > COUNT_OF(swings) && latest > SUSTAINED * earlier &&
                  latest > FAINT_SWING * fabs(turning_value);
    return ECOEPI_OK;
}

static double roughness(const struct view *view) {
    const ecoepi_space *space = view->space;
    double sum = 0;
    for (size_t row = 0; row < space->summary.rows; row++) {
        const double *cells = cells_of(space, space->current, view->variable, row);
        for (size_t i = 0; i < space->summary.columns; i++) {
            const double along = i > 0 ? (cells[i] - cells[i - 1]) / view->statistics.std : 0;
            const double across =
                row > 0 ? (cells[i] - *(cells + i - space->pitch)) / view->statistics.std : 0;
            sum += along * along + across * across;
        }
    }
    return sum / (double)(cell_count(space) * space->summary.dimensions);
}

static ecoepi_status restlessness(const struct view *view, double *result) {
    ecoepi_space *space = view->space;
    const struct extremes extremes = find_extremes(space, space->current, view->variable);
    const size_t cells[] = {extremes.lowest_cell, extremes.highest_cell};
    double *state = review_vectors(space);
    double fastest = 0;
    for (size_t k = 0; k < COUNT_OF(cells); k++) {
        double speed = 0;
        visit_cell(space, space->current, cells[k], state);
        TRY(reaction_speed(space, state, &speed, view->error));
        fastest = greater(fastest, speed);
    }
    *result = INFINITY;
    if (fastest == 0) {
        return ECOEPI_OK;
    }
    TRY(find_present_rates(space, view->error));
    double sum = 0;
    for (size_t cell = 0; cell < cell_count(space); cell++) {
        const double change =
            *cell_at(space, space->spare, view->variable, cell) / fastest / view->statistics.std;
        sum += change * change;
    }

    /* On a line a front is one point, which a mean would hide. */
    *result = space->summary.dimensions == 2
                  ? sqrt(sum / (double)cell_count(space))
                  : magnitude_of(find_extremes(space, space->spare, view->variable)) / fastest /
                        (extremes.highest - extremes.lowest);
    return ECOEPI_OK;
}

/* A piece's extent along one axis. */
struct spread {
    size_t count; /* of cells along the axis */
    bool periodic;
    double sum, squares; /* on a periodic axis, the sums of the cosine and the sine */
    bool at_start, at_end;
};

struct phase {
    double area, elongated_area;
    size_t pieces, spots;
};

static void add_to_spread(struct spread *spread, size_t index) {
    const double place = (double)index + 0.5;
    const double angle = 2 * PI * place / (double)spread->count;
    spread->sum += spread->periodic ? cos(angle) : place;
    spread->squares += spread->periodic ? sin(angle) : place * place;
    spread->at_start |= index == 0 && !spread->periodic;
    spread->at_end |= index + 1 == spread->count && !spread->periodic;
}

/* The mean squared distance from the centre, which is on the wall if the piece touches one. */
static double variance_of(struct spread spread, double area) {
    if (spread.periodic) {
        return -2 * log(hypot(spread.sum, spread.squares) / area) *
                   pow((double)spread.count / (2 * PI), 2) +
               1.0 / 12;
    }
    if (spread.at_start && spread.at_end) {
        return INFINITY;
    }
    const double wall = spread.at_start ? 0 : (double)spread.count;
    const double centre = spread.at_start || spread.at_end ? wall : spread.sum / area;
    return spread.squares / area - 2 * centre * spread.sum / area + centre * centre + 1.0 / 12;
}

/* At a wall, the cell itself. */
static size_t next_along(const struct spread *axis, size_t index, bool forward) {
    const size_t last = axis->count - 1;
    if (index != (forward ? last : 0)) {
        return forward ? index + 1 : index - 1;
    }
    return axis->periodic ? last - index : index;
}

/* Flood fill. `links` is NaN for cells not yet seen, and chains the others into a stack. */
static void measure_piece(const struct view *view, double level, size_t seed, double *links,
                          struct phase *phase) {
    const ecoepi_space_summary *summary = &view->space->summary;
    const size_t columns = summary->columns;
    const bool high = value_at(view, seed) > level;
    struct spread along = {.count = columns, .periodic = is_periodic(view->space, 0)};
    struct spread across = {.count = summary->rows, .periodic = is_periodic(view->space, 1)};
    double area = 0;
    links[seed] = -1;
    for (double top = (double)seed; top >= 0;) {
        const size_t cell = (size_t)top;
        const size_t column = cell % columns;
        const size_t row = cell / columns;
        const size_t neighbours[] = {row * columns + next_along(&along, column, false),
                                     row * columns + next_along(&along, column, true),
                                     next_along(&across, row, false) * columns + column,
                                     next_along(&across, row, true) * columns + column};
        top = links[cell];
        area++;
        add_to_spread(&along, column);
        add_to_spread(&across, row);
        for (size_t k = 0; k < COUNT_OF(neighbours); k++) {
            if (isnan(links[neighbours[k]]) && (value_at(view, neighbours[k]) > level) == high) {
                links[neighbours[k]] = top;
                top = (double)neighbours[k];
            }
        }
    }
    const double mirrored = area * (along.at_start || along.at_end ? 2 : 1) *
                            (across.at_start || across.at_end ? 2 : 1);
    const double aspect = summary->dx / summary->dy;
    const double inertia = variance_of(along, area) * aspect + variance_of(across, area) / aspect;
    phase->pieces++;
    phase->area += area;
    const bool elongated = 2 * PI * inertia / mirrored > ELONGATED;
    phase->elongated_area += elongated ? area : 0;
    phase->spots += !elongated;
}

static ecoepi_pattern name_geometry(const struct view *view, size_t *spots) {
    const ecoepi_space *space = view->space;
    const double level = view->statistics.min / 2 + view->statistics.max / 2;
    double *links = space->spare;
    struct phase low = {0};
    struct phase high = {0};
    for (size_t cell = 0; cell < cell_count(space); cell++) {
        links[cell] = NAN;
    }
    for (size_t cell = 0; cell < cell_count(space); cell++) {
        if (isnan(links[cell])) {
            measure_piece(view, level, cell, links, value_at(view, cell) > level ? &high : &low);
        }
    }
    if (space->summary.rows == 1 || space->summary.columns == 1) {
        *spots = high.area < low.area ? high.pieces : low.pieces;
        if (greater(high.area, low.area) < (0.5 + (1 - MOSTLY) / 3) * (double)cell_count(space)) {
            return ECOEPI_PATTERN_STRIPES;
        }
        return high.area < low.area ? ECOEPI_PATTERN_HOT_SPOTS : ECOEPI_PATTERN_COLD_SPOTS;
    }
    const bool hot = high.pieces != low.pieces ? high.pieces > low.pieces : high.area < low.area;
    const double striped = hot ? high.elongated_area / high.area : low.elongated_area / low.area;
    *spots = hot ? high.spots : low.spots;
    if (striped < 1 - MOSTLY) {
        return hot ? ECOEPI_PATTERN_HOT_SPOTS : ECOEPI_PATTERN_COLD_SPOTS;
    }
    return striped > MOSTLY ? ECOEPI_PATTERN_STRIPES : ECOEPI_PATTERN_MIXED;
}

ecoepi_status ecoepi_space_pattern(ecoepi_space *space, size_t variable, ecoepi_pattern *pattern,
                                   size_t *spots, ecoepi_error *error) {
    REQUIRE(pattern, error);
    DEFAULT_FLOAT_MODE;
    struct view view = {.space = space, .variable = variable, .error = error};
    size_t count = 0;
    TRY(ecoepi_space_statistics(space, variable, &view.statistics, error));
    if (is_uniform(space, variable, &view.statistics)) {
        bool oscillates = false;
        TRY(forecast_oscillation(&view, &oscillates));
        *pattern = oscillates ? ECOEPI_PATTERN_OSCILLATING : ECOEPI_PATTERN_UNIFORM;
    } else {
        double speed = 0;
        TRY(restlessness(&view, &speed));
        *pattern = name_geometry(&view, &count);
        if (!(speed <= RESTLESS)) {
            *pattern = ECOEPI_PATTERN_IRREGULAR;
        }
        if (roughness(&view) > GRID_SCALE_ROUGHNESS) {
            *pattern = ECOEPI_PATTERN_UNRESOLVED;
        }
    }
    if (spots) {
        *spots = count;
    }
    return ECOEPI_OK;
}
