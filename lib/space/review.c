/* What limits the step. The reactions are examined at each variable's lowest and highest
 * cell and at a few cells spread over the grid, from time to time as the run goes. */
#include "core/random.h"
#include "space/space.h"

#include <float.h>

enum {
    SPREAD_SAMPLES = 12,
    LONGEST_AUTOMATIC_INTERVAL = 512,
    LONGEST_CROSSED_INTERVAL = 64,
    LONGEST_FLUX_INTERVAL = 16,
    LONGEST_FIXED_INTERVAL = 4096,
    HALVINGS = 60
};

/* The share of the stability limit that an automatic step uses; at the limit itself, the finest
 * mode would never decay. */
static const double STABILITY_SHARE = 0.8;

/* Euler's relative error per unit of growth or rotation is half of this. */
static const double CHANGE_PER_STEP = 0.02;

/* A mode that only decays needs no accuracy once it is gone, but must not overshoot. */
static const double DECAY_PER_STEP = 0.5;

/* Reviews come before the reactions can have changed by much more than this. */
static const double CHANGE_PER_REVIEW = 1;

static const double FEWEST_STEPS = 100;

/* The samples may have missed the fastest reactions, which also change between reviews. */
static const double REACTION_MARGIN = 1.3;
static const double GROWTH_MARGIN = 3;

/* The cells that drift may cross in a step. Euler's method stays positive up to the first, and RKC
 * stable up to the second. */
static const double EULER_COURANT = 0.5;
static const double RKC_COURANT = 1;

/* A diffusivity is negative by more than rounding beyond this share of the largest. */
static const double NEGATIVE_SHARE = 1e-9;

/* Lets a dt that was typed as the limit itself pass. */
static const double LIMIT_SLACK = 1 + 1e-12;

struct review {
    ecoepi_space *space;
    double *jacobian, *transport, *state, *rates, *moved, *moved_rates, *scale;
    double limit;  /* of stability */
    double wanted; /* for accuracy */
    double radius, speed, growth;
    double drift;      /* the most cells that are crossed in unit time */
    double drift_time; /* in which drift crosses a cell, or overtakes diffusion if that is later */
    ecoepi_error *error;
};

/* The largest eigenvalue of minus the discrete Laplacian is just below this. */
static double finest_k2(const ecoepi_space_summary *summary) {
    return 4 / (summary->dx * summary->dx) +
           (summary->dimensions == 2 ? 4 / (summary->dy * summary->dy) : 0);
}

static bool has_fixed_step(const ecoepi_space *space) {
    return space->summary.method == ECOEPI_SPACE_FTCS && space->options.dt > 0;
}

static double diffusion_limit(const ecoepi_space *space) {
    double fastest = 0;
    for (size_t i = 0; i < space->n; i++) {
        fastest = greater(fastest, space->fastest_diffusion[i]);
    }
    return 2 / (fastest * finest_k2(&space->summary));
}

static ecoepi_status check_limit(const ecoepi_space *space, double limit, const char *cause,
                                 ecoepi_error *error) {
    if (has_fixed_step(space) && space->options.dt > limit * LIMIT_SLACK) {
        return FAIL(error, ECOEPI_STEP_TOO_LARGE,
                    "dt = %s is past the stability limit of %s, set by %s; use a smaller dt, or "
                    "leave it unset",
                    SHOWN(space->options.dt), SHOWN(limit), cause);
    }
    return ECOEPI_OK;
}

ecoepi_status check_diffusion_limit(const ecoepi_space *space, ecoepi_error *error) {
    return check_limit(space, diffusion_limit(space), "diffusion on this grid", error);
}

ecoepi_status reaction_speed_at(ecoepi_space *space, double t, const double *state, double *speed,
                                ecoepi_error *error) {
    *speed = 0;
    TRY(dynamics_jacobian(&space->dynamics, t, state, space->review_work, error));
    const bool solved = eigen_solve(&space->eigen, space->review_work, NULL) == ECOEPI_OK;
    for (size_t i = 0; i < space->n && solved; i++) {
        *speed = greater(*speed, hypot(space->eigen.values[i].re, space->eigen.values[i].im));
    }
    return ECOEPI_OK;
}

static ecoepi_status review_eigenvalues(struct review *review) {
    ecoepi_space *space = review->space;
    const size_t n = space->n;
    const struct eigenvalue *values = space->eigen.values;
    double speed = 0;
    TRY(reaction_speed(space, review->state, &speed, review->error));
    review->speed = greater(review->speed, speed);
    for (size_t i = 0; i < n && speed > 0; i++) {
        const double change = hypot(greater(values[i].re, 0), values[i].im);
        review->wanted =
            lesser(review->wanted, lesser(CHANGE_PER_STEP / change, DECAY_PER_STEP / speed));
        review->growth =
            greater(review->growth, greater(values[i].re, review->jacobian[i * (n + 1)]));
    }
    dynamics_transport(&space->dynamics, review->state, review->transport);
    for (size_t k = 0; k < n * n; k++) {
        review->jacobian[k] = (speed > 0 ? review->jacobian[k] : 0) -
                              finest_k2(&space->summary) * review->transport[k];
    }
    const bool solved = eigen_solve(&space->eigen, review->jacobian, NULL) == ECOEPI_OK;
    for (size_t i = 0; i < n && solved; i++) {
        const double size = hypot(values[i].re, values[i].im);
        review->radius = greater(review->radius, size);
        review->limit = lesser(review->limit, values[i].re < 0 ? 2 / size : INFINITY);
    }
    return ECOEPI_OK;
}

/* Halves the step until Euler's and Heun's methods agree on the reactions, relative to each field's
 * size. That sees what eigenvalues do not: forcing, and curvature. */
static ecoepi_status review_local_error(struct review *review) {
    const ecoepi_space *space = review->space;
    const double t = space->pace.time;
    TRY(dynamics_rates(&space->dynamics, t, review->state, review->rates, review->error));
    double dt = review->wanted;
    for (int halving = 0; halving < HALVINGS; halving++) {
        for (size_t i = 0; i < space->n; i++) {
            review->moved[i] = review->state[i] + dt * review->rates[i];
        }
        TRY(dynamics_rates(&space->dynamics, t + dt, review->moved, review->moved_rates,
                           review->error));
        bool accurate = true;
        for (size_t i = 0; i < space->n; i++) {
            const double change = fabs(review->moved_rates[i] - review->rates[i]);
            const double allowed = CHANGE_PER_STEP * (CHANGE_PER_STEP * review->scale[i] / dt +
                                                      fabs(review->rates[i]));
            accurate &= !(change > allowed && allowed > 0);
        }
        if (accurate) {
            review->wanted = dt;
            break;
        }
        dt /= 2;
    }
    return ECOEPI_OK;
}

static ecoepi_status review_cell(struct review *review, size_t cell) {
    const ecoepi_space *space = review->space;
    visit_cell(space, space->current, cell, review->state);
    TRY(review_eigenvalues(review));
    return space->summary.method == ECOEPI_SPACE_FTCS && !has_fixed_step(space)
               ? review_local_error(review)
               : ECOEPI_OK;
}

static ecoepi_status review_cells(struct review *review) {
    ecoepi_space *space = review->space;
    for (size_t i = 0; i < space->n; i++) {
        space->extremes[i] = find_extremes(space, space->current, i);
        review->scale[i] = magnitude_of(space->extremes[i]);
        space->largest_seen[i] =
            greater(space->largest_seen[i], space->anchored ? 0 : review->scale[i]);
    }
    /* Each costs a set of eigenvalues, so a large model has only some of its extremes examined. */
    for (size_t i = 0; i < space->n; i += 1 + space->n / SPREAD_SAMPLES) {
        TRY(review_cell(review, space->extremes[i].lowest_cell));
        TRY(review_cell(review, space->extremes[i].highest_cell));
    }
    for (size_t k = 0; k < SPREAD_SAMPLES; k++) {
        TRY(review_cell(review, (size_t)(random_bits(space->pace.steps, k) % cell_count(space))));
    }
    return ECOEPI_OK;
}

static ecoepi_status review_diffusivities(ecoepi_space *space, ecoepi_error *error) {
    TRY(survey_fields(space, FORM_DIFFUSIVITY, error));
    for (size_t i = 0; i < space->n; i++) {
        if (!diffuses_by_density(space->model->definition, i)) {
            continue;
        }
        const struct extremes found = find_extremes(space, space->spare, i);
        if (found.lowest < -NEGATIVE_SHARE * found.highest || !isfinite(found.highest)) {
            const size_t cell = found.lowest < 0 ? found.lowest_cell : found.highest_cell;
            error_set(
                error, ECOEPI_NOT_FINITE,
                "at t = %s the diffusion of '%s' is %s in %s; it must be finite and not negative",
                SHOWN(space->pace.time), space->model->summary.variable_names[i],
                SHOWN(*cell_at(space, space->spare, i, cell)), describe_cell(space, cell).text);
            blame_cell(space, i, cell, error);
            return ECOEPI_NOT_FINITE;
        }
        space->fastest_diffusion[i] = found.highest;
    }
    return ECOEPI_OK;
}

static ecoepi_status review_drift(struct review *review) {
    ecoepi_space *space = review->space;
    const double widest =
        greater(space->summary.dx, space->summary.dimensions == 2 ? space->summary.dy : 0);
    TRY(survey_fields(space, FORM_DRIFT, review->error));
    for (size_t i = 0; i < space->n; i++) {
        const double crossings = find_extremes(space, space->spare, i).highest;
        const double diffusion =
            diffuses_unevenly(space->model->definition, i) ? 0 : space->fastest_diffusion[i];
        if (crossings > 0 && isfinite(crossings)) {
            review->drift = greater(review->drift, crossings);
            review->drift_time = lesser(
                review->drift_time, greater(1 / crossings, diffusion / pow(crossings * widest, 2)));
        }
    }
    review->limit = 1 / (1 / review->limit + review->drift / EULER_COURANT);

    /* Euler's method takes v^2 dt / 2 from the diffusion. */
    review->wanted = lesser(review->wanted, CHANGE_PER_STEP * review->drift_time);
    return ECOEPI_OK;
}

static ecoepi_status check_fixed_step(ecoepi_space *space, double limit, ecoepi_error *error) {
    if (space->pace.steps == 0) {
        return check_limit(space, limit,
                           has_drift(space->model->definition)
                               ? "drift, diffusion and the reactions at the start"
                               : "diffusion and the reactions at the start",
                           error);
    }
    if (space->options.dt > limit * LIMIT_SLACK && !space->summary.warning) {
        (void)snprintf(space->warning, sizeof space->warning,
                       "at t = %s the %s had lowered the stability limit to %s, below dt = %s, so "
                       "the result may be wrong; use a smaller dt, or leave it unset",
                       SHOWN(space->pace.time),
                       needs_fluxes(space->model->definition) ? "fields" : "reactions",
                       SHOWN(limit), SHOWN(space->options.dt));
        space->summary.warning = space->warning;
    }
    return ECOEPI_OK;
}

/* A fixed edge weighs its cell half as much again, which must not turn it negative. */
static double stability_share(const ecoepi_space *space) {
    bool fixed = false;
    for (size_t edge = 0; edge < EDGE_COUNT; edge++) {
        fixed |= space->boundaries[edge] == ECOEPI_BOUNDARY_FIXED;
    }
    return STABILITY_SHARE / (fixed ? 1.5 : 1);
}

static ecoepi_status pace_ftcs(ecoepi_space *space, const struct review *review) {
    struct pace *pace = &space->pace;
    size_t longest = LONGEST_FIXED_INTERVAL;
    if (has_fixed_step(space)) {
        TRY(check_fixed_step(space, review->limit, review->error));
    } else {
        /* Past a blow-up the step would vanish; with a floor, the run overflows and says where. */
        const double floor = 16 * DBL_EPSILON * pace->time;
        pace->step = greater(lesser(stability_share(space) * review->limit, review->wanted), floor);
        pace->base_time = pace->time;
        pace->steps_since_base = 0;
        const double steps = CHANGE_PER_REVIEW / CHANGE_PER_STEP * review->wanted / pace->step;
        longest = (size_t)lesser(steps + 1, space->model->summary.has_cross_diffusion
                                                ? LONGEST_CROSSED_INTERVAL
                                                : LONGEST_AUTOMATIC_INTERVAL);
    }
    if (needs_fluxes(space->model->definition)) {
        longest = size_min(longest, has_fixed_step(space) ? LONGEST_CROSSED_INTERVAL
                                                          : LONGEST_FLUX_INTERVAL);
    }
    pace->review_interval = size_max(size_min(2 * pace->review_interval, longest), 1);
    pace->steps_to_review = pace->review_interval;
    return ECOEPI_OK;
}

ecoepi_status review_step(ecoepi_space *space, ecoepi_error *error) {
    const size_t n = space->n;
    const struct definition *definition = space->model->definition;
    double *work = review_vectors(space);
    TRY(definition->follows_density ? review_diffusivities(space, error) : ECOEPI_OK);
    struct review review = {space,
                            space->review_work,
                            space->review_work + n * n,
                            work,
                            work + n,
                            work + 2 * n,
                            work + 3 * n,
                            work + 4 * n,
                            .limit = diffusion_limit(space),
                            .drift_time = INFINITY,
                            .error = error};
    const double horizon = space->summary.until > space->pace.time
                               ? space->summary.until
                               : greater(fabs(space->model->summary.duration), DBL_EPSILON);
    review.wanted = horizon / (may_be_forced(space) ? FORCED_STEPS : FEWEST_STEPS);
    TRY(review_cells(&review));
    TRY(has_drift(definition) ? review_drift(&review) : ECOEPI_OK);
    TRY(space->anchored ? ECOEPI_OK : watch_resolution(space, error));
    const double margin = definition->cross || needs_fluxes(definition) ? REACTION_MARGIN : 1;
    space->pace.radius =
        greater(review.radius * margin,
                (definition->follows_density ? margin : 1) * 2 / diffusion_limit(space)) +
        REACTION_MARGIN * (review.speed + 2 * review.drift);
    space->pace.drift_step = isfinite(review.drift_time) ? RKC_COURANT * review.drift_time : 0;
    space->pace.speed = review.speed;
    space->pace.growth = GROWTH_MARGIN * review.growth;
    return space->summary.method == ECOEPI_SPACE_FTCS ? pace_ftcs(space, &review) : ECOEPI_OK;
}
