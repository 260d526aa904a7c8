/* Sample orbits and the manifolds of saddles. Lengths are in units of the window. */
#include "numerics/eigenvector.h"
#include "phase/portrait.h"

#include <ecoepi/solve.h>

enum { MOST_STEPS = 20000, MOST_PIECES = 64, FAN = 6, MOST_SADDLES = 24 };

static const double TOLERANCE = 1e-8;
static const double SPACING = 0.004;
static const double OFFSET = 1e-6;

/* A curve ends this far outside the window, or at this length, before it fills the picture. */
static const double MARGIN = 0.5;
static const double ORBIT_LENGTH = 3;
static const double MAIN_LENGTH = 14;
static const double MANIFOLD_LENGTH = 5;

/* A part of an eigenvector below this is rounding, and would lift the manifold off its face. */
static const double NEGLIGIBLE = 1e-9;

struct course {
    ecoepi_curve_kind kind;
    size_t index;
    double until, length;
};

static double distance_from_last(const struct portrait *portrait, const double *state) {
    double distance = 0;
    for (size_t i = 0; i < portrait->n && portrait->points.count > 0; i++) {
        distance =
            hypot(distance,
                  (state[i] - portrait->points.items[portrait->points.count - portrait->n + i]) /
                      interval_width(portrait->window[i]));
    }
    return distance;
}

static bool is_far_outside(const struct portrait *portrait, const double *state) {
    for (size_t i = 0; i < portrait->n; i++) {
        if (!(fabs(state[i] - interval_middle(portrait->window[i])) <
              (0.5 + MARGIN) * interval_width(portrait->window[i]))) {
            return true;
        }
    }
    return false;
}

/* An orbit that blows up simply ends. `state` is overwritten. */
static ecoepi_status follow(struct portrait *portrait, ecoepi_model *model, double *state,
                            struct course course) {
    const ecoepi_solve_options options = {.size = sizeof options, .rtol = TOLERANCE};
    ecoepi_solver *solver = NULL;
    for (size_t i = 0; i < portrait->n; i++) {
        TRY(model_set_value(model, model->summary.parameter_count + i, state[i], portrait->error));
    }
    TRY(ecoepi_solver_create(model, &options, &solver, portrait->error));
    const ecoepi_solver_summary *now = ecoepi_solver_get_summary(solver);
    const double until = model->summary.start + course.until;
    ecoepi_error cause;
    ecoepi_status status = ECOEPI_OK;
    add_point(portrait, state);
    while (now->time < until && now->work.steps < MOST_STEPS && course.length > 0 &&
           !is_far_outside(portrait, now->state) &&
           (status = ecoepi_solver_step(solver, until, &cause)) == ECOEPI_OK) {
        const size_t pieces =
            (size_t)lesser(distance_from_last(portrait, now->state) / SPACING, MOST_PIECES) + 1;
        for (size_t k = pieces; k-- > 0;) {
            (void)ecoepi_solver_interpolate(
                solver, now->time - (now->time - now->previous_time) * (double)k / (double)pieces,
                state, NULL);
            const double distance = distance_from_last(portrait, state);
            if (distance > SPACING / 4 || now->time == until) {
                add_point(portrait, state);
                course.length -= distance;
            }
        }
    }
    ecoepi_solver_free(solver);
    end_curve(portrait, course.kind, course.index);
    const bool fatal = status == ECOEPI_NO_MEMORY || status == ECOEPI_CALLBACK_FAILED;
    return fatal ? FAIL(portrait->error, status, "%s", cause.message) : ECOEPI_OK;
}

struct saddle {
    const ecoepi_equilibrium *at;
    size_t index;
    ecoepi_model *models[2]; /* backward, then forward */
    struct lu lu;
    double *vector, *state;
};

static ecoepi_status leave_along(struct portrait *portrait, const struct saddle *saddle,
                                 const double *direction, double sign, double rate) {
    double size = 0;
    for (size_t i = 0; i < portrait->n; i++) {
        size = hypot(size, direction[i] / interval_width(portrait->window[i]));
    }
    for (size_t i = 0; i < portrait->n; i++) {
        const bool negligible =
            fabs(direction[i]) < NEGLIGIBLE * size * interval_width(portrait->window[i]);
        saddle->state[i] =
            saddle->at->state[i] + (negligible ? 0 : sign * OFFSET * direction[i] / size);
        if (!(saddle->state[i] >= portrait->window[i].lo &&
              saddle->state[i] <= portrait->window[i].hi)) {
            return ECOEPI_OK;
        }
    }
    const struct course course = {
        rate > 0 ? ECOEPI_CURVE_UNSTABLE_MANIFOLD : ECOEPI_CURVE_STABLE_MANIFOLD, saddle->index,
        portrait->until - log(OFFSET) / fabs(rate), MANIFOLD_LENGTH};
    add_point(portrait, saddle->at->state);
    return follow(portrait, saddle->models[rate > 0], saddle->state, course);
}

/* In three variables the other manifold is a surface, tangent to the range of J - rate I. */
static ecoepi_status add_fan(struct portrait *portrait, const struct saddle *saddle, double rate,
                             double other_rate) {
    for (size_t k = 0; k < FAN; k++) {
        const double angle = 2 * PI * ((double)k + 0.3) / FAN;
        const double source[3] = {cos(angle), sin(angle), cos(angle + 1)};
        for (size_t i = 0; i < 3; i++) {
            saddle->vector[i] = 0;
            for (size_t j = 0; j < 3; j++) {
                saddle->vector[i] += (saddle->at->jacobian[i * 3 + j] - (i == j ? rate : 0)) *
                                     source[j] * interval_width(portrait->window[j]);
            }
        }
        TRY(leave_along(portrait, saddle, saddle->vector, 1, other_rate));
    }
    return ECOEPI_OK;
}

/* For the side that has one direction alone. */
static ecoepi_status add_manifolds(struct portrait *portrait, struct saddle *saddle,
                                   bool unstable) {
    const size_t n = portrait->n;
    const size_t last = saddle->at->eigenvalue_count - 1;
    const double rate = saddle->at->eigenvalues[unstable ? 0 : last].re;
    double *widths = saddle->state;
    for (size_t i = 0; i < n; i++) {
        widths[i] = interval_width(portrait->window[i]);
    }
    if (!inverse_iteration(&saddle->lu, saddle->at->jacobian, (ecoepi_complex){rate, 0}, widths,
                           saddle->vector)) {
        return ECOEPI_OK;
    }
    TRY(leave_along(portrait, saddle, saddle->vector, 1, rate));
    TRY(leave_along(portrait, saddle, saddle->vector, -1, rate));
    return n == 3 && last == 2 ? add_fan(portrait, saddle, rate, saddle->at->eigenvalues[1].re)
                               : ECOEPI_OK;
}

static ecoepi_status add_all(struct portrait *portrait, struct saddle *saddle, size_t count) {
    const ecoepi_equilibria *found = portrait->phase->found;
    for (size_t k = 0, saddles = 0; k < found->equilibria.count && saddles < MOST_SADDLES; k++) {
        const ecoepi_equilibrium *at = saddle->at = &found->equilibria.items[k];
        saddle->index = k;
        if (at->type == ECOEPI_TYPE_SADDLE || at->type == ECOEPI_TYPE_SADDLE_FOCUS) {
            TRY(at->unstable == 1 ? add_manifolds(portrait, saddle, true) : ECOEPI_OK);
            TRY(at->unstable + 1 == at->eigenvalue_count ? add_manifolds(portrait, saddle, false)
                                                         : ECOEPI_OK);
            saddles++;
        }
    }

    /* Multiples of these spread evenly in any number of dimensions (Kronecker's sequence). */
    static const double strides[] = {0.7548776662, 0.5698402910, 0.4142135624, 0.7320508076,
                                     0.2360679775};
    for (size_t k = 0; k < count; k++) {
        for (size_t i = 0; i < portrait->n; i++) {
            const double share =
                0.04 + 0.92 * fmod(0.5 + (double)k * strides[i % COUNT_OF(strides)], 1);
            saddle->state[i] =
                k == 0 ? portrait->model->summary.initial[i]
                       : portrait->window[i].lo + share * interval_width(portrait->window[i]);
        }
        TRY(follow(portrait, saddle->models[1], saddle->state,
                   (struct course){ECOEPI_CURVE_ORBIT, k, portrait->until,
                                   k == 0 ? MAIN_LENGTH : ORBIT_LENGTH}));
    }
    return ECOEPI_OK;
}

ecoepi_status add_orbits(struct portrait *portrait, size_t count) {
    struct saddle saddle = {.lu = lu_allocate(portrait->arena, 2 * portrait->n),
                            .vector = NEW(portrait->arena, double, 2 * portrait->n),
                            .state = NEW(portrait->arena, double, portrait->n)};
    if (portrait->arena->failed) {
        return OUT_OF_MEMORY(portrait->error);
    }
    ecoepi_status status = model_reverse(portrait->model, &saddle.models[0], portrait->error);
    if (status == ECOEPI_OK) {
        status = ecoepi_model_copy(portrait->model, &saddle.models[1], portrait->error);
    }
    if (status == ECOEPI_OK) {
        status = add_all(portrait, &saddle, count);
    }
    ecoepi_model_free(saddle.models[0]);
    ecoepi_model_free(saddle.models[1]);
    return status;
}
