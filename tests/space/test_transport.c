/* Advection, taxis, and diffusion that follows the density. */
#include "support/grids.h"

#include <stdio.h>

static const char *const KLAUSMEIER = "par a=2,m=0.45,v=182.5\nw'=a-w-w*n^2\nn'=w*n^2-m*n\n"
                                      "diffusion n=1\nadvection w=-v";

static const char *const EVERYTHING =
    "par k=2\nu'=0\nv'=0\nw'=0\ndiffusion u=u*(1+x)/9, v=0.01\nadvection u=sin(k*x)+v, w=w-1\n"
    "advection_y v=-k, u=y-1\ntaxis v=k/(1+v):u, v=-1:w, w = 1 : cos(x)*y";

static void set_edges(ecoepi_space *space, ecoepi_boundary boundary, const double *state) {
    for (size_t edge = 0; edge < 2 * ecoepi_space_get_summary(space)->dimensions; edge++) {
        OK(ecoepi_space_set_boundary(space, (ecoepi_edge)edge, boundary, state, &error));
    }
}

/* The largest difference of the first variable from a formula. It frees the space. */
static double distance_from(ecoepi_space *space, const char *formula) {
    const ecoepi_space_summary *summary = ecoepi_space_get_summary(space);
    const size_t count = summary->rows * summary->columns;
    double *values = calloc(2 * count, sizeof *values);
    double largest = 0;
    assert_non_null(values);
    OK(ecoepi_space_get_field(space, 0, values, &error));
    OK(ecoepi_space_set_formula(space, 0, formula, &error));
    OK(ecoepi_space_get_field(space, 0, values + count, &error));
    for (size_t k = 0; k < count; k++) {
        largest = fmax(largest, fabs(values[k] - values[count + k]));
    }
    free(values);
    ecoepi_space_free(space);
    return largest;
}

struct closed_form {
    const char *model, *solution;
    ecoepi_boundary boundary;
    bool is_plane;
    double length, until, finest_error;
};

static double error_on(struct closed_form form, size_t cells) {
    ecoepi_space *space =
        started(form.model, NULL, "",
                GRID(.columns = cells, .rows = form.is_plane ? cells * 3 / 4 : 0,
                     .length = form.length, .height = form.is_plane ? form.length : 0,
                     .rtol = form.boundary == ECOEPI_BOUNDARY_PERIODIC ? 1e-6 : 1e-4));
    set_edges(space, form.boundary, (const double[]){1, 1});
    OK(ecoepi_space_set_formula(space, 0, form.solution, &error));
    run_to(space, form.until);
    return distance_from(space, form.solution);
}

TEST(smooth_solutions_are_of_second_order) {
    const struct closed_form forms[] = {
        {"u'=0\ndiffusion u=0.1\nadvection u=2", "exp(-(x-4-2*t)^2/(1+0.4*t))/sqrt(1+0.4*t)",
         ECOEPI_BOUNDARY_ZERO_FLUX, false, 16, 3, 2e-3},
        {"u'=0\ndiffusion u=0.5\nadvection u=0.4\nadvection_y u=-0.2",
         "exp(-((x-4-0.4*t)^2+(y-5+0.2*t)^2)/(1+2*t))/(1+2*t)", ECOEPI_BOUNDARY_ZERO_FLUX, true, 9,
         0.1, 2e-3},
        {"u'=0\nadvection u=-1\nadvection_y u=2", "sin(x+t)*cos(y-2*t)", ECOEPI_BOUNDARY_PERIODIC,
         true, 2 * PI, 0.1, 2e-3},
        {"u'=0\nadvection u=1", "exp(2*cos(x-t))", ECOEPI_BOUNDARY_PERIODIC, false, 2 * PI, 7,
         1e-2},
        {"u'=0\nadvection u=1+x", "1/(1+x)", ECOEPI_BOUNDARY_FIXED, false, 2, 4, 1e-3},
        {"u'=0\ndiffusion u=1\nadvection u=-1", "exp(-x)", ECOEPI_BOUNDARY_ZERO_FLUX, false, 3, 9,
         1e-3},
        {"u'=0\ndiffusion u=1\ntaxis u=2:cos(x)", "exp(2*cos(x))", ECOEPI_BOUNDARY_PERIODIC, false,
         2 * PI, 9, 1e-2},
        {"u'=1\ndiffusion u=2*u", "sqrt(1+x*(2-x)/2)", ECOEPI_BOUNDARY_FIXED, false, 2, 5, 1e-4}};
    for (size_t k = 0; k < COUNT_OF(forms); k++) {
        const double coarse = error_on(forms[k], 64);
        const double fine = error_on(forms[k], 128);
        CHECK(fine < forms[k].finest_error && coarse > 3.5 * fine, "case %zu: %g, then %g", k,
              coarse, fine);
    }
}

/* For u' = the Laplacian of u^2. Its edge is a kink, which moves at a finite speed. */
TEST(barenblatt_spreads_with_a_sharp_edge) {
    const char *const solutions[] = {"max(1-x^2/12/(1+t)^(2/3),0)/(1+t)^(1/3)",
                                     "max(1-(x^2+y^2)/16/sqrt(1+t),0)/sqrt(1+t)"};
    for (size_t k = 0; k < 4; k++) {
        ecoepi_space *space =
            started("u'=0\ndiffusion u=2*u", NULL, "",
                    GRID(.columns = k % 2 ? 80 : 400, .rows = k % 2 * 80, .length = 16,
                         .origin = -8, .method = k < 2 ? ECOEPI_SPACE_RKC : ECOEPI_SPACE_FTCS));
        OK(ecoepi_space_set_formula(space, 0, solutions[k % 2], &error));
        const double total = statistics_of(space, 0).total;
        run_to(space, 3);
        CLOSE(statistics_of(space, 0).total, total, 1e-12);
        CLOSE(statistics_of(space, 0).max, pow(4, k % 2 ? -0.5 : -1.0 / 3), 2e-3);
        assert_true(statistics_of(space, 0).min == 0);
        NEAR(distance_from(space, solutions[k % 2]), 0, k % 2 ? 1e-2 : 2e-3);
    }
}

/* The traffic jam's tail stands still, and the volume that is full takes in no more. */
TEST(jumps_make_no_ripples) {
    const char *const models[] = {"u'=0\nadvection u=1", "u'=0\nadvection u=1-u",
                                  "u'=0\nadvection u=u",
                                  "u'=0\ndiffusion u=0.001\ntaxis u=1-u:cos(x)"};
    for (size_t k = 0; k < COUNT_OF(models); k++) {
        ecoepi_space *space =
            started(models[k], NULL, "u=heav(1-abs(x-3))", GRID(.columns = 100, .length = 2 * PI));
        set_edges(space, ECOEPI_BOUNDARY_PERIODIC, NULL);
        for (int t = 1; t < 8; t++) {
            run_to(space, t);
            CHECK(statistics_of(space, 0).min >= 0 && statistics_of(space, 0).max < 1.002,
                  "case %zu reaches %g", k, statistics_of(space, 0).max);
        }
        ecoepi_space_free(space);
    }
}

static ecoepi_space *mixture(const char *model, ecoepi_space_method method,
                             ecoepi_boundary boundary, size_t threads) {
    ecoepi_space *space = started(model, NULL, "u=heav(x-1);v=heav(y-1);w=x*y/9",
                                  GRID(.columns = 13, .rows = 7, .length = 3, .height = 2,
                                       .method = method, .threads = threads));
    set_edges(space, boundary, (const double[]){0, 0.5, 1});
    OK(ecoepi_space_add_noise(space, 0.9, 1, &error));
    return space;
}

TEST(mass_signs_and_bits_are_kept) {
    for (size_t k = 0; k < 6; k++) {
        const ecoepi_space_method method = k % 2 ? ECOEPI_SPACE_FTCS : ECOEPI_SPACE_RKC;
        const ecoepi_boundary boundary = (ecoepi_boundary)(k / 2);
        ecoepi_space *whole = mixture(EVERYTHING, method, boundary, 1);
        ecoepi_space *broken = mixture(EVERYTHING, method, boundary, 1);
        ecoepi_space *resumed = NULL;
        const double totals[] = {statistics_of(whole, 0).total, statistics_of(whole, 1).total,
                                 statistics_of(whole, 2).total};
        run_to(whole, 0.4);
        run_to(broken, 0.4);
        OK(ecoepi_space_save_checkpoint(broken, scratch_path("transport.ck"), &error));
        OK(ecoepi_space_resume(ecoepi_space_get_summary(broken)->model,
                               scratch_path("transport.ck"), GRID(.threads = 2), &resumed, &error));
        run_to(whole, 0.45);
        run_to(resumed, 0.45);
        assert_same_bits(whole, resumed);
        run_to(whole, 2);
        for (size_t i = 0; i < COUNT_OF(totals); i++) {
            assert_true(statistics_of(whole, i).min >= 0);
            if (boundary != ECOEPI_BOUNDARY_FIXED) {
                CLOSE(statistics_of(whole, i).total, totals[i], 1e-12);
            }
        }
        ecoepi_space_free(whole);
        ecoepi_space_free(broken);
        ecoepi_space_free(resumed);
    }
}

static int no_reactions(double t, const double *state, const double *parameters, double *rates,
                        void *user) {
    rates[0] = rates[1] = rates[2] = 0;
    return 0;
}

TEST(texts_callbacks_and_back_ends_agree) {
    const ecoepi_callbacks callbacks = {sizeof callbacks,
                                        "u=0,v=0,w=0",
                                        "k=2",
                                        "u=u*(1+x)/9, v=0.01",
                                        no_reactions,
                                        .advection = "u=sin(k*x)+v, w=w-1",
                                        .advection_y = "v=-k, u=y-1",
                                        .taxis = "v=k/(1+v):u, v=-1:w, w=1:cos(x)*y"};
    ecoepi_model *models[3] = {model_of(EVERYTHING, NULL)};
    FILE *file = fopen(scratch_path("transport.ode"), "w");
    OK(ecoepi_model_write_equations(models[0], file, &error));
    assert_int_equal(fclose(file), 0);
    OK(ecoepi_model_load(scratch_path("transport.ode"), &models[1], &error));
    OK(ecoepi_model_define(&callbacks, &models[2], &error));
    double first = NAN;
    for (size_t k = 0; k < COUNT_OF(models); k++) {
        FOR_EACH_BACKEND(backend) {
            ecoepi_space *space = NULL;
            OK(ecoepi_model_set_backend(models[k], backend, &error));
            OK(ecoepi_space_create(models[k], GRID(.columns = 9, .rows = 6, .dt = 1e-3), &space,
                                   &error));
            OK(ecoepi_space_fill(space, (const double[]){1, 1, 1}, &error));
            OK(ecoepi_space_step(space, 200, &error));
            if (isnan(first)) {
                first = statistics_of(space, 1).std;
            }
            CLOSE(statistics_of(space, 1).std, first, 1e-10);
            ecoepi_space_free(space);
        }
        ecoepi_model_free(models[k]);
    }
}

static ecoepi_table *turing_table(const char *source, const char *critical) {
    const ecoepi_turing_report_options options = {.size = sizeof options, .critical = critical};
    ecoepi_model *model = model_of(source, NULL);
    ecoepi_equilibria *found = NULL;
    ecoepi_table *table = NULL;
    OK(ecoepi_equilibria_find(model, NULL, &found, &error));
    OK(ecoepi_turing_table(found, &options, &table, &error));
    ecoepi_equilibria_free(found);
    ecoepi_model_free(model);
    return table;
}

enum { K2_FASTEST = 6, GROWTH, CRITICAL, WAVELENGTH, VERDICT, SPEED, DIRECTION };

/* With logistic growth at the rate r, the threshold is chi = (1 + sqrt(r))^2. */
TEST(the_threshold_of_keller_and_segel) {
    const char *const model = "par chi=9\nu'=4*u*(1-u)\nc'=u-c\ndiffusion u=1,c=1\ntaxis u=chi:c";
    ecoepi_table *table = turing_table(model, "chi");
    CLOSE(ecoepi_table_number(table, 0, CRITICAL), 9, 1e-8);
    ecoepi_table_free(table);
    for (size_t above = 0; above < 2; above++) {
        ecoepi_space *space =
            started(model, above ? "chi=9.2" : "chi=8.8", "u=1+1e-5*cos(sqrt(2)*x);c=1",
                    GRID(.columns = 64, .length = PI / sqrt(2)));
        run_to(space, 5);
        const double before = statistics_of(space, 0).std;
        run_to(space, 15);
        CLOSE(log(statistics_of(space, 0).std / before) / 10,
              (sqrt(9 + 8 * (above ? 9.2 : 8.8)) - 9) / 2, 0.01);
        ecoepi_space_free(space);
    }
}

/* The values are from SciPy, with the complex matrix. The slope is turned three ways. */
TEST(klausmeier_bands_climb_the_slope) {
    const char *const slopes[] = {"advection w=-182.5", "advection_y w=182.5",
                                  "advection w=-146\nadvection_y w=109.5"};
    const double directions[] = {0, 90, -atan(0.75) * 180 / PI};
    for (size_t k = 0; k < COUNT_OF(slopes); k++) {
        char model[200];
        (void)snprintf(model, sizeof model,
                       "par a=2\nw'=a-w-w*n^2\nn'=w*n^2-0.45*n\ndiffusion n=1\n%s", slopes[k]);
        ecoepi_table *table = turing_table(model, k == 0 ? "a" : NULL);
        assert_string_equal(ecoepi_table_text(table, 0, VERDICT), "wave");
        CLOSE(ecoepi_table_number(table, 0, K2_FASTEST), 0.0836454, 1e-6);
        CLOSE(ecoepi_table_number(table, 0, GROWTH), 0.27117156568, 1e-9);
        CLOSE(ecoepi_table_number(table, 0, SPEED), k == 1 ? -0.9204314 : 0.9204314, 1e-6);
        NEAR(ecoepi_table_number(table, 0, DIRECTION), directions[k], 1e-6);
        assert_true(k > 0 || fabs(ecoepi_table_number(table, 0, CRITICAL) - 3.26688362873) < 1e-7);
        ecoepi_table_free(table);
    }
    ecoepi_space *space =
        started(KLAUSMEIER, NULL, "w=0.1069714450254;n=4.206730122166+1e-5*cos(sqrt(0.0836454)*x)",
                GRID(.columns = 100, .length = 2 * PI / sqrt(0.0836454)));
    ecoepi_front front;
    ecoepi_pattern pattern;
    set_edges(space, ECOEPI_BOUNDARY_PERIODIC, NULL);
    run_to(space, 10);
    const double before = statistics_of(space, 1).std;
    run_to(space, 30);
    OK(ecoepi_space_front(space, 1, NAN, &front, &error));
    CLOSE(log(statistics_of(space, 1).std / before) / 20, 0.2711716, 2e-3);
    CLOSE(front.speed, 0.9204314, 5e-3);
    run_to(space, 80);
    OK(ecoepi_space_pattern(space, 1, &pattern, NULL, &error));
    assert_int_equal(pattern, ECOEPI_PATTERN_HOT_SPOTS); /* a narrow band, on a line */
    ecoepi_space_free(space);
}

/* A flow that carries everything leaves the growth as it is, and adds its speed. */
TEST(a_common_flow_carries_patterns_and_fronts) {
    ecoepi_table *still = turing_table("u'=2-5*u+u^2*v\nv'=4*u-u^2*v\ndiffusion u=1,v=9", NULL);
    ecoepi_table *moving = turing_table(
        "u'=2-5*u+u^2*v\nv'=4*u-u^2*v\ndiffusion u=u/2,v=9\nadvection u=-3,v=-3", NULL);
    CLOSE(ecoepi_table_number(moving, 0, GROWTH), ecoepi_table_number(still, 0, GROWTH), 1e-10);
    CLOSE(ecoepi_table_number(moving, 0, SPEED), -3, 1e-9);
    ecoepi_table_free(still);
    ecoepi_table_free(moving);
    for (size_t k = 0; k < 4; k++) {
        ecoepi_space *space =
            started(k < 2 ? "u'=u*(1-u)\ndiffusion u=1\nadvection u=0.5"
                          : "u'=u*(1+sin(2*pi*t)-u)\ndiffusion u=1\nadvection u=0.5",
                    NULL, k % 2 ? "u=heav(x-90)" : "u=heav(10-x)", GRID(.columns = 400));
        ecoepi_front front;
        run_to(space, 20);
        OK(ecoepi_space_front(space, 0, 0.3, &front, &error));
        CLOSE(front.linear_speed, k % 2 ? -1.5 : 2.5, 1e-4);
        NEAR(front.position, k % 2 ? 90 - 30 + 5 : 10 + 50 - 5, 2);
        ecoepi_space_free(space);
    }
}

TEST(bad_transport_is_refused_with_the_cause) {
    const char *const cases[][2] = {{"taxis u=2", "u=chi:v"},
                                    {"taxis u=2:", "u=chi:v"},
                                    {"taxis u=v:2", "no gradient"},
                                    {"taxis u=1:v,u=2:v", "given twice"},
                                    {"taxis z=1:v", "'z'"},
                                    {"advection u=sin(t)", "not on t"},
                                    {"advection u=1,u=2", "advection of 'u' is given twice"}};
    char text[100];
    ecoepi_model *model = NULL;
    ecoepi_space *space = NULL;
    for (size_t k = 0; k < COUNT_OF(cases); k++) {
        (void)snprintf(text, sizeof text, "u'=0\nv'=0\n%s", cases[k][0]);
        assert_int_not_equal(ecoepi_model_parse(text, &model, &error), ECOEPI_OK);
        CONTAINS(error.message, cases[k][1]);
    }
    model = model_of("u'=0\nadvection_y u=1", NULL);
    FAILS(ecoepi_space_create(model, GRID(.columns = 9), &space, &error), ECOEPI_BAD_ARGUMENT,
          "advection along y");
    OK(ecoepi_space_create(model, GRID(.dt = 0.2), &space, &error));
    FAILS(ecoepi_space_run(space, 1, NULL, &error), ECOEPI_STEP_TOO_LARGE, "0.125, set by drift");
    OK(ecoepi_space_save_checkpoint(space, scratch_path("transport.ck"), &error));
    ecoepi_space_free(space);
    ecoepi_model_free(model);
    model = model_of("u'=0\nadvection_y u=2", NULL);
    FAILS(ecoepi_space_resume(model, scratch_path("transport.ck"), NULL, &space, &error),
          ECOEPI_BAD_ARGUMENT, "another model");
    ecoepi_model_free(model);
    space =
        started("u'=1\ndiffusion u=1-u", NULL, "", GRID(.columns = 9, .method = ECOEPI_SPACE_FTCS));
    FAILS(ecoepi_space_run(space, 9, NULL, &error), ECOEPI_NOT_FINITE, "the diffusion of 'u' is -");
    ecoepi_space_free(space);
}

RUN_TESTS(T(smooth_solutions_are_of_second_order), T(barenblatt_spreads_with_a_sharp_edge),
          T(jumps_make_no_ripples), T(mass_signs_and_bits_are_kept),
          T(texts_callbacks_and_back_ends_agree), T(the_threshold_of_keller_and_segel),
          T(klausmeier_bands_climb_the_slope), T(a_common_flow_carries_patterns_and_fronts),
          T(bad_transport_is_refused_with_the_cause))
