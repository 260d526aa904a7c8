/* A formula is bounded over a stretch of the dense output by interval arithmetic, both directly and
 * through its slope (Moore, Kearfott and Cloud, Introduction to Interval Analysis, chapter 6). */
#include "expr/derivative.h"
#include "integrate/solver.h"
#include "numerics/minimum.h"
#include "numerics/root.h"

/* A crossing takes two bounds for each halving. Only a formula that is all but constant, at the
 * level itself, takes this many; the rest of its step is cut into COARSE_PARTS. */
enum { MOST_BOUNDS = 600, COARSE_PARTS = 32 };

static const double DIP_TOLERANCE = 1e-9;

struct surfaces surfaces_create(ecoepi_solver *solver, const struct graph *graph,
                                const node_id *formulas, size_t count) {
    struct arena *arena = &solver->arena;
    const size_t inputs = definition_input_count(solver->model->definition);
    struct surfaces surfaces = {.count = count,
                                .input_count = inputs,
                                .inputs = NEW(arena, double, 2 * inputs),
                                .box = NEW(arena, struct interval, 2 * inputs)};
    SCRATCH_ARENA(scratch);
    struct graph own;
    node_id *velocities = NEW(&scratch, node_id, inputs);
    node_id *roots = NEW(&scratch, node_id, 2 * count);
    if (graph_clone(&own, graph, &scratch)) {
        for (size_t i = 0; i < inputs; i++) {
            velocities[i] =
                i == solver->n + INPUT_TIME ? NODE_ONE : graph_variable(&own, inputs + i);
        }
        memcpy(roots, formulas, count * sizeof *roots);
        graph_rates_of_change(&own, roots, count, velocities, roots + count);
        surfaces.bounds = enclosure_create(&own, roots, 2 * count, NULL, arena);
        surfaces.points = (struct evaluator){surfaces.bounds.tape,
                                             NEW(arena, double, surfaces.bounds.tape.count)};
        surfaces.slice = slice_allocate(&surfaces.bounds.tape, arena);
    }
    arena->failed |= scratch.failed;
    return surfaces;
}

void surfaces_bind(const struct surfaces *surfaces, const double *parameters,
                   const struct interval *ranges) {
    evaluator_bind(&surfaces->points, parameters);
    enclosure_bind(&surfaces->bounds, ranges);
}

void load_surfaces(ecoepi_solver *solver, const struct surfaces *surfaces, double t,
                   const double *stored) {
    copy_vector(surfaces->inputs, plain_inputs(solver, t, stored), surfaces->input_count);
    for (size_t i = 0; i < solver->n; i++) {
        if (solver->kinds[i] == LOGARITHMIC) {
            surfaces->inputs[i] = greater(surfaces->inputs[i], DBL_MIN);
        }
    }
}

static void bound_input(ecoepi_solver *solver, size_t input, struct interval times,
                        struct interval *box) {
    const size_t n = solver->n;
    const size_t count = definition_input_count(solver->model->definition);
    struct motion motion = {times, interval_point(1)};
    if (input < n) {
        motion = piece_motion(&solver->piece, n, input, times);
    } else if (input >= n + INPUT_FIRST_DELAY) {
        motion = delayed_motion(solver, input - n - INPUT_FIRST_DELAY, times);
    }
    box[input] = motion.range;
    box[count + input] = motion.velocity;
}

static void bound_step(ecoepi_solver *solver, const struct node *step, struct interval times,
                       struct interval *box) {
    if (step->op == OP_VARIABLE &&
        step->index < definition_input_count(solver->model->definition)) {
        bound_input(solver, step->index, times, box);
    }
}

void bound_inputs(ecoepi_solver *solver, const struct tape *tape, const struct slice *slice,
                  struct interval times, struct interval *box) {
    if (slice) {
        for (size_t k = 0; k < slice->count; k++) {
            bound_step(solver, &tape->steps[slice->steps[k]], times, box);
        }
        return;
    }
    for (size_t i = tape->uniform_count; i < tape->count; i++) {
        bound_step(solver, &tape->steps[i], times, box);
    }
}

void bound_surfaces(ecoepi_solver *solver, const struct surfaces *surfaces, double end) {
    bound_inputs(solver, &surfaces->bounds.tape, NULL, (struct interval){solver->t, end},
                 surfaces->box);
    enclose(&surfaces->bounds, surfaces->box);
}

struct search {
    ecoepi_solver *solver;
    struct surfaces *surfaces;
    struct crossing crossing;
    double finest, coarse;
    size_t bounds;
};

/* Less the level. */
static struct evaluation height_at(const struct search *search, double t) {
    ecoepi_solver *solver = search->solver;
    const struct surfaces *surfaces = search->surfaces;
    const struct tape *tape = &surfaces->points.tape;
    if (solver->past.count > 0) {
        load_surfaces(solver, surfaces, t, state_in_step(solver, t));
    }
    surfaces->inputs[solver->n + INPUT_TIME] = t;
    for (size_t k = 0; k < surfaces->slice.count; k++) {
        const struct node *step = &tape->steps[surfaces->slice.steps[k]];
        if (step->op == OP_VARIABLE && step->index < solver->n) {
            const uint8_t kind = solver->kinds[step->index];
            const double value = plain_value(kind, value_in_step(solver, step->index, t));
            surfaces->inputs[step->index] = kind == LOGARITHMIC ? greater(value, DBL_MIN) : value;
        }
    }
    evaluate_slice(&surfaces->points, &surfaces->slice, surfaces->inputs);
    return (struct evaluation){t, evaluated(&surfaces->points, search->crossing.index) -
                                      search->crossing.level};
}

/* Whether the ends of a stretch tell all that happens in it. */
static bool is_settled(struct search *search, struct evaluation from, struct evaluation to) {
    const struct surfaces *surfaces = search->surfaces;
    const struct crossing *crossing = &search->crossing;
    if (++search->bounds == MOST_BOUNDS) {
        search->finest = search->coarse;
    }
    bound_inputs(search->solver, &surfaces->bounds.tape, &surfaces->slice,
                 (struct interval){from.at, to.at}, surfaces->box);
    enclose_slice(&surfaces->bounds, &surfaces->slice, surfaces->box);
    struct interval range = enclosed(&surfaces->bounds, crossing->index);
    range = (struct interval){range.lo - crossing->level, range.hi - crossing->level};
    const struct interval slope = enclosed(&surfaces->bounds, surfaces->count + crossing->index);
    if (!is_rough(&surfaces->bounds, crossing->index) && !interval_is_empty(slope)) {
        if (slope.lo >= 0 || slope.hi <= 0) {
            return true;
        }
        const double half = (to.at - from.at) / 2;
        range.lo =
            greater(range.lo, lesser(from.value + half * slope.lo, to.value - half * slope.hi));
        range.hi =
            lesser(range.hi, greater(from.value + half * slope.hi, to.value - half * slope.lo));
    }
    const double mark = crossing->direction * crossing->margin;
    return !(range.lo < mark && range.hi > mark) &&
           !(range.lo < range.hi && interval_contains(range, mark) &&
             crosses(0, from.value - mark, to.value - mark));
}

static bool has_crossed(const struct crossing *crossing, double before, double after) {
    if (crossing->margin == 0) {
        return crosses(crossing->direction, before, after);
    }
    return crossing->direction * after > greater(crossing->margin, crossing->direction * before);
}

static double locate_on_surface(const struct search *search, struct evaluation from,
                                struct evaluation to) {
    if (!crosses(0, from.value, to.value)) {
        return from.at;
    }
    struct root_search root = root_search_begin(from, to, shortest_step(to.at) / 4);
    while (root_search_is_open(&root)) {
        root_search_tell(&root, height_at(search, root.trial).value);
    }
    return root.after.at;
}

static double search_stretch(struct search *search, struct evaluation from, struct evaluation to) {
    if (to.at - from.at <= search->finest || is_settled(search, from, to)) {
        return has_crossed(&search->crossing, from.value, to.value)
                   ? locate_on_surface(search, from, to)
                   : INFINITY;
    }
    const struct evaluation middle = height_at(search, from.at / 2 + to.at / 2);
    const double early = search_stretch(search, from, middle);
    return isfinite(early) ? early : search_stretch(search, middle, to);
}

double first_crossing(ecoepi_solver *solver, struct surfaces *surfaces, struct crossing crossing,
                      double end) {
    const double length = end - solver->t;
    struct search search = {solver,
                            surfaces,
                            crossing,
                            shortest_step(greater(greater(fabs(solver->t), fabs(end)), length)),
                            length / COARSE_PARTS,
                            0};
    slice_select(&surfaces->slice, &surfaces->points.tape, crossing.index);
    slice_add(&surfaces->slice, &surfaces->points.tape, surfaces->count + crossing.index);
    const struct evaluation from =
        isnan(crossing.first) ? height_at(&search, solver->t)
                              : (struct evaluation){solver->t, crossing.first - crossing.level};
    const double t = search_stretch(&search, from, height_at(&search, end));
    if (search.bounds >= MOST_BOUNDS && crossing.is_jump) {
        solver_warn(solver,
                    "near t = %s a condition stays too close to its threshold to be bounded, so a "
                    "very brief crossing could be missed",
                    SHOWN_TIME(solver));
    }
    return t;
}

double locate_crossing(ecoepi_solver *solver, time_function function, size_t index, double level,
                       struct interval bracket) {
    const struct evaluation from = {bracket.lo, function(solver, index, bracket.lo) - level};
    const struct evaluation to = {bracket.hi, function(solver, index, bracket.hi) - level};
    if (!crosses(0, from.value, to.value)) {
        return to.value == 0 || isnan(to.value) ? bracket.hi : bracket.lo;
    }
    struct root_search search = root_search_begin(from, to, shortest_step(bracket.hi) / 4);
    while (root_search_is_open(&search)) {
        root_search_tell(&search, function(solver, index, search.trial) - level);
    }
    return search.after.at;
}

double sample_time(const ecoepi_solver *solver, size_t sample, double end) {
    return sample == STEP_SAMPLES ? end
                                  : solver->t + (end - solver->t) * (double)sample / STEP_SAMPLES;
}

/* Between three samples of one sign the function may dip through zero and back. Returns a time at
 * which it has the other sign, or NaN. */
static double find_dip(ecoepi_solver *solver, time_function function, size_t index,
                       const double *samples, struct interval times) {
    const double sign = copysign(1, samples[0]);
    const double a = sign * samples[0];
    const double b = sign * samples[1];
    const double c = sign * samples[2];
    const double least = lesser(a, lesser(b, c));
    const double bend = a - 2 * b + c;
    if (!(least > 0 && fabs(c - a) < 3 * bend && least < bend)) {
        return NAN;
    }
    struct minimum_search search =
        minimum_search_begin(times.lo, (struct evaluation){interval_middle(times), b}, times.hi,
                             DIP_TOLERANCE * interval_width(times));
    while (minimum_search_is_open(&search) && search.best.value >= 0) {
        minimum_search_tell(&search, sign * function(solver, index, search.trial));
    }
    return search.best.value < 0 ? search.best.at : NAN;
}

double first_sampled_zero(ecoepi_solver *solver, time_function function, size_t index,
                          int direction, const double samples[STEP_SAMPLES + 1], double end) {
    for (size_t s = 0; s < STEP_SAMPLES; s++) {
        struct interval bracket = {sample_time(solver, s, end), sample_time(solver, s + 1, end)};
        if (crosses(direction, samples[s], samples[s + 1])) {
            return locate_crossing(solver, function, index, 0, bracket);
        }
        if (s + 2 > STEP_SAMPLES) {
            break;
        }
        bracket.hi = sample_time(solver, s + 2, end);
        const double dip = find_dip(solver, function, index, samples + s, bracket);
        if (!isnan(dip)) {
            const bool on_the_way_in = crosses(direction, samples[s], 0);
            return locate_crossing(solver, function, index, 0,
                                   on_the_way_in ? (struct interval){bracket.lo, dip}
                                                 : (struct interval){dip, bracket.hi});
        }
    }
    return INFINITY;
}
