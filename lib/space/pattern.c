/* Naming a pattern. Every test is a ratio without units, so none depends on the model. */
#include "core/pair.h"
#include "space/strips.h"

#include <float.h>

/* The mean squared difference between neighbours, over the variance: 2 for noise, and above this
 * for waves shorter than five cells. */
static const double GRID_SCALE_ROUGHNESS = 0.85;

/* The field's speed of change, relative to its contrast and to the speed of the reactions. */
static const double RESTLESS = 0.03;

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
    bool counts_always;
    ecoepi_error *error;
};

/* The sum of the squares of (a - b) * scale; `b` may be NULL for zeros. */
static double squared_distance(const double *a, const double *b, size_t count, double scale) {
    pair sum = {count % 2 ? (a[count - 1] - (b ? b[count - 1] : 0)) * scale : 0, 0};
    sum *= sum;
    for (size_t i = 0; i + 1 < count; i += 2) {
        const pair difference = (pair_at(a + i) - (b ? pair_at(b + i) : pair_of(0))) * scale;
        sum += difference * difference;
    }
    return sum[0] + sum[1];
}

/* Between cells this far apart. */
static double roughness(const struct view *view, size_t lag) {
    const ecoepi_space *space = view->space;
    const size_t columns = space->summary.columns;
    const double scale = 1 / greater(view->statistics.std, DBL_MIN);
    double parts[MOST_STRIPS] = {0};
    double sum = 0;
    IN_PARALLEL(strip_threads(space))
    for (size_t k = 0; k < strip_count(space); k++) {
        DEFAULT_FLOAT_MODE;
        const struct strip strip = strip_of(space, k);
        for (size_t row = strip.first; row < strip.end; row++) {
            const double *cells = cells_of(space, space->current, view->variable, row);
            parts[k] +=
                columns > lag ? squared_distance(cells + lag, cells, columns - lag, scale) : 0;
            parts[k] += row >= lag
                            ? squared_distance(cells, cells - lag * space->pitch, columns, scale)
                            : 0;
        }
    }
    for (size_t k = 0; k < MOST_STRIPS; k++) {
        sum += parts[k];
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
    for (size_t row = 0; row < space->summary.rows; row++) {
        sum += squared_distance(cells_of(space, space->spare, view->variable, row), NULL,
                                space->summary.columns, 1 / fastest / view->statistics.std);
    }

    /* On a line a front is one point, which a mean would hide. */
    return space->summary.dimensions == 2
               ? sqrt(sum / (double)cell_count(space))
               : magnitude_of(find_extremes(space, space->spare, view->variable)) / fastest /
                     (view->statistics.max - view->statistics.min);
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
    *pattern = ECOEPI_PATTERN_PROFILE;
    if (!is_imposed && (view->counts_always || !(is_rough || is_restless))) {
        TRY(name_geometry(space, view->variable,
                          view->statistics.min / 2 + view->statistics.max / 2, pattern, spots,
                          view->error));
    }
    if (is_rough || (is_restless && !is_imposed)) {
        *pattern = is_rough ? ECOEPI_PATTERN_UNRESOLVED : ECOEPI_PATTERN_IRREGULAR;
    }
    return ECOEPI_OK;
}

ecoepi_status name_pattern(ecoepi_space *space, size_t variable, bool counts_always,
                           ecoepi_pattern *pattern, size_t *spots, ecoepi_error *error) {
    DEFAULT_FLOAT_MODE;
    struct view view = {
        .space = space, .variable = variable, .counts_always = counts_always, .error = error};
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

ecoepi_status ecoepi_space_pattern(ecoepi_space *space, size_t variable, ecoepi_pattern *pattern,
                                   size_t *spots, ecoepi_error *error) {
    REQUIRE(pattern, error);
    return name_pattern(space, variable, spots != NULL, pattern, spots, error);
}
