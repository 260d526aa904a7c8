/* Which uncertain parameter of a malaria model matters most to its R0? */
#include <ecoepi/ecoepi.h>

int main(void) {
    const ecoepi_range ranges[] = {{"a", 0.1, 0.5, 0}, {"mu", 0.05, 0.2, 0}, {"r", 0.03, 0.1, 0}};
    ecoepi_model *model = NULL;
    ecoepi_sensitivity *found = NULL;
    ecoepi_error error;
    const bool failed = ecoepi_model_load("ross-macdonald", &model, &error) ||
                        ecoepi_sensitivity_find(model, "r0", ranges, 3, 0, NULL, &found, &error);
    for (size_t j = 0; !failed && j < 3; j++) {
        const ecoepi_influence *at = ecoepi_sensitivity_get(found, j);
        printf("%-2s elasticity %+.2f, total index %.3f +- %.3f\n", at->name, at->elasticity,
               at->total, at->total_error);
    }
    if (failed) {
        (void)fprintf(stderr, "%s\n", error.message);
    }
    ecoepi_sensitivity_free(found);
    ecoepi_model_free(model);
    return failed;
}
