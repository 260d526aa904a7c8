#include "tour/calls.h"

RELEASER(simulation)
RELEASER(fluctuations)

static ecoepi_status visit_method(struct tour *tour, const ecoepi_model *model, const char *name) {
    const char *outcome = "peak(X)";
    ecoepi_simulation_method method = ECOEPI_SIMULATION_AUTO;
    OWNED(simulation, runs);
    CALL(ecoepi_simulation_method_find, name, &method);
    CALL(ecoepi_simulation_run, model, 2,
         OPTIONS(simulation, method, 3, .every = 1, .outcomes = &outcome, .outcome_count = 1,
                 .threads = 1),
         &runs);
    TABLE(ecoepi_simulation_outcomes_table, runs);
    return ECOEPI_OK;
}

static ecoepi_status visit_leaps(struct tour *tour, const ecoepi_model *model) {
    return visit_method(tour, model, "leap");
}

static ecoepi_status visit_network(struct tour *tour, const ecoepi_model *model) {
    return visit_method(tour, model, "exact");
}

static ecoepi_status visit_noise(struct tour *tour, const ecoepi_model *model) {
    return visit_method(tour, model, "sde");
}

static ecoepi_status visit_summary(struct tour *tour, const ecoepi_model *model) {
    const char *outcome = "final(X)";
    OWNED(simulation, runs);
    CALL(ecoepi_simulation_run, model, 2,
         OPTIONS(simulation, .runs = 3, .every = 1, .outcomes = &outcome, .outcome_count = 1,
                 .summarise = true, .keep = 1, .threads = 1),
         &runs);
    TABLE(ecoepi_simulation_runs_table, runs, &ecoepi_simulation_get_summary(runs)->kept);
    TABLE(ecoepi_simulation_summary_table, runs, true);
    WORDS(ecoepi_simulation_describe, runs);
    PICTURE(ecoepi_simulation_plot, runs);
    return ECOEPI_OK;
}

static ecoepi_status visit_fluctuations(struct tour *tour, const ecoepi_model *model) {
    OWNED(fluctuations, fluctuations);
    CALL(ecoepi_fluctuations_find, model, NULL, &fluctuations);
    TABLE(ecoepi_fluctuations_table, fluctuations);
    WORDS(ecoepi_fluctuations_describe, fluctuations);
    return ECOEPI_OK;
}

static ecoepi_status visit_outbreak(struct tour *tour, const ecoepi_model *model) {
    OWNED(r0, r0);
    CALL(ecoepi_r0_find, model, NULL, 0, OPTIONS(r0, .skip_elasticities = true, .outbreaks = true),
         &r0);
    TABLE(ecoepi_r0_table, r0, false);
    return ECOEPI_OK;
}

const struct stop CHANCE_STOPS[] = {
    {"simulation", visit_summary,
     "par b=2.5\nX'=b*(1+sin(t))-X\ninit X=3\nglobal 1 X-4 {b=1; X=X/2}"},
    {"leaps", visit_leaps, "-> X: 30*(X<50)\nX ->: X/(1+X)\ninit X=30"},
    {"tree of sums", visit_network,
     "Y[1..101] -> X: all\nX -> Y[1..101]: X\nall=sum(0,40)of(shift(Y2,i'))/1e9\ninit Y[1..101]=1"},
    {"noise", visit_noise, "wiener v, w\nX'=Y*X*v\nY'=w-Y\ninit X=1"},
    {"noisy map", visit_noise, "wiener w\nX(t+1)=X+w"},
    {"fluctuations", visit_fluctuations, "X'=2.5-X"},
    {"outbreak", visit_outbreak, "-> I: 2.5*I\nI ->: I\ninfected I\ninit I=1"},
    {0}};
