/* Copy this to examples/mine.c and change it; `make` then builds build/examples/mine. */
#include <ecoepi/ecoepi.h>

static const char MODEL[] = "par r=1, K=10, a=0.5, h=0.4, e=0.5, m=0.4\n"
                            "eaten = a*N/(1 + a*h*N)\n"
                            "N' = r*N*(1 - N/K) - eaten*P\n"
                            "P' = e*eaten*P - m*P\n"
                            "init N=5, P=1\n";

int main(void) {
    const ecoepi_solve_options options = {.size = sizeof options, .smooth = true};
    ecoepi_error error;
    ecoepi_model *model = NULL;
    ecoepi_equilibria *found = NULL;
    ecoepi_trajectory *run = NULL;

    /* A call returns 0 if it succeeds, so the chain stops at the first failure. */
    const bool failed = ecoepi_model_parse(MODEL, &model, &error) ||
                        ecoepi_model_assign(model, "K=12, P=2", &error) ||
                        ecoepi_equilibria_find(model, NULL, &found, &error) ||
                        ecoepi_equilibria_describe(found, true, stdout, &error) ||
                        ecoepi_trajectory_solve(model, 100, &options, &run, &error) ||
                        ecoepi_trajectory_plot(run, "mine.svg", &error);
    if (failed) {
        (void)fprintf(stderr, "%s\n", error.message);
    }
    ecoepi_trajectory_free(run);
    ecoepi_equilibria_free(found);
    ecoepi_model_free(model);
    return failed;
}
