/* In Ossani's model the prey crashes, and the equations always bring it back. How often does it
 * really die out?
 *
 * While the prey is rare it is a birth and death process with a birth rate of 1. Kendall's formula
 * (1948) then gives the chance exp(-size / integral(1/N)), from the run without chance. */
#include <ecoepi/ecoepi.h>
#include <math.h>
#include <stdlib.h>

static const double UNTIL = 40;

static const struct scenario {
    const char *figure, *values;
    double sizes[3]; /* the prey's carrying capacity, in individuals */
} SCENARIOS[] = {{"2.18", "b=0.001, d1=0.25, d2=0.018, N=1, S=1.5, I=9", {1e5, 1e6, 1e7}},
                 {"2.19", "b=0.001, d1=0.25, d2=0.018, N=1, S=1.5, I=2", {1e10, 1e11, 1e12}},
                 {"2.7", "b=0.1, N=0.2, S=0.3, I=0.1", {1e14}},
                 {"2.6", "b=0.5, N=0.4, S=0.3, I=0.3", {1e14}}};

static ecoepi_error error;

static void must(ecoepi_status status) {
    if (status != ECOEPI_OK) {
        (void)fprintf(stderr, "%s\n", error.message);
        exit(EXIT_FAILURE);
    }
}

static void study(const struct scenario *scenario) {
    const char *formulas[] = {"trough(N)", "integral(1/N)"};
    ecoepi_model *model = NULL;
    ecoepi_outcomes *outcomes = NULL;
    must(ecoepi_model_load("predator-disease", &model, &error));
    must(ecoepi_model_assign(model, scenario->values, &error));
    must(ecoepi_outcomes_find(model, formulas, 2, NULL, UNTIL, NULL, &outcomes, &error));
    const double *without_chance = ecoepi_outcomes_get(outcomes, 0)->outcomes;
    for (size_t k = 0; k < 3 && scenario->sizes[k] > 0; k++) {
        const double size = scenario->sizes[k];
        const ecoepi_simulation_options options = {
            .size = sizeof options, .runs = 1000, .seed = 1, .system_size = size, .every = UNTIL};
        ecoepi_simulation *runs = NULL;
        must(ecoepi_simulation_run(model, UNTIL, &options, &runs, &error));
        const ecoepi_sample *prey = ecoepi_simulation_get(runs, 1, 0);
        printf("%-6s  %8.0e  %11.2g  %5.1f%% ± %3.1f  %6.1f%%\n", scenario->figure, size,
               size * without_chance[0], 100 * prey->zero, 100 * prey->zero_error,
               100 * exp(-size / without_chance[1]));
        ecoepi_simulation_free(runs);
    }
    ecoepi_outcomes_free(outcomes);
    ecoepi_model_free(model);
}

int main(void) {
    printf("figure  capacity  fewest prey      died out  Kendall\n");
    for (size_t k = 0; k < sizeof SCENARIOS / sizeof SCENARIOS[0]; k++) {
        study(&SCENARIOS[k]);
    }
    return EXIT_SUCCESS;
}
