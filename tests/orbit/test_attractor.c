#include "support/support.h"

static ecoepi_attractor *attractor_of(const char *source, const char *settings, const char *start,
                                      ecoepi_attractor_options options) {
    ecoepi_model *model = model_of(source, settings);
    ecoepi_attractor *attractor = NULL;
    set_initial(model, start);
    options.size = sizeof options;
    OK(ecoepi_attractor_find(model, &options, &attractor, &error));
    ecoepi_model_free(model);
    return attractor;
}

TEST(reference_attractors) {
    const struct csv csv = csv_load("tests/data/attractors.csv");
    for (size_t row = 0; row < csv.rows; row++) {
        ecoepi_attractor *attractor =
            attractor_of(csv_text(csv, row, "model"), csv_text(csv, row, "set"),
                         csv_text(csv, row, "init"), (ecoepi_attractor_options){0});
        ecoepi_table *table = NULL;
        OK(ecoepi_attractor_table(attractor, &table, &error));
        assert_string_equal(ecoepi_table_text(table, 0, 0), csv_text(csv, row, "kind"));
        assert_string_equal(ecoepi_table_text(table, 0, 1), csv_text(csv, row, "survivors"));
        if (*csv_text(csv, row, "period")) {
            CLOSE(ecoepi_table_number(table, 0, 2), csv_number(csv, row, "period"), 1e-5);
        }
        if (*csv_text(csv, row, "lyapunov")) {
            CLOSE(ecoepi_table_number(table, 0, 3), csv_number(csv, row, "lyapunov"), 0.2);
        }
        ecoepi_table_free(table);
        ecoepi_attractor_free(attractor);
    }
    csv_free(csv);
}

TEST(kinds_and_exponents_with_closed_forms) {
    static const struct {
        const char *text;
        double duration;
        ecoepi_attractor_kind kind;
        size_t count;
        double exponents[3], tolerance;
    } cases[] = {
        {"x'=-x\ny'=-y\ninit x=1,y=1", 1e4, ECOEPI_ATTRACTOR_EQUILIBRIUM, 2, {-1, -1}, 1e-12},
        {"g=1-x^2-y^2\nx'=g*x-y\ny'=g*y+x\ninit x=0.1",
         0,
         ECOEPI_ATTRACTOR_CYCLE,
         2,
         {0, -2},
         1e-4},
        /* Langford's torus attracts weakly, at 0.051. */
        {"g=z-0.99+0.2*(1-z^2)\nx'=g*x-y/4\ny'=g*y+x/4\nz'=2.01*z-x^2-y^2-z^2\ninit x=1,z=0.9",
         0,
         ECOEPI_ATTRACTOR_TORUS,
         2,
         {0, 0},
         1e-4},
        /* Viswanath (1998). */
        {"x'=10*(y-x)\ny'=28*x-y-x*z\nz'=x*y-8/3*z\ninit x=1",
         0,
         ECOEPI_ATTRACTOR_CHAOS,
         3,
         {0.9056, 0, -14.5723},
         0.02},
        {"x'=x^2\ninit x=1", 0, ECOEPI_ATTRACTOR_UNBOUNDED},
        {"x'=1", 0, ECOEPI_ATTRACTOR_UNBOUNDED},
        {"x'=x*(1-delay(x,2))\nx(0)=0.5", 0, ECOEPI_ATTRACTOR_CYCLE},
        {"x'=-1e-6*x\ninit x=1", 100, ECOEPI_ATTRACTOR_UNDECIDED},
        {"x'=-1e-5*x-y\ny'=x-1e-5*y\ninit x=1", 3000, ECOEPI_ATTRACTOR_UNDECIDED}};
    for (size_t k = 0; k < COUNT_OF(cases); k++) {
        ecoepi_attractor *attractor = attractor_of(
            cases[k].text, NULL, "", (ecoepi_attractor_options){.duration = cases[k].duration});
        const ecoepi_attractor_summary *summary = ecoepi_attractor_get_summary(attractor);
        CHECK(summary->kind == cases[k].kind, "%s: %s", cases[k].text,
              ecoepi_attractor_name(summary->kind));
        assert_true(summary->exponent_count >= cases[k].count);
        for (size_t i = 0; i < cases[k].count; i++) {
            NEAR(summary->exponents[i], cases[k].exponents[i], cases[k].tolerance);
        }
        ecoepi_attractor_free(attractor);
    }
}

TEST(sections_and_orbit_diagrams) {
    ecoepi_model *model = model_of("par p=1\ng=p-x^2-y^2\nx'=g*x-y\ny'=g*y+x\ninit x=0.1", NULL);
    ecoepi_table *table = NULL;
    OK(ecoepi_section_table(model, "y", 80 * PI + 1, &table, &error));
    assert_int_equal(ecoepi_table_row_count(table), 30);
    NEAR(ecoepi_table_number(table, 29, 0), 80 * PI, 1e-5);
    NEAR(ecoepi_table_number(table, 29, 1), 1, 1e-6);
    ecoepi_table_free(table);
    OK(ecoepi_orbit_diagram_table(model, &(ecoepi_range){"p", 1, 4, 7}, "y", 100, 0, &table,
                                  &error));
    assert_true(ecoepi_table_row_count(table) >= 7);
    for (size_t row = 0; row < ecoepi_table_row_count(table); row++) {
        CLOSE(ecoepi_table_number(table, row, 1), sqrt(ecoepi_table_number(table, row, 0)), 1e-6);
    }
    OK(ecoepi_table_plot(table, NULL, scratch_path("maxima.svg"), &error));
    ecoepi_table_free(table);
    ecoepi_model_free(model);
}

/* The run lingers beside the saddle at 1 for longer than a verdict takes, and then leaves it. */
TEST(a_saddle_is_no_rest) {
    ecoepi_model *model = model_of("x'=0.02*(x-1)*(3-x)\ny'=2-y\ninit x=1.0000000000001", NULL);
    ecoepi_attractor *attractor = NULL;
    OK(ecoepi_attractor_find(model, NULL, &attractor, &error));
    assert_int_equal(ecoepi_attractor_get_summary(attractor)->kind, ECOEPI_ATTRACTOR_EQUILIBRIUM);
    NEAR(ecoepi_attractor_get_summary(attractor)->state[0], 3, 1e-9);
    ecoepi_attractor_free(attractor);
    ecoepi_model_free(model);
}

TEST(an_orbit_diagram_is_whole_on_any_threads) {
    ecoepi_model *model = model_of("par p=1\nx'=p-x", NULL);
    for (size_t threads = 1; threads <= 3; threads++) {
        ecoepi_table *table = NULL;
        OK(ecoepi_orbit_diagram_table(model, &(ecoepi_range){"p", 1, 60, 60}, "x", 1, threads,
                                      &table, &error));
        assert_int_equal(ecoepi_table_row_count(table), 60);
        for (size_t row = 0; row < 60; row++) {
            CLOSE(ecoepi_table_number(table, row, 1), row + 1.0, 1e-12);
        }
        ecoepi_table_free(table);
    }
    ecoepi_model_free(model);
}

RUN_TESTS(T(reference_attractors), T(kinds_and_exponents_with_closed_forms),
          T(sections_and_orbit_diagrams), T(a_saddle_is_no_rest),
          T(an_orbit_diagram_is_whole_on_any_threads))
