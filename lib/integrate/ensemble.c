/* Each thread keeps a pool of solvers, and hands the next member to whichever falls idle. */
#include "core/options.h"
#include "integrate/lanes.h"
#include "integrate/recorder.h"
#include "platform/float_mode.h"
#include "platform/threads.h"

static const double MOST_KEPT_VALUES = 0x1p28;

struct ecoepi_ensemble {
    struct arena arena;
    ecoepi_model *model;
    ecoepi_ensemble_summary summary;
    ecoepi_member *members;
};

struct job {
    ecoepi_ensemble *ensemble;
    ecoepi_solve_options options;
    double until;
    const struct probe *probe;
    bool skips_log10;
    size_t *indices;       /* of the names among the model's values */
    struct row_store rows; /* of all members */
    size_t rows_each;
    atomic_size_t started, finished;
    atomic_bool cancelled;
};

struct pool {
    struct job *job;
    struct arena messages;
    struct convoy convoy;
    struct recorder recorders[MOST_SEATS];
    struct probe *probes[MOST_SEATS];
    ecoepi_member *members[MOST_SEATS];
    const ecoepi_member *first_failure;
    ecoepi_error error; /* of that member */
};

static void close_member(struct pool *pool, ecoepi_member *member, ecoepi_status status,
                         const ecoepi_error *error, const char *warning) {
    const char *message = status == ECOEPI_OK ? warning : error->message;
    member->status = status;
    member->message = message ? arena_string(&pool->messages, message, strlen(message)) : NULL;
    if (status != ECOEPI_OK && (!pool->first_failure || member < pool->first_failure)) {
        pool->first_failure = member;
        pool->error = *error;
    }
    atomic_fetch_add(&pool->job->finished, 1);
}

static void start_member(struct pool *pool, size_t seat, size_t index) {
    const struct job *job = pool->job;
    ecoepi_solver *solver = pool->convoy.solvers[seat];
    ecoepi_member *member = &job->ensemble->members[index];
    model_copy_values(solver->model, job->ensemble->model);
    for (size_t j = 0; j < job->ensemble->summary.name_count; j++) {
        if (model_set_value(solver->model, job->indices[j], member->values[j], &solver->error)) {
            solver->error.status = ECOEPI_NOT_FINITE;
            close_member(pool, member, ECOEPI_NOT_FINITE, &solver->error, NULL);
            return;
        }
    }
    const size_t first = index * job->rows_each;
    pool->recorders[seat] = (struct recorder){
        .rows = {0, job->rows_each, job->rows.times + first, job->rows.states + first * solver->n,
                 job->rows.log10 + first * solver->n,
                 job->rows.auxiliaries + first * solver->model->summary.auxiliary_count},
        .probe = pool->probes[seat],
        .skips_log10 = job->skips_log10,
        .until = solver->direction * job->until};
    if (job->probe) {
        pool->probes[seat]->member = index;
    }
    pool->members[seat] = member;
    record_start(solver, &pool->recorders[seat]);
    pool->convoy.planned[seat] = solver_plan(solver);
}

/* Returns whether the seat has a step planned. */
static bool keep_busy(struct pool *pool, size_t seat) {
    struct job *job = pool->job;
    ecoepi_solver *solver = pool->convoy.solvers[seat];
    while (!pool->convoy.planned[seat]) {
        ecoepi_member *member = pool->members[seat];
        if (member) {
            record_end(solver);
            member->rows = rows_view(&pool->recorders[seat].rows);
            member->work = solver->summary.work;
            close_member(pool, member, solver->status, &solver->error, solver->summary.warning);
            pool->members[seat] = NULL;
        }
        const size_t index =
            atomic_load(&job->cancelled) ? SIZE_MAX : atomic_fetch_add(&job->started, 1);
        if (index >= job->ensemble->summary.count) {
            return false;
        }
        start_member(pool, seat, index);
    }
    return true;
}

static void run_pool(struct pool *pool, bool reports) {
    DEFAULT_FLOAT_MODE;
    struct job *job = pool->job;
    for (size_t reported = 0;;) {
        bool busy = false;
        for (size_t seat = 0; seat < pool->convoy.seat_count; seat++) {
            busy |= keep_busy(pool, seat);
        }
        if (!busy) {
            return;
        }
        step_together(&pool->convoy);
        const size_t percent = 100 * atomic_load(&job->finished) / job->ensemble->summary.count;
        if (reports && job->options.progress && percent > reported) {
            reported = percent;
            if (job->options.progress((double)percent / 100, job->options.user)) {
                atomic_store(&job->cancelled, true);
            }
        }
    }
}

static ecoepi_status prepare_pool(struct pool *pool, struct job *job, struct arena *arena,
                                  ecoepi_error *error) {
    const ecoepi_ensemble_summary *summary = &job->ensemble->summary;
    const ecoepi_model *model = summary->model;
    ecoepi_solve_options options = job->options;
    options.progress = NULL;
    options.smooth = false;
    pool->job = job;
    convoy_create(&pool->convoy, model, options.method ? options.method : ECOEPI_METHOD_DOP853,
                  (summary->count + summary->threads - 1) / summary->threads, arena);
    for (size_t seat = 0; seat < pool->convoy.seat_count; seat++) {
        TRY(solver_create(model, &options, &pool->convoy.solvers[seat], error));
        if (job->probe) {
            pool->probes[seat] = job->probe->attach(job->probe, pool->convoy.solvers[seat], arena);
        }
    }
    return arena->failed ? OUT_OF_MEMORY(error) : ECOEPI_OK;
}

static ecoepi_status sum_up_members(struct job *job, const struct pool *pools,
                                    ecoepi_error *error) {
    ecoepi_ensemble_summary *summary = &job->ensemble->summary;
    const struct pool *first = NULL;
    for (size_t k = 0; k < summary->count; k++) {
        summary->failures += job->ensemble->members[k].status != ECOEPI_OK;
    }
    for (const struct pool *pool = pools; pool < pools + summary->threads; pool++) {
        if (pool->first_failure && (!first || pool->first_failure < first->first_failure)) {
            first = pool;
        }
    }
    if (atomic_load(&job->cancelled)) {
        return FAIL(error, ECOEPI_CANCELLED, "the runs were cancelled");
    }
    if (!first) {
        return ECOEPI_OK;
    }
    error_set(error, first->error.status, "%zu of %zu runs failed; with %s = %s%s, %.800s",
              summary->failures, summary->count, summary->names[0],
              SHOWN(first->first_failure->values[0]), summary->name_count > 1 ? " and so on" : "",
              first->error.message);
    error_locate(error, first->error.time, first->error.variable);
    return first->error.status;
}

/* Sets `*began` once the members hold results. */
static ecoepi_status run_job(struct job *job, bool *began, ecoepi_error *error) {
    const size_t threads = job->ensemble->summary.threads;
    SCRATCH_ARENA(scratch);
    struct pool *pools = NEW(&scratch, struct pool, threads);
    ecoepi_status status = pools ? ECOEPI_OK : OUT_OF_MEMORY(error);
    for (size_t k = 0; k < threads && status == ECOEPI_OK; k++) {
        status = prepare_pool(&pools[k], job, &scratch, error);
    }
    if (status == ECOEPI_OK) {
        ON_EACH_THREAD(threads)
        for (size_t k = 0; k < threads; k++) {
            run_pool(&pools[k], k == 0);
        }
        status = sum_up_members(job, pools, error);
        *began = true;
    }
    for (size_t k = 0; pools && k < threads; k++) {
        arena_adopt(&job->ensemble->arena, &pools[k].messages);
        convoy_release(&pools[k].convoy);
    }
    return job->ensemble->arena.failed ? OUT_OF_MEMORY(error) : status;
}

static ecoepi_status list_members(struct job *job, const ecoepi_members *members,
                                  ecoepi_error *error) {
    ecoepi_ensemble *ensemble = job->ensemble;
    const ecoepi_model *model = ensemble->model;
    struct arena *arena = &ensemble->arena;
    const size_t width = 1 + 2 * model->summary.variable_count + model->summary.auxiliary_count;
    job->rows_each = job->options.time_count + 1;
    if ((double)members->count *
            ((double)job->rows_each * (double)width + (double)members->name_count + 16) >
        MOST_KEPT_VALUES) {
        return FAIL(error, ECOEPI_TOO_LARGE,
                    "the rows of %zu runs do not fit in the limit of 2 GiB; solve them in parts",
                    members->count);
    }
    TRY(require_finite(members->values, members->count * members->name_count, "the members' values",
                       error));
    const double *values =
        COPY(arena, double, members->values, members->count * members->name_count);
    const char **names = NEW(arena, const char *, members->name_count);
    job->indices = NEW(arena, size_t, members->name_count);
    job->rows = rows_allocate(model, members->count * job->rows_each, arena);
    ensemble->members = NEW(arena, ecoepi_member, members->count);
    if (arena->failed) {
        return OUT_OF_MEMORY(error);
    }
    TRY(model_find_values(model, members->names, members->name_count, job->indices, error));
    for (size_t j = 0; j < members->name_count; j++) {
        names[j] = model_value_name(model, job->indices[j]);
    }
    for (size_t k = 0; k < members->count; k++) {
        ensemble->members[k] = (ecoepi_member){.values = values + k * members->name_count,
                                               .status = ECOEPI_CANCELLED,
                                               .message = "the runs were cancelled"};
    }
    const size_t useful = definition_has_graph(model->definition) ? members->count / 4 : 1;
    ensemble->summary =
        (ecoepi_ensemble_summary){model,          names, members->name_count,
                                  members->count, 0,     threads_to_use(members->threads, useful)};
    return ECOEPI_OK;
}

static ecoepi_status solve_job(struct job job, const ecoepi_model *model,
                               const ecoepi_members *members, const ecoepi_solve_options *options,
                               ecoepi_ensemble **ensemble, ecoepi_error *error) {
    ecoepi_members given;
    TRY(READ_OPTIONS(&given, members, error));
    if (!given.names || !given.values || given.name_count == 0 || given.count == 0) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT,
                    "an ensemble needs at least one name and one member");
    }
    TRY(read_run_options(model, job.until, options, &job.options, error));
    TRY(check_times(model, job.until, &job.options, error));
    job.ensemble = NEW_HANDLE(ecoepi_ensemble);
    bool began = false;
    ecoepi_status status =
        job.ensemble ? ecoepi_model_copy(model, &job.ensemble->model, error) : OUT_OF_MEMORY(error);
    if (status == ECOEPI_OK) {
        status = list_members(&job, &given, error);
    }
    if (status == ECOEPI_OK) {
        status = run_job(&job, &began, error);
    }
    if (began) {
        *ensemble = job.ensemble;
    } else {
        ecoepi_ensemble_free(job.ensemble);
    }
    return status;
}

ecoepi_status ensemble_solve(const ecoepi_model *model, const ecoepi_members *members, double until,
                             const ecoepi_solve_options *options, const struct probe *probe,
                             ecoepi_ensemble **ensemble, ecoepi_error *error) {
    return solve_job((struct job){.until = until, .probe = probe}, model, members, options,
                     ensemble, error);
}

ecoepi_status ensemble_solve_states(const ecoepi_model *model, const ecoepi_members *members,
                                    double until, const ecoepi_solve_options *options,
                                    ecoepi_ensemble **ensemble, ecoepi_error *error) {
    return solve_job((struct job){.until = until, .skips_log10 = true}, model, members, options,
                     ensemble, error);
}

ecoepi_status ecoepi_ensemble_solve(const ecoepi_model *model, const ecoepi_members *members,
                                    double until, const ecoepi_solve_options *options,
                                    ecoepi_ensemble **ensemble, ecoepi_error *error) {
    REQUIRE(ensemble, error);
    *ensemble = NULL;
    REQUIRE(model, error);
    REQUIRE(members, error);
    DEFAULT_FLOAT_MODE;
    return ensemble_solve(model, members, until, options, NULL, ensemble, error);
}

const ecoepi_ensemble_summary *ecoepi_ensemble_get_summary(const ecoepi_ensemble *ensemble) {
    return ensemble ? &ensemble->summary : NULL;
}

const ecoepi_member *ecoepi_ensemble_get(const ecoepi_ensemble *ensemble, size_t index) {
    return ensemble && index < ensemble->summary.count ? &ensemble->members[index] : NULL;
}

void ecoepi_ensemble_free(ecoepi_ensemble *ensemble) {
    if (ensemble) {
        ecoepi_model_free(ensemble->model);
        arena_free(ensemble->arena);
    }
}
