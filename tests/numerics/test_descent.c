#include "numerics/descent.h"
#include "support/support.h"

/* Rosenbrock's valley, as a sum of two squares. It is undefined above y = 1.5. */
static void evaluate_valley(struct quadratic *at) {
    const double x = at->point[0];
    const double across = 10 * (at->point[1] - x * x);
    at->value = at->point[1] > 1.5 ? NAN : (across * across + (1 - x) * (1 - x)) / 2;
    memcpy(at->gradient, (double[]){-20 * x * across - (1 - x), 10 * across}, 2 * sizeof(double));
    memcpy(at->curvature, (double[]){400 * x * x + 1, -200 * x, -200 * x, 100}, 4 * sizeof(double));
}

/* Its curvature is given ten times too large in one direction. */
static void evaluate_bowl(struct quadratic *at) {
    const double x = at->point[0];
    const double y = at->point[1];
    at->value = (x * x + y * y) / 2;
    memcpy(at->gradient, at->point, 2 * sizeof(double));
    memcpy(at->curvature, (double[]){10, 0, 0, 1}, 4 * sizeof(double));
}

static struct descent descend(void (*evaluate)(struct quadratic *), const double *start,
                              const double *high, size_t evaluations, struct arena *arena) {
    static const double low[] = {-10, -10};
    struct descent descent = descent_allocate(arena, 2, low, high);
    descent_begin(&descent, start, (struct descent_goal){1e-18, 0, evaluations});
    while (descent.state == DESCENT_OPEN) {
        assert_true(descent.trial.point[0] <= high[0] && descent.trial.point[1] <= high[1]);
        evaluate(&descent.trial);
        descent_tell(&descent);
    }
    return descent;
}

static const double FAR[] = {10, 10};

TEST(it_follows_a_valley_to_its_end_or_to_a_bound) {
    SCRATCH_ARENA(arena);
    for (size_t trial = 0; trial < 50; trial++) {
        const double start[] = {uniform(-1.2, 3), uniform(-3, 1.4)};
        const double high[] = {trial % 2 ? 0.5 : 10, 10};
        const struct descent descent = descend(evaluate_valley, start, high, 100, &arena);
        assert_int_equal(descent.state, DESCENT_CONVERGED);
        NEAR(descent.best.point[0], trial % 2 ? 0.5 : 1, 1e-7);
        NEAR(descent.best.point[1], trial % 2 ? 0.25 : 1, 1e-7);
    }
    assert_int_equal(descend(evaluate_valley, (double[]){0, 2}, FAR, 9, &arena).state,
                     DESCENT_UNDEFINED);
    assert_int_equal(descend(evaluate_valley, (double[]){-1, 1}, FAR, 3, &arena).state,
                     DESCENT_UNFINISHED);
}

TEST(it_learns_what_the_curvature_lacks) {
    SCRATCH_ARENA(arena);
    const struct descent descent = descend(evaluate_bowl, (double[]){1, 1}, FAR, 25, &arena);
    assert_int_equal(descent.state, DESCENT_CONVERGED);
    NEAR(descent.best.point[0], 0, 1e-8);
}

RUN_TESTS(T(it_follows_a_valley_to_its_end_or_to_a_bound), T(it_learns_what_the_curvature_lacks))
