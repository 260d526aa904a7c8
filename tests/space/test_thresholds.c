/* Rates that jump with the fields. */
#include "support/grids.h"
#include "support/solving.h"

#include <stdio.h>

/* None of these variables is a clock. */
static const struct {
    const char *text;
    double until;
} UNIFORM[] = {
    {"u'=u*(1-u)\nv'=-v*1e3*(abs(u-0.5)<1e-4)\ninit u=0.01, v=1", 10},
    {"u'=u*(1-u)\nv'=1e6*heav(u-0.5)*heav(0.500001-u)\ninit u=0.01", 10},
    {"u'=u*(1-u)\nv'=1e4*(((u-0.5)^2)<1e-8)\ninit u=0.01", 10},
    {"u'=u*(1-u)\nv'=1e4*max(0,1-abs(u-0.5)/1e-4)\ninit u=0.01", 10},
    {"u'=u*(1-u)\nv'=1e4*exp(-((u-0.5)/1e-4)^2)\ninit u=0.01, v=1", 10},
    {"u'=u*(1-u/10)\nv'=flr(u)+100*(mod(u,1)<0.001)\ninit u=0.1", 10},
    {"u'=u*(1-u)-0.4*(u>0.5)\nv'=0.4*(u>0.5)+0.1*heav(0.5-u)\ninit u=0.1", 20},
    {"u'=0.5+0.8*sin(t)-(u>0)\nv'=(u>0)\ninit u=1", 8},
    {"u'=u*(1-u)-if((u*v)>0.5)then(0.4)else(0)\nv'=0.1*(2-v)\ninit u=0.1, v=1", 20},
    {"u'=u*(1-u)-0.4*(u>0.5)\nv'=v*(1-v)-0.4*heav(v-0.3)+0.1*u\nw'=(u>0.5)+heav(v-0.3)\n"
     "init u=0.1, v=0.1",
     20},
    {"u'=-0.4*sign(u-0.5*sin(t))\nv'=u\ninit u=1", 9},
    {"u'=-u\nv'=if(u>0.5)then(sqrt(u-0.5))else(1)\ninit u=1", 3},
    {"b=0.5*if(v>500)then(0.2)else(1)*u*v/(u+v+w)\nu'=-b\nv'=b-0.2*v\nw'=0.2*v\ninit u=9990, v=10",
     100}};

static ecoepi_space *uniform_space(size_t k, const ecoepi_space_options *options) {
    char text[300];
    (void)snprintf(text, sizeof text, "%s\ndiffusion u=0.1", UNIFORM[k].text);
    ecoepi_space *space =
        space_of(text, k % 2 ? ECOEPI_BACKEND_AUTO : ECOEPI_BACKEND_PORTABLE, options);
    run_to(space, UNIFORM[k].until);
    return space;
}

TEST(a_uniform_field_converges_to_the_single_run) {
    for (size_t k = 0; k < 2 * COUNT_OF(UNIFORM); k++) {
        const double rtol = k % 2 ? 1e-6 : 1e-3;
        const struct ending end = end_of(UNIFORM[k / 2].text, UNIFORM[k / 2].until, NULL);
        ecoepi_space *space = uniform_space(k / 2, GRID(.columns = 3, .rtol = rtol));
        const ecoepi_space_summary *summary = ecoepi_space_get_summary(space);
        for (size_t i = 0; i < ecoepi_model_get_summary(summary->model)->variable_count; i++) {
            const double mean = statistics_of(space, i).mean;
            CHECK(fabs(mean - end.state[i]) <= (k % 2 ? 1e-5 : 1e-3) * fabs(end.state[i]),
                  "%.10g is not %.10g at rtol %g in\n%s", mean, end.state[i], rtol,
                  UNIFORM[k / 2].text);
        }
        assert_true(summary->steps < (k % 2 ? 30000 : 3000));
        ecoepi_space_free(space);
    }
}

TEST(ftcs_warns_of_a_window_that_it_jumps_and_of_no_other) {
    for (size_t k = 0; k < 4; k++) {
        ecoepi_space *space = uniform_space(k, GRID(.columns = 3, .rows = k % 2 * 3, .dt = 0.013));
        const char *warning = ecoepi_space_get_summary(space)->warning;
        CHECK(warning && strstr(warning, "jumped a window in the rate of 'v'"), "%s",
              UNIFORM[k].text);
        ecoepi_space_free(space);
    }
    const char *const resolved[] = {"u'=u*(1-u)\nv'=abs(u-0.5)<0.1\ndiffusion u=0.1",
                                    "u'=u*(1-u)-if(u>0.5)then(min(u,0.4))else(0)\ndiffusion u=0.1"};
    for (size_t k = 0; k < COUNT_OF(resolved); k++) {
        ecoepi_space *space =
            started(resolved[k], NULL, "u=0.1+x/50", GRID(.columns = 30, .dt = 0.013));
        run_to(space, 10);
        assert_null(ecoepi_space_get_summary(space)->warning);
        ecoepi_space_free(space);
    }
}

/* McKean (1970): the speed is (1 - 2a) sqrt(D / (a (1 - a))). Behind the front u is 1, so the total
 * grows at that speed. The error of the grid falls as dx^1.5, which is extrapolated away. */
TEST(a_bistable_front_has_its_speed) {
    double errors[2];
    for (size_t k = 0; k < 2; k++) {
        ecoepi_space *space = started("u'=-u+heav(u-0.25)\ndiffusion u=1", NULL, "u=heav(8-x)",
                                      GRID(.columns = 400 << k, .length = 50));
        run_to(space, 10);
        const double early = statistics_of(space, 0).mean;
        run_to(space, 25);
        const double speed = (statistics_of(space, 0).mean - early) * 50 / 15;
        errors[k] = speed / (2 / sqrt(3)) - 1;
        ecoepi_space_free(space);
    }
    NEAR(errors[1], 0, 0.01);
    NEAR(errors[1] + (errors[1] - errors[0]) / (sqrt(8) - 1), 0, 3e-4);
}

/* Fed from the edge and removed at a constant rate, u ends as (2 - x)^2 / 2 up to x = 2. */
TEST(a_constant_removal_leaves_a_dead_core_at_exactly_zero) {
    ecoepi_space *space =
        started("u'=-(u>0)\ndiffusion u=1", NULL, "u=0.3", GRID(.columns = 80, .length = 4));
    double u[80];
    OK(ecoepi_space_set_boundary(space, ECOEPI_EDGE_LEFT, ECOEPI_BOUNDARY_FIXED, (double[]){2},
                                 &error));
    run_to(space, 10);
    OK(ecoepi_space_get_field(space, 0, u, &error));
    for (size_t k = 0; k < COUNT_OF(u); k++) {
        const double x = ((double)k + 0.5) / 20;
        NEAR(u[k], x < 2 ? (2 - x) * (2 - x) / 2 : 0, x < 2.05 ? 1e-3 : 0);
    }
    ecoepi_space_free(space);
}

/* Each cell lies in the moving strip for 0.002 units of time. */
TEST(a_moving_window_reaches_every_cell) {
    ecoepi_space *space = started("u'=500*(abs(x-t)<0.001)\ndiffusion u=0.1", NULL, "u=1",
                                  GRID(.columns = 10, .length = 10));
    run_to(space, 11);
    CLOSE(statistics_of(space, 0).mean, 2, 1e-8);
    ecoepi_space_free(space);
}

TEST(sliding_cells_resume_with_the_same_bits_on_any_threads) {
    const char *text = "u'=u*(1-u)-0.4*(u>0.5)\nv'=0.4*(u>0.5)\ndiffusion u=0.2";
    const char *start = "u=0.8*exp(-(x^2+y^2)/4)";
    ecoepi_space *whole = started(text, NULL, start, GRID(.columns = 13, .rows = 9, .threads = 1));
    ecoepi_space *broken = started(text, NULL, start, GRID(.columns = 13, .rows = 9, .threads = 2));
    ecoepi_space *resumed = NULL;
    run_to(whole, 4);
    run_to(broken, 1);
    run_to(broken, 2.5);
    OK(ecoepi_space_save_checkpoint(broken, scratch_path("slide.ck"), &error));
    OK(ecoepi_space_resume(ecoepi_space_get_summary(whole)->model, scratch_path("slide.ck"), NULL,
                           &resumed, &error));
    run_to(resumed, 4);
    assert_same_bits(whole, resumed);
    assert_true(statistics_of(whole, 0).max == 0.5);
    ecoepi_space_free(whole);
    ecoepi_space_free(broken);
    ecoepi_space_free(resumed);
}

RUN_TESTS(T(a_uniform_field_converges_to_the_single_run),
          T(ftcs_warns_of_a_window_that_it_jumps_and_of_no_other),
          T(a_bistable_front_has_its_speed),
          T(a_constant_removal_leaves_a_dead_core_at_exactly_zero),
          T(a_moving_window_reaches_every_cell),
          T(sliding_cells_resume_with_the_same_bits_on_any_threads))
