/* How often two cases fail to start an epidemic, and how large it is when they do start one. */
#include <ecoepi/ecoepi.h>

int main(void) {
    const char *outcomes[] = {"final(R) < 100", "peak(I)"};
    const ecoepi_simulation_options options = {
        .size = sizeof options, .runs = 10000, .seed = 1, .outcomes = outcomes, .outcome_count = 2};
    ecoepi_model *model = NULL;
    ecoepi_simulation *runs = NULL;
    ecoepi_error error;
    const bool failed = ecoepi_model_load("sir-flows", &model, &error) ||
                        ecoepi_model_assign(model, "S=998, I=2", &error) ||
                        ecoepi_simulation_run(model, 200, &options, &runs, &error);
    if (failed) {
        (void)fprintf(stderr, "%s\n", error.message);
    } else {
        const ecoepi_sample *fizzles = ecoepi_simulation_get_outcome(runs, 0);
        printf("%.1f%% fizzle (standard error %.1f)\n", 100 * fizzles->mean,
               100 * fizzles->mean_error);
        printf("1 run in 40 has a peak above %g\n",
               ecoepi_simulation_get_outcome(runs, 1)->quantiles[4]);
    }
    ecoepi_simulation_free(runs);
    ecoepi_model_free(model);
    return failed;
}
