#include "support/grids.h"

static const char *const STILL = "u'=0\nv'=-v\ndiffusion u=0";

static const char *pattern_of(ecoepi_space *space, size_t variable, size_t *spots) {
    ecoepi_pattern pattern = ECOEPI_PATTERN_IRREGULAR;
    OK(ecoepi_space_pattern(space, variable, &pattern, spots, &error));
    return ecoepi_pattern_name(pattern);
}

TEST(patterns_of_known_shape) {
    const struct {
        const char *start, *name;
        size_t spots, periodic_spots;
    } cases[] = {{"u=2+cos(2*x)", "stripes", 0, 0},
                 {"u=3", "uniform", 0, 0},
                 {"u=(cos(x)*cos(y))^8", "hot-spots", 81, 64},
                 {"u=2-(cos(x)*cos(y))^8", "cold-spots", 81, 64},
                 {"u=(sin(x)*sin(y))^8*heav(6*pi-x)+heav(x-6*pi)*sin(x)^8", "mixed", 48, 48}};
    for (size_t k = 0; k < 2 * COUNT_OF(cases); k++) {
        ecoepi_space *space = started(STILL, NULL, cases[k / 2].start,
                                      GRID(.columns = 200, .rows = 200, .length = 8 * PI));
        size_t spots = 0;
        OK(ecoepi_space_set_boundary(space, ECOEPI_EDGE_LEFT, (ecoepi_boundary)(k % 2), NULL,
                                     &error));
        OK(ecoepi_space_set_boundary(space, ECOEPI_EDGE_TOP, (ecoepi_boundary)(k % 2), NULL,
                                     &error));
        assert_string_equal(pattern_of(space, 0, &spots), cases[k / 2].name);
        assert_int_equal(spots, k % 2 ? cases[k / 2].periodic_spots : cases[k / 2].spots);
        OK(ecoepi_space_set_formula(space, 0, k % 2 ? "cos(12*x)*cos(12*y)" : "2+cos(x+y)",
                                    &error));
        assert_string_equal(pattern_of(space, 0, NULL), k % 2 ? "unresolved" : "stripes");
        ecoepi_space_free(space);
    }
}

/* Spots far from the onset, and stripes where the reactions have no quadratic term. */
TEST(patterns_of_other_models) {
    const char *const cases[][3] = {
        {"u'=0.1-u+u^2*v\nv'=0.9-u^2*v\ninit u=1,v=0.9\ndiffusion u=0.1,v=4", "hot-spots",
         "cold-spots"},
        {"u'=u-1-(u-1)^3-(v-1)\nv'=3*(u-1)-2*(v-1)\ninit u=1,v=1\ndiffusion u=0.1,v=2", "stripes",
         "stripes"}};
    for (size_t k = 0; k < COUNT_OF(cases); k++) {
        ecoepi_space *space = started(cases[k][0], NULL, "", GRID(.columns = 64, .rows = 64));
        double measured = 0;
        double predicted = 0;
        OK(ecoepi_space_add_noise(space, 0.05, 1, &error));
        run_to(space, 300);
        assert_string_equal(pattern_of(space, 0, NULL), cases[k][1]);
        assert_string_equal(pattern_of(space, 1, NULL), cases[k][2]);
        OK(ecoepi_space_wavelength(space, 0, &measured, &predicted, &error));
        CLOSE(measured, predicted, 0.25);
        ecoepi_space_free(space);
    }
}

/* It is measured in strips, and its spots cross the seams. */
TEST(a_large_grid_is_measured_alike_on_any_threads) {
    ecoepi_statistics fields[2];
    double wavelengths[2];
    for (size_t k = 0; k < 2; k++) {
        ecoepi_space *space = started("u'=0\ndiffusion u=0", NULL, "u=exp(cos(x)+cos(y))",
                                      GRID(.columns = 512, .rows = 257, .length = 16 * PI,
                                           .height = 8 * PI, .threads = 1 + k));
        size_t spots = 0;
        ecoepi_pattern pattern;
        OK(ecoepi_space_set_boundary(space, ECOEPI_EDGE_LEFT, ECOEPI_BOUNDARY_PERIODIC, NULL,
                                     &error));
        OK(ecoepi_space_set_boundary(space, ECOEPI_EDGE_TOP, ECOEPI_BOUNDARY_PERIODIC, NULL,
                                     &error));
        OK(ecoepi_space_pattern(space, 0, &pattern, &spots, &error));
        OK(ecoepi_space_wavelength(space, 0, &wavelengths[k], NULL, &error));
        fields[k] = statistics_of(space, 0);
        assert_int_equal(spots, 32);
        ecoepi_space_free(space);
    }
    assert_true(fields[0].mean == fields[1].mean && fields[0].std == fields[1].std &&
                wavelengths[0] == wavelengths[1]);
    CLOSE(fields[1].mean, pow(1.2660658777520084, 2), 1e-14); /* Bessel's I0(1) */
    CLOSE(fields[1].max, exp(cos(PI / 64) + 1), 1e-13);
    CLOSE(wavelengths[1], 2 * PI, 1e-9);
}

TEST(wavelengths_of_random_modes) {
    for (int trial = 0; trial < 30; trial++) {
        const size_t columns = 20 + below(50);
        const size_t rows = 20 + below(50);
        const bool periodic = trial % 2;
        const double along = PI * (double)((1 + below(5)) << periodic) / 7;
        const double across = PI * (double)below(9) / 5;
        char start[128];
        double measured = 0;
        (void)snprintf(start, sizeof start, "u=9+cos(%.17g*x+%d)*cos(%.17g*y)", along, periodic,
                       across);
        ecoepi_space *space = started(
            STILL, NULL, start, GRID(.columns = columns, .rows = rows, .length = 7, .height = 5));
        OK(ecoepi_space_set_boundary(space, ECOEPI_EDGE_RIGHT, (ecoepi_boundary)periodic, NULL,
                                     &error));
        OK(ecoepi_space_wavelength(space, 0, &measured, NULL, &error));
        CLOSE(measured, 2 * PI / hypot(along, across), 1e-10);
        ecoepi_space_free(space);
    }
}

TEST(probes_sections_and_clouds) {
    ecoepi_space *space =
        started(STILL, NULL, "u=1+2*x-y+x*y;v=x", GRID(.columns = 8, .rows = 6, .origin = 1));
    ecoepi_table *table = NULL;
    double state[2];
    OK(ecoepi_space_probe(space, 1.7, 2.2, state, &error));
    CLOSE(state[0], 1 + 3.4 - 2.2 + 1.7 * 2.2, 1e-14);
    FAILS(ecoepi_space_probe(space, 1.7, 2.6, state, &error), ECOEPI_BAD_ARGUMENT, "from 1 to 2.5");
    OK(ecoepi_space_section_table(space, true, 2, &table, &error));
    CLOSE(ecoepi_table_number(table, 5, 1), 5 + 2.375, 1e-14);
    ecoepi_table_free(table);
    OK(ecoepi_space_cells_table(space, &table, &error));
    assert_int_equal(ecoepi_table_row_count(table), 48);
    CLOSE(ecoepi_table_number(table, 47, 3), 2.875, 0);
    ecoepi_table_free(table);
    ecoepi_space_free(space);
}

/* A pushed front has an exact profile, and no linear speed. Two stages spread together: lambda = 1
 * + k^2. */
TEST(fronts) {
    ecoepi_space *space =
        started("u'=u*(1-u)*(u-0.25)\ndiffusion u=1", NULL, "u=1/(1+exp((x-10)/sqrt(2)))",
                GRID(.columns = 600, .length = 30));
    ecoepi_front front;
    ecoepi_table *table = NULL;
    run_to(space, 10);
    OK(ecoepi_space_front(space, 0, 0.5, &front, &error));
    CLOSE(front.speed, 0.5 / sqrt(2), 1e-3);
    CLOSE(front.position, 10 + 5 / sqrt(2), 1e-3);
    assert_true(isnan(front.linear_speed));
    OK(ecoepi_space_wave_table(space, 0, 0.5, &table, &error));
    NEAR(ecoepi_table_number(table, 300, 1),
         1 / (1 + exp(ecoepi_table_number(table, 300, 0) / sqrt(2))), 1e-3);
    ecoepi_table_free(table);
    ecoepi_space_free(space);
    space = started("j'=3*a*(1-a)-2*j\na'=j\ndiffusion j=1,a=1", NULL, "a=heav(x-55)",
                    GRID(.columns = 120, .rows = 3, .length = 60));
    run_to(space, 8);
    OK(ecoepi_space_front(space, 1, NAN, &front, &error));
    CLOSE(front.linear_speed, -2, 1e-9);
    assert_true(front.speed < -1.5 && front.speed > -2.05);
    ecoepi_space_free(space);
}

static void fix_edges(ecoepi_space *space, size_t count) {
    for (size_t edge = 0; edge < count; edge++) {
        OK(ecoepi_space_set_boundary(space, (ecoepi_edge)edge, ECOEPI_BOUNDARY_FIXED, NULL,
                                     &error));
    }
}

TEST(a_shape_that_is_imposed_is_no_pattern) {
    const struct {
        const char *text, *name;
        size_t rows, fixed_edges;
    } cases[] = {
        {"u'=u*(1-u)\ndiffusion u=1", "profile", 40, 4},
        {"u'=u*(1-u)\ndiffusion u=0.1", "profile", 0, 2},
        {"u'=u*(1-u-v)\nv'=v*(u-0.3)\ninit v=0.3\ndiffusion u=1,v=0.2", "profile", 6, 2},
        {"u'=u*(1+0.5*cos(2*x)-u)\ndiffusion u=0.1", "profile", 0, 0},
        {"u'=0.1-u+u^2*v\nv'=0.9-u^2*v\ninit v=0.9\ndiffusion u=0.05,v=2", "hot-spots", 0, 2}};
    for (size_t k = 0; k < COUNT_OF(cases); k++) {
        ecoepi_space *space =
            started(cases[k].text, NULL, "u=0.5", GRID(.columns = 40, .rows = cases[k].rows));
        fix_edges(space, cases[k].fixed_edges);
        run_to(space, 200);
        assert_string_equal(pattern_of(space, 0, NULL), cases[k].name);
        ecoepi_space_free(space);
    }
}

/* The rabies of Murray, Stanley and Brown (1986), whose fast deaths hid its slow motion. */
TEST(a_front_is_no_pattern) {
    ecoepi_space *space = started(
        "N=S+I+R\nS'=0.5*S*(1-N/2)-80*R*S\nI'=80*R*S-13*I-(0.5+N/4)*I\nR'=13*I-73*R-(0.5+N/4)*R\n"
        "diffusion R=200",
        NULL, "S=2;R=0.1*heav(5-x)", GRID(.columns = 700, .length = 700));
    ecoepi_front front;
    run_to(space, 12);
    for (size_t i = 0; i < 3; i++) {
        assert_string_equal(pattern_of(space, i, NULL), "front");
    }
    OK(ecoepi_space_front(space, 0, NAN, &front, &error));
    CLOSE(front.speed, 49, 0.01);
    ecoepi_space_free(space);
    space =
        started("fisher", NULL, "u=heav(4-x^2-y^2)", GRID(.columns = 50, .rows = 50, .length = 40));
    run_to(space, 10);
    assert_string_equal(pattern_of(space, 0, NULL), "front");
    ecoepi_space_free(space);
}

TEST(the_noise_of_the_start_is_no_fault_of_the_grid) {
    for (size_t k = 0; k < 2; k++) {
        ecoepi_space *space = started("u'=u*(1-u)\ndiffusion u=0.001", NULL, "u=1",
                                      GRID(.columns = k ? 50 : 400, .rows = k * 50));
        OK(ecoepi_space_add_noise(space, k ? 0.1 : 0.9, 1, &error));
        assert_string_equal(pattern_of(space, 0, NULL), "noise");
        run_to(space, 1);
        assert_string_equal(pattern_of(space, 0, NULL), "noise");
        ecoepi_space_free(space);
    }
}

/* With equal diffusion the speed is 2 sqrt(D r), where r is the Floquet exponent. */
TEST(a_seasonal_front_has_the_speed_of_its_mean_growth) {
    const struct {
        const char *text;
        double speed;
    } cases[] = {{"u'=u*(0.25+sin(2*pi*t/10)-u)\ndiffusion u=1", 1},
                 {"u'=u*(1000*(mod(t,2)<0.001)-0.25-u)\ndiffusion u=1", 1},
                 {"u'=u*(h-0.75-u)\nh'=1+cos(t)-h\ninit h=1.5\ndiffusion u=1", 1},
                 {"u'=v*(mod(t,4)<1)-u^2\nv'=u*(mod(t,4)<1)-v^2\ndiffusion u=1,v=1", 1},
                 {"u'=u*(0.25+sin(t)+sin(sqrt(2)*t)-u)\ndiffusion u=1", NAN},
                 {"u'=u*(0.25+sin(day)-u)\nday'=1\ndiffusion u=1", NAN},
                 {"u'=u*(h-0.75-u)\nh'=h*(1-p)\np'=p*(h-1)\ninit h=1.5,p=1\ndiffusion u=1", NAN}};
    for (size_t k = 0; k < COUNT_OF(cases); k++) {
        ecoepi_space *space =
            started(cases[k].text, NULL, "u=0.2*heav(5-x)", GRID(.columns = 80, .length = 40));
        ecoepi_front front;
        run_to(space, 2.5);
        OK(ecoepi_space_front(space, 0, NAN, &front, &error));
        CHECK(isnan(cases[k].speed) ? isnan(front.linear_speed) && front.position > 0
                                    : fabs(front.linear_speed - cases[k].speed) < 1e-3,
              "%g for %s", front.linear_speed, cases[k].text);
        ecoepi_space_free(space);
    }
}

TEST(a_coarse_front_is_flagged_and_refining_mends_it) {
    ecoepi_space *space =
        started("fisher", NULL, "u=heav(8-x)", GRID(.columns = 100, .length = 160));
    ecoepi_space *finer = NULL;
    ecoepi_resolution resolution;
    OK(ecoepi_space_refine(space, &finer, &error));
    CLOSE(statistics_of(finer, 0).total, 8, 1e-15);
    run_to(space, 30);
    run_to(finer, 30);
    OK(ecoepi_space_resolution(space, &resolution, &error));
    assert_true(resolution.too_coarse && resolution.spacing == 0.8);
    OK(ecoepi_space_resolution(finer, &resolution, &error));
    assert_false(resolution.too_coarse);
    ecoepi_space_free(space);
    ecoepi_space_free(finer);
}

TEST(wavelengths_do_not_depend_on_the_unit_of_length) {
    for (int power = -3; power <= 3; power++) {
        char start[64];
        double wavelength = 0;
        const double length = pow(10, power);
        (void)snprintf(start, sizeof start, "u=2+cos(12*pi*x/%g)", length);
        ecoepi_space *space =
            started("u'=0\ndiffusion u=1", NULL, start, GRID(.columns = 128, .length = length));
        OK(ecoepi_space_wavelength(space, 0, &wavelength, NULL, &error));
        CLOSE(wavelength, length / 6, 0.01);
        ecoepi_space_free(space);
    }
}

/* w is made by u and does not act on it, so its own growth has no part in u's speed of 2. */
TEST(a_front_has_the_speed_of_its_own_invaders) {
    ecoepi_front front;
    ecoepi_space *space =
        started("u'=u*(1-u)\nw'=u+3*w\ndiffusion u=1, w=1", NULL, "u=1/(1+exp(x-20.07))*heav(60-x)",
                GRID(.columns = 400, .length = 100));
    OK(ecoepi_space_front(space, 0, 0.3, &front, &error));
    CLOSE(front.linear_speed, 2, 1e-6);

    /* For this profile the level u moves at (1 - 2 u) + 1. */
    CLOSE(front.speed, 1.4, 5e-3);
    ecoepi_space_free(space);
}

RUN_TESTS(T(a_shape_that_is_imposed_is_no_pattern), T(a_front_is_no_pattern),
          T(the_noise_of_the_start_is_no_fault_of_the_grid),
          T(a_seasonal_front_has_the_speed_of_its_mean_growth), T(patterns_of_known_shape),
          T(patterns_of_other_models), T(a_large_grid_is_measured_alike_on_any_threads),
          T(wavelengths_of_random_modes), T(probes_sections_and_clouds), T(fronts),
          T(a_coarse_front_is_flagged_and_refining_mends_it),
          T(wavelengths_do_not_depend_on_the_unit_of_length),
          T(a_front_has_the_speed_of_its_own_invaders))
