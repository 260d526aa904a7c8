#include "tour/calls.h"

static ecoepi_status visit_matrices(struct tour *tour, const ecoepi_model *model) {
    const double jacobian[] = {0.8, 1, -1.8, -1.1};
    const double crossed[] = {1, 0.1, 0, 40};
    double coefficients[3];
    ecoepi_complex values[3];
    ecoepi_type type = ECOEPI_TYPE_DEGENERATE;
    ecoepi_mode mode;
    size_t count = 0;
    OWNED(routh, routh);
    OWNED(turing, plain);
    OWNED(turing, turing);
    CALL(ecoepi_matrix_eigenvalues, 2, jacobian, values);
    CALL(ecoepi_matrix_characteristic, 2, jacobian, coefficients);
    CALL(ecoepi_matrix_classify, 2, jacobian, &type, NULL);
    CALL(ecoepi_routh_test, 2, coefficients, &routh);
    CALL(ecoepi_turing_analyse, 2, jacobian, ecoepi_model_get_summary(model)->diffusion, &plain);
    CALL(ecoepi_turing_analyse_crossed, 2, jacobian, crossed, &turing);
    CALL(ecoepi_turing_dispersion, turing, 1, crossed, values + 2);
    CALL(ecoepi_turing_modes, turing, 30, 0, &mode, 1, &count);
    SHOW(coefficients), SHOW(values), SHOW(mode),
        SHOW(ecoepi_routh_get_summary(routh)->determinants[1]);
    return ECOEPI_OK;
}

static ecoepi_status visit_equilibria(struct tour *tour, const ecoepi_model *model) {
    OWNED(equilibria, found);
    CALL(ecoepi_equilibria_find, model, NULL, &found);
    TABLE(ecoepi_equilibria_table, found);
    WORDS(ecoepi_equilibria_describe, found, true);
    WORDS(ecoepi_equilibria_describe_doubts, found);
    PICTURE(ecoepi_equilibria_plot, found);
    return ECOEPI_OK;
}

static ecoepi_status visit_roots(struct tour *tour, const ecoepi_model *model) {
    OWNED(equilibria, found);
    CALL(ecoepi_equilibria_find, model, NULL, &found);
    TABLE(ecoepi_roots_table, found, NULL);
    PICTURE(ecoepi_roots_plot, found);
    return ECOEPI_OK;
}

static ecoepi_status visit_turing(struct tour *tour, const ecoepi_model *model) {
    double critical[2];
    OWNED(equilibria, found);
    OWNED(turing, turing);
    CALL(ecoepi_equilibria_find, model, NULL, &found);
    CALL(ecoepi_turing_at, found, 0, &turing);
    CALL(ecoepi_turing_critical, found, 0, "D", &critical[0]);
    CALL(ecoepi_equilibria_critical, found, 0, "b", &critical[1]);
    SHOW(critical);
    TABLE(ecoepi_turing_table, found, NULL);
    WORDS(ecoepi_turing_describe, found, OPTIONS(turing_report, .length = 20));
    PICTURE(ecoepi_turing_plot, found);
    OWNED(survey, survey);
    CALL(ecoepi_survey_find, found, NULL, &survey);
    TABLE(ecoepi_survey_table, survey);
    WORDS(ecoepi_survey_describe, survey, NULL);
    PICTURE(ecoepi_survey_plot, survey);
    return ECOEPI_OK;
}

const struct stop EQUILIBRIA_STOPS[] = {
    {"matrices", visit_matrices},
    {"equilibria", visit_equilibria},
    {"transcendental", visit_equilibria, "x'=x*(1-x)-x*y/(1+x^2)\ny'=y*(0.5-exp(-x))"},
    {"conserved", visit_equilibria, "S'=-S*I\nI'=S*I-I/4\nR'=I/4\ninit S=0.9, I=0.1"},
    {"fixed points", visit_equilibria, "x(t+1)=3.142*x*(1-x)"},
    {"roots", visit_roots, "x'=x*(1-delay(x,1))\nx(0)=1"},
    {"turing", visit_turing, "par b=0.9, D=10\nu'=0.1-u+u^2*v\nv'=b-u^2*v\ndiffusion u=1, v=D"},
    {0}};
