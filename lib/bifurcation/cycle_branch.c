/* A branch ends at the end of the range, where it shrinks to a Hopf point or to half its period, at
 * a homoclinic orbit, or on the boundary. A bifurcation is where a multiplier crosses the unit
 * circle, and is located on a finer mesh. */
#include "bifurcation/cycle_branch.h"

#include "numerics/minimum.h"
#include "numerics/root.h"

enum {
    MOST_STEPS = 5000,

    EASY_ITERATIONS = 3,
    HARD_ITERATIONS = 6,

    WIDTH_SAMPLES = 16
};

static const double FIRST_STEP = 0.01;
static const double LONGEST_STEP = 0.12;
static const double SHORTEST_STEP = 1e-7;
static const double LEAST_COSINE = 0.9;
static const double WALKING_TOLERANCE = 1e-5;
static const double LOCATING_TOLERANCE = 1e-9;
static const double REFINEMENT = 2;

/* As logarithms: a multiplier counts as unstable above the first; beside one above the second, the
 * others are rounding. */
static const double NEUTRAL = 1e-9;
static const double TRUSTED = 20;
static const double MESH_NOISE = 1e-4;

/* On the finer mesh, a bifurcation may lie this share of the step outside it. */
static const double MESH_SHIFT = 0.2;

/* A search that ends with a logarithm larger than this has found a jump, not a crossing. */
static const double ON_THE_CIRCLE = 0.01;

/* The time of an extreme is found to this share of its interval. */
static const double EXTREME_TOLERANCE = 1e-4;

/* A homoclinic orbit is near when the period grows by this factor and the parameter stands still.
 */
static const double PERIOD_GROWTH = 1.2;
static const double STANDSTILL = 1e-7;
static const double NEAR_SADDLE = 0.02;

/* The parameter's share of the unit tangent is below this at a fold. Along a canard it is rounding,
 * and has no sign. */
static const double TURNING = 1e-6;

/* A population whose peak falls by this factor has left the cycle. */
static const double VANISHED = 1e-7;

/* In place of a multiplier's index. */
#define INVADERS SIZE_MAX

bool cycle_branch_create(struct cycle_branch *branch, struct family *family, const double *state,
                         const bool *moves, struct arena *arena) {
    *branch = (struct cycle_branch){.before = NEW(arena, struct multiplier, family->n),
                                    .after = NEW(arena, struct multiplier, family->n),
                                    .located = NEW(arena, struct multiplier, family->n),
                                    .peaks = NEW(arena, double, family->n)};
    collocation_create(&branch->c, family, state, moves, arena);
    struct cycle *const cycles[] = {&branch->here, &branch->next, &branch->fine, &branch->trial,
                                    &branch->start};
    for (size_t k = 0; k < COUNT_OF(cycles); k++) {
        *cycles[k] = cycle_allocate(&branch->c);
    }
    family->arena->failed |= arena->failed;
    return !family_has_failed(family) && branch->c.d >= 2;
}

static size_t extreme_node(const struct collocation *c, const struct cycle *cycle, size_t i,
                           double sign) {
    size_t best = 0;
    for (size_t k = 1; k < cycle->intervals * NODES_PER_INTERVAL; k++) {
        if (sign * cycle->values[k * c->d + i] > sign * cycle->values[best * c->d + i]) {
            best = k;
        }
    }
    return best;
}

/* Leaves the point in `value`. */
static void find_extreme(const struct collocation *c, const struct cycle *cycle, size_t i,
                         double sign, double *value) {
    const size_t node = extreme_node(c, cycle, i, sign);
    const struct evaluation at_node = {node_time(cycle, node),
                                       -sign * cycle->values[node * c->d + i]};
    const double width =
        cycle->mesh[node / NODES_PER_INTERVAL + 1] - cycle->mesh[node / NODES_PER_INTERVAL];
    struct minimum_search search = minimum_search_begin(
        at_node.at - width / 4, at_node, at_node.at + width / 4, EXTREME_TOLERANCE * width);
    while (minimum_search_is_open(&search)) {
        cycle_value(c, cycle, cycle->values, fmod(search.trial + 1, 1), value);
        minimum_search_tell(&search, -sign * value[i]);
    }
    cycle_value(c, cycle, cycle->values, fmod(search.best.at + 1, 1), value);
}

void rescale_cycle_branch(struct cycle_branch *branch) {
    struct collocation *c = &branch->c;
    const struct cycle *cycle = &branch->here;
    for (size_t i = 0; i < c->d; i++) {
        const double range = cycle->values[extreme_node(c, cycle, i, 1) * c->d + i] -
                             cycle->values[extreme_node(c, cycle, i, -1) * c->d + i];
        c->scale[i] = greater(range / 2, 1);
    }
    c->parameter_scale = parameter_scale(c->family, 0, parameter_of(c, cycle));
}

/* How far the cycle is from repeating after half its period, which is 0 where its branch is born.
 */
static double width_of(const struct cycle_branch *branch, const struct cycle *cycle) {
    const struct collocation *c = &branch->c;
    double sum = 0;
    for (size_t k = 0; k < WIDTH_SAMPLES; k++) {
        const double time = cycle->mesh[k * cycle->intervals / WIDTH_SAMPLES];
        cycle_value(c, cycle, cycle->values, time, c->state);
        cycle_value(c, cycle, cycle->values, fmod(time + 0.5, 1), c->rates);
        for (size_t i = 0; i < c->d; i++) {
            sum += pow((c->state[i] - c->rates[i]) / c->scale[i], 2);
        }
    }
    return sqrt(sum / WIDTH_SAMPLES) / 2;
}

static size_t count_unstable(const struct collocation *c, const struct multiplier *multipliers) {
    size_t count = 0;
    for (size_t i = 0; i + 1 < c->d; i++) {
        count += multipliers[i].size > NEUTRAL &&
                 multipliers[i].size > multipliers[0].size - 1.5 * TRUSTED;
    }
    return count;
}

static void keep_cycle(struct cycle_branch *branch, const struct cycle *cycle,
                       const struct multiplier *multipliers) {
    struct collocation *c = &branch->c;
    const size_t n = c->family->n;
    struct arena *arena = &c->family->diagram->arena;
    double *extremes = NEW(arena, double, 2 * n);
    ecoepi_complex *values = NEW(arena, ecoepi_complex, c->d - 1);
    if (arena->failed) {
        return;
    }
    for (size_t k = 0; k < 2 * c->d; k++) {
        find_extreme(c, cycle, k / 2, k % 2 ? 1 : -1, c->rates);
        plain_state(c, c->rates, c->state);
        extremes[k % 2 * n + c->variables[k / 2]] = c->state[c->variables[k / 2]];
    }
    for (size_t i = 0; i + 1 < c->d; i++) {
        values[i] = multiplier_value(multipliers[i]);
    }
    branch->invasion = invasion_exponent(c, cycle);
    const ecoepi_diagram_point point = {{parameter_of(c, cycle), parameter_of(c, cycle)},
                                        extremes,
                                        extremes + n,
                                        period_of(c, cycle),
                                        count_unstable(c, multipliers) + (branch->invasion > 0),
                                        c->d - 1,
                                        values};
    (void)PUSH(c->arena, *branch->points, point);
}

static void predict(const struct collocation *c, const struct cycle *from, double length,
                    struct cycle *to) {
    cycle_copy(c, to, from);
    for (size_t k = 0; k < value_count(c, from) + 2; k++) {
        to->values[k] += length * from->tangent[k];
    }
}

static double size_along(struct cycle_branch *branch, size_t index, double length) {
    predict(&branch->c, &branch->fine, length, &branch->trial);
    if (!correct_cycle(&branch->c, &branch->trial, false, LOCATING_TOLERANCE)) {
        return NAN;
    }
    floquet_multipliers(&branch->c, &branch->trial, branch->located);
    return index == INVADERS ? invasion_exponent(&branch->c, &branch->trial)
                             : branch->located[index].size;
}

/* Searches backward from `next`, and leaves the cycle in `trial`. */
static bool locate(struct cycle_branch *branch, size_t index, double before, double after,
                   double length) {
    const double overshoot = MESH_SHIFT * (after - before);
    struct root_search search = root_search_begin(
        (struct evaluation){-(1 + MESH_SHIFT) * length, before - overshoot},
        (struct evaluation){MESH_SHIFT * length, after + overshoot}, LOCATING_TOLERANCE);
    double size = INFINITY;
    while (root_search_is_open(&search) && fabs(size) > LOCATING_TOLERANCE) {
        size = size_along(branch, index, search.trial);
        root_search_tell(&search, size);
    }
    return fabs(size) < ON_THE_CIRCLE;
}

/* The one that has just been located. */
static void list_cycle(struct cycle_branch *branch, ecoepi_bifurcation_kind kind) {
    struct collocation *c = &branch->c;
    const struct cycle *cycle = &branch->trial;
    keep_cycle(branch, cycle, branch->located);
    find_extreme(c, cycle, 0, 1, c->rates);
    plain_state(c, c->rates, c->state);
    add_bifurcation(c->family,
                    (ecoepi_bifurcation){kind,
                                         {parameter_of(c, cycle), parameter_of(c, cycle)},
                                         c->state,
                                         period_of(c, cycle),
                                         NAN});
}

/* Where an absent species starts to invade, a branch of cycles with it present sets off. */
static void look_for_invasion(struct cycle_branch *branch, double length) {
    struct collocation *c = &branch->c;
    const double before = branch->invasion;
    const double after = invasion_exponent(c, &branch->next);
    if (!(before * after < 0) || fabs(before - after) < NEUTRAL ||
        !remesh(c, &branch->next, REFINEMENT, &branch->fine)) {
        return;
    }
    if (locate(branch, INVADERS, before, after, length)) {
        list_cycle(branch, ECOEPI_BIFURCATION_BRANCH_POINT);
    } else if (!family_has_failed(c->family)) {
        add_warning(c->family, "%s",
                    failure_at(c->family, branch->next.values + value_count(c, &branch->next) + 1,
                               "an absent variable starts to invade a cycle near here, but the "
                               "point could not be located"));
    }
    (void)correct_cycle(c, &branch->next, false, WALKING_TOLERANCE);
}

static void announce_cycle(struct cycle_branch *branch, double angle) {
    struct collocation *c = &branch->c;
    const struct cycle *cycle = &branch->trial;
    const double motion = cycle->tangent[value_count(c, cycle) + 1] / c->parameter_scale;
    const bool turns =
        fabs(motion) < TURNING || (branch->here.tangent[value_count(c, &branch->here) + 1] > 0) !=
                                      (branch->next.tangent[value_count(c, &branch->next) + 1] > 0);
    ecoepi_bifurcation_kind kind =
        angle == PI ? ECOEPI_BIFURCATION_PERIOD_DOUBLING : ECOEPI_BIFURCATION_TORUS;
    if (angle < 0) {
        return;
    }
    if (angle == 0) {
        kind = turns ? ECOEPI_BIFURCATION_CYCLE_FOLD : ECOEPI_BIFURCATION_BRANCH_POINT;
    }

    list_cycle(branch, kind);
    if (kind == ECOEPI_BIFURCATION_PERIOD_DOUBLING) {
        const size_t count = value_count(c, cycle) + 2;
        const struct doubling doubling = {
            {cycle->intervals, COPY(c->arena, double, cycle->mesh, cycle->intervals + 1),
             COPY(c->arena, double, cycle->values, count), NULL},
            branch->depth};
        (void)(!c->arena->failed && PUSH(c->arena, branch->doublings, doubling));
    }
}

/* In a family of cycles at one parameter, a multiplier is 1 throughout, give or take the mesh. */
static bool is_neutral(const struct cycle_branch *branch, size_t index) {
    const struct collocation *c = &branch->c;
    return fabs(branch->before[index].size - branch->after[index].size) < MESH_NOISE &&
           fabs(parameter_of(c, &branch->here) - parameter_of(c, &branch->next)) <
               STANDSTILL * c->parameter_scale;
}

/* False if the step should be shorter: it may have jumped to another branch. */
static bool look_for_bifurcations(struct cycle_branch *branch, double length) {
    struct collocation *c = &branch->c;
    const size_t before = count_unstable(c, branch->before);
    const size_t after = count_unstable(c, branch->after);
    const bool trusted =
        c->d == 2 || lesser(branch->before[0].size, branch->after[0].size) < TRUSTED;
    if (before == after || !trusted || is_neutral(branch, size_min(before, after)) ||
        !remesh(c, &branch->next, REFINEMENT, &branch->fine)) {
        return true;
    }
    for (size_t index = size_min(before, after); index < size_max(before, after); index++) {
        if (locate(branch, index, branch->before[index].size, branch->after[index].size, length)) {
            announce_cycle(branch, branch->located[index].angle);
        } else if (length > FIRST_STEP / 4) {
            return false;
        } else if (!family_has_failed(c->family)) {
            add_warning(
                c->family, "%s",
                failure_at(
                    c->family, branch->next.values + value_count(c, &branch->next) + 1,
                    "a cycle changes its stability near here, but the point could not be located"));
        }
    }
    (void)correct_cycle(c, &branch->next, false, WALKING_TOLERANCE);
    return true;
}

/* Leaves in `saddle` an equilibrium that the cycle lingers at. */
static bool lingers_at_saddle(struct cycle_branch *branch, double *saddle) {
    struct collocation *c = &branch->c;
    struct family *family = c->family;
    size_t slowest = 0;
    double least = INFINITY;
    for (size_t k = 0; k < branch->next.intervals * NODES_PER_INTERVAL; k++) {
        double speed = 0;
        plain_state(c, branch->next.values + k * c->d, c->state);
        for (size_t i = 0; i < c->d; i++) {
            const size_t v = c->variables[i];
            speed += fabs(c->field[k * c->d + i]) *
                     (c->kinds[v] == LOGARITHMIC ? c->state[v] : c->units[v]) / branch->peaks[v];
        }
        if (speed < least) {
            slowest = k;
            least = speed;
        }
    }
    plain_state(c, branch->next.values + slowest * c->d, c->state);
    memcpy(saddle, c->state, family->n * sizeof *saddle);
    struct newton newton = newton_allocate(c->arena, family->n);
    double change = INFINITY;
    if (!c->arena->failed) {
        family->status = polish_root(&family->dynamics, &family->totals->conserved, &newton, saddle,
                                     &change, family->error);
    }
    bool near = true;
    for (size_t i = 0; i < family->n; i++) {
        near &= fabs(saddle[i] - c->state[i]) <= NEAR_SADDLE * branch->peaks[i];
    }

    /* At a saddle-node on the cycle, the equilibrium is only about to appear. */
    if (!near || change > 1e-6) {
        memcpy(saddle, c->state, family->n * sizeof *saddle);
    }
    return (near && change <= 1e-6) || least * period_of(c, &branch->next) < NEAR_SADDLE;
}

static void look_for_an_end(struct cycle_branch *branch) {
    struct collocation *c = &branch->c;
    const ecoepi_diagram_point *last = &branch->points->items[branch->points->count - 1];
    for (size_t i = 0; i < c->family->n; i++) {
        branch->peaks[i] = greater(branch->peaks[i], greater(last->high[i], -last->low[i]));
        branch->ended |= c->kinds[i] == LOGARITHMIC && last->high[i] < VANISHED * branch->peaks[i];
        branch->ended |= last->high[i] > c->family->typical[i] / (VANISHED * VANISHED);
    }
    if (!(fabs(last->parameters[0] - branch->mark[1]) <
          STANDSTILL * greater(c->parameter_scale, 0.1 * fabs(last->parameters[0])))) {
        branch->mark[0] = last->period;
        branch->mark[1] = last->parameters[0];
    } else if (last->period > PERIOD_GROWTH * branch->mark[0]) {
        double *saddle = NEW(c->arena, double, c->family->n);
        if (saddle && lingers_at_saddle(branch, saddle)) {
            add_bifurcation(c->family,
                            (ecoepi_bifurcation){ECOEPI_BIFURCATION_HOMOCLINIC,
                                                 {last->parameters[0], last->parameters[0]},
                                                 saddle,
                                                 NAN,
                                                 NAN});
            branch->ended = true;
        }
    }
}

/* Returns the iterations. `*length` becomes what was taken, which may end on the end of the range.
 */
static size_t try_step(struct cycle_branch *branch, double *length, bool *landed) {
    struct collocation *c = &branch->c;
    const size_t count = value_count(c, &branch->here);
    const struct interval range = c->family->ranges[0];
    const double motion = branch->here.tangent[count + 1];
    const double wall = motion > 0 ? range.hi : range.lo;
    const double room = (wall - parameter_of(c, &branch->here)) / motion;
    *landed = motion != 0 && room < *length;
    if (*landed) {
        *length = room;
    }
    predict(c, &branch->here, *length, &branch->next);
    if (*landed) {
        branch->next.values[count + 1] = wall;
    }
    const size_t iterations = correct_cycle(c, &branch->next, *landed, WALKING_TOLERANCE);
    const bool straight = iterations > 0 && cycle_product(c, &branch->here, branch->here.tangent,
                                                          branch->next.tangent) > LEAST_COSINE;
    return straight && interval_contains(range, parameter_of(c, &branch->next)) ? iterations : 0;
}

static void stop_at(struct cycle_branch *branch, const char *reason) {
    const double parameter = parameter_of(&branch->c, &branch->here);
    const struct interval range = branch->c.family->ranges[0];
    if (lesser(parameter - range.lo, range.hi - parameter) >
        STANDSTILL * branch->c.parameter_scale) {
        branch->failure = failure_at(branch->c.family, &parameter, reason);
    }
    branch->ended = true;
}

static bool has_come_round(const struct cycle_branch *branch) {
    const ecoepi_diagram_point *first = branch->points->items;
    const ecoepi_diagram_point *last = first + branch->points->count - 1;
    const double start = parameter_of(&branch->c, &branch->start);
    const double share =
        (start - last[-1].parameters[0]) / (last->parameters[0] - last[-1].parameters[0]);
    return share >= 0 && share <= 1 &&
           (last->parameters[0] > last[-1].parameters[0]) == (first[1].parameters[0] > start) &&
           fabs((last[-1].period + share * (last->period - last[-1].period)) /
                    period_of(&branch->c, &branch->start) -
                1) < 1e-3;
}

static double next_length(double length, size_t iterations, double width) {
    length *= iterations <= EASY_ITERATIONS ? 1.6 : (double)(HARD_ITERATIONS + 4 - iterations) / 5;
    return lesser(length, lesser(LONGEST_STEP, 0.6 * width));
}

/* The next cycle becomes the present one. */
static void move_on(struct cycle_branch *branch, bool born, bool must_end) {
    struct collocation *c = &branch->c;
    keep_cycle(branch, &branch->next, branch->after);
    memcpy(branch->before, branch->after, c->d * sizeof *branch->after);
    branch->closed = !born && branch->points->count > 8 && has_come_round(branch);
    branch->ended = must_end || branch->closed || family_has_failed(c->family) || c->arena->failed;
    if (!branch->ended) {
        look_for_an_end(branch);
    }
    if (!remesh(c, &branch->next, 1, &branch->here)) {
        stop_at(branch, "the cycle needs too fine a mesh");
    }
}

static void continue_one_way(struct cycle_branch *branch, bool born) {
    struct collocation *c = &branch->c;
    double length = FIRST_STEP;
    double narrowest = born ? INFINITY : FIRST_STEP;
    bool has_multipliers = !born;
    branch->ended = false;
    branch->mark[1] = NAN;
    for (size_t step = 0; !branch->ended && !family_has_failed(c->family) && !c->arena->failed;
         step++) {
        bool landed = false;
        rescale_cycle_branch(branch);
        normalise_tangent(c, &branch->here);
        const size_t iterations = try_step(branch, &length, &landed);
        if (iterations > 0) {
            floquet_multipliers(c, &branch->next, branch->after);
        }
        if (iterations == 0 || (has_multipliers && !look_for_bifurcations(branch, length))) {
            length /= 2;
        } else {
            has_multipliers = true;
            look_for_invasion(branch, length);
            const double width = width_of(branch, &branch->next);
            if (isinf(narrowest)) {
                narrowest = width;
            }
            move_on(branch, born, landed || width < narrowest / 2);
            length = next_length(length, iterations, width);
        }
        if (!branch->ended && (length < SHORTEST_STEP || step == MOST_STEPS)) {
            stop_at(branch, step == MOST_STEPS ? "it has too many steps"
                                               : "Newton's method fails however short the step");
        }
    }
}

void continue_cycles(struct cycle_branch *branch, bool born) {
    struct collocation *c = &branch->c;
    struct branch_points walks[2] = {{0}, {0}};
    branch->failure = NULL;
    branch->closed = false;
    cycle_copy(c, &branch->start, &branch->here);
    for (size_t side = 2; side-- > born && !branch->closed;) {
        branch->points = &walks[side];
        cycle_copy(c, &branch->here, &branch->start);
        memset(branch->before, 0, c->d * sizeof *branch->before);
        branch->here.tangent[value_count(c, &branch->here) + 1] = born ? 0 : (double)side - 0.5;
        if (!born && !correct_cycle(c, &branch->here, true, WALKING_TOLERANCE)) {
            return;
        }
        if (!born) {
            floquet_multipliers(c, &branch->here, branch->before);
        }
        keep_cycle(branch, &branch->here, branch->before);
        continue_one_way(branch, born);
    }
    if (born && walks[1].count > 1) {
        /* The point of birth has no multipliers of its own yet, so it takes its neighbour's. */
        walks[1].items[0].unstable = walks[1].items[1].unstable;
        walks[1].items[0].multiplier_count = 0;
    }
    add_branch(c->family, join_walks(ECOEPI_BRANCH_CYCLES, walks, branch->failure,
                                     &c->family->diagram->arena));
}
