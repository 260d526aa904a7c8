/* A branch ends at the end of the range, where it shrinks to a Hopf point or to half its period, at
 * a homoclinic orbit, or on the boundary. A bifurcation is where a multiplier crosses the unit
 * circle, and is located on a finer mesh. */
#include "bifurcation/voyage.h"

#include "numerics/bracket.h"

enum {
    MOST_STEPS = 5000,
    LOCATING_STEPS = 24,
    EASY_ITERATIONS = 3,
    HARD_ITERATIONS = 6,
    EXTREME_SAMPLES = 8,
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

bool voyage_create(struct voyage *voyage, struct family *family, const double *state,
                   const bool *moves, struct arena *arena) {
    *voyage = (struct voyage){.before = NEW(arena, struct multiplier, family->n),
                              .after = NEW(arena, struct multiplier, family->n),
                              .located = NEW(arena, struct multiplier, family->n),
                              .peaks = NEW(arena, double, family->n)};
    collocation_create(&voyage->c, family, state, moves, arena);
    struct cycle *const cycles[] = {&voyage->here, &voyage->next, &voyage->fine, &voyage->trial,
                                    &voyage->start};
    for (size_t k = 0; k < COUNT_OF(cycles); k++) {
        *cycles[k] = cycle_allocate(&voyage->c);
    }
    family->arena->failed |= arena->failed;
    return !family_has_failed(family) && voyage->c.d >= 2;
}

static size_t extreme_node(const struct collocation *c, const struct cycle *cycle, size_t i,
                           double sign) {
    size_t best = 0;
    for (size_t k = 1; k < cycle->intervals * NODES_PER_INTERVAL; k++) {
        best =
            sign * cycle->values[k * c->d + i] > sign * cycle->values[best * c->d + i] ? k : best;
    }
    return best;
}

/* Leaves the point in `value`. */
static void find_extreme(const struct collocation *c, const struct cycle *cycle, size_t i,
                         double sign, double *value) {
    const size_t node = extreme_node(c, cycle, i, sign);
    double time = node_time(cycle, node);
    double step =
        (cycle->mesh[node / NODES_PER_INTERVAL + 1] - cycle->mesh[node / NODES_PER_INTERVAL]) / 8;
    double best = sign * cycle->values[node * c->d + i];
    for (size_t k = 0; k < 2 * (size_t)EXTREME_SAMPLES; k++) {
        const double other = fmod(time + step + 1, 1);
        cycle_value(c, cycle, cycle->values, other, value);
        time = sign * value[i] > best ? other : time;
        best = greater(best, sign * value[i]);
        step *= k % 2 ? -0.5 : -1;
    }
    cycle_value(c, cycle, cycle->values, time, value);
}

void rescale_voyage(struct voyage *voyage) {
    struct collocation *c = &voyage->c;
    const struct cycle *cycle = &voyage->here;
    for (size_t i = 0; i < c->d; i++) {
        const double range = cycle->values[extreme_node(c, cycle, i, 1) * c->d + i] -
                             cycle->values[extreme_node(c, cycle, i, -1) * c->d + i];
        c->scale[i] = greater(range / 2, 1);
    }
    c->parameter_scale = parameter_scale(c->family, 0, parameter_of(c, cycle));
}

/* How far the cycle is from repeating after half its period, which is 0 where its branch is born.
 */
static double width_of(const struct voyage *voyage, const struct cycle *cycle) {
    const struct collocation *c = &voyage->c;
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

static void keep_cycle(struct voyage *voyage, const struct cycle *cycle,
                       const struct multiplier *multipliers) {
    struct collocation *c = &voyage->c;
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
        const double size = exp(lesser(multipliers[i].size, 700));
        values[i] = (ecoepi_complex){
            size * cos(multipliers[i].angle),
            fabs(multipliers[i].angle) == PI ? 0 : size * sin(multipliers[i].angle)};
    }
    const ecoepi_diagram_point point = {{parameter_of(c, cycle), parameter_of(c, cycle)},
                                        extremes,
                                        extremes + n,
                                        period_of(c, cycle),
                                        count_unstable(c, multipliers) + can_be_invaded(c, cycle),
                                        c->d - 1,
                                        values};
    (void)PUSH(c->arena, *voyage->points, point);
}

static void predict(const struct collocation *c, const struct cycle *from, double length,
                    struct cycle *to) {
    cycle_copy(c, to, from);
    for (size_t k = 0; k < value_count(c, from) + 2; k++) {
        to->values[k] += length * from->tangent[k];
    }
}

static double size_along(struct voyage *voyage, size_t index, double length) {
    predict(&voyage->c, &voyage->fine, length, &voyage->trial);
    if (!correct_cycle(&voyage->c, &voyage->trial, false, LOCATING_TOLERANCE)) {
        return NAN;
    }
    floquet_multipliers(&voyage->c, &voyage->trial, voyage->located);
    return voyage->located[index].size;
}

/* Searches backward from `next`, and leaves the cycle in `trial`. */
static bool locate(struct voyage *voyage, size_t index, double length) {
    struct bracket bracket = {{-length, 0},
                              {voyage->before[index].size, voyage->after[index].size}};
    for (size_t k = 0; k < LOCATING_STEPS; k++) {
        const double at = k < 2 ? bracket_guess(&bracket)
                                : bracket.at[1] - bracket.value[1] *
                                                      (bracket.at[1] - voyage->secant[0]) /
                                                      (bracket.value[1] - voyage->secant[1]);
        const double next = at > -1.2 * length && at < 0.2 * length ? at : bracket_guess(&bracket);
        const double size = size_along(voyage, index, next);
        if (!(fabs(size) > LOCATING_TOLERANCE) ||
            (k > 1 && fabs(next - bracket.at[1]) < LOCATING_TOLERANCE)) {
            return fabs(size) < 0.01;
        }
        voyage->secant[0] = bracket.at[1];
        voyage->secant[1] = bracket.value[1];
        bracket_narrow(&bracket, next, size);
    }
    return false;
}

static void announce_cycle(struct voyage *voyage, double angle) {
    struct collocation *c = &voyage->c;
    const struct cycle *cycle = &voyage->trial;
    const double motion = cycle->tangent[value_count(c, cycle) + 1] / c->parameter_scale;
    const bool turns =
        fabs(motion) < TURNING || (voyage->here.tangent[value_count(c, &voyage->here) + 1] > 0) !=
                                      (voyage->next.tangent[value_count(c, &voyage->next) + 1] > 0);
    ecoepi_bifurcation_kind kind =
        angle == PI ? ECOEPI_BIFURCATION_PERIOD_DOUBLING : ECOEPI_BIFURCATION_TORUS;
    if (angle < 0) {
        return;
    }
    if (angle == 0) {
        kind = turns ? ECOEPI_BIFURCATION_CYCLE_FOLD : ECOEPI_BIFURCATION_BRANCH_POINT;
    }
    if (kind == ECOEPI_BIFURCATION_BRANCH_POINT) {
        add_warning(
            c->family, "%s",
            failure_at(c->family, cycle->values + value_count(c, cycle) + 1,
                       "another branch of cycles crosses, which is not followed from there"));
    }
    keep_cycle(voyage, cycle, voyage->located);
    find_extreme(c, cycle, 0, 1, c->rates);
    plain_state(c, c->rates, c->state);
    add_bifurcation(c->family,
                    (ecoepi_bifurcation){kind,
                                         {parameter_of(c, cycle), parameter_of(c, cycle)},
                                         c->state,
                                         period_of(c, cycle),
                                         NAN});
    if (kind == ECOEPI_BIFURCATION_PERIOD_DOUBLING) {
        const size_t count = value_count(c, cycle) + 2;
        const struct doubling doubling = {
            {cycle->intervals, COPY(c->arena, double, cycle->mesh, cycle->intervals + 1),
             COPY(c->arena, double, cycle->values, count), NULL},
            voyage->depth};
        (void)(!c->arena->failed && PUSH(c->arena, voyage->doublings, doubling));
    }
}

/* In a family of cycles at one parameter, a multiplier is 1 throughout, give or take the mesh. */
static bool is_neutral(const struct voyage *voyage, size_t index) {
    const struct collocation *c = &voyage->c;
    return fabs(voyage->before[index].size - voyage->after[index].size) < MESH_NOISE &&
           fabs(parameter_of(c, &voyage->here) - parameter_of(c, &voyage->next)) <
               STANDSTILL * c->parameter_scale;
}

/* False if the step should be shorter: it may have jumped to another branch. */
static bool look_for_bifurcations(struct voyage *voyage, double length) {
    struct collocation *c = &voyage->c;
    const size_t before = count_unstable(c, voyage->before);
    const size_t after = count_unstable(c, voyage->after);
    const bool trusted =
        c->d == 2 || lesser(voyage->before[0].size, voyage->after[0].size) < TRUSTED;
    if (before == after || !trusted || is_neutral(voyage, size_min(before, after)) ||
        !remesh(c, &voyage->next, REFINEMENT, &voyage->fine)) {
        return true;
    }
    for (size_t index = size_min(before, after); index < size_max(before, after); index++) {
        if (locate(voyage, index, length)) {
            announce_cycle(voyage, voyage->located[index].angle);
        } else if (length > FIRST_STEP / 4) {
            return false;
        } else if (!family_has_failed(c->family)) {
            add_warning(
                c->family, "%s",
                failure_at(
                    c->family, voyage->next.values + value_count(c, &voyage->next) + 1,
                    "a cycle changes its stability near here, but the point could not be located"));
        }
    }
    (void)correct_cycle(c, &voyage->next, false, WALKING_TOLERANCE);
    return true;
}

/* Leaves in `saddle` an equilibrium that the cycle lingers at. */
static bool lingers_at_saddle(struct voyage *voyage, double *saddle) {
    struct collocation *c = &voyage->c;
    struct family *family = c->family;
    size_t slowest = 0;
    double least = INFINITY;
    for (size_t k = 0; k < voyage->next.intervals * NODES_PER_INTERVAL; k++) {
        double speed = 0;
        plain_state(c, voyage->next.values + k * c->d, c->state);
        for (size_t i = 0; i < c->d; i++) {
            const size_t v = c->variables[i];
            speed += fabs(c->field[k * c->d + i]) *
                     (c->kinds[v] == LOGARITHMIC ? c->state[v] : c->units[v]) / voyage->peaks[v];
        }
        slowest = speed < least ? k : slowest;
        least = lesser(speed, least);
    }
    plain_state(c, voyage->next.values + slowest * c->d, c->state);
    memcpy(saddle, c->state, family->n * sizeof *saddle);
    struct newton newton = newton_allocate(c->arena, family->n);
    double change = INFINITY;
    family->status = c->arena->failed ? family->status
                                      : polish_root(&family->dynamics, family->totals, &newton,
                                                    saddle, &change, family->error);
    bool near = true;
    for (size_t i = 0; i < family->n; i++) {
        near &= fabs(saddle[i] - c->state[i]) <= NEAR_SADDLE * voyage->peaks[i];
    }

    /* At a saddle-node on the cycle, the equilibrium is only about to appear. */
    if (!near || change > 1e-6) {
        memcpy(saddle, c->state, family->n * sizeof *saddle);
    }
    return (near && change <= 1e-6) || least * period_of(c, &voyage->next) < NEAR_SADDLE;
}

static void look_for_an_end(struct voyage *voyage) {
    struct collocation *c = &voyage->c;
    const ecoepi_diagram_point *last = &voyage->points->items[voyage->points->count - 1];
    for (size_t i = 0; i < c->family->n; i++) {
        voyage->peaks[i] = greater(voyage->peaks[i], greater(last->high[i], -last->low[i]));
        voyage->ended |= c->kinds[i] == LOGARITHMIC && last->high[i] < VANISHED * voyage->peaks[i];
        voyage->ended |= last->high[i] > c->family->typical[i] / (VANISHED * VANISHED);
    }
    if (!(fabs(last->parameters[0] - voyage->mark[1]) <
          STANDSTILL * greater(c->parameter_scale, 0.1 * fabs(last->parameters[0])))) {
        voyage->mark[0] = last->period;
        voyage->mark[1] = last->parameters[0];
    } else if (last->period > PERIOD_GROWTH * voyage->mark[0]) {
        double *saddle = NEW(c->arena, double, c->family->n);
        if (saddle && lingers_at_saddle(voyage, saddle)) {
            add_bifurcation(c->family,
                            (ecoepi_bifurcation){ECOEPI_BIFURCATION_HOMOCLINIC,
                                                 {last->parameters[0], last->parameters[0]},
                                                 saddle,
                                                 NAN,
                                                 NAN});
            voyage->ended = true;
        }
    }
}

/* Returns the iterations. `*length` becomes what was taken, which may end on the end of the range.
 */
static size_t try_step(struct voyage *voyage, double *length, bool *landed) {
    struct collocation *c = &voyage->c;
    const size_t count = value_count(c, &voyage->here);
    const struct interval range = c->family->ranges[0];
    const double motion = voyage->here.tangent[count + 1];
    const double wall = motion > 0 ? range.hi : range.lo;
    const double room = (wall - parameter_of(c, &voyage->here)) / motion;
    *landed = motion != 0 && room < *length;
    *length = *landed ? room : *length;
    predict(c, &voyage->here, *length, &voyage->next);
    voyage->next.values[count + 1] = *landed ? wall : voyage->next.values[count + 1];
    const size_t iterations = correct_cycle(c, &voyage->next, *landed, WALKING_TOLERANCE);
    const bool straight = iterations > 0 && cycle_product(c, &voyage->here, voyage->here.tangent,
                                                          voyage->next.tangent) > LEAST_COSINE;
    return straight && interval_contains(range, parameter_of(c, &voyage->next)) ? iterations : 0;
}

static void stop_at(struct voyage *voyage, const char *reason) {
    const double parameter = parameter_of(&voyage->c, &voyage->here);
    const struct interval range = voyage->c.family->ranges[0];
    if (lesser(parameter - range.lo, range.hi - parameter) >
        STANDSTILL * voyage->c.parameter_scale) {
        voyage->failure = failure_at(voyage->c.family, &parameter, reason);
    }
    voyage->ended = true;
}

static bool has_come_round(const struct voyage *voyage) {
    const ecoepi_diagram_point *first = voyage->points->items;
    const ecoepi_diagram_point *last = first + voyage->points->count - 1;
    const double start = parameter_of(&voyage->c, &voyage->start);
    const double share =
        (start - last[-1].parameters[0]) / (last->parameters[0] - last[-1].parameters[0]);
    return share >= 0 && share <= 1 &&
           (last->parameters[0] > last[-1].parameters[0]) == (first[1].parameters[0] > start) &&
           fabs((last[-1].period + share * (last->period - last[-1].period)) /
                    period_of(&voyage->c, &voyage->start) -
                1) < 1e-3;
}

static double next_length(double length, size_t iterations, double width) {
    length *= iterations <= EASY_ITERATIONS ? 1.6 : (double)(HARD_ITERATIONS + 4 - iterations) / 5;
    return lesser(length, lesser(LONGEST_STEP, 0.6 * width));
}

static void sail_one_way(struct voyage *voyage, bool born) {
    struct collocation *c = &voyage->c;
    double length = FIRST_STEP;
    double narrowest = born ? INFINITY : FIRST_STEP;
    bool has_multipliers = !born;
    voyage->ended = false;
    voyage->mark[1] = NAN;
    for (size_t step = 0; !voyage->ended && !family_has_failed(c->family) && !c->arena->failed;
         step++) {
        bool landed = false;
        rescale_voyage(voyage);
        normalise_tangent(c, &voyage->here);
        const size_t iterations = try_step(voyage, &length, &landed);
        if (iterations > 0) {
            floquet_multipliers(c, &voyage->next, voyage->after);
        }
        if (iterations == 0 || (has_multipliers && !look_for_bifurcations(voyage, length))) {
            length /= 2;
        } else {
            keep_cycle(voyage, &voyage->next, voyage->after);
            memcpy(voyage->before, voyage->after, c->d * sizeof *voyage->after);
            has_multipliers = true;
            const double width = width_of(voyage, &voyage->next);
            narrowest = isinf(narrowest) ? width : narrowest;
            voyage->closed = !born && voyage->points->count > 8 && has_come_round(voyage);
            voyage->ended = landed || width < narrowest / 2 || voyage->closed ||
                            family_has_failed(c->family) || c->arena->failed;
            if (!voyage->ended) {
                look_for_an_end(voyage);
            }
            if (!remesh(c, &voyage->next, 1, &voyage->here)) {
                stop_at(voyage, "the cycle needs too fine a mesh");
            }
            length = next_length(length, iterations, width);
        }
        if (!voyage->ended && (length < SHORTEST_STEP || step == MOST_STEPS)) {
            stop_at(voyage, step == MOST_STEPS ? "it has too many steps"
                                               : "Newton's method fails however short the step");
        }
    }
}

void sail(struct voyage *voyage, bool born) {
    struct collocation *c = &voyage->c;
    struct branch_points walks[2] = {{0}, {0}};
    voyage->failure = NULL;
    voyage->closed = false;
    cycle_copy(c, &voyage->start, &voyage->here);
    for (size_t side = 2; side-- > born && !voyage->closed;) {
        voyage->points = &walks[side];
        cycle_copy(c, &voyage->here, &voyage->start);
        memset(voyage->before, 0, c->d * sizeof *voyage->before);
        voyage->here.tangent[value_count(c, &voyage->here) + 1] = born ? 0 : (double)side - 0.5;
        if (!born && !correct_cycle(c, &voyage->here, true, WALKING_TOLERANCE)) {
            return;
        }
        if (!born) {
            floquet_multipliers(c, &voyage->here, voyage->before);
        }
        keep_cycle(voyage, &voyage->here, voyage->before);
        sail_one_way(voyage, born);
    }
    if (born && walks[1].count > 1) {
        /* The point of birth has no multipliers of its own yet, so it takes its neighbour's. */
        walks[1].items[0].unstable = walks[1].items[1].unstable;
        walks[1].items[0].multiplier_count = 0;
    }
    add_branch(c->family, join_walks(ECOEPI_BRANCH_CYCLES, walks, voyage->failure,
                                     &c->family->diagram->arena));
}
