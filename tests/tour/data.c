#include "tour/calls.h"

RELEASER(data)

static const char SHEET[] =
    "Title\ndate;x;site\n14/03/2021;1.234,5;a\n13/03/2021;0,1;b\n15/03/2021;NA;c\n";

static ecoepi_status save_sheet(struct tour *tour) {
    FILE *file = fopen(PATH(".csv"), "w");
    if (!file) {
        return OUT_OF_MEMORY(&tour->error);
    }
    (void)fputs(SHEET, file);
    (void)fclose(file);
    return ECOEPI_OK;
}

static ecoepi_status visit_data(struct tour *tour, const ecoepi_model *model) {
    ecoepi_data_options options = {.size = sizeof options,
                                   .usual_origin = ecoepi_model_get_summary(model)->origin};
    char text[] = "0,1.5\n";
    const double *values = NULL;
    size_t column = 0;
    OWNED(data, parsed);
    OWNED(data, loaded);
    OWNED(data, read);
    TRY(save_sheet(tour));
    CALL(ecoepi_data_option, &options, "dates", "dmy");
    CALL(ecoepi_data_parse, SHEET, &options, &parsed);
    CALL(ecoepi_data_load, PATH(".csv"), NULL, &loaded);
    CALL(ecoepi_data_find_column, loaded, "X", &column);
    CALL(ecoepi_data_column, loaded, column, &values);
    SHOW(values[0]);
    SHOW(values[1]);
    FILE *stream = fmemopen(text, strlen(text), "r");
    const ecoepi_status status = ecoepi_data_read(stream, "text", NULL, &read, &tour->error);
    (void)fclose(stream);
    return status;
}

static ecoepi_status visit_tabled_model(struct tour *tour, const ecoepi_model *model) {
    char text[512];
    double rate = 0;
    OWNED(model, parsed);
    OWNED(model, read);
    TRY(save_sheet(tour));
    (void)snprintf(text, sizeof text, "table f \"%s\" column=x\nx'=f(t/3)", PATH(".csv"));
    CALL(ecoepi_model_check_tables, model, 0, 1);
    CALL(ecoepi_model_rates, model, 0.1, ecoepi_model_get_summary(model)->initial, &rate);
    SHOW(rate);
    WORDS(ecoepi_model_write_equations, model);
    CALL(ecoepi_model_parse_in, text, "", &parsed);
    WORDS(ecoepi_model_write_equations, parsed);
    (void)snprintf(text, sizeof text, "x'=1");
    FILE *stream = fmemopen(text, strlen(text), "r");
    const ecoepi_status status = ecoepi_model_read_in(stream, "text", "", &read, &tour->error);
    (void)fclose(stream);
    return status;
}

const struct stop DATA_STOPS[] = {
    {"data", visit_data, NULL},
    {"tabled model", visit_tabled_model,
     "par a=0.3\nwiener w\ntable f {0 0.1, 0.7 2, 1 3, 2 1} interpolation=cubic\ntable g % 3 0 1 "
     "t/3\ntable h % 3 0 1 a*t\nx'=f(t)+g(x)*w+g(x)+h(t)"},
    {0}};
