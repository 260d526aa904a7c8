/* Runs side by side. The live ones fill the first lanes; a lane whose run ends takes the next run,
 * or else the last lane's. Register r of a lane is at r * LANES + lane. */
#include "core/pair.h"
#include "kernel/kernel.h"
#include "stochastic/runner.h"

enum { STEPS_BETWEEN_POLLS = 1 << 14 };

struct lanes {
    struct frame frames[MOST_STAGES];
    generator_fill fill;
    double *before, *after;
    struct realisation runs[LANES];
    uint64_t began[LANES]; /* the tick */
    uint64_t tick;
    size_t count;
};

void lanes_create(struct runner *runner, struct arena *arena) {
    const struct simulation_plan *plan = runner->plan;
    struct lanes *lanes = runner->lanes = NEW(arena, struct lanes, 1);
    if (!lanes) {
        return;
    }
    lanes->fill = generator_fill_for(plan->process.model->summary.backend);
    lanes->before = arena_aligned(arena, plan->process.register_count * LANES);
    lanes->after = arena_aligned(arena, plan->process.register_count * LANES);
    for (size_t s = 0; s < plan->scheme.stage_count; s++) {
        lanes->frames[s] = frame_create(plan->scheme.stages[s].kernel, arena);
        if (!arena->failed) {
            frame_bind(&lanes->frames[s], plan->process.model->values);
        }
    }
}

static void gather(const double *lane, size_t count, double *registers) {
    for (size_t r = 0; r < count; r++) {
        registers[r] = lane[r * LANES];
    }
}

/* A step writes only the registers that it changes, so the others must be right on both sides. */
static void scatter(const struct runner *runner, size_t lane) {
    const struct lanes *lanes = runner->lanes;
    const size_t count = runner->plan->process.start.count;
    for (size_t r = 0; r < count; r++) {
        lanes->before[r * LANES + lane] = lanes->after[r * LANES + lane] = runner->after[r];
    }
}

static bool fill_lane(struct runner *runner, size_t lane) {
    struct lanes *lanes = runner->lanes;
    if (!begin_run(runner, lane, &lanes->runs[lane])) {
        return false;
    }
    lanes->began[lane] = lanes->tick;
    scatter(runner, lane);
    return true;
}

/* Lanes are vacated from the last to the first, so the one that moves needs nothing more. */
static void vacate(struct runner *runner, size_t lane) {
    struct lanes *lanes = runner->lanes;
    if (!fill_lane(runner, lane)) {
        const size_t last = --lanes->count;
        gather(lanes->after + last, runner->plan->process.start.count, runner->after);
        scatter(runner, lane);
        generator_move(&runner->generators, lane, last);
        lanes->runs[lane] = lanes->runs[last];
        lanes->began[lane] = lanes->began[last];
    }
}

static void take_step(struct runner *runner) {
    const struct scheme *scheme = &runner->plan->scheme;
    struct lanes *lanes = runner->lanes;
    const struct kernel *first = scheme->stages[0].kernel;
    const size_t width = round_up_to(
        lanes->count, first->vectors > 1 ? first->vectors * first->lanes : KERNEL_LANES);
    double *spare = lanes->before;
    lanes->before = lanes->after;
    lanes->after = spare;
    lanes->fill(&runner->generators, width, scheme->uniform_count,
                lanes->before + scheme->first_uniform * LANES);
    for (size_t s = 0; s < scheme->stage_count; s++) {
        for (size_t shift = 0; shift <= scheme->stages[s].repeats; shift++) {
            double *const streams[] = {lanes->before + shift * LANES, lanes->after};
            (void)kernel_run(&lanes->frames[s], streams, width);
        }
    }
    lanes->tick++;
}

INLINED bool has_alarm(const double *alarms, size_t count) {
    pair_bits any = {0, 0};
#pragma GCC unroll 32
    for (size_t k = 0; k < count; k += 2) {
        any |= (pair_bits)pair_at(alarms + k);
    }
    return (any[0] | any[1]) != 0;
}

static void attend_lane(struct runner *runner, size_t lane) {
    struct lanes *lanes = runner->lanes;
    const size_t count = runner->plan->process.start.count;
    gather(lanes->before + lane, count, runner->before);
    gather(lanes->after + lane, count, runner->after);
    lanes->runs[lane].steps = lanes->tick - lanes->began[lane];
    if (attend_run(runner, &lanes->runs[lane])) {
        scatter(runner, lane);
    } else {
        vacate(runner, lane);
    }
}

static void attend_alarms(struct runner *runner) {
    struct lanes *lanes = runner->lanes;
    const double *alarms = lanes->after + (size_t)REGISTER_ALARM * LANES;
    if (lanes->count == LANES && !has_alarm(alarms, LANES)) {
        return;
    }
    for (size_t first = round_up_to(lanes->count, KERNEL_LANES); first > 0;) {
        first -= KERNEL_LANES;
        if (!has_alarm(alarms + first, KERNEL_LANES)) {
            continue;
        }
        for (size_t lane = size_min(first + KERNEL_LANES, lanes->count); lane-- > first;) {
            if (alarms[lane] != 0) {
                attend_lane(runner, lane);
            }
        }
    }
}

/* Drops the runs that are past their budget or no longer wanted. Returns when to look again. */
static uint64_t poll_lanes(struct runner *runner) {
    struct lanes *lanes = runner->lanes;
    const uint64_t budget = runner->plan->options.budget;
    uint64_t wait = budget < STEPS_BETWEEN_POLLS ? budget : STEPS_BETWEEN_POLLS;
    tell_progress(runner);
    for (size_t lane = lanes->count; lane-- > 0;) {
        const uint64_t left = budget - (lanes->tick - lanes->began[lane]);
        if (left == 0) {
            gather(lanes->after + lane, runner->plan->process.start.count, runner->after);
            fail_for_budget(runner, &lanes->runs[lane]);
        }
        if (!is_wanted(runner, lanes->runs[lane].place)) {
            vacate(runner, lane);
        } else if (left < wait) {
            wait = left;
        }
    }
    return lanes->tick + wait;
}

void run_across_lanes(struct runner *runner) {
    struct lanes *lanes = runner->lanes;
    while (lanes->count < runner->batch->lanes && fill_lane(runner, lanes->count)) {
        lanes->count++;
    }
    for (uint64_t next_poll = poll_lanes(runner); lanes->count > 0;) {
        take_step(runner);
        attend_alarms(runner);
        if (lanes->tick == next_poll) {
            next_poll = poll_lanes(runner);
        }
    }
}
