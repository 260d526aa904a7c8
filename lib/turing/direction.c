/* With advection, a mode's growth depends on its direction. Directions are sampled from that in
 * which the species drift apart fastest, and the best is refined. */
#include "core/error.h"
#include "core/number.h"
#include "numerics/minimum.h"
#include "turing/dispersion.h"

#include <math.h>

enum { DIRECTIONS = 8 }; /* even, so that one is across the flow */

static const double ANGLE_TOLERANCE = 1e-5;

/* A direction replaces an earlier one if it gains this share, which rounding cannot. */
static const double GAIN = 1e-9;

/* The cosine of a right angle is below this. */
static const double ROUNDED_ZERO = 1e-15;

static double principal_angle(size_t n, const double *drifts) {
    double largest[2] = {0, 0}; /* relative to the first species, and by itself */
    double angles[2] = {0, 0};
    for (size_t k = 0; k < n * n; k++) {
        for (size_t kind = 0; kind < 2; kind++) {
            const bool is_relative = kind == 0 && k % (n + 1) == 0;
            const double x = drifts[k] - (is_relative ? drifts[0] : 0);
            const double y = drifts[n * n + k] - (is_relative ? drifts[n * n] : 0);
            if (hypot(x, y) > largest[kind]) {
                largest[kind] = hypot(x, y);
                angles[kind] = atan2(y, x);
            }
        }
    }
    return angles[largest[0] == 0];
}

struct compass {
    ecoepi_turing *turing;
    const double *drifts;
    double *along; /* room for the velocities along one direction */
    ecoepi_status status;
    ecoepi_error *error;
};

static double snapped(double value) {
    return fabs(value) < ROUNDED_ZERO ? 0 : value;
}

/* Leaves the bands of that direction, and returns the fastest growth. */
static double growth_towards(struct compass *compass, double angle) {
    ecoepi_turing *turing = compass->turing;
    const size_t count = turing->n * turing->n;
    angle = snapped(remainder(angle, PI));
    if (angle < ROUNDED_ZERO - PI / 2) {
        angle = PI / 2;
    }
    turing->drift = NULL;
    for (size_t k = 0; k < count; k++) {
        const double x = compass->drifts[k];
        const double y = compass->drifts[count + k];
        compass->along[k] = cos(angle) * x + sin(angle) * y;
        if (fabs(compass->along[k]) > ROUNDED_ZERO * hypot(x, y)) {
            turing->drift = compass->along;
        } else {
            compass->along[k] = 0;
        }
    }
    turing->summary.direction = angle / PI * 180;
    if (compass->status == ECOEPI_OK) {
        compass->status = find_bands(turing, compass->error);
    }
    return turing->fastest.growth;
}

static bool gains(double growth, double best) {
    return growth > best + GAIN * fabs(best);
}

static double refine_angle(struct compass *compass, double angle, double growth) {
    struct minimum_search search =
        minimum_search_begin(angle - PI / DIRECTIONS, (struct evaluation){angle, -growth},
                             angle + PI / DIRECTIONS, ANGLE_TOLERANCE);
    while (minimum_search_is_open(&search) && compass->status == ECOEPI_OK) {
        minimum_search_tell(&search, -growth_towards(compass, search.trial));
    }
    return gains(-search.best.value, growth) ? search.best.at : angle;
}

ecoepi_status find_drifting_bands(ecoepi_turing *turing, const double *drifts,
                                  ecoepi_error *error) {
    struct compass compass = {turing, drifts, NEW(&turing->arena, double, turing->n * turing->n),
                              ECOEPI_OK, error};
    TRY(compass.along ? ECOEPI_OK : OUT_OF_MEMORY(error));
    const double first = principal_angle(turing->n, drifts);
    double angle = first;
    double best = growth_towards(&compass, first);
    bool has_peak = turing->fastest.k2_peak > 0;
    for (int k = 1; k < DIRECTIONS; k++) {
        const double trial = first + PI * k / DIRECTIONS;
        const double growth = growth_towards(&compass, trial);

        /* Across the flow alone, the limit of the finest modes is exact, and so a little higher. */
        if (gains(growth, best) && (isfinite(turing->fastest.k2_peak) || growth > 0)) {
            angle = trial;
            best = growth;
            has_peak = turing->fastest.k2_peak > 0;
        }
    }
    (void)growth_towards(&compass, has_peak ? refine_angle(&compass, angle, best) : angle);
    return compass.status;
}
