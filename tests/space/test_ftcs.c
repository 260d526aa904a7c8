#include "support/grids.h"

static double field[2][40000];

TEST(a_cosine_is_damped_by_exactly_the_discrete_factor) {
    const size_t sizes[][2] = {{1, 1}, {2, 0}, {7, 0},  {1031, 0}, {6, 5},    {7, 1},
                               {1, 9}, {8, 8}, {15, 3}, {17, 33},  {130, 140}};
    FOR_EACH_BACKEND(backend) {
        for (size_t k = 0; k < COUNT_OF(sizes); k++) {
            const size_t nx = sizes[k][0], ny = sizes[k][1] ? sizes[k][1] : 1;
            const double dx = 0.5, dy = 0.3, dt = 0.01, i = nx > 2 ? 2 : (double)nx - 1, j = ny > 1;
            ecoepi_space *space =
                space_of("u'=-0.3*u\ndiffusion u=1.5", backend,
                         GRID(.columns = nx, .rows = sizes[k][1], .length = dx * nx,
                              .height = dy * sizes[k][1], .dt = dt));
            for (size_t c = 0; c < nx * ny; c++) {
                const size_t row = c / nx;
                field[0][c] = cos(i * PI * ((double)(c % nx) + 0.5) / (double)nx) *
                              cos(j * PI * ((double)row + 0.5) / (double)ny);
            }
            OK(ecoepi_space_set_field(space, 0, field[0], &error));
            OK(ecoepi_space_step(space, 25, &error));
            OK(ecoepi_space_get_field(space, 0, field[1], &error));
            const double k2 = pow(2 * sin(i * PI / 2 / (double)nx) / dx, 2) +
                              pow(2 * sin(j * PI / 2 / (double)ny) / dy, 2);
            for (size_t c = 0; c < nx * ny; c++) {
                NEAR(field[1][c], pow(1 - dt * (0.3 + 1.5 * k2), 25) * field[0][c], 1e-14);
            }
            ecoepi_space_free(space);
        }
    }
}

TEST(mass_is_kept_to_rounding) {
    FOR_EACH_BACKEND(backend) {
        ecoepi_space *space =
            space_of("u'=v-u*v\nv'=u*v-v\ninit u=2, v=1\ndiffusion u=1, v=0.01", backend,
                     GRID(.columns = 23, .rows = 14, .length = 7, .height = 3.3,
                          .method = ECOEPI_SPACE_FTCS));
        OK(ecoepi_space_add_noise(space, 0.9, 3, &error));
        const double before = statistics_of(space, 0).total + statistics_of(space, 1).total;
        OK(ecoepi_space_step(space, 20000, &error));
        CLOSE(statistics_of(space, 0).total + statistics_of(space, 1).total, before, 1e-13);
        ecoepi_space_free(space);
    }
}

TEST(convergence_is_of_second_order_in_space) {
    double errors[3];
    for (size_t k = 0; k < 3; k++) {
        const size_t n = (size_t)10 << k;
        ecoepi_space *space = space_of(
            "u'=u\ndiffusion u=1", ECOEPI_BACKEND_AUTO,
            GRID(.columns = n, .rows = n, .length = 2, .origin = -1, .dt = 0.01 / (double)(n * n)));
        OK(ecoepi_space_set_formula(space, 0, "cos(pi*x)*sin(pi*y/2)", &error));
        OK(ecoepi_space_run(space, 0.1, NULL, &error));
        errors[k] = fabs(statistics_of(space, 0).std - exp(0.1 * (1 - 1.25 * PI * PI)) / 2);
        ecoepi_space_free(space);
    }
    NEAR(log2(errors[0] / errors[1]), 2, 0.03);
    NEAR(log2(errors[1] / errors[2]), 2, 0.03);
}

static void run_and_read(const char *source, ecoepi_backend backend,
                         const ecoepi_space_options *options, double *values) {
    ecoepi_space *space = space_of(source, backend, options);
    OK(ecoepi_space_add_noise(space, 0.3, 5, &error));
    OK(ecoepi_space_run(space, 1, NULL, &error));
    OK(ecoepi_space_get_field(space, 0, values, &error));
    ecoepi_space_free(space);
}

TEST(threads_do_not_change_a_bit) {
    const size_t sizes[][2] = {{61, 37}, {3, 2}, {2500, 0}};
    FOR_EACH_BACKEND(backend) {
        for (size_t k = 0; k < 2 * COUNT_OF(sizes); k++) {
            const size_t nx = sizes[k / 2][0], ny = sizes[k / 2][1];
            run_and_read("generalist", backend, GRID(.columns = nx, .rows = ny, .threads = 1),
                         field[0]);
            run_and_read("generalist", backend,
                         GRID(.columns = nx, .rows = ny, .threads = 2 + k % 2), field[1]);
            assert_memory_equal(field[0], field[1], nx * (ny ? ny : 1) * sizeof(double));
        }
    }
}

TEST(back_ends_agree_on_a_large_model) {
    char text[4096], *at = text;
    for (int i = 0; i < 14; i++) {
        at += sprintf(
            at,
            "u%d'=exp(-u%d)-u%d^1.3+log(1+u%d)*tanh(u%d)*cos(t)\ninit u%d=1\ndiffusion u%d=0.%d\n",
            i, (i + 1) % 14, i, (i + 5) % 14, (i + 9) % 14, i, i, i);
    }
    const ecoepi_space_options *grid = GRID(.columns = 13, .rows = 7, .dt = 0.01);
    run_and_read(text, ECOEPI_BACKEND_PORTABLE, grid, field[0]);
    FOR_EACH_BACKEND(backend) {
        run_and_read(text, backend, grid, field[1]);
        for (size_t c = 0; c < grid->columns * grid->rows; c++) {
            CLOSE(field[1][c], field[0][c], 1e-13);
        }
    }
}

static int one_cell(double t, const double *u, const double *k, double *rates, void *user) {
    (void)user;
    rates[0] = k[0] * u[0] * (1 - u[1]) + t;
    rates[1] = u[0] - u[1];
    return 0;
}

static int many_cells(double t, size_t count, const double *const *u, const double *k,
                      double *const *rates, void *user) {
    for (size_t i = 0; i < count; i++) {
        double both[2];
        (void)one_cell(t, (const double[]){u[0][i], u[1][i]}, k, both, NULL);
        rates[0][i] = both[0], rates[1][i] = both[1];
    }
    *(size_t *)user += count;
    return 0;
}

TEST(callbacks_agree_with_text) {
    const ecoepi_space_options *grid = GRID(.columns = 1023, .rows = 3, .dt = 0.01);
    run_and_read("par r=2\nu'=r*u*(1-v)+t\nv'=u-v\ninit u=1, v=2\ndiffusion u=1, v=0.1",
                 ECOEPI_BACKEND_AUTO, grid, field[0]);
    for (size_t batch = 0; batch < 2; batch++) {
        size_t cells = 0;
        const ecoepi_callbacks callbacks = {
            sizeof callbacks, "u=1, v=2", "r=2",
            "u=1, v=0.1",     one_cell,   .batch = batch ? many_cells : NULL,
            .user = &cells};
        ecoepi_model *model = NULL;
        ecoepi_space *space = NULL;
        OK(ecoepi_model_define(&callbacks, &model, &error));
        OK(ecoepi_space_create(model, grid, &space, &error));
        OK(ecoepi_space_add_noise(space, 0.3, 5, &error));
        OK(ecoepi_space_run(space, 1, NULL, &error));
        OK(ecoepi_space_get_field(space, 0, field[1], &error));
        for (size_t c = 0; c < grid->columns * grid->rows; c++) {
            CLOSE(field[1][c], field[0][c], 1e-13);
        }
        assert_int_equal(cells, batch * 100 * 3069);
        ecoepi_space_free(space);
        ecoepi_model_free(model);
    }
}

TEST(the_automatic_step_follows_the_reactions) {
    const struct {
        const char *text;
        double until, want;
    } cases[] = {{"u'=500*u*(1-u)\ninit u=0.001\ndiffusion u=1e-6", 0.014, 1 / (1 + 999 * exp(-7))},
                 {"u'=1-u^2\ndiffusion u=0", 1, tanh(1)},
                 {"u'=cos(3*t)\ndiffusion u=0", 10, sin(30) / 3},
                 {"u'=-1e4*(u-v)\nv'=-v\ninit u=1, v=1\ndiffusion u=1, v=1", 1, exp(-1)},
                 {"u'=v*(1-u)\nv'=v\ninit v=1\ndiffusion u=0.01", 9, 1}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        ecoepi_space *space = space_of(cases[i].text, ECOEPI_BACKEND_AUTO,
                                       GRID(.columns = 4, .method = ECOEPI_SPACE_FTCS));
        OK(ecoepi_space_run(space, cases[i].until, NULL, &error));
        CLOSE(statistics_of(space, 0).mean, cases[i].want, 0.04);
        ecoepi_space_free(space);
    }
}

static int record_time(ecoepi_space *space, void *user) {
    size_t *count = user;
    field[0][(*count)++] = ecoepi_space_get_summary(space)->time;
    return *count == 7;
}

TEST(the_observer_sees_exact_times_and_can_cancel) {
    size_t count = 0;
    const ecoepi_space_run_options watch = {
        .size = sizeof watch, .observe = record_time, .every = 0.1, .user = &count};
    ecoepi_space *space =
        space_of("u'=1\ndiffusion u=0.1", ECOEPI_BACKEND_AUTO, GRID(.columns = 3, .dt = 0.03));
    OK(ecoepi_space_run(space, 0.35, &watch, &error));
    assert_int_equal(count, 5);
    assert_memory_equal(field[0], ((const double[]){0, 0.1, 0.2, 0.3, 0.35}), 5 * sizeof(double));
    FAILS(ecoepi_space_run(space, 9, &watch, &error), ECOEPI_CANCELLED, "t = 0.4");
    CLOSE(statistics_of(space, 0).mean, 0.4, 1e-14);
    ecoepi_space_free(space);
}

TEST(a_blow_up_is_placed_and_the_last_good_state_kept) {
    FOR_EACH_BACKEND(backend) {
        ecoepi_space *space = space_of("u'=0\nv'=sqrt(u-t)\ninit u=9\ndiffusion u=0", backend,
                                       GRID(.columns = 11, .rows = 4, .dt = 0.25));
        OK(ecoepi_space_set_formula(space, 0, "if((x>2.5)&(y>0.75))then(1)else(9)", &error));
        FAILS(ecoepi_space_run(space, 5, NULL, &error), ECOEPI_NOT_FINITE, "cell 10,3");
        assert_true(error.time == 1.25 && error.cell == 43 && strcmp(error.variable, "v") == 0);
        NEAR(ecoepi_space_get_summary(space)->time, 1.25, 0);
        CLOSE(statistics_of(space, 1).min, (1 + sqrt(0.75) + sqrt(0.5) + 0.5) / 4, 1e-15);
        ecoepi_space_free(space);
    }
    ecoepi_space *space =
        space_of("u'=u^2\ninit u=1\ndiffusion u=1", ECOEPI_BACKEND_AUTO, GRID(.columns = 4));
    FAILS(ecoepi_space_run(space, 2, NULL, &error), ECOEPI_NOT_FINITE, "'u'");
    CLOSE(error.time, 1, 0.03);
    ecoepi_space_free(space);
}

TEST(bad_input_is_refused_before_any_work) {
    ecoepi_model *model = model_of("generalist", NULL);
    ecoepi_space *space = NULL;
    FAILS(ecoepi_space_create(model, GRID(.dt = 0.02), &space, &error), ECOEPI_STEP_TOO_LARGE,
          "limit of 0.015625");
    FAILS(ecoepi_space_create(model, GRID(.length = NAN), &space, &error), ECOEPI_BAD_ARGUMENT,
          "length");
    FAILS(ecoepi_space_create(model, GRID(.columns = SIZE_MAX, .rows = SIZE_MAX), &space, &error),
          ECOEPI_TOO_LARGE, "fit in memory");
    OK(ecoepi_space_create(model, NULL, &space, &error));
    FAILS(ecoepi_space_set(space, "D", -1, &error), ECOEPI_BAD_ARGUMENT, "diffusion of 'n' is -1");
    FAILS(ecoepi_space_set_formula(space, 0, "log(x-1)", &error), ECOEPI_BAD_ARGUMENT, "cell 0,0");
    FAILS(ecoepi_space_set_formula(space, 0, "p", &error), ECOEPI_BAD_ARGUMENT, "may depend only");
    FAILS(ecoepi_space_fill(space, (const double[]){1, INFINITY}, &error), ECOEPI_BAD_ARGUMENT,
          "finite");
    FAILS(ecoepi_space_run(space, -1, NULL, &error), ECOEPI_BAD_ARGUMENT, "cannot go");
    NEAR(statistics_of(space, 0).mean, 0.2, 0);
    ecoepi_space_free(space);
    ecoepi_model_free(model);

    space = space_of("u'=-100*u\ninit u=1\ndiffusion u=0", ECOEPI_BACKEND_AUTO, GRID(.dt = 0.03));
    FAILS(ecoepi_space_step(space, 1, &error), ECOEPI_STEP_TOO_LARGE, "limit of 0.02,");
    ecoepi_space_free(space);
    space =
        space_of("u'=u*(1-u)\ninit u=0.001\ndiffusion u=0", ECOEPI_BACKEND_AUTO, GRID(.dt = 2.2));
    OK(ecoepi_space_step(space, 100, &error));
    CONTAINS(ecoepi_space_get_summary(space)->warning, "may be wrong");
    ecoepi_space_free(space);
}

TEST(a_few_of_rodrigues_patterns) {
    const struct csv csv = csv_load("tests/data/patterns.csv");
    const size_t rows[] = {0, 1, 4, 14, 17};
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        check_reference_pattern(csv, rows[i], ECOEPI_SPACE_FTCS);
    }
    csv_free(csv);
}

TEST(a_large_grid_notices_a_blow_up) {
    ecoepi_space *space = started("u'=u^2\ndiffusion u=1", NULL, "u=100",
                                  GRID(.columns = 2048, .rows = 1024, .length = 2048, .dt = 0.1));
    FAILS(ecoepi_space_step(space, 24, &error), ECOEPI_NOT_FINITE, "'u'");
    FAILS(ecoepi_space_fill_equilibrium(NULL, NULL, &error), ECOEPI_BAD_ARGUMENT, "'space'");
    FAILS(ecoepi_space_save_checkpoint(NULL, scratch_path("none.ck"), &error), ECOEPI_BAD_ARGUMENT,
          "'space'");
    ecoepi_space_free(space);
}

RUN_TESTS(T(a_cosine_is_damped_by_exactly_the_discrete_factor), T(mass_is_kept_to_rounding),
          T(convergence_is_of_second_order_in_space), T(threads_do_not_change_a_bit),
          T(back_ends_agree_on_a_large_model), T(callbacks_agree_with_text),
          T(the_automatic_step_follows_the_reactions),
          T(the_observer_sees_exact_times_and_can_cancel),
          T(a_blow_up_is_placed_and_the_last_good_state_kept),
          T(bad_input_is_refused_before_any_work), T(a_few_of_rodrigues_patterns),
          T(a_large_grid_notices_a_blow_up))
