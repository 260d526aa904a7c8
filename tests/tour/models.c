#include "tour/calls.h"

static ecoepi_status visit_model(struct tour *tour, const ecoepi_model *model) {
    char text[] = "x[1..2]' = sum(0,1)of(3.142*i') - x[j]";
    const char *fixed = "v";
    double numbers[8] = {0.25, 0.5};
    size_t index = 0;
    OWNED(model, copy);
    OWNED(model, projection);
    OWNED(model, loaded);
    OWNED(model, read);
    CALL(ecoepi_model_copy, model, &copy);
    CALL(ecoepi_model_set, copy, "a", 0.1);
    CALL(ecoepi_model_set_initial, copy, "u", 0.7);
    CALL(ecoepi_model_assign, copy, "D=a/3.3");
    CALL(ecoepi_model_set_backend, copy, ECOEPI_BACKEND_PORTABLE);
    CALL(ecoepi_model_find_variable, copy, "v", &index);
    CALL(ecoepi_model_find_parameter, copy, "D", &index);
    CALL(ecoepi_model_rates, copy, 0, numbers, numbers + 2);
    CALL(ecoepi_model_jacobian, copy, 0, numbers, numbers + 4);
    CALL(ecoepi_model_evaluate, copy, "1e-310*a/3", numbers + 1);
    SHOW(numbers);
    CALL(ecoepi_model_project, copy, &fixed, numbers, 1, &projection);
    TABLE(ecoepi_model_table, projection);
    CALL(ecoepi_model_load, "seir", &loaded);
    FILE *stream = fmemopen(text, strlen(text), "r");
    const ecoepi_status status = ecoepi_model_read(stream, "text", &read, &tour->error);
    (void)fclose(stream);
    return status;
}

static ecoepi_status visit_tables(struct tour *tour, const ecoepi_model *model) {
    const char *const names[] = {"t", "x"};
    size_t column = 0;
    OWNED(table, own);
    OWNED(table, twice);
    OWNED(table, catalog);
    CALL(ecoepi_table_create, names, 2, &own);
    CALL(ecoepi_table_add_row, own, ecoepi_model_get_summary(model)->initial);
    CALL(ecoepi_table_append, &twice, own);
    CALL(ecoepi_table_append, &twice, own);
    CALL(ecoepi_table_find_column, twice, "x", &column);
    WORDS(ecoepi_table_write_piece, twice, ECOEPI_FORMAT_ALIGNED, true);
    CALL(ecoepi_output_check_path, PATH(".csv"));
    CALL(ecoepi_table_save, twice, PATH(".csv"));
    CALL(ecoepi_plot_check_path, PATH(".png"));
    CALL(ecoepi_table_plot, twice, NULL, PATH(".png"));
    tour_show_file(tour, ".png");
    CALL(ecoepi_catalog_table, &catalog);
    return ECOEPI_OK;
}

static int logistic(double t, const double *state, const double *parameters, double *rates,
                    void *user) {
    rates[0] = state[0] * (parameters[0] - state[0]);
    return 0;
}

static ecoepi_status visit_callback(struct tour *tour, const ecoepi_model *unused) {
    const ecoepi_callbacks callbacks = {sizeof callbacks, "n=0.1", "K=3.142", .rates = logistic};
    OWNED(model, model);
    OWNED(trajectory, run);
    CALL(ecoepi_model_define, &callbacks, &model);
    CALL(ecoepi_trajectory_solve, model, 1, OPTIONS(solve, .every = 0.5), &run);
    TABLE(ecoepi_trajectory_table, run, false);
    return ECOEPI_OK;
}

const struct stop MODELS_STOPS[] = {
    {"model", visit_model}, {"tables", visit_tables}, {"callback", visit_callback}, {0}};
