/* Fronts. A wave u(x - ct) has c = -u_t / u_x, so one moment is enough to tell its speed. */
#include "model/calendar.h"
#include "numerics/minimum.h"
#include "platform/float_mode.h"
#include "space/season.h"

/* The state ahead is taken where the invader has fallen to the first share of its peak, or at the
 * wall if it is below the second there. */
static const double FAR_AHEAD = 1e-8;
static const double RARE = 1e-3;

/* The steepness of the fastest tail is sought this many e-folds to each side of sqrt(rate / D). */
static const double STEEPNESS_REACH = 12;
static const double STEEPNESS_TOLERANCE = 1e-8;

/* The state ahead may be on a cycle if it changes at more than this share of the reactions' speed.
 */
static const double AT_REST = 1e-4;

/* The crossing lies between this cell and the next. False if there is none. */
static bool find_crossing(const ecoepi_space *space, size_t variable, double level, size_t *cell,
                          double *share) {
    const size_t columns = space->summary.columns;
    double best = -1;
    for (size_t row = 0; row < space->summary.rows; row++) {
        const double *cells = cells_of(space, space->current, variable, row);
        size_t k = columns - 1;
        while (k > 0 && (cells[k - 1] > level) == (cells[k] > level)) {
            k--;
        }
        const double part = k > 0 ? (level - cells[k - 1]) / (cells[k] - cells[k - 1]) : 0;
        if (k > 0 && (double)(k - 1) + part > best) {
            best = (double)(k - 1) + part;
            *cell = row * columns + k - 1;
            *share = part;
        }
    }
    return best >= 0;
}

/* Of fourth order where the row has room for it. */
static double speed_in(const ecoepi_space *space, size_t variable, size_t cell) {
    const size_t column = cell % space->summary.columns;
    const double *at = cell_at(space, space->current, variable, cell);
    const double near = (at[1] - at[-1]) / 2;
    const double slope = column > 0 && column + 1 < space->summary.columns
                             ? (4 * near - (at[2] - at[-2]) / 4) / 3
                             : near;
    return -*cell_at(space, space->spare, variable, cell) * space->summary.dx / slope;
}

/* Marks with 1 the absent variables that the invader both makes and is made by. */
static void find_invaders(const ecoepi_space *space, const double *jacobian, const double *state,
                          size_t variable, double *marks) {
    const size_t n = space->n;
    double *upstream = marks + n;
    for (size_t i = 0; i < n; i++) {
        marks[i] = upstream[i] = i == variable;
    }
    for (bool changed = true; changed;) {
        changed = false;
        for (size_t k = 0; k < n * n; k++) {
            const bool linked = jacobian[k] != 0 && state[k / n] == 0 && state[k % n] == 0;
            if (linked && (marks[k % n] > marks[k / n] || upstream[k / n] > upstream[k % n])) {
                marks[k / n] = greater(marks[k / n], marks[k % n]);
                upstream[k % n] = greater(upstream[k % n], upstream[k / n]);
                changed = true;
            }
        }
    }
    for (size_t i = 0; i < n; i++) {
        marks[i] *= upstream[i];
    }
}

struct tail {
    ecoepi_space *space;
    const double *jacobian, *transport, *marks;
    double *drift, *matrix;
    double heading;              /* 1 to the right, -1 to the left */
    const struct season *season; /* or NULL */
};

/* The growth rate of a tail exp(-steepness x). */
static double tail_growth(const struct tail *tail, double steepness) {
    const size_t n = tail->space->n;
    struct eigen eigen = tail->space->eigen;
    if (tail->season) {
        return seasonal_growth(tail->season, eigen, steepness);
    }
    size_t count = 0;
    eigen.n = 0;
    for (size_t k = 0; k < n * n; k++) {
        if (tail->marks[k / n] * tail->marks[k % n] > 0) {
            tail->matrix[count++] = tail->jacobian[k] + steepness * steepness * tail->transport[k] +
                                    steepness * tail->drift[k];
            eigen.n += k % (n + 1) == 0;
        }
    }
    return eigen_solve(&eigen, tail->matrix, NULL) == ECOEPI_OK ? eigen.values[0].re : NAN;
}

static double tail_speed(const struct tail *tail, double log_steepness) {
    return tail_growth(tail, tail->heading * exp(log_steepness)) / exp(log_steepness);
}

/* The least speed of such a tail (Weinberger, Lewis and Li 2002). */
static double spreading_speed(const struct tail *tail) {
    const size_t n = tail->space->n;
    const double growth = tail_growth(tail, 0);
    double diffusion = 0;
    for (size_t i = 0; i < n; i++) {
        diffusion = greater(diffusion, tail->marks[i] * tail->transport[i * (n + 1)]);
    }
    if (!(growth > 0 && diffusion > 0)) {
        return NAN;
    }
    const double guess = log(growth / diffusion) / 2;
    struct minimum_search search = minimum_search_begin(
        guess - STEEPNESS_REACH, (struct evaluation){guess, tail_speed(tail, guess)},
        guess + STEEPNESS_REACH, STEEPNESS_TOLERANCE);
    while (minimum_search_is_open(&search)) {
        minimum_search_tell(&search, tail_speed(tail, search.trial));
    }
    return search.best.value;
}

/* A season in a clock variable counts as one. */
static ecoepi_status find_cycle_ahead(ecoepi_space *space, const double *state, bool *cycles,
                                      struct arena *arena, ecoepi_error *error) {
    const size_t n = space->n;
    const struct structure *structure = space->model->definition->structure;
    double *rates = NEW(arena, double, 4 * n);
    double speed = 0;
    TRY(rates ? reaction_speed(space, state, &speed, error) : OUT_OF_MEMORY(error));
    TRY(dynamics_rates(&space->dynamics, space->pace.time, state, rates, error));
    for (size_t k = 0; k < structure->clock_variables.count; k++) {
        *cycles |= rates[structure->clock_variables.items[k]] != 0 &&
                   structure->forcing.phases.count + structure->forcing.clock_switches.count > 0;
    }
    for (size_t i = 0; i < n && !*cycles; i++) {
        if (fabs(rates[i]) > AT_REST * speed * fabs(state[i])) {
            memcpy(rates + n, state, n * sizeof *state);
            TRY(forecast_oscillation(space, rates + n, i, cycles, error));
        }
    }
    return ECOEPI_OK;
}

/* Leaves in the Jacobian's place a matrix that is not zero where that is not, at some time of the
 * season: births may pause. */
static ecoepi_status find_seasonal_links(ecoepi_space *space, const double *state, double period,
                                         struct arena *arena, ecoepi_error *error) {
    const size_t n = space->n;
    double *all = NEW(arena, double, n);
    struct season season;
    for (size_t i = 0; all && i < n; i++) {
        all[i] = 1;
    }
    TRY(all ? follow_season(space, state, all, period, &season, arena, error)
            : OUT_OF_MEMORY(error));
    memset(space->review_work, 0, n * n * sizeof *space->review_work);
    for (size_t s = 0; s < season.stretches.count; s += stretch_size(n)) {
        for (size_t k = 0; k < n * n; k++) {
            space->review_work[k] += fabs(season.stretches.items[s + 1 + k]);
        }
    }
    return ECOEPI_OK;
}

/* A season's growth counts as a whole. Where the growth changes in another lasting way, that of the
 * moment says nothing, and there is no speed. */
static ecoepi_status find_speed_in_state(ecoepi_space *space, double *state, size_t variable,
                                         double heading, double *speed, ecoepi_error *error) {
    const size_t n = space->n;
    SCRATCH_ARENA(arena);
    struct season season;
    struct tail tail = {space,
                        space->review_work,
                        space->review_work + n * n,
                        state + n,
                        NEW(&arena, double, n *n),
                        NEW(&arena, double, n *n),
                        heading,
                        NULL};
    const struct calendar calendar = model_has_clock(space->model)
                                         ? read_calendar(space->model, &arena)
                                         : (struct calendar){AUTONOMOUS, 0, 0};
    bool varies = calendar.rhythm > PERIODIC;
    TRY(arena.failed ? OUT_OF_MEMORY(error) : ECOEPI_OK);
    TRY(calendar.rhythm == AUTONOMOUS ? find_cycle_ahead(space, state, &varies, &arena, error)
                                      : ECOEPI_OK);
    if (varies) {
        return ECOEPI_OK;
    }
    TRY(dynamics_jacobian(&space->dynamics, space->pace.time, state, space->review_work, error));
    if (calendar.rhythm == PERIODIC) {
        TRY(find_seasonal_links(space, state, calendar.period, &arena, error));
    }
    find_invaders(space, tail.jacobian, state, variable, state + n);
    if (calendar.rhythm == PERIODIC) {
        TRY(follow_season(space, state, tail.marks, calendar.period, &season, &arena, error));
        tail.season = &season;
    }
    dynamics_transport(&space->dynamics, state, space->review_work + n * n);
    dynamics_drift(&space->dynamics, state, 0, tail.drift);
    *speed = heading * spreading_speed(&tail);
    return ECOEPI_OK;
}

static ecoepi_status find_linear_speed(ecoepi_space *space, size_t variable, size_t cell,
                                       double *speed, ecoepi_error *error) {
    const size_t n = space->n;
    const size_t columns = space->summary.columns;
    const double *at = cell_at(space, space->current, variable, cell);
    const bool rightward = at[1] < at[0];
    const double peak = find_extremes(space, space->current, variable).highest;
    while (cell % columns != (rightward ? columns - 1 : 0) &&
           *cell_at(space, space->current, variable, cell) > FAR_AHEAD * peak) {
        cell = rightward ? cell + 1 : cell - 1;
    }
    double *state = review_vectors(space);
    visit_cell(space, space->current, cell, state);
    for (size_t i = 0; i < n; i++) {
        if (fabs(state[i]) < RARE * magnitude_of(find_extremes(space, space->current, i))) {
            state[i] = 0;
        }
    }
    TRY(state[variable] == 0
            ? find_speed_in_state(space, state, variable, rightward ? 1 : -1, speed, error)
            : ECOEPI_OK);
    return ECOEPI_OK;
}

ecoepi_status ecoepi_space_front(ecoepi_space *space, size_t variable, double level,
                                 ecoepi_front *front, ecoepi_error *error) {
    REQUIRE(front, error);
    DEFAULT_FLOAT_MODE;
    ecoepi_statistics field;
    size_t cell = 0;
    double share = 0;
    TRY(ecoepi_space_statistics(space, variable, &field, error));
    *front = (ecoepi_front){NAN, NAN, NAN, NAN};
    if (is_uniform(space, variable, &field) ||
        !find_crossing(space, variable, isnan(level) ? field.min / 2 + field.max / 2 : level, &cell,
                       &share)) {
        return ECOEPI_OK;
    }
    const ecoepi_space_summary *summary = &space->summary;
    TRY(find_present_rates(space, error));
    front->position = coordinate(space, cell % summary->columns, summary->dx) + share * summary->dx;
    front->y =
        summary->dimensions == 2 ? coordinate(space, cell / summary->columns, summary->dy) : NAN;
    const double *at = cell_at(space, space->current, variable, cell);

    /* A step has no speed until it has spread over some cells. */
    if (fabs(at[1] - at[0]) < (field.max - field.min) / 2) {
        front->speed = (1 - share) * speed_in(space, variable, cell) +
                       share * speed_in(space, variable, cell + 1);
    }
    return find_linear_speed(space, variable, cell, &front->linear_speed, error);
}
