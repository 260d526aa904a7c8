/* The run without chance: a curve to compare with, and an estimate of each method's work. */
#include "stochastic/plan.h"

#include <ecoepi/solve.h>

enum { FORECAST_STEPS = 200000 };

/* Exact runs are kept up to this many events each, which take a few milliseconds. */
static const double AFFORDABLE_EVENTS = 1e6;

/* What a leap costs for each jump of the model, in exact events; and the most that it is taken to
 * be while those go across lanes too. Leaping must also gain a factor to be worth its error. */
static const double LEAP_COST_PER_JUMP = 0.2;
static const double LEAP_COST = 20;
static const double WORTHWHILE_GAIN = 3;

struct workload {
    double events, leaps;
};

struct assessor {
    struct evaluator work;
    double *registers;
};

static struct assessor assessor_create(struct simulation_plan *plan, struct arena *arena) {
    struct process *process = &plan->process;
    struct graph *graph = &process->graph;
    struct jump_formulas at_a_time = plan->jumps;
    at_a_time.bounds = at_a_time.rates;
    node_id turnover = NODE_ZERO;
    const node_id *critical = find_critical(process, at_a_time, &turnover);
    node_id totals[] = {NODE_ZERO, times(graph, 1 / plan->options.pace, turnover)};
    for (size_t k = 0; critical && k < process->jumps.count; k++) {
        const node_id rate = magnitude(graph, at_a_time.rates[k]);
        totals[0] = graph_add(graph, totals[0], rate);
        totals[1] = graph_add(graph, totals[1], choose(graph, critical[k], rate, NODE_ZERO));
    }
    return (struct assessor){evaluator_create(graph, totals, 2, process->model->values, arena),
                             COPY(arena, double, process->start.items, process->start.count)};
}

static struct workload assess(const struct process *process, const struct assessor *assessor,
                              const ecoepi_rows *curve) {
    struct workload total = {0, 0};
    double earlier[2] = {0, 0};
    for (size_t row = 0; row < curve->count; row++) {
        const double t = assessor->registers[REGISTER_TIME] = curve->times[row];
        for (size_t i = 0; i < process->n; i++) {
            const double value = curve->states[row * process->n + i];
            assessor->registers[FIRST_STATE + i] = process->is_clock[i]
                                                       ? value - process->speeds[i] * t
                                                       : value * process->system_size;
        }
        double rates[2];
        evaluate(&assessor->work, assessor->registers, rates);
        if (row > 0 && isfinite(rates[0] + rates[1])) {
            total.events += (t - curve->times[row - 1]) * (rates[0] + earlier[0]) / 2;
            total.leaps += (t - curve->times[row - 1]) * (rates[1] + earlier[1]) / 2;
        }
        earlier[0] = isfinite(rates[0]) ? rates[0] : 0;
        earlier[1] = isfinite(rates[1]) ? rates[1] : 0;
    }
    return total;
}

static void choose_method(struct simulation_plan *plan, const ecoepi_rows *curve) {
    struct process *process = &plan->process;
    SCRATCH_ARENA(scratch);
    struct text note = {.arena = &scratch};
    const struct assessor assessor = assessor_create(plan, &scratch);
    process->arena->failed |= scratch.failed;
    if (process->arena->failed) {
        return;
    }
    const struct workload work = assess(process, &assessor, curve);
    const double cost = fmax(LEAP_COST, LEAP_COST_PER_JUMP * (double)process->jumps.count);
    const bool leaps =
        work.events > AFFORDABLE_EVENTS && work.events > WORTHWHILE_GAIN * cost * work.leaps;
    plan->options.method = leaps ? ECOEPI_SIMULATION_LEAP : ECOEPI_SIMULATION_EXACT;
    if (leaps) {
        text_printf(&note,
                    "The method chosen is leap: an exact run would take about %s events. Small "
                    "classes still change one event at a time.",
                    number_format(work.events, 2).text);
    } else {
        text_add(&note, "The method chosen is exact: every event is drawn.");
    }
    process_note(process, &note);
}

static void keep_rows(struct simulation_plan *plan, const ecoepi_rows *rows) {
    const struct process *process = &plan->process;
    const struct definition *definition = process->model->definition;
    const size_t n = process->n;
    const size_t count = plan->outputs.count;
    double *values = NEW(process->arena, double, plan->time_count *count);
    for (size_t i = 0; values && i < count; i++) {
        double scale = i < n && !process->is_clock[i] ? process->system_size : 1;
        if (i >= n) {
            scale = shown_scale(process, &definition->graph, definition->auxiliaries[i - n]);
        }
        for (size_t row = 0; row < plan->time_count; row++) {
            double value = NAN;
            if (row < rows->count && rows->times[row] == plan->times[row]) {
                value = i < n ? rows->states[row * n + i]
                              : rows->auxiliaries[row * (count - n) + i - n];
            }
            values[row * count + i] = scale * value;
        }
    }
    plan->deterministic = values;
}

ecoepi_status forecast(struct simulation_plan *plan, ecoepi_error *error) {
    const bool is_open = plan->options.method == ECOEPI_SIMULATION_AUTO;
    const bool wants_rows = plan->options.summarise || plan->options.keep > 0;
    const ecoepi_solve_options options = {.size = sizeof options,
                                          .rtol = 1e-8,
                                          .budget = FORECAST_STEPS,
                                          .times = plan->times,
                                          .time_count = plan->time_count,
                                          .keep_curve = is_open};
    ecoepi_trajectory *run = NULL;
    if (!is_open && !wants_rows) {
        return ECOEPI_OK;
    }

    /* Equations that blow up, or cannot begin, leave what they have. The runs find their own
     * faults.
     */
    if (ecoepi_trajectory_solve(plan->process.model, plan->until, &options, &run, NULL) ==
        ECOEPI_NO_MEMORY) {
        ecoepi_trajectory_free(run);
        return OUT_OF_MEMORY(error);
    }
    const ecoepi_trajectory_summary nothing = {0};
    const ecoepi_trajectory_summary *summary = run ? ecoepi_trajectory_get_summary(run) : &nothing;
    if (is_open) {
        choose_method(plan, &summary->curve);
    }
    if (wants_rows) {
        keep_rows(plan, &summary->rows);
    }
    ecoepi_trajectory_free(run);
    return plan->process.arena->failed ? OUT_OF_MEMORY(error) : ECOEPI_OK;
}
