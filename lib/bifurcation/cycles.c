/* Where branches of cycles start: at Hopf points, at period doublings, and on a cycle that a run
 * has settled on. */
#include "bifurcation/cycles.h"

#include "bifurcation/cycle_branch.h"
#include "bifurcation/hopf.h"

enum { MOST_DOUBLINGS = 3, INTERVALS_PER_STEP = 2, ROWS_PER_STEP = 8 };

/* A branch has reached a point when it ends this near it. */
static const double REACHED = 0.03;
static const double NEGLIGIBLE_MOTION = 1e-9;

static bool same_period(double a, double b) {
    return fabs(a - b) <= REACHED * b;
}

/* Whether a branch of cycles has ended on the point, which then need not start another. */
static bool is_reached(const struct family *family, double parameter, double period,
                       const double *state) {
    for (size_t b = 0; b < family->diagram->branches.count; b++) {
        const ecoepi_branch *branch = &family->diagram->branches.items[b];
        for (size_t end = 0; end < 2 && branch->kind == ECOEPI_BRANCH_CYCLES; end++) {
            const ecoepi_diagram_point *point = &branch->points[end * (branch->count - 1)];
            bool near = same_period(point->period, period) &&
                        fabs(point->parameters[0] - parameter) <
                            REACHED / 10 * parameter_scale(family, 0, parameter);
            for (size_t i = 0; state && i < family->n; i++) {
                near &=
                    fabs(point->low[i] - state[i]) + fabs(point->high[i] - state[i]) <=
                    4 * REACHED * greater(fabs(state[i]), state[i] > 0 ? 0 : family->typical[i]);
            }
            if (near) {
                return true;
            }
        }
    }
    return false;
}

static void run_twice(const struct collocation *c, const struct cycle *once, struct cycle *twice) {
    const size_t count = value_count(c, once);
    twice->intervals = 2 * once->intervals;
    for (size_t half = 0; half < 2; half++) {
        for (size_t j = 0; j <= once->intervals; j++) {
            twice->mesh[half * once->intervals + j] = ((double)half + once->mesh[j]) / 2;
        }
        memcpy(twice->values + half * count, once->values, (count + 2) * sizeof(double));
    }
    twice->values[2 * count] += log(2);
    memset(twice->tangent, 0, (2 * count + 2) * sizeof(double));
}

static void follow_doublings(struct cycle_branch *branch) {
    struct collocation *c = &branch->c;
    for (size_t k = 0; k < branch->doublings.count && !family_has_failed(c->family); k++) {
        const struct doubling doubling = branch->doublings.items[k];
        if (doubling.depth >= MOST_DOUBLINGS || 2 * doubling.cycle.intervals > c->most_intervals ||
            is_reached(c->family, parameter_of(c, &doubling.cycle),
                       2 * period_of(c, &doubling.cycle), NULL)) {
            continue;
        }
        run_twice(c, &doubling.cycle, &branch->here);
        rescale_cycle_branch(branch);
        branch->depth = doubling.depth + 1;
        if (find_doubling_direction(c, &branch->here)) {
            continue_cycles(branch, true);
        }
    }
}

static void start_at_hopf(struct cycle_branch *branch, const ecoepi_bifurcation *hopf,
                          const double *vector) {
    const struct collocation *c = &branch->c;
    struct cycle *cycle = &branch->here;
    const size_t n = c->family->n;
    cycle->intervals = FEWEST_INTERVALS;
    for (size_t j = 0; j <= cycle->intervals; j++) {
        cycle->mesh[j] = (double)j / FEWEST_INTERVALS;
    }
    for (size_t k = 0; k < value_count(c, cycle); k++) {
        const size_t i = c->variables[k % c->d];
        const double angle = 2 * PI * node_time(cycle, k / c->d);
        cycle->values[k] = stored_form(c, k % c->d, hopf->state[i]);
        cycle->tangent[k] = (vector[i] * cos(angle) - vector[n + i] * sin(angle)) /
                            (c->kinds[i] == LOGARITHMIC ? hopf->state[i] : c->units[i]);
    }
    memset(cycle->tangent + value_count(c, cycle), 0, 2 * sizeof(double));
    cycle->values[value_count(c, cycle)] = log(hopf->period);
    cycle->values[value_count(c, cycle) + 1] = hopf->parameters[0];
    rescale_cycle_branch(branch);
    continue_cycles(branch, true);
}

static void follow_hopf(struct family *family, const ecoepi_bifurcation *hopf) {
    SCRATCH_ARENA(arena);
    struct cycle_branch branch;
    double *vector = NEW(&arena, double, 2 * family->n);
    bool *moves = NEW(&arena, bool, family->n);
    family->arena->failed |= arena.failed;
    if (family_has_failed(family)) {
        return;
    }
    family_move(family, hopf->parameters);
    hopf_eigenvector(family, hopf->state, 2 * PI / hopf->period, vector);
    for (size_t i = 0; i < family->n; i++) {
        moves[i] = hypot(vector[i], vector[family->n + i]) > NEGLIGIBLE_MOTION * family->typical[i];
    }
    if (cycle_branch_create(&branch, family, hopf->state, moves, &arena)) {
        start_at_hopf(&branch, hopf, vector);
        follow_doublings(&branch);
    }
    collocation_release(&branch.c);
    family->arena->failed |= arena.failed;
}

void follow_hopf_cycles(struct family *family) {
    const size_t count = family->diagram->bifurcations.count;
    for (size_t k = 0; k < count && !family_has_failed(family); k++) {
        const ecoepi_bifurcation hopf = family->diagram->bifurcations.items[k];
        if (hopf.kind == ECOEPI_BIFURCATION_HOPF &&
            !is_reached(family, hopf.parameters[0], hopf.period, hopf.state)) {
            follow_hopf(family, &hopf);
        }
        report_progress(family, 0.5 + 0.4 * (double)k / (double)count);
    }
}

static bool holds_all_of(const struct family *family, const ecoepi_diagram_point *point,
                         const double *state) {
    bool same = true;
    for (size_t i = 0; i < family->n; i++) {
        same &= state[i] == 0 || point->high[i] != 0 || point->low[i] != 0;
    }
    return same;
}

static bool is_on_a_branch(const struct family *family, double parameter, double period,
                           const double *state) {
    for (size_t b = 0; b < family->diagram->branches.count; b++) {
        const ecoepi_branch *branch = &family->diagram->branches.items[b];
        for (size_t k = 0; k + 1 < branch->count && branch->kind == ECOEPI_BRANCH_CYCLES &&
                           holds_all_of(family, branch->points, state);
             k++) {
            const ecoepi_diagram_point *from = &branch->points[k];
            const struct interval periods =
                interval_hull(interval_point(from[0].period), interval_point(from[1].period));
            for (size_t depth = 0;
                 depth <= 2 * (size_t)MOST_DOUBLINGS &&
                 (from[0].parameters[0] - parameter) * (from[1].parameters[0] - parameter) <= 0;
                 depth++) {
                const double part = ldexp(period, -(int)depth);
                if (interval_overlaps(
                        periods, (struct interval){part * (1 - REACHED), part * (1 + REACHED)})) {
                    return true;
                }
            }
        }
    }
    return false;
}

/* The rows are dense enough for a straight line between them to do as a first guess. */
static void load_rows(struct cycle_branch *branch, double parameter, const ecoepi_rows *rows) {
    const struct collocation *c = &branch->c;
    struct cycle *cycle = &branch->here;
    const size_t n = c->family->n;
    const double period = rows->times[rows->count - 1] - rows->times[0];
    cycle->intervals =
        size_min(size_max(rows->count / ROWS_PER_STEP * INTERVALS_PER_STEP, FEWEST_INTERVALS),
                 size_min(c->most_intervals, rows->count - 1));
    for (size_t j = 0; j <= cycle->intervals; j++) {
        cycle->mesh[j] =
            (rows->times[j * (rows->count - 1) / cycle->intervals] - rows->times[0]) / period;
    }
    for (size_t k = 0, row = 0; k < value_count(c, cycle); k++) {
        const size_t i = c->variables[k % c->d];
        const double time = rows->times[0] + period * node_time(cycle, k / c->d);
        while (row + 2 < rows->count && rows->times[row + 1] < time) {
            row++;
        }
        const double *source =
            (c->kinds[i] == LOGARITHMIC ? rows->log10 : rows->states) + row * n + i;
        const double value = source[0] + (source[n] - source[0]) * (time - rows->times[row]) /
                                             (rows->times[row + 1] - rows->times[row]);
        cycle->values[k] = c->kinds[i] == LOGARITHMIC ? value * LN_10 : value / c->units[i];
    }
    cycle->values[value_count(c, cycle)] = log(period);
    cycle->values[value_count(c, cycle) + 1] = parameter;
    memset(cycle->tangent, 0, (value_count(c, cycle) + 1) * sizeof(double));
    cycle->tangent[value_count(c, cycle) + 1] = 1;
}

void follow_known_cycle(struct family *family, double parameter, const ecoepi_rows *period) {
    const size_t n = family->n;
    if (period->count <= FEWEST_INTERVALS ||
        is_on_a_branch(family, parameter, period->times[period->count - 1] - period->times[0],
                       period->states)) {
        return;
    }
    SCRATCH_ARENA(arena);
    struct cycle_branch branch = {0};
    double *peaks = NEW(&arena, double, n);
    bool *moves = NEW(&arena, bool, n);
    for (size_t k = 0; k < period->count * n && !arena.failed; k++) {
        const double value = period->states[k];
        peaks[k % n] = value < 0 || peaks[k % n] < 0 ? lesser(value, peaks[k % n])
                                                     : greater(value, peaks[k % n]);
    }

    if (!arena.failed && cycle_branch_create(&branch, family, peaks, moves, &arena)) {
        load_rows(&branch, parameter, period);
        rescale_cycle_branch(&branch);
        if (correct_cycle(&branch.c, &branch.here, true, 1e-8) &&
            remesh(&branch.c, &branch.here, 1, &branch.next)) {
            cycle_copy(&branch.c, &branch.here, &branch.next);
            continue_cycles(&branch, false);
            follow_doublings(&branch);
        }
    }
    collocation_release(&branch.c);
    family->arena->failed |= arena.failed;
}
