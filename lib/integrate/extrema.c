/* Locating maxima and minima, as zeros of a rate of change. A step resolves its variables, so
 * samples find their turns. It need not resolve a formula, whose slope is therefore bounded. */
#include "integrate/solver.h"

/* An extremum counts only if the quantity moves by this many times its error within the step. */
static const double SIGNIFICANT = 30;

/* A turn takes a few bounds for each halving. Only a formula that is all but constant takes this
 * many; the rest of its step is cut into COARSE_PARTS. */
enum { MOST_BOUNDS = 400, COARSE_PARTS = 16 };

double watched_slope(ecoepi_solver *solver, size_t index, double t, const double *stored) {
    struct triggers *triggers = &solver->triggers;
    struct surfaces *surfaces = &triggers->surfaces;
    const size_t n = solver->n;
    const size_t variable = triggers->all.items[index].variable;
    if (variable < n) {
        return triggers->rates[variable];
    }
    double *velocities = surfaces->inputs + surfaces->input_count;
    load_surfaces(solver, surfaces, t, stored);
    for (size_t i = 0; i < n; i++) {
        velocities[i] =
            triggers->rates[i] * (solver->kinds[i] == LOGARITHMIC ? surfaces->inputs[i] : 1);
    }
    for (size_t k = 0; k < solver->past.count; k++) {
        velocities[n + INPUT_FIRST_DELAY + k] = delayed_velocity(solver, k, t);
    }
    slice_select(&surfaces->slice, &surfaces->points.tape, surfaces->count + index);
    evaluate_slice(&surfaces->points, &surfaces->slice, surfaces->inputs);
    return evaluated(&surfaces->points, surfaces->count + index);
}

static double slope_in_step(ecoepi_solver *solver, size_t index, double t) {
    const double *stored = state_in_step(solver, t);
    solver_rates(solver, t, stored, solver->triggers.rates);
    return watched_slope(solver, index, t, stored);
}

static double first_turn_of_variable(ecoepi_solver *solver, size_t index, double end) {
    const struct triggers *triggers = &solver->triggers;
    const struct trigger *trigger = &triggers->all.items[index];
    double samples[STEP_SAMPLES + 1] = {
        [0] = triggers->last[index], [STEP_SAMPLES] = triggers->values[index]};
    const double change = (fabs(samples[0]) + fabs(samples[STEP_SAMPLES])) * solver->piece.length;
    if (!has_fixed_step(solver) &&
        change < SIGNIFICANT * error_allowed(solver, trigger->variable)) {
        return INFINITY;
    }
    for (size_t s = 1; s < STEP_SAMPLES; s++) {
        samples[s] = slope_in_step(solver, index, sample_time(solver, s, end));
    }
    return first_sampled_zero(solver, slope_in_step, index, trigger->direction, samples, end);
}

static struct interval enclose_slope(ecoepi_solver *solver, size_t index) {
    struct surfaces *surfaces = &solver->triggers.surfaces;
    return enclose_one(&surfaces->bounds, &surfaces->slice, surfaces->box, surfaces->count + index);
}

/* What the errors of the variables do to the formula: the spread of its slope, if each of them
 * moved at the speed of its error. A fixed step has only its rounding. */
static double error_of_formula(ecoepi_solver *solver, size_t index) {
    const struct surfaces *surfaces = &solver->triggers.surfaces;
    const double share = has_fixed_step(solver) ? DBL_EPSILON : solver->options.rtol;
    load_surfaces(solver, surfaces, solver->t, solver->now);
    for (size_t i = 0; i < surfaces->input_count; i++) {
        double error = share * fabs(surfaces->inputs[i]);
        if (i < solver->n && solver->kinds[i] == SIGNED && !has_fixed_step(solver)) {
            error = error_allowed(solver, i);
        }
        surfaces->box[i] = interval_point(surfaces->inputs[i]);
        surfaces->box[surfaces->input_count + i] = (struct interval){-error, error};
    }
    const struct interval spread = enclose_slope(solver, index);
    const bool is_sound =
        interval_is_bounded(spread) && !is_rough(&surfaces->bounds, surfaces->count + index);
    return is_sound ? interval_width(spread) / 2 : 0;
}

struct turn_search {
    ecoepi_solver *solver;
    size_t index, bounds;
    double error, finest, coarse;
    double steepest; /* of the slopes seen */
};

/* Whether the slopes at the ends of a stretch tell all that happens in it. */
static bool is_settled(struct turn_search *search, struct interval times) {
    const struct surfaces *surfaces = &search->solver->triggers.surfaces;
    if (++search->bounds == MOST_BOUNDS) {
        search->finest = search->coarse;
    }
    bound_inputs(search->solver, &surfaces->bounds.tape, NULL, times, surfaces->box);
    const struct interval slope = enclose_slope(search->solver, search->index);
    return slope.lo >= 0 || slope.hi <= 0 ||
           interval_magnitude(slope) * interval_width(times) < search->error;
}

static double search_turn(struct turn_search *search, struct evaluation from,
                          struct evaluation to) {
    ecoepi_solver *solver = search->solver;
    const struct interval times = {from.at, to.at};
    search->steepest = fmax(search->steepest, fmax(fabs(from.value), fabs(to.value)));
    if (interval_width(times) <= search->finest || is_settled(search, times)) {
        const bool turns =
            crosses(solver->triggers.all.items[search->index].direction, from.value, to.value) &&
            search->steepest * solver->piece.length >= SIGNIFICANT * search->error;
        return turns ? locate_crossing(solver, slope_in_step, search->index, 0, times) : INFINITY;
    }
    const double t = interval_middle(times);
    const struct evaluation middle = {t, slope_in_step(solver, search->index, t)};
    const double early = search_turn(search, from, middle);
    return isfinite(early) ? early : search_turn(search, middle, to);
}

double first_extremum(ecoepi_solver *solver, size_t index, double end) {
    const struct triggers *triggers = &solver->triggers;
    if (triggers->all.items[index].variable < solver->n) {
        return first_turn_of_variable(solver, index, end);
    }
    const double length = end - solver->t;
    struct turn_search search = {.solver = solver,
                                 .index = index,
                                 .error = error_of_formula(solver, index),
                                 .finest = SOUND_STEP *
                                           shortest_step(greater(fabs(solver->t), fabs(end))),
                                 .coarse = length / COARSE_PARTS};
    return search_turn(&search, (struct evaluation){solver->t, triggers->last[index]},
                       (struct evaluation){end, triggers->values[index]});
}
