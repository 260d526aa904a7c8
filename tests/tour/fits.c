#include "tour/calls.h"

/* clang-format off */
RELEASER(fit) RELEASER(data)
    /* clang-format on */

    static const char DECAY[] = "par a=1, b=0.5\nx'=-a*b*x\ninit x=20";
static const char HARVEST[] = "par a=0.5\nx'=-a*x\nglobal 1 t-1.5 {x=x/2}\ninit x=20";
static const char COUNTS[] = "t,x\n1,13\n2,6\n3,5\n4,2\n";

static ecoepi_status visit_fit(struct tour *tour, const ecoepi_model *model) {
    const ecoepi_observable observed = {"x", "-2*diff(x)"};
    const char *outcome = "1/(a*b)";
    ecoepi_distribution distribution = ECOEPI_DISTRIBUTION_NORMAL;
    OWNED(data, data);
    OWNED(fit, fit);
    CALL(ecoepi_distribution_find, "poisson", &distribution);
    CALL(ecoepi_data_parse, COUNTS, NULL, &data);
    CALL(ecoepi_fit_find, model, data,
         OPTIONS(fit, &observed, 1, .distribution = distribution, .starts = 2, .outcomes = &outcome,
                 .outcome_count = 1, .threads = 1),
         &fit);
    TABLE(ecoepi_fit_table, fit);
    WORDS(ecoepi_fit_describe, fit);
    TABLE(ecoepi_fit_predict, fit, NULL, 0);
    PICTURE(ecoepi_fit_profiles_plot, fit);
    CALL(ecoepi_fit_save, fit, PATH(".ode"));
    tour_show_file(tour, ".ode");
    return ECOEPI_OK;
}

static ecoepi_status visit_fit_with_reset(struct tour *tour, const ecoepi_model *model) {
    OWNED(data, data);
    OWNED(fit, fit);
    CALL(ecoepi_data_parse, COUNTS, NULL, &data);
    CALL(ecoepi_fit_find, model, data,
         OPTIONS(fit, .starts = 1, .uncertainty = ECOEPI_UNCERTAINTY_ERRORS, .threads = 1), &fit);
    PICTURE(ecoepi_fit_plot, fit);
    return ECOEPI_OK;
}

const struct stop FITS_STOPS[] = {
    {"fit", visit_fit, DECAY}, {"fit with a reset", visit_fit_with_reset, HARVEST}, {0}};
