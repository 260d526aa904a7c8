#include "report/words.h"

#include "equilibria/box.h"

enum { MOST_NAMED = 8 };

void add_state(struct text *text, const ecoepi_model_summary *model, const double *state) {
    for (size_t i = 0; i < size_min(model->variable_count, MOST_NAMED); i++) {
        text_printf(text, "%s%s = %s", i > 0 ? ", " : "", model->variable_names[i],
                    SHOWN(state[i]));
    }
    text_add(text, model->variable_count > MOST_NAMED ? ", ..." : "");
}

size_t add_present(struct text *text, const ecoepi_model_summary *model, const double *state) {
    size_t count = 0;
    for (size_t i = 0; i < model->variable_count; i++) {
        count += state[i] != 0;
    }
    for (size_t i = 0, named = 0; i < model->variable_count; i++) {
        if (state[i] != 0) {
            text_add(text, model->variable_names[i]);
            named++;
            text_add(text, named + 1 < count ? ", " : "");
            text_add(text, named + 1 == count ? " and " : "");
        }
    }
    return count;
}

void add_eigenvalues(struct text *text, const ecoepi_complex *values, size_t count) {
    for (size_t i = 0; i < count; i++) {
        if (values[i].im >= 0) {
            text_printf(text, "%s%s", i > 0 ? ", " : "", SHOWN(values[i].re));
        }
        if (values[i].im > 0) {
            text_printf(text, " ± %si", SHOWN(values[i].im));
        }
    }
}

void add_state_columns(ecoepi_table *table, const ecoepi_model_summary *model) {
    for (size_t i = 0; i < model->variable_count; i++) {
        table_column(table, "", model->variable_names[i]);
    }
}

void add_numbers(ecoepi_table *table, const double *values, size_t count) {
    for (size_t i = 0; i < count; i++) {
        table_number(table, values[i]);
    }
}

void add_box(struct text *text, const ecoepi_model_summary *model, const double *low,
             const double *high) {
    for (size_t i = 0; i < model->variable_count; i++) {
        text_printf(text, "%s%s", i > 0 ? ", " : "", model->variable_names[i]);
        if (strcmp(SHOWN(low[i]), SHOWN(high[i])) == 0 || high[i] - low[i] < SMALLEST_MAGNITUDE) {
            text_printf(text, " = %s", SHOWN(low[i] <= 0 && high[i] >= 0 ? 0 : low[i]));
        } else {
            text_printf(text, " in [%s, %s]", SHOWN(low[i]), SHOWN(high[i]));
        }
    }
}

const char *output_name(const ecoepi_fuzzy_summary *summary, size_t output) {
    const ecoepi_model_summary *model = ecoepi_model_get_summary(summary->model);
    return output < model->variable_count ? model->variable_names[output]
                                          : model->auxiliary_names[output - model->variable_count];
}
