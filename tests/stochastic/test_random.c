/* The generator, the variates, the bounds and the sketches. */
#include "kernel/tape.h"
#include "model/formula.h"
#include "model/model.h"
#include "stochastic/bounds.h"
#include "stochastic/generator.h"
#include "stochastic/sketch.h"
#include "stochastic/variates.h"
#include "support/support.h"

#include "core/random.h"

/* The authors' own program gives these from the state 1, 2, 3, 4; and SplitMix64 from 0. */
TEST(the_generator_gives_its_known_answers) {
    const uint64_t known[] = {41943041U,
                              58720359U,
                              3588806011781223U,
                              3591011842654386U,
                              9228616714210784205U,
                              9973669472204895162U,
                              14011001112246962877U,
                              12406186145184390807U,
                              15849039046786891736U,
                              10450023813501588000U};
    static struct generators generators;
    static double uniforms[COUNT_OF(known) * LANES];
    FOR_EACH_BACKEND(backend) {
        for (size_t k = 0; k < GENERATOR_WORDS; k++) {
            generators.words[k][5] = generators.words[k][LANES - 1] = k + 1;
        }
        for (size_t k = 0; k < COUNT_OF(known); k++) {
            assert_true(generator_bits(&generators, 5) == known[k]);
        }
        generator_fill_for(backend)(&generators, LANES, 4, uniforms);
        generator_fill_for(backend)(&generators, LANES, COUNT_OF(known) - 4,
                                    uniforms + 4 * (size_t)LANES);
        for (size_t k = 0; k < COUNT_OF(known); k++) {
            NEAR(uniforms[k * LANES + LANES - 1], ((double)(known[k] >> 12U) + 0.5) * 0x1p-52, 0);
        }
    }
    assert_true(random_bits(0, 0) == 0xE220A8397B1DCDAFU &&
                random_bits(0, 1) == 0x6E789E6AA1B965F4U);
}

enum { EXPONENTIAL, COSINE, SINE, POISSON, VARIATES };

/* Of two uniforms and a mean. */
static struct evaluator variates(struct graph *graph, struct arena *arena) {
    assert_true(graph_init(graph, arena));
    const node_id first = graph_variable(graph, 0);
    const node_id second = graph_variable(graph, 1);
    const struct normal_pair normals = normal_variates(graph, first, second);
    const node_id roots[] = {exponential_variate(graph, first), normals.first, normals.second,
                             poisson_variate(graph, graph_variable(graph, 2), first, second)};
    return evaluator_create(graph, roots, VARIATES, NULL, arena);
}

TEST(exponentials_and_normals_are_those_of_the_formulas) {
    SCRATCH_ARENA(arena);
    struct graph graph;
    const struct evaluator evaluator = variates(&graph, &arena);
    for (int k = 0; k < 2000; k++) {
        const double inputs[] = {k % 2 ? uniform(0, 0.999) : pow(2, uniform(-53, -1)),
                                 uniform(0, 1), 1};
        const double radius = sqrt(-2 * log(inputs[0]));
        double values[VARIATES];
        evaluate(&evaluator, inputs, values);
        NEAR(values[EXPONENTIAL], -log(inputs[0]), 1e-13);
        NEAR(values[COSINE], -radius * cos(2 * PI * inputs[1]), 1e-11);
        NEAR(values[SINE], -radius * sin(2 * PI * inputs[1]), 1e-11);
    }
}

/* The chance of each number or less, found by bisection: on the uniform for a small mean, and on
 * the normal for a large one. */
static double drawn_distribution(const struct evaluator *evaluator, double mean, double count) {
    double low = -8;
    double high = 8;
    for (int k = 0; k < 40; k++) {
        const double normal = (low + high) / 2;
        const double small[] = {erfc(-normal / sqrt(2)) / 2, 0.5, mean};
        const double large[] = {exp(-normal * normal / 2), normal < 0 ? 0 : 0.5, mean};
        double values[VARIATES];
        evaluate(evaluator, mean < 5 ? small : large, values);
        *(values[POISSON] <= count ? &low : &high) = normal;
    }
    return erfc(-low / sqrt(2)) / 2;
}

TEST(poisson_numbers_have_their_law) {
    SCRATCH_ARENA(arena);
    struct graph graph;
    const struct evaluator evaluator = variates(&graph, &arena);
    const double cases[][2] = {{0, 1e-10}, {0.01, 1e-10}, {1, 1e-10}, {4.99, 1e-5},
                               {5, 2e-4},  {20, 1e-5},    {200, 1e-7}};
    for (size_t k = 0; k < COUNT_OF(cases); k++) {
        const double mean = cases[k][0];
        double term = exp(-mean);
        double sum = 0;
        for (int count = 0; count < mean + 6 * sqrt(mean) + 6; count++) {
            sum += term;
            term *= mean / (count + 1);
            NEAR(drawn_distribution(&evaluator, mean, count), sum, cases[k][1]);
        }
    }
}

TEST(a_bound_holds_for_random_formulas) {
    ecoepi_model *model = model_of("par a=0.7, b=-1.3\nx'=0\ny'=0\nz'=0", NULL);
    size_t finite = 0;
    for (int k = 0; k < 600; k++) {
        SCRATCH_ARENA(arena);
        struct graph graph;
        node_id roots[2];
        const char *text = random_formula(3, false);
        OK(parse_loose_formula(model->definition, text, NAMES_OF_MODEL, &graph, &arena, roots,
                               &error));
        struct uncertain x = {graph_variable(&graph, 0), graph_variable(&graph, 10),
                              graph_variable(&graph, 11)};
        bound_above(&graph, roots, 1, (struct uncertain_list){&x, 1, 1}, roots + 1);
        const struct evaluator both = evaluator_create(&graph, roots, 2, model->values, &arena);
        double inputs[12] = {0, uniform(-2, 2), uniform(-2, 2), [10] = uniform(-2, 2)};
        inputs[11] = inputs[10] + uniform(0, 1);
        for (int sample = 0; sample < 20; sample++) {
            double values[2];
            inputs[0] = uniform(inputs[10], inputs[11]);
            evaluate(&both, inputs, values);
            CHECK(!(values[0] > values[1] + 1e-12 * fabs(values[1])), "%s is %g, above %g", text,
                  values[0], values[1]);
            finite += isfinite(values[1]);
        }
    }
    assert_true(finite > 600 * 20 / 2);
    ecoepi_model_free(model);
}

/* Half the values are zeros and small whole numbers, and the rest lie close together far away. */
TEST(a_sketch_keeps_its_quantiles_within_the_error_that_it_states) {
    enum { COUNT = 50000 };
    static double values[COUNT];
    const double levels[] = {0.025, 0.25, 0.5, 0.75, 0.975};
    SCRATCH_ARENA(arena);
    struct sketch *sketch = sketches_create(1, LARGEST_SKETCH, COUNT, &arena);
    double sum = 0;
    for (size_t k = 0; k < COUNT; k++) {
        sum += values[k] = below(5) < 2 ? (double)below(4) : 1e6 + uniform(0, 1);
        sketch_add(sketch, values[k]);
    }
    sketch_add(sketch, NAN);
    sketch_add(sketch, INFINITY);
    qsort(values, COUNT, sizeof *values, compare_doubles);
    const ecoepi_sample sample = sketch_finish(sketch);
    assert_true(sample.count == COUNT && sample.missing == 2 && sample.rank_error < 0.01);
    CLOSE(sample.mean, sum / COUNT, 1e-12);
    NEAR(sample.zero, 0.1, 0.005);
    NEAR(sample.quantiles[0], 0, 0);
    NEAR(sample.quantiles[1], 2, 0);
    for (size_t k = 2; k < ECOEPI_QUANTILES; k++) {
        assert_true(sample.quantiles[k] >=
                    values[(size_t)((levels[k] - sample.rank_error) * COUNT) - 1]);
        assert_true(sample.quantiles[k] <=
                    values[(size_t)((levels[k] + sample.rank_error) * COUNT)]);
    }
}

/* For the exponential law the mean and the deviation are 1, and the median is log 2. */
TEST(stated_errors_are_the_scatter_of_the_estimates) {
    enum { TRIALS = 300, COUNT = 1500 };
    double squares[3] = {0};
    for (int trial = 0; trial < TRIALS; trial++) {
        SCRATCH_ARENA(arena);
        struct sketch *sketch = sketches_create(1, 256, COUNT, &arena);
        for (int k = 0; k < COUNT; k++) {
            sketch_add(sketch, -log(1 - uniform(0, 1)));
        }
        const ecoepi_sample sample = sketch_finish(sketch);
        squares[0] += pow((sample.mean - 1) / sample.mean_error, 2);
        squares[1] += pow((sample.sd - 1) / sample.sd_error, 2);
        squares[2] += pow((sample.quantiles[2] - log(2)) / sample.quantile_errors[2], 2);
    }
    for (size_t k = 0; k < COUNT_OF(squares); k++) {
        NEAR(sqrt(squares[k] / TRIALS), 1, 0.15);
    }
}

RUN_TESTS(T(the_generator_gives_its_known_answers),
          T(exponentials_and_normals_are_those_of_the_formulas), T(poisson_numbers_have_their_law),
          T(a_bound_holds_for_random_formulas),
          T(a_sketch_keeps_its_quantiles_within_the_error_that_it_states),
          T(stated_errors_are_the_scatter_of_the_estimates))
