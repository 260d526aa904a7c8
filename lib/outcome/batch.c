#include "outcome/batch.h"

#include "outcome/gauge.h"
#include "platform/float_mode.h"
#include "platform/threads.h"

/* Members that a thread finishes at a time. An R0 may take a millisecond. */
enum { BLOCK = 16 };

struct batch {
    const struct outcome_task *task;
    const ecoepi_members *members;
    size_t *indices; /* of the names among the model's values */
    ecoepi_ensemble *runs;
    struct reading *readings;
    ecoepi_outcome_row *rows;
    double *outcomes;
};

struct tally tally_create(const struct outcome_task *task, struct arena *arena) {
    return (struct tally){.task = task,
                          .arena = arena,
                          .doubts = NEW(arena, struct doubt_counts, task->formulas.measures.count)};
}

static const char *keep_text(const char *text, struct arena *arena) {
    return text ? arena_string(arena, text, strlen(text)) : NULL;
}

static void finish_member(const struct batch *batch, size_t index, ecoepi_model *at, double *work,
                          struct arena *messages) {
    const struct outcome_task *task = batch->task;
    const ecoepi_member *run = ecoepi_ensemble_get(batch->runs, index);
    ecoepi_outcome_row *row = &batch->rows[index];
    double *outcomes = batch->outcomes + index * task->formulas.count;
    ecoepi_error error;
    model_copy_values(at, task->model);
    for (size_t j = 0; j < batch->members->name_count; j++) {
        if (model_set_value(at, batch->indices[j], row->values[j], &error) != ECOEPI_OK) {
            row->status = ECOEPI_NOT_FINITE;
            row->message = keep_text(error.message, messages);
            return;
        }
    }
    const ecoepi_status ran = run ? run->status : ECOEPI_OK;
    row->status = outcome_finish(task, at, ran, batch->readings + index * task->measured.count,
                                 work, outcomes, &error);
    if (row->status != ran) {
        row->message = keep_text(error.message, messages);
    } else if (run) {
        row->message = keep_text(run->message, messages);
    }
}

static void finish_block(const struct batch *batch, size_t first, struct arena *messages) {
    DEFAULT_FLOAT_MODE;
    SCRATCH_ARENA(scratch);
    ecoepi_model *at = NULL;
    double *work = NEW(&scratch, double, outcome_finish_size(batch->task));
    if (!work || ecoepi_model_copy(batch->task->model, &at, NULL) != ECOEPI_OK) {
        messages->failed = true;
        return;
    }
    for (size_t k = first; k < size_min(first + BLOCK, batch->members->count); k++) {
        finish_member(batch, k, at, work, messages);
    }
    ecoepi_model_free(at);
}

static ecoepi_status run_members(struct batch *batch, struct arena *arena, ecoepi_error *error) {
    const struct outcome_task *task = batch->task;
    const ecoepi_members *members = batch->members;
    const size_t blocks = (members->count + BLOCK - 1) / BLOCK;
    SCRATCH_ARENA(scratch);
    struct arena *messages = NEW(&scratch, struct arena, blocks);
    batch->indices = NEW(&scratch, size_t, members->name_count);
    TRY(scratch.failed ? OUT_OF_MEMORY(error) : ECOEPI_OK);
    TRY(model_find_values(task->model, members->names, members->name_count, batch->indices, error));
    if (task->measured.model) {
        const struct gauge gauge = gauge_create(&task->measured, batch->readings);
        ecoepi_error cause;
        const ecoepi_status status =
            ensemble_solve(task->measured.model, members, task->until, &task->measured.options,
                           &gauge.probe, &batch->runs, &cause);
        if (!batch->runs || status == ECOEPI_NO_MEMORY || status == ECOEPI_CANCELLED) {
            return FAIL(error, status, "%s", cause.message);
        }
    }
    IN_PARALLEL(threads_to_use(members->threads, task->r0 ? blocks : 1))
    for (size_t k = 0; k < blocks; k++) {
        finish_block(batch, k * BLOCK, &messages[k]);
    }
    for (size_t k = 0; k < blocks; k++) {
        arena->failed |= messages[k].failed;
        arena_adopt(arena, &messages[k]);
    }
    return ECOEPI_OK;
}

static ecoepi_status run_alone(const struct batch *batch, struct arena *arena,
                               ecoepi_error *error) {
    const struct outcome_task *task = batch->task;
    struct outcome_evaluator *evaluator = NULL;
    ecoepi_error cause;
    TRY(outcome_evaluator_create(task, &evaluator, error));
    batch->rows->status = outcome_evaluate(evaluator, task->model, batch->outcomes, &cause);
    const char *warning = outcome_run(evaluator) ? outcome_run(evaluator)->warning : NULL;
    batch->rows->message =
        keep_text(batch->rows->status == ECOEPI_OK ? warning : cause.message, arena);
    memcpy(batch->readings, outcome_readings(evaluator),
           task->measured.count * sizeof *batch->readings);
    outcome_evaluator_free(evaluator);
    return batch->rows->status == ECOEPI_CANCELLED
               ? FAIL(error, ECOEPI_CANCELLED, "%s", cause.message)
               : ECOEPI_OK;
}

/* "with beta = 0.5, gamma = 0.1: <message>" */
static const char *locate_message(const ecoepi_members *members, const ecoepi_outcome_row *row,
                                  struct arena *arena) {
    enum { MOST_NAMED = 8 };
    struct text text = {.arena = arena};
    for (size_t j = 0; members && j < size_min(members->name_count, MOST_NAMED); j++) {
        text_printf(&text, "%s%s = %s", j == 0 ? "with " : ", ", members->names[j],
                    SHOWN(row->values[j]));
    }
    if (members) {
        text_add(&text, members->name_count > MOST_NAMED ? " and so on: " : ": ");
    }
    text_add(&text, row->message ? row->message : "");
    return text_string(&text);
}

static void tally_row(struct tally *tally, const ecoepi_members *members,
                      const ecoepi_outcome_row *row, const struct reading *readings) {
    tally->count++;
    if (row->status != ECOEPI_OK && tally->failures++ == 0) {
        error_set(&tally->first_failure, row->status, "%s",
                  locate_message(members, row, tally->arena));
    }
    if (row->status == ECOEPI_OK && row->message && tally->warned++ == 0) {
        tally->first_warning = locate_message(members, row, tally->arena);
    }
    for (size_t k = 0; k < tally->task->measured.count && row->status == ECOEPI_OK; k++) {
        tally->doubts[k].at_end += readings[k].place == PEAK_AT_END;
        tally->doubts[k].levelled += readings[k].place == PEAK_LEVELLED;
        tally->doubts[k].tied += readings[k].tied;
    }
}

/* Entry [outcome * measures + measure]. */
static bool *find_uses(const struct outcome_formulas *formulas, struct arena *arena) {
    const size_t measures = formulas->measures.count;
    bool *uses = NEW(arena, bool, formulas->count *measures);
    for (size_t j = 0; uses && j < formulas->count; j++) {
        const struct node_list order =
            graph_reachable(&formulas->graph, &formulas->nodes[j], 1, arena);
        for (size_t k = 0; k < order.count; k++) {
            const struct node node = graph_node(&formulas->graph, order.items[k]);
            if (node.op == OP_PARAMETER && node.index > formulas->parameter_count) {
                uses[j * measures + node.index - formulas->parameter_count - 1] = true;
            }
        }
    }
    return uses;
}

static void tally_rows(const struct batch *batch, struct tally *tally, size_t count,
                       struct arena *arena) {
    const struct outcome_formulas *formulas = &batch->task->formulas;
    const size_t measures = formulas->measures.count;
    const bool *uses = find_uses(formulas, arena);
    bool *at_end = NEW(arena, bool, count * formulas->count);
    for (size_t k = 0; k < count && !arena->failed; k++) {
        const struct reading *readings = batch->readings + k * measures;
        batch->rows[k].at_end = at_end + k * formulas->count;
        for (size_t entry = 0; entry < formulas->count * measures; entry++) {
            const enum peak_place place = readings[entry % measures].place;
            at_end[k * formulas->count + entry / measures] |=
                uses[entry] && (place == PEAK_AT_END || place == PEAK_LEVELLED);
        }
        arena->failed |= batch->rows[k].status == ECOEPI_NO_MEMORY;
        tally_row(tally, batch->members, &batch->rows[k], readings);
    }
}

ecoepi_status outcome_batch(struct tally *tally, const ecoepi_members *members,
                            ecoepi_outcome_row *rows, struct arena *arena, ecoepi_error *error) {
    const struct outcome_task *task = tally->task;
    const size_t count = members ? members->count : 1;
    const size_t width = task->formulas.count;
    SCRATCH_ARENA(scratch);
    struct batch batch = {.task = task,
                          .members = members,
                          .readings = NEW(&scratch, struct reading, count * task->measured.count),
                          .rows = rows,
                          .outcomes = NEW(arena, double, count *width)};
    TRY(scratch.failed || arena->failed ? OUT_OF_MEMORY(error) : ECOEPI_OK);
    for (size_t k = 0; k < count; k++) {
        rows[k] = (ecoepi_outcome_row){.values = members ? members->values + k * members->name_count
                                                         : NULL,
                                       .outcomes = batch.outcomes + k * width};
    }
    for (size_t k = 0; k < count * width; k++) {
        batch.outcomes[k] = NAN;
    }
    const ecoepi_status status =
        members ? run_members(&batch, arena, error) : run_alone(&batch, arena, error);
    ecoepi_ensemble_free(batch.runs);
    TRY(status);
    tally_rows(&batch, tally, count, arena);
    return arena->failed || tally->arena->failed ? OUT_OF_MEMORY(error) : ECOEPI_OK;
}

static struct text begin_warning(const struct tally *tally, size_t count) {
    struct text text = {.arena = tally->arena};
    if (tally->count > 1) {
        text_printf(&text, "in %zu of %zu runs, ", count, tally->count);
    }
    return text;
}

static void warn_of_measure(const struct tally *tally, size_t index, struct sentences *warnings) {
    const struct measure measure = tally->task->formulas.measures.items[index];
    const struct doubt_counts doubts = tally->doubts[index];
    const bool is_time = measure.kind == MEASURE_PEAK_TIME;
    if (doubts.at_end > 0) {
        struct text text = begin_warning(tally, doubts.at_end);
        text_printf(&text, "%s is %s at the end of the run, so a longer run may change %s",
                    measure.operand, measure.kind == MEASURE_TROUGH ? "least" : "greatest",
                    measure.name);
        (void)PUSH(tally->arena, *warnings, text_string(&text));
    }
    if (doubts.levelled > 0 && is_time) {
        struct text text = begin_warning(tally, doubts.levelled);
        text_printf(&text, "%s levels off without a peak, so %s is the end of the run",
                    measure.operand, measure.name);
        (void)PUSH(tally->arena, *warnings, text_string(&text));
    }
    if (doubts.tied > 0 && is_time) {
        struct text text = begin_warning(tally, doubts.tied);
        text_printf(&text, "%s has several peaks of the same height, and %s is that of the first",
                    measure.operand, measure.name);
        (void)PUSH(tally->arena, *warnings, text_string(&text));
    }
}

struct sentences tally_warnings(const struct tally *tally) {
    struct sentences warnings = {0};
    for (size_t k = 0; k < tally->task->measured.count; k++) {
        warn_of_measure(tally, k, &warnings);
    }
    if (tally->task->r0 && r0_source_omits_changes(tally->task->r0)) {
        (void)PUSH(tally->arena, warnings,
                   "r0 is that of the model as it starts, without its later changes");
    }
    if (tally->warned > 0) {
        struct text text = begin_warning(tally, tally->warned);
        text_printf(&text, "%s%s", tally->count > 1 ? "the solver warned, first " : "",
                    tally->first_warning);
        (void)PUSH(tally->arena, warnings, text_string(&text));
    }
    return warnings;
}
