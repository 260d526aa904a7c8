#include "space/schedule.h"

/* The stages leave a clock variable off by many roundings, so its switches are passed this share of
 * the time to either side. */
static const double CLOCK_MARGIN = 1e-9;

static const struct structure *structure_of(const ecoepi_space *space) {
    return space->model->definition->structure;
}

void schedule_create(ecoepi_space *space) {
    const struct timing *forcing = &structure_of(space)->forcing;
    struct timing of_clocks = {0};

    /* RKC locates them in each cell, like those of any field. */
    if (space->summary.method == ECOEPI_SPACE_FTCS) {
        of_clocks.switches = forcing->clock_switches;
    }
    space->clock = clock_create(space->model->definition, forcing, false, &space->arena);
    space->variable_clock =
        clock_create(space->model->definition, &of_clocks, false, &space->arena);
}

/* False if a clock variable differs between cells. */
static bool read_clock(const ecoepi_space *space, struct clock *clock) {
    const struct structure *structure = structure_of(space);
    bool uniform = true;
    clock_bind(clock, space->model->values);
    clock->time = space->pace.time;
    clock->box[space->n + INPUT_X] =
        interval_point(coordinate(space, space->summary.columns / 2, space->summary.dx));
    clock->box[space->n + INPUT_Y] =
        interval_point(coordinate(space, space->summary.rows / 2, space->summary.dy));
    for (size_t k = 0; k < structure->clock_variables.count; k++) {
        const struct extremes range =
            find_extremes(space, space->current, structure->clock_variables.items[k]);
        clock->values[k] = range.lowest;
        uniform &= range.highest - range.lowest <= CLOCK_MARGIN * magnitude_of(range);
    }
    return uniform;
}

/* The search reaches past the steps that are planned. */
static struct interval next_switch(ecoepi_space *space) {
    const struct pace *pace = &space->pace;
    const double t = pace->time;
    const double until = t + greater(2 * pace->step * (double)size_max(pace->steps_to_review, 1),
                                     fabs(space->model->summary.duration));
    struct interval next = interval_point(INFINITY);
    if (clock_has_switches(&space->clock)) {
        clock_bind(&space->clock, space->model->values);
        if (t < space->clock_searched_from) {
            clock_rewind(&space->clock);
        }
        space->clock_searched_from = t;
        next = clock_next_switch(&space->clock, t, until);
    }
    if (clock_has_switches(&space->variable_clock) && read_clock(space, &space->variable_clock)) {
        clock_rewind(&space->variable_clock);
        const struct interval own = clock_next_switch(&space->variable_clock, t, until);
        const double margin = CLOCK_MARGIN * greater(own.hi, space->clock.scale);
        if (isfinite(own.hi) && own.lo - margin < next.lo) {
            next = (struct interval){own.lo - margin, own.hi + margin};
            if (next.lo < t + margin) {
                next.lo = t;
            }
        }
    }
    return next;
}

static void advance_clock_variables(ecoepi_space *space, double time) {
    const struct structure *structure = structure_of(space);
    for (size_t k = 0;
         k < structure->clock_variables.count && clock_has_switches(&space->variable_clock); k++) {
        for (size_t cell = 0; cell < cell_count(space); cell++) {
            *cell_at(space, space->current, structure->clock_variables.items[k], cell) +=
                space->variable_clock.speeds[k] * time;
        }
    }
    reset_padding(space, space->current);
}

void pass_switches(ecoepi_space *space, double target) {
    struct pace *pace = &space->pace;
    struct interval next = next_switch(space);
    while (next.lo <= pace->time && next.hi <= target) {
        advance_clock_variables(space, next.hi - pace->time);
        pace->time = pace->base_time = next.hi;
        pace->steps_since_base = pace->steps_to_review = pace->review_interval = 0;
        forget_past(space);
        next = next_switch(space);
    }
}

double next_stop(ecoepi_space *space) {
    const struct interval next = next_switch(space);
    return next.lo > space->pace.time ? next.lo : INFINITY;
}

double resolve_space_pulses(ecoepi_space *space, double length, double change) {
    if (!clock_has_features(&space->clock)) {
        return length;
    }
    (void)read_clock(space, &space->clock);
    return clock_resolve_features(&space->clock, space->pace.time, length, change);
}
