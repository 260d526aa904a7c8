/* Why a step was not sound, in words that name the flow, the time and the state. */
#include "stochastic/runner.h"

enum { MOST_COUNTS_SHOWN = 8 };

static bool is_involved(const struct process *process, const struct jump *jump, size_t variable,
                        struct arena *arena) {
    bool involved = false;
    for (size_t k = 0; k < jump->change_count; k++) {
        involved |= jump->changes[k].variable == variable;
    }
    return involved || graph_uses_variables(&process->written, &jump->flow.rate, 1, variable,
                                            variable + 1, arena);
}

/* Of a large model, only what bears on the jump is shown. */
void add_counts(struct text *text, const struct process *process, const double *registers,
                const struct jump *jump) {
    size_t shown = 0;
    for (size_t i = 0; i < process->n && shown <= MOST_COUNTS_SHOWN; i++) {
        SCRATCH_ARENA(scratch);
        if (process->is_clock[i] ||
            (jump && process->n > MOST_COUNTS_SHOWN && !is_involved(process, jump, i, &scratch))) {
            continue;
        }
        if (shown++ == MOST_COUNTS_SHOWN) {
            text_add(text, ", ...");
        } else {
            text_printf(text, "%s%s = %s", shown > 1 ? ", " : "", class_name(process, i),
                        number_format(registers[FIRST_STATE + i], 9).text);
        }
    }
}

static ecoepi_status blame(const struct process *process, const struct jump *jump,
                           const double *registers, ecoepi_status status, const struct text *what,
                           ecoepi_error *error) {
    struct text flow = {.arena = what->arena};
    struct text state = {.arena = what->arena};
    add_jump_text(&flow, process, jump);
    add_counts(&state, process, registers, jump);
    error_set(error, status, "at t = %s, with %s, the flow '%s' %s",
              SHOWN(registers[REGISTER_TIME]), text_string(&state), text_string(&flow),
              text_string(what));
    return what->arena->failed ? OUT_OF_MEMORY(error) : status;
}

static ecoepi_status check_rates(struct runner *runner, const double *registers,
                                 ecoepi_error *error) {
    const struct process *process = &runner->plan->process;
    const size_t count = process->jumps.count;
    const double *rates = runner->values;
    SCRATCH_ARENA(scratch);
    struct text what = {.arena = &scratch};
    double total = 1 / runner->plan->jumps.span;
    evaluate(&runner->rates, registers, runner->values);
    for (size_t k = 0; k < count; k++) {
        total += rates[k] > 0 && isfinite(rates[k]) ? rates[k] : 0;
    }
    for (size_t k = 0; k < count; k++) {
        ecoepi_status status = ECOEPI_NOT_FINITE;
        if (!isfinite(rates[k])) {
            text_printf(&what, "has the rate %s, which is not finite", SHOWN(rates[k]));
        } else if (rates[k] < -NEGATIVE_SHARE * total) {
            status = ECOEPI_BAD_ARGUMENT;
            text_printf(&what,
                        "has the negative rate %s; write births and deaths as separate flows, "
                        "or guard the rate with max(0, ...)",
                        SHOWN(rates[k]));
        } else if (!(rates[count + k] < INFINITY)) {
            text_add(&what,
                     "has a rate with no bound in the time ahead, so its events cannot be drawn");
        } else {
            continue;
        }
        return blame(process, &process->jumps.items[k], registers, status, &what, error);
    }
    return ECOEPI_OK;
}

/* The rates are those from before the step. Of the flows that could have done it, the fastest is
 * named. */
static ecoepi_status blame_removal(struct runner *runner, size_t variable, ecoepi_error *error) {
    const struct process *process = &runner->plan->process;
    const double count = runner->before[FIRST_STATE + variable];
    SCRATCH_ARENA(scratch);
    struct text what = {.arena = &scratch};
    size_t culprit = 0;
    double fastest = -INFINITY;
    for (size_t k = 0; k < process->jumps.count; k++) {
        for (size_t j = 0; j < process->jumps.items[k].change_count; j++) {
            const struct change change = process->jumps.items[k].changes[j];
            if (change.variable == variable && count + change.amount < 0 &&
                runner->values[k] > fastest) {
                fastest = runner->values[culprit = k];
            }
        }
    }
    const char *name = class_name(process, variable);
    text_printf(&what,
                "takes from '%s', which %s; its rate must be zero then, as with a factor (%s>0)",
                name, count == 0 ? "is already empty" : "has too few", name);
    const ecoepi_status status = blame(process, &process->jumps.items[culprit], runner->before,
                                       ECOEPI_BAD_ARGUMENT, &what, error);
    error_locate(error, runner->before[REGISTER_TIME], name);
    return status;
}

static ecoepi_status blame_growth(struct runner *runner, const char *what, ecoepi_error *error) {
    SCRATCH_ARENA(scratch);
    struct text state = {.arena = &scratch};
    add_counts(&state, &runner->plan->process, runner->before, NULL);
    return FAIL(error, ECOEPI_NOT_FINITE, "after t = %s, with %s, %s",
                SHOWN(runner->before[REGISTER_TIME]), text_string(&state), what);
}

static bool has_leapt_too_far(const struct runner *runner) {
    bool has = false;
    for (size_t i = FIRST_STATE; i < FIRST_STATE + runner->plan->process.n; i++) {
        has |=
            !runner->plan->process.is_clock[i - FIRST_STATE] &&
            (isnan(runner->after[i]) || (runner->after[i] < 0 && runner->before[i] >= SMALL_COUNT));
    }
    return has && runner->plan->options.method == ECOEPI_SIMULATION_LEAP &&
           runner->after[REGISTER_TIME] > runner->before[REGISTER_TIME];
}

ecoepi_status diagnose(struct runner *runner, bool *is_retried, ecoepi_error *error) {
    const struct process *process = &runner->plan->process;
    if (!counts_individuals(runner->plan)) {
        return blame_growth(runner,
                            "the state is not finite: the model explodes, a rate is undefined "
                            "there, or a fixed step is too long",
                            error);
    }
    TRY(check_rates(runner, runner->before, error));
    *is_retried = has_leapt_too_far(runner);
    if (*is_retried) {
        return ECOEPI_OK;
    }
    const bool has_stalled = runner->plan->options.method == ECOEPI_SIMULATION_LEAP &&
                             runner->before[REGISTER_TIME] == runner->after[REGISTER_TIME];
    runner->before[REGISTER_TIME] = runner->after[REGISTER_TIME];
    TRY(check_rates(runner, runner->before, error));
    double everyone = 0;
    for (size_t i = 0; i < process->n; i++) {
        const double count = process->is_clock[i] ? 0 : runner->after[FIRST_STATE + i];
        TRY(count < 0 ? blame_removal(runner, i, error) : ECOEPI_OK);
        everyone += count;
    }
    if (!(everyone < LARGEST_COUNT)) {
        return blame_growth(runner,
                            "the model explodes: there are more than 9e15 individuals, which "
                            "cannot be counted",
                            error);
    }
    if (has_stalled) {
        return blame_growth(
            runner, "the model explodes: its rates are too fast for the time to go on", error);
    }
    return check_rates(runner, runner->after, error);
}
