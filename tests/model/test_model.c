#include "support/support.h"

#include "model/terms.h"
#include "model/writer.h"
#include "space/space.h"

#include <pthread.h>

TEST(the_catalog_loads_without_warnings) {
    assert_true(ecoepi_catalog_count() >= 10);
    for (size_t i = 0; i < ecoepi_catalog_count(); i++) {
        ecoepi_model *model = model_of(ecoepi_catalog_name(i), NULL);
        assert_int_equal(ecoepi_model_get_summary(model)->warning_count, 0);
        assert_true(strlen(ecoepi_model_get_summary(model)->description) > 20);
        ecoepi_model_free(model);
    }
    ecoepi_model *model = NULL;
    FAILS(ecoepi_model_load("generalst", &model, &error), ECOEPI_CANNOT_READ,
          "did you mean 'generalist'?");
}

TEST(values_follow_their_formulas_until_set) {
    ecoepi_model *model = model_of("par b=2*a, a=1\nx'=b\ninit x=1/b\ndiffusion x=a+b", "a=2");
    ecoepi_model *copy = NULL;
    const ecoepi_model_summary *summary = ecoepi_model_get_summary(model);
    assert_true(summary->parameters[0] == 4 && summary->initial[0] == 0.25 &&
                summary->diffusion[0] == 6);
    FAILS(ecoepi_model_set(model, "a", 0, &error), ECOEPI_BAD_ARGUMENT,
          "initial value of 'x' must be finite");
    FAILS(ecoepi_model_set(model, "b", NAN, &error), ECOEPI_BAD_ARGUMENT, "'b' must be finite");
    FAILS(ecoepi_model_set(model, "x", 1, &error), ECOEPI_UNKNOWN_NAME, "is a variable");
    OK(ecoepi_model_copy(model, &copy, &error));
    OK(ecoepi_model_set(model, "B", 8, &error));
    OK(ecoepi_model_set(model, "a", 5, &error));
    assert_true(summary->parameters[0] == 8 && summary->initial[0] == 0.125);
    ecoepi_model_free(model);
    NEAR(ecoepi_model_get_summary(copy)->parameters[0], 4, 0);
    ecoepi_model_free(copy);
}

TEST(changing_a_parameter_regenerates_no_code) {
    ecoepi_model *model = model_of("generalist", NULL);
    ecoepi_space *first = NULL, *second = NULL;
    OK(ecoepi_space_create(model, NULL, &first, &error));
    OK(ecoepi_model_set(model, "b", 50, &error));
    OK(ecoepi_space_create(
        model,
        &(ecoepi_space_options){.size = sizeof(ecoepi_space_options), .columns = 7, .rows = 3},
        &second, &error));
    OK(ecoepi_space_set(second, "D", 0.5, &error));
    assert_ptr_equal(first->loans[FORM_RATES].kernel, second->loans[FORM_RATES].kernel);
    ecoepi_model_free(model);
    ecoepi_space_free(first);
    ecoepi_space_free(second);
}

struct job {
    const ecoepi_model *model;
    ecoepi_statistics result;
};

static void *simulate(void *user) {
    struct job *job = user;
    ecoepi_space *space = NULL;
    const bool failed = ecoepi_space_create(job->model, NULL, &space, NULL) ||
                        ecoepi_space_fill_equilibrium(space, NULL, NULL) ||
                        ecoepi_space_add_noise(space, 0.1, 1, NULL) ||
                        ecoepi_space_run(space, 1, NULL, NULL) ||
                        ecoepi_space_statistics(space, 0, &job->result, NULL);
    ecoepi_space_free(space);
    return failed ? NULL : job;
}

TEST(threads_share_a_const_model) {
    ecoepi_model *model = model_of("generalist", NULL);
    struct job jobs[9];
    pthread_t threads[8];
    for (size_t i = 0; i < 8; i++) {
        jobs[i].model = model;
        assert_int_equal(pthread_create(&threads[i], NULL, simulate, &jobs[i]), 0);
    }
    jobs[8].model = model;
    assert_non_null(simulate(&jobs[8]));
    for (size_t i = 0; i < 8; i++) {
        void *result = NULL;
        assert_true(pthread_join(threads[i], &result) == 0 && result);
        assert_memory_equal(&jobs[i].result, &jobs[8].result, sizeof jobs[i].result);
    }
    ecoepi_model_free(model);
}

static int generalist(double t, const double *u, const double *k, double *rates, void *user) {
    (void)t;
    const double eaten = u[0] * u[0] * u[1] / (1 + 100 * u[0] * u[0]);
    rates[0] = u[0] * (1 - u[0]) - eaten;
    rates[1] = u[1] / (1 + 0.1 * u[1]) - 0.5 * u[1] + k[0] * eaten;
    return *(const int *)user;
}

TEST(a_callback_model_agrees_with_its_text) {
    int code = 0;
    const ecoepi_callbacks callbacks = {sizeof callbacks, "n=0.2, p=15", "b=21.5, D=0.05",
                                        "n=D, p=1",       generalist,    .user = &code};
    ecoepi_model *text = model_of("generalist", "b=21.5;q=0.1"), *model = NULL;
    ecoepi_equilibria *proved = NULL, *found = NULL;
    double critical = 0;
    OK(ecoepi_model_define(&callbacks, &model, &error));
    OK(ecoepi_equilibria_find(text, NULL, &proved, &error));
    OK(ecoepi_equilibria_find(model, NULL, &found, &error));
    assert_int_equal(ecoepi_equilibria_count(found), 6);
    assert_false(ecoepi_equilibria_get_summary(found)->complete);
    for (size_t i = 0; i < 6; i++) {
        const ecoepi_equilibrium *got = ecoepi_equilibria_get(found, i),
                                 *want = ecoepi_equilibria_get(proved, i);
        CLOSE(got->state[0], want->state[0], 1e-10);
        CLOSE(got->state[1], want->state[1], 1e-10);
        CLOSE(got->max_real, want->max_real, 1e-6);
        assert_true(got->type == want->type && !got->proved);
    }
    OK(ecoepi_turing_critical(found, 3, "D", &critical, &error));
    CLOSE(critical, 0.1215778296, 1e-6);
    ecoepi_equilibria_free(found);
    code = 7;
    FAILS(ecoepi_equilibria_find(model, NULL, &found, &error), ECOEPI_CALLBACK_FAILED,
          "returned 7");
    ecoepi_equilibria_free(proved);
    ecoepi_model_free(model);
    ecoepi_model_free(text);
}

TEST(a_list_is_assigned_whole_or_not_at_all) {
    ecoepi_model *model = model_of("par a=1, b=2*a\nx'=a*b", NULL);
    const ecoepi_model_summary *about = ecoepi_model_get_summary(model);
    OK(ecoepi_model_assign(model, "a = 3, x=max(b, 1)/4", &error));
    const char *const faults[][2] = {{"a=5, c=1", "unknown parameter"},
                                     {"a=0,5", "decimal comma"},
                                     {",5", "name=value"},
                                     {"5", "name=value"},
                                     {"a", "needs a value"},
                                     {"a=5, b=1/0", "finite"},
                                     {"a=5\nb=1", "one line"}};
    for (size_t k = 0; k < COUNT_OF(faults); k++) {
        assert_true(ecoepi_status_is_bad_input(ecoepi_model_assign(model, faults[k][0], &error)));
        CONTAINS(error.message, faults[k][1]);
    }
    OK(ecoepi_model_assign(model, "", &error));
    assert_true(about->parameters[0] == 3 && about->parameters[1] == 6 && about->initial[0] == 1.5);
    ecoepi_model_free(model);
}

TEST(the_jacobian_is_by_rows_and_at_the_given_time) {
    ecoepi_model *model = model_of("x'=t*x*y\ny'=y^3-x", NULL);
    double jacobian[4];
    OK(ecoepi_model_jacobian(model, 5, (double[]){2, 3}, jacobian, &error));
    assert_memory_equal(jacobian, ((double[]){15, 10, -1, 27}), sizeof jacobian);
    ecoepi_model_free(model);
}

TEST(definitions_agree_by_their_formulas) {
    const char *first = "par a=1\nu=a*x\nx'=u+y\ny'=-y\ndiffusion x=a";
    const struct {
        const char *text;
        bool agrees;
    } cases[] = {{"par a=1\nx'=y+x*a\ny'=-y\ndiffusion x=a", true},
                 {"par a=1\nx'=y-x*a\ny'=-y\ndiffusion x=a", false},
                 {"par a=1\nx'=y+x*a\ny'=-y\ndiffusion x=a\ncrossdiffusion x=y", false}};
    ecoepi_model *model = model_of(first, NULL);
    for (size_t k = 0; k < COUNT_OF(cases); k++) {
        SCRATCH_ARENA(arena);
        ecoepi_model *other = model_of(cases[k].text, NULL);
        assert_int_equal(definitions_agree(model->definition, other->definition, &arena),
                         cases[k].agrees);
        ecoepi_model_free(other);
    }
    ecoepi_model_free(model);
}

TEST(plain_equations_keep_every_statement) {
    char text[1024] = "";
    ecoepi_model *model =
        model_of("# Title\npar b=2\nS->I: b*S*delay(I,1)\ninfected I\naux n=S+I\nglobal 1 I-1 "
                 "{S=0}\nS(0)=1\nI(0)=0.5\n@ total=7, t0=2, dt=0.5, delay=3\ndiffusion S=b",
                 "b=3");
    FILE *stream = fmemopen(text, sizeof text, "w");
    OK(ecoepi_model_write_equations(model, stream, &error));
    assert_int_equal(fclose(stream), 0);
    assert_string_equal(text,
                        "# Title\npar b=3\nS' = -b*S*delay(I,1)\nI' = b*S*delay(I,1)\naux n = S + "
                        "I\nS(0) = 1\nI(0) = 0.5\nglobal 1 I - 1 {S=0}\ninfected I\ninit S=1, "
                        "I=0.5\n@ total=7\n@ t0=2\n@ dt=0.5\n@ delay=3\ndiffusion S=b, I=0\n");
    ecoepi_model_free(model);
}

TEST(formulas_are_simplified_as_by_hand) {
    const char *const cases[][2] = {
        {"-a*x-a*b", "-a*(b + x)"}, {"(a^2-b^2)/(a+b)", "-(b - a)"},
        {"a/(a+b)+b/(a+b)", "1"},   {"x/3", "x/3"},
        {"1/(1+x/a)", "a/(a + x)"}, {"(a*b+a*x+b*x+x^2)/(x+a)", "b + x"},
        {"0.1*x+0.2*x-0.3*x", "0"}, {"(a+1)/(a+b)", "(1 + a)/(a + b)"}};
    for (size_t k = 0; k < COUNT_OF(cases); k++) {
        SCRATCH_ARENA(arena);
        char text[128];
        struct graph graph;
        (void)snprintf(text, sizeof text, "par a=1, b=2\nx'=%s", cases[k][0]);
        ecoepi_model *model = model_of(text, NULL);
        struct terms terms = {.model = model, .graph = &graph};
        assert_true(graph_clone(&graph, &model->definition->graph, &arena));
        assert_string_equal(
            formula_text(model, &graph,
                         product_node(&terms, simplify(&terms, model->definition->rates[0])),
                         &arena),
            cases[k][1]);
        ecoepi_model_free(model);
    }
}

RUN_TESTS(T(a_list_is_assigned_whole_or_not_at_all), T(the_catalog_loads_without_warnings),
          T(values_follow_their_formulas_until_set), T(changing_a_parameter_regenerates_no_code),
          T(threads_share_a_const_model), T(a_callback_model_agrees_with_its_text),
          T(the_jacobian_is_by_rows_and_at_the_given_time), T(definitions_agree_by_their_formulas),
          T(plain_equations_keep_every_statement), T(formulas_are_simplified_as_by_hand))
