/* A periodic orbit by Newton's method on its return, with the step halved until the residual falls
 * (Deuflhard, Newton Methods for Nonlinear Problems, chapter 3). */
#include "numerics/newton.h"
#include "orbit/return_map.h"

enum {
    MOST_ITERATIONS = 25,
    MOST_HALVINGS = 5,
    TRIAL_ITERATIONS = 5 /* in which the residual must halve */
};

/* By precision: a step this short ends the search. */
static const double CONVERGED[] = {1e-5, 1e-9, 1e-9};

/* A residual this small is the error of the runs, which no step removes. */
static const double RESIDUAL_NOISE[] = {1e-7, 2e-12, 2e-12};

static const double REPEATS[] = {1e-3, 1e-6, 1e-6};

/* In logarithms, or in a signed variable's size; the period is changed more warily. */
static const double LONGEST_STEP = 2;
static const double PERIOD_WEIGHT = 6;

double point_distance(const struct return_map *map, const double *a, const double *b) {
    double distance = 0;
    for (size_t k = 0; k < map->face.present; k++) {
        const size_t i = map->face.unknowns[k];
        distance = greater(distance, fabs(a[i] - b[i]) / map->scale[i]);
    }
    return distance;
}

double orbit_swing(const struct return_map *map) {
    return point_distance(map, map->low, map->high);
}

static double length_of(size_t n, const double *vector) {
    return sqrt(dot_product(n, vector, vector));
}

static bool take_damped_step(struct return_map *map, struct newton *newton, double *point,
                             double *trial) {
    const struct face *face = &map->face;
    const double residual = length_of(face->size, map->residual);
    double length = length_of(face->size, newton->step);
    if (map->kind == RETURN_BY_FLOW) {
        length = greater(length, PERIOD_WEIGHT * fabs(newton->step[face->present]));
    }
    double share = lesser(1, LONGEST_STEP / length);
    for (size_t halving = 0; halving <= MOST_HALVINGS; halving++) {
        memcpy(trial, point, (map->n + 1) * sizeof *trial);
        for (size_t k = 0; k < face->size; k++) {
            trial[face->unknowns[k]] -= share * newton->step[k] * map->scale[face->unknowns[k]];
        }
        if (find_return_residual(map, trial, newton->residual) &&
            length_of(face->size, newton->residual) < (1 - share / 10) * residual) {
            memcpy(point, trial, (map->n + 1) * sizeof *point);
            return true;
        }
        share /= 2;
    }
    return false;
}

static bool iterate_newton(struct return_map *map, double *point) {
    const size_t size = map->face.size;
    SCRATCH_ARENA(scratch);
    struct newton newton = newton_allocate(&scratch, size);
    double *trial = NEW(&scratch, double, map->n + 1);
    double earlier = INFINITY;
    map->arena->failed |= scratch.failed;
    for (size_t iteration = 0; iteration < MOST_ITERATIONS && linearise_return(map, point);
         iteration++) {
        const double residual = length_of(size, map->residual);
        if (residual <= RESIDUAL_NOISE[map->precision]) {
            return true;
        }
        if (iteration % TRIAL_ITERATIONS == 0) {
            if (!(residual < earlier / 2)) {
                return residual < CONVERGED[map->precision];
            }
            earlier = residual;
        }
        memcpy(newton.jacobian, map->matrix, size * size * sizeof *map->matrix);
        memcpy(newton.residual, map->residual, size * sizeof *map->residual);
        for (size_t k = 0; k < size; k++) {
            trial[k] = 1;
        }
        if (!newton_step(&newton, size, size, trial)) {
            return false;
        }
        if (!take_damped_step(map, &newton, point, trial)) {
            return lesser(length_of(size, newton.step), residual) < CONVERGED[map->precision];
        }
    }
    return false;
}

/* A variable whose equation a total has replaced must repeat too, though it be too small to count
 * in that total. */
bool shoot(struct return_map *map, double *point) {
    return iterate_newton(map, point) &&
           point_distance(map, point, map->image) < REPEATS[map->precision];
}
