#include "support/solving.h"

static ecoepi_model *projected(const ecoepi_model *model, const char *name, double value) {
    ecoepi_model *projection = NULL;
    OK(ecoepi_model_project(model, &name, &value, name != NULL, &projection, &error));
    return projection;
}

TEST(writing_and_reading_a_model_changes_no_bit) {
    for (int trial = 0; trial < 300; trial++) {
        char text[32768];
        (void)snprintf(text, sizeof text, "par a=0.7, b=-1.3\ny'=1\nz'=1\nx'=%s",
                       random_formula(trial % 10 ? 4 : 7, trial % 2));
        ecoepi_model *model = model_of(text, NULL);
        ecoepi_model *copy = projected(model, NULL, 0);
        ecoepi_model *again = model_of(ecoepi_model_get_summary(copy)->text, NULL);
        ecoepi_model_free(copy);
        const double state[] = {uniform(-2, 2), uniform(-2, 2), uniform(-2, 2)};
        double rates[2][3];
        OK(ecoepi_model_rates(model, 0.3, state, rates[0], &error));
        OK(ecoepi_model_rates(again, 0.3, state, rates[1], &error));
        CHECK(rates[0][2] == rates[1][2] || isnan(rates[0][2]), "%s\n%s", text,
              ecoepi_model_get_summary(again)->text);
        ecoepi_model_free(again);
        ecoepi_model_free(model);
    }
}

TEST(a_projection_keeps_everything_else) {
    ecoepi_model *model = model_of(
        "par a=1, b=2*a\nx'=b*delay(y,1)+delay(x,2)\ny'=1\naux s=x+y\nx(0)=t+1\ninit x=a/4\n"
        "global 1 t-0.5 {x=x+y;y=0}\n@ total=7, delay=2\ndiffusion x=b, y=1",
        "a=3");
    ecoepi_model *projection = projected(model, "y", 5);
    ecoepi_model_free(model);
    const ecoepi_model_summary *summary = ecoepi_model_get_summary(projection);
    assert_true(summary->variable_count == 1 && summary->duration == 7 &&
                summary->diffusion[0] == 6 && summary->auxiliary_count == 1);
    CLOSE(try_model(projection, 1, NULL).state[0], 0.75 + 30 - 0.5 + 5, 1e-12);
    OK(ecoepi_model_set(projection, "a", 1, &error));
    OK(ecoepi_model_set(projection, "y", 1, &error));
    CLOSE(try_model(projection, 1, NULL).state[0], 0.25 + 2 - 0.5 + 1, 1e-12);
    const char *name = "x";
    FAILS(ecoepi_model_project(projection, &name, (const double[]){1}, 1, &model, &error),
          ECOEPI_BAD_ARGUMENT, "at least one");
    ecoepi_model_free(projection);
}

static int growth(double t, const double *x, const double *p, double *rates, void *user) {
    rates[0] = 1;
    rates[1] = p[0] * x[0] * x[1];
    return t < 0 || user;
}

TEST(a_callback_model_is_wrapped) {
    const ecoepi_callbacks callbacks = {sizeof callbacks, "x=1, y=2", "r=3", .rates = growth};
    ecoepi_model *model = NULL;
    OK(ecoepi_model_define(&callbacks, &model, &error));
    ecoepi_model *projection = projected(model, "x", -0.5);
    ecoepi_model_free(model);
    CLOSE(try_model(projection, 1, NULL).state[0], 2 * exp(-1.5), 1e-9);
    ecoepi_model_free(projection);
}

/* The dissertation's systems (53) to (60); the last is rosenzweig-macarthur. */
TEST(the_eight_projections_of_prey_disease) {
    const double low[] = {0, -INFINITY, 0};
    const ecoepi_equilibria_options options = {.size = sizeof options, .low = low};
    ecoepi_model *model = model_of("prey-disease", "a=0.5;b=2.5;m=7;d=1.1;g=0.26;eps=0.9");
    ecoepi_equilibria *found = NULL;
    ecoepi_projections *list = NULL;
    OK(ecoepi_equilibria_find(model, &options, &found, &error));
    OK(ecoepi_projections_find(found, &list, &error));
    const double u = 0.26 / 0.43;
    const double values[] = {0, u, 1, 1.1, -1.0 / 30, 0, 0, 0.45 * 0.17 / (0.43 * 0.43)};
    assert_int_equal(ecoepi_projections_count(list), 8);
    for (size_t k = 0; k < 8; k++) {
        CLOSE(ecoepi_projections_get(list, k)->value, values[k], 1e-12);
        assert_int_equal(ecoepi_projections_get(list, k)->negative, k == 4);
    }
    const ecoepi_projection *planar = ecoepi_projections_get(list, 4);
    assert_int_equal(ecoepi_equilibria_count(planar->equilibria), 3);
    assert_true(planar->origins[0] == ECOEPI_ORIGIN_SHADOW &&
                planar->origins[1] == ECOEPI_ORIGIN_SHARED &&
                planar->origins[2] == ECOEPI_ORIGIN_EXTRA);
    CLOSE(ecoepi_equilibria_get(planar->equilibria, 2)->state[1], 0.2 * (1.1 - u) * (1 + 7 * u),
          1e-12);
    ecoepi_projections_free(list);
    ecoepi_equilibria_free(found);
    ecoepi_model_free(model);
}

RUN_TESTS(T(writing_and_reading_a_model_changes_no_bit), T(a_projection_keeps_everything_else),
          T(a_callback_model_is_wrapped), T(the_eight_projections_of_prey_disease))
