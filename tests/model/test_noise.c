#include "support/support.h"

#include "model/model.h"

static const char *const MODEL =
    "par b=2, s=0.5\nwiener w, v\nbeta=b+s*w\nf(a)=a*(1+v)\nS -> I: beta*S*I\nI ->: f(3)*I\n"
    "z'=z*v\ninit S=5, I=7, z=11\naux new=beta*S*I";

/* The model's parameters, then w = 13 and v = 17. */
static double noisy_rate(const ecoepi_model *model, size_t variable) {
    SCRATCH_ARENA(arena);
    const size_t count = model->summary.parameter_count;
    double parameters[8] = {0};
    double rate = NAN;
    memcpy(parameters, model->values, count * sizeof *parameters);
    parameters[count] = 13;
    parameters[count + 1] = 17;
    const struct evaluator evaluator =
        evaluator_create(&model->definition->graph, model->definition->noisy_rates + variable, 1,
                         parameters, &arena);
    evaluate(&evaluator, model->summary.initial, &rate);
    return rate;
}

TEST(rates_come_with_and_without_the_noise) {
    ecoepi_model *model = model_of(MODEL, NULL);
    double rates[3];
    assert_int_equal(model->summary.noise_count, 2);
    assert_string_equal(model->summary.noise_names[1], "v");
    CONTAINS(model->summary.warnings[0], "'new' takes it as 0");
    OK(ecoepi_model_rates(model, 0, model->summary.initial, rates, &error));
    assert_true(rates[0] == -70 && rates[1] == 70 - 21 && rates[2] == 0);
    assert_true(noisy_rate(model, 0) == -8.5 * 35 && noisy_rate(model, 1) == 8.5 * 35 - 54 * 7 &&
                noisy_rate(model, 2) == 11 * 17);
    ecoepi_model_free(model);
}

TEST(a_projection_and_its_text_keep_the_noise) {
    ecoepi_model *model = model_of(MODEL, NULL);
    ecoepi_model *projection = NULL;
    OK(ecoepi_model_project(model, (const char *[]){"S"}, (double[]){4}, 1, &projection, &error));
    ecoepi_model *again = model_of(projection->summary.text, NULL);
    assert_true(noisy_rate(projection, 0) == 8.5 * 28 - 54 * 7 &&
                noisy_rate(again, 0) == 8.5 * 28 - 54 * 7);
    ecoepi_model_free(again);
    ecoepi_model_free(projection);
    ecoepi_model_free(model);
}

TEST(each_era_has_its_own_noise) {
    ecoepi_model *model =
        model_of("wiener w, v\nx'=(1+heav(t-5))*(w-x)+2*heav(t-7)*v\ninit x=3", NULL);
    ecoepi_model *before = NULL;
    ecoepi_model *after = NULL;
    OK(model_in_era(model, ERA_START, 0, 0, &before, &error));
    OK(model_in_era(model, ERA_END, 7, 7, &after, &error));
    assert_true(noisy_rate(before, 0) == 10 && noisy_rate(after, 0) == 20 + 34);
    assert_null(strstr(after->summary.text, "(t"));
    ecoepi_model_free(after);
    ecoepi_model_free(before);
    ecoepi_model_free(model);
}

TEST(noise_is_refused_outside_the_rates) {
    static const char *const cases[][2] = {
        {"global 1 x-1 {x=u}", "an event"},    {"global 1 x-w {x=0}", "an event"},
        {"init x=w", "an initial value"},      {"par a=w", "a constant"},
        {"f(a)=delay(x,a)\ny'=f(u)", "a lag"}, {"diffusion x=u", "diffusion"},
        {"table f % 3 0 1 t*w", "a table"}};
    for (size_t k = 0; k < COUNT_OF(cases); k++) {
        char text[128];
        ecoepi_model *model = NULL;
        (void)snprintf(text, sizeof text, "wiener w\nu=1+w\nx'=u\n%s", cases[k][0]);
        FAILS(ecoepi_model_parse(text, &model, &error), ECOEPI_UNSUPPORTED, cases[k][1]);
    }
}

RUN_TESTS(T(rates_come_with_and_without_the_noise), T(a_projection_and_its_text_keep_the_noise),
          T(each_era_has_its_own_noise), T(noise_is_refused_outside_the_rates))
