/* The public call for the outcomes of one run or of many. */
#include "core/options.h"
#include "outcome/batch.h"
#include "platform/float_mode.h"

static const double MOST_KEPT_VALUES = 0x1p28;

struct ecoepi_outcomes {
    struct arena arena;
    struct outcome_task *task;
    ecoepi_outcomes_summary summary;
    ecoepi_outcome_row *rows;
};

/* Makes the members' lists the result's own. */
static ecoepi_status keep_members(ecoepi_outcomes *made, ecoepi_members *members,
                                  ecoepi_error *error) {
    const ecoepi_model *model = made->task->model;
    const struct outcome_formulas *formulas = &made->task->formulas;
    if (!members->names || !members->values || members->name_count == 0 || members->count == 0) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT, "the members need at least one name and one value");
    }
    const double width = (double)members->name_count + (double)formulas->count +
                         3 * (double)formulas->measures.count;
    if ((double)members->count * width > MOST_KEPT_VALUES) {
        return FAIL(error, ECOEPI_TOO_LARGE,
                    "the outcomes of %zu runs do not fit in the limit of 2 GiB; find them in parts",
                    members->count);
    }
    const size_t size = members->count * members->name_count;
    TRY(require_finite(members->values, size, "the members' values", error));
    const char **names = NEW(&made->arena, const char *, members->name_count);
    size_t *indices = NEW(&made->arena, size_t, members->name_count);
    members->values = COPY(&made->arena, double, members->values, size);
    TRY(made->arena.failed ? OUT_OF_MEMORY(error) : ECOEPI_OK);
    TRY(model_find_values(model, members->names, members->name_count, indices, error));
    for (size_t j = 0; j < members->name_count; j++) {
        names[j] = model_value_name(model, indices[j]);
    }
    members->names = made->summary.names = names;
    made->summary.name_count = members->name_count;
    made->summary.count = members->count;
    return ECOEPI_OK;
}

/* The tally tells of the rows that failed. */
static ecoepi_status find_rows(ecoepi_outcomes *made, const ecoepi_members *members,
                               struct tally *tally, ecoepi_error *error) {
    const struct outcome_task *task = made->task;
    ecoepi_members kept;
    made->summary = (ecoepi_outcomes_summary){.model = task->model,
                                              .formulas = task->formulas.names,
                                              .formula_count = task->formulas.count,
                                              .count = 1,
                                              .until = task->measured.model ? task->until : NAN};
    for (size_t k = 0; task->measured.model && k < task->measured.options.watch_count; k++) {
        made->summary.may_stop |= task->measured.options.watches[k].stops;
    }
    TRY(READ_OPTIONS(&kept, members, error));
    kept.size = sizeof kept;
    TRY(members ? keep_members(made, &kept, error) : ECOEPI_OK);
    made->rows = NEW(&made->arena, ecoepi_outcome_row, made->summary.count);
    *tally = tally_create(task, &made->arena);
    TRY(outcome_batch(tally, members ? &kept : NULL, made->rows, &made->arena, error));
    const struct sentences warnings = tally_warnings(tally);
    made->summary.failures = tally->failures;
    made->summary.warnings = warnings.items;
    made->summary.warning_count = warnings.count;
    return made->arena.failed ? OUT_OF_MEMORY(error) : ECOEPI_OK;
}

ecoepi_status ecoepi_outcomes_find(const ecoepi_model *model, const char *const *formulas,
                                   size_t count, const ecoepi_members *members, double until,
                                   const ecoepi_outcome_options *options,
                                   ecoepi_outcomes **outcomes, ecoepi_error *error) {
    REQUIRE(outcomes, error);
    *outcomes = NULL;
    REQUIRE(model, error);
    REQUIRE(formulas, error);
    if (count == 0) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT, "an outcome is needed, such as peak(%s)",
                    model->summary.variable_names[0]);
    }
    DEFAULT_FLOAT_MODE;
    struct tally tally = {0};
    ecoepi_outcomes *made = NEW_HANDLE(ecoepi_outcomes);
    ecoepi_status status =
        made ? outcome_task_create(model, formulas, count, until, options, &made->task, error)
             : OUT_OF_MEMORY(error);
    if (status == ECOEPI_OK) {
        status = find_rows(made, members, &tally, error);
    }
    if (status != ECOEPI_OK) {
        ecoepi_outcomes_free(made);
        return status;
    }
    *outcomes = made;
    status = tally.first_failure.status;
    if (tally.failures > 0 && members) {
        error_set(error, status, "%zu of %zu runs failed, the first %.900s", tally.failures,
                  tally.count, tally.first_failure.message);
    } else if (tally.failures > 0) {
        error_set(error, status, "%s", tally.first_failure.message);
    }
    return status;
}

const ecoepi_outcomes_summary *ecoepi_outcomes_get_summary(const ecoepi_outcomes *outcomes) {
    return outcomes ? &outcomes->summary : NULL;
}

const ecoepi_outcome_row *ecoepi_outcomes_get(const ecoepi_outcomes *outcomes, size_t index) {
    return outcomes && index < outcomes->summary.count ? &outcomes->rows[index] : NULL;
}

void ecoepi_outcomes_free(ecoepi_outcomes *outcomes) {
    if (outcomes) {
        outcome_task_free(outcomes->task);
        arena_free(outcomes->arena);
    }
}
