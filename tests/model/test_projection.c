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

RUN_TESTS(T(writing_and_reading_a_model_changes_no_bit), T(a_projection_keeps_everything_else),
          T(a_callback_model_is_wrapped))
