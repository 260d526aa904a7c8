#include "support/grids.h"

TEST(the_error_follows_the_tolerance) {
    for (int digits = 3; digits <= 7; digits += 2) {
        const double rtol = pow(10, -digits);
        FOR_EACH_BACKEND(backend) {
            ecoepi_space *space =
                space_of("u'=cos(t)*u\ndiffusion u=1", backend,
                         GRID(.columns = 37, .rows = 3, .length = PI, .rtol = rtol));
            const double dx = PI / 37;
            OK(ecoepi_space_set_formula(space, 0, "2+cos(x)", &error));
            run_to(space, 1.5);
            CLOSE(statistics_of(space, 0).std,
                  exp(sin(1.5) - 1.5 * pow(2 * sin(dx / 2) / dx, 2)) / sqrt(2), pow(rtol, 2.0 / 3));
            ecoepi_space_free(space);
        }
    }
}

TEST(a_few_of_rodrigues_patterns) {
    const struct csv csv = csv_load("tests/data/patterns.csv");
    const size_t rows[] = {0, 1, 9, 14, 17, 18, 22};
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        check_reference_pattern(csv, rows[i], ECOEPI_SPACE_RKC);
    }
    csv_free(csv);
}

static ecoepi_space *invasion(struct csv csv, size_t row) {
    return started("predator-disease", csv_text(csv, row, "set"), csv_text(csv, row, "init"),
                   GRID(.columns = 400, .length = 20, .origin = -10));
}

TEST(ossanis_totals) {
    const struct csv csv = csv_load("tests/data/invasions.csv");
    const char *const totals[] = {"total_N", "total_S", "total_I"};
    for (size_t row = 0; row < csv.rows; row++) {
        ecoepi_space *space = invasion(csv, row);
        run_to(space, 2);
        for (size_t i = 0; i < 3; i++) {
            CLOSE(statistics_of(space, i).total, csv_number(csv, row, totals[i]), 2e-3);
        }
        ecoepi_space_free(space);
    }
    csv_free(csv);
}

/* The highest or the lowest of the prey's maximum, over whole times. */
static double extreme_between(ecoepi_space *space, int from, int to, double sign, int *when) {
    double best = -INFINITY;
    for (int t = from; t <= to; t++) {
        run_to(space, t);
        const ecoepi_statistics prey = statistics_of(space, 0);
        assert_true(prey.min >= 0);
        *when = sign * prey.max > best ? t : *when;
        best = fmax(best, sign * prey.max);
    }
    return sign * best;
}

TEST(ossanis_outcomes) {
    const struct csv csv = csv_load("tests/data/invasions.csv");
    const double ends[][3] = {
        {19.95, 0.0127, 7e-8}, {0}, {0.3998, 0.2425}, {0.1030567, 0.0408163, 18.47903}};
    ecoepi_space *spaces[6];
    int when = 0;
    for (size_t row = 0; row < 6; row++) {
        spaces[row] = invasion(csv, row);
    }
    run_to(spaces[0], 8);
    run_to(spaces[2], 80);
    NEAR(log10(extreme_between(spaces[3], 20, 30, -1, &when)), log10(8e-53), 0.1);
    run_to(spaces[3], 1500);
    for (size_t i = 0; i < 3; i++) {
        CLOSE(statistics_of(spaces[0], i).total, ends[0][i], i == 2 ? 0.1 : 4e-3);
        NEAR(statistics_of(spaces[2], i).mean, ends[2][i], 1e-4);
        CLOSE(statistics_of(spaces[3], i).mean, ends[3][i], 1e-4);
    }
    NEAR(extreme_between(spaces[1], 300, 340, 1, &when), 0.5022, 2e-3);
    assert_true(statistics_of(spaces[1], 0).std < 1e-6 && statistics_of(spaces[1], 2).max < 1e-50);
    NEAR(log10(extreme_between(spaces[4], 110, 130, -1, &when)), log10(2e-95), 0.3);
    assert_true(extreme_between(spaces[4], 400, 450, 1, &when) > 0.1);
    NEAR(when, 429, 1);
    run_to(spaces[5], 700);
    CLOSE(statistics_of(spaces[5], 2).total, 216, 0.02);
    for (size_t row = 0; row < 6; row++) {
        ecoepi_space_free(spaces[row]);
    }
    csv_free(csv);
}

/* One half falls to exp(-200) and comes back, while the other stays at 1. */
TEST(a_local_collapse_recovers) {
    ecoepi_space *space =
        started("u'=u*v\nv'=w\nw'=0\ndiffusion u=0", NULL, "u=1;v=-4*heav(x-1);w=0.04*heav(x-1)",
                GRID(.columns = 8, .rtol = 1e-5));
    run_to(space, 100);
    NEAR(log(statistics_of(space, 0).min), -200, 0.2);
    run_to(space, 199);
    NEAR(log(statistics_of(space, 0).min), 0.02 * 199 * 199 - 4 * 199, 0.2);
    ecoepi_space_free(space);
}

TEST(a_faint_mode_grows_at_its_rate) {
    ecoepi_space *space = started("u'=0.01*(u-5)\ndiffusion u=0.002", NULL, "u=5+1e-7*cos(x)",
                                  GRID(.columns = 200, .length = PI));
    const double start = statistics_of(space, 0).std;
    run_to(space, 1000);
    CLOSE(log(statistics_of(space, 0).std / start) / 1000, 0.008, 0.01);
    ecoepi_space_free(space);
}

TEST(fisher_fronts) {
    const double cases[][2] = {{1, 1}, {4, 0.25}, {0.5, 8}};
    for (size_t k = 0; k < COUNT_OF(cases); k++) {
        const double a = cases[k][0];
        const double D = cases[k][1];
        char settings[64];
        ecoepi_front early;
        ecoepi_front late;
        ecoepi_resolution resolution;
        (void)snprintf(settings, sizeof settings, "a=%g;D=%g", a, D);
        ecoepi_space *space = started("fisher", settings, "u=heav(2-x)",
                                      GRID(.columns = 2000, .length = 500 * sqrt(D / a)));
        run_to(space, 150 / a);
        OK(ecoepi_space_front(space, 0, NAN, &early, &error));
        run_to(space, 220 / a);
        OK(ecoepi_space_front(space, 0, NAN, &late, &error));
        OK(ecoepi_space_resolution(space, &resolution, &error));
        CLOSE(late.speed, 2 * sqrt(a * D), 0.01);
        CLOSE((late.position - early.position) * a / 70, 2 * sqrt(a * D), 0.01);
        CLOSE(late.linear_speed, 2 * sqrt(a * D), 1e-9);
        assert_true(statistics_of(space, 0).min >= 0 && !resolution.too_coarse);
        ecoepi_space_free(space);
    }
}

static int carry_on(ecoepi_space *space, void *user) {
    ecoepi_table *row = NULL;
    OK(ecoepi_space_table(
        space,
        &(ecoepi_space_table_options){sizeof(ecoepi_space_table_options), true, .fronts = true},
        &row, &error));
    ecoepi_table_free(row);
    return 0;
}

TEST(neither_stops_nor_threads_change_a_bit) {
    ecoepi_space *spaces[2];
    for (size_t k = 0; k < 2; k++) {
        spaces[k] =
            started("generalist", NULL, "", GRID(.columns = 21, .rows = 18, .threads = 1 + 2 * k));
        OK(ecoepi_space_add_noise(spaces[k], 0.1, 3, &error));
        OK(ecoepi_space_run(
            spaces[k], 150,
            &(ecoepi_space_run_options){sizeof(ecoepi_space_run_options), carry_on, k ? 0.7 : 0},
            &error));
    }
    assert_same_bits(spaces[0], spaces[1]);
    ecoepi_space_free(spaces[0]);
    ecoepi_space_free(spaces[1]);
}

TEST(starts_from_nothing_and_changes_of_sign) {
    const struct {
        const char *text;
        double until, want;
    } cases[] = {{"u'=cos(3*t)\ndiffusion u=0", 10, sin(30) / 3},
                 {"u'=v\nv'=w\nw'=z\nz'=1\ndiffusion u=1", 2, 16.0 / 24},
                 {"u'=-v\nv'=u\ninit u=1\ndiffusion u=1", 20, cos(20)},
                 {"u'=-1\ninit u=1\ndiffusion u=1", 3, -2},
                 {"u'=max(v-1,0)\nv'=1\ndiffusion u=1", 3, 2},
                 {"u'=heav(t-5)*heav(5.1-t)\ndiffusion u=1", 10, 0.1},
                 {"u'=-u*heav(t-5)\ninit u=1\ndiffusion u=1", 7, exp(-2)},
                 {"u'=-1e4*(u-v)\nv'=-v\ninit u=1, v=1\ndiffusion u=1, v=1", 1, exp(-1)},
                 {"u'=-u\ninit u=1\ndiffusion u=1", 2000, 0}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        ecoepi_space *space = started(cases[i].text, NULL, "", GRID(.columns = 4));
        run_to(space, cases[i].until);
        NEAR(statistics_of(space, 0).mean, cases[i].want, 2e-3 * fabs(cases[i].want) + 1e-280);
        ecoepi_space_free(space);
    }
}

TEST(it_stops_when_settled_and_no_sooner) {
    const ecoepi_space_run_options settle = {.size = sizeof settle, .settle = 0.01};
    ecoepi_space *space = started("u'=0.1-u+u^2*v\nv'=0.9-u^2*v\ndiffusion u=1,v=40", NULL,
                                  "u=1;v=0.9", GRID(.columns = 60, .length = 30));
    OK(ecoepi_space_add_noise(space, 1e-6, 1, &error));
    OK(ecoepi_space_run(space, 1e6, &settle, &error));
    const ecoepi_statistics settled = statistics_of(space, 0);
    assert_true(ecoepi_space_get_summary(space)->settled &&
                ecoepi_space_get_summary(space)->time < 1e5 && settled.std > 0.5);
    run_to(space, 2 * ecoepi_space_get_summary(space)->time);
    CLOSE(statistics_of(space, 0).std, settled.std, 0.01);
    ecoepi_space_free(space);
}

RUN_TESTS(T(the_error_follows_the_tolerance), T(a_few_of_rodrigues_patterns), T(ossanis_totals),
          T(ossanis_outcomes), T(a_local_collapse_recovers), T(a_faint_mode_grows_at_its_rate),
          T(fisher_fronts), T(neither_stops_nor_threads_change_a_bit),
          T(starts_from_nothing_and_changes_of_sign), T(it_stops_when_settled_and_no_sooner))
