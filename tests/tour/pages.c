#include "tour/calls.h"

static ecoepi_status visit_report(struct tour *tour, const ecoepi_model *model) {
    TABLE(ecoepi_report_write, model, PATH(".html"), OPTIONS(report, .threads = 1));
    tour_show_file(tour, ".html");
    return ECOEPI_OK;
}

static ecoepi_status visit_styles(struct tour *tour, const ecoepi_model *model) {
    static const char *const shown[] = {"x", "2*x"};
    OWNED(trajectory, run);
    CALL(ecoepi_trajectory_solve, model, 1, OPTIONS(solve, .every = 0.5), &run);
    const ecoepi_trajectory *const runs[] = {run, run};
    const ecoepi_subject subject = {sizeof subject, .runs = runs, .run_count = 2};
    const ecoepi_plot_options options = {sizeof options, shown,         2,
                                         .log_y = true,  .width = 60.5, .height = 60};
    CALL(ecoepi_plot_check_options, &options);
    CALL(ecoepi_plot, &subject, &options, PATH(".pdf"));
    tour_show_file(tour, ".pdf");
    WORDS(ecoepi_model_write_latex, model);
    return ECOEPI_OK;
}

const struct stop PAGES_STOPS[] = {{"styles", visit_styles, "x'=3.142-x*exp(-x)"},
                                   {"report", visit_report, "x'=3.142-x\n@ total=1"},
                                   {0}};
