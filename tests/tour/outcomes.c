#include "tour/calls.h"

/* clang-format off */
RELEASER(outcomes) RELEASER(sensitivity)
    /* clang-format on */

    static const char OUTBREAK[] = "par b=2\nS->I: b*S*I\nI->: I\ninfected I\ninit S=1, I=0.1";

static ecoepi_status visit_outcomes(struct tour *tour, const ecoepi_model *model) {
    const char *formulas[] = {"peak(S*I)", "r0"};
    const char *name = "b";
    const ecoepi_members members = {sizeof members, &name, 1, (const double[]){2, 3}, 2, 1};
    OWNED(outcomes, outcomes);
    CALL(ecoepi_outcomes_find, model, formulas, 2, &members, 0.5, NULL, &outcomes);
    TABLE(ecoepi_outcomes_table, outcomes);
    WORDS(ecoepi_outcomes_describe, outcomes);
    PICTURE(ecoepi_outcomes_plot, outcomes);
    return ECOEPI_OK;
}

static ecoepi_status visit_outcome_map(struct tour *tour, const ecoepi_model *model) {
    const ecoepi_range ranges[] = {{"b", 1, 2, 2}, {"S", 1, 2, 2}};
    OWNED(map, map);
    CALL(ecoepi_map_find, model, ranges, 2,
         OPTIONS(map, ECOEPI_MAP_OUTCOME, .threads = 1, .keep = true, .outcome = "1+0*b"), &map);
    PICTURE(ecoepi_map_plot, map);
    return ECOEPI_OK;
}

static ecoepi_status visit_elasticities(struct tour *tour, const ecoepi_model *model) {
    OWNED(sensitivity, found);
    CALL(ecoepi_sensitivity_find, model, "r0*peak(I)", NULL, 0, 0.1, NULL, &found);
    WORDS(ecoepi_sensitivity_describe, found);
    return ECOEPI_OK;
}

static ecoepi_status visit_indices(struct tour *tour, const ecoepi_model *model) {
    const ecoepi_range range = {"b", 1, 3, 0};
    OWNED(sensitivity, found);
    CALL(ecoepi_sensitivity_find, model, "b^2", &range, 1, 1,
         OPTIONS(sensitivity, .samples = 32, .threads = 1), &found);
    TABLE(ecoepi_sensitivity_table, found);
    WORDS(ecoepi_sensitivity_describe, found);
    PICTURE(ecoepi_sensitivity_plot, found);
    return ECOEPI_OK;
}

const struct stop OUTCOMES_STOPS[] = {{"outcomes", visit_outcomes, OUTBREAK},
                                      {"outcome map", visit_outcome_map, OUTBREAK},
                                      {"elasticities", visit_elasticities, OUTBREAK},
                                      {"indices", visit_indices, OUTBREAK},
                                      {0}};
