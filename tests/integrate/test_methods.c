#include "support/solving.h"

static const char ROBERTSON[] =
    "a'=-0.04*a+1e4*b*c\nb'=0.04*a-1e4*b*c-3e7*b^2\nc'=3e7*b^2\ninit a=1";

TEST(reference_trajectories) {
    const struct csv csv = csv_load("tests/data/trajectories.csv");
    FOR_EACH_BACKEND(backend) {
        for (size_t row = 0; row < csv.rows; row++) {
            ecoepi_model *model = model_of(csv_text(csv, row, "model"), csv_text(csv, row, "set"));
            double expected[3];
            set_initial(model, csv_text(csv, row, "init"));
            OK(ecoepi_model_set_backend(model, backend, &error));
            const struct ending end = try_model(model, csv_number(csv, row, "t"), NULL);
            OK(end.status);
            for (size_t i = values_of(csv_text(csv, row, "state"), expected); i-- > 0;) {
                CLOSE(end.state[i], expected[i], 1e-5);
            }
            ecoepi_model_free(model);
        }
    }
    csv_free(csv);
}

/* x = 1 / (1.25 - sin t), and y = x exp(-t) */
static double error_with_step(ecoepi_method method, double dt, bool between_steps) {
    ecoepi_model *model = model_of("x'=x^2*cos(t)\ny'=y*(x*cos(t)-1)\ninit x=0.8, y=0.8", NULL);
    ecoepi_trajectory *run = NULL;
    OK(ecoepi_trajectory_solve(
        model, 4, WITH(.method = method, .dt = dt, .every = between_steps ? dt / 3 : dt), &run,
        &error));
    const ecoepi_rows rows = ecoepi_trajectory_get_summary(run)->rows;
    double miss = 0;
    for (size_t k = 0; k < rows.count; k++) {
        const double x = 1 / (1.25 - sin(rows.times[k]));
        miss = fmax(
            miss, hypot(rows.states[2 * k] - x, rows.states[2 * k + 1] - x * exp(-rows.times[k])));
    }
    ecoepi_trajectory_free(run);
    ecoepi_model_free(model);
    return miss;
}

TEST(every_method_has_its_order) {
    const struct {
        ecoepi_method method;
        double order, dt;
    } cases[] = {{ECOEPI_METHOD_EULER, 1, 0x1p-8},
                 {ECOEPI_METHOD_RK4, 4, 0x1p-6},
                 {ECOEPI_METHOD_DOPRI5, 5, 0x1p-6},
                 {ECOEPI_METHOD_DOP853, 8, 0x1p-3},
                 {ECOEPI_METHOD_ROSENBROCK, 4, 0x1p-6}};
    for (size_t k = 0; k < 2 * COUNT_OF(cases); k++) {
        const double coarse = error_with_step(cases[k / 2].method, cases[k / 2].dt, k % 2);
        const double order =
            log2(coarse / error_with_step(cases[k / 2].method, cases[k / 2].dt / 2, k % 2));
        CHECK(order > cases[k / 2].order - 0.3 && order < cases[k / 2].order + 1.5, "%s: order %g",
              ecoepi_method_name(cases[k / 2].method), order);
    }
}

TEST(the_error_follows_the_tolerance) {
    for (size_t m = 0; m < COUNT_OF(ADAPTIVE); m++) {
        const ecoepi_method method = ADAPTIVE[m];
        for (int digits = 4; digits <= 12; digits += 4) {
            const double rtol = pow(10, -digits);
            const struct ending end =
                end_of("x'=y\ny'=-x\ninit x=1", 10, WITH(.method = method, .rtol = rtol));
            NEAR(end.state[0], cos(10), 30 * rtol);
        }
    }
}

/* Hairer and Wanner's values, which SciPy's Radau at 1e-12 repeats. */
TEST(stiff_problems_switch_method) {
    struct ending end = end_of(ROBERTSON, 4e5, NULL);
    CLOSE(end.state[0], 4.938274521e-3, 1e-8);
    CLOSE(end.state[1], 1.984994088e-8, 1e-8);
    CLOSE(end.state[0] + end.state[1] + end.state[2], 1, 1e-9);
    assert_true(end.work.stiff_steps > 0 && end.work.steps < 20000);
    CLOSE(end_of(ROBERTSON, 1e11, NULL).state[0], 2.083340149701255e-8, 1e-7);
    end = end_of("x'=y\ny'=((1-x^2)*y-x)/1e-6\ninit x=2", 2, NULL);
    CLOSE(end.state[0], 1.706167732170483, 1e-7);
    assert_int_equal(end_of("x'=y\ny'=-x\ninit x=1", 1000, NULL).work.stiff_steps, 0);
}

TEST(rows_between_stiff_steps_are_accurate) {
    ecoepi_model *model = model_of("x'=-1e9*(x-2-sin(t))+cos(t)\ninit x=2", NULL);
    ecoepi_trajectory *run = NULL;
    OK(ecoepi_trajectory_solve(model, 10, NULL, &run, &error));
    const ecoepi_rows rows = ecoepi_trajectory_get_summary(run)->rows;
    assert_int_equal(rows.count, 201);
    for (size_t k = 0; k < rows.count; k++) {
        NEAR(rows.states[k], 2 + sin(rows.times[k]), 2e-8);
    }
    ecoepi_trajectory_free(run);
    ecoepi_model_free(model);
}

TEST(rows_follow_the_options_and_the_text) {
    const char *text = "x'=1\naux twice=2*x\n@ t0=1, total=2, dt=0.25, trans=2";
    assert_int_equal(end_of(text, 3, NULL).rows, 5);
    assert_int_equal(end_of(text, 3, WITH(.every = 0.3)).rows, 8);
    assert_int_equal(end_of(text, 1, NULL).rows, 1);
    const struct ending end = end_of(text, 3.1, WITH(.every = 10));
    assert_true(end.rows == 2 && end.t == 3.1);
    CLOSE(end.state[0], 2.1, 1e-14);
    assert_true(end_of("lotka-volterra", 90, WITH(.every = 0.01)).state[0] ==
                end_of("lotka-volterra", 90, WITH(.every = 45)).state[0]);
}

static int count_rows(const ecoepi_trajectory *piece, void *user) {
    const size_t count = ecoepi_trajectory_get_summary(piece)->rows.count;
    assert_true(count <= 512);
    return (*(size_t *)user += count) > 20000;
}

TEST(an_observer_takes_the_rows_in_pieces_and_can_cancel) {
    size_t rows = 0;
    assert_true(
        end_of("x'=-x\ninit x=1", 10, WITH(.every = 0.001, .observe = count_rows, .user = &rows))
            .t == 10);
    assert_int_equal(rows, 10001);
    FAILS(
        try_text("x'=-x\ninit x=1", 100, WITH(.every = 0.001, .observe = count_rows, .user = &rows))
            .status,
        ECOEPI_CANCELLED, "cancelled");
}

TEST(the_stepping_form) {
    ecoepi_model *model = model_of("par r=1\nx'=r*x\naux y=r*x\ninit x=1", NULL);
    ecoepi_solver *solver = NULL;
    OK(ecoepi_solver_create(model, NULL, &solver, &error));
    const ecoepi_solver_summary *now = ecoepi_solver_get_summary(solver);
    double x = 0;
    while (now->time < 2) {
        OK(ecoepi_solver_step(solver, 2, &error));
        OK(ecoepi_solver_interpolate(solver, (now->time + now->previous_time) / 2, &x, &error));
        CLOSE(x, exp((now->time + now->previous_time) / 2), 1e-8);
    }
    FAILS(ecoepi_solver_interpolate(solver, 0, &x, &error), ECOEPI_BAD_ARGUMENT,
          "outside the last step");
    OK(ecoepi_solver_set(solver, "r", -2, &error));
    OK(ecoepi_solver_advance(solver, 3, &error));
    CLOSE(now->state[0], 1, 1e-9);
    CLOSE(now->auxiliaries[0], -2, 1e-9);
    OK(ecoepi_solver_set(solver, "x", -5, &error));
    OK(ecoepi_solver_advance(solver, 4, &error));
    CLOSE(now->state[0], -5 * exp(-2), 1e-9);
    FAILS(ecoepi_solver_advance(solver, 1, &error), ECOEPI_BAD_ARGUMENT, "cannot go");
    FAILS(ecoepi_solver_set(solver, "q", 1, &error), ECOEPI_UNKNOWN_NAME, "q");
    ecoepi_solver_free(solver);
    ecoepi_model_free(model);
}

static int predator_disease(double t, const double *x, const double *p, double *rates, void *user) {
    rates[0] = x[0] * (1 - x[0]) - 5 * x[0] * (x[1] + p[0] * x[2]) / (1 + 2.5 * x[0]);
    rates[1] = 5 * x[0] * (x[1] + p[0] * x[2]) / (1 + 2.5 * x[0]) -
               0.13 * x[1] * x[2] / (1 + 1.5 * x[1]) - 0.01 * x[1];
    rates[2] = 0.13 * x[1] * x[2] / (1 + 1.5 * x[1]) - 0.01 * x[2];
    return user && t > *(double *)user;
}

static int robertson(double t, const double *x, const double *p, double *rates, void *user) {
    rates[0] = -0.04 * x[0] + 1e4 * x[1] * x[2];
    rates[2] = 3e7 * x[1] * x[1];
    rates[1] = -rates[0] - rates[2];
    return t < 0 || !p || user;
}

TEST(callback_models) {
    double last = 1e9;
    ecoepi_callbacks callbacks = {sizeof callbacks, "N=0.4, S=0.3, I=0.3", "b=0.5",
                                  .rates = predator_disease, .user = &last};
    ecoepi_model *model = NULL;
    OK(ecoepi_model_define(&callbacks, &model, &error));
    CLOSE(try_model(model, 1500, NULL).state[0], 1.912224785e-86, 1e-5);
    last = 100;
    const struct ending end = try_model(model, 1500, NULL);
    FAILS(end.status, ECOEPI_CALLBACK_FAILED, "returned 1");
    assert_true(end.t > 90 && end.t <= 100 && end.rows > 5);
    ecoepi_model_free(model);
    callbacks = (ecoepi_callbacks){sizeof callbacks, "a=1, b=0, c=0", .rates = robertson};
    OK(ecoepi_model_define(&callbacks, &model, &error));
    CLOSE(try_model(model, 4e5, NULL).state[0], 4.938274521e-3, 1e-7);
    ecoepi_model_free(model);
}

TEST(a_failure_names_the_time_and_the_variable) {
    const struct {
        const char *text, *cause;
        double until, time;
        ecoepi_status status;
    } cases[] = {{"y'=1\nx'=x^2\ninit x=1", "blows up", 2, 1, ECOEPI_NOT_FINITE},
                 {"y'=1\nx'=x^2\ninit x=1", "blows up", 1, 1, ECOEPI_NOT_FINITE},
                 {"y'=-y\nx'=1+x^2\ninit y=1e-9", "blows up", 2, PI / 2, ECOEPI_NOT_FINITE},
                 {"x'=x\ninit x=1", "blows up", 1000, 708, ECOEPI_NOT_FINITE},
                 {"y'=-1\nx'=sqrt(y)\ninit y=1", "not finite", 2, 1, ECOEPI_NOT_FINITE},
                 {"y'=1\nx'=log(x)", "not finite", 2, 0, ECOEPI_NOT_FINITE},
                 {"y'=1\nx'=-1/x\ninit x=1", "collapsed", 2, 0.5, ECOEPI_STEP_COLLAPSED},

                 {"x'=-delay(x,1-t)\nx(0)=1", "negative", 2, 1, ECOEPI_BAD_LAG},
                 {"par lag=-1\nx'=-delay(x,lag)\nx(0)=1", "negative", 2, 0, ECOEPI_BAD_LAG}};
    for (size_t k = 0; k < COUNT_OF(cases); k++) {
        const struct ending end = try_text(cases[k].text, cases[k].until, NULL);
        CHECK(end.status == cases[k].status, "%s: status %d, %s", cases[k].text, end.status,
              error.message);
        CONTAINS(error.message, cases[k].cause);
        assert_string_equal(error.variable, "x");
        NEAR(error.time, cases[k].time, 0.005 * (cases[k].time + 1e-6));
        assert_true(end.t == error.time && isfinite(end.state[0]) &&
                    end.rows >= cases[k].time / cases[k].until * 100);
    }
}

TEST(bad_options_are_refused) {
    FAILS(try_text("x'=1", 1, WITH(.rtol = -1)).status, ECOEPI_BAD_ARGUMENT, "rtol");
    FAILS(try_text("x'=1", 1, WITH(.rtol = 1e-20)).status, ECOEPI_BAD_ARGUMENT, "at least");
    FAILS(try_text("x'=1", 1, WITH(.dt = NAN)).status, ECOEPI_BAD_ARGUMENT, "dt");
    FAILS(try_text("x'=1", -INFINITY, NULL).status, ECOEPI_BAD_ARGUMENT, "cannot go");
    FAILS(try_text("x'=1", 1, WITH(.method = 9)).status, ECOEPI_BAD_ARGUMENT, "method");
    FAILS(try_text("x'=1", 1, WITH(.every = 1e-300)).status, ECOEPI_TOO_LARGE, "rows");
    FAILS(try_text("x'=1", 1, WITH(.times = (const double[]){0.5, 0.2}, .time_count = 2)).status,
          ECOEPI_BAD_ARGUMENT, "rise");
    FAILS(try_text("lotka-volterra", 1e6, WITH(.budget = 100)).status, ECOEPI_OUT_OF_BUDGET,
          "budget");
}

/* The value is that of Hairer and Wanner's test set. LSODA takes 4499 steps. */
TEST(a_stiff_run_through_eleven_decades) {
    const struct ending end =
        end_of("a'=-0.04*a+1e4*b*c\nb'=0.04*a-1e4*b*c-3e7*b^2\nc'=3e7*b^2\ninit a=1", 1e11, NULL);
    CLOSE(end.state[0], 0.2083340149701255e-7, 1e-7);
    assert_true(end.work.steps < 2 * (size_t)4499);
}

RUN_TESTS(T(reference_trajectories), T(every_method_has_its_order),
          T(the_error_follows_the_tolerance), T(stiff_problems_switch_method),
          T(rows_between_stiff_steps_are_accurate), T(rows_follow_the_options_and_the_text),
          T(an_observer_takes_the_rows_in_pieces_and_can_cancel), T(the_stepping_form),
          T(callback_models), T(a_failure_names_the_time_and_the_variable),
          T(bad_options_are_refused), T(a_stiff_run_through_eleven_decades))
