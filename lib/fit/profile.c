/* Profile limits. A stiff spring pulls the quantity towards a target while the likelihood is
 * maximised over all coordinates. Wherever that ends, no point with the same level of the quantity
 * is better, so it lies on the profile. This holds for an outcome as it does for an unknown.
 *
 * The walk goes outward from each optimum that lies inside the limits, and the farthest end counts.
 * It steers by the *height*, the root of twice the fall, which is nearly linear in the level. */
#include "expr/interval.h"
#include "fit/fitting.h"

enum { MOST_STEPS = 100, MOST_REFINEMENTS = 25, MOST_SECOND_THOUGHTS = 3 };

/* On the way out, and near the limit. The first also has rougher runs. */
static const struct descent_goal GOALS[] = {{.gain = 3e-5, .noise = 1e-4, .evaluations = 100},
                                            {.gain = 1e-7, .noise = 1e-6, .evaluations = 200}};
static const double ROUGHER = 100;

static const double HEIGHT_PER_STEP = 0.5;
static const double HEIGHT_TOLERANCE = 2e-5;
static const double NEAR_ENOUGH = 5e-3; /* where the runs are too noisy for that */
static const double LONGEST_STEP = 1;

/* Stretched by this share of a step, the spring costs as much as one standard error does. */
static const double SPRING = 0.1;

/* There is no limit if none comes within this factor. */
static const double FAR = 1e4;

/* The walk has stalled when its step is this share of the first. */
static const double STALLED = 1e-6;

/* A coordinate with less information than this may be stuck where it has no effect. */
static const double UNINFORMED = 1e-2;

struct station {
    double level, height;
    double slope; /* of the fall, by the level */
};

struct walker {
    const struct fitting *fitting;
    struct worker *worker;
    const struct quantity *quantity;
    struct walk *walk;
    size_t optimum;
    double side;
    double step, first_step;
    struct station inner; /* its point is the worker's */
};

static void add_spring(const struct walker *walker, double target, struct quadratic *at) {
    const size_t n = walker->fitting->problem->size;
    const double level =
        quantity_level(walker->fitting, walker->worker, walker->quantity, at->point);
    const double *slopes = walker->worker->level_slopes;
    const double width = SPRING * walker->step;
    const double stretch = (level - target) / width;
    at->value += stretch * stretch / 2;
    for (size_t i = 0; i < n; i++) {
        at->gradient[i] += stretch * (slopes[i] / width);
        for (size_t j = 0; j < n; j++) {
            at->curvature[i * n + j] += (slopes[i] / width) * (slopes[j] / width);
        }
    }
}

static void record(const struct walker *walker, double level, double fall, const double *point) {
    struct walk *walk = walker->walk;
    const struct station inner = walker->inner;
    if (walk->count < MOST_PROFILE_POINTS) {
        walk->points[walk->count++] = (struct profile_point){level, fall, walker->optimum};
    }

    /* A walk from a lesser optimum rises towards the best one, which is no news. */
    const double expected = walker->optimum == 0 ? inner.height * inner.height / 2 : 0;
    if (fall < expected - SAME_LIKELIHOOD && fall < walk->dip_fall &&
        (fall < 0 || walker->side * (level - inner.level) > 0)) {
        walk->dip_fall = fall;
        memcpy(walk->dip, point, walker->fitting->problem->size * sizeof *point);
    }
}

/* Leaves the point in the worker's `outer`. The height is NaN if there is none. */
static struct station pull(const struct walker *walker, const double *start, double target,
                           bool is_near) {
    const struct fitting *fitting = walker->fitting;
    struct worker *worker = walker->worker;
    struct descent *descent = &worker->likelihood.descent;
    const double rtol = fitting->nearby_rtol * (is_near ? 1 : ROUGHER);
    descent_begin(descent, start, GOALS[is_near]);
    while (descent->state == DESCENT_OPEN) {
        likelihood_evaluate(&worker->likelihood, &descent->trial, rtol);
        if (!isnan(descent->trial.value)) {
            add_spring(walker, target, &descent->trial);
        }
        descent_tell(descent);
    }
    if (descent->state == DESCENT_UNDEFINED) {
        return (struct station){NAN, NAN, NAN};
    }
    memcpy(worker->outer, descent->best.point, fitting->problem->size * sizeof *worker->outer);
    const double level = quantity_level(fitting, worker, walker->quantity, worker->outer);
    const double stretch = (target - level) / (SPRING * walker->step);
    const double fall =
        descent->best.value - stretch * stretch / 2 - fitting->profile_bases[is_near];
    record(walker, level, fall, worker->outer);
    return (struct station){level, sqrt(2 * greater(fall, 0)), stretch / (SPRING * walker->step)};
}

static void move_in(struct walker *walker, struct station station) {
    walker->inner = station;
    memcpy(walker->worker->inner, walker->worker->outer,
           walker->fitting->problem->size * sizeof *walker->worker->inner);
}

/* The target that would hold the quantity at the station. */
static double target_of(const struct walker *walker, struct station station) {
    const double width = SPRING * walker->step;
    return station.level + station.slope * width * width;
}

/* The Illinois rule, between the inner station and one beyond the limit. False if the profile jumps
 * over the limit, which may be only because the outer station lies on a worse branch. */
static bool close_in(struct walker *walker, struct station outer, double *limit) {
    const double first = walker->step;
    double inside = NORMAL_975 - walker->inner.height;
    double outside = outer.height - NORMAL_975;
    struct station latest = outer;
    for (size_t k = 0;
         k == 0 || (k < MOST_REFINEMENTS && fabs(latest.height - NORMAL_975) > HEIGHT_TOLERANCE);
         k++) {
        const struct station inner = walker->inner;
        const double share = inside / (inside + outside);
        const bool was_inside = latest.height < NORMAL_975;
        walker->step = greater(fabs(outer.level - inner.level), SPRING * SPRING * first);
        latest =
            pull(walker, walker->worker->inner,
                 (1 - share) * target_of(walker, inner) + share * target_of(walker, outer), true);
        if (latest.height < NORMAL_975) {
            move_in(walker, latest);
            inside = NORMAL_975 - latest.height;
            outside /= was_inside ? 2 : 1;
        } else if (!isnan(latest.height)) {
            outer = latest;
            outside = latest.height - NORMAL_975;
            inside /= was_inside || k == 0 ? 1 : 2;
        }
    }
    inside = NORMAL_975 - walker->inner.height;
    outside = outer.height - NORMAL_975;
    *limit =
        walker->inner.level + inside / (inside + outside) * (outer.level - walker->inner.level);
    const bool is_sharp = fabs(outer.level - walker->inner.level) < SPRING * SPRING * first;
    walker->step = first;
    *limit = lesser(inside, outside) < NEAR_ENOUGH || is_sharp ? *limit : NAN;
    return lesser(inside, outside) < NEAR_ENOUGH;
}

/* An unknown that has no effect where it is gets no push to come back, though it might now help.
 * So those are tried again from their guesses. True if that gives a point inside the limits. */
static bool think_again(struct walker *walker, double limit) {
    const struct problem *problem = walker->fitting->problem;
    struct worker *worker = walker->worker;
    const double *information = worker->likelihood.descent.best.curvature;
    bool is_stuck = false;
    for (size_t j = 0; j < problem->size; j++) {
        const bool idle = information[j * problem->size + j] < UNINFORMED;
        worker->outer[j] = idle ? problem->guess[j] : worker->inner[j];
        is_stuck |= idle;
    }
    if (!is_stuck) {
        return false;
    }
    const struct station again =
        pull(walker, worker->outer,
             target_of(walker, (struct station){limit, NAN, walker->inner.slope}), true);
    if (!(again.height < NORMAL_975 - SAME_LIKELIHOOD &&
          walker->side * (again.level - limit) >= -SPRING * SPRING * walker->step)) {
        return false;
    }
    move_in(walker, again);
    return true;
}

/* The level beyond which there is no limit, or the bound; and which of the two. */
static double end_of_range(const struct walker *walker, ecoepi_limit_kind *kind) {
    const struct problem *problem = walker->fitting->problem;
    const struct quantity *quantity = walker->quantity;
    const double side = walker->side;
    *kind = ECOEPI_LIMIT_NONE;
    if (!has_coordinate(quantity)) {
        return quantity->level + side * FAR * greater(fabs(quantity->level), walker->first_step);
    }
    const size_t j = quantity->index;
    const double bound = side < 0 ? problem->low[j] : problem->high[j];
    if (!isnan(problem->scalings[j].bounds[side > 0])) {
        *kind = ECOEPI_LIMIT_BOUND;
        return bound;
    }
    const double far = greater(side * quantity->level, side * problem->guess[j]) + log(FAR);
    /* One that has no effect at the optimum may only have been guessed very badly. */
    const bool goes_all_the_way = quantity->kind == ECOEPI_ESTIMATE_DISPERSION ||
                                  walker->fitting->fit->information.vanishing[j];
    return goes_all_the_way ? bound : side * lesser(far, side * bound);
}

static void adapt_step(struct walker *walker, struct station next) {
    const double moved = walker->side * (next.level - walker->inner.level);
    const double rise = next.height - walker->inner.height;
    if (moved < walker->step / 2) {
        walker->step = greater(moved, SPRING * walker->step);
    } else {
        walker->step *= greater(HEIGHT_PER_STEP / greater(rise, HEIGHT_PER_STEP / 2), 0.5);
    }
    if (has_coordinate(walker->quantity)) {
        walker->step = lesser(walker->step, LONGEST_STEP);
    }
}

/* An outcome stalls where it has reached the end of its own range, or the unknowns their bounds. */
static ecoepi_limit_kind walk_outward(struct walker *walker, double *limit) {
    ecoepi_limit_kind kind_at_end = ECOEPI_LIMIT_NONE;
    const double end = end_of_range(walker, &kind_at_end);
    for (size_t steps = 0, doubts = 0; steps < MOST_STEPS; steps++) {
        *limit = walker->inner.level;
        if (walker->side * (*limit - end) >= 0) {
            return kind_at_end;
        }
        if (walker->step < STALLED * walker->first_step) {
            return has_coordinate(walker->quantity) ? ECOEPI_LIMIT_MISSING : ECOEPI_LIMIT_BOUND;
        }
        const struct station next =
            pull(walker, walker->worker->inner, *limit + walker->side * walker->step, false);
        if (isnan(next.height)) {
            break;
        }
        if (next.height < NORMAL_975) {
            adapt_step(walker, next);
            move_in(walker, next);
            continue;
        }
        const bool is_reached = close_in(walker, next, limit);
        if (doubts++ == MOST_SECOND_THOUGHTS && isnan(*limit)) {
            *limit = walker->inner.level;
            break;
        }
        if (doubts > MOST_SECOND_THOUGHTS || (is_reached && !think_again(walker, *limit))) {
            return ECOEPI_LIMIT_FOUND;
        }
        walker->step *= is_reached ? 1 : SPRING;
    }
    return ECOEPI_LIMIT_MISSING;
}

static double first_step(const struct quantity *quantity) {
    const double size = quantity->level != 0 ? fabs(quantity->level) : 1;
    const double longest = has_coordinate(quantity) ? LONGEST_STEP / 2 : size / 2;
    const double usual = HEIGHT_PER_STEP * quantity->spread;
    return quantity->is_determined && usual > 0 ? lesser(usual, longest) : longest;
}

static void walk_side(struct fitting *fitting, struct worker *worker, size_t index) {
    const ecoepi_fit *fit = fitting->fit;
    const struct quantity *quantity = &fitting->quantities.items[index / 2];
    struct walk *walk = &fitting->walks[index];
    struct walker walker = {fitting,
                            worker,
                            quantity,
                            walk,
                            .side = index % 2 ? 1 : -1,
                            .first_step = first_step(quantity)};
    for (size_t k = 0; k < size_min(fit->optima.count, MOST_FOLLOWED) && isfinite(quantity->level);
         k++) {
        const struct quadratic *optimum = &fit->optima.items[k].at;
        const double fall = optimum->value - fit->optima.items[0].at.value;
        if (fall >= LIMIT_FALL || (k > 0 && walk->kind == ECOEPI_LIMIT_NONE)) {
            return;
        }
        memcpy(worker->inner, optimum->point, fit->problem.size * sizeof *worker->inner);
        walker.optimum = k;
        walker.step = walker.first_step;
        walker.inner = (struct station){quantity_level(fitting, worker, quantity, worker->inner),
                                        sqrt(2 * greater(fall, 0)), 0};
        record(&walker, walker.inner.level, fall, worker->inner);
        double limit = NAN;
        const ecoepi_limit_kind kind = walk_outward(&walker, &limit);
        if (k == 0 || walker.side * (limit - walk->level) > 0) {
            walk->kind = kind;
            walk->level = limit;
        }
    }
}

ecoepi_status walk_profiles(struct fitting *fitting, ecoepi_error *error) {
    const size_t count = 2 * fitting->quantities.count;
    const size_t n = fitting->problem->size;
    struct likelihood *likelihood = &fitting->workers[0].likelihood;
    struct quadratic *best = &likelihood->descent.trial;
    fitting->walks = NEW(&fitting->arena, struct walk, count);
    for (size_t k = 0; fitting->walks && k < count; k++) {
        fitting->walks[k].kind = ECOEPI_LIMIT_MISSING;
        fitting->walks[k].dip_fall = INFINITY;
        fitting->walks[k].dip = NEW(&fitting->arena, double, n);
    }
    TRY(workers_status(fitting, error));
    quadratic_copy(best, &fitting->fit->optima.items[0].at, n);
    for (size_t is_near = 0; is_near < 2; is_near++) {
        likelihood_evaluate(likelihood, best, fitting->nearby_rtol * (is_near ? 1 : ROUGHER));
        fitting->profile_bases[is_near] = best->value;
    }
    return workers_run(fitting, walk_side, count, 1, error);
}
