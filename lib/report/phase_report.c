/* The curves of a phase portrait, and the list of projections, as tables and in words. */
#include "equilibria/projections.h"
#include "platform/float_mode.h"
#include "report/words.h"

ecoepi_status ecoepi_phase_table(const ecoepi_phase *phase, ecoepi_table **table,
                                 ecoepi_error *error) {
    REQUIRE(table, error);
    *table = NULL;
    REQUIRE(phase, error);
    const ecoepi_phase_summary *summary = ecoepi_phase_get_summary(phase);
    const ecoepi_model_summary *model = &summary->equilibria->model->summary;
    ecoepi_table draft = {0};
    table_columns(&draft, "curve kind of");
    add_state_columns(&draft, model);
    for (size_t k = 0; k < summary->curve_count; k++) {
        const ecoepi_curve *curve = &summary->curves[k];
        for (size_t point = 0; point < curve->count; point++) {
            table_number(&draft, (double)k + 1);
            table_text(&draft, ecoepi_curve_name(curve->kind));
            if (curve->kind == ECOEPI_CURVE_NULLCLINE) {
                table_text(&draft, model->variable_names[curve->index]);
            } else {
                table_number(&draft,
                             curve->kind < ECOEPI_CURVE_ORBIT ? (double)curve->index + 1 : NAN);
            }
            add_numbers(&draft, curve->states + point * model->variable_count,
                        model->variable_count);
        }
    }
    return table_finish(&draft, table, error);
}

ecoepi_status ecoepi_projections_table(const ecoepi_projections *projections, ecoepi_table **table,
                                       ecoepi_error *error) {
    REQUIRE(table, error);
    *table = NULL;
    REQUIRE(projections, error);
    const ecoepi_model_summary *model = &projections->model->summary;
    ecoepi_table draft = {0};
    table_columns(&draft, "projection fixed negative");
    add_state_columns(&draft, model);
    table_columns(&draft, "type origin");
    for (size_t k = 0; k < projections->all.count; k++) {
        const ecoepi_projection *projection = &projections->all.items[k];
        for (size_t j = 0; j < size_max(projection->equilibria->equilibria.count, 1); j++) {
            const ecoepi_equilibrium *at = ecoepi_equilibria_get(projection->equilibria, j);
            table_number(&draft, (double)k + 1);
            table_text(&draft, model->variable_names[projection->variable]);
            table_truth(&draft, projection->negative);
            for (size_t i = 0; i < model->variable_count; i++) {
                const double other = at && i != projection->variable
                                         ? at->state[i - (i > projection->variable)]
                                         : NAN;
                table_number(&draft, i == projection->variable ? projection->value : other);
            }
            table_text(&draft, at ? ecoepi_type_name(at->type) : "");
            table_text(&draft, at ? ecoepi_origin_name(projection->origins[j]) : "");
        }
    }
    return table_finish(&draft, table, error);
}

ecoepi_status ecoepi_projections_describe(const ecoepi_projections *projections, FILE *stream,
                                          ecoepi_error *error) {
    REQUIRE(projections, error);
    REQUIRE(stream, error);
    DEFAULT_FLOAT_MODE;
    SCRATCH_ARENA(arena);
    struct text text = {.arena = &arena};
    const ecoepi_model_summary *model = &projections->model->summary;
    text_printf(&text, "%s has %zu distinct projection%s through its equilibria.\n", model->name,
                projections->all.count, plural(projections->all.count));
    for (size_t k = 0; k < projections->all.count; k++) {
        const ecoepi_projection *projection = &projections->all.items[k];
        const ecoepi_equilibria *own = projection->equilibria;
        text_printf(&text, "%3zu. %s = %s%s%s", k + 1, model->variable_names[projection->variable],
                    SHOWN(projection->value),
                    projection->negative ? ", which is negative, so no population is described"
                                         : "",
                    own->summary.complete ? "" : "; its equilibria are not proved complete");
        for (size_t j = 0; j < own->equilibria.count; j++) {
            if (projection->origins[j] == ECOEPI_ORIGIN_EXTRA) {
                text_printf(&text, "; the full system lacks its %s (",
                            ecoepi_type_name(own->equilibria.items[j].type));
                add_state(&text, &own->model->summary, own->equilibria.items[j].state);
                text_add(&text, ")");
            }
        }
        text_add(&text, ".\n");
    }
    return stream_write(stream, &text, error);
}
