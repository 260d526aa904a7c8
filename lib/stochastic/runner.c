#include "stochastic/runner.h"

#include "core/random.h"
#include "stochastic/network.h"

#include <float.h>

/* Keeps the draws for rounding apart from those that start a run's generator. */
enum { FIRST_ROUNDING_DRAW = GENERATOR_WORDS };

/* A step of no more than this many roundings of the time passes over a switch. */
static const double INSTANT = 64 * DBL_EPSILON;

void runner_create(struct runner *runner, const struct simulation_plan *plan, struct arena *arena) {
    const struct process *process = &plan->process;
    const double *parameters = process->model->values;
    struct node_list rates = {0};
    if (counts_individuals(plan)) {
        nodes_append(&rates, plan->jumps.rates, process->jumps.count, arena);
        nodes_append(&rates, plan->jumps.bounds, process->jumps.count, arena);
    }
    *runner = (struct runner){
        .plan = plan,
        .outputs = evaluator_create(&process->graph, plan->outputs.items, plan->outputs.count,
                                    parameters, arena),
        .finals = evaluator_create(&process->graph, plan->meters.formulas, plan->meters.count,
                                   parameters, arena),
        .rates = evaluator_create(&process->graph, rates.items, rates.count, parameters, arena),
        .triggers = trigger_work_create(process, &plan->triggers, arena),
        .before = NEW(arena, double, process->register_count),
        .after = NEW(arena, double, process->register_count),
        .values = NEW(arena, double, rates.count),
        .failed_place = SIZE_MAX};
    (plan->network ? network_state_create : lanes_create)(runner, arena);
}

static void note_failure(struct runner *runner, const struct realisation *run,
                         const ecoepi_error *cause) {
    struct run_batch *batch = runner->batch;
    if (run->place < runner->failed_place) {
        runner->failed_place = run->place;
        error_set(&runner->error, cause->status, "in run %zu, %s", batch->first + run->place + 1,
                  cause->message);
        error_locate(&runner->error, runner->after[REGISTER_TIME], cause->variable);
    }
    size_t first = atomic_load(&batch->failed);
    while (run->place < first &&
           !atomic_compare_exchange_weak(&batch->failed, &first, run->place)) {
    }
}

void fail_for_budget(struct runner *runner, const struct realisation *run) {
    const struct simulation_plan *plan = runner->plan;
    SCRATCH_ARENA(scratch);
    struct text state = {.arena = &scratch};
    ecoepi_error cause;
    add_counts(&state, &plan->process, runner->after, NULL);
    error_set(&cause, ECOEPI_OUT_OF_BUDGET,
              "the budget of %zu steps ran out at t = %s, with %s; if the model does not explode, "
              "raise the budget%s",
              plan->options.budget, SHOWN(runner->after[REGISTER_TIME]), text_string(&state),
              plan->options.method == ECOEPI_SIMULATION_EXACT ? ", or use the method leap" : "");
    note_failure(runner, run, &cause);
}

void tell_progress(struct runner *runner) {
    const ecoepi_simulation_options *options = &runner->plan->options;
    struct run_batch *batch = runner->batch;
    const double done = (double)atomic_load(&batch->finished) / (double)batch->count;
    if (runner->reports_progress && options->progress &&
        options->progress(batch->done_before + batch->share * done, options->user) != 0) {
        atomic_store(&batch->cancelled, true);
    }
}

bool is_wanted(const struct runner *runner, size_t place) {
    return place < atomic_load(&runner->batch->failed) && !atomic_load(&runner->batch->cancelled);
}

/* Writes the rows up to a time, or with `is_closed` at it too, from one state. */
static void write_rows(struct runner *runner, struct realisation *run, double *registers,
                       double limit, bool is_closed) {
    const struct simulation_plan *plan = runner->plan;
    const double kept = registers[REGISTER_TIME];
    for (; run->row < plan->time_count &&
           (plan->times[run->row] < limit || (is_closed && plan->times[run->row] == limit));
         run->row++) {
        if (run->row < plan->first_recorded) {
            continue;
        }
        double *row = runner->batch->rows + run->place * row_values_per_run(plan) +
                      (run->row - plan->first_recorded) * plan->outputs.count;
        if (plan->has_plain_outputs) {
            memcpy(row, registers + FIRST_STATE, plan->outputs.count * sizeof *row);
        } else {
            registers[REGISTER_TIME] = plan->times[run->row];
            evaluate(&runner->outputs, registers, row);
        }
    }
    registers[REGISTER_TIME] = kept;
}

static void finish_run(struct runner *runner, const struct realisation *run) {
    const struct simulation_plan *plan = runner->plan;
    const double *registers = runner->after;
    double *totals = runner->batch->totals + run->place * totals_per_run(plan);
    double *measures = totals + FIRST_EXTINCTION + plan->process.n;
    totals[TOTAL_STEPS] = (double)run->steps;
    for (size_t i = 0; i < plan->process.n; i++) {
        const size_t seen = plan->meters.last_seen[i];
        totals[FIRST_EXTINCTION + i] =
            seen && registers[FIRST_STATE + i] == 0 ? registers[seen] : NAN;
    }
    evaluate(&runner->finals, registers, measures);
    for (size_t k = 0; k < plan->meters.count; k++) {
        measures[k] = meter_result(plan->meters.items[k], registers, measures[k]);
    }
    atomic_fetch_add_explicit(&runner->batch->finished, 1, memory_order_relaxed);
}

static void enter_window(struct runner *runner, struct realisation *run, size_t index) {
    const struct windows *windows = &runner->plan->windows;
    const struct time_window *window = &windows->list.items[index];
    const size_t count = windows->forcings.count;
    run->window = index;
    runner->after[REGISTER_TIME] = window->start;
    for (size_t k = 0; k < count; k++) {
        const struct interval range = windows->ranges.items[index * count + k];
        runner->after[windows->first_register + 2 * k] = range.lo;
        runner->after[windows->first_register + 2 * k + 1] = range.hi;
    }
    for (size_t k = window->first_due; index + 1 < windows->list.count && k < window[1].first_due;
         k++) {
        make_due(&runner->triggers, windows->due.items[k]);
    }
}

static ecoepi_status carry_out_due(struct runner *runner, struct realisation *run,
                                   ecoepi_error *error) {
    const struct simulation_plan *plan = runner->plan;
    double *registers = runner->after;
    if (runner->triggers.due_count == 0) {
        return ECOEPI_OK;
    }
    for (size_t i = 0; i < plan->process.n; i++) {
        if (plan->meters.last_seen[i] && registers[FIRST_STATE + i] > 0) {
            registers[plan->meters.last_seen[i]] = registers[REGISTER_TIME];
        }
    }
    const uint64_t seed = random_bits(plan->options.seed, runner->batch->first + run->place);
    const double uniform = random_uniform(seed, FIRST_ROUNDING_DRAW + run->reset_count++);
    return carry_out_events(&runner->triggers, registers, counts_individuals(plan) ? uniform : NAN,
                            error);
}

/* An exact run passes a row and looks back, so that its path does not depend on the rows. */
static void set_stop(struct runner *runner, const struct realisation *run) {
    const struct simulation_plan *plan = runner->plan;
    double *registers = runner->after;
    const double next_row = plan->times[run->row];
    double stop = plan->windows.list.items[run->window].end;
    if (plan->options.method != ECOEPI_SIMULATION_EXACT) {
        stop = lesser(stop, next_row);
    }
    if (plan->triggers.live.count > 0) {
        stop = quiet_until(&runner->triggers, registers, stop);
    }
    registers[REGISTER_STOP] = stop;
    registers[REGISTER_WAKE] = lesser(stop, next_row);
}

/* A row at the time of an event shows the state before it. The last row ends the run. */
static bool move_on(struct runner *runner, struct realisation *run, bool is_instant) {
    const struct simulation_plan *plan = runner->plan;
    double *registers = runner->after;
    ecoepi_error cause;
    for (bool is_moving = true; is_moving; is_instant = true) {
        review_triggers(&runner->triggers, registers, is_instant);
        is_moving = registers[REGISTER_TIME] >= plan->windows.list.items[run->window].end;
        if (is_moving) {
            enter_window(runner, run, run->window + 1);
            review_triggers(&runner->triggers, registers, true);
        }
        write_rows(runner, run, registers, registers[REGISTER_TIME], true);
        if (run->row == plan->time_count) {
            runner->triggers.due_count = 0;
            finish_run(runner, run);
            return false;
        }
        if (carry_out_due(runner, run, &cause) != ECOEPI_OK) {
            runner->triggers.due_count = 0;
            note_failure(runner, run, &cause);
            return false;
        }
    }
    return true;
}

bool attend_run(struct runner *runner, struct realisation *run) {
    double *before = runner->before;
    double *after = runner->after;
    const double from = before[REGISTER_TIME];
    const double to = after[REGISTER_TIME];
    bool is_retried = false;
    ecoepi_error cause;
    if (after[REGISTER_ALARM] == ALARM_FAULT &&
        diagnose(runner, &is_retried, &cause) != ECOEPI_OK) {
        note_failure(runner, run, &cause);
        return false;
    }
    if (is_retried) {
        memcpy(after, before, runner->plan->process.start.count * sizeof *after);
        after[REGISTER_STOP] = after[REGISTER_WAKE] = from + (to - from) / 2;
        return true;
    }
    write_rows(runner, run, before, to, false);

    /* Most alarms are for a row alone. */
    if (after[REGISTER_ALARM] == ALARM_WAKE && to < after[REGISTER_STOP] &&
        runner->plan->options.method == ECOEPI_SIMULATION_EXACT) {
        after[REGISTER_WAKE] = lesser(after[REGISTER_STOP], runner->plan->times[run->row]);
        return true;
    }
    if (!move_on(runner, run, to - from <= INSTANT * fabs(to))) {
        return false;
    }
    set_stop(runner, run);
    return true;
}

bool begin_run(struct runner *runner, size_t lane, struct realisation *run) {
    const struct simulation_plan *plan = runner->plan;
    const bool passes_rows = plan->options.method == ECOEPI_SIMULATION_EXACT;
    for (;;) {
        *run = (struct realisation){.place = atomic_fetch_add(&runner->batch->next, 1),
                                    .row = passes_rows ? plan->first_recorded : 0};
        if (!is_wanted(runner, run->place)) {
            return false;
        }
        memcpy(runner->after, plan->process.start.items,
               plan->process.start.count * sizeof(double));
        generator_start(&runner->generators, lane, plan->options.seed,
                        runner->batch->first + run->place);
        enter_window(runner, run, 0);
        if (move_on(runner, run, false)) {
            set_stop(runner, run);
            return true;
        }
    }
}
