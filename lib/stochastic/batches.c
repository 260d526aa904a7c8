/* Runs are done a batch at a time, by all threads. Their results are then taken in the order of the
 * runs, so that no sum depends on the threads. */
#include "platform/float_mode.h"
#include "platform/threads.h"
#include "stochastic/network.h"
#include "stochastic/simulation.h"
#include "stochastic/sketch.h"

/* A batch's results take up to this many doubles. It has many runs for each lane, since lanes fall
 * idle at its end. */
enum { BATCH_DOUBLES = 1 << 22, MOST_RUNS_PER_THREAD = 1 << 14 };

/* Sketches shrink to fit into this many values in all, down to the least that is of any use. */
enum { SKETCHED_VALUES = 1 << 23, SMALLEST_SKETCH = 64, MOST_SKETCHES = 1 << 21 };

/* Sketches are filled this many at a time, which is a cache line of each run's row. */
enum { SKETCHES_AT_ONCE = 8 };

struct collector {
    ecoepi_simulation *simulation;
    const struct simulation_plan *plan;
    struct run_batch batch;
    struct runner *runners;
    size_t threads;
    struct sketch *sketches;         /* in the order of the samples */
    size_t sketch_count, cell_count; /* the latter are of the rows */
    double r0, *outcome_work;
    double steps;
};

static void run_batch(struct collector *collector, size_t done, size_t count) {
    const ecoepi_simulation_summary *summary = &collector->simulation->summary;
    struct run_batch *batch = &collector->batch;
    batch->first = summary->first - 1 + done;
    batch->count = count;
    batch->lanes = size_min(LANES, (count + collector->threads - 1) / collector->threads);
    batch->done_before = (double)done / (double)summary->runs;
    batch->share = (double)count / (double)summary->runs;
    atomic_store(&batch->next, 0);
    atomic_store(&batch->finished, 0);
    atomic_store(&batch->failed, count);
    ON_EACH_THREAD(collector->threads)
    for (size_t k = 0; k < collector->threads; k++) {
        DEFAULT_FLOAT_MODE;
        (collector->plan->network ? run_in_network : run_across_lanes)(&collector->runners[k]);
    }
}

static void take_totals(struct collector *collector, size_t done) {
    const struct simulation_plan *plan = collector->plan;
    const size_t n = plan->process.n;
    const size_t outcome_count = plan->outcomes.count;
    for (size_t k = 0; k < collector->batch.count; k++) {
        const double *totals = collector->batch.totals + k * totals_per_run(plan);
        double *outcomes = collector->simulation->outcomes + (done + k) * outcome_count;
        collector->steps += totals[TOTAL_STEPS];
        outcome_formulas_evaluate(&plan->outcomes, plan->process.model->values, collector->r0,
                                  totals + FIRST_EXTINCTION + n, collector->outcome_work, outcomes);
        for (size_t j = 0; j < outcome_count; j++) {
            sketch_add(&collector->sketches[j], outcomes[j]);
        }
        for (size_t i = 0; i < n; i++) {
            sketch_add(&collector->sketches[outcome_count + i], totals[FIRST_EXTINCTION + i]);
        }
    }
}

static void take_rows(struct collector *collector, size_t done) {
    const ecoepi_runs *kept = &collector->simulation->summary.kept;
    const size_t stride = row_values_per_run(collector->plan);
    const size_t cells = collector->cell_count;
    const double *rows = collector->batch.rows + stride - cells;
    struct sketch *sketches = collector->sketches + collector->sketch_count - cells;
    if (done < kept->count) {
        memcpy(collector->simulation->kept + done * stride, collector->batch.rows,
               size_min(kept->count - done, collector->batch.count) * stride * sizeof(double));
    }
    IN_PARALLEL(collector->threads)
    for (size_t first = 0; first < cells; first += SKETCHES_AT_ONCE) {
        DEFAULT_FLOAT_MODE;
        const size_t end = size_min(first + SKETCHES_AT_ONCE, cells);
        for (size_t k = 0; k < collector->batch.count; k++) {
            for (size_t cell = first; cell < end; cell++) {
                sketch_add(&sketches[cell], rows[k * stride + cell]);
            }
        }
    }
}

/* The observer gets the runs before a failure too. */
static ecoepi_status hand_over(struct collector *collector, ecoepi_error *error) {
    const ecoepi_simulation_options *options = &collector->plan->options;
    struct run_batch *batch = &collector->batch;
    const ecoepi_runs runs = {batch->first + 1, atomic_load(&batch->failed), batch->rows};
    if (atomic_load(&batch->cancelled) ||
        (options->observe && runs.count > 0 &&
         options->observe(collector->simulation, &runs, options->user) != 0)) {
        return FAIL(error, ECOEPI_CANCELLED, "the simulation was cancelled");
    }
    for (size_t k = 0; k < collector->threads && runs.count < batch->count; k++) {
        const struct runner *runner = &collector->runners[k];
        if (runner->failed_place == runs.count) {
            if (error) {
                *error = runner->error;
            }
            return runner->error.status;
        }
    }
    return ECOEPI_OK;
}

static ecoepi_status prepare(struct collector *collector, size_t *batch_size, struct arena *arena,
                             ecoepi_error *error) {
    const struct simulation_plan *plan = collector->plan;
    const size_t runs = collector->simulation->summary.runs;
    const size_t per_run = row_values_per_run(plan) + totals_per_run(plan);
    collector->cell_count = plan->outputs.count * (plan->options.summarise ? plan->time_count : 1);
    collector->sketch_count = plan->outcomes.count + plan->process.n + collector->cell_count;
    if (collector->sketch_count > MOST_SKETCHES) {
        return FAIL(
            error, ECOEPI_TOO_LARGE,
            "a summary of %zu outputs at %zu times does not fit in memory; ask for fewer rows",
            plan->outputs.count, plan->time_count);
    }
    const size_t room = size_min(
        LARGEST_SKETCH, size_max(SMALLEST_SKETCH, SKETCHED_VALUES / collector->sketch_count));
    collector->sketches = sketches_create(collector->sketch_count, room, size_max(runs, 1), arena);
    collector->threads =
        threads_to_use(plan->options.threads, plan->network ? runs : runs / KERNEL_LANES);
    *batch_size =
        size_min(runs, collector->threads *
                           size_min(MOST_RUNS_PER_THREAD,
                                    size_max(1, BATCH_DOUBLES / collector->threads / per_run)));
    collector->batch.rows = arena_unset(arena, *batch_size * row_values_per_run(plan));
    collector->batch.totals = arena_unset(arena, *batch_size * totals_per_run(plan));
    collector->outcome_work = NEW(arena, double, outcome_work_size(&plan->outcomes));
    collector->runners = NEW(arena, struct runner, collector->threads);
    for (size_t k = 0; k < collector->threads && !arena->failed; k++) {
        runner_create(&collector->runners[k], plan, arena);
        collector->runners[k].batch = &collector->batch;
        collector->runners[k].reports_progress = k == 0;
    }
    collector->simulation->samples =
        NEW(&collector->simulation->arena, ecoepi_sample, collector->sketch_count);
    return arena->failed || !collector->simulation->samples ? OUT_OF_MEMORY(error) : ECOEPI_OK;
}

ecoepi_status run_batches(ecoepi_simulation *simulation, struct simulation_plan *plan, double r0,
                          ecoepi_error *error) {
    SCRATCH_ARENA(scratch);
    const size_t runs = simulation->summary.runs;
    struct collector collector = {.simulation = simulation, .plan = plan, .r0 = r0};
    size_t batch_size = 0;
    bool has_rounded = false;
    TRY(prepare(&collector, &batch_size, &scratch, error));
    for (size_t done = 0; done < runs; done += batch_size) {
        run_batch(&collector, done, size_min(batch_size, runs - done));
        TRY(hand_over(&collector, error));
        take_totals(&collector, done);
        take_rows(&collector, done);
    }
    IN_PARALLEL(collector.threads)
    for (size_t k = 0; k < collector.sketch_count; k++) {
        DEFAULT_FLOAT_MODE;
        simulation->samples[k] = sketch_finish(&collector.sketches[k]);
    }
    simulation->summary.steps = collector.steps / (double)runs;
    for (size_t k = 0; k < collector.threads; k++) {
        has_rounded |= collector.runners[k].triggers.has_rounded;
    }
    (void)(has_rounded &&
           PUSH(plan->process.arena, plan->process.notes,
                "An event left counts that were not whole. They were rounded up or down at random, "
                "which keeps their means and their total."));
    return plan->process.arena->failed ? OUT_OF_MEMORY(error) : ECOEPI_OK;
}
