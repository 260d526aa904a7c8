/* A step must pass four tests for each variable. One norm with an absolute tolerance would lose a
 * population at 1e-95, the edge that pulls a front, and a faint pattern on a large mean.
 *
 * 1. Each cell is right relative to itself, unless it is in the far tail of a front: tiny, below
 * its neighbours, and growing faster than the reactions allow.
 * 2. The differences between cells are right relative to the field's range.
 * 3. The total is right to a much smaller share, since nothing damps its error.
 * 4. No population has become negative. */
#include "space/adaptive.h"

#include "core/pair.h"
#include "numerics/step_control.h"
#include "space/crossings.h"

#include <float.h>

/* Tails count down to this share of the field's size; fields of either sign, down to the second. */
static const double TAIL_SHARE = 1e-3;
static const double SIGNED_SHARE = 0.1;
static const double TOTAL_SHARE = 2e-3;

/* The error of a step, as a multiple of its defect in the trapezoidal rule. For ADI that is 2.5,
 * but its errors add up faster, and 40 times as much brings a run near the accuracy of RKC. */
static const double RKC_DEFECT = 0.8;
static const double ADI_DEFECT = 100;

/* Below this, the flushing of subnormal numbers shows in the stages. */
static const double UNDERFLOW = 1e-290;
static const double CANCELLATION = 1e-13;

/* A step that makes a population negative, or in which a cell crosses too often, is halved. */
static const double NEGATIVE_ERROR = 4;

/* After a rejection, the time beyond the first crossing aims at this share of what is allowed, and
 * shrinks by the second at most. */
static const double CROSSING_SAFETY = 0.7;
static const double MOST_SHRINKING = 1e-3;

/* A mending over less than this share of the time cannot be made shorter. */
static const double SHORTEST_SHARE = 64 * DBL_EPSILON;

struct scales {
    double step, rtol, growth, floor, tail;
    double of_change, of_slopes; /* the weights of the error's estimate */
    double exchange;             /* the fastest rate between cells */
};

struct tally {
    pair worst, lowest, highest, sum, mass;
};

/* The last value of an odd row is taken twice, and counts once in the sums. */
INLINED void tally_pair(const pair values[4], pair around, pair counted,
                        const struct scales *scales, struct tally *tally) {
    const pair error =
        scales->of_change * (values[0] - values[1]) + scales->of_slopes * (values[2] + values[3]);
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

/* A field that is nowhere rare needs no look at the neighbours. Its rows must be even. */
static struct tally tally_dense_field(const ecoepi_space *space, const struct trial *trial,
                                      size_t variable, struct scales scales) {
    struct tally tally = {pair_of(0), pair_of(INFINITY), pair_of(-INFINITY), pair_of(0),
                          pair_of(0)};
    const size_t columns = space->summary.columns;
    const double *before = space->current;
    const double *after = trial->fields;
    const double *slope = space->slope;
    const double *end_slope = trial->slope;
    for (size_t row = 0; row < space->summary.rows; row++) {
        const size_t first = variable * space->plane + offset_of_cell(space, row, 0);
        for (size_t k = first; k < first + columns; k += 2) {
            const pair size = pair_at(after + k);
            const pair error = scales.of_change * (pair_at(before + k) - size) +
                               scales.of_slopes * (pair_at(slope + k) + pair_at(end_slope + k));
            tally = (struct tally){
                pair_greater(tally.worst, pair_abs(error) / size), pair_lesser(tally.lowest, error),
                pair_greater(tally.highest, error), tally.sum + error, tally.mass + size};
        }
    }
    tally.worst /= scales.rtol;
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
    const double weight = is_adi(space) ? ADI_DEFECT : RKC_DEFECT;
    const double rounding =
        16 * DBL_EPSILON * stiffness * (is_adi(space) ? weight : sqrt(stiffness));
    const struct scales scales = {trial->step,
                                  rtol + rounding,
                                  space->pace.growth,
                                  noise + (is_signed ? rtol * SIGNED_SHARE * size : 0),
                                  rtol * TAIL_SHARE * size,
                                  weight,
                                  weight / 2 * trial->step,
                                  space->pace.radius};
    const bool is_dense = is_adi(space) && space->summary.columns % 2 == 0 &&
                          after.lowest > greater(TAIL_SHARE * size, noise / rtol);
    const struct tally tally = is_dense ? tally_dense_field(space, trial, variable, scales)
                                        : tally_field(space, trial, variable, scales);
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

/* The error of the mending, from the difference between its predicted slope and the true one. A
 * cell may take what a neighbour's error sends it, as the tail of a front does. */
static double error_of_mending(const ecoepi_space *space, const struct trial *trial,
                               const double *predicted, size_t variable, double time) {
    const struct extremes before = space->extremes[variable];
    const struct extremes after = space->trial_extremes[variable];
    const double rtol = space->options.rtol;
    const double peak = greater(magnitude_of(before), magnitude_of(after));
    const bool is_signed = lesser(before.lowest, after.lowest) < 0;
    const double floor = UNDERFLOW + (is_signed ? rtol * SIGNED_SHARE * peak : 0);
    double worst = 0;
    double sum = 0;
    double mass = 0;
    for (size_t row = 0; row < space->summary.rows; row++) {
        const size_t first = variable * space->plane + offset_of_cell(space, row, 0);
        for (size_t k = first; k < first + space->summary.columns; k++) {
            const double error = time / 2 * (trial->slope[k] - predicted[k]);
            const double size = greater(fabs(space->current[k]), fabs(trial->fields[k]));
            const double inflow = greater(2 * fabs(error) - time * space->pace.radius * size, 0);
            const double allowed = rtol * size + floor + lesser(inflow, rtol * TAIL_SHARE * peak);
            worst = greater(fabs(error) / allowed, worst);
            sum += error;
            mass += size;
        }
    }
    const double of_total = fabs(sum) / (rtol * TOTAL_SHARE * mass + UNDERFLOW);
    return isfinite(sum) ? greater(worst, of_total) : INFINITY;
}

static void note_error(struct trial *trial, size_t variable, double found) {
    if (found > trial->error) {
        trial->worst_variable = variable;
        trial->error = found;
    }
}

static ecoepi_status judge_sign(ecoepi_space *space, struct trial *trial, size_t variable,
                                ecoepi_error *error) {
    const struct extremes *after = &space->trial_extremes[variable];
    bool allowed = true;
    if (after->lowest < 0 && space->extremes[variable].lowest >= 0) {
        finish_underflow(space, trial, variable);
        TRY(after->lowest < 0 ? may_cross_zero(space, trial, variable, &allowed, error)
                              : ECOEPI_OK);
    }
    note_error(trial, variable, allowed ? 0 : NEGATIVE_ERROR);
    return ECOEPI_OK;
}

/* Takes the slope of the end in its own modes, and compares the prediction with it. */
static ecoepi_status judge_mending(ecoepi_space *space, struct trial *trial, struct mending mending,
                                   ecoepi_error *error) {
    double *predicted = trial->slope;
    const bool switched = mending.looked && settle_cell_modes(space, trial->fields, trial->end);
    if (!switched && mending.longest == 0) {
        return ECOEPI_OK;
    }
    set_ghosts(space, trial->fields, 0, space->summary.rows);
    TRY(find_rates(space, trial->fields, trial->end, space->branches.slope, error));
    trial->slope = space->branches.slope;
    double worst = 0;
    for (size_t i = 0; i < space->n && mending.longest > SHORTEST_SHARE * trial->end; i++) {
        const double found = error_of_mending(space, trial, predicted, i, mending.longest);
        worst = greater(worst, found);

        /* It is of second order, and the control of the step expects the third. */
        note_error(trial, i, found * sqrt(found));
    }
    if (step_is_accepted(trial->error)) {
        space->branches.slope = predicted;
        return ECOEPI_OK;
    }
    if (mending.longest < trial->step) {
        trial->retry = mending.first +
                       mending.longest * greater(CROSSING_SAFETY / sqrt(worst), MOST_SHRINKING);
    }
    (void)settle_cell_modes(space, space->current, space->pace.time);
    return ECOEPI_OK;
}

/* A steep function that is mild over the whole range of the fields needs no look at the cells. */
static bool needs_mending(ecoepi_space *space, const struct trial *trial) {
    if (space->branches.surface_count > 0 || !has_branches(&space->branches)) {
        return has_branches(&space->branches);
    }
    branches_bind(space);
    for (size_t i = 0; i < space->n; i++) {
        space->branches.box[i] = (struct interval){
            lesser(space->extremes[i].lowest, space->trial_extremes[i].lowest),
            greater(space->extremes[i].highest, space->trial_extremes[i].highest)};
    }
    space->branches.box[space->n + INPUT_TIME] = (struct interval){space->pace.time, trial->end};
    enclose(&space->branches.features.enclosure, space->branches.box);
    return may_hide_window(&space->branches, 0);
}

/* A step in locked modes may pass zero, so its signs are judged once it has been mended. */
ecoepi_status judge_trial(ecoepi_space *space, struct trial *trial, ecoepi_error *error) {
    const bool is_locked = space->branches.planes != NULL;
    for (size_t i = 0; i < space->n; i++) {
        space->trial_extremes[i] = find_extremes(space, trial->fields, i);
        TRY(is_locked ? ECOEPI_OK : judge_sign(space, trial, i, error));
        note_error(trial, i, error_of(space, trial, i));
    }
    if (!step_is_accepted(trial->error) || !needs_mending(space, trial)) {
        return ECOEPI_OK;
    }
    const struct passage passage = {space->pace.time, trial->step,  space->current,
                                    trial->fields,    space->slope, trial->slope};
    const struct mending mending = mend_crossings(space, &passage);
    if (mending.failed) {
        note_error(trial, trial->worst_variable, NEGATIVE_ERROR);
    }
    for (size_t i = 0; i < space->n && is_locked; i++) {
        if (mending.longest > 0) {
            space->trial_extremes[i] = find_extremes(space, trial->fields, i);
        }
        TRY(judge_sign(space, trial, i, error));
    }
    return step_is_accepted(trial->error) ? judge_mending(space, trial, mending, error) : ECOEPI_OK;
}
