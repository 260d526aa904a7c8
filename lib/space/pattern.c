/* Naming a pattern. Every test is a ratio without units, so none depends on the model.
 *
 * The field is cut at half its range. The phase that falls into more pieces is the figure, and the
 * other is the ground. A piece is a spot if it is nearly as compact as a disc, once it has been
 * mirrored in the walls that it touches. */
#include "platform/float_mode.h"
#include "space/space.h"

/* The mean squared difference between neighbours, over the variance: 2 for noise, and above this
 * for waves shorter than five cells. */
static const double GRID_SCALE_ROUGHNESS = 0.85;

/* The field's speed of change, relative to its contrast and to the speed of the reactions. */
static const double RESTLESS = 0.03;

/* The moment of inertia over a disc's, for an ellipse about 3.5 times as long as wide. */
static const double ELONGATED = 1.9;
static const double MOSTLY = 0.7;

/* Noise is as rough over two cells as over one, within these bounds. It counts as the start's while
 * it is faint, or for this many of the reactions' time scales. */
static const double ROUGHEST_NOISE = 2.6;
static const double WHITE = 0.7;
static const double FAINT_NOISE = 0.1;
static const double YOUTH = 3;

const char *ecoepi_pattern_name(ecoepi_pattern pattern) {
    static const char *const names[] = {"uniform", "oscillating", "hot-spots", "cold-spots",
                                        "stripes", "mixed",       "irregular", "unresolved",
                                        "noise",   "front",       "profile"};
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

/* Between cells this far apart. */
static double roughness(const struct view *view, size_t lag) {
    const ecoepi_space *space = view->space;
    double sum = 0;
    for (size_t row = 0; row < space->summary.rows; row++) {
        const double *cells = cells_of(space, space->current, view->variable, row);
        for (size_t i = 0; i < space->summary.columns; i++) {
            const double along = i >= lag ? (cells[i] - cells[i - lag]) / view->statistics.std : 0;
            const double across =
                row >= lag ? (cells[i] - *(cells + i - lag * space->pitch)) / view->statistics.std
                           : 0;
            sum += along * along + across * across;
        }
    }
    return sum / (double)(cell_count(space) * space->summary.dimensions);
}

static ecoepi_status find_fastest_reaction(const struct view *view, double *fastest) {
    ecoepi_space *space = view->space;
    const struct extremes extremes = find_extremes(space, space->current, view->variable);
    const size_t cells[] = {extremes.lowest_cell, extremes.highest_cell};
    double *state = review_vectors(space);
    *fastest = 0;
    for (size_t k = 0; k < COUNT_OF(cells); k++) {
        double speed = 0;
        visit_cell(space, space->current, cells[k], state);
        TRY(reaction_speed(space, state, &speed, view->error));
        *fastest = greater(*fastest, speed);
    }
    return ECOEPI_OK;
}

/* The spare fields must hold the present rates. */
static double restlessness(const struct view *view, double fastest) {
    const ecoepi_space *space = view->space;
    double sum = 0;
    for (size_t cell = 0; cell < cell_count(space); cell++) {
        const double change =
            *cell_at(space, space->spare, view->variable, cell) / fastest / view->statistics.std;
        sum += change * change;
    }

    /* On a line a front is one point, which a mean would hide. */
    return space->summary.dimensions == 2
               ? sqrt(sum / (double)cell_count(space))
               : magnitude_of(find_extremes(space, space->spare, view->variable)) / fastest /
                     (view->statistics.max - view->statistics.min);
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

static bool is_noise(const struct view *view, double fastest) {
    const double near = roughness(view, 1);
    const double far = roughness(view, 2);
    if (view->space->pace.drift_step > 0) {
        fastest = greater(fastest, 1 / view->space->pace.drift_step);
    }
    return greater(near, far) < ROUGHEST_NOISE && far > WHITE * near &&
           (time_left_alone(view->space) * fastest < YOUTH ||
            view->statistics.std < FAINT_NOISE * fabs(view->statistics.mean));
}

static ecoepi_status name_uneven(const struct view *view, ecoepi_pattern *pattern, size_t *spots) {
    ecoepi_space *space = view->space;
    const bool is_rough = roughness(view, 1) > GRID_SCALE_ROUGHNESS;
    double fastest = 0;
    TRY(find_fastest_reaction(view, &fastest));
    if (is_rough && is_noise(view, fastest)) {
        *pattern = ECOEPI_PATTERN_NOISE;
        return ECOEPI_OK;
    }
    TRY(find_present_rates(space, view->error));
    if (!is_rough && has_moving_front(space, view->variable)) {
        *pattern = ECOEPI_PATTERN_FRONT;
        return ECOEPI_OK;
    }
    if (space->model->summary.has_advection) {
        remove_translation(space, view->variable);
    }
    const bool is_restless = !(restlessness(view, fastest) <= RESTLESS);
    bool is_imposed = false;
    TRY(is_rough || (is_restless && fastest > 0)
            ? ECOEPI_OK
            : is_imposed_profile(space, view->variable, &is_imposed, view->error));
    *pattern = is_imposed ? ECOEPI_PATTERN_PROFILE : name_geometry(view, spots);
    if (is_rough || (is_restless && !is_imposed)) {
        *pattern = is_rough ? ECOEPI_PATTERN_UNRESOLVED : ECOEPI_PATTERN_IRREGULAR;
    }
    return ECOEPI_OK;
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
        visit_cell(space, space->current, 0, review_vectors(space));
        TRY(forecast_oscillation(space, review_vectors(space), variable, &oscillates, error));
        *pattern = oscillates ? ECOEPI_PATTERN_OSCILLATING : ECOEPI_PATTERN_UNIFORM;
    } else {
        TRY(name_uneven(&view, pattern, &count));
    }
    if (spots) {
        *spots = count;
    }
    return ECOEPI_OK;
}
