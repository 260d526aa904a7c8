#include "tour/calls.h"

static ecoepi_status visit_report(struct tour *tour, const ecoepi_model *model) {
    TABLE(ecoepi_report_write, model, PATH(".html"), OPTIONS(report, .threads = 1));
    tour_show_file(tour, ".html");
    return ECOEPI_OK;
}

const struct stop PAGES_STOPS[] = {{"report", visit_report, "x'=3.142-x\n@ total=1"}, {0}};
