/* Trajectories and ensembles as tables and in words. */
#include "platform/float_mode.h"
#include "report/words.h"

#include <float.h>
#include <math.h>

static void add_row_columns(ecoepi_table *table, const ecoepi_model_summary *model) {
    table_columns(table, "t");
    add_state_columns(table, model);
    for (size_t i = 0; i < model->auxiliary_count; i++) {
        table_column(table, "", model->auxiliary_names[i]);
    }
}

static void add_row(ecoepi_table *table, const ecoepi_model_summary *model, const ecoepi_rows *rows,
                    size_t k, bool logarithms) {
    if (k >= rows->count) {
        for (size_t i = 0; i < 1 + model->variable_count + model->auxiliary_count; i++) {
            table_number(table, NAN);
        }
        return;
    }
    table_number(table, rows->times[k]);
    add_numbers(table, (logarithms ? rows->log10 : rows->states) + k * model->variable_count,
                model->variable_count);
    add_numbers(table, rows->auxiliaries + k * model->auxiliary_count, model->auxiliary_count);
}

ecoepi_status ecoepi_trajectory_table(const ecoepi_trajectory *trajectory, bool logarithms,
                                      ecoepi_table **table, ecoepi_error *error) {
    REQUIRE(table, error);
    *table = NULL;
    REQUIRE(trajectory, error);
    const ecoepi_trajectory_summary *summary = ecoepi_trajectory_get_summary(trajectory);
    const ecoepi_model_summary *model = ecoepi_model_get_summary(summary->model);
    ecoepi_table draft = {0};
    add_row_columns(&draft, model);
    for (size_t k = 0; k < summary->rows.count; k++) {
        add_row(&draft, model, &summary->rows, k, logarithms);
    }
    return table_finish(&draft, table, error);
}

ecoepi_status ecoepi_trajectory_events_table(const ecoepi_trajectory *trajectory, bool logarithms,
                                             ecoepi_table **table, ecoepi_error *error) {
    REQUIRE(table, error);
    *table = NULL;
    REQUIRE(trajectory, error);
    const ecoepi_trajectory_summary *summary = ecoepi_trajectory_get_summary(trajectory);
    const ecoepi_model_summary *model = ecoepi_model_get_summary(summary->model);
    ecoepi_table draft = {0};
    add_row_columns(&draft, model);
    table_columns(&draft, "event number");
    for (size_t k = 0; k < summary->at_events.count; k++) {
        add_row(&draft, model, &summary->at_events, k, logarithms);
        table_text(&draft, ecoepi_event_name(summary->events[k].kind));
        table_number(&draft, (double)summary->events[k].index + 1);
    }
    return table_finish(&draft, table, error);
}

static void add_last_state(struct text *text, const ecoepi_model_summary *model,
                           const ecoepi_rows *rows) {
    const size_t first = (rows->count - 1) * model->variable_count;
    text_printf(text, "At t = %s, ", SHOWN(rows->times[rows->count - 1]));
    add_state(text, model, rows->states + first);
    text_add(text, ".\n");
    for (size_t i = 0; i < model->variable_count; i++) {
        if (rows->log10[first + i] < DBL_MIN_10_EXP - 1 && isfinite(rows->log10[first + i])) {
            text_printf(text, "%s is not extinct, but too small for a double: its log10 is %s.\n",
                        model->variable_names[i], SHOWN(rows->log10[first + i]));
        }
    }
}

ecoepi_status ecoepi_trajectory_describe(const ecoepi_trajectory *trajectory, FILE *stream,
                                         ecoepi_error *error) {
    REQUIRE(trajectory, error);
    REQUIRE(stream, error);
    DEFAULT_FLOAT_MODE;
    SCRATCH_ARENA(arena);
    struct text text = {.arena = &arena};
    const ecoepi_trajectory_summary *summary = ecoepi_trajectory_get_summary(trajectory);
    const ecoepi_work work = summary->work;
    if (summary->rows.count > 0) {
        add_last_state(&text, ecoepi_model_get_summary(summary->model), &summary->rows);
    }
    if (summary->method == ECOEPI_METHOD_ITERATION) {
        text_printf(&text, "The map was iterated %zu time%s.\n", work.steps, plural(work.steps));
        return stream_write(stream, &text, error);
    }
    text_printf(&text, "The method %s took %zu step%s",
                ecoepi_method_name(summary->method ? summary->method : ECOEPI_METHOD_DOP853),
                work.steps - (summary->method ? 0 : work.stiff_steps), plural(work.steps));
    if (summary->dt > 0) {
        text_printf(&text, " of %s, with no control of the error", SHOWN(summary->dt));
    } else if (summary->method == ECOEPI_METHOD_AUTO && work.stiff_steps > 0) {
        text_printf(&text, ", and radau %zu where the problem was stiff", work.stiff_steps);
    }
    text_add(&text, ".\n");
    if (summary->slide_count > 0) {
        text_printf(&text,
                    "The state slid along a threshold, since both sides pushed towards it; that "
                    "began %zu time%s.\n",
                    summary->slide_count, plural(summary->slide_count));
    }
    return stream_write(stream, &text, error);
}

ecoepi_status ecoepi_ensemble_table(const ecoepi_ensemble *ensemble, bool logarithms,
                                    ecoepi_table **table, ecoepi_error *error) {
    REQUIRE(table, error);
    *table = NULL;
    REQUIRE(ensemble, error);
    const ecoepi_ensemble_summary *summary = ecoepi_ensemble_get_summary(ensemble);
    const ecoepi_model_summary *model = ecoepi_model_get_summary(summary->model);
    ecoepi_table draft = {0};
    for (size_t j = 0; j < summary->name_count; j++) {
        bool initial = false;
        for (size_t i = 0; i < model->variable_count; i++) {
            initial |= summary->names[j] == model->variable_names[i];
        }
        table_column(&draft, initial ? "init_" : "", summary->names[j]);
    }
    add_row_columns(&draft, model);
    table_columns(&draft, "finished");
    for (size_t k = 0; k < summary->count; k++) {
        const ecoepi_member *member = ecoepi_ensemble_get(ensemble, k);
        add_numbers(&draft, member->values, summary->name_count);
        add_row(&draft, model, &member->rows, member->rows.count - 1, logarithms);
        table_truth(&draft, member->status == ECOEPI_OK);
    }
    return table_finish(&draft, table, error);
}
