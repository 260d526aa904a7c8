/* The lag beyond which Nicholson's blowflies no longer settle. */
#include <ecoepi/ecoepi.h>

static const char BLOWFLIES[] = "par P=8, N0=600, d=0.175, tau=2\n"
                                "N' = P*delay(N,tau)*exp(-delay(N,tau)/N0) - d*N\n"
                                "N(0) = 100\n";

int main(void) {
    ecoepi_error error;
    ecoepi_model *model = NULL;
    ecoepi_equilibria *found = NULL;

    bool failed = ecoepi_model_parse(BLOWFLIES, &model, &error) ||
                  ecoepi_equilibria_find(model, NULL, &found, &error);
    for (size_t i = 0; !failed && i < ecoepi_equilibria_count(found); i++) {
        const ecoepi_equilibrium *e = ecoepi_equilibria_get(found, i);
        double critical = 0;
        failed = ecoepi_equilibria_critical(found, i, "tau", &critical, &error);
        (void)printf("N = %g is a %s with rightmost root %g%+gi; critical lag: %g\n", e->state[0],
                     ecoepi_type_name(e->type), e->eigenvalues[0].re, e->eigenvalues[0].im,
                     critical);
    }
    if (failed) {
        (void)fprintf(stderr, "%s\n", error.message);
    }
    ecoepi_equilibria_free(found);
    ecoepi_model_free(model);
    return failed;
}
