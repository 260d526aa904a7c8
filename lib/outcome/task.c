#include "outcome/task.h"

#include "core/options.h"
#include "outcome/gauge.h"

struct outcome_evaluator {
    struct arena arena;
    const struct outcome_task *task;
    ecoepi_solver *solver; /* NULL if no outcome needs a run */
    struct recorder recorder;
    struct reading *readings; /* of the last run */
    double *work;
};

static ecoepi_status prepare(struct outcome_task *task, const char *const *texts, size_t count,
                             const ecoepi_outcome_options *options, ecoepi_error *error) {
    TRY(outcome_formulas_read(&task->formulas, task->model, texts, count, &task->arena, error));
    if (task->formulas.measures.count > 0) {
        TRY(measured_create(&task->measured, task->model, &task->formulas, task->until,
                            options->solve, &task->arena, error));
    } else {
        TRY(READ_OPTIONS(&task->measured.options, options->solve, error));
    }
    return task->formulas.uses_r0 ? r0_source_create(task->model, options, &task->r0, error)
                                  : ECOEPI_OK;
}

ecoepi_status outcome_task_create(const ecoepi_model *model, const char *const *texts, size_t count,
                                  double until, const ecoepi_outcome_options *options,
                                  struct outcome_task **task, ecoepi_error *error) {
    ecoepi_outcome_options given;
    TRY(READ_OPTIONS(&given, options, error));
    TRY(require_finite(&until, 1, "the end of the run", error));
    struct outcome_task *made = NEW_HANDLE(struct outcome_task);
    if (!made) {
        return OUT_OF_MEMORY(error);
    }
    made->until = until;
    ecoepi_status status = ecoepi_model_copy(model, &made->model, error);
    if (status == ECOEPI_OK) {
        status = prepare(made, texts, count, &given, error);
    }
    if (status != ECOEPI_OK) {
        outcome_task_free(made);
        return status;
    }
    *task = made;
    return ECOEPI_OK;
}

void outcome_task_free(struct outcome_task *task) {
    if (task) {
        r0_source_free(task->r0);
        ecoepi_model_free(task->measured.model);
        ecoepi_model_free(task->model);
        arena_free(task->arena);
    }
}

ecoepi_status outcome_finish(const struct outcome_task *task, const ecoepi_model *at,
                             ecoepi_status status, const struct reading *readings, double *work,
                             double *outcomes, ecoepi_error *error) {
    const struct outcome_formulas *formulas = &task->formulas;
    double *measures = work + outcome_work_size(formulas);
    double r0 = NAN;
    for (size_t k = 0; k < formulas->measures.count; k++) {
        measures[k] = status == ECOEPI_OK ? readings[k].value : NAN;
    }
    if (formulas->uses_r0) {
        const ecoepi_status found =
            r0_source_value(task->r0, at, &r0, status == ECOEPI_OK ? error : NULL);
        if (found == ECOEPI_NO_MEMORY) {
            status = OUT_OF_MEMORY(error);
        } else if (status == ECOEPI_OK) {
            status = found;
        }
    }
    outcome_formulas_evaluate(formulas, at->values, r0, measures, work, outcomes);
    for (size_t k = 0; k < formulas->count; k++) {
        if (!isfinite(outcomes[k]) && status == ECOEPI_OK) {
            status = FAIL(error, ECOEPI_NOT_FINITE, "'%.200s' is %s", formulas->names[k],
                          isnan(outcomes[k]) ? "undefined" : "infinite");
        }
        if (!isfinite(outcomes[k])) {
            outcomes[k] = NAN;
        }
    }
    return status;
}

static ecoepi_status make_solver(struct outcome_evaluator *evaluator, ecoepi_error *error) {
    const struct measured *measured = &evaluator->task->measured;
    const struct gauge gauge = gauge_create(measured, evaluator->readings);
    TRY(solver_create(measured->model, &measured->options, &evaluator->solver, error));
    evaluator->recorder = (struct recorder){
        .rows = rows_allocate(measured->model, 1, &evaluator->arena),
        .probe = gauge.probe.attach(&gauge.probe, evaluator->solver, &evaluator->arena),
        .until = evaluator->solver->direction * evaluator->task->until};
    return ECOEPI_OK;
}

ecoepi_status outcome_evaluator_create(const struct outcome_task *task,
                                       struct outcome_evaluator **evaluator, ecoepi_error *error) {
    struct outcome_evaluator *made = NEW_HANDLE(struct outcome_evaluator);
    if (!made) {
        return OUT_OF_MEMORY(error);
    }
    made->task = task;
    made->readings = NEW(&made->arena, struct reading, task->formulas.measures.count);
    made->work = NEW(&made->arena, double, outcome_finish_size(task));
    ecoepi_status status = task->measured.model ? make_solver(made, error) : ECOEPI_OK;
    if (status == ECOEPI_OK && made->arena.failed) {
        status = OUT_OF_MEMORY(error);
    }
    if (status != ECOEPI_OK) {
        outcome_evaluator_free(made);
        return status;
    }
    *evaluator = made;
    return ECOEPI_OK;
}

void outcome_evaluator_free(struct outcome_evaluator *evaluator) {
    if (evaluator) {
        ecoepi_solver_free(evaluator->solver);
        arena_free(evaluator->arena);
    }
}

ecoepi_status outcome_evaluate(struct outcome_evaluator *evaluator, const ecoepi_model *at,
                               double *outcomes, ecoepi_error *error) {
    ecoepi_solver *solver = evaluator->solver;
    ecoepi_status status = ECOEPI_OK;
    if (solver) {
        struct recorder recorder = evaluator->recorder;
        measured_adopt(solver->model, at);
        record_start(solver, &recorder);
        solver_run(solver);
        record_end(solver);
        solver->recorder = NULL;
        status = solver_status(solver, error);
    }
    return outcome_finish(evaluator->task, at, status, evaluator->readings, evaluator->work,
                          outcomes, error);
}

const struct reading *outcome_readings(const struct outcome_evaluator *evaluator) {
    return evaluator->readings;
}

const ecoepi_solver_summary *outcome_run(const struct outcome_evaluator *evaluator) {
    return evaluator->solver ? &evaluator->solver->summary : NULL;
}
