/* Tables of the catalog and of one model's values. */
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
