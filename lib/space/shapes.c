/* Fields that vary in space and yet have no pattern: fronts, and the profiles that edges impose. */
#include "space/space.h"

/* A cell is level if it differs from its neighbours by less than this share of the largest such
 * difference. A front has the second share of such cells before it. */
static const double LEVEL = 1e-4;
static const double ROOM_AHEAD = 0.02;

/* A front changes a total by this share of all the change, and a drifting spot does not. */
static const double NET_SHARE = 0.1;

/* The two axes are fitted in turn, this many times. */
static const size_t TRANSLATION_SWEEPS = 2;

/* A turn counts if the field goes back by this share of its range. */
static const double FAINT_TURN = 0.02;

static double steepness_at(const ecoepi_space *space, const double *cell) {
    const size_t stride = space->summary.dimensions == 2 ? space->pitch : 0;
    return fabs(cell[1] - cell[0]) + fabs(cell[0] - cell[-1]) + fabs(cell[stride] - cell[0]) +
           fabs(cell[0] - *(cell - stride));
}

static bool has_level_part(const ecoepi_space *space, size_t variable) {
    double steepest = 0;
    size_t level = 0;
    for (size_t pass = 0; pass < 2; pass++) {
        for (size_t row = 0; row < space->summary.rows; row++) {
            const double *cells = cells_of(space, space->current, variable, row);
            for (size_t k = 0; k < space->summary.columns; k++) {
                steepest = greater(steepest, steepness_at(space, cells + k));
                level += pass == 1 && steepness_at(space, cells + k) < LEVEL * steepest;
            }
        }
    }
    return (double)level > ROOM_AHEAD * (double)cell_count(space);
}

/* Whether at its present speed it would have moved by its own width. */
static bool is_on_the_move(const ecoepi_space *space, size_t variable) {
    const struct extremes range = find_extremes(space, space->current, variable);
    return magnitude_of(find_extremes(space, space->spare, variable)) * time_left_alone(space) >
           range.highest - range.lowest;
}

static bool changes_its_total(const ecoepi_space *space, size_t variable) {
    double net = 0;
    double gross = 0;
    for (size_t row = 0; row < space->summary.rows; row++) {
        const double *rates = cells_of(space, space->spare, variable, row);
        for (size_t k = 0; k < space->summary.columns; k++) {
            net += rates[k];
            gross += fabs(rates[k]);
        }
    }
    return fabs(net) > NET_SHARE * gross;
}

bool has_moving_front(const ecoepi_space *space, size_t variable) {
    if (!is_on_the_move(space, variable) || !has_level_part(space, variable)) {
        return false;
    }
    for (size_t i = 0; i < space->n; i++) {
        if (is_on_the_move(space, i) && changes_its_total(space, i)) {
            return true;
        }
    }
    return false;
}

static size_t count_turns(const double *line, size_t count, size_t stride, double margin) {
    struct interval seen = interval_point(line[0]);
    int direction = 0;
    size_t turns = 0;
    for (size_t k = 1; k < count; k++) {
        const double value = line[k * stride];
        seen = interval_hull(seen, interval_point(value));
        const int heading = (value > seen.lo + margin && direction <= 0) -
                            (value < seen.hi - margin && direction >= 0);
        if (heading != 0) {
            turns += direction != 0;
            direction = heading;
            seen = interval_point(value);
        }
    }
    return turns;
}

/* Of any row or column, by more than this share of the field's range. */
static size_t most_turns(const ecoepi_space *space, size_t variable, double share) {
    const ecoepi_space_summary *summary = &space->summary;
    const struct extremes range = find_extremes(space, space->current, variable);
    const double margin = share * (range.highest - range.lowest);
    const double *first = cells_of(space, space->current, variable, 0);
    size_t most = 0;
    for (size_t row = 0; row < summary->rows; row++) {
        most = size_max(most, count_turns(first + row * space->pitch, summary->columns, 1, margin));
    }
    for (size_t column = 0; column < summary->columns; column++) {
        most = size_max(most, count_turns(first + column, summary->rows, space->pitch, margin));
    }
    return most;
}

static bool drifts_against_edge(const ecoepi_space *space) {
    node_id *const *advection = space->model->definition->advection;
    return (advection[0] && !is_periodic(space, 0)) || (advection[1] && !is_periodic(space, 1));
}

/* By least squares, with central differences for the slopes. */
void remove_translation(const ecoepi_space *space, size_t variable) {
    const ptrdiff_t strides[] = {1, space->summary.dimensions == 2 ? (ptrdiff_t)space->pitch : 0};
    for (size_t sweep = 0; sweep < 2 * TRANSLATION_SWEEPS; sweep++) {
        const ptrdiff_t stride = strides[sweep % 2];
        double overlap = 0;
        double norm = 0;
        for (size_t cell = 0; cell < cell_count(space); cell++) {
            const double *at = cell_at(space, space->current, variable, cell);
            overlap += (at[stride] - at[-stride]) * *cell_at(space, space->spare, variable, cell);
            norm += (at[stride] - at[-stride]) * (at[stride] - at[-stride]);
        }
        for (size_t cell = 0; cell < cell_count(space) && norm > 0; cell++) {
            const double *at = cell_at(space, space->current, variable, cell);
            *cell_at(space, space->spare, variable, cell) -=
                overlap / norm * (at[stride] - at[-stride]);
        }
    }
}

/* One variable makes no stable pattern by itself (Casten and Holland 1978). With more, the layer at
 * each edge may overshoot, which adds two turns. */
ecoepi_status is_imposed_profile(ecoepi_space *space, size_t variable, bool *is_imposed,
                                 ecoepi_error *error) {
    *is_imposed = false;
    if (!has_fixed_edge(space) && !drifts_against_edge(space) &&
        !space->model->summary.depends_on_position &&
        !space->model->definition->structure->has_uneven_medium) {
        return ECOEPI_OK;
    }
    const size_t turns = most_turns(space, variable, FAINT_TURN);
    *is_imposed = space->n == 1 || turns <= 1;
    if (!*is_imposed && turns <= 3 && has_fixed_edge(space)) {
        double predicted = 0;
        TRY(ecoepi_space_wavelength(space, variable, NULL, &predicted, error));
        *is_imposed = isnan(predicted);
    }
    return ECOEPI_OK;
}
