#include "support/solving.h"

TEST(growth_models) {
    CLOSE(end_of("exponential", 10, NULL).state[0], exp(5), 1e-9);
    CLOSE(end_of("logistic", 10, NULL).state[0], 100 / (1 + 99 * exp(-5)), 1e-9);
}

TEST(coexistence_matches_the_closed_forms) {
    const double third = sqrt(0.8 / (0.2 * 0.68));
    const double susceptible = 0.201 * 0.101 / 0.1;
    const struct {
        const char *name;
        double first, second;
    } cases[] = {{"holling-1", 4, 3},
                 {"holling-2", 0.8 / 0.34, 0.8 / 0.34 * (1 - 0.08 / 0.34) / 0.8},
                 {"holling-3", third, third * (1 - third / 10) / 0.8},
                 {"leslie-gower", 5, 2.5},
                 {"seir", susceptible, 0.001 * (1 - susceptible) / 0.201}};
    for (size_t k = 0; k < COUNT_OF(cases); k++) {
        ecoepi_model *model = model_of(cases[k].name, NULL);
        ecoepi_equilibria *found = NULL;
        OK(ecoepi_equilibria_find(model, NULL, &found, &error));
        CLOSE(ecoepi_equilibria_coexistence(found)->state[0], cases[k].first, 1e-12);
        CLOSE(ecoepi_equilibria_coexistence(found)->state[1], cases[k].second, 1e-12);
        ecoepi_equilibria_free(found);
        ecoepi_model_free(model);
    }
}

TEST(sir_obeys_the_final_size_relation) {
    const struct ending end = end_of("sir", 1000, NULL);
    CLOSE(log(0.99 / end.state[0]), 2 * (1 - end.state[0]), 1e-8);
}

TEST(dimensional_forms_agree_with_the_scaled_ones) {
    const struct {
        const char *name;
        double time, units[3];
    } cases[] = {{"predator-disease", 3, {75, 75, 75}},
                 {"prey-disease", 0.1, {50, 50, 50}},
                 {"generalist", 2, {10, 0.5}}};
    for (size_t k = 0; k < COUNT_OF(cases); k++) {
        char name[64];
        (void)snprintf(name, sizeof name, "%s-dimensional", cases[k].name);
        const struct ending scaled = end_of(cases[k].name, 40, NULL);
        const struct ending own = end_of(name, 40 / cases[k].time, NULL);
        for (size_t i = 0; i < 3; i++) {
            CLOSE(own.state[i], scaled.state[i] * cases[k].units[i], 1e-7);
        }
    }
}

RUN_TESTS(T(growth_models), T(coexistence_matches_the_closed_forms),
          T(sir_obeys_the_final_size_relation), T(dimensional_forms_agree_with_the_scaled_ones))
