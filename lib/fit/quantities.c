/* What is reported: the coordinates, the combinations that are determined, and the outcomes. */
#include "expr/interval.h"
#include "fit/fitting.h"
#include "numerics/evaluation.h"

/* Of a coordinate, for the slope of an outcome. */
static const double OUTCOME_STEP = 2e-5;

/* A quantity is determined if what a redundant unknown does to it is made up for to this share. */
static const double MADE_UP = 1e-3;

static double combination_level(const struct problem *problem, const struct quantity *quantity,
                                const double *point, double *slopes) {
    double level = quantity->is_sum ? 0 : 1;
    for (size_t j = 0; j < problem->unknown_count; j++) {
        const double weight = quantity->weights[j];
        const double value = value_at(&problem->scalings[j], point[j]);
        if (weight != 0) {
            level = quantity->is_sum ? level + weight * value : level * pow(value, weight);
            slopes[j] = weight * value_slope(&problem->scalings[j], point[j]) /
                        (quantity->is_sum ? 1 : value);
        }
    }
    for (size_t j = 0; j < problem->unknown_count && !quantity->is_sum; j++) {
        slopes[j] *= level;
    }
    return level;
}

static double outcome_at(const struct problem *problem, struct worker *worker, size_t outcome,
                         const double *point) {
    struct likelihood *likelihood = &worker->likelihood;
    double value = NAN;
    ecoepi_status status = set_unknowns(problem, point, worker->model, &likelihood->error);
    if (status == ECOEPI_OK) {
        status = outcome_evaluate(worker->evaluators[outcome], worker->model, &value,
                                  &likelihood->error);
    }
    likelihood->fatal = status == ECOEPI_NO_MEMORY ? status : likelihood->fatal;
    return status == ECOEPI_OK ? value : NAN;
}

/* Central differences; one-sided at a bound, and beside a place where it is undefined. */
static double outcome_level(const struct problem *problem, struct worker *worker, size_t outcome,
                            const double *point) {
    const double level = outcome_at(problem, worker, outcome, point);
    memcpy(worker->nearby, point, problem->size * sizeof *point);
    for (size_t j = 0; j < problem->unknown_count && isfinite(level); j++) {
        struct evaluation sides[2] = {{.at = greater(point[j] - OUTCOME_STEP, problem->low[j])},
                                      {.at = lesser(point[j] + OUTCOME_STEP, problem->high[j])}};
        for (size_t k = 0; k < COUNT_OF(sides); k++) {
            worker->nearby[j] = sides[k].at;
            sides[k].value = outcome_at(problem, worker, outcome, worker->nearby);
            sides[k] = isfinite(sides[k].value) ? sides[k] : (struct evaluation){point[j], level};
        }
        worker->nearby[j] = point[j];
        worker->level_slopes[j] = (sides[1].value - sides[0].value) / (sides[1].at - sides[0].at);
    }
    return level;
}

double quantity_level(const struct fitting *fitting, struct worker *worker,
                      const struct quantity *quantity, const double *point) {
    const struct problem *problem = fitting->problem;
    memset(worker->level_slopes, 0, problem->size * sizeof *worker->level_slopes);
    if (has_coordinate(quantity)) {
        worker->level_slopes[quantity->index] = 1;
        return point[quantity->index];
    }
    return quantity->kind == ECOEPI_ESTIMATE_OUTCOME
               ? outcome_level(problem, worker, quantity->index, point)
               : combination_level(problem, quantity, point, worker->level_slopes);
}

static bool is_determined(const ecoepi_fit *fit, const double *slopes, double level) {
    const size_t p = fit->problem.unknown_count;
    bool determined = true;
    for (size_t j = 0; j < p; j++) {
        double excess = slopes[j];
        double size = fabs(slopes[j]) + MADE_UP * fabs(level);
        for (size_t i = 0; i < p; i++) {
            excess -= slopes[i] * fit->information.exchanges[i * p + j];
            size += fabs(slopes[i] * fit->information.exchanges[i * p + j]);
        }
        determined &= !fit->information.redundant[j] || fabs(excess) <= MADE_UP * size;
    }
    return determined;
}

static void warn_of_outcome(struct fitting *fitting, const struct quantity *quantity) {
    struct sentences *warnings = &fitting->fit->warnings;
    struct worker *worker = &fitting->workers[0];
    const struct outcome_task *task = fitting->tasks[quantity->index];
    const struct outcome_evaluator *evaluator = worker->evaluators[quantity->index];
    if (isnan(outcome_at(fitting->problem, worker, quantity->index,
                         fitting->fit->optima.items[0].at.point))) {
        return;
    }
    for (size_t k = 0; k < task->formulas.measures.count; k++) {
        const struct measure measure = task->formulas.measures.items[k];
        if (measure.kind <= MEASURE_TROUGH && outcome_readings(evaluator)[k].place == PEAK_AT_END) {
            add_sentence(warnings,
                         "%s lies at the end of the run, t = %s; a longer run may change it",
                         measure.name, SHOWN(task->until));
        }
    }
    if (outcome_run(evaluator) && outcome_run(evaluator)->warning) {
        add_sentence(warnings, "%s", outcome_run(evaluator)->warning);
    }
    if (task->r0 && r0_source_omits_changes(task->r0)) {
        add_sentence(&fitting->fit->findings,
                     "%s is that of the model as it starts, without its later changes.",
                     quantity->name);
    }
}

static ecoepi_status measure(struct fitting *fitting, struct quantity *quantity,
                             ecoepi_error *error) {
    ecoepi_fit *fit = fitting->fit;
    struct worker *worker = &fitting->workers[0];
    worker->likelihood.error.status = ECOEPI_OK;
    quantity->level = quantity_level(fitting, worker, quantity, fit->optima.items[0].at.point);
    TRY(workers_status(fitting, error));
    quantity->spread = sqrt(variance_of(fit, worker->level_slopes, fit->problem.size));
    quantity->is_determined =
        is_determined(fit, worker->level_slopes, has_coordinate(quantity) ? 0 : quantity->level);
    if (!isfinite(quantity->level)) {
        const ecoepi_error *cause = &worker->likelihood.error;
        add_sentence(&fit->warnings, "%s has no value at the best fit%s%s", quantity->name,
                     cause->status ? ": " : "", cause->status ? cause->message : "");
    } else if (quantity->kind == ECOEPI_ESTIMATE_OUTCOME) {
        warn_of_outcome(fitting, quantity);
    }
    return ECOEPI_OK;
}

/* An outcome that spells a combination takes its place. */
static void add_outcome(struct fitting *fitting, size_t outcome) {
    const char *typed = fitting->tasks[outcome]->formulas.names[0];
    const struct quantity added = {arena_string(&fitting->fit->arena, typed, strlen(typed)),
                                   ECOEPI_ESTIMATE_OUTCOME, .index = outcome};
    const size_t count = fitting->quantities.count;
    fitting->quantities.count = 0;
    for (size_t k = 0; k < count; k++) {
        const struct quantity known = fitting->quantities.items[k];
        if (known.kind != ECOEPI_ESTIMATE_COMBINATION || strcmp(known.name, typed) != 0) {
            fitting->quantities.items[fitting->quantities.count++] = known;
        }
    }
    (void)PUSH(&fitting->arena, fitting->quantities, added);
}

ecoepi_status list_quantities(struct fitting *fitting, ecoepi_error *error) {
    const struct problem *problem = fitting->problem;
    fitting->quantities.count = 0;
    for (size_t j = 0; j < problem->size; j++) {
        const struct quantity quantity = {problem->scalings[j].name,
                                          j < problem->unknown_count ? ECOEPI_ESTIMATE_UNKNOWN
                                                                     : ECOEPI_ESTIMATE_DISPERSION,
                                          .index = j};
        (void)PUSH(&fitting->arena, fitting->quantities, quantity);
    }
    if (fitting->fit->information.rank < problem->unknown_count) {
        find_combinations(fitting);
    }
    for (size_t k = 0; k < fitting->options.outcome_count; k++) {
        add_outcome(fitting, k);
    }
    TRY(workers_status(fitting, error));
    for (size_t k = 0; k < fitting->quantities.count; k++) {
        TRY(measure(fitting, &fitting->quantities.items[k], error));
    }
    return ECOEPI_OK;
}
