/* A step must pass four tests for each variable. One norm with an absolute tolerance would lose a
 * population at 1e-95, the edge that pulls a front, and a faint pattern on a large mean.
 *
 * 1. Each cell is right relative to itself, unless it is in the far tail of a front: tiny, below
 * its neighbours, and growing faster than the reactions allow.
 * 2. The differences between cells are right relative to the field's range.
 * 3. The total is right to a much smaller share, since nothing damps its error.
 * 4. No population has become negative. */
#include "space/rkc.h"

#include "core/pair.h"

#include <float.h>

/* Tails count down to this share of the field's size; fields of either sign, down to the second. */
static const double TAIL_SHARE = 1e-3;
static const double SIGNED_SHARE = 0.1;
static const double TOTAL_SHARE = 2e-3;

/* Below this, the flushing of subnormal numbers shows in the stages. */
static const double UNDERFLOW = 1e-290;
static const double CANCELLATION = 1e-13;

/* A step that makes a population negative is halved. */
static const double NEGATIVE_ERROR = 4;

struct scales {
    double step, rtol, growth, floor, tail;
    double exchange; /* the fastest rate between cells */
};

struct tally {
    pair worst, lowest, highest, sum, mass;
};

/* The last value of an odd row is taken twice, and counts once in the sums. */
INLINED void tally_pair(const pair values[4], pair around, pair counted,
                        const struct scales *scales, struct tally *tally) {
    const pair error = 0.8 * (values[0] - values[1]) + 0.4 * scales->step * (values[2] + values[3]);
    const pair size = pair_greater(pair_abs(values[0]), pair_abs(values[1]));
    const pair fresh = (pair)((values[0] == 0) & (pair_bits)pair_abs(values[3]));
    const pair inflow = pair_greater(
        pair_lesser(values[3] - scales->growth * size, scales->exchange * (around - 4 * values[1])),
        fresh);
    const pair allowed = scales->rtol * size + scales->floor +
                         pair_lesser(scales->step * inflow, pair_of(scales->tail));
    *tally = (struct tally){pair_greater(tally->worst, pair_abs(error) / allowed),
                            pair_lesser(tally->lowest, error), pair_greater(tally->highest, error),
                            tally->sum + counted * error, tally->mass + counted * size};
}

static struct tally tally_field(const ecoepi_space *space, const struct trial *trial,
                                size_t variable, struct scales scales) {
    struct tally tally = {pair_of(0), pair_of(INFINITY), pair_of(-INFINITY), pair_of(0),
                          pair_of(0)};
    const size_t columns = space->summary.columns;
    const size_t stride = space->summary.dimensions == 2 ? space->pitch : 0;
    const double *before = space->current;
    const double *after = trial->fields;
    const double *slope = space->slope;
    const double *end_slope = trial->slope;
    for (size_t row = 0; row < space->summary.rows; row++) {
        size_t k = (size_t)(cells_of(space, space->current, variable, row) - before);
        for (const size_t last = k + columns - 1; k < last; k += 2) {
            tally_pair((const pair[]){pair_at(before + k), pair_at(after + k), pair_at(slope + k),
                                      pair_at(end_slope + k)},
                       pair_at(after + k - 1) + pair_at(after + k + 1) +
                           pair_at(after + k - stride) + pair_at(after + k + stride),
                       pair_of(1), &scales, &tally);
        }
        if (columns % 2) {
            tally_pair((const pair[]){pair_of(before[k]), pair_of(after[k]), pair_of(slope[k]),
                                      pair_of(end_slope[k])},
                       pair_of(after[k - 1] + after[k + 1] + after[k - stride] + after[k + stride]),
                       (pair){1, 0}, &scales, &tally);
        }
    }
    return tally;
}

/* Whether the reactions push the variable below zero in the cell where it is lowest. */
static ecoepi_status may_cross_zero(ecoepi_space *space, const struct trial *trial, size_t variable,
                                    bool *crosses, ecoepi_error *error) {
    double *state = review_vectors(space);
    double *rates = state + space->n;
    *crosses = false;
    for (size_t edge = 0; edge < EDGE_COUNT; edge++) {
        *crosses |= space->edge_values[edge * space->n + variable] < 0;
    }
    for (size_t end = 0; end < 2; end++) {
        visit_cell(space, end ? trial->fields : space->current,
                   space->trial_extremes[variable].lowest_cell, state);
        state[variable] = 0;
        TRY(dynamics_rates(&space->dynamics, space->pace.time + (double)end * trial->step, state,
                           rates, error));
        *crosses |= rates[variable] < 0;
    }
    return ECOEPI_OK;
}

static void finish_underflow(ecoepi_space *space, const struct trial *trial, size_t variable) {
    double *plane = trial->fields + variable * space->plane;
    for (size_t k = 0; k < space->plane; k++) {
        if (plane[k] < 0 && plane[k] > -UNDERFLOW) {
            plane[k] = 0;
        }
    }
    space->trial_extremes[variable] = find_extremes(space, trial->fields, variable);
}

static double error_of(const ecoepi_space *space, const struct trial *trial, size_t variable) {
    const struct extremes before = space->extremes[variable];
    const struct extremes after = space->trial_extremes[variable];
    const double rtol = space->options.rtol;
    const double size = greater(magnitude_of(before), magnitude_of(after));
    const bool is_signed = lesser(before.lowest, after.lowest) < 0;
    const double stiffness = 1 + trial->step * space->pace.radius;
    const double noise =
        (UNDERFLOW + (is_signed ? CANCELLATION * space->largest_seen[variable] : 0)) * stiffness;
    const double rounding = 16 * DBL_EPSILON * stiffness * sqrt(stiffness);
    const struct scales scales = {trial->step,
                                  rtol + rounding,
                                  space->pace.growth,
                                  noise + (is_signed ? rtol * SIGNED_SHARE * size : 0),
                                  rtol * TAIL_SHARE * size,
                                  space->pace.radius};
    const struct tally tally = tally_field(space, trial, variable, scales);
    const double sum = tally.sum[0] + tally.sum[1];
    const double mass = tally.mass[0] + tally.mass[1];
    if (!isfinite(sum + mass)) {
        return INFINITY;
    }

    /* A field that rises from nothing has no size to be right relative to. */
    if (magnitude_of(before) == 0 && tally.worst[0] + tally.worst[1] + size > 0) {
        return pow(trial->step / greater(first_step(space), 64 * DBL_EPSILON * space->pace.time),
                   3) /
               2;
    }
    const double count = (double)cell_count(space);
    const double range = greater(before.highest - before.lowest, after.highest - after.lowest);
    const double of_differences =
        (greater(tally.highest[0], tally.highest[1]) - lesser(tally.lowest[0], tally.lowest[1])) /
        (2 * rtol * range + rounding * size + noise);
    const double of_total = fabs(sum) / ((rtol * TOTAL_SHARE + rounding) * mass + noise * count);
    return greater(greater(tally.worst[0], tally.worst[1]), greater(of_differences, of_total));
}

ecoepi_status judge_trial(ecoepi_space *space, struct trial *trial, ecoepi_error *error) {
    for (size_t i = 0; i < space->n; i++) {
        const struct extremes *after = &space->trial_extremes[i];
        bool allowed = true;
        space->trial_extremes[i] = find_extremes(space, trial->fields, i);
        if (after->lowest < 0 && space->extremes[i].lowest >= 0) {
            finish_underflow(space, trial, i);
            TRY(after->lowest < 0 ? may_cross_zero(space, trial, i, &allowed, error) : ECOEPI_OK);
        }
        const double found = greater(error_of(space, trial, i), allowed ? 0 : NEGATIVE_ERROR);
        if (found > trial->error) {
            trial->worst_variable = i;
        }
        trial->error = greater(trial->error, found);
    }
    return ECOEPI_OK;
}
