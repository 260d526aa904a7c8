/* Every back end, in vector and scalar form, against the formulas evaluated as written. */
#include "support/support.h"

#include "kernel/compile.h"
#include "model/model.h"

#include <float.h>

enum { POINTS = 72, MOST_OUTPUTS = 48 };

static double inputs[3][POINTS];
static size_t most_scratch_slots;

static void run_kernel(const ecoepi_model *model, ecoepi_backend backend, bool scalar,
                       double results[][POINTS]) {
    SCRATCH_ARENA(arena);
    const size_t count = model->summary.auxiliary_count;
    struct place places[3 + MOST_OUTPUTS];
    double *streams[3 + MOST_OUTPUTS];
    for (uint32_t i = 0; i < 3 + count; i++) {
        places[i] = (struct place){i, 0};
        streams[i] = i < 3 ? inputs[i] : results[i - 3];
    }
    const bool checked = below(2);
    const struct kernel_plan plan = {&model->definition->graph,
                                     model->definition->auxiliaries,
                                     count,
                                     places,
                                     3,
                                     places + 3,
                                     3 + count,
                                     scalar,
                                     checked,
                                     below(2)};
    struct kernel *kernel = NULL;
    OK(kernel_compile(&plan, backend, &kernel, &error));
    assert_int_equal(kernel->backend, backend);
    const struct frame frame = frame_create(kernel, &arena);
    frame_bind(&frame, model->values);
    const double checksum = kernel_run(&frame, streams, POINTS);
    double sum = 0, size = 0;
    for (size_t i = 0; i < count * POINTS; i++) {
        sum += results[i / POINTS][i % POINTS];
        size += fabs(results[i / POINTS][i % POINTS]);
    }
    assert_true(!checked || (isfinite(size) ? fabs(checksum - sum) <= 1e-12 * size
                                            : isfinite(sum) || !isfinite(checksum)));
    size_t uniform_slots = 0;
    for (size_t i = 0; i < kernel->tape.uniform_count; i++) {
        uniform_slots += kernel->slots[i] != NO_SLOT;
    }
    most_scratch_slots = size_max(most_scratch_slots, kernel->slot_count - uniform_slots);
    kernel_free(kernel);
}

static void compare(const char *auxiliaries, double relative, double absolute) {
    static char text[1 << 20];
    static double results[MOST_OUTPUTS][POINTS];
    SCRATCH_ARENA(arena);
    (void)snprintf(text, sizeof text, "par a=1.3, b=-0.6, three=3\nx'=0\ny'=0\nz'=0\n%s",
                   auxiliaries);
    ecoepi_model *model = model_of(text, NULL);
    const size_t count = model->summary.auxiliary_count;
    const struct evaluator plain = evaluator_create(
        &model->definition->graph, model->definition->auxiliaries, count, model->values, &arena);
    FOR_EACH_BACKEND(backend) {
        for (int scalar = 0; scalar < 2; scalar++) {
            run_kernel(model, backend, scalar, results);
            for (size_t i = 0; i < POINTS; i++) {
                double want[MOST_OUTPUTS];
                evaluate(&plain, (const double[]){inputs[0][i], inputs[1][i], inputs[2][i]}, want);
                for (size_t k = 0; k < count; k++) {
                    const double got = results[k][i];
                    CHECK(got == want[k] || (isnan(got) && isnan(want[k])) ||
                              (isfinite(want[k]) &&
                               fabs(got - want[k]) <= absolute + relative * fabs(want[k])),
                          "%s, scalar %d, output %zu at x = %a, y = %a: %.17g, not %.17g\n%.300s",
                          ecoepi_backend_name(backend), scalar, k, inputs[0][i], inputs[1][i], got,
                          want[k], auxiliaries);
                }
            }
        }
    }
    ecoepi_model_free(model);
}

static void draw_inputs(void) {
    for (size_t i = 0; i < COUNT_OF(inputs) * POINTS; i++) {
        inputs[i / POINTS][i % POINTS] = uniform(-2, 2);
    }
}

TEST(random_expressions) {
    static char text[1 << 19];
    for (int trial = 0; trial < 300; trial++) {
        char *at = text;
        for (size_t k = 1 + below(trial % 10 ? 3 : MOST_OUTPUTS); k > 0; k--) {
            at += sprintf(at, "aux o%zu=%s\n", k, random_formula((int)below(5), false));
        }
        draw_inputs();
        compare(text, 1e-11, 1e-11);
    }
}

TEST(more_live_values_than_registers) {
    enum { VALUES = 90 };
    static char text[1 << 16];
    char *at = text;
    for (int k = 0; k < VALUES; k++) {
        at += sprintf(at, "v%d=(x+%d)*(y-z/%d)\n", k, k, k + 1);
    }
    for (int output = 0; output < 3; output++) {
        at += sprintf(at, "aux o%d=0", output);
        for (int k = 0; k < VALUES; k++) {
            at += sprintf(at, "+v%zu*if(v%d<0)then(v%zu)else(x)", below(VALUES), k, below(VALUES));
        }
        at += sprintf(at, "\n");
    }
    draw_inputs();
    most_scratch_slots = 0;
    compare(text, 1e-12, 1e-9);
    assert_true(most_scratch_slots > 32);
}

TEST(exp_log_and_pow_are_accurate_over_their_whole_range) {
    for (int trial = 0; trial < 150; trial++) {
        for (size_t i = 0; i < POINTS; i++) {
            inputs[0][i] =
                i % 2 ? exp(uniform(-744, 709)) : 1 + uniform(-1, 1) * pow(10, uniform(-15, 0));
            inputs[1][i] = uniform(-750, 715) * (i % 3 ? 1 : 1e-3);
            inputs[2][i] = uniform(-4, 4);
        }
        compare("aux l=log(x)\naux e=exp(y)", 2 * DBL_EPSILON, DBL_TRUE_MIN);
        compare("aux s=sin(y)\naux c=cos(y)\naux far=sin(1e11*y)\naux near=sin(1e-30*y)",
                2 * DBL_EPSILON, DBL_TRUE_MIN);
        compare("aux p=x^z\naux q=x^a\naux r=(-x)^three", 4 * DBL_EPSILON, DBL_TRUE_MIN);
        for (size_t i = 0; i < POINTS; i++) {
            inputs[0][i] = uniform(0.5, 2);
            inputs[1][i] = uniform(-700, 700) / log(inputs[0][i]);
        }
        compare("aux p=x^y", 4 * DBL_EPSILON, DBL_TRUE_MIN);
    }
}

TEST(special_values_are_those_of_libm) {
    const double bases[] = {0, 1, -1, -2.5, INFINITY, NAN, DBL_TRUE_MIN, DBL_MAX, 0.5};
    const double exponents[] = {0, 2, -3, 0.5, -0.5, 1e300, -1e300, 3};
    for (size_t i = 0; i < POINTS; i++) {
        inputs[0][i] = bases[i % COUNT_OF(bases)];
        inputs[1][i] = exponents[i / COUNT_OF(bases)];
    }
    compare("aux l=log(x)\naux e=exp(x)\naux f=exp(-x)\naux g=exp(y)\naux p=x^y\naux s=sqrt(x)",
            4 * DBL_EPSILON, DBL_TRUE_MIN);
    const double edges[] = {-0.0, 1, -1, -INFINITY, INFINITY, NAN, -3, 0.5};
    for (size_t i = 0; i < POINTS; i++) {
        inputs[0][i] = edges[i % COUNT_OF(edges)];
        inputs[1][i] = edges[i / COUNT_OF(edges) % COUNT_OF(edges)];
    }
    compare("aux p=x^y", 4 * DBL_EPSILON, DBL_TRUE_MIN);
}

TEST(rounding_does_not_move_an_edge) {
    for (size_t i = 0; i < POINTS; i++) {
        inputs[0][i] = inputs[1][i] = 1.3;
    }
    compare("aux s=sqrt(1-x/a)\naux h=heav(x/a-1)\naux d=sqrt(x*x-y*y)+sqrt(y*y-x*x)", 0, 0);
}

RUN_TESTS(T(random_expressions), T(more_live_values_than_registers),
          T(exp_log_and_pow_are_accurate_over_their_whole_range),
          T(special_values_are_those_of_libm), T(rounding_does_not_move_an_edge))
