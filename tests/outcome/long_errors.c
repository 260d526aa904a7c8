/* The standard errors of the global indices, against the reference values over many seeds. */
#include "support/support.h"

enum { SEEDS = 300, INPUTS = 3, KINDS = 3 };

TEST(two_errors_cover_the_truth) {
    static const char *const kinds[KINDS] = {"prcc", "sobol_first", "sobol_total"};
    const ecoepi_range ranges[] = {{"beta", 0.4, 0.8}, {"gamma", 0.1, 0.25}, {"S0", 0.7, 0.99}};
    ecoepi_model *model = model_of("par beta=0.6, gamma=0.175, S0=0.845\nx'=0", NULL);
    double covered[KINDS] = {0};
    double mean_error[KINDS] = {0};
    for (uint64_t seed = 1; seed <= SEEDS; seed++) {
        const ecoepi_sensitivity_options options = {.size = sizeof options, .seed = seed};
        ecoepi_sensitivity *found = NULL;
        OK(ecoepi_sensitivity_find(model, "0.001+S0-gamma/beta*(1+ln(beta*S0/gamma))", ranges,
                                   INPUTS, 1, &options, &found, &error));
        for (size_t j = 0; j < INPUTS; j++) {
            const ecoepi_influence *at = ecoepi_sensitivity_get(found, j);
            const double estimates[KINDS] = {at->prcc, at->first, at->total};
            const double errors[KINDS] = {at->prcc_error, at->first_error, at->total_error};
            for (size_t k = 0; k < KINDS; k++) {
                char row[64];
                (void)snprintf(row, sizeof row, "%s_%s", kinds[k], at->name);
                const double miss = estimates[k] - reference("sensitivity", "sir_peak", row);
                covered[k] += (fabs(miss) < 2 * errors[k]) / (double)(INPUTS * SEEDS);
                mean_error[k] += errors[k] / (INPUTS * SEEDS);
            }
        }
        ecoepi_sensitivity_free(found);
    }
    for (size_t k = 0; k < KINDS; k++) {
        print_message("%s: mean error %.4f, covered %.3f\n", kinds[k], mean_error[k], covered[k]);
        NEAR(covered[k], 0.95, 0.03);
    }
    ecoepi_model_free(model);
}

RUN_TESTS(T(two_errors_cover_the_truth))
