/* While the infected are few they act independently, as a branching process (Whittle 1955). Each
 * case of class j sets off each flow at the slope of its rate, and is then replaced by its
 * offspring. The chance p[j] that its line never ends follows the backward equation
 *
 *     -dp[j]/dt = the sum over flows of slope * (the chance for any of the offspring - p[j]).
 *
 * The answer is its greatest steady or periodic solution, which Newton's method reaches from 1. */
#include "reproduction/outbreak.h"

#include "expr/derivative.h"
#include "expr/guards.h"
#include "numerics/newton.h"

enum { MOST_ITERATIONS = 200, LEAST_PARTS = 256, PARTS_OF_A_STEP = 4, MOST_SAMPLES = 1 << 23 };
enum { SAMPLES_PER_PART = 3, STAGE_VECTORS = 3 };

static const double DIFFERENCE_STEP = 1e-7;
static const double TOLERANCE = 1e-13;

/* A Runge-Kutta step is this share of a case's shortest wait, for an error near 1e-9. */
static const double SHARE_OF_WAIT = 0.03;

/* The ends of a solver's step are sampled this far inside, on the right side of a switch. */
static const double INSET = 1e-10;
static const double NEARLY_WHOLE = 1e-12;

struct branch {
    size_t parent;
    struct flow flow;
};

struct branching {
    struct split *split;
    size_t m;
    LIST(struct branch) branches;
    struct evaluator slopes;
    double *inputs, *work;

    /* At rest, the slope of each branch. On an orbit, for each part of the period: its length, and
     * the slopes at its start, middle and end. */
    LIST(double) samples;
    size_t part_count;
    const char *doubt;
    struct arena *arena;
};

static bool changes_group(const struct split *split, struct flow flow) {
    bool changes = false;
    for (size_t k = 0; k < flow.change_count; k++) {
        changes |= split->members[flow.changes[k].variable] != UNINFECTED &&
                   net_change(flow.changes[k]) != 0;
    }
    return changes;
}

static struct branching branching_create(struct split *split, struct arena *arena) {
    const ecoepi_model *model = split->model;
    const size_t input_count = definition_input_count(model->definition);
    struct branching branching = {split, split->count, .arena = arena,
                                  .inputs = NEW(arena, double, input_count),
                                  .work = NEW(arena, double, STAGE_VECTORS * split->count)};
    struct node_list rates = {0};
    struct node_list slopes = {0};
    LIST(struct flow) flows = {0};
    for (size_t k = 0; k < split->flows.count; k++) {
        const struct flow flow = split->flows.items[k].flow;
        (void)(changes_group(split, flow) && PUSH(arena, flows, flow) &&
               PUSH(arena, rates, flow.rate));
    }
    node_id *column = NEW(arena, node_id, rates.count);
    for (size_t j = 0; j < split->count && !arena->failed; j++) {
        graph_differentiate(&split->graph, rates.items, rates.count,
                            graph_variable(&split->graph, split->group[j]), column);
        for (size_t k = 0; k < rates.count; k++) {
            (void)(column[k] != NODE_ZERO && PUSH(arena, slopes, column[k]) &&
                   PUSH(arena, branching.branches, ((struct branch){j, flows.items[k]})));
        }
    }
    face_inward(&split->graph, slopes.items, slopes.count, input_count,
                model->summary.variable_count + INPUT_TIME);
    branching.slopes =
        evaluator_create(&split->graph, slopes.items, slopes.count, model->values, arena);
    return branching;
}

static double offspring_in(const struct split *split, struct branch branch,
                           struct flow_change change) {
    const size_t member = split->members[change.variable];
    return member == UNINFECTED ? 0 : net_change(change) + (member == branch.parent);
}

static const char *doubt_branch(const struct split *split, struct branch branch, double slope) {
    if (!(slope >= 0 && slope < INFINITY)) {
        return "a flow's rate is negative or undefined while the infection is rare; state the "
               "flows";
    }
    for (size_t k = 0; slope > 0 && k < branch.flow.change_count; k++) {
        const double offspring = offspring_in(split, branch, branch.flow.changes[k]);
        if (offspring < 0 || !is_integer(offspring)) {
            return "a flow does not turn one case into a whole number of cases; state the flows";
        }
    }
    return NULL;
}

/* Adds the slopes at the inputs to the samples, and returns their sum. */
static double sample_slopes(struct branching *branching) {
    const size_t count = branching->branches.count;
    double sum = 0;
    if (count == 0 || !RESERVE(branching->arena, branching->samples, count)) {
        return 0;
    }
    double *slopes = branching->samples.items + branching->samples.count;
    evaluate(&branching->slopes, branching->inputs, slopes);
    branching->samples.count += count;
    for (size_t k = 0; k < count && !branching->doubt; k++) {
        branching->doubt = doubt_branch(branching->split, branching->branches.items[k], slopes[k]);
        sum += slopes[k];
    }
    return sum;
}

/* Written so that small chances keep their digits. */
static double either_chance(double a, double b) {
    return a + b - a * b;
}

static double any_of(double chance, double count) {
    double any = 0;
    for (uint64_t left = (uint64_t)count; left > 0; left /= 2) {
        any = left % 2 ? either_chance(any, chance) : any;
        chance = either_chance(chance, chance);
    }
    return any;
}

static void backward_rates(const struct branching *branching, const double *slopes,
                           const double *chances, double *rates) {
    const struct split *split = branching->split;
    memset(rates, 0, branching->m * sizeof *rates);
    for (size_t k = 0; k < branching->branches.count; k++) {
        const struct branch branch = branching->branches.items[k];
        double any = 0;
        bool keeps_parent = true;
        for (size_t j = 0; slopes[k] > 0 && j < branch.flow.change_count; j++) {
            const size_t member = split->members[branch.flow.changes[j].variable];
            if (member != UNINFECTED) {
                any =
                    either_chance(any, any_of(chances[member],
                                              offspring_in(split, branch, branch.flow.changes[j])));
                keeps_parent &= member != branch.parent;
            }
        }
        any = keeps_parent ? either_chance(any, chances[branch.parent]) : any;
        rates[branch.parent] += slopes[k] * (any - chances[branch.parent]);
    }
}

/* The classical Runge-Kutta method, from the end of a part to its start. It adds to `change`. */
static void step_back(const struct branching *branching, const double *part, const double *chances,
                      double *change) {
    static const double REACHES[] = {0, 0.5, 0.5, 1};
    static const double WEIGHTS[] = {1.0 / 6, 1.0 / 3, 1.0 / 3, 1.0 / 6};
    static const size_t SAMPLES[] = {2, 1, 1, 0};
    const size_t m = branching->m;
    double *start = branching->work;
    double *point = start + m;
    double *rates = point + m;
    for (size_t j = 0; j < m; j++) {
        start[j] = chances[j] + change[j];
        rates[j] = 0;
    }
    for (size_t stage = 0; stage < COUNT_OF(WEIGHTS); stage++) {
        for (size_t j = 0; j < m; j++) {
            point[j] = start[j] + REACHES[stage] * part[0] * rates[j];
        }
        backward_rates(branching, part + 1 + SAMPLES[stage] * branching->branches.count, point,
                       rates);
        for (size_t j = 0; j < m; j++) {
            change[j] += WEIGHTS[stage] * part[0] * rates[j];
        }
    }
}

static void find_residual(const struct branching *branching, const double *chances,
                          double *residual) {
    const size_t stride = 1 + SAMPLES_PER_PART * branching->branches.count;
    if (branching->part_count == 0) {
        backward_rates(branching, branching->samples.items, chances, residual);
        return;
    }
    memset(residual, 0, branching->m * sizeof *residual);
    for (size_t k = branching->part_count; k-- > 0;) {
        step_back(branching, branching->samples.items + k * stride, chances, residual);
    }
}

/* Returns the largest change, or NaN. */
static double improve(const struct branching *branching, struct newton *newton, double *chances,
                      double *shifted) {
    const size_t m = branching->m;
    double largest = 0;
    find_residual(branching, chances, newton->residual);
    for (size_t j = 0; j < m; j++) {
        const double kept = chances[j];
        chances[j] -= DIFFERENCE_STEP;
        find_residual(branching, chances, shifted);
        chances[j] = kept;
        for (size_t i = 0; i < m; i++) {
            newton->jacobian[i * m + j] = (newton->residual[i] - shifted[i]) / DIFFERENCE_STEP;
        }
    }
    if (!newton_step(newton, m, m, chances)) {
        return NAN;
    }
    for (size_t j = 0; j < m; j++) {
        const double moved = fmin(fmax(chances[j] - newton->step[j], 0), 1);
        largest = fmax(largest, fabs(moved - chances[j]));
        chances[j] = moved > TOLERANCE ? moved : 0;
    }
    return largest;
}

static void solve_chances(struct branching *branching, double *chances) {
    struct newton newton = newton_allocate(branching->arena, branching->m);
    double *shifted = NEW(branching->arena, double, branching->m);
    double change = INFINITY;
    for (size_t j = 0; j < branching->m; j++) {
        chances[j] = 1;
    }
    for (size_t k = 0; k < MOST_ITERATIONS && change > TOLERANCE && !branching->arena->failed;
         k++) {
        change = improve(branching, &newton, chances, shifted);
    }
    if (!(change <= sqrt(TOLERANCE))) {
        branching->doubt = "the branching process could not be solved";
    }
}

static const char *doubt_model(const struct split *split, const ecoepi_disease_free *at) {
    if (isnan(at->r0)) {
        return "the state has no R0";
    }
    if (split->model->summary.is_map) {
        return "a map does not say what chance lies behind its means";
    }
    if (split->model->summary.delay_count > 0) {
        return "the model has delays; write them as stages";
    }
    if (split->terms.unfinished) {
        return "the equations have too many terms to infer flows from; state the flows";
    }
    return events_touch_group(split) ? "an event changes the infected; `simulate` follows that"
                                     : NULL;
}

static void sample_state(struct branching *branching, const ecoepi_solver *run, double t) {
    const size_t n = branching->split->model->summary.variable_count;
    for (size_t i = 0; i < n; i++) {
        branching->inputs[i] = run_value_at(run, i, SIGNED, t);
    }
    branching->inputs[n + INPUT_TIME] = t;
}

static void sample_step(struct branching *branching, const ecoepi_solver *run, double period) {
    const struct interval step = run_last_step(run);
    const double inset = INSET * interval_width(step);
    const size_t kept = branching->samples.count;
    double fastest = 0;
    for (size_t k = 0; k < SAMPLES_PER_PART; k++) {
        sample_state(branching, run,
                     step.lo + inset + (double)k / 2 * (interval_width(step) - 2 * inset));
        fastest = fmax(fastest, sample_slopes(branching));
        branching->samples.count = kept;
    }
    const double parts = PARTS_OF_A_STEP + floor(interval_width(step) *
                                                 (LEAST_PARTS / period + fastest / SHARE_OF_WAIT));
    if ((double)kept + parts * (double)(1 + SAMPLES_PER_PART * branching->branches.count) >
        MOST_SAMPLES) {
        branching->doubt = "the infection is too fast beside its season to follow through a period";
    }
    for (size_t part = 0; !branching->doubt && part < (size_t)parts; part++) {
        (void)PUSH(branching->arena, branching->samples, interval_width(step) / parts);
        for (size_t k = 0; k < SAMPLES_PER_PART; k++) {
            const double t =
                step.lo + ((double)part + (double)k / 2) / parts * interval_width(step);
            sample_state(branching, run, fmin(fmax(t, step.lo + inset), step.hi - inset));
            (void)sample_slopes(branching);
        }
        branching->part_count++;
    }
}

static void sample_orbit(struct branching *branching, struct return_map *map, const double *point) {
    const double period = return_time(map, point);
    double end = 0;
    ecoepi_solver *run = launch_turn(map, point, period, &end);
    for (bool going = true; going && run_time(run) < end && !branching->doubt;) {
        evaluator_bind(&branching->slopes, run_model(run)->values);
        going = run_step(run, end);
        if (going) {
            sample_step(branching, run, period);
        }
    }
    ecoepi_error cause;
    if (!return_map_note(map, run_status(run, &cause), &cause)) {
        branching->doubt = "the disease-free orbit could not be followed";
    }
}

/* `map` is NULL at rest. */
static ecoepi_status find_chances(struct split *split, struct return_map *map, const double *point,
                                  const ecoepi_disease_free *at, ecoepi_outbreak *outbreak,
                                  struct arena *arena, ecoepi_error *error) {
    SCRATCH_ARENA(scratch);
    const ecoepi_model_summary *model = &split->model->summary;
    double *chances = NEW(arena, double, split->count);
    *outbreak = (ecoepi_outbreak){NAN, chances, doubt_model(split, at)};
    TRY(chances ? ECOEPI_OK : OUT_OF_MEMORY(error));
    if (!outbreak->doubt && at->r0 > 1) {
        struct branching branching = branching_create(split, &scratch);
        TRY(scratch.failed ? OUT_OF_MEMORY(error) : ECOEPI_OK);
        if (map) {
            sample_orbit(&branching, map, point);
        } else {
            memcpy(branching.inputs, point, model->variable_count * sizeof *point);
            branching.inputs[model->variable_count + INPUT_TIME] = model->start;
            (void)sample_slopes(&branching);
        }
        if (!branching.doubt && !scratch.failed) {
            solve_chances(&branching, chances);
        }
        outbreak->doubt = branching.doubt;
    }
    for (size_t j = 0; outbreak->doubt && j < split->count; j++) {
        chances[j] = NAN;
    }
    return scratch.failed ? OUT_OF_MEMORY(error) : ECOEPI_OK;
}

ecoepi_status outbreak_at_rest(struct split *split, const ecoepi_disease_free *at,
                               ecoepi_outbreak *outbreak, struct arena *arena,
                               ecoepi_error *error) {
    return find_chances(split, NULL, at->state, at, outbreak, arena, error);
}

ecoepi_status outbreak_on_orbit(struct periodic_group *group, const double *point,
                                const ecoepi_disease_free *at, ecoepi_outbreak *outbreak,
                                struct arena *arena) {
    TRY(find_chances(group->split, &group->map, point, at, outbreak, arena, group->map.error));
    return return_map_has_failed(&group->map) ? group->map.status : ECOEPI_OK;
}

void add_outbreak_from_start(const struct split *split, double system_size,
                             ecoepi_outbreak *outbreak) {
    double chance = 0;
    double cases = 0;
    for (size_t j = 0; j < split->count; j++) {
        const double count =
            split->model->summary.initial[split->group[j]] * (system_size > 0 ? system_size : 1);
        const double whole = round(count);
        if (!is_integer(whole) || !(fabs(count - whole) <= NEARLY_WHOLE * whole)) {
            return;
        }
        chance = either_chance(chance, any_of(outbreak->from_one[j], whole));
        cases += whole;
    }
    outbreak->chance = cases > 0 && !outbreak->doubt ? chance : NAN;
}
