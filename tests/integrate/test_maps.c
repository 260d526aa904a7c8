/* Models in discrete time. */
#include "support/solving.h"

static const char RICKER[] = "par r=1.5\nx(t+1)=x*exp(r*(1-x))\ninit x=0.1\ndiffusion x=1";

TEST(updates_are_simultaneous_and_see_the_old_time) {
    const struct ending fibonacci = end_of("a(t+1)=b\nb(t+1)=a+b\ninit b=1", 50, NULL);
    NEAR(fibonacci.state[0], 12586269025.0, 0);
    assert_int_equal(fibonacci.rows, 51);
    NEAR(end_of("x'=x+t\n@ meth=discrete, dt=0.1", 10, NULL).state[0], 45, 0);
    NEAR(end_of("x(t+1)=x/2\ny'=x\ninit x=8\n@ meth=rk4", 3, NULL).state[1], 2, 0);
}

TEST(fixed_points_are_stable_inside_the_unit_circle) {
    const double rates[] = {0.5, 1.5, 2.5};
    for (size_t k = 0; k < COUNT_OF(rates); k++) {
        ecoepi_model *model = model_of(RICKER, NULL);
        ecoepi_equilibria *found = NULL;
        OK(ecoepi_model_set(model, "r", rates[k], &error));
        OK(ecoepi_equilibria_find(model, NULL, &found, &error));
        assert_int_equal(ecoepi_equilibria_count(found), 2);
        const ecoepi_equilibrium *empty = ecoepi_equilibria_get(found, 0);
        const ecoepi_equilibrium *full = ecoepi_equilibria_get(found, 1);
        CLOSE(empty->eigenvalues[0].re, exp(rates[k]), 1e-14);
        NEAR(full->state[0], 1, 1e-14);
        CLOSE(full->eigenvalues[0].re, 1 - rates[k], 1e-14);
        assert_true(!empty->stable && full->stable == (rates[k] < 2));
        double flip = 0;
        FAILS(ecoepi_equilibria_critical(found, 1, "r", &flip, &error), ECOEPI_UNSUPPORTED, "map");
        ecoepi_equilibria_free(found);
        ecoepi_model_free(model);
    }
}

TEST(an_ensemble_iterates_each_member) {
    const char *name = "a";
    const double values[] = {1, 2, 3, 4, 5, 6, 7, 8, 9};
    const ecoepi_members members = {sizeof members, &name, 1, values, COUNT_OF(values)};
    ecoepi_model *model = model_of("par a=1\nx(t+1)=a*x\ninit x=1", NULL);
    ecoepi_ensemble *ensemble = NULL;
    OK(ecoepi_ensemble_solve(model, &members, 4, NULL, &ensemble, &error));
    for (size_t k = 0; k < members.count; k++) {
        NEAR(ecoepi_ensemble_get(ensemble, k)->rows.states[0], pow(values[k], 4), 0);
    }
    ecoepi_ensemble_free(ensemble);
    ecoepi_model_free(model);
}

TEST(a_map_is_never_taken_for_a_flow) {
    FAILS(try_text(RICKER, 5, WITH(.method = ECOEPI_METHOD_RK4)).status, ECOEPI_UNSUPPORTED, "map");
    FAILS(try_text(RICKER, 2.5, NULL).status, ECOEPI_BAD_ARGUMENT, "whole steps");
    const struct ending runaway = try_text("x(t+1)=x^2\ninit x=2", 20, NULL);
    FAILS(runaway.status, ECOEPI_NOT_FINITE, "blows up");
    NEAR(runaway.state[0], ldexp(1, 512), 0);
}

RUN_TESTS(T(updates_are_simultaneous_and_see_the_old_time),
          T(fixed_points_are_stable_inside_the_unit_circle), T(an_ensemble_iterates_each_member),
          T(a_map_is_never_taken_for_a_flow))
