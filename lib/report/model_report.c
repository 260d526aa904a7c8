/* Tables of the catalog and of one model's values and flows, and its equations. */
#include "model/model.h"
#include "platform/float_mode.h"
#include "report/words.h"

#include <math.h>

ecoepi_status ecoepi_catalog_table(ecoepi_table **table, ecoepi_error *error) {
    REQUIRE(table, error);
    *table = NULL;
    ecoepi_table draft = {0};
    table_columns(&draft, "name variables description");
    for (size_t k = 0; k < ecoepi_catalog_count(); k++) {
        ecoepi_model *model = NULL;
        const ecoepi_status status = ecoepi_model_load(ecoepi_catalog_name(k), &model, error);
        if (status != ECOEPI_OK) {
            arena_free(draft.arena);
            return status;
        }
        const ecoepi_model_summary *summary = ecoepi_model_get_summary(model);
        struct text variables = {.arena = &draft.arena};
        for (size_t i = 0; i < summary->variable_count; i++) {
            text_printf(&variables, "%s%s", i > 0 ? " " : "", summary->variable_names[i]);
        }
        table_text(&draft, summary->name);
        table_text(&draft, text_string(&variables));
        table_text(&draft, summary->description);
        ecoepi_model_free(model);
    }
    return table_finish(&draft, table, error);
}

ecoepi_status ecoepi_model_table(const ecoepi_model *model, ecoepi_table **table,
                                 ecoepi_error *error) {
    REQUIRE(table, error);
    *table = NULL;
    REQUIRE(model, error);
    const ecoepi_model_summary *summary = ecoepi_model_get_summary(model);
    ecoepi_table draft = {0};
    table_columns(&draft, "name kind value diffusion");
    for (size_t i = 0; i < summary->variable_count; i++) {
        table_text(&draft, summary->variable_names[i]);
        table_text(&draft, "variable");
        table_number(&draft, summary->initial[i]);
        table_number(&draft, summary->diffusion ? summary->diffusion[i] : NAN);
    }
    for (size_t i = 0; i < summary->parameter_count; i++) {
        table_text(&draft, summary->parameter_names[i]);
        table_text(&draft, "parameter");
        table_number(&draft, summary->parameters[i]);
        table_number(&draft, NAN);
    }
    return table_finish(&draft, table, error);
}

ecoepi_status ecoepi_model_write_equations(const ecoepi_model *model, FILE *stream,
                                           ecoepi_error *error) {
    REQUIRE(model, error);
    REQUIRE(stream, error);
    DEFAULT_FLOAT_MODE;
    TRY(model_admit(model, ANALYSIS_EQUATIONS, error));
    SCRATCH_ARENA(arena);
    struct text text = {.arena = &arena};
    ecoepi_model *restated = NULL;
    TRY(model_restate(model, false, &restated, error));
    text_add(&text, restated->summary.text);
    ecoepi_model_free(restated);
    return stream_write(stream, &text, error);
}

static void add_class(struct text *side, double coefficient, const char *name) {
    if (coefficient == 0) {
        return;
    }
    text_add(side, side->count > 0 ? " + " : "");
    if (coefficient != 1) {
        text_printf(side, "%s ", number_format_exact(coefficient).text);
    }
    text_add(side, name);
}

ecoepi_status ecoepi_flows_table(const ecoepi_flows *flows, ecoepi_table **table,
                                 ecoepi_error *error) {
    REQUIRE(table, error);
    *table = NULL;
    REQUIRE(flows, error);
    const ecoepi_flows_summary *summary = ecoepi_flows_get_summary(flows);
    ecoepi_table draft = {0};
    table_columns(&draft, "from to rate stated");
    for (size_t k = 0; k < summary->count; k++) {
        const ecoepi_flow *flow = &summary->flows[k];
        struct text from = {.arena = &draft.arena};
        struct text to = {.arena = &draft.arena};
        for (size_t j = 0; j < flow->change_count; j++) {
            const char *name = summary->model->summary.variable_names[flow->changes[j].variable];
            add_class(&from, flow->changes[j].taken, name);
            add_class(&to, flow->changes[j].given, name);
        }
        table_text(&draft, text_string(&from));
        table_text(&draft, text_string(&to));
        table_text(&draft, flow->rate);
        table_truth(&draft, flow->stated);
    }
    return table_finish(&draft, table, error);
}
