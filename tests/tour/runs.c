#include "tour/calls.h"

static ecoepi_status visit_trajectory(struct tour *tour, const ecoepi_model *model) {
    const ecoepi_watch watch = {ECOEPI_EVENT_FALLING, "x-0.5", false};
    OWNED(trajectory, run);
    CALL(ecoepi_trajectory_solve, model, 20,
         OPTIONS(solve, .rtol = 1e-4, .watches = &watch, .watch_count = 1, .every = 5), &run);
    TABLE(ecoepi_trajectory_table, run, true);
    TABLE(ecoepi_trajectory_events_table, run, false);
    WORDS(ecoepi_trajectory_describe, run);
    PICTURE(ecoepi_trajectory_plot, run);
    return ECOEPI_OK;
}

static ecoepi_status visit_sparse(struct tour *tour, const ecoepi_model *model) {
    const ecoepi_watch watch = {ECOEPI_EVENT_MAXIMUM, "t*u1", false};
    OWNED(trajectory, run);
    CALL(ecoepi_trajectory_solve, model, 0.1,
         OPTIONS(solve, ECOEPI_METHOD_RADAU, .rtol = 1e-4, .watches = &watch, .watch_count = 1,
                 .every = 5),
         &run);
    TABLE(ecoepi_trajectory_table, run, true);
    return ECOEPI_OK;
}

static ecoepi_status visit_solver(struct tour *tour, const ecoepi_model *model) {
    ecoepi_method method = ECOEPI_METHOD_AUTO;
    double state[2];
    OWNED(solver, solver);
    CALL(ecoepi_method_find, "dopri5", &method);
    CALL(ecoepi_solver_create, model, OPTIONS(solve, method), &solver);
    CALL(ecoepi_solver_step, solver, 1);
    CALL(ecoepi_solver_set, solver, "a", 3);
    CALL(ecoepi_solver_advance, solver, 1);
    CALL(ecoepi_solver_interpolate, solver, 1, state);
    SHOW(state);
    return ECOEPI_OK;
}

static ecoepi_status visit_ensemble(struct tour *tour, const ecoepi_model *model) {
    const char *name = "a";
    const ecoepi_members members = {sizeof members, &name, 1, (const double[]){1, 2, 3}, 3, 1};
    OWNED(ensemble, ensemble);
    CALL(ecoepi_ensemble_solve, model, &members, 2, NULL, &ensemble);
    TABLE(ecoepi_ensemble_table, ensemble, false);
    PICTURE(ecoepi_ensemble_plot, ensemble);
    return ECOEPI_OK;
}

static ecoepi_status visit_fuzzy(struct tour *tour, const ecoepi_model *model) {
    const ecoepi_fuzzy_number number = {"x", 1, 2, 2, 3};
    OWNED(fuzzy, fuzzy);
    CALL(ecoepi_fuzzy_solve, model, &number, 1, 1,
         OPTIONS(fuzzy, .solve = OPTIONS(solve, .every = 1), .threads = 1), &fuzzy);
    TABLE(ecoepi_fuzzy_table, fuzzy);
    WORDS(ecoepi_fuzzy_describe, fuzzy);
    PICTURE(ecoepi_fuzzy_plot, fuzzy);
    return ECOEPI_OK;
}

const struct stop RUNS_STOPS[] = {
    {"stiff", visit_trajectory,
     "x'=-x\ny'=1e3*(heav(t-3)-y)\naux z=x*y\ninit x=1\nglobal 1 t-2 {x=2*x}"},
    {"network", visit_sparse,
     "all=sum(1,14)of(shift(u1,i'-1))\nu[1..14]'=1-all*u[j]\ninit u[1..14]=1"},
    {"events", visit_sparse,
     "par r=1\n!s=2*r\nu1'=-s*u1\ninit u1=1\nglobal 1 t-[1..5]/100 {r=r+1}"},
    {"delays", visit_trajectory, "x'=-delay(x,1)*delay(x,1+x^2)\nx(0)=1"},
    {"solver", visit_solver},
    {"ensemble", visit_ensemble},
    {"fuzzy", visit_fuzzy, "x'=1"},
    {0}};
