/* The derivative of a return. A map's is exact. Otherwise each leg is run again from points beside
 * its start, which holds through pulses, thresholds and slides alike; since a leg is short, what it
 * shrinks is not lost. */
#include "numerics/lu.h"
#include "orbit/return_map.h"

enum { SAMPLES_PER_STEP = 6, FINE_LEGS = 64 };

/* By precision. Each difference balances its own error against that of the runs. */
static const size_t STEPS_PER_LEG[] = {SIZE_MAX, 200, 4};
static const double DIFFERENCES[] = {1e-5, 2e-5, 5e-5};

/* A step shorter than this share of the return is beside an event, so no leg starts in it. */
static const double SHORT_STEP = 1e-5;

/* Of a step, for the velocity. */
static const double GLANCE = 1e-4;

/* A signed variable is measured by its size on the orbit, down to this share of its typical size.
 */
static const double LEAST_SCALE = 1e-3;

static size_t leg_length(const struct return_map *map) {
    return 1 + map->model->summary.parameter_count + 2 * (map->n + 1);
}

struct leg leg_at(const struct return_map *map, size_t index) {
    double *start = map->legs.starts.items + index * leg_length(map);
    double *point = start + 1 + map->model->summary.parameter_count;
    return (struct leg){start, start + 1, point, point + map->n + 1};
}

static bool add_leg(struct return_map *map, double time, const double *parameters) {
    struct legs *legs = &map->legs;
    legs->starts.count = legs->count * leg_length(map);
    if (!RESERVE(map->arena, legs->starts, leg_length(map))) {
        return false;
    }
    const struct leg leg = leg_at(map, legs->count++);
    *leg.time = time;
    memcpy(leg.parameters, parameters, map->model->summary.parameter_count * sizeof *parameters);
    return true;
}

static double entry_at(const struct return_map *map, const ecoepi_solver *run, size_t i, double t) {
    return run_value_at(run, i, entry_coordinate(map, i), t);
}

static void read_velocity(const struct return_map *map, const ecoepi_solver *run, double t,
                          double *velocity) {
    const double glance = GLANCE * interval_width(run_last_step(run));
    for (size_t i = 0; i < map->n; i++) {
        velocity[i] =
            (entry_at(map, run, i, t + glance) - entry_at(map, run, i, t - glance)) / (2 * glance);
    }
}

static void include_point(struct return_map *map, const double *point) {
    if (map->face.present > 0 && point[map->face.unknowns[0]] > map->high[map->face.unknowns[0]]) {
        memcpy(map->crest, point, map->n * sizeof *point);
    }
    for (size_t i = 0; i < map->n; i++) {
        map->low[i] = lesser(map->low[i], point[i]);
        map->high[i] = greater(map->high[i], point[i]);
    }
}

static void include_time(struct return_map *map, const ecoepi_solver *run, double t) {
    for (size_t i = 0; i < map->n; i++) {
        map->work[i] = entry_at(map, run, i, t);
    }
    include_point(map, map->work);
}

/* An extreme lies at the vertex of the parabola through three samples, or very near it. */
static void include_step(struct return_map *map, const ecoepi_solver *run) {
    const struct interval step = run_last_step(run);
    const double spacing = interval_width(step) / SAMPLES_PER_STEP;
    include_time(map, run, step.hi);
    for (size_t k = 0; k < map->face.present && map->precision != ROUGH; k++) {
        const size_t i = map->face.unknowns[k];
        for (size_t sample = 1; sample < SAMPLES_PER_STEP; sample++) {
            const double t = step.lo + (double)sample * spacing;
            const double before = entry_at(map, run, i, t - spacing);
            const double after = entry_at(map, run, i, t + spacing);
            const double shift =
                (before - after) / (2 * (before + after - 2 * entry_at(map, run, i, t)));
            if (fabs(shift) <= 1) {
                include_time(map, run, t + shift * spacing);
            }
        }
    }
}

/* Legs start inside steps, and so never at an event. */
static void cut_step(struct return_map *map, const ecoepi_solver *run, const double *parameters,
                     double length, size_t *steps) {
    const struct interval step = run_last_step(run);
    const size_t least = size_max(map->precision == FINE ? FINE_LEGS : 0,
                                  map->face.absent_count > 0 ? map->legs.least : 0);
    const double longest = least > 0 ? length / (double)least : INFINITY;
    const size_t parts = (size_t)(interval_width(step) / longest) + 1;
    for (size_t k = 0; k < parts && interval_width(step) > SHORT_STEP * length; k++) {
        const double t = step.lo + ((double)k + 0.5) / (double)parts * interval_width(step);
        const bool is_due = *steps >= STEPS_PER_LEG[map->precision] ||
                            t - *leg_at(map, map->legs.count - 1).time > longest / 2;
        if (is_due && add_leg(map, t, parameters)) {
            const struct leg leg = leg_at(map, map->legs.count - 1);
            for (size_t i = 0; i < map->n; i++) {
                leg.point[i] = entry_at(map, run, i, t);
            }
            read_velocity(map, run, t, leg.velocity);
            *steps = 0;
        }
    }
}

static bool parameters_return(const struct return_map *map, const double *values) {
    bool same = true;
    for (size_t p = 0; p < map->model->summary.parameter_count; p++) {
        same &= map->is_timer[p] || values[p] == map->model->values[p];
    }
    return same;
}

static bool follow_flow(struct return_map *map, const double *point) {
    const double length = return_time(map, point);
    const size_t parameter_count = map->model->summary.parameter_count;
    SCRATCH_ARENA(scratch);
    double *before = NEW(&scratch, double, parameter_count);
    double end = 0;
    ecoepi_solver *run = launch_turn(map, point, length, &end);
    map->arena->failed |= scratch.failed;
    for (size_t steps = 1; !map->arena->failed; steps++) {
        memcpy(before, run_model(run)->values, parameter_count * sizeof *before);
        if (!run_step(run, end)) {
            break;
        }
        include_step(map, run);
        cut_step(map, run, before, length, &steps);
        if (interval_width(run_last_step(run)) > SHORT_STEP * length) {
            read_velocity(map, run, run_time(run), map->velocity);
        }
        if (read_point(map, run, map->image)) {
            include_point(map, map->image);
        }
    }
    map->legs.end = end;
    return read_point(map, run, map->image) && parameters_return(map, run_model(run)->values);
}

static bool follow_steps(struct return_map *map, const double *point) {
    const size_t count = (size_t)return_time(map, point);
    bool going = true;
    memcpy(map->image, point, map->n * sizeof *point);
    for (size_t k = 1; k <= count && going; k++) {
        const double t = map->model->summary.start + (double)k;
        going = step_point(map, t - 1, map->image);
        include_point(map, map->image);
        if (k < count && add_leg(map, t, map->model->values)) {
            memcpy(leg_at(map, k).point, map->image, map->n * sizeof *point);
        }
    }
    return going;
}

bool run_leg(struct return_map *map, size_t index, double *point) {
    const struct leg leg = leg_at(map, index);
    ecoepi_solver *run = launch(map, *leg.time, index > 0 ? leg.parameters : NULL, point);
    run_until(run, index + 1 < map->legs.count ? *leg_at(map, index + 1).time : map->legs.end);
    return read_point(map, run, point);
}

static const double *end_of_leg(const struct return_map *map, size_t index) {
    return index + 1 < map->legs.count ? leg_at(map, index + 1).point : map->image;
}

static bool difference_leg(struct return_map *map, size_t index, double *matrix) {
    const struct face *face = &map->face;
    const size_t d = face->present;
    const bool central = map->precision != ROUGH;
    double *sides[2] = {map->work, map->work + map->n + 1};
    for (size_t column = 0; column < d; column++) {
        const size_t j = face->unknowns[column];
        memcpy(sides[1], end_of_leg(map, index), map->n * sizeof(double));
        for (size_t side = 0; side <= central; side++) {
            memcpy(sides[side], leg_at(map, index).point, map->n * sizeof(double));
            sides[side][j] += (side ? -1 : 1) * DIFFERENCES[map->precision] * map->scale[j];
            if (!run_leg(map, index, sides[side])) {
                return false;
            }
        }
        for (size_t row = 0; row < d; row++) {
            const size_t i = face->unknowns[row];
            matrix[row * d + column] = (sides[0][i] - sides[1][i]) / map->scale[i] /
                                       ((1 + central) * DIFFERENCES[map->precision]);
        }
    }
    return true;
}

const double *slopes_of_step(struct return_map *map, size_t index) {
    const struct leg leg = leg_at(map, index);
    for (size_t i = 0; i < map->n; i++) {
        map->inputs[i] = plain_entry(map, leg.point, i);
    }
    map->inputs[map->n + INPUT_TIME] = *leg.time;
    evaluate(&map->slopes, map->inputs, map->work);
    return map->work;
}

double plain_unit(const struct return_map *map, const double *point, size_t i) {
    return map->face.kinds[i] == LOGARITHMIC ? exp(point[i]) : map->scale[i];
}

static bool differentiate_step(struct return_map *map, size_t index, double *matrix) {
    const size_t d = map->face.present;
    const double *slopes = slopes_of_step(map, index);
    for (size_t k = 0; k < d * d; k++) {
        const size_t i = map->face.unknowns[k / d];
        const size_t j = map->face.unknowns[k % d];
        matrix[k] = slopes[i * map->n + j] * plain_unit(map, leg_at(map, index).point, j) /
                    plain_unit(map, end_of_leg(map, index), i);
    }
    return true;
}

void multiply_legs(struct return_map *map, bool across, double *product) {
    const size_t d = across ? map->face.absent_count : map->face.present;
    const double *matrices = across ? map->legs.across.items : map->legs.within.items;
    for (size_t column = 0; column < d; column++) {
        double *vector = map->work;
        double *next = map->work + d;
        for (size_t i = 0; i < d; i++) {
            vector[i] = i == column;
        }
        for (size_t k = 0; k < map->legs.count; k++) {
            for (size_t i = 0; i < d; i++) {
                next[i] = dot_product(d, matrices + (k * d + i) * d, vector);
            }
            memcpy(vector, next, d * sizeof *vector);
        }
        for (size_t i = 0; i < d; i++) {
            product[i * d + column] = vector[i];
        }
    }
}

static double size_of_total(const struct return_map *map, size_t total) {
    double size = 0;
    for (size_t i = 0; i < map->n; i++) {
        size += fabs(map->face.weights[total * map->n + i]) * map->typical[i];
    }
    return size;
}

static void fill_residual(const struct return_map *map, const double *point, const double *image,
                          double *residual) {
    const struct face *face = &map->face;
    for (size_t k = 0; k < face->size; k++) {
        const size_t i = face->unknowns[k];
        residual[k] = i < map->n ? (image[i] - point[i]) / map->scale[i] : 0;
    }
    for (size_t k = 0; k < face->total_count; k++) {
        double excess = -face->totals[k];
        for (size_t i = 0; i < map->n; i++) {
            excess += face->weights[k * map->n + i] * plain_entry(map, point, i);
        }
        residual[face->pivots[k]] = excess / size_of_total(map, k);
    }
}

/* For a flow, the last row keeps Newton's step across the orbit. */
static void fill_matrix(struct return_map *map, const double *point) {
    const struct face *face = &map->face;
    const size_t d = face->present;
    const size_t size = face->size;
    double *monodromy = map->work + 2 * (map->n + 1);
    multiply_legs(map, false, monodromy);
    memset(map->matrix, 0, size * size * sizeof *map->matrix);
    for (size_t k = 0; k < d * d; k++) {
        map->matrix[k / d * size + k % d] = monodromy[k] - (k / d == k % d);
    }
    for (size_t k = 0; k < d && size > d; k++) {
        const size_t i = face->unknowns[k];
        map->matrix[k * size + d] = map->matrix[d * size + k] =
            map->velocity[i] / map->scale[i] * return_time(map, point);
    }
    for (size_t total = 0; total < face->total_count; total++) {
        for (size_t k = 0; k < size; k++) {
            const size_t i = face->unknowns[k];
            map->matrix[face->pivots[total] * size + k] =
                k < d ? face->weights[total * map->n + i] * plain_unit(map, point, i) /
                            size_of_total(map, total)
                      : 0;
        }
    }
}

bool find_return_residual(struct return_map *map, const double *point, double *residual) {
    if (!go_round(map, point, return_time(map, point), map->work)) {
        return false;
    }
    fill_residual(map, point, map->work, residual);
    return true;
}

bool follow_return(struct return_map *map, const double *point) {
    map->legs.count = 0;
    if (return_map_has_failed(map) ||
        !add_leg(map, map->model->summary.start, map->model->values)) {
        return false;
    }
    double *const copies[] = {leg_at(map, 0).point, map->low, map->high, map->crest};
    for (size_t k = 0; k < COUNT_OF(copies); k++) {
        memcpy(copies[k], point, (map->n + 1) * sizeof *point);
    }
    if (!(map->kind == RETURN_BY_STEPS ? follow_steps : follow_flow)(map, point)) {
        return false;
    }
    for (size_t k = 0; k < map->face.absent_count; k++) {
        if (map->high[map->face.absent[k]] != 0) {
            return false;
        }
    }
    memcpy(leg_at(map, 0).velocity, map->velocity, map->n * sizeof *map->velocity);
    for (size_t i = 0; i < map->n; i++) {
        if (map->face.kinds[i] == SIGNED) {
            map->scale[i] =
                greater(greater(map->high[i], -map->low[i]), LEAST_SCALE * map->typical[i]);
        }
    }
    return !return_map_has_failed(map);
}

bool linearise_return(struct return_map *map, const double *point) {
    const size_t size = map->face.present * map->face.present;
    bool going = follow_return(map, point) &&
                 RESERVE(map->arena, map->legs.within, map->legs.count * size + 1);
    for (size_t k = 0; k < map->legs.count && going; k++) {
        going = (map->kind == RETURN_BY_STEPS ? differentiate_step : difference_leg)(
            map, k, map->legs.within.items + k * size);
    }
    if (going) {
        fill_residual(map, point, map->image, map->residual);
        fill_matrix(map, point);
    }
    return going;
}
