/* Whatever is reported as proved on a random model must survive its own runs. */
#include "support/support.h"

enum { RUNS = 6, ROWS = 400 };

static const char *pick(const char *const *choices, size_t count) {
    return choices[below(count)];
}
#define PICK(...)                                                                                  \
    pick((const char *const[]){__VA_ARGS__},                                                       \
         sizeof((const char *const[]){__VA_ARGS__}) / sizeof(char *))

static ecoepi_model *random_model(const char *prey, const char *predator) {
    static char text[1024];
    (void)snprintf(text, sizeof text, "par a=%.2f, b=%.2f, c=%.2f, d=%.2f, K=%.1f\nx'=%s\ny'=%s",
                   uniform(0.2, 2), uniform(0.1, 1.5), uniform(0.2, 1), uniform(0.1, 0.7),
                   uniform(1, 30), prey, predator);
    return model_of(text, NULL);
}

static bool is_proved(const ecoepi_model *model, ecoepi_claim claim, const char *formula,
                      double high, double *equilibrium) {
    const ecoepi_proof_options options = {sizeof options, NULL, (const double[]){high, high}, 1500};
    ecoepi_proof *proof = NULL;
    if (ecoepi_proof_find(model, claim, formula, &options, &proof, &error) != ECOEPI_OK) {
        CONTAINS(error.message, "no isolated equilibrium");
        return false;
    }
    const ecoepi_proof_summary *summary = ecoepi_proof_get_summary(proof);
    const bool proved = summary->verdict == ECOEPI_VERDICT_PROVED;
    if (summary->equilibrium && equilibrium) {
        memcpy(equilibrium, summary->equilibrium, 2 * sizeof *equilibrium);
    }
    ecoepi_proof_free(proof);
    return proved;
}

/* The rows of a run, which must succeed. They last until the next call. */
static ecoepi_rows run_from(ecoepi_model *model, double x, double y, double until) {
    static ecoepi_trajectory *run;
    const ecoepi_solve_options options = {
        .size = sizeof options, .every = until / ROWS, .rtol = 1e-8};
    ecoepi_trajectory_free(run);
    OK(ecoepi_model_set_initial(model, "x", x, &error));
    OK(ecoepi_model_set_initial(model, "y", y, &error));
    CHECK(ecoepi_trajectory_solve(model, until, &options, &run, &error) == ECOEPI_OK, "%s\n%s",
          error.message, ecoepi_model_get_summary(model)->text);
    return ecoepi_trajectory_get_summary(run)->rows;
}

#define HOLDS(truth, model) CHECK(truth, "refuted:\n%s", ecoepi_model_get_summary(model)->text)

TEST(global_stability_survives_runs) {
    size_t proved[2] = {0, 0};
    for (int trial = 0; trial < 400; trial++) {
        char prey[256];
        char predator[256];
        const bool gause = trial % 2;
        const char *response =
            gause ? PICK("x", "x/(1+b*x)", "x/(1+x+x^2)", "x^2/(1+x^2)", "min(x,2)", "x*(4-x)")
                  : "x";
        (void)snprintf(prey, sizeof prey, "%s-(%s)*y",
                       PICK("a*x*(1-x/K)", "a*x*(1-x/K)", "0.3*x*(1-x/K)-x^2/(1+x^2)",
                            "x*(1-x/K)*(x-b)", "x*(1-x)*(5-x)*(9-x)", "x*(a-x/K+9*heav(x-50))"),
                       response);
        (void)snprintf(predator, sizeof predator, "y*(c*(%s)-d%s)", response,
                       gause ? "" : PICK("+b*x/(1+y)", "+b*x/(1+y)", "-b*y"));
        ecoepi_model *model = random_model(prey, predator);
        if (is_proved(model, gause ? ECOEPI_CLAIM_GAUSE : ECOEPI_CLAIM_KOLMOGOROV, NULL, INFINITY,
                      NULL)) {
            double first[2];
            proved[gause]++;
            for (int k = 0; k < RUNS; k++) {
                const ecoepi_rows rows =
                    run_from(model, exp(uniform(-3, 5)), exp(uniform(-3, 2)), 2e4);
                const double *end = rows.states + 2 * (rows.count - 1);
                memcpy(first, end, k == 0 ? sizeof first : 0);
                HOLDS(end[1] > 1e-6 && hypot(end[0] / first[0] - 1, end[1] / first[1] - 1) < 1e-3,
                      model);
            }
        }
        ecoepi_model_free(model);
    }
    CHECK(proved[0] >= 5 && proved[1] >= 5, "only %zu and %zu", proved[0], proved[1]);
}

static ecoepi_model *random_pair(void) {
    return random_model(PICK("x*(a-x-b*y)", "x*(a-x-d/x)", "b*y-a*x", "-y", "a-x-x*y", "x*log(a/x)",
                             "-a*x-b*x*y", "d-sqrt(x)"),
                        PICK("y*(c-y-d*x)", "y*(c*x-d-y)", "c*x-y", "-x", "x*y-c*y", "-c*y",
                             "d*(x>1)-y", "-y-d*x*y"));
}

TEST(trapped_orbits_stay) {
    size_t proved = 0;
    for (int trial = 0; trial < 200; trial++) {
        ecoepi_model *model = random_pair();
        const double high = round(uniform(1, 4));
        const bool traps = is_proved(model, ECOEPI_CLAIM_TRAPPING, NULL, high, NULL);
        proved += traps;
        for (int k = 0; k < RUNS && traps; k++) {
            const ecoepi_rows rows =
                run_from(model, high * pow(uniform(0, 1), 3), uniform(0, high), 20);
            for (size_t j = 0; j < 2 * rows.count; j++) {
                HOLDS(rows.states[j] >= -1e-9 && rows.states[j] <= high + 1e-7, model);
            }
        }
        ecoepi_model_free(model);
    }
    CHECK(proved >= 30 && proved < 170, "%zu", proved);
}

TEST(stable_equilibria_keep_their_neighbours) {
    size_t proved = 0;
    for (int trial = 0; trial < 240; trial++) {
        ecoepi_model *model = random_pair();
        double rest[2] = {NAN, NAN};
        const char *function =
            PICK("x+y", "(x-x_eq)^2+(y-y_eq)^2", "x-x_eq*log(x)+y", "x-x_eq*log(x)+y-y_eq*log(y)");
        const bool stable = is_proved(model, ECOEPI_CLAIM_LYAPUNOV, function, 4, rest);
        proved += stable;
        for (int k = 0; k < RUNS && stable; k++) {
            const ecoepi_rows rows =
                run_from(model, rest[0] + uniform(0, 1e-6), rest[1] + uniform(0, 1e-6), 200);
            for (size_t j = 0; j < 2 * rows.count; j++) {
                HOLDS(fabs(rows.states[j] - rest[j % 2]) < 1e-2, model);
            }
        }
        ecoepi_model_free(model);
    }
    CHECK(proved >= 25, "only %zu", proved);
}

/* A bounded orbit in the plane that has no cycle to go to comes to rest. */
TEST(no_cycle_is_found_where_none_can_be) {
    size_t proved = 0;
    for (int trial = 0; trial < 60; trial++) {
        ecoepi_model *model =
            random_model(PICK("a*x*(1-x/K)-x*y/(1+b*x)", "a*x*(1-x/K)-x*y"),
                         PICK("y*(c*x/(1+b*x)-d)", "y*(c-y/x)", "y*(c*x/(1+b*x)-d-y)"));
        if (is_proved(model, ECOEPI_CLAIM_DULAC, NULL, INFINITY, NULL)) {
            const ecoepi_rows rows = run_from(model, uniform(0.1, 3), uniform(0.1, 3), 2e4);
            const double *end = rows.states + 2 * (rows.count - 1);
            HOLDS(hypot(end[0] - end[-2], end[1] - end[-1]) < 1e-4, model);
            proved++;
        }
        ecoepi_model_free(model);
    }
    CHECK(proved >= 15 && proved < 55, "%zu", proved);
}

RUN_TESTS(T(global_stability_survives_runs), T(trapped_orbits_stay),
          T(stable_equilibria_keep_their_neighbours), T(no_cycle_is_found_where_none_can_be))
