/* The outcomes of a deterministic model, prepared once and then found at many values. */
#ifndef OUTCOME_TASK_H
#define OUTCOME_TASK_H

#include "outcome/measured.h"
#include "outcome/r0_source.h"

struct outcome_task {
    struct arena arena;
    ecoepi_model *model;
    struct outcome_formulas formulas;
    struct measured measured; /* its model is NULL if no outcome needs a run */
    struct r0_source *r0;     /* NULL if none uses it */
    double until;
};

/* `options` may be NULL. Threads may share the task. */
ecoepi_status outcome_task_create(const ecoepi_model *model, const char *const *texts, size_t count,
                                  double until, const ecoepi_outcome_options *options,
                                  struct outcome_task **task, ecoepi_error *error);
void outcome_task_free(struct outcome_task *task);

/* Finds them for one set of values at a time, on one thread. The task must outlive it. */
struct outcome_evaluator;

ecoepi_status outcome_evaluator_create(const struct outcome_task *task,
                                       struct outcome_evaluator **evaluator, ecoepi_error *error);
void outcome_evaluator_free(struct outcome_evaluator *evaluator);

/* `at` is a copy of the task's model, with any parameters and starts. After a failure, an outcome
 * that did not depend on what failed still has its value, and the others are NaN. */
ecoepi_status outcome_evaluate(struct outcome_evaluator *evaluator, const ecoepi_model *at,
                               double *outcomes, ecoepi_error *error);

/* One for each measure, from the last run that succeeded. */
const struct reading *outcome_readings(const struct outcome_evaluator *evaluator);

/* The work and the warning of the last run; NULL if none is needed. */
const ecoepi_solver_summary *outcome_run(const struct outcome_evaluator *evaluator);

/* What follows a run that ended with `status`: finds r0, and the outcomes from the readings. `work`
 * has outcome_finish_size doubles. */
ecoepi_status outcome_finish(const struct outcome_task *task, const ecoepi_model *at,
                             ecoepi_status status, const struct reading *readings, double *work,
                             double *outcomes, ecoepi_error *error);

static inline size_t outcome_finish_size(const struct outcome_task *task) {
    return outcome_work_size(&task->formulas) + task->formulas.measures.count;
}

#endif
