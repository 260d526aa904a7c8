#include "support/grids.h"
#include "support/solving.h"

#include "integrate/variations.h"

#include <sys/stat.h>

/* In a folder of their own, and in a static buffer. */
static const char *path_of(const char *name) {
    char within[64];
    (void)mkdir(scratch_path("tables"), 0777);
    (void)snprintf(within, sizeof within, "tables/%s", name);
    return scratch_path(within);
}

static void save(const char *name, const char *text) {
    FILE *file = fopen(path_of(name), "wb");
    assert_true(fputs(text, file) >= 0 && fclose(file) == 0);
}

static ecoepi_status load(const char *text, ecoepi_model **model) {
    save("tabled.ode", text);
    return ecoepi_model_load(path_of("tabled.ode"), model, &error);
}

static ecoepi_model *loaded(const char *text) {
    ecoepi_model *model = NULL;
    OK(load(text, &model));
    return model;
}

static double value_of(const ecoepi_model *model, const char *formula) {
    double value = NAN;
    OK(ecoepi_model_evaluate(model, formula, &value, &error));
    return value;
}

/* The values are those of XPPAUT 6.11b, in single precision. */
TEST(xppaut_tables_keep_their_values) {
    save("line.tab", "4 points\n1\n4\n10\n20\n50\n30\n");
    save("step.tab", "i 4\r\n1\r\n4\r\n10\r\n20\r\n50\r\n30");
    save("cubic.tab", "s 6\n0\n5\n10\n20\n50\n30\n0\n7\n");
    ecoepi_model *model = loaded("par p=1\ntable a line.tab\ntab b step.tab\ntabular c "
                                 "cubic.tab\ntable d % 4 1 4 t^2+p\ntable e % 4 1 4 t^2+1\nx'=1");
    static const struct {
        const char *formula;
        double value;
    } cases[] = {{"a(-1)", -10},
                 {"a(2.5)", 35},
                 {"a(6)", -10},
                 {"b(2.5)", 20},
                 {"b(3)", 50},
                 {"b(4.5)", 20},
                 {"c(0.5)", 15},
                 {"c(1.25)", 28.359375},
                 {"c(3.75)", 5.8671875},
                 {"c(4.5)", 3.5},
                 {"d(-1)", -4},
                 {"d(2.5)", 7.5},
                 {"d(4)", 17},
                 {"d(6)", 31},
                 {"e(-1)", -4},
                 {"e(2.5)", 7.5},
                 {"e(6)", 31}};
    for (size_t k = 0; k < COUNT_OF(cases); k++) {
        CLOSE(value_of(model, cases[k].formula), cases[k].value, 1e-7);
    }
    OK(ecoepi_model_set(model, "p", 3, &error));
    assert_true(value_of(model, "d(2.5)") == 9.5);
    ecoepi_model_free(model);
}

TEST(a_data_file_gives_a_table) {
    save("the weather.csv", "Station 7\ndate;site;Temp "
                            "(C);rain\n05/03/2021;a;4,5;1\n01/03/2021;a;0,5;0\n02/03/"
                            "2021;a;NA;2\n05/03/2021;a;8,5;1\n");
    save("doses.csv", "date,n\n2021-03-03,10\n2021-03-04,20\n");
    ecoepi_model *model = loaded("table temp \"the weather.csv\" dates=dmy\ntable v doses.csv "
                                 "interpolation=step, outside=zero\n"
                                 "table r 'the weather.csv' dates=dmy column=rain "
                                 "origin=2021-02-28 outside=extend\nx'=temp(t)+v(t)+r(t)");
    assert_true(value_of(model, "temp(1)") == 2 && value_of(model, "temp(9)") == 6.5 &&
                value_of(model, "temp(-1)") == 0.5);
    assert_true(value_of(model, "v(1.9)") == 0 && value_of(model, "v(2.9)") == 10 &&
                value_of(model, "v(3.9)") == 20 && value_of(model, "v(4)") == 0);
    assert_true(value_of(model, "r(2)") == 2 && value_of(model, "r(0)") == -2);
    assert_string_equal(model->summary.origin, "2021-03-01");
    CONTAINS(model->summary.warnings[0], "1 missing value");
    CONTAINS(model->summary.warnings[0], "takes the mean");
    OK(ecoepi_model_check_tables(model, 0, 4, &error));
    FAILS(ecoepi_model_check_tables(model, 0, 5, &error), ECOEPI_BAD_ARGUMENT,
          "'temp' runs from 0 to 4, but is read from 0 to 5");

    ecoepi_model *restated = NULL;
    OK(model_restate(model, false, &restated, &error));
    ecoepi_model_free(model);
    ecoepi_model *again = model_of(restated->summary.text, NULL);
    assert_string_equal(again->summary.origin, "2021-03-01");
    CLOSE(try_model(restated, 5, NULL).state[0], 20.5 + 30 + 4.5, 1e-9);
    CLOSE(try_model(again, 5, NULL).state[0], 20.5 + 30 + 4.5, 1e-9);
    ecoepi_model_free(again);
    ecoepi_model_free(restated);
}

TEST(bad_tables_are_named) {
    save("short.tab", "4\n0\n1\n5\n6\n");
    save("wide.csv", "t,a,b\n0,1,x\n1,,2\n");
    save("dates.csv", "date,a\n1/2/2021,1\n1/3/2021,2\n");
    static const char *const cases[][2] = {
        {"table f nowhere.csv", "cannot read"},
        {"table f short.tab", "announces 4 values"},
        {"table f wide.csv", "column="},
        {"table f wide.csv column=b", "wide.csv:2: in column 3"},
        {"table a wide.csv", "two points"},
        {"table f dates.csv", "dates=dmy"},
        {"table f wide.csv colour=a", "also takes column"},
        {"table f {0 1, 1 2} outside=far", "hold, extend or zero"},
        {"table f {0 1, 0 2}", "must rise"},
        {"table f {0 1, 1}", "expected a number"},
        {"table f {0 -1e308, 1 1e308}", "finite slope"},
        {"table f % 3 0 1 t*x", "variables"},
        {"table f % 3 0 1 1/t", "inf at t = 0"},
        {"table f % 1 0 1 t", "from 2"},
        {"table f % 3 1 0 t", "must rise"},
        {"table f % 3 0 1", "formula of t"},
        {"table exp {0 1, 1 2}", "built-in"},
        {"f(u)=u\ntable f {0 1, 1 2}", "already defined"},
        {"table f {0 1, 1 2}\ny'=f", "brackets"},
        {"table f", "its file"}};
    for (size_t k = 0; k < COUNT_OF(cases); k++) {
        char text[128];
        ecoepi_model *model = NULL;
        (void)snprintf(text, sizeof text, "x'=1\n%s", cases[k][0]);
        assert_true(ecoepi_status_is_bad_input(load(text, &model)));
        CONTAINS(error.message, cases[k][1]);
    }
}

TEST(text_reads_files_only_if_it_is_allowed) {
    const char *text = "table f allowed.csv\nx'=f(t)";
    ecoepi_model *model = NULL;
    save("allowed.csv", "0,1\n1,3\n");
    FAILS(ecoepi_model_parse(text, &model, &error), ECOEPI_UNSUPPORTED, "ecoepi_model_parse_in");
    OK(ecoepi_model_parse_in(text, path_of(""), &model, &error));
    assert_true(value_of(model, "f(0.5)") == 2);
    ecoepi_model_free(model);
}

/* Each spike has an area of 1, and steps that ignored the knots would pass over it. */
TEST(no_step_passes_over_a_spike) {
    static const struct {
        const char *equations;
        double area;
    } cases[] = {{"x'=f(t)", 1},
                 {"x'=f(mod(t,100))", 10},
                 {"x'=f(t/8)", 8},
                 {"x'=f(500-t)", 1},
                 {"x'=f(c)\nc'=1", 1},
                 {"x'=f(y)\ny'=1+1e-30*x", 1},
                 {"x'=f(t)*(1+1e-30*delay(x,3))", 1},
                 {"x'=g(t)", 1}};
    for (size_t k = 0; k < COUNT_OF(cases); k++) {
        char text[256];
        (void)snprintf(text, sizeof text,
                       "%s\npar a=1\ntable f {0 0, 61.25 0, 61.26 100, 61.27 0, 99 0}\ntable g %% "
                       "1001 0 1000 a*(t==700)",
                       cases[k].equations);
        FOR_EACH_BACKEND(backend) {
            ecoepi_model *model = model_of(text, NULL);
            OK(ecoepi_model_set_backend(model, backend, &error));
            CLOSE(try_model(model, 1000, NULL).state[0], cases[k].area, 1e-8);
            ecoepi_model_free(model);
        }
    }
}

TEST(ten_years_of_daily_data_take_a_step_a_day) {
    enum { DAYS = 3650 };
    FILE *file = fopen(path_of("daily.csv"), "wb");
    double area = 0;
    for (int day = 0; day <= DAYS; day++) {
        const int value = (int)below(30);
        area += day == 0 || day == DAYS ? value / 2.0 : value;
        assert_true(fprintf(file, "%d,%d\n", day, value) > 0);
    }
    assert_int_equal(fclose(file), 0);
    ecoepi_model *model = loaded("table f daily.csv\nx'=f(t)*x/1e4\ninit x=1");
    const struct ending end = try_model(model, DAYS, NULL);
    CLOSE(end.state[0], exp(area / 1e4), 1e-9);
    assert_true(end.work.steps + end.work.rejected < DAYS + 10);
    ecoepi_model_free(model);
}

TEST(a_table_of_the_state_has_exact_slopes_and_equilibria) {
    ecoepi_model *model =
        model_of("table g {0 0, 10 4, 30 7, 100 -7}\npar h=0.1\nN'=g(N)-h*N", NULL);
    ecoepi_equilibria *found = NULL;
    double slope = NAN;
    OK(ecoepi_model_jacobian(model, 0, (double[]){20}, &slope, &error));
    CLOSE(slope, 0.05, 1e-14);
    OK(ecoepi_equilibria_find(model, NULL, &found, &error));
    assert_int_equal(ecoepi_equilibria_get_summary(found)->count, 2);
    CLOSE(ecoepi_equilibria_get(found, 1)->state[0], 130.0 / 3, 1e-12);
    ecoepi_equilibria_free(found);
    ecoepi_model_free(model);

    /* It slides along the jump at 2. */
    CLOSE(end_of("table g {0 1, 2 -1} interpolation=step\nx'=g(x)", 9, NULL).state[0], 2, 1e-9);
    CLOSE(end_of("table g {0 1, 1 2, 2 3}\nx(t+1)=x*g(t)\ninit x=1", 4, NULL).state[0], 18, 1e-15);
}

TEST(the_calendar_knows_a_table) {
    ecoepi_model *seasonal = model_of("table f {0 1, 100 3, 365 1}\nx'=f(mod(t,365))-x", NULL);
    ecoepi_model *passing = model_of("table f {0 1, 100 3}\nx'=f(t)-x", NULL);
    double period = NAN;
    OK(ecoepi_model_period(seasonal, &period, &error));
    assert_true(period == 365);
    OK(ecoepi_model_period(passing, &period, &error));
    assert_true(period == 0);
    ecoepi_model_free(seasonal);
    ecoepi_model_free(passing);
}

/* R0's formula has its numbers rounded, which must spare the table. */
TEST(r0_may_hold_a_table) {
    ecoepi_model *model = model_of("table f {0 0, 30 0.6}\npar T=20, g=0.1\nS -> I: f(T)*S*I\nI -> "
                                   "S: g*I\ninit S=1\ninfected I",
                                   NULL);
    ecoepi_r0 *r0 = NULL;
    OK(ecoepi_r0_find(model, NULL, 0, NULL, &r0, &error));
    CLOSE(ecoepi_r0_get_summary(r0)->states[0].r0, 4, 1e-12);
    CONTAINS(ecoepi_r0_get_summary(r0)->formulas[0], "f(T)");
    ecoepi_r0_free(r0);
    ecoepi_model_free(model);
}

/* Each unit of lag keeps the rate at 1 rather than 4. */
TEST(a_run_is_differentiated_through_the_steps_of_a_table) {
    ecoepi_model *model =
        model_of("table f {0 1, 2 4} interpolation=step\npar lag=1.5\nx'=f(t-lag)", NULL);
    const node_id x = symbols_ranked(&model->definition->symbols, SYMBOL_VARIABLE, 0)->node;
    const struct variation_plan plan = {(size_t[]){0}, 1, &model->definition->graph, &x,
                                        .formula_count = 1};
    struct variations *variations = NULL;
    double result = NAN;
    double slope = NAN;
    OK(variations_create(model, &plan, &variations, &error));
    OK(variations_run(variations,
                      &(struct variation_request){(double[]){1.5}, (double[]){1}, (double[]){9}, 1,
                                                  1e-9, &result, &slope},
                      &error));
    CLOSE(result, 3.5 + 4 * 5.5, 1e-12);
    CLOSE(slope, -3, 1e-12);
    assert_true(variations_were_exact(variations));
    variations_free(variations);
    ecoepi_model_free(model);
}

TEST(a_checkpoint_knows_the_points) {
    const char *text = "table f season.csv\ntable d {0 1, 9 2}\nu'=f(t)\ndiffusion u=d(x)";
    ecoepi_space *space = NULL;
    save("season.csv", "t,f\n0,0\n1,0\n1.01,100\n1.02,0\n");
    ecoepi_model *model = loaded(text);
    OK(ecoepi_space_create(model, GRID(.columns = 9), &space, &error));
    ecoepi_model_free(model);
    run_to(space, 5);
    CLOSE(statistics_of(space, 0).mean, 1, 1e-6);
    OK(ecoepi_space_save_checkpoint(space, path_of("tabled.ckpt"), &error));
    ecoepi_space_free(space);

    save("season.csv", "t;f\n1;0\n0;0\n1,01;100\n1,02;0\n");
    model = loaded(
        "# respelt\ntable season season.csv\ntable d {0 1, 9 2}\nu'=season(t)\ndiffusion u=d(x)");
    OK(ecoepi_space_resume(model, path_of("tabled.ckpt"), NULL, &space, &error));
    ecoepi_space_free(space);
    ecoepi_model_free(model);

    save("season.csv", "t,f\n0,0\n1,0\n1.01,101\n1.02,0\n");
    model = loaded(text);
    FAILS(ecoepi_space_resume(model, path_of("tabled.ckpt"), NULL, &space, &error),
          ECOEPI_BAD_ARGUMENT, "another model");
    ecoepi_model_free(model);
}

RUN_TESTS(T(xppaut_tables_keep_their_values), T(a_data_file_gives_a_table), T(bad_tables_are_named),
          T(text_reads_files_only_if_it_is_allowed), T(no_step_passes_over_a_spike),
          T(ten_years_of_daily_data_take_a_step_a_day),
          T(a_table_of_the_state_has_exact_slopes_and_equilibria), T(the_calendar_knows_a_table),
          T(r0_may_hold_a_table), T(a_run_is_differentiated_through_the_steps_of_a_table),
          T(a_checkpoint_knows_the_points))
