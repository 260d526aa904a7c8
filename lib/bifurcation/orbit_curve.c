/* The matrix is made once for each correction, and again at its end for the tangent. */
#include "bifurcation/orbit_curve.h"

enum { MOST_ITERATIONS = 12 };

/* A map's Jacobian is exact. Otherwise a condition has the noise of differences of runs. */
static const double EXACT_TOLERANCE = 1e-11;
static const double ORBIT_TOLERANCE = 1e-9;
static const double CONDITION_TOLERANCE = 1e-7;
static const double PARAMETER_DIFFERENCE = 1e-6;
static const double CONDITION_DIFFERENCE = 1e-5;

/* A logarithm that changes by this much has made a step of 1, near its typical size. */
static const double LOGARITHM_UNIT = 3;
static const double LEAST_SIGNED_UNIT = 0.5;

static bool has_condition(const struct orbit_curve *curve) {
    return curve->kind != ECOEPI_BRANCH_CYCLES;
}

void orbit_curve_begin(struct orbit_curve *curve, ecoepi_branch_kind kind, size_t which) {
    const struct face *face = &curve->map->face;
    curve->kind = kind;
    curve->size = face->size;
    memcpy(curve->unknowns, face->unknowns, face->size * sizeof *curve->unknowns);
    for (size_t k = 0; k < 2; k++) {
        if (has_condition(curve) || k == which) {
            curve->unknowns[curve->size++] = curve->map->n + 1 + k;
        }
    }
    curve->lu.n = curve->size;
}

bool move_orbit_family(const struct orbit_curve *curve, const double *parameters) {
    ecoepi_model *model = curve->map->model;
    bool moved = false;
    bool possible = true;
    for (size_t k = 0; k < curve->family->diagram->summary.range_count; k++) {
        moved |= model->values[curve->family->parameters[k]] != parameters[k];
        possible &=
            model_set_value(model, curve->family->parameters[k], parameters[k], NULL) == ECOEPI_OK;
    }
    return possible && (!moved || return_map_rebind(curve->map));
}

void measure_place(struct orbit_curve *curve, const double *place) {
    const struct return_map *map = curve->map;
    for (size_t i = 0; i < map->n; i++) {
        curve->metric[i] =
            map->face.kinds[i] == LOGARITHMIC
                ? LOGARITHM_UNIT + fabs(place[i] - log(map->typical[i]))
                : greater(LOGARITHM_UNIT * fabs(place[i]), LEAST_SIGNED_UNIT * map->typical[i]);
    }
    curve->metric[map->n] = LOGARITHM_UNIT;
    for (size_t k = 0; k < 2; k++) {
        curve->metric[map->n + 1 + k] = parameter_scale(curve->family, k, place[map->n + 1 + k]);
    }
}

double metric_product(const struct orbit_curve *curve, const double *a, const double *b) {
    double sum = 0;
    for (size_t k = 0; k < curve->size; k++) {
        const size_t i = curve->unknowns[k];
        sum += a[i] / curve->metric[i] * (b[i] / curve->metric[i]);
    }
    return sum;
}

const struct multiplier *nearest_pair(const struct multiplier *multipliers, size_t count) {
    const struct multiplier *nearest = NULL;
    for (const struct multiplier *at = multipliers; at < multipliers + count; at++) {
        if (at->angle > 0 && at->angle < PI && (!nearest || fabs(at->size) < fabs(nearest->size))) {
            nearest = at;
        }
    }
    return nearest;
}

/* The determinant of the monodromy matrix less this, with each factor brought to ordinary size. */
static double shifted_determinant(const struct return_map *map, double shift) {
    double product = 1;
    for (size_t k = 0; k < map->multiplier_count; k++) {
        const ecoepi_complex value = multiplier_value(map->multipliers[k]);
        const double factor = value.im == 0 ? value.re - shift : hypot(value.re - shift, value.im);
        product *= factor / (1 + hypot(value.re, value.im));
    }
    return product;
}

static double condition_of(const struct orbit_curve *curve) {
    const struct return_map *map = curve->map;
    if (curve->kind == ECOEPI_BRANCH_TORI) {
        const struct multiplier *pair = nearest_pair(map->multipliers, map->multiplier_count);
        return pair ? pair->size : NAN;
    }
    if (curve->kind != ECOEPI_BRANCH_BRANCH_POINTS) {
        return shifted_determinant(map, curve->kind == ECOEPI_BRANCH_PERIOD_DOUBLINGS ? -1 : 1);
    }
    double nearest = INFINITY;
    for (size_t k = 0; k < map->face.absent_count; k++) {
        if (map->invasions[k].angle == 0 && fabs(map->invasions[k].size) < fabs(nearest)) {
            nearest = map->invasions[k].size;
        }
    }
    return nearest;
}

static bool examine_place(const struct orbit_curve *curve, const double *place) {
    return move_orbit_family(curve, place + curve->map->n + 1) &&
           linearise_return(curve->map, place) && find_multipliers(curve->map);
}

static bool find_orbit_residual(const struct orbit_curve *curve, const double *place,
                                double *residual) {
    struct return_map *map = curve->map;
    residual[curve->size - 1] = 0;
    if (!has_condition(curve)) {
        return move_orbit_family(curve, place + map->n + 1) &&
               find_return_residual(map, place, residual);
    }
    if (!examine_place(curve, place)) {
        return false;
    }
    memcpy(residual, map->residual, map->face.size * sizeof *residual);
    residual[map->face.size] = condition_of(curve);
    return isfinite(residual[map->face.size]);
}

/* Parameters move towards the middle of their range. */
static bool difference_column(struct orbit_curve *curve, const double *place,
                              const double *residual, size_t column) {
    const struct return_map *map = curve->map;
    const size_t i = curve->unknowns[column];
    const bool downward =
        i > map->n && place[i] > interval_middle(curve->family->ranges[i - map->n - 1]);
    const double step =
        (downward ? -1 : 1) * (has_condition(curve) ? CONDITION_DIFFERENCE : PARAMETER_DIFFERENCE);
    double moved[LARGEST_PLACE];
    double changed[LARGEST_PLACE];
    memcpy(moved, place, sizeof moved);
    moved[i] += step * curve->units[i];
    if (!find_orbit_residual(curve, moved, changed)) {
        return false;
    }
    for (size_t row = i > map->n ? 0 : map->face.size; row + 1 < curve->size; row++) {
        curve->lu.factors[row * curve->size + column] = (changed[row] - residual[row]) / step;
    }
    return true;
}

/* After the place has been examined. */
static bool factor_matrix(struct orbit_curve *curve, const double *place, const double *normal) {
    const struct return_map *map = curve->map;
    const size_t inner = map->face.size;
    double residual[LARGEST_PLACE];
    memcpy(residual, map->residual, inner * sizeof *residual);
    residual[inner] = has_condition(curve) ? condition_of(curve) : 0;
    for (size_t k = 0; k < inner * inner; k++) {
        curve->lu.factors[k / inner * curve->size + k % inner] = map->matrix[k];
    }
    for (size_t i = 0; i < map->n + 3; i++) {
        curve->units[i] = i <= map->n ? map->scale[i] : curve->metric[i];
    }
    for (size_t column = 0; column < curve->size; column++) {
        const size_t i = curve->unknowns[column];
        curve->lu.factors[(curve->size - 1) * curve->size + column] =
            normal[i] / curve->metric[i] * (curve->units[i] / curve->metric[i]);
        if ((column >= inner || has_condition(curve)) &&
            !difference_column(curve, place, residual, column)) {
            return false;
        }
    }
    return lu_factor(&curve->lu);
}

static bool describe_sample(struct orbit_curve *curve, struct orbit_sample *sample) {
    struct return_map *map = curve->map;
    if (!examine_place(curve, sample->place)) {
        return false;
    }
    memcpy(sample->low, map->low, map->n * sizeof *map->low);
    memcpy(sample->high, map->high, map->n * sizeof *map->high);
    memcpy(sample->multipliers, map->multipliers, map->multiplier_count * sizeof *map->multipliers);
    memcpy(sample->invasions, map->invasions, map->face.absent_count * sizeof *map->invasions);
    memset(sample->split, 0, sizeof sample->split);
    if ((map->kind == RETURN_BY_FLOW || map->multiple % 2 == 0) &&
        go_round(map, sample->place, return_time(map, sample->place) / 2, sample->split)) {
        for (size_t i = 0; i <= map->n; i++) {
            sample->split[i] -= sample->place[i];
        }
    }
    return true;
}

static bool find_orbit_tangent(struct orbit_curve *curve, struct orbit_sample *sample,
                               const double *normal) {
    double direction[LARGEST_PLACE] = {0};
    if (!describe_sample(curve, sample) || !factor_matrix(curve, sample->place, normal)) {
        return false;
    }
    direction[curve->size - 1] = 1;
    lu_solve(&curve->lu, direction);
    memset(sample->tangent, 0, sizeof sample->tangent);
    for (size_t k = 0; k < curve->size; k++) {
        sample->tangent[curve->unknowns[k]] = direction[k] * curve->units[curve->unknowns[k]];
    }
    const double length = sqrt(metric_product(curve, sample->tangent, sample->tangent));
    for (size_t k = 0; k < curve->size; k++) {
        sample->tangent[curve->unknowns[k]] /= length;
    }
    return isfinite(length);
}

size_t correct_orbit(struct orbit_curve *curve, struct orbit_sample *sample, const double *normal) {
    double tolerance = has_condition(curve) ? CONDITION_TOLERANCE : ORBIT_TOLERANCE;
    double step[LARGEST_PLACE];
    double previous = INFINITY;
    if (curve->map->kind == RETURN_BY_STEPS) {
        tolerance = EXACT_TOLERANCE;
    }
    curve->map->precision = ACCURATE;
    if (!examine_place(curve, sample->place) || !factor_matrix(curve, sample->place, normal)) {
        return 0;
    }
    for (size_t iteration = 1;
         iteration <= MOST_ITERATIONS && find_orbit_residual(curve, sample->place, step);
         iteration++) {
        lu_solve(&curve->lu, step);
        for (size_t k = 0; k < curve->size; k++) {
            sample->place[curve->unknowns[k]] -= step[k] * curve->units[curve->unknowns[k]];
        }
        const double change = sqrt(dot_product(curve->size, step, step));
        if (change < tolerance || (change < 100 * tolerance && change > previous / 2)) {
            return find_orbit_tangent(curve, sample, normal) ? iteration : 0;
        }
        if (!(change < lesser(previous, 1))) {
            return 0;
        }
        previous = change;
    }
    return 0;
}
