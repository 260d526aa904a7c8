/* An epidemic's peak, its day and R0, for four rates of transmission. */
#include <ecoepi/ecoepi.h>

int main(void) {
    const char *formulas[] = {"peak(I)", "peak_time(I)", "r0"};
    const char *name = "beta";
    const double values[] = {0.3, 0.5, 1, 2};
    const ecoepi_members members = {sizeof members, &name, 1, values, 4, 0};
    ecoepi_model *model = NULL;
    ecoepi_outcomes *outcomes = NULL;
    ecoepi_error error;
    const bool failed =
        ecoepi_model_load("sir-flows", &model, &error) ||
        ecoepi_outcomes_find(model, formulas, 3, &members, 100, NULL, &outcomes, &error);
    for (size_t k = 0; !failed && k < members.count; k++) {
        const double *found = ecoepi_outcomes_get(outcomes, k)->outcomes;
        printf("R0 = %g: at most %.1f are infected, on day %.2f\n", found[2], found[0], found[1]);
    }
    if (failed) {
        (void)fprintf(stderr, "%s\n", error.message);
    }
    ecoepi_outcomes_free(outcomes);
    ecoepi_model_free(model);
    return failed;
}
