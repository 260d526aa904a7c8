/* The threads of a fit. No job depends on which worker takes it. */
#include "fit/fitting.h"
#include "platform/float_mode.h"
#include "platform/threads.h"

static ecoepi_status worker_init(struct fitting *fitting, struct worker *worker,
                                 ecoepi_error *error) {
    const size_t size = fitting->problem->size;
    worker->evaluators =
        NEW(&fitting->arena, struct outcome_evaluator *, fitting->options.outcome_count);
    worker->level_slopes = NEW(&fitting->arena, double, size);
    worker->nearby = NEW(&fitting->arena, double, size);
    worker->inner = NEW(&fitting->arena, double, size);
    worker->outer = NEW(&fitting->arena, double, size);
    if (fitting->arena.failed) {
        return OUT_OF_MEMORY(error);
    }
    TRY(likelihood_init(&worker->likelihood, fitting->problem, error));
    for (size_t k = 0; k < fitting->options.outcome_count; k++) {
        TRY(outcome_evaluator_create(fitting->tasks[k], &worker->evaluators[k], error));
    }
    return ecoepi_model_copy(fitting->problem->model, &worker->model, error);
}

ecoepi_status workers_create(struct fitting *fitting, ecoepi_error *error) {
    const ecoepi_fit_options *options = &fitting->options;
    const size_t jobs =
        size_max(options->starts, wants_limits(fitting) ? 2 * fitting->problem->size : 1);
    const bool has_callbacks = !definition_has_graph(fitting->problem->model->definition);
    const size_t threads = threads_to_use(options->threads, has_callbacks ? 1 : jobs);
    fitting->workers = NEW(&fitting->arena, struct worker, threads);
    if (!fitting->workers) {
        return OUT_OF_MEMORY(error);
    }
    fitting->threads = threads;
    for (size_t k = 0; k < threads; k++) {
        TRY(worker_init(fitting, &fitting->workers[k], error));
    }
    return ECOEPI_OK;
}

void workers_free(struct fitting *fitting) {
    for (size_t k = 0; k < fitting->threads; k++) {
        struct worker *worker = &fitting->workers[k];
        for (size_t j = 0; worker->evaluators && j < fitting->options.outcome_count; j++) {
            outcome_evaluator_free(worker->evaluators[j]);
        }
        likelihood_release(&worker->likelihood);
        ecoepi_model_free(worker->model);
    }
}

ecoepi_status workers_status(const struct fitting *fitting, ecoepi_error *error) {
    for (size_t k = 0; k < fitting->threads; k++) {
        const struct likelihood *likelihood = &fitting->workers[k].likelihood;
        if (likelihood->fatal != ECOEPI_OK) {
            return OUT_OF_MEMORY(error);
        }
    }
    if (atomic_load(&fitting->cancelled)) {
        return FAIL(error, ECOEPI_CANCELLED, "the fit was cancelled");
    }
    return fitting->arena.failed || fitting->fit->arena.failed ? OUT_OF_MEMORY(error) : ECOEPI_OK;
}

static void work(struct fitting *fitting, size_t worker, fitting_job job, size_t count,
                 double done) {
    DEFAULT_FLOAT_MODE;
    const ecoepi_fit_options *options = &fitting->options;
    while (!atomic_load(&fitting->cancelled)) {
        const size_t index = atomic_fetch_add(&fitting->next, 1);
        const double share = (double)size_min(index, count) / (double)count;
        if (worker == 0 && options->progress &&
            options->progress(done - (1 - share) * (done - fitting->progress), options->user)) {
            atomic_store(&fitting->cancelled, true);
        }
        if (index >= count) {
            return;
        }
        job(fitting, &fitting->workers[worker], index);
    }
}

ecoepi_status workers_run(struct fitting *fitting, fitting_job job, size_t count, double done,
                          ecoepi_error *error) {
    const size_t threads = size_min(fitting->threads, count);
    atomic_store(&fitting->next, 0);
    ON_EACH_THREAD(threads)
    for (size_t k = 0; k < threads; k++) {
        work(fitting, k, job, count, done);
    }
    fitting->progress = done;
    return workers_status(fitting, error);
}
