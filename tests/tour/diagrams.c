#include "tour/calls.h"

static ecoepi_status visit_diagram(struct tour *tour, const ecoepi_model *model) {
    const ecoepi_range range = {"p", -0.001, 0.001, 2};
    OWNED(diagram, diagram);
    CALL(ecoepi_diagram_find, model, &range, 1, OPTIONS(diagram, .cycles = true, .searches = 2),
         &diagram);
    TABLE(ecoepi_diagram_table, diagram);
    TABLE(ecoepi_diagram_points_table, diagram);
    WORDS(ecoepi_diagram_describe, diagram);
    PICTURE(ecoepi_diagram_plot, diagram);
    return ECOEPI_OK;
}

const struct stop DIAGRAMS_STOPS[] = {
    {"diagram", visit_diagram, "par p=1\nx'=p*(x-1)-y+1-(x-1)^3\ny'=x-1"}, {0}};
